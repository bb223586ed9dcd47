"""Figures of the reference value, for one result or for several."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.phrases import counted, listing
from polycomp.comparison.series import TAKE_ONE_SERIES
from polycomp.comparison.wording import wording_of
from polycomp.numerics.arrays import Array
from polycomp.plot.drawing import canvas, marks, theme
from polycomp.plot.drawing.canvas import Size
from polycomp.plot.drawing.labels import TickNames, escape, names_in_result, shows_check, with_subscripts
from polycomp.plot.drawing.panel import fit_trend, labelled_panel, place_side_by_side, shrink_to_fit
from polycomp.plot.drawing.theme import Style
from polycomp.plot.drawing.x_axis import x_axis_of
from polycomp.results.result import Evaluation, as_result
from polycomp.results.side_by_side import Outcome, Results, lab_outcomes, labelled_results

_MAX_LABS = 25  # with more labs, the outcome chart shows only those that are discrepant in some result
_CAPTION_ID = "outcomes"


def reference(
    result: Evaluation,
    *,
    points: Evaluation | None = None,
    detrend: bool = False,
    relative: bool = False,
    log: bool | None = None,
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """Plot the reference value y with its standard uncertainty.

    For single values, the labs' values are drawn side by side with it.

    Parameters
    ----------
    result : Evaluation
        The result of a procedure, such as `polycomp.procedure_a`.
    points : Evaluation, optional
        A fixed-point result, whose reference values are drawn on top.
    detrend : bool, default False
        Subtract the straight line that fits y best. Without this, the band is often too narrow to see.
        For single values, subtract y itself.
    relative : bool, default False
        Show parts in 10⁶ of y: as the difference from the trend with `detrend`, and otherwise from y
        itself.
    log : bool, optional
        Whether the x axis is logarithmic. By default it is if the comparison has `log_x` or spans over two decades.
    labs : iterable of str, optional
        For single values only, the names of the labs to draw. By default, all labs.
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
        If `result` is not a numerical result; if `points` is not a fixed-point result, or is given for
        single values; if `points` or `detrend` is given for named points; if `labs` is given for a result
        with an x, is empty or has an unknown name; if `relative` is true and the reference value reaches
        zero; if `relative` is used without `detrend` on an Axes that already shows a result over x; or if
        `ax`, `figsize` or a line option is not valid.
    """
    comparison = as_result(result).comparison
    x_axis = x_axis_of(comparison, log, ax)
    x = x_axis.grid(result)
    if points is not None and (as_result(points).comparison.points is None or not comparison.domain.has_x):
        raise InputError(
            "points takes the result of a fixed-point comparison, to draw over a result with an x."
        )
    if points is not None and (comparison.series or points.comparison.series):
        raise InputError(f"points cannot be drawn with several series. {TAKE_ONE_SERIES}")
    estimate, style = result.analysis.estimate(x), canvas.line_options(line)
    factor = result.analysis.parts_per_million(x) if checks.flag(relative, "relative") else np.ones(len(x))
    if not comparison.domain.has_x:
        rows = canvas.selected_rows(labs, comparison.names)
        return _draw_single_value(result, relative, detrend, rows, canvas.axes(ax, figsize), style)
    if labs is not None:
        raise InputError(
            "plot.reference draws the labs only for single values. Leave labs out, or use plot.labs."
        )
    if comparison.x_range is None and (detrend or points is not None):
        raise InputError(
            "Named points have no trend, and no curve to draw points on. Leave detrend and points out."
        )
    plain_x = comparison.domain.x_without_series(x)
    detrend = detrend and len(np.unique(plain_x[np.isfinite(estimate.y)])) > 1
    label = f"{comparison.quantity} − trend" if detrend else comparison.quantity
    if relative:
        label += " (parts in 10⁶)" if detrend else " − y (parts in 10⁶)"
    else:
        label = wording_of(comparison).with_unit(label)
    ax = canvas.axes(ax, figsize)
    panel = x_axis.panel(ax, with_subscripts(label))
    if relative and not detrend and panel.results_drawn:
        raise InputError(
            "relative draws a result about its own y, so two cannot share an Axes. Add detrend=True, or use "
            "plot.compare_references."
        )
    trend = (
        fit_trend(panel, comparison, plain_x, estimate.y, np.nanmax(estimate.u)) if detrend else np.zeros_like
    )

    def base(x: Array) -> Array:
        """The values that are subtracted before drawing."""
        if relative and not detrend:
            return result.analysis.estimate(x).y
        return trend(comparison.domain.x_without_series(x))

    index = panel.next_index()
    y, u = (estimate.y - base(x)) * factor, estimate.u * factor
    style = {**x_axis.default_style(index), "label": _legend_label(result, index), **style}
    x_axis.band(ax, x, y, y - u, y + u, style, index)
    if points is not None:
        at = points.at()
        scale = result.analysis.parts_per_million(comparison.domain.checked(at.x)[0]) if relative else 1.0
        y, u = (at.reference - base(at.x)) * scale, at.u_reference * scale
        own_style = {"color": theme.colour(index + 2), "marker": "^", "label": "fixed points, ± u"}
        marks.error_bars(ax, at.x, y, y - u, y + u, own_style, crowded=len(y) > marks.MAX_MARKS)
        ax.autoscale(axis="x")
    if shows_check(result):
        x_axis.shade_check(ax, result)
    return panel.finish()


def _draw_single_value(
    result: Evaluation, relative: bool, detrend: bool, rows: list[int], ax: Axes, style: Style
) -> Axes:
    """Draw y ± u with the labs. With repeats, a lab's value is for the first standard on the reference date."""
    comparison, x, names = result.comparison, result.analysis.grid, names_in_result(result)
    estimate = result.analysis.estimate(x)
    factor = result.analysis.parts_per_million(x)[0] if relative else 1.0
    label = f"{comparison.quantity} − y" if relative or detrend else comparison.quantity
    label = f"{label} (parts in 10⁶)" if relative else wording_of(comparison).with_unit(label)
    panel = labelled_panel(ax, "", with_subscripts(label))
    index = panel.next_index()
    places = place_side_by_side(
        panel, [names[row] for row in rows], estimate.labs.discrepant[rows, 0].tolist()
    )
    y = 0.0 if relative or detrend else estimate.y[0]
    u_y = estimate.u[0] * factor
    style = {**theme.line_style(index), "label": _legend_label(result, index), **style}
    ax.axhspan(y - u_y, y + u_y, color=style["color"], alpha=0.2, linewidth=0)
    ax.axhline(y, **style)
    value = y + result.analysis.residuals(x)[rows, 0] * factor
    u = result.analysis.u_stated(x)[0][rows, 0] * factor
    own_style = {"color": theme.text_colour(), "label": "labs, ± u"}
    marks.error_bars(ax, places, value, value - u, value + u, own_style, crowded=len(rows) > marks.MAX_MARKS)
    return panel.finish()


