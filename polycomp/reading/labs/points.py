"""Make one measurement from rows that are its points, or its runs. Runs are repeated readings at the same x.

`stated` always holds further arguments of `Lab`, such as the date, and `default` the caller's u_random for a
measurement that states none: a number, a number for each point, or the request to take it from the runs' scatter.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from polycomp.basics.frozen import copy_with
from polycomp.basics.rounding import plain
from polycomp.model import fields
from polycomp.model.change_of_units import converted
from polycomp.model.lab import Lab, with_points
from polycomp.model.points import StatedPoints, distinct, locate, nearly_the_next, places, repeats
from polycomp.model.provenance import InputNotes, Item, Kind
from polycomp.model.runs import TO_AVERAGE_AT_NOMINAL, averaged, has_runs_apart
from polycomp.model.units import IDENTITY
from polycomp.numerics.arrays import Array, read_only
from polycomp.reading import advice
from polycomp.reading.grid import Row, as_text
from polycomp.reading.headers import MEASUREMENT_LABELS, RANDOM
from polycomp.reading.input_table import InputTable
from polycomp.reading.labs.cells import Cells
from polycomp.reading.labs.optional_fields import own_coverage, plain_number, role_of_part, standard_part
from polycomp.reading.options import DefaultRandom

_FAR = 10
"""A run that is so many u from the median of the runs may be a slip, or a code for a missing value."""
_SD_PER_MEDIAN_DEVIATION = 1.5


def points_lab(
    cells: Cells,
    name: str,
    rows: list[Row],
    stated: dict[str, Any],
    allow_repeats: bool,
    default: DefaultRandom,
) -> Lab:
    """The measurement that has a point for each of the `rows`, all of which have a value."""
    x = _x_of_points(cells, rows)
    if not allow_repeats:
        _check_no_repeats(cells, name, rows, x)
    if "x_min" in cells.table.roles or "x_max" in cells.table.roles:
        for row in rows:
            _check_within_range(cells, row)
    flags = [cells.included(row) is not False for row in rows]
    if stated["included"] and not all(flags):
        stated = {**stated, "included": flags}
    return _lab_at(x, cells, name, rows, stated, default)


def mean_of_runs(
    cells: Cells,
    name: str,
    rows: list[Row],
    stated: dict[str, Any],
    default: DefaultRandom,
    notes: InputNotes,
) -> Lab:
    """The single value that is the mean of these rows, which have no x. One row will do."""
    for row in rows:
        is_curve = "a0" in cells.table.roles or "=" in str(cells.raw(row, "value"))
        if is_curve or cells.has(row, "x_min") or cells.has(row, "x_max"):
            fault = "has several curves, and only points and single values are averaged. Keep one"
            if len(rows) == 1:
                fault = "is a curve, which needs its whole uncertainty. Give that, in a column u"
            raise cells.error(row, "", f"{name} {fault}.")
    runs = _lab_at(np.zeros(len(rows)), cells, name, rows, stated, default)
    note_far_runs(cells, rows, runs, notes, default.from_scatter)
    with cells.at(rows[0]):
        mean = averaged(runs, scatter=default.from_scatter)
    assert mean.tabulated
    columns = mean.tabulated.columns([fields.VALUE, fields.U, *fields.OPTIONAL])
    numbers: dict[str, Any] = {field.name: float(column[0]) for field, column in columns.items()}
    return copy_with(Lab(name, **numbers, **stated), typed_notes=mean.typed_notes)


def note_far_runs(cells: Cells, rows: list[Row], runs: Lab, notes: InputNotes, from_scatter: bool) -> None:
    """Name the cells that lie far from the other runs at their x. `runs` has a point for each of the `rows`."""
    points = runs.tabulated
    assert points
    far, unclear = np.full((2, len(rows)), False)
    for own, allowance in _runs_by_point(points):
        value = points.value[own]
        distance, scale = np.abs(value - np.median(value)), points.u[own].min()
        if from_scatter and np.median(distance):  # u may lack the scatter
            scale = max(scale, _SD_PER_MEDIAN_DEVIATION * np.median(distance[distance > 0]))
        is_far = distance > _FAR * (scale or np.inf) + allowance
        far[own] |= is_far
        # Equal cells do not outvote another, since they may be one code for a missing value.
        unclear[own] |= is_far.any() and len(set(value[~is_far])) <= is_far.sum()
    for named, finding in (
        (far & ~unclear, "has runs far from its others, and they were used"),
        (unclear, "has runs far from each other, and all were used. They do not show which are wrong"),
    ):
        chosen = [rows[k] for k in np.argsort(~far, kind="stable") if named[k]]
        column = cells.table.roles["value"]
        found = [f"{as_text(row.at(column.index))} in {cells.table.place(row, column)}" for row in chosen]
        text = f"{runs.name} {finding}. Empty any cell that is no result:"
        notes.add_list(text, list(map(Item, found)), Kind.OF_ROW, lab=runs.name)


def _runs_by_point(points: StatedPoints) -> Iterator[tuple[Array, float]]:
    """A mask of the runs of each point, and how far their values may differ because their x do."""
    each_x = distinct(points.x)
    point = locate(points.x, each_x)[0]
    yield from ((point == repeated, 0) for repeated in np.flatnonzero(np.bincount(point) > 1))
    if points.names is None and has_runs_apart(points.x):
        group = np.cumsum([0, *~nearly_the_next(each_x, np.ptp(each_x))])[point]  # close x share a number
        masks = [group == k for k in np.unique(group)]
        x_steps = np.diff([np.median(points.x[own]) for own in masks])
        value_steps = np.diff([np.median(points.value[own]) for own in masks])
        if len(x_steps):  # one point has no slope
            steepest = np.abs(value_steps / x_steps).max()
            yield from ((own, 2 * steepest * np.ptp(points.x[own])) for own in masks)


def _x_of_points(cells: Cells, rows: list[Row]) -> Array:
    if cells.table.has_named_points:
        return np.array([cells.point_name(row) for row in rows], dtype=object)
    x = np.array([float(cells.number(row, "x")) for row in rows])
    for k, row in enumerate(rows):
        if (conversion := cells.units.conversion(row, "x_unit")) is not IDENTITY:
            x[k] = conversion(x[k : k + 1])[0]
    return x


def _lab_at(
    x: Array, cells: Cells, name: str, rows: list[Row], stated: dict[str, Any], default: DefaultRandom
) -> Lab:
    roles = (*cells.uncertainty_roles, *RANDOM)
    has_no_u = default.from_scatter and not any(cells.has(row, role) for row in rows for role in roles)
    forms = [] if has_no_u else [cells.uncertainty_form(row) for row in rows]
    value = np.array([float(cells.number(row, "value")) for row in rows])
    # `from_points` refuses a u of zero, so 1.0 stands in for it until the lab is made.
    u = {"u_shared": 1.0} if has_no_u else _u_of_points(cells, rows, value, forms)
    options = {**stated, **u, **_optional_of_points(cells, rows, x, value, default)}
    with cells.at(rows[0]):
        lab = Lab.from_points(name, x, value, **options)
    if has_no_u and lab.tabulated:  # averaging comes next, and adds the scatter
        lab = with_points(lab, replace(lab.tabulated, u=np.zeros(len(x))))
    return _in_common_unit(lab, cells, rows)


def _u_of_points(cells: Cells, rows: list[Row], value: Array, forms: list[str]) -> dict[str, Any]:
    """The argument of `Lab.from_points` that states u, or else its shared part. `forms` has each row's role for u."""
    is_shared = [form in fields.SHARED for form in forms]
    if any(is_shared) and not all(is_shared):
        fault = "this is a type B part, while the measurement's other points have a whole uncertainty"
        raise cells.error(rows[is_shared.index(True)], "u_shared", f"{fault}. Give all in one way.")
    u = np.array([_standard_u(cells, row, form) for row, form in zip(rows, forms, strict=True)])
    relative = np.array([form.endswith("_rel") for form in forms])
    argument = "u_shared" if any(is_shared) else "u"
    return {f"{argument}_rel": u} if relative.all() else {argument: np.where(relative, u * np.abs(value), u)}


