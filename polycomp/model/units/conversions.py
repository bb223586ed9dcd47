"""Exact conversions between units. pint does the arithmetic, and is loaded only if more than a prefix differs."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, lru_cache
from itertools import takewhile
from typing import TYPE_CHECKING, Any

import numpy as np

from polycomp.basics.errors import InputError
from polycomp.model.units.spellings import AMBIGUOUS, DEFINITIONS, Spelling, Term
from polycomp.model.units.text import check_alike, same, spelling_of
from polycomp.numerics.arrays import Array, read_only
from polycomp.numerics.exact import rational

if TYPE_CHECKING:
    from pint import UnitRegistry

# A temperature and a difference of two convert differently from °C to K, and only the quantity's name tells which
# it is. The next four patterns each match one whole word of that name. A word of `_DIFFERENCE_IF_ALONE` counts only
# if no other word comes before it.
_DIFFERENCE = re.compile(
    "(error|err|deviation|correction|difference|diff|offset|bias|drift|change|rise|drop|delta)s?"
)
_DIFFERENCE_IF_ALONE = re.compile(
    "dev|differenz|différence|differenza|erreur|errore|erro|deviazione|correcci[oó]n|correzione|correção"
)
_PREPOSITION = re.compile("of|in|from|to|at|between|for|de|di")
_JOINING = re.compile(
    "after|before|with|without|including|incl|excluding|excl|plus|minus|less|and|or|no|not|non|by|pre|post|"
    "zero|using|under|on|après|avant|avec|sans|nach|vor|mit|ohne|con|sin"
)

_TEMPERATURE = (
    re.compile(  # a whole name: matches "mean bath temperature" and "t_90", but not "temperature rise"
        r"(?i)((nominal|actual|measured|indicated|corrected|uncorrected|mean|reference|set|bath|air|gas) )*"
        r"(temp\.?|temperature|dew ?point|[tθϑ](_?(\d\d|[a-z]))?)"
    )
)


class PintUnit(str):
    """The unit of a pint quantity. pint wrote it, so pint may read it. Typed text must be in `spellings`."""


@dataclass(frozen=True)
class Conversion:
    """A change of unit. A number in the new unit is ``factor * number + offset``."""

    factor: Fraction
    offset: Fraction = Fraction(0)

    @property
    def is_identity(self) -> bool:
        return self.factor == 1 and self.offset == 0

    def __str__(self) -> str:
        shift = f", then {float(self.offset):+.12g}" if self.offset else ""
        return f"factor {float(self.factor):.12g}{shift}"

    def as_difference(self) -> Conversion:
        """The conversion without its offset, for a difference or an uncertainty."""
        return replace(self, offset=Fraction(0))

    def __call__(self, values: Array) -> Array:
        """Convert. Each float stands for its shortest decimal and is rounded once, so 500 bar is exactly 50 MPa."""
        if self.is_identity:
            return values
        flat = [float(rational(v) * self.factor + self.offset) if np.isfinite(v) else v for v in values.flat]
        return read_only(np.reshape(flat, values.shape))


IDENTITY = Conversion(Fraction(1))


def conversion(source: str, target: str, name: str = "", *, difference: bool = False) -> Conversion:
    """The conversion from the unit `source` to `target`, for the quantity that is called `name`.

    Between scales with different zeros, such as °C and K, the name must tell a temperature from a difference.

    >>> conversion("bar", "MPa").factor, conversion("°C", "K", "correction").offset
    (Fraction(1, 10), Fraction(0, 1))
    """
    if source == target:
        return IDENTITY
    found = _factor_and_offset(source, target)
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
    # Words also end at a capital (bathError), after a leading Δ, and at a hyphen, underscore, point or comma.
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=^[Δ∆δ])|(?<=\w)-(?=\w)|[_.,]", " ", name)
    words = spaced.lower().split()
    if words in (["dt"], ["d", "t"]) or words[:1] in (["δ"], ["∆"], ["delta"], ["differential"]):
        return True
    noun = list(takewhile(lambda word: not _PREPOSITION.fullmatch(word), words))
    while noun and re.fullmatch(r"value|[^\W\d]?[0-9]*", noun[-1]):  # as in "error E1"
        noun.pop()
    if not noun or not all(word.isalnum() and not _JOINING.fullmatch(word) for word in noun):
        return False
    if len(noun) > 2 and _TEMPERATURE.fullmatch(noun[0]) and noun[1] not in ("measurement", "indication"):
        return False  # the middle word may be one that `_JOINING` lacks, as in "temperature despite drift"
    return bool(_DIFFERENCE.fullmatch(noun[-1]) or _DIFFERENCE_IF_ALONE.fullmatch(" ".join(noun)))


def certain_conversion(source: str, target: str) -> Conversion | None:
    """The conversion between two units, if their spellings leave no doubt. Otherwise None."""
    try:
        return _factor_and_offset(source, target)
    except InputError:
        return None


@lru_cache(maxsize=1024, typed=True)  # saves 85 % of the time to convert a long list of quantities
def _factor_and_offset(source: str, target: str) -> Conversion:
    if same(source, target):
        return IDENTITY
    check_alike((target, source))
    one, other = spelling_of(source), spelling_of(target)
    if one and other and (factor := _power_of_ten(one, other)):
        return Conversion(factor)
    from pint import PintError

    cancel = bool(one and other and one.ambiguous() == other.ambiguous())  # as gal does from gal/h to gal/min
    (old_scale, old), (new_scale, new) = (_for_pint(unit, cancel) for unit in (source, target))
    # A difference of temperatures converts to a scale's degrees, not to a point on the scale.
    is_difference = "delta_" in f"{old} {new}"
    registry = _registry()
    try:
        old, new = (registry.Unit(unit.replace("delta_", "")) for unit in (old, new))
        at_0, at_1, at_2 = (
            Fraction(registry.Quantity(n * old_scale, old).to(new).magnitude) / new_scale for n in range(3)
        )
    except (PintError, TypeError, ValueError, OverflowError):
        raise InputError(f"{source} cannot be converted to {target}. Check both units.") from None
    # pint counts a radian as 1, and so would turn 1 Hz into 1 rad/s.
    angles = [
        dict(registry.Quantity(1, unit).to_root_units().unit_items()).get("radian", 0) for unit in (old, new)
    ]
    is_linear = abs(at_2 - 2 * at_1 + at_0) <= abs(at_1 - at_0) / 10**12
    if angles[0] != angles[1] or not is_linear:
        raise InputError(
            f"{source} is not converted to {target}, as that is more than a factor. Convert it yourself."
        )
    return Conversion(at_1 - at_0, Fraction(0) if is_difference else at_0)


def _power_of_ten(source: Spelling, target: Spelling) -> Fraction | None:
    """The factor between decimal multiples of one unit, such as mg and kg. It saves loading pint: 0.3 s or more."""
    names, exponents = [], []
    for spelling in (source, target):
        terms = [_in_pascals(term) for term in spelling.terms]
        names.append([(term.name, term.power) for term in terms])
        exponents.append(spelling.exponent + sum(term.prefix * term.power for term in terms))
    return Fraction(10) ** (exponents[0] - exponents[1]) if names[0] == names[1] else None


def _in_pascals(term: Term) -> Term:
    return Term("pascal", term.measures, term.prefix + 5, term.power) if term.name == "bar" else term


def _for_pint(unit: str, ambiguous_cancel: bool) -> tuple[Fraction, Any]:
    """Split a unit into a power of ten, and the rest in pint's own names."""
    found = spelling_of(unit)
    if found and (ambiguous_cancel or not found.ambiguous()):
        terms = [term for term in found.terms if term.measures]  # all but the ambiguous, which cancel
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
    for definition in DEFINITIONS:
        registry.define(definition)
    return registry
