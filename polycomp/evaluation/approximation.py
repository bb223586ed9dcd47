"""The polynomial that lies closest to a reference function, for a certificate."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.comparison.series import TAKE_ONE_SERIES
from polycomp.evaluation.analysis import Analysis
from polycomp.evaluation.secondary_checks import u_below
from polycomp.model.curves import as_numpy
from polycomp.numerics import least_squares
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Exact
from polycomp.numerics.horner import evaluate


class ReferencePolynomial(NamedTuple):
    """The polynomial that is closest to a reference function.

    Attributes
    ----------
    polynomial : numpy.polynomial.Polynomial
        In ascending powers of x; of log10 x, with `log_x`.
    departure : float
        Its largest |p − y|/u_y.
    """

    polynomial: Polynomial
    departure: float


def closest_polynomial(analysis: Analysis, degree: int) -> ReferencePolynomial:
    """Find the polynomial p of this degree that makes the largest |p − y|/u_y as small as possible."""
    source, zeros = analysis.method.source, analysis.zeros
    if source.domain.series:
        raise InputError(
            f"Each series has its own reference value, and so its own polynomial. {TAKE_ONE_SERIES}"
        )
    if source.domain.has_x and source.domain.x_range is None:
        raise InputError(
            "The points have names, so there is no polynomial in x. Use the table of reference values."
        )
    degree = checks.whole(degree, "degree", 0, checks.MAX_DEGREE if source.domain.has_x else 0)

    def variable(x: Array) -> Array:
        return np.log10(x) if source.domain.log else x

    def departure(polynomial: Exact, x: Array) -> Array:
        """(y − polynomial)/u_y. To keep digits, one lab's curve (`common`) is taken off both; `estimate.y` lacks it."""
        if zeros:  # ends of the range where y and u_y are both zero: look just inside
            low, high = source.domain.span
            x = np.clip(x, low + 1e-8 * (high - low), high - 1e-8 * (high - low))
        sample = source(x)
        estimate = analysis.method.estimate(sample)
        if source.sampler.common is None:  # fixed points, each with its own common value
            offset = sample.common - evaluate(polynomial, variable(x))
        else:
            offset = evaluate(source.sampler.common - polynomial, variable(x))
        scaled: Array = (offset + estimate.y) / estimate.u
        return scaled

    dips = _dips(analysis) if analysis.method.info.from_scatter else np.empty(0)
    x = np.setdiff1d(np.union1d(analysis.grid, dips), zeros)
    u = analysis.estimate(x).u
    x, u = x[np.isfinite(u)], u[np.isfinite(u)]
    ends = variable(np.array(source.domain.span))
    basis = least_squares.Basis(ends[0], ends[1], degree, tuple(variable(np.array(zeros)).tolist()))
    if not 1 <= basis.size <= len(x):
        reason = f"is known at only {len(x)} points"
        if basis.size <= 0:
            reason = "is exactly zero at an end of the range"
        raise InputError(
            f"Degree {degree} does not suit a reference value that {reason}. Choose another degree."
        )

    design, polynomial = basis.design(variable(x)) / u[:, None], Exact((0,))
    # The first projection takes off the bulk, and the second its rounding error.
    for fit in (least_squares.projection, least_squares.projection, least_squares.minimax):
        polynomial += basis.polynomial(fit(design, departure(polynomial, x)))

    # Judge the coefficients as they are handed out, rounded to floats.
    coefficients = polynomial.floats()

    def distance(at: Array) -> Array:
        return np.abs(departure(Exact.of(coefficients), at))

    if len(dips):  # the fit levels its peaks at x, so the highest may lie between any two of them
        fine = np.linspace(x[:-1], x[1:], 16, endpoint=False).ravel()
        largest = source.domain.highest(lambda at: analysis.in_blocks(distance, at), fine)[1]
    else:
        largest = analysis.highest(distance)
    if basis.size > 1 and largest > 2 * np.abs(departure(polynomial, x)).max() + 1e-3:
        lower, smaller = closest_polynomial(analysis, degree - 1)  # far from x = 0, fewer terms round better
        if smaller < largest:
            coefficients, largest = np.append(lower.coef, 0.0), smaller
    return ReferencePolynomial(as_numpy(coefficients, source.domain.log), largest)


def _dips(analysis: Analysis) -> Array:
    """Further x where a u_y from the scatter is small. Raises if it vanishes, since departures are divided by it."""
    *small, vanishing = u_below(analysis, [1, 0.1, 0.01, 0.001])  # shares of the weighted mean's u
    if vanishing:
        where = f" near x = {np.mean(vanishing[0]):.6g}" if analysis.domain.has_x else ""
        raise InputError(
            f"The labs' scatter, and with it u_y, all but vanishes{where}, so a polynomial's departure cannot be "
            "given in units of u_y. Use the table of reference values, or a method that takes u_y from the stated u."
        )
    if not analysis.domain.continuous:
        return np.empty(0)
    return np.ravel([np.linspace(low, high, 65) for ranges in small for low, high in ranges])
