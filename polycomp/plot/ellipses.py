"""The figure of the labs' effective areas A0 and distortion coefficients λ, with their coverage ellipses."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from polycomp import pressure
from polycomp.basics import checks
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.wording import labelled
from polycomp.evaluation.reference_line import line_covariance
from polycomp.plot.drawing import canvas, theme
from polycomp.plot.drawing.canvas import Size
from polycomp.plot.drawing.labels import escape, lab_names, with_subscripts
from polycomp.plot.drawing.panel import labelled_panel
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
    """Plot each lab's effective area A0 and distortion coefficient λ, with a coverage ellipse.

    Parameters
    ----------
    source : Comparison or Evaluation
        The labs' straight lines. For a result, the reference is drawn too, if
        `polycomp.pressure.parameters` gives its uncertainties.
    coverage : float, default 0.95
        The coverage probability of the ellipses.
    labs : iterable of str, optional
        The names of the labs to draw. By default, all labs.
    ax : matplotlib.axes.Axes, optional
        The Axes to draw on. By default, a new figure is created.
    figsize : (float, float), optional
        The width and height of the new figure, in inches. It cannot be combined with `ax`.
    **line
        Options of a matplotlib line for the data, such as `color`, `linewidth` or `marker`.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.

    Raises
    ------
    InputError
        If `source` is neither a comparison nor a numerical result; if a lab is not a straight line in
        pressure with a positive A0; if the comparison has drift, several standards, repeated measurements,
        exclusions at some x, `u_transfer` or `correlation`; if `coverage` is not between 0 and 1; if `labs`
        is empty or has an unknown name; or if `ax`, `figsize` or a line option is not valid.
    """
    comparison = source.comparison if isinstance(source, Evaluation) else source
    lines = pressure.lines_of(comparison)
    # The radius of the circle that holds this probability of a standard normal distribution in two dimensions.
    radius = np.sqrt(-2 * np.log1p(-checks.fraction(coverage, "coverage", 0.95)))
    angle = np.linspace(0, 2 * np.pi, 201)

    def outline(p: pressure.AreaParameters) -> tuple[np.ndarray, np.ndarray]:
        """The A0 and the λ of points around the ellipse. A shift of phase gives them their correlation."""
        A0 = p.A0 + radius * p.u_A0 * np.cos(angle)
        distortion = p.distortion + radius * p.u_distortion * np.cos(angle - np.arccos(p.correlation))
        return A0, distortion

    distortion_unit = f"1/{comparison.x_unit}" if comparison.x_unit else ""
    rows, names = canvas.selected_rows(labs, comparison.names), lab_names(comparison)
    style, ax = canvas.line_options(line, len(rows)), canvas.axes(ax, figsize, (7, 5))
    panel = labelled_panel(
        ax, with_subscripts(labelled("A_0", comparison.unit)), escape(labelled("λ", distortion_unit))
    )
    for row in rows:
        _, p = lines[row]
        label = f"{names[row]} (no u(λ))" if math.isnan(p.u_distortion) else names[row]
        if p.notes:  # its fit had to infer the points' correlation, so its covariance was enlarged to be safe
            label += " *"
        own_style = {"linewidth": theme.line_width(1.2), **theme.line_style(row), **style}
        own_style.update(marker="None", label="")
        ax.plot(*outline(p), **own_style)
        ax.plot(p.A0, p.distortion, **{**theme.marker_style(row), "label": label, **style, "linestyle": ""})
    if reference := _reference_line(source):
        ax.fill(*outline(reference), color=theme.text_colour(), alpha=0.3, linewidth=0, label="reference")
    ax.locator_params(axis="x", nbins=6)
    caption = f"{100 * coverage:g} % ellipses"
    if any(lines[row][1].notes for row in rows):
        caption += "\n* no covariance stated: one would give a smaller ellipse"
    ax.text(0.99, 0.98, caption, transform=ax.transAxes, ha="right", va="top", size=theme.font_size(0.9))
    return panel.finish()


def _reference_line(source: Comparison | Evaluation) -> pressure.AreaParameters | None:
    """A0 and λ of a result's reference, if they have uncertainties."""
    if isinstance(source, Evaluation) and (source.analysis.method.curve or line_covariance(source.analysis)):
        return pressure.parameters(source)
    return None
