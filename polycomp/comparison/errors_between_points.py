"""How the labs' errors at one x are correlated with their errors at another, for the overall probabilities.

The independent errors are those of `Reduction`, in its order: the random part of each repeated measurement; each
lab's own error, of which a lab that repeats has only the shared part left; and the transfer standard at each
measurement. Each error is a mixture of independent standard normal *sources*. Its *shape* gives the mixture at each
x, as a unit vector or *direction*. The error *turns* as that direction changes with x.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np
from numpy.polynomial import legendre

from polycomp.basics.phrases import listing
from polycomp.comparison.source import Source
from polycomp.model import fields
from polycomp.model.curves import Poly
from polycomp.model.fitting import fit_errors
from polycomp.model.lab import Lab, fit_of
from polycomp.model.shape_covariance import widening_of
from polycomp.model.stated_curve import StatedCurve
from polycomp.model.statements import states
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Matrix, covariance_at
from polycomp.numerics.ranges import Range
from polycomp.numerics.roots import spread
from polycomp.numerics.shared_error import budget_of

Shape: TypeAlias = Callable[[Array], Array]
"""A function from x to points × sources. The product of two rows is the error's correlation between two x.

On curves each row has the length one. At fixed points, what a row lacks of that is new at every point.
"""

MAX_POINTS = 300
"""With more fixed points than this, the errors are not simulated."""

_TURN = 0.08  # radians from one x to the next. A chance of 0.05 then comes out under 0.5 % too low
_COARSE_TURN = 0.3
_MOST_HALVINGS = 30
_MOST_EDGE_POINTS = 100
_INSIDE_ZERO = 1e-6  # of the span: at an end where every u is zero, an error has no direction


def why_unknown(source: Source) -> str:
    """Why the correlation over x cannot be known, in words that follow "overall_probability". Empty if it can."""
    if not source.domain.continuous:
        return ""
    measurements = source.setup.measurements
    if names := [lab.name for lab in measurements if lab.curve and not isinstance(lab.curve.value, Poly)]:
        labs = listing(list(dict.fromkeys(names)), 6)
        return f"needs polynomials or fixed points, which {labs} did not state"
    return ""


class ErrorsOverX:
    """The shape of every independent error, and the x at which to simulate them.

    A curve with a covariance has its own shape. With `u_random`, the shared part has the shape that its size over x
    shows. Where nothing is known, fixed points are independent, and a curve errs as an unweighted fit of the
    comparison's degree to evenly spread points would. Both err on the side of fewer alarms.
    """

    degree: int
    assumed: list[str]
    """The labs of whose correlation over x nothing is known."""

    def __init__(self, source: Source) -> None:
        self._source, self._domain, setup = source, source.domain, source.setup
        self._measurements, self._circulation = setup.measurements, setup.circulation
        self._covariances = [lab.curve and _own_covariance(lab.curve) for lab in self._measurements]
        values = [lab.curve.value for lab in self._measurements if lab.curve]
        self.degree = max(
            [value.exact.degree for value in values if isinstance(value, Poly)]
            + [len(cov) - 1 for cov in self._covariances if cov],
            default=0,
        )
        unknown = [
            lab.name
            for lab, cov in zip(self._measurements, self._covariances, strict=True)
            if not cov and not states(lab, fields.U_RANDOM)
        ]
        self.assumed = list(dict.fromkeys(unknown))

    @property
    def all_new(self) -> bool:
        """Whether every error is new at every point, so that the tests at the points are independent."""
        if self._domain.continuous:
            return False
        has_random = any(states(lab, fields.U_RANDOM) for lab in self._measurements)
        return len(self._domain.edges) == 1 or not (has_random or any(self._covariances))

    @cached_property
    def shapes(self) -> list[Shape]:
        repeated = np.flatnonzero(self._circulation.repeated).tolist()
        shapes = [self._random(row) for row in repeated]
        for lab in range(len(self._circulation.names)):
            rows = np.flatnonzero(self._circulation.lab == lab).tolist()
            shapes.append(self._whole(rows[0]) if len(rows) == 1 else self._shared(rows))
        if self._source.setup.has_transfer:
            shapes += [self.default_shape(self._span(row)) for row in range(len(self._measurements))]
        return shapes

    @cached_property
    def ranks(self) -> Array:
        """Each error's place in an order that depends on neither the names nor the order of the labs."""
        circulation, of_labs = self._circulation, self._source.ranks()
        standards = np.array(circulation.standards or [""])[circulation.standard]
        of_measurements = np.argsort(np.lexsort([standards, circulation.time, of_labs[circulation.lab]]))
        count = len(of_measurements)
        keys = [of_measurements[circulation.repeated], count + of_labs]
        if self._source.setup.has_transfer:
            keys.append(2 * count + of_measurements)
        return np.argsort(np.argsort(np.concatenate(keys)))

    def directions(self, x: Array) -> Array:
        """The shapes at `x`, as errors × points × sources, with zeros for sources that an error does not need."""
        each = [shape(x) for shape in self.shapes]
        directions = np.zeros((len(each), len(x), max(one.shape[1] for one in each)))
        for row, one in enumerate(each):
            directions[row, :, : one.shape[1]] = one
        return directions

    def for_shape(self, x: Array) -> list[Array]:
        """Each error at `x`, as points × sources in units of its u, for the uncertainty of a slope.

        A lab's own gains sources that keep the u of its slope from being too small: see `model/shape_covariance.py`.
        Its rows are then longer than one.
        """
        each = [shape(x) for shape in self.shapes]
        first_own = np.count_nonzero(self._circulation.repeated)
        for place in range(len(self._circulation.names)):
            lab = self._measurements[self._widest(np.flatnonzero(self._circulation.lab == place).tolist())]
            if widening := widening_of(lab):
                added = widening.basis.design(self._variable(x)) @ widening.errors
                relative = np.nan_to_num(added / np.reshape(lab.u(x), (-1, 1)))
                each[first_own + place] = np.hstack([each[first_own + place], relative])
        return each

    def has_covariance(self, lab: Lab) -> bool:
        """Whether the measurement `lab` has a covariance over x of its own."""
        return bool(self._covariances[self._measurements.index(lab)])

    def default_shape(self, span: Range) -> Shape:
        """The shape of an error of which nothing is known."""
        if not self._domain.continuous:
            return _new_at_every_point
        return partial(self._polynomial, span, np.eye(self.degree + 1))

    # The shapes.

    def _whole(self, row: int) -> Shape:
        """The shape of one measurement's own error, with its random and shared parts together."""
        if cov := self._covariances[row]:
            return self._of_covariance(cov, self._span(row))
        if states(self._measurements[row], fields.U_RANDOM):
            return partial(self._both_parts, self._measurements[row], self._random(row), self._shared([row]))
        return self.default_shape(self._span(row))

    def _random(self, row: int) -> Shape:
        lab = self._measurements[row]
        fit = fit_of(lab)
        if fit and fit.weighted_by_random:
            return partial(_of_fit, fit_errors(fit, lab.log_x)[0], self._span(row))
        return self.default_shape(self._span(row))

    def _shared(self, rows: list[int]) -> Shape:
        """The error that all of a lab's measurements share. Its shape is taken from the one that covers most."""
        x, row = self._domain.grid(33), self._widest(rows)
        lab = self._measurements[row]
        fit = fit_of(lab)
        if fit and fit.weighted_by_random:
            return partial(_of_fit, fit_errors(fit, lab.log_x)[1], self._domain.span)
        if not states(lab, fields.U_RANDOM):
            return self._whole(row)
        if self._domain.kind == "named":
            return _same_at_every_point
        if self._domain.continuous:
            x = spread(*self._span(row), np.linspace(0, 1, 33), self._domain.log)
        s = np.sqrt(np.maximum(lab.u(x) ** 2 - lab.u_random(x) ** 2, 0))
        budget = budget_of(self._domain.x_without_series(x)[~np.isnan(s)], s[~np.isnan(s)], self._domain.log)
        return partial(self._in_every_series, budget.directions)

    def _in_every_series(self, shape: Shape, x: Array) -> Array:
        """An error that is the same in all of a lab's series at one x."""
        return shape(self._domain.x_without_series(x))

    def _widest(self, rows: list[int]) -> int:
        """The one of these measurements that covers most of the range."""
        u = [self._measurements[row].u(self._domain.grid(33)) for row in rows]
        return rows[int(np.argmin(np.isnan(u).sum(axis=1)))]

    def _both_parts(self, lab: Lab, random: Shape, shared: Shape, x: Array) -> Array:
        at = np.clip(x, *lab.x_range) if lab.x_range and self._domain.continuous else x
        with np.errstate(invalid="ignore"):
            share = np.minimum(np.nan_to_num(lab.u_random(at) / lab.u(at)), 1)[:, None]
        return np.hstack([share * random(x), np.sqrt(1 - share**2) * shared(x)])

    def _of_covariance(self, cov: Matrix, span: Range) -> Shape:
        t = np.polynomial.chebyshev.chebpts1(self.degree + 1)
        centre, half = self._centre_and_half_width(span)
        values, vectors = np.linalg.eigh(covariance_at(cov, centre + half * t))
        values[values < 1e-14 * values[-1]] = 0
        root = np.linalg.solve(self._design(t), vectors * np.sqrt(values))
        return partial(self._polynomial, span, root)

    def _polynomial(self, span: Range, root: Array, x: Array) -> Array:
        """The shape of a polynomial error. `root` is Legendre coefficients over the `span` × sources."""
        centre, half = self._centre_and_half_width(span)
        return _unit_rows(self._design(np.clip((self._variable(x) - centre) / half, -1, 1)) @ root)

    def _span(self, row: int) -> Range:
        return self._domain.span_of(self._measurements[row]) or self._domain.span

    def _centre_and_half_width(self, span: Range) -> Range:
        low, high = self._variable(np.array(span)).tolist()
        return (low + high) / 2, (high - low) / 2 or 1.0

    def _variable(self, x: Array) -> Array:
        return np.log10(x) if self._domain.log else x

    def _design(self, t: Array) -> Array:
        design: Array = legendre.legvander(t, self.degree) * np.sqrt(2 * np.arange(self.degree + 1) + 1)
        return design

    # Where to simulate.

    @property
    def x(self) -> Array:
        """The fixed points; or enough x that no error changes much from one to the next."""
        return self._grid[0]

    @property
    def is_coarse(self) -> bool:
        """Whether the errors turn so often that the limit on the number of x leaves wide steps."""
        return self._grid[1] > _COARSE_TURN

    @cached_property
    def _grid(self) -> tuple[Array, float]:
        """The x at which to simulate, and the angle by which an error may turn between two of them."""
        if not self._domain.continuous:
            return self._domain.edges, 0.0
        most = int(np.clip(5_000_000 // (len(self.shapes) * (self.degree + 1)), 200, 1000))
        x = self._first_grid()
        for _ in range(_MOST_HALVINGS):
            turns, middles = self._turns(x), (x[1:] + x[:-1]) / 2
            wide = (turns > _TURN) & (x[:-1] < middles) & (middles < x[1:])
            fine = x
            if not wide.any() or len(x) > 10 * most:
                break
            x = np.union1d(x, middles[wide])
        # Thin the grid to equal angles. A step that is too short to halve is a jump, and counts as _TURN at most.
        travelled = np.append(0, np.cumsum(np.where(wide, turns, np.minimum(turns, _TURN))))
        step = max(_TURN, travelled[-1] / most)
        _, kept = np.unique(travelled // step, return_index=True)
        at_edges = np.clip(self._domain.grid(2), fine[0], fine[-1])
        chosen = np.linspace(0, len(at_edges) - 1, _MOST_EDGE_POINTS).round().astype(int)
        return np.union1d(fine[kept], at_edges[chosen]), step

    def _first_grid(self) -> Array:
        """A grid that is dense near the ends, where a polynomial's error turns fastest, and on every edge."""
        domain, zeros = self._domain, self._source.sampler.zeros
        fractions = np.sin(np.linspace(0, np.pi / 2, 48 * (self.degree + 1))) ** 2
        x = np.unique(
            np.concatenate([spread(*domain.span, fractions, domain.log), domain.grid(2), self._source.cuts])
        )
        gap = _INSIDE_ZERO * np.ptp(x)
        low = x[0] + gap if x[0] in zeros else x[0]
        high = x[-1] - gap if x[-1] in zeros else x[-1]
        return np.unique(np.clip(x, low, high))

    def _turns(self, x: Array) -> Array:
        """For each step, about the largest angle by which a result's error can turn.

        The errors themselves turn, and so does their mixture where the labs' uncertainties change unequally.
        """
        chord = np.zeros(len(x) - 1)
        for shape in self.shapes:
            chord = np.maximum(chord, np.linalg.norm(np.diff(shape(x), axis=0), axis=1))
        measured = self._source.sampler(x)
        change = np.diff(np.log(measured.variance + measured.transfer), axis=1) / 2
        unequal = np.nan_to_num(np.fmax.reduce(change) - np.fmin.reduce(change))
        turns: Array = np.hypot(chord, unequal / 2)
        return turns


def _new_at_every_point(x: Array) -> Array:
    return np.zeros((len(x), 1))


def _same_at_every_point(x: Array) -> Array:
    return np.ones((len(x), 1))


def _of_fit(errors: Callable[[Array], Array], span: Range, x: Array) -> Array:
    return _unit_rows(errors(np.clip(x, *span)))


def _unit_rows(errors: Array) -> Array:
    """Scale each row to length one. A row of zeros, where the error vanishes, gets an arbitrary direction."""
    lengths = np.linalg.norm(errors, axis=1, keepdims=True)
    return np.where(lengths > 0, errors / np.where(lengths > 0, lengths, 1.0), np.eye(1, errors.shape[1]))


def _own_covariance(curve: StatedCurve) -> Matrix | None:
    """The covariance of the curve's coefficients, if the lab stated one or a line's u implies a non-singular one.

    A constant, relative or linear u of a line would imply that it errs alike at every x, which nobody stated.
    """
    cov = curve.covariance
    if cov is None or curve.uncertainty.matrix is not None:
        return cov
    is_regular = len(cov) == 2 and cov[0][1] ** 2 * (1 + Fraction(1, 10**12)) < cov[0][0] * cov[1][1]
    return cov if is_regular else None
