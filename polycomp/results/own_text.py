"""Check that the pilot's own text gives no lab's name away in a confidential report."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping

from polycomp.basics.errors import InputError
from polycomp.basics.names import may_name, mentions
from polycomp.basics.phrases import listing
from polycomp.model.dates import date_text
from polycomp.results.result import Evaluation


def known_labs(result: Evaluation) -> list[str]:
    """Every lab that the result knows of: those that withdrew, and those of a key comparison, too."""
    comparison, key = result.comparison, result.analysis.method.key
    return list(
        dict.fromkeys([*comparison.names, *comparison.remarks.withdrawn, *(key.names if key else ())])
    )


def check_own_text(
    result: Evaluation,
    codes: Mapping[str, str] | None,
    readers: Iterable[str] = (),
    *,
    body: Iterable[str] = (),
    heading: Iterable[str] = (),
    authors: str = "",
) -> None:
    """Refuse a text that holds a hidden lab's exact name, and warn of one that may name it in another way.

    The result's labels, such as its units and the names of its series, are checked too. A name of one or two
    characters is not looked for. In a link's full report, a lab of the key comparison alone gives only a warning.

    Parameters
    ----------
    result
        The result, with the labs' real names.
    codes
        Each lab's code, if the reports are coded.
    readers
        The labs that get a report of their own, all with this text. With none, the text is for the full report,
        which is checked only if it is coded.
    body
        The measurand and the paragraphs.
    heading
        The title and the status. In a full report these, and the authors, give at most a warning.
    authors
        The authors, who may name the pilot's lab. If the result shows no pilot, they may name any one lab.
    """
    comparison, readers = result.comparison, list(readers)
    if codes is None and not readers:
        return
    participants = [*comparison.names, *comparison.remarks.withdrawn]
    if codes is None:  # `shown` holds the names that the report may give
        shown = readers if len(readers) == 1 else []
    else:  # a lab whose code is its name is not hidden
        shown = [name for name, code in codes.items() if name == code]
    hidden = [name for name in known_labs(result) if len(name) > 2 and name not in shown]
    report = f"The report for {readers[0]}" if len(readers) == 1 else "A confidential report"

    def check(text: str, among: Iterable[str], *, is_strict: bool) -> None:
        """Look in `text` for the names `among`. If `is_strict`, an exact name is an error and not a warning."""
        rest = text
        for own in shown:
            if not any(own in name for name in hidden):
                rest = rest.replace(own, "…")  # a name that is shown may hold a shorter one that is not
        for name in among:
            if is_strict and (readers or name in participants) and mentions(rest, name):
                raise InputError(
                    f"{report} must name no other participant. The text {text[:60]!r} holds the name {name}. Change "
                    "that text. If it is a label, give another, as with quantity= or --quantity."
                )
            if may_name(rest, name):
                _warn(text, f"may name {name}")

    labels = [comparison.x_name, comparison.x_unit, comparison.quantity, comparison.unit]
    # A link's option "name" is that of its key comparison. `remarks.series` names this series of a larger round.
    labels += [result.options.get("name", ""), *comparison.series, comparison.remarks.series]
    if comparison.kind == "named":
        labels += comparison.domain.shown(comparison.domain.edges).tolist()
    if codes is not None:  # a participant's own report gives a standard's number, and not its name
        labels += comparison.standards
    for text in (*labels, *body):
        check(text, hidden, is_strict=True)
    for text in heading:
        check(text, hidden, is_strict=bool(readers))
    named_in_authors = [name for name in comparison.names if name in hidden and may_name(authors, name)]
    pilots = _pilots(result) or named_in_authors[:1]
    check(authors, [name for name in hidden if name not in pilots], is_strict=bool(readers))
    _check_reasons(result, hidden, readers, is_coded=codes is not None)


def _check_reasons(result: Evaluation, hidden: list[str], readers: list[str], *, is_coded: bool) -> None:
    """Warn of a reason for a change that may tell too much. A name in it is replaced, but the rest stays."""
    for lab in result.comparison.measurements:
        for change in lab.changes:
            others = [name for name in hidden if name != lab.name and mentions(change.reason, name)]
            if others and lab.name in readers:
                _warn(change.reason, f"may tell {lab.name} about the result of {listing(others)}")
            if is_coded and lab.date is not None and mentions(change.reason, date_text(lab.date)):
                _warn(change.reason, f"holds the date of {lab.name}")


def _warn(text: str, doubt: str) -> None:
    warnings.warn(
        f"The text {text[:60]!r} {doubt}. Check it before you send a confidential report.", stacklevel=2
    )


def _pilots(result: Evaluation) -> list[str]:
    """The labs that may be the pilot: the reference lab, and any lab that measured more than once."""
    comparison = result.comparison
    counts = zip(comparison.names, comparison.setup.circulation.times_measured, strict=True)
    return [name for name, count in counts if count > 1 or name == result.analysis.method.reference]
