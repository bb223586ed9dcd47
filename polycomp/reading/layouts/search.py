"""Stage 2: find the header in each grid, and with it the layout and the tables.

In the long layout a column names the labs, and each row is one result. The wide layout (`wide`) has columns for
each lab, and a form (`lab_form`) is one lab's own sheet. `named` always has the roles that the caller gave, by header.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

from polycomp.basics.errors import InputError
from polycomp.model import units
from polycomp.model.provenance import Item
from polycomp.reading import advice, headers
from polycomp.reading.advice import LayoutError, OptionError
from polycomp.reading.columns.type_a_and_b import type_b_headers
from polycomp.reading.grid import HEAD_ROWS, Grid, Input, NamedBy, Row, as_text
from polycomp.reading.headers import InputColumn, columns_of, header_key, parse_header, with_header
from polycomp.reading.input_table import (
    InputTable,
    full_headers,
    is_numeric,
    may_be_header,
    note_rows_above_header,
    plain_spelling,
    table_under,
    units_in,
)
from polycomp.reading.layouts import lab_form
from polycomp.reading.layouts.added_column import add_column_of_brackets, add_placeholder_column
from polycomp.reading.layouts.lab_form import LabelledCell, form_header_in, lab_column, names_its_lab
from polycomp.reading.layouts.wide import is_wide_header, wide_tables
from polycomp.reading.options import Settings
from polycomp.reading.refusals import candidates
from polycomp.reading.refusals.proposal import completing_refusals

_U_COLUMN = "a column u with each result's standard uncertainty"
_MOST_CELLS = 500  # of a row, in the search for what a grid lacks


class Layout(NamedTuple):
    """An input, its tables, and the settings as they apply to it."""

    input: Input
    tables: list[InputTable]
    settings: Settings

    @property
    def grid(self) -> Grid:
        return self.input.grid


def find_layouts(inputs: list[Input], settings: Settings, known: Mapping[int, Layout]) -> list[Layout]:
    """The layout of each input. In all of them, a table either has a column of labs or belongs to one lab.

    `known` has the layouts of the forms from `write_form`, which need no search, by their position in `inputs`.
    """
    found: list[tuple[Layout, list[LabelledCell]]] = []
    for position, one in enumerate(inputs):
        if position in known:
            found.append((known[position], []))
            continue
        with completing_refusals(one.grid, settings):
            found.append(_layout(one, settings, several=len(inputs) > 1))
    _check_one_measurand([(layout.grid, cell) for layout, labelled in found for cell in labelled])
    inputs_of_lab = Counter(name for layout, labelled in found for name in _labs_in(layout, labelled))
    lab_repeats = any(count > 1 for count in inputs_of_lab.values())
    has_standards = any("standard" in layout.tables[0].roles for layout in known.values())
    layouts = []
    borrowed: dict[str, str] = {}
    for layout, labelled in found:
        if lab_repeats or has_standards:
            layout = layout._replace(settings=replace(layout.settings, compares_measurements=True))
        if layout.tables[0].is_form:
            needs_date = layout.settings.reads_date_and_standard
            lab_form.add_labelled_cells(layout.tables[0], labelled, layout.grid, needs_date)
            with completing_refusals(layout.grid, layout.settings):
                _find_lab_of_form(layout, borrowed)
        layouts.append(layout)
    _note_ignored([layout for layout in layouts if not layout.settings.declared], settings.ignore)
    return layouts


def _find_lab_of_form(layout: Layout, borrowed: dict[str, str]) -> None:
    """Name a form's lab after its file or sheet, if it names none. `borrowed` collects such names, with the input."""
    one, table = layout.input, layout.tables[0]
    if column := lab_column(table):
        stated = table.texts(column)[0]
        if one.named_by == NamedBy.KEY and stated != one.lab:
            one.grid.notes.add(f"The lab is {stated!r}, as the form says, and not {one.lab!r}.")
        return
    if not one.lab:
        raise _what_is_missing(one.grid, layout.settings.named, table.header)
    if one.named_by != NamedBy.KEY and borrowed.setdefault(one.lab, one.grid.name) != one.grid.name:
        raise InputError(
            f"{borrowed[one.lab]} and {one.grid.name} name no lab, and both would be {one.lab!r}. Give each a "
            'cell "Laboratory:" with the name beside it, or rename the files.'
        )
    lab_form.name_lab(table, one.grid, one.lab, str(one.named_by))


