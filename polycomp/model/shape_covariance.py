"""The covariance of a curve's coefficients for tests of its shape, such as a comparison of slopes.

A lab that states u at its points has claimed nothing about its slope. A flat u that covers the worst point would make
the slope's u far too small. So where a fit had to infer the correlation between the points, the covariance gets a
floor: that of a curve with the same u, but independent errors, at a few nodes across the range. The floor serves
only for the shape: the lab's own u(x) does not change.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from polycomp.model.lab import Lab, fit_of
from polycomp.model.notes import LABS, Note, for_report
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Matrix, covariance_at
from polycomp.numerics.least_squares import Basis


class Widening(NamedTuple):
    """The independent errors that raise a curve's covariance to its floor, as columns of coefficients in `basis`."""

    basis: Basis
    errors: Array


def widening_of(lab: Lab) -> Widening | None:
    """What the floor adds to the lab's curve. None if the lab stated its covariance, or is above the floor."""
    fit, cov = fit_of(lab), lab.curve.covariance if lab.curve else None
    if fit is None or cov is None or lab.x_range is None or not fit.infers_correlation:
        return None
    low, high = np.log10(lab.x_range) if lab.log_x else lab.x_range
    through_zero = cov[0][0] == 0
    if through_zero:
        low, high = min(low, 0), max(high, 0)
    basis = Basis(low, high, len(cov) - 1, (0.0,) if through_zero else ())
    if basis.size < 2:
        return None
    nodes = low + (high - low) * (np.polynomial.chebyshev.chebpts2(len(cov)) + 1) / 2
    if through_zero:
        nodes = np.delete(nodes, np.abs(nodes).argmin())

    at_nodes = covariance_at(cov, nodes)
    u = np.sqrt(np.diag(at_nodes))
    variances, directions = np.linalg.eigh(at_nodes / u / u[:, None])
    below = variances < 1 - 1e-9
    if not below.any():
        return None
    missing = u[:, None] * directions[:, below] * np.sqrt(1 - variances[below])
    return Widening(basis, np.linalg.solve(basis.design(nodes), missing))


def shape_covariance(lab: Lab) -> Matrix | None:
    """The covariance of the lab's coefficients, raised to the floor where that applies. None if it has none."""
    cov = lab.curve.covariance if lab.curve else None
    widening = widening_of(lab)
    if widening is None:
        return cov
    added = widening.basis.plain_covariance(widening.errors)
    return tuple(map(tuple, np.array(cov, dtype=object) + np.array(added, dtype=object)))


def shape_notes(labs: Iterable[Lab]) -> Iterator[Note]:
    """A note for each lab whose covariance was raised to its floor."""
    return for_report(
        f"{LABS} stated no covariance over the range. The uncertainty of the curve's shape, such as its slope, is "
        "therefore at least that of independent errors across the range.",
        "A stated covariance gives a sharper test.",
    ).about_each(lab.name for lab in labs if widening_of(lab))
