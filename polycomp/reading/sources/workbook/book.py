"""Open a workbook of any format, and choose among its sheets."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from polycomp.basics.checks import listing
from polycomp.basics.errors import InputError
from polycomp.reading.grid import Grid, HeaderTest
from polycomp.reading.sources.workbook import unformatted, xlsx
from polycomp.reading.sources.workbook.sheet import Sheet, check_unpacked_size

_ZIP_ARCHIVE = b"PK\x03\x04"
_OLD_OFFICE_FILE = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP_ARCHIVE, _OLD_OFFICE_FILE))


def from_workbook(data: bytes, name: str, sheet: str | int | None, has_header: HeaderTest) -> Grid:
    """The chosen sheet, or else the only visible one that holds a comparison."""
    with _opened(data, name) as sheets:
        if sheet is not None:
            return _wanted(sheets, name, sheet).grid()
        hidden = [repr(sheet.title) for sheet in sheets if sheet.hidden and has_header(sheet.head())]
        passed_over = (
            [f"Hidden, so read only if named with sheet= or --sheet: {listing(hidden)}."] if hidden else []
        )
        grid = _with_header(sheets, name, has_header, passed_over).grid()
        grid.notes += passed_over
        return grid


def form_grids(data: bytes, name: str, is_form: HeaderTest, has_header: HeaderTest) -> dict[str, Grid]:
    """The visible sheets that each hold one lab's form, by title. Empty if a sheet holds a whole comparison."""
    with _opened(data, name) as sheets:
        if len(sheets) == 1:
            return {}
        heads = {sheet.title: sheet.head() for sheet in sheets if not sheet.hidden}
        forms = [title for title, head in heads.items() if is_form(head)]
        if any(has_header(head) for title, head in heads.items() if title not in forms):
            return {}
        grids = {sheet.title: sheet.grid() for sheet in sheets if sheet.title in forms}
        others = [sheet for sheet in sheets if sheet.title not in forms and sheet.head()]
        for grid in grids.values():
            if others:
                grid.notes.append(f"Sheets that were not read: {_titles(others)}.")
        return grids


def visible_grids(data: bytes, name: str) -> dict[str, Grid]:
    """The grid of each visible sheet, by its title, in the workbook's order. An empty sheet has no rows."""
    with _opened(data, name) as sheets:
        return {sheet.title: sheet.grid() for sheet in sheets if not sheet.hidden}


@contextmanager
def _opened(data: bytes, name: str) -> Iterator[list[Sheet]]:
    """The sheets, which are parsed only when asked for. Any damage met meanwhile is an InputError."""
    try:
        if data.startswith(_OLD_OFFICE_FILE):
            yield unformatted.xls_sheets(data, name)
            return
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_unpacked_size(archive, name)
            if "content.xml" in archive.namelist():
                yield unformatted.ods_sheets(data, archive, name)
            else:
                yield xlsx.sheets(archive, name)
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


def _with_header(sheets: list[Sheet], name: str, has_header: HeaderTest, passed_over: list[str]) -> Sheet:
    visible = [sheet for sheet in sheets if not sheet.hidden]
    if not visible:
        raise InputError(f"{name} has no visible sheet of cells. Unhide the results, or put them on a sheet.")
    if len(visible) == 1 and not passed_over:
        return visible[0]
    found = [sheet for sheet in visible if has_header(sheet.head())]
    if len(found) == 1:
        return found[0]
    fault = (
        f"{name} has the sheets {_titles(sheets)}, and {len(found) or 'none'} of the visible ones have a header "
        "that is known. Choose one with sheet= or --sheet."
    )
    raise InputError(" ".join([fault, *passed_over]))


def _titles(sheets: list[Sheet]) -> str:
    return listing([f"{sheet.title!r} (hidden)" if sheet.hidden else repr(sheet.title) for sheet in sheets])
