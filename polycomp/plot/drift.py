"""The measurements against their dates, with the fitted drift."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import dates as calendar
from matplotlib.axes import Axes

from polycomp.basics.errors import InputError
from polycomp.comparison.participants import Comparison, as_comparison
from polycomp.comparison.wording import wording_of
from polycomp.evaluation.history import History, history_at
from polycomp.methods.procedure_a import procedure_a
from polycomp.model.dates import later
from polycomp.numerics.arrays import Array
from polycomp.plot import canvas, lettering, marks
from polycomp.plot.canvas import Look, Size
from polycomp.plot.lettering import Spaced, literal, symbols
from polycomp.plot.panel import Panel, labelled_panel
from polycomp.results.result import Evaluation
from polycomp.typing import XLike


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
    """Every measurement at one x against its date, ± u, less its standard's reference value on the reference date.

    A lab that measured more than once, such as the pilot, is marked, with heavier bars for its u_random. Each
    standard's fitted drift runs at that lab's level. `relative` shows parts in 10⁶. The reference value is
    Procedure A's, unless a result is given.
    """
    result = comparison if isinstance(comparison, Evaluation) else procedure_a(as_comparison(comparison))
    comparison, words = result.comparison, wording_of(result.comparison)
    flat, _ = comparison.domain.checked(x)
    if len(flat) != 1:
        raise InputError("plot.stability shows one x. Give that x.")
    if any(one.date is None for one in comparison.measurements):
        raise InputError(
            "plot.stability needs every measurement's date. Give each a date, or read the column date."
        )
    rows = canvas.rows(labs, comparison.names)
    look, history = canvas.line_options(line, len(rows)), history_at(result.analysis, flat, relative)
    what = f"value less y {words.where(((flat[0], flat[0]),))}".strip()
    ax = canvas.axes(ax, figsize)
    panel = labelled_panel(
        ax, "date", symbols(f"{what} (parts in 10⁶)" if relative else words.with_unit(what))
    )
    marks.guide(ax, 0)
    for place in range(len(comparison.standards) or 1):
        _draw_standard(panel, comparison, history, place, rows, look)
    if comparison.setup.circulation.dated:
        locator = calendar.AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(Spaced(calendar.ConciseDateFormatter(locator)))  # type: ignore[no-untyped-call]
    ax.margins(x=0.08, y=0.12)
    return panel.finish()


def _draw_standard(
    panel: Panel, comparison: Comparison, history: History, place: int, labs: list[int], look: Look
) -> None:
    ax, circulation, colour = panel.ax, comparison.setup.circulation, canvas.colour(panel.next_series())
    of = f", {literal(comparison.standards[place])}" if len(comparison.standards) > 1 else ""
    mine = (circulation.standard == place) & ~np.isnan(history.value) & np.isin(circulation.lab, labs)
    when = _positions(comparison, circulation.time)
    once = mine & ~circulation.repeated
    if once.any():
        y, u = history.value[once], history.u[once]
        own: Look = {"color": colour, "markerfacecolor": "none", "label": f"labs{of}, ± u"}
        marks.error_bars(ax, when[once], y, y - u, y + u, own | look)
    for row in np.flatnonzero(once):
        panel.tags.append(
            lettering.tag(ax, literal(comparison.measurements[row].name), when[row], history.value[row])
        )
    for order, lab in enumerate(np.unique(circulation.lab[mine & circulation.repeated])):
        rows = mine & (circulation.lab == lab)
        y, u, name = history.value[rows], history.u[rows], literal(comparison.names[lab])
        own = {"color": colour, "marker": "sD^v"[order % 4], "label": f"{name}{of}, ± u"} | look
        marks.error_bars(ax, when[rows], y, y - u, y + u, own)
        if (random := history.u_random[rows]).any():
            heavy: Look = {"color": own["color"], "linewidth": 3.5, "alpha": look.get("alpha")}
            ax.vlines(when[rows], y - random, y + random, label="± u_random", **heavy)
    if place in history.fitted:
        label = f"fitted drift{of}" if comparison.drift else f"taken as stable{of}"
        own = {"color": look.get("color", colour), "linestyle": "--", "label": label}
        ax.plot(_positions(comparison, history.times), history.fitted[place], **own)


def _positions(comparison: Comparison, times: Array) -> Array:
    """Times from the middle date as matplotlib's numbers."""
    circulation = comparison.setup.circulation
    assert circulation.middle is not None
    dates = [later(circulation.middle, time) for time in times.tolist()]
    return np.asarray(calendar.date2num(dates) if circulation.dated else dates)  # type: ignore[no-untyped-call]
