"""The CSV file of the labs' codes. An earlier key is kept, so that codes stay the same from draft to draft."""

from __future__ import annotations

import csv
import io
import re

from polycomp.basics import files
from polycomp.basics.checks import listing
from polycomp.basics.errors import InputError
from polycomp.reading.grid import Row, as_text
from polycomp.reading.source_text import decode, from_text


def read_codes(path: str, names: tuple[str, ...]) -> dict[str, str]:
    """In whatever encoding, and with whatever separator, a spreadsheet saved it."""
    text, _ = decode(files.read_bytes(files.as_path(path)), path, None)
    rows = from_text(text, path, lambda head: bool(head) and len(head[0].filled) == 2).rows
    pairs = [_texts(row) for row in rows if len(row.filled) == 2]
    if pairs and [word.lower() for word in pairs[0]] == ["lab", "code"]:
        pairs = [pair[::-1] for pair in pairs]
    codes: dict[str, str] = {}
    for code, spelt in pairs[1:]:
        name = re.sub(r"^'(?=[-=+@])", "", spelt)
        if codes.setdefault(name, code) != code:
            raise InputError(f"{path} gives {name} two codes, {codes[name]} and {code}. Keep one row.")
    if missing := [name for name in names if name not in codes]:
        raise InputError(
            f"{path} exists, but has no code for {listing(missing)}. Add a row code,lab or name a new file."
        )
    return {name: codes[name] for name in names}


def as_bytes(codes: dict[str, str]) -> bytes:
    """An apostrophe keeps a spreadsheet from running a name such as =A1."""
    stream = io.StringIO()
    rows = sorted((code, f"'{name}" if name[0] in "=+-@" else name) for name, code in codes.items())
    csv.writer(stream).writerows([("code", "lab"), *rows])
    return stream.getvalue().encode("utf-8-sig")


def _texts(row: Row) -> list[str]:
    return [as_text(row.cells[column]) for column in row.filled]
