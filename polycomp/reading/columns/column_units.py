"""Stage 4: the unit of each column and row, and its conversion to the units of the comparison.

There are two units, "unit" for the value and "x_unit" for x. An argument `which` is one of these two words.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.model import units
from polycomp.model.fields import SHARED
from polycomp.model.provenance import InputNotes, Kind
from polycomp.model.units import IDENTITY, Conversion, conversion, plain_symbols
from polycomp.reading import advice, headers
from polycomp.reading.advice import OptionError
from polycomp.reading.columns.header_words import complete_headers
from polycomp.reading.grid import Row, as_text
from polycomp.reading.headers import ABSOLUTE_ROLES, PART_ROLES, X_ROLES, InputColumn, header_key
from polycomp.reading.input_table import InputTable

_QUANTITY_OF = {"unit": "the value", "x_unit": "x"}
_QUOTIENT = re.compile(r"\|?(?P<divisor>[^\W\d]\w*)\|?(?: in |[ ,/]*)(?P<unit>.*)")
"""What follows the slash of a relative uncertainty, such as the "A (ppm)" of "u(A)/A (ppm)"."""


class ComparisonUnits:
    """The unit of the value and of x for the whole comparison, which may be read from several files.

    `labels` has the caller's unit, x_unit, quantity and x_name. A unit that is not given is that of the first file.
    With `needs_random` or `convert`, a u_random whose unit does not fit is always refused, never just left out.
    """

    def __init__(self, labels: dict[str, str], convert: bool, needs_random: bool) -> None:
        self._needs_random = needs_random
        self._labels = labels
        self._convert = convert
        self.known = {which: labels.get(which, "") for which in _QUANTITY_OF}
        self._first_source = dict.fromkeys(_QUANTITY_OF, "")
        self._stated = {which: [unit] for which, unit in self.known.items()}
        self._sources_without: dict[str, list[str]] = {which: [] for which in _QUANTITY_OF}

    def settle(
        self, tables: list[InputTable], notes: InputNotes, issued: Mapping[str, str]
    ) -> list[TableUnits]:
        """The units of the tables of one input.

        `issued` is not empty for a form from `write_form`. It offers other units, so it is always converted:
        to the units that it was sent with, unless others are known already.
        """
        for which in _QUANTITY_OF:
            if issued.get(which) and not self.known[which]:
                self.known[which], self._first_source[which] = issued[which], tables[0].source
        for table in tables:
            complete_headers(table, self.known)
            self._check_alike(table)
            _note_power_of_ten(table, self.known["unit"], notes)
        if self._convert or issued:
            return self._converting(tables, notes)
        own = _HeaderUnits(self._labels.get("unit"), self._labels.get("x_unit"))
        for table in tables:
            own.read(table)
        factors = [own.settle(table, None if self._needs_random else notes) for table in tables]
        self._learn(tables[0], own)
        for which, unit in own.known.items():
            if unit and not units.same(unit, self.known[which]):
                raise tables[0].error(
                    None,
                    f"{_QUANTITY_OF[which]} is in {unit}, but in {self.known[which]} in {self._first_source[which]}. "
                    + advice.to_convert(unit, self.known[which]),
                    names_option=True,
                )
        return [TableUnits(table, one, own, self, notes) for table, one in zip(tables, factors, strict=True)]

    def _check_alike(self, table: InputTable) -> None:
        """Refuse a unit that is for another quantity than the units before it, with or without conversion."""
        for which, headed in (("unit", headers.VALUE_ROLES), ("x_unit", X_ROLES)):
            stated = [(table.header, column.unit) for role, column in table.roles.items() if role in headed]
            if column := table.roles.get(which):
                stated += [(row, as_text(row.at(column.index))) for row in table.rows]
            for row, unit in stated:
                if unit not in self._stated[which]:
                    self._stated[which].append(unit)
                    try:
                        units.check_alike(self._stated[which])
                    except InputError as error:
                        raise table.error_in(row, None, str(error)) from None

    def _converting(self, tables: list[InputTable], notes: InputNotes) -> list[TableUnits]:
        each = [_HeaderUnits(None, None, conversions=notes) for _ in tables]
        for table, own in zip(tables, each, strict=True):
            own.read(table)
        stated = {which: [own.known[which] for own in each] for which in _QUANTITY_OF}
        settled: list[TableUnits] = []
        for table, own in zip(tables, each, strict=True):
            self._assume(table, own, "unit", stated["unit"], notes)
            factors = own.settle(table)  # the unit of a coefficient may show that of x
            self._assume(table, own, "x_unit", stated["x_unit"], notes)
            self._learn(table, own)
            settled.append(TableUnits(table, factors, own, self, notes))
        return settled

    def _assume(
        self, table: InputTable, own: _HeaderUnits, which: str, in_file: list[str], notes: InputNotes
    ) -> None:
        """Give a column with no unit that of the rest of its file, or else the one that the caller gave."""
        if own.known[which] or not _needs_unit(table, which):
            return
        in_file = list(dict.fromkeys(filter(None, in_file)))
        if len(in_file) > 1:
            raise table.error(
                None,
                f"{_QUANTITY_OF[which]} of {table.lab} has no unit, and the others have {listing(in_file)}. "
                "Put it in the header.",
            )
        own.known[which] = in_file[0] if in_file else self._labels.get(which, "")
        if own.known[which]:
            notes.add(
                f"Where {_QUANTITY_OF[which]} has no unit, it was taken to be in {own.known[which]}.",
                lab=table.lab,
            )

    def _learn(self, table: InputTable, own: _HeaderUnits) -> None:
        for which, unit in own.known.items():
            if unit and not self.known[which]:
                self.known[which], self._first_source[which] = unit, table.source
            if not unit and _needs_unit(table, which):
                self._sources_without[which].append(table.source)

    def names(self, table: InputTable) -> dict[str, str]:
        """The name of the quantity that is in each unit."""
        x, value = table.roles.get("x"), table.roles.get("value")
        return {
            "unit": self._labels.get("quantity") or (value.name if value else "value"),
            "x_unit": self._labels.get("x_name") or (x.name if x else "x"),
        }

    def check_all_stated(self) -> None:
        for which, files in self._sources_without.items():
            if files and self.known[which]:
                raise OptionError(
                    f"{listing(list(dict.fromkeys(files)))}: {_QUANTITY_OF[which]} has no unit, but is in "
                    f"{self.known[which]} in {self._first_source[which]}. Put the unit in the header; or, if it is the "
                    f"same, give {which}= (--{which.replace('_', '-')})."
                )


def _is_times_a_million(unit: str) -> bool:
    """Whether the unit is ×10⁶, with which publications head a relative uncertainty. No other positive power is."""
    is_times = plain_symbols(unit).lower().startswith(("x", "*"))
    return is_times and units.ratio(unit) == units.ratio("ppm") and not units.is_listed(unit)


def _note_power_of_ten(table: InputTable, unit: str, notes: InputNotes) -> None:
    """Note a power of ten that made an uncertainty relative, but may be a scale. The usual 1e-6 gets no note."""
    value = table.roles.get("value")
    for role, column in table.roles.items():
        is_as_value = value is not None and units.same(column.unit, value.unit)
        if role not in (*ABSOLUTE_ROLES, "uncertainty") or is_as_value or units.same(column.unit, unit):
            continue
        if _is_times_a_million(column.unit):
            notes.add(f"An uncertainty headed {column.unit} was taken as relative, in parts in 10⁶.")
        elif "1" in column.unit and units.ratio(column.unit) not in (None, 1, units.ratio("ppm")):
            notes.add(
                f"An uncertainty headed {column.unit} was taken as relative. If that is a scale, write the "
                "whole unit in brackets, as in u (mg), and no factor."
            )


def _needs_unit(table: InputTable, which: str) -> bool:
    """Whether the table may hold a number in the value's "unit", or in the "x_unit"."""
    if which == "unit" or {"x_min", "a1", "lambda"} & set(table.roles):
        return True
    if "x" in table.roles:
        return not table.has_named_points
    value = table.roles.get("value")
    return value is not None and any("=" in str(row.at(value.index)) or value.argument for row in table.rows)


