"""The base class of the methods that work out a whole distribution at each x, and take 95 % intervals from it."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterator
from itertools import combinations
from typing import ClassVar, NamedTuple

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.source import Sample
from polycomp.evaluation.analysis import SCAN_POINTS, scan_grid
from polycomp.evaluation.estimate import Difference, Estimate
from polycomp.evaluation.method import Method
from polycomp.methods import workers
from polycomp.numerics.arrays import Array
from polycomp.numerics.consensus import Consensus, NoAnswerError, Observations
from polycomp.numerics.mixtures import COVERAGE


class _LabsAtX(NamedTuple):
    """The labs at one x of a sample. `place` is the index of that x."""

    place: int
    x: float
    inputs: Array
    """The fields of `Observations` × labs."""
    key: bytes
    """The inputs as bytes, under which results are kept."""
    present: Array


class PointByPoint(Method):
    """A method that solves a model at each x. A subclass gives that model as `consensus`.

    Results are kept by all that they depend on. Without `_estimates`, or without `_far_En`, a report of a
    hierarchical model takes five times as long. `_models` and `_spreads` let the pairs share work, which halves the
    time of a bilateral table.
    """

    label: ClassVar[str]
    """The name of the method in the progress bar and in errors."""
    has_tau: ClassVar[bool] = False
    coverage = COVERAGE

    def __init__(self, comparison: Comparison, *, alpha: float) -> None:
        super().__init__(comparison, alpha=alpha)
        self.k, self.options = math.nan, {"alpha": self.alpha}
        self.grid: Array = scan_grid(self.source, comparison.domain.grid(SCAN_POINTS))
        self._models: dict[bytes, Consensus] = {}
        self._estimates: dict[bytes, list[float]] = {}
        self._spreads: dict[tuple[bytes, tuple[int, int]], tuple[float, float]] = {}
        self._far_En: dict[tuple[int, float], float] = {}

    @abstractmethod
    def consensus(self, data: Observations) -> Consensus:
        """The model at one x, whose values have their median taken off."""

    def fewest_dof(self) -> tuple[str, float]:
        """The lab with the fewest degrees of freedom anywhere, and their number."""
        present = ~np.isnan(self.source(self.grid).own)
        dof = np.where(present, self.source.dof(self.grid), np.inf).min(axis=1)
        return self.comparison.names[dof.argmin()], float(dof.min())

    def resolution(self) -> Iterator[str]:
        """The sentence of the description that says how the labs' ranges of x are found, if x is continuous."""
        if self.comparison.domain.continuous:
            yield f"The labs' ranges come from a grid of {len(self.grid)} points, bisected."

    def estimate(self, sample: Sample) -> Estimate:
        points = self._points(sample)

        def work(point: _LabsAtX, _: workers.Checkpoint) -> None:
            model = self._model(point)
            spreads = [model.spread(i) if here else (np.nan, np.nan) for i, here in enumerate(point.present)]
            of_reference = [model.mean, model.sd, model.tau, *model.interval()]
            self._estimates[point.key] = [*of_reference, *np.ravel(spreads)]

        if missing := {point.key: point for point in points if point.key not in self._estimates}:
            workers.run(work, list(missing.values()), 1, self.label)
        found = np.full((5 + 2 * len(sample.own), len(sample.x)), np.nan)
        for point in points:
            found[:, point.place] = self._estimates[point.key]
        (mean, sd, tau, low, high), centre = found[:5], _centre(sample)
        labs = _difference(sample.deviation - centre - mean, found[5:])
        weights, interval = np.full_like(sample.deviation, np.nan), (centre + low, centre + high)
        chi2, dof = self.check(sample)
        return Estimate(centre + mean, sd, weights, labs, chi2, dof, interval, tau if self.has_tau else None)

    def far_En(self, sample: Sample, rows: Array) -> Array:
        """At each x, the E_n of the lab in `rows`, whose value the caller has moved very far from the others.

        It then depends only on the number of labs and the lab's own dof, so one model serves all x that share those.
        """
        En = np.full(len(sample.x), np.nan)
        for point in self._points(sample):
            values, own, transfer, dof, active = point.inputs.copy()
            row = int(rows[point.place])
            if not active[row]:
                continue
            # With as many degrees of freedom as there are labs, a wrong u no longer explains such a value.
            count = int(active.sum())
            case = count, float(dof[row]) if dof[row] < count else math.inf
            if case not in self._far_En:
                own_dof = np.where(np.arange(len(dof)) == row, case[1], np.inf)
                try:
                    model = self.consensus(Observations(values, own, transfer, own_dof, active > 0))
                    self._far_En[case] = (values[row] - model.mean) / model.spread(row)[1]
                except NoAnswerError:  # such a value would be refused, and not passed
                    continue
            En[point.place] = self._far_En[case]
        return En

    def prepare_all_pairs(self, sample: Sample) -> None:
        self._find_spreads(self._points(sample), list(combinations(range(len(sample.own)), 2)))

    def pairs(self, sample: Sample, i: int, others: list[int]) -> Difference:
        points, pairs = self._points(sample), [(min(i, j), max(i, j)) for j in others]
        self._find_spreads(points, pairs)
        found = np.full((2 * len(pairs), len(sample.x)), np.nan)
        for point in points:
            spreads = [self._spreads.get((point.key, pair), (np.nan, np.nan)) for pair in pairs]
            found[:, point.place] = np.ravel(spreads)
        return _difference(sample.deviation[i] - sample.deviation[others], found)

    def _find_spreads(self, points: list[_LabsAtX], pairs: list[tuple[int, int]]) -> None:
        """Work out each pair's u and U that is not yet kept: one x at a time, since its pairs share most work."""
        missing = []
        for point in {point.key: point for point in points}.values():
            both_present = [(i, j) for i, j in pairs if point.present[i] and point.present[j]]
            if new := [pair for pair in both_present if (point.key, pair) not in self._spreads]:
                missing.append((point, new))
        if not missing:
            return
        with workers.progress_bar(sum(len(new) for _, new in missing), self.label, "pair") as bar:
            for point, new in missing:
                for pair, spread in zip(new, self._model(point).spreads_between(new), strict=True):
                    self._spreads[point.key, pair] = spread
                    bar.update()

    def _points(self, sample: Sample) -> list[_LabsAtX]:
        """The labs at each x of the sample at which enough of them are active."""
        present = ~np.isnan(sample.covariance.variance)
        dof = np.where(present, self.source.dof(sample.x), np.inf)
        parts = sample.deviation - _centre(sample), sample.own, sample.transfer, dof, sample.active
        inputs = np.stack(np.broadcast_arrays(*parts))
        return [
            _LabsAtX(k, sample.x[k], inputs[..., k], inputs[..., k].tobytes(), present[:, k])
            for k in np.flatnonzero(sample.active.sum(axis=0) >= self.fewest).tolist()
        ]

    def _model(self, point: _LabsAtX) -> Consensus:
        if point.key not in self._models:
            values, own, transfer, dof, active = point.inputs.copy()
            try:
                self._models[point.key] = self.consensus(Observations(values, own, transfer, dof, active > 0))
            except NoAnswerError as error:
                domain = self.comparison.domain
                where = f" at x = {domain.shown(np.array([point.x]))[0]}" if domain.has_x else ""
                raise InputError(f"{self.label} has no answer{where}: {error}.") from None
        return self._models[point.key]


def _centre(sample: Sample) -> Array:
    """The lower median of the active values."""
    ordered = np.sort(np.where(sample.active, sample.deviation, np.nan), axis=0)
    centre: Array = ordered[(sample.active.sum(axis=0) - 1) // 2, np.arange(len(sample.x))]
    return centre


def _difference(d: Array, spreads: Array) -> Difference:
    """Make a `Difference` from d and from `spreads`, whose rows are u and U in turn."""
    u, U = spreads[0::2], spreads[1::2]
    # A lab far from nine others in a linear pool has U = |d|. The solver's last digits must not decide its outcome.
    U = np.where(np.abs(np.abs(d) - U) < 1e-9 * U, np.abs(d), U)
    return Difference(d, u, U, d / U)
