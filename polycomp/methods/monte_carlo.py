"""The trials of Procedure B: the labs' distributions, the estimators and the simulation.

One set of standard draws is made, and is shifted and scaled to the labs at each x.
"""

from __future__ import annotations

import inspect
import math
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.comparison.circulation import Target
from polycomp.comparison.comparison import Comparison, row_of
from polycomp.comparison.setup import POINTWISE, SupportedInputs
from polycomp.comparison.source import Sample, Source
from polycomp.methods import workers
from polycomp.methods.workers import Checkpoint
from polycomp.numerics.arrays import Array, blocks
from polycomp.numerics.covariance import General, symmetric_root
from polycomp.numerics.coverage import shortest_interval
from polycomp.numerics.medians import column_medians
from polycomp.numerics.weighted import weighted_mean

_BLOCK = 65_536  # trials handled at once, to stay within the processor's cache
# Single precision saves a third of the simulation's time. It serves while values and u lie within this many times
# the smallest u.
_FLOAT32_SPREAD = 1e3


_Key: TypeAlias = tuple[float, Target, tuple[int, int] | bytes]
"""The x, the target, and either a pair of labs or those that form the reference."""


class _Scipy(Protocol):
    def mean(self) -> object: ...


Distribution: TypeAlias = str | tuple[str, float] | _Scipy


class Shape(NamedTuple):
    """A lab's distribution. ``draw(generator, n)`` gives n draws with the mean 0 and the variance 1."""

    name: str
    draw: Callable[[np.random.Generator, int], Array]


def _gaussian(generator: np.random.Generator, n: int) -> Array:
    return generator.standard_normal(n, dtype=np.float32)


def _rectangular(generator: np.random.Generator, n: int) -> Array:
    return generator.uniform(-(3**0.5), 3**0.5, n)


def _triangular(generator: np.random.Generator, n: int) -> Array:
    return generator.triangular(-(6**0.5), 0, 6**0.5, n)


def _student(dof: float, generator: np.random.Generator, n: int) -> Array:
    draws: Array = generator.standard_t(dof, n) * (1 - 2 / dof) ** 0.5
    return draws


GAUSSIAN = Shape("Gaussian", _gaussian)
_SHAPES = {
    "gaussian": GAUSSIAN,
    "normal": GAUSSIAN,
    "rectangular": Shape("rectangular", _rectangular),
    "triangular": Shape("triangular", _triangular),
}


_NOT_GAUSSIAN = SupportedInputs(
    ["u_transfer", "correlation", *POINTWISE], "Procedure B with distributions that are not Gaussian"
)


def shapes_of(comparison: Comparison, given: object) -> list[Shape]:
    """One shape for each lab, from one for all or from a mapping by name."""
    shapes = [GAUSSIAN] * len(comparison)
    if isinstance(given, Mapping):
        for name, one in given.items():
            shapes[row_of(comparison, name)] = _shape(one, f"{name}'s distribution")
    elif given is not None:
        shapes = [_shape(given, "distributions")] * len(comparison)
    for name in (name for pair in comparison.correlation for name in pair):
        if (shape := shapes[row_of(comparison, name)]) is not GAUSSIAN:
            raise InputError(
                f"{name} has a correlation with another lab, which Procedure B can honour only for Gaussians, "
                f"but its distribution is {shape.name}. Drop one of the two."
            )
    if any(shape is not GAUSSIAN for shape in shapes):
        _NOT_GAUSSIAN.check(comparison.setup)
    return shapes


def _shape(given: object, what: str) -> Shape:
    if isinstance(given, str) and given.lower() in _SHAPES:
        return _SHAPES[given.lower()]
    if isinstance(given, tuple | list) and len(given) == 2 and given[0] == "t":
        dof = checks.number(given[1], f"{what}: the degrees of freedom")
        if dof <= 2:
            raise InputError(
                f"{what}, t with {dof:g} degrees of freedom, has no finite variance. It needs more than 2."
            )
        return Shape(f"Student's t, {dof:g} degrees of freedom", partial(_student, dof))
    if hasattr(given, "rvs") or hasattr(given, "standard_deviation"):
        return _from_scipy(given, what)
    raise InputError(
        f"{what} is {reprlib.repr(given)}. Give 'gaussian', 'rectangular', 'triangular', ('t', dof), "
        "or a SciPy distribution."
    )


