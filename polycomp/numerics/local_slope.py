"""The change of a tabulated curve over a short step in x, and how uncertain it is.

The change is that of the parabola through the point on each side of the step, and the nearer one's other neighbour.
Between widely spaced points, a parabola can be far off, so a straight line, and both in log x, are tried too.
The error of each is estimated by how much one more point would change it or, if there is none, the last one did.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from polycomp.numerics.arrays import Array


class _RuleChange(NamedTuple):
    """One rule's estimate of the change in y over each step. A rule is a line or a parabola, in x or in log x."""

    value: Array
    error: Array  # the uncertainty from the shape of the curve
    noise: Array  # the uncertainty from the u of the points


def changes_along(
    x: Array, y: Array, u: Array, *, start: Array, end: Array, negligible: Array
) -> tuple[Array, Array]:
    """y(end) − y(start) for each short step, and its uncertainty. `x` is ascending, and has at least two points.

    The parabola in x comes first. A later rule replaces the best so far only if it more than halves the error, and
    the error so far is above `negligible`, which is an amount of y for each step.
    """
    nodes = _nearest_nodes(x, (start + end) / 2)
    rules = _rules(x[nodes], y[nodes], u[nodes], start, end)
    if min(x[0], start.min(), end.min()) > 0:
        rules += _rules(np.log(x[nodes]), y[nodes], u[nodes], np.log(start), np.log(end))
    best, *others = rules
    if len(x) == 2 and others:  # two points show no curvature, but it matters whether x or log x is meant
        return best.value, np.hypot(best.value - others[0].value, best.noise)
    for rule in others:
        is_better = (rule.error < best.error / 2) & (best.error > negligible)
        best = _RuleChange(*np.where(is_better, rule, best))
    return best.value, np.hypot(best.error, best.noise)


def _nearest_nodes(x: Array, at: Array) -> Array:
    """Steps × up to four indices: the two x around `at`, the nearer one's other neighbour, and one more."""
    count, last = min(len(x), 4), len(x) - 1
    cell = np.clip(np.searchsorted(x, at) - 1, 0, last - 1)
    nodes, low, high = [cell, cell + 1], cell, cell + 1
    for added in range(2, count):
        below, above = x[np.maximum(low - 1, 0)], x[np.minimum(high + 1, last)]
        prefers_below = at - x[low] < x[high] - at if added == 2 else at - below < above - at
        goes_below = (low > 0) & (prefers_below | (high == last))
        low, high = low - goes_below, high + ~goes_below
        nodes.append(np.where(goes_below, low, high))
    return np.stack(nodes, axis=1)


def _rules(x: Array, y: Array, u: Array, start: Array, end: Array) -> list[_RuleChange]:
    """Two nodes give the line, three the parabola, and four both. `x`, `y` and `u` are steps × nodes."""
    changes, noises = [], []
    for count in range(2, x.shape[1] + 1):
        weights = _lagrange(x[:, :count], end) - _lagrange(x[:, :count], start)
        changes.append((weights * (y[:, :count] - y[:, :1])).sum(axis=1))
        noises.append(np.linalg.norm(weights * u[:, :count], axis=1))
    if len(changes) == 1:
        return [_RuleChange(changes[0], np.zeros(len(x)), noises[0])]
    curvature = np.abs(changes[1] - changes[0])
    line = _RuleChange(changes[0], curvature, noises[0])
    if len(changes) == 3:
        return [_RuleChange(changes[1], np.abs(changes[2] - changes[1]), noises[1]), line]
    # With three points nothing tests the parabola. It is not trusted where it turns the slope round.
    return [_RuleChange(np.where(changes[0] * changes[1] < 0, changes[0], changes[1]), curvature, noises[1])]


def _lagrange(x: Array, at: Array) -> Array:
    """Steps × nodes: the weight of each node's y in the interpolating polynomial."""
    weights = np.ones_like(x)
    for i in range(x.shape[1]):
        for j in range(x.shape[1]):
            if i != j:
                weights[:, i] *= (at - x[:, j]) / (x[:, i] - x[:, j])
    return weights
