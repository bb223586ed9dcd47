"""The degrees of freedom that a row states."""

from __future__ import annotations

import math

from polycomp.basics.errors import InputError
from polycomp.reading.columns import advice
from polycomp.reading.columns.vocabulary import INFINITE
from polycomp.reading.grid import Row, as_text
from polycomp.reading.labs.cells import Cells


def dof_in(cells: Cells, row: Row) -> float:
    """Infinite if the row states none."""
    text = as_text(cells.raw(row, "dof"))
    if not cells.has(row, "dof") or text.lower() in INFINITE:
        return math.inf
    try:
        dof = float(cells.number(row, "dof"))
    except InputError:
        dof = math.nan
    if not dof > 0:
        raise cells.error(
            row,
            "dof",
            f"{text[:40]!r} is no number of degrees of freedom. Give a positive number, with the file's decimal "
            f"mark, or inf or a blank for none. To read without them, give "
            f"{advice.to_ignore(cells.table.roles['dof'])}.",
        )
    return dof
