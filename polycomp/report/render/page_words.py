"""Reword a table for the HTML page and the Word file. A workbook keeps the words that programs read.

On a page a lab is "discrepant" or "not discrepant". Only a test passes or fails, and its headings name it.
"""

from __future__ import annotations

import re
from dataclasses import replace

from polycomp.basics.tables import Column, Table, words

SYMBOLS = {
    "u_random": "the random part of u",
    "u_transfer": "the standard uncertainty of the transfer standard",
    "u_supported": "the standard uncertainty that the result supports",
    "U_overall": "the expanded uncertainty for the whole range",
}
"""Symbols with a word as their subscript, and what they mean."""

_IN_CELLS = {  # words for the symbols, because a cell has no subscripts
    "u_rel": "relative u",
    "u_random": "random part of u",
    "u_random_rel": "relative random part of u",
    "u_transfer": "u of the transfer standard",
    "u_transfer_rel": "relative u of the transfer standard",
}
_CELLS_WITH_SYMBOLS = ("change", "curve", "uncertainty", "quantity")  # the columns' keys
# The test that a table reports, by the name of the table.
_TESTS = {"Reference": "χ² check", "Stability": "stability test", "Link": "check of the link", "Fits": "fit"}
_TERMS = ("Terms", "Link terms")  # a list above these tables explains their symbols
_LAB_OUTCOMES = {"pass": "not discrepant", "fail": "discrepant", "untested": "not tested"}
_BAND_OUTCOMES = {"pass": "within the band", "fail": "outside the band", "untested": "not tested"}


def in_page_words(table: Table) -> Table:
    """The table with a page's headings and outcomes, and with a caption that explains its symbols."""
    caption = table.caption
    for symbol, meaning in SYMBOLS.items():
        is_used = any(symbol in column.name for column in table.columns)
        if is_used and symbol not in caption and table.name not in _TERMS:
            caption += f" {symbol} is {meaning}."
    return replace(table, columns=[_worded(column, table.name) for column in table.columns], caption=caption)


def _worded(column: Column, table_name: str) -> Column:
    """The column with the heading and the cells that a page shows."""
    test = _TESTS.get(table_name)
    if column.key == "probability" and test:
        return column.renamed(f"{test}: probability")
    if column.kind != "text":
        return column
    if column.key in _CELLS_WITH_SYMBOLS:
        texts = [
            re.sub(r"\bu_\w+", lambda found: _IN_CELLS.get(found[0], found[0]), one) for one in column.values
        ]
        return _with_texts(column, texts)
    if column.key != "outcome":
        return column
    if test:
        name, outcomes = test, {"untested": "not tested"}
    elif table_name == "Whole range":
        name, outcomes = "whole-range test", _BAND_OUTCOMES
    else:
        name, outcomes = column.name, _LAB_OUTCOMES
    return _with_texts(column, [outcomes.get(one, one) for one in column.values]).renamed(name)


def _with_texts(column: Column, texts: list[str]) -> Column:
    return replace(column, values=words(column.name, texts).values)
