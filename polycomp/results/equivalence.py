"""A degree of equivalence, as functions of x."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from polycomp.model.comparison import Comparison
from polycomp.model.fitting import ChiSquared
from polycomp.model.frozen import Frozen
from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Ranges
from polycomp.results.estimate import Difference, shaped
from polycomp.results.wording import Wording


class Equivalence(Frozen):
    """A lab's difference from the reference value (``result["A"]``), or from a lab (``result.between``).

    Each function returns a float for a number and an array for an array, with NaN where a lab is
    absent. Leave x out for the fixed points, or for a single value.
    """

    name: str
    test: ChiSquared | None = None
    """The lab's own test, in a result of `whole_curve`."""
    _inconclusive: Callable[[], Ranges]
    _comparison: Comparison
    _difference: Callable[[Array], Difference]
    _discrepant: Callable[[], Ranges]

    def __init__(
        self,
        name: str,
        comparison: Comparison,
        difference: Callable[[Array], Difference],
        discrepant: Callable[[], Ranges],
        inconclusive: Callable[[], Ranges] = tuple,
    ) -> None:
        self._set(_inconclusive=inconclusive)
        self._set(name=name, _comparison=comparison, _difference=difference, _discrepant=discrepant)

    def d(self, x: Any = None) -> float | Array:
        """The difference."""
        return self._get(x, "d")[0]

    def u(self, x: Any = None) -> float | Array:
        """The standard uncertainty of the difference."""
        return self._get(x, "u")[0]

    def U(self, x: Any = None) -> float | Array:
        """The expanded uncertainty of the difference."""
        return self._get(x, "U")[0]

    def En(self, x: Any = None) -> float | Array:
        """The normalized error d/U, with its sign."""
        return self._get(x, "En")[0]

    def interval(self, x: Any = None) -> tuple[float | Array, float | Array]:
        """The coverage interval of the difference, as (low, high)."""
        low, high = self._get(x, "low", "high")
        return low, high

    @property
    def discrepant_ranges(self) -> Ranges:
        """The ranges (low, high) of x in which the interval leaves out zero."""
        return self._discrepant()

    @property
    def inconclusive_ranges(self) -> Ranges:
        """Where the lab passes, but u_transfer is too large to confirm its u. Empty for a pair of labs."""
        return self._inconclusive()

    def _get(self, x: Any, *names: str) -> list[float | Array]:
        flat, shape = self._comparison._domain.checked(x)
        difference = self._difference(flat)
        return [shaped(getattr(difference, name), shape) for name in names]

    def __repr__(self) -> str:
        ranges = self.discrepant_ranges
        verdict = f"discrepant {Wording(self._comparison).where(ranges)}" if ranges else "not discrepant"
        return f"<Equivalence of {self.name}: {verdict.strip()}>"
