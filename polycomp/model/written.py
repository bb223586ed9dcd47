"""A measurement's numbers as its lab wrote them, in its own units and with its own k. Only reports use them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from polycomp.basics import checks
from polycomp.model.points import as_names
from polycomp.model.units import unit_of
from polycomp.numerics.arrays import Array


class WrittenColumn(NamedTuple):
    """The cells and units, row by row, of one kind of number: its `role`, such as "value", "U_rel", "k" or "a1".

    "a1" is the coefficient of x, and "u2" the variance. A cell is a number, the name of a point, the right side of
    an equation in a file, a curve's unit of x (in the role "x_unit"), or None if it is blank.
    """

    role: str
    cells: tuple[Any, ...]
    units: tuple[str, ...]


Written: TypeAlias = tuple[WrittenColumn, ...]


def written_arguments(given: Mapping[str, Any], unit: str = "", kept: Array | None = None) -> Written:
    """A lab's checked arguments, by their keywords. Each is one number or quantity, or a list of them.

    `unit` is that of the value, which a plain uncertainty has too. `kept` marks the rows that have a value.
    Without it there is one row, for a single value.
    """
    kept = np.array([True]) if kept is None else kept
    columns = []
    cells: Any
    for role, argument in given.items():
        if argument is None:
            continue
        if isinstance(argument, list | tuple) and unit_of(argument):
            cells, units = [one.magnitude for one in argument], list(map(unit_of, argument))
        else:
            cells = argument.magnitude if unit_of(argument) else argument
            units = [unit_of(argument) or (unit if has_unit_of_value(role) else "")]
        if role == "dof":
            cells = np.where(np.isinf(cells), np.nan, cells)
        elif role != "x" or as_names(cells, role) is None:
            cells = checks.array(cells, role, gaps=True)
        cells, units = (np.broadcast_to(one, kept.shape)[kept].tolist() for one in (cells, units))
        cells = tuple(None if one != one else one for one in cells)  # only NaN differs from itself
        columns.append(WrittenColumn(role, cells, tuple(units)))
    return tuple(columns)


def has_unit_of_value(role: str) -> bool:
    """Whether a point's or a single value's number in this role has the dimension of the value."""
    return role not in ("x", "k", "u2", "dof") and not role.endswith("_rel")
