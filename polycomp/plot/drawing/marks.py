"""Draw the elements of a figure: error bars, bands, horizontal lines and shaded ranges."""

from __future__ import annotations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Transform

from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Ranges
from polycomp.plot.drawing import theme
from polycomp.plot.drawing.theme import Style

MAX_MARKS = 60
"""The maximum number of marks that can be drawn side by side without hiding each other."""


def error_bars(
    ax: Axes, x: Array, y: Array, low: Array, high: Array, style: Style, crowded: bool = False
) -> None:
    """Draw marks with bars from `low` to `high`. The bars need not be centred. `crowded` makes all smaller."""
    sizes = {"markersize": 2.5, "linewidth": 0.6} if crowded else {"linewidth": theme.line_width(1.2)}
    style = {**theme.marker_style(0), **sizes, **style}
    bars = _subset(style, "alpha", "zorder", "visible")
    bars.update(ecolor=style["color"], elinewidth=style["linewidth"])
    caps = 0 if crowded else theme.setting("errorbar.capsize", 2.5)
    ax.errorbar(x, (low + high) / 2, (high - low) / 2, fmt="none", capsize=caps, **bars)
    ax.plot(x, y, **style)


def fill_band(ax: Axes, x: Array, low: Array, high: Array, style: Style) -> Artist:
    """Fill the band around a line that has this `style`."""
    alpha = 0.2 * style.get("alpha", 1)
    return ax.fill_between(
        x, low, high, color=style["color"], alpha=alpha, linewidth=0, **_subset(style, "visible")
    )


def horizontal_line(ax: Axes, y: float, limit: bool = False, label: str = "") -> None:
    """Draw a line across the axes: solid for zero, and dashed for a `limit`."""
    dashes, width = ("--", 1.0) if limit else ("-", 0.8)
    ax.axhline(y, color=theme.text_colour(), linestyle=dashes, linewidth=width, marker="None", label=label)


def shade(ax: Axes, ranges: Ranges, label: str, style: Style, crowded: bool = False) -> None:
    """Shade ranges of x. `style` has a "color" and an optional "hatch".

    A very narrow range, such as one fixed point, is drawn as a thick line. `crowded` is for very many ranges.
    """
    start, end = ax.get_xlim()
    finite = tuple(pair for pair in ranges if np.isfinite(pair[0]))  # a single value's range is ±inf
    if not finite:
        return
    colour = style["color"]
    strength = 2 if theme.is_dark() else 1
    area = {"alpha": 0.14 * strength, "linewidth": 0, "zorder": 0, **style}
    if "hatch" in style:
        area.update(fill=False, alpha=0.45)
    if crowded:
        area = {"color": theme.tint(colour, 0.25 * strength), "linewidth": 0.6, "zorder": 0}
    ax.fill([], [], label=label, **area)  # for the legend
    if crowded:
        boxes(ax, finite, (0, 1), ax.get_xaxis_transform(), area)
        return
    for low, high in finite:
        if high - low > (end - start) / 300 or (ax.get_xscale() == "log" and high > 1.02 * low):
            ax.axvspan(low, high, **area)
        else:
            dashes = (0, (0.2, 0.4)) if "hatch" in style else "-"
            line = {"color": colour, "alpha": area["alpha"] + 0.06, "linewidth": 7, "linestyle": dashes}
            ax.axvline((low + high) / 2, zorder=0, **line)


def boxes(ax: Axes, ranges: Ranges, y: tuple[float, float], transform: Transform, style: Style) -> None:
    """Draw a box over each range. They form one shape, which keeps drawing fast and files small."""
    if ranges:
        corners = np.array([[(low, y[0]), (high, y[0]), (high, y[1]), (low, y[1])] for low, high in ranges])
        ax.add_artist(PathPatch(Path.make_compound_path_from_polys(corners), transform=transform, **style))


def _subset(style: Style, *names: str) -> Style:
    return {name: style[name] for name in names if name in style}
