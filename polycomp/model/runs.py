"""Move a lab's runs to their nominal x, and average those at one x. A *run* is one of several readings at a point."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from polycomp.basics import rounding
from polycomp.basics.errors import InputError
from polycomp.basics.frozen import copy_with
from polycomp.basics.rounding import plain
from polycomp.model import fields
from polycomp.model.fitting import ChiSquared
from polycomp.model.lab import ONLY_SHARED, Lab, label_of, with_points
from polycomp.model.notes import Note, for_pilot, for_report
from polycomp.model.points import StatedPoints, distinct, locate, nearly_the_next
from polycomp.numerics.arrays import Array, read_only
from polycomp.numerics.exact import rational
from polycomp.numerics.local_slope import changes_along

_OF_GAP, _OF_SIZE = 0.2, 0.05  # the furthest move, as fractions of the gap to the next nominal x, and of x
SCATTER = "scatter"
"""In place of a number for `u_random`: take it from the runs."""
_MANY_DOF = 100  # with this many degrees of freedom at every point, u counts as known exactly
UNCERTAIN_CORRECTION = 1 / 3
"""A correction whose uncertainty is above this fraction of u gets a note. It would add 5 % to u."""
TO_AVERAGE_AT_NOMINAL = (
    'To average them, read with allow_repeats=True and use at_nominal([...], repeats="mean"); or give --nominal '
    "with --repeats mean."
)
_LEFT_APART = for_report("runs whose x nearly coincide were left as different points.", TO_AVERAGE_AT_NOMINAL)
_NO_RUNS = for_pilot("there are no repeated runs, so no random part of u was taken from their scatter.")
_IF_TYPE_B = "If that u is only the type B part, give its column the role u_shared."
_SCATTER = "repeated runs at one x were averaged, and s/√n was"
_SCATTER_ADDED = for_report(f"{_SCATTER} added in quadrature to the type B part of u.")
_SCATTER_ALONE = for_report(f"{_SCATTER} taken as the whole u, as no type B part is stated.", "Ask for one.")
_SCATTER_WITHIN = for_report(f"{_SCATTER} taken as the random part of the stated u.", _IF_TYPE_B)


def at_nominal(lab: Lab, nominal: Array) -> Lab:
    """Each point at the nearest of the ascending `nominal` x, corrected along the local slope of the lab's points."""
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
    lab = copy_with(lab, typed_notes=tuple(note for note in lab.typed_notes if note != _LEFT_APART))
    actual_x = points.x if points.actual_x is None else points.actual_x
    return moved_again(with_points(lab, replace(points, x=read_only(nominal[nearest]), actual_x=actual_x)))


def moved_again(lab: Lab) -> Lab:
    """Work out the corrections of points that were moved to nominal x, from the points that are now included."""
    return with_points(lab, corrected(lab.tabulated, label_of(lab))) if lab.tabulated else lab


def corrected(points: StatedPoints, name: str) -> StatedPoints:
    """Correct each value from its actual x to its nominal x. Runs at one nominal x count as one point of the slope."""
    if points.actual_x is None:
        return points
    stated = points.value if points.correction is None else points.value - points.correction
    used = np.full(len(points.x), True) if points.included is None else points.included
    if len(np.unique(points.x[used])) < 2:
        if points.included is None or len(np.unique(points.x)) < 2:
            raise InputError(
                f"{name} has results at only one nominal x, so it has no slope to move them along. "
                "Correct them yourself, or leave the lab out."
            )
        used = np.full(len(points.x), True)  # one included point has no slope of its own
    group = np.unique(points.x[used], return_inverse=True)[1]
    noise = points.u if points.u_random is None else points.u_random
    correction, u_correction = changes_along(
        fields.plain_mean(points.actual_x[used], group),
        fields.plain_mean(stated[used] - stated[used][0], group),
        fields.independent_mean(noise[used], group),
        start=points.actual_x,
        end=points.x,
        negligible=points.u / 50,
    )
    return replace(
        points,
        value=read_only(stated + correction),
        correction=read_only(correction),
        u_correction=read_only(u_correction),
    )


