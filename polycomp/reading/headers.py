"""Column headers: the roles that a column can have, the words for each, and the parts of a header.

A role says what a column holds, such as "lab", "x", "value" or "u". A role that ends in "?" is only likely, and
"" means unknown. This module sees only the header; `columns.roles` decides with the whole table in view.
The role "unused" marks a remark or a column that was set aside, and "unsupported" an uncertainty that is refused.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from polycomp.basics.checks import MAX_DEGREE
from polycomp.basics.errors import InputError
from polycomp.model import fields
from polycomp.model.units import plain_symbols
from polycomp.reading.coverage_factor import split_coverage
from polycomp.reading.grid import BracketsHeader, PlaceholderHeader, Row, as_text

U_FORMS = ("u", "U", "u_rel", "U_rel", "u2", "uncertainty")
"""The roles of a column of uncertainties. The last does not say whether they are standard or expanded."""
INDEXED = re.compile(r"(a|u_|U_|u2_)([0-9]{1,2})|cov_([0-9]{1,2})_([0-9]{1,2})")
"""The roles of coefficients, such as a0 or u2_1, and of their covariances, such as cov_0_1."""

X_ROLES = ("x", "x_min", "x_max")
VALUE_ROLES = ("value", "a0")
AREA_ROLES = ("lambda", "u_A0", "u_lambda", "correlation")
RANDOM = ("u_random", "u_random_rel")
_PARTS = (*(field.name for field in fields.PARTS), "u_shared")
PART_ROLES = tuple(role for part in _PARTS for role in (part, f"{part}_rel"))
"""The roles of the uncertainties that a measurement may state beside its whole one, or in place of it."""
ABSOLUTE_ROLES = ("u", "U", *_PARTS)
"""The roles of the uncertainties that have the value's unit, and that have a relative form ending in _rel."""
PLAIN_NUMBER_ROLES = tuple(field.name for field in fields.PLAIN_NUMBERS)
"""The roles of the optional numbers that have no unit, such as dof."""

IGNORED = "ignored"
SELECTED = "selected"
"""The roles of a column that the caller said to ignore, and of one that serves only to select rows."""

MAY_BE_SHARED = "u_shared?"
"""The role of a column such as "type B", in a table that has no other uncertainty."""

# Words in cells, in lower case.
MISSING = {"", "-", "–", "—", "--", "na", "n/a", "n.a.", "nan", "null", "none"}
INFINITE = {"inf", "+inf", "inf.", "infinity", "infinite", "∞", "+∞"}
YES = {"1", "true", "t", "yes", "y", "x", "✓", "✔", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "si"}
NO = {"0", "false", "f", "no", "n", "falsch", "nein", "faux", "non", "falso"}
INCLUDED = {"in": True, "include": True, "included": True, "out": False, "exclude": False, "excluded": False}
"""Words that mean the same in a column include as in a column exclude."""

_MOST_CHARACTERS = 200
_ARGUMENTS = {"x", "y", "xi", "value", "a0", "a1", "a2", "lambda", "λ", "p", "re"}  # as in u(x): never a unit
_RATIOS_IN_WORDS = {"per[ -]cent|pct|prozent": "%", "per[ -]mille?|promille": "‰"}
_95_PERCENT = re.compile(r"[ ,;]*(?<![0-9.])95(?:[.,]4?5)? ?%[ ,;]*|(?<=^U)_?95\b")  # "95 %", "95.45%", U95
_UNITS_OF_DOF = ("", "1", "eff")  # ν (eff) looks as if it had a unit


