"""Evaluate every measurement at some x. This is the first step of `Source`, before repeats are reduced.

One lab's curve, the *common curve*, is subtracted exactly from every lab's, so that the small differences between the
labs keep their digits. A *row* is the index of a measurement.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.rounding import plain
from polycomp.comparison.setup import Setup, transfer_variance
from polycomp.model import fields
from polycomp.model.by_point import at_each_point
from polycomp.model.curves import Curve, Poly, is_constant, product, total
from polycomp.model.lab import Lab, label_of
from polycomp.model.points import ascending, locate
from polycomp.model.statements import field_at
from polycomp.numerics import bernstein, roots
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Exact, rational
from polycomp.numerics.horner import Stack
from polycomp.numerics.ranges import Range

_EXACT_GAP = 1e-20  # a limit is taken this fraction of the span inside the end, for polynomials
_FUNCTION_GAP = 1e-9  # and this far for other functions
_ZERO, _ONE = Exact((0,)), Exact((1,))

_NEW_IN_EACH = (fields.U_RANDOM, fields.U_ADDED_ALONE)
"""The parts of u that a lab's measurements do not share."""
_MOST_CELLS = 20_000_000  # labs × fixed points


@dataclass(frozen=True)
class MeasuredValues:
    """Every measurement at some x, as measurements × points. NaN marks one that is absent.

    The value of measurement m at ``x[k]`` is ``common[k] + deviation[m, k]``.
    """

    common: Array
    deviation: Array
    variance: Array
    transfer: Array
    """The variance of the transfer standard, as stated for each measurement."""
    random: Array | None
    """The part of `variance` that is new in each repeated measurement, if there are any."""
    drift: Array | None = None
    """The degree of the drift at each x, if it is given by point."""


