"""Tables with a row for each x."""

from __future__ import annotations

import numpy as np

from polycomp.basics import rounding
from polycomp.basics.tables import Table
from polycomp.comparison.wording import labelled, wording_of
from polycomp.evaluation.analysis import Analysis
from polycomp.numerics.arrays import Array
from polycomp.results.scale import scale_within


def stability_table(analysis: Analysis, x: Array, relative: bool) -> Table | None:
    """The rates and the test, if any lab repeats."""
    comparison, circulation = analysis.comparison, analysis.comparison.setup.circulation
    if not circulation.needs_reduction:
        return None
    stability, at = comparison.stability, analysis.domain.argument(x)
    columns = wording_of(comparison).x_column(x)
    for standard in comparison.standards or [None]:
        target, of = circulation.target(standard), f" of {standard}" if len(comparison.standards) > 1 else ""
        factor = analysis.parts_per_million(x, target) if relative else 1.0
        if comparison.drift:
            rate, u = (
                factor * np.ravel(f(at, standard=standard)) for f in (stability.rate, stability.u_rate)
            )
            scale = scale_within(analysis, u, relative)
            per = "per year" if circulation.dated else "per unit of time"
            heading = labelled(f"drift{of}", f"{scale.shown_unit} {per}".strip())
            pairs = zip(rate, u, strict=True)
            columns[heading] = [
                rounding.MISSING if np.isnan(r) else f"{scale.text(r)}({scale.text(s)})" for r, s in pairs
            ]
        if circulation.transfer_from_range:
            u = factor * analysis.u_transfer(x, target.standard)
            scale = scale_within(analysis, u, relative)
            columns[scale.heading(f"u_transfer{of}")] = [scale.text(one) for one in u]
    probabilities = np.ravel(stability.probability(at))
    columns["stability: probability"] = [
        rounding.probability(p, analysis.method.alpha) for p in probabilities
    ]
    return Table.of_numbers(columns)
