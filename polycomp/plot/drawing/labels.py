"""Format text for figures, and place tick labels and point labels without overlap.

Lengths are in points, except that `text_width` is in multiples of the font size.
"""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.text import Annotation
from matplotlib.ticker import (
    AutoLocator,
    FixedFormatter,
    FixedLocator,
    Formatter,
    FuncFormatter,
    LogLocator,
    NullFormatter,
    NullLocator,
)
from matplotlib.transforms import Bbox

from polycomp.basics.characters import xml_safe
from polycomp.basics.errors import InputError
from polycomp.basics.text_size import text_width
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.wording import lab_label, wording_of
from polycomp.numerics.arrays import Array
from polycomp.plot.drawing import theme
from polycomp.plot.drawing.theme import Style
from polycomp.results.result import Evaluation

_LINE_HEIGHT = 1.2
"""The height of a line of text, at a font size of 1."""

_LABEL_OFFSETS = (0.6, -0.6, 0, *(sign * (0.6 + n) for n in range(1, 9) for sign in (1, -1)))
"""The vertical offsets that are tried for the label of a point, in lines of text."""

_SYMBOL = re.compile(r"(?<!\S)([A-Za-z]_[A-Za-z0-9])(?!\S)")  # the word A_p, but not Lab_1 or A_pq
_EXPONENT_START = re.compile(r"e\+?(-?)0*")  # "e+0" in 2e+06, of which only "e" and a minus are kept
_ESCAPED_CHARACTER = re.compile(r"\\\$|.")  # one character, where \$ counts as one


def escape(text: str) -> str:
    """Escape a user's name or unit: matplotlib reads $...$ as mathematics, and hides labels that start with _.

    A control character, which would make an SVG malformed, becomes a replacement mark.
    """
    return re.sub(r"^_", " _", xml_safe(text).replace("$", r"\$"))


def with_subscripts(text: str) -> str:
    """Escape the text, but typeset a symbol such as A_p with a subscript."""
    return _SYMBOL.sub(r"$\1$", escape(text))


def short_number(x: float) -> str:
    """A number in a short form, such as 0.02, 300 or 2e6."""
    if x == 0 or 1e-3 <= abs(x) < 1e5 or not np.isfinite(x):
        return f"{x:.5g}"
    mantissa, exponent = f"{x:.3e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def at_one_x(comparison: Comparison, x: object, figure: str) -> tuple[Array, str]:
    """Check the `x` of a `figure` that shows only one.

    Return the comparison's points at that x, one for each series, and words for it, such as "at 8 MPa".
    """
    domain = comparison.domain
    flat = domain.chosen(x) if domain.series else domain.checked(x)[0]
    real_x = np.unique(domain.x_without_series(flat))
    if len(real_x) != 1 or len(flat) > max(len(domain.series), 1):
        raise InputError(f"plot.{figure} shows one x. Give that x.")
    if len(flat) == 1:
        return flat, wording_of(comparison).at(flat[0])
    return flat, wording_of(comparison, domain.without_series).at(real_x[0])


def lab_names(comparison: Comparison) -> list[str]:
    """The label of each lab, escaped."""
    return [escape(lab_label(lab.name, lab.included)) for lab in comparison.labs]


def names_in_result(result: Evaluation) -> list[str]:
    """The label of each lab, escaped. A participant that is the assigned reference is never called excluded."""
    comparison, reference = result.comparison, result.analysis.method.reference
    return [
        escape(name) if name == reference else label
        for name, label in zip(comparison.names, lab_names(comparison), strict=True)
    ]


def shows_check(result: Evaluation) -> bool:
    """Whether figures show the χ² check. It does not bear on an assigned reference."""
    return result.analysis.method.reference is None