def _allowed(nominal: Array) -> Array:
    """How far from each nominal x a point may lie: 5 % of it, and no more than a fifth of the way to the next.

    At a nominal x of zero, it is 1 % of the way to the next.
    """
    gaps = np.diff(nominal, prepend=-np.inf, append=np.inf)
    room = _OF_GAP * np.minimum(gaps[:-1], gaps[1:])
    size = np.where((nominal == 0) & np.isfinite(room), room, np.abs(nominal))
    allowed: Array = np.minimum(room, _OF_SIZE * size)
    return allowed


def has_runs_apart(x: Array) -> bool:
    """Whether two `x` may be runs of one point: they nearly coincide, and one has a single run or fewer than others."""
    places = distinct(x)
    counts = np.bincount(locate(x, places)[0])
    is_short = counts < max(counts.max(), 2)
    return bool((nearly_the_next(places, np.ptp(places)) & (is_short[:-1] | is_short[1:])).any())


def averaged(lab: Lab, *, scatter: bool = False) -> Lab:
    """The plain mean of the runs at each x. Only u_random falls with √n; the rest of u is shared by all runs.

    With `scatter`, a lab that states no u_random takes it from its runs.
    """
    points = lab.tabulated
    if points is None:
        return lab
    may_be_apart = points.names is None and points.actual_x is None and _LEFT_APART not in lab.typed_notes
    if may_be_apart and has_runs_apart(points.x):
        lab = copy_with(lab, typed_notes=(*lab.typed_notes, _LEFT_APART))
    point = locate(points.x, distinct(points.x))[0]
    _, first, counts = np.unique(point, return_index=True, return_counts=True)
    scatter = scatter and points.u_random is None
    if scatter and counts.min() == 1 and (counts.max() > 1 or points.only_shared):
        where = f" at x = {points.label(first[counts.argmin()])}" if len(counts) > 1 else ""
        raise InputError(
            f"{label_of(lab)} has only one run{where}, which shows no scatter. Remove it, or state u_random. If the "
            'runs differ a little in x, read with allow_repeats=True, and give u_random="scatter" to at_nominal.'
        )
    if counts.max() == 1:
        return copy_with(lab, typed_notes=(*lab.typed_notes, _NO_RUNS)) if scatter else lab

    if points.included is not None and (points.included != points.included[first][point]).any():
        raise InputError(
            f"{label_of(lab)}: some runs at one x are included and others are not, so they have no one mean. "
            "Remove the runs that should not count."
        )
    totals = [rational(0)] * len(counts)
    for index, value in zip(point.tolist(), points.value.tolist(), strict=True):
        totals[index] += rational(value)
    value = np.array([float(total / int(count)) for total, count in zip(totals, counts, strict=True)])

    combined = [fields.U, *fields.OPTIONAL, *fields.DERIVED]
    means = {field: field.mean(column, point) for field, column in points.columns(combined).items()}
    means[fields.VALUE] = value
    mean_points = points.taken(first).with_columns(means)
    if points.errors_added is not None:
        errors = np.column_stack([fields.plain_mean(error, point) for error in points.errors_added.T])
        mean_points = replace(mean_points, errors_added=errors)
    deviation = points.value - value[point]
    if scatter:
        u_random = np.sqrt(fields.plain_mean(deviation**2, point) / (counts - 1))
        mean_points, notes = _with_type_a(label_of(lab), mean_points, u_random, counts)
        if not mean_points.only_shared:
            lab = copy_with(lab, typed_notes=tuple(note for note in lab.typed_notes if note != ONLY_SHARED))
    else:
        notes = _notes_on_stated_u(points, deviation, point)
    if points.u_random is not None:
        shared = fields.plain_mean(np.sqrt(np.maximum(points.u**2 - points.u_random**2, 0)), point)
        mean_points = replace(mean_points, u=np.hypot(means[fields.U_RANDOM], shared))
    in_given_order = mean_points.taken(np.argsort(first))
    return copy_with(with_points(lab, in_given_order), typed_notes=(*lab.typed_notes, *notes))


