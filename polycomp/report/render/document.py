"""A report as plain data: a `Document` of sections, which hold paragraphs, pictures and tables.

`numbered_items` numbers these and fits them to A4. The templates of the HTML page and the Word file print its items.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING, ClassVar, Literal, TypeAlias

from polycomp.basics.tables import Table
from polycomp.report.render import page_grids
from polycomp.report.render.page_grids import PAGE_WIDTH, PrintedGrid
from polycomp.report.render.page_words import in_page_words

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Drawing: TypeAlias = Callable[..., "Figure | Axes"]
_TALLEST_PICTURE = 9.0  # inches, which leaves room for a heading and a caption


@dataclass(frozen=True)
class Paragraph:
    """A paragraph. The kinds "passed" and "failed" are verdicts, which are printed in a coloured box.

    The kind "own" is the pilot's own words, printed unchanged. In the others, a symbol such as u_y gets its subscript.
    """

    text: str
    kind: Literal["text", "bullet", "own", "passed", "failed"] = "text"


@dataclass(frozen=True)
class Picture:
    """A figure that is not drawn until it is written. `draw` takes ``figsize=``, and `size` is in inches."""

    caption: str
    draw: Drawing
    size: tuple[float, float]

    def drawn(self) -> Figure | Axes:
        return self.draw(figsize=self.size)


@dataclass(frozen=True)
class Beside:
    """A picture of about half the page's width, next to its narrow table."""

    picture: Picture
    table: Table


Block: TypeAlias = Paragraph | Picture | Table | Beside


@dataclass(frozen=True)
class Section:
    """A heading and its blocks. Sections of the body get numbers, and appendices get letters."""

    heading: str
    blocks: list[Block]
    appendix: bool = False


@dataclass(frozen=True)
class Document:
    """A whole report. `title`, `status` and `facts` (such as the authors) are the pilot's words, printed unchanged."""

    title: str
    subtitle: str
    status: str
    facts: dict[str, str]
    sections: list[Section]
    names: tuple[str, ...] = ()
    """Names that users gave. They stay as they are, even where they look like a symbol."""


# The numbered items. The templates tell them apart by `kind`.


@dataclass(frozen=True)
class Heading:
    kind: ClassVar[str] = "heading"
    label: str
    text: str
    appendix: bool


@dataclass(frozen=True)
class NumberedTable:
    """A table that is fitted to the page. Its number is 0 if it has no caption.

    A grid is one printed part of the table. Each of the `bands` is a list of grids that stand side by side.
    """

    kind: ClassVar[str] = "table"
    number: int
    caption: str
    bands: list[list[PrintedGrid]]


@dataclass(frozen=True)
class NumberedFigure:
    """A picture, with the size in points at which it is printed."""

    kind: ClassVar[str] = "figure"
    number: int
    picture: Picture
    width: float
    height: float


@dataclass(frozen=True)
class FigureWithTable:
    kind: ClassVar[str] = "figure with table"
    figure: NumberedFigure
    table: NumberedTable


Item: TypeAlias = Heading | Paragraph | NumberedTable | NumberedFigure | FigureWithTable


def numbered_items(document: Document) -> Iterator[Item]:
    """Yield the items that are printed after the title block, in order."""
    sections, appendices, tables, figures = count(1), count(ord("A")), count(1), count(1)

    def numbered_figure(picture: Picture) -> NumberedFigure:
        width, height = picture.size
        scale = 72 * min(1.0, PAGE_WIDTH / width, _TALLEST_PICTURE / height)
        return NumberedFigure(next(figures), picture, scale * width, scale * height)

    def numbered_table(table: Table, grid: PrintedGrid | None = None) -> NumberedTable:
        number = next(tables) if table.caption else 0
        bands = [[grid]] if grid else page_grids.bands(table, f"Table {number}" if number else "")
        return NumberedTable(number, table.caption, bands)

    def table_or_caption(table: Table) -> NumberedTable | Paragraph:
        """Return the table, or only its caption if it has no rows."""
        return numbered_table(table) if table.row_count else Paragraph(table.caption)

    for section in document.sections:
        if section.appendix:
            yield Heading(f"Appendix {chr(next(appendices))}.", section.heading, appendix=True)
        else:
            yield Heading(f"{next(sections)}.", section.heading, appendix=False)
        for block in section.blocks:
            if isinstance(block, Picture):
                yield numbered_figure(block)
            elif isinstance(block, Table):
                yield table_or_caption(in_page_words(block))
            elif isinstance(block, Beside):
                figure, table = numbered_figure(block.picture), in_page_words(block.table)
                grid = page_grids.narrow_grid(table, page_grids.WIDTH - page_grids.GAP - figure.width)
                if grid and figure.height <= page_grids.TALLEST:
                    yield FigureWithTable(figure, numbered_table(table, grid))
                else:
                    yield figure
                    yield table_or_caption(table)
            else:
                yield block
