"""Find the cells of a form that `write_form` wrote, by the workbook's defined names (Excel's names for ranges).

The form's sheet has a name for each of `SINGLE_CELLS` and `COLUMNS`, and for each heading. A hidden sheet has the
version, and what the pilot issued (sent out): `ISSUED` is a table of keys and texts, and `ISSUED_X` lists the
nominal points. These names are a stored format. `declared.filled_form` reads the results from the cells.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.reading.cell_ranges import Span
from polycomp.reading.grid import Area, Cell, DefinedName, Grid, Row, as_text
from polycomp.reading.sources.workbook import names_and_titles, sheet_grids

FORM_VERSION = 2
"""The version of a form with series, which a reader of version 1 would take for runs. Other forms have version 1."""
MAX_POINTS = 1000
MAX_ROWS = 2 * MAX_POINTS
"""The most rows that a filled form's table may have. A lab may insert rows."""

PREFIX = "polycomp_"
HIDDEN_SHEET = "polycomp form"
VERSION, ISSUED, ISSUED_X = "version", "issued", "issued_x"
HEADING = "heading_"
SAME_UNIT = "same as value"

SINGLE_CELLS = ("lab", "date", "standard", "k", "x_unit", "unit", "uncertainty_unit")
SERIES = "series_"
"""The start of the keys series_1, series_2 and so on in `ISSUED`, which hold the names of the series."""
COLUMNS = ("series", "x", "actual_x", "value", "uncertainty", "random")
NOT_ON_FORM = {"numbers": (), "names": ("x_unit", "actual_x"), "none": ("x_unit", "x", "actual_x")}
"""For each kind of points, the names that its form does not have."""

_REQUIRED_KEYS = {"points", "relative", "x_name", "x_unit", "quantity", "unit"}
_SHEET_AND_CELLS = re.compile(  # matches Results!$B$3:$B$8 and 'My sheet'!B3, but not Results!#REF!
    r"(?:'(?P<quoted>(?:[^']|'')+)'|(?P<plain>[^'!]+))!(?P<cells>[$A-Z0-9]+(?::[$A-Z0-9]+)?)"
)
_REMEDY = "Copy the results into a new blank form, or say where they are with cells= (--cell)."


@dataclass
class FormGrid(Grid):
    """The cells of a form's sheet, with its named ranges and what the pilot issued. No name here has the `PREFIX`."""

    spans: dict[str, Span] = field(default_factory=dict)
    """The cells of each defined name. A heading that was deleted is absent."""
    issued: dict[str, str] = field(default_factory=dict)
    issued_x: list[Cell] = field(default_factory=list)
    other_sheets: list[str] = field(default_factory=list)
    """The titles of the visible sheets that a lab added and filled."""


def form_in(data: bytes, file: str, sheet: str | int | None) -> FormGrid | None:
    """The form in a workbook, or None if the workbook was not made by `write_form`."""
    every, titles = names_and_titles(data, file)
    names = [one for one in every if one.name.lower().startswith(PREFIX)]
    if not {PREFIX + VERSION, PREFIX + "value"} & {one.name.lower() for one in names}:
        if HIDDEN_SHEET in titles:
            raise InputError(
                f"{file} is a polycomp form, but its defined names are lost, or it was saved as .xls, whose names "
                "are not read. Save it as .xlsx. If that does not help, say where the results are with cells= (--cell)."
            )
        return None
    grids, visible = sheet_grids(data, file)
    book = _NamedCells(file, grids, names, scope=None)
    book.check_version()
    title = _title_of_form(book, names, sheet)
    form = _NamedCells(file, grids, names, scope=title).form(title)
    form.other_sheets = [
        other for other in visible if other not in (title, HIDDEN_SHEET) and grids[other].rows
    ]
    return form


def _title_of_form(book: _NamedCells, names: list[DefinedName], sheet: str | int | None) -> str:
    """The title of the sheet to read. A lab may have copied the form's sheet; `sheet` then chooses one."""
    copies = {one.scope for one in names if one.name.lower() == PREFIX + "value"}
    original = book.find("value")
    forms = [title for title in book.grids if title in copies or (original and original[0] == title)]
    if not forms:
        raise book.broken("value")
    titles = listing([repr(title) for title in forms])
    if sheet is None and len(forms) > 1:
        raise InputError(
            f"{book.file} has a form on each of the sheets {titles}. Choose one with sheet= (--sheet), or give each "
            "measurement its own file."
        )
    for position, title in enumerate(book.grids):
        if title in forms and sheet in (None, title, position):
            return title
    raise InputError(
        f"{book.file} has its form on the sheet {titles}, but sheet={sheet!r} (--sheet) was given. Leave that out; "
        "or, to read another sheet, give cells= (--cell) too."
    )


