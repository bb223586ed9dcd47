"""A table of typed columns, and how it is shown as plain text or as HTML in a notebook.

A column holds unrounded numbers, and a rule for rounding them. The rule gives both the text of a cell
and the digits of its number format in a workbook.
"""

from __future__ import annotations

import math
import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from html import escape
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polycomp.basics import rounding

WIDTH = 100
"""The number of characters in a printed line."""

Cells: TypeAlias = NDArray[Any]
Kind: TypeAlias = Literal["number", "compound", "text", "point name"]


class Digits(NamedTuple):
    """The number of decimals that are shown, and whether an exponent follows them."""

    decimals: int
    exponent: bool = False


class Rounding(ABC):
    """A rule for showing one number. If it has a `limit`, no number is rounded onto or across ±`limit`."""

    limit: float | None = None

    @abstractmethod
    def text(self, value: float) -> str:
        """The rounded number."""

    @abstractmethod
    def digits(self, value: float) -> Digits:
        """The digits that are shown of a finite number."""


@dataclass(frozen=True)
class Place(Rounding):
    """Round to a multiple of ``10**place``, with more digits if the `limit` needs them."""

    place: int
    limit: float | None = None

    def text(self, value: float) -> str:
        if self.limit is None:
            return rounding.to_place(value, self.place)
        return rounding.against(value, self.limit, self.place)

    def digits(self, value: float) -> Digits:
        place = self.place
        if self.limit is not None and abs(abs(value) - self.limit) <= 10.0**place:
            while rounding.against(value, self.limit, place) != rounding.to_place(value, place):
                place -= 1
        if rounding.FINEST_PLACE <= place <= 0:
            return Digits(-place)
        rounded = Decimal(rounding.to_place(value, place))
        if rounded.is_zero() or (place > 0 and rounded.adjusted() <= rounding.LARGEST_POWER):
            return Digits(0)
        return Digits(rounded.adjusted() - place, exponent=True)


@dataclass(frozen=True)
class RoundedUp(Place):
    """Round upwards, for a number that must never be shown below its value, such as a supported uncertainty."""

    def text(self, value: float) -> str:
        return rounding.to_place(rounding.up(value, self.place), self.place)

    def digits(self, value: float) -> Digits:
        """A workbook rounds to the nearest, so it gets as many more digits as it takes to round upwards."""
        place = self.place
        while float(rounding.to_place(value, place)) < rounding.up(value, place):
            place -= 1
        return Place(place).digits(value)


@dataclass(frozen=True)
class Significant(Rounding):
    """Round to at most `count` significant digits, without trailing zeros."""

    count: int

    def text(self, value: float) -> str:
        return f"{value:.{self.count}g}"

    def digits(self, value: float) -> Digits:
        return _significant_digits(value, self.count, range(-4, self.count))


@dataclass(frozen=True)
class Stated(Rounding):
    """Show the digits that were stated, but none beyond ``10**finest``."""

    finest: int | None = None

    def text(self, value: float) -> str:
        return rounding.plain(self._rounded(value))

    def digits(self, value: float) -> Digits:
        return _significant_digits(self._rounded(value), 15, range(-8, 12))

    def _rounded(self, value: float) -> float:
        return value if self.finest is None else float(rounding.to_place(value, self.finest))


@dataclass(frozen=True)
class Probability(Rounding):
    """Round a probability to two significant digits. The `limit` is the level of the test."""

    limit: float

    def text(self, value: float) -> str:
        return rounding.probability(value, self.limit)

    def digits(self, value: float) -> Digits:
        if value <= 1e-6:  # the text is then "< 1e-6", but a workbook shows the number
            return Digits(1, exponent=True)
        return Place(rounding.last_place(value), self.limit).digits(value)


@dataclass(frozen=True)
class Symbol(Rounding):
    """A fixed text in place of the number, such as "∞"."""

    symbol: str

    def text(self, value: float) -> str:
        return self.symbol

    def digits(self, value: float) -> Digits:
        return Digits(0)


STATED = Stated()
BLANK = Symbol("")
NORMALIZED_ERROR = Place(-2, limit=1.0)


def _significant_digits(value: float, count: int, without_exponent: range) -> Digits:
    """The digits of `value` to `count` figures. It has no exponent if its power of ten is in `without_exponent`."""
    number = Context(prec=count).create_decimal(value).normalize()
    _, digits, last_place = number.as_tuple()
    if number.adjusted() in without_exponent:
        return Digits(max(-int(last_place), 0))
    return Digits(len(digits) - 1, exponent=True)


