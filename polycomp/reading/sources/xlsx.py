"""The .xlsx format, read as Excel shows it: with its number formats, Symbol font, hidden and struck-through cells."""

from __future__ import annotations

import math
import operator
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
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
    ShownNumber,
    as_text,
    check_span,
    fill_merged_cells,
    rows_in,
    tidy,
)

_EAST_ASIAN_DATES = (*range(27, 37), *range(50, 59))

_COLUMNS = 16_384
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

_FORMAT_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|E[-+]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *([-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?)\]")
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DIGITS = ("0", "#", "?", "general", "@")
_PUNCTUATION = " .,:;()[]*†‡-−"


class _Link(NamedTuple):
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


def _links(archive: zipfile.ZipFile, part: str) -> dict[str, _Link]:
    """What `part` refers to, by id. A path's case does not matter, and a style sheet may be absent."""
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
            links[link.get("Id", "")] = _Link(kind, paths.get(path.lower(), path))
    return links


def _paths_by_kind(links: dict[str, _Link]) -> dict[str, str]:
    return {link.kind: link.path for link in links.values()}


def _strings(archive: zipfile.ZipFile, path: str) -> list[_Text]:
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
    return {
        str(k): _Style(
            codes.get(int(style.get("numFmtId", 0)), ""),
            (font := int(style.get("fontId", 0))) in struck,
            font in symbol,
        )
        for k, style in enumerate(root.findall("{*}cellXfs/{*}xf"))
    }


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
    strings: list[_Text]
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
        self._spanned = 0

    def whole(self) -> Grid:
        grid = self._grid
        grid.rows = list(self.rows())
        for area, row in rows_in(grid, self._uncalculated_arrays):
            self._span(area.right + 1)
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
                    self._columns(element)
                elif tag == "mergeCell":
                    self._merged.append(_area(element.attrib["ref"]))
                elif tag == "conditionalFormatting":
                    self._rules(element)

    def _span(self, cells: int) -> None:
        self._spanned += cells
        check_span(self._spanned, self._book.name)

    def _columns(self, element: Element) -> None:
        columns = range(int(element.get("min", 1)) - 1, min(int(element.get("max", 0)), _COLUMNS))
        self._span(len(columns))
        if _is_hidden(element, "width"):
            self._grid.hidden_columns.update(columns)
        if self._book.styles.get(element.get("style", ""), _PLAIN).struck:
            self._struck_columns.update(columns)

    def _rules(self, element: Element) -> None:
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
        self._span(len(row.cells) + 1)
        return row

    def _cell(self, entry: Element, style: _Style) -> tuple[Cell, CellProblem | None]:
        kind = entry.get("t", "n")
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
            return (0.0 if stored else _NO_RESULT), _UNCALCULATED
        if not stored:
            return "", None
        if kind == "s":
            return _styled(self._book.strings[int(stored)], style)
        if kind == "str" and style.has_symbol_font:
            stored = _in_symbol_font(_unescaped(stored))
        if kind == "n":
            cell, problem = _as_shown(_number(stored), style.number_format, self._book.from_1904)
        else:
            cell, problem = _other(kind, stored), None
        return cell, problem or (_STRUCK if style.struck else None)

    def _is_calculated(self, kind: str, stored: str | None) -> bool:
        """A program that cannot calculate saves no result, or saves 0 and asks for a calculation on loading."""
        if not self._book.wants_calculation:
            return bool(stored) or (kind == "str" and stored is not None)
        if not stored or stored in ("0", "0.0"):
            return False
        self._grid.notes.add(_MAY_BE_STALE)
        return True


def _styled(text: _Text, style: _Style) -> tuple[Cell, CellProblem | None]:
    cell = text.under_symbol_font if style.has_symbol_font else text.cell
    struck = {style.struck if strike is None else strike for strike in text.strikes}
    if True not in struck:
        return cell, None
    return cell, _PARTLY_STRUCK if False in struck else _STRUCK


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
        return str(_is_on(stored))
    if kind == "d":
        return tidy(from_ISO8601(stored))
    return tidy(_unescaped(stored))


def _is_hidden(element: Element, size: str) -> bool:
    return _is_on(element.get("hidden")) or float(element.get(size, 1)) == 0


@lru_cache(maxsize=_COLUMNS)
def _column(letters: str) -> int:
    from openpyxl.utils import column_index_from_string

    return int(column_index_from_string(letters)) - 1


def _area(reference: str) -> Area:
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(reference)
    return Area(top, left - 1, bottom, right - 1)


class _Text(NamedTuple):
    """`strikes` holds, for each run, whether it is struck through, or None where the cell's font decides."""

    cell: Cell
    under_symbol_font: Cell
    """The text in a cell whose own font is Symbol."""
    strikes: tuple[bool | None, ...] = (None,)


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
    """Excel writes a character that XML cannot hold as, for example, _x000D_."""
    if "_x" not in text:
        return text
    text = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _text_of(string: Element) -> _Text:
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
    return _Text(tidy("".join(parts)), tidy("".join(under_symbol_font)), tuple(strikes))


@dataclass(frozen=True)
class _Section:
    """One of the parts between a format's semicolons. `prefix`, `inside` and `suffix` are its literal text."""

    condition: tuple[str, float] | None
    is_date: bool
    is_duration: bool
    is_coloured: bool
    has_digits: bool
    percent_signs: int
    thousands: int
    prefix: str
    inside: str
    suffix: str


