"""Sample a comparison at any x: one value for each lab, and their covariance. Every method starts from a `Sample`.

`samplers.py` evaluates the measurements, and `reduction.py` combines the repeats of a lab.
"""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.comparison.circulation import Circulation, Target
from polycomp.comparison.reduction import Obstacle, Reduction
from polycomp.comparison.samplers import CurveSampler, PointSampler
from polycomp.comparison.setup import Setup
from polycomp.model import fields
from polycomp.model.points import locate
from polycomp.model.statements import field_at, is_partly_excluded
from polycomp.numerics import roots
from polycomp.numerics.arrays import Array, blocks
from polycomp.numerics.covariance import Covariance, Separable, zeroed
from polycomp.numerics.ranges import Ranges

_BLOCK = 24_000  # labs × points evaluated at once, to stay in the cache: `at` is 4 times as fast on 200,000 x


@dataclass(frozen=True)
class Sample:
    """The labs at the points `x`, as labs × points. A lab's value is ``common + deviation``; NaN if absent."""

    x: Array
    target: Target
    """The standard and the time that the values are for."""
    common: Array
    deviation: Array
    covariance: Covariance
    active: Array
    """Whether the lab is present at that x, and is included in the reference value."""
    own: Array
    """The variance that each lab stated."""
    transfer: Array
    """The variance of the transfer standard at each lab, which `covariance` includes."""
    measured: Array | None = None
    """With repeats, the mean of each lab's measurements as they stand, before any drift or offset is taken off."""
    model: Array | None = None
    """Points × labs × independent sources: the error of each lab's correction for drift, steps and loops."""
    with_outside: Sample | None = None
    """This sample with one more row for the method's reference from outside, if it has one."""

    def without(self, row: int) -> Sample:
        """Return a copy in which one lab is taken out of the reference value."""
        active = self.active.copy()
        active[row] = False
        return replace(self, active=active)

    def first(self, count: int) -> Sample:
        """The sample of the first `count` labs. The other labs remain in `with_outside`."""
        return Sample(
            self.x,
            self.target,
            self.common,
            self.deviation[:count],
            self.covariance.first(count),
            self.active[:count],
            self.own[:count],
            self.transfer[:count],
            None if self.measured is None else self.measured[:count],
            None if self.model is None else self.model[:, :count],
            with_outside=self,
        )

    def weights_with_outside(self, weights: Array) -> Array:
        """The participants' `weights`, followed by the rest for a reference from outside if this sample has one."""
        if len(weights) == len(self.own):
            return weights
        return np.vstack([weights, 1 - weights.sum(axis=0)])

    def model_variance(self, weights: Array) -> Array:
        """Labs × points: what the model of the standards adds to the variance of each value minus a weighted sum.

        It depends on neither the reference date nor the order of the standards.
        """
        whole = self.with_outside or self
        if whole.model is None:
            return np.zeros_like(self.own)
        of_sum = zeroed(whole.weights_with_outside(weights)).T[:, None] @ whole.model
        variance: Array = ((whole.model - of_sum) ** 2).sum(axis=2).T[: len(self.own)]
        return variance

    def independent_variance(self) -> Array:
        """Labs × points, for a method that takes the labs as independent: each one's variance among the others."""
        if self.measured is None:
            return self.covariance.variance
        equal = self.active / np.maximum(self.active.sum(axis=0), 1)
        return np.where(
            np.isnan(self.deviation), np.nan, self.own + self.transfer + self.model_variance(equal)
        )


