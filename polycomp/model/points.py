"""Values that a lab states at fixed points, which have numbers or names."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.rounding import plain
from polycomp.model.uncertainty import SLACK, one_form, one_random_form, random_above_u
from polycomp.numerics.arrays import EPSILON, Array, read_only

SAME_X = 4 * EPSILON
"""Two x this close, relatively, are one point: 0.1 + 0.2 is 0.3."""


class Points(NamedTuple):
    """x, the value and its standard uncertainty, in the order that they were given."""

    x: Array
    value: Array
    u: Array


@dataclass(frozen=True, eq=False)
class StatedPoints:
    """All that a lab states at its points. `relative` says whether it stated u as a ratio."""

    x: Array
    value: Array
    u: Array
    u_random: Array | None = None
    u_transfer: Array | None = None
    relative: bool = False
    names: Array | None = None
    """If the points have names, `x` only tells them apart."""
    included: Array | None = None
    """If only some of the points count towards the reference value."""
    actual_x: Array | None = None
    correction: Array | None = None
    """If the points were moved to nominal x: where they were measured, and what was added to each value."""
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
    parts: dict[str, object],
) -> StatedPoints:
    """Check a lab's points, and keep those that have a value. `parts` holds u_random and its like."""
    form, k = one_form(name, forms, k)
    checks.aligned({"x": given_x, "value": given_value, **forms, **parts}, f"{name}: ")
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
    u = stated * np.abs(value) if form == "u_rel" else stated / (k or 1.0)
    points = StatedPoints(read_only(x), read_only(value), read_only(u), relative=form == "u_rel")
    if names is not None:
        points = replace(points, names=read_only(names[kept]))
    if not (u > 0).all():
        i = np.argmin(u > 0)
        subject = "u = u_rel·|value| is 0" if stated[i] > 0 else f"{form} is {stated[i]:g}"
        raise InputError(
            f"{name}: {subject} at x = {points.label(i)}. Give a positive uncertainty (unrounded, if it was "
            "rounded to zero), or leave the point out."
        )
    if max(u.max(), np.abs(value).max(), np.abs(x).max()) > checks.LARGEST or u.min() < 1 / checks.LARGEST:
        raise InputError(f"{name}: a number leaves the range 1e-100 to 1e100. Use other units.")
    return _with_parts(name, points, parts, kept)


def _with_parts(name: str, points: StatedPoints, parts: dict[str, object], kept: Array) -> StatedPoints:
    def column(form: str, given: object, least: float) -> Array:
        stated = checks.matching(given, f"{name}: {form}", len(kept), gaps=True)[kept]
        u = stated * np.abs(points.value) if form.endswith("_rel") else stated
        bad = ~((u >= least) & (u <= checks.LARGEST))
        if bad.any():
            wanted = "a positive standard uncertainty" if least else "a standard uncertainty, or zero,"
            raise InputError(
                f"{name}: {form} gives {u[bad][0]:g} at x = {points.label(bad.argmax())}. Give {wanted} at every point."
            )
        return read_only(u)

    form, given = one_random_form(name, parts["u_random"], parts["u_random_rel"])
    if given is not None:
        random = column(form, given, 1 / checks.LARGEST)
        above = random > points.u * (1 + SLACK)
        if above.any():
            raise random_above_u(name, points.label(above.argmax()))
        points = replace(points, u_random=random)
    if parts["u_transfer"] is not None:
        points = replace(points, u_transfer=column("u_transfer", parts["u_transfer"], 0))
    dof = dof_column(parts["dof"], name, len(kept))[kept]
    if (dof <= 0).any():
        raise InputError(
            f"{name}: dof is {plain(dof.min())} at x = {points.label(dof.argmin())}. Give a positive number, or "
            "None for a u that is known exactly."
        )
    points = replace(points, dof=if_stated(dof))
    if np.ndim(np.asarray(parts["included"])):
        flags = np.asarray(parts["included"])
        if flags.dtype != bool or flags.shape != kept.shape:
            raise InputError(
                f"{name}: included must be True or False, or one of those for each of the {len(kept)} points."
            )
        points = replace(points, included=read_only(flags[kept]))
    return points


def repeats(x: Array) -> Array:
    """The indices of those of the ascending `x` that are one point with the next."""
    return np.flatnonzero(np.diff(x) <= SAME_X * np.abs(x[1:]))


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
    if isinstance(given, list | tuple):
        return any(isinstance(item, str) for item in given)
    return isinstance(given, str) or getattr(getattr(given, "dtype", None), "kind", "f") in "OUT"


def _is_number(text: str) -> bool:
    try:
        float(text.replace(",", "."))
    except ValueError:
        return False
    return True


def as_dof(given: object, name: str) -> float | None:
    """One number for a whole result; None if none is stated."""
    if given is None or (checks.is_number(given) and given == math.inf):
        return None
    if not checks.is_number(given) or not float(given) > 0:
        raise InputError(
            f"{name}: dof is {reprlib.repr(given)}. Give a positive number, or None for a u that is known exactly."
        )
    return checks.number(given, f"{name}: dof")


def dof_column(given: object, name: str, count: int) -> Array:
    """One number for each of `count` points. In a list, None and NaN mean none, as infinity does."""
    if isinstance(given, np.ma.MaskedArray):
        given = np.ma.filled(given.astype(float), np.nan)
    items = np.asarray(given, dtype=object)
    if not items.ndim:
        return np.full(count, as_dof(given, name) or np.inf)
    checks.refuse_attached(given, f"{name}: dof")
    finite = [None if checks.is_number(item) and item == math.inf else item for item in items.tolist()]
    column = checks.matching(finite, f"{name}: dof", count, gaps=True)
    return np.where(np.isnan(column), np.inf, column)


def if_stated(column: Array) -> Array | None:
    """The column, or None if no point has degrees of freedom."""
    return read_only(column) if np.isfinite(column).any() else None


def in_brief(column: Array | None) -> float | Array | None:
    """One number if the points agree."""
    if column is None:
        return None
    return float(column[0]) if (column == column[0]).all() else column


def dof_text(dof: float) -> str:
    return "∞" if dof == math.inf else f"{dof:.6g}"


def dof_span(dof: float | Array) -> str:
    """Such as "12" or "4 to ∞"."""
    return " to ".join(dict.fromkeys(dof_text(float(end)) for end in (np.min(dof), np.max(dof))))
