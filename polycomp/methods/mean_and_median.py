"""The plain mean and the median as the reference value, and their u from the scatter of the labs."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar, Literal

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.setup import CIRCULATION, EVERY_INPUT, POINTWISE, SupportedInputs
from polycomp.comparison.source import Sample
from polycomp.evaluation.estimate import Difference, Estimate
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.method import Method, MethodInfo, as_independent
from polycomp.model.notes import Note, for_every_report
from polycomp.numerics.arrays import Array
from polycomp.numerics.weighted import combine, normalized, weighted_mean
from polycomp.results.result import Evaluation

_NOISE = 1e-9  # a u_y below this share of the weighted mean's is the rounding error of a zero
_REASONS = {"correlation": "would tie together values that the scatter takes as independent"}


def arithmetic_mean(
    comparison: Comparison,
    *,
    uncertainty: Literal["stated", "scatter"] = "stated",
    alpha: float = 0.05,
    k: float = 2,
) -> Evaluation:
    """Give the N included labs the weight 1/N each.

    Parameters
    ----------
    comparison : Comparison
        Curves, fixed points or single values.
    uncertainty : {"stated", "scatter"}, default "stated"
        With ``"stated"``, u_y² = Σu_i²/N². With ``"scatter"``, u_y = s/√N for the labs' standard deviation s,
        and u²(d) = u_i² + u_y², which ignores the lab's own part in y.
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
        With ``"scatter"``, if the labs are correlated, or their values do not scatter.

    Examples
    --------
    >>> from polycomp import Lab
    >>> result = arithmetic_mean(Comparison([Lab("A", 10.0, u=0.3), Lab("B", 10.5, u=0.4)]))
    >>> round(result.reference(), 9), round(result.u_reference(), 9)
    (10.25, 0.25)
    """
    if checks.choice(uncertainty, "uncertainty", ["stated", "scatter"]) == "scatter":
        return Evaluation(MeanWithScatter(comparison, alpha=alpha, k=k))
    return Evaluation(ArithmeticMean(comparison, alpha=alpha, k=k))


def median_reference(comparison: Comparison, *, alpha: float = 0.05, k: float = 2) -> Evaluation:
    """Take the median of the N included labs, with u_y = 1.858·MAD/√(N − 1).

    MAD is the median of |p_i − y|. Every lab has u²(d) = u_i² + u_y², which ignores its own part in y.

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
        If the labs are correlated, or at every x more than half of the included labs state the same value.

    Examples
    --------
    >>> from polycomp import Lab
    >>> labs = [Lab(name, value, u=1) for name, value in zip("ABCDE", [1, 2, 3, 4, 50])]
    >>> result = median_reference(Comparison(labs))
    >>> result.reference(), round(result.u_reference(), 9), result.discrepant
    (3.0, 0.929, ('E',))
    """
    return Evaluation(Median(comparison, alpha=alpha, k=k))


class ArithmeticMean(Method):
    name = "arithmetic_mean"
    title = "Arithmetic mean"
    info = MethodInfo(SupportedInputs(EVERY_INPUT), linear=True, fixed_weights=True)

    def estimate(self, sample: Sample) -> Estimate:
        combination = combine(sample.deviation, sample.covariance, _equal_weights(sample))
        return Estimate.linear(combination, self.k, *self.check(sample))

    def description(self) -> Iterator[str]:
        yield "y is the plain mean of the included labs, and u_y follows from their stated u, not from their scatter."
        yield self.criterion
        yield "The χ² check is Procedure A's."

    def verdict(self, findings: Findings) -> Iterator[Note]:
        if findings.inconsistent:
            yield for_every_report("Where the check fails, u_y understates the labs' scatter.")


class FromScatter(Method):
    """A reference whose u_y comes from the scatter of the labs' values.

    It is not `linear`, even for the mean: u_y is not that of a weighted sum, so a link cannot build on it.
    """

    subject: ClassVar[str]
    """What messages call the method."""
    formula: ClassVar[str]

    def __init__(self, comparison: Comparison, *, alpha: float, k: float) -> None:
        self.info = MethodInfo(
            SupportedInputs(["u_transfer", *CIRCULATION, *POINTWISE], self.subject, _REASONS),
            from_scatter=True,
        )
        super().__init__(comparison, alpha=alpha, k=k)
        u = self.source.in_blocks(lambda x: self.estimate(self.source(x)).u, comparison.domain.grid(101))
        if not (u > 0).any():
            raise InputError(
                f"{self.subject} would have u_y = 0, because more than half of the included labs state "
                "the same value. Give the values with more digits, or use pc.procedure_b, whose median takes u_y "
                "from the stated u."
            )

    @abstractmethod
    def statistic(self, values: Array, count: Array) -> tuple[Array, Array]:
        """y and u_y. `values` is labs × points, with NaN for a lab that does not count; `count` labs do."""

    def weights(self, sample: Sample) -> Array:
        return np.full_like(sample.deviation, np.nan)

    def model_variance(self, sample: Sample) -> Array:
        """Labs × points: what the corrections for drift, steps and loops add to u²(d)."""
        return sample.model_variance(_equal_weights(sample))

    def estimate(self, sample: Sample) -> Estimate:
        weighted, chi2, dof = weighted_mean(sample.deviation, sample.covariance, sample.active)
        enough = dof > 0
        y, u = np.full((2, len(sample.x)), np.nan)
        values = np.where(sample.active, sample.deviation, np.nan)
        y[enough], u[enough] = self.statistic(values[:, enough], dof[enough] + 1)
        u[u < _NOISE * weighted.u_y] = 0.0
        u_d = np.sqrt(sample.own + sample.transfer + self.model_variance(sample) + u**2)
        u_d = np.where(np.isnan(sample.deviation), np.nan, u_d)
        labs = Difference.symmetric(sample.deviation - y, u_d, self.k)
        return Estimate(y, u, self.weights(sample), labs, chi2, dof)

    def bias_share(self, sample: Sample, estimate: Estimate) -> Array:
        """1, though a bias moves y too. This serves only u_supported, and any variance a lab adds is all in u²(d)."""
        return np.ones_like(sample.own)

    def description(self) -> Iterator[str]:
        yield self.formula
        yield self.criterion
        yield "The χ² check is Procedure A's."

    def verdict(self, findings: Findings) -> Iterator[Note]:
        if findings.inconsistent:
            yield for_every_report("u_y comes from the labs' scatter, and does not rest on the check.")

    def notes(self, findings: Findings) -> Iterator[Note]:
        if not self.leaves_one_out:
            yield for_every_report("u²(d) = u_i² + u_y², which ignores the lab's own part in y.")
        yield from as_independent(self)
        if findings.u_below_weighted_mean:
            below = self.words.clause("u_y is below the weighted mean's", findings.u_below_weighted_mean)
            yield for_every_report(
                f"{below}. The scatter of a few values can be small by chance, or even zero, so u_y may be too "
                f"small{self.words.there}."
            )


class MeanWithScatter(FromScatter):
    name = "arithmetic_mean"
    title = "Mean, u from the scatter"
    subject = "The mean with u from the scatter"
    formula = (
        "y is the plain mean of the N included labs, and u_y = s/√N, where s is their standard deviation."
    )

    def __init__(
        self, comparison: Comparison, *, alpha: float, k: float, uncertainty: str = "scatter"
    ) -> None:
        super().__init__(comparison, alpha=alpha, k=k)
        self.options = {"uncertainty": uncertainty, **self.options}

    def statistic(self, values: Array, count: Array) -> tuple[Array, Array]:
        return np.nanmean(values, axis=0), np.nanstd(values, axis=0, ddof=1) / np.sqrt(count)

    def weights(self, sample: Sample) -> Array:
        return _equal_weights(sample)


class Median(FromScatter):
    name = "median_reference"
    title = "Median"
    subject = "The median"
    formula = (
        "y is the median of the N included labs, and u_y = 1.858·MAD/√(N − 1), where MAD is their median "
        "absolute deviation from y."
    )

    def statistic(self, values: Array, count: Array) -> tuple[Array, Array]:
        y = np.nanmedian(values, axis=0)
        return y, 1.858 * np.nanmedian(np.abs(values - y), axis=0) / np.sqrt(count - 1)

    def model_variance(self, sample: Sample) -> Array:
        """Labs × points: the larger of what the corrections add against the mean, and against the typical lab.

        Where a correction is far off, the median stays with most of the labs, and the rest bear the whole error.
        """
        variance = super().model_variance(sample)
        if sample.model is not None:
            judged = sample.active.any(axis=0)
            model, active = sample.model[judged], sample.active.T[judged, None]
            of_pairs = np.where(active, ((model[:, :, None] - model[:, None]) ** 2).sum(axis=3), np.nan)
            variance[:, judged] = np.maximum(variance[:, judged], np.nanmedian(of_pairs, axis=2).T)
        return variance


def _equal_weights(sample: Sample) -> Array:
    return normalized(sample.active.astype(float), sample.active.sum(axis=0) > 1)
