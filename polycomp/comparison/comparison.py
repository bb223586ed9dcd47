"""`Comparison`, which holds the labs of one comparison, and the functions that later stages apply to it.

A *measurement* is one `Lab` object; a lab that repeats has several. The checked inputs are kept in a `Setup`.
"""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from inspect import signature
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.files import Origin
from polycomp.basics.frozen import Frozen, copy_with
from polycomp.basics.phrases import listing
from polycomp.basics.rounding import plain
from polycomp.comparison import lab_list
from polycomp.comparison.circulation import TRANSFER_RULES, circulation_of
from polycomp.comparison.domain import Domain, domain_of
from polycomp.comparison.series import (
    TAKE_ONE_SERIES,
    placed_measurements,
    series_of,
    with_series,
    without_series_name,
)
from polycomp.comparison.setup import (
    Setup,
    as_correlation,
    as_transfer,
    as_transfer_by_point,
    at_remaining_points,
    check_transfer,
    covers_repeats,
)
from polycomp.comparison.source import Source
from polycomp.comparison.stability import Stability
from polycomp.model.change_of_units import in_common_units, in_units, is_only_a_label
from polycomp.model.changes import (
    change_notes,
    checked_reason,
    listed_changes,
    reworded,
    with_change,
    without_names,
)
from polycomp.model.correction import Correction, with_correction
from polycomp.model.dates import Date
from polycomp.model.display import measurements_html
from polycomp.model.fitting import NOT_STATED
from polycomp.model.inputs_table import inputs_table
from polycomp.model.lab import Lab, label_of, with_cov_order_checked
from polycomp.model.notes import Note, for_every_report, for_pilot, in_full, routine
from polycomp.model.points import ascending, distinct
from polycomp.model.provenance import Action, Change, Kind, Remarks, reading_notes, unnamed
from polycomp.model.runs import at_nominal, averaged
from polycomp.model.statements import chosen_measurements, excluded_at
from polycomp.model.units import magnitude
from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Range
from polycomp.typing import CurveLike, DateLike, MatrixLike, Number, XLike

if TYPE_CHECKING:
    from pandas import DataFrame

_KIND_NAMES = {
    "curves": "curves",
    "points": "fixed points",
    "named": "named points",
    "single": "single values",
}


