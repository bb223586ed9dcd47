"""Series of points, such as increasing and decreasing pressure, each of which is compared on its own.

Inside polycomp, each x of each series is one fixed point, and a lab's series of one occasion are one measurement.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.frozen import copy_with
from polycomp.basics.phrases import listing
from polycomp.comparison.domain import Domain, FixedPoints
from polycomp.model import fields
from polycomp.model.lab import Lab, label_of, with_points
from polycomp.model.points import StatedPoints, locate
from polycomp.model.statements import at_points, states
from polycomp.numerics.arrays import Array, read_only
from polycomp.numerics.ranges import Range, Ranges

TAKE_ONE_SERIES = "Take one series, with comparison.in_series(name); or read only its rows, with --select."


@dataclass(frozen=True)
class Places:
    """Points of a `SeriesPoints`, by index, for internal calls. A plain x could mean a point of several series."""

    x: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class SeriesPoints(FixedPoints):
    """The domain of several series: the points of the first, then of the second, and so on. x is their index."""

    all_series: tuple[str, ...] = ()
    points_of_any: Domain = field(kw_only=True)
    """The fixed or named points that any series has."""
    own_x: Array = field(kw_only=True)
    """Each point's x in `points_of_any`."""
    own_series: Array = field(kw_only=True)
    """Each point's series, by its place in `all_series`."""

    @property
    def kind(self) -> str:  # type: ignore[override]
        return self.points_of_any.kind

    @property
    def series(self) -> tuple[str, ...]:
        return self.all_series

    @property
    def without_series(self) -> Domain:
        return self.points_of_any

    @property
    def x_range(self) -> Range | None:
        return self.points_of_any.x_range

    @property
    def points(self) -> Array:
        return read_only(self.shown(self.edges))

    def x_without_series(self, x: Array) -> Array:
        return self.own_x.take(x.astype(int))

    def series_at(self, x: Array) -> Array:
        return np.array(self.series, dtype=object).take(self.own_series.take(x.astype(int)))

    def checked(self, x: object) -> tuple[Array, tuple[int, ...]]:
        if x is None:
            return self.edges, self.edges.shape
        if isinstance(x, Places):
            return np.array(x.x), (len(x.x),)
        wanted, shape = self.points_of_any.checked(x)
        is_at = wanted[:, None] == self.own_x
        if (is_at.sum(axis=1) > 1).any():
            raise InputError(
                f"The series {listing(self.series)} each have their own result, so x alone does not say which is "
                f"meant. Leave x out, or use a table. Or: {TAKE_ONE_SERIES}"
            )
        return self.edges[is_at.argmax(axis=1)], shape

    def chosen(self, x: object) -> Array:
        if x is None or isinstance(x, Places):
            return self.checked(x)[0]
        return self.edges[np.isin(self.own_x, self.points_of_any.checked(x)[0])]

    def argument(self, x: Array) -> Any:
        return Places(tuple(x.tolist()))

    def shown(self, x: Array) -> Array:
        return self.points_of_any.shown(self.x_without_series(x))

    def shown_ranges(self, ranges: Ranges) -> Ranges:
        x = np.unique(self.x_without_series(np.array([low for low, _ in ranges])))
        return self.points_of_any.shown_ranges(tuple((one, one) for one in x.tolist()))

    def matched(self, other: Domain, x: Array) -> tuple[Array, Array]:
        own_points = zip(self.series_at(self.edges), self.points, strict=True)
        mine = {point: place for place, point in enumerate(own_points)}
        theirs = zip(other.series_at(x), other.shown(x), strict=True)
        found = np.array([mine.get(point, -1) for point in theirs], dtype=float)
        return found >= 0, found[found >= 0]

    def span_of(self, lab: Lab) -> Range:
        return self.span

    def placed(self, lab: Lab) -> Lab:
        """The measurement at the domain's own x. One with no series, such as a reference, holds for every series."""
        if lab.series is None:
            assert self.points_of_any.points is not None
            lab = at_points(lab, self.points_of_any.points)
            return self.joined([copy_with(lab, series=name) for name in self.series])
        if lab.series not in self.series:
            raise InputError(
                f"{label_of(lab)} is of none of the comparison's series, {listing(self.series)}."
            )
        return self.joined([lab])

    def joined(self, parts: Sequence[Lab]) -> Lab:
        """One lab's measurements of different series as one measurement, at the domain's own x."""
        if len({states(one, fields.U_RANDOM) for one in parts}) > 1:
            raise InputError(
                f"{parts[0].name} has u_random in only some of its series. Give it in all or in none."
            )
        each = [self._points_of(one) for one in parts]
        columns: dict[str, Any] = {"included": np.concatenate([one.column("included") for one in each])}
        for column in (*fields.STATED, *fields.ADDED):
            if any(one.columns([column]) for one in each):
                stated = np.concatenate([one.column(column.name) for one in each])
                columns[column.name] = np.where(np.isnan(stated), column.blank, stated)
        return with_points(copy_with(parts[0], series=None, included=True), StatedPoints(**columns))

    def _points_of(self, lab: Lab) -> StatedPoints:
        """The lab's points within the domain, at its own x, each with whether it is included."""
        points = self.points_of_any.placed(lab).tabulated
        assert points
        of_series = self.edges[self.series_at(self.edges) == lab.series]
        index, found = locate(points.x, self.x_without_series(of_series))
        if not found.any():
            raise InputError(f"{label_of(lab)} has no point within x_range. Leave it out, or change x_range.")
        flags = np.full(len(found), True) if points.included is None else points.included
        return replace(points, x=of_series[index], included=flags & lab.included).taken(found)


