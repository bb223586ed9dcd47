"""What ``print(result)`` and a notebook show."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass, replace
from html import escape

import numpy as np

from polycomp.basics import rounding
from polycomp.basics.checks import counted
from polycomp.basics.tables import (
    BLANK,
    WIDTH,
    Column,
    Table,
    bullet,
    compound,
    measured,
    numbers,
    stacked,
    words,
)
from polycomp.comparison.circulation import standard_label
from polycomp.comparison.wording import lab_label, wording_of
from polycomp.evaluation.analysis import Analysis
from polycomp.evaluation.findings import Findings
from polycomp.model.provenance import Note
from polycomp.numerics.arrays import Array
from polycomp.results.lab_tables import equivalence_table, lab_remarks, outcomes_table, shows_overall
from polycomp.results.reference_tables import (
    CHECK,
    by_standard,
    compact_stability,
    first_standard,
    link_table,
    reference_table,
)
from polycomp.results.verdict import description, verdict

_MOST_LABS = 25  # with more labs, only those with something to report get a row
_MOST_POINTS = 12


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
        The χ² test, at the x where its probability is lowest.
    labs
        The table of each lab's outcome.
    reference
        The table of the reference value.
    method
        The method, in a sentence or two.
    notes
        The caveats, and the routine notes on how the input was read.
    stability
        The table of the standards' drift and stability; None if no lab measured more than once.
    routine_notes
        Those of `notes` that are not printed. One line says where to find them.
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
        foot = [textwrap.fill(f"Method: {self.method}", WIDTH)]
        if notes := self._printed_notes:
            foot += ["Notes:", *map(bullet, notes)]
        return "\n\n".join(["\n".join(head), *(table.text() for table in self._tables), "\n".join(foot)])

    def html(self) -> str:
        """Give the summary as HTML.

        Returns
        -------
        str
            One ``<div>`` element, which is what a notebook shows. All text in it is escaped.
        """
        tables = "".join(table.html() for table in self._tables)
        notes = "".join(f"<li>{escape(note)}</li>" for note in self._printed_notes)
        return (
            f"<div><h4>{escape(self.title)}</h4><p><strong>{escape(self.verdict)}</strong><br>"
            f"{escape(self.check)}</p>{tables}"
            f"<p><em>Method:</em> {escape(self.method)}</p><ul>{notes}</ul></div>"
        )

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        return self.html()

    @property
    def _tables(self) -> list[Table]:
        return [table for table in (self.labs, self.reference, self.stability) if table]

    @property
    def _printed_notes(self) -> list[str]:
        notes = [note for note in self.notes if note not in self.routine_notes]
        if self.routine_notes:
            count = counted(len(self.routine_notes), "routine note")
            notes.append(f"Not shown: {count} on how the input was read. See result.notes or polycomp read.")
        return notes


def without_repetition(regional: Summary, linked: Summary) -> tuple[Summary, Summary]:
    """The two, for printing one after the other. The line on the routine notes comes once, at the end."""
    first = tuple(note for note in regional.notes if note not in regional.routine_notes)
    second = tuple(note for note in linked.notes if note not in first)
    if len(second) < len(linked.notes):
        second = ("Notes that are the same as for the regional result are not repeated.", *second)
    return replace(regional, notes=first, routine_notes=()), replace(linked, notes=second, stability=None)


def summarize(
    analysis: Analysis,
    findings: Findings,
    notes: tuple[Note, ...],
    x: Array | None = None,
    *,
    relative: bool = False,
) -> Summary:
    """`x` chooses the rows of the tables of the reference value and of the stability."""
    comparison = analysis.comparison
    x = _few_points(analysis) if x is None else x
    count = f"{len(comparison)} labs"
    if isinstance(analysis.method.reference, str):
        count = f"{counted(len(comparison) - 1, 'lab')} and the reference"
    elif comparison.excluded:
        count += f", {len(comparison.included)} included"
    return Summary(
        f"{analysis.method.title}: {wording_of(comparison).scope}, {count}",
        verdict(analysis.method, findings),
        _check(analysis) + _stability_check(analysis, findings),
        _labs(analysis, relative),
        _reference(analysis, x, relative),
        description(analysis.method),
        tuple(note.text for note in notes),
        _stability(analysis, x, relative),
        tuple(note.text for note in notes if note.routine),
    )


def _few_points(analysis: Analysis) -> Array:
    x = analysis.domain.nominal()
    if len(x) > _MOST_POINTS:
        x = x[np.linspace(0, len(x) - 1, _MOST_POINTS // 2).round().astype(int)]
    return x


def _check(analysis: Analysis) -> str:
    if analysis.method.reference is not None:
        return f"A lab passes if |E_n| ≤ 1{wording_of(analysis.comparison).everywhere}, with E_n = d/U."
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


def _stability_check(analysis: Analysis, findings: Findings) -> str:
    if findings.stability_probability is None or len(analysis.domain.edges) == 1:
        return ""
    probability = rounding.probability(findings.stability_probability, analysis.method.alpha)
    return f" For the stability test, the overall probability is {probability}."


def _labs(analysis: Analysis, relative: bool) -> Table:
    labs, table = analysis.comparison.labs, outcomes_table(analysis, relative)
    columns = [
        words(
            "lab",
            [lab_label(lab.name, lab.included or lab.name == analysis.method.reference) for lab in labs],
        )
    ]
    if analysis.domain.has_x:
        columns += table.without("lab", *CHECK)
    else:
        columns += _single_values(analysis, relative)
    if tests := analysis.method.tests:
        columns += [table["χ²"].renamed(f"χ² ({tests[0].dof} dof)"), table["probability"]]
    shown = Table([*columns, table["outcome"]])
    return shown if len(labs) <= _MOST_LABS else _shortened(analysis, shown)


def _single_values(analysis: Analysis, relative: bool) -> list[Column]:
    """With no x, there is room for each lab's d and its interval."""
    table = equivalence_table(analysis, analysis.grid, relative)
    if "U" in table:
        return table.without("lab", "outcome")
    d, low, high, unit = table["d"].values, table["from"].values, table["to"].values, table["d"].unit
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
    ordinary &= ~np.isnan(analysis.largest_En)  # such as the reference lab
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
    columns = first.pick("x")
    for standard, own in by_standard(table).items():
        name = f"y(u_y) of {standard_label(standard)}" if standard else "y(u_y)"
        y, u = own["y"], own["u_y"]
        columns.append(compound(name, map(rounding.concise, y.values, u.values), y.unit))
    columns += first.without("x", "standard", "y", "u_y", *CHECK)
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
