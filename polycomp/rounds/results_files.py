"""Read the files that a round file lists under [[results]]: each entry with its own options, then all together."""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from polycomp.basics import checks, files
from polycomp.basics.errors import InputError
from polycomp.basics.files import Origin
from polycomp.basics.names import natural_key
from polycomp.basics.phrases import listing
from polycomp.comparison.comparison import Comparison, rebuilt
from polycomp.model.changes import with_replaced_forms
from polycomp.model.lab import Lab
from polycomp.model.runs import SCATTER
from polycomp.reading.labs.cells import Cells
from polycomp.reading.labs.rows import check_together
from polycomp.reading.labs.unread_conditions import note_differing_labels, note_odd_conditions
from polycomp.reading.layouts.search import Layout
from polycomp.reading.options import AXIS_LABELS, ReadOptions, Settings
from polycomp.reading.pipeline import Gathered, InputResult, Reader, forms_among, tables_among
from polycomp.rounds.file_format import Table, Tables, entries, located
from polycomp.rounds.paths import Matcher


class Entry(NamedTuple):
    """One [[results]], with the defaults of [read] among its `options`."""

    place: str
    paths: list[Path]
    options: Table
    replaced: list[Origin]
    reason: str


def entries_of(tables: Tables, matcher: Matcher, name: str) -> list[Entry]:
    found = []
    for place, table in entries(tables, "results"):
        with located(name, place):
            options = {**tables.get("read", {}), **table}
            series = checks.text(options.get("series") or "", "series").strip()
            paths = matcher.files(options.pop("files"), "files", place, series)
            if ("replaces" in options) != ("reason" in options):
                raise InputError(
                    "replaces and reason go together. Name the earlier form, and say why it is replaced."
                )
            earlier = []
            if "replaces" in options:
                earlier = matcher.files(options.pop("replaces"), "replaces", place, series)
            reason = checks.text(options.pop("reason", ""), "reason")
            replaced = [Origin.of(path.name, files.read_bytes(path), path) for path in earlier]
            # TOML has no None, so false takes back a key of [read].
            options = {key: value for key, value in options.items() if value is not False}
            if options.get("u_random") == SCATTER and "repeats" in tables.get("at_nominal", {}):
                raise InputError('the runs are averaged by [at_nominal]. Move u_random = "scatter" there.')
            found.append(Entry(place, paths, options, replaced, reason))
    return found


def gather_entries(
    every: list[Entry], for_comparison: dict[str, Any], name: str, *, average: bool
) -> Gathered:
    """Read every entry of the round file `name`, and join their measurements. Runs are averaged if `average`."""
    readers = []
    for entry in every:
        with located(name, entry.place):
            readers.append(_EntryReader(_settings(entry.options, for_comparison, is_alone=len(every) == 1)))
            readers[-1].read(entry.paths)
            if not readers[-1].results:
                raise InputError("no file has values for this series. Check its columns, or leave it out.")
            _note_replaced_labs(readers[-1], entry)
    if len(every) > 1:
        with located(name, "[[results]]"):
            _check_together(readers)
    results = [one for reader in readers for one in reader.results]
    used = {one.layout.input.origin.path for one in results if one.layout.input.origin}
    parts = []
    for entry, reader in zip(every, readers, strict=True):
        with located(name, entry.place):
            empty = [path.name for path in entry.paths if path.resolve() not in used]
            if empty and "series" in entry.options:
                raise InputError(f"{empty[0]} has no values in any series. Fill them in, or leave it out.")
            reader.settings.default_random.check_points(lab for one in results for lab in one.labs)
            part = reader.with_all_notes().averaged(entry.options.get("repeats") if average else None)
            if entry.replaced:
                labs = [with_replaced_forms(lab, entry.replaced, entry.reason) for lab in part.measurements]
                part = part._replace(measurements=labs)
            parts.append(part)
    return parts[0] if len(parts) == 1 else _joined(parts)


