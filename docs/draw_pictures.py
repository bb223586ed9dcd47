"""Redraw the pictures of docs/figures.md. Run it with ``python docs/draw_pictures.py``."""

import io
from pathlib import Path

import numpy as np
from PIL import Image

import polycomp as pc

points = pc.datasets.cem_points()
lines = points.fit(1)
result = pc.procedure_a(lines)
drifting = pc.datasets.pressure_round().replace(drift=1)


def meter(name: str) -> pc.Comparison:
    data = pc.datasets.synthetic_flow().query("meter == @name")
    labs = []
    for lab, t in data.groupby("lab"):
        x = pc.flow.reynolds(
            t.flow_m3_h / 3600, density=t.density, viscosity=t.viscosity, diameter=t.diameter
        )
        labs.append(pc.Lab.from_points(lab, x, t.error, u=t.u))
    comparison = pc.Comparison(labs, x_name="Re", quantity="synthetic error", unit="%")
    return comparison.fit(2, log_x=True, correlation="unknown")


def gauge() -> pc.Comparison:
    P = np.arange(0, 21, 4)
    labs = [
        pc.Lab.from_points(name, P, slope * P + hysteresis * P * (20 - P), u=0.5 + 0.03 * P, series=series)
        for name, slope, lag in [("A", 0.1, 0.01), ("B", 0.12, 0.012), ("C", 0.2, 0.03)]
        for series, hysteresis in [("increasing", 0), ("decreasing", lag)]
    ]
    return pc.Comparison(labs, x_name="P", x_unit="MPa", quantity="synthetic error", unit="kPa")


first, second = meter("meter 1"), meter("meter 2")
drawn = {
    "overview": pc.plot.overview(result),
    "reference": pc.plot.reference(result, points=pc.procedure_a(points), detrend=True),
    "probability": pc.plot.probability(result),
    "discrepancy_ranges": pc.plot.discrepancy_ranges(result),
    "normalized_errors": pc.plot.normalized_errors(result),
    "equivalence": pc.plot.equivalence(result, "Lab 1", relative=True),
    "bilateral": pc.plot.bilateral(result, "Lab 1", "Lab 2", relative=True),
    "graph_of_equivalence": pc.plot.graph_of_equivalence(result, 800, relative=True),
    "u_supported": pc.plot.u_supported(result),
    "claim": pc.plot.u_supported(result, labs="Lab 1", U=0.004, U_rel=9e-6),
    "series": pc.plot.equivalence(pc.procedure_a(gauge()), "C"),
    "compare_references": pc.plot.compare_references(
        [result, pc.random_effects(lines), pc.arithmetic_mean(lines)]
    ),
    "labs": pc.plot.labs(lines, detrend=True),
    "stability": pc.plot.stability(drifting, 250, relative=True),
    "area_ellipses": pc.plot.area_ellipses(pc.whole_curve(lines)),
    "residuals": pc.plot.residuals(first),
    "youden": pc.plot.youden(first, second, 5e6),
}
for name, drawing in drawn.items():
    picture = io.BytesIO()
    drawing.figure.savefig(picture, dpi=110)
    few_colours = Image.open(picture).convert("RGB").quantize(256)  # for a small file
    few_colours.save(Path(__file__).parent / "pictures" / f"{name}.png", optimize=True)
