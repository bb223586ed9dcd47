"""How a figure draws over x: lines and bands for curves, and marks and bars for fixed points.

A figure gets an object from `x_axis_of`, and calls its `line`, `band` or `shade` whatever the kind of x.
`PointsAxis` defines these methods, and its subclasses adapt them to the other kinds.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.text_size import text_width
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.wording import wording_of
from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Ranges
from polycomp.numerics.roots import spread
from polycomp.plot.drawing import canvas, marks, theme
from polycomp.plot.drawing.labels import (
    NonOverlappingFormatter,
    TickNames,
    escape,
    log_x_axis,
    short_number,
    with_subscripts,
)
from polycomp.plot.drawing.panel import Panel, labelled_panel, panel_of
from polycomp.plot.drawing.theme import Style
from polycomp.results.result import Evaluation

OUTCOME_MARKERS = {"pass": "o", "fail": "X", "inconclusive": "D", "not tested": "s"}
"""The marker of each outcome."""

_MAX_SCALED_POINTS = 20


def x_axis_of(
    comparison: Comparison, log: bool | None = None, ax: Axes | None = None, *, option: str = "log"
) -> PointsAxis:
    """The way to draw over this comparison's kind of x. For the other arguments, see `is_logarithmic`."""
    log = is_logarithmic(comparison, log, ax, option)
    if comparison.series:
        return SeriesAxis(comparison, log)
    if comparison.kind == "points" and len(comparison.domain.edges) > marks.MAX_MARKS:
        return ManyPointsAxis(comparison, log)
    by_kind = {
        "curves": CurvesAxis,
        "points": PointsAxis,
        "named": NamedPointsAxis,
        "single": SingleValueAxis,
    }
    return by_kind[comparison.kind](comparison, log)


def is_logarithmic(comparison: Comparison, log: bool | None, ax: Axes | None, option: str = "log") -> bool:
    """Whether x is logarithmic: as `log` says, or as on `ax` if polycomp has drawn there, or as suits its range.

    `option` is the user's name for `log`, for errors.
    """
    low, high = comparison.x_range or (0.0, 0.0)
    if log is None:
        if low > 0 and isinstance(ax, Axes) and any(isinstance(one, Panel) for one in ax.artists):
            return ax.get_xscale() == "log"
        return low > 0 and (comparison.log_x or high > 100 * low)
    if checks.flag(log, option) and low <= 0:
        cause = f"x reaches {low:g}" if comparison.x_range else "x is not a number here"
        raise InputError(f"{cause}, which a log axis cannot show. Leave {option} out.")
    return bool(log)


