"""Replace the characters that a report or a figure cannot hold."""

import re

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # control codes, surrogates


def xml_safe(text: str) -> str:
    """The text with a replacement mark for each character that XML, and so a report or an SVG, cannot hold."""
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text)
