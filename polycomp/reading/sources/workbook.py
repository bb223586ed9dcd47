"""Open a workbook, choose its sheets, and turn them into grids of cells.

The module `xlsx` reads .xlsx files. The library calamine reads .xls and .ods files here, and sees no formatting.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element, iterparse

from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.model.provenance import Item
from polycomp.reading.advice import OptionError
from polycomp.reading.grid import (
    HEAD_ROWS,
    Area,
    DefinedName,
    Grid,
    HeaderTest,
    Row,
    Sheet,
    check_span,
    check_unpacked_size,
    fill_merged_cells,
    tidy,
)
from polycomp.reading.sources.xlsx import xlsx_names_and_titles, xlsx_sheets

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_ZIP_ARCHIVE = b"PK\x03\x04"  # the first bytes of an .xlsx or .ods file
_OLD_OFFICE_FILE = b"\xd0\xcf\x11\xe0"  # the first bytes of an .xls file
_ODS_CONTENT = "content.xml"  # only an .ods archive has this part
_ODS_ADDRESS = re.compile(
    r"\$?(?P<sheet>.+?)\.(?P<first>[$A-Z0-9]+)(?::(?:\$?(?P=sheet))?\.(?P<last>[$A-Z0-9]+))?"
)

_HIDDEN_SHEETS = "Hidden, so read only if named with sheet= or --sheet:"
_NOT_SEEN = (
    "The formatting of an .xls or .ods file was not seen: struck-through cells and hidden rows and columns were "
    "read like the others, number formats, superscripts and the Symbol font (in which m shows as µ) were ignored, "
    "and a formula that failed or was never calculated was taken as blank or as saved. Save it as .xlsx to have "
    "these checked."
)

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP_ARCHIVE, _OLD_OFFICE_FILE))


def from_workbook(data: bytes, name: str, sheet: str | int | None, has_header: HeaderTest) -> Grid:
    """The chosen sheet, or else the only visible one that passes `has_header`. A lone sheet is taken untested."""
    with _opened(data, name) as sheets:
        if sheet is not None:
            return _wanted(sheets, name, sheet).grid()
        hidden = [sheet.title for sheet in sheets if sheet.hidden and has_header(sheet.head())]
        grid = _with_header(sheets, name, has_header, hidden).grid()
        grid.notes.add_list(_HIDDEN_SHEETS, [Item(repr(title), quote=title) for title in hidden])
        return grid


def form_grids(data: bytes, name: str, is_form: HeaderTest, has_header: HeaderTest) -> dict[str, Grid]:
    """The visible sheets that each hold one lab's form, by title.

    Empty if the workbook has only one sheet, or if a visible sheet holds a whole comparison.
    """
    with _opened(data, name) as sheets:
        if len(sheets) == 1:
            return {}
        heads = {sheet.title: sheet.head() for sheet in sheets if not sheet.hidden}
        forms = [title for title, head in heads.items() if is_form(head)]
        if any(has_header(head) for title, head in heads.items() if title not in forms):
            return {}
        grids = {sheet.title: sheet.grid() for sheet in sheets if sheet.title in forms}
        others = [sheet for sheet in sheets if sheet.title not in forms and sheet.head()]
        unread = [Item(_title(sheet), quote=sheet.title) for sheet in others]
        for grid in grids.values():
            grid.notes.add_list("Sheets that were not read:", unread)
        return grids


def visible_grids(data: bytes, name: str) -> dict[str, Grid]:
    """The grid of each visible sheet, by its title, in the workbook's order. An empty sheet has no rows."""
    with _opened(data, name) as sheets:
        return {sheet.title: sheet.grid() for sheet in sheets if not sheet.hidden}


def sheet_grids(data: bytes, name: str) -> tuple[dict[str, Grid], list[str]]:
    """The grid of every sheet by its title, and the titles of the visible ones."""
    with _opened(data, name) as sheets:
        visible = [sheet.title for sheet in sheets if not sheet.hidden]
        return {sheet.title: sheet.grid() for sheet in sheets}, visible


