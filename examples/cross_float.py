"""
A cross-float, from its cycles to the CMC check
===============================================

Four labs measure a piston-cylinder in three cycles, and state only a type B uncertainty. The data are synthetic.
"""

import polycomp as pc

points = pc.read("data/synthetic_cross_float.csv", repeats="mean", u_random="scatter")
result = pc.procedure_a(points.fit(1))
print(result)
print(pc.pressure.parameters(result))
pc.plot.equivalence(result, relative=True).savefig("cross_float.png")

# %%
# Does the comparison support a claimed capability of 30 parts in 10⁶?
for lab in result:
    print(lab.name, "is discrepant in", lab.discrepant_ranges)
    print(lab.name, "is unsupported in", lab.unsupported_ranges(U_rel=30e-6))
pc.plot.u_supported(result, labs="Synthetic D", U_rel=30e-6).figure.savefig("claim.png")
