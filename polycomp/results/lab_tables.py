"""Build the tables about the labs: their degrees of equivalence, their outcomes, and the u that they support.

Each builder describes its columns once, for every format. Numbers are in the comparison's unit, or in
parts in 10⁶ if `relative`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from polycomp.basics import rounding
from polycomp.basics.tables import (
    NORMALIZED_ERROR,
    Column,
    Place,
    Probability,
    RoundedUp,
    Table,
    measured,
    numbers,
    outcome_column,
    stacked,
    words,
)
from polycomp.comparison.wording import lab_label, wording_of
from polycomp.evaluation.analysis import Analysis, outcomes
from polycomp.evaluation.overall import obstacle
from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import subtract
from polycomp.results.dataframes import bilateral_arrays, equivalence_arrays, relative_factor
from polycomp.results.reference_tables import chi2_columns, difference_unit, interleaved, x_columns
from polycomp.results.scale import PPM, end_roundings, point_roundings, scale_for, shared_scale

_DETECTION_PROBABILITY = 0.8
DIFFERENCE = ("d", "U", "from", "to")
"""The keys of d and its interval. A table has either U, or the two ends."""


def equivalence_table(
    analysis: Analysis, x: Array, relative: bool = False, *, grouped: bool = False
) -> Table:
    """The degrees of equivalence, with a row for each lab and each x at which it has a result.

    A lab is labelled as excluded at each x at which it is excluded. In a `grouped` table the label heads
    all of the lab's rows, so it says only whether the whole lab is excluded.
    """
    comparison, arrays = analysis.comparison, equivalence_arrays(analysis, x, relative)
    labs, points = np.nonzero(arrays["status"] != "absent")
    found = _cells_at(arrays, labs, points)
    included = [comparison.labs[lab].included for lab in labs] if grouped else found["included"]
    columns = [
        words("lab", map(lab_label, found["lab"], included)),
        *(column.taken(points) for column in x_columns(comparison, x)),
        *_difference_columns(analysis, found, relative),
    ]
    caption = f"Each lab's difference d from the reference value, with {analysis.method.interval_phrase}."
    return Table(columns, "Equivalence", caption, grouped)


def bilateral_table(analysis: Analysis, x: Array, relative: bool = False) -> Table:
    """The differences between labs, with a row for each x and each ordered pair that has results there."""
    arrays = bilateral_arrays(analysis, x, relative)
    points, pairs = np.nonzero(arrays["status"].T != "absent")
    found = _cells_at(arrays, pairs, points)
    columns = [
        *(column.taken(points) for column in x_columns(analysis.comparison, x)),
        words("lab", found["lab"]),
        words("other", found["other"]),
        *_difference_columns(analysis, found, relative),
    ]
    caption = f"The difference d of two labs, with {analysis.method.interval_phrase}."
    return Table(columns, "Bilateral", caption)


def _cells_at(arrays: Mapping[str, Array], rows: Array, points: Array) -> dict[str, Array]:
    """Take the cells (rows[i], points[i]) from each array of rows × points."""
    shape = arrays["status"].shape
    return {name: np.broadcast_to(array, shape)[rows, points] for name, array in arrays.items()}


def _difference_columns(analysis: Analysis, found: Mapping[str, Array], relative: bool) -> list[Column]:
    """The columns d, U or the interval's ends, E_n and outcome. Neither U nor an end is rounded to zero."""
    unit = difference_unit(analysis.comparison, relative)
    if analysis.method.symmetric:
        size = found["U"]
        interval = [measured("U", size, size, unit, limit=0.0)]
    else:
        half_width = (found["high"] - found["low"]) / 2
        size = np.where(half_width != 0, half_width, found["u"])
        interval = [
            measured("from", found["low"], size, unit, limit=0.0),
            measured("to", found["high"], size, unit, limit=0.0),
        ]
    return [
        measured("d", found["d"], size, unit),
        *interval,
        numbers("E_n", found["En"], NORMALIZED_ERROR),
        outcome_column(found["status"].tolist()),
    ]


