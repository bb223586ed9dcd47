"""Reduce repeats, drift, steps and several standards to one value for each lab, with their covariance.

`Source` calls this after the sampler. A *root* of a covariance V is a matrix R with V = R·Rᵀ: it says how much of
each independent source of error is in each result. The least squares are in `numerics/repeats.py`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from polycomp.comparison.circulation import Circulation, Step, Target, TransferRule
from polycomp.comparison.samplers import MeasuredValues
from polycomp.numerics.arrays import Array
from polycomp.numerics.covariance import General, Separable, symmetric_root
from polycomp.numerics.repeats import Design, apply


class Obstacle(Enum):
    """Why the model may have no solution at some x. The value is the reason, as messages give it."""

    UNJOINED = "no lab there joins the standards"
    UNBRIDGED_STEP = "no lab there measured both before and after a step"
    TOO_FEW_FOR_DRIFT = "the repeats there are too few for the drift"
    TOO_FEW_FOR_STEPS = "the repeats there are too few for the steps and any drift"
    TOO_FEW_FOR_SCATTER = 'the repeats there are too few for u_transfer="scatter"'
    TOO_FEW_FOR_RANGE = 'the repeats there are too few for u_transfer="range"'


class Reduced(NamedTuple):
    """One value for each lab, as labs × points. `Sample` explains the fields.

    Where the model has no solution, only `own`, `transfer` and `measured` are known.
    """

    common: Array
    deviation: Array
    covariance: General
    own: Array
    transfer: Array
    measured: Array
    model: Array | None


class _Stretch:
    """A *stretch*: the points at which the same measurements are present, and the drift has the same degree.

    One least-squares design serves all its points. Its arrays are points × those measurements, except `means` and
    `parameters`: linear maps from the measurements to each lab's mean, and to the offsets, drift and steps.
    """

    def __init__(
        self, readings: MeasuredValues, rows: Array, columns: Array, design: Design, circulation: Circulation
    ) -> None:
        assert readings.random is not None
        self.rows, self.columns, self.design = rows, columns, design
        cells = np.ix_(rows, columns)
        self.values, whole = readings.deviation[cells].T, readings.variance[cells].T
        repeats = circulation.repeated[rows]
        # All of a lone measurement's error counts as its lab's shared one.
        self.random = np.where(repeats, np.minimum(np.nan_to_num(readings.random[cells].T), whole), 0.0)
        self.shared = np.sqrt(whole - self.random)
        self.stated_transfer = self.transfer = readings.transfer[cells].T
        self._lone = np.where(repeats, 0.0, whole)  # any weight serves a lab's only measurement
        self._typical = whole.min(axis=1, keepdims=True)
        self.obstacle = _obstacle(design, circulation)
        if self.obstacle is not None:
            self.means = design.means(self._weighting())
            return
        self.means, self.parameters = design.estimators(
            self._weighting(first_pass=bool(circulation.transfer_rule))
        )
        if circulation.transfer_rule:
            # A reference from outside never had the standard. Such references are the last labs.
            handled = circulation.lab[rows] < len(circulation.names) - circulation.outside
            self.transfer = self.transfer + handled * self._estimated_transfer(circulation.transfer_rule)
            self.means, self.parameters = design.estimators(self._weighting())

    def _estimated_transfer(self, rule: TransferRule) -> Array:
        """The variance of the transfer standard that the repeats show."""
        if rule == "range":
            variance: Array = self.design.widest_ranges(self.values, self.means, self.parameters) ** 2 / 12
            return variance
        return self.design.excess_variances(self.values, self.means, self.random + self.stated_transfer)

    def _weighting(self, first_pass: bool = False) -> Array:
        """The variance of what is new in each measurement, whose inverse is its weight.

        That variance can be zero for repeats with no random part. They then weigh equally among themselves: as an
        ordinary measurement before u_transfer is estimated, and far more than any other if that too is zero.
        """
        variance: Array = self.random + self.transfer + self._lone
        return np.where(variance > 0, variance, self._typical * (1.0 if first_pass else 1e-16))


def _obstacle(design: Design, circulation: Circulation) -> Obstacle | None:
    if design.unjoined:
        return Obstacle.UNJOINED
    if design.unbridged:
        return Obstacle.UNBRIDGED_STEP
    if not design.solvable:
        return Obstacle.TOO_FEW_FOR_STEPS if circulation.steps else Obstacle.TOO_FEW_FOR_DRIFT
    if circulation.transfer_rule and design.without_scatter:
        by_range = circulation.transfer_rule == "range"
        return Obstacle.TOO_FEW_FOR_RANGE if by_range else Obstacle.TOO_FEW_FOR_SCATTER
    return None


class Reduction:
    """Fits the model of the standards: ``reduction(readings, target)`` gives one value for each lab.

    Every result is a linear map of the measurements, so its covariance follows from theirs. The independent sources
    of error are each repeated measurement's random part, each lab's shared part, and the transfer standard at each
    measurement.
    """

    def __init__(self, circulation: Circulation, correlation: Array | None, has_transfer: bool) -> None:
        self._circulation, self._correlation, self._has_transfer = circulation, correlation, has_transfer
        count = len(circulation.names)
        self._of_labs = np.eye(count) if correlation is None else symmetric_root(correlation)
        self._repeated = np.flatnonzero(circulation.repeated)
        self._own_sources = len(self._repeated) + count
        self._sources = self._own_sources + (len(circulation.lab) if has_transfer else 0)
        standards = len(circulation.standards) or 1
        self._parameters = standards * (circulation.drift + 1) - 1 + len(circulation.steps)
        self.block = max(1_000_000 // (len(circulation.lab) * self._sources), 16)
        """How many points to reduce at once, so that the memory stays bounded."""

    def __call__(self, readings: MeasuredValues, target: Target) -> Reduced:
        shape = (len(self._circulation.names), len(readings.common))
        deviation, own, shared, transfer, measured = np.full((5, *shape), np.nan)
        root = np.zeros((*shape[::-1], self._sources))
        own_root = np.zeros((*shape[::-1], self._own_sources))
        model = np.zeros((*shape[::-1], self._parameters))
        common = readings.common.copy()
        for stretch in self._stretches(readings):
            design, means = stretch.design, stretch.means
            cells, root_cells = np.ix_(design.labs, stretch.columns), np.ix_(stretch.columns, design.labs)
            shared[cells] = apply(means, stretch.shared).T ** 2
            own[cells] = shared[cells] + apply(means**2, stretch.random).T
            transfer[cells] = apply(means**2, stretch.transfer).T
            measured[cells] = readings.common[stretch.columns] + apply(means, stretch.values).T
            if stretch.obstacle is not None:
                continue
            standard = target.standard
            if standard not in design.standards:  # the labs can be compared there, but not on this standard
                standard, common[stretch.columns] = design.standards[0], np.nan
            wanted = design.effects(np.array([standard]), np.array([target.time]))
            levels = design.levels(means, stretch.parameters, wanted)
            deviation[cells] = apply(levels, stretch.values).T
            root[root_cells] = self._root(levels, stretch, stretch.transfer)
            own_root[root_cells] = self._root(means, stretch, stretch.transfer)[:, :, : self._own_sources]
            if count := stretch.parameters.shape[1]:
                full_root = self._root(stretch.parameters, stretch, stretch.transfer)
                of_parameters = np.linalg.qr(full_root.swapaxes(1, 2)).R  # a root with fewer sources
                corrections = design.corrections(means, wanted)
                model[root_cells[0], root_cells[1], :count] = corrections @ of_parameters.swapaxes(1, 2)
        weighting = Separable(
            np.where(np.isnan(deviation), np.nan, own + transfer), shared, self._correlation
        )
        covariance = General(root, weighting, own_root=own_root)
        return Reduced(
            common, deviation, covariance, own, transfer, measured, model if self._parameters else None
        )

    def obstacles(self, readings: MeasuredValues) -> Array:
        """For each `Obstacle`, the points at which it holds."""
        holds = np.zeros((len(Obstacle), len(readings.common)), dtype=bool)
        for stretch in self._stretches(readings):
            if stretch.obstacle is not None:
                holds[list(Obstacle).index(stretch.obstacle), stretch.columns] = True
        return holds

    def variance_of_one(self, readings: MeasuredValues) -> Array:
        """Labs × points: the variance of one of the lab's measurements, before its random part averages out."""
        variance = np.full((len(self._circulation.names), len(readings.common)), np.nan)
        for stretch in self._stretches(readings):
            of_one = apply(stretch.means, stretch.shared) ** 2 + apply(stretch.means, stretch.random)
            variance[np.ix_(stretch.design.labs, stretch.columns)] = of_one.T
        return variance

    def transfer(self, readings: MeasuredValues) -> Array:
        """The transfer standard's variance at each measurement, with what is estimated from the repeats."""
        transfer = np.full_like(readings.variance, np.nan)
        for stretch in self._stretches(readings):
            if stretch.obstacle is None or not self._circulation.transfer_rule:
                transfer[np.ix_(stretch.rows, stretch.columns)] = stretch.transfer.T
        return transfer

    def transfer_dof(self, readings: MeasuredValues, standard: int) -> Array:
        """The degrees of freedom of a u_transfer that is estimated from the repeats of one standard."""
        dof = np.full(len(readings.common), np.nan)
        for stretch in self._stretches(readings):
            if stretch.obstacle is None and standard in stretch.design.standards:
                dof[stretch.columns] = stretch.design.residual_dof(standard)
        return dof

    def test(self, readings: MeasuredValues) -> tuple[Array, Array]:
        """The χ² of the residuals under their own covariance, and its degrees of freedom."""
        chi2, dof = np.full(len(readings.common), np.nan), np.zeros(len(readings.common), dtype=int)
        for stretch, root in self._tested(readings):
            residuals = stretch.design.centred(stretch.values, stretch.means) @ stretch.design.contrasts
            white = np.linalg.solve(np.linalg.qr(root.swapaxes(1, 2)).R.swapaxes(1, 2), residuals[:, :, None])
            chi2[stretch.columns], dof[stretch.columns] = (white**2).sum(axis=(1, 2)), root.shape[1]
        return chi2, dof

    def residual_loadings(self, readings: MeasuredValues) -> Array:
        """Points × residuals × errors: how much of each independent error is in the residuals of `test`."""
        loadings = np.zeros((len(readings.common), max(len(self._repeated) - 1, 1), self._sources))
        for stretch, root in self._tested(readings):
            loadings[stretch.columns, : root.shape[1]] = root
        return loadings

    def _tested(self, readings: MeasuredValues) -> Iterator[tuple[_Stretch, Array]]:
        """The stretches that leave residuals, each with the root of the residuals' covariance.

        Repeats with neither a random part nor a stated u_transfer have nothing to be tested against.
        """
        assert readings.random is not None
        untestable = self._circulation.repeated[:, None] & (
            np.nan_to_num(readings.random) + readings.transfer == 0
        )
        testable = replace(readings, variance=np.where(untestable, np.nan, readings.variance))
        for stretch in self._stretches(testable):
            contrasts = stretch.design.contrasts.T
            if stretch.design.solvable and len(contrasts):
                yield stretch, self._root(contrasts[None], stretch, stretch.stated_transfer)

    def rate(self, readings: MeasuredValues, target: Target) -> Array:
        """Two rows: how fast the target's standard changes at its time, and the u of that."""
        return self._of_parameters(readings, target.standard, lambda design: design.slopes(*target))

    def step(self, readings: MeasuredValues, step: Step) -> Array:
        """Two rows: the size of a step, and its u."""
        return self._of_parameters(
            readings, step.standard, lambda design: design.step(step.standard, step.time)
        )

    def offset(self, readings: MeasuredValues, target: Target) -> Array:
        """Two rows: the target's standard minus the first at the target's time, and the u of that."""

        def factors(design: Design) -> Array:
            own, first = design.effects(np.array([target.standard, 0]), np.full(2, target.time))
            difference: Array = own - first
            return difference if 0 in design.standards else np.full(len(difference), np.nan)

        return self._of_parameters(readings, target.standard, factors)

    def _of_parameters(
        self, readings: MeasuredValues, standard: int, factors: Callable[[Design], Array]
    ) -> Array:
        """A sum of the parameters with these `factors`, and its u, where the standard was measured."""
        found = np.full((2, len(readings.common)), np.nan)
        for stretch in self._stretches(readings):
            design = stretch.design
            if stretch.obstacle is None and standard in design.standards:
                linear_map = factors(design)[None] @ stretch.parameters
                centred = design.centred(stretch.values, stretch.means)
                found[0, stretch.columns] = apply(linear_map, centred)[:, 0]
                root = self._root(linear_map, stretch, stretch.transfer)
                found[1, stretch.columns] = np.linalg.norm(root, axis=(1, 2))
        return found

    def _stretches(self, readings: MeasuredValues) -> Iterator[_Stretch]:
        circulation = self._circulation
        degrees = [circulation.drift] * len(readings.common)
        if circulation.drift_by_point and readings.drift is not None:
            degrees = readings.drift.tolist()
        columns_of: dict[tuple[bytes, int], list[int]] = {}
        for column, present in enumerate(np.ascontiguousarray(~np.isnan(readings.variance).T)):
            columns_of.setdefault((present.tobytes(), degrees[column]), []).append(column)
        for (pattern, degree), columns in columns_of.items():
            rows = np.flatnonzero(np.frombuffer(pattern, dtype=bool))
            if len(rows):
                design = replace(circulation, drift=degree).design(rows)
                yield _Stretch(readings, rows, np.array(columns), design, circulation)

    def _root(self, maps: Array, stretch: _Stretch, transfer: Array) -> Array:
        """Points × results × sources: how each source of error enters the results of the linear `maps`."""
        rows, first_shared = stretch.rows, len(self._repeated)
        root = np.zeros((len(stretch.columns), maps.shape[1], self._sources))
        repeats = np.flatnonzero(np.isin(rows, self._repeated))
        random = maps[:, :, repeats] * np.sqrt(stretch.random[:, None, repeats])
        root[:, :, np.searchsorted(self._repeated, rows[repeats])] = random
        shared = (maps * stretch.shared[:, None, :]) @ self._of_labs[self._circulation.lab[rows]]
        root[:, :, first_shared : self._own_sources] = shared
        if self._has_transfer:
            root[:, :, self._own_sources + rows] = maps * np.sqrt(transfer[:, None, :])
        return root
