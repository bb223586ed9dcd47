"""From the units in which each row is written to those of the comparison."""

from __future__ import annotations

from decimal import Decimal

from polycomp.basics.errors import InputError
from polycomp.model import units
from polycomp.model.units import IDENTITY, Conversion, conversion
from polycomp.reading.columns.common_units import Units, as_decimal, dimension
from polycomp.reading.columns.table import Table
from polycomp.reading.grid import Row, as_text


class RowUnits:
    """`own` has the table's units, `wanted` the comparison's, and `names` says what is in each."""

    def __init__(
        self, table: Table, own: Units, wanted: dict[str, str], names: dict[str, str], notes: list[str]
    ) -> None:
        self._table = table
        self._own = own
        self._wanted = wanted
        self._names = names
        self._notes = notes
        self._found: dict[tuple[str, str], Conversion] = {}

    def of(self, row: Row, which: str) -> Conversion:
        """The conversion of the row's "unit" or "x_unit"."""
        return self._from(self._unit(row, which), row, which)

    def to_row(self, row: Row, role: str) -> Decimal:
        """For a column with a unit in its header: the factor from the table's units to those of this row."""
        powers = dimension(role)
        if not (self._own.by_row and powers and self._table.roles[role].unit):
            return Decimal(1)
        value, x = (
            self._from(self._own.known[which], row, which).factor / self.of(row, which).factor
            for which in ("unit", "x_unit")
        )
        return as_decimal(value ** powers[0] / x ** powers[1])

    def _unit(self, row: Row, which: str) -> str:
        if which not in self._own.by_row:
            return self._own.known[which]
        column = self._table.roles[which]
        if row.at(column.index) == "":
            raise self._table.error_in(row, column, "the unit is missing, and varies by row. Fill it in.")
        return as_text(row.at(column.index))

    def _from(self, unit: str, row: Row, which: str) -> Conversion:
        if (which, unit) not in self._found:
            wanted, name = self._wanted[which], self._names[which]
            found = IDENTITY
            if unit and not units.same(unit, wanted):
                try:
                    found = conversion(unit, wanted, name)
                except InputError as error:
                    place = row if which in self._own.by_row else self._table.header
                    raise self._table.error_in(place, None, str(error)) from None
                whose = f" of {self._table.lab}" if self._table.lab else ""
                self._notes.append(f"{name!r}{whose} was converted from {unit} to {wanted}.")
            self._found[which, unit] = found
        return self._found[which, unit]
