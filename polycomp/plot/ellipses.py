"""The labs' A0 and λ, with their coverage ellipses."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from polycomp import pressure
from polycomp.basics import checks
from polycomp.comparison.participants import Comparison
from polycomp.comparison.wording import labelled
from polycomp.plot import canvas
from polycomp.plot.canvas import Size
from polycomp.plot.lettering import lab_names, literal, symbols
from polycomp.plot.panel import labelled_panel
from polycomp.results.result import Evaluation


def area_ellipses(
    source: Comparison | Evaluation,
    *,
    coverage: float = 0.95,
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """Each lab's (A0, λ) with the ellipse that holds `coverage`; for a `whole_curve` result, the reference's too."""
    comparison = source.comparison if isinstance(source, Evaluation) else source
    lines = pressure.lines_of(comparison)
    radius = np.sqrt(-2 * np.log1p(-checks.fraction(coverage, "coverage", 0.95)))
    angle = np.linspace(0, 2 * np.pi, 201)

    def outline(p: pressure.AreaParameters) -> tuple[np.ndarray, np.ndarray]:
        turned = angle - np.arccos(p.correlation)
        return p.A0 + radius * p.u_A0 * np.cos(angle), p.distortion + radius * p.u_distortion * np.cos(turned)

    per_x = f"1/{comparison.x_unit}" if comparison.x_unit else ""
    rows, names = canvas.rows(labs, comparison.names), lab_names(comparison)
    look, ax = canvas.line_options(line, len(rows)), canvas.axes(ax, figsize, (7, 5))
    panel = labelled_panel(ax, symbols(labelled("A_0", comparison.unit)), literal(labelled("λ", per_x)))
    for row in rows:
        p = lines[row][1]
        label = f"{names[row]} (no u(λ))" if math.isnan(p.u_distortion) else names[row]
        own = {
            "linewidth": canvas.line_width(1.2),
            **canvas.line_style(row),
            **look,
            "marker": "None",
            "label": "",
        }
        ax.plot(*outline(p), **own)
        ax.plot(p.A0, p.distortion, **{**canvas.marker_style(row), "label": label, **look, "linestyle": ""})
    if isinstance(source, Evaluation) and source.analysis.method.curve:
        ax.fill(
            *outline(pressure.parameters(source)),
            color=canvas.ink(),
            alpha=0.3,
            linewidth=0,
            label="reference",
        )
    ax.locator_params(axis="x", nbins=6)
    ax.text(
        0.99,
        0.98,
        f"{100 * coverage:g} % ellipses",
        transform=ax.transAxes,
        ha="right",
        va="top",
        size=canvas.font_size(0.9),
    )
    return panel.finish()
