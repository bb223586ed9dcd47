"""Convert whole measurements to the units of a comparison.

`labels` holds the comparison's "unit", "x_unit", "quantity" and "x_name". A `key` is "unit" or "x_unit".
A lab's `reading` says which file or DataFrame it came from, and is None if the lab was typed in Python.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.frozen import copy_with
from polycomp.basics.phrases import listing
from polycomp.model import units
from polycomp.model.curves import Curve, Function, Piecewise, Poly, Root
from polycomp.model.fields import Dimension
from polycomp.model.lab import Lab, label_of, with_points
from polycomp.model.notes import for_pilot
from polycomp.model.points import StatedPoints
from polycomp.model.provenance import Kind, NotePart
from polycomp.model.stated_curve import StatedCurve
from polycomp.model.uncertainty import Uncertainty
from polycomp.model.units import IDENTITY, Conversion, PintUnit, conversion
from polycomp.numerics.exact import Exact, congruence, rational


def in_common_units(
    measurements: Sequence[Lab], labels: dict[str, str]
) -> tuple[tuple[Lab, ...], dict[str, str]]:
    """Convert measurements to the units in `labels`, or else to the first stated. Plain numbers are not converted."""
    labels, shared, given = dict(labels), [], measurements
    for key in ("unit", "x_unit"):
        stated = [getattr(one, key) for one in measurements if getattr(one, key)]
        without_unit = [
            label_of(one) for one in measurements if not getattr(one, key) and _has_numbers_in(one, key)
        ]
        if without_unit and not labels[key] and not is_only_a_label(measurements, key):
            raise InputError(
                f"Some labs state their {key}, but not {listing(without_unit)}. Give every lab quantities, or give the "
                f"Comparison the {key} of the plain numbers."
            )
        units.check_alike(stated)
        labels[key] = labels[key] or next(iter(stated), "")
        holders = [one for one in measurements if labels[key] and getattr(one, key) == labels[key]]
        if holders and not any(one.reading for one in holders):
            labels[key] = _as_from_pint(labels[key])
        if len(stated) == len(measurements) and is_only_a_label(measurements, key):
            shared.append(key)
        if stated:
            measurements = [_with_unit_assumed(one, key, labels[key]) for one in measurements]
    pairs = zip(given, measurements, strict=True)
    changed = [_as_notes_on_reading(in_units(new, labels, shared), len(old.notes)) for old, new in pairs]
    return tuple(changed), labels


def _as_notes_on_reading(lab: Lab, count: int) -> Lab:
    """Move the notes after the first `count` to the notes on the lab's file, since its unit could identify it."""
    if not lab.reading or not lab.reading.title or len(lab.notes) == count:  # no title: the file is withheld
        return lab
    start = max((part.place for part in lab.reading.notes), default=0) + 1
    parts = (
        NotePart(f"{label_of(lab)}: {text}", Kind.OF_ROW, place)
        for place, text in enumerate(lab.notes[count:], start)
    )
    reading = replace(lab.reading, notes=(*lab.reading.notes, *parts))
    return copy_with(lab, typed_notes=lab.typed_notes[:count], reading=reading)


def _as_from_pint(unit: str) -> str:
    """Mark an unlisted unit as pint's. A lab that was not read from a file can only have got its unit from pint."""
    return unit if units.is_listed(unit) else PintUnit(unit)


def _with_unit_assumed(lab: Lab, key: str, unit: str) -> Lab:
    """Give `unit`, with a note, to a lab whose file states none. A lab that was typed in Python is left alone."""
    if getattr(lab, key) or not lab.reading or not _has_numbers_in(lab, key):
        return lab
    note = f"no {key} was read, so its numbers are taken to be in {unit}. Check that."
    return copy_with(lab, typed_notes=(*lab.typed_notes, for_pilot(note)), **{key: unit})


def is_only_a_label(measurements: Sequence[Lab], key: str) -> bool:
    """Whether no lab has pint quantities for the "unit" or "x_unit", and all that were read from files agree on it."""
    stated = [one for one in measurements if getattr(one, key)]
    return all(one.reading and units.same(getattr(one, key), getattr(stated[0], key)) for one in stated)


def relabelled(lab: Lab, key: str, unit: str) -> Lab:
    """Give the lab another "unit" or "x_unit", and convert nothing. A note says so if the two are known to differ."""
    own, notes = getattr(lab, key), lab.typed_notes
    if not own or own == unit:
        return lab
    if (change := units.certain_conversion(own, unit)) and not change.is_identity:
        text = f"the {key} was changed from {own} to {unit} as a label only. No number was converted."
        notes += (for_pilot(text),)
    return copy_with(lab, typed_notes=notes, **{key: unit})


