"""One sheet of an .xlsx file, read in a single pass over its XML."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse

from polycomp.reading.grid import HEAD_ROWS, Cell, Doubt, Grid, Row, tidy
from polycomp.reading.sources.workbook.markup import Text, is_on, local, text_of, unescaped
from polycomp.reading.sources.workbook.number_formats import as_shown
from polycomp.reading.sources.workbook.sheet import Area, check_span, merge, rows_in

_COLUMNS = 16_384
_NO_RESULT = "(a formula with no saved result; open the workbook and save it)"
_UNCALCULATED = Doubt(
    "holds a formula that was never calculated. Open the workbook, recalculate it (Ctrl+Alt+F9 in Excel, "
    "Ctrl+Shift+F9 in LibreOffice) and save it."
)
_PARTLY_STRUCK = Doubt("is partly struck through. Delete that part, or remove the line through it.")
_STRUCK = Doubt("is struck through.", withdrawn=True)
_HIDDEN_ROWS = "The sheet has hidden rows, which were read like the others."
_MAY_BE_STALE = "The workbook asks to be recalculated. Its formulas' results were read as they were saved."


class Style(NamedTuple):
    number_format: str = ""
    struck: bool = False


_PLAIN = Style()


@dataclass
class Book:
    """What a sheet needs from the rest of its file."""

    archive: zipfile.ZipFile
    name: str
    strings: list[Text]
    styles: dict[str, Style]
    telling_rules: set[str]
    from_1904: bool
    wants_calculation: bool


@dataclass
class XlsxSheet:
    title: str
    hidden: bool
    book: Book
    path: str

    def head(self) -> list[Row]:
        return list(islice(_Reader(self).rows(), HEAD_ROWS))

    def grid(self) -> Grid:
        return _Reader(self).whole()


class _Reader:
    """Gives the rows, and meanwhile gathers in its grid what else the sheet shows."""

    def __init__(self, sheet: XlsxSheet) -> None:
        self._book = sheet.book
        self._path = sheet.path
        self._grid = Grid(f"{sheet.book.name}, sheet {sheet.title!r}", [])
        self._merged: list[Area] = []
        self._uncalculated_arrays: list[Area] = []
        self._struck_columns: set[int] = set()
        self._spanned = 0

    def whole(self) -> Grid:
        grid = self._grid
        grid.rows = list(self.rows())
        for area, row in rows_in(grid, self._uncalculated_arrays):
            self._span(area.right + 1)
            for column in range(area.left, area.right + 1):
                row.put(column, row.at(column) if row.at(column) != "" else _NO_RESULT)
                grid.secondary[row.number, column] = _UNCALCULATED
        merge(grid, self._merged)
        return grid

    def rows(self) -> Iterator[Row]:
        number = 0
        with self._book.archive.open(self._path) as stream:
            for _, element in iterparse(stream):
                tag = local(element.tag)
                if tag == "row":
                    number = int(float(element.get("r", number + 1)))
                    row = self._row(element, number)
                    element.clear()
                    if row.cells:
                        yield row
                elif tag == "col":
                    self._columns(element)
                elif tag == "mergeCell":
                    self._merged.append(_area(element.attrib["ref"]))
                elif tag == "conditionalFormatting":
                    self._rules(element)

    def _span(self, cells: int) -> None:
        self._spanned += cells
        check_span(self._spanned, self._book.name)

    def _note(self, note: str) -> None:
        if note not in self._grid.notes:
            self._grid.notes.append(note)

    def _columns(self, element: Element) -> None:
        columns = range(int(element.get("min", 1)) - 1, min(int(element.get("max", 0)), _COLUMNS))
        self._span(len(columns))
        if _is_hidden(element, "width"):
            self._grid.hidden_columns.update(columns)
        if self._book.styles.get(element.get("style", ""), _PLAIN).struck:
            self._struck_columns.update(columns)

    def _rules(self, element: Element) -> None:
        if any(rule.get("dxfId") in self._book.telling_rules for rule in element):
            self._note(
                f"Conditional formatting may strike through {element.get('sqref')}, or show other numbers there. "
                "It was not applied."
            )

    def _row(self, element: Element, number: int) -> Row:
        styles = self._book.styles
        if _is_hidden(element, "ht"):
            self._note(_HIDDEN_ROWS)
        struck_row = is_on(element.get("customFormat")) and styles.get(element.get("s", ""), _PLAIN).struck
        row = Row(number, [])
        column = -1
        for entry in element:
            address = entry.get("r")
            column = _column(address.rstrip("0123456789")) if address else column + 1
            if not len(entry):
                continue
            style = styles.get(entry.get("s", "0"), _PLAIN)
            if (struck_row or column in self._struck_columns) and "s" not in entry.attrib:
                style = Style(style.number_format, struck=True)
            cell, doubt = self._cell(entry, style)
            if cell != "":
                row.put(column, cell)
                if doubt:
                    self._grid.secondary[number, column] = doubt
        self._span(len(row.cells) + 1)
        return row

    def _cell(self, entry: Element, style: Style) -> tuple[Cell, Doubt | None]:
        kind = entry.get("t", "n")
        stored = formula = None
        for child in entry:
            tag = local(child.tag)
            if tag == "v":
                stored = child.text or ""
            elif tag == "f":
                formula = child
            elif tag == "is":
                return _with_strikes(text_of(child), style)
        if formula is not None and not self._is_calculated(kind, stored):
            if formula.get("t") == "array":
                self._uncalculated_arrays.append(_area(formula.attrib["ref"]))
            return (0.0 if stored else _NO_RESULT), _UNCALCULATED
        if not stored:
            return "", None
        if kind == "s":
            return _with_strikes(self._book.strings[int(stored)], style)
        if kind == "n":
            cell, doubt = as_shown(_number(stored), style.number_format, self._book.from_1904)
        else:
            cell, doubt = _other(kind, stored), None
        return cell, doubt or (_STRUCK if style.struck else None)

    def _is_calculated(self, kind: str, stored: str | None) -> bool:
        """A program that cannot calculate saves no result, or saves 0 and asks for a calculation on loading."""
        if not self._book.wants_calculation:
            return bool(stored) or (kind == "str" and stored is not None)
        if not stored or stored in ("0", "0.0"):
            return False
        self._note(_MAY_BE_STALE)
        return True


def _with_strikes(text: Text, style: Style) -> tuple[Cell, Doubt | None]:
    struck = {style.struck if strike is None else strike for strike in text.strikes}
    if True not in struck:
        return text.cell, None
    return text.cell, _PARTLY_STRUCK if False in struck else _STRUCK


def _number(stored: str) -> Cell:
    """A whole number that is too long for a float stays text."""
    number = float(stored)
    if abs(number) >= 2**53 and stored.lstrip("-").isdigit():
        return tidy(int(stored))
    return number


def _other(kind: str, stored: str) -> Cell:
    """A truth value, a date in a strict file, an error, or a formula's text."""
    from openpyxl.utils.datetime import from_ISO8601

    if kind == "b":
        return str(is_on(stored))
    if kind == "d":
        return tidy(from_ISO8601(stored))
    return tidy(unescaped(stored))


def _is_hidden(element: Element, size: str) -> bool:
    return is_on(element.get("hidden")) or float(element.get(size, 1)) == 0


@lru_cache(maxsize=_COLUMNS)
def _column(letters: str) -> int:
    from openpyxl.utils import column_index_from_string

    return int(column_index_from_string(letters)) - 1


def _area(reference: str) -> Area:
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(reference)
    return Area(top, left - 1, bottom, right - 1)
