"""Non-automatic weighing instruments: error curves, and the uncertainty √(α² + β²R²)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.rounding import plain
from polycomp.model import fields
from polycomp.model.curves import Piecewise, Poly, Root
from polycomp.model.fitting import fit_points
from polycomp.model.lab import Lab, with_fit
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Exact, rational
from polycomp.typing import DateLike, Number, Numbers, XLike

_MOST_LOADS = 2000  # the correlation between loads is a full matrix


def uncertainty(alpha: Number | Numbers, beta: Number | Numbers, *, limits: XLike = ()) -> Root | Piecewise:
    """The standard uncertainty u(R) = √(α² + β²R²), to pass to a `Lab` as ``u=``.

    Parameters
    ----------
    alpha, beta
        α in the unit of the reading R, and β as a plain ratio. For a multi-interval instrument, one
        for each interval, or one for all.
    limits
        The maximum of each interval but the last. A limit belongs to the interval below it.

    Examples
    --------
    >>> u = uncertainty([0.3, 1.2], 0.01, limits=[40])
    >>> u([40, 50]).round(9).tolist()
    [0.5, 1.3]
    """
    ends = np.atleast_1d(checks.array(limits, "limits"))
    if ends.ndim != 1 or (np.diff(ends) <= 0).any():
        raise InputError(f"limits is {ends.tolist()}. Give the intervals' maxima in ascending order.")
    pieces, count = [], len(ends) + 1
    alphas, betas = (
        checks.matching(given, name, count, of="interval")
        for given, name in ((alpha, "alpha"), (beta, "beta"))
    )
    for a, b in zip(alphas, betas, strict=True):
        if a < 0 or b < 0 or a == b == 0:
            raise InputError(
                f"alpha is {plain(a)} and beta is {plain(b)}. Neither may be negative, nor both zero."
            )
        pieces.append(Root(Poly(Exact.of([rational(a) ** 2, 0, rational(b) ** 2]))))
    return Piecewise(tuple(ends.tolist()), tuple(pieces)) if len(ends) else pieces[0]


def error_curve(
    name: str,
    loads: Numbers,
    indications: Numbers,
    *,
    u: Number | Numbers | Callable[[Array], object],
    u_weights: Number | Numbers | None = None,
    u_weights_rel: Number | Numbers | None = None,
    degree: int = 1,
    through_zero: bool = False,
    included: bool = True,
    date: DateLike | None = None,
    standard: str | None = None,
    u_transfer: Number | Numbers | None = None,
    dof: Number | Numbers | None = None,
) -> Lab:
    """Fit a balance's error, indication − load, against the load.

    The errors have the covariance V = diag(u²) + w·wᵀ, where w is the uncertainty of the weights.

    Parameters
    ----------
    loads, indications
        In one unit, which is also that of the error and the uncertainties. A load may repeat.
    u
        The standard uncertainty of each indication, independent between loads: a number, one for each
        load, or a function of the load.
    u_weights, u_weights_rel
        One of these: the standard uncertainty of the reference weights at each load, absolute or as a
        plain ratio. It is fully correlated between loads.
    through_zero
        Hold the error at zero for no load. The curve is then valid from zero.
    date, standard, u_transfer
        As for `Lab.from_points`. With a date or a standard, `u` is the random part for repeats.
    dof
        The degrees of freedom of `u` and the weights' uncertainty combined: a number, or one for each load.
        The curve takes the smallest.

    Examples
    --------
    >>> lab = error_curve("A", [100, 200], [100.001, 200.002], u=1e-4, u_weights_rel=1e-6, through_zero=True)
    >>> round(lab.value(50), 9), lab.x_range
    (0.0005, (0.0, 200.0))
    """
    given = {"u": u, "u_weights": u_weights, "u_weights_rel": u_weights_rel, "dof": dof}
    checks.aligned({"loads": loads, "indications": indications, **given}, f"{name}: ")
    load = np.atleast_1d(checks.array(loads, f"{name}: loads"))
    indication = checks.array(indications, f"{name}: indications")
    if load.ndim != 1 or indication.shape != load.shape or not 0 < len(load) <= _MOST_LOADS:
        raise InputError(
            f"{name} has {load.size} loads and {indication.size} indications. "
            f"Give two flat lists of equal length, from 1 to {_MOST_LOADS:,}."
        )
    if (u_weights is None) == (u_weights_rel is None):
        raise InputError(f"{name}: give exactly one of u_weights and u_weights_rel, which may be 0.")
    load = _each(load, f"{name}: a load", load)
    own = _each(u(load) if callable(u) else u, f"{name}: u", load)
    if u_weights is None:
        shared = _each(u_weights_rel, f"{name}: u_weights_rel", load) * load
    else:
        shared = np.where(load > 0, _each(u_weights, f"{name}: u_weights", load), 0.0)  # no load, no weights
    error = np.array([float(rational(i) - rational(m)) for i, m in zip(indication, load, strict=True)])

    # An exact zero at no load says what through_zero says already.
    kept = ~((load == 0) & (error == 0) & (own == 0) & checks.flag(through_zero, "through_zero"))
    if (kept & (own == 0)).any():
        bad = load[kept & (own == 0)][0]
        raise InputError(
            f"{name}: u is 0 at the load {plain(bad)}. Give each indication a positive uncertainty."
        )
    total = np.hypot(own, shared)[kept]
    correlation = np.outer(shared[kept] / total, shared[kept] / total)
    np.fill_diagonal(correlation, 1)
    repeatable = date is not None or standard is not None
    points = Lab.from_points(
        name,
        load[kept],
        error[kept],
        u=total,
        included=included,
        date=date,
        standard=standard,
        u_random=own[kept] if repeatable else None,
        u_transfer=None if u_transfer is None else _each(u_transfer, f"{name}: u_transfer", load)[kept],
        dof=None if dof is None else fields.DOF.each_number(dof, name, len(load))[kept],
    )
    assert points.tabulated
    found = fit_points(name, points.tabulated, degree, correlation, through_zero, False)
    return with_fit(points, found, False, (0, load.max()) if through_zero else None)


def _each(given: object, what: str, load: Array) -> Array:
    values = checks.matching(given, what, len(load), of="load")
    if (values < 0).any():
        raise InputError(f"{what} is {plain(values.min())}. It cannot be negative.")
    return values
