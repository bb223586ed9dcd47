"""Procedure A for one fixed set of labs, as formulas that SymPy never has to simplify."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, cmp_to_key, lru_cache
from typing import Any, NamedTuple, TypeAlias

import mpmath
import sympy

from polycomp.basics.rounding import significant
from polycomp.numerics.exact import Exact

Expr: TypeAlias = Any

X = sympy.Dummy("x")
"""The variable of the parts that are not polynomials."""
_PRECISION = 80
"""Decimal digits to which a template is evaluated."""

_ZERO, _ONE = Exact((0,)), Exact((1,))
_CHECK_NAMES = ("reference", "u_reference", "chi2", "dof", "probability")
_DIFFERENCE_NAMES = ("d", "u", "U", "En")


@dataclass(frozen=True, eq=False)
class FormulaTemplate:
    """A formula, kept as a short `template` whose symbols stand for `parts`: polynomials, or expressions in `X`."""

    template: Expr
    parts: dict[Expr, Exact | Expr]
    log: bool = False  # the polynomials are in log10 x

    @classmethod
    def of(cls, template: Expr, known: dict[Expr, Exact | Expr], log: bool) -> FormulaTemplate:
        """Make a formula that keeps only the `known` parts that `template` uses."""
        template = sympy.sympify(template, strict=True)
        return cls(template, {symbol: known[symbol] for symbol in template.free_symbols}, log)

    def expression(self, x: Expr, digits: int | None = None, variable: Expr | None = None) -> Expr:
        """The whole formula in `x`, in rationals or decimals of `digits` digits. `variable` stands in for log10 x."""
        if variable is None:
            variable = sympy.log(x, 10) if self.log else x

        def expand(part: Exact | Expr) -> Expr:
            if isinstance(part, Exact):
                return _polynomial(part, variable, digits)
            numbers = {r: _number(r.p, r.q, digits) for r in rational_coefficients(part)}
            return part.xreplace({X: x, **numbers})

        parts = {symbol: expand(part) for symbol, part in self.parts.items()}
        sums = {parts[symbol] for symbol, part in self.parts.items() if _has_several_terms(part)}
        if len(sums) == len(parts):
            return _with_sums(self.template, parts)
        return self.template.xreplace(parts)

    def rounded(self, digits: int) -> FormulaTemplate:
        """The formula with every coefficient rounded to `digits` significant digits."""
        if self.parts and all(isinstance(part, Exact) and not part.degree for part in self.parts.values()):
            value = Fraction(mpmath.nstr(self(Fraction(1)), _PRECISION))  # a constant becomes one number
            return FormulaTemplate(X, {X: Exact.of([Fraction(significant(value, digits))])})

        def round_number(value: Fraction) -> Fraction:
            return Fraction(significant(value, digits))

        def round_part(part: Exact | Expr) -> Exact | Expr:
            if isinstance(part, Exact):
                return Exact.of(map(round_number, part.coefficients))
            return part.xreplace(
                {r: sympy.Rational(round_number(Fraction(r.p, r.q))) for r in rational_coefficients(part)}
            )

        parts = {symbol: round_part(part) for symbol, part in self.parts.items()}
        return FormulaTemplate(self.template, parts, self.log)

    @cached_property
    def _functions(self) -> tuple[Any, list[Any]]:
        parts = [p if isinstance(p, Exact) else sympy.lambdify(X, p, "mpmath") for p in self.parts.values()]
        return sympy.lambdify(list(self.parts), self.template, "mpmath"), parts

    def __call__(self, x: Fraction) -> Any:
        """The value as an mpmath number. Polynomials are evaluated exactly, so cancellation loses no digits."""
        template, parts = self._functions
        with mpmath.workdps(_PRECISION):
            at = mpmath.mpf(x.numerator) / x.denominator
            s = Fraction(mpmath.nstr(mpmath.log10(at), 40)) if self.log else x
            values = [
                mpmath.fdiv(*part.unreduced(s)) if isinstance(part, Exact) else part(at) for part in parts
            ]
            try:
                return mpmath.mpf(mpmath.re(template(*values)))
            except ZeroDivisionError:
                return mpmath.nan


UNDEFINED = FormulaTemplate(sympy.nan, {})


def _number(numerator: int, denominator: int, digits: int | None) -> Expr:
    if digits is None or abs(numerator) in (0, denominator):
        return sympy.Rational(numerator, denominator)
    return sympy.Float(str(significant(Fraction(numerator, denominator), digits)), digits)


def _has_several_terms(part: Exact | Expr) -> bool:
    return isinstance(part, Exact) and sum(map(bool, part.numerators)) > 1


# SymPy's constructors ask about the sign of every coefficient, in search of a simplification, and that takes
# far longer than the algebra. The next three functions build the same expressions where there is none to find.


def _unevaluated(operation: Any, arguments: Iterable[Expr]) -> Expr:
    """A sum or a product with nothing to collect, in SymPy's own order: the number first, and the rest sorted."""
    rest = [argument for argument in arguments if argument is not operation.identity]
    numbers = [argument for argument in rest if argument.is_Number]
    others = sorted((a for a in rest if not a.is_Number), key=cmp_to_key(sympy.Basic.compare))
    return operation(*numbers, *others, evaluate=False)


