"""Write the blank form for the labs. `reading.sources.blank_form` defines its names and its version."""

from __future__ import annotations

import datetime
import io
import reprlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any

from polycomp.basics import checks, files
from polycomp.basics.characters import xml_safe
from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.basics.text_size import SPREADSHEET_DIGIT, line_count
from polycomp.model import units
from polycomp.reading.grid import as_text, tidy
from polycomp.reading.headers import MISSING
from polycomp.reading.input_table import plain_spelling
from polycomp.reading.notation import LEAST_K, MOST_K
from polycomp.reading.sources import blank_form
from polycomp.reading.sources.blank_form import HEADING, HIDDEN_SHEET, MAX_POINTS, PREFIX, SAME_UNIT
from polycomp.rounds.own_files import OwnWorkbook, is_empty, own_workbook
from polycomp.typing import PathLike

_LONGEST_TITLE, _LONGEST_NAME = 200, 60
_RELATIVE_UNITS = ["ppm", "%", "ppb", "1"]
_UNITS_OF_ONE_KIND = [
    "Pa hPa kPa MPa mbar bar psi",
    "µg mg g kg t",
    "nm µm mm cm m",
    "mm² cm² m²",
    "µL mL L cm³ m³",
    "ns µs ms s",
    "mK K °C",
    "mN N kN MN",
    "mN·m N·m kN·m",
    "mL/min L/min L/h L/s m³/h m³/s",
    "g/s g/min kg/s kg/min kg/h",
    "kg/m³ g/cm³",
    "nmol/mol µmol/mol mmol/mol cmol/mol mol/mol",
    "ng/g µg/kg mg/kg g/kg",
    "% ppm ppb 1",
    "µrad mrad rad arcsec °",
    "mHz Hz kHz MHz GHz",
    "nV µV mV V kV",
    "pA nA µA mA A",
    "µΩ mΩ Ω kΩ MΩ GΩ",
    "µW mW W kW",
    "pF nF µF",
    "Bq kBq MBq",
]

_A4 = 9  # Excel's code for the paper size
_LABEL_WIDTH, _TABLE_WIDTH = 21, 80  # in digits
_LINE_HEIGHT = 13.5  # in points
_BOX = {"border": 1, "border_color": "#A6A6A6"}
_INPUT = {**_BOX, "bg_color": "#FFF9DB"}
_LOOKS: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 15, "font_color": "#1F3864", "text_wrap": True},
    "text": {"text_wrap": True, "valign": "top"},
    "label": {"bold": True},
    "hint": {"font_color": "#595959", "indent": 1, "text_wrap": True},
    "heading": {**_BOX, "bold": True, "bg_color": "#DCE6F1", "align": "center", "text_wrap": True},
    "fixed": {**_BOX, "bg_color": "#F2F2F2", "align": "center", "text_wrap": True},
    "number": {**_INPUT, "align": "center"},
    "words": {**_INPUT, "align": "center", "num_format": "@"},
    "date": {**_INPUT, "align": "center", "num_format": "yyyy-mm-dd"},
    "remarks": {**_INPUT, "text_wrap": True, "valign": "top", "num_format": "@"},
}


def _number_rule(criteria: str, limit: float, message: str) -> dict[str, object]:
    return {"validate": "decimal", "criteria": criteria, "value": limit, "error_message": message}


_ANY_NUMBER = _number_rule(
    ">", -checks.LARGEST, "Type only the number, without its unit. If there is none, leave the cell empty."
)
_RULES = {
    "date": {
        "validate": "date",
        "criteria": ">=",
        "value": datetime.date(1950, 1, 1),
        "error_message": "Type one date, such as 2025-04-03.",
    },
    "k": {
        "validate": "decimal",
        "criteria": "between",
        "minimum": LEAST_K,
        "maximum": MOST_K,
        "error_message": 'Type only the number, such as 2, without "k=". For a standard uncertainty, type 1.',
    },
    "actual_x": _ANY_NUMBER,
    "value": _ANY_NUMBER,
    "uncertainty": _number_rule(
        ">", 0, "Type a positive number, such as 0.0012, without ± and without its unit."
    ),
    "random": _number_rule(
        ">=",
        0,
        "Type a positive number, without ± and without its unit. Give one at every point, or at none.",
    ),
}


