"""The base class of every method, and what a method declares."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from polycomp.basics import checks
from polycomp.basics.phrases import listing
from polycomp.comparison.comparison import Comparison, as_comparison
from polycomp.comparison.setup import SupportedInputs
from polycomp.comparison.source import Sample
from polycomp.comparison.wording import Wording, wording_of
from polycomp.evaluation.estimate import Difference, Estimate
from polycomp.evaluation.findings import Findings
from polycomp.model.curves import Poly
from polycomp.model.fitting import ChiSquared
from polycomp.model.lab import Lab
from polycomp.model.notes import Note, for_every_report
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Matrix
from polycomp.numerics.weighted import shares_of_others, weighted_mean


@dataclass(frozen=True)
class MethodInfo:
    """What the rest of polycomp needs to know about a method."""

    supports: SupportedInputs
    untested: str = "Nothing is tested"
    """The opening words of the note on where there is no result, as with too few labs. The place and cause follow."""
    linear: bool = False
    """Whether y is a weighted sum of the labs' values, and d is each value minus y. A link needs that of its key."""
    fixed_weights: bool = False
    """Whether every d is a sum of errors with weights that do not depend on the labs' values.

    The overall probabilities and the detectable bias need that.
    """
    pointwise: bool = True
    """Whether the check is made at each x on its own."""
    from_scatter: bool = False
    """Whether u_y comes from the labs' scatter, and so can dip sharply or vanish."""
    verdict_names_discrepant: bool = False
    """Whether the method's own verdict says which labs are discrepant."""
    uses_dof: bool = False
    """Whether the labs' degrees of freedom bear on the result. If not, and any are stated, a note says so."""


class KeySample(NamedTuple):
    """Some labs' degrees of equivalence D, as labs × points. NaN marks a lab that the key does not reach."""

    D: Array
    covariance: Array
    """Points × labs × labs."""
    with_own: Array
    """Points × labs × labs: the covariance of D_l with lab m's own error, per unit of that error's u."""


class Key(ABC):
    """The key comparison that a link refers to. D is a degree of equivalence d there, or d/y if `relative`."""

    names: tuple[str, ...]
    relative: bool
    edges: Array
    """Where a D may start, end or jump."""
    cuts: Array
    """Further x at which to split the search for ranges that fail, such as where a variance dips."""

    @abstractmethod
    def sample(self, x: Array, names: Sequence[str]) -> KeySample:
        """The named labs' D at `x`, with its covariances."""

    @abstractmethod
    def equivalences(self, x: Array) -> tuple[Array, Array]:
        """Every lab's D and its standard uncertainty, as labs × points."""

    @abstractmethod
    def u_reference(self, x: Array) -> Array:
        """The standard uncertainty of the key's reference value."""


class ReferenceCurve(NamedTuple):
    """A reference that is one polynomial, with the covariance of its coefficients."""

    value: Poly
    covariance: Matrix


class Offset(NamedTuple):
    """An error added to every d: its variance at each point, and its covariance with the values, as labs × points."""

    variance: Array
    with_values: Array