def _from_scipy(given: Any, what: str) -> Shape:
    """The `Shape` of a SciPy distribution, of its classic family (with `rvs`) or of its new one."""
    classic = hasattr(given, "rvs")
    try:
        mean, sd = float(given.mean()), float(given.std() if classic else given.standard_deviation())
    except (TypeError, AttributeError):
        raise InputError(
            f"{what} needs one value for each of its parameters, as in scipy.stats.t(5)."
        ) from None
    name = str(getattr(getattr(given, "dist", given), "name", type(given).__name__))
    if not (math.isfinite(mean) and 0 < sd < math.inf):
        raise InputError(
            f"{what}, {name}, has no finite variance, so it cannot be scaled to u. Choose another."
        )
    return Shape(f"SciPy's {name}", partial(_standardised, given, mean, sd))


def _standardised(scipy: Any, mean: float, sd: float, generator: np.random.Generator, n: int) -> Array:
    classic = hasattr(scipy, "rvs")
    raw: Array = scipy.rvs(size=n, random_state=generator) if classic else scipy.sample(n, rng=generator)
    return (raw - mean) / sd


class Estimator(NamedTuple):
    """A rule for the reference value. `apply` takes the draws, which it may overwrite, and the labs' weights."""

    name: str
    apply: Callable[[Array, Array], Array]
    equivariant: bool = True  # so the draws may be shifted and scaled first


def _median(draws: Array, weights: Array) -> Array:
    return column_medians(draws)


def _weighted_mean(draws: Array, weights: Array) -> Array:
    mean: Array = np.einsum("i,ij->j", weights, draws)
    return mean


def _mean(draws: Array, weights: Array) -> Array:
    mean: Array = draws.mean(axis=0)
    return mean


_ESTIMATORS = {
    "median": Estimator("median", _median),
    "weighted-mean": Estimator("weighted mean", _weighted_mean),
    "mean": Estimator("mean", _mean),
}


def estimator_of(given: object) -> Estimator:
    if isinstance(given, str) and (key := given.replace("_", "-").replace(" ", "-")) in _ESTIMATORS:
        return _ESTIMATORS[key]
    if not callable(given):
        raise InputError(
            f"estimator is {reprlib.repr(given)}. Choose from {', '.join(map(repr, _ESTIMATORS))}, or give a function."
        )
    try:
        options = {"axis": 0} if "axis" in inspect.signature(given).parameters else {}
    except ValueError:
        options = {}
    name = getattr(given, "__name__", type(given).__name__)
    return Estimator(f"function {name}", partial(_users_own, partial(given, **options)), equivariant=False)


def _users_own(function: Callable[[Array], object], draws: Array, weights: Array) -> Array:
    advice = (
        "It gets labs × trials, and must return a finite number for each trial, as np.median(z, axis=0) does."
    )
    try:
        values = np.asarray(function(draws), dtype=float)
    except Exception as error:
        raise InputError(f"The estimator failed: {error!r}. {advice}") from error
    if values.shape != draws.shape[1:] or not np.isfinite(values).all():
        raise InputError(
            f"The estimator returned {reprlib.repr(values)} for {draws.shape[1]} trials. {advice}"
        )
    return values


def rows_of_draws(source: Source) -> int:
    """The number of rows of draws: one for each lab, and one more for a transfer standard's effect there.

    With repeats, one for each lab is enough: the general covariance then holds that effect, and any correlation.
    """
    count = len(source.included)
    return 2 * count if source.setup.has_transfer and not source.reduction else count


def memory_needed(rows: int, trials: int, coverage: float, threads: int) -> int:
    """Roughly the bytes for the draws and, on each thread, for three samples, an interval's ends and a block."""
    tails = trials + 64 * math.ceil((1 - coverage) * trials)
    return 4 * rows * trials + threads * (24 * trials + tails + 24 * rows * min(_BLOCK, trials))


@dataclass(frozen=True)
class _ScaledLabs:
    """The labs at one x. A draw is ``(value − centre) / scale``."""

    centre: float  # as a deviation from the common curve
    scale: float
    mean: Array
    u: Array
    u_transfer: Array
    root: Array | None
    """With a general covariance, the matrix that mixes the standard draws, in place of u and u_transfer."""


