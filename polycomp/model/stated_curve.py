"""A value and its uncertainty as functions of x: what a lab states, unless it states points."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.rounding import plain
from polycomp.model.curves import Curve, is_constant
from polycomp.model.fitting import Fit
from polycomp.model.uncertainty import (
    Profile,
    Uncertainty,
    check_own_transfer,
    check_positive,
    check_random,
    implied_covariance,
)
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Matrix
from polycomp.numerics.ranges import Range


@dataclass(frozen=True)
class StatedCurve:
    """`fit` says how the curve was made from points, if it was. `name` is the lab's, for messages."""

    name: str
    value: Curve
    uncertainty: Uncertainty
    log: bool
    random: Uncertainty | None = None
    transfer: Uncertainty | None = None
    fit: Fit | None = None
    as_area: bool = False
    """Whether the line was stated as A0 and λ."""
    _profiles: dict[Range | None, Profile] = field(default_factory=dict, repr=False, compare=False)

    @property
    def is_constant(self) -> bool:
        parts = [part.variance for part in (self.uncertainty, self.random, self.transfer) if part]
        return all(map(is_constant, [self.value, *parts]))

    @property
    def covariance(self) -> Matrix | None:
        """Of the coefficients, exactly: stated, fitted, or read off a straight line's u²."""
        return implied_covariance(self.value, self.uncertainty)

    def u(self, x: Array) -> Array:
        stated, variance = self.uncertainty.stated(x), self.uncertainty.variance(x)
        if (stated < 0).any():
            raise InputError(
                f"{self.name}: the uncertainty is negative at x = {plain(x[stated < 0][0])}. Narrow its x_range."
            )
        return stated if self.uncertainty.form == "u" else np.sqrt(variance)

    def u_random(self, x: Array) -> Array:
        return np.sqrt(self.random.variance(x)) if self.random else np.full(len(x), np.nan)

    def u_transfer(self, x: Array) -> Array:
        return np.sqrt(np.abs(self.transfer.variance(x))) if self.transfer else np.zeros(len(x))

    def check_on(self, span: Range | None) -> Profile:
        """Raise unless u is positive on `span`, and return what that showed of the variance."""
        if span not in self._profiles:
            if self.log and span and span[0] <= 0:
                raise InputError(
                    f"{self.name}: log_x needs positive x, but the range starts at {plain(span[0])}."
                )
            profile = check_positive(self.name, self.value, self.uncertainty, span)
            if self.random:
                random = check_random(self.name, self.value, self.uncertainty, self.random, span, profile)
                profile = replace(profile, random=random)
            if self.transfer:
                check_own_transfer(self.name, self.transfer, span)
            self._profiles[span] = profile
        return self._profiles[span]
