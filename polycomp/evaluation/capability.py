"""Compare the capability (CMC) that a lab claims with the uncertainty that its result supports."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.comparison.domain import Domain
from polycomp.evaluation.analysis import Analysis
from polycomp.model.by_point import at_each_point, check_points_exist
from polycomp.model.curves import as_curve, is_constant
from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Ranges
from polycomp.typing import CurveLike

ClaimLike: TypeAlias = CurveLike | Mapping[Any, float] | None
_INSIDE_ZERO = 1e-9  # of the span: at an end where every u is zero, the claim is judged just inside


class Claim:
    """One lab's claimed expanded uncertainty, √(U² + (U_rel·p)²), where p is its value."""

    def __init__(self, analysis: Analysis, row: int, U: object, U_rel: object, k: float) -> None:
        self._analysis, self._row, self._k = analysis, row, checks.positive(k, "k")
        if U is None and U_rel is None:
            raise InputError("No capability is claimed. Give U, U_rel or both.")
        self._U, self._U_rel = _part(U, "U", analysis.domain), _part(U_rel, "U_rel", analysis.domain)
        if U_rel is not None:
            analysis.check_standards_alike(analysis.domain.grid(33), "U_rel")

    def claimed_and_supported(self, x: Array) -> Array:
        """Two rows: the claimed U, and k·u_supported. Both are NaN where the lab has no E_n."""
        analysis, claimed = self._analysis, np.full(len(x), np.nan)
        supported = self._k * analysis.in_blocks(lambda at: analysis.u_supported(at)[self._row], x)
        judged = ~np.isnan(supported)
        U, U_rel = self._U(x[judged]), self._U_rel(x[judged])
        if np.isnan([U, U_rel]).any():
            raise InputError("The claim leaves out a point that the lab measured. Name every point.")
        if (U < 0).any() or (U_rel < 0).any():
            raise InputError("The claim is negative. Give U and U_rel as expanded uncertainties, 0 or more.")
        if (U_rel >= 1).any():
            raise InputError("U_rel is 1 or more. It is a plain ratio: for 10 parts in 10⁶, write 10e-6.")
        claimed[judged] = np.hypot(U, U_rel * analysis.own_values(x)[self._row, judged])
        return np.array([claimed, supported])

    def unsupported(self) -> Ranges:
        """Where the claimed U is below k·u_supported."""
        analysis, (low, high) = self._analysis, self._analysis.domain.span
        gap = _INSIDE_ZERO * (high - low)
        start = low + gap if low in analysis.zeros else low
        end = high - gap if high in analysis.zeros else high

        def shortfall(x: Array) -> Array:
            claimed, supported = np.square(self.claimed_and_supported(np.clip(x, start, end)))
            with np.errstate(invalid="ignore"):
                return np.atleast_2d((supported - claimed) / (supported + claimed))

        # u_supported has a kink at each end of a discrepant range, so a narrow one could hide between nodes.
        return analysis.where(shortfall, np.ravel(analysis.discrepant[self._row]))


def _part(given: object, what: str, domain: Domain) -> Callable[[Array], Array]:
    """U or U_rel as a function of the domain's x. It is NaN at a point that a dict does not name."""
    if isinstance(given, Mapping) and domain.points is not None:
        check_points_exist(given, domain.points, what)
        numbers = {key: checks.number(one, f"{what} at {key}") for key, one in given.items()}
        return lambda x: at_each_point(numbers, domain.shown(x), what, np.nan)
    curve = as_curve(0 if given is None else given, what)
    if domain.x_range is None and not is_constant(curve):
        raise InputError(f"{what} is a function of x, but here x is not a number. Give a number.")
    return lambda x: curve(domain.x_without_series(x))
