"""The chance that a χ² test, made at many x, gives a probability at or below some level at one x or more.

The errors are simulated with a fixed seed, and counted in two ways. The plain count serves large chances. For small
ones, each draw is made to fail at one point, and is weighted by one over the number of points at which it fails
(Owen, Maximov and Chertkov, "Importance sampling the union of rare events"). Any small chance then costs the same.

A lab's (d/u)² is a χ² with one degree of freedom, so the same simulation serves it.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtri

from polycomp.numerics.arrays import Array, blocks

_FEWEST_DRAWS, _MOST_DRAWS = 500, 10_000
_WORK = 5_000_000  # errors × points × draws, unless that gives too few draws
_BLOCK = 500_000  # errors × points × draws that are held at once
_RAREST = 1e-280  # a lower level is not simulated, since it would underflow


class Chance(NamedTuple):
    """A probability, with its standard error if it was simulated."""

    probability: float
    error: float = 0.0


def at_independent_points(level: float, count: int) -> float:
    """1 − (1 − level)^count: the chance at independent points, and an upper bound for correlated Gaussian errors."""
    return level if level >= 1 else -math.expm1(count * math.log1p(-level)) + 0.0


def draws_for(errors: int, points: int) -> int:
    """The number of draws to simulate: fewer for a larger problem, so that the time stays bounded."""
    return min(max(_WORK // max(errors * points, 1), _FEWEST_DRAWS), _MOST_DRAWS)


class Residuals(ABC):
    """How independent standard Gaussian errors give a χ²: at each point, it is the squared length of a projection."""

    dof: Array
    """The degrees of freedom at each point: at least one."""

    @abstractmethod
    def chi2(self, errors: Array) -> Array:
        """The χ², as points × draws, of `errors` that are errors × points × draws."""

    @abstractmethod
    def part(self, errors: Array, points: Array) -> Array:
        """The projection of `errors`, which are errors × draws. `points` gives the point of each draw."""


class FromWeightedMean(Residuals):
    """The labs' residuals about their weighted mean, one error each. `weights` is labs × points; columns sum to one."""

    def __init__(self, weights: Array) -> None:
        self._active, self._root = (weights > 0).astype(float), np.sqrt(weights)
        self.dof = np.count_nonzero(weights, axis=0) - 1

    def chi2(self, errors: Array) -> Array:
        total = np.einsum("sx,sxt,sxt->xt", self._active, errors, errors)
        chi2: Array = total - np.einsum("sx,sxt->xt", self._root, errors) ** 2
        return chi2

    def part(self, errors: Array, points: Array) -> Array:
        root = self._root[:, points]
        part: Array = errors * self._active[:, points] - root * (root * errors).sum(axis=0)
        return part


class FromContrasts(Residuals):
    """The residuals for the χ² of some linear combinations of the errors, under their own covariance.

    `contrasts` is points × combinations × errors. At each point, `dof` of them are independent and the others zero.
    """

    def __init__(self, contrasts: Array, dof: Array) -> None:
        lengths = np.linalg.norm(contrasts, axis=2, keepdims=True)
        basis = np.linalg.svd(contrasts / np.where(lengths > 0, lengths, 1.0), full_matrices=False).Vh
        rows = np.arange(dof.max())
        self._basis, self.dof = basis[:, rows] * (rows < dof[:, None])[:, :, None], dof

    def chi2(self, errors: Array) -> Array:
        white = self._basis @ errors.swapaxes(0, 1)
        chi2: Array = np.einsum("xdt,xdt->xt", white, white)
        return chi2

    def part(self, errors: Array, points: Array) -> Array:
        part = np.empty_like(errors)
        for point in np.unique(points):
            basis, draws = self._basis[point], points == point
            part[:, draws] = basis.T @ (basis @ errors[:, draws])
        return part


class _OneError(Residuals):
    def __init__(self, points: int) -> None:
        self.dof = np.ones(points, dtype=int)

    def chi2(self, errors: Array) -> Array:
        chi2: Array = errors[0] ** 2
        return chi2

    def part(self, errors: Array, points: Array) -> Array:
        return errors


