"""Write tables as an xlsx file that programs can read and that prints on A4.

Widths are in digits, as Excel counts them, and heights are in points.
"""

from __future__ import annotations

import io
import textwrap
from collections.abc import Collection, Iterable, Sequence
from functools import cache
from itertools import groupby
from typing import Any

import numpy as np

from polycomp.basics.characters import xml_safe
from polycomp.basics.tables import Column, Digits, Symbol, Table
from polycomp.basics.text_size import SPREADSHEET_DIGIT, line_count, text_width

_FONT = {"font_name": "Calibri", "font_size": 9}
_LOOKS: dict[str, dict[str, object]] = {
    "header": {"bold": True, "bottom": 1},
    "caption": {"italic": True, "text_wrap": False},
    "fail": {"bg_color": "#F8DDC9", "bold": True},
    "inconclusive": {"bg_color": "#FAF5B8"},
}
_A4 = 9  # Excel's code for the paper size
_LINE_HEIGHT = 12.0
_DIGIT_WIDTH = 0.85  # as a fraction of a digit in the 11-point font, by which Excel measures columns
_MOST_LINES = 33  # Excel allows a row 409 points
_WIDEST_SENTENCE, _WIDEST_NAME, _NARROWEST = 80, 28, 9
_PADDING = 3
_PORTRAIT, _LANDSCAPE = (114, 715), (169, 470)  # the width and the height within the margins of A4


def xlsx_bytes(tables: Iterable[Table], title: str, status: str, unprinted: Collection[str]) -> bytes:
    """A workbook with a sheet for each table, and the report's `status` in the footer of each printed page.

    The sheets named in `unprinted` give no pages. Numbers are written unscaled, so no column may have a `power`.
    """
    import xlsxwriter

    stream = io.BytesIO()
    book = xlsxwriter.Workbook(stream, {"in_memory": True})
    book.set_properties({"author": "polycomp", "title": xml_safe(title)})

    @cache
    def style(align: str, number_format: str = "", look: str = "", ruled: bool = False) -> object:
        rule = {"top": 1, "top_color": "#A0A0A0"} if ruled else {}
        text = {"num_format": number_format} if number_format else {"text_wrap": True}
        place = {"align": align, "valign": "top", "indent": int(align == "left")}
        return book.add_format({**_FONT, **place, **text, **rule, **_LOOKS.get(look, {})})

    for table in tables:
        worksheet = book.add_worksheet(table.name)
        widths, heights = _fill(worksheet, table, style)
        if table.name in unprinted:  # an empty print area gives no page
            worksheet.print_area(0, len(widths), 0, len(widths))
        else:
            _set_up_pages(worksheet, table, widths, heights, status)
    book.close()
    return stream.getvalue()


# The cells.


def _fill(worksheet: Any, table: Table, style: Any) -> tuple[list[float], list[float]]:
    """Write one sheet, and give the widths of its columns and the heights of its rows.

    The header is the first row, so that other programs can read the sheet as it is. The caption is beside it.
    """
    widths, ruled = [], _group_starts(table)
    texts = [_text_cells(column) for column in table.columns]
    for j, column in enumerate(table.columns):
        digits = column.digits()
        formats = number_formats(column, digits)
        for_sentences = j == len(table.columns) - 1 and j < 3  # the last column of a narrow table
        needed = max(
            _text_column_width(column.heading, texts[j], _WIDEST_SENTENCE if for_sentences else _WIDEST_NAME),
            _number_column_width(column, digits, formats),
        )
        widths.append(needed + _PADDING)
        worksheet.set_column(j, j, widths[j] * _DIGIT_WIDTH)
        _write_text(worksheet, 0, j, column.heading, style("right" if any(formats) else "left", "", "header"))
        cells = zip(column.values.tolist(), texts[j], formats, column.statuses(), strict=True)
        for i, (value, text, number_format, status) in enumerate(cells, 1):
            if text is not None:
                _write_text(worksheet, i, j, text, style("left", "", status, i in ruled))
            elif number_format:
                worksheet.write_number(i, j, value, style("right", number_format, status, i in ruled))
            elif i in ruled:
                worksheet.write_blank(i, j, None, style("left", "", "", True))
    heights = _row_heights(table, texts, widths)
    for i, height in enumerate(heights):
        if height > _LINE_HEIGHT:
            worksheet.set_row(i, height)
    worksheet.set_default_row(_LINE_HEIGHT)
    if table.caption:
        _write_text(worksheet, 0, len(widths) + 1, table.caption, style("left", "", "caption"))
    worksheet.freeze_panes(1, 0)
    return widths, heights


def _text_cells(column: Column) -> list[str | None]:
    """The text of each cell; None where the cell is for a number."""
    if column.roundings is None:
        return list(column.values)
    return [rule.symbol if type(rule) is Symbol else None for rule in column.roundings]


