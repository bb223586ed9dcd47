"""The figures of a report, each with its caption and size.

Each function imports `polycomp.plot` itself, so that writing a workbook does not load matplotlib.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from functools import partial

import numpy as np

from polycomp.comparison.comparison import Comparison
from polycomp.report.content import page_tables
from polycomp.report.content.page_tables import at_x, power_of_d
from polycomp.report.draft import Draft
from polycomp.report.render.document import Drawing, Picture
from polycomp.report.render.page_grids import PAGE_WIDTH
from polycomp.results.lab_tables import shows_overall
from polycomp.results.reference_tables import POINT

MAX_PANELS = 30


def reference(draft: Draft) -> Iterator[Picture]:
    """Yield the figure of y, unless x is names or one point; and for curves, that of any χ² check at each x."""
    from polycomp import plot
    from polycomp.plot.reference_values import band_is_invisible

    result, comparison = draft.result, draft.comparison
    columns = page_tables.reference(draft.analysis, draft.x, draft.relative).without(*POINT)
    y_power, u_power = columns[0].power, columns[1].power
    if not comparison.domain.has_x:
        caption = "The labs' values and the reference value, each with its standard uncertainty."
        yield _wide(caption, _in_power(plot.reference, draft, y_power, relative=False), 2.8)
    elif comparison.x_range and len(comparison.domain.edges) > 1:
        detrend = band_is_invisible(result)
        trend = ", with the stated trend subtracted, so that the uncertainty can be seen" if detrend else ""
        caption = f"The reference value with its standard uncertainty{trend}."
        power = u_power if detrend else y_power
        draw = _in_power(plot.reference, draft, power, detrend=detrend, relative=draft.relative and detrend)
        yield _wide(caption, draw, 2.6)
    has_check_at_each_x = draft.analysis.method.info.pointwise and not draft.is_proficiency_test
    if comparison.domain.continuous and has_check_at_each_x:
        caption = "The probability of a χ² larger than the one observed."
        yield _wide(caption, partial(plot.probability, result), 2.2)


def bands(draft: Draft) -> Iterator[Picture]:
    """Yield the figure of each lab's d over x with its band, if the results are curves and the labs not too many."""
    from polycomp import plot
    from polycomp.plot.equivalences import panels_across

    comparison, count = draft.comparison, len(draft.comparison)
    if comparison.domain.continuous and count <= MAX_PANELS:
        height = min(0.9 + 1.5 * math.ceil(count / panels_across(count)), 8.5)
        caption = f"Each lab's d over {comparison.x_name}, with {draft.analysis.method.interval_phrase}."
        if overall := shows_overall(draft.analysis):
            caption += " The dashed lines are U_overall, which allows for testing the whole range."
        power = power_of_d(draft.analysis, draft.x, draft.relative)
        yield _wide(caption, _in_power(plot.equivalence, draft, power, overall=overall), height)


def ranges(draft: Draft) -> Iterator[Picture]:
    """Yield the chart of the ranges of x in which each lab is discrepant, unless the labs are too many."""
    from polycomp import plot

    count = len(draft.comparison)
    if count <= 2 * MAX_PANELS:
        check = "" if draft.is_proficiency_test else "the χ² check fails, and where "
        caption = f"Where {check}each lab is discrepant."
        yield _wide(caption, partial(plot.discrepancy_ranges, draft.result), min(1.2 + 0.2 * count, 8.5))


def stability(draft: Draft, x: float, power: int) -> Picture:
    from polycomp import plot

    comparison = draft.comparison
    caption = (
        f"Every measurement{at_x(comparison, x)} minus the reference value, with its standard uncertainty, "
        "against its date."
    )
    if draft.withholds_dates:
        caption += " Those whose dates are withheld are left out."
    if len(draft.x) > 1:
        caption += " The change between the repeats is clearest at this point."
    return _wide(caption, _in_power(plot.stability, draft, power, x=_as_argument(comparison, x)), 2.8)


def graph(draft: Draft, x: float, size: tuple[float, float], remark: str = "") -> Picture:
    """The graph of equivalence at one x. `size` is in inches, and `remark` ends the caption."""
    from polycomp import plot

    power = power_of_d(draft.analysis, np.array([x]) if draft.tables_in_body else draft.x, draft.relative)
    draw = _in_power(plot.graph_of_equivalence, draft, power, x=_as_argument(draft.comparison, x))
    linked = " after the link" if draft.analysis.method.key else ""
    return Picture(f"Graph of equivalence{linked}{at_x(draft.comparison, x)}{remark}.", draw, size)


def _in_power(function: Drawing, draft: Draft, power: int, **options: Hashable) -> Drawing:
    """A figure that is shown in 10^power times the comparison's unit, as its table is."""
    from polycomp.plot.drawing.rescaling import rescaled

    options.setdefault("relative", draft.relative)
    return partial(rescaled, draft.result, draw=function, power=power, **options)


def _wide(caption: str, draw: Drawing, height: float) -> Picture:
    return Picture(caption, draw, (PAGE_WIDTH, height))


def _as_argument(comparison: Comparison, x: float) -> Hashable:
    """Convert an internal x to the form that the plot functions take, such as the name of a point."""
    at = comparison.domain.argument(np.array([x]))
    return at.item() if isinstance(at, np.ndarray) else at
