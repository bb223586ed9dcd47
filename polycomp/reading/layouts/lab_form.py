"""The layout of one lab's form: labelled cells, such as "Date:" beside a date, and a table with no column of labs.

The lab, the date and the standard are added to the table as columns, so later stages read it like a table of
several labs. `named` always maps a header to the role that the caller gave it.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from polycomp.basics.errors import InputError
from polycomp.model.dates import Date, date_text
from polycomp.model.provenance import Item, Kind
from polycomp.reading import advice, headers
from polycomp.reading.advice import OptionError
from polycomp.reading.grid import HEAD_ROWS, Cell, Grid, Row, as_text
from polycomp.reading.headers import InputColumn, columns_of, header_key, parse_header, with_header
from polycomp.reading.input_table import InputTable, is_numeric, remarks_among, table_under
from polycomp.reading.notation import is_clear_date

_IDENTIFYING_ROLES = ("lab", *headers.MEASUREMENT_LABELS)
_ROLES_OF_ALL_ROWS = ("k", *headers.PLAIN_NUMBER_ROLES, "unit", "x_unit")  # a plain number is one like dof
_MOST_COLUMNS, _MOST_CHARACTERS = 500, 300
_LIKE_LAB = re.compile(r"(?i)^lab(?!el)|partic|instit|nmi|teilnehmer")
# Matches "Lab: PTB" and "Date:", but not "12:30" or "https://x".
_WITH_COLON = re.compile(
    r"""(?P<label> [^:：]* [^\W\d] [^:：]*? ) [ ]? [:：]  # a label has a letter
    (?! [0-9]{2}\b (?<=[0-9]:..) | // ) [ ]? (?P<rest> .* )  # and its colon is not that of a time or an address""",
    re.VERBOSE,
)
_LABELS_OF_LAB = ("nameoflaboratory", "laboratoryname", "participatinglaboratory", "institut", "institution")


def form_header_in(rows: list[Row], named: Mapping[str, str]) -> int | None:
    """The position of the first row that has the header of an uncertainty, with results close below it."""
    for start, row in enumerate(rows[:HEAD_ROWS]):
        cells = [row.cells[k] for k in row.filled]
        is_mostly_words = sum(map(is_numeric, cells)) < len(cells) / 2
        if not 2 <= len(cells) <= _MOST_COLUMNS or not is_mostly_words or _has_colon(cells[0]):
            continue
        stated = [column.index for column in columns_of(row, named) if column.is_uncertainty]
        if any(_is_result(below, stated) for below in rows[start + 1 : start + HEAD_ROWS]):
            return start
    return None


def _is_result(row: Row, uncertainties: list[int]) -> bool:
    cells = [row.at(k) for k in uncertainties]
    is_pair = len(row.filled) == 2 and _has_colon(row.cells[row.filled[0]])
    return len(row.filled) > 1 and not is_pair and any(is_numeric(cell) or "=" in str(cell) for cell in cells)


def names_its_lab(rows: list[Row], named: Mapping[str, str]) -> bool:
    """Whether a labelled cell above the table names a lab."""
    start = form_header_in(rows, named)
    above = rows[:HEAD_ROWS] if start is None else rows[:start]
    above = [row for row in above if len(row.filled) == 2 or _has_colon(row.cells[row.filled[0]])]
    return any(one.label.role == "lab" and one.is_filled for one in _labelled_in(above, named))


def form_table(grid: Grid, start: int, named: Mapping[str, str]) -> tuple[InputTable, list[LabelledCell]]:
    """The table whose header is ``grid.rows[start]``, and the labelled cells that describe it."""
    header = grid.rows[start]
    rows = [row for row in grid.rows[start + 1 :] if row.cells != header.cells]
    results, below = _split_off_remarks(header, rows, named)
    found = table_under(grid, header, results, named)
    found.is_form = True
    above = _labelled_in(grid.rows[:start], named, grid.separator)
    later = _labelled_in(below, named, grid.separator)
    for one in later:
        is_read = one.label.role in (*_IDENTIFYING_ROLES, *_ROLES_OF_ALL_ROWS)
        if is_read and one.row.number < results[-1].number:
            raise InputError(
                f"{_place(grid, one)}: this stands among the results. Give each measurement its own form, "
                f"or give the table a column {one.label.role}."
            )
    # A date below the table is that of a signature.
    later = [
        one._replace(label=replace(one.label, role="")) if one.label.role in _IDENTIFYING_ROLES else one
        for one in later
    ]
    with_labels = {one.row.number for one in above + later}
    plain = [row for row in grid.rows[:start] + below if row.number not in with_labels]
    titles = [
        LabelledCell(InputColumn(0, as_text(row.cells[row.filled[0]]), ""), "", row, 0) for row in plain
    ]
    return found, sorted([*above, *later, *titles], key=lambda one: one.row.number)


def without_footer(header: Row, rows: list[Row], named: Mapping[str, str]) -> list[Row]:
    """The rows below `header` that may be results. A row with several numbers always may."""
    rows = [row for row in rows if row.cells != header.cells]
    results, _ = _split_off_remarks(header, rows, named)
    remarks = remarks_among(results)
    kept = {row.number for row in results} - {row.number for row in remarks}
    return [row for row in rows if row.number in kept or sum(map(is_numeric, row.cells)) > 1]


