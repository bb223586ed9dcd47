"""Figures of the verdict: the probability, the normalized errors, the supported uncertainties and the ranges."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from polycomp.basics import rounding
from polycomp.basics.errors import InputError
from polycomp.comparison.participants import row_of
from polycomp.evaluation.analysis import outcomes
from polycomp.numerics.arrays import Array
from polycomp.plot import canvas, marks
from polycomp.plot.canvas import Look, Size
from polycomp.plot.lettering import Names, lab_names, short
from polycomp.plot.panel import Panel, labelled_panel, stand_side_by_side
from polycomp.plot.x_axis import OUTCOMES, over_x
from polycomp.results.result import Evaluation, as_result
from polycomp.results.summary import shows_overall

_MOST_NAMED = 14


def probability(
    result: Evaluation,
    *,
    log: bool | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """The probability of the observed χ², with the line below which the check fails.

    `log` sets the scale of the probability. By default it is logarithmic if the check fails anywhere.
    """
    comparison, x, look = as_result(result).comparison, result.analysis.grid, canvas.line_options(line)
    over, ax = over_x(comparison), canvas.axes(ax, figsize)
    panel = over.panel(ax, "probability of χ²")
    series = panel.next_series()
    if log is None:
        log = bool(result.inconsistent_ranges) or ax.get_yscale() == "log"
    p, floor = result.analysis.probability(x), min(1e-6, result.alpha / 100) if log else 0.0
    own = {**over.look(series), "clip_on": False}
    if shows_overall(result.analysis):
        own["label"] = (
            f"at each x (overall: {rounding.probability(result.overall_probability, result.alpha)})"
        )
    over.line(ax, x, np.maximum(p, floor), own | look)
    marks.guide(ax, result.alpha, limit=True, label=f"limit, {result.alpha:g}")
    if log:
        lowest = np.fmin.reduce([*p, result.alpha, ax.dataLim.y0 if series else 1])
        ax.set_yscale("log")
        ax.set_ylim(max(lowest / 2, floor), 1)
        ax.yaxis.set_major_formatter(lambda value, _: short(value))
        ax.tick_params(axis="y", which="minor", labelleft=False)
        if lowest <= floor:
            ax.set_ylabel(f"probability of χ² (cut off at {short(floor)})")
    else:
        ax.set_ylim(0, 1)
    if not comparison.domain.has_x:
        text = rounding.probability(p[0], result.alpha)
        ax.annotate(text, (x[0], max(p[0], floor)), xytext=(8, 4), textcoords="offset points")
    over.shade_check(ax, result)
    return panel.finish()


def normalized_errors(
    result: Evaluation,
    *,
    absolute: bool = False,
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """Every lab's E_n = d/U, or with `absolute` its magnitude. A lab is discrepant beyond 1."""
    rows = canvas.rows(labs, as_result(result).comparison.names)
    look = canvas.line_options(line, len(rows) if result.comparison.domain.has_x else 1)
    En = result.analysis.estimate(result.analysis.grid).labs.En
    En = np.abs(En) if absolute else En
    ax = canvas.axes(ax, figsize)
    panel = _by_lab(ax, result, En, rows, "$|E_n|$" if absolute else "$E_n = d/U$", look)
    for limit in (1,) if absolute else (-1, 1):
        marks.guide(ax, limit, limit=True)
    reach = 1.1 * max(1.1, np.abs(En[rows][np.isfinite(En[rows])]).max(initial=0))
    if panel.next_series():
        reach = max(reach, ax.get_ylim()[1])
    ax.set_ylim(0 if absolute else -reach, reach)
    return panel.finish()


