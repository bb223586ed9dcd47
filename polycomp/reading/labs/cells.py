"""Read the cells of a table by their column's role: numbers, uncertainties with their k, and yes or no.

`check_used_cells` first refuses the cells that a workbook shows differently from how it stores them.
"""

from __future__ import annotations

import math
import re
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cached_property, partial

from polycomp.basics.errors import InputError
from polycomp.model import units
from polycomp.model.fields import SHARED
from polycomp.reading import advice, headers, notation
from polycomp.reading.advice import OptionError
from polycomp.reading.columns.column_units import TableUnits
from polycomp.reading.coverage_factor import split_coverage
from polycomp.reading.grid import Cell, CellProblem, Grid, Row, as_text, cell_name
from polycomp.reading.headers import U_FORMS, InputColumn, columns_of
from polycomp.reading.input_table import InputTable, is_numeric
from polycomp.reading.notation import Numbers, is_concise, split_concise

_TEXT_ROLES = ("lab", "include", "exclude", "unit", "x_unit", *headers.MEASUREMENT_LABELS)
_FLOAT_DIGITS = 15
_LIKE_K = re.compile(r"(?i)^k(?![a-z])|coverage|fa[ck]tor")  # "k95" or "Faktor"; not "kind"


def numbers_of(tables: list[InputTable], decimal: str | None, separator: str | None) -> Numbers:
    """Find the file's decimal mark. A point is assumed, except in a text file whose separator is not a comma."""
    columns = [
        (table, column)
        for table in tables
        for role, column in table.roles.items()
        if role not in _TEXT_ROLES and not (role == "x" and table.has_named_points)
    ]
    texts = (
        (split_concise(cell)[0] if is_concise(cell) else cell, partial(table.place, row, column))
        for table, column in columns
        for row in table.rows
        if isinstance(cell := row.at(column.index), str)
    )
    usual = "." if separator in (None, ",") else None
    numbers = Numbers(texts, decimal, usual, tables[0].unit_place)
    if decimal is None and numbers.mark and numbers.mark != usual:
        for table, column in columns:
            _check_not_ambiguous(table, column, numbers.mark)
    return numbers


def _check_not_ambiguous(table: InputTable, column: InputColumn, mark: str) -> None:
    cells = [as_text(row.at(column.index)) for row in table.rows]
    k = notation.first_ambiguous(cells, mark)
    if k is not None:
        raise OptionError(f"{table.place(table.rows[k], column)}: {notation.ambiguous_number(cells[k])}")


