"""The wide layout: x and then a group of columns for each lab. It becomes one table for each lab.

The labs are named in the header or in a row above it. Several such blocks may stand below each other.
`named` maps a header to the role that the caller gave it. `reading/headers.py` explains the roles.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise, zip_longest

from polycomp.basics.phrases import listing
from polycomp.reading import advice, headers
from polycomp.reading.coverage_factor import split_coverage
from polycomp.reading.grid import Grid, Row, as_text, filled_down
from polycomp.reading.headers import PART_ROLES, U_FORMS, InputColumn, columns_of, header_key, parse_header
from polycomp.reading.input_table import (
    InputTable,
    is_numeric,
    may_be_header,
    note_rows_above_header,
    note_unread,
    table_under,
)

_NUMBERED = re.compile(r"([uU](?:_rel)?)[ _]?([0-9]+)(?=$| ?[(\[/])")  # u1 or "U_2 (mg)"; not "u2x"
_UNDECIDED_ROLES = ("", "x?", "value?")


def is_wide_header(row: Row, named: Mapping[str, str]) -> bool:
    """Whether `row` has no column of labs, and two or more uncertainties that each follow another column."""
    if not may_be_header(row):
        return False
    columns = columns_of(row, named)
    if any(column.names_labs for column in columns):
        return False
    columns = _without_numbers(columns, named)
    names = _names_in(columns)
    count = sum(_as_uncertainty(right, left.name, names).role in U_FORMS for left, right in pairwise(columns))
    first = columns[0]
    if first.role in U_FORMS and any(column.text == first.text for column in columns[1:]):
        count += 1  # as in: u, value, u, value
    return count >= 2


def starts_with_value(header: Row) -> bool:
    """Whether a header of one row has an uncertainty second, where the first lab's value should be."""
    columns = _without_numbers(columns_of(header, {}), {})
    if len(columns) < 3:
        return False
    first, second, third = columns[:3]
    names = _names_in(columns)
    return (
        first.role not in ("x", "x?")
        and _as_uncertainty(second, first.name, names).role in U_FORMS
        and _as_uncertainty(third, second.name, names).role not in U_FORMS
    )


def wide_tables(grid: Grid, start: int, named: Mapping[str, str]) -> list[InputTable]:
    """A table for each lab of each block. The first block's header is ``grid.rows[start]``."""
    rows = grid.rows
    heads = [k for k in range(start, len(rows)) if is_wide_header(rows[k], named)]
    tops = [_top_of_block(rows, head, named) for head in heads]
    ends = [*tops[1:], len(rows)]
    note_rows_above_header(grid, rows[: tops[0]])
    found: list[InputTable] = []
    for top, head, end in zip(tops, heads, ends, strict=True):
        header = _with_merged_cells(rows[head], rows[top])
        block = table_under(grid, header, rows[head + 1 : end], named)
        block.columns = _without_numbers(block.columns, named)
        if unused := [column for column in block.columns[1:] if column.role == "unused"]:
            note_unread(block, unused, grid.notes)
            block.columns = [column for column in block.columns if column not in unused]
        names = rows[top] if top < head else None
        found += _split_by_lab(block, names)
    return found


def _top_of_block(rows: list[Row], head: int, named: Mapping[str, str]) -> int:
    """A block starts at its header, or at the row of the labs' names above that."""
    if head > 0 and _names_labs(rows[head - 1], _without_numbers(columns_of(rows[head], named), named)):
        return head - 1
    return head


def _names_labs(row: Row, below: list[InputColumn]) -> bool:
    """Whether `row` holds the labs' names, above columns whose headers repeat from lab to lab."""
    values = [left for left, right in pairwise(below) if right.is_uncertainty and not left.is_uncertainty]
    if len(row.filled) < 2:
        return False
    others = [column.text for column in below if not column.is_uncertainty and column.role != "k"]
    last = next((column for column in reversed(below) if not column.may_be_plain_number), below[-1])
    if last.role != "unused" and others.count(last.text) > 1:
        return True  # the last of each lab's columns is not an uncertainty, as in: u, value, u, value
    if not values or any(_is_result(row, column) for column in values if column.role != "k"):
        return False
    repeated = len({header_key(column.name) for column in values}) < len(values)
    above_each = all(row.at(column.index) != "" for column in values)
    return repeated or _each_has_own_x(below) or above_each


def _is_result(row: Row, column: InputColumn) -> bool:
    """Whether `row` has a value and an uncertainty there, as the last row of the block above has."""
    value, u = row.at(column.index), row.at(column.index + 1)
    return is_numeric(value) and is_numeric(u) and value != u


def _each_has_own_x(columns: list[InputColumn]) -> bool:
    return any(column.text == columns[0].text for column in columns[1:])


