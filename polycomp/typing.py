"""Names for what polycomp's functions take, for annotating your own code."""

from __future__ import annotations

import datetime
import os
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = ["CurveLike", "DateLike", "MatrixLike", "Number", "Numbers", "PathLike", "XLike"]


class _SupportsArray(Protocol):
    """A NumPy array, a pandas Series, or anything else that NumPy reads as an array."""

    def __array__(self) -> NDArray[Any]: ...


class _Symbolic(Protocol):
    """A SymPy expression, named by its shape so that SymPy need not be imported."""

    @property
    def free_symbols(self) -> object: ...


Number: TypeAlias = float | np.floating[Any] | np.integer[Any] | Fraction | Decimal
"""One real number."""

Numbers: TypeAlias = Sequence[Number | None] | _SupportsArray
"""A list, an array or a Series of numbers. None marks a missing one, where that is allowed."""

MatrixLike: TypeAlias = Sequence[Sequence[Number]] | _SupportsArray
"""A covariance or correlation matrix."""

XLike: TypeAlias = Number | Numbers | str | Sequence[str]
"""Where to evaluate: one x or several, as numbers, pint quantities or the names of points."""

CurveLike: TypeAlias = Number | Callable[[NDArray[np.float64]], object] | _Symbolic
"""A number, a NumPy polynomial of any kind, a SymPy expression, or a vectorised function of x."""

DateLike: TypeAlias = datetime.date | np.datetime64 | str | float
"""A date, a timestamp, ISO text, or a plain number in any unit of time."""

PathLike: TypeAlias = str | os.PathLike[str]
"""The name of a file."""

FloatOrArray: TypeAlias = Any
"""What a function of x returns with no x: a float for one value, an array for fixed points. Only the data tell."""
