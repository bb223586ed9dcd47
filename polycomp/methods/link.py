"""Carry the key comparison's reference value over to this comparison, through the labs that took part in both."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from polycomp.basics import checks, rounding
from polycomp.basics.errors import InputError
from polycomp.basics.functions_of_x import function_of_x
from polycomp.basics.phrases import listing
from polycomp.basics.rounding import plain
from polycomp.comparison.circulation import check_alike
from polycomp.comparison.comparison import (
    Comparison,
    as_comparison,
    in_units_of,
    rebuilt,
    row_of,
    with_remarks,
)
from polycomp.comparison.series import TAKE_ONE_SERIES
from polycomp.comparison.setup import EVERY_INPUT, SupportedInputs
from polycomp.comparison.source import Sample, Source
from polycomp.evaluation.estimate import Difference, Estimate
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.method import Key, Method, MethodInfo, Offset, who_is_discrepant
from polycomp.methods.key_comparison import EvaluatedKey, PublishedKey
from polycomp.methods.procedure_a import procedure_a
from polycomp.model.lab import Lab, label_of, renamed
from polycomp.model.notes import Note, for_every_report, for_pilot, for_report
from polycomp.model.points import distinct, locate
from polycomp.model.statements import at_points
from polycomp.numerics.arrays import Array
from polycomp.numerics.chi_squared import upper_tail
from polycomp.numerics.covariance import dot, zeroed
from polycomp.numerics.linking import between, bordered_solve
from polycomp.numerics.weighted import combine
from polycomp.results.anonymity import with_codes
from polycomp.results.result import Evaluation, as_result
from polycomp.typing import CurveLike, XLike

_ADVICE_TO_FIT = (
    " If the key comparison used other points, fit curves first, with fit(degree), --fit DEGREE or [fit]: they are "
    "then linked at the key's points."
)


def link(
    comparison: Comparison,
    key: Evaluation | Iterable[Lab],
    *,
    correlation: float | Mapping[str, float] | None = None,
    u_reference: CurveLike | Mapping[float, float] | None = None,
    relative: bool = False,
    alpha: float = 0.05,
    k: float = 2,
    name: str | None = None,
    regional: Evaluation | None = None,
) -> LinkedEvaluation:
    """Give every lab its degree of equivalence with the key comparison's reference value, which never changes.

    For each linking lab, z = D − p, where D is its degree of equivalence in the key comparison and p its result
    here. The reference is minus their least-squares mean. The linking labs are the included labs that the key
    names too. Curves that are linked to a key at fixed points are compared at those points.

    Parameters
    ----------
    comparison : Comparison
        The regional comparison.
    key : Evaluation or list of Lab
        A result; or a list of `Lab` objects that hold the published D and its uncertainty, with `included` for
        those inside a weighted-mean reference.
    correlation : float or dict
        Between one lab's own errors in the two comparisons: one number, or a dict with every lab that is in
        both, included or not. It has no default.
    u_reference : curve-like or dict, optional
        For a list: the standard uncertainty of the key's reference value, as a number, a curve or a dict by x.
        Plain numbers are in this comparison's unit.
    relative : bool, default False
        D and `u_reference` are plain ratios, and z = D − ln p, to first order.
    alpha, k : float, optional
        The level of the χ² check and the coverage factor, as in `procedure_a`.
    name : str, optional
        The name of the key comparison, for the reports.
    regional : Evaluation, optional
        The result of `comparison` on its own, which the reports give before the link. By default, Procedure A.

    Returns
    -------
    LinkedEvaluation
        An `Evaluation` that also has `regional`, `link_chi2` and `link_probability`.

    Raises
    ------
    InputError
        If no included lab is in the key, if `correlation` is missing, or if the key has no D at any x of the
        comparison.

    Examples
    --------
    >>> here = Comparison([Lab("A", 12, u=2), Lab("C", 9, u=4)])
    >>> result = link(here, [Lab("A", 1.5, u=1.6)], correlation=0.8, u_reference=1)
    >>> result.reference(), result["C"].d()
    (10.5, -1.5)
    """
    if np.iterable(key) and not isinstance(key, Evaluation | Comparison):
        key = tuple(key)
    of_key = key.comparison if isinstance(key, Evaluation) else key
    if as_comparison(comparison).domain.series or (isinstance(of_key, Comparison) and of_key.domain.series):
        raise InputError(
            f"link cannot honour several series, here or in the key comparison. {TAKE_ONE_SERIES}"
        )
    at_key = on_points_of(key, comparison)
    if regional is None and at_key is not comparison:
        regional = procedure_a(comparison, alpha=alpha, k=k)
    return LinkedEvaluation(
        Link(
            at_key,
            key,
            correlation=correlation,
            u_reference=u_reference,
            relative=relative,
            alpha=alpha,
            k=k,
            name=name,
            regional=regional,
        )
    )


class LinkedEvaluation(Evaluation):
    """The result of `link`, with the check of the linking labs against each other."""

    @cached_property
    def regional(self) -> Evaluation:
        """The result of this comparison on its own, at every x, whether or not the key comparison reaches it."""
        given: Evaluation | None = self.options.get("regional")
        return procedure_a(self.comparison, alpha=self.alpha, k=self.k) if given is None else given

    @function_of_x
    def link_chi2(self, x: XLike | None = None) -> float | Array:
        """The χ² of the linking labs.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.

        Returns
        -------
        float or ndarray
            NaN where there are fewer than two.
        """
        return self._get(x, lambda flat: self.analysis.link_check(flat)[0])

    @function_of_x
    def link_probability(self, x: XLike | None = None) -> float | Array:
        """The probability of a χ² of the linking labs that is larger than the one observed.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.

        Returns
        -------
        float or ndarray
            NaN where there are fewer than two.
        """
        return self._get(x, lambda flat: upper_tail(*self.analysis.link_check(flat)[::-1]))


class _SharedLabs(NamedTuple):
    """The key's D for the labs that are in both comparisons, in the value's unit. Matrices have x first."""

    D: Array
    covariance: Array
    with_values: Array  # the covariance of each D with every lab's value here
    with_own: Array  # the covariance of each D with the shared labs' own errors here
    linking: Array  # whether the lab has a D, and is included here

    @property
    def linked(self) -> Array:
        """The points at which there is a linking lab."""
        return np.asarray(self.linking.any(axis=0))


class Link(Method):
    name = "link"
    title = "Link to the key comparison"
    info = MethodInfo(SupportedInputs(EVERY_INPUT), fixed_weights=True, verdict_names_discrepant=True)

    def __init__(
        self,
        comparison: Comparison,
        key: Evaluation | Iterable[Lab],
        *,
        correlation: object,
        u_reference: CurveLike | Mapping[float, float] | None,
        relative: bool,
        alpha: float,
        k: float,
        name: str | None = None,
        regional: Evaluation | None = None,
    ) -> None:
        super().__init__(comparison, alpha=alpha, k=k)
        relative = checks.flag(relative, "relative")
        self.key: Key = as_key(comparison, key, u_reference, relative)
        self._shared = [name for name in comparison.names if name in self.key.names]
        self._rows = [row_of(comparison, name) for name in self._shared]
        self._linking = linking = self._linking_labs(key)
        by_lab = correlations(correlation, self._shared)
        self._correlation = np.array([by_lab[name] for name in self._shared])
        if comparison.domain.continuous:
            low, high = comparison.domain.span
            edges, cuts = (x[(x > low) & (x < high)] for x in (self.key.edges, self.key.cuts))
            domain = replace(comparison.domain, edges=np.union1d(comparison.domain.edges, edges))
            self.source = Source(replace(comparison.setup, domain=domain), cuts)
        grid = self.source.domain.grid(33)
        if not self.source.in_blocks(lambda x: self._joint(self.source(x)).linked, grid).any():
            raise InputError(
                f"The key comparison has no D for {listing(linking)} at any x of this one. "
                "Check the ranges, the points and the unit of x."
                + (_ADVICE_TO_FIT if comparison.domain.kind == "points" else "")
            )

        self.options = {
            "key": self.key.labs if isinstance(self.key, PublishedKey) else key,
            "correlation": by_lab if isinstance(correlation, Mapping) else by_lab[linking[0]],
            "u_reference": self.key.reference if isinstance(self.key, PublishedKey) else None,
            "relative": relative,
            **self.options,
        }
        if name is not None:
            if not checks.text(name, "name").strip():
                raise InputError("The key comparison's name is empty. Give one, or leave name out.")
            self.options["name"], self.title = name, f"Link to {name}"
        if regional is not None and not self._is_default(_checked_regional(regional, comparison)):
            self.options["regional"] = regional

    def _is_default(self, regional: Evaluation) -> bool:
        """Whether `regional` is what `LinkedEvaluation.regional` would make, so that a record need not hold it."""
        return (
            (regional.method, regional.alpha, regional.k) == ("procedure_a", self.alpha, self.k)
            and not regional.analysis.method.leaves_one_out
            and regional.comparison.setup is self.comparison.setup
        )

    def estimate(self, sample: Sample) -> Estimate:
        joint, V = self._joint(sample), sample.covariance
        a = self._weights(sample, joint)
        weights = np.zeros_like(sample.deviation) * a[0]  # NaN where there is no linking lab
        weights[self._rows] = a
        here = combine(sample.deviation, V, weights)

        offset, (of_offset, with_labs) = dot(a, zeroed(joint.D)), _offset(a, joint)
        with_mean = dot(weights, with_labs)
        u_y = np.sqrt(np.maximum(here.u_y**2 + of_offset - 2 * with_mean, 0))
        u_d = np.sqrt(np.maximum(here.u_d**2 + of_offset + 2 * (with_labs - with_mean), 0))
        labs = Difference.symmetric(here.d + offset, u_d, self.k)
        return Estimate(here.y - offset, u_y, weights, labs, *self._check_where(sample, joint.linked))

    def offset(self, sample: Sample) -> Offset:
        joint = self._joint(sample)
        return _offset(self._weights(sample, joint), joint)

    def _weights(self, sample: Sample, joint: _SharedLabs) -> Array:
        """The linking labs' weights. They ignore what drift and loops add, so no d depends on the reference date."""
        own = np.eye(len(self._rows)) * zeroed(sample.own + sample.transfer)[self._rows].T[:, None]
        covariance = joint.covariance + own - joint.with_own - joint.with_own.swapaxes(1, 2)
        weights = self._solve(covariance, joint, 0 * joint.D, 1)
        weights[:, ~joint.linked] = np.nan
        return weights

    def check(self, sample: Sample) -> tuple[Array, Array]:
        return self._check_where(sample, self._joint(sample).linked)

    def link_check(self, sample: Sample) -> tuple[Array, Array]:
        joint, rows = self._joint(sample), self._rows
        here = np.zeros_like(joint.covariance)
        # χ² depends only on differences, so −u²(p_a − p_b)/2 can stand in for the covariance of p_a and p_b.
        for a, b in combinations(range(len(rows)), 2):
            of_difference = zeroed(sample.covariance.of_differences(rows[a], [rows[b]])[0])
            here[:, a, b] = here[:, b, a] = -of_difference / 2
        crossed = joint.with_values[:, :, rows]
        z = np.where(joint.linking, joint.D - sample.deviation[rows], 0.0)
        dof = np.maximum(joint.linking.sum(axis=0) - 1, 0)
        z -= z.sum(axis=0) / (dof + 1)
        chi2 = dot(z, self._solve(joint.covariance + here - crossed - crossed.swapaxes(1, 2), joint, z, 0))
        return np.where(dof > 0, chi2, np.nan), dof

    def coded_options(self, codes: Mapping[str, str]) -> dict[str, Any]:
        others = sorted(name for name in self.key.names if name not in codes)
        D, _ = self.key.equivalences(self.source.domain.grid(3))
        others.sort(key=lambda name: np.nan_to_num(D[self.key.names.index(name)]).tolist())
        every = {**codes, **{name: f"Key lab {number}" for number, name in enumerate(others, 1)}}
        options = dict(self.options)
        if "regional" in options:
            options["regional"] = with_codes(options["regional"], codes)
        if isinstance(self.key, PublishedKey):
            options["key"] = sorted(
                (renamed(lab, every[lab.name]) for lab in self.key.labs), key=lambda lab: lab.name
            )
        else:
            options["key"] = with_codes(options["key"], {name: every[name] for name in self.key.names})
        if isinstance(options["correlation"], Mapping):
            options["correlation"] = dict(
                sorted((codes[name], r) for name, r in options["correlation"].items())
            )
        return options

    def description(self) -> Iterator[str]:
        correlation = self.options["correlation"]
        if isinstance(correlation, Mapping):
            stated = listing([f"{rounding.correlation(r)} for {name}" for name, r in correlation.items()])
        else:
            stated = rounding.correlation(correlation)
        how = " in relative terms" if self.key.relative else ""
        yield (
            f"y is the key comparison's reference value, carried over by {listing(self._linking)}{how}, with "
            f"a correlation of {stated} between a lab's own errors in the two comparisons."
        )
        yield self.criterion
        yield "The χ² check asks only whether the included labs agree with each other here."

    def verdict(self, findings: Findings) -> Iterator[Note]:
        if findings.link_fails:
            failure = self.words.clause("The linking labs disagree with each other", findings.link_fails)
            yield for_every_report(f"{failure}, so the link is in doubt{self.words.there}.")
            yield for_pilot(
                "Check the correlation, and whether one of them has changed since the key comparison."
            )
        name = self.options.get("name")
        reference = f"the reference value of {name}" if name else "the key comparison's reference value"
        yield for_report(f"Against {reference}, {who_is_discrepant(findings)}.")

    def notes(self, findings: Findings) -> Iterator[Note]:
        if findings.link_unchecked:
            cause = self.words.clause("The link rests on one lab", findings.link_unchecked)
            yield for_every_report(f"{cause}, so it cannot be checked.")
        if self.comparison.kind == "points":
            x = _points_of(self.options["key"], self.comparison)
            if unused := [plain(one) for one in x[~locate(x, self.comparison.domain.edges)[1]]]:
                where = f"{listing(unused)} {self.comparison.x_unit}".strip()
                yield for_report(
                    f"The key comparison also has results at {where}. This one has none there, so they are not used."
                )
        if isinstance(self.key, PublishedKey):
            yield from (
                Note(f"In the key, {lab.name}: {note.text}", note.audience, note.advice)
                for lab in self.key.labs
                for note in lab.typed_notes
            )

    def _check_where(self, sample: Sample, linked: Array) -> tuple[Array, Array]:
        chi2, dof = super().check(sample)
        return np.where(linked, chi2, np.nan), np.where(linked, dof, 0)

    def _joint(self, sample: Sample) -> _SharedLabs:
        """The key's D and its covariances. Only each shared lab's own error (its stated u) ties it to values here."""
        D, covariance, with_own = self.key.sample(sample.x, self._shared)
        if self.key.relative:  # a lab's own idea of the reference value is then p·exp(−D)
            values = _sizes(sample)[self._rows]
            D, scale = -values * np.expm1(-D), zeroed(values).T
            covariance = covariance * scale[:, :, None] * scale[:, None]
            with_own = with_own * np.abs(scale)[:, :, None]
        with_own = with_own * self._correlation
        u = np.sqrt(sample.own[self._rows])
        of_values = zeroed(np.array([sample.covariance.with_own(row) for row in self._rows]) / u[:, None])
        # l and m are shared labs, and i is any lab here. Both factors are covariances with m's own error over its u.
        with_values = np.einsum("xlm,mix->xli", with_own, of_values)
        linking = sample.active[self._rows] & ~np.isnan(D)
        return _SharedLabs(D, covariance, with_values, with_own * zeroed(u).T[:, None], linking)

    def _solve(self, covariance: Array, joint: _SharedLabs, right: Array, total: float) -> Array:
        try:
            return bordered_solve(covariance, joint.linking, right, total)
        except np.linalg.LinAlgError:
            raise InputError(
                "With this correlation, the linking labs' errors cancel entirely, which no measurement does. "
                "Give a correlation below 1."
            ) from None

    def _linking_labs(self, key: object) -> list[str]:
        comparison = self.comparison
        linking = [name for name in self._shared if name in comparison.included]
        if not linking:
            raise InputError(
                f"There is no linking lab: the key has {listing(self.key.names)}, and the included labs here "
                f"are {listing(comparison.included)}. A linking lab must have one name in both."
            )
        for one in [self, key.analysis.method] if isinstance(key, Evaluation) else [self]:
            if one.source.sampler.zeros:
                raise InputError("A link cannot be made where every curve and u is zero. Narrow x_range.")
            for pair in one.comparison.correlation:
                if set(pair) <= set(self._shared):
                    raise InputError(
                        f"link cannot honour a correlation between {listing(pair)}, which are both in the key "
                        "comparison. Leave one of them out of the key, or leave that correlation out."
                    )
        return linking