def on_one_scale(analysis: Analysis, table: Table, relative: bool) -> Table:
    """Lay out a table of differences for a page: with the digits of its narrowest interval, and shaded by outcome."""
    half_width = table["U"].values if "U" in table else (table["to"].values - table["from"].values) / 2
    scale = shared_scale(analysis, half_width, relative).by_point(table, half_width)
    columns = []
    for column in scale.applied_to_measured(table.columns):
        if column.numeric and column.key != "x":
            column = replace(column, status=table["outcome"].status)
        columns.append(column)
    return replace(table, columns=columns)


def outcomes_table(analysis: Analysis, relative: bool = False) -> Table:
    """Each lab's outcome over all x, with a row for each lab."""
    comparison, alpha = analysis.comparison, analysis.method.alpha
    columns = [
        words("lab", comparison.names),
        numbers("largest |E_n|", analysis.largest_En, NORMALIZED_ERROR),
    ]
    if shows_overall(analysis):
        columns.append(numbers("overall probability", analysis.overall.labs, Probability(alpha)))
    if relative:
        values, factor = analysis.values(analysis.grid), analysis.parts_per_million(analysis.grid)
        largest = numbers("largest |d|", np.fmax.reduce(np.abs(values.d) * factor, axis=1), unit=PPM)
        columns.append(scale_for(values.U * factor, relative).applied_to(largest))
    if tests := analysis.method.tests:
        chi2, dof, probability = zip(*tests, strict=True)
        columns += chi2_columns(chi2, dof, probability, alpha)
    columns.append(words("outcome", [_outcome(analysis, row) for row in range(len(comparison))]))
    return Table(columns, "Labs")


def normalized_errors_table(analysis: Analysis, x: Array) -> Table:
    """E_n with a row for each lab and series, and a column for each x; and the outcome of each row over all x."""
    comparison, domain = analysis.comparison, analysis.domain
    rows = [row for row, name in enumerate(comparison.names) if name != analysis.method.reference]
    points, wording = np.unique(domain.x_without_series(x)), wording_of(comparison, domain.without_series)
    headings, caption = ["E_n"], "Each lab's E_n = d/U. Shaded cells are discrepant."
    if domain.has_x:
        headings = wording.points(points.tolist())
        caption = f"Each lab's E_n = d/U, by {wording.x_label}. Shaded cells are discrepant."
    arrays, parts = equivalence_arrays(analysis, x, False), []
    for series in domain.series or [""]:
        own = domain.series_at(x) == series
        places = np.searchsorted(points, domain.x_without_series(x[own]))
        En = np.full((len(rows), len(points)), np.nan)
        status = np.full(En.shape, "absent", dtype=object)
        En[:, places], status[:, places] = arrays["En"][rows][:, own], arrays["status"][rows][:, own]
        columns = [words("lab", [comparison.names[row] for row in rows])]
        if series:
            columns.append(words("series", [series] * len(rows)))
        for place, heading in enumerate(headings):
            column = numbers(heading, En[:, place], NORMALIZED_ERROR, key=f"x {place}")
            columns.append(replace(column, status=status[:, place]))
        parts.append([*columns, outcome_column(_outcomes_in(analysis, series)[rows])])
    by_lab = interleaved(len(parts), len(rows))
    return Table(stacked(parts), "E_n", caption, repeated=2 if domain.series else 1).taken(by_lab)


def _outcomes_in(analysis: Analysis, series: str) -> Array:
    """Each lab's outcome over all the points of one series, or over all x if there are no series."""
    worst_first = ["fail", "inconclusive", "pass"]
    if series:
        x = analysis.domain.edges[analysis.domain.series_at(analysis.domain.edges) == series]
        status = equivalence_arrays(analysis, x, False)["status"]
        fails, inconclusive, passes = ((status == one).any(axis=1) for one in worst_first)
    else:
        fails = np.array([bool(ranges) for ranges in analysis.discrepant])
        inconclusive = np.array([bool(ranges) for ranges in analysis.inconclusive])
        passes = ~np.isnan(analysis.largest_En)
    return np.select([fails, inconclusive, passes], worst_first, "untested")


