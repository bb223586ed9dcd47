"""Units: their spellings, exact conversions, and pint quantities. pint is loaded only when two units differ."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections import Counter
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.numerics.arrays import Array, read_only
from polycomp.numerics.exact import rational

if TYPE_CHECKING:
    from pint import UnitRegistry

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_SYMBOLS = str.maketrans({**dict.fromkeys("−–—‐‑‒", "-"), **dict.fromkeys("×·⋅∙•∗", "*"), "’": "'"})

_RATIOS = {"%": -2, "percent": -2, "‰": -3, "ppm": -6, "ppb": -9, "1": 0, "-": 0}
_POWER = r"(?:[*x] ?)?(?:1[e]|(?:1 ?[*x] ?)?10 ?\^ ?\(?|10(?=-))([-+]?[0-9]{1,2})\)?"
_SYMBOL = re.compile(r"[pnuµμmcdhkMG]?(g|m|s|A|K|mol|Pa|bar|N|V|W|J|C|F|H|S|T|Hz|Ω|[lL])(\^?[23]|[²³])?")

_DIFFERENCE = re.compile(r"(?i)err|dev|corr|diff|offset|bias|drift|change|rise|drop|delta|Δ|^d_?t$")
_TEMPERATURE = re.compile(
    r"(?i)((nominal|actual|measured|mean|reference|set|bath|air|gas) )?"
    r"(temp\.?|temperature|dew ?point|[tθϑ](_?(\d\d|[a-z]))?)"
)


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


def powers(unit: str) -> dict[str, int]:
    """Such as {"mm": 2, "kPa": -1} for mm²/kPa. A part that cannot be split counts as one symbol."""
    text = plain_symbols(unit)
    if outer := re.fullmatch(r"\(([^()]*)\) ?\^?(-?[0-9])", text):
        return times({}, powers(outer[1]), int(outer[2]))
    total = Counter[str]()
    for slashes_before, part in enumerate(text.split("/")):
        for word in re.split(r"[ *]+", part.strip(" ()")):
            symbol, power = _symbol_and_power(word)
            total[symbol] += -power if slashes_before else power
    return {symbol: power for symbol, power in total.items() if power and symbol not in ("", "1")}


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
    """Whether two spellings are one unit."""
    exponent = _exponent(first)
    return powers(first) == powers(second) or (exponent is not None and exponent == _exponent(second))


@dataclass(frozen=True)
class Conversion:
    """A number in the new unit is ``factor * number + offset``."""

    factor: Fraction
    offset: Fraction = Fraction(0)

    @property
    def is_identity(self) -> bool:
        return self.factor == 1 and self.offset == 0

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
    if not found.offset or difference or _DIFFERENCE.search(name):
        return found.as_difference()
    if not _TEMPERATURE.fullmatch(name):
        raise InputError(
            f"{name or 'The value'} in {source} could be a temperature or a difference of two, and the two convert "
            f"differently to {target}. Call it a temperature, or an error, a correction or a difference."
        )
    return found


def certain_conversion(source: str, target: str) -> Conversion | None:
    """The factor between two units that files state, if their spellings leave no doubt. Otherwise None."""
    if same(source, target):
        return IDENTITY
    old, new = _exponent(source), _exponent(target)
    if old is not None and new is not None:
        return Conversion(Fraction(10) ** (old - new)) if max(old, new) <= 0 else None
    if not all(is_symbol(symbol) for unit in (source, target) for symbol in powers(unit) or [unit]):
        return None
    try:
        return conversion(source, target, difference=True)
    except InputError:
        return None


@cache
def _affine(source: str, target: str) -> Conversion:
    from pint import DimensionalityError

    # A difference of temperatures converts to a scale's degrees, not to a point on the scale.
    is_difference = "Δ" in source + target
    old, new = (_parsed(text.replace("Δ", "")) for text in (source, target))
    registry = _registry()
    try:
        zero, one, two = (Fraction(registry.Quantity(Fraction(n), old).to(new).magnitude) for n in range(3))
    except (DimensionalityError, TypeError, ValueError, OverflowError):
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


def _parsed(text: str) -> Any:
    """A pint unit, from a spelling such as mm2, Torr or 1e-6."""
    spelt = re.sub(r"(?<=[^\W\d_])(-?[1-4])(?![\w.])", r"^\1", text.strip()).replace("Torr", "torr")
    spelt = {"": "dimensionless", "1": "dimensionless", "ºC": "°C", "℃": "°C"}.get(spelt, spelt)
    try:
        if len(spelt) > 60 or re.search(r"[0-9]{3}|(\^|\*\*)[-(0-9]+\)?(\^|\*\*)", spelt):
            raise ValueError
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _registry().Unit(spelt)
    except Exception:
        raise InputError(
            f"The unit {text[:40]!r} is not known, so it cannot be converted. Check its spelling."
        ) from None


@cache
def _registry() -> UnitRegistry[Any]:
    import pint

    registry: UnitRegistry[Any] = pint.UnitRegistry(non_int_type=Fraction)
    registry.define("parts_per_billion = 1e-9 = ppb")
    return registry


def unit_of(given: object) -> str:
    """The unit of a pint quantity, or of the first in a list of them. Empty for anything else."""
    first = given[0] if isinstance(given, list | tuple) and given else given
    if not (hasattr(first, "magnitude") and hasattr(first, "units")):
        return ""
    return f"{first.units:~P}" or "1"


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
            wanted = f"({unit})^2"
        plain[form] = one if form == "cov" else magnitude(one, wanted, f"{name}: {form}", difference=True)
    return plain
