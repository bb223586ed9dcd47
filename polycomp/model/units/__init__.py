"""Units: whether two are alike, exact conversions, and pint quantities.

Typed text is read by `unit_spellings`. pint does the arithmetic, and is loaded only when two units differ by
more than a prefix.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from itertools import combinations, takewhile
from typing import TYPE_CHECKING, Any

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.model.units import spellings
from polycomp.model.units.spellings import AMBIGUOUS, Spelling, Term
from polycomp.numerics.arrays import Array, read_only
from polycomp.numerics.exact import rational

if TYPE_CHECKING:
    from pint import UnitRegistry

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_SYMBOLS = str.maketrans({**dict.fromkeys("−–—‐‑‒", "-"), **dict.fromkeys("×·⋅∙•∗", "*"), "’": "'"})

_RATIOS = {"%": -2, "percent": -2, "‰": -3, "ppm": -6, "ppb": -9, "1": 0, "-": 0}
_POWER = r"(?:[*x] ?)?(?:1[e]|(?:1 ?[*x] ?)?10 ?\^ ?\(?|10(?=-))([-+]?[0-9]{1,2})\)?"
_SYMBOL = re.compile(r"[pnuµμmcdhkMG]?(g|m|s|A|K|mol|Pa|bar|N|V|W|J|C|F|H|S|T|Hz|Ω|[lL])(\^?[23]|[²³])?")

# Each of these is matched against one whole word of a quantity's name.
_DIFFERENCE = re.compile(
    "(error|err|deviation|correction|difference|diff|offset|bias|drift|change|rise|drop|delta)s?"
)
_DIFFERENCE_IF_ALONE = re.compile(
    "dev|differenz|différence|differenza|erreur|errore|erro|deviazione|correcci[oó]n|correzione|correção"
)
_AFTER_THE_NOUN = re.compile("of|in|from|to|at|between|for|de|di")
_JOINING = re.compile(
    "after|before|with|without|including|incl|excluding|excl|plus|minus|less|and|or|no|not|non|by|pre|post|"
    "zero|using|under|on|après|avant|avec|sans|nach|vor|mit|ohne|con|sin"
)

_TEMPERATURE = re.compile(
    r"(?i)((nominal|actual|measured|indicated|corrected|uncorrected|mean|reference|set|bath|air|gas) )*"
    r"(temp\.?|temperature|dew ?point|[tθϑ](_?(\d\d|[a-z]))?)"
)


class PintUnit(str):
    """The unit of a pint quantity. pint wrote it, so pint may read it, whereas typed text must be on the list."""


def plain_symbols(text: str) -> str:
    """ASCII for minus and times signs, with superscripts written after a ^."""
    if text.isascii():
        return text.replace("**", "^")
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+", lambda run: "^" + run[0].translate(_SUPERSCRIPTS), text)
    return unicodedata.normalize("NFKC", text.translate(_SYMBOLS)).replace("**", "^")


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
    if found := re.fullmatch(_POWER, bare):
        exponent = int(found[1])
        return exponent if bare == text else -abs(exponent)
    return _RATIOS.get(bare)


@lru_cache(maxsize=1024)
def _spelling(unit: str) -> Spelling | None:
    exponent = _exponent(unit)
    if exponent is not None:  # ×10⁶ may be the unit, or what the numbers were multiplied by
        return Spelling(exponent=exponent) if exponent <= 0 else None
    return spellings.parse(plain_symbols(unit))


def is_listed(unit: str) -> bool:
    """Whether `unit` is made of common spellings that have one meaning, such as kPa, Ohm or mg/kg."""
    found = _spelling(unit)
    return bool(unit.strip() and found and not found.ambiguous() and not is_rare(unit))


def is_rare(unit: str) -> bool:
    """Whether `unit` has a spelling such as "at", which is converted only where it is known to be a unit."""
    found = _spelling(unit)
    return bool(found and any(term.is_rare for term in found.terms))


def powers(unit: str) -> dict[str, int]:
    """Such as {"mm": 2, "kPa": -1} for mm²/kPa. A part that cannot be split counts as one symbol."""
    total = Counter[str]()
    for symbol, power in _symbols(unit):
        total[symbol] += power
    return {symbol: power for symbol, power in total.items() if power}


def _symbols(unit: str) -> list[tuple[str, int]]:
    """Each symbol with its power, whether or not it is on the list."""
    text = plain_symbols(unit)
    if outer := re.fullmatch(r"\(([^()]*)\) ?\^?(-?[0-9])", text):
        return [(symbol, power * int(outer[2])) for symbol, power in _symbols(outer[1])]
    found = []
    for slashes_before, part in enumerate(text.split("/")):
        for word in re.split(r"[ *]+", part.strip(" ()")):
            symbol, power = _symbol_and_power(word)
            if symbol not in ("", "1"):
                found.append((symbol, -power if slashes_before else power))
    return found


def _symbol_and_power(word: str) -> tuple[str, int]:
    """Such as ("μm", 2) for um^2."""
    found = re.fullmatch(r"([^\W\d]+|%|°\w)\^?(-?[0-9])?", word)
    if not found:
        return word, 1
    symbol = re.sub(r"^u(?=(m|g|s|V|A|L|l|Pa|mol)$)", "μ", found[1])
    return symbol, int(found[2] or 1)


def times(first: dict[str, int], second: dict[str, int], power: int) -> dict[str, int]:
    """first · second^power."""
    product = {symbol: first.get(symbol, 0) + power * second.get(symbol, 0) for symbol in {*first, *second}}
    return {symbol: n for symbol, n in product.items() if n}


def is_dimensionless(unit: str) -> bool:
    """True for %, ppm, %RH or µmol/mol: a unit that an uncertainty in % or ppm could itself be in."""
    top, _, bottom = plain_symbols(unit).replace(" ", "").partition("/")
    if bottom and _differ_by_prefix(top, bottom):
        return True
    return ratio(unit) is not None or bool(re.search("%|‰|pp[mb]", unit))


def _differ_by_prefix(first: str, second: str) -> bool:
    """Such as µmol and mol, or mg and kg."""
    if first.endswith(second) or second.endswith(first):
        return True
    return len(first) > 1 and first[1:] == second[1:]


def is_symbol(text: str) -> bool:
    """Whether `text` is the symbol of a common unit, such as V or mg."""
    return bool(_SYMBOL.fullmatch(text))


def suffix_like(name: str, unit: str) -> str:
    """The end of a name such as dm_ug, if that is `unit` or differs from it only by a prefix. Otherwise ""."""
    if not unit:
        return ""
    symbol = _SYMBOL.fullmatch(unit)
    for separator in re.finditer("[_ ]", name):
        suffix = name[separator.end() :]
        other = _SYMBOL.fullmatch(suffix)
        if suffix and (same(suffix, unit) or (symbol and other and symbol[1] == other[1])):
            return suffix
    return ""


def same(first: str, second: str) -> bool:
    """Whether two spellings are one unit. One that is not on the list is a label, and equals only itself."""
    one, other = _spelling(first), _spelling(second)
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
    listed = {unit: found for unit in units if (found := _spelling(unit))}
    for (first, one), (second, other) in combinations(listed.items(), 2):
        if kinds := one.unlike(other):
            raise InputError(
                f"{first} is for {kinds[0]}, and {second} is for {kinds[1]}. They are different quantities, so "
                "they cannot be converted or compared. Give every result as the same quantity."
            )


@dataclass(frozen=True)
class Conversion:
    """A number in the new unit is ``factor * number + offset``."""

    factor: Fraction
    offset: Fraction = Fraction(0)

    @property
    def is_identity(self) -> bool:
        return self.factor == 1 and self.offset == 0

    def __str__(self) -> str:
        """For a note."""
        shift = f", then {float(self.offset):+.12g}" if self.offset else ""
        return f"factor {float(self.factor):.12g}{shift}"

    def as_difference(self) -> Conversion:
        """For a difference or an uncertainty, which no offset changes."""
        return replace(self, offset=Fraction(0))

    def __call__(self, values: Array) -> Array:
        """Each float stands for its shortest decimal and is rounded once, so 500 bar is exactly 50 MPa."""
        if self.is_identity:
            return values
        flat = [float(rational(v) * self.factor + self.offset) if np.isfinite(v) else v for v in values.flat]
        return read_only(np.reshape(flat, values.shape))


IDENTITY = Conversion(Fraction(1))


def conversion(source: str, target: str, name: str = "", *, difference: bool = False) -> Conversion:
    """From the unit `source` to `target`, for the quantity that is called `name`.

    Between scales with different zeros, such as °C and K, the name must tell a temperature from a difference.

    >>> conversion("bar", "MPa").factor, conversion("°C", "K", "correction").offset
    (Fraction(1, 10), Fraction(0, 1))
    """
    if source == target:
        return IDENTITY
    found = _affine(source, target)
    if not found.offset or difference or _names_a_difference(name):
        return found.as_difference()
    if not _TEMPERATURE.fullmatch(name):
        raise InputError(
            f"{name or 'The value'} in {source} could be a temperature or a difference of two, and the two convert "
            f"differently to {target}. Call it 'temperature' or 'difference', in its header or with quantity= "
            "(--quantity); for x, with x_name= (--x-name)."
        )
    return found


def _names_a_difference(name: str) -> bool:
    """True for "ΔT", "bath correction" and "error of indication", but not for "temperature after correction"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=^[Δ∆δ])|(?<=\w)-(?=\w)|[_.,]", " ", name)
    words = spaced.lower().split()
    if words in (["dt"], ["d", "t"]) or words[:1] in (["δ"], ["∆"], ["delta"], ["differential"]):
        return True
    noun = list(takewhile(lambda word: not _AFTER_THE_NOUN.fullmatch(word), words))
    while noun and re.fullmatch(r"value|[^\W\d]?[0-9]*", noun[-1]):  # as in "error E1"
        noun.pop()
    if not noun or not all(word.isalnum() and not _JOINING.fullmatch(word) for word in noun):
        return False
    if len(noun) > 2 and _TEMPERATURE.fullmatch(noun[0]) and noun[1] not in ("measurement", "indication"):
        return False  # the word between may join two nouns
    return bool(_DIFFERENCE.fullmatch(noun[-1]) or _DIFFERENCE_IF_ALONE.fullmatch(" ".join(noun)))