class PointsAxis:
    """Draw marks at the fixed points. Each other kind of x has a subclass."""

    uncertainty_shape = "bars"
    """A caption's word for what `band` draws."""
    limits_shape = "short lines"
    """A caption's word for what `limits` draws."""

    def __init__(self, comparison: Comparison, log: bool) -> None:
        self.domain, self.log = comparison.domain.without_series, log
        self.wording = wording_of(comparison, self.domain)
        steps = np.diff(np.log(self.domain.edges) if log else self.domain.edges)
        self.gap = steps.min() / (steps.sum() + steps.min()) if len(steps) else 1.0
        """The distance between the closest points, as a fraction of the width."""

    def grid(self, result: Evaluation) -> Array:
        """The x at which to draw a result. Curves get more x if only one of the axis and the comparison is log."""
        analysis = result.analysis
        if not analysis.domain.continuous or self.log == analysis.domain.log or analysis.domain.span[0] <= 0:
            return analysis.grid
        count = 201 if analysis.method.grid is None else 21  # a method with its own grid is costly
        return np.union1d(analysis.grid, spread(*analysis.domain.span, np.linspace(0, 1, count), self.log))

    def panel(self, ax: Axes, y_label: str) -> Panel:
        """Label the axes, and set up their x axis for the comparison."""
        if ax.get_xscale() == "log" and not self.log and panel_of(ax).results_drawn:
            ax.set_xscale("linear")
        panel = labelled_panel(ax, with_subscripts(self.wording.x_label), y_label)
        if self.log:
            log_x_axis(ax, self.domain.span)
        self._set_up_axis(panel)
        return panel

    def line(self, ax: Axes, x: Array, y: Array, style: Style, key: object = 0) -> None:
        """Draw y, not divided by `scale`. Marks with different values of `key`, such as labs, are shifted apart."""
        with panel_of(ax).side_by_side(key, self.gap):
            ax.plot(x, y, **{"marker": "o", "linestyle": "", **style})

    def band(
        self, ax: Axes, x: Array, y: Array, low: Array, high: Array, style: Style, key: object = 0
    ) -> None:
        """Draw y with its interval. Marks with different values of `key` are shifted apart."""
        with panel_of(ax).side_by_side(key, self.gap):
            marks.error_bars(ax, x, y, low, high, style)

    def limits(self, ax: Axes, x: Array, low: Array, high: Array, style: Style, key: object = 0) -> None:
        """Mark the ends of a second interval beside the one that `band` drew."""
        scale = self.scale(ax, x, np.fmax(np.abs(low), np.abs(high)))
        with panel_of(ax).side_by_side(key, self.gap):
            ax.plot(np.tile(x, 2), np.append(low / scale, high / scale), linestyle="", marker="_", **style)

    def scale(self, ax: Axes, x: Array, magnitude: Array) -> Array:
        """The number by which values of this `magnitude` are divided at each x. Only named points have one."""
        return np.ones(len(x))

    def default_style(self, index: int) -> Style:
        """The style of lab or result number `index`."""
        return theme.marker_style(index)

    def shade(self, ax: Axes, ranges: Ranges, label: str, style: Style) -> None:
        marks.shade(ax, ranges, label, style)

    def shade_check(self, ax: Axes, result: Evaluation) -> None:
        """Shade where the χ² check fails, and where it is not made."""
        self.shade(ax, result.analysis.inconsistent, "check fails", {"color": theme.failure_colour()})
        untested = {"color": theme.grey(), "hatch": "//"} if theme.is_greyscale() else {"color": theme.grey()}
        self.shade(ax, result.analysis.untested, "not tested", untested)

    def draw_outcome(self, ax: Axes, row: int, outcome: str, ranges: Ranges) -> None:
        """Show in one row of the range chart where an outcome holds."""
        x = np.clip([low for low, _ in ranges], *self.domain.span)
        ax.plot(x, np.full(len(x), row), **self._marker_style(outcome))

    def legend_entry(self, outcome: str, label: str) -> Patch | Line2D:
        """The legend's entry for an outcome."""
        return Line2D([], [], label=label, **self._marker_style(outcome))

    def _marker_style(self, outcome: str) -> Style:
        colour = _outcome_colour(outcome)
        edge = {"pass": theme.colour(0), "inconclusive": theme.text_colour()}.get(outcome, colour)
        style = {"marker": OUTCOME_MARKERS[outcome], "markersize": 7, "linestyle": ""}
        return {**style, "color": colour, "markeredgecolor": edge, "markeredgewidth": 0.6}

    def _set_up_axis(self, panel: Panel) -> None:
        """Put the ticks at the points, if those are well apart."""
        points = self.domain.edges
        if not self.log and (np.diff(points) > np.ptp(points) / 12).all():
            panel.ax.set_xticks(points)
            panel.ax.xaxis.set_major_formatter(
                NonOverlappingFormatter(FuncFormatter(lambda x, _: f"{x:.12g}"))
            )


