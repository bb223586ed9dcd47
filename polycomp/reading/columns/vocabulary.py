"""The roles that a column can have, and the words and symbols that stand for each."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping

from polycomp.basics.checks import MAX_DEGREE
from polycomp.basics.errors import InputError
from polycomp.model.units import plain_symbols

FORMS = ("u", "U", "u_rel", "U_rel", "u2", "uncertainty")
"""The roles of a column of uncertainties. The last does not say whether they are standard or expanded."""
INDEXED = re.compile(r"(a|u_|U_|u2_)([0-9]{1,2})|cov_([0-9]{1,2})_([0-9]{1,2})")
"""The roles of coefficients, such as a0 or u2_1, and of their covariances, such as cov_0_1."""

RANDOM = ("u_random", "u_random_rel")
PARTS = (*RANDOM, "u_transfer", "u_transfer_rel")
"""The roles of the uncertainties that a measurement may state beside its whole one."""

IGNORED = "ignored"
SELECTED = "selected"
"""The roles of a column that the caller said to ignore, and of one that serves only to select rows."""

MISSING = {"", "-", "–", "—", "--", "na", "n/a", "n.a.", "nan", "null", "none"}
INFINITE = {"inf", "+inf", "inf.", "infinity", "infinite", "∞", "+∞"}
YES = {"1", "true", "t", "yes", "y", "x", "✓", "✔", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "si"}
NO = {"0", "false", "f", "no", "n", "falsch", "nein", "faux", "non", "falso"}
INCLUDED = {"in": True, "include": True, "included": True, "out": False, "exclude": False, "excluded": False}
"""Words that mean the same in a column include as in a column exclude."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Headers that have no role, but tell what a column is likely to be.
COUNTS = _words("n nu ν neff nobs nmeas count readings runs repeats replicates")
RUNS = _words("run runno cycle series repeat repetition rep replicate trial direction operator time day")
NOMINALS = _words("nominal nominalvalue nominalpressure nominalload point setpoint")
MEASURANDS = _words("measurand quantity analyte species compound component")
OBJECTS = _words(
    "artefact artifact loop petal gas fluid medium mode standard transferstandard "
    "meter gauge instrument device sample item"
)
"""These may differ from lab to lab with no harm, unlike MEASURANDS."""

SUMMARIES = _words("all total sum mean average weightedmean median sd stdev mittelwert moyenne media")
"""A row with such a name is neither a lab nor a point."""

LABELS = {
    "date": _words(
        "date measurementdate dateofmeasurement calibrationdate dateofcalibration datum messdatum fecha"
    ),
    "standard": _words("standard artefact artifact loop petal transferstandard travellingstandard"),
}
"""The roles that tell a lab's measurements apart, with the headers that take them when they are needed."""

_WORDS = {
    "lab": "lab labs labname labid labcode laboratory laboratories "
    "participant institute nmi labor laboratorio laboratoire",
    "lab?": "name code",
    "x": "x",
    "x?": "p pressure nominalpressure nominal nominalvalue load nominalload re reynolds reynoldsnumber q flow "
    "flowrate point setpoint",
    "value": "value values measuredvalue measuredvalues result equation polynomial",
    "value?": "y mean error deviation correction ap area effectivearea",
    "k": "k coveragefactor",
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
    "dof": "df dof degreesoffreedom degreeoffreedom effectivedegreesoffreedom effectivedof dofeff dfeff "
    "nueff νeff veff",
    "unused": "comment comments note notes remark remarks date id no index",
    "u": "se stdunc",
    "u2": "u2 variance var",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_NAMEABLE = (
    "lab",
    "x",
    "value",
    *FORMS[:-1],
    "k",
    "include",
    "exclude",
    "x_min",
    "x_max",
    "lambda",
    "u_A0",
    "u_lambda",
    "correlation",
    "dof",
    *LABELS,
    *PARTS,
)
_SYMBOL_U = re.compile(
    r"(?:rel(?:ative)?\.?_?)?([uU])(?:_?(?i:c|r|c?_?rel|relative)|_(?:[pixya]|lab|value))?"
)
_MARKED_RELATIVE = re.compile(r"(?i)^rel|^ur(el)?$|_(r|c?rel|relative)(_|$)")


def key(text: str) -> str:
    """Letters and digits alone, in lower case."""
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
                f"{role!r} is no role of a column. The roles are {', '.join(_NAMEABLE)}, a0, u_0, u2_0 and cov_0_1."
            )
    return dict(named)


def role_of(name: str, argument: str) -> str:
    """The role that a header's name and argument suggest, or "". Case matters only for the symbols u and U."""
    word = key(name)
    spelt = plain_symbols(name).replace("^", "").replace(" ", "_").replace("-", "_")
    with_argument = word + key(argument)
    if re.fullmatch(r"u(a[0-9]+|lambda|λ|distortion)", with_argument):
        return _ROLES.get(with_argument, "unsupported") if name[0] == "u" else "unsupported"
    if found := re.fullmatch("(?:rel(?:ative)?)?u(?:rel)?(random|transfer)(?:rel(?:ative)?)?", word):
        return f"u_{found[1]}_rel" if "rel" in word else f"u_{found[1]}"
    if word.startswith("utransfer"):
        return "unsupported"
    if found := re.fullmatch(r"(?:[aA]_?|([uU]_|[uU]2_))([0-9]{1,2})", spelt):
        prefix = (found[1] or "a").replace("U2", "u2")
        power = int(found[2])
        return f"{prefix}{power}" if power <= 2 * MAX_DEGREE else ""
    if INDEXED.fullmatch(spelt.lower()):
        return spelt.lower()
    if word == "p" and argument:
        return "value"  # the polynomial p(x), not a pressure
    if word in _ROLES:
        return _ROLES[word]
    return _uncertainty_symbol(spelt, word) or _uncertainty_in_words(name, spelt, word)


def _uncertainty_symbol(spelt: str, word: str) -> str:
    """The role of a symbol such as u_c, U_rel or u_exp, or ""."""
    if found := _SYMBOL_U.fullmatch(spelt):
        return f"{found[1]}_rel" if _MARKED_RELATIVE.search(spelt) else found[1]
    if word in ("uexp", "uexpanded"):
        return "U"
    if word in ("ustd", "ustandard"):
        return "u"
    return ""


def _uncertainty_in_words(name: str, spelt: str, word: str) -> str:
    """The role of a name such as "Relative standard uncertainty", or ""."""
    if not re.search("uncert|unc$", word):
        return ""
    if re.search("%|ppm|ppb|percent|[0-9]|σ|sigma", name):
        return ""  # a qualifier that is not understood must not be ignored
    relative = "rel" in word
    if "expanded" in word:
        symbol = "U"
    elif "standard" in word or "std" in word:
        symbol = "u"
    elif found := re.search(r"_([uU])$", spelt):
        symbol = found[1]
    else:
        return "U_rel" if relative else "uncertainty"
    return f"{symbol}_rel" if relative else symbol
