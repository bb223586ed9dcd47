"""Make the table of results from the cells that the caller declared with `cells`. Start at `declared_layouts`.

Each role, such as x, value or u, has a span: one cell, or a range in one row or column. No header is interpreted.
Two guards remain: files that share a declaration must have the same labels, and a range should not stop short.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Self

from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.model.provenance import Item
from polycomp.reading.cell_ranges import UNIT_ROLES, Span, without_brackets
from polycomp.reading.columns.roles import find_point_names
from polycomp.reading.declared.labels import Surroundings, check_same_labels
from polycomp.reading.grid import Cell, Grid, Input, NamedBy, Row, as_text, cell_name
from polycomp.reading.headers import MEASUREMENT_LABELS, MISSING, InputColumn
from polycomp.reading.input_table import InputTable, is_numeric
from polycomp.reading.layouts.lab_form import name_lab
from polycomp.reading.layouts.search import Layout
from polycomp.reading.options import Settings

_NO_HEADER = (
    " Since cells= is given, no header is read: state a role in cells= and its unit in units= instead."
)
_IF_WITHDRAWN = " Delete what is withdrawn, or remove the line through it."
_MOST_SKIPPED_CELLS = 2
_NEEDED = ("value", "a0", "x", "lab", "k", *UNIT_ROLES, *MEASUREMENT_LABELS)
"""The roles whose span, if declared, must not be wholly blank. a0 is a polynomial's constant coefficient."""


@dataclass
class DeclaredTable(InputTable):
    """A table with a column for each declared role. Rows have the sheet's numbers: of columns, if ranges run across."""

    spans: Mapping[str, Span] = field(default_factory=dict)
    unit_place: ClassVar[str] = "in units= (--cell-unit)"
    advice_on_options: ClassVar[str] = _NO_HEADER
    """Text to add to an error that speaks of a header, or recommends an option."""

    @classmethod
    def of(cls, grid: Grid, spans: Mapping[str, Span]) -> Self:
        columns = [
            InputColumn(k, span.text, role, role, span.unit) for k, (role, span) in enumerate(spans.items())
        ]
        table = cls(
            grid.name, Row(0, []), columns, [], roles=dict(zip(spans, columns, strict=True)), spans=spans
        )
        rows = {row.number: row for row in grid.rows}
        found = {role: _cells_of(role, span, rows) for role, span in spans.items()}
        for k in range(len(table.leading.places)):
            cells = {role: own[k if spans[role].is_range else 0] for role, own in found.items()}
            if not table.leading.is_range or any(cells[role] != "" for role in spans if spans[role].is_range):
                table.rows.append(Row(_start(table.leading) + k, list(cells.values())))
        return table

    @property
    def leading(self) -> Span:
        """The span that the rows are counted along."""
        return _span_of_results(self.spans)

    def entry(self, row: Row) -> str:
        if self.leading.runs_across:
            return f"column {cell_name(1, row.number - 1).removesuffix('1')}"
        return super().entry(row)

    def column_name(self, column: InputColumn) -> str:
        return column.text

    def place(self, row: Row, column: InputColumn | None = None) -> str:
        if column is None or column.index in self.outside:
            return f"{self.source}, {self.entry(row)}" if row.number else self.source
        role, span = list(self.spans.items())[column.index]
        if not row.number or not span.is_range:
            return f"{self.source}, {span.text} ({role})"
        return f"{self.source}, {cell_name(*span.place(row.number - _start(self.leading)))} ({role})"

    def error_in(
        self, row: Row, column: InputColumn | None, message: str, *, names_option: bool = False
    ) -> InputError:
        advice = self.advice_on_options if names_option or not row.number else ""
        return super().error_in(row, column, message + advice)

    def where_to_state(self, unit: str, role: str) -> str:
        bare = unit.replace("(", "").replace(")", "")
        return f'Give {bare} as its unit, with units={{"{self.roles[role].name}": UNIT}} (--cell-unit).'

    def reads(self, row: int, column: int) -> bool:
        """Whether a cell of the sheet is part of the table. All cells beside a range that runs down count."""
        return any(
            span.area.top <= row <= span.area.bottom
            and (span.runs_down or span.area.left <= column <= span.area.right)
            for span in self.spans.values()
        )


def _span_of_results(spans: Mapping[str, Span]) -> Span:
    return spans.get("value") or spans["a0"]


def holds_declared_results(rows: list[Row], spans: Mapping[str, Span]) -> bool:
    """Whether this is the sheet that the `spans` mean: a number or an equation stands where a result was declared.

    The spans of x and the uncertainties must hold something too, and so must each range of a role in `_NEEDED`.
    """
    by_number = {row.number: row for row in rows}
    results = _span_of_results(spans).cells_in(by_number)
    has_result = any(is_numeric(cell) or "=" in str(cell) for cell in results)
    for role, span in spans.items():
        is_uncertainty = InputColumn(0, role, role, role).is_uncertainty
        is_needed = is_uncertainty or role == "x" or (role in _NEEDED and span.is_range)
        if is_needed and all(cell == "" for cell in span.cells_in(by_number)):
            return False
    return has_result


