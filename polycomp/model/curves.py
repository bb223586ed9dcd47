"""The kinds of curve that a value or an uncertainty can be."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import Polynomial

from polycomp.errors import InputError
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Exact
from polycomp.numerics.horner import evaluate
from polycomp.numerics.rounding import plain


@dataclass(frozen=True)
class Poly:
    """A polynomial in x, or in log10 x."""

    exact: Exact
    log: bool = False

    def __call__(self, x: Array) -> Array:
        return evaluate(self.exact, np.log10(x) if self.log and self.exact.degree else x)


def as_numpy(coefficients: Array, log: bool) -> Polynomial:
    """A NumPy polynomial that prints its variable, x or log10_x."""
    return Polynomial(coefficients, symbol="log10_x" if log else "x")


@dataclass(frozen=True)
class Function:
    """Any vectorised function of x. `formula`, if known, writes it as an expression in a SymPy symbol."""

    call: Callable[[Array], Any]
    what: str
    formula: Callable[[Any], Any] | None = field(default=None, compare=False)
    breakpoints: tuple[float, ...] = ()

    def __call__(self, x: Array) -> Array:
        if not len(x):
            return np.empty(0)
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self.call(x.copy()))
                if not values.ndim and len(x) > 1:
                    # One number may be a constant, or a function such as np.max that mixed the points up.
                    values = np.array([np.asarray(self.call(np.array([one]))).item() for one in x])
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"{self.what} failed for an array of x from {plain(x.min())} to {plain(x.max())}: {error!r}. "
                "It must accept the lab's whole x_range, as a NumPy array (np.vectorize can see to that)."
            ) from error
        if values.dtype.kind not in "iuf" or values.shape not in ((), x.shape):
            raise InputError(
                f"{self.what} returned {values.dtype} of shape {values.shape} for {len(x)} values of x. "
                "It must return one real number for each."
            )
        values = np.array(np.broadcast_to(values, x.shape), dtype=float)
        if not np.isfinite(values).all():
            k = np.flatnonzero(~np.isfinite(values))[0]
            raise InputError(
                f"{self.what} is {values[k]} at x = {plain(x[k])}. Make it finite, or narrow the lab's x_range."
            )
        return values


Curve: TypeAlias = Poly | Function


def is_constant(curve: Curve) -> bool:
    return isinstance(curve, Poly) and curve.exact.degree == 0


def product(a: Curve, b: Curve) -> Curve:
    """a(x)·b(x), which stays a polynomial if both are."""
    if isinstance(a, Poly) and isinstance(b, Poly):
        return Poly(a.exact * b.exact, a.log or b.log)

    def call(x: Array) -> Array:
        first = a(x)
        return first * (first if b is a else b(x))

    known = has_formula(a) and has_formula(b)
    return Function(call, "u²", (lambda x: formula(a, x) * formula(b, x)) if known else None)


def has_formula(curve: Curve) -> bool:
    return not isinstance(curve, Function) or curve.formula is not None


def formula(curve: Curve, x: Any) -> Any:
    """The curve as a SymPy expression in the symbol `x`, with exact rationals."""
    import sympy

    if isinstance(curve, Function):
        assert curve.formula is not None
        return curve.formula(x)
    variable = sympy.log(x, 10) if curve.log else x
    return sympy.Add(*(sympy.Rational(c) * variable**k for k, c in enumerate(curve.exact.coefficients)))
