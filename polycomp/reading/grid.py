"""A sheet of cells, whatever it was read from."""

from __future__ import annotations

import datetime
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, SupportsFloat, TypeAlias, cast

import numpy as np

from polycomp.basics import checks

Cell: TypeAlias = str | float
"""Tidy text, which is empty for a blank cell, or a number that a workbook or DataFrame held as one."""

HEAD_ROWS = 100
"""A header is looked for in so many rows."""

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a"))


class Decorated(float):
    """A number that a workbook shows with text around it, such as "Lab 1". As a name, it is that text."""

    text: str

    def __new__(cls, value: float, text: str) -> Decorated:
        number = super().__new__(cls, value)
        number.text = text
        return number


class Doubt(NamedTuple):
    """Why a cell must not be used as it is stored. `text` follows "cell B2"; `withdrawn` means struck through."""

    text: str
    withdrawn: bool = False


class Row(NamedTuple):
    """`number` is the row's place in its source, for messages. A header that has no place has 0."""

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


HeaderTest: TypeAlias = Callable[[list[Row]], bool]
"""Whether some rows hold a header. A source asks this to choose among separators or sheets."""


@dataclass
class Grid:
    """The rows that are not blank. `separator` is that of a text file, with a space for any white space."""

    name: str
    rows: list[Row]
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    is_frame: bool = False
    secondary: dict[tuple[int, int], Doubt] = field(default_factory=dict)
    """By row number and column. `check_used_cells` acts on this and the next two, once the roles are known."""
    hidden_columns: set[int] = field(default_factory=set)
    may_hide_percentages: bool = False


def tidy(cell: object) -> Cell:
    """One space between words, none around them, and no invisible marks."""
    if isinstance(cell, str):
        if not cell.isascii() or "\x1a" in cell:
            cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
        return " ".join(cell.split())
    if isinstance(cell, int | np.integer) and abs(int(cell)) > 2**53:
        return str(cell) if int(cell).bit_length() < 2000 else "inf"
    if isinstance(cell, np.float32):
        return float(str(cell))  # its shortest decimal, without the noise that widening adds
    if checks.is_number(cell):
        return float(cast(SupportsFloat, cell))
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return "" if cell is None else tidy(str(cell))


def as_text(cell: Cell) -> str:
    """A name is text, even if it was stored as a number."""
    if isinstance(cell, Decorated):
        return cell.text
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")
