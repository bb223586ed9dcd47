"""One measurement by one participant."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.polynomial import Polynomial

from polycomp.basics import checks
from polycomp.basics.errors import InputError, warn
from polycomp.basics.frozen import Frozen, copy_with
from polycomp.basics.functions_of_x import function_of_x
from polycomp.basics.rounding import plain
from polycomp.model import fields
from polycomp.model.by_point import column_by_point
from polycomp.model.curves import Curve, Poly, Root, as_curve, as_numpy, breakpoints_of
from polycomp.model.dates import Date, as_date, date_text
from polycomp.model.display import lab_html
from polycomp.model.fitting import NOT_STATED, ChiSquared, Fit, Fitted, fit_notes, fit_points
from polycomp.model.notes import Note, for_pilot, for_report
from polycomp.model.points import SAME_X, Points, StatedPoints, as_names, as_points, ascending, locate, places
from polycomp.model.provenance import Change, Provenance
from polycomp.model.stated_curve import StatedCurve
from polycomp.model.uncertainty import (
    REVERSED,
    as_parts,
    as_uncertainty,
    covariance_doubt,
    looks_reversed,
    relative_notes,
    standard_uncertainty,
)
from polycomp.model.units import magnitude, plain_uncertainties, unit_of
from polycomp.model.written import Written, written_arguments
from polycomp.numerics.arrays import Array, read_only
from polycomp.numerics.ranges import Range
from polycomp.typing import CurveLike, DateLike, MatrixLike, Number, Numbers, XLike

TO_ADD_RANDOM = 'State u_random, or take it from the runs with u_random="scatter" where they are averaged.'
ONLY_SHARED = for_report("only a type B part is stated, and was taken as the whole u.", TO_ADD_RANDOM)


class Lab(Frozen):
    """One measurement by one participant: a curve, or a single value, with its uncertainty.

    Parameters
    ----------
    name : str
        The lab's name.
    value : curve-like
        A number, a ``numpy.polynomial`` series, an ``np.poly1d``, a SymPy expression in one symbol,
        or a vectorised function of x. A number may be a pint quantity, and so may its uncertainties then.
    u, u2, u_rel, U : curve-like, optional
        In any of the same forms, one of: the standard uncertainty, the variance, the relative
        standard uncertainty (a plain ratio, such as ``10e-6``), or the expanded uncertainty.
    k : float, optional
        The coverage factor of `U`.
    cov : array_like, optional
        Instead of `u`, `u2`, `u_rel` or `U`: the covariance of the value's coefficients in plain x, or in log10 x
        with `log_x`.
    cov_order : str, optional
        The order of powers in `cov`: ``"ascending"``, the default, or ``"descending"``, as ``np.polyfit`` gives it.
    x_range : (float, float), optional
        Where the result is valid. Outside it the lab is absent. By default, the comparison's range.
    breakpoints : list of float, optional
        Where a piecewise function jumps.
    log_x : bool, default False
        The polynomials and SymPy expressions are in log10 x. Ranges, Python functions and `u_transfer` stay in x.
    included : bool, default True
        Whether the lab contributes to the reference value and to the consistency check.
    date, standard : optional
        When it measured, and which of several travelling standards. A date may be a plain number.
    u_random, u_random_rel : curve-like, optional
        The part of the standard uncertainty that is new in every measurement and at every point. All of the
        lab's results share the rest. A lab that measured once needs neither.
    u_transfer : curve-like, optional
        The transfer standard's uncertainty in this measurement, on top of any that the comparison states.
    dof : float, optional
        The degrees of freedom of the standard uncertainty: a positive number, which need not be whole. None or
        infinity means that u is known exactly. No coverage factor is derived from it.

    Attributes
    ----------
    name, included, x_range, breakpoints, log_x, date, standard
        As they were given. `breakpoints` is sorted, and also has the jumps that the curves themselves state.
        For numbered points, `x_range` is their span. `included` is True if only some points are excluded.
    series : str or None
        As it was given to `from_points`.
    dof : float, ndarray or None
        One number, or one for each of the `points` if they differ.
    points : Points or None
        `x`, `value` and `u`, for a lab that `from_points` made.
    unit, x_unit : str
        The units of the file that it was read from, or of its pint quantities. Otherwise empty.
    as_stated : Lab or None
        The measurement before any correction; None if `Comparison.correct` has not changed it.
    changes : tuple
        What was changed in this measurement. `Comparison.changes` lists those of all the labs.

    Raises
    ------
    InputError
        If there is not exactly one form of uncertainty, if u is not positive over `x_range`, or if a curve is a
        bare list of coefficients, whose order is ambiguous.

    Notes
    -----
    With `cov` and no `cov_order`, there is a warning and a note for an ``np.poly1d``, and for a `cov` that looks
    reversed: u is least outside the lab's range, but would be least inside it in the other order. A series in
    another basis gets a note.

    Examples
    --------
    >>> lab = Lab("A", Polynomial([10, 0.5]), U=0.2, k=2)
    >>> lab.value(4), lab.u(4)
    (12.0, 0.1)
    """

    name: str
    included: bool
    x_range: Range | None
    breakpoints: tuple[float, ...] = ()
    log_x: bool = False
    points: Points | None = None
    date: Date | None = None
    standard: str | None = None
    series: str | None = None
    dof: float | Array | None = None
    unit: str = ""
    x_unit: str = ""
    as_stated: Lab | None = None
    changes: tuple[Change, ...] = ()
    # The remaining attributes are for polycomp's own use.
    typed_notes: tuple[Note, ...] = ()
    """The `notes`, each with who reads it."""
    date_alias: str | None = None
    """If a coded comparison withholds the date, the text in its place. It may be empty."""
    reading: Provenance | None = None
    """The file that the measurement came from, and the notes on how it was read."""
    tabulated: StatedPoints | None = None
    """All that a lab with `points` states."""
    curve: StatedCurve | None = None
    """What a lab without `points` states."""
    written: Written = ()
    """The lab's numbers before any change. Empty for a curve from Python, and in an older record."""

    def __init__(
        self,
        name: str,
        value: CurveLike,
        *,
        u: CurveLike | None = None,
        u2: CurveLike | None = None,
        u_rel: CurveLike | None = None,
        U: CurveLike | None = None,
        k: float | None = None,
        cov: MatrixLike | None = None,
        cov_order: Literal["ascending", "descending"] | None = None,
        x_range: Range | None = None,
        breakpoints: Iterable[float] = (),
        log_x: bool = False,
        included: bool = True,
        date: DateLike | None = None,
        standard: str | None = None,
        u_random: CurveLike | None = None,
        u_random_rel: CurveLike | None = None,
        u_transfer: CurveLike | None = None,
        dof: float | None = None,
    ) -> None:
        self._set(**_identity(name, included, date, standard))
        log_x = checks.flag(log_x, f"{name}: log_x")
        unit = unit_of(value)
        function = as_curve(magnitude(value, unit, f"{name}: value"), f"{name}: value", log=log_x)
        given: dict[str, Any] = {"u": u, "u2": u2, "u_rel": u_rel, "U": U, "cov": cov}
        forms = plain_uncertainties(name, given, unit)
        optional: dict[str, object] = {
            "u_random": u_random,
            "u_random_rel": u_random_rel,
            "u_transfer": u_transfer,
            "dof": dof,
        }
        given = {"value": value, **given, "k": k, **optional}
        optional = _without_units(name, optional, unit)
        uncertainty = as_uncertainty(name, function, forms, k, log_x, cov_order)
        curve = StatedCurve(name, function, uncertainty, log_x, as_parts(name, optional, function, log_x))
        stated = [function, *(part.stated for part in (uncertainty, *curve.parts.values()))]
        jumps = [x for one in stated for x in breakpoints_of(one)]
        self._set(
            curve=curve,
            **{field.name: field.one_number(optional[field.name], name) for field in fields.PLAIN_NUMBERS},
            unit=unit,
            x_range=None if x_range is None else checks.x_range(x_range, f"{name}: x_range"),
            breakpoints=tuple(np.union1d(checks.array(breakpoints, f"{name}: breakpoints"), jumps).tolist()),
            log_x=log_x,
        )
        magnitudes = [one.magnitude if unit_of(one) else one for one in given.values() if one is not None]
        if all(map(checks.is_number, magnitudes)):
            self._set(written=written_arguments({**given, "dof": self.dof}, unit))
        if checks.is_number(u_rel):
            self._set(typed_notes=relative_notes(float(u_rel)))
        if cov is not None and cov_order is None and (doubt := covariance_doubt(value)):
            self._set(typed_notes=(for_pilot(doubt),))
            if isinstance(value, np.poly1d):
                warn(f"{name}: {doubt}")
        elif cov is not None and cov_order is None:
            self._set(curve=replace(curve, cov_order_is_unchecked=True))
        self._set(**vars(with_cov_order_checked(self, self.x_range)))
        if self.x_range or curve.is_constant:
            curve.check_on(self.x_range)

    @classmethod
    def from_points(
        cls,
        name: str,
        x: XLike,
        value: Number | Numbers,
        *,
        u: Number | Numbers | None = None,
        u_rel: Number | Numbers | None = None,
        U: Number | Numbers | None = None,
        k: float | None = None,
        u_shared: Number | Numbers | None = None,
        u_shared_rel: Number | Numbers | None = None,
        included: bool | Sequence[bool] | Array = True,
        date: DateLike | None = None,
        standard: str | None = None,
        series: str | None = None,
        u_random: Number | Numbers | Mapping[Any, Number] | None = None,
        u_random_rel: Number | Numbers | None = None,
        u_transfer: Number | Numbers | Mapping[Any, Number] | None = None,
        dof: Number | Numbers | None = None,
    ) -> Lab:
        """A lab that states values at fixed points.

        Each uncertainty, and `dof`, is one number or one for each point. x, the values and the uncertainties
        may be pint quantities. `u_random` and `u_transfer` may also be dicts by point, such as ``{"1 kg": 0.01}``.

        Parameters
        ----------
        name : str
            The lab's name.
        x : array_like
            Numbers, or names such as "1 kg" and "200 g*". An x may repeat only if the points are then fitted or
            averaged.
        value : array_like
            One for each x. NaN or None marks a point that the lab did not measure.
        u, u_rel, U : float or array_like, optional
            One of: the standard uncertainty, the relative standard uncertainty as a plain ratio, or the
            expanded uncertainty.
        k : float, optional
            The coverage factor of `U`.
        u_shared, u_shared_rel : float or array_like, optional
            Instead of `u`, `u_rel` or `U`: the type B part of u, which all of the lab's results share.
            Then u² = u_shared² + u_random².
        included : bool or array_like of bool, default True
            Whether the lab contributes to the reference value and the check, everywhere or at each point.
        date : date, str or float, optional
            When it measured.
        standard : str, optional
            Which of several travelling standards it measured.
        series : str, optional
            The series that the points belong to, such as "increasing". Each series is compared on its own.
        u_random, u_random_rel : float or array_like, optional
            The part of the standard uncertainty that is new in every measurement and at every point, in the
            unit of the value or as a plain ratio.
        u_transfer : float or array_like, optional
            The transfer standard's uncertainty in this measurement.
        dof : float or array_like, optional
            The degrees of freedom of u. None or infinity means that u is known exactly.

        Returns
        -------
        Lab
            It has `points`, and can be fitted.

        Raises
        ------
        InputError
            If the lists differ in length, if there is not exactly one form of uncertainty, or if an uncertainty
            is not positive.

        Examples
        --------
        >>> Lab.from_points("A", [100, 200], [5.1, 5.3], u=0.1).value(200)
        5.3
        """
        identity = _identity(name, True if np.ndim(included) else included, date, standard)
        if series is not None:
            identity["series"] = checks.text(series, f"{name}: series").strip()
            if not identity["series"]:
                raise InputError(f"{name}: the name of the series is empty. Give one, or leave series out.")
        unit, x_unit = unit_of(value), unit_of(x)
        shared = {"u_shared": u_shared, "u_shared_rel": u_shared_rel}
        stated: dict[str, object] = {"u": u, "u_rel": u_rel, "U": U, **shared}
        forms = plain_uncertainties(name, stated, unit)
        optional: dict[str, object] = {
            "u_random": u_random,
            "u_random_rel": u_random_rel,
            "u_transfer": u_transfer,
            "dof": dof,
        }
        for field in fields.PARTS:
            if isinstance(by_point := optional[field.name], Mapping):
                what, at = f"{name}: {field.name}", magnitude(x, x_unit, f"{name}: x")
                sizes = {key: magnitude(one, unit, what, difference=True) for key, one in by_point.items()}
                optional[field.name] = column_by_point(sizes, at, field, what, magnitude(value, unit, what))
        given = {"x": x, "value": value, **stated, "k": k, **optional}
        optional = _without_units(name, optional, unit)
        x, value = magnitude(x, x_unit, f"{name}: x"), magnitude(value, unit, f"{name}: value")
        points = as_points(name, x, value, forms, k, optional, included)
        is_relative = u_rel is not None or u_shared_rel is not None
        notes = relative_notes((points.u / np.abs(points.value)).min()) if is_relative else ()
        if points.only_shared:
            notes = (*notes, ONLY_SHARED)
        kept = ~np.isnan(np.atleast_1d(checks.array(value, name, gaps=True)))
        if points.names is not None:
            given["x"] = as_names(x, name)
        given["dof"] = None if dof is None else fields.DOF.each_number(dof, name, len(kept))
        lab = copy_with(cls.__new__(cls), **identity, typed_notes=notes, unit=unit, x_unit=x_unit)
        return with_points(copy_with(lab, written=written_arguments(given, unit, kept)), points)

    @function_of_x
    def value(self, x: XLike | None = None) -> float | Array:
        """The lab's value.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the lab's own points, or for a single value.

        Returns
        -------
        float or ndarray
            NaN where the lab states none.
        """
        return self._evaluate(x, "value")

    @function_of_x
    def u(self, x: XLike | None = None) -> float | Array:
        """The lab's standard uncertainty.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the lab's own points, or for a single value.

        Returns
        -------
        float or ndarray
            NaN where the lab states none.
        """
        return self._evaluate(x, "u")

    @function_of_x
    def u_random(self, x: XLike | None = None) -> float | Array:
        """The random part of the lab's standard uncertainty.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the lab's own points, or for a single value.

        Returns
        -------
        float or ndarray
            NaN where the lab states none.
        """
        return self._evaluate(x, "u_random")

    @property
    def notes(self) -> tuple[str, ...]:
        """Caveats on this lab's result, which every evaluation repeats."""
        return tuple(note.in_full for note in self.typed_notes)

    @property
    def polynomial(self) -> Polynomial | None:
        """The value in ascending powers of plain x (of log10 x, with `log_x`); None if it is not a polynomial."""
        if self.curve and isinstance(self.curve.value, Poly):
            return as_numpy(self.curve.value.exact.floats(), self.log_x)
        return None

    @property
    def cov(self) -> Array | None:
        """The covariance of the coefficients of `polynomial`: stated, fitted, or from a line's u². Otherwise None."""
        matrix = self.curve.covariance if self.curve else None
        return None if matrix is None else read_only(np.array(matrix, dtype=float))

    @property
    def goodness_of_fit(self) -> ChiSquared | None:
        """`chi2`, `dof` and `probability` of the fit that made this lab; None if none did."""
        fit = fit_of(self)
        return fit.goodness if fit else None

    def fit(
        self,
        degree: int,
        *,
        correlation: Number | MatrixLike | Literal["unknown"] = NOT_STATED,
        through_zero: bool = False,
        log_x: bool = False,
        x_range: Range | None = None,
    ) -> Lab:
        """Fit the lab's points by generalised least squares, and return a lab valid over their span.

        The coefficients minimise (y − Xa)ᵀV⁻¹(y − Xa) and have the covariance (XᵀV⁻¹X)⁻¹, which is
        never rescaled by the residuals. Points with `u_random` are weighted by that alone, and the rest
        of their u is propagated as shared errors, which neither move the curve nor average away.
        The curve takes the smallest `dof` of the points.

        Parameters
        ----------
        degree : int
            The degree of the polynomial.
        correlation : float, array_like or "unknown", default 0
            The correlation between the lab's points: one number for all pairs, or a matrix in the points' order.
            Give ``"unknown"`` for points that have only a total u: the curve's u then holds whether their errors
            are independent or shared. By default the points are independent, and an evaluation warns if their
            residuals show that they are not. A stated 0 gives only a note.
        through_zero : bool, default False
            Hold the constant term at zero.
        log_x : bool, default False
            Fit a polynomial in log10 x.
        x_range : (float, float), optional
            Where the curve is valid, if not over the points' span. Going beyond them adds a note.

        Returns
        -------
        Lab
            The fitted curve, with `polynomial`, `cov` and `goodness_of_fit`.

        Raises
        ------
        InputError
            If the lab has no numbered points, too few for the degree, or both `u_random` and a `correlation`; if only
            some points are excluded; or if it states `u_shared` alone and no `correlation` is given.

        Examples
        --------
        >>> line = Lab.from_points("A", [1, 2, 3], [2.0, 4.1, 5.9], u=0.1).fit(1)
        >>> line.polynomial.coef.round(2).tolist(), line.goodness_of_fit.dof
        ([0.1, 1.95], 1)
        """
        if self.tabulated is None:
            raise InputError(
                f"{self.name} is a curve already. Only a lab from Lab.from_points can be fitted."
            )
        if self.tabulated.names is not None:
            raise InputError(
                f"{self.name}'s points have names, so there is no x to fit a curve over. Leave the fit out."
            )
        if self.tabulated.included is not None:
            raise InputError(
                f"{self.name} is excluded at only some points, but a fitted curve is in or out as a whole. "
                "Exclude the lab, or remove those points."
            )
        if self.tabulated.only_shared and correlation is NOT_STATED:
            raise InputError(
                f"{self.name} states only the shared part of its u, which a fit must not average away. "
                f'{TO_ADD_RANDOM} Or fit with correlation="unknown".'
            )
        through_zero, log_x = checks.flag(through_zero, "through_zero"), checks.flag(log_x, "log_x")
        found = fit_points(label_of(self), self.tabulated, degree, correlation, through_zero, log_x)
        return with_fit(self, found, log_x, x_range)

    def __repr__(self) -> str:
        parts = [self._form()]
        if self.x_range:
            parts.append(f"x from {plain(self.x_range[0])} to {plain(self.x_range[1])}")
        parts += [f"{name} = {fields.span_text(number)}" for name, number in plain_numbers(self).items()]
        parts += _occasion(self)
        if not self.included:
            parts.append("excluded")
        return f"<Lab {self.name!r}: {', '.join(parts)}>"

    def _repr_html_(self) -> str:
        return lab_html(self)

    def _form(self) -> str:
        if self.points:
            return f"{len(self.points.x)} points"
        assert self.curve
        if self.curve.is_constant:
            return f"{plain(self.curve.value(np.ones(1))[0])}, u = {self.curve.u(np.ones(1))[0]:g}"
        if isinstance(self.curve.value, Poly):
            return f"degree {self.curve.value.exact.degree}"
        return "a function"

    def _evaluate(self, x: XLike | None, column: str) -> float | Array:
        if x is None:
            if self.tabulated:
                return np.array(self.tabulated.column(column))
            if not (self.curve and self.curve.is_constant):
                raise InputError(f"{self.name} is a curve. Say at which x: lab.{column}(x).")
            x = self.x_range[0] if self.x_range else 1.0
        if self.tabulated and self.tabulated.names is not None:
            return self._at_names(self.tabulated, x, column)
        is_single_value = self.curve and self.curve.is_constant and not self.x_range
        if is_single_value and (names := as_names(x, "x")) is not None:
            x = np.ones(names.shape)  # it is the same at every named point, so any x will do
        # "temperature" makes an x in K or °C convert with its offset, and not as a difference. Other units ignore it.
        given = checks.array(magnitude(x, self.x_unit, "x", "temperature"), "x")
        flat, values = given.ravel(), np.full(given.size, np.nan)
        if self.tabulated:
            points = ascending(self.name, self.tabulated)
            index, found = locate(flat, points.x)
            values[found] = points.column(column)[index[found]]
        else:
            low, high = self.x_range or (-np.inf, np.inf)
            found = (flat >= low - SAME_X * abs(low)) & (flat <= high + SAME_X * abs(high))
            if self.log_x:
                found &= flat > 0
            assert self.curve
            values[found] = self.curve.column(column, np.clip(flat[found], low, high))
        return values.reshape(given.shape) if given.ndim else float(values[0])

    def _at_names(self, points: StatedPoints, x: XLike, column: str) -> float | Array:
        names = as_names(x, "x")
        if names is None:
            raise InputError(
                f"{self.name}'s points have names. Give one of them as x, such as {points.label(0)!r}."
            )
        points = ascending(self.name, points)
        assert points.names is not None
        index = places(names, points.names).astype(int)
        values = np.where(index < 0, np.nan, points.column(column)[index])
        return values if names.ndim else float(values)


