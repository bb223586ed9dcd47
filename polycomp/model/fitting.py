"""Fit a polynomial to a lab's points by generalised least squares, and note the limits of the fit."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from enum import StrEnum, auto
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from polycomp.basics import checks, rounding
from polycomp.basics.errors import InputError
from polycomp.basics.rounding import like, plain, probability
from polycomp.model import fields
from polycomp.model.notes import Note, for_report
from polycomp.model.points import StatedPoints, distinct
from polycomp.numerics import least_squares
from polycomp.numerics.arrays import EPSILON, Array
from polycomp.numerics.exact import Exact, Matrix, rational
from polycomp.numerics.ranges import Range
from polycomp.numerics.shared_error import GOOD_MATCH, budget_of, errors_for_fit, independent_errors
from polycomp.numerics.whitening import variance_of

NOT_STATED = float("0")
"""The default `correlation` of a fit. It is zero, but its identity tells it from a zero that the user stated."""
UNKNOWN = "unknown"
_NOTABLE_SHRINKING = 0.9  # a correlation that shrinks u below this fraction gets a note


class ChiSquared(NamedTuple):
    """A χ² test.

    Attributes
    ----------
    chi2 : float
        The statistic.
    dof : int
        Its degrees of freedom.
    probability : float
        The probability of a larger χ². NaN if there are no degrees of freedom.
    """

    chi2: float
    dof: int
    probability: float

    @classmethod
    def of(cls, chi2: float, dof: int) -> ChiSquared:
        return cls(float(chi2), int(dof), float(chdtrc(dof, chi2)) if dof else np.nan)


class PointErrors(StrEnum):
    """What a fit knows of the correlation between a lab's points."""

    INDEPENDENT_BY_DEFAULT = auto()
    INDEPENDENT_AS_STATED = auto()
    CORRELATED = auto()
    """A number or a matrix was stated."""
    RANDOM_AND_SHARED = auto()
    """The points have u_random. It gives the weights, and the rest of u is propagated as shared errors."""
    UNKNOWN = auto()
    """The curve's u must hold whether the points' errors are independent, shared, or some of each."""


class Fit(NamedTuple):
    """How a lab's curve was made from its points."""

    points: StatedPoints
    degree: int
    correlation: float | Array
    """Zero unless `errors` is CORRELATED."""
    through_zero: bool
    goodness: ChiSquared
    errors: PointErrors

    @property
    def weighted_by_random(self) -> bool:
        return self.errors is PointErrors.RANDOM_AND_SHARED

    @property
    def infers_correlation(self) -> bool:
        """Whether the curve's covariance rests on a correlation that was inferred from the size of u over x."""
        if self.weighted_by_random:
            return bool(_own_shared_u(self.points).any())
        return self.errors is PointErrors.UNKNOWN

    @property
    def assumption(self) -> str:
        """What the fit assumed of the points, in words."""
        if self.errors is PointErrors.UNKNOWN:
            return "correlation between points unknown"
        if self.weighted_by_random:
            return "weighted by the random part, the rest of u shared"
        if isinstance(self.correlation, np.ndarray):
            return "points correlated as stated"
        if self.correlation:
            return f"points correlated by {rounding.correlation(self.correlation)}"
        return "independent points"


class Fitted(NamedTuple):
    """The polynomial, the covariance of its coefficients, and the variances of its parts over x."""

    polynomial: Exact
    covariance: Matrix
    parts: dict[str, Exact]
    fit: Fit


def fit_form(degree: int, in_log: bool, through_zero: bool) -> str:
    """The form of a fit in words, such as "degree 2 through zero"."""
    words = f"degree {degree}"
    if in_log:
        words += " in log x"
    if through_zero:
        words += " through zero"
    return words


