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
from polycomp.comparison.participants import Comparison
from polycomp.comparison.wording import labelled, wording_of
from polycomp.flow import Meter
from polycomp.plot import canvas, marks
from polycomp.plot.canvas import Look, Size
from polycomp.plot.lettering import lab_names, literal, short, symbols
from polycomp.plot.panel import labelled_panel, share_legend, shrink_to_fit, stand_side_by_side
from polycomp.plot.x_axis import OverManyPoints, over_x
from polycomp.typing import XLike

if TYPE_CHECKING:
    from pandas import DataFrame


def residuals(
    comparison: Comparison,
    *,
    mean: str = "weighted",
    labs: Iterable[str] | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
    **line: Any,
) -> Axes:
    """Each lab's measured values less the ``"weighted"`` or the ``"plain"`` mean, with that mean's ± u."""
    table, result = flow.residuals(comparison, mean=mean), flow.against(comparison, mean)
    label = literal(wording_of(comparison).with_unit(f"residual from the {mean} mean"))
    rows, names = canvas.rows(labs, comparison.names), lab_names(comparison)
    look = canvas.line_options(line, len(rows) if comparison.domain.has_x else 1)
    over, ax = over_x(comparison), canvas.axes(ax, figsize)
    if not comparison.domain.has_x:
        panel, u = labelled_panel(ax, "", label), table.u_mean[0]
        places = stand_side_by_side(panel, [names[row] for row in rows])
        ax.axhspan(-u, u, color=canvas.grey(), alpha=0.25, linewidth=0, label="mean ± u")
        y = table.set_index("lab").residual.reindex([comparison.names[row] for row in rows])
        ax.plot(places, y.to_numpy(), **(canvas.marker_style(panel.next_series()) | look))
        return panel.finish()

    panel, x = over.panel(ax, label), result.analysis.grid
    u = result.analysis.estimate(x).u
    over.band(ax, x, 0 * u, -u, u, {"color": canvas.grey(), "label": "mean ± u"})
    for row in rows:
        own = table[table.lab == comparison.names[row]]
        at, y = comparison.domain.checked(own.x.to_numpy())[0], own.residual.to_numpy()
        if len(at) > marks.MANY and comparison.x_range:
            order = np.argsort(at)
            OverManyPoints(comparison).line(
                ax, at[order], y[order], {**canvas.line_style(row), "label": names[row], **look}
            )
        else:
            ax.plot(
                at,
                y,
                **{
                    **canvas.marker_style(row),
                    "label": names[row],
                    "clip_on": False,
                    "in_layout": False,
                    **look,
                },
            )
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
    """Each lab's d ± U for one meter against that for the other, with the arguments of `flow.youden`.

    A lab far along the diagonal has a bias; one far across it has poor reproducibility. One x, or
    single values, give an Axes. Otherwise the result is a Figure with a panel for each x.
    """
    table = flow.youden(first, second, x, mean=mean)
    order = list(first.names if isinstance(first, Comparison) else table.lab)
    if labs is not None:
        table = table[table.lab.isin(canvas.chosen(labs, order))].reset_index(drop=True)
    look = canvas.line_options(line, table.lab.nunique())
    if table.empty:
        raise InputError(
            "No lab has a result for both meters at that x. Choose an x where their ranges overlap."
        )
    units = [meter.unit if isinstance(meter, Comparison) else "" for meter in (first, second)]
    labels = [literal(labelled(f"{n} − {mean} mean", unit)) for n, unit in zip(names, units, strict=True)]
    reach = (
        1.1 * max((table[f"d_{m}"].abs() + table[f"U_{m}"].fillna(0)).max() for m in ("first", "second")) or 1
    )

    def title(at: float) -> str:
        assert isinstance(first, Comparison)
        return symbols(f"{first.x_name} = {at if isinstance(at, str) else short(at)} {first.x_unit}")

    if "x" not in table or (x is not None and (checks.is_number(x) or isinstance(x, str))):
        ax = canvas.axes(ax, figsize, (5.6, 5.6))
        panel = labelled_panel(ax, labels[0], labels[1])
        _draw_pairs(ax, table, order, max(reach, ax.get_xlim()[1]) if panel.next_series() else reach, look)
        if "x" in table:
            ax.text(
                0.03, 0.97, title(table.x[0]), transform=ax.transAxes, va="top", size=canvas.font_size(0.9)
            )
        return panel.finish()
    if ax is not None:
        raise InputError("One Axes holds the Youden plot at one x. Give that x as a number, or leave ax out.")

    groups = list(table.groupby("x"))
    columns = min(len(groups), 3 if len(groups) in (5, 6, 9) else 4)
    rows = math.ceil(len(groups) / columns)
    figure = canvas.new_figure(figsize, (0.8 + 2.7 * columns, 1.0 + 2.8 * rows))
    for index, (at, group) in enumerate(groups, 1):
        ax = labelled_panel(figure.add_subplot(rows, columns, index), "", "").ax
        _draw_pairs(ax, group, order, reach, look)
        ax.set_title(title(at), size=canvas.font_size(1))
        ax.tick_params(labelsize=canvas.font_size(0.8))
    figure.supxlabel(labels[0], size=canvas.font_size(1))
    figure.supylabel(labels[1], size=canvas.font_size(1))
    share_legend(figure, shrink_to_fit(figure, (0.5 + 1.9 * columns, 0.9 + 1.8 * rows)))
    return figure


def _draw_pairs(ax: Axes, table: DataFrame, order: list[str], reach: float, look: Look) -> None:
    marks.guide(ax, 0)
    ax.axvline(0, color=canvas.ink(), linewidth=0.8)
    ax.axline((0, 0), (reach, reach), color=canvas.grey(), linestyle="--", linewidth=1)
    for row in table.itertuples():
        own = {
            **canvas.marker_style(order.index(row.lab)),
            "markersize": 6,
            "label": literal(row.lab),
            **look,
        }
        if np.isfinite(row.U_first):
            bars = {
                "ecolor": own["color"],
                "elinewidth": look.get("linewidth", 0.8),
                "alpha": look.get("alpha"),
            }
            ax.errorbar(row.d_first, row.d_second, row.U_second, row.U_first, **bars)
        ax.plot(row.d_first, row.d_second, **own)
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
