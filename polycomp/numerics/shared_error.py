"""Split the uncertainty s(x) that a lab's points share into independent errors, each with its own shape over x.

The usual budget s² = a² + (b·x)² has two such errors. Taken as one, they would make a fitted curve's u too small.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from polycomp.numerics.arrays import Array

GOOD_MATCH = 0.06
"""A budget matches if it is within this fraction of every stated s. That allows for an s with two digits."""

_ANGLES = np.linspace(0, np.pi, 360, endpoint=False)  # each gives one straight error: see `_lines`
_KNEES = 24  # the number of x₀ that are tried in an error of the shape 1 + |x|/x₀
_TINY = 1e-100

Terms: TypeAlias = Callable[[Array], Array]
"""A function from x to a matrix of points × the shapes that an error may have."""


class Budget(NamedTuple):
    """Independent errors whose squares add up to a stated s²(x)."""

    terms: Terms
    sizes: Array
    """The factor of each of the `terms`, in units of the largest s. Most are zero."""
    misfit: Array
    """At each point where s is not zero, the budget's s² divided by the stated s², minus one."""

    @property
    def largest_miss(self) -> float:
        """The largest relative difference between the budget's s and the stated s."""
        return float(np.abs(np.sqrt(1 + self.misfit) - 1).max(initial=0))

    def directions(self, x: Array) -> Array:
        """Points × independent errors, with rows of length one. The product of two rows is their correlation."""
        errors = (self.terms(x) * self.sizes)[:, self.sizes > 0]
        errors[~errors.any(axis=1), 0] = _TINY  # where every error is zero, any direction will do
        directions: Array = errors / np.linalg.norm(errors, axis=1, keepdims=True)
        return directions


def budget_of(x: Array, s: Array, log_x: bool = False) -> Budget:
    """Find the errors behind the shared uncertainty `s`. Points at which it is zero are ignored.

    Errors that are straight lines in x come first; with `log_x`, lines in log x too. They cover √(a² + b²x²),
    a + b·x, a constant, and a u that is least in mid-range. Curved errors are used only if no lines match.
    """
    has_zero_x = not x.all()
    x, s = x[s > 0], s[s > 0]
    if len(np.unique(x)) < 3:  # too few to show a second error; one gives the largest u between the points
        return Budget(_one_error, np.ones(1), np.zeros(len(x)))
    lines = [_straight_errors(x, s, in_log=False)]
    if log_x:
        lines.append(_straight_errors(x, s, in_log=True))
    best = min(lines, key=lambda budget: budget.largest_miss)
    return best if best.largest_miss <= GOOD_MATCH else _curved_errors(x, s, has_zero_x)


def independent_errors(x: Array, s: Array, log_x: bool = False) -> Array:
    """Points × independent errors: a matrix L for which L·Lᵀ is the covariance of the shared error."""
    errors: Array = s[:, None] * budget_of(x, s, log_x).directions(x)
    return errors


def errors_for_fit(x: Array, s: Array, log_x: bool, fitted: Callable[[Array], Array]) -> Array:
    """The `independent_errors` for a fit, where `fitted` gives the curve's values for each column of values.

    Where s spans decades, the rounding of its large values can tilt the errors, and so shrink the curve's u at the
    other end. The budget's own s, which is smooth, then takes the place of the stated s.
    """
    budget = budget_of(x, s, log_x)
    stated: Array = s[:, None] * budget.directions(x)
    smooth = stated.copy()
    smooth[s > 0] *= np.sqrt(1 + budget.misfit)[:, None]
    u_stated, u_smooth = (np.linalg.norm(fitted(errors), axis=1) for errors in (stated, smooth))
    is_tilted = budget.largest_miss <= GOOD_MATCH and (u_stated < (1 - GOOD_MATCH) * u_smooth).any()
    return smooth if is_tilted else stated


def _one_error(x: Array) -> Array:
    return np.ones((len(x), 1))


def _straight_errors(x: Array, s: Array, in_log: bool) -> Budget:
    ends = [x.argmin(), x.argmax()]
    return _fitted(partial(_lines, x[ends], s[ends] / s.max(), in_log), x, s)


def _lines(ends: Array, s_at_ends: Array, in_log: bool, x: Array) -> Array:
    """For each angle θ, the line from s·cos θ at the low end to s·sin θ at the high end.

    Scaling by s at the ends keeps the angles fine enough where s spans decades.
    """
    if in_log:
        ends, x = np.log10(ends), np.log10(x)
    along = ((x - ends[0]) / (ends[1] - ends[0]))[:, None]
    lines: Array = (1 - along) * s_at_ends[0] * np.cos(_ANGLES) + along * s_at_ends[1] * np.sin(_ANGLES)
    return lines


def _curved_errors(x: Array, s: Array, has_zero_x: bool) -> Budget:
    """Errors in 1, x, x², 1/x and 1 + |x|/x₀; and, if that halves a misfit of over 1 %, in x − x₀ too."""
    size = np.abs(x[x != 0])
    knees = np.geomspace(max(size.min() / size.max(), 1e-12) / 10, 10, _KNEES)
    terms = partial(_curves, size.max(), not has_zero_x, knees)
    zeros = np.append(x.min() + np.ptp(x) * np.linspace(-0.5, 1.5, 2 * _KNEES + 1), x[s.argmin()])
    plain = _fitted(partial(terms, np.zeros(0)), x, s)
    with_zeros = _fitted(partial(terms, zeros), x, s)
    of_plain, of_zeros = (np.sqrt(np.mean(budget.misfit**2)) for budget in (plain, with_zeros))
    return with_zeros if of_plain >= 0.01 and of_zeros <= of_plain / 2 else plain


def _curves(scale: float, has_reciprocal: bool, knees: Array, zeros: Array, x: Array) -> Array:
    t = x[:, None] / scale
    reciprocal = np.divide(1, t, out=np.zeros_like(t), where=has_reciprocal & (np.abs(t) > 1e-50))
    return np.hstack([np.ones_like(t), t, t**2, reciprocal, 1 + np.abs(t) / knees, t - zeros / scale])


def _fitted(terms: Terms, x: Array, s: Array) -> Budget:
    """The non-negative least-squares fit of s² on the squares of the `terms`."""
    from scipy.optimize import nnls

    # Each row is divided by its s², so that the fit is equally close at every x in relative terms.
    design = (terms(x) * (s.max() / s)[:, None]) ** 2
    norms = np.maximum(design.max(axis=0), np.finfo(float).tiny)
    squares, _ = nnls(design / norms, np.ones(len(design)), maxiter=100 * design.shape[1])
    return Budget(terms, np.sqrt(squares / norms), (design / norms) @ squares - 1)
