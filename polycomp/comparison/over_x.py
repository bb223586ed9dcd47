"""How each lab's error at one x is correlated with its error at another."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
from numpy.polynomial import legendre

from polycomp.comparison.setup import Setup
from polycomp.comparison.source import Sample
from polycomp.model.curves import Poly
from polycomp.model.stated_curve import StatedCurve
from polycomp.numerics.arrays import Array
from polycomp.numerics.covariance import zeroed
from polycomp.numerics.exact import Exact, Matrix


class CorrelationOverX:
    """For polynomials. A lab with no covariance gets that of an unweighted fit to evenly spread points.

    That fit has the comparison's degree, and is scaled to the lab's u. The transfer standard gets the same.
    """

    degree: int
    assumed: list[str]
    """The labs that have no covariance of their own."""

    def __init__(self, setup: Setup) -> None:
        curves = [lab.curve for lab in setup.measurements if lab.curve]
        own = list(map(_own_covariance, curves))
        self.degree = max(
            *(curve.value.exact.degree for curve in curves if isinstance(curve.value, Poly)),
            *(len(cov) - 1 for cov in own if cov),
            0,
        )
        self.assumed = [curve.name for curve, cov in zip(curves, own, strict=True) if cov is None]
        self._log = setup.domain.log
        spans = self._variable(np.array([setup.domain.span_of(lab) for lab in setup.measurements]))
        self._centre, self._half = spans.mean(axis=1)[:, None], np.ptp(spans, axis=1)[:, None] / 2

        # Each lab's error as independent sources, in polynomials that are orthonormal over its range.
        self._roots = np.tile(np.eye(self.degree + 1), (len(curves), 1, 1))
        if rows := [row for row, cov in enumerate(own) if cov]:
            t = np.polynomial.chebyshev.chebpts1(self.degree + 1)
            nodes = self._centre + self._half * t
            values, vectors = np.linalg.eigh([_at(cov, nodes[row]) for row, cov in enumerate(own) if cov])
            values[values < 1e-14 * values[:, -1:]] = 0
            self._roots[rows] = np.linalg.solve(self._design(t), vectors * np.sqrt(values)[:, None])

    def directions(self, sample: Sample) -> Array:
        """Labs × points × independent sources: each lab's whole error as a unit vector; zero where it is absent."""
        design = self._design(np.clip((self._variable(sample.x) - self._centre) / self._half, -1, 1))
        total = sample.covariance.variance
        parts = [_scaled(design @ self._roots, zeroed(sample.own / total))]
        if sample.transfer.any():
            parts.append(_scaled(design, zeroed(sample.transfer / total)))
        return np.concatenate(parts, axis=2)

    def _variable(self, x: Array) -> Array:
        return np.log10(x) if self._log else x

    def _design(self, t: Array) -> Array:
        design: Array = legendre.legvander(t, self.degree) * np.sqrt(2 * np.arange(self.degree + 1) + 1)
        return design


def _own_covariance(curve: StatedCurve) -> Matrix | None:
    """A constant, relative or linear u of a line would imply that it errs alike at every x, which nobody stated."""
    cov = curve.covariance
    if cov is None or curve.uncertainty.matrix is not None:
        return cov
    return (
        cov if len(cov) == 2 and cov[0][1] ** 2 * (1 + Fraction(1, 10**12)) < cov[0][0] * cov[1][1] else None
    )


def _at(cov: Matrix, nodes: Array) -> Array:
    """The covariance of the curve's values at the nodes, on any scale. In floats, plain coefficients would cancel."""
    exact, rows = list(map(Fraction, nodes.tolist())), list(map(Exact.of, cov))
    halfway = [Exact.of([row(x) for row in rows]) for x in exact]
    return np.array([[float(row(x)) for x in exact] for row in halfway])


def _scaled(directions: Array, share: Array) -> Array:
    """To the squared length `share`."""
    squares = np.einsum("ixs,ixs->ix", directions, directions)
    scale: Array = np.sqrt(np.divide(share, squares, out=np.zeros_like(squares), where=squares > 0))
    return directions * scale[:, :, None]