class CurveSampler:
    """Evaluates labs that state curves or single values: ``sampler(x)`` gives their `MeasuredValues`.

    Polynomials are evaluated together, in a `Stack`. Any other function is called on its own.
    """

    polynomial: bool
    """Whether every input is a polynomial, so that exact algebra applies. At fixed points, each is a constant."""
    common: Exact
    """The curve that is taken off every lab's. None at fixed points, where each point has its own common value."""
    zeros: Sequence[float]
    """Ends of the range at which every curve and u is zero. There a sample holds a limit."""
    dips: Array
    """Values of x that lie close together around each sharp minimum of a variance."""
    cuts: Array
    """Every x at which the range finder (`numerics/roots.py`) starts a new cell of its search."""

    def __init__(self, setup: Setup) -> None:
        self._labs, self._domain = setup.measurements, setup.domain
        self._check_curves()
        self._prepare_values_and_variances()
        self._prepare_transfer(setup)
        self._random = self._random_parts(setup) if setup.circulation.needs_reduction else None
        self.polynomial = self._has_only_polynomials()
        self.zeros = [x for x in self._vanishing if not self._has_transfer_at(x)]
        self._check_zeros()
        self.dips = self._dips()
        self.cuts = self._cuts()

    def _check_curves(self) -> None:
        """Check each curve over its own span. Keep a lower bound of its variance, and the x where its u vanishes."""
        self._curves = [lab.curve for lab in self._labs if lab.curve]
        spans = [self._domain.span_of(lab) for lab in self._labs]
        self._profiles = [curve.check_on(span) for curve, span in zip(self._curves, spans, strict=True)]
        self._spans = [span or self._domain.span for span in spans]
        self._floors = [profile.floor for profile in self._profiles]
        self._vanishing = sorted({x for profile in self._profiles for x in profile.zeros})

    def _prepare_values_and_variances(self) -> None:
        """Choose the common curve, and stack the labs' deviations from it and their variances."""
        values = [self.exact(curve.value) for curve in self._curves]
        variances = [self.exact(curve.uncertainty.variance) for curve in self._curves]
        self._is_value_exact = [value is not None for value in values]
        self._other_rows = [i for i in range(len(values)) if values[i] is None or variances[i] is None]
        self.common = self._common_curve(values)
        self._common = Stack([self.common], [self.in_variable(self._domain.span)], [min(self._floors) ** 0.5])
        # A row that is not a polynomial gets a placeholder, which `__call__` overwrites.
        deviations = [_ZERO if value is None else value - self.common for value in values]
        self._deviations = self.stack(deviations, self._spans, np.sqrt(self._floors).tolist())
        self._variances = self.stack([one or _ONE for one in variances], self._spans, self._floors)

    def _prepare_transfer(self, setup: Setup) -> None:
        """Prepare the transfer standard's variance: the part that is the same in every row, and those that differ."""
        u = self._u_transfer = setup.transfer
        self._handled, self._has_transfer = setup.handled, setup.has_transfer
        self._exact_transfer = self.exact(product(u, u)) if u else _ZERO
        self._transfer = None
        if self._exact_transfer:
            self._transfer = self.stack([self._exact_transfer], [self._domain.span], [min(self._floors)])
        self._own_transfers = [self._part(curves, self._floors) for curves in own_transfers(setup)]

    def _has_only_polynomials(self) -> bool:
        has_other_part = any(part and part.others for part in (self._random, *self._own_transfers))
        return not self._other_rows and self._exact_transfer is not None and not has_other_part

    def __call__(self, x: Array) -> MeasuredValues:
        if self._vanishing and not self.polynomial:
            x = self._just_inside(x)
        variable = np.log10(x) if self._domain.log else x
        common = self._common(variable)[0]
        deviation, variance = self._deviations(variable), self._variances(variable)
        if set(self._spans) != {self._domain.span}:
            starts, ends = np.array(self._spans).T[:, :, None]
            absent = (x < starts) | (x > ends)
            deviation[absent] = variance[absent] = np.nan
        for row in self._other_rows:
            curve, present = self._curves[row], ~np.isnan(variance[row])
            if not self._is_value_exact[row]:
                deviation[row, present] = curve.value(x[present]) - common[present]
            variance[row, present] = curve.u(x[present]) ** 2
            if (variance[row] == 0).any():
                at = plain(x[variance[row] == 0][0])
                raise InputError(f"{curve.name}: u is zero at x = {at}. Give a positive uncertainty.")

        random = self._random(x, variable, ~np.isnan(variance)) if self._random else None
        if not self._has_transfer:
            return MeasuredValues(common, deviation, variance, np.broadcast_to(0.0, variance.shape), random)
        transfer = np.zeros(variance.shape)
        if self._transfer:
            transfer[: self._handled] = self._transfer(variable)[0]
        elif self._u_transfer:
            transfer[: self._handled] = transfer_variance(self._u_transfer, x)
        for part in self._own_transfers:
            transfer += part(x, variable, ~np.isnan(variance))
        return MeasuredValues(common, deviation, variance, transfer, random)

    def stack(self, polynomials: Sequence[Exact], spans: Sequence[Range], floors: Sequence[float]) -> Stack:
        """Prepare polynomials for evaluation like the labs' own: just inside an end where u vanishes."""
        gap = _EXACT_GAP if self._vanishing else 0.0
        return Stack(polynomials, [self.in_variable(span) for span in spans], floors, gap)

    def exact(self, curve: Curve) -> Exact | None:
        """The curve as a polynomial in the domain's variable, x or log10 x, if it is one."""
        if isinstance(curve, Poly) and (curve.log == self._domain.log or is_constant(curve)):
            return curve.exact
        return None

    def in_variable(self, span: Range) -> Range:
        return (float(np.log10(span[0])), float(np.log10(span[1]))) if self._domain.log else span

    def _part(self, curves: Mapping[int, Curve], floors: Sequence[float]) -> Variances:
        def stack(polynomials: Sequence[Exact], rows: Sequence[int]) -> Stack:
            return self.stack(polynomials, [self._spans[i] for i in rows], [floors[i] for i in rows])

        return Variances(curves, self.exact, stack)

    def _random_parts(self, setup: Setup) -> Variances:
        repeated = np.flatnonzero(setup.circulation.repeated).tolist()
        curves: dict[int, Curve] = {}
        for row in repeated:
            for field in _NEW_IN_EACH:
                if part := self._curves[row].parts.get(field.name):
                    curves[row] = total(curves.get(row), part.variance)
        return self._part(curves, [(profile.random or profile).floor for profile in self._profiles])

    def _has_transfer_at(self, end: float) -> bool:
        """Whether the transfer standard has a u at an end where the labs have none."""
        x = np.array([end])
        own = [curve for curve, span in zip(self._curves, self._spans, strict=True) if end in span]
        has_u = [bool(curve.column("u_transfer", x)[0] > 0) for curve in own]
        if self._u_transfer and self._u_transfer(x)[0]:
            return True
        if any(has_u) and not all(has_u):
            raise InputError(
                f"Every lab's u is zero at x = {plain(end)}, but {own[has_u.index(True)].name}'s u_transfer is not. "
                "Give an x_range that leaves that x out."
            )
        return any(has_u)

    def _just_inside(self, x: Array) -> Array:
        low, high = self._domain.span
        gap = _FUNCTION_GAP * (high - low)
        if low in self._vanishing:
            x = np.maximum(x, low + gap)
        if high in self._vanishing:
            x = np.minimum(x, high - gap)
        return x

    def _dips(self) -> Array:
        low, high = self._domain.span
        found = [x for profile in self._profiles for x in profile.cuts]
        if self._random:
            found += [x for profile in self._profiles if profile.random for x in profile.random.cuts]
        if self._exact_transfer and self._exact_transfer.degree:
            with_floor = self._exact_transfer + Exact.of([min(self._floors)])
            found += map(float, bernstein.dip(with_floor, rational(low), rational(high)).cuts)
        return np.unique([x for x in found if low < x < high])

    def _cuts(self) -> Array:
        """The dips. Little is known of a function that is not a polynomial, so it gets 64 even cells too."""
        domain = self._domain
        if self.polynomial or not domain.continuous:
            return self.dips
        return np.union1d(self.dips, roots.spread(*domain.span, np.arange(1, 64) / 64, domain.log))

    def _common_curve(self, values: list[Exact | None]) -> Exact:
        """One lab's polynomial, or its middle value. Prefer the widest range, then an included lab, then a small u."""
        candidates = {row: value for row, value in enumerate(values) if value is not None}
        if not candidates:
            return _ZERO

        def preference(row: int) -> tuple[float, bool, float]:
            low, high = self._spans[row]
            return low - high, not self._labs[row].included, self._profiles[row].floor

        row = min(candidates, key=preference)
        best = candidates[row]
        own, whole = self.in_variable(self._spans[row]), self.in_variable(self._domain.span)
        # Beyond its lab's range a polynomial may grow so large that taking it off would lose digits.
        if own != whole and _size(best, whole) > 100 * _size(best, own):
            return Exact.of([best(Fraction(sum(own) / 2))])
        return best

    def _check_zeros(self) -> None:
        """A u of zero is allowed only at an end of the range, and only if every lab there has one."""
        for x in self._vanishing:
            zero = [lab for lab, one in zip(self._labs, self._profiles, strict=True) if x in one.zeros]
            others = [lab for lab in self._labs if lab not in zero and not np.isnan(lab.value(x))]
            if others or x not in self._domain.span:
                reason = f"{others[0].name}'s is not" if others else "that is not an end of the range"
                raise InputError(
                    f"{zero[0].name}: u is zero at x = {plain(x)}, but {reason}. "
                    "Give an x_range that leaves that x out, or give the lab a positive u there."
                )


