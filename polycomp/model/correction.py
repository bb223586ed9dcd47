"""Correct a measurement by a factor and an offset, which have an uncertainty of their own.

The value becomes f·p + o, and each stated uncertainty is multiplied by f. The correction's uncertainty c is then
added to u in quadrature. All the points share that error, so it is also kept apart, in `fields.ADDED`.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.frozen import copy_with
from polycomp.basics.rounding import plain
from polycomp.model import fields
from polycomp.model.changes import with_change
from polycomp.model.curves import (
    Curve,
    Function,
    Poly,
    as_curve,
    breakpoints_of,
    formula,
    is_constant,
    product,
    square_root,
    total,
)
from polycomp.model.display import curve_text
from polycomp.model.fitting import added_errors
from polycomp.model.lab import Lab, derived_from, label_of, plain_numbers, with_added, with_points
from polycomp.model.points import StatedPoints
from polycomp.model.provenance import Change
from polycomp.model.stated_curve import StatedCurve
from polycomp.model.statements import is_among
from polycomp.model.units import magnitude
from polycomp.numerics.arrays import Array, read_only
from polycomp.numerics.exact import Exact, Matrix, congruence

_ONE = Poly(Exact.of([1]))


@dataclass(frozen=True)
class Correction:
    """A factor and an offset with their uncertainty, as curves in plain x. `u` and `u_rel` are zero if not given."""

    factor: Curve
    offset: Curve
    u: Curve
    u_rel: Curve
    points: Array | None = None
    """The x or the names of the only points that it applies to; None if it applies to all."""

    @classmethod
    def checked(cls, given: dict[str, object], unit: str, x: Array | None) -> Correction:
        """Make a correction from a user's arguments, checked at the points `x`. `x` is None if x is not a number."""
        curves = {}
        for name, stated in given.items():
            in_unit = unit if name in ("offset", "u") else "1"
            what = f"The correction's {name}"
            curve = as_curve(magnitude(0 if stated is None else stated, in_unit, what, difference=True), what)
            if x is None and not is_constant(curve):
                raise InputError(
                    f"{what} depends on x, but this comparison has no numbers as x. Give a number."
                )
            _check_size(name, what, curve(np.ones(1) if x is None else x))
            curves[name] = curve
        correction = cls(curves["factor"], curves["offset"], curves["u"], curves["u_rel"])
        if correction.factor == _ONE and _is_zero(correction.offset) and not correction.is_uncertain:
            raise InputError("The correction changes nothing. Give a factor, an offset, u or u_rel.")
        return correction

    @property
    def is_uncertain(self) -> bool:
        return not (_is_zero(self.u) and _is_zero(self.u_rel))

    def description(self, x_name: str, unit: str) -> str:
        """The correction in words, such as "value × 0.999973 with an added u_rel = 5e−07"."""

        def text(curve: Curve, unit: str = "") -> str:
            written = curve_text(curve, x_name)
            return f"{written if is_constant(curve) else f'({written})'} {unit}".strip()

        formula = "value"
        if self.factor != _ONE:
            formula += f" × {text(self.factor)}"
        if is_constant(self.offset) and self.offset(np.ones(1))[0] < 0:
            formula += f" {text(self.offset, unit)}"  # the text starts with its minus sign
        elif not _is_zero(self.offset):
            formula += f" + {text(self.offset, unit)}"
        added = [] if _is_zero(self.u) else [f"u = {text(self.u, unit)}"]
        if not _is_zero(self.u_rel):
            added.append(f"u_rel = {text(self.u_rel)}")
        if formula == "value":
            formula = "the same value"
        return f"{formula} with an added {' and '.join(added)}" if added else formula


def _is_zero(curve: Curve) -> bool:
    return isinstance(curve, Poly) and not curve.exact


def _check_size(name: str, what: str, values: Array) -> None:
    if name == "factor" and values.min() <= 0:
        raise InputError(f"{what} is {plain(values.min())}. Give a positive factor, such as 1 - 27e-6.")
    if name in ("u", "u_rel") and values.min() < 0:
        raise InputError(
            f"{what} is {plain(values.min())}. Give a standard uncertainty, which is not negative."
        )
    if name == "u_rel" and values.max() >= 0.5:
        raise InputError(f"{what} is 0.5 or more. It is a plain ratio: for 10 parts in 10⁶, write 10e-6.")


def with_correction(lab: Lab, correction: Correction, change: Change, *, alone: bool) -> Lab:
    """Apply a correction, and record it. `alone` says that the lab's other measurements do not share its error."""
    if change in lab.changes:
        raise InputError(f"{label_of(lab)} has this correction already. Apply it once.")
    added = fields.ADDED if alone else (fields.U_ADDED,)
    if lab.tabulated:
        corrected = with_points(lab, _corrected_points(lab.tabulated, correction, added))
    else:
        corrected = _corrected_curve(lab, correction, added)
    as_stated = lab.as_stated or copy_with(lab, reading=None, typed_notes=(), written=())
    return with_change(copy_with(corrected, as_stated=copy_with(as_stated, changes=())), change)


