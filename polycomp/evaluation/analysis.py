"""A method applied over the whole domain: the numbers behind every sentence, table and figure."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtri

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.comparison.circulation import Target, check_alike
from polycomp.comparison.source import Sample, Source
from polycomp.evaluation import overall
from polycomp.evaluation.estimate import Difference, Estimate, Values
from polycomp.evaluation.leave_one_out import from_the_others
from polycomp.evaluation.method import Method
from polycomp.evaluation.overall import Overall
from polycomp.numerics.arrays import Array, blocks
from polycomp.numerics.chi_squared import critical_values, severity, upper_tail
from polycomp.numerics.grid_scan import scanned_ranges
from polycomp.numerics.ranges import Ranges, subtract
from polycomp.numerics.roots import MARGIN, Conditions, best_of, highest
from polycomp.numerics.weighted import normalized, shares_of_others

SCAN_POINTS = 101  # of the grid on which the ranges of a costly method are sought


class Analysis:
    """Applies a `Method` at any x, and finds where its checks fail. An `Evaluation` takes its numbers from here.

    Every x is a flat array that the domain has checked. A lab is given by its *row*, its index in the comparison. y
    is the reference value, and d is a lab's degree of equivalence. A *costly* method is one with a `grid` to scan.
    At an end where every curve and u is zero, the source samples just inside, and `with_zeros` sets results to zero.
    """

    def __init__(self, method: Method) -> None:
        self.method, self.comparison = method, method.comparison
        self.domain = method.comparison.domain
        self._source = method.source
        self._search = (
            RootSearch(self._source) if method.grid is None else GridSearch(self._source, method.grid)
        )

    # Functions of x.

    def estimate(self, x: Array, target: Target | None = None) -> Estimate:
        """The estimate for the `target` standard and time. Methods see only deviations, so `common` is added to y."""
        if self._source.reduction is None or len(x) <= self._source.block:
            return self._estimate(x, target)
        # With repeats, each x has a matrix of labs × errors, so blocks are needed to bound the memory.
        return Estimate.joined([self._estimate(x[block], target) for block in self._blocks(x)])

    def _estimate(self, x: Array, target: Target | None) -> Estimate:
        sample = self._source(x, target)
        estimate = self._judged(sample).shifted(sample.common)
        if self._source.reduction:  # the target's standard may not have been measured at every x
            estimate = replace(estimate, u=np.where(np.isnan(sample.common), np.nan, estimate.u))
        return estimate.scaled(partial(self._source.with_zeros, x)) if self.zeros else estimate

    def residuals(self, x: Array) -> Array:
        """Labs × points: each lab's value minus y. That is d, unless the lab is judged against the others."""
        return self._source.with_zeros(
            x, self._of_sample(lambda sample: self.method.estimate(sample).labs.d, x)
        )

    def own_values(self, x: Array) -> Array:
        """Labs × points: each lab's value, as it is compared."""
        return self._source.with_zeros(x, self._of_sample(lambda sample: sample.common + sample.deviation, x))

    def difference(self, x: Array, row: int, other: int | None = None) -> Difference:
        """One lab minus the reference, or minus the `other` lab."""
        if other is None:
            return self.estimate(x).labs.rows(row)
        return self._pairs(self._source(x), row, [other]).rows(0)

    def pairs(self, x: Array) -> Iterator[tuple[int, list[int], Difference]]:
        """Each lab minus each of the later ones."""
        sample, count = self._source(x), len(self.comparison)
        self.method.prepare_all_pairs(sample)
        for i in range(count - 1):
            later = list(range(i + 1, count))
            yield i, later, self._pairs(sample, i, later)

    def check(self, x: Array) -> tuple[Array, Array]:
        """χ² and its degrees of freedom."""
        chi2, dof = self._of_sample(lambda sample: np.array(self.method.check(sample)), x)
        return chi2, dof.astype(int)

    def link_check(self, x: Array) -> tuple[Array, Array]:
        """χ² and its degrees of freedom, for the linking labs of a link."""
        return self.method.link_check(self._source(x))

    def probability(self, x: Array) -> Array:
        chi2, dof = self.check(x)
        return upper_tail(dof, chi2)

    def check_excess(self, chi2: Array, dof: Array) -> Array:
        """χ² over its critical value, minus one: positive where the check fails."""
        excess: Array = chi2 / critical_values(int(dof.max(initial=0)), self.method.alpha)[dof] - 1
        return excess

    def parts_per_million(self, x: Array, target: Target | None = None) -> Array:
        """The factor 10⁶/|y| that makes a difference relative."""
        self.check_standards_alike(x, "relative=True")
        estimate = self.estimate(x, target)
        noise = 1e-6 * estimate.u  # rounding may lift a zero, but not by this much
        if (estimate.y <= noise).any() and (estimate.y >= -noise).any():
            raise InputError("The reference value reaches zero, so d/y has no meaning. Leave relative out.")
        factor: Array = 1e6 / np.abs(estimate.y)
        return factor

    def included(self, x: Array) -> Array:
        """Labs × points: whether the lab would count towards the reference value."""
        return np.broadcast_to(self.comparison.source.included_at(x), (len(self.comparison), len(x)))

    def present(self, x: Array) -> Array:
        """Labs × points: whether the lab has a result."""
        return self._of_sample(lambda sample: ~np.isnan(sample.own), x)

    def u_compared(self, x: Array) -> Array:
        """Labs × points: each lab's u with all that the comparison adds to it."""
        return self._of_sample(lambda sample: np.sqrt(sample.covariance.variance), x)

    def u_stated(self, x: Array) -> tuple[Array, Array]:
        """Labs × points: each lab's own u and the transfer standard's, both for the mean of its measurements."""
        setup = self.comparison.setup
        if not setup.circulation.needs_reduction and not setup.transfer_varies:
            return np.array([lab.u(x) for lab in setup.measurements]), self.u_transfer(x)
        own, transfer = self._of_sample(lambda sample: np.sqrt([sample.own, sample.transfer]), x)
        return self._source.with_zeros(x, own), self._source.with_zeros(x, transfer)

    def u_of_one_measurement(self, x: Array) -> Array:
        """Labs × points: the u that each lab stated; a weighted mean, if that differs between its repeats."""
        source, reduction = self._source, self._source.reduction
        if reduction is None:
            return self.u_stated(x)[0]
        variance = source.in_blocks(lambda at: reduction.variance_of_one(source.sampler(at)), x)
        return self._source.with_zeros(x, np.sqrt(variance[: len(self.comparison)]))

    def u_supported(self, x: Array) -> Array:
        """Labs × points: the smallest u with which the lab would pass if it had stated that u."""
        labs = self.estimate(x).labs
        share = np.ones_like(labs.d) if self.method.leaves_one_out else self.bias_share(x)
        failing = labs.discrepant & (labs.d != 0)
        with np.errstate(invalid="ignore", divide="ignore"):
            missing = np.where(failing, self._missing_variance(labs) / np.nan_to_num(share, nan=1) ** 2, 0.0)
        # With no weights, the reference of the other labs is held fixed. The lab's own u cannot change that.
        for row in np.flatnonzero((failing & np.isnan(share)).any(axis=1)).tolist():
            at = failing[row]
            against_others = self.method.without(self._source(x[at]), row).labs.rows(row)
            missing[row, at] = np.fmax(missing[row, at], self._missing_variance(against_others))
        return np.where(np.isnan(labs.En), np.nan, np.hypot(self.u_of_one_measurement(x), np.sqrt(missing)))

    def supported_ratio(self, x: Array) -> Array:
        """The supported u divided by the stated u; NaN where both are zero."""
        with np.errstate(invalid="ignore", divide="ignore"):
            ratio: Array = self.u_supported(x) / self.u_of_one_measurement(x)
        return ratio

    def _missing_variance(self, labs: Difference) -> Array:
        """What u²(d) lacks for |E_n| = 1. Where the method has no k, U/u(d) takes its place."""
        with np.errstate(invalid="ignore", divide="ignore"):
            k = labs.U / labs.u if np.isnan(self.method.k) else self.method.k
            missing: Array = np.maximum((labs.d / k) ** 2 - labs.u**2, 0)
        return missing

    def bias_share(self, x: Array) -> Array:
        """Labs × points: the share of a lab's bias that shows in its difference from y."""
        return self._of_sample(lambda sample: self.method.bias_share(sample, self.method.estimate(sample)), x)

    def detectable_bias(self, x: Array, power: float) -> Array:
        """Labs × points: the bias that makes the lab discrepant with the probability `power`."""
        if not self.method.info.fixed_weights:
            raise InputError(f"detectable_bias {overall.NEEDS_FIXED_WEIGHTS} {self.method.name}.")
        factor = self.method.k + ndtri(checks.fraction(power, "power", 0.8))
        if power < 0.5:  # a d beyond the opposite limit would then count too
            raise InputError(
                f"power is {power:g}. Give the chance of detection, from 0.5 to below 1, such as 0.8."
            )
        labs = self.estimate(x).labs
        share = 1.0 if self.method.leaves_one_out else np.abs(self.bias_share(x))
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.where(np.isnan(labs.u), np.nan, factor * labs.u / share)

    def U_overall(self, x: Array) -> Array:
        """Labs × points: the band that a correct lab's d stays inside over the whole range."""
        factors = [self.overall.coverage_factor(row) for row in range(len(self.comparison))]
        band: Array = np.array(factors)[:, None] * self.estimate(x).labs.u
        return band

    def u_transfer(self, x: Array, standard: int | None = None) -> Array:
        return self.comparison.source.u_transfer(x, standard)

    def masked(self, x: Array) -> Array:
        """Labs × points: whether the standard is too uncertain for a pass to confirm the lab's u."""
        return self._source.in_blocks(self._transfer_excess, x) > MARGIN

    def values(self, x: Array) -> Values:
        """The reference value, the check and the degrees of equivalence at `x`, in bounded memory."""
        by_point, by_lab = np.empty((5, len(x))), np.empty((4, len(self.comparison), len(x)))

        for block in self._blocks(x):
            e = self.estimate(x[block])
            for row, values in enumerate((e.y, e.u, e.chi2, e.dof, upper_tail(e.dof, e.chi2))):
                by_point[row, block] = values
            for row, values in enumerate((e.labs.d, e.labs.U, e.labs.En, e.weights)):
                by_lab[row, :, block] = values

        by_point.flags.writeable = by_lab.flags.writeable = False
        y, u, chi2, dof, probability = by_point
        return Values(
            self.domain.shown(x), self.comparison.names, y, u, chi2, dof.astype(int), probability, *by_lab
        )

    def in_blocks(self, function: Callable[[Array], Array], x: Array) -> Array:
        """Apply a `function` that gives one value for each x, block by block, so that memory is bounded."""
        return np.concatenate([function(x[block]) for block in self._blocks(x)] or [x])

    # Where things hold.

    @property
    def inconsistent(self) -> Ranges:
        return self._failures[0]

    @property
    def discrepant(self) -> list[Ranges]:
        """For each lab, where it is discrepant."""
        return self._failures[1:]

    def discrepant_ranges(self, row: int, other: int | None = None) -> Ranges:
        """Where one lab disagrees with the reference, or with the `other` lab."""
        if other is None:
            return self.discrepant[row]
        return self._search.where(lambda x: self.method.pairs(self._source(x), row, [other]).excess)[0]

    @cached_property
    def untested(self) -> Ranges:
        """Where the check cannot be made."""
        return self.where_constant(lambda x: self.check(x)[1] == 0)[0]

    @property
    def consistent(self) -> bool:
        return not self.inconsistent and not self.untested

    @cached_property
    def unjudged(self) -> list[Ranges]:
        """For each lab, where it is present but has no E_n."""
        return self.where_constant(lambda x: self.present(x) & np.isnan(self.estimate(x).labs.En))

    @cached_property
    def excluded(self) -> list[Ranges]:
        """For each lab, where it is present but does not count towards the reference value."""
        return self.where_constant(lambda x: self.present(x) & ~self.included(x))

    @cached_property
    def without_reference(self) -> Ranges:
        return self.where_constant(lambda x: np.isnan(self.method.estimate(self._source(x)).y))[0]

    @cached_property
    def inconclusive(self) -> list[Ranges]:
        """For each lab, where it is tested and passes, but the standard is too uncertain to confirm its u."""
        if not self.comparison.setup.standard_is_uncertain:
            return [()] * len(self.comparison)
        rows = zip(self._source.where(self._transfer_excess), self.unjudged, self.discrepant, strict=True)
        return [subtract(masked, [*unjudged, *failed]) for masked, unjudged, failed in rows]

    @cached_property
    def lowest_probability(self) -> tuple[float, float]:
        """The lowest probability, and its x."""
        hints = self.domain.hints([self.inconsistent], self._source.cuts)
        x, _ = self.domain.highest(lambda at: severity(*self.check(at)), hints)
        return float(self.probability(np.array([x]))[0]), x

    @cached_property
    def largest_En(self) -> Array:
        """Each lab's largest |E_n| on the `grid`."""
        largest: Array = np.fmax.reduce(np.abs(self.values(self.grid).En), axis=1)
        return largest

    @cached_property
    def overall(self) -> Overall:
        """The probabilities that allow for testing the whole range. Raises if the method has none."""
        self.check_has_overall("overall_probability")
        return Overall(self.method, self.lowest_probability[0], self.largest_En)

    def check_has_overall(self, what: str) -> None:
        """Refuse `what`, by that name, if there are no overall probabilities."""
        if cause := overall.obstacle(self.method):
            raise InputError(f"{what} {cause}.")

    @cached_property
    def grid(self) -> Array:
        """Enough points to draw every curve."""
        grid = self._search.grid(lambda: self._failures)
        if self.domain.continuous and self.method.info.from_scatter:
            # Where the scatter dips, E_n has a sharp peak that an even grid would cut off.
            return np.union1d(grid, [self._peak(row, grid) for row in range(len(self.comparison))])
        return grid

    def _peak(self, row: int, grid: Array) -> float:
        """The x of one lab's largest |E_n|."""
        return highest(lambda x: np.abs(self.difference(x, row).En), grid)[0]

    def highest(self, function: Callable[[Array], Array]) -> float:
        """The largest value of a function of the estimates."""
        return self._search.highest(function, self.grid)

    def named(self, ranges: list[Ranges]) -> dict[str, Ranges]:
        """Each lab's ranges by its name, if it has any."""
        return {name: own for name, own in zip(self.comparison.names, ranges, strict=True) if own}

    @property
    def failed_tests(self) -> list[str]:
        """The labs that fail a test of their own."""
        tests = zip(self.comparison.names, self.method.tests, strict=False)
        return [name for name, test in tests if test.probability < self.method.alpha]

    @property
    def zeros(self) -> list[float]:
        """Ends of the range at which every curve and u is zero, so that results are limits."""
        return list(self._source.sampler.zeros)

    @cached_property
    def _failures(self) -> list[Ranges]:
        """Where the check fails, and then where each lab is discrepant."""

        def both(x: Array) -> Array:
            estimate = self._judged(self._source(x))
            return np.vstack([self.check_excess(estimate.chi2, estimate.dof), estimate.labs.excess])

        if self.method.grid is None:
            return self._search.where(both)
        # The check is cheap whatever the method, so its ranges still come from root finding.
        check = self._source.where(lambda x: self.check_excess(*self.check(x))[None])
        return check + self._search.where(lambda x: both(x)[1:])

    def where(self, condition: Conditions, cuts: Array) -> Ranges:
        """Where a condition is positive. `cuts` are x at which it has a kink."""
        if self.method.grid is not None or not self.domain.continuous:
            return self._search.where(condition)[0]
        source = copy(self._source)
        source.cuts = np.union1d(source.cuts, cuts)
        return source.where(condition)[0]

    def where_constant(self, holds: Callable[[Array], Array]) -> list[Ranges]:
        """For each row of ``holds(x)``, where it is true, if it can change only at an edge."""
        return self._source.domain.where_constant(lambda x: self._source.in_blocks(holds, x))

    def _judged(self, sample: Sample) -> Estimate:
        if self.method.leaves_one_out:
            return from_the_others(self.method, sample)
        return self.method.estimate(sample)

    def _pairs(self, sample: Sample, i: int, others: list[int]) -> Difference:
        pairs = self.method.pairs(sample, i, others)
        return pairs.scaled(partial(self._source.with_zeros, sample.x)) if self.zeros else pairs

    def _transfer_excess(self, x: Array) -> Array:
        """Positive where u_transfer, with what the model of the standards adds to d, is too large beside u."""
        sample = self._source(x)
        variance = sample.transfer
        if self.comparison.setup.circulation.has_model:
            if self.method.info.fixed_weights:
                weights = self.method.estimate(sample).weights
            else:
                weights = normalized(
                    sample.covariance.raw_weights(sample.active), sample.active.sum(axis=0) > 0
                )
            # Only this share of the lab's own u shows in its d.
            share = np.maximum(np.abs(shares_of_others(weights)), 1e-100)
            variance = variance + sample.model_variance(weights) / share**2
        excess: Array = variance / (self.comparison.transfer_limit**2 * sample.own) - 1
        return excess

    def check_standards_alike(self, x: Array, what: str) -> None:
        """Refuse `what` unless the standards have nearly the same size. Only then is a lab's d one ratio on all."""
        circulation = self.comparison.setup.circulation
        if len(circulation.standards) < 2:
            return

        def sizes(at: Array) -> Array:
            samples = [self.comparison.source(at, circulation.target(name)) for name in circulation.standards]
            return np.array([sample.common + np.fmax.reduce(sample.deviation) for sample in samples])

        check_alike(self._source.in_blocks(sizes, x), f"{what} cannot be honoured")

    def _of_sample(self, function: Callable[[Sample], Array], x: Array) -> Array:
        """A function of the sample whose last axis runs over x, in bounded memory."""
        return self._source.in_blocks(lambda at: function(self._source(at)), x)

    def _blocks(self, x: Array) -> Iterator[slice]:
        if self.method.grid is not None:  # a costly method spreads all the points over its threads
            return blocks(len(x), len(x))
        return blocks(len(x), self._source.block)


