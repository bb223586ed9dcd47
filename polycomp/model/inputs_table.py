"""All that the labs stated, as one table that `read` takes back."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.model import fields
from polycomp.model.curves import Curve, Poly, Root, is_constant
from polycomp.model.dates import date_text
from polycomp.model.fields import Dimension
from polycomp.model.lab import Lab, label_of, plain_numbers
from polycomp.model.points import StatedPoints
from polycomp.model.stated_curve import StatedCurve
from polycomp.model.statements import stated_points
from polycomp.model.uncertainty import Uncertainty

if TYPE_CHECKING:
    from pandas import DataFrame

Row: TypeAlias = dict[str, str | float | bool]

_ORDER = (  # of the columns, by role; "a", "u_", "u2_" and "cov_" stand for numbered coefficients
    *("lab", "date", "standard", "series", "x", "value", "a", "u", "u_rel", "u_", "u2", "u2_", "cov_"),
    *(form for field in fields.OPTIONAL for form in field.forms),
    *("x_min", "x_max", "x_unit", "include"),
)


def inputs_table(measurements: Sequence[Lab], x_unit: str, unit: str) -> DataFrame:
    """A row for each point, or else for each curve. Uncertainties are standard ones."""
    import pandas

    curves = [lab for lab in measurements if stated_points(lab) is None]
    if curves and len(curves) < len(measurements):
        raise InputError(
            f"One table cannot hold both points and the curves of {listing([label_of(lab) for lab in curves])}. "
            "Make a comparison of each kind, with replace(labs=...)."
        )
    rows = list(_curve_rows(curves, x_unit)) or [row for lab in measurements for row in _point_rows(lab)]
    roles = sorted({role for row in rows for role in row}, key=_place)
    of_dimension = {
        Dimension.X: x_unit,
        Dimension.VALUE: unit,
        Dimension.DIFFERENCE: unit,
        Dimension.NONE: "",
    }
    units = {
        **{field.name: of_dimension[field.dimension] for field in fields.STATED},
        **dict.fromkeys(("x_min", "x_max"), x_unit),
        **dict.fromkeys(("a0", "u_0"), unit),
        **{role: "1" for role in roles if role.endswith("_rel")},
        "date": "number" if any(isinstance(lab.date, float) for lab in measurements) else "",
    }
    if any(isinstance(row.get("x"), str) for row in rows):
        del units["x"]
    headers = {role: f"{role} ({units[role]})" for role in roles if units.get(role)}
    return pandas.DataFrame(rows, columns=roles).rename(columns=headers)


def _place(role: str) -> tuple[int, int, str]:
    """The key for sorting the columns. Coefficients, such as a0 and a1, stand together."""
    if role in _ORDER:
        family = role
    elif role.startswith("cov_"):
        family = "cov_"
    else:
        family = role.rstrip("0123456789")
    return _ORDER.index(family), len(role), role


def _identity_cells(lab: Lab) -> Row:
    row: Row = {"lab": lab.name, "include": lab.included}
    if lab.date is not None:
        row["date"] = lab.date if isinstance(lab.date, float) else date_text(lab.date)
    if lab.standard:
        row["standard"] = lab.standard
    if lab.series:
        row["series"] = lab.series
    return row


def _point_rows(lab: Lab) -> Iterator[Row]:
    points: StatedPoints | None = stated_points(lab)
    assert points
    stated = {field.name: column.tolist() for field, column in points.columns(fields.STATED).items()}
    stated["x"] = points.points.x.tolist()
    if lab.included and points.included is not None:
        stated["include"] = points.included.tolist()
    for cells in zip(*stated.values(), strict=True):
        yield {**_identity_cells(lab), **dict(zip(stated, cells, strict=True))}


def _curve_rows(labs: list[Lab], x_unit: str) -> Iterator[Row]:
    """A row for each curve. Coefficients cannot show that they are in log10 x, so such curves become equations."""
    are_single = all(lab.curve and lab.curve.is_constant and not lab.x_range for lab in labs)
    as_equations = any(lab.log_x for lab in labs)
    has_ranges = any(lab.x_range for lab in labs)
    for lab in labs:
        curve = lab.curve
        assert curve
        row = _identity_cells(lab)
        value = _polynomial(curve.value, lab, "value")
        if are_single:
            row.update(value=_constant(value), u=float(curve.u(np.ones(1))[0]))
        elif as_equations:
            variance = _polynomial(curve.uncertainty.variance, lab, "u²")
            row["value"] = f"y = {_expression(value)}"
            row["u"] = (
                _constant(variance) ** 0.5 if is_constant(variance) else f"u = sqrt({_expression(variance)})"
            )
        else:
            row.update({**_coefficient_cells("a", value), **_uncertainty_cells(curve, lab)})
        for field in fields.PARTS:
            if part := curve.parts.get(field.name):
                row.update(_part_cells(field.name, part, lab))
        row.update({role: float(number) for role, number in plain_numbers(lab).items()})
        if lab.x_range:
            row["x_min"], row["x_max"] = lab.x_range
        if x_unit and not has_ranges and not are_single:  # with ranges, their headers carry the unit
            row["x_unit"] = x_unit
        yield row


def _uncertainty_cells(curve: StatedCurve, lab: Lab) -> Row:
    own = curve.uncertainty
    if own.matrix is not None:
        return {
            f"cov_{i}_{j}": float(c) for i, row in enumerate(own.matrix) for j, c in enumerate(row) if i <= j
        }
    if is_constant(own.variance):
        return {"u": float(curve.u(np.ones(1))[0])}
    if own.form == "u" and isinstance(own.stated, Poly):
        return _coefficient_cells("u_", own.stated)
    if own.form == "u_rel" and isinstance(own.stated, Poly) and is_constant(own.stated):
        return {"u_rel": _constant(own.stated)}
    return _coefficient_cells("u2_", _polynomial(own.variance, lab, "u²"))


def _part_cells(role: str, part: Uncertainty, lab: Lab) -> Row:
    if isinstance(part.stated, Poly) and is_constant(part.stated):
        return {part.form: _constant(part.stated)}
    return {role: f"{role} = sqrt({_expression(_polynomial(part.variance, lab, role))})"}


def _polynomial(curve: Curve, lab: Lab, what: str) -> Poly:
    if not isinstance(curve, Poly):
        kind = "a square root" if isinstance(curve, Root) else "a function, or is in pieces"
        raise InputError(
            f"{label_of(lab)}: {what} is {kind}, and a table holds only points and polynomials. "
            "Make a comparison without this lab, with replace(labs=...)."
        )
    return curve


def _constant(curve: Poly) -> float:
    return float(curve.exact.floats()[0])


def _coefficient_cells(prefix: str, curve: Poly) -> Row:
    return {f"{prefix}{power}": c for power, c in enumerate(curve.exact.floats().tolist())}


def _expression(curve: Poly) -> str:
    variable = "log10(x)" if curve.log else "x"
    first, *others = curve.exact.floats().tolist()
    terms = [f" {'-' if c < 0 else '+'} {abs(c)!r}*{variable}^{power}" for power, c in enumerate(others, 1)]
    return repr(first) + "".join(terms)
