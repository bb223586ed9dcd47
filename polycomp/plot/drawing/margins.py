"""Fix the margins of a figure whose size is final, for every format alike. Lengths are in pixels."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox, ScaledTranslation

from polycomp.plot.drawing.ticks import PlainAxis

_PAD = 3  # points between the edge of the figure and what it shows, as in matplotlib's constrained layout
_MOST_PASSES = 5


def fix_layout(figure: Figure, renderer: RendererBase) -> None:
    """Lay the figure out for the last time. One plain panel needs a fraction of the time of matplotlib's layout."""
    if engine := figure.get_layout_engine():
        ax, *others = figure.axes
        if others or figure.texts or figure.legends or ax.get_title() or ax.get_title("right"):
            for text in figure.texts:
                _wrap(text, figure.bbox.width, renderer)
            engine.execute(figure)
        else:
            _fit_panel(ax, renderer)
        figure.set_layout_engine(None)


def _fit_panel(ax: Axes, renderer: RendererBase) -> None:
    """The ticks depend on the size of the axes, and the size on the ticks, so this repeats until nothing moves."""
    page, point = ax.figure.bbox, ax.figure.dpi / 72
    inside = page.padded(-_PAD * point)
    labels = {PlainAxis(axis): axis.label.get_text() for axis in (ax.xaxis, ax.yaxis)}
    ax.spines[:].set_in_layout(False)
    for _ in range(_MOST_PASSES):
        ticks = [_place_label(axis, label, renderer) for axis, label in labels.items()]
        boxes = [*ticks, *(artist.get_tightbbox(renderer) for artist in ax.get_default_bbox_extra_artists())]
        used = Bbox.union([box for box in boxes if box and np.isfinite(box.extents).all()])
        move = inside.get_points() - used.get_points()
        frame = Bbox(ax.bbox.get_points() + move)
        if np.abs(move).max() < point / 2 or min(frame.size) <= 0:
            break
        ax.set_position(frame.transformed(ax.figure.transFigure.inverted()))


def _place_label(plain: PlainAxis, label: str, renderer: RendererBase) -> Bbox:
    """Place the ticks of an axis, and its label beside them. Return the box of the ticks, with room for the label."""
    axis, ticks = plain.axis, plain.place_ticks(renderer)
    if not label:
        return ticks
    ax, along, across = axis.axes, plain.along, 1 - plain.along
    middle = ax.bbox.get_points()[:, along].mean()
    axis.label.set(text=label, wrap=True)
    _wrap(axis.label, 2 * min(middle, ax.figure.bbox.size[along] - middle), renderer)
    gap = (ticks.min[across] - ax.bbox.min[across]) / ax.figure.dpi - axis.labelpad / 72  # inches
    if axis is ax.xaxis:
        axis.set_label_coords(0.5, 0, ax.transAxes + ScaledTranslation(0, gap, ax.figure.dpi_scale_trans))
    else:
        axis.set_label_coords(0, 0.5, ax.transAxes + ScaledTranslation(gap, 0, ax.figure.dpi_scale_trans))
    corners = ticks.get_points().copy()
    corners[0, across] = axis.label.get_window_extent(renderer).min[across]
    return Bbox(corners)


def _wrap(text: Text, room: float, renderer: RendererBase) -> None:
    """Break the lines now, since matplotlib would break them anew, and differently, for each format."""
    if not text.get_wrap():
        return
    text.set_wrap(False)

    def fits(line: str) -> bool:
        text.set_text(line)
        box = text.get_window_extent(renderer)
        return (box.height if text.get_rotation() else box.width) <= room

    whole = text.get_text()
    if not fits(whole):
        first, *words = whole.split(" ")
        lines = [first]
        for word in words:
            if fits(f"{lines[-1]} {word}"):
                lines[-1] += f" {word}"
            else:
                lines.append(word)
        text.set_text("\n".join(lines))