def fit_points(
    name: str, points: StatedPoints, degree: int, correlation: object, through_zero: bool, log_x: bool
) -> Fitted:
    """Fit the points. The weights come from u_random if stated, else from `correlation` and u without u_added."""
    degree = checks.whole(degree, f"{name}: the degree of the fit", 0, checks.MAX_DEGREE)
    if through_zero and (log_x or degree == 0):
        raise InputError(f"{name}: through_zero needs a degree of at least 1, and cannot go with log_x.")
    if log_x and points.x.min() <= 0:
        raise InputError(f"{name}: log_x needs positive x, but one is {plain(points.x.min())}. Leave it out.")
    x, basis = variable_and_basis(points, degree, through_zero, log_x)
    different = distinct(x)
    usable = np.count_nonzero(different) if through_zero else len(different)
    if usable < basis.size or len(different) < 2:
        raise InputError(
            f"{name}: too few points for a fit of degree {degree}. It has {usable} at different x, and needs "
            f"{max(basis.size, 2)}. Lower the degree, or add points."
        )
    errors, correlation = _point_errors(name, points, correlation)

    # The first value is subtracted exactly, so that a large common part costs no digits.
    offset = rational(0 if through_zero else points.value[0])
    centred = np.array([float(rational(v) - offset) for v in points.value.tolist()])
    by_random = errors is PointErrors.RANDOM_AND_SHARED
    u = points.u_random if points.u_random is not None and by_random else _own_u(points)

    def whitened(columns: Array) -> Array:
        return least_squares.decorrelate(columns / u[:, None], correlation)

    design, observed = whitened(basis.design(x)), whitened(centred[:, None])[:, 0]
    try:
        solution = least_squares.solve(design, observed)
    except np.linalg.LinAlgError:
        raise InputError(
            f"{name}: the points are too bunched for degree {degree}. Lower the degree."
        ) from None

    def propagated(columns: Array) -> Array:
        """What each column of errors at the points does to the coefficients."""
        return least_squares.projection(design, whitened(columns))

    # The coefficients' covariance is root @ root.T, so each further independent error adds a column.
    root, chi2, parts = solution.root, solution.chi2, {}
    if by_random:
        parts["u_random"] = variance_of(root, basis.functions)
    elif errors is PointErrors.UNKNOWN:
        root = least_squares.at_least(propagated(independent_errors(points.x, u, log_x)), root)
    if by_random or points.u_added is not None:
        shared = _shared_errors(points, design, log_x) if by_random else added_errors(points, log_x)
        root = np.hstack([root, propagated(shared)])
        chi2 = _chi2_with_shared(design, observed, whitened(shared))
    # The points share any other part, as they share the state of the standard, so it does not average away.
    for field, column in points.columns([*fields.PARTS, *fields.ADDED]).items():
        if field in fields.ADDED and np.array_equal(column, points.column("u_added")):
            parts[field.name] = variance_of(propagated(added_errors(points, log_x)), basis.functions)
        elif field is not fields.U_RANDOM:
            inferred_errors = independent_errors(points.x, column, log_x)
            parts[field.name] = variance_of(propagated(inferred_errors), basis.functions)
    fit = Fit(points, degree, correlation, through_zero, ChiSquared.of(chi2, len(x) - basis.size), errors)
    polynomial = basis.polynomial(solution.coefficients) + Exact.of([offset])
    return Fitted(polynomial, basis.plain_covariance(root), parts, fit)


def _own_u(points: StatedPoints) -> Array:
    """The points' u without what corrections added to it."""
    if points.u_added is None:
        return points.u
    u: Array = np.sqrt(np.maximum(points.u**2 - points.u_added**2, EPSILON * points.u**2))
    return u


def _own_shared_u(points: StatedPoints) -> Array:
    """The part of u that is neither random nor from a correction. What mere rounding leaves of it counts as zero."""
    assert points.u_random is not None
    variance = _own_u(points) ** 2 - points.u_random**2
    return np.sqrt(np.where(variance > 8 * EPSILON * points.u**2, variance, 0.0))


def added_errors(points: StatedPoints, log_x: bool = False) -> Array:
    """The errors of the corrections, as a matrix of points × independent errors."""
    if points.errors_added is not None:
        return points.errors_added
    if points.u_added is None:
        return np.empty((len(points.x), 0))
    return independent_errors(points.x, points.u_added, log_x)


def _shared_errors(points: StatedPoints, design: Array, log_x: bool) -> Array:
    """All the errors that are not random, as points × independent errors. `design` has the weights 1/u_random."""
    random = points.column("u_random")[:, None]
    # The fitted values show whether the rounding of the stated u shrinks the curve's u. If so, that u is smoothed.
    own = errors_for_fit(
        points.x,
        _own_shared_u(points),
        log_x,
        lambda errors: random * design @ least_squares.projection(design, errors / random),
    )
    return np.hstack([own, added_errors(points, log_x)])


