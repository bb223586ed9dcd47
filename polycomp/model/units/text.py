"""What the text of a unit says: whether it is a ratio, which symbols it has, and whether two texts are one unit.

Text that `spelling_of` cannot parse is only a *label*. A unit that it can parse is *listed*, unless it is rare or
ambiguous.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from itertools import combinations

from polycomp.basics.errors import InputError
from polycomp.model.units.spellings import Spelling, parse

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_TO_ASCII = str.maketrans({**dict.fromkeys("−–—‐‑‒", "-"), **dict.fromkeys("×·⋅∙•∗", "*"), "’": "'"})

_EXPONENT_OF_RATIO = {"%": -2, "percent": -2, "‰": -3, "ppm": -6, "ppb": -9, "1": 0, "-": 0}
_POWER_OF_TEN = re.compile(  # matches "x 10^-6", but not "106"
    r"""(?:[*x]\ ?)?
    (?: 1e | (?:1\ ?[*x]\ ?)? 10\ ?\^\ ?\(? | 10(?=-) )  # the start of 1e-6, 1*10^(-6) or 10-6
    (?P<exponent>[-+]?[0-9]{1,2}) \)?""",
    re.VERBOSE,
)
# A prefix, a base unit (the first group), and a square or a cube: matches "mm²", but not "psi".
_COMMON_SYMBOL = re.compile(
    r"[pnuµμmcdhkMG]?(g|m|s|A|K|mol|Pa|bar|N|V|W|J|C|F|H|S|T|Hz|Ω|[lL])(\^?[23]|[²³])?"
)


def plain_symbols(text: str) -> str:
    """Write minus and times signs in ASCII, and superscripts after a ^."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+", lambda run: "^" + run[0].translate(_SUPERSCRIPTS), text)
    return unicodedata.normalize("NFKC", text.translate(_TO_ASCII)).replace("**", "^")


def ratio(unit: str) -> Decimal | None:
    """The factor that a unit such as %, ppm or ×10⁻⁶ stands for; None if it is not a pure ratio.

    A relative uncertainty headed ×10⁶ has been multiplied by that, so it is in parts in 10⁶ too.
    """
    exponent = _exponent(unit)
    return None if exponent is None else Decimal(1).scaleb(-abs(exponent))


def _exponent(unit: str) -> int | None:
    """The power of ten of a pure ratio, with its sign."""
    text = plain_symbols(unit).lower().strip()
    bare = text.removeprefix("parts in ").strip()
    if found := _POWER_OF_TEN.fullmatch(bare):
        exponent = int(found["exponent"])
        return exponent if bare == text else -abs(exponent)
    return _EXPONENT_OF_RATIO.get(bare)


def spelling_of(unit: str) -> Spelling | None:
    """The unit as a product of known terms; None if it is only a label."""
    exponent = _exponent(unit)
    if exponent is not None:  # ×10⁶ may be the unit, or what the numbers were multiplied by
        return Spelling(exponent=exponent) if exponent <= 0 else None
    return parse(plain_symbols(unit))


def is_listed(unit: str) -> bool:
    """Whether `unit` is made of common spellings that have one meaning, such as kPa, Ohm or mg/kg."""
    found = spelling_of(unit)
    return bool(unit.strip() and found and not found.ambiguous() and not is_rare(unit))


def is_rare(unit: str) -> bool:
    """Whether `unit` has a spelling such as "at" (technical atmosphere): converted, but not sought in headers."""
    found = spelling_of(unit)
    return bool(found and any(term.is_rare for term in found.terms))


def powers(unit: str) -> dict[str, int]:
    """The power of each symbol: {"mm": 2, "kPa": -1} for mm²/kPa. A part that cannot be split is one symbol."""
    total = Counter[str]()
    for symbol, power in _symbols(unit):
        total[symbol] += power
    return {symbol: power for symbol, power in total.items() if power}


