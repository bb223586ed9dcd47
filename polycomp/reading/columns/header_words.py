"""What a header says outside its brackets, such as the mK of "Uncertainty mK".

Once a column has a role, each word of its name that could be a unit, a scale or a coverage factor is understood, or
is a question. This holds however the column got its role. Any other word only describes the column.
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
from polycomp.reading import advice
from polycomp.reading.headers import INDEXED, PART_ROLES, RELATIVE, U_FORMS, InputColumn, words_of
from polycomp.reading.input_table import InputTable

_OF_X = ("x", "x_min", "x_max")
_OF_VALUE = ("value", "a0")
_OF_U = (*U_FORMS, *PART_ROLES, "u_A0", "u_lambda", "u_reference")

_WORD = re.compile(
    r"""(?<![^\W_])(?:
        (?:[kK][ _:≈~-]{0,3}(?P<k>[1-3](?:[.,][0-9]+)?)
         | (?P<times>[1-3](?:[.,][0-9]+)?)(?:[ _-]?(?:σ|(?i:sigmas?|sd))|[ *×·x]{0,3}[uU]|s))(?![^\W_])
      | (?:[uU]|CI)?(?P<level>68|9[059])(?:[.,][0-9]+)?(?:[ ]?%|(?![^\W_]|[ _]*(?:°|[^\W\d])))
      | [^\W\d_][^\W_]*(?=[×·⋅∙•∗*](?:10|1[eE]|0[.,])) | [uU](?=x10)  # the u of u×10³, but not the N of N·m
      | 10[-^⁻0-9⁰¹²³⁴-⁹]+(?=[×·⋅∙•∗*x]?[uU](?![^\W_]))  # the 10³ of 10³·u
    ) | [%‰°º]\w* | (?:[^\s_,;:.()\[\]{}%‰°º-] | [.,](?=[0-9]) | -(?=[0-9]))+""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"[-+]?[0-9]*[.,]?[0-9]+")
_SCALE = re.compile(
    r"(?i)[*x][0-9][-+^e0-9.,]*|(1?e[-+]|1e|10\^)[-+]?[0-9]*|10-[0-9]+|(hundred|thousand|million|billion)(th)?s?|squared"
)
_ALSO_A_NAME = re.compile(
    r"(?:\w|[A-Z]+|(?!Pa)[adfEPT].|u[A-Zms]|pH|Mg)[0-9]*|"
    r"(?i:in|min|bar|var|cal|amp|mil|bit|second|degree|day|week|year|molar|strain|grain|grade|gray|atmosphere)s?"
)
"""A unit such as K, dm or pH may as well be a symbol, and one such as min or bar an ordinary word."""
_IN_ANY_CASE = re.compile(r"(?i)[mkµμn](g|m|s|k|n|w|v|a|l|pa|bar)|u[gkvl]|hpa")
_BEFORE_A_CONDITION = ("at", "@", "from", "of", "for", "to", "bei", "à")
_BEFORE_A_SCALE = ("x", "*", "per", "times")


class _Kind(Enum):
    UNIT = auto()
    SCALE = auto()
    K = auto()
    LEVEL = auto()
    """A coverage probability."""
    NUMBER = auto()
    AMOUNT = auto()
    """The unit that follows a number, as in "deviation 1 kg"."""
    OTHER = auto()


class _Word(NamedTuple):
    kind: _Kind
    text: str
    start: int
    end: int

    @property
    def is_a_name(self) -> bool:
        """In the value's header, such as the dm of "dm (mg)" or the 90 of "ITS 90"."""
        return self.kind in (_Kind.OTHER, _Kind.LEVEL) or (self.kind is _Kind.UNIT and not self.start)


def account_for_headers(table: InputTable, known: Mapping[str, str]) -> None:
    """Complete the unit and k of each column in ``table.roles``. `known` has the unit and x_unit so far, or ""."""
    if not table.header.cells:  # its cells were declared
        return
    roles = table.roles
    of_u = [role for role in roles if role in _OF_U]
    for role in sorted(roles, key=lambda role: role not in _OF_VALUE):
        value = roles.get("value") or roles.get("a0")
        if role in _OF_VALUE:
            stated = [roles[u].unit or _unit_among(_words(roles[u].name)[1:]) for u in of_u]
            likely = [known["unit"], *stated]
        elif role in of_u:
            likely = [(value and value.unit) or known["unit"]]
        elif role in _OF_X and not table.has_named_points:
            likely = [known["x_unit"]]
        elif role == "lambda" or INDEXED.fullmatch(role):
            likely = []
        else:
            continue
        column = _Header(table, role, value, list(filter(None, likely))).accounted()
        table.columns = [column if other == roles[role] else other for other in table.columns]
        roles[role] = column


