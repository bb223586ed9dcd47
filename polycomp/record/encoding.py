"""Labs, curves and comparisons as plain JSON values, in full precision. docs/record.md describes the format."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import Context, Inexact
from fractions import Fraction
from typing import Any

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.files import Origin
from polycomp.basics.frozen import copy_with
from polycomp.comparison.comparison import Comparison
from polycomp.model import fields
from polycomp.model.by_point import ByPoint
from polycomp.model.curves import Curve, Function, Piecewise, Poly, Root, as_curve
from polycomp.model.dates import Date
from polycomp.model.fitting import ChiSquared, Fit, PointErrors
from polycomp.model.lab import Lab, plain_numbers, with_added, with_points
from polycomp.model.notes import Audience, Note, in_full
from polycomp.model.points import StatedPoints
from polycomp.model.provenance import Action, Change, Kind, NotePart, Provenance, Remarks
from polycomp.model.written import Written, WrittenColumn
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Exact
from polycomp.record import expressions

_NOTE_TEXTS = ("text", "advice", "lab", "label", "general", "detail")
_PLAIN_OPTIONS = ("x_name", "x_unit", "quantity", "unit", "transfer_limit")
_EXACT_NUMBER = re.compile(r"-?[0-9]+(/[0-9]+|(\.[0-9]+)?(E[-+][0-9]{1,4})?)")  # 1/3 or -1.5E-7, but not 1e5


def encode_comparison(comparison: Comparison) -> dict[str, Any]:
    setup = comparison.setup
    transfer = setup.transfer and encode_curve(setup.transfer, "u_transfer")
    return {
        **{name: getattr(comparison, name) for name in _PLAIN_OPTIONS},
        "x_range": setup.stated_range,
        "u_transfer": setup.circulation.transfer_rule or transfer,
        "u_transfer_by_point": _encode_by_point(setup.transfer_by_point),
        "u_transfer_rel": setup.transfer_rel and encode_curve(setup.transfer_rel, "u_transfer_rel"),
        "correlation": [[*pair, r] for pair, r in comparison.correlation.items()],
        "drift": setup.circulation.drift,
        "drift_by_point": _encode_by_point(setup.circulation.drift_by_point),
        "steps": _encode_steps(comparison.steps),
        "standards": comparison.standards or None,
        "reference_date": _encode_date(setup.circulation.stated_reference_date),
        "sources": _encode_origins(comparison.origins),
        "notes": in_full(note for note in comparison.typed_notes if note not in comparison.remarks.on_files),
        "remarks": {
            "sources": _encode_origins(comparison.remarks.origins),
            "notes": [note._asdict() for note in comparison.remarks.notes],
            "may_name_labs": comparison.remarks.may_name_labs,
            "withdrawals": list(map(_encode_change, comparison.remarks.withdrawals)),
            "round_file": _encode_origins(filter(None, [comparison.remarks.round_file])),
            "is_coded": comparison.remarks.is_coded,
            "low_scatter": comparison.remarks.low_scatter,
            "series": comparison.remarks.series,
        },
        "labs": [encode_lab(lab) for lab in comparison.measurements],
    }


def decode_comparison(data: dict[str, Any]) -> Comparison:
    """The comparison in a record. Its keys `sources` and `notes` are only for people who read the file."""
    options = {
        name: data[name] for name in (*_PLAIN_OPTIONS, "drift", "steps", "standards", "reference_date")
    }
    for name in ("u_transfer", "u_transfer_rel"):
        options[name] = decode_curve(data[name], False) if isinstance(data[name], dict) else data[name]
    for name in ("u_transfer", "drift"):
        if by_point := data.get(f"{name}_by_point"):
            options[name] = dict(by_point)
    comparison = Comparison(
        map(decode_lab, data["labs"]),
        x_range=data["x_range"],
        correlation={(a, b): r for a, b, r in data["correlation"]},
        **options,
    )
    stored = data["remarks"]
    remarks = Remarks(
        _decode_notes(stored["notes"]),
        _decode_origins(stored["sources"]),
        checks.flag(stored["may_name_labs"], "may_name_labs"),
        withdrawals=tuple(map(_decode_change, stored.get("withdrawals", []))),
        round_file=next(iter(_decode_origins(stored.get("round_file", []))), None),
        is_coded=checks.flag(stored["is_coded"], "is_coded"),
        series=checks.text(stored.get("series", ""), "series"),
    )
    if scatter := stored.get("low_scatter"):
        remarks = remarks._replace(low_scatter=(float(scatter[0]), int(scatter[1])))
    return copy_with(comparison, remarks=remarks)


def _encode_by_point(by_point: ByPoint | None) -> list[tuple[str | float, float]]:
    """Numbers by point as a list of pairs, since a key in JSON cannot be a number."""
    return [(key if isinstance(key, str) else float(key), one) for key, one in (by_point or {}).items()]


def encode_lab(lab: Lab) -> dict[str, Any]:
    data: dict[str, Any] = {"name": lab.name, "included": lab.included}
    data["notes"] = [note._asdict() for note in lab.typed_notes]
    data.update(date=_encode_date(lab.date), standard=lab.standard, unit=lab.unit, x_unit=lab.x_unit)
    if lab.series:
        data["series"] = lab.series
    if lab.reading:
        data["reading"] = _encode_reading(lab.reading)
    if lab.changes:
        data["changes"] = list(map(_encode_change, lab.changes))
    if lab.written:
        data["written"] = list(map(_encode_written, lab.written))
    if lab.as_stated:
        data["as_stated"] = encode_lab(lab.as_stated)
    if lab.tabulated:
        return {**data, "points": _encode_points(lab.tabulated)}
    assert lab.curve
    stated, fit = lab.curve.uncertainty, lab.curve.fit
    data.update(x_range=lab.x_range, breakpoints=lab.breakpoints, log_x=lab.log_x, as_area=lab.curve.as_area)
    data["value"] = encode_curve(lab.curve.value, f"{lab.name}'s value")
    if stated.matrix:
        data["uncertainty"] = {"form": "cov", "matrix": [_encode_fractions(row) for row in stated.matrix]}
    else:
        curve = encode_curve(stated.stated, f"{lab.name}'s {stated.form}")
        data["uncertainty"] = {"form": stated.form, "k": stated.k, "curve": curve}
    for part in lab.curve.parts.values():
        data[part.form] = encode_curve(part.stated, f"{lab.name}'s {part.form}")
    data.update(plain_numbers(lab))
    if fit:
        data["fit"] = {
            **fit._asdict(),
            "points": _encode_points(fit.points),
            "correlation": np.asarray(fit.correlation).tolist(),
            "goodness": {"chi2": fit.goodness.chi2, "dof": fit.goodness.dof},
        }
    return data


def decode_lab(data: dict[str, Any]) -> Lab:
    """The lab in a record. It is made by the public constructors, so that it is checked like any other input."""
    options = {"included": data["included"], "date": data.get("date"), "standard": data.get("standard")}
    if "points" in data:
        lab = _decode_points(data["name"], data["points"], options)
    else:
        lab = _decode_stated_curve(data, options)
    return copy_with(
        lab,
        series=checks.text(data["series"], "A lab's series") if "series" in data else None,
        typed_notes=_decode_notes(data["notes"]),
        unit=checks.text(data.get("unit", ""), "A lab's unit"),
        x_unit=checks.text(data.get("x_unit", ""), "A lab's x_unit"),
        reading=_decode_reading(data["reading"]) if "reading" in data else None,
        changes=tuple(map(_decode_change, data.get("changes", []))),
        written=_decode_written(data.get("written", [])),
        as_stated=decode_lab(data["as_stated"]) if "as_stated" in data else None,
    )


def _decode_stated_curve(data: dict[str, Any], options: dict[str, Any]) -> Lab:
    name, stated, log = data["name"], data["uncertainty"], data["log_x"]
    options = {**options, **{key: data[key] for key in ("x_range", "breakpoints", "log_x")}}
    options.update({field.name: data.get(field.name) for field in fields.PLAIN_NUMBERS})
    for field in fields.PARTS:
        options.update({form: decode_curve(data[form], log) for form in field.forms if form in data})
    if stated["form"] == "cov":
        options.update(cov=[_decode_fractions(row) for row in stated["matrix"]], cov_order="ascending")
    else:
        options.update({stated["form"]: decode_curve(stated["curve"], log), "k": stated["k"]})
    lab = Lab(name, decode_curve(data["value"], log), **options)
    lab = with_added(
        lab, {one.name: decode_curve(data[one.name], log) for one in fields.ADDED if one.name in data}
    )
    assert lab.curve
    fit = _decode_fit(name, data["fit"]) if data.get("fit") else None
    return copy_with(lab, curve=replace(lab.curve, fit=fit, as_area=bool(data.get("as_area"))))


def _decode_fit(name: str, data: dict[str, Any]) -> Fit:
    points = _decode_points(name, data["points"], {}).tabulated
    assert points
    correlation = checks.array(data["correlation"], "correlation")
    return Fit(
        points,
        int(data["degree"]),
        correlation if correlation.ndim else float(correlation),
        bool(data["through_zero"]),
        ChiSquared.of(**data["goodness"]),
        PointErrors(data["errors"]) if "errors" in data else _errors_of_old_fit(points, correlation),
    )


def _errors_of_old_fit(points: StatedPoints, correlation: Array) -> PointErrors:
    """Infer how a fit treated its points' errors. Before version 4, a record did not say so."""
    if correlation.any():
        return PointErrors.CORRELATED
    return PointErrors.INDEPENDENT_BY_DEFAULT if points.u_random is None else PointErrors.RANDOM_AND_SHARED