def _corrected_points(
    points: StatedPoints, correction: Correction, added: Iterable[fields.Field]
) -> StatedPoints:
    applies = (
        np.full(len(points.x), True) if correction.points is None else is_among(points, correction.points)
    )
    factor = np.where(applies, correction.factor(points.x), 1.0)
    value = factor * points.value + applies * correction.offset(points.x)
    columns = {
        field: factor * column
        for field, column in points.columns([fields.U, *fields.PARTS, *fields.ADDED]).items()
    }
    errors = factor[:, None] * added_errors(points)
    if correction.is_uncertain:
        own = np.column_stack([correction.u(points.x), correction.u_rel(points.x) * value]) * applies[:, None]
        errors = np.hstack([errors, own])
        for field in (fields.U, *added):
            columns[field] = np.hypot(columns.get(field, 0.0), np.hypot(*own.T))
    columns[fields.VALUE] = value
    corrected = points.with_columns({field: read_only(column) for field, column in columns.items()})
    corrected = replace(corrected, errors_added=read_only(errors) if errors.size else None)
    if points.actual_x is None or points.correction is None:
        return corrected
    # `points.correction` is another thing: what was added to each value to move it from the actual to the nominal x.
    # That move is now what remains of the change from the corrected value at the actual x.
    actual = correction.factor(points.actual_x) * (points.value - points.correction)
    move = np.where(applies, value - (actual + correction.offset(points.actual_x)), points.correction)
    return replace(corrected, correction=read_only(move))


def _corrected_curve(lab: Lab, correction: Correction, added: Iterable[fields.Field]) -> Lab:
    old = lab.curve
    assert old
    stated = [correction.factor, correction.offset, correction.u, correction.u_rel]
    factor, offset, u, u_rel = (_compatible_with(old, curve) for curve in stated)
    own = Correction(factor, offset, u, u_rel)
    value = total(product(own.factor, old.value), own.offset)
    errors = [one for one in (own.u, product(own.u_rel, value)) if not _is_zero(one)]
    square = product(own.factor, own.factor)
    variances = {name: product(square, part.variance) for name, part in old.parts.items()}
    for field in added:
        for error in errors:
            variances[field.name] = total(variances.get(field.name), product(error, error))

    arguments = _uncertainty(old, own, value, errors)
    if "cov" in arguments:
        assert isinstance(value, Poly)  # it is padded with zeros to the size of cov
        value = replace(value, exact=value.exact + Exact.of([0] * len(arguments["cov"])))
    arguments.update(
        {f.name: square_root(variances.pop(f.name)) for f in fields.PARTS if f.name in variances}
    )
    new = Lab(
        lab.name,
        value,
        x_range=lab.x_range,
        breakpoints=[*lab.breakpoints, *(x for curve in stated for x in breakpoints_of(curve))],
        log_x=lab.log_x,
        included=lab.included,
        date=lab.date,
        standard=lab.standard,
        **arguments,
        **plain_numbers(lab),  # type: ignore[arg-type]
    )
    assert new.curve
    fit = old.fit and old.fit._replace(points=_corrected_points(old.fit.points, correction, added))
    is_line = isinstance(value, Poly) and value.exact.degree <= 1
    new = copy_with(new, curve=replace(new.curve, fit=fit, as_area=old.as_area and is_line))
    return derived_from(lab, with_added(new, {name: square_root(one) for name, one in variances.items()}))


def _compatible_with(stated: StatedCurve, curve: Curve) -> Curve:
    """A curve in plain x, in a form that can be combined with the lab's, whose polynomials may be in log10 x."""
    if not stated.log or isinstance(curve, Function):
        return curve
    if isinstance(curve, Poly) and is_constant(curve):
        return replace(curve, log=True)
    return Function(curve, "The correction", partial(formula, curve))


def _uncertainty(
    old: StatedCurve, correction: Correction, value: Curve, errors: list[Curve]
) -> dict[str, Any]:
    """The arguments of `Lab` for the new uncertainty: in the form that the lab stated, where that can hold it."""
    stated, factor = old.uncertainty, correction.factor
    exact = [curve.exact for curve in (factor, value, *errors) if isinstance(curve, Poly)]
    if stated.matrix is not None and len(exact) == 2 + len(errors):
        cov = _covariance(stated.matrix, exact[0], exact[2:], max(map(len, exact)))
        return {"cov": cov, "cov_order": "ascending"}
    if stated.form == "u_rel" and _is_zero(correction.offset) and _is_zero(correction.u):
        squares = [product(u, u) for u in (stated.stated, correction.u_rel)]
        return {"u_rel": square_root(total(*squares)) if errors else stated.stated}
    if stated.form in ("u", "U") and not errors:
        return {stated.form: product(stated.stated, factor), "k": stated.k}
    variance = product(product(factor, factor), stated.variance)
    for error in errors:
        variance = total(variance, product(error, error))
    return {"u2": variance}


def _covariance(matrix: Matrix, factor: Exact, errors: list[Exact], size: int) -> Matrix:
    """The covariance of the coefficients of factor × curve, with each of the independent `errors` added."""

    def column(polynomial: Exact, power: int = 0) -> list[Fraction]:
        padded = [Fraction(0)] * power + list(polynomial.coefficients)
        return padded + [Fraction(0)] * (size - len(padded))

    shifts = np.array([column(factor, power) for power in range(len(matrix))], dtype=object)
    covariance = np.array(congruence(shifts.T.tolist(), matrix), dtype=object)
    for error in errors:
        coefficients = np.array(column(error), dtype=object)
        covariance += np.outer(coefficients, coefficients)
    return tuple(map(tuple, covariance))
