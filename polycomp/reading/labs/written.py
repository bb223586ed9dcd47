"""Keep the cells of one measurement as its lab wrote them, for the reports."""

from __future__ import annotations

from contextlib import suppress

from polycomp.basics.errors import InputError
from polycomp.model.written import Written, WrittenColumn
from polycomp.reading.grid import Row, as_text
from polycomp.reading.headers import AREA_ROLES, INDEXED, PART_ROLES, U_FORMS, parse_header
from polycomp.reading.labs.cells import Cells
from polycomp.reading.labs.optional_fields import own_coverage

_ROLES = ("x", "value", *AREA_ROLES, *U_FORMS, *PART_ROLES, "dof")
_BLANK = (None, "")

_Entries = dict[str, tuple[float | str, str]]
"""The content of a cell and its unit, by role: what the column holds, such as "value", "a1" or "u2" (a variance)."""


def written_rows(cells: Cells, rows: list[Row], *, is_curve: bool) -> Written:
    """The cells of `rows`, which have been read without an error, by column. A curve also keeps the unit of its x."""
    roles = [role for role in cells.table.roles if role in _ROLES or INDEXED.fullmatch(role)]
    entries = [_entries(cells, row, roles) for row in rows]
    if is_curve and (x_unit := cells.units.of_row(rows[0], "x_unit")):
        entries[0]["x_unit"] = x_unit, ""
    columns = []
    for role in dict.fromkeys(role for one in entries for role in one):
        contents, units = zip(*(one.get(role, _BLANK) for one in entries), strict=True)
        columns.append(WrittenColumn(role, contents, units))
    return tuple(columns)


def _entries(cells: Cells, row: Row, roles: list[str]) -> _Entries:
    found: _Entries = {}
    for role in roles:
        if not cells.has(row, role):
            continue
        cell, unit, name = cells.raw(row, role), cells.units.of_cell(row, role), role
        if role == "x" and cells.table.has_named_points:
            found[role] = as_text(cell), ""
            continue
        try:
            content: float | str = cells.as_written(row, role)
            unit = "%" if str(cell).endswith("%") else unit.replace("1e-6", "10⁻⁶")
        except InputError:  # an equation, or a word for infinite degrees of freedom
            if role == "dof":
                continue
            left, _, content = (side.strip() for side in str(cell).rpartition("="))
            if role == "uncertainty" and left:  # the left side says which uncertainty it is
                name = "u2" if "²" in left or "^2" in left else parse_header(left.partition("(")[0]).role
        if name == "uncertainty":  # neither header nor cell says which, so it was read as expanded, with a k
            name = "U"
        found[name] = content, unit
        if name.startswith("U"):
            with suppress(InputError):  # the 2 of U = 2*sqrt(...) may be the only k
                found["k"] = float(cells.coverage(row, role, "U")), ""
        elif role in PART_ROLES and (k := own_coverage(cells, row, role)) != 1:
            found[f"{k}·{role}"] = found.pop(name)  # an expanded part is listed as 2·u_random, say
    return found
