"""The set of x that a comparison lives on. Curves, fixed points, named points and single values differ here.

Inside polycomp x is always a flat array of floats. A domain turns what a user writes into that, and back.
"""

from __future__ import annotations

import math
import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress, pairwise
from typing import TYPE_CHECKING, ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.basics.rounding import plain
from polycomp.model.curves import Curve, breakpoints_of, is_constant
from polycomp.model.lab import Lab, label_of, with_points
from polycomp.model.points import SAME_X, as_names, ascending, check_names, distinct, locate, places
from polycomp.model.units import magnitude
from polycomp.numerics import roots
from polycomp.numerics.arrays import Array, read_only
from polycomp.numerics.ranges import Range, Ranges, union

if TYPE_CHECKING:
    from pandas import DataFrame

EVERYWHERE = (-math.inf, math.inf)
"""The range that stands for a single value, which has no x."""


@dataclass(frozen=True, eq=False)
class Domain(ABC):
    """The set of x of a comparison. The methods here serve a finite set of x; `Interval` overrides them.

    `edges` holds the fixed points. For curves, it holds the ends of the range and every x where a result may jump.
    """

    edges: Array
    log: bool = False
    unit: str = ""

    kind: ClassVar[str]
    has_x: ClassVar[bool] = True
    """Whether output names an x at all."""
    continuous: ClassVar[bool] = False
    """Whether there are results between the edges."""

    @property
    def span(self) -> Range:
        return float(self.edges[0]), float(self.edges[-1])

    @property
    def x_range(self) -> Range | None:
        """The span, if x is a number."""
        return self.span

    @property
    def points(self) -> Array | None:
        """The fixed points, as a user names them."""
        return None

    @property
    def series(self) -> tuple[str, ...]:
        """The names of the series, if there are several. `SeriesPoints` overrides every method on series."""
        return ()

    @property
    def without_series(self) -> Domain:
        """The domain of the points that occur in any series; this domain itself if there are no series."""
        return self

    def x_without_series(self, x: Array) -> Array:
        """`x` as the domain `without_series` has it."""
        return x

    def series_at(self, x: Array) -> Array:
        """The name of the series of each `x`; empty if there are no series."""
        return np.full(len(x), "", dtype=object)

    @abstractmethod
    def checked(self, x: object) -> tuple[Array, tuple[int, ...]]:
        """A user's `x` as a flat array within the domain, and the shape to give results."""

    def numbers(self, x: object) -> Array:
        """A user's `x` in the domain's unit, wherever it lies."""
        return checks.array(magnitude(x, self.unit, "x", "temperature"), "x")

    def placed(self, lab: Lab) -> Lab:
        """The measurement with its points at the domain's own x."""
        return lab

    def shown_ranges(self, ranges: Ranges) -> Ranges:
        """Ranges as results show them."""
        return ranges

    def shown(self, x: Array) -> Array:
        """`x` as results show it."""
        return x

    def argument(self, x: Array) -> Array | None:
        """`x` as a user would pass it."""
        return self.shown(x)

    def chosen(self, x: object) -> Array:
        """The x of a table: the user's, or else the nominal ones."""
        return self.nominal() if x is None else self.checked(x)[0]

    def holds(self, x: Array) -> Array:
        """Which of `x` belong to the domain."""
        return locate(x, self.edges)[1]

    def matched(self, other: Domain, x: Array) -> tuple[Array, Array]:
        """Return which of another domain's `x` belong to this domain too, and this domain's x for them."""
        held = self.holds(x)
        return held, self.edges[locate(x[held], self.edges)[0]]

    def grid(self, count: int) -> Array:
        """The fixed points, or `count` even points of the range with both sides of every inner edge."""
        return self.edges

    def nominal(self) -> Array:
        """The fixed points, or the ends of the range and a few round numbers between."""
        return self.edges

    def span_of(self, lab: Lab) -> Range | None:
        """The part of the domain's span that lies within the lab's x_range."""
        start, end = lab.x_range or EVERYWHERE
        low, high = max(self.span[0], start), min(self.span[1], end)
        if low > high or (low == high and self.continuous):
            raise InputError(
                f"{lab.name}'s range, {plain(start)} to {plain(end)}, does not overlap the comparison's, "
                f"{plain(self.span[0])} to {plain(self.span[1])}. Leave the lab out of the list, or change x_range."
            )
        return low, high

    def where(self, conditions: roots.Conditions, cuts: Array, resolution: float) -> list[Ranges]:
        """For each row of ``conditions(x)``, where in the domain it is positive.

        Only curves need the rest. `cuts` are x that lie close together wherever a narrow feature could hide.
        `resolution` is the widest gap between samples, as a fraction of the span, where no interpolant matches.
        """
        return self.where_constant(lambda x: conditions(x) > roots.MARGIN)

    def where_constant(self, holds: Callable[[Array], Array]) -> list[Ranges]:
        """For each row of ``holds(x)``, where it is true, if it can change only at an edge."""
        x, pieces = self._pieces()
        return [union(compress(pieces, row)) for row in np.atleast_2d(holds(x))]

    def highest(self, function: Callable[[Array], Array], hints: Array) -> tuple[float, float]:
        """The x and the value of the maximum of `function`. `hints` are x that must be looked at."""
        return roots.best_of(function, self.edges)

    def hints(self, ranges: Sequence[Ranges], cuts: Array) -> Array:
        """Points that an even grid could miss: in each narrow range, and between the `cuts`, as `where` takes them."""
        return np.empty(0)

    def _pieces(self) -> tuple[Array, list[Range]]:
        """Split the domain into ranges on which the same labs are present. Return an x in each, and the ranges."""
        return self.edges, [(x, x) for x in self.edges.tolist()]


