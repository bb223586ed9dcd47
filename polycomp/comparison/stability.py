"""`Stability`: the drift and steps of the travelling standards, and the test of the labs' repeats."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.frozen import Frozen
from polycomp.basics.functions_of_x import function_of_x, function_of_x_and_time, shaped
from polycomp.comparison.circulation import Step, Target
from polycomp.comparison.domain import tidy
from polycomp.comparison.errors_between_points import MAX_POINTS, ErrorsOverX, why_unknown
from polycomp.comparison.source import Source
from polycomp.numerics.arrays import Array
from polycomp.numerics.chi_squared import severity, upper_tail
from polycomp.numerics.exceedance import (
    Chance,
    ChiSquaredProcess,
    FromContrasts,
    at_independent_points,
    draws_for,
)
from polycomp.typing import DateLike, XLike

if TYPE_CHECKING:
    from pandas import DataFrame


class Stability(Frozen):
    """The standards' drift and steps, and the test of whether the repeats agree with the model, as functions of x.

    Rates are per year of 365.25 days, or per unit where dates are plain numbers. `standard` defaults to the
    first, and `date`, which matters for a drift of degree 2 or 3, to the reference date.
    """

    _source: Source

    def __init__(self, source: Source) -> None:
        self._set(_source=source)

    @function_of_x_and_time
    def rate(
        self, x: XLike | None = None, *, standard: str | None = None, date: DateLike | None = None
    ) -> float | Array:
        """How fast the standard changes.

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
            In the unit of the value, per year or per unit of time. NaN at a point for which no drift is estimated.

        Raises
        ------
        InputError
            If the comparison has no drift.
        """
        target = self._source.setup.circulation.target(standard, date)
        return self._get(x, lambda flat: self._rate(flat, target)[0])

    @function_of_x_and_time
    def u_rate(
        self, x: XLike | None = None, *, standard: str | None = None, date: DateLike | None = None
    ) -> float | Array:
        """The standard uncertainty of the rate.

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
            In the unit of the rate.

        Raises
        ------
        InputError
            If the comparison has no drift.
        """
        target = self._source.setup.circulation.target(standard, date)
        return self._get(x, lambda flat: self._rate(flat, target)[1])

    @function_of_x_and_time
    def step(
        self, x: XLike | None = None, *, standard: str | None = None, date: DateLike | None = None
    ) -> float | Array:
        """The size of a step.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.
        standard : str, optional
            Chooses among the steps of several standards.
        date : date, str or float, optional
            Chooses among several steps.

        Returns
        -------
        float or ndarray
            The standard's value after the step minus its value before.

        Raises
        ------
        InputError
            If there is no such step, or if there are several.
        """
        step = self._source.setup.circulation.chosen_step(standard, date)
        return self._get(x, lambda flat: self._step(flat, step)[0])

    @function_of_x_and_time
    def u_step(
        self, x: XLike | None = None, *, standard: str | None = None, date: DateLike | None = None
    ) -> float | Array:
        """The standard uncertainty of a step.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.
        standard : str, optional
            Chooses among the steps of several standards.
        date : date, str or float, optional
            Chooses among several steps.

        Returns
        -------
        float or ndarray
            In the unit of the value.

        Raises
        ------
        InputError
            If there is no such step, or if there are several.
        """
        step = self._source.setup.circulation.chosen_step(standard, date)
        return self._get(x, lambda flat: self._step(flat, step)[1])

    @function_of_x
    def chi2(self, x: XLike | None = None) -> float | Array:
        """The χ² of the repeats about the model.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.

        Returns
        -------
        float or ndarray
            NaN where it has no degrees of freedom.
        """
        return self._get(x, lambda flat: self._source.stability_test(flat)[0])

    @function_of_x
    def dof(self, x: XLike | None = None) -> float | Array:
        """The degrees of freedom of the χ² of the repeats.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.

        Returns
        -------
        int or ndarray
            The number of measurements minus that of the free parameters. Zero where nothing is tested.
        """
        return self._get(x, lambda flat: self._source.stability_test(flat)[1])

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
        return self._get(x, self._probability)

    @cached_property
    def overall_probability(self) -> float:
        """The chance, if the model is right, that the probability is as low as its lowest at some x.

        It is NaN if the repeats are nowhere tested. Curves must be polynomials.
        """
        return overall_chance(self._source).probability

    def table(self, x: XLike | None = None) -> DataFrame:
        """The rates and the test as a table.

        Parameters
        ----------
        x : array_like, optional
            By default the fixed points, or round numbers.

        Returns
        -------
        DataFrame
            A row for each x, and for each standard if they are named. The rate and the steps are there only if
            the comparison has them.
        """
        circulation, flat = self._source.setup.circulation, self._source.domain.chosen(x)
        columns: dict[str, Array] = {"x": flat}
        if circulation.standards:
            columns["standard"] = np.array(circulation.standards, dtype=object)[:, None]
        if circulation.drift:
            targets = [circulation.target(name) for name in circulation.standards or [None]]
            columns["rate"], columns["u_rate"] = np.stack([self._rate(flat, one) for one in targets], axis=1)
        for step in circulation.steps:
            name = circulation.step_heading(step)
            found = self._step(flat, step)
            if len(circulation.standards) > 1:
                is_its_standard = np.arange(len(circulation.standards))[:, None] == step.standard
                found = np.where(is_its_standard, found[:, None], np.nan)
            columns[name], columns[f"u_{name}"] = found
        if circulation.transfer_rule:
            places = range(len(circulation.standards) or 1)
            columns["u_transfer"] = np.array([self._source.u_transfer(flat, place) for place in places])
        columns["chi2"], columns["dof"] = self._source.stability_test(flat)
        columns["probability"] = upper_tail(columns["dof"], columns["chi2"])
        return tidy(self._source.domain, columns)

    def __repr__(self) -> str:
        circulation = self._source.setup.circulation
        drift = circulation.drift_by_point or circulation.drift
        return f"Stability, with drift={drift}:\n{self.table().to_string(index=False)}"

    def _probability(self, x: Array) -> Array:
        chi2, dof = self._source.stability_test(x)
        return upper_tail(dof, chi2)

    def _rate(self, x: Array, target: Target) -> Array:
        """Two rows: the rate and its u."""
        source = self._source
        if source.reduction is None or not source.setup.circulation.drift:
            raise InputError("This comparison has drift=0, so no rate is estimated. Use replace(drift=1).")
        rate = source.with_zeros(x, source.reduction.rate(source.sampler(x), target))
        return np.where(source.setup.drift_at(x) > 0, rate, np.nan)

    def _step(self, x: Array, step: Step) -> Array:
        assert self._source.reduction
        return self._source.with_zeros(x, self._source.reduction.step(self._source.sampler(x), step))

    def _get(self, x: XLike | None, function: Callable[[Array], Array]) -> float | Array:
        flat, shape = self._source.domain.checked(x)
        return shaped(self._source.in_blocks(function, flat), shape)


def offset_from_first(source: Source, x: Array, target: Target) -> Array:
    """Two rows: one standard minus the first, and the u of that."""
    assert source.reduction
    return source.with_zeros(x, source.reduction.offset(source.sampler(x), target))


def lowest_probability(source: Source) -> tuple[float, float]:
    """The lowest probability of the stability test, and its x. The test must be made somewhere."""
    x, _ = source.domain.highest(lambda at: severity(*source.stability_test(at)), source.cuts)
    chi2, dof = source.stability_test(np.array([x]))
    return float(upper_tail(dof, chi2)[0]), x


def overall_chance(source: Source) -> Chance:
    """The overall probability of the stability test; NaN if it is made nowhere."""
    if source.reduction is None or not source.stability_test(source.domain.grid(3))[1].any():
        return Chance(np.nan)
    if cause := why_unknown(source):
        raise InputError(f"overall_probability {cause}.")
    errors, (level, _) = ErrorsOverX(source), lowest_probability(source)
    dof = source.stability_test(errors.x)[1]
    x, dof = errors.x[dof > 0], dof[dof > 0]
    if errors.all_new or not len(x) or (len(x) > MAX_POINTS and not source.domain.continuous):
        return Chance(at_independent_points(level, max(len(x), 1)))
    loadings = source.reduction.residual_loadings(source.sampler(x))
    # Errors that all of a lab's repeats share cancel in the residuals, and need not be drawn.
    sizes = np.linalg.norm(loadings, axis=1)
    needed = (sizes > 1e-4 * sizes.max(axis=1, keepdims=True)).any(axis=0)
    ranks = np.argsort(np.argsort(errors.ranks[needed]))
    residuals = FromContrasts(loadings[:, :, needed], dof)
    process = ChiSquaredProcess(errors.directions(x)[needed], residuals, ranks, draws_for(len(ranks), len(x)))
    return process.chance(level)