def _chi2_with_shared(design: Array, observed: Array, shared: Array) -> float:
    """The residuals' χ² under their whole covariance: each shared error is one more unknown, of unit variance."""
    count = shared.shape[1]
    priors = np.hstack([np.zeros((count, design.shape[1])), np.eye(count)])
    design, observed = np.vstack([np.hstack([design, shared]), priors]), np.append(observed, np.zeros(count))
    q = np.linalg.qr(design).Q
    residual = observed - q @ (q.T @ observed)
    return float(residual @ residual)


def fit_errors(fit: Fit, log_x: bool) -> tuple[Callable[[Array], Array], Callable[[Array], Array]]:
    """Two functions from x to points × sources: the random and the shared errors of a `weighted_by_random` fit."""
    assert fit.points.u_random is not None
    variable, basis = variable_and_basis(fit.points, fit.degree, fit.through_zero, log_x)
    weight = 1 / fit.points.u_random[:, None]
    design = basis.design(variable) * weight
    random = np.linalg.inv(np.linalg.qr(design).R)
    shared = least_squares.projection(design, _shared_errors(fit.points, design, log_x) * weight)
    return partial(_errors_at, basis, log_x, random), partial(_errors_at, basis, log_x, shared)


def _errors_at(basis: least_squares.Basis, log_x: bool, root: Array, x: Array) -> Array:
    errors: Array = basis.design(np.log10(x) if log_x else x) @ root
    return errors


def variable_and_basis(
    points: StatedPoints, degree: int, through_zero: bool, log_x: bool
) -> tuple[Array, least_squares.Basis]:
    x = np.log10(points.x) if log_x else points.x
    return x, least_squares.Basis(x.min(), x.max(), degree, (0.0,) if through_zero else ())


def _point_errors(name: str, points: StatedPoints, given: object) -> tuple[PointErrors, float | Array]:
    """Check the argument `correlation`. Return what it says of the points, and the correlation for the weights."""
    if isinstance(given, str) and given != UNKNOWN:
        raise InputError(
            f'{name}: the correlation between points is {given[:40]!r}. Give a number, a matrix or "{UNKNOWN}".'
        )
    correlation = 0.0 if isinstance(given, str) else _correlation(name, given, len(points.x))
    if points.u_random is not None:
        if np.any(correlation):
            raise InputError(
                f"{name} has u_random, which says already how its points are correlated. Leave correlation out."
            )
        return PointErrors.RANDOM_AND_SHARED, 0.0
    if isinstance(given, str):
        return PointErrors.UNKNOWN, 0.0
    if np.any(correlation):
        return PointErrors.CORRELATED, correlation
    if given is NOT_STATED:
        return PointErrors.INDEPENDENT_BY_DEFAULT, 0.0
    return PointErrors.INDEPENDENT_AS_STATED, 0.0


def _correlation(name: str, given: object, count: int) -> float | Array:
    what = f"{name}: the correlation between points"
    if checks.is_number(given):
        r = checks.number(given, what)
        if not -1 / (count - 1) < r < 1:
            raise InputError(
                f"{what} is {plain(r)}. For {count} points give a number above {-1 / (count - 1):.3g} and "
                "below 1: a fit needs some independent uncertainty at each point."
            )
        return r
    matrix = checks.covariance(given, what, count, "points that have a value")
    if np.abs(np.diag(matrix) - 1).max() > 1e-9:
        raise InputError(f"{what} must have ones on its diagonal. Give correlations, not covariances.")
    if not checks.definite(matrix):
        raise InputError(f"{what} is singular. Give each point some uncertainty that it does not share.")
    return matrix