def with_points(lab: Lab, points: StatedPoints) -> Lab:
    """A copy of the lab with other points, which must have been checked."""
    span = (float(points.x.min()), float(points.x.max())) if points.names is None else None
    numbers: dict[str, float | Array | None] = {}
    for field, column in points.columns(fields.PLAIN_NUMBERS).items():
        if field.is_blank(column).all():
            points, numbers[field.name] = points.with_columns({field: None}), None
        else:
            numbers[field.name] = float(column[0]) if (column == column[0]).all() else column
    if points.included is not None and (points.included.all() or not points.included.any()):
        lab = copy_with(lab, included=lab.included and bool(points.included[0]))
        points = replace(points, included=None)
    return copy_with(lab, tabulated=points, points=points.points, x_range=span, **numbers)


def with_fit(lab: Lab, found: Fitted, log_x: bool, x_range: Range | None) -> Lab:
    """A copy of the lab in which the fitted curve takes the place of its points."""
    span = lab.x_range if x_range is None else checks.x_range(x_range, f"{lab.name}: x_range")
    optional: dict[str, Any] = {name: Root(Poly(variance, log_x)) for name, variance in found.parts.items()}
    added = {field.name: optional.pop(field.name) for field in fields.ADDED if field.name in optional}
    for field, column in found.fit.points.columns(fields.PLAIN_NUMBERS).items():
        # The zeros put all the points in one group. The `mean` of dof is the smallest.
        optional[field.name] = float(field.mean(column, np.zeros(len(column), dtype=int))[0])
    fitted = Lab(
        lab.name,
        as_curve(found.polynomial, f"{lab.name}: value", log=log_x),
        cov=found.covariance,
        cov_order="ascending",
        x_range=span,
        log_x=log_x,
        included=lab.included,
        date=lab.date,
        standard=lab.standard,
        **optional,
    )
    assert fitted.curve and span
    x = found.fit.points.x
    least_u = fitted.curve.u(np.union1d(x, np.linspace(x.min(), x.max(), 201))).min()
    fitted = with_added(copy_with(fitted, curve=replace(fitted.curve, fit=found.fit)), added)
    return derived_from(lab, fitted, fit_notes(found.fit, least_u, span, log_x))


