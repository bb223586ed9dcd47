"""Apply to an old record the corrections that polycomp has had since, and say which of them change its outcome.

A record holds fitted curves and moved points as they were worked out then. Both are made again from the lab's points.
docs/upgrading.md describes each correction.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from polycomp.basics.frozen import copy_with
from polycomp.basics.phrases import listing
from polycomp.evaluation.overall import obstacle
from polycomp.methods.whole_curve import has_unmeasured_constant
from polycomp.model import fields
from polycomp.model.fitting import NOT_STATED, PointErrors, fit_points
from polycomp.model.lab import Lab, fit_of, with_fit, with_points
from polycomp.model.runs import corrected
from polycomp.model.shape_covariance import widening_of
from polycomp.model.statements import stated_points
from polycomp.record.encoding import decode_lab, encode_lab
from polycomp.results.result import Evaluation

# A correction is passed around as the clause that describes it in the note of `load`.
_NOMINAL = "points are moved to their nominal x along the local slope of the included points"
_FIT = "a fit no longer shrinks the uncertainty that a lab's points share, and finds its correlation by a better rule"
_WEIGHTS = "a balance's error curve keeps the uncertainty of the weights"
_SIMULATION_ERROR = 0.1  # relative: another sample of the same simulation may differ by this much


def with_inputs_corrected(record: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The record with every lab worked out again, and the corrections that changed one."""
    applied: list[str] = []

    def with_labs_corrected(data: Any) -> Any:
        if isinstance(data, list):
            return [with_labs_corrected(item) if isinstance(item, dict) else item for item in data]
        if not isinstance(data, dict):
            return data
        if "fit" in data or "points" in data:  # a participant, an outside reference or a key comparison's lab
            lab, corrections = _corrected_lab(decode_lab(data))
            applied.extend(corrections)
            return encode_lab(lab) if corrections else data
        return {key: with_labs_corrected(value) for key, value in data.items()}

    inputs = with_labs_corrected({key: record[key] for key in ("comparison", "options")})
    return {**record, **inputs}, list(dict.fromkeys(applied))


def _corrected_lab(lab: Lab) -> tuple[Lab, list[str]]:
    old, fit = stated_points(lab), fit_of(lab)
    if old is None:
        return lab, []
    points = corrected(old, lab.name)
    corrections = [_NOMINAL] if (np.abs(points.value - old.value) > 1e-6 * old.u).any() else []
    if fit is None:
        return with_points(lab, points), corrections
    # If no point moved, a fit can change only where the points have u_random, u_transfer or a u that `correct` added.
    if not corrections and not points.columns([*fields.PARTS, *fields.ADDED]):
        return lab, []
    # Only the old weighing.error_curve gave a fit both u_random and a correlation. It now uses u_random alone.
    is_error_curve = fit.errors is PointErrors.CORRELATED and points.u_random is not None
    is_default = is_error_curve or fit.errors is PointErrors.INDEPENDENT_BY_DEFAULT
    correlation = NOT_STATED if is_default else fit.correlation
    found = fit_points(lab.name, points, fit.degree, correlation, fit.through_zero, lab.log_x)
    again = with_fit(lab, found, lab.log_x, lab.x_range)
    assert lab.curve and again.curve
    for name in ("u", *lab.curve.parts):
        if not np.allclose(lab.curve.column(name, old.x), again.curve.column(name, old.x), rtol=1e-6, atol=0):
            corrections.append(_WEIGHTS if is_error_curve else _FIT)
    return copy_with(again, typed_notes=tuple(dict.fromkeys(again.typed_notes))), corrections


def of_method(result: Evaluation) -> list[str]:
    """The corrections to the result's method that can change its y, d or U."""
    found = []
    if result.method == "whole_curve":
        if any(map(widening_of, result.comparison)):
            found.append("the test of whole curves allows for a covariance that a lab did not state")
        if has_unmeasured_constant(result.comparison):
            found.append("the test of whole curves leaves out a constant term that no lab measured")
    has_model = result.comparison.setup.circulation.has_model
    if has_model and result.method in ("median_reference", "power_moderated_mean"):
        found.append("U has the whole uncertainty of the corrections for drift, steps and loops")
    if result.method == "linear_pool" and (np.abs(result.analysis.largest_En) == 1).any():
        found.append("rounding no longer decides the outcome of a lab whose |E_n| is exactly 1")
    return found


def of_verdict(result: Evaluation) -> list[str]:
    """The corrections that put the result in doubt, and change none of its numbers."""
    found = []
    if result.findings.low_scatter:
        found.append("the verdict says when points that were fitted as independent are not")
    if result.findings.cannot_fail:
        found.append("the verdict says when the method cannot fail a lab")
    return found


def doubts(result: Evaluation) -> list[str]:
    """Notes on the corrections that may apply, but for which an old record holds too little."""
    names = [
        lab.name
        for lab in result.comparison.measurements
        if (fit := fit_of(lab)) and np.ndim(fit.correlation) and np.triu(fit.correlation, 1).any()
    ]
    if not names:
        return []
    return [
        f"The record does not say whether the curves of {listing(list(dict.fromkeys(names)))} came from "
        "weighing.error_curve. If they did, their u may be too small: make them again from the loads."
    ]


def changes_in_outcome(result: Evaluation, saved: dict[str, Any], version: int) -> Iterator[str]:
    """The corrections that change the outcome `saved` in format `version`, although inputs, y, d and U agree."""
    analysis, findings, circulation = result.analysis, result.findings, result.comparison.setup.circulation
    if "u_supported" in saved:
        u = analysis.u_supported(analysis.domain.checked(saved["x"])[0])
        if not np.allclose(np.array(saved["u_supported"], dtype=float), u, rtol=1e-6, atol=0, equal_nan=True):
            yield "u_supported allows for the lab's own weight in the reference, and for its repeats"
    if "overall_probability" in saved and not obstacle(analysis.method):
        probabilities = saved["overall_probability"]
        old = np.array([probabilities["check"], *probabilities["labs"]], dtype=float)
        new = np.array([analysis.overall.check.probability, *analysis.overall.labs])
        crosses_alpha = (old < result.alpha) != (new < result.alpha)
        if version < 3 and not np.allclose(old, new, rtol=1e-6, atol=0, equal_nan=True):
            yield "the overall probabilities are simulated, and are no longer upper bounds"
        elif crosses_alpha.any() or (abs(new - old) > _SIMULATION_ERROR * old).any():
            yield "the overall probabilities find the correlation of a lab's shared errors by a better rule"
    if version < 3 and findings.stability_fails and not findings.unstable:
        yield "the stability test allows for testing the whole range"
    if version < 3 and circulation.has_model and findings.inconclusive:
        yield "the uncertainty of a drift or of loops counts towards an inconclusive pass"
