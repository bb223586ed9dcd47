"""Find the columns that could have a role, such as x or the value, for the error that asks the user to choose.

One candidate may be preferred, with a reason. These guesses only word the error; they are never read as a result.
A column's `role` is "" if its header is unknown, "unused" if it is a remark or was set aside, "value?" if it only
hints at a value, as "mean" does, and "a0" for a curve's constant term or the area A0.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from polycomp.model import units
from polycomp.reading import advice
from polycomp.reading.headers import COUNTS, MEASURANDS, NO, OBJECTS, RUNS, YES, InputColumn, header_key
from polycomp.reading.input_table import InputTable, number_in

# Each of these matches one word of a header in lower case, such as "institut", "incertitude" or "mean".
_LIKE_LAB = re.compile(r"labs?|(labor|partic|instit|teilnehm).*|nmi|name|code")
_LIKE_U = re.compile(r"u|unc|.*(uncer|incert|unsicher).*|sigma|σ|std|stdev|sd")
_LIKE_VALUE = re.compile(r"mean|average|value|result")


class Preferred(NamedTuple):
    """The likeliest column for a role. `reason` follows the column's header in a sentence."""

    column: InputColumn
    reason: str


def _has_word(column: InputColumn, pattern: re.Pattern[str]) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.name)  # "LabName" becomes "Lab Name"
    words = re.findall(r"[^\W\d_]+", spaced)  # letters only
    return any(pattern.fullmatch(word.lower()) for word in words)


def is_flag(table: InputTable, column: InputColumn) -> bool:
    """Whether the column holds both yes and no, or both 0 and 1, and nothing else."""
    cells = {text.lower().removesuffix(".0") for text in table.filled(column)}
    return not column.unit and cells <= YES | NO and bool(cells & YES) and bool(cells & NO)


def for_lab(table: InputTable) -> list[InputColumn]:
    """The columns whose header suggests labs, or else the columns that hold several names."""
    unknown = [column for column in table.columns if column.role in ("", "unused")]
    labels = [column for column in unknown if table.holds_labels(column) and not is_flag(table, column)]
    return [column for column in labels if _has_word(column, _LIKE_LAB)] or [
        column
        for column in labels
        if not column.role
        and header_key(column.name) not in RUNS | COUNTS | MEASURANDS | OBJECTS
        and table.holds_words(column)
        and len(set(table.filled(column))) > 1
    ]


def for_uncertainty(table: InputTable) -> list[InputColumn]:
    """The columns that are headed as an uncertainty, or else the columns whose header suggests one."""
    known = [column for column in table.columns if column.is_uncertainty]
    return known or [column for column in unknown_numbers(table) if _has_word(column, _LIKE_U)]


def unknown_numbers(table: InputTable) -> list[InputColumn]:
    return [column for column in table.columns if not column.role and table.holds_numbers(column)]


def for_value(table: InputTable) -> list[InputColumn]:
    """The columns that are headed as a value, or else the unknown columns of numbers that are no uncertainty."""
    known = [column for column in table.columns if column.role in ("value", "value?", "a0")]
    uncertainties = for_uncertainty(table)
    return known or [column for column in unknown_numbers(table) if column not in uncertainties]


def preferred_value(table: InputTable, columns: Sequence[InputColumn]) -> Preferred | None:
    """The column that is likeliest to be the value, if a clue points to only one. It is never a flag or a count."""
    uncertainties = for_uncertainty(table)
    subjects = {_subject(column) for column in uncertainties} - {""}
    stated = [u.unit for u in uncertainties if len(uncertainties) == 1 and u.unit and not units.ratio(u.unit)]
    possible = [c for c in columns if not is_flag(table, c) and not is_count(table, c)]
    clues: dict[str, Callable[[InputColumn], bool]] = {
        "is named in the uncertainty's header": lambda c: bool(subjects & {header_key(c.name), _ending(c)}),
        "is headed like a result": lambda c: _has_word(c, _LIKE_VALUE) and not _has_word(c, _LIKE_U),
        "alone has the uncertainty's unit": lambda c: any(units.same(c.unit, unit) for unit in stated),
    }
    if uncertainties and len(possible) == 1:
        clues["is the only column of measured numbers"] = lambda c: not _holds_whole_numbers(table, c)
    elif uncertainties and _has_several_labs(table):
        clues["alone differs from lab to lab"] = lambda c: not table.same_for_all_labs(c)
    for reason, holds in clues.items():
        if len(found := list(filter(holds, possible))) == 1:
            return Preferred(found[0], reason)
    return None


def preferred_x(table: InputTable, columns: Sequence[InputColumn]) -> Preferred | None:
    """The likeliest x: the one column that all labs share; or, for one lab, a first column of sorted round numbers."""
    possible = [c for c in columns if not is_flag(table, c) and header_key(c.name) not in RUNS | COUNTS]
    if _has_several_labs(table):
        shared = [c for c in possible if table.same_for_all_labs(c) and len(set(table.filled(c))) > 1]
        return Preferred(shared[0], "alone has the same numbers for every lab") if len(shared) == 1 else None
    if len(possible) < 2:
        return None
    first, *others = possible
    numbers = [number_in(text) or 0 for text in table.filled(first)]
    in_order = sorted(set(numbers)) in (numbers, numbers[::-1])
    lengths = [max(map(len, table.filled(column)), default=0) for column in (first, *others)]
    if in_order and lengths[0] < max(lengths[1:]):  # "round" means shorter than another column's numbers
        return Preferred(first, "holds round numbers in order")
    return None


def offer(role: str, table: InputTable, columns: Sequence[InputColumn]) -> str:
    """Sentences that list the `columns` that could be x or the value, and advise one only with a reason."""
    preferred = (preferred_x if role == "x" else preferred_value)(table, columns)
    if preferred is None or advice.repeated(columns):
        if role == "value" and len(runs := list(filter(is_run, columns))) > 1:
            choice = f" {advice.to_choose(role, columns)}" if len(runs) < len(columns) else ""
            return f"{advice.headers(runs)} look like runs. {advice.RUNS_IN_ROWS}{choice}"
        return advice.to_choose(role, columns)
    listed = f"It could be {advice.either(columns)}. " if len(columns) > 1 else ""
    column, reason = preferred
    return f"{listed}{column.text!r} {reason}: if it is the one, give {advice.to_name(role, column)}."


def is_run(column: InputColumn) -> bool:
    """Whether the header is that of one numbered run, such as "Run 2"."""
    return column.name[-1:].isdigit() and header_key(column.name).rstrip("0123456789") in RUNS


def is_count(table: InputTable, column: InputColumn) -> bool:
    """Whether a column such as n or nu holds whole numbers. With decimals it may be a quantity, such as viscosity."""
    return header_key(column.name) in COUNTS and _holds_whole_numbers(table, column)


def _has_several_labs(table: InputTable) -> bool:
    return "lab" in table.roles and len(set(table.lab_of_each_row())) > 1


def _holds_whole_numbers(table: InputTable, column: InputColumn) -> bool:
    return all(number is None or number.is_integer() for number in map(number_in, table.filled(column)))


def _subject(uncertainty: InputColumn) -> str:
    """The quantity that an uncertainty belongs to: m for the header u(m) or u_m."""
    found = re.search(r"\b[uU]\w*\((\w+)\)|^[uU](?:_rel)?[ _](\w+)", uncertainty.text)
    return header_key(uncertainty.argument or ((found[1] or found[2]) if found else ""))


def _ending(column: InputColumn) -> str:
    """The last word of a header, such as the lab of x_lab, or the Ap of "Mean area Ap"."""
    return header_key(re.split("[ _]", column.name)[-1])
