"""The names of labs: their natural order, and whether a text mentions one."""

import re
import unicodedata


def natural_key(name: str) -> list[tuple[str, int, str]]:
    """A key for sorting names, by which Lab 2 comes before Lab 10, whatever the case of the letters."""
    parts = re.findall(r"([^0-9]*)0*([0-9]*)", name.casefold())
    return [(letters, len(digits), digits) for letters, digits in parts]


def mentions(text: str, name: str) -> bool:
    """Whether a user's text holds a lab's name as a whole word."""
    return name in text and bool(re.search(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", text))


_IN_MANY_NAMES = {
    "code",
    "key",
    "lab",
    "labs",
    "laboratory",
    "institute",
    "national",
    "nmi",
    "metrology",
    "the",
    "and",
    "for",
}


def may_name(text: str, name: str) -> bool:
    """Whether a text holds a lab's name in any case and spacing, or a word of it such as "Elbonia" of "NMI Elbonia".

    A name of one or two characters must match exactly.
    """
    text, name = _without_accents(text), _without_accents(name)
    letters = re.findall(r"[^\W_]", name)
    if len(name) <= 2 or not letters:
        return mentions(re.sub(r"°\s*[CF]", "", text), name)
    words = [word for word in re.findall(r"[^\W\d_]{3,}", name) if word.lower() not in _IN_MANY_NAMES]
    loose = r"[\W_]*".join(map(re.escape, letters))
    has_name = re.search(rf"(?<![^\W_]){loose}(?![^\W_])", text, re.IGNORECASE)
    return bool(has_name) or any(mentions(text, word) for word in words)


_PLAIN_LETTERS = str.maketrans("øØłŁđĐ", "oOlLdD")  # Unicode does not split the stroke from these


def _without_accents(text: str) -> str:
    split = unicodedata.normalize("NFD", text.translate(_PLAIN_LETTERS))
    return "".join(letter for letter in split if not unicodedata.combining(letter))
