"""What ``print(result)`` and a notebook show."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from html import escape

import numpy as np

from polycomp.basics import rounding
from polycomp.basics.checks import counted
from polycomp.basics.tables import WIDTH, Table, bullet
from polycomp.comparison.wording import Wording, lab_label, labelled, wording_of
from polycomp.evaluation.analysis import Analysis
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.overall import obstacle
from polycomp.numerics.arrays import Array
from polycomp.numerics.chi_squared import upper_tail
from polycomp.numerics.ranges import subtract
from polycomp.results.reference_tables import stability_table
from polycomp.results.scale import PPM, scale_for
from polycomp.results.verdict import description, verdict

_MOST_LABS = 25  # beyond this, only labs with something to report get a row
_MOST_POINTS = 12
EXTRA_HEADINGS = {"low": "interval from", "high": "to", "tau": "τ"}


@dataclass(frozen=True, repr=False)
class Summary:
    """One screen on an evaluation."""

    title: str
    verdict: str
    check: str
    labs: Table
    reference: Table
    method: str
    notes: tuple[str, ...]
    stability: Table | None

    @property
    def _tables(self) -> list[Table]:
        return [table for table in (self.labs, self.reference, self.stability) if table]

    def text(self) -> str:
        head = [textwrap.fill(line, WIDTH) for line in (self.title, self.verdict, self.check)]
        foot = [textwrap.fill(f"Method: {self.method}", WIDTH)]
        if self.notes:
            foot += ["Notes:", *map(bullet, self.notes)]
        return "\n\n".join(["\n".join(head), *(table.text() for table in self._tables), "\n".join(foot)])

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return self.html()

    def html(self) -> str:
        tables = "".join(table.html() for table in self._tables)
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return (
            f"<div><h4>{escape(self.title)}</h4><p><strong>{escape(self.verdict)}</strong><br>"
            f"{escape(self.check)}</p>{tables}"
            f"<p><em>Method:</em> {escape(self.method)}</p><ul>{notes}</ul></div>"
        )


def summarize(
    analysis: Analysis,
    findings: Findings,
    notes: tuple[str, ...],
    x: Array | None = None,
    *,
    relative: bool = False,
) -> Summary:
    """`x` chooses the rows of the table of reference values."""
    comparison, words = analysis.comparison, wording_of(analysis.comparison)
    x = _few_points(analysis) if x is None else x
    count = f"{len(comparison)} labs"
    if comparison.excluded:
        count += f", {len(comparison.included)} included"
    return Summary(
        f"{analysis.method.title}: {words.scope}, {count}",
        verdict(analysis.method, findings),
        _check(analysis, words),
        _labs(analysis, words, relative),
        _reference(analysis, words, x, relative),
        description(analysis.method),
        notes,
        stability_table(analysis, x, relative),
    )


def _check(analysis: Analysis, words: Wording) -> str:
    p, x = analysis.lowest_probability
    (chi2,), (dof,) = analysis.check(np.array([x]))
    test = f"χ² = {chi2:.4g} with {counted(dof, 'degree')} of freedom"
    probability = f"probability {rounding.probability(p, analysis.method.alpha)}"
    if analysis.domain.has_x and analysis.method.info.pointwise:
        return f"Lowest {probability} {words.where(((x, x),))} ({test}).{_overall(analysis)}"
    return f"{test}: {probability}."


def shows_overall(analysis: Analysis) -> bool:
    """Whether overall probabilities exist, and say more than the test itself does."""
    method = analysis.method
    return len(analysis.domain.edges) > 1 and method.info.pointwise and not obstacle(method)


def _overall(analysis: Analysis) -> str:
    if not shows_overall(analysis):
        return ""
    probability = rounding.probability(analysis.overall.check, analysis.method.alpha)
    return f" Overall probability {probability}: at most that often would chance alone give one as low somewhere."


def _labs(analysis: Analysis, words: Wording, relative: bool) -> Table:
    if analysis.domain.has_x:
        columns = {"largest |E_n|": [rounding.normalized_error(En) for En in analysis.largest_En]}
        if shows_overall(analysis):
            alpha = analysis.method.alpha
            columns["overall probability"] = [rounding.probability(p, alpha) for p in analysis.overall.labs]
        if relative:
            values = analysis.values(analysis.grid)
            d = np.abs(values.d) * analysis.parts_per_million(analysis.grid)
            scale = scale_for(values.U * analysis.parts_per_million(analysis.grid), "", relative)
            columns[labelled("largest |d|", PPM)] = [scale.text(one) for one in np.fmax.reduce(d, axis=1)]
    else:
        columns = _single_values(analysis, words, relative)
    if tests := analysis.method.tests:
        columns[f"χ² ({tests[0].dof} dof)"] = [rounding.to_place(test.chi2, -2) for test in tests]
        columns["probability"] = [rounding.probability(t.probability, analysis.method.alpha) for t in tests]

    rows, quiet = [], 0
    for row, lab in enumerate(analysis.comparison.labs):
        outcome = _findings(analysis, row, words)
        if len(analysis.comparison) > _MOST_LABS and not outcome and lab.included:
            quiet += 1
            continue
        if lab.name == analysis.method.reference:
            outcome = "is the reference"
        elif not outcome:
            outcome = "not tested" if np.isnan(analysis.largest_En[row]) else "not discrepant"
        rows.append([lab_label(lab.name, lab.included), *(cells[row] for cells in columns.values()), outcome])
    if quiet:
        rows.append([f"{quiet} other labs", *[""] * len(columns), "not discrepant"])
    return Table(["lab", *columns, "outcome"], rows, f"<{'>' * len(columns)}<")


def _findings(analysis: Analysis, row: int, words: Wording) -> str:
    """What there is to report of one lab, if anything."""
    found = []
    if analysis.comparison.names[row] in analysis.failed_tests:
        found.append("fails its test")
    if ranges := analysis.discrepant[row]:
        found.append(words.clause("discrepant", ranges))
    if ranges := analysis.inconclusive[row]:
        found.append(words.clause("inconclusive", ranges))
    if analysis.method.leaves_one_out and (ranges := subtract(analysis.unjudged[row], analysis.untested)):
        found.append(f"{words.clause('not tested', ranges)}, for want of other labs")
    return "; ".join(found)


def _single_values(analysis: Analysis, words: Wording, relative: bool) -> dict[str, list[str]]:
    """With no x, there is room for each lab's d and U."""
    factor = analysis.parts_per_million(analysis.grid) if relative else 1.0
    labs = analysis.estimate(analysis.grid).labs.scaled(lambda values: values * factor)
    unit = PPM if relative else analysis.comparison.unit
    d, U, low, high = labs.d[:, 0], labs.U[:, 0], labs.low[:, 0], labs.high[:, 0]
    if analysis.method.symmetric:
        scale, heading, spread = U, "U", list(map(rounding.like, U, U))
    else:
        scale = np.where(high == low, U, (high - low) / 2)
        heading, spread = "interval", list(map(rounding.interval, low.tolist(), high.tolist()))
    return {
        labelled("d", unit): list(map(rounding.like, d, scale)),
        labelled(heading, unit): spread,
        "E_n": [rounding.normalized_error(En) for En in labs.En[:, 0]],
    }


