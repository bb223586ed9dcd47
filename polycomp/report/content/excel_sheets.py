"""Choose the workbook's sheets and their columns.

Programs read the workbook, so a new sheet goes after the others, and a released column keeps its place.
"""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from polycomp.basics.tables import Column, Table, concatenated, numbers, text_columns, words
from polycomp.comparison.wording import reference_occasion
from polycomp.methods.whole_curve import WholeCurveEvaluation
from polycomp.model.changes import change_notes
from polycomp.model.display import curve_text
from polycomp.numerics.arrays import blocks
from polycomp.report.content.input_tables import changes_table, input_files, input_tables, production_facts
from polycomp.report.content.summary import exclusions
from polycomp.report.draft import Draft
from polycomp.report.render.excel_file import xlsx_bytes
from polycomp.results.lab_tables import (
    DIFFERENCE,
    bilateral_table,
    equivalence_table,
    normalized_errors_table,
    outcomes_table,
    overall_band_table,
    ranges_table,
    shows_overall,
    supported_table,
)
from polycomp.results.reference_tables import (
    CHECK,
    POINT,
    first_standard,
    key_table,
    link_table,
    reference_table,
    stability_table,
)
from polycomp.results.standard_tables import offsets_table, steps_table

MAX_PAIRS = 100_000  # rows of the bilateral list
MAX_MATRIX_LABS = 40
_LABS_PER_MATRIX = 10
_MOST_PRINTED_PAIRS = 110  # two pages
LONGEST_CELL = 2000  # characters of the pilot's text in one cell, whose height is limited
# The sheets of the inputs stand in three places, because each release added its new sheets at the end.
_EARLY_INPUTS = ("Inputs", "Points", "Fits", "Curves", "Coefficients", "Correlations")
_LAST_INPUTS = ("As stated", "Stated curves")


def workbook_bytes(draft: Draft, *, x_was_given: bool) -> bytes:
    """Build the full report's workbook. With a link, the results before it are added as sheets "Regional ..."."""
    regional = draft.regional
    inputs = input_tables(regional.result)
    pairs = _bilateral(draft) if _has(draft, "bilateral") else None
    matrices = list(_matrices(draft, pairs)) if pairs else []
    supported = supported_table(draft.analysis, draft.x, draft.relative)
    # The sheets in their order, each with the key of the section that it belongs to.
    by_section: list[tuple[str, Iterable[Table]]] = [
        ("summary", _outcomes(draft)),
        ("results", (table for table in inputs if table.name in _EARLY_INPUTS)),
        ("reference", _reference_and_check(draft)),
        ("equivalence", _equivalences(draft)),
        ("bilateral", [pairs, *matrices] if pairs else []),
        ("stability", _stability(regional)),
        ("reference", _standards(draft)),
        ("link", _link_and_key(draft)),
        ("equivalence", [supported] if supported else []),
        ("results", (table for table in inputs if table.name not in _EARLY_INPUTS + _LAST_INPUTS)),
        ("equivalence", _whole_range(draft)),
        ("participants", [changes_table(draft.comparison.changes)] if draft.comparison.changes else []),
        ("stability", _steps_and_offsets(regional)),
        ("summary", _normalized_errors(regional)),
    ]
    if regional is not draft:
        by_section += [
            ("summary", map(_as_regional, _outcomes(regional))),
            ("reference", map(_as_regional, _reference_and_check(regional))),
            ("equivalence", map(_as_regional, _equivalences(regional))),
        ]
    by_section.append(("results", (table for table in inputs if table.name in _LAST_INPUTS)))
    sheets = [table for section, tables in by_section if _has(draft, section) for table in tables]

    remarks, unprinted = [], []  # an unprinted sheet is in the workbook, but gives no pages
    if not x_was_given and len(draft.x) < (count := len(draft.comparison.domain.nominal())):
        remarks.append(
            f"The tables show {len(draft.x)} of the {count:,} fixed points. The verdict covers them all."
        )
    if pairs and not pairs.row_count:
        unprinted.append(pairs.name)
        remarks.append(f"The sheet {pairs.name} is empty. {pairs.caption}")
    elif pairs and not matrices:
        remarks.append(f"The matrices are left out, because there are over {MAX_MATRIX_LABS} labs.")
    elif pairs and pairs.row_count > _MOST_PRINTED_PAIRS:
        unprinted.append(pairs.name)
        remarks.append(
            f"The {pairs.row_count:,} rows of the sheet {pairs.name} print as the matrices. "
            "To print the list too, clear that sheet's print area."
        )
    return xlsx_bytes([_summary(draft, remarks), *sheets], draft.title, draft.status, unprinted)


def _has(draft: Draft, section: str) -> bool:
    """Whether the workbook has a section. Unlike the pages, it has them all unless the user chose some."""
    return draft.sections is None or section in draft.sections


