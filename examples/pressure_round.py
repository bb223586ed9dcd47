"""
A standard that drifts
======================

A pressure round whose standard drifts, and its link to a key comparison. All data are synthetic.
"""

import polycomp as pc

stated = pc.datasets.pressure_round()
print("Taken as stable:", pc.procedure_a(stated).verdict, end="\n\n")

comparison = stated.replace(drift=1)
result = pc.procedure_a(comparison.fit(1))
print(result)
line = pc.pressure.parameters(result)
print(f"\nA0 = {line.A0:.6f} mm², λ = {line.distortion:.3e} /MPa, within {line.departure:.2f} u of y")
pc.plot.stability(comparison, 250, relative=True).figure.savefig("stability.png")

# %%
# Two of the labs took part in the key comparison, which published D and U as parts in 10⁶.
published = [pc.Lab("Pilot", -2e-6, U=18e-6, k=2), pc.Lab("Lab A", 4e-6, U=26e-6, k=2)]
linked = pc.link(comparison, published, correlation=0.7, u_reference=3e-6, relative=True)
print("Linked to the key comparison, discrepant:", linked.discrepant)
