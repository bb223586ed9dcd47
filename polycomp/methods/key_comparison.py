"""The key comparison of a link, known from its published table or as a polycomp result."""

from __future__ import annotations

import reprlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.comparison.comparison import Comparison, in_units_of, row_of
from polycomp.evaluation.method import Key, KeySample
from polycomp.model import fields
from polycomp.model.lab import Lab
from polycomp.model.statements import is_partly_excluded, states
from polycomp.model.units import magnitude
from polycomp.numerics.arrays import Array
from polycomp.numerics.covariance import dot, zeroed
from polycomp.numerics.roots import spread
from polycomp.results.result import Evaluation
from polycomp.typing import CurveLike

_ROUNDING = 0.05  # by which published, rounded uncertainties may seem to overfill the weighted mean
REFERENCE = "u_reference"


class PublishedKey(Key):
    """A key comparison known from its table: each lab's degree of equivalence D, and the reference's u_K.

    A lab inside the weighted-mean reference had u² = u²(D) + u_K², and one outside had u²(D) − u_K².
    """

    def __init__(
        self,
        comparison: Comparison,
        labs: Iterable[Lab],
        u_reference: CurveLike | Mapping[float, float] | Lab | None,
        relative: bool,
    ) -> None:
        self.labs, self.relative = _checked_labs(comparison, labs, relative), relative
        self.names = tuple(lab.name for lab in self.labs)
        self.reference = _as_reference(
            magnitude(u_reference, "1" if relative else comparison.unit, REFERENCE, difference=True)
        )
        """A lab of the value zero, whose u is the key reference's."""
        self._by_name = {lab.name: lab for lab in self.labs}
        every, domain = (*self.labs, self.reference), comparison.domain
        cuts = [x for lab in every for x in _check_form(comparison, lab)]
        self.edges = np.array([x for lab in every for x in (*(lab.x_range or ()), *lab.breakpoints)])
        self.cuts = np.array(cuts)
        if domain.continuous and any(lab.polynomial is None for lab in self.labs):
            self.cuts = np.append(cuts, spread(*domain.span, np.arange(1, 64) / 64, domain.log))
        self._domain = domain

    def sample(self, x: Array, names: Sequence[str]) -> KeySample:
        labs = [self._by_name[name] for name in names]
        D, u_D = self._stated(labs, x)
        of_reference = self._at(self.reference, x)[1] ** 2
        D[:, np.isnan(of_reference)] = np.nan
        inside = np.array([lab.included for lab in labs])[:, None]
        variance = np.where(np.isnan(D), np.nan, u_D**2 + np.where(inside, of_reference, -of_reference))
        self._check(labs, variance, of_reference, D)

        # A lab inside has the weight w = u_K²/u². Then cov(D_l, D_m) = δ_lm·u_l² − w_l·u_l² − w_m·u_m² + u_K².
        weights = np.nan_to_num(np.where(inside, of_reference / variance, 0.0)).T
        variance, identity = np.nan_to_num(variance).T, np.eye(len(labs))
        with_reference = weights * variance
        covariance = identity * variance[:, None] - with_reference[:, None] - with_reference[:, :, None]
        covariance += np.nan_to_num(of_reference)[:, None, None]
        return KeySample(D, covariance, (identity - weights[:, None]) * np.sqrt(variance)[:, None])

    def equivalences(self, x: Array) -> tuple[Array, Array]:
        return self._stated(self.labs, x)

    def u_reference(self, x: Array) -> Array:
        return self._stated([self.reference], x)[1].ravel()

    def _stated(self, labs: Sequence[Lab], x: Array) -> tuple[Array, Array]:
        D, u = np.stack([self._at(lab, x) for lab in labs], axis=1)
        return D, u

    def _at(self, lab: Lab, x: Array) -> Array:
        at = self._domain.argument(x)
        return np.array([lab.value(at), lab.u(at)]).reshape(2, len(x))

    def _check(self, labs: Sequence[Lab], variance: Array, of_reference: Array, D: Array) -> None:
        for lab, own in zip(labs, variance, strict=True):
            if (own <= 0).any():
                raise InputError(
                    f"{lab.name} is outside the key reference, so its u(D) must be above u_reference, but it is not. "
                    "Check both, and that u_reference is a standard uncertainty."
                )
        inside = [lab.included for lab in labs]
        if (np.nansum(of_reference / variance[inside], axis=0) > 1 + _ROUNDING).any():
            names = listing([lab.name for lab in labs if lab.included])
            raise InputError(
                f"u_reference is too large for a weighted mean that holds {names}. Give it as a standard "
                "uncertainty, and included=False for a lab outside the key reference."
            )
        if self.relative and (np.abs(D) > 0.01).any():
            raise InputError(
                f"With relative=True, D is a plain ratio, but one is {np.nanmax(np.abs(D)):g}. "
                "For 10 parts in 10⁶, write 10e-6."
            )


