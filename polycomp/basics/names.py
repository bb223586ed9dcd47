"""The names of labs: their natural order, and whether a text mentions one."""

import re
import unicodedata

_IN_MANY_NAMES = {
    "code", "key", "lab", "labs", "laboratory", "institute", "national", "nmi", "metrology", "the", "and", "for",
}  # fmt: skip
_PLAIN_LETTERS = str.maketrans("øØłŁđĐ", "oOlLdD")  # Unicode does not split the stroke from these


def natural_key(name: str) -> list[tuple[str, int, str]]:
    """A key for sorting names, by which Lab 2 comes before Lab 10, whatever the case of the letters."""
    parts = re.findall(r"([^0-9]*)0*([0-9]*)", name.casefold())  # text, and a number without leading zeros
    return [(letters, len(digits), digits) for letters, digits in parts]


def mentions(text: str, name: str) -> bool:
    """Whether a user's text holds a lab's name as a whole word."""
    return bool(re.search(whole_word(re.escape(name)), text))


def whole_word(pattern: str) -> str:
    """A regular expression that matches `pattern` only where no letter or digit stands next to it."""
    return rf"(?<![^\W_]){pattern}(?![^\W_])"


def may_name(text: str, name: str) -> bool:
    """Whether a text holds a lab's name in any case and spacing, or a word of it such as "Elbonia" of "NMI Elbonia".

    Such a word must be in the same case or in capitals, since in lower case it may be an ordinary word. A name of one
    or two characters must match in case. Accents are ignored throughout.
    """
    text, name = _without_accents(text), _without_accents(name)
    letters = re.findall(r"[^\W_]", name)
    if len(name) <= 2 or not letters:
        return mentions(re.sub(r"°\s*[CF]", "", text), name)  # °C does not name lab C
    words = [word for word in re.findall(r"[^\W\d_]{3,}", name) if word.lower() not in _IN_MANY_NAMES]
    loose = r"[\W_]*".join(map(re.escape, letters))  # "Lab H" then matches "lab_h" and "LabH"
    has_name = re.search(whole_word(loose), text, re.IGNORECASE)
    return bool(has_name) or any(mentions(text, word) or mentions(text, word.upper()) for word in words)


def _without_accents(text: str) -> str:
    split = unicodedata.normalize("NFD", text.translate(_PLAIN_LETTERS))
    return "".join(letter for letter in split if not unicodedata.combining(letter))
