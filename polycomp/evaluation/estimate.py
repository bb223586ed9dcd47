"""The arrays that a method computes at some points, and the arrays that a user gets."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from polycomp.numerics.arrays import Array
from polycomp.numerics.roots import MARGIN
from polycomp.numerics.weighted import Combination


@dataclass(frozen=True)
class Difference:
    """Degrees of equivalence. The interval is d ± U, unless its `ends` are given."""

    d: Array
    u: Array
    U: Array
    En: Array
    ends: tuple[Array, Array] | None = None
    outside: Array | None = None  # with `ends`: positive where they leave out zero

    @classmethod
    def symmetric(cls, d: Array, u: Array, k: float) -> Difference:
        U = k * u
        with np.errstate(invalid="ignore", divide="ignore"):
            return cls(d, u, U, d / U)

    @classmethod
    def between(cls, d: Array, u: Array, low: Array, high: Array) -> Difference:
        """Make differences with asymmetric intervals. U reaches from d to the end on the side of zero."""
        U = np.abs(d - np.where(d > 0, low, high))
        with np.errstate(invalid="ignore", divide="ignore"):
            En = np.where((low == 0) & (high == 0), 0.0, d / U)
        return cls(d, u, U, En, (low, high), np.sign(np.maximum(low, -high)))

    @property
    def low(self) -> Array:
        return self.ends[0] if self.ends else self.d - self.U

    @property
    def high(self) -> Array:
        return self.ends[1] if self.ends else self.d + self.U

    @property
    def excess(self) -> Array:
        """A number that is positive where the interval leaves out zero."""
        if self.outside is not None:
            return self.outside
        excess: Array = np.clip(self.En, -1e50, 1e50) ** 2 - 1
        return excess

    @property
    def discrepant(self) -> Array:
        return self.excess > MARGIN

    def scaled(self, change: Callable[[Array], Array]) -> Difference:
        """Apply `change`, such as a factor that gives relative values, to each array that has a unit."""
        ends = (change(self.ends[0]), change(self.ends[1])) if self.ends else None
        return Difference(change(self.d), change(self.u), change(self.U), self.En, ends, self.outside)

    def rows(self, index: int | slice) -> Difference:
        part = self.scaled(lambda array: array[index])
        return replace(part, En=self.En[index], outside=None if self.outside is None else self.outside[index])


@dataclass(frozen=True)
class Estimate:
    """A method's answer for one `Sample`, with x on the last axis. `y` and `interval` lack ``Sample.common``."""

    y: Array
    u: Array
    weights: Array
    labs: Difference
    chi2: Array
    dof: Array
    interval: tuple[Array, Array] | None = None
    tau: Array | None = None
    """The dark uncertainty."""

    @classmethod
    def linear(cls, combination: Combination, k: float, chi2: Array, dof: Array) -> Estimate:
        labs = Difference.symmetric(combination.d, combination.u_d, k)
        return cls(combination.y, combination.u_y, combination.weights, labs, chi2, dof)

    @staticmethod
    def joined(parts: Sequence[Estimate]) -> Estimate:
        """Join the estimates for neighbouring blocks of x into one."""
        whole: Estimate = _joined(parts)
        return whole

    @property
    def extras(self) -> dict[str, Array]:
        """The optional parts, as further columns for tables of the reference value."""
        extras = {}
        if self.interval is not None:
            extras["low"], extras["high"] = self.interval
        if self.tau is not None:
            extras["tau"] = self.tau
        return extras

    def shifted(self, common: Array) -> Estimate:
        """Return a copy with the common curve added back to y and to its interval."""
        interval = None if self.interval is None else (common + self.interval[0], common + self.interval[1])
        return replace(self, y=common + self.y, interval=interval)

    def scaled(self, change: Callable[[Array], Array]) -> Estimate:
        """Apply `change` to all that has a unit."""
        interval = None if self.interval is None else (change(self.interval[0]), change(self.interval[1]))
        tau = None if self.tau is None else change(self.tau)
        labs = self.labs.scaled(change)
        return replace(self, y=change(self.y), u=change(self.u), labs=labs, interval=interval, tau=tau)


def _joined(parts: Sequence[Any]) -> Any:
    """Join arrays along x, within any dataclasses and tuples."""
    first = parts[0]
    if first is None:
        return None
    if isinstance(first, tuple):
        return tuple(map(_joined, zip(*parts, strict=True)))
    if isinstance(first, Estimate | Difference):
        return type(first)(
            *(_joined([getattr(part, field.name) for part in parts]) for field in fields(first))
        )
    return np.concatenate(parts, axis=-1)


@dataclass(frozen=True, eq=False)
class Values:
    """An evaluation at some points, as arrays.

    Attributes
    ----------
    x : ndarray
        The points.
    labs : tuple of str
        The labs' names, in the order of the rows below.
    reference, u_reference : ndarray
        y and its standard uncertainty at each point.
    chi2, dof, probability : ndarray
        The χ² check at each point.
    d, U, En, weights : ndarray
        Labs × points: the degrees of equivalence, and each lab's weight in y.
    """

    x: Array
    labs: tuple[str, ...]
    reference: Array
    u_reference: Array
    chi2: Array
    dof: Array
    probability: Array
    d: Array
    U: Array
    En: Array
    weights: Array
