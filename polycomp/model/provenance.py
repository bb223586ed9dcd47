"""Where a measurement came from, and the notes on how it was read."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from polycomp.basics.checks import listing
from polycomp.basics.files import Origin


class Note(NamedTuple):
    """A remark on the input or on a result."""

    text: str
    routine: bool = False
    """Whether it only says which column was taken for what. Any other note may bear on the result."""


@dataclass(frozen=True)
class Reading:
    """How one measurement was read. It holds nothing about the other labs in the same file."""

    origin: Origin | None = None
    """None for a DataFrame."""
    title: str = ""
    """What the notes call the file, the sheet or the DataFrame."""
    how: str = ""
    """What follows "was read with"."""
    notes: tuple[Note, ...] = ()

    def withheld(self) -> Reading:
        """With nothing that could name a lab. The file is still protected from being overwritten."""
        return Reading(self.origin and self.origin._replace(name=""))


class Remarks(NamedTuple):
    """The notes and the files of a comparison that belong to no one measurement, such as a link's table."""

    notes: tuple[Note, ...] = ()
    origins: tuple[Origin, ...] = ()
    may_name_labs: bool = False
    """True for a record before version 3, which does not say which lab came from which file."""

    def adding(self, notes: Iterable[Note] = (), origins: Iterable[Origin] = ()) -> Remarks:
        return self._replace(notes=(*self.notes, *notes), origins=(*self.origins, *origins))


def unnamed(origins: Iterable[Origin]) -> tuple[Origin, ...]:
    """Files that no output mentions, but that are still protected from being overwritten."""
    return tuple(origin._replace(name="") for origin in origins)


def reading_notes(readings: Sequence[Reading]) -> tuple[Note, ...]:
    """Each note once, with the inputs that it is about, unless it is about all."""
    titles = list(dict.fromkeys(one.title for one in readings if one.title))
    read_with: dict[str, dict[str, None]] = {}
    noted_in: dict[Note, dict[str, None]] = {}
    for one in readings:
        if one.how:
            read_with.setdefault(one.how, {})[one.title] = None
        for note in one.notes:
            noted_in.setdefault(note, {})[one.title] = None
    notes = []
    for how, names in read_with.items():
        verb = "were" if len(names) > 1 else "was"
        notes.append(Note(f"{_these(list(names), titles)} {verb} read with {how}.", routine=True))
    for note, names in noted_in.items():
        if len(names) < len(titles):
            note = note._replace(text=f"{_these(list(names), titles)}: {note.text}")
        notes.append(note)
    return tuple(notes)


def _these(names: list[str], every: list[str]) -> str:
    others = [name for name in every if name not in names]
    if len(names) <= 3 or len(others) >= len(names):
        return listing(names, 1000)
    return f"All but {listing(others, 1000)}" if others else f"All {len(names)} tables"
