"""Figures of the reference value, of one result or of several."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from polycomp.basics import checks
from polycomp.basics.checks import counted, listing
from polycomp.basics.errors import InputError
from polycomp.comparison.wording import wording_of
from polycomp.numerics.arrays import Array
from polycomp.plot import canvas, marks
from polycomp.plot.canvas import Look, Size
from polycomp.plot.lettering import Names, lab_names, literal, symbols
from polycomp.plot.panel import labelled_panel, shrink_to_fit, stand_side_by_side, trend_of
from polycomp.plot.x_axis import OverManyPoints, over_x
from polycomp.results.result import Evaluation, as_result
from polycomp.results.side_by_side import Outcome, Results, lab_outcomes, labelled_results

_MOST_LABS = 25  # beyond this, only labs that are discrepant in some result are drawn
_CAPTION = "outcomes"


def reference(
    result: Evaluation,
    *,
    points: Evaluation | None = None,
    detrend: bool = False,
    relative: bool = False,
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """The reference value y ± u. For single values, the labs stand side by side with it.

    Parameters
    ----------
    points
        A fixed-point result, whose reference values are drawn on top.
    detrend
        Take off the straight line that fits y best, since the band is seldom visible on the raw curve.
    relative
        Show parts in 10⁶ of y: about the trend with `detrend`, and otherwise about y itself.
    labs
        For single values, the labs to draw.
    """
    comparison, x = as_result(result).comparison, result.analysis.grid
    if points is not None and (as_result(points).comparison.points is None or not comparison.domain.has_x):
        raise InputError(
            "points takes the result of a fixed-point comparison, to draw over a result with an x."
        )
    estimate, look = result.analysis.estimate(x), canvas.line_options(line)
    factor = result.analysis.parts_per_million(x) if checks.flag(relative, "relative") else np.ones(len(x))
    if not comparison.domain.has_x:
        return _with_labs(
            result, relative, canvas.rows(labs, comparison.names), canvas.axes(ax, figsize), look
        )
    if labs is not None:
        raise InputError(
            "plot.reference draws the labs only for single values. Leave labs out, or use plot.labs."
        )
    if comparison.x_range is None and (detrend or points is not None):
        raise InputError(
            "Named points have no trend, and no curve to draw points on. Leave detrend and points out."
        )
    detrend = detrend and np.isfinite(estimate.y).sum() > 1
    label = f"{comparison.quantity} − trend" if detrend else comparison.quantity
    if relative:
        label = f"{label if detrend else f'{label} − y'} (parts in 10⁶)"
    else:
        label = wording_of(comparison).with_unit(label)
    over, ax = over_x(comparison), canvas.axes(ax, figsize)
    panel = over.panel(ax, symbols(label))
    if relative and not detrend and panel.series:
        raise InputError(
            "relative draws a result about its own y, so two cannot share an Axes. Add detrend=True, or use "
            "plot.compare_references."
        )
    trend = trend_of(panel, comparison, x, estimate.y, np.nanmax(estimate.u)) if detrend else np.zeros_like

    def base(at: Array) -> Array:
        return result.analysis.estimate(at).y if relative and not detrend else trend(at)

    series = panel.next_series()
    y, u = (estimate.y - base(x)) * factor, estimate.u * factor
    over.band(ax, x, y, y - u, y + u, {"label": _name(result, series), **look}, series)
    if points is not None:
        at = points.at()
        scale = result.analysis.parts_per_million(comparison.domain.checked(at.x)[0]) if relative else 1.0
        y, u = (at.reference - base(at.x)) * scale, at.u_reference * scale
        own = {"color": canvas.colour(series + 2), "marker": "^", "label": "fixed points, ± u"}
        marks.error_bars(ax, at.x, y, y - u, y + u, own, crowded=len(y) > marks.MANY)
        ax.autoscale(axis="x")
    over.shade_check(ax, result)
    return panel.finish()


def compare_references(
    results: Results, *, ax: Axes | None = None, figsize: Size | None = None, **line: Any
) -> Axes:
    """The reference values of several results, each ± u, as differences from the first; single values as they are.

    A second panel shows each lab's outcome in each result, and which outcomes depend on the method. With `ax`, a
    caption names those labs instead. The Axes of the reference values is returned. Pass a dict to choose the labels.
    """
    named = labelled_results(results)
    has_x = next(iter(named.values())).comparison.domain.has_x
    look = canvas.line_options(line, len(named) if has_x else 1)
    if ax is not None:
        outcome_caption(_references(canvas.axes(ax, figsize), named, look), named)
        return ax
    chart = 1.0 + 0.25 * len(named)
    figure = canvas.new_figure(figsize, (7.0, 4.0 + chart))
    grid = figure.add_gridspec(2, 1, height_ratios=[3.0, chart - 0.5])
    ax = _references(figure.add_subplot(grid[0]), named, look)
    outcome_chart(figure.add_subplot(grid[1]), named)
    shrink_to_fit(figure, (4.5, 2.6 + chart))
    figure.sca(ax)
    return ax


def _references(ax: Axes, named: dict[str, Evaluation], look: Look) -> Axes:
    first_label, first = next(iter(named.items()))
    comparison, words = first.comparison, wording_of(first.comparison)
    over = over_x(comparison)
    if not comparison.domain.has_x:
        panel = labelled_panel(ax, "", symbols(words.value_label))
        places = stand_side_by_side(panel, [literal(textwrap.fill(name, 17)) for name in named])
        y, u = np.array([(result.reference(), result.u_reference()) for result in named.values()]).T
        over.band(ax, places, y, y - u, y + u, {"label": "y ± u", **look}, panel.next_series())
        return panel.finish()

    panel = over.panel(ax, literal(words.with_unit(f"y ± u, less y of {first_label}")))
    for index, (label, result) in enumerate(named.items()):
        x = result.analysis.grid if comparison.domain.continuous else first.analysis.grid
        x = x[comparison.domain.holds(x)]
        held, own = result.comparison.domain.matched(comparison.domain, x)
        x = x[held]
        base, estimate = first.analysis.estimate(x), result.analysis.estimate(own)
        scale = over.scale(ax, x, np.where(base.u == 0, np.fmin.reduce(base.labs.u), base.u))
        y, u = (estimate.y - base.y) / scale, estimate.u / scale
        name = {"label": literal(label), **look}
        if comparison.domain.continuous and result.comparison.domain.continuous:
            drawn = canvas.line_style(index) | name
            ax.plot(x, y, **drawn)
            ax.plot(x, np.array([y - u, y + u]).T, color=drawn["color"], linestyle=":", linewidth=1)
        elif len(x) > marks.MANY and comparison.x_range:
            OverManyPoints(comparison).band(ax, x, y, y - u, y + u, name, index)
        else:
            x = marks.aside(x, index, len(named), comparison.log_x)
            marks.error_bars(ax, x, y, y - u, y + u, canvas.marker_style(index) | name)
            ax.autoscale(axis="x")
    return panel.finish()


def band_is_invisible(result: Evaluation) -> bool:
    """Whether y moves so far that its band needs the trend taken off."""
    if result.comparison.x_range is None:
        return False
    estimate = result.analysis.estimate(result.analysis.grid)
    return bool(np.nanmax(estimate.y) - np.nanmin(estimate.y) > 25 * np.nanmax(estimate.u))


def _name(result: Evaluation, series: int) -> str:
    return f"y ± u, {literal(result.title)}" if series else "y ± u"


def _with_labs(result: Evaluation, relative: bool, rows: list[int], ax: Axes, look: Look) -> Axes:
    """With repeats, a lab's value is that of the first standard on the reference date."""
    comparison, x, names = result.comparison, result.analysis.grid, lab_names(result.comparison)
    estimate = result.analysis.estimate(x)
    factor = result.analysis.parts_per_million(x)[0] if relative else 1.0
    label = f"{comparison.quantity} − y (parts in 10⁶)" if relative else wording_of(comparison).value_label
    panel = labelled_panel(ax, "", symbols(label))
    series = panel.next_series()
    places = stand_side_by_side(
        panel, [names[row] for row in rows], estimate.labs.discrepant[rows, 0].tolist()
    )
    y, u_y = 0.0 if relative else estimate.y[0], estimate.u[0] * factor
    look = {**canvas.line_style(series), "label": _name(result, series), **look}
    ax.axhspan(y - u_y, y + u_y, color=look["color"], alpha=0.2, linewidth=0)
    ax.axhline(y, **look)
    value, u = (
        y + result.analysis.residuals(x)[rows, 0] * factor,
        result.analysis.u_stated(x)[0][rows, 0] * factor,
    )
    own = {"color": canvas.ink(), "label": "labs, ± u"}
    marks.error_bars(ax, places, value, value - u, value + u, own, crowded=len(rows) > marks.MANY)
    return panel.finish()


