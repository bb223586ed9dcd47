"""Ranges from a grid, for conditions that are too costly and too noisy for root finding."""

import numpy as np

from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Ranges, from_flips, union
from polycomp.numerics.roots import MARGIN, Conditions

HALVINGS = 4


def scanned_ranges(conditions: Conditions, grid: Array, edges: Array) -> list[Ranges]:
    """For each row of ``conditions(x)``, where it is positive on `grid`, with each crossing bisected.

    `grid` holds each of the `edges`, where a condition may jump, and its neighbouring floats.
    """
    positive = conditions(grid) > MARGIN
    rows, before = np.nonzero(positive[:, 1:] != positive[:, :-1])
    left, right, rising = grid[before], grid[before + 1], positive[rows, before + 1]
    jump = np.nextafter(left, right) == right
    for _ in range(HALVINGS if (~jump).any() else 0):
        middle = np.where(jump, left, (left + right) / 2)
        beyond = (conditions(middle)[rows, np.arange(len(rows))] > MARGIN) == rising
        left, right = np.where(beyond, left, middle), np.where(beyond, middle, right)
    crossing = np.where(jump, np.where(np.isin(left, edges), left, right), (left + right) / 2)
    return [
        union(
            from_flips(
                np.append(grid[0], crossing[rows == row]), np.append(first, rising[rows == row]), grid[-1]
            )
        )
        for row, first in enumerate(positive[:, 0])
    ]