class Comparison(Frozen):
    """The labs that calibrated one travelling instrument.

    If any lab states points, the comparison is made at the points. If all state plain numbers and
    no range is given, it is of single values. Otherwise it is of curves.

    Parameters
    ----------
    labs : iterable of Lab
        The measurements, as `Lab` objects, of two or more included labs. A name may repeat, with another
        date, standard or series.
    x_range : (float, float), optional
        Where to compare. By default, from the first to the last x that two labs cover.
    x_name, x_unit, quantity, unit : str, optional
        Labels for x and for the compared quantity. Labs that know their units, from pint quantities or from a file,
        are converted to these units, or else to the first lab's, with a note. Plain numbers are taken as they are.
    u_transfer : curve-like, dict, "range" or "scatter", optional
        The standard uncertainty of the travelling instrument: a number, or a curve in plain x. It adds
        in quadrature to every measurement's u. ``"range"`` takes it, for each standard, as the widest range
        of one lab's residuals, divided by √12. ``"scatter"`` takes the pooled standard deviation of the
        residuals, without their random part. A dict gives a number by point; a point that it leaves out has none.
    u_transfer_rel : curve-like, optional
        The standard uncertainty of the travelling instrument, as a plain ratio to the value.
    drift : int or dict, default 0
        The degree, up to 3, of each standard's change with time. It is estimated from repeated
        measurements only. A dict gives the degree by point, as in ``{"200 g": 1}``; other points have no drift.
    steps : list of dates, or dict of such lists by standard, optional
        When a standard changed suddenly, as when it was dropped. A lab must have measured it on both sides.
    standards : list of str, optional
        The order of the standards; by default, as they first appear. The reference value is for the first.
    reference_date : date, str or float, optional
        The date for which the reference value is given. By default, midway between the first and the last date.
    transfer_limit : float, default 2
        A lab's pass is inconclusive where the uncertainty of the standard is more than this many times its own u.
        That uncertainty is u_transfer, together with what a drift, steps and loops add to the lab's d.
    correlation : dict or DataFrame, optional
        Between labs, as ``{("A", "B"): r}`` or a DataFrame labelled by name. It applies to the labs' own
        u: V_ij = r_ij·u_i·u_j.

    Attributes
    ----------
    measurements : tuple of Lab
        Every measurement that was given.
    labs : tuple of Lab
        One for each participant: its first measurement.
    x_name, x_unit, quantity, unit, transfer_limit
        As they were given. A unit that was not given is the first lab's.

    Raises
    ------
    InputError
        If fewer than two labs are included, if their ranges do not overlap, or if the repeats are too few for
        the model of the standards.

    Notes
    -----
    A lab gets a note if its u is over 100 times the median of the others', or under a hundredth of it.

    Examples
    --------
    >>> comparison = Comparison([Lab("A", 10.0, u=0.1), Lab("B", 10.2, u=0.1), Lab("C", 11.0, u=0.2)])
    >>> comparison.exclude("C").included
    ('A', 'B')
    """

    measurements: tuple[Lab, ...]
    labs: tuple[Lab, ...]
    x_name: str
    x_unit: str
    quantity: str
    unit: str
    transfer_limit: float
    remarks: Remarks = Remarks()
    """For the later stages: the notes and the files that belong to no one measurement."""
    setup: Setup
    """For the later stages: the checked inputs."""

    def __init__(
        self,
        labs: Iterable[Lab],
        *,
        x_range: Range | None = None,
        x_name: str = "x",
        x_unit: str = "",
        quantity: str = "value",
        unit: str = "",
        u_transfer: CurveLike | Mapping[Any, Number] | Literal["range", "scatter"] | None = None,
        u_transfer_rel: CurveLike | None = None,
        transfer_limit: float = 2,
        correlation: Mapping[tuple[str, str], float] | DataFrame | None = None,
        drift: int | Mapping[Any, int] = 0,
        steps: Sequence[DateLike] | Mapping[str, Sequence[DateLike]] | None = None,
        standards: Sequence[str] | None = None,
        reference_date: DateLike | None = None,
    ) -> None:
        labels = {"x_name": x_name, "x_unit": x_unit, "quantity": quantity, "unit": unit}
        labels = {key: checks.text(label, key) for key, label in labels.items()}
        # Where a lab is excluded only in part, the exclusion of a whole measurement is moved onto its points.
        measurements, labels = in_common_units(
            lab_list.with_exclusions_by_point(lab_list.checked(labs)), labels
        )
        self._set(**labels)
        x_range = magnitude(x_range, self.x_unit, "x_range", "temperature")
        stated = None if x_range is None else checks.x_range(x_range, "The comparison's x_range")
        by_point = None
        if isinstance(u_transfer, Mapping):
            by_point = as_transfer_by_point(u_transfer, self.unit)
            u_transfer = None
        u_transfer = magnitude(u_transfer, self.unit, "u_transfer", difference=True)
        u_transfer_rel = magnitude(u_transfer_rel, "1", "u_transfer_rel")
        rule = u_transfer if isinstance(u_transfer, str) and u_transfer in TRANSFER_RULES else None
        given = {"u_transfer": None if rule else u_transfer, "u_transfer_rel": u_transfer_rel}
        transfers = [as_transfer(curve, what) for what, curve in given.items()]
        series_of(measurements)  # refuses series that are named wrongly
        circulation = circulation_of(
            measurements,
            drift=drift,
            steps=steps,
            order=standards,
            reference_date=reference_date,
            transfer_rule=rule,
            has_transfer=bool(rule or any(transfers)) or covers_repeats(by_point, measurements),
        )
        lab_list.participants(measurements)  # too few labs are refused before their ranges are
        domain = domain_of(measurements, stated, transfers, self.x_unit)
        measurements = tuple(with_cov_order_checked(one, domain.x_range) for one in measurements)
        self._set(measurements=measurements, labs=lab_list.participants(measurements))
        for what, transfer in zip(given, transfers, strict=True):
            if transfer:
                check_transfer(transfer, domain, what)
        self._set(transfer_limit=checks.positive(transfer_limit, "transfer_limit"))
        matrix = as_correlation(correlation, partial(row_of, self), len(self.labs))
        domain = with_series(domain, measurements)
        # The series of one occasion (a lab, date and standard) are joined into one measurement, on the domain's own x.
        placed = lab_list.with_exclusions_by_point(
            placed_measurements(domain, measurements, circulation.rows)
        )
        self._set(
            setup=Setup(placed, circulation, domain, stated, transfers[0], transfers[1], matrix, by_point)
        )
        if domain.kind != "points":  # numbered points may yet be moved to those that an option names
            self.setup.check_options_by_point()
        if domain.points is None:
            _ = self.source  # making the source checks that the labs can be compared
            return
        # Points may be here only to be fitted, so whether they can be compared is checked on evaluation.
        for lab in measurements:
            span = domain.span_of(lab)
            if lab.curve and span and span[0] < span[1]:
                lab.curve.check_on(span)

    @property
    def domain(self) -> Domain:
        """For the later stages: the set of x."""
        return self.setup.domain

    @cached_property
    def source(self) -> Source:
        """For the later stages: the labs as arrays at any x."""
        self.setup.check_options_by_point()
        for one in self.measurements:
            if one.series and one.tabulated:  # once series are joined, a message could not name a repeated x
                ascending(label_of(one), one.tabulated)
        return Source(self.setup)

    @property
    def origins(self) -> tuple[Origin, ...]:
        """For the later stages: the files that it was read from."""
        own = [one.reading.origin for one in self.measurements if one.reading and one.reading.origin]
        return tuple(dict.fromkeys([*own, *self.remarks.origins]))

    @property
    def protected_files(self) -> tuple[Origin, ...]:
        """For the later stages: the input files, replaced forms and round file, which no output may overwrite."""
        replaced = [origin for change in self.changes for origin in change.files]
        round_file = [self.remarks.round_file] if self.remarks.round_file else []
        return (*self.origins, *replaced, *round_file)

    @property
    def changes(self) -> tuple[Change, ...]:
        """Each replaced form, supplied uncertainty, correction, exclusion with a reason, and withdrawal."""
        return (*listed_changes(self.measurements), *self.remarks.withdrawals)

    @property
    def typed_notes(self) -> tuple[Note, ...]:
        """For the later stages: `notes`, each with who reads it."""
        return notes_on_input(self)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was changed, and how the input was read. Every evaluation repeats these notes."""
        return in_full(self.typed_notes, self.names)

    @property
    def kind(self) -> str:
        """``"curves"``, ``"points"``, ``"named"`` or ``"single"``."""
        return self.domain.kind

    @property
    def x_range(self) -> Range | None:
        """The lowest and highest x; None for single values and named points."""
        return self.domain.x_range

    @property
    def points(self) -> Array | None:
        """The fixed points, ascending, or their names in the order given; None if the comparison has none.

        With several series, those of the first are followed by those of the next, as in every result.
        """
        return self.domain.points

    @property
    def series(self) -> tuple[str, ...]:
        """The names of the series, in the order given; empty if none is named."""
        return series_of(self.measurements)

    @property
    def log_x(self) -> bool:
        """Whether any lab's curve is in log10 x."""
        return bool(self.domain.log)

    @property
    def standards(self) -> tuple[str, ...]:
        """The names of the travelling standards, in the order given; empty if none is named."""
        return self.setup.circulation.standards

    @property
    def drift(self) -> Any:
        """The degree of the standards' change with time: an int, or a dict if it was given by point."""
        circulation = self.setup.circulation
        return dict(circulation.drift_by_point) if circulation.drift_by_point else circulation.drift

    @property
    def steps(self) -> tuple[Date, ...] | dict[str, tuple[Date, ...]]:
        """The dates of the steps. With several standards, a dict of them by standard."""
        if len(self.standards) < 2:
            return tuple(step.date for step in self.setup.circulation.steps)
        return self.setup.circulation.steps_on(self.standards)

    @property
    def reference_date(self) -> Date | None:
        """The date of the reference value; None if no measurement has a date."""
        return self.setup.circulation.reference_date

    @cached_property
    def stability(self) -> Stability:
        """The standards' rates of drift, their steps, and the test of the repeats."""
        return Stability(self.source)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The labs' names, in the order given."""
        return tuple(lab.name for lab in self.labs)

    @property
    def included(self) -> tuple[str, ...]:
        """The names of the labs that form the reference value."""
        return tuple(lab.name for lab in self.labs if lab.included)

    @property
    def excluded(self) -> tuple[str, ...]:
        """The names of the labs that are left out of the reference value."""
        return tuple(lab.name for lab in self.labs if not lab.included)

    @property
    def correlation(self) -> dict[tuple[str, str], float]:
        """The pairs of labs that are correlated."""
        matrix = self.setup.correlation
        if matrix is None:
            return {}
        return {
            (self.names[i], self.names[j]): float(matrix[i, j]) for i, j in np.argwhere(np.triu(matrix, 1))
        }

    def __getitem__(self, name: str) -> Lab:
        return self.labs[row_of(self, name)]

    def __iter__(self) -> Iterator[Lab]:
        return iter(self.labs)

    def __len__(self) -> int:
        return len(self.labs)

    def __contains__(self, name: object) -> bool:
        return name in self.names or name in self.measurements

    def replace(self, **options: Any) -> Comparison:
        """Return a copy of the comparison with some arguments changed.

        A new `unit` or `x_unit` converts the labs if any has pint quantities. Otherwise it changes only the
        label. A measurement that is left out of `labs` takes the name of its file, and the notes on it, with it.

        Parameters
        ----------
        **options
            Any arguments of `Comparison`, as in ``replace(u_transfer=0.002)`` or ``replace(labs=...)``.

        Returns
        -------
        Comparison
            A new one. This one does not change.
        """
        _check_keywords(options)
        labs = lab_list.checked(options.pop("labs", self.measurements))
        if removed := set(self.names) - {lab.name for lab in labs}:
            labs = tuple(lab_list.without_mention_of(lab, removed) for lab in labs)
        setup = self.setup
        has_plain_numbers = any(
            [setup.transfer, setup.transfer_rel, setup.transfer_by_point, setup.stated_range]
        )
        if self.kind == "points" and setup.circulation.drift_by_point and "x_unit" in options:
            has_plain_numbers = True  # the keys of drift are x
        for unit in ("unit", "x_unit"):
            if options.get(unit, getattr(self, unit)) == getattr(self, unit):
                continue
            if is_only_a_label(self.measurements, unit):
                label = checks.text(options[unit], unit)
                labs = lab_list.relabelled_if_read_with(self.measurements, labs, unit, label)
            elif has_plain_numbers or not all(getattr(one, unit) for one in self.measurements):
                raise InputError(
                    f"A new {unit} would convert the labs' quantities, but not the plain numbers beside them. "
                    "Make a new Comparison in that unit."
                )
        other = rebuilt(self, labs, **options)
        return copy_with(other, remarks=_remarks_after_replacing(self, other))

    def in_series(self, name: str) -> Comparison:
        """One series as an ordinary comparison, which can be fitted or linked.

        Parameters
        ----------
        name : str
            One of `series`.

        Returns
        -------
        Comparison
            A new one, of the labs that have this series.

        Raises
        ------
        InputError
            If there is no such series, or fewer than two included labs have it.
        """
        if not self.series:
            raise InputError("No measurement names its series. Give series= when you read or make the labs.")
        name = checks.choice(name, "The series", self.series)
        labs = [without_series_name(one) for one in self.measurements if one.series == name]
        names = {one.name for one in labs}
        correlation = {pair: r for pair, r in self.correlation.items() if set(pair) <= names}
        other = self.replace(labs=labs, correlation=correlation)
        return copy_with(other, remarks=other.remarks._replace(series=name))

    def correct(
        self,
        lab: str,
        *,
        reason: str,
        factor: CurveLike = 1,
        offset: CurveLike = 0,
        u: CurveLike | None = None,
        u_rel: CurveLike | None = None,
        x: XLike | None = None,
        date: DateLike | None = None,
        standard: str | None = None,
        series: str | None = None,
        by: Literal["pilot", "lab"] = "pilot",
    ) -> Comparison:
        """Correct a lab's result to factor·value + offset, and keep what it stated on record.

        The factor multiplies the lab's uncertainties too. The correction's own uncertainty is added to u in
        quadrature. All the corrected points share that error, so neither a fit nor repeats average it away.

        Parameters
        ----------
        lab : str
            The lab's name.
        reason : str
            Why, in a sentence for the report.
        factor, offset : curve-like
            Numbers, or curves in plain x. The offset is in the comparison's unit.
        u, u_rel : curve-like, optional
            The standard uncertainty of the correction: in the comparison's unit, or as a plain ratio to the
            corrected value. If both are given, they are independent.
        x : array_like, optional
            Correct only these fixed points, such as one weight of a set. By default, all.
        date, standard, series : optional
            Correct only the measurement of that date, standard or series. By default, all of the lab's.
        by : "pilot" or "lab", default "pilot"
            Who made the correction.

        Returns
        -------
        Comparison
            A new one. Its `changes` list the correction, and the lab has its earlier result in `as_stated`.

        Raises
        ------
        InputError
            If there is no such lab or measurement, if the factor is not positive, or if nothing would change.

        Examples
        --------
        >>> comparison = Comparison([Lab("A", 10.0, u=0.3), Lab("B", 12.0, u=0.3)])
        >>> lab = comparison.correct("B", offset=-1.5, u=0.4, reason="Air buoyancy was left out.")["B"]
        >>> lab.value(), lab.u(), lab.as_stated.value()
        (10.5, 0.5, 12.0)
        """
        row_of(self, lab)
        own = [one for one in self.measurements if one.name == lab]
        chosen = chosen_measurements(own, date, standard, series)
        grid = None
        if self.x_range:
            spans = [one.x_range or self.x_range for one in chosen]
            grid = np.linspace(min(span[0] for span in spans), max(span[1] for span in spans), 257)
        correction = Correction.checked(
            {"factor": factor, "offset": offset, "u": u, "u_rel": u_rel}, self.unit, grid
        )
        detail, alone = correction.description(self.x_name, self.unit), len(chosen) < len(own)
        if x is not None:
            points, where = _some_points(self, x, "corrected")
            correction, detail = replace(correction, points=points), f"{detail}, {where}"
            chosen = lab_list.with_results_at(chosen, points, where)
        occasions = {self.setup.circulation.rows[self.measurements.index(one)] for one in chosen}
        if alone and len(occasions) > 1 and correction.is_uncertain:
            raise InputError(
                f"A correction with an uncertainty is for one measurement of {lab}, or for all of them, and not "
                f"for {len(chosen)} of its {len(own)}. Give both date and standard, or neither."
            )
        change = Change(
            Action.CORRECTED,
            detail=detail,
            by=checks.choice(by, "by", ["pilot", "lab"]),
            reason=_reason(self, reason),
        )
        labs = [
            with_correction(one, correction, change, alone=alone) if one in chosen else one
            for one in self.measurements
        ]
        return rebuilt(self, labs)

    def withdraw(self, lab: str, *, reason: str, named: bool = False) -> Comparison:
        """Remove a lab that withdrew. No output holds its numbers or its files, but each says that a lab withdrew.

        Parameters
        ----------
        lab : str
            The lab's name.
        reason : str
            Why, in a sentence for the report.
        named : bool, default False
            Whether the reports and the record may name the lab. If not, its name is taken out of every reason.

        Returns
        -------
        Comparison
            A new one. This one does not change.

        Raises
        ------
        InputError
            If there is no such lab, or the others cannot be compared without it.

        Examples
        --------
        >>> comparison = Comparison([Lab("A", 10.0, u=0.1), Lab("B", 10.2, u=0.1), Lab("C", 11.0, u=0.2)])
        >>> comparison.withdraw("C", reason="Its standard was damaged.").notes
        ('One lab withdrew, and its results are not used. Reason: Its standard was damaged.',)
        """
        row_of(self, lab)
        named = checks.flag(named, "named")
        change = Change(Action.WITHDREW, lab if named else "", by="lab", reason=checked_reason(reason))
        others = self.replace(
            labs=[one for one in self.measurements if one.name != lab],
            correlation={pair: r for pair, r in self.correlation.items() if lab not in pair},
        )
        remarks = others.remarks._replace(withdrawals=(*others.remarks.withdrawals, change))
        if not named:
            remarks = remarks._replace(unnamed_labs=(*remarks.unnamed_labs, lab))
        others = copy_with(others, remarks=remarks)
        return with_reasons(others, partial(_without_unnamed_labs, others))

    def exclude(self, *names: str, x: XLike | None = None, reason: str | None = None) -> Comparison:
        """Take labs out of the reference value and the check. They keep their degrees of equivalence.

        Parameters
        ----------
        *names : str
            The labs.
        x : array_like, optional
            Exclude them only at these fixed points, in every series.
        reason : str, optional
            Why, in a sentence for the report.

        Returns
        -------
        Comparison
            A new one. This one does not change.

        Raises
        ------
        InputError
            If a name or an x is not in the comparison, or fewer than two included labs would remain.
        """
        for name in names:
            row_of(self, name)
        excluded: Callable[[Lab], Lab] = partial(copy_with, included=False)
        where = "from the reference value"
        if x is not None:
            domain = self.domain.without_series
            points, place = _some_points(self, x, "excluded")
            excluded = partial(excluded_at, x=points, among=domain.shown(domain.edges))
            where += f" {place}"
        labs = [excluded(one) if one.name in names else one for one in self.measurements]
        if reason is not None:
            if not names:
                raise InputError("A reason is given, but no lab to exclude. Name the lab.")
            change = Change(Action.EXCLUDED, detail=where, reason=_reason(self, reason))
            labs = [with_change(one, change) if one.name in names else one for one in labs]
        return rebuilt(self, labs)

    def at_nominal(
        self, x: XLike, *, repeats: Literal["mean"] | None = None, u_random: Literal["scatter"] | None = None
    ) -> Comparison:
        """Move every point to the nearest nominal x, along the local slope of its lab's included points.

        No u changes. A note gives the largest correction, and names each point where the correction is
        uncertain by more than a third of u.

        Parameters
        ----------
        x : array_like
            The nominal x.
        repeats : "mean", optional
            Then average the runs that meet at one x.
        u_random : "scatter", optional
            With `repeats`, take the random part of u from the moved runs, as `read` does, for labs that state none.

        Returns
        -------
        Comparison
            A new one. This one does not change.

        Raises
        ------
        InputError
            If a point is more than 5 % from its nominal x, or more than a fifth of the way to the next.
        """
        if self.points is None or self.x_range is None:
            raise InputError("at_nominal moves points that have numbers as x. Use it before any fit.")
        nominal = distinct(self.domain.numbers(x).ravel())
        if not len(nominal):
            raise InputError("There is no nominal x. Give them as a list.")
        moved = [at_nominal(one, nominal) for one in self.measurements]
        if u_random is not None:
            checks.choice(u_random, "u_random", ["scatter"])
        if repeats is not None or u_random:
            checks.choice(repeats, "repeats", ["mean"])
            moved = [averaged(one, scatter=bool(u_random)) for one in moved]
        return rebuilt(self, moved, drift=self.drift, u_transfer=self.setup.transfer_argument)

    def fit(
        self,
        degree: int,
        *,
        correlation: Number | MatrixLike | Literal["unknown"] = NOT_STATED,
        through_zero: bool = False,
        log_x: bool = False,
        x_range: Range | None = None,
    ) -> Comparison:
        """Fit a polynomial to every lab that has points, as `Lab.fit` does.

        Parameters
        ----------
        degree : int
            The degree of the polynomials.
        correlation : float, array_like or "unknown", default 0
            The correlation between one lab's points. Give ``"unknown"`` if the labs state only a total u. Labs
            that state `u_random` are then fitted with that.
        through_zero : bool, default False
            Hold the constant term at zero.
        log_x : bool, default False
            Fit polynomials in log10 x.
        x_range : (float, float), optional
            Where the curves are valid, if not over each lab's own points.

        Returns
        -------
        Comparison
            The comparison of the curves.

        Raises
        ------
        InputError
            If no lab has points, or a lab has too few for the degree.
        """
        if self.points is None:
            raise InputError("No lab has points to fit. Evaluate the comparison as it is.")
        if self.domain.series:
            raise InputError(
                f"The series {listing(self.series)} each have their own curve. {TAKE_ONE_SERIES}"
            )
        fit = partial(
            Lab.fit, correlation=correlation, through_zero=through_zero, log_x=log_x, x_range=x_range
        )
        return rebuilt(self, [fit(lab, degree) if lab.points else lab for lab in self.measurements])

    def table(self) -> DataFrame:
        """The labs' results, with a row for each point or curve. `read` takes it back.

        A fitted lab is given by its points, and a corrected lab as corrected. The comparison's own options, such as
        `drift`, are not in it.

        Returns
        -------
        DataFrame
            The uncertainties are standard ones.

        Raises
        ------
        InputError
            If points and curves are mixed, or a curve is not a polynomial.

        Examples
        --------
        >>> Comparison([Lab("A", 10.0, u=0.1), Lab("B", 10.2, U=0.4, k=2)], unit="g").table()
          lab  value (g)  u (g)  include
        0   A       10.0    0.1     True
        1   B       10.2    0.2     True
        """
        return inputs_table(self.measurements, self.x_unit, self.unit)

    def __repr__(self) -> str:
        without = f"; excluded: {listing(self.excluded)}" if self.excluded else ""
        return f"<Comparison of {_KIND_NAMES[self.kind]}: {listing(self.included)}{without}>"

    def _repr_html_(self) -> str:
        unit = f" ({self.unit})" if self.unit else ""
        title = f"Comparison of {self.quantity}{unit}: {len(self)} labs"
        x_label = f"{self.x_name} ({self.x_unit})" if self.x_unit else self.x_name
        return measurements_html(title, self.measurements, self.x_name, x_label, self.notes)


