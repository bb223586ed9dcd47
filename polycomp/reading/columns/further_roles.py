"""Columns beside the results: dates, standards, type A uncertainties, and unknown columns that could matter.

A date or a standard is often only a remark. It is read if a lab measured more than once, or if the caller asks.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

from polycomp.model.fields import SHARED
from polycomp.model.provenance import InputNotes
from polycomp.reading import advice
from polycomp.reading.grid import Row, as_text
from polycomp.reading.headers import (
    COUNTS,
    INCLUDED,
    MAY_BE_SHARED,
    MEASURANDS,
    MEASUREMENT_LABELS,
    MISSING,
    NO,
    NO_UNCERTAINTY,
    OBJECTS,
    PART_ROLES,
    PLAIN_NUMBER_ROLES,
    RANDOM,
    RUNS,
    U_FORMS,
    YES,
    InputColumn,
    header_key,
    parse_header,
    with_header,
)
from polycomp.reading.input_table import InputTable, grouped, number_in, overlap, varies_within
from polycomp.reading.notation import is_clear_date
from polycomp.reading.options import Settings

_OF_A_TYPE = re.compile(
    r"(?P<before>rel(ative)?)?(u(?P<inside>rel)?(?P<symbol>[ab])"
    r"|(u|(standard|expanded)?uncertainty)?(?P<words>type[ab]|random(?=.*unc)|(?<=u)shared)"
    r"(standard|expanded)?(u|unc|uncertainty)?)(?P<after>rel|relative)?"
)
_LONG_LAYOUT = "Give a row for each result, with the columns lab, date, standard, x, value, u and u_random"

_FLAGS = {*YES, *NO, *INCLUDED}
_VERDICTS = {"ok", "valid", "invalid", "accepted", "rejected", "outlier", "withdrawn", "✗", "✘"}


def check_wide_measurements(tables: list[InputTable], settings: Settings) -> None:
    """A wide table has one measurement for each lab. A column that only the last lab has may be meant for all."""
    if settings.needs_dates or settings.names_date_or_standard:
        raise tables[0].error(
            None, f"date and standard are not read from a table with columns for each lab. {_LONG_LAYOUT}."
        )
    if "series" in settings.named.values():
        raise tables[0].error(None, "series is not read from a wide table. Give each series its own file.")
    for table in tables:
        for column in table.columns:
            if column.role in PART_ROLES and not all(
                column.role in (c.role for c in t.columns) for t in tables
            ):
                raise table.error(
                    column,
                    f"only some labs have a column {column.role}. Give each lab one, blank where it states none.",
                )


def reserve_measurement_columns(table: InputTable, settings: Settings, notes: InputNotes) -> None:
    """Before the other roles: find the parts of u, and keep a numbered loop from being taken for x."""
    table.columns = [column for column in table.columns if column.text != NO_UNCERTAINTY]
    if settings.averages:
        for column in [c for c in table.columns if not c.role and header_key(c.name) in RUNS]:
            _replace_column(table, column, replace(column, role="unused"))
    _find_parts(table, settings, notes)
    if type_a := _unread_type_a(table):
        table.roles["u_random"] = type_a[0]
    if _expects_repeats(table, settings):
        for role in MEASUREMENT_LABELS:
            if found := _candidates(table, role):
                table.roles[role] = found[0]


def assign_measurement_columns(table: InputTable, settings: Settings, notes: InputNotes) -> None:
    """After the other roles: read the dates and standards, or say that they were not read."""
    for role in (*MEASUREMENT_LABELS, "u_random"):
        if role in table.roles and table.roles[role].role != role:  # it was only reserved
            del table.roles[role]
    found = {role: columns for role in MEASUREMENT_LABELS if (columns := _candidates(table, role))}
    labels = [column for columns in found.values() for column in columns]
    _check_x_by_position(table, settings, labels)
    _note_runs_as_x(table, notes)
    type_a = _unread_type_a(table)

    if not (settings.reads_date_and_standard or _repeats(table, labels, settings)):
        type_a_is_read = settings.averages or table.is_form
        keeps_date = settings.keeps_dates and _is_one_date_for_each_lab(table, found.get("date", []))
        kept = {"date": found.pop("date")} if keeps_date else {}
        _note_unread_labels(found, [] if type_a_is_read else type_a, notes)
        found, type_a = kept, type_a if type_a_is_read else []
    if type_a:
        found[_as_part(type_a[0]).role] = type_a
    for role, (first, *others) in found.items():
        if others:
            offer = advice.to_name_one(role, [first, *others])
            raise table.error(None, f"several columns could be {role}. {offer}", names_option=True)
        table.roles[role] = _replace_column(table, first, _as_part(first) if role in RANDOM else first)
    if settings.needs_dates and "date" not in table.roles:
        missing = "no column of them was found. Add one, headed date"
        if table.is_form:
            missing = 'this form has none. Add a cell "Date:" above the table, with the date beside it'
        raise table.error(
            None,
            f"a step or a drift needs dates, and {missing}; or, if there is one, "
            'name it with columns={"date": HEADER} (--column date=HEADER).',
            names_option=True,
        )
    _find_series(table, settings, notes)


def _find_series(table: InputTable, settings: Settings, notes: InputNotes) -> None:
    """A column that is only headed series is read if the table would otherwise be refused for a repeated x."""
    column = next((one for one in table.unread() if one.text == "series"), None)
    if column is None or "x" not in table.roles or "series" in (*table.roles, *settings.overrides):
        return
    occasion = [table.roles[role] for role in MEASUREMENT_LABELS if role in table.roles]
    if not (settings.averages or settings.allow_repeats) and _differ_at_one_x(table, [column], occasion):
        table.roles["series"] = _replace_column(table, column, replace(column, role="series"))
        notes.add(f"Each 'series' is compared on its own. {advice.TO_AVERAGE}")
    elif len(set(table.filled(column))) > 1:
        notes.add(f"To compare each 'series' on its own, give {advice.to_name('series', column)}.")


def _is_one_date_for_each_lab(table: InputTable, columns: list[InputColumn]) -> bool:
    if len(columns) != 1:
        return False
    texts = table.texts(columns[0])
    are_clear = all(is_clear_date(text, columns[0].unit) for text in set(texts))
    return are_clear and not varies_within(table.lab_of_each_row(), texts)


def _note_unread_labels(
    found: dict[str, list[InputColumn]], type_a: list[InputColumn], notes: InputNotes
) -> None:
    if found:
        role, columns = next(iter(found.items()))
        notes.add(
            f"Each lab's rows were taken as one measurement, without {advice.headers([c[0] for c in found.values()])}. "
            f"To tell measurements apart, give {advice.to_name(role, columns[0])}."
        )
    if type_a:
        remedy = advice.to_name(_as_part(type_a[0]).role, type_a[0])
        notes.add(f"To read {type_a[0].text!r} as the random part of u, which a fit uses, give {remedy}.")


def _candidates(table: InputTable, role: str) -> list[InputColumn]:
    if any(column.role == role for column in table.columns):
        return []
    return [
        column
        for column in table.unread()
        if column.role in ("", "unused")
        and header_key(column.name) in MEASUREMENT_LABELS[role]
        and table.filled(column)
    ]


def _unread_type_a(table: InputTable) -> list[InputColumn]:
    """Headers such as "type A" or "u_A (mg)", which have no role by themselves."""
    if any(column.role in RANDOM for column in table.columns):
        return []
    return [c for c in table.unread() if c.role in ("", "unused") and _type_of(c) == "a"]


def _expects_repeats(table: InputTable, settings: Settings) -> bool:
    """A lab that repeats needs a random part, so without one no repeats are expected."""
    has_random = any(column.role in RANDOM for column in table.columns)
    return (
        settings.reads_date_and_standard
        or bool(settings.default_random.given)
        or has_random
        or any(_type_of(c) == "a" and not c.role for c in table.columns)
    )


def _repeats(table: InputTable, labels: list[InputColumn], settings: Settings) -> bool:
    """Whether some lab has two results for one x that differ in date or standard."""
    x = table.roles.get("x")
    if not labels or (x and settings.allow_repeats):
        return False
    if _differ_at_one_x(table, labels, [table.roles["series"]] if "series" in table.roles else []):
        return True
    expected = settings.averages or any(column.role in RANDOM for column in table.columns)
    return x is not None and expected and _cover_the_same_x(table, labels, x)


def _differ_at_one_x(table: InputTable, labels: list[InputColumn], alike: list[InputColumn]) -> bool:
    """Whether some lab has two results for one x that differ in the `labels`, but not in the columns `alike`."""
    x, value = table.roles.get("x"), table.roles.get("value") or table.roles["a0"]
    points = map(_point, table.texts(x)) if x else [""] * len(table.rows)
    places = zip(table.lab_of_each_row(), points, *map(table.filled_down, alike), strict=True)
    marks = zip(*map(table.filled_down, labels), strict=True)
    seen: dict[object, tuple[str, ...]] = {}
    for text, place, mark in zip(table.texts(value), places, marks, strict=True):
        if text.lower() not in MISSING and seen.setdefault(place, mark) != mark:
            return True
    return False


def _cover_the_same_x(table: InputTable, labels: list[InputColumn], x: InputColumn) -> bool:
    """Actual x never repeat exactly, but the ranges of two measurements overlap."""
    marks = zip(*(table.filled_down(column) for column in labels), strict=True)
    return _overlap_in_a_lab(table.lab_of_each_row(), list(map(repr, marks)), table.texts(x))


def _overlap_in_a_lab(labs: list[str], labels: list[str], x: list[str]) -> bool:
    """Whether some lab has two labels whose ranges of x overlap."""
    by_lab: dict[str, tuple[list[str], list[str]]] = {}
    for lab, label, place in zip(labs, labels, x, strict=True):
        own_labels, places = by_lab.setdefault(lab, ([], []))
        own_labels.append(label)
        places.append(place)
    return any(overlap(*own) for own in by_lab.values())


def _point(text: str) -> float | str:
    number = number_in(text)
    return text if number is None else number


def _check_x_by_position(table: InputTable, settings: Settings, labels: list[InputColumn]) -> None:
    """A temperature beside the pilot's repeats differs from row to row, as x would."""
    x = table.roles.get("x")
    labels = [*labels, *(table.roles[role] for role in MEASUREMENT_LABELS if role in table.roles)]
    if x is None or x.role or not labels or not _expects_repeats(table, settings):
        return
    if table.tell_rows_apart(labels) and not table.same_for_all_labs(x):
        raise table.error(
            x,
            f"this could be x, or a remark on repeated measurements. {advice.to_name_one('x', [x])} "
            f"Otherwise give {advice.to_ignore(x)}.",
            names_option=True,
        )


