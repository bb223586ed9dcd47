"""Lay out a result's tables for the page: choose the columns, put each on one scale, and write the caption."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from polycomp.basics.tables import Column, Table, compound, concise_column, words
from polycomp.comparison.circulation import standard_label
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.wording import lab_label, reference_occasion, wording_of
from polycomp.evaluation.analysis import Analysis
from polycomp.numerics.arrays import Array
from polycomp.results.dataframes import relative_factor
from polycomp.results.lab_tables import DIFFERENCE, bilateral_table, equivalence_table, on_one_scale
from polycomp.results.reference_tables import (
    CHECK,
    POINT,
    by_standard,
    compact_stability,
    first_standard,
    key_table,
    link_table,
    reference_table,
    x_columns,
)
from polycomp.results.scale import scale_for, shared_scale


def at_x(comparison: Comparison, x: float) -> str:
    """The words that name a point, such as " at P = 100 MPa", with the leading space; empty for a single value."""
    if not comparison.domain.has_x:
        return ""
    domain, at = comparison.domain, np.array([x])
    (text,) = wording_of(comparison, domain.without_series).points(domain.x_without_series(at).tolist())
    if comparison.x_range is not None:
        text = f"{comparison.x_name} = {text} {comparison.x_unit}".rstrip()
    return f" at {text} ({domain.series_at(at)[0]})" if domain.series else f" at {text}"


def reference(analysis: Analysis, x: Array, relative: bool) -> Table:
    """The table of y and u_y for each standard, with any interval or τ for the first standard only.

    The χ² check is left out for a link, for an assigned reference, and if it is one test for the whole range.
    """
    comparison, table = analysis.comparison, reference_table(analysis, x, relative)
    first = first_standard(table)
    columns = first.pick(*POINT)
    for place, (standard, own) in enumerate(by_standard(table).items()):
        y, u_y, *extras = _scaled_reference(analysis, x, relative, own, standard)
        suffix = f" of {standard_label(standard)}" if standard else ""
        columns += [y.renamed(f"y{suffix}"), u_y.renamed(f"u_y/y{suffix}" if relative else f"u_y{suffix}")]
        if place == 0:
            columns += extras
    caption = "The reference value y, with its standard uncertainty"
    if analysis.method.key:
        caption = "The key comparison's reference value y, carried over, with its standard uncertainty"
    elif analysis.method.info.pointwise and analysis.method.reference is None:
        columns += first.pick(*CHECK)
        caption += f"; and the χ² check, which fails where the probability is below {analysis.method.alpha:g}"
    caption += "."
    if occasion := reference_occasion(comparison, with_standard=False):
        caption += f" y is the value {occasion}."
    return replace(table, columns=columns, caption=caption)


def _scaled_reference(
    analysis: Analysis, x: Array, relative: bool, table: Table, standard: str
) -> list[Column]:
    """One standard's y, u_y and further columns. Values share one scale, and uncertainties share another."""
    u = table["y"].u
    assert u is not None
    if not (u > 0).any():  # a u_y from the scatter can be zero, and then the labs' u sets the digits
        u = np.fmin.reduce(analysis.u_compared(x))
    target = analysis.comparison.setup.circulation.target(standard or None)
    shown_u = u * relative_factor(analysis, x, relative, target)
    u_scale = shared_scale(analysis, shown_u, relative).by_point(table, shown_u)
    y_scale = scale_for(u, relative=False).by_point(table, u)
    if y_scale.power < 0 and np.nanmax(np.abs(table["y"].values), initial=0) >= 0.1:
        y_scale = y_scale._replace(power=0)  # a value of ordinary size stays in its own unit
    return [
        (u_scale if column.key in ("u_y", "τ") else y_scale).applied_to(column)
        for column in table.without(*POINT, "standard", *CHECK)
    ]


def stability(analysis: Analysis, x: Array, relative: bool) -> Table:
    circulation = analysis.comparison.setup.circulation
    table = compact_stability(analysis, x, relative)
    caption = f"The stability test, which fails where the probability is below {analysis.method.alpha:g}."
    if not table["dof"].values.any() and len(table.without(*POINT, *CHECK)):
        table, caption = replace(table, columns=table.without(*CHECK)), "What the repeats show."
    changes = ["the drift"] if circulation.drift else []
    if circulation.steps:
        changes.append("each step")
    if changes:
        caption += f" The standard uncertainty of {' and of '.join(changes)} is in brackets."
    if circulation.drift_by_point:
        caption += " A dash marks a point for which no drift is estimated."
    if rule := circulation.transfer_rule:
        caption += f" u_transfer is the standard uncertainty allowed for the {rule} of the repeats."
    return replace(table, caption=caption)


def in_concise_form(table: Table) -> Table:
    """Put each standard uncertainty of the table in brackets after its number, and drop its own column."""
    columns = []
    for column in table.columns:
        if column.u is None:
            columns.append(column)
        elif f"u({column.key})" in table:
            columns.append(concise_column(column.name, column.values, column.u, column.unit))
    caption = f"{table.caption} The standard uncertainty is in brackets."
    return replace(table, columns=columns, caption=caption, repeated=1 + len(table.pick(*POINT)))


