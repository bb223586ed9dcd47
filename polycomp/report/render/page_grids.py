"""Fit a table to the page. Lengths are in points.

A table is printed as one or more grids, each narrow enough for the page. A band is a row of grids that stand
side by side. Start at `bands`.

The reports ask for Arial, but the reader's machine may use a wider font. Word breaks a number that does not
fit its column, so the columns are made wide enough for a wide font.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from statistics import median_low
from typing import Literal, NamedTuple, TypeAlias

from polycomp.basics.tables import Column, Table
from polycomp.basics.text_size import line_count, text_width

PAGE_WIDTH = 7.0
"""The width of the text on an A4 page, in inches."""
WIDTH = 72 * PAGE_WIDTH
GAP = 14.0
"""The space between things that stand side by side."""
TALLEST = 560.0
"""Maximum height of a block that is kept on one page. A page holds about 730, but heights are only estimated."""

_KEPT_WHOLE = 300.0  # a shorter grid or row is never broken between pages
_MOST_SIDE_BY_SIDE = 4
_FONT_SIZE, _SMALL_FONT_SIZE = 8.0, 7.0
_LINE_HEIGHT = 10.0
_PADDING = 7.0  # both sides of a cell, and one point to spare
_INDENT = 9.0  # of a column of text that follows a column of numbers
_LONGEST_WORD = 160.0  # a longer word may be broken
_WIDEST_TEXT = 130.0  # the most that a column of text can demand
_WIDEST_SMALL_TEXT = 60.0  # the same, in a table that is set in small type
_HEADING_LINES, _CELL_LINES = 4, 1.7  # text wraps onto so many lines before it needs a wider column
_WORD = re.compile(r"\([^()]{1,12}\)|\S+")  # a short unit in brackets, such as (N m), counts as one word


Side: TypeAlias = Literal["left", "indented", "right"]


class PrintedCell(NamedTuple):
    """One printed cell. Its status is "heading", an outcome such as "fail", or empty."""

    text: str
    status: str = ""

    @property
    def bold(self) -> bool:
        return self.status in ("heading", "fail")


class PrintedRow(NamedTuple):
    """One printed row, with its estimated height."""

    entries: list[PrintedCell]
    height: float

    @property
    def whole(self) -> bool:
        """Whether the row is kept on one page. Word cuts off such a row if it is taller than the page."""
        return self.height <= _KEPT_WHOLE


@dataclass(frozen=True)
class PrintedGrid:
    """One printed part of a table. `header` is None if it would be blank."""

    title: str
    header: PrintedRow | None
    rows: list[PrintedRow]
    widths: list[float]
    sides: list[Side]
    font_size: float

    @property
    def small(self) -> bool:
        return self.font_size < _FONT_SIZE

    @property
    def width(self) -> float:
        return sum(self.widths)

    @property
    def height(self) -> float:
        title = _LINE_HEIGHT * _line_count(PrintedCell(self.title, "heading"), self.width, self.font_size)
        return title + (self.header.height if self.header else 0) + sum(row.height for row in self.rows)

    @property
    def whole(self) -> bool:
        """Whether the grid is short enough to be kept on one page."""
        return self.height <= _KEPT_WHOLE

    @property
    def ruled(self) -> bool:
        """Whether lines are drawn between the rows, as rows of several lines need."""
        return any(row.height > 2 * _LINE_HEIGHT for row in self.rows)


def bands(table: Table, label: str = "") -> list[list[PrintedGrid]]:
    """The table's grids from top to bottom. Those that stand side by side are in one list.

    `label`, such as "Table 3", is the title of the further parts of a table that is split.
    """
    if not table.grouped:
        first, *rest = _parts(label, table.columns, table.repeated)
        return [[grid] for grid in (replace(first, title=""), *rest)]
    if groups := table.panels:  # each group has different columns, and so its own widths
        needs = {title: _needs(columns) for title, columns in groups.items()}
    else:
        groups = {title: group.columns[1:] for title, group in table.groups(table.columns[0].key).items()}
        needs = dict.fromkeys(groups, _needs(table.columns[1:]))
    # Each group of the table is a grid. Put as many side by side as fit, or fewer if they then get too tall.
    least = {title: sum(need.least for need in own) for title, own in needs.items()}
    fitting = int((WIDTH + GAP) // (median_low(least.values()) + GAP))
    repeated = max(table.repeated - 1, 1)  # the first column has become the titles
    for count in range(min(fitting, len(groups), _MOST_SIDE_BY_SIDE), 1, -1):
        room = (WIDTH + GAP) / count - GAP
        found: list[list[PrintedGrid]] = []
        for is_narrow, titles in groupby(groups, key=lambda title: least[title] <= room):
            if is_narrow:
                grids = [_grid(one, groups[one], _widths(needs[one], room, fill=True)) for one in titles]
                found += [grids[k : k + count] for k in range(0, len(grids), count)]
            else:
                found += [[grid] for one in titles for grid in _parts(one, groups[one], repeated)]
        if all(grid.height <= TALLEST for band in found for grid in band):
            return found
    return [[grid] for title, columns in groups.items() for grid in _parts(title, columns, repeated)]


def narrow_grid(table: Table, room: float) -> PrintedGrid | None:
    """The table as one grid, if it fits in the width `room` and on one page."""
    if table.grouped or not table.row_count:
        return None
    needs = _needs(table.columns)
    if sum(need.least for need in needs) > room:
        return None
    grid = _grid("", table.columns, _widths(needs, room, fill=True))
    return grid if grid.height <= TALLEST else None


def _parts(title: str, columns: Sequence[Column], repeated: int) -> list[PrintedGrid]:
    """One grid, or several if even small type is too wide. Each has the first `repeated` columns."""
    needs = _needs(columns)
    if sum(need.least for need in needs) > WIDTH:
        small = _needs(columns, _SMALL_FONT_SIZE, _WIDEST_SMALL_TEXT)
        if sum(need.least for need in small) <= WIDTH:
            return [_grid(title, columns, _widths(small, WIDTH, fill=False), _SMALL_FONT_SIZE)]
    grids: list[PrintedGrid] = []
    for part in split(needs, repeated, WIDTH):
        widths = _widths([needs[k] for k in part], WIDTH, fill=False)
        own_title = f"{title} (continued)".strip() if grids else title
        grids.append(_grid(own_title, [columns[k] for k in part], widths))
    return grids


def _grid(
    title: str, columns: Sequence[Column], widths: list[float], font_size: float = _FONT_SIZE
) -> PrintedGrid:
    def row(entries: Sequence[PrintedCell]) -> PrintedRow:
        lines = max(
            _line_count(entry, width, font_size) for entry, width in zip(entries, widths, strict=True)
        )
        return PrintedRow(list(entries), lines * _LINE_HEIGHT + 2)

    headings = [column.heading for column in columns]
    header = row([PrintedCell(heading, "heading") for heading in headings]) if any(headings) else None
    rows = [row(entries) for entries in zip(*map(_entries, columns), strict=True)]
    return PrintedGrid(title, header, rows, widths, _sides(columns), font_size)


def _entries(column: Column) -> list[PrintedCell]:
    """The printed cells. Numbers get a true minus sign."""
    texts = [text.replace("-", "−") for text in column.texts()] if column.numeric else column.texts()
    return list(map(PrintedCell, texts, column.statuses()))


def _sides(columns: Sequence[Column]) -> list[Side]:
    sides: list[Side] = []
    for after_number, numeric in pairwise([False, *(column.numeric for column in columns)]):
        if numeric:
            sides.append("right")
        else:
            sides.append("indented" if after_number else "left")
    return sides


# The widths of the columns.


class Need(NamedTuple):
    """The width that a column needs: `least` with its text wrapped, and `most` with nothing wrapped."""

    least: float
    most: float


def _needs(
    columns: Sequence[Column], font_size: float = _FONT_SIZE, widest_text: float = _WIDEST_TEXT
) -> list[Need]:
    needs = []
    for column, side in zip(columns, _sides(columns), strict=True):
        least, most = _text_need(column, font_size, widest_text)
        margins = _PADDING + (_INDENT if side == "indented" else 0.0)
        needs.append(Need(least + margins, most + margins))
    return needs


def _text_need(column: Column, font_size: float, widest_text: float) -> Need:
    """The width for a column's text. Words may wrap, but a line of numbers stays whole unless it is very wide."""

    def need(entry: PrintedCell, lines: float | None) -> Need:
        """The width for one cell that may wrap onto this many `lines`. For numbers, `lines` is None."""
        line = font_size * text_width(entry.text, entry.bold)
        if lines is None:
            return Need(min(line, 2 * _WIDEST_TEXT), line)
        word = font_size * max(
            (text_width(word, entry.bold) for word in _WORD.findall(entry.text)), default=0.0
        )
        wrapped = font_size * text_width(entry.text.replace("\n", " "), entry.bold) / lines
        return Need(max(min(word, _LONGEST_WORD), min(wrapped, line, widest_text)), line)

    needs = [need(entry, None if column.numeric else _CELL_LINES) for entry in set(_entries(column))]
    needs.append(need(PrintedCell(column.heading, "heading"), _HEADING_LINES))
    return Need(max(one.least for one in needs), max(one.most for one in needs))


