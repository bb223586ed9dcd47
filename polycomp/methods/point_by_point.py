"""What the methods share that work out a whole distribution at each x, and take 95 % intervals from it."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterator
from typing import ClassVar

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.comparison.participants import Comparison
from polycomp.comparison.source import Sample
from polycomp.evaluation.analysis import SCAN_POINTS, scan_grid
from polycomp.evaluation.estimate import Difference, Estimate
from polycomp.evaluation.method import Method
from polycomp.methods import workers
from polycomp.numerics.arrays import Array
from polycomp.numerics.consensus import Consensus, NoAnswerError, Observations
from polycomp.numerics.mixtures import COVERAGE


class PointByPoint(Method):
    """A subclass gives `consensus`. Results are kept by all that they depend on, so none is worked out twice."""

    label: ClassVar[str]
    """For the progress bar and for errors."""
    has_tau: ClassVar[bool] = False
    coverage = COVERAGE

    def __init__(self, comparison: Comparison, *, alpha: float) -> None:
        super().__init__(comparison, alpha=alpha)
        self.k, self.options = math.nan, {"alpha": self.alpha}
        self.grid: Array = scan_grid(self.source, comparison.domain.grid(SCAN_POINTS))
        self._models: dict[bytes, Consensus] = {}
        self._answers: dict[tuple[bytes, Hashable], list[float]] = {}

    @abstractmethod
    def consensus(self, data: Observations) -> Consensus:
        """The model at one x, whose values have their median taken off."""

    def fewest_dof(self) -> tuple[str, float]:
        """The lab with the fewest degrees of freedom anywhere, and their number."""
        present = ~np.isnan(self.source(self.grid).own)
        dof = np.where(present, self.source.dof(self.grid), np.inf).min(axis=1)
        return self.comparison.names[dof.argmin()], float(dof.min())

    def resolution(self) -> Iterator[str]:
        """For the description: how ranges are found, if there are any."""
        if self.comparison.domain.continuous:
            yield f"The labs' ranges come from a grid of {len(self.grid)} points, bisected."

    def estimate(self, sample: Sample) -> Estimate:
        def answer(model: Consensus, present: Array) -> list[float]:
            spreads = [model.spread(i) if here else (np.nan, np.nan) for i, here in enumerate(present)]
            return [model.mean, model.sd, model.tau, *model.interval(), *np.ravel(spreads)]

        found = self._at_each_x(sample, None, answer, 5 + 2 * len(sample.own))
        (mean, sd, tau, low, high), centre = found[:5], _centre(sample)
        labs = _difference(sample.deviation - centre - mean, found[5:])
        weights, interval = np.full_like(sample.deviation, np.nan), (centre + low, centre + high)
        chi2, dof = self.check(sample)
        return Estimate(centre + mean, sd, weights, labs, chi2, dof, interval, tau if self.has_tau else None)

    def pairs(self, sample: Sample, i: int, others: list[int]) -> Difference:
        spreads = np.vstack([self._pair(sample, min(i, j), max(i, j)) for j in others])
        return _difference(sample.deviation[i] - sample.deviation[others], spreads)

    def _pair(self, sample: Sample, i: int, j: int) -> Array:
        def answer(model: Consensus, present: Array) -> list[float]:
            return list(model.spread_between(i, j)) if present[i] and present[j] else [np.nan, np.nan]

        return self._at_each_x(sample, (i, j), answer, 2)

    def _at_each_x(
        self, sample: Sample, question: Hashable, answer: Callable[[Consensus, Array], list[float]], size: int
    ) -> Array:
        """`size` × points, and NaN where too few labs are active."""
        present = ~np.isnan(sample.covariance.variance)
        dof = np.where(present, self.source.dof(sample.x), np.inf)
        parts = sample.deviation - _centre(sample), sample.own, sample.transfer, dof, sample.active
        inputs = np.stack(np.broadcast_arrays(*parts))
        keys = {
            int(k): inputs[..., k].tobytes() for k in np.flatnonzero(sample.active.sum(axis=0) >= self.fewest)
        }

        def work(k: int, _: workers.Checkpoint) -> None:
            values, own, transfer, dof, active = inputs[..., k].copy()
            try:
                if keys[k] not in self._models:
                    self._models[keys[k]] = self.consensus(
                        Observations(values, own, transfer, dof, active > 0)
                    )
            except NoAnswerError as error:
                domain = self.comparison.domain
                where = f" at x = {domain.shown(sample.x)[k]}" if domain.has_x else ""
                raise InputError(f"{self.label} has no answer{where}: {error}.") from None
            self._answers[keys[k], question] = answer(self._models[keys[k]], present[:, k])

        if missing := {key: k for k, key in keys.items() if (key, question) not in self._answers}:
            workers.run(work, list(missing.values()), 1, self.label)
        found = np.full((size, len(sample.x)), np.nan)
        for k, key in keys.items():
            found[:, k] = self._answers[key, question]
        return found


def _centre(sample: Sample) -> Array:
    """The lower median of the active values."""
    ordered = np.sort(np.where(sample.active, sample.deviation, np.nan), axis=0)
    centre: Array = ordered[(sample.active.sum(axis=0) - 1) // 2, np.arange(len(sample.x))]
    return centre


def _difference(d: Array, spreads: Array) -> Difference:
    """The rows of `spreads` are u and U in turn."""
    u, U = spreads[0::2], spreads[1::2]
    return Difference(d, u, U, d / U)
