"""The columns date, standard and series, which are the labels that tell one lab's measurements apart.

A date or a standard is often only a remark. It is read if a lab measured more than once, or if the caller asks.
Repeated measurements need the random part of u, so a column such as "type A" is then read as well.
`column.role` is what the header or the caller says, and may be empty. `table.roles` has the columns that are read.
"""

from __future__ import annotations

from dataclasses import replace

from polycomp.model.provenance import InputNotes
from polycomp.reading import advice, headers
from polycomp.reading.columns.type_a_and_b import as_part, assign_types, type_of, unread_type_a
from polycomp.reading.headers import MEASUREMENT_LABELS, RANDOM, InputColumn, header_key
from polycomp.reading.input_table import InputTable, labs_with_overlap, number_in, varies_within
from polycomp.reading.notation import is_clear_date
from polycomp.reading.options import Settings

_LONG_LAYOUT = "Give a row for each result, with the columns lab, date, standard, x, value, u and u_random"


def check_wide_measurements(tables: list[InputTable], settings: Settings) -> None:
    """Refuse labels in a wide table, which has one measurement per lab, and a part of u that only some labs have."""
    if settings.needs_dates or settings.names_date_or_standard:
        raise tables[0].error(
            None, f"date and standard are not read from a table with columns for each lab. {_LONG_LAYOUT}."
        )
    if "series" in settings.named.values():
        raise tables[0].error(None, "series is not read from a wide table. Give each series its own file.")
    for table in tables:
        for column in table.columns:
            if column.role in headers.PART_ROLES and not all(
                other.has_header_for(column.role) for other in tables
            ):
                raise table.error(
                    column,
                    f"only some labs have a column {column.role}. Give each lab one, blank where it states none.",
                )


def reserve_measurement_columns(table: InputTable, settings: Settings, notes: InputNotes) -> None:
    """Before x and the value are chosen, set aside the labels and the parts of u, so that none is taken for them."""
    # A placeholder stood in for a missing column of u, only so that the table could be found.
    table.columns = [column for column in table.columns if not column.is_placeholder]
    if settings.averages:
        for column in [c for c in table.columns if not c.role and header_key(c.name) in headers.RUNS]:
            table.replace_column(column, replace(column, role="unused"))
    assign_types(table, settings, notes)
    if type_a := unread_type_a(table):
        table.roles["u_random"] = type_a[0]
    if _expects_repeats(table, settings):
        for role in MEASUREMENT_LABELS:
            if found := _candidates(table, role):
                table.roles[role] = found[0]


def assign_measurement_columns(table: InputTable, settings: Settings, notes: InputNotes) -> None:
    """After x and the value are chosen, give the labels their roles, or note that they were not read."""
    for role in (*MEASUREMENT_LABELS, "u_random"):
        if role in table.roles and table.roles[role].role != role:  # it was only reserved
            del table.roles[role]
    found = {role: columns for role in MEASUREMENT_LABELS if (columns := _candidates(table, role))}
    labels = [column for columns in found.values() for column in columns]
    _check_x_by_position(table, settings, labels)
    _note_runs_as_x(table, notes)
    type_a = unread_type_a(table)

    if not (settings.reads_date_and_standard or _some_lab_repeats(table, labels, settings)):
        type_a_is_read = settings.averages or table.is_form
        # Labs that are read without a comparison keep their one date, since a later comparison may need it.
        keeps_date = settings.keeps_dates and _is_one_date_for_each_lab(table, found.get("date", []))
        kept = {"date": found.pop("date")} if keeps_date else {}
        _note_unread(found, [] if type_a_is_read else type_a, notes)
        found, type_a = kept, type_a if type_a_is_read else []
    if type_a:
        found[as_part(type_a[0]).role] = type_a
    for role, (first, *others) in found.items():
        if others:
            offer = advice.to_name_one(role, [first, *others])
            raise table.error(None, f"several columns could be {role}. {offer}", names_option=True)
        table.roles[role] = table.replace_column(first, as_part(first) if role in RANDOM else first)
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
    """Read a column headed series that the caller did not name, if a repeated x would otherwise be refused."""
    column = next((one for one in table.unread() if one.text == "series"), None)
    if column is None or "x" not in table.roles or "series" in (*table.roles, *settings.overrides):
        return
    occasion = [table.roles[role] for role in MEASUREMENT_LABELS if role in table.roles]
    if not (settings.averages or settings.allow_repeats) and _differ_at_one_x(table, [column], occasion):
        table.roles["series"] = table.replace_column(column, replace(column, role="series"))
        notes.add(f"Each 'series' is compared on its own. {advice.TO_AVERAGE}")
    elif len(set(table.filled(column))) > 1:
        notes.add(f"To compare each 'series' on its own, give {advice.to_name('series', column)}.")


