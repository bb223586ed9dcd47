"""Several results of one comparison side by side, and whether a lab's outcome depends on the method."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, compress
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.comparison.domain import Domain, tidy
from polycomp.evaluation.analysis import outcomes
from polycomp.evaluation.estimate import Difference
from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Ranges, union
from polycomp.results.result import Evaluation
from polycomp.typing import XLike

if TYPE_CHECKING:
    from pandas import DataFrame

Results: TypeAlias = Iterable[Evaluation] | Mapping[str, Evaluation]

_SAME_END = 1e-7  # of the span: ends of ranges that are closer differ only by the root finder's error


def compare_references(results: Results, x: XLike | None = None) -> DataFrame:
    """Set the reference values of several results side by side.

    Parameters
    ----------
    results : list or dict of Evaluation
        Pass a dict to choose the labels.
    x : array_like, optional
        By default the first result's fixed points, or round numbers.

    Returns
    -------
    DataFrame
        A row for each x and result. `difference` is from the first result's reference value. `discrepant` names
        the labs that are discrepant at that x in that result. `depends_on_method` names those that are
        discrepant at that x in one result, and pass in another.

    Raises
    ------
    InputError
        If the results differ in their units or their kind of x.

    Examples
    --------
    >>> import polycomp as pc
    >>> comparison = pc.Comparison([pc.Lab("A", 0, u=3), pc.Lab("B", 5, u=4)])
    >>> table = compare_references([pc.procedure_a(comparison), pc.arithmetic_mean(comparison)])
    >>> table.iloc[:, :4].round(3)
                result  reference  u_reference  difference
    0      Procedure A        1.8          2.4         0.0
    1  Arithmetic mean        2.5          2.5         0.7
    """
    named = labelled_results(results)
    domain = next(iter(named.values())).comparison.domain
    at = domain.chosen(x)
    estimates = [
        result.analysis.estimate(_same_points(result.analysis.domain, domain, at))
        for result in named.values()
    ]
    y = np.array([estimate.y for estimate in estimates])
    columns = {
        "x": at,
        "result": np.array(list(named), dtype=object)[:, None],
        "reference": y,
        "u_reference": np.array([estimate.u for estimate in estimates]),
        "difference": y - y[0],
        **_outcomes([result.comparison.names for result in named.values()], [e.labs for e in estimates]),
    }
    return tidy(domain, columns)


def _same_points(domain: Domain, first: Domain, x: Array) -> Array:
    """Translate `x` from the domain of the `first` result to the `domain` of another result."""
    if not domain.series:
        return domain.checked(first.argument(x))[0]
    held, own = domain.matched(first, x)
    if not held.all():
        raise InputError("The results differ in the points of their series. Choose x that all of them have.")
    return own


def _outcomes(names: list[tuple[str, ...]], differences: list[Difference]) -> dict[str, Array]:
    """The columns of lab names, from each result's labs and their degrees of equivalence."""
    every = list(dict.fromkeys(name for own in names for name in own))
    fails, passes = np.zeros((2, len(names), len(every), differences[0].d.shape[1]), dtype=bool)
    for index, (own, labs) in enumerate(zip(names, differences, strict=True)):
        rows = [every.index(name) for name in own]
        fails[index, rows] = labs.discrepant
        passes[index, rows] = ~labs.discrepant & ~np.isnan(labs.En)

    def named(chosen: Array) -> Array:
        """A tuple of names for each point."""
        return np.fromiter((tuple(compress(every, column)) for column in chosen.T), dtype=object)

    return {
        "discrepant": np.array([named(chosen) for chosen in fails]),
        "depends_on_method": named(fails.max(axis=0) & passes.max(axis=0)),
    }


