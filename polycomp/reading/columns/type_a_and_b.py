"""Columns of type A and type B uncertainties, with headers such as "u_A" or "type B".

Type A may get the role u_random, and type B the role u_shared. But u_A may also be the whole uncertainty of an
area A, or of a lab A, so the other columns decide.
"""

from __future__ import annotations

import re
from dataclasses import replace

from polycomp.model.fields import SHARED
from polycomp.model.provenance import InputNotes
from polycomp.reading import advice, headers
from polycomp.reading.grid import Row
from polycomp.reading.headers import InputColumn, header_key, parse_header, with_header
from polycomp.reading.input_table import InputTable
from polycomp.reading.options import Settings

# A header's key. Matches those of "u_A", "Type B uncertainty" and "random unc", but not that of "random".
_TYPE_HEADER = re.compile(
    r"""(?P<rel_before> rel(ative)? )?
    ( u (?P<rel_inside> rel )? (?P<symbol> [ab] )
    | (u | (standard|expanded)? uncertainty)? (?P<words> type[ab] | random(?=.*unc) | (?<=u)shared )
      (standard|expanded)? (u|unc|uncertainty)? )
    (?P<rel_after> rel|relative )?""",
    re.VERBOSE,
)
_LIKE_AN_AREA = re.compile(r"A(?![a-z])|[Aa]p?$|.*\b[Aa]rea\b")  # A0, Ap or "effective area"; not "Air"


def assign_types(table: InputTable, settings: Settings, notes: InputNotes) -> None:
    """Give the role u_random to type A if it stands beside a whole uncertainty or type B, and u_shared to type B."""
    named = [column for header in settings.named for column in with_header(table.columns, header)]
    typed = [column for column in table.columns if type_of(column) and column not in named]
    names = {header_key(column.name) for column in table.columns}
    type_a = [column for column in typed if type_of(column) == "a"]
    type_b = [column for column in typed if type_of(column) == "b"]
    whole = [column for column in table.columns if column.is_uncertainty and column not in typed]
    has_random = table.has_header_for(*headers.RANDOM)
    # Type B is read only in place of a whole uncertainty, and not beside one.
    shared = [column for column in type_b if not any(_share_a_row(table, column, other) for other in whole)]
    shared = [column for column in shared if table.filled(column) or column.is_uncertainty]
    if "b" in names:  # u_B may be the uncertainty of the column B, unless no other was found (MAY_BE_SHARED)
        shared = [
            column for column in shared if column.role == headers.MAY_BE_SHARED or not _is_a_symbol(column)
        ]
    # Such as "standard uncertainty type B". Not u_B, whose B was parsed as a unit, and so is not its `own_unit`.
    type_b_is_headed_u = any(
        column.role in headers.U_FORMS and column.unit == column.own_unit for column in shared
    )
    has_type_a = has_random or any(map(table.filled, type_a)) or settings.default_random.from_scatter
    if type_b_is_headed_u and not has_type_a:
        remedy = advice.to_name("u_shared", shared[0])
        notes.add(f"{shared[0].text!r} was read as the whole uncertainty. If it is not, give {remedy}.")
    elif shared or any(column.role in SHARED for column in whole):
        if shared and type_a and not has_random and (question := _question_on_a(table, type_a[0], shared[0])):
            is_u_of_value = "a" in names and "value" in settings.named.values() and type_a[0].is_uncertainty
            if not is_u_of_value or shared[0].is_uncertainty or settings.default_random.from_scatter:
                raise table.error(type_a[0], question, names_option=True)
            notes.add(f"{type_a[0].text!r} was read as the whole uncertainty. {question}")
            return
        for column in shared if has_random else shared + type_a:
            table.replace_column(column, as_part(column))
    elif "a" not in names:  # beside a column A, u_A is the uncertainty of A
        for column in type_a:
            if column.is_uncertainty and any(_share_a_row(table, column, other) for other in whole):
                table.replace_column(column, as_part(column))
        if whole and table.has_header_for(*headers.RANDOM):
            for column in type_b:  # it follows from the other two
                table.replace_column(column, replace(column, role="unused"))


def _question_on_a(table: InputTable, type_a: InputColumn, type_b: InputColumn) -> str:
    """The question about u_A, if A may be the symbol of the value or the name of a lab. Otherwise ""."""
    names_value = any(_LIKE_AN_AREA.match(column.name) for column in table.columns)
    labs = {text.upper() for column in table.columns if column.names_labs for text in table.texts(column)}
    if not (_is_a_symbol(type_a) and (names_value or "A" in labs)):
        return ""
    parts = {as_part(column).role: column for column in (type_a, type_b)}
    return (
        f"A may mean type A, or name {'the value' if names_value else 'a lab'}. If this and {type_b.text!r} are to be "
        f"combined, give {advice.to_name_all(parts)}. If this is the whole, give {advice.to_name('u', type_a)}."
    )


def type_of(column: InputColumn) -> str:
    """The type of evaluation: "a" for a header such as u_A or "type A", "b" for type B, and otherwise ""."""
    found = _TYPE_HEADER.fullmatch(header_key(column.name))
    if not found or column.role in headers.PART_ROLES:
        return ""
    return "b" if found["symbol"] == "b" or found["words"] in ("typeb", "shared") else "a"


def _is_a_symbol(column: InputColumn) -> bool:
    """Whether the header is u_A or u_B, whose letter may name a quantity or a lab."""
    found = _TYPE_HEADER.fullmatch(header_key(column.name))
    return bool(found and found["symbol"])


def as_part(column: InputColumn) -> InputColumn:
    """The column with its role as a part of the uncertainty: u_random for type A, and u_shared for type B."""
    found = _TYPE_HEADER.fullmatch(header_key(column.name))
    says_relative = found is not None and any(found.group("rel_before", "rel_inside", "rel_after"))
    is_relative = says_relative or column.role.endswith("_rel")
    role = "u_shared" if type_of(column) == "b" else "u_random"
    return replace(column, role=f"{role}_rel" if is_relative else role, unit=column.own_unit)


def unread_type_a(table: InputTable) -> list[InputColumn]:
    """The columns with a header such as "type A" that have no role, unless the table has a random part already."""
    if table.has_header_for(*headers.RANDOM):
        return []
    return [c for c in table.unread() if c.role in ("", "unused") and type_of(c) == "a"]


def type_b_headers(rows: list[Row]) -> list[str]:
    """The cells among `rows` that could head a column of type B uncertainties."""
    texts = (cell[:200] for row in rows for cell in row.cells[:500] if isinstance(cell, str))
    return [text for text in texts if type_of(parse_header(text)) == "b"]


def _share_a_row(table: InputTable, first: InputColumn, second: InputColumn) -> bool:
    pairs = zip(table.texts(first), table.texts(second), strict=True)
    return any(a.lower() not in headers.MISSING and b.lower() not in headers.MISSING for a, b in pairs)
