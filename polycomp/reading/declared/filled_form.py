"""Make the table of results from a form that `write_form` wrote and a lab filled in. Start at `_FilledForm.layout`.

`sources.blank_form` has found the cells of the form's defined names. They take the place of the argument `cells`.
`grid.issued` holds what the pilot sent out, so that a lab's changes to the form can be noted or refused.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import ClassVar

from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.model import units
from polycomp.model.provenance import Item, Kind
from polycomp.reading.cell_ranges import Span, without_brackets
from polycomp.reading.coverage_factor import split_coverage
from polycomp.reading.declared.labels import Surroundings
from polycomp.reading.declared.layout import DeclaredTable, check_cells, name_lab_of
from polycomp.reading.grid import Cell, Input, NamedBy, Row, as_text, cell_name
from polycomp.reading.headers import IGNORED, MISSING, InputColumn
from polycomp.reading.input_table import is_numeric, number_in
from polycomp.reading.layouts.search import Layout
from polycomp.reading.notation import check_coverage_factor
from polycomp.reading.options import Settings
from polycomp.reading.sources.blank_form import COLUMNS, HEADING, SAME_UNIT, SERIES, SINGLE_CELLS, FormGrid

_NAME_OPTIONS = {"x": "x_name", "value": "quantity"}
"""For x and for the value, the option that gives its name."""
_UNIT_CELLS = {  # for each column of the form, the cell that has its unit
    "x": "x_unit",
    "actual_x": "x_unit",
    "value": "unit",
    "uncertainty": "uncertainty_unit",
    "random": "uncertainty_unit",
}


@dataclass
class _FormTable(DeclaredTable):
    actual_x: dict[int, str] = field(default_factory=dict)
    """For each row whose actual x replaced the nominal one, that cell."""
    unit_place: ClassVar[str] = "in the form's row of units"
    advice_on_options: ClassVar[str] = ""
    advice_on_names: ClassVar[str] = ""

    def place(self, row: Row, column: InputColumn | None = None) -> str:
        if column and column.role == "x" and row.number in self.actual_x:
            return f"{self.source}, {self.actual_x[row.number]} (actual x)"
        return super().place(row, column)

    def where_to_state(self, unit: str, role: str) -> str:
        return f"Give plain numbers, and choose their unit {self.unit_place}."


def named_layouts(inputs: list[Input], settings: Settings) -> dict[int, Layout]:
    """The layouts of those inputs that are forms from `write_form`, by their position."""
    forms = {
        position: _FilledForm(one, one.grid, settings)
        for position, one in enumerate(inputs)
        if isinstance(one.grid, FormGrid)
    }
    grids = [form.grid for form in forms.values()]
    for grid in grids:
        _check_options(grid, settings, has_other_files=len(forms) < len(inputs))
        _check_same_quantities(grid, grids[0], settings)
    return {position: form.layout() for position, form in forms.items()}


def _check_options(grid: FormGrid, settings: Settings, has_other_files: bool) -> None:
    """Refuse options on headers. With other files, `columns` and `ignore` may be meant for those, and get a note."""
    if not settings.named:
        return
    roles = settings.named.values()
    options = sorted({"ignore= (--ignore)" if role == IGNORED else "columns= (--column)" for role in roles})
    if settings.select:
        options = ["select= (--select)"]
    if settings.select or not has_other_files:
        raise InputError(
            f"{grid.name} is a polycomp form, which is read by its defined names and not by headers. "
            f"Read it without {listing(options)}."
        )
    grid.notes.add(f"As a polycomp form, this was read without {listing(options)}.")


def _check_same_quantities(grid: FormGrid, first: FormGrid, settings: Settings) -> None:
    for option in _NAME_OPTIONS.values():
        own, other = grid.issued[option], first.issued[option]
        if own != other and option not in settings.labels:
            raise InputError(
                f"{grid.name} is a form for {own!r}, but {first.name} is for {other!r}. Give the forms of one "
                f"comparison; or, if these are the same, give {option}= (--{option.replace('_', '-')})."
            )


class _FilledForm:
    def __init__(self, one: Input, grid: FormGrid, settings: Settings) -> None:
        self.grid = grid
        self._input, self._settings = one, settings
        self._spans = {name: span for name, span in grid.spans.items() if name in (*SINGLE_CELLS, *COLUMNS)}
        self._sheet = Surroundings(grid, self._spans)

    def layout(self) -> Layout:
        check_cells(self._sheet)
        self._drop_prefixes()
        self._check_filled()
        self._check_k()
        declared = self._declaration()
        self._check_changed_headings(declared["value"].unit)
        table = _FormTable.of(self.grid, declared)
        for role, option in _NAME_OPTIONS.items():
            if role in table.roles:
                column = replace(table.roles[role], name=self.grid.issued[option])
                table.roles[role] = table.columns[column.index] = column
        table.has_named_points = self.grid.issued["points"] == "names"
        self._check_points()
        self._take_actual_x(table)
        name_lab_of(table, self._input)
        self._note_headings()
        self._note_unread()
        self.grid.notes.add("the form's defined names", Kind.HOW)
        return Layout(self._input, [table], replace(self._settings, declared=declared))

    def _cells(self, name: str) -> list[Cell]:
        return self.grid.spans[name].cells_in(self._sheet.rows) if name in self.grid.spans else []

    def _text(self, name: str) -> str:
        return " ".join(map(as_text, self._cells(name))).strip()

    def _is_filled(self, name: str) -> bool:
        if name == "lab":  # NA may be a name
            return bool(self._text(name))
        return any(as_text(cell).lower() not in MISSING for cell in self._cells(name))

    def _drop_prefixes(self) -> None:
        """Take "k=2" for 2 in the cell of k, and "± 0.0012" for 0.0012 in a cell of an uncertainty."""
        for name, prefix in (("k", "[kK] ?="), ("uncertainty", "±"), ("random", "±")):
            for number, column in self._spans[name].places:
                if found := re.fullmatch(f"{prefix} ?(.+)", str(self._sheet.at(number, column))):
                    self._sheet.rows[number].put(column, found[1])

    def _check_filled(self) -> None:
        """Refuse at once all that is needed, but blank."""
        issued = self.grid.issued
        is_needed = {
            "lab": self._input.named_by != NamedBy.KEY and "lab" not in self._settings.overrides,
            "date": self._settings.needs_dates,
            "k": self._settings.k is None,
            "x_unit": bool(issued["x_unit"]) and not self._text("x_unit"),
            "unit": bool(issued["unit"]) and not self._text("unit"),
            "uncertainty_unit": issued["relative"] == "yes",
            "series": True,
            "value": True,
            "uncertainty": True,
        }
        blank = [
            name for name, span in self._spans.items() if is_needed.get(name) and not self._is_filled(name)
        ]
        if blank:
            cells = listing([f"{self._spans[name].text} ({name})" for name in blank])
            about_k = " k has no default. If you know it, give k= (--k)." if "k" in blank else ""
            raise InputError(
                f"{self.grid.name}: there is nothing in {cells}. Ask the lab to complete the form.{about_k}"
            )

    def _check_k(self) -> None:
        """Refuse a k that is implausible or contradicts a heading. A pasted number escapes Excel's validation."""
        cell = self._spans["k"].text
        self._check_k_in_heading("random", 1, "this column is read with k = 1")
        if not self._is_filled("k"):
            self._check_k_in_heading("uncertainty", self._settings.k, "another k was given")
            self.grid.notes.add(f"The form states no k in {cell}, so the given k was used.")
            return
        text = self._text("k")
        check_coverage_factor(number_in(text), text, f"{self.grid.name}, {cell} (k)")
        self._check_k_in_heading("uncertainty", number_in(text), f"the k in {cell} is {text}")

    def _check_k_in_heading(self, name: str, k: float | Decimal | None, fact: str) -> None:
        stated = split_coverage(self._text(HEADING + name)[:200])[1]
        if stated and k and self._is_filled(name) and number_in(stated) != float(k):
            raise self._contradiction(name, fact)

    def _contradiction(self, name: str, fact: str) -> InputError:
        return InputError(
            f"{self.grid.name}: the heading in {self.grid.spans[HEADING + name].text} was changed to "
            f"{self._text(HEADING + name)[:200]!r}, but {fact}. Ask the lab which is right, and make them agree."
        )

    def _uncertainty_unit(self, of_value: str) -> str:
        unit = without_brackets(self._text("uncertainty_unit"))
        is_absolute = self.grid.issued["relative"] == "no"
        if is_absolute and (unit in ("", SAME_UNIT) or units.same(unit, of_value)):
            return of_value
        if not units.is_listed(unit):
            fault = "is not known as a unit of the uncertainties"
        elif is_absolute and units.ratio(unit) and (not of_value or units.is_dimensionless(of_value)):
            fault = "could be relative to the value, or a unit of the value"
        else:
            return unit
        raise InputError(
            f"{self.grid.name}, {self._spans['uncertainty_unit'].text}: {unit[:40]!r} {fault}. Choose a unit from "
            "the cell's list."
        )

    def _declaration(self) -> dict[str, Span]:
        unit, x_unit = (without_brackets(self._text(name)) for name in ("unit", "x_unit"))
        u_unit = self._uncertainty_unit(unit)
        ending = "_rel" if self.grid.issued["relative"] == "yes" else ""
        roles = {
            **{name: (name, "") for name in ("lab", "date", "standard", "series", "k")},
            "x": ("x", x_unit),
            "value": ("value", unit),
            "uncertainty": (f"U{ending}", u_unit),
            "random": (f"u_random{ending}", u_unit),
        }
        return {
            role: self._spans[name]._replace(unit=own_unit)
            for name, (role, own_unit) in roles.items()
            if self._is_filled(name) or (name == "x" and name in self._spans)
        }

    def _check_points(self) -> None:
        """Compare the series, the nominal points and their unit with those that the pilot sent."""
        series = [text for key, text in self.grid.issued.items() if key.startswith(SERIES)]
        if odd := sorted(set(map(as_text, self._cells("series"))) - {"", *series}):
            raise InputError(f"{self.grid.name}: {odd[0][:60]!r} is not a series. Write {listing(series)}.")
        points = [_point(cell) for cell in self._cells("x") if cell != ""]
        sent = [_point(cell) for cell in self.grid.issued_x]
        unit, sent_unit = without_brackets(self._text("x_unit")), self.grid.issued["x_unit"]
        if sent_unit and not units.same(unit, sent_unit):
            if set(points) <= set(sent):
                raise InputError(
                    f"{self.grid.name}, {self._spans['x_unit'].text}: the unit of x was changed from {sent_unit} to "
                    f"{unit}, but the nominal points were not. Give the points and their unit so that they agree."
                )
            return
        for verb, own, others in (("added", points, set(sent)), ("removed", sent, set(points))):
            changed = [Item(as_text(point), quote=as_text(point)) for point in own if point not in others]
            self.grid.notes.add_list(f"Nominal points were {verb}:", changed)

    def _take_actual_x(self, table: _FormTable) -> None:
        if "actual_x" not in self._spans:
            return
        x, column = table.roles["x"].index, self._spans["actual_x"].area.left
        taken = []
        for row in table.rows:
            actual = self._sheet.at(row.number, column)
            if as_text(actual).lower() not in MISSING and actual != row.at(x):
                taken.append(Item(f"{as_text(actual)} for {as_text(row.at(x)) or 'an added point'}"))
                row.put(x, actual)
                table.actual_x[row.number] = cell_name(row.number, column)
        self.grid.notes.add_list("The actual x was read in place of the nominal one:", taken, most=8)

    def _check_changed_headings(self, of_value: str) -> None:
        """Refuse a unit that a lab wrote into a column's heading, if the row of units has another."""
        for name, unit_cell in _UNIT_CELLS.items():
            if not self._is_filled(name) or unit_cell not in self._spans:
                continue
            text, sent = self._text(HEADING + name), self.grid.issued.get(HEADING + name, "")
            is_uncertainty = unit_cell == "uncertainty_unit"
            unit = without_brackets(self._text(unit_cell))
            if is_uncertainty:
                unit = self._uncertainty_unit(of_value)
            for stated in sorted(_units_in(text) - _units_in(sent)):
                if _contradicts(stated, unit, sent, is_uncertainty):
                    cell = self._spans[unit_cell].text
                    raise self._contradiction(name, f"the unit in {cell} is {unit or 'not stated'}")

    def _note_headings(self) -> None:
        """Note the headings that the lab changed. A translation does no harm, but the meaning may have changed too."""
        changed = []
        for name, sent in self.grid.issued.items():
            if name.startswith(HEADING) and (text := self._text(name)) != sent:
                now = f"is now {text[:200]!r}" if text else "was removed"
                changed.append(Item(f"{sent[:200]!r} {now}", quote=text))
        self.grid.notes.add_list(
            "The lab changed these headings. Its numbers were read under the original ones, so check the meaning:",
            changed,
            most=30,
        )

    def _note_unread(self) -> None:
        """Note whatever a lab wrote outside the named cells, such as a remark, or a point under the last row."""
        areas = [span.area for span in self.grid.spans.values()]
        numbers: list[Item] = []
        texts: list[Item] = []
        for row in self.grid.rows:
            crossing = [area for area in areas if area.top <= row.number <= area.bottom]
            for column in row.filled:
                if not any(area.left <= column <= area.right for area in crossing):
                    cell = row.cells[column]
                    item = Item(
                        f"{cell_name(row.number, column)} ({as_text(cell)[:200]!r})", quote=as_text(cell)
                    )
                    (numbers if is_numeric(cell) else texts).append(item)
        notes = self.grid.notes
        notes.add_list("Numbers outside the form's named cells were not read:", numbers, most=20)
        notes.add_list("Remarks and other text were not read:", texts, most=20)
        sheets = [Item(repr(title), quote=title) for title in self.grid.other_sheets]
        notes.add_list("Sheets that were not read:", sheets)


def _units_in(heading: str) -> set[str]:
    """The units that stand apart in a heading, as in "U (mbar)", "U / mbar" and "U in mbar", or at its end."""
    text = split_coverage(heading[:200])[0]
    parts = re.split(r"[()\[\],;]| in | / |(?<=^U)/", text)
    last_words = [word for part in parts for word in re.findall(r"(?<![0-9]) (\S+)$", part.strip())]
    found = {part.strip() for part in (*parts[1:], *last_words)}
    return {unit for unit in found if units.is_listed(unit) and not unit.isdigit()}


def _contradicts(stated: str, unit: str, name: str, is_uncertainty: bool) -> bool:
    """Whether `stated` gives a column's numbers another size than `unit`. A symbol such as the m of a mass does not."""
    if units.same(stated, unit):
        return False
    if units.ratio(stated) or (is_uncertainty and units.ratio(unit) and len(stated) > 1):
        return True  # one may be relative, and the other absolute
    try:
        return not units.conversion(stated, unit, name, difference=is_uncertainty).is_identity
    except InputError:
        return False


def _point(cell: Cell) -> Cell:
    """A nominal point as a number if it is one, so that 10 and the text "10" compare as equal."""
    number = number_in(cell)
    return cell if number is None else number