def _standard_u(cells: Cells, row: Row, form: str) -> float:
    if form in fields.SHARED:
        if own_coverage(cells, row, form) == 1:
            cells.coverage(row, form, "u")  # refuses a column k, which could be meant for this
        return float(standard_part(cells, row, form))
    stated = cells.uncertainty(row, form)
    return float(stated.sqrt() if form == "u2" else stated)


def _optional_of_points(
    cells: Cells, rows: list[Row], x: Array, value: Array, default: DefaultRandom
) -> dict[str, object]:
    """The arguments of `Lab.from_points` that state the optional fields."""
    arguments: dict[str, object] = {}
    for field in fields.PARTS:
        arguments.update(_part_of_points(cells, rows, value, field))
    if not arguments.keys() & set(RANDOM):
        to_unit = [cells.units.conversion(row, "unit") for row in rows]
        with cells.at(rows[0]):
            arguments.update(default.take(to_unit, x if "x" in cells.table.roles else None))
    for field in fields.PLAIN_NUMBERS:
        if field.name in cells.table.roles:
            arguments[field.name] = [plain_number(cells, row, field) for row in rows]
    return arguments


def _part_of_points(cells: Cells, rows: list[Row], value: Array, field: fields.Field) -> dict[str, Array]:
    """The argument that states one part, if the rows have it."""
    part = field.name
    if part not in cells.table.roles and f"{part}_rel" not in cells.table.roles:
        return {}
    forms = [role_of_part(cells, row, part) for row in rows]
    if not any(forms):
        return {}
    if not all(forms):
        role = next(filter(None, forms))
        fault = f"{part} is missing, while this measurement's other points have one"
        raise cells.error(rows[forms.index("")], role, f"{fault}. Fill it in.")
    u = np.array([float(standard_part(cells, row, form)) for row, form in zip(rows, forms, strict=True)])
    relative = np.array([form != part for form in forms])
    if field.has_relative_form and relative.all():
        return {f"{part}_rel": u}
    return {part: np.where(relative, u * np.abs(value), u)}


