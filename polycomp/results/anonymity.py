"""Replace the labs' names with codes, for a confidential draft."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from functools import partial

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.frozen import copy_with
from polycomp.basics.names import natural_key
from polycomp.basics.phrases import listing
from polycomp.comparison.comparison import Comparison, as_comparison, rebuilt, with_reasons
from polycomp.comparison.withheld_dates import with_dates_withheld
from polycomp.model.changes import without_names
from polycomp.model.lab import Lab, renamed
from polycomp.model.notes import Audience, for_pilot, for_report
from polycomp.model.provenance import Action, Remarks, unnamed
from polycomp.results.coded_notes import CodedNotes
from polycomp.results.own_text import check_own_text, known_labs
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

    The names of the input files are withheld. The pilot's notes on them are printed by code, and are in no report
    or record. In the reason for a change, each name becomes its code; a reason that may name a lab in another way
    is withheld. No report or figure gives a participant's date. A record keeps all the dates, so it is not for
    circulation.

    Parameters
    ----------
    result : Evaluation
        From any numerical procedure.
    codes : dict, optional
        Every lab's code, by name. By default, those of `lab_codes`.

    Returns
    -------
    Evaluation
        The coded result, with the labs in the order of their codes. Use it for all output.

    Raises
    ------
    InputError
        If a code is missing or repeated, or if a label such as `quantity` holds a lab's name.
    """
    codes = checked_codes(as_result(result).comparison, codes)
    check_own_text(result, codes)
    return with_codes(result, codes)


def checked_codes(comparison: Comparison, codes: Mapping[str, str] | None) -> Mapping[str, str]:
    """Check that each lab has its own code, and return the codes. The default is `lab_codes`."""
    codes = lab_codes(comparison) if codes is None else codes
    if not isinstance(codes, Mapping) or set(codes) != set(comparison.names):
        raise InputError(
            f"codes must be a dict with a code for each of {listing(comparison.names)}, and no other."
        )
    for code, count in Counter(codes.values()).items():
        if count > 1:
            raise InputError(f"{count} labs are named {code!r}. Give each its own code.")
    return codes


def with_codes(result: Evaluation, codes: Mapping[str, str]) -> Evaluation:
    """Return the result with `codes`, which must be checked already, in place of the labs' names."""
    comparison, method = result.comparison, result.analysis.method
    labs = sorted(
        (renamed(lab, codes[lab.name]) for lab in comparison.measurements),
        key=lambda lab: natural_key(lab.name),
    )
    correlation = {(codes[a], codes[b]): r for (a, b), r in comparison.correlation.items()}
    coded = rebuilt(comparison, labs, correlation=correlation)
    # Only the dates of the reference lab and of a pilot stay visible.
    coded = with_dates_withheld(coded, codes[method.reference] if isinstance(method.reference, str) else None)
    named = comparison.remarks
    substitutes = {**dict.fromkeys(known_labs(result), "[another lab]"), **codes}
    notes = [for_report("The labs' names are replaced by codes.")]
    notes += [note for note in named.notes if note.audience is Audience.EVERY_REPORT]
    notes += [note.about(codes[note.lab]) for note in named.notes if note.lab in codes]
    if giveaway := giveaways(coded):
        notes.append(for_pilot(giveaway))
    if method.key:  # the result is a link
        notes.append(for_pilot("A linking lab can be told by its published degree of equivalence."))
    remarks = Remarks(
        tuple(notes),
        unnamed(named.origins),
        withdrawals=tuple(change._replace(lab="") for change in named.withdrawals),
        is_coded=True,
        on_files=tuple(CodedNotes(comparison, substitutes).notes(method.reference)),
        low_scatter=named.low_scatter,
        series=named.series,
        round_file=named.round_file and named.round_file._replace(name="Name withheld"),
    )
    coded = copy_with(coded, remarks=remarks)
    if coded.changes:
        coded = with_reasons(coded, partial(without_names, substitutes=substitutes))
    coded_result = type(result)(type(method)(coded, **method.coded_options(codes)))
    # Check that the new order left the reference value alone. A method with a grid is costly or noisy, and any
    # random streams follow the labs' results, so it is checked only if it has a user's estimator.
    if method.grid is None or callable(method.options.get("estimator")):
        x = comparison.domain.grid(3)  # named points and series may now be in another order
        old = result.analysis.estimate(x)
        new = coded_result.analysis.estimate(coded.domain.matched(comparison.domain, x)[1])
        u = np.fmax(old.u, 1e-3 * np.fmin.reduce(old.labs.u))  # an assigned value may have none of its own
        if (np.abs(new.y - old.y) > 1e-3 * u + 4 * np.spacing(np.abs(old.y))).any():
            raise InputError(
                "The estimator depends on the order of the labs. Give codes that keep their order."
            )
    return coded_result.leave_one_out() if method.leaves_one_out else coded_result


def giveaways(comparison: Comparison) -> str:
    """A warning, if someone who knows the protocol could tell a lab by its range, its standard or its repeats."""
    measurements = comparison.setup.measurements  # with a lab's series of one occasion joined
    usual = Counter(map(_range_or_points, measurements)).most_common(1)[0][0]
    signs = []
    if odd := list(dict.fromkeys(one.name for one in measurements if _range_or_points(one) != usual)):
        signs.append(f"the range or the points of {listing(odd, 6)} differ from the others'")
    if comparison.setup.circulation.changes_with_time:
        signs.append(
            "as the standard changed, a lab's value and its d show when it measured, unless sections leaves out "
            '"results"'
        )
    if len(comparison.standards) > 1:
        signs.append("a lab's standard shows its loop")
    counts = zip(comparison.names, comparison.setup.circulation.times_measured, strict=True)
    if repeating := [name for name, count in counts if count > 1]:
        signs.append(f"{listing(repeating, 6)} measured more than once, as a pilot does")
    if corrected := list(dict.fromkeys(one.name for one in comparison.measurements if _has_reason(one))):
        signs.append(f"the reasons for the changes to {listing(corrected, 6)} may be known")
    return f"The codes may not hide every lab: {'; '.join(signs)}." if signs else ""


def _range_or_points(lab: Lab) -> object:
    return frozenset(lab.points.x.tolist()) if lab.points else lab.x_range


def _has_reason(lab: Lab) -> bool:
    """Whether the lab has a change whose reason others may know: any change but a u_random from the pilot."""
    return any(change.action is not Action.SUPPLIED for change in lab.changes)
