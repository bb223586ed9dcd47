"""Keep the rows that `select` asks for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from polycomp.basics.checks import listing
from polycomp.reading.columns import advice, contents
from polycomp.reading.columns.choices import full_headers, no_such_column
from polycomp.reading.columns.headers import Column, headed
from polycomp.reading.columns.table import Table
from polycomp.reading.columns.vocabulary import SELECTED
from polycomp.reading.grid import Cell, Grid, Row, as_text


def select_rows(
    tables: list[Table], select: Mapping[str, Cell], grid: Grid, decimal: str | None
) -> list[Table]:
    """The tables that have rows with all the chosen values, cut down to those rows."""
    if not select:
        return tables
    marks = decimal or ("." if grid.separator == "," else ".,")
    tables = [_with_labs_filled_in(table, grid) for table in tables]
    labs = _labs(tables)
    every = full_headers(tables)
    conditions: list[str] = []
    for header, wanted in select.items():
        columns = [_column(table, every[table.header.number], header) for table in tables]
        kept = [_keep(table, column, wanted, marks) for table, column in zip(tables, columns, strict=True)]
        if not any(table.rows for table in kept):
            there = [text for pair in zip(tables, columns, strict=True) for text in contents.texts(*pair)]
            among = f" where {listing(conditions)}" if conditions else ""
            raise tables[0].error(
                columns[0], f"no row has {as_text(wanted)!r}{among}. Select one of {advice.values(there)}."
            )
        tables = [table for table in kept if table.rows]
        conditions.append(f"{columns[0].text!r} is {as_text(wanted)!r}")
    note = f"Only the rows where {listing(conditions)} were read."
    remaining = set(_labs(tables))
    if lost := [lab for lab in labs if lab not in remaining]:
        note += f" There are none for {listing(lost)}."
    grid.notes.append(note)
    return tables


def _column(table: Table, every: list[Column], header: str) -> Column:
    found = headed(every, header)
    if not found:
        raise table.error(None, no_such_column(header, SELECTED, every))
    if len(found) > 1:  # as when each lab of a wide table has its own x
        own = {column.index for column in table.columns}
        found = [column for column in found if column.index in own]
    if len(found) != 1:
        raise table.error(None, f"several columns are headed {header!r}. Rename the one to select by.")
    return found[0]


def _keep(table: Table, column: Column, wanted: Cell, marks: str) -> Table:
    """Numbers match by value, except as the names of labs."""
    text = as_text(wanted)
    number = None if column.names_labs else contents.number_in(wanted, marks + ".")
    cells = contents.texts(table, column)
    matching = set()
    for cell in dict.fromkeys(cells):
        if cell == text or (number is not None and contents.number_in(cell, marks) == number):
            matching.add(cell)
    if matching:
        _check_none_missed(table, column, matching)
    rows = [row for row, cell in zip(table.rows, cells, strict=True) if cell in matching]
    columns = table.columns
    if number is None:  # a load of "1 kg" is a label, and no x
        columns = [other for other in columns if (other.index, other.role) != (column.index, "x?")]
    return replace(table, rows=rows, columns=columns)


def _check_none_missed(table: Table, column: Column, matching: set[str]) -> None:
    """Refuse to pass over a row that may be meant: its cell is blank, or is spelt almost alike."""
    spellings = {contents.bare_spelling(text): text for text in sorted(matching)}
    checked = set(matching)
    for row, text in zip(table.rows, contents.texts(table, column), strict=True):
        if text in checked or (not text and len(row.filled) == 1):
            continue
        checked.add(text)
        if not text:
            raise table.error_in(
                row, column, "this is blank, so the row may or may not be meant. Fill it in."
            )
        twin = spellings.get(contents.bare_spelling(text))
        if twin and contents.number_in(text) is None:
            raise table.error_in(row, column, contents.twins(text, twin))


def _lab_column(table: Table) -> Column | None:
    for role in ("lab", "lab?"):
        for column in table.columns:
            if column.role == role:
                return column
    return None


def _labs(tables: list[Table]) -> list[str]:
    names = []
    for table in tables:
        column = _lab_column(table)
        names += contents.texts(table, column) if column else [table.lab or ""]
    return [name for name in dict.fromkeys(names) if name]


def _with_labs_filled_in(table: Table, grid: Grid) -> Table:
    """A name that is written once above a lab's rows must outlast the row that it stands in."""
    column = _lab_column(table)
    if column is None:
        return table
    rows = []
    name: Cell = ""
    for row in table.rows:
        if row.at(column.index) != "":
            name = row.at(column.index)
        elif not grid.is_frame:
            cells = [row.at(k) for k in range(len(table.header.cells))]
            cells[column.index] = name
            row = Row(row.number, cells)
            grid.notes.append(contents.BLANK_LAB)
        rows.append(row)
    return replace(table, rows=rows)
