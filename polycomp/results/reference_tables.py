"""Build the tables of the reference value and of what it depends on: the standards' stability, and a link.

Each builder describes its columns once, for every format. Numbers are in the comparison's unit, or in
parts in 10⁶ if `relative`, and each is rounded by its own uncertainty.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from polycomp.basics import rounding
from polycomp.basics.tables import (
    Column,
    Place,
    Probability,
    Rounding,
    Table,
    compound,
    measured,
    numbers,
    outcome_column,
    stacked,
    words,
)
from polycomp.comparison.circulation import standard_label
from polycomp.comparison.comparison import Comparison
from polycomp.evaluation.analysis import Analysis
from polycomp.numerics.arrays import Array
from polycomp.results.dataframes import check_arrays, reference_arrays, relative_factor
from polycomp.results.scale import PPM, point_roundings, shared_scale

CHECK = ("χ²", "dof", "probability", "outcome")
"""The keys of the columns of a χ² test."""
POINT = ("x", "series")
"""The keys of the columns that identify a point. A table may have both, x alone, or neither."""
_LEADING_ZEROS = re.compile(r"^0[.]0*(?=[0-9])")  # the "0.00" of "0.0045"; nothing in "1.05"


def reference_table(analysis: Analysis, x: Array, relative: bool = False) -> Table:
    """The reference value and its check, with a row for each x and standard. y itself is never relative."""
    comparison = analysis.comparison
    unit, u_unit = comparison.unit, difference_unit(comparison, relative)

    def columns_of(standard: str | None) -> list[Column]:
        target = comparison.setup.circulation.target(standard)
        found = reference_arrays(analysis, x, relative, target)
        u = found["u_reference"]
        absolute_u = u / relative_factor(analysis, x, relative, target)
        columns = [measured("y", found["reference"], absolute_u, unit), measured("u_y", u, u, u_unit)]
        if "low" in found:
            columns.append(measured("interval from", found["low"], absolute_u, unit, key="low"))
            columns.append(measured("to", found["high"], absolute_u, unit, key="high"))
        if "tau" in found:
            columns.append(measured("τ", found["tau"], u, u_unit))
        return [*columns, *_check_columns(analysis, found)]

    return Table(_for_each_standard(comparison, x, columns_of), "Reference")


def stability_table(analysis: Analysis, x: Array, relative: bool = False) -> Table:
    """How the standards change, and the test of the repeats, with a row for each x and standard.

    A column named ``u_NAME`` is the standard uncertainty of the column ``NAME``, if there is one.
    """
    comparison, circulation = analysis.comparison, analysis.comparison.setup.circulation
    stability, at = comparison.stability, analysis.domain.argument(x)
    unit = difference_unit(comparison, relative)
    test = check_arrays(analysis, np.ravel(stability.chi2(at)), np.ravel(stability.dof(at)))

    def columns_of(standard: str | None) -> list[Column]:
        target = circulation.target(standard)
        factor = relative_factor(analysis, x, relative, target)
        columns = []
        if comparison.drift:
            rate = factor * np.ravel(stability.rate(at, standard=standard))
            u = factor * np.ravel(stability.u_rate(at, standard=standard))
            rate_unit = f"{unit} per {'year' if circulation.dated else 'unit of time'}".strip()
            columns += [measured("drift", rate, u, rate_unit), measured("u_drift", u, u, rate_unit)]
        for step in circulation.steps:
            size, u = np.full((2, len(x)), np.nan)
            if step.standard == target.standard:
                size = factor * np.ravel(stability.step(at, standard=standard, date=step.date))
                u = factor * np.ravel(stability.u_step(at, standard=standard, date=step.date))
            name = circulation.step_heading(step)
            columns += [measured(name, size, u, unit), measured(f"u_{name}", u, u, unit)]
        if circulation.transfer_rule:
            u = factor * analysis.u_transfer(x, target.standard)
            columns.append(measured("u_transfer", u, u, unit))
        return [*columns, *_check_columns(analysis, test)]

    return Table(_for_each_standard(comparison, x, columns_of), "Stability")


def link_table(analysis: Analysis, x: Array) -> Table:
    """The uncertainty of the key comparison's reference value, and the check of the linking labs."""
    key = analysis.method.key
    assert key
    u = key.u_reference(x) * (1e6 if key.relative else 1.0)
    columns = [
        *x_columns(analysis.comparison, x),
        measured("u_K", u, u, difference_unit(analysis.comparison, key.relative)),
        *_check_columns(analysis, check_arrays(analysis, *analysis.link_check(x))),
    ]
    return Table(columns, "Link")


