"""The input and the output of a consensus model, which estimates the measurand from the labs' values at one x."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

from polycomp.numerics.arrays import Array


class Observations(NamedTuple):
    """The labs' independent values, each with two variances. Every array has one entry for each lab."""

    values: Array
    estimated: Array
    """The lab's own variance, to which the degrees of freedom belong."""
    known: Array
    """The variance from the transfer standard, taken as known exactly."""
    dof: Array
    active: Array
    """Whether the value bears on the consensus."""


class Consensus(Protocol):
    """A distribution for the measurand.

    A spread is a pair (u, U): the standard deviation of a difference, and the U for which ±U holds 95 % of its error.
    It includes `tau` only if the model is set to add the lab's random effect.
    """

    mean: float
    sd: float
    tau: float
    """The dark uncertainty between the labs; NaN if the model has none."""

    def interval(self) -> tuple[float, float]:
        """The central 95 % interval."""

    def spread(self, i: int) -> tuple[float, float]:
        """The spread of value i minus the measurand."""

    def spreads_between(self, pairs: Iterable[tuple[int, int]]) -> Iterator[tuple[float, float]]:
        """The spread of value i minus value j, for each pair in turn."""


class NoAnswerError(ArithmeticError):
    """The model gives no trustworthy number. The message is the cause and its remedy."""
