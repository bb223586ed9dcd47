"""The rows below a header, in either layout: a row of units, remarks, and the results."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import zip_longest

from polycomp.basics.checks import listing
from polycomp.basics.errors import InputError
from polycomp.model import units
from polycomp.reading.columns.headers import columns_of, parse
from polycomp.reading.columns.table import Table, is_numeric
from polycomp.reading.columns.vocabulary import IGNORED, SELECTED, key
from polycomp.reading.grid import Grid, Row, as_text


def table_under(grid: Grid, header: Row, rows: list[Row], named: Mapping[str, str]) -> Table:
    """The table of those `rows` that hold results, each checked to fit under the header."""
    if rows and (stated := _units_in(rows[0], header)):
        header = _with_units(header, stated)
        rows = rows[1:]
    table = Table(grid.name, header, columns_of(header, named), _without_remarks(grid, rows))
    if not table.rows:
        raise table.error(None, "there are no results below this header. Add a row for each.")
    _check_fit(table, grid.separator)
    if any(row.filled[0] < table.columns[0].index for row in table.rows):
        grid.notes.append("A first column with no header was not read.")
    table.columns = [column for column in table.columns if column.role not in (IGNORED, SELECTED)]
    if not table.columns:
        raise table.error(None, "every column is ignored. Ignore fewer.")
    return table


def note_skipped(grid: Grid, rows: list[Row], why: str) -> None:
    """Note the rows' numbers, and what the first five hold."""
    if not rows:
        return
    shown = []
    for row in rows[:5]:
        text = " ".join(as_text(row.cells[k]) for k in row.filled)
        shown.append(f"{row.number} ({text[:70]!r})")
    shown += [str(row.number) for row in rows[5:]]
    noun = "rows" if len(rows) > 1 else "row"
    grid.notes.append(f"Not read, {why}: {noun} {listing(shown, 8)}.")


def _units_in(row: Row, header: Row) -> dict[int, str]:
    """The unit of each column, if `row` is a row of units. Otherwise nothing."""
    if not set(row.filled) <= set(header.filled):
        return {}
    stated = {k: as_text(row.cells[k]).strip("[]()") for k in row.filled}
    if any(_is_number_and_no_unit(text) for text in stated.values()):
        return {}
    for column in columns_of(header, {}):
        if column.names_labs:
            label = stated.pop(column.index, "")
            if key(label) not in ("", "unit", "units"):
                return {}
    has_symbol = any(re.search(r"[^\W\d]|%", text) and not is_numeric(text) for text in stated.values())
    return stated if has_symbol else {}


def _is_number_and_no_unit(text: str) -> bool:
    """1e-6 and 1/MPa start as numbers do, but are units."""
    return is_numeric(text) and not units.ratio(text) and not text.startswith("1/")


def _with_units(header: Row, stated: dict[int, str]) -> Row:
    """The header, with each unit that it lacks added in brackets."""
    cells = list(header.cells)
    for k, unit in stated.items():
        text = as_text(cells[k])
        if unit not in ("-", "–", parse(text).unit):
            cells[k] = f"{text} ({unit})"
    return Row(header.number, cells)


def _without_remarks(grid: Grid, rows: list[Row]) -> list[Row]:
    remarks = [row for row, below in zip_longest(rows, rows[1:]) if _is_remark(row, below)]
    note_skipped(grid, remarks, "with no result")
    skipped = {row.number for row in remarks}
    return [row for row in rows if row.number not in skipped]


def _is_remark(row: Row, below: Row | None) -> bool:
    """A lone word is a remark, unless it heads rows that leave its column blank, as a lab's name may."""
    filled = row.filled
    if len(filled) != 1 or is_numeric(row.cells[filled[0]]):
        return False
    heads_rows = below is not None and below.at(filled[0]) == "" and len(below.filled) > 1
    return not heads_rows


def _check_fit(table: Table, separator: str | None) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    headed = {column.index for column in table.columns}
    width = len(table.header.cells)
    uneven = len({len(row.cells) for row in table.rows}) > 1
    for row in table.rows:
        # An unnamed first column, such as the index that pandas writes, holds no result.
        stray = [k for k in row.filled if k not in headed and k > table.columns[0].index]
        too_long = len(row.cells) > width and uneven
        if separator == " " and len(row.cells) != width:
            advice = "Separate the cells with tabs or semicolons."
        elif separator == "," and (stray or too_long):
            advice = "Give every column a header, and quote any cell that holds a comma."
        elif stray:
            advice = "Give every column a header."
        else:
            continue
        if stray:
            fault = f"{as_text(row.cells[stray[0]])[:40]!r} in column {stray[0] + 1} has no header"
        else:
            fault = f"it has {len(row.cells)} cells, and the header {width}"
        raise InputError(f"{table.place(row)}: {fault}. {advice}")
