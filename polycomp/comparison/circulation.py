"""Who measured which travelling standard, and when; with the model of how the standards change (drift and steps).

This file checks that the repeats can determine that model. `reduction.py` then fits it. A *place* is an index.
"""

from __future__ import annotations

import datetime
import reprlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.phrases import counted, listing
from polycomp.model import fields
from polycomp.model.by_point import ByPoint
from polycomp.model.dates import Date, as_date, date_text, elapsed, is_order_known, later
from polycomp.model.lab import Lab, label_of
from polycomp.model.statements import states
from polycomp.numerics.arrays import Array
from polycomp.numerics.repeats import Design

MAX_DRIFT = 3
MAX_LABS, MAX_MEASUREMENTS = 100, 200  # the covariance between labs is then a full matrix at every x
_ALIKE = 0.01  # the largest relative difference between standards that count as the same size


class Target(NamedTuple):
    """The standard and the time for which values are wanted. `standard` is an index into `standards`."""

    standard: int
    time: float


class Step(NamedTuple):
    """A sudden change of the standard with this index. A `Target` at the step's own time is before the change."""

    standard: int
    date: Date
    time: float


TransferRule: TypeAlias = Literal["range", "scatter"]
"""How the transfer standard's u is estimated from the repeats."""
TRANSFER_RULES: tuple[TransferRule, ...] = ("range", "scatter")


@dataclass(frozen=True, eq=False)
class Circulation:
    """The schedule of a comparison, and the model of its standards.

    `lab`, `standard` and `time` have an entry for each measurement: an index into `names`, an index into `standards`,
    and the time since `middle`, which is midway through the dates. It is in years if they are calendar dates.
    A lab's series of one occasion count as one measurement.
    """

    names: tuple[str, ...]
    standards: tuple[str, ...]
    lab: Array
    standard: Array
    time: Array
    middle: Date | None
    drift: int
    stated_reference_date: Date | None
    transfer_rule: TransferRule | None
    rows: Array
    """For each of the comparison's own `measurements`, its entry in the other arrays."""
    times_measured: Array
    """For each lab, how often it measured a series. Different series on different days are no repeat."""
    drift_by_point: ByPoint | None
    """The degree at each point that has a drift, if they differ. `drift` is then the highest."""
    steps: tuple[Step, ...] = ()
    outside: int = 0
    """The number of references from outside. They are the last labs, with one measurement each."""

    @property
    def repeated(self) -> Array:
        """For each measurement, whether its lab measured more than once."""
        repeated: Array = np.bincount(self.lab)[self.lab] > 1
        return repeated

    @property
    def needs_reduction(self) -> bool:
        """Whether any lab has several measurements, which must be reduced to one value."""
        return len(self.lab) > len(self.names)

    @property
    def reference_date(self) -> Date | None:
        return self.middle if self.stated_reference_date is None else self.stated_reference_date

    @property
    def dated(self) -> bool:
        """Whether the dates are calendar dates, so that rates are per year."""
        return isinstance(self.middle, datetime.date)

    @property
    def changes_with_time(self) -> bool:
        return bool(self.drift or self.steps)

    @property
    def has_model(self) -> bool:
        """Whether the labs' values are corrected for a drift, a step or the offsets between standards."""
        return self.changes_with_time or len(self.standards) > 1

    def repeats_of(self, standard: int) -> Array:
        """The rows of the dated measurements of one standard by labs that repeated it, in order of time."""
        rows = np.flatnonzero((self.standard == standard) & ~np.isnan(self.time))
        rows = rows[np.bincount(self.lab[rows], minlength=len(self.names))[self.lab[rows]] > 1]
        return rows[np.argsort(self.time[rows], kind="stable")]

    def steps_on(self, standards: Iterable[str]) -> dict[str, tuple[Date, ...]]:
        """The dates of the steps by standard, for each of the named `standards` that has any."""
        by_standard = {
            name: tuple(step.date for step in self.steps if self.standards[step.standard] == name)
            for name in standards
        }
        return {name: dates for name, dates in by_standard.items() if dates}

    def chosen_step(self, standard: object, date: object) -> Step:
        """A user's choice among the steps. Either argument may be left out if the other leaves only one."""
        if not self.steps:
            raise InputError("This comparison has no steps, so none is estimated. Use replace(steps=[date]).")
        place = None if standard is None else self.target(standard).standard
        when = None if date is None else as_date(date, "date")
        found = [step for step in self.steps if place in (None, step.standard) and when in (None, step.date)]
        if len(found) != 1:
            fault = "There are several steps" if found else "There is no such step"
            known = listing([self.step_label(step) for step in self.steps])
            raise InputError(f"{fault}. Choose with date= and standard=: the steps are {known}.")
        return found[0]

    def step_label(self, step: Step) -> str:
        """Words that name a step, such as "on 2025-07-01" or 'of the standard "Set 1" on 2025-07-01'."""
        when = self.when(step.date)
        if len(self.standards) > 1:
            return f"of the {standard_label(self.standards[step.standard])} {when}"
        return when

    def when(self, date: Date) -> str:
        return f"{'on' if self.dated else 'at the time'} {date_text(date)}"

    def step_heading(self, step: Step) -> str:
        """The heading of a step's column in a table. Programs rely on it."""
        if len(self.standards) > 1:
            return f"step of {self.standards[step.standard]} {self.when(step.date)}"
        return "step" if len(self.steps) == 1 else f"step {self.when(step.date)}"

    def side_of_steps(self) -> str:
        """Where the reference date lies, such as "after the step on 2025-07-01"; empty if standard 0 has no step."""
        now, steps = self.target().time, [step for step in self.steps if step.standard == 0]
        if earlier := [step for step in steps if step.time < now]:
            return f"after the step {self.step_label(earlier[-1])}"
        return f"before the step {self.step_label(steps[0])}" if steps else ""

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
        """The least-squares model of the standards, for the measurements in `rows`."""
        steps = [(step.standard, step.time) for step in self.steps]
        return Design(self.lab[rows], self.standard[rows], self.time[rows], self.drift, steps)

    def with_outside(self, reference: Lab) -> Circulation:
        """Return a copy with an outside reference added: by default of the first standard on the reference date."""
        try:
            standard, time = self.target(reference.standard, reference.date)
        except InputError as error:
            if self.needs_reduction or (self.standards and reference.standard):
                raise InputError(f"The reference, {reference.name}: {error}") from None
            standard, time = 0, 0.0  # with one stable standard, its date changes nothing
        _check_not_on_step(self, reference, standard)
        return replace(
            self,
            names=(*self.names, reference.name),
            lab=np.append(self.lab, len(self.names)),
            standard=np.append(self.standard, standard),
            time=np.append(self.time, time),
            outside=self.outside + 1,
        )