def _checked_regional(regional: object, comparison: Comparison) -> Evaluation:
    result, x = as_result(regional), comparison.domain.argument(comparison.domain.grid(5))
    own, other = (
        [[one.value(x), one.u(x)] for one in sorted(each.measurements, key=_identity)]
        for each in (comparison, result.comparison)
    )
    is_same = set(comparison.included) == set(result.comparison.included) and np.shape(own) == np.shape(other)
    if result.analysis.method.key or not is_same or not np.allclose(own, other, 1e-12, 0, equal_nan=True):
        raise InputError(
            "regional must be a result of the same comparison, and not a link. Evaluate that first."
        )
    return result


def _identity(lab: Lab) -> tuple[str, str, str]:
    return lab.name, str(lab.date), str(lab.standard)


def _offset(weights: Array, joint: _SharedLabs) -> Offset:
    """The error of the weighted mean of the linking labs' D."""
    return Offset(
        between(weights, joint.covariance, weights), np.einsum("lx,xli->ix", weights, joint.with_values)
    )


def _sizes(sample: Sample) -> Array:
    """What each lab's relative D is a ratio of: its own value, which no choice of standard or date changes."""
    if sample.measured is None:
        values: Array = sample.common + sample.deviation
        return values
    check_alike(sample.measured, "link cannot honour relative=True")
    return sample.measured


