"""Sets of closed ranges ``(low, high)``. A single point is a range with ``low == high``."""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from polycomp.numerics.arrays import Array

Range: TypeAlias = tuple[float, float]
Ranges: TypeAlias = tuple[Range, ...]


def union(ranges: Iterable[Range]) -> Ranges:
    """Sort the ranges and join those that touch."""
    joined: list[Range] = []
    for low, high in sorted(ranges):
        if joined and low <= joined[-1][1]:
            low, previous_high = joined.pop()
            high = max(high, previous_high)
        joined.append((float(low), float(high)))
    return tuple(joined)


def subtract(ranges: Iterable[Range], holes: Iterable[Range]) -> Ranges:
    """What is left of `ranges` outside `holes`. The pieces are closed, so they keep the ends of the holes."""
    left: list[Range] = []
    ahead = list(reversed(union(holes)))
    for low, high in union(ranges):
        while ahead and ahead[-1][1] < low:
            ahead.pop()
        if low == high:
            in_a_hole = bool(ahead) and ahead[-1][0] <= low
            if not in_a_hole:
                left.append((low, high))
            continue
        for start, end in reversed(ahead):
            if start >= high:
                break
            if low < start:
                left.append((low, start))
            low = max(low, end)
        if low < high:
            left.append((low, high))
    return union(left)


def from_flips(x: Array, positive: Array, end: float) -> list[Range]:
    """The ranges on which a state is true. ``positive[k]`` is the state from ``x[k]`` to the next x, or to `end`."""
    flips = np.diff(positive, prepend=False, append=False)
    return [(low, high) for low, high in np.append(x, end)[flips].reshape(-1, 2).tolist()]
