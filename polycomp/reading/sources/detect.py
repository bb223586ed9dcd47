"""Tell a file's format from its bytes, and hand it to that format's reader."""

from __future__ import annotations

import reprlib

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.reading.grid import Grid, HeaderTest
from polycomp.reading.sources.consensus_builder import from_ncb, is_ncb
from polycomp.reading.sources.text import decode, from_text
from polycomp.reading.sources.workbook import from_workbook, is_workbook


def from_bytes(
    data: bytes, name: str, sheet: str | int | None, encoding: str | None, has_header: HeaderTest
) -> Grid:
    """The cells of the file called `name`, whichever format it has."""
    if is_workbook(data):
        return from_workbook(data, name, sheet, has_header)
    if sheet is not None:
        raise InputError(f"{name} is no workbook, so it has no sheet {reprlib.repr(sheet)}. Leave sheet out.")
    if encoding is not None:
        encoding = checks.text(encoding, "encoding")
    text, notes = decode(data, name, encoding)
    if '"polycomp-record"' in text[:200]:
        raise InputError(f"{name} is a saved result. Open it with pc.load.")
    grid = from_ncb(text, name) if is_ncb(text, name) else from_text(text, name, has_header)
    grid.notes += notes
    return grid
