"""The pilot's notes on the input files, with a code in place of each lab's name and each file's name."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from polycomp.comparison.comparison import Comparison
from polycomp.model.changes import WITHHELD, without_names
from polycomp.model.lab import Lab
from polycomp.model.notes import Audience, Note, for_pilot
from polycomp.model.provenance import Kind, Provenance, reading_notes

_NOTE_WITHHELD = "A note may name a lab. See it with polycomp read."
_ITEM_WITHHELD = "text that may name a lab"


class CodedNotes:
    """Puts codes into the notes on a comparison's files. These notes are only printed, never reported or saved."""

    def __init__(self, comparison: Comparison, codes: Mapping[str, str]) -> None:
        self._comparison, self._codes = comparison, codes
        labs_in: dict[str, set[str]] = {}
        for lab in comparison.measurements:
            if lab.reading:
                for title in (lab.reading.title, lab.reading.origin.name if lab.reading.origin else ""):
                    labs_in.setdefault(title, set()).add(codes[lab.name])
        # What to write in place of each file's title: the code of its lab, if it holds only one.
        self._titles = {origin.name: "another file" for origin in comparison.protected_files}
        for title, labs in labs_in.items():
            self._titles[title] = labs.pop() if len(labs) == 1 else "The shared table"
        self._titles[""] = ""

    def notes(self, reference: object) -> Iterator[Note]:
        """Yield the notes that the pilot should check. `reference` is the name of the reference lab, if any."""
        readings = []
        for lab in self._comparison.measurements:
            if reading := lab.reading:
                if lab.name == reference:
                    reading = reading.without(Kind.MAY_BE_REFERENCE)
                readings.append(self._reading(lab, reading))
        yield from (note for note in reading_notes(readings) if note.is_printed)
        remarks = self._comparison.remarks
        # A comparison that is already coded keeps these notes in `on_files`, with its codes.
        for note in remarks.on_files if remarks.is_coded else remarks.notes:
            if note.audience is Audience.PILOT:
                yield for_pilot(self._text(note.text, _NOTE_WITHHELD))

    def _reading(self, lab: Lab, reading: Provenance) -> Provenance:
        parts = [
            part._replace(
                text=self._text(part.text, _NOTE_WITHHELD),
                items=tuple((place, self._item(lab.name, text)) for place, text in part.items),
            )
            for part in reading.notes
        ]
        return replace(reading, title=self._titles[reading.title], notes=tuple(parts))

    def _item(self, name: str, text: str) -> str:
        """Put codes into one item of a note. In "A (row 5)", even a very short name is known by its position."""
        if text.startswith(f"{name} ("):
            return self._codes[name] + self._text(text.removeprefix(name), "")
        return self._text(text, _ITEM_WITHHELD)

    def _text(self, text: str, if_withheld: str) -> str:
        """Replace the files' titles and the labs' names. Return `if_withheld` if the text may still name a lab.

        A name of one or two characters is neither replaced nor looked for, as it could be a symbol or a unit.
        """
        for title in sorted(self._titles, key=len, reverse=True):
            text = text.replace(title, self._titles[title])
        names = {name: code for name, code in self._codes.items() if len(name) > 2}
        text = without_names(text, {**{code: code for code in self._codes.values()}, **names})
        return if_withheld if text == WITHHELD else text
