"""Check the arguments `cells` and `units` of `read`, which say in Excel's notation where each role stands.

A role is what some cells hold, such as x, value or u. The checked arguments are called the declaration.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.reading.advice import UNKNOWN
from polycomp.reading.grid import Area, Cell, Row, cell_name
from polycomp.reading.headers import PLAIN_NUMBER_ROLES, check_names

UNIT_ROLES = ("unit", "x_unit")
_LABEL_ROLES = ("lab", "standard", "series", "include", "exclude", *UNIT_ROLES)
_WITHOUT_UNIT = (*_LABEL_ROLES, "k", "correlation", *PLAIN_NUMBER_ROLES)
_MAX_RANGE_LENGTH = 200_000
_CELL = re.compile(r"\$?([A-Za-z]{1,3})\$?([1-9][0-9]{0,6})")  # B3 or $B$3, but not B0
_EXAMPLE = 'as in {"lab": "B3", "x": "A9:A16", "value": "B9:B16", "u": "C9:C16"}'


class Span(NamedTuple):
    """One cell, or a range in one column or one row. `unit` is the declared one, if any."""

    area: Area
    unit: str

    @property
    def places(self) -> list[tuple[int, int]]:
        """Each cell's row number and column, as in a grid."""
        top, left, bottom, right = self.area
        return [(row, column) for row in range(top, bottom + 1) for column in range(left, right + 1)]

    @property
    def runs_down(self) -> bool:
        return self.area.bottom > self.area.top

    @property
    def runs_across(self) -> bool:
        return self.area.right > self.area.left

    @property
    def is_range(self) -> bool:
        return self.runs_down or self.runs_across

    @property
    def text(self) -> str:
        first, last = cell_name(*self.area[:2]), cell_name(*self.area[2:])
        return f"{first}:{last}" if self.is_range else first

    def place(self, position: int) -> tuple[int, int]:
        """The row number and column of the range's cell at `position`, counted from 0. It may lie beyond an end."""
        down, across = (position if self.runs_down else 0), (position if self.runs_across else 0)
        return self.area.top + down, self.area.left + across

    def cells_in(self, rows: Mapping[int, Row]) -> list[Cell]:
        """The contents of the span's cells. `rows` has a grid's rows by their number."""
        return [rows[row].at(column) if row in rows else "" for row, column in self.places]


def checked_declaration(cells: object, units: object) -> dict[str, Span]:
    """The span of each role. Empty if no cells are declared."""
    if cells is None:
        if units is not None:
            raise InputError(
                "units (--cell-unit) goes with cells (--cell). Where the headers are read, put each unit in its "
                "header, or give unit= and x_unit=."
            )
        return {}
    places = _texts_by_role(cells, f"cells maps each role to a cell or a range, {_EXAMPLE}.")
    stated = _texts_by_role(
        {} if units is None else units, 'units maps roles to texts, as in {"u_rel": "1e-6"}.'
    )
    check_names({role: text for role, text in places.items() if role not in UNIT_ROLES})
    for role in stated:
        if role not in places:
            raise InputError(
                f"units has {role!r}, but cells has only {listing(list(places))}. Declare its cells; "
                "or, for the x of a curve, give x_unit= (--x-unit)."
            )
        if stated[role].isupper() and _CELL.fullmatch(stated[role]):
            raise InputError(
                f"units has the cell {stated[role]} for {role}. Give the unit itself; or read it from that cell, with "
                "the role unit or x_unit in cells."
            )
        if role in _WITHOUT_UNIT:
            raise InputError(f"units has {role!r}, which has no unit. Leave it out.")
    spans = {role: Span(_area(role, text), stated.get(role, "")) for role, text in places.items()}
    _check_shapes(spans)
    return spans


def without_brackets(unit: str) -> str:
    """The unit in a cell, without one pair of brackets around it: K for (K) or [K]."""
    inside = unit[1:-1]
    return inside if unit[:1] + unit[-1:] in ("()", "[]") and not set(inside) & set("()[]") else unit


def _texts_by_role(given: object, refusal: str) -> dict[str, str]:
    if not isinstance(given, Mapping) or not all(
        isinstance(part, str) for pair in given.items() for part in pair
    ):
        raise InputError(refusal)
    if unfilled := [f"{role!r}: {text!r}" for role, text in given.items() if UNKNOWN in (role, text.strip())]:
        raise InputError(
            f"{listing(unfilled)} still has a placeholder. Replace each {UNKNOWN} with a cell, a unit, or a role such "
            "as u, U, u_rel or U_rel."
        )
    return {role: text.strip() for role, text in given.items()}


def _area(role: str, text: str) -> Area:
    from openpyxl.utils import column_index_from_string

    ends = [_CELL.fullmatch(end.strip()) for end in text.split(":")]
    corners = [(int(end[2]), column_index_from_string(end[1].upper()) - 1) for end in ends if end]
    if len(corners) != len(ends) or len(ends) > 2:
        raise InputError(
            f"cells: {text!r}, given for {role}, is not a cell such as B3 or a range such as A9:A16. "
            "Correct it. A sheet is chosen with sheet= (--sheet)."
        )
    area = Area(*corners[0], *corners[-1])
    if area.bottom < area.top or area.right < area.left:
        raise InputError(
            f"cells: the range {text} of {role} runs backwards. Start it at the top or on the left."
        )
    if area.bottom > area.top and area.right > area.left:
        raise InputError(f"cells: the range {text} of {role} is a block. Give one column or one row.")
    if area.bottom - area.top >= _MAX_RANGE_LENGTH:
        raise InputError(
            f"cells: the range {text} of {role} has over {_MAX_RANGE_LENGTH:,} cells. End it at the last result."
        )
    return area


def _check_shapes(spans: dict[str, Span]) -> None:
    """Refuse ranges that overlap, or do not pair up cell by cell. A single cell applies to every result."""
    result = next((role for role in ("value", "a0") if role in spans), None)
    if result is None:
        raise InputError(f"cells has no value, and no coefficient a0. Add one, {_EXAMPLE}.")
    for (role, span), (other_role, other) in combinations(spans.items(), 2):
        both = f"{role} ({span.text}) and {other_role} ({other.text})"
        if set(span.places) & set(other.places) and {role, other_role} != set(UNIT_ROLES):
            raise InputError(f"cells: {both} share a cell. Give each role its own.")
        if span.is_range and other.is_range:
            if len(span.places) != len(other.places):
                raise InputError(f"cells: {both} differ in length. Give each range one cell for each result.")
            if _is_shifted(span, other):
                raise InputError(
                    f"cells: {both} are shifted against each other. Start both at the same result."
                )
    if not spans[result].is_range and (ranges := [role for role, span in spans.items() if span.is_range]):
        raise InputError(f"cells: {ranges[0]} is a range, but {result} is one cell. Give it a range too.")


def _is_shifted(span: Span, other: Span) -> bool:
    """Whether two ranges of one length lie side by side, but start at different places."""
    if span.runs_down != other.runs_down:
        return False
    shift = span.area.top - other.area.top if span.runs_down else span.area.left - other.area.left
    return 0 < abs(shift) < len(span.places)
