"""A note and who reads it; and how the notes on several labs are said once."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from enum import StrEnum, auto
from typing import NamedTuple

from polycomp.basics.phrases import listing

LABS = "{labs}"
"""In the text of a note, the place for the names of the labs that it is about."""
_FEW_LABS = 7  # a note on all the labs names up to this many, unless it can start with "Every lab:"
_MOST_LABS = 30


class Audience(StrEnum):
    """Who reads a note."""

    PILOT = auto()
    """Something to check or decide. It is printed, and is in no report."""
    REPORT = auto()
    """A note on the meaning of the result, for the full report and for the report of the note's `lab`."""
    EVERY_REPORT = auto()
    """A note on the meaning of the result that tells nothing about any one lab. Each participant reads it too."""
    ROUTINE = auto()
    """A note only for ``polycomp read``, and for the last appendix of a report that is not confidential."""


class Note(NamedTuple):
    """A remark on the input or on a result, or a sentence of a verdict."""

    text: str
    """The sentence. In a note for a report, it names no option, function or command."""
    audience: Audience
    advice: str = ""
    """What the pilot can do about a note for a report. With advice, the note is printed too."""
    lab: str = ""
    """The one lab that it is about. The text then holds `LABS`, and nothing about any other lab."""
    label: str = ""
    """What takes the place of `LABS`: the lab's name, perhaps with a date or a range."""
    general: str = ""
    """The text without this lab's `detail`, so that it can be said once for labs whose details differ."""
    detail: str = ""
    tells_date: bool = False
    """Whether it shows when the lab measured. A coded report then does not say which lab it is about."""
    own_label: str = ""
    """What takes the place of `label` in the lab's own report, if that differs."""

    @property
    def in_full(self) -> str:
        """The text with the advice."""
        return f"{self.text} {self.advice}".strip()

    @property
    def is_printed(self) -> bool:
        return self.audience is Audience.PILOT or bool(self.advice)

    def with_detail(self, detail: str, form: str = " {}") -> Note:
        """This note with one lab's `detail`, written in the given `form`, in place of the braces in its text."""
        text = self.text.replace("{}", form.format(detail))
        return self._replace(text=text, general=self.text.replace("{}", ""), detail=detail)

    def about(self, lab: str, label: str = "") -> Note:
        """This note about one lab. Unless the text has a place for the name, the name comes first."""
        start = "" if LABS in self.text else f"{LABS}: "
        general = start + self.general if self.general else ""
        return self._replace(text=start + self.text, general=general, lab=lab, label=label or lab)

    def about_each(self, labs: Iterable[str]) -> Iterator[Note]:
        """This note about each of the labs."""
        return (self.about(lab) for lab in labs)


def for_pilot(text: str) -> Note:
    return Note(text, Audience.PILOT)


def for_report(text: str, advice: str = "") -> Note:
    return Note(text, Audience.REPORT, advice)


def for_every_report(text: str, advice: str = "") -> Note:
    return Note(text, Audience.EVERY_REPORT, advice)


def routine(text: str) -> Note:
    return Note(text, Audience.ROUTINE)


def said_once(notes: Iterable[Note], every_lab: Collection[str] = ()) -> list[Note]:
    """Join the notes that say the same about several labs, and put the labs' names into the text.

    `every_lab` has the names of all the comparison's labs. A note about all of them may say "every lab" instead.

    >>> [note.text for note in said_once(for_report("u is large.").about_each(["A", "B"]))]
    ['A and B: u is large.']
    """
    labels_of: dict[Note, list[str]] = {}
    for note in notes:
        labels = labels_of.setdefault(note._replace(lab="", label="", own_label=""), [])
        if note.lab and note.label not in labels:
            labels.append(note.label)
    joined = []
    for note, labels in labels_of.items():
        text = note.text
        if labels:
            subject = listing(labels, _MOST_LABS)
            if set(labels) == set(every_lab) and (text.startswith(f"{LABS}:") or len(labels) > _FEW_LABS):
                subject = "Every lab" if text.startswith(LABS) else "every lab"
            text = text.replace(LABS, subject, 1)
        joined.append(Note(text, note.audience, note.advice))
    return joined


def with_details_listed(notes: Iterable[Note]) -> list[Note]:
    """Give the notes that differ only in a lab's detail one text, with each detail after the lab's name."""
    notes = list(notes)
    details_of: dict[str, set[str]] = {}
    for note in notes:
        details_of.setdefault(note.general, set()).add(note.detail)
    return [
        note._replace(text=note.general, label=f"{note.label} ({note.detail})", detail="")
        if len(details_of[note.general]) > 1
        else note
        for note in notes
    ]


def in_full(notes: Iterable[Note], every_lab: Collection[str] = ()) -> tuple[str, ...]:
    """The sentences of all the notes, with their advice."""
    return tuple(note.in_full for note in said_once(notes, every_lab))


def printed(notes: Iterable[Note], every_lab: Collection[str] = ()) -> tuple[str, ...]:
    """The sentences that the pilot must act on."""
    return in_full(with_details_listed(note for note in notes if note.is_printed), every_lab)


def reported(notes: Iterable[Note], every_lab: Collection[str], *, is_coded: bool) -> list[str]:
    """The sentences for the full report."""
    chosen = [note for note in notes if note.audience in (Audience.REPORT, Audience.EVERY_REPORT)]
    if is_coded:
        chosen = [note._replace(label="At least one lab") if note.tells_date else note for note in chosen]
    return list(dict.fromkeys(note.text for note in said_once(with_details_listed(chosen), every_lab)))


def reported_to(notes: Iterable[Note], lab: str) -> list[str]:
    """The sentences for one lab's own report."""
    chosen = [
        note._replace(label=note.own_label or note.label)
        for note in notes
        if note.audience is Audience.EVERY_REPORT or (note.audience is Audience.REPORT and note.lab == lab)
    ]
    return [note.text for note in said_once(chosen)]
