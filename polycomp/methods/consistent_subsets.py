"""The largest subsets of labs that pass the χ² check at every x."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.comparison.comparison import Comparison
from polycomp.methods.procedure_a import procedure_a
from polycomp.numerics.arrays import Array
from polycomp.numerics.chi_squared import critical_values
from polycomp.numerics.roots import MARGIN
from polycomp.numerics.subsets import passing_subsets
from polycomp.numerics.weighted import weighted_mean
from polycomp.results.result import Evaluation

MAX_WORK = 10**9
_SEARCH_POINTS = 9
_GRID_CHECK_WORK, _FULL_CHECK_WORK = 1_000, 40_000  # for each lab, in the units of the search


def largest_consistent_subsets(comparison: Comparison, *, alpha: float = 0.05) -> list[Comparison]:
    """Find every largest set of the included labs that passes Procedure A's check over the whole range.

    A subset must have two labs wherever the whole comparison has. The participants decide whether to adopt one.

    Parameters
    ----------
    comparison : Comparison
        Curves, fixed points or single values.
    alpha : float, default 0.05
        The χ² check fails where the probability of a larger χ² is below this.

    Returns
    -------
    list of Comparison
        Each has the other labs excluded. They are ordered by their lowest probability, highest first. The list
        is empty if no two labs agree.

    Raises
    ------
    InputError
        If so many subsets nearly pass that the search reaches its limit.

    Examples
    --------
    >>> from polycomp import Lab
    >>> labs = [Lab("A", 0, u=1), Lab("B", 2.5, u=1), Lab("C", 4, u=1), Lab("D", 50, u=1)]
    >>> [subset.included for subset in largest_consistent_subsets(Comparison(labs))]
    [('B', 'C'), ('A', 'B')]
    """
    whole = procedure_a(comparison, alpha=alpha)
    if not whole.inconsistent_ranges:
        return [comparison]
    search = _SubsetSearch(whole)
    for size in range(len(comparison.included) - 1, 1, -1):
        if found := sorted(search.of_size(size), key=lambda pair: -pair[0]):
            return [subset for _, subset in found]
    return []


class _SubsetSearch:
    """Finds the consistent subsets. Each must pass at a few points, then on a grid, and last at every x."""

    def __init__(self, whole: Evaluation) -> None:
        comparison = whole.comparison
        self._comparison, self._alpha, self._work = comparison, whole.alpha, 0
        # By dof, and a little lenient, since Procedure A decides. NaN for dof 0, so a lone lab fails on the grid.
        self._critical = critical_values(len(comparison) - 1, whole.alpha) * (1 + 10 * MARGIN)
        self._sample = sample = comparison.source(comparison.domain.grid(65))
        self._tested = sample.active.sum(axis=0) >= 2
        at = whole.analysis.values(sample.x)

        # Decide first on the labs that are furthest out: taking one then ends a branch early.
        rows = np.flatnonzero(comparison.source.included)
        self._rows = rows[np.argsort(-np.nan_to_num(np.abs(at.En[rows])).max(axis=1), kind="stable")]
        tested = np.flatnonzero(self._tested)
        spread = tested[np.linspace(0, len(tested) - 1, _SEARCH_POINTS).astype(int)]
        self._columns = np.union1d(spread, [np.nanargmax(at.chi2)])

    def of_size(self, size: int) -> Iterator[tuple[float, Comparison]]:
        """Yield the lowest probability and the comparison for each consistent subset of `size` labs."""
        sample, cells = self._sample, np.ix_(self._rows, self._columns)
        values = np.where(sample.active, sample.deviation, np.nan)[cells]
        variance = sample.covariance.upper_bound()[cells]  # taken as independent, these never overstate χ²
        for mask in passing_subsets(values, variance, size, self._critical, self._spend):
            kept = np.zeros(len(self._comparison), dtype=bool)
            kept[self._rows[mask]] = True
            if self._passes_on_grid(kept):
                self._spend(_FULL_CHECK_WORK * len(kept))
                subset = self._comparison.exclude(*np.compress(~kept, self._comparison.names).tolist())
                result = procedure_a(subset, alpha=self._alpha)
                if not result.inconsistent_ranges:
                    yield result.lowest_probability[0], subset

    def _passes_on_grid(self, kept: Array) -> bool:
        self._spend(_GRID_CHECK_WORK * len(kept))
        _, chi2, dof = weighted_mean(
            self._sample.deviation, self._sample.covariance, self._sample.active & kept[:, None]
        )
        return bool((chi2 <= self._critical[dof])[self._tested].all())

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > MAX_WORK:
            raise InputError(
                f"The search for consistent subsets of {len(self._rows)} labs passed its limit of {MAX_WORK:,} steps: "
                "too many subsets nearly pass. Exclude the clear outliers first, or use random_effects or procedure_b."
            )