@dataclass(frozen=True, eq=False)
class Column:
    """One column. Make it with `numbers`, `measured`, `words` or `compound`.

    Attributes
    ----------
    key
        What code looks the column up by. It is the `name`, or a fixed word such as "x" if the user chooses the name.
    name, unit
        The two parts of the heading.
    kind
        "number" for floats. The other kinds hold text: "compound" is made of rounded numbers, such as
        "5.5(1.1)", and a "point name" takes the place of a numerical x.
    values
        Unrounded, and in `unit`.
    roundings
        For numbers, each cell's `Rounding`.
    power
        Numbers are shown, and rounded, in 10^power times `unit`.
    u
        The uncertainty that sets each cell's digits, if there is one.
    status
        Each cell's outcome, such as "fail", by which a report shades it.
    """

    key: str
    name: str
    kind: Kind
    values: Cells
    unit: str = ""
    roundings: Cells | None = None
    power: int = 0
    u: Cells | None = None
    status: Cells | None = None

    @property
    def numeric(self) -> bool:
        return self.kind in ("number", "compound")

    @property
    def shown_unit(self) -> str:
        return unit_with_power(self.unit, self.power)

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.shown_unit})" if self.shown_unit else self.name

    @property
    def has_limit(self) -> bool:
        """Whether a cell may need digits of its own to stay on the right side of a limit, as E_n does near 1."""
        return self.roundings is not None and any(
            rule.limit or isinstance(rule, RoundedUp) for rule in self.roundings
        )

    def texts(self) -> list[str]:
        if self.roundings is None:
            return list(self.values)
        return [rule.text(value) for rule, value in zip(self.roundings, self._shifted(), strict=True)]

    def digits(self) -> list[Digits | None]:
        """The digits that each cell shows; None where it holds no finite number."""
        if self.roundings is None:
            return [None] * len(self.values)
        return [
            rule.digits(value) if math.isfinite(value) else None
            for rule, value in zip(self.roundings, self._shifted(), strict=True)
        ]

    def statuses(self) -> list[str]:
        return [""] * len(self.values) if self.status is None else self.status.tolist()

    def renamed(self, name: str) -> Column:
        return replace(self, name=name)

    def taken(self, rows: Cells | slice) -> Column:
        """Some of the cells, or all in another order."""
        parts: dict[str, Any] = {
            name: cells[rows] for name in _PER_CELL if (cells := getattr(self, name)) is not None
        }
        return replace(self, **parts)

    def _shifted(self) -> list[float]:
        values: list[float] = self.values.tolist()
        return [rounding.shifted(value, -self.power) for value in values] if self.power else values


_PER_CELL = ("values", "roundings", "u", "status")
_PREFIXES = {"p": -12, "n": -9, "µ": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9}
_TAKES_PREFIX = re.compile(r"(?P<prefix>[pnµmkMG]?)(?P<rest>(g|m|s|A|K|N|Pa|V|W|Ω|Hz|Bq|L)( per .+)?)")


def unit_with_power(unit: str, power: int) -> str:
    """10^power times `unit`, with an SI prefix if the unit plainly takes one.

    >>> unit_with_power("mg", -3), unit_with_power("kPa per year", -3), unit_with_power("mm²", -6)
    ('µg', 'Pa per year', '10⁻⁶ mm²')
    """
    if not power:
        return unit
    if found := _TAKES_PREFIX.fullmatch(unit.replace("\N{GREEK SMALL LETTER MU}", "µ")):
        for prefix, exponent in _PREFIXES.items():
            if exponent == _PREFIXES[found["prefix"]] + power:
                return prefix + found["rest"]
    if unit.startswith("1/"):
        return f"10{rounding.superscript(power)}{unit[1:]}"
    return f"10{rounding.superscript(power)} {unit}".strip()


def numbers(
    name: str,
    values: ArrayLike,
    rule: Rounding | Iterable[Rounding] = STATED,
    unit: str = "",
    *,
    key: str = "",
) -> Column:
    """A column of numbers, with one rule for rounding them all, or a rule for each."""
    cells = np.asarray(values, dtype=float)
    rules = [rule] * len(cells) if isinstance(rule, Rounding) else rule
    return Column(key or name, name, "number", cells, unit, np.fromiter(rules, dtype=object))


def measured(
    name: str, values: ArrayLike, u: ArrayLike, unit: str = "", *, key: str = "", limit: float | None = None
) -> Column:
    """A column of numbers, each shown to the second digit of its uncertainty `u`.

    >>> measured("y", [980.69834, 3.0], [0.0041, 0.5]).texts()
    ['980.6983', '3.00']
    """
    uncertainties = np.asarray(u, dtype=float)
    # Rounding each distinct u only once saves 15 % of the time of a workbook for 200 labs.
    distinct, index = np.unique(uncertainties, return_inverse=True)
    rules = [
        Place(rounding.last_place(one), limit) if 0 < one < math.inf else STATED for one in distinct.tolist()
    ]
    column = numbers(name, values, np.fromiter(rules, dtype=object)[index], unit, key=key)
    return replace(column, u=uncertainties)


def words(name: str, texts: Iterable[str], unit: str = "", *, key: str = "") -> Column:
    """A column of text."""
    return Column(key or name, name, "text", np.fromiter(texts, dtype=object), unit)


