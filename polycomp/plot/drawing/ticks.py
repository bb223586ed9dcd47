"""The ticks of an axis in a report's figure, drawn with as few artists as possible."""

from __future__ import annotations

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.transforms import Bbox, ScaledTranslation

from polycomp.numerics.arrays import Array


class PlainAxis(Artist):
    """Draws in place of a left or bottom axis, and looks the same.

    matplotlib makes five artists for each tick, and places them anew for each drawing. Here all the marks
    are one line, and so is the grid. They take their style from the first tick of the axis. Minor
    ticks get no labels.
    """

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self.axis = axis
        self.along = 0 if axis is axis.axes.xaxis else 1
        """0 for x, and 1 for y."""
        self._lines: list[Line2D] = []
        self._labels: dict[tuple[float, str], Text] = {}
        axis.set_visible(False)
        axis.axes.add_artist(self)
        self.set(zorder=axis.get_zorder(), clip_on=False)

    def place_ticks(self, renderer: RendererBase) -> Bbox:
        """Choose the ticks for the present size of the axes. Return the box of the axes with the ticks' labels."""
        axis, first = self.axis, self.axis.majorTicks[0]
        places, minor = np.asarray(axis.get_majorticklocs()), np.asarray(axis.get_minorticklocs())
        texts, shown = axis.get_major_formatter().format_ticks(places.tolist()), self._in_view(places)
        self._labels = {
            (place, text): self._labels.get((place, text)) or self._new_label(place, text)
            for place, text, is_shown in zip(places, texts, shown, strict=True)
            if is_shown and text
        }
        self._lines = [
            self._new_line(first.gridline, places[shown], (0, 1, np.nan)),
            self._new_line(first.tick1line, places[shown], (0,)),
        ]
        if len(minor):
            self._lines.append(
                self._new_line(axis.minorTicks[0].tick1line, minor[self._in_view(minor)], (0,))
            )
        boxes = [label.get_window_extent(renderer) for label in self._labels.values()]
        box = Bbox.union([axis.axes.bbox, *boxes])
        self._place_offset(box)
        return box

    def get_window_extent(self, renderer: RendererBase | None = None) -> Bbox:
        """Of the offset, which `place_ticks` does not measure."""
        text = self.axis.offsetText
        return text.get_window_extent(renderer) if text.get_text() else self.axis.axes.bbox

    def get_children(self) -> list[Artist]:
        return [*self._lines, *self._labels.values(), self.axis.label, self.axis.offsetText]

    def draw(self, renderer: RendererBase) -> None:
        for artist in self.get_children():
            artist.draw(renderer)

    def _place_offset(self, ticks: Bbox) -> None:
        """What all the labels share, such as the year, goes below the right end of x, or above y."""
        ax, text = self.axis.axes, self.axis.offsetText
        pad = self.axis.OFFSETTEXTPAD / 72
        inches = pad if self.along else (ticks.y0 - ax.bbox.y0) / ax.figure.dpi - pad
        text.set_text(self.axis.get_major_formatter().get_offset())
        text.set_position((0, 1) if self.along else (1, 0))
        text.set_transform(ax.transAxes + ScaledTranslation(0, inches, ax.figure.dpi_scale_trans))

    def _in_view(self, places: Array) -> Array:
        scale = self.axis.get_transform().transform
        low, high = sorted(scale(self.axis.get_view_interval()))
        inside: Array = np.abs(scale(places) - (low + high) / 2) <= (0.5 + 1e-10) * (high - low)
        return inside

    def _new_label(self, place: float, text: str) -> Text:
        model = self.axis.majorTicks[0].label1
        x, y = (0.0, place) if self.along else (place, 0.0)
        label = Text(x, y, text)
        label.update_from(model)
        label.set(rotation_mode=model.get_rotation_mode())
        label.set_figure(self.axis.axes.figure)
        return label

    def _new_line(self, model: Line2D, places: Array, across: tuple[float, ...]) -> Line2D:
        """At each place, the points that are `across` the axes, from 0 to 1."""
        points = np.repeat(places, len(across)), np.tile(across, len(places))
        line = Line2D(points[self.along], points[1 - self.along])
        line.update_from(model)
        line.set_figure(self.axis.axes.figure)
        return line