def names_and_titles(data: bytes, name: str) -> tuple[list[DefinedName], list[str]]:
    """The workbook's defined names, which are not seen in an .xls file, and the titles of its sheets."""
    with _damage_as_error(name):
        if data.startswith(_OLD_OFFICE_FILE):
            return [], [sheet.title for sheet in _calamine_sheets(data, name, {})]
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_unpacked_size(archive, name)
            if _ODS_CONTENT in archive.namelist():
                return _ods_names_and_titles(archive)
            return xlsx_names_and_titles(archive)


@contextmanager
def _opened(data: bytes, name: str) -> Iterator[list[Sheet]]:
    """The sheets, which are parsed only when asked for."""
    with _damage_as_error(name):
        if data.startswith(_OLD_OFFICE_FILE):
            yield _calamine_sheets(data, name, {})
            return
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_unpacked_size(archive, name)
            if _ODS_CONTENT in archive.namelist():
                yield _calamine_sheets(data, name, _scan_ods(archive, name))
            else:
                yield xlsx_sheets(archive, name)


@contextmanager
def _damage_as_error(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{name} cannot be opened as an .xlsx, .xls or .ods workbook ({error!r}). "
            "Save it again as .xlsx or CSV, with no password."
        ) from None


def _wanted(sheets: list[Sheet], name: str, wanted: str | int) -> Sheet:
    for position, sheet in enumerate(sheets):
        if wanted == position and sheet.hidden:
            raise InputError(
                f"{name}: sheet {position} is hidden. Choose a sheet by its name: {_titles(sheets)}."
            )
        if wanted in (sheet.title, position):
            return sheet
    raise InputError(f"{name} has no sheet {wanted!r}. Its sheets are {_titles(sheets)}.")


def _with_header(sheets: list[Sheet], name: str, has_header: HeaderTest, hidden: list[str]) -> Sheet:
    """The only visible sheet with a header. `hidden` has the titles of the hidden sheets that have one."""
    visible = [sheet for sheet in sheets if not sheet.hidden]
    if not visible:
        raise InputError(f"{name} has no visible sheet of cells. Unhide the results, or put them on a sheet.")
    if len(visible) == 1 and not hidden:
        return visible[0]
    found = [sheet for sheet in visible if has_header(sheet.head())]
    if len(found) == 1:
        return found[0]
    fault = (
        f"{name} has the sheets {_titles(sheets)}, and {len(found) or 'none'} of the visible ones have a header "
        "that is known. Choose one with sheet= or --sheet."
    )
    if hidden:
        fault += f" {_HIDDEN_SHEETS} {listing([repr(title) for title in hidden])}."
    raise OptionError(fault)


def _titles(sheets: list[Sheet]) -> str:
    return listing([_title(sheet) for sheet in sheets])


def _title(sheet: Sheet) -> str:
    return f"{sheet.title!r} (hidden)" if sheet.hidden else repr(sheet.title)


def _calamine_sheets(data: bytes, name: str, infos: dict[str, _OdsSheetInfo]) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _panic_as_error():
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        _CalamineSheet(
            sheet.name, sheet.visible != SheetVisibleEnum.Visible, book, name, infos.get(sheet.name)
        )
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


@contextmanager
def _panic_as_error() -> Iterator[None]:
    """Turn a panic of calamine's Rust code into an error. A panic is no Exception, and has no class to import."""
    try:
        yield
    except BaseException as error:
        if type(error).__name__ == "PanicException":
            raise ValueError("the file is damaged") from None
        raise


