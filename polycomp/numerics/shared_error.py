"""Split the uncertainty s(x) that a lab's points share into independent errors, each with its own shape over x.

The usual budget s² = a² + (b·x)² has two such errors. Taken as one, they would make a fitted curve's u too small.
"""

from __future__ import annotations

import numpy as np

from polycomp.numerics.arrays import Array

_LINEAR_TERMS = 24
_GOOD_FIT = 0.01


class Budget:
    """The non-negative least-squares fit of s² on the squares of 1, x, x², 1/x and 1 + |x|/x₀, for a spread of x₀.

    Where those fit badly, x − x₀ joins them: the error of a calibration line changes its sign where u is least.
    """

    def __init__(self, x: Array, s: Array) -> None:
        size = np.abs(x[x != 0]) if x.any() else np.ones(1)
        self._scale, self._has_reciprocal = size.max(), bool(x.all())
        self._knees = np.geomspace(max(size.min() / self._scale, 1e-12) / 10, 10, _LINEAR_TERMS)
        self._zeros = np.zeros(0)
        self._sizes = np.zeros(self._terms(x[:1]).shape[1])
        stated = s > 0
        if stated.any():
            self._fit(x[stated], s[stated], x[np.argmin(s)])
        self._sizes[0] = max(self._sizes[0], 1e-100)  # so that there is a direction at x = 0 too

    def directions(self, x: Array) -> Array:
        """Points × independent errors, with rows of length one. The product of two rows is their correlation."""
        errors = (self._terms(x) * self._sizes)[:, self._sizes > 0]
        directions: Array = errors / np.linalg.norm(errors, axis=1, keepdims=True)
        return directions

    def _fit(self, x: Array, s: Array, x_of_least: float) -> None:
        sizes, misfit = _sizes_of(self._terms(x), s)
        zeros = x.min() + np.ptp(x) * np.linspace(-0.5, 1.5, 2 * _LINEAR_TERMS + 1)
        self._zeros = np.append(zeros, x_of_least) / self._scale
        self._sizes, with_zeros = _sizes_of(self._terms(x), s)
        if misfit < _GOOD_FIT or with_zeros > misfit / 2:
            self._sizes = np.append(sizes, np.zeros(len(self._zeros)))

    def _terms(self, x: Array) -> Array:
        t = x[:, None] / self._scale
        reciprocal = np.divide(1, t, out=np.zeros_like(t), where=self._has_reciprocal & (np.abs(t) > 1e-50))
        return np.hstack([np.ones_like(t), t, t**2, reciprocal, 1 + np.abs(t) / self._knees, t - self._zeros])


def _sizes_of(terms: Array, s: Array) -> tuple[Array, float]:
    """The size of each term, and the root mean square of the relative misfit in s²."""
    from scipy.optimize import nnls

    # Each row is divided by its s², so that the fit is equally close at every x in relative terms.
    design = (terms * (s.max() / s)[:, None]) ** 2
    norms = np.maximum(design.max(axis=0), np.finfo(float).tiny)
    squares, residual = nnls(design / norms, np.ones(len(design)), maxiter=100 * design.shape[1])
    return np.sqrt(squares / norms), float(residual / np.sqrt(len(s)))


def independent_errors(x: Array, s: Array) -> Array:
    """Points × independent errors: a matrix L for which L·Lᵀ is the covariance of the shared error."""
    errors: Array = s[:, None] * Budget(x, s).directions(x)
    return errors
