"""The options of `read`, checked, and the selection of rows that they ask for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from polycomp.basics import checks
from polycomp.basics.checks import listing
from polycomp.basics.errors import InputError
from polycomp.model.units import Conversion
from polycomp.numerics.exact import rational
from polycomp.reading import advice
from polycomp.reading.grid import Cell, Grid, Row, as_text, tidy
from polycomp.reading.headers import IGNORED, LABELS, SELECTED, Column, check_names, columns_of, headed, parse
from polycomp.reading.input_table import BLANK_LAB, InputTable, bare_spelling, number_in


@dataclass(frozen=True)
class Choices:
    """`named` has the role of each header that the caller mentioned, and `select` the cells to keep."""

    named: dict[str, str]
    select: dict[str, Cell]

    @classmethod
    def checked(cls, columns: object, ignore: object, select: object) -> Choices:
        named: dict[str, str] = {}
        pairs = [(header, role) for role, header in check_names({} if columns is None else columns).items()]
        for header, role in pairs + [(header, IGNORED) for header in _checked_ignore(ignore)]:
            if named.setdefault(header, role) != role:
                raise InputError(
                    f"The column {header!r} is given as {named[header]} and as {role}. Keep one."
                )
        wanted = _checked_select(select)
        return cls({**dict.fromkeys(wanted, SELECTED), **named}, wanted)

    def note_ignored(self, tables: list[InputTable], notes: list[str]) -> set[int]:
        """Note the columns to ignore, and return the places in `ignore` of those that are not here."""
        if not self.ignore:
            return set()
        columns = [column for row in full_headers(tables).values() for column in row] + tables[0].ignored
        found = [headed(columns, header) for header in self.ignore]
        if ignored := {column.text: column for own in found for column in own}:
            notes.append(f"Ignored, as asked: {advice.headers(list(ignored.values()))}.")
        return {place for place, own in enumerate(found) if not own}

    @property
    def ignore(self) -> list[str]:
        return [header for header, role in self.named.items() if role == IGNORED]

    def check_roles_found(self, table: InputTable) -> None:
        for header, role in self.named.items():
            if role in (IGNORED, SELECTED):
                continue
            taken = table.roles.get(role)
            # Another column may stand in only if its own header leaves no doubt of its role.
            guessed = (
                taken and role in ("x", "value") and table.lab is None and parse(taken.text).role != role
            )
            if taken is None or (guessed and not headed([taken], header)):
                raise table.error(None, advice.no_such_column(header, role, columns_of(table.header, {})))


def full_headers(tables: list[InputTable]) -> dict[int, list[Column]]:
    """Every column as its own words describe it, by the number of its header's row."""
    headers = {table.header.number: table.header for table in tables}
    return {number: columns_of(header, {}) for number, header in headers.items()}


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


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read`, as they were given."""

    sheet: str | int | None = None
    columns: Mapping[str, str] | None = None
    select: Mapping[str, str | float] | None = None
    ignore: Iterable[str] | None = None
    k: float | None = None
    decimal: str | None = None
    encoding: str | None = None
    convert: bool = False
    repeats: str | None = None
    allow_repeats: bool = False
    log_x: bool = False
    u_random: float | None = None
    u_random_rel: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Request:
    """What the caller said that bears on measurements. `named` has the role of each header that it mentioned."""

    named: Mapping[str, str]
    models_time: bool = False
    needs_dates: bool = False
    gives_random: bool = False
    allow_repeats: bool = False
    averages: bool = False

    @property
    def asks(self) -> bool:
        return self.models_time or any(role in LABELS for role in self.named.values())


class DefaultRandom:
    """The caller's `u_random` or `u_random_rel`, for every measurement that states none."""

    def __init__(self, u_random: object = None, u_random_rel: object = None) -> None:
        forms = {"u_random": u_random, "u_random_rel": u_random_rel}
        self.given = {form: checks.positive(u, form) for form, u in forms.items() if u is not None}
        if len(self.given) > 1:
            raise InputError("u_random and u_random_rel are both given. Give one.")
        self._used = False

    def take(self, to_unit: Conversion) -> dict[str, float]:
        """It is given in the comparison's unit, and taken in that of a row which is yet to be converted."""
        self._used = True
        return {
            form: u if form.endswith("_rel") else float(rational(u) / to_unit.factor)
            for form, u in self.given.items()
        }

    def check_used(self, source: str) -> None:
        if self.given and not self._used:
            raise InputError(
                f"{next(iter(self.given))} was given, but every measurement in {source} states its own. Leave it out."
            )


def select_rows(
    tables: list[InputTable], select: Mapping[str, Cell], grid: Grid, decimal: str | None
) -> list[InputTable]:
    """The tables that have rows with all the chosen values, cut down to those rows."""
    if not select:
        return tables
    marks = decimal or ("." if grid.separator == "," else ".,")
    tables = [_with_labs_filled_in(table, grid) for table in tables]
    labs = _labs(tables)
    every = full_headers(tables)
    conditions: list[str] = []
    for header, wanted in select.items():
        columns = [_column(table, every[table.header.number], header) for table in tables]
        kept = [_keep(table, column, wanted, marks) for table, column in zip(tables, columns, strict=True)]
        if not any(table.rows for table in kept):
            there = [
                text for table, column in zip(tables, columns, strict=True) for text in table.texts(column)
            ]
            among = f" where {listing(conditions)}" if conditions else ""
            raise tables[0].error(
                columns[0], f"no row has {as_text(wanted)!r}{among}. Select one of {advice.values(there)}."
            )
        tables = [table for table in kept if table.rows]
        conditions.append(f"{columns[0].text!r} is {as_text(wanted)!r}")
    note = f"Only the rows where {listing(conditions)} were read."
    remaining = set(_labs(tables))
    if lost := [lab for lab in labs if lab not in remaining]:
        note += f" There are none for {listing(lost)}."
    grid.notes.append(note)
    return tables


def _column(table: InputTable, every: list[Column], header: str) -> Column:
    found = headed(every, header)
    if not found:
        raise table.error(None, advice.no_such_column(header, SELECTED, every))
    if len(found) > 1:  # as when each lab of a wide table has its own x
        own = {column.index for column in table.columns}
        found = [column for column in found if column.index in own]
    if len(found) != 1:
        raise table.error(None, f"several columns are headed {header!r}. Rename the one to select by.")
    return found[0]


def _keep(table: InputTable, column: Column, wanted: Cell, marks: str) -> InputTable:
    """Numbers match by value, except as the names of labs."""
    text = as_text(wanted)
    number = None if column.names_labs else number_in(wanted, marks + ".")
    cells = table.texts(column)
    matching = set()
    for cell in dict.fromkeys(cells):
        if cell == text or (number is not None and number_in(cell, marks) == number):
            matching.add(cell)
    if matching:
        _check_none_missed(table, column, matching)
    rows = [row for row, cell in zip(table.rows, cells, strict=True) if cell in matching]
    columns = table.columns
    if number is None:  # a load of "1 kg" is a label, and no x
        columns = [other for other in columns if (other.index, other.role) != (column.index, "x?")]
    return replace(table, rows=rows, columns=columns)


def _check_none_missed(table: InputTable, column: Column, matching: set[str]) -> None:
    """Refuse to pass over a row that may be meant: its cell is blank, or is spelt almost alike."""
    spellings = {bare_spelling(text): text for text in sorted(matching)}
    checked = set(matching)
    for row, text in zip(table.rows, table.texts(column), strict=True):
        if text in checked or (not text and len(row.filled) == 1):
            continue
        checked.add(text)
        if not text:
            raise table.error_in(
                row, column, "this is blank, so the row may or may not be meant. Fill it in."
            )
        twin = spellings.get(bare_spelling(text))
        if twin and number_in(text) is None:
            raise table.error_in(row, column, advice.twins(text, twin))


def _lab_column(table: InputTable) -> Column | None:
    for role in ("lab", "lab?"):
        for column in table.columns:
            if column.role == role:
                return column
    return None


def _labs(tables: list[InputTable]) -> list[str]:
    names = []
    for table in tables:
        column = _lab_column(table)
        names += table.texts(column) if column else [table.lab or ""]
    return [name for name in dict.fromkeys(names) if name]


def _with_labs_filled_in(table: InputTable, grid: Grid) -> InputTable:
    """A name that is written once above a lab's rows must outlast the row that it stands in."""
    column = _lab_column(table)
    if column is None:
        return table
    rows = []
    name: Cell = ""
    for row in table.rows:
        if row.at(column.index) != "":
            name = row.at(column.index)
        elif not grid.is_frame:
            cells = [row.at(k) for k in range(len(table.header.cells))]
            cells[column.index] = name
            row = Row(row.number, cells)
            grid.notes.append(BLANK_LAB)
        rows.append(row)
    return replace(table, rows=rows)
