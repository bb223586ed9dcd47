"""The layout that the caller declared with `cells`. No header is interpreted, so stage 3 has nothing to decide.

Two guards remain: files that share a declaration must have the same labels, and a range should not stop short.
"""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from polycomp.basics.checks import listing
from polycomp.basics.errors import InputError
from polycomp.model import units
from polycomp.model.provenance import Item, Kind
from polycomp.reading.column_roles import find_point_names
from polycomp.reading.declaration import UNIT_ROLES, Span
from polycomp.reading.grid import Cell, Grid, Input, NamedBy, Row, as_text, cell_name
from polycomp.reading.headers import MEASUREMENT_LABELS, MISSING, Column, parse_header
from polycomp.reading.input_table import InputTable, is_numeric, number_in
from polycomp.reading.layout_form import name_lab
from polycomp.reading.layout_search import Layout
from polycomp.reading.options import Settings

_NO_HEADER = (
    " Since cells= is given, no header is read: state a role in cells= and its unit in units= instead."
)
_MOST_LABELS = 3
_LONGEST_UNIT = 12
_WIDEST_GAP = 2
_SCALES = (1e-2, 1e-3, 1e-6, 1e-9, 1e-12)


@dataclass
class DeclaredTable(InputTable):
    """A column for each declared role. A row's number is the sheet's row, or its column if the table runs across."""

    spans: Mapping[str, Span] = field(default_factory=dict)

    @property
    def leading(self) -> Span:
        """The span that the rows are counted along."""
        return _of_results(self.spans)

    def entry(self, row: Row) -> str:
        if self.leading.runs_across:
            return f"column {cell_name(1, row.number - 1).removesuffix('1')}"
        return super().entry(row)

    def column_name(self, column: Column) -> str:
        return column.text

    def place(self, row: Row, column: Column | None = None) -> str:
        if column is None or column.index in self.outside:
            return f"{self.source}, {self.entry(row)}" if row.number else self.source
        span = self.spans[column.name]
        if not row.number or not span.is_range:
            return f"{self.source}, {span.text} ({column.name})"
        return f"{self.source}, {cell_name(*span.place(row.number - _start(self.leading)))} ({column.name})"

    def error_in(
        self, row: Row, column: Column | None, message: str, *, names_option: bool = False
    ) -> InputError:
        return super().error_in(row, column, message + (_NO_HEADER if names_option or not row.number else ""))

    def where_to_state(self, unit: str, role: str) -> str:
        bare = unit.replace("(", "").replace(")", "")
        return f'Give {bare} as its unit, with units={{"{self.roles[role].name}": UNIT}} (--cell-unit).'

    def reads(self, row: int, column: int) -> bool:
        """The rows beside a range that runs down count as part of the table."""
        return any(
            span.area.top <= row <= span.area.bottom
            and (span.runs_down or span.area.left <= column <= span.area.right)
            for span in self.spans.values()
        )


def _of_results(spans: Mapping[str, Span]) -> Span:
    return spans.get("value") or spans["a0"]


def holds_declared_results(rows: list[Row], spans: Mapping[str, Span]) -> bool:
    """Whether a result stands where it was declared, with something in every other role's place."""
    by_number = {row.number: row for row in rows}
    results = _of_results(spans).cells_in(by_number)
    has_result = any(is_numeric(cell) or "=" in str(cell) for cell in results)
    return has_result and all(
        any(cell != "" for cell in span.cells_in(by_number))
        for role, span in spans.items()
        if Column(0, role, role, role).is_uncertainty or role == "x"
    )


def declared_layouts(inputs: list[Input], settings: Settings) -> list[Layout]:
    sheets = [_Sheet(one.grid, settings.declared) for one in inputs]
    _check_same_labels(sheets)
    return [
        Layout(one, [_table(one, sheet, settings)], settings)
        for one, sheet in zip(inputs, sheets, strict=True)
    ]


