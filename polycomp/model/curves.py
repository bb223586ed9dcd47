"""The kinds of curve that a value or an uncertainty can be, and how a user's input becomes one."""

from __future__ import annotations

import operator
import reprlib
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard, cast

import numpy as np
from numpy import polynomial as P
from numpy.polynomial import Polynomial

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.rounding import plain
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Exact, rational
from polycomp.numerics.horner import evaluate
from polycomp.typing import XLike

if TYPE_CHECKING:
    from sympy import Expr

_TO_POWERS: dict[type, Callable[[Array], Array]] = {
    P.Polynomial: lambda coefficients: coefficients,
    P.Chebyshev: P.chebyshev.cheb2poly,
    P.Legendre: P.legendre.leg2poly,
    P.Laguerre: P.laguerre.lag2poly,
    P.Hermite: P.hermite.herm2poly,
    P.HermiteE: P.hermite_e.herme2poly,
}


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

    call: Callable[[Array], object]
    what: str  # its name in error messages
    formula: Callable[[Expr], Expr] | None = field(default=None, compare=False)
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


@dataclass(frozen=True)
class Root:
    """The square root of a polynomial: a u whose variance stays exact."""

    square: Poly

    def __call__(self, x: XLike) -> Array:
        square = self.square(np.asarray(x, dtype=float).ravel()).reshape(np.asarray(x).shape)
        # A negative square stays negative, to be refused.
        root: Array = np.copysign(np.sqrt(np.abs(square)), square)
        return root


@dataclass(frozen=True)
class Piecewise:
    """A curve in pieces: ``pieces[k]`` holds up to and including ``breakpoints[k]``, and the last piece beyond."""

    breakpoints: tuple[float, ...]
    pieces: tuple[Poly | Root, ...]

    def __call__(self, x: XLike) -> Array:
        flat = np.asarray(x, dtype=float).ravel()
        values, index = np.empty(len(flat)), np.searchsorted(self.breakpoints, flat)
        for k, piece in enumerate(self.pieces):
            values[index == k] = piece(flat[index == k])
        return values.reshape(np.asarray(x).shape)[()]


Curve: TypeAlias = Poly | Root | Piecewise | Function


def is_constant(curve: Curve) -> bool:
    return isinstance(curve, Poly) and curve.exact.degree == 0


def breakpoints_of(curve: Curve | None) -> tuple[float, ...]:
    """Where a curve is known to jump."""
    return curve.breakpoints if isinstance(curve, Piecewise | Function) else ()


def product(a: Curve, b: Curve) -> Curve:
    """a(x)·b(x), exact where it can be. A `Root` times a `Poly` may come out as a(x)·|b(x)|."""
    if isinstance(a, Poly) and isinstance(b, Poly) and (log := _common_variable(a, b)) is not None:
        return Poly(a.exact * b.exact, log)
    if isinstance(a, Root) and a is b:
        return a.square
    if isinstance(a, Root) and isinstance(b, Poly) and (log := _common_variable(a.square, b)) is not None:
        return Root(Poly(a.square.exact * b.exact * b.exact, log))
    return _combined(operator.mul, a, b)


def total(a: Curve | None, b: Curve) -> Curve:
    """a(x) + b(x). It stays exact where it can."""
    if a is None:
        return b
    if isinstance(a, Poly) and isinstance(b, Poly) and (log := _common_variable(a, b)) is not None:
        return Poly(a.exact + b.exact, log)
    return _combined(operator.add, a, b)


def square_root(variance: Curve) -> Curve:
    """The u of a variance. The root of a constant is a plain number."""
    if isinstance(variance, Poly) and is_constant(variance):
        return Poly(Exact.of([variance.exact.floats()[0] ** 0.5]), variance.log)
    if isinstance(variance, Poly):
        return Root(variance)
    return _combined(operator.pow, variance, Poly(Exact.of([0.5])))


def _common_variable(a: Poly, b: Poly) -> bool | None:
    """The `log` of their sum or product. A constant suits either variable. None if they mix x and log10 x."""
    logs = {one.log for one in (a, b) if not is_constant(one)} or {a.log or b.log}
    return logs.pop() if len(logs) == 1 else None