def shows_overall(analysis: Analysis) -> bool:
    """Whether to show overall probabilities, which allow for testing at many x. Not every method has them."""
    method = analysis.method
    return len(analysis.domain.edges) > 1 and method.info.pointwise and not obstacle(method)


def _outcome(analysis: Analysis, row: int) -> str:
    if analysis.comparison.labs[row].name == analysis.method.reference:
        return "is the reference"
    if remarks := lab_remarks(analysis, row):
        return "; ".join(remarks)
    return "not tested" if np.isnan(analysis.largest_En[row]) else "not discrepant"


def lab_remarks(analysis: Analysis, row: int) -> list[str]:
    """List where one lab is discrepant, inconclusive or untested. The list is empty for a lab that passes."""
    wording, remarks = wording_of(analysis.comparison), []
    if analysis.comparison.labs[row].name in analysis.failed_tests:
        remarks.append("fails its test")
    if ranges := analysis.discrepant[row]:
        remarks.append(wording.clause("discrepant", ranges))
    if ranges := analysis.inconclusive[row]:
        remarks.append(wording.clause("inconclusive", ranges))
    if analysis.method.leaves_one_out and (ranges := subtract(analysis.unjudged[row], analysis.untested)):
        remarks.append(f"{wording.clause('not tested', ranges)}, because there are too few other labs")
    return remarks


def ranges_table(analysis: Analysis) -> Table:
    """The outcome of the check and of each lab, with a row for each range of x. For curves only."""
    comparison, parts = analysis.comparison, []
    for name, found in zip(["χ² check", *comparison.names], outcomes(analysis), strict=True):
        rows = sorted((pair, outcome) for outcome, ranges in found.items() for pair in ranges)
        ends = [end for pair, _ in rows for end in pair]
        rules = end_roundings(analysis.domain, ends)
        parts.append(
            [
                words("lab", [name] * len(rows)),
                outcome_column(outcome for _, outcome in rows),
                numbers(f"from {comparison.x_name}", ends[::2], rules[::2], comparison.x_unit),
                numbers(f"to {comparison.x_name}", ends[1::2], rules[1::2], comparison.x_unit),
            ]
        )
    return Table(stacked(parts), "Ranges")


def supported_table(analysis: Analysis, x: Array, relative: bool = False) -> Table | None:
    """The uncertainty that each discrepant lab's result supports; None if no lab is discrepant.

    A lab has a row for each `x` at which it is discrepant, and for the x at which its u must grow most.
    """
    comparison, domain = analysis.comparison, analysis.domain
    discrepant = [row for row, ranges in enumerate(analysis.discrepant) if ranges]
    if not discrepant:
        return None
    grid = np.union1d(analysis.grid, x)
    ratio = analysis.supported_ratio(grid)
    wanted = np.isin(grid, x) & (ratio > 1)
    wanted[discrepant, np.nan_to_num(ratio[discrepant]).argmax(axis=1)] = True
    labs, points = np.nonzero(wanted)

    factor, unit = relative_factor(analysis, grid, relative), difference_unit(comparison, relative)
    stated = (analysis.u_of_one_measurement(grid) * factor)[wanted]
    supported = (analysis.u_supported(grid) * factor)[wanted]
    x_rules = (
        point_roundings(domain, [at])[0] if at in x else end_roundings(domain, [at])[0]
        for at in grid[points].tolist()
    )
    labels = [
        words("lab", [comparison.labs[lab].name for lab in labs]),
        *x_columns(comparison, grid[points], x_rules),
    ]
    places = [rounding.last_place(u) if u > 0 else 0 for u in stated.tolist()]
    results = [
        measured("u", stated, stated, unit),
        replace(numbers("u_supported", supported, map(RoundedUp, places), unit), u=stated),
        numbers("ratio", ratio[wanted], RoundedUp(-2)),
    ]
    caption = (
        "The smallest standard uncertainty, u_supported, with which a lab would not be discrepant, rounded up"
        f"{held_fixed(analysis, grid[points[:1]])}."
    )
    if domain.has_x:
        caption += " Each lab's largest ratio is among the rows."
    return Table([*labels, *results], "Supported", caption, repeated=len(labels))


