"""Least squares on labs' repeated measurements of standards that may drift.

Measurement m of lab l, on standard j at the time t, is p_m = q_l + μ_j + Σ β_jk·t^k + e_m, plus γ for each
step of that standard before t. Each lab has its own level q_l, so only differences within a lab determine the offsets
μ, the drift β and the steps γ. Each point x is fitted on its own, and arrays have the points first.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from polycomp.numerics.arrays import Array

_NEGLIGIBLE = 1e-9  # a singular value or a contrast below this is only rounding


class Design:
    """The model for some measurements, given by the index of each one's lab and standard, and its time.

    Times count from the middle of the dates. `drift` is a degree. Each step is the index of a standard, and a time.
    """

    def __init__(
        self, lab: Array, standard: Array, time: Array, drift: int, steps: Sequence[tuple[int, float]] = ()
    ) -> None:
        self.labs, own = np.unique(lab, return_inverse=True)
        self.standards = np.unique(standard)
        self.member = (own == np.arange(len(self.labs))[:, None]).astype(float)
        """Labs × measurements: 1 where the measurement is that lab's, and otherwise 0."""
        self.repeated = np.flatnonzero(np.bincount(own)[own] > 1)
        self._lab_index, self._standard, self._drift = own, standard, drift
        self._time, self._steps = time, [step for step in steps if step[0] in self.standards]
        self._time_unit = float(np.abs(time).max(initial=0)) or 1.0
        self._effects = self.effects(standard, time)

    def effects(self, standard: Array, time: Array) -> Array:
        """Rows × parameters: the offset of each standard but the first, each standard's powers of time, the steps."""
        on = standard[:, None] == self.standards
        powers = [on * (time[:, None] / self._time_unit) ** k for k in range(1, self._drift + 1)]
        steps = [((standard == j) & (time > when))[:, None] for j, when in self._steps]
        return np.hstack([on[:, 1:], *powers, *steps]).astype(float)

    def slopes(self, standard: int, time: float) -> Array:
        """The derivative of one row of `effects` with respect to time."""
        on, t = self.standards == standard, time / self._time_unit
        powers = [on * k * t ** (k - 1) / self._time_unit for k in range(1, self._drift + 1)]
        return np.concatenate([np.zeros(len(on) - 1), *powers, np.zeros(len(self._steps))])

    def step(self, standard: int, time: float) -> Array:
        """The row that picks one step from the parameters."""
        row = np.zeros(self._effects.shape[1])
        row[len(row) - len(self._steps) + self._steps.index((standard, time))] = 1
        return row

    @cached_property
    def unbridged(self) -> list[tuple[int, float]]:
        """The steps that no lab measured both before and after."""

        def is_bridged(standard: int, time: float) -> bool:
            after = (self._standard == standard) & (self._time > time)
            return bool(np.isin(self._lab_index[after], self._lab_index[~after]).any())

        return [step for step in self._steps if not is_bridged(*step)]

    @cached_property
    def contrasts(self) -> Array:
        """Measurements × degrees of freedom: the orthonormal combinations that the model leaves at zero."""
        left, singular, _ = np.linalg.svd(np.hstack([self.member.T, self._effects]))
        contrasts: Array = left[:, np.count_nonzero(singular > _NEGLIGIBLE) :]
        return contrasts

    @property
    def solvable(self) -> bool:
        return bool(self.contrasts.shape[1] == len(self._lab_index) - len(self.labs) - self._effects.shape[1])

    @cached_property
    def unjoined(self) -> list[int]:
        """The standards that no chain of labs ties to the first."""
        joined = self._standard == self.standards[0]
        for _ in self.standards:
            by_their_labs = np.isin(self._lab_index, self._lab_index[joined])
            joined = np.isin(self._standard, self._standard[by_their_labs])
        return [int(j) for j in np.unique(self._standard[~joined])]

    @cached_property
    def without_scatter(self) -> list[int]:
        """The standards on which the model leaves no lab's residuals free to differ."""
        scatter = {
            j for j, rows in self._groups if np.ptp(self.contrasts[rows], axis=0).max(initial=0) > _NEGLIGIBLE
        }
        return [j for j in self.standards.tolist() if j not in scatter]

    def means(self, variance: Array) -> Array:
        """The linear map from the measurements to each lab's mean, with weights of 1/variance."""
        means: Array = self.member / variance[:, None, :]
        means /= means.sum(axis=2, keepdims=True)
        return means

    def estimators(self, variance: Array) -> tuple[Array, Array]:
        """Two linear maps from the measurements: to each lab's weighted mean, and to the parameters μ, β and γ."""
        means, weight = self.means(variance), variance.min(axis=1, keepdims=True) / variance
        parameters = np.zeros((len(weight), *self._effects.T.shape))
        if self._effects.size:
            rows = self.repeated
            root = np.sqrt(weight[:, rows])
            centred = self._effects[rows] - (means @ self._effects)[:, self._lab_index[rows]]
            q, r = np.linalg.qr(centred * root[:, :, None])
            parameters[:, :, rows] = np.linalg.solve(r, q.swapaxes(1, 2)) * root[:, None, :]
        return means, parameters

    def levels(self, means: Array, parameters: Array, target: Array) -> Array:
        """The linear map to what each lab would have found under the `target` row of effects."""
        levels: Array = means - self.corrections(means, target) @ parameters
        return levels

    def corrections(self, means: Array, target: Array) -> Array:
        """Points × labs × parameters: how much of each parameter `levels` takes off each lab's mean."""
        corrections: Array = means @ self._effects - target
        return corrections

    def centred(self, values: Array, means: Array) -> Array:
        """Each measurement minus its lab's mean."""
        centred: Array = values - apply(means, values)[:, self._lab_index]
        return centred

    def widest_ranges(self, values: Array, means: Array, parameters: Array) -> Array:
        """For each measurement, the widest range of one lab's residuals on its standard."""
        fitted = apply(parameters, self.centred(values, means)) @ self._effects.T
        residuals, widest = values - fitted, np.zeros_like(values)
        for j, rows in self._groups:
            on = self._standard == j
            widest[:, on] = np.maximum(widest[:, on], np.ptp(residuals[:, rows], axis=1, keepdims=True))
        return widest

    def residual_dof(self, standard: int) -> float:
        """The degrees of freedom of the residuals on one standard."""
        return float((self.contrasts[self._standard == standard] ** 2).sum())

    def excess_variances(self, values: Array, means: Array, known: Array) -> Array:
        """For each measurement, the pooled variance of the residuals on its standard, minus what is `known` of it."""
        to_residuals = self.contrasts @ self.contrasts.T
        excess = (self.centred(values, means) @ to_residuals) ** 2 - known @ to_residuals**2
        pooled = np.zeros_like(values)
        for j in self.standards:
            on = self._standard == j
            pooled[:, on] = excess[:, on].sum(axis=1, keepdims=True) / self.residual_dof(j)
        return np.maximum(pooled, 0)

    @cached_property
    def _groups(self) -> list[tuple[int, Array]]:
        """The standard and the rows, for each lab that measured one standard several times."""
        pairs = {(self._lab_index[m], self._standard[m]) for m in self.repeated}
        groups = [
            (int(j), np.flatnonzero((self._lab_index == lab) & (self._standard == j))) for lab, j in pairs
        ]
        return [(j, rows) for j, rows in groups if len(rows) > 1]


def apply(maps: Array, values: Array) -> Array:
    """A linear map at each point, applied to that point's values."""
    mapped: Array = (maps @ values[:, :, None])[:, :, 0]
    return mapped
