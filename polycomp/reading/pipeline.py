"""`read`, `read_labs`, and the `Reader` that takes a source through the stages: grids, then tables, then labs.

An input is one file, sheet or DataFrame. A role is what a column holds, such as x, value or u.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from decimal import Context, localcontext
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from polycomp.basics.errors import InputError
from polycomp.basics.files import Origin
from polycomp.basics.frozen import copy_with
from polycomp.basics.phrases import listing
from polycomp.comparison.comparison import Comparison
from polycomp.model import fields
from polycomp.model.by_point import ByPoint
from polycomp.model.lab import Lab
from polycomp.model.notes import Note
from polycomp.model.provenance import Item, Kind, NotePart, Provenance, reading_notes
from polycomp.model.runs import averaged
from polycomp.reading.advice import OptionError
from polycomp.reading.columns.column_units import ComparisonUnits, TableUnits
from polycomp.reading.columns.header_words import check_last_words
from polycomp.reading.columns.roles import assign_roles
from polycomp.reading.coverage_factor import has_several_k
from polycomp.reading.declared.filled_form import named_layouts
from polycomp.reading.declared.layout import declared_layouts
from polycomp.reading.grid import Grid
from polycomp.reading.headers import INDEXED, InputColumn, header_key
from polycomp.reading.input_table import InputTable
from polycomp.reading.inputs import load
from polycomp.reading.labs.cells import Cells, check_used_cells, numbers_of
from polycomp.reading.labs.rows import check_together, make_labs
from polycomp.reading.labs.unread_conditions import (
    LabForm,
    note_added_rows,
    note_differing_labels,
    note_odd_conditions,
)
from polycomp.reading.layouts.lab_form import apply_overrides
from polycomp.reading.layouts.search import Layout, find_layouts, lacks_results
from polycomp.reading.options import AXIS_LABELS, READING_KEYWORDS, ReadOptions, Settings
from polycomp.reading.refusals.proposal import completing_refusals
from polycomp.reading.selection import select_rows
from polycomp.reading.sources.blank_form import FormGrid
from polycomp.typing import PathLike

if TYPE_CHECKING:
    import pandas as pd

File: TypeAlias = "PathLike | pd.DataFrame"

_MEANINGS = {
    "u": "standard u",
    "U": "expanded U",
    "u_rel": "relative standard u",
    "U_rel": "relative expanded U",
    "u2": "variance",
    "u_": "coefficients of u(x)",
    "U_": "coefficients of expanded U(x)",
    "u2_": "coefficients of u²(x)",
    "a": "ascending coefficients",
    "cov_": "their covariance",
    **{field.name: field.meaning for field in fields.OPTIONAL if field.meaning},
}
"""The words for each role in the note on how a file was read."""
_DEFAULT_NAMES = {"x_name": "x", "quantity": "value"}
_GENERIC_HEADERS = ("x", "mean", "measuredvalues", "equation", "polynomial")


def read(
    source: File | Iterable[File] | Mapping[str, File | Iterable[File]],
    *,
    sheet: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    select: Mapping[str, str | float] | None = None,
    ignore: Iterable[str] | None = None,
    cells: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    k: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    convert: bool = False,
    repeats: Literal["mean"] | None = None,
    allow_repeats: bool = False,
    log_x: bool = False,
    u_random: float | Literal["scatter"] | ByPoint | None = None,
    u_random_rel: float | None = None,
    **options: Any,
) -> Comparison:
    """Read points, single values, coefficients or equations. docs/files.md describes the layouts.

    Anything ambiguous is an error, and ``comparison.notes`` says how the columns were read.

    Parameters
    ----------
    source
        A CSV, TSV, text, .xlsx, .xls, .ods or .ncb file, a Digital Calibration Certificate, or a DataFrame. Or a list
        of them, or a dict by lab: docs/forms.md describes the labs' own forms. Every other argument applies to all.
        A form from `write_form` needs no argument.
    sheet
        A workbook's sheet, by name or by position from 0.
    columns
        The header of each role that is not recognised, as in ``{"lab": "Institut", "u": "Unsicherheit"}``.
    select
        Read only the rows that have these values, as in ``{"measurand": "co", "run": 1}``.
    ignore
        The headers of columns that do not matter.
    cells
        Where each role stands, as in ``{"lab": "B3", "x": "A9:A16", "value": "B9:B16", "u": "C9:C16"}``. No header
        is then read. docs/cells.md describes this.
    units
        The unit of each declared role, as in ``{"x": "MPa", "u_rel": "1e-6"}``.
    k
        The coverage factor of U, if the file has none.
    decimal
        ``"."`` or ``","``, if the numbers do not show it. The other is then a thousands separator.
    encoding
        The encoding of a text file that has no byte-order mark and is not UTF-8 or Windows-1252.
    convert
        Convert everything to `x_unit` and `unit`, or else to the first units that are stated.
    repeats
        ``"mean"`` averages a measurement's runs at one x. Only `u_random` falls with √n.
    allow_repeats
        Let a lab have several results at one x, in order to fit them.
    log_x
        The coefficients are those of polynomials in log10 x.
    u_random, u_random_rel
        The random part of u, as a standard uncertainty or a plain ratio, for every measurement that states none.
        `u_random` may be a dict by point; or ``"scatter"`` with `repeats`, for s/√n of the runs at each point.
    **options
        Options of `Comparison`, such as `x_range`, `u_transfer` or `drift`. Dates and standards are read if a lab
        repeats, or with `drift`, `steps`, `reference_date` or a `u_transfer` from the repeats,
        or if `columns` names one.

    Returns
    -------
    Comparison
        The labs in the order in which they were read. Its `notes` say how the files were read, and its `origins`
        identify them.

    Raises
    ------
    InputError
        If a file cannot be opened, if a header, number, date or unit is missing or ambiguous, or if the results do
        not make a comparison. The message gives the file, row and column, and says what to change.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"Institut": ["A", "B"], "mass (g)": [10.1, 10.3], "U (g)": [0.2, 0.4]})
    >>> comparison = read(table, columns={"lab": "Institut", "value": "mass"}, k=2)
    >>> comparison.names, comparison.unit, comparison["B"].u()
    (('A', 'B'), 'g', 0.2)
    """
    given = ReadOptions(
        sheet=sheet,
        columns=columns,
        select=select,
        ignore=ignore,
        cells=cells,
        units=units,
        k=k,
        decimal=decimal,
        encoding=encoding,
        convert=convert,
        repeats=repeats,
        allow_repeats=allow_repeats,
        log_x=log_x,
        u_random=u_random,
        u_random_rel=u_random_rel,
        options=options,
    )
    return gather(source, given).averaged(repeats).comparison(options)


def read_labs(
    source: File | Iterable[File] | Mapping[str, File | Iterable[File]], **options: Any
) -> list[Lab]:
    """Read the measurements of one form or several, without comparing them.

    Files that need different options, and results typed in Python, can then go into one `Comparison`.

    Parameters
    ----------
    source
        The files or DataFrames, in any form that `read` takes. One lab's form is enough.
    **options
        The options of `read` that say how to read: `sheet`, `columns`, `select`, `ignore`, `cells`, `units`, `k`,
        `decimal`, `encoding`, `convert`, `repeats`, `allow_repeats`, `log_x`, `u_random` and `u_random_rel`; and
        `unit`, `x_unit`, `quantity` and `x_name`, for numbers that have no unit or are converted. For files of one
        measurement each, `lab` and `date` take the place of what the file says, with a note. `series` names the
        series of all that is read, such as ``"increasing"``; a file that has no values then gives no lab.

    Returns
    -------
    list of Lab
        Each keeps its units, its file and the notes on how it was read. A `Comparison` converts them to one unit.

    Raises
    ------
    InputError
        If `read` would refuse the files, or if an option belongs to `Comparison`, such as `drift`.

    Examples
    --------
    >>> import pandas as pd
    >>> labs = read_labs({"A": pd.DataFrame({"value (mg)": [10_100], "u (mg)": [100]})})
    >>> Comparison([*labs, Lab("B", 10.3, u=0.2)], unit="g")["A"].value()
    10.1
    """
    labels = {name: options.pop(name) for name in AXIS_LABELS if name in options}
    if unknown := [name for name in options if name not in READING_KEYWORDS]:
        raise InputError(
            f"read_labs has no option {listing(unknown)}. Give the options of a comparison to Comparison. Those for "
            f"reading are {listing(READING_KEYWORDS, 30)}."
        )
    given = ReadOptions(**options, options=labels)
    found = Reader(Settings.checked(given).without_comparison()).read(source)
    if not found.measurements and given.series is None:
        raise InputError(f"{found.name} has no values. Fill them in.")
    return found.averaged(given.repeats).measurements


class Gathered(NamedTuple):
    """All that was read, which need not yet make a comparison.

    `labels` has x_name, x_unit, quantity and unit. `name` is that of the input, if there is only one.
    """

    measurements: list[Lab]
    labels: dict[str, str]
    name: str

    def averaged(self, repeats: str | None) -> Gathered:
        return self._replace(measurements=list(map(averaged, self.measurements))) if repeats else self

    @property
    def notes(self) -> tuple[Note, ...]:
        return reading_notes([lab.reading for lab in self.measurements if lab.reading])

    def comparison(self, options: Mapping[str, Any]) -> Comparison:
        try:
            return Comparison(self.measurements, **{**self.labels, **options})
        except InputError as error:
            alone = len({lab.name for lab in self.measurements}) == 1
            hint = " If each lab has its own file, give them all." if alone else ""
            raise InputError(f"{self.name}: {error}{hint}" if self.name else str(error)) from None


def gather(source: object, options: ReadOptions, *, accepts_one_form: bool = False) -> Gathered:
    """Read all the measurements in `source`. Runs are not yet averaged, since they may first be moved to nominal x.

    With `accepts_one_form`, even a lone file that names no lab gives its own name to the lab.
    """
    return Reader(replace(Settings.checked(options), accepts_one_form=accepts_one_form)).read(source)


class InputResult(NamedTuple):
    """What was read from one input. `variable` is the name of x in its equations, if it has any."""

    layout: Layout
    cell_readers: list[Cells]
    labs: list[Lab]
    variable: str

    @property
    def uses_k(self) -> bool:
        return any(cells.expanded for cells in self.cell_readers)


class Reader:
    """The stages of reading. A subclass can add to each, for a special kind of table."""

    advice_on_options = ""
    """Text to add to an error that recommends an option of `read`, for a caller who does not have those options."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.units = ComparisonUnits(settings.labels, settings.convert, settings.needs_random)

    def read(self, source: object) -> Gathered:
        with self._context():
            inputs = load(source, self.settings)
            if "series" in self.settings.overrides:
                inputs = [one for one in inputs if not lacks_results(one.grid, self.settings)]
                if not inputs:
                    return Gathered([], {}, "")
            results = []
            if self.settings.declared:
                layouts = declared_layouts(inputs, self.settings)
            else:
                layouts = find_layouts(inputs, self.settings, named_layouts(inputs, self.settings))
            for layout in layouts:
                tables = self.assign_roles(layout)
                for table in tables:
                    apply_overrides(table, layout.grid, self.settings.overrides)
                table_units = self.assign_units(layout, tables)
                cell_readers = self.open_cells(layout, tables, table_units)
                results.append(self.make_labs(layout, cell_readers))
            self._check_together(results)
            self.check_points_of_u_random([lab for one in results for lab in one.labs])
            return self._gathered(results)

    def assign_roles(self, layout: Layout) -> list[InputTable]:
        if layout.settings.declared:
            return layout.tables
        tables = select_rows(layout.tables, layout.grid, layout.settings)
        with completing_refusals(layout.grid, layout.settings):
            assign_roles(tables, layout.settings, layout.grid.notes)
        return tables

    def assign_units(self, layout: Layout, tables: list[InputTable]) -> list[TableUnits]:
        issued = layout.grid.issued if isinstance(layout.grid, FormGrid) else {}
        return self.units.settle(tables, layout.grid.notes, issued)

    def open_cells(
        self, layout: Layout, tables: list[InputTable], table_units: list[TableUnits]
    ) -> list[Cells]:
        numbers = numbers_of(tables, self.settings.decimal, layout.grid.separator)
        cell_readers = [
            Cells(table, numbers, own, self.settings.k)
            for table, own in zip(tables, table_units, strict=True)
        ]
        check_used_cells(layout.grid, cell_readers)
        return cell_readers

    def make_labs(self, layout: Layout, cell_readers: list[Cells]) -> InputResult:
        labs, variable = make_labs(cell_readers, layout.grid, self.settings)
        return InputResult(layout, cell_readers, labs, variable)

    def check_points_of_u_random(self, labs: list[Lab]) -> None:
        """Refuse a u_random that is given for a point that none of the `labs` has."""
        self.settings.default_random.check_points(labs)

    def unused_k(self, source: str) -> InputError:
        """The error for a k that was given, although no uncertainty is expanded."""
        remedy = "declare the role U" if self.settings.declared else "head the column U"
        return InputError(
            f"k={self.settings.k:g} was given, but {source} holds standard uncertainties. Drop k, or {remedy}."
        )

    @contextmanager
    def _context(self) -> Iterator[None]:
        """Calculate with more digits than any cell has, and complete the advice on options."""
        try:
            with localcontext(Context(prec=60)):
                yield
        except OptionError as error:
            raise InputError(f"{error}{self.advice_on_options}") from None

    def _check_together(self, results: list[InputResult]) -> None:
        name = _only_name(results)
        self.settings.default_random.check_used(name or "the files")
        if self.settings.k is not None and not any(one.uses_k for one in results):
            raise self.unused_k(name or "every file")
        check_last_words([cells.table for one in results for cells in one.cell_readers])
        label_advice_by_lab = note_differing_labels(tables_among(results))
        if len(results) > 1:
            check_together({one.layout.grid.name: one.labs for one in results}, label_advice_by_lab)
            self.units.check_all_stated()
            forms = forms_among(results)
            note_odd_conditions(forms)
            if self.settings.declared:  # otherwise every label that was not read has its note already
                note_added_rows(forms)
            else:
                _note_changed_headers(forms)

    def _gathered(self, results: list[InputResult]) -> Gathered:
        """Give each measurement its units, its file and its part of the notes."""
        names = _axis_names([(cells.table, one.variable) for one in results for cells in one.cell_readers])
        labels = {**names, **self.units.known, **self.settings.labels}
        for one in results:
            _note_how_read(one, self.settings.k)
        labs = [
            copy_with(lab, reading=provenances[lab.name], unit=labels["unit"], x_unit=labels["x_unit"])
            for one, provenances in zip(results, _provenances(results), strict=True)
            for lab in one.labs
        ]
        return Gathered(labs, labels, _only_name(results))