def standard_label(name: str) -> str:
    """A standard for a sentence or a heading. The quotes let any name read well, such as "1" or "before drop"."""
    return f'standard "{name}"'


def circulation_of(
    measurements: Sequence[Lab],
    *,
    drift: object,
    steps: object,
    order: object,
    reference_date: object,
    transfer_rule: TransferRule | None,
    has_transfer: bool,
) -> Circulation:
    """Make the `Circulation`, and check that the measurements determine its model at an x that all of them cover."""
    by_point: dict[str | float, float] = {}
    if isinstance(drift, Mapping):
        by_point = {key: checks.whole(one, f"drift at {key}", 0, MAX_DRIFT) for key, one in drift.items()}
        drift = max(by_point.values(), default=0)
    degree = checks.whole(drift, "drift", 0, MAX_DRIFT)
    names = tuple(dict.fromkeys(one.name for one in measurements))
    standards = _standards(measurements, order)
    middle, time = _times(measurements, degree)
    _check_repeats(measurements)
    if not has_transfer:
        _check_random_parts(measurements)
    counts = Counter((one.name, one.series) for one in measurements)
    times_measured = dict.fromkeys(names, 1)
    for (name, _), count in counts.items():
        times_measured[name] = max(times_measured[name], count)
    rows = _rows(measurements, dates_matter=bool(degree or steps))
    first_of_row = np.unique(rows, return_index=True)[1]
    measurements, time = [measurements[m] for m in first_of_row], time[first_of_row]
    circulation = Circulation(
        names,
        standards,
        np.array([names.index(one.name) for one in measurements]),
        np.array([standards.index(one.standard) if one.standard else 0 for one in measurements]),
        time,
        middle,
        degree,
        None if reference_date is None else as_date(reference_date, "reference_date"),
        transfer_rule,
        rows,
        np.array(list(times_measured.values())),
        by_point or None,
    )
    circulation.target()  # refuses a reference date of the wrong kind
    circulation = replace(circulation, steps=_steps(circulation, measurements, steps))
    for one, standard in zip(measurements, circulation.standard, strict=True):
        _check_not_on_step(circulation, one, standard)
    if circulation.needs_reduction and (len(names) > MAX_LABS or len(measurements) > MAX_MEASUREMENTS):
        raise InputError(
            f"There are {len(names)} labs with {len(measurements)} measurements. With repeats, the limits are "
            f"{MAX_LABS} and {MAX_MEASUREMENTS}. Use fewer."
        )
    if circulation.has_model or transfer_rule:
        _check_solvable(circulation, measurements)
    return circulation


def check_alike(sizes: Array, refusal: str) -> None:
    """Refuse relative differences unless the standards' values, the rows of `sizes`, are nearly the same."""
    low, high = np.fmin.reduce(sizes), np.fmax.reduce(sizes)
    if (high - low > _ALIKE * np.abs(high)).any():
        raise InputError(
            f"{refusal} where the standards' values differ by over {100 * _ALIKE:g} %: a lab's bias is taken as one "
            "amount on all of them. State each result relative to its standard's nominal value."
        )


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
    times = [np.nan if one.date is None else elapsed(one.date, middle) for one in measurements]
    return middle, np.array(times)