def _checked_labs(comparison: Comparison, given: Iterable[Lab], relative: bool) -> tuple[Lab, ...]:
    listed = given.measurements if isinstance(given, Comparison) else given
    labs = tuple(listed) if np.iterable(listed) else (listed,)
    if not labs or not all(isinstance(lab, Lab) for lab in labs):
        raise InputError(
            f"key is {reprlib.repr(given)}. Give a result, or a list of Lab objects that hold the published D."
        )
    for name, count in Counter(lab.name for lab in labs).items():
        if count > 1:
            raise InputError(f"The key has {count} degrees of equivalence for {name}. Give one.")
    for lab in labs:
        if is_partly_excluded(lab):
            raise InputError(
                f"{lab.name} is inside the key reference at only some x. Link those x apart from the others."
            )
        if states(lab, fields.U_TRANSFER) or states(lab, fields.U_RANDOM):
            raise InputError(
                f"{lab.name}: a published D has no u_random or u_transfer. Give its whole u alone."
            )
    if isinstance(given, Comparison):
        check_units(comparison, given, "" if relative else comparison.unit)
        if given.setup.inputs:
            raise InputError(
                f"A table of published D cannot have {given.setup.inputs[0]}. Pass a result instead."
            )
    return tuple(in_units_of(comparison, lab, "1" if relative else None) for lab in labs)


def check_units(comparison: Comparison, key: Comparison, unit: str | None) -> None:
    """The key's x must be in the comparison's unit, and its D in `unit`: "" for a ratio, or None for any."""
    if key.x_unit and comparison.x_unit and key.x_unit != comparison.x_unit:
        raise InputError(
            f"The key's x is in {key.x_unit}, and this comparison's in {comparison.x_unit}. Use one."
        )
    if unit is not None and key.unit not in (unit, "", "1") and (unit or comparison.unit):
        wanted = f"in {unit}, or give relative=True" if unit else "as a plain ratio"
        raise InputError(f"The key's D is in {key.unit}. Give it {wanted}.")


def _as_reference(given: CurveLike | Mapping[float, float] | Lab | None) -> Lab:
    if given is None:
        raise InputError(
            "A published table needs u_reference (--link-u-reference), the standard uncertainty of the key "
            "comparison's reference value. Give a number, a curve, or a dict by x."
        )
    if isinstance(given, Lab):
        return given
    if hasattr(given, "items"):
        x, u = [x for x, _ in given.items()], [u for _, u in given.items()]
        return Lab.from_points(REFERENCE, x, np.zeros(len(x)), u=u)
    return Lab(REFERENCE, 0, u=given)


def _check_form(comparison: Comparison, lab: Lab) -> tuple[float, ...]:
    """Raise unless the lab can be read on the comparison's domain. Return where its variance dips."""
    domain = comparison.domain
    is_constant = lab.curve and lab.curve.is_constant
    if not domain.has_x and not is_constant:
        raise InputError(
            f"In the key, {lab.name} depends on x, but this comparison does not. Give one value."
        )
    named = domain.has_x and domain.x_range is None
    if named != bool(lab.tabulated and lab.tabulated.names is not None) and not is_constant:
        raise InputError(
            f"In the key, {lab.name}'s x is not of this comparison's kind. Give both names, or both numbers."
        )
    if lab.curve is None:
        if domain.continuous:
            raise InputError(
                f"In the key, {lab.name} is given at points, but this comparison is of curves. Link the points "
                "before any fit, or give it as a curve."
            )
        return ()
    start, end = lab.x_range or domain.span
    low, high = max(start, domain.span[0]), min(end, domain.span[1])
    return lab.curve.check_on((low, high)).cuts if low < high else ()