class Simulation:
    """Runs the trials at each x that is asked for. A *summary* of trials is (mean, standard deviation, low, high).

    Summaries are kept, so that no table simulates again. Without that, a workbook takes about four times as long.
    """

    def __init__(
        self,
        source: Source,
        shapes: Sequence[Shape],
        estimator: Estimator,
        trials: int,
        coverage: float,
        seed: int,
        threads: int,
    ) -> None:
        self._source, self._shapes, self._estimator = source, shapes, estimator
        self._trials, self._coverage, self._seed, self._threads = trials, coverage, seed, threads
        self._has_transfer = rows_of_draws(source) > len(shapes)
        self._done: dict[_Key, Array] = {}

    def unilateral(self, sample: Sample) -> Array:
        """4 × (1 + labs) × points: the estimator, as a deviation from the common curve, and then each D_i."""
        weights = weighted_mean(sample.deviation, sample.covariance, sample.active).combination.weights
        todo = self._missing(sample, None)
        found = workers.run(
            lambda k, stop: self._against_reference(sample, k, weights[:, k], stop),
            todo,
            self._threads,
            "Procedure B",
        )
        return self._collect(sample, None, todo, found).reshape(len(sample.x), 1 + len(weights), 4).T

    def bilateral(self, sample: Sample, i: int, j: int) -> Array:
        """The summary of the difference of labs i and j, as 4 × points."""
        todo = self._missing(sample, (i, j))
        found = workers.run(
            lambda k, stop: self._between(sample, k, i, j, stop), todo, self._threads, "Procedure B"
        )
        return self._collect(sample, (i, j), todo, found).reshape(len(sample.x), 4).T

    def __getstate__(self) -> dict[str, object]:
        """Leave the draws out of a pickle. They are large, and the seed makes them again."""
        return {name: value for name, value in vars(self).items() if name != "_draws"}

    def _missing(self, sample: Sample, pair: tuple[int, int] | None) -> list[int]:
        _ = self._draws  # made here, so that no two threads make them
        return list({key: k for k, key in enumerate(_keys(sample, pair)) if key not in self._done}.values())

    def _collect(
        self, sample: Sample, pair: tuple[int, int] | None, todo: list[int], found: list[Array]
    ) -> Array:
        keys = _keys(sample, pair)
        self._done.update((keys[k], summary) for k, summary in zip(todo, found, strict=True))
        return np.array([self._done[key] for key in keys])

    @cached_property
    def _draws(self) -> Array:
        """The standard draws, as labs × trials. A lab's stream follows from the rank of its results, not its name.

        With a transfer standard, as many Gaussian rows follow for its effect at each lab.
        """
        rank, shapes = self._source.ranks(), list(self._shapes)
        if self._has_transfer:
            rank, shapes = np.append(rank, rank + len(rank)), shapes + [GAUSSIAN] * len(shapes)
        streams = np.random.SeedSequence(self._seed).spawn(len(rank))
        draws = np.empty((len(rank), self._trials), dtype=np.float32)

        def fill(row: int, checkpoint: Checkpoint) -> None:
            generator = np.random.Generator(np.random.PCG64(streams[rank[row]]))
            for block in blocks(self._trials, _BLOCK):
                checkpoint()
                draws[row, block] = shapes[row].draw(generator, block.stop - block.start)
            # With a sample mean of zero, d = p − y is the mean of its own D, even for a dominant lab.
            draws[row] -= draws[row].mean(dtype=float)

        workers.run(fill, range(len(draws)), self._threads, "Procedure B", unit="lab")
        correlation = self._source.setup.correlation
        if correlation is not None and not self._source.reduction:
            linked = np.flatnonzero((correlation != 0).sum(axis=0) > 1)
            linked = linked[np.argsort(rank[linked])]
            root = symmetric_root(correlation[np.ix_(linked, linked)])
            for block in blocks(self._trials, _BLOCK):
                draws[linked, block] = np.einsum("ij,jk->ik", root, draws[linked, block])
        return draws

    def _point(self, sample: Sample, k: int, rows: Array, may_round: bool) -> _ScaledLabs:
        """All labs at point k, centred and scaled by those in `rows`. `may_round` allows single precision."""
        deviation, u = sample.deviation[:, k], np.sqrt(sample.own[:, k])
        transfer = np.sqrt(sample.transfer[:, k])
        centre, scale = float(np.median(deviation[rows])), float(np.hypot(u, transfer)[rows].min())
        mean, u, transfer = (deviation - centre) / scale, u / scale, transfer / scale
        root = None
        if isinstance(sample.covariance, General):
            of_sources = sample.covariance.root[k] / scale
            root, u = symmetric_root(of_sources @ of_sources.T), np.linalg.norm(of_sources, axis=1)
        narrow = np.nanmax(np.abs(mean) + u) < _FLOAT32_SPREAD
        dtype = np.float32 if may_round and narrow else np.float64
        root = None if root is None else root.astype(dtype)
        return _ScaledLabs(centre, scale, mean.astype(dtype), u.astype(dtype), transfer.astype(dtype), root)

    def _values(self, point: _ScaledLabs, row: int, block: slice, out: Array) -> Array:
        """One lab's draws. The same call gives the same bits, so the lab that is the median has D = 0 exactly."""
        if point.root is None:
            np.multiply(self._draws[row, block], point.u[row], out=out, dtype=out.dtype)
        else:
            out[:] = np.einsum("i,ij->j", point.root[row], self._draws[:, block])
        out += point.mean[row]
        if self._has_transfer:
            out += self._draws[len(point.u) + row, block] * point.u_transfer[row]
        return out

    def _against_reference(self, sample: Sample, k: int, weights: Array, checkpoint: Checkpoint) -> Array:
        summaries = np.full((1 + len(weights), 4), np.nan)
        active = np.flatnonzero(sample.active[:, k])
        if len(active) < 2:
            return summaries
        point = self._point(sample, k, active, may_round=self._estimator.name == "median")
        estimates, work = np.empty((2, self._trials), dtype=point.u.dtype)
        buffer = np.empty((len(active), min(_BLOCK, self._trials)), dtype=point.u.dtype)
        for block in blocks(self._trials, _BLOCK):
            checkpoint()
            draws = buffer[:, : block.stop - block.start]
            for row, out in zip(active.tolist(), draws, strict=True):
                self._values(point, row, block, out)
            if self._estimator.equivariant:
                estimates[block] = self._estimator.apply(draws, weights[active])
            else:
                origin = sample.common[k] + point.centre
                unscaled = self._estimator.apply(origin + point.scale * draws, weights)
                estimates[block] = (unscaled - origin) / point.scale

        for row in np.flatnonzero(~np.isnan(point.mean)).tolist():
            for block in blocks(self._trials, _BLOCK):
                checkpoint()
                np.subtract(self._values(point, row, block, work[block]), estimates[block], out=work[block])
            summaries[1 + row] = self._summary(work)
        summaries[0] = self._summary(estimates)
        summaries *= point.scale
        summaries[0, [0, 2, 3]] += point.centre
        return summaries

    def _between(self, sample: Sample, k: int, i: int, j: int, checkpoint: Checkpoint) -> Array:
        checkpoint()
        if np.isnan(sample.deviation[[i, j], k]).any():
            return np.full(4, np.nan)
        point = self._point(sample, k, np.array([i, j]), may_round=True)
        first, second = np.empty((2, self._trials), dtype=point.u.dtype)
        self._values(point, i, slice(None), first)
        first -= self._values(point, j, slice(None), second)
        return self._summary(first) * point.scale

    def _summary(self, values: Array) -> Array:
        """The summary of the trials. Sums are about a rough mean, and those of blocks are added in double precision."""
        rough, total, squares = values[:1024].mean(), 0.0, 0.0
        for block in blocks(len(values), _BLOCK):
            centred = values[block] - rough
            total += float(np.einsum("i->", centred))
            squares += float(np.einsum("i,i->", centred, centred))
        sd = math.sqrt(max(squares - total**2 / len(values), 0) / (len(values) - 1))
        return np.array([float(rough) + total / len(values), sd, *shortest_interval(values, self._coverage)])


def _keys(sample: Sample, pair: tuple[int, int] | None) -> list[_Key]:
    return [
        (x, sample.target, pair or sample.active[:, k].tobytes()) for k, x in enumerate(sample.x.tolist())
    ]