def held_fixed(analysis: Analysis, x: Array) -> str:
    """Say what u_supported assumes, as text to append before a full stop. `x` is a point where a lab is tested."""
    method = analysis.method
    if np.isnan(analysis.bias_share(x)).all():
        return ". The method has no weights, so the reference of the other labs is held fixed"
    if analysis.estimate(x).tau is not None:
        return (
            ". The weights and τ are held fixed; with a larger u, τ would fall, and the lab might need more"
        )
    if analysis.comparison.correlation or method.key or method.tests:
        return ". The weights are held fixed"
    return ""


def overall_band_table(analysis: Analysis, x: Array, relative: bool = False) -> Table:
    """The table of d, the band U_overall and the detectable bias, with a row for each lab and x."""
    comparison, factor = analysis.comparison, relative_factor(analysis, x, relative)
    d, band = analysis.estimate(x).labs.d * factor, analysis.U_overall(x) * factor
    judged, unit = ~np.isnan(band), difference_unit(comparison, relative)
    labs, points = np.nonzero(judged)
    bias = (analysis.detectable_bias(x, _DETECTION_PROBABILITY) * factor)[judged]
    columns = [
        words("lab", [comparison.labs[lab].name for lab in labs]),
        *(column.taken(points) for column in x_columns(comparison, x)),
        measured("d", d[judged], band[judged], unit),
        measured("U_overall", band[judged], band[judged], unit),
        measured("detectable bias", bias, band[judged], unit),
    ]
    caption = (
        "If a lab's uncertainty is correct, its d stays within U_overall over the whole range with the "
        f"probability {1 - analysis.method.alpha:g}. The detectable bias would make the lab discrepant at that x "
        f"with the probability {_DETECTION_PROBABILITY:g}."
    )
    return Table(columns, "Whole range", caption)


def coverage_factors_table(analysis: Analysis) -> Table:
    """Each lab's band for the whole range, as a multiple of u(d), and whether its d leaves that band."""
    overall, rows = analysis.overall, range(len(analysis.comparison))
    alpha, probabilities = analysis.method.alpha, overall.labs
    outcomes = np.select([np.isnan(probabilities), probabilities < alpha], ["untested", "fail"], "pass")
    columns = [
        words("lab", analysis.comparison.names),
        numbers("largest |d|/u(d)", analysis.method.k * analysis.largest_En, Place(-2)),
        numbers("U_overall/u(d)", [overall.coverage_factor(row) for row in rows], Place(-2)),
        numbers("overall probability", probabilities, Probability(alpha)),
        outcome_column(outcomes),
    ]
    caption = (
        f"The whole range as one test. If a lab's uncertainty is correct, its d stays within the band ±U_overall "
        f"at every x with the probability {1 - alpha:g}. A lab can be discrepant at some x and yet stay within it."
    )
    return Table(columns, "Whole range", caption)


def supported_on_one_scale(analysis: Analysis, x: Array, relative: bool) -> Table | None:
    """Lay out `supported_table` for a page or the command, with a power of ten in its headings."""
    table = supported_table(analysis, x, relative)
    if table is None:
        return None
    scale = shared_scale(analysis, table["u"].values, relative).by_point(table, table["u"].values)
    return replace(table, columns=scale.applied_to_measured(table.columns))
