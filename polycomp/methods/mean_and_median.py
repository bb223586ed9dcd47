"""The plain mean and the median as the reference value, and their u from the scatter of the labs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.comparison.participants import Comparison
from polycomp.comparison.setup import CIRCULATION, EVERY_INPUT, POINTWISE, SupportedInputs
from polycomp.comparison.source import Sample
from polycomp.evaluation.estimate import Difference, Estimate
from polycomp.evaluation.method import Method, MethodInfo, When
from polycomp.numerics.arrays import Array
from polycomp.numerics.weighted import combine, normalized, weighted_mean
from polycomp.results.result import Evaluation

Statistic = Callable[[Array, Array], tuple[Array, Array]]
"""From labs × points, with NaN for a lab that does not count, and the number that do: y and u_y."""

_NOISE = 1e-9  # a u_y below this share of the weighted mean's is the rounding error of a zero
_REASONS = dict.fromkeys(
    ["correlation", *CIRCULATION], "would tie together values that the scatter takes as independent"
)


def about_scatter(title: str, who: str, formula: str) -> MethodInfo:
    """Not `linear`, even for the mean: u_y is not that of a weighted sum, so a link cannot build on it."""
    return MethodInfo(
        title=title,
        from_scatter=True,
        supports=SupportedInputs(["u_transfer", *POINTWISE], who, _REASONS),
        description=[
            formula,
            "A lab is discrepant where |d| > U = {k:g}·u(d). The χ² check is Procedure A's.",
        ],
        verdict=[When("inconsistent", "u_y comes from the labs' scatter, and does not rest on the check.")],
        notes=[
            When("in_own_reference", "u²(d) = u_i² + u_y², which ignores the lab's own part in y."),
            When(
                "u_below_weighted_mean",
                "u_y is below the weighted mean's{where_u_below_weighted_mean}. The scatter of a few values "
                "can be small by chance, or even zero, so u_y may be too small{there}.",
            ),
        ],
    )


def from_scatter(sample: Sample, statistic: Statistic, weights: Array, k: float) -> Estimate:
    """The `statistic` of the active labs, where there are two or more."""
    weighted, chi2, dof = weighted_mean(sample.deviation, sample.covariance, sample.active)
    enough = dof > 0
    y, u = np.full((2, len(sample.x)), np.nan)
    values = np.where(sample.active, sample.deviation, np.nan)
    y[enough], u[enough] = statistic(values[:, enough], dof[enough] + 1)
    u[u < _NOISE * weighted.u_y] = 0.0
    labs = Difference.symmetric(sample.deviation - y, np.sqrt(sample.covariance.variance + u**2), k)
    return Estimate(y, u, weights, labs, chi2, dof)


def check_scatter(method: Method) -> None:
    """Refuse a reference value that has no uncertainty anywhere."""
    source = method.source
    u = source.in_blocks(lambda x: method.estimate(source(x)).u, source.domain.grid(101))
    if not (u > 0).any():
        raise InputError(
            f"{method.info.supports.who} would have u_y = 0, because more than half of the included labs state "
            "the same value. Give the values with more digits, or use pc.procedure_b, whose median takes u_y "
            "from the stated u."
        )


def arithmetic_mean(
    comparison: Comparison,
    *,
    uncertainty: Literal["stated", "scatter"] = "stated",
    alpha: float = 0.05,
    k: float = 2,
) -> Evaluation:
    """Give the N included labs the weight 1/N each.

    With ``"stated"``, u_y² = Σu_i²/N². With ``"scatter"``, u_y = s/√N for the labs' standard deviation s,
    and u²(d) = u_i² + u_y², which ignores the lab's own part in y. `alpha` and `k` are as in `procedure_a`.

    Examples
    --------
    >>> from polycomp import Lab
    >>> result = arithmetic_mean(Comparison([Lab("A", 10.0, u=0.3), Lab("B", 10.5, u=0.4)]))
    >>> round(result.reference(), 9), round(result.u_reference(), 9)
    (10.25, 0.25)
    """
    method = ArithmeticMean(comparison, uncertainty=uncertainty, alpha=alpha, k=k)
    if uncertainty == "scatter":
        check_scatter(method)
    return Evaluation(method)


_FROM_SCATTER = about_scatter(
    "Mean, u from the scatter",
    "The mean with u from the scatter",
    "y is the plain mean of the N included labs, and u_y = s/√N, where s is their standard deviation.",
)


class ArithmeticMean(Method):
    name = "arithmetic_mean"
    info = MethodInfo(
        title="Arithmetic mean",
        supports=SupportedInputs(EVERY_INPUT),
        linear=True,
        description=[
            "y is the plain mean of the included labs, and u_y follows from their stated u, not from their scatter.",
            "A lab is discrepant where |d| > U = {k:g}·u(d). The χ² check is Procedure A's.",
        ],
        verdict=[When("inconsistent", "Where the check fails, u_y understates the labs' scatter.")],
    )

    def __init__(
        self, comparison: Comparison, *, uncertainty: str = "stated", alpha: float = 0.05, k: float = 2
    ) -> None:
        if checks.choice(uncertainty, "uncertainty", ["stated", "scatter"]) == "scatter":
            self.info = _FROM_SCATTER
        super().__init__(comparison, alpha=alpha, k=k)
        if self.info.from_scatter:  # the default stays out, so that any release can read its record
            self.options = {"uncertainty": "scatter", **self.options}

    def estimate(self, sample: Sample) -> Estimate:
        weights = normalized(sample.active.astype(float), sample.active.sum(axis=0) > 1)
        if self.info.from_scatter:
            return from_scatter(sample, _mean, weights, self.k)
        combination = combine(sample.deviation, sample.covariance, weights)
        return Estimate.linear(combination, self.k, *self.check(sample))


def _mean(values: Array, count: Array) -> tuple[Array, Array]:
    return np.nanmean(values, axis=0), np.nanstd(values, axis=0, ddof=1) / np.sqrt(count)


def median_reference(comparison: Comparison, *, alpha: float = 0.05, k: float = 2) -> Evaluation:
    """Take the median of the N included labs, with u_y = 1.858·MAD/√(N − 1).

    MAD is the median of |p_i − y|. Every lab has u²(d) = u_i² + u_y², which ignores its own part in y.
    `alpha` and `k` are as in `procedure_a`.

    Examples
    --------
    >>> from polycomp import Lab
    >>> labs = [Lab(name, value, u=1) for name, value in zip("ABCDE", [1, 2, 3, 4, 50])]
    >>> result = median_reference(Comparison(labs))
    >>> result.reference(), round(result.u_reference(), 9), result.discrepant
    (3.0, 0.929, ('E',))
    """
    method = MedianReference(comparison, alpha=alpha, k=k)
    check_scatter(method)
    return Evaluation(method)


class MedianReference(Method):
    name = "median_reference"
    info = about_scatter(
        "Median",
        "The median",
        "y is the median of the N included labs, and u_y = 1.858·MAD/√(N − 1), where MAD is their median "
        "absolute deviation from y.",
    )

    def estimate(self, sample: Sample) -> Estimate:
        return from_scatter(sample, _median, np.full_like(sample.deviation, np.nan), self.k)


def _median(values: Array, count: Array) -> tuple[Array, Array]:
    y = np.nanmedian(values, axis=0)
    return y, 1.858 * np.nanmedian(np.abs(values - y), axis=0) / np.sqrt(count - 1)