def key_table(analysis: Analysis, x: Array, relative: bool = False) -> Table:
    """The degrees of equivalence in the key comparison, with a row for each x and lab that has one."""
    key = analysis.method.key
    assert key
    factor = 1e6 if key.relative else relative_factor(analysis, x, relative)
    unit = difference_unit(analysis.comparison, key.relative or relative)
    D, u = key.equivalences(x)
    D, U = D * factor, analysis.method.k * u * factor
    points, labs = np.nonzero(~np.isnan(D.T))
    columns = [
        *(column.taken(points) for column in x_columns(analysis.comparison, x)),
        words("lab", [key.names[lab] for lab in labs]),
        measured("D", D[labs, points], U[labs, points], unit),
        measured("U", U[labs, points], U[labs, points], unit),
    ]
    return Table(columns, "Key")


# Columns that several tables share.


def difference_unit(comparison: Comparison, relative: bool) -> str:
    return PPM if relative else comparison.unit


def x_columns(comparison: Comparison, x: Array, rules: Iterable[Rounding] | None = None) -> list[Column]:
    """The columns x and any series; none for single values. `rules` round each x, unless there are series."""
    domain = comparison.domain
    if not domain.has_x:
        return []
    series = [words("series", domain.series_at(x))] if domain.series else []
    if domain.kind == "named":
        names = words(comparison.x_name, domain.shown(x), comparison.x_unit, key="x")
        return [replace(names, kind="point name"), *series]
    if rules is None or series:
        rules = point_roundings(domain.without_series, domain.shown(x).tolist())
    return [numbers(comparison.x_name, domain.shown(x), rules, comparison.x_unit, key="x"), *series]


def chi2_columns(chi2: ArrayLike, dof: ArrayLike, probability: ArrayLike, alpha: float) -> list[Column]:
    return [
        numbers("χ²", chi2, Place(-2)),
        numbers("dof", dof),
        numbers("probability", probability, Probability(alpha)),
    ]


def _check_columns(analysis: Analysis, test: Mapping[str, Array]) -> list[Column]:
    columns = chi2_columns(test["chi2"], test["dof"], test["probability"], analysis.method.alpha)
    return [*columns, outcome_column(test["status"])]


def _for_each_standard(
    comparison: Comparison, x: Array, columns_of: Callable[[str | None], list[Column]]
) -> list[Column]:
    """Join the columns of all the standards, ordered by point. Named standards get a column "standard"."""
    at = x_columns(comparison, x)
    if not comparison.standards:
        return [*at, *columns_of(None)]
    parts = [[*at, words("standard", [name] * len(x)), *columns_of(name)] for name in comparison.standards]
    by_point = interleaved(len(parts), len(x))
    return [column.taken(by_point) for column in stacked(parts)]


def interleaved(parts: int, rows: int) -> Array:
    """The order that takes the first row of each of several stacked tables, then the second row, and so on."""
    return np.arange(parts * rows).reshape(parts, rows).T.ravel()


# Layouts that the printed result and the page share.


def by_standard(table: Table) -> dict[str, Table]:
    """The rows of each standard, by its name. If there is only one standard, its name is empty."""
    parts = table.groups("standard") if "standard" in table else {}
    return parts if len(parts) > 1 else {"": table}


def first_standard(table: Table) -> Table:
    return next(iter(by_standard(table).values()))


def compact_stability(analysis: Analysis, x: Array, relative: bool) -> Table:
    """The stability table with the standards side by side, and each uncertainty in brackets after its value."""
    table = stability_table(analysis, x, relative)
    in_brackets = [f"u_{column.key}" for column in table.columns]
    circulation = analysis.comparison.setup.circulation
    steps = {circulation.step_heading(step): step for step in circulation.steps}
    changes = []
    for standard, own in by_standard(table).items():
        for column in own.without(*POINT, "standard", *CHECK, *in_brackets):
            if column.key in steps and np.isnan(column.values).all():
                continue  # it is another standard's step
            if column.u is not None:  # use the other tables' power of ten, and round named points one by one
                scale = shared_scale(analysis, column.u, relative).by_point(own, column.u)
                column = scale.applied_to(column)
                if f"u_{column.key}" in own:
                    column = _with_brackets(column, scale.applied_to(own[f"u_{column.key}"]))
            if standard and column.key not in steps:  # with several standards, each heading names its own
                column = column.renamed(f"{column.name} of {standard_label(standard)}")
            elif len(circulation.standards) > 1:
                when = circulation.when(steps[column.key].date)
                column = column.renamed(f"step of {standard_label(standard)} {when}")
            changes.append(column)
    first = first_standard(table)
    return replace(table, columns=[*first.pick(*POINT), *changes, *first.pick(*CHECK)])


def _with_brackets(column: Column, u: Column) -> Column:
    """Join a value and its u, as in "1.23(45)", where u counts in the last digits of the value."""
    texts = [
        rounding.MISSING if np.isnan(value) else f"{text}({_LEADING_ZEROS.sub('', u_text)})"
        for value, text, u_text in zip(column.values, column.texts(), u.texts(), strict=True)
    ]
    return compound(column.name, texts, column.shown_unit)
