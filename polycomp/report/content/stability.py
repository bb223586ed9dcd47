"""A report's section on the transfer standard: what changed and by how much, and whether the repeats agree.

Its text gives no measurement's date, so it also serves a coded report.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from polycomp.basics import rounding
from polycomp.basics.phrases import listing
from polycomp.basics.tables import unit_with_power
from polycomp.comparison.circulation import standard_label
from polycomp.comparison.wording import wording_of
from polycomp.numerics.arrays import Array
from polycomp.report.content import page_tables, pictures
from polycomp.report.draft import Draft
from polycomp.report.render.document import Block, Paragraph
from polycomp.results.dataframes import relative_factor
from polycomp.results.reference_tables import by_standard, stability_table
from polycomp.results.scale import shared_scale
from polycomp.results.standard_tables import offsets_table, steps_table

_DRIFTS = {1: "a linear drift", 2: "a quadratic drift", 3: "a cubic drift"}


class _DescribedChange(NamedTuple):
    """A change of a standard in words, at the x where its `clarity`, |change|/u, is largest."""

    sentence: str
    x: float
    clarity: float
    power: int  # of ten, in the sentence's unit


def stability(whole: Draft) -> Iterator[Block]:
    draft = whole.regional  # the comparison before any link to a key comparison
    comparison, circulation = draft.comparison, draft.comparison.setup.circulation
    if not circulation.needs_reduction:
        text = "No lab measured the standard more than once in these data, so its stability is not tested."
        if comparison.setup.has_transfer:
            yield Paragraph(f"{text} An uncertainty is allowed for it; see the notes.")
        else:
            yield Paragraph(f"{text} The evaluation assumes that it did not change.")
        return
    # The changes are sought at the nominal x where some lab has an E_n; or at all of them, if there is no such x.
    changes = list(_changes(draft, draft.tested_x if len(draft.tested_x) else draft.x))
    source = "Only repeated measurements are used here, so a lab's bias has no effect."
    yield Paragraph(" ".join([*(change.sentence for change in changes), source]))
    yield Paragraph(" ".join(_treatment(draft)))
    x = np.union1d(draft.few_x, [change.x for change in changes])
    yield page_tables.stability(draft.analysis, x, draft.relative)
    if circulation.steps:
        yield page_tables.in_concise_form(steps_table(draft.analysis, x))
    if len(comparison.standards) > 1:
        yield page_tables.in_concise_form(offsets_table(draft.analysis, x))
    # The figure needs a date for every measurement, and a repeat whose date a coded report does not withhold.
    if changes and draft.dated and draft.shows_repeats and len(draft.tested_x):
        clearest = max(changes, key=lambda change: change.clarity)
        yield pictures.stability(draft, clearest.x, clearest.power)


def _changes(draft: Draft, x: Array) -> Iterator[_DescribedChange]:
    """Each standard's drift and steps; or, if none is fitted, the largest change between its repeats."""
    circulation = draft.comparison.setup.circulation
    tables = by_standard(stability_table(draft.analysis, x, draft.relative))
    for place, (name, table) in enumerate(tables.items()):
        standard = f"the {standard_label(name)}" if name else "the standard"
        found = []  # for each change: its subject, its size and its u at each x, and words to follow the unit
        if circulation.drift:
            when = " on the reference date" if circulation.drift > 1 else ""
            per = " per year" if circulation.dated else " per unit of time"
            subject = f"The drift of {standard}{when}"
            found.append((subject, table["drift"].values, table["u_drift"].values, per))
        for step in circulation.steps:
            if step.standard == place:
                key = circulation.step_heading(step)
                subject = f"The step of {standard} {circulation.when(step.date)}"
                found.append((subject, table[key].values, table[f"u_{key}"].values, ""))
        if not found:
            subject = f"The largest change of {standard} between one lab's repeats"
            found.append((subject, *_between_repeats(draft, x, place), ""))
        for subject, size, u, per in found:
            if np.nan_to_num(u).any():
                yield _described(draft, subject, x, size, u, per)
            elif np.isfinite(size).any():
                yield _described(draft, subject, x, size, None, per)