class ChiSquaredProcess:
    """A χ² at some points, made of errors that are independent of each other but correlated over x.

    Parameters
    ----------
    directions
        Errors × points × sources. An error, such as a lab's, a repeat's or the transfer standard's, has unit variance.
        At a point, it is the product of its row with its own standard Gaussian sources, which all its points share.
        If the row is shorter than one, the rest of the variance is independent at every point.
    residuals
        How the errors give the χ².
    ranks
        A permutation that says which random numbers each error gets, so that the order of the labs changes nothing.
    """

    def __init__(self, directions: Array, residuals: Residuals, ranks: Array, draws: int) -> None:
        self._directions, self._residuals, self._ranks, self._draws = directions, residuals, ranks, draws
        lacking = 1 - np.einsum("sxk,sxk->sx", directions, directions)
        self._new = np.where(lacking > 1e-6, lacking, 0.0)

    @classmethod
    def of_one_error(cls, correlation: Array, draws: int) -> ChiSquaredProcess:
        """The square of one standard Gaussian error, from its correlation between the points."""
        count = len(correlation)
        root = np.linalg.cholesky(correlation + 1e-9 * np.eye(count))
        return cls(root[None], _OneError(count), np.zeros(1, dtype=int), draws)

    def chance(self, level: float) -> Chance:
        """The chance that the probability of the χ² is at most `level` at some point."""
        count, draws = len(self._residuals.dof), self._draws
        bound = at_independent_points(level, count)
        if count == 1 or not _RAREST < level < 1:
            return Chance(bound)
        failures, forced_failures = self._failures(level)
        shares = count * level / forced_failures
        chance, error = float(shares.mean()), float(shares.std()) / math.sqrt(draws)
        plain = np.count_nonzero(failures) / draws
        plain_error = math.sqrt(max(plain * (1 - plain), 1 / draws) / draws)
        if plain > 0.1 and plain_error < error:
            chance, error = plain, plain_error
        return Chance(min(max(chance, level), bound), error)

    def level_for(self, chance: float) -> float:
        """The level that has this `chance`. The ratio of the two changes slowly, so a few steps find it."""
        level = chance / math.sqrt(len(self._residuals.dof))
        for _ in range(4):
            level *= chance / self.chance(level).probability
        return level

    def _failures(self, level: float) -> tuple[Array, Array]:
        """For each draw, the number of points that fail: as drawn, and once it has been made to fail at one."""
        generator, dof = np.random.default_rng(0), self._residuals.dof
        limits = _chi2_with_tail(dof, level)[:, None]
        chosen = np.arange(self._draws) * len(dof) // self._draws
        forced = _chi2_with_tail(dof[chosen], level * (1 - generator.random(self._draws)))
        plain, given_one = np.empty((2, self._draws))
        for block in blocks(self._draws, _BLOCK // self._new.size):
            points, each = chosen[block], np.arange(block.stop - block.start)
            errors = self._drawn(generator, len(each))
            plain[block] = np.count_nonzero(self._residuals.chi2(errors) > limits, axis=0)
            # Stretch the residuals at the chosen point. The other points follow by their correlation with it.
            residuals = self._residuals.part(errors[:, points, each], points)
            change = residuals * (np.sqrt(forced[block]) / np.linalg.norm(residuals, axis=0) - 1)
            errors += self._directions @ (self._directions[:, points] * change[:, :, None]).swapaxes(1, 2)
            fails = self._residuals.chi2(errors) > limits
            fails[points, each] = True
            given_one[block] = np.count_nonzero(fails, axis=0)
        return plain, given_one

    def _drawn(self, generator: np.random.Generator, count: int) -> Array:
        """Draw the errors `count` times, as errors × points × draws."""
        size, points, sources = self._directions.shape
        errors: Array = self._directions @ generator.standard_normal((size, sources, count))[self._ranks]
        if self._new.any():
            new = generator.standard_normal((size, points, count))[self._ranks]
            errors += np.sqrt(self._new)[:, :, None] * new
        return errors


def _chi2_with_tail(dof: Array, probability: Array | float) -> Array:
    """The χ² whose upper tail is `probability`. The case of one degree of freedom saves 15 to 40 % of a command."""
    if dof.max() == 1:
        return np.broadcast_to(ndtri(np.divide(probability, 2)) ** 2, dof.shape)
    chi2: Array = chdtri(dof, probability)
    return chi2
