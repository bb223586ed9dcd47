"""The list of units that typed text may name, and how they combine. A spelling with two meanings is not on it."""

from __future__ import annotations

import re
from collections import Counter
from functools import cache
from typing import NamedTuple

_PREFIXES = {  # by power of ten: the symbols, and then the names
    -18: "a atto", -15: "f femto", -12: "p pico", -9: "n nano", -6: "μ u micro", -3: "m milli", -2: "c centi",
    -1: "d deci", 1: "da deca deka", 2: "h hecto", 3: "k kilo", 6: "M mega", 9: "G giga", 12: "T tera",
    15: "P peta", 18: "E exa",
}  # fmt: skip

# What it measures | pint's name | symbols | other names. A + allows a prefix. Names may have any case, and a plural.
_UNITS = """
length | +meter | m | metre
length | micrometer | | micron
length | angstrom | Å | ångström
length | +inch | | inches
length | inch | in |
length | microinch | μin uin |
length | foot | ft | feet
length | yard | yd |
length | thou | |
length | mile | mi |
length | nautical_mile | nmi |
area | hectare | ha |
area | +barn | |
volume | +liter | L l | litre
volume | cubic_centimeter | cc |
mass | +gram | g | gramme
mass | microgram | mcg |
mass | metric_ton | t | tonne
mass | pound | lb lbs |
mass | ounce | oz |
mass | troy_ounce | ozt |
mass | grain | |
mass | carat | ct |
mass | +dalton | Da amu |
mass | slug | |
time | +second | s | sec
time | minute | min mins |
time | hour | h | hr
time | day | d |
time | week | |
amount of substance | +mole | mol |
concentration | molar | M |
concentration | millimolar | mM |
concentration | micromolar | μM uM |
concentration | nanomolar | nM |
catalytic activity | +katal | kat |
temperature | +kelvin | K °K degK degreeK |
temperature | degree_Celsius | °C oC | degC celsius centigrade
temperature | degree_Fahrenheit | °F oF | degF fahrenheit
temperature | degree_Rankine | °R | degR rankine
temperature | delta_degree_Celsius | Δ°C | delta_degC
temperature | delta_degree_Fahrenheit | Δ°F | delta_degF
angle | +radian | rad |
angle | degree | ° | deg
angle | arcminute | ′ | arcmin
angle | +arcsecond | ′′ | arcsec
angle | grade | gon | gradian
angle | milligrade | mgon |
angle | revolution | |
solid angle | +steradian | sr |
speed | knot | |
speed | mile_per_hour | | mph
speed | kilometer_per_hour | | kph
rotation | revolutions_per_minute | | rpm
rotation | revolutions_per_second | | rps
acceleration | +galileo | Gal |
force | +newton | N |
force | force_kilogram | kgf |
force | force_gram | gf |
force | force_pound | lbf |
force | force_ounce | ozf |
force | force_metric_ton | tf |
force | kip | |
force | dyne | dyn |
pressure | +pascal | Pa |
pressure | +bar | |
pressure | +torr | |
pressure | standard_atmosphere | atm | atmosphere
pressure | pound_force_per_square_inch | | psi
pressure | kip_per_square_inch | | ksi kpsi
pressure | millimeter_Hg | | mmHg
pressure | centimeter_Hg | | cmHg
pressure | inch_Hg | | inHg
pressure | meter_H2O | mH2O |
pressure | millimeter_H2O | | mmH2O
pressure | centimeter_H2O | | cmH2O
viscosity | poise | |
viscosity | centipoise | cP |
kinematic viscosity | +stokes | St |
active power or energy | +joule | J |
active power or energy | +watt_hour | Wh | watthour
active power or energy | +electron_volt | eV | electronvolt
active power or energy | erg | |
active power or energy | +watt | W |
apparent power | +volt_ampere | VA |
reactive power | +volt_ampere_reactive | var VAr |
apparent power | +volt_ampere_hour | VAh |
reactive power | +var_hour | varh VArh |
torque | +newton_meter | Nm |
frequency | +hertz | Hz |
activity | +becquerel | Bq |
activity | +curie | Ci |
absorbed dose | +gray | Gy |
dose equivalent | +sievert | Sv |
dose equivalent | +rem | |
exposure | +roentgen | |
current | +ampere | A | amp
voltage | +volt | V |
resistance | +ohm | Ω |
resistance | kiloohm | | kilohm
resistance | megaohm | | megohm
conductance | +siemens | S | mho
charge | +coulomb | C |
charge | +ampere_hour | Ah |
capacitance | +farad | F |
inductance | +henry | H |
magnetic flux | +weber | Wb |
magnetic flux density | +tesla | T |
magnetic flux density | +gauss | G |
luminous intensity | +candela | cd |
luminous flux | +lumen | lm |
illuminance | +lux | lx |
strain | +strain | |
information | +bit | |
information | +byte | |
"""

