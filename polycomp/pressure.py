"""Piston-cylinder assemblies: the effective area A0·(1 + λ·P)."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from polycomp.errors import InputError
from polycomp.model import checks
from polycomp.model.lab import Lab
from polycomp.numerics.exact import Exact, congruence, rational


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
    name
        The lab's name.
    A0, distortion
        The area at zero pressure, and λ in the reciprocal of the unit of P.
    u_A0, u_distortion, correlation
        Their standard uncertainties and correlation coefficient, propagated to first order. With no
        correlation given, zero is assumed and the result notes it.
    **options
        As for `Lab`: `x_range`, `included`, or in place of the three above, `u`, `u2`, `u_rel` or
        `U` with `k`.

    Examples
    --------
    >>> lab = effective_area("C", A0=1000, distortion=4e-7, u_rel=10e-6)
    >>> lab.value(500), round(lab.u(500), 6)
    (1000.2, 0.010002)
    """
    area = rational(checks.positive(A0, f"{name}: A0"))
    slope = rational(checks.number(distortion, f"{name}: distortion"))
    line = Exact.of([area, area * slope])
    if options.get("log_x"):
        raise InputError(f"{name}: an effective area is linear in P. Drop log_x.")
    if options.get("cov") is not None:
        raise InputError(
            f"{name}: cov could be that of (A0, λ) or of the coefficients (A0, A0·λ). For the first, give "
            "u_A0, u_distortion and correlation. For the second, write Lab(name, Polynomial(...), cov=...)."
        )
    if u_A0 is None and u_distortion is None and correlation is None:
        return Lab(name, line, **options)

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
    a, b = (
        rational(checks.positive(u_A0, f"{name}: u_A0")),
        rational(checks.number(u_distortion, f"{name}: u_distortion")),
    )
    r = rational(checks.number(correlation or 0, f"{name}: correlation"))
    if b < 0:
        raise InputError(f"{name}: u_distortion is {u_distortion}. An uncertainty cannot be negative.")
    if abs(r) > 1:
        raise InputError(f"{name}: correlation is {correlation}. Give a number from -1 to 1.")
    cov = congruence([[Fraction(1), Fraction(0)], [slope, area]], [[a * a, r * a * b], [r * a * b, b * b]])
    lab = Lab(name, line, cov=cov, **options)
    if correlation is None:
        note = "A0 and λ are taken as uncorrelated. From a fit they are usually strongly anticorrelated."
        return lab._with(notes=(note,))
    return lab
