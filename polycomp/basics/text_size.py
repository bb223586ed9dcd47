"""Estimate how much room a text takes in a figure, a printed table or a spreadsheet.

Widths are in ems: multiples of the font size. The reader's program chooses the font, so the estimates are
for wide fonts, DejaVu Sans and Verdana. They are generous for Arial and Calibri.
"""

import textwrap
import unicodedata
from functools import lru_cache

SPREADSHEET_DIGIT = 0.57
"""The ems that one unit of a spreadsheet's column width holds. That unit is the width of a digit."""

_CHARACTERS_BY_WIDTH = {
    0.28: "il'",
    0.32: " .,·",
    0.41: "fjrt;!¹²³⁰⁴⁵⁶⁷⁸⁹⁻₀₁₂₃₄₅₆₇₈₉",
    0.54: "IJcsz-:/|_°*",
    0.59: "()[]FLkvxy",
    0.615: "aeo",
    0.64: "EPSTY",
    0.70: "ABCKRVXZ",
    0.84: "w+−±×=<>≤≥~#&^",
    0.99: "MWm%@…—æÆœŒжЖмМшШщЩюЮ",
}
_WIDTHS = {character: width for width, group in _CHARACTERS_BY_WIDTH.items() for character in group}
_CAPITAL_WIDTH, _USUAL_WIDTH = 0.79, 0.637  # for other capitals; for digits and all the rest
_EAST_ASIAN_WIDTH = 1.05
_BOLD_FACTOR = 1.12


@lru_cache(maxsize=4096)
def text_width(text: str, bold: bool = False) -> float:
    """The width of the longest line of `text`, in ems."""
    width = max(sum(map(_character_width, line)) for line in text.split("\n"))
    return _BOLD_FACTOR * width if bold else width


def line_count(text: str, room: float, bold: bool = False) -> int:
    """The number of lines that `text` takes when it is wrapped to a width of `room` ems."""
    count = 0
    for line in text.split("\n"):
        width = text_width(line, bold)
        if width <= room + 0.01:  # allow for rounding in a column that was made to fit this line
            count += 1
        else:
            characters_per_line = max(int(len(line) * room / width), 1)
            count += len(textwrap.wrap(line, characters_per_line)) or 1
    return count


def _character_width(character: str) -> float:
    if unicodedata.east_asian_width(character) in ("W", "F"):  # wide or full-width
        return _EAST_ASIAN_WIDTH
    if character in _WIDTHS:
        return _WIDTHS[character]
    return _CAPITAL_WIDTH if character.isupper() else _USUAL_WIDTH
