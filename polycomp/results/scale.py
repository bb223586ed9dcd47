"""Show a column of differences in one power of ten and with one number of decimals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from polycomp.basics import rounding
from polycomp.comparison.wording import labelled
from polycomp.evaluation.analysis import Analysis
from polycomp.numerics.arrays import Array

PPM = "10⁻⁶"
"""The unit of a relative difference, in a heading."""


class Scale(NamedTuple):
    """Numbers are shown in 10^power times `unit`, down to the digit of 10^place."""

    unit: str
    power: int
    place: int

    def heading(self, name: str) -> str:
        return labelled(name, self.shown_unit)

    @property
    def shown_unit(self) -> str:
        return f"10{rounding.superscript(self.power)} {self.unit}".strip() if self.power else self.unit

    def text(self, value: float) -> str:
        return rounding.to_place(rounding.shifted(value, -self.power), self.place - self.power)

    def off_zero(self, value: float) -> str:
        """The same, with more digits if the end of an interval would otherwise seem to be zero."""
        return rounding.against(rounding.shifted(value, -self.power), 0.0, self.place - self.power)


def scale_for(u: Array, unit: str, relative: bool) -> Scale:
    """Fine enough for two digits of the smallest of `u`. If `relative`, they are in parts in 10⁶ already."""
    known = np.asarray(u)[np.isfinite(u) & (np.asarray(u) > 0)]
    # A lab that dominates the mean has a tiny U, which must not fill every cell with digits.
    place = rounding.last_place(max(known.min(), np.median(known) / 1000)) if len(known) else 0
    if relative:
        return Scale(PPM, 0, place)
    return Scale(unit, 0 if -3 <= place <= 2 else 3 * -(-place // 3), place)


def scale_within(analysis: Analysis, u: Array, relative: bool) -> Scale:
    """The same, with the power of ten that all of a result's tables share, unless `u` is far from that."""
    own = scale_for(u, analysis.comparison.unit, relative)
    if relative:
        return own
    shared = scale_for(analysis.estimate(analysis.domain.nominal()).u, analysis.comparison.unit, relative)
    return own._replace(power=shared.power) if -4 <= own.place - shared.power <= 2 else own
