"""A Draft A's appendices: the inputs, the differences between labs, and the provenance."""

from __future__ import annotations

import re
from collections.abc import Iterator

from polycomp.comparison.participants import Comparison
from polycomp.model.statements import stated_points
from polycomp.report import differences
from polycomp.report.document import Block, Paragraph, Section
from polycomp.report.front import Draft, few_of
from polycomp.report.inputs import input_sheets
from polycomp.report.provenance import provenance

MAX_ROWS = 3000  # of one table
MAX_PAIRS = 12_000  # cells in all the bilateral matrices


def sections_of(draft: Draft, tables_in_body: bool) -> list[Section]:
    heading = "Bilateral degrees of equivalence" if tables_in_body else "Tables of the degrees of equivalence"
    return [
        Section("The labs' results", list(_inputs(draft)), appendix=True),
        Section(heading, list(_differences(draft, tables_in_body)), appendix=True),
        Section("Provenance", list(_provenance(draft)), appendix=True),
    ]


def _inputs(draft: Draft) -> Iterator[Block]:
    count = sum(
        len(points.x) for one in draft.result.comparison.measurements if (points := stated_points(one))
    )
    if count > MAX_ROWS:
        yield Paragraph(
            f"The labs' {count:,} points are too many to list here. They are in the Excel report."
        )
    yield from input_sheets(draft.result, points=count <= MAX_ROWS, for_reading=True)


def _differences(draft: Draft, tables_in_body: bool) -> Iterator[Block]:
    result, count = draft.result, len(draft.result.comparison)
    if not tables_in_body and result.comparison.domain.has_x:
        if count * len(draft.x) > MAX_ROWS:
            yield Paragraph("The table of each lab's d is too long to list here. It is in the Excel report.")
        else:
            yield differences.equivalences(result, draft.x, draft.relative)
    x = few_of(result, draft.x)
    if count * (count - 1) * len(x) > MAX_PAIRS:
        yield Paragraph(
            f"The {count * (count - 1) * len(x):,} differences between labs are too many to list here. "
            "See the Excel report, or ask for fewer nominal points."
        )
        return
    text = (
        f"Each cell is the lab of its row less the lab of its column, with "
        f"{result.analysis.method.interval_phrase}. "
        "Pairs that disagree are shaded."
    )
    if len(x) < len(draft.x):
        text += f" Matrices are given at {len(x)} of the {len(draft.x)} nominal points; the Excel report has them all."
    yield Paragraph(text)
    yield from differences.matrices(result, x, draft.relative)


def _provenance(draft: Draft) -> Iterator[Block]:
    yield provenance(draft.result)
    yield from (Paragraph(note, "own") for note in reading_notes(draft.result.comparison))


def reading_notes(comparison: Comparison) -> list[str]:
    """The notes that only say which column was taken for what. Any other may bear on the result, and is in the body."""
    routine = re.compile(
        r" (was|were) read with |^Columns that were not read|^Not read, above|holds no plain numbers"
    )
    return [note for note in comparison.notes if routine.search(note)]
