"""Keep track of what is drawn on one Axes, and fit its names and legend to the size of the figure.

A figure's function gets the Axes' `Panel` from `labelled_panel`, draws its data, and calls `Panel.finish`.
Lengths are in points, unless stated otherwise.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text
from matplotlib.ticker import AutoLocator, Formatter
from matplotlib.transforms import Affine2D, Bbox
from numpy.polynomial import Polynomial

from polycomp.basics import rounding
from polycomp.basics.text_size import text_width
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.wording import labelled
from polycomp.numerics.arrays import Array
from polycomp.plot.drawing import legends, theme
from polycomp.plot.drawing.canvas import Size, size_in_points
from polycomp.plot.drawing.labels import (
    FullNumberFormatter,
    NonOverlappingFormatter,
    ReadableLocator,
    TickNames,
    arrange_point_labels,
    escape,
    with_subscripts,
)
from polycomp.plot.drawing.theme import Style

_Y_LABELS_WIDTH, _X_LABELS_HEIGHT = 6.5, 4  # the usual room for the labels of each axis, in font sizes
_FRAME_SETTINGS = (
    "axes.prop_cycle",
    "axes.facecolor",
    "axes.edgecolor",
    "axes.grid",
    "axes.spines.top",
    "axes.spines.right",
)


class Panel(Artist):
    """What polycomp remembers about one Axes, so that a later call can add to the same figure.

    The panel is added to its Axes as an artist that shows nothing itself. The reason is that a user may resize
    a figure after we return it, and then the names, the legend and the points' labels must be fitted again.
    matplotlib has no event before a layout or a drawing, but it does call each artist: `get_tightbbox` during
    the layout, and `draw` during the drawing. The panel fits the text in those two methods.
    """

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self.ax = ax
        self.results_drawn = 0
        self.places: dict[Hashable, int] = {}
        """The x position of each lab, if the labs are drawn side by side."""
        self.scales: dict[str, float] = {}
        """The divisor of the values at each named point."""
        self.trend: Callable[[Array], Array] | None = None
        """The trend that is subtracted from the values."""
        self.bands: list[Artist] = []
        self.series_legend: dict[str, Line2D] = {}
        """The legend's entry for each of a comparison's series, such as increasing pressure."""
        self._shifts: dict[object, Affine2D] = {}
        self._to_shift: list[tuple[Artist, Affine2D]] = []
        self.x_names: TickNames | None = None
        self.y_names: TickNames | None = None
        self.point_labels: list[Annotation] = []
        self.text_scale = 1.0
        self._handles: Sequence[Artist] = ()
        self._legend_size = theme.font_size(0.8, "legend.fontsize")
        self._font_size = theme.font_size(1)
        self._legend = legends.LegendAbove(ax)
        self._formatters: list[Formatter] = []  # ours; an axis with any other was changed by the user
        self._fitted_size: Size | None = None
        ax.add_artist(self)
        self.set(zorder=-np.inf, clip_on=False)  # drawn first, so before the labels that it moves

    def next_index(self) -> int:
        """Count one more result as drawn here. Return its index, from 0, which chooses its colour."""
        self.results_drawn += 1
        return self.results_drawn - 1

    def series_marker(self, name: str, series: Sequence[str]) -> Style:
        """The marker of one of a comparison's `series`, which the legend then lists."""
        marker: Style = {"marker": theme.SERIES_MARKERS[series.index(name) % len(theme.SERIES_MARKERS)]}
        self.series_legend[name] = Line2D(
            [], [], label=escape(name), color=theme.grey(), linestyle="", **marker
        )
        return marker

    @contextmanager
    def side_by_side(self, key: object, gap: float) -> Iterator[None]:
        """Shift what is drawn in this block clear of the marks that have another `key`. The data are not changed.

        `gap` is the distance between neighbouring points, as a fraction of the width. The marks stay within it.
        """
        ax, shift = self.ax, self._shifts.setdefault(key, Affine2D())
        before = {*ax.lines, *ax.collections}
        yield
        self._to_shift += [(artist, shift) for artist in {*ax.lines, *ax.collections} - before]
        if (count := len(self._shifts)) > 1:
            # Each key gets 1.8 % of the width, but all together no more than about two thirds of the gap.
            room = min(0.018 * count, max(0.65 * gap, 0.02))
            for index, offset in enumerate(self._shifts.values()):
                offset.clear().translate(room * ((index + 0.5) / count - 0.5), 0)
            for artist, offset in self._to_shift:  # transData, with the offset in fractions of the axes
                artist.set_transform(ax.transScale + ax.transLimits + offset + ax.transAxes)
            self._to_shift.clear()
            clear = room / 2 + 0.02  # at each end, as a fraction of the width
            # Axes that share x have the same limits, which any of them may compute from its own margin.
            for sharing in ax.get_shared_x_axes().get_siblings(ax):
                sharing.set_xmargin(max(sharing.get_xmargin(), clear / (1 - 2 * clear)))

    def finish(self, handles: Sequence[Artist] | None = None) -> Axes:
        """Write the names and the legend. By default the legend lists every artist that has a label."""
        self._handles = legends.unique_by_label(self.handles() if handles is None else handles)
        self._fit(force=True)
        return self.ax

    def handles(self) -> list[Artist]:
        """Every artist that has a label, followed by the series."""
        return [*self.ax.get_legend_handles_labels()[0], *self.series_legend.values()]

    def shrink(self, scale: float) -> None:
        """Make the text and the marks smaller."""
        ax, self.text_scale = self.ax, scale
        for axis in (ax.xaxis, ax.yaxis):
            size = float(axis.majorTicks[0].label1.get_fontsize())
            axis.set_tick_params(labelsize=size * scale, length=3.5 * scale, pad=3.5 * scale)
            axis.labelpad *= scale
        for text in (ax.xaxis.label, ax.yaxis.label, *ax.get_children()):
            if isinstance(text, Text):
                text.set_fontsize(float(text.get_fontsize()) * scale)
        for line in ax.lines:
            line.set(markersize=line.get_markersize() * scale, linewidth=line.get_linewidth() * scale**0.5)
        self._fit(force=True)

    def get_tightbbox(self, renderer: RendererBase | None = None) -> Bbox | None:
        """Called by matplotlib's layout. Fit the text, and ask for room for the legend."""
        self._fit()
        return self._legend.align(renderer)

    def draw(self, renderer: RendererBase) -> None:
        """Called by matplotlib's drawing. Fit the text, in case no layout did, and place the points' labels."""
        before = self.ax.get_legend()
        self._fit()
        self._legend.align(renderer)
        legend = self.ax.get_legend()
        if legend and legend is not before:  # the Axes listed what it will draw before this legend was made
            legend.draw(renderer)
        if self.point_labels:
            arrange_point_labels(self.ax, self.point_labels)

    def _fit(self, force: bool = False) -> None:
        """Fit the names and the legend to the size of the figure.

        Without `force`, this happens only if the size has changed, and leaves alone what the user has
        replaced.
        """
        ax, cell = self.ax, self._cell_size()
        if cell == self._fitted_size and not force:
            return
        self._fitted_size, em = cell, self._font_size * self.text_scale
        if ax.figure.get_layout_engine() is None:
            width, height = size_in_points(ax.bbox, ax)
        else:  # the layout is still to come, so estimate the size that it will leave
            width, height = cell[0] - _Y_LABELS_WIDTH * em, cell[1] - _X_LABELS_HEIGHT * em
        if self.y_names:
            names_width = min(max(map(text_width, self.y_names.texts)) * 0.9 * em, 0.5 * width)
            width -= max(0, names_width - (_Y_LABELS_WIDTH - 1) * em)
        width, height = max(width, 0.3 * cell[0]), max(height, 0.3 * cell[1])
        if self.x_names and (force or ax.xaxis.get_major_formatter() in self._formatters):
            height -= self.x_names.along_x(ax, (width, height), self.text_scale) - em
        if force or self._legend.is_unchanged:
            size = self._legend_size * self.text_scale
            options, legend_height = legends.options_to_fit(self._handles, (width + em, 0.42 * height), size)
            self._legend.write(options)
            height -= legend_height
        if self.y_names and (force or ax.yaxis.get_major_formatter() in self._formatters):
            self.y_names.along_y(ax, (cell[0] - _Y_LABELS_WIDTH * em, height - 2 * em), self.text_scale)
        if force or self.x_names or self.y_names:
            self._formatters = [ax.xaxis.get_major_formatter(), ax.yaxis.get_major_formatter()]

    def _cell_size(self) -> Size:
        """The size of the Axes' grid cell, in points. The layout resizes the Axes, but not its cell."""
        figure, spec = self.ax.figure, self.ax.get_subplotspec()
        size = np.array(size_in_points(Bbox.unit().transformed(figure.transSubfigure), self.ax))
        if spec is None:
            size *= self.ax.get_position(original=True).size
        else:
            grid = spec.get_gridspec()
            widths, heights = np.array(grid.get_width_ratios()), np.array(grid.get_height_ratios())
            size *= widths[spec.colspan].sum() / widths.sum(), heights[spec.rowspan].sum() / heights.sum()
        return round(size[0], 1), round(size[1], 1)


