"""Lay out cells and notes as plain text, or as HTML for a notebook."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from html import escape

WIDTH = 100


@dataclass(frozen=True)
class Table:
    """Cells as text. `align` has "<" or ">" for each column."""

    header: list[str]
    rows: list[list[str]]
    align: str

    @classmethod
    def of_numbers(cls, columns: dict[str, list[str]]) -> Table:
        """From columns by their headings, all aligned to the right."""
        return cls(
            list(columns), [list(row) for row in zip(*columns.values(), strict=True)], ">" * len(columns)
        )

    def text(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        specs = [f"{side}{width}" for side, width in zip(self.align, widths, strict=True)]
        return "\n".join("  " + "  ".join(map(format, line, specs)).rstrip() for line in lines)

    def html(self) -> str:
        body = "".join(self._row("td", cells) for cells in self.rows)
        return f"<table><thead>{self._row('th', self.header)}</thead><tbody>{body}</tbody></table>"

    def _row(self, tag: str, cells: list[str]) -> str:
        sides = ["left" if side == "<" else "right" for side in self.align]
        pairs = zip(sides, cells, strict=True)
        return (
            "<tr>" + "".join(f'<{tag} style="text-align:{s}">{escape(c)}</{tag}>' for s, c in pairs) + "</tr>"
        )


def bullet(note: str) -> str:
    return textwrap.fill(note, WIDTH, initial_indent="- ", subsequent_indent="  ")
