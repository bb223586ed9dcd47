"""Export a symbolic result's formulas to SymPy, NumPy and LaTeX.

A piece is a range of x with one set of labs, and a form is the `FormulaTemplate` of one formula on one piece.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

import numpy as np
import sympy

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.frozen import Frozen
from polycomp.basics.functions_of_x import shaped
from polycomp.comparison.comparison import Comparison
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Exact, rational
from polycomp.numerics.ranges import Ranges, union
from polycomp.symbolic.algebra import UNDEFINED, Algebra, Expr, FormulaTemplate, PolynomialAlgebra
from polycomp.symbolic.pieces import Piece
from polycomp.typing import XLike

_MAX_DIGITS = 60
_MAX_TERMS_SHOWN = 14
_TOLERANCE_SCALES = {"reference": "u_reference", "u_reference": "u_reference", "d": "u", "u": "u", "U": "U"}
"""For each formula, the uncertainty that its rounding error is compared with."""
_ESCAPES = {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
_ESCAPES |= {sign: f"\\{sign}" for sign in "#$%&_{}"}
_WORD_WITH_SUBSCRIPT = re.compile(r"[A-Za-z]+(_[A-Za-z0-9]+)?")  # "P" or "rho_0", but not "flow rate"


class Formulas(Frozen):
    """The base class of a symbolic result and of its degrees of equivalence."""

    comparison: Comparison
    x: Expr
    _pieces: list[Piece]

    def _build_forms(self, algebra: Algebra) -> dict[str, FormulaTemplate]:
        """Build the formulas of one piece, by name. Each subclass has its own set of formulas."""
        raise NotImplementedError

    def expression(self, name: str) -> Expr:
        """Build a formula as a SymPy expression.

        The attribute of the same name gives the same expression, and builds it only once.

        Parameters
        ----------
        name : str
            The name of the formula. A result has "reference", "u_reference", "chi2", "dof" and
            "probability". A degree of equivalence has "d", "u", "U" and "En".

        Returns
        -------
        sympy.Expr
            The formula in the symbol `x`, with exact rational coefficients.

        Raises
        ------
        InputError
            If `name` is unknown.
        """
        return self._piecewise([form.expression(self.x) for form in self._forms_named(name)])

    def to_numpy(self, name: str) -> Callable[..., float | Array]:
        """Convert a formula to a numerical function.

        Its polynomials are evaluated exactly, and the result is rounded once. ``sympy.lambdify`` would be
        faster, but can lose every digit.

        Parameters
        ----------
        name : str
            The name of the formula. A result has "reference", "u_reference", "chi2", "dof" and
            "probability". A degree of equivalence has "d", "u", "U" and "En".

        Returns
        -------
        callable
            A function of x that gives a float for a number, and an array for an array.

        Raises
        ------
        InputError
            If `name` is unknown.
        """
        forms = self._forms_named(name)

        def function(x: XLike | None = None) -> float | Array:
            flat, shape = self.comparison.domain.checked(x)
            values = [float(forms[self._piece_at(point)](self._exact_x(point))) for point in flat.tolist()]
            return shaped(np.array(values), shape)

        return function

    def latex(self, name: str, *, digits: int | None = None, tolerance: float = 0.01) -> str:
        """Write a formula as LaTeX, with coefficients that are rounded only as far as `tolerance` allows.

        Parameters
        ----------
        name : str
            The name of the formula. A result has "reference", "u_reference", "chi2", "dof" and
            "probability". A degree of equivalence has "d", "u", "U" and "En".
        digits : int, optional
            The number of significant digits, from 1 to 60. By default, the fewest that meet the tolerance,
            and at least 2.
        tolerance : float, default 0.01
            How far rounding may move the curve, as a fraction of its standard uncertainty. For U it is a
            fraction of U. For χ² and E_n it is a fraction of the magnitude, or of 1 if that is larger. For
            the probability it is a fraction of 0.05.

        Returns
        -------
        str
            The LaTeX source, without dollar signs.

        Raises
        ------
        InputError
            If `name` is unknown; if `tolerance` is not positive; if `digits` is out of range or too small,
            in which case the message says how many are needed; or if more than 60 digits are needed.
        """
        forms, tolerance = self._forms_named(name), checks.positive(tolerance, "tolerance")
        start = 2 if digits is None else checks.whole(digits, "digits", 1, _MAX_DIGITS)
        needed = self._digits_needed(name, start, tolerance)
        if digits is not None and needed > digits:
            raise InputError(
                f"Rounding {name} to {digits} digits moves it by more than the tolerance, {tolerance:g}. "
                f"Use digits={needed}, or leave digits out."
            )
        label, variable = symbol_latex(self.comparison.x_name), sympy.Dummy()
        shown = [f.rounded(needed).expression(self.x, needed, variable if f.log else None) for f in forms]
        names = {self.x: label, variable: rf"\left(\log_{{10}} {label}\right)"}
        return str(sympy.latex(self._piecewise(shown), order="rev-lex", symbol_names=names))

    def _typeset(self, symbols: dict[str, str]) -> str:
        """LaTeX for a notebook: the formulas if they are short, and otherwise a hint on how to get them."""
        size = sum(
            len(part) if isinstance(part, Exact) else sympy.count_ops(part)
            for name in symbols
            for form in self._forms_named(name)
            for part in form.parts.values()
        )
        if size <= _MAX_TERMS_SHOWN:
            equations = [f"{symbol} = {self.latex(name)}" for name, symbol in symbols.items()]
            return "$$" + r", \qquad ".join(equations) + "$$"
        x = symbol_latex(self.comparison.x_name)
        functions = r", \; ".join(f"{symbol}({x})" for symbol in symbols.values())
        return rf'$${functions} \text{{: {size} terms, too long to show. Use .latex("{next(iter(symbols))}").}}$$'

    def _digits_needed(self, name: str, start: int, tolerance: float) -> int:
        """The fewest digits, from `start`, with which the rounded formula stays within the tolerance."""
        forms = self._forms_named(name)
        grid = np.union1d(self.comparison.domain.grid(201), self.comparison.source.sampler.cuts)
        samples = []
        for point in grid.tolist():
            piece, x = self._piece_at(point), self._exact_x(point)
            if forms[piece] is not UNDEFINED:
                value = forms[piece](x)
                if name in _TOLERANCE_SCALES:
                    scale = self._forms[piece][_TOLERANCE_SCALES[name]](x)
                else:
                    scale = 0.05 if name == "probability" else max(1, abs(value))
                if not math.isnan(value):
                    samples.append((piece, x, value, tolerance * scale))
        for digits in range(start, _MAX_DIGITS + 1):
            rounded = [form.rounded(digits) for form in forms]
            if all(abs(rounded[piece](x) - value) <= allowed for piece, x, value, allowed in samples):
                return digits
        raise InputError(
            f"{name} needs more than {_MAX_DIGITS} digits. Use result.reference_polynomial(degree)."
        )

    @cached_property
    def _forms(self) -> list[dict[str, FormulaTemplate]]:
        return [self._build_forms(piece.algebra) for piece in self._pieces]

    def _forms_named(self, name: str) -> list[FormulaTemplate]:
        checks.choice(name, "The name of the formula", self._forms[0])
        return [forms[name] for forms in self._forms]

    def _piecewise(self, expressions: list[Expr]) -> Expr:
        if len(expressions) == 1:
            return expressions[0]
        conditions = [piece.condition(self.x) for piece in self._pieces]
        return sympy.Piecewise(*zip(expressions, conditions, strict=True), evaluate=False)

    def _piece_at(self, x: float) -> int:
        return next(index for index, piece in enumerate(self._pieces) if piece.contains(x))

    def _exact_x(self, x: float) -> Fraction:
        """Convert x to a fraction exactly. Where a zero or a jump may lie, take the decimal that was stated."""
        sampler = self.comparison.source.sampler
        return rational(x) if x in sampler.zeros or not sampler.polynomial else Fraction(x)

    def _ranges_where_positive(self, condition: Callable[[PolynomialAlgebra], Exact | None]) -> Ranges:
        """The ranges of x where a polynomial is positive. `condition` gives it for a piece, or None to skip that."""
        found = []
        for piece in self._pieces:
            if not isinstance(piece.algebra, PolynomialAlgebra):
                raise InputError(
                    "Exact ranges need polynomial input. Use the numerical pc.procedure_a for ranges."
                )
            if polynomial := condition(piece.algebra):
                found += piece.where_positive(polynomial, self.comparison.log_x)
        return union(found)


def formula_property(name: str, docstring: str) -> Expr:
    """A property that builds the expression `name` when it is first read."""
    attribute: cached_property[Expr] = cached_property(lambda self: self.expression(name))
    attribute.__doc__ = docstring
    return attribute


def is_math_symbol(name: str) -> bool:
    """Whether to set a name as mathematics: a letter or a Greek letter's name, with or without a subscript."""
    if not _WORD_WITH_SUBSCRIPT.fullmatch(name):
        return False
    stem = name.partition("_")[0]
    return len(stem) == 1 or str(sympy.latex(sympy.Symbol(name))).startswith(f"\\{stem}")


def symbol_latex(name: str) -> str:
    if is_math_symbol(name):
        return str(sympy.latex(sympy.Symbol(name)))
    name = name if name.isidentifier() else f"({name})"
    return r"\text{" + name.translate(str.maketrans(_ESCAPES)) + "}"
