"""For a lab's own report: what that lab stated and what was changed in it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from polycomp import pressure
from polycomp.basics import rounding
from polycomp.basics.tables import Column, Table, numbers, stacked, text_columns, words
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.wording import own_occasion
from polycomp.model import fields
from polycomp.model.changes import has_supplied_random, what_changed, without_names
from polycomp.model.display import plain_number_column, stated_lines, x_of_points
from polycomp.model.fitting import fit_form
from polycomp.model.lab import Lab, fit_of
from polycomp.model.statements import field_at, stated_points
from polycomp.report.content.stated_tables import stated_and_used, stated_curves, stated_place
from polycomp.report.render.document import Block, Paragraph
from polycomp.results.own_text import known_labs
from polycomp.results.result import Evaluation

_MOST_ROWS = 36  # of stated points, down a page
_ABREAST = 2  # results that stand side by side on a page


def measurements_of(comparison: Comparison, name: str) -> list[Lab]:
    circulation = comparison.setup.circulation
    in_order = np.argsort(circulation.time[circulation.rows], kind="stable")
    return [comparison.measurements[m] for m in in_order if comparison.measurements[m].name == name]


def stated_results(result: Evaluation, name: str, *, for_page: bool) -> Iterator[Block]:
    """The lab's results as stated and as used, and then its changes. `for_page` means HTML or Word, not Excel."""
    comparison, points, curves = result.comparison, [], []
    own = measurements_of(comparison, name)
    by_label = {_labelled(comparison, one) or name: one for one in own}
    stated = stated_and_used(comparison, by_label, "result")
    own_curves = stated_curves(comparison, by_label, "result")
    for one in own:
        first = "in the units of the comparison" if for_page and own_curves.row_count else "as stated"
        versions = {first: one.as_stated, "as corrected": one} if one.as_stated else {first: one}
        for state, lab in versions.items():
            label = _labelled(comparison, one, state)
            # A u_random from the pilot is among the changes, and is not shown as the lab's own.
            shown = [f for f in fields.OPTIONAL if f is not fields.U_RANDOM or not has_supplied_random(one)]
            if stated_points(lab) or not comparison.domain.has_x:
                points.append((label, lab, [fields.U, *shown]))
            else:
                hidden = fields.U_RANDOM.forms if has_supplied_random(one) else ()
                curves.append([label, _equations(comparison, lab, hidden)])
        if fit := fit_of(one):
            form = fit_form(fit.degree, one.log_x, fit.through_zero)
            label = _labelled(comparison, one, f"as fitted ({form})")
            curves.append([label, _equations(comparison, one, ())])
    if points and not for_page:
        yield _points_table(comparison, points)
    if stated.row_count:
        rows = [group.row_count for group in stated.groups("result").values()]
        if for_page and stated.grouped and max(rows) * math.ceil(len(rows) / _ABREAST) > _MOST_ROWS:
            yield Paragraph("Your points are too many to list here. They are in your Excel report.")
        else:
            yield stated
    if own_curves.row_count:
        yield own_curves
    if curves:
        yield Table(text_columns(["result", "curve"], curves), "Curves", "Your curve and its uncertainty.")
    for change in dict.fromkeys(change for one in own for change in one.changes):
        changed = [one for one in own if change in one.changes]
        labels = "; ".join(_labelled(comparison, one) for one in changed)
        which = "" if len(changed) == len(own) else f" ({labels})"
        text = f"{name}{which}: {what_changed(change.with_files_unnamed())}, by the {change.by}."
        reason = f" Reason: {_without_others(change.reason, result, name)}" if change.reason else ""
        yield Paragraph(text + reason)


def _without_others(text: str, result: Evaluation, name: str) -> str:
    """The reason for a change, without the names of other labs, of files, or of standards (if over two characters)."""
    comparison = result.comparison
    files = {origin.name for origin in comparison.protected_files if origin.name}
    for file in sorted(files, key=len, reverse=True):  # longest first, since one name may contain another
        text = text.replace(file, "[file]")
    standards = {one: f"standard {n}" for n, one in enumerate(comparison.standards, 1) if len(one) > 2}
    for standard in sorted(standards, key=len, reverse=True):
        text = text.replace(standard, standards[standard])
    return without_names(text, {**dict.fromkeys(known_labs(result), "[another lab]"), name: name})


def _labelled(comparison: Comparison, lab: Lab, state: str = "") -> str:
    """The label of one of the lab's results, such as "2025-01-13, standard 2, as stated"."""
    return ", ".join(filter(None, [own_occasion(comparison, lab), state]))


def _equations(comparison: Comparison, lab: Lab, hidden: Iterable[str]) -> str:
    lines = stated_lines(lab, comparison.x_name, comparison.quantity)
    if lab.curve and lab.curve.as_area:
        line = pressure.parameters(lab)
        lines[comparison.quantity] = (
            f"A0·(1 + λ·{comparison.x_name}), with A0 = {rounding.plain(line.A0)} and λ = {line.distortion:.12g}"
        )
    return "\n".join(f"{symbol} = {text}" for symbol, text in lines.items() if symbol not in hidden)


def _points_table(comparison: Comparison, versions: list[tuple[str, Lab, list[fields.Field]]]) -> Table:
    """The workbook's table of standard uncertainties. Each version is a label, a result and the fields to show."""
    parts, is_stated = [], set()
    for label, lab, shown in versions:
        if (points := stated_points(lab)) is None:
            x, value = list[Column](), np.array([lab.value()])
            found = {field: field_at(lab, field, np.ones(1)) for field in fields.OPTIONAL}
            found[fields.U] = np.array([lab.u()])
        else:
            at, value = points.x, points.value
            if points.actual_x is not None and points.correction is not None:
                at, value = points.actual_x, value - points.correction
            x = [x_of_points(points, at, comparison.x_name, comparison.x_unit)]
            found = {field: points.column(field.name) for field in (fields.U, *fields.OPTIONAL)}
        is_stated |= {field.name for field in shown if not field.is_blank(found[field]).all()}
        u = found[fields.U]
        rule = stated_place(value, u, 2)
        columns = [words("result", [label] * len(u)), *x]
        columns.append(numbers(comparison.quantity, value, rule, comparison.unit, key="value"))
        for field in (fields.U, *fields.OPTIONAL):
            if field in fields.PLAIN_NUMBERS:
                columns.append(replace(plain_number_column(field, found[field]), key=field.name))
            else:
                rule = stated_place(found[field], u, 1)
                columns.append(numbers(field.name, found[field], rule, comparison.unit))
        parts.append(columns)
    table = Table(stacked(parts), "Results", "Your results, with their standard uncertainties.")
    blank = [field.name for field in fields.OPTIONAL if field.name not in is_stated]
    return replace(table, columns=table.without(*blank), grouped=comparison.domain.has_x)
