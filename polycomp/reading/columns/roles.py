"""Stage 3: decide which column of a table has which role, such as "x", "value" or "u".

The header decides first. If it is not known, the position decides, but only if no other reading makes sense.
A column is "free" if it has results, no role yet, and a header that suggests none. A role that ends in "?" is only
likely. The role "a0" marks a table of curves: it is a polynomial's constant term, or the area A0.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from math import inf

from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.model import units
from polycomp.model.provenance import InputNotes, Kind
from polycomp.reading import advice, headers
from polycomp.reading.advice import LayoutError
from polycomp.reading.columns import measurement_labels
from polycomp.reading.columns.unknown_columns import ask_about_unread
from polycomp.reading.headers import InputColumn, columns_of, header_key, parse_header, with_header
from polycomp.reading.input_table import InputTable, grouped, note_unread, number_in, overlap, varies_within
from polycomp.reading.options import Settings
from polycomp.reading.refusals import candidates
from polycomp.reading.refusals.candidates import is_count, is_flag, is_run

_HEADERS_OF_NAMES = ("weight", "weights", "mass", "nominalmass", "nominalweight", "denomination", "pointname")
_NAME_OF_WEIGHT = re.compile(r"[-+−]?[0-9]+([.,][0-9]+)?( ?[mkµμ]?g| [^\W\d]+)\W*\w{0,2}\W*")
"""A number with a unit and perhaps a mark, such as "1 kg", "200g*" or "5 lb (B)". A bare number is none."""


def assign_roles(tables: list[InputTable], settings: Settings, notes: InputNotes) -> None:
    """Fill in the `roles` of the tables of one input."""
    is_wide = tables[0].lab is not None
    reads_labels = not is_wide and not settings.plain_table
    if is_wide:
        measurement_labels.check_wide_measurements(tables, settings)
    for table in tables:
        if reads_labels:
            measurement_labels.reserve_measurement_columns(table, settings, notes)
        _assign_main_roles(table, notes)
        if reads_labels:
            measurement_labels.assign_measurement_columns(table, settings, notes)
        if "dof" not in settings.named.values():
            _drop_unreadable_dof(table, notes)
        note_unread(table, table.unread(), notes)
        value = table.roles.get("value")
        if value and is_run(value) and (runs := list(filter(is_run, table.unread()))):
            notes.add(f"Only {value.text!r} was read, and not {advice.headers(runs)}. {advice.RUNS_IN_ROWS}")
    _note_columns_of_last_lab(tables, notes)
    _check_named_columns_exist(tables[0], settings.named)
    ask_about_unread(tables)
    for table in tables:
        find_point_names(table, settings, notes)


def _check_named_columns_exist(table: InputTable, named: Mapping[str, str]) -> None:
    for header, role in named.items():
        if role in (headers.IGNORED, headers.SELECTED):
            continue
        taken = table.roles.get(role)
        # Another column may replace the named one only if its own header leaves no doubt about its role.
        guessed = (
            taken and role in ("x", "value") and table.lab is None and parse_header(taken.text).role != role
        )
        if taken is None or (guessed and not with_header([taken], header)):
            raise table.error(None, advice.no_such_column(header, role, columns_of(table.header, {})))


def _assign_main_roles(table: InputTable, notes: InputNotes) -> None:
    roles = table.roles
    _assign_certain(table)
    _assign_likely(table, "lab")
    if "a0" not in roles:
        _assign_likely(table, "value")
        _assign_likely(table, "x")
        if table.lab is None:
            _assign_by_position(table, notes)
            _check_likely_value(table)
        elif "value" not in roles:
            raise table.error(None, f"{table.lab} has no column of values. Put one before its uncertainty.")
    _assign_nu(table, notes)
    if "x" not in roles and {"a0", "x_min", "x_max"} & set(roles):
        _check_curve_is_whole(table)


def _assign_certain(table: InputTable) -> None:
    """Assign the roles that the headers leave in no doubt."""
    roles = table.roles
    for column in table.columns:
        if column.is_uncertainty and re.fullmatch("(u|unc|uncertainty)units?", header_key(column.text)):
            raise table.error(
                column,
                "a column of the uncertainty's units is not read. Put that unit in the uncertainty's own header, "
                "as in u (ppm), and remove this column.",
            )
        if column.role == "unsupported":
            raise table.error(
                column,
                "this uncertainty is not read from a column. For coefficients give cov_0_0, cov_0_1 and so on, or "
                "u_A0 and u_lambda; for the transfer standard, a column u_transfer, or u_transfer= (--u-transfer). "
                f"Then leave this column out, with {advice.to_ignore(column)}.",
                names_option=True,
            )
        if column.role in roles:
            first = roles[column.role]
            raise LayoutError(
                f"{table.place(table.header, column)}: this and {first.text!r} both give {column.role}. "
                f"{advice.to_keep_one(first, column)}"
            )
        if column.role not in ("", "unused") and not column.role.endswith("?"):
            roles[column.role] = column


def _assign_likely(table: InputTable, role: str) -> None:
    """If no column has `role` yet, give it to the only one that is likely to."""
    if role in table.roles:
        return
    likely = [column for column in table.columns if column.role == f"{role}?"]
    if len(likely) > 1:
        raise _unclear(
            table,
            f"{advice.headers(likely)} could each be {role}. Name the right one with {advice.to_name_any(role)}. "
            f"{advice.repeated(likely)}".rstrip(),
        )
    if likely:
        table.roles[role] = likely[0]


def _check_likely_value(table: InputTable) -> None:
    """Refuse a likely value, with a header such as "error", if the uncertainty names another column."""
    value = table.roles["value"]
    if value.role != "value?" or _is_subject_of_u(table, value):
        return
    for column in table.unread():
        if not column.role and _is_subject_of_u(table, column) and table.holds_numbers(column):
            raise _which_value(table, [column, value])


def _check_curve_is_whole(table: InputTable) -> None:
    """Refuse a column of numbers or equations that would be left out of a curve."""
    for column in table.unread():
        if column.role != "unused" and table.holds_results(column):
            raise table.error(
                column,
                "this column is not known, and could be part of the curve. Name its role with columns= or "
                f"--column; or, if it does not matter, give {advice.to_ignore(column)}.",
                names_option=True,
            )


def _assign_by_position(table: InputTable, notes: InputNotes) -> None:
    """Complete ``table.roles`` of a long table, or ask."""
    if "x" in table.roles and "value" in table.roles:
        return
    free = [column for column in table.unread() if not column.role and table.holds_results(column)]
    labs = table.lab_of_each_row()
    labels = [table.roles[role] for role in headers.MEASUREMENT_LABELS if role in table.roles]
    repeats_single_values = len(free) == 1 and not {"x", "value"} & set(table.roles)
    if len(set(labs)) < len(labs) and not (repeats_single_values and table.tell_rows_apart(labels)):
        taken = _for_points(table, free, notes)
    elif "value" in table.roles:
        return
    else:
        taken = _for_single_rows(table, free)
    table.roles.update(taken)
    if taken:
        said = [f"{column.text!r} was taken as {role}" for role, column in taken.items()]
        notes.add(f"Going by position, {listing(said)}.")


def _for_single_rows(table: InputTable, free: list[InputColumn]) -> dict[str, InputColumn]:
    """Choose the value in a table with one row for each lab. A column that was taken for x may be the value."""
    x = table.roles.get("x")
    if x or len(free) > 1 or not any(_may_be_counted(table, column) for column in free):
        free = [column for column in free if not is_count(table, column)]
    if x is None or _is_nominal(table, x):
        if len(free) == 1:
            return {"value": free[0]}
    else:
        free = [column for column in free if header_key(column.name) not in headers.COUNTS]
    if x and not free and x.name.lower() == "x":
        table.roles["value"] = table.roles.pop("x")  # as in: lab, x, u
        return {}
    raise _which_value(table, free if x is None or header_key(x.name) in headers.NOMINALS else [x, *free])


def _may_be_counted(table: InputTable, column: InputColumn) -> bool:
    """Whether whole numbers may be the result itself, unlike those under a bare n or nu."""
    return header_key(column.name) == "count" or bool(column.unit) or _is_subject_of_u(table, column)


def _is_nominal(table: InputTable, x: InputColumn) -> bool:
    """Whether x was set rather than measured: by its header, or since the labs share it."""
    cells = table.texts(x)
    if header_key(x.name) in headers.NOMINALS or len(set(cells)) == 1:
        return True
    return x.name.lower() != "x" and all(cells.count(cell) > 1 for cell in set(cells))


def _for_points(table: InputTable, free: list[InputColumn], notes: InputNotes) -> dict[str, InputColumn]:
    """Choose x and the value among the `free` columns, in a table where some lab has several rows."""
    values = [column for column in free if not is_count(table, column)]
    if "value" in table.roles:
        return _x_alone(table, free)
    if x := table.roles.get("x"):
        if len(values) == 1 and not _look_swapped(table, x, values[0]):
            return {"value": values[0]}
        raise _which_value(table, values if table.same_for_all_labs(x) else [x, *values])
    if len(free) == 2 and free[1] in values and _are_x_and_value(table, *free):
        return {"x": free[0], "value": free[1]}
    if len(free) == 2 and free[1] in values and _may_be_in_order(table, *free):
        swap = advice.to_name("value", free[0])
        notes.add(f"Only their order tells x from the value. If {free[0].text!r} is the value, give {swap}.")
        return {"x": free[0], "value": free[1]}
    raise _which_value(table, values)


def _x_alone(table: InputTable, free: list[InputColumn]) -> dict[str, InputColumn]:
    """Choose x among the `free` columns, when the value is known."""
    labs = table.lab_of_each_row()
    free = [column for column in free if not re.search("^u[_ ]|uncer", column.name)]
    varying = [
        column for column in free if table.holds_numbers(column) and varies_within(labs, table.texts(column))
    ]
    if len(free) == 1 and table.holds_numbers(free[0]) and _could_be_x(table, free[0]):
        return {"x": free[0]}
    names = [
        column
        for column in table.unread()
        if not column.role and _looks_like_names(table, column) and varies_within(labs, table.texts(column))
    ]
    if len(names) == 1 and not varying:
        return {"x": names[0]}
    if not names + varying:
        return {}  # so a repeated lab is reported as such
    if all(is_flag(table, column) for column in names + varying):
        remedy = advice.to_choose("x", names + varying)
    elif len(names + varying) == 1:
        remedy = advice.to_name_one("x", names + varying)
    else:
        remedy = candidates.offer("x", table, names + varying)
    if runs := [column for column in varying if header_key(column.name) in headers.RUNS]:
        remedy += (
            f" To read one of the runs, give {advice.to_select(runs[0], table.filled(runs[0])[0])}."
            f" {advice.TO_AVERAGE}"
        )
    raise _unclear(table, f"some labs have several rows, and no column is clearly x. {remedy}")


def _could_be_x(table: InputTable, column: InputColumn) -> bool:
    """Whether a column could be x: not with one run for each lab, a likely flag, or words that serve better."""
    labs = table.lab_of_each_row()
    if header_key(column.name) in headers.RUNS and not varies_within(labs, table.texts(column)):
        return False
    if table.same_for_all_labs(column):
        return True
    if is_flag(table, column):
        return False
    for other in table.unread():
        if other.role or not table.holds_words(other) or not table.same_for_all_labs(other):
            continue
        words = table.texts(other)
        tells_rows_apart = len(set(zip(labs, words, strict=True))) == len(labs)
        if tells_rows_apart and overlap(words, table.texts(column)):
            return False
    return not is_count(table, column) or table.mostly_shared(column)


def _are_x_and_value(table: InputTable, x: InputColumn, value: InputColumn) -> bool:
    """Whether more than their order shows which is which: the labs share x, or the uncertainty points to the value."""
    if not _could_be_x(table, x) or _look_swapped(table, x, value):
        return False
    if len(set(table.texts(x))) < len(set(table.texts(value))):
        return True
    if _is_ratio_over_x(table, x, value) or _is_actual_x(table, x, value):
        return True
    return _is_subject_of_u(table, value) or _alone_has_unit_of_u(table, value, x)


def _may_be_in_order(table: InputTable, x: InputColumn, value: InputColumn) -> bool:
    """Whether nothing suggests that the value stands before x."""
    if not _could_be_x(table, x) or _look_swapped(table, x, value) or _is_subject_of_u(table, x):
        return False
    second_is_nominal = _is_near_nominal(table, value) and not _is_near_nominal(table, x)
    if second_is_nominal or _alone_has_unit_of_u(table, x, value):
        return False
    u_between = any(u.is_uncertainty and x.index < u.index < value.index for u in table.columns)
    return not u_between and len(set(table.texts(x))) <= len(set(table.texts(value)))


def _is_ratio_over_x(table: InputTable, x: InputColumn, value: InputColumn) -> bool:
    """Whether only x has a unit, and u stands directly after the value, as in "f (Hz), gain, u"."""
    if not x.unit or value.unit or table.same_for_all_labs(value) or _is_subject_of_u(table, x):
        return False
    u_follows = any(u.is_uncertainty and not u.unit and u.index == value.index + 1 for u in table.columns)
    return u_follows and len(set(table.texts(x))) == len(set(table.texts(value)))


def _is_actual_x(table: InputTable, x: InputColumn, value: InputColumn) -> bool:
    """Whether only x lies close to round numbers that the labs share, and u stands directly after the value."""
    u_follows = any(u.is_uncertainty and u.index == value.index + 1 for u in table.columns)
    if not u_follows or _is_subject_of_u(table, x) or _alone_has_unit_of_u(table, x, value):
        return False
    return _is_near_nominal(table, x) and not _is_near_nominal(table, value)


def _is_near_nominal(table: InputTable, column: InputColumn) -> bool:
    """Whether every number is within 0.5 % of one with two significant digits, shared by labs and once in each."""
    numbers = [number_in(text) or 0.0 for text in table.texts(column)]
    nominal = [f"{number:.2g}" for number in numbers]
    pairs = zip(map(float, nominal), numbers, strict=True)
    if any(abs(rounded - number) > 0.005 * abs(number) for rounded, number in pairs):
        return False
    by_lab = grouped(table.lab_of_each_row(), nominal)
    return sum(map(len, by_lab)) == len(nominal) and 2 * len(set(nominal)) <= len(nominal)


def _look_swapped(table: InputTable, x: InputColumn, value: InputColumn) -> bool:
    return table.same_for_all_labs(value) and not table.same_for_all_labs(x)


def _is_subject_of_u(table: InputTable, column: InputColumn) -> bool:
    """Whether an uncertainty's header names this column, as u(m) and u_m do."""
    named = (u.argument or re.sub(r"^[uU](_rel)?[ _]", "", u.name) for u in table.columns if u.is_uncertainty)
    return header_key(column.name) in map(header_key, named)