def check_last_words(tables: list[InputTable]) -> None:
    """Refuse "Temperature K" in one table and "Temperature C" in another, though neither alone shows a unit."""
    for role in ("x", "value"):
        ending_in: dict[str, InputTable] = {}
        for table in tables:
            column = table.roles.get(role)
            words = _words(column.name) if column and not column.unit else []
            if len(words) > 1 and _may_be_unit(words[-1].text):
                ending_in.setdefault(words[-1].text, table)
        for (word, table), (other_word, other) in combinations(ending_in.items(), 2):
            first, second = _beside(word, "K"), _beside(other_word, "K")
            if _converts(first, second) and not units.same(first, second):
                raise other.error(
                    other.roles[role],
                    f"{other_word} could be its unit, and {word} that of {table.roles[role].text!r} in {table.source}. "
                    "Put each unit in brackets, or give the columns one header.",
                )


class _Header:
    """The header of the column with `role`. `likely` has the units of the columns that it goes with."""

    def __init__(self, table: InputTable, role: str, value: InputColumn | None, likely: list[str]) -> None:
        self._table, self._role, self._likely = table, role, likely
        self._column = table.roles[role]
        self._value = value
        self._is_u = role in _OF_U
        self._subject = {word.text for word in _words(table.lab or "")}
        """The words that only say whose column it is, or of what."""
        if self._is_u and value:
            self._subject |= {word.text for word in _words(value.name) if word.is_a_name}

    def accounted(self) -> InputColumn:
        column = self._column
        is_only_u = re.fullmatch(f"[uU](_rel)?[ _]?{re.escape(column.unit)}|[uU]_C", column.name)
        words = [] if is_only_u else [word for word in _words(column.name) if word.text not in self._subject]
        if not self._is_u:  # the first word is the quantity, even if that is m, or the Pa of "Pa (kPa)"
            words = [word for word in words if word.start or not (column.unit or word.kind is _Kind.OTHER)]
        column = self._with_unit(words)
        for word in words:
            if word.kind is _Kind.SCALE:
                column = self._with_scale(column, word.text)
            elif word.kind is _Kind.AMOUNT and not column.unit and (self._is_u or self._is_like(word.text)):
                raise self._question(word.text, "its unit")
            elif self._is_u:
                column = self._with_coverage(column, word)
        if self._is_u:
            self._check_garbled_unit(column, words)
            self._check_level(column)
            self._check_relative(column)
        return column

    def _with_unit(self, words: list[_Word]) -> InputColumn:
        column = self._column
        found = [word for word in words if word.kind is _Kind.UNIT]
        if column.unit:
            return self._beside_own_unit(words, found)
        found = found or [word for word in words if self._is_unit_here(word)][-1:]
        if not found:
            aside = _words(column.argument) + (
                _words(self._table.lab or "")[1:] if self._role == "value" else []
            )
            names_subject = self._role != "value" and column.argument in self._subject
            return replace(column, unit="" if names_subject else _unit_among(aside))
        span = _span(words, found[0])
        if found[-1].end > span.end:
            raise self._question(f"{span.text} or {found[-1].text}", "its unit")
        name = column.name[: span.start].rstrip(" _,;:.-([") + column.name[span.end :].lstrip(")]")
        return replace(column, name=name.strip() or column.name, unit=self._as_spelt_elsewhere(span.text))

    def _beside_own_unit(self, words: list[_Word], found: list[_Word]) -> InputColumn:
        """The slash of "Result mg/kg" belongs to the unit, and that of "Mass m/kg" does not."""
        column = self._column
        if words and f"{words[-1].text}/{column.unit}" in column.text:
            last, whole = words[-1], f"{words[-1].text}/{column.unit}"
            if last in found or (_may_be_unit(last.text) and self._is_like(whole)):
                column = replace(
                    column, name=column.name[: last.start].rstrip(" _,") or column.name, unit=whole
                )
                found = [word for word in found if word != last]
        if self._is_u and units.ratio(column.unit) and not self._role.endswith("_rel"):
            found = found or [
                word for word in words if self._is_unit_here(word)
            ]  # as in "Uncertainty g (1e-3)"
        for word in found:
            is_a_name = word.text.isalpha() and len(word.text) == 2 and units.is_listed(column.unit)
            is_a_name = is_a_name and not (units.ratio(column.unit) or _converts(word.text, column.unit))
            if not is_a_name and not units.same(_span(words, found[0]).text, column.unit):
                raise self._question(f"{word.text} or {column.unit}", "its unit")
        return column

    def _is_unit_here(self, word: _Word) -> bool:
        """Whether a word such as K, which need not be a unit, is one. The other columns' units decide."""
        if word.kind is not _Kind.OTHER or (self._is_u and word.text in ("u", "U", *"acipxy")):
            return False
        if self._likely:
            return self._is_like(word.text) and not (word.text == "A" and self._role in PART_ROLES)
        stands_alone = self._column.name[: word.start].endswith(" ")
        return self._is_u and stands_alone and len(word.text) == 1 and word.text in "gmKNVWJlL"

    def _is_like(self, text: str) -> bool:
        return any(_converts(_beside(text, unit), unit) for unit in self._likely)

    def _as_spelt_elsewhere(self, text: str) -> str:
        """Such as °C for degC or C, if another column has °C."""
        for unit in self._likely:
            if units.same(_beside(text, unit), unit):
                return unit
        return _beside(text, self._likely[0]) if self._likely and len(text) == 1 else text

    def _with_scale(self, column: InputColumn, scale: str) -> InputColumn:
        """A scale is part of the unit. On an uncertainty, it could also make that relative."""
        if self._is_u and not column.unit:
            of_value = self._value.unit if self._value else ""
            if scale in of_value.split():
                return replace(column, unit=of_value)
            if not self._role.endswith("_rel"):
                raise self._question(scale, "a scale")
        return replace(column, unit=f"{scale} {column.unit}".strip())

    def _with_coverage(self, column: InputColumn, word: _Word) -> InputColumn:
        if word.kind is _Kind.K:
            if column.k not in ("", word.text):
                raise self._question(f"{word.text} or {column.k}", "its k")
            return replace(column, k=word.text)
        if word.kind is _Kind.NUMBER and re.fullmatch(r"10{2,}|0[.,]0*1", word.text):
            raise self._question(word.text, "a scale")
        return column

    def _check_garbled_unit(self, column: InputColumn, words: list[_Word]) -> None:
        """mK may have become MK, or M K."""
        ending = " ".join(column.name.split()[1:][-2:])
        texts = [word.text for word in words] + ([ending] if len(ending) == 3 else [])
        for text in [] if column.unit else texts:
            if _IN_ANY_CASE.fullmatch(text.replace(" ", "")):
                raise self._question(text, "its unit")

    def _check_level(self, column: InputColumn) -> None:
        """A standard uncertainty has no coverage probability but 68 %."""
        if self._role in ("U", "U_rel", "uncertainty") or column.k:
            return
        for word in _words(column.text):
            if word.kind is _Kind.LEVEL and word.text not in ("68", *self._subject):
                raise self._table.error(
                    column,
                    f"{word.text} could be a coverage probability, but this is read as a standard uncertainty. If it "
                    f"is expanded, give {advice.to_name('U', column)} and its k. Otherwise remove {word.text}.",
                    names_option=True,
                )

    def _check_relative(self, column: InputColumn) -> None:
        """A column that was named u may say that it is relative. It is absolute if the value is relative too."""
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


