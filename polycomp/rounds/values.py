"""Turn the plain data in a round file into Python values, such as polynomials and labs. Nothing is run as code."""

from __future__ import annotations

import reprlib
from typing import Any

from numpy.polynomial import Polynomial

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.comparison.circulation import TRANSFER_RULES
from polycomp.model.lab import Lab
from polycomp.rounds.file_format import Table, check_keys, keys_of

_CURVE_KEYS = ("factor", "offset", "value", "u", "u_rel", "u_transfer", "u_transfer_rel", "u_reference")


def keywords(table: Table) -> dict[str, Any]:
    """A TOML table as the keyword arguments of the function that it stands for, such as `procedure_a`."""
    for key in _CURVE_KEYS:
        given = table.get(key)  # a list is right only beside a list of x
        if isinstance(given, list | str) and "x" not in table and given not in TRANSFER_RULES:
            raise InputError(
                f"{key} is {reprlib.repr(given)}. Give a number, or a curve by its ascending coefficients, as in "
                f"{key} = {{ polynomial = [1e-5, 2e-8] }}."
            )
    return {key: _value(key, given) for key, given in table.items()}


def pairs(given: object) -> dict[tuple[str, str], Any]:
    """The correlation between labs, from a list of [lab, lab, r]."""
    if not isinstance(given, list) or not all(isinstance(row, list) and len(row) == 3 for row in given):
        raise InputError(
            f'correlation is {reprlib.repr(given)}. Give a list, as in [["Lab A", "Lab B", 0.5]].'
        )
    by_pair = {(checks.text(a, "A lab's name"), checks.text(b, "A lab's name")): r for a, b, r in given}
    if len(by_pair) < len(given):
        raise InputError("correlation is given twice for one pair of labs. Give it once.")
    return by_pair


def texts(given: object, what: str) -> list[str]:
    """One text, or a list of at least one."""
    if given == []:
        raise InputError(f"{what} is empty. Fill it in.")
    return [checks.text(one, what) for one in (given if isinstance(given, list) else [given])]


def _value(key: str, given: Any) -> Any:
    if key == "distributions":
        return _distribution(given)
    if not isinstance(given, dict):
        return given
    if key == "reference" and "polynomial" not in given:
        make = Lab.from_points if "x" in given else Lab
        check_keys(given, keys_of(make))
        return make(**keywords(given))
    if list(given) == ["polynomial"]:
        coefficients = checks.array(given["polynomial"], f"The polynomial of {key}")
        if coefficients.ndim != 1 or not coefficients.size:
            raise InputError(
                f"The polynomial of {key} is not a list of numbers. Write [a0, a1, ...], ascending."
            )
        return Polynomial(coefficients)
    return given


def _distribution(given: object) -> object:
    """A distribution as `procedure_b` takes it. TOML has no tuples, so ["t", 5] stands for ("t", 5)."""
    if isinstance(given, dict):
        return {lab: _distribution(one) for lab, one in given.items()}
    return tuple(given) if isinstance(given, list) else given
