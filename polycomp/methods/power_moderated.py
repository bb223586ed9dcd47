"""The power-moderated mean, which the BIPM uses for its comparisons of radionuclide activity."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from polycomp.comparison.comparison import Comparison
from polycomp.comparison.setup import CIRCULATION, POINTWISE, SupportedInputs
from polycomp.comparison.source import Sample
from polycomp.evaluation.estimate import Difference, Estimate
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.method import Method, MethodInfo, as_independent
from polycomp.methods.random_effects import RandomEffectsEvaluation
from polycomp.model.notes import Note, for_every_report
from polycomp.numerics import dark_variance
from polycomp.numerics.covariance import Separable, dot, zeroed
from polycomp.numerics.weighted import normalized, weighted_mean


def power_moderated_mean(
    comparison: Comparison, *, alpha: float = 0.05, k: float = 2
) -> RandomEffectsEvaluation:
    """Take a mean whose weights lie between those of the plain mean and those of Paule-Mandel.

    With Paule-Mandel's τ and the power a = 2 − 3/N, each of the N included labs has the weight
    v = 1/((u² + τ²)^(a/2)·S^(2−a)). S²/N is the larger of the variances of the plain mean, from the scatter, and of
    the Paule-Mandel mean. Then u_y² = 1/Σv, w = v·u_y², and u²(d_i) = (1 − 2w_i)·u_i² + u_y².

    Parameters
    ----------
    comparison : Comparison
        Curves, fixed points or single values.
    alpha : float, default 0.05
        The χ² check fails where the probability of a larger χ² is below this.
    k : float, default 2
        The coverage factor in U = k·u(d).

    Returns
    -------
    RandomEffectsEvaluation
        An `Evaluation` that also has `tau`.

    Raises
    ------
    InputError
        If the labs are correlated.

    Examples
    --------
    >>> from polycomp import Lab
    >>> stated = zip("ABCD", [54400, 54740, 55055, 54590], [120, 300, 210, 150])
    >>> result = power_moderated_mean(Comparison([Lab(name, value, u=u) for name, value, u in stated]))
    >>> round(result.reference(), -1), round(result.u_reference(), -1)
    (54670.0, 140.0)
    """
    return RandomEffectsEvaluation(PowerModeratedMean(comparison, alpha=alpha, k=k))


class PowerModeratedMean(Method):
    name = "power_moderated_mean"
    title = "Power-moderated mean"
    info = MethodInfo(SupportedInputs(["u_transfer", *CIRCULATION, *POINTWISE], "The power-moderated mean"))

    def estimate(self, sample: Sample) -> Estimate:
        # With repeats, `variance` includes that of each lab's correction, relative to the labs' plain mean.
        variance, active = sample.independent_variance(), sample.active
        independent = Separable(variance, variance)
        tau2 = dark_variance.paule_mandel(sample.deviation, independent, active)
        paule_mandel, _, dof = weighted_mean(sample.deviation, independent.plus(tau2), active)
        count, values = np.where(dof > 0, dof + 1, np.nan), np.where(active, sample.deviation, 0.0)
        scatter = (active * (values - values.sum(axis=0) / count) ** 2).sum(axis=0) / (count - 1)
        typical = np.maximum(scatter, count * paule_mandel.u_y**2)  # S²
        raw = np.where(active, ((variance + tau2) / typical) ** (1.5 / count - 1), 0.0)  # v·S²
        variance_y = typical / np.where(dof > 0, raw.sum(axis=0), np.nan)
        weights = normalized(raw, dof > 0)
        y = dot(weights, zeroed(sample.deviation))
        # The labs share the errors of the corrections for drift, steps and loops, so 1 − 2w does not apply to those.
        stated = np.where(np.isnan(variance), np.nan, sample.own + sample.transfer)
        u_d = np.sqrt((1 - 2 * weights) * stated + variance_y + sample.model_variance(weights))
        labs = Difference.symmetric(sample.deviation - y, u_d, self.k)
        return Estimate(y, np.sqrt(variance_y), weights, labs, *self.check(sample), tau=np.sqrt(tau2))

    def description(self) -> Iterator[str]:
        yield (
            "y is the mean of the N included labs weighted by (u² + τ²)^(−a/2), with Paule-Mandel's τ and the power "
            "a = 2 − 3/N."
        )
        yield self.criterion
        yield "The χ² check uses the stated u alone."

    def verdict(self, findings: Findings) -> Iterator[Note]:
        if findings.inconsistent:
            yield for_every_report("The dark uncertainty τ takes up the excess scatter in u_y.")

    def notes(self, findings: Findings) -> Iterator[Note]:
        yield for_every_report(
            "τ is part of u_y, but not of a lab's own variance or of a bilateral difference."
        )
        yield from as_independent(self)
