"""A report's first section: who is discrepant, and the figures or the table that show it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from polycomp.basics.phrases import listing
from polycomp.comparison.wording import wording_of
from polycomp.report.content import pictures
from polycomp.report.draft import Draft
from polycomp.report.render.document import Block, Paragraph
from polycomp.report.render.page_grids import PAGE_WIDTH
from polycomp.results.lab_tables import normalized_errors_table, shows_overall
from polycomp.results.verdict import caveats, in_report, opening

_MOST_CELLS = 12_000  # of the table of E_n
_MOST_NAMES = 100
_MOST_LABS_WITH_RANGES = 4  # more discrepant labs are only named


def summary(whole: Draft) -> Iterator[Block]:
    draft = whole.regional  # the comparison before any link to a key comparison
    yield from _proficiency_verdict(draft) if draft.is_proficiency_test else _verdict(draft)
    if whole is not draft:
        yield link_verdict(whole)
    if draft.is_proficiency_test:
        yield _normalized_errors(draft)
    if draft.leads_with_curves:
        yield from pictures.reference(draft)
        yield from pictures.bands(draft)
    elif len(draft.tested_x):
        where = ", where |E_n| is largest among the points in this report" if len(draft.x) > 1 else ""
        yield pictures.graph(draft, draft.x_of_largest_En, (PAGE_WIDTH, 2.8), where)
    if not draft.is_proficiency_test:
        yield outcomes(draft, "the reference value")


def outcomes(draft: Draft, reference: str) -> Block:
    """The table of each lab's outcome. `reference` names the reference value in the caption."""
    caption = f"Each lab against {reference}."
    if shows_overall(draft.analysis):
        caption += (
            " The overall probability is that of the largest |E_n|, allowing for testing the whole range."
        )
    return replace(draft.summary.labs, name="Outcomes", caption=caption)


def link_verdict(draft: Draft) -> Paragraph:
    method, findings = draft.analysis.method, draft.result.findings
    sentences = [*in_report(draft.comparison, method.verdict(findings)), _who_is_discrepant(draft)]
    if findings.unlinked:
        sentences.append(f"The key comparison gives no link {method.words.where(findings.unlinked)}.")
    sentences.append(exclusions(draft))
    return _box(sentences, passed=not findings.discrepant and not findings.link_fails)


def exclusions(draft: Draft) -> str:
    """The sentence that names every exclusion on which the verdict rests; empty if there is none.

    An excluded lab bears on a link only if it is in the key comparison, and never on an assigned reference.
    """
    comparison, key = draft.comparison, draft.analysis.method.key
    left_out = dict.fromkeys(comparison.excluded, "")
    if comparison.points is not None:  # only fixed points can be excluded one by one
        analysis = draft.analysis
        for name, where in analysis.named(analysis.excluded).items():
            left_out.setdefault(name, analysis.method.words.where(where, _MOST_NAMES))
    labs = [f"{name} {where}".strip() for name, where in left_out.items() if not key or name in key.names]
    if not labs or draft.is_proficiency_test:
        return ""
    if key:
        return f"Excluded, and so not used to make the link: {'; '.join(labs)}."
    return f"Excluded from the reference value and the χ² check: {'; '.join(labs)}."


def _verdict(draft: Draft) -> Iterator[Paragraph]:
    result = draft.result
    passed = result.consistent and not result.discrepant and not result.findings.low_scatter
    yield _box([draft.verdict, _who_is_discrepant(draft), exclusions(draft)], passed=passed)
    yield Paragraph(draft.summary.check)


def _proficiency_verdict(draft: Draft) -> Iterator[Paragraph]:
    """The verdict against an assigned reference, which leads with the labs' outcomes and does not mention χ²."""
    method, findings = draft.analysis.method, draft.result.findings
    headline = [
        *in_report(draft.comparison, [*opening(findings), *method.verdict(findings)]),
        _who_is_discrepant(draft),
    ]
    rest = in_report(draft.comparison, caveats(method, findings))
    if findings.unstable or findings.inconclusive:
        headline, rest = headline + rest, []
    passed = bool(findings.passed) and not findings.discrepant and not findings.low_scatter
    yield _box(headline, passed=passed)
    if findings.passed:
        yield Paragraph(f"The labs that are not discrepant: {listing(findings.passed, _MOST_NAMES)}.")
    yield Paragraph(" ".join([draft.summary.check, *rest]))


def _normalized_errors(draft: Draft) -> Block:
    if len(draft.comparison) * len(draft.x) > _MOST_CELLS:
        return Paragraph("The table of each lab's E_n is too long to list here. It is in the Excel report.")
    return normalized_errors_table(draft.analysis, draft.x)


def _box(sentences: list[str], *, passed: bool) -> Paragraph:
    """The verdict as a paragraph that is highlighted as passed or as failed. Empty sentences are left out."""
    return Paragraph(" ".join(filter(None, sentences)), "passed" if passed else "failed")


def _who_is_discrepant(draft: Draft) -> str:
    """Say which labs are discrepant, and where. Return "" if the verdict has named them, and there is no x."""
    comparison, found = draft.comparison, draft.result.findings.discrepant
    already_named = draft.analysis.method.info.verdict_names_discrepant
    if not found:
        return "" if already_named else "No lab is discrepant."
    if already_named and not comparison.domain.has_x:
        return ""
    if len(found) > _MOST_LABS_WITH_RANGES:
        return f"Discrepant: {listing(list(found), 30)}."
    wording, sentences = wording_of(comparison), []
    if already_named and len(found) == 1:
        return f"{wording.clause('That is so', *found.values())}."
    if already_named:
        return f"Where: {'; '.join(wording.clause(name, where) for name, where in found.items())}."
    for name, where in found.items():
        excluded = ", which is excluded from the reference value," if name in comparison.excluded else ""
        sentences.append(f"{wording.clause(f'{name}{excluded} is discrepant', where)}.")
    return " ".join(sentences)
