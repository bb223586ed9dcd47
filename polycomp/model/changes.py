"""What was changed in the labs' results, by whom and why: listing it, and keeping names out of the reasons."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.files import Origin
from polycomp.basics.frozen import copy_with
from polycomp.basics.names import may_name, whole_word
from polycomp.basics.phrases import listing
from polycomp.model.lab import Lab, label_of
from polycomp.model.provenance import Action, Change

WITHHELD = "The reason is withheld, because it may name a lab."
_LONGEST_REASON = 2000


def checked_reason(reason: object) -> str:
    text = checks.text(reason, "reason").strip()
    if not text:
        raise InputError("The reason is empty. Say why, in a sentence for the report.")
    if len(text) > _LONGEST_REASON:
        raise InputError(
            f"The reason has over {_LONGEST_REASON:,} characters, which is the limit. Shorten it."
        )
    return text


def with_change(lab: Lab, change: Change) -> Lab:
    return copy_with(lab, changes=(*lab.changes, change))


def with_replaced_forms(lab: Lab, origins: Iterable[Origin], reason: str) -> Lab:
    """The measurement, with the earlier forms that it replaces on record."""
    change = Change(Action.REPLACED, by="lab", reason=checked_reason(reason), files=tuple(origins))
    return with_change(lab, change)


def has_supplied_random(lab: Lab) -> bool:
    """Whether the lab's u_random was supplied by the pilot."""
    return any(change.action is Action.SUPPLIED for change in lab.changes)


def listed_changes(measurements: Sequence[Lab]) -> tuple[Change, ...]:
    """Each change with its lab's name. Unless all of the lab's measurements have it, add date, standard and series."""
    listed = []
    for one in measurements:
        for change in one.changes:
            in_all = all(change in other.changes for other in measurements if other.name == one.name)
            listed.append(change._replace(lab=one.name if in_all else label_of(one)))
    return tuple(dict.fromkeys(listed))


def what_changed(change: Change) -> str:
    """Describe a change in words that follow the lab's name, such as "excluded from the reference value"."""
    if change.action is Action.REPLACED:
        names = [origin.name for origin in change.files if origin.name]
        return f"sent a form that replaces {listing(names) if names else 'an earlier one'}"
    if change.action is Action.CORRECTED:
        return f"corrected to {change.detail}"
    if change.action is Action.SUPPLIED:
        return f"was given {change.detail}"
    if change.action is Action.EXCLUDED:
        return f"excluded {change.detail}"
    return "withdrew, and its results are not used"


def grouped(changes: Iterable[Change]) -> list[tuple[str, Change]]:
    """Pair each distinct change with the names of the labs that it was made to. Withdrawals are not grouped."""
    labs_with: dict[Change, list[str]] = {}
    withdrawals = []
    for change in changes:
        if change.action is Action.WITHDREW:
            withdrawals.append((change.lab or "One lab", change))
        else:
            labs_with.setdefault(change._replace(lab=""), []).append(change.lab)
    return [(listing(labs, checks.MAX_LABS), change) for change, labs in labs_with.items()] + withdrawals


def change_notes(changes: Iterable[Change]) -> list[str]:
    notes = []
    for labs, change in grouped(changes):
        note = f"{labs}: {what_changed(change)}"
        if change.action is Action.WITHDREW:
            note = f"{labs} {what_changed(change)}"
        elif change.action is not Action.REPLACED:
            note += f", by the {change.by}"
        notes.append(f"{note}. Reason: {change.reason}" if change.reason else f"{note}.")
    return notes


def reworded(changes: Iterable[Change], reword: Callable[[str], str]) -> tuple[Change, ...]:
    return tuple(change._replace(reason=reword(change.reason)) for change in changes)


def without_names(reason: str, substitutes: Mapping[str, str]) -> str:
    """The reason with a substitute for each lab's name, or else `WITHHELD`.

    It is withheld if it may name a lab in another way: see `may_name`. A name of one or two characters is never
    replaced, so it too withholds the reason. A lab that is its own substitute may be named.

    >>> without_names("PTB used the barometer of NPL.", {"PTB": "Code 1", "NPL": "Code 2"})
    'Code 1 used the barometer of Code 2.'
    >>> without_names("See lab_h.xlsx.", {"Lab H": "Code 1"})
    'The reason is withheld, because it may name a lab.'
    """
    names = sorted(substitutes, key=len, reverse=True)
    exact = "|".join(re.escape(name) for name in names if len(name) > 2) or "(?!)"  # (?!) never matches
    pieces = re.split(whole_word(f"({exact})"), reason)  # other text and names, in turns
    hidden = [name for name in names if substitutes[name] != name]
    if reason == WITHHELD or any(may_name(piece, name) for piece in pieces[::2] for name in hidden):
        return WITHHELD
    pieces[1::2] = [substitutes[name] for name in pieces[1::2]]
    return "".join(pieces)