def fit_notes(fit: Fit, least_u: float, span: Range, log_x: bool) -> Iterator[Note]:
    """Caveats on a fitted curve whose smallest uncertainty is `least_u`, and which is used on `span`."""
    chi2, dof, p = fit.goodness
    if p < 0.05:
        poor = for_report(
            "the fit is poor{}. The degree may be too low or the stated u too small; u was not rescaled.",
            "Check the residuals.",
        )
        yield poor.with_detail(
            f"χ² = {chi2:.1f} with {dof} degrees of freedom, probability {probability(p, 0.05)}", " ({})"
        )
    anchors = np.append(fit.points.x, 0.0) if fit.through_zero else fit.points.x
    if span[0] < anchors.min() or span[1] > anchors.max():
        yield for_report(
            "the fitted curve is extrapolated beyond its points.", "Check the x_range of the fit."
        )
    if dof == 0:
        yield for_report("the fit has as many coefficients as points, so its goodness cannot be tested.")
    if fit.points.dof is not None:
        yield for_report(
            "the fitted curve's u takes the smallest degrees of freedom of its points. They do not add up, since "
            "the points' u may rest on one estimate."
        )
    if fit.infers_correlation:
        yield from _inference_notes(fit, log_x)
    else:
        yield from _shrinking_notes(fit, least_u, log_x)


def _shrinking_notes(fit: Fit, least_u: float, log_x: bool) -> Iterator[Note]:
    """Caveats on a fit whose u is small only because of the correlation that it took."""
    moved, shrunk = _pull_of_correlation(fit, log_x)
    if shrunk < _NOTABLE_SHRINKING:
        note = for_report(
            f"the correlation between points of unequal u moved the curve by up to {like(moved, moved)} times its u, "
            f"and shrank u to as little as {100 * shrunk:.0f} % of what weights of 1/u² give. Least squares takes the "
            "shared error for something that the points can measure.",
            "To keep it whole, state u_random instead.",
        )
        yield note._replace(
            general="the correlation between points of unequal u moved the curve, and shrank its u. Least squares "
            "takes the shared error for something that the points can measure.",
            detail=f"to {100 * shrunk:.0f} %",
        )
    elif least_u < fit.points.u.min() * (1 - 1e-9) and not fit.weighted_by_random:
        assumption = fit.assumption
        if fit.through_zero:
            assumption += ", and a curve exactly through zero"
        is_default = fit.errors is PointErrors.INDEPENDENT_BY_DEFAULT
        yield for_report(
            f"the fitted curve's u falls below every u that the lab stated. That holds only for {assumption}.",
            'If they share errors, fit with correlation="unknown".' if is_default else "",
        )


def _inference_notes(fit: Fit, log_x: bool) -> Iterator[Note]:
    """Caveats on a fit that inferred the correlation between its points."""
    if not fit.weighted_by_random:
        yield for_report(
            "the correlation between the points is unknown, so the curve's u allows both for independent errors and "
            "for shared ones."
        )
    shared = _own_shared_u(fit.points) if fit.weighted_by_random else _own_u(fit.points)
    if (miss := budget_of(fit.points.x, shared, log_x).largest_miss) > GOOD_MATCH:
        note = for_report(
            "the shared uncertainty follows no usual budget over the range{}, so the correlation between the points, "
            "and with it the curve's u, is only approximate.",
            "Check the stated u.",
        )
        yield note.with_detail(f"the closest misses by {100 * miss:.0f} %", " ({})")


def _pull_of_correlation(fit: Fit, log_x: bool) -> tuple[float, float]:
    """Compare with a fit that has weights of 1/u². Return the largest move, in units of u, and the least u ratio."""
    if not np.any(fit.correlation):
        return 0.0, 1.0
    points, r = fit.points, fit.correlation
    x, basis = variable_and_basis(points, fit.degree, fit.through_zero, log_x)
    design = basis.design(x)
    values = points.value if fit.through_zero else points.value - points.value[0]
    rows = np.column_stack([design, values]) / _own_u(points)[:, None]
    white = least_squares.decorrelate(rows, r)
    correlated = least_squares.solve(white[:, :-1], white[:, -1])

    estimator = np.linalg.pinv(rows[:, :-1])
    if isinstance(r, np.ndarray):
        covariance = estimator @ r @ estimator.T
    else:
        total = estimator.sum(axis=1)
        covariance = (1 - r) * estimator @ estimator.T + r * np.outer(total, total)
    design = design[design.any(axis=1)]  # at the origin, a curve through zero has no u
    u = np.linalg.norm(design @ correlated.root, axis=1)
    u_plain = np.sqrt(((design @ covariance) * design).sum(axis=1))
    move = design @ (correlated.coefficients - estimator @ rows[:, -1])
    return float((np.abs(move) / u).max()), float((u / u_plain).min())
