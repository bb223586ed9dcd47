"""Read a file within a size limit, and write one so that nothing is lost."""

from __future__ import annotations

import hashlib
import os
import reprlib
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from polycomp.basics.errors import InputError
from polycomp.typing import PathLike

MAX_BYTES = 50_000_000
_DOCUMENTS = {".html", ".htm", ".pdf", ".docx", ".doc", ".odt", ".rtf", ".tex", ".pptx"}
_KNOWN_ENDINGS = {*_DOCUMENTS, ".xlsx", ".xls", ".xlsm", ".ods", ".csv", ".json", ".png", ".jpg", ".svg"}


class Origin(NamedTuple):
    """A file that a comparison was read from. `path` is kept only so that nothing overwrites it.

    With an empty `name`, no output says anything of the file.
    """

    name: str
    sha256: str
    path: Path | None = None

    @classmethod
    def of(cls, name: str, content: bytes, path: Path) -> Origin:
        return cls(name, hashlib.sha256(content).hexdigest(), path.resolve())


def as_path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike) or "\0" in str(given):
        raise InputError(f"{reprlib.repr(given)} is not a path. Give the name of a file.")
    return Path(os.path.expanduser(given))  # unlike pathlib's, this leaves a name such as ~$form.xlsx alone


def read_bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            to_read = size or MAX_BYTES + 1  # a pipe states no size
            data = file.read(to_read) if size <= MAX_BYTES else b""
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the name and the folder.") from None
    if max(size, len(data)) > MAX_BYTES:
        raise InputError(
            f"{path.name} is over the limit of {MAX_BYTES / 1e6:.0f} MB. Keep only the results in it."
        )
    return data


def check_target(given: PathLike, sources: Sequence[Origin]) -> Path:
    """A path that can be written to, and that is not one of the inputs, `sources`, under any name."""
    path = as_path(given)
    if os.path.isdir(path):
        raise InputError(f"Cannot write {path}: it is a folder. Choose another name.")
    if not os.path.isdir(path.parent):
        raise InputError(f"Cannot write {path}: its folder does not exist. Choose another name.")
    if os.path.islink(os.path.realpath(path)):
        raise InputError(f"Cannot write {path}: it is a link that leads back to itself. Choose another name.")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"Cannot write {path}: it is not an ordinary file. Choose another name.")
    if is_input(path, sources):
        raise InputError(f"{path} is the input, and is never overwritten. Choose another name.")
    return path


def is_input(path: Path, sources: Sequence[Origin]) -> bool:
    return os.path.isfile(path) and any(_is_source(path, source) for source in sources)


def check_ending(given: PathLike, writer: str, endings: tuple[str, ...]) -> None:
    """Refuse a name that promises another format than the one that `writer` writes."""
    ending = as_path(given).suffix.lower()
    if ending in _KNOWN_ENDINGS and ending not in endings:
        advice = " For a PDF, print the HTML report from a browser." if ending == ".pdf" else ""
        raise InputError(f"{writer} cannot write {given}. End the name in {endings[0]}.{advice}")


def _is_source(path: Path, source: Origin) -> bool:
    """Whether `path` is the file `source`. A record keeps no path, so the file is then known by its content."""
    if source.path:
        return os.path.exists(source.path) and path.samefile(source.path)
    return path.stat().st_size <= MAX_BYTES and hashlib.sha256(read_bytes(path)).hexdigest() == source.sha256


def write_atomically(given: PathLike, data: bytes, sources: Sequence[Origin]) -> None:
    """Write a file so that it ends up holding all of `data`, or stays as it was. `sources` are never overwritten."""
    path = check_target(given, sources).resolve()
    temporary = path.with_name(f".polycomp-{os.urandom(6).hex()}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, temporary)
        os.replace(temporary, path)
    except OSError as error:
        raise InputError(
            f"Cannot write {given}: {error.strerror}. If it is open in another program, close it."
        ) from None
    finally:
        if os.path.exists(temporary):
            temporary.unlink()