def write_form(
    path: PathLike,
    x: Iterable[float] | Iterable[str] | None,
    *,
    x_name: str = "x",
    x_unit: str = "",
    quantity: str = "value",
    unit: str = "",
    relative: bool = False,
    title: str = "",
    series: Iterable[str] | None = None,
) -> None:
    """Write a blank workbook for the labs, which `read` reads with no option once it is filled in.

    Its cells have defined names, so a lab may translate it or insert rows. docs/blank-form.md describes it.

    Parameters
    ----------
    path
        The .xlsx file. An existing file is replaced only if it is a blank form that nobody has saved since.
    x
        Up to 1,000 nominal points, as numbers or as names. None gives a form for a single value.
    x_name, x_unit
        The name and the unit of x. Named points have no unit.
    quantity, unit
        The name and the unit of the value. A lab may choose another unit.
    relative
        Ask for relative uncertainties, in parts in 10⁶ unless the lab chooses another ratio.
    title
        The form's heading, such as the name of the comparison.
    series
        The names of the series, such as ``["increasing", "decreasing"]``. Each has a row for every point.

    Raises
    ------
    InputError
        If the points repeat or are too many, if a text is too long, or if the file cannot be written.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "form.xlsx")
    ...     write_form(path, [10, 20, 50], x_name="load", x_unit="g", quantity="error", unit="mg")
    ...     path.exists()
    True
    """
    contents = _FormContents(
        points=_checked_points(x),
        x_name=_checked_text(x_name, "x_name") or "x",
        x_unit=_checked_text(x_unit, "x_unit"),
        quantity=_checked_text(quantity, "quantity") or "value",
        unit=_checked_text(unit, "unit"),
        relative=checks.flag(relative, "relative"),
        title=_checked_text(title, "title", _LONGEST_TITLE) or "Interlaboratory comparison: results",
        series=[] if series is None else _checked_series(series),
    )
    if contents.series and not 0 < len(contents.series) * len(contents.points) <= MAX_POINTS:
        raise InputError(f"series needs points (--x), and at most {MAX_POINTS:,} in all the series together.")
    if contents.kind == "none" and (contents.x_unit or contents.x_name != "x"):
        raise InputError(
            "A form for a single value has no x_name and no x_unit. Give the points (--x), or leave those out."
        )
    if contents.kind == "names" and contents.x_unit:
        raise InputError(
            "The points are names, which have no x_unit. Give every point as a number, or leave x_unit out."
        )
    _check_target(path)
    files.write_atomically(path, _FormWriter(contents).workbook(), [])


@dataclass(frozen=True)
class _FormContents:
    """The arguments of `write_form`, checked."""

    points: list[float] | list[str]
    x_name: str
    x_unit: str
    quantity: str
    unit: str
    relative: bool
    title: str
    series: list[str]

    @property
    def kind(self) -> str:
        if not self.points:
            return "none"
        return "names" if isinstance(self.points[0], str) else "numbers"


def _checked_text(given: object, what: str, longest: int = _LONGEST_NAME) -> str:
    text = as_text(tidy(xml_safe(checks.text(given, what))))
    if len(text) > longest:
        raise InputError(f"{what} has {len(text):,} characters, and the limit is {longest}. Shorten it.")
    return text