def _split_off_remarks(header: Row, rows: list[Row], named: Mapping[str, str]) -> tuple[list[Row], list[Row]]:
    """Split the rows into results and remarks.

    A remark starts with a label and a colon, unless it has the numbers of a result. After the last result, a lone
    cell of text is a remark too. After a blank row there, so is a row with no numbers, or a word and one more cell.
    """
    stated = [column.index for column in columns_of(header, named) if column.is_uncertainty]
    results: list[Row] = []
    remarks: list[Row] = []
    plain = [row for row in rows if not _has_colon(row.cells[row.filled[0]]) and not _is_word_and_cell(row)]
    last = max((row.number for row in plain if _is_result(row, stated)), default=0)
    after_gap = False
    for above, row in zip([header, *rows], rows, strict=False):
        after_last = 0 < last < row.number
        after_gap = after_gap or (after_last and row.number > above.number + 1)
        first = row.cells[row.filled[0]]
        numbers = sum(is_numeric(row.cells[k]) for k in row.filled)
        if _has_colon(first):
            is_remark = numbers < 2 or not _is_result(row, stated) or (after_last and not is_numeric(first))
        elif len(row.filled) == 1:
            is_remark = after_last and not numbers
        else:
            is_remark = after_gap and (_is_word_and_cell(row) or not numbers)
        (remarks if is_remark else results).append(row)
    return results, remarks


def _is_word_and_cell(row: Row) -> bool:
    first = as_text(row.cells[row.filled[0]])
    return len(row.filled) <= 2 and first[0].isalpha() and "=" not in first


def add_labelled_cells(table: InputTable, labelled: list[LabelledCell], grid: Grid, needs_date: bool) -> None:
    """Add a column for each labelled cell that is read; note the others. `needs_date` reads even a vague date."""
    used: dict[str, LabelledCell] = {}
    unread = []
    for one in labelled:
        role = one.label.role
        if role == headers.IGNORED:
            table.ignored.append(one.label)
        elif not role or not one.is_filled or _is_skipped(table, one, needs_date):
            unread.append(one)
        elif (first := used.setdefault(role, one)).cell != one.cell:
            raise OptionError(
                f"{_place(grid, one)}: this and {first.label.text!r} in row {first.row.number} both give the {role}. "
                f"{advice.to_keep_one(first.label, one.label)}"
            )
    for role, one in used.items():
        if problem := grid.problems.get((one.row.number, one.place)):
            raise InputError(f"{_place(grid, one)}: the cell {problem.text} Correct it.")
        if role == "lab" and (column := lab_column(table)):
            _check_same_lab(table, column, as_text(one.cell), _place(grid, one))
        else:
            _add_column(table, grid, one.label, one.cell, _place(grid, one))
    _check_no_unit_is_missed(table, grid, unread)
    items = [Item(repr(text), quote=text) for text in dict.fromkeys(one.label.text[:50] for one in unread)]
    grid.notes.add_list("Not read, above or below the table:", items, Kind.UNREAD, most=8)


def _is_skipped(table: InputTable, one: LabelledCell, needs_date: bool) -> bool:
    """Whether a labelled cell is not read: the table has its own column, or it is a vague date that is not needed."""
    role = one.label.role
    words = headers.MEASUREMENT_LABELS.get(role, ())
    has_column = any(column.role == role or header_key(column.name) in words for column in table.columns)
    if has_column and role != "lab":
        return True
    return role == "date" and not needs_date and not is_clear_date(as_text(one.cell), one.label.unit)


def lab_column(table: InputTable) -> InputColumn | None:
    return next((column for column in table.columns if column.names_labs), None)


def _check_same_lab(table: InputTable, column: InputColumn, name: str, place: str) -> None:
    if others := [text for text in table.texts(column) if text not in ("", name)]:
        raise OptionError(
            f"{place}: the lab is {name!r}, but the column {column.text!r} has {advice.values(others)}. Make them "
            f"agree; or, if that column names no labs, give {advice.to_ignore(column)} or name its role."
        )


def name_lab(table: InputTable, grid: Grid, name: str, origin: str) -> None:
    """Give a form that names no lab the `name` that comes from `origin`, such as "the file's name"."""
    for column in table.columns:
        if not column.role and _LIKE_LAB.search(column.name) and table.holds_labels(column):
            raise table.error(
                column,
                f"this column may name the labs. {advice.to_name_one('lab', [column])} "
                f"Otherwise give {advice.to_ignore(column)}.",
                names_option=True,
            )
    table.lab_is_borrowed = True
    _add_column(table, grid, InputColumn(0, origin, origin, "lab"), name, f"{grid.name}, {origin}")


