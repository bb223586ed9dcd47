"""An evaluation's unrounded numbers: as named arrays for the table builders, and as tidy DataFrames."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.comparison.circulation import Target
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
    arrays = reference_arrays(analysis, x, relative)
    if analysis.method.key:
        link = check_arrays(analysis, *analysis.link_check(x))
        arrays.update(link_chi2=link["chi2"], link_probability=link["probability"])
    return tidy(analysis.domain, {"x": x, **arrays})


def equivalence_table(analysis: Analysis, x: Array, relative: bool) -> DataFrame:
    return tidy(analysis.domain, {"x": x, **equivalence_arrays(analysis, x, relative)})


def bilateral_table(analysis: Analysis, x: Array, relative: bool) -> DataFrame:
    return tidy(analysis.domain, {"x": x, **bilateral_arrays(analysis, x, relative)})


def check_arrays(analysis: Analysis, chi2: Array, dof: Array) -> dict[str, Array]:
    """Return the columns of a χ² test, with its probability and its status at the result's level α."""
    failed = analysis.check_excess(chi2, dof) > MARGIN
    status = np.select([np.isnan(chi2), failed], ["untested", "fail"], "pass")
    return {"chi2": chi2, "dof": dof, "probability": upper_tail(dof, chi2), "status": status}


def reference_arrays(
    analysis: Analysis, x: Array, relative: bool, target: Target | None = None
) -> dict[str, Array]:
    """The reference value and its check at each x, for the `target` standard and time. `relative` scales u and τ."""
    estimate, factor = analysis.estimate(x, target), relative_factor(analysis, x, relative, target)
    if estimate.tau is not None:
        estimate = replace(estimate, tau=estimate.tau * factor)
    return {
        "reference": estimate.y,
        "u_reference": estimate.u * factor,
        **estimate.extras,
        **check_arrays(analysis, estimate.chi2, estimate.dof),
    }


def equivalence_arrays(analysis: Analysis, x: Array, relative: bool) -> dict[str, Array]:
    """The degrees of equivalence, in arrays that broadcast to labs × points."""
    factor = relative_factor(analysis, x, relative)
    difference = analysis.estimate(x).labs.scaled(lambda values: values * factor)
    u_lab, u_transfer = analysis.u_stated(x)
    status = _status(difference, ~analysis.present(x))
    return {
        "lab": np.array(analysis.comparison.names, dtype=object)[:, None],
        "included": analysis.included(x),
        **{field: getattr(difference, field) for field in _FIELDS},
        "u_lab": u_lab * factor,
        "u_transfer": u_transfer * factor,
        "status": np.where((status == "pass") & analysis.masked(x), "inconclusive", status),
    }


def bilateral_arrays(analysis: Analysis, x: Array, relative: bool) -> dict[str, Array]:
    """The differences between labs, in arrays that broadcast to ordered pairs × points."""
    names = np.array(analysis.comparison.names, dtype=object)
    rows = len(names) * (len(names) - 1) * len(x)
    if rows > MAX_ROWS:
        raise InputError(
            f"{len(names):,} labs at {len(x):,} points give {rows:,} bilateral rows, and the limit is {MAX_ROWS:,}. "
            "Ask for fewer x, or for one pair with result.between(name, other)."
        )
    first, second = np.nonzero(~np.eye(len(names), dtype=bool))
    cells = np.zeros((len(_FIELDS), len(names), len(names), len(x)))
    for i, j, pair in analysis.pairs(x):  # each pair comes once, so fill in its mirror image too
        cells[:, i, j] = [getattr(pair, field) for field in _FIELDS]
        cells[:, j, i] = [-pair.d, pair.u, pair.U, -pair.En, -pair.high, -pair.low]
    if checks.flag(relative, "relative"):
        has_unit = [field != "En" for field in _FIELDS]
        cells[has_unit] *= analysis.parts_per_million(x)
    present = analysis.present(x)
    fields = dict(zip(_FIELDS, cells[:, first, second], strict=True))
    difference = Difference(fields["d"], fields["u"], fields["U"], fields["En"])
    status = _status(difference, ~(present[first] & present[second]))
    return {"lab": names[first, None], "other": names[second, None], **fields, "status": status}


def relative_factor(
    analysis: Analysis, x: Array, relative: bool, target: Target | None = None
) -> Array | float:
    """The factor that gives parts in 10⁶ of the reference value; or 1, if not `relative`."""
    return analysis.parts_per_million(x, target) if checks.flag(relative, "relative") else 1.0


def _status(difference: Difference, absent: Array) -> Array:
    return np.select(
        [absent, np.isnan(difference.En), difference.discrepant], ["absent", "untested", "fail"], "pass"
    )
