"""What a report says, in the order of the CCM's report template: the summary first, and the inputs in appendices.

To add a section, write a function that yields its blocks, and list it in `SECTIONS`. It gets the `whole` draft. If
the result is linked to a key comparison, most sections describe `whole.regional`, the comparison before the link.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.phrases import counted
from polycomp.model.dates import date_text
from polycomp.model.display import curve_text
from polycomp.model.statements import stated_points
from polycomp.report.content import page_tables, pictures
from polycomp.report.content.equivalence import (
    MAX_ROWS,
    bilateral,
    equivalence,
    equivalence_appendix,
    link,
    link_heading,
)
from polycomp.report.content.input_tables import (
    changes_table,
    input_tables,
    participants_table,
    provenance_table,
)
from polycomp.report.content.stability import stability
from polycomp.report.content.summary import summary
from polycomp.report.draft import Draft, key_name
from polycomp.report.render.document import Block, Document, Paragraph, Section


class SectionPlan(NamedTuple):
    """The recipe for one section. The section is left out if it has no blocks.

    `key` names the section in the arguments ``sections`` and ``paragraphs``. An appendix takes no paragraphs.
    """

    heading: str | Callable[[Draft], str]
    blocks: Callable[[Draft], Iterable[Block]]
    key: str
    appendix: bool = False


def document_of(draft: Draft) -> Document:
    sections = []
    for plan in [plan for plan in SECTIONS if draft.shows(plan.key)]:
        texts = [] if plan.appendix else draft.paragraphs.get(plan.key, [])
        own_text = [Paragraph(text, "own") for text in texts]
        if blocks := [*own_text, *plan.blocks(draft)]:
            heading = plan.heading if isinstance(plan.heading, str) else plan.heading(draft)
            sections.append(Section(heading, blocks, plan.appendix))
    if not sections:
        raise InputError("The chosen sections are empty. Give a paragraph for them, or choose others.")
    comparison = draft.comparison
    verbatim_names = (
        *comparison.names,
        *comparison.standards,
        *(origin.name for origin in comparison.protected_files),
        draft.result.options.get("name", ""),
    )
    subtitle = draft.regional.summary.title
    if draft is not draft.regional:
        subtitle += f"; linked to {key_name(draft.result)}"
    return Document(draft.title, subtitle, draft.status, draft.facts, sections, verbatim_names)


def _only_own_text(draft: Draft) -> Iterator[Block]:
    return iter(())


def _participants_heading(draft: Draft) -> str:
    return "Participants and dates" if draft.dated and not draft.regional.withholds_dates else "Participants"


def _participants(whole: Draft) -> Iterator[Block]:
    draft = whole.regional
    comparison, reference = draft.comparison, draft.analysis.method.reference
    text = f"{len(comparison)} labs took part"
    if isinstance(reference, str):
        text = f"{counted(len(comparison) - 1, 'lab')} and the reference lab took part"
    occasions = comparison.setup.measurements
    if len(occasions) > len(comparison):
        text += f", with {len(occasions)} measurements"
    if draft.dated and not draft.withholds_dates:
        dates = [occasions[m].date for m in np.argsort(comparison.setup.circulation.time)]
        first, last = (date_text(date) for date in (dates[0], dates[-1]) if date is not None)
        text += f" from {first} to {last}"
    yield Paragraph(f"{text}.{draft.see('results', ' Their results are in {}.')}")
    if draft.withholds_dates:
        yield Paragraph("The participants' dates, and the order in which they measured, are withheld.")
    if table := participants_table(comparison, reference):
        yield table
    if comparison.changes:
        yield changes_table(comparison.changes)


def _reference(whole: Draft) -> Iterator[Block]:
    draft = whole.regional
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
    if not draft.leads_with_curves:
        yield from pictures.reference(draft)


def _notes(draft: Draft) -> Iterator[Block]:
    yield from (Paragraph(note, "bullet") for note in draft.notes)
    yield Paragraph(
        "u is a standard uncertainty, and U an expanded one. Results are rounded to two digits of the smallest "
        "uncertainty in their column, or at their point if the points have names. The evaluation assumes independent "
        "labs and Gaussian distributions, except where this report says otherwise."
    )
    if draft.regional.is_proficiency_test:
        return
    sources = (
        "Procedures A and B: Bich, Cox, Estler, Nielsen and Wöger, Proposed guidelines for the "
        "evaluation of key comparison data, BIPM, 2002."
    )
    if draft.regional.comparison.domain.continuous:
        sources += (
            " Their use on curves: Medina, Robles and Castro, Validity of polynomials as results for "
            "comparisons."
        )
    yield Paragraph(sources)


def _inputs(whole: Draft) -> Iterator[Block]:
    draft = whole.regional
    count = sum(len(points.x) for one in draft.comparison.measurements if (points := stated_points(one)))
    if count > MAX_ROWS:
        yield Paragraph(
            f"The labs' {count:,} points are too many to list here. They are in the Excel report."
        )
    yield from input_tables(draft.result, points=count <= MAX_ROWS, for_page=True)


def _provenance(draft: Draft) -> Iterator[Block]:
    yield provenance_table(draft.result)
    yield from (Paragraph(note, "own") for note in draft.routine_notes)


SECTIONS = (
    SectionPlan("Summary", summary, "summary"),
    SectionPlan("Introduction", _only_own_text, "introduction"),
    SectionPlan(_participants_heading, _participants, "participants"),
    SectionPlan("The transfer standard", _only_own_text, "standard"),
    SectionPlan("Stability of the transfer standard", stability, "stability"),
    SectionPlan("Reference value", _reference, "reference"),
    SectionPlan("Degrees of equivalence", equivalence, "equivalence"),
    SectionPlan(link_heading, link, "link"),
    SectionPlan("Conclusions", _only_own_text, "conclusions"),
    SectionPlan("Notes and method", _notes, "notes"),
    SectionPlan("The labs' results", _inputs, "results", appendix=True),
    SectionPlan("Tables of the degrees of equivalence", equivalence_appendix, "equivalence", appendix=True),
    SectionPlan("Bilateral degrees of equivalence", bilateral, "bilateral", appendix=True),
    SectionPlan("Provenance", _provenance, "provenance", appendix=True),
)
