"""Split one lab's u(d) into terms from which the lab can recompute it.

A formula is given only after it has been checked against the method's own u(d).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from polycomp.comparison.source import Sample
from polycomp.evaluation.analysis import Analysis
from polycomp.evaluation.estimate import Estimate
from polycomp.evaluation.method import Method
from polycomp.methods.assigned import exact_below
from polycomp.methods.mean_and_median import FromScatter
from polycomp.methods.power_moderated import PowerModeratedMean
from polycomp.methods.random_effects import RandomEffects
from polycomp.numerics.arrays import Array
from polycomp.numerics.covariance import General

_TOLERANCE = 1e-7  # of u²(d)
_ALWAYS_SHOWN = ("u", "u_y", "u_ref")


class Terms(NamedTuple):
    """The terms of one lab's d = p − y at each x. `formula` gives u²(d); it is empty if U follows from none."""

    p: Array
    """The lab's value. With repeats it is their mean before any drift or offset is taken off, so y has those too."""
    y: Array
    u_d: Array
    uncertainties: dict[str, Array]
    """Standard uncertainties, by their symbols."""
    ratios: dict[str, Array]
    """The weight w or the correlation r, if the formula has one."""
    formula: str


def terms_of(analysis: Analysis, row: int, x: Array) -> Terms:
    """Split the u(d) of the lab in `row` into its terms. The lab must have a d at every `x`."""
    method = analysis.method
    sample = method.source(x)
    if method.leaves_one_out and sample.active[row].any():
        estimate, sample = method.without(sample, row), sample.without(row)
    else:
        estimate = method.estimate(sample)
    p = sample.common + sample.deviation[row] if sample.measured is None else sample.measured[row]
    u_d = estimate.labs.u[row]
    of_lab, of_y, added = (_worth_showing(part, u_d) for part in _variances(method, sample, estimate, row))
    formula, ratios = "", dict[str, Array]()
    if method.coverage is None:  # otherwise U comes from a coverage interval, and is not k·u(d)
        formula, ratios = _formula(of_lab, of_y, added, estimate.weights[row], u_d**2)
    uncertainties = {symbol: np.sqrt(v) for symbol, v in (of_lab | of_y | added).items()}
    return Terms(p, p - estimate.labs.d[row], u_d, uncertainties, ratios, formula)


def _worth_showing(variances: dict[str, Array], u_d: Array) -> dict[str, Array]:
    negligible = 1e-12 * u_d**2
    return {name: v for name, v in variances.items() if name in _ALWAYS_SHOWN or (v > negligible).any()}


def _variances(method: Method, sample: Sample, estimate: Estimate, row: int) -> list[dict[str, Array]]:
    """Three dicts of variances by symbol: of the lab's value, of y, and what the model of the standards adds."""
    of_lab, of_y = {"u": sample.own[row], "u_transfer": sample.transfer[row]}, {"u_y": estimate.u**2}
    if isinstance(method, RandomEffects) and method.options.get("recognize_tau", True):
        of_lab["τ"] = estimate.extras["tau"] ** 2
    if isinstance(method, FromScatter):
        return [of_lab, of_y, {"u_change": method.model_variance(sample)[row]}]
    if isinstance(method, PowerModeratedMean):
        return [of_lab, of_y, {"u_change": sample.model_variance(estimate.weights)[row]}]
    if np.isnan(estimate.weights).all():
        return [of_lab, of_y, {}]
    whole = sample.with_outside or sample
    weights, covariance = whole.weights_with_outside(estimate.weights), whole.covariance
    if method.reference is not None:
        its_row = weights[:, 0].argmax()
        is_exact = whole.own[its_row] < exact_below(method.comparison) ** 2
        of_y = {
            "u_ref": np.where(is_exact, 0.0, whole.own[its_row]),
            "u_transfer,ref": whole.transfer[its_row],
        }
    if whole.model is None or not isinstance(covariance, General):
        return [of_lab, of_y, {}]

    # The model's part of u_y depends on the reference date, and d does not. u_change takes its place.
    if "u_y" in of_y:
        of_model = covariance.of_sum(weights) - covariance.weighting.of_sum(weights)
        of_y = {"u_y": np.maximum(estimate.u**2 - of_model, 0)}
    of_mean, of_differences = covariance.weighting.plus(of_lab.get("τ", 0.0)).of_mean_and_differences(weights)
    added = estimate.labs.u[row] ** 2 - (of_differences[row] - of_mean + sum(of_y.values()))
    # That is all that the model adds, unless it lowers u(d), or p shares an error with a linked key comparison.
    comparison = method.comparison
    shares_with_key = method.key and (comparison.names[row] in method.key.names or comparison.correlation)
    if shares_with_key or (added < 0).any():
        added = sample.model_variance(estimate.weights)[row]
    return [of_lab, of_y, {"u_change": added}]


def _formula(
    of_lab: dict[str, Array], of_y: dict[str, Array], added: dict[str, Array], weight: Array, wanted: Array
) -> tuple[str, dict[str, Array]]:
    """The plainest formula that gives the variance `wanted`, with the ratio that it needs."""
    lab, y, rest = (sum(part.values(), np.zeros_like(wanted)) for part in (of_lab, of_y, added))
    covariance = (lab + y + rest - wanted) / 2

    def covariance_is(value: Array | float) -> bool:
        return bool((np.abs(covariance - value) <= _TOLERANCE * wanted + 1e-13 * lab).all())

    def squares(*parts: dict[str, Array]) -> str:
        return " + ".join(f"{symbol}²" for part in parts for symbol in part)

    def u_of(part: dict[str, Array]) -> str:
        return f"√({squares(part)})" if len(part) > 1 else next(iter(part))

    if covariance_is(0.0):
        return squares(of_lab, of_y, added), {}
    if covariance_is(y) and len(of_y) == 1:
        return f"{squares(of_lab, added)} − {squares(of_y)}", {}
    if covariance_is(weight * lab):
        of_value = f"({squares(of_lab)})" if len(of_lab) > 1 else squares(of_lab)
        return f"(1 − 2·w)·{of_value} + {squares(of_y, added)}", {"w": weight}
    with np.errstate(invalid="ignore", divide="ignore"):
        r = np.where(y > 0, covariance / np.sqrt(lab * y), 0.0)
    if covariance_is(r * np.sqrt(lab * y)):
        return f"{squares(of_lab, of_y, added)} − 2·r·{u_of(of_lab)}·{u_of(of_y)}", {"r": r}
    return "", {}