def _combined(operation: Callable[[Any, Any], Any], a: Curve, b: Curve) -> Function:
    """Combine values or uncertainties. Errors call the result u² either way. The caller keeps the breakpoints."""
    written = partial(_combined_formula, operation, a, b) if has_formula(a) and has_formula(b) else None
    return Function(partial(_combined_at, operation, a, b), "u²", written)


def _combined_at(operation: Callable[[Array, Array], Array], a: Curve, b: Curve, x: Array) -> Array:
    first = a(x)
    return operation(first, first if b is a else b(x))


def _combined_formula(operation: Callable[[Expr, Expr], Expr], a: Curve, b: Curve, x: Expr) -> Expr:
    return operation(formula(a, x), formula(b, x))


def has_formula(curve: Curve) -> bool:
    return not isinstance(curve, Function) or curve.formula is not None


def formula(curve: Curve, x: Expr) -> Expr:
    """The curve as a SymPy expression in the symbol `x`, with exact rationals."""
    import sympy

    if isinstance(curve, Function):
        assert curve.formula is not None
        return curve.formula(x)
    if isinstance(curve, Root):
        return sympy.sqrt(formula(curve.square, x))
    if isinstance(curve, Piecewise):
        conditions = [*(x <= sympy.Rational(rational(end)) for end in curve.breakpoints), True]
        return sympy.Piecewise(*zip((formula(piece, x) for piece in curve.pieces), conditions, strict=True))
    variable = sympy.log(x, 10) if curve.log else x
    return sympy.Add(*(sympy.Rational(c) * variable**k for k, c in enumerate(curve.exact.coefficients)))


def as_curve(given: object, what: str, *, log: bool = False, max_degree: int = checks.MAX_DEGREE) -> Curve:
    """Accept a number, a NumPy series, an ``np.poly1d``, a SymPy expression or a vectorised function."""
    if isinstance(given, Curve):
        if log and isinstance(given, Root | Piecewise):
            raise InputError(f"{what} is a function of plain x, but the lab has log_x. Give it in log10 x.")
        return given
    checks.refuse_attached(given, what)
    if isinstance(given, Mapping):
        raise InputError(
            f"{what} is a dict. Give one number or curve. For values at points, write Lab.from_points(name, x, "
            "value, u=...); for one lab's transfer standard, Lab(..., u_transfer=...)."
        )
    if is_symbolic(given):
        return _from_sympy(given, what, log, max_degree)
    if isinstance(given, Exact):
        check_degree(given.degree, what, max_degree)
        exact = given
    elif checks.is_number(given):
        exact = Exact.of([given if isinstance(given, Fraction) else checks.number(given, what)])
    elif isinstance(given, np.poly1d):
        exact = Exact.of(_coefficients(given.coeffs[::-1], what, max_degree))
    elif isinstance(given, tuple(_TO_POWERS)):
        exact = _from_series(cast(P.Polynomial, given), what, max_degree)
    elif callable(given):
        return Function(given, what)
    elif np.iterable(given) and not isinstance(given, str):
        raise InputError(
            f"{what} is a bare list, {reprlib.repr(given)}, which could run either way. Write "
            "numpy.polynomial.Polynomial([a0, a1, ...]) for ascending coefficients, np.poly1d([..., a1, a0]) "
            "for descending ones, or Lab.from_points(...) for values at points."
        )
    else:
        raise InputError(
            f"{what} is {reprlib.repr(given)}. Give a number, a numpy.polynomial series, an np.poly1d, "
            "a SymPy expression or a vectorised function."
        )
    return _checked_poly(exact, what, log)


def is_symbolic(given: object) -> TypeGuard[Expr]:
    """True for a SymPy object. Whoever holds one has imported SymPy already."""
    return "sympy" in sys.modules and isinstance(given, sys.modules["sympy"].Basic)


def is_series_in_another_basis(given: object) -> bool:
    """True for a NumPy series whose coefficients are not those of the powers of plain x."""
    if not isinstance(given, tuple(_TO_POWERS)):
        return False
    series = cast(P.Polynomial, given)
    return len(series) > 1 and (not isinstance(given, P.Polynomial) or series.mapparms() != (0, 1))


def check_degree(degree: int, what: str, max_degree: int = checks.MAX_DEGREE) -> None:
    if degree > max_degree:
        raise InputError(f"{what} has degree {degree}, and the limit is {max_degree}. Use a lower degree.")


