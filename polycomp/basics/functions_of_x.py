"""Tell type checkers that a function of x gives a float for a number and an array for an array.

Each decorator gives a method the overloads of one protocol, and changes nothing at run time.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol, TypeVar, cast, overload

import numpy as np

from polycomp.numerics.arrays import Array
from polycomp.typing import DateLike, FloatOrArray, Number, Numbers, XLike

_Owner = TypeVar("_Owner")


class FunctionOfX(Protocol):
    @overload
    def __call__(self, x: Number | str) -> float: ...
    @overload
    def __call__(self, x: Numbers | list[str]) -> Array: ...
    @overload
    def __call__(self, x: None = None) -> FloatOrArray: ...


class IntervalOfX(Protocol):
    @overload
    def __call__(self, x: Number | str) -> tuple[float, float]: ...
    @overload
    def __call__(self, x: Numbers | list[str]) -> tuple[Array, Array]: ...
    @overload
    def __call__(self, x: None = None) -> tuple[FloatOrArray, FloatOrArray]: ...


class FunctionOfXAndTime(Protocol):
    @overload
    def __call__(
        self, x: Number | str, *, standard: str | None = None, date: DateLike | None = None
    ) -> float: ...
    @overload
    def __call__(
        self, x: Numbers | list[str], *, standard: str | None = None, date: DateLike | None = None
    ) -> Array: ...
    @overload
    def __call__(
        self, x: None = None, *, standard: str | None = None, date: DateLike | None = None
    ) -> FloatOrArray: ...


class FunctionOfXAndPower(Protocol):
    @overload
    def __call__(self, x: Number | str, *, power: float = ...) -> float: ...
    @overload
    def __call__(self, x: Numbers | list[str], *, power: float = ...) -> Array: ...
    @overload
    def __call__(self, x: None = None, *, power: float = ...) -> FloatOrArray: ...


class DifferenceOfX(Protocol):
    @overload
    def __call__(self, x: Number | str, *, relative: bool = ...) -> float: ...
    @overload
    def __call__(self, x: Numbers | list[str], *, relative: bool = ...) -> Array: ...
    @overload
    def __call__(self, x: None = None, *, relative: bool = ...) -> FloatOrArray: ...


def difference_of_x(method: Callable[..., float | Array]) -> DifferenceOfX:
    """Mark a function of x that can also give its result in parts in 10⁶."""
    return cast(DifferenceOfX, method)


def function_of_x_and_power(method: Callable[..., float | Array]) -> FunctionOfXAndPower:
    """Mark a function of x that also takes the power of a test."""
    return cast(FunctionOfXAndPower, method)


def function_of_x_and_time(method: Callable[..., float | Array]) -> FunctionOfXAndTime:
    """Mark a function of x that also takes a standard and a date."""
    return cast(FunctionOfXAndTime, method)


def function_of_x(method: Callable[[_Owner, XLike | None], float | Array]) -> FunctionOfX:
    """Mark a function of x that takes no other argument."""
    return cast(FunctionOfX, method)


def interval_of_x(
    method: Callable[[_Owner, XLike | None], tuple[float | Array, float | Array]],
) -> IntervalOfX:
    """Mark a function of x that returns (low, high)."""
    return cast(IntervalOfX, method)


def shaped(values: Array, shape: tuple[int, ...]) -> float | Array:
    """A plain number for a number, and an array of the user's shape for an array."""
    return np.array(values).reshape(shape) if shape else values.item()
