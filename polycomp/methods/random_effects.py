"""A weighted mean that allows for dark uncertainty: a variance τ²(x) that no lab stated."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from polycomp.basics import checks
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.setup import EVERY_INPUT, POINTWISE, SupportedInputs
from polycomp.comparison.source import Sample
from polycomp.evaluation.estimate import Difference, Estimate
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.method import Method, MethodInfo, weighting
from polycomp.model.notes import Note, for_every_report
from polycomp.numerics import dark_variance
from polycomp.numerics.weighted import combine, weighted_mean
from polycomp.results.result import TauEvaluation

_DERSIMONIAN_LAIRD = SupportedInputs(
    ["u_transfer", *POINTWISE],
    "DerSimonian-Laird",
    {"correlation": "its model does not include (that of Paule-Mandel does)"},
)
_ESTIMATORS = {
    "paule-mandel": ("Paule-Mandel", dark_variance.paule_mandel, SupportedInputs(EVERY_INPUT)),
    "dersimonian-laird": ("DerSimonian-Laird", dark_variance.dersimonian_laird, _DERSIMONIAN_LAIRD),
}


def random_effects(
    comparison: Comparison,
    *,
    method: str = "paule-mandel",
    recognize_tau: bool = True,
    alpha: float = 0.05,
    k: float = 2,
) -> RandomEffectsEvaluation:
    """Add τ²(x) ≥ 0 to every lab's variance, and then proceed as Procedure A does.

    Parameters
    ----------
    comparison : Comparison
        Curves, fixed points or single values.
    method : str, default "paule-mandel"
        ``"paule-mandel"`` chooses τ so that χ² equals its degrees of freedom. ``"dersimonian-laird"`` takes τ²
        = max(0, χ² − dof) / (Σw − Σw²/Σw), with w = 1/u².
    recognize_tau : bool, default True
        If false, τ stays in u_y but leaves each lab's own variance: u²(d_i) = (1 − 2w_i)·u_i² + u_y².
        Here w_i is the lab's weight in y; these weights sum to 1.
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
        With DerSimonian-Laird, if the comparison has `correlation`, repeats, drift, steps or several standards.

    Examples
    --------
    >>> from polycomp import Lab
    >>> round(random_effects(Comparison([Lab("A", 0, u=1), Lab("B", 10, u=1)])).tau(), 9)
    7.0
    """
    return RandomEffectsEvaluation(
        RandomEffects(comparison, method=method, recognize_tau=recognize_tau, alpha=alpha, k=k)
    )


class RandomEffectsEvaluation(TauEvaluation):
    """The result of `random_effects` or `power_moderated_mean`."""


class RandomEffects(Method):
    name = "random_effects"

    def __init__(
        self, comparison: Comparison, *, method: str, alpha: float, k: float, recognize_tau: bool = True
    ) -> None:
        estimator, self._dark_variance, supports = _ESTIMATORS[checks.choice(method, "method", _ESTIMATORS)]
        self._recognize_tau = checks.flag(recognize_tau, "recognize_tau")
        self.title = f"Random effects ({estimator}{'' if recognize_tau else ', τ not recognized'})"
        self.info = MethodInfo(supports, linear=self._recognize_tau)  # only then may it be a link's key
        super().__init__(comparison, alpha=alpha, k=k)
        self.options = {"method": method, **self.options}
        if not recognize_tau:
            self.options["recognize_tau"] = False

    def estimate(self, sample: Sample) -> Estimate:
        tau2 = self._dark_variance(sample.deviation, sample.covariance, sample.active)
        mean = weighted_mean(sample.deviation, sample.covariance.plus(tau2), sample.active)
        combination = mean.combination
        if not self._recognize_tau:
            stated = combine(sample.deviation, sample.covariance, combination.weights).u_d
            combination = combination._replace(
                u_d=np.sqrt(stated**2 + tau2 * (combination.weights**2).sum(axis=0))
            )
        return replace(Estimate.linear(combination, self.k, *self.check(sample)), tau=np.sqrt(tau2))

    def pairs(self, sample: Sample, i: int, others: list[int]) -> Difference:
        if not self._recognize_tau:
            return super().pairs(sample, i, others)
        tau2 = self._dark_variance(sample.deviation, sample.covariance, sample.active)
        return super().pairs(replace(sample, covariance=sample.covariance.plus(tau2)), i, others)

    def description(self) -> Iterator[str]:
        weights = weighting(self.comparison)
        yield f"y is the mean of the included labs weighted by {weights}, once τ²(x) is added to each u²."
        yield self.criterion
        yield "The χ² check uses the stated u alone."

    def verdict(self, findings: Findings) -> Iterator[Note]:
        if findings.inconsistent:
            yield for_every_report("The dark uncertainty τ takes up the excess scatter.")

    def notes(self, findings: Findings) -> Iterator[Note]:
        if self._recognize_tau:
            yield for_every_report(
                "τ is part of u_y and of every degree of equivalence, unilateral and bilateral. Where τ > 0, "
                "a lab that is not discrepant has not thereby confirmed the u that it stated."
            )
        else:
            yield for_every_report(
                "τ is part of u_y, but not of a lab's own variance or of a bilateral difference, which makes a pass "
                "harder. Where τ makes u_y large, a pass still does not confirm the u that a lab stated."
            )
