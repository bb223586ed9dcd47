"""One measurement from its rows: points, a single value, coefficients or equations."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.frozen import copy_with
from polycomp.basics.rounding import plain
from polycomp.model import fields
from polycomp.model.change_of_units import converted
from polycomp.model.curves import Poly, Root
from polycomp.model.fields import Field
from polycomp.model.lab import Lab, with_points
from polycomp.model.points import StatedPoints, distinct, locate, nearly_the_next, places, repeats
from polycomp.model.provenance import InputNotes, Item, Kind
from polycomp.model.runs import TO_AVERAGE_AT_NOMINAL, averaged, has_runs_apart
from polycomp.model.units import IDENTITY
from polycomp.numerics.arrays import Array, read_only
from polycomp.numerics.exact import Exact, rational
from polycomp.pressure import effective_area
from polycomp.reading import advice
from polycomp.reading.advice import OptionError
from polycomp.reading.columns.further_roles import how_rows_differ, how_to_average
from polycomp.reading.grid import Row, as_text
from polycomp.reading.headers import (
    INDEXED,
    INFINITE,
    PART_ROLES,
    RANDOM,
    RELATIVE,
    U_FORMS,
    parse_header,
    split_coverage,
    words_of,
)
from polycomp.reading.labs.cells import Cells
from polycomp.reading.labs.equations import Equation, parse_equation
from polycomp.reading.options import DefaultRandom

_FAR = 10
"""A run that is so many u from the median of the runs may be a slip, or a code for a missing value."""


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
    runs = _at(np.zeros(len(rows)), cells, name, rows, stated, default)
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
            scale = max(scale, 1.5 * np.median(distance[distance > 0]))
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
        items = [
            Item(f"{as_text(row.at(column.index))} in {cells.table.place(row, column)}") for row in chosen
        ]
        text = f"{runs.name} {finding}. Empty any cell that is no result:"
        notes.add_list(text, items, Kind.OF_ROW, lab=runs.name)


def _runs_by_point(points: StatedPoints) -> Iterator[tuple[Array, float]]:
    """A mask of the runs of each point, and how far their values may differ because their x do."""
    each_x = distinct(points.x)
    point = locate(points.x, each_x)[0]
    yield from ((point == repeated, 0) for repeated in np.flatnonzero(np.bincount(point) > 1))
    if points.names is None and has_runs_apart(points.x):
        group = np.cumsum([0, *~nearly_the_next(each_x, np.ptp(each_x))])[point]
        masks = [group == k for k in np.unique(group)]
        x, value = np.diff(
            [(np.median(points.x[own]), np.median(points.value[own])) for own in masks], axis=0
        ).T
        if len(x):  # one point has no slope
            yield from ((own, 2 * np.abs(value / x).max() * np.ptp(points.x[own])) for own in masks)


def _names(cells: Cells, rows: list[Row]) -> Array:
    return np.array([cells.point_name(row) for row in rows], dtype=object)


def _numbers(cells: Cells, rows: list[Row]) -> Array:
    x = np.array([float(cells.number(row, "x")) for row in rows])
    for k, row in enumerate(rows):
        if (conversion := cells.units.conversion(row, "x_unit")) is not IDENTITY:
            x[k] = conversion(x[k : k + 1])[0]
    return x


def _at(
    x: Array, cells: Cells, name: str, rows: list[Row], stated: dict[str, Any], default: DefaultRandom
) -> Lab:
    roles = (*cells.uncertainty_roles, *RANDOM)
    has_no_u = default.from_scatter and not any(cells.has(row, role) for row in rows for role in roles)
    forms = [] if has_no_u else [cells.uncertainty_form(row) for row in rows]
    value = np.array([float(cells.number(row, "value")) for row in rows])
    u = {"u_shared": 1.0} if has_no_u else _u_of_points(cells, rows, value, forms)
    options = {**stated, **u, **_optional_of_points(cells, rows, x, value, default)}
    with cells.at(rows[0]):
        lab = Lab.from_points(name, x, value, **options)
    if has_no_u and lab.tabulated:  # no public call takes a zero. Averaging comes next, and adds the scatter
        lab = with_points(lab, replace(lab.tabulated, u=np.zeros(len(x))))
    return _in_common_unit(lab, cells, rows)


def _u_of_points(cells: Cells, rows: list[Row], value: Array, forms: list[str]) -> dict[str, Any]:
    """The argument of `Lab.from_points` that states u, or else its shared part. `forms` has each row's role."""
    is_shared = [form in fields.SHARED for form in forms]
    if any(is_shared) and not all(is_shared):
        fault = "this is a type B part, while the measurement's other points have a whole uncertainty"
        raise cells.error(rows[is_shared.index(True)], "u_shared", f"{fault}. Give all in one way.")
    u = np.array([_standard_u(cells, row, form) for row, form in zip(rows, forms, strict=True)])
    relative = np.array([form.endswith("_rel") for form in forms])
    argument = "u_shared" if any(is_shared) else "u"
    return {f"{argument}_rel": u} if relative.all() else {argument: np.where(relative, u * np.abs(value), u)}


