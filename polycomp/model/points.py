"""Values that a lab states at fixed points, which have numbers or names."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.rounding import plain
from polycomp.model import fields
from polycomp.model.fields import Field
from polycomp.model.uncertainty import SLACK, one_form, random_above_u
from polycomp.numerics.arrays import EPSILON, Array, read_only

SAME_X = 4 * EPSILON
"""Two x this close, relatively, are one point: 0.1 + 0.2 is 0.3."""


class Points(NamedTuple):
    """A lab's points, in the order that they were given.

    Attributes
    ----------
    x : ndarray
        Numbers, or the names of the points.
    value, u : ndarray
        The values and their standard uncertainties.
    """

    x: Array
    value: Array
    u: Array


@dataclass(frozen=True, eq=False)
class StatedPoints:
    """All that a lab states at its points. There is an attribute for each of `fields.EVERY_FIELD`."""

    x: Array
    value: Array
    u: Array
    u_random: Array | None = None
    u_transfer: Array | None = None
    relative: bool = False
    """Whether u was stated as `u_rel`; `u_shared_rel` does not count. A report may then list u as a ratio."""
    only_shared: bool = False
    """Whether u was stated as `u_shared`, and no random part has been added to it."""
    names: Array | None = None
    """The names of the points, if they have any. `x` then only tells them apart."""
    included: Array | None = None
    """Which points count towards the reference value. In a `Lab`, it is None unless only some of them do."""
    actual_x: Array | None = None
    correction: Array | None = None
    u_correction: Array | None = None
    """If the points were moved to nominal x: where they were measured, what was added to each value, and its u."""
    u_added: Array | None = None
    u_added_alone: Array | None = None
    """The parts of u that come from corrections: see `fields.ADDED`."""
    errors_added: Array | None = None
    """The errors behind `u_added`, as points × independent errors. If None, a fit infers them from its size."""
    dof: Array | None = None
    """The degrees of freedom of u; infinite at a point that has none."""

    def label(self, index: int | np.integer[Any]) -> str:
        """One point's x, for a message."""
        return plain(self.x[index]) if self.names is None else str(self.names[index])

    @property
    def points(self) -> Points:
        return Points(self.x if self.names is None else self.names, self.value, self.u)

    def column(self, name: str) -> Array:
        """The attribute of that name, with NaN if it is not stated."""
        column: Array | None = getattr(self, name)
        return np.full(len(self.x), np.nan) if column is None else column

    def columns(self, among: Iterable[Field] = fields.EVERY_FIELD) -> dict[Field, Array]:
        """The column of each field in `among` that is stated."""
        return {field: column for field in among if (column := getattr(self, field.name)) is not None}

    def with_columns(self, columns: Mapping[Field, Array | None]) -> StatedPoints:
        """A copy in which these fields are replaced."""
        changes: dict[str, Any] = {field.name: column for field, column in columns.items()}
        return replace(self, **changes)

    def taken(self, index: Array) -> StatedPoints:
        """Some of the points, or all in another order."""
        columns: dict[str, Any] = {
            name: read_only(column[index])
            for name, column in vars(self).items()
            if isinstance(column, np.ndarray)
        }
        return replace(self, **columns)


def as_points(
    name: str,
    given_x: object,
    given_value: object,
    forms: dict[str, object],
    k: float | None,
    optional: dict[str, object],
    included: object,
) -> StatedPoints:
    """Check a lab's points, and keep those that have a value. `optional` has the other fields, by keyword."""
    form, k = one_form(name, forms, k)
    checks.aligned(
        {"x": given_x, "value": given_value, **forms, **optional, "included": included}, f"{name}: "
    )
    names = as_names(given_x, f"{name}: x")
    if names is not None:
        names = np.atleast_1d(names)
        check_names(names.flat, f"{name}: x")
    x = np.atleast_1d(checks.array(given_x, f"{name}: x") if names is None else places(names, names.flat))
    value = np.atleast_1d(checks.array(given_value, f"{name}: value", gaps=True))
    if x.ndim != 1 or value.shape != x.shape:
        raise InputError(
            f"{name} has {x.size} x and {value.size} values. Give two flat lists of equal length."
        )
    stated = checks.matching(forms[form], f"{name}: {form}", len(x), gaps=True)
    kept = ~np.isnan(value)
    if not kept.any():
        raise InputError(f"{name} has no values. Give at least one point, or leave the lab out.")
    x, value, stated = x[kept], value[kept], stated[kept]
    u = stated * np.abs(value) if form.endswith("_rel") else stated / (k or 1.0)
    points = StatedPoints(read_only(x), read_only(value), read_only(u), relative=form == "u_rel")
    if names is not None:
        points = replace(points, names=read_only(names[kept]))
    if not (u > 0).all():
        i = np.argmin(u > 0)
        subject = (
            f"{form.removesuffix('_rel')} = {form}·|value| is 0"
            if stated[i] > 0
            else f"{form} is {stated[i]:g}"
        )
        raise InputError(
            f"{name}: {subject} at x = {points.label(i)}. Give a positive uncertainty (unrounded, if it was "
            "rounded to zero), or leave the point out."
        )
    if max(u.max(), np.abs(value).max(), np.abs(x).max()) > checks.LARGEST or u.min() < 1 / checks.LARGEST:
        raise InputError(f"{name}: a number leaves the range 1e-100 to 1e100. Use other units.")
    points = _with_optional(name, points, optional, kept)
    if points.u_random is None:
        points = replace(points, only_shared=form in fields.SHARED)
    elif form in fields.SHARED:
        points = replace(points, u=read_only(np.hypot(u, points.u_random)))
    elif (above := points.u_random > u * (1 + SLACK)).any():
        raise random_above_u(name, points.label(above.argmax()))
    if np.ndim(flags := np.asarray(included)):
        if flags.dtype != bool or flags.shape != kept.shape:
            raise InputError(
                f"{name}: included must be True or False, or one of those for each of the {len(kept)} points."
            )
        points = replace(points, included=read_only(flags[kept]))
    return points


