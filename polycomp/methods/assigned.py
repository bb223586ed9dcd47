"""A reference value that is assigned: an outside curve, or one participant's."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.comparison.participants import Comparison, in_units_of, row_of
from polycomp.comparison.setup import EVERY_INPUT, SupportedInputs
from polycomp.comparison.source import Sample, Source
from polycomp.evaluation.estimate import Difference, Estimate
from polycomp.evaluation.method import Method, MethodInfo, When
from polycomp.model.lab import Lab, renamed
from polycomp.model.statements import at_points
from polycomp.numerics.weighted import combine
from polycomp.results.result import Evaluation


def assigned_reference(
    comparison: Comparison, reference: Lab | str, *, alpha: float = 0.05, k: float = 2
) -> Evaluation:
    """Judge every lab against one reference, so that E_n = (p_i − y) / (k·√(u_i² + u_y²)).

    Parameters
    ----------
    reference
        A participant's name, or a `Lab` from outside the comparison, which is taken as independent.
    alpha, k
        As in `procedure_a`. The χ² check still asks whether the included labs agree with each other.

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
        title="Assigned reference ({name})",
        supports=SupportedInputs(EVERY_INPUT),
        linear=True,
        description=[
            "y and u_y are those of {whose} {name}. A lab is discrepant where |d| > U = {k:g}·u(d).",
            "The χ² check asks only whether the included labs agree with each other.",
        ],
        verdict=[
            "The reference, {name}, does not rest on that check. Against it, {who_is_discrepant} discrepant."
        ],
        notes=[
            When("without_reference", "{name} has no value {without_reference}: no lab is judged there."),
            When("takes_part", "{name} is the reference, so its own d is zero and it is not tested."),
            When(
                "unplaced",
                "{name} lacks a date or a standard, and is taken as the value on the reference date, of the first "
                "standard. Every d depends on that.",
            ),
        ],
        untested="The χ² check cannot be made",
    )

    def __init__(self, comparison: Comparison, reference: Lab | str, *, alpha: float, k: float) -> None:
        super().__init__(comparison, alpha=alpha, k=k)
        if isinstance(reference, Lab) and reference in comparison.measurements:
            reference = reference.name
        if isinstance(reference, str):
            self._row = row_of(comparison, reference)
            self.fields = {
                "name": reference,
                "whose": "the participant",
                "takes_part": True,
                "unplaced": False,
            }
        else:
            self._row = len(comparison)
            self.source = Source(comparison.setup.with_outside(_on_domain(comparison, reference)))
            unplaced = (comparison.drift and reference.date is None) or (
                len(comparison.standards) > 1 and reference.standard is None
            )
            self.fields = {
                "name": reference.name,
                "whose": "the outside reference",
                "takes_part": False,
                "unplaced": unplaced,
            }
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
