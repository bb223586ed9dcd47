"""Where a figure is drawn, in which colours, with which options; and its rendering into bytes."""

from __future__ import annotations

import io
import reprlib
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.cbook import normalize_kwargs
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.lines import Line2D
from matplotlib.transforms import BboxBase
from matplotlib.typing import ColorType

from polycomp.basics import checks
from polycomp.basics.errors import InputError

Look = dict[str, Any]
"""Options of a matplotlib line."""

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_VERMILION = "#D55E00"
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", _VERMILION)
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^vPX<>*h"

Size = tuple[float, float]
"""A width and a height, in inches."""

FOR_A_FILE = ContextVar("for_a_file", default=False)
"""While true, pyplot hears of no new figure."""

_ONE_AT_A_TIME = threading.RLock()  # matplotlib has one set of settings for all threads
_NOT_OF_THE_LOOK = ("backend", "backend_fallback", "interactive", "date.epoch")
_EAST_ASIAN = ("Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")


def is_set(*keys: Any) -> bool:
    """Whether any of these settings differs from matplotlib's default."""
    return any(matplotlib.rcParams[key] != matplotlib.rcParamsDefault[key] for key in keys)


def setting(key: Any, ours: Any) -> Any:
    return matplotlib.rcParams[key] if is_set(key) else ours


def font_size(share: float, key: str = "font.size") -> float:
    """In points: a share of the style's font size, unless the style has a size for that `key`."""
    if key != "font.size" and is_set(key):
        return FontProperties(size=setting(key, None)).get_size_in_points()
    return share * float(matplotlib.rcParams["font.size"])


def line_width(ours: float) -> float:
    return float(setting("lines.linewidth", ours))


def ink() -> str:
    return to_hex(setting("text.color", "#222222"))


def paper() -> str:
    face = matplotlib.rcParams["axes.facecolor"]
    return to_hex(matplotlib.rcParams["figure.facecolor"] if face == "none" else face)


def tint(colour: ColorType, strength: float) -> str:
    """A colour, faded towards the background."""
    red, green, blue = strength * np.array(to_rgb(colour)) + (1 - strength) * np.array(to_rgb(paper()))
    return to_hex((red, green, blue))


def grey() -> str:
    return tint(ink(), 0.46)


def is_dark() -> bool:
    return sum(to_rgb(paper())) < 1.5


def is_grey() -> bool:
    """Whether the style has no colours."""
    return all(np.ptp(to_rgb(entry["color"])) < 0.02 for entry in _cycle())


def fail() -> str:
    """The colour of a failure: a red, unless the style is grey or draws its data in one."""
    alike = np.abs(np.subtract(to_rgb(colour(0)), to_rgb(_VERMILION))).max() < 0.35
    return ink() if alike or is_grey() else _VERMILION


def colour(index: int) -> str:
    cycle = _cycle()
    return to_hex(cycle[index % len(cycle)]["color"])


def line_style(index: int) -> Look:
    """The dashes change whenever the colours run out, and with every line in a grey style."""
    cycle = _cycle()
    turn = index // len(cycle) + (index % len(cycle) if is_grey() else 0)
    dashes = _DASHES[turn % len(_DASHES)] if turn else matplotlib.rcParams["lines.linestyle"]
    return {"linestyle": dashes, **cycle[index % len(cycle)]}


def marker_style(index: int) -> Look:
    cycle = _cycle()
    return {
        "color": colour(index),
        "marker": cycle[index % len(cycle)].get("marker", _MARKERS[index % len(_MARKERS)]),
        "markersize": setting("lines.markersize", 4.5),
        "linestyle": "",
    }


def failed_style() -> Look:
    """The mark of a discrepant lab. Without a colour to tell it by, it is larger, open and heavier."""
    look: Look = {"color": fail(), "marker": "D"}
    if is_grey():
        look.update(markerfacecolor=paper(), markersize=6, markeredgewidth=1.5, linewidth=2.2)
    return look


def _cycle() -> list[Look]:
    cycle = setting("axes.prop_cycle", [{"color": one} for one in (*_COLOURS, ink())])
    return [{"color": ink(), **entry} for entry in cycle]


class _NotebookFigure(Figure):
    """A notebook shows a cell's value, and then every open figure. So this one closes when it is shown."""

    def _repr_mimebundle_(self, **_: object) -> None:
        from matplotlib import pyplot

        if "inline" in matplotlib.get_backend():
            pyplot.close(self)


def new_figure(figsize: Size | None, default: Size = (7.0, 4.2)) -> Figure:
    """A figure that ``plt.show()`` and notebooks display, if they are in use; otherwise a bare one."""
    size = setting("figure.figsize", default) if figsize is None else _checked(figsize)
    in_notebook = "ipykernel" in sys.modules
    if FOR_A_FILE.get() or not (in_notebook or "matplotlib.pyplot" in sys.modules):
        return Figure(figsize=size, layout="constrained")
    from matplotlib import pyplot

    kind = _NotebookFigure if in_notebook else Figure
    return pyplot.figure(figsize=size, layout="constrained", FigureClass=kind)


