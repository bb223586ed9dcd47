"""Fit a legend into the space above an Axes. Lengths are in points."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox

from polycomp.basics.text_size import text_width
from polycomp.plot.drawing import theme
from polycomp.plot.drawing.canvas import RENDERING_TO_FILE
from polycomp.plot.drawing.labels import shortened
from polycomp.plot.drawing.theme import Style

_MAX_ENTRIES = 32
_HANDLE_WIDTH, _COLUMN_GAP, _ROW_HEIGHT = 2.2, 1.0, 1.45  # at a font size of 1
_SPACING: Style = {
    "borderaxespad": 0.2,
    "columnspacing": _COLUMN_GAP,
    "labelspacing": 0.35,
    "handlelength": 1.8,
    "handletextpad": 0.4,
}
_LAYOUTS = (
    (1, 2, 0),
    (0.85, 4, 0),
    (0.7, _MAX_ENTRIES, 0),
    *((0.6, _MAX_ENTRIES, cut_to_columns) for cut_to_columns in (1, 2, 3, 4)),
)
"""The layouts to try, in order: the font scale, the maximum number of rows, and the number of columns
for which the labels are shortened (0 if they are not shortened).
"""


def unique_by_label(handles: Sequence[Artist]) -> list[Artist]:
    """Keep the first handle of each label."""
    by_label: dict[object, Artist] = {}
    for handle in handles:
        by_label.setdefault(handle.get_label(), handle)
    return list(by_label.values())


def options_to_fit(handles: Sequence[Artist], room: tuple[float, float], size: float) -> tuple[Style, float]:
    """The options and the height of a legend that fits in `room`, with a smaller font if necessary.

    `room` is a width and a height, and `size` is the usual font size. The options are empty if no layout fits.
    """
    labels = [str(handle.get_label()) for handle in handles]
    if not 0 < len(labels) <= _MAX_ENTRIES:
        return {}, 0.0
    for font_scale, max_rows, cut_to_columns in _LAYOUTS:
        font_size = size * font_scale
        available_width = room[0] / font_size
        texts = labels
        if cut_to_columns:
            texts = shortened(labels, available_width / cut_to_columns - _HANDLE_WIDTH - _COLUMN_GAP)
        widths = np.array([text_width(text) + _HANDLE_WIDTH + _COLUMN_GAP for text in texts])
        for rows in range(1, max_rows + 1):
            if rows > 1 and rows * _ROW_HEIGHT * font_size > room[1]:
                break
            columns = math.ceil(len(texts) / rows)
            if sum(column.max() for column in np.array_split(widths, columns)) <= available_width + 0.01:
                options = {"handles": handles, "labels": texts, "ncols": columns, "fontsize": font_size}
                options["frameon"] = theme.setting("legend.frameon", False)
                return options | _SPACING, (rows * _ROW_HEIGHT + 0.6) * font_size
    return {}, 0.0


class LegendAbove:
    """The legend above one Axes.

    A title that the user adds would lie on top of the legend, because matplotlib moves a title clear of inset
    Axes but not of legends. So an invisible inset is kept in the same place as the legend.
    """

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self._legend: Legend | None = None
        self._overhangs = self._has_inset = False

    @property
    def is_unchanged(self) -> bool:
        """Whether the legend is still ours: the user has not replaced, removed or hidden it."""
        return self._legend is self.ax.get_legend() and (self._legend is None or self._legend.get_visible())

    def write(self, options: Style) -> None:
        """Replace the legend. Empty `options` only remove it."""
        if self._legend and self.is_unchanged:
            self._legend.set_visible(False)  # the Axes may be about to draw it
            self._legend.remove()
        self._legend, self._overhangs = None, False
        if not options:
            return
        self._legend = self.ax.legend(loc="lower left", bbox_to_anchor=(0, 1, 1, 0), **options)
        # The panel reports the legend's size instead, because it may replace the legend during a layout.
        self._legend.set_in_layout(False)
        if not self._has_inset and not RENDERING_TO_FILE.get():  # a report has captions instead of titles
            inset = self.ax.inset_axes((0, 0, 1, 1), visible=False, navigate=False)
            inset.set_axes_locator(self._inset_position)
            self._has_inset = True

    def align(self, renderer: RendererBase | None) -> Bbox | None:
        """Align the legend with the left edge of the axes, or with the right if it is wider. Return its box."""
        if self._legend is None or not self.is_unchanged:
            return None
        box = self._legend.get_window_extent(renderer)
        if (box.width > self.ax.bbox.width) != self._overhangs:
            self._overhangs = not self._overhangs
            self._legend.set_loc("lower right" if self._overhangs else "lower left")
            box = self._legend.get_window_extent(renderer)
        return box

    def _inset_position(self, _: object, renderer: RendererBase) -> Bbox:
        return (self.align(renderer) or self.ax.bbox).transformed(self.ax.figure.transSubfigure.inverted())
