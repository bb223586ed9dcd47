"""The rows under one header, and what their cells show before any is read as a result."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, zip_longest
from typing import ClassVar

from polycomp.basics.checks import MAX_LABS
from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.model import units
from polycomp.model.provenance import InputNotes, Item, Kind
from polycomp.reading.advice import OptionError
from polycomp.reading.grid import Cell, Grid, Row, as_text, filled_down
from polycomp.reading.headers import (
    IGNORED,
    MISSING,
    SELECTED,
    InputColumn,
    columns_of,
    header_key,
    parse_header,
)
from polycomp.reading.notation import Numbers, is_concise

_STARTS_AS_NUMBER = re.compile(r"[-+−–]? ?[0-9.,]*[0-9].*")  # "-1,5" or "20 kg"; not "Lab 1"
_MARKS = "*∗•·'′’\"″† "  # as in 20*, the second weight of 20 g
_MOST_COLUMNS = 4 * MAX_LABS

BLANK_LAB = "A blank lab cell was taken to repeat the name above it."


@dataclass
class InputTable:
    """The rows under one header. `roles` gets the column of each role, such as "x", as the roles are decided.

    In a wide layout each lab has its own table, and `lab` is its name. A form is one lab's own sheet.
    """

    source: str
    header: Row
    columns: list[InputColumn]
    rows: list[Row]
    lab: str | None = None
    roles: dict[str, InputColumn] = field(default_factory=dict)
    has_named_points: bool = False
    is_form: bool = False
    lab_is_borrowed: bool = False
    """Whether a form has its lab's name from its file, its sheet or a dict's key."""
    outside: dict[int, str] = field(default_factory=dict)
    """For each column that was made from a form's labelled cell, by its index: where that cell is."""
    ignored: list[InputColumn] = field(default_factory=list)
    """The labels on a form that the caller said to ignore."""
    unit_place: ClassVar[str] = "in the header"
    """Where a unit belongs, for messages."""
    advice_on_names: ClassVar[str] = (
        " If the points have names, none may be a plain number, and x has no unit and is headed x. "
        "A mark, as in 20*, makes a name only if that lab has 20 as well."
    )

    def place(self, row: Row, column: InputColumn | None = None) -> str:
        if column and column.index in self.outside:
            return self.outside[column.index]
        where = f"{self.source}, row {row.number}" if row.number else f"{self.source}, header"
        return f"{where}, column {column.index + 1} ({column.text!r})" if column else where

    def entry(self, row: Row) -> str:
        """Where one result stands, such as "row 12"."""
        return f"row {row.number}"

    def entries(self, rows: list[Row]) -> str:
        """Where several results stand, such as "rows 12 and 13"."""
        nouns, places = zip(*(self.entry(row).split() for row in rows), strict=True)
        return f"{nouns[0]}{'s' if len(rows) > 1 else ''} {listing(places)}"

    def column_name(self, column: InputColumn) -> str:
        return f"column {column.index + 1}"

    def where_to_state(self, unit: str, role: str) -> str:
        """A sentence on how to give the column of `role` a unit."""
        return f"Put {unit} in the header."

    def reads(self, row: int, column: int) -> bool:
        """Whether a cell of the grid, by its row's number and its column, is in the table. Here only the row counts."""
        return self.header.number <= row <= self.rows[-1].number

    def error(self, column: InputColumn | None, message: str, *, names_option: bool = False) -> InputError:
        """An error in the header."""
        return self.error_in(self.header, column, message, names_option=names_option)

    def error_in(
        self, row: Row, column: InputColumn | None, message: str, *, names_option: bool = False
    ) -> InputError:
        """An error in a row. `names_option` says that the message recommends an option of `read`."""
        kind = OptionError if names_option else InputError
        return kind(f"{self.place(row, column)}: {message}")

    def texts(self, column: InputColumn) -> list[str]:
        return [as_text(row.at(column.index)) for row in self.rows]

    def filled(self, column: InputColumn) -> list[str]:
        return [text for text in self.texts(column) if text.lower() not in MISSING]

    def unread(self) -> list[InputColumn]:
        read = {column.index for column in self.roles.values()}
        return [column for column in self.columns if column.index not in read]

    def replace_column(self, old: InputColumn, new: InputColumn) -> InputColumn:
        self.columns[self.columns.index(old)] = new
        return new

    def has_header_for(self, *roles: str) -> bool:
        """Whether a column's header suggests one of these roles, which need not be assigned yet."""
        return any(column.role in roles for column in self.columns)

    def x_texts(self) -> list[str]:
        """The x of each row, which is blank if the table has no x."""
        return self.texts(self.roles["x"]) if "x" in self.roles else [""] * len(self.rows)

    def holds_results(self, column: InputColumn) -> bool:
        """Whether any cell starts as a number does, or is an equation."""
        cells = (row.at(column.index) for row in self.rows)
        return any(is_numeric(cell) or "=" in str(cell) for cell in cells)

    def holds_words(self, column: InputColumn) -> bool:
        return not self.holds_results(column) and bool(self.filled(column))

    def holds_numbers(self, column: InputColumn) -> bool:
        """Whether any cell is a number, perhaps with its unit or as 7.412(35). A date or "2-ppm" is not."""
        bare = (text.removesuffix(column.unit).removesuffix("%").strip() for text in set(self.texts(column)))
        return any(number_in(text) is not None or is_concise(text) for text in bare)

    def holds_labels(self, column: InputColumn) -> bool:
        """Whether the cells are words, dates, or whole numbers that serve as codes."""
        return not self.holds_numbers(column) or all(map(str.isdigit, self.filled(column)))

    def filled_down(self, column: InputColumn) -> list[str]:
        return filled_down(self.texts(column))

    def lab_of_each_row(self) -> list[str]:
        if self.lab is not None:
            return [self.lab] * len(self.rows)
        return self.filled_down(self.roles["lab"])

    def tell_rows_apart(self, columns: Sequence[InputColumn]) -> bool:
        """Whether no two rows of one lab are alike in these columns."""
        marks = zip(self.lab_of_each_row(), *(self.filled_down(column) for column in columns), strict=True)
        return len(set(marks)) == len(self.rows)

    def same_for_all_labs(self, column: InputColumn) -> bool:
        """Whether every lab has the same cells, as with nominal points."""
        first, *others = grouped(self.lab_of_each_row(), self.texts(column))
        return all(other == first for other in others)

    def mostly_shared(self, column: InputColumn) -> bool:
        """Whether the cells tell each lab's rows apart, and most are also another lab's, as with nominal points."""
        cells = self.texts(column)
        counts = Counter(cells)
        return self.tell_rows_apart([column]) and sum(counts[cell] > 1 for cell in cells) > len(cells) / 2

    def has_marked_twins(self, column: InputColumn) -> bool:
        """Whether the cells are numbers, and a lab has one both with and without a mark, as weights 20 and 20* are.

        A mark with no such twin may only point to a footnote.
        """
        bare = {cell: cell.rstrip(_MARKS) for cell in self.filled(column)}
        if all(cell == number for cell, number in bare.items()):
            return False
        numbers = {text: number_in(text) for text in bare.values()}
        if None in numbers.values() or len(set(numbers.values())) < len(numbers):  # as with 20 and 20.0
            return False
        labs = grouped(self.lab_of_each_row(), self.texts(column))
        return any(bare[cell] != cell and bare[cell] in own for own in labs for cell in own & bare.keys())