def _checked_poly(exact: Exact, what: str, log: bool) -> Poly:
    if max(map(abs, exact.numerators)) > 10**300 * exact.denominator:
        raise InputError(f"{what} has a coefficient beyond 1e300. Use other units.")
    return Poly(exact, log)


def _coefficients(given: Array, what: str, max_degree: int) -> list[Fraction]:
    check_degree(len(given) - 1, what, max_degree)
    values = checks.array(given, f"{what}: the list of coefficients")
    return [c if isinstance(c, Fraction) else rational(v) for c, v in zip(given, values, strict=True)]


def _from_series(series: P.Polynomial, what: str, max_degree: int) -> Exact:
    """A NumPy series in powers of plain x. Its domain is a change of variable, and is not a range of validity."""
    stated = _coefficients(series.coef, what, max_degree)
    to_powers = next(convert for kind, convert in _TO_POWERS.items() if isinstance(series, kind))
    powers = list(to_powers(np.array(stated, dtype=object)))
    a, b, c, d = map(rational, checks.array([*series.domain, *series.window], f"{what}: the domain"))
    if a == b:
        raise InputError(f"{what} has an empty domain. Give the series a domain with two different ends.")
    scale = (d - c) / (b - a)
    in_x = Exact.of(powers + [0] * (len(stated) - len(powers))).substitute(c - scale * a, scale)
    return in_x.reduced()


def _from_sympy(given: Expr, what: str, log: bool, max_degree: int) -> Curve:
    import sympy

    expression = given.as_expr() if isinstance(given, sympy.Poly) else given
    if isinstance(given, sympy.Lambda):
        if len(given.variables) != 1 or given.free_symbols:
            raise InputError(f"{what} is {given}. Give a Lambda of one variable, with no other symbol.")
        expression = given.expr
    if not isinstance(expression, sympy.Expr) or len(expression.free_symbols) > 1:
        raise InputError(f"{what} is {expression}. Give an expression in one symbol; substitute the others.")
    if expression.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo, sympy.I):
        raise InputError(f"{what} is {expression}. Give finite, real coefficients.")
    symbol = next(iter(expression.free_symbols), sympy.Dummy())
    floats = expression.atoms(sympy.Float)
    expression = expression.xreplace({f: sympy.Rational(rational(checks.number(f, what))) for f in floats})

    if expression.is_polynomial(symbol):
        # Expanding (1 + x)**1000000 would hang, so bound the degree first.
        check_degree(_degree_bound(expression, symbol), what, max_degree)
        coefficients = sympy.Poly(expression, symbol).all_coeffs()[::-1]
        exact = Exact.of(Fraction(c.p, c.q) if c.is_Rational else float(c) for c in coefficients)
        return _checked_poly(exact, what, log)

    # The conditions of a Piecewise, such as x < 60, give its breakpoints.
    conditions = [c.canonical for c in expression.atoms(sympy.Rel)]
    limits = [float(10**c.rhs if log else c.rhs) for c in conditions if c.lhs == symbol and c.rhs.is_number]
    written = _Expression(expression, symbol, log)
    return Function(written, what, written.in_x, tuple(limits))


@dataclass(frozen=True)
class _Expression:
    """A SymPy expression as a vectorised function. Unlike the result of `lambdify`, it can be pickled."""

    expression: Expr
    symbol: Expr
    log: bool

    def in_x(self, x: Expr) -> Expr:
        import sympy

        return self.expression.xreplace({self.symbol: sympy.log(x, 10) if self.log else x})

    def __call__(self, x: Array) -> object:
        return self._function(x)

    @cached_property
    def _function(self) -> Callable[[Array], object]:
        import sympy

        function: Callable[[Array], object] = sympy.lambdify(
            self.symbol, self.in_x(self.symbol), ["scipy", "numpy"]
        )
        return function

    def __reduce__(self) -> tuple[type, tuple[Expr, Expr, bool]]:
        return _Expression, (self.expression, self.symbol, self.log)


def _degree_bound(expression: Expr, symbol: Expr) -> int:
    if not expression.has(symbol):
        return 0
    if expression == symbol:
        return 1
    if expression.is_Pow:
        return _degree_bound(expression.base, symbol) * int(expression.exp)
    degrees = [_degree_bound(part, symbol) for part in expression.args]
    return sum(degrees) if expression.is_Mul else max(degrees)
