"""The figure of the measurements against their dates, with the fitted drift."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import dates as mdates
from matplotlib.axes import Axes

from polycomp.basics.errors import InputError
from polycomp.comparison.comparison import Comparison, as_comparison
from polycomp.comparison.wording import labelled
from polycomp.evaluation.repeats_over_time import History, history_at
from polycomp.methods.procedure_a import procedure_a
from polycomp.model.dates import later
from polycomp.numerics.arrays import Array
from polycomp.plot.drawing import canvas, marks, theme
from polycomp.plot.drawing.canvas import Size
from polycomp.plot.drawing.labels import (
    NonOverlappingFormatter,
    at_one_x,
    escape,
    point_label,
    with_subscripts,
)
from polycomp.plot.drawing.panel import Panel, labelled_panel
from polycomp.plot.drawing.theme import Style
from polycomp.results.result import Evaluation
from polycomp.typing import XLike

_REPEAT_MARKERS = ("s", "D", "^", "v")  # for the labs that measured more than once


def stability(
    comparison: Comparison | Evaluation,
    x: XLike | None = None,
    *,
    relative: bool = False,
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """Plot every measurement at one x against its date, with the fitted drift and steps.

    Each measurement is drawn with its standard uncertainty, as the difference from its standard's reference
    value on the reference date. A lab that measured more than once, such as the pilot, has its own marker,
    and thicker bars for its `u_random`. The fitted drift of each standard is drawn at the level of the lab that
    measured it most often. A result from `anonymize` leaves out the measurements whose dates it withholds.

    Parameters
    ----------
    comparison : Comparison or Evaluation
        The measurements. A result supplies its own reference value. For a comparison, Procedure A is used.
    x : float or str, optional
        The x, or the name of the point. Leave it out for single values.
    relative : bool, default False
        Show the differences in parts in 10⁶ of the reference value.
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
        If `comparison` is neither a comparison nor a numerical result; if a measurement has no date, or every
        date is withheld; if `x` is not exactly one x of the comparison; if there is no reference value at `x`;
        if `labs` is empty or has an unknown name; if `relative` is true and the reference value is zero; or if
        `ax`, `figsize` or a line option is not valid.
    """
    result = comparison if isinstance(comparison, Evaluation) else procedure_a(as_comparison(comparison))
    comparison = result.comparison
    flat, where = at_one_x(comparison, x, "stability")  # a point for each series, and words for the x
    if any(measurement.date is None for measurement in comparison.measurements):
        raise InputError(
            "plot.stability needs every measurement's date. Give each a date, or read the column date."
        )
    rows = canvas.selected_rows(labs, comparison.names)
    style = canvas.line_options(line, len(rows))
    histories = [history_at(result.analysis, at, relative) for at in flat[:, None]]
    unit = "parts in 10⁶" if relative else comparison.unit
    y_label = f"{labelled('value − y', unit)}\n{where}".strip()
    ax = canvas.axes(ax, figsize)
    panel = labelled_panel(ax, "date", with_subscripts(y_label))
    marks.horizontal_line(ax, 0)
    for standard in range(len(comparison.standards) or 1):
        for name, history in zip(comparison.domain.series_at(flat), histories, strict=True):
            marker = panel.series_marker(name, comparison.series) if len(flat) > 1 else {}
            with panel.side_by_side(name, 0.0):  # a small shift still keeps the series apart
                _draw_standard(panel, comparison, history, standard, rows, style | marker)
        panel.next_index()
    if comparison.setup.circulation.dated:
        locator = mdates.AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(NonOverlappingFormatter(mdates.ConciseDateFormatter(locator)))  # type: ignore[no-untyped-call]
    ax.margins(x=0.08, y=0.12)
    return panel.finish()


def _draw_standard(
    panel: Panel, comparison: Comparison, history: History, standard: int, labs: list[int], style: Style
) -> None:
    """Draw the measurements and the fitted drift of one transfer standard."""
    ax, circulation, colour = panel.ax, comparison.setup.circulation, theme.colour(panel.results_drawn)
    suffix = f", {escape(comparison.standards[standard])}" if len(comparison.standards) > 1 else ""
    selected = (circulation.standard == standard) & ~np.isnan(history.value) & np.isin(circulation.lab, labs)
    positions = _date_positions(comparison, circulation.time)
    unrepeated = selected & ~circulation.repeated
    if unrepeated.any():
        y, u = history.value[unrepeated], history.u[unrepeated]
        own_style: Style = {"color": colour, "markerfacecolor": "none", "label": f"labs{suffix}, ± u"}
        marks.error_bars(ax, positions[unrepeated], y, y - u, y + u, own_style | style)
    # The series of one measurement share one label.
    named = {(label.get_text(), label.xy[0]) for label in panel.point_labels if comparison.series}
    for row in np.flatnonzero(unrepeated):
        name = escape(comparison.setup.measurements[row].name)
        if (name, positions[row]) not in named:
            panel.point_labels.append(point_label(ax, name, positions[row], history.value[row]))
    for order, lab in enumerate(np.unique(circulation.lab[selected & circulation.repeated])):
        rows = selected & (circulation.lab == lab)
        y, u, name = history.value[rows], history.u[rows], escape(comparison.names[lab])
        marker = _REPEAT_MARKERS[order % len(_REPEAT_MARKERS)]
        own_style = {"color": colour, "marker": marker, "label": f"{name}{suffix}, ± u"} | style
        marks.error_bars(ax, positions[rows], y, y - u, y + u, own_style)
        if np.any((random := history.u_random[rows]) > 0):
            thick_style: Style = {"color": own_style["color"], "linewidth": 3.5, "alpha": style.get("alpha")}
            ax.vlines(positions[rows], y - random, y + random, label="± random part of u", **thick_style)
    if standard in history.fitted:
        label = f"fitted drift{suffix}" if history.has_drift else f"mean of the repeats{suffix}"
        if any(step.standard == standard for step in circulation.steps):
            label = f"fitted drift and step{suffix}" if history.has_drift else f"fitted step{suffix}"
        own_style = {"color": style.get("color", colour), "linestyle": "--", "label": label}
        if comparison.series and "marker" in style:  # the ends of the line show its series
            own_style |= {"marker": style["marker"], "markevery": [0, -1], "markersize": 2.5}
        ax.plot(_date_positions(comparison, history.times), history.fitted[standard], **own_style)


def _date_positions(comparison: Comparison, times: Array) -> Array:
    """Convert times, counted from the middle date, to matplotlib's date numbers. Plain numbers keep their unit."""
    circulation = comparison.setup.circulation
    assert circulation.middle is not None
    dates = [later(circulation.middle, time) for time in times.tolist()]
    return np.asarray(mdates.date2num(dates) if circulation.dated else dates)  # type: ignore[no-untyped-call]
