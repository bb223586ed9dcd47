"""Rounding for display. Results keep all their digits. A *place* is a digit's power of ten: −2 for hundredths."""

import math
from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_HALF_UP, Context, Decimal
from fractions import Fraction

MISSING = "–"
FINEST_PLACE, LARGEST_POWER = -10, 11  # beyond these, `to_place` writes an exponent
_WIDE = Context(prec=700, rounding=ROUND_HALF_UP)  # enough digits for any float, at any place


def significant(number: Fraction, digits: int) -> Decimal:
    """`number` to so many significant digits."""
    return Context(prec=digits, rounding=ROUND_HALF_UP).divide(number.numerator, number.denominator)


def _two_digits(u: float) -> Decimal:
    return significant(Fraction(repr(float(u))), 2)


def last_place(u: float) -> int:
    """The power of ten of the second digit of `u`, once rounded."""
    return _two_digits(u).adjusted() - 1


def to_place(value: float, place: int) -> str:
    """`value` to a multiple of ``10**place``, with an exponent only if it would be unwieldy without."""
    if not math.isfinite(value):
        return MISSING if math.isnan(value) else str(value)
    rounded = Decimal(repr(float(value))).quantize(Decimal(1).scaleb(place), context=_WIDE)
    if rounded.is_zero():
        rounded = rounded.copy_abs()  # never -0.00
    if place >= FINEST_PLACE and (place <= 0 or rounded.adjusted() <= LARGEST_POWER):
        return f"{rounded:f}"
    return f"{rounded:e}" if rounded else "0"


def like(value: float, u: float) -> str:
    """`value` to the second digit of its uncertainty `u`.

    >>> like(980.698339892, 0.004133998), like(0.0996, 0.0996)
    ('980.6983', '0.10')
    """
    return to_place(value, last_place(u)) if 0 < u < math.inf else plain(value)


def up(value: float, place: int) -> float:
    """The next multiple of ``10**place`` that is not below `value`, ignoring the noise of its last bits."""
    if not math.isfinite(value):
        return value
    step = Decimal(1).scaleb(place)
    return float(Decimal(f"{value:.14g}").quantize(step, rounding=ROUND_CEILING, context=_WIDE))


def concise(value: float, u: float, *, with_exponent: bool = True) -> str:
    """The GUM's concise form. In a column of larger numbers, a small one is better without its exponent.

    >>> concise(980.698339892, 0.004133998), concise(6.62607007e-34, 4.8e-42)
    ('980.6983(41)', '6.626070070(48)e-34')
    >>> concise(7.8e-7, 4.2e-8)
    '7.80(42)e-7'
    """
    if not (0 < u < math.inf and math.isfinite(value)):
        return plain(value)
    place = last_place(u)
    if with_exponent and is_small([value, u]) and place >= FINEST_PLACE:  # finer ones get an exponent below
        power = Decimal(like(max(abs(value), u), u)).adjusted()
        return f"{concise(shifted(value, -power), shifted(u, -power))}e{power}"
    mantissa, e, exponent = like(value, u).partition("e")
    if mantissa == "0" and place > 0:
        return f"0({like(u, u)})"
    if not e and place >= -1:
        return f"{mantissa}({like(u, u)})"
    suffix = f"e{place}" if mantissa == "0" else e + exponent
    return f"{mantissa}({_two_digits(u).scaleb(-place):f}){suffix}"


def is_small(numbers: Iterable[float]) -> bool:
    """Whether all the numbers are so small that they are best shown with a power of ten. NaN is skipped."""
    return 0 < max((abs(one) for one in numbers if math.isfinite(one)), default=0) < 1e-5


def correlation(r: float) -> str:
    """A correlation coefficient to at most four decimals, unless that would round it onto ±1.

    >>> correlation(1 / 3), correlation(0.5), correlation(-0.99999)
    ('0.3333', '0.5', '-0.99999')
    """
    return plain(float(against(r, 1, -4))) if math.isfinite(r) else MISSING


def plain(value: float) -> str:
    """A stated number, such as a nominal x, without the noise of its last bits."""
    if not math.isfinite(value):
        return to_place(value, 0)
    number = Decimal(f"{value + 0.0:.15g}")  # adding zero turns -0.0 into 0.0
    return f"{number:f}" if -8 <= number.adjusted() <= LARGEST_POWER else f"{number.normalize():e}"


def against(value: float, limit: float, place: int) -> str:
    """`value` to `place`, or to more digits if it would seem to sit on or across ±`limit`.

    >>> against(1.0004, 1, -2), against(-0.5, 1, -2)
    ('1.0004', '-0.50')
    """
    excess = abs(value) - limit
    if math.isfinite(value) and abs(excess) > 1e-13 * limit:
        side = 1 if excess > 0 else -1
        while abs(excess) <= 10.0**place and (abs(float(to_place(value, place))) - limit) * side <= 0:
            place -= 1
    return to_place(value, place)


def interval(low: float, high: float) -> str:
    """An interval to two digits of its half-width, with no end rounded onto zero.

    >>> interval(-2.06, -0.02)
    '-2.1 to -0.02'
    """
    if low < high:
        half_width = (high - low) / 2
        return f"{off_zero(low, half_width)} to {off_zero(high, half_width)}"
    return plain(low)


def off_zero(value: float, u: float) -> str:
    """`value` to the second digit of its uncertainty `u`, or to more digits if that would round it to zero."""
    return against(float(value), 0.0, last_place(u)) if 0 < u < math.inf else plain(value)


def decimals(value: float) -> int:
    """How many decimals a stated number has."""
    return max(-int(Decimal(f"{value:.15g}").as_tuple().exponent), 0)


def probability(value: float, alpha: float) -> str:
    """A probability to two digits, and never rounded onto `alpha`."""
    if math.isnan(value):
        return MISSING
    if value <= 1e-6:
        return "< 1e-6"
    return against(float(value), alpha, last_place(value))


def end_places(borders: list[float], span: float) -> list[int]:
    """The place to round each ascending x to: about a thousandth of `span`, and enough to tell neighbours apart.

    With a `span` of zero each x is rounded on its own scale, as a log axis needs.
    """
    places = []
    for k, x in enumerate(borders):
        # With the factor of 30, the step of rounding is at most 0.3 of the gap to a neighbour.
        gaps = [abs(x - other) * 30 for other in borders[max(k - 1, 0) : k + 2] if other != x]
        places.append(math.ceil(math.log10(min([span or abs(x), *gaps]) or 1)) - 3)
    return places


def ends(borders: list[float], span: float, stated: set[float], more: int = 4) -> list[str]:
    """Round the ascending ends of ranges. An end in `stated` was given by the user, and keeps `more` further digits."""
    return [
        plain(float(to_place(x, place - more))) if x in stated else to_place(x, place)
        for x, place in zip(borders, end_places(borders, span), strict=True)
    ]


def shifted(value: float, power: int) -> float:
    """`value` times 10^power, with no rounding error of its own."""
    return float(Decimal(repr(float(value))).scaleb(power)) if power and math.isfinite(value) else value


def superscript(number: int) -> str:
    return str(number).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