def _encode_written(column: WrittenColumn) -> dict[str, Any]:
    units = column.units if len(set(column.units)) > 1 else column.units[:1]
    return {"role": column.role, "cells": column.cells, "units": units}


def _decode_written(data: list[dict[str, Any]]) -> Written:
    columns = []
    for one in data:
        cells = [c if c is None or isinstance(c, str) else checks.number(c, "A cell") for c in one["cells"]]
        units = [checks.text(unit, "A unit") for unit in one["units"]]
        if not cells or len(cells) != len(data[0]["cells"]) or len(units) not in (1, len(cells)):
            raise ValueError("the columns of written differ in length")
        units *= len(cells) // len(units)
        columns.append(WrittenColumn(checks.text(one["role"], "A role"), tuple(cells), tuple(units)))
    return tuple(columns)


def _encode_reading(reading: Provenance) -> dict[str, Any]:
    return {
        "sources": _encode_origins([reading.origin] if reading.origin else []),
        "title": reading.title,
        "number": reading.number,
        "notes": [part._asdict() for part in reading.notes],
    }


def _decode_reading(data: dict[str, Any]) -> Provenance:
    return Provenance(
        next(iter(_decode_origins(data["sources"])), None),
        checks.text(data["title"], "title"),
        int(data["number"]),
        tuple(map(_decode_note_part, data["notes"])),
    )