class SingleValue(Domain):
    """The domain of single values, which have no x. One dummy x stands in for it."""

    kind = "single"
    has_x = False

    @property
    def x_range(self) -> None:
        return None

    def checked(self, x: object) -> tuple[Array, tuple[int, ...]]:
        if x is not None:
            raise InputError("This comparison is of single values and has no x. Leave x out.")
        return self.edges, ()

    def shown(self, x: Array) -> Array:
        return np.full(len(x), np.nan)

    def argument(self, x: Array) -> None:
        return None

    def span_of(self, lab: Lab) -> None:
        return None

    def _pieces(self) -> tuple[Array, list[Range]]:
        return self.edges, [EVERYWHERE]


class FixedPoints(Domain):
    """A finite set of x."""

    kind = "points"

    @property
    def points(self) -> Array:
        return self.edges

    def checked(self, x: object) -> tuple[Array, tuple[int, ...]]:
        if x is None:
            return self.edges, self.edges.shape
        given = self.numbers(x)
        index, found = locate(given.ravel(), self.edges)
        if not found.all():
            raise InputError(
                f"x = {plain(given.ravel()[~found][0])} is not one of the fixed points, "
                f"{listing([plain(e) for e in self.edges])}. Use one of them, or fit curves first."
            )
        return self.edges[index], given.shape


@dataclass(frozen=True, eq=False)
class NamedPoints(FixedPoints):
    """Points with names, such as the weights of a set. Inside polycomp, x is each one's place among `names`."""

    names: tuple[str, ...] = ()

    kind = "named"

    @property
    def x_range(self) -> None:
        return None

    @property
    def points(self) -> Array:
        return read_only(self.shown(self.edges))

    def checked(self, x: object) -> tuple[Array, tuple[int, ...]]:
        if x is None:
            return self.edges, self.edges.shape
        names = as_names(x, "x")
        found = None if names is None else places(names, self.names)
        if found is None or (found < 0).any():
            unknown = x if names is None or found is None else names[found < 0][0]
            known = listing([repr(name) for name in self.names])
            raise InputError(
                f"x = {reprlib.repr(unknown)} is not one of the named points, {known}. Use one of them."
            )
        return found.ravel(), found.shape

    def placed(self, lab: Lab) -> Lab:
        points = lab.tabulated
        if points is None or points.names is None:
            return lab
        ascending(label_of(lab), points)  # only to refuse a repeated name
        return with_points(lab, replace(points, x=places(points.names, self.names), names=None))

    def shown(self, x: Array) -> Array:
        return np.array(self.names, dtype=object).take(x.astype(int))

    def shown_ranges(self, ranges: Ranges) -> Ranges:
        return cast(Ranges, tuple((self.names[int(x)],) * 2 for x, _ in ranges))

    def matched(self, other: Domain, x: Array) -> tuple[Array, Array]:
        found = places(other.shown(x), self.names)
        return found >= 0, found[found >= 0]

    def span_of(self, lab: Lab) -> Range:
        return self.span


