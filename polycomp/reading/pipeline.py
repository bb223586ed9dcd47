"""`read`, which takes a source through the stages: a grid, then tables, then labs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Context, localcontext
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.files import Origin
from polycomp.basics.frozen import copy_with
from polycomp.comparison.participants import Comparison
from polycomp.model.lab import Lab
from polycomp.model.runs import averaged
from polycomp.reading import inputs
from polycomp.reading.columns import measurements, point_names, roles
from polycomp.reading.columns.axis_names import axis_names
from polycomp.reading.columns.choices import Choices, full_headers, no_such_column
from polycomp.reading.columns.dof import note_last_lab_only, set_aside_if_unreadable
from polycomp.reading.columns.questions import ask_about_unread
from polycomp.reading.columns.selection import select_rows
from polycomp.reading.columns.table import Table
from polycomp.reading.columns.vocabulary import IGNORED
from polycomp.reading.how_read import gathered, how_read
from polycomp.reading.labs.by_lab import gather_labs
from polycomp.reading.labs.cells import Cells, numbers_of
from polycomp.reading.labs.parts import DefaultRandom
from polycomp.reading.layout import Layout, check_together, lay_out
from polycomp.reading.shared_units import SharedUnits
from polycomp.reading.used_cells import check_used_cells
from polycomp.typing import PathLike

if TYPE_CHECKING:
    import pandas as pd

File: TypeAlias = "PathLike | pd.DataFrame"
_LABELS = ("x_name", "x_unit", "quantity", "unit")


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


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read`, as they were given."""

    sheet: str | int | None = None
    columns: Mapping[str, str] | None = None
    select: Mapping[str, str | float] | None = None
    ignore: Iterable[str] | None = None
    k: float | None = None
    decimal: str | None = None
    encoding: str | None = None
    convert: bool = False
    repeats: str | None = None
    allow_repeats: bool = False
    log_x: bool = False
    u_random: float | None = None
    u_random_rel: float | None = None
    options: Mapping[str, Any] = field(default_factory=dict)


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
        return copy_with(comparison, notes=tuple(self.notes), origins=self.origins)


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

    given, origins = inputs.load(source, how.sheet, how.encoding, choices.named)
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
            point_names.settle(table, own.named, labels.get("x_unit"), grid.notes)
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


def _request(how: ReadOptions, choices: Choices, default: DefaultRandom) -> measurements.Request:
    allow_repeats = checks.flag(how.allow_repeats, "allow_repeats")
    if how.repeats is not None:
        checks.choice(how.repeats, "repeats", ["mean"])
        if allow_repeats:
            raise InputError(
                'repeats="mean" averages the runs, and allow_repeats keeps them apart. Give one.'
            )
    drift = how.options.get("drift")
    from_range = isinstance(how.options.get("u_transfer"), str)
    return measurements.Request(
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
        raise tables[0].error(None, no_such_column(choices.ignore[min(nowhere)], IGNORED, columns))


def _assign_roles(tables: list[Table], request: measurements.Request, notes: list[str]) -> None:
    is_long = tables[0].lab is None
    if not is_long:
        measurements.check_wide(tables, request)
    for table in tables:
        if is_long:
            measurements.reserve(table, request)
        roles.assign(table, notes)
        if is_long:
            measurements.settle(table, request, notes)
        if "dof" not in request.named.values():
            set_aside_if_unreadable(table, notes)
        roles.note_unread(table, notes)
    note_last_lab_only(tables, notes)
