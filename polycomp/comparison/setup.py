"""A comparison's checked inputs: the transfer standard, the correlations, and which inputs a method supports."""

from __future__ import annotations

import reprlib
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.frozen import copy_with
from polycomp.basics.rounding import plain
from polycomp.comparison.circulation import Circulation
from polycomp.comparison.domain import Domain, domain_of
from polycomp.comparison.series import TAKE_ONE_SERIES
from polycomp.model import fields
from polycomp.model.by_point import ByPoint, at_each_point, check_points_exist, is_point
from polycomp.model.curves import Curve, Poly, as_curve, is_constant
from polycomp.model.lab import Lab
from polycomp.model.statements import is_partly_excluded, states
from polycomp.model.units import magnitude
from polycomp.numerics import bernstein
from polycomp.numerics.arrays import Array, read_only
from polycomp.numerics.exact import rational
from polycomp.numerics.ranges import Range

CIRCULATION = ("drift", "steps", "several standards", "repeated measurements")
POINTWISE = ("named points", "exclusions at some x", "series")
EVERY_INPUT = ("u_transfer", "correlation", *CIRCULATION, *POINTWISE)
"""The names in `Setup.inputs`. A method that takes the labs' values and covariance as they come honours all."""


@dataclass(frozen=True, eq=False)
class Setup:
    """The checked inputs of a `Comparison`, from which `Source` samples it.

    In `measurements`, named points have x = 0, 1, 2, …, and a lab's series of one occasion are joined.
    `correlation` has a row for each lab. `stated_range`, `transfer` and `transfer_rel` are the arguments x_range,
    u_transfer and u_transfer_rel. A u_transfer of "range" or "scatter" is in `circulation.transfer_rule` instead.
    """

    measurements: tuple[Lab, ...]
    circulation: Circulation
    domain: Domain
    stated_range: Range | None
    transfer: Curve | None
    transfer_rel: Curve | None
    correlation: Array | None
    transfer_by_point: ByPoint | None

    @property
    def handled(self) -> int:
        """How many of the measurements are of the travelling standard. A reference from outside follows them."""
        return len(self.measurements) - self.circulation.outside

    @property
    def transfer_varies(self) -> bool:
        """Whether u_transfer is anything but one curve for all."""
        if self.transfer_rel is not None or self.circulation.transfer_rule or self.transfer_by_point:
            return True
        return any(states(one, fields.U_TRANSFER) for one in self.measurements)

    @property
    def transfer_argument(self) -> object:
        """The argument `u_transfer` that makes the comparison again."""
        return self.circulation.transfer_rule or self.transfer_by_point or self.transfer

    @property
    def has_transfer(self) -> bool:
        return self.transfer is not None or self.transfer_varies

    @property
    def standard_is_uncertain(self) -> bool:
        """Whether u_transfer, or a model of the standards, adds to the labs' u(d)."""
        return self.has_transfer or self.circulation.has_model

    @property
    def inputs(self) -> list[str]:
        """The optional inputs that are in use, by the names that messages give them."""
        used = {
            "series": bool(self.domain.series),
            "drift": self.circulation.drift > 0,
            "steps": bool(self.circulation.steps),
            "several standards": len(self.circulation.standards) > 1,
            "repeated measurements": self.circulation.needs_reduction,
            "named points": self.domain.kind == "named",
            "exclusions at some x": any(map(is_partly_excluded, self.measurements)),
            "u_transfer": self.has_transfer,
            "correlation": self.correlation is not None,
        }
        return [name for name in used if used[name]]

    def drift_at(self, x: Array) -> Array:
        """The degree of the drift at each x."""
        if by_point := self.circulation.drift_by_point:
            return at_each_point(by_point, self.domain.shown(x), "drift", 0).astype(int)
        return np.full(len(x), self.circulation.drift)

    def check_options_by_point(self) -> None:
        """Raise unless every point that `drift` or `u_transfer` names is one of the fixed points."""
        options = {"drift": self.circulation.drift_by_point, "u_transfer": self.transfer_by_point}
        for what, given in options.items():
            if not given:
                continue
            if self.domain.points is None and all(key in self.circulation.names for key in given):
                raise InputError(
                    f"{what} is a dict by lab, but it can only be given by point. For one lab's transfer standard, "
                    "write Lab(..., u_transfer=...)."
                )
            if self.domain.points is None:
                raise InputError(
                    f"{what} by point needs fixed points. Without them, give one {what} for all x."
                )
            check_points_exist(given, self.domain.points, what)

    def with_outside(self, reference: Lab) -> Setup:
        """Return a copy with one more lab at the end: an independent reference from outside the comparison."""
        measurements = (*self.measurements, self.domain.placed(copy_with(reference, included=False)))
        circulation = self.circulation.with_outside(reference)
        domain = self.domain
        if domain.continuous:
            domain = domain_of(measurements, domain.span, [self.transfer, self.transfer_rel], domain.unit)
        correlation = None
        if self.correlation is not None:
            correlation = np.eye(len(circulation.names))
            correlation[:-1, :-1] = self.correlation
        return replace(
            self, measurements=measurements, circulation=circulation, domain=domain, correlation=correlation
        )


@dataclass(frozen=True)
class SupportedInputs:
    """The optional inputs that a method can honour. `who` names the method in the refusal of any other input.

    `reasons` may say why an input is refused, in words that follow "which".
    """

    inputs: Collection[str]
    who: str = "This method"
    reasons: Mapping[str, str] = field(default_factory=dict)

    def check(self, setup: Setup) -> None:
        for name in setup.inputs:
            if name == "series" and name not in self.inputs:
                raise InputError(f"{self.who} cannot honour several series. {TAKE_ONE_SERIES}")
            if name not in self.inputs:
                reason = self.reasons.get(name, "its model does not include")
                raise InputError(
                    f"{self.who} cannot honour {name}, which {reason}. Use pc.procedure_a, or leave {name} out."
                )


