"""The names of files in a round file. They are relative to its folder, and those of results may be patterns.

The command puts a `Path` into its tables in place of such a text. That is taken as it is.
"""

from __future__ import annotations

import glob
import os
from pathlib import Path

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.rounds.values import texts


def one_file(given: object, folder: Path, what: str) -> Path:
    return given if isinstance(given, Path) else folder / _with_slashes(checks.text(given, what))


def relative_name(path: Path, folder: Path) -> str:
    """The name that a round file in `folder` has for `path`."""
    real = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(real, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return real.as_posix()


class Matcher:
    """Finds the files that patterns match, and refuses a file that was matched before."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._matched_by: dict[object, str] = {}

    def files(self, given: object, key: str, place: str) -> list[Path]:
        """`given` is the value of `key` in the table at `place`."""
        if isinstance(given, list) and given and all(isinstance(one, Path) for one in given):
            return given
        found = []
        for pattern in texts(given, key):
            for path in self._matching(_with_slashes(pattern)):
                self._claim(path, f"{pattern!r} in {key} of {place}")
                found.append(path)
        return found

    def _matching(self, pattern: str) -> list[Path]:
        """A file's own name is no pattern. Excel keeps a file ~$name beside an open workbook."""
        names = (
            [pattern] if os.path.isfile(self._folder / pattern) else glob.glob(pattern, root_dir=self._folder)
        )
        paths = [self._folder / name for name in sorted(names)]
        paths = [path for path in paths if not os.path.isdir(path) and not path.name.startswith("~$")]
        if not paths:
            raise InputError(
                f"no file matches {pattern!r}. Give it relative to the folder of the round file."
            )
        return paths

    def _claim(self, path: Path, by: str) -> None:
        identity = _identity(path)
        if identity in self._matched_by:
            raise InputError(
                f"{path.name} is matched by {self._matched_by[identity]}, and again by {by}. "
                "Name each file once: make a pattern narrower."
            )
        self._matched_by[identity] = by
        if len(self._matched_by) > checks.MAX_LABS:
            raise InputError(f"there are more than {checks.MAX_LABS:,} files, which is the limit. Use fewer.")


def _identity(path: Path) -> object:
    """The same for every name of one file. Some network drives do not number their files."""
    status = os.stat(path) if os.path.exists(path) else None
    if status and status.st_ino:
        return status.st_dev, status.st_ino
    return os.path.normcase(os.path.realpath(path))


def _with_slashes(name: str) -> str:
    if any(letter < " " for letter in name):
        raise InputError(
            f"{name!r} is not a file's name. Between double quotes, a backslash changes the next letter. "
            "Write / between folders."
        )
    return name.replace("\\", "/")