def _note_runs_as_x(table: InputTable, notes: InputNotes) -> None:
    """A header such as run may count repeats of one measurement. With a unit, as in time (s), it is a quantity."""
    x = table.roles.get("x")
    if x and not x.role and not x.unit and header_key(x.name) in RUNS:
        notes.add(f"Each {x.text!r} is compared separately, as a point. {advice.TO_AVERAGE}")


def _type_of(column: InputColumn) -> str:
    """The type of evaluation: "a" for a header such as u_A or "type A", "b" for type B, and otherwise ""."""
    found = _OF_A_TYPE.fullmatch(header_key(column.name))
    if not found or column.role in PART_ROLES:
        return ""
    return "b" if found["symbol"] == "b" or found["words"] in ("typeb", "shared") else "a"


def _is_a_symbol(column: InputColumn) -> bool:
    """Whether the header is u_A or u_B, whose letter may name a quantity or a lab."""
    found = _OF_A_TYPE.fullmatch(header_key(column.name))
    return bool(found and found["symbol"])


def _find_parts(table: InputTable, settings: Settings, notes: InputNotes) -> None:
    """Type A is the random part beside a whole uncertainty or type B. Beside a value A, u_A is the u of A."""
    named = [column for header in settings.named for column in with_header(table.columns, header)]
    typed = [column for column in table.columns if _type_of(column) and column not in named]
    names = {header_key(column.name) for column in table.columns}
    type_a = [column for column in typed if _type_of(column) == "a"]
    type_b = [column for column in typed if _type_of(column) == "b"]
    whole = [column for column in table.columns if column.is_uncertainty and column not in typed]
    has_random = any(column.role in RANDOM for column in table.columns)
    shared = [column for column in type_b if not any(_share_a_row(table, column, other) for other in whole)]
    shared = [column for column in shared if table.filled(column) or column.is_uncertainty]
    if "b" in names:
        shared = [column for column in shared if column.role == MAY_BE_SHARED or not _is_a_symbol(column)]
    is_known_as_u = any(column.role in U_FORMS and column.unit == column.own_unit for column in shared)
    has_type_a = has_random or any(map(table.filled, type_a)) or settings.default_random.from_scatter
    if is_known_as_u and not has_type_a:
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
            _replace_column(table, column, _as_part(column))
    elif "a" not in names:
        for column in type_a:
            if column.is_uncertainty and any(_share_a_row(table, column, other) for other in whole):
                _replace_column(table, column, _as_part(column))
        if whole and any(column.role in RANDOM for column in table.columns):
            for column in type_b:  # it follows from the other two
                _replace_column(table, column, replace(column, role="unused"))


