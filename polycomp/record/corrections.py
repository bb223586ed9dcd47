"""Apply to an old record the corrections that polycomp has had since, and say which of them change its outcome.

A record holds fitted curves and moved points as they were worked out then. Both are made again from the lab's points.
docs/upgrading.md describes each correction.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from polycomp.basics.frozen import copy_with
from polycomp.evaluation.overall import obstacle
from polycomp.model import fields
from polycomp.model.fitting import fit_points
from polycomp.model.lab import Lab, fit_of, with_fit, with_points
from polycomp.model.runs import corrected
from polycomp.model.statements import stated_points
from polycomp.record.encoding import decode_lab, encode_lab
from polycomp.results.result import Evaluation

_NOMINAL = "points are moved to their nominal x along the local slope of the included points"
_FIT = "a fit no longer shrinks the uncertainty that a lab's points share"


def with_inputs_corrected(record: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The record with every lab worked out again, and the corrections that changed one."""
    applied: list[str] = []

    def walked(data: Any) -> Any:
        if isinstance(data, list):
            return [walked(item) if isinstance(item, dict) else item for item in data]
        if not isinstance(data, dict):
            return data
        if "fit" in data or "points" in data:  # a participant, an outside reference or a lab of the key
            lab, corrections = _corrected_lab(decode_lab(data))
            applied.extend(corrections)
            return encode_lab(lab) if corrections else data
        return {key: walked(value) for key, value in data.items()}

    return {**record, **walked({key: record[key] for key in ("comparison", "options")})}, list(
        dict.fromkeys(applied)
    )


def _corrected_lab(lab: Lab) -> tuple[Lab, list[str]]:
    old, fit = stated_points(lab), fit_of(lab)
    if old is None:
        return lab, []
    points = corrected(old, lab.name)
    corrections = [_NOMINAL] if (np.abs(points.value - old.value) > 1e-6 * old.u).any() else []
    if fit is None:
        return with_points(lab, points), corrections
    if not corrections and not points.columns(fields.PARTS):
        return lab, []
    found = fit_points(lab.name, points, fit.degree, fit.correlation, fit.through_zero, lab.log_x)
    again = with_fit(lab, found, lab.log_x, lab.x_range)
    assert lab.curve and again.curve
    for name in ("u", *lab.curve.parts):
        if not np.allclose(lab.curve.column(name, old.x), again.curve.column(name, old.x), rtol=1e-6, atol=0):
            corrections.append(_FIT)
    return copy_with(again, notes=tuple(dict.fromkeys(again.notes))), corrections


def changes_in_outcome(result: Evaluation, saved: dict[str, Any]) -> Iterator[str]:
    """The corrections that change what follows from the inputs, which `result` has as they were saved."""
    analysis, findings, circulation = result.analysis, result.findings, result.comparison.setup.circulation
    if "u_supported" in saved:
        u = analysis.u_supported(analysis.domain.checked(saved["x"])[0])
        if not np.allclose(np.array(saved["u_supported"], dtype=float), u, rtol=1e-6, atol=0, equal_nan=True):
            yield "u_supported allows for the lab's own weight in the reference, and for its repeats"
    if "overall_probability" in saved and not obstacle(analysis.method):
        old = [saved["overall_probability"]["check"], *saved["overall_probability"]["labs"]]
        new = [analysis.overall.check.probability, *analysis.overall.labs]
        if not np.allclose(np.array(old, dtype=float), new, rtol=1e-6, atol=0, equal_nan=True):
            yield "the overall probabilities are simulated, and are no longer upper bounds"
    if findings.stability_fails and not findings.unstable:
        yield "the stability test allows for testing the whole range"
    if circulation.has_model and findings.inconclusive:
        yield "the uncertainty of a drift or of loops counts towards an inconclusive pass"
