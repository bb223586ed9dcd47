"""Where the model of the travelling standard is extrapolated, and what else would explain its repeats.

The repeats of a standard are all its measurements, the first too, by labs that measured it more than once.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from polycomp.comparison.circulation import MAX_DRIFT, Circulation, Step
from polycomp.comparison.errors_between_points import why_unknown
from polycomp.comparison.source import Source
from polycomp.comparison.stability import lowest_probability, overall_chance
from polycomp.evaluation.findings import Gap, OtherModel, Unbracketed
from polycomp.model.dates import later
from polycomp.model.lab import fit_of, label_of
from polycomp.numerics.arrays import Array
from polycomp.numerics.chi_squared import upper_tail

_ROUNDING = 0.1  # rounding u to two digits changes u² by up to this share
_HOPELESS = 1e-7  # no allowance for testing at many x lifts a probability by as much
_MOST_TRIED = 4  # the number of models of each size that get the full test


def unbracketed(source: Source) -> Iterator[Unbracketed]:
    """For each standard, the measurements before its first repeat or after its last."""
    circulation, measurements = source.setup.circulation, source.setup.measurements
    for standard in range(len(circulation.standards) or 1):
        repeats = circulation.repeats_of(standard)
        if not len(repeats):
            continue
        first, last = measurements[repeats[0]].date, measurements[repeats[-1]].date
        assert first is not None and last is not None
        start, end = circulation.time[repeats[[0, -1]]]
        outside = (circulation.standard == standard) & ((circulation.time < start) | (circulation.time > end))
        listed = [measurements[row] for row in np.flatnonzero(outside)]
        labels = tuple(label_of(one) for one in listed if one.date is not None)
        has_reference_date = standard == 0 and not start <= circulation.target().time <= end
        if labels or has_reference_date:
            yield Unbracketed(labels, first, last, has_reference_date)


def with_changed_budget(source: Source) -> Iterator[str]:
    """The labs whose shared uncertainty has another shape over x in one repeat than in another.

    The model takes the shared part of all repeats as one error at each x. That holds only if they are proportional.
    A change that the rounding of u and u_random can explain does not count.
    """
    circulation, x = source.setup.circulation, source.domain.grid(9)
    if not circulation.repeated.any():
        return
    readings = source.sampler(x)
    assert readings.random is not None
    random = np.nan_to_num(readings.random)
    shared = np.maximum(readings.variance - random, 0)
    for row, one in enumerate(source.setup.measurements):
        fit = fit_of(one)
        if fit and fit.points.u_random is not None:  # u_random was rounded before the fit reduced it
            order = np.argsort(fit.points.x)
            random[row] = np.fmax(
                random[row], np.interp(x, fit.points.x[order], fit.points.u_random[order] ** 2)
            )
    slack = _ROUNDING * (shared + 2 * random)
    for lab in np.unique(circulation.lab[circulation.repeated]):
        low, high = (np.maximum(shared + sign * slack, 0)[circulation.lab == lab] for sign in (-1, 1))
        with np.errstate(invalid="ignore", divide="ignore"):
            # least[a, b] is a lower bound on the largest a/b over x. If a and b are proportional, the largest a/b
            # times the largest b/a is 1.
            least = np.fmax.reduce(low[:, None] / high, axis=2)
            if (least * least.T > 1).any():
                yield circulation.names[lab]


def passing_models(source: Source, alpha: float) -> tuple[OtherModel, ...]:
    """The simplest models that pass the stability test, best first, with up to two more terms than the stated one.

    The search starts from a stable standard, since a stated term may be the wrong one. A model that leaves no degrees
    of freedom would fit anything, and does not count.
    """
    stated = source.setup.circulation
    if np.isnan(stated.time).any() or stated.drift_by_point:
        return ()
    worst = np.array([lowest_probability(source)[1]])
    best, stated_terms = [replace(stated, drift=0, steps=())], stated.drift + len(stated.steps)
    for terms in range(stated_terms + 2):
        if terms == stated_terms:
            best.append(stated)
        extended = {
            OtherModel(one.drift, gaps_with_steps(source, one)): one
            for model in best
            for one in _extended(model)
        }
        scores = {key: _probability_at(source, model, worst) for key, model in extended.items()}
        tried = sorted((key for key in scores if not np.isnan(scores[key])), key=lambda key: -scores[key])
        hopeful = [key for key in tried[:_MOST_TRIED] if scores[key] > _HOPELESS * alpha]
        if passing := tuple(key for key in hopeful if _passes(source, extended[key], alpha)):
            return passing
        best = [extended[key] for key in tried[:_MOST_TRIED]]
    return ()


def _extended(model: Circulation) -> Iterator[Circulation]:
    """Each model that has a drift of the next degree, or one more step between two neighbouring repeats."""
    if model.drift < MAX_DRIFT:
        yield replace(model, drift=model.drift + 1)
    assert model.middle is not None
    for standard in range(len(model.standards) or 1):
        for start, end in pairwise(np.unique(model.time[model.repeats_of(standard)]).tolist()):
            time = (start + end) / 2
            step = Step(standard, later(model.middle, time), time)
            yield replace(
                model, steps=tuple(sorted([*model.steps, step], key=lambda one: (one.standard, one.time)))
            )


def _probability_at(source: Source, model: Circulation, x: Array) -> float:
    """The probability of the stability test under another model; NaN if the repeats cannot test it."""
    chi2, dof = source.with_model(model).stability_test(x)
    return float(upper_tail(dof, chi2)[0]) if dof[0] else np.nan


def _passes(source: Source, model: Circulation, alpha: float) -> bool:
    other = source.with_model(model)
    if why_unknown(source):
        return lowest_probability(other)[0] >= alpha
    return overall_chance(other).probability >= alpha


def gaps_with_steps(source: Source, model: Circulation) -> tuple[Gap, ...]:
    """For each step of the `model`, the repeats on either side of it, and the labs that measured between those."""
    labels, gaps = list(map(label_of, source.setup.measurements)), []
    for step in model.steps:
        repeats = model.repeats_of(step.standard)
        before = repeats[model.time[repeats] < step.time][-1]
        after = repeats[model.time[repeats] > step.time][0]
        start, end = model.time[before], model.time[after]
        between = (model.standard == step.standard) & (model.time > start) & (model.time < end)
        names = dict.fromkeys(model.names[lab] for lab in model.lab[between])
        gaps.append(Gap(labels[before], labels[after], tuple(names)))
    return tuple(gaps)
