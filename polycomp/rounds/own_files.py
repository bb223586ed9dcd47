"""Recognise the files that polycomp wrote, in any release, so that no other file is replaced."""

from __future__ import annotations

import datetime
import json
import re
import zipfile
from pathlib import Path
from typing import NamedTuple

from polycomp.basics import files
from polycomp.reading.sources.blank_form import PREFIX
from polycomp.record.saving import FORMAT

_LARGEST_PART = 1_000_000  # bytes that are read of the parts that describe a workbook
_LONGEST_WRITING = datetime.timedelta(minutes=1)  # from "created" to "modified" in an untouched workbook


class OwnWorkbook(NamedTuple):
    """A workbook that polycomp made: a form or a report. It is untouched if no program has saved it since."""

    is_form: bool
    is_untouched: bool


def own_workbook(path: Path) -> OwnWorkbook | None:
    """The kind and state of a workbook, from its properties. None unless polycomp made it."""
    try:
        with zipfile.ZipFile(path) as book:
            core, app, contents = (
                book.open(name).read(_LARGEST_PART).decode()
                for name in ("docProps/core.xml", "docProps/app.xml", "xl/workbook.xml")
            )
        if _text_of("creator", core) != "polycomp":
            return None
        created, modified = (
            datetime.datetime.fromisoformat(_text_of(tag, core)) for tag in ("created", "modified")
        )
        age = abs(modified - created)
    except Exception:  # zipfile and its decompressors have many kinds of error, and each means "not ours"
        return None
    saved_by, version = _text_of("lastModifiedBy", core), _text_of("AppVersion", app)
    # XlsxWriter signs as Excel 12. polycomp 0.1 wrote some reports with openpyxl 3, which names nobody.
    is_ours = (saved_by, version) == ("polycomp", "12.0000") or (not saved_by and version.startswith("3."))
    return OwnWorkbook(f'name="{PREFIX}' in contents, is_ours and age <= _LONGEST_WRITING)


def _text_of(tag: str, xml: str) -> str:
    """The text of an element such as ``<dc:creator>polycomp</dc:creator>``, whatever its prefix and attributes."""
    found = re.search(rf"<(?:\w+:)?{tag}\b[^>]*>([^<]*)", xml)
    return found[1] if found else ""


def holds_a_record(path: Path) -> bool:
    """Whether the file holds a record and nothing else."""
    try:
        content = json.loads(files.read_bytes(path))
    except (ValueError, RecursionError):
        return False
    return isinstance(content, dict) and content.get("format") == FORMAT


def is_a_figure(path: Path) -> bool:
    """Whether matplotlib made this PDF as a whole. A document that only includes such a figure has another trailer."""
    data = files.read_bytes(path)
    # The trailer at the end of a PDF gives the number of its Info object, which names the program that made it.
    info = re.search(rb"/Info (\d+) 0 R[^>]*>>\s*startxref\s+\d+\s+%%EOF\s*\Z", data[-500:])
    return bool(info and re.search(rb"\n%b 0 obj\s*<<[^>]*/Producer\s\(Matplotlib" % info[1], data))


def is_empty(path: Path) -> bool:
    """Whether there is nothing at this path that could be lost."""
    return not path.exists() or path.stat().st_size == 0
