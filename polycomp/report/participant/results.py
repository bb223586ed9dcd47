"""For a lab's own report: its d, U and E_n as a table and a figure, and how to recompute them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from polycomp.basics import rounding
from polycomp.basics.once import once
from polycomp.basics.phrases import listing
from polycomp.basics.tables import Place, Table, numbers, unit_with_power
from polycomp.comparison.comparison import row_of
from polycomp.comparison.wording import lab_label, labelled
from polycomp.evaluation.analysis import Analysis
from polycomp.methods.uncertainty_terms import Terms, terms_of
from polycomp.model.dates import date_text
from polycomp.numerics.arrays import Array
from polycomp.report.draft import FEW_POINTS, Draft, key_name
from polycomp.report.render.document import Beside, Block, Paragraph, Picture
from polycomp.results.dataframes import relative_factor
from polycomp.results.lab_tables import equivalence_table, held_fixed, supported_table
from polycomp.results.reference_tables import difference_unit, x_columns
from polycomp.results.scale import Scale, scale_for

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class OwnResults:
    """Builds a report's blocks on one lab against one reference value. A page has few rows, unless the user chose x.

    Whatever involves all the labs is computed `once` for the result, and each lab's report takes its own row.
    """

    def __init__(self, draft: Draft, name: str, *, for_page: bool, x_was_given: bool) -> None:
        self._draft, self._name, self._for_page = draft, name, for_page
        self._analysis, self._row = draft.analysis, row_of(draft.comparison, name)
        analysis, domain = draft.analysis, draft.comparison.domain
        x = draft.x if x_was_given or domain.continuous else domain.edges
        En = once(Analysis.values, analysis, x).En[self._row]
        if np.isnan(En).all() and domain.continuous and not x_was_given:  # no round number is in its range
            x = analysis.grid
            En = once(Analysis.values, analysis, x).En[self._row]
        # `zeros` are ends of the range at which every curve and its u are zero, so that E_n is only a limit.
        judged = ~np.isnan(En) & ~np.isin(x, analysis.zeros)
        self._x, self._count = x[judged], int(judged.sum())
        if for_page and not x_was_given and self._count > FEW_POINTS:
            spread = np.linspace(0, self._count - 1, FEW_POINTS - 1).round().astype(int)
            self._x = self._x[np.union1d(spread, [np.abs(En[judged]).argmax()])]

    def equivalence(self) -> Iterator[Block]:
        """The table of d, U and E_n with its figure, and the supported u."""
        draft, x = self._draft, self._x
        if not len(x):
            yield Paragraph("You have no degree of equivalence at the points of this report.")
            return
        if len(x) < self._count:
            yield Paragraph(
                f"The tables show {len(x)} of your {self._count:,} points, with that of the largest |E_n|. The "
                "outcome covers them all, and your Excel report lists them."
            )
        table = self._own_rows(
            once(equivalence_table, self._analysis, x, draft.relative, grouped=True), more_digits=1
        )
        of_key = f" of {key_name(draft.result)}" if draft.analysis.method.key else ""
        caption = f"Your difference d from the reference value{of_key}, "
        caption += f"with {self._analysis.method.interval_phrase}. E_n = d/U."
        if self._for_page and set(table["outcome"].values) <= {"pass", "fail"}:
            status = table["outcome"].status
            table = replace(table, columns=[replace(one, status=status) for one in table.without("outcome")])
            if "fail" in table["d"].statuses():
                caption += " Shaded rows are discrepant."
        table = replace(table, caption=caption)
        if draft.comparison.domain.has_x:
            where = "at each point" if draft.comparison.kind == "named" else f"over {draft.comparison.x_name}"
            caption = f"Your d {where}, with {self._analysis.method.interval_phrase}."
            yield Beside(
                Picture(caption, partial(_band, draft, self._row, table["d"].power), (3.6, 2.0)), table
            )
        else:
            yield table
        if self._analysis.discrepant[self._row] and (
            supported := once(supported_table, self._analysis, x, draft.relative)
        ):
            caption = (
                "The smallest standard uncertainty, u_supported, with which your result would not be discrepant, "
                f"rounded up{once(held_fixed, self._analysis, x[:1])}."
            )
            yield replace(self._own_rows(supported), caption=caption)

    def calculation(self) -> Iterator[Block]:
        """The formula, the meaning of its symbols, and their values."""
        if not len(self._x):
            return
        method, terms = self._analysis.method, terms_of(self._analysis, self._row, self._x)
        table = self._terms_table(terms)
        difference = "d = p − y"
        if self._draft.relative:
            difference = f"d = 10⁶·(p − y)/|{'y_0' if 'y_0' in table else 'y'}|"
        if terms.formula:
            yield Paragraph(f"{difference}, and U = {method.k:.6g}·u(d), where u²(d) = {terms.formula}.")
        else:
            yield Paragraph(
                f"{difference}. U is not a multiple of u(d), and no formula gives it: it comes from the whole "
                f"distribution of d, for {method.expansion}. The method is in the notes."
            )
        meanings, keys = self._meanings(terms), [column.key for column in table.columns]
        yield from (Paragraph(f"{key} is {meanings[key]}.", "bullet") for key in keys if key in meanings)
        yield table

    def _own_rows(self, table: Table, more_digits: int = 0) -> Table:
        """The lab's rows of a table of all the labs, on one scale."""
        label = lab_label(self._name, self._draft.comparison.labs[self._row].included)
        table = table.taken(table["lab"].values == (label if table.grouped else self._name))
        columns = table.without("lab")
        if self._for_page:
            u = next(one.u for one in columns if one.u is not None)
            scale = scale_for(u, self._draft.relative).by_point(table, u)
            scale = scale._replace(place=scale.place - more_digits)
            columns = scale.applied_to_measured(columns)
        return Table(columns, table.name, table.caption)

    def _terms_table(self, terms: Terms) -> Table:
        """The table of the terms of d and U, with enough digits to recompute both even where terms nearly cancel."""
        comparison, relative = self._draft.comparison, self._draft.relative
        factor = once(relative_factor, self._analysis, self._x, relative) * np.ones_like(self._x)
        largest = np.max([terms.u_d, *terms.uncertainties.values()], axis=0)
        size = np.where(terms.u_d > 1e-4 * largest, terms.u_d, largest)  # u(d), unless it nearly vanishes
        values = {"p": terms.p, "y": terms.y}
        if relative and (np.abs(np.abs(terms.y) * factor / 1e6 - 1) > 1e-4).any():
            values["y_0"] = 1e6 / factor  # relative numbers are parts of another value than this lab's y
        columns = x_columns(comparison, self._x)
        columns += [
            Scale(0, self._third_digit(size)).applied_to(numbers(key, one, unit=comparison.unit))
            for key, one in values.items()
        ]
        power = scale_for(2 * size * factor, relative).power if self._for_page else 0
        scale = Scale(power, self._third_digit(size**2 / largest * factor))
        unit = difference_unit(comparison, relative)
        columns += [
            scale.applied_to(numbers(key, u * factor, unit=unit)) for key, u in terms.uncertainties.items()
        ]
        rule = Place(int(np.min(self._third_digit((size / largest) ** 2))) - 1)
        columns += [numbers(key, ratio, rule) for key, ratio in terms.ratios.items()]
        caption = "The terms of your d, with their uncertainties."
        if terms.formula:
            caption = "The terms of your d and U."
        if relative:
            caption += " Uncertainties are in parts in 10⁶ of the reference value."
        return Table(columns, "Terms", caption)

    def _third_digit(self, sizes: Array) -> int | Array:
        """The power of ten of the third digit of the smallest size; for named points, of each size."""
        if self._draft.comparison.kind == "named":
            return np.array([rounding.last_place(size) - 1 for size in sizes.tolist()])
        return rounding.last_place(float(sizes.min())) - 1

    def _meanings(self, terms: Terms) -> dict[str, str]:
        """Explain each symbol that the table of terms may have, in words that follow "<symbol> is"."""
        method, circulation = self._analysis.method, self._draft.comparison.setup.circulation
        count = int(circulation.times_measured[self._row])
        meanings = {
            "p": "your value as it is compared",
            "y": "the reference value of the other labs" if method.leaves_one_out else "the reference value",
            "y_0": "the reference value in the full report, of which relative numbers are parts",
            "u": "your standard uncertainty",
            "u_transfer": "the standard uncertainty of the transfer standard in p",
            "τ": "the dark uncertainty, which the method adds to every lab",
            "u_y": "the standard uncertainty of y",
            "u_ref": "the standard uncertainty stated for the reference",
            "u_transfer,ref": "the standard uncertainty of the transfer standard in y",
            "w": "your weight in y",
            "r": "the correlation between p and y",
        }
        if count > 1:
            meanings["p"] = f"the weighted mean of your {count} measurements"
            meanings["u"] = "your standard uncertainty of p, in which only the random part averages out"
        elif circulation.transfer_rule == "range":
            meanings["u_transfer"] += ": Δ/√12, where Δ is the widest change between one lab's repeats"
        if method.key:
            meanings["y"] = "the key comparison's reference value, carried over to this comparison"
            meanings["u_y"] += ", from the linking labs' results in both comparisons"
        if circulation.has_model:
            changes = ["the drift"] if circulation.drift else []
            changes += [f"the step ({date_text(step.date)})" for step in circulation.steps]
            if len(circulation.standards) > 1:
                changes.append("the offsets between the standards")
            noun = "measurements" if count > 1 else "measurement"
            meanings["y"] += f", for the standard as it was in your {noun}"
            meanings["u_change"] = f"what the correction for {listing(changes)} adds to u(d)"
            if "u_change" in terms.uncertainties:
                meanings["u_y"] += ", apart from u_change"
        if "u_transfer,ref" in terms.uncertainties:
            of_y, of_p = terms.uncertainties["u_transfer,ref"], terms.uncertainties.get("u_transfer", 0.0)
            if np.allclose(2 * of_y**2, of_p**2, rtol=1e-9, atol=0):
                meanings["u_transfer,ref"] += ": here, u_transfer,ref² = ½·u_transfer²"
        return meanings


def _band(draft: Draft, row: int, power: int, *, figsize: tuple[float, float]) -> Figure:
    """Draw d over x with its interval, in 10^power times the unit, for the lab in `row`."""
    from polycomp.plot.drawing.canvas import new_figure
    from polycomp.plot.drawing.labels import escape
    from polycomp.plot.drawing.x_axis import x_axis_of

    analysis, comparison = draft.analysis, draft.comparison
    axis, is_named = x_axis_of(comparison), comparison.kind == "named"
    x = axis.grid(draft.result)
    factor = once(relative_factor, analysis, x, draft.relative)
    difference = once(Analysis.estimate, analysis, x).labs.rows(row).scaled(lambda values: values * factor)
    figure = new_figure(figsize)
    ax = figure.add_subplot()
    unit = unit_with_power("", power - 6) if draft.relative else unit_with_power(comparison.unit, power)
    panel = axis.panel(ax, escape(labelled("d", unit)))
    ax.axhline(0, color="black", linewidth=0.8)
    shown = difference.scaled(lambda values: values / 10.0**power)
    axis.band(ax, x, shown.d, shown.low, shown.high, {})
    if is_named or comparison.series:
        panel.finish()
    return figure
