"""Where a measurement came from, and the notes on how it was read.

The notes on an input are divided among its measurements (`InputNotes`), and are worded again from the measurements
that are present (`reading_notes`). What is said about one lab thus leaves a comparison together with that lab.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from typing import NamedTuple

from polycomp.basics.files import Origin
from polycomp.basics.names import may_name, mentions
from polycomp.basics.phrases import listing
from polycomp.model.notes import Note, for_pilot, routine


class Kind(StrEnum):
    """How a note on an input is worded, and whether it is for the pilot or routine. A note may quote the file."""

    CAVEAT = auto()
    """The pilot should check it."""
    MAY_BE_REFERENCE = auto()
    """A caveat on a name such as REF. It is dropped once that lab is made the reference."""
    OF_ROW = auto()
    """A caveat that starts with its file and row, so the input need not be named again."""
    ROUTINE = auto()
    UNREAD = auto()
    """Something was not read. That is routine only if it is so in each of several inputs, as part of their form."""
    HOW = auto()
    """A clause of the note "... was read with ...", which is routine."""


class NotePart(NamedTuple):
    """A note on an input, with only those items of its list that one measurement carries."""

    text: str
    kind: Kind
    place: int
    """Its position among the notes on its input."""
    items: tuple[tuple[int, str], ...] = ()
    """What is listed after `text`, each with its position in the whole list."""
    most_items: int = 12
    about_input: int | None = None
    """The `number` of another sheet of the same file, if the note is about that sheet."""


@dataclass(frozen=True)
class Provenance:
    """How one measurement was read. It holds nothing about the other labs in the same file."""

    origin: Origin | None = None
    """None for a DataFrame."""
    title: str = ""
    """What the notes call the input: a file, a sheet or a DataFrame."""
    number: int = 0
    """The position of that input among those that were read together."""
    notes: tuple[NotePart, ...] = ()

    def withheld(self) -> Provenance:
        """A copy with nothing that could name a lab. The file is still protected from being overwritten."""
        return Provenance(self.origin and self.origin._replace(name=""))

    def without(self, kind: Kind) -> Provenance:
        """A copy without the notes of one kind."""
        return replace(self, notes=tuple(part for part in self.notes if part.kind is not kind))

    def without_mention_of(self, labs: Collection[str]) -> Provenance:
        """A copy with a placeholder for any item of a note's list, such as a title row, that names one of these labs.

        A name of one or two characters is not looked for, since it could as well be a symbol or a number.
        """
        names = [lab for lab in labs if len(lab) > 2]

        def shown(text: str) -> str:
            return "text that names a removed lab" if any(may_name(text, name) for name in names) else text

        notes = []
        for part in self.notes:
            items = tuple((place, shown(text)) for place, text in part.items)
            notes.append(part._replace(items=items))
        return replace(self, notes=tuple(notes))


class Action(StrEnum):
    """What was done to a lab's result."""

    REPLACED = auto()
    SUPPLIED = auto()
    CORRECTED = auto()
    EXCLUDED = auto()
    WITHDREW = auto()


class Change(NamedTuple):
    """One change to what a lab stated.

    Attributes
    ----------
    action : str
        ``"replaced"`` (a form), ``"supplied"`` (an uncertainty), ``"corrected"``, ``"excluded"`` or ``"withdrew"``.
    lab : str
        Its name, with the date if only one of its measurements was changed. Empty for a lab that withdrew
        and is not named.
    detail : str
        The size of a correction or of a supplied uncertainty, or the points of an exclusion.
    by : str
        ``"lab"`` or ``"pilot"``.
    reason : str
        As it was given.
    files : tuple
        The forms that were replaced, each with its `name` and `sha256`.
    """

    action: Action
    lab: str = ""
    detail: str = ""
    by: str = "pilot"
    reason: str = ""
    files: tuple[Origin, ...] = ()

    def with_files_unnamed(self) -> Change:
        return self._replace(files=unnamed(self.files))


class Remarks(NamedTuple):
    """The notes and the files of a comparison that belong to no one measurement, such as a link's table."""

    notes: tuple[Note, ...] = ()
    origins: tuple[Origin, ...] = ()
    may_name_labs: bool = False
    """True for a record before version 3, which does not say which lab came from which file."""
    withdrawals: tuple[Change, ...] = ()
    unnamed_labs: tuple[str, ...] = ()
    """The labs that withdrew and must not be named. No output holds these names, not even the record."""
    round_file: Origin | None = None
    is_coded: bool = False
    """Whether the labs have codes in place of their names, so that its reports are confidential."""
    on_files: tuple[Note, ...] = ()
    """In a coded comparison, the pilot's notes on the files, by code. They quote the files, so no record holds them."""
    low_scatter: tuple[float, int] | None = None
    """If the labs' values are parameters of fits whose points scatter too little: their summed χ² and its dof."""
    series: str = ""
    """The name of the series, if the comparison is one series of a larger round."""

    @property
    def withdrawn(self) -> tuple[str, ...]:
        """The names of the labs that withdrew, as far as they are known."""
        return (*self.unnamed_labs, *(change.lab for change in self.withdrawals if change.lab))

    def adding(self, notes: Iterable[Note] = (), origins: Iterable[Origin] = ()) -> Remarks:
        return self._replace(notes=(*self.notes, *notes), origins=(*self.origins, *origins))


def unnamed(origins: Iterable[Origin]) -> tuple[Origin, ...]:
    """Files that no output mentions, but that are still protected from being overwritten."""
    return tuple(origin._replace(name="") for origin in origins)