def labelled_results(results: Results) -> dict[str, Evaluation]:
    """Check that the results belong together, and give each a label of its own."""
    items = []
    if isinstance(results, Mapping):
        items = list(results.values())
    elif np.iterable(results):
        items = list(results)
    if not items or not all(isinstance(item, Evaluation) for item in items):
        raise InputError(
            "Give a list of results, such as [pc.procedure_a(c), pc.procedure_b(c)], or a dict of them."
        )
    for unit in ("unit", "x_unit"):
        if len(units := {getattr(item.comparison, unit) for item in items}) > 1:
            raise InputError(
                f"The results differ in {unit}: {listing(sorted(map(repr, units)))}. Use one for all."
            )
    if (
        len({"numbers" if item.comparison.x_range is not None else item.comparison.kind for item in items})
        > 1
    ):
        raise InputError("The results differ in their kind of x: numbers, names or none. Use one for all.")
    if len({frozenset(item.comparison.domain.series) for item in items}) > 1:
        raise InputError("The results differ in their series. Use the same for all.")
    if isinstance(results, Mapping):
        return {str(label): item for label, item in results.items()}
    labels = []
    for item in items:
        excluded = item.comparison.excluded
        labels.append(f"{item.title} without {listing(excluded, 3)}" if excluded else item.title)
    return {
        label if labels.count(label) == 1 else f"{label} ({number})": item
        for number, (label, item) in enumerate(zip(labels, items, strict=True), 1)
    }


class Outcome(NamedTuple):
    """One lab's outcome in one result: the ranges where it is discrepant, and where it is tested and is not."""

    fails: Ranges = ()
    passes: Ranges = ()


class LabOutcomes(NamedTuple):
    """One lab's outcome in each result, and whether two of them differ at some x."""

    name: str
    outcomes: list[Outcome]
    depends: bool

    @property
    def discrepant(self) -> bool:
        return any(outcome.fails for outcome in self.outcomes)


def lab_outcomes(results: Sequence[Evaluation]) -> list[LabOutcomes]:
    """Compare the outcomes over the whole range, for every lab that is in any of the results."""
    found = [_by_lab(result) for result in results]
    domains = [result.comparison.domain for result in results]
    labs = []
    for name in dict.fromkeys(name for result in results for name in result.comparison.names):
        own = [by_lab.get(name, Outcome()) for by_lab in found]
        pairs = combinations(zip(domains, own, strict=True), 2)
        labs.append(LabOutcomes(name, own, any(_differ(*first, *second) for first, second in pairs)))
    return labs


def _by_lab(result: Evaluation) -> dict[str, Outcome]:
    return {
        name: Outcome(own["fail"], union([*own["pass"], *own["inconclusive"]]))
        for name, own in zip(result.comparison.names, outcomes(result.analysis)[1:], strict=True)
    }


def _differ(domain: Domain, outcome: Outcome, other_domain: Domain, other: Outcome) -> bool:
    """Whether, at some x, a lab is discrepant in one result and passes in the other."""
    if not outcome.fails and not other.fails:
        return False
    if domain.continuous and not other_domain.continuous:
        return _differ(other_domain, other, domain, outcome)
    x = domain.edges  # the fixed points, unless both results are curves
    if domain.continuous:  # test the middle of each range on which neither outcome changes
        ends = np.unique([pair for ranges in (*outcome, *other) for pair in ranges])
        position = np.log(ends) if domain.log and ends[0] > 0 else ends
        x = ((ends[:-1] + ends[1:]) / 2)[np.diff(position) > _SAME_END * np.ptp(position)]
    held, other_x = other_domain.matched(domain, x)
    only_here = _within(outcome.fails, x[held]) & _within(other.passes, other_x)
    only_there = _within(outcome.passes, x[held]) & _within(other.fails, other_x)
    return bool((only_here | only_there).any())


def _within(ranges: Ranges, x: Array) -> Array:
    """Whether each x lies in one of the `ranges`, which are ascending and do not overlap."""
    low, high = np.reshape(ranges, (-1, 2)).T
    within: Array = np.searchsorted(low, x, side="right") > np.searchsorted(high, x, side="left")
    return within