def rebuilt(comparison: Comparison, labs: Iterable[Lab], **changes: Any) -> Comparison:
    """Make the comparison again from other labs, with its own options unless `changes` replaces them."""
    kept = {
        name: getattr(comparison, name)
        for name in ("x_name", "x_unit", "quantity", "unit", "transfer_limit", "correlation")
    }
    setup, labs = comparison.setup, lab_list.checked(labs)
    measured = dict.fromkeys(one.standard for one in labs if one.standard)
    unlisted = [name for name in measured if name not in comparison.standards]
    kept.update(
        x_range=setup.stated_range,
        u_transfer=at_remaining_points(setup.transfer_argument, comparison.points, labs),
        drift=at_remaining_points(comparison.drift, comparison.points, labs),
        steps=setup.circulation.steps_on(measured) if comparison.standards else comparison.steps,
        u_transfer_rel=setup.transfer_rel,
        standards=[name for name in comparison.standards if name in measured] + unlisted or None,
        reference_date=setup.circulation.stated_reference_date,
    )
    other = Comparison(labs, **{**kept, **changes})
    return copy_with(other, remarks=comparison.remarks)


def _some_points(comparison: Comparison, x: XLike, action: str) -> tuple[Array, str]:
    """Check a choice among the fixed points. Return them, and words such as "at P = 10 and 20 MPa"."""
    domain = comparison.domain.without_series
    if domain.points is None:
        remedy = "narrow the lab's x_range" if action == "excluded" else "correct the points before the fit"
        raise InputError(f"Only fixed points can be {action} one by one. Leave x out, or {remedy}.")
    points = domain.shown(domain.checked(x)[0])
    if not len(points):
        raise InputError(f"x is empty. List the points, or leave x out to have the lab {action} everywhere.")
    shown = [one if isinstance(one, str) else plain(one) for one in points.tolist()]
    unit = comparison.x_unit if comparison.x_range else ""
    return points, f"at {comparison.x_name} = {listing(shown, 30)} {unit}".rstrip()