class Cells:
    """The cells of one table. `k` is the coverage factor that the caller gave, if any."""

    def __init__(self, table: InputTable, numbers: Numbers, table_units: TableUnits, k: float | None) -> None:
        self.table = table
        self.numbers = numbers
        self.units = table_units
        self._k = k
        self.uncertainty_roles = [role for role, column in table.roles.items() if column.is_uncertainty]
        self.expanded = False
        """Whether any uncertainty that was read so far is an expanded one."""
        self.odd_k: set[Decimal] = set()
        """Each k that was used, although it may be a coverage probability, such as 95."""

    def raw(self, row: Row, role: str) -> Cell:
        """The cell, which is blank if there is no such column. An uncertainty comes without any "k=2"."""
        column = self.table.roles.get(role)
        cell = row.at(column.index) if column else ""
        if isinstance(cell, str) and "=" in cell and role in (*U_FORMS, *headers.PART_ROLES):
            return split_coverage(cell)[0]
        if role in self._roles_in_one_cell and is_concise(cell):
            number, uncertainty = split_concise(str(cell))
            return number if role == "value" else uncertainty
        return cell

    @cached_property
    def _roles_in_one_cell(self) -> tuple[str, ...]:
        """The roles of the value and its uncertainty, if both are read from cells such as 7.412(35)."""
        roles = self.table.roles
        for role in ("u", "U"):
            if role in roles and "value" in roles and roles[role].brackets_of == roles["value"].index:
                return "value", role
        return ()

    def has(self, row: Row, role: str) -> bool:
        cell = self.raw(row, role)
        return not isinstance(cell, str) or cell.lower() not in headers.MISSING

    def has_result(self, row: Row) -> bool:
        return self.has(row, "value") or self.has(row, "a0")

    def error(self, row: Row, role: str, message: str, *, names_option: bool = False) -> InputError:
        return self.table.error_in(row, self.table.roles.get(role), message, names_option=names_option)

    @contextmanager
    def at(self, row: Row, role: str = "") -> Iterator[None]:
        """Put the place before the message of any InputError."""
        try:
            yield
        except InputError as error:
            raise self.error(row, role, str(error), names_option=isinstance(error, OptionError)) from None

    def number(self, row: Row, role: str) -> Decimal:
        """The number in a cell that must have one, times its column's factor."""
        if not self.has(row, role):
            remedy = "Fill it in" if role in self.table.roles else f"Fill it in, in a column {role}"
            raise self.error(row, role, f"{role} is missing. {remedy}.")
        cell = self.raw(row, role)
        factor = self.units.factor(row, role)
        if isinstance(cell, float):
            if not math.isfinite(cell):
                raise self.error(row, role, f"{cell} is not a finite number. Correct it.")
            return Decimal(as_text(float(cell))) * factor
        if role == "value":
            self._check_is_a_value(row, cell)
        if is_concise(cell):
            raise self.error(
                row,
                role,
                f"{cell[:80]!r} is not a number. An uncertainty in brackets is read only for the value, in a table "
                "with no column of uncertainties. Give the number alone.",
            )
        if cell.endswith("%"):
            self.units.check_percentage(row, role)
            cell = cell.removesuffix("%").strip()
            if role.endswith("_rel"):
                factor = Decimal("0.01")
        elif " " in cell:
            cell = self.units.without_unit(cell, role)
        try:
            number = self.numbers(cell)
        except InputError as error:
            about_names = self.table.advice_on_names if role == "x" else ""
            names_option = isinstance(error, OptionError)
            raise self.error(row, role, f"{error}{about_names}", names_option=names_option) from None
        return number if factor == 1 else number * factor

    def _check_is_a_value(self, row: Row, text: str) -> None:
        """Refuse words such as "not measured", and a value that has its uncertainty in the same cell."""
        if "±" in text[1:]:
            remedy = "Give the value and its uncertainty in separate columns."
        elif not any(map(str.isdigit, text)):
            remedy = "Give a number; or, if there is no result, leave the cell empty."
        else:
            return
        raise self.error(row, "value", f"{text[:80]!r} is not a number. {remedy}")

    def as_written(self, row: Row, role: str) -> float:
        """The number in a cell, without the factor that `number` applies."""
        is_percent = role.endswith("_rel") and str(self.raw(row, role)).endswith("%")
        number = self.number(row, role)
        return float(number / (Decimal("0.01") if is_percent else self.units.factor(row, role)))

    def point_name(self, row: Row) -> str:
        if not self.has(row, "x"):
            raise self.error(row, "x", "the point's name is missing. Fill it in.")
        if self.units.conversion(row, "x_unit") is not units.IDENTITY:
            raise self.error(
                row, "x", "the points have names, which cannot be converted. Write all in one unit of x."
            )
        return as_text(self.raw(row, "x"))

    def uncertainty_form(self, row: Row) -> str:
        """The role of the row's one uncertainty. For a family of columns such as u_0 and u_1, their prefix."""
        forms = {_family(role): role for role in self.uncertainty_roles if self.has(row, role)}
        for pair in (("u", "U"), ("u_rel", "U_rel")):
            if set(forms) == set(pair) and not any("=" in str(self.raw(row, role)) for role in pair):
                return self._finer_of(row, *pair)
        if len(forms) > 1:
            columns = [self.table.roles[role] for role in forms.values()]
            raise self.error(
                row,
                "",
                f"{advice.headers(columns)} each give an uncertainty. {advice.to_keep_one(*columns[:2])}",
                names_option=True,
            )
        if not forms:
            role = next(iter(self.uncertainty_roles), "value")
            value = as_text(self.raw(row, "value") or self.raw(row, "a0"))
            self._check_is_a_value(row, value)
            raise self.error(row, role, f"the value {value} has no uncertainty. Fill it in.")
        return next(iter(forms))

    def _finer_of(self, row: Row, standard: str, expanded: str) -> str:
        """The less rounded of a row's u and U, which must agree within their rounding."""
        first, second = self.table.roles[standard], self.table.roles[expanded]
        if not self._k and not self._stated_k(row, expanded):
            raise self.error(
                row,
                "",
                f"{advice.headers([first, second])} each give an uncertainty, and there is no k to check one "
                f"against the other. {self._to_give_k()} Or give {advice.to_ignore(second)}.",
                names_option=True,
            )
        k = self.coverage(row, expanded, expanded)
        pair = self.number(row, standard), self.number(row, expanded)
        if not _agree_within_rounding(*pair, k):
            raise self.error(
                row,
                standard,
                f"u is {float(pair[0]):g}, but {second.text!r} with k = {float(k):g} gives {float(pair[1] / k):g}. "
                f"Correct one, or leave one out with {advice.to_ignore(first)} or {advice.to_ignore(second)}.",
                names_option=True,
            )
        return standard if _standard_is_finer(*pair, k) else expanded

    def uncertainty(self, row: Row, role: str) -> Decimal:
        """A cell's uncertainty, as a standard one."""
        number = self.number(row, role)
        if number <= 0:
            raise self.error(
                row,
                role,
                f"the uncertainty is {as_text(self.raw(row, role))}. Give a positive, unrounded number.",
            )
        self.check_ratio_is_clear(row, role, number)
        standard = number / self.coverage(row, role, role)
        if role in U_FORMS:
            self._check_digits_are_kept(row, role, standard.sqrt() if role == "u2" else standard)
        return standard

    def _check_digits_are_kept(self, row: Row, form: str, u: Decimal) -> None:
        """Refuse a value that would lose digits that matter beside its `u`, since results are floats."""
        role = "value" if "value" in self.table.roles else "a0"
        cell = self.raw(row, role)
        if isinstance(cell, float) or len(cell) <= _FLOAT_DIGITS:
            return
        try:
            value = self.number(row, role)
        except InputError:
            return  # an equation
        lost = abs(value - Decimal(float(value)))
        if lost > (u * abs(value) if form.endswith("_rel") else u) / 20:
            raise self.error(
                row,
                role,
                f"{cell} has more digits than the calculation keeps, which is about {_FLOAT_DIGITS}. "
                "Subtract the same nominal value from every lab's result, and give absolute uncertainties.",
            )

    def check_ratio_is_clear(self, row: Row, role: str, number: Decimal) -> None:
        """Refuse a large relative uncertainty that has no unit."""
        bare = not self.table.roles[role].unit and not str(self.raw(row, role)).endswith("%")
        if role.endswith("_rel") and bare and number >= Decimal("0.01"):
            raise self.error(
                row,
                role,
                f"{number} could be a plain ratio, in % or in ppm. "
                + self.table.where_to_state("(1), (%) or (ppm)", role),
            )

    def coverage(self, row: Row, role: str, form: str) -> Decimal:
        """The k by which to divide the uncertainty in the column `role`.

        `form` says if it is standard or expanded: it is the role, a prefix such as U_, or an equation's left side.
        """
        found = self._stated_k(row, role)
        if form.startswith("u") and form != "uncertainty":
            if found - {1}:
                raise self.error(
                    row,
                    role,
                    f"u is a standard uncertainty, but k is {max(found)}. Write U if it is expanded, or remove k.",
                )
            return Decimal(1)
        self.expanded = True
        if self._k:
            found.add(Decimal(as_text(float(self._k))))
        if not found:
            if form == "uncertainty":
                cause = "the header does not say whether this is standard or expanded"
            else:
                cause = "U is an expanded uncertainty and needs k"
            standard = role.replace("uncertainty", "u").replace("U", "u")
            raise self.error(
                row,
                role,
                f"{cause}. {self._to_give_k()} "
                f"If it is a standard uncertainty, give {advice.to_name(standard, self.table.roles[role])}.",
                names_option=True,
            )
        if len(found) > 1 or min(found) <= 0:
            listed = " and ".join(map(str, sorted(found)))
            raise self.error(row, role, f"k is given as {listed}. Give one positive k.")
        self.odd_k |= {k for k in found if not notation.LEAST_K <= k <= notation.MOST_K}
        return found.pop()

    def own_k(self, row: Row, role: str) -> set[Decimal]:
        """Every k that stands in a cell itself, or in its header."""
        column = self.table.roles[role]
        cell = str(row.at(column.index))
        in_cell = split_coverage(cell)[1] if "=" in cell else ""
        return {Decimal(k.replace(",", ".")) for k in (column.k, in_cell) if k}

    def _stated_k(self, row: Row, role: str) -> set[Decimal]:
        """Every k that the file gives for a cell: its own, and that in a column k."""
        found = self.own_k(row, role)
        if self.has(row, "k") and not self._k_is_of_another(row, role):
            found.add(self.number(row, "k"))
        return found

    def _k_is_of_another(self, row: Row, role: str) -> bool:
        """Whether the column k goes with a column U beside this standard uncertainty, even if U is not read."""
        if role not in ("u", "u_rel"):
            return False
        own = self.table.roles[role].index
        return any(column.index != own and row.at(column.index) != "" for column in self._headed_expanded)

    @cached_property
    def _headed_expanded(self) -> list[InputColumn]:
        columns = self.table.columns if self.table.lab else columns_of(self.table.header, {})
        return [column for column in columns if column.role in ("U", "U_rel")]

    def _to_give_k(self) -> str:
        """A sentence on how to give the k that is missing."""
        offered = [column for column in self.table.unread() if _LIKE_K.search(column.name)]
        named = f" {advice.to_name_one('k', offered)}" if offered else ""
        return f"Add a column k, or give k=2 (--k 2) for the whole file.{named}"

    def included(self, row: Row) -> bool | None:
        """What the include or exclude column says, if anything."""
        answers = set()
        for role in ("include", "exclude"):
            word = as_text(self.raw(row, role)).lower()
            if not word:
                continue
            if word in headers.INCLUDED:
                answers.add(headers.INCLUDED[word])
            elif word in headers.YES or word in headers.NO:
                answers.add(word in headers.YES if role == "include" else word in headers.NO)
            else:
                raise self.error(
                    row, role, f"{word[:40]!r} is neither yes nor no. Write one of those, or 1 or 0."
                )
        if len(answers) > 1:
            raise self.error(row, "include", "include and exclude contradict each other. Keep one column.")
        return answers.pop() if answers else None


