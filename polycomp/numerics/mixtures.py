"""Mixtures of Gaussians. Laplace's and Student's distributions are such mixtures, over the variance."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from polycomp.numerics.arrays import Array

COVERAGE = 0.95
_LOG_STEP = 0.35  # between the variances that `gathered` keeps


class VarianceQuadrature(NamedTuple):
    """The distribution of a variance, as the nodes and weights of a quadrature."""

    nodes: Array
    weights: Array

    @classmethod
    def known(cls, variance: float) -> VarianceQuadrature:
        return cls(np.array([variance]), np.ones(1))

    @classmethod
    def gamma(cls, shape: float) -> VarianceQuadrature:
        """The gamma distribution with a scale of 1, by the trapezoidal rule in the logarithm."""
        step = 1 / math.sqrt(shape + 1.5)
        t = step * np.arange(-30, 10)
        weights = np.exp(shape * (t - np.expm1(t)))
        kept = weights > 1e-7
        return cls(shape * np.exp(t[kept]), weights[kept] / weights[kept].sum())


class Mixture(NamedTuple):
    """A mixture of Gaussians. The three arrays broadcast together, and the weights sum to 1."""

    weights: Array
    means: Array
    sd: Array

    def below(self, limit: float) -> float:
        return float((self.weights * ndtr((limit - self.means) / self.sd)).sum())

    def interval(self) -> tuple[float, float]:
        """The central interval that holds `COVERAGE`."""
        tail, reach = (1 - COVERAGE) / 2, self._reach()
        return (
            solve(lambda limit: self.below(limit) - tail, -reach, reach),
            solve(lambda limit: self.below(limit) - 1 + tail, -reach, reach),
        )

    def half_width(self) -> float:
        """The U for which −U to U holds `COVERAGE`.

        >>> round(Mixture(np.ones(1), np.zeros(1), np.ones(1)).half_width(), 4)
        1.96
        """
        return solve(lambda U: self.below(U) - self.below(-U) - COVERAGE, 0, self._reach())

    def _reach(self) -> float:
        """A limit for the root finder. By Markov's inequality, under 2 % lies further from zero."""
        return 50 * float((np.abs(self.weights) * (np.abs(self.means) + self.sd)).sum())


def solve(function: Callable[[float], float], low: float, high: float) -> float:
    """The root of `function` between `low` and `high`, to a relative tolerance."""
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-15 * (high - low), rtol=1e-10, maxiter=500))


def gathered(variances: Array, weights: Array) -> VarianceQuadrature:
    """Move many mixtures, rows × components, onto one short list of variances. The new weights are rows × nodes.

    A Gaussian probability is smooth in the log of its variance, so cubic interpolation there keeps it to 1e-4.
    """
    unit = variances.min()
    position = np.log(variances / unit) / _LOG_STEP
    cell = np.floor(position).astype(int)
    t, first = position - cell, int(cell.min()) - 1
    rows, count = len(variances), int(cell.max()) + 3 - first
    index = (cell - 1 - first + count * np.arange(rows)[:, None]).ravel()
    shares = (  # the Lagrange weights of the four nearest nodes
        -t * (t - 1) * (t - 2) / 6,
        (t + 1) * (t - 1) * (t - 2) / 2,
        -(t + 1) * t * (t - 2) / 2,
        (t + 1) * t * (t - 1) / 6,
    )
    moved = np.zeros(rows * count)
    for offset, share in enumerate(shares):
        moved += np.bincount(index + offset, (share * weights).ravel(), len(moved))
    return VarianceQuadrature(
        unit * np.exp(_LOG_STEP * (first + np.arange(count))), moved.reshape(rows, count)
    )
