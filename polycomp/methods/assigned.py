"""A reference value that is assigned: an outside curve, or one participant's."""

from __future__ import annotations

import reprlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from polycomp.basics.checks import is_number
from polycomp.basics.errors import InputError
from polycomp.comparison.comparison import Comparison, as_comparison, in_units_of, row_of
from polycomp.comparison.setup import EVERY_INPUT, SupportedInputs
from polycomp.comparison.source import Sample, Source
from polycomp.evaluation.estimate import Difference, Estimate
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.method import Method, MethodInfo, who_is_discrepant
from polycomp.model.lab import Lab, renamed
from polycomp.model.notes import Note, for_report, routine
from polycomp.model.statements import at_points
from polycomp.numerics.weighted import combine
from polycomp.results.result import Evaluation
from polycomp.typing import CurveLike

OUTSIDE = "Assigned value"
"""The name of a reference that is given as a value."""


def assigned_reference(
    comparison: Comparison,
    reference: Lab | str | CurveLike | Mapping[float | str, float],
    *,
    alpha: float = 0.05,
    k: float = 2,
    u_reference: CurveLike | Mapping[float | str, float] | None = None,
) -> Evaluation:
    """Judge every lab against one reference, so that E_n = (p_i − y) / (k·√(u_i² + u_y²)).

    p_i is a lab's value, and y the reference's. If their errors are correlated, 2·cov(p_i, y) is taken off the sum.
    The verdict says who passed. `consistent` and `chi2` still say whether the included labs agree with each other.

    Parameters
    ----------
    comparison : Comparison
        Curves, fixed points or single values.
    reference : str, Lab, curve-like or dict
        A participant or its name, or a lab from outside the comparison, which is taken as independent. Or the value
        itself, with `u_reference`: a number, a curve, or a dict by x.
    alpha : float, default 0.05
        The χ² check fails where the probability of a larger χ² is below this.
    k : float, default 2
        The coverage factor in U = k·u(d).
    u_reference : curve-like or dict, optional
        The standard uncertainty of a reference that is given as a value. It may be zero.

    Returns
    -------
    Evaluation
        The reference value, the check and the degrees of equivalence, as functions of x.

    Raises
    ------
    InputError
        If the name is unknown, or the outside reference has no value at the comparison's x.

    Examples
    --------
    >>> from polycomp import Lab
    >>> comparison = Comparison([Lab("A", 10.5, u=0.4), Lab("B", 9.9, u=0.4)])
    >>> assigned_reference(comparison, Lab("Pilot", 10.0, u=0.3))["A"].En()
    0.5
    >>> assigned_reference(comparison, 10.0, u_reference=0)["A"].En()
    0.625
    """
    if not isinstance(reference, Lab | str):
        reference = _as_lab(as_comparison(comparison), reference, u_reference)
    elif u_reference is not None:
        raise InputError("The reference is a lab, which has its own u. Leave u_reference out.")
    return Evaluation(Assigned(comparison, reference, alpha=alpha, k=k))


