"""`read`, which takes a source through the stages: a grid, then tables, then labs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Context, localcontext
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from polycomp.basics import checks
from polycomp.basics.checks import listing
from polycomp.basics.errors import InputError
from polycomp.basics.files import Origin
from polycomp.comparison.participants import Comparison, with_remarks
from polycomp.model.lab import Lab
from polycomp.model.provenance import Note
from polycomp.model.runs import averaged
from polycomp.reading import advice
from polycomp.reading.column_extras import (
    ask_about_unread,
    assign_measurement_columns,
    check_wide_measurements,
    reserve_measurement_columns,
)
from polycomp.reading.column_roles import (
    assign_roles,
    find_point_names,
    note_last_lab_only,
    note_unread,
    set_aside_if_unreadable,
)
from polycomp.reading.column_units import SharedUnits
from polycomp.reading.headers import IGNORED, INDEXED, Column, key
from polycomp.reading.input_table import InputTable
from polycomp.reading.lab_cells import Cells, check_used_cells, numbers_of
from polycomp.reading.lab_rows import check_together, gather_labs
from polycomp.reading.layout_search import Layout, lay_out
from polycomp.reading.options import Choices, DefaultRandom, ReadOptions, Request, full_headers, select_rows
from polycomp.reading.source_files import load
from polycomp.typing import PathLike

if TYPE_CHECKING:
    import pandas as pd

File: TypeAlias = "PathLike | pd.DataFrame"
_LABELS = ("x_name", "x_unit", "quantity", "unit")

_MEANINGS = {
    "u": "standard u",
    "U": "expanded U",
    "u_rel": "relative standard u",
    "U_rel": "relative expanded U",
    "u2": "variance",
    "dof": "degrees of freedom",
    "u_": "coefficients of u(x)",
    "U_": "coefficients of expanded U(x)",
    "u2_": "coefficients of u²(x)",
    "a": "ascending coefficients",
    "cov_": "their covariance",
}

_DEFAULTS = {"x_name": "x", "quantity": "value"}
_GENERIC = ("x", "mean", "measuredvalues", "equation", "polynomial")


def read(
    source: File | Iterable[File] | Mapping[str, File | Iterable[File]],
    *,
    sheet: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    select: Mapping[str, str | float] | None = None,
    ignore: Iterable[str] | None = None,
    k: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    convert: bool = False,
    repeats: Literal["mean"] | None = None,
    allow_repeats: bool = False,
    log_x: bool = False,
    u_random: float | None = None,
    u_random_rel: float | None = None,
    **options: Any,
) -> Comparison:
    """Read points, single values, coefficients or equations. docs/files.md describes the layouts.

    Whatever is ambiguous is an error, and ``comparison.notes`` says how the columns were read.

    Parameters
    ----------
    source
        A CSV, TSV, text, .xlsx, .xls, .ods or .ncb file, or a DataFrame. Or a list of them, or a dict by lab:
        docs/forms.md describes the labs' own forms. Every other argument applies to all.
    sheet
        A workbook's sheet, by name or by position from 0.
    columns
        The header of each role that is not recognised, as in ``{"lab": "Institut", "u": "Unsicherheit"}``.
    select
        Read only the rows that have these values, as in ``{"measurand": "co", "run": 1}``.
    ignore
        The headers of columns that do not matter.
    k
        The coverage factor of U, if the file has none.
    decimal
        ``"."`` or ``","``, if the numbers do not show it. The other is then a thousands separator.
    encoding
        That of a text file that has no byte-order mark and is not UTF-8 or Windows-1252.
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
    **options
        For `Comparison`, such as `x_range`, `u_transfer` or `drift`. Dates and standards are read if a lab
        repeats, or with `drift`, `reference_date` or ``u_transfer="range"``, or if `columns` names one.
    """
    how = ReadOptions(
        sheet,
        columns,
        select,
        ignore,
        k,
        decimal,
        encoding,
        convert,
        repeats,
        allow_repeats,
        log_x,
        u_random,
        u_random_rel,
        options,
    )
    return gather(source, how).averaged(repeats).comparison(options)


class Gathered(NamedTuple):
    """All that was read, which need not yet make a comparison. `name` is that of the input, if there is but one."""

    measurements: list[Lab]
    labels: dict[str, str]
    notes: list[str]
    origins: tuple[Origin, ...]
    name: str

    def averaged(self, repeats: str | None) -> Gathered:
        return self._replace(measurements=list(map(averaged, self.measurements))) if repeats else self

    def comparison(self, options: Mapping[str, Any]) -> Comparison:
        try:
            comparison = Comparison(self.measurements, **{**self.labels, **options})
        except InputError as error:
            alone = len({lab.name for lab in self.measurements}) == 1
            advice = " If each lab has its own file, give them all." if alone else ""
            raise InputError(f"{self.name}: {error}{advice}" if self.name else str(error)) from None
        return with_remarks(comparison, map(Note, self.notes), self.origins)


def gather(source: object, how: ReadOptions) -> Gathered:
    """Runs at fixed points are not yet averaged, since they may first be moved to nominal x."""
    choices = Choices.checked(how.columns, how.ignore, how.select)
    k = None if how.k is None else checks.positive(how.k, "k")
    decimal = None if how.decimal is None else checks.choice(how.decimal, "decimal", ".,")
    log_x = checks.flag(how.log_x, "log_x")
    default = DefaultRandom(how.u_random, how.u_random_rel)
    labels = {key: checks.text(how.options[key], key) for key in _LABELS if how.options.get(key)}
    units = SharedUnits(labels, checks.flag(how.convert, "convert"))
    request = _request(how, choices, default)

    given, origins = load(source, how.sheet, how.encoding, choices.named)
    layouts, again = lay_out(given, choices, request.asks)
    _note_ignored(layouts, choices)
    labs, hows, notes, names, expanded = {}, {}, {}, [], False
    for one, (grid, found, own) in zip(given, layouts, strict=True):
        tables = select_rows(found, own.select, grid, decimal)
        _assign_roles(
            tables, replace(request, named=own.named, models_time=request.models_time or again), grid.notes
        )
        own.check_roles_found(tables[0])
        ask_about_unread(tables)
        for table in tables:
            find_point_names(table, own.named, labels.get("x_unit"), grid.notes)
        with localcontext(Context(prec=60)):
            numbers = numbers_of(tables, decimal, grid.separator)
            settled = zip(tables, units.settle(tables, grid.notes), strict=True)
            readers = [Cells(table, numbers, factors, k, by_row) for table, (factors, by_row) in settled]
            check_used_cells(grid, readers)
            labs[grid.name], variable = gather_labs(
                readers, grid, request.allow_repeats, log_x, labels.get("x_name"), default, request.averages
            )
        title = one.name if len(given) > 1 else grid.name
        uses_k = any(cells.expanded for cells in readers)
        expanded |= uses_k
        hows[title], notes[title] = how_read(tables, k if uses_k else None, numbers.mark), grid.notes
        names += [(table, variable) for table in tables]

    name = layouts[0].grid.name if len(layouts) == 1 else ""
    default.check_used(name or "the files")
    if k is not None and not expanded:
        holder = name or "every file"
        raise InputError(
            f"k={k:g} was given, but {holder} holds standard uncertainties. Drop k, or head the column U."
        )
    if not name:
        check_together(labs)
        units.check_all_stated()
    every = [lab for own_labs in labs.values() for lab in own_labs]
    return Gathered(
        every, {**axis_names(names), **units.known, **labels}, gathered(hows, notes), origins, name
    )


def _request(how: ReadOptions, choices: Choices, default: DefaultRandom) -> Request:
    allow_repeats = checks.flag(how.allow_repeats, "allow_repeats")
    if how.repeats is not None:
        checks.choice(how.repeats, "repeats", ["mean"])
        if allow_repeats:
            raise InputError(
                'repeats="mean" averages the runs, and allow_repeats keeps them apart. Give one.'
            )
    drift = how.options.get("drift")
    from_range = isinstance(how.options.get("u_transfer"), str)
    return Request(
        choices.named,
        models_time=drift is not None or how.options.get("reference_date") is not None or from_range,
        needs_dates=checks.is_number(drift) and drift > 0,
        gives_random=bool(default.given),
        allow_repeats=allow_repeats,
        averages=how.repeats is not None,
    )


def _note_ignored(layouts: list[Layout], choices: Choices) -> None:
    """A column to ignore must exist, but need not in every file."""
    absent = [own.note_ignored(tables, grid.notes) for grid, tables, own in layouts]
    if nowhere := set.intersection(*absent):
        tables = layouts[0].tables
        columns = [column for row in full_headers(tables).values() for column in row]
        raise tables[0].error(None, advice.no_such_column(choices.ignore[min(nowhere)], IGNORED, columns))


def _assign_roles(tables: list[InputTable], request: Request, notes: list[str]) -> None:
    is_long = tables[0].lab is None
    if not is_long:
        check_wide_measurements(tables, request)
    for table in tables:
        if is_long:
            reserve_measurement_columns(table, request)
        assign_roles(table, notes)
        if is_long:
            assign_measurement_columns(table, request, notes)
        if "dof" not in request.named.values():
            set_aside_if_unreadable(table, notes)
        note_unread(table, notes)
    note_last_lab_only(tables, notes)


def how_read(tables: list[InputTable], k: float | None, decimal_mark: str | None) -> str:
    """What follows "was read with"."""
    headers: dict[str, list[str]] = {}
    for table in tables:
        for role, column in sorted(table.roles.items(), key=lambda item: item[1].index):
            headers.setdefault(_meaning(role, table), []).append(_shown(table, role, column))
    parts = []
    for meaning, texts in headers.items():
        distinct = list(dict.fromkeys(texts))
        parts.append(f"{meaning} from {listing(distinct, 4)}")
    if any({"u", "U"} <= set(table.roles) or {"u_rel", "U_rel"} <= set(table.roles) for table in tables):
        parts.append("the less rounded of u and U/k, where a row has both")
    if tables[0].lab is not None:
        parts.append("a group of columns for each lab")
    if k:
        parts.append(f"k = {k:g} as given")
    if decimal_mark == ",":
        parts.append("decimal commas")
    return "; ".join(parts)


def _shown(table: InputTable, role: str, column: Column) -> str:
    """Forms that differ only in the unit of x or the value share a note; another gives the conversion."""
    if column.index in table.outside and not column.text.endswith(":"):
        return column.text
    return repr(column.name if table.is_form and role in ("x", "value") else column.text)


def gathered(hows: dict[str, str], notes: dict[str, list[str]]) -> list[str]:
    """Each note once, with the inputs that it is about, unless it is about all. Both are by the input's name."""
    lines = []
    for how, names in _sharing({name: [how] for name, how in hows.items()}).items():
        lines.append(f"{_these(names, list(hows))} {'were' if len(names) > 1 else 'was'} read with {how}.")
    for note, names in _sharing(notes).items():
        needs_no_name = len(names) == len(notes) or note.startswith(names[0])
        lines.append(note if needs_no_name else f"{_these(names, list(notes))}: {note}")
    return lines