def _check_keywords(options: Iterable[str]) -> None:
    """Refuse a keyword that `Comparison` does not take, and say where it belongs."""
    own = signature(Comparison).parameters
    for name in options:
        if name in own:
            continue
        if name in signature(Lab.from_points).parameters or name in signature(Lab).parameters:
            place = "It belongs to each lab: give it to Lab or Lab.from_points, or when you read the files"
        elif name in ("alpha", "method"):
            place = "It belongs to the evaluation, as in pc.procedure_a(comparison, alpha=0.01)"
        else:
            place = f"Those are {listing(list(own), 30)}"
        raise InputError(f"replace takes the arguments of Comparison, and {name} is not one. {place}.")


def notes_on_input(comparison: Comparison, reference: object = None) -> tuple[Note, ...]:
    """What was changed, and how the files were read. `reference` is the name of the reference lab, if there is one.

    The notes on the changes are for the pilot, since a report has a table of them.
    """
    readings = [
        one.reading.without(Kind.MAY_BE_REFERENCE) if one.name == reference else one.reading
        for one in comparison.measurements
        if one.reading
    ]
    series = [comparison.remarks.series] if comparison.remarks.series else []
    return (
        *(for_every_report(f'Only the series "{name}" is compared here.') for name in series),
        *map(for_pilot, change_notes(comparison.changes)),
        *reading_notes(readings),
        *comparison.remarks.on_files,
        *comparison.remarks.notes,
    )