def with_cov_order_checked(lab: Lab, span: Range | None) -> Lab:
    """The lab, with a warning and a note if its `cov` looks reversed on `span`. Each lab is checked only once."""
    if not (lab.curve and lab.curve.cov_order_is_unchecked) or span is None or (lab.log_x and span[0] <= 0):
        return lab
    assert lab.cov is not None
    notes = lab.typed_notes
    if looks_reversed(lab.cov, np.log10(span) if lab.log_x else np.array(span)):
        warn(f"{lab.name}: {REVERSED}")
        notes += (for_pilot(REVERSED),)
    return copy_with(lab, typed_notes=notes, curve=replace(lab.curve, cov_order_is_unchecked=False))


def with_added(lab: Lab, added: Mapping[str, Curve]) -> Lab:
    """A copy of a lab with the parts of u that come from corrections. The keys are names from `fields.ADDED`."""
    curve = lab.curve
    assert curve
    parts = {
        name: standard_uncertainty(lab.name, name, u, curve.value, None, curve.log)
        for name, u in added.items()
    }
    return copy_with(lab, curve=replace(curve, parts={**curve.parts, **parts})) if parts else lab


def derived_from(original: Lab, lab: Lab, notes: Iterable[Note] = ()) -> Lab:
    """`lab` with the units and the history of the measurement that it was made from, and further `notes`."""
    return copy_with(
        lab,
        unit=original.unit,
        x_unit=original.x_unit,
        reading=original.reading,
        written=original.written,
        as_stated=original.as_stated,
        changes=original.changes,
        typed_notes=(*original.typed_notes, *notes),
        date_alias=original.date_alias,
        series=original.series,
    )


