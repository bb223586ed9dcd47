"""Complete the error for a table whose layout is unclear: say what else is missing, and propose `cells=`.

`_block_in` finds the block of numbers in the sheet. `_guess` gives its columns roles, such as x, value and u.
The proposal is only shown, for the user to check and correct. It is never read as a result.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from polycomp.basics.phrases import listing
from polycomp.model import units
from polycomp.reading import advice
from polycomp.reading.advice import UNKNOWN, LayoutError, OptionError
from polycomp.reading.grid import HEAD_ROWS, Cell, Grid, Row, as_text, cell_name
from polycomp.reading.headers import (
    MEASUREMENT_LABELS,
    MISSING,
    PART_ROLES,
    InputColumn,
    columns_of,
    header_key,
    parse_header,
)
from polycomp.reading.input_table import InputTable, is_numeric, number_in, varies_within
from polycomp.reading.options import Settings
from polycomp.reading.refusals import candidates

_MOST_COLUMNS = 200
_STATED_FORMS = ("u", "U", "u_rel", "U_rel")
_OTHER_ROLES = ("k", "unit", "x_unit", "include", "exclude", "dof", "lambda", *PART_ROLES)
_GARBLED = re.compile(r"\b[À-ÖØ-öø-ÿ]{2,}\b")  # a word of accented letters only: "Ëàá", but not "Größe"


class _NumberBlock(NamedTuple):
    """The numbers of a sheet as a table, whichever way they run. The dicts give addresses, by the columns' index."""

    table: InputTable
    ranges: dict[int, str]
    unit_cells: dict[int, str]


@contextmanager
def completing_refusals(grid: Grid, settings: Settings) -> Iterator[None]:
    """Add advice to a `LayoutError`. `cells=` is not proposed for a DataFrame, a link's table, or with `select`."""
    try:
        yield
    except LayoutError as error:
        if settings.encoding is None:
            _check_encoding(grid)
        lines = [str(error)]
        if not settings.plain_table and (block := _block_in(grid, settings.named)):
            cells, stated = _guess(grid, block)
            lines += _about_coverage(block.table, cells, settings)
            if not grid.is_frame and not settings.select:
                lines += _proposal_lines(grid, block, cells, stated, settings)
        raise OptionError("\n".join(lines)) from None


def _check_encoding(grid: Grid) -> None:
    """Refuse text that seems to be in another alphabet. Read as Windows-1252, its words have only accented letters."""
    for row in grid.rows[:HEAD_ROWS] if grid.separator else []:
        for cell in row.cells:
            if _GARBLED.search(as_text(cell)):
                raise OptionError(
                    f"{grid.name}, row {row.number}: the text looks garbled, as if it were in another alphabet. "
                    f"{advice.TO_DECODE}"
                ) from None


def _about_coverage(table: InputTable, cells: dict[str, str], settings: Settings) -> list[str]:
    """A sentence that asks for the coverage factor, if that would be the next error. Otherwise an empty list."""
    found = [column for column in table.columns if column.is_uncertainty]
    if len(found) != 1 or found[0].k or settings.k or cells.get("k", UNKNOWN) != UNKNOWN:
        return []
    column = found[0]
    if column.role in ("U", "U_rel"):
        return [f"No coverage factor was found for {column.text!r}. Give it, as in k=2 (--k 2)."]
    if column.role == "uncertainty":
        return [f"{column.text!r} may be standard or expanded. Name it as u, or as U and give its k."]
    return []


def _proposal_lines(
    grid: Grid, block: _NumberBlock, cells: dict[str, str], stated: dict[str, str], settings: Settings
) -> list[str]:
    table = block.table
    k = next((column.k for column in table.columns if column.role in cells and column.k), "")
    if {"U", "U_rel"} & set(cells) and not (k or settings.k):
        cells.setdefault("k", UNKNOWN)
    numbers = [
        block.ranges[column.index] + (f" ({column.text[:50]!r})" if column.text else "")
        for column in table.columns
        if table.holds_numbers(column)
    ]
    sentences = [
        f"Or say where the numbers are. There are numbers in {listing(numbers, 20)}.",
        "The line below is a guess: check every cell and unit in it.",
    ]
    if UNKNOWN in cells.values():
        sentences.append(f'Replace each "{UNKNOWN}", or remove its entry if it does not apply.')
    if UNKNOWN in cells:
        sentences.append(
            f'The role "{UNKNOWN}" is the uncertainty: write u if it is standard, or U with its k if it is '
            "expanded; if it is relative, u_rel or U_rel."
        )
    if settings.named:
        sentences.append("It replaces columns= and ignore=.")
    if "lab" not in cells:
        sentences.append("Add \"lab\", unless the file's name is the lab's.")
    return [" ".join(sentences), *advice.to_declare(cells, stated, k.replace(",", "."))]


