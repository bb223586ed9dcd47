"""One test of the whole curves, by generalised least squares on the labs' coefficient vectors."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import chdtri

from polycomp.basics.errors import InputError
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.samplers import CurveSampler
from polycomp.comparison.setup import SupportedInputs
from polycomp.comparison.source import Sample
from polycomp.evaluation.estimate import Difference, Estimate
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.method import Method, MethodInfo, ReferenceCurve
from polycomp.model.curves import Poly, as_numpy
from polycomp.model.fitting import ChiSquared, fit_form
from polycomp.model.lab import fit_of
from polycomp.model.notes import Note, for_every_report, for_report
from polycomp.model.shape_covariance import shape_covariance, shape_notes
from polycomp.numerics.arrays import Array, read_only
from polycomp.numerics.exact import Exact, Matrix
from polycomp.numerics.least_squares import Basis
from polycomp.numerics.pooling import pooled
from polycomp.numerics.whitening import Whitening
from polycomp.results.result import Evaluation


def whole_curve(comparison: Comparison, *, alpha: float = 0.05) -> WholeCurveEvaluation:
    """Give one verdict, at the level `alpha`, on whether the labs state the same polynomial.

    With each lab's m coefficients a_i and their covariance V_i, the reference has V⁻¹ = ΣV_i⁻¹ and
    a = V·ΣV_i⁻¹a_i, and χ² = Σ(a_i − a)ᵀV_i⁻¹(a_i − a) has (N − 1)·m degrees of freedom, for N included labs.
    Each is tested on V_i − V, and an excluded lab on V_i + V. U is Scheffé's band, which holds at every x at once.

    Each lab needs a coefficient covariance: from `cov`, from a fit, or from a straight line's u². If a fit had to
    infer the correlation between a lab's points, its covariance is raised to a floor, and a note says so. If every
    lab's constant term is exactly zero, that term was not measured, and is not tested.

    Parameters
    ----------
    comparison : Comparison
        Polynomials of one degree.
    alpha : float, default 0.05
        The level of the test, and of the bands.

    Returns
    -------
    WholeCurveEvaluation
        An `Evaluation` that also has `polynomial`, `cov` and `test`.

    Raises
    ------
    InputError
        If a lab has no coefficient covariance, or the comparison has `u_transfer`, correlations or repeats.

    Examples
    --------
    >>> import polycomp as pc
    >>> test = whole_curve(pc.datasets.cem_points().fit(1)).test
    >>> round(test.chi2, 2), test.dof
    (26.83, 12)
    """
    return WholeCurveEvaluation(WholeCurve(comparison, alpha=alpha))


class WholeCurveEvaluation(Evaluation):
    """The result of `whole_curve`. Its `chi2` is the same at every x.

    Attributes
    ----------
    test : ChiSquared
        The test of all the curves. ``result["A"].test`` is one lab's own.
    """

    test: ChiSquared
    _curve: ReferenceCurve

    def __init__(self, method: WholeCurve) -> None:
        super().__init__(method)
        self._set(test=method.test, _curve=method.curve)

    @property
    def polynomial(self) -> Polynomial:
        """The reference, in ascending powers of x (of log10 x, with `log_x`)."""
        return as_numpy(self._curve.value.exact.floats(), self.comparison.log_x)

    @property
    def cov(self) -> Array:
        """The covariance of the coefficients of `polynomial`."""
        return read_only(np.array(self._curve.covariance, dtype=float))


class WholeCurve(Method):
    name = "whole_curve"
    title = "Whole-curve test"
    info = MethodInfo(
        SupportedInputs(
            [],
            "whole_curve",
            dict.fromkeys(("u_transfer", "correlation"), "does not apply to the labs' coefficients"),
        ),
        pointwise=False,
    )

    def __init__(self, comparison: Comparison, *, alpha: float) -> None:
        super().__init__(comparison, alpha=alpha)
        values, whitenings, zeros = _coefficients(comparison)
        sampler, domain = self.source.sampler, comparison.domain
        assert isinstance(sampler, CurveSampler)
        size = len(whitenings[0].functions)
        basis = Basis(*sampler.in_variable(domain.span), size + len(zeros) - 1, zeros)
        try:
            pool = pooled(values, whitenings, self.source.included, basis)
        except np.linalg.LinAlgError:
            raise InputError("The labs' curves do not fix a common polynomial. Use a lower degree.") from None

        self.curve = ReferenceCurve(Poly(pool.polynomial, comparison.log_x), pool.covariance)
        tested = size - 1 if has_unmeasured_constant(comparison) else size
        self.test = ChiSquared.of(pool.chi2, (len(comparison.included) - 1) * tested)
        self.tests = tuple(ChiSquared.of(gap.chi2, tested) for gap in pool.gaps)
        self.k = float(np.sqrt(chdtri(tested, self.alpha)))
        self.options = {"alpha": self.alpha}

        # In each stack, y comes first, and then each lab's d. An `Estimate` holds y minus the sampler's common curve.
        spans = [domain.span, *(domain.span_of(lab) or domain.span for lab in comparison.labs)]
        curves = [pool.polynomial - sampler.common, *(gap.polynomial for gap in pool.gaps)]
        variances = [pool.variance, *(gap.variance for gap in pool.gaps)]
        floors = [0.0] * len(spans)  # so rounding errors are judged against each polynomial's own size
        self._curves = sampler.stack(curves, spans, floors)
        self._variances = sampler.stack(variances, spans, floors)

    def check(self, sample: Sample) -> tuple[Array, Array]:
        tested = sample.active.sum(axis=0) >= 2
        return np.where(tested, self.test.chi2, np.nan), np.where(tested, self.test.dof, 0)

    def estimate(self, sample: Sample) -> Estimate:
        chi2, dof = self.check(sample)
        variable = np.log10(sample.x) if self.comparison.log_x else sample.x
        curves, variances = self._curves(variable), self._variances(variable)
        missing = np.vstack([dof == 0, np.isnan(sample.deviation) | (dof == 0)])
        curves[missing] = variances[missing] = np.nan
        u = np.sqrt(variances)
        labs = Difference.symmetric(curves[1:], u[1:], self.k)
        return Estimate(curves[0], u[0], np.full_like(u[1:], np.nan), labs, chi2, dof)

    def bias_share(self, sample: Sample, estimate: Estimate) -> Array:
        """u²(d)/u², at most 1. An included lab has u²(d) = u² − u_y², so this is 1 − w for the weight w = u_y²/u²."""
        share: Array = np.minimum(estimate.labs.u**2 / sample.own, 1)
        return share

    def description(self) -> Iterator[str]:
        yield "y is the least-squares polynomial through the included labs' coefficients."
        yield f"One χ² test covers the whole range, and fails below a probability of {self.alpha:g}."
        yield (
            f"U = {self.k:.3g}·u(d) is Scheffé's band, which holds at every x at once with "
            f"{100 * (1 - self.alpha):g} % confidence."
        )

    def verdict(self, findings: Findings) -> Iterator[Note]:
        outcome = "not accepted" if findings.inconsistent else "accepted"
        yield for_every_report(f"That is one verdict on the whole curves: y is {outcome} as the reference.")

    def notes(self, findings: Findings) -> Iterator[Note]:
        yield from for_report(
            "the lab's own test fails, although its band holds zero all over this range."
        ).about_each(name for name in findings.failed_tests if name not in findings.discrepant)
        if len(self.comparison.domain.edges) > 2:
            yield for_every_report(
                "The test assumes that one polynomial holds over all the labs' ranges: each informs y everywhere."
            )
        if has_unmeasured_constant(self.comparison):
            yield for_every_report(
                "Every lab's constant term is exactly zero. It was not measured, so the test leaves it out."
            )
        yield from shape_notes(self.comparison.labs)


def has_unmeasured_constant(comparison: Comparison) -> bool:
    """Whether every lab's constant term has an uncertainty but is exactly zero, as in a balance's line E = a·R."""
    for lab in comparison.labs:
        polynomial, cov = lab.polynomial, lab.cov
        if polynomial is None or cov is None or lab.log_x or len(cov) < 2:
            return False
        if polynomial.coef[0] != 0 or cov[0, 0] == 0:
            return False
    return True


def _with_constant_apart(cov: Matrix) -> Matrix:
    """The covariance with no correlation between the constant term and the others, so that it adds nothing to χ²."""
    apart = np.array(cov, dtype=object)
    apart[0, 1:] = apart[1:, 0] = Fraction(0)
    return tuple(map(tuple, apart))


class _PolynomialForm(NamedTuple):
    """The form of a lab's polynomial."""

    degree: int
    in_log: bool
    through_zero: bool

    def __str__(self) -> str:
        return fit_form(*self)


