"""Procedure B of the BIPM guidelines: section 6 and appendix B."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.setup import EVERY_INPUT, SupportedInputs
from polycomp.comparison.source import Sample
from polycomp.evaluation.analysis import SCAN_POINTS, scan_grid
from polycomp.evaluation.estimate import Difference, Estimate
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.method import Method, MethodInfo
from polycomp.methods.monte_carlo import (
    GAUSSIAN,
    Distribution,
    Simulation,
    estimator_of,
    memory_needed,
    rows_of_draws,
    shapes_of,
)
from polycomp.model.notes import Note, for_every_report, for_report, routine
from polycomp.numerics.arrays import Array, read_only
from polycomp.numerics.coverage import end_error
from polycomp.results.result import IntervalEvaluation
from polycomp.typing import XLike

_FEWEST_OUTSIDE = 50  # trials that must fall outside a coverage interval


def procedure_b(
    comparison: Comparison,
    *,
    x: XLike | None = None,
    trials: int = 10**6,
    estimator: str | Callable[..., ArrayLike] = "median",
    distributions: Distribution | Mapping[str, Distribution] | None = None,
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
    comparison : Comparison
        Curves, fixed points or single values.
    x : array_like, optional
        Where to simulate now: by default the fixed points, or 101 points of the range. Any other x is
        simulated from the same draws when it is asked for; nothing is interpolated.
    trials : int, default 1000000
        The number of Monte Carlo trials.
    estimator : str or callable, default "median"
        ``"median"``, ``"weighted-mean"``, ``"mean"``, or a function that turns an array of labs × trials
        into one value for each trial. If it has an `axis` argument, it gets ``axis=0``.
    distributions : optional
        One for all labs, or a mapping by name: ``"gaussian"`` (the default), ``"rectangular"``,
        ``"triangular"``, ``("t", dof)`` or a SciPy distribution. Each is scaled so that its mean is the
        lab's value and its standard deviation is the lab's u.
    coverage : float, default 0.95
        The probability that each interval holds.
    seed : int, optional
        By default a new one, which the result records.
    alpha : float, default 0.05
        The level of the χ² check, which is reported as in Procedure A.
    threads : int, optional
        The most to use; by default up to four. Fewer run if `max_memory` requires it. The numbers do not depend on it.
    max_memory : float, default 2e9
        In bytes. A run that would need more is refused before it starts.

    Returns
    -------
    MonteCarloEvaluation
        An `Evaluation` that also has `reference_interval`, and the `seed` that repeats it.

    Raises
    ------
    InputError
        If an option is invalid, or the trials would need more than `max_memory`.

    Examples
    --------
    >>> from polycomp import Lab
    >>> labs = [Lab("A", 10.0, u=0.1), Lab("B", 10.1, u=0.1), Lab("C", 14.0, u=0.1)]
    >>> result = procedure_b(Comparison(labs), seed=1)
    >>> round(result.reference(), 2), result.discrepant
    (10.12, ('C',))
    """
    method = MonteCarlo(
        comparison,
        x=x,
        trials=trials,
        estimator=estimator,
        distributions=distributions,
        coverage=coverage,
        seed=seed,
        alpha=alpha,
        threads=threads,
        max_memory=max_memory,
    )
    return MonteCarloEvaluation(method)


class MonteCarloEvaluation(IntervalEvaluation):
    """The result of `procedure_b`.

    A degree of equivalence is given by its `interval`. `U` is the distance from d to the end of the interval on
    the side of zero, so that |E_n| > 1 where the interval leaves zero out.

    Attributes
    ----------
    seed, trials, coverage
        As they were given. If no seed was given, the one that was drawn.
    x : ndarray
        The points that were simulated at the start.
    """

    seed: int
    trials: int
    coverage: float
    x: Array

    def __init__(self, method: MonteCarlo) -> None:
        super().__init__(method)
        self._set(**{name: method.options[name] for name in ("seed", "trials", "coverage")})
        domain = self.comparison.domain
        self._set(x=read_only(domain.shown(method.points) if domain.has_x else method.points))
        self.analysis.estimate(method.points)  # simulate now; the simulation keeps its results


