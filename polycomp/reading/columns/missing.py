"""Say why no row served as the header: which came closest, and what it lacks."""

from __future__ import annotations

import re
from collections.abc import Mapping

from polycomp.basics.errors import InputError
from polycomp.reading.columns import advice, contents
from polycomp.reading.columns.choices import no_such_column
from polycomp.reading.columns.headers import Column, columns_of, headed
from polycomp.reading.columns.table import Table, is_numeric
from polycomp.reading.columns.vocabulary import COUNTS, IGNORED, LABELS, MEASURANDS, OBJECTS, RUNS, key
from polycomp.reading.grid import HEAD_ROWS, Grid, Row, as_text

_LIKE_LAB = re.compile(r"(?i)lab|partic|instit|nmi|name|code|teilnehmer")
_LIKE_U = re.compile(r"(?i)^u|unc|incert|sigma|σ|std|sd")
_MOST_CELLS = 500


def what_is_missing(
    grid: Grid, named: Mapping[str, str], header: Row | None = None, needs_labs: bool = True
) -> InputError:
    """The error for a grid with no full header. `header` is the row that was meant as one, if that is known."""
    rows = grid.rows[: 10 * HEAD_ROWS]
    if all(len(row.filled) == 1 for row in rows):  # no separator gave a header, and spaces come last
        rows = [Row(row.number, [*as_text(row.cells[row.filled[0]]).split()]) for row in rows]
    rows = [Row(row.number, row.cells[:_MOST_CELLS]) for row in rows]
    header = header or _likeliest_header(rows[:HEAD_ROWS], named)
    if header is None:
        return _no_header(grid.name, rows)
    columns = columns_of(header, named)
    below = [row for row in rows if row.number > header.number and len(row.filled) > 1]
    table = Table(grid.name, header, columns, below)
    for wanted, role in named.items():
        if not headed(columns, wanted) and (needs_labs or role not in (IGNORED, "lab", *LABELS)):
            return table.error(None, no_such_column(wanted, role, columns))

    known = "" if any(column.role for column in columns) else ", but no header in it is known"
    sentences = [f"this row was taken for the header{known}.", advice.taken_for(columns)]
    has_labs = any(column.names_labs for column in columns)
    has_u = any(column.is_uncertainty for column in columns)
    if needs_labs and not has_labs:
        sentences.append(_about_labs(table))
    if not has_u:
        sentences.append(_about_uncertainty(table))
    if has_u and not needs_labs:
        sentences.append(
            "No result with an uncertainty stands below it. Fill them in, or leave this form out."
        )
    elif has_labs and has_u:
        sentences.append(
            "No column of values was found. Add one, headed value."
            if len(columns) < 3
            else "Most of these are numbers, as in a row of results. Give a row for each lab and x: lab, x, value, u."
        )
    return table.error(None, " ".join(sentences))


def _likeliest_header(rows: list[Row], named: Mapping[str, str]) -> Row | None:
    """Of the rows down to the first that is full of results, the one with most known headers, then most cells."""
    widest = max(len(row.filled) for row in rows)
    best = None
    best_score = (0, 0)
    for row in rows:
        known = sum(bool(column.role) for column in columns_of(row, named))
        has_numbers = any(is_numeric(cell) for cell in row.cells)
        if has_numbers and not known:
            if len(row.filled) == widest:
                break
        elif len(row.filled) > widest / 2 and (known, len(row.filled)) > best_score:
            best, best_score = row, (known, len(row.filled))
    return best


def _no_header(name: str, rows: list[Row]) -> InputError:
    first = max(rows[:HEAD_ROWS], key=lambda row: len(row.filled))
    held = advice.values([as_text(first.cells[k]) for k in first.filled])
    example = "lab, value, u" if len(first.filled) <= 3 else "lab, x, value, u"
    return InputError(
        f"{name} has no header: row {first.number} already holds {held}. "
        f"Add a header above it that says what each column is, such as: {example}."
    )


def _about_labs(table: Table) -> str:
    unknown = [column for column in table.columns if column.role in ("", "unused")]
    offered = [column for column in unknown if _LIKE_LAB.search(column.name)]
    offered = offered or [column for column in unknown if _may_name_labs(table, column)]
    if not offered:
        return (
            "No lab column was found. Add one, headed lab; or, if there is one, "
            'name it with columns={"lab": HEADER} (--column lab=HEADER).'
        )
    return f"No lab column was found. {advice.to_name_one('lab', offered)} If there is none, add one, headed lab."


def _may_name_labs(table: Table, column: Column) -> bool:
    word = key(column.name)
    if not word or word in RUNS | COUNTS | MEASURANDS | OBJECTS:
        return False
    return len(set(contents.filled(table, column))) > 1 and contents.holds_labels(table, column)


def _about_uncertainty(table: Table) -> str:
    free = [column for column in table.columns if not column.role and contents.holds_numbers(table, column)]
    add = "a column u with each result's standard uncertainty"
    if offered := [column for column in free if _LIKE_U.search(column.name)]:
        remedy = (
            f"{advice.to_name_one('u', offered)} For an expanded one write U. If there is none, add {add}."
        )
    elif len(free) + any(column.role in ("value", "value?", "a0", "x") for column in table.columns) > 1:
        remedy = f'Add {add}; or, if there is one, name it with columns={{"u": HEADER}} (--column u=HEADER).'
    else:
        remedy = f"Add {add}."
    return f"No uncertainty column was found. {remedy}"