def apply_overrides(table: InputTable, grid: Grid, overrides: Mapping[str, str | Date]) -> None:
    """Put the lab, the date and the series that the caller gave into every row, in place of what the file has."""
    for role, given in overrides.items():
        column = table.roles.get(role)
        stated = list(dict.fromkeys(table.filled(column))) if column else []
        if len(stated) > 1 or (table.lab is not None and role != "series"):
            raise InputError(
                f"{grid.name} holds several measurements, so {role}= cannot stand for them. Leave it out."
            )
        text = given if isinstance(given, str) else date_text(given)
        label = InputColumn(0, f"{role}=", role, role, "number" if isinstance(given, float) else "")
        _add_column(table, grid, label, text, f"{role}=")
        table.roles[role] = table.columns[-1]
        if stated and stated != [text] and not (role == "lab" and table.lab_is_borrowed):
            grid.notes.add(f"The {role} was given as {text!r}, in place of the file's {stated[0]!r}.")


def _add_column(table: InputTable, grid: Grid, label: InputColumn, cell: Cell, place: str) -> None:
    """Add a column that has `cell` in every row. `place` says where the cell came from, for messages."""
    index = max(len(row.cells) for row in (table.header, *table.rows))
    table.rows = [Row(row.number, list(row.cells)) for row in table.rows]
    for row in table.rows:
        row.put(index, cell)
    table.columns.append(replace(label, index=index))
    table.outside[index] = place
    grid.hidden_columns.discard(index)


def _check_no_unit_is_missed(table: InputTable, grid: Grid, unread: list[LabelledCell]) -> None:
    """Refuse an unread cell such as "Pressure unit:", unless a header has that unit too."""
    stated = {column.unit for column in table.columns}
    for one in unread:
        is_unit = header_key(one.label.name).endswith(("unit", "units"))
        if is_unit and one.is_filled and as_text(one.cell) not in stated:
            raise OptionError(
                f"{_place(grid, one)}: a unit is not read from here. Put it in its column's header, as in "
                f"P ({as_text(one.cell)}); or, if it does not matter, give {advice.to_ignore(one.label)}."
            )


def _place(grid: Grid, one: LabelledCell) -> str:
    return f"{grid.name}, row {one.row.number} ({one.label.text!r})"


class LabelledCell(NamedTuple):
    """A label, parsed as a header would be, and its value `cell`, which stands in the column `place` of `row`."""

    label: InputColumn
    cell: Cell
    row: Row
    place: int

    @property
    def is_filled(self) -> bool:
        return self.cell != "" and (
            self.label.role == "lab" or as_text(self.cell).lower() not in headers.MISSING
        )


def _has_colon(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_WITH_COLON.fullmatch(cell[:_MOST_CHARACTERS]))


def _labelled_in(
    rows: list[Row], named: Mapping[str, str], separator: str | None = None
) -> list[LabelledCell]:
    """The labelled cells. A label ends in a colon or is a known word; its value is in the same cell or the next."""
    return [found for row in rows for found in _in_row(row, named, separator)]


def _in_row(row: Row, named: Mapping[str, str], separator: str | None) -> list[LabelledCell]:
    filled = row.filled[:50]
    starts: list[int] = []  # the positions of the labels in `filled`
    for place, k in enumerate(filled):
        text = as_text(row.cells[k])[:_MOST_CHARACTERS]
        is_value = bool(starts) and starts[-1] == place - 1 and not _split(row.cells[filled[place - 1]])[1]
        if text.endswith((":", "：")) or (not is_value and (_has_colon(text) or _label(text, named).role)):
            starts.append(place)
    found = []
    for start, end in zip(starts, [*starts[1:], len(filled)], strict=False):
        name, rest = _split(row.cells[filled[start]])
        after = filled[start + 1 : end]
        if separator == " " or (separator == "," and rest):  # then the separator is part of the text
            words = [rest, *(as_text(row.cells[k]) for k in after)]
            rest = (" " if separator == " " else ", ").join(filter(None, words))
        index = after[0] if after and not rest else filled[start]
        cell = rest or (row.cells[index] if after else "")
        found.append(LabelledCell(_label(name, named), cell, row, index))
    return found


def _split(cell: Cell) -> tuple[str, str]:
    text = as_text(cell)[:_MOST_CHARACTERS]
    found = _WITH_COLON.fullmatch(text)
    return (found["label"], found["rest"]) if found else (text, "")


def _label(text: str, named: Mapping[str, str]) -> InputColumn:
    column = parse_header(text.strip("#*: ") or text)
    given = [role for header, role in named.items() if with_header([column], header)]
    if given and given[0] in (*_IDENTIFYING_ROLES, "k", *headers.PLAIN_NUMBER_ROLES, headers.IGNORED):
        role = given[0]
    else:
        role = _role(column)
        role = "" if role in named.values() else role
    return InputColumn(0, f"{column.text}:", column.name, role, column.unit)


def _role(column: InputColumn) -> str:
    word = header_key(column.name)
    if word in _LABELS_OF_LAB:
        return "lab"
    if column.role in ("lab", *_ROLES_OF_ALL_ROWS):
        return column.role
    return next((role for role in headers.MEASUREMENT_LABELS if word in headers.MEASUREMENT_LABELS[role]), "")
