"""The command's input files and the options for reading them; and the command ``read``, which prints what was read."""

from __future__ import annotations

import glob
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.tables import BLANK, Cells, Column, Significant, Table, bullet, numbers, words
from polycomp.cli.arguments import given
from polycomp.cli.console import show
from polycomp.model.inputs_table import inputs_table
from polycomp.model.lab import Lab, label_of
from polycomp.model.notes import Note, in_full
from polycomp.reading.options import AXIS_LABELS, ReadOptions
from polycomp.reading.pipeline import gather
from polycomp.rounds.calculation import Calculation
from polycomp.rounds.paths import LOCK_FILE_PREFIX, near_misses_of, notes_on_left_out

_AS_TYPED = Significant(15)  # shows every digit that was typed, and hides the rounding error of a product


def expanded(arguments: list[str]) -> list[str]:
    """Expand * and ?, as the Windows shell does not. Skip the ~$name that Excel keeps beside an open workbook."""
    files = []
    for argument in arguments:
        path = os.path.expanduser(argument)
        if os.path.lexists(path) or not {"*", "?"} & set(argument):
            files.append(argument)
        elif found := sorted(glob.glob(path.replace("[", "[[]"))):  # a [ in a name is no pattern
            files += found
        else:
            raise InputError(f"No file matches {argument}. Check the folder and the pattern.")
    locks = [file for file in files if os.path.basename(file).startswith(LOCK_FILE_PREFIX)]
    if len(locks) == len(files):
        return files
    for file in locks:
        show(f"Skipped {file}, which only marks a workbook as open", sys.stderr)
    return [file for file in files if file not in locks]


def read_table(options: Namespace, log_x: bool) -> dict[str, Any]:
    """The options for reading, as the table [read] of a round."""
    select = dict(condition.partition("=")[::2] for condition in options.select)
    if not all("=" in condition for condition in options.select) or len(select) < len(options.select):
        raise InputError(
            "Give each --select as COLUMN=VALUE, such as --select measurand=co, and each column once."
        )
    table = {
        "columns": _by_role(options.column, "--column", "HEADER", "lab=Institut"),
        "cells": _by_role(options.cell, "--cell", "RANGE", "x=A9:A16"),
        "units": _by_role(options.cell_unit, "--cell-unit", "UNIT", "x=MPa"),
        "select": select,
        "log_x": log_x,
    }
    plain = given(options, "sheet", "ignore", "k", "decimal", "encoding", "convert", "repeats")
    plain |= given(options, "allow_repeats", "u_random", "u_random_rel")
    return plain | {key: value for key, value in table.items() if value}


def _by_role(arguments: list[str], flag: str, what: str, example: str) -> dict[str, str]:
    by_role = dict(argument.partition("=")[::2] for argument in arguments)
    if not all(by_role.values()) or len(by_role) < len(arguments):
        raise InputError(f"Give each {flag} as ROLE={what}, such as {flag} {example}, and each role once.")
    return by_role


def show_as_read(options: Namespace) -> None:
    """The command ``read``. To check each lab's form as it arrives, even a lone file can give the lab its name."""
    if any(Path(file).suffix.lower() == ".toml" for file in options.file):
        _show_round(options)
        return
    how = ReadOptions(**read_table(options, options.log_x), options=given(options, *AXIS_LABELS))
    found = gather(options.file, how, accepts_one_form=True).averaged(options.repeats)
    if not found.measurements:
        raise InputError(f"{found.name} has no values. Fill them in.")
    # A pattern such as *.csv leaves out LAB.CSV, only because of the case of its letters.
    left_out = notes_on_left_out(near_misses_of([Path(file) for file in options.file]))
    _show(found.measurements, found.labels["x_unit"], found.labels["unit"], [*left_out, *found.notes])


def _show_round(options: Namespace) -> None:
    """Print the results that a round file names, as the labs stated them, before any correction or withdrawal."""
    if len(options.file) > 1 or read_table(options, options.log_x) or given(options, *AXIS_LABELS):
        raise InputError(
            "A round file names its own files, and says how to read them. Give it alone, with no options."
        )
    calculation = Calculation.of_file(options.file[0])
    stated = calculation.stated
    key_notes = calculation.key.notes if "link" in calculation.tables else ()
    _show(stated.measurements, stated.x_unit, stated.unit, (*stated.typed_notes, *key_notes))


def _show(measurements: Sequence[Lab], x_unit: str, unit: str, reading_notes: Sequence[Note]) -> None:
    paragraphs = []
    for has_points in (True, False):
        if labs := [lab for lab in measurements if bool(lab.tabulated) == has_points]:
            frame = inputs_table(labs, x_unit, unit)
            paragraphs.append(Table([_column(name, frame[name].to_numpy()) for name in frame.columns]).text())
    labs_with: dict[str, list[str]] = {}
    for lab in measurements:
        for note in lab.notes:
            labs_with.setdefault(note, []).append(label_of(lab))
    notes = [
        *in_full(reading_notes),
        *(f"{', '.join(names)}: {note}" for note, names in labs_with.items()),
    ]
    show("\n\n".join([*paragraphs, "\n".join(["Notes:", *map(bullet, notes)])]), sys.stdout)


def _column(heading: str, cells: Cells) -> Column:
    if cells.dtype.kind == "f":
        return numbers(heading, cells, [BLANK if missing else _AS_TYPED for missing in np.isnan(cells)])
    return words(heading, map(_cell_text, cells.tolist()))


def _cell_text(cell: object) -> str:
    """A cell of a column that is not all numbers."""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return "" if np.isnan(cell) else _AS_TYPED.text(cell)
    return str(cell)