class Interval(Domain):
    """Every x of a range."""

    kind = "curves"
    continuous = True

    def checked(self, x: object) -> tuple[Array, tuple[int, ...]]:
        if x is None:
            raise InputError("This comparison is of curves. Say at which x: a number or an array.")
        given = self.numbers(x)
        flat = given.ravel()
        low, high = self.span
        outside = (flat < low - SAME_X * abs(low)) | (flat > high + SAME_X * abs(high))
        if outside.any():
            raise InputError(
                f"x = {plain(flat[outside][0])} is outside the comparison's range, {plain(low)} to {plain(high)}. "
                "polycomp does not extrapolate: choose an x within it."
            )
        return np.clip(flat, low, high), given.shape

    def holds(self, x: Array) -> Array:
        return (x >= self.span[0]) & (x <= self.span[1])

    def matched(self, other: Domain, x: Array) -> tuple[Array, Array]:
        held = self.holds(x)
        return held, x[held]

    def grid(self, count: int) -> Array:
        inner = self.edges[1:-1]
        sides = np.concatenate([np.nextafter(inner, -np.inf), inner, np.nextafter(inner, np.inf)])
        return np.union1d(roots.spread(*self.span, np.linspace(0, 1, count), self.log), sides)

    def nominal(self) -> Array:
        low, high = self.span
        if self.log and high > 10 * low:
            decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
            multiples = (1, 2, 5) if len(decades) <= 3 else (1,)
            x = [float(f"{m}e{e}") for e in decades for m in multiples]
            return np.array([low, *(v for v in x if 1.1 * low < v < high / 1.1), high])
        # A round step that gives at most six intervals. Going through text gives 0.3, not 0.30000000000000004.
        power = math.floor(math.log10((high - low) / 6))
        multiple = next(m for m in (1, 2, 5, 10) if m * 10.0**power >= (high - low) / 6)
        step = multiple * 10.0**power
        x = [float(f"{n * multiple}e{power}") for n in range(math.ceil(low / step), math.ceil(high / step))]
        return np.unique([low, *(v for v in x if low + step / 5 < v < high - step / 5), high])

    def where(self, conditions: roots.Conditions, cuts: Array, resolution: float) -> list[Ranges]:
        return roots.positive_ranges(conditions, self.edges, cuts, log=self.log, resolution=resolution)

    def highest(self, function: Callable[[Array], Array], hints: Array) -> tuple[float, float]:
        return roots.highest(function, np.union1d(self.grid(1025), hints))

    def hints(self, ranges: Sequence[Ranges], cuts: Array) -> Array:
        narrow = np.ptp(self.edges) / 100
        inside = [np.linspace(low, high, 5) for row in ranges for low, high in row if high - low < narrow]
        return np.concatenate([cuts, np.linspace(cuts[:-1], cuts[1:], 16, endpoint=False).ravel(), *inside])

    def _pieces(self) -> tuple[Array, list[Range]]:
        edges = self.edges.tolist()
        pieces = [(x, x) for x in edges] + list(pairwise(edges))
        return np.mean(pieces, axis=1), pieces


