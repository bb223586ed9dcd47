"""A table whose cells are both a number, for a workbook, and rounded text, for a page."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from polycomp.basics import rounding


class Cell(NamedTuple):
    value: float | str | None
    text: str
    status: str = ""


def word(text: str, status: str = "") -> Cell:
    return Cell(text, text, status)


def number(value: float, u: float | None = None) -> Cell:
    """Shown to two digits of `u`, or as it was stated."""
    return Cell(float(value), rounding.plain(value) if u is None else rounding.like(value, u))


@dataclass(frozen=True)
class Sheet:
    """If `grouped`, a page shows a small table for each value of the first column."""

    name: str
    caption: str
    header: list[str]
    rows: list[list[Cell]] = field(default_factory=list)
    grouped: bool = False
    keys: int = 1
    """So many leading columns say what a row is, and are repeated if a wide table is split."""

    def groups(self) -> dict[str, list[list[Cell]]]:
        found: dict[str, list[list[Cell]]] = {}
        for first, *rest in self.rows:
            found.setdefault(first.text, []).append(rest)
        return found


def xml_safe(text: str) -> str:
    """With a replacement mark for each character that XML, and so a workbook, cannot hold."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)