def _start(span: Span) -> int:
    return span.area.left + 1 if span.runs_across else span.area.top


def _table(one: Input, sheet: _Sheet, settings: Settings) -> DeclaredTable:
    grid, spans = one.grid, settings.declared
    sheet.check_cells()
    columns = [Column(k, span.text, role, role, span.unit) for k, (role, span) in enumerate(spans.items())]
    table = DeclaredTable(grid.name, Row(0, []), columns, [], spans=spans)
    found = {role: span.cells_in(sheet.rows) for role, span in spans.items()}
    for role in UNIT_ROLES:
        if role in found:
            found[role] = [_without_brackets(as_text(cell)) for cell in found[role]]
    for k in range(len(table.leading.places)):
        cells = {role: own[k if spans[role].is_range else 0] for role, own in found.items()}
        if not table.leading.is_range or any(cells[role] != "" for role in spans if spans[role].is_range):
            table.rows.append(Row(_start(table.leading) + k, list(cells.values())))
    _check_filled(table, found, settings)
    if "lab" not in spans:
        name_lab(table, grid, one.lab, str(one.named_by))
    elif one.named_by == NamedBy.KEY and set(map(as_text, found["lab"])) - {"", one.lab}:
        grid.notes.add(
            f"The lab's name was taken from {spans['lab'].text}, and not from the key {one.lab!r}."
        )
    table.roles = {column.role: column for column in table.columns}
    find_point_names(table, settings, grid.notes)
    sheet.add_notes()
    return table


def _without_brackets(unit: str) -> str:
    inside = unit[1:-1]
    return inside if unit[:1] + unit[-1:] in ("()", "[]") and not set(inside) & set("()[]") else unit


def _check_filled(table: DeclaredTable, found: Mapping[str, list[Cell]], settings: Settings) -> None:
    """Refuse at once all that is blank or not declared, but needed."""
    needed = ("value", "a0", "x", "lab", "k", *UNIT_ROLES, *MEASUREMENT_LABELS)
    blank = [
        f"{table.spans[role].text} ({role})"
        for role, cells in found.items()
        if role in needed
        and all(cell == "" or (role != "lab" and as_text(cell).lower() in MISSING) for cell in cells)
    ]
    faults = [f"there is nothing in {listing(blank)}"] if blank else []
    if not any(column.is_uncertainty for column in table.columns):
        faults.append("cells has no uncertainty, such as u, U or u_rel")
    if any(role[0] == "U" for role in found) and "k" not in found and settings.k is None:
        faults.append('an expanded uncertainty needs k, from k= (--k) or from "k" in cells')
    if settings.needs_dates and "date" not in found:
        faults.append("a step or a drift needs dates, but cells has no date")
    if faults:
        raise InputError(f"{table.source}: {'; '.join(faults)}. Check cells= (--cell) against this file.")