def with_remarks(
    comparison: Comparison, notes: Iterable[Note] = (), origins: Iterable[Origin] = ()
) -> Comparison:
    """Return a copy of the comparison with further notes and further files."""
    return copy_with(comparison, remarks=comparison.remarks.adding(notes, origins))


def with_round_file(comparison: Comparison, origin: Origin) -> Comparison:
    return copy_with(comparison, remarks=comparison.remarks._replace(round_file=origin))


def with_reasons(comparison: Comparison, reword: Callable[[str], str]) -> Comparison:
    """Return a copy of the comparison in which `reword` has been applied to the reason for every change."""
    labs = [copy_with(one, changes=reworded(one.changes, reword)) for one in comparison.measurements]
    remarks = comparison.remarks._replace(withdrawals=reworded(comparison.remarks.withdrawals, reword))
    return copy_with(rebuilt(comparison, labs), remarks=remarks)


def _reason(comparison: Comparison, given: object) -> str:
    return _without_unnamed_labs(comparison, checked_reason(given))


def _without_unnamed_labs(comparison: Comparison, reason: str) -> str:
    unnamed_labs = dict.fromkeys(comparison.remarks.unnamed_labs, "[a lab that withdrew]")
    return without_names(reason, {**{name: name for name in comparison.names}, **unnamed_labs})