class Source:
    """Makes samples: ``source(x)`` is a `Sample`. Making a source checks that the labs can be compared.

    `cuts` are further x at which the range finder (`numerics/roots.py`) starts a new cell, from a method's own
    inputs.
    """

    def __init__(self, setup: Setup, cuts: Array | None = None) -> None:
        self.setup, self.domain = setup, setup.domain
        circulation = setup.circulation
        self.included = np.zeros(len(circulation.names), dtype=bool)
        self.included[circulation.lab] = [one.included for one in setup.measurements]
        self._check_correlation()
        self.sampler = CurveSampler(setup) if setup.domain.points is None else PointSampler(setup)
        self._included_by_point = (
            self._included_at_points() if any(map(is_partly_excluded, setup.measurements)) else None
        )
        self.cuts = self.sampler.cuts if cuts is None else np.union1d(self.sampler.cuts, cuts)
        self.block = max(_BLOCK // len(self.included), 256)
        """How many points to sample at once."""
        self.reduction = None
        if circulation.needs_reduction:
            self.reduction = Reduction(circulation, setup.correlation, setup.has_transfer)
            self.block = min(self.block, self.reduction.block)
        self._target, self._has_transfer = circulation.target(), setup.has_transfer
        self._check_overlap()

    def __call__(self, x: Array, target: Target | None = None) -> Sample:
        """Values are of the first standard on the reference date, unless `target` chooses others."""
        readings, target = self.sampler(x), target or self._target
        covariance: Covariance
        measured = model = None
        if self.reduction:
            common, deviation, covariance, own, transfer, measured, model = self.reduction(readings, target)
        else:
            common, deviation = readings.common, readings.deviation
            own, transfer = readings.variance, readings.transfer
            covariance = Separable(own, own, self.setup.correlation)
            if self._has_transfer:
                covariance = covariance.plus(transfer)
        active = self.included_at(x) & ~np.isnan(covariance.variance)
        sample = Sample(x, target, common, deviation, covariance, active, own, transfer, measured, model)
        outside = self.setup.circulation.outside
        return sample.first(len(own) - outside) if outside else sample

    def with_model(self, circulation: Circulation) -> Source:
        """Return a source of the same measurements under another drift or other steps."""
        other = copy.copy(self)
        other.setup = replace(self.setup, circulation=circulation)
        other.reduction = Reduction(circulation, self.setup.correlation, self.setup.has_transfer)
        return other

    def included_at(self, x: Array) -> Array:
        """Labs × points, or one column for all points: whether the lab counts towards the reference value."""
        if self._included_by_point is None:
            return self.included[:, None]
        return self._included_by_point[:, np.searchsorted(self.domain.edges, x)]

    def in_blocks(self, function: Callable[[Array], Array], x: Array) -> Array:
        """Apply `function` to `x` block by block, so that memory is bounded. Its last axis must run over x."""
        if len(x) <= self.block:
            return function(x)
        return np.concatenate([function(x[block]) for block in blocks(len(x), self.block)], axis=-1)

    def with_zeros(self, x: Array, values: Array) -> Array:
        """Set `values` to zero at an end where every curve and u is zero, since it was sampled just inside."""
        return np.where(np.isin(x, self.sampler.zeros), np.abs(values) * 0, values)  # NaN stays NaN

    def ranks(self) -> Array:
        """Each lab's place when they are sorted by their results, which neither names nor order affect."""
        probe = self(self.domain.grid(5)[:16])
        return np.argsort(np.lexsort([self.included, *probe.own.T, *probe.deviation.T]))

    def where(self, conditions: roots.Conditions) -> list[Ranges]:
        """For each row of ``conditions(x)``, the ranges in which it is positive."""
        bounded = (lambda x: self.in_blocks(conditions, x)) if self.reduction else conditions
        return self.domain.where(bounded, self.cuts, resolution=1e-5 if self.sampler.polynomial else 1e-4)

    def unsolved(self) -> dict[Obstacle, Ranges]:
        """Where the model of the repeats has no solution, by the reason."""
        reduction = self.reduction
        if reduction is None:
            return {}
        found = self.domain.where_constant(lambda x: reduction.obstacles(self.sampler(x)))
        return {reason: ranges for reason, ranges in zip(Obstacle, found, strict=True) if ranges}

    def stability_test(self, x: Array) -> tuple[Array, Array]:
        """The χ² of the repeats about the model, and its degrees of freedom."""
        if self.reduction is None:
            return np.full(len(x), np.nan), np.zeros(len(x), dtype=int)
        reduction = self.reduction
        chi2, dof = self.in_blocks(lambda at: np.array(reduction.test(self.sampler(at))), x)
        return chi2, dof.astype(int)

    def u_transfer(self, x: Array, standard: int | None) -> Array:
        """The transfer standard's u; where it differs between the measurements of one or all standards, the largest."""
        setup = self.setup
        if not setup.transfer_varies:
            return setup.transfer(self.domain.x_without_series(x)) if setup.transfer else np.zeros(len(x))
        readings = self.sampler(x)
        variance = np.where(np.isnan(readings.variance), np.nan, readings.transfer)
        if self.reduction:
            variance = self.reduction.transfer(readings)
        if standard is not None:
            variance = variance[setup.circulation.standard == standard]
        u = np.sqrt(np.fmax.reduce(variance))
        return np.where(np.isin(x, self.sampler.zeros), 0.0, u)

    def dof(self, x: Array) -> Array:
        """Labs × points: the degrees of freedom of each u; the smallest among repeats, and infinite if not stated."""
        circulation = self.setup.circulation
        dof = np.full((len(circulation.names), len(x)), np.inf)
        for row, one in zip(circulation.lab, self.setup.measurements, strict=True):
            dof[row] = np.minimum(dof[row], field_at(one, fields.DOF, x))
        return dof[: len(dof) - circulation.outside]

    def _included_at_points(self) -> Array:
        x = self.domain.edges
        says_yes, says_no = np.zeros((2, len(self.included), len(x)), dtype=bool)
        for row, one in zip(self.setup.circulation.lab, self.setup.measurements, strict=True):
            if points := one.tabulated:
                index, found = locate(points.x, x)
                flags = np.full(len(found), True) if points.included is None else points.included
                says_yes[row, index[found & flags]] = says_no[row, index[found & ~flags]] = True
        if (says_yes & says_no).any():
            row, column = np.argwhere(says_yes & says_no)[0]
            raise InputError(
                f"{self.setup.circulation.names[row]} is included in one measurement at x = "
                f"{self.domain.shown(x)[column]}, and excluded in another. Make them agree."
            )
        included: Array = self.included[:, None] & ~says_no
        return included

    def _check_correlation(self) -> None:
        correlation = self.setup.correlation
        if correlation is not None and not checks.definite(correlation[np.ix_(self.included, self.included)]):
            raise InputError(
                "The correlation between the included labs is singular, as with r = 1: one lab adds nothing to "
                "the others. Give it included=False, or state a smaller correlation."
            )

    def _check_overlap(self) -> None:
        if self.in_blocks(lambda x: self(x).active.sum(axis=0) >= 2, self.domain.grid(2)).any():
            return
        if reasons := [obstacle.value for obstacle in self.unsolved()]:
            raise InputError(
                f"Nothing can be compared at any x: {listing(reasons)}. Give the pilot's repeats at the "
                "same x as the other labs' results, or fit curves first."
            )
        raise InputError(
            "The included labs' ranges do not overlap, so nothing can be compared. Include more labs."
        )