class _Sheet:
    """The declared cells of one grid, and what stands beside them."""

    def __init__(self, grid: Grid, spans: Mapping[str, Span]) -> None:
        self.grid, self.spans = grid, spans
        self.rows = {row.number: row for row in grid.rows}
        self._declared = {place for span in spans.values() for place in span.places}
        self.labels = {
            role: self._labels_of(role, span) for role, span in spans.items() if role not in UNIT_ROLES
        }

    def check_cells(self) -> None:
        """Refuse a declared cell that the workbook shows differently from how it stores it."""
        grid = self.grid
        for role, span in self.spans.items():
            for place, cell in zip(span.places, span.cells_in(self.rows), strict=True):
                problem = grid.problems.get(place)
                if problem and (cell != "" or not problem.withdrawn):
                    remedy = (
                        " Delete what is withdrawn, or remove the line through it."
                        if problem.withdrawn
                        else ""
                    )
                    raise InputError(f"{grid.name}: cell {cell_name(*place)} ({role}) {problem.text}{remedy}")
            if any(column in grid.hidden_columns for _, column in span.places):
                self._check_hidden(role, span)
        # Those checks are done, and the table's columns are not the sheet's.
        grid.problems, grid.hidden_columns = {}, set()

    def _check_hidden(self, role: str, span: Span) -> None:
        """A hidden column is refused if a visible one may have replaced it."""
        for number in range(span.area.top, span.area.bottom + 1):
            for column in self.rows[number].filled if number in self.rows and not span.runs_across else []:
                if column not in self.grid.hidden_columns and self._is_unread_number(number, column):
                    raise InputError(
                        f"{self.grid.name}: {span.text} ({role}) is hidden, while the visible "
                        f"{cell_name(number, column)} would not be read. Unhide it if it is meant, and otherwise "
                        "correct cells=."
                    )
        self.grid.notes.add(f"{span.text} ({role}) has hidden cells, which were read like the others.")

    def add_notes(self) -> None:
        beyond = [Item(cell_name(*place)) for place in self._continuing()]
        self.grid.notes.add_list("Numbers that continue a declared range were not read:", beyond)
        for role, texts in self.labels.items():
            if contrary := [text for text in texts if _contradicts(text, role, self.spans[role].unit)]:
                self.grid.notes.add(
                    f"{self.spans[role].text} is labelled {_shown(tuple(contrary))}, which does not go with its "
                    f"declared role, {role}, or unit. It was read as declared: check that."
                )
        labels = [
            Item(f"{_shown(texts)} for {role}", quote=" ".join(texts))
            for role, texts in self.labels.items()
            if texts
        ]
        self.grid.notes.add_list("The declared cells are labelled", labels, Kind.ROUTINE, most=20)

    def _at(self, row: int, column: int) -> Cell:
        return self.rows[row].at(column) if row in self.rows and column >= 0 else ""

    def _is_unread_number(self, row: int, column: int) -> bool:
        is_number = number_in(self._at(row, column)) is not None
        return is_number and (row, column) not in self._declared and not self._is_scale(row, column)

    def _is_scale(self, row: int, column: int) -> bool:
        """Whether a number such as 1e-6 stands for a unit, since no other number in its row is left unread."""
        if number_in(self._at(row, column)) not in _SCALES:
            return False
        others = (other for other in self.rows[row].filled if (row, other) not in self._declared)
        return all(number_in(self._at(row, other)) in (None, *_SCALES) for other in others)

    def _is_label(self, row: int, column: int) -> bool:
        cell = self._at(row, column)
        if (row, column) in self._declared or cell == "":
            return False
        if number_in(cell) is not None:
            return self._is_scale(row, column)
        is_date = is_numeric(cell) and not any(letter.isalpha() or letter in "^⁻" for letter in str(cell))
        return not is_date

    def _continuing(self) -> list[tuple[int, int]]:
        """The unread numbers next to an end of a range; and a whole further result, after a gap."""
        ranges = [span for span in self.spans.values() if span.is_range]
        found = [span.place(k) for span in ranges for k in (-1, len(span.places))]
        for gap in range(1, _WIDEST_GAP + 1):
            places = [span.place(len(span.places) + gap) for span in ranges]
            is_result = sum(self._is_unread_number(*place) for place in places) > 1
            if is_result and all(self._at(*place) != "" for place in places):
                found += places
        return [place for place in found if self._is_unread_number(*place)]

    def _labels_of(self, role: str, span: Span) -> tuple[str, ...]:
        """The texts that say what the cells hold: a header above them, or a label before and a unit after them."""
        top, left, _, right = span.area
        places = []
        if not span.runs_down:
            places = [(top, column) for column in range(left) if self._is_label(top, column)][-_MOST_LABELS:]
            if not span.runs_across:  # an earlier label in the row has its own value
                places = places[-1:] if places and self._is_next_to(places[-1], left) else []
        if span.runs_down or (not span.runs_across and (not places or self._is_header(top - 1, 3))):
            places += reversed(list(self._headers_above(top, left)))
        after = as_text(self._at(top, right + 1))
        may_be_unit = len(after) <= _LONGEST_UNIT and " " not in after and not after.endswith(":")
        has_unit_after = not span.runs_down and role not in ("lab", *MEASUREMENT_LABELS)
        if has_unit_after and may_be_unit and self._is_label(top, right + 1):
            places.append((top, right + 1))
        return tuple(as_text(self._at(*place)) for place in places)

    def _is_next_to(self, place: tuple[int, int], column: int) -> bool:
        return all(self._at(place[0], between) == "" for between in range(place[1] + 1, column))

    def _headers_above(self, top: int, column: int) -> Iterator[tuple[int, int]]:
        """The nearest text above a cell, and any further rows of the same header, going up."""
        above = (number for number in range(top - 1, 0, -1) if self._at(number, column) != "")
        nearest = next((number for number in above if not self._is_unread_number(number, column)), 0)
        if not nearest:
            return
        filled = self.rows[nearest].filled
        for number in range(nearest, max(nearest - _MOST_LABELS, 0), -1):
            if number not in self.rows:
                return
            # A title or a label starts where the table does. A heading over some of its columns starts later.
            heads_a_group = self.rows[number].filled[0] > filled[0] and self._is_header(number, 1)
            if number < nearest and not heads_a_group and not self._is_header(number, min(len(filled), 3)):
                return
            starts = [k for k in self.rows[number].filled if k == column or (heads_a_group and k < column)]
            if starts and self._is_label(number, starts[-1]):
                yield number, starts[-1]

    def _is_header(self, number: int, width: int) -> bool:
        """Whether a row has at least `width` texts, and is not one of labels with their values."""
        cells = (
            [self._at(number, column) for column in self.rows[number].filled] if number in self.rows else []
        )
        return len(cells) >= width and not any(
            str(cell).endswith(":") or isinstance(cell, float) for cell in cells
        )


