"""
The error curve of a balance
============================

Five labs calibrate one balance, from zero load. The data are synthetic, with a bias planted in D.
"""

import polycomp as pc

labs = [
    pc.weighing.error_curve(
        name, t.load, t.indication, u=t.u, u_weights_rel=t.u_weights_rel, degree=2, through_zero=True
    )
    for name, t in pc.datasets.synthetic_weighing().groupby("lab")
]
comparison = pc.Comparison(labs, x_name="load", x_unit="g", quantity="synthetic error", unit="g")
result = pc.procedure_a(comparison)
print(result)
print("\nWhole curves:", pc.whole_curve(comparison).verdict)

pc.plot.overview(result).savefig("synthetic_weighing.png", dpi=200)