class NamedPointsAxis(PointsAxis):
    """Named points, evenly spaced. Their uncertainties may differ a hundredfold, so each has its own scale."""

    def band(
        self, ax: Axes, x: Array, y: Array, low: Array, high: Array, style: Style, key: object = 0
    ) -> None:
        scale = self.scale(ax, x, np.fmax(np.abs(low), np.abs(high)))
        super().band(ax, x, y / scale, low / scale, high / scale, style, key)

    def scale(self, ax: Axes, x: Array, magnitude: Array) -> Array:
        """A point keeps the first scale that it got on these axes. With too many points, none is scaled."""
        if len(self.domain.edges) > _MAX_SCALED_POINTS:
            return np.ones(len(x))
        panel, names = panel_of(ax), self.wording.points(x.tolist())
        for name, size in zip(names, magnitude, strict=True):
            if np.isfinite(size):
                panel.scales.setdefault(name, 10.0 ** np.floor(np.log10(size or 1.0)))
        self._set_up_axis(panel)
        return np.array([panel.scales.get(name, 1.0) for name in names])

    def _set_up_axis(self, panel: Panel) -> None:
        texts = [
            f"{escape(name)}\n×{short_number(panel.scales[name])}" if name in panel.scales else escape(name)
            for name in self.wording.points(self.domain.edges.tolist())
        ]
        panel.x_names = TickNames(texts, theme.font_size(1, "xtick.labelsize"))
        panel.ax.set_xlim(-0.5, len(texts) - 0.5)


class SeriesAxis(PointsAxis):
    """Draw each series at its own x on the axis of the points, side by side and with a marker of its own."""

    def __init__(self, comparison: Comparison, log: bool) -> None:
        super().__init__(comparison, log)
        self._with_series = comparison.domain
        self._axis = (NamedPointsAxis if comparison.kind == "named" else PointsAxis)(comparison, log)

    def panel(self, ax: Axes, y_label: str) -> Panel:
        return self._axis.panel(ax, y_label)

    def line(self, ax: Axes, x: Array, y: Array, style: Style, key: object = 0) -> None:
        for name, own, at, marker in self._each_series(ax, x):
            self._axis.line(ax, at, y[own], style | marker, (key, name))

    def band(
        self, ax: Axes, x: Array, y: Array, low: Array, high: Array, style: Style, key: object = 0
    ) -> None:
        for name, own, at, marker in self._each_series(ax, x):
            self._axis.band(ax, at, y[own], low[own], high[own], style | marker, (key, name))

    def limits(self, ax: Axes, x: Array, low: Array, high: Array, style: Style, key: object = 0) -> None:
        for name, own, at, _ in self._each_series(ax, x):
            self._axis.limits(ax, at, low[own], high[own], style, (key, name))

    def scale(self, ax: Axes, x: Array, magnitude: Array) -> Array:
        return self._axis.scale(ax, self._with_series.x_without_series(x), magnitude)

    def default_style(self, index: int) -> Style:
        return theme.colour_style(index)

    def shade(self, ax: Axes, ranges: Ranges, label: str, style: Style) -> None:
        """Shade each x at which the ranges hold in any series."""
        x = np.unique(self._with_series.x_without_series(np.ravel(ranges))).tolist()
        marks.shade(ax, tuple(zip(x, x, strict=True)), label, style)

    def draw_outcome(self, ax: Axes, row: int, outcome: str, ranges: Ranges) -> None:
        x = np.array([low for low, _ in ranges])
        self.line(ax, x, np.full(len(x), row), self._marker_style(outcome) | {"markersize": 6})

    def legend_entry(self, outcome: str, label: str) -> Patch:
        return Patch(color=_outcome_colour(outcome), label=label)

    def _each_series(self, ax: Axes, x: Array) -> Iterator[tuple[str, Array, Array, Style]]:
        """For each series, yield its name, a mask of its points in `x`, their places on the axis, and its marker."""
        for name in self._with_series.series:
            own = self._with_series.series_at(x) == name
            marker = panel_of(ax).series_marker(name, self._with_series.series)
            yield name, own, self._with_series.x_without_series(x[own]), marker


class SingleValueAxis(PointsAxis):
    """A single value: one mark, and no scale."""

    def _set_up_axis(self, panel: Panel) -> None:
        panel.ax.set(xlabel="", xticks=[], xlim=(0.5, 1.5))