def in_natural_order(comparison: Comparison) -> Comparison:
    """Merge the labs of all the files by name. Those of one file keep its order.

    The units, the standards and the order of named points stay as they were read, since options refer to them.
    """
    by_file: dict[Origin | None, list[Lab]] = {}
    for lab in comparison.measurements:
        by_file.setdefault(lab.reading.origin if lab.reading else None, []).append(lab)
    own = list(by_file.values())
    for count in range(len(own) - 1):  # the files that set the order of the points may have to stay first
        merged = heapq.merge(*own[count:], key=lambda lab: natural_key(lab.name))
        labs = [*chain(*own[:count]), *merged]
        if _point_names(labs) == _point_names(comparison.measurements):
            return rebuilt(comparison, labs)
    return comparison


def _point_names(labs: Iterable[Lab]) -> list[str]:
    every = (lab.tabulated.names for lab in labs if lab.tabulated and lab.tabulated.names is not None)
    return list(dict.fromkeys(chain(*every)))


class _EntryReader(Reader):
    """A reader that keeps what it has read, so that the forms of the other entries can add to its notes."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.results: list[InputResult] = []

    def make_labs(self, layout: Layout, cell_readers: list[Cells]) -> InputResult:
        self.results.append(super().make_labs(layout, cell_readers))
        return self.results[-1]

    def check_points_of_u_random(self, labs: list[Lab]) -> None:
        """Do nothing. A point may occur only in another entry, so `gather_entries` checks them all together."""

    def with_all_notes(self) -> Gathered:
        return self._gathered(self.results)


def _settings(options: Table, for_comparison: dict[str, Any], *, is_alone: bool) -> Settings:
    """An entry's settings. The only entry is read as `read` does it, and one of several as `read_labs` does."""
    labels = {key: value for key, value in options.items() if key in AXIS_LABELS}
    others = {key: value for key, value in options.items() if key not in AXIS_LABELS}
    settings = Settings.checked(ReadOptions(**others, options={**for_comparison, **labels}))
    return settings if is_alone else settings.without_comparison()


def _note_replaced_labs(reader: _EntryReader, entry: Entry) -> None:
    """Note a form in `replaces` that is another lab's. It is no error, since the lab's name may have been corrected."""
    names = {lab.name for one in reader.results for lab in one.labs}
    for path in (origin.path for origin in entry.replaced if origin.path):
        with suppress(InputError):  # a form may be replaced because it cannot be read
            earlier = Reader(_settings(entry.options, {}, is_alone=False)).read([path]).measurements
            if others := sorted({lab.name for lab in earlier} - names - {path.stem}):
                reader.results[0].layout.grid.notes.add(
                    f"The replaced form {path.name} is that of {listing(others)}. Check replaces."
                )


def _check_together(readers: list[_EntryReader]) -> None:
    """Check the entries against each other. A column that one series uses is not noted as unread by another."""
    results = {
        f"{one.layout.grid.name} (number {number})": one
        for number, reader in enumerate(readers, 1)
        for one in reader.results
    }
    read: dict[Origin | None, set[str]] = {}
    for one in results.values():
        columns = [column for cells in one.cell_readers for column in cells.table.roles.values()]
        read.setdefault(one.layout.input.origin, set()).update(*((c.name, c.text) for c in columns))
    for one in results.values():
        if "series" in one.layout.settings.overrides:
            one.layout.grid.notes.mark_as_read(read[one.layout.input.origin])
    on_labels = note_differing_labels(tables_among(results.values()))
    check_together({title: one.labs for title, one in results.items()}, on_labels)
    note_odd_conditions(forms_among(results.values()))


def _joined(parts: list[Gathered]) -> Gathered:
    """The measurements of all entries. The names of the axes are kept if all agree. Each lab has its own units."""
    first = parts[0].labels
    names = {
        key: first[key] for key in ("x_name", "quantity") if all(p.labels[key] == first[key] for p in parts)
    }
    return Gathered([lab for part in parts for lab in part.measurements], names, "")
