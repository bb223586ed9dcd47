"""Turn a figure into the SVG or the PNG of a report, whatever matplotlib settings the user has."""

from __future__ import annotations

import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from polycomp.plot.drawing.canvas import RENDERING_TO_FILE

_DPI = 200
_LOCK = threading.RLock()  # matplotlib has one set of settings for all threads
_REPORT_SETTINGS = {
    "font.size": 8.5,
    "xtick.labelsize": 8.0,
    "ytick.labelsize": 8.0,
    "legend.fontsize": 8.0,
    "timezone": "UTC",
    "svg.fonttype": "none",
    "text.hinting": "no_hinting",  # so that text is as wide in a PNG as in an SVG
}
_EAST_ASIAN_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")


def laid_out(draw: Callable[[], Figure | Axes]) -> Figure:
    """Call `draw`, and fix the layout. The figure can then be given to `svg` and `png` any number of times."""
    with _report_settings():
        figure = draw().get_figure(root=True)
        assert figure is not None
        figure.set_dpi(_DPI)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
    return figure


def svg(figure: Figure, salt: str) -> bytes:
    """Text remains text, and `salt` makes the ids differ from those of other figures on the page."""
    stream = io.BytesIO()
    with _report_settings(salt):
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(stream, format="svg", dpi=_DPI, metadata=metadata)
    return stream.getvalue()


def png(figure: Figure) -> bytes:
    stream = io.BytesIO()
    with _report_settings():
        figure.savefig(stream, format="png", dpi=_DPI)
    return stream.getvalue()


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