def split(needs: Sequence[Need], repeated: int, room: float) -> list[list[int]]:
    """Split the columns into as few parts as fit in `room`, and return the indices of each part's columns.

    Every part begins with the first `repeated` columns, and has about an equal share of the rest.
    """
    repeated = min(repeated, len(needs) - 1)
    free = room - sum(column.least for column in needs[:repeated])

    def parts(at_most: int) -> list[list[int]]:
        found: list[list[int]] = []
        used = math.inf  # so that the first column starts a part
        for k in range(repeated, len(needs)):
            used += needs[k].least
            if used > free or len(found[-1]) == at_most:
                found.append([])
                used = needs[k].least
            found[-1].append(k)
        return found

    fewest = len(parts(len(needs)))
    share = math.ceil((len(needs) - repeated) / fewest)
    while len(parts(share)) > fewest:
        share += 1
    return [[*range(repeated), *part] for part in parts(share)]


def _widths(needs: Sequence[Need], room: float, fill: bool) -> list[float]:
    """Widths that add up to at most `room`. A narrow table grows by up to 24 a column; with `fill`, to `room`."""
    least, most = sum(column.least for column in needs), sum(column.most for column in needs)
    if most <= room:
        spare = (room - most) / len(needs)
        return [column.most + (spare if fill else min(spare, 24.0)) for column in needs]
    if least >= room:  # very long words beside each other: only the widest columns give way
        return _shares([column.least for column in needs], room)
    extras = _shares([column.most - column.least for column in needs], room - least)
    return [column.least + extra for column, extra in zip(needs, extras, strict=True)]


def _shares(wanted: Sequence[float], room: float) -> list[float]:
    """Equal shares of `room`, except that none is more than is wanted."""
    shares = [0.0] * len(wanted)
    for done, k in enumerate(sorted(range(len(wanted)), key=wanted.__getitem__)):
        shares[k] = min(wanted[k], room / (len(wanted) - done))
        room -= shares[k]
    return shares


def _line_count(entry: PrintedCell, width: float, font_size: float) -> int:
    """The number of lines that `entry` takes in a column of this `width`."""
    return line_count(entry.text, max(width - _PADDING, font_size) / font_size, entry.bold)
