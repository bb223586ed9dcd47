"""The sign of a polynomial on an interval, proved in integer arithmetic.

A polynomial lies between its smallest and largest Bernstein coefficient, and has no more roots than
they have changes of sign. Halving the interval tightens both bounds.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from math import factorial
from typing import NamedTuple

from polycomp.numerics.exact import Exact

_ROOT_WIDTH = Fraction(1, 2**64)
_DIP_WIDTH = Fraction(1, 2**100)


class _Cell(NamedTuple):
    """Part of [0, 1], on which the Bernstein coefficients are ``integers / denominator``."""

    start: Fraction
    width: Fraction
    integers: list[int]
    denominator: int

    @classmethod
    def whole(cls, local: Exact) -> _Cell:
        """The cell [0, 1] of a polynomial whose variable has been scaled to that interval."""
        n = local.degree
        row = [a * factorial(j) * factorial(n - j) for j, a in enumerate(local.numerators[: n + 1])]
        return cls(Fraction(0), Fraction(1), _triangle(row)[0], local.denominator * factorial(n))

    def halves(self) -> tuple[_Cell, _Cell]:
        """Split the cell in two, by de Casteljau's algorithm."""
        n = len(self.integers) - 1
        half = self.width / 2
        left_side, right_side = _triangle(self.integers)
        left = [b << (n - k) for k, b in enumerate(left_side)]
        right = [b << (n - k) for k, b in enumerate(right_side)]
        return (
            _Cell(self.start, half, left, self.denominator << n),
            _Cell(self.start + half, half, right[::-1], self.denominator << n),
        )

    def lower_end(self) -> Fraction:
        """The end at which the polynomial is lower."""
        if self.integers[-1] < self.integers[0]:
            return self.start + self.width
        return self.start


def _triangle(row: list[int]) -> tuple[list[int], list[int]]:
    """Add neighbours in `row` again and again, as in Pascal's triangle. Return the triangle's left and right side."""
    left, right = [], []
    while row:
        left.append(row[0])
        right.append(row[-1])
        row = [a + b for a, b in pairwise(row)]
    return left, right


class Dip(NamedTuple):
    """Bounds on a polynomial over an interval, which show how close to zero it comes."""

    floor: Fraction  # a lower bound; or zero, if the polynomial was not proved positive throughout
    ceiling: Fraction  # an upper bound; but zero if `floor` is
    where: Fraction  # near the minimum; or, if `floor` is zero, where the proof failed
    cuts: list[Fraction]  # descending; between neighbouring cuts it varies by at most a factor of 100


def dip(polynomial: Exact, low: Fraction, high: Fraction) -> Dip:
    """Bound `polynomial` on [low, high]."""
    pending = [_Cell.whole(polynomial.substitute(low, high - low))]
    done: list[_Cell] = []
    while pending:
        cell = pending.pop()
        if cell.integers[0] <= 0 or cell.integers[-1] <= 0 or cell.width < _DIP_WIDTH:
            return Dip(Fraction(0), Fraction(0), low + (high - low) * cell.lower_end(), [])
        if 100 * min(cell.integers) >= max(cell.integers):
            done.append(cell)
        else:
            pending += cell.halves()
    lowest = min(done, key=lambda c: Fraction(min(c.integers), c.denominator))
    return Dip(
        floor=Fraction(min(lowest.integers), lowest.denominator),
        ceiling=max(Fraction(max(c.integers), c.denominator) for c in done),
        where=low + (high - low) * lowest.lower_end(),
        cuts=[low + (high - low) * c.start for c in done if c.start],
    )


def positive_ranges(polynomial: Exact, low: Fraction, high: Fraction) -> list[tuple[Fraction, Fraction]]:
    """Where `polynomial` is positive on [low, high], each root located to 2⁻⁶⁴ of the interval.

    A root that the polynomial only touches neither makes a range nor splits one.
    """
    local = polynomial.substitute(low, high - low)
    pending = [_Cell.whole(local)]
    found: list[tuple[Fraction, Fraction]] = []
    while pending:
        cell = pending.pop()
        start, end = cell.start, cell.start + cell.width
        signs = [b > 0 for b in cell.integers if b]
        changes = sum(a != b for a, b in pairwise(signs))
        if changes > 1 and cell.width > _ROOT_WIDTH:
            pending += reversed(cell.halves())
        elif changes == 1:
            root = _bisect(local, start, end, signs[0])
            found.append((start, root) if signs[0] else (root, end))
        elif signs and (signs[0] or signs[-1]):
            found.append((start, end))
    merged: list[tuple[Fraction, Fraction]] = []
    for start, end in found:
        if merged and merged[-1][1] == start:
            merged[-1] = (merged[-1][0], end)
        else:
            merged.append((start, end))
    return [(low + (high - low) * a, low + (high - low) * b) for a, b in merged]


def _bisect(local: Exact, start: Fraction, end: Fraction, starts_positive: bool) -> Fraction:
    while True:
        middle = (start + end) / 2
        value, _ = local.unreduced(middle)
        if value == 0 or end - start < _ROOT_WIDTH:
            return middle
        if (value > 0) == starts_positive:
            start = middle
        else:
            end = middle