def plain_numbers(lab: Lab) -> dict[str, float | Array]:
    """The fields without a unit, such as dof, that the lab states, by name."""
    numbers = {field.name: getattr(lab, field.name) for field in fields.PLAIN_NUMBERS}
    return {name: number for name, number in numbers.items() if number is not None}


def label_of(lab: Lab) -> str:
    """What messages call a measurement, such as "Pilot (2025-01-13, Set 1)"."""
    occasion = _occasion(lab)
    return f"{lab.name} ({', '.join(occasion)})" if occasion else lab.name


def shown_date(lab: Lab) -> Date | None:
    """The date that an output for all the labs may give; None if there is none, or if it is withheld."""
    return lab.date if lab.date_alias is None else None


def fit_of(lab: Lab) -> Fit | None:
    """How the lab's curve was made from its points, if it was."""
    return lab.curve.fit if lab.curve else None


def renamed(lab: Lab, name: str) -> Lab:
    """A copy of the lab under a code, with nothing about its file, which could give the real name away."""
    name = _checked_name(name)
    return copy_with(
        lab,
        name=name,
        curve=replace(lab.curve, name=name) if lab.curve else None,
        reading=lab.reading and lab.reading.withheld(),
        as_stated=lab.as_stated and renamed(lab.as_stated, name),
        changes=tuple(change.with_files_unnamed() for change in lab.changes),
    )


