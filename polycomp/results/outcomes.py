"""Where the check, and each lab, passes, fails, is inconclusive or is not tested."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from polycomp.model.sample import Sample
from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Ranges, subtract

if TYPE_CHECKING:
    from polycomp.results.evaluation import Evaluation


def transfer_excess(sample: Sample, limit: float) -> Array:
    """Labs × points: positive where u_transfer is more than `limit` times the lab's own u."""
    excess: Array = sample.transfer / (limit**2 * sample.covariance.own) - 1
    return excess


def inconclusive_ranges(result: Evaluation) -> list[Ranges]:
    """For each lab, where it is tested and passes, but the transfer standard is too poor to confirm its u."""
    comparison = result.comparison
    if comparison._transfer is None:
        return [()] * len(comparison)
    masked = result._source.where(lambda x: transfer_excess(result._sample(x), comparison.transfer_limit))
    rows = zip(masked, _untested(result), result._ranges[1:], strict=True)
    return [subtract(ranges, [*untested, *failed]) for ranges, untested, failed in rows]


def outcomes(result: Evaluation) -> list[dict[str, Ranges]]:
    """For the check and then for each lab, the ranges of each outcome. An absent lab has none."""
    domain = result._source.domain
    present = domain.where_constant(
        lambda x: np.vstack([np.isfinite(x), ~np.isnan(result._sample(x).deviation)])
    )
    untested = [result.untested_ranges, *_untested(result)]
    rows = zip(present, untested, [(), *result._inconclusive], result._ranges, strict=True)
    return [
        {
            "pass": subtract(whole, [*skipped, *masked, *failed]),
            "not tested": skipped,
            "inconclusive": masked,
            "fail": failed,
        }
        for whole, skipped, masked, failed in rows
    ]


def _untested(result: Evaluation) -> list[Ranges]:
    """For each lab, where it is present but has no E_n."""

    def holds(x: Array) -> Array:
        sample = result._sample(x)
        untested: Array = ~np.isnan(sample.deviation) & np.isnan(result._estimate(sample).labs.En)
        return untested

    return result._source.domain.where_constant(holds)