def _coefficients(comparison: Comparison) -> tuple[list[Exact], list[Whitening], tuple[float, ...]]:
    """Each lab's polynomial and its covariance; and (0.0,) if every one is held through zero."""
    if comparison.points is not None:
        raise InputError(
            "whole_curve needs curves, but a lab has points. Fit first, with fit(degree) or --fit DEGREE."
        )
    values, covariances, models = [], [], []
    for lab in comparison.labs:
        assert lab.curve
        value, cov = lab.curve.value, shape_covariance(lab)
        if cov is None or not isinstance(value, Poly):
            raise InputError(
                f"{lab.name} has no coefficient covariance, which whole_curve needs. Give a polynomial with cov, "
                "fit the lab's points, or give a straight line whose u² is a quadratic that is never negative."
            )
        values.append(value.exact)
        covariances.append(cov)
        through_zero = value.exact.numerators[0] == 0 and cov[0][0] == 0
        models.append(_PolynomialForm(len(cov) - 1, lab.log_x and len(cov) > 1, through_zero))

    if has_unmeasured_constant(comparison):
        covariances = list(map(_with_constant_apart, covariances))
    whitenings = []
    for lab, cov, model in zip(comparison, covariances, models, strict=True):
        if model != models[0]:
            raise InputError(
                f"whole_curve needs one model, but {comparison.names[0]} has {models[0]} and {lab.name} {model}. Refit."
            )
        try:
            whitenings.append(Whitening(cov, 1 if model.through_zero else 0, 0 if fit_of(lab) else 1e-12))
        except np.linalg.LinAlgError:
            raise InputError(
                f"{lab.name}'s uncertainty leaves some combination of its coefficients with none, as a constant, "
                "relative or linear u does for a line. whole_curve needs a full covariance: give cov, or fit points. "
                "Procedure A's overall_probability gives one verdict for any u."
            ) from None
    return values, whitenings, (0.0,) if models[0].through_zero else ()
