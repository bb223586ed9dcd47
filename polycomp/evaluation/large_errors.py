"""Find the labs that a method would pass with a very large error, because their U grows with their own deviation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from polycomp.comparison.source import Sample
from polycomp.evaluation.analysis import SCAN_POINTS, Analysis, GridSearch
from polycomp.evaluation.method import Method
from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Ranges

_FAR = 1e4  # times the sum of the range of the labs' values and their largest u
_ROUNDING = 1e-9  # |E_n| can tend to exactly 1


def passes_any_large_error(analysis: Analysis) -> dict[str, Ranges]:
    """By name, where a lab would pass if its value were moved very far from the others."""
    method, domain = analysis.method, analysis.method.source.domain
    # In these cases U does not grow with the lab's own value. The whole-curve test (not pointwise) and Procedure B
    # (not symmetric) take it from the stated uncertainties alone.
    if (
        method.info.fixed_weights
        or not method.info.pointwise
        or method.leaves_one_out
        or not method.symmetric
    ):
        return {}

    def passes(x: Array) -> Array:
        return method.source.in_blocks(lambda at: _passes(method, method.source(at)), x)

    return analysis.named(GridSearch(method.source, domain.grid(SCAN_POINTS)).where(passes))


def _passes(method: Method, sample: Sample) -> Array:
    """Labs × points: whether the lab passes when it alone is moved.

    The lab with the smallest u has the most effect on U, so it is tried first. Once one fails, the rest would too,
    unless degrees of freedom count.
    """
    values, variance, columns = sample.deviation, sample.covariance.variance, np.arange(len(sample.x))
    far = _FAR * (np.fmax.reduce(values) - np.fmin.reduce(values) + np.sqrt(np.fmax.reduce(variance)))
    passes = np.zeros(values.shape, dtype=bool)
    for rows in np.argsort(np.where(sample.active, variance, np.inf), axis=0):  # one lab at each point
        moved = values.copy()
        moved[rows, columns] += far
        passes[rows, columns] = np.abs(method.far_En(replace(sample, deviation=moved), rows)) <= 1 + _ROUNDING
        if not (passes[rows, columns].any() or method.info.uses_dof):
            break  # with 300 labs, this saves a fifth of the time of a command
    return passes