class EvaluatedKey(Key):
    """A key comparison known as a result. The covariances of D come from its own model, even with drift or loops."""

    def __init__(self, comparison: Comparison, result: Evaluation, relative: bool) -> None:
        self.result, self.relative, self.names = result, relative, result.comparison.names
        self._analysis, self._domain = result.analysis, comparison.domain
        method, own = result.analysis.method, result.comparison.domain
        if not method.info.linear:
            raise InputError(
                f"A link needs a key whose reference and u are those of a weighted sum of the labs' results. Those of "
                f"{result.title} are not. Pass the published D as a list of Labs, or evaluate the key with procedure_a."
            )
        check_units(comparison, result.comparison, None if relative else comparison.unit)
        if own.kind != comparison.kind and (own.kind, comparison.kind) != ("curves", "points"):
            raise InputError(
                f"The key is of {own.kind}, which cannot be read over this comparison of {comparison.kind}. "
                "Evaluate both in one way."
            )
        self.edges, self.cuts = method.source.domain.edges, method.source.cuts

    def sample(self, x: Array, names: Sequence[str]) -> KeySample:
        rows = [row_of(self.result.comparison, name) for name in names]
        reached, at = self._reached(x)
        method = self._analysis.method
        sample = method.source(at)
        estimate, scale = method.estimate(sample), self._scale(at)
        variance = zeroed(estimate.labs.u[rows] ** 2)
        covariance = np.eye(len(rows)) * variance.T[:, None]
        for a, b in combinations(range(len(rows)), 2):
            apart = zeroed(method.pairs(sample, rows[a], [rows[b]]).u[0] ** 2)
            covariance[:, a, b] = covariance[:, b, a] = (variance[a] + variance[b] - apart) / 2
        with_own = np.zeros_like(covariance)
        for m, row in enumerate(rows):
            of_labs = zeroed(sample.covariance.with_own(row) / np.sqrt(sample.own[row]))
            with_own[:, :, m] = (of_labs[rows] - dot(zeroed(estimate.weights), of_labs)).T

        whole = KeySample(np.full((len(rows), len(x)), np.nan), *np.zeros((2, len(x), len(rows), len(rows))))
        whole.D[:, reached] = estimate.labs.d[rows] * scale
        whole.covariance[reached] = covariance * zeroed(scale)[:, None, None] ** 2
        whole.with_own[reached] = with_own * zeroed(scale)[:, None, None]
        return whole

    def equivalences(self, x: Array) -> tuple[Array, Array]:
        reached, at = self._reached(x)
        labs, scale = self._analysis.estimate(at).labs, self._scale(at)
        D, u = np.full((2, len(self.names), len(x)), np.nan)
        D[:, reached], u[:, reached] = labs.d * scale, labs.u * np.abs(scale)
        return D, u

    def u_reference(self, x: Array) -> Array:
        reached, at = self._reached(x)
        u = np.full(len(x), np.nan)
        u[reached] = self._analysis.estimate(at).u * np.abs(self._scale(at))
        return u

    def _reached(self, x: Array) -> tuple[Array, Array]:
        """Which of `x` the key has, and those as its own x."""
        return self.result.comparison.domain.matched(self._domain, x)

    def _scale(self, at: Array) -> Array:
        """The factor that turns the key's d into D: 1/y if D is relative, and otherwise 1."""
        if not self.relative:
            return np.ones(len(at))
        scale: Array = 1e-6 * self._analysis.parts_per_million(at) * np.sign(self._analysis.estimate(at).y)
        return scale
