"""The curves that a paper prints: each lab's p_i and u_i², and y if it is close to a polynomial.

The errors that rounding may cause follow from a tolerance ε. For N labs, let each p_i move by at most
0.3·ε·u_i/√N, and each u_i² by at most the fraction ε·min(0.15, 0.5/χ). By the Cauchy-Schwarz inequality,
y then moves by at most 0.8·ε·u_y, and χ² by 0.75·ε·max(1, χ²), to first order. The rest of ε is a margin
for the x between the points that are checked.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy

from polycomp.comparison.comparison import Comparison
from polycomp.numerics import least_squares
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Exact, combination, rational
from polycomp.symbolic.algebra import Expr, PolynomialAlgebra, X
from polycomp.symbolic.digits import Rounded, round_middle, round_polynomial
from polycomp.symbolic.pieces import Piece

DEPARTURES = ("0.001", "0.002", "0.005", "0.01", "0.02", "0.03", "0.04", "0.05")
"""The bounds on |polynomial − y|/u_y that may be stated. Beyond the last, no polynomial is offered."""
_DIGITS_WORTH_A_SHIFT = 4  # print in powers of x − middle only if that saves so many working digits


class LabCurves(NamedTuple):
    """A lab's value and variance, as they are printed. With fixed points, `at` is the x that they belong to."""

    row: int
    at: float | None
    value: Rounded | Expr
    variance: Rounded | Expr


class PrintedReference(NamedTuple):
    """A polynomial that is proved to lie within `departure`·u_y of y."""

    polynomial: Rounded
    departure: Fraction
    exact: bool  # whether y is this polynomial before rounding