def _between_repeats(draft: Draft, x: Array, standard: int) -> tuple[Array, Array]:
    """At each x, the largest difference of two measurements by one lab, later minus earlier, and its random u."""
    circulation, readings = draft.comparison.setup.circulation, draft.comparison.source.sampler(x)
    assert readings.random is not None
    rows = np.flatnonzero((circulation.standard == standard) & circulation.repeated)
    size, u = np.full((2, len(x)), np.nan)
    for first, last in combinations(rows[np.argsort(circulation.time[rows], kind="stable")], 2):
        if circulation.lab[first] == circulation.lab[last]:
            change = readings.deviation[last] - readings.deviation[first]
            larger = np.abs(change) > np.nan_to_num(np.abs(size), nan=-1)
            size[larger] = change[larger]
            u[larger] = np.sqrt(readings.random[first] + readings.random[last])[larger]
    if circulation.middle is None:  # without dates, the sign means nothing
        size = np.abs(size)
    target = circulation.target()._replace(standard=standard)
    factor = relative_factor(draft.analysis, x, draft.relative, target)
    factor = np.where(np.isin(x, draft.analysis.zeros), np.nan, factor)
    return size * factor, u * factor


def _described(
    draft: Draft, subject: str, x: Array, size: Array, u: Array | None, per: str
) -> _DescribedChange:
    """Put a change into words. If it has no `u`, the smallest u of any lab sets its clarity and its digits."""
    analysis, yardstick = draft.analysis, u
    if yardstick is None:
        yardstick = np.fmin.reduce(analysis.u_compared(x)) * relative_factor(analysis, x, draft.relative)
    clarity = np.nan_to_num(np.abs(size) / np.where(yardstick > 0, yardstick, np.nan), nan=-1)
    best, power = int(clarity.argmax()), shared_scale(analysis, yardstick, draft.relative).power
    unit = "parts in 10⁶" if draft.relative else unit_with_power(draft.comparison.unit, power)

    def amount(value: float) -> str:
        number = rounding.like(rounding.shifted(value, -power), rounding.shifted(yardstick[best], -power))
        times = " ×" if unit.startswith("10") else ""
        return f"{number.replace('-', '−')}{times} {unit}".strip() + per

    sentence = f"{subject} is {amount(size[best])} {wording_of(draft.comparison).at(x[best])}".strip()
    if np.isfinite(size).sum() > 1:
        sentence += ", where it is clearest"
    if u is not None:
        sentence += f"; its standard uncertainty is {amount(u[best])}"
    return _DescribedChange(f"{sentence}.", float(x[best]), float(clarity[best]), power)


def _treatment(draft: Draft) -> Iterator[str]:
    """Say what the results are corrected for, how the stability test came out, and what is allowed for the rest."""
    setup, findings, words = draft.comparison.setup, draft.result.findings, draft.analysis.method.words
    circulation, explanations = setup.circulation, ["the random part of u"]
    terms = [f"the step {circulation.step_label(step)}" for step in circulation.steps]
    if circulation.drift:
        terms = [*_drifts(draft), *terms]
    if terms:
        yield f"The results are corrected for {listing(terms)}."
        explanations.append("this correction")
    else:
        yield "The results are not corrected for a drift or a step."
    if setup.has_transfer and not circulation.transfer_rule:
        explanations.append("the uncertainty of the transfer standard")
    explained = f"{listing(explanations)} can explain"
    failure = words.clause("The repeats fail the stability test", findings.stability_fails)
    _, dof = draft.comparison.source.stability_test(draft.analysis.grid)
    is_tested = dof.any()
    if not is_tested:
        yield "The stability test cannot be made with these repeats."
    elif findings.unstable:
        yield f"{failure}: they differ by more than {explained}."
    elif findings.stability_fails:
        yield f"{failure}, but pass it when the whole range is taken as one test."
    else:
        yield f"The repeats pass the stability test: they differ by no more than {explained}."
    if is_tested and findings.stability_untested:
        yield f"{words.clause('The test cannot be made', findings.stability_untested)}."
    if rule := circulation.transfer_rule:
        yield (
            f"The uncertainty of the transfer standard is estimated from the {rule} of the repeats, and is "
            "included in every U."
        )
    elif findings.unstable:
        yield "No uncertainty allows for that excess, so the degrees of equivalence are in doubt."


def _drifts(draft: Draft) -> Iterator[str]:
    """Name each drift of the model, as in "a linear drift", or "a linear drift at 200 g" if it is given by point."""
    setup, x, words = draft.comparison.setup, draft.comparison.domain.edges, draft.analysis.method.words
    for degree, drift in _DRIFTS.items():
        if points := tuple((one, one) for one in x[setup.drift_at(x) == degree].tolist()):
            yield words.clause(drift, points) if setup.circulation.drift_by_point else drift
