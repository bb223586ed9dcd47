"""What an evaluation found, as data. The verdict, the notes, the reports and the command put it into words."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from polycomp.comparison.reduction import Obstacle
from polycomp.model.dates import Date
from polycomp.model.independence import LowScatter
from polycomp.numerics.ranges import Range, Ranges


class Unbracketed(NamedTuple):
    """What lies outside the time from the `first` to the `last` repeat on one standard."""

    measurements: tuple[str, ...]
    first: Date
    last: Date
    has_reference_date: bool


class Gap(NamedTuple):
    """The time between two neighbouring repeats, with the labs that measured in it."""

    before: str
    after: str
    labs: tuple[str, ...]


class OtherModel(NamedTuple):
    """A model of the standards that passes the stability test: its drift, and the gaps that hold its steps."""

    drift: int
    gaps: tuple[Gap, ...]


@dataclass(frozen=True)
class Findings:
    """Each `Ranges` says where something holds, and is empty if it holds nowhere."""

    inconsistent: Ranges
    """The χ² check fails."""
    discrepant: Mapping[str, Ranges]
    """By name, for the labs that are discrepant anywhere."""
    inconclusive: Mapping[str, Ranges]
    """By name, for the labs that pass somewhere where the standard is too uncertain to confirm their u."""
    passed: tuple[str, ...]
    """With an assigned reference, the labs that are tested somewhere, and are neither of those."""
    failed_tests: tuple[str, ...]
    """The labs that fail a test of their whole curve."""
    cannot_fail: Mapping[str, Ranges]
    """By name, for the labs that would pass somewhere with a value very far from the others."""
    accepted: bool
    """Whether the check passes everywhere, and nothing else puts it in doubt."""

    untested: Ranges
    """The χ² check cannot be made. The next three give the causes."""
    too_few_labs: Ranges
    unsolved: Mapping[Obstacle, Ranges]
    """The model of the repeats has no solution."""
    unlinked: Ranges
    """The key comparison has no result for a linking lab."""

    stability_fails: Ranges
    """The repeats fail the stability test at that x, taken on its own."""
    stability_probability: float | None
    """The overall probability of that test; None if there is none."""
    unstable: bool
    """Whether the repeats fail it, allowing for testing the whole range."""
    passing_models: tuple[OtherModel, ...]
    """If so, and u_transfer does not allow for it: the simplest models that would pass."""
    repeats_can_choose: bool
    """Whether the repeats are enough to test a model that has one more parameter."""
    gaps_with_steps: tuple[Gap, ...]
    """For each declared step. Only its date says on which side of it the labs in the gap measured."""
    changed_budget: tuple[str, ...]
    """The labs whose shared uncertainty changes its shape over x between their repeats."""
    unbracketed: tuple[Unbracketed, ...]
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

    low_scatter: LowScatter | None
    """The labs' points were fitted as independent by default, and their residuals show that they are not."""
    nearly_one_point: Range | None
    """Two fixed points that were probably meant as one."""
    interval_ends_at_zero: bool
    """Whether an asymmetric interval has an end exactly at zero."""