class CurvesAxis(PointsAxis):
    """Lines and bands over the whole range."""

    uncertainty_shape = "band"
    limits_shape = "dashed lines"

    def line(self, ax: Axes, x: Array, y: Array, style: Style, key: object = 0) -> None:
        ax.plot(x, y, **style)

    def band(
        self, ax: Axes, x: Array, y: Array, low: Array, high: Array, style: Style, key: object = 0
    ) -> None:
        style = {"linewidth": theme.line_width(1.6), **self.default_style(0), **style}
        panel_of(ax).bands.append(marks.fill_band(ax, x, low, high, style))
        ax.plot(x, y, **style)

    def limits(self, ax: Axes, x: Array, low: Array, high: Array, style: Style, key: object = 0) -> None:
        both = np.concatenate([x, [np.nan], x]), np.concatenate([low, [np.nan], high])
        ax.plot(*both, linestyle="--", linewidth=theme.line_width(0.9), **style)

    def default_style(self, index: int) -> Style:
        return theme.line_style(index)

    def draw_outcome(self, ax: Axes, row: int, outcome: str, ranges: Ranges) -> None:
        colour = _outcome_colour(outcome)
        edge = colour if outcome == "fail" else "none"  # the edge keeps a narrow range visible
        bars = [(low, high - low) for low, high in ranges]
        ax.broken_barh(bars, (row - 0.35, 0.7), facecolor=colour, edgecolor=edge, linewidth=1)
        if outcome == "fail":
            self._label_ranges(ax, row, ranges)

    def legend_entry(self, outcome: str, label: str) -> Patch:
        return Patch(color=_outcome_colour(outcome), label=label)

    def _set_up_axis(self, panel: Panel) -> None:
        panel.ax.set_xlim(*self.domain.span)

    def _label_ranges(self, ax: Axes, row: int, ranges: Ranges) -> None:
        """Write each range in its bar, or beside it if there is no room."""
        to_axes = ax.transScale + ax.transLimits
        axes_width, axes_height = canvas.size_in_points(ax.bbox, ax)
        size = min(theme.font_size(0.8), 0.7 * axes_height / abs(np.ptp(ax.get_ylim())))
        if size < 4:
            return
        for (start, end), ends in zip(ranges, self.wording.ends(ranges), strict=True):
            text = " to ".join(dict.fromkeys(ends))
            needed_width = (text_width(text) + 0.5) * size / axes_width
            left, right = to_axes.transform([(start, 0), (end, 0)])[:, 0]
            gap = np.ptp(to_axes.transform([(ranges[0][1], 0), (ranges[-1][0], 0)])[:, 0])
            far_apart = len(ranges) == 2 and gap > 2.2 * needed_width and min(left, 1 - right) < 0.05
            if right - left > needed_width:
                at, side, colour = (left + right) / 2, "center", theme.background_colour()
            elif (len(ranges) > 1 and not far_apart) or max(left, 1 - right) < needed_width:
                continue
            elif left < 1 - right:
                at, side, colour = right + 0.01, "left", theme.text_colour()
            else:
                at, side, colour = left - 0.01, "right", theme.text_colour()
            style: Style = {"ha": side, "va": "center_baseline", "size": size, "color": colour}
            ax.text(at, row, text, transform=ax.get_yaxis_transform(), in_layout=False, **style)