def _note_ignored(layouts: list[Layout], ignore: list[str]) -> None:
    """Note the columns that were ignored as asked, and refuse a header in `ignore` that no input has."""
    if not ignore:
        return
    found = set()
    for layout in layouts:
        columns = _every_column(layout.tables) + layout.tables[0].ignored
        matches = [with_header(columns, header) for header in layout.settings.ignore]
        found |= {place for place, own in enumerate(matches) if own}
        ignored = dict.fromkeys(column.text for own in matches for column in own)
        layout.grid.notes.add_list("Ignored, as asked:", [Item(repr(text), quote=text) for text in ignored])
    tables = layouts[0].tables
    for place, header in enumerate(ignore):
        if place not in found:
            raise tables[0].error(None, advice.no_such_column(header, headers.IGNORED, _every_column(tables)))


def _every_column(tables: list[InputTable]) -> list[InputColumn]:
    return [column for row in full_headers(tables).values() for column in row]


def _check_one_measurand(labelled: list[tuple[Grid, LabelledCell]]) -> None:
    firsts: dict[str, tuple[str, str]] = {}
    for grid, one in labelled:
        word, text = header_key(one.label.name), as_text(one.cell)
        if word in headers.MEASURANDS and one.is_filled and not one.label.role:
            first, file = firsts.setdefault(word, (text, grid.name))
            if plain_spelling(first) != plain_spelling(text):
                raise OptionError(
                    f"{one.label.text!r} is {first!r} in {file}, but {text!r} in {grid.name}. Give the forms of "
                    f"one measurand; or, if these are one, give {advice.to_ignore(one.label)}."
                )


def _layout(one: Input, settings: Settings, several: bool) -> tuple[Layout, list[LabelledCell]]:
    grid = one.grid
    if settings.plain_table:  # as for the table of a key comparison, which is never one lab's form
        return Layout(one, _find_tables(grid, settings.named), settings), []
    grid.rows = _without_ruled_lines(grid.rows)
    type_b = _find_uncertainty(grid, settings)
    start = form_header_in(grid.rows, {**type_b, **settings.named})
    if several and start is not None:
        settings = _in_any_unit(settings, grid, start)
    named = {**type_b, **settings.named}
    if start is not None and _is_read_as_form(one, start, named, several):
        table, labelled = lab_form.form_table(grid, start, named)
        return Layout(one, [table], settings), labelled
    if start is None and (one.lab or names_its_lab(grid.rows, named)) and is_form(grid.rows, named):
        raise _what_is_missing(grid, named, needs_labs=False)
    tables = _find_tables(grid, named, needs_labs=not one.lab)
    if one.named_by == NamedBy.KEY:
        names = sorted(_labs_in(Layout(one, tables, settings), []))
        raise InputError(
            f"{grid.name} is given for {one.lab}, but holds several labs' results: {advice.values(names)}. Give the "
            "files as a list; or, if one of those is not a lab, remove its row."
        )
    return Layout(one, tables, settings), []


def _find_uncertainty(grid: Grid, settings: Settings) -> dict[str, str]:
    """Supply the uncertainties of a grid that has no column of them, and return any further roles by header.

    It tries brackets as in 1.234(56), then headers of type B, then a placeholder if the runs' scatter is to be used.
    """

    def is_found(named: Mapping[str, str]) -> bool:
        return has_header(grid.rows, named) or form_header_in(grid.rows, named) is not None

    if is_found(settings.named):
        return {}
    add_column_of_brackets(grid, settings)
    if is_found(settings.named):
        return {}
    type_b = dict.fromkeys(type_b_headers(grid.rows[:HEAD_ROWS]), headers.MAY_BE_SHARED)
    if settings.default_random.from_scatter and not is_found({**type_b, **settings.named}):
        add_placeholder_column(grid, settings)
    return type_b


