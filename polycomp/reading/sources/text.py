"""Turn a text file into a grid of cells: find its encoding and its separator, and split its lines.

The .ncb files of the NIST Consensus Builder (NICOB) are text too, and are read at the end of this module.
"""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

from polycomp.basics.errors import InputError
from polycomp.model.provenance import InputNotes
from polycomp.reading.advice import TO_DECODE, OptionError
from polycomp.reading.grid import HEAD_ROWS, Grid, HeaderTest, Row, as_text, tidy
from polycomp.reading.input_table import number_in
from polycomp.reading.notation import is_concise

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NOT_WINDOWS_1252 = re.compile(
    rb"""[\x81\x8d\x8f\x90\x9d]    # a byte that Windows-1252 lacks
       | [\x80-\x9f\xa1-\xff]{4}   # four bytes in a row outside ASCII: a word in another alphabet
       | [\xc2\xc3][\x80-\xbf]     # a character of UTF-8, in a file that also has a stray byte""",
    re.VERBOSE,
)
_DELIMITERS = ("\t", ";", "|", ",")
_SEPARATORS = (*_DELIMITERS, "  ", " ")  # two spaces stand for two or more
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[\r\n]')  # Excel's first line sep=;
_WORD = re.compile(r'"[^"]*"|\S+(?: [(\[][^()\[\]]*[)\]])?')  # a quoted text, or a word and its (unit)
_PHRASE = re.compile(r"\S+(?:[^\S\t\n]\S+)*")  # words that are one space apart
_NUMBER = re.compile(r"[-+−]?[.,]?[0-9][0-9.,]*(?:[eE][-+−]?[0-9]+)?")  # with any marks, as in −1.234,5e-3


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be assumed."""
    codec = _codec(data, encoding)
    notes = []
    try:
        text = data.decode(codec or "utf-8")
    except UnicodeDecodeError as error:
        if codec or _NOT_WINDOWS_1252.search(data):
            row = data.count(b"\n", 0, error.start) + 1
            expected = (codec or "utf-8").removesuffix("-sig").upper()
            raise OptionError(f"{name}, row {row}: this is not {expected} text. {TO_DECODE}") from None
        text = data.decode("cp1252")
        notes.append("The file is not UTF-8, and was read as Windows-1252.")
    except (LookupError, ValueError):
        raise InputError(
            f"There is no text encoding {codec!r}. Give one such as 'utf-8' or 'cp1250'."
        ) from None
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{name}, row {row} holds a NUL byte, so it is damaged or is not text. Save it again."
        )
    return text, notes


def _codec(data: bytes, encoding: str | None) -> str | None:
    """The encoding that a byte-order mark shows, else the one given, else UTF-16 if many bytes are zero."""
    for mark, codec in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return codec
    if encoding is None and data.count(0) > len(data) / 4:
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    return encoding


def from_text(text: str, name: str, has_header: HeaderTest) -> Grid:
    """The grid of a text, split by the separator that its first line declares, or else by the likeliest one."""
    if declared := _DECLARED_SEPARATOR.match(text):
        separator = declared[1]
        text = text[declared.end() - 1 :]  # the line break stays, so that rows keep their numbers
    else:
        separator = _likeliest_separator(text[:200_000], name, has_header)
    return Grid(name, list(_rows(text, separator, name, strict=True)), separator[0])


def _likeliest_separator(text: str, name: str, has_header: HeaderTest) -> str:
    """The first separator that gives a header. If none does, a delimiter that gives a table.

    Failing that, it is the one that gives the most numbers, in rows that have several. A tie goes to the delimiter
    that gives the most cells in the first and the last of the rows tried.
    """
    scores = {}
    for separator in _SEPARATORS:
        head = list(islice(_rows(text, separator, name, strict=False), HEAD_ROWS))
        if has_header(head):
            return separator
        counts = [sum(bool(_NUMBER.fullmatch(as_text(cell))) for cell in row.cells) for row in head]
        width = len(head[0].cells) + len(head[-1].cells) if head and separator in _DELIMITERS else 0
        is_table = separator in _DELIMITERS and _has_words_above_numbers(head)
        scores[separator] = (is_table, sum(count for count in counts if count > 1), width)
    return max(_SEPARATORS, key=lambda separator: scores[separator])


def _has_words_above_numbers(rows: list[Row]) -> bool:
    """Whether a row of words stands directly above an equally wide row with a number. 10 000 035(10) is one number."""
    for above, row in pairwise(rows):
        is_worded = not any(_NUMBER.fullmatch(word) for cell in above.cells for word in as_text(cell).split())
        has_number = any(is_concise(cell) or number_in(cell) is not None for cell in row.cells)
        if is_worded and has_number and len(above.filled) == len(row.filled) > 1:
            return True
    return False


def _rows(text: str, separator: str, name: str, strict: bool) -> Iterator[Row]:
    """The rows that are not blank. A faulty row is an error if `strict`; otherwise the rows just end there."""
    lines = io.StringIO(text, newline=None)
    if separator.isspace() and separator != "\t":
        return _spaced_rows(lines, separator)
    return _delimited_rows(list(lines), separator, name, strict)


def _spaced_rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """Split lines at spaces. The line with the most cells so far shows where the columns are."""
    widest: list[re.Match[str]] = []
    for number, line in enumerate(lines, 1):
        found = list((_PHRASE if separator == "  " else _WORD).finditer(line))
        parts = [part[0] for part in found]
        if len(found) > len(widest):
            widest = found
        elif separator == "  " and len(found) < len(widest):
            parts = _aligned(line, widest) or parts
        row = Row(number, [tidy(part.strip('"')) for part in parts])
        if row.filled:
            yield row


def _aligned(line: str, header: list[re.Match[str]]) -> list[str] | None:
    """The cells of a line whose columns may be only one space apart, if one stands under each header."""
    cells: list[str] = []
    for phrase in _PHRASE.finditer(line):
        first, *rest = _WORD.finditer(line, phrase.start(), phrase.end())
        cells.append(first[0])
        start = first.start()
        for word in rest:
            k = len(cells)
            is_under_next_header = k < len(header) and _overlaps(word, header[k])
            if is_under_next_header and start < header[k - 1].end() <= word.start():
                cells.append(word[0])
                start = word.start()
            else:
                cells[-1] += f" {word[0]}"
    return cells if len(cells) == len(header) else None


def _overlaps(word: re.Match[str], other: re.Match[str]) -> bool:
    return word.start() < other.end() and other.start() < word.end()


def _delimited_rows(lines: list[str], separator: str, name: str, strict: bool) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if strict and reader.line_num > start:
                _check_no_rows_inside_quotes(cells, lines[start - 1 : reader.line_num], separator)
            row = Row(start, list(map(tidy, cells)))
            if row.filled:
                yield row
            start = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(
                f"{name}, row {start}: {error}. Correct that row, or save the file again."
            ) from None


def _check_no_rows_inside_quotes(cells: list[str], lines: list[str], separator: str) -> None:
    """Refuse stray quotation marks that hide rows of results. A cell with a remark may rightly have several lines."""
    inner = [line.split(separator) for cell in cells for line in cell.split("\n")[1:]]
    suspect = [parts for parts in inner if len(parts) > 2 and any(map(str.isdigit, "".join(parts)))]
    if not suspect:
        return
    try:
        list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        raise csv.Error("a quotation mark is not closed, and takes in the rows that follow") from None
    for parts in suspect:
        if _is_like_row(parts, cells):
            line = separator.join(parts)[:40]
            raise csv.Error(f"a quotation mark takes in the line {line!r}, which looks like a row of results")


def _is_like_row(parts: list[str], cells: list[str]) -> bool:
    """Whether `parts` has two plain numbers, or a number or an equation where the row of `cells` has one."""
    if sum(bool(_NUMBER.fullmatch(part.strip())) for part in parts) >= 2:
        return True
    for part, cell in zip(parts, cells, strict=False):
        if "\n" in cell or not _NUMBER.search(cell):
            continue
        if ("=" in part and "=" in cell) or _NUMBER.sub("0", part).strip() == _NUMBER.sub("0", cell).strip():
            return True
    return False


def is_ncb(text: str, name: str) -> bool:
    return name.lower().endswith(".ncb") or text.lstrip().startswith("NICOB")


def from_ncb(text: str, name: str) -> Grid:
    """A table of single values, a row for each lab. A "-" before a label excludes that lab."""
    if re.search(r"NICOB|\b(?:lablabels|mean|se)\s*=", text):
        return _ncb_from_lists(text, name)
    return _ncb_from_rows(list(_rows(text, ",", name, strict=True)), name)


def _label_and_inclusion(label: str) -> list[str]:
    excluded = label.startswith(("-", "−", "–"))
    return [label[1:].strip() if excluded else label, str(not excluded)]


def _ncb_from_rows(rows: list[Row], name: str) -> Grid:
    """The table of an .ncb file with rows of (value, u), (name, value, u) or (name, value, u, degrees of freedom)."""
    if not rows:
        return Grid(name, [])
    width = max(row.filled[-1] for row in rows) + 1
    for row in rows:
        if not 2 <= row.filled[-1] + 1 <= 4 or (width <= 4 and len(row.cells) < width):
            raise InputError(
                f"{name}, row {row.number} does not fit. Give each lab a row of name, value, u and degrees of "
                "freedom, separated by commas, and with decimal points."
            )
    if width == 3 and all(re.fullmatch(r"[-+−0-9.eE]*[0-9.]", as_text(row.cells[0])) for row in rows):
        raise InputError(
            f"{name}, row {rows[0].number}: three numbers could be name, value and u, or value, u and degrees "
            "of freedom. Give all four, with Inf for degrees of freedom that are not known."
        )
    header = ["lab", "mean", "se", "df"][: max(width, 3)]
    table = [Row(0, [*header, "include"])]
    for count, row in enumerate(rows, 1):
        label, *numbers = [str(count), *row.cells[:2]] if width == 2 else row.cells[:width]
        lab, included = _label_and_inclusion(as_text(label))
        table.append(Row(row.number, [lab, *numbers, included]))
    return Grid(name, table, ",")


def _ncb_from_lists(text: str, name: str) -> Grid:
    entries = _ncb_entries(text, name)
    values = entries.get("mean", [])
    uncertainties = entries.get("se", [])
    labels = entries.get("lablabels") or [str(k) for k in range(1, len(values) + 1)]
    if not values or not len(values) == len(labels) == len(uncertainties):
        counts = f"{len(labels)} lablabels, {len(values)} mean and {len(uncertainties)} se"
        raise InputError(f"{name} lists {counts}. Give one of each for every lab, separated by commas.")

    unit = ",".join(entries.get("units", []))
    rows = [Row(0, ["lab", "mean", "se", "include", "unit"])]
    for number, (label, value, u) in enumerate(zip(labels, values, uncertainties, strict=True), 1):
        lab, included = _label_and_inclusion(label)
        rows.append(Row(number, [lab, value, u, included, unit]))
    notes = InputNotes()
    notes.add(
        "Of the Consensus Builder's file only lablabels, mean, se, df and units are used, not its settings."
    )
    dof = entries.get("df", [])
    if len(dof) == len(labels):
        rows = [Row(row.number, [*row.cells, cell]) for row, cell in zip(rows, ["df", *dof], strict=True)]
    elif dof:
        notes.add(
            f"No degrees of freedom were taken, as the file lists {len(dof)} df for {len(labels)} labs. Give one "
            "for every lab, with Inf where there are none."
        )
    return Grid(name, rows, ",", notes)


def _ncb_entries(text: str, name: str) -> dict[str, list[str]]:
    """The list after each key of an .ncb file, whose lines look like "mean=1.2, 1.3"."""
    entries: dict[str, list[str]] = {}
    for number, line in enumerate(text.splitlines(), 1):
        word, _, listed = (str(tidy(part)) for part in line.partition("="))
        if word in entries and word in ("lablabels", "mean", "se", "df", "units"):
            raise InputError(f"{name}, row {number}: {word} is given twice. Keep one line.")
        entries[word] = [part.strip() for part in listed.split(",")] if listed else []
    return entries