def _alone_has_unit_of_u(table: InputTable, column: InputColumn, other: InputColumn) -> bool:
    return _has_unit_of_u(table, column) and not _has_unit_of_u(table, other)


def _has_unit_of_u(table: InputTable, column: InputColumn) -> bool:
    stated = [u.unit for u in table.columns if u.is_uncertainty and u.unit]
    return any(units.same(column.unit or units.suffix_like(column.name, unit), unit) for unit in stated)


def _which_value(table: InputTable, columns: list[InputColumn]) -> LayoutError:
    """The error that asks which column is the value, and which is x if that is open too."""
    offered = [column for column in columns if table.holds_numbers(column)] or columns
    if not offered:
        return _unclear(
            table,
            f"no column of values was found. {advice.taken_for(table.columns)} "
            f"Add a column value, or name it with {advice.to_name_any('value')}.",
        )
    lines = [f"no column is clearly the value. {candidates.offer('value', table, offered)}"]
    labs = table.lab_of_each_row()
    value = candidates.preferred_value(table, offered)
    for_x = [
        column
        for column in offered
        if varies_within(labs, table.texts(column))
        and not is_flag(table, column)
        and not (value and column == value.column)
    ]
    if "x" not in table.roles and for_x:
        lines.append(
            f"Some labs have several rows, and no column is clearly x. {candidates.offer('x', table, for_x)}"
        )
    return _unclear(table, *lines)


