"""Bring a record that an earlier release wrote to the present format."""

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
from polycomp.model.units import IDENTITY, Conversion
from polycomp.numerics.exact import rational

# Versions 1 and 2 stored notes as text alone. This is their wording of the routine ones, which can no longer change.
_ROUTINE = re.compile(
    r" (was|were) read with (?!.* as given)|^Columns that were not read|^Not read, above|holds no plain numbers"
)
_CODED = "The labs' names are replaced by codes, and notes on the input file are withheld."

UNIT_IS_LOST = (
    "A record before version 3 does not keep the unit of an outside reference. If that was not the comparison's "
    "unit, evaluate again from the original data."
)


def upgraded(record: dict[str, Any], version: int) -> dict[str, Any]:
    """A method with its options and comparison. The key of a link may be another such."""
    if version >= 4:
        return record
    comparison, options = record["comparison"], dict(record["options"])
    if version == 1:
        comparison = _comparison_of_version_2(comparison)
    if version <= 2:
        comparison = _comparison_of_version_3(comparison)
    for name in ("key", "regional"):
        if isinstance(options.get(name), dict) and "comparison" in options[name]:
            options[name] = upgraded(options[name], version)
    return {**record, "options": options, "comparison": _comparison_of_version_4(comparison)}


def _comparison_of_version_2(old: dict[str, Any]) -> dict[str, Any]:
    """Version 1 had one file, and no repeats."""
    added = {"u_transfer_rel": None, "drift": 0, "standards": None, "reference_date": None}
    return {**added, "sources": [old["source"]] if old["source"] else [], **old}


def _comparison_of_version_3(old: dict[str, Any]) -> dict[str, Any]:
    """Version 2 did not say which file, or which note, belongs to which lab."""
    remarks = {
        "sources": old["sources"],
        "notes": [{"text": text, "routine": bool(_ROUTINE.search(str(text)))} for text in old["notes"]],
        "may_name_labs": bool(old["sources"] or old["notes"]),
    }
    return {**old, "remarks": remarks, "steps": []}


def _comparison_of_version_4(old: dict[str, Any]) -> dict[str, Any]:
    """Version 3 said only in a note that the labs have codes."""
    is_coded = any(note["text"] == _CODED for note in old["remarks"]["notes"])
    return {**old, "remarks": {**old["remarks"], "is_coded": is_coded}}


def has_outside_reference(record: dict[str, Any]) -> bool:
    """Whether the method, or the key of a link, has an assigned reference that is not a participant."""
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
    for power in sorted(range(-12, 13), key=abs) if reference.x_range else [0]:
        of_x = Conversion(Fraction(10) ** power)
        try:
            moved = converted(reference, of_x, IDENTITY)
            y, u = np.ravel(moved.value(outcome["x"])), np.ravel(moved.u(outcome["x"]))
            for i in np.flatnonzero(np.isfinite(y + saved_y))[:1]:
                for of_value in _conversions(y[i], u[i], saved_y[i], saved_u[i]):
                    notes = (*reference.notes, _mended(of_x, of_value))
                    yield copy_with(converted(reference, of_x, of_value), notes=notes)
        except InputError:  # this reference cannot be converted in that way
            continue


def _conversions(y: float, u: float, saved_y: float, saved_u: float) -> Iterator[Conversion]:
    """A power of ten, then any factor, then a factor with an offset, as between °C and K."""
    if y * saved_y > 0:
        yield Conversion(Fraction(10) ** round(math.log10(saved_y / y)))
        yield Conversion(rational(saved_y / y))
    if u > 0 and saved_u > 0:
        factor = rational(float(f"{saved_u / u:.12g}"))
        yield Conversion(factor, rational(saved_y) - factor * rational(y))


def _mended(of_x: Conversion, of_value: Conversion) -> str:
    changes = f"its values were multiplied by {float(of_value.factor):.12g}"
    if of_value.offset:
        changes += f" and shifted by {float(of_value.offset):.12g}"
    if not of_x.is_identity:
        changes += f", and its x multiplied by {float(of_x.factor):g}"
    return f"the record did not keep its unit, so {changes}. That gives the saved outcome again."
