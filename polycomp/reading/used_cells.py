"""Refuse a cell that a workbook shows otherwise than it stores it, but only if that cell is used."""

from __future__ import annotations

from bisect import bisect_left

from polycomp.basics.errors import InputError
from polycomp.model import units
from polycomp.reading.columns.headers import Column, split_coverage
from polycomp.reading.columns.table import Table, is_numeric
from polycomp.reading.grid import Doubt, Grid, Row, as_text
from polycomp.reading.labs.cells import Cells


def check_used_cells(grid: Grid, readers: list[Cells]) -> None:
    for cells in readers:
        table = cells.table
        if grid.secondary:
            _check_headings(grid, table)
            _check_results(grid, cells)
        for role, column in table.roles.items():
            if column.index in grid.hidden_columns:
                _check_hidden(grid, table, role, column)
            if grid.may_hide_percentages:
                _check_percentages(table, column)


def _check_headings(grid: Grid, table: Table) -> None:
    """The header, with any lab's name above it and any unit below it."""
    at = bisect_left(grid.rows, table.header.number, key=lambda row: row.number)
    for row in grid.rows[max(at - 1, 0) : at + 2]:
        if row.number >= table.rows[0].number:
            break
        for column in table.roles.values():
            doubt = grid.secondary.get((row.number, column.index))
            text = as_text(row.at(column.index))
            if doubt and (text.strip("[]()") in column.text or split_coverage(text)[0] == table.lab):
                raise _refusal(table, row, column, doubt)


def _check_results(grid: Grid, cells: Cells) -> None:
    """A struck-through result does no harm if it or its lab is excluded, nor does a struck-through gap."""
    table = cells.table
    struck = []
    included: set[str] = set()
    excluded: set[str] = set()
    measured = set()
    lab = ""
    for row in table.rows:
        lab = as_text(cells.raw(row, "lab")) or lab
        has_result = cells.has(row, "value") or cells.has(row, "a0")
        secondary = {
            role: doubt
            for role, column in table.roles.items()
            if (doubt := grid.secondary.get((row.number, column.index)))
        }
        only_the_flag = set(secondary) <= {"include", "exclude"}  # then it is the "no" that was withdrawn
        for role, doubt in secondary.items():
            column = table.roles[role]
            if only_the_flag or not doubt.withdrawn:
                raise _refusal(table, row, column, doubt)
            if (has_result or role == "lab") and cells.included(row) is not False:
                struck.append((lab, row, column, doubt))
        if has_result:
            measured.add(lab)
        if (flag := cells.included(row)) is not None:
            (included if flag else excluded).add(lab)
    for lab, row, column, doubt in struck:
        if lab in measured and (lab in included or lab not in excluded):
            raise _refusal(table, row, column, doubt)


def _refusal(table: Table, row: Row, column: Column, doubt: Doubt) -> InputError:
    from openpyxl.utils import get_column_letter

    message = f"cell {get_column_letter(column.index + 1)}{row.number} {doubt.text}"
    if doubt.withdrawn:
        if table.lab is None:
            remedy = "To keep a lab out of the reference, write no for it in a column include, and yes for the others"
        else:
            remedy = "To keep a lab out of the reference, remove the line and use exclude() or --exclude"
        message += f" Delete what is withdrawn, or remove the line through it. {remedy}."
    return InputError(f"{table.place(row, column)}: {message}")


def _check_hidden(grid: Grid, table: Table, role: str, column: Column) -> None:
    """A hidden column is refused if it holds a whole lab, or if a visible one may have replaced it."""
    if table.lab is not None and role == "value":
        raise table.error(
            column, f"the column of {table.lab} is hidden. Unhide it, or delete that lab's columns."
        )
    for other in table.columns:
        is_passed_over = other not in table.roles.values() and other.role != "unused"
        is_visible = other.index not in grid.hidden_columns
        if is_passed_over and is_visible and any(is_numeric(row.at(other.index)) for row in table.rows):
            raise table.error(
                column,
                f"this column is hidden, while the visible {other.text!r} would not be read. Unhide it if it is "
                "meant, and otherwise delete it.",
            )
    grid.notes.append(f"The column {column.text!r} is hidden, and was read like the others.")


def _check_percentages(table: Table, column: Column) -> None:
    """Without its format, 0.05 under a header in % could be 0.05 % or 5 %."""
    is_percent = "%" in column.unit or units.ratio(column.unit) == units.ratio("%")
    if not is_percent and "unit" in table.roles and (column.role == "value" or column.is_uncertainty):
        is_percent = any(row.at(table.roles["unit"].index) == "%" for row in table.rows)
    if not is_percent:
        return
    for row in table.rows:
        cell = row.at(column.index)
        if isinstance(cell, float) and cell != 0:
            raise InputError(
                f"{table.place(row, column)}: this could be {cell:g} %, or be formatted to show {100 * cell:g} %, "
                "and the formats of this kind of file are not seen. Save it as .xlsx."
            )
