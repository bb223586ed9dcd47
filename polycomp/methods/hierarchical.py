"""The hierarchical Bayesian models of the NIST Consensus Builder, with Gaussian or Laplace lab effects."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.setup import POINTWISE, SupportedInputs
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.method import MethodInfo
from polycomp.methods.point_by_point import PointByPoint
from polycomp.model.notes import Note, for_every_report
from polycomp.numerics.consensus import Consensus, NoAnswerError, Observations
from polycomp.numerics.hierarchy import FEWEST, posterior
from polycomp.results.result import IntervalEvaluation, TauEvaluation


def hierarchical_bayes(
    comparison: Comparison,
    *,
    effects: str = "gaussian",
    tau_prior: float | str | None = None,
    recognize_tau: bool = True,
    alpha: float = 0.05,
) -> HierarchicalEvaluation:
    """Take each value as μ + λ + ε, with lab effects λ of unknown standard deviation τ, and give μ's posterior.

    It is found by quadrature, so there is no seed. It needs three included labs, and uses their `dof`.

    Parameters
    ----------
    comparison : Comparison
        Curves, fixed points or single values.
    effects : str, default "gaussian"
        The distribution of λ: ``"gaussian"``, or ``"laplace"``, which gives outliers less pull.
    tau_prior : float or "mad", optional
        The median of τ's half-Cauchy prior: a number in the values' unit, or ``"mad"`` for NIST's 1.4826·MAD
        of the values. By default the larger of that and the median u.
    recognize_tau : bool, default True
        Whether λ is part of each degree of equivalence. τ is part of u_y either way.
    alpha : float, default 0.05
        The level of the χ² check, which is reported as in Procedure A.

    Returns
    -------
    HierarchicalEvaluation
        An `Evaluation` that also has `tau` and `reference_interval`. Its `k` is NaN: ±U holds 95 %, and is not k·u.

    Raises
    ------
    InputError
        If fewer than three labs are included, or if the labs are correlated or repeat.

    Examples
    --------
    >>> from polycomp import Lab
    >>> result = hierarchical_bayes(Comparison([Lab("A", 0, u=1), Lab("B", 2, u=1), Lab("C", 4, u=1)]))
    >>> round(result.reference(), 3)
    2.0
    """
    return HierarchicalEvaluation(
        Hierarchical(
            comparison, effects=effects, tau_prior=tau_prior, recognize_tau=recognize_tau, alpha=alpha
        )
    )


class HierarchicalEvaluation(IntervalEvaluation, TauEvaluation):
    """The result of `hierarchical_bayes`."""


class Hierarchical(PointByPoint):
    name, label = "hierarchical_bayes", "The hierarchical model"
    fewest, has_tau = FEWEST, True
    info = MethodInfo(SupportedInputs(["u_transfer", *POINTWISE], label), uses_dof=True)

    def __init__(
        self, comparison: Comparison, *, effects: str, tau_prior: object, recognize_tau: bool, alpha: float
    ) -> None:
        super().__init__(comparison, alpha=alpha)
        self._laplace = checks.choice(effects, "effects", ("gaussian", "laplace")) == "laplace"
        self._with_tau = checks.flag(recognize_tau, "recognize_tau")
        self._prior, self._prior_words = _prior(tau_prior, comparison.unit)
        if self.source(self.grid).active.sum(axis=0).max() < FEWEST:
            raise InputError(
                "The hierarchical model needs three included labs at the same x: with two, the posterior has no "
                "standard deviation. Include more labs, or use pc.random_effects or pc.procedure_a."
            )
        name, dof = self.fewest_dof()
        if dof < 1:
            raise InputError(
                f"{name} has dof = {dof:g}, and the model needs at least 1. Correct or remove it."
            )
        self.options.update(effects=effects, tau_prior=self._prior, recognize_tau=self._with_tau)
        self._effects, self._has_dof = effects.capitalize(), dof < np.inf
        self.title = f"Hierarchical Bayes ({self._effects}{'' if self._with_tau else ', U without τ'})"

    def consensus(self, data: Observations) -> Consensus:
        median = self._prior if isinstance(self._prior, float) else self._prior_from(data)
        return posterior(data, laplace=self._laplace, tau_median=median, with_effect=self._with_tau)

    def _prior_from(self, data: Observations) -> float:
        values = data.values[data.active]
        mad = 1.4826 * float(np.median(np.abs(values - np.median(values))))  # estimates a Gaussian σ
        u = float(np.median(np.sqrt(data.estimated + data.known)[data.active]))
        if self._prior is None:
            return max(mad, u)
        if mad < 1e-9 * u:
            raise NoAnswerError(
                "most values are equal, so their MAD is zero and gives τ no prior. "
                "Leave tau_prior out, or give a number"
            )
        return mad

    def description(self) -> Iterator[str]:
        yield (
            f"y and u_y are the posterior mean and standard deviation of the measurand, with {self._effects} lab "
            f"effects of standard deviation τ. τ's prior is half-Cauchy, and its median is {self._prior_words}."
        )
        if self._has_dof:
            yield "A u with degrees of freedom is taken as an estimate."
        yield "The interval for y is central, and holds 95 %."
        yield "A lab is discrepant where |d| > U, the half-width that holds 95 % of its predicted difference."
        yield "The χ² check uses the stated u alone."
        yield from self.resolution()

    def verdict(self, findings: Findings) -> Iterator[Note]:
        if findings.inconsistent:
            yield for_every_report("The dark uncertainty τ takes up the excess scatter.")
        if findings.without_reference:
            yield for_every_report(
                f"There is no reference value, and no lab is judged, {self.words.where(findings.without_reference)}: "
                "the model needs three included labs."
            )

    def notes(self, findings: Findings) -> Iterator[Note]:
        if self._with_tau:
            yield for_every_report(
                "τ is part of u_y and of every degree of equivalence, unilateral and bilateral, so a lab that is "
                "not discrepant has not thereby confirmed the u that it stated."
            )
        else:
            yield for_every_report(
                "τ is part of u_y, but is left out of each lab's own uncertainty in every U."
            )
        if self._prior == "mad" and self.comparison.domain.has_x:
            yield for_every_report(
                "The MAD vanishes where most values meet, as where curves cross, and u_y falls there."
            )


def _prior(given: object, unit: str) -> tuple[float | str | None, str]:
    """Check the option `tau_prior`. Return its value, and words that describe it."""
    if given is None:
        return None, "the larger of 1.4826·MAD of the values and the median u"
    if isinstance(given, str):
        if given != "mad":
            raise InputError(f"tau_prior is {given!r}. Give 'mad' or a positive number, or leave it out.")
        return given, "1.4826·MAD of the values"
    median = checks.positive(given, "tau_prior")
    return median, f"{median:g} {unit}".rstrip()
