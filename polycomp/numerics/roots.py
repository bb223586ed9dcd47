"""Find every range of x in which a function is positive.

The interval is cut into cells until a Chebyshev interpolant matches the function on each. The
interpolant shows where the function turns, so that a narrow excursion between two nodes is seen, and
where it crosses zero. Wherever the interpolant's error could matter, the function itself decides.
Where no interpolant matches, cells shrink until their nodes are closer than the stated resolution.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from polycomp.numerics.arrays import EPSILON, Array, blocks
from polycomp.numerics.ranges import Ranges, from_flips, union

Conditions: TypeAlias = Callable[[Array], Array]

MARGIN = 1e-13
"""A condition must exceed this to count, so that rounding cannot decide an exact tie."""

_DEGREE = 32
_NODES = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
_TO_SLOPE = chebyshev.chebder(np.eye(_DEGREE + 1)).T
_NARROWEST_CELL = 1e-10  # as a fraction of the span
_FEW_CELLS = 64  # up to this many cells are halved beyond the stated resolution, as that costs little
_BLOCK = 200_000  # conditions × points evaluated at once


def spread(low: float | Array, high: float | Array, fraction: Array, log: bool) -> Array:
    """The points at `fraction` of the way from `low` to `high`, which are hit exactly at 0 and 1."""
    x = low * (high / low) ** fraction if log else low + (high - low) * fraction
    return np.where(fraction >= 1, high, np.minimum(x, high))


def positive_ranges(
    conditions: Conditions, edges: Array, cuts: Array, *, log: bool = False, resolution: float = 1e-5
) -> list[Ranges]:
    """For each row of ``conditions(x)``, the ranges in which it is positive.

    Parameters
    ----------
    conditions
        Dimensionless functions, such as ``En**2 - 1``, as rows × points. NaN counts as negative.
    edges
        Ascending: the ends of the interval and every x at which a condition may jump.
    cuts
        Further cell boundaries, set close together wherever a narrow feature could hide.
    log
        Cut the interval evenly in log x.
    resolution
        The widest gap between nodes, as a fraction of the span, where no interpolant matches.
    """
    search = _CellSearch(conditions, edges, log)
    batches = [search.events(cells) for cells in search.settled_cells(cuts, resolution)]
    rows, x, positive, sequence = (np.concatenate(part) for part in zip(*batches, strict=True))
    order = np.lexsort((sequence, x, rows))
    by_row = np.split(order, np.flatnonzero(np.diff(rows[order])) + 1)
    ranges = []
    for mine, on_edge in zip(by_row, search.on_edges, strict=True):
        stretches = from_flips(x[mine], positive[mine], edges[-1])
        points = [(edge, edge) for edge in edges[on_edge > 0]]
        ranges.append(union(stretches + points))
    return ranges


def best_of(function: Callable[[Array], Array], grid: Array) -> tuple[float, float]:
    """The x of `grid` at which `function` is highest, and its value there. NaN is skipped."""
    values = function(grid)
    best = np.argmax(np.where(np.isnan(values), -np.inf, values))
    return float(grid[best]), float(values[best])


def highest(function: Callable[[Array], Array], grid: Array) -> tuple[float, float]:
    """The x and value of the maximum of `function`, found by refining the ascending `grid` around its best point."""
    for _ in range(10):
        x, value = best_of(function, grid)
        best = int(np.searchsorted(grid, x))
        left = grid[max(best - 1, 0)]
        right = grid[min(best + 1, len(grid) - 1)]
        grid = np.union1d(np.linspace(left, right, 65), [x])
    return x, value


class _InterpolatedCells(NamedTuple):
    start: Array  # the low end of each cell
    x: Array  # cells × nodes
    values: Array  # conditions × cells × nodes
    coefficients: Array  # the same shape
    doubtful: Array  # conditions × cells: may hold a root
    matched: Array  # conditions × cells: the interpolant can be trusted

    def only(self, keep: Array) -> "_InterpolatedCells":
        return _InterpolatedCells(
            self.start[keep],
            self.x[keep],
            self.values[:, keep],
            self.coefficients[:, keep],
            self.doubtful[:, keep],
            self.matched[:, keep],
        )


class _CellSearch:
    def __init__(self, conditions: Conditions, edges: Array, log: bool) -> None:
        self._conditions = conditions
        self._edges = edges
        self._log = log
        self.on_edges = self._every_condition(edges)
        self.count = len(self.on_edges)

    def _every_condition(self, x: Array) -> Array:
        values = self._conditions(x)
        return np.where(np.isnan(values), -1.0, np.clip(values, -1e100, 1e100) - MARGIN)

    def own(self, x: Array, rows: Array) -> Array:
        """Condition ``rows[k]`` at ``x[k]``."""
        values = np.empty(len(x))
        distinct, index = np.unique(x, return_inverse=True)
        for block in blocks(len(distinct), _BLOCK // self.count):
            mine = (index >= block.start) & (index < block.stop)
            values[mine] = self._every_condition(distinct[block])[rows[mine], index[mine] - block.start]
        return values

    def _width(self, low: Array, high: Array) -> Array:
        width: Array = np.log(high / low) if self._log else high - low
        return width

    def settled_cells(self, cuts: Array, resolution: float) -> Iterator[_InterpolatedCells]:
        """Halve each cell, as far as allowed, until all conditions are matched, and within ±100 if doubtful."""
        borders = np.union1d(self._edges, cuts)
        low, high = borders[:-1], borders[1:]
        span = self._width(borders[0], borders[-1])
        node_gap = np.diff(_NODES).max() / 2
        while len(low):
            narrowest = _NARROWEST_CELL if len(low) <= _FEW_CELLS else resolution / node_gap
            split = self._width(low, high) > narrowest * span
            split &= high - low > 256 * np.spacing(np.abs(high))
            for block in blocks(len(low), _BLOCK // (self.count * len(_NODES))):
                cells = self._interpolate(low[block], high[block])
                large = np.abs(cells.values).max(axis=2) > 100
                split[block] &= (~cells.matched | (cells.doubtful & large)).any(axis=0)
                yield cells.only(~split[block])
            middle = spread(low[split], high[split], np.array(0.5), self._log)
            low = np.concatenate([low[split], middle])
            high = np.concatenate([middle, high[split]])

    def _interpolate(self, low: Array, high: Array) -> _InterpolatedCells:
        # At an edge, take the value just inside the cell.
        first = np.where(np.isin(low, self._edges), np.nextafter(low, high), low)
        last = np.where(np.isin(high, self._edges), np.nextafter(high, low), high)
        x = spread(low[:, None], high[:, None], (_NODES + 1) / 2, self._log)
        x = np.clip(x, first[:, None], last[:, None])
        values = self._every_condition(x.ravel()).reshape(self.count, *x.shape)
        coefficients = values @ _TO_COEFFICIENTS
        sizes = np.abs(coefficients)
        mean = sizes[..., 0]
        swing = sizes[..., 1:].sum(axis=2)
        tail = sizes[..., -4:].max(axis=2)
        # Far from zero the nodes themselves are rounded, and no interpolant can do better than that.
        node_noise = 16 * EPSILON * np.maximum(np.abs(low), np.abs(high)) / (high - low) * swing
        matched = tail <= 1e-11 * (1 + mean + swing) + node_noise
        crosses = (values > 0).any(axis=2) & (values <= 0).any(axis=2)
        doubtful = crosses | (mean <= swing + 100 * tail)
        return _InterpolatedCells(low, x, values, coefficients, doubtful, matched)

    def events(self, cells: _InterpolatedCells) -> tuple[Array, Array, Array, Array]:
        """An event is the start of a cell, or a root. Return four arrays with an entry for each event.

        They are the condition's row, x, whether it is positive from there on, and the cell's start (to break ties).
        """
        # An `owner` is an index into these pairs of a condition and a cell. t runs from −1 to 1 across the cell.
        rows, columns = np.nonzero(cells.doubtful)
        series = cells.coefficients[rows, columns]
        matched = cells.matched[rows, columns]

        def to_x(owner: Array, t: Array) -> Array:
            x = cells.x[columns[owner]]
            return spread(x[:, 0], x[:, -1], (t + 1) / 2, self._log)

        # Between its nodes and its turning points, a condition crosses zero at most once.
        turning, turns = _turning_points(series, matched)
        heights = _chebyshev_sum(series[turning], turns)
        near = np.abs(heights) < 1e-4
        heights[near] = self.own(to_x(turning, turns)[near], rows[turning][near])
        owner = np.append(np.repeat(np.arange(len(rows)), len(_NODES)), turning)
        t = np.append(np.tile(_NODES, len(rows)), turns)
        x = np.append(cells.x[columns], to_x(turning, turns))
        positive = np.append(cells.values[rows, columns], heights) > 0
        order = np.lexsort((t, owner))
        before, after = order[:-1], order[1:]
        change = (owner[before] == owner[after]) & (positive[before] != positive[after])
        before, after = before[change], after[change]

        owner = owner[after]
        rising = positive[after]
        root, clean = _interpolated_roots(series[owner], t[before], t[after], rising)
        roots = to_x(owner, root)
        rough = ~(clean & matched[owner])
        roots[rough] = self._solve(rows[owner[rough]], x[before[rough]], x[after[rough]])

        count = len(cells.start)
        return (
            np.append(np.repeat(np.arange(self.count), count), rows[owner]),
            np.append(np.tile(cells.start, self.count), roots),
            np.append(cells.values[:, :, 0] > 0, rising),
            np.append(np.tile(cells.start, self.count), cells.start[columns[owner]]),
        )

    def _solve(self, rows: Array, left: Array, right: Array) -> Array:
        """The root of the condition itself in each bracket."""
        if not len(rows):
            return left
        from scipy.optimize.elementwise import find_root

        tolerances = {"xatol": 1e-13 * (right - left).min(), "fatol": 0.0}
        found = find_root(self.own, (left, right), args=(rows,), tolerances=tolerances, maxiter=200)
        # The solver gives up only if an end of the bracket is itself a root, to rounding.
        nearer = np.where(np.abs(found.f_bracket[0]) <= np.abs(found.f_bracket[1]), *found.bracket)
        roots: Array = np.where(np.isfinite(found.x), found.x, nearer)
        return roots


def _chebyshev_sum(series: Array, t: Array) -> Array:
    """Each row of `series` as a Chebyshev sum at its own t."""
    values: Array = (series * np.cos(np.arccos(t)[:, None] * np.arange(series.shape[1]))).sum(axis=1)
    return values


def _turning_points(series: Array, matched: Array) -> tuple[Array, Array]:
    """The row and the t of every real, or nearly real, zero of the slope within (-1, 1)."""
    slopes = series @ _TO_SLOPE
    rows, turns = [], []
    may_turn = np.abs(slopes[:, 0]) <= np.abs(slopes[:, 1:]).sum(axis=1)
    for row in np.flatnonzero(matched & may_turn):
        zeros = chebyshev.chebroots(chebyshev.chebtrim(slopes[row], 1e-13 * np.abs(slopes[row]).max()))
        inside = zeros.real[(np.abs(zeros.real) < 1) & (np.abs(zeros.imag) < 0.1)].tolist()
        rows += [row] * len(inside)
        turns += inside
    return np.array(rows, dtype=int), np.array(turns)


def _interpolated_roots(series: Array, left: Array, right: Array, rising: Array) -> tuple[Array, Array]:
    """Bisect each series, and say whether it is steep enough for its error not to move the root."""
    if not len(series):
        return left, np.zeros(0, dtype=bool)
    for _ in range(48):
        middle = (left + right) / 2
        beyond = (_chebyshev_sum(series, middle) > 0) == rising
        left = np.where(beyond, left, middle)
        right = np.where(beyond, middle, right)
    error = 10 * np.abs(series[:, -4:]).max(axis=1) + 1e-14 * (1 + np.abs(series).sum(axis=1))
    return left, error < 1e-11 * np.abs(_chebyshev_sum(series @ _TO_SLOPE, left))
