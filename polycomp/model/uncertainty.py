"""A curve's uncertainty: the form that it was stated in, its parts, and the check that it is positive."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NoReturn

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.basics.rounding import plain
from polycomp.model import fields
from polycomp.model.curves import (
    Curve,
    Poly,
    Root,
    as_curve,
    is_constant,
    is_series_in_another_basis,
    is_symbolic,
    product,
)
from polycomp.model.notes import Note, for_pilot
from polycomp.numerics import bernstein
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Exact, Matrix, quadratic_form, rational
from polycomp.numerics.ranges import Range
from polycomp.numerics.roots import highest, spread

SLACK = 1e-9
"""u_random may exceed u by this fraction, which rounding alone can do where they are meant to be equal."""


@dataclass(frozen=True)
class Uncertainty:
    """A curve's uncertainty. `stated` was given under the keyword `form`. For "cov", `stated` is the variance."""

    form: str
    stated: Curve
    variance: Curve
    k: float | None = None
    matrix: Matrix | None = None


def one_form(name: str, forms: dict[str, object], k: float | None) -> tuple[str, float | None]:
    """The one entry of `forms` that was given, and its coverage factor."""
    given = [form for form, value in forms.items() if value is not None]
    if len(given) != 1:
        found = f"has {len(given)} uncertainties, {listing(given)}" if given else "has no uncertainty"
        options = ", ".join("U with k" if form == "U" else form for form in forms)
        raise InputError(f"{name} {found}. Give exactly one of: {options}.")
    if given == ["U"] and k is None:
        raise InputError(
            f"{name}: U is an expanded uncertainty and needs its coverage factor. "
            "Add k (often k=2), or write u for a standard uncertainty."
        )
    if given != ["U"] and k is not None:
        raise InputError(
            f"{name}: k={k} goes with U alone, and {given[0]} is not expanded. Drop k, or give U."
        )
    return given[0], None if k is None else checks.positive(k, f"{name}: k")


def as_uncertainty(
    name: str, value: Curve, forms: dict[str, object], k: float | None, log: bool, cov_order: str | None
) -> Uncertainty:
    """Check the stated uncertainty of the curve `value`."""
    form, k = one_form(name, forms, k)
    if cov_order is not None:
        checks.choice(cov_order, f"{name}: cov_order", ("ascending", "descending"))
        if form != "cov":
            raise InputError(f"{name}: cov_order goes with cov, not with {form}. Leave it out.")
    if form == "cov":
        matrix = _coefficient_covariance(name, value, forms["cov"])
        if cov_order == "descending":
            matrix = tuple(row[::-1] for row in matrix[::-1])
        variance: Curve = Poly(quadratic_form(matrix), log)
        return Uncertainty(form, variance, variance, matrix=matrix)
    return standard_uncertainty(name, form, forms[form], value, k, log)


def standard_uncertainty(
    name: str, form: str, given: object, value: Curve, k: float | None, log: bool
) -> Uncertainty:
    """An uncertainty that is given as a curve, under the argument `form`."""
    max_degree = checks.MAX_DEGREE * (2 if form == "u2" else 1)
    what = f"{name}: {form}"
    root = None if form == "u2" else _root_of_polynomial(given, what, log)
    stated = root or as_curve(given, what, log=log, max_degree=max_degree)
    u = stated
    if form.endswith("_rel"):
        u = product(stated, value)
    elif k is not None:
        u = product(stated, Poly(Exact.of([1 / rational(k)])))
    return Uncertainty(form, stated, stated if form == "u2" else product(u, u), k)


def as_parts(name: str, given: dict[str, object], value: Curve, log: bool) -> dict[str, Uncertainty]:
    """The optional parts that a curve states (u_random and u_transfer), by the name of their field."""
    return {
        field.name: standard_uncertainty(name, form, given[form], value, None, log)
        for field in fields.PARTS
        if (form := field.stated_form(given, name))
    }