def _check_same_labels(sheets: list[_Sheet]) -> None:
    """Name every file whose labels differ from the commonest. Case counts, as it does between u and U."""
    faults: dict[str, list[str]] = {}
    for role in sheets[0].labels:
        keys = [_plain(sheet.labels[role]) for sheet in sheets]
        commonest = Counter(keys).most_common(1)[0][0]
        usual = sheets[keys.index(commonest)]
        for sheet, key in zip(sheets, keys, strict=True):
            if key != commonest:
                faults.setdefault(sheet.grid.name, []).append(
                    f"{sheet.spans[role].text} ({role}) is labelled {_shown(sheet.labels[role])}, but "
                    f"{_shown(usual.labels[role])} in {usual.grid.name}"
                )
    if faults:
        each = " ".join(f"{name}: {'; '.join(own)}." for name, own in list(faults.items())[:12])
        raise InputError(
            f"{each} Files that share cells= must have the same labels. Check what those cells hold, and read such "
            "a file on its own, with read_labs and its own cells and units."
        )


def _contradicts(label: str, role: str, unit: str) -> bool:
    """Whether a label shows a k for a standard uncertainty, or a multiple of the declared unit. Only a note follows."""
    header = parse_header(label)
    if role in ("u", "u_rel", "u_A0", "u_lambda") and (
        header.k not in ("", "1") or header.role in ("U", "U_rel")
    ):
        return True
    shown = header.unit or _without_brackets(label.lstrip("/ "))
    if not unit or not units.is_listed(shown):
        return False
    change = units.certain_conversion(shown, unit)
    return change is not None and not change.is_identity


def _plain(labels: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(unicodedata.normalize("NFKC", text).rstrip(": ") for text in labels)


def _shown(labels: tuple[str, ...]) -> str:
    return repr(", ".join(text[:80] for text in labels)) if labels else "with nothing"