def number_formats(column: Column, digits: Sequence[Digits | None]) -> list[str]:
    """Each cell's number format, from its `digits`; empty where it holds no number.

    All numbers without an exponent get the same decimals, with two exceptions: if many would gain several
    digits, and if some have extra digits only because they are near a limit, as E_n has near 1.
    """
    formats = {one: _number_format(one) if one else "" for one in set(digits)}
    decimals = sorted(one.decimals for one in digits if one and not one.exponent)
    # decimals[len(decimals) // 10] is the tenth percentile: nine in ten numbers gain at most one decimal.
    if decimals and decimals[-1] <= decimals[len(decimals) // 10] + 1 and not column.has_limit:
        common = _number_format(Digits(decimals[-1]))
        formats.update({one: common for one in formats if one and not one.exponent})
    return [formats[one] for one in digits]


def _number_format(digits: Digits) -> str:
    mantissa = "0." + "0" * digits.decimals if digits.decimals else "0"
    return f"{mantissa}E+00" if digits.exponent else mantissa


def _group_starts(table: Table) -> set[int]:
    """The rows at which the first column changes, which get a line above. There are none if it changes in most rows."""
    first = table.columns[0].values
    starts = np.flatnonzero(first[1:] != first[:-1]) + 2  # as rows of the sheet, where row 0 is the header
    return set(starts.tolist()) if 2 * len(starts) < len(first) and len(table.columns) > 2 else set()


def _write_text(worksheet: Any, row: int, column: int, text: str, style: object) -> None:
    """Write text as text, whatever it looks like: a name such as =A1 is not a formula."""
    text = text if text.isprintable() else xml_safe(text)
    if text.startswith("<r>"):  # xlsxwriter would take it for its own markup
        worksheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    elif text:
        worksheet.write_string(row, column, text, style)
    else:
        worksheet.write_blank(row, column, None, style)


# The sizes of the cells.


def _text_column_width(heading: str, texts: Iterable[str | None], widest: float) -> float:
    """The width for a heading and its texts. They wrap beyond `widest`, unless a row would get too many lines."""
    # A heading wraps beyond 14 digits, onto about four lines at most.
    needs = [_NARROWEST - _PADDING, min(_width_in_digits(heading), 14), _width_in_digits(heading) / 4]
    for length in (_width_in_digits(text) for text in set(texts) if text):
        needs += [min(length, widest), length / (_MOST_LINES - 8)]  # 8 spare, as wrapped lines are not full
    return max(needs)


def _number_column_width(column: Column, digits: Sequence[Digits | None], formats: Sequence[str]) -> float:
    """The width of the longest number. Among numbers with equal digits, that is the lowest or the highest."""
    rows_with: dict[Digits | None, list[int]] = {}
    for row, one in enumerate(digits):
        rows_with.setdefault(one, []).append(row)
    rows_with.pop(None, None)
    width = 0
    for rows in rows_with.values():
        values = column.values[rows]
        extremes = column.taken(np.take(rows, [values.argmin(), values.argmax()]))
        before_point = max(len(text.partition(".")[0]) for text in extremes.texts())
        width = max(width, before_point + len(formats[rows[0]]) - 1)
    return width


def _row_heights(table: Table, texts: Sequence[Sequence[str | None]], widths: Sequence[float]) -> list[float]:
    """The height of the header, and then of each row. `texts` has the text cells of each column."""
    lines = [1] * table.row_count
    for cells, width in zip(texts, widths, strict=True):
        tall = {text: count for text in set(cells) if text and (count := _line_count(text, width)) > 1}
        if tall:
            lines = [max(count, tall.get(text or "", 1)) for count, text in zip(lines, cells, strict=True)]
    header = max(map(_line_count, table.header, widths))
    return [_LINE_HEIGHT * min(count, _MOST_LINES + 1) for count in (header, *lines)]


def _width_in_digits(text: str) -> float:
    return text_width(text) / SPREADSHEET_DIGIT


def _line_count(text: str, column_width: float) -> int:
    return line_count(text, (column_width - _PADDING) * SPREADSHEET_DIGIT)


# The printed pages.


def _set_up_pages(
    worksheet: Any, table: Table, widths: list[float], heights: list[float], status: str
) -> None:
    """Set up the printing of a sheet. The caption is printed at the top of every page, and not in its cell."""
    worksheet.set_paper(_A4)
    worksheet.set_margins(left=0.7, right=0.5, top=0.95, bottom=0.65)
    worksheet.fit_to_pages(1, 0)
    worksheet.print_area(0, 0, table.row_count, len(widths) - 1)
    worksheet.repeat_rows(0)
    across, down = _PORTRAIT
    if sum(widths) > across:
        worksheet.set_landscape()
        across, down = _LANDSCAPE
    page_height = down * max(sum(widths) / across, 1)  # a wider sheet is scaled down
    worksheet.set_h_pagebreaks(_page_breaks(table, heights, page_height - heights[0]))
    # Excel's codes: &L left, &R right, &9 font size, &B bold, &A name of the sheet, &P page, &N number of pages.
    worksheet.set_header(f"&L&9&B&A&B\n{_margin_text(table.caption, 240)}", {"scale_with_doc": False})
    worksheet.set_footer(f"&L&9 {_margin_text(status, 90)}&R&9 &P / &N", {"scale_with_doc": False})


def _page_breaks(table: Table, heights: Sequence[float], room: float) -> list[int]:
    """The rows that start a page, chosen to keep the rows of a lab or of a point together. Row 0 is the header."""

    def pieces(rows: list[int], column: int) -> list[list[int]]:
        """Divide rows that do not fit one page: by the first column, then by the second, and then one by one."""
        if len(rows) == 1 or sum(heights[k] for k in rows) <= room:
            return [rows]
        if column == min(2, len(table.columns)):
            return [[k] for k in rows]
        values = table.columns[column].values
        groups = groupby(rows, lambda k: values[k - 1])
        return [piece for _, group in groups for piece in pieces(list(group), column + 1)]

    breaks, used = [], 0.0
    for piece in pieces(list(range(1, len(heights))), 0):
        size = sum(heights[k] for k in piece)
        if used + size > room:
            breaks.append(piece[0])
            used = 0.0
        used += size
    return breaks


def _margin_text(text: str, most: int) -> str:
    """Shorten and escape text for a page's header or footer, which holds 255 characters and reads & as a code."""
    text = xml_safe(text)
    return textwrap.shorten(text.replace("&", "&&").replace("&[", "& ["), most, placeholder=" …")
