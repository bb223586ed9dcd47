"""What a Draft A says, in the order of the CCM's report template: the summary first, and the inputs in appendices."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain

import numpy as np

from polycomp import plot
from polycomp.basics.checks import listing
from polycomp.comparison.wording import wording_of
from polycomp.model.dates import date_text
from polycomp.model.notebook import written
from polycomp.plot.reference_values import band_is_invisible
from polycomp.report import appendices, differences, references
from polycomp.report.differences import at_x
from polycomp.report.document import PAGE_WIDTH, Beside, Block, Document, Drawing, Paragraph, Picture, Section
from polycomp.report.front import Draft, few_of
from polycomp.report.participants import participants_sheet
from polycomp.report.sheets import Cell, Sheet, word
from polycomp.report.supported import supported_sheet
from polycomp.results.summary import shows_overall

MAX_PANELS = 30
_MOST_BESIDE = 14  # labs in a graph that shares the page's width with its table
_MOST_ROWS_IN_BODY = 150


def document_of(draft: Draft) -> Document:
    body, comparison = _Body(draft), draft.result.comparison
    parts = {
        "summary": ("Summary", body.summary()),
        "participants": ("Participants and dates" if body.dated else "Participants", body.participants()),
        "stability": ("Stability of the transfer standard", body.stability()),
        "reference": ("Reference value", body.reference()),
        "equivalence": ("Degrees of equivalence", chain(body.equivalence(), body.supported())),
        "link": ("Link to the key comparison", body.link()),
        "notes": ("Notes and method", body.notes()),
    }
    sections = []
    for name, (heading, blocks) in parts.items():
        own = [Paragraph(text, "own") for text in draft.paragraphs.get(name, [])]
        if every := [*own, *blocks]:
            sections.append(Section(heading, every))
    sections += appendices.sections_of(draft, body.tables_in_body)
    names = (*comparison.names, *comparison.standards, *(origin.name for origin in comparison.origins))
    return Document(draft.title, body.said.title, draft.status, draft.facts, sections, names)


class _Body:
    """Each method gives the blocks of one section."""

    def __init__(self, draft: Draft) -> None:
        self.result, self.relative, self.x = draft.result, draft.relative, draft.x
        self.analysis, self.comparison = draft.result.analysis, draft.result.comparison
        self.said = self.result.summary(relative=draft.relative)
        self.dated = all(one.date is not None for one in self.comparison.measurements)
        self.few = few_of(self.result, self.x)
        En = np.abs(self.analysis.estimate(self.x).labs.En)
        self.judged = self.x[~np.isnan(En).all(axis=0)]
        self.x_of_largest_En = float(self.x[np.nan_to_num(En).max(axis=0).argmax()])
        """The nominal x with the largest |E_n|."""
        self.tables_in_body = (
            len(self.x) == len(self.few) and len(self.x) * len(self.comparison) <= _MOST_ROWS_IN_BODY
        )

    def summary(self) -> Iterator[Block]:
        result = self.result
        sound = result.consistent and not result.discrepant
        yield Paragraph(
            f"{self.said.verdict} {self._who_is_discrepant()}".strip(), "passed" if sound else "failed"
        )
        yield Paragraph(self.said.check)
        if len(self.judged):
            where = ", where |E_n| is largest among the points in this report" if len(self.x) > 1 else ""
            yield self._graph(self.x_of_largest_En, (PAGE_WIDTH, 2.8), where)
        labs, overall = self.said.labs, ""
        if shows_overall(self.analysis):
            overall = " Chance alone gives so large an |E_n| somewhere with at most the overall probability."
        rows = [
            [
                Cell(0.0, text) if side == ">" else word(text)
                for text, side in zip(row, labs.align, strict=True)
            ]
            for row in labs.rows
        ]
        yield Sheet("Outcomes", f"Each lab against the reference value.{overall}", labs.header, rows)

    def participants(self) -> Iterator[Block]:
        comparison = self.comparison
        text = f"{len(comparison)} labs took part"
        if len(comparison.measurements) > len(comparison):
            text += f", with {len(comparison.measurements)} measurements"
        if self.dated:
            in_order = [
                comparison.measurements[m].date for m in np.argsort(comparison.setup.circulation.time)
            ]
            first, last = (date_text(date) for date in (in_order[0], in_order[-1]) if date is not None)
            text += f" from {first} to {last}"
        yield Paragraph(f"{text}. What they stated is in appendix A.")
        if sheet := participants_sheet(self.result):
            yield sheet

    def stability(self) -> Iterator[Block]:
        comparison, circulation = self.comparison, self.comparison.setup.circulation
        if not circulation.needs_reduction:
            allowed = (
                "An uncertainty is allowed for it; see the notes"
                if comparison.setup.has_transfer
                else "It is taken as stable"
            )
            yield Paragraph(
                f"No lab measured the standard more than once in these data, so its stability is not tested. {allowed}."
            )
            return
        model = ("stable", "drifting linearly", "drifting quadratically", "drifting cubically")[
            circulation.drift
        ]
        subject = "Each standard is" if len(comparison.standards) > 1 else "The standard is"
        yield Paragraph(
            f"{subject} taken as {model}. Only a lab's own repeats bear on that, so a biased lab cannot affect it."
        )
        yield references.stability_sheet(self.result, self.few, self.relative)
        if self.dated and len(self.judged):
            caption = (
                f"Every measurement{at_x(self.result, self.x_of_largest_En)} against its date, with its standard "
                "uncertainty, less the reference value."
            )
            yield self._picture(
                caption,
                partial(
                    plot.stability, self.result, self._argument(self.x_of_largest_En), relative=self.relative
                ),
                2.8,
            )

    def reference(self) -> Iterator[Block]:
        result, comparison = self.result, self.comparison
        yield Paragraph(self.said.method)
        if curve := self.analysis.method.curve:
            yield Paragraph(f"y = {written(curve.value, comparison.x_name)}")
        if comparison.points is not None and len(self.x) < len(comparison.points):
            yield Paragraph(
                f"The tables show {len(self.x)} of the {len(comparison.points):,} fixed points. The verdict "
                "covers them all."
            )
        yield references.reference_sheet(result, self.x, self.relative)
        if not comparison.domain.has_x:
            yield self._picture(
                "The labs' values and the reference value, each with its standard uncertainty.",
                partial(plot.reference, result),
                2.8,
            )
        elif comparison.x_range and len(comparison.domain.edges) > 1:
            detrend = band_is_invisible(result)
            caption = "The reference value with its standard uncertainty"
            caption += ", less the stated trend, so that the uncertainty can be seen." if detrend else "."
            yield self._picture(
                caption,
                partial(plot.reference, result, detrend=detrend, relative=self.relative and detrend),
                2.6,
            )
        if comparison.domain.continuous and self.analysis.method.info.pointwise:
            yield self._picture(
                "The probability of a χ² larger than the one observed.",
                partial(plot.probability, result),
                2.2,
            )

    def equivalence(self) -> Iterator[Block]:
        result, comparison = self.result, self.comparison
        of_y = " of the other labs" if self.analysis.method.leaves_one_out else ""
        if self.relative:
            of_y += ", in parts in 10⁶ of y"
        yield Paragraph(
            f"A lab's degree of equivalence is its difference d from the reference value{of_y}, with "
            f"{result.analysis.method.interval_phrase}. "
            "E_n = d/U, and shaded rows are discrepant. Appendix B has the differences between labs."
        )
        if not comparison.domain.has_x:
            yield differences.equivalences_at(result, self.x_of_largest_En, self.relative)
            return
        if len(comparison) <= 2 * MAX_PANELS:
            caption = "Where the χ² check passes, and where each lab agrees with the reference value."
            yield self._picture(
                caption, partial(plot.discrepancy_ranges, result), min(1.2 + 0.2 * len(comparison), 8.5)
            )
        if comparison.domain.continuous and len(comparison) <= MAX_PANELS:
            rows = -(-len(comparison) // (2 if len(comparison) <= 4 else 3 if len(comparison) <= 12 else 5))
            caption = f"Each lab's d over {comparison.x_name}, with {result.analysis.method.interval_phrase}."
            yield self._picture(
                caption, partial(plot.equivalence, result, relative=self.relative), min(0.9 + 1.5 * rows, 8.5)
            )
        if len(self.few) < len(self.x):
            yield Paragraph(f"Graphs are drawn at {len(self.few)} of the {len(self.x)} nominal points.")
        if not self.tables_in_body:
            yield Paragraph("The tables of d are in appendix B.")
        for at in np.intersect1d(self.few, self.judged).tolist():
            if at not in self.analysis.zeros:
                yield from self._at(at)

    def supported(self) -> Iterator[Block]:
        if sheet := supported_sheet(self.result, self.few, self.relative):
            yield sheet

    def link(self) -> Iterator[Block]:
        if self.analysis.method.key:
            yield Paragraph(
                "The key comparison's reference value is not changed. Each linking lab's degree of "
                "equivalence D there, "
                "less its result here, says where that value lies; their least-squares mean carries it over. "
                "Every d in this report is therefore a degree of equivalence with the key comparison's reference value."
            )
            yield references.key_sheet(self.result, self.few)
            yield references.link_sheet(self.result, self.few)

    def notes(self) -> Iterator[Block]:
        reading = appendices.reading_notes(self.comparison)
        yield from (Paragraph(note, "bullet") for note in self.result.notes if note not in reading)
        yield Paragraph(
            "u is a standard uncertainty, and U an expanded one. Results are rounded to two digits of the smallest "
            "uncertainty in their column. The evaluation assumes independent labs and Gaussian distributions, "
            "except where this report says otherwise."
        )
        source = (
            "Procedures A and B: Bich, Cox, Estler, Nielsen and Wöger, Proposed guidelines for the "
            "evaluation of key comparison data, BIPM, 2002."
        )
        if self.comparison.domain.continuous:
            source += (
                " Their use on curves: Medina, Robles and Castro, Validity of polynomials as results for "
                "comparisons."
            )
        yield Paragraph(source)

    def _who_is_discrepant(self) -> str:
        words, found = wording_of(self.comparison), self.analysis.named(self.analysis.discrepant)
        if not found:
            return "" if "no lab is discrepant" in self.said.verdict else "No lab is discrepant."
        if not self.comparison.domain.has_x and f"{listing(list(found), 7)} " in self.said.verdict:
            return ""
        if len(found) > 4:
            return f"Discrepant: {listing(list(found), 30)}."
        return " ".join(f"{words.clause(f'{name} is discrepant', where)}." for name, where in found.items())

    def _at(self, x: float) -> Iterable[Block]:
        key = self.analysis.method.key
        if not self.tables_in_body:
            return [self._graph(x, (PAGE_WIDTH, 2.5))]
        sheet = differences.equivalences_at(self.result, x, self.relative)
        short = max(map(len, self.comparison.names)) <= 14 and len(sheet.header) <= 4
        if short and len(self.comparison) + len(key.names if key else ()) <= _MOST_BESIDE:
            return [Beside(self._graph(x, (4.0, 2.3)), sheet)]
        return [self._graph(x, (PAGE_WIDTH, 2.5)), sheet]

    def _graph(self, x: float, size: tuple[float, float], remark: str = "") -> Picture:
        draw = partial(plot.graph_of_equivalence, self.result, self._argument(x), relative=self.relative)
        return Picture(f"Graph of equivalence{at_x(self.result, x)}{remark}.", draw, size)

    def _argument(self, x: float) -> float | str | None:
        at = self.comparison.domain.argument(np.array([x]))
        return None if at is None else at.item()

    def _picture(self, caption: str, draw: Drawing, height: float) -> Picture:
        return Picture(caption, draw, (PAGE_WIDTH, height))