def _symbols(unit: str) -> list[tuple[str, int]]:
    """Each symbol with its power, even in a label."""
    text = plain_symbols(unit)
    if outer := re.fullmatch(r"\(([^()]*)\) ?\^?(-?[0-9])", text):  # such as (m/s)^2
        return [(symbol, power * int(outer[2])) for symbol, power in _symbols(outer[1])]
    found = []
    for slashes_before, part in enumerate(text.split("/")):
        for word in re.split(r"[ *]+", part.strip(" ()")):
            symbol, power = _symbol_and_power(word)
            if symbol not in ("", "1"):
                found.append((symbol, -power if slashes_before else power))
    return found


def _symbol_and_power(word: str) -> tuple[str, int]:
    """Split a word such as um^2 into ("μm", 2). A u that stands for micro becomes μ."""
    found = re.fullmatch(r"([^\W\d]+|%|°\w)\^?(-?[0-9])?", word)
    if not found:
        return word, 1
    symbol = re.sub(r"^u(?=(m|g|s|V|A|L|l|Pa|mol)$)", "μ", found[1])
    return symbol, int(found[2] or 1)


def times(first: dict[str, int], second: dict[str, int], power: int) -> dict[str, int]:
    """The `powers` of the unit first · second^power."""
    product = {symbol: first.get(symbol, 0) + power * second.get(symbol, 0) for symbol in {*first, *second}}
    return {symbol: n for symbol, n in product.items() if n}


def is_dimensionless(unit: str) -> bool:
    """True for %, ppm, %RH or µmol/mol: a unit that an uncertainty in % or ppm could itself be in."""
    top, _, bottom = plain_symbols(unit).replace(" ", "").partition("/")
    if bottom and _differ_by_prefix(top, bottom):
        return True
    return ratio(unit) is not None or bool(re.search("%|‰|pp[mb]", unit))


def _differ_by_prefix(first: str, second: str) -> bool:
    """Whether two symbols seem to differ only in a prefix, as µmol and mol, or mg and kg do."""
    if first.endswith(second) or second.endswith(first):
        return True
    return len(first) > 1 and first[1:] == second[1:]


def is_symbol(text: str) -> bool:
    """Whether `text` is the symbol of a common unit, such as V or mg."""
    return bool(_COMMON_SYMBOL.fullmatch(text))


def suffix_like(name: str, unit: str) -> str:
    """The end of a name such as dm_ug, if that is `unit` or differs only in prefix or power. Otherwise ""."""
    if not unit:
        return ""
    symbol = _COMMON_SYMBOL.fullmatch(unit)
    for separator in re.finditer("[_ ]", name):
        suffix = name[separator.end() :]
        other = _COMMON_SYMBOL.fullmatch(suffix)
        if suffix and (same(suffix, unit) or (symbol and other and symbol[1] == other[1])):
            return suffix
    return ""


def same(first: str, second: str) -> bool:
    """Whether two texts spell one unit, as ohm and Ω do. Nothing is converted: N/m² is not Pa, nor is mg/kg ppm.

    A ratio's qualifier counts, so % m/m is not %. A label needs the same symbols with the same powers, in any order.
    """
    one, other = spelling_of(first), spelling_of(second)
    if one and other:
        is_equal = (one.powers(), one.exponent) == (other.powers(), other.exponent)
        return is_equal and one.stated_kind == other.stated_kind and not one.unlike(other)
    exponent = _exponent(first)
    if exponent is not None and exponent == _exponent(second):
        return True
    symbols = [{symbol for symbol, _ in _symbols(unit)} for unit in (first, second)]
    return powers(first) == powers(second) and symbols[0] == symbols[1]


def check_alike(units: Iterable[str]) -> None:
    """Refuse mol/mol beside kg/kg, or Sv beside Gy. A unit such as ppm or J/kg goes with either, but not both."""
    parsed = {unit: found for unit in units if (found := spelling_of(unit))}
    for (first, one), (second, other) in combinations(parsed.items(), 2):
        if kinds := one.unlike(other):
            raise InputError(
                f"{first} is for {kinds[0]}, and {second} is for {kinds[1]}. They are different quantities, so "
                "they cannot be converted or compared. Give every result as the same quantity."
            )