def _only_name(results: list[InputResult]) -> str:
    """The name of the input, or "" if there are several."""
    return results[0].layout.grid.name if len(results) == 1 else ""


def _provenances(results: list[InputResult]) -> list[dict[str, Provenance]]:
    """For each input, the `Provenance` of each of its labs. A note on one sheet may concern a lab on another sheet."""
    parts: list[dict[str, list[NotePart]]] = [{lab.name: [] for lab in one.labs} for one in results]
    sheets_of: dict[Origin | int, list[int]] = {}
    for number, one in enumerate(results):
        sheets_of.setdefault(one.layout.input.origin or number, []).append(number)
    for sheets in sheets_of.values():
        sheet_of = {lab: number for number in sheets for lab in parts[number]}
        for number in sheets:
            for lab, own in results[number].layout.grid.notes.divided(parts[number], sheet_of).items():
                if lab in parts[number]:
                    parts[number][lab] += own
                else:
                    parts[sheet_of[lab]][lab] += [part._replace(about_input=number) for part in own]
    provenances = []
    for number, one in enumerate(results):
        origin, title = one.layout.input.origin, _only_name(results) or one.layout.input.name
        if origin and title.startswith(file := f"{origin.name}, "):  # a comma would be unclear in a list
            title = f"{origin.name} ({title.removeprefix(file)})"
        provenances.append(
            {lab: Provenance(origin, title, number, tuple(own)) for lab, own in parts[number].items()}
        )
    return provenances