class _HeaderUnits:
    """The unit of the value and of x that some tables state, and with which all their columns must agree.

    If notes for the `conversions` are given, a column in another unit is converted instead of refused.
    """

    def __init__(self, unit: str | None, x_unit: str | None, conversions: InputNotes | None = None) -> None:
        self._conversions = conversions
        self.by_row: set[str] = set()
        """Holds "unit" or "x_unit" if a column gives that unit, and it differs between rows."""
        self.known = {"unit": unit or "", "x_unit": x_unit or ""}
        self._source = {"unit": "the unit that was given", "x_unit": "the x_unit that was given"}

    def read(self, table: InputTable) -> None:
        """Learn the two units from the headers of x and the value, and from any column of units."""
        roles = table.roles
        for role, column in roles.items():
            if role in headers.VALUE_ROLES:
                self._agree("unit", column.unit, table, column)
            elif role in X_ROLES:
                if self._conversions is None or role == "x" or not (self.known["x_unit"] or "x" in roles):
                    self._agree("x_unit", column.unit, table, column)
            elif role in ("unit", "x_unit"):
                self._read_column(table, role, column)

    def _read_column(self, table: InputTable, which: str, column: InputColumn) -> None:
        first_row_with = {as_text(row.at(column.index)): row for row in reversed(table.rows)}
        of_header = headers.VALUE_ROLES if which == "unit" else X_ROLES
        headed = [other for role, other in table.roles.items() if role in of_header and other.unit]
        for unit, row in sorted(first_row_with.items(), key=lambda item: item[1].number):
            if unit and headed and not units.same(unit, headed[0].unit):
                raise table.error_in(
                    row,
                    column,
                    f"the unit {unit} differs from that of {headed[0].text!r}. Correct or remove one.",
                )
            if self._conversions is None or not self.known[which]:
                self._agree(which, unit, table, column, f"row {row.number}")
            elif unit and not units.same(unit, self.known[which]):
                self.by_row.add(which)

    def settle(self, table: InputTable, skips: InputNotes | None = None) -> dict[str, Decimal]:
        """Check the unit of every column that has a role, and return each role's factor.

        A unit such as ppm makes an uncertainty relative, which changes its role in ``table.roles``.
        With notes for the `skips`, a u_random whose unit does not fit is left out, unless labs may repeat.
        """
        factors = {}
        for role, column in list(table.roles.items()):
            try:
                form, column = self._as_quotient(table, column, role)
                new, factor = self._role_and_factor(table, column, form)
            except InputError as error:
                is_needed = {"date", "standard", *SHARED} & set(table.roles)
                if not skips or not role.startswith("u_random") or is_needed:
                    raise
                skips.add(
                    f"{error} Until then it is not read, and no fit uses it.", Kind.OF_ROW, lab=table.lab
                )
                del table.roles[role]
                continue
            if new != role and new in table.roles:
                other = table.roles[new]
                raise table.error(
                    column,
                    f"this and {other.text!r} both give {new}. {advice.to_keep_one(other, column)}",
                    names_option=True,
                )
            del table.roles[role]
            table.roles[new] = replace(column, role=new)
            factors[new] = factor
        return factors

    def _agree(self, which: str, unit: str, table: InputTable, column: InputColumn, place: str = "") -> None:
        """Learn `which` unit, or check `unit` against it if it is known."""
        if not unit:
            return
        if not self.known[which]:
            self.known[which] = unit
            self._source[which] = f"that of {place or table.column_name(column)}"
        elif not units.same(unit, self.known[which]):
            where = f" in {place}" if place else ""
            raise table.error(
                column,
                f"the unit {unit}{where} differs from {self.known[which]}, {self._source[which]}. "
                + advice.to_convert(unit, self.known[which]),
                names_option=True,
            )

    def _as_quotient(self, table: InputTable, column: InputColumn, role: str) -> tuple[str, InputColumn]:
        """For a header such as "u(A)/A (ppm)", the relative role and the column with its true unit."""
        found = _QUOTIENT.fullmatch(column.unit)
        if role not in ("u", "U", "u_rel", "U_rel", *PART_ROLES) or not found or "/" not in column.text:
            return role, column
        divisor = found["divisor"]
        unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", found["unit"])
        if units.same(column.unit, self.known["unit"]) or (unit and units.ratio(unit) is None):
            return role, column
        names = {name: header_key(other.name) for name, other in table.roles.items()}
        may_be_x = header_key(divisor) == names.get("x") or "x_min" in names
        is_argument = divisor == column.argument and not may_be_x
        if not is_argument and header_key(divisor) not in (names.get("value"), names.get("a0")):
            return role, column
        relative = f"{role.removesuffix('_rel')}_rel"
        if role != relative and not unit and units.is_symbol(divisor):
            raise table.error(
                column,
                f"{divisor} could be the value or a unit. If this is relative, give "
                f"{advice.to_name(relative, column)}. Otherwise give the value the unit {divisor} too.",
                names_option=True,
            )
        return relative, replace(column, unit=unit)

    def _role_and_factor(self, table: InputTable, column: InputColumn, role: str) -> tuple[str, Decimal]:
        if not column.unit:
            return role, Decimal(1)
        factor = units.ratio(column.unit)
        if role.endswith("_rel"):
            if factor is None:
                raise table.error(
                    column, f"{column.unit} is not a unit of a relative uncertainty. Use ppm, %, 1e-6 or 1."
                )
            return role, factor
        has_relative_form = role in (*ABSOLUTE_ROLES, "uncertainty")
        if has_relative_form and factor is not None and self._is_relative(table, column):
            return ("U_rel" if role == "uncertainty" else f"{role}_rel"), factor
        if role in ("lambda", "u_lambda"):
            factor, stated = _split_factor(column.unit)
            return role, factor * self._to_dimension(table, column, stated, 0, 1)
        if role in ("x_min", "x_max") and self.known["x_unit"]:
            return role, self._to_dimension(table, column, column.unit, 0, -1)
        if powers := _dimension(role):
            return role, self._to_dimension(table, column, column.unit, *powers)
        return role, Decimal(1)

    def _is_relative(self, table: InputTable, column: InputColumn) -> bool:
        """Whether an uncertainty in a pure ratio, such as ppm, is relative to the value."""
        unit = self.known["unit"]
        if units.ratio(column.unit) == 1 or units.same(column.unit, unit):
            return False
        if not unit or units.is_dimensionless(unit):
            forms = [f"{column.role}_rel"] if column.role in PART_ROLES else ["u_rel", "U_rel"]
            offered = " or ".join(f"{form} ({column.unit})" for form in forms)
            raise table.error(
                column,
                f"{column.unit} could be relative to the value, or the value's own unit. Head the column "
                f"{offered}, or give the value and its uncertainty the same unit.",
            )
        name_ends_in_factor = not column.own_unit and any(map(str.isdigit, column.unit))
        if (name_ends_in_factor or not units.is_listed(column.unit)) and not _is_times_a_million(column.unit):
            relative = "U_rel" if column.role == "uncertainty" else f"{column.role}_rel"
            raise table.error(
                column,
                f"{column.unit} could be a scale, or make this relative. If it is relative, in units of "
                f"{units.ratio(column.unit):.0e}, give {advice.to_name(relative, column)}. Otherwise write its "
                "whole unit in brackets, as in u (mg), and no factor.",
                names_option=True,
            )
        return True

    def _to_dimension(self, table: InputTable, column: InputColumn, stated: str, m: int, n: int) -> Decimal:
        """The factor from the `stated` unit to unit^m / x_unit^n. If x_unit is not yet known, this may set it."""
        if (m, n) == (1, 0):
            return self._to_value_unit(table, column, stated)
        rest = units.times(units.powers(stated), units.powers(self.known["unit"]), -m)
        if n and not self.known["x_unit"] and list(rest.values()) == [-n]:
            self._agree("x_unit", next(iter(rest)), table, column)
        if not units.times(rest, units.powers(self.known["x_unit"]), n):
            return Decimal(1)
        are_known = (self.known["unit"] or not m) and (self.known["x_unit"] or not n)
        if self._conversions is None or not are_known:
            given = ", ".join(f"{name} {unit or 'not stated'}" for name, unit in self.known.items())
            remedy = (
                advice.TO_CONVERT if are_known else "Use one set of units, and state them in the headers."
            )
            raise table.error(
                column,
                f"the unit {column.unit} does not go with the others ({given}). {remedy}",
                names_option=bool(are_known),
            )
        unit, x_unit = (f"({one})" if re.search("[ */·]", one) else one for one in self.known.values())
        numerator = "·".join([unit] * m) or "1"
        wanted = x_unit if n < 0 else numerator + f"/{x_unit}" * n
        return self._factor(table, column, f"1{stated}" if stated.startswith("/") else stated, wanted, n >= 0)

    def _to_value_unit(self, table: InputTable, column: InputColumn, stated: str) -> Decimal:
        unit = self.known["unit"]
        if not unit:
            raise table.error(
                column,
                f"{stated} would be the unit, but the value has none. "
                "If it is, put it on the value too (or give unit=).",
                names_option=True,
            )
        if {stated, unit} == {"K", "°C"} or units.same(stated, unit):  # for a difference they are one unit
            return Decimal(1)
        if self._conversions is None:
            self._agree("unit", stated, table, column)
        return self._factor(table, column, stated, unit, True)

    def _factor(
        self, table: InputTable, column: InputColumn, stated: str, wanted: str, is_difference: bool
    ) -> Decimal:
        assert self._conversions is not None
        try:  # the name matters only between scales such as °C and K, where it brings out the offset
            found = conversion(stated, wanted, "temperature", difference=is_difference)
        except InputError as error:
            raise table.error(column, str(error)) from None
        if found.offset:
            raise table.error(
                column, f"{stated} has a different zero from {wanted}. Give this column in {wanted}."
            )
        self._conversions.add(
            f"{column.name!r} was converted from {stated} to {wanted} ({found}).", lab=table.lab
        )
        return _as_decimal(found.factor)


