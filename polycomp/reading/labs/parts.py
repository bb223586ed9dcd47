"""A measurement's random part, and its own uncertainty of the transfer standard."""

from __future__ import annotations

import re
from decimal import Decimal

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.model.units import Conversion
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import rational
from polycomp.reading.columns import advice
from polycomp.reading.columns.headers import split_coverage
from polycomp.reading.grid import Row
from polycomp.reading.labs.cells import Cells


class DefaultRandom:
    """The caller's `u_random` or `u_random_rel`, for every measurement that states none."""

    def __init__(self, u_random: object = None, u_random_rel: object = None) -> None:
        forms = {"u_random": u_random, "u_random_rel": u_random_rel}
        self.given = {form: checks.positive(u, form) for form, u in forms.items() if u is not None}
        if len(self.given) > 1:
            raise InputError("u_random and u_random_rel are both given. Give one.")
        self._used = False

    def take(self, to_unit: Conversion) -> dict[str, float]:
        """It is given in the comparison's unit, and taken in that of a row which is yet to be converted."""
        self._used = True
        return {
            form: u if form.endswith("_rel") else float(rational(u) / to_unit.factor)
            for form, u in self.given.items()
        }

    def check_used(self, source: str) -> None:
        if self.given and not self._used:
            raise InputError(
                f"{next(iter(self.given))} was given, but every measurement in {source} states its own. Leave it out."
            )


def form_in(cells: Cells, row: Row, part: str) -> str:
    """The role in which a row states `part`: itself, its relative form, or "" for none."""
    forms = [form for form in (part, f"{part}_rel") if cells.has(row, form)]
    if len(forms) > 1:
        first, second = (cells.table.roles[form] for form in forms)
        raise cells.error(
            row,
            "",
            f"{advice.headers([first, second])} each give {part}. {advice.to_keep_one(first, second)}",
        )
    return forms[0] if forms else ""


def standard_part(cells: Cells, row: Row, role: str) -> Decimal:
    """A cell's part, as a standard uncertainty."""
    number = cells.number(row, role)
    if number < 0:
        raise cells.error(row, role, f"{number} is negative, which no uncertainty is. Correct it.")
    cells.check_ratio_is_clear(row, role, number)
    return number / own_coverage(cells, row, role)


def own_coverage(cells: Cells, row: Row, role: str, symbol: str = "") -> Decimal:
    """The k in a part's header or cell. That of U is not its own. `symbol` is the left side of its equation."""
    column = cells.table.roles[role]
    in_cell = split_coverage(str(row.at(column.index)))[1]
    found = {Decimal(k.replace(",", ".")) for k in (column.k, in_cell) if k}
    symbols = {text[0] for text in (column.name, symbol) if re.match("[uU](?!n|N)", text)}
    if len(found) > 1 or 0 in found:
        raise cells.error(row, role, "k is zero, or is given in two ways. Give one positive k.")
    if symbols == {"u"} and found - {1}:
        raise cells.error(
            row,
            role,
            f"u is a standard uncertainty, but k is {max(found)}. Write U if it is expanded, or remove k.",
        )
    if not found and ("U" in symbols or "expanded" in column.name.lower()):
        raise cells.error(
            row,
            role,
            "this is an expanded uncertainty and needs its own k. Put (k=2) in its header, or (k=1) if it is standard.",
        )
    return found.pop() if found else Decimal(1)


def parts_of_points(cells: Cells, rows: list[Row], value: Array, default: DefaultRandom) -> dict[str, Array]:
    """The arguments of `Lab.from_points` that state the parts."""
    arguments = {}
    for part in ("u_random", "u_transfer"):
        if part not in cells.table.roles and f"{part}_rel" not in cells.table.roles:
            continue
        forms = [form_in(cells, row, part) for row in rows]
        if not any(forms):
            continue
        if not all(forms):
            role = next(filter(None, forms))
            fault = f"{part} is missing, while this measurement's other points have one"
            raise cells.error(rows[forms.index("")], role, f"{fault}. Fill it in.")
        u = np.array([float(standard_part(cells, row, form)) for row, form in zip(rows, forms, strict=True)])
        relative = np.array([form != part for form in forms])
        if part == "u_random" and relative.all():
            arguments["u_random_rel"] = u
        else:
            arguments[part] = np.where(relative, u * np.abs(value), u)
    if not arguments.keys() & {"u_random", "u_random_rel"}:
        for form in default.given:
            arguments[form] = np.array([default.take(cells.conversion(row, "unit"))[form] for row in rows])
    return arguments
