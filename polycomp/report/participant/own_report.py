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
from polycomp.report.draft import Draft, key_name
from polycomp.report.participant import outcome as notes
from polycomp.report.participant.inputs import stated_results
from polycomp.report.participant.results import OwnResults
from polycomp.report.render.document import Beside, Block, Document, Paragraph, Section
from polycomp.report.render.excel_file import xlsx_bytes
from polycomp.results.verdict import opening
from polycomp.version import __version__

PARAGRAPHS = ("summary", "introduction", "equivalence", "link", "conclusions", "notes")
"""The sections that take the pilot's own text."""
_LONGEST_CELL = 2000


def own_document(draft: Draft, *, x_was_given: bool, for_page: bool = True) -> Document:
    name = draft.participant
    assert name is not None
    sections = []
    for key, heading, blocks in _sections(draft, name, for_page=for_page, x_was_given=x_was_given):
        if blocks := [*(Paragraph(text, "own") for text in draft.paragraphs.get(key, [])), *blocks]:
            sections.append(Section(heading, blocks))
    subtitle = f"Report for {name}: {wording_of(draft.regional.comparison).scope}"
    return Document(draft.title, subtitle, draft.status, draft.facts, sections, (name,))


def own_workbook(draft: Draft, *, x_was_given: bool) -> bytes:
    """The document's text is on the first sheet, and each of its tables has a sheet."""
    document = own_document(draft, x_was_given=x_was_given, for_page=False)
    rows = [("Status", draft.status)] if draft.status else []
    rows += [*draft.facts.items(), ("Comparison", document.subtitle)]
    tables = []
    for section in document.sections:
        for block in section.blocks:
            if isinstance(block, Paragraph):
                rows += [(section.heading, piece) for piece in textwrap.wrap(block.text, _LONGEST_CELL)]
            elif isinstance(block, Table | Beside):
                tables.append(block.table if isinstance(block, Beside) else block)
    summary = Table(text_columns([draft.title, ""], rows), "Summary")
    return xlsx_bytes([summary, *tables], draft.title, draft.status, ())


def _sections(
    draft: Draft, name: str, *, for_page: bool, x_was_given: bool
) -> Iterator[tuple[str, str, list[Block]]]:
    """The key for the pilot's text, the heading and the blocks of each."""
    regional, is_link = draft.regional, draft.regional is not draft
    results = [regional.result, draft.result] if is_link else [draft.result]
    summary: list[Block] = []
    if doubt := " ".join(reported_to(opening(regional.result.findings), name)):
        summary.append(Paragraph(doubt, "failed"))
    said: list[str] = []
    for result in results:
        summary.append(notes.outcome(result, name))
        if doubts := [text for text in notes.doubts(result, name) if text not in said]:
            summary.append(Paragraph(" ".join(doubts)))
            said += doubts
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
        explained = [
            block for block in calculation if isinstance(block, Paragraph) and block.kind == "bullet"
        ]
        linked = [
            _of_link(block) for block in (*own.equivalence(), *own.calculation()) if block not in explained
        ]
        yield "link", f"Link to {key_name(draft.result)}", linked
    yield "conclusions", "Conclusions", []

    texts = reported_to((note for result in results for note in result.typed_notes), name)
    closing = [
        *map(notes.method_in_words, results),
        f"Written by polycomp {__version__} on {datetime.datetime.now(datetime.UTC):%Y-%m-%d}.",
    ]
    yield (
        "notes",
        "Notes and method",
        [*(Paragraph(text, "bullet") for text in texts), Paragraph(" ".join(closing))],
    )


def _of_link(block: Block) -> Block:
    """A link's table needs a sheet name of its own. Its figure is left out, to keep the report short."""
    table = block.table if isinstance(block, Beside) else block
    return replace(table, name=f"Link {table.name.lower()}") if isinstance(table, Table) else block