class Item(NamedTuple):
    """One item of the list in a note. It belongs to the one lab that `quote` names; with no quote, to `labs`."""

    text: str
    labs: tuple[str, ...] = ()
    quote: str = ""
    """The words of the file that `text` repeats."""


class _CollectedNote(NamedTuple):
    text: str
    kind: Kind
    lab: str | None
    items: tuple[Item, ...] = ()
    most_items: int = 12


class InputNotes:
    """Collects the notes on one input while it is read, and then divides them among its labs."""

    def __init__(self) -> None:
        self._notes: dict[_CollectedNote, None] = {}

    def add(self, text: str, kind: Kind = Kind.CAVEAT, *, lab: str | None = None) -> None:
        """Add a note. `lab` is the lab that it is about, if it is about one."""
        self._notes[_CollectedNote(text, kind, lab)] = None

    def add_list(
        self,
        text: str,
        items: Iterable[Item],
        kind: Kind = Kind.CAVEAT,
        *,
        most: int = 12,
        lab: str | None = None,
    ) -> None:
        """Add a note that ends in a list, and shows up to `most` of its items. An empty list gives no note."""
        if listed := tuple(items):
            self._notes[_CollectedNote(text, kind, lab, listed, most)] = None

    def mark_as_read(self, quotes: Collection[str]) -> None:
        """Take these texts off the lists of what was not read, since another reading of the input used them."""
        for note in [note for note in self._notes if note.kind is Kind.UNREAD and note.items]:
            del self._notes[note]
            items = (item for item in note.items if item.quote not in quotes)
            self.add_list(note.text, items, note.kind, most=note.most_items, lab=note.lab)

    def divided(self, labs: Collection[str], labs_of_file: Collection[str]) -> dict[str, list[NotePart]]:
        """Each lab's part of the notes. `labs` are those of this input, which share whatever is about no one lab.

        `labs_of_file` includes those on the file's other sheets.
        """
        parts: dict[str, list[NotePart]] = {}
        for place, note in enumerate(self._notes):
            whole = NotePart(note.text, note.kind, place, most_items=note.most_items)
            owners = [note.lab] if note.lab and note.lab in labs_of_file else labs
            items_of: dict[str, list[tuple[int, str]]] = {} if note.items else {lab: [] for lab in owners}
            for position, item in enumerate(note.items):
                for lab in _owners_of(item, labs_of_file) or owners:
                    items_of.setdefault(lab, []).append((position, item.text))
            for lab, items in items_of.items():
                parts.setdefault(lab, []).append(whole._replace(items=tuple(items)))
        return parts


def _owners_of(item: Item, labs: Collection[str]) -> list[str]:
    if not item.quote:
        return [lab for lab in item.labs if lab in labs]
    named = [lab for lab in labs if mentions(item.quote, lab)]
    return named if len(named) == 1 else []


def reading_notes(readings: Sequence[Provenance]) -> tuple[Note, ...]:
    """Each note once, with the inputs that it is about, unless it is about all."""
    parts = _parts_by_input(readings)
    titles = list(parts)
    read_with: dict[str, list[str]] = {}
    noted_in: dict[tuple[str, Kind], list[str]] = {}
    for title, own in parts.items():
        worded = _joined(own)
        if clauses := [text for text, kind in worded if kind is Kind.HOW]:
            read_with.setdefault("; ".join(clauses), []).append(title)
        for text, kind in worded:
            if kind is not Kind.HOW:
                noted_in.setdefault((text, kind), []).append(title)

    notes = []
    for how, names in read_with.items():
        verb = "were" if len(names) > 1 else "was"
        notes.append(routine(f"{_names_of_inputs(names, titles)} {verb} read with {how}."))
    for (text, kind), names in noted_in.items():
        is_about_all = len(names) == len(titles)
        if not is_about_all and kind is not Kind.OF_ROW:
            text = f"{_names_of_inputs(names, titles)}: {text}"
        is_part_of_form = kind is Kind.UNREAD and is_about_all and len(titles) > 1
        notes.append(routine(text) if kind is Kind.ROUTINE or is_part_of_form else for_pilot(text))
    return tuple(notes)


def _parts_by_input(readings: Sequence[Provenance]) -> dict[str, set[NotePart]]:
    """The parts of the notes on each input, keyed by its title, in the order in which the inputs were read."""
    readings = sorted((one for one in readings if one.title), key=lambda one: one.number)
    title_of = {(one.origin, one.number): one.title for one in readings}
    parts: dict[str, set[NotePart]] = {one.title: set() for one in readings}
    for one in readings:
        for part in one.notes:
            if part.about_input is None:
                parts[one.title].add(part)
            elif title := title_of.get((one.origin, part.about_input)):
                parts[title].add(part)
    return parts


def _joined(parts: Iterable[NotePart]) -> list[tuple[str, Kind]]:
    """The distinct notes on one input, in order, each with the items of all its parts."""
    items_of: dict[tuple[int, str, Kind, int], set[tuple[int, str]]] = {}
    for part in parts:
        items_of.setdefault((part.place, part.text, part.kind, part.most_items), set()).update(part.items)
    notes = []
    for (_, text, kind, most), items in sorted(items_of.items(), key=lambda pair: pair[0]):
        if items:
            ending = "" if kind is Kind.HOW else "."
            text = f"{text} {listing([item for _, item in sorted(items)], most)}{ending}"
        notes.append((text, kind))
    return list(dict.fromkeys(notes))


def _names_of_inputs(names: list[str], every: list[str]) -> str:
    others = [name for name in every if name not in names]
    if len(names) <= 3 or len(others) >= len(names):
        return listing(names, 1000)
    return f"All tables except {listing(others, 1000)}" if others else f"All {len(names)} tables"