def outcome_chart(ax: Axes, named: Mapping[str, Evaluation]) -> None:
    """A row for each result and a column for each lab, shaded if the lab's outcome depends on the method."""
    every = lab_outcomes(list(named.values()))
    labs = every if len(every) <= _MOST_LABS else [lab for lab in every if lab.discrepant] or every
    left_out = len(every) - len(labs)
    panel = labelled_panel(ax, f"and {counted(left_out, 'lab')}, never discrepant" if left_out else "", "")
    places = stand_side_by_side(panel, [literal(lab.name) for lab in labs], [lab.depends for lab in labs])
    panel.y_names = Names([literal(label) for label in named], canvas.font_size(0.9, "ytick.labelsize"))
    ax.set_ylim(len(named) - 0.5, -0.5)
    ax.grid(False)

    states = np.array([[_state(outcome) for outcome in lab.outcomes] for lab in labs])
    size = float(np.clip(0.4 * canvas.in_points(ax.bbox, ax)[0] / len(labs), 2.5, 7))
    handles: list[Line2D | Patch] = []
    for state, look in _looks().items():
        columns, rows = np.nonzero(states == state)
        if len(rows):
            handles += ax.plot(places[columns], rows, label=state, markersize=size, **look)
    if stripes := tuple((place - 0.44, place + 0.44) for place in places[[lab.depends for lab in labs]]):
        colour = canvas.tint(canvas.ink(), 0.18) if canvas.is_grey() else canvas.tint("#F0E442", 0.35)
        shade: Look = {"color": colour, "linewidth": 0, "zorder": 0}
        marks.boxes(ax, stripes, (0, 1), ax.get_xaxis_transform(), shade)
        handles.append(Patch(label=f"depends on the method{_at_some_x(named)}", **shade))
    panel.finish(handles)