def _in_common_unit(lab: Lab, cells: Cells, rows: list[Row]) -> Lab:
    """Each point is converted from the unit of its own row."""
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


def _standard_u(cells: Cells, row: Row, form: str) -> float:
    if form in fields.SHARED:
        if own_coverage(cells, row, form) == 1:
            cells.coverage(row, form, "u")  # refuses a column k, which could be meant for this
        return float(standard_part(cells, row, form))
    stated = cells.uncertainty(row, form)
    return float(stated.sqrt() if form == "u2" else stated)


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
        raise OptionError(
            f"{cells.table.source}, {cells.table.entries([rows[first], rows[second]])}: {name} has two results "
            f"at x = {x[first] if is_named else plain(x[first])}. Keep one. {to_average}"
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


class CurveReader:
    """Reads the rows of one table, whose equations must all have the same variable."""

    def __init__(self, cells: Cells, variable: str | None, log_x: bool) -> None:
        self._cells = cells
        self._log_x = log_x
        value = cells.table.roles.get("value")
        self.variable = value.argument if value else ""
        """The name of x in the equations."""
        self.notes: list[tuple[str, str]] = []
        """Pairs of a lab and a note on how the 2 before its square root was understood."""
        self._given = variable if variable and variable.isidentifier() else ""
        self._logs: set[bool] = set()  # for the current row's equations, whether each is in log10 x

    def lab(self, name: str, row: Row, stated: dict[str, Any], default: DefaultRandom) -> Lab:
        """The measurement in `row`, with the `stated` arguments."""
        cells = self._cells
        self._logs = set()
        options = {
            **stated,
            **{field.name: _plain_number(cells, row, field) for field in fields.PLAIN_NUMBERS},
        }
        to_x_unit, to_unit = cells.units.conversion(row, "x_unit"), cells.units.conversion(row, "unit")
        if cells.has(row, "x_min") or cells.has(row, "x_max"):
            options["x_range"] = float(cells.number(row, "x_min")), float(cells.number(row, "x_max"))
        make: Callable[..., Lab]
        if "lambda" in cells.table.roles:
            make = effective_area
            options.update(A0=cells.number(row, "a0"), distortion=cells.number(row, "lambda"))
            size = 2
        else:
            make = Lab
            value = self._series(row, "a") if "a0" in cells.table.roles else self._value(row)
            options["value"] = value
            size = len(value)
        options.update(self._uncertainty(row, size))
        options.update(self._parts(row, options.get("value"), default))
        if len(self._logs) > 1 or (self._log_x and self._logs == {False}):
            raise cells.error(
                row, "", "x and log10 x are mixed. Write the value and its uncertainty in the same one."
            )
        if self._log_x or self._logs == {True}:
            options["log_x"] = True
        with cells.at(row):
            return converted(make(name, **options), to_x_unit, to_unit)

    def _value(self, row: Row) -> Exact:
        if not self._is_equation(row, "value"):
            return _exact([self._cells.number(row, "value")])
        equation = self._equation(row, "value")
        if equation.is_root or "^" in equation.left or "/" in equation.left:
            raise self._cells.error(
                row, "value", "the value must be a plain polynomial. Write it as A(P) = ..."
            )
        return equation.polynomial * _exact([self._cells.units.factor(row, "value")])

    def _is_equation(self, row: Row, role: str) -> bool:
        cell = str(self._cells.raw(row, role))
        column = self._cells.table.roles[role]
        if "=" in cell or (self.variable and self.variable in cell):
            return True
        if not column.argument and column.name.lower() not in ("equation", "polynomial"):
            return False
        # The header announces equations, so any letter but the e of an exponent makes this one.
        return bool(re.search(r"(?![eE][-+−]?[0-9])[^\W\d]", cell))

    def _equation(self, row: Row, role: str) -> Equation:
        with self._cells.at(row, role):
            equation = parse_equation(
                str(self._cells.raw(row, role)), self._cells.numbers, self.variable or self._given
            )
            if equation.variable and self.variable not in ("", equation.variable):
                raise InputError(
                    f"this equation is in {equation.variable}, and an earlier one in {self.variable}. Use one name."
                )
        self.variable = self.variable or equation.variable
        if equation.polynomial.degree:
            self._logs.add(equation.in_log)
        return equation

    def _series(self, row: Row, prefix: str) -> Exact:
        """Ascending coefficients. Blanks may follow the last, but not come before it."""
        cells = self._cells
        degree = 0
        for role in cells.table.roles:
            indexed = INDEXED.fullmatch(role)
            if indexed and indexed[1] == prefix and cells.has(row, role):
                degree = max(degree, int(indexed[2]))
        return _exact([cells.number(row, f"{prefix}{power}") for power in range(degree + 1)])

    def _uncertainty(self, row: Row, size: int) -> dict[str, object]:
        """The lab's arguments that state its uncertainty. `size` is the number of its coefficients."""
        cells = self._cells
        form = cells.uncertainty_form(row)
        if form == "cov_":
            return {"cov": self._covariance(row, size), "cov_order": "ascending"}
        if form in ("u_", "U_", "u2_"):
            series = self._series(row, form)
            k = rational(cells.coverage(row, f"{form}0", form))
            argument = "u2" if form == "u2_" else "u"
            return {argument: series * Exact.of([1 / k])}
        if form == "u_A0":
            return self._area_uncertainty(row)
        if self._is_equation(row, form):
            return self._uncertainty_equation(row, form)
        return {_standard_form(form): cells.uncertainty(row, form)}

    def _part(self, row: Row, part: str) -> dict[str, Decimal | Exact | Root]:
        """The argument that states `part`, as a number or an equation, if the row has it."""
        cells = self._cells
        role = form_in(cells, row, part)
        if not role:
            return {}
        if not self._is_equation(row, role):
            return {role: standard_part(cells, row, role)}
        equation = self._equation(row, role)
        left = parse_header(equation.left)
        is_other = left.role in PART_ROLES and left.role not in (part, role)
        if (
            is_other
            or re.search(r"[/^²2]", left.text)
            or (role == part and (left.role.endswith("_rel") or RELATIVE.intersection(words_of(left.name))))
        ):
            raise cells.error(
                row,
                role,
                f"the equation gives {equation.left!r}, which does not go with its header. Start it with {role}.",
            )
        k = own_coverage(cells, row, role, equation.left)
        return {role: self._scaled(equation, rational(cells.units.factor(row, role)) / rational(k))}

    def _parts(self, row: Row, value: Exact | None, default: DefaultRandom) -> dict[str, object]:
        """The arguments that state u_random and the other parts. `value` is None for an effective area."""
        arguments: dict[str, object] = {}
        for field in fields.PARTS:
            for form, stated in self._part(row, field.name).items():
                if form in field.forms:
                    arguments[form] = stated
                else:
                    arguments[field.name] = self._as_absolute(row, field, stated, value)
        if not arguments.keys() & set(RANDOM):
            taken = default.take([self._cells.units.conversion(row, "unit")])
            arguments.update({form: u for form, (u,) in taken.items()})
        return arguments

    def _as_absolute(self, row: Row, field: Field, ratio: object, value: Exact | None) -> Decimal:
        """A part that `Lab` takes only in the value's unit, from its ratio to a single value."""
        if value is not None and not value.degree and isinstance(ratio, Decimal):
            return ratio * Decimal(abs(value.floats()[0]))
        remedy = "Give it in the value's unit"
        if field is fields.U_TRANSFER:
            remedy += ", or remove the column and give u_transfer_rel= (--u-transfer-rel) for all"
        raise self._cells.error(
            row,
            f"{field.name}_rel",
            f"one curve's {field.name} cannot be relative. {remedy}.",
            names_option=field is fields.U_TRANSFER,
        )

    def _scaled(self, equation: Equation, factor: Fraction) -> Exact | Root:
        """The right side of an equation, times `factor`."""
        scale = equation.factor * factor
        if not equation.is_root:
            return equation.polynomial * Exact.of([scale])
        return Root(Poly(equation.polynomial * Exact.of([scale**2]), equation.in_log or self._log_x))

    def _area_uncertainty(self, row: Row) -> dict[str, object]:
        cells = self._cells
        if "lambda" not in cells.table.roles:
            raise cells.error(
                row, "u_A0", "u_A0 goes with the columns A0 and lambda. For a0, a1 and so on, give cov_i_j."
            )
        correlation = cells.number(row, "correlation") if cells.has(row, "correlation") else None
        return {
            "u_A0": cells.uncertainty(row, "u_A0"),
            "u_distortion": cells.uncertainty(row, "u_lambda"),
            "correlation": correlation,
        }

    def _uncertainty_equation(self, row: Row, role: str) -> dict[str, object]:
        cells = self._cells
        equation = self._equation(row, role)
        form = self._form_of(equation, row, role)
        factor = rational(cells.units.factor(row, role)) / rational(self._coverage(equation, row, role, form))
        if equation.is_root and form == "u2":
            raise cells.error(row, role, "u² must be a polynomial. Write u = sqrt(...) or u² = ...")
        return {_standard_form(form): self._scaled(equation, factor)}

    def _coverage(self, equation: Equation, row: Row, role: str, form: str) -> Decimal:
        """The k that divides the whole right side. If none is stated, only the 2 of U = 2*sqrt(...) is one."""
        cells = self._cells
        if equation.factor != 2:
            return cells.coverage(row, role, form)
        column = cells.table.roles[role]
        try:
            k = cells.coverage(row, role, form)
        except InputError:
            in_cell = split_coverage(str(row.at(column.index)))[1]
            if not form.startswith("U") or column.k or in_cell or cells.has(row, "k"):
                raise
            self._note(row, "no k is stated, so the 2 before the square root was taken as k.")
            return Decimal(2)
        if k != 2:
            self._note(
                row,
                f"the 2 before the square root was taken as part of the uncertainty, with k = {k}. "
                "If it is the coverage factor, write U, with k = 2.",
            )
        return k

    def _note(self, row: Row, text: str) -> None:
        lab = as_text(self._cells.raw(row, "lab"))
        self.notes.append((lab, f"{self._cells.table.place(row)}: {text}"))

    def _form_of(self, equation: Equation, row: Row, role: str) -> str:
        """The form that the header gives; under "Uncertainty", the one that the left side gives."""
        stated = parse_header(equation.left).role if equation.left else role
        agrees = role == "uncertainty" or stated in (role, role.removesuffix("_rel"))
        if stated not in U_FORMS or not agrees or "/" in equation.left:
            raise self._cells.error(
                row,
                role,
                f"the equation gives {equation.left!r}, which does not go with its header. "
                "Start it with u, u², u_rel or U, under the header Uncertainty.",
            )
        return stated if role == "uncertainty" else role

    def _covariance(self, row: Row, size: int) -> list[list[float]]:
        cells = self._cells
        roles = [role for role in cells.table.roles if role.startswith("cov_")]
        cells.coverage(row, roles[0], "u")  # refuses any k but 1
        for role in roles:
            _, i, j = role.split("_")
            if max(int(i), int(j)) >= size and cells.has(row, role):
                raise cells.error(row, role, f"this lab has only {size} coefficients. Leave the cell blank.")
        return [[self._covariance_entry(row, i, j) for j in range(size)] for i in range(size)]

    def _covariance_entry(self, row: Row, i: int, j: int) -> float:
        """The entry may be in either triangle of the matrix."""
        role = f"cov_{i}_{j}"
        mirrored = f"cov_{j}_{i}"
        if not self._cells.has(row, role) and self._cells.has(row, mirrored):
            role = mirrored
        return float(self._cells.number(row, role))


def _standard_form(form: str) -> str:
    """The argument of `Lab` that takes an uncertainty of this form, once it is divided by k."""
    if form.endswith("_rel"):
        return "u_rel"
    return "u2" if form == "u2" else "u"


def _exact(numbers: list[Decimal]) -> Exact:
    return Exact.of(map(rational, numbers))


def form_in(cells: Cells, row: Row, part: str) -> str:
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
    """A cell's part, as a standard uncertainty."""
    number = cells.number(row, role)
    if number < 0:
        raise cells.error(row, role, f"{number} is negative, but an uncertainty cannot be. Correct it.")
    cells.check_ratio_is_clear(row, role, number)
    return number / own_coverage(cells, row, role)


def own_coverage(cells: Cells, row: Row, role: str, symbol: str = "") -> Decimal:
    """The k in a part's own header or cell. The k of U does not apply. `symbol` is the left side of its equation."""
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
    if not found and ("U" in symbols or "expanded" in words_of(column.name)):
        raise cells.error(
            row,
            role,
            "this is an expanded uncertainty and needs its own k. Put (k=2) in its header, or (k=1) if it is standard.",
        )
    return found.pop() if found else Decimal(1)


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
            arguments[field.name] = [_plain_number(cells, row, field) for row in rows]
    return arguments


def _part_of_points(cells: Cells, rows: list[Row], value: Array, field: Field) -> dict[str, Array]:
    """The argument that states one part, if the rows have it."""
    part = field.name
    if part not in cells.table.roles and f"{part}_rel" not in cells.table.roles:
        return {}
    forms = [form_in(cells, row, part) for row in rows]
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


def _plain_number(cells: Cells, row: Row, field: Field) -> float | None:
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
