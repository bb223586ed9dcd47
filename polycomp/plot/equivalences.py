"""Figures of the degrees of equivalence: over x, and with all labs side by side at one x."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple, overload

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.text_size import text_width
from polycomp.comparison.comparison import row_of, rows_of_pair
from polycomp.comparison.wording import wording_of
from polycomp.evaluation.estimate import Difference
from polycomp.numerics.arrays import Array
from polycomp.plot.drawing import canvas, marks, theme
from polycomp.plot.drawing.canvas import Size
from polycomp.plot.drawing.labels import at_one_x, escape, names_in_result, shortened, with_subscripts
from polycomp.plot.drawing.panel import (
    Panel,
    add_shared_legend,
    labelled_panel,
    panel_of,
    place_side_by_side,
    shrink_to_fit,
)
from polycomp.plot.drawing.theme import Style
from polycomp.plot.drawing.x_axis import PointsAxis, x_axis_of
from polycomp.results.result import Evaluation, as_result
from polycomp.typing import XLike


@overload
def equivalence(
    result: Evaluation,
    lab: str,
    *,
    relative: bool = False,
    overall: bool = False,
    log: bool | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes: ...
@overload
def equivalence(
    result: Evaluation,
    *,
    relative: bool = False,
    overall: bool = False,
    log: bool | None = None,
    labs: Iterable[str] | None = None,
    ax: Axes,
    **line: Any,
) -> Axes: ...
@overload
def equivalence(
    result: Evaluation,
    *,
    relative: bool = False,
    overall: bool = False,
    log: bool | None = None,
    labs: Iterable[str] | None = None,
    ax: None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Figure: ...
def equivalence(
    result: Evaluation,
    lab: str | None = None,
    *,
    relative: bool = False,
    overall: bool = False,
    log: bool | None = None,
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes | Figure:
    """Plot the degree of equivalence d with its expanded uncertainty U, for one lab or for all.

    The ranges where a lab is discrepant are shaded. Without `lab` and `ax`, the figure has a panel for each
    lab. For single values the labs are drawn side by side instead, and for named points there is one such
    panel for each point, unless `overall` is true.

    Parameters
    ----------
    result : Evaluation
        The result of a procedure, such as `polycomp.procedure_a`.
    lab : str, optional
        The name of the one lab to draw.
    relative : bool, default False
        Show the differences in parts in 10⁶ of the reference value.
    overall : bool, default False
        Add d ± `U_overall`, the band for the whole range. It needs a result with an x, and overall probabilities.
    log : bool, optional
        Whether the x axis is logarithmic. By default it is if the comparison has `log_x` or spans over two decades.
    labs : iterable of str, optional
        The names of several labs to draw. By default, all labs. With `ax`, they share that Axes.
    ax : matplotlib.axes.Axes, optional
        The Axes to draw on. By default, a new figure is created.
    figsize : (float, float), optional
        The width and height of the new figure, in inches. It cannot be combined with `ax`.
    **line
        Options of a matplotlib line for the data, such as `color`, `linewidth` or `marker`.

    Returns
    -------
    matplotlib.axes.Axes or matplotlib.figure.Figure
        The Axes if `lab` or `ax` is given, and otherwise the Figure.

    Raises
    ------
    InputError
        If `result` is not a numerical result; if `lab` is unknown; if `labs` is empty or has an unknown
        name; if both `lab` and `labs` are given; if `ax` is given without either of them for a result with
        an x; if `relative` is true and the reference value reaches zero; if `overall` is true and the result
        has no x or no overall probabilities; or if `ax`, `figsize` or a line option is not valid.

    Examples
    --------
    >>> import polycomp as pc
    >>> result = pc.procedure_a(pc.datasets.cem_points())
    >>> pc.plot.equivalence(result, "Lab 1", relative=True).get_ylabel()
    'd/y (parts in 10⁶)'
    """
    comparison, relative = as_result(result).comparison, checks.flag(relative, "relative")
    x_axis = x_axis_of(comparison, log, ax)
    if checks.flag(overall, "overall") and not comparison.domain.has_x:
        raise InputError(
            "overall=True draws the band for a whole range, but single values have none. Leave it out."
        )
    if lab is not None:
        if labs is not None:
            raise InputError("lab and labs both choose what to draw. Leave one of them out.")
        row, style = row_of(comparison, lab), canvas.line_options(line)
        ax = canvas.axes(ax, figsize)
        return _draw_difference(result, x_axis, (row, None), ax, relative, style, overall).finish()
    if not comparison.domain.has_x:
        drawn = graph_of_equivalence(result, relative=relative, labs=labs, ax=ax, figsize=figsize, **line)
        return drawn if ax is not None else drawn.get_figure(root=True)  # type: ignore[return-value]
    if ax is None and comparison.x_range is None and not overall:  # named points
        return _figure_by_point(result, relative, labs, figsize, canvas.line_options(line))
    rows = canvas.selected_rows(labs, comparison.names)
    style = canvas.line_options(line, len(rows))
    if ax is None:
        return _figure_by_lab(result, x_axis, relative, rows, figsize, style, overall)
    if labs is None:
        raise InputError("One Axes holds one lab's degree of equivalence. Name the lab, or leave ax out.")
    ax = canvas.axes(ax, figsize)
    for row in rows:
        panel = _draw_difference(result, x_axis, (row, None), ax, relative, style, overall, len(rows) > 1)
    return panel.finish()


def bilateral(
    result: Evaluation,
    lab: str,
    other: str,
    *,
    relative: bool = False,
    log: bool | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """Plot the difference between two labs with its expanded uncertainty U.

    The ranges where the labs disagree are shaded.

    Parameters
    ----------
    result : Evaluation
        The result of a procedure, such as `polycomp.procedure_a`.
    lab, other : str
        The names of the two labs. The difference is `lab` minus `other`.
    relative : bool, default False
        Show the differences in parts in 10⁶ of the reference value.
    log : bool, optional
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
        If `result` is not a numerical result; if a name is unknown, or the two names are the same; if
        `relative` is true and the reference value reaches zero; or if `ax`, `figsize` or a line option is
        not valid.
    """
    rows, style = rows_of_pair(as_result(result).comparison, lab, other), canvas.line_options(line)
    x_axis = x_axis_of(result.comparison, log, ax)
    return _draw_difference(result, x_axis, rows, canvas.axes(ax, figsize), relative, style).finish()


def graph_of_equivalence(
    result: Evaluation,
    x: XLike | None = None,
    *,
    relative: bool = False,
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """Plot all labs' d ± U side by side at one x, and mark the discrepant labs.

    In a link, the labs of the key comparison are drawn on the left, with U = k·u. A lab that has no result
    at that x is left out.

    Parameters
    ----------
    result : Evaluation
        The result of a procedure, such as `polycomp.procedure_a`.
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
        If `result` is not a numerical result; if `x` is not exactly one x of the comparison; if no selected
        lab has a degree of equivalence there; if `labs` is empty or has an unknown name; if `relative` is
        true and the reference value is zero; or if `ax`, `figsize` or a line option is not valid.
    """
    points, where = at_one_x(as_result(result).comparison, x, "graph_of_equivalence")
    style, graphs = canvas.line_options(line), _graphs(result, points, relative, _selection(result, labs))
    if not graphs:
        raise InputError(
            f"No lab to draw has a degree of equivalence {where}".strip()
            + ". Choose another x, or other labs."
        )
    ax = canvas.axes(ax, figsize)
    x_labels = [with_subscripts(where)]
    if panel_of(ax).results_drawn:  # the label names the x of every graph on these axes
        x_labels = [*ax.get_xlabel().split("; "), *x_labels]
    panel = labelled_panel(ax, "; ".join(dict.fromkeys(x_labels)), _d_label(result, relative))
    index = panel.next_index()
    for name, graph in graphs.items():
        marker = panel.series_marker(name, result.comparison.series) if len(points) > 1 else {}
        _draw_graph(panel, graph, {"label": f"d, with {_interval_name(result)}", **style}, index, marker)
    return panel.finish()


def _draw_difference(
    result: Evaluation,
    x_axis: PointsAxis,
    rows: tuple[int, int | None],
    ax: Axes,
    relative: bool,
    style: Style,
    overall: bool = False,
    with_others: bool = False,
) -> Panel:
    """Draw d over x, for the `rows` of a pair of labs, or of one lab and None.

    Discrepant ranges are shaded. If the Axes has other labs too, they are highlighted on the lab's own line.
    """
    comparison, x = result.comparison, x_axis.grid(result)
    factor = result.analysis.parts_per_million(x) if relative else 1.0
    shown = result.analysis.difference(x, *rows).scaled(lambda values: values * factor)
    panel = x_axis.panel(ax, _d_label(result, relative))
    index, (row, other) = panel.next_index(), rows
    if other is None:
        name = names_in_result(result)[row]
    else:
        name = escape(f"{comparison.names[row]} − {comparison.names[other]}")
    marks.horizontal_line(ax, 0)
    is_alone = not index and not with_others
    label = f"{name}: d, with {_interval_name(result)}" if is_alone else name
    style = {**x_axis.default_style(index), **style}
    x_axis.band(ax, x, shown.d, shown.low, shown.high, {"label": label, **style}, index)
    if overall:
        result.analysis.check_has_overall("U_overall")
        band = result.analysis.overall.coverage_factor(rows[0]) * shown.u
        limits = {"color": style["color"], "label": f"{name}: d ± U$_{{overall}}$"}
        x_axis.limits(ax, x, shown.d - band, shown.d + band, limits, index)
    if is_alone:
        label = f"{style.get('label', name)}: discrepant"
        x_axis.shade(ax, result.analysis.discrepant_ranges(*rows), label, {"color": theme.failure_colour()})
        return panel
    ax.set_ylabel(f"{_d_label(result, relative)}, with {_interval_name(result)}")
    for fill in panel.bands:
        fill.set_alpha(min(fill.get_alpha() or 1, 0.4 / panel.results_drawn))
    if shown.discrepant.any():
        d = np.where(shown.discrepant, shown.d / x_axis.scale(ax, x, np.abs(shown.d)), np.nan)
        x_axis.line(ax, x, d, theme.highlight_style(style["color"]), index)
    return panel


def panels_across(count: int) -> int:
    """The number of columns in a figure with a panel for each of `count` labs."""
    if count <= 4:
        return min(count, 2)
    return 3 if count <= 12 else 5


def _figure_by_lab(
    result: Evaluation,
    x_axis: PointsAxis,
    relative: bool,
    labs: list[int],
    figsize: Size | None,
    style: Style,
    overall: bool,
) -> Figure:
    """A figure with a panel for each lab, all on the same scale."""
    count, names = len(labs), names_in_result(result)
    columns = panels_across(count)
    rows = math.ceil(count / columns)
    figure = canvas.new_figure(figsize, (max(7.5, 2.2 * columns), 0.7 + (2.4 if rows == 1 else 1.8) * rows))
    for place, row in enumerate(labs):
        ax = figure.add_subplot(rows, columns, place + 1)
        _draw_difference(result, x_axis, (row, None), ax, relative, style, overall)
        ax.set(xlabel="", ylabel="")
        ax.tick_params(
            labelsize=theme.font_size(0.8),
            labelbottom=place + columns >= count,
            labelleft=place % columns == 0,
        )
    _use_common_scale(figure.axes)
    shape, size = x_axis.uncertainty_shape, theme.font_size(1)
    title = f"Degrees of equivalence, with {_interval_name(result)} as the {shape}; shaded where discrepant"
    if overall:
        title += f"; U$_{{overall}}$ as {x_axis.limits_shape}"
    figure.supxlabel(with_subscripts(x_axis.wording.x_label), size=size)
    figure.supylabel(_d_label(result, relative), size=size)
    figure.suptitle(title, size=size, wrap=True)
    if handles := list(panel_of(ax).series_legend.values()):
        figure.legend(handles=handles, loc="outside lower right", ncols=2, frameon=False, fontsize=0.8 * size)
    scale = shrink_to_fit(figure, (max(5.4, 1.3 * columns), 0.8 + 0.75 * rows))
    _set_titles(figure, [names[row] for row in labs], columns, scale, "center")
    return figure


def _use_common_scale(panels: list[Axes]) -> None:
    """Give the panels the same limits. Shared axes draw slowly, so only a figure that a user can zoom has them."""
    corners = np.concatenate([ax.dataLim.get_points() for ax in panels])
    for ax in panels:
        ax.update_datalim(corners)
        ax.autoscale_view()
        if len(panels) > 12 and isinstance(locator := ax.xaxis.get_major_locator(), MaxNLocator):
            locator.set_params(nbins=4)
    if not canvas.RENDERING_TO_FILE.get():
        for ax in panels[1:]:
            ax.sharex(panels[0])
            ax.sharey(panels[0])


def _figure_by_point(
    result: Evaluation, relative: bool, labs: Iterable[str] | None, figsize: Size | None, style: Style
) -> Figure:
    """A figure with a panel for each named point, each on its own scale."""
    domain, selection = result.comparison.domain, _selection(result, labs)
    x, point_of = domain.without_series.edges, domain.x_without_series(domain.edges)
    by_point = [_graphs(result, domain.edges[point_of == at], relative, selection) for at in x]
    most_labs = max((len(graph.names) for graphs in by_point for graph in graphs.values()), default=0)
    columns = min(len(x), 2 if most_labs <= 12 else 1)
    rows = math.ceil(len(x) / columns)
    figure = canvas.new_figure(figsize, (7.5, 0.5 + 2.2 * rows))
    for place, graphs in enumerate(by_point, 1):
        panel = labelled_panel(figure.add_subplot(rows, columns, place), "", _d_label(result, relative))
        for name, graph in graphs.items():
            marker = panel.series_marker(name, domain.series) if name else {}
            _draw_graph(panel, graph, {"label": f"d, with {_interval_name(result)}", **style}, 0, marker)
        panel.finish([])  # no legend of its own
    scale = shrink_to_fit(figure, (3.0 * columns, 0.3 + 1.8 * rows))
    titles = [escape(name) for name in domain.without_series.shown(x)]
    _set_titles(figure, titles, columns, scale, "right")
    add_shared_legend(figure, scale)
    return figure


def _set_titles(
    figure: Figure, titles: list[str], columns: int, scale: float, side: Literal["center", "right"]
) -> None:
    """Set titles that are no wider than their panels. A fixed y saves matplotlib from computing one."""
    size = theme.font_size(scale)
    room = (figure.get_figwidth() * 72 - 6 * size) / columns - size
    size = max(0.7 * size, min(size, room / max(map(text_width, titles))))
    for ax, title in zip(figure.axes, shortened(titles, room / size + 0.01), strict=True):
        ax.set_title(title, size=size, loc=side, y=1, pad=0.5 * size)


class _GraphData(NamedTuple):
    """The labs of one graph of equivalence, from left to right."""

    names: list[str]
    bars: Array
    """Three rows (d and the two ends of its interval), with a column for each lab."""
    in_key: Array
    """Whether each lab is from the key comparison of a link."""
    failed: Array


def _selection(result: Evaluation, labs: Iterable[str] | None) -> list[str] | None:
    """Check the user's `labs`, which in a link may name labs of the key comparison too."""
    key = result.analysis.method.key
    names = (*result.comparison.names, *(key.names if key else ()))
    return None if labs is None else canvas.selected_labs(labs, names)