def _size(polynomial: Exact, span: Range) -> Fraction:
    """An upper bound of the polynomial's absolute value over the span."""
    low, high = map(Fraction, span)
    return sum(map(abs, polynomial.substitute((low + high) / 2, (high - low) / 2).coefficients), Fraction(0))


class Variances:
    """A variance for some of the rows, and zero for the others.

    `exact` gives a curve as a polynomial, if it is one. `stack` evaluates such polynomials for the given rows.
    """

    def __init__(
        self,
        curves: Mapping[int, Curve],
        exact: Callable[[Curve], Exact | None],
        stack: Callable[[Sequence[Exact], Sequence[int]], Stack],
    ) -> None:
        polynomials = {row: found for row, curve in curves.items() if (found := exact(curve)) is not None}
        self._rows = list(polynomials)
        self._stack = stack(list(polynomials.values()), self._rows) if polynomials else None
        self.others = {row: curve for row, curve in curves.items() if row not in polynomials}

    def __call__(self, x: Array, variable: Array, present: Array) -> Array:
        values = np.zeros(present.shape)
        if self._stack:
            values[self._rows] = np.maximum(self._stack(variable), 0)
        for row, curve in self.others.items():
            values[row, present[row]] = curve(x[present[row]])
        return values


def own_transfers(setup: Setup) -> list[dict[int, Curve]]:
    """By row, the transfer standard's variances that differ between measurements: their own, and the relative one."""
    own, relative = {}, {}
    for row, one in enumerate(setup.measurements):
        assert one.curve
        if one.curve.transfer:
            own[row] = one.curve.transfer.variance
        if setup.transfer_rel and row < setup.handled:
            u = product(setup.transfer_rel, one.curve.value)
            relative[row] = product(u, u)
    return [curves for curves in (own, relative) if curves]