def shortened(names: list[str], room: float) -> list[str]:
    """Shorten names to the width `room`: in the middle, or at one end if that keeps more of them distinct."""

    def cut(name: str, head_fraction: float) -> str:
        letters, text = _ESCAPED_CHARACTER.findall(name), name
        for keep in range(len(letters) - 1, 1, -1):
            if text_width(text) <= room:
                break
            head = round(head_fraction * keep)
            text = "".join([*letters[:head], "…", *letters[len(letters) - keep + head :]])
        return text

    candidates = []
    for head_fraction in (0.5, 1, 0):  # the share of the kept letters that stand before the "…"
        candidates.append([cut(name, head_fraction) for name in names])
    return max(candidates, key=lambda texts: len(set(texts)))


class ReadableLocator(AutoLocator):
    """Place at least five ticks on an axis, or as many as a very short axis has room for."""

    def __call__(self) -> Sequence[float]:
        self.set_params(min_n_ticks=min(max(cast(Axis, self.axis).get_tick_space(), 2), 5))
        return super().__call__()


class FullNumberFormatter(Formatter):
    """Write each tick label in full, in units of 10^power, with no offset or factor in the corner of the axes."""

    def __init__(self, power: int = 0) -> None:
        self._unit = 10.0**power

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x / self._unit:.12g}"

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        ticks = np.asarray(values, dtype=float) / self._unit
        if len(ticks) < 2 or not (step := np.abs(np.diff(ticks)).min()):
            return [self(x) for x in values]
        place = int(np.floor(np.log10(step * 1.001)))  # the power of ten of the last digit to write
        if abs(step / 10.0**place - round(step / 10.0**place)) > 0.01:  # a step such as 2.5
            place -= 1
        if -6 <= place <= 5:  # adding 0.0 turns -0.0 into 0.0
            texts = [f"{round(x, -place) + 0.0:.{max(-place, 0)}f}" for x in ticks]
        else:
            digits = int(np.floor(np.log10(np.abs(ticks).max() * 1.001))) - place + 1
            texts = [_EXPONENT_START.sub(r"e\1", f"{round(x, -place) + 0.0:.{digits}g}") for x in ticks]
        return [self.fix_minus(text) for text in texts]


class NonOverlappingFormatter(Formatter):
    """Wrap a formatter of the x axis, and keep only every n-th label if the labels would overlap."""

    def __init__(self, labels: Formatter) -> None:
        self.labels = labels

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.labels(x, pos)

    def get_offset(self) -> str:
        return self.labels.get_offset()

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        texts, axis = self.labels.format_ticks(list(values)), cast(Axis, self.axis)
        low, high = sorted(axis.get_view_interval())
        tolerance = 1e-9 * (high - low)
        visible = [i for i, x in enumerate(values) if low - tolerance <= x <= high + tolerance]
        if len(visible) < 2:
            return texts
        label, ax = axis.majorTicks[0].label1, axis.axes
        positions = (
            ax.get_xaxis_transform().transform([(values[i], 0) for i in visible])[:, 0] * 72 / ax.figure.dpi
        )
        widths = [_LINE_HEIGHT if label.get_rotation() else text_width(texts[i]) + 0.4 for i in visible]
        half_widths = np.array(widths) * float(label.get_fontsize()) / 2
        for step in range(1, len(visible) + 1):
            needed = half_widths[::step][1:] + half_widths[::step][:-1]
            if (np.abs(np.diff(positions[::step])) >= needed).all():
                break
        return [text if step == 1 or i in visible[::step] else "" for i, text in enumerate(texts)]


def log_x_axis(ax: Axes, span: tuple[float, float]) -> None:
    """Make x logarithmic. Ticks are at 1, 2 and 5 × 10ⁿ; at 10ⁿ for a wide span; or in equal steps for a narrow one."""
    ax.set_xscale("log")
    decades = np.log10(span[1] / span[0])
    ax.xaxis.set_major_locator(
        AutoLocator() if decades < 0.8 else LogLocator(subs=(1, 2, 5) if decades < 2.6 else (1,))
    )
    ax.xaxis.set_major_formatter(NonOverlappingFormatter(FuncFormatter(lambda x, _: short_number(x))))
    ax.xaxis.set_minor_formatter(NullFormatter())


