"""A report's sections on the degrees of equivalence: in this comparison, after a link, and between labs.

`whole` is the draft of the whole report. `whole.regional` is that of the comparison before any link to a key.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from polycomp.report.content import page_tables, pictures
from polycomp.report.content.summary import link_verdict, outcomes
from polycomp.report.draft import Draft, few_points, key_name
from polycomp.report.render.document import Beside, Block, Paragraph
from polycomp.report.render.page_grids import PAGE_WIDTH
from polycomp.results.lab_tables import coverage_factors_table, shows_overall, supported_on_one_scale

MAX_ROWS = 3000  # of one table
MAX_PAIRS = 12_000  # cells in all the bilateral matrices
_MOST_LABS_BESIDE = 14  # in a graph that shares the page's width with its table
_LONGEST_NAME_BESIDE = 14


def equivalence(whole: Draft) -> Iterator[Block]:
    draft = whole.regional
    analysis, reference = draft.analysis, "the reference value"
    if whole is not draft:
        reference += " of this comparison"
    if analysis.method.leaves_one_out:
        reference = "the reference value of the other labs"
    if draft.relative:
        reference += ", in parts in 10⁶ of y"
    yield Paragraph(
        f"A lab's degree of equivalence is its difference d from {reference}, with "
        f"{analysis.method.interval_phrase}. E_n = d/U, and shaded rows are discrepant."
        + draft.see("bilateral", " The differences between labs are in {}.")
    )
    if draft.comparison.domain.has_x:
        if draft.comparison.domain.continuous or not draft.is_proficiency_test:
            yield from pictures.ranges(draft)
        if not draft.leads_with_curves:
            yield from pictures.bands(draft)
        if draft.is_proficiency_test:
            yield outcomes(draft, "the reference value")
        elif shows_overall(analysis):
            yield coverage_factors_table(analysis)
        if not draft.tables_in_body:
            yield Paragraph(draft.see("equivalence", "The tables of d are in {}."))
    yield from _by_point(draft)
    yield from _supported(draft)


def equivalence_appendix(whole: Draft) -> Iterator[Block]:
    yield from _long_table(whole.regional)


def link_heading(draft: Draft) -> str:
    return draft.result.title


def link(whole: Draft) -> Iterator[Block]:
    """The section on the link to a key comparison. It is empty if the result is not a link."""
    if whole is whole.regional:
        return
    draft, name = _where_linked(whole), key_name(whole.result)
    yield Paragraph(
        f"The reference value of {name} is not changed. Each linking lab gives an estimate of it, from the lab's "
        "result here and its degree of equivalence D there. The link uses the least-squares mean of these. Every d "
        "in this section is therefore a degree of equivalence with that reference value."
    )
    yield Paragraph(draft.summary.method)
    if not draft.shows("summary"):
        yield link_verdict(draft)
    yield page_tables.key_equivalences(draft.analysis, draft.few_x)
    yield page_tables.link(draft.analysis, draft.x)
    yield page_tables.reference(draft.analysis, draft.x, draft.relative)
    yield outcomes(draft, f"the reference value of {name}")
    yield from pictures.bands(draft)
    yield from _by_point(draft)
    yield from _long_table(draft)
    yield from _supported(draft)


def _where_linked(draft: Draft) -> Draft:
    """The draft at the nominal points that the key comparison covers; or at other x, if it covers none."""
    x = draft.tested_x
    if not len(x):
        x = few_points(draft.analysis, replace(draft, x=draft.analysis.grid).tested_x)
    return replace(draft, x=x)


def bilateral(whole: Draft) -> Iterator[Block]:
    draft = whole.regional
    count, x = len(draft.comparison), draft.few_x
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


def _by_point(draft: Draft) -> Iterator[Block]:
    """A graph of equivalence at up to twelve nominal points, each with its table if that belongs in the body."""
    names, key = draft.comparison.names, draft.analysis.method.key
    if not draft.comparison.domain.has_x:
        if key:  # the summary has the graph of this comparison alone
            yield pictures.graph(draft, draft.x_of_largest_En, (PAGE_WIDTH, 2.5))
        yield page_tables.equivalences_at(draft.analysis, draft.x_of_largest_En, draft.relative)
        return
    if len(draft.few_x) < len(draft.x):
        yield Paragraph(f"Graphs are drawn at {len(draft.few_x)} of the {len(draft.x)} nominal points.")
    few_labs = len(names) + len(key.names if key else ()) <= _MOST_LABS_BESIDE
    short_names = max(map(len, names)) <= _LONGEST_NAME_BESIDE
    for x in np.intersect1d(draft.few_x, draft.tested_x).tolist():
        if x in draft.analysis.zeros:
            continue
        if not draft.tables_in_body:
            yield pictures.graph(draft, x, (PAGE_WIDTH, 2.5))
            continue
        table = page_tables.equivalences_at(draft.analysis, x, draft.relative)
        if few_labs and short_names and len(table.columns) <= 4:
            yield Beside(pictures.graph(draft, x, (4.0, 2.3)), table)
        else:
            yield pictures.graph(draft, x, (PAGE_WIDTH, 2.5))
            yield table


def _long_table(draft: Draft) -> Iterator[Block]:
    """The table of every lab's d at every x, unless short tables already go with their graphs."""
    if draft.tables_in_body:
        return
    if len(draft.comparison) * len(draft.x) > MAX_ROWS:
        yield Paragraph("The table of each lab's d is too long to list here. It is in the Excel report.")
    else:
        yield page_tables.equivalences(draft.analysis, draft.x, draft.relative)


def _supported(draft: Draft) -> Iterator[Block]:
    """The table of the smallest u with which each discrepant lab would pass, if there is such a lab."""
    if table := supported_on_one_scale(draft.analysis, draft.few_x, draft.relative):
        yield table
