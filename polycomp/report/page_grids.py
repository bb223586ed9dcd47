"""Fit a table to the page: as one or more grids, each narrow enough to be printed. Lengths are in points."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias

from polycomp.basics.tables import Column, Table

PAGE_WIDTH = 7.0
"""The width of the text on an A4 page, in inches."""
WIDTH = 72 * PAGE_WIDTH
GAP = 14.0
"""The space between things that stand side by side."""
TALLEST = 560.0
"""Maximum height of a block that is kept on one page. A page holds about 730, but heights are only estimated."""

_KEPT_WHOLE = 300.0  # a shorter grid or row is never broken between pages
_MOST_SIDE_BY_SIDE = 4
_FONT_SIZE = 8.0
_LINE_HEIGHT = 10.0
_PADDING = 7.0  # both sides of a cell, and one point to spare
_INDENT = 9.0  # of a column of text that follows a column of numbers
_LONGEST_WORD = 72.0  # a longer word may be broken
_WIDEST_TEXT = 130.0  # the most that a column of text can demand
_HEADING_LINES, _CELL_LINES = 4, 1.7  # text wraps onto so many lines before it needs a wider column
_WORD = re.compile(r"\([^()]{1,12}\)|\S+")  # a unit in brackets counts as one word
_EMS = {
    character: ems
    for characters, ems in [
        (" .,/ijlI'|", 0.28),
        ("()[]-:;!ft", 0.34),
        ("r*²³¹⁰⁴⁵⁶⁷⁸⁹⁻", 0.42),
        ("0123456789aceksvxyz–_", 0.56),
        ("bdghnopqu+−±<>=×|µχλ", 0.62),
        ("EFJLPSTVXYZ", 0.67),
        ("mMW%@—", 0.98),
    ]
    for character in characters
}


Side: TypeAlias = Literal["left", "indented", "right"]


class Entry(NamedTuple):
    """One printed cell."""

    text: str
    status: str = ""


class Row(NamedTuple):
    entries: list[Entry]
    height: float

    @property
    def whole(self) -> bool:
        """Whether it is kept on one page. Word cuts off such a row if it is taller than the page."""
        return self.height <= _KEPT_WHOLE


@dataclass(frozen=True)
class Grid:
    """One printed part of a table. `header` is None if it would be blank."""

    title: str
    header: Row | None
    rows: list[Row]
    widths: list[float]
    sides: list[Side]

    @property
    def width(self) -> float:
        return sum(self.widths)

    @property
    def height(self) -> float:
        title = _LINE_HEIGHT * _line_count(self.title, self.width)
        return title + (self.header.height if self.header else 0) + sum(row.height for row in self.rows)

    @property
    def whole(self) -> bool:
        """Whether it is short enough to be kept on one page."""
        return self.height <= _KEPT_WHOLE

    @property
    def ruled(self) -> bool:
        """Whether there are rules between the rows, as rows of several lines need."""
        return any(row.height > 2 * _LINE_HEIGHT for row in self.rows)


def bands(table: Table, label: str = "") -> list[list[Grid]]:
    """The table's grids from top to bottom. Those that stand side by side are in one list.

    `label`, such as "Table 3", is the title of the further parts of a table that is split.
    """
    if not table.grouped:
        first, *rest = _parts(label, table.columns, table.repeated)
        return [[grid] for grid in (replace(first, title=""), *rest)]
    groups = {title: group.columns[1:] for title, group in table.groups(table.columns[0].key).items()}
    needs = _needs(table.columns[1:])
    fitting = int((WIDTH + GAP) // (sum(need.least for need in needs) + GAP))
    for count in range(min(fitting, len(groups), _MOST_SIDE_BY_SIDE), 1, -1):
        widths = _widths(needs, (WIDTH + GAP) / count - GAP, fill=True)
        grids = [_grid(title, columns, widths) for title, columns in groups.items()]
        if all(grid.height <= TALLEST for grid in grids):
            return [grids[k : k + count] for k in range(0, len(grids), count)]
    repeated = max(table.repeated - 1, 1)
    return [[grid] for title, columns in groups.items() for grid in _parts(title, columns, repeated)]


def narrow_grid(table: Table, room: float) -> Grid | None:
    """The table as one grid, if it fits in the width `room` and on one page."""
    if table.grouped or not table.row_count:
        return None
    needs = _needs(table.columns)
    if sum(need.least for need in needs) > room:
        return None
    grid = _grid("", table.columns, _widths(needs, room, fill=True))
    return grid if grid.height <= TALLEST else None


def _parts(title: str, columns: Sequence[Column], repeated: int) -> list[Grid]:
    """One grid, or several if the columns are too wide for the page."""
    needs = _needs(columns)
    grids: list[Grid] = []
    for part in split(needs, repeated, WIDTH):
        widths = _widths([needs[k] for k in part], WIDTH, fill=False)
        own_title = f"{title} (continued)".strip() if grids else title
        grids.append(_grid(own_title, [columns[k] for k in part], widths))
    return grids


def _grid(title: str, columns: Sequence[Column], widths: list[float]) -> Grid:
    def row(entries: Sequence[Entry]) -> Row:
        lines = max(_line_count(entry.text, width) for entry, width in zip(entries, widths, strict=True))
        return Row(list(entries), lines * _LINE_HEIGHT + 2)

    headings = [column.heading for column in columns]
    header = row([Entry(heading) for heading in headings]) if any(headings) else None
    cells = [map(Entry, _texts(column), column.statuses()) for column in columns]
    return Grid(
        title, header, [row(entries) for entries in zip(*cells, strict=True)], widths, _sides(columns)
    )


def _texts(column: Column) -> list[str]:
    """The printed text. Numbers get a true minus sign."""
    texts = column.texts()
    return [text.replace("-", "−") for text in texts] if column.numeric else texts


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
    """A column's width with its text wrapped, and with nothing wrapped."""

    least: float
    most: float