class PointSampler:
    """Evaluates labs at fixed points, even those that state curves. `CurveSampler` explains the attributes."""

    polynomial = True
    common = None
    zeros: Sequence[float] = ()
    dips = cuts = np.empty(0)

    def __init__(self, setup: Setup) -> None:
        labs, x = setup.measurements, setup.domain.edges
        _check_shared_points(labs, x)
        self._x = x
        common: list[Fraction | None] = [None] * len(x)
        self._deviation, self._variance = np.full((2, len(labs), len(x)), np.nan)
        # The first lab to reach a point sets the common value there, so the included ones go first.
        for row, lab in sorted(enumerate(labs), key=lambda item: not item[1].included):
            columns, values, u = stated_at(lab, x)
            self._variance[row, columns] = u**2
            for column, value in zip(columns.tolist(), values, strict=True):
                if (base := common[column]) is None:
                    base = common[column] = value
                self._deviation[row, column] = value - base
        self._common = np.array(common, dtype=float)
        self._random = None
        if setup.circulation.needs_reduction:
            self._random = np.nansum(
                [[field_at(lab, field, x) ** 2 for lab in labs] for field in _NEW_IN_EACH], axis=0
            )
        self._transfer = self._transfer_variance(setup) if setup.has_transfer else None
        self._drift = setup.drift_at(x) if setup.circulation.drift_by_point else None

    def _transfer_variance(self, setup: Setup) -> Array:
        x, handled = self._x, slice(setup.handled)
        variance = np.zeros(self._variance.shape)
        for row, lab in enumerate(setup.measurements):
            variance[row] = field_at(lab, fields.U_TRANSFER, x) ** 2
        if setup.transfer_by_point:
            variance[handled] += (
                at_each_point(setup.transfer_by_point, setup.domain.shown(x), "u_transfer", 0.0) ** 2
            )
        x = setup.domain.x_without_series(x)
        if setup.transfer:
            variance[handled] += transfer_variance(setup.transfer, x)
        if setup.transfer_rel:
            values = np.nan_to_num(self._common + self._deviation[handled])
            variance[handled] += transfer_variance(setup.transfer_rel, x) * values**2
        return variance

    def __call__(self, x: Array) -> MeasuredValues:
        columns = np.searchsorted(self._x, x)
        transfer = np.broadcast_to(0.0, (len(self._variance), len(x)))
        return MeasuredValues(
            self._common[columns],
            self._deviation[:, columns],
            self._variance[:, columns],
            transfer if self._transfer is None else self._transfer.take(columns, axis=1),
            None if self._random is None else self._random[:, columns],
            None if self._drift is None else self._drift[columns],
        )


def stated_at(lab: Lab, x: Array) -> tuple[Array, list[Fraction], Array]:
    """Which of the ascending points `x` a lab has a result at, its exact values there, and its u."""
    if lab.tabulated:
        points = ascending(label_of(lab), lab.tabulated)
        index, found = locate(points.x, x)
        return index[found], [rational(v) for v in points.value[found].tolist()], points.u[found]
    u = lab.u(x)
    if (u == 0).any():
        raise InputError(
            f"{lab.name}: u is zero at the fixed point x = {plain(x[u == 0][0])}. Leave that point out."
        )
    columns = np.flatnonzero(~np.isnan(u))
    if lab.curve and isinstance(lab.curve.value, Poly) and not lab.log_x:
        return columns, [lab.curve.value.exact(rational(v)) for v in x[columns].tolist()], u[columns]
    return columns, [rational(v) for v in lab.value(x[columns]).tolist()], u[columns]


def _check_shared_points(labs: Sequence[Lab], x: Array) -> None:
    columns_of: dict[str, Array] = {}
    for lab in (lab for lab in labs if lab.included):
        if lab.points:
            index, found = locate(lab.points.x, x)
            columns = index[found]
        else:
            columns = np.flatnonzero(~np.isnan(lab.value(x)))
        columns_of[lab.name] = np.union1d(columns, columns_of.get(lab.name, columns))
    if np.bincount(np.concatenate(list(columns_of.values())), minlength=1).max() < 2:
        raise InputError(
            "The included labs share no x, so there is no point to compare them at. Fit first, with "
            "comparison.fit(degree) or --fit DEGREE, and compare the curves; or, if the x are nearly the same, "
            "move them with at_nominal([...]) or --nominal."
        )
    if len(labs) * len(x) > _MOST_CELLS:
        raise InputError(
            f"{len(labs)} labs at {len(x)} different x are too many to compare as points. Fit first."
        )
