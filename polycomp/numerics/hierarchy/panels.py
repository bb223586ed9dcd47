"""Integrate a density with several peaks and long tails, on Gauss-Legendre panels that are halved as needed."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from polycomp.numerics.arrays import Array
from polycomp.numerics.consensus import NoAnswerError

UNCONVERGED = "the quadrature does not converge. Check the values, their u and tau_prior for a slip of unit"
_ORDER, _MOST_HALVINGS, _MOST_PANELS = 8, 60, 2000
_NODES, _WEIGHTS = legendre.leggauss(_ORDER)
_SERIES = np.linalg.inv(legendre.legvander(_NODES, _ORDER - 1)) / _WEIGHTS  # masses to Legendre series
_INTEGRAL = legendre.legint(_SERIES, lbnd=-1)


class Panels(NamedTuple):
    """Intervals that each have their own Gauss-Legendre nodes. They need not be in order."""

    low: Array
    high: Array

    @property
    def nodes(self) -> Array:
        nodes: Array = ((self.high + self.low)[:, None] + np.outer(self.high - self.low, _NODES)).ravel() / 2
        return nodes

    @property
    def weights(self) -> Array:
        return np.outer(self.high - self.low, _WEIGHTS).ravel() / 2

    def share_below(self, limits: Array) -> Array:
        """Limits × nodes: the matrix that turns the nodes' masses into the mass below each limit."""
        t = (2 * limits[:, None] - self.low - self.high) / (self.high - self.low)
        shares = np.repeat((t >= 1)[..., None], _ORDER, axis=-1).astype(float)
        inside = np.abs(t) < 1
        shares[inside] = legendre.legvander(t[inside], _ORDER) @ _INTEGRAL
        return shares.reshape(len(limits), -1)

    def halves(self, which: Array) -> Panels:
        low, high = self.low[which], self.high[which]
        return Panels(np.append(low, (low + high) / 2), np.append((low + high) / 2, high))

    def joined(self, which: Array, others: Panels) -> Panels:
        return Panels(np.append(self.low[which], others.low), np.append(self.high[which], others.high))


def graded(centres: Array, widths: Array, reach: float) -> Panels:
    """Panels from −reach to reach that shrink towards each place where a peak may be, so that none is missed."""
    outer = np.geomspace(widths.min(), reach, int(np.log(reach / widths.min()) / np.log(4)) + 2)
    edges = np.concatenate([-outer[::-1], outer])
    panels = Panels(edges[:-1], edges[1:])
    for _ in range(_MOST_HALVINGS):
        distance = np.maximum(panels.low[:, None] - centres, centres - panels.high[:, None])
        wide = panels.high - panels.low > 4 * np.maximum(distance, widths).min(axis=1)
        if not wide.any():
            return panels
        panels = panels.joined(~wide, panels.halves(wide))
    raise NoAnswerError(UNCONVERGED)


def integrate(
    log_density: Callable[[Array], Array], panels: Panels, tolerance: float
) -> tuple[Panels, Array]:
    """Return the final panels, and masses that sum to 1. The masses and ``log_density(nodes)`` are nodes × parts.

    The density is the sum of its parts, such as one for each node of a second variable.
    A panel is halved until the last two terms of its Legendre series are below `tolerance` of the whole mass.
    """
    logs = log_density(panels.nodes)
    for _ in range(_MOST_HALVINGS):
        mass = np.exp(logs - logs.max()) * panels.weights[:, None]
        mass /= mass.sum()
        rough = np.abs(mass.sum(axis=1).reshape(-1, _ORDER) @ _SERIES[-2:].T).sum(axis=1) > tolerance
        if not rough.any():
            return panels, mass
        if len(rough) > _MOST_PANELS:
            break
        halves = panels.halves(rough)
        logs = np.vstack([logs[np.repeat(~rough, _ORDER)], log_density(halves.nodes)])
        panels = panels.joined(~rough, halves)
    raise NoAnswerError(UNCONVERGED)
