"""A whole measurement in other units."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from polycomp.basics.checks import listing
from polycomp.basics.errors import InputError
from polycomp.basics.frozen import copy_with
from polycomp.model.curves import Curve, Function, Piecewise, Poly, Root
from polycomp.model.lab import Lab, label_of, with_points
from polycomp.model.points import StatedPoints
from polycomp.model.stated_curve import StatedCurve
from polycomp.model.uncertainty import Uncertainty
from polycomp.model.units import IDENTITY, Conversion, conversion
from polycomp.numerics.exact import Exact, congruence, rational


def in_common_units(
    measurements: Sequence[Lab], labels: dict[str, str]
) -> tuple[tuple[Lab, ...], dict[str, str]]:
    """Bring measurements that were given as quantities to the comparison's units, or else to the first one's."""
    labels = dict(labels)
    for key in ("unit", "x_unit"):
        stated = [getattr(one, key) for one in measurements if getattr(one, key)]
        bare = [label_of(one) for one in measurements if not getattr(one, key) and _has(one, key)]
        if stated and bare and not labels[key]:
            raise InputError(
                f"Some labs state their {key}, but not {listing(bare)}. Give every lab quantities, or give the "
                f"Comparison the {key} of the plain numbers."
            )
        labels[key] = labels[key] or next(iter(stated), "")
    return tuple(_in_units(one, labels) for one in measurements), labels


def _has(lab: Lab, key: str) -> bool:
    """Whether the lab states any number in that unit."""
    return key == "unit" or bool(lab.x_range) or bool(lab.curve and not lab.curve.is_constant)


def _in_units(lab: Lab, labels: dict[str, str]) -> Lab:
    changes, notes = [], []
    for key, name in (("x_unit", labels["x_name"]), ("unit", labels["quantity"])):
        own, wanted = getattr(lab, key) or labels[key], labels[key]
        try:
            changes.append(conversion(own, wanted, "temperature" if own in ("°C", "°F") else name))
        except InputError as error:
            raise InputError(f"{label_of(lab)}: {error}") from None
        if not changes[-1].is_identity:
            notes.append(f"{name} was converted from {own} to {wanted}.")
    if not notes:
        return lab
    units = {key: labels[key] for key in ("unit", "x_unit") if getattr(lab, key)}
    return copy_with(converted(lab, *changes), notes=(*lab.notes, *notes), **units)


def converted(lab: Lab, x: Conversion, value: Conversion) -> Lab:
    """Points are converted one by one, and coefficients by their powers."""
    if x.is_identity and value.is_identity:
        return lab
    if lab.tabulated:
        return with_points(lab, _points(lab.tabulated, x, value))
    assert lab.curve
    span = None if lab.x_range is None else tuple(x(np.array(lab.x_range)).tolist())
    curve = _Change(lab.curve, x).stated(value)
    if span or curve.is_constant:
        curve.check_on(span)
    return copy_with(lab, curve=curve, x_range=span, breakpoints=tuple(x(np.array(lab.breakpoints)).tolist()))


def _points(points: StatedPoints, x: Conversion, value: Conversion) -> StatedPoints:
    x, size = IDENTITY if points.names is not None else x, value.as_difference()
    return replace(
        points,
        x=x(points.x),
        value=value(points.value),
        u=size(points.u),
        u_random=None if points.u_random is None else size(points.u_random),
        u_transfer=None if points.u_transfer is None else size(points.u_transfer),
        actual_x=None if points.actual_x is None else x(points.actual_x),
        correction=None if points.correction is None else size(points.correction),
        relative=points.relative and not value.offset,
    )


class _Change:
    """The change of variable for one lab's curves."""

    def __init__(self, curve: StatedCurve, x: Conversion) -> None:
        self._curve, self._x = curve, x
        if curve.log and x.offset:
            raise InputError(
                f"{curve.name}: a polynomial in log10 x cannot move to another zero of x. Convert it first."
            )

    def stated(self, value: Conversion) -> StatedCurve:
        curve = self._curve
        function = self._scaled(curve.value, value.factor)
        if value.offset:
            assert isinstance(function, Poly)
            function = Poly(function.exact + Exact.of([value.offset]), function.log)
        return StatedCurve(
            curve.name,
            function,
            self._uncertainty(curve.uncertainty, value),
            curve.log,
            curve.random and self._uncertainty(curve.random, value),
            curve.transfer and self._uncertainty(curve.transfer, value),
            curve.fit and curve.fit._replace(points=_points(curve.fit.points, self._x, value)),
            curve.as_area,
        )

    def _uncertainty(self, old: Uncertainty, value: Conversion) -> Uncertainty:
        variance = self._scaled(old.variance, value.factor**2)
        if old.form.endswith("_rel"):
            if value.offset:
                raise InputError(
                    f"{self._curve.name}: {old.form} has no meaning on a scale with another zero. Give u."
                )
            return replace(old, stated=self._scaled(old.stated, Fraction(1)), variance=variance)
        if old.matrix is not None:
            size = len(old.matrix)
            powers = [
                self._scaled(Poly(Exact.of(np.eye(size)[k]), self._curve.log), value.factor)
                for k in range(size)
            ]
            columns = [power.exact.coefficients for power in powers if isinstance(power, Poly)]
            return replace(
                old,
                stated=variance,
                variance=variance,
                matrix=congruence(list(zip(*columns, strict=True)), old.matrix),
            )
        stated = variance if old.form == "u2" else self._scaled(old.stated, value.factor)
        return replace(old, stated=stated, variance=variance)

    def _scaled(self, curve: Curve, factor: Fraction) -> Curve:
        """`factor` times the curve, as a function of the new x."""
        if isinstance(curve, Function):
            raise InputError(
                f"{self._curve.name} is given as a function, which cannot be converted. Convert it yourself."
            )
        if isinstance(curve, Piecewise):
            pieces = [self._scaled(piece, factor) for piece in curve.pieces]
            limits = tuple(self._x(np.array(curve.breakpoints)).tolist())
            return Piecewise(limits, tuple(piece for piece in pieces if isinstance(piece, Poly | Root)))
        if isinstance(curve, Root):
            return Root(self._polynomial(curve.square, factor**2))
        return self._polynomial(curve, factor)

    def _polynomial(self, curve: Poly, factor: Fraction) -> Poly:
        x = self._x
        if curve.log:
            exact = curve.exact.substitute(-rational(math.log10(x.factor)), Fraction(1))
        else:
            exact = curve.exact.substitute(-x.offset / x.factor, 1 / x.factor)
        return Poly((exact * Exact.of([factor])).reduced(), curve.log)
