"""What polycomp has drawn on one Axes, and the fitting of its names and legend to the size of the figure."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Annotation, Text
from matplotlib.ticker import Formatter
from matplotlib.transforms import Bbox
from numpy.polynomial import Polynomial

from polycomp.basics import rounding
from polycomp.comparison.participants import Comparison
from polycomp.comparison.wording import labelled
from polycomp.numerics.arrays import Array
from polycomp.plot import canvas, lettering
from polycomp.plot.canvas import Size, in_points
from polycomp.plot.lettering import InFull, Names, Spaced, symbols, width

_FRAME = (
    "axes.prop_cycle",
    "axes.facecolor",
    "axes.edgecolor",
    "axes.grid",
    "axes.spines.top",
    "axes.spines.right",
)


class Panel(Artist):
    """An unseen artist. matplotlib calls it before each drawing, when it fits the text to any new size."""

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self.ax = ax
        self.series = 0
        self.places: dict[Hashable, int] = {}
        """Where each lab stands, if they are side by side."""
        self.scales: dict[str, float] = {}
        """What the values at each named point are divided by."""
        self.trend: Callable[[Array], Array] | None = None
        """What is taken off the values."""
        self.x_names: Names | None = None
        self.y_names: Names | None = None
        self.tags: list[Annotation] = []
        self.text_scale = 1.0
        self._handles: Sequence[Artist] = ()
        self._legend_size = canvas.font_size(0.8, "legend.fontsize")
        self._font_size = canvas.font_size(1)
        self._legend = lettering.Above(ax)
        self._formatters: list[Formatter] = []
        self._fitted: Size | None = None
        ax.add_artist(self)
        self.set(zorder=-np.inf, clip_on=False)

    def next_series(self) -> int:
        """0 for the first result drawn here, 1 for the second, and so on."""
        self.series += 1
        return self.series - 1

    def finish(self, handles: Sequence[Artist] | None = None) -> Axes:
        """Write the names and the legend, which by default lists all that has a label."""
        self._handles = lettering.distinct(
            self.ax.get_legend_handles_labels()[0] if handles is None else handles
        )
        self._fit(anew=True)
        return self.ax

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
        self._fit(anew=True)

    def get_tightbbox(self, renderer: RendererBase | None = None) -> Bbox | None:
        self._fit()
        return self._legend.extent(renderer)

    def draw(self, renderer: RendererBase) -> None:
        before = self.ax.get_legend()
        self._fit()
        self._legend.extent(renderer)
        if (legend := self.ax.get_legend()) and legend is not before:  # too late for the Axes to draw it
            legend.draw(renderer)
        if self.tags:
            lettering.spread_out(self.ax, self.tags)

    def _fit(self, anew: bool = False) -> None:
        """Unless `anew`, only for a new size, and only what the user has not replaced."""
        ax, cell = self.ax, self._cell()
        if cell == self._fitted and not anew:
            return
        self._fitted, em = cell, self._font_size * self.text_scale
        if ax.figure.get_layout_engine() is None:
            wide, high = in_points(ax.bbox, ax)
        else:
            wide, high = cell[0] - 6.5 * em, cell[1] - 4 * em
        if self.y_names:
            wide -= max(0, min(max(map(width, self.y_names.texts)) * 0.9 * em, 0.5 * wide) - 5.5 * em)
        wide, high = max(wide, 0.3 * cell[0]), max(high, 0.3 * cell[1])
        if self.x_names and (anew or ax.xaxis.get_major_formatter() in self._formatters):
            high -= self.x_names.along_x(ax, (wide, high), self.text_scale) - em
        if anew or self._legend.untouched:
            size = self._legend_size * self.text_scale
            options, taken = lettering.arranged(self._handles, (wide + em, 0.42 * high), size)
            self._legend.write(options)
            high -= taken
        if self.y_names and (anew or ax.yaxis.get_major_formatter() in self._formatters):
            self.y_names.along_y(ax, (cell[0] - 6.5 * em, high - 2 * em), self.text_scale)
        if anew or self.x_names or self.y_names:
            self._formatters = [ax.xaxis.get_major_formatter(), ax.yaxis.get_major_formatter()]

    def _cell(self) -> Size:
        """The Axes' share of the figure, in points. Unlike its own size, no layout changes that."""
        figure, spec = self.ax.figure, self.ax.get_subplotspec()
        size = np.array(in_points(Bbox.unit().transformed(figure.transSubfigure), self.ax))
        if spec is None:
            size *= self.ax.get_position(original=True).size
        else:
            grid = spec.get_gridspec()
            widths, heights = np.array(grid.get_width_ratios()), np.array(grid.get_height_ratios())
            size *= widths[spec.colspan].sum() / widths.sum(), heights[spec.rowspan].sum() / heights.sum()
        return round(size[0], 1), round(size[1], 1)


