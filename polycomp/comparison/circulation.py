"""Who measured which standard, and when."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from polycomp.basics import checks
from polycomp.basics.checks import listing
from polycomp.basics.errors import InputError
from polycomp.model import fields
from polycomp.model.dates import Date, as_date, date_text, elapsed, later
from polycomp.model.lab import Lab, label_of
from polycomp.model.statements import states
from polycomp.numerics.arrays import Array
from polycomp.numerics.repeats import Design

MAX_DRIFT = 3
MAX_LABS, MAX_MEASUREMENTS = 100, 200  # the covariance between labs is then a full matrix at every x


class Target(NamedTuple):
    """The standard, by its place, and the time for which values are wanted."""

    standard: int
    time: float


@dataclass(frozen=True, eq=False)
class Circulation:
    """The arrays have an entry for each measurement. Times are counted from `middle`, midway through the dates."""

    names: tuple[str, ...]
    standards: tuple[str, ...]
    """Empty if none is named."""
    lab: Array
    standard: Array
    time: Array
    middle: Date | None
    drift: int
    stated_reference_date: Date | None
    transfer_from_range: bool
    outside: int = 0
    """So many of the last labs, with one measurement each, are references from outside."""

    @property
    def repeated(self) -> Array:
        """Whether each measurement's lab has another."""
        repeated: Array = np.bincount(self.lab)[self.lab] > 1
        return repeated

    @property
    def needs_reduction(self) -> bool:
        """If not, each measurement is its lab's value as it stands."""
        return len(self.lab) > len(self.names)

    @property
    def reference_date(self) -> Date | None:
        return self.middle if self.stated_reference_date is None else self.stated_reference_date

    @property
    def dated(self) -> bool:
        """Whether the dates are calendar dates, so that rates are per year."""
        return isinstance(self.middle, datetime.date)

    def target(self, standard: object = None, date: object = None) -> Target:
        """A user's choice of standard and date: by default the first standard, on the reference date."""
        place = 0
        if standard is not None:
            if not self.standards:
                raise InputError("No measurement names its standard. Leave standard out.")
            name = str(standard) if isinstance(standard, int | np.integer) else standard
            place = self.standards.index(checks.choice(name, "standard", self.standards))
        wanted = self.reference_date if date is None else as_date(date, "date")
        if wanted is None:
            return Target(place, 0.0)
        if self.middle is None:
            raise InputError(
                f"No measurement has a date, so {date_text(wanted)} means nothing here. Leave it out."
            )
        if isinstance(wanted, datetime.date) != self.dated:
            form = "calendar dates" if self.dated else "plain numbers"
            raise InputError(
                f"The measurements' dates are {form}, but {date_text(wanted)} is not. Give it so too."
            )
        return Target(place, elapsed(wanted, self.middle))

    def design(self, rows: Array) -> Design:
        """The model for some of the measurements."""
        return Design(self.lab[rows], self.standard[rows], self.time[rows], self.drift)

    def with_outside(self, reference: Lab) -> Circulation:
        """Followed by a reference, which by default is of the first standard on the reference date."""
        try:
            standard, time = self.target(reference.standard, reference.date)
        except InputError as error:
            if self.needs_reduction or (self.standards and reference.standard):
                raise InputError(f"The reference, {reference.name}: {error}") from None
            standard, time = 0, 0.0  # with one stable standard, its date changes nothing
        return replace(
            self,
            names=(*self.names, reference.name),
            lab=np.append(self.lab, len(self.names)),
            standard=np.append(self.standard, standard),
            time=np.append(self.time, time),
            outside=self.outside + 1,
        )


def circulation_of(
    measurements: Sequence[Lab],
    drift: object,
    order: object,
    reference_date: object,
    transfer_from_range: bool,
) -> Circulation:
    """Check that the measurements fix the model, at least where all are present."""
    degree = checks.whole(drift, "drift", 0, MAX_DRIFT)
    names = tuple(dict.fromkeys(one.name for one in measurements))
    standards = _standards(measurements, order)
    middle, time = _times(measurements, degree)
    _check_repeats(measurements)
    circulation = Circulation(
        names,
        standards,
        np.array([names.index(one.name) for one in measurements]),
        np.array([standards.index(one.standard) if one.standard else 0 for one in measurements]),
        time,
        middle,
        degree,
        None if reference_date is None else as_date(reference_date, "reference_date"),
        transfer_from_range,
    )
    circulation.target()
    if circulation.needs_reduction and (len(names) > MAX_LABS or len(measurements) > MAX_MEASUREMENTS):
        raise InputError(
            f"There are {len(names)} labs with {len(measurements)} measurements. With repeats, the limits are "
            f"{MAX_LABS} and {MAX_MEASUREMENTS}. Use fewer."
        )
    if degree or len(standards) > 1 or transfer_from_range:
        _check_solvable(circulation, measurements)
    return circulation


