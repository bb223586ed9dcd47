"""Dates as people write them, under one order of day and month for cells that belong together."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import date, datetime, time

from polycomp.basics.errors import InputError
from polycomp.model.units import plain_symbols
from polycomp.reading.notation.numbers import Numbers

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_CLOCK = re.compile(r",? ([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))? ?([ap]m)?$", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"([0-9]{4}) ?[-/.年] ?([0-9]{1,2}) ?[-/.月] ?([0-9]{1,2})[.日]?")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4})")
_COMPACT = re.compile(r"(19|20)[0-9]{6}")
_CODED = re.compile(r"[0-9]{6,8}|[0-9]{1,2}\.(19|20)[0-9]{2}")
_SERIALS = (20_000, 80_000)  # Excel's numbers for the years 1954 to 2119
_AS_ISO = "Write it as year-month-day, such as 2025-04-03"


class Dates:
    """Reads the dates among `texts`, such as those of one column. Messages name no place: the caller adds it.

    `unit` is what the header has in brackets: an order such as dd/mm/yyyy, or the unit of plain numbers.
    Otherwise 03/04/2025 is read only if another date with the same separator, such as 13/04/2025, shows the order.
    """

    def __init__(self, texts: Iterable[str], numbers: Numbers, unit: str = "") -> None:
        self._numbers = numbers
        self._stated_order = _order_in(unit)
        self._counts = bool(unit) and not re.search("(?i)yy|jj|aa|excel|serial|iso|utc", unit)
        self._shown: dict[str, dict[str, str]] = {}  # by separator, a date that shows each order
        for text in texts:
            if found := _YEAR_LAST.fullmatch(_CLOCK.sub("", plain_symbols(text))):
                first, second = int(found[1]), int(found[3])
                if (first > 12) != (second > 12):
                    self._shown.setdefault(found[2], {}).setdefault("dm" if first > 12 else "md", text)

    def __call__(self, text: str) -> date | float:
        """A date, with its time of day if it has one, or a plain number."""
        text = plain_symbols(text[:100])
        try:
            moment = self._moment(text)
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{text} is not in the calendar. {_AS_ISO}.") from None
        if moment is None:
            return self._number(text)
        return moment.date() if moment.time() == time() and moment.tzinfo is None else moment

    def _moment(self, text: str) -> datetime | None:
        if re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(T| [0-9]{2}:[0-9:.+Z-]+$)", text):
            return datetime.fromisoformat(text)
        if _COMPACT.fullmatch(text) and not self._counts:
            return datetime.fromisoformat(text)
        day = self._day(_CLOCK.sub("", text))
        return None if day is None else datetime.combine(day, _time_in(text))

    def _day(self, text: str) -> date | None:
        if found := _YEAR_FIRST.fullmatch(text):
            return date(*map(int, found.groups()))
        if found := _YEAR_LAST.fullmatch(text):
            first, second, year = int(found[1]), int(found[3]), int(found[4])
            if first == second or min(first, second) > 12 or self._order(text, found[2]) == "dm":
                return date(year, second, first)
            return date(year, first, second)
        return _with_month_name(text)

    def _order(self, text: str, separator: str) -> str:
        shown = dict(self._shown.get(separator, {}))
        if self._stated_order:
            shown[self._stated_order] = "the header"
        if len(shown) == 2:
            raise InputError(
                f"{shown['dm']} has the day first, and {shown['md']} the month. Write every date as year-month-day."
            )
        if not shown:
            raise InputError(f"{text} could have the day or the month first. {_AS_ISO}.")
        return next(iter(shown))

    def _number(self, text: str) -> float:
        try:
            number = float(self._numbers(text))
        except InputError:
            raise InputError(
                f"{text!r} is not one whole date, with a year of four digits. {_AS_ISO}; for a period, give its middle."
            ) from None
        if not self._counts and (_SERIALS[0] <= number <= _SERIALS[1] or _CODED.fullmatch(text)):
            raise InputError(
                f"{text} could be a date that has lost its format, or a plain number. {_AS_ISO}, or format the cell "
                "as a date. If it counts days or another unit, put that in the header, as in date (days): rates are "
                "then per that unit."
            )
        return number


def _order_in(unit: str) -> str:
    """Such as "dm" for dd/mm/yyyy or TT.MM.JJJJ."""
    if re.match(r"(?i)(dd?|tt|jj)\Wmm?\W", unit):
        return "dm"
    return "md" if re.match(r"(?i)mm?\Wdd?\W", unit) else ""


def _time_in(text: str) -> time:
    found = _CLOCK.search(text)
    if not found:
        return time()
    hour = int(found[1])
    if found[4]:
        hour = hour % 12 + (12 if found[4].lower() == "pm" else 0)
    return time(hour, int(found[2]), int(found[3] or 0))


def _with_month_name(text: str) -> date | None:
    """Such as 3 April 2025, Apr. 3rd, 2025 or 2025-Apr-03."""
    words = re.findall(r"[0-9]+|[^\W\d]+", re.sub(r"(?<=[0-9])(st|nd|rd|th)\b", "", text.lower()))
    years = [word for word in words if re.fullmatch("[0-9]{4}", word)]
    days = [word for word in words if re.fullmatch("[0-9]{1,2}", word)]
    months = [
        n for n, name in enumerate(_MONTHS, 1) for word in words if len(word) > 2 and name.startswith(word)
    ]
    if len(words) == 3 and len(years) == len(months) == len(days) == 1:
        return date(int(years[0]), months[0], int(days[0]))
    return None
