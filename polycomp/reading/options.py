"""The options of `read`: `ReadOptions` holds them as they were given, and `Settings` holds them checked."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.basics.rounding import plain
from polycomp.model.by_point import ByPoint, check_points_exist, column_by_point
from polycomp.model.changes import with_change
from polycomp.model.dates import Date, as_date
from polycomp.model.fields import U_RANDOM
from polycomp.model.lab import Lab
from polycomp.model.provenance import Action, Change
from polycomp.model.runs import SCATTER
from polycomp.model.units import Conversion
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import rational
from polycomp.reading import advice
from polycomp.reading.cell_ranges import Span, checked_declaration
from polycomp.reading.grid import Cell, tidy
from polycomp.reading.headers import IGNORED, SELECTED, check_names
from polycomp.typing import DateLike

AXIS_LABELS = ("x_name", "x_unit", "quantity", "unit")


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read` or `read_labs`, as they were given."""

    sheet: str | int | None = None
    columns: Mapping[str, str] | None = None
    select: Mapping[str, str | float] | None = None
    ignore: Iterable[str] | None = None
    cells: Mapping[str, str] | None = None
    units: Mapping[str, str] | None = None
    k: float | None = None
    decimal: str | None = None
    encoding: str | None = None
    convert: bool = False
    repeats: str | None = None
    allow_repeats: bool = False
    log_x: bool = False
    u_random: float | str | ByPoint | None = None
    u_random_rel: float | None = None
    lab: str | None = None
    date: DateLike | None = None
    series: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    """The keywords for the comparison, such as `drift`, `u_transfer` and the `AXIS_LABELS`."""


READING_KEYWORDS = (*(one.name for one in fields(ReadOptions) if one.name != "options"), *AXIS_LABELS)
"""The keywords that `read_labs` and a round file's [read] take."""


@dataclass(frozen=True)
class Settings:
    """The options, checked, in the form that the stages use."""

    named: dict[str, str]
    """The role of each header that the caller mentioned in `columns`, `ignore` or `select`."""
    select: dict[str, Cell]
    declared: dict[str, Span]
    """The cells of each role, if the caller declared them. No header is then read."""
    sheet: str | int | None
    encoding: str | None
    k: float | None
    decimal: str | None
    log_x: bool
    default_random: DefaultRandom
    labels: dict[str, str]
    """The names and units of the axes (`AXIS_LABELS`) that the caller gave."""
    convert: bool
    allow_repeats: bool
    averages: bool
    compares_measurements: bool
    """Whether the evaluation compares a lab's measurements with each other, as a drift does."""
    needs_dates: bool
    has_transfer: bool
    """Whether the comparison has a u_transfer, so that a lab that repeats needs no random part."""
    overrides: dict[str, str | Date]
    """The lab, the date and the series that the caller gave, in place of those in the file."""
    keeps_dates: bool = False
    """Whether a lab's one date is read, if it is clear, since a later comparison may need it."""
    accepts_one_form: bool = False
    """Whether a single file that names no lab takes its own name, as each of several does."""
    plain_table: bool = False
    """Whether the input must be one table with one result for each lab and x, and no forms, dates or standards."""

    @classmethod
    def checked(cls, given: ReadOptions) -> Settings:
        named = _named_headers(given.columns, given.ignore)
        select = _checked_select(given.select)
        declared = checked_declaration(given.cells, given.units)
        if declared and (named or select):
            used = [name for name in ("columns", "select", "ignore") if getattr(given, name)]
            raise InputError(
                f"{listing(used)} cannot go with cells, since no header is read. Give one or the other."
            )
        options = given.options
        drift = options.get("drift")
        degrees = drift.values() if isinstance(drift, Mapping) else [drift]
        has_drift = any(checks.is_number(degree) and degree > 0 for degree in degrees)
        has_steps = options.get("steps") is not None
        transfer_from_repeats = isinstance(options.get("u_transfer"), str)
        settings = cls(
            named={**dict.fromkeys(select, SELECTED), **named},
            select=select,
            declared=declared,
            sheet=given.sheet,
            encoding=given.encoding,
            k=None if given.k is None else checks.positive(given.k, "k"),
            decimal=None if given.decimal is None else checks.choice(given.decimal, "decimal", (".", ",")),
            log_x=checks.flag(given.log_x, "log_x"),
            default_random=DefaultRandom(given.u_random, given.u_random_rel),
            labels={name: checks.text(options[name], name) for name in AXIS_LABELS if options.get(name)},
            convert=checks.flag(given.convert, "convert"),
            allow_repeats=checks.flag(given.allow_repeats, "allow_repeats"),
            averages=given.repeats is not None,
            compares_measurements=(
                drift is not None
                or has_steps
                or options.get("reference_date") is not None
                or transfer_from_repeats
            ),
            needs_dates=given.date is None and (has_steps or has_drift),
            overrides=_checked_overrides(given),
            has_transfer=any(options.get(name) is not None for name in ("u_transfer", "u_transfer_rel")),
        )
        if settings.averages:
            checks.choice(given.repeats, "repeats", ["mean"])
            if settings.allow_repeats:
                raise InputError(
                    'repeats="mean" averages the runs, and allow_repeats keeps them apart. Give one.'
                )
        elif settings.default_random.from_scatter:
            raise InputError(
                f'u_random="scatter" is taken where the runs are averaged. {advice.TO_AVERAGE} If they must first be '
                "moved to nominal x, give both options to at_nominal."
            )
        return settings

    def without_comparison(self) -> Settings:
        """The settings for labs that join a comparison later. The comparison then checks who needs a random part."""
        return replace(self, has_transfer=True, keeps_dates=True, accepts_one_form=True)

    @property
    def ignore(self) -> list[str]:
        return [header for header, role in self.named.items() if role == IGNORED]

    @property
    def names_date_or_standard(self) -> bool:
        return any(role in ("date", "standard") for role in self.named.values())

    @property
    def reads_date_and_standard(self) -> bool:
        """Whether dates and standards are read even from a table in which no lab repeats."""
        return self.compares_measurements or self.names_date_or_standard

    @property
    def needs_random(self) -> bool:
        """Whether the caller named a u_random, or asked for something that depends on it."""
        is_named = any(role.startswith("u_random") for role in (*self.named.values(), *self.declared))
        return is_named or self.reads_date_and_standard or self.averages or bool(self.default_random.given)


