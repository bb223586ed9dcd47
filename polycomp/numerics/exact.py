"""Polynomials with rational coefficients.

Changes of basis and differences of nearly equal curves are made here, where they lose nothing.
Floats appear only afterwards.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import zip_longest
from typing import TypeAlias

import numpy as np

from polycomp.numerics.arrays import Array

Matrix: TypeAlias = tuple[tuple[Fraction, ...], ...]


def rational(number: float | Fraction | Decimal) -> Fraction:
    """Read a float as its shortest decimal, which is the number that the lab wrote.

    >>> rational(0.1)
    Fraction(1, 10)
    """
    if isinstance(number, int | Fraction | Decimal):
        return Fraction(number)
    return Fraction(Decimal(repr(float(number))))


@dataclass(frozen=True)
class Exact:
    """The polynomial ``sum(numerators[k] * x**k) / denominator``. Trailing zeros are kept.

    >>> line = Exact.of([0.1, 2])
    >>> (line * line).floats().tolist()
    [0.01, 0.4, 4.0]
    """

    numerators: tuple[int, ...]
    denominator: int = 1

    @classmethod
    def of(cls, coefficients: Iterable[float | Fraction]) -> Exact:
        """Build from ascending coefficients."""
        ratios = [rational(c) for c in coefficients]
        common = math.lcm(*(r.denominator for r in ratios))
        return cls(tuple(r.numerator * (common // r.denominator) for r in ratios), common)

    @property
    def coefficients(self) -> tuple[Fraction, ...]:
        return tuple(Fraction(n, self.denominator) for n in self.numerators)

    @property
    def degree(self) -> int:
        """The highest power whose coefficient is not zero."""
        return max((k for k, n in enumerate(self.numerators) if n), default=0)

    def reduced(self) -> Exact:
        """This polynomial over its smallest denominator."""
        factor = math.gcd(self.denominator, *self.numerators)
        return Exact(tuple(n // factor for n in self.numerators), self.denominator // factor)

    def floats(self) -> Array:
        """The ascending coefficients, each correctly rounded."""
        return np.array([n / self.denominator for n in self.numerators])

    def __len__(self) -> int:
        return len(self.numerators)

    def __bool__(self) -> bool:
        return any(self.numerators)

    def __neg__(self) -> Exact:
        return Exact(tuple(-n for n in self.numerators), self.denominator)

    def __add__(self, other: Exact) -> Exact:
        common = math.lcm(self.denominator, other.denominator)
        p, q = common // self.denominator, common // other.denominator
        pairs = zip_longest(self.numerators, other.numerators, fillvalue=0)
        return Exact(tuple(a * p + b * q for a, b in pairs), common)

    def __sub__(self, other: Exact) -> Exact:
        return self + -other

    def __mul__(self, other: Exact) -> Exact:
        product = [0] * (len(self) + len(other) - 1)
        for i, a in enumerate(self.numerators):
            for j, b in enumerate(other.numerators):
                product[i + j] += a * b
        return Exact(tuple(product), self.denominator * other.denominator)

    def unreduced(self, x: Fraction) -> tuple[int, int]:
        """The value at `x` as a numerator and a positive denominator, with no costly reduction."""
        total = 0
        power = 1
        for n in reversed(self.numerators):
            power *= x.denominator
            total = total * x.numerator + n * power
        return total, power * self.denominator

    def __call__(self, x: Fraction) -> Fraction:
        return Fraction(*self.unreduced(x))

    def substitute(self, origin: Fraction, scale: Fraction) -> Exact:
        """The polynomial in t that results from ``x = origin + scale * t``."""
        line = Exact.of([origin, scale])
        a, b = line.numerators
        power = 1
        total = [self.numerators[-1]]
        for n in reversed(self.numerators[:-1]):
            power *= line.denominator
            total = [a * c + b * below for c, below in zip([*total, 0], [0, *total], strict=True)]
            total[0] += n * power
        return Exact(tuple(total), self.denominator * power)

    def without_zeros(self, low: Fraction, high: Fraction) -> tuple[Exact, int, int]:
        """Return q, m, n such that this polynomial is ``t**m * (1 - t)**n * q(x)``.

        Here t runs from 0 at `low` to 1 at `high`, and q is zero at neither.
        """
        rest, m = _without_zero(self, low, high)
        rest, n = _without_zero(rest, high, low)
        return rest, m, n


def _without_zero(polynomial: Exact, end: Fraction, other: Fraction) -> tuple[Exact, int]:
    """Return q and m such that `polynomial` is ``t**m * q(x)``, where t is 0 at `end` and 1 at `other`."""
    if not polynomial or end == other or polynomial.unreduced(end)[0] != 0:
        return polynomial, 0
    local = polynomial.substitute(end, other - end)
    order = next(k for k, n in enumerate(local.numerators) if n)
    quotient = Exact(local.numerators[order:], local.denominator)
    return quotient.substitute(end / (end - other), 1 / (other - end)).reduced(), order


def combination(weights: Iterable[float | Fraction], basis: Sequence[Exact]) -> Exact:
    """The sum of ``weights[k] * basis[k]``."""
    return sum((Exact.of([w]) * b for w, b in zip(weights, basis, strict=True)), Exact((0,)))


def quadratic_form(matrix: Matrix) -> Exact:
    """The polynomial ``sum(matrix[i][j] * x**(i + j))``: the variance of a curve."""
    total = Exact((0,))
    for i, row in enumerate(matrix):
        lower_powers = [0] * i
        total += Exact.of([*lower_powers, *row])
    return total


def congruence(transform: Sequence[Sequence[Fraction]], matrix: Sequence[Sequence[Fraction]]) -> Matrix:
    """The product ``T M Tᵀ``: a covariance M after the linear map T."""
    t = np.array(transform, dtype=object)
    return tuple(map(tuple, t @ np.array(matrix, dtype=object) @ t.T))


def covariance_at(cov: Matrix, nodes: Array) -> Array:
    """The covariance of a polynomial's values at the nodes. In floats, plain coefficients would cancel."""
    exact, rows = list(map(Fraction, nodes.tolist())), list(map(Exact.of, cov))
    halfway = [Exact.of([row(x) for row in rows]) for x in exact]
    return np.array([[float(row(x)) for x in exact] for row in halfway])
