"""What the caller of `read` says of the columns: its arguments `columns`, `ignore` and `select`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from polycomp.basics.errors import InputError
from polycomp.reading.columns import advice
from polycomp.reading.columns.headers import Column, columns_of, headed, parse
from polycomp.reading.columns.table import Table
from polycomp.reading.columns.vocabulary import IGNORED, SELECTED, check_names
from polycomp.reading.grid import Cell, tidy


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

    def note_ignored(self, tables: list[Table], notes: list[str]) -> set[int]:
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

    def check_roles_found(self, table: Table) -> None:
        for header, role in self.named.items():
            if role in (IGNORED, SELECTED):
                continue
            taken = table.roles.get(role)
            # Another column may stand in only if its own header leaves no doubt of its role.
            guessed = (
                taken and role in ("x", "value") and table.lab is None and parse(taken.text).role != role
            )
            if taken is None or (guessed and not headed([taken], header)):
                raise table.error(None, no_such_column(header, role, columns_of(table.header, {})))


def full_headers(tables: list[Table]) -> dict[int, list[Column]]:
    """Every column as its own words describe it, by the number of its header's row."""
    headers = {table.header.number: table.header for table in tables}
    return {number: columns_of(header, {}) for number, header in headers.items()}


def no_such_column(header: str, role: str, columns: list[Column]) -> str:
    purpose = {IGNORED: " to ignore", SELECTED: " to select by"}.get(role, f", which was named as {role}")
    there = advice.values([column.text for column in columns])
    return f"there is no column {header!r}{purpose}. Check the spelling: the columns are {there}."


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
