"""Tables of what each lab wrote, in its own units and with its own k, beside what the evaluation used.

A role is the meaning of a column, such as "x", "value" or "U_rel". A block holds one measurement's columns, by role.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polycomp.basics import rounding
from polycomp.basics.tables import (
    BLANK,
    STATED,
    Column,
    Place,
    Rounding,
    Significant,
    Table,
    concatenated,
    numbers,
    text_columns,
    words,
)
from polycomp.comparison.comparison import Comparison
from polycomp.model import fields, units
from polycomp.model.changes import has_supplied_random
from polycomp.model.display import plain_number_column
from polycomp.model.lab import Lab
from polycomp.model.statements import field_at, stated_points, states
from polycomp.model.written import Written, WrittenColumn, has_unit_of_value, written_arguments
from polycomp.numerics.arrays import Array

_ROLE_ORDER = ("x", "value", "indication", "u", "u2", "u_rel", "U", "U_rel", "k", *fields.SHARED)
_USED = " used"


class _ColumnPart(NamedTuple):
    """One measurement's cells in a column, with the unit of each."""

    column: Column
    units: Sequence[str]
    is_duplicate: bool = False  # a stated column already shows these numbers


_Block = dict[str, _ColumnPart]


def stated_place(values: Array, u: Array, more: int) -> Rounding:
    """The rounding for a column: to the decimals that were stated, but at most `more` beyond u's second digit."""
    known = u[u > 0]
    finest = rounding.last_place(known.min()) - more if len(known) else 0
    place = max(-_decimals(values), finest)
    if rounding.is_small(values.tolist()):
        return Significant(max(rounding.last_place(np.nanmax(np.abs(values))) + 2 - place, 1))
    return Place(place)


def _decimals(values: Array) -> int:
    # Thirteen digits hide the rounding error of a product or a quotient.
    stated = {float(f"{one:.13g}") for one in set(values[np.isfinite(values)].tolist())}
    return max(map(rounding.decimals, stated), default=0)


def stated_and_used(comparison: Comparison, labs: Mapping[str, Lab], heading: str = "lab") -> Table:
    """The points or single values of the `labs`, which are given by their labels. Curves over x are left out.

    What was used stands beside what was stated, or below it if the rows differ, as after averaging.
    """
    blocks: dict[str, _Block] = {}
    lacks_written = False
    for label, lab in labs.items():
        if stated_points(lab) or not comparison.domain.has_x:
            written = lab.written or _as_saved(comparison, lab)
            lacks_written |= not lab.written
            if _is_curve(written):
                written = ()
            stated = _stated(comparison, lab, written)
            used = _used(comparison, lab, stated)
            if stated and _row_count(stated) == _row_count(used):
                blocks[label] = stated | {key: _compared(one, stated) for key, one in used.items()}
            else:
                if stated:
                    blocks[label] = stated
                blocks[f"{label}, as used"] = used
    if not blocks:
        return Table([])
    labels = words(heading, [label for label, block in blocks.items() for _ in range(_row_count(block))])
    columns = _columns(list(blocks.values()))
    caption = "The results as they were stated. u is a standard uncertainty, and U an expanded one."
    if any(column.key.endswith(_USED) for column in columns):
        caption += (
            ' The columns "used" show what the evaluation used, where that differs: after any conversion, '
            f"averaging{', move to a nominal point' if comparison.domain.has_x else ''} or correction."
        )
    if lacks_written:
        caption += (
            " Some results are on record only as standard uncertainties, in the units of the comparison."
        )
    table = Table([labels, *columns], "As stated", caption, grouped=comparison.domain.has_x)
    return replace(table, panels={label: _columns([block]) for label, block in blocks.items()})


def _numbers_by_role(lab: Lab) -> dict[str, Array]:
    """A measurement's x, value and standard uncertainties, without a u_random that the pilot supplied."""
    optional = [f for f in fields.OPTIONAL if f is not fields.U_RANDOM or not has_supplied_random(lab)]
    if points := stated_points(lab):
        found = {field.name: column for field, column in points.columns(optional).items()}
        return {"x": points.points.x, "value": points.value, "u": points.u, **found}
    found = {field.name: field_at(lab, field, np.ones(1)) for field in optional if states(lab, field)}
    return {"value": np.array([lab.value()]), "u": np.array([lab.u()]), **found}