class PrintedCurves:
    """Rounds the curves of a comparison. What is not a polynomial is left as it was stated."""

    def __init__(self, comparison: Comparison, pieces: list[Piece], tolerance: float) -> None:
        self._comparison, self._pieces, self._tolerance = comparison, pieces, tolerance
        self._x = _points_to_check(comparison)
        self._s = self._variable(self._x)  # the variable of the polynomials: x, or log10(x)
        self._zeros = [rational(z) for z in self._variable(np.array(comparison.source.sampler.zeros))]
        readings = comparison.source.sampler(self._x)  # each `deviation` is from one curve common to all labs
        self._variance = readings.variance + readings.transfer
        included = [lab.included for lab in comparison.labs]
        weights, values = 1 / self._variance[included], readings.deviation[included]
        total = np.nansum(weights, axis=0)
        total[total == 0] = np.nan
        self._tested = np.isfinite(weights).sum(axis=0) >= 2
        self._y, self._u_y = np.nansum(weights * values, axis=0) / total, total**-0.5  # less the common curve
        self._chi = np.sqrt(np.nansum(weights * (values - self._y) ** 2, axis=0))

        self._origin = Fraction(0)
        self.labs = self._labs(self._origin)
        if comparison.domain.continuous:
            middle = round_middle(self._s[0], self._s[-1])
            shifted = self._labs(middle)
            if working_digits(shifted) <= working_digits(self.labs) - _DIGITS_WORTH_A_SHIFT:
                self._origin, self.labs = middle, shifted

    def _variable(self, x: Array) -> Array:
        return np.log10(x) if self._comparison.log_x else x

    def _labs(self, origin: Fraction) -> list[LabCurves]:
        count = len(self._comparison)
        # These are the allowed errors that the module's docstring derives.
        of_value = 0.3 * self._tolerance * np.sqrt(self._variance / count)
        of_variance = 0.5 * self._tolerance * self._variance / np.maximum(self._chi, 0.5 / 0.15)
        at_points = self._comparison.points is not None
        inputs = {
            (row, piece.low if at_points else None): lab
            for row in range(count)
            for piece in self._pieces
            if (lab := piece.algebra.labs.get(row))
        }

        def rounded(curve: Exact | Expr, allowed: Array, at: float | None) -> Rounded | Expr:
            if not isinstance(curve, Exact):
                if not (curve.is_polynomial(X) and sympy.Poly(curve, X).domain in (sympy.ZZ, sympy.QQ)):
                    return curve
                if self._comparison.log_x and curve.has(X):
                    return curve
                curve = Exact.of(Fraction(c.p, c.q) for c in reversed(sympy.Poly(curve, X).all_coeffs()))
            present = np.isfinite(allowed) if at is None else self._x == at
            return round_polynomial(curve, self._s[present], allowed[present], origin, self._zeros)

        curves = []
        for (row, at), lab in inputs.items():
            value, variance = (
                rounded(lab.value, of_value[row], at),
                rounded(lab.variance, of_variance[row], at),
            )
            curves.append(LabCurves(row, at, value, variance))
        return curves

    def _ratios(self) -> list[tuple[Piece, PolynomialAlgebra]]:
        """The pieces on which y is a ratio of polynomials from two labs or more, each with its algebra."""
        return [
            (p, p.algebra) for p in self._pieces if isinstance(p.algebra, PolynomialAlgebra) and p.algebra.dof
        ]

    @property
    def has_ratio(self) -> bool:
        """Whether y is a ratio of polynomials over some range of x."""
        return any(piece.low != piece.high for piece, _ in self._ratios())

    def reference(self) -> PrintedReference | None:
        """Find a polynomial of the labs' degree that is close to y; None if there is none."""
        if not self.has_ratio:
            return None
        pieces = self._ratios()
        polynomial = self._mean_with_fixed_weights(*pieces[0])
        exact = not any(algebra.departure_condition(polynomial, Fraction(0)) for _, algebra in pieces)
        if not exact:
            polynomial = self._closest(max(lab.value.degree for _, a in pieces for lab in a.included))
        allowed = min(self._tolerance, 0.01) / 2 * self._u_y[self._tested]
        rounded = round_polynomial(polynomial, self._s[self._tested], allowed, self._origin, self._zeros)
        if exact and not rounded.exact - polynomial:
            return PrintedReference(rounded, Fraction(0), exact)

        def holds(bound: Fraction) -> bool:
            return not any(
                piece.where_positive(
                    algebra.departure_condition(rounded.exact, bound), self._comparison.log_x
                )
                for piece, algebra in pieces
            )

        bounds = [Fraction(text) for text in DEPARTURES]
        if not holds(bounds[-1]):
            return None
        return PrintedReference(rounded, next(filter(holds, bounds)), exact)

    def _mean_with_fixed_weights(self, piece: Piece, algebra: PolynomialAlgebra) -> Exact:
        """The weighted mean with the weights of one x. With proportional variances this is y."""
        ends = np.clip([piece.low, piece.high], self._x[0], self._x[-1])
        middle = rational(self._variable(ends).mean())
        weights = [1 / lab.variance(middle) for lab in algebra.included]
        total = sum(weights)
        return combination([w / total for w in weights], [lab.value for lab in algebra.included]).reduced()

    def _closest(self, degree: int) -> Exact:
        """The polynomial whose largest departure from y, in units of u_y, is least."""
        s, y, u = (values[self._tested] for values in (self._s, self._y, self._u_y))
        zeros = tuple(map(float, self._zeros))
        basis = least_squares.Basis(s[0], s[-1], min(max(degree, len(zeros)), len(s) - 1), zeros)
        design, common = basis.design(s) / u[:, None], self._comparison.source.sampler.common
        assert common is not None
        bulk = least_squares.projection(design, y / u)
        stride = 1 + len(s) // 300  # 300 points suffice for the fit, since its departure is proved afterwards
        rest = least_squares.minimax(design[::stride], (y / u - design @ bulk)[::stride])
        return common + basis.polynomial(bulk + rest)


def working_digits(labs: list[LabCurves]) -> int:
    """The precision that a calculation with these curves needs."""
    curves = [curve for lab in labs for curve in (lab.value, lab.variance) if isinstance(curve, Rounded)]
    return max((curve.working_digits for curve in curves), default=0)


def _points_to_check(comparison: Comparison) -> Array:
    """The fixed points, or a fine grid that is finer still where a variance dips."""
    domain, sampler = comparison.domain, comparison.source.sampler
    if not domain.continuous:
        return domain.edges
    nodes = np.union1d(domain.grid(129), sampler.cuts)
    x = np.union1d(nodes, np.linspace(nodes[:-1], nodes[1:], 16, endpoint=False))
    gap = 1e-8 * (x[-1] - x[0])
    for zero in sampler.zeros:  # where every u is zero, look just inside
        x = x[np.abs(x - zero) > gap]
        x = np.union1d(x, [zero + gap if zero < x[0] else zero - gap])
    return np.setdiff1d(x, sampler.zeros)