def _family(role: str) -> str:
    """The prefix of a coefficient's uncertainty, such as u2_ for u2_0. Any other uncertainty keeps its whole role."""
    if role in (*U_FORMS, "u_A0", *SHARED):
        return role
    return role.partition("_")[0] + "_"


def _agree_within_rounding(u: Decimal, expanded: Decimal, k: Decimal) -> bool:
    """Whether u = U/k within the rounding of all three. A whole k is exact."""
    quotient = expanded / k
    steps = _step(u) + _step(expanded) / k
    if k != int(k):
        steps += quotient * _step(k) / k
    # The last term is for numbers that a program calculated, and wrote in full.
    return abs(u - quotient) <= steps / 2 + abs(u) / 10**12


def _standard_is_finer(u: Decimal, expanded: Decimal, k: Decimal) -> bool:
    """Whether u has lost no more to rounding than U/k. Trailing zeros do not count, as a workbook has none."""
    if not u or not expanded:
        return bool(u)
    return _step(u.normalize()) <= _step(expanded.normalize()) / k


def _step(number: Decimal) -> Decimal:
    """One unit in the last place."""
    return Decimal(1).scaleb(int(number.as_tuple().exponent))


def check_used_cells(grid: Grid, readers: list[Cells]) -> None:
    """Refuse a cell that a workbook shows differently from how it stores it, but only if the cell is used."""
    for cells in readers:
        table = cells.table
        if grid.problems:
            _check_headings(grid, table)
            _check_results(grid, cells)
        for role, column in table.roles.items():
            if column.index in grid.hidden_columns:
                _check_hidden(grid, table, role, column)
            if grid.may_hide_percentages:
                _check_percentages(table, column)