def _with_optional(name: str, points: StatedPoints, given: dict[str, object], kept: Array) -> StatedPoints:
    """Check the optional fields. `kept` marks the points that have a value."""
    columns = {}
    for field in fields.OPTIONAL:
        form = field.stated_form(given, name)
        if form is None:
            continue
        if field in fields.PARTS:
            column = checks.matching(given[form], f"{name}: {form}", len(kept), gaps=True)[kept]
            if form != field.name:
                column = column * np.abs(points.value)
            message = "{form} gives {number:g} at x = {x}. Give {advice} at every point."
            bad = ~field.allows(column)
        else:
            column = field.each_number(given[form], name, len(kept))[kept]
            message = "{form} is {number:.15g} at x = {x}. Give {advice}."
            bad = ~field.allows(column) & ~field.is_blank(column)
        if bad.any():
            i = bad.argmax()
            fault = message.format(form=form, number=column[i], x=points.label(i), advice=field.advice)
            raise InputError(f"{name}: {fault}")
        columns[field] = read_only(column)
    return points.with_columns(columns)


def repeats(x: Array) -> Array:
    """The indices at which the ascending `x` is the same point as the next x."""
    return np.flatnonzero(np.diff(x) <= SAME_X * np.abs(x[1:]))


def nearly_the_next(x: Array, span: float) -> Array:
    """Whether each of the ascending `x` but the last is within 1 % of the next, and so probably meant as it.

    `span` is the width of the range of x. Near zero, the 1 % is of a tenth of that.
    """
    close: Array = np.diff(x) < 0.01 * np.maximum(np.abs(x[1:]), span / 10)
    return close


def distinct(x: Array) -> Array:
    """The different points among `x`, ascending."""
    x = np.unique(x)
    return np.delete(x, repeats(x) + 1)


def locate(x: Array, among: Array) -> tuple[Array, Array]:
    """For each `x`, the index of the nearest of the ascending points `among`, and whether it is that point."""
    above = np.minimum(np.searchsorted(among, x), len(among) - 1)
    below = np.maximum(above - 1, 0)
    index = np.where(np.abs(among[below] - x) < np.abs(among[above] - x), below, above)
    return index, np.abs(among[index] - x) <= SAME_X * np.abs(x)


def ascending(name: str, points: StatedPoints) -> StatedPoints:
    """The points in order of x. A repeated x can be fitted, but has no one value to compare."""
    points = points.taken(np.argsort(points.x, kind="stable"))
    x, value = points.x, points.value
    if len(repeated := repeats(x)):
        i = repeated[0]
        raise InputError(
            f"{name} has two values at x = {points.label(i)}: {plain(value[i])} and {plain(value[i + 1])}. "
            'Combine them into one result, as repeats="mean" does, or fit a curve with fit(degree).'
        )
    return points


def as_names(given: object, what: str) -> Array | None:
    """`given` as an array of names, or None if it holds no text."""
    cells = np.asarray(given, dtype=object) if _may_be_text(given) else np.empty(0)
    texts = [isinstance(cell, str) for cell in cells.flat]
    if not any(texts):
        return None
    if not all(texts) or not all(str(cell).strip() for cell in cells.flat):
        raise InputError(f"{what} is {reprlib.repr(given)}. Give real numbers, or a name for every point.")
    return np.array([str(cell).strip() for cell in cells.flat], dtype=object).reshape(cells.shape)


def check_names(names: Iterable[str], what: str) -> None:
    """Refuse numbers that are merely written as text, and two spellings of one name."""
    distinct = list(dict.fromkeys(names))
    if all(map(_is_number, distinct)):
        raise InputError(
            f"{what} is {reprlib.repr(distinct)}, which are numbers in quotes. Give real numbers."
        )
    spellings: dict[str, str] = {}
    for name in distinct:
        if (first := spellings.setdefault("".join(name.casefold().split()), name)) != name:
            raise InputError(
                f"{what}: {first!r} and {name!r} differ only in case or spaces. Spell them alike."
            )


def places(names: Array, among: Iterable[str]) -> Array:
    """Each name's place among the distinct names `among`; −1 if it has none."""
    place = {name: index for index, name in enumerate(dict.fromkeys(among))}
    return np.array([place.get(name, -1) for name in names.flat], dtype=float).reshape(names.shape)


def _may_be_text(given: object) -> bool:
    """Whether `given` can hold text. The NumPy kinds O, U and T are objects and the two kinds of string."""
    if isinstance(given, list | tuple):
        return any(isinstance(item, str) for item in given)
    return isinstance(given, str) or getattr(getattr(given, "dtype", None), "kind", "") in ("O", "U", "T")


def _is_number(text: str) -> bool:
    try:
        float(text.replace(",", "."))
    except ValueError:
        return False
    return True