def log_y_axis(ax: Axes) -> None:
    """Make y logarithmic, with a label at each power of ten."""
    ax.set_yscale("log")
    ax.yaxis.set_major_formatter(lambda value, _: short_number(value))
    ax.tick_params(axis="y", which="minor", labelleft=False)


@dataclass
class TickNames:
    """Names as tick labels at 0, 1, 2 and so on. If not all fit, those at the `priority` positions are kept."""

    texts: list[str]
    size: float
    priority: Sequence[int] = ()

    def along_x(self, ax: Axes, room: tuple[float, float], scale: float) -> float:
        """Write the names horizontally if they fit, and otherwise slanted or vertically. Return their height.

        `room` is the width and the height of the axes, and `scale` multiplies the font size.
        """
        spacing, size = room[0] / (len(self.texts) + 0.2), self.size * scale
        least_fraction = 0.65 if "\n" in self.texts[0] else 0.85  # names of two lines may shrink more
        for texts in (self.texts, [_in_two_lines(text) for text in self.texts]):
            horizontal_size = min(size, spacing / (max(map(text_width, texts)) + 0.5))
            if horizontal_size >= least_fraction * size:
                self._write(ax.xaxis, texts, horizontal_size, 1, rotation=0, ha="center", va="top")
                return horizontal_size * _LINE_HEIGHT * max(text.count("\n") + 1 for text in texts)
        texts = [text.replace("\n", " ") for text in self.texts]
        longest = max(map(text_width, texts))
        if spacing > 1.9 * size and longest * size < min(0.2 * room[0], 0.5 * room[1]):
            self._write(ax.xaxis, texts, size, 1, rotation=45, ha="right", va="top")
            return 0.71 * (longest + 1) * size  # sin 45°
        size = _font_size(size, spacing, 0.45 * room[1] / longest)
        texts = shortened(texts, 0.45 * room[1] / size + 0.01)
        self._write(
            ax.xaxis, texts, size, size * _LINE_HEIGHT / spacing, rotation=90, ha="right", va="center"
        )
        return max(map(text_width, texts)) * size

    def along_y(self, ax: Axes, room: tuple[float, float], scale: float) -> None:
        """Write the names on the y axis, shortened if necessary."""
        spacing = room[1] / (len(self.texts) + 0.2)
        size = _font_size(self.size * scale, spacing, 0.5 * room[0] / max(map(text_width, self.texts)))
        self._write(
            ax.yaxis, shortened(self.texts, 0.5 * room[0] / size + 0.01), size, size * _LINE_HEIGHT / spacing
        )

    def _write(self, axis: Axis, texts: list[str], size: float, min_gap: float, **style: object) -> None:
        """Set the tick labels, leaving out any that is closer than `min_gap` positions to another."""
        places: list[int] = []
        for place in (*self.priority, *range(len(texts))):
            if all(abs(place - other) > min_gap - 0.01 and place != other for other in places):
                places.append(place)
        places.sort()
        axis.set_tick_params(labelsize=size)
        axis.set_major_locator(FixedLocator(places))
        axis.set_major_formatter(FixedFormatter([texts[place] for place in places]))
        axis.set_minor_locator(NullLocator())
        # Ticks that are made later take the first one's style, but not its rotation mode.
        if style.get("rotation"):
            axis.get_major_ticks(len(places))
        for tick in axis.majorTicks:
            for label in (tick.label1, tick.label2):
                label.update({"rotation_mode": "anchor", **style})


def _font_size(usual: float, spacing: float, largest: float) -> float:
    """The font size for labels that are `spacing` apart, and whose length limits the size to `largest`.

    If the labels do not all fit at a readable size, some are left out, so the others can be larger.
    """
    smallest = 0.54 * usual
    size = min(usual, spacing / _LINE_HEIGHT) if spacing / _LINE_HEIGHT >= smallest else 0.8 * usual
    return min(size, max(largest, smallest))