class ManyPointsAxis(CurvesAxis):
    """Lines and bands for more fixed points than marks can show, reduced to the resolution of the axes."""

    def line(self, ax: Axes, x: Array, y: Array, style: Style, key: object = 0) -> None:
        if np.isfinite(y).sum() > marks.MAX_MARKS:
            kept = _extreme_indices(y, self._bins(ax, x))
            x, y = x[kept], y[kept]
        if (isolated := _is_isolated(y)).any() and "marker" not in style:
            style = {"marker": ".", "markevery": isolated.tolist(), **style}
        ax.plot(x, y, **{"linewidth": theme.line_width(0.8), **style})

    def band(
        self, ax: Axes, x: Array, y: Array, low: Array, high: Array, style: Style, key: object = 0
    ) -> None:
        style, present = self.default_style(0) | style, np.isfinite(y)
        if present.sum() <= marks.MAX_MARKS:
            marks.error_bars(
                ax, x[present], y[present], low[present], high[present], style | {"linestyle": ""}
            )
            return
        x_band, low, high = _envelope(x, low, high, self._bins(ax, x))
        panel_of(ax).bands.append(marks.fill_band(ax, x_band, low, high, style))
        if (isolated := _is_isolated(low[::2]).repeat(2)).any():
            ax.vlines(x_band[isolated], low[isolated], high[isolated], color=style["color"], alpha=0.3)
        self.line(ax, x, y, style)

    def shade(self, ax: Axes, ranges: Ranges, label: str, style: Style) -> None:
        marks.shade(ax, _merge_adjacent(ranges, self.domain.edges, self.log), label, style, crowded=True)

    def draw_outcome(self, ax: Axes, row: int, outcome: str, ranges: Ranges) -> None:
        zorder = 1.5 if outcome == "fail" else 1  # a failure is never hidden
        style = {"color": _outcome_colour(outcome), "linewidth": 0.6, "zorder": zorder}
        merged = _merge_adjacent(ranges, self.domain.edges, self.log)
        marks.boxes(ax, merged, (row - 0.35, row + 0.35), ax.transData, style)

    def _set_up_axis(self, panel: Panel) -> None:
        """Leave a margin, so that the frame does not hide a failure at either end."""
        panel.ax.update_datalim([(x, 0) for x in self.domain.span], updatey=False)
        panel.ax.set_xmargin(0.01)
        panel.ax.autoscale(axis="x")

    def _bins(self, ax: Axes, x: Array) -> list[Array]:
        """Group the indices of `x` into 40 bins for each inch of the axes."""
        return _bin_indices(x, max(80, int(40 * ax.bbox.width / ax.figure.dpi)), self.log)


def _outcome_colour(outcome: str) -> str:
    if outcome == "fail":
        return theme.failure_colour()
    if outcome == "pass":
        on_white = 0.12 if theme.is_greyscale() else 0.19
        return theme.tint(theme.colour(0), 0.35 if theme.is_dark() else on_white)
    if theme.is_greyscale():
        return theme.tint(theme.text_colour(), 0.65 if outcome == "inconclusive" else 0.36)
    return theme.YELLOW if outcome == "inconclusive" else theme.grey()


def _bin_indices(x: Array, count: int, log: bool) -> list[Array]:
    """Divide the ascending `x` into `count` equal bins. Return the indices in each bin that is not empty."""
    position = np.log(x) if log else x
    borders = np.searchsorted(position, np.linspace(position[0], position[-1], count + 1)[1:-1])
    return [indices for indices in np.split(np.arange(len(x)), borders) if len(indices)]


def _extreme_indices(y: Array, bins: list[Array]) -> Array:
    """The indices of the lowest and the highest y in each bin. A bin that has only NaN remains a gap."""
    missing = np.isnan(y)
    low, high = np.where(missing, np.inf, y), np.where(missing, -np.inf, y)
    return np.unique([(indices[low[indices].argmin()], indices[high[indices].argmax()]) for indices in bins])


def _envelope(x: Array, low: Array, high: Array, bins: list[Array]) -> tuple[Array, Array, Array]:
    """A band that contains the given band, and is constant over each bin."""
    starts = [indices[0] for indices in bins]
    present_x = np.where(np.isnan(low), np.nan, x)
    ends = np.column_stack([np.fmin.reduceat(present_x, starts), np.fmax.reduceat(present_x, starts)]).ravel()
    return ends, np.fmin.reduceat(low, starts).repeat(2), np.fmax.reduceat(high, starts).repeat(2)


def _is_isolated(y: Array) -> Array:
    """Whether each value has a gap on both sides, so that a line would not show it."""
    present = np.pad(~np.isnan(y), 1)
    return np.asarray(present[1:-1] & ~present[:-2] & ~present[2:])


def _merge_adjacent(ranges: Ranges, points: Array, log: bool) -> Ranges:
    """Merge fixed points into ranges where they are neighbours, or too close to distinguish."""
    if not ranges:
        return ()
    index = np.searchsorted(points, [low for low, _ in ranges]).clip(max=len(points) - 1)
    position = np.log(points) if log else points
    apart = (np.diff(index) > 1) & (np.diff(position[index]) > np.ptp(position) / 500)
    first, last = index[np.append(True, apart)], index[np.append(apart, True)]
    return tuple(zip(points[first].tolist(), points[last].tolist(), strict=True))
