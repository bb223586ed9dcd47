"""Find a unit, a scale or a coverage factor that a header has outside its brackets, as in "Uncertainty mK".

This runs once the columns have their roles. Each word of a column's name that could change its numbers is either
understood, or refused with a question. Any other word only describes the column. A scale is a factor such as 1e-3.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from enum import Enum, auto
from itertools import combinations
from typing import NamedTuple

from polycomp.basics.errors import InputError
from polycomp.model import units
from polycomp.model.units.spellings import AMBIGUOUS
from polycomp.reading import advice, headers
from polycomp.reading.coverage_factor import COVERAGE_FACTOR, k_in
from polycomp.reading.headers import PART_ROLES, RELATIVE, VALUE_ROLES, X_ROLES, InputColumn, words_of
from polycomp.reading.input_table import InputTable

_U_ROLES = (*headers.U_FORMS, *PART_ROLES, "u_A0", "u_lambda", "u_reference")

# One word of a header. "U95 mg_k2" has the words U95, mg and k2; "0.5" and "1e-3" are not split.
_WORD = re.compile(
    rf"(?![kK][ ]?=) (?:{COVERAGE_FACTOR.pattern})"  # `parse_header` has read any explicit k already
    + r"""| (?<![^\W_]) (?:  # These start after neither a letter nor a digit:
        (?:[uU]|CI)? (?P<probability>68|9[059]) (?:[.,][0-9]+)?     # U95 or 95 %,
        (?: [ ]?% | (?![^\W_]|[ _]*(?:°|[^\W\d])) )                 # but not 95 °C or 95 kg
      | [^\W\d_][^\W_]* (?=[×·⋅∙•∗*](?:10|1[eE]|0[.,])) | [uU](?=x10)  # the u of u×10³, but not the N of N·m
      | 10[-^⁻0-9⁰¹²³⁴-⁹]+ (?=[×·⋅∙•∗*x]?[uU](?![^\W_])) )          # the 10³ of 10³·u
    | [%‰°º]\w*                                                     # % or °C, even with no space before it
    | (?: [^\s_,;:.()\[\]{}%‰°º-] | [.,-](?=[0-9]) )+               # anything else, up to a separator""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"[-+]?[0-9]*[.,]?[0-9]+")
_SCALE = re.compile(
    r"""[*x][0-9][-+^e0-9.,]*                         # x1000, but not x or 1000 alone
    | (1?e[-+]|1e|10\^) [-+]?[0-9]* | 10-[0-9]+       # 1e-3, 10^3, or 10-3 with its superscript lost
    | (hundred|thousand|million|billion)(th)?s? | squared""",
    re.VERBOSE | re.IGNORECASE,
)
# Units that need not be meant as units. Matches K, dm and min, but not mg, mK or Pa.
_SYMBOL_OR_WORD = re.compile(
    r"""(?: \w | [A-Z]+ | (?!Pa)[adfEPT]. | u[A-Zms] | pH | Mg ) [0-9]*  # symbols of quantities, and initials
    | (?i: in|min|bar|var|cal|amp|mil|bit|second|degree|day|week|year|molar|strain|grain|grade|gray|atmosphere )s?""",
    re.VERBOSE,
)
_UNIT_IN_ANY_CASE = re.compile(r"(?i)[mkµμn](g|m|s|k|n|w|v|a|l|pa|bar)|u[gkvl]|hpa")  # MK, Kg or MBAR
_ONE_LETTER_UNITS = ("g", "m", "K", "N", "V", "W", "J", "l", "L")
_U_AND_ITS_SUBSCRIPTS = ("u", "U", "a", "c", "i", "p", "x", "y")
_BEFORE_A_CONDITION = ("at", "@", "from", "of", "for", "to", "bei", "à")
_BEFORE_A_SCALE = ("x", "*", "per", "times")


class _Meaning(Enum):
    UNIT = auto()
    SCALE = auto()
    COVERAGE_FACTOR = auto()
    PROBABILITY = auto()
    NUMBER = auto()
    UNIT_AFTER_NUMBER = auto()  # the kg of "deviation 1 kg", which need not be the column's unit
    OTHER = auto()


class _Word(NamedTuple):
    meaning: _Meaning
    text: str
    start: int
    end: int

    @property
    def may_name_quantity(self) -> bool:
        """Whether a word of the value's header may be part of its name, as in "dm (mg)" or "ITS 90"."""
        is_leading_unit = self.meaning is _Meaning.UNIT and self.start == 0
        return is_leading_unit or self.meaning in (_Meaning.OTHER, _Meaning.PROBABILITY)


