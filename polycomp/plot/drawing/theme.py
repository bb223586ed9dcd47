"""Colours, line styles and font sizes: polycomp's defaults, unless a matplotlib style sets its own.

An `index` counts the things that one figure tells apart, such as its labs or its results, from 0.
"""

from __future__ import annotations

from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import to_hex, to_rgb
from matplotlib.font_manager import FontProperties
from matplotlib.typing import ColorType

Style = dict[str, Any]
"""Keyword arguments for a matplotlib line or another artist."""

# Okabe and Ito's colours, which colour-blind readers can distinguish.
YELLOW = "#F0E442"
_VERMILION = "#D55E00"
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", _VERMILION)
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^vPX<>*h"  # matplotlib's codes, one character each
SERIES_MARKERS = "o^svP<>*h"  # for a comparison's series; without D, which marks a discrepant lab


def is_customized(*keys: Any) -> bool:
    """Whether any of these settings differs from matplotlib's default."""
    return any(matplotlib.rcParams[key] != matplotlib.rcParamsDefault[key] for key in keys)


def setting(key: Any, default: Any) -> Any:
    """The user's value of a matplotlib setting if it was changed, and otherwise `default`."""
    return matplotlib.rcParams[key] if is_customized(key) else default


def font_size(fraction: float, key: str = "font.size") -> float:
    """A `fraction` of the style's font size, in points, unless the style sets a size for `key`."""
    if key != "font.size" and is_customized(key):
        return FontProperties(size=setting(key, None)).get_size_in_points()
    return fraction * float(matplotlib.rcParams["font.size"])


def line_width(default: float) -> float:
    return float(setting("lines.linewidth", default))


def text_colour() -> str:
    return to_hex(setting("text.color", "#222222"))


def background_colour() -> str:
    face_colour = matplotlib.rcParams["axes.facecolor"]
    return to_hex(matplotlib.rcParams["figure.facecolor"] if face_colour == "none" else face_colour)


def tint(colour: ColorType, strength: float) -> str:
    """A colour, faded towards the background."""
    background = np.array(to_rgb(background_colour()))
    red, green, blue = strength * np.array(to_rgb(colour)) + (1 - strength) * background
    return to_hex((red, green, blue))


def grey() -> str:
    return tint(text_colour(), 0.46)


def failure_colour() -> str:
    """Red, or the text colour if the style is greyscale or already draws its data in red."""
    data_is_red = np.abs(np.subtract(to_rgb(colour(0)), to_rgb(_VERMILION))).max() < 0.35
    return text_colour() if data_is_red or is_greyscale() else _VERMILION


def colour(index: int) -> str:
    """The colour of item number `index`."""
    cycle = _cycle()
    return to_hex(cycle[index % len(cycle)]["color"])


def is_dark() -> bool:
    return sum(to_rgb(background_colour())) < 1.5


def is_greyscale() -> bool:
    """Whether the style has no colours."""
    return all(np.ptp(to_rgb(entry["color"])) < 0.02 for entry in _cycle())


def line_style(index: int) -> Style:
    """The line of item number `index`. The dashes change when the colours repeat, and with every item in greyscale."""
    cycle = _cycle()
    dash_index = index // len(cycle)
    if is_greyscale():
        dash_index += index % len(cycle)
    dashes = _DASHES[dash_index % len(_DASHES)] if dash_index else matplotlib.rcParams["lines.linestyle"]
    return {"linestyle": dashes, **cycle[index % len(cycle)]}


def marker_style(index: int) -> Style:
    """The marker of item number `index`, without a line."""
    cycle = _cycle()
    return {
        "color": colour(index),
        "marker": cycle[index % len(cycle)].get("marker", _MARKERS[index % len(_MARKERS)]),
        "markersize": setting("lines.markersize", 4.5),
        "linestyle": "",
    }


def highlight_style(lab_colour: ColorType) -> Style:
    """Large pale marks behind a lab's own, which join into a stroke along a curve."""
    marks = {"marker": "o", "markersize": 11, "linestyle": "", "zorder": 1}
    return {**marks, "color": tint(lab_colour, 0.4), "label": "highlighted: discrepant"}


def colour_style(index: int) -> Style:
    """The marks of one lab, where their shape shows the series. They are hollow in every second cycle of colours."""
    is_hollow = index // len(_cycle()) % 2
    return marker_style(index) | ({"markerfacecolor": "none"} if is_hollow else {})


def discrepant_style() -> Style:
    """The marker of a discrepant lab. In greyscale it is larger, unfilled and has a thicker edge."""
    style: Style = {"color": failure_colour(), "marker": "D"}
    if is_greyscale():
        style.update(markerfacecolor=background_colour(), markersize=6, markeredgewidth=1.5, linewidth=2.2)
    return style


def _cycle() -> list[Style]:
    """The styles that successive items take, each with a colour."""
    cycle = setting("axes.prop_cycle", [{"color": one} for one in (*_COLOURS, text_colour())])
    return [{"color": text_colour(), **entry} for entry in cycle]