def link(analysis: Analysis, x: Array) -> Table:
    assert analysis.method.key
    table = link_table(analysis, x)
    scale = scale_for(table["u_K"].values, analysis.method.key.relative).by_point(table, table["u_K"].values)
    columns = scale.applied_to_measured(table.columns)
    caption = (
        "The standard uncertainty u_K of the key comparison's reference value, and the check of the "
        "linking labs against each other."
    )
    return replace(table, columns=columns, caption=caption)


def key_equivalences(analysis: Analysis, x: Array) -> Table:
    """The key comparison's degrees of equivalence, lab by lab, for the labs that took part in both."""
    key, table = analysis.method.key, key_table(analysis, x)
    assert key
    in_both = [name for name in analysis.comparison.names if name in key.names]
    table = table.taken(np.concatenate([np.flatnonzero(table["lab"].values == name) for name in in_both]))
    scale = scale_for(table["U"].values, key.relative).by_point(table, table["U"].values)
    columns = [*table.pick("lab", *POINT), *map(scale.applied_to, table.without("lab", *POINT))]
    caption = (
        "The degrees of equivalence in the key comparison, for the labs that took part in both comparisons "
        f"(k = {analysis.method.k:g})."
    )
    return replace(table, columns=columns, caption=caption, grouped="x" in table)


def equivalences(analysis: Analysis, x: Array, relative: bool) -> Table:
    """The table of the degrees of equivalence at all of `x`, grouped by lab."""
    table = equivalence_table(analysis, x, relative, grouped=analysis.domain.has_x)
    return on_one_scale(analysis, _without_reference_lab(analysis, table), relative)


def _without_reference_lab(analysis: Analysis, table: Table) -> Table:
    """Drop the rows of the lab that is the reference, whose d is zero."""
    reference = analysis.method.reference
    if not isinstance(reference, str):
        return table
    return table.taken(~np.isin(table["lab"].values, [reference, lab_label(reference, False)]))


def equivalences_at(analysis: Analysis, x: float, relative: bool) -> Table:
    """The table of every lab's d at one x. The outcome gets a column only if shading alone does not show it."""
    table = equivalence_table(analysis, np.array([x]), relative)
    table = on_one_scale(analysis, _without_reference_lab(analysis, table), relative)
    columns, outcome = table.without(*POINT, "outcome"), table["outcome"]
    if not set(outcome.values) <= {"pass", "fail"}:
        columns.append(outcome)
    linked = " after the link" if analysis.method.key else ""
    caption = f"Each lab's d{linked}{at_x(analysis.comparison, x)}, with {analysis.method.interval_phrase}."
    return replace(table, columns=columns, caption=caption)


def power_of_d(analysis: Analysis, x: Array, relative: bool) -> int:
    """The power of ten in the unit of the table of d at `x`, which its figure shares."""
    labs = analysis.estimate(x).labs
    return shared_scale(analysis, (labs.high - labs.low) / 2, relative).power


def matrices(analysis: Analysis, x: Array, relative: bool) -> Iterator[Table]:
    """Yield a matrix for each x, whose cells are the lab of the row minus the lab of the column."""
    method, table = analysis.method, bilateral_table(analysis, x, relative)
    table = table.taken(~np.isnan(table["d"].values))
    content = f"d ± U ({method.expansion})" if method.symmetric else "d and its interval"
    for at in x.tolist():
        pairs = table
        for column in x_columns(analysis.comparison, np.array([at])):
            pairs = pairs.taken(pairs[column.key].values == column.values[0])
        if not pairs.row_count:
            continue
        pairs = on_one_scale(analysis, pairs, relative)
        unit = "parts in 10⁶" if relative else pairs["d"].shown_unit
        in_unit = f", in {unit}" if unit else ""
        caption = f"Row minus column{at_x(analysis.comparison, at)}{in_unit}: {content}."
        yield replace(pairs, columns=_matrix_columns(pairs), caption=caption)


def _matrix_columns(pairs: Table) -> list[Column]:
    """The labs' names, and a column for each lab. A cell has d above its U or its interval."""
    names = list(dict.fromkeys(pairs["lab"].values))
    places = {name: place for place, name in enumerate(names)}
    cells = [places[lab] for lab in pairs["lab"].values], [places[other] for other in pairs["other"].values]
    pattern = "{}\n± {}" if "U" in pairs else "{}\n[{}, {}]"
    texts, statuses = np.full((2, len(names), len(names)), "", dtype=object)
    texts[cells] = [pattern.format(*row) for row in Table(pairs.pick(*DIFFERENCE)).rows]
    statuses[cells] = pairs["outcome"].values
    columns = [replace(compound(name, texts[:, k]), status=statuses[:, k]) for k, name in enumerate(names)]
    return [words("", names), *columns]
