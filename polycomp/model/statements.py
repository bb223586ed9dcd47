"""Look up what a measurement states, whether as points or as a curve, and restrict it to chosen points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.model import fields
from polycomp.model.dates import as_date
from polycomp.model.fields import Field
from polycomp.model.lab import Lab, derived_from, fit_of, label_of, plain_numbers, with_points
from polycomp.model.points import StatedPoints, ascending, locate, places
from polycomp.model.runs import moved_again
from polycomp.numerics.arrays import Array


def is_partly_excluded(lab: Lab) -> bool:
    return bool(lab.included and lab.tabulated and lab.tabulated.included is not None)


def states(lab: Lab, field: Field) -> bool:
    """Whether the measurement states an optional field."""
    if lab.tabulated:
        return bool(lab.tabulated.columns([field]))
    assert lab.curve
    return field.name in lab.curve.parts or field.name in plain_numbers(lab)


def field_at(lab: Lab, field: Field, x: Array) -> Array:
    """An optional field at `x`. It is blank where the measurement does not state it, or has no result."""
    values = np.full(len(x), field.blank)
    if not states(lab, field):
        return values
    if lab.tabulated:
        points = ascending(lab.name, lab.tabulated)
        index, found = locate(x, points.x)
        values[found] = points.column(field.name)[index[found]]
        return values
    assert lab.curve
    present = ~np.isnan(lab.u(x))
    if field.name in lab.curve.parts:
        values[present] = lab.curve.column(field.name, x[present])
    else:
        values[present] = plain_numbers(lab)[field.name]
    return values


def stated_points(lab: Lab) -> StatedPoints | None:
    """The lab's points, whether or not a curve has been fitted to them."""
    fit = fit_of(lab)
    return fit.points if fit else lab.tabulated


def is_among(points: StatedPoints, x: Array) -> Array:
    """Whether each of a lab's points is one of `x`, which are numbers or names."""
    if points.names is None:
        return locate(points.x, np.sort(x))[1]
    return places(points.names, x) >= 0


def at_points(lab: Lab, x: Array) -> Lab:
    """The measurement at only the points `x`, which are ascending numbers or names. It must cover one or more."""
    if points := lab.tabulated:
        return with_points(lab, points.taken(is_among(points, x)))
    numbers = np.ones(len(x)) if x.dtype == object else x  # only a constant is read at named points
    optional: dict[str, Any] = {
        field.name: field_at(lab, field, numbers) for field in fields.OPTIONAL if states(lab, field)
    }
    tabulated = Lab.from_points(
        lab.name,
        x,
        lab.value(x),
        u=lab.u(x),
        included=lab.included,
        date=lab.date,
        standard=lab.standard,
        **optional,
    )
    assert tabulated.tabulated
    covered = ~np.isnan(lab.value(x))
    # The u that corrections added is kept too, though `from_points` has no argument for it.
    added = {field: field_at(lab, field, numbers)[covered] for field in fields.ADDED if states(lab, field)}
    return derived_from(lab, with_points(tabulated, tabulated.tabulated.with_columns(added)))


def excluded_at(lab: Lab, x: Array, among: Array) -> Lab:
    """Exclude the measurement from the reference value at `x`, which are some of the comparison's points, `among`."""
    lab = lab if lab.tabulated else at_points(lab, among)
    points = lab.tabulated
    assert points
    chosen = is_among(points, x)
    included = ~chosen if points.included is None else points.included & ~chosen
    if not included.any():
        return with_points(lab, replace(points, included=included))
    # If values were moved to nominal x, redo that with slopes that leave out the excluded points.
    return moved_again(with_points(lab, replace(points, included=included)))


def chosen_measurements(own: Sequence[Lab], date: object, standard: object, series: object) -> list[Lab]:
    """Select among one lab's measurements by date, standard and series. None stands for any."""
    wanted = None if date is None else as_date(date, "date")
    chosen = [
        one
        for one in own
        if (date is None or one.date == wanted)
        and (standard is None or one.standard == str(standard))
        and (series is None or one.series == series)
    ]
    if not chosen:
        asked = "date and standard" if series is None else "date, standard and series"
        raise InputError(
            f"{own[0].name} has no measurement of that {asked}. It has {listing(list(map(label_of, own)))}."
        )
    return chosen
