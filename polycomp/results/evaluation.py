"""The result of a procedure."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import chdtri

from polycomp.errors import InputError
from polycomp.model import checks
from polycomp.model.comparison import Comparison, as_comparison
from polycomp.model.frozen import Frozen
from polycomp.model.sample import Sample, Source
from polycomp.numerics.arrays import Array, blocks
from polycomp.numerics.chi_squared import upper_tail
from polycomp.numerics.ranges import Ranges
from polycomp.numerics.weighted import weighted_mean
from polycomp.results import outcomes, summary, tables
from polycomp.results.approximation import ReferencePolynomial, closest_polynomial
from polycomp.results.equivalence import Equivalence
from polycomp.results.estimate import Difference, Estimate, Values, shaped
from polycomp.results.notes import input_notes

if TYPE_CHECKING:
    from pandas import DataFrame

_BLOCK = 24_000  # labs × points evaluated at once, to stay within the processor's cache


class Evaluation(Frozen):
    """A comparison's reference value, consistency check and degrees of equivalence, as functions of x.

    Each function returns a float for a number and an array for an array. Leave x out for the fixed
    points, or for a single value. An x outside the comparison is an error.

    A procedure is a subclass that supplies `_estimate`, and says what it is.
    """

    comparison: Comparison
    alpha: float
    """The check fails where the probability is below this."""
    k: float
    """The coverage factor of U; NaN where intervals are asymmetric."""
    method: str
    """The name of the function that made this result."""
    title: str
    _options: dict[str, Any]
    _source: Source
    _untested = "Nothing is tested"  # with fewer than two included labs
    _failed_tests: tuple[str, ...] = ()  # the labs that fail a test of their own
    _pointwise = True  # whether the check is made at each x on its own

    def __init__(self, comparison: Comparison, *, alpha: float, k: float) -> None:
        alpha, k = checks.fraction(alpha, "alpha", 0.05), checks.positive(k, "k")
        self._set(comparison=as_comparison(comparison), _source=comparison._source)
        self._set(alpha=alpha, k=k, _options={"alpha": alpha, "k": k})

    @property
    def options(self) -> Mapping[str, Any]:
        """The procedure's keyword arguments."""
        return dict(self._options)

    @property
    def description(self) -> str:
        """The method, in a sentence or two."""
        raise NotImplementedError

    def reference(self, x: Any = None) -> float | Array:
        """The reference value y(x)."""
        return self._get(x, lambda flat: self._evaluate(flat)[0])

    def u_reference(self, x: Any = None) -> float | Array:
        """The standard uncertainty of the reference value."""
        return self._get(x, lambda flat: self._evaluate(flat)[1].u)

    def u_transfer(self, x: Any = None) -> float | Array:
        """The standard uncertainty of the transfer standard; zero if none was stated."""
        return self._get(x, self._u_transfer)

    def chi2(self, x: Any = None) -> float | Array:
        """The observed χ² of the included labs; NaN where fewer than two are present."""
        return self._get(x, lambda flat: self._check(self._sample(flat))[0])

    def dof(self, x: Any = None) -> float | Array:
        """The degrees of freedom of χ²; zero where nothing is tested."""
        return self._get(x, lambda flat: self._check(self._sample(flat))[1])

    def probability(self, x: Any = None) -> float | Array:
        """The probability of a χ² larger than the one observed."""
        return self._get(x, self._probability)

    def at(self, x: Any = None) -> Values:
        """Everything at once, as arrays over the points, or as labs × points."""
        flat, _ = self.comparison._domain.checked(x)
        by_point, by_lab = np.empty((5, len(flat))), np.empty((4, len(self.comparison), len(flat)))

        def fill(block: slice) -> None:
            y, e = self._evaluate(flat[block])
            for row, values in enumerate((y, e.u, e.chi2, e.dof, upper_tail(e.dof, e.chi2))):
                by_point[row, block] = values
            for row, values in enumerate((e.labs.d, e.labs.U, e.labs.En, e.weights)):
                by_lab[row, :, block] = values

        with np.errstate():  # restores the buffer size on leaving
            np.setbufsize(256)  # NumPy would otherwise copy short rows into its buffer before each operation
            for block in blocks(len(flat), self._block_size(len(flat))):
                fill(block)
        by_point.flags.writeable = by_lab.flags.writeable = False
        y, u, chi2, dof, probability = by_point
        x = np.full(1, np.nan) if self.comparison.kind == "single" else flat
        return Values(x, self.comparison.names, y, u, chi2, dof.astype(int), probability, *by_lab)

    @property
    def inconsistent_ranges(self) -> Ranges:
        """The ranges (low, high) of x in which the χ² check fails."""
        return self._ranges[0]

    @cached_property
    def untested_ranges(self) -> Ranges:
        """The ranges of x with fewer than two included labs."""
        source = self.comparison._source
        return source.domain.where_constant(lambda x: source(x).active.sum(axis=0) < 2)[0]

    @property
    def consistent(self) -> bool:
        """Whether the check was made, and passed, at every x."""
        return not self.inconsistent_ranges and not self.untested_ranges

    @cached_property
    def lowest_probability(self) -> tuple[float, float]:
        """The lowest probability, and the x at which it occurs (NaN for a single value)."""

        def severity(x: Array) -> Array:
            chi2, dof = self._check(self._sample(x))
            p = upper_tail(dof, chi2)
            return np.where(p == 0, chi2, -p)  # a probability that underflows is ranked by its χ²

        x, _ = self.comparison._domain.highest(severity, self._hints([self.inconsistent_ranges]))
        return float(self._probability(np.array([x]))[0]), np.nan if self.comparison.kind == "single" else x

    @property
    def discrepant(self) -> tuple[str, ...]:
        """The names of the labs, included or not, that are discrepant at some x."""
        return tuple(name for name, r in zip(self.comparison.names, self._ranges[1:], strict=True) if r)

    @property
    def inconclusive(self) -> tuple[str, ...]:
        """The names of the labs that pass at some x where u_transfer is too large to confirm their u."""
        return tuple(self.inconclusive_ranges)

    @property
    def inconclusive_ranges(self) -> dict[str, Ranges]:
        """For each of those labs, the ranges."""
        return {name: r for name, r in zip(self.comparison.names, self._inconclusive, strict=True) if r}

    def __getitem__(self, name: str) -> Equivalence:
        """The degree of equivalence of the lab `name`."""
        row = self.comparison._index(name)
        return Equivalence(
            name,
            self.comparison,
            lambda x: self._evaluate(x)[1].labs.rows(row),
            lambda: self._ranges[1 + row],
            lambda: self._inconclusive[row],
        )

    def __contains__(self, name: object) -> bool:
        return name in self.comparison.names

    def __iter__(self) -> Iterator[Equivalence]:
        return (self[name] for name in self.comparison.names)

    def between(self, name: str, other: str) -> Equivalence:
        """The bilateral degree of equivalence: the first lab minus the second."""
        i, j = self.comparison._pair(name, other)
        return Equivalence(
            f"{name} − {other}",
            self.comparison,
            lambda x: self._bilateral(self._sample(x), i, j),
            lambda: self._where(lambda x: self._pair(self._sample(x), i, j).excess[None])[0],
        )

    def reference_polynomial(self, degree: int) -> ReferencePolynomial:
        """The polynomial whose largest departure from y, in units of u_y, is least; and that departure.

        y is in general a rational function, and a certificate needs a polynomial. If the comparison
        has `log_x`, the polynomial is in log10 x.
        """
        return closest_polynomial(self, degree)

    def table(self, x: Any = None) -> DataFrame:
        """The reference value and the check, a row for each x. For curves, x defaults to round numbers."""
        return tables.reference_table(self, self._nominal(x))

    def equivalence_table(self, x: Any = None) -> DataFrame:
        """The degrees of equivalence, a row for each x and lab."""
        return tables.equivalence_table(self, self._nominal(x))

    def bilateral_table(self, x: Any = None) -> DataFrame:
        """The bilateral degrees of equivalence, a row for each x and ordered pair of labs."""
        return tables.bilateral_table(self, self._nominal(x))

    @property
    def verdict(self) -> str:
        """The outcome of the check, in words."""
        return summary.verdict(self)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Caveats that a careful pilot lab would want, as plain sentences."""
        level = [f"alpha = {self.alpha:g} is the chance of a false alarm, not a confidence level."]
        return (*level[: self.alpha >= 0.5], *self._advice(), *input_notes(self.comparison))

    def __repr__(self) -> str:
        return summary.summarize(self).text()

    def _repr_html_(self) -> str:
        return summary.summarize(self).html()

    @property
    def _symmetric(self) -> bool:
        """Whether every interval is d ± U."""
        return not np.isnan(self.k)

    @property
    def _weighting(self) -> str:
        if self.comparison.correlation:
            return "the inverse of their covariance"
        return "1/u²" if self.comparison._transfer is None else "1/(u² + u_transfer²)"

    # What a procedure supplies.

    def _estimate(self, sample: Sample) -> Estimate:
        raise NotImplementedError

    def _check(self, sample: Sample) -> tuple[Array, Array]:
        """χ² and its degrees of freedom: do the included labs agree within what they stated?"""
        return weighted_mean(sample.deviation, sample.covariance, sample.active)[1:]

    def _pair(self, sample: Sample, i: int, j: int) -> Difference:
        u = np.sqrt(sample.covariance.of_difference(i, j))
        return Difference.symmetric(sample.deviation[i] - sample.deviation[j], u, self.k)

    def _consequence(self) -> str:
        """What the check's outcome means for this reference value."""
        return ""

    def _advice(self) -> Iterator[str]:
        return iter(())

    def _extra_columns(self, x: Array) -> dict[str, Array]:
        """Further columns for tables of the reference value, in its unit."""
        return {}

    def _lab_columns(self) -> dict[str, list[str]]:
        """Further columns for the printed table of labs."""
        return {}

    def _where(self, conditions: Callable[[Array], Array]) -> list[Ranges]:
        return self._source.where(conditions)

    def _highest(self, function: Callable[[Array], Array]) -> float:
        return self.comparison._domain.highest(function, self._grid)[1]

    @cached_property
    def _grid(self) -> Array:
        """Enough points to draw every curve."""
        return np.union1d(self._source.domain.grid(401), self._hints(self._ranges))

    def _block_size(self, count: int) -> int:
        return max(_BLOCK // len(self.comparison), 256)

    # What all procedures share.

    def _sample(self, x: Array) -> Sample:
        return self._source(x)

    def _get(self, x: Any, function: Callable[[Array], Array]) -> float | Array:
        flat, shape = self.comparison._domain.checked(x)
        parts = [function(flat[block]) for block in blocks(len(flat), self._block_size(len(flat)))]
        return shaped(np.concatenate(parts or [flat]), shape)

    def _nominal(self, x: Any) -> Array:
        domain = self.comparison._domain
        return domain.nominal() if x is None else domain.checked(x)[0]

    def _u_transfer(self, x: Array) -> Array:
        return np.zeros(len(x)) if self.comparison._transfer is None else self.comparison._transfer(x)

    @cached_property
    def _inconclusive(self) -> list[Ranges]:
        return outcomes.inconclusive_ranges(self)

    def _probability(self, x: Array) -> Array:
        chi2, dof = self._check(self._sample(x))
        probability: Array = upper_tail(dof, chi2)
        return probability

    def _at_zeros(self, x: Array) -> Callable[[Array], Array]:
        """Where every curve and u is zero, a sample is taken just inside. This puts the zero back."""
        zero = np.isin(x, self._source.zeros)
        return lambda values: np.where(zero, np.abs(values) * 0, values)

    def _evaluate(self, x: Array) -> tuple[Array, Estimate]:
        """The reference value, and the rest of the estimate."""
        sample = self._sample(x)
        e = self._estimate(sample)
        if not self._source.zeros:
            return sample.common + e.shift, e
        zeroed = self._at_zeros(x)
        e = Estimate(e.shift, zeroed(e.u), e.weights, e.labs.scaled(zeroed), e.chi2, e.dof)
        return zeroed(sample.common + e.shift), e

    def _bilateral(self, sample: Sample, i: int, j: int) -> Difference:
        pair = self._pair(sample, i, j)
        return pair.scaled(self._at_zeros(sample.x)) if self._source.zeros else pair

    @cached_property
    def _critical(self) -> Array:
        """The χ² at which the check fails, by degrees of freedom."""
        critical: Array = chdtri(np.arange(len(self.comparison)), self.alpha)
        critical[0] = np.nan
        return critical

    def _chi2_excess(self, chi2: Array, dof: Array) -> Array:
        """Positive where the check fails."""
        excess: Array = chi2 / self._critical[dof] - 1
        return excess

    @cached_property
    def _ranges(self) -> list[Ranges]:
        """Where the check fails, and then where each lab is discrepant."""

        def conditions(x: Array) -> Array:
            e = self._estimate(self._sample(x))
            return np.vstack([self._chi2_excess(e.chi2, e.dof), e.labs.excess])

        return self._where(conditions)

    def _hints(self, ranges: list[Ranges]) -> Array:
        """Points that an even grid could miss: within each narrow range, and where a variance dips."""
        if self.comparison.kind != "curves":
            return np.empty(0)
        narrow = np.ptp(self.comparison._domain.edges) / 100
        inside = [np.linspace(low, high, 5) for row in ranges for low, high in row if high - low < narrow]
        cuts = self._source.cuts
        return np.concatenate([cuts, np.linspace(cuts[:-1], cuts[1:], 16, endpoint=False).ravel(), *inside])


def as_result(given: object) -> Evaluation:
    """Check an argument that must be a numerical result."""
    if not isinstance(given, Evaluation):
        raise InputError(
            f"Expected a numerical result, not a {type(given).__name__}. Pass pc.procedure_a(comparison)."
        )
    return given
