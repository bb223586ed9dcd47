"""Read the table of a key comparison's published degrees of equivalence, D, as the labs that `link` takes.

The table goes through the usual stages of `pipeline.Reader`. This module has only what is special about it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.files import Origin
from polycomp.basics.frozen import copy_with
from polycomp.comparison.comparison import Comparison
from polycomp.model import units
from polycomp.model.lab import Lab
from polycomp.model.notes import Note
from polycomp.reading.columns.column_units import TableUnits
from polycomp.reading.grid import Row, as_text
from polycomp.reading.headers import InputColumn, header_key
from polycomp.reading.input_table import InputTable, grouped, number_in, plain_spelling
from polycomp.reading.labs.cells import Cells
from polycomp.reading.labs.optional_fields import standard_part
from polycomp.reading.layouts.search import Layout
from polycomp.reading.options import ReadOptions, Settings
from polycomp.reading.pipeline import InputResult, Reader
from polycomp.typing import PathLike

# These two match the `header_key` of a header: of "D_i", "relative DoE" or "u_ref", but not of "deviation".
_D_HEADER = re.compile(r"(?P<before>rel(ative)?)?(di?|doe|degreeofequivalence)(?P<after>rel)?")
_U_REFERENCE_HEADER = re.compile(r"u(ref|reference|kcrv)(rel)?")
_IN_UNIT_OF_D = ("value", "u", "U", "uncertainty", "u_reference")
_ROLES = (*_IN_UNIT_OF_D, "lab", "x", "x_min", "x_max", "k", "include", "exclude", "unit", "x_unit")

UReference: TypeAlias = float | dict[float | str, float]
"""One number, or a number for each x or named point."""


class KeyTable(NamedTuple):
    """The arguments `key` and `u_reference` of `link`, both as plain ratios if relative, and how they were read."""

    labs: list[Lab]
    u_reference: UReference
    notes: tuple[Note, ...]
    origins: list[Origin]


def read_key_table(
    path: PathLike, comparison: Comparison, *, relative: bool, k: float | None, u_reference: float | None
) -> KeyTable:
    """Read a table of lab, x, D, U and include, to link `comparison` to. `u_reference` is in the unit of D."""
    options = ReadOptions(
        k=None if k is None else checks.positive(k, "--link-k"),
        options={"x_name": comparison.x_name, "x_unit": comparison.x_unit},
    )
    settings = replace(Settings.checked(options), plain_table=True)
    reader = _KeyTableReader(settings, comparison, relative, u_reference)
    found = reader.read(path)
    origins = dict.fromkeys(
        lab.reading.origin for lab in found.measurements if lab.reading and lab.reading.origin
    )
    # D may have been scaled, so it no longer has the file's unit.
    labs = [copy_with(lab, reading=None, written=(), unit="", x_unit="") for lab in found.measurements]
    return KeyTable(labs, reader.u_reference, found.notes, list(origins))


class _KeyTableReader(Reader):
    """A reader that takes D as the value. D has the comparison's unit, or is a ratio if `relative` is set."""

    advice_on_options = (
        " For the table of --link, give k with --link-k, and make any other change in the file itself."
    )

    def __init__(
        self, settings: Settings, comparison: Comparison, relative: bool, u_reference: float | None
    ) -> None:
        super().__init__(settings)
        self._comparison_unit = comparison.unit
        named = comparison.points if comparison.kind == "named" else None
        self._point_names = set() if named is None else set(map(plain_spelling, named))
        self._relative = relative
        self._given_u_reference = u_reference
        self._scale = Decimal(1)
        self.u_reference: UReference = 0.0

    def assign_roles(self, layout: Layout) -> list[InputTable]:
        table = layout.tables[0]
        if table.lab is not None:  # the table is one lab's own, as in a layout with columns for each lab
            raise table.error(
                None, "no column names the labs. Give a row for each lab and x: lab, x, D, U, include."
            )
        table.columns = [_with_role(table, column, self._relative) for column in table.columns]
        if not table.has_header_for("value"):
            raise table.error(
                None, "no column holds the degrees of equivalence. Give their column the header D."
            )
        self._find_named_points(table)
        return super().assign_roles(layout)

    def _find_named_points(self, table: InputTable) -> None:
        """Give the role x to a column that names the comparison's points, even if each lab has only one row."""
        if table.has_header_for("x", "x?"):
            return
        for place, column in enumerate(table.columns):
            if not column.role and self._point_names & set(map(plain_spelling, table.filled(column))):
                table.columns[place] = replace(column, role="x")
                self.settings.named[column.text] = "x"
                return

    def assign_units(self, layout: Layout, tables: list[InputTable]) -> list[TableUnits]:
        (table,), (table_units,) = tables, super().assign_units(layout, tables)
        self._scale = _scale(table, self.units.known["unit"], self._comparison_unit, self._relative)
        for role, column in table.roles.items():
            if role not in _ROLES:
                raise table.error(column, "this does not go with D. Give D, and its U or u in the same unit.")
            if role in _IN_UNIT_OF_D:
                table_units.factors[role] *= self._scale
        return [table_units]

    def make_labs(self, layout: Layout, cell_readers: list[Cells]) -> InputResult:
        (cells,) = cell_readers
        _check_inclusion_is_stated(cells)
        result = super().make_labs(layout, cell_readers)
        if self._relative and not self.units.known["unit"]:
            _check_plain_ratios(cells)
        self.u_reference = _u_reference(cells, self._given_u_reference, self._scale)
        return result

    def unused_k(self, source: str) -> InputError:
        return InputError(f"{source} holds standard uncertainties. Drop --link-k, or head the column U.")