class MonteCarlo(Method):
    name = "procedure_b"
    symmetric = False
    info = MethodInfo(SupportedInputs(EVERY_INPUT))

    def __init__(
        self,
        comparison: Comparison,
        *,
        x: XLike | None,
        trials: int,
        estimator: object,
        distributions: object,
        coverage: float,
        seed: int | None,
        alpha: float,
        max_memory: float,
        threads: int | None = None,
    ) -> None:
        super().__init__(comparison, alpha=alpha)
        coverage = checks.fraction(coverage, "coverage", 0.95)
        trials = _enough_trials(trials, coverage)
        seed = int.from_bytes(os.urandom(4)) if seed is None else checks.whole(seed, "seed", 0)
        threads = _threads_within(max_memory, threads, rows_of_draws(self.source), trials, coverage)
        domain = comparison.domain
        self.points = domain.grid(SCAN_POINTS) if x is None else np.unique(domain.chosen(x))
        self.grid: Array = scan_grid(self.source, self.points)  # to find ranges; filled in if x is coarse
        self.k, self.coverage = math.nan, coverage
        rule, shapes = estimator_of(estimator), shapes_of(comparison, distributions)
        self._simulation = Simulation(self.source, shapes, rule, trials, coverage, seed, threads)
        self.options = {
            "x": None if x is None else tuple(domain.shown(self.points).tolist()),
            "trials": trials,
            "estimator": estimator,
            "distributions": dict(distributions) if isinstance(distributions, Mapping) else distributions,
            "coverage": coverage,
            "seed": seed,
            "alpha": self.alpha,
            "max_memory": float(max_memory),
        }
        self._estimator, self._shapes = rule.name, dict(zip(comparison.names, shapes, strict=True))
        self.title = "Procedure B" if rule.name == "median" else f"Procedure B ({rule.name})"

    def estimate(self, sample: Sample) -> Estimate:
        mean, sd, low, high = self._simulation.unilateral(sample)  # row 0 is y, and the rest are the labs' d
        labs = Difference.between(sample.deviation - mean[0], sd[1:], low[1:], high[1:])
        weights = np.full_like(sample.deviation, np.nan)
        return Estimate(mean[0], sd[0], weights, labs, *self.check(sample), interval=(low[0], high[0]))

    def description(self) -> Iterator[str]:
        trials, seed, coverage = (self.options[name] for name in ("trials", "seed", "coverage"))
        yield (
            f"y and u_y are the mean and standard deviation of the {self._estimator} of the included labs in "
            f"{trials:,} trials (seed {seed})."
        )
        yield (
            f"A lab is discrepant where the shortest {100 * coverage:g} % interval of its d leaves out zero; "
            "U is the distance from d to that interval's end on the side of zero."
        )
        if self.comparison.domain.continuous:
            yield f"The same draws serve every x; ranges come from a grid of {len(self.grid)} points, bisected."

    def verdict(self, findings: Findings) -> Iterator[Note]:
        if findings.inconsistent or findings.untested:
            yield for_every_report(f"Procedure B's {self._estimator} does not rest on that check.")

    def notes(self, findings: Findings) -> Iterator[Note]:
        trials = self.options["trials"]
        of_end = end_error(trials, self.options["coverage"])
        yield routine(
            f"Monte Carlo error: up to about {trials**-0.5:.1g}·u_y in y, and {of_end:.1g}·u in the end of an "
            "interval. An outcome closer than that to its limit can change with the seed."
        )
        if findings.interval_ends_at_zero:
            yield for_every_report(
                "|E_n| is exactly 1 where an interval ends at zero, because the lab is itself the median in "
                "many trials. That is not discrepant."
            )
        if shapes := [
            f"{name}, {shape.name}" for name, shape in self._shapes.items() if shape is not GAUSSIAN
        ]:
            yield for_report(
                f"Distributions that are not Gaussian: {'; '.join(shapes)}. The χ² check still assumes Gaussians."
            )

    def pairs(self, sample: Sample, i: int, others: list[int]) -> Difference:
        parts = []
        for j in others:
            _, sd, low, high = self._simulation.bilateral(sample, min(i, j), max(i, j))
            parts.append((sd, low, high) if i < j else (sd, -high, -low))
        return Difference.between(sample.deviation[i] - sample.deviation[others], *np.swapaxes(parts, 0, 1))

    def coded_options(self, codes: Mapping[str, str]) -> dict[str, Any]:
        options = dict(self.options)
        if isinstance(by_lab := options["distributions"], Mapping):
            options["distributions"] = dict(sorted((codes[name], one) for name, one in by_lab.items()))
        return options


def _enough_trials(given: object, coverage: float) -> int:
    trials = checks.whole(given, "trials", 1)
    fewest = math.ceil(round(_FEWEST_OUTSIDE / min(coverage, 1 - coverage), 6))
    if trials < fewest:
        raise InputError(
            f"{trials:,} trials are too few for a coverage of {coverage:g}. Use at least {fewest:,}; "
            "the guidelines recommend 1,000,000."
        )
    return trials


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