def _guess(grid: Grid, block: _NumberBlock) -> tuple[dict[str, str], dict[str, str]]:
    """A guess at the arguments `cells` and `units`, with a placeholder wherever nothing points to one answer."""
    table = block.table
    cells = _labelled_cells([row for row in grid.rows[:HEAD_ROWS] if row.number != table.header.number])
    labs = [column for column in table.columns if column.names_labs]
    if not labs and "lab" not in cells:
        labs = candidates.for_lab(table)
    if len(labs) == 1:
        table.roles["lab"] = labs[0]
    elif labs:
        cells["lab"] = UNKNOWN
    chosen: dict[str, InputColumn | None] = {**table.roles, **_x_and_value(table)}
    uncertainties = candidates.for_uncertainty(table)
    u = uncertainties[0] if len(uncertainties) == 1 else None
    chosen[_form_of(u) if u else UNKNOWN] = u
    chosen |= {column.role: column for column in table.columns if column.role in _OTHER_ROLES}
    for role, words in MEASUREMENT_LABELS.items():  # without them, a lab's repeats would look like runs
        for label in table.columns if "lab" in table.roles else []:
            is_label = label.role == role or header_key(label.name) in words
            if is_label and varies_within(table.lab_of_each_row(), table.filled_down(label)):
                chosen.setdefault(role, label)

    stated = {}
    has_units = any(column.unit for column in table.columns)
    for role, column in chosen.items():
        cells[role] = block.ranges[column.index] if column else UNKNOWN
        unit_role = {"x": "x_unit", "value": "unit"}.get(role)
        if column and unit_role and column.index in block.unit_cells:
            cells[unit_role] = block.unit_cells[column.index]  # another lab's form may have another unit
        elif role != "lab" and unit_role not in cells:
            if column and column.unit:
                stated[role] = column.unit
            elif not column and has_units:
                stated[role] = UNKNOWN
    if any(candidates.is_flag(table, column) for column in table.columns if not column.role):
        cells.setdefault("include", UNKNOWN)  # so that the flag is not passed over
    return cells, stated


def _form_of(u: InputColumn) -> str:
    """The role of an uncertainty, if its header states it and neither its k nor its unit raises a doubt."""
    is_doubtful = (u.k and u.role in ("u", "u_rel")) or (u.role in ("u", "U") and units.ratio(u.unit))
    return u.role if u.role in _STATED_FORMS and not is_doubtful else UNKNOWN


def _x_and_value(table: InputTable) -> dict[str, InputColumn | None]:
    """The likeliest columns for x and the value, or None where it is unclear. Only a lab with several rows has an x."""
    values = candidates.for_value(table)
    headed = [column for column in table.columns if column.role in ("x", "x?")]
    labs = table.lab_of_each_row() if "lab" in table.roles else [""] * len(table.rows)
    chosen: dict[str, InputColumn | None] = {}
    if len(set(labs)) < len(labs):
        others = [c for c in candidates.unknown_numbers(table) if c not in candidates.for_uncertainty(table)]
        x = candidates.preferred_x(table, headed or others + [c for c in values if c not in others])
        preferred = x.column if x else None
        chosen["x"] = headed[0] if len(headed) == 1 else preferred
        values = [column for column in values if column != chosen["x"]]
    elif not any(column.role for column in values):
        values += headed
    if len(values) == 1 and values[0].role in ("value", "value?", "a0"):
        return {**chosen, values[0].role.rstrip("?"): values[0]}
    value = candidates.preferred_value(table, values)
    return {**chosen, "value": value.column if value else None}


def _labelled_cells(rows: list[Row]) -> dict[str, str]:
    """The cells beside a label for the lab or for k. A row of headers is no such pair."""
    cells: dict[str, str] = {}
    for row in rows:
        filled = row.filled[:_MOST_COLUMNS]
        for left, right in pairwise(filled):
            label = as_text(row.cells[left])[:200]
            role = parse_header(label).role if label.endswith(":") or len(filled) == 2 else ""
            is_header = bool(parse_header(as_text(row.cells[right])[:200]).role) and not label.endswith(":")
            if (role == "lab" and not is_header) or (role == "k" and _is_number(row.cells[right])):
                cells.setdefault(role, cell_name(row.number, right))
    return cells


def _block_in(grid: Grid, named: Mapping[str, str]) -> _NumberBlock | None:
    """The rows with numbers in the commonest set of columns; or else the single numbers that have a label."""
    rows = [Row(row.number, row.cells[:_MOST_COLUMNS]) for row in grid.rows]
    counts = Counter(found for row in rows[: 2 * HEAD_ROWS] if len(found := _numbers_in(row)) > 1)
    if not counts:
        if any(_heads_labs(row) for row in rows[:HEAD_ROWS]):
            return None  # a table of labs with one number each, so no cells hold the uncertainties
        return _single_cells(rows[:HEAD_ROWS], named)
    number_columns = max(counts, key=lambda found: counts[found] * len(found))
    first = next(k for k, row in enumerate(rows) if _fits(row, number_columns))
    last = next(k for k in reversed(range(len(rows))) if _fits(rows[k], number_columns))
    heads = [row for row in rows[max(first - 2, 0) : first] if _stands_over(row, number_columns)]
    body = rows[first : last + 1]
    across = _block_across([*heads[-1:], *body], number_columns, named) if len(body) <= HEAD_ROWS else None
    down = _block_down(heads, body, named)
    if across is None or candidates.for_uncertainty(down.table):
        return down
    is_wide_without_header = not heads and len(number_columns) > len(body) > 1
    return across if candidates.for_uncertainty(across.table) or is_wide_without_header else down


