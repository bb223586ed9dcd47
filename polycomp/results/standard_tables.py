"""Build the tables of the travelling standards: the reference value on both sides of a step, and the offsets."""

from __future__ import annotations

import numpy as np

from polycomp.basics.tables import Table, measured, stacked, words
from polycomp.comparison.circulation import Target, standard_label
from polycomp.comparison.stability import offset_from_first
from polycomp.comparison.withheld_dates import shown_reference_date
from polycomp.evaluation.analysis import Analysis
from polycomp.numerics.arrays import Array
from polycomp.results.reference_tables import x_columns


def steps_table(analysis: Analysis, x: Array) -> Table:
    """The table of y just before and after each step of a standard, with a row for each step and x."""
    comparison, circulation = analysis.comparison, analysis.comparison.setup.circulation
    at, parts = analysis.domain.argument(x), []
    for step in circulation.steps:
        standard = comparison.standards[step.standard] if comparison.standards else None
        before, after = (
            analysis.estimate(x, Target(step.standard, time))
            for time in (step.time, np.nextafter(step.time, np.inf))
        )
        size = np.ravel(comparison.stability.step(at, standard=standard, date=step.date))
        u_size = np.ravel(comparison.stability.u_step(at, standard=standard, date=step.date))
        columns = [words("which step", [circulation.step_label(step)] * len(x)), *x_columns(comparison, x)]
        quantities = {"y before": (before.y, before.u), "y after": (after.y, after.u), "step": (size, u_size)}
        for name, (value, u) in quantities.items():
            columns.append(measured(name, value, u, comparison.unit))
            columns.append(measured(f"u({name})", u, u, comparison.unit))
        parts.append(columns)
    caption = "The reference value y just before and just after each step, and the size of the step."
    return Table(stacked(parts), "Steps", caption)


def offsets_table(analysis: Analysis, x: Array) -> Table:
    """The table of each further standard minus the first, with a row for each standard and x."""
    comparison, circulation, parts = analysis.comparison, analysis.comparison.setup.circulation, []
    for standard in comparison.standards[1:]:
        # `source` gives the labs as arrays at any x, and holds the model of the standards.
        offset, u = offset_from_first(comparison.source, x, circulation.target(standard))
        parts.append(
            [
                words("standard", [standard] * len(x)),
                *x_columns(comparison, x),
                measured("offset", offset, u, comparison.unit),
                measured("u(offset)", u, u, comparison.unit),
            ]
        )
    date, when = shown_reference_date(comparison), ""
    if circulation.changes_with_time:
        when = " on the reference date" if date is None else f" {circulation.when(date)}"
    caption = (
        f"Each standard minus the {standard_label(comparison.standards[0])}{when}. "
        "Only the labs that measured more than once give these offsets."
    )
    return Table(stacked(parts), "Offsets", caption)
