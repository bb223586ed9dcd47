"""Replace the characters that a report or a figure cannot hold."""

import re


def xml_safe(text: str) -> str:
    """The text with a replacement mark for each character that XML, and so a report or an SVG, cannot hold."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)