def _as_regional(table: Table) -> Table:
    caption = f"This comparison on its own, before the link. {table.caption}".strip()
    return replace(table, name=f"Regional {table.name.lower()}", caption=caption)


def _equivalences(draft: Draft) -> Iterator[Table]:
    yield _with_relative(draft, partial(equivalence_table, draft.analysis, draft.x))


def _whole_range(draft: Draft) -> Iterator[Table]:
    if shows_overall(draft.analysis):
        yield _with_relative(draft, partial(overall_band_table, draft.analysis, draft.x))


def _normalized_errors(draft: Draft) -> Iterator[Table]:
    if draft.is_proficiency_test:
        yield normalized_errors_table(draft.analysis, draft.x)


def _steps_and_offsets(draft: Draft) -> Iterator[Table]:
    if draft.comparison.setup.circulation.steps:
        yield steps_table(draft.analysis, draft.x)
    if len(draft.comparison.standards) > 1:
        yield offsets_table(draft.analysis, draft.x)


def _with_relative(draft: Draft, build: Callable[[bool], Table]) -> Table:
    """Call `build(relative)` for a table in the comparison's unit. A relative report adds columns in parts in 10⁶."""
    table = build(False)
    if not draft.relative:
        return table
    in_ppm = [
        replace(column, key=f"relative {column.key}")
        for column, absolute in zip(build(True).columns, table.columns, strict=True)
        if column.unit != absolute.unit
    ]
    return replace(table, columns=[*table.columns, *in_ppm])


def _summary(draft: Draft, remarks: list[str]) -> Table:
    """The first sheet: a label and a text in each row. `remarks` are further notes, on the workbook itself."""
    result, summary = draft.result, draft.result.summary()
    if curve := draft.analysis.method.curve:
        remarks = [*remarks, f"y = {curve_text(curve.value, draft.comparison.x_name)}"]
    rows = [("Status", draft.status)] if draft.status else []
    rows += draft.facts.items()
    rows.append(("Comparison", summary.title))
    if _has(draft, "summary"):
        if draft.regional is not draft:
            rows.append(("Before the link", draft.regional.verdict))
        rows.append(("Verdict", draft.verdict))
        sentences = dict.fromkeys([exclusions(draft.regional), exclusions(draft)])
        if excluded := " ".join(sentences).strip():
            rows.append(("Exclusions", excluded))
        rows.append(("Check", summary.check))
        rows += zip(summary.labs["lab"].values, summary.labs["outcome"].values, strict=True)
    rows.append(("Method", summary.method))
    notes = [*draft.notes, *change_notes(draft.comparison.changes)] if _has(draft, "notes") else []
    if _has(draft, "provenance"):
        notes += draft.routine_notes
    rows += [("Note", note) for note in (*remarks, *notes)]
    if _has(draft, "provenance"):
        for name, digest in input_files(result):
            rows += [("Input file", name), ("Its SHA-256", digest)]
        rows += production_facts(result)
    for section, paragraphs in draft.paragraphs.items():
        lines = [line for paragraph in paragraphs for line in paragraph.splitlines()]
        pieces = [piece for line in lines for piece in textwrap.wrap(line, LONGEST_CELL, expand_tabs=False)]
        rows += [(f"The pilot on: {section}", piece) for piece in pieces]
    return Table(text_columns([draft.title, ""], rows), "Summary")


def _outcomes(draft: Draft) -> Iterator[Table]:
    """The sheets of the numbers that the page shows as words, as the chart of ranges, or as a formula."""
    labs, result = outcomes_table(draft.analysis), draft.result
    yield replace(labs, columns=labs.without("outcome"))
    if draft.comparison.domain.continuous:
        yield ranges_table(draft.analysis)
    if isinstance(result, WholeCurveEvaluation):
        columns = [numbers("power", range(len(result.cov))), numbers("coefficient", result.polynomial.coef)]
        columns += [numbers(f"cov {k}", column) for k, column in enumerate(result.cov.T)]
        yield Table(columns, "Polynomial", "The reference, with its covariance.")


def _reference_and_check(draft: Draft) -> Iterator[Table]:
    table = first_standard(_with_relative(draft, partial(reference_table, draft.analysis, draft.x)))
    columns = [
        *table.without("standard", *CHECK, "relative u_y", "relative τ"),
        table["outcome"].renamed("χ² check"),
        *table.pick("relative u_y"),
    ]
    y = f"y {reference_occasion(draft.comparison)}".strip()
    yield Table(columns, "Reference", f"The reference value {y}, with its standard uncertainty.")

    caption = _when_it_fails(draft, "The check")
    if draft.is_proficiency_test:
        caption += " It asks whether the labs agree with each other, and does not bear on any lab's outcome."
    if draft.analysis.method.info.pointwise:
        yield Table(table.pick(*POINT, *CHECK), "Check", caption)
    else:
        one_row = table.taken(np.flatnonzero(table["outcome"].values != "untested")[:1])
        yield Table(one_row.pick(*CHECK), "Check", f"One test for the whole range. {caption}")


