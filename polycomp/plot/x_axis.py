"""How a figure draws over x: lines and bands for curves, and marks and bars for fixed points."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter

from polycomp.comparison.participants import Comparison
from polycomp.comparison.wording import wording_of
from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Ranges
from polycomp.plot import canvas, marks
from polycomp.plot.canvas import Look
from polycomp.plot.lettering import Names, Spaced, literal, log_x_axis, short, symbols, width
from polycomp.plot.panel import Panel, labelled_panel, panel_of
from polycomp.results.result import Evaluation

OUTCOMES = {"pass": "o", "fail": "X", "inconclusive": "D", "not tested": "s"}
"""Each one's marker."""

_MOST_SCALES = 20


def _colour_of(outcome: str) -> str:
    colours = {
        "pass": canvas.tint(
            canvas.colour(0), 0.35 if canvas.is_dark() else 0.12 if canvas.is_grey() else 0.19
        ),
        "fail": canvas.fail(),
        "inconclusive": canvas.tint(canvas.ink(), 0.65) if canvas.is_grey() else "#F0E442",
        "not tested": canvas.tint(canvas.ink(), 0.36) if canvas.is_grey() else canvas.grey(),
    }
    return colours[outcome]


class OverPoints:
    """Marks at the fixed points. The other domains each have a subclass."""

    spread = "bars"
    """What shows an uncertainty, for a caption."""

    def __init__(self, comparison: Comparison) -> None:
        self.domain, self.words = comparison.domain, wording_of(comparison)

    def panel(self, ax: Axes, y_label: str) -> Panel:
        """Make the x of these axes the comparison's."""
        panel = labelled_panel(ax, symbols(self.words.x_label), y_label)
        if self.domain.log:
            log_x_axis(ax, self.domain.span)
        self._frame(panel)
        return panel

    def line(self, ax: Axes, x: Array, y: Array, look: Look) -> None:
        ax.plot(x, y, **{"marker": "o", "linestyle": "", **look})

    def band(
        self, ax: Axes, x: Array, y: Array, low: Array, high: Array, look: Look, series: int = 0
    ) -> None:
        """With the look of that `series`, but for what `look` says."""
        with marks.moved_aside(ax, series):
            marks.error_bars(ax, x, y, low, high, self.look(series) | look)

    def scale(self, ax: Axes, x: Array, reach: Array) -> Array:
        """What to divide by at each x, for values as large as `reach`. If it is not 1, the axis says so."""
        return np.ones(len(x))

    def look(self, index: int) -> Look:
        """That of one of several series."""
        return canvas.marker_style(index)

    def aside(self, x: Array, index: int, count: int) -> Array:
        """Where to draw series `index` of `count`, so that they do not hide each other."""
        return marks.aside(x, index, count, self.domain.log)

    def shade(self, ax: Axes, ranges: Ranges, label: str, look: Look) -> None:
        marks.shade(ax, ranges, label, look)

    def shade_check(self, ax: Axes, result: Evaluation) -> None:
        self.shade(ax, result.analysis.inconsistent, "check fails", {"color": canvas.fail()})
        untested = {"color": canvas.grey(), "hatch": "//"} if canvas.is_grey() else {"color": canvas.grey()}
        self.shade(ax, result.analysis.untested, "not tested", untested)

    def outcome(self, ax: Axes, row: int, outcome: str, ranges: Ranges) -> None:
        """Show in one row of the range chart where an outcome holds."""
        x = np.clip([low for low, _ in ranges], *self.domain.span)
        ax.plot(x, np.full(len(x), row), **self._mark(outcome))

    def key(self, outcome: str) -> Patch | Line2D:
        """That outcome's entry in the legend."""
        return Line2D([], [], label=outcome, **self._mark(outcome))

    def _mark(self, outcome: str) -> Look:
        colour = _colour_of(outcome)
        edge = {"pass": canvas.colour(0), "inconclusive": canvas.ink()}.get(outcome, colour)
        look = {"marker": OUTCOMES[outcome], "color": colour, "markeredgecolor": edge, "markeredgewidth": 0.6}
        return {**look, "markersize": 7, "linestyle": ""}

    def _frame(self, panel: Panel) -> None:
        points = self.domain.edges
        if not self.domain.log and (np.diff(points) > np.ptp(points) / 12).all():
            panel.ax.set_xticks(points)
            panel.ax.xaxis.set_major_formatter(Spaced(FuncFormatter(lambda x, _: f"{x:.12g}")))