def _check_headings(grid: Grid, table: InputTable) -> None:
    """Refuse a problem in a cell of the header, of a lab's name above it, or of a unit below it."""
    at = bisect_left(grid.rows, table.header.number, key=lambda row: row.number)
    for row in grid.rows[max(at - 1, 0) : at + 2]:
        if row.number >= table.rows[0].number:
            break
        for column in table.roles.values():
            problem = grid.problems.get((row.number, column.index))
            text = as_text(row.at(column.index))
            if problem and (text.strip("[]()") in column.text or split_coverage(text)[0] == table.lab):
                raise _refusal(table, row, column, problem)


def _check_results(grid: Grid, cells: Cells) -> None:
    """Refuse a problem in a result's cell. A struck-through result is harmless if it is excluded, or has no value."""
    table = cells.table
    struck = []
    flags: dict[str, set[bool | None]] = {}  # by lab, what its rows say on whether it is included
    measured = set()
    for row, lab in zip(table.rows, table.lab_of_each_row(), strict=True):
        has_result = cells.has_result(row)
        problems = {
            role: problem
            for role, column in table.roles.items()
            if (problem := grid.problems.get((row.number, column.index)))
        }
        only_the_flag = set(problems) <= {"include", "exclude"}  # then it is the "no" that was withdrawn
        for role, problem in problems.items():
            column = table.roles[role]
            if only_the_flag or not problem.withdrawn:
                raise _refusal(table, row, column, problem)
            if (has_result or role == "lab") and cells.included(row) is not False:
                struck.append((lab, row, column, problem))
        if has_result:
            measured.add(lab)
        flags.setdefault(lab, set()).add(cells.included(row))
    for lab, row, column, problem in struck:
        is_excluded = False in flags[lab] and True not in flags[lab]
        if lab in measured and not is_excluded:
            raise _refusal(table, row, column, problem)