def lacks_results(grid: Grid, settings: Settings) -> bool:
    """Whether the place of the values is clear and holds none, as in a form for a series that was not measured."""
    if "value" in settings.declared:
        rows = {row.number: row for row in grid.rows}
        return not any(map(is_numeric, settings.declared["value"].cells_in(rows)))
    for start, row in enumerate(grid.rows[:HEAD_ROWS]):
        columns = columns_of(row, settings.named) if len(row.filled) <= _MOST_CELLS else []
        values = [c for c in columns if c.role == "value"] or [c for c in columns if c.role == "value?"]
        if values and any(column.is_uncertainty for column in columns):
            cells = (below.at(column.index) for below in grid.rows[start + 1 :] for column in values)
            return not any(letter.isdigit() for cell in cells for letter in str(cell))
    return False


def _is_read_as_form(one: Input, start: int, named: Mapping[str, str], several: bool) -> bool:
    """Whether an input is one lab's form. A lone table of several labs is not, even if a lab is named above it."""
    rows = one.grid.rows
    has_labs = any(column.names_labs for column in columns_of(rows[start], named))
    if one.named_by == NamedBy.KEY and not has_labs:
        return True
    if several or one.lab:
        must_be_form = one.named_by == NamedBy.KEY  # any other input can also be read as a long table
        return is_form(rows, named, may_have_footer=must_be_form) or names_its_lab(rows, named)
    return names_its_lab(rows, named) and is_form(rows, named) and not _is_wide(rows, named)


def _in_any_unit(settings: Settings, grid: Grid, start: int) -> Settings:
    """The settings for one of several files, in which the header "P (MPa)" also names this file's "P (bar)"."""
    columns = columns_of(grid.rows[start], {})
    named = {}
    for header, role in settings.named.items():
        bare = parse_header(header).name
        is_absent = not with_header(columns, header) and header not in settings.select
        named[bare if is_absent and with_header(columns, bare) else header] = role
    return replace(settings, named=named)


def _labs_in(layout: Layout, labelled: list[LabelledCell]) -> set[str]:
    names = {as_text(cell.cell) for cell in labelled if cell.label.role == "lab"}
    for table in layout.tables:
        column = lab_column(table)
        names |= set(table.texts(column)) if column else {table.lab or ""}
    return names - {""} or {layout.input.lab}


def has_header(rows: list[Row], named: Mapping[str, str]) -> bool:
    return any(_is_long_header(row, named) or is_wide_header(row, named) for row in rows[:HEAD_ROWS])


def is_form(rows: list[Row], named: Mapping[str, str], *, may_have_footer: bool = False) -> bool:
    """Whether the rows hold one lab's results, or at least say that they do.

    A column of labs must hold one name. If the rows `may_have_footer`, remarks in that column do not count.
    """
    for start, row in enumerate(rows[:HEAD_ROWS]):
        if _is_long_header(row, named):
            column = min((c for c in columns_of(row, named) if c.names_labs), key=lambda c: c.role != "lab")
            below = rows[start + 1 :]
            if may_have_footer:
                below = lab_form.without_footer(row, below, named)
            return len({as_text(row.at(column.index)) for row in below} - {""}) == 1
    if names_its_lab(rows, named):
        return True
    return form_header_in(rows, named) is not None and not _is_wide(rows, named)


def _is_wide(rows: list[Row], named: Mapping[str, str]) -> bool:
    """Whether the rows can be read as a group of columns for each of several labs."""
    try:
        tables = _find_tables(Grid("", rows[: 2 * HEAD_ROWS]), named)
    except InputError:
        return False
    return len(tables) > 1


