"""Non-automatic weighing instruments: error curves, and the uncertainty √(α² + β²R²)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.frozen import copy_with
from polycomp.basics.rounding import plain
from polycomp.model import fields
from polycomp.model.curves import Piecewise, Poly, Root
from polycomp.model.lab import Lab
from polycomp.model.written import written_arguments
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Exact, rational
from polycomp.typing import DateLike, Number, Numbers, XLike


def uncertainty(alpha: Number | Numbers, beta: Number | Numbers, *, limits: XLike = ()) -> Root | Piecewise:
    """Build the standard uncertainty u(R) = √(α² + β²R²) of a reading R.

    Parameters
    ----------
    alpha, beta : float or array_like
        α in the unit of the reading, and β as a plain ratio. For a multi-interval instrument, give one
        value for each interval, or one for all.
    limits : array_like, optional
        For a multi-interval instrument, the maximum of each interval except the last, in ascending order. A
        limit belongs to the interval below it.

    Returns
    -------
    callable
        The uncertainty as a function of the reading, to pass to `Lab` as ``u=``.

    Raises
    ------
    InputError
        If an argument is not made of finite numbers; if `limits` is not ascending; if the number of values
        of `alpha` or `beta` does not match the intervals; or if α or β is negative, or both are zero.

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
    alphas = checks.matching(alpha, "alpha", count, of="interval")
    betas = checks.matching(beta, "beta", count, of="interval")
    for a, b in zip(alphas, betas, strict=True):
        if a < 0 or b < 0 or a == b == 0:
            raise InputError(
                f"alpha is {plain(a)} and beta is {plain(b)}. They cannot be negative, and cannot both be zero."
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
    """Fit the error of a balance, indication − load, as a polynomial in the load.

    The fit is that of `Lab.fit`, with `u` as the random part. The loads share the uncertainty of the weights, so
    it neither moves the curve nor averages away.

    Parameters
    ----------
    name : str
        The name of the lab.
    loads, indications : array_like
        The loads and the balance's indications, in the same unit. The error and the uncertainties have that
        unit too. A load may be repeated.
    u : float, array_like or callable
        The standard uncertainty of each indication, independent between loads: a number, one for each load,
        or a function of the load.
    u_weights, u_weights_rel : float or array_like, optional
        The standard uncertainty of the reference weights at each load, absolute or as a plain ratio. Give
        exactly one of the two, which may be 0. At zero load it is taken as 0.
    degree : int, default 1
        The degree of the polynomial.
    through_zero : bool, default False
        Fix the error at zero for zero load. The curve is then valid from zero.
    included : bool, default True
        Whether the lab contributes to the reference value.
    date : date, str or float, optional
        The date of the measurement, in a form that `Lab.from_points` takes.
    standard : str, optional
        The name of the transfer standard.
    u_transfer : float or array_like, optional
        The standard uncertainty that the transfer standard adds to this measurement: a number, or one for
        each load.
    dof : float or array_like, optional
        The degrees of freedom of `u` and the weights' uncertainty combined: a number, or one for each load.
        The curve takes the smallest.

    Returns
    -------
    Lab
        The lab, with the fitted error curve as its value.

    Raises
    ------
    InputError
        If the lists differ in length, hold anything but finite numbers, or have no loads;
        if both or neither of `u_weights` and `u_weights_rel` are given; if a load or an uncertainty
        is negative; if `u` is zero, except for a zero error at zero load with `through_zero`; if the loads
        are too few or too close together for `degree`; or if another option is not valid.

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
    if load.ndim != 1 or indication.shape != load.shape or not len(load):
        raise InputError(
            f"{name} has {load.size} loads and {indication.size} indications. "
            "Give two flat lists of equal length."
        )
    if (u_weights is None) == (u_weights_rel is None):
        raise InputError(f"{name}: give exactly one of u_weights and u_weights_rel, which may be 0.")
    load = _per_load(load, f"{name}: a load", load)
    u_indication = _per_load(u(load) if callable(u) else u, f"{name}: u", load)
    if u_weights is None:
        u_shared = _per_load(u_weights_rel, f"{name}: u_weights_rel", load) * load
    else:  # no weights are used at zero load
        u_shared = np.where(load > 0, _per_load(u_weights, f"{name}: u_weights", load), 0.0)
    # Subtract the decimals exactly, because the error is tiny compared with the load.
    error = np.array([float(rational(i) - rational(m)) for i, m in zip(indication, load, strict=True)])

    # Leave out an exact zero at zero load, because through_zero already implies it.
    kept = ~((load == 0) & (error == 0) & (u_indication == 0) & checks.flag(through_zero, "through_zero"))
    if (kept & (u_indication == 0)).any():
        zero_at = load[kept & (u_indication == 0)][0]
        raise InputError(
            f"{name}: u is 0 at the load {plain(zero_at)}. Give each indication a positive uncertainty."
        )
    transfer = None if u_transfer is None else _per_load(u_transfer, f"{name}: u_transfer", load)
    dofs = None if dof is None else fields.DOF.each_number(dof, name, len(load))
    points = Lab.from_points(
        name,
        load[kept],
        error[kept],
        u=np.hypot(u_indication, u_shared)[kept],
        included=included,
        date=date,
        standard=standard,
        u_random=u_indication[kept],
        u_transfer=None if transfer is None else transfer[kept],
        dof=None if dofs is None else dofs[kept],
    )
    stated = {"x": load, "indication": indication, **given, "u": u_indication, "u_transfer": u_transfer}
    stated["dof"] = dofs
    points = copy_with(points, written=written_arguments(stated, kept=kept))
    return points.fit(degree, through_zero=through_zero, x_range=(0, load.max()) if through_zero else None)


def _per_load(given: object, what: str, load: Array) -> Array:
    """Check a number, or one for each load, and return a non-negative value for each load."""
    values = checks.matching(given, what, len(load), of="load")
    if (values < 0).any():
        raise InputError(f"{what} is {plain(values.min())}. It cannot be negative.")
    return values