def _with_merged_cells(header: Row, upper: Row) -> Row:
    """The header, with the cells of x and of remarks taken from the `upper` row if they are merged over both."""
    first = min(upper.filled + header.filled)
    remarks = [k for k in upper.filled if parse_header(as_text(upper.cells[k])).role == "unused"]
    cells = [header.at(k) for k in range(max(len(header.cells), len(upper.cells)))]
    for k in (first, *remarks):
        if cells[k] == "":
            cells[k] = upper.at(k)
    return Row(header.number, cells)


def _split_by_lab(block: InputTable, names: Row | None) -> list[InputTable]:
    """Split a block by the row of `names` above it, or else by the names in its header."""
    first = block.columns[0]
    if names is None and starts_with_value(block.header):
        raise block.error(first, "this is a lab's value, so x is missing. Put a column of x first.")
    own_x = names is not None and _each_has_own_x(block.columns)
    groups = _columns_by_lab(block, block.columns if own_x else block.columns[1:], names)
    split = []
    for heading, own in groups.items():
        lab, k = split_coverage(heading)
        x = _x_among(block, lab, own) if own_x and len(own) > 1 else first
        own = [column for column in own if column is not x]
        value = _value_among(block, lab, own)
        if names is not None and parse_header(lab).unit and not value.unit:
            raise block.error(
                value,
                f"{lab!r} may hold a unit, but the header below it has none. Put each lab's unit in this header.",
            )
        rest = [replace(column, k=column.k or k or value.k) for column in own if column is not value]
        columns = [replace(x, role="x"), replace(value, role="value"), *rest]
        split.append(InputTable(block.source, block.header, columns, block.rows, lab))
    return split


def _without_numbers(columns: list[InputColumn], named: Mapping[str, str]) -> list[InputColumn]:
    """The columns with headers read unnumbered: u1, u2, u3, or pandas' u.1, u.2, as u. A lone u2 stays a variance."""
    numbers = {found[2] for column in columns if (found := _NUMBERED.match(column.text))}
    plain = []
    for column in columns:
        if column.text not in named:
            column = _without_number(column, in_series=len(numbers) > 1)
        plain.append(column)
    return plain


def _without_number(column: InputColumn, in_series: bool) -> InputColumn:
    if in_series and (found := _NUMBERED.match(column.text)):
        plain = parse_header(found[1] + column.text[found.end() :], column.index)
        return replace(plain, text=column.text, argument=found[2])
    if found := re.fullmatch(r"(.+)\.[0-9]+", column.text):
        plain = parse_header(found[1], column.index)
        if plain.is_uncertainty or plain.role == "k" or plain.may_be_plain_number:
            return replace(plain, text=column.text)
    return column


def _names_in(columns: list[InputColumn]) -> set[str]:
    """The key of every header that could be a lab's name."""
    return {header_key(_lab_in(column.name)) for column in columns if not column.is_uncertainty}


def _as_uncertainty(column: InputColumn, lab: str, names: set[str]) -> InputColumn:
    """A header read without the name of `lab`. If it holds another of `names`, that becomes its argument."""
    plain = _without_lab(column, lab)
    if plain.role:
        return plain
    for gap in re.finditer("[ _]", column.name):
        for other in (column.name[: gap.start()], column.name[gap.end() :]):
            if header_key(other) in names and (crossed := _without_lab(column, other)).is_uncertainty:
                return replace(crossed, argument=other)
    return plain


def _columns_by_lab(
    block: InputTable, columns: list[InputColumn], names: Row | None
) -> dict[str, list[InputColumn]]:
    """Each lab's columns, which run from its name to the next lab's."""
    groups: dict[str, list[InputColumn]] = {}
    in_header = _names_in(columns)
    above = filled_down(as_text(names.at(column.index)) for column in columns) if names else []
    lab = ""
    for place, (column, following) in enumerate(zip_longest(columns, columns[1:])):
        previous = lab
        if names is not None:
            lab = above[place]
        elif column.role in PART_ROLES or _as_uncertainty(column, lab, in_header).role in PART_ROLES:
            raise block.error(
                column,
                "this uncertainty is not read from a header that names the labs. Put their names in a row above it, "
                "or give a row for each lab and x.",
            )
        elif lab and _is_own_plain_number(column, following, lab, in_header):
            column = _without_lab(column, lab)
        else:
            lab, column = _owner_in_header(column, lab, in_header)
        if not lab or (lab != previous and lab in groups):
            fault = f"the name {lab!r} is used twice" if lab else "no lab is named above it"
            raise block.error(column, f"{fault}. Keep each lab's columns together, under its own name.")
        groups.setdefault(lab, []).append(column)
    _check_owners(block, groups)
    return groups


