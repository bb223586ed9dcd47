"""The posterior of the hierarchical `Model` for Laplace effects, or for variances that are only estimated."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.special import softmax

from polycomp.numerics.arrays import Array, blocks
from polycomp.numerics.hierarchy.model import Model
from polycomp.numerics.hierarchy.panels import graded, integrate
from polycomp.numerics.mixtures import COVERAGE, Mixture, VarianceQuadrature, gathered, solve

_NEGLIGIBLE = 1e-10  # the mass of a node that the spreads leave out
_CELLS = np.append(np.sinh(np.arange(0, 2, 0.02)), np.geomspace(3.7, 1e6, 80))
"""The edges of cells in |μ − mean|, in half-widths of μ's interval."""


class GeneralPosterior:
    """A `Consensus` by quadrature over μ and τ, given which the σ_i are independent. Centre the values near zero."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._tau, log_prior = model.tau_rule()
        start = graded(model.data.values[model.members], model.u[model.members], 4 * model.reach)
        self._panels, mass = integrate(
            lambda mu: self._log_likelihood(mu) + log_prior, start, 2e-4 / model.fineness**4
        )
        self._mass_of_mu, of_tau, mu = mass.sum(axis=1), mass.sum(axis=0), self._panels.nodes
        self.mean, self.tau = float(self._mass_of_mu @ mu), float(of_tau @ self._tau)
        self.sd = math.sqrt(self._mass_of_mu @ (mu - self.mean) ** 2)
        self._effect_variance = float(of_tau @ self._tau**2) * model.with_effect
        self._columns, self._rows = np.nonzero(mass.T > _NEGLIGIBLE)  # indices of τ (sorted) and of μ
        self._mass = mass[self._rows, self._columns]
        self._interval: tuple[float, float] | None = None

    def interval(self) -> tuple[float, float]:
        if self._interval is None:
            self._interval = self._quantile((1 - COVERAGE) / 2), self._quantile((1 + COVERAGE) / 2)
        return self._interval

    def spread(self, i: int) -> tuple[float, float]:
        """The sd and 95 % half-width of μ − mean + ε_i: lab i's error, with a new effect λ if the model adds one."""
        variances, given, mean_variance = self._error(i)
        joint = np.zeros((len(self._mass_of_mu), len(self._tau), len(variances)))
        joint[self._rows, self._columns] = given * self._mass[:, None]
        used = np.unique(self._columns)
        noise = self._with_effects(self._tau[used], variances, 1)
        by_node = joint[:, used].reshape(len(joint), -1) @ noise.weights
        # A narrow noise would see the nodes in μ as steps, so μ goes into fine cells that overlap.
        low, high = self.interval()
        edges = _CELLS * (high - low) / 2
        within = self._panels.share_below(self.mean + edges) - self._panels.share_below(self.mean - edges)
        widths = np.diff(edges)[:, None]
        # A cell adds width²/12 to the variance, so that is taken off. The lower limit keeps the overlap.
        sd = np.sqrt(np.maximum(noise.nodes - widths**2 / 12, widths**2 / 5))
        weights, means = np.diff(within, axis=0) @ by_node, edges[:-1, None] + widths / 2
        kept = np.abs(weights) > 100 * _NEGLIGIBLE
        mixture = Mixture(weights[kept], np.broadcast_to(means, kept.shape)[kept], sd[kept])
        return math.sqrt(self.sd**2 + self._effect_variance + mean_variance), mixture.half_width()

    def spreads_between(self, pairs: Iterable[tuple[int, int]]) -> Iterator[tuple[float, float]]:
        error = cache(self._error)  # saves 40 % of the time for all pairs; too large to keep for every x
        used, starts = np.unique(self._columns, return_index=True)
        of_each_tau = [slice(*ends) for ends in pairwise([*starts, len(self._columns)])]
        for i, j in pairs:
            (first, of_first, mean_first), (second, of_second, mean_second) = error(i), error(j)
            weighted = of_first * self._mass[:, None]
            joint = np.array([(weighted[here].T @ of_second[here]).ravel() for here in of_each_tau])
            errors = gathered(np.add.outer(first, second).reshape(-1, 1), np.ones(1))
            noise = self._with_effects(self._tau[used], errors.nodes, 2)
            weights = (joint @ errors.weights).ravel() @ noise.weights
            mixture = Mixture(weights, np.zeros(1), np.sqrt(noise.nodes))
            yield math.sqrt(2 * self._effect_variance + mean_first + mean_second), mixture.half_width()

    def _log_likelihood(self, mu: Array) -> Array:
        total = np.zeros((len(mu), len(self._tau)))
        for i in self._model.members:
            size = 100_000 // (len(self._tau) * len(self._model.error_rule(i)[0]))
            for block in blocks(len(mu), size):
                logs = self._model.log_joint(i, mu[block, None], self._tau)
                top = logs.max(axis=0)
                total[block] += top + np.log(np.exp(np.maximum(logs - top, -50)).sum(axis=0))
        return total

    def _quantile(self, probability: float) -> float:
        def excess(offset: float) -> float:
            below = self._panels.share_below(np.array([self.mean + offset]))[0] @ self._mass_of_mu
            return float(below) - probability

        return self.mean + solve(excess, -7 * self.sd, 7 * self.sd)

    def _error(self, i: int) -> tuple[Array, Array, float]:
        """The variances of ε_i; their probabilities at each node in μ and τ; and their posterior mean."""
        model = self._model
        variances, log_weights = model.error_rule(i)
        if not model.data.active[i] or len(variances) == 1:
            at_every_node = np.tile(softmax(log_weights), (len(self._mass), 1))
            return variances, at_every_node, model.error_variance_outside(i)
        logs = model.log_joint(i, self._panels.nodes[self._rows], self._tau[self._columns])
        given = softmax(logs, axis=0).T
        return variances, given, float(self._mass @ given @ variances)

    def _with_effects(self, tau: Array, variances: Array, count: int) -> VarianceQuadrature:
        """A row for each τ and variance: the distribution of that variance, with `count` new λ added."""
        nodes, weights = self._model.effects(count)
        total = tau[:, None, None] ** 2 * nodes + variances[:, None]
        return gathered(total.reshape(-1, len(nodes)), weights)
