"""
The reference function as a formula
===================================

Print the CEM reference function: as a paper would, exactly, as LaTeX, and as a straight line for a certificate.
"""

import textwrap

import polycomp as pc

comparison = pc.datasets.cem_curves()
exact = pc.symbolic.procedure_a(comparison)
print(exact)

# %%
# The same function as one expression.
print("y(P), whose exact rational coefficients are shown here to 12 digits:")
print(textwrap.fill(str(exact.reference.evalf(12)), 100), end="\n\n")

print("As LaTeX, with the fewest digits that leave the curve within 1 % of u_y:")
print(exact.latex("reference"), end="\n\n")

print(f"y(500 kPa) = {exact.to_numpy('reference')(500):.9f} mm²")
print("Discrepant labs, by exact root isolation:", ", ".join(exact.discrepant) or "none")

# %%
# The closest straight line, and a figure of y ± u without its linear trend.
result = pc.procedure_a(comparison)
line, departure = result.reference_polynomial(1)
print(f"The closest line, {line.coef[0]:.6f} + {line.coef[1]:.6e}·P, is within {departure:.3f} u_y of y.")
pc.plot.reference(result, detrend=True).figure.savefig("cem_reference.png", dpi=200)
