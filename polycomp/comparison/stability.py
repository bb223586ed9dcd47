"""What the labs' own repeats say of the travelling standards."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.frozen import Frozen
from polycomp.basics.functions_of_x import function_of_x, function_of_x_and_time, shaped
from polycomp.comparison.circulation import Target
from polycomp.comparison.domain import tidy
from polycomp.comparison.source import Source
from polycomp.numerics.arrays import Array
from polycomp.numerics.chi_squared import upper_tail
from polycomp.typing import DateLike, XLike

if TYPE_CHECKING:
    from pandas import DataFrame


class Stability(Frozen):
    """The standards' drift, and the test of whether the repeats agree with the model, as functions of x.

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
            In the unit of the value, per year or per unit of time.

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
        """The degrees of freedom of that χ².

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

    def table(self, x: XLike | None = None) -> DataFrame:
        """The rates and the test as a table.

        Parameters
        ----------
        x : array_like, optional
            By default the fixed points, or round numbers.

        Returns
        -------
        DataFrame
            A row for each x, and for each standard if they are named. The rate is there only with `drift`.
        """
        circulation, flat = self._source.setup.circulation, self._source.domain.chosen(x)
        columns: dict[str, Array] = {"x": flat}
        if circulation.standards:
            columns["standard"] = np.array(circulation.standards, dtype=object)[:, None]
        if circulation.drift:
            targets = [circulation.target(name) for name in circulation.standards or [None]]
            columns["rate"], columns["u_rate"] = np.stack([self._rate(flat, one) for one in targets], axis=1)
        if circulation.transfer_from_range:
            places = range(len(circulation.standards) or 1)
            columns["u_transfer"] = np.array([self._source.u_transfer(flat, place) for place in places])
        columns["chi2"], columns["dof"] = self._source.stability_test(flat)
        columns["probability"] = upper_tail(columns["dof"], columns["chi2"])
        return tidy(self._source.domain, columns)

    def __repr__(self) -> str:
        return f"Stability, with drift={self._source.setup.circulation.drift}:\n{self.table().to_string(index=False)}"

    def _probability(self, x: Array) -> Array:
        chi2, dof = self._source.stability_test(x)
        return upper_tail(dof, chi2)

    def _rate(self, x: Array, target: Target) -> Array:
        source = self._source
        if source.reduction is None or not source.setup.circulation.drift:
            raise InputError("This comparison has drift=0, so no rate is estimated. Use replace(drift=1).")
        rate = np.array(source.reduction.rate(source.sampler(x), target))
        return np.where(np.isin(x, source.sampler.zeros), np.abs(rate) * 0, rate)

    def _get(self, x: XLike | None, function: Callable[[Array], Array]) -> float | Array:
        flat, shape = self._source.domain.checked(x)
        return shaped(self._source.in_blocks(function, flat), shape)