def complete_headers(table: InputTable, known: Mapping[str, str]) -> None:
    """Complete the unit and k of each column in ``table.roles``. `known` has the unit and x_unit so far, or ""."""
    if not table.header.cells:  # its cells were declared
        return
    roles = table.roles
    u_roles = [role for role in roles if role in _U_ROLES]
    for role in sorted(roles, key=lambda role: role not in VALUE_ROLES):  # the value first: u needs its unit
        value = roles.get("value") or roles.get("a0")
        if role in VALUE_ROLES:
            stated = [roles[u].unit or _unit_among(_split_words(roles[u].name)[1:]) for u in u_roles]
            related_units = [known["unit"], *stated]
        elif role in u_roles:
            related_units = [(value and value.unit) or known["unit"]]
        elif role in X_ROLES and not table.has_named_points:
            related_units = [known["x_unit"]]
        elif role == "lambda" or headers.INDEXED.fullmatch(role):
            related_units = []
        else:
            continue
        column = _HeaderCompleter(table, role, value, list(filter(None, related_units))).completed()
        table.columns = [column if other == roles[role] else other for other in table.columns]
        roles[role] = column


def check_last_words(tables: list[InputTable]) -> None:
    """Refuse "Temperature K" in one table and "Temperature C" in another, though neither alone shows a unit."""
    for role in ("x", "value"):
        ending_in: dict[str, InputTable] = {}
        for table in tables:
            column = table.roles.get(role)
            words = _split_words(column.name) if column and not column.unit else []
            if len(words) > 1 and _may_be_unit(words[-1].text):
                ending_in.setdefault(words[-1].text, table)
        for (word, table), (other_word, other) in combinations(ending_in.items(), 2):
            first, second = _read_beside(word, "K"), _read_beside(other_word, "K")
            if _converts(first, second) and not units.same(first, second):
                raise other.error(
                    other.roles[role],
                    f"{other_word} could be its unit, and {word} that of {table.roles[role].text!r} in {table.source}. "
                    "Put each unit in brackets, or give the columns one header.",
                )


