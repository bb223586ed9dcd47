"""Options that are given point by point, as a dict such as ``{"200 g": 0.003, "1 kg": 0.01}``."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.basics.rounding import plain
from polycomp.model.fields import Field
from polycomp.model.points import as_names, locate
from polycomp.numerics.arrays import Array

ByPoint: TypeAlias = Mapping[str | float, float]


def is_point(key: object, points: Array, what: str) -> Array:
    """Which of the `points`, numbers or names, a key means. A number may be in quotes, as in a round file."""
    if points.dtype == object:
        name = key.strip() if isinstance(key, str) else plain(checks.number(key, f"A key of {what}"))
        return np.asarray(points == name)
    try:
        x = checks.number(float(key) if isinstance(key, str) else key, f"A key of {what}")
    except ValueError:
        raise InputError(
            f"{what} names the point {reprlib.repr(key)}, but the points are numbers. Give its x, without a unit."
        ) from None
    return locate(points, np.array([x]))[1]


def at_each_point(given: ByPoint, points: Array, what: str, blank: float) -> Array:
    """The number for each of the `points`; `blank` for those that the dict does not name."""
    numbers, is_named = np.full(len(points), blank), np.full(len(points), False)
    for key, number in given.items():
        chosen = is_point(key, points, what)
        if (chosen & is_named).any():
            raise InputError(f"{what} names the point {key!r} twice. Give it once.")
        numbers[chosen], is_named = number, is_named | chosen
    return numbers


def check_points_exist(given: ByPoint, points: Array, what: str) -> None:
    """Refuse a key that is none of the `points`, since a misspelt one would otherwise be ignored."""
    if unknown := [repr(key) for key in given if not is_point(key, points, what).any()]:
        known = [repr(one) if isinstance(one, str) else plain(one) for one in dict.fromkeys(points.tolist())]
        raise InputError(
            f"{what} names {listing(unknown)}, but the points are {listing(known, 30)}. Use those."
        )


def column_by_point(given: Mapping[Any, Any], x: object, field: Field, what: str, value: object) -> Array:
    """A field at one lab's points `x`. One dict may serve every lab, so it may name points that this lab lacks.

    It must name at least one of `x`; unless the field may be zero, every one at which the lab's `value` is not NaN.
    The other points get the field's value for "not stated": NaN, zero or infinity. `what` is for messages.
    """
    names = as_names(x, what)
    points = np.atleast_1d(checks.array(x, what) if names is None else names)
    numbers = {key: checks.number(number, f"{what} at {key}") for key, number in given.items()}
    column = at_each_point(numbers, points, what, np.nan)
    has_value = ~np.isnan(np.atleast_1d(checks.array(value, what, gaps=True)))
    if np.isnan(column).all():
        check_points_exist(numbers, points, what)
    if not field.may_be_zero and has_value.shape == column.shape and (np.isnan(column) & has_value).any():
        missing = points[np.isnan(column) & has_value].tolist()
        raise InputError(f"{what} has no number for {listing(list(map(repr, missing)))}. Name every point.")
    return np.where(np.isnan(column), field.blank, column)
