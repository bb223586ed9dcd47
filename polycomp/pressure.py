"""Piston-cylinder assemblies: the effective area A0·(1 + λ·P)."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from polycomp.basics import checks, rounding
from polycomp.basics.errors import InputError
from polycomp.basics.frozen import copy_with
from polycomp.comparison.comparison import Comparison, as_comparison
from polycomp.comparison.series import TAKE_ONE_SERIES
from polycomp.comparison.setup import SupportedInputs
from polycomp.evaluation.reference_line import line_covariance
from polycomp.model.curves import Poly, as_curve
from polycomp.model.independence import (
    independence_notes,
    low_scatter,
    stated_independence_notes,
    warn_of_low_scatter,
)
from polycomp.model.lab import Lab
from polycomp.model.notes import for_report, in_full
from polycomp.model.shape_covariance import shape_covariance, shape_notes
from polycomp.numerics.exact import Exact, Matrix, congruence, rational
from polycomp.results.result import Evaluation

_SUPPORTED = SupportedInputs(
    [], "A comparison of A0 and λ", dict.fromkeys(("u_transfer", "correlation"), "applies to the curves")
)

_NO_COVARIANCE = (
    "u(A0) and u(λ) are not known: they need a reference with fixed weights, such as Procedure A's, and a "
    "covariance for each included lab."
)


def effective_area(
    name: str,
    *,
    A0: float,
    distortion: float,
    u_A0: float | None = None,
    u_distortion: float | None = None,
    correlation: float | None = None,
    **options: Any,
) -> Lab:
    """A lab that states the effective area A0·(1 + λ·P).

    Parameters
    ----------
    name : str
        The lab's name.
    A0, distortion : float
        The area at zero pressure, and λ in the reciprocal of the unit of P.
    u_A0, u_distortion, correlation : float, optional
        The standard uncertainties of A0 and λ and their correlation coefficient, propagated to first order. With
        no correlation given, zero is assumed and the result notes it.
    **options
        Further arguments of `Lab`, such as `x_range`, `included`, `date` and `dof`. In place of `u_A0` and
        `u_distortion`, give `u`, `u2`, `u_rel`, or `U` with `k`.

    Returns
    -------
    Lab
        A straight line in P.

    Raises
    ------
    InputError
        If A0 is not positive, if only one of `u_A0` and `u_distortion` is given, or if there are two forms of
        uncertainty.

    Examples
    --------
    >>> lab = effective_area("C", A0=1000, distortion=4e-7, u_rel=10e-6)
    >>> lab.value(500), round(lab.u(500), 6)
    (1000.2, 0.010002)
    """
    area = rational(checks.positive(A0, f"{name}: A0"))
    slope = rational(checks.number(distortion, f"{name}: distortion"))
    line = as_curve(Exact.of([area, area * slope]), f"{name}: value")
    if options.get("log_x"):
        raise InputError(f"{name}: an effective area is linear in P. Drop log_x.")
    if options.get("cov") is not None:
        raise InputError(
            f"{name}: cov could be that of (A0, λ) or of the coefficients (A0, A0·λ). For the first, give "
            "u_A0, u_distortion and correlation. For the second, write Lab(name, Polynomial(...), cov=...)."
        )
    if u_A0 is None and u_distortion is None and correlation is None:
        return _as_area(Lab(name, line, **options))

    if u_A0 is None or u_distortion is None:
        raise InputError(
            f"{name}: u_A0 and u_distortion go together. Give both, or another form such as u_rel."
        )
    for form in ("u", "u2", "u_rel", "U"):
        if options.pop(form, None) is not None:
            raise InputError(f"{name} has two uncertainties, u_A0 with u_distortion and {form}. Give one.")
    if options.get("k") is not None:
        raise InputError(
            f"{name}: u_A0 and u_distortion are standard uncertainties. Divide them by k, and drop k."
        )
    a = rational(checks.positive(u_A0, f"{name}: u_A0"))
    b = rational(checks.number(u_distortion, f"{name}: u_distortion"))
    r = rational(checks.number(correlation or 0, f"{name}: correlation"))
    if b < 0:
        raise InputError(f"{name}: u_distortion is {u_distortion}. An uncertainty cannot be negative.")
    if abs(r) > 1:
        raise InputError(f"{name}: correlation is {correlation}. Give a number from -1 to 1.")
    jacobian = [[Fraction(1), Fraction(0)], [slope, area]]  # of the coefficients (A0, A0·λ) by (A0, λ)
    cov = congruence(jacobian, [[a * a, r * a * b], [r * a * b, b * b]])
    lab = _as_area(Lab(name, line, cov=cov, **{"cov_order": "ascending", **options}))
    if correlation is None:
        note = "A0 and λ are taken as uncorrelated. From a fit they are usually strongly anticorrelated."
        return copy_with(lab, typed_notes=(for_report(note, "Give their correlation."),))
    return lab


def _as_area(lab: Lab) -> Lab:
    """Mark the lab's curve as an effective area, so that a report gives it as A0 and λ."""
    assert lab.curve
    return copy_with(lab, curve=replace(lab.curve, as_area=True))