class _HeaderCompleter:
    """Completes one column from its name. `related_units` are of columns that go with it, as u and the value do."""

    def __init__(
        self, table: InputTable, role: str, value: InputColumn | None, related_units: list[str]
    ) -> None:
        self._table, self._role, self._related_units = table, role, related_units
        self._column = table.roles[role]
        self._value = value
        self._is_u = role in _U_ROLES
        self._subject_words = {word.text for word in _split_words(table.lab or "")}
        """The words of the lab's name and of the value's name, which are therefore not taken for units."""
        if self._is_u and value:
            self._subject_words |= {word.text for word in _split_words(value.name) if word.may_name_quantity}

    def completed(self) -> InputColumn:
        column = self._column
        # Such a name has no words to read: the K of u_K is already the unit, and the C of u_C means combined.
        is_only_u = re.fullmatch(f"[uU](_rel)?[ _]?{re.escape(column.unit)}|[uU]_C", column.name)
        words = [] if is_only_u else _split_words(column.name)
        words = [word for word in words if word.text not in self._subject_words]
        has_first_word = not self._is_u and words and words[0].start == 0
        if has_first_word and (column.unit or words[0].meaning is _Meaning.OTHER):
            del words[0]  # it is the quantity, even if that is m, or the Pa of "Pa (kPa)"
        column = self._with_unit(words)
        for word in words:
            if word.meaning is _Meaning.SCALE:
                column = self._with_scale(column, word.text)
            elif word.meaning is _Meaning.UNIT_AFTER_NUMBER and not column.unit:
                if self._is_u or self._fits_related_unit(word.text):
                    raise self._question(word.text, "its unit")
            elif self._is_u:
                column = self._with_coverage(column, word)
        if self._is_u:
            if not column.unit:
                self._check_garbled_unit(column, words)
            self._check_probability(column)
            self._check_relative(column)
        return column

    def _with_unit(self, words: list[_Word]) -> InputColumn:
        """The column, with any unit among the `words` moved from its name to its unit."""
        column = self._column
        found = [word for word in words if word.meaning is _Meaning.UNIT]
        if column.unit:
            return self._with_stated_unit(words, found)
        found = found or [word for word in words if self._is_unit_here(word)][-1:]
        if not found:
            elsewhere = _split_words(column.argument)  # as in u(mg), or in "PTB mg" above a lab's values
            if self._role == "value":
                elsewhere += _split_words(self._table.lab or "")[1:]
            names_subject = self._role != "value" and column.argument in self._subject_words
            return replace(column, unit="" if names_subject else _unit_among(elsewhere))
        span = _whole_unit(words, found[0])
        if found[-1].end > span.end:
            raise self._question(f"{span.text} or {found[-1].text}", "its unit")
        name = column.name[: span.start].rstrip(" _,;:.-([") + column.name[span.end :].lstrip(")]")
        return replace(column, name=name.strip() or column.name, unit=self._as_spelt_elsewhere(span.text))

    def _with_stated_unit(self, words: list[_Word], found: list[_Word]) -> InputColumn:
        """Check the units `found` against the column's own. "Result mg/kg" is in mg/kg, but "Mass m/kg" in kg."""
        column = self._column
        if words and f"{words[-1].text}/{column.unit}" in column.text:
            last, whole = words[-1], f"{words[-1].text}/{column.unit}"
            if last in found or (_may_be_unit(last.text) and self._fits_related_unit(whole)):
                name = column.name[: last.start].rstrip(" _,") or column.name
                column = replace(column, name=name, unit=whole)
                found = [word for word in found if word != last]
        if self._is_u and units.ratio(column.unit) and not self._role.endswith("_rel"):
            # "Uncertainty g (1e-3)" may be in 1e-3 g, and not relative.
            found = found or [word for word in words if self._is_unit_here(word)]
        for word in found:
            may_be_symbol = word.text.isalpha() and len(word.text) == 2 and units.is_listed(column.unit)
            is_symbol = may_be_symbol and not (units.ratio(column.unit) or _converts(word.text, column.unit))
            if not is_symbol and not units.same(_whole_unit(words, found[0]).text, column.unit):
                raise self._question(f"{word.text} or {column.unit}", "its unit")
        return column

    def _is_unit_here(self, word: _Word) -> bool:
        """Whether a word such as K, which need not be a unit, is one. The other columns' units decide."""
        if word.meaning is not _Meaning.OTHER or (self._is_u and word.text in _U_AND_ITS_SUBSCRIPTS):
            return False
        if self._related_units:
            means_type_a = word.text == "A" and self._role in PART_ROLES
            return self._fits_related_unit(word.text) and not means_type_a
        stands_alone = self._column.name[: word.start].endswith(" ")
        return self._is_u and stands_alone and word.text in _ONE_LETTER_UNITS

    def _fits_related_unit(self, text: str) -> bool:
        return any(_converts(_read_beside(text, unit), unit) for unit in self._related_units)

    def _as_spelt_elsewhere(self, text: str) -> str:
        """The unit `text` as a related column spells it, such as °C for degC or C."""
        for unit in self._related_units:
            if units.same(_read_beside(text, unit), unit):
                return unit
        return _read_beside(text, self._related_units[0]) if self._related_units and len(text) == 1 else text

    def _with_scale(self, column: InputColumn, scale: str) -> InputColumn:
        """The column with the scale put into its unit. Ask if the scale could also make an uncertainty relative."""
        if self._is_u and not column.unit:
            of_value = self._value.unit if self._value else ""
            if scale in of_value.split():
                return replace(column, unit=of_value)
            if not self._role.endswith("_rel"):
                raise self._question(scale, "a scale")
        return replace(column, unit=f"{scale} {column.unit}".strip())

    def _with_coverage(self, column: InputColumn, word: _Word) -> InputColumn:
        if word.meaning is _Meaning.COVERAGE_FACTOR:
            if column.k not in ("", word.text):
                raise self._question(f"{word.text} or {column.k}", "its k")
            return replace(column, k=word.text)
        if word.meaning is _Meaning.NUMBER and re.fullmatch(r"10{2,}|0[.,]0*1", word.text):  # 1000, 0.01
            raise self._question(word.text, "a scale")
        return column

    def _check_garbled_unit(self, column: InputColumn, words: list[_Word]) -> None:
        """Refuse a word that may be a misspelt unit: mK may have become MK, or M K."""
        texts = [word.text for word in words]
        ending = " ".join(column.name.split()[1:][-2:])
        if len(ending) == 3:  # such as two letters with a space between them
            texts.append(ending)
        for text in texts:
            if _UNIT_IN_ANY_CASE.fullmatch(text.replace(" ", "")):
                raise self._question(text, "its unit")

    def _check_probability(self, column: InputColumn) -> None:
        """Refuse a coverage probability other than 68 % in the header of a standard uncertainty."""
        if self._role in ("U", "U_rel", "uncertainty") or column.k:
            return
        for word in _split_words(column.text):
            if word.meaning is _Meaning.PROBABILITY and word.text not in ("68", *self._subject_words):
                raise self._table.error(
                    column,
                    f"{word.text} could be a coverage probability, but this is read as a standard uncertainty. If it "
                    f"is expanded, give {advice.to_name('U', column)} and its k. Otherwise remove {word.text}.",
                    names_option=True,
                )

    def _check_relative(self, column: InputColumn) -> None:
        """Refuse an absolute uncertainty whose header says "relative", unless the value's header says so too."""
        if self._role not in ("u", "U", *PART_ROLES) or self._role.endswith("_rel") or column.unit:
            return
        of_value = words_of(self._value.name) if self._value else []
        if RELATIVE.intersection(words_of(column.name)) and RELATIVE.isdisjoint(of_value):
            raise self._table.error(
                column,
                f"the header says that this is relative. If so, give {advice.to_name(f'{self._role}_rel', column)}. "
                "Otherwise put its unit in brackets in the header.",
                names_option=True,
            )

    def _question(self, text: str, what: str) -> InputError:
        return self._table.error(
            self._column,
            f"{text} could be {what}. Write the whole unit and any k in brackets at the end of the header, "
            "as in U (mg, k=2), and no other unit or factor.",
        )