# What it measures | words that pint knows, which are case-sensitive. A + allows a prefix from nano to giga.
# These are converted, but never sought among the words of a header, where "at" or "dwt" means something else.
_RARE_UNITS = """
length | +ft +foot +Å +angstrom fermi hand mil_length survey_foot sft survey_mile us_statute_mile international_inch
length | international_foot international_feet international_yard international_mile bohr bohr_radius angstrom_star
length | astronomical_unit light_year lightyear ly +parsec x_unit_Cu Xu_Cu x_unit_Mo Xu_Mo
area | sq_in square_inch square_inches sq_ft square_foot square_feet sq_yd square_yard circular_mil
volume | cu_in cubic_inch cu_ft cubic_foot cubic_feet cu_yd cubic_yard stere oil_barrel oil_bbl US_liquid_gallon
volume | imperial_gallon imperial_gal UK_gallon US_fluid_ounce imperial_fluid_ounce UK_fluid_ounce US_pint UK_pint
volume | US_liquid_quart imperial_quart UK_quart imperial_pint imperial_floz imperial_barrel US_liquid_ounce
mass | dwt pennyweight toz troy_pound lbt tlb stone scruple slinch klb kilopound +tonne +metric_ton +carat gamma_mass
mass | short_ton long_ton US_ton UK_ton short_hundredweight long_hundredweight US_hundredweight UK_hundredweight
mass | US_cwt UK_cwt avoirdupois_pound avoirdupois_ounce avoirdupois_dram avdp_pound avdp_ounce avdp_dram
mass | apothecary_pound apothecary_ounce apothecary_dram ap_lb ap_oz ap_dr u unified_atomic_mass_unit
force | +gf +lbf +tf +dyn +dyne +pond poundal pdl +gram_force +pound_force ounce_force metric_ton_force t_force
force | short_ton_force long_ton_force force_short_ton force_long_ton US_ton_force UK_ton_force force_t
pressure | at technical_atmosphere +atm +atmosphere +psi barye barie Ba +mH2O +m_H2O +meter_H2O
pressure | """ + " ".join(
    length + liquid
    for length in ("+m", "+m_", "+meter_", "in", "in_", "inch_", "inches_", "ft", "ft_", "foot_", "feet_")
    for liquid in ("Hg", "Hg_0C", "Hg_32F", "Hg_60F", "H2O_4C", "H2O_60F")
)

DEFINITIONS = (
    "volt_ampere_reactive = volt_ampere",
    "volt_ampere_hour = volt_ampere * hour",
    "var_hour = volt_ampere * hour",
    "newton_meter = newton * meter",
)
"""The units of the list that pint does not have."""

AMBIGUOUS = {
    **dict.fromkeys(("gr", "grs"), "grams (g) or grains (grain)"),
    **dict.fromkeys(("ton", "tons"), "tonnes (t), short tons or long tons"),
    **dict.fromkeys(("mt", "Mt", "MT"), "tonnes (t), or a unit with a prefix"),
    **dict.fromkeys(("gal", "gallon", "gallons"), "US gallons, imperial gallons or Gal"),
    **dict.fromkeys(("cal", "kcal", "Btu", "BTU"), "the thermochemical or the international unit"),
    **dict.fromkeys(("a", "yr", "year", "years"), "years of 365, 365.2422 or 365.25 days"),
    **dict.fromkeys(("nm^3", "Nm^3"), "normal cubic metres, whose reference conditions vary"),
    **dict.fromkeys(("nl", "Nl", "NL"), "nanolitres (nL) or normal litres"),
    **dict.fromkeys(("Mbar", "MBar"), "millibars (mbar) or megabars (megabar)"),
    "Mm^3": "millions of cubic metres, or cubic megametres",
    "ms^-1": "metres per second (m/s) or per millisecond (1/ms)",
    "ppt": "parts per thousand or per trillion",
    "mil": "a thousandth of an inch, a millimetre or an angle",
    "hp": "mechanical or metric horsepower",
}
"""Spellings with several meanings. They are never converted, but they cancel, as from gal/h to gal/min."""

