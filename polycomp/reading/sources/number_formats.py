"""Apply Excel's number formats, to find what a cell shows: a date, a percentage, a unit, or another number.

A format code such as ``0.00 "mm";-0.00 "mm";0`` has up to three sections for numbers, between semicolons: for
positive numbers, negative numbers and zero. Start at `as_shown`.
"""

from __future__ import annotations

import math
import operator
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from polycomp.reading.grid import Cell, CellProblem, ShownNumber, as_text, tidy

_FORMAT_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|General|E[-+]|.', re.IGNORECASE | re.DOTALL)
"""A quoted text, a [bracket], a character after a backslash, _ or *, General, an exponent, or any one character."""
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *([-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?)\]")  # [>=100]
_ELAPSED_TIME = re.compile(r"\[(h+|m+|s+)\]")  # [h] or [mm]
_COLOUR = re.compile(r"\[[a-z]+ ?[0-9]*\]")  # [red] or [color 3]
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_PLACEHOLDERS = ("0", "#", "?", "general", "@")  # the tokens that stand for the number's digits
_PUNCTUATION = " .,:;()[]*†‡-−"


@dataclass(frozen=True)
class _FormatSection:
    """One section of a number format. `prefix`, `inside` and `suffix` are its literal text around the digits."""

    condition: tuple[str, float] | None
    is_date: bool
    is_duration: bool
    is_coloured: bool
    has_digits: bool
    percent_signs: int
    thousands: int  # the number of commas that each divide the number by 1000
    prefix: str
    inside: str
    suffix: str


def as_shown(value: Cell, code: str, from_1904: bool) -> tuple[Cell, CellProblem | None]:
    """The cell for a `value` under the format `code`, and a problem if the sheet shows another number."""
    if code in ("General", "") or isinstance(value, str) or not math.isfinite(value):
        return value, None
    section, is_for_negatives = _section_for(value, _sections(code))
    if section.is_date:
        return _date(value, section.is_duration, from_1904), None
    if other := _other_reading(value, section, is_for_negatives):
        return value, CellProblem(
            f"holds {as_text(value)}, but its format {code} shows {other}. "
            "Give it the format General, and the number that is meant."
        )
    if not section.has_digits:
        return ShownNumber(value, as_text(tidy(section.prefix)) or as_text(value)), None
    if section.percent_signs:  # a cell that shows 5% holds 0.05
        return _with_unit(value, "%" * section.percent_signs, 2 * section.percent_signs), None
    if section.suffix.strip(_PUNCTUATION):
        unit = section.suffix.strip()
        return _with_unit(value, unit.removesuffix(")") if "(" in section.prefix else unit), None
    if value >= 0 and (section.prefix + section.suffix).strip():
        return ShownNumber(value, as_text(tidy(section.prefix + as_text(value) + section.suffix))), None
    return value, None


def _section_for(value: float, sections: tuple[_FormatSection, ...]) -> tuple[_FormatSection, bool]:
    """The section that shows `value`, and whether it is the one for negatives, which adds no minus sign."""
    if any(section.condition for section in sections):
        for section in sections:
            if section.condition is None or _COMPARE[section.condition[0]](value, section.condition[1]):
                return section, False
        return _sections("General")[0], False
    if value < 0 and len(sections) > 1:
        return sections[1], True
    if value == 0 and len(sections) > 2:
        return sections[2], False
    return sections[0], False


def _other_reading(value: float, section: _FormatSection, is_for_negatives: bool) -> str:
    """What the sheet shows in place of `value`, in words for a message. It is "" if the sheet shows `value`."""
    if value == 0:
        return ""
    if not section.has_digits:
        return "" if section.prefix.strip() else "nothing"
    if section.thousands:
        scaled = Decimal(repr(value)).scaleb(2 * section.percent_signs - 3 * section.thousands)
        return f"{as_text(float(scaled))}{section.suffix}".strip()
    if re.search(r"[0-9][.,]?$", section.prefix) or re.search("[0-9.]", section.inside):
        return "other digits"
    if is_for_negatives:
        is_marked = section.is_coloured or re.search("[-−–(<▼△▲]", section.prefix + section.suffix)
        return "" if is_marked else as_text(-value)
    has_minus = section.prefix.strip() in ("-", "−", "–") or section.suffix.strip() in ("-", "−")
    return as_text(-value) if has_minus and value > 0 else ""


def _date(value: float, is_duration: bool, from_1904: bool) -> Cell:
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    try:
        return tidy(from_excel(value, MAC_EPOCH if from_1904 else WINDOWS_EPOCH, timedelta=is_duration))
    except (OverflowError, ValueError):
        return "#VALUE!"


def _with_unit(value: float, unit: str, power_of_ten: int = 0) -> str:
    """Text such as "3 mm" or "125e-2 mm", which has no decimal mark that could be misread."""
    number = Decimal(repr(value)).scaleb(power_of_ten)
    if number == int(number) and abs(number) < 10**15:
        return f"{int(number)} {unit}"
    negative, digits, exponent = number.as_tuple()
    sign = "-" if negative else ""
    return f"{sign}{''.join(map(str, digits))}e{exponent} {unit}"


@lru_cache(maxsize=256)
def _sections(code: str) -> tuple[_FormatSection, ...]:
    """The sections of a format code that apply to numbers. A last section with @ is for text, and is dropped."""
    groups: list[list[str]] = [[]]
    for token in _FORMAT_TOKEN.findall(code):
        if token == ";":
            groups.append([])
        else:
            groups[-1].append(token)
    if len(groups) > 1 and "@" in groups[-1]:
        groups.pop()
    return tuple(_section(tokens) for tokens in groups[:3])


def _section(tokens: list[str]) -> _FormatSection:
    words = [token.lower() for token in tokens]
    conditions = [(found[1], float(found[2])) for found in map(_CONDITION.fullmatch, tokens) if found]
    is_duration = any(map(_ELAPSED_TIME.fullmatch, words))
    digits = [k for k, word in enumerate(words) if word in _PLACEHOLDERS]
    first, end = (digits[0], digits[-1] + 1) if digits else (len(tokens), len(tokens))
    # A comma after a digit divides by 1000, unless more digits of the whole part follow it.
    skeleton = "".join(
        "0" if word in _PLACEHOLDERS else word for word in words if word in (*_PLACEHOLDERS, ",", ".")
    )
    scaling = re.findall(r"(?<=[0.]),+(?=\.|$)", skeleton)
    return _FormatSection(
        condition=conditions[0] if conditions else None,
        is_date=is_duration or any(word in ("d", "m", "y", "h", "s") for word in words),
        is_duration=is_duration,
        is_coloured=any(map(_COLOUR.fullmatch, words)),
        has_digits=bool(digits),
        percent_signs=words.count("%"),
        thousands=len("".join(scaling)),
        prefix="".join(map(_literal, tokens[:first])),
        inside="".join(map(_literal, tokens[first:end])),
        suffix="".join(map(_literal, tokens[end:])),
    )


def _literal(token: str) -> str:
    """The text that a token adds. Padding, colours and the marks of the number itself add none."""
    if token.startswith('"'):
        return token.strip('"')
    if token.startswith("\\"):
        return token[1:]
    if token.startswith("[$"):  # a currency sign and a locale, as in [$€-407]
        return token[2:-1].partition("-")[0]
    if len(token) > 1 or token in (*_PLACEHOLDERS, ".", ","):
        return ""
    return token