def _split_words(name: str) -> list[_Word]:
    """The words of a name, without conditions such as the 20 °C of "at 20 °C", and without the A of "type A"."""
    words = []
    previous = before_previous = ""
    for found in _WORD.finditer(name):
        if meaning := _meaning_of(found, previous, before_previous):
            text = k_in(found) or found["probability"] or found[0]
            words.append(_Word(meaning, text, found.start(), found.end()))
        before_previous, previous = previous, units.plain_symbols(found[0]).lower()
    return words


def _meaning_of(found: re.Match[str], previous: str, before_previous: str) -> _Meaning | None:
    """What a match of `_WORD` could mean after the two words before it. None if it is to be left out."""
    text, plain = found[0], units.plain_symbols(found[0])
    if k_in(found):
        return _Meaning.COVERAGE_FACTOR
    if found["probability"]:
        return _Meaning.PROBABILITY
    if _NUMBER.fullmatch(plain):
        if previous in _BEFORE_A_SCALE and re.fullmatch(r"10+|0[.,]0*1", plain):
            return _Meaning.SCALE
        return None if previous in _BEFORE_A_CONDITION else _Meaning.NUMBER
    if _SCALE.fullmatch(plain) and not re.fullmatch("(?i)x[0-9]{1,2}", plain):  # x1 is a variable
        return None if previous in _BEFORE_A_CONDITION else _Meaning.SCALE
    if previous == "type":
        return None
    if not _may_be_unit(text):
        return _Meaning.OTHER
    if _NUMBER.fullmatch(previous):
        return None if before_previous in _BEFORE_A_CONDITION else _Meaning.UNIT_AFTER_NUMBER
    follows_bracket = found.string.endswith(("(", "["), 0, found.start())
    return _Meaning.UNIT if follows_bracket or not _SYMBOL_OR_WORD.fullmatch(text) else _Meaning.OTHER


def _unit_among(words: list[_Word]) -> str:
    return next((_whole_unit(words, word).text for word in words if word.meaning is _Meaning.UNIT), "")


def _whole_unit(words: list[_Word], first: _Word) -> _Word:
    """The unit that starts with the word `first`. It may have several words, as "mN m" and "mg per kg" do."""
    text, end = first.text, first.end
    for word in words[words.index(first) + 1 :]:
        if word.start > end + 1 or not (_may_be_unit(word.text) or word.text == "per"):
            break
        text, end = f"{text} {word.text}", word.end
    return _Word(_Meaning.UNIT, text.replace(" per ", "/"), first.start, end)


def _may_be_unit(text: str) -> bool:
    is_number = _NUMBER.fullmatch(text) or text == "-"
    return not is_number and (units.is_listed(text) or text in AMBIGUOUS or text[:1] in ("%", "‰", "°", "º"))


def _read_beside(text: str, unit: str) -> str:
    """What `text` would mean beside `unit`: C and F are degrees beside a temperature, and MG is mg beside g."""
    if text in ("C", "F") and unit in ("K", "mK", "°C", "°F"):
        return f"°{text}"
    is_capitalised = len(text) > 1 and text.isupper() and not _converts(text, unit)
    return text.lower() if is_capitalised else text


def _converts(text: str, unit: str) -> bool:
    """Whether `text` could be a unit of the same kind as `unit`."""
    if units.same(text, unit):
        return True
    if units.is_rare(text):
        return False
    try:
        units.conversion(text, unit, difference=True)
    except InputError:
        return False
    return True