def _as_decimal(number: Fraction) -> Decimal:
    return Decimal(number.numerator) / number.denominator


def _dimension(role: str) -> tuple[int, int] | None:
    """The m and n of unit^m / x_unit^n, for an uncertainty or a coefficient."""
    if found := headers.INDEXED.fullmatch(role):
        m = 2 if role.startswith(("u2", "cov")) else 1
        n = sum(int(power) for power in found.group(2, 3, 4) if power)
        return m, n
    if role in ("lambda", "u_lambda"):
        return 0, 1
    if role.endswith("_rel"):
        return None
    if role == "u2":
        return 2, 0
    if role in (*ABSOLUTE_ROLES, "uncertainty", "u_A0", "u_reference"):
        return 1, 0
    return None


def _split_factor(unit: str) -> tuple[Decimal, str]:
    """Split a unit of λ, such as 10⁻⁶/MPa, into its factor and the rest."""
    head, separator, tail = unit.partition("/" if "/" in unit else " ")
    factor = units.ratio(head)
    if factor and ("-" in plain_symbols(head) or head.strip().lower() == "ppm"):
        return factor, separator + tail
    return Decimal(1), unit


class TableUnits:
    """The units of one table's cells.

    `factor` brings a cell to the units of its row, and `conversion` brings the row to those of the comparison.
    """

    def __init__(
        self,
        table: InputTable,
        factors: dict[str, Decimal],
        own: _HeaderUnits,
        common: ComparisonUnits,
        notes: InputNotes,
    ) -> None:
        self._table = table
        self._own = own
        self.factors = factors
        """By role, the factor from the unit in a column's header to the table's units."""
        self._wanted = common.known
        self._names = common.names(table)
        self._notes = notes
        self._found: dict[tuple[str, str], Conversion] = {}

    @property
    def common_unit(self) -> str:
        """The comparison's unit of the value."""
        return self._wanted["unit"]

    def conversion(self, row: Row, which: str) -> Conversion:
        """The conversion of the row's "unit" or "x_unit"."""
        return self._from(self.of_row(row, which), row, which)

    def factor(self, row: Row, role: str) -> Decimal:
        """The factor from the unit in the column's header to the units of this row."""
        powers = _dimension(role) if self._own.by_row else None
        if not powers or not self._table.roles[role].unit:
            return self.factors[role]
        value, x = (
            self._from(self._own.known[which], row, which).factor / self.conversion(row, which).factor
            for which in ("unit", "x_unit")
        )
        return self.factors[role] * _as_decimal(value ** powers[0] / x ** powers[1])

    def check_percentage(self, row: Row, role: str) -> None:
        """Refuse a cell that ends in %, unless its header says so, or it is relative and its header has no unit."""
        unit = self._table.roles[role].unit
        if role.endswith("_rel") and not unit:
            return
        if units.ratio(unit) != units.ratio("%"):
            raise self._table.error_in(
                row,
                self._table.roles[role],
                f"the cell is a percentage, but its header is not. {self._table.where_to_state('(%)', role)}",
            )

    def without_unit(self, cell: str, role: str) -> str:
        """Drop a unit after the number, if it is the column's own."""
        roles = self._table.roles
        unit = roles[role].unit
        if not unit and role in ABSOLUTE_ROLES and "value" in roles:
            unit = roles["value"].unit
        if not unit or unit[0].isdigit():
            return cell
        return cell.removesuffix(f" {unit}")

    def of_cell(self, row: Row, role: str) -> str:
        """The unit in which a cell is written. It is empty for a coefficient whose header has none."""
        unit = self._table.roles[role].unit
        if role == "x":
            return unit or self.of_row(row, "x_unit")
        if role == "value" or _dimension(role) == (1, 0):
            return unit or self.of_row(row, "unit")
        return unit if role.endswith("_rel") or _dimension(role) else ""

    def of_row(self, row: Row, which: str) -> str:
        """The "unit" or "x_unit" in which a row is written."""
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
                self._notes.add(
                    f"{name!r}{whose} was converted from {unit} to {wanted} ({found}).", lab=self._table.lab
                )
            self._found[which, unit] = found
        return self._found[which, unit]
