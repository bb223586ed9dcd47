"""Replace the labs' names with codes, for a confidential draft."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np

from polycomp.basics.checks import listing, mentions, natural_key
from polycomp.basics.errors import InputError
from polycomp.basics.frozen import copy_with
from polycomp.comparison.participants import Comparison, as_comparison, rebuilt, with_reasons
from polycomp.model.changes import without_names
from polycomp.model.lab import Lab, renamed
from polycomp.model.provenance import Action, Note, Remarks, unnamed
from polycomp.results.result import Evaluation, as_result


def lab_codes(comparison: Comparison) -> dict[str, str]:
    """Give each lab a code. The codes follow the labs' values, so they reveal neither names nor order.

    Parameters
    ----------
    comparison : Comparison
        The labs.

    Returns
    -------
    dict
        The key: each lab's code, by name.

    Raises
    ------
    InputError
        If the labs cannot be compared.

    Examples
    --------
    >>> from polycomp import Lab
    >>> lab_codes(Comparison([Lab("A", 2, u=1), Lab("B", 1, u=1)]))
    {'A': 'Code 2', 'B': 'Code 1'}
    """
    width, ranks = len(str(len(as_comparison(comparison)))), comparison.source.ranks()
    return {name: f"Code {rank + 1:0{width}}" for name, rank in zip(comparison.names, ranks, strict=True)}


def anonymize(result: Evaluation, codes: Mapping[str, str] | None = None) -> Evaluation:
    """Replace the labs' names with codes, for a confidential draft.

    The names of the input files and the notes on them are withheld, as they can hold labs' names. In the reason
    for a change, each name becomes its code; a reason that may name a lab in another way is withheld.

    Parameters
    ----------
    result : Evaluation
        From any numerical procedure.
    codes : dict, optional
        Every lab's code, by name. By default, those of `lab_codes`.

    Returns
    -------
    Evaluation
        The same result, with the labs in the order of their codes. Print, plot, save or report that.

    Raises
    ------
    InputError
        If a code is missing or repeated, or if a label such as `quantity` holds a lab's name.
    """
    comparison = as_result(result).comparison
    codes = lab_codes(comparison) if codes is None else codes
    if not isinstance(codes, Mapping) or set(codes) != set(comparison.names):
        raise InputError(
            f"codes must be a dict with a code for each of {listing(comparison.names)}, and no other."
        )
    for code, count in Counter(codes.values()).items():
        if count > 1:
            raise InputError(f"{count} labs are named {code!r}. Give each its own code.")
    check_hidden(
        [comparison.x_name, comparison.x_unit, comparison.quantity, comparison.unit, *comparison.standards],
        codes,
    )
    labs = sorted(
        (renamed(lab, codes[lab.name]) for lab in comparison.measurements),
        key=lambda lab: natural_key(lab.name),
    )
    correlation = {(codes[a], codes[b]): r for (a, b), r in comparison.correlation.items()}
    coded = rebuilt(comparison, labs, correlation=correlation)
    notes = [
        "The labs' names are replaced by codes, and notes on the input file are withheld.",
        giveaways(coded),
    ]
    if result.analysis.method.key:
        notes.append("A linking lab can be told by its published degree of equivalence.")
    named = comparison.remarks
    remarks = Remarks(
        tuple(Note(text) for text in notes if text),
        unnamed(named.origins),
        withdrawals=tuple(change._replace(lab="") for change in named.withdrawals),
        is_coded=True,
        low_scatter=named.low_scatter,
        round_file=named.round_file and named.round_file._replace(name="Name withheld"),
    )
    coded = copy_with(coded, remarks=remarks)
    if coded.changes:
        key = result.analysis.method.key
        others = [*named.withdrawn, *(key.names if key else ())]
        substitutes = {**dict.fromkeys(others, "[another lab]"), **codes}
        coded = with_reasons(coded, partial(without_names, substitutes=substitutes))
    method = result.analysis.method
    again = type(result)(type(method)(coded, **method.coded_options(codes)))
    # A simulation's random streams follow the labs' results, so only a user's estimator can change its numbers.
    if method.grid is None or callable(method.options.get("estimator")):
        old, new = (one.analysis.estimate(comparison.domain.grid(3)) for one in (result, again))
        u = np.fmax(old.u, 1e-3 * np.fmin.reduce(old.labs.u))  # an assigned value may have none of its own
        if (np.abs(new.y - old.y) > 1e-3 * u + 4 * np.spacing(np.abs(old.y))).any():
            raise InputError(
                "The estimator depends on the order of the labs. Give codes that keep their order."
            )
    return again.leave_one_out() if method.leaves_one_out else again


def check_hidden(texts: Iterable[str], codes: Mapping[str, str]) -> None:
    """Raise if one of the user's own texts holds a name that has a code."""
    hidden = [name for name in codes if len(name) > 2 and codes[name] != name]
    for text in texts:
        for name in hidden:
            if mentions(text, name):
                raise InputError(
                    f"The text {text[:60]!r} holds the name {name}. Change that text. If it is a label, give "
                    "another, as with quantity= or --quantity."
                )


def giveaways(comparison: Comparison) -> str:
    """A warning, if someone who knows the protocol could tell a lab by its range, its dates or its repeats."""
    coverage = Counter(_covered(one) for one in comparison.measurements)
    usual = coverage.most_common(1)[0][0]
    signs = []
    if odd := list(dict.fromkeys(one.name for one in comparison.measurements if _covered(one) != usual)):
        signs.append(f"the range or the points of {listing(odd, 6)} differ from the others'")
    if any(one.date is not None for one in comparison.measurements):
        signs.append("the dates follow the circulation schedule")
    counts = Counter(one.name for one in comparison.measurements)
    if repeating := [name for name in counts if counts[name] > 1]:
        signs.append(f"{listing(repeating, 6)} measured more than once, as a pilot does")
    if corrected := list(dict.fromkeys(one.name for one in comparison.measurements if _has_reason(one))):
        signs.append(f"the reasons for the changes to {listing(corrected, 6)} may be known")
    return f"The codes may not hide every lab: {'; '.join(signs)}." if signs else ""


def _covered(lab: Lab) -> object:
    return frozenset(lab.points.x.tolist()) if lab.points else lab.x_range


def _has_reason(lab: Lab) -> bool:
    return any(change.action is not Action.SUPPLIED for change in lab.changes)