def panel_of(ax: Axes) -> Panel:
    return next((artist for artist in ax.artists if isinstance(artist, Panel)), None) or Panel(ax)


def labelled_panel(ax: Axes, x_label: str, y_label: str) -> Panel:
    """Labelled axes, with a light grid unless a style is set. The labels must be `literal` already."""
    ax.xaxis.set_major_formatter(Spaced(InFull()))
    ax.yaxis.set_major_formatter(InFull())
    ax.set_xlabel(x_label, wrap=True)
    ax.set_ylabel(y_label, wrap=True)
    ax.set_axisbelow(True)
    if not canvas.is_set(*_FRAME):
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(
            color=canvas.setting("grid.color", "#e8e8e8"), linewidth=canvas.setting("grid.linewidth", 0.6)
        )
    return panel_of(ax)


def stand_side_by_side(
    panel: Panel, names: Sequence[str], failed: Sequence[bool] = (), keys: Sequence[Hashable] | None = None
) -> Array:
    """The x of each name. One that stands on these axes already, under the same key, keeps its place."""
    if panel.x_names is None:
        panel.x_names = Names([], canvas.font_size(0.9, "xtick.labelsize"))
    shown, keys = panel.x_names, keys or names
    for key, name in zip(keys, names, strict=True):
        if key not in panel.places:
            panel.places[key] = len(shown.texts)
            shown.texts.append(name)
    places = [panel.places[key] for key in keys]
    shown.first = [*shown.first, *(place for place, fails in zip(places, failed, strict=False) if fails)]
    margin = max(0.6, len(shown.texts) / 100)
    panel.ax.set_xlim(-margin, len(shown.texts) - 1 + margin)
    return np.array(places)


def shrink_to_fit(figure: Figure, least: Size) -> float:
    """Scale down a figure of several panels, if it is smaller than the `least` that its text needs."""
    scale = float(min(figure.get_size_inches() / least) * 10 / canvas.font_size(1))
    if scale >= 1:
        return 1.0
    for ax in figure.axes:
        panel_of(ax).shrink(scale)
    for text in figure.texts:
        text.set_fontsize(float(text.get_fontsize()) * scale)
    figure.set_layout_engine(ConstrainedLayoutEngine(w_pad=0.04 * scale, h_pad=0.04 * scale))
    return scale


def share_legend(figure: Figure, scale: float) -> None:
    """One legend above all the panels."""
    handles = lettering.distinct([one for ax in figure.axes for one in ax.get_legend_handles_labels()[0]])
    wide, high = figure.get_size_inches() * 72
    options, _ = lettering.arranged(
        handles, (wide, high / 5), canvas.font_size(0.9, "legend.fontsize") * scale
    )
    if options:
        figure.legend(loc="outside upper center", **options)


def trend_of(panel: Panel, comparison: Comparison, x: Array, y: Array, u: float) -> Callable[[Array], Array]:
    """The line that fits y best, with its formula written on the panel. All that a panel shows loses the same line.

    It is rounded first, to suit `u`, so that the formula is exactly that line.
    """
    if panel.trend:
        return panel.trend
    scale: Callable[[Array], Array] = np.log10 if comparison.log_x else np.asarray
    s, y = scale(x[np.isfinite(y)]), y[np.isfinite(y)]
    place = rounding.last_place(u)
    slope = rounding.to_place(Polynomial.fit(s, y, 1).deriv()(0), place - math.ceil(math.log10(np.ptp(s))))
    intercept = rounding.to_place(float(np.mean(y - float(slope) * s)), place)
    variable = f"log₁₀ {comparison.x_name}" if comparison.log_x else comparison.x_name
    formula = (
        f"{labelled('trend', comparison.unit)}: " + f"{intercept} + {slope}·".replace("+ -", "− ") + variable
    )
    ax, size = panel.ax, canvas.font_size(0.8)
    ax.text(
        0.5,
        0.015,
        symbols(formula),
        transform=ax.transAxes,
        ha="center",
        va="bottom",
        size=size,
        wrap=True,
        in_layout=False,
    )
    ax.set_ymargin(0.17)
    panel.trend = lambda at: float(intercept) + float(slope) * scale(at)
    return panel.trend
