"""Sentences and phrases for the errors of reading. Each option is shown both for Python and for the command.

A function named ``to_...`` gives the option that would mend a fault. A role is what a column holds, such as x or u.
"""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence

from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.model.units import conversion
from polycomp.reading.headers import IGNORED, SELECTED, InputColumn

TO_AVERAGE = 'To average repeated runs, give repeats="mean" (--repeats mean).'

RUNS_IN_ROWS = f"Runs go in rows: give each run its own row, with one column of values. {TO_AVERAGE}"
TO_TAKE_SCATTER = (
    'To average repeated runs and take type A from their scatter, give repeats="mean", u_random="scatter" '
    "(--repeats mean --u-random scatter)."
)

TO_CONVERT = "Give convert=True (--convert), or write everything in one unit."

TO_DECODE = (
    "Save the file as CSV UTF-8 or .xlsx, or give its encoding (encoding= or --encoding), such as cp1251."
)

UNKNOWN = "?"
"""The placeholder, in a suggested option, for what the user must fill in. `read` refuses it."""


class OptionError(InputError):
    """An error that recommends an option of `read`. Not every caller has those: see `Reader.advice_on_options`."""


class LayoutError(OptionError):
    """An error for results whose place is unclear. `completing_refusals` adds a guess at `cells=` to it."""


def to_convert(unit: str, wanted: str) -> str:
    """The advice to convert, or else the reason why that would be refused."""
    try:
        conversion(unit, wanted, difference=True)
    except InputError as error:
        return str(error)
    return TO_CONVERT


def to_name(role: str, column: InputColumn) -> str:
    return to_name_all({role: column})


def to_name_all(columns: Mapping[str, InputColumn]) -> str:
    python = ", ".join(f"{_quoted(role)}: {_quoted(column.text)}" for role, column in columns.items())
    command = " ".join(
        f"--column {_shell_argument(f'{role}={column.text}')}" for role, column in columns.items()
    )
    return f"columns={{{python}}} ({command})"


def to_name_one(role: str, columns: Sequence[InputColumn]) -> str:
    """A sentence that offers `columns` for `role`. Of several, none is preferred."""
    if len(columns) == 1:
        return f"If it is {columns[0].text!r}, give {to_name(role, columns[0])}."
    return to_choose(role, columns)


def to_choose(role: str, columns: Sequence[InputColumn]) -> str:
    """Sentences that list `columns`, and leave the choice to the user."""
    said = f"It could be {either(columns)}. Name the right one with {to_name_any(role)}."
    return f"{said} {repeated(columns)}".rstrip()


def to_name_any(role: str) -> str:
    return f"columns={{{_quoted(role)}: HEADER}} (--column {role}=HEADER)"


def to_declare(cells: Mapping[str, str], units: Mapping[str, str], k: str) -> list[str]:
    """The arguments that declare these cells, units and k: one line for Python, and one for the command."""
    python, command = [], []
    for keyword, option, given in (("cells", "--cell", cells), ("units", "--cell-unit", units)):
        if given:
            python.append(f"{keyword}={json.dumps(given, ensure_ascii=False)}")
            command += [f"{option} {_shell_argument(f'{role}={text}')}" for role, text in given.items()]
    if k:
        python.append(f"k={float(k):g}")
        command.append(f"--k {float(k):g}")
    return [f"  {', '.join(python)}", f"  {' '.join(command)}"]


def repeated(columns: Sequence[InputColumn]) -> str:
    """A sentence on the headers that stand over several columns, or ""."""
    places: dict[str, list[str]] = {}
    for column in columns:
        places.setdefault(column.text, []).append(str(column.index + 1))
    said = [f"{text!r} (columns {listing(own)})" for text, own in places.items() if len(own) > 1]
    return f"A header is repeated: {listing(said)}. Give each column its own." if said else ""


def either(columns: Sequence[InputColumn]) -> str:
    texts = list(dict.fromkeys(repr(column.text) for column in columns))
    return " or ".join(texts if len(texts) <= 12 else [*texts[:11], f"one of {len(texts) - 11} more"])


def to_select(column: InputColumn, value: str) -> str:
    return f"select={{{_quoted(column.text)}: {_quoted(value)}}} (--select {_shell_argument(f'{column.text}={value}')})"


def to_ignore(column: InputColumn) -> str:
    return f"ignore=[{_quoted(column.text)}] (--ignore {_shell_argument(column.text)})"


def to_keep_one(first: InputColumn, second: InputColumn) -> str:
    """A sentence for two columns with one role."""
    if first.text == second.text:
        return "Remove one, or rename it."
    return f"Leave one out, as with {to_ignore(second)}."


def taken_for(columns: Sequence[InputColumn]) -> str:
    """A sentence on what each column was taken for. A role that is only likely, such as "x?", loses its mark."""
    meanings = {"": "not known", "unused": "a remark", SELECTED: "selected by"}
    said = [
        f"{column.text[:40]!r} ({meanings.get(column.role, column.role.rstrip('?'))})" for column in columns
    ]
    return f"The columns are {listing(said, 20)}."


def headers(columns: Sequence[InputColumn]) -> str:
    return listing([repr(column.text) for column in columns])


def values(texts: Sequence[str]) -> str:
    """A list of the distinct texts, in order."""
    return listing([repr(text[:40]) for text in dict.fromkeys(texts)], 20)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _shell_argument(text: str) -> str:
    """`text` as one argument of a command, in quotes if it needs them. Windows knows only double quotes."""
    return text if re.fullmatch(r"[\w=.+-]+(:\w+)?", text) else _quoted(text)


def spelt_alike(name: str, other: str) -> str:
    """The message for two names with the same `plain_spelling`."""
    return (
        f"{name!r} and {other!r} differ only in case, spaces, punctuation or width. "
        "Use one spelling, or names that differ more."
    )


def no_such_column(header: str, role: str, columns: list[InputColumn]) -> str:
    purpose = {IGNORED: " to ignore", SELECTED: " to select by"}.get(role, f", which was named as {role}")
    there = values([column.text for column in columns])
    return f"there is no column {header!r}{purpose}. Check the spelling: the columns are {there}."
