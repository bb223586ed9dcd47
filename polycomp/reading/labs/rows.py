"""Stage 5: group the rows by lab and by measurement, and make a `Lab` of each group."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.frozen import copy_with
from polycomp.basics.phrases import listing
from polycomp.model.fields import SHARED
from polycomp.model.lab import Lab, label_of
from polycomp.model.provenance import InputNotes, Item, Kind
from polycomp.model.runs import averaged
from polycomp.reading import advice
from polycomp.reading.advice import OptionError
from polycomp.reading.grid import Grid, Row, as_text, filled_down
from polycomp.reading.headers import AREA_ROLES, INDEXED, MEASUREMENT_LABELS, SUMMARIES, header_key
from polycomp.reading.input_table import BLANK_LAB, InputTable, plain_spelling
from polycomp.reading.labs import points
from polycomp.reading.labs.cells import Cells
from polycomp.reading.labs.curves import CurveReader
from polycomp.reading.labs.optional_fields import role_of_part
from polycomp.reading.labs.written import written_rows
from polycomp.reading.notation import Dates
from polycomp.reading.options import Settings

_REFERENCES = ("ref", "reference", "referencevalue", "kcrv", "consensus", "consensusvalue")


def make_labs(readers: list[Cells], grid: Grid, settings: Settings) -> tuple[list[Lab], str]:
    """The measurements in the order of the file, and the variable of their equations.

    If runs are to be averaged, a single value comes as the mean of its runs, and points may repeat.
    """
    labs = []
    gaps: list[Item] = []
    variable = ""
    spellings: dict[str, str] = {}
    for cells in readers:
        _check_layout(cells.table, settings.log_x)
        by_lab = _rows_by_lab(cells, grid)
        _check_spellings(cells, by_lab, spellings)
        maker = _LabMaker(cells, settings, grid.notes)
        labs += maker.measurements(by_lab)
        gaps += [Item(f"{name} ({cells.table.entries(rows)})", (name,)) for name, rows in maker.gaps.items()]
        variable = maker.curves.variable
    grid.notes.add_list("No value, so taken as not measured:", gaps, most=8)
    return labs, variable


class _LabMaker:
    """Makes the measurements of one table. `gaps` collects each lab's rows that have no value."""

    def __init__(self, cells: Cells, settings: Settings, notes: InputNotes) -> None:
        self._cells = cells
        self._settings = settings
        self._notes = notes
        self._splitter = _MeasurementSplitter(cells, notes)
        self.curves = CurveReader(cells, settings.labels.get("x_name"), settings.log_x)
        self.gaps: dict[str, list[Row]] = {}

    def measurements(self, by_lab: dict[str, list[Row]]) -> list[Lab]:
        included = _inclusion(self._cells, by_lab, self._notes)
        default = self._settings.default_random
        has_default = default.given or default.from_scatter or self._settings.has_transfer
        made = []
        for name, own in by_lab.items():
            firsts: dict[str | None, list[Row]] = {}
            for occasion, rows in self._splitter.split(name, own).items():
                if measured := self._measured(name, rows):
                    stated = {"included": included[name], **occasion._asdict()}
                    if not occasion.series:  # only points take that argument
                        del stated["series"]
                    made.append((rows[0].number, self._measurement(name, measured, stated)))
                    firsts.setdefault(occasion.series, []).append(measured[0])
            for rows in firsts.values():
                if len(rows) > 1 and not has_default:
                    _check_random_is_stated(self._cells, name, rows)
        for lab, text in self.curves.notes:
            self._notes.add(text, Kind.OF_ROW, lab=lab)
        return [lab for _, lab in sorted(made, key=lambda pair: pair[0])]

    def _measured(self, name: str, rows: list[Row]) -> list[Row]:
        """The rows of one measurement that have a value. The other rows are added to `gaps`."""
        cells = self._cells
        if len(rows) > 1 and "x" not in cells.table.roles and not self._settings.averages:
            raise _repeated(cells, name, rows)
        if "a0" in cells.table.roles:
            return rows  # a missing coefficient is an error, which is raised when it is read
        measured = []
        for row in rows:
            if cells.has(row, "value"):
                measured.append(row)
            else:
                self.gaps.setdefault(name, []).append(row)
        return measured

    def _measurement(self, name: str, rows: list[Row], stated: dict[str, Any]) -> Lab:
        """The `Lab` of one measurement's rows. If it took the default u_random, its `changes` say so."""
        cells, settings = self._cells, self._settings
        default = settings.default_random
        times_before = default.times_taken
        if "x" in cells.table.roles:
            has_runs = settings.allow_repeats or settings.averages
            lab = points.points_lab(cells, name, rows, stated, has_runs, default)
            if has_runs:
                points.note_far_runs(cells, rows, lab, self._notes, default.from_scatter)
            if default.from_scatter:
                with cells.at(rows[0]):
                    lab = averaged(lab, scatter=True)
        elif len(rows) > 1 or any(cells.has(rows[0], role) for role in SHARED):
            # Only points take u_shared, so even one row that has it is read as runs.
            lab = points.mean_of_runs(cells, name, rows, stated, default, self._notes)
        else:
            lab = self.curves.lab(name, rows[0], stated, default)
        is_curve = bool(lab.curve and not lab.curve.is_constant)
        lab = copy_with(lab, written=written_rows(cells, rows, is_curve=is_curve))
        return default.marked(lab, cells.units.common_unit) if default.times_taken > times_before else lab


