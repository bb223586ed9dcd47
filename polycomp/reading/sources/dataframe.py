"""Turn a pandas DataFrame into a grid of cells, laid out as the file that a person would write.

A wide table has a group of columns for each lab. A long table has a column of labs, and a row for each lab and x.
A role is what a header says that its column holds. A role that ends in "?" is only a possibility,
and "" means that the header is not recognized.
"""

from __future__ import annotations

import re
from collections import Counter
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.model.provenance import InputNotes
from polycomp.reading.grid import Cell, Grid, Row, as_text, filled_down, tidy
from polycomp.reading.headers import parse_header
from polycomp.reading.layouts.wide import is_wide_header, starts_with_value

if TYPE_CHECKING:
    import pandas as pd


def is_frame(source: object) -> TypeGuard[pd.DataFrame]:
    """Whether `source` is a DataFrame. Only its attributes are tested, so that pandas need not be imported."""
    return hasattr(source, "columns") and hasattr(source, "iloc")


def from_frame(frame: pd.DataFrame) -> Grid:
    """A DataFrame's header and rows. Rows are numbered from 1, by position."""
    notes = InputNotes()
    if frame.columns.nlevels == 2:
        frame = _with_groups_on_top(frame)
    frame = _with_index_as_columns(frame, notes)
    rows = [Row(0, list(names)) for names in _headers(frame)]
    columns = [_cells(frame.iloc[:, k]) for k in range(frame.shape[1])]
    rows += [Row(number, list(cells)) for number, cells in enumerate(zip(*columns, strict=True), 1)]
    return Grid("The DataFrame", [row for row in rows if row.filled], notes=notes, is_frame=True)


def _cells(column: pd.Series) -> list[Cell]:
    return ["" if missing else tidy(cell) for cell, missing in zip(column.array, column.isna(), strict=True)]


def _headers(frame: pd.DataFrame) -> list[list[str]]:
    """Each row of headers, without the "Unnamed: 3" and the ".1" that pandas makes up."""
    rows = []
    for level in range(frame.columns.nlevels):
        names = [as_text(cell) for cell in _cells(frame.columns.get_level_values(level).to_series())]
        names = ["" if name.startswith("Unnamed: ") else name for name in names]
        present = set(names)
        rows.append([_without_counter(name, present, level) for name in names])
    return rows


def _without_counter(name: str, present: set[str], level: int) -> str:
    """A header without the counter that pandas adds to a repeated one: "u" for "u.2"."""
    plain = re.sub(r"\.[0-9]+$", "", name)
    if plain == name:
        return name
    column = parse_header(plain)
    if column.is_uncertainty or column.role == "k":
        return plain
    # In the top row, "Lab 1" and "Lab 1.1" may be two labs.
    return plain if plain in present and (column.role or level > 0) else name


def _with_groups_on_top(frame: pd.DataFrame) -> pd.DataFrame:
    """Rearrange a frame with two rows of headers, so that the labs are on top, each with its columns together."""
    if _quantities_on_top(frame):
        frame = frame.swaplevel(axis=1)
    upper, lower = _headers(frame)
    if _has_uncertainty(upper) and not _has_uncertainty(lower):
        return frame  # the lower row holds units
    has_labs_as_rows = "lab" in map(_role, frame.index.names) or _role(frame.columns.names[0]) in ("x", "x?")
    if has_labs_as_rows and (stacked := _as_long_table(frame, upper)) is not None:
        return stacked
    places: dict[str, int] = {}
    order = [places.setdefault(group, len(places)) for group in filled_down(upper)]
    return frame.iloc[:, np.argsort(order, kind="stable")]


def _quantities_on_top(frame: pd.DataFrame) -> bool:
    """Whether the upper row of headers has value and u, each above several labs, as `DataFrame.pivot` gives."""
    upper, lower = _headers(frame)
    counts = Counter(name for name, below in zip(upper, lower, strict=True) if below)
    if _has_uncertainty(upper) and min(counts.values(), default=0) > 1:
        return True
    upper_name, lower_name = frame.columns.names  # a pivot names only the level of the labs
    return bool(lower_name) and not upper_name and not _has_uncertainty(lower)


def _has_uncertainty(names: list[str]) -> bool:
    return any(parse_header(name).is_uncertainty for name in names)


def _as_long_table(frame: pd.DataFrame, upper: list[str]) -> pd.DataFrame | None:
    """Stack a pivot whose `upper` headers are x. None if one is blank, they are labs, or the index is unnamed."""
    import pandas as pd

    if not any(frame.index.names) or not all(upper) or _role(frame.columns.names[0]) == "lab":
        return None
    points = frame.columns.get_level_values(0).unique()
    return pd.concat({x: frame[x] for x in points}, names=[frame.columns.names[0] or "x"])


