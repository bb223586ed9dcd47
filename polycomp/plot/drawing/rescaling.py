"""Show a figure's differences in a multiple of the comparison's unit, such as µg for a comparison in mg."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polycomp.basics.tables import unit_with_power
from polycomp.comparison.wording import labelled
from polycomp.plot.drawing.labels import FullNumberFormatter, escape
from polycomp.results.result import Evaluation


def rescaled(
    result: Evaluation, *, draw: Callable[..., Figure | Axes], power: int, **options: Any
) -> Figure | Axes:
    """Draw a figure, and label its y axes in 10^power times the unit. The data keep their unit."""
    drawing, unit = draw(result, **options), result.comparison.unit
    if not power:
        return drawing
    if isinstance(drawing, Axes):
        panels, labels = [drawing], [drawing.yaxis.label]
    else:
        panels, labels = drawing.axes, [text for text in drawing.texts if text.get_rotation() == 90]
    for ax in panels:
        ax.yaxis.set_major_formatter(FullNumberFormatter(power))
    for label in labels:  # the first line of a label ends with its unit
        heading, newline, rest = label.get_text().partition("\n")
        name = heading.removesuffix(escape(f" ({unit})"))
        label.set_text(labelled(name, escape(unit_with_power(unit, power))) + newline + rest)
    return drawing
