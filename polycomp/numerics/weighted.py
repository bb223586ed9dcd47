"""The kernel of every linear estimator: y = wᵀp, with the covariance V of the labs.

Arrays are labs × points, and NaN marks a lab that is absent at a point. Independent labs cost O(N)
a point; a matrix is formed only among labs that are correlated.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polycomp.numerics.arrays import Array, blocks


@dataclass(frozen=True)
class Covariance:
    """V_ii = variance_i, and V_ij = correlation_ij · √(own_i · own_j) off the diagonal."""

    variance: Array
    own: Array
    correlation: Array | None = None

    def plus(self, variance: Array) -> Covariance:
        """Add an independent variance to every lab."""
        return Covariance(self.variance + variance, self.own, self.correlation)

    @cached_property
    def _links(self) -> tuple[Array, Array, Array]:
        """The labs with any correlation, their off-diagonal correlations and their own u."""
        assert self.correlation is not None
        off = self.correlation - np.eye(len(self.correlation))
        linked = np.flatnonzero(off.any(axis=0))
        return linked, off[np.ix_(linked, linked)], np.sqrt(_zeroed(self.own[linked]))

    def times(self, vectors: Array) -> Array:
        """V·v at each point, for v that is zero where a lab is absent."""
        product: Array = _zeroed(self.variance) * vectors
        if self.correlation is not None:
            linked, off, u = self._links
            product[linked] += u * (off @ (u * vectors[linked]))
        return product

    def solve(self, vectors: Array | float, active: Array) -> Array:
        """V⁻¹·v at each point, among the `active` labs; zero for the others."""
        solution: Array = vectors / self.variance
        if not active.all():
            solution[~active] = 0.0
        if self.correlation is not None:
            linked, off, u = self._links
            total = np.where(active[linked], np.sqrt(self.variance[linked]), 1.0)
            share, right = (u / total * active[linked]).T, (solution[linked] * total).T
            for block in blocks(len(right), 1_000_000 // max(off.size, 1)):
                matrices = np.eye(len(off)) + off * share[block, :, None] * share[block, None, :]
                right[block] = np.linalg.solve(matrices, right[block, :, None])[..., 0]
            solution[linked] = right.T / total
        return solution

    def upper_bound(self) -> Array:
        """Variances that, taken as independent, give no subset of the labs a larger χ² than V does."""
        return self.variance * (1 if self.correlation is None else np.linalg.eigvalsh(self.correlation)[-1])

    def of_difference(self, i: int, j: int) -> Array:
        """The variance of p_i − p_j."""
        variance: Array = self.variance[i] + self.variance[j]
        if self.correlation is not None:
            variance = variance - 2 * self.correlation[i, j] * np.sqrt(self.own[i]) * np.sqrt(self.own[j])
        return _cleared(variance, self.variance[i])


class Combination(NamedTuple):
    """A reference y with its u, and every lab's d = p − y with its u."""

    y: Array
    u_y: Array
    d: Array
    u_d: Array
    weights: Array


def combine(values: Array, covariance: Covariance, weights: Array) -> Combination:
    """Return y = wᵀp, u_y² = wᵀVw, d = p − y and u²(d_i) = V_ii − 2(Vw)_i + u_y².

    The weights sum to one at each point, or are NaN where there is no reference.
    """
    known = _zeroed(values)
    y = _dot(weights, known)
    shared = covariance.times(weights)
    variance_y = _dot(weights, shared)
    d = values - y
    variance_d = np.multiply(shared, -2, out=shared)
    variance_d += covariance.variance
    variance_d += variance_y

    # For a lab that dominates, d and u²(d) cancel. Rebuild both from the other labs' weights.
    if np.fmax.reduce(weights, axis=None, initial=0) > 0.9:
        points = np.flatnonzero((weights > 0.9).any(axis=0))
        heaviest = (weights[:, points].argmax(axis=0), points)
        contrast = -weights
        contrast[heaviest] = 0.0
        contrast[heaviest] = -contrast[:, points].sum(axis=0)
        d[heaviest] = _dot(contrast[:, points], known[:, points] - known[heaviest])
        variance_d[heaviest] = _dot(contrast, covariance.times(contrast))[points]
    if covariance.correlation is not None:
        variance_d = np.where(weights > 0.9, np.abs(variance_d), _cleared(variance_d, covariance.variance))
    return Combination(y, np.sqrt(variance_y), d, np.sqrt(variance_d, out=variance_d), weights)


def normalized(raw: Array, enough: Array) -> Array:
    """Scale weights, in place, to sum to one; NaN at the points without `enough` labs."""
    raw /= np.where(enough, raw.sum(axis=0), np.nan)
    return raw


class WeightedMean(NamedTuple):
    """The least-squares combination and its test."""

    combination: Combination
    chi2: Array
    dof: Array


def weighted_mean(values: Array, covariance: Covariance, active: Array) -> WeightedMean:
    """Combine the `active` labs with w ∝ V⁻¹·1, and form χ² = dᵀV⁻¹d. Fewer than two labs give NaN."""
    dof = np.maximum(active.sum(axis=0, dtype=np.int16) - 1, 0)
    combination = combine(values, covariance, normalized(covariance.solve(1.0, active), dof > 0))
    d = _zeroed(combination.d)
    chi2 = np.where(dof > 0, _dot(d, covariance.solve(d, active)), np.nan)
    return WeightedMean(combination, chi2, dof.astype(int))


def _dot(a: Array, b: Array) -> Array:
    total: Array = np.einsum("ij,ij->j", a, b)
    return total


def _zeroed(array: Array) -> Array:
    return np.where(np.isnan(array), 0.0, array) if np.isnan(array.min(initial=0)) else array


def _cleared(variance: Array, scale: Array) -> Array:
    """Zero for a variance that correlation has cancelled to within rounding."""
    return np.where(variance < 1e-14 * scale, 0.0, variance)