class _AreaTuple(NamedTuple):
    """The part of `AreaParameters` that unpacks as a tuple."""

    A0: float
    distortion: float
    u_A0: float
    u_distortion: float
    correlation: float


class AreaParameters(_AreaTuple):
    """The parameters of an effective area. The first five are the arguments of `effective_area`.

    Attributes
    ----------
    A0, distortion : float
        The area at zero pressure, and λ.
    u_A0, u_distortion, correlation : float
        The standard uncertainties of A0 and λ, and their correlation coefficient. NaN if they are not known.
    departure : float
        The most by which the line departs from a result's reference value, in units of u_y.
    notes : tuple of str
        Caveats on the uncertainties.
    """

    departure: float = 0.0
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        area, distortion = _shown(self.A0, self.u_A0), _shown(self.distortion, self.u_distortion)
        r = rounding.correlation(self.correlation) if math.isfinite(self.correlation) else "nan"
        return f"AreaParameters(A0={area}, distortion={distortion}, correlation={r})"


def _shown(value: float, u: float) -> str:
    return rounding.concise(value, u) if u > 0 else f"{value:.10g}"


def parameters(line: Lab | Evaluation) -> AreaParameters:
    """A0 and λ of a straight-line lab, or of the straight line closest to any result's reference value.

    The uncertainties come from `cov`, from a fit, or from a quadratic u²(P). A constant, relative or
    linear u does not determine u(λ), so what the lab did not state is NaN. If a fit had to infer the
    correlation between the lab's points (it was "unknown", or u has an unexplained part beyond `u_random`), the
    uncertainties are at least those of independent errors at the two ends of its range, and `notes` says so.

    A result has uncertainties if each lab in its reference has a covariance, and the reference is that of
    `whole_curve`, of Procedure A, or any other sum of the curves with fixed weights.

    Parameters
    ----------
    line : Lab or Evaluation
        A lab, or a result.

    Returns
    -------
    AreaParameters
        A0 and λ, with their uncertainties.

    Raises
    ------
    InputError
        If a lab is not a straight line in P, or A0 is not positive.

    Examples
    --------
    >>> lab = effective_area("A", A0=980.5, distortion=4e-7, u_A0=0.005, u_distortion=8e-9, correlation=-0.9)
    >>> round(parameters(lab).correlation, 9)
    -0.9
    """
    if isinstance(line, Evaluation):
        return _of_reference(line)
    if not isinstance(line, Lab):
        raise InputError(
            "A0 and λ come from a Lab, or from a result such as pc.whole_curve's. Give one of those."
        )
    stated = line.curve
    if stated is None or line.log_x or not isinstance(stated.value, Poly) or stated.value.exact.degree > 1:
        raise InputError(
            f"{line.name} is not a straight line in P, so it has no A0 and λ. Use fit(1) on its points."
        )
    cov = shape_covariance(line)
    if cov is not None:
        # A stated `cov` counts even if singular. One that follows from a constant, relative or linear u does not.
        gives_u_distortion = len(cov) == 2 and (
            stated.uncertainty.matrix or checks.definite(np.array(cov, float))
        )
        if not gives_u_distortion:
            cov = ((cov[0][0],),)
    found = _of_line(line.name, stated.value.exact, cov)
    found.notes = in_full(shape_notes([line]))
    return found


def _of_line(name: str, line: Exact, cov: Matrix | None) -> AreaParameters:
    """A0 and λ from a line's coefficients. A 1 × 1 `cov` gives u(A0) alone."""
    area, slope = (*line.coefficients, Fraction(0))[:2]
    if area <= 0:
        raise InputError(
            f"{name}: A0 is {float(area):g}, but an effective area is positive. Check the values."
        )
    if cov is None or len(cov) == 1:
        u_area = math.sqrt(cov[0][0]) if cov else math.nan
        return AreaParameters(float(area), float(slope / area), u_area, math.nan, math.nan)
    jacobian = [[Fraction(1), Fraction(0)], [-slope / area**2, 1 / area]]  # of (A0, λ) by the coefficients
    (a, b), (_, c) = congruence(jacobian, cov)  # u²(A0), the covariance and u²(λ)
    r = math.copysign(math.sqrt(min(float(b * b / (a * c)), 1)), b) if a * c > 0 else 0.0
    return AreaParameters(float(area), float(slope / area), math.sqrt(a), math.sqrt(max(float(c), 0)), r)


