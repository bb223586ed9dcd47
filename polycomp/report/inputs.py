"""Tables of what the labs stated."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from polycomp import pressure
from polycomp.basics import rounding
from polycomp.comparison.participants import Comparison
from polycomp.comparison.wording import lab_label, labelled, wording_of
from polycomp.model import fields
from polycomp.model.curves import Curve, Poly
from polycomp.model.fitting import fit_form
from polycomp.model.lab import Lab, fit_of, label_of
from polycomp.model.notebook import stated_lines, written
from polycomp.model.points import StatedPoints
from polycomp.model.statements import field_at, stated_points
from polycomp.numerics.arrays import Array
from polycomp.report.sheets import Cell, Sheet, number, word
from polycomp.results.result import Evaluation
from polycomp.results.scale import PPM, scale_for


def input_sheets(result: Evaluation, *, points: bool = True, for_reading: bool = False) -> list[Sheet]:
    """`for_reading` gives each point as its lab stated it, and leaves out what only a program would want."""
    comparison, outside = result.comparison, result.analysis.method.reference
    labs = {lab_label(label_of(lab), lab.included): lab for lab in comparison.measurements}
    if isinstance(outside, Lab):
        labs[f"{outside.name} (outside reference)"] = outside
    tabulated = {name: stated for name, lab in labs.items() if points and (stated := stated_points(lab))}
    if comparison.domain.has_x:
        sheets = [_points(comparison, tabulated, for_reading), _corrections(comparison, tabulated)]
        sheets += [_fits(comparison), _areas(comparison, labs), _curves(comparison, labs, for_reading)]
        if not for_reading:
            sheets.append(_coefficients(labs))
    else:
        sheets = [_single_values(comparison, labs)]
    pairs = [[word(a), word(b), number(r)] for (a, b), r in comparison.correlation.items()]
    sheets += [
        _transfer(comparison),
        Sheet("Correlations", "Correlations between labs.", ["lab", "other", "r"], pairs),
    ]
    return [sheet for sheet in sheets if sheet.rows]


def _stated(values: Array, u: Array, more: int) -> list[Cell]:
    """With one number of decimals: those that were stated, but at most `more` beyond the second digit of u."""
    known = u[u > 0]
    finest = rounding.last_place(known.min()) - more if len(known) else 0
    place = max(-max(map(rounding.decimals, set(values[~np.isnan(values)].tolist())), default=0), finest)
    return [Cell(value, rounding.to_place(value, place)) for value in values.tolist()]


def _single_values(comparison: Comparison, labs: dict[str, Lab]) -> Sheet:
    words, one = wording_of(comparison), np.ones(1)
    stated = np.array(
        [
            [lab.value(), lab.u(), lab.u_random(), field_at(lab, fields.U_TRANSFER, one)[0]]
            for lab in labs.values()
        ]
    ).T
    columns = {"lab": list(map(word, labs)), words.value_label: _stated(stated[0], stated[1], 4)}
    for name, u in zip(("u", "u_random", "u_transfer"), stated[1:], strict=True):
        if (u > 0).any():
            columns[words.with_unit(name)] = _stated(u, u, 1)
    if any(lab.dof is not None for lab in labs.values()):
        columns["dof"] = _dof_cells(np.concatenate([field_at(lab, fields.DOF, one) for lab in labs.values()]))
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Sheet("Inputs", "Each lab's value, with its standard uncertainty.", list(columns), rows)


def _dof_cells(column: Array) -> list[Cell]:
    return [Cell(dof, fields.number_text(dof)) if np.isfinite(dof) else word("∞") for dof in column.tolist()]


def _x_cells(points: StatedPoints, x: Array) -> list[Cell]:
    if points.names is not None:
        return [word(name) for name in points.names]
    return [number(at) for at in x.tolist()]


def _points(comparison: Comparison, labs: dict[str, StatedPoints], for_reading: bool) -> Sheet:
    words, every = wording_of(comparison), list(labs.values())
    parts = [
        "u",
        *(name for name in ("u_random", "u_transfer") if any(getattr(p, name) is not None for p in every)),
    ]
    relative = for_reading and any(p.relative for p in every) and all(p.value.all() for p in every)
    scale = scale_for(np.concatenate([p.u for p in every] or [np.ones(1)]), comparison.unit, False)
    if relative or not for_reading:
        scale = scale._replace(power=0)
    rows, has_dof = [], any(p.dof is not None for p in every)
    for name, points in labs.items():
        x, value = points.x, points.value
        if for_reading and points.actual_x is not None and points.correction is not None:
            x, value = points.actual_x, value - points.correction
        columns = [_x_cells(points, x), _stated(value, points.u, 2)]
        for part in parts:
            u = (
                1e6 * points.column(part) / np.abs(value)
                if relative
                else points.column(part) / 10.0**scale.power
            )
            columns.append(_stated(np.array([float(f"{one:.12g}") for one in u]) if for_reading else u, u, 1))
        if has_dof:
            columns.append(_dof_cells(points.column("dof")))
        rows += [[word(name), *cells] for cells in zip(*columns, strict=True)]
    headings = [labelled(f"{part}/value", PPM) if relative else scale.heading(part) for part in parts]
    if has_dof:
        headings.append("dof")
    caption = "The points that each lab stated, with their standard uncertainties."
    return Sheet("Points", caption, ["lab", words.x_label, words.value_label, *headings], rows, True)


def _corrections(comparison: Comparison, labs: dict[str, StatedPoints]) -> Sheet:
    words, rows = wording_of(comparison), []
    for name, points in labs.items():
        if points.actual_x is not None and points.correction is not None:
            place = rounding.last_place(points.u.min()) - 1
            corrections = [Cell(c, rounding.to_place(c, place)) for c in points.correction.tolist()]
            columns = _x_cells(points, points.actual_x), _x_cells(points, points.x), corrections
            rows += [[word(name), *cells] for cells in zip(*columns, strict=True)]
    header = ["lab", f"actual {words.x_label}", f"nominal {words.x_label}", words.with_unit("correction")]
    return Sheet(
        "Corrections", "What was added to each value, to move it to its nominal point.", header, rows, True
    )


def _fits(comparison: Comparison) -> Sheet:
    rows = [
        [
            word(label_of(lab)),
            word(f"{fit_form(fit.degree, lab.log_x, fit.through_zero)}, {fit.assumption}"),
            Cell(fit.goodness.chi2, rounding.to_place(fit.goodness.chi2, -2)),
            number(fit.goodness.dof),
            Cell(fit.goodness.probability, rounding.probability(fit.goodness.probability, 0.05)),
        ]
        for lab in comparison.measurements
        if (fit := fit_of(lab))
    ]
    caption = "The least-squares fit of each lab's points. The stated uncertainties were not rescaled."
    return Sheet("Fits", caption, ["lab", "fit", "χ²", "dof", "probability"], rows)


def _areas(comparison: Comparison, labs: dict[str, Lab]) -> Sheet:
    rows = []
    for name, lab in labs.items():
        if lab.curve and lab.curve.as_area:
            line = pressure.parameters(lab)
            _, *lines = (f"{a} = {b}" for a, b in stated_lines(lab, comparison.x_name, "").items())
            if lab.curve.uncertainty.form == "cov":
                lines[0] = (
                    f"u(A0) = {line.u_A0:.6g}, u(λ) = {line.u_distortion:.6g}, r = {line.correlation:.6g}"
                )
            rows.append(
                [
                    word(name),
                    number(line.A0),
                    Cell(line.distortion, f"{line.distortion:.12g}"),
                    word("\n".join(lines)),
                ]
            )
    per_x = f"1/{comparison.x_unit}" if comparison.x_unit else ""
    header = ["lab", labelled("A0", comparison.unit), labelled("λ", per_x), "uncertainty"]
    return Sheet(
        "Areas", f"The effective area A0·(1 + λ·{comparison.x_name}), as each lab stated it.", header, rows
    )


def _curves(comparison: Comparison, labs: dict[str, Lab], for_reading: bool) -> Sheet:
    words, rows = wording_of(comparison), []
    for name, lab in labs.items():
        if lab.curve and not (for_reading and lab.curve.as_area):
            lines = stated_lines(lab, comparison.x_name, comparison.quantity if for_reading else "p")
            span = " to ".join(words.points(lab.x_range or comparison.domain.span))
            rows.append([word(name), word(span), word("\n".join(f"{a} = {b}" for a, b in lines.items()))])
    symbol = "" if for_reading else f" p({comparison.x_name})"
    caption = f"Each lab's curve{symbol} and its uncertainty, with the coefficients in full."
    return Sheet("Curves", caption, ["lab", words.x_label, "curve"], rows)


def _transfer(comparison: Comparison) -> Sheet:
    stated = {
        wording_of(comparison).with_unit("u_transfer"): comparison.setup.transfer,
        "u_transfer_rel": comparison.setup.transfer_rel,
    }
    rows = [[word(name), word(written(curve, comparison.x_name))] for name, curve in stated.items() if curve]
    return Sheet(
        "Transfer standard", "The standard uncertainty of the transfer standard.", ["quantity", "value"], rows
    )


def _coefficients(labs: dict[str, Lab]) -> Sheet:
    rows = [
        row
        for name, lab in labs.items()
        if lab.curve
        for label, curve in (("p", lab.curve.value), ("u²", lab.curve.uncertainty.variance))
        for row in _powers(name, label, curve)
    ]
    return Sheet(
        "Coefficients",
        "The same coefficients, as numbers.",
        ["lab", "of", "variable", "power", "coefficient"],
        rows,
    )


def _powers(name: str, label: str, curve: Curve) -> Iterator[list[Cell]]:
    if isinstance(curve, Poly):
        for k, c in enumerate(curve.exact.floats()):
            yield [word(name), word(label), word("log10 x" if curve.log else "x"), number(k), number(c)]
