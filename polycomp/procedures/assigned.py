"""A reference value that is assigned: an outside curve, or one participant's."""

from __future__ import annotations

import reprlib
from collections.abc import Iterator

import numpy as np

from polycomp.errors import InputError
from polycomp.model.checks import listing
from polycomp.model.comparison import Comparison
from polycomp.model.lab import Lab
from polycomp.model.sample import Sample
from polycomp.numerics.arrays import Array
from polycomp.numerics.weighted import combine
from polycomp.results.estimate import Difference, Estimate
from polycomp.results.evaluation import Evaluation
from polycomp.results.wording import Wording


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
    return _Assigned(comparison, reference, alpha=alpha, k=k)


class _Assigned(Evaluation):
    method = "assigned_reference"
    _untested = "The χ² check cannot be made"
    _row: int
    _name: str

    def __init__(self, comparison: Comparison, reference: Lab | str, *, alpha: float, k: float) -> None:
        super().__init__(comparison, alpha=alpha, k=k)
        reference = (
            reference.name if isinstance(reference, Lab) and reference in comparison.labs else reference
        )
        if isinstance(reference, str):
            self._set(_row=comparison._index(reference), _name=reference)
        else:
            outside = _on_domain(comparison, reference)
            self._set(_row=len(comparison), _name=outside.name, _source=comparison._source_with(outside))
        self._set(
            title=f"Assigned reference ({self._name})", _options={"reference": reference, **self.options}
        )

    @property
    def description(self) -> str:
        whose = "the participant" if self._row < len(self.comparison) else "the outside reference"
        return (
            f"y and u_y are those of {whose} {self._name}. A lab is discrepant where |d| > U = {self.k:g}·u(d). "
            "The χ² check asks only whether the included labs agree with each other."
        )

    def _sample(self, x: Array) -> Sample:
        return self._source(x).first(len(self.comparison))

    def _estimate(self, sample: Sample) -> Estimate:
        full = self._source(sample.x)
        weights = np.zeros_like(full.deviation)
        weights[self._row] = 1
        weights[:, np.isnan(full.deviation[self._row])] = np.nan
        y, u_y, d, u_d, _ = combine(full.deviation, full.covariance, weights)
        labs = slice(len(self.comparison))
        return Estimate(
            y, u_y, weights[labs], Difference.symmetric(d[labs], u_d[labs], self.k), *self._check(sample)
        )

    def _consequence(self) -> str:
        against = listing(self.discrepant, 7) or "no lab"
        against += " are" if len(self.discrepant) > 1 else " is"
        return f"The reference, {self._name}, does not rest on that check. Against it, {against} discrepant."

    def _advice(self) -> Iterator[str]:
        if missing := self._source.domain.where_constant(
            lambda x: np.isnan(self._source(x).deviation[self._row])
        )[0]:
            where = Wording(self.comparison, self._source.domain).where(missing)
            yield f"{self._name} has no value {where}: no lab is judged there."
        if isinstance(outside := self._options["reference"], Lab):
            yield from (f"{self._name}: {note}" for note in outside.notes)
        else:
            yield f"{self._name} is the reference, so its own d is zero and it is not tested."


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
    if (x := comparison.points) is not None:
        if np.isnan(reference.value(x)).all():
            raise InputError(
                f"The reference, {reference.name}, has no value at any of the labs' points. Fit first."
            )
        return Lab.from_points(reference.name, x, reference.value(x), u=reference.u(x))
    if comparison.kind == "single" and not reference._is_constant:
        raise InputError(
            f"The reference, {reference.name}, depends on x, but the labs do not. Give one value."
        )
    if reference.points:
        raise InputError(
            f"The reference, {reference.name}, has points, but the labs have curves. Fit it first."
        )
    return reference
