"""The one parser of a coverage factor k that is written inside a text, such as the header "U (mg, k=2)"."""

from __future__ import annotations

import re
from itertools import pairwise

# Matches in "U (k=2)", "U_k2", "Uncertainty 2 sigma" and "2u", but not in "Uk2", "k95" or "2 kg".
COVERAGE_FACTOR = re.compile(
    r"""
    \b [kK] [ ]?=[ ]? (?P<explicit_k> [0-9]+ (?:[.,][0-9]+)? )
    | (?<![^\W_]) (?:  # With no equals sign, k is below 4, and no letter or digit may touch either end.
        [kK] [ _:≈~-]{0,3} (?P<after_k> [1-3] (?:[.,][0-9]+)? )
        | (?P<multiple> [1-3] (?:[.,][0-9]+)? ) (?: [ _-]? (?:σ|(?i:sigmas?|sd)) | [ *×·x]{0,3} [uU] | s )
    ) (?![^\W_])
    """,
    re.VERBOSE,
)
_TWO_OR_THREE_SIGMA = re.compile(r"(?<=[(\[, ])([23]) ?σ")


def k_in(found: re.Match[str]) -> str:
    """The k, as it is written, in a match of a pattern that includes `COVERAGE_FACTOR`. Empty if there is none."""
    return found["explicit_k"] or found["after_k"] or found["multiple"] or ""


def has_several_k(text: str) -> bool:
    """Whether a text states different values of k, as "U (k=2, k=3)" does."""
    stated = [found["explicit_k"] for found in COVERAGE_FACTOR.finditer(text)]
    return len({float(k.replace(",", ".")) for k in stated if k}) > 1


def split_coverage(text: str, *, is_expanded: bool = False) -> tuple[str, str]:
    """The text without any explicit k, such as "k=2", and the first such k. In an expanded U, 2σ is explicit too.

    Any later explicit k is dropped: see `has_several_k`.
    A spelling such as "k2" stays in the text, since it is a k only if its column turns out to be an uncertainty.
    """
    if is_expanded:
        text = _TWO_OR_THREE_SIGMA.sub(r"k=\1", text)
    explicit = [found for found in COVERAGE_FACTOR.finditer(text) if found["explicit_k"]]
    if not explicit:
        return text, ""
    between = [text[left.end() : right.start()].strip(",; ") for left, right in pairwise(explicit)]
    pieces = [text[: explicit[0].start()].rstrip(",; "), *between, text[explicit[-1].end() :].lstrip(",; ")]
    rest = re.sub(r"(?<=[(\[]) | (?=[)\]])", "", " ".join(pieces))  # no space just inside a bracket
    return rest.replace("()", "").strip(), k_in(explicit[0])