def _rows(measurements: Sequence[Lab], *, dates_matter: bool) -> Array:
    """Number the occasions, and return each measurement's number.

    A lab's series on one date are one occasion. So are its series on different dates, if it repeated none of them and
    the dates do not matter.
    """
    counts = Counter((one.name, one.standard, one.series) for one in measurements)
    repeating = {(name, standard) for (name, standard, _), count in counts.items() if count > 1}
    row_of: dict[object, int] = {}
    rows = []
    for one in measurements:
        date = one.date if dates_matter or (one.name, one.standard) in repeating else None
        rows.append(row_of.setdefault((one.name, one.standard, date), len(row_of)))
    return np.array(rows, dtype=int)


def _check_repeats(measurements: Sequence[Lab]) -> None:
    same = Counter((one.name, one.date, one.standard, one.series) for one in measurements)
    included = {one.name: one.included for one in measurements}
    for one in measurements:
        times = same[one.name, one.date, one.standard, one.series]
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


def _check_random_parts(measurements: Sequence[Lab]) -> None:
    """Without a u_transfer, only its random part could explain why a lab's repeats differ."""
    counts = Counter((one.name, one.series) for one in measurements)
    lacking = [
        label_of(one)
        for one in measurements
        if counts[one.name, one.series] > 1
        and not states(one, fields.U_RANDOM)
        and not states(one, fields.U_TRANSFER)
    ]
    if lacking:
        raise InputError(
            f"A lab that measured more than once needs u_random, but there is none for {listing(lacking)}. "
            "Give u_random or u_random_rel (--u-random): the part of u that is new in every measurement. Or give a "
            "u_transfer, which then accounts for all the differences between repeats."
        )


def _steps(circulation: Circulation, measurements: Sequence[Lab], given: object) -> tuple[Step, ...]:
    """Check the argument `steps`: a list of dates, or a dict of such lists by standard."""
    if given is None:
        return ()
    steps = []
    for name, dates in (given if isinstance(given, Mapping) else {None: given}).items():
        if isinstance(dates, str) or not np.iterable(dates):
            raise InputError(
                f"steps holds {reprlib.repr(dates)}. Give a list of dates, as in steps=['2025-07-01']."
            )
        for date in dates:
            if name is None and len(circulation.standards) > 1:
                raise InputError(
                    f"There are several standards, so say which one had the step, as in steps="
                    f"{{{circulation.standards[0]!r}: [date]}} (--step STANDARD=DATE)."
                )
            if undated := [label_of(one) for one in measurements if one.date is None]:
                raise InputError(
                    f"steps needs every measurement's date, but there is none for {listing(undated)}. Add them."
                )
            when = as_date(date, "The date of a step")
            standard, time = circulation.target(name, when)
            steps.append(Step(standard, when, time))
    for step, count in Counter(steps).items():
        if count > 1:
            raise InputError(f"The step {circulation.step_label(step)} is given {count} times. Give it once.")
    return tuple(sorted(steps, key=lambda step: (step.standard, step.time)))


def _check_not_on_step(circulation: Circulation, lab: Lab, standard: int) -> None:
    for step in circulation.steps:
        if step.standard == standard and lab.date is not None and not is_order_known(lab.date, step.date):
            raise InputError(
                f"{label_of(lab)} has the date of the step {circulation.step_label(step)}. Did it measure before the "
                "step, or after? Move the step's date to the right side of it, or give both a time of day."
            )


def _check_solvable(circulation: Circulation, measurements: Sequence[Lab]) -> None:
    design = circulation.design(np.arange(len(measurements)))
    standards = [f"the {standard_label(name)}" for name in circulation.standards] or ["the standard"]
    if apart := [standards[j] for j in design.unjoined]:
        joined = [name for name in standards if name not in apart]
        raise InputError(
            f"No lab joins {listing(apart)} to {listing(joined)}. Add a lab that measured standards of both "
            "loops, or evaluate the loops apart."
        )
    for step in circulation.steps:
        if (step.standard, step.time) in design.unbridged:
            raise InputError(
                f"No lab measured both before and after the step {circulation.step_label(step)}, so its size is "
                "unknown. Check its date, or add the pilot's repeats."
            )
    if not design.solvable and circulation.steps:
        drift = f" and drift={circulation.drift}" if circulation.drift else ""
        raise InputError(
            f"The repeats are too few for {counted(len(circulation.steps), 'step')}{drift}. Each step and each "
            "degree of the drift needs one more repeat, and two steps need a repeat between them. Simplify the "
            "model, or add the pilot's repeats."
        )
    if not design.solvable:
        rows_of = [(circulation.standard == j) for j in range(len(standards))]
        most = [max(Counter(circulation.lab[rows].tolist()).values()) for rows in rows_of]
        worst = int(np.argmin(most))
        raise InputError(
            f"drift={circulation.drift} needs {circulation.drift + 1} dates of one lab on each standard, but no lab "
            f"has more than {most[worst]} on {standards[worst]}. Lower drift, or add the pilot's repeats."
        )
    if circulation.transfer_rule and (bare := [standards[j] for j in design.without_scatter]):
        raise InputError(
            f'u_transfer="{circulation.transfer_rule}" needs repeats that scatter about the fit, but no lab has any '
            f"on {listing(bare)}. Add the pilot's repeats, lower drift, or give u_transfer as a number."
        )
