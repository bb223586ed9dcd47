"""Give x and the value to columns whose headers are not known, if only one reading makes sense."""

from __future__ import annotations

import re

from polycomp.basics.checks import listing
from polycomp.basics.errors import InputError
from polycomp.model import units
from polycomp.reading.columns import advice, contents
from polycomp.reading.columns.headers import Column
from polycomp.reading.columns.point_names import looks_like_names
from polycomp.reading.columns.table import Table
from polycomp.reading.columns.vocabulary import COUNTS, LABELS, NOMINALS, RUNS, key


def assign_by_position(table: Table, notes: list[str]) -> None:
    """Complete ``table.roles`` of a long table, or ask."""
    if "x" in table.roles and "value" in table.roles:
        return
    free = [
        column
        for column in contents.unread(table)
        if not column.role and contents.holds_results(table, column)
    ]
    labs = contents.lab_of_each_row(table)
    labels = [table.roles[role] for role in LABELS if role in table.roles]
    repeats_single_values = len(free) == 1 and not {"x", "value"} & set(table.roles)
    if len(set(labs)) < len(labs) and not (repeats_single_values and contents.tell_rows_apart(table, labels)):
        taken = _for_points(table, free)
    elif "value" in table.roles:
        return
    else:
        taken = _for_single_rows(table, free)
    table.roles.update(taken)
    if taken:
        said = [f"{column.text!r} was taken as {role}" for role, column in taken.items()]
        notes.append(f"Going by position, {listing(said)}.")


def _for_single_rows(table: Table, free: list[Column]) -> dict[str, Column]:
    """Each lab has one row, so a column that passed for x may itself be the value."""
    x = table.roles.get("x")
    free = [column for column in free if not _is_count(table, column)]
    if x is None or _is_nominal(table, x):
        if len(free) == 1:
            return {"value": free[0]}
    else:
        free = [column for column in free if key(column.name) not in COUNTS]
    if x and not free and x.name.lower() == "x":
        table.roles["value"] = table.roles.pop("x")  # as in: lab, x, u
        return {}
    raise _which_value(table, free if x is None or key(x.name) in NOMINALS else [x, *free])


def _is_nominal(table: Table, x: Column) -> bool:
    """Whether x was set rather than measured: by its header, or since the labs share it."""
    cells = contents.texts(table, x)
    if key(x.name) in NOMINALS or len(set(cells)) == 1:
        return True
    return x.name.lower() != "x" and all(cells.count(cell) > 1 for cell in set(cells))


def _for_points(table: Table, free: list[Column]) -> dict[str, Column]:
    """Some lab has several rows."""
    values = [column for column in free if not _is_count(table, column)]
    if "value" in table.roles:
        return _x_alone(table, free)
    if x := table.roles.get("x"):
        if len(values) == 1 and not _look_swapped(table, x, values[0]):
            return {"value": values[0]}
        raise _which_value(table, values if contents.same_for_all_labs(table, x) else [x, *values])
    if len(free) == 2 and free[1] in values and _are_x_and_value(table, *free):
        return {"x": free[0], "value": free[1]}
    raise _which_value(table, values)


def _x_alone(table: Table, free: list[Column]) -> dict[str, Column]:
    labs = contents.lab_of_each_row(table)
    free = [column for column in free if not re.search("^u[_ ]|uncer", column.name)]
    varying = [
        column
        for column in free
        if contents.holds_numbers(table, column)
        and contents.varies_within(labs, contents.texts(table, column))
    ]
    if len(free) == 1 and contents.holds_numbers(table, free[0]) and _passes_for_x(table, free[0]):
        return {"x": free[0]}
    names = [
        column
        for column in contents.unread(table)
        if not column.role
        and looks_like_names(table, column)
        and contents.varies_within(labs, contents.texts(table, column))
    ]
    if len(names) == 1 and not varying:
        return {"x": names[0]}
    if not names + varying:
        return {}  # so a repeated lab is reported as such
    remedy = advice.to_name_one("x", names + varying)
    if runs := [column for column in varying if key(column.name) in RUNS]:
        remedy += (
            f" To read one of the runs, give {advice.to_select(runs[0], contents.filled(table, runs[0])[0])}."
            f" {advice.TO_AVERAGE}"
        )
    raise table.error(None, f"some labs have several rows, and no column is clearly x. {remedy}")


def _passes_for_x(table: Table, column: Column) -> bool:
    """Not if it counts runs or readings, or if a column of words has a better claim to tell the rows apart."""
    if key(column.name) in RUNS:
        return False
    if contents.same_for_all_labs(table, column):
        return True
    labs = contents.lab_of_each_row(table)
    for other in contents.unread(table):
        if (
            other.role
            or not contents.holds_words(table, other)
            or not contents.same_for_all_labs(table, other)
        ):
            continue
        words = contents.texts(table, other)
        tells_rows_apart = len(set(zip(labs, words, strict=True))) == len(labs)
        if tells_rows_apart and contents.overlap(words, contents.texts(table, column)):
            return False
    return not _is_count(table, column)


def _are_x_and_value(table: Table, x: Column, value: Column) -> bool:
    """Order alone does not show it. The labs must share their x, or the uncertainty point to the value."""
    if not _passes_for_x(table, x) or _look_swapped(table, x, value):
        return False
    if len(set(contents.texts(table, x))) < len(set(contents.texts(table, value))):
        return True
    return is_subject_of_u(table, value) or (_has_unit_of_u(table, value) and not _has_unit_of_u(table, x))


def _look_swapped(table: Table, x: Column, value: Column) -> bool:
    return contents.same_for_all_labs(table, value) and not contents.same_for_all_labs(table, x)


def is_subject_of_u(table: Table, column: Column) -> bool:
    """Whether an uncertainty's header names this column, as u(m) and u_m do."""
    named = (u.argument or re.sub(r"^[uU](_rel)?[ _]", "", u.name) for u in table.columns if u.is_uncertainty)
    return key(column.name) in map(key, named)


def _has_unit_of_u(table: Table, column: Column) -> bool:
    stated = [u.unit for u in table.columns if u.is_uncertainty and u.unit]
    return any(units.same(column.unit or units.suffix_like(column.name, unit), unit) for unit in stated)


def _is_count(table: Table, column: Column) -> bool:
    """Whole numbers under n or nu. With decimals they may be a refractive index or a viscosity."""
    if key(column.name) not in COUNTS:
        return False
    numbers = map(contents.number_in, contents.filled(table, column))
    return all(number is None or number.is_integer() for number in numbers)


def _which_value(table: Table, columns: list[Column]) -> InputError:
    """The likeliest come first."""
    offered = [column for column in columns if contents.holds_numbers(table, column)] or columns
    endings = {_ending(column) for column in table.columns if column.is_uncertainty}
    offered.sort(
        key=lambda column: (
            _ending(column) not in endings,
            not re.match(r"(?i)(mean|average)\b", column.name),
            contents.same_for_all_labs(table, column),
        )
    )
    if offered:
        return table.error(None, f"no column is clearly the value. {advice.to_name_one('value', offered)}")
    return table.error(
        None,
        f"no column of values was found. {advice.taken_for(table.columns)} "
        'Add a column value, or name it with columns={"value": HEADER} (--column value=HEADER).',
    )


def _ending(column: Column) -> str:
    """What ties x_lab to u_lab, and m to u(m)."""
    return key(column.argument or column.name.rpartition("_")[2])
