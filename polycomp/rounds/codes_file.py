"""Read and write the key file: a CSV file of the codes that replace the labs' names in a confidential draft.

An existing file is used again, so that the codes stay the same from draft to draft. The pilot may have edited it.
"""

from __future__ import annotations

import csv
import io
import re
from contextlib import suppress

from polycomp.basics import files
from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.reading.grid import Row, as_text, tidy
from polycomp.reading.headers import parse_header
from polycomp.reading.sources.text import decode, from_text

_NEEDS_APOSTROPHE = r"'*[-=+@\s]"
"""The start of a name that a spreadsheet would run or trim, or that looks as if it had its apostrophe already."""


def read_codes(path: str, names: tuple[str, ...]) -> dict[str, str]:
    """The code of each of `names`. The file may have any encoding and separator that a spreadsheet saves.

    If the file lacks a name as `as_bytes` spells it, spacing and added apostrophes are disregarded in all names.
    """
    text, _ = decode(files.read_bytes(files.as_path(path)), path, None)
    codes = _by_name(_as_written(text), path)
    if all(name in codes for name in names):
        return {name: codes[name] for name in names}
    codes = _by_name(_as_edited(text, path), path)
    if missing := [name for name in names if _simplified(name) not in codes]:
        remedy = "Add it under" if codes else "No code was found at all. Give one column each of"
        raise InputError(
            f"{path} has no code for {listing(missing)}. {remedy} the headers code and lab, or name a new file."
        )
    return {name: codes[_simplified(name)] for name in names}


def as_bytes(codes: dict[str, str]) -> bytes:
    """The content of a key file. A leading apostrophe keeps a spreadsheet from running a name such as =A1."""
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
    """Pairs of code and simplified name, by the headers; or else from the rows with two filled cells.

    The first such row is skipped as a header. The codes come first, unless that row reads lab, code.
    """
    with suppress(InputError):  # without those headers, a wrong separator may be tried
        grid = from_text(text, path, lambda head: any(map(_code_and_lab, head)))
        for place, header in enumerate(grid.rows):
            if grid.separator != " " and (columns := _code_and_lab(header)):
                pairs = [[as_text(row.at(column)) for column in columns] for row in grid.rows[place + 1 :]]
                # Two columns may be lined up with any number of tabs, and are then read by their order.
                if grid.separator != "\t" or len(header.filled) > 2 or all(map(all, pairs)):
                    return [(code, _simplified(name)) for code, name in pairs if code and name]
    rows = from_text(text, path, lambda head: bool(head) and len(head[0].filled) == 2).rows
    pairs = [[as_text(row.cells[column]) for column in row.filled] for row in rows if len(row.filled) == 2]
    if pairs and [word.lower() for word in pairs[0]] == ["lab", "code"]:
        pairs = [pair[::-1] for pair in pairs]
    return [(code, _simplified(name)) for code, name in pairs[1:]]


def _code_and_lab(row: Row) -> list[int]:
    """The columns that this row heads code and lab, or another word for a lab. There are none unless each is clear."""
    words = [as_text(cell).lower() for cell in row.cells]
    if "lab" not in words:
        words = ["lab" if parse_header(word[:200]).role == "lab" else word for word in words]
    return [words.index("code"), words.index("lab")] if words.count("code") == words.count("lab") == 1 else []


def _simplified(name: str) -> str:
    """A name with tidy spacing, and without the apostrophes that `as_bytes` or a spreadsheet put before it."""
    return re.sub(r"^['\s]*(?:\s|(?=[-=+@]))", "", as_text(tidy(name)))


def _by_name(pairs: list[tuple[str, str]], path: str) -> dict[str, str]:
    codes: dict[str, str] = {}
    for code, name in pairs:
        if codes.setdefault(name, code) != code:
            raise InputError(f"{path} gives {name} two codes, {codes[name]} and {code}. Keep one row.")
    return codes