def _graphs(
    result: Evaluation, x: Array, relative: bool, selection: list[str] | None
) -> dict[str, _GraphData]:
    """The graph at each point of `x`, by the name of its series ("" without series). Empty graphs are left out."""
    graphs = [_graph_data(result, at, relative, selection) for at in x[:, None]]
    series = result.comparison.domain.series_at(x)
    return {name: graph for name, graph in zip(series, graphs, strict=True) if graph.names}


def _graph_data(result: Evaluation, x: Array, relative: bool, selection: list[str] | None) -> _GraphData:
    """The data of those labs of the `selection` that have a degree of equivalence at the single `x`."""
    comparison, key = result.comparison, result.analysis.method.key
    key_names = key.names if key else ()
    factor = result.analysis.parts_per_million(x) if checks.flag(relative, "relative") else 1.0
    estimate = result.analysis.estimate(x)
    both = (_key_equivalences(result, x, estimate.y), estimate.labs)
    bars = np.hstack([np.array([one.d, one.low, one.high])[:, :, 0] * factor for one in both])
    failed = np.append(np.zeros(len(key_names), bool), estimate.labs.discrepant[:, 0])
    names, texts = (*key_names, *comparison.names), [*map(escape, key_names), *names_in_result(result)]
    rows = [
        i for i, name in enumerate(names) if np.isfinite(bars[0, i]) and (not selection or name in selection)
    ]
    if selection:
        rows.sort(key=lambda i: (i >= len(key_names), selection.index(names[i])))
    return _GraphData([texts[i] for i in rows], bars[:, rows], np.array(rows) < len(key_names), failed[rows])


