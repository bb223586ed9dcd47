"""Read a comparison from a CSV file or a DataFrame."""

from __future__ import annotations

import csv
import os
import re
from typing import Any

from numpy.polynomial import Polynomial

from polycomp.errors import InputError
from polycomp.model.comparison import Comparison
from polycomp.model.lab import Lab
from polycomp.pressure import effective_area

_CURVES = ["lab", "A0", "lambda", "u2_0", "u2_1", "u2_2", "x_min", "x_max"]


def read(source: Any, *, x_name: str | None = None, quantity: str | None = None) -> Comparison:
    """Read points (``lab, x, value, u`` or ``u_rel``) or effective areas (``lab, A0, lambda, u2_0, ...``)."""
    header, *rows = _rows(source)
    matches = [re.fullmatch(r"(.*?)\s*(?:\((.*)\))?", cell.strip()) for cell in header]
    names, units = zip(*((m[1], m[2] or "") for m in matches if m), strict=True)
    table = [(row[0], _numbers(row, header, line)) for line, row in enumerate(rows, 2)]
    if list(names) == _CURVES:
        labs = [
            effective_area(lab, A0=n[0], distortion=n[1], u2=Polynomial(n[2:5]), x_range=(n[5], n[6]))
            for lab, n in table
        ]
        return Comparison(
            labs, x_name=x_name or "P", x_unit=units[6], quantity=quantity or "A_p", unit=units[1]
        )
    if len(names) != 4 or (names[3], units[3]) not in (("u", ""), ("u", units[2]), ("u_rel", "1e-6")):
        raise InputError(f"The header {header} is not known. Use lab, x, value and u or u_rel (1e-6).")
    labs = []
    for name in dict.fromkeys(lab for lab, _ in table):
        x, value, u = zip(*(numbers for lab, numbers in table if lab == name), strict=True)
        forms: dict[str, Any] = {"u": u} if names[3] == "u" else {"u_rel": [v * 1e-6 for v in u]}
        labs.append(Lab.from_points(name, x, value, **forms))
    return Comparison(
        labs, x_name=x_name or names[1], x_unit=units[1], quantity=quantity or names[2], unit=units[2]
    )


def _rows(source: Any) -> list[list[str]]:
    if not isinstance(source, str | os.PathLike):
        return [[str(cell) for cell in row] for row in (source.columns, *source.itertuples(index=False))]
    try:
        with open(source, encoding="utf-8-sig", newline="") as file:
            rows = [row for row in csv.reader(file) if row]
    except (OSError, UnicodeError) as error:
        raise InputError(f"Cannot read {source}: {error}. Give a UTF-8 CSV file.") from None
    if not rows:
        raise InputError(f"{source} is empty. Give a header and a row for each result.")
    return rows


def _numbers(row: list[str], header: list[str], line: int) -> list[float]:
    try:
        return [float(cell) for cell, _ in zip(row[1:], header[1:], strict=True)]
    except ValueError:
        raise InputError(f"Row {line} is {row}. Give a name and {len(header) - 1} numbers.") from None
