"""What a notebook shows of a lab and of a comparison: their contents as small tables."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Protocol

import numpy as np

from polycomp.basics import rounding
from polycomp.basics.tables import Table
from polycomp.model import fields
from polycomp.model.curves import Curve, Function, Piecewise, Root, formula
from polycomp.model.dates import Date, date_text
from polycomp.model.points import StatedPoints
from polycomp.model.stated_curve import StatedCurve
from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Range

_MOST_ROWS = 30


class Measurement(Protocol):
    """What is shown of a `Lab`, which itself imports this module."""

    name: str
    included: bool
    x_range: Range | None
    date: Date | None
    standard: str | None
    dof: float | Array | None
    notes: tuple[str, ...]
    tabulated: StatedPoints | None
    curve: StatedCurve | None


def lab_html(lab: Measurement) -> str:
    if lab.tabulated:
        points = lab.tabulated
        columns = {"x": [points.label(i) for i in range(min(len(points.x), _MOST_ROWS))]}
        for name in ("value", "u", "u_random", "u_transfer"):
            if (column := getattr(points, name)) is not None:
                columns[name] = [
                    f"{number:.{10 if name == 'value' else 3}g}" for number in column[:_MOST_ROWS]
                ]
        if points.dof is not None:
            columns["dof"] = [fields.number_text(dof) for dof in points.dof[:_MOST_ROWS]]
        table, more = Table.of_numbers(columns), len(points.x) - _MOST_ROWS
    else:
        table, more = (
            Table(["", ""], [list(pair) for pair in stated_lines(lab, "x", "value").items()], "<<"),
            0,
        )
    return _html(repr(lab), table, more, lab.notes)


def measurements_html(
    title: str, measurements: Sequence[Measurement], x_name: str, x_label: str, notes: Sequence[str]
) -> str:
    shown = measurements[:_MOST_ROWS]
    columns = {
        "lab": [one.name for one in shown],
        "date": ["" if one.date is None else date_text(one.date) for one in shown],
        "standard": [one.standard or "" for one in shown],
        "result": [form_of(one, x_name) for one in shown],
        "dof": ["" if one.dof is None else fields.span_text(one.dof) for one in shown],
        x_label: [" to ".join(map(rounding.plain, one.x_range or ())) for one in shown],
        "in the reference": ["yes" if one.included else "no" for one in shown],
    }
    filled = {heading: cells for heading, cells in columns.items() if any(cells)}
    table = Table(list(filled), [list(row) for row in zip(*filled.values(), strict=True)], "<" * len(filled))
    return _html(title, table, len(measurements) - _MOST_ROWS, notes)


def form_of(lab: Measurement, x_name: str) -> str:
    """A measurement in a few words."""
    if lab.tabulated:
        return f"{len(lab.tabulated.x)} points" if len(lab.tabulated.x) > 1 else "1 point"
    assert lab.curve
    if lab.curve.is_constant:
        return rounding.concise(lab.curve.value(np.ones(1))[0], lab.curve.u(np.ones(1))[0])
    if fit := lab.curve.fit:
        return f"{len(fit.points.x)} points, fitted with degree {fit.degree}"
    return written(lab.curve.value, x_name)


def stated_lines(lab: Measurement, x: str, quantity: str) -> dict[str, str]:
    """A curve and its uncertainties as they were stated, each after its symbol."""
    assert lab.curve
    lines = {quantity: written(lab.curve.value, x)}
    for part in (lab.curve.uncertainty, lab.curve.random, lab.curve.transfer):
        if part:
            coverage = f" (k = {part.k:g})" if part.k else ""
            lines[{"cov": "u²", "u2": "u²"}.get(part.form, part.form)] = written(part.stated, x) + coverage
    if lab.dof is not None:
        lines["dof"] = fields.span_text(lab.dof)
    return lines


def written(curve: Curve, x: str) -> str:
    """A curve as one line of text, with its coefficients in full."""
    if isinstance(curve, Root):
        return f"√({written(curve.square, x)})"
    if isinstance(curve, Piecewise):
        ends = [*(f"up to {rounding.plain(end)}" for end in curve.breakpoints), "beyond"]
        return "; ".join(f"{written(piece, x)} {end}" for piece, end in zip(curve.pieces, ends, strict=True))
    if isinstance(curve, Function):
        import sympy

        return str(formula(curve, sympy.Symbol(x))) if curve.formula else "a Python function"
    variable = x if x.isidentifier() else f"({x})"
    variable, text = f"(log₁₀ {x})" if curve.log else variable, ""
    for k, c in enumerate(curve.exact.floats().tolist()):
        if c:
            power = {0: "", 1: f"·{variable}"}.get(k, f"·{variable}{rounding.superscript(k)}")
            text += f" {'−' if c < 0 else '+'} {repr(abs(c)).removesuffix('.0').replace('-', '−')}{power}"
    return text.removeprefix(" +").strip() or "0"


def _html(title: str, table: Table, more: int, notes: Sequence[str]) -> str:
    rest = f"<p>… and {more:,} more</p>" if more > 0 else ""
    listed = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return (
        f"<div><p><strong>{escape(title.strip('<>'))}</strong></p>{table.html()}{rest}<ul>{listed}</ul></div>"
    )
