"""Draw marks with bars, lines with bands and shaded ranges; and reduce very many points to what can be seen."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import ScaledTranslation, Transform

from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Ranges
from polycomp.plot import canvas
from polycomp.plot.canvas import Look

MANY = 60
"""More marks than this, side by side, hide each other."""


def error_bars(
    ax: Axes, x: Array, y: Array, low: Array, high: Array, look: Look, crowded: bool = False
) -> None:
    """Marks with bars from `low` to `high`, which need not be centred on them."""
    small = {"markersize": 2.5, "linewidth": 0.6} if crowded else {"linewidth": canvas.line_width(1.2)}
    look = {**canvas.marker_style(0), **small, **look}
    bars = {
        "ecolor": look["color"],
        "elinewidth": look["linewidth"],
        **_shared(look, "alpha", "zorder", "visible"),
    }
    caps = 0 if crowded else canvas.setting("errorbar.capsize", 2.5)
    ax.errorbar(x, (low + high) / 2, (high - low) / 2, fmt="none", capsize=caps, **bars)
    ax.plot(x, y, **look)


def fill(ax: Axes, x: Array, low: Array, high: Array, look: Look) -> None:
    """The band of a line that has this `look`."""
    alpha = 0.2 * look.get("alpha", 1)
    ax.fill_between(x, low, high, color=look["color"], alpha=alpha, linewidth=0, **_shared(look, "visible"))


def guide(ax: Axes, y: float, limit: bool = False, label: str = "") -> None:
    """The line of zero, or a dashed `limit`."""
    dashes, width = ("--", 1.0) if limit else ("-", 0.8)
    ax.axhline(y, color=canvas.ink(), linestyle=dashes, linewidth=width, marker="None", label=label)


@contextmanager
def moved_aside(ax: Axes, series: int) -> Iterator[None]:
    """Show what is drawn within a few points to one side, clear of earlier series. Its data stay as they are."""
    before = {*ax.lines, *ax.collections}
    yield
    if series:
        inches = 0.07 * ((series + 1) // 2) * (1 if series % 2 else -1)
        for artist in {*ax.lines, *ax.collections} - before:
            artist.set_transform(ax.transData + ScaledTranslation(inches, 0, ax.figure.dpi_scale_trans))


def aside(x: Array, index: int, count: int, log: bool) -> Array:
    """Move series `index` of `count` a little aside, so that marks at one fixed point do not hide each other."""
    position = np.log(x) if log else x
    room = min(0.6 * np.diff(position).min(), 0.012 * count * np.ptp(position)) if len(x) > 1 else 0.0
    moved = position + room * ((index + 0.5) / count - 0.5)
    return np.exp(moved) if log else moved


def shade(ax: Axes, ranges: Ranges, label: str, look: Look, crowded: bool = False) -> None:
    """Shade ranges of x, with a "color" and perhaps a "hatch". A line keeps a very narrow range visible."""
    start, end = ax.get_xlim()
    finite = tuple(pair for pair in ranges if np.isfinite(pair[0]))
    if not finite:
        return
    colour, strength = look["color"], 2 if canvas.is_dark() else 1
    area = {"alpha": 0.14 * strength, "linewidth": 0, "zorder": 0, **look}
    if "hatch" in look:
        area.update(fill=False, alpha=0.45)
    if crowded:
        area = {"color": canvas.tint(colour, 0.25 * strength), "linewidth": 0.6, "zorder": 0}
    ax.fill([], [], label=label, **area)  # for the legend
    if crowded:
        boxes(ax, finite, (0, 1), ax.get_xaxis_transform(), area)
        return
    for low, high in finite:
        if high - low > (end - start) / 300 or (ax.get_xscale() == "log" and high > 1.02 * low):
            ax.axvspan(low, high, **area)
        else:
            dashes = (0, (0.2, 0.4)) if "hatch" in look else "-"
            line = {"color": colour, "alpha": area["alpha"] + 0.06, "linewidth": 7, "linestyle": dashes}
            ax.axvline((low + high) / 2, zorder=0, **line)


def boxes(ax: Axes, ranges: Ranges, y: tuple[float, float], transform: Transform, look: Look) -> None:
    """A box over each range, all as one shape, which is quick and small however many there are."""
    if ranges:
        corners = np.array([[(low, y[0]), (high, y[0]), (high, y[1]), (low, y[1])] for low, high in ranges])
        ax.add_artist(PathPatch(Path.make_compound_path_from_polys(corners), transform=transform, **look))


def _shared(look: Look, *names: str) -> Look:
    return {name: look[name] for name in names if name in look}


def columns(x: Array, count: int, log: bool) -> list[Array]:
    """The indices of the ascending `x` in each of `count` even stretches that holds any."""
    position = np.log(x) if log else x
    borders = np.searchsorted(position, np.linspace(position[0], position[-1], count + 1)[1:-1])
    return [part for part in np.split(np.arange(len(x)), borders) if len(part)]


def extremes(y: Array, parts: list[Array]) -> Array:
    """The indices of the lowest and the highest y in each part. A part of NaN alone stays a gap."""
    missing = np.isnan(y)
    low, high = np.where(missing, np.inf, y), np.where(missing, -np.inf, y)
    return np.unique([(part[low[part].argmin()], part[high[part].argmax()]) for part in parts])


def envelope(x: Array, low: Array, high: Array, parts: list[Array]) -> tuple[Array, Array, Array]:
    """A band that holds all of the given one, and is level over each part."""
    starts = [part[0] for part in parts]
    held = np.where(np.isnan(low), np.nan, x)
    ends = np.column_stack([np.fmin.reduceat(held, starts), np.fmax.reduceat(held, starts)]).ravel()
    return ends, np.fmin.reduceat(low, starts).repeat(2), np.fmax.reduceat(high, starts).repeat(2)


def alone(y: Array) -> Array:
    """Which values have a gap on both sides, so that no line shows them."""
    there = np.pad(~np.isnan(y), 1)
    return np.asarray(there[1:-1] & ~there[:-2] & ~there[2:])


def runs(ranges: Ranges, points: Array, log: bool) -> Ranges:
    """Join fixed points that are neighbours, or too close to be told apart."""
    if not ranges:
        return ()
    index = np.searchsorted(points, [low for low, _ in ranges]).clip(max=len(points) - 1)
    position = np.log(points) if log else points
    apart = (np.diff(index) > 1) & (np.diff(position[index]) > np.ptp(position) / 500)
    first, last = index[np.append(True, apart)], index[np.append(apart, True)]
    return tuple(zip(points[first].tolist(), points[last].tolist(), strict=True))
