"""Text in figures, placed so that none collides: tick labels, names and legends. Lengths are in points."""

from __future__ import annotations

import math
import re
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.legend import Legend
from matplotlib.text import Annotation
from matplotlib.ticker import AutoLocator, Formatter, FuncFormatter, LogLocator, NullFormatter
from matplotlib.transforms import Bbox

from polycomp.comparison.participants import Comparison
from polycomp.comparison.wording import lab_label
from polycomp.plot import canvas
from polycomp.plot.canvas import Look

_LINE = 1.2
"""The height of a line of text, at a font size of 1."""

_STEPS = (0.6, -0.6, 0, *(sign * (0.6 + n) for n in range(1, 9) for sign in (1, -1)))  # lines up or down

_MOST = 32
_HANDLE, _GAP, _ROW = 2.2, 1.0, 1.45  # at a font size of 1
_TRIES = ((1, 2, 0), (0.85, 4, 0), (0.7, _MOST, 0), *((0.6, _MOST, across) for across in (1, 2, 3, 4)))
"""The share of the font size, the most rows, and into how many columns the labels are cut to fit."""


def literal(text: str) -> str:
    """Keep a user's name or unit as text: matplotlib reads $...$ as mathematics, and hides _names."""
    return re.sub(r"^_", " _", text.replace("$", r"\$"))


def symbols(text: str) -> str:
    """As `literal`, but a symbol such as A_p gets its subscript."""
    return re.sub(r"(?<!\S)([A-Za-z]_[A-Za-z0-9])(?!\S)", r"$\1$", literal(text))


def short(x: float) -> str:
    """Such as 0.02, 300 or 2e6."""
    return f"{x:.5g}" if 1e-3 <= abs(x) < 1e5 or not x else re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{x:.3e}")


def lab_names(comparison: Comparison) -> list[str]:
    return [literal(lab_label(lab.name, lab.included)) for lab in comparison.labs]


@lru_cache(maxsize=1024)
def width(text: str) -> float:
    """At a font size of 1. An estimate for a wide font, since an SVG's reader chooses the font."""
    return max(sum(map(_of_character, line)) for line in text.split("\n"))


def shortened(names: list[str], room: float) -> list[str]:
    """Names no wider than `room`, cut in the middle, or at an end if that tells more of them apart."""

    def cut(name: str, head: float) -> str:
        letters, text = re.findall(r"\\\$|.", name), name
        for keep in range(len(letters) - 1, 1, -1):
            if width(text) <= room:
                break
            first = round(head * keep)
            text = "".join([*letters[:first], "…", *letters[len(letters) - keep + first :]])
        return text

    return max(([cut(name, head) for name in names] for head in (0.5, 1, 0)), key=lambda one: len(set(one)))


def _of_character(character: str) -> float:
    if character in "MWmw−×…" or unicodedata.east_asian_width(character) in "WF":
        return 0.95
    if character in " .,:;()-/'fijlrtIJ":
        return 0.37
    return 0.72 if character.isupper() else 0.64


class InFull(Formatter):
    """Tick labels that each stand alone, with no offset or factor in the corner of the axes."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:.12g}"

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        ticks = np.asarray(values, dtype=float)
        if len(ticks) < 2 or not (step := np.abs(np.diff(ticks)).min()):
            return [self(x) for x in ticks]
        place = int(np.floor(np.log10(step * 1.001)))
        if abs(step / 10.0**place - round(step / 10.0**place)) > 0.01:  # a step such as 2.5
            place -= 1
        if -6 <= place <= 5:
            texts = [f"{round(x, -place) + 0.0:.{max(-place, 0)}f}" for x in ticks]
        else:
            digits = int(np.floor(np.log10(np.abs(ticks).max() * 1.001))) - place + 1
            texts = [re.sub(r"e\+?(-?)0*", r"e\1", f"{round(x, -place) + 0.0:.{digits}g}") for x in ticks]
        return [self.fix_minus(text) for text in texts]


class Spaced(Formatter):
    """Another formatter's labels for x, of which only every second or third is written if they would touch."""

    def __init__(self, labels: Formatter) -> None:
        self.labels = labels

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.labels(x, pos)

    def get_offset(self) -> str:
        return self.labels.get_offset()

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        texts, axis = self.labels.format_ticks(list(values)), cast(Axis, self.axis)
        low, high = sorted(axis.get_view_interval())
        slack = 1e-9 * (high - low)
        seen = [i for i, x in enumerate(values) if low - slack <= x <= high + slack]
        if len(seen) < 2:
            return texts
        label, ax = axis.majorTicks[0].label1, axis.axes
        at = ax.get_xaxis_transform().transform([(values[i], 0) for i in seen])[:, 0] * 72 / ax.figure.dpi
        wide = [_LINE if label.get_rotation() else width(texts[i]) + 0.4 for i in seen]
        half = np.array(wide) * float(label.get_fontsize()) / 2
        for step in range(1, len(seen) + 1):
            if (np.abs(np.diff(at[::step])) >= half[::step][1:] + half[::step][:-1]).all():
                break
        return [text if step == 1 or i in seen[::step] else "" for i, text in enumerate(texts)]