def _root_of_polynomial(given: object, what: str, log: bool) -> Root | None:
    """`given` as a `Root`, whose variance stays exact, if it is the square root of a polynomial. Otherwise None."""
    if isinstance(given, Root) and given.square.log == log:
        return given
    if not is_symbolic(given) or not (given.is_Pow or given.is_Mul):
        return None
    factor, root = given.as_coeff_Mul()
    if factor > 0 and root.is_Pow and 2 * root.exp == 1 and root.free_symbols:
        square = as_curve(factor**2 * root.base, what, log=log, max_degree=2 * checks.MAX_DEGREE)
        return Root(square) if isinstance(square, Poly) else None
    return None


def relative_notes(u_rel: float) -> tuple[Note, ...]:
    """A note if u_rel is so large that it is probably a number of parts in 10⁶."""
    if u_rel < 0.5:
        return ()
    return (
        for_pilot("u_rel is 0.5 or more. It is read as a plain ratio: for 10 parts in 10⁶, write 10e-6."),
    )


def covariance_doubt(value: object) -> str:
    """A caveat if `value` keeps its coefficients in another order, or basis, than `cov` is read in."""
    if isinstance(value, np.poly1d) and value.order > 0:
        return (
            "cov was read in ascending powers, although np.poly1d and np.polyfit run highest power first. "
            'If it came from np.polyfit, u is wrong: give cov_order="descending". If not, give "ascending".'
        )
    if is_series_in_another_basis(value):
        return (
            "cov was read as that of the ascending powers of plain x, not of the series' own coefficients. "
            'If it is, say so with cov_order="ascending". If not, u is wrong: convert it, or fit the points here.'
        )
    return ""


REVERSED = (
    "cov may be in the wrong order. As it was read, in ascending powers, u is least at or beyond an end of the range; "
    "in the other order, u would be least inside it, as after a fit. If cov came from np.polyfit, give "
    'cov_order="descending". If not, give "ascending".'
)


def looks_reversed(cov: Array, ends: Array) -> bool:
    """Whether u is least well inside the range only if `cov` is read highest power first."""
    powers = np.vander(np.linspace(ends[0], ends[1], 101), len(cov), increasing=True)

    def is_least_inside(matrix: Array) -> bool:
        with np.errstate(over="ignore", invalid="ignore"):
            return bool(2 < ((powers @ matrix) * powers).sum(axis=1).argmin() < 98)

    return is_least_inside(cov[::-1, ::-1]) and not is_least_inside(cov)


def _coefficient_covariance(name: str, value: Curve, given: object) -> Matrix:
    if not isinstance(value, Poly):
        raise InputError(
            f"{name}: cov needs a polynomial value, whose coefficients it describes. Give u instead."
        )
    floats = checks.covariance(given, f"{name}: cov", len(value.exact), "coefficients of the value")
    cells = np.asarray(given, dtype=object)
    if not all(isinstance(cell, Fraction) for cell in cells.flat):
        cells = np.vectorize(rational, otypes=[object])(floats)
    return tuple(map(tuple, (cells + cells.T) / 2))


def implied_covariance(value: Curve, uncertainty: Uncertainty) -> Matrix | None:
    """The coefficient covariance as stated, or as a constant's or a straight line's variance fixes it."""
    variance = uncertainty.variance
    if uncertainty.matrix is not None or not isinstance(value, Poly) or not isinstance(variance, Poly):
        return uncertainty.matrix
    if value.exact.degree > 1 or variance.exact.degree > 2:
        return None
    a, b, c = (*variance.exact.coefficients, Fraction(0), Fraction(0))[:3]
    if len(value.exact) == 1 and variance.exact.degree == 0:
        return ((a,),)
    return ((a, b / 2), (b / 2, c)) if a >= 0 and c >= 0 and b * b <= 4 * a * c else None


@dataclass(frozen=True)
class Profile:
    """What `check_positive` found out about a variance over a range. Evaluation and the range finder use it."""

    floor: float  # a lower bound, or zero if none is known
    cuts: tuple[float, ...] = ()  # x that divide the range, and lie close together where the variance dips
    zeros: tuple[float, ...] = ()  # ends of the range where both the curve and its u are zero
    random: Profile | None = None  # the profile of u_random


