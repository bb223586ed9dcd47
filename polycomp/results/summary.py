"""The summary of a result, which ``print(result)`` and a notebook show."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, replace
from html import escape

import numpy as np

from polycomp.basics import rounding
from polycomp.basics.phrases import counted
from polycomp.basics.tables import (
    BLANK,
    WIDTH,
    Column,
    Table,
    bullet,
    compound,
    concise_column,
    measured,
    numbers,
    power_for_small,
    stacked,
    unit_with_power,
    words,
)
from polycomp.comparison.circulation import standard_label
from polycomp.comparison.wording import lab_label, wording_of
from polycomp.evaluation.analysis import Analysis
from polycomp.evaluation.findings import Findings
from polycomp.model.notes import Audience, Note, in_full, printed
from polycomp.numerics.arrays import Array
from polycomp.results.dataframes import relative_factor
from polycomp.results.lab_tables import (
    DIFFERENCE,
    equivalence_table,
    lab_remarks,
    outcomes_table,
    shows_overall,
)
from polycomp.results.reference_tables import (
    CHECK,
    POINT,
    by_standard,
    compact_stability,
    difference_unit,
    first_standard,
    link_table,
    reference_table,
    x_columns,
)
from polycomp.results.scale import shared_scale
from polycomp.results.verdict import description, verdict_for_pilot

_MOST_LABS = 25  # with more labs, only those with something to report get a row
_MOST_POINTS = 12
_WHERE_THE_METHOD_IS = "Method: see result.description, and result.notes for the caveats. A report has both."


@dataclass(frozen=True, repr=False)
class Summary:
    """An evaluation in about one screen. Print it, or let a notebook show it.

    ``result.summary()`` makes it.

    Attributes
    ----------
    title
        The method, the quantity, the range of x and the number of labs.
    verdict
        The outcome of the check, in words.
    check
        The χ² test, at the x where its probability is lowest; with an assigned reference, the rule for a lab.
        Any overall probabilities follow, and how a lab is judged if that is not against y with k = 2.
    labs
        The table of each lab's outcome.
    reference
        The table of the reference value.
    method
        The method, in a sentence or two.
    notes
        All the notes on the result.
    stability
        The table of the standards' drift and stability; None if no lab measured more than once.
    routine_notes
        The notes on how the input was read, and on the precision of a simulation.
    pilot_notes
        The notes on what the pilot should check or decide. Only these notes are printed.
    """

    title: str
    verdict: str
    check: str
    labs: Table
    reference: Table
    method: str
    notes: tuple[str, ...]
    stability: Table | None
    routine_notes: tuple[str, ...] = ()
    pilot_notes: tuple[str, ...] = ()

    def text(self) -> str:
        """Give the summary as plain text.

        Returns
        -------
        str
            What ``print`` shows. Sentences are wrapped to 100 characters.
        """
        head = [
            textwrap.fill(line, WIDTH, break_on_hyphens=False)
            for line in (self.title, self.verdict, self.check)
        ]
        notes = ["Notes:", *map(bullet, self.pilot_notes)] if self.pilot_notes else []
        foot = "\n".join([*notes, _WHERE_THE_METHOD_IS])
        return "\n\n".join(["\n".join(head), *(table.text() for table in self._tables), foot])

    def html(self) -> str:
        """Give the summary as HTML.

        Returns
        -------
        str
            One ``<div>`` element, which is what a notebook shows. All text in it is escaped.
        """
        tables = "".join(table.html() for table in self._tables)
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.pilot_notes)
        return (
            f"<div><h4>{escape(self.title)}</h4><p><strong>{escape(self.verdict)}</strong><br>"
            f"{escape(self.check)}</p>{tables}"
            f"<ul>{notes}</ul><p><em>Method:</em> {escape(self.method)} For its caveats, see result.notes.</p></div>"
        )

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return self.html()

    @property
    def _tables(self) -> list[Table]:
        """The tables to show. The reference value and the stability have the same rows, and are joined if they fit."""
        if self.stability is None:
            return [self.labs, self.reference]
        joined = Table([*self.reference.columns, *self.stability.without(*POINT)])
        if max(map(len, joined.text().splitlines())) <= WIDTH:
            return [self.labs, joined]
        return [self.labs, self.reference, self.stability]


def without_repetition(regional: Summary, linked: Summary) -> Summary:
    """The summary of a link, without what the summary of its regional result has already shown."""
    notes = tuple(note for note in linked.pilot_notes if note not in regional.pilot_notes)
    return replace(linked, pilot_notes=notes, stability=None)


def summarize(
    analysis: Analysis,
    findings: Findings,
    notes: tuple[Note, ...],
    x: Array | None = None,
    *,
    relative: bool = False,
) -> Summary:
    """Build the summary of a result. `x` chooses the rows of the tables of the reference value and the stability."""
    comparison = analysis.comparison
    x = _few_points(analysis) if x is None else x
    count = f"{len(comparison)} labs"
    if isinstance(analysis.method.reference, str):
        count = f"{counted(len(comparison) - 1, 'lab')} and the reference"
    elif comparison.excluded:
        count += f", {len(comparison.included)} included"
    return Summary(
        f"{analysis.method.title}: {wording_of(comparison).scope}, {count}",
        verdict_for_pilot(analysis.method, findings),
        " ".join([_check(analysis), *_stability_check(analysis, findings), *_unusual_criterion(analysis)]),
        _labs(analysis, relative),
        _reference(analysis, x, relative),
        description(analysis.method),
        in_full(notes, comparison.names),
        _stability(analysis, x, relative),
        in_full(note for note in notes if note.audience is Audience.ROUTINE),
        printed(notes, comparison.names),
    )


def _few_points(analysis: Analysis) -> Array:
    x = analysis.domain.nominal()
    if len(analysis.domain.without_series.nominal()) > _MOST_POINTS:
        x = x[np.linspace(0, len(x) - 1, _MOST_POINTS // 2).round().astype(int)]
    return x


def _check(analysis: Analysis) -> str:
    """Describe the χ² check at its lowest probability; or, with an assigned reference, the rule for a lab."""
    if analysis.method.reference is not None:
        return f"A lab is not discrepant if |E_n| ≤ 1{wording_of(analysis.comparison).everywhere}, with E_n = d/U."
    alpha, (p, x) = analysis.method.alpha, analysis.lowest_probability
    (chi2,), (dof,) = analysis.check(np.array([x]))
    test = f"χ² = {chi2:.4g} with {counted(dof, 'degree')} of freedom"
    probability = rounding.probability(p, alpha)
    if not (analysis.domain.has_x and analysis.method.info.pointwise):
        return f"{test}: probability {probability}."
    text = f"Lowest probability {probability} {wording_of(analysis.comparison).where(((x, x),))} ({test})."
    if shows_overall(analysis):
        overall = rounding.probability(analysis.overall.check.probability, alpha)
        text += f" Overall probability: {overall} (the χ² check, allowing for testing the whole range)."
    return text


def _stability_check(analysis: Analysis, findings: Findings) -> Iterator[str]:
    if findings.stability_probability is not None and len(analysis.domain.edges) > 1:
        probability = rounding.probability(findings.stability_probability, analysis.method.alpha)
        yield f"For the stability test, the overall probability is {probability}."


def _unusual_criterion(analysis: Analysis) -> Iterator[str]:
    """Say how a lab is judged, unless that is against y with k = 2."""
    if analysis.method.k != 2:
        yield f"U is for {analysis.method.expansion}."
    if analysis.method.leaves_one_out:
        yield "Each lab's d is taken from the reference of the other labs."


def _labs(analysis: Analysis, relative: bool) -> Table:
    labs, table = analysis.comparison.labs, outcomes_table(analysis, relative)
    labels = [lab_label(lab.name, lab.included or lab.name == analysis.method.reference) for lab in labs]
    columns = [words("lab", labels)]
    if analysis.domain.continuous:
        columns += table.without("lab", *CHECK)
    elif analysis.domain.has_x:
        columns += [table["largest |E_n|"], *_worst_points(analysis, relative)]
        columns += table.pick("overall probability")
    else:
        columns += _single_values(analysis, relative)
    if tests := analysis.method.tests:
        columns += [table["χ²"].renamed(f"χ² ({tests[0].dof} dof)"), table["probability"]]
    shown = Table([*columns, table["outcome"]])
    return shown if len(labs) <= _MOST_LABS else _shortened(analysis, shown)


def _worst_points(analysis: Analysis, relative: bool) -> list[Column]:
    """The columns of the fixed point at which each lab's |E_n| is largest, and of its d and U there."""
    x = analysis.domain.edges
    values, rows = analysis.values(x), np.arange(len(analysis.comparison))
    worst = np.nan_to_num(np.abs(values.En), nan=-1).argmax(axis=1)
    is_tested = ~np.isnan(values.En[rows, worst])
    factors = relative_factor(analysis, x, relative) * np.ones(len(x))
    factor = np.where(is_tested, factors[worst], np.nan)
    d, U = values.d[rows, worst] * factor, values.U[rows, worst] * factor
    point, *series = x_columns(analysis.comparison, x[worst])
    texts = np.where(is_tested, point.texts(), rounding.MISSING).tolist()
    unit = difference_unit(analysis.comparison, relative)
    scale = shared_scale(analysis, (values.U * factors).ravel(), relative)
    # The rows share a power of ten, but each is rounded to suit its own U.
    scale = scale._replace(place=np.array([rounding.last_place(one) if one > 0 else 0 for one in U.tolist()]))
    return [
        compound(f"at {point.name}", texts, point.unit),
        *(words(one.name, np.where(is_tested, one.values, "")) for one in series),
        scale.applied_to(measured("d", d, U, unit)),
        scale.applied_to(measured("U", U, U, unit, limit=0.0)),
    ]