def log_x_axis(ax: Axes, span: tuple[float, float]) -> None:
    """Ticks at 1, 2 and 5 times the powers of ten, or at the powers alone over many decades."""
    ax.set_xscale("log")
    decades = np.log10(span[1] / span[0])
    ax.xaxis.set_major_locator(
        AutoLocator() if decades < 0.8 else LogLocator(subs=(1, 2, 5) if decades < 2.6 else (1,))
    )
    ax.xaxis.set_major_formatter(Spaced(FuncFormatter(lambda x, _: short(x))))
    ax.xaxis.set_minor_formatter(NullFormatter())


@dataclass
class Names:
    """Names at 0, 1, 2 and so on. If there is no room for all, those at the places `first` are written first."""

    texts: list[str]
    size: float
    first: Sequence[int] = ()

    def along_x(self, ax: Axes, room: tuple[float, float], scale: float) -> float:
        """Write them level if they fit, or else slanted or upright. Returns the height that they take."""
        pitch, size = room[0] / (len(self.texts) + 0.2), self.size * scale
        for texts in (self.texts, [_in_two_lines(text) for text in self.texts]):
            level = min(size, pitch / (max(map(width, texts)) + 0.5))
            if level >= (0.65 if "\n" in self.texts[0] else 0.85) * size:
                self._write(ax.xaxis, texts, level, 1, rotation=0, ha="center", va="top")
                return level * _LINE * max(text.count("\n") + 1 for text in texts)
        texts = [text.replace("\n", " ") for text in self.texts]
        longest = max(map(width, texts))
        if pitch > 1.9 * size and longest * size < min(0.2 * room[0], 0.5 * room[1]):
            self._write(ax.xaxis, texts, size, 1, rotation=45, ha="right", va="top")
            return 0.71 * (longest + 1) * size
        size = _font_size(size, pitch, 0.45 * room[1] / longest)
        texts = shortened(texts, 0.45 * room[1] / size + 0.01)
        self._write(ax.xaxis, texts, size, size * _LINE / pitch, rotation=90, ha="right", va="center")
        return max(map(width, texts)) * size

    def along_y(self, ax: Axes, room: tuple[float, float], scale: float) -> None:
        pitch = room[1] / (len(self.texts) + 0.2)
        size = _font_size(self.size * scale, pitch, 0.5 * room[0] / max(map(width, self.texts)))
        self._write(ax.yaxis, shortened(self.texts, 0.5 * room[0] / size + 0.01), size, size * _LINE / pitch)

    def _write(self, axis: Axis, texts: list[str], size: float, apart: float, **look: object) -> None:
        """No two labels are fewer than `apart` places apart."""
        places: list[int] = []
        for place in (*self.first, *range(len(texts))):
            if all(abs(place - other) > apart - 0.01 and place != other for other in places):
                places.append(place)
        places.sort()
        axis.set_tick_params(labelsize=size)
        axis.set_ticks(
            places, [texts[place] for place in places], minor=False, rotation_mode="anchor", **look
        )
        axis.set_ticks([], minor=True)


def _font_size(usual: float, pitch: float, longest: float) -> float:
    """The size for labels that are `pitch` apart, and whose length allows no more than `longest`.

    If no size that can be read has room for them all, some go unwritten, and the rest need not be as small.
    """
    least = 0.54 * usual
    size = min(usual, pitch / _LINE) if pitch / _LINE >= least else 0.8 * usual
    return min(size, max(longest, least))


