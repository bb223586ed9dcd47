"""The linear pool: the equal mixture of the labs' distributions."""

from __future__ import annotations

from collections.abc import Iterator

from polycomp.basics.errors import InputError
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.setup import POINTWISE, SupportedInputs
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.method import MethodInfo
from polycomp.methods.point_by_point import PointByPoint
from polycomp.model.notes import Note, for_every_report
from polycomp.numerics.consensus import Consensus, Observations
from polycomp.numerics.opinion_pool import OpinionPool
from polycomp.results.result import IntervalEvaluation


def linear_pool(comparison: Comparison, *, alpha: float = 0.05) -> IntervalEvaluation:
    """Take the mean and the standard deviation of the equal mixture of the labs' distributions.

    Each is Gaussian or, if the lab states `dof`, Student's t with the standard deviation u. U is the 95 % half-
    width of a lab's draw minus a draw from the pool.

    Parameters
    ----------
    comparison : Comparison
        Curves, fixed points or single values.
    alpha : float, default 0.05
        The χ² check fails where the probability of a larger χ² is below this.

    Returns
    -------
    IntervalEvaluation
        An `Evaluation` that also has `reference_interval`. Its `k` is NaN, since U holds 95 %.

    Raises
    ------
    InputError
        If a lab has two degrees of freedom or fewer, or if the labs are correlated or repeat.

    Examples
    --------
    >>> from polycomp import Lab
    >>> result = linear_pool(Comparison([Lab("A", 0, u=3), Lab("B", 8, u=3)]))
    >>> result.reference(), result.u_reference()
    (4.0, 5.0)
    """
    return IntervalEvaluation(LinearPool(comparison, alpha=alpha))


class LinearPool(PointByPoint):
    name, label = "linear_pool", "The linear pool"
    title = "Linear pool"
    info = MethodInfo(SupportedInputs(["u_transfer", *POINTWISE], label), uses_dof=True)

    def __init__(self, comparison: Comparison, *, alpha: float) -> None:
        super().__init__(comparison, alpha=alpha)
        name, dof = self.fewest_dof()
        if dof <= 2:
            raise InputError(
                f"{name} has dof = {dof:g}, and a t distribution with 2 or fewer has no standard deviation to match "
                "to u. Leave that lab's dof out, to pool it as a Gaussian, or use pc.hierarchical_bayes."
            )
        self._has_dof = dof < float("inf")

    def consensus(self, data: Observations) -> Consensus:
        return OpinionPool(data)

    def description(self) -> Iterator[str]:
        yield "y and u_y are the mean and standard deviation of the equal mixture of the included labs' distributions."
        yield "The interval for y is central, and holds 95 %."
        yield "A lab is discrepant where |d| > U, the 95 % half-width of a draw from the lab minus one from the pool."
        if self._has_dof:
            yield "A lab with degrees of freedom has a t distribution whose standard deviation is u."
        yield from self.resolution()

    def verdict(self, findings: Findings) -> Iterator[Note]:
        if findings.inconsistent:
            yield for_every_report("The pool's u_y takes in the scatter between the labs.")

    def notes(self, findings: Findings) -> Iterator[Note]:
        yield for_every_report(
            "u_y is the spread of the pool, and does not shrink with more labs. It is part of every lab's U, so a "
            "lab that is not discrepant has not thereby confirmed the u that it stated. A bilateral U holds only "
            "the two labs' distributions."
        )
