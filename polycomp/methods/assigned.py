"""A reference value that is assigned: an outside curve, or one participant's."""

from __future__ import annotations

import reprlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.comparison.participants import Comparison, in_units_of, row_of
from polycomp.comparison.setup import EVERY_INPUT, SupportedInputs
from polycomp.comparison.source import Sample, Source
from polycomp.evaluation.estimate import Difference, Estimate
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.method import Method, MethodInfo, who_is_discrepant
from polycomp.model.lab import Lab, renamed
from polycomp.model.statements import at_points
from polycomp.numerics.weighted import combine
from polycomp.results.result import Evaluation


def assigned_reference(
    comparison: Comparison, reference: Lab | str, *, alpha: float = 0.05, k: float = 2
) -> Evaluation:
    """Judge every lab against one reference, so that E_n = (p_i − y) / (k·√(u_i² + u_y²)).

    The χ² check still asks whether the included labs agree with each other.

    Parameters
    ----------
    comparison : Comparison
        Curves, fixed points or single values.
    reference : str or Lab
        A participant's name, or a lab from outside the comparison, which is taken as independent.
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
        If the name is unknown, or the outside reference has no value at the comparison's x.

    Examples
    --------
    >>> from polycomp import Lab
    >>> comparison = Comparison([Lab("A", 10.5, u=0.4), Lab("B", 9.9, u=0.4)])
    >>> assigned_reference(comparison, Lab("Pilot", 10.0, u=0.3))["A"].En()
    0.5
    """
    return Evaluation(Assigned(comparison, reference, alpha=alpha, k=k))


class Assigned(Method):
    name = "assigned_reference"
    info = MethodInfo(
        SupportedInputs(EVERY_INPUT),
        untested="The χ² check cannot be made",
        linear=True,
        fixed_weights=True,
        verdict_names_discrepant=True,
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
        self.title = f"Assigned reference ({self._name})"
        self.reference = reference
        self.options = {"reference": reference, **self.options}

    def estimate(self, sample: Sample) -> Estimate:
        full = sample.with_outside or sample
        weights = np.zeros_like(full.deviation)
        weights[self._row] = 1
        weights[:, np.isnan(full.deviation[self._row])] = np.nan
        y, u_y, d, u_d, _ = combine(full.deviation, full.covariance, weights)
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
        yield "The χ² check asks only whether the included labs agree with each other."

    def verdict(self, findings: Findings) -> Iterator[str]:
        yield f"The reference, {self._name}, does not rest on that check. Against it, {who_is_discrepant(findings)}."

    def notes(self, findings: Findings) -> Iterator[str]:
        if findings.without_reference:
            yield f"{self._name} has no value {self.words.where(findings.without_reference)}: no lab is judged there."
        if not isinstance(self.reference, Lab):
            yield f"{self._name} is the reference, so its own d is zero and it is not tested."
            return
        lacks_date = self.comparison.setup.circulation.changes_with_time and self.reference.date is None
        lacks_standard = len(self.comparison.standards) > 1 and self.reference.standard is None
        if lacks_date or lacks_standard:
            yield (
                f"{self._name} lacks a date or a standard, and is taken as the value on the reference date, of the "
                "first standard. Every d depends on that."
            )


def _on_domain(comparison: Comparison, reference: object) -> Lab:
    """Check an outside reference. At fixed points, keep those of the comparison alone."""
    if not isinstance(reference, Lab):
        raise InputError(
            f"The reference is {reprlib.repr(reference)}. Give a lab's name, or Lab(name, value, u=...)."
        )
    if reference.name in comparison.names:
        raise InputError(
            f"The reference and a lab are both named {reference.name!r}. Rename it, or pass the name."
        )
    reference = in_units_of(comparison, reference)
    if (x := comparison.points) is not None:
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
