"""What an evaluation found, as data. The verdict, the notes, the reports and the command put it into words."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from polycomp.comparison.reduction import Obstacle
from polycomp.numerics.ranges import Range, Ranges


@dataclass(frozen=True)
class Findings:
    """Each `Ranges` says where something holds, and is empty if it holds nowhere."""

    inconsistent: Ranges
    """The χ² check fails."""
    discrepant: Mapping[str, Ranges]
    """By name, for the labs that are discrepant anywhere."""
    inconclusive: Mapping[str, Ranges]
    """By name, for the labs that pass somewhere where the transfer standard is too poor to confirm their u."""
    failed_tests: tuple[str, ...]
    """The labs that fail a test of their whole curve."""
    accepted: bool
    """Whether the check passes everywhere, and nothing else puts it in doubt."""

    untested: Ranges
    """The χ² check cannot be made. The next three give the causes."""
    too_few_labs: Ranges
    unsolved: Mapping[Obstacle, Ranges]
    """The model of the repeats has no solution."""
    unlinked: Ranges
    """The key comparison has no result for a linking lab."""

    unstable: Ranges
    """The repeats fail the stability test."""
    stability_untested: Ranges
    """The repeats are too few to test the model of the standards."""
    without_first_standard: Ranges
    without_reference: Ranges
    u_below_weighted_mean: Ranges
    """A u_y from the scatter is smaller than the stated u allow."""
    link_fails: Ranges
    """The linking labs disagree with each other."""
    link_unchecked: Ranges
    """The link rests on one lab."""

    nearly_one_point: Range | None
    """Two fixed points that were probably meant as one."""
    interval_ends_at_zero: bool
    """Whether an asymmetric interval has an end exactly at zero."""
