"""The CSV file of the labs' codes. An earlier key is kept, so that codes stay the same from draft to draft."""

from __future__ import annotations

import csv
import io
import re
from contextlib import suppress

from polycomp.basics import files
from polycomp.basics.checks import listing
from polycomp.basics.errors import InputError
from polycomp.reading.grid import as_text, tidy
from polycomp.reading.source_text import decode, from_text

_NEEDS_APOSTROPHE = r"'*[-=+@\s]"
"""The start of a name that a spreadsheet would run or trim, or that looks as if it had its apostrophe already."""


def read_codes(path: str, names: tuple[str, ...]) -> dict[str, str]:
    """In whatever encoding, and with whatever separator, a spreadsheet saved it.

    If the file lacks a name as `as_bytes` spells it, spacing and added apostrophes are disregarded in all names.
    """
    text, _ = decode(files.read_bytes(files.as_path(path)), path, None)
    codes = _by_name(_as_written(text), path)
    if all(name in codes for name in names):
        return {name: codes[name] for name in names}
    codes = _by_name(_as_edited(text, path), path)
    if missing := [name for name in names if _simplified(name) not in codes]:
        raise InputError(
            f"{path} exists, but has no code for {listing(missing)}. Add a row code,lab or name a new file."
        )
    return {name: codes[_simplified(name)] for name in names}


def as_bytes(codes: dict[str, str]) -> bytes:
    """An apostrophe keeps a spreadsheet from running a name such as =A1."""
    stream = io.StringIO()
    rows = sorted(
        (code, f"'{name}" if re.match(_NEEDS_APOSTROPHE, name) else name) for name, code in codes.items()
    )
    csv.writer(stream).writerows([("code", "lab"), *rows])
    return stream.getvalue().encode("utf-8-sig")


def _as_written(text: str) -> list[tuple[str, str]]:
    """Pairs of code and exact name. There are none unless the file has the header of `as_bytes`."""
    for separator in ",;\t":
        with suppress(csv.Error):
            rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
            if next(rows, None) == ["code", "lab"]:
                pairs = [(as_text(tidy(row[0])), row[1]) for row in rows if len(row) == 2]
                return [
                    (code, re.sub(f"^'(?={_NEEDS_APOSTROPHE})", "", name))
                    for code, name in pairs
                    if code and name
                ]
    return []


def _as_edited(text: str, path: str) -> list[tuple[str, str]]:
    """Pairs of code and simplified name, from any table of two columns."""
    rows = from_text(text, path, lambda head: bool(head) and len(head[0].filled) == 2).rows
    pairs = [[as_text(row.cells[column]) for column in row.filled] for row in rows if len(row.filled) == 2]
    if pairs and [word.lower() for word in pairs[0]] == ["lab", "code"]:
        pairs = [pair[::-1] for pair in pairs]
    return [(code, _simplified(name)) for code, name in pairs[1:]]


def _simplified(name: str) -> str:
    return re.sub(r"^['\s]*(?:\s|(?=[-=+@]))", "", as_text(tidy(name)))


def _by_name(pairs: list[tuple[str, str]], path: str) -> dict[str, str]:
    codes: dict[str, str] = {}
    for code, name in pairs:
        if codes.setdefault(name, code) != code:
            raise InputError(f"{path} gives {name} two codes, {codes[name]} and {code}. Keep one row.")
    return codes
