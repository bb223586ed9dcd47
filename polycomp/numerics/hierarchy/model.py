"""The hierarchical model value_i = μ + λ_i + ε_i: its priors as quadrature rules, and its likelihood.

μ is the measurand. Lab i's *effect* λ_i is Gaussian or Laplace, with the standard deviation τ. Its *error* ε_i is
Gaussian, with the standard deviation σ_i, which the lab's u estimates. A *rule* is a set of nodes with weights,
which need not sum to 1. The *members* are the N ≥ 3 labs that bear on μ.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import erfcx, softmax

from polycomp.numerics.arrays import Array
from polycomp.numerics.consensus import Observations
from polycomp.numerics.mixtures import VarianceQuadrature


@dataclass(frozen=True)
class Model:
    """The data and the priors. τ is half-Cauchy with the median `tau_median`. `fineness` divides each rule's step."""

    data: Observations
    laplace: bool
    tau_median: float
    with_effect: bool
    """Whether a new λ is part of the uncertainty of each difference."""
    fineness: float

    @cached_property
    def members(self) -> list[int]:
        return [int(i) for i in np.flatnonzero(self.data.active)]

    @cached_property
    def u(self) -> Array:
        u: Array = np.sqrt(self.data.estimated + self.data.known)
        return u

    @cached_property
    def smallest(self) -> float:
        """The smallest scale: no feature of the posterior is much narrower."""
        return min(float(self.u[self.members].min()), self.tau_median) / math.sqrt(len(self.members))

    @cached_property
    def largest(self) -> float:
        """The largest scale, beyond which the posterior falls as a power."""
        scatter = float(np.ptp(self.data.values[self.members]))
        return max(scatter, float(self.u[self.members].max()), self.tau_median)

    @cached_property
    def reach(self) -> float:
        """The upper limit for τ. Its density falls as τ^−(N+1), so under 1e-5 of E(τ²) lies beyond."""
        return 4 * self.largest * math.pow(1e5, 1 / (len(self.members) - 2))

    def tau_rule(self) -> tuple[Array, Array]:
        """Nodes and the logs of their prior weights: even steps near zero, and steps in log τ further out."""
        step, knee = 0.9 / math.sqrt(len(self.members) + 2) / self.fineness, self.smallest / 4
        t = np.arange(step / 2, math.asinh(self.reach / knee) + step, step)
        tau = knee * np.sinh(t)
        return tau, np.log(np.cosh(t)) - np.log1p((tau / self.tau_median) ** 2)

    def error_rule(self, i: int) -> tuple[Array, Array]:
        """The variances of ε_i and the logs of their weights, given the estimate but not yet the value.

        dof·u²/σ² is χ², where u² is `estimated`. σ's prior is half-Cauchy, and its median is the members' median u.
        The `known` variance, from the transfer standard, is added to each σ².
        """
        estimated, known, dof = self.data.estimated[i], self.data.known[i], self.data.dof[i]
        if math.isinf(dof):
            return np.array([estimated + known]), np.zeros(1)
        step = self._error_step(dof)
        # An outlier can raise σ only while that costs less log density than raising τ would.
        cost = 25 + (len(self.members) + 2) * (1 + math.log(self.largest / self.smallest))
        furthest = max(math.log(self.largest / math.sqrt(estimated)), 0) + 2 + 10 / dof
        top = min(furthest, cost / dof + math.sqrt(cost / dof))
        s = step * np.arange(-math.ceil(8 * self.fineness), math.ceil(top / step) + 1)  # log(σ/u)
        variance = estimated * np.exp(2 * s)
        likelihood = -dof * (s + np.expm1(-2 * s) / 2)
        prior = s - np.log1p(variance / np.median(np.sqrt(self.data.estimated[self.members])) ** 2)
        kept = (s > 0) | (likelihood > -20)
        return variance[kept] + known, (likelihood + prior)[kept]

    def error_variance_outside(self, i: int) -> float:
        """E(ε_i²) for a value that is not active. σ's density then falls only as σ^−(ν+2)."""
        dof = self.data.dof[i]
        if dof <= 1:
            return math.inf
        variances, log_weights = self.error_rule(i)
        terms = variances * softmax(log_weights)
        if math.isinf(dof):
            return float(terms[0])
        ratio = math.exp((1 - dof) * self._error_step(dof))
        return float(terms.sum() + terms[-1] * ratio / (1 - ratio))  # the rule's terms go on geometrically

    def effects(self, count: int) -> VarianceQuadrature:
        """The variance of the sum of `count` new λ, in units of τ²."""
        if not self.with_effect:
            return VarianceQuadrature.known(0.0)
        return VarianceQuadrature.gamma(count) if self.laplace else VarianceQuadrature.known(float(count))

    def log_joint(self, i: int, mu: Array, tau: Array) -> Array:
        """The log density of value i and each node of its `error_rule`, less a constant, as nodes × `mu`'s shape."""
        variances, log_weights = (one.reshape(-1, *[1] * mu.ndim) for one in self.error_rule(i))
        density = _normal_laplace if self.laplace else _normal
        joint: Array = density(self.data.values[i] - mu, tau, variances) + log_weights
        return joint

    def _error_step(self, dof: float) -> float:
        return 0.9 / math.sqrt(dof + 2) / self.fineness


def _normal(residual: Array, tau: Array, variance: Array) -> Array:
    total = variance + tau**2
    log_density: Array = -0.5 * (residual**2 / total + np.log(total))
    return log_density


def _normal_laplace(residual: Array, tau: Array, variance: Array) -> Array:
    """The log density of a Gaussian error plus a Laplace effect, written so that nothing overflows."""
    a, z = np.sqrt(variance) / tau, np.abs(residual) / np.sqrt(2 * variance)
    gap = z - a
    near, far, in_tail = erfcx(np.abs(gap)), erfcx(a + z), gap > 0
    factor = np.where(in_tail, 2 + np.exp(-np.minimum(gap**2, 50)) * (far - near), far + near)
    log_density: Array = np.log(factor / tau) - np.where(in_tail, a * (z + gap), z**2)
    return log_density
