"""Checks beside the χ² check: of the repeats, of a link, and for signs of a mistake in the input."""

from __future__ import annotations

from functools import cached_property
from itertools import chain

import numpy as np

from polycomp.comparison.participants import Comparison
from polycomp.evaluation.analysis import Analysis
from polycomp.model.points import locate
from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Range, Ranges, subtract
from polycomp.numerics.weighted import weighted_mean

ODD_RATIO = 100
_NEAR = 0.01  # two x that differ by less than this fraction were probably meant as one


class SecondaryChecks:
    """Each is worked out when it is first asked for."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._source = analysis, analysis.method.source

    @cached_property
    def too_few_labs(self) -> Ranges:
        """Where the check cannot be made because fewer than two included labs are present."""
        analysis = self._analysis
        return analysis.where_constant(
            lambda x: (analysis.present(x) & analysis.included(x)).sum(axis=0) < 2
        )[0]

    @cached_property
    def unsolved(self) -> dict[str, Ranges]:
        """Where it is because the model of the repeats has no solution, by the reason."""
        found = {why: subtract(where, self.too_few_labs) for why, where in self._source.unsolved().items()}
        return {why: where for why, where in found.items() if where}

    @property
    def unlinked(self) -> Ranges:
        """Where it is because the key comparison does not reach."""
        return subtract(self._analysis.untested, chain(self.too_few_labs, *self.unsolved.values()))

    @cached_property
    def unstable(self) -> Ranges:
        """Where the repeats fail the stability test."""
        source = self._analysis.comparison.source
        if source.reduction is None:
            return ()
        return source.where(lambda x: self._analysis.check_excess(*source.stability_test(x))[None])[0]

    @cached_property
    def stability_untested(self) -> Ranges:
        """Where there is a model of the standards that the repeats cannot test."""
        source = self._analysis.comparison.source
        if source.reduction is None:
            return ()
        return subtract(
            self._analysis.where_constant(lambda x: source.stability_test(x)[1] == 0)[0],
            self._analysis.untested,
        )

    @cached_property
    def without_first_standard(self) -> Ranges:
        return subtract(
            self._analysis.where_constant(lambda x: np.isnan(self._source(x).common))[0],
            self._analysis.untested,
        )

    @cached_property
    def u_below_weighted_mean(self) -> Ranges:
        """Where u_y is smaller than the stated u allow, as one from the scatter can be."""
        return self.u_below([1.0])[0]

    def u_below(self, shares: list[float]) -> list[Ranges]:
        """For each share of the weighted mean's u, where u_y is below it."""

        def conditions(x: Array) -> Array:
            sample = self._source(x)
            estimate = self._analysis.method.estimate(sample)
            u = weighted_mean(sample.deviation, sample.covariance, sample.active).combination.u_y
            # A median's u_y can dip between two nodes. y has a kink there, which the last row shows the search.
            return np.vstack(
                [np.square(shares)[:, None] - (estimate.u / u) ** 2, np.hypot(estimate.y / u, 1)]
            )

        return self._source.where(conditions)[:-1]

    @cached_property
    def link_fails(self) -> Ranges:
        return self._source.where(lambda x: self._analysis.check_excess(*self._analysis.link_check(x))[None])[
            0
        ]

    @cached_property
    def link_unchecked(self) -> Ranges:
        """Where a link rests on one lab."""
        return subtract(
            self._analysis.where_constant(lambda x: self._analysis.link_check(x)[1] == 0)[0],
            self._analysis.untested,
        )


def odd_uncertainties(comparison: Comparison) -> tuple[Array, Array]:
    """For each lab, whether its u is somewhere far above, and whether far below, the median of the others'."""
    x = comparison.domain.grid(9)
    u = np.sqrt(comparison.source.in_blocks(lambda at: comparison.source(at).own, x[:: len(x) // 200 + 1]))
    ratio = u / _median_of_others(u)
    return np.fmax.reduce(ratio, axis=1) > ODD_RATIO, np.fmin.reduce(ratio, axis=1) < 1 / ODD_RATIO


def nearly_one_point(comparison: Comparison) -> Range | None:
    """Two fixed points that nearly coincide and that no lab has both of, if there are any."""
    if comparison.points is None or comparison.x_range is None:
        return None
    x = comparison.domain.edges
    close = _close(x, np.ptp(x))
    for lab in comparison.measurements:
        if lab.points:
            _, has = locate(x, np.sort(lab.points.x))
            close &= ~(has[:-1] & has[1:])
    if not close.any():
        return None
    first = close.argmax()
    return float(x[first]), float(x[first + 1])


def ragged_ends(comparison: Comparison) -> Range | None:
    """Two labs' ends of range that nearly coincide, if there are any."""
    if not comparison.domain.continuous:
        return None
    ranges = np.reshape([one.x_range for one in comparison.measurements if one.x_range], (-1, 2))
    low, high = comparison.domain.span
    for ends in ranges.T:
        x = np.unique(ends)
        inside = (x > low) & (x < high)  # only such an end makes a lab absent
        close = _close(x, high - low) & (inside[:-1] | inside[1:])
        if close.any():
            return float(x[close.argmax()]), float(x[close.argmax() + 1])
    return None


def _close(x: Array, span: float) -> Array:
    """Whether each of the ascending `x` is nearly the next."""
    close: Array = np.diff(x) < _NEAR * np.maximum(np.abs(x[1:]), span / 10)
    return close


def _median_of_others(values: Array) -> Array:
    """Labs × points: the median of the column without that lab. NaN is left out."""
    ascending = np.sort(values, axis=0)
    rank = np.argsort(np.argsort(values, axis=0), axis=0)
    others = np.count_nonzero(~np.isnan(values), axis=0) - 1
    middles = [
        np.take_along_axis(ascending, np.where(place >= rank, place + 1, place).clip(0), axis=0)
        for place in ((others - 1) // 2, others // 2)
    ]
    median: Array = (middles[0] + middles[1]) / 2
    return median