def _decode_note_part(data: dict[str, Any]) -> NotePart:
    return NotePart(
        checks.text(data["text"], "A note"),
        Kind(data["kind"]),
        int(data["place"]),
        tuple((int(place), checks.text(text, "A note")) for place, text in data["items"]),
        int(data["most_items"]),
        None if data["about_input"] is None else int(data["about_input"]),
    )


def _encode_change(change: Change) -> dict[str, Any]:
    return {**change._asdict(), "files": _encode_origins(change.files)}


def _decode_change(data: dict[str, Any]) -> Change:
    texts = {key: checks.text(data[key], f"A change's {key}") for key in ("lab", "detail", "by", "reason")}
    return Change(Action(data["action"]), files=_decode_origins(data["files"]), **texts)


def _encode_origins(origins: Iterable[Origin]) -> list[dict[str, str]]:
    return [{"name": one.name, "sha256": one.sha256} for one in origins if one.name]


def _decode_origins(data: list[dict[str, Any]]) -> tuple[Origin, ...]:
    return tuple(Origin(str(one["name"]), str(one["sha256"])) for one in data)


def _decode_notes(data: list[dict[str, Any]]) -> tuple[Note, ...]:
    notes = []
    for one in data:
        texts = {key: checks.text(one.get(key, ""), f"A note's {key}") for key in _NOTE_TEXTS}
        tells_date = checks.flag(one.get("tells_date", False), "tells_date")
        notes.append(Note(audience=Audience(one["audience"]), tells_date=tells_date, **texts))
    return tuple(notes)


