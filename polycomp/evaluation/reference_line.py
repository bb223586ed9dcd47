"""The covariance of the straight line that lies closest to a reference function."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from polycomp.comparison.errors_between_points import ErrorsOverX
from polycomp.evaluation.analysis import Analysis
from polycomp.evaluation.overall import loadings_of, obstacle
from polycomp.model.notes import in_full
from polycomp.model.shape_covariance import shape_notes
from polycomp.numerics import least_squares
from polycomp.numerics.covariance import zeroed
from polycomp.numerics.exact import Matrix

_POINTS = 201  # even x through which the line is fitted


class LineCovariance(NamedTuple):
    """The covariance of a line's coefficients of 1 and x, and notes on what it had to assume."""

    matrix: Matrix
    notes: tuple[str, ...]


def line_covariance(analysis: Analysis) -> LineCovariance | None:
    """Propagate the labs' covariances through y, and then through a least-squares line with the weights 1/u_y².

    None unless y is a sum of curves with fixed weights, and each of those curves has a covariance. Also None for
    a link (`method.key`) and for `whole_curve` (`method.tests`).
    """
    method, setup = analysis.method, analysis.method.source.setup
    if method.key or method.tests or obstacle(method) or not analysis.domain.continuous:
        return None
    x = np.setdiff1d(np.linspace(*analysis.domain.span, _POINTS), analysis.zeros)
    x = x[np.isfinite(analysis.estimate(x).u)]
    sample = method.source(x)
    whole, estimate = sample.with_outside or sample, method.estimate(sample)
    weights = zeroed(whole.weights_with_outside(estimate.weights))
    in_y = [
        one for one, row in zip(setup.measurements, setup.circulation.lab, strict=True) if weights[row].any()
    ]
    errors = ErrorsOverX(method.source)
    if len(x) < 2 or not all(map(errors.has_covariance, in_y)):
        return None

    # Each independent error has a size in y at each x, and a shape over x. The covariance of y is of_y @ of_y.T.
    loadings = loadings_of(whole, setup.correlation, setup.has_transfer)
    if loadings is not None:
        sizes = np.einsum("ix,xie->ex", weights, loadings)
    else:
        variances = [whole.own, whole.transfer] if setup.has_transfer else [whole.own]
        sizes = np.vstack([weights * zeroed(np.sqrt(variance)) for variance in variances])
    of_y = np.hstack([size[:, None] * shape for size, shape in zip(sizes, errors.for_shape(x), strict=True)])

    basis, weight = least_squares.Basis(*analysis.domain.span, 1), 1 / estimate.u[:, None]
    root = least_squares.projection(basis.design(x) * weight, of_y * weight)
    notes = in_full(shape_notes(in_y))
    if setup.has_transfer:
        notes += ("The transfer standard is taken to err as a curve through independent points would.",)
    return LineCovariance(basis.plain_covariance(np.linalg.qr(root.T).R.T), notes)