def _start(span: Span) -> int:
    return span.area.left + 1 if span.runs_across else span.area.top


def declared_layouts(inputs: list[Input], settings: Settings) -> list[Layout]:
    sheets = [Surroundings(one.grid, settings.declared) for one in inputs]
    check_same_labels(sheets)
    layouts = []
    for one, sheet in zip(inputs, sheets, strict=True):
        check_cells(sheet)
        table = DeclaredTable.of(one.grid, settings.declared)
        _check_filled(table, sheet, settings)
        name_lab_of(table, one)
        find_point_names(table, settings, one.grid.notes)
        beyond = [Item(cell_name(*place)) for place in _numbers_beyond_ranges(sheet)]
        one.grid.notes.add_list("Numbers that continue a declared range were not read:", beyond)
        sheet.note_labels()
        layouts.append(Layout(one, [table], settings))
    return layouts


def name_lab_of(table: DeclaredTable, one: Input) -> None:
    """Give the table its lab's name from the dict's key or the file's name, unless a declared cell holds it."""
    if "lab" not in table.spans:
        name_lab(table, one.grid, one.lab, str(one.named_by))
        table.roles = {column.role: column for column in table.columns}
    elif one.named_by == NamedBy.KEY and set(table.texts(table.roles["lab"])) - {"", one.lab}:
        one.grid.notes.add(
            f"The lab's name was taken from {table.spans['lab'].text}, and not from the key {one.lab!r}."
        )


def _cells_of(role: str, span: Span, rows: Mapping[int, Row]) -> list[Cell]:
    cells = span.cells_in(rows)
    return [without_brackets(as_text(cell)) for cell in cells] if role in UNIT_ROLES else cells


def _check_filled(table: DeclaredTable, sheet: Surroundings, settings: Settings) -> None:
    """Refuse at once all that is blank or not declared, but needed."""
    found = {role: _cells_of(role, span, sheet.rows) for role, span in table.spans.items()}
    blank = [
        f"{table.spans[role].text} ({role})"
        for role, cells in found.items()
        if role in _NEEDED
        and all(cell == "" or (role != "lab" and as_text(cell).lower() in MISSING) for cell in cells)
    ]
    faults = [f"there is nothing in {listing(blank)}"] if blank else []
    has_uncertainty = any(column.is_uncertainty for column in table.columns)
    if not has_uncertainty and not settings.default_random.from_scatter:
        faults.append("cells has no uncertainty, such as u, U or u_rel")
    if any(role.startswith("U") for role in found) and "k" not in found and settings.k is None:
        faults.append('an expanded uncertainty needs k, from k= (--k) or from "k" in cells')
    if settings.needs_dates and "date" not in found:
        faults.append("a step or a drift needs dates, but cells has no date")
    if faults:
        raise InputError(f"{table.source}: {'; '.join(faults)}. Check cells= (--cell) against this file.")


def check_cells(sheet: Surroundings) -> None:
    """Refuse a declared cell that the workbook shows differently from how it stores it."""
    grid = sheet.grid
    for role, span in sheet.spans.items():
        for place, cell in zip(span.places, span.cells_in(sheet.rows), strict=True):
            problem = grid.problems.get(place)
            if problem and (cell != "" or not problem.withdrawn):
                remedy = _IF_WITHDRAWN if problem.withdrawn else ""
                raise InputError(f"{grid.name}: cell {cell_name(*place)} ({role}) {problem.text}{remedy}")
        if any(column in grid.hidden_columns for _, column in span.places):
            _check_hidden(sheet, role, span)
    # Later stages must not check these again, since the table's columns are not the sheet's.
    grid.problems, grid.hidden_columns = {}, set()


def _check_hidden(sheet: Surroundings, role: str, span: Span) -> None:
    """Refuse a hidden column if a visible one may have replaced it. Otherwise note that it was read."""
    grid = sheet.grid
    for number in range(span.area.top, span.area.bottom + 1):
        if number not in sheet.rows or span.runs_across:
            continue
        for column in sheet.rows[number].filled:
            if column not in grid.hidden_columns and sheet.is_unread_number(number, column):
                raise InputError(
                    f"{grid.name}: {span.text} ({role}) is hidden, while the visible "
                    f"{cell_name(number, column)} would not be read. Unhide it if it is meant, and otherwise "
                    "give the right cells with cells=."
                )
    grid.notes.add(f"{span.text} ({role}) has hidden cells, which were read like the others.")


def _numbers_beyond_ranges(sheet: Surroundings) -> list[tuple[int, int]]:
    """The unread numbers next to an end of a range; and a whole further result, after a gap."""
    ranges = [span for span in sheet.spans.values() if span.is_range]
    found = [span.place(k) for span in ranges for k in (-1, len(span.places))]
    for gap in range(1, _MOST_SKIPPED_CELLS + 1):
        places = [span.place(len(span.places) + gap) for span in ranges]
        is_result = sum(sheet.is_unread_number(*place) for place in places) > 1
        if is_result and all(sheet.at(*place) != "" for place in places):
            found += places
    return [place for place in found if sheet.is_unread_number(*place)]
