"""Procedure A of the BIPM guidelines, at every x (Medina et al., equations 3 to 12)."""

from __future__ import annotations

from collections.abc import Iterator

from polycomp.basics.phrases import listing
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.setup import EVERY_INPUT, SupportedInputs
from polycomp.comparison.source import Sample
from polycomp.evaluation.estimate import Estimate
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.method import Method, MethodInfo, weighting
from polycomp.model.notes import LABS, Note, for_every_report, for_pilot, for_report
from polycomp.numerics.weighted import combine, normalized, weighted_mean
from polycomp.results.result import Evaluation


def procedure_a(comparison: Comparison, *, alpha: float = 0.05, k: float = 2) -> Evaluation:
    """Take the weighted mean of the included labs as the reference, and check it with χ².

    At each x, y = Σ(p_i/u_i²) / Σ(1/u_i²), 1/u_y² = Σ(1/u_i²) and χ² = Σ(p_i − y)²/u_i². A lab's
    d = p_i − y has u²(d) = u_i² − u_y², or u_i² + u_y² if the lab is excluded.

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
    Evaluation
        The reference value, the check and the degrees of equivalence, as functions of x.

    Raises
    ------
    InputError
        If the labs cannot be compared, or an option is invalid.

    Examples
    --------
    >>> from polycomp import Lab
    >>> result = procedure_a(Comparison([Lab("A", 10.0, u=0.3), Lab("B", 10.5, u=0.4)]))
    >>> round(result.reference(), 6), round(result.u_reference(), 6), result.consistent
    (10.18, 0.24, True)
    """
    return Evaluation(ProcedureA(comparison, alpha=alpha, k=k))


class ProcedureA(Method):
    name = "procedure_a"
    title = "Procedure A"
    info = MethodInfo(SupportedInputs(EVERY_INPUT), linear=True, fixed_weights=True)

    def estimate(self, sample: Sample) -> Estimate:
        combination, chi2, dof = weighted_mean(sample.deviation, sample.covariance, sample.active)
        return Estimate.linear(combination, self.k, chi2, dof)

    def without(self, sample: Sample, row: int) -> Estimate:
        """Where only one other lab is left, it is the reference, so that no E_n is lost."""
        chi2, dof = self.check(sample)
        weights = normalized(sample.covariance.raw_weights(sample.without(row).active), dof > 0)
        return Estimate.linear(combine(sample.deviation, sample.covariance, weights), self.k, chi2, dof)

    def description(self) -> Iterator[str]:
        yield f"y is the mean of the included labs weighted by {weighting(self.comparison)}."
        yield f"The χ² check fails below a probability of {self.alpha:g}."
        yield f"A lab is discrepant where |d| > U = {self.k:g}·u(d), that is, |E_n| > 1."

    def verdict(self, findings: Findings) -> Iterator[Note]:
        if findings.inconsistent:
            yield for_every_report(
                f"The weighted mean y is not accepted as the reference value{self.words.there}."
            )
        if findings.accepted:
            yield for_every_report("The weighted mean y is accepted as the reference value.")

    def notes(self, findings: Findings) -> Iterator[Note]:
        if findings.low_scatter:  # correlated points were fitted as independent, so correct labs can fail
            return
        suspects = [name for name in findings.discrepant if name in self.comparison.included]
        if findings.inconsistent:
            yield for_pilot(
                f"Next, the BIPM guidelines advise asking {listing(suspects) or 'the labs'} to look for the cause, "
                "then evaluating again; failing that, Procedure B. Only the participants can exclude a lab."
            )
        else:
            yield from for_report(
                f"{LABS} can be discrepant although the check passes: the check pools all the labs, so it can miss "
                "the bias of one, and chance alone makes some correct results discrepant."
            ).about_each(suspects)
