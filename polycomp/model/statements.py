"""What a measurement states, whether as points or as a curve; and the same at chosen points."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from polycomp.basics.frozen import copy_with
from polycomp.model.lab import Lab, fit_of, with_points
from polycomp.model.points import StatedPoints, ascending, locate, places
from polycomp.numerics.arrays import Array


def is_partly_excluded(lab: Lab) -> bool:
    return bool(lab.included and lab.tabulated and lab.tabulated.included is not None)


def has_random_part(lab: Lab) -> bool:
    return lab.tabulated.u_random is not None if lab.tabulated else bool(lab.curve and lab.curve.random)


def has_own_transfer(lab: Lab) -> bool:
    return lab.tabulated.u_transfer is not None if lab.tabulated else bool(lab.curve and lab.curve.transfer)


def own_transfer(lab: Lab, x: Array) -> Array:
    """The transfer standard's u that this measurement states itself; zero where it states none."""
    values = np.zeros(len(x))
    present = ~np.isnan(lab.u(x))
    if lab.curve:
        values[present] = lab.curve.u_transfer(x[present])
    elif lab.tabulated and lab.tabulated.u_transfer is not None:
        points = ascending(lab.name, lab.tabulated)
        values[present] = points.column("u_transfer")[locate(x[present], points.x)[0]]
    return values


def dof_at(lab: Lab, x: Array) -> Array:
    """The degrees of freedom of the measurement's u; infinite where it states none, or no result."""
    if lab.dof is None:
        return np.full(len(x), np.inf)
    if lab.tabulated is None:
        return np.where(np.isnan(lab.u(x)), np.inf, lab.dof)
    points = ascending(lab.name, lab.tabulated)
    index, found = locate(x, points.x)
    return np.where(found, points.column("dof")[index], np.inf)


def stated_points(lab: Lab) -> StatedPoints | None:
    """The lab's points, whether or not a curve has been fitted to them."""
    fit = fit_of(lab)
    return fit.points if fit else lab.tabulated


def at_points(lab: Lab, x: Array) -> Lab:
    """The measurement at those of the ascending `x`, or of the names, that it covers. There must be one."""
    if points := lab.tabulated:
        kept = locate(points.x, x)[1] if points.names is None else places(points.names, x) >= 0
        return with_points(lab, points.taken(kept))
    tabulated = Lab.from_points(
        lab.name,
        x,
        lab.value(x),
        u=lab.u(x),
        included=lab.included,
        date=lab.date,
        standard=lab.standard,
        dof=lab.dof,
        u_random=lab.u_random(x) if has_random_part(lab) else None,
        u_transfer=own_transfer(lab, np.ones(len(x)) if x.dtype == object else x)
        if has_own_transfer(lab)
        else None,
    )
    return copy_with(tabulated, notes=lab.notes)


def excluded_at(lab: Lab, x: Array, among: Array) -> Lab:
    """The measurement out of the reference value at `x`, which are some of the comparison's points, `among`."""
    lab = lab if lab.tabulated else at_points(lab, among)
    points = lab.tabulated
    assert points
    chosen = locate(points.x, np.sort(x))[1] if points.names is None else places(points.names, x) >= 0
    included = ~chosen if points.included is None else points.included & ~chosen
    return with_points(lab, replace(points, included=included))
