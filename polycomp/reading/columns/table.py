"""Rows under one header: what this stage hands to the next."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from polycomp.basics.checks import MAX_LABS, listing
from polycomp.basics.errors import InputError
from polycomp.reading.columns.headers import Column
from polycomp.reading.grid import Cell, Row

_NUMERIC = re.compile(r"[-+−–]? ?[0-9.,]*[0-9].*")
_MOST_COLUMNS = 4 * MAX_LABS


@dataclass
class Table:
    """Rows under one header. In a wide layout, `lab` is the name above its columns."""

    source: str
    header: Row
    columns: list[Column]
    rows: list[Row]
    lab: str | None = None
    roles: dict[str, Column] = field(default_factory=dict)
    has_named_points: bool = False
    is_form: bool = False
    outside: dict[int, str] = field(default_factory=dict)
    """Where a form states what was added to it as a column, by that column's index."""
    ignored: list[Column] = field(default_factory=list)
    """Those of a form's labels that the caller said to ignore."""

    def place(self, row: Row, column: Column | None = None) -> str:
        if column and column.index in self.outside:
            return self.outside[column.index]
        where = f"{self.source}, row {row.number}" if row.number else f"{self.source}, header"
        return f"{where}, column {column.index + 1} ({column.text!r})" if column else where

    def error(self, column: Column | None, message: str) -> InputError:
        """A fault in the header."""
        return InputError(f"{self.place(self.header, column)}: {message}")

    def error_in(self, row: Row, column: Column | None, message: str) -> InputError:
        return InputError(f"{self.place(row, column)}: {message}")


def is_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_NUMERIC.fullmatch(cell))


def may_be_header(row: Row) -> bool:
    """A header has three cells or more, and no more than half of them are numbers."""
    filled = row.filled
    if not 3 <= len(filled) <= _MOST_COLUMNS:
        return False
    return sum(is_numeric(row.cells[k]) for k in filled) <= len(filled) / 2


def not_read(columns: list[Column], with_units: bool = True) -> str:
    headers = [repr(column.text if with_units else column.name) for column in columns]
    return f"Columns that were not read: {listing(headers)}."