def _find_tables(grid: Grid, named: Mapping[str, str], needs_labs: bool = True) -> list[InputTable]:
    """The tables, with a note added to `grid` for the rows that are skipped."""
    grid.rows = _without_ruled_lines(grid.rows)
    if not grid.rows:
        raise InputError(f"{grid.name} is empty. Give a header, and a row for each result.")
    for start, row in enumerate(grid.rows[:HEAD_ROWS]):
        if _is_long_header(row, named):
            return [_long_table(grid, start, named)]
        if is_wide_header(row, named):
            try:
                tables = wide_tables(grid, start, named)
            except InputError:
                if column := _repeated_without_u(grid.rows[: start + 1], named):
                    raise _not_wide(grid, row, column) from None
                raise
            if _lacks_only_labs(tables):
                raise _what_is_missing(grid, named, row)
            return tables
    raise _what_is_missing(grid, named, needs_labs=needs_labs)


def _repeated_without_u(rows: list[Row], named: Mapping[str, str]) -> InputColumn | None:
    """An unknown header that the last row repeats. It names no lab, as no uncertainty follows it."""
    if len(rows) > 1 and len(rows[-2].filled) > 1:  # the labs may be named above
        return None
    columns = columns_of(rows[-1], named)
    alone = [
        column
        for column, following in zip_longest(columns, columns[1:])
        if not column.role and not column.is_bare_nu and not (following and following.is_uncertainty)
    ]
    counts = Counter(column.text for column in alone)
    return next((column for column in alone if counts[column.text] > 1), None)


def _not_wide(grid: Grid, header: Row, column: InputColumn) -> LayoutError:
    return LayoutError(
        f"{grid.name}, row {header.number}: no lab column was found, and several columns are uncertainties. "
        f"{advice.repeated(columns_of(header, {}))} If the table is of several quantities, keep one, and add a "
        f"column lab. If the other headers name labs, give {advice.to_ignore(column)}."
    )


def _without_ruled_lines(rows: list[Row]) -> list[Row]:
    return [row for row in rows if any(str(cell).strip("-–—= ") for cell in row.cells)]


def _lacks_only_labs(tables: list[InputTable]) -> bool:
    """Whether a table that seems wide is a long one, with both u and U and an unknown header for its labs."""
    counts = [sum(column.is_uncertainty for column in table.columns) for table in tables]
    if sum(count > 0 for count in counts) == 1:
        return max(counts) > 1
    without_u = (table for table, count in zip(tables, counts, strict=True) if not count)
    return any(table.holds_words(table.columns[1]) for table in without_u)


def _is_long_header(row: Row, named: Mapping[str, str]) -> bool:
    """Whether `row` has the headers of a column of labs and a column of uncertainties."""
    if not may_be_header(row):
        return False
    columns = columns_of(row, named)
    has_labs = any(column.names_labs for column in columns)
    return has_labs and any(column.is_uncertainty or column.role == "unsupported" for column in columns)


def _long_table(grid: Grid, start: int, named: Mapping[str, str]) -> InputTable:
    """The table whose header is ``grid.rows[start]``. The header may be repeated further down."""
    header = grid.rows[start]
    note_rows_above_header(grid, grid.rows[:start])
    below = [row for row in grid.rows[start + 1 :] if row.cells != header.cells]
    return table_under(grid, header, below, named)


