"""Evaluate exact polynomials in floating point, fast where that is safe and carefully elsewhere."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Exact, rational

_MOST_CANCELLATION = 100.0  # plain Horner may lose two digits, no more


class Stack:
    """Several polynomials, evaluated together as the rows of one array.

    Each is expanded exactly about the middle of its own span. One that would still cancel is
    evaluated in double-double arithmetic, with its zeros at the ends of the span factored out.

    Parameters
    ----------
    polynomials, spans
        Row by row, the polynomial and the interval that it is needed on.
    floors
        Row by row, the size against which an error counts, such as the smallest uncertainty.
    least_gap
        A row that is zero at an end is evaluated this fraction of the span inside, so that a ratio 0/0 has its limit.
    """

    def __init__(
        self,
        polynomials: Sequence[Exact],
        spans: Sequence[tuple[float, float]],
        floors: Sequence[float],
        least_gap: float = 0.0,
    ) -> None:
        degree = max(1, *(p.degree for p in polynomials))
        self._table = np.zeros((degree + 1, len(polynomials), 1))
        self._careful: dict[int, _CompensatedHorner] = {}
        for row, (polynomial, span, floor) in enumerate(zip(polynomials, spans, floors, strict=True)):
            centre, scale = _frame(*span)
            local = polynomial.substitute(Fraction(centre), Fraction(scale)).floats()[: polynomial.degree + 1]
            terms = np.abs(local) * ((span[1] - span[0]) / 2 / scale) ** np.arange(len(local))
            least_value = terms[0] - terms[1:].sum()  # a lower bound of |polynomial| over the span
            if terms.sum() <= _MOST_CANCELLATION * max(floor, least_value):
                self._table[: len(local), row, 0] = local
            else:
                self._careful[row] = _CompensatedHorner(polynomial, span, least_gap)
        distinct = spans if len(set(spans)) > 1 else spans[:1]
        frames = np.array([(*span, *_frame(*span)) for span in distinct])
        # Each is a column, with one row if all the spans are the same.
        self._low, self._high, self._centre, self._scale = frames.T[:, :, None]

    def __call__(self, x: Array) -> Array:
        """Rows × points. Outside its span a row has no meaning."""
        t = x.clip(self._low, self._high) if len(self._low) > 1 else x  # far outside, a row could overflow
        t = (t - self._centre) * (1 / self._scale)
        values: Array = self._table[-1] * t
        for coefficient in self._table[-2:0:-1]:
            values += coefficient
            values *= t
        values += self._table[0]
        for row, careful in self._careful.items():
            values[row] = careful(x)
        return values


def evaluate(polynomial: Exact, x: Array) -> Array:
    """One polynomial at the points `x`, wherever they lie."""
    if polynomial.degree == 0 or not len(x):
        return np.full(len(x), polynomial.numerators[0] / polynomial.denominator)
    return _CompensatedHorner(polynomial, (float(x.min()), float(x.max())), 0.0)(x)


def _frame(low: float, high: float) -> tuple[float, float]:
    """The centre of a span, and a scale near its half-width. The scale is a power of two, so dividing is exact."""
    return (low + high) / 2, math.ldexp(1.0, math.frexp((high - low) / 2)[1])


class _CompensatedHorner:
    """One polynomial, evaluated as accurately as with twice the working precision."""

    def __init__(self, polynomial: Exact, span: tuple[float, float], least_gap: float) -> None:
        self._span = span
        self._least_gap = least_gap
        rest, *self._orders = polynomial.without_zeros(rational(span[0]), rational(span[1]))
        self._centre, self._scale = _frame(*span)
        local = rest.substitute(Fraction(self._centre), Fraction(self._scale)).coefficients
        self._pairs = [(float(c), float(c - Fraction(float(c)))) for c in reversed(local)]

    def __call__(self, x: Array) -> Array:
        low, high = self._span
        x = np.clip(x, low, high)
        t, t_error = (part / self._scale for part in _two_sum(x, -self._centre))
        value, error = (np.full(len(x), part) for part in self._pairs[0])
        for coefficient, remainder in self._pairs[1:]:
            product, product_error = _two_product(value, t)
            error = error * t + value * t_error + product_error + remainder
            value, sum_error = _two_sum(product, coefficient)
            error += sum_error
        value += error
        # Put back the zeros at the ends, each as a factor that runs from 0 to 1 over the span.
        for order, gap in zip(self._orders, (x - low, high - x), strict=True):
            if order:
                value *= np.maximum(gap / (high - low), self._least_gap) ** order
        return value


def _two_sum(a: Array, b: float) -> tuple[Array, Array]:
    """Knuth's sum with its rounding error."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


def _two_product(a: Array, b: Array) -> tuple[Array, Array]:
    """Dekker's product with its rounding error."""
    a_high, a_low = _halves(a)
    b_high, b_low = _halves(b)
    product = a * b
    return product, ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low


def _halves(a: Array) -> tuple[Array, Array]:
    """Veltkamp's split of each float into a high and a low part, whose products are exact."""
    spread = (2.0**27 + 1) * a
    high = spread - (spread - a)
    return high, a - high