class OverNames(OverPoints):
    """Named points, evenly spaced. Their uncertainties may differ a hundredfold, so each has its own scale."""

    def band(
        self, ax: Axes, x: Array, y: Array, low: Array, high: Array, look: Look, series: int = 0
    ) -> None:
        scale = self.scale(ax, x, np.fmax(np.abs(low), np.abs(high)))
        super().band(ax, x, y / scale, low / scale, high / scale, look, series)

    def scale(self, ax: Axes, x: Array, reach: Array) -> Array:
        """A point keeps the scale that it first got on these axes. Too many to label have none."""
        if len(self.domain.edges) > _MOST_SCALES:
            return np.ones(len(x))
        panel, names = panel_of(ax), self.words.points(x.tolist())
        for name, size in zip(names, reach, strict=True):
            if np.isfinite(size):
                panel.scales.setdefault(name, 10.0 ** np.floor(np.log10(size or 1.0)))
        self._frame(panel)
        return np.array([panel.scales.get(name, 1.0) for name in names])

    def _frame(self, panel: Panel) -> None:
        texts = [
            f"{literal(name)}\n×{short(panel.scales[name])}" if name in panel.scales else literal(name)
            for name in self.words.points(self.domain.edges.tolist())
        ]
        panel.x_names = Names(texts, canvas.font_size(1, "xtick.labelsize"))
        panel.ax.set_xlim(-0.5, len(texts) - 0.5)


class OverNothing(OverPoints):
    """A single value: one mark, and no scale."""

    def _frame(self, panel: Panel) -> None:
        panel.ax.set(xlabel="", xticks=[], xlim=(0.5, 1.5))


class OverCurves(OverPoints):
    """Lines and bands over the whole range."""

    spread = "band"

    def line(self, ax: Axes, x: Array, y: Array, look: Look) -> None:
        ax.plot(x, y, **look)

    def band(
        self, ax: Axes, x: Array, y: Array, low: Array, high: Array, look: Look, series: int = 0
    ) -> None:
        look = {"linewidth": canvas.line_width(1.6), **self.look(series), **look}
        marks.fill(ax, x, low, high, look)
        ax.plot(x, y, **look)

    def look(self, index: int) -> Look:
        return canvas.line_style(index)

    def aside(self, x: Array, index: int, count: int) -> Array:
        return x

    def outcome(self, ax: Axes, row: int, outcome: str, ranges: Ranges) -> None:
        colour = _colour_of(outcome)
        edge = colour if outcome == "fail" else "none"  # the edge keeps a narrow range visible
        bars = [(low, high - low) for low, high in ranges]
        ax.broken_barh(bars, (row - 0.35, 0.7), facecolor=colour, edgecolor=edge, linewidth=1)
        if outcome == "fail":
            self._write_ends(ax, row, ranges)

    def key(self, outcome: str) -> Patch:
        return Patch(color=_colour_of(outcome), label=outcome)

    def _frame(self, panel: Panel) -> None:
        panel.ax.set_xlim(*self.domain.span)

    def _write_ends(self, ax: Axes, row: int, ranges: Ranges) -> None:
        """Write each range in its bar, or beside it if there is no room."""
        to_axes, (wide, high) = ax.transScale + ax.transLimits, canvas.in_points(ax.bbox, ax)
        size = min(canvas.font_size(0.8), 0.7 * high / abs(np.ptp(ax.get_ylim())))
        if size < 4:
            return
        for (start, end), ends in zip(ranges, self.words.ends(ranges), strict=True):
            text = " to ".join(dict.fromkeys(ends))
            needs = (width(text) + 0.5) * size / wide
            left, right = to_axes.transform([(start, 0), (end, 0)])[:, 0]
            gap = np.ptp(to_axes.transform([(ranges[0][1], 0), (ranges[-1][0], 0)])[:, 0])
            far_apart = len(ranges) == 2 and gap > 2.2 * needs and min(left, 1 - right) < 0.05
            if right - left > needs:
                at, side, colour = (left + right) / 2, "center", canvas.paper()
            elif (len(ranges) > 1 and not far_apart) or max(left, 1 - right) < needs:
                continue
            elif left < 1 - right:
                at, side, colour = right + 0.01, "left", canvas.ink()
            else:
                at, side, colour = left - 0.01, "right", canvas.ink()
            look: Look = {
                "ha": side,
                "va": "center_baseline",
                "size": size,
                "color": colour,
                "in_layout": False,
            }
            ax.text(at, row, text, transform=ax.get_yaxis_transform(), **look)