def _bilateral(draft: Draft) -> Table:
    count = len(draft.comparison)
    if count * (count - 1) * len(draft.x) <= MAX_PAIRS:
        return _with_relative(draft, partial(bilateral_table, draft.analysis, draft.x))
    # The sheet keeps its headings, which are those of the unilateral table and one more.
    empty = _with_relative(draft, partial(equivalence_table, draft.analysis, draft.x[:1])).taken(slice(0))
    columns = [*empty.pick(*POINT, "lab"), words("other", []), *empty.without(*POINT, "lab")]
    caption = f"Left out, because there are over {MAX_PAIRS:,} pairs and points. Ask for fewer points."
    return Table(columns, "Bilateral", caption)


def _matrices(draft: Draft, pairs: Table) -> Iterator[Table]:
    """Rearrange the table of `pairs` with a column for each other lab, on as many sheets as the page width needs."""
    names = draft.comparison.names
    if not pairs.row_count or len(names) > MAX_MATRIX_LABS:
        return
    quantities = pairs.pick(*(f"relative {key}" if draft.relative else key for key in DIFFERENCE))
    labels = pairs.pick(*POINT, "lab")
    pairs_by_label: dict[tuple[object, ...], dict[str, int]] = {}
    for row, label in enumerate(zip(*(column.values for column in labels), strict=True)):
        pairs_by_label.setdefault(label, {})[pairs["other"].values[row]] = row

    # Each x and lab has a row for each quantity. Its cells are taken from one long column of all quantities.
    first_rows = np.repeat([min(rows.values()) for rows in pairs_by_label.values()], len(quantities))
    leading = [
        *(column.taken(first_rows) for column in labels),
        words("quantity", [column.heading for column in quantities] * len(pairs_by_label)),
    ]
    blank = replace(numbers("", [np.nan]), status=np.array([""], dtype=object))
    cells = concatenated([*(replace(column, status=pairs["outcome"].status) for column in quantities), blank])

    def column_of(other: str) -> Column:
        index = [  # −1 is the blank cell
            k * pairs.row_count + rows[other] if other in rows else -1
            for rows in pairs_by_label.values()
            for k in range(len(quantities))
        ]
        return replace(cells.taken(np.array(index)), name=other, unit="")

    caption = (
        f"d is the row's lab minus the column's, with {draft.analysis.method.interval_phrase}. "
        "Failing pairs are bold and shaded."
    )
    sheet_count = math.ceil(len(names) / _LABS_PER_MATRIX)
    for number, block in enumerate(blocks(len(names), math.ceil(len(names) / sheet_count)), 1):
        name = "Matrices" if number == 1 else f"Matrices {number}"
        yield Table([*leading, *map(column_of, names[block])], name, caption)


def _stability(draft: Draft) -> Iterator[Table]:
    comparison = draft.comparison
    if not comparison.setup.circulation.needs_reduction:
        return
    caption = _when_it_fails(draft, "The test of the repeats against the model")
    if len(comparison.standards) > 1:
        caption += " One test covers all the standards."
    if comparison.drift:
        caption = f"The drift on the reference date, with its standard uncertainty. {caption}"
    yield replace(_with_relative(draft, partial(stability_table, draft.analysis, draft.x)), caption=caption)


def _standards(draft: Draft) -> Iterator[Table]:
    if len(draft.comparison.standards) < 2:
        return
    table = _with_relative(draft, partial(reference_table, draft.analysis, draft.x))
    when = " on the reference date" if draft.comparison.setup.circulation.changes_with_time else ""
    caption = f"The reference value y of each standard{when}, with its standard uncertainty."
    yield Table(table.pick(*POINT, "standard", "y", "u_y", "relative u_y"), "Standards", caption)


def _link_and_key(draft: Draft) -> Iterator[Table]:
    if draft.analysis.method.key is None:
        return
    link = link_table(draft.analysis, draft.x)
    caption = _when_it_fails(draft, "The check of the linking labs against each other")
    yield replace(link, columns=[*link.without("u_K"), link["u_K"]], caption=caption)
    caption = (
        f"Each lab's degree of equivalence D in the key comparison, with its U (k = {draft.result.k:.3g})."
    )
    yield replace(_with_relative(draft, partial(key_table, draft.analysis, draft.x)), caption=caption)


def _when_it_fails(draft: Draft, test: str) -> str:
    return f"{test} fails where the probability of a larger χ² is below {draft.result.alpha:g}."