def compound(name: str, texts: Iterable[str], unit: str = "") -> Column:
    """A column of text that is made of rounded numbers, such as "5.5(1.1)", and is laid out like numbers."""
    return replace(words(name, texts, unit), kind="compound")


def power_for_small(values: ArrayLike, u: ArrayLike) -> int:
    """The power of ten, a multiple of three, in which to show very small numbers; zero for others."""
    both = np.abs(np.append(values, u)).tolist()
    return 3 * math.floor(math.log10(np.nanmax(both)) / 3) if rounding.is_small(both) else 0


def concise_column(name: str, values: Cells, u: Cells, unit: str) -> Column:
    """A column such as "5.51(11)". Very small numbers have their power of ten in the heading."""
    power = power_for_small(values, u)
    texts = [
        rounding.concise(rounding.shifted(value, -power), rounding.shifted(one, -power), with_exponent=False)
        for value, one in zip(values.tolist(), u.tolist(), strict=True)
    ]
    return compound(name, texts, unit_with_power(unit, power))


def outcome_column(statuses: Iterable[str]) -> Column:
    """A column of outcomes, such as "pass" and "fail", each of which is also its cell's status."""
    column = words("outcome", map(str, statuses))
    return replace(column, status=column.values)


def concatenated(columns: Sequence[Column]) -> Column:
    """The cells of several columns of one kind, under the heading of the first."""
    parts: dict[str, Any] = {}
    for name in _PER_CELL:
        cells = [getattr(column, name) for column in columns]
        parts[name] = None if any(part is None for part in cells) else np.concatenate(cells)
    return replace(columns[0], **parts)


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length.

    Attributes
    ----------
    name
        The name of its sheet in a workbook.
    grouped
        Whether a page shows a small table for each value of the first column.
    repeated
        The number of leading columns that identify a row. They are repeated if a wide table is split.
    panels
        For a `grouped` table whose small tables have different columns: each one's columns, by its title.
    """

    columns: Sequence[Column]
    name: str = ""
    caption: str = ""
    grouped: bool = False
    repeated: int = 1
    panels: Mapping[str, Sequence[Column]] | None = None

    @property
    def row_count(self) -> int:
        return len(self.columns[0].values) if self.columns else 0

    @property
    def header(self) -> list[str]:
        return [column.heading for column in self.columns]

    @property
    def rows(self) -> list[list[str]]:
        """The rounded text of each row."""
        return [list(row) for row in zip(*(column.texts() for column in self.columns), strict=True)]

    def __getitem__(self, key: str) -> Column:
        return {column.key: column for column in self.columns}[key]

    def __contains__(self, key: str) -> bool:
        return any(column.key == key for column in self.columns)

    def pick(self, *keys: str) -> list[Column]:
        """The columns with these keys, in this order. A key that the table does not have is skipped."""
        return [self[key] for key in keys if key in self]

    def without(self, *keys: str) -> list[Column]:
        """All the columns except those with these keys."""
        return [column for column in self.columns if column.key not in keys]

    def taken(self, rows: Cells | slice) -> Table:
        """Some of the rows, or all in another order."""
        return replace(self, columns=[column.taken(rows) for column in self.columns])

    def groups(self, key: str) -> dict[str, Table]:
        """The rows for each text in one column, in order of first appearance."""
        rows: dict[str, list[int]] = {}
        for row, text in enumerate(self[key].texts()):
            rows.setdefault(text, []).append(row)
        return {text: self.taken(np.array(own)) for text, own in rows.items()}

    def text(self) -> str:
        """The table as plain text, without the caption."""
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        signs = ["<" if side == "left" else ">" for side in self._sides()]
        specs = [f"{sign}{width}" for sign, width in zip(signs, widths, strict=True)]
        return "\n".join("  " + "  ".join(map(format, line, specs)).rstrip() for line in lines)

    def html(self) -> str:
        """The table as HTML for a notebook, without the caption."""

        def row(tag: str, texts: list[str]) -> str:
            pairs = zip(self._sides(), texts, strict=True)
            cells = [f'<{tag} style="text-align:{side}">{escape(text)}</{tag}>' for side, text in pairs]
            return f"<tr>{''.join(cells)}</tr>"

        body = "".join(row("td", texts) for texts in self.rows)
        return f"<table><thead>{row('th', self.header)}</thead><tbody>{body}</tbody></table>"

    def _sides(self) -> list[str]:
        return ["left" if column.kind == "text" else "right" for column in self.columns]


def stacked(parts: Iterable[Sequence[Column]]) -> list[Column]:
    """The rows of several lists of matching columns, one list below another."""
    return [concatenated(columns) for columns in zip(*parts, strict=True)]


def text_columns(names: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Column]:
    """Columns of text, from their rows."""
    return [words(name, [row[k] for row in rows]) for k, name in enumerate(names)]


def bullet(note: str) -> str:
    """A note as an item of a printed list."""
    return textwrap.fill(note, WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)
