"""Checks beside the χ² check: of the repeats, of a link, and for signs of a mistake in the input."""

from __future__ import annotations

from itertools import chain

import numpy as np

from polycomp.comparison.comparison import Comparison
from polycomp.comparison.errors_between_points import why_unknown
from polycomp.evaluation.analysis import Analysis
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.large_errors import passes_any_large_error
from polycomp.evaluation.standard_models import (
    gaps_with_steps,
    passing_models,
    unbracketed,
    with_changed_budget,
)
from polycomp.model.independence import LowScatter, low_scatter
from polycomp.model.points import locate, nearly_the_next
from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Range, Ranges, subtract
from polycomp.numerics.weighted import weighted_mean

ODD_RATIO = 100  # a u this many times above or below the other labs' is probably a mistake


def findings_of(analysis: Analysis) -> Findings:
    """Make every check that applies to the method and its inputs. `Findings` explains each.

    `method.source` is `comparison.source`, unless the method adds an outside reference, or a key comparison's edges.
    """
    method, comparison, untested = analysis.method, analysis.comparison, analysis.untested
    too_few_labs = analysis.where_constant(
        lambda x: (analysis.present(x) & analysis.included(x)).sum(axis=0) < 2
    )[0]
    unsolved = {why: subtract(where, too_few_labs) for why, where in method.source.unsolved().items()}
    stability_fails, stability_untested = _stability_check(analysis)
    stability_probability = _stability_probability(comparison)
    unstable = bool(stability_fails) and (
        stability_probability is None or stability_probability < method.alpha
    )
    link_fails, link_unchecked = _link_check(analysis)
    without_first_standard = analysis.where_constant(lambda x: np.isnan(method.source(x).common))[0]
    near_points = _nearly_one_point(comparison)
    model_in_doubt = unstable and not comparison.setup.circulation.transfer_rule
    # Whether the labs' points lie too close to their own fitted curves to be independent.
    scatter = low_scatter(method.source.setup.measurements)
    if comparison.remarks.low_scatter:  # the values are parameters of fits that were tested earlier
        scatter = LowScatter(*comparison.remarks.low_scatter)
    return Findings(
        inconsistent=analysis.inconsistent,
        discrepant=analysis.named(analysis.discrepant),
        inconclusive=analysis.named(analysis.inconclusive),
        passed=() if method.reference is None else _passed(analysis),
        failed_tests=tuple(analysis.failed_tests),
        cannot_fail=passes_any_large_error(analysis),
        accepted=analysis.consistent and not model_in_doubt and not near_points and not scatter,
        untested=untested,
        too_few_labs=too_few_labs,
        unsolved={why: where for why, where in unsolved.items() if where},
        unlinked=subtract(untested, chain(too_few_labs, *unsolved.values())),
        stability_fails=stability_fails,
        stability_probability=stability_probability,
        unstable=unstable,
        passing_models=passing_models(comparison.source, method.alpha) if model_in_doubt else (),
        repeats_can_choose=bool((comparison.source.stability_test(comparison.domain.grid(3))[1] > 1).any()),
        gaps_with_steps=gaps_with_steps(method.source, method.source.setup.circulation),
        changed_budget=tuple(with_changed_budget(comparison.source)),
        unbracketed=tuple(unbracketed(method.source)),
        stability_untested=subtract(stability_untested, untested),
        without_first_standard=subtract(without_first_standard, untested),
        without_reference=analysis.without_reference,
        u_below_weighted_mean=u_below(analysis, [1.0])[0] if method.info.from_scatter else (),
        link_fails=link_fails,
        link_unchecked=subtract(link_unchecked, untested),
        low_scatter=scatter,
        nearly_one_point=near_points,
        interval_ends_at_zero=not method.symmetric and _has_En_of_one(analysis),
    )


def _passed(analysis: Analysis) -> tuple[str, ...]:
    names = analysis.comparison.names
    rows = zip(names, analysis.largest_En, analysis.discrepant, analysis.inconclusive, strict=True)
    return tuple(name for name, En, failed, masked in rows if not (np.isnan(En) or failed or masked))


def _stability_check(analysis: Analysis) -> tuple[Ranges, Ranges]:
    """Where the repeats fail the stability test, and where they cannot be tested."""
    source = analysis.comparison.source
    if source.reduction is None:
        return (), ()
    failed = source.where(lambda x: analysis.check_excess(*source.stability_test(x))[None])[0]
    return failed, analysis.where_constant(lambda x: source.stability_test(x)[1] == 0)[0]


def _stability_probability(comparison: Comparison) -> float | None:
    if why_unknown(comparison.source) or np.isnan(probability := comparison.stability.overall_probability):
        return None
    return probability


def _link_check(analysis: Analysis) -> tuple[Ranges, Ranges]:
    """Where the linking labs disagree with each other, and where there are too few to tell."""
    if analysis.method.key is None:
        return (), ()
    failed = analysis.method.source.where(lambda x: analysis.check_excess(*analysis.link_check(x))[None])[0]
    return failed, analysis.where_constant(lambda x: analysis.link_check(x)[1] == 0)[0]


def _has_En_of_one(analysis: Analysis) -> bool:
    return bool((np.abs(analysis.estimate(analysis.grid).labs.En) == 1).any())


def u_below(analysis: Analysis, shares: list[float]) -> list[Ranges]:
    """For each share of the weighted mean's u, where u_y is below it."""
    method = analysis.method

    def conditions(x: Array) -> Array:
        sample = method.source(x)
        estimate = method.estimate(sample)
        u = weighted_mean(sample.deviation, sample.covariance, sample.active).combination.u_y
        # A median's u_y can dip between two nodes. y has a kink there, which the last row shows the search.
        return np.vstack([np.square(shares)[:, None] - (estimate.u / u) ** 2, np.hypot(estimate.y / u, 1)])

    return method.source.where(conditions)[:-1]


def odd_uncertainties(comparison: Comparison) -> tuple[Array, Array]:
    """For each lab, whether its u is somewhere far above, and whether far below, the median of the others'."""
    x = comparison.domain.grid(9)
    u = np.sqrt(comparison.source.in_blocks(lambda at: comparison.source(at).own, x[:: len(x) // 200 + 1]))
    ratio = u / _median_of_others(u)
    return np.fmax.reduce(ratio, axis=1) > ODD_RATIO, np.fmin.reduce(ratio, axis=1) < 1 / ODD_RATIO


def _nearly_one_point(comparison: Comparison) -> Range | None:
    """Two fixed points that nearly coincide and that no lab has both of, if there are any."""
    if comparison.points is None or comparison.x_range is None:
        return None
    x = comparison.domain.without_series.edges
    close = nearly_the_next(x, np.ptp(x))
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
        close = nearly_the_next(x, high - low) & (inside[:-1] | inside[1:])
        if close.any():
            return float(x[close.argmax()]), float(x[close.argmax() + 1])
    return None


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