def _named_headers(columns: object, ignore: object) -> dict[str, str]:
    named: dict[str, str] = {}
    pairs = [(header, role) for role, header in check_names({} if columns is None else columns).items()]
    for header, role in pairs + [(header, IGNORED) for header in _checked_ignore(ignore)]:
        if named.setdefault(header, role) != role:
            raise InputError(f"The column {header!r} is given as {named[header]} and as {role}. Keep one.")
    return named


class DefaultRandom:
    """The caller's `u_random` or `u_random_rel`, for every measurement that states none."""

    def __init__(self, u_random: object = None, u_random_rel: object = None) -> None:
        forms = {"u_random": u_random, "u_random_rel": u_random_rel}
        if u_random is not None and u_random_rel is not None:
            raise InputError("u_random and u_random_rel are both given. Give one.")
        self.from_scatter = isinstance(u_random, str) and u_random == SCATTER
        if self.from_scatter:
            forms = {}
        elif isinstance(u_random, str):
            raise InputError(f'u_random is {u_random[:40]!r}. Give a number, a dict by point, or "scatter".')
        self.given: dict[str, float | ByPoint] = {}
        for form, u in forms.items():
            if isinstance(u, Mapping) and form == "u_random":
                self.given[form] = {x: checks.positive(one, f"u_random at {x}") for x, one in u.items()}
            elif u is not None:
                self.given[form] = checks.positive(u, form)
        self.times_taken = 0

    def take(self, to_unit: list[Conversion], x: Array | None = None) -> dict[str, list[float]]:
        """The default for each row, in that row's unit. `to_unit` converts each row to the comparison's unit."""
        self.times_taken += 1
        taken = {}
        for form, u in self.given.items():
            if not isinstance(u, Mapping):
                sizes = [u] * len(to_unit)
            elif x is None:
                raise InputError(
                    "u_random is given by point, but this result has no points. Give one number."
                )
            else:
                sizes = column_by_point(u, x, U_RANDOM, form, np.ones(len(x))).tolist()
            if form == "u_random":
                sizes = [float(rational(size) / one.factor) for size, one in zip(sizes, to_unit, strict=True)]
            taken[form] = sizes
        return taken

    def marked(self, lab: Lab, unit: str) -> Lab:
        """`lab` with a change on record, which says that it took the default."""
        for form, u in self.given.items():
            if isinstance(u, Mapping):
                sizes = listing([f"{plain(one)} {unit}".strip() + f" at {x}" for x, one in u.items()], 1000)
            else:
                sizes = f"{plain(u)} {'' if form.endswith('_rel') else unit}"
            detail = f"{form} = {sizes}".strip()
            lab = with_change(lab, Change(Action.SUPPLIED, detail=detail))
        return lab

    def check_points(self, labs: Iterable[Lab]) -> None:
        """Refuse a point that none of the `labs` has."""
        points = [lab.points.x for lab in labs if lab.points]
        if points and isinstance(by_point := self.given.get("u_random"), Mapping):
            check_points_exist(by_point, np.concatenate(points), "u_random")

    def check_used(self, source: str) -> None:
        if (self.given or self.from_scatter) and not self.times_taken:
            form = next(iter(self.given), "u_random")
            raise InputError(
                f"{form} was given, but every measurement in {source} states its own. Leave it out."
            )


def _checked_overrides(given: ReadOptions) -> dict[str, str | Date]:
    overrides: dict[str, str | Date] = {}
    for role, name in (("lab", given.lab), ("series", given.series)):
        if name is not None:
            overrides[role] = checks.text(name, role).strip()
            if not overrides[role]:
                raise InputError(f"{role} is empty. Give the name of the {role}, or leave it out.")
    if given.date is not None:
        overrides["date"] = as_date(given.date, "date")
    return overrides


def _checked_ignore(ignore: object) -> list[str]:
    if ignore is None:
        return []
    if isinstance(ignore, str):
        return [ignore]
    if isinstance(ignore, Iterable):
        headers = list(ignore)
        if all(isinstance(header, str) for header in headers):
            return headers
    raise InputError('ignore lists headers, as in ["operator", "checked"].')


def _checked_select(select: object) -> dict[str, Cell]:
    if select is None:
        return {}
    if not isinstance(select, Mapping) or not all(
        isinstance(header, str) and _is_one_value(value) for header, value in select.items()
    ):
        raise InputError(
            'select maps each header to one text or number, as in {"measurand": "co", "run": 1}.'
        )
    return {header: tidy(value) for header, value in select.items()}


def _is_one_value(value: object) -> bool:
    return isinstance(value, str) or not (value is None or isinstance(value, Iterable) or callable(value))
