"""The reference value and its check, and what it rests on: the standards, or a link."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from polycomp.comparison.domain import tidy
from polycomp.comparison.wording import labelled, reference_occasion
from polycomp.numerics.arrays import Array
from polycomp.report.cells import (
    Column,
    chi2_columns,
    numbers,
    outcome_columns,
    sheet_of,
    statuses,
    words,
    x_column,
)
from polycomp.report.front import Draft
from polycomp.report.sheets import Sheet
from polycomp.results.scale import PPM
from polycomp.results.summary import EXTRA_HEADINGS


def reference_and_check(draft: Draft) -> Iterator[Sheet]:
    result, unit = draft.result, draft.result.comparison.unit
    at = result.comparison.domain.argument(draft.x)
    table = result.table(at)
    x, outcome = x_column(result, table), statuses(table["status"])
    headings = {"reference": "y", "u_reference": "u_y", **EXTRA_HEADINGS}
    columns = [
        (labelled(heading, unit), numbers(table[name], table["u_reference"]))
        for name, heading in headings.items()
        if name in table
    ]
    columns.append(("χ² check", outcome))
    if draft.relative:
        columns.append(_u("u_y", PPM, table["u_reference"] * result.analysis.parts_per_million(draft.x)))
    y = f"y {reference_occasion(result.comparison)}".strip()
    yield sheet_of("Reference", f"The reference value {y}, with its standard uncertainty.", [*x, *columns])

    columns = chi2_columns(table["chi2"], table["dof"], table["probability"], result.alpha)
    columns.append(("outcome", outcome))
    if result.analysis.method.info.pointwise:
        yield sheet_of("Check", _fails("The check", result.alpha), [*x, *columns])
    else:
        check = sheet_of(
            "Check", f"One test for the whole range. {_fails('The check', result.alpha)}", columns
        )
        yield replace(check, rows=[row for row in check.rows if row[-1].status != "untested"][:1])


def standards(draft: Draft) -> Iterator[Sheet]:
    result, comparison = draft.result, draft.result.comparison
    if len(comparison.standards) < 2:
        return
    at = comparison.domain.argument(draft.x)
    y, u = (
        np.array([np.ravel(function(at, standard=name)) for name in comparison.standards])
        for function in (result.reference, result.u_reference)
    )
    names = np.array(comparison.standards, dtype=object)[:, None]
    table = tidy(comparison.domain, {"x": draft.x, "standard": names, "y": y, "u": u})
    columns = [*x_column(result, table), ("standard", words(table["standard"]))]
    columns.append((labelled("y", comparison.unit), numbers(table["y"], table["u"])))
    columns.append(_u("u_y", comparison.unit, table["u"]))
    if draft.relative:
        columns.append(_u("u_y", PPM, table["u"] * _per_standard(draft)))
    when = " on the reference date" if comparison.drift else ""
    caption = f"The reference value y of each standard{when}, with its standard uncertainty."
    yield sheet_of("Standards", caption, columns)


def stability(draft: Draft) -> Iterator[Sheet]:
    result, comparison = draft.result, draft.result.comparison
    if not comparison.setup.circulation.needs_reduction:
        return
    table = comparison.stability.table(comparison.domain.argument(draft.x))
    per = "per year" if comparison.setup.circulation.dated else "per unit of time"

    def changes(unit: str, factor: float | Array) -> Iterator[Column]:
        if "rate" in table:
            rate, u = table["rate"] * factor, table["u_rate"] * factor
            yield labelled("drift", f"{unit} {per}".strip()), numbers(rate, u)
            yield _u("u_drift", f"{unit} {per}".strip(), u)
        if "u_transfer" in table:
            yield _u("u_transfer", unit, table["u_transfer"] * factor)

    columns = x_column(result, table)
    if "standard" in table:
        columns.append(("standard", words(table["standard"])))
    columns += changes(comparison.unit, 1.0)
    columns += outcome_columns(result, table["chi2"].to_numpy(), table["dof"].to_numpy())
    if draft.relative:
        columns += changes(PPM, _per_standard(draft))
    caption = _fails("The test of the repeats against the model", result.alpha)
    if len(comparison.standards) > 1:
        caption += " One test covers all the standards."
    if comparison.drift:
        caption = f"The drift on the reference date, with its standard uncertainty. {caption}"
    yield sheet_of("Stability", caption, columns)


def link(draft: Draft) -> Iterator[Sheet]:
    result, comparison, key = draft.result, draft.result.comparison, draft.result.analysis.method.key
    if key is None:
        return
    x = x_column(result, tidy(comparison.domain, {"x": draft.x}))
    test = outcome_columns(result, *result.analysis.link_check(draft.x))
    yield sheet_of(
        "Link", _fails("The check of the linking labs against each other", result.alpha), [*x, *test]
    )

    D, u = key.equivalences(draft.x)
    factors: list[tuple[str, float | Array]] = [(PPM, 1e6) if key.relative else (comparison.unit, 1.0)]
    if draft.relative and not key.relative:
        factors.append((PPM, result.analysis.parts_per_million(draft.x)))
    labs, stated = np.array(key.names, dtype=object)[:, None], ~np.isnan(D.T.ravel())
    table = tidy(comparison.domain, {"x": draft.x, "lab": labs})[stated]
    columns = [*x_column(result, table), ("lab", words(table["lab"]))]
    for unit, factor in factors:
        U = (result.k * u * factor).T.ravel()[stated]
        columns += [(labelled("D", unit), numbers((D * factor).T.ravel()[stated], U)), _u("U", unit, U)]
    caption = f"Each lab's degree of equivalence D in the key comparison, with its U (k = {result.k:.3g})."
    yield sheet_of("Key", caption, columns)


def _u(name: str, unit: str, u: Iterable[float]) -> Column:
    return labelled(name, unit), numbers(u, u)


def _fails(test: str, alpha: float) -> str:
    return f"{test} fails where the probability of a larger χ² is below {alpha:g}."


def _per_standard(draft: Draft) -> Array:
    """10⁶/|y| for each x and standard, in the order of a table's rows."""
    comparison, analysis = draft.result.comparison, draft.result.analysis
    targets = map(comparison.setup.circulation.target, comparison.standards or [None])
    return np.array([analysis.parts_per_million(draft.x, target) for target in targets]).T.ravel()