def _unclear(table: InputTable, *lines: str) -> LayoutError:
    """The error for roles that are open, with the question about each flag that would otherwise come next."""
    questions = []
    for column in table.unread():
        try:
            if "lab" in table.roles and is_flag(table, column):
                ask_about_unread([replace(table, columns=[column])])
        except InputError as question:
            questions.append(str(question))
    return LayoutError("\n".join([f"{table.place(table.header)}: {lines[0]}", *lines[1:], *questions]))


def _looks_like_names(table: InputTable, column: InputColumn) -> bool:
    """Whether a column holds names of points, such as "1 kg" and "200 g*", judged by its header or its cells."""
    word, cells = header_key(column.name), set(table.filled(column))
    if (
        not cells
        or column.unit
        or word in headers.RUNS | headers.MEASURANDS | headers.OBJECTS
        or _has_a_number(cells)
    ):
        return False
    return word in _HEADERS_OF_NAMES or all(_NAME_OF_WEIGHT.fullmatch(cell) for cell in cells)


def find_point_names(table: InputTable, settings: Settings, notes: InputNotes) -> None:
    """Decide whether x holds the names of points. A mistyped number must stay an error.

    It does if a lab has twins such as 20 and 20*. It also does if it has no unit and no cell is a number, provided
    that the header, the cells or the caller (with `columns`, `cells` or a blank form) show that it is x.
    """
    x = table.roles.get("x")
    if x is None or {"x_unit", "x_min", "x_max"} & set(table.roles):
        return
    if table.has_marked_twins(x):
        table.has_named_points = True
        notes.add(
            f"{x.text!r} has numbers with and without a mark, so its cells were taken as the names of points.",
            lab=table.lab,
        )
        return
    if x.unit or "x_unit" in settings.labels:
        return
    cells = table.filled(x)
    if not cells or _has_a_number(set(cells)):
        return
    caller_chose_x = settings.declared or any(
        role == "x" and with_header([x], header) for header, role in settings.named.items()
    )
    if not (caller_chose_x or parse_header(x.text).role in ("x", "x?") or _looks_like_names(table, x)):
        return
    spellings: dict[str, str] = {}
    for row, text in zip(table.rows, table.texts(x), strict=True):
        if header_key(text) in headers.SUMMARIES:
            raise table.error_in(
                row, x, f"{text!r} looks like a summary, not a point. Remove it, or rename it."
            )
        if (first := spellings.setdefault("".join(text.casefold().split()), text)) != text:
            raise table.error_in(row, x, advice.spelt_alike(text, first))
    table.has_named_points = True
    notes.add(
        f"{x.text!r} holds no plain numbers, so its cells were taken as the names of points.",
        Kind.ROUTINE,
        lab=table.lab,
    )