def _with_role(table: InputTable, column: InputColumn, relative: bool) -> InputColumn:
    word = header_key(column.name)
    is_d, is_reference = _D_HEADER.fullmatch(word), _U_REFERENCE_HEADER.fullmatch(word)
    marked_relative = column.role in ("u_rel", "U_rel") or (is_d and (is_d["before"] or is_d["after"]))
    if marked_relative and not relative:
        raise table.error(
            column, "this is relative. Give --link-relative, or D and U in the comparison's unit."
        )
    if is_d:
        return replace(column, role="value")
    if is_reference:
        return replace(column, role="u_reference", unit=column.own_unit)
    if column.role == "value" or column.may_be_plain_number:  # a lab's result is not a degree of equivalence
        return replace(column, role="unused")
    return replace(column, role=column.role.removesuffix("_rel"))


def _scale(table: InputTable, unit: str, wanted: str, relative: bool) -> Decimal:
    """The factor that turns D into a plain ratio, or 1 for a D in the comparison's unit."""
    column = table.roles["value"]
    ratio = units.ratio(unit or "1")
    if relative:
        if ratio is None:
            raise table.error(
                column,
                f"{unit} is not a unit of a relative D. Use ppm, %, 1e-6 or 1, or drop --link-relative.",
            )
        return ratio
    if unit and not units.same(unit, wanted):
        remedy = "Give both in one unit" if wanted else "If that is its unit too, give --unit"
        remedy += ". If D is relative, give --link-relative" if units.is_dimensionless(unit) else ""
        raise table.error(
            column, f"D is in {unit}, and the comparison in {wanted or 'no stated unit'}. {remedy}."
        )
    return Decimal(1)


def _check_inclusion_is_stated(cells: Cells) -> None:
    """Refuse a table that does not say which labs are in the key reference value. The meaning of U(D) depends on it."""
    question = "whether each lab is inside the key comparison's reference value"
    if not {"include", "exclude"} & set(cells.table.roles):
        raise cells.table.error(None, f"nothing says {question}. Add a column include, with yes or no.")
    stated = {as_text(cells.raw(row, "lab")) for row in cells.table.rows if cells.included(row) is not None}
    flags = grouped(cells.table.lab_of_each_row(), [str(cells.included(r)) for r in cells.table.rows])
    if any({"True", "False"} <= own for own in flags):
        raise cells.table.error(
            None,
            "a lab is inside the key reference at some points only. Link those points separately from the others.",
        )
    for row in cells.table.rows:
        if cells.has(row, "lab") and as_text(cells.raw(row, "lab")) not in stated:
            raise cells.error(row, "include", f"this must say {question}. Write yes or no.")


def _numbers(cells: Cells, wanted: Sequence[str]) -> Iterator[tuple[Row, str, Decimal]]:
    """The cells of these roles that hold a number, and not an equation."""
    for row in cells.table.rows:
        for role in wanted:
            if cells.has(row, role) and number_in(cells.raw(row, role)) is not None:
                yield row, role, cells.number(row, role)


def _check_plain_ratios(cells: Cells) -> None:
    for row, role, number in _numbers(cells, _IN_UNIT_OF_D):
        if abs(number) >= Decimal("0.01"):
            raise cells.error(
                row, role, "this could be a plain ratio, in % or in ppm. Put (1), (%) or (ppm) in D's header."
            )


def _check_in_unit_of_d(cells: Cells, u_reference: float, scale: Decimal) -> None:
    """Refuse a `u_reference` that seems to be a plain ratio. Beside a table in ppm, 2e-6 probably means 2 ppm."""
    stated = [number for _, _, number in _numbers(cells, cells.uncertainty_roles)]
    if scale != 1 and stated and 0 < 1000 * u_reference < min(stated) / scale:
        raise InputError(
            f"--link-u-reference {u_reference:g} is far below every uncertainty in {cells.table.source}. "
            "Give it in the unit of that table's D, not as a plain ratio."
        )


def _u_reference(cells: Cells, given: float | None, scale: Decimal) -> UReference:
    table = cells.table
    if (given is not None) == ("u_reference" in table.roles):  # both, or neither
        fault = "is missing" if given is None else "is given twice"
        raise table.error(
            None,
            f"the standard uncertainty of the key reference value {fault}. "
            "Give either a column u_reference or --link-u-reference.",
        )
    if given is not None:
        _check_in_unit_of_d(cells, given, scale)
        return given * float(scale)

    rows = [row for row in table.rows if cells.has(row, "value") or cells.has(row, "u_reference")]
    places = [_x_of(cells, row) for row in rows]
    found: dict[float | str, float] = {}
    for row, x in zip(rows, places, strict=True):
        if cells.has(row, "u_reference"):
            u = float(standard_part(cells, row, "u_reference"))
            if found.setdefault(x, u) != u:
                raise cells.error(
                    row,
                    "u_reference",
                    "an earlier row has another u for the same reference value. Correct one.",
                )
    for row, x in zip(rows, places, strict=True):
        if x not in found:
            raise cells.error(row, "u_reference", "u_reference is missing. Fill it in.")
    return found if "x" in table.roles else found.get(0.0, 0.0)


def _x_of(cells: Cells, row: Row) -> float | str:
    if "x" not in cells.table.roles:
        return 0.0
    return cells.point_name(row) if cells.table.has_named_points else float(cells.number(row, "x"))
