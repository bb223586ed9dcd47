"""Figures of the verdict: the probability, the normalized errors, the supported uncertainties and the ranges."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from polycomp.basics import rounding
from polycomp.basics.errors import InputError
from polycomp.comparison.comparison import row_of
from polycomp.evaluation.analysis import outcomes
from polycomp.evaluation.capability import Claim, ClaimLike
from polycomp.numerics.arrays import Array
from polycomp.plot.drawing import canvas, marks, theme
from polycomp.plot.drawing.canvas import Size
from polycomp.plot.drawing.labels import (
    TickNames,
    escape,
    log_y_axis,
    names_in_result,
    short_number,
    shows_check,
)
from polycomp.plot.drawing.panel import Panel, labelled_panel, place_side_by_side
from polycomp.plot.drawing.theme import Style
from polycomp.plot.drawing.x_axis import OUTCOME_MARKERS, PointsAxis, x_axis_of
from polycomp.results.lab_tables import shows_overall
from polycomp.results.result import Evaluation, as_result

_MAX_NAMED_LABS = 14


def probability(
    result: Evaluation,
    *,
    log: bool | None = None,
    log_x: bool | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """Plot the probability of the observed χ², and the limit below which the check fails.

    Parameters
    ----------
    result : Evaluation
        The result of a procedure, such as `polycomp.procedure_a`.
    log : bool, optional
        Whether the probability axis is logarithmic. By default it is if the check fails anywhere, or if
        `ax` is already logarithmic.
    log_x : bool, optional
        Whether the x axis is logarithmic. By default it is if the comparison has `log_x` or spans over two decades.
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
        If `result` is not a numerical result; or if `ax`, `figsize` or a line option is not valid.

    Examples
    --------
    >>> import polycomp as pc
    >>> result = pc.procedure_a(pc.datasets.cem_points())
    >>> ax = pc.plot.probability(result, color="black")
    >>> ax.get_xlabel()
    'P (kPa)'
    """
    comparison, style = as_result(result).comparison, canvas.line_options(line)
    x_axis, ax = x_axis_of(comparison, log_x, ax, option="log_x"), canvas.axes(ax, figsize)
    x, panel = x_axis.grid(result), x_axis.panel(ax, "probability of χ²")
    index = panel.next_index()  # counts this result as drawn, and is 0 for the first on these Axes
    if log is None:
        log = bool(result.inconsistent_ranges) or ax.get_yscale() == "log"
    p = result.analysis.probability(x)
    floor = min(1e-6, result.alpha / 100) if log else 0.0  # a smaller probability is drawn at this level
    own_style = {**x_axis.default_style(index), "clip_on": False}
    if shows_overall(result.analysis):
        own_style["label"] = (
            f"at each x (overall: {rounding.probability(result.overall_probability, result.alpha)})"
        )
    x_axis.line(ax, x, np.maximum(p, floor), own_style | style, index)
    marks.horizontal_line(ax, result.alpha, limit=True, label=f"limit, {result.alpha:g}")
    if log:
        lowest = np.fmin.reduce([*p, result.alpha, ax.dataLim.y0 if index else 1])
        log_y_axis(ax)
        ax.set_ylim(max(lowest / 2, floor), 1)
        if lowest <= floor:
            ax.set_ylabel(f"probability of χ² (cut off at {short_number(floor)})")
    else:
        ax.set_ylim(0, 1)
    if not comparison.domain.has_x:
        text = rounding.probability(p[0], result.alpha)
        ax.annotate(text, (x[0], max(p[0], floor)), xytext=(8, 4), textcoords="offset points")
    x_axis.shade_check(ax, result)
    return panel.finish()


def normalized_errors(
    result: Evaluation,
    *,
    absolute: bool = False,
    log: bool | None = None,
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """Plot each lab's normalized error E_n = d/U. A lab is discrepant where |E_n| > 1.

    Single values are drawn as bars, which accept only the line options that a bar also has.

    Parameters
    ----------
    result : Evaluation
        The result of a procedure, such as `polycomp.procedure_a`.
    absolute : bool, default False
        Plot |E_n| instead of E_n.
    log : bool, optional
        Whether the x axis is logarithmic. By default it is if the comparison has `log_x` or spans over two decades.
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
        If `result` is not a numerical result; if `labs` is empty or has an unknown name; or if `ax`,
        `figsize` or a line option is not valid.
    """
    rows = canvas.selected_rows(labs, as_result(result).comparison.names)
    style = canvas.line_options(line, len(rows) if result.comparison.domain.has_x else 1)
    x_axis = x_axis_of(result.comparison, log, ax)
    En = result.analysis.estimate(x_axis.grid(result)).labs.En
    En = np.abs(En) if absolute else En
    ax = canvas.axes(ax, figsize)
    panel = _draw_by_lab(ax, x_axis, result, En, rows, "$|E_n|$" if absolute else "$E_n = d/U$", style)
    for limit in (1,) if absolute else (-1, 1):
        marks.horizontal_line(ax, limit, limit=True)
    y_limit = 1.1 * max(1.1, np.abs(En[rows][np.isfinite(En[rows])]).max(initial=0))
    if panel.next_index():  # counts this result as drawn; if it is not the first, keep the others in view
        y_limit = max(y_limit, ax.get_ylim()[1])
    ax.set_ylim(0 if absolute else -y_limit, y_limit)
    return panel.finish()


def u_supported(
    result: Evaluation,
    *,
    U: ClaimLike = None,
    U_rel: ClaimLike = None,
    k: float = 2,
    log: bool | None = None,
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """Plot the ratio of the uncertainty that each lab's result supports to the uncertainty that it stated.

    Single values are drawn as bars, which accept only the line options that a bar also has.

    With `U` or `U_rel`, plot instead one lab's claimed capability (CMC) and the expanded uncertainty that its
    result supports, and shade where the claim is unsupported. The y axis is logarithmic if the supported
    uncertainty spans more than two decades.

    Parameters
    ----------
    result : Evaluation
        The result of a procedure, such as `polycomp.procedure_a`.
    U, U_rel : float, curve or dict, optional
        The claim, as in `polycomp.Equivalence.unsupported_ranges`. `labs` must name the one lab that makes it.
    k : float, default 2
        The coverage factor of the claim.
    log : bool, optional
        Whether the x axis is logarithmic. By default it is if the comparison has `log_x` or spans over two decades.
    labs : iterable of str, optional
        The names of the labs to draw. By default, the discrepant labs, or all labs if none is discrepant.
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
        If `result` is not a numerical result; if `labs` is empty or has an unknown name; if a claim is not
        valid, or not for one lab; or if `ax`, `figsize` or a line option is not valid.
    """
    comparison = as_result(result).comparison
    x_axis = x_axis_of(comparison, log, ax)
    if U is not None or U_rel is not None or k != 2:
        row, *others = canvas.selected_rows(labs, comparison.names)
        claim, style = Claim(result.analysis, row, U, U_rel, k), canvas.line_options(line)
        if others:
            raise InputError(f"A claim is one lab's. Name that lab, as in labs={comparison.names[0]!r}.")
        return _draw_claim(canvas.axes(ax, figsize), x_axis, result, claim, row, style)
    rows = canvas.selected_rows((result.discrepant or None) if labs is None else labs, comparison.names)
    style = canvas.line_options(line, len(rows) if comparison.domain.has_x else 1)
    ratio, ax = result.analysis.supported_ratio(x_axis.grid(result)), canvas.axes(ax, figsize)
    panel = _draw_by_lab(ax, x_axis, result, ratio, rows, "supported u / stated u", style)
    marks.horizontal_line(panel.ax, 1, limit=True)
    panel.next_index()  # so that the bars of a further result are narrower, and have another colour
    return panel.finish()


def discrepancy_ranges(
    result: Evaluation,
    *,
    log: bool | None = None,
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
) -> Axes:
    """Plot where the χ² check and each lab pass, fail, are inconclusive or are not tested.

    The χ² check and each lab have one row over x. With an assigned reference, the check has no row.

    Parameters
    ----------
    result : Evaluation
        The result of a procedure, such as `polycomp.procedure_a`.
    log : bool, optional
        Whether the x axis is logarithmic. By default it is if the comparison has `log_x` or spans over two decades.
    labs : iterable of str, optional
        The names of the labs to draw. By default, all labs.
    ax : matplotlib.axes.Axes, optional
        The Axes to draw on. By default, a new figure is created.
    figsize : (float, float), optional
        The width and height of the new figure, in inches. It cannot be combined with `ax`.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that was drawn on.

    Raises
    ------
    InputError
        If `result` is not a numerical result; if `labs` is empty or has an unknown name; or if `ax` or
        `figsize` is not valid.
    """
    comparison = as_result(result).comparison
    # Row 0 of `names` and of `outcomes` is the check, and the labs follow.
    names, x_axis = ["χ² check", *names_in_result(result)], x_axis_of(comparison, log, ax)
    for name in result.analysis.failed_tests:
        names[1 + row_of(comparison, name)] += " (fails its test)"
    rows = [1 + row for row in canvas.selected_rows(labs, comparison.names)]
    if shows_check(result):
        rows.insert(0, 0)
    ax = canvas.axes(ax, figsize, (7, 1.3 + 0.27 * len(rows)))
    panel, found, shown = x_axis.panel(ax, ""), outcomes(result.analysis), {"pass", "fail"}
    ax.set_ylim(len(rows) - 0.4, -0.6)
    for place, row in enumerate(rows):
        for outcome, ranges in found[row].items():
            if ranges:
                x_axis.draw_outcome(ax, place, outcome, ranges)
                shown.add(outcome)
    priority = [place for place, row in enumerate(rows) if row == 0 or found[row]["fail"]]
    panel.y_names = TickNames([names[row] for row in rows], theme.font_size(0.9, "ytick.labelsize"), priority)
    if shows_check(result):
        ax.axhline(0.5, color=theme.grey(), linewidth=0.6)
    ax.grid(False, axis="y")
    labels = {"pass": "not discrepant", "fail": "discrepant"}
    if shows_check(result):
        labels = {"pass": "check passes; lab not discrepant", "fail": "check fails; lab discrepant"}
    handles = [x_axis.legend_entry(one, labels.get(one, one)) for one in OUTCOME_MARKERS if one in shown]
    return panel.finish([*handles, *panel.series_legend.values()])


def _draw_claim(
    ax: Axes, x_axis: PointsAxis, result: Evaluation, claim: Claim, row: int, style: Style
) -> Axes:
    """Draw one lab's claimed U together with the U that its result supports."""
    x, name = x_axis.grid(result), names_in_result(result)[row]
    claimed, supported = claim.claimed_and_supported(x)
    panel = x_axis.panel(ax, escape(x_axis.wording.with_unit("U")))
    index, scale = panel.next_index(), x_axis.scale(ax, x, np.fmax(claimed, supported))
    style = {**x_axis.default_style(index), "label": f"{name}: supported U", **style}
    x_axis.line(ax, x, supported / scale, style, index)
    claim_style = {"color": style["color"], "label": f"{name}: claimed U", "markersize": 10}
    x_axis.limits(ax, x, claimed, np.full(len(x), np.nan), claim_style, index)
    x_axis.shade(ax, claim.unsupported(), "claim unsupported", {"color": theme.failure_colour()})
    least, most = np.fmin.reduce(supported / scale), np.fmax.reduce(supported / scale)
    if ax.dataLim.y0 > 0 and (most > 100 * least or ax.get_yscale() == "log"):
        log_y_axis(ax)
        ax.set_ylim(ax.dataLim.y0 / 2, 2 * ax.dataLim.y1)
    else:
        if ax.get_yscale() == "log":  # an earlier claim left it so, but it cannot show a U of zero
            ax.set_yscale("linear")
        ax.set_ylim(0, 1.08 * ax.dataLim.y1 if ax.dataLim.y1 > 0 else 1)
    return panel.finish()