def panel_of(ax: Axes) -> Panel:
    """The Axes' panel, which is created on first use."""
    return next((artist for artist in ax.artists if isinstance(artist, Panel)), None) or Panel(ax)


def labelled_panel(ax: Axes, x_label: str, y_label: str) -> Panel:
    """Label the axes, and add a light grid unless a style is set. The labels must already be escaped."""
    ax.xaxis.set_major_formatter(NonOverlappingFormatter(FullNumberFormatter()))
    ax.yaxis.set_major_formatter(FullNumberFormatter())
    if isinstance(ax.yaxis.get_major_locator(), AutoLocator):
        ax.yaxis.set_major_locator(ReadableLocator())
    ax.set_xlabel(x_label, wrap=True)
    ax.set_ylabel(y_label, wrap=True)
    ax.set_axisbelow(True)
    if not theme.is_customized(*_FRAME_SETTINGS):
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(color=theme.setting("grid.color", "#e8e8e8"), linewidth=theme.setting("grid.linewidth", 0.6))
    return panel_of(ax)


def place_side_by_side(
    panel: Panel, names: Sequence[str], failed: Sequence[bool] = (), keys: Sequence[Hashable] | None = None
) -> Array:
    """Put names along the x axis, and return their positions.

    A name that is already there with the same key (by default, the name itself) stays in place. If not all
    names fit, those that `failed` are written first.
    """
    if panel.x_names is None:
        panel.x_names = TickNames([], theme.font_size(0.9, "xtick.labelsize"))
    tick_names, keys = panel.x_names, keys or names
    for key, name in zip(keys, names, strict=True):
        if key not in panel.places:
            panel.places[key] = len(tick_names.texts)
            tick_names.texts.append(name)
    places = [panel.places[key] for key in keys]
    tick_names.priority = [
        *tick_names.priority,
        *(place for place, fails in zip(places, failed, strict=False) if fails),
    ]
    margin = max(0.6, len(tick_names.texts) / 100)
    panel.ax.set_xlim(-margin, len(tick_names.texts) - 1 + margin)
    return np.array(places)


