"""Bring a record (the JSON file of an evaluation) that an earlier release wrote to the present format.

Each function ``_..._of_version_N`` takes data of the version before N, and returns it in version N.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.frozen import copy_with
from polycomp.model.change_of_units import converted
from polycomp.model.lab import Lab
from polycomp.model.notes import Note, for_pilot, for_report, routine
from polycomp.model.provenance import Action, Kind
from polycomp.model.units import IDENTITY, Conversion
from polycomp.numerics.exact import rational

# Versions 1 and 2 stored notes as text alone. This is their wording of the routine ones, which can no longer change.
_ROUTINE = re.compile(
    r" (was|were) read with (?!.* as given)|^Columns that were not read|^Not read, above|holds no plain numbers"
)
# The wording, in versions 1 to 3, of the notes that need special treatment.
_LAB_NOTE_FOR_PILOT = re.compile(
    r"^u_rel is|^cov was read|was converted from|Check that\.$|as a label only|^the record"
)
_MAY_BE_REFERENCE = " was read as a lab. If it is a reference value, exclude it."
_CODED = "The labs' names are replaced by codes, and notes on the input file are withheld."

UNIT_IS_LOST = (
    "A record before version 3 does not keep the unit of an outside reference. If that was not the comparison's "
    "unit, evaluate again from the original data."
)


def upgraded(record: dict[str, Any], version: int) -> dict[str, Any]:
    """The record's method, options and comparison in the present format. A link's options hold further records."""
    if version >= 4:
        return record
    comparison, options = record["comparison"], dict(record["options"])
    if version == 1:
        comparison = _comparison_of_version_2(comparison)
    if version <= 2:
        comparison = _comparison_of_version_3(comparison)
    for name, option in options.items():
        if isinstance(option, dict) and name in ("key", "regional"):
            options[name] = upgraded(option, version)
        elif isinstance(option, list) and name == "key":
            options[name] = list(map(_lab_of_version_4, option))
        elif isinstance(option, dict) and name == "reference":
            options[name] = _lab_of_version_4(option)
    return {**record, "options": options, "comparison": _comparison_of_version_4(comparison)}


def _comparison_of_version_2(old: dict[str, Any]) -> dict[str, Any]:
    """Add the keys that version 1 lacked. It had one file, and no repeats."""
    added = {"u_transfer_rel": None, "drift": 0, "standards": None, "reference_date": None}
    return {**added, "sources": [old["source"]] if old["source"] else [], **old}


def _comparison_of_version_3(old: dict[str, Any]) -> dict[str, Any]:
    """Move the files and notes into `remarks`. Version 2 did not say to which lab each belongs."""
    remarks = {
        "sources": old["sources"],
        "notes": [{"text": text, "routine": bool(_ROUTINE.search(str(text)))} for text in old["notes"]],
        "may_name_labs": bool(old["sources"] or old["notes"]),
    }
    return {**old, "remarks": remarks, "steps": []}


def _comparison_of_version_4(old: dict[str, Any]) -> dict[str, Any]:
    """Give each note its audience, and set `is_coded`. Version 3 said only in a note that the labs have codes."""
    remarks = old["remarks"]
    is_coded = any(note["text"] == _CODED for note in remarks["notes"])
    may_quote_files = is_coded or remarks["may_name_labs"] or remarks["sources"]
    notes = []
    for note in remarks["notes"]:
        if note["text"] == _CODED:
            notes.append(for_report(note["text"]))
        elif note["routine"]:
            notes.append(routine(note["text"]))
        else:
            notes.append(for_pilot(note["text"]) if may_quote_files else for_report(note["text"]))
    remarks = {**remarks, "notes": [note._asdict() for note in notes], "is_coded": is_coded}
    return {**old, "remarks": remarks, "labs": list(map(_lab_of_version_4, old["labs"]))}


def _lab_of_version_4(old: dict[str, Any]) -> dict[str, Any]:
    """Give a lab's notes their audience, and drop the fixed reason that version 3 gave for a supplied u_random."""
    lab = {**old, "notes": [_lab_note(str(text))._asdict() for text in old["notes"]]}
    if "as_stated" in old:
        lab["as_stated"] = _lab_of_version_4(old["as_stated"])
    if "changes" in old:
        lab["changes"] = [
            {**change, "reason": ""} if change["action"] == Action.SUPPLIED else change
            for change in old["changes"]
        ]
    if "reading" in old:
        parts = [
            {**part, "kind": Kind.MAY_BE_REFERENCE} if str(part["text"]).endswith(_MAY_BE_REFERENCE) else part
            for part in old["reading"]["notes"]
        ]
        lab["reading"] = {**old["reading"], "notes": parts}
    return lab


def _lab_note(text: str) -> Note:
    if _LAB_NOTE_FOR_PILOT.search(text):
        return for_pilot(text)
    caveat, start, rest = text.partition(" To keep it whole")
    caveat = caveat.replace("Only u_random", "Only the u_random")  # a note for a report names no option
    return for_report(caveat.replace("u_random", "random part of u"), (start + rest).strip())


def has_outside_reference(record: dict[str, Any]) -> bool:
    """Whether the method, or the key of a link, has an assigned reference that is not a participant.

    This is asked only of records before version 3, whose links hold no `regional` result.
    """
    key = record["options"].get("key")
    if isinstance(key, dict):
        return has_outside_reference(key)
    return isinstance(record["options"].get("reference"), dict)


def in_other_units(reference: Lab, outcome: dict[str, Any]) -> Iterator[Lab]:
    """Conversions of an outside reference that may be the one whose unit an old record lost.

    They are inferred from the reference values in the saved `outcome`. The caller keeps one only if it gives
    all of that outcome again.
    """
    saved_y, saved_u = (np.array(outcome[name], dtype=float) for name in ("reference", "u_reference"))
    powers_of_ten = sorted(range(-12, 13), key=abs) if reference.x_range else [0]  # for the unit of x
    for power in powers_of_ten:
        of_x = Conversion(Fraction(10) ** power)
        try:
            moved = converted(reference, of_x, IDENTITY)
            y, u = np.ravel(moved.value(outcome["x"])), np.ravel(moved.u(outcome["x"]))
            for i in np.flatnonzero(np.isfinite(y + saved_y))[:1]:  # the first point that has both values
                for of_value in _conversions(y[i], u[i], saved_y[i], saved_u[i]):
                    notes = (*reference.typed_notes, for_pilot(_note_on_conversion(of_x, of_value)))
                    yield copy_with(converted(reference, of_x, of_value), typed_notes=notes)
        except InputError:  # this reference cannot be converted in that way
            continue


def _conversions(y: float, u: float, saved_y: float, saved_u: float) -> Iterator[Conversion]:
    """Conversions that turn y into `saved_y`: a power of ten, any factor, then one with an offset, as from °C to K."""
    if y * saved_y > 0:
        yield Conversion(Fraction(10) ** round(math.log10(saved_y / y)))
        yield Conversion(rational(saved_y / y))
    if u > 0 and saved_u > 0:
        factor = rational(float(f"{saved_u / u:.12g}"))
        yield Conversion(factor, rational(saved_y) - factor * rational(y))


def _note_on_conversion(of_x: Conversion, of_value: Conversion) -> str:
    changes = f"its values were multiplied by {float(of_value.factor):.12g}"
    if of_value.offset:
        changes += f" and shifted by {float(of_value.offset):.12g}"
    if not of_x.is_identity:
        changes += f", and its x multiplied by {float(of_x.factor):g}"
    return f"the record did not keep its unit, so {changes}. That gives the saved outcome again."