def _without_units(name: str, optional: dict[str, object], unit: str) -> dict[str, object]:
    """The optional keywords, with each part that is a pint quantity as plain numbers in `unit`."""
    parts = {form: optional[form] for field in fields.PARTS for form in field.forms}
    return {**optional, **plain_uncertainties(name, parts, unit)}


def _occasion(lab: Lab) -> list[str]:
    """The date, the standard and the series of a measurement, as far as they are stated and may be shown."""
    date = shown_date(lab)
    when = lab.date_alias if date is None else date_text(date)
    return [part for part in (when, lab.standard, lab.series) if part]


def _identity(name: object, included: object, date: object, standard: object) -> dict[str, object]:
    """The attributes that say whose measurement it is, of what, and when."""
    name = _checked_name(name)
    if isinstance(standard, int | np.integer) and not isinstance(standard, bool):
        standard = str(standard)
    if standard is not None and not checks.text(standard, f"{name}: standard").strip():
        raise InputError(f"{name}: the name of the standard is empty. Give one, or leave standard out.")
    return {
        "name": name,
        "included": checks.flag(included, f"{name}: included"),
        "date": None if date is None else as_date(date, f"{name}: date"),
        "standard": None if standard is None else str(standard),
    }


def _checked_name(name: object) -> str:
    if not checks.text(name, "A lab's name").strip():
        raise InputError("A lab's name is empty. Give each lab a name.")
    return str(name)
