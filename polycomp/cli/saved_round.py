"""The option ``--save-round``: write a round file that repeats what ``polycomp evaluate`` has just done."""

from __future__ import annotations

import glob
from argparse import Namespace
from pathlib import Path
from typing import Any

from polycomp.basics import files
from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.cli.arguments import given
from polycomp.rounds.calculation import Calculation
from polycomp.rounds.file_format import DEFAULT_FORMATS, dump, parse
from polycomp.rounds.paths import relative_name

_ONLY_SHOWN = ("supported", "whole_range", "subsets", "polynomial", "latex", "plot")


def format_of(report: str) -> str:
    ending = files.as_path(report).suffix.lower().removeprefix(".")
    return "html" if ending == "htm" else ending


def remarks(options: Namespace) -> list[str]:
    """Warnings about the round file. They are printed, and also written into it as comments."""
    lines = []
    if flags := [f"--{name.replace('_', '-')}" for name in given(options, *_ONLY_SHOWN)]:
        lines.append(f"The round file does not repeat {listing(flags)}. No result or report depends on that.")
    if options.anonymize:
        lines.append("The round file may hold the labs' names. Do not send it with a confidential draft.")
    return lines


def as_bytes(calculation: Calculation, options: Namespace) -> bytes:
    target, tables = files.as_path(options.save_round), dict(calculation.tables)
    tables["write"] = {"formats": list(dict.fromkeys(map(format_of, options.report))) or DEFAULT_FORMATS}
    if options.key is not None:  # the key file will exist by the next run
        tables["report"] = {**tables["report"], "anonymize": files.as_path(options.key)}
    if "seed" in calculation.final.options:  # a seed that was drawn at random is saved too
        tables["evaluate"] = {**tables["evaluate"], "seed": calculation.final.options["seed"]}
    tables = _with_names(tables, target.parent)
    tables["results"] = [{"files": list(map(glob.escape, entry["files"]))} for entry in tables["results"]]
    comments = ["Run this file with polycomp run. Paths are relative to its folder.", *remarks(options)]
    try:
        data = dump(tables, comments).encode()
    except UnicodeEncodeError as error:
        text = error.object[max(error.start - 10, 0) : error.end + 10]
        raise InputError(f"--save-round cannot write {text!r}, which is not valid text. Rename it.") from None
    parse(data, target.name)  # refuses a file that is beyond the limits of a round file
    return data


def _with_names(value: Any, folder: Path) -> Any:
    """A copy of `value`, in which each `Path` is replaced by its name relative to `folder`."""
    if isinstance(value, dict):
        return {key: _with_names(one, folder) for key, one in value.items()}
    if isinstance(value, list):
        return [_with_names(one, folder) for one in value]
    if not isinstance(value, Path):
        return value
    name = relative_name(value, folder)
    if (value.exists() and not value.is_file()) or any(letter < " " or letter == "\\" for letter in name):
        raise InputError(f"--save-round cannot name {value} in a round file. Copy it to an ordinary file.")
    return name