def _sharing(texts: dict[str, list[str]]) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for name, own in texts.items():
        for text in dict.fromkeys(own):
            names.setdefault(text, []).append(name)
    return names


def _these(names: list[str], every: list[str]) -> str:
    others = [name for name in every if name not in names]
    if len(names) <= 3 or len(others) >= len(names):
        return listing(names, 1000)
    return f"All but {listing(others, 1000)}" if others else f"All {len(names)} tables"


def _meaning(role: str, table: InputTable) -> str:
    if role == "a0" and "lambda" in table.roles:
        return "A0"
    if indexed := INDEXED.fullmatch(role):
        family = indexed[1] or "cov_"
        return _MEANINGS[family]
    return _MEANINGS.get(role, role)


def axis_names(tables: list[tuple[InputTable, str]]) -> dict[str, str]:
    """The options `x_name` and `quantity`. Each table comes with the variable of its equations, if it has any.

    A header that differs from lab to lab may hold a lab's name, and is not used.
    """
    each = [_names_in(table, variable) for table, variable in tables]
    names = dict(_DEFAULTS)
    for axis, name in each[0].items():
        if all(other[axis] == name for other in each):
            names[axis] = name
    return names


def _names_in(table: InputTable, variable: str) -> dict[str, str]:
    if "lambda" in table.roles:
        return {"x_name": "P", "quantity": "A_p"}
    names = dict(_DEFAULTS)
    if "x" in table.roles:
        names["x_name"] = table.roles["x"].name
    elif variable:
        names["x_name"] = variable
    if "value" in table.roles and key(table.roles["value"].name) not in _GENERIC:
        names["quantity"] = table.roles["value"].name
    return names