def outcome_caption(ax: Axes, named: Mapping[str, Evaluation]) -> None:
    """The same in words, below the Axes. It replaces an earlier caption."""
    labs = lab_outcomes(list(named.values()))
    depends = listing([lab.name for lab in labs if lab.depends]) or "no lab"
    text = f"Outcome depends on the method{_at_some_x(named)}: {depends}."
    if always := [lab.name for lab in labs if lab.discrepant and not lab.depends]:
        text += f" Discrepant{_at_some_x(named)} under every method that tests it: {listing(always)}."
    for earlier in [one for one in ax.texts if one.get_gid() == _CAPTION]:
        earlier.remove()
    size = canvas.font_size(0.8)
    letters = max(20, int(canvas.in_points(ax.bbox, ax)[0] / (0.56 * size)))
    ax.annotate(
        literal(textwrap.fill(text, letters)),
        (0.5, 0),
        xycoords=("axes fraction", ax.xaxis.label),
        xytext=(0, -4),
        textcoords="offset points",
        ha="center",
        va="top",
        size=size,
        gid=_CAPTION,
    )


def _at_some_x(named: Mapping[str, Evaluation]) -> str:
    return " somewhere" if next(iter(named.values())).comparison.domain.has_x else ""


def _state(outcome: Outcome) -> str:
    if outcome.fails:
        return "discrepant in part" if outcome.passes else "discrepant"
    return "not discrepant" if outcome.passes else "not tested"


def _looks() -> dict[str, Look]:
    """The shapes alone tell the states apart."""
    failed = {"marker": "D", "color": canvas.fail()}
    looks: dict[str, Look] = {
        "not discrepant": {"marker": "o", "color": canvas.colour(0), "markerfacecolor": "none"},
        "discrepant in part": {**failed, "fillstyle": "left", "markerfacecoloralt": canvas.paper()},
        "discrepant": failed,
        "not tested": {"marker": "_", "color": canvas.grey()},
    }
    return {state: {"linestyle": "", "markeredgewidth": 0.9, **look} for state, look in looks.items()}
