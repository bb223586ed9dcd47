"""Read the XML of an .xlsx workbook as Excel shows it: with number formats, the Symbol font and struck-through cells.

The file is a zip archive of XML parts. Start at `xlsx_sheets`, and then at `_SheetParser`.
"""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, fromstring, iterparse

from polycomp.reading.grid import (
    HEAD_ROWS,
    Area,
    Cell,
    CellProblem,
    DefinedName,
    Grid,
    Row,
    Sheet,
    check_span,
    fill_merged_cells,
    rows_in,
    tidy,
)
from polycomp.reading.sources.number_formats import as_shown

_EAST_ASIAN_DATES = (*range(27, 37), *range(50, 59))  # the numbers of built-in formats that openpyxl lacks

_MAX_COLUMNS = 16_384
_NO_RESULT = "(a formula with no saved result; open the workbook and save it)"
_UNCALCULATED = CellProblem(
    "holds a formula that was never calculated. Open the workbook, recalculate it (Ctrl+Alt+F9 in Excel, "
    "Ctrl+Shift+F9 in LibreOffice) and save it."
)
_PARTLY_STRUCK = CellProblem("is partly struck through. Delete that part, or remove the line through it.")
_STRUCK = CellProblem("is struck through.", withdrawn=True)
_HIDDEN_ROWS = "The sheet has hidden rows, which were read like the others."
_MAY_BE_STALE = "The workbook asks to be recalculated. Its formulas' results were read as they were saved."

