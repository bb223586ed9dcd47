"""The first sheets: the outcome in words, for each lab, and by ranges of x."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

import numpy as np

from polycomp.basics import rounding
from polycomp.comparison.wording import wording_of
from polycomp.evaluation.analysis import outcomes
from polycomp.methods.whole_curve import WholeCurveEvaluation
from polycomp.model.notebook import written
from polycomp.report.cells import chi2_columns, sheet_of, words
from polycomp.report.front import Draft
from polycomp.report.provenance import provenance
from polycomp.report.sheets import Cell, Sheet, number, word
from polycomp.results.result import Evaluation
from polycomp.results.summary import shows_overall

_LONGEST = 2000  # characters of the pilot's in one cell, whose height has a limit


def summary(draft: Draft, remarks: list[str]) -> Sheet:
    result, said = draft.result, draft.result.summary()
    if curve := result.analysis.method.curve:
        remarks = [*remarks, f"y = {written(curve.value, result.comparison.x_name)}"]
    facts = [("Comparison", said.title), ("Verdict", said.verdict), ("Check", said.check)]
    facts += [(row[0], row[-1]) for row in said.labs.rows]
    facts += [("Method", said.method), *(("Note", note) for note in (*remarks, *said.notes))]
    for name, detail in provenance(result).rows:
        if detail.text.startswith("SHA-256 "):  # programs look for these two rows
            facts += [("Input file", name.text), ("Its SHA-256", detail.text.removeprefix("SHA-256 "))]
        else:
            facts.append((name.text, detail.text))

    own = [("Status", draft.status)] if draft.status else []
    own += draft.facts.items()
    for section, paragraphs in draft.paragraphs.items():
        lines = [line for paragraph in paragraphs for line in paragraph.splitlines()]
        pieces = [piece for line in lines for piece in textwrap.wrap(line, _LONGEST, expand_tabs=False)]
        facts += [(f"The pilot on: {section}", piece) for piece in pieces]
    return Sheet("Summary", "", [draft.title, ""], [words(fact) for fact in (*own, *facts)])


def findings(result: Evaluation) -> Iterator[Sheet]:
    """What the page shows as words, a formula or the range chart."""
    analysis = result.analysis
    columns = [
        ("lab", words(result.comparison.names)),
        ("largest |E_n|", [Cell(En, rounding.normalized_error(En)) for En in analysis.largest_En.tolist()]),
    ]
    if shows_overall(analysis):
        cells = [Cell(p, rounding.probability(p, result.alpha)) for p in analysis.overall.labs.tolist()]
        columns.append(("overall probability", cells))
    if tests := analysis.method.tests:
        chi2, dof, probability = zip(*tests, strict=True)
        columns += chi2_columns(chi2, dof, probability, result.alpha)
    yield sheet_of("Labs", "", columns)
    if result.comparison.domain.continuous:
        yield _ranges(result)
    if isinstance(result, WholeCurveEvaluation):
        rows = [
            [number(value) for value in np.append([k, c], cov)]
            for k, (c, cov) in enumerate(zip(result.polynomial.coef, result.cov, strict=True))
        ]
        header = ["power", "coefficient", *(f"cov {k}" for k in range(len(rows)))]
        yield Sheet("Polynomial", "The reference, with its covariance.", header, rows)


def _ranges(result: Evaluation) -> Sheet:
    wording, rows = wording_of(result.comparison, result.analysis.domain), []
    for name, found in zip(["χ² check", *result.comparison.names], outcomes(result.analysis), strict=True):
        stretches = sorted((pair, outcome) for outcome, ranges in found.items() for pair in ranges)
        ends = wording.ends(tuple(pair for pair, _ in stretches))
        rows += [
            [word(name), word(outcome, outcome), *map(Cell, pair, texts)]
            for (pair, outcome), texts in zip(stretches, ends, strict=True)
        ]
    return Sheet("Ranges", "", ["lab", "outcome", f"from {wording.x_label}", f"to {wording.x_label}"], rows)