def _few_points(analysis: Analysis) -> Array:
    x = analysis.domain.nominal()
    if len(x) > _MOST_POINTS:
        x = x[np.linspace(0, len(x) - 1, _MOST_POINTS // 2).round().astype(int)]
    return x


def _reference(analysis: Analysis, words: Wording, x: Array, relative: bool) -> Table:
    estimate, method = analysis.estimate(x), analysis.method
    columns = words.x_column(x)
    first, *others = analysis.comparison.standards or [""]
    heading = f"y(u_y) of {first}" if others else "y(u_y)"
    columns[words.with_unit(heading)] = list(map(rounding.concise, estimate.y, estimate.u))
    for standard in others:
        other = analysis.estimate(x, analysis.comparison.setup.circulation.target(standard))
        columns[words.with_unit(f"y(u_y) of {standard}")] = list(map(rounding.concise, other.y, other.u))
    extras = {
        words.with_unit(EXTRA_HEADINGS[name]): (column, estimate.u)
        for name, column in estimate.extras.items()
    }
    if relative:
        factor = analysis.parts_per_million(x)
        extras[labelled("u_y/y", PPM)] = estimate.u * factor, estimate.u * factor
        if estimate.tau is not None:
            extras[labelled("τ/y", PPM)] = estimate.tau * factor, estimate.u * factor
    columns.update({heading: list(map(rounding.like, *pair)) for heading, pair in extras.items()})
    if method.info.pointwise:
        probabilities = upper_tail(estimate.dof, estimate.chi2)
        columns["probability"] = [rounding.probability(p, method.alpha) for p in probabilities]
    if method.key:
        probabilities = upper_tail(*analysis.link_check(x)[::-1])
        columns["link: probability"] = [rounding.probability(p, method.alpha) for p in probabilities]
    return Table.of_numbers(columns)
