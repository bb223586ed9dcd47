"""`Evaluation`, the result that every numerical procedure returns. It takes its numbers from an `Analysis`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.frozen import Frozen
from polycomp.basics.functions_of_x import function_of_x, function_of_x_and_time, interval_of_x, shaped
from polycomp.comparison.comparison import Comparison, row_of, rows_of_pair
from polycomp.evaluation.analysis import Analysis
from polycomp.evaluation.approximation import ReferencePolynomial, closest_polynomial
from polycomp.evaluation.estimate import Values
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.leave_one_out import leaving_one_out
from polycomp.evaluation.method import Method
from polycomp.evaluation.secondary_checks import findings_of
from polycomp.model.independence import warn_of_low_scatter
from polycomp.model.notes import Note, in_full
from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Ranges
from polycomp.results import dataframes
from polycomp.results.equivalence import Equivalence
from polycomp.results.notes import notes_on
from polycomp.results.summary import Summary, summarize
from polycomp.results.verdict import description, verdict, verdict_for_pilot
from polycomp.typing import DateLike, XLike

if TYPE_CHECKING:
    from pandas import DataFrame


class Evaluation(Frozen):
    """A comparison's reference value, consistency check and degrees of equivalence, as functions of x.

    Each function returns a float for a number and an array for an array. Leave x out for the fixed
    points, or for a single value. An x outside the comparison is an error.

    Attributes
    ----------
    comparison : Comparison
        The comparison that was evaluated.
    method : str
        The name of the function that made this result.
    alpha : float
        The significance level. The check fails where the probability is below it.
    k : float
        The coverage factor of U. NaN if the method fixes the coverage probability instead.
    """

    comparison: Comparison
    alpha: float
    k: float
    method: str
    load_notes: tuple[Note, ...] = ()
    """For internal use: notes on how the result differs from the record that it was loaded from."""
    analysis: Analysis
    """For internal use: the object that calculates the numbers with the result's method."""

    def __init__(self, method: Method) -> None:
        self._set(analysis=Analysis(method), comparison=method.comparison)
        self._set(method=method.name, alpha=method.alpha, k=method.k)
        warn_of_low_scatter(method.source.setup.measurements)

    @property
    def options(self) -> Mapping[str, Any]:
        """The procedure's keyword arguments."""
        return dict(self.analysis.method.options)

    @property
    def title(self) -> str:
        """The method, in a few words."""
        return self.analysis.method.title

    @property
    def description(self) -> str:
        """The method, in a sentence or two."""
        return description(self.analysis.method)

    @function_of_x_and_time
    def reference(
        self, x: XLike | None = None, *, standard: str | None = None, date: DateLike | None = None
    ) -> float | Array:
        """The reference value y(x).

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.
        standard : str, optional
            By default, the first.
        date : date, str or float, optional
            By default, the reference date.

        Returns
        -------
        float or ndarray
            NaN where there is no reference value.
        """
        target = self.comparison.setup.circulation.target(standard, date)
        return self._get(x, lambda flat: self.analysis.estimate(flat, target).y)

    @function_of_x_and_time
    def u_reference(
        self, x: XLike | None = None, *, standard: str | None = None, date: DateLike | None = None
    ) -> float | Array:
        """The standard uncertainty of the reference value.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.
        standard : str, optional
            By default, the first.
        date : date, str or float, optional
            By default, the reference date.

        Returns
        -------
        float or ndarray
            NaN where there is no reference value.
        """
        target = self.comparison.setup.circulation.target(standard, date)
        return self._get(x, lambda flat: self.analysis.estimate(flat, target).u)

    @function_of_x
    def u_transfer(self, x: XLike | None = None) -> float | Array:
        """The standard uncertainty of the transfer standard.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.

        Returns
        -------
        float or ndarray
            Zero if none was stated, and the largest if it differs between measurements.
        """
        return self._get(x, self.analysis.u_transfer)

    @function_of_x
    def chi2(self, x: XLike | None = None) -> float | Array:
        """The observed χ² of the included labs.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.

        Returns
        -------
        float or ndarray
            NaN where fewer than two included labs are present.
        """
        return self._get(x, lambda flat: self.analysis.check(flat)[0])

    @function_of_x
    def dof(self, x: XLike | None = None) -> float | Array:
        """The degrees of freedom of χ².

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.

        Returns
        -------
        int or ndarray
            Zero where nothing is tested.
        """
        return self._get(x, lambda flat: self.analysis.check(flat)[1])

    @function_of_x
    def probability(self, x: XLike | None = None) -> float | Array:
        """The probability of a χ² larger than the one observed.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.

        Returns
        -------
        float or ndarray
            NaN where nothing is tested.
        """
        return self._get(x, self.analysis.probability)

    def at(self, x: XLike | None = None) -> Values:
        """The reference value, the check and every lab's degree of equivalence at once.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.

        Returns
        -------
        Values
            Arrays over the points, or of labs × points.
        """
        flat, _ = self.analysis.domain.checked(x)
        return self.analysis.values(flat)

    @property
    def inconsistent_ranges(self) -> Ranges:
        """The ranges (low, high) of x in which the χ² check fails."""
        return self.analysis.domain.shown_ranges(self.analysis.inconsistent)

    @property
    def untested_ranges(self) -> Ranges:
        """The ranges of x in which nothing can be tested, as with fewer than two included labs."""
        return self.analysis.domain.shown_ranges(self.analysis.untested)

    @property
    def consistent(self) -> bool:
        """Whether the check was made, and passed, at every x."""
        return self.analysis.consistent

    @property
    def lowest_probability(self) -> tuple[float, float]:
        """The lowest probability, and the x at which it occurs (NaN for a single value)."""
        probability, x = self.analysis.lowest_probability
        return probability, self.analysis.domain.shown(np.array([x])).item()

    @property
    def overall_probability(self) -> float:
        """The probability that the lowest `probability` over x is at most as observed, if every lab is correct.

        It comes from a seeded simulation, and a note gives its precision. The method's weights must not depend on
        the labs' values, and curves must be polynomials. For `whole_curve`, it is that test's own probability.
        """
        return self.analysis.overall.check.probability

    @property
    def discrepant(self) -> tuple[str, ...]:
        """The names of the labs, included or not, that are discrepant at some x."""
        return tuple(self.analysis.named(self.analysis.discrepant))

    @property
    def inconclusive(self) -> tuple[str, ...]:
        """The names of the labs that pass at some x where the standard is too uncertain to confirm their u.

        There u_transfer, with what drift, steps and loops add, is over `transfer_limit` times the lab's own u.
        """
        return tuple(self.inconclusive_ranges)

    @property
    def inconclusive_ranges(self) -> dict[str, Ranges]:
        """The ranges of x in which a lab is inconclusive, by the lab's name."""
        ranges = [self.analysis.domain.shown_ranges(one) for one in self.analysis.inconclusive]
        return self.analysis.named(ranges)

    def __getitem__(self, name: str) -> Equivalence:
        """The degree of equivalence of the lab `name`."""
        return Equivalence(self.analysis, row_of(self.comparison, name))

    def __contains__(self, name: object) -> bool:
        return name in self.comparison.names

    def __iter__(self) -> Iterator[Equivalence]:
        return (self[name] for name in self.comparison.names)

    def between(self, name: str, other: str) -> Equivalence:
        """The bilateral degree of equivalence of two labs.

        Parameters
        ----------
        name, other : str
            The labs.

        Returns
        -------
        Equivalence
            The first lab minus the second.

        Raises
        ------
        InputError
            If a name is unknown, or both are the same.
        """
        return Equivalence(self.analysis, *rows_of_pair(self.comparison, name, other))

    def leave_one_out(self) -> Self:
        """Judge each lab against the reference of the others, as if it alone were excluded.

        Returns
        -------
        Evaluation
            A result with the same reference value and check, but other degrees of equivalence.

        Raises
        ------
        InputError
            If the reference is not a consensus at each x, or too few labs would remain.
        """
        method = self.analysis.method
        return self if method.leaves_one_out else type(self)(leaving_one_out(method))

    def reference_polynomial(self, degree: int) -> ReferencePolynomial:
        """The polynomial whose largest departure from y, in units of u_y, is least; and that departure.

        y is in general a rational function, and a certificate needs a polynomial. If the comparison
        has `log_x`, the polynomial is in log10 x.

        Parameters
        ----------
        degree : int
            The degree of the polynomial.

        Returns
        -------
        ReferencePolynomial
            The pair (polynomial, departure).

        Raises
        ------
        InputError
            If the points have names, or are too few for the degree.
        """
        return closest_polynomial(self.analysis, degree)

    def table(self, x: XLike | None = None, *, relative: bool = False) -> DataFrame:
        """The reference value and the check as a table.

        Parameters
        ----------
        x : array_like, optional
            By default the fixed points, or round numbers.
        relative : bool, default False
            Give differences and uncertainties in parts in 10⁶ of the reference value.

        Returns
        -------
        DataFrame
            A row for each x.
        """
        return dataframes.reference_table(self.analysis, self.analysis.domain.chosen(x), relative)

    def equivalence_table(self, x: XLike | None = None, *, relative: bool = False) -> DataFrame:
        """The degrees of equivalence as a table.

        Parameters
        ----------
        x : array_like, optional
            By default the fixed points, or round numbers.
        relative : bool, default False
            Give differences and uncertainties in parts in 10⁶ of the reference value.

        Returns
        -------
        DataFrame
            A row for each x and lab.
        """
        return dataframes.equivalence_table(self.analysis, self.analysis.domain.chosen(x), relative)

    def bilateral_table(self, x: XLike | None = None, *, relative: bool = False) -> DataFrame:
        """The bilateral degrees of equivalence as a table.

        Parameters
        ----------
        x : array_like, optional
            By default the fixed points, or round numbers.
        relative : bool, default False
            Give differences and uncertainties in parts in 10⁶ of the reference value.

        Returns
        -------
        DataFrame
            A row for each x and ordered pair of labs.
        """
        return dataframes.bilateral_table(self.analysis, self.analysis.domain.chosen(x), relative)

    @property
    def verdict(self) -> str:
        """The outcome of the check, in words."""
        return verdict_for_pilot(self.analysis.method, self.findings)

    @property
    def notes(self) -> tuple[str, ...]:
        """All the notes, as plain sentences: those for the pilot, those for a report, and the routine ones."""
        return in_full(self.typed_notes, self.comparison.names)

    @cached_property
    def findings(self) -> Findings:
        """For internal use: the facts that the verdict states, as data."""
        return findings_of(self.analysis)

    @cached_property
    def typed_verdict(self) -> tuple[Note, ...]:
        """For internal use: the sentences of `verdict`, each with its audience."""
        return tuple(verdict(self.analysis.method, self.findings))

    @property
    def typed_notes(self) -> tuple[Note, ...]:
        """For internal use: the `notes`, each with its audience."""
        return (*self.load_notes, *self._notes)

    @cached_property
    def _notes(self) -> tuple[Note, ...]:
        return notes_on(self.analysis, self.findings)

    def summary(self, x: XLike | None = None, *, relative: bool = False) -> Summary:
        """Make the summary that ``print(result)`` shows, at chosen x or in parts in 10⁶.

        Parameters
        ----------
        x : array_like, optional
            By default the fixed points, or round numbers.
        relative : bool, default False
            Give differences and uncertainties in parts in 10⁶ of the reference value.

        Returns
        -------
        Summary
            Print it, or let a notebook show it.
        """
        chosen = None if x is None else np.unique(self.analysis.domain.chosen(x))
        return summarize(
            self.analysis, self.findings, self.typed_notes, chosen, relative=checks.flag(relative, "relative")
        )

    def __repr__(self) -> str:
        return self.summary().text()

    def _repr_html_(self) -> str:
        return self.summary().html()

    def _get(self, x: XLike | None, function: Callable[[Array], Array]) -> float | Array:
        flat, shape = self.analysis.domain.checked(x)
        return shaped(self.analysis.in_blocks(function, flat), shape)


