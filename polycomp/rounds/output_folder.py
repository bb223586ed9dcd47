"""Write a round's reports and its record into one folder: all of them, or none. Nothing there is ever deleted."""

from __future__ import annotations

import os
import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from polycomp.basics import files
from polycomp.basics.errors import InputError
from polycomp.basics.files import Origin
from polycomp.record.saving import save
from polycomp.results.result import Evaluation
from polycomp.rounds.calculation import Calculation
from polycomp.rounds.tables import DEFAULT_FORMATS, WRITERS, located

_RECORD = "record.json"
_OUTPUTS = (*(f"report.{ending}" for ending in WRITERS), _RECORD)
"""Every file or subfolder that a run may have left in the folder."""


class Written(NamedTuple):
    """The new files; and the folder that the outputs of the run before were moved to, if there were any."""

    paths: list[Path]
    earlier: Path | None


def write_outputs(calculation: Calculation, result: Evaluation, given: object) -> Written:
    """`result` is the calculation's final one, as it is shown."""
    folder = files.as_path(given)
    inputs = [*calculation.final.comparison.protected_files, *calculation.other_inputs]
    staging = folder / f".polycomp-{os.urandom(6).hex()}.tmp"
    try:
        with ExitStack() as undo:  # after any error, it takes back each step
            _make_folder(folder, undo)
            staging.mkdir()
            undo.callback(shutil.rmtree, staging)
            names = _stage(calculation, result, staging)
            for name in names:
                files.check_target(folder / name, inputs)
            earlier = _set_aside(folder, inputs, undo)
            for path in list(staging.iterdir()):
                _move(path, folder, undo)
            staging.rmdir()
            undo.pop_all()
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror} ({Path(error.filename or '').name}). "
            "If a file there is open in another program, close it."
        ) from None
    return Written([folder / name for name in names], earlier)


def _stage(calculation: Calculation, result: Evaluation, staging: Path) -> list[str]:
    """Write every output, and return their names."""
    names = []
    with located(calculation.name, "[report]"):
        for ending in dict.fromkeys(calculation.tables.get("write", {}).get("formats", DEFAULT_FORMATS)):
            names.append(f"report.{ending}")
            WRITERS[ending](result, staging / names[-1], **calculation.report_options)
    save(result, staging / _RECORD)
    return [*names, _RECORD]


def _set_aside(folder: Path, inputs: Sequence[Origin], undo: ExitStack) -> Path | None:
    """Move the earlier outputs to earlier/1, earlier/2 and so on. The pilot may have edited them."""
    paths = [folder / name for name in _OUTPUTS if os.path.lexists(folder / name)]
    paths = [path for path in paths if not files.is_input(path, inputs)]
    if not paths:
        return None
    if (folder / "earlier").is_symlink():
        raise InputError(
            f"{folder / 'earlier'} is a link to another place. Rename it, or choose another folder."
        )
    numbers = [int(path.name) for path in (folder / "earlier").glob("*") if path.name.isdecimal()]
    earlier = folder / "earlier" / str(max(numbers, default=0) + 1)
    _make_folder(earlier, undo)
    for path in paths:
        _move(path, earlier, undo)
    return earlier


def _move(path: Path, folder: Path, undo: ExitStack) -> None:
    os.rename(path, folder / path.name)
    undo.callback(os.rename, folder / path.name, path)


def _make_folder(folder: Path, undo: ExitStack) -> None:
    for one in (*reversed(folder.parents), folder):
        if not one.is_dir():
            one.mkdir()
            undo.callback(one.rmdir)