def _legend_label(result: Evaluation, index: int) -> str:
    return f"y ± u, {escape(result.title)}" if index else "y ± u"


def band_is_invisible(result: Evaluation) -> bool:
    """Whether y varies so much that its band is visible only after the trend is subtracted."""
    if result.comparison.x_range is None:
        return False
    estimate = result.analysis.estimate(result.analysis.grid)
    return bool(np.nanmax(estimate.y) - np.nanmin(estimate.y) > 25 * np.nanmax(estimate.u))


def compare_references(
    results: Results,
    *,
    log: bool | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """Plot the reference values of several results, each with its standard uncertainty.

    They are drawn as differences from the first result's reference value. Single values are drawn as they
    are. A second panel shows each lab's outcome in each result, and which outcomes depend on the method.

    Parameters
    ----------
    results : iterable of Evaluation, or dict of str to Evaluation
        The results to compare. The keys of a dict are used as labels.
    log : bool, optional
        Whether the x axis is logarithmic. By default it is if the comparison has `log_x` or spans over two decades.
    ax : matplotlib.axes.Axes, optional
        The Axes to draw on. By default, a new figure is created. With `ax` there is no second panel, and a
        caption names the labs whose outcome depends on the method.
    figsize : (float, float), optional
        The width and height of the new figure, in inches. It cannot be combined with `ax`.
    **line
        Options of a matplotlib line for the data, such as `color`, `linewidth` or `marker`.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes of the reference values.

    Raises
    ------
    InputError
        If `results` is empty or holds anything but numerical results; if the results differ in their units
        or their kind of x; or if `ax`, `figsize` or a line option is not valid.
    """
    results_by_label = labelled_results(results)
    has_x = next(iter(results_by_label.values())).comparison.domain.has_x
    style = canvas.line_options(line, len(results_by_label) if has_x else 1)
    if ax is not None:
        _draw_references(canvas.axes(ax, figsize), results_by_label, log, style)
        _write_outcome_caption(ax, results_by_label)
        return ax
    chart_height = 1.0 + 0.25 * len(results_by_label)
    figure = canvas.new_figure(figsize, (7.0, 4.0 + chart_height))
    grid = figure.add_gridspec(2, 1, height_ratios=[3.0, chart_height - 0.5])
    ax = _draw_references(figure.add_subplot(grid[0]), results_by_label, log, style)
    _draw_outcome_chart(figure.add_subplot(grid[1]), results_by_label)
    shrink_to_fit(figure, (4.5, 2.6 + chart_height))
    figure.sca(ax)
    return ax


def _draw_references(
    ax: Axes, results_by_label: dict[str, Evaluation], log: bool | None, style: Style
) -> Axes:
    first_label, first = next(iter(results_by_label.items()))
    comparison, wording = first.comparison, wording_of(first.comparison)
    x_axis = x_axis_of(comparison, log, ax)
    if not comparison.domain.has_x:
        panel = labelled_panel(ax, "", with_subscripts(wording.value_label))
        places = place_side_by_side(panel, [escape(textwrap.fill(name, 17)) for name in results_by_label])
        y, u = np.array(
            [(result.reference(), result.u_reference()) for result in results_by_label.values()]
        ).T
        index = panel.next_index()
        style = {**x_axis.default_style(index), "label": "y ± u", **style}
        x_axis.band(ax, places, y, y - u, y + u, style, index)
        return panel.finish()

    panel = x_axis.panel(ax, escape(wording.with_unit(f"y ± u, less y of {first_label}")))
    for index, (label, result) in enumerate(results_by_label.items()):
        x = x_axis.grid(result if comparison.domain.continuous else first)
        x = x[comparison.domain.holds(x)]
        in_range, result_x = result.comparison.domain.matched(comparison.domain, x)
        x = x[in_range]
        base, estimate = first.analysis.estimate(x), result.analysis.estimate(result_x)
        # Each named point is drawn in its own power of ten, which is fixed when first asked for. So ask before
        # drawing, with the first result's u_y, or with the smallest u(d) where that is zero.
        x_axis.scale(ax, x, np.where(base.u == 0, np.fmin.reduce(base.labs.u), base.u))
        y, u = estimate.y - base.y, estimate.u
        labelled_style = {"label": escape(label), **style}
        if comparison.domain.continuous and result.comparison.domain.continuous:
            line_style = theme.line_style(index) | labelled_style
            ax.plot(x, y, **line_style)
            ax.plot(x, np.array([y - u, y + u]).T, color=line_style["color"], linestyle=":", linewidth=1)
        else:
            of_points = x_axis_of(result.comparison, ax=ax) if comparison.domain.continuous else x_axis
            of_points.band(ax, x, y, y - u, y + u, of_points.default_style(index) | labelled_style, index)
            ax.autoscale(comparison.kind != "named", axis="x")
    return panel.finish()


def _draw_outcome_chart(ax: Axes, results_by_label: Mapping[str, Evaluation]) -> None:
    """Draw a row for each result and a column for each lab, shaded if the lab's outcome depends on the method."""
    all_labs = lab_outcomes(list(results_by_label.values()))
    discrepant = [lab for lab in all_labs if lab.discrepant]
    labs = discrepant if discrepant and len(all_labs) > _MAX_LABS else all_labs
    left_out = len(all_labs) - len(labs)
    panel = labelled_panel(ax, f"and {counted(left_out, 'lab')}, never discrepant" if left_out else "", "")
    places = place_side_by_side(panel, [escape(lab.name) for lab in labs], [lab.depends for lab in labs])
    panel.y_names = TickNames(
        [escape(label) for label in results_by_label], theme.font_size(0.9, "ytick.labelsize")
    )
    ax.set_ylim(len(results_by_label) - 0.5, -0.5)
    ax.grid(False)

    states = np.array([[_outcome_name(outcome) for outcome in lab.outcomes] for lab in labs])
    size = float(np.clip(0.4 * canvas.size_in_points(ax.bbox, ax)[0] / len(labs), 2.5, 7))
    handles: list[Line2D | Patch] = []
    for state, style in _outcome_styles().items():
        columns, rows = np.nonzero(states == state)
        if len(rows):
            handles += ax.plot(places[columns], rows, label=state, markersize=size, **style)
    if stripes := tuple((place - 0.44, place + 0.44) for place in places[[lab.depends for lab in labs]]):
        colour = (
            theme.tint(theme.text_colour(), 0.18) if theme.is_greyscale() else theme.tint(theme.YELLOW, 0.35)
        )
        shade: Style = {"color": colour, "linewidth": 0, "zorder": 0}
        marks.boxes(ax, stripes, (0, 1), ax.get_xaxis_transform(), shade)
        handles.append(Patch(label=f"depends on the method{_somewhere(results_by_label)}", **shade))
    panel.finish(handles)


def _outcome_name(outcome: Outcome) -> str:
    if outcome.fails:
        return "discrepant in part" if outcome.passes else "discrepant"
    return "not discrepant" if outcome.passes else "not tested"


def _outcome_styles() -> dict[str, Style]:
    """The marker of each outcome. The shapes differ, so colour is not needed to distinguish them."""
    failed = {"marker": "D", "color": theme.failure_colour()}
    half_filled = {"fillstyle": "left", "markerfacecoloralt": theme.background_colour()}
    styles: dict[str, Style] = {
        "not discrepant": {"marker": "o", "color": theme.colour(0), "markerfacecolor": "none"},
        "discrepant in part": failed | half_filled,
        "discrepant": failed,
        "not tested": {"marker": "_", "color": theme.grey()},
    }
    return {state: {"linestyle": "", "markeredgewidth": 0.9, **style} for state, style in styles.items()}


def _write_outcome_caption(ax: Axes, results_by_label: Mapping[str, Evaluation]) -> None:
    """State the labs' outcomes in a caption below the Axes, replacing any earlier caption."""
    labs = lab_outcomes(list(results_by_label.values()))
    depends = listing([lab.name for lab in labs if lab.depends]) or "no lab"
    text = f"Outcome depends on the method{_somewhere(results_by_label)}: {depends}."
    if always := [lab.name for lab in labs if lab.discrepant and not lab.depends]:
        text += (
            f" Discrepant{_somewhere(results_by_label)} under every method that tests it: {listing(always)}."
        )
    for earlier in [artist for artist in ax.texts if artist.get_gid() == _CAPTION_ID]:
        earlier.remove()
    size = theme.font_size(0.8)
    line_length = max(20, int(canvas.size_in_points(ax.bbox, ax)[0] / (0.56 * size)))
    below_label: Style = {"xycoords": ("axes fraction", ax.xaxis.label), "ha": "center", "va": "top"}
    below_label.update(xytext=(0, -4), textcoords="offset points")
    ax.annotate(escape(textwrap.fill(text, line_length)), (0.5, 0), size=size, gid=_CAPTION_ID, **below_label)


def _somewhere(results_by_label: Mapping[str, Evaluation]) -> str:
    """The word to add if the results have an x, because an outcome may then hold at only some x."""
    return " somewhere" if next(iter(results_by_label.values())).comparison.domain.has_x else ""