def _with_index_as_columns(frame: pd.DataFrame, notes: InputNotes) -> pd.DataFrame:
    """Make the levels of the index the first columns. An unnamed level is the lab or x, or else is dropped."""
    names = ["" if name is None else as_text(tidy(name)) for name in frame.index.names]
    headers = _headers(frame)
    labs_in_index = len(headers) == 1 and frame.index.dtype.kind not in "iuf"
    is_wide = not labs_in_index and _is_wide(headers)
    for level in range(len(names)):
        if names[level]:
            continue
        known = [*filter(None, names), *(headers[-1] if is_wide else headers[0])]
        if is_wide:
            holds_x = not any(names) and level == len(names) - 1 and _wide_lacks_x(headers)
        elif "lab" not in map(_role, known):
            holds_x = False
            if frame.index.get_level_values(level).dtype.kind not in "iu" or level < len(names) - 1:
                names[level] = "lab"
        else:
            holds_x = _long_lacks_x(known) and _could_be_x(frame, level, names, headers[0])
        if holds_x:
            names[level] = _name_of_x(frame, level, notes)
    kept = [level for level, name in enumerate(names) if name and not _is_also_a_column(frame, level)]
    if not kept:
        return frame
    frame = frame.droplevel([level for level in range(len(names)) if level not in kept])
    return frame.reset_index(names=[names[level] for level in kept], allow_duplicates=True)


def _is_also_a_column(frame: pd.DataFrame, level: int) -> bool:
    """Whether a column has the level's name and cells, as after ``set_index(..., drop=False)``."""
    index = frame.index.get_level_values(level)
    twins = (frame.iloc[:, k] for k, name in enumerate(frame.columns) if name == index.name)
    return any(_cells(twin) == _cells(index.to_series()) for twin in twins)


def _role(name: object) -> str:
    return parse_header(name).role if isinstance(name, str) else ""


def _is_wide(headers: list[list[str]]) -> bool:
    """Whether a row of headers is wide. "x" stands in for the index, since a u counts only after another column."""
    return any(is_wide_header(Row(0, ["x", *names]), {}) for names in headers)


def _wide_lacks_x(headers: list[list[str]]) -> bool:
    """Whether the very first column is a lab's, and none of that lab's columns can be x."""
    if len(headers) == 1 or not _is_wide(headers[-1:]):
        return starts_with_value(Row(0, list(headers[0])))
    upper, lower = headers[-2:]
    end = next((k for k, name in enumerate(upper) if name not in ("", upper[0])), len(upper))
    own = lower[:end]
    if not upper[0] or not all(own) or not _has_uncertainty(own):
        return False
    return _long_lacks_x(own)


def _long_lacks_x(names: list[str]) -> bool:
    """Whether the columns leave room for the value, but not for x as well."""
    roles = [_role(name) for name in names]
    free = [role for role in roles if role in ("", "x", "x?", "value", "value?")]
    return len(free) == 1 and "x" not in roles


def _could_be_x(frame: pd.DataFrame, level: int, names: list[str], header: list[str]) -> bool:
    """Whether a level of the index could be x: its numbers repeat, and some lab has several rows."""
    index = frame.index.get_level_values(level)
    labs = [
        frame.index.get_level_values(k).to_series() for k, name in enumerate(names) if _role(name) == "lab"
    ]
    labs += [frame.iloc[:, k] for k, name in enumerate(header) if _role(name) == "lab"]
    return index.dtype.kind in "iuf" and not index.is_unique and not labs[0].is_unique


def _name_of_x(frame: pd.DataFrame, level: int, notes: InputNotes) -> str:
    """The header for an index that holds x. `read_csv` may have stored it in `frame.columns.names`."""
    for name in frame.columns.names:
        if isinstance(name, str) and (_role(name) in ("x", "x?") or parse_header(name).unit):
            return name
    index = frame.index.get_level_values(level)
    if index.dtype.kind in "iu" and set(index) == set(range(index.nunique())):
        raise InputError(
            "The DataFrame has no column of x, and its index may only count the rows. "
            "Add a column x; or, if the index is x, name it: frame.index.names = "
            f"{[*frame.index.names[:level], 'x', *frame.index.names[level + 1 :]]}."
        )
    notes.add("The index, which has no name, was taken as x.")
    return "x"