_RATIOS = {  # the power of ten of each
    "1": 0, "-": 0, "dimensionless": 0, "%": -2, "percent": -2, "‰": -3, "permille": -3, "ppm": -6, "ppb": -9,
}  # fmt: skip
_KINDS_OF_RATIO = {  # the words that state each kind, as in "% m/m"
    "a ratio of mass": "m/m w/w w wt mass",
    "a ratio of volume": "v/v v vol",
    "a ratio of amount of substance": "n/n mol/mol mol",
    "relative humidity": "rh r.h",
}
_RIVALS = (
    {"active power or energy", "apparent power", "reactive power", "torque"},
    {"frequency", "activity"},
    {"absorbed dose", "dose equivalent"},
)
"""Different quantities of one dimension."""
_RUN_TOGETHER = ("newton_meter", "watt_hour", "ampere_hour", "volt_ampere")
"""Products that are written as one word. They take no power, since Nm⁻¹ is more likely N/m."""
_PRODUCTS: dict[tuple[str, ...], str] = {  # what a product of two units measures
    ("force", "length"): "torque",
    ("current", "voltage"): "apparent power",
}
_REWRITES = (  # patterns and their replacements, applied in this order before a unit is parsed
    (r"(?i)(?:°|\bdeg(?:rees?)?)[ _]?(?:([CF])|(C)elsius|(F)ahrenheit)\b", r"deg\1\2\3"),  # ° C to degC
    (r"Δ ?deg", "delta_deg"),
    (r"\b(mm|cm|in)[ _](Hg|H2O)\b", r"\1\2"),  # mm Hg to mmHg
    (r"(?<![\w/])([μumc]?m)s\^?-2\b", r"\1 s^-2"),  # ms-2 is an acceleration
    (r"\b(?:square|sq) (\w+)|\b(\w+) squared\b", r"\1\2^2"),
    (r"\bcubic (\w+)", r"\1^3"),
    (r"(?<!\w)per ", "/"),
    (r"(?<=[^\W\d])\.(?=[^\W\d])", "*"),  # N.m to N*m
)
_FACTOR = re.compile(  # one factor of a unit: matches the "mm^2/" of "mm^2/kPa", but not "2.5"
    r"""[* ]*
    (?: x?\ ? (?: 1[eE] | (?:1\ ?[*x]\ ?)? 10\^? ) (?P<ten>-[0-9]{1,2}) (?![0-9])  # 1e-6 or x 10^-6
      | (?: \( (?P<group> (?: [^()] | \([^()]*\) )+ ) \)  # or a unit in brackets
          | (?P<word> (?: [^\W\d] | [°%‰′] | 2O | (?<=_)[0-9]+[CF] )+ | 1(?![0-9]) )  # or mm, mH2O, inHg_60F, 1
        )
        (?: \ ?\^\ ? \( (?P<bracketed>[-+]?[1-9]) \) | (?:\ ?\^\ ?)? (?P<power>[-+]?[1-9]) (?![0-9]) )?  # its power
    )
    (?P<after> \ ?/\ ? | [* ]+ | $ )  # what divides it from the next factor""",
    re.VERBOSE,
)


class Term(NamedTuple):
    """One unit of a product, such as the mm² of mm²/kPa."""

    name: str
    """pint's name for it; or a key of `AMBIGUOUS`, which measures nothing."""
    measures: str
    prefix: int = 0
    power: int = 1
    is_rare: bool = False


class Spelling(NamedTuple):
    """A unit as a product of terms and of a power of ten, such as the -6 of ppm."""

    terms: tuple[Term, ...] = ()
    exponent: int = 0
    stated_kind: str = ""
    """The kind of a ratio such as % m/m."""

    def powers(self) -> dict[tuple[str, int], int]:
        """The total power of each unit, keyed by its name and prefix. Units that cancel are left out."""
        total = Counter[tuple[str, int]]()
        for term in self.terms:
            total[term.name, term.prefix] += term.power
        return {unit: power for unit, power in total.items() if power}

    def ambiguous(self) -> dict[str, int]:
        return {name: power for (name, _), power in self.powers().items() if name in AMBIGUOUS}

    def kinds(self) -> list[set[str]]:
        """What the unit says beyond its dimension: for each group of `_RIVALS`, and then as a ratio."""
        measured = [term.measures for term in self.terms]
        if all(term.power == 1 for term in self.terms):
            measured.append(_PRODUCTS.get(tuple(sorted(measured)), ""))
        above = {_quantity(term) for term in self.terms if term.power > 0}
        below = {_quantity(term) for term in self.terms if term.power < 0}
        ratios = {self.stated_kind, *(f"a ratio of {quantity}" for quantity in above & below if quantity)}
        return [*(rivals.intersection(measured) for rivals in _RIVALS), ratios - {""}]

    def unlike(self, other: Spelling) -> tuple[str, str] | None:
        """What each of two units measures, if that differs. One that does not say, such as ppm, is like any."""
        for own, theirs in zip(self.kinds(), other.kinds(), strict=True):
            if own - theirs and theirs - own:
                return min(own - theirs), min(theirs - own)
        return None