def is_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_STARTS_AS_NUMBER.fullmatch(cell))


def may_be_header(row: Row) -> bool:
    """A header has three cells or more, and no more than half of them are numbers."""
    filled = row.filled
    if not 3 <= len(filled) <= _MOST_COLUMNS:
        return False
    return sum(is_numeric(row.cells[k]) for k in filled) <= len(filled) / 2


def note_unread(table: InputTable, columns: list[InputColumn], notes: InputNotes) -> None:
    """Note that these columns were not read. A form leaves out their units, so that forms can share the note."""
    headers = [column.name if table.is_form else column.text for column in columns]
    items = [Item(repr(header), quote=header) for header in headers]
    notes.add_list("Columns that were not read:", items, Kind.UNREAD, lab=table.lab)


def full_headers(tables: list[InputTable]) -> dict[int, list[InputColumn]]:
    """All the columns, including ignored ones, by the row number of their header."""
    headers = {table.header.number: table.header for table in tables}
    return {number: columns_of(header, {}) for number, header in headers.items()}


def number_in(cell: Cell, marks: str = ".,") -> float | None:
    """The number in a cell, read with the first of the decimal `marks` that fits. None if it is not a number."""
    if isinstance(cell, float):
        return cell
    for mark in marks:
        try:
            return float(Numbers([], None, mark)(cell))
        except InputError:
            continue
    return None