class Assigned(Method):
    name = "assigned_reference"
    info = MethodInfo(
        SupportedInputs(EVERY_INPUT), linear=True, fixed_weights=True, verdict_names_discrepant=True
    )

    def __init__(self, comparison: Comparison, reference: Lab | str, *, alpha: float, k: float) -> None:
        super().__init__(comparison, alpha=alpha, k=k)
        if isinstance(reference, Lab) and reference in comparison.measurements:
            reference = reference.name
        if isinstance(reference, str):
            self._row, self._name = row_of(comparison, reference), reference
        else:
            self.source = Source(comparison.setup.with_outside(_on_domain(comparison, reference)))
            self._row, self._name = len(comparison), reference.name
        self._exact_below = exact_below(comparison) if isinstance(reference, Lab) else 0.0
        self.title = f"Assigned reference ({self._name})"
        self.reference = reference
        self.options = {"reference": reference, **self.options}

    def estimate(self, sample: Sample) -> Estimate:
        full = sample.with_outside or sample
        weights = np.zeros_like(full.deviation)
        weights[self._row] = 1
        weights[:, np.isnan(full.deviation[self._row])] = np.nan
        y, u_y, d, u_d, _ = combine(full.deviation, full.covariance, weights)
        u_y = np.where(u_y < self._exact_below, 0.0, u_y)
        count = len(sample.deviation)
        labs = Difference.symmetric(d[:count], u_d[:count], self.k)
        return Estimate(y, u_y, weights[:count], labs, *self.check(sample))

    def coded_options(self, codes: Mapping[str, str]) -> dict[str, Any]:
        reference = self.options["reference"]
        coded = renamed(reference, "Reference") if isinstance(reference, Lab) else codes[reference]
        return {**self.options, "reference": coded}

    def description(self) -> Iterator[str]:
        whose = "the outside reference" if isinstance(self.reference, Lab) else "the participant"
        yield f"y and u_y are those of {whose} {self._name}."
        yield self.criterion

    def verdict(self, findings: Findings) -> Iterator[Note]:
        count = len(self.comparison)
        if isinstance(self.reference, str):  # that participant is not judged
            count -= 1
        outcome = who_is_discrepant(findings)
        if findings.discrepant and findings.passed:
            verb = "are" if len(findings.passed) > 1 else "is"
            outcome = f"{len(findings.passed)} of {count} labs {verb} not discrepant, and {outcome}"
        yield for_report(f"Against the reference ({self._name}), {outcome}.")
        if findings.without_reference:
            yield for_report(self._where_no_value(findings))

    def _where_no_value(self, findings: Findings) -> str:
        return f"{self._name} has no value {self.words.where(findings.without_reference)}: no lab is judged there."

    def notes(self, findings: Findings) -> Iterator[Note]:
        # The verdict says it too, so a report has this copy only in an appendix.
        if findings.without_reference:
            yield routine(self._where_no_value(findings))
        if not isinstance(self.reference, Lab):
            yield for_report(f"{self._name} is the reference, so its own d is zero and it is not tested.")
        elif (self.comparison.setup.circulation.changes_with_time and self.reference.date is None) or (
            len(self.comparison.standards) > 1 and self.reference.standard is None
        ):
            yield for_report(
                f"{self._name} lacks a date or a standard, and is taken as the value on the reference date, of the "
                "first standard. Every d depends on that."
            )
        if findings.inconsistent:
            failure = self.words.clause(
                "The χ² check of the labs against each other fails", findings.inconsistent
            )
            yield for_report(f"{failure}. That does not bear on who is discrepant.")


def _negligible_u(comparison: Comparison) -> float:
    """A u that stands for zero, since a `Lab` needs a positive u. Its square vanishes beside any lab's u²."""
    variance = comparison.source.sampler(comparison.domain.grid(33)).variance
    return 1e-9 * float(np.sqrt(variance[variance > 0].min()))


def exact_below(comparison: Comparison) -> float:
    """The limit below which a reference's u is known to have been given as zero."""
    return 2 * _negligible_u(comparison)


def for_zero(u: Any, comparison: Comparison) -> Any:
    """Return `u`, a number or a list, with a negligible u in place of each zero."""
    if isinstance(u, list):
        return [for_zero(one, comparison) for one in u]
    return _negligible_u(comparison) if is_number(u) and u == 0 else u


def has_exact_points(reference: Lab, comparison: Comparison) -> bool:
    """Whether an outside reference has u = 0 at a fixed point, or at an edge or the middle of the range."""
    domain = comparison.domain.without_series
    u = in_units_of(comparison, reference).u(domain.argument(domain.grid(3)))
    return bool(np.any(u < exact_below(comparison)))


def _as_lab(comparison: Comparison, value: Any, u: Any) -> Lab:
    if u is None:
        raise InputError(
            f"The reference is {reprlib.repr(value)}. Give a lab's name, or Lab(name, value, u=...); or give this "
            "value's standard uncertainty as u_reference, which may be zero."
        )
    if not isinstance(value, Mapping):
        return Lab(OUTSIDE, value, u=for_zero(u, comparison))
    if isinstance(u, Mapping):
        if set(u) != set(value):
            raise InputError("The reference and u_reference are given at different x. Give both at the same.")
        u = [u[x] for x in value]
    return Lab.from_points(OUTSIDE, list(value), list(value.values()), u=for_zero(u, comparison))


def _on_domain(comparison: Comparison, reference: Lab) -> Lab:
    """Check an outside reference. If the comparison has fixed points, return the reference at those only."""
    if reference.name in comparison.names:
        raise InputError(
            f"The reference and a lab are both named {reference.name!r}. Rename it, or pass the name."
        )
    reference = in_units_of(comparison, reference)
    if (x := comparison.domain.without_series.points) is not None:
        if np.isnan(reference.value(x)).all():
            raise InputError(
                f"The reference, {reference.name}, has no value at any of the labs' points. Fit first."
            )
        return at_points(reference, x)
    if not comparison.domain.has_x and not (reference.curve and reference.curve.is_constant):
        raise InputError(
            f"The reference, {reference.name}, depends on x, but the labs do not. Give one value."
        )
    if reference.points:
        raise InputError(
            f"The reference, {reference.name}, has points, but the labs have curves. Fit it first."
        )
    return reference
