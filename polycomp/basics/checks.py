"""Checks on plain arguments. Most return the checked value. `what` names the argument and its lab in a message."""

from __future__ import annotations

import math
import numbers
import reprlib
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.rounding import plain
from polycomp.numerics.arrays import Array, read_only
from polycomp.numerics.ranges import Range

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_LABS = 1000
MAX_DEGREE = 20
LARGEST = 1e100  # squares and their reciprocals then stay within floating point


def is_number(given: object) -> TypeGuard[float]:
    """True for a real number, but not for a bool."""
    if isinstance(given, np.ndarray):
        return given.ndim == 0 and given.dtype.kind in "iuf" and not _attached_unit(given)
    return isinstance(given, numbers.Real | Decimal) and not isinstance(given, bool)


def is_frame(given: object) -> TypeGuard[DataFrame]:
    """True for a pandas DataFrame, without importing pandas."""
    return hasattr(given, "columns")


def _attached_unit(given: object) -> str:
    """The unit of a pint, astropy or unyt quantity, or of a pandas Series of quantities. Otherwise ""."""
    holder = getattr(given, "dtype", None) if hasattr(given, "iloc") else given
    is_from_pint = "pint" in type(holder).__module__ or hasattr(holder, "magnitude")
    if not is_from_pint and not isinstance(holder, np.ndarray):  # astropy's and unyt's are arrays
        return ""
    unit = getattr(holder, "units", getattr(holder, "unit", None))
    return "" if unit is None else str(unit) or "1"


def refuse_attached(given: object, what: str) -> None:
    """Refuse a number that carries its own unit or uncertainty, since a conversion to a float would lose that."""
    if unit := _attached_unit(given):
        raise InputError(
            f"{what} has the unit {unit}, which is not read here. Give plain numbers, in the unit of the rest."
        )
    if hasattr(given, "nominal_value") and hasattr(given, "std_dev"):
        kind, parts = "a ufloat", "q.nominal_value, u=q.std_dev"
    elif type(given).__name__ == "UncertainReal":
        kind, parts = "a GTC ureal", "q.x, u=q.u"
    else:
        return
    raise InputError(
        f"{what} holds {kind}, {reprlib.repr(given)}. Give the value and its uncertainty apart, as in "
        f"Lab(name, {parts}), and any correlation between labs with correlation=."
    )


def number(given: object, what: str) -> float:
    """A finite real number."""
    if not is_number(given):
        refuse_attached(given, what)
        raise InputError(f"{what} is {reprlib.repr(given)}. Give a real number.")
    try:
        # A float32 stands for its own shortest decimal, not for the float64 nearest to it.
        value = float(str(given)) if isinstance(given, np.float32) else float(given)
    except OverflowError:
        value = math.inf
    if not math.isfinite(value):
        raise InputError(f"{what} is {value}. Give a finite number.")
    return value


def positive(given: object, what: str) -> float:
    """A finite number above zero."""
    if (value := number(given, what)) <= 0:
        raise InputError(f"{what} is {plain(value)}. Give a positive number.")
    return value


def fraction(given: object, what: str, example: float) -> float:
    """A probability strictly between 0 and 1."""
    if not 0 < (value := number(given, what)) < 1:
        raise InputError(f"{what} is {plain(value)}. Give a number between 0 and 1, such as {example}.")
    return value


def whole(given: object, what: str, least: int, most: float = math.inf) -> int:
    """A whole number within limits."""
    if not is_number(given) or given != given or not least <= given <= most or given % 1 != 0:
        limits = f"from {least} to {most}" if most < math.inf else f"of at least {least}"
        raise InputError(f"{what} is {reprlib.repr(given)}. Give a whole number {limits}.")
    return int(given)


def flag(given: object, what: str) -> bool:
    """True or False, and nothing that is merely truthy, such as the text "no"."""
    if not isinstance(given, bool | np.bool_):
        raise InputError(f"{what} is {reprlib.repr(given)}. Give True or False.")
    return bool(given)


def text(given: object, what: str) -> str:
    """A string."""
    if not isinstance(given, str):
        raise InputError(f"{what} is {reprlib.repr(given)}. Give it as text, in quotes.")
    return str(given)


def choice(given: object, what: str, options: Iterable[str]) -> str:
    """One of a few words."""
    words = list(options)
    if not isinstance(given, str) or given not in words:
        raise InputError(f"{what} is {reprlib.repr(given)}. Choose from {', '.join(map(repr, words))}.")
    return given