def check_positive(name: str, value: Curve, uncertainty: Uncertainty, span: Range | None) -> Profile:
    """Raise unless u is positive on `span`, apart from an end where the value is zero too."""
    check = _PositivityCheck(name, value, uncertainty, span or (1.0, 1.0))
    stated, variance = uncertainty.stated, uncertainty.variance
    if isinstance(stated, Poly) and is_constant(stated) and stated.exact.numerators[0] <= 0:
        raise InputError(
            f"{name}: {check.label} is {plain(stated.exact.floats()[0])}. Give a positive uncertainty."
        )
    if isinstance(variance, Poly) and not variance.exact:
        raise InputError(
            f"{name}: {check.label} makes u zero everywhere. Give a positive, absolute uncertainty."
        )
    profile = check.polynomial(variance) if isinstance(variance, Poly) else check.function()
    if not isinstance(value, Poly):
        value(check.grid())  # raises if the function fails or is not finite
    return profile


class _PositivityCheck:
    """Checks that u is positive on `span`: exactly for a polynomial variance, and on a grid for a function."""

    def __init__(self, name: str, value: Curve, uncertainty: Uncertainty, span: Range) -> None:
        self.name, self.value, self.uncertainty, self.span = name, value, uncertainty, span
        self.label = "the variance from cov" if uncertainty.form == "cov" else uncertainty.form
        self.squared = uncertainty.form in ("u2", "cov") or isinstance(uncertainty.stated, Root)

    def grid(self) -> Array:
        low, high = self.span
        even = np.linspace(0, 1, 4097)
        return np.union1d(spread(low, high, even, False), spread(low, high, even, low > 0))

    def fail(self, low: float, high: float | None = None, *, nearly: bool = False) -> NoReturn:
        where = f"at x = {low + 0.0:.9g}" if high is None else f"from x = {low:.9g} to {high:.9g}"
        if nearly:
            where += ", to within rounding"
        subject = self.label
        if subject.endswith("_rel"):
            subject = f"{subject.removesuffix('_rel')} = {subject}·|value|"
        remedy = "Check its coefficients and their signs, or narrow the lab's x_range."
        if self.uncertainty.form == "cov":
            remedy += " Check also that cov is in ascending powers; np.polyfit gives it highest power first."
        if high is None and self.span[0] < low < self.span[1]:
            remedy += " If every lab's curve and u are zero there, compare each side of it on its own."
        elif high is None:
            remedy += " At an end, u may be zero only if the value goes to zero at least as fast."
        raise InputError(f"{self.name}: {subject} is not positive {where}. {remedy}")

    def check_size(self, *variances: Fraction | float) -> None:
        if not all(checks.LARGEST**-2 < v < checks.LARGEST**2 for v in variances):
            raise InputError(f"{self.name}: u leaves the range 1e-100 to 1e100. Use other units.")

    def polynomial(self, variance: Poly) -> Profile:
        if is_constant(variance):
            self.check_size(constant := variance.exact.coefficients[0])
            return Profile(float(constant))
        low, high = (rational(np.log10(end) if variance.log else end) for end in self.span)

        def to_x(s: Fraction) -> float:
            return float(10 ** float(s) if variance.log else s)

        stated = self.uncertainty.stated
        stated = stated.square if isinstance(stated, Root) else stated
        assert isinstance(stated, Poly)
        rest, *orders = variance.exact.without_zeros(low, high)
        dip = bernstein.dip(rest, low, high)
        if not dip.floor or stated.exact((low + high) / 2) <= 0:
            if negative := bernstein.positive_ranges(-stated.exact, low, high):
                start, end = negative[0]
                self.fail(to_x(start), to_x(end))
            self.fail(to_x(dip.where))
        # A minimum this deep is a zero that rounding of the coefficients has lifted. `squared` means that
        # they are the variance's coefficients. If they are those of u, the variance has the square of that error.
        if low < dip.where < high and dip.floor < dip.ceiling / (10**14 if self.squared else 10**28):
            self.fail(to_x(dip.where), nearly=True)
        self.check_size(dip.floor, dip.ceiling)

        zeros = []
        for side, x in enumerate(self.span):
            if orders[side]:
                if not self._vanishes(side, orders[side], low, high):
                    self.fail(x)
                zeros.append(x)
        return Profile(0.0 if zeros else float(dip.floor), tuple(map(to_x, dip.cuts)), tuple(zeros))

    def _vanishes(self, side: int, order: int, low: Fraction, high: Fraction) -> bool:
        """Whether the value goes to zero at this end at least as fast as u, so that a limit exists."""
        if not isinstance(self.value, Poly):
            return bool(self.value(np.array(self.span))[side] == 0)
        if not self.value.exact:
            return True
        _, *orders = self.value.exact.without_zeros(low, high)
        return 2 * orders[side] >= order

    def function(self) -> Profile:
        variance, x = self.uncertainty.variance, self.grid()
        stated, value, sampled = self.uncertainty.stated(x), self.value(x), variance(x)
        zeros = [k for k in (0, len(x) - 1) if sampled[k] == 0 and value[k] == 0]
        bad = np.delete((stated <= 0) | (sampled <= 0), zeros)
        inner = np.delete(x, zeros)
        if bad.any():
            first = int(bad.argmax())
            last = first + int(np.append(bad[first:], False).argmin()) - 1
            self.fail(inner[first], inner[last] if last > first else None)
        where, depth = highest(lambda t: -variance(t), inner)
        if inner[0] < where < inner[-1] and -depth < sampled.max() * (1e-14 if self.squared else 1e-24):
            self.fail(where, nearly=True)
        if self.label.endswith("_rel") and (crossing := np.flatnonzero(value[1:] * value[:-1] < 0)).size:
            self.fail(x[crossing[0]])
        self.check_size(math.fabs(depth), sampled.max())
        return Profile(0.0, (where,), tuple(x[zeros].tolist()))