def _standards(measurements: Sequence[Lab], order: object) -> tuple[str, ...]:
    standards = tuple(dict.fromkeys(one.standard for one in measurements if one.standard))
    unnamed = [label_of(one) for one in measurements if not one.standard]
    if standards and unnamed:
        raise InputError(
            f"No standard is named for {listing(unnamed)}, while others measured {listing(standards)}. "
            "Give every measurement its standard."
        )
    if order is None:
        return standards
    if not isinstance(order, list | tuple) or len(order) != len(standards) or set(order) != set(standards):
        raise InputError(
            f"standards must list each of those that were measured once: {listing(standards) or 'none'}."
        )
    return tuple(order)


def _times(measurements: Sequence[Lab], drift: int) -> tuple[Date | None, Array]:
    """The middle of the dates, and each measurement's time from there; NaN if it has no date."""
    calendar = [label_of(one) for one in measurements if isinstance(one.date, datetime.date)]
    numbers = [label_of(one) for one in measurements if isinstance(one.date, float)]
    if calendar and numbers:
        raise InputError(
            f"Dates are mixed with plain numbers: {listing(calendar, 3)}, but {listing(numbers, 3)}. Use one kind."
        )
    undated = [label_of(one) for one in measurements if one.date is None]
    if drift and undated:
        raise InputError(
            f"drift needs every measurement's date, but there is none for {listing(undated)}. Add them."
        )
    dates = [one.date for one in measurements if one.date is not None]
    if not dates:
        return None, np.full(len(measurements), np.nan)
    offsets = [elapsed(date, dates[0]) for date in dates]
    middle = later(dates[0], (min(offsets) + max(offsets)) / 2)
    return middle, np.array(
        [np.nan if one.date is None else elapsed(one.date, middle) for one in measurements]
    )


def _check_repeats(measurements: Sequence[Lab]) -> None:
    counts = Counter(one.name for one in measurements)
    same = Counter((one.name, one.date, one.standard) for one in measurements)
    included = {one.name: one.included for one in measurements}
    for one in measurements:
        times = same[one.name, one.date, one.standard]
        if times > 1 and one.date is None:
            raise InputError(
                f"{times} labs are named {one.name!r}. Give each its own name; or, for one lab's repeated "
                "measurements, its own date."
            )
        if times > 1:
            raise InputError(
                f"{label_of(one)} is given {times} times. Keep one, or give each its own date or time of day."
            )
        if one.included != included[one.name]:
            raise InputError(
                f"{one.name} is included in one measurement and not in another. Make them agree."
            )
    lacking = [
        label_of(one) for one in measurements if counts[one.name] > 1 and not states(one, fields.U_RANDOM)
    ]
    if lacking:
        raise InputError(
            f"A lab that measured more than once needs u_random, but there is none for {listing(lacking)}. "
            "Give u_random or u_random_rel (--u-random): the part of u that is new in every measurement."
        )


def _check_solvable(circulation: Circulation, measurements: Sequence[Lab]) -> None:
    design = circulation.design(np.arange(len(measurements)))
    standards = circulation.standards or ("the standard",)
    if apart := [standards[j] for j in design.unjoined]:
        joined = [name for name in standards if name not in apart]
        raise InputError(
            f"No lab joins {listing(apart)} to {listing(joined)}. Add a lab that measured standards of both "
            "loops, or evaluate the loops apart."
        )
    if not design.solvable:
        rows_of = [(circulation.standard == j) for j in range(len(standards))]
        most = [max(Counter(circulation.lab[rows].tolist()).values()) for rows in rows_of]
        worst = int(np.argmin(most))
        raise InputError(
            f"drift={circulation.drift} needs {circulation.drift + 1} dates of one lab on each standard, but no lab "
            f"has more than {most[worst]} on {standards[worst]}. Lower drift, or add the pilot's repeats."
        )
    if circulation.transfer_from_range and (bare := [standards[j] for j in design.without_scatter]):
        raise InputError(
            f'u_transfer="range" needs repeats that scatter about the fit, but no lab has any on {listing(bare)}. '
            "Add the pilot's repeats, lower drift, or give u_transfer as a number."
        )
