"""Refuse a column that got no role but could change the result: a yes/no flag, or names of several measurands.

Each error recommends an option of `read`. `names_option` says so, and a caller without that option adds its own advice.
"""

from __future__ import annotations

from collections import Counter

from polycomp.reading import advice, headers
from polycomp.reading.grid import as_text
from polycomp.reading.headers import InputColumn, header_key
from polycomp.reading.input_table import InputTable, grouped, labs_with_overlap, varies_within

_YES_OR_NO = dict.fromkeys(headers.YES, "yes") | dict.fromkeys(headers.NO, "no")
_FLAGS = {*_YES_OR_NO, *headers.INCLUDED}
_VERDICTS = {"ok", "valid", "invalid", "accepted", "rejected", "outlier", "withdrawn", "✗", "✘"}


def ask_about_unread(tables: list[InputTable]) -> None:
    """Refuse a flag or a column of measurands. A wide layout has a table per lab, so cells are gathered by header."""
    unread = [(table, column) for table in tables for column in table.unread() if _is_unknown(column)]
    cells: dict[str, list[str]] = {}
    for table, column in unread:
        results = [row for row in table.rows if len(row.filled) > 1]  # not a row with only a lab's name
        cells.setdefault(column.text, []).extend(as_text(row.at(column.index)) for row in results)
    flags = {header for header in cells if _is_flag(cells[header])}
    differing = {header for header in cells if len(set(cells[header]) - {""}) > 1}
    for table, column in unread:
        if column.text in flags:
            raise table.error(column, _about_flag(table, column, cells[column.text]), names_option=True)
        if column.text in differing and _holds_measurands(table, column):
            found = [cell for cell in cells[column.text] if cell]
            message = (
                f"the rows are of {advice.values(found)}, which may be different measurands. Choose one, as with "
                f"{advice.to_select(column, found[0])}. If all are one measurand, give {advice.to_ignore(column)}."
            )
            if table.lab is None and header_key(column.name) not in headers.MEASURANDS:
                message += f" If they are travelling standards, give {advice.to_name('standard', column)}."
            raise table.error(column, message, names_option=True)


def _is_unknown(column: InputColumn) -> bool:
    """False if the header shows the column to be harmless: a run's number, a count, a remark or a number like dof."""
    counts_runs = header_key(column.name) in headers.RUNS | headers.COUNTS
    return not counts_runs and column.role not in ("unused", *headers.PLAIN_NUMBER_ROLES)


def _is_flag(cells: list[str]) -> bool:
    """Whether the cells differ, and say yes or no. Among numbers only a column of 0 and 1 does."""
    words = [cell.lower() for cell in cells if cell]
    meanings = {_YES_OR_NO.get(word, word) for word in map(str.lower, cells)}
    if len(meanings) < 2:
        return False
    if set(words) <= {"0", "1", "0.0", "1.0"}:
        return True
    flags = [word for word in words if not word.isdigit() and (word in _FLAGS or word in _VERDICTS)]
    if len(flags) == len(words):
        return True
    return sum(len(word) > 2 for word in flags) >= len(words) / 2  # "no", "in" and "si" are countries too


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
    key = header_key(column.name)
    if key in headers.MEASURANDS:
        return True
    labs, cells, x = table.lab_of_each_row(), table.filled_down(column), table.x_texts()
    rows = list(zip(labs, cells, x, strict=True))
    one_to_one = len(set(zip(x, cells, strict=True))) == len(set(x)) == len(set(cells))
    if "x" in table.roles and one_to_one and key != "gas":
        return False  # it only names the points
    if not varies_within(labs, cells):
        return False  # it describes the labs
    splits_repeats = varies_within(list(zip(labs, x, strict=True)), cells)
    if key in headers.OBJECTS:  # a lab may change its instrument from one range of x to the next
        return splits_repeats or key == "gas" or bool(labs_with_overlap(rows))
    if table.is_form:  # one lab's own sheet, so there is no other lab to go by
        first, *others = grouped(x, cells)
        is_pattern = bool(others) and all(other == first for other in others)
        return splits_repeats and (is_pattern or not table.holds_numbers(column))
    if table.holds_numbers(column):
        return splits_repeats and table.same_for_all_labs(column)
    sizes = Counter(zip(labs, cells, strict=True))
    in_series = [(lab, cell, point) for lab, cell, point in rows if sizes[lab, cell] > 1]
    labs_share_it = varies_within(cells, labs)
    return labs_share_it and (splits_repeats or labs_with_overlap(in_series) == set(labs))