def _refusal(table: InputTable, row: Row, column: InputColumn, problem: CellProblem) -> InputError:
    message = f"cell {cell_name(row.number, column.index)} {problem.text}"
    if problem.withdrawn:
        if table.lab is None:
            remedy = "To keep a lab out of the reference, write no for it in a column include, and yes for the others"
        else:
            remedy = "To keep a lab out of the reference, remove the line and use exclude() or --exclude"
        message += f" Delete what is withdrawn, or remove the line through it. {remedy}."
    return table.error_in(row, column, message, names_option=problem.withdrawn and table.lab is not None)


def _check_hidden(grid: Grid, table: InputTable, role: str, column: InputColumn) -> None:
    """A hidden column is refused if it holds a whole lab, or if a visible one may have replaced it."""
    if table.lab is not None and role == "value":
        raise table.error(
            column, f"the column of {table.lab} is hidden. Unhide it, or delete that lab's columns."
        )
    for other in table.columns:
        is_unread = other not in table.roles.values() and other.role != "unused"
        is_visible = other.index not in grid.hidden_columns
        if is_unread and is_visible and any(is_numeric(row.at(other.index)) for row in table.rows):
            raise table.error(
                column,
                f"this column is hidden, while the visible {other.text!r} would not be read. Unhide it if it is "
                "meant, and otherwise delete it.",
            )
    grid.notes.add(f"The column {column.text!r} is hidden, and was read like the others.", lab=table.lab)


def _check_percentages(table: InputTable, column: InputColumn) -> None:
    """Refuse a number under a header in %: without its format, 0.05 could be 0.05 % or 5 %."""
    is_percent = "%" in column.unit or units.ratio(column.unit) == units.ratio("%")
    if not is_percent and "unit" in table.roles and (column.role == "value" or column.is_uncertainty):
        is_percent = any(row.at(table.roles["unit"].index) == "%" for row in table.rows)
    if not is_percent:
        return
    for row in table.rows:
        cell = row.at(column.index)
        if isinstance(cell, float) and cell != 0:
            raise InputError(
                f"{table.place(row, column)}: this could be {cell:g} %, or be formatted to show {100 * cell:g} %, "
                "and the formats of this kind of file are not seen. Save it as .xlsx."
            )