def _in_two_lines(text: str) -> str:
    if "\n" in text or len(text) < 12:
        return text
    return textwrap.fill(text, len(text) // 2 + 3, break_long_words=False)


def point_label(ax: Axes, text: str, x: float, y: float) -> Annotation:
    """Label a point. `arrange_point_labels` chooses the final position."""
    leader_line = {"arrowstyle": "-", "color": theme.grey(), "linewidth": 0.5, "shrinkA": 0, "patchA": None}
    style: Style = {"size": theme.font_size(0.75), "va": "center", "in_layout": False}
    style["bbox"] = {"facecolor": theme.background_colour(), "alpha": 0.75, "linewidth": 0, "pad": 0.3}
    return ax.annotate(
        text, (x, y), xytext=(4, 3), textcoords="offset points", arrowprops=leader_line, **style
    )


def arrange_point_labels(ax: Axes, point_labels: Sequence[Annotation]) -> None:
    """Move each label to the nearest position in the axes that avoids other labels and, if it can, marks and lines."""
    to_points = 72 / ax.figure.dpi
    frame = np.array(ax.bbox.extents) * to_points
    marks = [line.get_xydata() for line in ax.lines if line.get_marker() not in ("None", "_")]
    positions = ax.transData.transform(np.concatenate(marks)) * to_points
    mark_boxes, label_boxes = np.hstack([positions - 3, positions + 3]), np.empty((0, 4))
    bars = [bar for collection in ax.collections for bar in collection.get_paths()]
    bar_boxes = [np.array(bar.get_extents(ax.transData).extents) * to_points + (-1, 0, 1, 0) for bar in bars]
    mark_boxes = np.vstack([mark_boxes, *bar_boxes])
    visible_lines = [line for line in ax.lines if line.get_linestyle() != "None"]
    lines = [line.get_path().transformed(line.get_transform()) for line in visible_lines]
    for label in point_labels:  # each candidate position gets a cost, mostly for the area that it hides
        size, (x, y) = float(label.get_fontsize()), ax.transData.transform(label.xy) * to_points
        width, height = text_width(label.get_text()) * size, 1.25 * size
        offsets = np.array([(side, step * height) for step in _LABEL_OFFSETS for side in (4, -4)])
        left, bottom = x + offsets[:, 0] - width * (offsets[:, 0] < 0), y + offsets[:, 1] - height / 2
        boxes = np.column_stack([left, bottom, left + width, bottom + height])
        outside = width * height - _overlap(boxes, frame[None])
        in_pixels = [Bbox(box.reshape(2, 2) / to_points) for box in boxes]
        crossings = np.zeros(len(boxes))
        for line in lines:
            crossings += [line.intersects_bbox(box, filled=False) for box in in_pixels]
        cost = (
            10 * (outside + _overlap(boxes, label_boxes))
            + _overlap(boxes, mark_boxes)
            + 0.5 * width * height * crossings
            + 0.3 * np.abs(offsets[:, 1])
        )
        best = int(cost.round(6).argmin())
        right = offsets[best, 0] > 0
        label.set(position=tuple(offsets[best]), ha="left" if right else "right")
        assert label.arrow_patch and label.arrowprops
        label.arrowprops["relpos"] = (0 if right else 1, 0.5)
        label.arrow_patch.set_visible(abs(offsets[best, 1]) > height)
        label_boxes = np.vstack([label_boxes, boxes[best]])


def _overlap(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The area of each box that the others cover. A box is left, bottom, right and top."""
    sides = np.minimum(boxes[:, None, 2:], others[:, 2:]) - np.maximum(boxes[:, None, :2], others[:, :2])
    return np.asarray(sides.clip(0).prod(axis=2).sum(axis=1))