def _words(name: str) -> list[_Word]:
    """The words of a name, without conditions such as "at 20 °C" and the A of "type A"."""
    words = []
    before = earlier = ""
    for found in _WORD.finditer(name):
        text, plain = found[0], units.plain_symbols(found[0])
        kind: _Kind | None = _Kind.OTHER
        if k := found["k"] or found["times"]:
            kind, text = _Kind.K, k
        elif found["level"]:
            kind, text = _Kind.LEVEL, found["level"]
        elif _NUMBER.fullmatch(plain):
            is_scale = before in _BEFORE_A_SCALE and re.fullmatch(r"10+|0[.,]0*1", plain)
            kind = _Kind.SCALE if is_scale else None if before in _BEFORE_A_CONDITION else _Kind.NUMBER
        elif _SCALE.fullmatch(plain) and not re.fullmatch("(?i)x[0-9]{1,2}", plain):
            kind = None if before in _BEFORE_A_CONDITION else _Kind.SCALE
        elif before == "type":
            kind = None
        elif _NUMBER.fullmatch(before) and _may_be_unit(text):
            kind = None if earlier in _BEFORE_A_CONDITION else _Kind.AMOUNT
        elif _may_be_unit(text) and (
            name.endswith(("(", "["), 0, found.start()) or not _ALSO_A_NAME.fullmatch(text)
        ):
            kind = _Kind.UNIT
        if kind:
            words.append(_Word(kind, text, found.start(), found.end()))
        earlier, before = before, plain.lower()
    return words


def _unit_among(words: list[_Word]) -> str:
    return next((_span(words, word).text for word in words if word.kind is _Kind.UNIT), "")


def _span(words: list[_Word], first: _Word) -> _Word:
    """A unit of several words, such as "mN m" or "mg per kg"."""
    text, end = first.text, first.end
    for word in words[words.index(first) + 1 :]:
        if word.start > end + 1 or not (_may_be_unit(word.text) or word.text == "per"):
            break
        text, end = f"{text} {word.text}", word.end
    return _Word(_Kind.UNIT, text.replace(" per ", "/"), first.start, end)


def _may_be_unit(text: str) -> bool:
    is_number = _NUMBER.fullmatch(text) or text == "-"
    return not is_number and (units.is_listed(text) or text in AMBIGUOUS or text[:1] in ("%", "‰", "°", "º"))


def _beside(text: str, unit: str) -> str:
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
