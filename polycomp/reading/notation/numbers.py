"""Numbers as people write them, under one decimal mark for the whole file."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal

from polycomp.basics.errors import InputError
from polycomp.model.units import plain_symbols

_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[0-9.,][0-9.,' ]*?)"
    r"(?:[eEdD](?P<e>[-+]?[0-9]{1,3})| ?[*xX] ?10 ?\^ ?\(?(?P<power>[-+]?[0-9]{1,3})\)?)?"
)
_PLAIN = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,20})?")
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_OTHER = {".": ",", ",": "."}


def _digits(mantissa: str, mark: str) -> str | None:
    """The mantissa in Python's spelling, if it is well formed with `mark` as its decimal mark."""
    whole, _, fraction = mantissa.partition(mark)
    grouped = rf"[1-9][0-9]{{0,2}}([ '{_OTHER[mark]}])[0-9]{{3}}(?:\1[0-9]{{3}})*"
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

    The decimal mark is `decimal` if that is given. Otherwise it is the one that `texts`, each with a
    function that says where it stands, show beyond doubt; 1,000 and 1.000 show none.
    """

    def __init__(
        self, texts: Iterable[tuple[str, Callable[[], str]]], decimal: str | None, usual: str | None
    ) -> None:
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
                if _OTHER[mark] in mantissa:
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
        if _EITHER.fullmatch(mantissa) and mantissa[-4] != self.mark and not self._grouped:
            raise InputError(either_way(text))
        digits = _digits(mantissa, self.mark or ".")
        if not found or digits is None:
            mark = f" with {self.mark!r} as its decimal mark" if found else ""
            raise InputError(
                f"{text[:80]!r} is not a number{mark}. Give the number alone, and any unit in the header."
            )
        number = Decimal(f"{found['sign']}{digits}e{found['e'] or found['power'] or 0}")
        if number and abs(number.adjusted()) > 250:
            raise InputError(f"{text} is beyond the range of the calculation. Use another unit.")
        return number


def doubtful(column: list[str], mark: str) -> int | None:
    """The place of a number such as 1,000 in a column that nowhere shows `mark` to be its decimal mark.

    It is doubtful beside whole numbers, as in 100, 500, 1,000, or if it ends in three zeros.
    """
    marked = [k for k, text in enumerate(column) if mark in text]
    if not marked or not all(_EITHER.fullmatch(column[k].lstrip("+-−")) for k in marked):
        return None
    beside_whole_numbers = any(text.isdigit() and len(text) > 1 for text in column)
    if beside_whole_numbers or all(column[k].endswith("000") for k in marked):
        return marked[0]
    return None


def either_way(text: str) -> str:
    """The message for a number such as 1,000."""
    return (
        f"{text} could be {re.sub('[.,]', '', text)} or have three decimals. Write it without a thousands "
        "separator, or give the decimal mark (decimal= or --decimal)."
    )