def array(given: object, what: str, *, gaps: bool = False) -> Array:
    """A read-only array of finite real numbers; with `gaps`, NaN and None mark missing ones."""
    for item in given if isinstance(given, list | tuple) else [given]:
        refuse_attached(item, what)
    try:
        if isinstance(given, np.ma.MaskedArray):
            given = np.ma.filled(given.astype(float), np.nan)
        raw = np.asarray(given)
        if raw.dtype.kind == "O":
            for item in raw.flat:
                refuse_attached(item, what)
        if raw.dtype.kind not in "iufO" or (raw.dtype.kind == "O" and any(map(_is_text_or_bool, raw.flat))):
            raise TypeError
        values = (raw.astype(str) if raw.dtype == np.float32 else raw).astype(float)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} is {reprlib.repr(given)}. Give real numbers.") from None
    bad = np.isinf(values) if gaps else ~np.isfinite(values)
    if bad.any():
        place = f" at position {np.flatnonzero(bad)[0] + 1}" if values.ndim else ""
        raise InputError(f"{what} holds {values[bad][0]}{place}. Give finite numbers.")
    return read_only(values)


def _is_text_or_bool(item: object) -> bool:
    return isinstance(item, str | bytes | bool)


def matching(given: object, what: str, count: int, *, gaps: bool = False, of: str = "point") -> Array:
    """One number for each of `count` things, or one for them all."""
    values = array(given, what, gaps=gaps)
    if values.shape not in ((), (count,)):
        raise InputError(f"{what} has {values.size} numbers for {count} {of}s. Give one for each {of}.")
    return np.broadcast_to(values, (count,))


def aligned(given: Mapping[str, object], prefix: str = "") -> None:
    """Refuse pandas Series whose indexes differ, since the arguments are paired by position."""
    indexes = [
        (name, one.index) for name, one in given.items() if hasattr(one, "iloc") and hasattr(one, "index")
    ]
    for name, index in indexes[1:]:
        if not index.equals(indexes[0][1]):
            raise InputError(
                f"{prefix}{indexes[0][0]} and {name} differ in their index. Align them, or pass arrays."
            )


def x_range(given: object, what: str) -> Range:
    """A pair (low, high) with low < high."""
    pair = array(given, what)
    if pair.shape != (2,):
        raise InputError(f"{what} is {reprlib.repr(given)}. Give a pair, (low, high).")
    low, high = pair.tolist()
    if not low < high:
        fault = "empty" if low == high else "reversed"
        raise InputError(
            f"{what} ({plain(low)}, {plain(high)}) is {fault}. Give (low, high) with low < high."
        )
    if max(-low, high) > LARGEST:
        raise InputError(f"{what} reaches beyond {LARGEST:g}. Use another unit.")
    return low, high


def covariance(given: object, what: str, size: int, of: str) -> Array:
    """A symmetric, positive semi-definite matrix with a row for each of `size` things, named by `of`."""
    matrix = array(given, what)
    if matrix.shape != (size, size):
        raise InputError(
            f"{what} has shape {matrix.shape}. Give a {size}×{size} matrix, for the {size} {of}."
        )
    scale = np.sqrt(np.abs(np.diag(matrix)))
    bound = np.outer(scale, scale)
    lopsided = np.abs(matrix - matrix.T) > 1e-9 * np.maximum(bound, np.abs(matrix))
    if lopsided.any():
        i, j = np.argwhere(lopsided)[0]
        raise InputError(
            f"{what} is not symmetric: [{i}][{j}] is {matrix[i, j]:g} but [{j}][{i}] is {matrix[j, i]:g}. "
            "Make them equal."
        )
    if not semi_definite(matrix):
        raise InputError(
            f"{what} is not positive semi-definite: some combination of the {of} would have a negative "
            f"variance. Check its signs, and give it unrounded: {reprlib.repr(matrix.tolist())}."
        )
    return matrix


def smallest_eigenvalue(matrix: Array) -> float:
    """The smallest eigenvalue of a covariance once scaled to correlations, so that units do not matter."""
    scale = np.sqrt(np.abs(np.diag(matrix)))
    if matrix[scale == 0].any():
        return -math.inf
    scale = np.where(scale > 0, scale, 1.0)
    return float(np.linalg.eigvalsh(matrix / scale / scale[:, None])[0])


def semi_definite(matrix: Array) -> bool:
    """Whether no linear combination has a negative variance, beyond rounding."""
    return smallest_eigenvalue(matrix) >= -1e-12


def definite(matrix: Array) -> bool:
    """Whether the matrix can be inverted reliably."""
    return smallest_eigenvalue(matrix) > 1e-12
