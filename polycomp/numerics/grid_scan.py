"""Ranges from a grid, for conditions that are too costly and too noisy for root finding."""

import numpy as np

from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Ranges, from_flips, union
from polycomp.numerics.roots import MARGIN, Conditions

_HALVINGS = 4  # of the grid's step, at each crossing


def scanned_ranges(conditions: Conditions, grid: Array, edges: Array) -> list[Ranges]:
    """For each row of ``conditions(x)``, where it is positive on `grid`, with each crossing bisected.

    `grid` holds each of the `edges`, where a condition may jump, and its neighbouring floats.
    """
    positive = conditions(grid) > MARGIN
    rows, before = np.nonzero(positive[:, 1:] != positive[:, :-1])
    left, right = grid[before], grid[before + 1]
    rising = positive[rows, before + 1]
    jump = np.nextafter(left, right) == right
    if not jump.all():
        for _ in range(_HALVINGS):
            middle = np.where(jump, left, (left + right) / 2)
            beyond = (conditions(middle)[rows, np.arange(len(rows))] > MARGIN) == rising
            left = np.where(beyond, left, middle)
            right = np.where(beyond, middle, right)
    edge = np.where(np.isin(left, edges), left, right)
    crossing = np.where(jump, edge, (left + right) / 2)
    ranges = []
    for row, starts_positive in enumerate(positive[:, 0]):
        mine = rows == row
        x = np.append(grid[0], crossing[mine])
        positive_from_x = np.append(starts_positive, rising[mine])
        ranges.append(union(from_flips(x, positive_from_x, grid[-1])))
    return ranges
