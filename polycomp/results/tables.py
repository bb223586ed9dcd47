"""Tidy DataFrames of an evaluation, unrounded."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from polycomp.numerics.arrays import Array
from polycomp.numerics.chi_squared import upper_tail
from polycomp.numerics.roots import MARGIN
from polycomp.results.estimate import Difference
from polycomp.results.outcomes import transfer_excess

if TYPE_CHECKING:
    from pandas import DataFrame

    from polycomp.results.evaluation import Evaluation

_FIELDS = ("d", "u", "U", "En", "low", "high")


def reference_table(result: Evaluation, x: Array) -> DataFrame:
    y, e = result._evaluate(x)
    failed = result._chi2_excess(e.chi2, e.dof) > MARGIN
    status = np.select([np.isnan(e.chi2), failed], ["untested", "fail"], "pass")
    check = {"chi2": e.chi2, "dof": e.dof, "probability": upper_tail(e.dof, e.chi2), "status": status}
    return tidy(result, {"x": x, "reference": y, "u_reference": e.u, **result._extra_columns(x), **check})


def equivalence_table(result: Evaluation, x: Array) -> DataFrame:
    labs = result.comparison.labs
    difference = result._evaluate(x)[1].labs
    sample = result._sample(x)
    status = _status(difference, np.isnan(sample.deviation))
    masked = transfer_excess(sample, result.comparison.transfer_limit) > MARGIN
    columns = {
        "x": x,
        "lab": np.array(result.comparison.names, dtype=object)[:, None],
        "included": np.array([lab.included for lab in labs])[:, None],
        **{field: getattr(difference, field) for field in _FIELDS},
        "u_lab": np.array([lab.u(x) for lab in labs]),
        "u_transfer": result._u_transfer(x),
        "status": np.where((status == "pass") & masked, "inconclusive", status),
    }
    return tidy(result, columns)


def bilateral_table(result: Evaluation, x: Array) -> DataFrame:
    names, sample = np.array(result.comparison.names, dtype=object), result._sample(x)
    first, second = np.nonzero(~np.eye(len(names), dtype=bool))
    cells = np.empty((len(_FIELDS), len(names), len(names), len(x)))
    for i, j in combinations(range(len(names)), 2):
        pair = result._bilateral(sample, i, j)
        cells[:, i, j] = [getattr(pair, field) for field in _FIELDS]
        cells[:, j, i] = [-pair.d, pair.u, pair.U, -pair.En, -pair.high, -pair.low]
    fields = dict(zip(_FIELDS, cells[:, first, second], strict=True))
    difference = Difference(fields["d"], fields["u"], fields["U"], fields["En"])
    columns = {"x": x, "lab": names[first, None], "other": names[second, None], **fields}
    return tidy(result, {**columns, "status": _status(difference, np.isnan(difference.d))})


def _status(difference: Difference, absent: Array) -> Array:
    return np.select(
        [absent, np.isnan(difference.En), difference.discrepant], ["absent", "untested", "fail"], "pass"
    )


def tidy(result: Evaluation, columns: dict[str, Any]) -> DataFrame:
    """Broadcast rows × points, and list them point by point."""
    import pandas

    arrays = np.broadcast_arrays(*columns.values())
    frame = pandas.DataFrame({name: array.T.ravel() for name, array in zip(columns, arrays, strict=True)})
    return frame.drop(columns="x") if result.comparison.kind == "single" else frame