def _repeated(cells: Cells, name: str, rows: list[Row]) -> InputError:
    return cells.error(
        rows[1],
        "lab",
        f"{name} is also in {cells.table.entry(rows[0])}. Give each lab one row, or add a column x. "
        f"If it measured again, give each row its own date or standard. {points.how_to_average(cells.table)}"
        + points.how_rows_differ(cells.table, rows[0], rows[1]),
        names_option=True,
    )


def _check_random_is_stated(cells: Cells, name: str, firsts: list[Row]) -> None:
    """Refuse a lab's repeated measurement that has no random part of u. `firsts` has the first row of each."""
    for row in firsts:
        if role_of_part(cells, row, "u_random") or role_of_part(cells, row, "u_transfer"):
            continue
        message = (
            f"{name} has {len(firsts)} measurements, so each needs the random part of its u. "
            "Give it in a column u_random, or give u_random= (--u-random) for all; or give a u_transfer."
        )
        if column := cells.table.roles.get("standard"):
            message += (
                f" To read one standard only, give {advice.to_select(column, as_text(row.at(column.index)))}."
            )
        raise cells.error(row, "u_random", message, names_option=True)


def _check_spellings(cells: Cells, by_lab: dict[str, list[Row]], spellings: dict[str, str]) -> None:
    """Refuse two names that may be one lab's. `spellings` gathers the names of all tables."""
    for name, rows in by_lab.items():
        first = spellings.setdefault(plain_spelling(name), name)
        if first != name:
            row = cells.table.header if cells.table.lab else rows[0]
            raise cells.error(row, "lab", advice.spelt_alike(name, first))


def _check_layout(table: InputTable, log_x: bool) -> None:
    """Refuse a column that the layout would otherwise ignore."""
    present = table.roles
    if clashes := _clashing_roles(list(present)):
        raise table.error(
            present[clashes[0]],
            "this column does not go with the others. Keep to one layout: points, coefficients, or A0 and lambda.",
        )
    if "series" in present and "x" not in present:
        raise table.error(
            present["series"],
            "series are compared at fixed points, and this table has no x. Read single values or curves one series "
            "at a time, without series.",
        )
    if log_x and "x" in present:
        raise InputError(
            f"{table.source} holds points, which log_x does not describe. Use fit(degree, log_x=True)."
        )


def _clashing_roles(roles: list[str]) -> list[str]:
    """The roles that do not go with the table's kind of result: points, A0 and lambda, coefficients, or a value."""
    if "x" in roles:  # below, the roles that start with "a" are the coefficients; A0 has the role a0
        clashes = [role for role in roles if INDEXED.fullmatch(role) or role in AREA_ROLES]
    elif "lambda" in roles:
        clashes = [role for role in roles if role == "value" or (role.startswith("a") and role != "a0")]
    elif "a0" in roles:
        clashes = [role for role in roles if role == "value"]
    else:
        clashes = [role for role in roles if role.startswith("a")]
    if "u_A0" not in roles:
        clashes += [role for role in ("u_lambda", "correlation") if role in roles]
    return clashes