def grouped(keys: Sequence[object], cells: Sequence[str]) -> list[set[str]]:
    """For each distinct key, the distinct cells that stand beside it."""
    groups: dict[object, set[str]] = {}
    for one, cell in zip(keys, cells, strict=True):
        groups.setdefault(one, set()).add(cell)
    return list(groups.values())


def varies_within(keys: Sequence[object], cells: Sequence[str]) -> bool:
    return any(len(group) > 1 for group in grouped(keys, cells))


def overlap(labels: Sequence[str], x: Sequence[str]) -> bool:
    """Whether the ranges of x for two labels overlap. Those for "low range" and "high range" do not."""
    spans = []
    for cells in grouped(labels, x):
        if numbers := [number for number in map(number_in, cells) if number is not None]:
            spans.append((min(numbers), max(numbers)))
    return any(upper[0] <= lower[1] for lower, upper in pairwise(sorted(spans)))


def labs_with_overlap(rows: Iterable[tuple[str, str, str]]) -> set[str]:
    """The labs that have two labels whose ranges of x overlap. Each row is a lab, a label and an x."""
    by_lab: dict[str, tuple[list[str], list[str]]] = {}
    for lab, label, x in rows:
        labels, points = by_lab.setdefault(lab, ([], []))
        labels.append(label)
        points.append(x)
    return {lab for lab, (labels, points) in by_lab.items() if overlap(labels, points)}


def plain_spelling(name: str) -> str:
    """A name without its case, width, spaces and punctuation, to find two spellings of it. 1.1 and 11 stay apart."""
    text = unicodedata.normalize("NFKC", name).casefold().replace(" ", "")
    kept = []
    for k, letter in enumerate(text):
        if not unicodedata.category(letter).startswith("P"):
            kept.append(letter)
        elif text[k + 1 : k + 2].isdigit() and (text[k - 1].isdigit() if k else letter in "-."):
            kept.append("." if k else letter)  # a mark between digits, or a leading sign or point
    return "".join(kept) or text


def table_under(grid: Grid, header: Row, rows: list[Row], named: Mapping[str, str]) -> InputTable:
    """The table of those `rows` that hold results, each checked to fit. `named` maps headers to the user's roles."""
    if rows and (stated := units_in(rows[0], header)):
        header = _with_units(header, stated)
        rows = rows[1:]
    table = InputTable(grid.name, header, columns_of(header, named), _without_remarks(grid, rows))
    if not table.rows:
        raise table.error(None, "there are no results below this header. Add a row for each.")
    _check_fit(table, grid.separator)
    if any(row.filled[0] < table.columns[0].index for row in table.rows):
        grid.notes.add("A first column with no header was not read.")
    table.columns = [column for column in table.columns if column.role not in (IGNORED, SELECTED)]
    if not table.columns:
        raise table.error(None, "every column is ignored. Ignore fewer.")
    _mark_copies_of_brackets(table)
    return table


def _mark_copies_of_brackets(table: InputTable) -> None:
    """Set `brackets_of` where the file itself repeats values such as 7.412(35) in its column of uncertainties."""
    for u in table.columns:
        if not u.is_uncertainty or u.brackets_of is not None or not (own := _concise_cells(table, u)):
            continue
        copied = [
            one for one in table.columns if not one.is_uncertainty and _concise_cells(table, one) == own
        ]
        if copied:
            table.replace_column(u, replace(u, brackets_of=copied[0].index))


