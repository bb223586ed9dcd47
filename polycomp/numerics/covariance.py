"""The covariance V(x) between labs, at many points at once.

Arrays are labs × points unless they say otherwise, and a variance of NaN marks a lab that is absent.
In the formulas, p holds the labs' values and w their weights. The `active` labs are those that enter the mean.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from polycomp.numerics.arrays import Array, blocks


class Covariance(ABC):
    """The operations on V that a linear method needs. Weights are zero where a lab is absent."""

    variance: Array
    """The diagonal of V."""

    @abstractmethod
    def plus(self, variance: Array) -> Covariance:
        """V with an independent variance added to every lab."""

    @abstractmethod
    def first(self, count: int) -> Covariance:
        """V among the first `count` labs."""

    @abstractmethod
    def raw_weights(self, active: Array) -> Array:
        """The weights of the `active` labs in their weighted mean, before they are scaled to sum to one."""

    @abstractmethod
    def solve(self, d: Array, active: Array) -> Array:
        """The z for which χ² = dᵀz, where d holds the `active` labs' differences from their weighted mean."""

    @abstractmethod
    def of_sum(self, weights: Array) -> Array:
        """The variance of wᵀp."""

    @abstractmethod
    def of_mean_and_differences(self, weights: Array) -> tuple[Array, Array]:
        """The variance of y = wᵀp, and of each p_i − y."""

    @abstractmethod
    def of_differences(self, i: int, others: list[int]) -> Array:
        """The variance of p_i − p_j, for each j of the `others`."""

    @abstractmethod
    def with_own(self, row: int) -> Array:
        """The covariance of every lab's value with the error that one lab stated as its own."""

    @abstractmethod
    def upper_bound(self) -> Array:
        """Variances that, taken as independent, give no subset of the labs a larger χ² than V does."""