def _note_how_read(result: InputResult, k: float | None) -> None:
    """Note which header gave each role, in clauses that follow "was read with". In a wide table, each has its lab."""
    tables, notes = [cells.table for cells in result.cell_readers], result.layout.grid.notes
    headers: dict[str, dict[str, list[str]]] = {}  # by meaning and header, the labs
    for table in tables:
        for role, column in sorted(table.roles.items(), key=lambda item: item[1].index):
            labs = headers.setdefault(_meaning(role, table), {}).setdefault(_shown(table, role, column), [])
            if table.lab:
                labs.append(table.lab)
            if column.k and has_several_k(column.text):
                text = (
                    f"The header {column.text!r} states more than one k. Check that k = {column.k} is right."
                )
                notes.add(text, lab=table.lab)
    for meaning, labs_of in headers.items():
        items = [Item(header, tuple(dict.fromkeys(labs))) for header, labs in labs_of.items()]
        notes.add_list(f"{meaning} from", items, Kind.HOW, most=4)
    if any({"u", "U"} <= set(table.roles) or {"u_rel", "U_rel"} <= set(table.roles) for table in tables):
        notes.add("the less rounded of u and U/k, where a row has both", Kind.HOW)
    if tables[0].lab is not None:
        notes.add("a group of columns for each lab", Kind.HOW)
        names = {form: {table.roles[form].name for table in tables if form in table.roles} for form in "uU"}
        for name in sorted(names["u"] & names["U"]):  # as when the caller names u, but not pandas' copy u.1
            notes.add(
                f"Some columns {name!r} were read as standard uncertainties and some as expanded. Check each."
            )
    if k and result.uses_k:
        notes.add(f"The expanded uncertainty was read with k = {k:g} as given.")
    for cells in result.cell_readers:
        for odd in sorted(cells.odd_k):
            text = (
                f"U was divided by k = {odd}. Check that this is the coverage factor, and not a probability."
            )
            notes.add(text, lab=cells.table.lab)
    if result.cell_readers[0].numbers.mark == ",":
        notes.add("decimal commas", Kind.HOW)


