"""A weighted mean that allows for dark uncertainty: a variance τ²(x) that no lab stated."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from polycomp.model import checks
from polycomp.model.comparison import Comparison
from polycomp.model.sample import Sample
from polycomp.numerics import dark
from polycomp.numerics.arrays import Array
from polycomp.numerics.weighted import weighted_mean
from polycomp.results.estimate import Difference, Estimate
from polycomp.results.evaluation import Evaluation

_METHODS = {
    "paule-mandel": ("Paule-Mandel", dark.paule_mandel),
    "dersimonian-laird": ("DerSimonian-Laird", dark.dersimonian_laird),
}


def random_effects(
    comparison: Comparison, *, method: str = "paule-mandel", alpha: float = 0.05, k: float = 2
) -> RandomEffectsEvaluation:
    """Add τ²(x) ≥ 0 to every lab's variance, and then proceed as Procedure A does.

    ``"paule-mandel"`` chooses τ so that χ² equals its degrees of freedom. ``"dersimonian-laird"`` takes
    τ² = max(0, χ² − dof) / (Σw − Σw²/Σw), with w = 1/u². `alpha` and `k` are as in `procedure_a`.

    Examples
    --------
    >>> from polycomp import Lab
    >>> round(random_effects(Comparison([Lab("A", 0, u=1), Lab("B", 10, u=1)])).tau(), 9)
    7.0
    """
    result = RandomEffectsEvaluation(comparison, alpha=alpha, k=k)
    title = f"Random effects ({_METHODS[checks.choice(method, 'method', _METHODS)][0]})"
    if method == "dersimonian-laird":
        comparison._refuse(
            "DerSimonian-Laird", "its formula has no place for (Paule-Mandel does)", "correlation"
        )
    return result._with(title=title, _options={"method": method, **result.options})


class RandomEffectsEvaluation(Evaluation):
    """Adds `tau`."""

    method = "random_effects"

    def tau(self, x: Any = None) -> float | Array:
        """The dark uncertainty τ(x), a standard deviation."""
        return self._get(x, lambda flat: self._extra_columns(flat)["tau"])

    @property
    def description(self) -> str:
        return (
            f"y is the mean of the included labs weighted by {self._weighting}, once τ²(x) is added to each u². "
            f"A lab is discrepant where |d| > U = {self.k:g}·u(d). The χ² check uses the stated u alone."
        )

    def _tau2(self, sample: Sample) -> Array:
        return _METHODS[self._options["method"]][1](sample.deviation, sample.covariance, sample.active)

    def _estimate(self, sample: Sample) -> Estimate:
        mean = weighted_mean(sample.deviation, sample.covariance.plus(self._tau2(sample)), sample.active)
        return Estimate.linear(mean.combination, self.k, *self._check(sample))

    def _pair(self, sample: Sample, i: int, j: int) -> Difference:
        u = np.sqrt(sample.covariance.plus(self._tau2(sample)).of_difference(i, j))
        return Difference.symmetric(sample.deviation[i] - sample.deviation[j], u, self.k)

    def _extra_columns(self, x: Array) -> dict[str, Array]:
        return {"tau": self._at_zeros(x)(np.sqrt(self._tau2(self._sample(x))))}

    def _consequence(self) -> str:
        return "The dark uncertainty τ takes up the excess scatter." if self.inconsistent_ranges else ""

    def _advice(self) -> Iterator[str]:
        yield (
            "τ is part of u_y and of every degree of equivalence, unilateral and bilateral. Where τ > 0, "
            "a lab that is not discrepant has not thereby confirmed the u that it stated."
        )
