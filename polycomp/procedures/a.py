"""Procedure A of the BIPM guidelines, at every x (Medina et al., equations 3 to 12)."""

from __future__ import annotations

from collections.abc import Iterator

from polycomp.model.comparison import Comparison
from polycomp.model.sample import Sample
from polycomp.numerics.weighted import weighted_mean
from polycomp.results.estimate import Estimate
from polycomp.results.evaluation import Evaluation
from polycomp.results.summary import what_next


def procedure_a(comparison: Comparison, *, alpha: float = 0.05, k: float = 2) -> Evaluation:
    """Take the weighted mean of the included labs as the reference, and check it with χ².

    At each x, y = Σ(p_i/u_i²) / Σ(1/u_i²), 1/u_y² = Σ(1/u_i²) and χ² = Σ(p_i − y)²/u_i². A lab's
    d = p_i − y has u²(d) = u_i² − u_y², or u_i² + u_y² if the lab is excluded.

    Parameters
    ----------
    comparison
        Curves, fixed points or single values.
    alpha
        The check fails where the probability of a larger χ² is below this.
    k
        The coverage factor in U = k·u(d).

    Examples
    --------
    >>> from polycomp import Lab
    >>> result = procedure_a(Comparison([Lab("A", 10.0, u=0.3), Lab("B", 10.5, u=0.4)]))
    >>> round(result.reference(), 6), round(result.u_reference(), 6), result.consistent
    (10.18, 0.24, True)
    """
    return _ProcedureA(comparison, alpha=alpha, k=k)


class _ProcedureA(Evaluation):
    method = "procedure_a"
    title = "Procedure A"

    @property
    def description(self) -> str:
        return (
            f"y is the mean of the included labs weighted by {self._weighting}. "
            f"The χ² check fails below a probability of {self.alpha:g}. "
            f"A lab is discrepant where |d| > U = {self.k:g}·u(d), that is, |E_n| > 1."
        )

    def _estimate(self, sample: Sample) -> Estimate:
        combination, chi2, dof = weighted_mean(sample.deviation, sample.covariance, sample.active)
        return Estimate.linear(combination, self.k, chi2, dof)

    def _consequence(self) -> str:
        if self.inconsistent_ranges:
            there = "" if self.comparison.kind == "single" else " there"
            return f"The weighted mean y is not accepted as the reference value{there}."
        return "The weighted mean y is accepted as the reference value." if self.consistent else ""

    def _advice(self) -> Iterator[str]:
        if self.inconsistent_ranges:
            yield what_next(self)
            comparison = self.comparison
            if comparison.kind == "curves" and self.inconsistent_ranges != (comparison.x_range,):
                needs = ", but only without u_transfer and correlation" * bool(
                    comparison.correlation or comparison._transfer
                )
                yield (
                    f"The check fails on only part of the range. Testing at every x raises a false alarm somewhere "
                    f"more often than {100 * self.alpha:g} % of the time; "
                    f"the whole-curve test gives one verdict at that level{needs}."
                )
        elif set(self.discrepant) & set(self.comparison.included):
            yield "A lab can be discrepant although the check passes: chance alone does that to some results."