@dataclass
class _CalamineSheet:
    title: str
    hidden: bool
    book: CalamineWorkbook
    file: str
    info: _OdsSheetInfo | None

    def head(self) -> list[Row]:
        return list(islice(_rows(self._cells()), HEAD_ROWS))

    def grid(self) -> Grid:
        cells = self._cells()
        grid = Grid(f"{self.file}, sheet {self.title!r}", list(_rows(cells)))
        grid.notes.add(_NOT_SEEN)
        grid.may_hide_percentages = self.info is None or self.info.has_percentages
        ranges = cells.merged_cell_ranges or []
        merged = [Area(top + 1, left, bottom + 1, right) for (top, left), (bottom, right) in ranges]
        fill_merged_cells(grid, self.info.merged if self.info else merged)
        return grid

    def _cells(self) -> CalamineSheet:
        with _panic_as_error():
            cells = self.book.get_sheet_by_name(self.title)
        bottom, right = cells.end or (0, 0)
        check_span((bottom + 1) * (right + 1), self.file)
        return cells


def _rows(cells: CalamineSheet) -> Iterator[Row]:
    with _panic_as_error():
        table = cells.to_python(skip_empty_area=False)
    for number, values in enumerate(table, 1):
        row = Row(number, [tidy(value) for value in values])
        if row.filled:
            yield row


@dataclass
class _OdsSheetInfo:
    """What calamine does not report of an .ods sheet.

    `height` and `width` reach to its last filled cell, and `rows` counts empty ones too.
    """

    rows: int = 0
    height: int = 0
    width: int = 0
    merged: list[Area] = field(default_factory=list)
    has_percentages: bool = False

    def add(self, row: Element) -> None:
        number = self.rows + 1
        self.rows += _count(row, "number-rows-repeated")
        column = 0
        for cell in row:
            down, across = _count(cell, "number-rows-spanned"), _count(cell, "number-columns-spanned")
            if down > 1 or across > 1:
                self.merged.append(Area(number, column, number + down - 1, column + across - 1))
            column += _count(cell, "number-columns-repeated")
            if len(cell) or cell.get(_VALUE_TYPE) or cell.get(f"{_TABLE}formula"):
                self.height, self.width = self.rows, max(self.width, column)
            if cell.get(_VALUE_TYPE) == "percentage":
                self.has_percentages = True


def _scan_ods(archive: zipfile.ZipFile, name: str) -> dict[str, _OdsSheetInfo]:
    """The facts of each .ods sheet, by title. Refuse a huge one: a few bytes can repeat a cell millions of times."""
    infos = {}
    sheet = _OdsSheetInfo()
    spanned = 0
    with archive.open(_ODS_CONTENT) as stream:
        for _, element in iterparse(stream):
            if element.tag == f"{_TABLE}table-row":
                sheet.add(element)
                check_span(spanned + sheet.height * sheet.width, name)
                element.clear()
            elif element.tag == f"{_TABLE}table":
                infos[element.get(f"{_TABLE}name", "")] = sheet
                spanned += sheet.height * sheet.width
                sheet = _OdsSheetInfo()
    return infos


def _ods_names_and_titles(archive: zipfile.ZipFile) -> tuple[list[DefinedName], list[str]]:
    names, titles = [], []
    scope = None
    with archive.open(_ODS_CONTENT) as stream:
        for event, element in iterparse(stream, ("start", "end")):
            own_name = element.get(f"{_TABLE}name", "")
            if element.tag == f"{_TABLE}table":
                scope = own_name if event == "start" else None
                if scope is not None:
                    titles.append(scope)
            elif event == "end":
                if element.tag in (f"{_TABLE}named-range", f"{_TABLE}named-expression"):
                    expression = element.get(f"{_TABLE}expression", "")
                    address = element.get(f"{_TABLE}cell-range-address") or expression
                    names.append(DefinedName(own_name, _in_excel_notation(address), scope))
                element.clear()
    return names, titles


def _in_excel_notation(address: str) -> str:
    """Turn an .ods address such as $Sheet.$B$3:.$B$8 into Sheet!$B$3:$B$8. Anything else stays as it is."""
    found = _ODS_ADDRESS.fullmatch(address)
    return f"{found['sheet']}!{found['first']}:{found['last'] or found['first']}" if found else address


def _count(element: Element, attribute: str) -> int:
    return max(int(element.get(_TABLE + attribute, 1)), 1)