def _what_is_missing(
    grid: Grid, named: Mapping[str, str], header: Row | None = None, needs_labs: bool = True
) -> InputError:
    """The error for a grid with no full header. `header` is the row that was meant as one, if that is known."""
    rows = grid.rows[: 10 * HEAD_ROWS]
    if all(len(row.filled) == 1 for row in rows):  # no separator gave a header, and spaces come last
        rows = [Row(row.number, [*as_text(row.cells[row.filled[0]]).split()]) for row in rows]
    rows = [Row(row.number, row.cells[:_MOST_CELLS]) for row in rows]
    header = header or _likeliest_header(rows[:HEAD_ROWS], named)
    if header is None:
        return _no_header(grid.name, rows)
    columns = columns_of(header, named)
    below = [row for row in rows if row.number > header.number and len(row.filled) > 1]
    table = InputTable(grid.name, header, columns, below)
    for wanted, role in named.items():
        is_needed = needs_labs or role not in (headers.IGNORED, "lab", *headers.MEASUREMENT_LABELS)
        if is_needed and not with_header(columns, wanted):
            return table.error(None, advice.no_such_column(wanted, role, columns))

    known = "" if any(column.role for column in columns) else ", but no header in it is known"
    first = (
        f"this row was taken for the header{known}. {advice.taken_for(columns)} {advice.repeated(columns)}"
    )
    lines = [first.rstrip()]
    has_labs = any(column.names_labs for column in columns)
    has_u = any(column.is_uncertainty for column in columns)
    if needs_labs and not has_labs:
        lines.append(_about_labs(table))
    if has_u and not needs_labs:
        lines.append("No result with an uncertainty stands below it. Fill them in, or leave this form out.")
    elif has_labs and has_u:
        lines.append(
            "No column of values was found. Add one, headed value."
            if len(columns) < 3
            else "Most of these are numbers, as in a row of results. Give a row for each lab and x: lab, x, value, u."
        )
    else:
        lines += _about_x_and_value(table)
    if not has_u:
        lines.append(f"No uncertainty column was found. {_offer_for_uncertainty(table)}")
    return LayoutError(f"{table.place(header)}: " + "\n".join(lines))


def _likeliest_header(rows: list[Row], named: Mapping[str, str]) -> Row | None:
    """Among the rows above the results, the one with the most known headers, and then the most cells.

    A title may have one known word by chance, so that counts for less than having a cell for each column.
    """
    results = [row for row in rows if 2 * sum(map(is_numeric, row.cells)) > len(row.filled) > 1]
    widest = max(len(row.filled) for row in results or rows)
    best = None
    best_score = (False, False, 0, 0)
    for row in rows:
        known = sum(bool(column.role) for column in columns_of(row, named))
        has_numbers = any(is_numeric(cell) for cell in row.cells)
        has_units = best and not known and any(map(units.is_listed, units_in(row, best).values()))
        if has_numbers and not known:
            if len(row.filled) == widest:
                break
        elif len(row.filled) > widest / 2 and not has_units:
            score = (known > 1, len(row.filled) == widest, known, len(row.filled))
            if score > best_score:
                best, best_score = row, score
    return best


def _no_header(name: str, rows: list[Row]) -> LayoutError:
    first = max(rows[:HEAD_ROWS], key=lambda row: len(row.filled))
    held = advice.values([as_text(first.cells[k]) for k in first.filled])
    example = "lab, value, u" if len(first.filled) <= 3 else "lab, x, value, u"
    return LayoutError(
        f"{name} has no header: row {first.number} already holds {held}. "
        f"Add a header above it that says what each column is, such as: {example}."
    )


def _about_labs(table: InputTable) -> str:
    if offered := candidates.for_lab(table):
        return f"No lab column was found. {advice.to_name_one('lab', offered)} If there is none, add one, headed lab."
    return f"No lab column was found. Add one, headed lab; or name it with {advice.to_name_any('lab')}."


def _about_x_and_value(table: InputTable) -> list[str]:
    """The lines of an error that ask for x and the value. A single column of numbers needs none: it is the value."""
    offered = candidates.for_value(table)
    if len(offered) < 2 or any(column.role for column in offered):
        return []
    lines = [f"No column is clearly the value. {candidates.offer('value', table, offered)}"]
    if not table.has_header_for("x", "x?"):
        lines.append(f"If a lab has results at several x, name that column with {advice.to_name_any('x')}.")
    return lines


def _offer_for_uncertainty(table: InputTable) -> str:
    kinds = "For an expanded one write U, and for a relative one u_rel or U_rel."
    if offered := candidates.for_uncertainty(table):
        return f"{advice.to_name_one('u', offered)} {kinds} If there is none, add {_U_COLUMN}."
    has_value = table.has_header_for("value", "value?", "a0", "x")
    if len(candidates.unknown_numbers(table)) + has_value > 1:
        return f"Add {_U_COLUMN}; or, if there is one, name it with {advice.to_name_any('u')}. {kinds}"
    return f"Add {_U_COLUMN}."