def _concise_cells(table: InputTable, column: InputColumn) -> dict[int, Cell]:
    """The column's cells that are written as 7.412(35), by row number."""
    return {row.number: row.at(column.index) for row in table.rows if is_concise(row.at(column.index))}


def note_rows_above_header(grid: Grid, rows: list[Row]) -> None:
    _note_skipped(grid, rows, "above the header", Kind.UNREAD)


def _note_skipped(grid: Grid, rows: list[Row], why: str, kind: Kind) -> None:
    """Note the rows' numbers, and what the first five hold."""
    items = [Item(f"{row.number} ({row.quoted!r})", quote=row.quoted) for row in rows[:5]]
    items += [Item(str(row.number)) for row in rows[5:]]
    noun = "rows" if len(rows) > 1 else "row"
    grid.notes.add_list(f"Not read, {why}: {noun}", items, kind, most=8)


def units_in(row: Row, header: Row) -> dict[int, str]:
    """The unit of each column, if `row` is a row of units. Otherwise nothing."""
    if not set(row.filled) <= set(header.filled):
        return {}
    stated = {k: as_text(row.cells[k]).strip("[]()") for k in row.filled}
    if any(_is_number_and_no_unit(text) for text in stated.values()):
        return {}
    for column in columns_of(header, {}):
        if column.names_labs:
            label = stated.pop(column.index, "")
            if header_key(label) not in ("", "unit", "units"):
                return {}
    has_symbol = any(re.search(r"[^\W\d]|%", text) and not is_numeric(text) for text in stated.values())
    return stated if has_symbol else {}


def _is_number_and_no_unit(text: str) -> bool:
    """Whether the text is a number. 1e-6 and 1/MPa start as numbers do, but are units."""
    return is_numeric(text) and not units.ratio(text) and not text.startswith("1/")


def _with_units(header: Row, stated: dict[int, str]) -> Row:
    """The header, with each unit that it lacks added in brackets."""
    cells = list(header.cells)
    for k, unit in stated.items():
        text = as_text(cells[k])
        if unit not in ("-", "–", parse_header(text).unit):
            cells[k] = f"{text} ({unit})"
    return Row(header.number, cells)


def _without_remarks(grid: Grid, rows: list[Row]) -> list[Row]:
    remarks = remarks_among(rows)
    _note_skipped(grid, remarks, "with no result", Kind.CAVEAT)
    skipped = {row.number for row in remarks}
    return [row for row in rows if row.number not in skipped]


def remarks_among(rows: list[Row]) -> list[Row]:
    return [row for row, below in zip_longest(rows, rows[1:]) if _is_remark(row, below)]


def _is_remark(row: Row, below: Row | None) -> bool:
    """A single text cell is a remark, unless the row below is blank in that column: then it may be a lab's name."""
    filled = row.filled
    if len(filled) != 1 or is_numeric(row.cells[filled[0]]):
        return False
    heads_rows = below is not None and below.at(filled[0]) == "" and len(below.filled) > 1
    return not heads_rows


def _check_fit(table: InputTable, separator: str | None) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    headed = {column.index for column in table.columns}
    width = len(table.header.cells)
    uneven = len({len(row.cells) for row in table.rows}) > 1
    for row in table.rows:
        # An unnamed first column, such as the index that pandas writes, holds no result.
        stray = [k for k in row.filled if k not in headed and k > table.columns[0].index]
        too_long = len(row.cells) > width and uneven
        if separator == " " and len(row.cells) != width:
            remedy = "Separate the cells with tabs or semicolons."
        elif separator == "," and (stray or too_long):
            remedy = "Give every column a header, and quote any cell that holds a comma."
        elif stray:
            remedy = "Give every column a header."
        else:
            continue
        if stray:
            fault = f"{as_text(row.cells[stray[0]])[:40]!r} in column {stray[0] + 1} has no header"
        else:
            fault = f"it has {len(row.cells)} cells, and the header {width}"
        raise table.error_in(row, None, f"{fault}. {remedy}")
