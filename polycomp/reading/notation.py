"""Numbers and dates as people write them. This module sees text, and never a table."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, time
from decimal import Decimal

from polycomp.basics.errors import InputError
from polycomp.model.units import plain_symbols
from polycomp.reading.advice import OptionError

LEAST_K, MOST_K = 1, 20

# Matches "-1 234,5", "1.2D-3" and "1.2 x 10^(-3)", but not "1.2 kg".
_NUMBER = re.compile(
    r"""(?P<sign>[-+]?) [ ]? (?P<digits> [0-9.,][0-9.,' ]*? )
    (?: [eEdD] (?P<e>[-+]?[0-9]{1,3}) | [ ]?[*xX][ ]?10[ ]?\^[ ]? \(? (?P<power>[-+]?[0-9]{1,3}) \)? )?""",
    re.VERBOSE,
)
# Matches "7.412(35)" and "7.412(0.035) mg", but not "7.412 (a)".
_CONCISE = re.compile(
    r"""(?P<number> [-+−]? [ ]? [0-9.,][0-9.,' ]{0,60}? ) [ ]? \( (?P<u> [0-9]+(?:[.,][0-9]+)? ) \)
    (?P<rest> (?: [ ]? [^0-9.,' ()] [^()]* )? )  # a power of ten or a unit""",
    re.VERBOSE,
)
_PLAIN = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,20})?")
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")  # the mark in 1,000 may separate thousands
_OTHER_MARK = {".": ",", ",": "."}

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_CLOCK = re.compile(r",? ([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))? ?([ap]m)?$", re.IGNORECASE)  # ", 2:30 pm"
_YEAR_FIRST = re.compile(r"([0-9]{4}) ?[-/.年] ?([0-9]{1,2}) ?[-/.月] ?([0-9]{1,2})[.日]?")  # 2025-4-3
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4})")  # 03.04.2025
_COMPACT = re.compile(r"(19|20)[0-9]{6}")  # 20250403
_DATE_AS_NUMBER = re.compile(r"[0-9]{6,8}|[0-9]{1,2}\.(19|20)[0-9]{2}")  # 030425 or 4.2025
_EXCEL_DATES = (20_000, 80_000)  # Excel's numbers for the years 1954 to 2119
_AS_ISO = (
    "Write it as year-month-day, such as 2025-04-03, in the file or as date= of read_labs or of a round file"
)


def _digits(mantissa: str, mark: str) -> str | None:
    """The mantissa in Python's spelling, if it is well formed with `mark` as its decimal mark."""
    whole, _, fraction = mantissa.partition(mark)
    grouped = rf"[1-9][0-9]{{0,2}}([ '{_OTHER_MARK[mark]}])[0-9]{{3}}(?:\1[0-9]{{3}})*"
    if not whole and not fraction:
        return None
    if not re.fullmatch(rf"[0-9]*|{grouped}", whole):
        return None
    if not re.fullmatch(r"[0-9]*|(?:[0-9]{3} )+[0-9]{1,4}", fraction):
        return None
    return re.sub("[^0-9]", "", whole) + "." + fraction.replace(" ", "")


def _marks_shown(text: str) -> Iterator[tuple[str, str]]:
    """Each mantissa in `text` that only one decimal mark fits, and that mark."""
    for mantissa in re.findall(r"[0-9]*(?:[.,][0-9]+)+", text[:5000]):
        marks = [mark for mark in ".," if _digits(mantissa, mark)]
        if re.search(re.escape(mantissa) + r"[eE][-+]?[0-9]", text):  # 1,000e3 has no thousands separator
            marks = [mark for mark in marks if mark in mantissa]
        if len(marks) == 1:
            yield mantissa, marks[0]


class Numbers:
    """Reads the numbers of one file. Messages name no place: the caller adds it.

    The decimal mark is `decimal` if that is given. Otherwise it is the one that `texts` clearly show; 1,000 and
    1.000 show none. Failing that, it is `usual`, the mark that the kind of file implies, if any. Each text comes
    with a function that gives its place in the file. `unit_place` says where a unit belongs.
    """

    def __init__(
        self,
        texts: Iterable[tuple[str, Callable[[], str]]],
        decimal: str | None,
        usual: str | None,
        unit_place: str = "in the header",
    ) -> None:
        self._unit_place = unit_place
        self.mark = decimal
        self._grouped = decimal is not None  # whether the other mark is known to separate thousands
        if decimal is not None:
            return
        seen: dict[str, str] = {}
        for text, where in texts:
            points = text.count(".")
            if "," not in text and (points == 0 or (points == 1 and "." in seen)):
                continue  # it can show nothing new
            for mantissa, mark in _marks_shown(text):
                if _OTHER_MARK[mark] in mantissa:
                    self._grouped = True
                if mark not in seen:
                    seen[mark] = f"{mantissa} ({where()})"
        if len(seen) == 2:
            raise InputError(
                f"Both decimal marks are used: {seen['.']} and {seen[',']}. Use one of them throughout."
            )
        self.mark = next(iter(seen), usual)

    def __call__(self, text: str) -> Decimal:
        if self.mark == "." and _PLAIN.fullmatch(text):
            return Decimal(text)
        spelt = plain_symbols(text) if len(text) <= 100 else ""
        spelt = re.sub(r"^([-+]?)10 ?\^", r"\g<1>1*10^", spelt)  # a bare power of ten
        found = _NUMBER.fullmatch(spelt)
        mantissa = found["digits"] if found else ""
        if _AMBIGUOUS.fullmatch(mantissa) and mantissa[-4] != self.mark and not self._grouped:
            raise OptionError(ambiguous_number(text))
        digits = _digits(mantissa, self.mark or ".")
        if not found or digits is None:
            mark = f" with {self.mark!r} as its decimal mark" if found else ""
            raise InputError(
                f"{text[:80]!r} is not a number{mark}. Give the number alone, and any unit {self._unit_place}."
            )
        number = Decimal(f"{found['sign']}{digits}e{found['e'] or found['power'] or 0}")
        if number and abs(number.adjusted()) > 250:
            raise InputError(f"{text} is beyond the range of the calculation. Use another unit.")
        return number


def check_coverage_factor(k: float | None, text: str, place: str) -> None:
    """Refuse a k that may be a coverage probability, such as 95 or 0.95. `k` is None if `text` is no number."""
    if k is None or not LEAST_K <= k <= MOST_K:
        raise InputError(
            f"{place}: {text[:40]!r} is not a coverage factor. Ask the lab for its k, which is a number from "
            f"{LEAST_K} to {MOST_K}, such as 2."
        )


def is_concise(cell: object) -> bool:
    """Whether the cell is a number with its uncertainty in brackets, such as 7.412(35)."""
    return isinstance(cell, str) and bool(_CONCISE.fullmatch(cell))


def is_clear_date(text: str, unit: str) -> bool:
    """Whether the text is a calendar date on its own, unlike "March 2025" or 03/04/2025."""
    try:
        return not isinstance(Dates([text], Numbers([], None, "."), unit)(text), float)
    except InputError:
        return False


def split_concise(text: str) -> tuple[str, str]:
    """The number and the uncertainty of 7.412(35) or 7.412(0.035), each with any power of ten or unit that follows.

    Digits alone refer to the number's last places (GUM 7.2.2). A % stays with the number only: the uncertainty
    is in the number's unit, and is not a relative one.
    """
    found = _CONCISE.fullmatch(text)
    assert found
    number, u, rest = found.groups()
    if (decimals := re.search(r"([.,])([0-9 ]*)$", number)) and u.isdigit():
        places = len(decimals[2].replace(" ", ""))
        u = u.zfill(places + 1)
        u = u[: len(u) - places] + decimals[1] + u[len(u) - places :]
    return number + rest, u + rest.removesuffix("%").rstrip()


def first_ambiguous(column: list[str], mark: str) -> int | None:
    """The position of a number such as 1,000, if nothing in its column shows that `mark` is the decimal mark.

    It is ambiguous beside whole numbers of two or more digits, as in 100, 500, 1,000, or if every number with the
    mark ends in 000. This matters when `mark` was inferred from the file, and is not the one usual for its kind.
    """
    marked = [k for k, text in enumerate(column) if mark in text]
    if not marked or not all(_AMBIGUOUS.fullmatch(column[k].lstrip("+-−")) for k in marked):
        return None
    beside_whole_numbers = any(text.isdigit() and len(text) > 1 for text in column)
    if beside_whole_numbers or all(column[k].endswith("000") for k in marked):
        return marked[0]
    return None


def ambiguous_number(text: str) -> str:
    """The message for a number such as 1,000."""
    return (
        f"{text} could be {re.sub('[.,]', '', text)} or have three decimals. Write it without a thousands "
        "separator, or give the decimal mark (decimal= or --decimal)."
    )


class Dates:
    """Reads the dates among `texts`, such as those of one column. Messages name no place: the caller adds it.

    `unit` is what the header has in brackets: an order such as dd/mm/yyyy, or the unit of plain numbers.
    Otherwise 03/04/2025 is read only if another date with the same separator, such as 13/04/2025, shows the order.
    """

    def __init__(self, texts: Iterable[str], numbers: Numbers, unit: str = "") -> None:
        self._numbers = numbers
        self._stated_order = _order_in(unit)
        # These words mark a date format, and not a unit. jj and aa are the year in German and French.
        self._has_unit = bool(unit) and not re.search("(?i)yy|jj|aa|excel|serial|iso|utc", unit)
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
        if _COMPACT.fullmatch(text) and not self._has_unit:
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
        if not self._has_unit and (
            _EXCEL_DATES[0] <= number <= _EXCEL_DATES[1] or _DATE_AS_NUMBER.fullmatch(text)
        ):
            raise InputError(
                f"{text} could be a date that has lost its format, or a plain number. {_AS_ISO}, or format the cell "
                "as a date. If it counts days or another unit, put that in the header, as in date (days): rates are "
                "then per that unit."
            )
        return number


def _order_in(unit: str) -> str:
    """The order of day and month in a format such as dd/mm/yyyy or TT.MM.JJJJ: "dm", "md", or "" for none."""
    if re.match(r"(?i)(dd?|tt|jj)\Wmm?\W", unit):
        return "dm"
    return "md" if re.match(r"(?i)mm?\Wdd?\W", unit) else ""


def _time_in(text: str) -> time:
    found = _CLOCK.search(text)
    if not found:
        return time()
    hour, minute, second = (int(part or 0) for part in found.groups()[:3])
    half = (found[4] or "").lower()
    if hour > (12 if half == "am" else 23) or minute > 59 or second > 59:
        raise InputError(f"{text} has an impossible time of day. Correct the time, or leave it out.")
    if half:
        hour = hour % 12 + (12 if half == "pm" else 0)
    return time(hour, minute, second)


def _with_month_name(text: str) -> date | None:
    """The date in a text such as "3 April 2025", "Apr. 3rd, 2025" or "2025-Apr-03", or None."""
    words = re.findall(r"[0-9]+|[^\W\d]+", re.sub(r"(?<=[0-9])(st|nd|rd|th)\b", "", text.lower()))
    years = [word for word in words if re.fullmatch("[0-9]{4}", word)]
    days = [word for word in words if re.fullmatch("[0-9]{1,2}", word)]
    long_words = [word for word in words if len(word) > 2]
    months = [n for n, name in enumerate(_MONTHS, 1) for word in long_words if name.startswith(word)]
    if len(words) == 3 and len(years) == len(months) == len(days) == 1:
        return date(int(years[0]), months[0], int(days[0]))
    return None
