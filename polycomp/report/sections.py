"""What a Draft A says, in the order of the CCM's report template: the summary first, and the inputs in appendices.

To add a section, write a function that yields its blocks, and list it in `SECTIONS`. Functions that draw
import `polycomp.plot` themselves, so that writing a workbook does not load matplotlib.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from polycomp.basics.checks import listing
from polycomp.comparison.participants import Comparison
from polycomp.comparison.wording import wording_of
from polycomp.model.changes import change_notes
from polycomp.model.dates import date_text
from polycomp.model.display import curve_text
from polycomp.model.statements import stated_points
from polycomp.report import page_tables
from polycomp.report.document import Beside, Block, Document, Drawing, Paragraph, Picture, Section
from polycomp.report.draft import Draft
from polycomp.report.input_tables import changes_table, input_tables, participants_table, provenance_table
from polycomp.report.page_grids import PAGE_WIDTH
from polycomp.report.page_tables import at_x
from polycomp.results.lab_tables import coverage_factors_table, shows_overall, supported_on_one_scale

MAX_PANELS = 30
MAX_ROWS = 3000  # of one table
MAX_PAIRS = 12_000  # cells in all the bilateral matrices
_MOST_LABS_BESIDE = 14  # in a graph that shares the page's width with its table
_LONGEST_NAME_BESIDE = 14
_DRIFT_MODELS = ("stable", "drifting linearly", "drifting quadratically", "drifting cubically")


class SectionPlan(NamedTuple):
    """How to make one section. It is left out if it has no blocks.

    `key` names the section in the argument ``paragraphs``. An appendix has no key.
    """

    heading: str | Callable[[Draft], str]
    blocks: Callable[[Draft], Iterable[Block]]
    key: str = ""
    appendix: bool = False


def document_of(draft: Draft) -> Document:
    sections = []
    for plan in SECTIONS:
        own_text = [Paragraph(text, "own") for text in draft.paragraphs.get(plan.key, [])]
        if blocks := [*own_text, *plan.blocks(draft)]:
            heading = plan.heading if isinstance(plan.heading, str) else plan.heading(draft)
            sections.append(Section(heading, blocks, plan.appendix))
    comparison = draft.comparison
    names = (
        *comparison.names,
        *comparison.standards,
        *(origin.name for origin in comparison.protected_files),
    )
    return Document(draft.title, draft.summary.title, draft.status, draft.facts, sections, names)


def _summary(draft: Draft) -> Iterator[Block]:
    result, summary = draft.result, draft.summary
    passed = result.consistent and not result.discrepant
    yield Paragraph(
        f"{summary.verdict} {_who_is_discrepant(draft)}".strip(), "passed" if passed else "failed"
    )
    yield Paragraph(summary.check)
    if len(draft.tested_x):
        where = ", where |E_n| is largest among the points in this report" if len(draft.x) > 1 else ""
        yield _graph(draft, draft.x_of_largest_En, (PAGE_WIDTH, 2.8), where)
    caption = "Each lab against the reference value."
    if shows_overall(draft.analysis):
        caption += (
            " The overall probability is that of the largest |E_n|, allowing for testing the whole range."
        )
    yield replace(summary.labs, name="Outcomes", caption=caption)


def _who_is_discrepant(draft: Draft) -> str:
    """Which labs are discrepant, and where; empty if the verdict already says so."""
    wording, found = wording_of(draft.comparison), draft.result.findings.discrepant
    already_named = draft.analysis.method.info.verdict_names_discrepant
    if not found:
        return "" if already_named else "No lab is discrepant."
    if already_named and not draft.comparison.domain.has_x:
        return ""
    if len(found) > 4:
        return f"Discrepant: {listing(list(found), 30)}."
    return " ".join(f"{wording.clause(f'{name} is discrepant', where)}." for name, where in found.items())


def _participants_heading(draft: Draft) -> str:
    return "Participants and dates" if draft.dated else "Participants"


def _participants(draft: Draft) -> Iterator[Block]:
    comparison = draft.comparison
    text = f"{len(comparison)} labs took part"
    if len(comparison.measurements) > len(comparison):
        text += f", with {len(comparison.measurements)} measurements"
    if draft.dated:
        dates = [comparison.measurements[m].date for m in np.argsort(comparison.setup.circulation.time)]
        first, last = (date_text(date) for date in (dates[0], dates[-1]) if date is not None)
        text += f" from {first} to {last}"
    yield Paragraph(f"{text}. Their results are in appendix A.")
    if table := participants_table(comparison):
        yield table
    if comparison.changes:
        yield changes_table(comparison.changes)


def _stability(draft: Draft) -> Iterator[Block]:
    from polycomp import plot

    comparison, circulation = draft.comparison, draft.comparison.setup.circulation
    if not circulation.needs_reduction:
        text = "No lab measured the standard more than once in these data, so its stability is not tested."
        if comparison.setup.has_transfer:
            yield Paragraph(f"{text} An uncertainty is allowed for it; see the notes.")
        else:
            yield Paragraph(f"{text} It is taken as stable.")
        return
    subject = "Each standard" if len(comparison.standards) > 1 else "The standard"
    model = _DRIFT_MODELS[circulation.drift] + circulation.apart_from_steps
    yield Paragraph(
        f"{subject} is taken as {model}. "
        "This is estimated from repeated measurements only, so a lab's bias cannot affect it."
    )
    yield page_tables.stability(draft.analysis, draft.few_x, draft.relative)
    if draft.dated and len(draft.tested_x):
        x = draft.x_of_largest_En
        caption = (
            f"Every measurement{at_x(comparison, x)} minus the reference value, with its standard "
            "uncertainty, against its date."
        )
        draw = partial(plot.stability, draft.result, _as_argument(comparison, x), relative=draft.relative)
        yield _wide_picture(caption, draw, 2.8)


def _reference(draft: Draft) -> Iterator[Block]:
    comparison = draft.comparison
    yield Paragraph(draft.summary.method)
    if curve := draft.analysis.method.curve:
        yield Paragraph(f"y = {curve_text(curve.value, comparison.x_name)}")
    if comparison.points is not None and len(draft.x) < len(comparison.points):
        yield Paragraph(
            f"The tables show {len(draft.x)} of the {len(comparison.points):,} fixed points. The verdict "
            "covers them all."
        )
    yield page_tables.reference(draft.analysis, draft.x, draft.relative)
    yield from _reference_pictures(draft)


def _reference_pictures(draft: Draft) -> Iterator[Picture]:
    from polycomp import plot
    from polycomp.plot.reference_values import band_is_invisible

    result, comparison = draft.result, draft.comparison
    if not comparison.domain.has_x:
        caption = "The labs' values and the reference value, each with its standard uncertainty."
        yield _wide_picture(caption, partial(plot.reference, result), 2.8)
    elif comparison.x_range and len(comparison.domain.edges) > 1:
        detrend = band_is_invisible(result)
        caption = "The reference value with its standard uncertainty"
        caption += (
            ", with the stated trend subtracted, so that the uncertainty can be seen." if detrend else "."
        )
        draw = partial(plot.reference, result, detrend=detrend, relative=draft.relative and detrend)
        yield _wide_picture(caption, draw, 2.6)
    if comparison.domain.continuous and draft.analysis.method.info.pointwise:
        caption = "The probability of a χ² larger than the one observed."
        yield _wide_picture(caption, partial(plot.probability, result), 2.2)


def _equivalence(draft: Draft) -> Iterator[Block]:
    analysis, reference = draft.analysis, "the reference value"
    if analysis.method.leaves_one_out:
        reference += " of the other labs"
    if draft.relative:
        reference += ", in parts in 10⁶ of y"
    yield Paragraph(
        f"A lab's degree of equivalence is its difference d from {reference}, with "
        f"{analysis.method.interval_phrase}. "
        "E_n = d/U, and shaded rows are discrepant. Appendix B has the differences between labs."
    )
    if draft.comparison.domain.has_x:
        yield from _equivalence_over_x(draft)
        if shows_overall(analysis):
            yield coverage_factors_table(analysis)
        yield from _equivalence_by_point(draft)
    else:
        yield page_tables.equivalences_at(analysis, draft.x_of_largest_En, draft.relative)
    if table := supported_on_one_scale(analysis, draft.few_x, draft.relative):
        yield table


def _equivalence_over_x(draft: Draft) -> Iterator[Picture]:
    from polycomp import plot

    result, comparison, count = draft.result, draft.comparison, len(draft.comparison)
    if count <= 2 * MAX_PANELS:
        caption = "Where the χ² check passes, and where each lab agrees with the reference value."
        yield _wide_picture(caption, partial(plot.discrepancy_ranges, result), min(1.2 + 0.2 * count, 8.5))
    if comparison.domain.continuous and count <= MAX_PANELS:
        height = min(0.9 + 1.5 * math.ceil(count / _panels_across(count)), 8.5)
        caption = f"Each lab's d over {comparison.x_name}, with {draft.analysis.method.interval_phrase}."
        if overall := shows_overall(draft.analysis):
            caption += " The dashed lines are U_overall, which allows for testing the whole range."
        draw = partial(plot.equivalence, result, relative=draft.relative, overall=overall)
        yield _wide_picture(caption, draw, height)


def _panels_across(count: int) -> int:
    if count <= 4:
        return 2
    return 3 if count <= 12 else 5


def _equivalence_by_point(draft: Draft) -> Iterator[Block]:
    """A graph of equivalence for each nominal point, with its table if that belongs in the body."""
    if len(draft.few_x) < len(draft.x):
        yield Paragraph(f"Graphs are drawn at {len(draft.few_x)} of the {len(draft.x)} nominal points.")
    if not draft.tables_in_body:
        yield Paragraph("The tables of d are in appendix B.")
    names, key = draft.comparison.names, draft.analysis.method.key
    few_labs = len(names) + len(key.names if key else ()) <= _MOST_LABS_BESIDE
    short_names = max(map(len, names)) <= _LONGEST_NAME_BESIDE
    for x in np.intersect1d(draft.few_x, draft.tested_x).tolist():
        if x in draft.analysis.zeros:
            continue
        if not draft.tables_in_body:
            yield _graph(draft, x, (PAGE_WIDTH, 2.5))
            continue
        table = page_tables.equivalences_at(draft.analysis, x, draft.relative)
        if few_labs and short_names and len(table.columns) <= 4:
            yield Beside(_graph(draft, x, (4.0, 2.3)), table)
        else:
            yield _graph(draft, x, (PAGE_WIDTH, 2.5))
            yield table


def _link(draft: Draft) -> Iterator[Block]:
    if not draft.analysis.method.key:
        return
    yield Paragraph(
        "The key comparison's reference value is not changed. Each linking lab gives an estimate of it, from the "
        "lab's result here and its degree of equivalence D there. The link uses the least-squares mean of these. "
        "Every d in this report is therefore a degree of equivalence with the key comparison's reference value."
    )
    yield page_tables.key_equivalences(draft.analysis, draft.few_x)
    yield page_tables.link(draft.analysis, draft.few_x)


def _notes(draft: Draft) -> Iterator[Block]:
    in_table = change_notes(draft.comparison.changes)
    for note in draft.result.typed_notes:
        if not note.routine and note.text not in in_table:
            yield Paragraph(note.text, "bullet")
    yield Paragraph(
        "u is a standard uncertainty, and U an expanded one. Results are rounded to two digits of the smallest "
        "uncertainty in their column. The evaluation assumes independent labs and Gaussian distributions, "
        "except where this report says otherwise."
    )
    sources = (
        "Procedures A and B: Bich, Cox, Estler, Nielsen and Wöger, Proposed guidelines for the "
        "evaluation of key comparison data, BIPM, 2002."
    )
    if draft.comparison.domain.continuous:
        sources += (
            " Their use on curves: Medina, Robles and Castro, Validity of polynomials as results for "
            "comparisons."
        )
    yield Paragraph(sources)


def _inputs(draft: Draft) -> Iterator[Block]:
    count = sum(len(points.x) for one in draft.comparison.measurements if (points := stated_points(one)))
    if count > MAX_ROWS:
        yield Paragraph(
            f"The labs' {count:,} points are too many to list here. They are in the Excel report."
        )
    yield from input_tables(draft.result, points=count <= MAX_ROWS, for_page=True)


def _differences_heading(draft: Draft) -> str:
    return (
        "Bilateral degrees of equivalence" if draft.tables_in_body else "Tables of the degrees of equivalence"
    )


def _differences(draft: Draft) -> Iterator[Block]:
    count, x = len(draft.comparison), draft.few_x
    if not draft.tables_in_body and draft.comparison.domain.has_x:
        if count * len(draft.x) > MAX_ROWS:
            yield Paragraph("The table of each lab's d is too long to list here. It is in the Excel report.")
        else:
            yield page_tables.equivalences(draft.analysis, draft.x, draft.relative)
    if (pairs := count * (count - 1) * len(x)) > MAX_PAIRS:
        yield Paragraph(
            f"The {pairs:,} differences between labs are too many to list here. "
            "See the Excel report, or ask for fewer nominal points."
        )
        return
    text = (
        "Each cell is the lab of its row minus the lab of its column, with "
        f"{draft.analysis.method.interval_phrase}. Pairs that disagree are shaded."
    )
    if len(x) < len(draft.x):
        text += f" Matrices are given at {len(x)} of the {len(draft.x)} nominal points; the Excel report has them all."
    yield Paragraph(text)
    yield from page_tables.matrices(draft.analysis, x, draft.relative)


def _provenance(draft: Draft) -> Iterator[Block]:
    yield provenance_table(draft.result)
    yield from (Paragraph(note.text, "own") for note in draft.comparison.typed_notes if note.routine)


def _graph(draft: Draft, x: float, size: tuple[float, float], remark: str = "") -> Picture:
    from polycomp import plot

    at = _as_argument(draft.comparison, x)
    draw = partial(plot.graph_of_equivalence, draft.result, at, relative=draft.relative)
    return Picture(f"Graph of equivalence{at_x(draft.comparison, x)}{remark}.", draw, size)


def _wide_picture(caption: str, draw: Drawing, height: float) -> Picture:
    return Picture(caption, draw, (PAGE_WIDTH, height))


def _as_argument(comparison: Comparison, x: float) -> float | str | None:
    """One x as a user would pass it."""
    at = comparison.domain.argument(np.array([x]))
    return None if at is None else at.item()


SECTIONS = (
    SectionPlan("Summary", _summary, key="summary"),
    SectionPlan("Introduction", lambda _: (), key="introduction"),
    SectionPlan(_participants_heading, _participants, key="participants"),
    SectionPlan("Stability of the transfer standard", _stability, key="stability"),
    SectionPlan("Reference value", _reference, key="reference"),
    SectionPlan("Degrees of equivalence", _equivalence, key="equivalence"),
    SectionPlan("Link to the key comparison", _link, key="link"),
    SectionPlan("Notes and method", _notes, key="notes"),
    SectionPlan("The labs' results", _inputs, key="results", appendix=True),
    SectionPlan(_differences_heading, _differences, key="bilateral", appendix=True),
    SectionPlan("Provenance", _provenance, key="provenance", appendix=True),
)
