"""What the cells of a column show of it, before any is read as a result."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from itertools import pairwise

from polycomp.basics.errors import InputError
from polycomp.reading.columns.headers import Column
from polycomp.reading.columns.table import Table, is_numeric
from polycomp.reading.columns.vocabulary import MISSING
from polycomp.reading.grid import Cell, as_text
from polycomp.reading.notation.numbers import Numbers

BLANK_LAB = "A blank lab cell was taken to repeat the name above it."


def texts(table: Table, column: Column) -> list[str]:
    return [as_text(row.at(column.index)) for row in table.rows]


def filled(table: Table, column: Column) -> list[str]:
    return [text for text in texts(table, column) if text.lower() not in MISSING]


def unread(table: Table) -> list[Column]:
    return [column for column in table.columns if column not in table.roles.values()]


def holds_results(table: Table, column: Column) -> bool:
    """Whether any cell starts as a number does, or is an equation."""
    cells = (row.at(column.index) for row in table.rows)
    return any(is_numeric(cell) or "=" in str(cell) for cell in cells)


def holds_words(table: Table, column: Column) -> bool:
    return not holds_results(table, column) and bool(filled(table, column))


def holds_numbers(table: Table, column: Column) -> bool:
    """Whether any cell is a number and no more, which 2-ppm and a date are not."""
    bare = (text.removesuffix(column.unit).removesuffix("%").strip() for text in set(texts(table, column)))
    return any(number_in(text) is not None for text in bare)


def holds_labels(table: Table, column: Column) -> bool:
    """Words, dates, or whole numbers as codes."""
    return not holds_numbers(table, column) or all(map(str.isdigit, filled(table, column)))


def number_in(cell: Cell, marks: str = ".,") -> float | None:
    """The number that a cell is with the first of the decimal `marks` that fits, if any."""
    if isinstance(cell, float):
        return cell
    for mark in marks:
        try:
            return float(Numbers([], None, mark)(cell))
        except InputError:
            continue
    return None


def filled_down(table: Table, column: Column) -> list[str]:
    """The cells, with a blank one taken to repeat the one above it."""
    cells = texts(table, column)
    for k in range(1, len(cells)):
        cells[k] = cells[k] or cells[k - 1]
    return cells


def lab_of_each_row(table: Table) -> list[str]:
    if table.lab is not None:
        return [table.lab] * len(table.rows)
    return filled_down(table, table.roles["lab"])


def grouped(keys: Sequence[object], cells: Sequence[str]) -> list[set[str]]:
    """For each distinct key, the distinct cells that stand beside it."""
    groups: dict[object, set[str]] = {}
    for key, cell in zip(keys, cells, strict=True):
        groups.setdefault(key, set()).add(cell)
    return list(groups.values())


def varies_within(keys: Sequence[object], cells: Sequence[str]) -> bool:
    return any(len(group) > 1 for group in grouped(keys, cells))


def tell_rows_apart(table: Table, columns: Sequence[Column]) -> bool:
    """Whether no two rows of one lab are alike in these columns."""
    marks = zip(lab_of_each_row(table), *(filled_down(table, column) for column in columns), strict=True)
    return len(set(marks)) == len(table.rows)


def overlap(labels: Sequence[str], x: Sequence[str]) -> bool:
    """Whether the spans of x under two labels meet. Those under "low range" and "high range" do not."""
    spans = []
    for cells in grouped(labels, x):
        if numbers := [number for number in map(number_in, cells) if number is not None]:
            spans.append((min(numbers), max(numbers)))
    return any(upper[0] <= lower[1] for lower, upper in pairwise(sorted(spans)))


def same_for_all_labs(table: Table, column: Column) -> bool:
    """Whether every lab has the same cells, as it has of nominal points."""
    first, *others = grouped(lab_of_each_row(table), texts(table, column))
    return all(other == first for other in others)


def bare_spelling(name: str) -> str:
    """A name without its case, width, spaces and punctuation. 1.1 and 11 stay apart."""
    text = unicodedata.normalize("NFKC", name).casefold().replace(" ", "")
    kept = []
    for k, letter in enumerate(text):
        if not unicodedata.category(letter).startswith("P"):
            kept.append(letter)
        elif text[k + 1 : k + 2].isdigit() and (text[k - 1].isdigit() if k else letter in "-."):
            kept.append("." if k else letter)
    return "".join(kept) or text


def twins(name: str, other: str) -> str:
    """The message for two names with one `bare_spelling`."""
    return (
        f"{name!r} and {other!r} differ only in case, spaces, punctuation or width. "
        "Spell them alike, or further apart."
    )
