"""A sheet of cells, whatever it was read from. Also the limits and merged cells that all workbook formats share."""

from __future__ import annotations

import datetime
import unicodedata
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple, Protocol, SupportsFloat, TypeAlias, TypeVar, cast

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.files import Origin
from polycomp.model.provenance import InputNotes

Cell: TypeAlias = str | float
"""Tidy text, which is empty for a blank cell, or a number that a workbook or DataFrame held as one."""

HEAD_ROWS = 100
"""The number of rows in which a header is searched for."""

_T = TypeVar("_T")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a"))

MAX_UNPACKED = 200_000_000  # bytes
MAX_CELLS = 10_000_000


class ShownNumber(float):
    """A number that a workbook shows with text around it, such as "Lab 1". The text is used as a name."""

    text: str

    def __new__(cls, value: float, text: str) -> ShownNumber:
        number = super().__new__(cls, value)
        number.text = text
        return number


class PlaceholderHeader(str):
    """The header of a column that is not in the file, and only lets a table with no uncertainty be found."""


class BracketsHeader(str):
    """The header of a column that is not in the file, and stands for the brackets of values such as 7.412(35)."""

    value_index: int  # the column of those values


class CellProblem(NamedTuple):
    """Why a cell must not be used as it is stored. `text` follows "cell B2"; `withdrawn` means struck through."""

    text: str
    withdrawn: bool = False


class Row(NamedTuple):
    """A row of cells. `number` is its place in the source, for messages; a header that has no place has 0."""

    number: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def put(self, column: int, cell: Cell) -> None:
        if column < len(self.cells):
            self.cells[column] = cell
        else:
            self.cells.extend([""] * (column - len(self.cells)))
            self.cells.append(cell)

    @property
    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell != ""]

    @property
    def quoted(self) -> str:
        """The start of what the row holds, for a note."""
        return " ".join(as_text(self.cells[k]) for k in self.filled)[:70]


HeaderTest: TypeAlias = Callable[[list[Row]], bool]
"""Tests whether some rows hold a header. It is used to choose among separators or sheets."""


@dataclass
class Grid:
    """The rows of one sheet or file that are not blank. `separator` is a text file's; " " means any white space."""

    name: str
    rows: list[Row]
    separator: str | None = None
    notes: InputNotes = field(default_factory=InputNotes)
    is_frame: bool = False
    problems: dict[tuple[int, int], CellProblem] = field(default_factory=dict)
    """The cells that must not be used, by row number and column. They are refused only if their column is read."""
    hidden_columns: set[int] = field(default_factory=set)
    may_hide_percentages: bool = False
    """Whether the number formats were not seen, so that a stored 0.05 may be shown as 5 %."""


def tidy(cell: object) -> Cell:
    """Any value as a `Cell`. Text gets one space between words, none around them, and no invisible marks."""
    if isinstance(cell, str):
        if not cell.isascii() or "\x1a" in cell:
            cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
        return " ".join(cell.split())
    if isinstance(cell, int | np.integer) and abs(int(cell)) > 2**53:  # a float would lose digits
        return str(cell) if int(cell).bit_length() < 2000 else "inf"  # str() may refuse a longer one
    if isinstance(cell, np.float32):
        return float(str(cell))  # its shortest decimal, without the noise that widening adds
    if checks.is_number(cell):
        return float(cast(SupportsFloat, cell))
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return "" if cell is None else tidy(str(cell))


def as_text(cell: Cell) -> str:
    """The text of a cell. A number has no trailing ".0", since it may be a name, such as that of lab 7."""
    if isinstance(cell, ShownNumber):
        return cell.text
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


class NamedBy(StrEnum):
    """Where the lab's name comes from, if the input itself states none."""

    KEY = "the dict's key"
    SHEET = "the sheet's name"
    FILE = "the file's name"


class Input(NamedTuple):
    """A file or a sheet. If it names no lab, it belongs to `lab`, a name that came from `named_by`."""

    name: str
    grid: Grid
    origin: Origin | None
    lab: str = ""
    named_by: NamedBy | None = None


class Sheet(Protocol):
    """One sheet of a workbook of any format. Only `grid` reads all its cells."""

    title: str
    hidden: bool

    def head(self) -> list[Row]:
        """The first rows, in which a header is searched for."""

    def grid(self) -> Grid: ...


class DefinedName(NamedTuple):
    """A workbook's name for some cells. `scope` is the title of the sheet that it belongs to, if any."""

    name: str
    reference: str
    """In Excel's notation, such as 'Sheet 1'!$B$3."""
    scope: str | None


class Area(NamedTuple):
    """A rectangle of cells, with both ends included. Rows count from 1 and columns from 0, as in a grid."""

    top: int
    left: int
    bottom: int
    right: int


def cell_name(row: int, column: int) -> str:
    """A cell's name in a workbook, such as B3, from its row's number and a column that counts from 0."""
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(column + 1)}{row}"


def check_unpacked_size(archive: zipfile.ZipFile, name: str) -> None:
    size = sum(entry.file_size for entry in archive.infolist())
    if size > MAX_UNPACKED:
        raise InputError(
            f"{name} unpacks to {size / 1e6:,.0f} MB, and the limit is {MAX_UNPACKED / 1e6:.0f} MB. "
            "Copy the results into a new workbook."
        )


def check_span(cells: int, name: str) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{name} spans more than {MAX_CELLS:,} cells. Copy the results into a new workbook.")


def rows_in(grid: Grid, areas: list[Area]) -> Iterator[tuple[Area, Row]]:
    """Each area with each of the grid's rows that cross it. Areas that span too many cells in all are refused."""
    rows = {row.number: row for row in grid.rows}
    cells_spanned = 0  # roughly; it limits the work that huge or overlapping areas can cause
    for area in areas:
        cells_spanned += abs(area.bottom - area.top)
        check_span(cells_spanned, grid.name)
        for number in range(area.top, area.bottom + 1):
            if row := rows.get(number):
                cells_spanned += max(len(row.cells), area.left)
                yield area, row


def fill_merged_cells(grid: Grid, areas: list[Area]) -> None:
    """Repeat each merged area's first cell downwards, and blank whatever else the area covers."""
    rows = {row.number: row for row in grid.rows}
    for area, row in rows_in(grid, areas):
        first = rows[area.top].at(area.left) if area.top in rows else ""
        problem = grid.problems.get((area.top, area.left))
        for column in range(area.left, min(area.right + 1, len(row.cells))):
            row.cells[column] = ""
            grid.problems.pop((row.number, column), None)
        row.put(area.left, first)
        if problem:
            grid.problems[row.number, area.left] = problem
    if areas:
        grid.rows = [row for row in grid.rows if row.filled]


def filled_down(cells: Iterable[_T]) -> list[_T]:
    """The cells, with each blank one replaced by the one before it."""
    filled: list[_T] = []
    for cell in cells:
        filled.append(filled[-1] if filled and cell == "" else cell)
    return filled
