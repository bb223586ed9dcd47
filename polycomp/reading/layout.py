"""The tables of each input, and what can be checked only among several inputs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from polycomp.basics.checks import listing
from polycomp.basics.errors import InputError
from polycomp.model.lab import Lab, label_of
from polycomp.reading.columns import advice, contents, form
from polycomp.reading.columns.choices import Choices
from polycomp.reading.columns.find import find_tables, is_form, is_wide, without_ruled_lines
from polycomp.reading.columns.headers import columns_of, headed, parse
from polycomp.reading.columns.labelled import Labelled
from polycomp.reading.columns.missing import what_is_missing
from polycomp.reading.columns.table import Table
from polycomp.reading.columns.vocabulary import MEASURANDS, key
from polycomp.reading.grid import Grid, as_text
from polycomp.reading.inputs import KEY, Input


class Layout(NamedTuple):
    """An input's tables, and the caller's choices as they apply to it."""

    grid: Grid
    tables: list[Table]
    choices: Choices


def lay_out(inputs: list[Input], choices: Choices, needs_dates: bool) -> tuple[list[Layout], bool]:
    """The layouts, and whether some lab is in more than one."""
    several = len(inputs) > 1
    found = [_layout(one, choices, several) for one in inputs]
    names = [_labs_in(one, *pair) for one, pair in zip(inputs, found, strict=True)]
    again = any(count > 1 for count in Counter(name for own in names for name in own).values())
    _check_one_measurand([(layout.grid, cell) for layout, labelled in found for cell in labelled])
    borrowed: dict[str, str] = {}
    for one, (layout, labelled) in zip(inputs, found, strict=True):
        table = layout.tables[0]
        if not table.is_form:
            continue
        form.describe(table, labelled, one.grid, needs_dates or again)
        if column := form.lab_column(table):
            stated = contents.texts(table, column)[0]
            if one.named_by == KEY and stated != one.lab:
                one.grid.notes.append(f"The lab is {stated!r}, as the form says, and not {one.lab!r}.")
            continue
        if not one.lab:
            raise what_is_missing(one.grid, layout.choices.named, table.header)
        if one.named_by != KEY and borrowed.setdefault(one.lab, one.grid.name) != one.grid.name:
            raise InputError(
                f"{borrowed[one.lab]} and {one.grid.name} name no lab, and both would be {one.lab!r}. Give each a "
                'cell "Laboratory:" with the name beside it, or rename the files.'
            )
        form.name_lab(table, one.grid, one.lab, one.named_by)
    return [layout for layout, _ in found], again


def _check_one_measurand(labelled: list[tuple[Grid, Labelled]]) -> None:
    firsts: dict[str, tuple[str, str]] = {}
    for grid, one in labelled:
        word, text = key(one.label.name), as_text(one.cell)
        if word in MEASURANDS and one.is_filled and not one.label.role:
            first, file = firsts.setdefault(word, (text, grid.name))
            if contents.bare_spelling(first) != contents.bare_spelling(text):
                raise InputError(
                    f"{one.label.text!r} is {first!r} in {file}, but {text!r} in {grid.name}. Give the forms of "
                    f"one measurand; or, if these are one, give {advice.to_ignore(one.label)}."
                )


def _layout(one: Input, choices: Choices, several: bool) -> tuple[Layout, list[Labelled]]:
    grid = one.grid
    grid.rows = without_ruled_lines(grid.rows)
    start = form.header_in(grid.rows, choices.named)
    if several and start is not None:
        choices = _in_any_unit(choices, grid, start)
    named = choices.named
    if start is not None and _is_form(one, start, named, several):
        table, labelled = form.table(grid, start, named)
        return Layout(grid, [table], choices), labelled
    if start is None and (one.lab or form.names_its_lab(grid.rows, named)) and is_form(grid.rows, named):
        raise what_is_missing(grid, named, needs_labs=False)
    tables = find_tables(grid, named, needs_labs=not one.lab)
    if one.named_by == KEY:
        raise InputError(
            f"{grid.name} is given for {one.lab}, but holds several labs' results. Give the files as a list."
        )
    return Layout(grid, tables, choices), []


def _is_form(one: Input, start: int, named: Mapping[str, str], several: bool) -> bool:
    """Alone, a table of several labs is just that, whoever is named above it."""
    rows = one.grid.rows
    has_labs = any(column.names_labs for column in columns_of(rows[start], named))
    if one.named_by == KEY and not has_labs:
        return True
    if several or one.lab:
        return is_form(rows, named) or form.names_its_lab(rows, named)
    return form.names_its_lab(rows, named) and is_form(rows, named) and not is_wide(rows, named)


def _in_any_unit(choices: Choices, grid: Grid, start: int) -> Choices:
    """Among several files, "P (MPa)" also names another lab's "P (bar)"."""
    columns = columns_of(grid.rows[start], {})
    named = {}
    for header, role in choices.named.items():
        bare = parse(header).name
        differs = not headed(columns, header) and header not in choices.select and headed(columns, bare)
        named[bare if differs else header] = role
    return replace(choices, named=named)


def _labs_in(one: Input, layout: Layout, labelled: list[Labelled]) -> set[str]:
    names = {as_text(cell.cell) for cell in labelled if cell.label.role == "lab"}
    for table in layout.tables:
        column = form.lab_column(table)
        names |= set(contents.texts(table, column)) if column else {table.lab or ""}
    return names - {""} or {one.lab}


def check_together(labs: Mapping[str, list[Lab]]) -> None:
    """`labs` has the measurements of each of several inputs, by its name."""
    spellings: dict[str, tuple[str, str]] = {}
    occasions: dict[object, str] = {}
    kinds: dict[str, list[str]] = {}
    for file, own in labs.items():
        if not own:
            raise InputError(f"{file} has no values. Fill them in, or leave it out.")
        for lab in own:
            for what, name in (("lab", lab.name), ("standard", lab.standard or "")):
                first, other = spellings.setdefault(f"{what} {contents.bare_spelling(name)}", (name, file))
                if first != name:
                    raise InputError(f"{file} and {other}: {contents.twins(name, first)}")
            other = occasions.setdefault((lab.name, lab.date, lab.standard), file)
            if other != file:
                raise InputError(
                    f"{other} and {file} both hold {label_of(lab)}. Leave one out; or, if the lab measured again, "
                    "give each its own date or standard. Runs of one measurement go in one table."
                )
        kinds.setdefault(_kind(own), []).append(file)
    for odd in ("single values", "named points"):
        if odd in kinds and len(kinds) > 1:
            usual = next(kind for kind in kinds if kind != odd)
            raise InputError(
                f"There are {odd} in {listing(kinds[odd], 3)}, but {usual} in {listing(kinds[usual], 3)}. "
                "Give every file the same kind of x, and name its column with columns= or --column."
            )


def _kind(labs: list[Lab]) -> str:
    if points := labs[0].tabulated:
        return "numbers as x" if points.names is None else "named points"
    is_single = all(lab.curve and lab.curve.is_constant and not lab.x_range for lab in labs)
    return "single values" if is_single else "curves"