def _is_own_plain_number(
    column: InputColumn, following: InputColumn | None, lab: str, names: set[str]
) -> bool:
    """Whether the column has a number of `lab`, such as its dof. Before an uncertainty, NU or DF is a lab's name."""
    if following and _as_uncertainty(following, column.name, names).is_uncertainty:
        return False
    return _without_lab(column, lab).may_be_plain_number


def _owner_in_header(column: InputColumn, lab: str, names: set[str]) -> tuple[str, InputColumn]:
    """A column's lab, and the column. An uncertainty or a k belongs to `lab`; any other is a new lab's value."""
    plain = _as_uncertainty(column, lab, names)
    if plain.is_uncertainty or plain.role == "k":
        return lab, plain
    return _lab_in(column.name), replace(column, name="value", role="value")


def _lab_in(name: str) -> str:
    """The lab's name in the header of its values, such as PTB in "PTB value"."""
    return re.sub(r"(?i)[ _]value$", "", name)


def _without_lab(column: InputColumn, lab: str) -> InputColumn:
    """A header such as "u(PTB)" or "PTB u", read without the lab's name."""
    if not lab:
        return column
    name = re.escape(_lab_in(lab))
    pattern = rf"\({name}\)" if column.role else rf"^{name}[ _]|[ _]{name}(?!\w)"
    text = re.sub(pattern, "", column.text)
    if text == column.text:
        return column
    return replace(parse_header(text, column.index), text=column.text)


def _check_owners(block: InputTable, groups: dict[str, list[InputColumn]]) -> None:
    """Refuse a header such as "u(B)" or "B u" that stands among the columns of another lab than B."""
    names = {heading: split_coverage(heading)[0] for heading in groups}
    labs = {number: lab for lab in names.values() if (number := _number_of(lab))}
    labs.update({header_key(lab): lab for lab in names.values()})
    shared = set.intersection(*({column.name + column.argument for column in own} for own in groups.values()))
    for place, (heading, own) in enumerate(groups.items(), 1):
        lab = names[heading]
        for column in own:
            may_name_a_lab = column.is_uncertainty or column.may_be_plain_number
            if not may_name_a_lab or column.name + column.argument in shared:
                continue  # u_c under every lab is a symbol, even if a lab is called C
            if column.role == "u2" and _NUMBERED.match(column.text) and (place == 2 or "2" in labs):
                raise block.error(
                    column,
                    "this could be a variance, or the uncertainty of lab 2. "
                    "Write u or U for an uncertainty, and u² or variance for a variance.",
                )
            mentioned = _mentions(column)
            others = sorted(mentioned & labs.keys())
            if others and not mentioned & {header_key(lab), _number_of(lab)}:
                raise block.error(
                    column,
                    f"this names {labs[others[0]]!r}, but stands among the columns of {lab!r}. "
                    "Put each lab's uncertainty directly after its value.",
                )


def _number_of(lab: str) -> str:
    """The number that ends a lab's name, such as 2 for "Lab 2", or ""."""
    found = re.search(r"[0-9]+$", header_key(lab))
    return found[0] if found else ""


def _mentions(column: InputColumn) -> set[str]:
    """The keys of whatever could be a lab's name: the argument, what follows u, and the first or last words."""
    parts = [column.argument]
    if column.role != "u2":
        parts.append(re.sub(r"^[uU](_rel)?[ _]?", "", column.name))
    for gap in re.finditer("[ _]", column.name):
        parts += [column.name[: gap.start()], column.name[gap.end() :]]
    return set(map(header_key, parts)) - {"", "u"}


def _x_among(block: InputTable, lab: str, own: list[InputColumn]) -> InputColumn:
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
        first,
        f"no column of {lab!r} is clearly x. Add one, or name it with columns= or --column.",
        names_option=True,
    )


def _value_among(block: InputTable, lab: str, own: list[InputColumn]) -> InputColumn:
    """The column that says it is the value, or the only one that can be."""
    for column in own:
        if column.role == "value":
            return column
    free = [
        column
        for column in own
        if column.role in _UNDECIDED_ROLES and header_key(column.name) not in headers.COUNTS
    ]
    free = free or [column for column in own if column.role == "a0"]  # an area may be headed A0
    if len(free) > 1:
        free = [column for column in free if _holds_numbers(block, column)] or free[:1]
    if not free:
        raise block.error(
            own[0] if own else None, f"{lab!r} has no column of values. Add one, or head it 'value'."
        )
    likely = [column for column in free if column.role == "value?"]
    if len(free) > 1 and likely != free[:1]:
        listed = listing([repr(column.text) for column in free])
        raise block.error(
            free[0],
            f"{listed} could each be the value of {lab!r}. {advice.to_name_one('value', free)}",
            names_option=True,
        )
    return free[0]


def _holds_numbers(block: InputTable, column: InputColumn) -> bool:
    return any(is_numeric(row.at(column.index)) for row in block.rows)
