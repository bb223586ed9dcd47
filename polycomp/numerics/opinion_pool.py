"""The equal mixture of several distributions: each Gaussian, or Student's t scaled to its variance."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from polycomp.numerics.consensus import Observations
from polycomp.numerics.mixtures import Mixture, VarianceQuadrature


class OpinionPool:
    """The `Consensus` that mixes the labs' distributions equally. All degrees of freedom must be above 2."""

    tau = math.nan

    def __init__(self, data: Observations) -> None:
        self._variance = data.estimated + data.known
        self._parts = list(map(_variances, data.estimated, data.known, data.dof))
        self.mean = float(data.values[data.active].mean())
        offsets = data.values[data.active] - self.mean
        self.sd = math.sqrt(np.mean(offsets**2 + self._variance[data.active]))
        pooled = [self._parts[i] for i in np.flatnonzero(data.active)]
        self._pool = Mixture(
            np.concatenate([one.weights for one in pooled]) / len(pooled),
            np.repeat(offsets, [len(one.nodes) for one in pooled]),
            np.sqrt(np.concatenate([one.nodes for one in pooled])),
        )

    def interval(self) -> tuple[float, float]:
        low, high = self._pool.interval()
        return self.mean + low, self.mean + high

    def spread(self, i: int) -> tuple[float, float]:
        return math.sqrt(self._variance[i] + self.sd**2), self._half_width(i, self._pool)

    def spreads_between(self, pairs: Iterable[tuple[int, int]]) -> Iterator[tuple[float, float]]:
        for i, j in pairs:
            other = Mixture(self._parts[j].weights, np.zeros(1), np.sqrt(self._parts[j].nodes))
            yield math.sqrt(self._variance[i] + self._variance[j]), self._half_width(i, other)

    def _half_width(self, i: int, other: Mixture) -> float:
        nodes, weights = self._parts[i]
        sd = np.sqrt(nodes[:, None] + other.sd**2)
        return Mixture(np.outer(weights, other.weights), other.means, sd).half_width()


def _variances(estimated: float, known: float, dof: float) -> VarianceQuadrature:
    """The variances of the Gaussians whose mixture is one lab's t. For a t of variance 1, they are (ν − 2)/χ²(ν)."""
    if math.isinf(dof):
        return VarianceQuadrature.known(estimated + known)
    half_chi2, weights = VarianceQuadrature.gamma(dof / 2)
    return VarianceQuadrature(estimated * (dof / 2 - 1) / half_chi2 + known, weights)