def _in_common_unit(lab: Lab, cells: Cells, rows: list[Row]) -> Lab:
    """The lab in the comparison's unit. Each point is converted from the unit of its own row."""
    conversions = [cells.units.conversion(row, "unit") for row in rows]
    if all(one is conversions[0] for one in conversions):
        return converted(lab, IDENTITY, conversions[0])
    each = {one: converted(lab, IDENTITY, one).tabulated for one in set(conversions)}
    assert lab.tabulated
    columns = {
        field: read_only(np.array([getattr(each[one], field.name)[k] for k, one in enumerate(conversions)]))
        for field in lab.tabulated.columns([fields.VALUE, fields.U, *fields.PARTS])
    }
    return with_points(lab, replace(lab.tabulated.with_columns(columns), relative=False))


def _check_within_range(cells: Cells, row: Row) -> None:
    x = cells.number(row, "x")
    low = cells.number(row, "x_min") if cells.has(row, "x_min") else x
    high = cells.number(row, "x_max") if cells.has(row, "x_max") else x
    if not low <= x <= high:
        raise cells.error(
            row, "x", "x lies outside this row's x_min and x_max. Remove the row, or correct them."
        )


def _check_no_repeats(cells: Cells, name: str, rows: list[Row], x: Array) -> None:
    is_named = cells.table.has_named_points
    numbers = places(x, x.flat) if is_named else x
    order = np.argsort(numbers, kind="stable")
    repeated = repeats(numbers[order])
    if len(repeated):
        first, second = order[repeated[0]], order[repeated[0] + 1]
        to_average = how_to_average(cells.table)
        if not is_named and has_runs_apart(x):
            to_average = f"Other runs have x that nearly coincide. {TO_AVERAGE_AT_NOMINAL}"
        raise advice.OptionError(
            f"{cells.table.source}, {cells.table.entries([rows[first], rows[second]])}: {name} has two results "
            f"at x = {x[first] if is_named else plain(x[first])}. Keep one. {to_average}"
            + ("" if is_named else " To fit a curve through them, give allow_repeats=True (--allow-repeats).")
            + how_rows_differ(cells.table, rows[first], rows[second])
        )


def how_to_average(table: InputTable) -> str:
    """The advice on a table's repeated runs. If it has only a type B part, their scatter is the missing type A."""
    roles = table.roles.keys()
    return advice.TO_TAKE_SCATTER if roles & fields.SHARED and not roles & RANDOM else advice.TO_AVERAGE


def how_rows_differ(table: InputTable, first: Row, second: Row) -> str:
    """A sentence that suggests a column for choosing between two rows, or "". It starts with a space."""
    differing = [
        column
        for column in table.unread()
        if first.at(column.index) not in ("", second.at(column.index)) and table.holds_labels(column)
    ]
    if not differing:
        return ""
    column = min(differing, key=lambda column: len(set(table.texts(column))))
    example = advice.to_select(column, as_text(first.at(column.index)))
    said = f" These rows differ in {column.text!r}: to read some rows only, give {example}."
    labels = [table.roles[role] for role in ("x", *MEASUREMENT_LABELS) if role in table.roles]
    may_have_series = "x" in table.roles and "series" not in table.roles and table.lab is None
    if may_have_series and table.tell_rows_apart([*labels, column]):
        said += f" To compare each as a series of its own, give {advice.to_name('series', column)}."
    return said
