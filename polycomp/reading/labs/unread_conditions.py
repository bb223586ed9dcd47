"""Note a condition that is not read, such as a reference temperature, if it differs between labs or repeats."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from polycomp.model import units
from polycomp.model.provenance import Item
from polycomp.reading import advice
from polycomp.reading.grid import Cell, Grid, Row, as_text
from polycomp.reading.headers import COUNTS, RUNS, InputColumn, header_key, parse_header
from polycomp.reading.input_table import InputTable, is_numeric, number_in, varies_within
from polycomp.reading.notation import is_clear_date

_ON_THE_FORM = -1
"""The index of a label that is a cell beside the table, and not the header of a column."""


class LabForm(NamedTuple):
    """One lab's input, with the table that was read from it."""

    lab: str
    grid: Grid
    table: InputTable


class _Condition(NamedTuple):
    """A label on a form, and the number beside it. Beside a label such as "Unit:", `number` is a unit."""

    form: LabForm
    label: str
    text: str
    number: float | str


def note_odd_conditions(forms: list[LabForm]) -> None:
    """Note a number that is the same for most labs, and differs in a form. A lab with several forms counts once."""
    by_label: dict[str, list[_Condition]] = {}
    for form in forms:
        own = {header_key(one.label): one for one in _unread_numbers(form)}
        for key, one in own.items():
            by_label.setdefault(key, []).append(one)
    for stated in by_label.values():
        labs_with: dict[float | str, set[str]] = {}
        for one in stated:
            labs_with.setdefault(one.number, set()).add(one.form.lab)
        usual = max(stated, key=lambda one: len(labs_with[one.number]))
        count = len(labs_with[usual.number])
        if count < 2 or 2 * count <= len({one.form.lab for one in stated}):
            continue
        for one in stated:
            if one.number != usual.number:
                one.form.grid.notes.add(
                    f"{one.label!r} is {one.text} here, but {usual.text} in most forms. It was not read, and "
                    "changes no result unless a correction is declared."
                )


def note_added_rows(forms: list[LabForm]) -> None:
    """Note the rows that a few labs added to the form. They may state a k, a unit or a condition."""
    labels = [
        {header_key(as_text(row.cells[row.filled[0]])): row for row in form.grid.rows} for form in forms
    ]
    counts = Counter(label for own in labels for label in own)
    added = []
    for form, own in zip(forms, labels, strict=True):
        rare = [row for label, row in own.items() if 2 * counts[label] <= len(forms)]
        added.append([row.quoted for row in rare if not _is_read(form.table, row)])
    if 2 * sum(map(bool, added)) <= len(forms):
        for form, texts in zip(forms, added, strict=True):
            items = [Item(repr(text), quote=text) for text in texts]
            form.grid.notes.add_list("Rows that most forms do not have were not read:", items, most=8)


def _is_read(table: InputTable, row: Row) -> bool:
    return any(table.reads(row.number, k) for k in row.filled)


def note_differing_labels(tables: list[tuple[Grid, InputTable]]) -> dict[str, str]:
    """Note a label that was not read, and differs between one lab's repeats: it may name the travelling standard.

    Returns the sentences by lab, each after a space, for an error that would keep the notes from being seen.
    """
    found: dict[tuple[str, str], list[tuple[Grid, InputTable, InputColumn, str, str]]] = {}
    for grid, table in tables:
        if table.lab is None and "standard" not in table.roles:  # only a wide layout sets `lab`
            labs, x = table.lab_of_each_row(), table.x_texts()
            series = table.filled_down(table.roles["series"]) if "series" in table.roles else [""] * len(labs)
            for label, texts in _unread_labels(grid, table, labs, x):
                for lab, name, point, text in zip(labs, series, x, texts, strict=True):
                    if text:
                        place = name if label.index == _ON_THE_FORM else f"{name} {point}"
                        key = lab, header_key(label.text)
                        found.setdefault(key, []).append((grid, table, label, place, text))
    said: dict[str, str] = {}
    for (lab, _), stated in found.items():
        grids, (table, *_), (label, *_), places, cells = zip(*stated, strict=True)
        if varies_within(places, cells):
            remedy = f"give {advice.to_name('standard', label)}; if not, {advice.to_ignore(label)}"
            if not table.header.cells:
                remedy = "put it in the form's cell for the standard, or declare its cell as standard"
            sentence = (
                f"{label.text!r} was not read, but differs between the repeats of {lab} ({advice.values(cells)}), "
                f"which were taken to be of one travelling standard. If it names the standard, {remedy}."
            )
            said[lab] = f"{said.get(lab, '')} {sentence}"
            for grid in grids:
                grid.notes.add(sentence, lab=lab)
    return said


def _unread_labels(
    grid: Grid, table: InputTable, labs: list[str], x: list[str]
) -> Iterator[tuple[InputColumn, list[str]]]:
    """The columns of words or codes, and a form's labelled cells, with each row's text."""
    for column in table.unread():
        if column.role or column.unit or header_key(column.name) in RUNS | COUNTS:
            continue
        texts = table.filled_down(column)
        names_points = len(set(x)) > 1 and not varies_within(list(zip(labs, texts, strict=True)), x)
        if table.holds_labels(column) and not names_points:
            yield column, texts
    known = {header_key(column.text) for column in (*table.columns, *table.ignored)}
    if len(set(labs)) != 1:  # only one lab's form has labelled cells
        return
    for row in grid.rows:
        if _is_read(table, row):
            continue
        cells = [as_text(row.cells[k]) for k in row.filled]
        if len(cells) == 1:
            cells = cells[0].split(":", 1)
        for label, text in pairwise(map(str.strip, cells)):
            is_label = (len(cells) == 2 or label.endswith(":")) and header_key(label) not in known
            is_code = text.isdigit() or (_leading_number(text) is None and not is_clear_date(text, ""))
            if is_label and is_code and not is_numeric(label) and not parse_header(label).unit:
                yield InputColumn(_ON_THE_FORM, label.rstrip(": "), label), [text] * len(labs)


def _unread_numbers(form: LabForm) -> Iterator[_Condition]:
    """Each number that follows a label, in the same cell or in the next. A row of several numbers is a table's."""
    known = {header_key(column.text) for column in (*form.table.columns, *form.table.ignored)}
    for row in form.grid.rows:
        cells = [(column, part) for column in row.filled for part in _parts(row.cells[column])]
        numbers: list[float | str | None] = [_leading_number(cell) for _, cell in cells]
        if len(cells) == 2 and numbers[1] is None and units.is_listed(str(cells[1][1])):
            numbers[1] = units.plain_symbols(str(cells[1][1])).replace("^", "")
        for k, ((_, label), (column, cell)) in enumerate(pairwise(cells)):
            number, is_last = numbers[k + 1], k + 2 == len(cells) or numbers[k + 2] is None
            if number is None or not is_last or is_numeric(label) or header_key(str(label)) in known:
                continue
            if not form.table.reads(row.number, column):
                yield _Condition(form, str(label).rstrip(": ")[:60], as_text(cell)[:30], number)


def _parts(cell: Cell) -> list[Cell]:
    """The label and the number of a cell such as "Temperature: 20 °C"; any other cell whole."""
    label, _, rest = str(cell).partition(":")
    if not is_numeric(cell) and _leading_number(rest.strip()) is not None:
        return [label, rest.strip()]
    return [cell]


def _leading_number(cell: Cell) -> float | None:
    return cell if isinstance(cell, float) else number_in(cell.partition(" ")[0].partition("°")[0])
