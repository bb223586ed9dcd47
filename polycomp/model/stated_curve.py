"""A value and its uncertainty as functions of x: what a lab states, unless it states points."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.rounding import plain
from polycomp.model import fields
from polycomp.model.curves import Curve, is_constant
from polycomp.model.fitting import Fit
from polycomp.model.uncertainty import (
    Profile,
    Uncertainty,
    check_not_negative,
    check_positive,
    check_random,
    implied_covariance,
)
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Matrix
from polycomp.numerics.ranges import Range


@dataclass(frozen=True)
class StatedCurve:
    """A lab's curve with its uncertainty. `name` is the lab's, and `log` means that polynomials are in log10 x."""

    name: str
    value: Curve
    uncertainty: Uncertainty
    log: bool
    parts: Mapping[str, Uncertainty]
    """The further uncertainties that it has, such as u_random, by their names in `fields.PARTS` and `fields.ADDED`."""
    fit: Fit | None = None  # how the curve was made from points, if it was
    as_area: bool = False
    """Whether the line was stated as an effective area A0 and a distortion coefficient λ."""
    cov_order_is_unchecked: bool = False
    """Whether `cov` came with no `cov_order`, and has not yet had a range on which to check its order."""

    @property
    def random(self) -> Uncertainty | None:
        return self.parts.get(fields.U_RANDOM.name)

    @property
    def transfer(self) -> Uncertainty | None:
        return self.parts.get(fields.U_TRANSFER.name)

    @property
    def is_constant(self) -> bool:
        variances = [part.variance for part in (self.uncertainty, *self.parts.values())]
        return all(map(is_constant, [self.value, *variances]))

    @property
    def covariance(self) -> Matrix | None:
        """The exact covariance of the coefficients: stated, fitted, or read off a straight line's u²."""
        return implied_covariance(self.value, self.uncertainty)

    def u(self, x: Array) -> Array:
        stated, variance = self.uncertainty.stated(x), self.uncertainty.variance(x)
        if (stated < 0).any():
            raise InputError(
                f"{self.name}: the uncertainty is negative at x = {plain(x[stated < 0][0])}. Narrow its x_range."
            )
        return stated if self.uncertainty.form == "u" else np.sqrt(variance)

    def column(self, name: str, x: Array) -> Array:
        """The value, u or one of the parts. A part that is not stated is NaN."""
        if name == "value":
            return self.value(x)
        if name == "u":
            return self.u(x)
        if name not in self.parts:
            return np.full(len(x), np.nan)
        return np.sqrt(np.abs(self.parts[name].variance(x)))

    def check_on(self, span: Range | None) -> Profile:
        """Raise unless u is positive on `span` (at x = 1, if None), and return the variance's floor, dips and zeros."""
        if self.log and span and span[0] <= 0:
            raise InputError(
                f"{self.name}: log_x needs positive x, but the range starts at {plain(span[0])}."
            )
        profile = check_positive(self.name, self.value, self.uncertainty, span)
        if self.random:
            random = check_random(self.name, self.value, self.uncertainty, self.random, span, profile)
            profile = replace(profile, random=random)
        for part in self.parts.values():
            check_not_negative(self.name, part, span)
        return profile