def _as_shown(value: Cell, code: str, from_1904: bool) -> tuple[Cell, CellProblem | None]:
    """The cell for a `value` under the format `code`, and a problem if the sheet shows another number."""
    if code in ("General", "") or isinstance(value, str) or not math.isfinite(value):
        return value, None
    section, is_for_negatives = _section_for(value, _sections(code))
    if section.is_date:
        return _date(value, section.is_duration, from_1904), None
    if other := _other_reading(value, section, is_for_negatives):
        return value, CellProblem(
            f"holds {as_text(value)}, but its format {code} shows {other}. "
            "Give it the format General, and the number that is meant."
        )
    if not section.has_digits:
        return ShownNumber(value, as_text(tidy(section.prefix)) or as_text(value)), None
    if section.percent_signs:  # a cell that shows 5% holds 0.05
        return _with_unit(value, "%" * section.percent_signs, 2 * section.percent_signs), None
    if section.suffix.strip(_PUNCTUATION):
        unit = section.suffix.strip()
        return _with_unit(value, unit.removesuffix(")") if "(" in section.prefix else unit), None
    if value >= 0 and (section.prefix + section.suffix).strip():
        return ShownNumber(value, as_text(tidy(section.prefix + as_text(value) + section.suffix))), None
    return value, None


def _section_for(value: float, sections: tuple[_Section, ...]) -> tuple[_Section, bool]:
    """The section that shows `value`, and whether it is the one for negatives, which adds no minus sign."""
    if any(section.condition for section in sections):
        for section in sections:
            if section.condition is None or _COMPARE[section.condition[0]](value, section.condition[1]):
                return section, False
        return _sections("General")[0], False
    if value < 0 and len(sections) > 1:
        return sections[1], True
    if value == 0 and len(sections) > 2:
        return sections[2], False
    return sections[0], False


def _other_reading(value: float, section: _Section, is_for_negatives: bool) -> str:
    """What the sheet shows, if that is not `value`."""
    if value == 0:
        return ""
    if not section.has_digits:
        return "" if section.prefix.strip() else "nothing"
    if section.thousands:
        scaled = Decimal(repr(value)).scaleb(2 * section.percent_signs - 3 * section.thousands)
        return f"{as_text(float(scaled))}{section.suffix}".strip()
    if re.search(r"[0-9][.,]?$", section.prefix) or re.search("[0-9.]", section.inside):
        return "other digits"
    if is_for_negatives:
        is_marked = section.is_coloured or re.search("[-−–(<▼△▲]", section.prefix + section.suffix)
        return "" if is_marked else as_text(-value)
    has_minus = section.prefix.strip() in ("-", "−", "–") or section.suffix.strip() in ("-", "−")
    return as_text(-value) if has_minus and value > 0 else ""


def _date(value: float, is_duration: bool, from_1904: bool) -> Cell:
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    try:
        return tidy(from_excel(value, MAC_EPOCH if from_1904 else WINDOWS_EPOCH, timedelta=is_duration))
    except (OverflowError, ValueError):
        return "#VALUE!"


def _with_unit(value: float, unit: str, power_of_ten: int = 0) -> str:
    """Text such as "3 mm" or "125e-2 mm", which has no decimal mark that could be misread."""
    number = Decimal(repr(value)).scaleb(power_of_ten)
    if number == int(number) and abs(number) < 10**15:
        return f"{int(number)} {unit}"
    negative, digits, exponent = number.as_tuple()
    sign = "-" if negative else ""
    return f"{sign}{''.join(map(str, digits))}e{exponent} {unit}"


@lru_cache(maxsize=256)
def _sections(code: str) -> tuple[_Section, ...]:
    """The sections for numbers. A last one with @ is for text."""
    groups: list[list[str]] = [[]]
    for token in _FORMAT_TOKEN.findall(code):
        if token == ";":
            groups.append([])
        else:
            groups[-1].append(token)
    if len(groups) > 1 and "@" in groups[-1]:
        groups.pop()
    return tuple(_section(tokens) for tokens in groups[:3])


def _section(tokens: list[str]) -> _Section:
    words = [token.lower() for token in tokens]
    conditions = [(found[1], float(found[2])) for found in map(_CONDITION.fullmatch, tokens) if found]
    is_duration = any(re.fullmatch(r"\[(h+|m+|s+)\]", word) for word in words)
    digits = [k for k, word in enumerate(words) if word in _DIGITS]
    first, end = (digits[0], digits[-1] + 1) if digits else (len(tokens), len(tokens))
    # A comma after a digit divides by 1000, unless more digits of the whole part follow it.
    skeleton = "".join("0" if word in _DIGITS else word for word in words if word in (*_DIGITS, ",", "."))
    scaling = re.findall(r"(?<=[0.]),+(?=\.|$)", skeleton)
    return _Section(
        condition=conditions[0] if conditions else None,
        is_date=is_duration or any(word in ("d", "m", "y", "h", "s") for word in words),
        is_duration=is_duration,
        is_coloured=any(re.fullmatch(r"\[[a-z]+ ?[0-9]*\]", word) for word in words),
        has_digits=bool(digits),
        percent_signs=words.count("%"),
        thousands=len("".join(scaling)),
        prefix="".join(map(_literal, tokens[:first])),
        inside="".join(map(_literal, tokens[first:end])),
        suffix="".join(map(_literal, tokens[end:])),
    )


def _literal(token: str) -> str:
    """The text that a token adds. Padding, colours and the marks of the number itself add none."""
    if token.startswith('"'):
        return token.strip('"')
    if token.startswith("\\"):
        return token[1:]
    if token.startswith("[$"):
        return token[2:-1].partition("-")[0]
    if len(token) > 1 or token in (*_DIGITS, ".", ","):
        return ""
    return token