def _points_of(key: object, comparison: Comparison) -> Array:
    """The key's fixed points that are numbers, in the comparison's unit."""
    given = key.comparison if isinstance(key, Evaluation) else key
    if isinstance(given, Comparison):
        given = given.measurements
    labs = given if isinstance(given, tuple) else ()
    tabulated = [
        in_units_of(comparison, lab, lab.unit).points for lab in labs if isinstance(lab, Lab) and lab.x_range
    ]
    return distinct(np.concatenate([np.empty(0), *(points.x for points in tabulated if points)]))


def on_points_of(key: object, comparison: Comparison) -> Comparison:
    """Evaluate the curves at the key's fixed points, if it has any. Nothing is known of D between those."""
    x = _points_of(key, comparison)
    if not len(x) or not comparison.domain.continuous:
        return comparison
    x = x[comparison.domain.holds(x)]
    for one in comparison.measurements:
        if np.isnan(one.value(x)).all():
            raise InputError(
                f"{label_of(one)} covers none of the key's points. Check the unit of x, or leave it out."
            )
    at_key = rebuilt(comparison, [at_points(one, x) for one in comparison.measurements])
    return with_remarks(at_key, [for_every_report("The labs' curves were evaluated at the key's points.")])


def as_key(
    comparison: Comparison,
    key: Evaluation | Iterable[Lab],
    u_reference: CurveLike | Mapping[float, float] | None,
    relative: bool,
) -> Key:
    if not isinstance(key, Evaluation):
        return PublishedKey(comparison, key, u_reference, relative)
    if u_reference is not None:
        raise InputError("The key is a result, which has its own u_reference. Leave u_reference out.")
    return EvaluatedKey(comparison, key, relative)


def correlations(given: object, names: list[str]) -> dict[str, float]:
    if given is None:
        raise InputError(
            f"A link needs correlation (--link-correlation): that between the own errors of {listing(names)} "
            "in the two comparisons. It cannot be inferred. Give 0 for independent results, or near 1 for a lab "
            "that used the same standard."
        )
    by_lab = dict(given) if isinstance(given, Mapping) else dict.fromkeys(names, given)
    if set(by_lab) != set(names):
        raise InputError(f"correlation must have a number for each of {listing(names)}, and no other.")
    checked = {name: checks.number(by_lab[name], f"The correlation for {name}") for name in names}
    for name, r in checked.items():
        if abs(r) > 1:
            raise InputError(f"The correlation for {name} is {plain(r)}. Give a number from -1 to 1.")
    return checked
