"""Round polynomials for print, to the digits that an allowed error needs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.polynomial.polynomial import polyval

from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Exact

_ONE = Fraction(1)


@dataclass(frozen=True)
class Rounded:
    """A polynomial in s (x or log10 x) as printed: `series` in powers of s − `origin`, times each zero's (s − z)^m."""

    series: Exact
    origin: Fraction
    zeros: dict[Fraction, int]  # the order m of each zero z
    working_digits: int
    """The number of significant digits that a calculation with the polynomial needs."""

    @property
    def exact(self) -> Exact:
        polynomial = self.series.substitute(-self.origin, _ONE)
        for zero, order in self.zeros.items():
            for _ in range(order):
                polynomial *= Exact.of([-zero, 1])
        return polynomial


def round_polynomial(
    polynomial: Exact, s: Array, allowed: Array, origin: Fraction, zeros: Sequence[Fraction]
) -> Rounded:
    """A short rounding that moves `polynomial` by no more than `allowed` at each `s`.

    Each coefficient stops at the decimal place that matters for its own term. Where the polynomial vanishes
    at one of `zeros`, no error is allowed, so that zero is taken out as a factor. A zero at `origin` survives
    rounding anyway. `s` must avoid the zeros, and `allowed` must be positive.
    """
    if not polynomial:
        return Rounded(polynomial, origin, {}, 1)
    orders = {}
    for zero in zeros:
        local = polynomial.substitute(zero, _ONE)
        order = next(k for k, n in enumerate(local.numerators) if n)
        if order and zero != origin:
            orders[zero] = order
            polynomial = Exact(local.numerators[order:], local.denominator).substitute(-zero, _ONE)
            allowed = allowed / np.abs(s - float(zero)) ** order

    # In t = (s − origin)/unit no power overflows, and a decimal stays a decimal.
    unit = Fraction(10) ** math.ceil(math.log10(np.abs(s - float(origin)).max() or 1))
    t, series = (s - float(origin)) / float(unit), polynomial.substitute(origin, unit)
    # For each coefficient, the largest effect of changing it by 1, as a multiple of the allowed error.
    largest = [(np.abs(t) ** k / allowed).max() for k in range(len(series))]
    condition = (polyval(np.abs(t), np.abs(series.floats())) / allowed).max()
    slack = 1.0  # the rounding starts too coarse, and this is halved until the whole error is allowed
    while True:
        steps = [Fraction(10) ** math.ceil(math.log10(slack / (size or 1))) for size in largest]
        short = Exact.of(round(c / step) * step for c, step in zip(series.coefficients, steps, strict=True))
        if (np.abs(polyval(t, (short - series).floats())) <= allowed).all():
            working_digits = math.ceil(math.log10(max(condition, 1))) + 1
            return Rounded(short.substitute(Fraction(0), 1 / unit), origin, orders, working_digits)
        slack /= 2


def round_middle(low: float, high: float) -> Fraction:
    """A round number near the middle of a range."""
    step = Fraction(10) ** math.floor(math.log10((high - low) / 2))
    return round(Fraction((low + high) / 2) / step) * step
