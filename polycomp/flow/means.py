"""The labs against the weighted or the plain mean: weights, residuals, and pairs for a Youden plot."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from polycomp.errors import InputError
from polycomp.model import checks
from polycomp.model.comparison import Comparison, as_comparison
from polycomp.model.lab import Lab
from polycomp.model.sampler import span_of
from polycomp.numerics.arrays import Array
from polycomp.numerics.roots import spread
from polycomp.procedures.a import procedure_a
from polycomp.procedures.mean import arithmetic_mean
from polycomp.results.evaluation import Evaluation
from polycomp.results.tables import tidy

if TYPE_CHECKING:
    from pandas import DataFrame

CURVE_POINTS = 21
"""A curve that has no measured points gives this many residuals, evenly over its range."""
_MEANS = {"weighted": procedure_a, "plain": arithmetic_mean}


def against(comparison: Comparison, mean: str) -> Evaluation:
    return _MEANS[checks.choice(mean, "mean", _MEANS)](comparison)


def weights(comparison: Comparison, x: Any = None) -> DataFrame:
    """Each lab's `weight` w_i = u_i⁻²/Σu_j⁻² (equation 14), and `u_weighed` = (Σu_j⁻²)^(−1/2) (equation 16).

    These are Procedure A's weights and u_y. For curves, x defaults to round numbers.
    """
    result = procedure_a(comparison)
    at = result._nominal(x)
    estimate, names = result._evaluate(at)[1], np.array(comparison.names, dtype=object)[:, None]
    return tidy(result, {"x": at, "lab": names, "weight": estimate.weights, "u_weighed": estimate.u})


def residuals(comparison: Comparison, *, mean: str = "weighted") -> DataFrame:
    """Each lab's measured values less the ``"weighted"`` or the ``"plain"`` mean, where that exists.

    A fitted lab's residuals are taken at the points that it measured. The columns are `lab`, `x`,
    `residual`, `u_lab` (of the lab's curve, with any u_transfer) and `u_mean`.
    """
    import pandas

    result, frames = against(comparison, mean), []
    for row, lab in enumerate(comparison.labs):
        x, scatter = measured(lab, comparison)
        inside = comparison._domain.holds(x)
        x, scatter = (
            comparison._domain.checked(None if comparison.kind == "single" else x[inside])[0],
            scatter[inside],
        )
        estimate, u = result._evaluate(x)[1], np.sqrt(result._sample(x).covariance.variance[row])
        columns = {
            "lab": lab.name,
            "x": x,
            "residual": estimate.labs.d[row] + scatter,
            "u_lab": u,
            "u_mean": estimate.u,
        }
        frames.append(tidy(result, columns).dropna())
    return pandas.concat(frames, ignore_index=True)


def measured(lab: Lab, comparison: Comparison) -> tuple[Array, Array]:
    """The x at which a lab has residuals, and its measured values there less its own curve."""
    if comparison.kind == "curves" and lab._fit:
        return lab._fit.points.x, lab._fit.points.value - lab._curve(lab._fit.points.x)
    x = lab.points.x if lab.points else comparison._domain.edges
    if comparison.kind == "curves" and (span := span_of(lab, comparison._domain)):
        x = spread(*span, np.linspace(0, 1, CURVE_POINTS), comparison.log_x)
    elif not lab.points:
        x = x[~np.isnan(lab.value(x))]
    return x, np.zeros(len(x))


def youden(first: Any, second: Any, x: Any = None, *, mean: str = "weighted") -> DataFrame:
    """Each lab's d and U for two meters in tandem: `d_first`, `U_first`, `d_second` and `U_second`.

    Parameters
    ----------
    first, second
        A comparison for each meter, with the same labs. Where no uncertainty is stated, two dicts or
        Series of values by lab, with ``mean="plain"``; U is then NaN.
    x
        By default, round numbers or fixed points that both comparisons cover.
    """
    bare = [not isinstance(meter, Comparison) and hasattr(meter, "items") for meter in (first, second)]
    if any(bare):
        if not all(bare) or mean != "plain":
            raise InputError(
                'Values with no uncertainty have no weighted mean. Give both so, with mean="plain".'
            )
        first, second = (
            Comparison(Lab(str(name), v, u=1) for name, v in meter.items()) for meter in (first, second)
        )
    first, second = as_comparison(first), as_comparison(second)
    if unmatched := sorted(set(first.names) ^ set(second.names)):
        raise InputError(
            f"{checks.listing(unmatched)} measured only one of the meters. Give both the same labs."
        )
    if (first.kind == "single") != (second.kind == "single"):
        raise InputError("One meter has single values and the other has an x. Give both in one way.")
    if x is None and first.kind != "single":
        x = (second if second.kind == "points" else first)._domain.nominal()
        x = x[first._domain.holds(x) & second._domain.holds(x)]
        if not len(x):
            raise InputError("The two meters' ranges do not overlap at any round x. Give x within both.")

    keys = ["lab"] if first.kind == "single" else ["x", "lab"]
    one, two = (against(meter, mean).equivalence_table(x)[[*keys, "d", "U"]] for meter in (first, second))
    if first.kind != "single":
        two["x"] = one["x"].to_numpy()  # the same points, to rounding
    table = one.merge(two, on=keys, suffixes=("_first", "_second")).dropna().reset_index(drop=True)
    return table.assign(U_first=np.nan, U_second=np.nan) if any(bare) else table