class OverManyPoints(OverCurves):
    """Too many fixed points for marks: lines and bands, thinned to what the axes can show."""

    def line(self, ax: Axes, x: Array, y: Array, look: Look) -> None:
        if np.isfinite(y).sum() > marks.MANY:
            kept = marks.extremes(y, self._columns(ax, x))
            x, y = x[kept], y[kept]
        if (alone := marks.alone(y)).any() and "marker" not in look:
            look = {"marker": ".", "markevery": alone.tolist(), **look}
        ax.plot(x, y, **{"linewidth": canvas.line_width(0.8), **look})

    def band(
        self, ax: Axes, x: Array, y: Array, low: Array, high: Array, look: Look, series: int = 0
    ) -> None:
        look, there = self.look(series) | look, np.isfinite(y)
        if there.sum() <= marks.MANY:
            marks.error_bars(ax, x[there], y[there], low[there], high[there], look | {"linestyle": ""})
            return
        x_band, low, high = marks.envelope(x, low, high, self._columns(ax, x))
        marks.fill(ax, x_band, low, high, look)
        if (alone := marks.alone(low[::2]).repeat(2)).any():
            ax.vlines(x_band[alone], low[alone], high[alone], color=look["color"], alpha=0.3)
        self.line(ax, x, y, look)

    def shade(self, ax: Axes, ranges: Ranges, label: str, look: Look) -> None:
        marks.shade(ax, marks.runs(ranges, self.domain.edges, self.domain.log), label, look, crowded=True)

    def outcome(self, ax: Axes, row: int, outcome: str, ranges: Ranges) -> None:
        look = {"color": _colour_of(outcome), "linewidth": 0.6, "zorder": 1.5 if outcome == "fail" else 1}
        runs = marks.runs(ranges, self.domain.edges, self.domain.log)
        marks.boxes(ax, runs, (row - 0.35, row + 0.35), ax.transData, look)

    def _frame(self, panel: Panel) -> None:
        """With a margin, so that no failure hides under the frame."""
        panel.ax.update_datalim([(x, 0) for x in self.domain.span], updatey=False)
        panel.ax.set_xmargin(0.01)
        panel.ax.autoscale(axis="x")

    def _columns(self, ax: Axes, x: Array) -> list[Array]:
        return marks.columns(x, max(80, int(40 * ax.bbox.width / ax.figure.dpi)), self.domain.log)


_BY_KIND = {"curves": OverCurves, "points": OverPoints, "named": OverNames, "single": OverNothing}


def over_x(comparison: Comparison) -> OverPoints:
    if comparison.kind == "points" and len(comparison.domain.edges) > marks.MANY:
        return OverManyPoints(comparison)
    return _BY_KIND[comparison.kind](comparison)
