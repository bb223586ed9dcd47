"""The shortest coverage interval of a sample: appendix B of the BIPM's guidelines for key comparisons (2002)."""

import math

import numpy as np
from scipy.special import ndtri

from polycomp.numerics.arrays import Array


def shortest_interval(sample: Array, coverage: float) -> tuple[float, float]:
    """The shortest interval that holds `coverage` of the piecewise-linear distribution.

    The appendix steps through the lower end in small steps. The length is linear between the steps at
    which either end is a sample value, so only those are tried.

    >>> shortest_interval(np.array([9.0, 0.0, 1.0, 1.5, 2.0]), 0.4)
    (1.0, 2.0)
    """
    # Each gap between neighbouring values holds 1/N of the probability.
    gaps, part = divmod(round(coverage * len(sample), 6), 1)
    ordered, positions = np.sort(sample), len(sample) - int(gaps)
    low, high = ordered[:positions].astype(float), ordered[-positions:].astype(float)  # the possible ends
    if part:  # the interval spans a fraction of one more gap, at its low end or at its high end
        low = np.append(low[:-1], low[1:] - part * np.diff(low))
        high = np.append(high[:-1] + part * np.diff(high), high[1:])
    best = np.argmin(high - low)
    return float(low[best]), float(high[best])


def end_error(trials: int, coverage: float) -> float:
    """The standard deviation of an end of the shortest interval of a unit Gaussian.

    The length is flat near its minimum, so the ends converge as trials^(−1/3), not trials^(−1/2).
    0.513 is the standard deviation of Chernoff's distribution.
    """
    z = ndtri((1 + coverage) / 2)
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return float(0.513 * (2 / (z * z * density * trials)) ** (1 / 3))
