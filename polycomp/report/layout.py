"""A document with its sections, tables and figures numbered and fitted to A4, for HTML and Word alike."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from importlib import resources
from itertools import count
from typing import ClassVar, TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from polycomp.plot.canvas import render
from polycomp.report import grids
from polycomp.report.document import PAGE_WIDTH, Beside, Document, Paragraph, Picture
from polycomp.report.grids import Grid
from polycomp.report.sheets import Sheet, xml_safe

_SYMBOL = re.compile(r"(?<![\w.])([A-Za-z])_([A-Za-z0-9]|ij)(?!\w|\.\w)")
_MOST_MARKS = 1500
_TALLEST_PICTURE = 9.0  # inches, which leaves room for a heading and a caption


@dataclass(frozen=True)
class Heading:
    kind: ClassVar[str] = "heading"
    label: str
    text: str
    appendix: bool


@dataclass(frozen=True)
class Table:
    """A table without a caption has no number, and is given 0."""

    kind: ClassVar[str] = "table"
    number: int
    caption: str
    shelves: list[list[Grid]]


@dataclass(frozen=True)
class NumberedFigure:
    """A numbered picture, with the size in points at which it is printed."""

    kind: ClassVar[str] = "plate"
    number: int
    picture: Picture
    width: float
    height: float

    def drawn(self, form: str) -> bytes:
        """As "svg" or as "png"."""
        return render(self._figure, form, f"figure {self.number}")

    def _figure(self) -> Figure | Axes:
        """Crowds of marks become pixels, since an SVG spends 130 bytes on each mark."""
        drawing = self.picture.draw(figsize=self.picture.size)
        for ax in [drawing] if isinstance(drawing, Axes) else drawing.axes:
            marks: dict[Artist, int] = {
                **{line: np.size(line.get_xdata()) for line in ax.lines if line.get_marker() != "None"},
                **{
                    many: max(len(many.get_paths()), np.size(many.get_offsets()) // 2)
                    for many in ax.collections
                },
            }
            if sum(marks.values()) > _MOST_MARKS:
                for artist in marks:
                    artist.set_rasterized(True)
        return drawing


@dataclass(frozen=True)
class Pair:
    kind: ClassVar[str] = "pair"
    plate: NumberedFigure
    table: Table


Item: TypeAlias = Heading | Paragraph | Table | NumberedFigure | Pair


def items(document: Document) -> Iterator[Item]:
    """What is printed after the title block, in order."""
    sections, appendices, tables, figures = count(1), count(ord("A")), count(1), count(1)
    names = frozenset(document.names)

    def plate(picture: Picture) -> NumberedFigure:
        width, height = picture.size
        scale = 72 * min(1.0, PAGE_WIDTH / width, _TALLEST_PICTURE / height)
        return NumberedFigure(next(figures), picture, scale * width, scale * height)

    def table(sheet: Sheet, grid: Grid | None = None) -> Table:
        number = next(tables) if sheet.caption else 0
        shelves = [[grid]] if grid else grids.shelves(sheet, names, f"Table {number}" if number else "")
        return Table(number, sheet.caption, shelves)

    def table_or_remark(sheet: Sheet) -> Table | Paragraph:
        return table(sheet) if sheet.rows else Paragraph(sheet.caption)

    for section in document.sections:
        if section.appendix:
            letter = chr(next(appendices))
            yield Heading(f"Appendix {letter}.", section.heading, appendix=True)
        else:
            yield Heading(f"{next(sections)}.", section.heading, appendix=False)
        for block in section.blocks:
            if isinstance(block, Picture):
                yield plate(block)
            elif isinstance(block, Sheet):
                yield table_or_remark(block)
            elif isinstance(block, Beside):
                left = plate(block.picture)
                grid = grids.narrow(block.sheet, names, grids.WIDTH - grids.GAP - left.width)
                if grid and left.height <= grids.TALLEST:
                    yield Pair(left, table(block.sheet, grid))
                else:
                    yield left
                    yield table_or_remark(block.sheet)
            else:
                yield block


def subscripted(text: str, names: Collection[str]) -> Iterator[tuple[str, str]]:
    """`text` in pieces, each with the subscript that follows it. A symbol within one of `names` is left alone.

    >>> list(subscripted("u_y of A_1", ["A_1"]))
    [('u', 'y'), (' of A_1', '')]
    """
    start = 0
    for symbol in _SYMBOL.finditer(text):
        if not any(symbol[0] in name and name in text for name in names):
            yield text[start : symbol.end(1)], symbol[2]
            start = symbol.end()
    yield text[start:], ""


def filled(template: str, document: Document, **helpers: Callable[..., object]) -> str:
    """One of the templates beside this file, filled with the document. Whatever it is given is escaped."""
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    source = resources.files("polycomp.report").joinpath(template).read_text("utf-8")
    text = environment.from_string(source).render(
        document=document,
        items=items(document),
        subscripted=partial(subscripted, names=document.names),
        width=grids.WIDTH,
        gap=grids.GAP,
        **helpers,
    )
    return xml_safe(text)
