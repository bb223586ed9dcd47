"""All that the labs stated, as one table that `read` takes back."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from polycomp.basics.checks import listing
from polycomp.basics.errors import InputError
from polycomp.model.curves import Curve, Poly, Root, is_constant
from polycomp.model.dates import date_text
from polycomp.model.lab import Lab, label_of
from polycomp.model.points import StatedPoints
from polycomp.model.stated_curve import StatedCurve
from polycomp.model.statements import stated_points
from polycomp.model.uncertainty import Uncertainty

if TYPE_CHECKING:
    from pandas import DataFrame

Row: TypeAlias = dict[str, str | float | bool]

_ORDER = ("lab", "date", "standard", "x", "value", "a", "u", "u_rel", "u_", "u2", "u2_", "cov_")
_ORDER_AFTER = ("u_random", "u_random_rel", "u_transfer", "dof", "x_min", "x_max", "x_unit", "include")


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
    units = {
        **dict.fromkeys(("x", "x_min", "x_max"), x_unit),
        **dict.fromkeys(("value", "a0", "u", "u_0", "u_random", "u_transfer"), unit),
        **dict.fromkeys(("u_rel", "u_random_rel"), "1"),
        "date": "number" if any(isinstance(lab.date, float) for lab in measurements) else "",
    }
    if any(isinstance(row.get("x"), str) for row in rows):
        del units["x"]
    headers = {role: f"{role} ({units[role]})" for role in roles if units.get(role)}
    return pandas.DataFrame(rows, columns=roles).rename(columns=headers)


def _place(role: str) -> tuple[int, int, str]:
    order = (*_ORDER, *_ORDER_AFTER)
    family = role if role in order else "cov_" if role.startswith("cov_") else role.rstrip("0123456789")
    return order.index(family), len(role), role


def _identity(lab: Lab) -> Row:
    row: Row = {"lab": lab.name, "include": lab.included}
    if lab.date is not None:
        row["date"] = lab.date if isinstance(lab.date, float) else date_text(lab.date)
    if lab.standard:
        row["standard"] = lab.standard
    return row


def _point_rows(lab: Lab) -> Iterator[Row]:
    points: StatedPoints | None = stated_points(lab)
    assert points
    columns = {
        "x": points.points.x,
        "value": points.value,
        "u": points.u,
        "u_random": points.u_random,
        "u_transfer": points.u_transfer,
        "dof": points.dof,
        "include": points.included if lab.included else None,
    }
    stated = {role: column.tolist() for role, column in columns.items() if column is not None}
    for cells in zip(*stated.values(), strict=True):
        yield {**_identity(lab), **dict(zip(stated, cells, strict=True))}


def _curve_rows(labs: list[Lab], x_unit: str) -> Iterator[Row]:
    """Coefficients do not show that they are in log10 x, so such curves are written as equations."""
    are_single = all(lab.curve and lab.curve.is_constant and not lab.x_range for lab in labs)
    as_equations = any(lab.log_x for lab in labs)
    has_ranges = any(lab.x_range for lab in labs)
    for lab in labs:
        curve = lab.curve
        assert curve
        row = _identity(lab)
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
            row.update({**_series("a", value), **_uncertainty(curve, lab)})
        row.update({**_part("u_random", curve.random, lab), **_part("u_transfer", curve.transfer, lab)})
        if lab.dof is not None:
            row["dof"] = float(lab.dof)
        if lab.x_range:
            row["x_min"], row["x_max"] = lab.x_range
        if x_unit and not has_ranges and not are_single:
            row["x_unit"] = x_unit
        yield row


def _uncertainty(curve: StatedCurve, lab: Lab) -> Row:
    own = curve.uncertainty
    if own.matrix is not None:
        return {
            f"cov_{i}_{j}": float(c) for i, row in enumerate(own.matrix) for j, c in enumerate(row) if i <= j
        }
    if is_constant(own.variance):
        return {"u": float(curve.u(np.ones(1))[0])}
    if own.form == "u" and isinstance(own.stated, Poly):
        return _series("u_", own.stated)
    if own.form == "u_rel" and isinstance(own.stated, Poly) and is_constant(own.stated):
        return {"u_rel": _constant(own.stated)}
    return _series("u2_", _polynomial(own.variance, lab, "u²"))


def _part(role: str, part: Uncertainty | None, lab: Lab) -> Row:
    if part is None:
        return {}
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


def _series(prefix: str, curve: Poly) -> Row:
    return {f"{prefix}{power}": c for power, c in enumerate(curve.exact.floats().tolist())}


def _expression(curve: Poly) -> str:
    variable = "log10(x)" if curve.log else "x"
    first, *others = curve.exact.floats().tolist()
    terms = [f" {'-' if c < 0 else '+'} {abs(c)!r}*{variable}^{power}" for power, c in enumerate(others, 1)]
    return repr(first) + "".join(terms)
