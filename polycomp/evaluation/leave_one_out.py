"""Judge each lab against the reference of the others."""

from __future__ import annotations

import copy
from dataclasses import replace

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.comparison.source import Sample
from polycomp.evaluation.estimate import Difference, Estimate
from polycomp.evaluation.method import Method
from polycomp.numerics.weighted import weighted_mean


def leaving_one_out(method: Method) -> Method:
    """Return a copy of `method` with `leaves_one_out` set, for which `Analysis` calls `from_the_others`."""
    if method.reference is not None or method.key or method.tests:  # assigned, a link, or whole_curve
        raise InputError(
            f"leave_one_out does not go with {method.name}, which does not judge labs against a consensus at each "
            "x. Use it on pc.procedure_a."
        )
    if len(method.comparison.included) <= method.fewest:
        raise InputError(
            f"leave_one_out needs {method.fewest + 1} included labs, so that {method.fewest} are left for "
            f"{method.name}. Compare pairs with result.between(name, other)."
        )
    other = copy.copy(method)
    other.leaves_one_out = True
    other.small_scatter_without = tuple(_small_scatter(method))
    other.title = f"{method.title}, leaving one out"
    other.info = replace(method.info, linear=False)  # the labs' d no longer share one weighted sum
    return other


def from_the_others(method: Method, sample: Sample) -> Estimate:
    """The reference and the check of all the included labs, with each lab's d from the others."""
    whole = method.estimate(sample)
    rows = [
        (method.without(sample, row) if active.any() else whole).labs.rows(row)
        for row, active in enumerate(sample.active)
    ]
    d, u, U, En = np.stack([(one.d, one.u, one.U, one.En) for one in rows], axis=1)
    labs = Difference(d, u, U, En)
    if whole.labs.ends:
        ends = np.array([one.low for one in rows]), np.array([one.high for one in rows])
        labs = replace(labs, ends=ends, outside=np.array([one.excess for one in rows]))
    return replace(whole, labs=labs)


def _small_scatter(method: Method) -> list[str]:
    """The labs without which a u_y from the scatter falls below the weighted mean's. Raises if it is always zero."""
    if not method.info.from_scatter:
        return []
    source, small = method.source, []
    sample = source(np.union1d(source.domain.grid(401), source.cuts))
    for row, name in enumerate(method.comparison.names):
        others, u = sample.without(row), method.without(sample, row).u
        if not (u > 0).any():
            raise InputError(
                f"Without {name}, more than half of the labs state the same value, so u_y would be zero. Give the "
                "values with more digits, or use pc.procedure_b."
            )
        if (u < weighted_mean(others.deviation, others.covariance, others.active).combination.u_y).any():
            small.append(name)
    return small