def axes(ax: Axes | None, figsize: Size | None, default: Size = (7.0, 4.2)) -> Axes:
    """The user's Axes, or that of a new figure."""
    if ax is None:
        return new_figure(figsize, default).add_subplot()
    if not isinstance(ax, Axes):
        raise InputError(f"ax is a {type(ax).__name__}. Give one matplotlib Axes, or leave it out.")
    if figsize is not None:
        raise InputError("figsize is for a new figure, and ax has its own. Leave figsize or ax out.")
    return ax


def in_points(box: BboxBase, ax: Axes) -> Size:
    """The size of a box that is in the pixels of these axes."""
    return box.width * 72 / ax.figure.dpi, box.height * 72 / ax.figure.dpi


def _checked(figsize: object) -> Size:
    size = checks.array(figsize, "figsize")
    if size.shape != (2,) or (size <= 0).any():
        raise InputError(
            f"figsize is {reprlib.repr(figsize)}. Give a width and a height in inches, such as (7, 4)."
        )
    return float(size[0]), float(size[1])


def chosen(labs: Iterable[str] | None, names: Sequence[str]) -> list[str]:
    """The labs to draw: the user's choice among `names`, in the user's order, or all."""
    if labs is None:
        return list(dict.fromkeys(names))
    given = list(labs) if np.iterable(labs) and not isinstance(labs, str) else [labs]
    known = checks.listing([repr(name) for name in dict.fromkeys(names)])
    if not given:
        raise InputError(f"labs is empty. Name some of {known}, or leave it out.")
    for name in given:
        if not isinstance(name, str) or name not in names:
            raise InputError(f"labs: there is no lab named {reprlib.repr(name)}. The names are {known}.")
    return list(dict.fromkeys(map(str, given)))


def rows(labs: Iterable[str] | None, names: Sequence[str]) -> list[int]:
    """The same, as places in `names`."""
    return [names.index(name) for name in chosen(labs, names)]


def line_options(given: Look, series: int = 1) -> Look:
    """Under their full names, for a figure of that many `series`."""
    try:
        look = normalize_kwargs(given, Line2D)
    except TypeError as error:
        raise InputError(f"{error}. Give only one of them.") from None
    look = {name: value for name, value in look.items() if value is not None}
    for name, value in look.items():
        if not hasattr(Line2D, f"set_{name}") or name in ("data", "xdata", "ydata"):
            raise InputError(
                f"{name} is no option of this figure, nor of a matplotlib line. Check its spelling, or leave it out."
            )
        try:
            Line2D([], [], **{name: value})
        except (TypeError, ValueError) as error:
            raise InputError(f"{name} is {reprlib.repr(value)}, which matplotlib refuses: {error}") from None
    if "label" in look and series > 1:
        raise InputError(
            "label names one line, and this figure has several. Draw one at a time, or leave label out."
        )
    return look


def render(draw: Callable[[], Figure | Axes], form: str, salt: str = "") -> bytes:
    """As "svg", whose text stays text and whose ids the `salt` keeps apart within a page; or as "png"."""
    settings: dict[str, object] = {"svg.fonttype": "none", "svg.hashsalt": salt}
    if form != "svg":  # no reader will find a font for the letters that matplotlib's own lacks
        installed = fontManager.get_font_names()
        settings["font.family"] = ["sans-serif", *(name for name in _EAST_ASIAN if name in installed)]
    stream = io.BytesIO()
    with _ONE_AT_A_TIME, _defaults_with(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure = draw().get_figure(root=True)
        assert figure is not None
        (FigureCanvasSVG if form == "svg" else FigureCanvasAgg)(figure)
        figure.set_dpi(72 if form == "svg" else 200)
        if engine := figure.get_layout_engine():  # savefig would draw everything twice for this
            engine.execute(figure)
            figure.set_layout_engine(None)
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type")) if form == "svg" else None
        figure.savefig(stream, format=form, dpi=200, metadata=metadata)
    return stream.getvalue()


@contextmanager
def _defaults_with(settings: dict[str, object]) -> Iterator[None]:
    """Unlike rc_context, this puts back only what it changed, so it undoes no other setting that a thread makes."""
    current: Any = matplotlib.rcParams
    defaults: Any = matplotlib.rcParamsDefault
    wanted = {key: value for key, value in dict.items(defaults) if key not in _NOT_OF_THE_LOOK} | settings
    saved = {key: value for key, value in dict.items(current) if key in wanted and value != wanted[key]}
    token = FOR_A_FILE.set(True)
    dict.update(current, {key: wanted[key] for key in saved})
    try:
        yield
    finally:
        dict.update(current, saved)
        FOR_A_FILE.reset(token)