def as_result(given: object) -> Evaluation:
    """Check an argument that must be a numerical result."""
    if not isinstance(given, Evaluation):
        raise InputError(
            f"Expected a numerical result, not a {type(given).__name__}. Pass pc.procedure_a(comparison)."
        )
    return given


class IntervalEvaluation(Evaluation):
    """A result whose reference value has a coverage interval.

    Its intervals hold a fixed probability, so there is no single `k`, and that attribute is NaN.
    """

    @interval_of_x
    def reference_interval(self, x: XLike | None = None) -> tuple[float | Array, float | Array]:
        """The coverage interval of the reference value.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.

        Returns
        -------
        low, high : float or ndarray
            The shortest interval in Procedure B, and otherwise the central 95 %.
        """
        flat, shape = self.analysis.domain.checked(x)
        extras = self.analysis.estimate(flat).extras
        return shaped(extras["low"], shape), shaped(extras["high"], shape)


class TauEvaluation(Evaluation):
    """A result whose model has a dark uncertainty τ: a scatter between labs that their u does not explain."""

    @function_of_x
    def tau(self, x: XLike | None = None) -> float | Array:
        """The dark uncertainty τ(x).

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.

        Returns
        -------
        float or ndarray
            A standard deviation, which is zero where the labs agree. For `hierarchical_bayes` it is the
            posterior mean, which is never zero.
        """
        return self._get(x, lambda flat: self.analysis.estimate(flat).extras["tau"])