_RAISED = str.maketrans("0123456789+-−–", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻")
_SYMBOL_FONTS = ("symbol", "symbolmt", "symbol mt", "standard symbols l", "standard symbols ps")
_IN_SYMBOL_FONT = str.maketrans(
    "abcdefghijklmnpqrstuvwxyzCDFGJLPQRSUVWXY¢£¥²³´¶¸¹»×Ö",
    "αβχδεφγηιϕκλµνπθρστυϖωξψζXΔΦΓϑΛΠΘPΣYςΩΞΨ′≤∞″≥×∂÷≠≈·√",
)
"""What the Symbol font shows. A Greek letter that looks like a Latin one is read as the Latin one."""
_FROM_PRIVATE_USE = {0xF000 + code: code for code in range(0x20, 0x100)}
"""Office may store a character of that font at U+F000 plus its code."""
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


class _Relationship(NamedTuple):
    kind: str
    path: str


def xlsx_names_and_titles(archive: zipfile.ZipFile) -> tuple[list[DefinedName], list[str]]:
    root = fromstring(archive.read(_main_part(archive)))
    titles = [_unescaped(sheet.get("name", "")) for sheet in root.findall("{*}sheets/{*}sheet")]
    scopes = {str(position): title for position, title in enumerate(titles)}
    names = [
        DefinedName(one.get("name", ""), _unescaped(one.text or ""), scopes.get(one.get("localSheetId", "")))
        for one in root.findall("{*}definedNames/{*}definedName")
    ]
    return names, titles


def _main_part(archive: zipfile.ZipFile) -> str:
    return _paths_by_kind(_links(archive, "")).get("officeDocument", "xl/workbook.xml")


def xlsx_sheets(archive: zipfile.ZipFile, name: str) -> list[Sheet]:
    main = _main_part(archive)
    root = fromstring(archive.read(main))
    links = _links(archive, main)
    paths = _paths_by_kind(links)
    styles = fromstring(archive.read(paths["styles"])) if "styles" in paths else Element("styleSheet")
    book = _Book(
        archive,
        name,
        strings=_strings(archive, paths["sharedStrings"]) if "sharedStrings" in paths else [],
        styles=_styles(styles),
        risky_styles=_risky_styles(styles),
        from_1904=any(_is_on(element.get("date1904")) for element in root.findall("{*}workbookPr")),
        wants_calculation=any(_is_on(element.get("fullCalcOnLoad")) for element in root.findall("{*}calcPr")),
    )
    found: list[Sheet] = []
    for sheet in root.findall("{*}sheets/{*}sheet"):
        info = {_local(key): value for key, value in sheet.items()}
        link = links.get(info.get("id", ""))
        if link and link.kind == "worksheet":
            hidden = info.get("state", "visible") != "visible"
            found.append(_XlsxSheet(_unescaped(info["name"]), hidden, book, link.path))
    return found


def _links(archive: zipfile.ZipFile, part: str) -> dict[str, _Relationship]:
    """The parts that `part` refers to, by id. Paths are matched in any case. A missing part is kept only if a sheet."""
    paths = {path.lower(): path for path in archive.namelist()}
    folder, file = posixpath.split(part)
    listed = paths.get(posixpath.join(folder, "_rels", f"{file}.rels").lower())
    if listed is None:
        return {}
    links = {}
    for link in fromstring(archive.read(listed)):
        kind = posixpath.basename(link.get("Type", ""))
        path = posixpath.normpath(posixpath.join("/", folder, unquote(link.get("Target", "")))).lstrip("/")
        if path.lower() in paths or kind == "worksheet":
            links[link.get("Id", "")] = _Relationship(kind, paths.get(path.lower(), path))
    return links


def _paths_by_kind(links: dict[str, _Relationship]) -> dict[str, str]:
    return {link.kind: link.path for link in links.values()}


def _strings(archive: zipfile.ZipFile, path: str) -> list[_RichText]:
    strings = []
    with archive.open(path) as stream:
        for _, element in iterparse(stream):
            if _local(element.tag) == "si":
                strings.append(_text_of(element))
                element.clear()
    return strings


def _styles(root: Element) -> dict[str, _Style]:
    """The cells' styles, by the number that a cell gives."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    codes = {**dict.fromkeys(_EAST_ASIAN_DATES, "yyyy-mm-dd"), **BUILTIN_FORMATS}
    for code in root.findall("{*}numFmts/{*}numFmt"):
        codes[int(code.attrib["numFmtId"])] = code.get("formatCode", "")
    fonts = list(enumerate(root.findall("{*}fonts/{*}font")))
    struck = {k for k, font in fonts if _is_struck(font)}
    symbol = {k for k, font in fonts if _is_symbol_font(font.find("{*}name"))}
    styles = {}
    for k, style in enumerate(root.findall("{*}cellXfs/{*}xf")):
        number_format, font_id = codes.get(int(style.get("numFmtId", 0)), ""), int(style.get("fontId", 0))
        styles[str(k)] = _Style(number_format, font_id in struck, font_id in symbol)
    return styles


def _risky_styles(root: Element) -> set[str]:
    """The styles of conditional formatting that strike a cell through, or change its number format."""
    return {
        str(k)
        for k, style in enumerate(root.findall("{*}dxfs/{*}dxf"))
        if style.find("{*}numFmt") is not None or any(map(_is_struck, style.findall("{*}font")))
    }


class _Style(NamedTuple):
    number_format: str = ""
    struck: bool = False
    has_symbol_font: bool = False


_PLAIN = _Style()


@dataclass
class _Book:
    """What a sheet needs from the rest of its file."""

    archive: zipfile.ZipFile
    name: str
    strings: list[_RichText]
    styles: dict[str, _Style]
    risky_styles: set[str]
    from_1904: bool
    wants_calculation: bool


@dataclass
class _XlsxSheet:
    title: str
    hidden: bool
    book: _Book
    path: str

    def head(self) -> list[Row]:
        return list(islice(_SheetParser(self).rows(), HEAD_ROWS))

    def grid(self) -> Grid:
        return _SheetParser(self).whole()


class _SheetParser:
    """Reads the rows in one pass over the XML, and records hidden, merged and struck-through cells."""

    def __init__(self, sheet: _XlsxSheet) -> None:
        self._book = sheet.book
        self._path = sheet.path
        self._grid = Grid(f"{sheet.book.name}, sheet {sheet.title!r}", [])
        self._merged: list[Area] = []
        self._uncalculated_arrays: list[Area] = []
        self._struck_columns: set[int] = set()
        self._cells_counted = 0

    def whole(self) -> Grid:
        grid = self._grid
        grid.rows = list(self.rows())
        for area, row in rows_in(grid, self._uncalculated_arrays):
            self._count_cells(area.right + 1)
            for column in range(area.left, area.right + 1):
                row.put(column, row.at(column) if row.at(column) != "" else _NO_RESULT)
                grid.problems[row.number, column] = _UNCALCULATED
        fill_merged_cells(grid, self._merged)
        return grid

    def rows(self) -> Iterator[Row]:
        number = 0
        with self._book.archive.open(self._path) as stream:
            for _, element in iterparse(stream):
                tag = _local(element.tag)
                if tag == "row":
                    number = int(float(element.get("r", number + 1)))
                    row = self._row(element, number)
                    element.clear()
                    if row.cells:
                        yield row
                elif tag == "col":
                    self._read_column_format(element)
                elif tag == "mergeCell":
                    self._merged.append(_area(element.attrib["ref"]))
                elif tag == "conditionalFormatting":
                    self._note_conditional_format(element)

    def _count_cells(self, cells: int) -> None:
        self._cells_counted += cells
        check_span(self._cells_counted, self._book.name)

    def _read_column_format(self, element: Element) -> None:
        columns = range(int(element.get("min", 1)) - 1, min(int(element.get("max", 0)), _MAX_COLUMNS))
        self._count_cells(len(columns))
        if _is_hidden(element, "width"):
            self._grid.hidden_columns.update(columns)
        if self._book.styles.get(element.get("style", ""), _PLAIN).struck:
            self._struck_columns.update(columns)

    def _note_conditional_format(self, element: Element) -> None:
        if any(rule.get("dxfId") in self._book.risky_styles for rule in element):
            self._grid.notes.add(
                f"Conditional formatting may strike through {element.get('sqref')}, or show other numbers there. "
                "It was not applied."
            )

    def _row(self, element: Element, number: int) -> Row:
        styles = self._book.styles
        if _is_hidden(element, "ht"):
            self._grid.notes.add(_HIDDEN_ROWS)
        struck_row = _is_on(element.get("customFormat")) and styles.get(element.get("s", ""), _PLAIN).struck
        row = Row(number, [])
        column = -1
        for entry in element:
            address = entry.get("r")
            column = _column(address.rstrip("0123456789")) if address else column + 1
            if not len(entry):
                continue
            style = styles.get(entry.get("s", "0"), _PLAIN)
            if (struck_row or column in self._struck_columns) and "s" not in entry.attrib:
                style = style._replace(struck=True)
            cell, problem = self._cell(entry, style)
            if cell != "":
                row.put(column, cell)
                if problem:
                    self._grid.problems[number, column] = problem
        self._count_cells(len(row.cells) + 1)
        return row

    def _cell(self, entry: Element, style: _Style) -> tuple[Cell, CellProblem | None]:
        """Read a <c> element. Its children are <v> for the stored value, <f> for a formula and <is> for a text."""
        kind = entry.get("t", "n")  # n: a number; s: the index of a shared string; str: a formula's text
        stored = formula = None
        for child in entry:
            tag = _local(child.tag)
            if tag == "v":
                stored = child.text or ""
            elif tag == "f":
                formula = child
            elif tag == "is":
                return _styled(_text_of(child), style)
        if formula is not None and not self._is_calculated(kind, stored):
            if formula.get("t") == "array":
                self._uncalculated_arrays.append(_area(formula.attrib["ref"]))
            return (0.0 if stored else _NO_RESULT), _UNCALCULATED  # if anything is stored, it is a dummy 0
        if not stored:
            return "", None
        if kind == "s":
            return _styled(self._book.strings[int(stored)], style)
        if kind == "str" and style.has_symbol_font:
            stored = _in_symbol_font(_unescaped(stored))
        if kind == "n":
            cell, problem = as_shown(_number(stored), style.number_format, self._book.from_1904)
        else:
            cell, problem = _other_cell(kind, stored), None
        return cell, problem or (_STRUCK if style.struck else None)

    def _is_calculated(self, kind: str, stored: str | None) -> bool:
        """Whether a formula has a real result. A program that cannot calculate saves none, or 0 with fullCalcOnLoad."""
        if not self._book.wants_calculation:
            return bool(stored) or (kind == "str" and stored is not None)
        if not stored or stored in ("0", "0.0"):
            return False
        self._grid.notes.add(_MAY_BE_STALE)
        return True


def _styled(text: _RichText, style: _Style) -> tuple[Cell, CellProblem | None]:
    cell = text.under_symbol_font if style.has_symbol_font else text.cell
    struck = {style.struck if strike is None else strike for strike in text.strikes}
    if True not in struck:
        return cell, None
    return cell, _PARTLY_STRUCK if False in struck else _STRUCK


def _number(stored: str) -> Cell:
    """The cell for a stored number. A whole number that is too long for a float stays text."""
    number = float(stored)
    if abs(number) >= 2**53 and stored.lstrip("-").isdigit():
        return tidy(int(stored))
    return number


def _other_cell(kind: str, stored: str) -> Cell:
    """The cell for a truth value, an ISO date, an error, or the text that a formula gave."""
    from openpyxl.utils.datetime import from_ISO8601

    if kind == "b":
        return str(_is_on(stored))
    if kind == "d":
        return tidy(from_ISO8601(stored))
    return tidy(_unescaped(stored))


def _is_hidden(element: Element, size: str) -> bool:
    return _is_on(element.get("hidden")) or float(element.get(size, 1)) == 0


@lru_cache(maxsize=_MAX_COLUMNS)
def _column(letters: str) -> int:
    from openpyxl.utils import column_index_from_string

    return int(column_index_from_string(letters)) - 1


def _area(reference: str) -> Area:
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(reference)
    return Area(top, left - 1, bottom, right - 1)


class _RichText(NamedTuple):
    """The text of a cell, which may consist of runs: parts that each have their own font."""

    cell: Cell
    under_symbol_font: Cell
    """The text in a cell whose own font is Symbol."""
    strikes: tuple[bool | None, ...] = (None,)
    """For each run, whether it is struck through. None means that the cell's font decides."""


@lru_cache(maxsize=256)
def _local(name: str) -> str:
    """A name without its namespace, so that files in the strict format are read like the others."""
    return name.rpartition("}")[2]


def _is_on(attribute: str | None) -> bool:
    return attribute in ("1", "true", "on")


def _is_struck(font: Element) -> bool:
    strike = font.find("{*}strike")
    return strike is not None and _is_on(strike.get("val", "1"))


def _is_symbol_font(name: Element | None) -> bool:
    return name is not None and name.get("val", "").lower() in _SYMBOL_FONTS


def _in_symbol_font(text: str) -> str:
    return text.translate(_FROM_PRIVATE_USE).translate(_IN_SYMBOL_FONT)


def _unescaped(text: str) -> str:
    """Undo Excel's escapes, such as _x000D_, for the characters that XML cannot hold."""
    if "_x" not in text:
        return text
    text = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _text_of(string: Element) -> _RichText:
    """A shared or inline string, with its superscripts and without any guide to its pronunciation."""
    parts = []
    under_symbol_font = []
    strikes = []
    for run in string:
        if _local(run.tag) == "t":
            part, font = _unescaped(run.text or ""), None
        elif _local(run.tag) == "r":
            part, font = _unescaped(run.findtext("{*}t", "")), run.find("{*}rPr")
        else:
            continue
        name = None if font is None else font.find("{*}rFont")
        if _is_symbol_font(name):
            part = _in_symbol_font(part)
        is_raised = font is not None and font.find("{*}vertAlign[@val='superscript']") is not None
        raised = _RAISED if is_raised else {}
        parts.append(part.translate(raised))
        under_symbol_font.append((_in_symbol_font(part) if name is None else part).translate(raised))
        if part.strip():
            strikes.append(None if font is None else _is_struck(font))
    return _RichText(tidy("".join(parts)), tidy("".join(under_symbol_font)), tuple(strikes))
