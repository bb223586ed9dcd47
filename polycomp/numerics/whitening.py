"""A polynomial's coefficients as independent parts of unit variance, found in exact arithmetic."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Exact, Matrix, combination


class Whitening:
    """A basis of polynomials φ in which a curve's coefficients are independent, and have unit variance.

    With cov = L·D·Lᵀ in ascending powers, the φ are the columns of L·√D, kept as `functions`. Powers below `first`
    are left out: it is 1 for a curve through zero. Raises LinAlgError if some pivot is not above `tolerance` times
    its variance.
    """

    def __init__(self, cov: Matrix, first: int, tolerance: float) -> None:
        rest = np.array(cov, dtype=object)[first:, first:]
        self._first = first
        self.functions: list[Exact] = []
        lower_powers = [0] * first
        for k in range(len(rest)):
            pivot = rest[k, k]
            if pivot <= 0 or pivot / cov[first + k][first + k] <= tolerance:
                raise np.linalg.LinAlgError("singular")
            column = rest[:, k] / pivot
            rest = rest - np.outer(column, column) * pivot
            self.functions.append(Exact.of([*lower_powers, *column]) * Exact.of([_square_root(pivot)]))

    def coordinates(self, polynomial: Exact) -> Array:
        """The coefficients of `polynomial` in the φ, by forward substitution."""
        found = []
        for k, function in enumerate(self.functions, self._first):
            numerator = polynomial.numerators[k] if k < len(polynomial) else 0
            coordinate = Fraction(
                numerator * function.denominator, polynomial.denominator * function.numerators[k]
            )
            found.append(coordinate)
            polynomial = (polynomial - Exact.of([coordinate]) * function).reduced()
        return np.array(found, dtype=float)


def variance_of(root: Array, functions: Sequence[Exact]) -> Exact:
    """The variance of a sum of `functions` whose coefficients have the covariance ``root @ root.T``."""
    parts = [combination(column, functions) for column in root.T]
    return sum((part * part for part in parts), Exact((0,)))


def _square_root(value: Fraction) -> Fraction:
    """The square root to double precision, even if `value` is beyond the range of a float."""
    scale = Fraction(2) ** ((value.numerator.bit_length() - value.denominator.bit_length()) // 2)
    return Fraction(math.sqrt(value / scale**2)) * scale
