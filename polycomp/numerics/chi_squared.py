"""The upper tail of the χ² distribution, which would otherwise take most of an evaluation's time."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import chdtrc, chdtri, erfc

from polycomp.numerics.arrays import Array, read_only


def upper_tail(dof: Array, chi2: Array) -> Array:
    """The probability of a larger χ². For one small whole `dof` it is a short sum of positive terms."""
    n = int(dof.max(initial=0))
    if not 0 < n <= 40 or dof.min() != n:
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


@lru_cache(maxsize=64)
def critical_values(most: int, alpha: float) -> Array:
    """The χ² whose upper tail is `alpha`, for 0 to `most` degrees of freedom; NaN for none."""
    return read_only(np.append(np.nan, chdtri(np.arange(1, most + 1), alpha)))


def severity(chi2: Array, dof: Array) -> Array:
    """A number that is highest where the probability is lowest. One that underflows is ranked by its χ²."""
    probability = upper_tail(dof, chi2)
    return np.where(probability == 0, chi2, -probability)