def _block_down(heads: list[Row], body: list[Row], named: Mapping[str, str]) -> _NumberBlock:
    """The block in which each role has a column. `heads` are the header and perhaps a row of units."""
    unit_row = heads.pop() if len(heads) > 1 and _holds_units(heads[-1]) else Row(0, [])
    header = heads[-1] if heads else Row(0, [])
    top, bottom = body[0].number, body[-1].number
    body = body[: 10 * HEAD_ROWS]
    headed = {column.index: column for column in columns_of(header, named)}
    columns = []
    unit_cells = {}
    for k in sorted({k for row in body for k in row.filled}):
        column = headed.get(k, InputColumn(k, "", ""))
        if unit := as_text(unit_row.at(k)).strip("[]()-–"):
            column = replace(column, unit=unit)
            if unit == unit_row.at(k):
                unit_cells[k] = cell_name(unit_row.number, k)
        columns.append(column)
    ranges = {c.index: _range(cell_name(top, c.index), cell_name(bottom, c.index)) for c in columns}
    return _NumberBlock(InputTable("", header, columns, body), ranges, unit_cells)


def _block_across(
    rows: list[Row], number_columns: frozenset[int], named: Mapping[str, str]
) -> _NumberBlock | None:
    """The block in which each role has a row: a label on the left, perhaps a unit, and then the numbers."""
    left, right = min(number_columns), max(number_columns)
    labels = [[as_text(row.cells[k]) for k in row.filled if k < left] or [""] for row in rows]
    if not all(label[0] for label in labels[1:]):
        return None
    header = Row(0, [label[0] for label in labels])
    headed = {column.index: column for column in columns_of(header, named)}
    columns = [headed.get(k, InputColumn(k, "", "")) for k in range(len(rows))]
    columns = [
        replace(column, unit=label[-1].strip("[]()")) if len(label) > 1 else column
        for column, label in zip(columns, labels, strict=True)
    ]
    turned = [Row(k, [row.at(k) for row in rows]) for k in range(left, right + 1)]
    ranges = {
        k: _range(cell_name(row.number, left), cell_name(row.number, right)) for k, row in enumerate(rows)
    }
    return _NumberBlock(InputTable("", header, columns, turned), ranges, {})


def _single_cells(rows: list[Row], named: Mapping[str, str]) -> _NumberBlock | None:
    """The block of rows that have a label, one number and perhaps a unit. A label may end in a symbol: "Area A0"."""
    columns: list[InputColumn] = []
    numbers: list[Cell] = []
    ranges = {}
    for row in rows:
        filled = row.filled
        if len(filled) not in (2, 3) or _numbers_in(row) != {filled[1]}:
            continue
        label = as_text(row.cells[filled[0]])
        column = replace(columns_of(Row(0, [label]), named)[0], index=len(columns))
        if not column.role and (role := parse_header(label.split()[-1]).role) in ("a0", "lambda"):
            column = replace(column, role=role)
        if len(filled) == 3:
            column = replace(column, unit=as_text(row.cells[filled[2]]))
        ranges[column.index] = cell_name(row.number, filled[1])
        columns.append(column)
        numbers.append(row.cells[filled[1]])
    table = InputTable("", Row(0, []), columns, [Row(0, numbers)])
    return _NumberBlock(table, ranges, {}) if len(columns) > 1 else None


def _heads_labs(row: Row) -> bool:
    columns = columns_of(row, {})
    return len(columns) > 1 and any(c.names_labs and not c.text.endswith(":") for c in columns)


def _is_number(cell: Cell) -> bool:
    return is_numeric(cell) and number_in(cell) is not None


def _numbers_in(row: Row) -> frozenset[int]:
    return frozenset(k for k in row.filled if _is_number(row.cells[k]))


def _fits(row: Row, number_columns: frozenset[int]) -> bool:
    """Whether the row has two numbers or more in these columns, and no words."""
    numbers = _numbers_in(row) & number_columns
    return len(numbers) > 1 and all(as_text(row.at(k)).lower() in MISSING for k in number_columns - numbers)


def _stands_over(row: Row, number_columns: frozenset[int]) -> bool:
    """Whether the row could be the header of these columns, or their units."""
    is_labelled = bool(row.filled) and as_text(row.cells[row.filled[0]]).endswith(":")
    covers_half = len(number_columns.intersection(row.filled)) >= len(number_columns) // 2
    return not is_labelled and len(row.filled) > 1 and covers_half


def _holds_units(row: Row) -> bool:
    texts = [as_text(row.cells[k]).strip("[]()") for k in row.filled]
    if any(parse_header(text).is_uncertainty for text in texts):
        return False
    are_words = all(text.isalpha() and len(text) > 4 for text in texts)  # a header, under a title
    return (all(len(text) <= 10 for text in texts) and not are_words) or any(map(units.is_symbol, texts))


def _range(first: str, last: str) -> str:
    return first if first == last else f"{first}:{last}"