def tables_among(results: Iterable[InputResult]) -> list[tuple[Grid, InputTable]]:
    return [(one.layout.grid, cells.table) for one in results for cells in one.cell_readers]


def forms_among(results: Iterable[InputResult]) -> list[LabForm]:
    """The inputs that hold one lab."""
    return [
        LabForm(one.labs[0].name, one.layout.grid, one.layout.tables[0])
        for one in results
        if len({lab.name for lab in one.labs}) == 1
    ]


def _note_changed_headers(forms: list[LabForm]) -> None:
    """If most forms have the same headers, note where another one differs from them."""
    read = [
        tuple(
            f"{_meaning(role, form.table)} from {_shown(form.table, role, column)}"
            for role, column in form.table.roles.items()
            if role != "lab"
        )
        for form in forms
    ]
    for usual, count in Counter(map(frozenset, read)).items():
        if 2 * count > len(forms):
            for form, own in zip(forms, read, strict=True):
                changed = [Item(clause) for clause in own if clause not in usual]
                form.grid.notes.add_list("Unlike most forms, this has", changed)


def _shown(table: InputTable, role: str, column: InputColumn) -> str:
    """A header in the note. Forms leave out the units of x and the value, so that they can share one note."""
    if role == "lab" and table.lab_is_borrowed:
        return column.text
    return repr(column.name if table.is_form and role in ("x", "value") else column.text)


