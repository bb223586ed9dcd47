"""Procedure B's arguments and its result."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from polycomp.errors import InputError
from polycomp.model import checks
from polycomp.model.comparison import Comparison
from polycomp.model.sample import Sample
from polycomp.numerics.arrays import Array, read_only
from polycomp.numerics.coverage import end_error
from polycomp.numerics.ranges import Ranges
from polycomp.numerics.roots import best_of
from polycomp.numerics.scan import scanned_ranges
from polycomp.procedures.b.distributions import GAUSSIAN, Shape, shapes_of
from polycomp.procedures.b.estimators import Estimator, estimator_of
from polycomp.procedures.b.simulation import Simulation, memory_needed
from polycomp.results.estimate import Difference, Estimate, shaped
from polycomp.results.evaluation import Evaluation

_GRID = 101
_FEWEST_OUTSIDE = 50  # trials that must fall outside a coverage interval


def procedure_b(
    comparison: Comparison,
    *,
    x: Any = None,
    trials: int = 10**6,
    estimator: Any = "median",
    distributions: Any = None,
    coverage: float = 0.95,
    seed: int | None = None,
    alpha: float = 0.05,
    threads: int | None = None,
    max_memory: float = 2e9,
) -> MonteCarloEvaluation:
    """Propagate the labs' distributions through the median by Monte Carlo.

    The reference value is the mean of the sampled medians and its u is their standard deviation. Each
    degree of equivalence has the shortest coverage interval of its paired draws.

    Parameters
    ----------
    x
        Where to simulate now: by default the fixed points, or 101 points of the range. Any other x is
        simulated from the same draws when it is asked for; nothing is interpolated.
    estimator
        ``"median"``, ``"weighted-mean"``, ``"mean"``, or a function that turns an array of labs × trials
        into one value for each trial. If it has an `axis` argument, it gets ``axis=0``.
    distributions
        One for all labs, or a mapping by name: ``"gaussian"`` (the default), ``"rectangular"``,
        ``"triangular"``, ``("t", dof)`` or a SciPy distribution. Each is scaled so that its mean is the
        lab's value and its standard deviation is the lab's u.
    coverage
        The probability that each interval holds.
    seed
        By default a new one, which the result records.
    alpha
        The level of the χ² check, which is reported as in Procedure A.
    threads
        By default up to four. The numbers do not depend on it.
    max_memory
        In bytes. A run that would need more is refused before it starts.

    Examples
    --------
    >>> from polycomp import Lab
    >>> labs = [Lab("A", 10.0, u=0.1), Lab("B", 10.1, u=0.1), Lab("C", 14.0, u=0.1)]
    >>> result = procedure_b(Comparison(labs), seed=1)
    >>> round(result.reference(), 2), result.discrepant
    (10.12, ('C',))
    """
    result = MonteCarloEvaluation(comparison, alpha=alpha, k=2)
    result._simulate(x, trials, estimator, distributions, coverage, seed, threads, max_memory)
    return result


class MonteCarloEvaluation(Evaluation):
    """Adds `reference_interval`, `seed`, `trials`, `coverage` and `x`.

    `interval` is the result for a degree of equivalence. `U` is the distance from d to the end of the
    interval on the side of zero, so that |E_n| > 1 where the interval leaves zero out.
    """

    method = "procedure_b"
    title = "Procedure B"
    seed: int
    trials: int
    coverage: float
    x: Array
    """The points that were simulated at the outset."""
    _estimator: Estimator
    _shapes: list[Shape]
    _simulation: Simulation

    def _simulate(
        self,
        x: Any,
        trials: int,
        estimator: Any,
        distributions: Any,
        coverage: float,
        seed: int | None,
        threads: int | None,
        max_memory: float,
    ) -> None:
        domain, source = self.comparison._domain, self._source
        coverage, trials = checks.fraction(coverage, "coverage", 0.95), checks.whole(trials, "trials", 1)
        if trials < (fewest := math.ceil(round(_FEWEST_OUTSIDE / min(coverage, 1 - coverage), 6))):
            raise InputError(
                f"{trials:,} trials are too few for a coverage of {coverage:g}. Use at least {fewest:,}; "
                "the guidelines recommend 1,000,000."
            )
        seed = int.from_bytes(os.urandom(4)) if seed is None else checks.whole(seed, "seed", 0)
        threads = _threads_within(
            max_memory, threads, len(self.comparison) * (1 + source.has_transfer), trials, coverage
        )
        points = domain.grid(_GRID) if x is None else np.unique(domain.checked(x)[0])
        self._set(seed=seed, trials=trials, coverage=coverage, x=read_only(points), k=math.nan)
        self._set(_estimator=estimator_of(estimator), _shapes=shapes_of(self.comparison, distributions))
        self._set(
            _simulation=Simulation(source, self._shapes, self._estimator, trials, coverage, seed, threads),
            _options={
                "x": None if x is None else tuple(points.tolist()),
                "trials": trials,
                "estimator": estimator,
                "distributions": dict(distributions) if isinstance(distributions, Mapping) else distributions,
                "coverage": coverage,
                "seed": seed,
                "alpha": self.alpha,
                "max_memory": float(max_memory),
            },
        )
        if self._estimator.name != "median":
            self._set(title=f"Procedure B ({self._estimator.name})")
        self._simulation.unilateral(self._sample(points))

    def reference_interval(self, x: Any = None) -> tuple[float | Array, float | Array]:
        """The shortest coverage interval for the reference value, as (low, high)."""
        flat, shape = self.comparison._domain.checked(x)
        low, high = self._reference_ends(flat)
        return shaped(low, shape), shaped(high, shape)

    @property
    def description(self) -> str:
        grid = ""
        if self.comparison.kind == "curves":
            grid = f" The same draws serve every x; ranges come from a grid of {len(self._grid)} points, bisected."
        return (
            f"y and u_y are the mean and standard deviation of the {self._estimator.name} of the included labs in "
            f"{self.trials:,} trials (seed {self.seed}). A lab is discrepant where the shortest "
            f"{100 * self.coverage:g} % interval of its d leaves out zero; U is the distance from d to that "
            f"interval's end on the side of zero.{grid}"
        )

    def _reference_ends(self, x: Array) -> Array:
        sample = self._sample(x)
        return self._at_zeros(x)(sample.common + self._simulation.unilateral(sample)[2:, 0])

    def _estimate(self, sample: Sample) -> Estimate:
        mean, sd, low, high = self._simulation.unilateral(sample)
        labs = Difference.between(sample.deviation - mean[0], sd[1:], low[1:], high[1:])
        return Estimate(mean[0], sd[0], np.full_like(sample.deviation, np.nan), labs, *self._check(sample))

    def _pair(self, sample: Sample, i: int, j: int) -> Difference:
        _, sd, low, high = self._simulation.bilateral(sample, min(i, j), max(i, j))
        ends = (low, high) if i < j else (-high, -low)
        return Difference.between(sample.deviation[i] - sample.deviation[j], sd, *ends)

    def _consequence(self) -> str:
        return "" if self.consistent else f"Procedure B's {self._estimator.name} does not rest on that check."

    def _advice(self) -> Iterator[str]:
        yield (
            f"Monte Carlo error: up to about {self.trials**-0.5:.1g}·u_y in y, and "
            f"{end_error(self.trials, self.coverage):.1g}·u in the end of an interval. "
            "An outcome closer than that to its limit can change with the seed."
        )
        if (np.abs(self._estimate(self._sample(self._grid)).labs.En) == 1).any():
            yield (
                "|E_n| is exactly 1 where an interval ends at zero, because the lab is itself the median in "
                "many trials. That is not discrepant."
            )
        named = zip(self.comparison.names, self._shapes, strict=True)
        if others := [f"{name}, {shape.name}" for name, shape in named if shape is not GAUSSIAN]:
            yield f"Distributions that are not Gaussian: {'; '.join(others)}. The χ² check still assumes Gaussians."

    def _extra_columns(self, x: Array) -> dict[str, Array]:
        return dict(zip(("low", "high"), self._reference_ends(x), strict=True))

    def _block_size(self, count: int) -> int:
        return count

    def _where(self, conditions: Callable[[Array], Array]) -> list[Ranges]:
        if self.comparison.kind != "curves":
            return super()._where(conditions)
        return scanned_ranges(conditions, self._grid, self.comparison._domain.edges)

    def _highest(self, function: Callable[[Array], Array]) -> float:
        return best_of(function, self._grid)[1]

    @cached_property
    def _ranges(self) -> list[Ranges]:
        """The check needs no trials, so its ranges still come from root finding."""
        check = self._source.where(lambda x: self._chi2_excess(*self._check(self._sample(x)))[None])
        return check + self._where(lambda x: self._estimate(self._sample(x)).labs.excess)

    @cached_property
    def _grid(self) -> Array:
        """`x`, filled in if it is too coarse to speak for the whole range."""
        domain = self.comparison._domain
        grid = np.union1d(self.x, domain.grid(2))
        position = np.log(grid) if domain.log else grid
        fine = np.diff(position).max(initial=0) <= 1.001 * np.ptp(position) / (_GRID - 1)
        return np.union1d(grid if fine else np.union1d(grid, domain.grid(_GRID)), self._source.dips)


def _threads_within(max_memory: float, threads: int | None, rows: int, trials: int, coverage: float) -> int:
    """As many of the threads as the memory allows."""
    limit = checks.positive(max_memory, "max_memory")
    wanted = min(os.cpu_count() or 1, 4) if threads is None else checks.whole(threads, "threads", 1, 1024)
    for count in range(wanted, 0, -1):
        if (needed := memory_needed(rows, trials, coverage, count)) <= limit:
            return count
    raise InputError(
        f"{trials:,} trials for these labs need {needed / 1e6:,.0f} MB, and max_memory allows "
        f"{limit / 1e6:,.0f} MB. Use fewer trials, or raise max_memory."
    )
