"""Each lab's own curve and points."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.comparison.participants import Comparison
from polycomp.comparison.wording import lab_label, wording_of
from polycomp.model.lab import Lab, label_of
from polycomp.model.statements import stated_points
from polycomp.numerics.arrays import Array
from polycomp.numerics.roots import spread
from polycomp.plot import canvas, marks
from polycomp.plot.canvas import Size
from polycomp.plot.lettering import literal, log_x_axis, symbols
from polycomp.plot.panel import labelled_panel, trend_of
from polycomp.plot.x_axis import OverManyPoints


def labs(
    comparison: Comparison,
    *,
    log: bool | None = None,
    detrend: bool = False,
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """What each lab states: its curve, and its points ± u.

    `log` sets the scale of x. `detrend` takes off the one straight line that fits all the labs best.
    """
    if not isinstance(comparison, Comparison) or comparison.x_range is None:
        raise InputError(
            "plot.labs takes a Comparison whose x are numbers. For single values, use plot.reference(result); for "
            "named points, plot.equivalence(result)."
        )
    words, log = wording_of(comparison), comparison.log_x if log is None else log
    rows = canvas.rows(labs, comparison.names)
    look, detrend = canvas.line_options(line, len(rows)), checks.flag(detrend, "detrend")
    stated = [_stated(lab, comparison.x_range, log) for lab in comparison.measurements]
    ax, label = canvas.axes(ax, figsize), f"{comparison.quantity} − trend" if detrend else comparison.quantity
    panel = labelled_panel(ax, symbols(words.x_label), symbols(words.with_unit(label)))
    trend: Callable[[Array], Array] = np.zeros_like
    if detrend:
        x, y, u = np.hstack([curve if points is None else points for curve, points in stated])
        if np.ptp(x) == 0:
            raise InputError("One x has no trend. Leave detrend out.")
        trend = trend_of(panel, comparison, x, y, np.nanmax(u))
    repeats = comparison.setup.circulation.needs_reduction
    for index, (lab, (curve, points)) in enumerate(zip(comparison.measurements, stated, strict=True)):
        if comparison.names.index(lab.name) not in rows:
            continue
        named = {"label": literal(lab_label(label_of(lab) if repeats else lab.name, lab.included)), **look}
        if curve.size:
            own = {"linewidth": canvas.line_width(1.2), **canvas.line_style(index), **named}
            ax.plot(curve[0], curve[1] - trend(curve[0]), **(own if points is None else own | {"label": ""}))
        if points is not None:
            x, y, u = points[0], points[1] - trend(points[0]), points[2]
            if len(x) > marks.MANY:
                OverManyPoints(comparison).band(ax, x, y, y - u, y + u, named, index)
            else:
                own = canvas.marker_style(index) | named
                marks.error_bars(ax, x, y, y - u, y + u, own | {"linestyle": ""} if curve.size else own)
    if log:
        log_x_axis(ax, (ax.dataLim.x0, ax.dataLim.x1))
    return panel.finish()


def _stated(lab: Lab, x_range: tuple[float, float], log: bool) -> tuple[Array, Array | None]:
    """A lab's curve, which may be empty, and any points: each as x, the value and u, by ascending x."""
    points, (low, high) = stated_points(lab), lab.x_range or x_range
    if log and low <= 0:
        raise InputError(f"{lab.name} reaches x = {low:g}, which a log axis cannot show. Leave log out.")
    x = spread(low, high, np.linspace(0, 1, 201), log)
    curve = np.empty((3, 0)) if lab.points else np.array([x, lab.value(x), lab.u(x)])
    return curve, np.array(points.points)[:, np.argsort(points.points[0], kind="stable")] if points else None