def _has_numbers_in(lab: Lab, key: str) -> bool:
    """Whether the lab states any number in its "unit" or "x_unit". A single value has no x."""
    return key == "unit" or bool(lab.x_range) or bool(lab.curve and not lab.curve.is_constant)


def in_units(lab: Lab, labels: dict[str, str], shared: Collection[str] = ()) -> Lab:
    """One measurement in the units of `labels`, with a note on each conversion.

    `shared` has "unit" or "x_unit" if all the labs were read in the same unit. If that cannot be converted, it
    is only a label.
    """
    changes, notes = [], []
    for key, name in (("x_unit", labels["x_name"]), ("unit", labels["quantity"])):
        own, wanted, change = getattr(lab, key), labels[key], IDENTITY
        if own and wanted and not units.same(own, wanted):
            try:
                change = _conversion(lab, own, wanted, name)
                notes.append(f"{name} was converted from {own} to {wanted} ({change}).")
            except InputError:
                if key not in shared:
                    raise
                notes.append(
                    f"{name} was read in {own}, and is taken to be in {wanted} with no conversion. Check that."
                )
        changes.append(change)
    new_units = {key: labels[key] for key in ("unit", "x_unit") if getattr(lab, key) and labels[key]}
    if not notes and all(getattr(lab, key) == unit for key, unit in new_units.items()):
        return lab
    return copy_with(
        converted(lab, *changes), typed_notes=(*lab.typed_notes, *map(for_pilot, notes)), **new_units
    )


def _conversion(lab: Lab, own: str, wanted: str, name: str) -> Conversion:
    if not lab.reading:  # pint has other units for differences, so its °C and °F are temperatures
        own, name = _as_from_pint(own), "temperature" if own in ("°C", "°F") else name
    try:
        return conversion(own, wanted, name)
    except InputError as error:
        raise InputError(f"{label_of(lab)}: {error}") from None


def converted(lab: Lab, x: Conversion, value: Conversion) -> Lab:
    """The lab with its x and its values converted. Points are converted one by one, and curves exactly."""
    if x.is_identity and value.is_identity:
        return lab
    if lab.as_stated:  # the measurement before `Comparison.correct` changed it
        lab = copy_with(lab, as_stated=converted(lab.as_stated, x, value))
    if lab.tabulated:
        return with_points(lab, _converted_points(lab.tabulated, x, value))
    assert lab.curve
    span = None if lab.x_range is None else tuple(x(np.array(lab.x_range)).tolist())
    curve = _CurveConverter(lab.curve, x).stated(value)
    if span or curve.is_constant:
        curve.check_on(span)
    return copy_with(lab, curve=curve, x_range=span, breakpoints=tuple(x(np.array(lab.breakpoints)).tolist()))


def _converted_points(points: StatedPoints, x: Conversion, value: Conversion) -> StatedPoints:
    changes = {
        Dimension.X: x if points.names is None else IDENTITY,
        Dimension.VALUE: value,
        Dimension.DIFFERENCE: value.as_difference(),
        Dimension.NONE: IDENTITY,
    }
    columns = {field: changes[field.dimension](column) for field, column in points.columns().items()}
    # `errors_added` holds the independent errors behind the u of corrections, so it takes no offset.
    errors = None if points.errors_added is None else points.errors_added * float(value.factor)
    relative = points.relative and not value.offset
    return replace(points.with_columns(columns), relative=relative, errors_added=errors)


class _CurveConverter:
    """Rewrites one lab's curves as functions of x in the new unit."""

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
            if not isinstance(function, Poly):
                raise InputError(
                    f"{curve.name}: only a polynomial can move to another zero. Convert it yourself."
                )
            function = Poly(function.exact + Exact.of([value.offset]), function.log)
        return StatedCurve(
            curve.name,
            function,
            self._uncertainty(curve.uncertainty, value),
            curve.log,
            {name: self._uncertainty(part, value) for name, part in curve.parts.items()},
            curve.fit and curve.fit._replace(points=_converted_points(curve.fit.points, self._x, value)),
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
            size = len(old.matrix)  # converting each power of x gives the linear map of the coefficients
            powers = [
                self._scaled(Poly(Exact.of(np.eye(size)[k]), self._curve.log), value.factor)
                for k in range(size)
            ]
            columns = [power.exact.coefficients for power in powers if isinstance(power, Poly)]
            matrix = congruence(list(zip(*columns, strict=True)), old.matrix)
            return replace(old, stated=variance, variance=variance, matrix=matrix)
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