def shrink_to_fit(figure: Figure, min_size: Size) -> float:
    """Shrink the text and marks of a figure below `min_size` (inches, for 10-point text). Return the scale."""
    scale = float(min(figure.get_size_inches() / min_size) * 10 / theme.font_size(1))
    if scale >= 1:
        return 1.0
    for ax in figure.axes:
        panel_of(ax).shrink(scale)
    for text in figure.texts:
        text.set_fontsize(float(text.get_fontsize()) * scale)
    figure.set_layout_engine(ConstrainedLayoutEngine(w_pad=0.04 * scale, h_pad=0.04 * scale))
    return scale


def add_shared_legend(figure: Figure, scale: float) -> None:
    """Add one legend above all the panels."""
    handles = legends.unique_by_label([handle for ax in figure.axes for handle in panel_of(ax).handles()])
    width, height = figure.get_size_inches() * 72
    options, _ = legends.options_to_fit(
        handles, (width, height / 5), theme.font_size(0.9, "legend.fontsize") * scale
    )
    if options:
        figure.legend(loc="outside upper center", **options)


def fit_trend(panel: Panel, comparison: Comparison, x: Array, y: Array, u: float) -> Callable[[Array], Array]:
    """Fit a straight line to y, and write its formula on the panel. A panel keeps its first trend.

    The coefficients are first rounded to suit `u`, the largest uncertainty of y, so that the formula is exactly
    the line that is subtracted.
    """
    if panel.trend:
        return panel.trend
    scale: Callable[[Array], Array] = np.log10 if comparison.log_x else np.asarray
    s, y = scale(x[np.isfinite(y)]), y[np.isfinite(y)]
    place = rounding.last_place(u)
    slope = rounding.to_place(Polynomial.fit(s, y, 1).deriv()(0), place - math.ceil(math.log10(np.ptp(s))))
    intercept = rounding.to_place(float(np.mean(y - float(slope) * s)), place)
    variable = f"log₁₀ {comparison.x_name}" if comparison.log_x else comparison.x_name
    sum_of_terms = f"{intercept} + {slope}".replace("+ -", "− ")
    formula = with_subscripts(f"{labelled('trend', comparison.unit)}: {sum_of_terms}·{variable}")
    ax = panel.ax
    style: Style = {"ha": "center", "va": "bottom", "size": theme.font_size(0.8), "wrap": True}
    ax.text(0.5, 0.015, formula, transform=ax.transAxes, in_layout=False, **style)
    ax.set_ymargin(0.17)
    panel.trend = lambda at: float(intercept) + float(slope) * scale(at)
    return panel.trend
