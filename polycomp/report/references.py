"""Rounded tables of the reference value, the check, the stability and the link."""

from __future__ import annotations

import numpy as np

from polycomp.comparison.wording import reference_occasion, wording_of
from polycomp.numerics.arrays import Array
from polycomp.report.cells import outcome_columns, sheet_of
from polycomp.report.sheets import Cell, Sheet, word
from polycomp.results.reference_tables import stability_table
from polycomp.results.result import Evaluation
from polycomp.results.scale import Scale, scale_for, scale_within
from polycomp.results.summary import EXTRA_HEADINGS


def reference_sheet(result: Evaluation, x: Array, relative: bool) -> Sheet:
    """y and u_y for each standard; and the check, unless it is one test for the whole range."""
    analysis, comparison = result.analysis, result.comparison
    columns = _x_column(result, x)
    for place, standard in enumerate(comparison.standards or [""]):
        target = comparison.setup.circulation.target(standard or None)
        estimate, of = analysis.estimate(x, target), f", {standard}" if len(comparison.standards) > 1 else ""
        factor = analysis.parts_per_million(x, target) if relative else 1.0
        u = estimate.u
        if not (u > 0).any():  # a u_y from the scatter can vanish, and then the labs' u sets the digits
            u = np.fmin.reduce(analysis.u_compared(x))
        scale = scale_within(analysis, u * factor, relative)
        of_y = scale_for(u, comparison.unit, False)
        if (
            np.nanmax(np.abs(estimate.y), initial=0) >= 0.1 and of_y.power < 0
        ):  # a value stays in its plain unit
            of_y = of_y._replace(power=0)
        columns[of_y.heading(f"y{of}")] = _scaled(estimate.y, of_y)
        columns[scale.heading(f"u_y{'/y' if relative else ''}{of}")] = _scaled(estimate.u * factor, scale)
        for name, column in estimate.extras.items() if place == 0 else ():
            own, values = (scale, column * factor) if name == "tau" else (of_y, column)
            columns[own.heading(EXTRA_HEADINGS[name])] = _scaled(values, own)
    caption = "The reference value y, with its standard uncertainty"
    if analysis.method.info.pointwise:
        columns.update(outcome_columns(result, *analysis.check(x)))
        caption += f"; and the χ² check, which fails where the probability is below {result.alpha:g}"
    occasion = reference_occasion(comparison)
    if len(comparison.standards) > 1:
        occasion = occasion.removeprefix(f"of {comparison.standards[0]}").strip()
    return sheet_of(
        "Reference", f"{caption}.{f' y is the value {occasion}.' if occasion else ''}", list(columns.items())
    )


def stability_sheet(result: Evaluation, x: Array, relative: bool) -> Sheet:
    table = stability_table(result.analysis, x, relative)
    assert table
    columns = _x_column(result, x)
    # The last is the probability, which follows in full.
    for place in range(len(columns), len(table.header) - 1):
        columns[table.header[place]] = [Cell(0.0, row[place]) for row in table.rows]
    at, stability = result.comparison.domain.argument(x), result.comparison.stability
    columns.update(outcome_columns(result, np.ravel(stability.chi2(at)), np.ravel(stability.dof(at))))
    drift = (
        "The drift, with its standard uncertainty in brackets, and the" if result.comparison.drift else "The"
    )
    caption = f"{drift} test of the repeats against the model."
    if result.comparison.setup.circulation.transfer_from_range:
        caption += " u_transfer is the standard uncertainty allowed for the range of the repeats."
    return sheet_of("Stability", caption, list(columns.items()))


def link_sheet(result: Evaluation, x: Array) -> Sheet:
    key, columns = result.analysis.method.key, _x_column(result, x)
    assert key
    u = key.u_reference(x) * (1e6 if key.relative else 1)
    scale = scale_for(u, result.comparison.unit, key.relative)
    columns[scale.heading("u_K")] = _scaled(u, scale)
    columns.update(outcome_columns(result, *result.analysis.link_check(x)))
    caption = (
        "The standard uncertainty u_K of the key comparison's reference value, and the check of the "
        "linking labs against each other."
    )
    return sheet_of("Link", caption, list(columns.items()))


def key_sheet(result: Evaluation, x: Array) -> Sheet:
    """The key comparison's degrees of equivalence of the labs that are in both."""
    key, comparison = result.analysis.method.key, result.comparison
    assert key
    D, u = np.array(key.equivalences(x)) * (1e6 if key.relative else 1)
    rows = [row for row, name in enumerate(key.names) if name in comparison.names]
    scale, at = (
        scale_for(result.k * u[rows], comparison.unit, key.relative),
        list(_x_column(result, x).items()),
    )
    cells = [
        [
            word(key.names[row]),
            *(column[k] for _, column in at),
            *_scaled(np.array([D[row, k], result.k * u[row, k]]), scale),
        ]
        for row in rows
        for k in np.flatnonzero(~np.isnan(D[row]))
    ]
    header = ["lab", *(heading for heading, _ in at), scale.heading("D"), scale.heading("U")]
    caption = f"The degrees of equivalence in the key comparison of the labs that took part in both (k = {result.k:g})."
    return Sheet("Key", caption, header, cells, grouped=bool(at))


def _x_column(result: Evaluation, x: Array) -> dict[str, list[Cell]]:
    shown = result.comparison.domain.shown(x).tolist()
    return {
        heading: [Cell(at, text) for at, text in zip(shown, texts, strict=True)]
        for heading, texts in wording_of(result.comparison).x_column(x).items()
    }


def _scaled(values: Array, scale: Scale) -> list[Cell]:
    return [Cell(value, scale.text(value)) for value in values.tolist()]