def _key_equivalences(result: Evaluation, x: Array, y: Array) -> Difference:
    """The key comparison's degrees of equivalence, in the unit of the value. Empty unless this is a link."""
    key = result.analysis.method.key
    D, u = key.equivalences(x) if key else np.empty((2, 0, 1))
    if key and key.relative:
        D, u = D * y, u * np.abs(y)
    return Difference.symmetric(D, u, result.analysis.method.k)


def _draw_graph(panel: Panel, shown: _GraphData, style: Style, index: int, marker: Style) -> None:
    """Draw a graph of equivalence as result number `index` of the panel.

    `style` has the user's line options. `marker` is the marker of the graph's series, and may be empty.
    """
    ax = panel.ax
    keys = [("key", name) if in_key else name for name, in_key in zip(shown.names, shown.in_key, strict=True)]
    already_drawn = any(key in panel.places for key in keys)
    places = place_side_by_side(panel, shown.names, shown.failed.tolist(), keys)
    marks.horizontal_line(ax, 0)
    if shown.in_key.any():
        left, right = places[shown.in_key].min() - 0.6, places[shown.in_key].max() + 0.5
        ax.axvspan(
            left, right, color=theme.grey(), alpha=0.3 if theme.is_dark() else 0.15, linewidth=0, zorder=0
        )
    key_style = {"color": theme.text_colour(), "marker": "s", "markerfacecolor": "none"}
    passed = {name: theme.marker_style(index)[name] for name in ("color", "marker")}
    with panel.side_by_side((index if already_drawn else 0, marker.get("marker")), 1 / len(panel.places)):
        for selected, own_style in (
            (shown.in_key, style | key_style | {"label": "key comparison"}),
            (~shown.in_key & ~shown.failed, passed | style),
            (shown.failed, style | theme.discrepant_style() | {"label": "discrepant"}),
        ):
            if selected.any():
                d, low, high = shown.bars[:, selected]
                crowded = len(places) > marks.MAX_MARKS
                marks.error_bars(ax, places[selected], d, low, high, own_style | marker, crowded)


def _interval_name(result: Evaluation) -> str:
    """The legend's word for what the bars or the band around d show."""
    return "U" if result.analysis.method.symmetric else "the interval"


def _d_label(result: Evaluation, relative: bool) -> str:
    return "d/y (parts in 10⁶)" if relative else escape(wording_of(result.comparison).with_unit("d"))
