"""Generalised least squares on several polynomials' coefficient vectors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Exact, Matrix, combination
from polycomp.numerics.least_squares import Basis, Solution, solve
from polycomp.numerics.whitening import Whitening, variance_of


class Departure(NamedTuple):
    """One polynomial minus the pooled one, with the variance and the χ² of that difference."""

    polynomial: Exact
    variance: Exact
    chi2: float


class Pool(NamedTuple):
    """The pooled polynomial, its covariance, its variance over x, the χ² of the fit, and each input's departure."""

    polynomial: Exact
    covariance: Matrix
    variance: Exact
    chi2: float
    gaps: list[Departure]


def pooled(values: Sequence[Exact], whitenings: Sequence[Whitening], included: Array, basis: Basis) -> Pool:
    """Pool the `included` values, two or more. Raises LinAlgError if they, or all but one, fix no polynomial."""
    common = values[int(included.argmax())]  # subtracted exactly, so that the floats hold only differences
    design = np.array([np.column_stack([w.coordinates(f) for f in basis.functions]) for w in whitenings])
    observed = np.array([w.coordinates(p - common) for w, p in zip(whitenings, values, strict=True)])

    def fitted(rows: Array) -> Solution:
        return solve(design[rows].reshape(-1, basis.size), observed[rows].ravel())

    whole, gaps = fitted(included), []
    for i, whitening in enumerate(whitenings):
        # V_i − V loses its digits if polynomial i dominates. So the gap is found from a fit to all the others.
        others = fitted(included & (np.arange(len(design)) != i))
        # The whitened residual r from that fit has the covariance S = root @ root.T.
        root = np.linalg.qr(np.vstack([np.eye(basis.size), (design[i] @ others.root).T])).R.T
        white = np.linalg.solve(root, observed[i] - design[i] @ others.coefficients)
        if included[i]:  # its gap from the whole pool is S⁻¹·r, with the covariance S⁻¹
            root = np.linalg.inv(root).T
        gap = combination(root @ white, whitening.functions)
        gaps.append(Departure(gap, variance_of(root, whitening.functions), float(white @ white)))
    polynomial = common + basis.polynomial(whole.coefficients)
    variance = variance_of(whole.root, basis.functions)
    return Pool(polynomial, basis.plain_covariance(whole.root), variance, whole.chi2, gaps)