@lru_cache(maxsize=8)  # d, u, U and En share their polynomials
def _polynomial(polynomial: Exact, variable: Expr, digits: int | None) -> Expr:
    terms = []
    for power, numerator in enumerate(polynomial.numerators):
        if numerator:
            coefficient = _number(numerator, polynomial.denominator, digits)
            terms.append(_unevaluated(sympy.Mul, [coefficient, *sympy.Mul.make_args(variable**power)]))
    return _unevaluated(sympy.Add, terms)


def _with_sums(template: Expr, sums: dict[Expr, Expr]) -> Expr:
    """Put polynomials into a template. They all differ and have several terms, so nothing cancels."""
    if template.is_Atom:
        return sums.get(template, template)
    arguments = [_with_sums(argument, sums) for argument in template.args]
    if template.is_Mul or template.is_Add:
        return _unevaluated(template.func, arguments)
    return template.func(*arguments, evaluate=False)


def rational_coefficients(expression: Expr) -> list[Expr]:
    """The rationals to round. Whole numbers and halves are left out, since they may be exponents."""
    return [r for r in expression.atoms(sympy.Rational) if r.q > 2]


class LabInput(NamedTuple):
    """A lab's value and variance: both polynomials, or both SymPy expressions."""

    value: Any
    variance: Any
    included: bool
    transfer: Any = 0  # the part of `variance` that comes from the transfer standard


class Algebra:
    """Procedure A's textbook formulas, for input of any form. `labs` holds the labs that are present, by row."""

    def __init__(self, labs: Mapping[int, LabInput], k: Fraction, log: bool = False) -> None:
        self.labs, self._k, self._log = labs, k, log
        self.included = [lab for lab in labs.values() if lab.included]
        self.dof = max(len(self.included) - 1, 0)
        self._parts: dict[Expr, Any] = {}

    def check(self) -> dict[str, FormulaTemplate]:
        """The formulas of the reference value and the χ² check, by name."""
        if not self.dof:
            return {**dict.fromkeys(_CHECK_NAMES, UNDEFINED), "dof": self._form(0)}
        y, variance, chi2 = self._mean
        half, z = sympy.Rational(self.dof, 2), sympy.Dummy(positive=True)
        probability = (sympy.uppergamma(half, z) / sympy.gamma(half)).xreplace({z: chi2 / 2})
        templates = y, sympy.sqrt(variance), chi2, self.dof, probability
        return dict(zip(_CHECK_NAMES, map(self._form, templates), strict=True))

    def difference(self, i: int, j: int | None) -> dict[str, FormulaTemplate]:
        """The formulas of d, u, U and En, for lab i against lab j, or against the reference if j is None."""
        if not self.defines(i, j):
            return dict.fromkeys(_DIFFERENCE_NAMES, UNDEFINED)
        lab = self.labs[i]
        d, variance = self._unilateral(lab) if j is None else self._bilateral(lab, self.labs[j])
        U = sympy.Rational(self._k) * sympy.sqrt(variance)
        return dict(zip(_DIFFERENCE_NAMES, map(self._form, (d, sympy.sqrt(variance), U, d / U)), strict=True))

    def defines(self, i: int, j: int | None) -> bool:
        """Whether d exists for lab i against lab j, or against the reference if j is None."""
        return i in self.labs and (self.dof > 0 if j is None else j in self.labs)

    def _form(self, template: Expr) -> FormulaTemplate:
        return FormulaTemplate.of(template, self._parts, self._log)

    def _symbol_for(self, part: Any) -> Expr:
        """A symbol that stands for `part`."""
        symbol = sympy.Dummy()
        self._parts[symbol] = part
        return symbol

    @cached_property
    def _mean(self) -> tuple[Expr, Expr, Expr]:
        """The weighted mean, its variance and χ²."""
        labs = [(self._symbol_for(lab.value), self._symbol_for(lab.variance)) for lab in self.included]
        total = sympy.Add(*(1 / v for _, v in labs))
        y = sympy.Add(*(p / v for p, v in labs)) / total
        return y, 1 / total, sympy.Add(*((p - y) ** 2 / v for p, v in labs))

    def _unilateral(self, lab: LabInput) -> tuple[Expr, Expr]:
        """A lab's difference from the reference value, and the variance of that difference."""
        y, variance, _ = self._mean
        value, own = self._symbol_for(lab.value), self._symbol_for(lab.variance)
        return value - y, (own - variance if lab.included else own + variance)

    def _bilateral(self, a: LabInput, b: LabInput) -> tuple[Expr, Expr]:
        return self._symbol_for(a.value - b.value), self._symbol_for(a.variance + b.variance)


