"""Choose the quadrature for the hierarchical model, and refine it until two in a row agree.

μ is the measurand, and τ is the standard deviation of the labs' effects. `Model` explains the options.
"""

from __future__ import annotations

import numpy as np

from polycomp.numerics.consensus import Consensus, NoAnswerError, Observations
from polycomp.numerics.hierarchy.gaussian import GaussianPosterior
from polycomp.numerics.hierarchy.general import GeneralPosterior
from polycomp.numerics.hierarchy.model import Model
from polycomp.numerics.hierarchy.panels import UNCONVERGED

FEWEST = 3
"""With fewer active values, τ² and μ² have no posterior mean."""
_FINENESS = (1.0, 1.4, 2.0, 2.8, 4.0)
_TOLERANCE = 1e-3  # of μ's standard deviation, between one rule and the next
_WIDEST = 1e15  # the ratio of scales that floats can hold apart


def posterior(data: Observations, *, laplace: bool, tau_median: float, with_effect: bool) -> Consensus:
    """The model's posterior. The caller must give `FEWEST` or more active values, centred on zero, with dof ≥ 1."""
    is_gaussian = not laplace and np.isinf(data.dof).all()
    coarse: Consensus | None = None
    for fineness in _FINENESS:
        model = Model(data, laplace, tau_median, with_effect, fineness)
        if model.largest > _WIDEST * model.smallest:
            break
        fine = GaussianPosterior(model) if is_gaussian else GeneralPosterior(model)
        if coarse is not None:
            changes = [fine.mean - coarse.mean, fine.sd - coarse.sd, fine.tau - coarse.tau]
            if (np.abs(changes) < _TOLERANCE * fine.sd).all():
                return fine
        coarse = fine
    raise NoAnswerError(UNCONVERGED)
