"""How often chance alone would give a result this bad somewhere in the range, if every lab were right.

A method with fixed weights makes every d(x), and the residuals of the check, a linear map of Gaussian errors.
`comparison/errors_between_points.py` says how those errors are correlated over x,
and `numerics/exceedance.py` simulates them.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from polycomp.comparison.errors_between_points import MAX_POINTS, ErrorsOverX, why_unknown
from polycomp.comparison.source import Sample
from polycomp.evaluation.method import Method
from polycomp.numerics.arrays import Array
from polycomp.numerics.covariance import General, symmetric_root, zeroed
from polycomp.numerics.exceedance import (
    Chance,
    ChiSquaredProcess,
    FromContrasts,
    FromWeightedMean,
    Residuals,
    at_independent_points,
    draws_for,
)
from polycomp.numerics.weighted import shares_of_others

MAX_CORRELATED_LABS = 100
NEEDS_FIXED_WEIGHTS = "needs a reference whose weights do not depend on the labs' values, unlike that of"


def obstacle(method: Method) -> str:
    """Why there is no overall probability, in words that follow its name; empty if there is one."""
    if method.tests:
        return ""
    if not method.info.fixed_weights:
        return f"{NEEDS_FIXED_WEIGHTS} {method.name}"
    if method.comparison.domain.continuous and _has_too_many_correlated(method):
        return f"cannot honour correlation between curves for more than {MAX_CORRELATED_LABS} labs"
    return why_unknown(method.source)


def _has_too_many_correlated(method: Method) -> bool:
    return method.comparison.setup.correlation is not None and len(method.comparison) > MAX_CORRELATED_LABS


class Overall:
    """The overall probabilities of one result. Each is simulated when it is first asked for.

    `lowest_probability` is that of the check, and `largest_En` has each lab's largest |E_n|.
    """

    def __init__(self, method: Method, lowest_probability: float, largest_En: Array) -> None:
        self._method, self._source = method, method.source
        self._lowest, self._largest = lowest_probability, method.k * largest_En
        # Keeping the chances saves a sixth of a command that writes a report, and the factors a fifth of one
        # with --whole-range.
        self._chances: dict[int, Chance] = {}
        self._factors: dict[int, float] = {}

    @cached_property
    def errors(self) -> ErrorsOverX:
        return ErrorsOverX(self._source)

    @property
    def is_bound(self) -> bool:
        """Whether the points are too many to simulate, and are taken as independent. That gives an upper bound."""
        if self._source.domain.continuous or self.errors.all_new:
            return False
        return len(self.errors.x) > MAX_POINTS or _has_too_many_correlated(self._method)

    @property
    def is_simulated(self) -> bool:
        return not (self._method.tests or self.errors.all_new or self.is_bound)

    @cached_property
    def check(self) -> Chance:
        """The overall probability of the χ² check."""
        if self._method.tests:  # a test of the whole curves is one verdict already
            return Chance(self._lowest)
        x = self.errors.x
        x = x[self._source.in_blocks(lambda at: self._method.check(self._source(at))[1], x) > 0]
        if not self.is_simulated or not len(x):
            return Chance(at_independent_points(self._lowest, max(len(x), 1)))
        return self._process_of_check(x).chance(self._lowest)

    @property
    def labs(self) -> Array:
        """Each lab's probability; NaN for a lab that is nowhere judged."""
        return np.array([self.of_lab(row).probability for row in range(len(self._largest))])

    def of_lab(self, row: int) -> Chance:
        if self._method.tests:
            return Chance(self._method.tests[row].probability)
        if np.isnan(self._largest[row]):
            return Chance(np.nan)
        if row not in self._chances:
            level = float(2 * ndtr(-self._largest[row]))
            if self.is_simulated:
                self._chances[row] = self._process_of_lab(row).chance(level)
            else:
                self._chances[row] = Chance(at_independent_points(level, self._judged[row].sum()))
        return self._chances[row]

    def coverage_factor(self, row: int) -> float:
        """The c for which a correct lab's d stays within c·u(d) over the whole range, with the probability 1 − α."""
        if self._method.tests:  # Scheffé's band does so already
            return self._method.k
        alpha, largest = self._method.alpha, float(self._largest[row])
        if np.isnan(largest):
            return np.nan
        if row not in self._factors:
            if self.is_simulated:
                level = self._process_of_lab(row).level_for(alpha)
            else:
                level = -np.expm1(np.log1p(-alpha) / self._judged[row].sum())
            factor = float(-ndtri(level / 2))
            # d must leave the band exactly when the lab's probability is below α, despite the simulation's error.
            if self.of_lab(row).probability < alpha:
                self._factors[row] = min(factor, largest * (1 - 1e-6))
            else:
                self._factors[row] = max(factor, largest * (1 + 1e-4))
        return self._factors[row]

    @property
    def relative_error(self) -> float:
        """The largest standard error of these probabilities, as a fraction of the probability."""
        chances = [self.check, *map(self.of_lab, range(len(self._largest)))]
        return max((one.error / one.probability for one in chances if one.error), default=0.0)

    # The simulation.

    @cached_property
    def _judged(self) -> Array:
        """Labs × points: whether the lab has an E_n."""

        def judged(x: Array) -> Array:
            has_En: Array = ~np.isnan(self._method.estimate(self._source(x)).labs.En)
            return has_En

        return self._source.in_blocks(judged, self.errors.x)

    def _process_of_check(self, x: Array) -> ChiSquaredProcess:
        """The check is between the participants alone, so it takes nothing from a reference or a key."""
        source = self._method.comparison.source
        errors = self.errors if source is self._source else ErrorsOverX(source)
        sample = source(x)
        residuals: Residuals
        loadings = loadings_of(sample, source.setup.correlation, source.setup.has_transfer)
        directions, ranks = errors.directions(x), errors.ranks
        variance = np.where(sample.active, sample.covariance.variance, np.inf)
        if loadings is None:
            weights = np.maximum(variance.min(axis=0) / variance, 1e-140) * sample.active
            directions, ranks = _one_for_each_lab(directions, sample), source.ranks()
            residuals = FromWeightedMean(weights / weights.sum(axis=0))
        else:
            best = loadings[np.arange(len(x)), variance.argmin(axis=0)]
            contrasts = (loadings - best[:, None]) * sample.active.T[:, :, None]
            residuals = FromContrasts(contrasts, sample.active.sum(axis=0) - 1)
        return ChiSquaredProcess(directions, residuals, ranks, draws_for(len(directions), len(x)))

    def _process_of_lab(self, row: int) -> ChiSquaredProcess:
        judged = self._judged[row]
        if not judged.any():  # it is judged only on a stretch that lies between two of the simulated x
            return ChiSquaredProcess.of_one_error(np.ones((1, 1)), 1)
        covariance = self._differences.covariance(row)[np.ix_(judged, judged)]
        u = np.sqrt(np.maximum(np.diag(covariance), np.finfo(float).tiny))
        correlation = covariance / u / u[:, None]
        np.fill_diagonal(correlation, 1)
        return ChiSquaredProcess.of_one_error(correlation, draws_for(*self._judged.shape))

    @cached_property
    def _differences(self) -> _CovarianceOfD:
        return _CovarianceOfD(self._method, self.errors)