def _question_on_a(table: InputTable, type_a: InputColumn, type_b: InputColumn) -> str:
    """The question about u_A, if A may be the symbol of the value or the name of a lab. Otherwise ""."""
    names_value = any(re.match(r"A(?![a-z])|[Aa]p?$|.*\b[Aa]rea\b", column.name) for column in table.columns)
    labs = {text.upper() for column in table.columns if column.names_labs for text in table.texts(column)}
    if not (_is_a_symbol(type_a) and (names_value or "A" in labs)):
        return ""
    parts = {_as_part(column).role: column for column in (type_a, type_b)}
    return (
        f"A may mean type A, or name {'the value' if names_value else 'a lab'}. If this and {type_b.text!r} are to be "
        f"combined, give {advice.to_name_all(parts)}. If this is the whole, give {advice.to_name('u', type_a)}."
    )


def type_b_headers(rows: list[Row]) -> list[str]:
    """The cells among `rows` that could head a column of type B uncertainties."""
    texts = (cell[:200] for row in rows for cell in row.cells[:500] if isinstance(cell, str))
    return [text for text in texts if _type_of(parse_header(text)) == "b"]


def _share_a_row(table: InputTable, first: InputColumn, second: InputColumn) -> bool:
    pairs = zip(table.texts(first), table.texts(second), strict=True)
    return any(a.lower() not in MISSING and b.lower() not in MISSING for a, b in pairs)


