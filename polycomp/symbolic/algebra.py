"""Procedure A for one fixed set of labs, as formulas.

For polynomials, with v_i = u_i² and products over the included labs,

    D = Π v_i        S = Σ D/v_i        A = Σ p_i·D/v_i        C = Σ_{i<j} (p_i − p_j)²·D/(v_i·v_j)

give y = A/S, u_y² = D/S, χ² = C/S, d_i = (p_i·S − A)/S and u²(d_i) = (v_i·S ∓ D)/S. Adding the labs one
at a time builds all four with no division and no cancelling.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import sympy

from polycomp.numerics.exact import Exact
from polycomp.symbolic.forms import UNDEFINED, Expr, Form

_ZERO, _ONE = Exact((0,)), Exact((1,))
CHECK = ("reference", "u_reference", "chi2", "dof", "probability")
DIFFERENCE = ("d", "u", "U", "En")


class Input(NamedTuple):
    """A lab's value and variance: both polynomials, or both SymPy expressions."""

    value: Any
    variance: Any
    included: bool
    transfer: Any = 0  # the part of `variance` that is the transfer standard's


class Algebra:
    """The textbook formulas, for `labs` (those that are present, by row) of any form."""

    def __init__(self, labs: Mapping[int, Input], k: Fraction, log: bool = False) -> None:
        self.labs, self._k, self._log = labs, k, log
        self.included = [lab for lab in labs.values() if lab.included]
        self.dof = max(len(self.included) - 1, 0)
        self._parts: dict[Expr, Any] = {}

    def check(self) -> dict[str, Form]:
        """The forms named in `CHECK`."""
        if not self.dof:
            return {**dict.fromkeys(CHECK, UNDEFINED), "dof": self._form(0)}
        y, variance, chi2 = self._mean()
        half, z = sympy.Rational(self.dof, 2), sympy.Dummy(positive=True)
        probability = (sympy.uppergamma(half, z) / sympy.gamma(half)).xreplace({z: chi2 / 2})
        return dict(
            zip(CHECK, map(self._form, (y, sympy.sqrt(variance), chi2, self.dof, probability)), strict=True)
        )

    def difference(self, i: int, j: int | None) -> dict[str, Form]:
        """The forms named in `DIFFERENCE`, for lab i against lab j or, with None, against the reference."""
        if not self.defines(i, j):
            return dict.fromkeys(DIFFERENCE, UNDEFINED)
        d, variance = (
            self._unilateral(self.labs[i]) if j is None else self._bilateral(self.labs[i], self.labs[j])
        )
        U = sympy.Rational(self._k) * sympy.sqrt(variance)
        return dict(zip(DIFFERENCE, map(self._form, (d, sympy.sqrt(variance), U, d / U)), strict=True))

    def defines(self, i: int, j: int | None) -> bool:
        return i in self.labs and (self.dof > 0 if j is None else j in self.labs)

    def _form(self, template: Expr) -> Form:
        return Form.of(template, self._parts, self._log)

    def _name(self, part: Any) -> Expr:
        """A symbol that stands for `part`."""
        symbol = sympy.Dummy()
        self._parts[symbol] = part
        return symbol

    @cached_property
    def _textbook(self) -> tuple[Expr, Expr, Expr]:
        labs = [(self._name(lab.value), self._name(lab.variance)) for lab in self.included]
        total = sympy.Add(*(1 / v for _, v in labs))
        y = sympy.Add(*(p / v for p, v in labs)) / total
        return y, 1 / total, sympy.Add(*((p - y) ** 2 / v for p, v in labs))

    def _mean(self) -> tuple[Expr, Expr, Expr]:
        return self._textbook

    def _unilateral(self, lab: Input) -> tuple[Expr, Expr]:
        y, variance, _ = self._mean()
        return self._name(lab.value) - y, self._name(lab.variance) + (-variance if lab.included else variance)

    def _bilateral(self, a: Input, b: Input) -> tuple[Expr, Expr]:
        return self._name(a.value - b.value), self._name(a.variance + b.variance)


class PolynomialAlgebra(Algebra):
    """The same over a common denominator, where each condition is the sign of one polynomial.

    `vanishing` is the range, if every curve and u is zero at an end of it. Powers of the distance
    from that end are then cancelled, so that the formulas hold at the end too.
    """

    def __init__(
        self, labs: Mapping[int, Input], k: Fraction, log: bool, vanishing: tuple[Fraction, Fraction] | None
    ) -> None:
        super().__init__(labs, k, log)
        self._vanishing = vanishing
        self._gaps = sympy.Dummy(positive=True), sympy.Dummy(positive=True)
        if vanishing:
            low, high = vanishing
            gaps = Exact.of([-low, 1]), Exact.of([high, -1])
            self._parts.update(zip(self._gaps, gaps, strict=True))

    @cached_property
    def _sums(self) -> tuple[Exact, Exact, Exact, Exact]:
        """D, S, A and C, scaled so that the lowest coefficient of S is ±1."""
        D, S, A, B, C = _ONE, _ZERO, _ZERO, _ZERO, _ZERO
        for p, v, *_ in self.included:
            pD = p * D
            D, S, A, B, C = D * v, S * v + D, A * v + pD, B * v + p * pD, C * v + B + p * (p * S - A - A)
        lowest = abs(next(n for n in S.numerators if n))
        D, S, A, C = ((part * Exact((S.denominator,), lowest)).reduced() for part in (D, S, A, C))
        return D, S, A, C

    def _name(self, part: Exact) -> Expr:
        if not self._vanishing:
            return super()._name(part)
        low, high = self._vanishing
        rest, m, n = part.without_zeros(low, high)
        rest = rest * Exact.of([(high - low) ** -(m + n)])
        return super()._name(rest) * self._gaps[0] ** m * self._gaps[1] ** n

    def _mean(self) -> tuple[Expr, Expr, Expr]:
        D, S, A, C = map(self._name, self._sums)
        return A / S, D / S, C / S

    def _numerators(self, lab: Input) -> tuple[Exact, Exact]:
        D, S, A, _ = self._sums
        return lab.value * S - A, lab.variance * S + (-D if lab.included else D)

    def _unilateral(self, lab: Input) -> tuple[Expr, Expr]:
        d, variance, S = map(self._name, (*self._numerators(lab), self._sums[1]))
        return d / S, variance / S

    def check_condition(self, critical: Fraction) -> Exact:
        """Positive where χ² is above `critical`."""
        _, S, _, C = self._sums
        return C - Exact.of([critical]) * S

    def transfer_condition(self, i: int, limit: Fraction) -> Exact:
        """Positive where u_transfer is more than `limit` times the lab's own u."""
        _, variance, _, transfer = self.labs[i]
        excess: Exact = transfer - Exact.of([limit**2]) * (variance - transfer)
        return excess

    def difference_condition(self, i: int, j: int | None) -> Exact:
        """Positive where |E_n| > 1."""
        if j is None:
            d, variance = self._numerators(self.labs[i])
            variance = variance * self._sums[1]
        else:
            d, variance = (
                self.labs[i].value - self.labs[j].value,
                self.labs[i].variance + self.labs[j].variance,
            )
        return d * d - Exact.of([self._k**2]) * variance