class _CovarianceOfD:
    """The covariance between the simulated x of each lab's d, which is its value minus a weighted sum of all."""

    def __init__(self, method: Method, errors: ErrorsOverX) -> None:
        self._method, self._sample = method, method.source(errors.x)
        whole, setup = self._sample.with_outside or self._sample, method.source.setup
        self._weights = zeroed(whole.weights_with_outside(method.estimate(self._sample).weights))
        self._loadings = loadings_of(whole, setup.correlation, setup.has_transfer)
        self._u = zeroed(np.sqrt(whole.covariance.variance))
        self._directions = errors.directions(errors.x)
        if self._loadings is None:
            self._directions = _one_for_each_lab(self._directions, whole)
        self._of_offset = np.zeros((len(errors.x), len(errors.x)))
        self._in_offset = np.zeros_like(self._weights)
        if offset := method.offset(self._sample):
            # A link's offset is partly the labs' own errors again. The rest is one more error, of unknown shape.
            self._in_offset = self._regression(zeroed(offset.with_values))
            explained = (self._in_offset * zeroed(offset.with_values)).sum(axis=0)
            rest = np.sqrt(np.maximum(zeroed(offset.variance) - explained, 0))
            shape = errors.default_shape(method.source.domain.span)(errors.x)
            self._of_offset = _covariance_of_sum(rest[None], shape[None])

    def covariance(self, row: int) -> Array:
        """The covariance of one lab's d, as points × points."""
        weights = self._weights
        if self._method.leaves_one_out and self._method.comparison.setup.correlation is not None:
            # For independent labs, leaving one out only scales its d.
            weights = zeroed(self._method.without(self._sample, row).weights)
        contrast = self._in_offset - weights
        contrast[row] = self._in_offset[row] + shares_of_others(weights)[row]
        if self._loadings is not None:
            covariance = _covariance_of_sum(
                np.einsum("ix,xis->sx", contrast, self._loadings), self._directions
            )
        elif weights[row].max() > 0.5:
            covariance = _covariance_of_sum(contrast * self._u, self._directions)
        else:
            # Reusing the reference's covariance halves the time with 1,000 labs. For a lab that dominates the
            # reference, the subtraction would lose its digits, so that lab takes the branch above.
            own, u = self._directions[[row]], self._u[[row]]
            covariance = self._of_reference - _covariance_of_sum((weights - self._in_offset)[[row]] * u, own)
            covariance += _covariance_of_sum(contrast[[row]] * u, own)
        covariance += self._of_offset
        return covariance

    @cached_property
    def _of_reference(self) -> Array:
        return _covariance_of_sum((self._weights - self._in_offset) * self._u, self._directions)

    def _regression(self, with_values: Array) -> Array:
        """Labs × points: the weights of the labs' values in an error that has this covariance with them."""
        u = np.where(self._u > 0, self._u, 1.0)
        scaled = with_values / u
        if self._loadings is not None:
            loadings = self._loadings / u.T[:, :, None]
            inverse = np.linalg.pinv(loadings @ loadings.swapaxes(1, 2), 1e-12, hermitian=True)
            scaled = np.einsum("xij,jx->ix", inverse, scaled)
        weights: Array = scaled / u
        return weights