def _as_saved(comparison: Comparison, lab: Lab) -> Written:
    """Reconstruct what a lab wrote, for an older record that lacks it: the numbers before any move or correction."""
    first = lab.as_stated or lab
    if comparison.domain.has_x and not stated_points(first):
        return ()
    found, points = _numbers_by_role(first), stated_points(first)
    if has_supplied_random(lab):
        found.pop(fields.U_RANDOM.name, None)
    if points and points.actual_x is not None and points.correction is not None:
        found.update(x=points.actual_x, value=points.value - points.correction)
    columns = written_arguments(found, comparison.unit, np.full(len(found["u"]), True))
    return tuple(
        one._replace(units=(comparison.x_unit,) * len(one.cells)) if one.role == "x" else one
        for one in columns
    )


def _stated(comparison: Comparison, lab: Lab, written: Written) -> _Block:
    """The columns that the lab wrote. Typed numbers keep every digit, and calculated ones are rounded."""
    block = {}
    u = _numbers_by_role(lab)["u"]
    for role, cells, cell_units in written:
        if role == "x" and not lab.x_unit:  # plain numbers are in the units of the comparison
            cell_units = (comparison.x_unit,) * len(cell_units)
        elif has_unit_of_value(role) and not lab.unit:
            cell_units = (comparison.unit,) * len(cell_units)
        column = _column(comparison, role, cells)
        if column.kind == "number" and role not in ("x", "k", "dof"):
            rule: Rounding = Significant(12 if role in ("value", "indication") else 4)
            if rounding.is_small(column.values.tolist()):
                rule = Significant(12 if _are_typed(column.values) else 4)
            elif _are_typed(column.values):  # every digit, and one number of decimals along a numerical x
                is_aligned = comparison.x_range and len(set(cell_units)) == 1
                rule = Place(-_decimals(column.values)) if is_aligned else STATED
            elif role == "value" and set(cell_units) == {comparison.unit}:
                rule = stated_place(column.values, u, 2)
            column = numbers(column.name, column.values, [BLANK if one is None else rule for one in cells])
        block[role] = _ColumnPart(replace(column, key=role), cell_units)
    return block


def _are_typed(values: Array) -> bool:
    """Whether the numbers have no more digits than a person would write. Others were calculated."""
    return all(f"{one:.15g}" == f"{float(f'{one:.12g}'):.15g}" for one in values.tolist())


def _used(comparison: Comparison, lab: Lab, stated: _Block) -> _Block:
    """The columns that the evaluation used. At points, a u that was `stated` in % or ppm stays in that unit."""
    found, block = _numbers_by_role(lab), {}
    ratios = {role.lower(): one.units[0] for role, one in stated.items() if role.endswith("_rel")}
    for role, values in found.items():
        unit = {"x": comparison.x_unit, "dof": ""}.get(role, comparison.unit)
        if f"{role}_rel" in ratios and "x" in found and found["value"].all():
            role, unit = f"{role}_rel", ratios[f"{role}_rel"]
            values = values / np.abs(found["value"]) / float(units.ratio(unit) or 1)
        column = _column(comparison, role, values.tolist())
        if role not in ("x", "dof"):
            u, more = (found["u"], 2) if role == "value" else (values, 1)
            if comparison.x_range:
                rules = [stated_place(values, u, more)] * len(u)
            else:  # named points, such as mass standards, can differ widely in size, so round each on its own
                rules = [stated_place(values[[k]], u[[k]], more) for k in range(len(u))]
            column = numbers(column.name, values, rules)
        column = replace(column, key=role + _USED, name=column.name + _USED)
        block[column.key] = _ColumnPart(column, [unit] * len(values))
    return block


def _column(comparison: Comparison, role: str, cells: Sequence[float | str | None]) -> Column:
    if role == "x" and isinstance(cells[0], str):
        return replace(words(comparison.x_name, map(str, cells)), kind="point name")
    values = np.array(cells, dtype=float)
    if role == "dof":
        return plain_number_column(fields.DOF, values)
    return numbers(_symbol(comparison, role), values, [BLANK if one is None else STATED for one in cells])


