"""Find the files that a round file names. Names are relative to its folder, and those of results may be patterns.

``polycomp evaluate`` has no round file. It makes the same tables from its options, with a `Path` for each file, which
is used unchanged. A near miss is a file that a pattern would match if the case of letters did not count.
"""

from __future__ import annotations

import glob
import os
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.model.notes import Note, for_pilot
from polycomp.rounds.values import texts

LOCK_FILE_PREFIX = "~$"  # Excel keeps a file ~$name beside an open workbook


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
        self._matched_by: dict[object, dict[str, str]] = {}  # by file and series
        self._near_misses: list[Path] = []

    def files(self, given: object, key: str, place: str, series: str = "") -> list[Path]:
        """The files that `given`, the value of `key` in the table at `place`, names. Each may serve once per series."""
        if isinstance(given, list) and given and all(isinstance(one, Path) for one in given):
            self._near_misses += near_misses_of(given)
            return given
        found = []
        for pattern in texts(given, key):
            self._near_misses += _in_another_case(_with_slashes(pattern), self._folder)
            for path in self._matching(_with_slashes(pattern)):
                self._claim(path, f"{pattern!r} in {key} of {place}", series)
                found.append(path)
        return found

    @property
    def left_out(self) -> list[Path]:
        """The files that no pattern matched, but that one would match if the case of letters did not count."""
        return [path for path in dict.fromkeys(self._near_misses) if _identity(path) not in self._matched_by]

    def _matching(self, pattern: str) -> list[Path]:
        """The files that a pattern matches. The exact name of a file is not treated as a pattern."""
        is_name = os.path.isfile(self._folder / pattern)
        names = [pattern] if is_name else glob.glob(pattern, root_dir=self._folder)
        paths = [self._folder / name for name in sorted(names)]
        paths = [
            path for path in paths if not os.path.isdir(path) and not path.name.startswith(LOCK_FILE_PREFIX)
        ]
        if not paths:
            hint = [note.text for note in notes_on_left_out(self.left_out)]
            advice = hint[0] if hint else "Give it relative to the folder of the round file."
            raise InputError(f"no file matches {pattern!r}. {advice}")
        return paths

    def _claim(self, path: Path, by: str, series: str) -> None:
        """Record that the pattern `by` takes the file for `series`. With no series, it takes the file for all."""
        claims = self._matched_by.setdefault(_identity(path), {})
        for other, earlier in claims.items():
            if other == series or not (other and series):
                raise InputError(
                    f"{path.name} is matched by {earlier}, and again by {by}. "
                    "Name each file once: make a pattern narrower. Or give each entry another series."
                )
        claims[series] = by
        if len(self._matched_by) > checks.MAX_LABS:
            raise InputError(f"there are more than {checks.MAX_LABS:,} files, which is the limit. Use fewer.")


def near_misses_of(given: Sequence[Path]) -> list[Path]:
    """The files that a shell's pattern may have left out of `given`, only because of the case of their letters.

    The pattern itself is not known, so this tries the ending and the start that the names in a folder share.
    """
    if len(given) < 2:
        return []
    found = []
    for folder in dict.fromkeys(path.parent for path in given):
        names = [path.name for path in given if path.parent == folder]
        for ending in {Path(name).suffix for name in names}:
            for start in ("", os.path.commonprefix(names)):  # noqa: RUF071
                found += _in_another_case(f"{glob.escape(start)}*{glob.escape(ending)}", folder)
    used = set(map(_identity, given))
    return sorted({path for path in found if _identity(path) not in used})


def _in_another_case(pattern: str, folder: Path) -> list[Path]:
    """The files whose names match the pattern only if the case of letters does not count."""
    place, name = os.path.split(pattern)
    return [
        path
        for path in (folder / one for one in sorted(glob.glob(os.path.join(place, "*"), root_dir=folder)))
        if fnmatchcase(path.name.lower(), name.lower())
        and not fnmatchcase(path.name, name)
        and path.is_file()
        and not path.name.startswith(LOCK_FILE_PREFIX)
    ]


def notes_on_left_out(paths: Sequence[Path]) -> list[Note]:
    """The pilot's note on files that were missed by the case of their letters, if there are any."""
    if not paths:
        return []
    return [
        for_pilot(
            f"Not read: {listing([path.name for path in paths])}. The pattern of the files misses that only "
            "by capital and small letters. If it holds results, rename it, or name it too."
        )
    ]


def _identity(path: Path) -> object:
    """A key that is equal for all names of one file: its inode, or its real path on a drive that has no inodes."""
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
