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
    """The measurements, and perhaps the reference date, outside one standard's repeats from `first` to `last`."""

    measurements: tuple[str, ...]
    first: Date
    last: Date
    has_reference_date: bool


class Gap(NamedTuple):
    """The time between two neighbouring repeats, which are given by their labels, with the labs that measured in it."""

    before: str
    after: str
    labs: tuple[str, ...]


class OtherModel(NamedTuple):
    """A model of the standards that passes the stability test: its degree of drift, and the gaps with its steps."""

    drift: int
    gaps: tuple[Gap, ...]


@dataclass(frozen=True)
class Findings:
    """The outcome of every check. Each `Ranges` says where something holds, and is empty if it holds nowhere."""

    inconsistent: Ranges
    """Where the χ² check fails."""
    discrepant: Mapping[str, Ranges]
    """By name, where each lab is discrepant, if it is anywhere."""
    inconclusive: Mapping[str, Ranges]
    """By name, where a lab passes, but the transfer standard is too uncertain to confirm the lab's u."""
    passed: tuple[str, ...]
    """With an assigned reference, the labs that are tested, and are nowhere discrepant or inconclusive."""
    failed_tests: tuple[str, ...]
    """The labs that fail a test of their whole curve."""
    cannot_fail: Mapping[str, Ranges]
    """By name, where a lab would pass even with a value very far from the others."""
    accepted: bool
    """Whether the χ² check is made and passes everywhere, and is not in doubt. Discrepant labs do not count here.

    It is in doubt with `low_scatter`, with `nearly_one_point`, or if `unstable` and u_transfer is not estimated.
    """

    untested: Ranges
    """Where the χ² check cannot be made. `too_few_labs`, `unsolved` and `unlinked` give the causes."""
    too_few_labs: Ranges
    unsolved: Mapping[Obstacle, Ranges]
    """Where the model of the repeats has no solution."""
    unlinked: Ranges
    """Where the key comparison has no result for a linking lab."""

    stability_fails: Ranges
    """Where the repeats fail the stability test, with each x taken on its own."""
    stability_probability: float | None
    """The stability test's overall probability; None if the repeats are nowhere tested or a curve is no polynomial."""
    unstable: bool
    """Whether the repeats fail the stability test, allowing for testing the whole range."""
    passing_models: tuple[OtherModel, ...]
    """The simplest models that would pass, if the standard is unstable and u_transfer does not allow for that."""
    repeats_can_choose: bool
    """Whether the repeats are enough to test a model that has one more parameter."""
    gaps_with_steps: tuple[Gap, ...]
    """The gap around each declared step. Only the date of the step says on which side its labs measured."""
    changed_budget: tuple[str, ...]
    """The labs for which the part of u that their repeats share has another shape over x in one of them."""
    unbracketed: tuple[Unbracketed, ...]
    stability_untested: Ranges
    """Where the repeats are too few to test the model of the standards."""
    without_first_standard: Ranges
    """Where the first standard was not measured, so y is given for the other standards alone."""
    without_reference: Ranges
    """Where the method, whichever it is, gives no reference value y."""
    u_below_weighted_mean: Ranges
    """Where a u_y from the scatter is smaller than that of the weighted mean, which comes from the stated u."""
    link_fails: Ranges
    """Where the linking labs disagree with each other."""
    link_unchecked: Ranges
    """Where the link rests on one lab."""

    low_scatter: LowScatter | None
    """The evidence, if any, that points which were fitted as independent by default are in fact correlated."""
    nearly_one_point: Range | None
    """Two fixed points that were probably meant as one."""
    interval_ends_at_zero: bool
    """Whether an asymmetric interval has an end exactly at zero."""