def _rows_by_lab(cells: Cells, grid: Grid) -> dict[str, list[Row]]:
    if cells.table.lab is not None:
        return {cells.table.lab: cells.table.rows}
    by_lab: dict[str, list[Row]] = {}
    for row, name in zip(cells.table.rows, cells.table.lab_of_each_row(), strict=True):
        if cells.raw(row, "lab") == "":
            if not name or "x" not in cells.table.roles or grid.is_frame:
                hint = " (pandas reads a name such as NA as missing)" if grid.is_frame else ""
                raise cells.error(row, "lab", f"the lab's name is missing{hint}. Fill it in.")
            grid.notes.add(BLANK_LAB)
        by_lab.setdefault(name, []).append(row)
        if len(by_lab) > checks.MAX_LABS:
            raise cells.error(
                row, "lab", f"there are more than {checks.MAX_LABS:,} labs, which is the limit. Use fewer."
            )
    return by_lab


class _Occasion(NamedTuple):
    """When a lab measured, which standard, and which series. The fields are arguments of `Lab.from_points`."""

    date: date | float | None
    standard: str | None
    series: str | None


class _MeasurementSplitter:
    """Reads the columns date, standard and series of one table, if it has them."""

    def __init__(self, cells: Cells, notes: InputNotes) -> None:
        self._cells = cells
        self._notes = notes
        column = cells.table.roles.get("date")
        texts = dict.fromkeys(cells.table.filled(column) if column else [])
        self._read_date = Dates(texts, cells.numbers, column.unit if column else "")
        self._dates: dict[str, date | float] = {}
        self._spellings: dict[tuple[str, str], str] = {}

    def split(self, name: str, rows: list[Row]) -> dict[_Occasion, list[Row]]:
        """The rows of each of a lab's measurements, in the order of the file."""
        found: dict[_Occasion, list[Row]] = {}
        labels = (self._texts(name, rows, role) for role in MEASUREMENT_LABELS)
        for row, when, standard, series in zip(rows, *labels, strict=True):
            names = self._name(row, "standard", standard), self._name(row, "series", series)
            found.setdefault(_Occasion(self._date(row, when), *names), []).append(row)
        return found

    def _texts(self, name: str, rows: list[Row], role: str) -> list[str]:
        """The date, standard or series of each row. Like the lab's name, it may be written once above its points."""
        cells = self._cells
        if not any(cells.has(row, role) for row in rows):
            return [""] * len(rows)
        texts: list[str | None] = []  # None where a row has no result, and so needs no date or standard
        for row in rows:
            if cells.has(row, role):
                texts.append(as_text(cells.raw(row, role)))
            elif texts and cells.raw(row, "lab") == cells.raw(row, role) == "":
                texts.append("")
                self._notes.add(
                    f"A blank {role} beside a blank lab cell was taken to repeat the one above it."
                )
            elif cells.has_result(row):
                raise cells.error(row, role, f"{name} has a {role} in other rows, but none here. Fill it in.")
            else:
                texts.append(None)
        return [text or "" for text in filled_down(texts)]

    def _date(self, row: Row, text: str) -> date | float | None:
        if text and text not in self._dates:
            with self._cells.at(row, "date"):
                self._dates[text] = self._read_date(text)
        return self._dates.get(text)

    def _name(self, row: Row, role: str, text: str) -> str | None:
        if not text:
            return None
        first = self._spellings.setdefault((role, plain_spelling(text)), text)
        if first != text:
            raise self._cells.error(row, role, advice.spelt_alike(text, first))
        return text