def _symbol(comparison: Comparison, role: str) -> str:
    names = {"x": comparison.x_name, "value": comparison.quantity, "x_unit": f"unit of {comparison.x_name}"}
    if role.endswith("_rel"):
        return f"relative {role.removesuffix('_rel')}"
    return names.get(role, role.replace("lambda", "λ").replace("u2", "u²"))


def _compared(used: _ColumnPart, stated: _Block) -> _ColumnPart:
    """Mark a column of used numbers as a duplicate, if the stated column has the same numbers."""
    role = used.column.key.removesuffix(_USED)
    if role not in stated:
        return used
    new, old = used.column.values, stated[role].column.values
    if used.column.kind != "number":
        return used._replace(is_duplicate=list(new) == list(old))
    if not all(units.same(unit, used.units[0]) for unit in set(stated[role].units)):
        return used
    return used._replace(is_duplicate=np.allclose(new, old, rtol=1e-15 if role == "value" else 1e-14, atol=0))


def _row_count(block: _Block) -> int:
    return len(next(iter(block.values())).units)


def _columns(blocks: Sequence[_Block]) -> list[Column]:
    """Stack the blocks. A unit goes into the heading, or into a further column if it differs between rows."""
    keys = list(dict.fromkeys(key for block in blocks for key in block))
    keys.sort(key=lambda key: (key.endswith(_USED), _rank(key.removesuffix(_USED))))
    columns: list[Column] = []
    for key in keys:
        own = [block[key] for block in blocks if key in block]
        if all(one.is_duplicate for one in own):
            continue
        parts = [block.get(key) or _blank(own[0].column, _row_count(block)) for block in blocks]
        column = concatenated([part.column for part in parts])
        each = [unit for part in parts for unit in part.units]
        found = {unit for unit, text in zip(each, column.texts(), strict=True) if text}
        if len(found) > 1:
            columns += [column, words(f"unit of {column.name}", each)]
        else:
            columns.append(replace(column, unit=next(iter(found), "")))
    return columns


def _rank(role: str) -> int:
    return _ROLE_ORDER.index(role) if role in _ROLE_ORDER else len(_ROLE_ORDER)


def _blank(like: Column, count: int) -> _ColumnPart:
    if like.kind == "number":
        return _ColumnPart(numbers(like.name, [np.nan] * count, BLANK, key=like.key), [""] * count)
    return _ColumnPart(replace(like, values=np.full(count, "", dtype=object)), [""] * count)


def stated_curves(comparison: Comparison, labs: Mapping[str, Lab], heading: str = "lab") -> Table:
    """The curves that were written in other units than the comparison's, or with a coverage factor."""
    rows = []
    for label, lab in labs.items():
        is_curve = _is_curve(lab.written) or (comparison.domain.has_x and not stated_points(lab))
        is_from_python = not (lab.reading or lab.unit)  # then the table of curves has it as stated
        if is_curve and not is_from_python and not all(_is_as_used(comparison, one) for one in lab.written):
            lines = "\n".join(_line(comparison, column) for column in lab.written)
            rows.append([label, lines.replace("a0", "A0") if lab.curve and lab.curve.as_area else lines])
    caption = "The curves as they were stated, in their own units and with any coverage factor k."
    return Table(text_columns([heading, "as stated"], rows), "Stated curves", caption)


def _is_curve(written: Written) -> bool:
    """Whether the lab wrote coefficients or an equation. Text in any column but x is an equation."""
    return any(role == "a0" or (role != "x" and isinstance(cells[0], str)) for role, cells, _ in written)


def _is_as_used(comparison: Comparison, column: WrittenColumn) -> bool:
    """Whether a written term of a curve needed neither a conversion of its unit nor a division by k."""
    role, (cell, *_), (unit, *_) = column
    if role == "x_unit":
        return units.same(cell, comparison.x_unit)
    if role.startswith("U"):
        return False
    if unit and role in ("value", "a0", "u", "u_0"):
        return units.same(unit, comparison.unit)
    return set(units.powers(unit)) <= {*units.powers(comparison.unit), *units.powers(comparison.x_unit)}


def _line(comparison: Comparison, column: WrittenColumn) -> str:
    role, (cell, *_), (unit, *_) = column
    text = cell if isinstance(cell, str) else rounding.plain(cell).replace("-", "−")
    unit = f" ({unit})" if unit else ""
    return f"{_symbol(comparison, role)}{unit} = {text}"
