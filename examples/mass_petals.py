"""
Weights in two petals
=====================

Two sets of weights that travel in petals and meet at the pilot. The data are synthetic.
"""

import polycomp as pc

comparison = pc.datasets.mass_petals().replace(u_transfer="range")
result = pc.procedure_a(comparison)
print(result)
print("Across the petals:", result.between("Lab A", "Lab E"))
pc.plot.equivalence(result).savefig("equivalence.png")
pc.plot.stability(result, "50 g").figure.savefig("stability.png")

# %%
# If the participants agree, a lab leaves the reference value for one weight alone.
print("Without Lab E at 50 g:", pc.procedure_a(comparison.exclude("Lab E", x="50 g")).verdict)
