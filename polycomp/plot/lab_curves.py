"""The figure of each lab's own curve and points, before any evaluation."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.wording import lab_label, wording_of
from polycomp.model.lab import Lab, label_of
from polycomp.model.statements import stated_points
from polycomp.numerics.arrays import Array
from polycomp.numerics.roots import spread
from polycomp.plot.drawing import canvas, marks, theme
from polycomp.plot.drawing.canvas import Size
from polycomp.plot.drawing.labels import escape, log_x_axis, with_subscripts
from polycomp.plot.drawing.panel import fit_trend, labelled_panel
from polycomp.plot.drawing.x_axis import ManyPointsAxis, is_logarithmic


def labs(
    comparison: Comparison,
    *,
    log: bool | None = None,
    detrend: bool = False,
    relative: bool = False,
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """Plot what each lab stated: its curve, and its points with their standard uncertainties.

    Parameters
    ----------
    comparison : Comparison
        A comparison of curves, or of fixed points whose x are numbers.
    log : bool, optional
        Whether the x axis is logarithmic. By default it is if the comparison has `log_x` or spans over two decades.
    detrend : bool, default False
        Subtract the one straight line that best fits all the labs.
    relative : bool, default False
        Subtract that line, and show the differences in parts in 10⁶ of it.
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
        If `comparison` is not a comparison whose x are numbers; if the x axis is logarithmic and an x is
        not positive; if a trend is wanted and there is only one x; if `relative` is true and the trend reaches
        zero; if `labs` is empty or has an unknown name; or if `ax`, `figsize` or a line option is not valid.
    """
    if not isinstance(comparison, Comparison) or comparison.x_range is None:
        raise InputError(
            "plot.labs takes a Comparison whose x are numbers. For single values, use plot.reference(result); for "
            "named points, plot.equivalence(result)."
        )
    # A lab's own points and curve may reach beyond the comparison's range.
    starts = [(lab.x_range or comparison.x_range)[0] for lab in comparison.measurements]
    log = is_logarithmic(comparison, log, ax) and (log is not None or min(starts) > 0)
    wording, relative = wording_of(comparison), checks.flag(relative, "relative")
    rows = canvas.selected_rows(labs, comparison.names)
    style, detrend = canvas.line_options(line, len(rows)), checks.flag(detrend, "detrend") or relative
    stated = [_curve_and_points(lab, comparison.x_range, log) for lab in comparison.measurements]
    ax = canvas.axes(ax, figsize)
    label = f"{comparison.quantity} − trend" if detrend else comparison.quantity
    if ax.get_xscale() == "log" and min(starts) <= 0:  # as an earlier figure may have left it
        ax.set_xscale("linear")
    label = f"{label} (parts in 10⁶)" if relative else wording.with_unit(label)
    panel = labelled_panel(ax, with_subscripts(wording.x_label), with_subscripts(label))
    trend: Callable[[Array], Array] = np.zeros_like
    if detrend:
        x, y, u = np.hstack([curve if points is None else points for curve, points in stated])
        if np.ptp(x) == 0:
            raise InputError("A trend needs at least two different x. Leave detrend and relative out.")
        trend = fit_trend(panel, comparison, x, y, np.nanmax(u))
        if relative and trend(x).min() <= 0 <= trend(x).max():
            raise InputError("The trend reaches zero, so a ratio to it has no meaning. Leave relative out.")

    def shown(x: Array, y: Array, u: Array) -> tuple[Array, Array, Array]:
        factor = 1e6 / np.abs(trend(x)) if relative else 1.0
        return x, (y - trend(x)) * factor, u * factor

    series, many_points = comparison.series, ManyPointsAxis(comparison, log)
    repeats = comparison.setup.circulation.needs_reduction and not series
    for index, (lab, (curve, points)) in enumerate(zip(comparison.measurements, stated, strict=True)):
        row = comparison.names.index(lab.name)
        if row not in rows:
            continue
        name = label_of(lab) if repeats else lab.name
        labelled_style = {"label": escape(lab_label(name, lab.included)), **style}
        if curve.size:
            own_style = {"linewidth": theme.line_width(1.2), **theme.line_style(index), **labelled_style}
            ax.plot(*shown(*curve)[:2], **(own_style if points is None else own_style | {"label": ""}))
        if points is None:
            continue
        x, y, u = shown(*points)
        crowded, mark = len(x) > marks.MAX_MARKS, theme.marker_style(index) | labelled_style
        if series and lab.series:
            mark = theme.colour_style(row) | labelled_style | panel.series_marker(lab.series, series)
        elif crowded and len(np.unique(x)) == len(x):  # a line through runs at one x would be a sawtooth
            many_points.band(ax, x, y, y - u, y + u, theme.line_style(index) | labelled_style)
            continue
        if curve.size:
            mark["linestyle"] = ""
        # Points that lie on a curve share the key None, so that they are not shifted off their curves.
        with panel.side_by_side(None if curve.size else index, many_points.gap):
            marks.error_bars(ax, x, y, y - u, y + u, mark, crowded)
    if log:
        log_x_axis(ax, (ax.dataLim.x0, ax.dataLim.x1))
    return panel.finish()


def _curve_and_points(lab: Lab, x_range: tuple[float, float], log: bool) -> tuple[Array, Array | None]:
    """A lab's curve (or empty) and its points (or None), as sorted rows of x, value and u. A fitted lab has both."""
    points, (low, high) = stated_points(lab), lab.x_range or x_range
    if log and low <= 0:
        raise InputError(f"{lab.name} reaches x = {low:g}, which a log axis cannot show. Leave log out.")
    x = spread(low, high, np.linspace(0, 1, 201), log)
    curve = np.empty((3, 0)) if lab.points else np.array([x, lab.value(x), lab.u(x)])
    return curve, np.array(points.points)[:, np.argsort(points.points[0], kind="stable")] if points else None