def _of_reference(result: Evaluation) -> AreaParameters:
    """A0 and λ of a result's reference value if that is a straight line, and otherwise of the closest line."""
    if result.comparison.domain.series:
        raise InputError(f"Each series has its own A0 and λ. {TAKE_ONE_SERIES}")
    if result.comparison.log_x or result.comparison.x_range is None:
        raise InputError(
            "The reference is not a straight line in P, so it has no A0 and λ. Compare over plain P."
        )
    curve = result.analysis.method.curve
    if curve and curve.value.exact.degree <= 1:
        found = _of_line("The reference", curve.value.exact, tuple(row[:2] for row in curve.covariance[:2]))
        found.notes = in_full(shape_notes(lab for lab in result.comparison if lab.included))
    else:
        line, departure = result.reference_polynomial(1)
        covariance = line_covariance(result.analysis)
        found = _of_line("The reference", Exact.of(line.coef), covariance.matrix if covariance else None)
        found.departure = departure
        found.notes = covariance.notes if covariance else (_NO_COVARIANCE,)
    found.notes += in_full(independence_notes(result.comparison.measurements))
    return found


def area_comparison(comparison: Comparison) -> Comparison:
    """Compare the labs' A0.

    Parameters
    ----------
    comparison : Comparison
        Straight lines in P.

    Returns
    -------
    Comparison
        Single values, for any procedure.

    Raises
    ------
    InputError
        If a lab is not a straight line, or the comparison has `u_transfer`, correlations or repeats. Also if a
        lab's uncertainty does not give u(A0).
    """
    return _singles(as_comparison(comparison), "A0", "A_0", comparison.unit)


def distortion_comparison(comparison: Comparison) -> Comparison:
    """Compare the labs' λ.

    Parameters
    ----------
    comparison : Comparison
        Straight lines in P.

    Returns
    -------
    Comparison
        Single values, for any procedure.

    Raises
    ------
    InputError
        If a lab is not a straight line, or the comparison has `u_transfer`, correlations or repeats. Also if a
        lab's uncertainty does not give u(λ).
    """
    x_unit = as_comparison(comparison).x_unit
    return _singles(comparison, "distortion", "λ", f"1/{x_unit}" if x_unit else "")


def _singles(comparison: Comparison, field: str, quantity: str, unit: str) -> Comparison:
    """Build a comparison of single values from one `field` of each lab's `AreaParameters`."""
    labs = []
    for lab, p in lines_of(comparison):
        value, u = getattr(p, field), getattr(p, f"u_{field}")
        if not u > 0:
            raise InputError(
                f"{lab.name}'s uncertainty says nothing of u({quantity}). Give u_A0 with u_distortion, "
                "a quadratic u², or points to fit."
            )
        notes = lab.typed_notes
        if lab.dof is not None:
            notes += (for_report(f"u({quantity}) takes the degrees of freedom of the line's u."),)
        single = Lab(lab.name, value, u=u, included=lab.included)
        labs.append(
            copy_with(single, dof=lab.dof, typed_notes=notes, reading=lab.reading, changes=lab.changes)
        )
    singles = Comparison(labs, quantity=quantity, unit=unit)
    warn_of_low_scatter(comparison.labs)
    of_lines = [*stated_independence_notes(comparison.labs), *shape_notes(comparison.labs)]
    remarks = comparison.remarks.adding(of_lines)
    return copy_with(singles, remarks=remarks._replace(low_scatter=low_scatter(comparison.labs)))


def lines_of(comparison: Comparison) -> list[tuple[Lab, AreaParameters]]:
    """List each lab with its A0 and λ.

    Parameters
    ----------
    comparison : Comparison
        Straight lines in P.

    Returns
    -------
    list of (Lab, AreaParameters)
        In the order of the labs.

    Raises
    ------
    InputError
        If a lab is not a straight line, or the comparison has `u_transfer`, correlations or repeats.
    """
    _SUPPORTED.check(as_comparison(comparison).setup)
    return [(lab, parameters(lab)) for lab in comparison.labs]