class _NamedCells:
    """A workbook's defined names, as seen from the sheet titled `scope`. That sheet's own names take precedence."""

    def __init__(
        self, file: str, grids: Mapping[str, Grid], names: list[DefinedName], scope: str | None
    ) -> None:
        self.file, self.grids = file, grids
        self._references = {
            one.name.lower().removeprefix(PREFIX): one.reference
            for level in (None, scope)
            for one in names
            if one.scope == level
        }

    def find(self, name: str) -> tuple[str, Area] | None:
        """The sheet's title and the cells that a name points to. None if it is missing, or is not a plain range."""
        from openpyxl.utils import range_boundaries

        found = _SHEET_AND_CELLS.fullmatch(self._references.get(name, ""))
        if not found:
            return None
        title = found["plain"] or found["quoted"].replace("''", "'")
        try:
            left, top, right, bottom = range_boundaries(found["cells"])
        except ValueError:
            return None
        if title not in self.grids or not (left and top and right and bottom) or top > bottom or left > right:
            return None
        if bottom - top >= MAX_ROWS:
            raise self._error(f"{PREFIX}{name} has over {MAX_ROWS:,} rows, which is the limit")
        return title, Area(top, left - 1, bottom, right - 1)

    def broken(self, name: str) -> InputError:
        if name not in self._references:
            return self._error(f"the defined name {PREFIX}{name} is missing")
        return self._error(
            f"the defined name {PREFIX}{name} is broken ({self._references[name][:60]}), as when its cells are deleted"
        )

    def check_version(self) -> None:
        text = as_text(self._column(VERSION)[0])
        if not text.isdecimal() or not 0 < len(text.lstrip("0")) < 10:
            raise self._error(f"{PREFIX}{VERSION} holds {text[:40]!r}, which is not a version")
        if int(text) > FORM_VERSION:
            raise InputError(
                f"{self.file} is a form of version {text}, and this polycomp reads forms up to version "
                f"{FORM_VERSION}. Upgrade polycomp."
            )

    def form(self, title: str) -> FormGrid:
        keys, texts = (map(as_text, self._column(ISSUED, offset)) for offset in (0, 1))
        issued = dict(zip(keys, texts, strict=True))
        if (
            not issued.keys() >= _REQUIRED_KEYS
            or issued["points"] not in NOT_ON_FORM
            or issued["relative"] not in ("yes", "no")
        ):
            raise self._error(f"the hidden cells {PREFIX}{ISSUED} were changed")
        needed = [name for name in (*SINGLE_CELLS, *COLUMNS) if name not in NOT_ON_FORM[issued["points"]]]
        if f"{SERIES}1" not in issued:
            needed.remove("series")
        spans = {}
        for name in (*needed, *(key for key in issued if key.startswith(HEADING))):
            found = self.find(name)
            if found and found[0] == title:
                spans[name] = Span(found[1], "")  # "" is the unit: a defined name declares none
            elif name in needed:
                if not found:
                    raise self.broken(name)
                raise self._error(
                    f"{PREFIX}{name} is on the sheet {found[0]!r}, but the form is on {title!r}"
                )
        self._check_shapes({name: spans[name] for name in needed})
        self._check_headings(spans)
        issued_x = self._column(ISSUED_X) if "x" in needed else []
        return FormGrid(**vars(self.grids[title]), spans=spans, issued=issued, issued_x=issued_x)

    def _check_shapes(self, spans: Mapping[str, Span]) -> None:
        value = spans["value"]
        taken: dict[tuple[int, int], str] = {}
        for name, span in spans.items():
            if span.runs_across or (name in SINGLE_CELLS and span.is_range):
                wanted = "cell" if name in SINGLE_CELLS else "column"
                raise self._error(f"{PREFIX}{name} ({span.text}) must be one {wanted}")
            if name in COLUMNS and (span.area.top, span.area.bottom) != (value.area.top, value.area.bottom):
                raise self._error(
                    f"{PREFIX}{name} ({span.text}) and {PREFIX}value ({value.text}) differ in their rows"
                )
            for place in span.places:
                if (other := taken.setdefault(place, name)) != name:
                    raise self._error(f"{PREFIX}{other} and {PREFIX}{name} share a cell")

    def _check_headings(self, spans: Mapping[str, Span]) -> None:
        """Refuse a column that was moved under another heading. A name follows cells that are cut and pasted."""
        for name in COLUMNS:
            heading = spans.get(HEADING + name)
            if name in spans and heading and heading.area.left != spans[name].area.left:
                raise self._error(
                    f"{PREFIX}{name} ({spans[name].text}) is no longer under its heading ({heading.text})"
                )

    def _column(self, name: str, offset: int = 0) -> list[Cell]:
        found = self.find(name)
        if not found:
            raise self.broken(name)
        title, area = found
        rows: dict[int, Row] = {row.number: row for row in self.grids[title].rows}
        return Span(area._replace(left=area.left + offset, right=area.left + offset), "").cells_in(rows)

    def _error(self, fault: str) -> InputError:
        return InputError(f"{self.file}: {fault}. {_REMEDY}")