def domain_of(
    labs: Sequence[Lab], stated: Range | None, transfers: Sequence[Curve | None], unit: str
) -> Domain:
    """The domain on which `labs` can be compared, within the `stated` range."""
    if any(lab.tabulated and lab.tabulated.names is not None for lab in labs):
        return _named(labs, stated, transfers)
    log = any(lab.log_x for lab in labs)
    tabulated = [lab.points.x for lab in labs if lab.points]
    if tabulated:
        x = distinct(np.concatenate(tabulated))
        low, high = stated or EVERYWHERE
        x = x[(x >= low) & (x <= high)]
        if not len(x):
            raise InputError(
                f"x_range ({plain(low)}, {plain(high)}) holds none of the labs' points. Widen it."
            )
        return FixedPoints(read_only(x), log and x[0] > 0, unit)
    if not stated and all(lab.curve and lab.curve.is_constant and not lab.x_range for lab in labs):
        return SingleValue(read_only(np.ones(1)))
    low, high = stated or _overlap(labs)
    if log and low <= 0:
        raise InputError(
            f"log_x needs positive x, but the range starts at {plain(low)}. Start it above zero."
        )
    jumps = [x for lab in labs for x in (*(lab.x_range or ()), *lab.breakpoints)]
    jumps += [x for transfer in transfers for x in breakpoints_of(transfer)]
    inner = [x for x in jumps if low < x < high]
    return Interval(read_only(np.unique([low, high, *inner])), log, unit)


def _named(labs: Sequence[Lab], stated: Range | None, transfers: Sequence[Curve | None]) -> NamedPoints:
    """The domain of named points, in the order in which the names first appear."""
    names: dict[str, None] = {}
    for lab in labs:
        if lab.tabulated and lab.tabulated.names is not None:
            names.update(dict.fromkeys(lab.tabulated.names.tolist()))
        elif not (lab.curve and lab.curve.is_constant and not lab.x_range):
            raise InputError(
                f"{lab.name}'s x are numbers, but other labs' points have names. Give all in one way."
            )
    check_names(names, "The labs' points")
    if stated or not all(is_constant(transfer) for transfer in transfers if transfer):
        what = "x_range" if stated else "a u_transfer that depends on x"
        raise InputError(f"The points have names, so {what} means nothing. Leave it out.")
    return NamedPoints(read_only(np.arange(len(names), dtype=float)), names=tuple(names))


def _overlap(labs: Sequence[Lab]) -> Range:
    """The range from the first to the last x that two labs cover, within the ranges that are stated."""
    stated = [lab.x_range for lab in labs if lab.x_range]
    if not stated:
        raise InputError("The labs state curves but no range. Give the Comparison an x_range=(low, high).")
    edges = np.unique(stated)
    low, high = np.array([lab.x_range or EVERYWHERE for lab in labs]).T[:, :, None]
    covers: dict[str, Array] = {}
    for lab, row in zip(labs, (low <= edges[:-1]) & (high >= edges[1:]), strict=True):
        covers[lab.name] = row | covers.get(lab.name, False)
    shared = np.flatnonzero(np.sum(list(covers.values()), axis=0) >= 2)
    if not len(shared):
        ranges = [f"{lab.name} {plain(r[0])} to {plain(r[1])}" for lab in labs if (r := lab.x_range)]
        raise InputError(
            f"The labs' ranges do not overlap: {listing(ranges)}. Only x that two labs cover can be compared."
        )
    return float(edges[shared[0]]), float(edges[shared[-1] + 1])


def tidy(domain: Domain, columns: Mapping[str, ArrayLike]) -> DataFrame:
    """Make a DataFrame from columns that broadcast to rows × points, point by point. One column is named x."""
    import pandas

    x = np.asarray(columns["x"])
    arrays = np.broadcast_arrays(*{**columns, "x": domain.shown(x)}.values())
    frame = pandas.DataFrame({name: array.T.ravel() for name, array in zip(columns, arrays, strict=True)})
    if domain.series:
        series = np.broadcast_to(domain.series_at(x), arrays[0].shape)
        frame.insert(list(columns).index("x") + 1, "series", series.T.ravel())
    return frame if domain.has_x else frame.drop(columns="x")