def random_above_u(name: str, at: str | None) -> InputError:
    where = "" if at is None else f" at x = {at}"
    return InputError(
        f"{name}: u_random is above u{where}. It is the part of u that is new in every measurement, so "
        "give u as the whole standard uncertainty, and both in the same unit."
    )


def check_random(
    name: str, value: Curve, whole: Uncertainty, part: Uncertainty, span: Range | None, of_whole: Profile
) -> Profile:
    """Raise unless the random part is positive on `span`, and nowhere above u."""
    profile = check_positive(name, value, part, span)
    if zeros := set(profile.zeros) - set(of_whole.zeros):
        raise InputError(
            f"{name}: {part.form} is zero at x = {plain(min(zeros))}, but u is not. Give an absolute u_random."
        )
    x = _probes(part.variance, whole.variance, span)
    above = part.variance(x) > whole.variance(x) * (1 + 2 * SLACK)
    if above.any():
        constant = is_constant(part.variance) and is_constant(whole.variance)
        raise random_above_u(name, None if constant else plain(x[above][0]))
    return profile


def check_not_negative(name: str, part: Uncertainty, span: Range | None) -> None:
    """Raise if a part of the uncertainty that may be zero is negative on `span`."""
    x = np.linspace(*span, 257) if span else np.ones(1)
    if (part.stated(x) < 0).any():
        raise InputError(f"{name}: {part.form} is negative. Give a standard uncertainty, which may be zero.")


def _probes(part: Curve, whole: Curve, span: Range | None) -> Array:
    """Points at which `part` exceeds `whole`, if it does anywhere: found exactly for polynomials."""
    if span is None:
        return np.ones(1)
    if not (isinstance(part, Poly) and isinstance(whole, Poly) and part.log == whole.log):
        return np.linspace(*span, 4097)
    low, high = (rational(np.log10(end) if part.log else end) for end in span)
    excess = part.exact - whole.exact * Exact.of([1 + 2 * SLACK])
    middles = np.array([float(a + b) / 2 for a, b in bernstein.positive_ranges(excess, low, high)])
    return 10**middles if part.log else middles
