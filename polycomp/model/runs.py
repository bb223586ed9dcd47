"""A lab's runs: move them to their nominal x, and average those at one x."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from polycomp.basics import rounding
from polycomp.basics.errors import InputError
from polycomp.basics.frozen import copy_with
from polycomp.basics.rounding import plain
from polycomp.model import fields
from polycomp.model.fitting import ChiSquared
from polycomp.model.lab import Lab, label_of, with_points
from polycomp.model.points import distinct, locate
from polycomp.numerics.arrays import Array, read_only
from polycomp.numerics.exact import rational

_OF_GAP, _OF_SIZE = 0.2, 0.05


def at_nominal(lab: Lab, nominal: Array) -> Lab:
    """Each point at the nearest of the ascending `nominal` x, corrected along the slope of the lab's own points."""
    points = lab.tabulated
    if points is None:
        return lab
    nearest, _ = locate(points.x, nominal)
    step = nominal[nearest] - points.x
    far = np.abs(step) > _allowed(nominal)[nearest]
    if far.any():
        i = far.argmax()
        raise InputError(
            f"{label_of(lab)}: x = {plain(points.x[i])} is not near any nominal x; the nearest is "
            f"{plain(nominal[nearest[i]])}. Add it to the nominal x, remove the point, or fit curves instead."
        )
    if not step.any():
        return lab
    _, group, counts = np.unique(nearest, return_inverse=True, return_counts=True)
    if len(counts) < 2:
        raise InputError(
            f"{label_of(lab)} has results at only one nominal x, so it has no slope to move them along. "
            "Correct them yourself, or leave the lab out."
        )
    x, value = (np.bincount(group, column) / counts for column in (points.x, points.value - points.value[0]))
    correction = np.gradient(value, x, edge_order=min(len(x) - 1, 2))[group] * step  # type: ignore[call-overload]
    moved = replace(
        points,
        x=read_only(nominal[nearest]),
        value=read_only(points.value + correction),
        actual_x=points.x if points.actual_x is None else points.actual_x,
        correction=read_only(correction if points.correction is None else points.correction + correction),
    )
    return with_points(lab, moved)


def _allowed(nominal: Array) -> Array:
    """How far from each nominal x a point may lie: 5 % of it, and no more than a fifth of the way to the next."""
    gaps = np.diff(nominal, prepend=-np.inf, append=np.inf)
    room = _OF_GAP * np.minimum(gaps[:-1], gaps[1:])
    size = np.where((nominal == 0) & np.isfinite(room), room, np.abs(nominal))
    allowed: Array = np.minimum(room, _OF_SIZE * size)
    return allowed


def averaged(lab: Lab) -> Lab:
    """The plain mean of the runs at each x. Only u_random falls with √n; the rest of u is shared by all runs."""
    points = lab.tabulated
    if points is None:
        return lab
    point = locate(points.x, distinct(points.x))[0]
    _, first, counts = np.unique(point, return_index=True, return_counts=True)
    if counts.max() == 1:
        return lab

    if points.included is not None and (points.included != points.included[first][point]).any():
        raise InputError(
            f"{label_of(lab)}: some runs at one x are included and others are not, so they have no one mean. "
            "Remove the runs that should not count."
        )
    totals = [rational(0)] * len(counts)
    for index, value in zip(point.tolist(), points.value.tolist(), strict=True):
        totals[index] += rational(value)
    value = np.array([float(total / int(count)) for total, count in zip(totals, counts, strict=True)])

    combined = [fields.U, *fields.OPTIONAL, *fields.MOVES]
    means = {field: field.mean(column, point) for field, column in points.columns(combined).items()}
    means[fields.VALUE] = value
    if points.u_random is None:
        notes = ["repeated runs at one x were averaged. No u_random is stated, so u does not fall."]
    else:
        shared = np.sqrt(np.maximum(points.u**2 - points.u_random**2, 0))
        means[fields.U] = np.hypot(means[fields.U_RANDOM], fields.plain_mean(shared, point))
        notes = ["repeated runs at one x were averaged. Only u_random falls with √n."]
    if points.dof is not None:
        notes.append("each mean takes the smallest degrees of freedom of its runs; they were not recomputed.")
    scale, stated = (points.u, "u") if points.u_random is None else (points.u_random, "u_random")
    if (scatter := _scatter(points.value - value[point], scale, point)).probability < 0.05:
        notes.append(
            f"the runs scatter more than the stated {stated} allows (χ² = {scatter.chi2:.1f} with {scatter.dof} "
            f"degrees of freedom, probability {rounding.probability(scatter.probability, 0.05)}). u was not raised."
        )
    in_given_order = points.taken(first).with_columns(means).taken(np.argsort(first))
    return copy_with(with_points(lab, in_given_order), notes=(*lab.notes, *notes))


def _scatter(deviation: Array, u: Array, point: Array) -> ChiSquared:
    """The χ² of the runs about their weighted mean at each point."""
    centre = np.bincount(point, deviation / u**2) / np.bincount(point, 1 / u**2)
    return ChiSquared.of((((deviation - centre[point]) / u) ** 2).sum(), len(point) - len(centre))