def _has_a_number(cells: set[str]) -> bool:
    return any(number_in(cell) is not None or cell.lower().lstrip("+-") == "inf" for cell in cells)


def _assign_nu(table: InputTable, notes: InputNotes) -> None:
    """Take the only unread column ν for degrees of freedom, unless it has a number like 0.5, or none from 1 up."""
    found = [column for column in table.unread() if column.is_bare_nu]
    if not found or "dof" in table.roles:
        return
    column = found[0]
    numbers = list(map(_dof_number, table.filled(column)))
    is_likely = max(numbers, default=inf) >= 1 and not any(0 < number < 1 for number in numbers)
    if len(found) == 1 and is_likely:
        table.roles["dof"] = column
    else:
        notes.add(
            f"If {column.text!r} holds degrees of freedom, give {advice.to_name('dof', column)}.",
            lab=table.lab,
        )


def _drop_unreadable_dof(table: InputTable, notes: InputNotes) -> None:
    """Leave out degrees of freedom with a cell such as ">50". Few methods use them, so the file is still read."""
    column = table.roles.get("dof")
    if column and (odd := [text for text in table.filled(column) if not _dof_number(text) > 0]):
        del table.roles["dof"]
        notes.add(
            f"No degrees of freedom were taken from {column.text!r}, as {odd[0][:40]!r} is not a positive number, so "
            "each u is taken as known exactly. Correct that cell; inf or a blank means none.",
            lab=table.lab,
        )


def _dof_number(text: str) -> float:
    return inf if text.lower() in headers.INFINITE else number_in(text) or 0


def _note_columns_of_last_lab(tables: list[InputTable], notes: InputNotes) -> None:
    """Note a column that only the last lab of a wide table has, since it may be meant for all."""
    *others, last = tables
    for role in headers.PLAIN_NUMBER_ROLES:
        if others and role in last.roles and not any(role in table.roles for table in others):
            notes.add(
                f"{last.roles[role].text!r} was read for {last.lab} alone. If it holds for every lab, give each "
                "its own column.",
                lab=last.lab,
            )
