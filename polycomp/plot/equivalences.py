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
from polycomp.comparison.participants import row_of, rows_of_pair
from polycomp.comparison.wording import lab_label, wording_of
from polycomp.evaluation.estimate import Difference
from polycomp.numerics.arrays import Array
from polycomp.plot import canvas, marks
from polycomp.plot.canvas import Look, Size
from polycomp.plot.lettering import lab_names, literal, shortened, symbols, width
from polycomp.plot.panel import (
    Panel,
    labelled_panel,
    panel_of,
    share_legend,
    shrink_to_fit,
    stand_side_by_side,
)
from polycomp.plot.x_axis import over_x
from polycomp.results.result import Evaluation, as_result
from polycomp.typing import XLike


@overload
def equivalence(
    result: Evaluation,
    lab: str,
    *,
    relative: bool = False,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes: ...
@overload
def equivalence(
    result: Evaluation, *, relative: bool = False, labs: Iterable[str] | None = None, ax: Axes, **line: Any
) -> Axes: ...
@overload
def equivalence(
    result: Evaluation,
    *,
    relative: bool = False,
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
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes | Figure:
    """One lab's d with its U band, shaded where it is discrepant; with no `lab`, a Figure of them all.

    Single values are drawn side by side, as named points are, in a panel each. With `ax`, the chosen `labs`
    share it. `relative` shows parts in 10⁶ of the reference value.
    """
    comparison = as_result(result).comparison
    if lab is not None:
        if labs is not None:
            raise InputError("lab and labs both choose what to draw. Leave one of them out.")
        row, look = row_of(comparison, lab), canvas.line_options(line)
        return _draw(result, lab, (row, None), canvas.axes(ax, figsize), relative, look).finish()
    if not comparison.domain.has_x:
        drawn = graph_of_equivalence(result, relative=relative, labs=labs, ax=ax, figsize=figsize, **line)
        return drawn if ax is not None else drawn.get_figure(root=True)  # type: ignore[return-value]
    if ax is None and comparison.x_range is None:
        return _by_point(result, relative, labs, figsize, canvas.line_options(line))
    rows = canvas.rows(labs, comparison.names)
    look = canvas.line_options(line, len(rows))
    if ax is None:
        return _by_lab(result, relative, rows, figsize, look)
    if labs is None:
        raise InputError("One Axes holds one lab's degree of equivalence. Name the lab, or leave ax out.")
    for row in rows:
        panel = _draw(result, comparison.names[row], (row, None), canvas.axes(ax, figsize), relative, look)
    return panel.finish()


def bilateral(
    result: Evaluation,
    lab: str,
    other: str,
    *,
    relative: bool = False,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """The difference of two labs with its U band, shaded where they disagree."""
    rows, look = rows_of_pair(as_result(result).comparison, lab, other), canvas.line_options(line)
    return _draw(result, f"{lab} − {other}", rows, canvas.axes(ax, figsize), relative, look).finish()


def _draw(
    result: Evaluation, name: str, rows: tuple[int, int | None], ax: Axes, relative: bool, look: Look
) -> Panel:
    comparison, over, x = result.comparison, over_x(result.comparison), result.analysis.grid
    factor = result.analysis.parts_per_million(x) if relative else 1.0
    shown = result.analysis.difference(x, *rows).scaled(lambda values: values * factor)
    panel = over.panel(ax, d_label(result, relative))
    series, name = panel.next_series(), literal(lab_label(name, name not in comparison.excluded))
    marks.guide(ax, 0)
    over.band(
        ax, x, shown.d, shown.low, shown.high, {"label": f"{name}: d, with {spread(result)}", **look}, series
    )
    shading = {"color": canvas.fail()}
    if series:
        shading = {"color": look.get("color", canvas.colour(series)), "hatch": 3 * "/\\-|"[(series - 1) % 4]}
    over.shade(
        ax, result.analysis.discrepant_ranges(*rows), f"{look.get('label', name)}: discrepant", shading
    )
    return panel


def _by_lab(result: Evaluation, relative: bool, labs: list[int], figsize: Size | None, look: Look) -> Figure:
    """A panel for each lab, all on one scale."""
    comparison, count, names = result.comparison, len(labs), lab_names(result.comparison)
    columns = min(count, 2 if count <= 4 else 3 if count <= 12 else 5)
    rows = math.ceil(count / columns)
    figure = canvas.new_figure(figsize, (max(7.5, 2.2 * columns), 0.7 + (2.4 if rows == 1 else 1.8) * rows))
    for place, row in enumerate(labs):
        ax = figure.add_subplot(rows, columns, place + 1)
        _draw(result, comparison.names[row], (row, None), ax, relative, look)
        ax.set(xlabel="", ylabel="")
        ax.tick_params(
            labelsize=canvas.font_size(0.8),
            labelbottom=place + columns >= count,
            labelleft=place % columns == 0,
        )
    _on_one_scale(figure.axes)
    title = f"Degrees of equivalence, with {spread(result)} as the {over_x(comparison).spread}; shaded where discrepant"
    size = canvas.font_size(1)
    figure.supxlabel(symbols(wording_of(comparison).x_label), size=size)
    figure.supylabel(d_label(result, relative), size=size)
    figure.suptitle(title, size=size, wrap=True)
    scale = shrink_to_fit(figure, (max(5.4, 1.3 * columns), 0.8 + 0.75 * rows))
    _entitle(figure, [names[row] for row in labs], columns, scale, "center")
    return figure


def _on_one_scale(panels: list[Axes]) -> None:
    """Share the axes last, and only in a figure that the user gets: drawing on shared axes is slow."""
    corners = np.concatenate([ax.dataLim.get_points() for ax in panels])
    for ax in panels:
        ax.update_datalim(corners)
        ax.autoscale_view()
        ax.spines[:].set_in_layout(False)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_label_coords(0, 0)  # saves the search for a place for the empty label
            if len(panels) > 12 and isinstance(locator := axis.get_major_locator(), MaxNLocator):
                locator.set_params(nbins=4)
    if not canvas.FOR_A_FILE.get():
        for ax in panels[1:]:
            ax.sharex(panels[0])
            ax.sharey(panels[0])


def _by_point(
    result: Evaluation, relative: bool, labs: Iterable[str] | None, figsize: Size | None, look: Look
) -> Figure:
    """For named points: a panel for each, on its own scale."""
    x, key = result.comparison.domain.edges, result.analysis.method.key
    if labs is not None:
        labs = canvas.chosen(labs, (*result.comparison.names, *(key.names if key else ())))
    graphs = [standing_at(result, at, relative, labs) for at in x[:, None]]
    columns = min(len(x), 2 if max(len(graph.names) for graph in graphs) <= 12 else 1)
    rows = math.ceil(len(x) / columns)
    figure = canvas.new_figure(figsize, (7.5, 0.5 + 2.2 * rows))
    for place, graph in enumerate(graphs, 1):
        panel = labelled_panel(figure.add_subplot(rows, columns, place), "", d_label(result, relative))
        if graph.names:
            draw_standing(panel, graph, {"label": f"d, with {spread(result)}", **look})
        panel.finish([])
    scale = shrink_to_fit(figure, (3.0 * columns, 0.3 + 1.8 * rows))
    _entitle(
        figure,
        [literal(name) for name in wording_of(result.comparison).points(x.tolist())],
        columns,
        scale,
        "right",
    )
    share_legend(figure, scale)
    return figure


def _entitle(
    figure: Figure, titles: list[str], columns: int, scale: float, side: Literal["center", "right"]
) -> None:
    """Titles no wider than their panels. Their stated height saves matplotlib the search for one."""
    size = canvas.font_size(scale)
    room = (figure.get_figwidth() * 72 - 6 * size) / columns - size
    size = max(0.7 * size, min(size, room / max(map(width, titles))))
    for ax, title in zip(figure.axes, shortened(titles, room / size + 0.01), strict=True):
        ax.set_title(title, size=size, loc=side, y=1, pad=0.5 * size)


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
    """All labs' d ± U side by side at one x, with the discrepant ones marked.

    In a link, the key comparison's labs stand to the left, with U = k·u. A lab with no result at that x is left
    out. `relative` shows parts in 10⁶ of the reference value.
    """
    flat, _ = as_result(result).comparison.domain.checked(x)
    if len(flat) != 1:
        raise InputError("plot.graph_of_equivalence shows one x. Give that x.")
    look, shown = canvas.line_options(line), standing_at(result, flat, relative, labs)
    where = wording_of(result.comparison).where(((flat[0], flat[0]),))
    if not shown.names:
        raise InputError(
            f"No lab to draw has a degree of equivalence {where}".strip()
            + ". Choose another x, or other labs."
        )
    ax = canvas.axes(ax, figsize)
    every_x = [*ax.get_xlabel().split("; "), symbols(where)] if panel_of(ax).series else [symbols(where)]
    panel = labelled_panel(ax, "; ".join(dict.fromkeys(every_x)), d_label(result, relative))
    draw_standing(panel, shown, {"label": f"d, with {spread(result)}", **look})
    return panel.finish()


class Standing(NamedTuple):
    """The labs of one graph, from left to right."""

    names: list[str]
    bars: Array
    """d and the two ends of its interval × labs."""
    of_key: Array
    failed: Array


def standing_at(result: Evaluation, x: Array, relative: bool, labs: Iterable[str] | None) -> Standing:
    """Those of `labs` that have a degree of equivalence at the one `x`."""
    comparison, key = result.comparison, result.analysis.method.key
    key_names = key.names if key else ()
    chosen = None if labs is None else canvas.chosen(labs, (*comparison.names, *key_names))
    factor = result.analysis.parts_per_million(x) if checks.flag(relative, "relative") else 1.0
    estimate = result.analysis.estimate(x)
    both = (_of_key(result, x, estimate.y), estimate.labs)
    bars = np.hstack([np.array([one.d, one.low, one.high])[:, :, 0] * factor for one in both])
    failed = np.append(np.zeros(len(key_names), bool), estimate.labs.discrepant[:, 0])
    names, texts = (*key_names, *comparison.names), [*map(literal, key_names), *lab_names(comparison)]
    rows = [i for i, name in enumerate(names) if np.isfinite(bars[0, i]) and (not chosen or name in chosen)]
    if chosen:
        rows.sort(key=lambda i: (i >= len(key_names), chosen.index(names[i])))
    return Standing([texts[i] for i in rows], bars[:, rows], np.array(rows) < len(key_names), failed[rows])


def draw_standing(panel: Panel, shown: Standing, look: Look) -> None:
    """The `look` is that of the labs that pass. The others keep their own colour and marker."""
    ax, series = panel.ax, panel.next_series()
    keys = [("key", name) if of_key else name for name, of_key in zip(shown.names, shown.of_key, strict=True)]
    taken = any(key in panel.places for key in keys)
    places = stand_side_by_side(panel, shown.names, shown.failed.tolist(), keys)
    marks.guide(ax, 0)
    if shown.of_key.any():
        left, right = places[shown.of_key].min() - 0.6, places[shown.of_key].max() + 0.5
        ax.axvspan(
            left, right, color=canvas.grey(), alpha=0.3 if canvas.is_dark() else 0.15, linewidth=0, zorder=0
        )
    key_look = {"color": canvas.ink(), "marker": "s", "markerfacecolor": "none", "label": "key comparison"}
    passed = {name: canvas.marker_style(series)[name] for name in ("color", "marker")}
    with marks.moved_aside(ax, series if taken else 0):
        for some, own in (
            (shown.of_key, look | key_look),
            (~shown.of_key & ~shown.failed, passed | look),
            (shown.failed, look | canvas.failed_style() | {"label": "discrepant"}),
        ):
            if some.any():
                d, low, high = shown.bars[:, some]
                marks.error_bars(ax, places[some], d, low, high, own, crowded=len(places) > marks.MANY)


def spread(result: Evaluation) -> str:
    """What the bars or the band of a degree of equivalence show."""
    return "U" if result.analysis.method.symmetric else "the interval"


def d_label(result: Evaluation, relative: bool) -> str:
    return "d/y (parts in 10⁶)" if relative else literal(wording_of(result.comparison).with_unit("d"))


def _of_key(result: Evaluation, x: Array, y: Array) -> Difference:
    """The key comparison's degrees of equivalence, in the unit of the value; none, unless this is a link."""
    key = result.analysis.method.key
    D, u = key.equivalences(x) if key else np.empty((2, 0, 1))
    if key and key.relative:
        D, u = D * y, u * np.abs(y)
    return Difference.symmetric(D, u, result.analysis.method.k)
