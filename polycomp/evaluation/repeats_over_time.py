"""The measurements at one x in the course of time, against the reference value."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.comparison.circulation import Target
from polycomp.comparison.withheld_dates import shown_times
from polycomp.evaluation.analysis import Analysis
from polycomp.numerics.arrays import Array


class History(NamedTuple):
    """The measurements at one x over time, for the figure of the drift.

    `value` is each measurement minus its standard's reference value on the reference date, or NaN if it is absent. A
    measurement whose date is withheld counts as absent, and does not widen the span of `times`.
    """

    value: Array
    u: Array
    u_random: Array
    times: Array
    """Since the middle of all the dates: in years, or in the dates' own unit if they are plain numbers."""
    fitted: dict[int, Array]
    """By standard, the model at those `times`, at the level of the lab that measured it most often."""
    has_drift: bool
    """Whether the model has a drift at this x."""


def history_at(analysis: Analysis, x: Array, relative: bool) -> History:
    """The history at the one point in `x`. If `relative`, in parts per million of each standard's reference value."""
    comparison, circulation = analysis.comparison, analysis.comparison.setup.circulation
    now = circulation.target().time
    stated = np.array([[one.value(x), one.u(x), one.u_random(x)] for one in comparison.setup.measurements])
    shown = shown_times(comparison)
    if np.isnan(shown).all():
        raise InputError(
            "Every date of this coded comparison is withheld. Plot the result that has the labs' names."
        )
    value, u, u_random = np.where(np.isnan(shown), np.nan, stated.reshape(-1, 3).T)
    targets = [Target(place, now) for place in range(len(comparison.standards) or 1)]
    y = np.concatenate([analysis.estimate(x, target).y for target in targets])
    if np.isnan(y).all():
        raise InputError(
            "There is no reference value at that x. Choose one at which the comparison is tested."
        )
    scale = np.ones(len(y))
    if relative:
        scale = np.concatenate([analysis.parts_per_million(x, target) for target in targets])

    at_steps = [side for step in circulation.steps for side in (step.time, np.nextafter(step.time, np.inf))]
    times, fitted = np.union1d(np.linspace(np.nanmin(shown), np.nanmax(shown), 25), at_steps), {}
    for place in range(len(y)):
        # The lab of each measurement of this standard, if that lab measured more than once, on any standard.
        labs = circulation.lab[(circulation.standard == place) & circulation.repeated & ~np.isnan(value)]
        if len(labs):
            samples = [comparison.source(x, Target(place, time)) for time in times]
            level = [sample.common[0] + sample.deviation[np.bincount(labs).argmax(), 0] for sample in samples]
            fitted[place] = (level - y[place]) * scale[place]
    y, scale = y[circulation.standard], scale[circulation.standard]
    has_drift = bool(comparison.setup.drift_at(x).any())
    return History((value - y) * scale, u * scale, u_random * scale, times, fitted, has_drift)
