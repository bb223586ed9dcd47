"""Show measurements: a curve as a line of text, and a lab or a comparison as a table in a notebook."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from html import escape
from typing import Protocol

import numpy as np

from polycomp.basics import rounding
from polycomp.basics.tables import Column, Significant, Symbol, Table, numbers, text_columns, words
from polycomp.model import fields
from polycomp.model.curves import Curve, Function, Piecewise, Root, formula
from polycomp.model.dates import Date, date_text
from polycomp.model.fields import Field
from polycomp.model.points import StatedPoints
from polycomp.model.stated_curve import StatedCurve
from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Range

_MOST_ROWS = 30


class Measurement(Protocol):
    """The parts of a `Lab` that are shown. `Lab` imports this module, so it cannot be imported here."""

    name: str
    included: bool
    x_range: Range | None
    date: Date | None
    date_alias: str | None
    standard: str | None
    tabulated: StatedPoints | None
    curve: StatedCurve | None

    @property
    def notes(self) -> tuple[str, ...]: ...


def x_of_points(points: StatedPoints, x: Array, name: str, unit: str = "") -> Column:
    """A column with the points' names if they have any, and otherwise with `x`."""
    if points.names is None:
        return numbers(name, x, unit=unit, key="x")
    return replace(words(name, points.names, unit, key="x"), kind="point name")


def plain_number_column(field: Field, values: Array) -> Column:
    """A column of one of `fields.PLAIN_NUMBERS`. NaN means that nothing is stated."""
    values = np.where(np.isnan(values), field.blank, values)
    stated, blank = Significant(6), Symbol("∞" if field.blank == np.inf else rounding.MISSING)
    return numbers(field.name, values, [stated if finite else blank for finite in np.isfinite(values)])


def lab_html(lab: Measurement) -> str:
    if points := lab.tabulated:
        columns = [x_of_points(points, points.x, "x"), numbers("value", points.value, Significant(10))]
        for field, values in points.columns([fields.U, *fields.OPTIONAL]).items():
            if field in fields.PLAIN_NUMBERS:
                columns.append(plain_number_column(field, values))
            else:
                columns.append(numbers(field.name, values, Significant(3)))
    else:
        columns = text_columns(["", ""], list(stated_lines(lab, "x", "value").items()))
    table = Table(columns)
    return _html(repr(lab), table.taken(slice(_MOST_ROWS)), table.row_count - _MOST_ROWS, lab.notes)


def measurements_html(
    title: str, measurements: Sequence[Measurement], x_name: str, x_label: str, notes: Sequence[str]
) -> str:
    shown = measurements[:_MOST_ROWS]
    columns = {
        "lab": [one.name for one in shown],
        "date": [
            date_text(one.date) if one.date is not None and one.date_alias is None else "" for one in shown
        ],
        "standard": [one.standard or "" for one in shown],
        "result": [_short_description(one, x_name) for one in shown],
        **{field.name: [_span(one, field) for one in shown] for field in fields.PLAIN_NUMBERS},
        x_label: [" to ".join(map(rounding.plain, one.x_range or ())) for one in shown],
        "in the reference": ["yes" if one.included else "no" for one in shown],
    }
    table = Table([words(heading, cells) for heading, cells in columns.items() if any(cells)])
    return _html(title, table, len(measurements) - _MOST_ROWS, notes)


def _span(lab: Measurement, field: Field) -> str:
    """The range of a field without a unit, such as "4 to ∞" for dof; empty if the measurement does not state it."""
    stated = getattr(lab, field.name)
    return "" if stated is None else fields.span_text(stated)


def _short_description(lab: Measurement, x_name: str) -> str:
    """A measurement in a few words."""
    if lab.tabulated:
        return f"{len(lab.tabulated.x)} points" if len(lab.tabulated.x) > 1 else "1 point"
    assert lab.curve
    if lab.curve.is_constant:
        return rounding.concise(lab.curve.value(np.ones(1))[0], lab.curve.u(np.ones(1))[0])
    if fit := lab.curve.fit:
        return f"{len(fit.points.x)} points, fitted with degree {fit.degree}"
    return curve_text(lab.curve.value, x_name)


def stated_lines(lab: Measurement, x: str, quantity: str) -> dict[str, str]:
    """The text of a curve and of its uncertainties as they were stated, keyed by their symbols."""
    assert lab.curve
    lines = {quantity: curve_text(lab.curve.value, x)}
    for part in (lab.curve.uncertainty, *(lab.curve.parts.get(field.name) for field in fields.PARTS)):
        if part:
            coverage = f" (k = {part.k:g})" if part.k else ""
            symbol = "u²" if part.form in ("cov", "u2") else part.form
            lines[symbol] = curve_text(part.stated, x) + coverage
    for field in fields.PLAIN_NUMBERS:
        if span := _span(lab, field):
            lines[field.name] = span
    return lines


def curve_text(curve: Curve, x: str) -> str:
    """A curve as one line of text, with its coefficients in full."""
    if isinstance(curve, Root):
        return f"√({curve_text(curve.square, x)})"
    if isinstance(curve, Piecewise):
        ends = [*(f"up to {rounding.plain(end)}" for end in curve.breakpoints), "beyond"]
        return "; ".join(
            f"{curve_text(piece, x)} {end}" for piece, end in zip(curve.pieces, ends, strict=True)
        )
    if isinstance(curve, Function):
        import sympy

        return str(formula(curve, sympy.Symbol(x))) if curve.formula else "a Python function"
    variable = x if x.isidentifier() else f"({x})"
    if curve.log:
        variable = f"(log₁₀ {x})"
    text = ""
    for k, c in enumerate(curve.exact.floats().tolist()):
        if c:
            power = {0: "", 1: f"·{variable}"}.get(k, f"·{variable}{rounding.superscript(k)}")
            size = repr(abs(c)).removesuffix(".0").replace("-", "−")
            text += f" {'−' if c < 0 else '+'} {size}{power}"
    return text.removeprefix(" +").strip() or "0"


def _html(title: str, table: Table, more: int, notes: Sequence[str]) -> str:
    """`more` is the number of rows that the table leaves out."""
    rest = f"<p>… and {more:,} more</p>" if more > 0 else ""
    listed = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return (
        f"<div><p><strong>{escape(title.strip('<>'))}</strong></p>{table.html()}{rest}<ul>{listed}</ul></div>"
    )
