"""
Gas meters in tandem
====================

Two gas meters in tandem at four labs, drawn as figures 1 to 7 of van den Brink et al.
The data are synthetic, with a bias planted in C at high Reynolds numbers.
"""

import polycomp as pc

data = pc.datasets.synthetic_flow()
data["Re"] = pc.flow.reynolds(
    data.flow_m3_h / 3600, density=data.density, viscosity=data.viscosity, diameter=data.diameter
)


def points(meter, x, **labels):
    tables = data[data.meter == meter].groupby("lab")
    labs = [pc.Lab.from_points(name, t[x], t.error, u=t.u) for name, t in tables]
    return pc.Comparison(labs, quantity="synthetic error", unit="%", **labels)


# The labs state only a total u, and most of it is common to all their points.
first, second = (
    points(m, "Re", x_name="Re").fit(2, log_x=True, correlation="unknown") for m in ("meter 1", "meter 2")
)
print(pc.procedure_a(first), end="\n\n")
print(pc.flow.weights(first, 1e6), end="\n\n")
print(pc.flow.harmonize([first, second]))

# %%
# The seven figures.
at_one_re = pc.Comparison(
    [pc.Lab(lab.name, lab.value(2e6), u=lab.u(2e6)) for lab in first], quantity="synthetic error", unit="%"
)
figures = [
    pc.plot.labs(points("meter 1", "flow_m3_h", x_name="Q", x_unit="m³/h")).figure,
    pc.plot.labs(first).figure,
    pc.plot.reference(pc.procedure_a(at_one_re)).figure,
    pc.plot.residuals(first, mean="plain").figure,
    pc.plot.residuals(first, mean="weighted").figure,
    pc.plot.youden(first, second, 5e6, mean="plain").figure,
    pc.plot.youden(first, second, [5e5, 1e6, 2e6, 3e6, 5e6, 9e6]),
]
for number, figure in enumerate(figures, 1):
    figure.savefig(f"synthetic_flow_{number}.png", dpi=200)