def _remarks_after_replacing(old: Comparison, new: Comparison) -> Remarks:
    """The remarks for `new`. They do not name the file of a removed lab, but still protect it from overwriting."""
    remarks = old.remarks
    if remarks.may_name_labs and not set(old.names) <= set(new.names):
        note = (
            "The names of the input files and the notes on them are withheld. A lab was removed, and the record "
            "that this comparison came from does not say which file was that lab's."
        )
        remarks = remarks._replace(
            notes=(routine(note),), origins=unnamed(remarks.origins), may_name_labs=False
        )
    if removed := set(old.names) - set(new.names):
        kept = tuple(note for note in remarks.notes if note.lab not in removed)
        remarks = remarks._replace(notes=kept, on_files=())
    if back := [name for name in new.names if name in remarks.withdrawn]:
        raise InputError(
            f"{listing(back)} withdrew from this comparison. Make a new Comparison to include it."
        )
    return remarks.adding(
        origins=unnamed(one for one in old.protected_files if one not in new.protected_files)
    )


def in_units_of(comparison: Comparison, lab: Lab, unit: str | None = None) -> Lab:
    """Convert a lab from outside to the comparison's units. If `unit` is given, the value is converted to that."""
    labels = {key: getattr(comparison, key) for key in ("x_name", "x_unit", "quantity", "unit")}
    labels["unit"] = comparison.unit if unit is None else unit
    for key in ("unit", "x_unit"):
        if getattr(lab, key) and not labels[key] and not lab.reading:
            raise InputError(
                f"{lab.name} is in {getattr(lab, key)}, but the comparison has no {key}. Give it one."
            )
    return with_cov_order_checked(in_units(lab, labels), comparison.x_range)


