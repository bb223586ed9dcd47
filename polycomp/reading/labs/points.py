"""A lab that has a row for each x."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.frozen import copy_with
from polycomp.basics.rounding import plain
from polycomp.model.change_of_units import converted
from polycomp.model.lab import Lab, with_points
from polycomp.model.points import places, repeats
from polycomp.model.runs import averaged
from polycomp.model.units import IDENTITY
from polycomp.numerics.arrays import Array, read_only
from polycomp.reading.columns import advice, contents
from polycomp.reading.columns.questions import how_rows_differ
from polycomp.reading.grid import Row, as_text
from polycomp.reading.labs.cells import Cells
from polycomp.reading.labs.dof import dof_in
from polycomp.reading.labs.parts import DefaultRandom, parts_of_points


def points_lab(
    cells: Cells,
    name: str,
    rows: list[Row],
    stated: dict[str, Any],
    allow_repeats: bool,
    default: DefaultRandom,
) -> Lab:
    """The measurement with these points, and the `stated` arguments. Rows with no value are not among `rows`."""
    x = _names(cells, rows) if cells.table.has_named_points else _numbers(cells, rows)
    if not allow_repeats:
        _check_no_repeats(cells, name, rows, x)
    if "x_min" in cells.table.roles or "x_max" in cells.table.roles:
        for row in rows:
            _check_within_range(cells, row)
    flags = [cells.included(row) is not False for row in rows]
    if stated["included"] and not all(flags):
        stated = {**stated, "included": flags}
    return _at(x, cells, name, rows, stated, default)


def mean_of_runs(
    cells: Cells, name: str, rows: list[Row], stated: dict[str, Any], default: DefaultRandom
) -> Lab:
    """The single value that is the mean of these rows, which have no x."""
    for row in rows:
        is_plain = contents.number_in(as_text(cells.raw(row, "value")).split(" ")[0].rstrip("%")) is not None
        if not is_plain or cells.has(row, "x_min") or cells.has(row, "x_max"):
            raise cells.error(
                row,
                "",
                f"{name} has several curves, and only points and single values are averaged. Keep one.",
            )
    mean = averaged(_at(np.zeros(len(rows)), cells, name, rows, stated, default))
    assert mean.tabulated
    columns = {
        part: getattr(mean.tabulated, part) for part in ("value", "u", "u_random", "u_transfer", "dof")
    }
    numbers: dict[str, Any] = {part: float(one[0]) for part, one in columns.items() if one is not None}
    return copy_with(Lab(name, **numbers, **stated), notes=mean.notes)


def _names(cells: Cells, rows: list[Row]) -> Array:
    for row in rows:
        if not cells.has(row, "x"):
            raise cells.error(row, "x", "the point's name is missing. Fill it in.")
    return np.array([as_text(cells.raw(row, "x")) for row in rows], dtype=object)


def _numbers(cells: Cells, rows: list[Row]) -> Array:
    x = np.array([float(cells.number(row, "x")) for row in rows])
    for k, row in enumerate(rows):
        if (conversion := cells.conversion(row, "x_unit")) is not IDENTITY:
            x[k] = conversion(x[k : k + 1])[0]
    return x


def _at(
    x: Array, cells: Cells, name: str, rows: list[Row], stated: dict[str, Any], default: DefaultRandom
) -> Lab:
    forms = [cells.uncertainty_form(row) for row in rows]
    value = np.array([float(cells.number(row, "value")) for row in rows])
    u = np.array([_standard(cells, row, form) for row, form in zip(rows, forms, strict=True)])
    relative = np.array([form.endswith("_rel") for form in forms])
    options = {**stated, **parts_of_points(cells, rows, value, default)}
    if "dof" in cells.table.roles:
        options["dof"] = [dof_in(cells, row) for row in rows]
    with cells.at(rows[0]):
        if relative.all():
            lab = Lab.from_points(name, x, value, u_rel=u, **options)
        else:
            lab = Lab.from_points(name, x, value, u=np.where(relative, u * np.abs(value), u), **options)
    return _in_common_unit(lab, cells, rows)


def _in_common_unit(lab: Lab, cells: Cells, rows: list[Row]) -> Lab:
    """Each point is converted from the unit of its own row."""
    conversions = [cells.conversion(row, "unit") for row in rows]
    if all(one is conversions[0] for one in conversions):
        return converted(lab, IDENTITY, conversions[0])
    each = {one: converted(lab, IDENTITY, one).tabulated for one in set(conversions)}
    assert lab.tabulated
    columns: dict[str, Any] = {
        part: read_only(np.array([getattr(each[one], part)[k] for k, one in enumerate(conversions)]))
        for part in ("value", "u", "u_random", "u_transfer")
        if getattr(lab.tabulated, part) is not None
    }
    return with_points(lab, replace(lab.tabulated, relative=False, **columns))


def _standard(cells: Cells, row: Row, form: str) -> float:
    stated = cells.uncertainty(row, form)
    return float(stated.sqrt() if form == "u2" else stated)


def _check_no_repeats(cells: Cells, name: str, rows: list[Row], x: Array) -> None:
    is_named = cells.table.has_named_points
    numbers = places(x, x.flat) if is_named else x
    order = np.argsort(numbers, kind="stable")
    repeated = repeats(numbers[order])
    if len(repeated):
        first, second = order[repeated[0]], order[repeated[0] + 1]
        raise InputError(
            f"{cells.table.source}, rows {rows[first].number} and {rows[second].number}: {name} has two results "
            f"at x = {x[first] if is_named else plain(x[first])}. Keep one. {advice.TO_AVERAGE}"
            + ("" if is_named else " To fit a curve through them, give allow_repeats=True (--allow-repeats).")
            + how_rows_differ(cells.table, rows[first], rows[second])
        )


def _check_within_range(cells: Cells, row: Row) -> None:
    x = cells.number(row, "x")
    low = cells.number(row, "x_min") if cells.has(row, "x_min") else x
    high = cells.number(row, "x_max") if cells.has(row, "x_max") else x
    if not low <= x <= high:
        raise cells.error(
            row, "x", "x lies outside this row's x_min and x_max. Remove the row, or correct them."
        )