def certain_conversion(source: str, target: str) -> Conversion | None:
    """The conversion between two units, if their spellings leave no doubt. Otherwise None."""
    try:
        return _affine(source, target)
    except InputError:
        return None


@lru_cache(maxsize=1024, typed=True)
def _affine(source: str, target: str) -> Conversion:
    if same(source, target):
        return IDENTITY
    check_alike((target, source))
    spellings = [_spelling(unit) for unit in (source, target)]
    if spellings[0] and spellings[1] and (factor := _power_of_ten(spellings[0], spellings[1])):
        return Conversion(factor)
    from pint import PintError

    cancel = bool(spellings[0] and spellings[1] and spellings[0].ambiguous() == spellings[1].ambiguous())
    (old_scale, old), (new_scale, new) = (_for_pint(unit, cancel) for unit in (source, target))
    # A difference of temperatures converts to a scale's degrees, not to a point on the scale.
    is_difference = "delta_" in f"{old} {new}"
    registry = _registry()
    try:
        old, new = (registry.Unit(unit.replace("delta_", "")) for unit in (old, new))
        zero, one, two = (
            Fraction(registry.Quantity(n * old_scale, old).to(new).magnitude) / new_scale for n in range(3)
        )
    except (PintError, TypeError, ValueError, OverflowError):
        raise InputError(f"{source} cannot be converted to {target}. Check both units.") from None
    # pint counts a radian as 1, and so would turn 1 Hz into 1 rad/s.
    angles = [
        dict(registry.Quantity(1, unit).to_root_units().unit_items()).get("radian", 0) for unit in (old, new)
    ]
    if angles[0] != angles[1] or abs(two - 2 * one + zero) > abs(one - zero) / 10**12:
        raise InputError(
            f"{source} is not converted to {target}, as that is more than a factor. Convert it yourself."
        )
    return Conversion(one - zero, Fraction(0) if is_difference else zero)