def row_of(comparison: Comparison, name: object) -> int:
    """A lab's place in `names`, and so in every array of labs."""
    if isinstance(name, list | tuple | set):
        raise InputError(
            f"{reprlib.repr(name)} is not one name. Pass names one by one, as in exclude(*names)."
        )
    if not isinstance(name, str) or name not in comparison.names:
        if isinstance(name, str) and name in comparison.remarks.withdrawn:
            raise InputError(f"{name} withdrew, and is no longer in the comparison.")
        known = listing([repr(n) for n in comparison.names])
        raise InputError(f"There is no lab named {reprlib.repr(name)}. The names are {known}.")
    return comparison.names.index(name)


def rows_of_pair(comparison: Comparison, name: str, other: str) -> tuple[int, int]:
    i, j = row_of(comparison, name), row_of(comparison, other)
    if i == j:
        raise InputError(f"{name} cannot be compared with itself. Name two different labs.")
    return i, j


def as_comparison(given: object) -> Comparison:
    """Check a procedure's first argument, and that it can be evaluated."""
    if not isinstance(given, Comparison):
        raise InputError(f"Expected a Comparison, not {reprlib.repr(given)}. Write pc.Comparison(labs, ...).")
    _ = given.source  # making the source checks that the labs can be compared
    return given
