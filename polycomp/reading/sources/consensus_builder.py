"""The NIST Consensus Builder's file, .ncb: lines of key=value, or a row for each lab."""

from __future__ import annotations

import re

from polycomp.basics.errors import InputError
from polycomp.reading.grid import Grid, Row, as_text, tidy
from polycomp.reading.sources.text import split_by


def is_ncb(text: str, name: str) -> bool:
    return name.lower().endswith(".ncb") or text.lstrip().startswith("NICOB")


def from_ncb(text: str, name: str) -> Grid:
    """A table of single values, a row for each lab. A "-" before a label excludes that lab."""
    if re.search(r"NICOB|\b(?:lablabels|mean|se)\s*=", text):
        return _from_lists(text, name)
    return _from_rows(split_by(text, ",", name), name)


def _label_and_inclusion(label: str) -> list[str]:
    excluded = label.startswith(("-", "−", "–"))
    return [label[1:].strip() if excluded else label, str(not excluded)]


def _from_rows(rows: list[Row], name: str) -> Grid:
    """Rows of name, value, u and degrees of freedom, with no header. The first and last may be left out."""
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


def _from_lists(text: str, name: str) -> Grid:
    entries = _entries(text, name)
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
    notes = [
        "Of the Consensus Builder's file only lablabels, mean, se, df and units are used, not its settings."
    ]
    dof = entries.get("df", [])
    if len(dof) == len(labels):
        rows = [Row(row.number, [*row.cells, cell]) for row, cell in zip(rows, ["df", *dof], strict=True)]
    elif dof:
        notes.append(
            f"No degrees of freedom were taken, as the file lists {len(dof)} df for {len(labels)} labs. Give one "
            "for every lab, with Inf where there are none."
        )
    return Grid(name, rows, ",", notes)


def _entries(text: str, name: str) -> dict[str, list[str]]:
    """Each key, with the list that follows it."""
    entries: dict[str, list[str]] = {}
    for number, line in enumerate(text.splitlines(), 1):
        word, _, listed = (str(tidy(part)) for part in line.partition("="))
        if word in entries and word in ("lablabels", "mean", "se", "df", "units"):
            raise InputError(f"{name}, row {number}: {word} is given twice. Keep one line.")
        entries[word] = [part.strip() for part in listed.split(",")] if listed else []
    return entries