def _with_type_a(name: str, means: StatedPoints, u_a: Array, n: Array) -> tuple[StatedPoints, list[Note]]:
    """Give the means their type A part `u_a`, the s/√n of `n` runs. It is added only to a u that is type B alone."""
    if not (u_a + means.u).all():
        fault = f"{name}'s runs are all equal at x = {means.label(u_a.argmin())}, so they give no uncertainty"
        raise InputError(f"{fault}. State a type B part that covers the resolution.")
    if not u_a.any():
        return means, [for_report("repeated runs at one x were all equal, so they give no type A part of u.")]
    if not means.only_shared and (above := u_a > means.u).any():
        where = f"at x = {means.label(above.argmax())}"
        raise InputError(f"{name}: s/√n of the runs is above the stated u {where}. {_IF_TYPE_B}")
    notes = []
    if not u_a.all():  # a zero would give that point all of a fit's weight
        u_a = np.where(u_a > 0, u_a, u_a[u_a > 0].min())
        notes.append(for_report("where all runs are equal, the least type A part of other points was taken."))
    if not means.only_shared:
        return replace(means, u_random=np.minimum(u_a, means.u)), [_SCATTER_WITHIN, *notes]
    u = np.hypot(means.u, u_a)
    of_shared = 0 if means.dof is None else (means.u / u) ** 4 / means.dof
    dof = (n - 1) / ((u_a / u) ** 4 + (n - 1) * of_shared)  # Welch–Satterthwaite
    kept = dof if dof.min() < _MANY_DOF or means.dof is not None else None
    how = _SCATTER_ADDED if means.u.any() else _SCATTER_ALONE
    return replace(means, u=u, u_random=u_a, dof=kept, only_shared=False), [how, *notes]


def _notes_on_stated_u(points: StatedPoints, deviation: Array, point: Array) -> list[Note]:
    """The notes on averaging runs with the uncertainties that they state. `deviation` is from each point's mean."""
    if points.u_random is None:
        notes = [
            for_report(
                "repeated runs at one x were averaged. No random part of u is stated, so u does not fall.",
                "State it with u_random.",
            )
        ]
    else:
        notes = [for_report("repeated runs at one x were averaged. Only the random part of u falls with √n.")]
    if points.dof is not None:
        notes.append(
            for_report(
                "each mean takes the smallest degrees of freedom of its runs; they were not recomputed."
            )
        )
    scale, stated = (points.u, "u") if points.u_random is None else (points.u_random, "random part of u")
    if (scatter := _scatter(deviation, scale, point)).probability < 0.05:
        advice = "Check the runs."
        if points.u_random is not None:
            advice += (
                " Each run needs the type A of one run. If the lab gave that of the mean, it was divided by √n "
                'again: ignore that column, and give u_random="scatter".'
            )
        note = for_report(
            f"the runs scatter more than the stated {stated} allows{{}}. u was not raised.", advice
        )
        p = rounding.probability(scatter.probability, 0.05)
        notes.append(
            note.with_detail(
                f"χ² = {scatter.chi2:.1f} with {scatter.dof} degrees of freedom, probability {p}", " ({})"
            )
        )
    return notes


def _scatter(deviation: Array, u: Array, point: Array) -> ChiSquared:
    """The χ² of the runs about their weighted mean at each point."""
    centre = np.bincount(point, deviation / u**2) / np.bincount(point, 1 / u**2)
    return ChiSquared.of((((deviation - centre[point]) / u) ** 2).sum(), len(point) - len(centre))