class Method(ABC):
    """Turns a sample into an estimate. A subclass gives `name`, `title`, `info`, `estimate` and `description`."""

    name: ClassVar[str]
    """The name of the public function that runs the method."""
    title: str
    """The method in a few words."""
    info: MethodInfo

    reference: Lab | str | None = None
    """The participant, or the lab from outside, that is the reference."""
    curve: ReferenceCurve | None = None
    tests: tuple[ChiSquared, ...] = ()
    """Each lab's test over the whole range, if the method makes one."""
    key: Key | None = None
    """The key comparison, in a link."""
    fewest: ClassVar[int] = 2
    """The fewest labs that must be present and included at an x to give a reference value there."""
    leaves_one_out = False
    """Whether each lab is judged against the reference of the others. `estimate` need not know."""
    small_scatter_without: tuple[str, ...] = ()
    """When leaving one out: each lab without which the u_y from the scatter falls below the weighted mean's."""
    grid: Array | None = None
    """If estimates are too costly or too noisy for root finding: the points to scan for ranges."""
    coverage: float | None = None
    """The probability that each interval holds, if that is fixed in place of k, which is then NaN."""
    symmetric: ClassVar[bool] = True
    """Whether every interval is d ± U."""

    def __init__(self, comparison: Comparison, *, alpha: float = 0.05, k: float = 2) -> None:
        self.alpha, self.k = checks.fraction(alpha, "alpha", 0.05), checks.positive(k, "k")
        self.comparison = as_comparison(comparison)
        self.info.supports.check(comparison.setup)
        self.source = comparison.source
        self.options: dict[str, Any] = {"alpha": self.alpha, "k": self.k}
        """``type(method)(comparison, **options)`` makes the method again."""

    @abstractmethod
    def estimate(self, sample: Sample) -> Estimate:
        """The reference, and each lab's degree of equivalence."""

    @abstractmethod
    def description(self) -> Iterator[str]:
        """How y is found and when a lab is discrepant, sentence by sentence."""

    def verdict(self, findings: Findings) -> Iterator[Note]:
        """What the outcome of the check means for this reference value."""
        return iter(())

    def notes(self, findings: Findings) -> Iterator[Note]:
        """The method's own caveats."""
        return iter(())

    def without(self, sample: Sample, row: int) -> Estimate:
        """The estimate as it would be if one lab were excluded."""
        return self.estimate(sample.without(row))

    def far_En(self, sample: Sample, rows: Array) -> Array:
        """At point j, the E_n of lab ``rows[j]``, whose value the caller has moved far off. Override if costly."""
        En: Array = self.estimate(sample).labs.En[rows, np.arange(len(rows))]
        return En

    def check(self, sample: Sample) -> tuple[Array, Array]:
        """χ² and its degrees of freedom: do the included labs agree within what they stated?"""
        _, chi2, dof = weighted_mean(sample.deviation, sample.covariance, sample.active)
        return chi2, dof

    def offset(self, sample: Sample) -> Offset | None:
        """What every d has beyond the lab's value minus the weighted sum of all values, if anything."""
        return None

    def bias_share(self, sample: Sample, estimate: Estimate) -> Array:
        """Labs × points: the share of a lab's bias that shows in its d. It is NaN if the method has no weights."""
        return shares_of_others(estimate.weights)

    def link_check(self, sample: Sample) -> tuple[Array, Array]:
        """χ² and its degrees of freedom for the linking labs against each other, if there is a `key`."""
        return np.full(len(sample.x), np.nan), np.zeros(len(sample.x), dtype=int)

    def prepare_all_pairs(self, sample: Sample) -> None:  # noqa: B027
        """Called before `pairs` is asked for every pair, so that a costly method can work them out together."""

    def pairs(self, sample: Sample, i: int, others: list[int]) -> Difference:
        """Lab i minus each of the `others`, as others × points."""
        u = np.sqrt(sample.covariance.of_differences(i, others))
        return Difference.symmetric(sample.deviation[i] - sample.deviation[others], u, self.k)

    def coded_options(self, codes: Mapping[str, str]) -> dict[str, Any]:
        """`options`, with a code in place of any lab's name."""
        return dict(self.options)

    @property
    def words(self) -> Wording:
        """Phrases for ranges of x."""
        return wording_of(self.comparison, self.source.domain)

    @property
    def criterion(self) -> str:
        """The usual sentence on when a lab is discrepant."""
        return f"A lab is discrepant where |d| > U = {self.k:g}·u(d)."

    @property
    def expansion(self) -> str:
        """What sets the size of U: "k = 2", or "95 % coverage"."""
        return f"k = {self.k:.3g}" if self.coverage is None else f"{100 * self.coverage:g} % coverage"

    @property
    def interval_phrase(self) -> str:
        """What goes with each d, for a caption."""
        if self.symmetric:
            return f"its expanded uncertainty U ({self.expansion})"
        return f"its shortest {self.expansion} interval"


def who_is_discrepant(findings: Findings) -> str:
    """A clause that names the discrepant labs, such as "A and B are discrepant" or "no lab is discrepant"."""
    names = list(findings.discrepant)
    verb = "are" if len(names) > 1 else "is"
    return f"{listing(names, 7) or 'no lab'} {verb} discrepant"


def weighting(comparison: Comparison) -> str:
    """The weights of the weighted mean, in words."""
    setup = comparison.setup
    if setup.circulation.needs_reduction:
        added = " and the uncertainty of the transfer standard added" if setup.has_transfer else ""
        return f"the inverse of their own covariance, with repeats averaged{added}"
    if comparison.correlation:
        return "the inverse of their covariance"
    if setup.has_transfer:
        return "1/(u² + u_transfer²), with u_transfer for the uncertainty of the transfer standard"
    return "1/u²"


def as_independent(method: Method) -> Iterator[Note]:
    """The caveat of a method that takes the labs' reduced values as independent, with the size of what it ignores."""
    source, circulation = method.source, method.source.setup.circulation
    if not circulation.needs_reduction:
        return
    note = (
        "This method takes one value for each lab, after the repeats are combined, and treats those values as "
        "independent. u_y therefore ignores the uncertainty of any drift, step or offset between standards that they "
        "share. Each u(d) includes what that uncertainty adds to the lab's difference from y."
    )

    def ignored(x: Array) -> Array:
        """The u of the included labs' plain mean correction for drift, steps and offsets, divided by u_y."""
        sample = source(x)
        assert sample.model is not None
        equal = sample.active / np.maximum(sample.active.sum(axis=0), 1)
        u = np.linalg.norm(equal.T[:, None] @ sample.model, axis=(1, 2))
        with np.errstate(invalid="ignore", divide="ignore"):
            ratio: Array = u / method.estimate(sample).u
        return np.where(np.isfinite(ratio), ratio, 0.0)

    if circulation.has_model:
        ratio = source.in_blocks(ignored, source.domain.grid(9)).max()
        note += (
            f" For y as given, what u_y ignores is up to about {ratio:.1f} times u_y. It may be more for another date "
            "or standard."
        )
    yield for_every_report(note)
