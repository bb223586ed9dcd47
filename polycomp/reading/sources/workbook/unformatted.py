""".xls and .ods, of which python-calamine gives the values but not the formatting."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING

from polycomp.reading.grid import HEAD_ROWS, Grid, Row, tidy
from polycomp.reading.sources.workbook.ods_survey import Survey, survey
from polycomp.reading.sources.workbook.sheet import Area, Sheet, check_span, merge

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_NOT_SEEN = (
    "The formatting of an .xls or .ods file was not seen: struck-through cells and hidden rows and columns were "
    "read like the others, number formats and superscripts were ignored, and a formula that failed or was never "
    "calculated was taken as blank or as saved. Save it as .xlsx to have these checked."
)


def xls_sheets(data: bytes, name: str) -> list[Sheet]:
    return _sheets(data, name, {})


def ods_sheets(data: bytes, archive: zipfile.ZipFile, name: str) -> list[Sheet]:
    return _sheets(data, name, survey(archive, name))


def _sheets(data: bytes, name: str, surveys: dict[str, Survey]) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _panic_as_error():
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        _Sheet(info.name, info.visible != SheetVisibleEnum.Visible, book, name, surveys.get(info.name))
        for info in book.sheets_metadata
        if info.typ == SheetTypeEnum.WorkSheet
    ]


@contextmanager
def _panic_as_error() -> Iterator[None]:
    """A damaged file can make calamine panic, which is no Exception and has no class to import."""
    try:
        yield
    except BaseException as error:
        if type(error).__name__ == "PanicException":
            raise ValueError("the file is damaged") from None
        raise


@dataclass
class _Sheet:
    title: str
    hidden: bool
    book: CalamineWorkbook
    file: str
    survey: Survey | None

    def head(self) -> list[Row]:
        return list(islice(_rows(self._cells()), HEAD_ROWS))

    def grid(self) -> Grid:
        cells = self._cells()
        grid = Grid(f"{self.file}, sheet {self.title!r}", list(_rows(cells)), notes=[_NOT_SEEN])
        grid.may_hide_percentages = self.survey is None or self.survey.has_percentages
        ranges = cells.merged_cell_ranges or []
        merged = [Area(top + 1, left, bottom + 1, right) for (top, left), (bottom, right) in ranges]
        merge(grid, self.survey.merged if self.survey else merged)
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