def series_of(measurements: Sequence[Lab]) -> tuple[str, ...]:
    """The names of the series, in the order in which the first lab with the most of them gives them."""
    of_lab: dict[str, dict[str, None]] = {}
    for one in measurements:
        if one.series:
            of_lab.setdefault(one.name, {})[one.series] = None
    longest_first = sorted(of_lab.values(), key=len, reverse=True)
    series = tuple(dict.fromkeys(name for own in longest_first for name in own))
    unnamed = [label_of(one) for one in measurements if not one.series]
    if series and unnamed:
        raise InputError(
            f"No series is named for {listing(unnamed, 6)}, while others have {listing(series)}. Give every "
            "measurement its series."
        )
    spellings: dict[str, str] = {}
    for name in series:
        if (first := spellings.setdefault("".join(name.casefold().split()), name)) != name:
            raise InputError(
                f"The series {first!r} and {name!r} differ only in case or spaces. Spell them alike."
            )
    if len(series) > 1 and not all(one.tabulated for one in measurements):
        raise InputError(f"Series are compared at fixed points, not as curves. {TAKE_ONE_SERIES}")
    return series


def with_series(domain: Domain, measurements: Sequence[Lab]) -> Domain:
    """The domain in which each series has its own points; `domain` itself unless there are several series."""
    series = series_of(measurements)
    if len(series) < 2:
        return domain
    is_stated = np.zeros((len(series), len(domain.edges)), dtype=bool)
    for one in measurements:
        points = domain.placed(one).tabulated
        assert points and one.series
        index, found = locate(points.x, domain.edges)
        is_stated[series.index(one.series), index[found]] = True
    if empty := [name for name, row in zip(series, is_stated, strict=True) if not row.any()]:
        raise InputError(f"The series {listing(empty)} has no point within x_range. Widen it.")
    own_series, index = np.nonzero(is_stated)
    return SeriesPoints(
        read_only(np.arange(len(index), dtype=float)),
        unit=domain.unit,
        all_series=series,
        points_of_any=domain,
        own_x=domain.edges[index],
        own_series=own_series,
    )


def placed_measurements(domain: Domain, measurements: Sequence[Lab], rows: Array) -> tuple[Lab, ...]:
    """One measurement for each row of the circulation, at the domain's own x. `rows` has each given one's row."""
    if not isinstance(domain, SeriesPoints):
        return tuple(map(domain.placed, measurements))
    return tuple(
        domain.joined([measurements[m] for m in np.flatnonzero(rows == row).tolist()])
        for row in range(rows.max() + 1)
    )


def without_series_name(lab: Lab) -> Lab:
    """The measurement with the same points and no series, for a comparison of that series alone."""
    lab = copy_with(lab, series=None, as_stated=lab.as_stated and without_series_name(lab.as_stated))
    return with_points(lab, lab.tabulated) if lab.tabulated else lab