def _checked_points(x: object) -> list[float] | list[str]:
    if x is None:
        return []
    checks.refuse_attached(x, "x")
    if isinstance(x, str | bytes) or not isinstance(x, Iterable) or checks.is_number(x):
        raise InputError(
            f"x is {reprlib.repr(x)}. Give a list of numbers or of names, or None for a single value."
        )
    given = list(x)
    if not 0 < len(given) <= MAX_POINTS:
        raise InputError(
            f"x has {len(given):,} points. Give from 1 to {MAX_POINTS:,}, or None for a single value."
        )
    points: list[float] | list[str]
    if all(isinstance(point, str) for point in given):
        points = [_checked_text(point, "A point's name") for point in given]
        if blank := [name for name in points if name.lower() in MISSING]:
            raise InputError(f"{blank[0]!r} would be read as an empty cell. Give the point another name.")
    else:
        # Excel keeps 15 digits, which also turns 0.1 + 0.2 into 0.3. Adding 0.0 turns -0.0 into 0.0.
        points = [float(f"{checks.number(point, 'A point of x'):.15g}") + 0.0 for point in given]
    if repeated := [text for text, count in Counter(map(as_text, points)).items() if count > 1]:
        raise InputError(f"x has {listing(repeated)} more than once. Give each point once.")
    return points


def _checked_series(given: Iterable[str]) -> list[str]:
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else []
    names = [_checked_text(name, "A series") for name in listed]
    if not names or len(set(map(plain_spelling, names))) < len(names) or MISSING & set(map(str.lower, names)):
        raise InputError(f"series is {reprlib.repr(given)}. Give a list of different names.")
    return names


def _check_target(given: PathLike) -> None:
    """Refuse to overwrite anything but a blank form. The name of a lab's returned form is easily given by mistake."""
    path = files.check_target(given, [])
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"write_form cannot write {path}. End the name in .xlsx.")
    if not is_empty(path) and own_workbook(path) != OwnWorkbook(is_form=True, is_untouched=True):
        raise InputError(
            f"{path} exists and is not a blank form as polycomp wrote it, so it is not overwritten. Choose another "
            "name, or remove that file."
        )


def _units_like(unit: str) -> list[str]:
    """`unit`, and the usual units to which it can be converted."""
    if not unit:
        return []
    for others in map(str.split, _UNITS_OF_ONE_KIND):
        if any(units.same(unit, other) for other in others):
            return [unit, *(other for other in others if not units.same(unit, other))]
    return [unit]


def _lines(text: str, width: float) -> int:
    """The number of lines that `text` takes in a cell that is `width` digits wide."""
    return line_count(text, width * SPREADSHEET_DIGIT)