def _inclusion(cells: Cells, by_lab: dict[str, list[Row]], notes: InputNotes) -> dict[str, bool]:
    """Whether each lab is included, at least at some of its points."""
    said: dict[str, bool | None] = {}
    for name, rows in by_lab.items():
        said[name] = _is_included(cells, name, rows, notes)
        if said[name] is None:
            _check_is_lab(cells, name, rows, notes)
    is_ticked_or_blank = "include" in cells.table.roles and set(said.values()) == {True, None}
    if is_ticked_or_blank and not any(cells.included(row) is False for row in cells.table.rows):
        blank = next(by_lab[name][0] for name in said if said[name] is None)
        raise cells.error(
            blank, "include", "this is blank, while other labs are only ticked. Write yes or no for each lab."
        )
    return {name: flag is not False for name, flag in said.items()}


def _is_included(cells: Cells, name: str, rows: list[Row], notes: InputNotes) -> bool | None:
    """Whether a lab's rows say that it is included, or None if they say nothing. Yes at any point includes it."""
    flags = [cells.included(row) for row in rows]
    blank = [row for row, flag in zip(rows, flags, strict=True) if flag is None and cells.has(row, "value")]
    role = "include" if "include" in cells.table.roles else "exclude"
    if True not in flags:
        if False in flags and blank:
            notes.add(
                f"{name} is excluded as a whole, though only some of its rows say so. "
                "To exclude single points, write yes or no in every row.",
                lab=name,
            )
        return False if False in flags else None
    if False in flags and "x" not in cells.table.roles:
        fault = f"{name} is excluded here, but included in {cells.table.entry(rows[flags.index(True)])}"
        raise cells.error(
            rows[flags.index(False)], role, f"{fault}. With no x, a lab is in or out as a whole."
        )
    if False in flags and blank:
        raise cells.error(
            blank[0], role, f"this is blank, while {name}'s other points differ. Write yes or no."
        )
    return True


def _check_is_lab(cells: Cells, name: str, rows: list[Row], notes: InputNotes) -> None:
    """Refuse a name such as Mean, and note one such as KCRV."""
    if header_key(name) in SUMMARIES and any(cells.has_result(row) for row in rows):
        remedy = "Remove it; or, if it is a lab, rename it or mark it in a column include"
        raise cells.error(rows[0], "lab", f"{name!r} looks like a summary, not a lab. {remedy}.")
    if header_key(name) in _REFERENCES:
        notes.add(
            f"{name} was read as a lab. If it is a reference value, exclude it.",
            Kind.MAY_BE_REFERENCE,
            lab=name,
        )


def check_together(labs: Mapping[str, list[Lab]], on_labels: Mapping[str, str]) -> None:
    """Refuse inputs that clash. `labs` has each input's measurements by the input's name.

    `on_labels` has advice by lab, about an unread column or cell that may name the travelling standard.
    """
    spellings: dict[str, tuple[str, str]] = {}
    occasions: dict[object, str] = {}
    kinds: dict[str, list[str]] = {}
    for file, own in labs.items():
        if not own:
            raise InputError(f"{file} has no values. Fill them in, or leave it out.")
        for lab in own:
            for what, name in (("lab", lab.name), ("standard", lab.standard or "")):
                first, other = spellings.setdefault(f"{what} {plain_spelling(name)}", (name, file))
                if first != name:
                    raise InputError(f"{file} and {other}: {advice.spelt_alike(name, first)}")
            other = occasions.setdefault((lab.name, lab.date, lab.standard, lab.series), file)
            if other != file:
                raise InputError(
                    f"{other} and {file} both hold {label_of(lab)}. Leave one out; or, if the lab measured again, "
                    "give each its own date or standard. Runs of one measurement go in one table."
                    + on_labels.get(lab.name, "")
                )
        kinds.setdefault(_kind_of_results(own), []).append(file)
    for odd in ("single values", "named points"):
        if odd in kinds and len(kinds) > 1:
            usual = next(kind for kind in kinds if kind != odd)
            raise OptionError(
                f"There are {odd} in {listing(kinds[odd], 3)}, but {usual} in {listing(kinds[usual], 3)}. "
                "Give every file the same kind of x, and name its column with columns= or --column."
            )


def _kind_of_results(labs: list[Lab]) -> str:
    if tabulated := labs[0].tabulated:
        return "numbers as x" if tabulated.names is None else "named points"
    is_single = all(lab.curve and lab.curve.is_constant and not lab.x_range for lab in labs)
    return "single values" if is_single else "curves"