@dataclass(frozen=True)
class Separable(Covariance):
    """A covariance with V_ii = variance_i, and V_ij = correlation_ij · √(correlated_i · correlated_j) for i ≠ j.

    `correlated` is the part of each variance to which the correlation applies; what `plus` adds is outside it.
    Independent labs cost O(N) a point; a matrix is formed only among labs that are correlated.
    """

    variance: Array
    correlated: Array
    correlation: Array | None = None

    def plus(self, variance: Array) -> Separable:
        return Separable(self.variance + variance, self.correlated, self.correlation)

    def first(self, count: int) -> Separable:
        correlation = None if self.correlation is None else self.correlation[:count, :count]
        return Separable(self.variance[:count], self.correlated[:count], correlation)

    def raw_weights(self, active: Array) -> Array:
        return self.solve(1.0, active)

    def solve(self, d: Array | float, active: Array) -> Array:
        solution: Array = d / self.variance
        if not active.all():
            solution[~active] = 0.0
        if self.correlation is not None:
            linked, off, u = self._correlated_labs
            total = np.where(active[linked], np.sqrt(self.variance[linked]), 1.0)
            share = (u / total * active[linked]).T
            right = (solution[linked] * total).T
            for block in blocks(len(right), 1_000_000 // max(off.size, 1)):
                matrices = np.eye(len(off)) + off * share[block, :, None] * share[block, None, :]
                right[block] = np.linalg.solve(matrices, right[block, :, None])[..., 0]
            solution[linked] = right.T / total
        return solution

    def of_sum(self, weights: Array) -> Array:
        return dot(weights, self._product_with(weights))

    def of_mean_and_differences(self, weights: Array) -> tuple[Array, Array]:
        shared = self._product_with(weights)
        of_mean = dot(weights, shared)
        of_differences = np.multiply(shared, -2, out=shared)
        of_differences += self.variance
        of_differences += of_mean
        if self.correlation is not None:
            of_differences = _cleared(of_differences, self.variance)
        return of_mean, of_differences

    def of_differences(self, i: int, others: list[int]) -> Array:
        variance: Array = self.variance[i] + self.variance[others]
        if self.correlation is not None:
            u_i, u_j = np.sqrt(self.correlated[i]), np.sqrt(self.correlated[others])
            variance = variance - 2 * self.correlation[i, others, None] * u_i * u_j
        return _cleared(variance, self.variance[i])

    def with_own(self, row: int) -> Array:
        u = np.sqrt(zeroed(self.correlated))
        r = np.arange(len(u)) == row if self.correlation is None else self.correlation[row]
        covariance: Array = r[:, None] * u * u[row]
        return covariance

    def upper_bound(self) -> Array:
        if self.correlation is None:
            return self.variance
        bound: Array = self.variance * np.linalg.eigvalsh(self.correlation)[-1]
        return bound

    @cached_property
    def _correlated_labs(self) -> tuple[Array, Array, Array]:
        """The labs with any correlation, their off-diagonal correlations, and the u that these apply to."""
        assert self.correlation is not None
        off = self.correlation - np.eye(len(self.correlation))
        linked = np.flatnonzero(off.any(axis=0))
        return linked, off[np.ix_(linked, linked)], np.sqrt(zeroed(self.correlated[linked]))

    def _product_with(self, vectors: Array) -> Array:
        product: Array = zeroed(self.variance) * vectors
        if self.correlation is not None:
            linked, off, u = self._correlated_labs
            product[linked] += u * (off @ (u * vectors[linked]))
        return product


class General(Covariance):
    """Any V(x), as F·Fᵀ + diag(extra). Differences are taken in F, so what all labs share cancels cleanly.

    Parameters
    ----------
    root
        F, as points × labs × independent sources of error, with zeros for an absent lab.
    weighting
        The covariance whose inverse weights the mean. It also says which labs are absent.
    extra
        Independent variances that F does not hold.
    own_root
        The F of only the error that each lab stated as its own. It may leave out the last sources.
    """

    def __init__(
        self, root: Array, weighting: Separable, extra: Array | float = 0.0, own_root: Array | None = None
    ) -> None:
        self.root, self.weighting = root, weighting
        self._own_root = root if own_root is None else own_root
        self._present = ~np.isnan(weighting.variance)
        self.extra = np.where(self._present, extra, 0.0)
        self.variance = self._where_present(_squares(root) + self.extra)

    def plus(self, variance: Array) -> General:
        return General(self.root, self.weighting.plus(variance), self.extra + variance, self._own_root)

    def first(self, count: int) -> General:
        return General(
            self.root[:, :count], self.weighting.first(count), self.extra[:count], self._own_root[:, :count]
        )

    def raw_weights(self, active: Array) -> Array:
        return self.weighting.raw_weights(active)

    def solve(self, d: Array, active: Array) -> Array:
        matrices, u = self._scaled_contrasts(active)
        right = np.stack([np.where(active, d, 0.0) / u, active / u], axis=-1).swapaxes(0, 1)
        of_d, of_one = np.linalg.solve(matrices, right).T / u
        total = of_one.sum(axis=0)
        solution: Array = of_d - of_one * of_d.sum(axis=0) / np.where(total > 0, total, 1.0)
        return solution

    def of_sum(self, weights: Array) -> Array:
        variance: Array = _squares(self._summed(weights))[0] + dot(weights**2, self.extra)
        return variance

    def of_mean_and_differences(self, weights: Array) -> tuple[Array, Array]:
        of_extra = self.extra * (1 - 2 * weights) + dot(weights**2, self.extra)
        of_differences = _squares(self.root - self._summed(weights)) + of_extra
        return self.of_sum(weights), self._where_present(of_differences)

    def of_differences(self, i: int, others: list[int]) -> Array:
        variance = _squares(self.root[:, [i]] - self.root[:, others]) + self.extra[i] + self.extra[others]
        return np.where(self._present[i] & self._present[others], variance, np.nan)

    def with_own(self, row: int) -> Array:
        own = self._own_root[:, row]
        covariance: Array = np.einsum("xik,xk->ix", self.root[:, :, : own.shape[1]], own)
        return covariance

    def upper_bound(self) -> Array:
        matrices, u = self._scaled_contrasts(self._present)
        return self._where_present(u**2 * np.linalg.eigvalsh(matrices)[:, -1])

    def _where_present(self, values: Array) -> Array:
        return np.where(self._present, values, np.nan)

    def _summed(self, weights: Array) -> Array:
        """wᵀF, as points × 1 × sources."""
        summed: Array = weights.T[:, None, :] @ self.root
        return summed

    def _scaled_contrasts(self, active: Array) -> tuple[Array, Array]:
        """A regular covariance that gives the differences of the `active` labs the same covariance as V.

        It is returned as correlations (points × labs × labs) and standard deviations. It is V itself if the labs
        are independent and `weighting` has their variances.
        """
        raw = np.where(active, 1 / self.weighting.variance, 0.0)
        total = np.where(active.any(axis=0), raw.sum(axis=0), 1.0)
        centred = self.root - self._summed(raw / total)
        matrices = centred @ centred.swapaxes(1, 2) + (1 / total)[:, None, None]
        matrices *= active.T[:, :, None] & active.T[:, None, :]
        diagonal = np.arange(len(active))
        matrices[:, diagonal, diagonal] += np.where(active, zeroed(self.extra), 1.0).T
        u = np.sqrt(matrices[:, diagonal, diagonal])
        return matrices / u[:, :, None] / u[:, None, :], u.T


def symmetric_root(matrix: Array) -> Array:
    """The symmetric S with S·S = matrix, which does not depend on the order of the rows."""
    values, vectors = np.linalg.eigh(matrix)
    root: Array = np.einsum("ik,k,jk->ij", vectors, np.sqrt(np.maximum(values, 0)), vectors)
    return root


def dot(a: Array, b: Array) -> Array:
    """The sum over labs of a·b."""
    total: Array = np.einsum("ij,ij->j", a, b)
    return total


def zeroed(array: Array) -> Array:
    """The array with zero in place of NaN. Making no copy where there is no NaN saves 13 % of a large `result.at`."""
    return np.where(np.isnan(array), 0.0, array) if np.isnan(array.min(initial=0)) else array


def _squares(root: Array) -> Array:
    """The diagonal of F·Fᵀ, as labs × points."""
    total: Array = np.einsum("xik,xik->ix", root, root)
    return total


def _cleared(variance: Array, scale: Array) -> Array:
    """The variance, with zero wherever correlation has cancelled it to within rounding."""
    return np.where(variance < 1e-14 * scale, 0.0, variance)
