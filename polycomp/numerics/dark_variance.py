"""Estimates of the dark variance τ²: the scatter between labs that their u do not explain. All points at once.

`values` and `active` are labs × points. `active` marks the labs that are present and included.
"""

import numpy as np

from polycomp.numerics.arrays import Array
from polycomp.numerics.covariance import Covariance
from polycomp.numerics.weighted import weighted_mean


def dersimonian_laird(values: Array, covariance: Covariance, active: Array) -> Array:
    """τ² = max(0, χ² − dof) / (Σw − Σw²/Σw), with w = 1/u², for independent labs."""
    mean, chi2, dof = weighted_mean(values, covariance, active)
    # The denominator cancels when one lab dominates; as a sum over pairs of normalized weights it does not.
    pairs = (mean.weights[1:] * np.cumsum(mean.weights[:-1], axis=0)).sum(axis=0)
    tau2: Array = np.maximum(chi2 - dof, 0) * mean.u_y**2 / (2 * pairs)
    return tau2


def paule_mandel(values: Array, covariance: Covariance, active: Array) -> Array:
    """The τ² ≥ 0 at which χ², with u² + τ² for u², equals its degrees of freedom.

    1/χ² is increasing and concave in τ², so Newton's method climbs to the root from zero without
    overshooting. It stops on χ², which has no unit.
    """
    tau2 = np.zeros(values.shape[1])
    for _ in range(200):
        widened = covariance.plus(tau2)
        mean, chi2, dof = weighted_mean(values, widened, active)
        moving = chi2 > dof * (1 + 1e-13)
        if not moving.any():
            return np.where(dof > 0, tau2, np.nan)
        slope = (widened.solve(mean.d, active) ** 2).sum(axis=0)
        tau2[moving] += (chi2 * (chi2 - dof))[moving] / (dof * slope)[moving]
    raise ArithmeticError("The Paule-Mandel iteration did not converge.")