def as_transfer(given: object, what: str) -> Curve | None:
    """u_transfer as a curve in plain x; None if it is zero."""
    if isinstance(given, str) and what == "u_transfer":
        raise InputError(f'u_transfer is {given[:40]!r}. Give a number, a curve, "range" or "scatter".')
    curve = as_curve(0 if given is None else given, what)
    return None if isinstance(curve, Poly) and not curve.exact else curve


def as_transfer_by_point(given: Mapping[Any, Any], unit: str) -> ByPoint:
    """A dict of u_transfer by point, with plain numbers in the comparison's `unit`."""
    by_point = {}
    for key, one in given.items():
        what = f"u_transfer at {key}"
        u = by_point[key] = checks.number(magnitude(one, unit, what, difference=True), what)
        if not 0 <= u <= checks.LARGEST:
            raise InputError(f"{what} is {u:g}. Give a standard uncertainty, from 0 to 1e100.")
    return by_point


def covers_repeats(by_point: ByPoint | None, measurements: Sequence[Lab]) -> bool:
    """Whether a u_transfer by point can explain why repeats differ, at every point that a lab repeated."""
    if not by_point:
        return False
    counts = Counter((one.name, one.series) for one in measurements)
    return all(
        at_each_point(by_point, one.points.x, "u_transfer", 0.0).all()
        for one in measurements
        if one.points and counts[one.name, one.series] > 1
    )


def at_remaining_points(option: object, old_points: Array | None, labs: Sequence[Lab]) -> object:
    """If an option is given by point, drop each of the `old_points` that none of the remaining `labs` has."""
    points = [one.points.x for one in labs if one.points]
    if not isinstance(option, Mapping) or old_points is None or not points:
        return option
    return {
        key: number
        for key, number in option.items()
        if not is_point(key, old_points, "An option").any()
        or any(is_point(key, x, "An option").any() for x in points)
    }


def check_transfer(curve: Curve, domain: Domain, what: str) -> None:
    """Raise if u_transfer is negative or too large, or depends on x in a comparison that has no x."""
    if not domain.has_x and not is_constant(curve):
        raise InputError(
            f"{what} depends on x, but the labs state single values. Give a number, or an x_range."
        )
    x = domain.grid(4097)
    if isinstance(curve, Poly) and domain.continuous:
        negative = bernstein.positive_ranges(-curve.exact, *map(rational, domain.span))
        x = np.array([*(float(low + high) / 2 for low, high in negative), *domain.span])
    variance = transfer_variance(curve, x, what)
    if what.endswith("_rel") and variance.max() >= 0.5**2:
        raise InputError(f"{what} is 0.5 or more. It is a plain ratio: for 10 parts in 10⁶, write 10e-6.")


def transfer_variance(curve: Curve, x: Array, what: str = "u_transfer") -> Array:
    u = curve(x)
    bad = (u < 0) | (u > checks.LARGEST)
    if bad.any():
        i = bad.argmax()
        where = "" if is_constant(curve) else f" at x = {plain(x[i])}"
        raise InputError(f"{what} is {u[i]:g}{where}. Give a standard uncertainty, from 0 to 1e100.")
    return u * u


def as_correlation(given: object, index: Callable[[object], int], count: int) -> Array | None:
    """The matrix in the labs' order, or None if no two are correlated. `index` gives a name's row."""
    if given is None:
        return None
    matrix, stated = np.eye(count), np.eye(count, dtype=bool)
    for (name, other), value in _entries(given):
        i, j = index(name), index(other)
        what = f"The correlation of {name} and {other}"
        r = checks.number(value, what)
        if stated[i, j]:
            if abs(r - matrix[i, j]) > 1e-9:
                unequal = f"The other way round it is {plain(matrix[i, j])}; make them equal"
                raise InputError(f"{what} is {plain(r)}. {'It must be 1' if i == j else unequal}.")
        elif abs(r) > 1:
            raise InputError(f"{what} is {plain(r)}. Give a number from -1 to 1.")
        else:
            matrix[i, j] = matrix[j, i] = r
            stated[i, j] = stated[j, i] = True
    if not checks.semi_definite(matrix):
        raise InputError(
            "The correlation between labs is not a valid correlation matrix: it is not positive semi-definite "
            f"(an eigenvalue is {checks.smallest_eigenvalue(matrix):.2g}). Pairs that are left out count as zero; "
            "two labs that are traceable to a third are also correlated with each other."
        )
    return read_only(matrix) if (matrix != np.eye(count)).any() else None


def _entries(given: object) -> list[tuple[tuple[object, object], object]]:
    if checks.is_frame(given):
        rows, columns = list(given.index), list(given.columns)
        if sorted(map(repr, rows)) != sorted(map(repr, columns)) or len(set(rows)) != len(rows):
            raise InputError(
                "The correlation DataFrame needs the same lab names, each once, as index and as columns."
            )
        cells = given.to_numpy()
        return [((a, b), cells[i, j]) for i, a in enumerate(rows) for j, b in enumerate(columns)]
    if isinstance(given, Mapping) and all(isinstance(key, tuple) and len(key) == 2 for key in given):
        return list(given.items())
    raise InputError(
        f"correlation is {reprlib.repr(given)}, which does not say which labs it means. "
        'Give {("A", "B"): r}, or a DataFrame with the names as index and columns.'
    )