def _power_of_ten(source: Spelling, target: Spelling) -> Fraction | None:
    """The factor between decimal multiples of one unit, such as mg and kg. pint takes a second to load."""
    names, exponents = [], []
    for spelling in (source, target):
        terms = [_in_pascals(term) for term in spelling.terms]
        names.append([(term.name, term.power) for term in terms])
        exponents.append(spelling.exponent + sum(term.prefix * term.power for term in terms))
    return Fraction(10) ** (exponents[0] - exponents[1]) if names[0] == names[1] else None


def _in_pascals(term: Term) -> Term:
    return Term("pascal", term.measures, term.prefix + 5, term.power) if term.name == "bar" else term


def _for_pint(unit: str, ambiguous_cancel: bool) -> tuple[Fraction, Any]:
    """A power of ten, and the rest of the unit in pint's own names."""
    found = _spelling(unit)
    if found and (ambiguous_cancel or not found.ambiguous()):
        terms = [term for term in found.terms if term.measures]
        exponent = found.exponent + sum(term.prefix * term.power for term in terms)
        names = [f"{term.name}**{term.power}" for term in terms]
        if len(found.terms) != 1:  # only °C alone is a point on its scale
            names = [f"delta_{name}" if name.startswith("degree_") else name for name in names]
        return Fraction(10) ** exponent, " * ".join(names)
    if isinstance(unit, PintUnit):
        return Fraction(1), unit.replace("Δ", "delta_")
    if found:
        word = next(iter(found.ambiguous()))
        raise InputError(
            f"What is {unit}? It could mean {AMBIGUOUS[word]}, so it is not converted. Write a unit that has "
            "one meaning (see docs/units.md), or give every result in the same unit."
        )
    raise InputError(
        f"The unit {unit[:40]!r} is not known, so it cannot be converted. Use a spelling from docs/units.md, "
        "or give every result in the same unit."
    )


