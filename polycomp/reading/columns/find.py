"""Find the header in a grid, and with it the layout and the tables."""

from __future__ import annotations

from collections.abc import Mapping

from polycomp.basics.errors import InputError
from polycomp.reading.columns import contents, form, long, wide
from polycomp.reading.columns.headers import columns_of
from polycomp.reading.columns.missing import what_is_missing
from polycomp.reading.columns.table import Table, is_numeric
from polycomp.reading.grid import HEAD_ROWS, Grid, Row, as_text


def has_header(rows: list[Row], named: Mapping[str, str]) -> bool:
    return any(long.is_header(row, named) or wide.is_header(row, named) for row in rows[:HEAD_ROWS])


def is_form(rows: list[Row], named: Mapping[str, str]) -> bool:
    """Whether the rows hold one lab's results, or at least say that they do."""
    for start, row in enumerate(rows[:HEAD_ROWS]):
        if long.is_header(row, named):
            column = min((c for c in columns_of(row, named) if c.names_labs), key=lambda c: c.role)
            below = [
                row for row in rows[start + 1 :] if sum(map(is_numeric, row.cells)) > 1 or "=" in str(row)
            ]
            return len({as_text(row.at(column.index)) for row in below} - {""}) == 1
    if form.names_its_lab(rows, named):
        return True
    return form.header_in(rows, named) is not None and not is_wide(rows, named)


def is_wide(rows: list[Row], named: Mapping[str, str]) -> bool:
    """Whether the rows can be read as a group of columns for each of several labs."""
    try:
        tables = find_tables(Grid("", rows[: 2 * HEAD_ROWS]), named)
    except InputError:
        return False
    return len(tables) > 1


def find_tables(grid: Grid, named: Mapping[str, str], needs_labs: bool = True) -> list[Table]:
    """The tables, with notes added to `grid` on every row that is passed over."""
    grid.rows = without_ruled_lines(grid.rows)
    if not grid.rows:
        raise InputError(f"{grid.name} is empty. Give a header, and a row for each result.")
    for start, row in enumerate(grid.rows[:HEAD_ROWS]):
        if long.is_header(row, named):
            return [long.table(grid, start, named)]
        if wide.is_header(row, named):
            tables = wide.tables(grid, start, named)
            if _lacks_only_labs(tables):
                raise what_is_missing(grid, named, row)
            return tables
    raise what_is_missing(grid, named, needs_labs=needs_labs)


def without_ruled_lines(rows: list[Row]) -> list[Row]:
    return [row for row in rows if any(str(cell).strip("-–—= ") for cell in row.cells)]


def _lacks_only_labs(tables: list[Table]) -> bool:
    """A long table passes for a wide one if it has both u and U, and its labs' header is not known."""
    counts = [sum(column.is_uncertainty for column in table.columns) for table in tables]
    if sum(count > 0 for count in counts) == 1:
        return max(counts) > 1
    without_u = (table for table, count in zip(tables, counts, strict=True) if not count)
    return any(contents.holds_words(table, table.columns[1]) for table in without_u)
