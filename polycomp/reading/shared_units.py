"""The units of a whole comparison, which may be read from several files."""

from __future__ import annotations

from decimal import Decimal

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.model import units
from polycomp.reading.columns.common_units import TO_CONVERT, Units
from polycomp.reading.columns.table import Table
from polycomp.reading.labs.row_units import RowUnits

_OF = {"unit": "the value", "x_unit": "x"}


class SharedUnits:
    """`labels` has the caller's unit, x_unit, quantity and x_name. A unit that is not given is the first file's."""

    def __init__(self, labels: dict[str, str], convert: bool) -> None:
        self._labels = labels
        self._convert = convert
        self.known = {which: labels.get(which, "") for which in _OF}
        self._first = dict.fromkeys(_OF, "")
        self._without: dict[str, list[str]] = {which: [] for which in _OF}

    def settle(
        self, tables: list[Table], notes: list[str]
    ) -> list[tuple[dict[str, Decimal], RowUnits | None]]:
        """For each table of one file, the factors of its columns, and any conversion of its rows."""
        if self._convert:
            return self._converting(tables, notes)
        own = Units(self._labels.get("unit"), self._labels.get("x_unit"))
        for table in tables:
            own.read(table)
        factors = [own.settle(table) for table in tables]
        self._learn(tables[0], own)
        for which, unit in own.known.items():
            if unit and not units.same(unit, self.known[which]):
                raise tables[0].error(
                    None,
                    f"{_OF[which]} is in {unit}, but in {self.known[which]} in {self._first[which]}. {TO_CONVERT}",
                )
        return [(one, None) for one in factors]

    def _converting(
        self, tables: list[Table], notes: list[str]
    ) -> list[tuple[dict[str, Decimal], RowUnits | None]]:
        each = [Units(None, None, conversions=notes) for _ in tables]
        for table, own in zip(tables, each, strict=True):
            own.read(table)
        stated = {
            which: list(dict.fromkeys(filter(None, (own.known[which] for own in each)))) for which in _OF
        }
        settled: list[tuple[dict[str, Decimal], RowUnits | None]] = []
        for table, own in zip(tables, each, strict=True):
            self._assume(table, own, "unit", stated["unit"], notes)
            factors = own.settle(table)  # the unit of a coefficient may show that of x
            self._assume(table, own, "x_unit", stated["x_unit"], notes)
            self._learn(table, own)
            settled.append((factors, RowUnits(table, own, self.known, self._names(table), notes)))
        return settled

    def _assume(self, table: Table, own: Units, which: str, in_file: list[str], notes: list[str]) -> None:
        """A column with no unit has that of the rest of its file, or else the one that was given."""
        if own.known[which] or not _has(table, which):
            return
        if len(in_file) > 1:
            raise table.error(
                None,
                f"{_OF[which]} of {table.lab} has no unit, and the others have {checks.listing(in_file)}. "
                "Put it in the header.",
            )
        own.known[which] = in_file[0] if in_file else self._labels.get(which, "")
        if own.known[which]:
            notes.append(f"Where {_OF[which]} has no unit, it was taken to be in {own.known[which]}.")

    def _learn(self, table: Table, own: Units) -> None:
        for which, unit in own.known.items():
            if unit and not self.known[which]:
                self.known[which], self._first[which] = unit, table.source
            if not unit and _has(table, which):
                self._without[which].append(table.source)

    def _names(self, table: Table) -> dict[str, str]:
        x, value = table.roles.get("x"), table.roles.get("value")
        return {
            "unit": self._labels.get("quantity") or (value.name if value else "value"),
            "x_unit": self._labels.get("x_name") or (x.name if x else "x"),
        }

    def check_all_stated(self) -> None:
        for which, files in self._without.items():
            if files and self.known[which]:
                raise InputError(
                    f"{checks.listing(list(dict.fromkeys(files)))}: {_OF[which]} has no unit, but is in "
                    f"{self.known[which]} in {self._first[which]}. Put the unit in the header; or, if it is the "
                    f"same, give {which}= (--{which.replace('_', '-')})."
                )


def _has(table: Table, which: str) -> bool:
    """Whether the table may hold a number in this unit."""
    if which == "unit" or {"x_min", "a1", "lambda"} & set(table.roles):
        return True
    if "x" in table.roles:
        return not table.has_named_points
    value = table.roles.get("value")
    return value is not None and any("=" in str(row.at(value.index)) or value.argument for row in table.rows)
