"""Apply the option `select` of `read`: keep only the rows that have the chosen values, such as measurand=co."""

from __future__ import annotations

from dataclasses import replace

from polycomp.basics.phrases import listing
from polycomp.reading import advice
from polycomp.reading.grid import Cell, Grid, Row, as_text, filled_down
from polycomp.reading.headers import SELECTED, InputColumn, with_header
from polycomp.reading.input_table import BLANK_LAB, InputTable, full_headers, number_in, plain_spelling
from polycomp.reading.options import Settings


def select_rows(tables: list[InputTable], grid: Grid, settings: Settings) -> list[InputTable]:
    """The tables with only the rows that have all the selected values. A table with no such row is dropped."""
    if not settings.select:
        return tables
    marks = settings.decimal or ("." if grid.separator == "," else ".,")
    tables = [_with_labs_filled_in(table, grid) for table in tables]
    labs = _labs(tables)
    every = full_headers(tables)
    conditions: list[str] = []
    for header, wanted in settings.select.items():
        columns = [_column(table, every[table.header.number], header) for table in tables]
        kept = [_keep(table, column, wanted, marks) for table, column in zip(tables, columns, strict=True)]
        if not any(table.rows for table in kept):
            there = [
                text for table, column in zip(tables, columns, strict=True) for text in table.texts(column)
            ]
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
    grid.notes.add(note)
    return tables


def _column(table: InputTable, every: list[InputColumn], header: str) -> InputColumn:
    found = with_header(every, header)
    if not found:
        raise table.error(None, advice.no_such_column(header, SELECTED, every))
    if len(found) > 1:  # as when each lab of a wide table has its own x
        own = {column.index for column in table.columns}
        found = [column for column in found if column.index in own]
    if len(found) != 1:
        raise table.error(None, f"several columns are headed {header!r}. Rename the one to select by.")
    return found[0]


def _keep(table: InputTable, column: InputColumn, wanted: Cell, marks: str) -> InputTable:
    """The table with only the rows whose `column` holds `wanted`. Numbers match by value, except as names of labs."""
    text = as_text(wanted)
    number = None if column.names_labs else number_in(wanted, marks + ".")
    cells = table.texts(column)
    matching = set()
    for cell in dict.fromkeys(cells):
        if cell == text or (number is not None and number_in(cell, marks) == number):
            matching.add(cell)
    if matching:
        _check_none_missed(table, column, matching)
    rows = [row for row, cell in zip(table.rows, cells, strict=True) if cell in matching]
    columns = table.columns
    if number is None:  # a load of "1 kg" is a label, not x
        columns = [other for other in columns if (other.index, other.role) != (column.index, "x?")]
    return replace(table, rows=rows, columns=columns)


def _check_none_missed(table: InputTable, column: InputColumn, matching: set[str]) -> None:
    """Refuse to skip a row that may be wanted, because its cell is blank or has almost the same spelling."""
    spellings = {plain_spelling(text): text for text in sorted(matching)}
    checked = set(matching)
    for row, text in zip(table.rows, table.texts(column), strict=True):
        if text in checked or (not text and len(row.filled) == 1):
            continue
        checked.add(text)
        if not text:
            raise table.error_in(
                row, column, "this is blank, so the row may or may not be meant. Fill it in."
            )
        twin = spellings.get(plain_spelling(text))
        if twin and number_in(text) is None:
            raise table.error_in(row, column, advice.spelt_alike(text, twin))


def _lab_column(table: InputTable) -> InputColumn | None:
    for role in ("lab", "lab?"):
        for column in table.columns:
            if column.role == role:
                return column
    return None


def _labs(tables: list[InputTable]) -> list[str]:
    names = []
    for table in tables:
        column = _lab_column(table)
        names += table.texts(column) if column else [table.lab or ""]
    return [name for name in dict.fromkeys(names) if name]


def _with_labs_filled_in(table: InputTable, grid: Grid) -> InputTable:
    """Copy each lab's name down into its blank cells, since the row that has the name may not be selected."""
    column = _lab_column(table)
    if column is None or grid.is_frame:
        return table
    rows = []
    for row, name in zip(table.rows, filled_down(row.at(column.index) for row in table.rows), strict=True):
        if row.at(column.index) == "":
            row = Row(row.number, [row.at(k) for k in range(len(table.header.cells))])
            row.put(column.index, name)
            grid.notes.add(BLANK_LAB)
        rows.append(row)
    return replace(table, rows=rows)
