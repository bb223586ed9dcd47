"""Stage 1 of reading: recognise the format of each file or DataFrame, and have ``sources/`` make a grid of it."""

from __future__ import annotations

import os
import reprlib
from collections.abc import Iterable, Mapping
from pathlib import Path

from polycomp.basics import checks, files
from polycomp.basics.errors import InputError
from polycomp.basics.files import Origin
from polycomp.basics.phrases import listing
from polycomp.reading.advice import OptionError
from polycomp.reading.declared.layout import holds_declared_results
from polycomp.reading.grid import Grid, HeaderTest, Input, NamedBy, Row
from polycomp.reading.layouts.lab_form import form_header_in, names_its_lab
from polycomp.reading.layouts.search import has_header, is_form
from polycomp.reading.options import Settings
from polycomp.reading.sources.blank_form import form_in
from polycomp.reading.sources.certificate import certificate_in, from_certificate
from polycomp.reading.sources.dataframe import from_frame, is_frame
from polycomp.reading.sources.text import decode, from_ncb, from_text, is_ncb
from polycomp.reading.sources.workbook import form_grids, from_workbook, is_workbook, visible_grids


def load(source: object, settings: Settings) -> list[Input]:
    """An input for each file or DataFrame, or for each sheet of a workbook that holds several forms."""
    given = _listed(source)
    several = len(given) > 1
    paths = {place: files.as_path(one) for place, (_, one) in enumerate(given) if not is_frame(one)}
    names = _distinct_names(paths)
    inputs = []
    for place, (key, one) in enumerate(given):
        if place in paths:
            inputs += _inputs_of_file(paths[place], names[place], key, settings, several)
            continue
        if settings.sheet is not None or settings.encoding is not None:
            raise InputError("A DataFrame has no sheet and no encoding. Leave those out.")
        if settings.declared:
            raise InputError(
                "A DataFrame has no cells such as B3. Name its columns with columns=, in place of cells."
            )
        grid = from_frame(one)
        grid.name += f" {place + 1}" if several else ""
        inputs.append(Input(grid.name, grid, None, key, NamedBy.KEY if key else None))
    return inputs


def _inputs_of_file(path: Path, name: str, key: str, settings: Settings, several: bool) -> list[Input]:
    """The inputs in one file. `key` is its key in the caller's dict, or ""; `several` says if there are other files."""
    data = files.read_bytes(path)
    origin = Origin.of(name, data, path)
    certificate = certificate_in(data, name)
    if settings.declared and certificate is None:
        grid = _declared_grid(data, name, settings)
        return [Input(name, grid, origin, key or path.stem, NamedBy.KEY if key else NamedBy.FILE)]
    if is_workbook(data) and not settings.plain_table and (form := form_in(data, name, settings.sheet)):
        # A form from `write_form`. The forms below are any sheets that hold one lab's results.
        return [Input(name, form, origin, key, NamedBy.KEY if key else None)]
    may_hold_forms = is_workbook(data) and settings.sheet is None and not settings.plain_table
    sheets = _forms_in(data, name, settings.named) if may_hold_forms else {}
    if len(sheets) > 1:
        if several or key:
            _check_each_names_its_lab(name, sheets, settings.named)
        return [
            Input(grid.name, grid, origin, key or title, NamedBy.KEY if key else NamedBy.SHEET)
            for title, grid in sheets.items()
        ]
    if sheets:
        (grid,) = sheets.values()
    elif certificate is not None:
        grid = from_certificate(certificate, name, settings)
    else:
        grid = _grid_of(
            data, name, settings.sheet, settings.encoding, lambda rows: _holds_results(rows, settings)
        )
    if key:
        return [Input(name, grid, origin, key, NamedBy.KEY)]
    lab = path.stem if several or settings.accepts_one_form else ""
    return [Input(name, grid, origin, lab, NamedBy.FILE)]