def _draw_by_lab(
    ax: Axes, x_axis: PointsAxis, result: Evaluation, values: Array, rows: list[int], label: str, style: Style
) -> Panel:
    """Draw lines over x, or bars for single values. `values` has a row for each lab and a column for each x."""
    if result.comparison.domain.has_x:
        panel = x_axis.panel(ax, label)
        _draw_lines(ax, x_axis, result, values, rows, style)
    else:
        panel = labelled_panel(ax, "", label)
        _draw_bars(panel, result, values[:, 0], rows, style)
    return panel


def _draw_lines(
    ax: Axes, x_axis: PointsAxis, result: Evaluation, values: Array, rows: list[int], style: Style
) -> None:
    """Draw a line for each lab. If there are many labs, only the discrepant ones get a colour and a name."""
    x, names = x_axis.grid(result), names_in_result(result)
    few = len(rows) <= _MAX_NAMED_LABS
    named = rows if few else [row for row in rows if result.analysis.discrepant[row]]
    group_label = f"{len(rows) - len(named)} labs, not discrepant"
    for row in rows:
        if row in named:
            own_style = x_axis.default_style(row if few else named.index(row)) | {"label": names[row]}
        else:
            faint = theme.tint(theme.text_colour(), 0.3)
            own_style = x_axis.default_style(0) | {"color": faint, "label": group_label}
            own_style |= {"zorder": 1, "linewidth": 0.8, "markersize": 3}
        x_axis.line(ax, x, values[row], own_style | style, row)
    if shows_check(result):
        x_axis.shade_check(ax, result)


def _draw_bars(panel: Panel, result: Evaluation, values: Array, rows: list[int], style: Style) -> None:
    if unsupported := [name for name in style if not hasattr(Rectangle, f"set_{name}")]:
        raise InputError(f"Single values are drawn as bars, which have no {unsupported[0]}. Leave it out.")
    names, failed = names_in_result(result), [bool(result.analysis.discrepant[row]) for row in rows]
    places = place_side_by_side(panel, [names[row] for row in rows], failed)
    usual = theme.grey() if theme.is_greyscale() else theme.colour(panel.results_drawn)
    passed = style.get("color", usual)
    colours = [theme.failure_colour() if fails else passed for fails in failed]
    style = {**style, "color": colours}
    panel.ax.bar(places, values[rows], width=0.6 / (1 + panel.results_drawn), **style)
