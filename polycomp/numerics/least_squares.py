"""Polynomial least squares in a scaled Chebyshev basis, by QR factorisation."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Exact, Matrix, combination, congruence, rational


@dataclass(frozen=True)
class Basis:
    """A basis for the polynomials of `degree` that vanish at `zeros`: Chebyshev's, scaled to about [low, high]."""

    low: float
    high: float
    degree: int
    zeros: tuple[float, ...] = ()

    @property
    def size(self) -> int:
        return self.degree + 1 - len(self.zeros)

    @cached_property
    def _frame(self) -> tuple[float, float]:
        """Centre and half-width as short decimals, which keep exact coefficients short."""
        half = (self.high - self.low) / 2 or 1.0
        places = 3 - math.floor(math.log10(half))
        return round(float(self.low + self.high) / 2, places), round(float(half), places)

    def design(self, x: Array) -> Array:
        """The design matrix: each function of the basis at each x, as points × functions."""
        centre, half = self._frame
        # The last term is the centre as a float minus the centre as a decimal, which counts when x is far from zero.
        t = (x - centre + float(Fraction(centre) - rational(centre))) / half
        design: Array = chebyshev.chebvander(t, self.size - 1)
        for zero in self.zeros:
            design = design * ((x - zero) / half)[:, None]
        return design

    @cached_property
    def functions(self) -> list[Exact]:
        """The functions of the basis as exact polynomials in plain x."""
        centre, half = map(rational, self._frame)
        t = Exact.of([-centre / half, 1 / half])
        functions = [Exact((1,))]
        if self.size > 1:
            functions.append(t)
        while len(functions) < self.size:
            functions.append(Exact((2,)) * t * functions[-1] - functions[-2])
        for zero in self.zeros:
            functions = [f * Exact.of([-rational(zero) / half, 1 / half]) for f in functions]
        return functions

    def polynomial(self, coefficients: Array) -> Exact:
        """The polynomial in plain x with these coefficients in the basis."""
        return combination(coefficients, self.functions)

    def plain_covariance(self, root: Array) -> Matrix:
        """The covariance of the plain coefficients, from ``root @ root.T`` in the basis."""
        columns = [self.polynomial(column).coefficients for column in root.T]
        indices = range(len(columns))
        identity = [[Fraction(1 if i == j else 0) for j in indices] for i in indices]
        return congruence(list(zip(*columns, strict=True)), identity)


class Solution(NamedTuple):
    """Coefficients, a root of their covariance (``root @ root.T``), and the residual sum of squares."""

    coefficients: Array
    root: Array
    chi2: float


def solve(design: Array, observed: Array) -> Solution:
    """Least squares for independent observations of unit variance. Raises LinAlgError if there is no one solution."""
    q, r = np.linalg.qr(design)
    if not np.linalg.cond(r / np.abs(r).max(axis=0)) < 1e12:
        raise np.linalg.LinAlgError("rank deficient")
    coefficients = np.linalg.solve(r, q.T @ observed)
    residual = observed - design @ coefficients
    return Solution(coefficients, np.linalg.inv(r), float(residual @ residual))


def decorrelate(rows: Array, correlation: float | Array) -> Array:
    """Transform correlated rows of unit variance into independent ones. `correlation` is a matrix, or one for all."""
    if isinstance(correlation, np.ndarray):
        return np.linalg.solve(np.linalg.cholesky(correlation), rows)
    mean = rows.mean(axis=0)
    common: Array = mean / math.sqrt(1 + (len(rows) - 1) * correlation)
    scatter: Array = (rows - mean) / math.sqrt(1 - correlation)
    return scatter + common


def at_least(root: Array, floor: Array) -> Array:
    """A root of a covariance that is, in every direction, at least ``root @ root.T`` and ``floor @ floor.T``."""
    relative = np.linalg.solve(floor, root)
    variances, directions = np.linalg.eigh(relative @ relative.T)
    raised: Array = floor @ directions * np.sqrt(np.maximum(variances, 1))
    return raised


def projection(design: Array, observed: Array) -> Array:
    """The coefficients that make the sum of squared residuals least, even if they are not unique."""
    return np.linalg.lstsq(design, observed)[0]


def minimax(design: Array, observed: Array) -> Array:
    """The coefficients that make the largest residual least, by linear programming."""
    from scipy.optimize import linprog

    # The solver's tolerances are absolute, so give it orthonormal columns and observations of size one.
    q = np.linalg.qr(design)[0] * math.sqrt(len(design))
    scale = np.abs(observed).max() or 1.0
    bound = -np.ones((len(q), 1))
    found = linprog(
        np.append(np.zeros(q.shape[1]), 1),
        A_ub=np.block([[q, bound], [-q, bound]]),
        b_ub=np.append(observed, -observed) / scale,
        bounds=(None, None),
    )
    if not found.success:
        raise ArithmeticError(f"The minimax fit failed: {found.message}")
    return projection(design, q @ found.x[:-1] * scale)
