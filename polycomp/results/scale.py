"""Choose the digits of a result's columns: one scale for a column of differences, and the rounding of x."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polycomp.basics import rounding
from polycomp.basics.tables import Column, Place, RoundedUp, Rounding, Stated, Table
from polycomp.comparison.domain import Domain
from polycomp.evaluation.analysis import Analysis
from polycomp.numerics.arrays import Array

PPM = "10⁻⁶"
"""The unit of a relative difference, in a heading."""


class Scale(NamedTuple):
    """The format of a column: in units of 10^power, down to the digit of 10^place, which may differ by row."""

    power: int
    place: int | Array

    def by_point(self, table: Table, u: Array) -> Scale:
        """This scale, with each named point in `table` rounded on its own. `u` has an entry for each row."""
        if "x" not in table or table["x"].kind != "point name":
            return self
        names, places = table["x"].values, np.full(table.row_count, self.place)
        for name in set(names[u > 0]):
            places[names == name] = _finest_place(u[names == name])
        return self._replace(place=places)

    def applied_to(self, column: Column) -> Column:
        """The column with all its numbers on this scale. Each cell keeps its limit, and its direction of rounding."""
        assert column.roundings is not None
        places = np.broadcast_to(self.place - self.power, len(column.values)).tolist()
        rules = [
            RoundedUp(place) if isinstance(rule, RoundedUp) else Place(place, rule.limit)
            for rule, place in zip(column.roundings, places, strict=True)
        ]
        return replace(column, roundings=np.fromiter(rules, dtype=object), power=self.power)

    def applied_to_measured(self, columns: Sequence[Column]) -> list[Column]:
        """Put the columns that have an uncertainty on this scale, and leave the others as they are."""
        return [column if column.u is None else self.applied_to(column) for column in columns]


def scale_for(u: Array, relative: bool) -> Scale:
    """A scale that shows two digits of the smallest `u`. If `relative`, `u` is already in parts in 10⁶."""
    place = _finest_place(u)
    if relative or -3 <= place <= 2:  # short enough to read without a power of ten
        return Scale(0, place)
    return Scale(3 * math.ceil(place / 3), place)


def _finest_place(u: Array) -> int:
    """The power of ten of the second digit of the smallest positive `u`."""
    known = u[np.isfinite(u) & (u > 0)]
    # A lab that dominates the mean has a tiny U, which must not fill every cell with digits.
    return rounding.last_place(max(known.min(), np.median(known) / 1000)) if len(known) else 0


def shared_scale(analysis: Analysis, u: Array, relative: bool) -> Scale:
    """A scale for `u` with the power of ten that all of a result's tables share, if that power suits `u`."""
    own = scale_for(u, relative)
    if relative:
        return own
    shared = scale_for(analysis.estimate(analysis.domain.nominal()).u, relative)
    return own._replace(power=shared.power) if -4 <= own.place - shared.power <= 2 else own


def point_roundings(domain: Domain, x: Sequence[float]) -> list[Rounding]:
    """The roundings for values of x that the user gave. They give the same digits as `Wording.points`."""
    return _x_roundings(domain, x, set(x), 4)


def end_roundings(domain: Domain, x: Sequence[float]) -> list[Rounding]:
    """The roundings for values of x that a search found. They give the same digits as `Wording.ends`."""
    return _x_roundings(domain, x, set(domain.edges.tolist()), 1 if domain.log else 4)


def _x_roundings(domain: Domain, x: Sequence[float], stated: Collection[float], more: int) -> list[Rounding]:
    """Round x to about 1/1000 of the span, and so that neighbours differ. A `stated` x may have `more` digits."""
    span = domain.span[1] - domain.span[0] if domain.continuous and not domain.log else 0.0
    ascending = sorted(set(x))
    places = dict(zip(ascending, rounding.end_places(ascending, span), strict=True))
    return [Stated(places[at] - more) if at in stated else Place(places[at]) for at in x]
