"""Named formulas over the stretches of x on which the same labs are present, and their export to NumPy and LaTeX."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np
import sympy

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.frozen import Frozen
from polycomp.basics.functions_of_x import shaped
from polycomp.comparison.domain import EVERYWHERE
from polycomp.comparison.participants import Comparison
from polycomp.comparison.samplers import CurveSampler, own_transfers, stated_at
from polycomp.comparison.setup import SupportedInputs
from polycomp.model.curves import Curve, Poly, formula, has_formula, product
from polycomp.numerics import bernstein
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Exact, rational
from polycomp.numerics.ranges import Range, Ranges, union
from polycomp.symbolic.algebra import UNDEFINED, Algebra, Expr, Form, Input, PolynomialAlgebra, X, exactly
from polycomp.typing import XLike

MAX_LABS = 40
MAX_PIECES = 100
MAX_DIGITS = 3500  # Python prints no integer of more than 4,300 digits
MAX_WORK = 1e9
_SUPPORTED = SupportedInputs(
    ["u_transfer"], "The symbolic path", {"correlation": "brings in square roots of the variances"}
)

_MOST_DIGITS = 60
_MOST_TERMS_SHOWN = 14
_YARDSTICKS = {"reference": "u_reference", "u_reference": "u_reference", "d": "u", "u": "u", "U": "U"}
_ESCAPES = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}


@dataclass(frozen=True)
class Piece:
    """One point if ``low == high``; otherwise a stretch, with the ends that belong to it."""

    low: float
    high: float
    algebra: Algebra
    closed: tuple[bool, bool] = (True, True)

    def holds(self, x: float) -> bool:
        return self.low < x < self.high or x in np.compress(self.closed, (self.low, self.high))

    def condition(self, x: Expr) -> Expr:
        low, high = exactly(self.low), exactly(self.high)
        if low == high:
            return sympy.Eq(x, low)
        return sympy.And(x >= low if self.closed[0] else x > low, x <= high if self.closed[1] else x < high)

    def where_positive(self, polynomial: Exact, log: bool) -> list[Range]:
        if (self.low, self.high) == EVERYWHERE:
            return [EVERYWHERE] if polynomial(Fraction(0)) > 0 else []
        low, high = (in_variable(end, log) for end in (self.low, self.high))
        if low == high:
            return [(self.low, self.high)] if polynomial(low) > 0 else []

        def to_x(s: Fraction) -> float:
            return {low: self.low, high: self.high}.get(s, 10 ** float(s) if log else float(s))

        return [(to_x(a), to_x(b)) for a, b in bernstein.positive_ranges(polynomial, low, high)]


def in_variable(x: float, log: bool) -> Fraction:
    return rational(np.log10(x) if log else x)


def split(comparison: Comparison, k: Fraction) -> list[Piece]:
    """The pieces of a comparison, or an error if it is too large or cannot be written as formulas."""
    _SUPPORTED.check(comparison.setup)
    _limit("labs", len(comparison), MAX_LABS)
    pieces = _stretches(comparison, k) if comparison.points is None else _fixed_points(comparison, k)
    work = 0.0
    for labs in (p.algebra.labs.values() for p in pieces if isinstance(p.algebra, PolynomialAlgebra)):
        degree = sum(lab.variance.degree for lab in labs) + max((lab.value.degree for lab in labs), default=0)
        digits = sum(_digits(lab.variance) for lab in labs) + 2 * max(
            (_digits(lab.value) for lab in labs), default=0
        )
        _limit("digits in a coefficient", digits, MAX_DIGITS)
        work += len(labs) * degree**2 * (digits + 10 * degree)
    _limit("units of work", work, MAX_WORK)
    return pieces


def _digits(polynomial: Exact) -> int:
    return math.ceil(
        max(n.bit_length() for n in (*polynomial.numerators, polynomial.denominator)) * math.log10(2)
    )


def _limit(what: str, size: float, most: float) -> None:
    if size > most:
        raise InputError(
            f"This comparison is too large for symbolic work: {size:,.0f} {what}, where the limit is {most:,.0f}. "
            "Use pc.procedure_a, and result.reference_polynomial(degree) for a formula."
        )


def _fixed_points(comparison: Comparison, k: Fraction) -> list[Piece]:
    x = comparison.domain.edges
    _limit("fixed points", len(x), MAX_PIECES)
    inputs: list[dict[int, Input]] = [{} for _ in x]
    varies, common = comparison.setup.transfer_varies, comparison.source.u_transfer(x, None)
    transfer = np.sqrt(comparison.source(x).transfer) if varies else np.tile(common, (len(comparison), 1))
    for row, lab in enumerate(comparison.labs):
        for column, value, u in zip(*stated_at(lab, x), strict=True):
            own, shared = (Exact.of([rational(part) ** 2]) for part in (u, transfer[row, column]))
            inputs[column][row] = Input(Exact.of([value]), own + shared, lab.included, shared)
    return [
        Piece(at, at, PolynomialAlgebra(labs, k, False, None))
        for at, labs in zip(x.tolist(), inputs, strict=True)
    ]


def _stretches(comparison: Comparison, k: Fraction) -> list[Piece]:
    sampler, log, inputs = comparison.source.sampler, comparison.log_x, _curves(comparison)
    low, high = comparison.x_range or EVERYWHERE
    vanishing = (in_variable(low, log), in_variable(high, log)) if sampler.zeros else None
    spans = [lab.x_range or EVERYWHERE for lab in comparison.labs]

    def present(start: float, end: float) -> dict[int, Input]:
        return {row: inputs[row] for row, (a, b) in enumerate(spans) if a <= start and end <= b}

    def piece(start: float, end: float) -> Piece:
        labs = present(start, end)
        algebra = PolynomialAlgebra(labs, k, log, vanishing) if sampler.polynomial else Algebra(labs, k)
        return Piece(
            start,
            end,
            algebra,
            (len(present(start, start)) == len(labs), len(present(end, end)) == len(labs)),
        )

    borders = sorted({low, high, *(x for span in spans for x in span if low < x < high)})
    pieces = [piece(start, end) for start, end in pairwise(borders)]
    # Where one lab's range ends and another's starts, both are present at that one x.
    return pieces + [piece(x, x) for x in borders if not any(p.holds(x) for p in pieces)]


def _curves(comparison: Comparison) -> list[Input]:
    sampler = comparison.source.sampler
    assert isinstance(sampler, CurveSampler)

    def written(curve: Curve, whose: str) -> Exact | Expr:
        if not has_formula(curve):
            raise InputError(
                f"{whose} is given as a Python function, which has no formula. Give a polynomial or a SymPy "
                "expression, or use the numerical pc.procedure_a."
            )
        exact = sampler.exact(curve)
        return exact.reduced() if exact is not None and sampler.polynomial else formula(curve, X)

    u_transfer = comparison.setup.transfer or Poly(Exact((0,)))
    common, inputs = written(product(u_transfer, u_transfer), "u_transfer"), []
    own = own_transfers(comparison.setup)
    for row, lab in enumerate(comparison.labs):
        assert lab.curve
        transfer = sum((written(curves[row], "u_transfer") for curves in own if row in curves), common)
        value, variance = (
            written(lab.curve.value, lab.name),
            written(lab.curve.uncertainty.variance, lab.name),
        )
        inputs.append(Input(value, variance + transfer, lab.included, transfer))
    return inputs


class Formulas(Frozen):
    """What a symbolic result and its degrees of equivalence share."""

    comparison: Comparison
    x: Expr
    """The SymPy symbol of every expression."""
    _pieces: list[Piece]

    def _forms_of(self, algebra: Algebra) -> dict[str, Form]:
        raise NotImplementedError

    def to_numpy(self, name: str) -> Callable[..., float | Array]:
        """The formula `name`, such as ``"reference"`` or ``"En"``, as a function of a number or an array.

        Its polynomials are evaluated exactly and the result is rounded once. ``sympy.lambdify`` would
        be faster, but can lose every digit.
        """
        forms = self._named(name)

        def function(x: XLike | None = None) -> float | Array:
            flat, shape = self.comparison.domain.checked(x)
            values = [float(forms[self._piece_at(one)](self._exact_x(one))) for one in flat.tolist()]
            return shaped(np.array(values), shape)

        return function

    def latex(self, name: str, *, digits: int | None = None, tolerance: float = 0.01) -> str:
        """The formula `name` as LaTeX, its coefficients rounded without moving the curve.

        Parameters
        ----------
        digits
            Significant digits. Too few is an error that says how many are needed. By default, the fewest.
        tolerance
            How far rounding may move the curve, as a fraction of its standard uncertainty. For χ² and E_n
            it is a fraction of the larger of 1 and the value, and for the probability, of 0.05.
        """
        forms, tolerance = self._named(name), checks.positive(tolerance, "tolerance")
        start = 2 if digits is None else checks.whole(digits, "digits", 1, _MOST_DIGITS)
        enough = self._digits_needed(name, start, tolerance)
        if digits is not None and enough > digits:
            raise InputError(
                f"Rounding {name} to {digits} digits moves it by more than the tolerance, {tolerance:g}. "
                f"Use digits={enough}, or leave digits out."
            )
        label, variable = _symbol_latex(self.comparison.x_name), sympy.Dummy()
        shown = [f.rounded(enough).expression(self.x, enough, variable if f.log else None) for f in forms]
        names = {self.x: label, variable: rf"\left(\log_{{10}} {label}\right)"}
        return str(sympy.latex(self._joined(shown), order="rev-lex", symbol_names=names))

    def _typeset(self, symbols: dict[str, str]) -> str:
        """For a notebook: the formulas by their symbols if they are short, and otherwise how to get them."""
        size = sum(
            len(part) if isinstance(part, Exact) else sympy.count_ops(part)
            for name in symbols
            for form in self._named(name)
            for part in form.parts.values()
        )
        if size <= _MOST_TERMS_SHOWN:
            return (
                "$$"
                + r", \qquad ".join(f"{symbol} = {self.latex(name)}" for name, symbol in symbols.items())
                + "$$"
            )
        functions = r", \; ".join(
            f"{symbol}({_symbol_latex(self.comparison.x_name)})" for symbol in symbols.values()
        )
        return rf'$${functions} \text{{: {size} terms, too long to show. Use .latex("{next(iter(symbols))}").}}$$'

    def _digits_needed(self, name: str, start: int, tolerance: float) -> int:
        forms = self._named(name)
        grid = np.union1d(self.comparison.domain.grid(201), self.comparison.source.sampler.cuts)
        probes = []
        for one in grid.tolist():
            piece, x = self._piece_at(one), self._exact_x(one)
            if forms[piece] is not UNDEFINED:
                value = forms[piece](x)
                if name in _YARDSTICKS:
                    yardstick = self._forms[piece][_YARDSTICKS[name]](x)
                else:
                    yardstick = 0.05 if name == "probability" else max(1, abs(value))
                if not math.isnan(value):
                    probes.append((piece, x, value, tolerance * yardstick))
        for digits in range(start, _MOST_DIGITS + 1):
            rounded = [form.rounded(digits) for form in forms]
            if all(abs(rounded[piece](x) - value) <= allowed for piece, x, value, allowed in probes):
                return digits
        raise InputError(
            f"{name} needs more than {_MOST_DIGITS} digits. Use result.reference_polynomial(degree)."
        )

    @cached_property
    def _forms(self) -> list[dict[str, Form]]:
        return [self._forms_of(piece.algebra) for piece in self._pieces]

    def _named(self, name: str) -> list[Form]:
        checks.choice(name, "The name of the formula", self._forms[0])
        return [forms[name] for forms in self._forms]

    def expression(self, name: str) -> Expr:
        """The formula `name`, built anew. The attribute of that name keeps it."""
        return self._joined([form.expression(self.x) for form in self._named(name)])

    def _joined(self, expressions: list[Expr]) -> Expr:
        if len(expressions) == 1:
            return expressions[0]
        conditions = [piece.condition(self.x) for piece in self._pieces]
        return sympy.Piecewise(*zip(expressions, conditions, strict=True), evaluate=False)

    def _piece_at(self, x: float) -> int:
        return next(index for index, piece in enumerate(self._pieces) if piece.holds(x))

    def _exact_x(self, x: float) -> Fraction:
        """The x that the numerical path sees; but a zero or a jump lies at the decimal that was stated."""
        sampler = self.comparison.source.sampler
        return rational(x) if x in sampler.zeros or not sampler.polynomial else Fraction(x)

    def _where(self, condition: Callable[[PolynomialAlgebra], Exact | None]) -> Ranges:
        """Where the polynomial that `condition` gives for each piece is positive."""
        found = []
        for piece in self._pieces:
            if not isinstance(piece.algebra, PolynomialAlgebra):
                raise InputError(
                    "Exact ranges need polynomial input. Use the numerical pc.procedure_a for ranges."
                )
            if polynomial := condition(piece.algebra):
                found += piece.where_positive(polynomial, self.comparison.log_x)
        return union(found)


def formula_named(name: str) -> Expr:
    """An attribute that builds the expression `name` when it is first read."""
    return cached_property(lambda self: self.expression(name))


def _symbol_latex(name: str) -> str:
    """A letter with a subscript, or a Greek letter's name, is mathematics. Any other name is text."""
    if re.fullmatch(r"[A-Za-z]+(_[A-Za-z0-9]+)?", name):
        typeset = str(sympy.latex(sympy.Symbol(name)))
        if len(name.partition("_")[0]) == 1 or typeset.startswith(f"\\{name.partition('_')[0]}"):
            return typeset
    name = name if name.isidentifier() else f"({name})"
    return r"\text{" + re.sub(r"[\\^~#$%&_{}]", lambda m: _ESCAPES.get(m[0], "\\" + m[0]), name) + "}"