def _in_two_lines(text: str) -> str:
    if "\n" in text or len(text) < 12:
        return text
    return textwrap.fill(text, len(text) // 2 + 3, break_long_words=False)


def tag(ax: Axes, text: str, x: float, y: float) -> Annotation:
    leader = {"arrowstyle": "-", "color": canvas.grey(), "linewidth": 0.5, "shrinkA": 0, "patchA": None}
    look: canvas.Look = {"size": canvas.font_size(0.7), "va": "center", "in_layout": False}
    look["bbox"] = {"facecolor": canvas.paper(), "alpha": 0.75, "linewidth": 0, "pad": 0.3}
    return ax.annotate(text, (x, y), xytext=(4, 3), textcoords="offset points", arrowprops=leader, **look)


def spread_out(ax: Axes, tags: Sequence[Annotation]) -> None:
    """Give each the nearest place that is inside the axes, and free of other names and, if it can be, of marks."""
    to_points = 72 / ax.figure.dpi
    frame = np.array(ax.bbox.extents) * to_points
    marks = [line.get_xydata() for line in ax.lines if line.get_marker() not in ("None", "_")]
    at = ax.transData.transform(np.concatenate(marks)) * to_points
    dots, names = np.hstack([at - 3, at + 3]), np.empty((0, 4))
    for one in tags:
        size, (x, y) = float(one.get_fontsize()), ax.transData.transform(one.xy) * to_points
        wide, high = width(one.get_text()) * size, 1.25 * size
        offsets = np.array([(side, step * high) for step in _STEPS for side in (4, -4)])
        left, bottom = x + offsets[:, 0] - wide * (offsets[:, 0] < 0), y + offsets[:, 1] - high / 2
        boxes = np.column_stack([left, bottom, left + wide, bottom + high])
        outside = wide * high - _overlap(boxes, frame[None])
        cost = 10 * (outside + _overlap(boxes, names)) + _overlap(boxes, dots) + 0.3 * np.abs(offsets[:, 1])
        best = int(cost.round(6).argmin())
        right = offsets[best, 0] > 0
        one.set(position=tuple(offsets[best]), ha="left" if right else "right")
        assert one.arrow_patch and one.arrowprops
        one.arrowprops["relpos"] = (0 if right else 1, 0.5)
        one.arrow_patch.set_visible(abs(offsets[best, 1]) > high)
        names = np.vstack([names, boxes[best]])


def _overlap(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The area of each box that the others cover. A box is left, bottom, right and top."""
    sides = np.minimum(boxes[:, None, 2:], others[:, 2:]) - np.maximum(boxes[:, None, :2], others[:, :2])
    return np.asarray(sides.clip(0).prod(axis=2).sum(axis=1))


def arranged(handles: Sequence[Artist], room: tuple[float, float], size: float) -> tuple[Look, float]:
    """The options of a legend that fits the `room`, in smaller type if need be, and its height; none if none fits."""
    labels = [str(handle.get_label()) for handle in handles]
    if not 0 < len(labels) <= _MOST:
        return {}, 0.0
    for share, most_rows, across in _TRIES:
        line = room[0] / (size * share)
        texts = shortened(labels, line / across - _HANDLE - _GAP) if across else labels
        wide = np.array([width(text) + _HANDLE + _GAP for text in texts])
        for rows in range(1, most_rows + 1):
            if rows > 1 and rows * _ROW * size * share > room[1]:
                break
            columns = math.ceil(len(texts) / rows)
            if sum(column.max() for column in np.array_split(wide, columns)) <= line + 0.01:
                options = {
                    "handles": handles,
                    "labels": texts,
                    "ncols": columns,
                    "fontsize": size * share,
                    "frameon": canvas.setting("legend.frameon", False),
                    "borderaxespad": 0.2,
                    "columnspacing": _GAP,
                    "labelspacing": 0.35,
                    "handlelength": 1.8,
                    "handletextpad": 0.4,
                }
                return options, (rows * _ROW + 0.6) * size * share
    return {}, 0.0


def distinct(handles: Sequence[Artist]) -> list[Artist]:
    """The first of each label."""
    by_label: dict[object, Artist] = {}
    for handle in handles:
        by_label.setdefault(handle.get_label(), handle)
    return list(by_label.values())


class Above:
    """The legend of one Axes. An unseen inset covers it, since matplotlib keeps a title above every inset."""

    def __init__(self, ax: Axes) -> None:
        self.ax = ax
        self._legend: Legend | None = None
        self._overhangs = self._has_inset = False

    @property
    def untouched(self) -> bool:
        """Whether the user has neither replaced, removed nor hidden it."""
        return self._legend is self.ax.get_legend() and (self._legend is None or self._legend.get_visible())

    def write(self, options: Look) -> None:
        if self._legend and self.untouched:
            self._legend.set_visible(False)  # the Axes may be about to draw it
            self._legend.remove()
        self._legend, self._overhangs = None, False
        if not options:
            return
        self._legend = self.ax.legend(loc="lower left", bbox_to_anchor=(0, 1, 1, 0), **options)
        self._legend.set_in_layout(False)  # the panel speaks for it, since it may replace it during a layout
        if not self._has_inset:
            inset = self.ax.inset_axes((0, 0, 1, 1), visible=False, navigate=False)
            inset.set_axes_locator(self._place_of_inset)
            self._has_inset = True

    def extent(self, renderer: RendererBase | None) -> Bbox | None:
        """A legend that is wider than the axes is first moved to overhang their left, where there is room."""
        if self._legend is None or not self.untouched:
            return None
        box = self._legend.get_window_extent(renderer)
        if (box.width > self.ax.bbox.width) != self._overhangs:
            self._overhangs = not self._overhangs
            self._legend.set_loc("lower right" if self._overhangs else "lower left")
            box = self._legend.get_window_extent(renderer)
        return box

    def _place_of_inset(self, _: object, renderer: RendererBase) -> Bbox:
        return (self.extent(renderer) or self.ax.bbox).transformed(self.ax.figure.transSubfigure.inverted())
