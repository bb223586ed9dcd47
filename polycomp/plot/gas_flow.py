"""Figures of van den Brink et al. for gas flow: residuals and Youden plots."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polycomp import flow
from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.wording import labelled, wording_of
from polycomp.flow import Meter
from polycomp.plot.drawing import canvas, marks, theme
from polycomp.plot.drawing.canvas import Size
from polycomp.plot.drawing.labels import escape, lab_names, short_number, with_subscripts
from polycomp.plot.drawing.panel import add_shared_legend, labelled_panel, place_side_by_side, shrink_to_fit
from polycomp.plot.drawing.theme import Style
from polycomp.plot.drawing.x_axis import ManyPointsAxis, x_axis_of
from polycomp.typing import XLike

if TYPE_CHECKING:
    from pandas import DataFrame


def residuals(
    comparison: Comparison,
    *,
    mean: str = "weighted",
    log: bool | None = None,
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """Plot each lab's measured values minus the mean, with the standard uncertainty of that mean.

    Parameters
    ----------
    comparison : Comparison
        The labs' results for one meter.
    mean : {"weighted", "plain"}, default "weighted"
        The mean that the labs are compared with.
    log : bool, optional
        Whether the x axis is logarithmic. By default it is if the comparison has `log_x` or spans more than
        two decades, but an earlier polycomp plot on `ax` keeps its scale.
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
        If `comparison` is not a comparison; if it has drift, several standards, repeated measurements or
        named points; if `mean` is unknown; if `labs` is empty or has an unknown name; or if `ax`, `figsize`
        or a line option is not valid.
    """
    table, result = flow.residuals(comparison, mean=mean), flow.against(comparison, mean)
    label = escape(wording_of(comparison).with_unit(f"residual from the {mean} mean"))
    rows, names = canvas.selected_rows(labs, comparison.names), lab_names(comparison)
    style = canvas.line_options(line, len(rows) if comparison.domain.has_x else 1)
    x_axis, ax = x_axis_of(comparison, log, ax), canvas.axes(ax, figsize)
    if not comparison.domain.has_x:
        panel, u = labelled_panel(ax, "", label), table.u_mean[0]
        places = place_side_by_side(panel, [names[row] for row in rows])
        ax.axhspan(-u, u, color=theme.grey(), alpha=0.25, linewidth=0, label="mean ± u")
        y = table.set_index("lab").residual.reindex([comparison.names[row] for row in rows])
        ax.plot(places, y.to_numpy(), **(theme.marker_style(panel.next_index()) | style))
        return panel.finish()

    panel, x = x_axis.panel(ax, label), x_axis.grid(result)
    u = result.analysis.estimate(x).u
    x_axis.band(ax, x, 0 * u, -u, u, {"color": theme.grey(), "label": "mean ± u"})
    for row in rows:
        lab_table = table[table.lab == comparison.names[row]]
        at, y = comparison.domain.checked(lab_table.x.to_numpy())[0], lab_table.residual.to_numpy()
        if len(at) > marks.MAX_MARKS and comparison.x_range:
            order = np.argsort(at)
            ManyPointsAxis(comparison, x_axis.log).line(
                ax, at[order], y[order], {**theme.line_style(row), "label": names[row], **style}
            )
        else:
            own_style = {**theme.marker_style(row), "label": names[row], "clip_on": False, "in_layout": False}
            ax.plot(at, y, **(own_style | style))
    return panel.finish()


def youden(
    first: Meter,
    second: Meter,
    x: XLike | None = None,
    *,
    mean: str = "weighted",
    names: tuple[str, str] = ("meter 1", "meter 2"),
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes | Figure:
    """Plot each lab's d ± U for one meter against its d ± U for the other meter.

    A lab that lies far along the diagonal has a bias. A lab that lies far from the diagonal has poor
    reproducibility.

    Parameters
    ----------
    first, second : Comparison, dict or pandas.Series
        A comparison for each meter, with the same labs. If no uncertainties are stated, give the values by
        lab, with ``mean="plain"``.
    x : float, str or array_like, optional
        Where to compare the meters. By default, round numbers or fixed points that both comparisons cover.
    mean : {"weighted", "plain"}, default "weighted"
        The mean that the labs are compared with.
    names : (str, str), default ("meter 1", "meter 2")
        The names of the meters, for the axis labels.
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
    matplotlib.axes.Axes or matplotlib.figure.Figure
        The Axes for single values, or if `x` is one number or name. Otherwise a Figure with a panel for
        each x.

    Raises
    ------
    InputError
        If `polycomp.flow.youden` refuses the meters, `x` or `mean`; if no lab has a result for both meters
        at `x`; if `ax` is given for a figure with a panel for each x; if `labs` is empty or has an unknown
        name; or if `ax`, `figsize` or a line option is not valid.
    """
    table = flow.youden(first, second, x, mean=mean)
    order = list(first.names if isinstance(first, Comparison) else table.lab)
    if labs is not None:
        table = table[table.lab.isin(canvas.selected_labs(labs, order))].reset_index(drop=True)
    style = canvas.line_options(line, table.lab.nunique())
    if table.empty:
        raise InputError(
            "No lab has a result for both meters at that x. Choose an x where their ranges overlap."
        )
    units = [meter.unit if isinstance(meter, Comparison) else "" for meter in (first, second)]
    labels = [escape(labelled(f"{n} − {mean} mean", unit)) for n, unit in zip(names, units, strict=True)]
    reach = max((table[f"d_{m}"].abs() + table[f"U_{m}"].fillna(0)).max() for m in ("first", "second"))
    limit = 1.1 * reach or 1  # both axes run from -limit to limit

    def title(at: float) -> str:
        assert isinstance(first, Comparison)
        value = at if isinstance(at, str) else short_number(at)
        return with_subscripts(f"{first.x_name} = {value} {first.x_unit}")

    if "x" not in table or (x is not None and (checks.is_number(x) or isinstance(x, str))):
        ax = canvas.axes(ax, figsize, (5.6, 5.6))
        panel = labelled_panel(ax, labels[0], labels[1])
        if panel.next_index() > 0:  # this call also counts the result as drawn; keep earlier ones in view
            limit = max(limit, ax.get_xlim()[1])
        _draw_pairs(ax, table, order, limit, style)
        if "x" in table:
            size = theme.font_size(0.9)
            ax.text(0.03, 0.97, title(table.x[0]), transform=ax.transAxes, va="top", size=size)
        return panel.finish()
    if ax is not None:
        raise InputError("One Axes holds the Youden plot at one x. Give that x as a number, or leave ax out.")

    groups = list(table.groupby("x"))
    columns = min(len(groups), 3 if len(groups) in (5, 6, 9) else 4)  # for few empty places
    rows = math.ceil(len(groups) / columns)
    figure = canvas.new_figure(figsize, (0.8 + 2.7 * columns, 1.0 + 2.8 * rows))
    for index, (at, group) in enumerate(groups, 1):
        ax = labelled_panel(figure.add_subplot(rows, columns, index), "", "").ax
        _draw_pairs(ax, group, order, limit, style)
        ax.set_title(title(at), size=theme.font_size(1))
        ax.tick_params(labelsize=theme.font_size(0.8))
    figure.supxlabel(labels[0], size=theme.font_size(1))
    figure.supylabel(labels[1], size=theme.font_size(1))
    add_shared_legend(figure, shrink_to_fit(figure, (0.5 + 1.9 * columns, 0.9 + 1.8 * rows)))
    return figure


def _draw_pairs(ax: Axes, table: DataFrame, order: list[str], limit: float, style: Style) -> None:
    """Draw one Youden plot. A lab's place in `order` chooses its colour and marker."""
    marks.horizontal_line(ax, 0)
    ax.axvline(0, color=theme.text_colour(), linewidth=0.8)
    ax.axline((0, 0), (limit, limit), color=theme.grey(), linestyle="--", linewidth=1)
    for row in table.itertuples():
        own_style = theme.marker_style(order.index(row.lab))
        own_style.update({"markersize": 6, "label": escape(row.lab), **style})
        if np.isfinite(row.U_first):
            bars = {"ecolor": own_style["color"], "elinewidth": style.get("linewidth", 0.8)}
            ax.errorbar(
                row.d_first, row.d_second, row.U_second, row.U_first, alpha=style.get("alpha"), **bars
            )
        ax.plot(row.d_first, row.d_second, **own_style)
    ax.set(xlim=(-limit, limit), ylim=(-limit, limit), aspect="equal")