def _quantity(term: Term) -> str:
    if term.measures == "length":
        return {2: "area", 3: "volume"}.get(abs(term.power), "length")
    return term.measures


@cache
def _listed_words() -> tuple[dict[str, Term], dict[str, Term]]:
    """The symbols, and the names in lower case. A word without a prefix comes first: min is no milli-inch."""
    symbols: dict[str, Term] = {}
    names: dict[str, Term] = {}
    for line in _UNITS.strip().splitlines():
        measures, marked, own_symbols, other_names = (part.strip() for part in line.split("|"))
        term = Term(marked.lstrip("+"), measures)
        own_names = [name.lower() + end for name in (term.name, *other_names.split()) for end in ("", "s")]
        symbols.update(dict.fromkeys(own_symbols.split(), term))
        names.update(dict.fromkeys(own_names, term))
        if not marked.startswith("+"):
            continue
        for exponent, prefixes in _PREFIXES.items():
            multiple = term._replace(prefix=exponent)
            for prefix in prefixes.split():
                if len(prefix) > 2:  # a name such as kilo, and not a symbol such as k
                    names.update({prefix + name: multiple for name in own_names})
                    continue
                for word in (*own_symbols.split(), *own_names, *map(str.title, own_names)):
                    symbols.setdefault(prefix + word, multiple)
    return symbols, names


@cache
def _rare_words() -> dict[str, Term]:
    words: dict[str, Term] = {}
    for line in _RARE_UNITS.strip().splitlines():
        measures, _, *own = line.split()
        for marked in own:
            term = Term(marked.lstrip("+"), measures, is_rare=True)
            words[term.name] = term
            for exponent, prefixes in _PREFIXES.items():
                if marked.startswith("+") and abs(exponent) <= 9:
                    words |= {one + term.name: term._replace(prefix=exponent) for one in prefixes.split()}
    return {f"{word}s": term for word, term in words.items() if len(word) > 3} | words


def parse(text: str) -> Spelling | None:
    """Parse a unit that has been through `text.plain_symbols`. None unless every part of it is known."""
    text = " ".join(text.split())
    if len(text) > 80:
        return None
    if found := _ratio(text):
        return found
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return _product(f"1{text}" if text.startswith("/") else text)


def _ratio(text: str) -> Spelling | None:
    """A ratio alone, or with its kind, as in % (m/m), vol-% and ppmv."""
    word = re.sub(r"[ ()]|\.$|[-.]+(?=%)|(?<=%)-", "", text.lower())  # "Vol.-%" becomes "vol%"
    if word in _RATIOS or not text:
        return Spelling(exponent=_RATIOS.get(word, 0))
    for kind, qualifiers in _KINDS_OF_RATIO.items():
        for qualifier in qualifiers.split():
            for ratio in ("%", "‰", "ppm", "ppb"):
                if word == ratio + qualifier or (word == qualifier + ratio and len(qualifier) > 1):
                    return Spelling(exponent=_RATIOS[ratio], stated_kind=kind)
    return None


def _product(text: str) -> Spelling | None:
    terms: list[Term] = []
    exponent, place, sign = 0, 0, 1
    while place < len(text):
        found = _FACTOR.match(text, place)
        factor = _factor(found) if found else None
        if not found or not factor:
            return None
        terms += [term._replace(power=sign * term.power) for term in factor.terms]
        exponent += sign * factor.exponent
        place, divides = found.end(), found["after"].strip() == "/"
        if found["after"] and (place == len(text) or (sign < 0 and not divides)):
            return None  # in W/m·K, the K could be above or below the line
        sign = -1 if divides else 1
    return Spelling(tuple(terms), exponent)


def _factor(found: re.Match[str]) -> Spelling | None:
    if found["ten"]:
        return Spelling(exponent=int(found["ten"]))
    word, power = found["word"], int(found["power"] or found["bracketed"] or 1)
    if word == "1" and power != 1:
        return None
    if f"{word}^{power}" in AMBIGUOUS:
        return Spelling((Term(f"{word}^{power}", ""),))
    base = _word(word) if word else parse(found["group"])
    if not base or base.stated_kind:
        return None
    if word and power != 1 and any(term.name in _RUN_TOGETHER for term in base.terms):
        return None
    return Spelling(
        tuple(term._replace(power=term.power * power) for term in base.terms), base.exponent * power
    )


def _word(word: str) -> Spelling | None:
    if word in AMBIGUOUS:
        return Spelling((Term(word, ""),))
    if word.lower() in _RATIOS:
        return Spelling(exponent=_RATIOS[word.lower()])
    symbols, names = _listed_words()
    term = symbols.get(word) or names.get(word.lower()) or _rare_words().get(word)
    return Spelling((term,)) if term else None
