"""Add a column of uncertainties to a grid that has none, since a table is found by the header of that column.

If the values are written as 7.412(35), the column repeats their cells under a `BracketsHeader`. For runs that
state no uncertainty, it has zeros under a `PlaceholderHeader`, and is dropped once the table is found.
"""

from __future__ import annotations

from collections import Counter

from polycomp.reading.grid import HEAD_ROWS, BracketsHeader, Cell, Grid, PlaceholderHeader, Row, as_text
from polycomp.reading.headers import MISSING, columns_of
from polycomp.reading.input_table import is_numeric, units_in
from polycomp.reading.notation import is_concise
from polycomp.reading.options import Settings


def add_column_of_brackets(grid: Grid, settings: Settings) -> None:
    """Add a column u or U for the uncertainties in the values' brackets. Nothing changes if they have none."""
    rows = [row for row in grid.rows[: 2 * HEAD_ROWS] if len(row.filled) > 1 and not _is_labelled(row)]
    brackets_by_column = Counter(k for row in rows for k in row.filled if is_concise(row.cells[k]))
    header = _header(rows, brackets_by_column.most_common(1)[0][0]) if brackets_by_column else None
    if header is None:
        return
    columns = columns_of(header, settings.named)
    values = [column for column in columns if column.role == "value"]  # the likeliest come first
    values += [column for column in columns if column.role == "value?"]  # a weaker header, such as "mean"
    values += [
        column for column in columns if column.role in ("", "x") and column.index in brackets_by_column
    ]
    if (
        not values
        or values[0].index not in brackets_by_column
        or any(column.is_uncertainty for column in columns)
    ):
        return
    value = values[0]
    if len(values) > 1 and not value.role and not any(column.names_labs for column in columns):
        return  # each column may be a lab's
    is_expanded = value.k or settings.k or any(column.role == "k" for column in columns)
    symbol, kind = ("U", "expanded") if is_expanded else ("u", "standard")
    title = BracketsHeader(f"{symbol} (k={value.k})" if value.k else symbol)
    title.value_index = value.index
    cells = [row.at(value.index) if is_concise(row.at(value.index)) else "" for row in grid.rows]
    grid.rows = [_extended(row, header, title, cell) for row, cell in zip(grid.rows, cells, strict=True)]
    grid.notes.add(
        f"The brackets under {value.text!r} were taken as the {kind} uncertainty {title!r}: "
        "1.234(56) stands for 1.234 with 0.056."
    )


def add_placeholder_column(grid: Grid, settings: Settings) -> None:
    """Add a column that is never read, to a grid of runs whose scatter is their only uncertainty."""
    cells: list[Cell] = [0.0 if _has_number(row) and not _is_labelled(row) else "" for row in grid.rows]
    for header in grid.rows[:HEAD_ROWS]:
        roles = {column.role for column in columns_of(header, settings.named)}
        is_known = roles & {"value", "value?", "x", "x?"} or (len(header.filled) > 2 and "lab" in roles)
        if is_known and len(header.filled) > 1 and not (_is_labelled(header) or _has_number(header)):
            pairs = zip(grid.rows, cells, strict=True)
            grid.rows = [
                _extended(row, header, PlaceholderHeader("u (none stated)"), cell) for row, cell in pairs
            ]
            return


def _has_number(row: Row) -> bool:
    return any(map(is_numeric, row.cells))


def _is_labelled(row: Row) -> bool:
    """Whether the row is one of a form's labelled cells, such as "Temperature:" beside 20.1(2)."""
    return as_text(row.cells[row.filled[0]]).endswith(":")


def _header(rows: list[Row], index: int) -> Row | None:
    """The row of words above the first brackets in the column `index`. A row of units may stand between."""
    first = next(row.number for row in rows if is_concise(row.at(index)))
    above = [row for row in rows if row.number < first and not _has_number(row)]
    worded = [row for row in above if as_text(row.at(index)).lower() not in MISSING]
    if len(worded) > 1 and worded[-2].number + 1 == worded[-1].number and units_in(worded[-1], worded[-2]):
        return worded[-2]
    return worded[-1] if worded else None


def _extended(row: Row, header: Row, title: str, cell: Cell) -> Row:
    """The row with one more cell, just beyond the header's last: `title` in the header, and `cell` below it."""
    added = title if row.cells == header.cells else cell
    width = len(header.cells)
    if row.number < header.number or (not added and len(row.cells) < width):
        return row
    return Row(row.number, [*map(row.at, range(width)), added, *row.cells[width:]])
