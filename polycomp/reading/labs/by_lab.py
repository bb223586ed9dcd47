"""Gather the rows of a file by lab, and make each lab from its points or its curve."""

from __future__ import annotations

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.model.lab import Lab
from polycomp.reading.columns import advice
from polycomp.reading.columns.contents import BLANK_LAB, bare_spelling, twins
from polycomp.reading.columns.questions import how_rows_differ
from polycomp.reading.columns.table import Table
from polycomp.reading.columns.vocabulary import INDEXED
from polycomp.reading.grid import Grid, Row, as_text
from polycomp.reading.labs.cells import Cells
from polycomp.reading.labs.curves import CurveReader
from polycomp.reading.labs.inclusion import inclusion
from polycomp.reading.labs.measurements import Measurements
from polycomp.reading.labs.parts import DefaultRandom, form_in
from polycomp.reading.labs.points import mean_of_runs, points_lab


def gather_labs(
    readers: list[Cells],
    grid: Grid,
    allow_repeats: bool,
    log_x: bool,
    x_name: str | None,
    default: DefaultRandom,
    averages: bool = False,
) -> tuple[list[Lab], str]:
    """The measurements in the order of the file, and the variable of their equations.

    If the caller `averages`, a single value comes as the mean of its runs, and points may repeat.
    """
    labs = []
    gaps = []
    variable = ""
    spellings: dict[str, str] = {}
    for cells in readers:
        _check_layout(cells.table, log_x)
        has_points = "x" in cells.table.roles
        curves = CurveReader(cells, x_name, log_x)
        by_lab = _rows_by_lab(cells, grid, has_points)
        _check_spellings(cells, by_lab, spellings)
        included = inclusion(cells, by_lab, grid.notes)
        measurements = Measurements(cells, grid.notes)
        made = []
        for name, own in by_lab.items():
            occasions = measurements.split(name, own)
            measured_on = []
            for occasion, rows in occasions.items():
                if len(rows) > 1 and not has_points and not averages:
                    raise _repeated(cells, name, rows)
                measured, unmeasured = _split_measured(cells, rows)
                gaps += [f"{name} in row {row.number}" for row in unmeasured]
                if not measured:
                    continue
                stated = {"included": included[name], **occasion._asdict()}
                if has_points:
                    lab = points_lab(cells, name, measured, stated, allow_repeats or averages, default)
                elif len(measured) > 1:
                    lab = mean_of_runs(cells, name, measured, stated, default)
                else:
                    lab = curves.lab(name, measured[0], stated, default)
                made.append((rows[0].number, lab))
                measured_on.append(measured[0])
            if len(measured_on) > 1 and not default.given:
                _check_random_is_stated(cells, name, measured_on)
        labs += [lab for _, lab in sorted(made, key=lambda pair: pair[0])]
        variable = curves.variable
        grid.notes += curves.notes
    if gaps:
        grid.notes.append(f"No value, so taken as not measured: {checks.listing(gaps, 8)}.")
    return labs, variable


def _repeated(cells: Cells, name: str, rows: list[Row]) -> InputError:
    return cells.error(
        rows[1],
        "lab",
        f"{name} is also in row {rows[0].number}. Give each lab one row, or add a column x. If it measured again, "
        f"give each row its own date or standard. {advice.TO_AVERAGE}"
        + how_rows_differ(cells.table, rows[0], rows[1]),
    )


def _check_random_is_stated(cells: Cells, name: str, firsts: list[Row]) -> None:
    """`firsts` has the first row of each of a lab's measurements."""
    for row in firsts:
        if form_in(cells, row, "u_random"):
            continue
        message = (
            f"{name} has {len(firsts)} measurements, so each needs the random part of its u. "
            "Give it in a column u_random, or give u_random= (--u-random) for all."
        )
        if column := cells.table.roles.get("standard"):
            message += (
                f" To read one standard only, give {advice.to_select(column, as_text(row.at(column.index)))}."
            )
        raise cells.error(row, "u_random", message)


def _check_spellings(cells: Cells, by_lab: dict[str, list[Row]], spellings: dict[str, str]) -> None:
    """Refuse two names that may be one lab's. `spellings` gathers the names of all tables."""
    for name, rows in by_lab.items():
        first = spellings.setdefault(bare_spelling(name), name)
        if first != name:
            raise cells.error(cells.table.header if cells.table.lab else rows[0], "lab", twins(name, first))


def _split_measured(cells: Cells, rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The rows that were measured, and those that have no value."""
    if "a0" in cells.table.roles:
        return rows, []  # a missing coefficient is an error, which is raised when it is read
    measured = []
    unmeasured = []
    for row in rows:
        if cells.has(row, "value"):
            measured.append(row)
        else:
            unmeasured.append(row)
    return measured, unmeasured


def _check_layout(table: Table, log_x: bool) -> None:
    """Refuse a column that the layout would otherwise ignore."""
    present = table.roles
    if clashes := _clashing_roles(list(present)):
        raise table.error(
            present[clashes[0]],
            "this column does not go with the others. Keep to one layout: points, coefficients, or A0 and lambda.",
        )
    if log_x and "x" in present:
        raise InputError(
            f"{table.source} holds points, which log_x does not describe. Use fit(degree, log_x=True)."
        )


def _clashing_roles(roles: list[str]) -> list[str]:
    """Those of a table's roles that belong to another layout than its own."""
    if "x" in roles:
        of_an_area = ("lambda", "u_A0", "u_lambda", "correlation")
        clashes = [role for role in roles if INDEXED.fullmatch(role) or role in of_an_area]
    elif "lambda" in roles:
        clashes = [role for role in roles if role == "value" or (role.startswith("a") and role != "a0")]
    elif "a0" in roles:
        clashes = [role for role in roles if role == "value"]
    else:
        clashes = [role for role in roles if role.startswith("a")]
    if "u_A0" not in roles:
        clashes += [role for role in ("u_lambda", "correlation") if role in roles]
    return clashes


def _rows_by_lab(cells: Cells, grid: Grid, has_points: bool) -> dict[str, list[Row]]:
    if cells.table.lab is not None:
        return {cells.table.lab: cells.table.rows}
    by_lab: dict[str, list[Row]] = {}
    name = ""
    for row in cells.table.rows:
        stated = as_text(cells.raw(row, "lab"))
        if stated:
            name = stated
        elif not name or not has_points or grid.is_frame:
            hint = " (pandas reads a name such as NA as missing)" if grid.is_frame else ""
            raise cells.error(row, "lab", f"the lab's name is missing{hint}. Fill it in.")
        elif BLANK_LAB not in grid.notes:
            grid.notes.append(BLANK_LAB)
        by_lab.setdefault(name, []).append(row)
        if len(by_lab) > checks.MAX_LABS:
            raise cells.error(
                row, "lab", f"there are more than {checks.MAX_LABS:,} labs, which is the limit. Use fewer."
            )
    return by_lab
