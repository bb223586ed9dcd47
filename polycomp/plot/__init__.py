"""Figures of an evaluation, for curves, fixed points and single values.

Most functions draw one panel, take an optional `ax` and return the Axes. `overview` returns a Figure, and so do
`equivalence` with neither `lab` nor `ax`, and `youden` for several x. All functions take `figsize`, and
most take `labs` and matplotlib's line options. The figures follow the current matplotlib style. No screen is
needed, and no matplotlib setting is changed.
"""

from polycomp.plot.consistency import discrepancy_ranges, normalized_errors, probability, u_supported
from polycomp.plot.drift import stability
from polycomp.plot.ellipses import area_ellipses
from polycomp.plot.equivalences import bilateral, equivalence, graph_of_equivalence
from polycomp.plot.gas_flow import residuals, youden
from polycomp.plot.lab_curves import labs
from polycomp.plot.overview_figure import overview
from polycomp.plot.reference_values import compare_references, reference

__all__ = [
    "area_ellipses",
    "bilateral",
    "compare_references",
    "discrepancy_ranges",
    "equivalence",
    "graph_of_equivalence",
    "labs",
    "normalized_errors",
    "overview",
    "probability",
    "reference",
    "residuals",
    "stability",
    "u_supported",
    "youden",
]
