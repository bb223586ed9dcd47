"""Turn a figure into the SVG or the PNG of a report, whatever matplotlib settings the user has."""

from __future__ import annotations

import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, cast

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from polycomp.plot.drawing.canvas import RENDERING_TO_FILE

_DPI = 200
_MOST_VECTOR_MARKS = 1500  # on one Axes; an SVG needs 130 bytes for each mark
_LOCK = threading.RLock()  # matplotlib has one set of settings for all threads
_REPORT_SETTINGS = {
    "font.size": 8.5,
    "xtick.labelsize": 8.0,
    "ytick.labelsize": 8.0,
    "legend.fontsize": 8.0,
    "timezone": "UTC",
    "svg.fonttype": "none",  # text stays text
}
_EAST_ASIAN_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")


def svg(draw: Callable[[], Figure | Axes], salt: str) -> bytes:
    """Call `draw`, and return its figure as an SVG. `salt` makes the ids differ from those of other figures."""
    stream = io.BytesIO()
    with _report_settings(salt):
        figure = _figure_of(draw())
        for ax in figure.axes:
            _rasterize_if_crowded(ax)
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(stream, format="svg", dpi=_DPI, metadata=no_metadata)
    return stream.getvalue()


def png(draw: Callable[[], Figure | Axes]) -> bytes:
    """Call `draw`, and return its figure as a PNG."""
    stream = io.BytesIO()
    with _report_settings():
        _figure_of(draw()).savefig(stream, format="png", dpi=_DPI)
    return stream.getvalue()


def _figure_of(drawing: Figure | Axes) -> Figure:
    return cast(Figure, drawing.get_figure(root=True))


def _rasterize_if_crowded(ax: Axes) -> None:
    """Turn very many marks into pixels, to keep the SVG small."""
    counts: dict[Artist, int] = {}
    for line in ax.lines:
        if line.get_marker() != "None":
            counts[line] = np.size(line.get_xdata())
    for collection in ax.collections:
        counts[collection] = max(len(collection.get_paths()), np.size(collection.get_offsets()) // 2)
    if sum(counts.values()) > _MOST_VECTOR_MARKS:
        for artist in counts:
            artist.set_rasterized(True)


@contextmanager
def _report_settings(salt: str = "") -> Iterator[None]:
    """Use matplotlib's default style, with a report's fonts, in one thread at a time."""
    installed = fontManager.get_font_names()
    fonts = ["sans-serif", *(name for name in _EAST_ASIAN_FONTS if name in installed)]
    settings: Any = {**_REPORT_SETTINGS, "font.family": fonts, "svg.hashsalt": salt}
    with (
        _LOCK,
        matplotlib.style.context("default"),
        matplotlib.rc_context(settings),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        token = RENDERING_TO_FILE.set(True)
        try:
            yield
        finally:
            RENDERING_TO_FILE.reset(token)