def _single_values(analysis: Analysis, relative: bool) -> list[Column]:
    """The columns of each lab's d and its interval, for a comparison that has no x."""
    table = equivalence_table(analysis, analysis.grid, relative)
    reference = analysis.estimate(analysis.grid)
    power = 0 if relative else power_for_small(reference.y, reference.u)
    unit = unit_with_power(table["d"].unit, power)
    d, *interval = (column.values / 10.0**power for column in table.pick(*DIFFERENCE))
    if "U" in table:
        (U,) = interval
        return [measured("d", d, U, unit), measured("U", U, U, unit, limit=0.0), table["E_n"]]
    low, high = interval
    size = np.where(high == low, np.abs(d - low), (high - low) / 2)
    return [
        measured("d", d, size, unit),
        compound("interval", map(rounding.interval, low.tolist(), high.tolist()), unit),
        *table.without("lab", "d", "from", "to", "outcome"),
    ]


def _shortened(analysis: Analysis, table: Table) -> Table:
    """The table of the labs, with one row for all the included labs that have nothing to report."""
    labs = analysis.comparison.labs
    ordinary = np.array([lab.included and not lab_remarks(analysis, row) for row, lab in enumerate(labs)])
    ordinary &= ~np.isnan(analysis.largest_En)  # a lab with no E_n, such as the reference lab, keeps its row
    if not ordinary.any():
        return table
    last_row = [words("lab", [f"{ordinary.sum()} other labs"])]
    for column in table.without("lab", "outcome"):
        last_row.append(numbers("", [np.nan], BLANK) if column.kind == "number" else words("", [""]))
    last_row.append(words("outcome", ["not discrepant"]))
    return Table(stacked([table.taken(~ordinary).columns, last_row]))


def _reference(analysis: Analysis, x: Array, relative: bool) -> Table:
    table = reference_table(analysis, x)
    first = first_standard(table)
    columns = first.pick(*POINT)
    for standard, own in by_standard(table).items():
        name = f"y(u_y) of {standard_label(standard)}" if standard else "y(u_y)"
        y, u = own["y"], own["u_y"]
        columns.append(concise_column(name, y.values, u.values, y.unit))
    columns += first.without(*POINT, "standard", "y", "u_y", *CHECK)
    if relative:
        in_ppm = first_standard(reference_table(analysis, x, relative))
        columns += [column.renamed(f"{column.name}/y") for column in in_ppm.pick("u_y", "τ")]
    if analysis.method.info.pointwise and analysis.method.reference is None:
        columns.append(first["probability"])
    if analysis.method.key:
        columns.append(link_table(analysis, x)["probability"].renamed("link: probability"))
    return Table(columns)


def _stability(analysis: Analysis, x: Array, relative: bool) -> Table | None:
    if not analysis.comparison.setup.circulation.needs_reduction:
        return None
    table = compact_stability(analysis, x, relative)
    return Table([*table.without(*CHECK), table["probability"].renamed("stability: probability")])
