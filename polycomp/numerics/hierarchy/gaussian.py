"""The posterior of the hierarchical `Model` for Gaussian effects and known variances."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from polycomp.numerics.hierarchy.model import Model
from polycomp.numerics.mixtures import Mixture


class GaussianPosterior:
    """A `Consensus` in which μ is Gaussian for each τ, so that only τ needs a quadrature. μ has a flat prior."""

    def __init__(self, model: Model) -> None:
        tau, log_prior = model.tau_rule()
        self._variance = model.u**2
        values = model.data.values[model.members]
        precision = 1 / (self._variance[model.members] + tau[:, None] ** 2)
        self._variance_of_mean = 1 / precision.sum(axis=1)
        means = precision @ values * self._variance_of_mean
        chi2 = (precision * (values - means[:, None]) ** 2).sum(axis=1)
        logs = log_prior + (np.log(precision).sum(axis=1) + np.log(self._variance_of_mean) - chi2) / 2
        self._weights = np.exp(logs - logs.max())
        self._weights /= self._weights.sum()
        self.mean, self.tau = float(self._weights @ means), float(self._weights @ tau)
        self._offsets = means - self.mean
        self.sd = math.sqrt(self._weights @ (self._offsets**2 + self._variance_of_mean))
        self._effect_variance = tau**2 * model.with_effect

    def interval(self) -> tuple[float, float]:
        low, high = Mixture(self._weights, self._offsets, np.sqrt(self._variance_of_mean)).interval()
        return self.mean + low, self.mean + high

    def spread(self, i: int) -> tuple[float, float]:
        """The standard deviation and 95 % half-width of value i minus μ. τ adds to them only if `with_effect`."""
        noise = self._effect_variance + self._variance[i]
        mixture = Mixture(self._weights, self._offsets, np.sqrt(self._variance_of_mean + noise))
        return math.sqrt(self.sd**2 + self._weights @ noise), mixture.half_width()

    def spreads_between(self, pairs: Iterable[tuple[int, int]]) -> Iterator[tuple[float, float]]:
        for i, j in pairs:
            noise = 2 * self._effect_variance + self._variance[i] + self._variance[j]
            mixture = Mixture(self._weights, np.zeros(1), np.sqrt(noise))
            yield math.sqrt(self._weights @ noise), mixture.half_width()