def _declared_grid(data: bytes, name: str, settings: Settings) -> Grid:
    """The grid to which `cells` refers: the named sheet, the only filled one, or the only one with results there."""

    def fits(rows: list[Row]) -> bool:
        return holds_declared_results(rows, settings.declared)

    if settings.sheet is not None or not is_workbook(data):
        return _grid_of(data, name, settings.sheet, settings.encoding, fits)
    grids = {title: grid for title, grid in visible_grids(data, name).items() if grid.rows}
    found = [grid for grid in grids.values() if len(grids) == 1 or fits(grid.rows)]
    if len(found) != 1:
        raise InputError(
            f"{name}: the declared cells hold results on {len(found) or 'none'} of the visible sheets "
            f"{listing([repr(title) for title in grids])}. Check cells=, or choose one with sheet= (--sheet)."
        )
    return found[0]


def _holds_results(rows: list[Row], settings: Settings) -> bool:
    if has_header(rows, settings.named):
        return True
    return not settings.plain_table and form_header_in(rows, settings.named) is not None


def _forms_in(data: bytes, name: str, named: Mapping[str, str]) -> dict[str, Grid]:
    return form_grids(
        data,
        name,
        lambda rows: is_form(rows, named, may_have_footer=True),
        lambda rows: has_header(rows, named),
    )


def _check_each_names_its_lab(name: str, sheets: dict[str, Grid], named: Mapping[str, str]) -> None:
    """Refuse several sheets unless each names its lab. In one lab's workbook, a second sheet may be a budget."""
    if not all(names_its_lab(grid.rows, named) for grid in sheets.values()):
        raise OptionError(
            f"{name} has results on the sheets {listing([repr(title) for title in sheets])}. Choose one with "
            'sheet= or --sheet, or give each a cell "Laboratory:" with the name beside it.'
        )


def _listed(source: object) -> list[tuple[str, object]]:
    """Each file or DataFrame in `source`, after its key. The key is "" unless `source` is a dict."""
    if isinstance(source, Mapping):
        for key in source:
            if not isinstance(key, str) or not key.strip():
                raise InputError(f"{key!r} is not a lab's name. Give the dict the labs' names as its keys.")
        given = [(key, one) for key, files in source.items() for one in _each(files, f" for {key}")]
    else:
        given = [("", one) for one in _each(source, "")]
    if not 0 < len(given) <= checks.MAX_LABS:
        raise InputError(f"There are {len(given):,} files. Give from 1 to {checks.MAX_LABS:,}.")
    return given


def _each(files: object, whose: str) -> list[object]:
    is_one = is_frame(files) or isinstance(files, str | bytes | os.PathLike) or hasattr(files, "read")
    if is_one or not isinstance(files, Iterable):
        return [files]
    listed = sorted(files, key=str) if isinstance(files, set | frozenset) else list(files)
    if not listed:
        raise InputError(f"The list of files{whose} is empty. Check the folder and the pattern.")
    return listed


def _distinct_names(paths: dict[int, Path]) -> dict[int, str]:
    """Each file's name, with as many of its folders as are needed to tell it from the others."""
    whole = {place: Path(os.path.abspath(path)).parts for place, path in paths.items()}
    seen = set()
    for path in paths.values():
        real = os.path.normcase(os.path.realpath(path))
        if real in seen:
            raise InputError(f"{path} is given twice. Give each file once.")
        seen.add(real)
    names = {}
    for place, parts in whole.items():
        rivals = [other for other in whole.values() if other[-1] == parts[-1] and other != parts]
        depth = 1
        while any(other[-depth:] == parts[-depth:] for other in rivals):
            depth += 1
        names[place] = "/".join(parts[-depth:])
    return names


def _grid_of(
    data: bytes, name: str, sheet: str | int | None, encoding: str | None, has_header: HeaderTest
) -> Grid:
    """The cells of the file called `name`, whichever format it has."""
    if is_workbook(data):
        return from_workbook(data, name, sheet, has_header)
    if sheet is not None:
        raise InputError(
            f"{name} is not a workbook, so it has no sheet {reprlib.repr(sheet)}. Leave sheet out."
        )
    if encoding is not None:
        encoding = checks.text(encoding, "encoding")
    text, notes = decode(data, name, encoding)
    if '"polycomp-record"' in text[:200]:
        raise InputError(f"{name} is a saved result. Open it with pc.load.")
    grid = from_ncb(text, name) if is_ncb(text, name) else from_text(text, name, has_header)
    for note in notes:
        grid.notes.add(note)
    return grid