def _meaning(role: str, table: InputTable) -> str:
    if role == "a0" and "lambda" in table.roles:
        return "A0"
    if indexed := INDEXED.fullmatch(role):
        family = indexed[1] or "cov_"
        return _MEANINGS[family]
    return _MEANINGS.get(role, role)


def _axis_names(tables: list[tuple[InputTable, str]]) -> dict[str, str]:
    """The options `x_name` and `quantity`. Each table comes with the variable of its equations, if it has any.

    A header that differs from lab to lab may hold a lab's name, and is not used.
    """
    each = [_names_in(table, variable) for table, variable in tables]
    names = dict(_DEFAULT_NAMES)
    for axis, name in each[0].items():
        if all(other[axis] == name for other in each):
            names[axis] = name
    return names


def _names_in(table: InputTable, variable: str) -> dict[str, str]:
    if "lambda" in table.roles:  # a pressure balance's effective area, A_p = A0·(1 + λP)
        return {"x_name": "P", "quantity": "A_p"}
    names = dict(_DEFAULT_NAMES)
    if "x" in table.roles:
        names["x_name"] = table.roles["x"].name
    elif variable:
        names["x_name"] = variable
    if "value" in table.roles and header_key(table.roles["value"].name) not in _GENERIC_HEADERS:
        names["quantity"] = table.roles["value"].name
    return names