def _is_one_date_for_each_lab(table: InputTable, columns: list[InputColumn]) -> bool:
    if len(columns) != 1:
        return False
    texts = table.texts(columns[0])
    are_clear = all(is_clear_date(text, columns[0].unit) for text in set(texts))
    return are_clear and not varies_within(table.lab_of_each_row(), texts)


def _note_unread(found: dict[str, list[InputColumn]], type_a: list[InputColumn], notes: InputNotes) -> None:
    if found:
        role, columns = next(iter(found.items()))
        notes.add(
            f"Each lab's rows were taken as one measurement, without {advice.headers([c[0] for c in found.values()])}. "
            f"To tell measurements apart, give {advice.to_name(role, columns[0])}."
        )
    if type_a:
        remedy = advice.to_name(as_part(type_a[0]).role, type_a[0])
        notes.add(f"To read {type_a[0].text!r} as the random part of u, which a fit uses, give {remedy}.")


def _candidates(table: InputTable, role: str) -> list[InputColumn]:
    if table.has_header_for(role):
        return []
    return [
        column
        for column in table.unread()
        if column.role in ("", "unused")
        and header_key(column.name) in MEASUREMENT_LABELS[role]
        and table.filled(column)
    ]


def _expects_repeats(table: InputTable, settings: Settings) -> bool:
    """Whether labs may have measured more than once. That needs a random part of u, or an option that asks for it."""
    return (
        settings.reads_date_and_standard
        or bool(settings.default_random.given)
        or table.has_header_for(*RANDOM)
        or any(type_of(c) == "a" and not c.role for c in table.columns)
    )


def _some_lab_repeats(table: InputTable, labels: list[InputColumn], settings: Settings) -> bool:
    """Whether some lab has two results for one x that differ in date or standard."""
    x = table.roles.get("x")
    if not labels or (x and settings.allow_repeats):
        return False
    if _differ_at_one_x(table, labels, [table.roles["series"]] if "series" in table.roles else []):
        return True
    expected = settings.averages or table.has_header_for(*RANDOM)
    if x is None or not expected:
        return False
    # Actual x never repeat exactly, but the ranges of two measurements overlap.
    marks = map(repr, zip(*map(table.filled_down, labels), strict=True))
    return bool(labs_with_overlap(zip(table.lab_of_each_row(), marks, table.texts(x), strict=True)))


def _differ_at_one_x(table: InputTable, labels: list[InputColumn], alike: list[InputColumn]) -> bool:
    """Whether some lab has two results for one x that differ in the `labels`, but not in the columns `alike`."""
    value = table.roles.get("value") or table.roles["a0"]
    points = map(_number_or_name, table.x_texts())
    places = zip(table.lab_of_each_row(), points, *map(table.filled_down, alike), strict=True)
    marks = zip(*map(table.filled_down, labels), strict=True)
    seen: dict[object, tuple[str, ...]] = {}
    for text, place, mark in zip(table.texts(value), places, marks, strict=True):
        if text.lower() not in headers.MISSING and seen.setdefault(place, mark) != mark:
            return True
    return False


def _number_or_name(text: str) -> float | str:
    number = number_in(text)
    return text if number is None else number


def _check_x_by_position(table: InputTable, settings: Settings, labels: list[InputColumn]) -> None:
    """Refuse an x that was chosen by position, and may be a remark such as the temperature of each repeat."""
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
    """Note an x with a header such as run, which may only count repeats. With a unit, as in time (s), it does not."""
    x = table.roles.get("x")
    if x and not x.role and not x.unit and header_key(x.name) in headers.RUNS:
        notes.add(f"Each {x.text!r} is compared separately, as a point. {advice.TO_AVERAGE}")