def _covariance_of_sum(sizes: Array, directions: Array) -> Array:
    """The covariance of a sum of independent errors, as points × points.

    `sizes` is errors × points. `directions` is errors × points × sources: the dot product of an error's directions at
    two different x is its correlation between them.
    """
    shared = (sizes[:, :, None] * directions).swapaxes(0, 1).reshape(sizes.shape[1], -1)
    covariance: Array = shared @ shared.T
    np.fill_diagonal(covariance, (sizes**2).sum(axis=0))
    return covariance


def loadings_of(sample: Sample, correlation: Array | None, has_transfer: bool) -> Array | None:
    """Points × labs × errors: how much of each independent error is in each lab's value. None for independent labs."""
    if isinstance(sample.covariance, General):
        return sample.covariance.root
    if correlation is None:
        return None
    loadings = [np.sqrt(zeroed(sample.own)).T[:, :, None] * symmetric_root(correlation)]
    if has_transfer:
        transfer = np.where(np.isnan(sample.own), 0.0, sample.transfer)
        loadings.append(np.sqrt(transfer).T[:, :, None] * np.eye(len(correlation)))
    return np.concatenate(loadings, axis=2)


def _one_for_each_lab(directions: Array, sample: Sample) -> Array:
    """For independent labs, join each lab's own error and that of the transfer standard at the lab."""
    count = len(sample.own)
    if len(directions) == count:
        return directions
    share = zeroed(sample.transfer / sample.covariance.variance)[:, :, None]
    return np.concatenate(
        [directions[:count] * np.sqrt(1 - share), directions[count:] * np.sqrt(share)], axis=2
    )
