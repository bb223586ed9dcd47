"""Which sheets the workbook has. Programs read them, so a new sheet goes after the others and a new column last."""

from __future__ import annotations

import gc
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from polycomp.basics import files
from polycomp.report.front import prepared
from polycomp.report.inputs import input_sheets
from polycomp.report.supported import supported_sheet
from polycomp.report.workbook import differences, reference
from polycomp.report.workbook.summary import findings, summary
from polycomp.report.workbook.writer import xlsx
from polycomp.results.result import Evaluation
from polycomp.typing import PathLike, XLike

_FIRST_INPUTS = ("Inputs", "Points", "Fits", "Curves", "Coefficients", "Correlations")
_MOST_PRINTED_PAIRS = 110  # two pages


@contextmanager
def _without_collection() -> Iterator[None]:
    """A large workbook makes a million small objects, which Python would search for cycles again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collection()
def excel(
    result: Evaluation,
    path: PathLike,
    *,
    x: XLike | None = None,
    title: str | None = None,
    anonymize: bool | Mapping[str, str] = False,
    relative: bool = False,
    measurand: str | None = None,
    authors: str | Sequence[str] = (),
    status: str | None = None,
    paragraphs: Mapping[str, str | Sequence[str]] | None = None,
) -> None:
    """Write the report's tables as a workbook, in unrounded numbers. The arguments are those of `html`.

    With `relative`, columns in parts in 10⁶ follow those in the comparison's unit, and the matrices show them.
    """
    draft = prepared(
        result,
        path,
        "report.excel",
        (".xlsx",),
        x=x,
        title=title,
        anonymize=anonymize,
        relative=relative,
        measurand=measurand,
        authors=authors,
        status=status,
        paragraphs=paragraphs,
    )
    inputs, pairs = input_sheets(draft.result), differences.bilateral(draft)
    matrices = list(differences.matrices(draft, pairs))
    sheets = [
        *findings(draft.result),
        *(sheet for sheet in inputs if sheet.name in _FIRST_INPUTS),
        *reference.reference_and_check(draft),
        differences.equivalence(draft),
        pairs,
        *matrices,
        *reference.stability(draft),
        *reference.standards(draft),
        *reference.link(draft),
        *filter(None, [supported_sheet(draft.result, draft.x, draft.relative)]),
        *(sheet for sheet in inputs if sheet.name not in _FIRST_INPUTS),
    ]

    remarks, unprinted = [], []
    if x is None and len(draft.x) < (count := len(draft.result.comparison.domain.nominal())):
        remarks.append(
            f"The tables show {len(draft.x)} of the {count:,} fixed points. The verdict covers them all."
        )
    if not pairs.rows:
        unprinted.append(pairs.name)
        remarks.append(f"The sheet {pairs.name} is empty. {pairs.caption}")
    elif not matrices:
        remarks.append(f"The matrices are left out, as there are over {differences.MAX_MATRIX_LABS} labs.")
    elif len(pairs.rows) > _MOST_PRINTED_PAIRS:
        unprinted.append(pairs.name)
        remarks.append(
            f"The {len(pairs.rows):,} rows of the sheet {pairs.name} print as the matrices. "
            "To print the list too, clear that sheet's print area."
        )
    content = xlsx([summary(draft, remarks), *sheets], draft.title, draft.status, unprinted)
    files.write_atomically(path, content, draft.origins)
