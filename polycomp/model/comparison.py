"""The labs of one comparison, with the range and the names of its axes."""

from __future__ import annotations

import reprlib
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from polycomp.errors import InputError
from polycomp.model import checks
from polycomp.model.correlation import as_correlation
from polycomp.model.curves import Curve
from polycomp.model.domain import Domain
from polycomp.model.frozen import Frozen
from polycomp.model.lab import Lab
from polycomp.model.sample import Source
from polycomp.model.sampler import span_of
from polycomp.model.transfer import as_transfer, check_transfer
from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Range


class Origin(NamedTuple):
    """The file that a comparison was read from. `path` is kept only so that nothing overwrites it.

    With an empty `name`, no output says anything of the file.
    """

    name: str
    sha256: str
    path: Path | None = None


class Comparison(Frozen):
    """The labs that calibrated one travelling instrument.

    If any lab states points, the comparison is made at the points. If all state plain numbers and
    no range is given, it is of single values. Otherwise it is of curves.

    Parameters
    ----------
    labs
        Two or more `Lab` objects with different names, at least two of them included.
    x_range
        Where to compare. By default, from the first to the last x that two labs cover.
    x_name, x_unit, quantity, unit
        Labels for x and for the compared quantity. No unit is ever converted.
    u_transfer
        The standard uncertainty of the travelling instrument: a number, or a curve in plain x. It adds
        in quadrature to every lab's u.
    transfer_limit
        A lab's pass is inconclusive where u_transfer is more than this many times its own u.
    correlation
        Between labs, as ``{("A", "B"): r}`` or a DataFrame labelled by name. It applies to the labs' own
        u: V_ij = r_ij·u_i·u_j.

    Examples
    --------
    >>> comparison = Comparison([Lab("A", 10.0, u=0.1), Lab("B", 10.2, u=0.1), Lab("C", 11.0, u=0.2)])
    >>> comparison.exclude("C").included
    ('A', 'B')
    """

    labs: tuple[Lab, ...]
    x_name: str
    x_unit: str
    quantity: str
    unit: str
    transfer_limit: float
    notes: tuple[str, ...] = ()
    """How the input was read, which every evaluation repeats."""

    _origin: Origin | None = None
    _domain: Domain
    _stated_range: Range | None
    _transfer: Curve | None
    _correlation: Array | None

    def __init__(
        self,
        labs: Iterable[Lab],
        *,
        x_range: Range | None = None,
        x_name: str = "x",
        x_unit: str = "",
        quantity: str = "value",
        unit: str = "",
        u_transfer: Any = None,
        transfer_limit: float = 2,
        correlation: Any = None,
    ) -> None:
        labels = {"x_name": x_name, "x_unit": x_unit, "quantity": quantity, "unit": unit}
        self._set(**{key: checks.text(label, key) for key, label in labels.items()})
        stated = None if x_range is None else checks.x_range(x_range, "The comparison's x_range")
        self._set(labs=_checked_labs(labs), _stated_range=stated)
        transfer = as_transfer(u_transfer)
        self._set(_domain=Domain.of(self.labs, stated, transfer))
        if transfer:
            check_transfer(transfer, self._domain)
        self._set(
            transfer_limit=checks.positive(transfer_limit, "transfer_limit"),
            _transfer=transfer,
            _correlation=as_correlation(correlation, self._index, len(self.labs)),
        )
        if self.kind == "points":
            # Points may be here only to be fitted, so whether they can be compared is checked on evaluation.
            for lab in self.labs:
                span = span_of(lab, self._domain)
                if span and span[0] < span[1] and not lab.points:
                    lab._profile_on(span)
        else:
            _ = self._source

    @property
    def kind(self) -> str:
        """``"curves"``, ``"points"`` or ``"single"``."""
        return self._domain.kind

    @property
    def x_range(self) -> Range | None:
        """The lowest and highest x; None for single values."""
        return None if self.kind == "single" else self._domain.span

    @property
    def points(self) -> Array | None:
        """The fixed points, ascending; None if the comparison has none."""
        return self._domain.edges if self.kind == "points" else None

    @property
    def log_x(self) -> bool:
        """Whether any lab's curve is in log10 x."""
        return bool(self._domain.log)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The labs' names, in the order given."""
        return tuple(lab.name for lab in self.labs)

    @property
    def included(self) -> tuple[str, ...]:
        """The names of the labs that form the reference value."""
        return tuple(lab.name for lab in self.labs if lab.included)

    @property
    def excluded(self) -> tuple[str, ...]:
        """The names of the others."""
        return tuple(lab.name for lab in self.labs if not lab.included)

    @property
    def correlation(self) -> dict[tuple[str, str], float]:
        """The pairs of labs that are correlated."""
        matrix = np.zeros((0, 0)) if self._correlation is None else self._correlation
        return {
            (self.names[i], self.names[j]): float(matrix[i, j]) for i, j in np.argwhere(np.triu(matrix, 1))
        }

    def __getitem__(self, name: str) -> Lab:
        return self.labs[self._index(name)]

    def __iter__(self) -> Iterator[Lab]:
        return iter(self.labs)

    def __len__(self) -> int:
        return len(self.labs)

    def __contains__(self, name: object) -> bool:
        return name in self.names or name in self.labs

    def replace(self, **options: Any) -> Comparison:
        """The same labs with some keyword arguments changed, as in ``replace(u_transfer=0.002)``."""
        return self._of(self.labs, **options)

    def exclude(self, *names: str) -> Comparison:
        """Take labs out of the reference value and the check. They keep their degrees of equivalence."""
        rows = {self._index(name) for name in names}
        return self._of([lab._with(included=False) if i in rows else lab for i, lab in enumerate(self.labs)])

    def fit(
        self,
        degree: int,
        *,
        correlation: Any = 0,
        through_zero: bool = False,
        log_x: bool = False,
        x_range: Range | None = None,
    ) -> Comparison:
        """Fit every lab that has points, as `Lab.fit` does, and return the comparison of the curves."""
        if self.kind != "points":
            raise InputError("No lab has points to fit. Evaluate the comparison as it is.")
        options = {
            "correlation": correlation,
            "through_zero": through_zero,
            "log_x": log_x,
            "x_range": x_range,
        }
        return self._of([lab.fit(degree, **options) if lab.points else lab for lab in self.labs])

    def __repr__(self) -> str:
        kind = {"curves": "curves", "points": "fixed points", "single": "single values"}[self.kind]
        without = f"; excluded: {checks.listing(self.excluded)}" if self.excluded else ""
        return f"<Comparison of {kind}: {checks.listing(self.included)}{without}>"

    def _of(self, labs: Iterable[Lab], **changes: Any) -> Comparison:
        """The same comparison with other labs."""
        kept = {
            name: getattr(self, name)
            for name in ("x_name", "x_unit", "quantity", "unit", "transfer_limit", "correlation")
        }
        other = Comparison(
            labs, **{"x_range": self._stated_range, "u_transfer": self._transfer, **kept, **changes}
        )
        return other._with(notes=self.notes, _origin=self._origin)

    def _index(self, name: object) -> int:
        if isinstance(name, list | tuple | set):
            raise InputError(
                f"{reprlib.repr(name)} is not one name. Pass names one by one, as in exclude(*names)."
            )
        if not isinstance(name, str) or name not in self.names:
            known = checks.listing([repr(n) for n in self.names])
            raise InputError(f"There is no lab named {reprlib.repr(name)}. The names are {known}.")
        return self.names.index(name)

    def _pair(self, name: str, other: str) -> tuple[int, int]:
        i, j = self._index(name), self._index(other)
        if i == j:
            raise InputError(f"{name} cannot be compared with itself. Name two different labs.")
        return i, j

    def _source_with(self, outside: Lab) -> Source:
        """A source whose last row is a lab from outside the comparison."""
        labs = (*self.labs, outside._with(included=False))
        domain = Domain.of(labs, self.x_range, self._transfer) if self.kind == "curves" else self._domain
        correlation = np.eye(len(labs))
        correlation[:-1, :-1] = correlation[:-1, :-1] if self._correlation is None else self._correlation
        return Source(labs, domain, self._transfer, correlation if self.correlation else None, outside=True)

    def _refuse(self, user: str, reason: str, *inputs: str) -> None:
        """Raise if the comparison has one of `inputs`, which `user` cannot honour."""
        has = {"u_transfer": self._transfer is not None, "correlation": self._correlation is not None}
        for name in filter(has.get, inputs):
            raise InputError(
                f"{user} cannot honour {name}, which {reason}. Use pc.procedure_a, or leave {name} out."
            )

    @cached_property
    def _source(self) -> Source:
        return Source(self.labs, self._domain, self._transfer, self._correlation)


def _checked_labs(given: Iterable[Lab]) -> tuple[Lab, ...]:
    labs: list[Lab] = []
    for lab in given if np.iterable(given) else [given]:
        if not isinstance(lab, Lab):
            raise InputError(f"A comparison takes a list of Lab objects, not {reprlib.repr(lab)}.")
        labs.append(lab)
        if len(labs) > checks.MAX_LABS:
            raise InputError(f"There are more than {checks.MAX_LABS:,} labs, which is the limit. Use fewer.")
    for name, count in Counter(lab.name for lab in labs).items():
        if count > 1:
            raise InputError(f"{count} labs are named {name!r}. Give each its own name.")
    included = [lab.name for lab in labs if lab.included]
    if len(included) < 2:
        found = f"only {included[0]} is" if included else "none is"
        raise InputError(f"A comparison needs at least two included labs, but {found}. Include or add more.")
    return tuple(labs)


def as_comparison(given: object) -> Comparison:
    """Check a procedure's first argument, and that it can be evaluated."""
    if not isinstance(given, Comparison):
        raise InputError(f"Expected a Comparison, not {reprlib.repr(given)}. Write pc.Comparison(labs, ...).")
    _ = given._source
    return given
