"""What the sheets of all formats share: their interface, their limits, and merged cells."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from typing import NamedTuple, Protocol

from polycomp.basics.errors import InputError
from polycomp.reading.grid import Grid, Row

MAX_UNPACKED = 200_000_000
MAX_CELLS = 10_000_000


class Sheet(Protocol):
    title: str
    hidden: bool

    def head(self) -> list[Row]:
        """The rows in which a header is looked for."""

    def grid(self) -> Grid: ...


class Area(NamedTuple):
    """Rows count from 1 and columns from 0, as in a grid. Both ends belong to the area."""

    top: int
    left: int
    bottom: int
    right: int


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
    """Each area with each of the grid's rows that cross it."""
    rows = {row.number: row for row in grid.rows}
    count = 0
    for area in areas:
        count += abs(area.bottom - area.top)
        check_span(count, grid.name)
        for number in range(area.top, area.bottom + 1):
            if row := rows.get(number):
                count += max(len(row.cells), area.left)
                yield area, row


def merge(grid: Grid, areas: list[Area]) -> None:
    """Repeat each merged area's first cell downwards, and blank whatever else the area covers."""
    rows = {row.number: row for row in grid.rows}
    for area, row in rows_in(grid, areas):
        first = rows[area.top].at(area.left) if area.top in rows else ""
        doubt = grid.secondary.get((area.top, area.left))
        for column in range(area.left, min(area.right + 1, len(row.cells))):
            row.cells[column] = ""
            grid.secondary.pop((row.number, column), None)
        row.put(area.left, first)
        if doubt:
            grid.secondary[row.number, area.left] = doubt
    if areas:
        grid.rows = [row for row in grid.rows if row.filled]
