"""Create a figure, and check the options that all figures share."""

from __future__ import annotations

import reprlib
import sys
from collections.abc import Iterable, Sequence
from contextvars import ContextVar

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import BboxBase

from polycomp.basics import checks
from polycomp.basics.characters import xml_safe
from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.plot.drawing.theme import Style, setting

Size = tuple[float, float]
"""A width and a height, in inches."""

RENDERING_TO_FILE = ContextVar("rendering_to_file", default=False)
"""True while a report's figure is drawn. No user will see or change that figure, so pyplot is not told of it."""

_DEFAULT_SIZE = (7.0, 4.2)


def new_figure(figsize: Size | None, default: Size = _DEFAULT_SIZE) -> Figure:
    """A new figure. It is registered with pyplot only if pyplot or a notebook is in use."""
    size = setting("figure.figsize", default) if figsize is None else _checked_size(figsize)
    in_notebook = "ipykernel" in sys.modules
    if RENDERING_TO_FILE.get() or not (in_notebook or "matplotlib.pyplot" in sys.modules):
        return Figure(figsize=size, layout="constrained")
    from matplotlib import pyplot

    figure_class = _NotebookFigure if in_notebook else Figure
    return pyplot.figure(figsize=size, layout="constrained", FigureClass=figure_class)


def _checked_size(figsize: object) -> Size:
    size = checks.array(figsize, "figsize")
    if size.shape != (2,) or (size <= 0).any():
        raise InputError(
            f"figsize is {reprlib.repr(figsize)}. Give a width and a height in inches, such as (7, 4)."
        )
    return float(size[0]), float(size[1])


class _NotebookFigure(Figure):
    """A figure that closes when it is shown, because a notebook would otherwise show it a second time."""

    def _repr_mimebundle_(self, **_: object) -> None:
        """Called by a notebook when it shows the figure. Returning None leaves the showing to matplotlib."""
        from matplotlib import pyplot

        if "inline" in matplotlib.get_backend():
            pyplot.close(self)


def axes(ax: Axes | None, figsize: Size | None, default: Size = _DEFAULT_SIZE) -> Axes:
    """The user's Axes, or the Axes of a new figure."""
    if ax is None:
        return new_figure(figsize, default).add_subplot()
    if not isinstance(ax, Axes):
        raise InputError(f"ax is a {type(ax).__name__}. Give one matplotlib Axes, or leave it out.")
    if figsize is not None:
        raise InputError("figsize is for a new figure, and ax has its own. Leave figsize or ax out.")
    return ax


def size_in_points(box: BboxBase, ax: Axes) -> Size:
    """Convert the size of a box from the pixels of these axes to points."""
    return box.width * 72 / ax.figure.dpi, box.height * 72 / ax.figure.dpi


def selected_labs(labs: Iterable[str] | None, names: Sequence[str]) -> list[str]:
    """The names of the labs to draw, each once, in the user's order. By default, all of `names`.

    `names` may repeat a lab, as when it lists the labs of both comparisons of a link, or a column of a table.
    """
    if labs is None:
        return list(dict.fromkeys(names))
    given = list(labs) if np.iterable(labs) and not isinstance(labs, str) else [labs]
    known = listing([repr(name) for name in dict.fromkeys(names)])
    if not given:
        raise InputError(f"labs is empty. Name some of {known}, or leave it out.")
    for name in given:
        if not isinstance(name, str) or name not in names:
            raise InputError(f"labs: there is no lab named {reprlib.repr(name)}. The names are {known}.")
    return list(dict.fromkeys(map(str, given)))


def selected_rows(labs: Iterable[str] | None, names: Sequence[str]) -> list[int]:
    """The indices in `names` of the labs to draw."""
    return [names.index(name) for name in selected_labs(labs, names)]


def line_options(given: Style, line_count: int = 1) -> Style:
    """Check the user's line options and expand their aliases. `line_count` is the number of lines to draw."""
    try:
        style = normalize_kwargs(given, Line2D)
    except TypeError as error:
        raise InputError(f"{error}. Give only one of them.") from None
    style = {name: value for name, value in style.items() if value is not None}
    for name, value in style.items():
        if not hasattr(Line2D, f"set_{name}") or name in ("data", "xdata", "ydata"):
            raise InputError(
                f"{name} is not an option of this figure or of a matplotlib line. "
                "Check its spelling, or leave it out."
            )
        try:
            Line2D([], [], **{name: value})
        except (TypeError, ValueError) as error:
            raise InputError(f"{name} is {reprlib.repr(value)}, which matplotlib refuses: {error}") from None
    if "label" in style and line_count > 1:
        raise InputError(
            "label names one line, and this figure has several. Draw one at a time, or leave label out."
        )
    if "label" in style:
        style["label"] = xml_safe(str(style["label"]))
    return style
