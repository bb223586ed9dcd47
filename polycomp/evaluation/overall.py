"""How often chance alone would give a result this bad somewhere in the range, if every lab were right."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from polycomp.basics.checks import listing
from polycomp.comparison.over_x import CorrelationOverX
from polycomp.comparison.setup import CIRCULATION
from polycomp.comparison.source import Source
from polycomp.evaluation.method import Method
from polycomp.model.curves import Poly
from polycomp.numerics import crossings
from polycomp.numerics.arrays import Array, blocks
from polycomp.numerics.covariance import zeroed
from polycomp.numerics.repeat_crossings import FirstCrossings
from polycomp.numerics.roots import spread

_WIDEST_TURN = 0.2  # radians in one step; a chord is then within 0.2 % of its arc
_MOST_HALVINGS = 30
_MOST_SIMULATED_LABS, _MOST_SIMULATED_POINTS = 100, 200
_INSIDE_ZERO = 1e-6  # of the span: at an end where every u is zero, an error has no direction


class Overall(NamedTuple):
    """NaN for a lab that is nowhere judged."""

    check: float
    labs: Array
    correlation: CorrelationOverX | None = None


def obstacle(method: Method) -> str:
    """Why there is no overall probability, in words that follow its name; empty if there is one."""
    comparison = method.comparison
    if not method.info.overall:
        return f"is worked out for pc.procedure_a and pc.whole_curve, not for {method.name}"
    if not comparison.domain.continuous:
        return ""
    if inputs := [name for name in comparison.setup.inputs if name in ("correlation", *CIRCULATION)]:
        return f"cannot honour {listing(inputs)} on curves, only at fixed points"
    if odd := [lab.name for lab in comparison if lab.curve and not isinstance(lab.curve.value, Poly)]:
        return f"needs polynomials or fixed points, which {listing(odd, 6)} did not state"
    return ""


def of_tests(method: Method, probability: float) -> Overall:
    """A test of the whole curves is one verdict already."""
    return Overall(probability, np.array([test.probability for test in method.tests]))


def at_points(probability: float, tested: int, levels: Array, judged: Array) -> Overall:
    """1 − (1 − p)^m over m points, an upper bound under any correlation. `levels` is the largest |d|/u(d)."""
    single, counts = np.append(probability, 2 * ndtr(-levels)), np.append(tested, judged)
    with np.errstate(divide="ignore"):
        overall = -np.expm1(counts * np.log1p(-single)) + 0.0
    return Overall(float(overall[0]), overall[1:])


def over_range(source: Source, probability: float, levels: Array) -> Overall:
    """An upper bound, which is close where it is small: the chance at the start, and the expected crossings."""
    correlation = CorrelationOverX(source.setup)
    x = _first_grid(source, correlation.degree)
    levels = np.minimum(levels, 40)  # beyond which every chance underflows
    check, labs = 0.0, np.zeros(len(levels))
    for block in blocks(len(x) - 1, source.block):
        path, turns = _refined(source, correlation, x[block.start : block.stop + 1])
        if block.start == 0:
            check, labs = probability * path.weights[:, 0].any(), path.judged[:, 0] * 2 * ndtr(-levels)
        labs = labs + crossings.crossings_of_differences(path, turns, levels)
        check += crossings.crossings_of_check(path, probability) if 0 < probability < 1 else probability
    if len(source.domain.edges) > 2 and len(levels) <= _MOST_SIMULATED_LABS:
        few = x[np.unique(np.linspace(0, len(x) - 1, _MOST_SIMULATED_POINTS).round().astype(int))]
        first = FirstCrossings(_path(source, correlation, few), source.ranks())
        check = max(check * first.of_check(probability), probability)
        labs = labs * [first.of_difference(row, level) for row, level in enumerate(levels.tolist())]
        labs = np.maximum(labs, 2 * ndtr(-levels))
    return Overall(min(float(check), 1.0), np.minimum(labs, 1.0), correlation)


def _first_grid(source: Source, degree: int) -> Array:
    """Crowded towards the ends, where a polynomial's error turns fastest; with both sides of every edge."""
    domain = source.domain
    fractions = np.sin(np.linspace(0, np.pi / 2, 24 * (degree + 1))) ** 2
    even = spread(*domain.span, fractions, domain.log)
    x = np.unique(np.concatenate([even, domain.grid(2), source.cuts]))
    gap = _INSIDE_ZERO * np.ptp(x)
    low, high = (end + sign * gap * (end in source.sampler.zeros) for end, sign in ((x[0], 1), (x[-1], -1)))
    return np.unique(np.clip(x, low, high))


def _refined(source: Source, correlation: CorrelationOverX, x: Array) -> tuple[crossings.Path, Array]:
    """Halve each step in which some lab's d turns too far."""
    for _ in range(_MOST_HALVINGS):
        path = _path(source, correlation, x)
        turns = crossings.turns_of_differences(path)
        middles = (x[1:] + x[:-1]) / 2
        wide = (turns.max(axis=0) > _WIDEST_TURN) & (x[:-1] < middles) & (middles < x[1:])
        if not wide.any():
            break
        x = np.union1d(x, middles[wide])
    return path, turns


def _path(source: Source, correlation: CorrelationOverX, x: Array) -> crossings.Path:
    sample = source(x)
    u = np.sqrt(sample.covariance.variance)
    u = np.minimum(u / np.fmin.reduce(u), 1e70)  # so that no weight underflows
    raw = np.where(sample.active & (sample.active.sum(axis=0) >= 2), u**-2, 0.0)
    weights = raw / np.where(raw.any(axis=0), raw.sum(axis=0), 1.0)
    return crossings.Path(zeroed(u), weights, correlation.directions(sample))
