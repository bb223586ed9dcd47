"""Split a comparison into pieces: ranges of x, or points, on which the same labs are present."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np
import sympy

from polycomp.basics.errors import InputError
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.domain import EVERYWHERE
from polycomp.comparison.samplers import CurveSampler, own_transfers, stated_at
from polycomp.comparison.setup import SupportedInputs
from polycomp.model.curves import Curve, Poly, formula, has_formula, product
from polycomp.numerics import bernstein
from polycomp.numerics.exact import Exact, rational
from polycomp.numerics.ranges import Range
from polycomp.symbolic.algebra import Algebra, Expr, LabInput, PolynomialAlgebra, X

_MAX_LABS = 40
_MAX_FIXED_POINTS = 100
_MAX_DIGITS = 3500  # Python prints no integer of more than 4,300 digits
_MAX_WORK = 1e9  # in the units of `work_of`
_SUPPORTED = SupportedInputs(
    ["u_transfer"], "pc.symbolic.procedure_a", {"correlation": "brings in square roots of the variances"}
)


@dataclass(frozen=True)
class Piece:
    """A range of x on which the same labs are present, or one point. `closed` says whether each end belongs to it."""

    low: float
    high: float
    algebra: Algebra
    closed: tuple[bool, bool] = (True, True)

    def contains(self, x: float) -> bool:
        is_closed_end = (x == self.low and self.closed[0]) or (x == self.high and self.closed[1])
        return self.low < x < self.high or is_closed_end

    def condition(self, x: Expr) -> Expr:
        """The SymPy condition that `x` lies in this piece."""
        low, high = _sympy_rational(self.low), _sympy_rational(self.high)
        if low == high:
            return sympy.Eq(x, low)
        return sympy.And(x >= low if self.closed[0] else x > low, x <= high if self.closed[1] else x < high)

    def where_positive(self, polynomial: Exact, log: bool) -> list[Range]:
        """The ranges of x in this piece where `polynomial` is positive. With `log`, it is in log10 x."""
        if (self.low, self.high) == EVERYWHERE:
            return [EVERYWHERE] if polynomial(Fraction(0)) > 0 else []
        low, high = (_polynomial_variable(end, log) for end in (self.low, self.high))
        if low == high:
            return [(self.low, self.high)] if polynomial(low) > 0 else []

        def to_x(s: Fraction) -> float:
            if s in (low, high):  # keep the ends exactly as they were stated
                return self.low if s == low else self.high
            return 10 ** float(s) if log else float(s)

        return [(to_x(a), to_x(b)) for a, b in bernstein.positive_ranges(polynomial, low, high)]


def split_into_pieces(comparison: Comparison, k: Fraction) -> list[Piece]:
    """The pieces of a comparison, with coverage factor `k`. Raise an error if it is too large, or has no formulas."""
    _SUPPORTED.check(comparison.setup)
    _check_limit("labs", len(comparison), _MAX_LABS)
    split = _pieces_of_range if comparison.points is None else _pieces_at_points
    pieces = split(comparison, k)
    _check_limit("digits in a coefficient", max((d for *_, d in _sizes(pieces)), default=0), _MAX_DIGITS)
    _check_limit("units of work", work_of(pieces), _MAX_WORK)
    return pieces


def work_of(pieces: list[Piece]) -> float:
    """A measure of the time that the formulas and their exact ranges take."""
    return sum(count * degree**2 * (digits + 10 * degree) for count, degree, digits in _sizes(pieces))


def _sizes(pieces: list[Piece]) -> Iterator[tuple[int, int, int]]:
    """For each piece of polynomials: the number of labs, and the degree and the digits of its formulas."""
    for labs in (p.algebra.labs.values() for p in pieces if isinstance(p.algebra, PolynomialAlgebra)):
        degree = sum(lab.variance.degree for lab in labs) + max((lab.value.degree for lab in labs), default=0)
        digits = sum(_coefficient_digits(lab.variance) for lab in labs)
        digits += 2 * max((_coefficient_digits(lab.value) for lab in labs), default=0)
        yield len(labs), degree, digits


def _pieces_at_points(comparison: Comparison, k: Fraction) -> list[Piece]:
    x = comparison.domain.edges
    _check_limit("fixed points", len(x), _MAX_FIXED_POINTS)
    inputs: list[dict[int, LabInput]] = [{} for _ in x]
    varies, common = comparison.setup.transfer_varies, comparison.source.u_transfer(x, None)
    transfer = np.sqrt(comparison.source(x).transfer) if varies else np.tile(common, (len(comparison), 1))
    for row, lab in enumerate(comparison.labs):
        for column, value, u in zip(*stated_at(lab, x), strict=True):
            own, of_transfer = (Exact.of([rational(part) ** 2]) for part in (u, transfer[row, column]))
            inputs[column][row] = LabInput(Exact.of([value]), own + of_transfer, lab.included, of_transfer)
    return [
        Piece(at, at, PolynomialAlgebra(labs, k, False, None))
        for at, labs in zip(x.tolist(), inputs, strict=True)
    ]


def _pieces_of_range(comparison: Comparison, k: Fraction) -> list[Piece]:
    sampler, log, inputs = comparison.source.sampler, comparison.log_x, _curve_inputs(comparison)
    low, high = comparison.x_range or EVERYWHERE
    # `sampler.zeros` are the ends of the range where every curve and u is zero. The algebra cancels those factors.
    vanishing = (_polynomial_variable(low, log), _polynomial_variable(high, log)) if sampler.zeros else None
    spans = [lab.x_range or EVERYWHERE for lab in comparison.labs]

    def present(start: float, end: float) -> dict[int, LabInput]:
        return {row: inputs[row] for row, (a, b) in enumerate(spans) if a <= start and end <= b}

    def piece(start: float, end: float) -> Piece:
        labs = present(start, end)
        algebra = PolynomialAlgebra(labs, k, log, vanishing) if sampler.polynomial else Algebra(labs, k)
        # An end belongs to the piece unless a further lab is present at that very x.
        closed = len(present(start, start)) == len(labs), len(present(end, end)) == len(labs)
        return Piece(start, end, algebra, closed)

    borders = sorted({low, high, *(x for span in spans for x in span if low < x < high)})
    pieces = [piece(start, end) for start, end in pairwise(borders)]
    # Where one lab's range ends and another's starts, both are present at that one x.
    return pieces + [piece(x, x) for x in borders if not any(p.contains(x) for p in pieces)]


def _curve_inputs(comparison: Comparison) -> list[LabInput]:
    """Each lab's value and variance as exact polynomials, or as SymPy expressions if any is not a polynomial."""
    sampler = comparison.source.sampler
    assert isinstance(sampler, CurveSampler)

    def as_formula(curve: Curve, owner: str) -> Exact | Expr:
        if not has_formula(curve):
            raise InputError(
                f"{owner} is given as a Python function, which has no formula. Give a polynomial or a SymPy "
                "expression, or use the numerical pc.procedure_a."
            )
        exact = sampler.exact(curve)
        return exact.reduced() if exact is not None and sampler.polynomial else formula(curve, X)

    u_transfer = comparison.setup.transfer or Poly(Exact((0,)))
    common, inputs = as_formula(product(u_transfer, u_transfer), "u_transfer"), []
    own = own_transfers(comparison.setup)  # variances, as `common` is
    for row, lab in enumerate(comparison.labs):
        assert lab.curve
        transfer = sum((as_formula(curves[row], "u_transfer") for curves in own if row in curves), common)
        value = as_formula(lab.curve.value, lab.name)
        variance = as_formula(lab.curve.uncertainty.variance, lab.name)
        inputs.append(LabInput(value, variance + transfer, lab.included, transfer))
    return inputs


def _polynomial_variable(x: float, log: bool) -> Fraction:
    """The exact value of the polynomials' variable, which is x or log10 x."""
    return rational(np.log10(x) if log else x)


def _coefficient_digits(polynomial: Exact) -> int:
    bits = max(n.bit_length() for n in (*polynomial.numerators, polynomial.denominator))
    return math.ceil(bits * math.log10(2))


def _check_limit(what: str, size: float, limit: float) -> None:
    if size > limit:
        raise InputError(
            f"This comparison is too large for symbolic work: {size:,.0f} {what}, where the limit is {limit:,.0f}. "
            "Use pc.procedure_a, and result.reference_polynomial(degree) for a formula."
        )


def _sympy_rational(number: float) -> Expr:
    """A float's shortest decimal as a SymPy rational."""
    return sympy.Rational(rational(number))