def u_supported(
    result: Evaluation,
    *,
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """The u that each lab's result supports, over the u that it stated. By default, for the discrepant labs."""
    comparison = as_result(result).comparison
    rows = canvas.rows((result.discrepant or None) if labs is None else labs, comparison.names)
    look = canvas.line_options(line, len(rows) if comparison.domain.has_x else 1)
    ratio = result.analysis.supported_ratio(result.analysis.grid)
    panel = _by_lab(canvas.axes(ax, figsize), result, ratio, rows, "supported u / stated u", look)
    marks.guide(panel.ax, 1, limit=True)
    return panel.finish()


def _by_lab(ax: Axes, result: Evaluation, values: Array, rows: list[int], label: str, look: Look) -> Panel:
    """`values` is labs × the points of the grid."""
    if result.comparison.domain.has_x:
        panel = over_x(result.comparison).panel(ax, label)
        _lines(ax, result, values, rows, look)
    else:
        panel = labelled_panel(ax, "", label)
        _bars(panel, result, values[:, 0], rows, look)
    return panel


def _lines(ax: Axes, result: Evaluation, values: Array, rows: list[int], look: Look) -> None:
    """Among many labs, only the discrepant ones get a colour and a name."""
    over, x, names = over_x(result.comparison), result.analysis.grid, lab_names(result.comparison)
    few = len(rows) <= _MOST_NAMED
    named = rows if few else [row for row in rows if result.analysis.discrepant[row]]
    quiet = f"{len(rows) - len(named)} labs, not discrepant"
    for place, row in enumerate(rows):
        if row in named:
            own = over.look(row if few else named.index(row)) | {"label": names[row]}
        else:
            faint = canvas.tint(canvas.ink(), 0.3)
            own = over.look(0) | {
                "color": faint,
                "zorder": 1,
                "linewidth": 0.8,
                "markersize": 3,
                "label": quiet,
            }
        over.line(ax, over.aside(x, place, len(rows)), values[row], own | look)
    over.shade_check(ax, result)


def _bars(panel: Panel, result: Evaluation, values: Array, rows: list[int], look: Look) -> None:
    if unfit := [name for name in look if not hasattr(Rectangle, f"set_{name}")]:
        raise InputError(f"Single values are drawn as bars, which have no {unfit[0]}. Leave it out.")
    names, failed = lab_names(result.comparison), [bool(result.analysis.discrepant[row]) for row in rows]
    places = stand_side_by_side(panel, [names[row] for row in rows], failed)
    passed = look.get("color", canvas.grey() if canvas.is_grey() else canvas.colour(panel.series))
    colours = [canvas.fail() if fails else passed for fails in failed]
    look = {**look, "color": colours}
    panel.ax.bar(places, values[rows], width=0.6 / (1 + panel.series), **look)


def discrepancy_ranges(
    result: Evaluation,
    *,
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
) -> Axes:
    """One bar over x for the χ² check, and one for each lab: where it passes, fails or is inconclusive."""
    comparison = as_result(result).comparison
    names, over = ["χ² check", *lab_names(comparison)], over_x(comparison)
    for name in result.analysis.failed_tests:
        names[1 + row_of(comparison, name)] += " (fails its test)"
    rows = [0, *(1 + row for row in canvas.rows(labs, comparison.names))]
    ax = canvas.axes(ax, figsize, (7, 1.3 + 0.27 * len(rows)))
    panel, found, shown = over.panel(ax, ""), outcomes(result.analysis), {"pass", "fail"}
    ax.set_ylim(len(rows) - 0.4, -0.6)
    for place, row in enumerate(rows):
        for outcome, ranges in found[row].items():
            if ranges:
                over.outcome(ax, place, outcome, ranges)
                shown.add(outcome)
    first = [place for place, row in enumerate(rows) if row == 0 or found[row]["fail"]]
    panel.y_names = Names([names[row] for row in rows], canvas.font_size(0.9, "ytick.labelsize"), first)
    ax.axhline(0.5, color=canvas.grey(), linewidth=0.6)
    ax.grid(False, axis="y")
    return panel.finish([over.key(outcome) for outcome in OUTCOMES if outcome in shown])