@cache
def _registry() -> UnitRegistry[Any]:
    import pint

    registry: UnitRegistry[Any] = pint.UnitRegistry(non_int_type=Fraction)
    for definition in spellings.DEFINITIONS:
        registry.define(definition)
    return registry


def unit_of(given: object) -> str:
    """The unit of a pint quantity, or of the first in a list of them. Empty for anything else."""
    first = given[0] if isinstance(given, list | tuple) and given else given
    if not (hasattr(first, "magnitude") and hasattr(first, "units")):
        return ""
    return PintUnit(f"{first.units:~P}" or "1")


def magnitude(given: Any, unit: str, what: str, name: str = "", *, difference: bool = False) -> Any:
    """A quantity as plain numbers in `unit`. Anything else is taken to be in that unit, and is left as it is."""
    own = unit_of(given)
    if not own:
        return given
    if not unit:
        raise InputError(
            f"{what} is in {own}, but there is no unit to convert it to. State one, or give plain numbers."
        )
    if isinstance(given, list | tuple):
        if not all(map(unit_of, given)):
            raise InputError(f"{what} mixes quantities with plain numbers. Give every one its unit.")
        return [magnitude(one, unit, what, name, difference=difference) for one in given]
    numbers = checks.array(given.magnitude, what, gaps=True)
    if own in ("°C", "°F") and not difference:  # pint has other units for differences
        name = "temperature"
    try:
        numbers = conversion(own, unit, name, difference=difference)(numbers)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    return np.array(numbers) if numbers.ndim else float(numbers)


def plain_uncertainties(name: str, given: dict[str, object], unit: str) -> dict[str, object]:
    """A lab's uncertainties by their argument, each in the value's `unit` or as a plain ratio."""
    plain = {}
    for form, one in given.items():
        wanted = unit
        if form.endswith("_rel"):
            wanted = "1"
        elif form == "u2" and unit:
            wanted = type(unit)(f"({unit})^2")
        plain[form] = one if form == "cov" else magnitude(one, wanted, f"{name}: {form}", difference=True)
    return plain