def _set_of(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Headers that have no role, but tell what a column is likely to be. All are spelt as `header_key` gives them.
COUNTS = _set_of("n nu ν neff nobs nmeas count readings runs repeats replicates")
RUNS = _set_of("run runno cycle series repeat repetition rep replicate trial direction operator time day")
NOMINALS = _set_of("nominal nominalvalue nominalpressure nominalload point setpoint")
MEASURANDS = _set_of("measurand quantity analyte species compound component")
OBJECTS = _set_of(
    "artefact artifact loop petal gas fluid medium mode standard transferstandard "
    "meter gauge instrument device sample item"
)
"""Headers of what was measured or used. Unlike a measurand, such an object may differ from lab to lab."""

RELATIVE = _set_of("rel relat relativ relative relativa relativo urel fractional")
"""The words that make an uncertainty relative."""
_UNCERTAINTY = "uncert[aint]*(?:y|ies)?"
_TERM = f"{_UNCERTAINTY}|unc|relative|rel|standard|std|expanded|combined|measurement"
# Terms that are written as one word. Matches "relstdunc" and "massuncertainty", but not "release".
_JOINED_TERMS = re.compile(
    f"""(?P<subject> | (?:(?!rel).)+? (?=(?:standard|std|expanded)?unc) )  # nothing, or the mass of massunc
    (?P<terms> (?:{_TERM})+ )
    (?P<rest> (?<=y)of.+ )?  # the ofmass of uncertaintyofmass""",
    re.VERBOSE,
)
_HYPHENATED = re.compile(r"(?i)\b(un|uncer|uncertain)- ?(?=certainty|tainty|ty)")  # at the end of a line

SUMMARIES = _set_of("all total sum mean average weightedmean median sd stdev mittelwert moyenne media")
"""The names of rows that sum up other rows, and so are neither a lab nor a point."""

MEASUREMENT_LABELS = {
    "date": _set_of(
        "date measurementdate dateofmeasurement calibrationdate dateofcalibration datum messdatum fecha"
    ),
    "standard": _set_of("standard artefact artifact loop petal transferstandard travellingstandard"),
    "series": _set_of(""),
}
"""The roles that tell a lab's measurements apart, with the headers that take them when they are needed."""

_HEADERS_BY_ROLE = {
    "lab": "lab labs labname labid labcode laboratory laboratories "
    "participant participantcode institute nmi labor laboratorio laboratoire",
    "lab?": "name code",
    "x": "x",
    "x?": "p pressure nominalpressure nominal nominalvalue load nominalload re reynolds reynoldsnumber q flow "
    "flowrate point setpoint",
    "value": "value values measuredvalue measuredvalues result equation polynomial",
    "value?": "y mean error deviation correction ap area effectivearea",
    "k": "k coveragefactor coveragefactork",
    "include": "include included",
    "exclude": "exclude excluded",
    "x_min": "xmin pmin remin",
    "x_max": "xmax pmax remax",
    "unit": "unit units",
    "x_unit": "xunit",
    "lambda": "lambda λ distortion distortioncoefficient",
    "u_A0": "ua0",
    "u_lambda": "ulambda uλ udistortion",
    "correlation": "correlation",
    "unused": "comment comments note notes remark remarks date id no index",
    "u": "se stdunc",
    "u2": "u2 variance var",
    **{field.name: field.header_words for field in fields.PLAIN_NUMBERS},
}
_ROLE_BY_HEADER = {word: role for role, words in _HEADERS_BY_ROLE.items() for word in words.split()}
_PART_BY_HEADER = {word: field.name for field in fields.PARTS for word in field.header_words.split()}
_NAMEABLE = (
    *("lab", "x", "value", "u", "U", "u_rel", "U_rel", "u2", "k", "include", "exclude", "x_min", "x_max"),
    *(*AREA_ROLES, *PLAIN_NUMBER_ROLES, *MEASUREMENT_LABELS, *PART_ROLES),
)
# Matches u, U_rel, uc, rel.U and u_lab, but not u_mg or ux.
_SYMBOL_U = re.compile(
    r"""(?: rel(?:ative)? \.? _? )? (?P<letter> [uU] )
    (?: _? (?i: c | r | c?_?rel | relative )  # combined or relative
      | _ (?: [pixya] | lab | value ) )?      # a subscript that only says whose uncertainty it is""",
    re.VERBOSE,
)
_MARKED_RELATIVE = re.compile(r"(?i)^rel|^ur(el)?$|_(r|c?rel|relative)(_|$)")  # rel_u, ur, u_r; not u_c
_COEFFICIENT = re.compile(r"(?:[aA]_?|(?P<prefix>[uU]2?_))(?P<power>[0-9]{1,2})")  # a1, A_1, u2_0; not u1
_WITH_ARGUMENT = re.compile(r"([^(\[/]*[^\s(\[/])\(([^()]+)\)(.*)")  # "u(P) / mm"; not "u (mm)"
_WITH_UNIT = re.compile(r"([^(\[/]+?) ?(?:\((.*)\)|\[(.*)\]|/ ?(.*))")  # "p (kPa)", "p [kPa]", "p / kPa"
_U_WITH_SUFFIX = re.compile(r"([uU](?:_rel)?)[ _]?([^\w ].*|(?<=[ _]).+)")  # u_area, "U mm", U%; not "Unit"


def header_key(text: str) -> str:
    """The form in which headers are compared: letters and digits alone, in lower case."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).lower())


def check_names(named: object) -> dict[str, str]:
    """Check the argument `columns` of `read`."""
    if not isinstance(named, Mapping) or not all(
        isinstance(part, str) for pair in named.items() for part in pair
    ):
        raise InputError('columns maps roles to headers, as in {"lab": "Institut", "u": "Unsicherheit"}.')
    for role in named:
        if role not in _NAMEABLE and not INDEXED.fullmatch(role):
            raise InputError(
                f"{role!r} is not a column role. The roles are {', '.join(_NAMEABLE)}, a0, u_0, u2_0 and cov_0_1."
            )
    return dict(named)


def role_of(name: str, argument: str) -> str:
    """The role that a header's name and argument suggest, or "". Case matters only for the symbols u and U."""
    word = header_key(name)
    spelt = plain_symbols(name).replace("^", "").replace(" ", "_").replace("-", "_")
    with_argument = word + header_key(argument)
    if re.fullmatch(r"u(a[0-9]+|lambda|λ|distortion)", with_argument):  # only u(A0) and u(λ) are read
        return _ROLE_BY_HEADER.get(with_argument, "unsupported") if name[0] == "u" else "unsupported"
    if role := _part_role(word):
        return role
    if word.startswith("utransfer"):
        return "unsupported"
    if found := _COEFFICIENT.fullmatch(spelt):
        prefix = (found["prefix"] or "a").replace("U2", "u2")
        power = int(found["power"])
        return f"{prefix}{power}" if power <= 2 * MAX_DEGREE else ""
    if INDEXED.fullmatch(spelt.lower()):
        return spelt.lower()
    if word == "p" and argument:
        return "value"  # the polynomial p(x), not a pressure
    if word in _ROLE_BY_HEADER:
        return _ROLE_BY_HEADER[word]
    return _uncertainty_symbol(spelt, word) or _uncertainty_in_words(name)


def _part_role(word: str) -> str:
    """The role of a header such as u_random, u_rel_random or "relative u transfer", or ""."""
    if word in _PART_BY_HEADER:
        return _PART_BY_HEADER[word]
    absolute = re.sub(r"^(?:rel(?:ative)?)?(?:(u)rel)?|rel(?:ative)?$", r"\1", word)  # without its "rel"
    return f"{_PART_BY_HEADER[absolute]}_rel" if absolute in _PART_BY_HEADER else ""


def _uncertainty_symbol(spelt: str, word: str) -> str:
    """The role of a symbol such as u_c, U_rel or u_exp, or ""."""
    if found := _SYMBOL_U.fullmatch(spelt):
        return f"{found['letter']}_rel" if _MARKED_RELATIVE.search(spelt) else found["letter"]
    if word in ("uexp", "uexpanded"):
        return "U"
    if word in ("ustd", "ustandard"):
        return "u"
    return ""


def words_of(name: str) -> list[str]:
    """The words and numbers of a name, in lower case. RelStdUnc and relstdunc have three words each."""
    words: list[str] = []
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", _HYPHENATED.sub(r"\1", name))
    for word in re.findall(r"[^\W\d_]+|[0-9]+|%", spaced.lower()):
        if joined := _JOINED_TERMS.fullmatch(word):
            words += filter(None, [joined["subject"], *re.findall(_TERM, joined["terms"]), joined["rest"]])
        else:
            words.append(word)
    return words


def _uncertainty_in_words(name: str) -> str:
    """The role of a name such as "Relative standard uncertainty" or "Expanded uncertainty U", or ""."""
    words = words_of(name)
    if not (words[-1:] == ["unc"] or any(re.fullmatch(_UNCERTAINTY, word) for word in words)):
        return ""
    if any(word.isdecimal() or word in ("%", "ppm", "ppb", "percent", "σ", "sigma") for word in words):
        return ""  # beside a column u, this may be anything
    last = re.split("[ -]", name)[-1]
    symbol = _uncertainty_symbol(last, "") or _uncertainty_symbol(last.rpartition("_")[2], "")
    neighbours = zip(["", *words], words, [*words[1:], ""], strict=False)
    qualifiers = {word for before, word, after in neighbours if not _describes_subject(before, after)}
    may_be_relative = {word for word in words if word in RELATIVE or re.fullmatch("relativ.+|.+rel", word)}
    if may_be_relative - (RELATIVE & qualifiers):
        return ""  # a word such as massrel decides nothing, so the caller is asked
    relative = "_rel" if RELATIVE & qualifiers or symbol.endswith("_rel") else ""
    if "expanded" in qualifiers:
        return f"U{relative}"
    if qualifiers & {"standard", "std", "stdev", "stddev"}:
        return f"u{relative}"
    if symbol:
        return f"{symbol[0]}{relative}"
    return "U_rel" if relative else "uncertainty"  # it may be expanded, and U_rel is read only with a k


def _describes_subject(before: str, after: str) -> bool:
    """Whether the word between these two describes what was measured, as in "relative humidity uncertainty"."""
    if before in ("non", "un", "not") or after in ("to", "humidity", "density", "permittivity"):
        return True
    return before in ("of", "the", "transfer", "reference") and not re.fullmatch(_TERM, after)


@dataclass(frozen=True)
class InputColumn:
    """A column and its parsed header. "U(P) (mm², k=2)" has the name U, the argument P, the unit mm² and the k 2."""

    index: int
    text: str
    name: str
    role: str = ""
    unit: str = ""
    argument: str = ""
    k: str = ""
    is_placeholder: bool = False
    """Whether the column was added only to let a table with no uncertainty be found."""
    brackets_of: int | None = None
    """If the column stands for the brackets of values such as 7.412(35), the index of those values' column."""

    @property
    def is_uncertainty(self) -> bool:
        if INDEXED.fullmatch(self.role):
            return not self.role.startswith("a")
        return self.role in (*U_FORMS, "u_A0", *fields.SHARED, MAY_BE_SHARED)

    @property
    def own_unit(self) -> str:
        """The unit, unless it is only the end of the name, as the A of u_A is."""
        if not self.name:
            return self.unit
        is_ending = self.name.endswith(self.unit) and self.unit not in self.text.partition(self.name)[2]
        return "" if is_ending else self.unit

    @property
    def names_labs(self) -> bool:
        return self.role in ("lab", "lab?")

    @property
    def is_bare_nu(self) -> bool:
        """Whether the header is only ν, which may be the degrees of freedom, but also a viscosity or a frequency."""
        return not self.role and header_key(self.name) in ("nu", "ν") and self.unit in _UNITS_OF_DOF

    @property
    def may_be_plain_number(self) -> bool:
        """Whether the column may hold an optional number that has no unit, such as the degrees of freedom."""
        return self.role in PLAIN_NUMBER_ROLES or self.is_bare_nu


def columns_of(row: Row, named: Mapping[str, str]) -> list[InputColumn]:
    """Read a row as a header. `named` maps some headers to roles, and overrules what the words suggest."""
    texts = {index: as_text(row.cells[index])[:_MOST_CHARACTERS] for index in row.filled}
    siblings = {header_key(re.split(r"[(\[/]", text)[0]) for text in texts.values()}
    columns = []
    for index, text in texts.items():
        column, cell = parse_header(text, index, siblings), row.cells[index]
        if isinstance(cell, BracketsHeader):
            column = replace(column, brackets_of=cell.value_index)
        elif isinstance(cell, PlaceholderHeader):
            column = replace(column, is_placeholder=True)
        columns.append(column)
    return _with_named_roles(columns, named) if named else columns


def with_header(columns: list[InputColumn], wanted: str) -> list[InputColumn]:
    """The columns with this header, with or without its unit. If there are none, ignore case and punctuation."""
    found = [column for column in columns if wanted in (column.text, column.name)]
    found = found or [column for column in columns if column.text == f"{wanted} ({column.unit})"]
    key = header_key(wanted)
    return found or [column for column in columns if key in map(header_key, (column.text, column.name))]


def _with_named_roles(columns: list[InputColumn], named: Mapping[str, str]) -> list[InputColumn]:
    """Give the named columns their roles. Any other column whose header suggests such a role is not used."""
    given: dict[int, str] = {}
    rivals: set[str] = set()
    for wanted, role in named.items():
        for column in with_header(columns, wanted):
            if role != SELECTED:
                given[column.index] = role
            elif column.role in ("", "unused"):
                given.setdefault(column.index, role)
            if role not in (IGNORED, SELECTED):
                rivals.update(U_FORMS if role in U_FORMS else (role, f"{role}?"))
    changed = []
    for column in columns:
        role = given.get(column.index, "unused" if column.role in rivals else column.role)
        unit = column.own_unit if given.get(column.index) in PART_ROLES else column.unit
        changed.append(replace(column, role=role, unit=unit))
    return changed


def parse_header(text: str, index: int = 0, siblings: Collection[str] = ()) -> InputColumn:
    """Split a header into its parts. `siblings`, the keys of the row's names, tell that the P of u_P is no unit."""
    name = _normal_width(text).lstrip("± ")
    name, k = split_coverage(name, is_expanded=bool(re.match(r"U(?![a-z])", name)))
    name = _without_decoration(name)
    name, argument = _split_argument(name, siblings)
    name, unit = _split_unit(name)
    for words, symbol in _RATIOS_IN_WORDS.items():
        name = re.sub(rf"(?i)(?<=[ _])(?:{words})\b", symbol, name)
    role = role_of(name, argument)
    if not role:
        role, unit = _u_with_suffix(name, unit, siblings)
    if role in ABSOLUTE_ROLES and header_key(unit) in ("rel", "relative"):
        role = f"{role}_rel"
        unit = ""
    if header_key(name) == "df" and unit not in _UNITS_OF_DOF:  # a difference in frequency
        role = "unused"
    return InputColumn(index, text, name, role, unit, argument, k)


def _normal_width(text: str) -> str:
    """The text with ASCII in place of the full-width characters of East Asian keyboards."""
    return re.sub("[\uff01-\uff5e]", lambda wide: unicodedata.normalize("NFKC", wide[0]), text)


def _without_decoration(name: str) -> str:
    """Drop what adds nothing: "95 %" from an expanded uncertainty, "(1σ)", empty brackets and footnote marks."""
    if name.startswith("U") or "xpanded" in name:  # a space is left where a word follows
        name = _95_PERCENT.sub(lambda found: " " if name[found.end() :][:1].isalpha() else "", name)
    name = re.sub(r"\( ?\)|\[ ?\]|\((?:1 ?σ|standard)\)", " ", name)
    return " ".join(name.strip(" *:#").split())


def _split_argument(name: str, siblings: Collection[str]) -> tuple[str, str]:
    """Split "u(P) (mm)" into "u (mm)" and the argument "P". Brackets that hold a unit, or a word like rel, stay."""
    found = _WITH_ARGUMENT.fullmatch(name)
    if not found:
        return name, ""
    symbol, inside, rest = found.groups()
    qualifies = re.match("(?i)rel|exp|pp[mb]", inside)
    symbol_before_unit = rest.strip() and inside.isidentifier() and not qualifies
    word = header_key(inside)
    names_a_sibling = word != "" and word in siblings
    if symbol_before_unit or word in _ARGUMENTS or names_a_sibling:
        return symbol + rest, inside.strip()
    return name, ""


def _split_unit(name: str) -> tuple[str, str]:
    """The name and the unit of "p (kPa)", "p [kPa]", "p / kPa" or "p in kPa"."""
    if found := _WITH_UNIT.fullmatch(name):
        unit = found[2] or found[3] or found[4] or ""
        return found[1], unit.strip()
    if found := re.fullmatch(r"(.+?) in (.+)", name):
        return found[1], found[2].strip()
    return name, ""


def _u_with_suffix(name: str, unit: str, siblings: Collection[str]) -> tuple[str, str]:
    """The role and the unit of a name such as "u_area" or "U mm". Any other name has no role.

    What follows u is another column's name, or else it is read as a unit, and so must match.
    """
    found = _U_WITH_SUFFIX.fullmatch(name)
    if not found:
        return "", unit
    role, suffix = found.groups()
    is_unit = re.fullmatch("[kmµμun](g|m|s|Pa|L)", suffix)  # u_mg is in mg, even beside a value m_g
    if header_key(suffix) in siblings and not is_unit:
        return role, unit
    if unit:
        return "", unit
    return role, suffix