def _needs(columns: Sequence[Column]) -> list[Need]:
    return [
        _need(column, _INDENT if side == "indented" else 0.0)
        for column, side in zip(columns, _sides(columns), strict=True)
    ]


def _need(column: Column, indent: float) -> Need:
    """Text may wrap. A line of numbers is kept whole, unless it is very wide."""
    heading, cells = column.heading, set(_texts(column))
    texts, numbers = (set(), cells) if column.numeric else (cells, set())
    lines = {line for text in (heading, *texts) for line in text.split("\n")}
    line = max(map(_text_width, lines), default=0.0)
    word = max((_text_width(word) for line in lines for word in _WORD.findall(line)), default=0.0)
    number = max((_text_width(line) for text in numbers for line in text.split("\n")), default=0.0)
    wrapped = max(
        [_text_width(heading) / _HEADING_LINES, *(_text_width(text) / _CELL_LINES for text in texts)]
    )
    least = max(min(word, _LONGEST_WORD), min(wrapped, line, _WIDEST_TEXT), min(number, 2 * _WIDEST_TEXT))
    return Need(least + _PADDING + indent, max(line, number) + _PADDING + indent)


def split(needs: Sequence[Need], repeated: int, room: float) -> list[list[int]]:
    """The columns of each part: the `repeated` ones, then about an equal share of the rest."""
    repeated = min(repeated, len(needs) - 1)
    free = room - sum(column.least for column in needs[:repeated])

    def parts(at_most: int) -> list[list[int]]:
        found: list[list[int]] = []
        used = math.inf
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
    """Widths that add up to at most `room`. With `fill`, a narrow table is stretched to that width."""
    least, most = sum(column.least for column in needs), sum(column.most for column in needs)
    if most <= room:
        spare = (room - most) / len(needs)
        return [column.most + (spare if fill else min(spare, 24.0)) for column in needs]
    if least >= room:
        return [column.least * room / least for column in needs]
    found, spare = [column.least for column in needs], room - least
    by_shortfall = sorted(range(len(needs)), key=lambda k: needs[k].most - needs[k].least)
    for done, k in enumerate(by_shortfall):
        more = min(needs[k].most - needs[k].least, spare / (len(needs) - done))
        found[k] += more
        spare -= more
    return found


def _line_count(text: str, width: float) -> int:
    """A generous estimate of the number of lines that `text` takes in a column."""
    room = max(width - _PADDING, _FONT_SIZE)
    lengths = [_text_width(line) / room for line in text.split("\n")]
    return sum(1 if length <= 1.001 else math.ceil(1.2 * length) for length in lengths)


@lru_cache(maxsize=4096)
def _text_width(line: str) -> float:
    """The width in bold Arial, or a little more."""
    return _FONT_SIZE * sum(_EMS.get(character) or _other_ems(character) for character in line)


def _other_ems(character: str) -> float:
    return 1.0 if unicodedata.east_asian_width(character) in "WF" else 0.78
