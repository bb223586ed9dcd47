"""Write a round's reports and its record into one folder: all of them, or none. Nothing there is ever deleted."""

from __future__ import annotations

import os
import re
import shutil
import unicodedata
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from polycomp.basics import files
from polycomp.basics.errors import InputError
from polycomp.basics.files import Origin
from polycomp.methods.workers import progress_bar
from polycomp.record.saving import save
from polycomp.results.result import Evaluation
from polycomp.rounds.calculation import Calculation
from polycomp.rounds.file_format import DEFAULT_FORMATS, WRITERS, located
from polycomp.rounds.own_files import own_workbook

_RECORD = "record.json"
_PARTICIPANTS = "participants"
_OUTPUTS = (*(f"report.{ending}" for ending in WRITERS), _RECORD, _PARTICIPANTS)
"""Every file or subfolder that a run may have left in the folder."""
_LONGEST_STEM = 50  # characters, each of up to four bytes
_WINDOWS_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|COM\d|LPT\d) *(\..*)?", re.IGNORECASE)


class WrittenFiles(NamedTuple):
    """The files that a run wrote. `earlier` is the folder to which the previous outputs were moved, if any."""

    paths: list[Path]
    earlier: Path | None
    record: Path
    recipients: dict[Path, str]
    """For each participant's own report, the lab's real name."""


def write_outputs(calculation: Calculation, result: Evaluation, given: object) -> WrittenFiles:
    """Write all outputs to a hidden subfolder of the folder `given`, then move them into place.

    `result` is ``calculation.final`` as the outputs show it: with codes for names, if the draft is confidential.
    """
    folder = files.as_path(given)
    inputs = [*calculation.final.comparison.protected_files, *calculation.other_inputs]
    for leftover in sorted(folder.glob(".polycomp-*.tmp")):
        warnings.warn(
            f"{leftover} is hidden, and was left by a run that was stopped, unless that run is still going on. It may "
            "hold confidential reports. Remove it before you send the folder.",
            stacklevel=3,
        )
    staging = folder / f".polycomp-{os.urandom(6).hex()}.tmp"
    try:
        with ExitStack() as undo:  # after any error, it takes back each step
            _make_folder(folder, undo)
            staging.mkdir()
            undo.callback(shutil.rmtree, staging)
            names, own = _stage(calculation, result, staging)
            for path in staging.iterdir():
                if path.is_file():
                    files.check_target(folder / path.name, inputs)
                elif _holds_input(folder / path.name, inputs):
                    raise InputError(
                        f"{folder / path.name} holds an input, and is never replaced. Choose another folder."
                    )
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
    real_names = {code: lab for lab, code in (calculation.codes or {}).items()}
    recipients = {folder / name: real_names.get(lab, lab) for name, lab in own.items()}
    return WrittenFiles([folder / name for name in (*names, *own)], earlier, folder / _RECORD, recipients)


def _stage(calculation: Calculation, result: Evaluation, staging: Path) -> tuple[list[str], dict[str, str]]:
    """Write every output. Return the names of the common files, and those of the labs' own, each with its lab."""
    names, write = [], calculation.tables.get("write", {})
    formats = list(dict.fromkeys(write.get("formats", DEFAULT_FORMATS)))
    with located(calculation.name, "[report]"):
        for ending in formats:
            names.append(f"report.{ending}")
            WRITERS[ending](result, staging / names[-1], **calculation.report_options)
        own = {}
        if write.get("participants"):
            own = _stage_participants(calculation, result, staging, formats[0])
    save(result, staging / _RECORD)
    return [*names, _RECORD], own


def _stage_participants(
    calculation: Calculation, result: Evaluation, staging: Path, ending: str
) -> dict[str, str]:
    """Write each lab's own report, and return the lab of each file. `paragraphs` and `sections` do not apply."""
    options = {
        key: one for key, one in calculation.report_options.items() if key not in ("paragraphs", "sections")
    }
    labs = result.comparison.names
    names = [f"{_PARTICIPANTS}/{stem}.{ending}" for stem in file_stems(labs)]
    (staging / _PARTICIPANTS).mkdir()
    with progress_bar(len(labs), "Participants' reports", "report", at_once=True) as bar:
        for lab, name in zip(labs, names, strict=True):
            WRITERS[ending](result, staging / name, **{**options, "participant": lab})
            bar.update()
    return dict(zip(names, labs, strict=True))


def file_stems(labs: Sequence[str]) -> list[str]:
    """A name for each lab's file. All are allowed on Windows and Linux, and differ by more than their case.

    >>> file_stems(["A/B", "a:b", "CON", ".."])
    ['A_B', 'a_b (2)', '_CON', '_']
    """
    stems: dict[str, str] = {}
    for lab in labs:
        stem = re.sub(r"[^\w .,()+&-]", "_", unicodedata.normalize("NFKC", lab))[:_LONGEST_STEM].strip(" .")
        if not stem or _WINDOWS_DEVICE.fullmatch(stem):
            stem = f"_{stem}"
        candidates = chain([stem], (f"{stem} ({number})" for number in count(2)))
        free = next(one for one in candidates if one.upper().casefold() not in stems)
        stems[free.upper().casefold()] = free
    return list(stems.values())


def _holds_input(path: Path, inputs: Sequence[Origin]) -> bool:
    return any(files.is_input(one, inputs) for one in (path, *path.rglob("*")))


def _set_aside(folder: Path, inputs: Sequence[Origin], undo: ExitStack) -> Path | None:
    """Move the earlier outputs to earlier/1, earlier/2 and so on, since the pilot may have edited them."""
    paths = [folder / name for name in _OUTPUTS if os.path.lexists(folder / name)]
    paths = [part for path in paths for part in _without_inputs(path, inputs)]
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
        place = earlier / path.parent.relative_to(folder)
        _make_folder(place, undo)
        _move(path, place, undo)
    return earlier


def _without_inputs(path: Path, inputs: Sequence[Origin]) -> list[Path]:
    """The paths to move for an earlier output: itself; or, for a folder that holds an input, only its reports."""
    if not _holds_input(path, inputs):
        return [path]
    return [one for one in sorted(path.glob("*")) if _is_report(one) and not _holds_input(one, inputs)]


def _is_report(path: Path) -> bool:
    """Whether a file looks like a report. A workbook must be polycomp's own, since it could be an unused form."""
    if path.suffix == ".xlsx":
        found = own_workbook(path)
        return found is not None and not found.is_form
    return path.suffix.removeprefix(".") in WRITERS


def _move(path: Path, folder: Path, undo: ExitStack) -> None:
    os.rename(path, folder / path.name)
    undo.callback(os.rename, folder / path.name, path)


def _make_folder(folder: Path, undo: ExitStack) -> None:
    for one in (*reversed(folder.parents), folder):
        if not one.is_dir():
            one.mkdir()
            undo.callback(one.rmdir)
