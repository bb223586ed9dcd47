"""Turn a figure into the SVG or the PNG of a report, whatever matplotlib settings the user has."""

from __future__ import annotations

import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from PIL import Image

from polycomp.plot.drawing.canvas import RENDERING_TO_FILE
from polycomp.plot.drawing.margins import fix_layout

_DPI = 200
_LOCK = threading.RLock()  # matplotlib has one set of settings for all threads
_NON_STYLE_SETTINGS = ("backend", "backend_fallback", "interactive", "date.epoch")
_REPORT_SETTINGS = {
    "font.size": 8.5,
    "xtick.labelsize": 8.0,
    "ytick.labelsize": 8.0,
    "legend.fontsize": 8.0,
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
        fix_layout(figure, _renderer(*figure.canvas.get_width_height()))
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
        size = figure.canvas.get_width_height()
        renderer = _renderer(*size)
        renderer.clear()  # type: ignore[no-untyped-call]
        figure.draw(renderer)
        image = Image.frombytes("RGB", size, renderer.buffer_rgba(), "raw", "RGBX")  # type: ignore[no-untyped-call]
    image.save(stream, "png", dpi=(_DPI, _DPI), compress_level=1)
    return stream.getvalue()


@lru_cache(maxsize=6)
def _renderer(width: int, height: int) -> RendererAgg:
    """Figures of one size share a renderer, because it remembers the size of each text that it has measured."""
    return RendererAgg(width, height, _DPI)  # type: ignore[no-untyped-call]


@contextmanager
def _report_settings(salt: str = "") -> Iterator[None]:
    """Use matplotlib's defaults, with a report's fonts, in one thread at a time.

    Unlike ``rc_context``, this restores only what it changed, so it does not undo a change that another
    thread makes to a different setting.
    """
    current: Any = matplotlib.rcParams
    defaults: Any = matplotlib.rcParamsDefault
    installed = fontManager.get_font_names()
    fonts = ["sans-serif", *(name for name in _EAST_ASIAN_FONTS if name in installed)]
    wanted = {key: value for key, value in dict.items(defaults) if key not in _NON_STYLE_SETTINGS}
    wanted |= {**_REPORT_SETTINGS, "font.family": fonts, "svg.hashsalt": salt}
    with _LOCK, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        saved = {key: value for key, value in dict.items(current) if key in wanted and value != wanted[key]}
        token = RENDERING_TO_FILE.set(True)
        dict.update(current, {key: wanted[key] for key in saved})
        try:
            yield
        finally:
            dict.update(current, saved)
            RENDERING_TO_FILE.reset(token)
