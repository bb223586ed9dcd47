"""The algebra for linking two comparisons. Matrices are points × labs × labs, and vectors labs × points."""

from __future__ import annotations

import numpy as np

from polycomp.numerics.arrays import Array


def bordered_solve(covariance: Array, active: Array, right: Array, total: float) -> Array:
    """Solve covariance·s + λ·1 = `right` with Σs = `total`, among the `active` labs. s is zero for the others.

    With right = 0 and total = 1, s holds the least-squares weights. With total = 0, rightᵀs is the χ² of
    `right` about its mean. Either way only the covariance of differences between labs matters.
    Raises LinAlgError if some difference has no variance.
    """
    count = len(active)
    diagonal = np.abs(np.einsum("xii->ix", covariance))
    size = np.where(active, np.abs(covariance).max(axis=2).T + diagonal, 0).max(axis=0)
    size = np.where(size > 0, size, 1.0)
    both = active.T[:, :, None] & active.T[:, None, :]
    system = np.zeros((len(size), count + 1, count + 1))
    system[:, :count, :count] = np.where(both, covariance / size[:, None, None], np.eye(count))
    system[:, count, :count] = system[:, :count, count] = active.T
    system[:, count, count] = ~active.any(axis=0)
    if (np.linalg.cond(system) > 1e13).any():
        raise np.linalg.LinAlgError("singular")
    stacked = np.vstack([np.where(active, right, 0.0) / size, np.full(len(size), total)])
    solution: Array = np.linalg.solve(system, stacked.T[:, :, None])[:, :count, 0].T
    return solution


def between(left: Array, matrices: Array, right: Array) -> Array:
    """leftᵀ·M·right at each point."""
    product: Array = np.einsum("ix,xij,jx->x", left, matrices, right)
    return product
