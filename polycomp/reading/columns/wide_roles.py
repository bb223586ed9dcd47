"""Which of a lab's columns in a wide table is x, and which is the value."""

from __future__ import annotations

from polycomp.basics.checks import listing
from polycomp.reading.columns import advice
from polycomp.reading.columns.headers import Column
from polycomp.reading.columns.table import Table, is_numeric
from polycomp.reading.columns.vocabulary import COUNTS, key

_UNSETTLED = ("", "x?", "value?")


def x_among(block: Table, lab: str, own: list[Column]) -> Column:
    """A lab's own x is the column that says so, or else its first."""
    for column in own:
        if column.role == "x":
            return column
    first = own[0]
    if first.role == "x?" or (not first.role and not any(column.role == "x?" for column in own)):
        return first
    likely = [column for column in own if column.role == "x?"]
    if first.role and len(likely) == 1:
        return likely[0]
    raise block.error(
        first, f"no column of {lab!r} is clearly x. Add one, or name it with columns= or --column."
    )


def value_among(block: Table, lab: str, own: list[Column]) -> Column:
    """The column that says it is the value, or the only one that can be."""
    for column in own:
        if column.role == "value":
            return column
    free = [column for column in own if column.role in _UNSETTLED and key(column.name) not in COUNTS]
    free = free or [column for column in own if column.role == "a0"]  # an area may be headed A0
    if len(free) > 1:
        free = [column for column in free if _holds_numbers(block, column)] or free[:1]
    if not free:
        raise block.error(
            own[0] if own else None, f"{lab!r} has no column of values. Add one, or head it 'value'."
        )
    likely = [column for column in free if column.role == "value?"]
    if len(free) > 1 and likely != free[:1]:
        headers = listing([repr(column.text) for column in free])
        raise block.error(
            free[0], f"{headers} could each be the value of {lab!r}. {advice.to_name_one('value', free)}"
        )
    return free[0]


def _holds_numbers(block: Table, column: Column) -> bool:
    return any(is_numeric(row.at(column.index)) for row in block.rows)
