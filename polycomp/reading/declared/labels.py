"""Find the labels beside the cells that the caller declared with `cells`, such as the header above a range.

A label never decides how a cell is read. It goes into a note, and files that are read together must have the same
labels. A span is the cell or range of one role, such as x or u. A place is a row number and a column.
"""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property

from polycomp.basics.errors import InputError
from polycomp.model import units
from polycomp.model.provenance import Item, Kind
from polycomp.reading.cell_ranges import UNIT_ROLES, Span, without_brackets
from polycomp.reading.grid import Cell, Grid, as_text
from polycomp.reading.headers import MEASUREMENT_LABELS, parse_header
from polycomp.reading.input_table import is_numeric, number_in

_MOST_LABELS = 3
_LONGEST_UNIT = 12
_HEADER_CELLS = 3  # a row of this many texts is taken for a table's header
_SCALES = (1e-2, 1e-3, 1e-6, 1e-9, 1e-12)  # numbers that may stand for a unit


class Surroundings:
    """What stands beside the declared cells of one grid."""

    def __init__(self, grid: Grid, spans: Mapping[str, Span]) -> None:
        self.grid, self.spans = grid, spans
        self.rows = {row.number: row for row in grid.rows}
        self._declared = {place for span in spans.values() for place in span.places}

    @cached_property
    def labels(self) -> dict[str, tuple[str, ...]]:
        return {
            role: self._labels_of(role, span) for role, span in self.spans.items() if role not in UNIT_ROLES
        }

    def note_labels(self) -> None:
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

    def at(self, row: int, column: int) -> Cell:
        return self.rows[row].at(column) if row in self.rows and column >= 0 else ""

    def is_unread_number(self, row: int, column: int) -> bool:
        is_number = number_in(self.at(row, column)) is not None
        return is_number and (row, column) not in self._declared and not self._is_scale(row, column)

    def _is_scale(self, row: int, column: int) -> bool:
        """Whether a number such as 1e-6 stands for a unit, since its row has no unread number that is not a scale."""
        if number_in(self.at(row, column)) not in _SCALES:
            return False
        others = (other for other in self.rows[row].filled if (row, other) not in self._declared)
        return all(number_in(self.at(row, other)) in (None, *_SCALES) for other in others)

    def _is_label(self, row: int, column: int) -> bool:
        cell = self.at(row, column)
        if (row, column) in self._declared or cell == "":
            return False
        if number_in(cell) is not None:
            return self._is_scale(row, column)
        has_unit_or_power = any(letter.isalpha() or letter in ("^", "⁻") for letter in str(cell))
        return has_unit_or_power or not is_numeric(cell)  # a date starts as a number does, and is no label

    def _labels_of(self, role: str, span: Span) -> tuple[str, ...]:
        """The texts that say what the cells hold: a header above them, or a label before and a unit after them."""
        top, left, _, right = span.area
        places = []
        if not span.runs_down:
            places = [(top, column) for column in range(left) if self._is_label(top, column)][-_MOST_LABELS:]
            if not span.runs_across:  # one cell: any earlier label in the row belongs to another value
                places = places[-1:] if places and self._is_next_to(places[-1], left) else []
        is_cell_under_header = not span.is_range and (
            not places or self._is_header(top - 1, width=_HEADER_CELLS)
        )
        if span.runs_down or is_cell_under_header:
            places += reversed(list(self._headers_above(top, left)))
        after = as_text(self.at(top, right + 1))
        may_be_unit = len(after) <= _LONGEST_UNIT and " " not in after and not after.endswith(":")
        has_unit_after = not span.runs_down and role not in ("lab", *MEASUREMENT_LABELS)
        if has_unit_after and may_be_unit and self._is_label(top, right + 1):
            places.append((top, right + 1))
        return tuple(as_text(self.at(*place)) for place in places)

    def _is_next_to(self, place: tuple[int, int], column: int) -> bool:
        return all(self.at(place[0], between) == "" for between in range(place[1] + 1, column))

    def _headers_above(self, top: int, column: int) -> Iterator[tuple[int, int]]:
        """The nearest text above a cell, and any further rows of the same header, going up."""
        above = (number for number in range(top - 1, 0, -1) if self.at(number, column) != "")
        nearest = next((number for number in above if not self.is_unread_number(number, column)), 0)
        if not nearest:
            return
        filled = self.rows[nearest].filled
        for number in range(nearest, max(nearest - _MOST_LABELS, 0), -1):
            if number not in self.rows:
                return
            # A title starts in the table's first column. A merged heading over some columns starts further right.
            heads_a_group = self.rows[number].filled[0] > filled[0] and self._is_header(number, 1)
            if (
                number < nearest
                and not heads_a_group
                and not self._is_header(number, min(len(filled), _HEADER_CELLS))
            ):
                return
            starts = [k for k in self.rows[number].filled if k == column or (heads_a_group and k < column)]
            if starts and self._is_label(number, starts[-1]):
                yield number, starts[-1]

    def _is_header(self, number: int, width: int) -> bool:
        """Whether a row has at least `width` texts, and is not one of labels with their values."""
        row = self.rows.get(number)
        cells = [row.cells[column] for column in row.filled] if row else []
        has_label_or_number = any(str(cell).endswith(":") or isinstance(cell, float) for cell in cells)
        return len(cells) >= width and not has_label_or_number


def check_same_labels(sheets: list[Surroundings]) -> None:
    """Refuse the files whose labels differ from the commonest. Case counts, as it does between u and U."""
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
    looks_expanded = header.k not in ("", "1") or header.role in ("U", "U_rel")
    if looks_expanded and role in ("u", "u_rel", "u_A0", "u_lambda"):  # A0 and λ of an effective area
        return True
    shown = header.unit or without_brackets(label.lstrip("/ "))
    if not unit or not units.is_listed(shown):
        return False
    change = units.certain_conversion(shown, unit)
    return change is not None and not change.is_identity


def _plain(labels: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(unicodedata.normalize("NFKC", text).rstrip(": ") for text in labels)


def _shown(labels: tuple[str, ...]) -> str:
    return repr(", ".join(text[:80] for text in labels)) if labels else "with nothing"