def _encode_date(date: Date | None) -> str | float | None:
    return date.isoformat() if isinstance(date, datetime.date) else date


def _encode_steps(steps: tuple[Date, ...] | dict[str, tuple[Date, ...]]) -> object:
    if isinstance(steps, dict):
        return {standard: _encode_steps(dates) for standard, dates in steps.items()}
    return list(map(_encode_date, steps))


def _encode_points(points: StatedPoints) -> dict[str, Any]:
    """A lab's points as a list for each column. A blank, such as infinite degrees of freedom, becomes null."""
    data: dict[str, Any] = {field.name: column.tolist() for field, column in points.columns().items()}
    data["x"] = points.points.x.tolist()
    for field, column in points.columns(fields.PLAIN_NUMBERS).items():
        data[field.name] = np.ma.masked_where(field.is_blank(column), column).tolist()
    if points.included is not None:
        data["included"] = points.included.tolist()
    if points.errors_added is not None:
        data["errors_added"] = points.errors_added.tolist()
    if points.only_shared:
        data["u_shared"] = data.pop("u")
    return {**data, "relative": points.relative}


def _decode_points(name: str, data: dict[str, Any], options: dict[str, Any]) -> Lab:
    columns = dict(data)
    relative = checks.flag(columns.pop("relative", False), "relative")
    stored = {field: columns.pop(field.name) for field in fields.DERIVED if field.name in columns}
    errors = checks.array(columns.pop("errors_added"), "errors_added") if "errors_added" in data else None
    lab = Lab.from_points(name, **{**options, **columns})
    assert lab.tabulated
    count = len(lab.tabulated.x)
    derived = {field: checks.matching(column, field.name, count) for field, column in stored.items()}
    if errors is not None and (errors.ndim != 2 or len(errors) != count):
        raise ValueError("errors_added does not have a row for each point")
    points = replace(lab.tabulated.with_columns(derived), relative=relative, errors_added=errors)
    lab = with_points(lab, points)
    return copy_with(lab, included=options.get("included", True))  # the points' flags had taken its place


def encode_curve(curve: Curve, what: str) -> dict[str, Any]:
    if isinstance(curve, Poly):
        return {"polynomial": _encode_fractions(curve.exact.coefficients)}
    if isinstance(curve, Root):
        return {"square_root_of": _encode_fractions(curve.square.exact.coefficients)}
    if isinstance(curve, Piecewise):
        return {"limits": curve.breakpoints, "pieces": [encode_curve(piece, what) for piece in curve.pieces]}
    assert isinstance(curve, Function)
    if curve.formula is None:
        raise InputError(
            f"{what} is a Python function, which a record cannot hold. Give it as a polynomial, a SymPy "
            "expression or points; or write a report, which needs no formula."
        )
    return {"expression": expressions.encode(curve.formula, what)}


def decode_curve(data: dict[str, Any], log: bool) -> Any:
    if "polynomial" in data:
        return Exact.of(_decode_fractions(data["polynomial"]))
    if "square_root_of" in data:
        return Root(Poly(Exact.of(_decode_fractions(data["square_root_of"])), log))
    if "pieces" in data:
        squares = [Exact.of(_decode_fractions(piece["square_root_of"])) for piece in data["pieces"]]
        pieces = tuple(Root(Poly(square)) for square in squares)
        return Piecewise(tuple(checks.matching(data["limits"], "limits", len(pieces) - 1).tolist()), pieces)
    return as_curve(expressions.decode(data["expression"]), "The expression")


def _encode_fractions(numbers: Iterable[Fraction]) -> list[str]:
    """Each number as exact text: a decimal if it has a short one, and otherwise a ratio such as 1/3."""
    texts = []
    for number in numbers:
        try:
            texts.append(str(Context(prec=60, traps=[Inexact]).divide(number.numerator, number.denominator)))
        except Inexact:
            texts.append(str(number))
    return texts


def _decode_fractions(texts: list[str]) -> list[Fraction]:
    if not 0 < len(texts) <= 2 * checks.MAX_DEGREE + 1 or not all(map(_EXACT_NUMBER.fullmatch, texts)):
        raise ValueError("a list of coefficients is not well formed")
    return list(map(Fraction, texts))
