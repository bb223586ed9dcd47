"""A lab's own report, as a document and as a workbook.

It is built from that lab's numbers alone, and never by filtering the full report.
"""

from __future__ import annotations

import datetime
import textwrap
from collections.abc import Iterator
from dataclasses import replace

from polycomp.basics.tables import Table, text_columns
from polycomp.comparison.wording import wording_of
from polycomp.model.notes import reported_to
from polycomp.report.content.excel_sheets import LONGEST_CELL
from polycomp.report.draft import Draft, key_name
from polycomp.report.participant.inputs import stated_results
from polycomp.report.participant.outcome import doubts, method_in_words, outcome
from polycomp.report.participant.results import OwnResults
from polycomp.report.render.document import Beside, Block, Document, Paragraph, Section
from polycomp.report.render.excel_file import xlsx_bytes
from polycomp.results.verdict import opening
from polycomp.version import __version__

PARAGRAPHS = ("summary", "introduction", "equivalence", "link", "conclusions", "notes")
"""The sections that take the pilot's own text."""


def own_document(draft: Draft, *, x_was_given: bool, for_page: bool = True) -> Document:
    """Build the report for `draft.participant`. `for_page` is for HTML and Word, and is false for a workbook.

    `x_was_given` says that the user chose the points, so that all of them are shown.
    """
    name = draft.participant
    assert name is not None
    sections = []
    for key, heading, blocks in _sections(draft, name, for_page=for_page, x_was_given=x_was_given):
        pilots_text = [Paragraph(text, "own") for text in draft.paragraphs.get(key, [])]
        if blocks := [*pilots_text, *blocks]:
            sections.append(Section(heading, blocks))
    subtitle = f"Report for {name}: {wording_of(draft.regional.comparison).scope}"
    return Document(draft.title, subtitle, draft.status, draft.facts, sections, names=(name,))


def own_workbook(draft: Draft, *, x_was_given: bool) -> bytes:
    """Build a lab's own workbook. The document's text is on the first sheet, and each table has a sheet."""
    document = own_document(draft, x_was_given=x_was_given, for_page=False)
    rows = [("Status", draft.status)] if draft.status else []
    rows += [*draft.facts.items(), ("Comparison", document.subtitle)]
    tables = []
    for section in document.sections:
        for block in section.blocks:
            if isinstance(block, Paragraph):
                rows += [(section.heading, piece) for piece in textwrap.wrap(block.text, LONGEST_CELL)]
            elif isinstance(block, Table | Beside):
                tables.append(block.table if isinstance(block, Beside) else block)
    summary = Table(text_columns([draft.title, ""], rows), "Summary")
    return xlsx_bytes([summary, *tables], draft.title, draft.status, unprinted=())


def _sections(
    draft: Draft, name: str, *, for_page: bool, x_was_given: bool
) -> Iterator[tuple[str, str, list[Block]]]:
    """Yield each section's key in `PARAGRAPHS` ("" if it takes no text from the pilot), heading and blocks."""
    regional, is_link = draft.regional, draft.regional is not draft
    results = [regional.result, draft.result] if is_link else [draft.result]
    summary: list[Block] = []
    if doubt := " ".join(reported_to(opening(regional.result.findings), name)):
        summary.append(Paragraph(doubt, "failed"))
    said: list[str] = []
    for result in results:
        summary.append(outcome(result, name))
        if new := [text for text in doubts(result, name) if text not in said]:
            summary.append(Paragraph(" ".join(new)))
            said += new
    yield "summary", "Outcome", summary
    yield "introduction", "Introduction", []
    yield "", "Your results", list(stated_results(regional.result, name, for_page=for_page))

    own = OwnResults(regional, name, for_page=for_page, x_was_given=x_was_given)
    is_reference = regional.analysis.method.reference == name
    yield "equivalence", "Your degrees of equivalence", [] if is_reference else list(own.equivalence())
    calculation = [] if is_reference else list(own.calculation())
    yield "", "How to recompute d and U", calculation
    if is_link:
        own = OwnResults(draft, name, for_page=for_page, x_was_given=x_was_given)
        # The bullets explain the symbols, and are not given twice.
        explained = [one for one in calculation if isinstance(one, Paragraph) and one.kind == "bullet"]
        linked = [_of_link(one) for one in (*own.equivalence(), *own.calculation()) if one not in explained]
        yield "link", f"Link to {key_name(draft.result)}", linked
    yield "conclusions", "Conclusions", []

    texts = reported_to((note for result in results for note in result.typed_notes), name)
    written = f"Written by polycomp {__version__} on {datetime.datetime.now(datetime.UTC):%Y-%m-%d}."
    closing = Paragraph(" ".join([*map(method_in_words, results), written]))
    yield "notes", "Notes and method", [*(Paragraph(text, "bullet") for text in texts), closing]


def _of_link(block: Block) -> Block:
    """Adapt a block for the link's section: a table gets its own sheet name, and loses the figure beside it."""
    table = block.table if isinstance(block, Beside) else block
    return replace(table, name=f"Link {table.name.lower()}") if isinstance(table, Table) else block
