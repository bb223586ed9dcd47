"""What a report is made from: the result, the user's checked options, and the choices that follow from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from polycomp.basics.files import Origin
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.withheld_dates import shown_times
from polycomp.evaluation.analysis import Analysis
from polycomp.model.lab import shown_date
from polycomp.model.notes import Audience, in_full
from polycomp.numerics.arrays import Array
from polycomp.numerics.chi_squared import upper_tail
from polycomp.results.result import Evaluation
from polycomp.results.summary import Summary
from polycomp.results.verdict import in_report, verdict_for_report

FEW_POINTS = 12  # the most points that get a graph or a matrix each
_MOST_ROWS_IN_BODY = 150


@dataclass(frozen=True)
class Draft:
    """The checked arguments of a report.

    Attributes
    ----------
    result
        The result to report. If the user asked for it, it is already *coded*: codes replace the labs' names.
    x
        The nominal points: flat, ascending and within the domain.
    relative, title, status
        Whether differences are in parts in 10⁶; the heading; and a mark for every page, such as "Draft A".
    facts
        The measurand and the authors, by their labels.
    paragraphs
        The pilot's own text, by the key of its section.
    origins
        The input files, which a report must not overwrite.
    sections
        The keys of the sections that the user chose; None for the usual ones.
    participant
        The lab whose own report this is, by its name in `result`; None for the full report.
    of_region
        In a link, the draft of the regional result. The link's own `x` has only the points that the key covers.
    """

    result: Evaluation
    x: Array
    relative: bool
    title: str
    status: str
    facts: dict[str, str]
    paragraphs: dict[str, list[str]]
    origins: tuple[Origin, ...]
    sections: tuple[str, ...] | None = None
    participant: str | None = None
    of_region: Draft | None = None

    @property
    def regional(self) -> Draft:
        """The draft of the comparison on its own, before any link to a key comparison. Without a link, this draft."""
        return self.of_region or self

    @property
    def analysis(self) -> Analysis:
        return self.result.analysis

    @property
    def comparison(self) -> Comparison:
        return self.result.comparison

    @property
    def is_proficiency_test(self) -> bool:
        """Whether the reference is assigned, so that the χ² check does not bear on any lab's outcome."""
        return self.analysis.method.reference is not None

    @property
    def leads_with_curves(self) -> bool:
        """Whether the figures of the curves are in the summary, so that later sections leave them out."""
        return self.comparison.domain.continuous and self.shows("summary")

    def shows(self, section: str) -> bool:
        """Whether the pages have the section with this key."""
        if self.sections is None:
            return section != "bilateral" or not self.regional.is_proficiency_test
        return section in self.sections

    def see(self, section: str, sentence: str) -> str:
        """Fill the braces of `sentence` with the section's appendix, as in "appendix B". Return "" if it has none."""
        shown = [key for key in ("results", "equivalence", "bilateral") if self.shows(key)]
        if "equivalence" in shown and self.regional.tables_in_body:
            shown.remove("equivalence")
        return sentence.format(f"appendix {'ABC'[shown.index(section)]}") if section in shown else ""

    @cached_property
    def summary(self) -> Summary:
        return self.result.summary(relative=self.relative)

    @property
    def verdict(self) -> str:
        return verdict_for_report(self.analysis.method, self.result.findings)

    @property
    def notes(self) -> list[str]:
        """The notes for the reader of the full report: those of the regional result, and then those of a link."""
        regional = in_report(self.regional.comparison, self.regional.result.typed_notes)
        return list(dict.fromkeys(regional + in_report(self.comparison, self.result.typed_notes)))

    @property
    def routine_notes(self) -> tuple[str, ...]:
        """The notes for the last appendix. A coded report has none, since they quote the files."""
        if self.comparison.remarks.is_coded:
            return ()
        notes = [*self.regional.result.typed_notes, *self.result.typed_notes]
        return in_full(note for note in notes if note.audience is Audience.ROUTINE)

    @property
    def dated(self) -> bool:
        """Whether every measurement has a date, even if the report does not show it."""
        return all(one.date is not None for one in self.comparison.measurements)

    @property
    def withholds_dates(self) -> bool:
        """Whether some date is left out, because it would tell which lab has which code."""
        return any(one.date != shown_date(one) for one in self.comparison.measurements)

    @property
    def shows_repeats(self) -> bool:
        """Whether the dates of some lab's repeats may be shown."""
        return not np.isnan(shown_times(self.comparison)[self.comparison.setup.circulation.repeated]).all()

    @cached_property
    def few_x(self) -> Array:
        """The nominal points that get a graph or a matrix of their own."""
        return few_points(self.analysis, self.x)

    @property
    def tested_x(self) -> Array:
        """The nominal points at which some lab has an E_n."""
        return self.x[~np.isnan(self._En).all(axis=0)]

    @property
    def x_of_largest_En(self) -> float:
        """The nominal point with the largest |E_n|. A point with no E_n ranks below one where all are zero."""
        return float(self.x[np.nan_to_num(np.abs(self._En), nan=-1).max(axis=0).argmax()])

    @property
    def tables_in_body(self) -> bool:
        """Whether the tables of d are short enough for the body. If not, they go into an appendix."""
        if not self.comparison.domain.has_x:
            return True
        return len(self.x) == len(self.few_x) and len(self.x) * len(self.comparison) <= _MOST_ROWS_IN_BODY

    @cached_property
    def _En(self) -> Array:
        return self.analysis.estimate(self.x).labs.En


def key_name(result: Evaluation) -> str:
    """The name of the key comparison to which the result is linked, for use in a sentence."""
    return str(result.options.get("name", "the key comparison"))


def few_points(analysis: Analysis, x: Array) -> Array:
    """Choose at most twelve `x`: where |E_n| is largest, where the probability is lowest, and others evenly spread."""
    if len(x) <= FEW_POINTS:
        return x
    estimate = analysis.estimate(x)
    worst = np.nan_to_num(np.abs(estimate.labs.En), nan=-1).max(axis=0).argmax()
    lowest = np.nan_to_num(upper_tail(estimate.dof, estimate.chi2), nan=1).argmin()
    chosen = np.linspace(0, len(x) - 1, FEW_POINTS - 2).round().astype(int)
    return x.take(np.union1d(chosen, [worst, lowest]))
