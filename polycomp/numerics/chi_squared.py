"""The χ² distribution at many points at once: its upper tail and its critical values."""

import math

import numpy as np
from scipy.special import chdtrc, chdtri, erfc

from polycomp.numerics.arrays import Array

_MOST_DOF = 40  # for the short sum


def upper_tail(dof: Array, chi2: Array) -> Array:
    """The probability of a larger χ².

    If all points have the same small `dof`, it is a short sum (Abramowitz and Stegun, 26.4.4 and 26.4.5). That saves
    9 % of a result's `at(x)` for many x. SciPy's result differs in the last digits, which records and csv files show.
    """
    n = int(dof.max(initial=0))
    if not 0 < n <= _MOST_DOF or dof.min() != n:
        general: Array = chdtrc(dof, chi2)
        return general
    z = np.clip(chi2 / 2, 0, 1000)
    total: Array = np.zeros_like(z)
    offset = 0.5 if n % 2 else 0.0
    for k in range(n // 2, 0, -1):
        total *= z / (k + offset)
        total += 1
    total *= np.exp(-z)
    if n % 2:
        root = np.sqrt(z)
        total = erfc(root) + total * root * (2 / math.sqrt(math.pi))
    return np.minimum(total, 1.0, out=total)


def critical_values(most: int, alpha: float) -> Array:
    """The χ² whose upper tail is `alpha`, for 0 to `most` degrees of freedom; entry 0 is NaN."""
    return np.append(np.nan, chdtri(np.arange(1, most + 1), alpha))


def severity(chi2: Array, dof: Array) -> Array:
    """A number that is highest where the probability is lowest. One that underflows is ranked by its χ²."""
    probability = upper_tail(dof, chi2)
    return np.where(probability == 0, chi2, -probability)
