"""Bring a record that an earlier release wrote to the present format."""

from __future__ import annotations

import re
from typing import Any

# Versions 1 and 2 stored notes as text alone. This is their wording of the routine ones, which can no longer change.
_ROUTINE = re.compile(
    r" (was|were) read with |^Columns that were not read|^Not read, above|holds no plain numbers"
)


def upgraded(record: dict[str, Any], version: int) -> dict[str, Any]:
    """A method with its options and comparison. The key of a link may be another such."""
    if version >= 3:
        return record
    comparison, options = record["comparison"], dict(record["options"])
    if version == 1:
        comparison = _comparison_of_version_2(comparison)
    if isinstance(options.get("key"), dict):
        options["key"] = upgraded(options["key"], version)
    return {**record, "options": options, "comparison": _comparison_of_version_3(comparison)}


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
    return {**old, "remarks": remarks}