def _as_part(column: InputColumn) -> InputColumn:
    """A column of type A as u_random, or one of type B as u_shared."""
    found = _OF_A_TYPE.fullmatch(header_key(column.name))
    is_relative = bool(
        found and (found["before"] or found["inside"] or found["after"])
    ) or column.role.endswith("_rel")
    role = "u_shared" if _type_of(column) == "b" else "u_random"
    return replace(column, role=f"{role}_rel" if is_relative else role, unit=column.own_unit)


def _replace_column(table: InputTable, old: InputColumn, new: InputColumn) -> InputColumn:
    table.columns[table.columns.index(old)] = new
    return new


def ask_about_unread(tables: list[InputTable]) -> None:
    """Refuse an unknown column that could change the result: a yes/no flag, or a second measurand.

    The cells under one header are taken together, since a wide layout has a table for each lab.
    """
    unread = [(table, column) for table in tables for column in table.unread() if _is_unknown(column)]
    cells: dict[str, list[str]] = {}
    for table, column in unread:
        cells.setdefault(column.text, []).extend(_of_results(table, column))
    flags = {header for header in cells if _is_flag(cells[header])}
    differing = {header for header in cells if len(set(cells[header]) - {""}) > 1}
    for table, column in unread:
        if column.text in flags:
            raise table.error(column, _about_flag(table, column, cells[column.text]), names_option=True)
        if column.text in differing and _holds_measurands(table, column):
            found = [cell for cell in cells[column.text] if cell]
            as_standards = ""
            if table.lab is None and header_key(column.name) not in MEASURANDS:
                as_standards = (
                    f" If they are travelling standards, give {advice.to_name('standard', column)}."
                )
            raise table.error(
                column,
                f"the rows are of {advice.values(found)}, which may be different measurands. Choose one, as with "
                f"{advice.to_select(column, found[0])}. If all are one measurand, give {advice.to_ignore(column)}."
                + as_standards,
                names_option=True,
            )


def how_to_average(table: InputTable) -> str:
    """The advice on a table's repeated runs. If it has only a type B part, their scatter is the missing type A."""
    roles = table.roles.keys()
    return advice.TO_TAKE_SCATTER if roles & SHARED and not roles & RANDOM else advice.TO_AVERAGE


def how_rows_differ(table: InputTable, first: Row, second: Row) -> str:
    """A sentence that suggests a column for choosing between two rows, or "". It starts with a space."""
    differing = [
        column
        for column in table.unread()
        if "" != first.at(column.index) != second.at(column.index) and table.holds_labels(column)
    ]
    if not differing:
        return ""
    column = min(differing, key=lambda column: len(set(table.texts(column))))
    example = advice.to_select(column, as_text(first.at(column.index)))
    said = f" These rows differ in {column.text!r}: to read some rows only, give {example}."
    labels = [table.roles[role] for role in ("x", *MEASUREMENT_LABELS) if role in table.roles]
    may_have_series = "x" in table.roles and "series" not in table.roles and table.lab is None
    if may_have_series and table.tell_rows_apart([*labels, column]):
        said += f" To compare each as a series of its own, give {advice.to_name('series', column)}."
    return said


