"""Tidy DataFrames of an evaluation, unrounded."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.comparison.domain import tidy
from polycomp.evaluation.analysis import Analysis
from polycomp.evaluation.estimate import Difference
from polycomp.numerics.arrays import Array
from polycomp.numerics.chi_squared import upper_tail
from polycomp.numerics.roots import MARGIN

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_ROWS = 20_000_000
_FIELDS = ("d", "u", "U", "En", "low", "high")


def reference_table(analysis: Analysis, x: Array, relative: bool) -> DataFrame:
    e, factor = analysis.estimate(x), _factor(analysis, x, relative)
    e = replace(e, u=e.u * factor, tau=None if e.tau is None else e.tau * factor)
    failed = analysis.check_excess(e.chi2, e.dof) > MARGIN
    status = np.select([np.isnan(e.chi2), failed], ["untested", "fail"], "pass")
    check = {"chi2": e.chi2, "dof": e.dof, "probability": upper_tail(e.dof, e.chi2), "status": status}
    if analysis.method.key:
        chi2, dof = analysis.link_check(x)
        check.update(link_chi2=chi2, link_probability=upper_tail(dof, chi2))
    return tidy(analysis.domain, {"x": x, "reference": e.y, "u_reference": e.u, **e.extras, **check})


def equivalence_table(analysis: Analysis, x: Array, relative: bool) -> DataFrame:
    factor = _factor(analysis, x, relative)
    difference = analysis.estimate(x).labs.scaled(lambda values: values * factor)
    u_lab, u_transfer = analysis.u_stated(x)
    status = _status(difference, ~analysis.present(x))
    columns = {
        "x": x,
        "lab": np.array(analysis.comparison.names, dtype=object)[:, None],
        "included": analysis.included(x),
        **{field: getattr(difference, field) for field in _FIELDS},
        "u_lab": u_lab * factor,
        "u_transfer": u_transfer * factor,
        "status": np.where((status == "pass") & analysis.masked(x), "inconclusive", status),
    }
    return tidy(analysis.domain, columns)


def bilateral_table(analysis: Analysis, x: Array, relative: bool) -> DataFrame:
    names = np.array(analysis.comparison.names, dtype=object)
    rows = len(names) * (len(names) - 1) * len(x)
    if rows > MAX_ROWS:
        raise InputError(
            f"{len(names):,} labs at {len(x):,} points give {rows:,} bilateral rows, and the limit is {MAX_ROWS:,}. "
            "Ask for fewer x, or for one pair with result.between(name, other)."
        )
    first, second = np.nonzero(~np.eye(len(names), dtype=bool))
    cells = np.zeros((len(_FIELDS), len(names), len(names), len(x)))
    for i, j, pair in analysis.pairs(x):
        cells[:, i, j] = [getattr(pair, field) for field in _FIELDS]
        cells[:, j, i] = [-pair.d, pair.u, pair.U, -pair.En, -pair.high, -pair.low]
    if checks.flag(relative, "relative"):
        cells[[field != "En" for field in _FIELDS]] *= analysis.parts_per_million(x)
    present = analysis.present(x)
    fields = dict(zip(_FIELDS, cells[:, first, second], strict=True))
    difference = Difference(fields["d"], fields["u"], fields["U"], fields["En"])
    columns = {"x": x, "lab": names[first, None], "other": names[second, None], **fields}
    return tidy(
        analysis.domain, {**columns, "status": _status(difference, ~(present[first] & present[second]))}
    )


def _factor(analysis: Analysis, x: Array, relative: bool) -> Array | float:
    return analysis.parts_per_million(x) if checks.flag(relative, "relative") else 1.0


def _status(difference: Difference, absent: Array) -> Array:
    return np.select(
        [absent, np.isnan(difference.En), difference.discrepant], ["absent", "untested", "fail"], "pass"
    )
