"""Read the optional cells of a point or a curve: a part of its uncertainty, such as u_random, or its dof."""

from __future__ import annotations

import math
import re
from decimal import Decimal

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.model.fields import Field
from polycomp.reading import advice
from polycomp.reading.grid import Row, as_text
from polycomp.reading.headers import INFINITE, words_of
from polycomp.reading.labs.cells import Cells


def role_of_part(cells: Cells, row: Row, part: str) -> str:
    """The role in which a row states `part`: itself, its relative form, or "" for none."""
    forms = [form for form in (part, f"{part}_rel") if cells.has(row, form)]
    if len(forms) > 1:
        first, second = (cells.table.roles[form] for form in forms)
        raise cells.error(
            row,
            "",
            f"{advice.headers([first, second])} each give {part}. {advice.to_keep_one(first, second)}",
            names_option=True,
        )
    return forms[0] if forms else ""


def standard_part(cells: Cells, row: Row, role: str) -> Decimal:
    """The part of the uncertainty that a cell states, such as u_random, divided by its own k."""
    number = cells.number(row, role)
    if number < 0:
        raise cells.error(row, role, f"{number} is negative, but an uncertainty cannot be. Correct it.")
    cells.check_ratio_is_clear(row, role, number)
    return number / own_coverage(cells, row, role)


def own_coverage(cells: Cells, row: Row, role: str, symbol: str = "") -> Decimal:
    """The k in a part's own header or cell. The k of U does not apply. `symbol` is the left side of its equation."""
    column = cells.table.roles[role]
    found = cells.own_k(row, role)
    symbols = {
        text[0] for text in (column.name, symbol) if re.match("[uU](?!n|N)", text)
    }  # not "Uncertainty"
    if len(found) > 1 or 0 in found:
        raise cells.error(row, role, "k is zero, or is given in two ways. Give one positive k.")
    if symbols == {"u"} and found - {1}:
        raise cells.error(
            row,
            role,
            f"u is a standard uncertainty, but k is {max(found)}. Write U if it is expanded, or remove k.",
        )
    if not found and ("U" in symbols or "expanded" in words_of(column.name)):
        raise cells.error(
            row,
            role,
            "this is an expanded uncertainty and needs its own k. Put (k=2) in its header, or (k=1) if it is standard.",
        )
    return found.pop() if found else Decimal(1)


def plain_number(cells: Cells, row: Row, field: Field) -> float | None:
    """An optional number that has no unit, such as the degrees of freedom. None if the row states none."""
    text = as_text(cells.raw(row, field.name))
    blank_is_infinite = field.blank == math.inf
    if not cells.has(row, field.name) or (blank_is_infinite and text.lower() in INFINITE):
        return None
    try:
        number = float(cells.number(row, field.name))
    except InputError:
        number = math.nan
    if not field.allows(np.array(number)):
        wanted = "a positive number or zero" if field.may_be_zero else "a positive number"
        blank = "inf or a blank" if blank_is_infinite else "a blank"
        raise cells.error(
            row,
            field.name,
            f"{text[:40]!r} is not valid for the {field.meaning or field.name}. Give {wanted}, with the file's "
            f"decimal mark, or {blank} for none. To read without this column, give "
            f"{advice.to_ignore(cells.table.roles[field.name])}.",
            names_option=True,
        )
    return number