def _is_unknown(column: InputColumn) -> bool:
    return column.role not in ("unused", *PLAIN_NUMBER_ROLES) and header_key(column.name) not in RUNS | COUNTS


def _of_results(table: InputTable, column: InputColumn) -> list[str]:
    """The cells, except those in a row that holds only a lab's name."""
    return [as_text(row.at(column.index)) for row in table.rows if len(row.filled) > 1]


def _is_flag(cells: list[str]) -> bool:
    """Whether the cells differ, and say yes or no. Among numbers only a column of 0 and 1 does."""
    words = [cell.lower() for cell in cells if cell]
    meanings = {word in YES if word in YES or word in NO else word for word in map(str.lower, cells)}
    if len(meanings) < 2:
        return False
    if set(words) <= {"0", "1", "0.0", "1.0"}:
        return True
    flags = [word for word in words if not word.isdigit() and (word in _FLAGS or word in _VERDICTS)]
    if len(flags) == len(words):
        return True
    return sum(len(word) > 2 for word in flags) >= len(words) / 2  # NO, IN and SI are countries too


def _about_flag(table: InputTable, column: InputColumn, cells: list[str]) -> str:
    found = [cell for cell in cells if cell]
    commonest = Counter(found).most_common(1)[0][0]
    by_lab = grouped(table.lab_of_each_row(), table.texts(column))
    if any(len(own - {""}) > 1 for own in by_lab):
        remedy = f"To read some rows only, give {advice.to_select(column, commonest)}."
    elif all(cell.lower() in _FLAGS for cell in found):
        remedy = (
            f"If yes puts a lab in the reference, give {advice.to_name('include', column)}; "
            f"if yes leaves it out, {advice.to_name('exclude', column)}."
        )
    else:
        remedy = "If it says which labs are in the reference, head it include and write yes or no."
    return (
        f"this column is not known, and marks the rows differently ({advice.values(cells)}). {remedy} "
        f"If it does not matter, give {advice.to_ignore(column)}."
    )


def _holds_measurands(table: InputTable, column: InputColumn) -> bool:
    """Whether a column names measurands: by its header, or as it splits a lab's rows into series over the same x."""
    if header_key(column.name) in MEASURANDS:
        return True
    labs = table.lab_of_each_row()
    cells = table.filled_down(column)
    x = table.texts(table.roles["x"]) if "x" in table.roles else [""] * len(labs)
    one_to_one = len(set(zip(x, cells, strict=True))) == len(set(x)) == len(set(cells))
    if "x" in table.roles and one_to_one and header_key(column.name) != "gas":
        return False  # it only names the points
    if not varies_within(labs, cells):
        return False  # it describes the labs
    splits_repeats = varies_within(list(zip(labs, x, strict=True)), cells)
    if header_key(column.name) in OBJECTS:  # a lab may change its instrument from one range of x to the next
        return splits_repeats or header_key(column.name) == "gas" or _overlap_in_a_lab(labs, cells, x)
    if table.is_form:  # there is no other lab to go by
        first, *others = grouped(x, cells)
        is_pattern = bool(others) and all(other == first for other in others)
        return splits_repeats and (is_pattern or not table.holds_numbers(column))
    if table.holds_numbers(column):
        return splits_repeats and table.same_for_all_labs(column)
    labs_share_it = varies_within(cells, labs)
    return labs_share_it and (splits_repeats or _interleaved(labs, cells, x))


def _interleaved(labs: list[str], cells: list[str], x: list[str]) -> bool:
    """Whether every lab has two series of several points, whose ranges of x overlap."""
    sizes = Counter(zip(labs, cells, strict=True))
    series: dict[str, tuple[list[str], list[str]]] = {lab: ([], []) for lab in labs}
    for lab, cell, point in zip(labs, cells, x, strict=True):
        if sizes[lab, cell] > 1:
            labels, points = series[lab]
            labels.append(cell)
            points.append(point)
    return all(overlap(labels, points) for labels, points in series.values())