def outcomes(analysis: Analysis) -> list[dict[str, Ranges]]:
    """For the check and then for each lab, the ranges of each outcome. An absent lab has none."""
    present = analysis.where_constant(lambda x: np.vstack([np.isfinite(x), analysis.present(x)]))
    untested = [analysis.untested, *analysis.unjudged]
    inconclusive = [(), *analysis.inconclusive]
    failures = [analysis.inconsistent, *analysis.discrepant]
    return [
        {
            "pass": subtract(whole, [*skipped, *masked, *failed]),
            "not tested": skipped,
            "inconclusive": masked,
            "fail": failed,
        }
        for whole, skipped, masked, failed in zip(present, untested, inconclusive, failures, strict=True)
    ]


class RootSearch:
    """Finds ranges by root finding, and misses none that is wider than the resolution."""

    def __init__(self, source: Source) -> None:
        self._source = source

    def where(self, conditions: Conditions) -> list[Ranges]:
        return self._source.where(conditions)

    def grid(self, ranges: Callable[[], list[Ranges]]) -> Array:
        """Points to draw on, with some in each of the narrow ranges."""
        domain = self._source.domain
        return np.union1d(domain.grid(401), domain.hints(ranges(), self._source.cuts))

    def highest(self, function: Callable[[Array], Array], hints: Array) -> float:
        return self._source.domain.highest(function, hints)[1]


class GridSearch:
    """Finds ranges for a costly method: it looks only at a grid, and bisects each crossing."""

    def __init__(self, source: Source, grid: Array) -> None:
        self._source, self._grid = source, grid

    def where(self, conditions: Conditions) -> list[Ranges]:
        if not self._source.domain.continuous:
            return self._source.where(conditions)
        return scanned_ranges(conditions, self._grid, self._source.domain.edges)

    def grid(self, ranges: Callable[[], list[Ranges]]) -> Array:
        return self._grid

    def highest(self, function: Callable[[Array], Array], hints: Array) -> float:
        return best_of(function, self._grid)[1]


def scan_grid(source: Source, x: Array) -> Array:
    """A grid for a costly method: `x`, filled in if it is too coarse to represent the whole range."""
    domain = source.domain
    grid = np.union1d(x, domain.grid(2))
    position = np.log(grid) if domain.log else grid
    if np.diff(position).max(initial=0) > 1.001 * np.ptp(position) / (SCAN_POINTS - 1):
        grid = np.union1d(grid, domain.grid(SCAN_POINTS))
    return np.union1d(grid, source.sampler.dips)