class PolynomialAlgebra(Algebra):
    """The formulas for polynomials, over a common denominator, so that each condition is one polynomial's sign.

    `vanishing` is the range of x if every curve and u is zero at one of its ends, and otherwise None.
    Powers of the distance from that end are then cancelled, so that the formulas hold at the end too.
    """

    def __init__(
        self,
        labs: Mapping[int, LabInput],
        k: Fraction,
        log: bool,
        vanishing: tuple[Fraction, Fraction] | None,
    ) -> None:
        super().__init__(labs, k, log)
        self._vanishing = vanishing
        self._end_distances = sympy.Dummy(positive=True), sympy.Dummy(positive=True)
        if vanishing:
            low, high = vanishing
            distances = Exact.of([-low, 1]), Exact.of([high, -1])
            self._parts.update(zip(self._end_distances, distances, strict=True))

    @cached_property
    def _sums(self) -> tuple[Exact, Exact, Exact, Exact]:
        """The polynomials D, S, A and C, for which y = A/S, u_y² = D/S and χ² = C/S.

        Each included lab has a value p and a variance v. D = Πv, S = D·Σ1/v, A = D·Σp/v and, for the loop only,
        B = D·Σp²/v. C is the sum over pairs D·Σ(p_i − p_j)²/(v_i·v_j). All are scaled so that the lowest nonzero
        coefficient of S is ±1.
        """
        D, S, A, B, C = _ONE, _ZERO, _ZERO, _ZERO, _ZERO
        for p, v, *_ in self.included:
            pD = p * D
            D, S, A, B, C = D * v, S * v + D, A * v + pD, B * v + p * pD, C * v + B + p * (p * S - A - A)
        lowest = abs(next(n for n in S.numerators if n))
        D, S, A, C = ((part * Exact((S.denominator,), lowest)).reduced() for part in (D, S, A, C))
        return D, S, A, C

    def _symbol_for(self, part: Exact) -> Expr:
        """A symbol for `part`, with any zeros at the range's ends as separate factors, which SymPy can cancel."""
        if not self._vanishing:
            return super()._symbol_for(part)
        low, high = self._vanishing
        rest, m, n = part.without_zeros(low, high)
        rest = rest * Exact.of([(high - low) ** -(m + n)])
        return super()._symbol_for(rest) * self._end_distances[0] ** m * self._end_distances[1] ** n

    @cached_property
    def _mean(self) -> tuple[Expr, Expr, Expr]:
        D, S, A, C = map(self._symbol_for, self._sums)
        return A / S, D / S, C / S

    def _unilateral(self, lab: LabInput) -> tuple[Expr, Expr]:
        D, S, A, _ = self._sums
        parts = lab.value * S - A, lab.variance * S + (-D if lab.included else D), S
        d, variance, denominator = map(self._symbol_for, parts)
        return d / denominator, variance / denominator

    def check_condition(self, critical: Fraction) -> Exact:
        """The polynomial that is positive where χ² is above `critical`."""
        _, S, _, C = self._sums
        return C - Exact.of([critical]) * S

    @cached_property
    def _products(self) -> tuple[Exact, Exact, Exact, Exact]:
        """S², AS, A² and DS. These long products are the same for every lab, so they are made once."""
        D, S, A, _ = self._sums
        return S * S, A * S, A * A, D * S

    def _excess(self, p: Exact, variance: Exact, factor: Fraction) -> Exact:
        """The polynomial S²·[(p − y)² − variance − factor·u_y²]."""
        SS, AS, AA, DS = self._products
        return (p * p - variance) * SS - (p + p) * AS + AA - Exact.of([factor]) * DS

    def departure_condition(self, polynomial: Exact, bound: Fraction) -> Exact:
        """The polynomial that is positive where `polynomial` is more than `bound` times u_y away from y."""
        return self._excess(polynomial, _ZERO, bound**2)

    def transfer_condition(self, i: int, limit: Fraction) -> Exact:
        """The polynomial that is positive where u_transfer is more than `limit` times the own u of lab i."""
        _, variance, _, transfer = self.labs[i]
        excess: Exact = transfer - Exact.of([limit**2]) * (variance - transfer)
        return excess

    def difference_condition(self, i: int, j: int | None) -> Exact:
        """The polynomial that is positive where |E_n| > 1, for lab i against lab j or the reference."""
        lab, k2 = self.labs[i], self._k**2
        if j is None:
            return self._excess(lab.value, Exact.of([k2]) * lab.variance, -k2 if lab.included else k2)
        d, variance = lab.value - self.labs[j].value, lab.variance + self.labs[j].variance
        excess: Exact = d * d - Exact.of([k2]) * variance
        return excess