class _FormWriter:
    """Writes the sheet from the top down. Column 0 has the labels, and the table stands to the right of it."""

    def __init__(self, contents: _FormContents) -> None:
        import xlsxwriter

        self._contents = contents
        self._stream = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._stream, {"in_memory": True})
        self._sheet = self._book.add_worksheet("Results")
        self._hidden = self._book.add_worksheet(HIDDEN_SHEET)
        self._looks = {
            name: self._book.add_format({"font_size": 10, "valign": "vcenter", **look})
            for name, look in _LOOKS.items()
        }
        self._columns = [
            name for name in blank_form.COLUMNS if name not in blank_form.NOT_ON_FORM[contents.kind]
        ]
        if not contents.series:
            self._columns.remove("series")
        self._last = len(self._columns)
        self._row = 0
        self._headings: dict[str, str] = {}

    def workbook(self) -> bytes:
        self._sheet.set_column(0, 0, _LABEL_WIDTH)
        self._sheet.set_column(1, self._last, _TABLE_WIDTH / self._last)
        self._write_introduction()
        self._write_lab_cells()
        self._write_headings()
        self._write_units()
        self._write_points()
        self._write_remarks()
        self._write_hidden_sheet()
        self._sheet.hide_gridlines(2)  # on the screen and on paper
        self._sheet.set_paper(_A4)
        self._sheet.fit_to_pages(1, 0)  # one page wide, and as long as is needed
        self._sheet.set_footer("&CPage &P of &N")
        self._book.set_properties({"author": "polycomp", "title": self._contents.title})
        self._book.close()
        return self._stream.getvalue()

    def _write_introduction(self) -> None:
        title = self._contents.title
        self._heading("title", title, "title", 0, self._last)
        self._next_row(8 + 20 * _lines(title, 65))  # the sheet is about 65 of the title's larger digits wide
        instructions = {
            "instructions": "Fill in the yellow cells. Use one form for each measurement.",
            "advice_on_units": "Check the units under the headings. You may choose others from their lists.",
        }
        if self._contents.points:
            instructions["advice_on_points"] = (
                "Leave a point empty if you did not measure it. To add a point, insert a row between two points."
            )
        for name, text in instructions.items():
            self._heading(name, text, "text", 0, self._last)
            self._next_row(_LINE_HEIGHT + 2)
        self._next_row(10)

    def _write_lab_cells(self) -> None:
        for name, label, look, hint in [
            ("lab", "Laboratory", "words", "The same short name on all your forms."),
            ("date", "Date of measurement", "date", "Year-month-day. For a period, give its middle."),
            (
                "standard",
                "Travelling standard",
                "words",
                "Only if several circulate: its name, as in the protocol.",
            ),
            ("k", "Coverage factor k", "number", "Required. The k of the uncertainty U below."),
        ]:
            right = 2 if self._last > 3 else 1
            self._heading(name, label, "label", 0, 0)
            self._put("", look, 1, right)
            self._name_input(name, 1)
            self._heading(f"{name}_hint", hint, "hint", right + 1, self._last)
            self._next_row(28)
        self._next_row(10)

    def _write_headings(self) -> None:
        contents = self._contents
        total = "Relative expanded" if contents.relative else "Expanded"
        random = "relative standard" if contents.relative else "standard"
        headings = {
            "series": "Series",
            "x": contents.x_name if contents.kind == "names" else f"Nominal\n{contents.x_name}",
            "actual_x": f"Actual\n{contents.x_name}\n(only if it differs)",
            "value": contents.quantity,
            "uncertainty": f"{total} uncertainty U\n(total, with the k above)",
            "random": f"Random part of the total, as a {random} uncertainty\n(k = 1; optional)",
        }
        for column, name in enumerate(self._columns, 1):
            self._heading(name, headings[name], "heading", column, column)
        self._sheet.repeat_rows(self._row, self._row + 1)
        lines = max(_lines(headings[name], _TABLE_WIDTH / self._last) for name in self._columns)
        self._next_row(8 + _LINE_HEIGHT * lines)

    def _write_units(self) -> None:
        contents = self._contents
        self._heading("units", "Units", "label", 0, 0)
        for column, name in enumerate(self._columns, 1):
            if name == "x" and contents.kind == "numbers":
                self._put(contents.x_unit, "fixed", column, column + 1)
                self._name_input("x_unit", column)
            elif name in ("series", "x"):
                self._put("", "fixed", column, column)
        of_value = _units_like(contents.unit)
        absolute = [unit for unit in of_value if not units.ratio(unit)]  # % could be taken for relative
        of_uncertainty = _RELATIVE_UNITS if contents.relative else [SAME_UNIT, *absolute]
        # On every form, the last three columns are value, uncertainty and random.
        self._unit_cell("unit", of_value, self._last - 2, self._last - 2)
        self._unit_cell("uncertainty_unit", of_uncertainty, self._last - 1, self._last)
        self._next_row(20)

    def _unit_cell(self, name: str, choices: list[str], left: int, right: int) -> None:
        """Write a cell with a list of units. The list is on the hidden sheet, so that a unit may hold a comma."""
        from xlsxwriter.utility import xl_range_abs

        self._put(choices[0] if choices else "", "words", left, right)
        self._name_input(name, left)
        if choices:
            column = 4 + left  # columns 0 to 3 of the hidden sheet are those of `_write_hidden_sheet`
            for row, choice in enumerate(choices):
                self._hidden.write_string(row, column, choice)
            rule = {
                "validate": "list",
                "source": f"='{HIDDEN_SHEET}'!{xl_range_abs(0, column, len(choices) - 1, column)}",
                "error_type": "warning",
                "error_message": "This unit is not on the list. Keep it only if you need it.",
            }
            self._sheet.data_validation(self._row, left, self._row, left, rule)

    def _write_points(self) -> None:
        rows = list(product(self._contents.series or [""], self._contents.points or [""]))
        for column, name in enumerate(self._columns, 1):
            self._name_input(name, column, len(rows))
        for series, point in rows:
            fixed: dict[str, Any] = {"series": series, "x": point}
            for column, name in enumerate(self._columns, 1):
                self._put(fixed.get(name, ""), "fixed" if name in fixed else "number", column, column)
            lines = max(_lines(as_text(cell), _TABLE_WIDTH / self._last) for cell in fixed.values())
            self._next_row(4.5 + _LINE_HEIGHT * lines)
        self._next_row(18)

    def _write_remarks(self) -> None:
        """Write the box for remarks. It has no defined name, so `read` quotes what it holds in a note."""
        self._heading("remarks", "Remarks", "label", 0, 0)
        self._put("", "remarks", 1, self._last)
        self._next_row(60)

    def _write_hidden_sheet(self) -> None:
        contents, sheet = self._contents, self._hidden
        sheet.write_number(0, 0, blank_form.FORM_VERSION if contents.series else 1)
        self._define(blank_form.VERSION, sheet, 0, 0, 0, 0)
        issued = {
            "points": contents.kind,
            "relative": "yes" if contents.relative else "no",
            "x_name": contents.x_name,
            "x_unit": contents.x_unit,
            "quantity": contents.quantity,
            "unit": contents.unit,
            **{f"{blank_form.SERIES}{number}": name for number, name in enumerate(contents.series, 1)},
            **self._headings,
        }
        for row, (key, text) in enumerate(issued.items()):
            sheet.write_string(row, 1, key)
            _write(sheet, row, 2, text)
        self._define(blank_form.ISSUED, sheet, 0, 1, len(issued) - 1, 2)
        for row in range(len(contents.points)):
            _write(sheet, row, 3, contents.points[row])
        if contents.points:
            self._define(blank_form.ISSUED_X, sheet, 0, 3, len(contents.points) - 1, 3)
        sheet.very_hidden()

    def _next_row(self, height: float) -> None:
        """Set the height of the finished row, and go on to the next."""
        self._sheet.set_row(self._row, height)
        self._row += 1

    def _put(self, content: str | float, look: str, left: int, right: int) -> None:
        if right > left:
            self._sheet.merge_range(self._row, left, self._row, right, "", self._looks[look])
        _write(self._sheet, self._row, left, content, self._looks[look])

    def _heading(self, name: str, text: str, look: str, left: int, right: int) -> None:
        """Write a fixed text, and keep a copy for the hidden sheet, so that `read` can see if a lab changed it."""
        self._put(text, look, left, right)
        self._define(HEADING + name, self._sheet, self._row, left, self._row, left)
        self._headings[HEADING + name] = text

    def _name_input(self, name: str, column: int, rows: int = 1) -> None:
        area = (self._row, column, self._row + rows - 1, column)
        self._define(name, self._sheet, *area)
        if name in _RULES:
            self._sheet.data_validation(*area, dict(_RULES[name]))

    def _define(self, name: str, sheet: Any, top: int, left: int, bottom: int, right: int) -> None:
        from xlsxwriter.utility import quote_sheetname, xl_range_abs

        cells = xl_range_abs(top, left, bottom, right)
        self._book.define_name(PREFIX + name, f"={quote_sheetname(sheet.name)}!{cells}")


def _write(sheet: Any, row: int, column: int, content: str | float, look: object = None) -> None:
    """Write one cell. Text stays text, even if it starts as a formula or a link does."""
    if content == "":
        sheet.write_blank(row, column, None, look)
    elif isinstance(content, str):
        sheet.write_string(row, column, content, look)
    else:
        sheet.write_number(row, column, content, look)
