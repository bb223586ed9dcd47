"""The kernel of every linear estimator: y = wᵀp, with the covariance V of the labs.

Arrays are labs × points, and NaN marks a lab that is absent at a point.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from polycomp.numerics.arrays import Array
from polycomp.numerics.covariance import Covariance, dot, zeroed

_DOMINANT = 0.9  # above this weight, 1 − w and the lab's d lose digits by cancellation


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
    known = zeroed(values)
    y = dot(weights, known)
    d = values - y
    variance_y, variance_d = covariance.of_mean_and_differences(weights)

    # For a lab that dominates, d and u²(d) cancel. Rebuild both from the other labs' weights.
    if np.fmax.reduce(weights, axis=None, initial=0) > _DOMINANT:
        points = np.flatnonzero((weights > _DOMINANT).any(axis=0))
        heaviest = (weights[:, points].argmax(axis=0), points)
        contrast = -weights
        contrast[heaviest] = 0.0
        contrast[heaviest] = -contrast[:, points].sum(axis=0)
        d[heaviest] = dot(contrast[:, points], known[:, points] - known[heaviest])
        variance_d[heaviest] = np.abs(covariance.of_sum(contrast)[points])
    return Combination(y, np.sqrt(variance_y), d, np.sqrt(variance_d, out=variance_d), weights)


def normalized(raw: Array, enough: Array) -> Array:
    """Scale weights, in place, to sum to one; NaN at the points without `enough` labs."""
    raw /= np.where(enough, raw.sum(axis=0), np.nan)
    return raw


def shares_of_others(weights: Array) -> Array:
    """1 − w for each lab. For a lab that dominates it is the sum of the other weights, which loses no digits."""
    heavy = weights > _DOMINANT
    if (heavy.sum(axis=0) > 1).any():  # only beside negative weights, and then nothing cancels
        heavy &= heavy.sum(axis=0) == 1
    return np.where(heavy, np.where(heavy, 0.0, weights).sum(axis=0), 1 - weights)


class WeightedMean(NamedTuple):
    """The least-squares combination and its test."""

    combination: Combination
    chi2: Array
    dof: Array


def weighted_mean(values: Array, covariance: Covariance, active: Array) -> WeightedMean:
    """Combine the `active` labs with w ∝ V⁻¹·1, and form χ² = dᵀV⁻¹d. Fewer than two labs give NaN."""
    dof = np.maximum(active.sum(axis=0, dtype=np.int16) - 1, 0)
    combination = combine(values, covariance, normalized(covariance.raw_weights(active), dof > 0))
    d = zeroed(combination.d)
    chi2 = np.where(dof > 0, dot(d, covariance.solve(d, active)), np.nan)
    return WeightedMean(combination, chi2, dof.astype(int))
