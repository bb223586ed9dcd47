"""A document as one self-contained HTML page that prints on A4."""

from __future__ import annotations

import re

from polycomp.report.document import Document
from polycomp.report.layout import NumberedFigure, filled
from polycomp.report.sheets import xml_safe


def page(document: Document) -> bytes:
    return filled("page.html", document, drawing=_drawing, css_text=_css_text).encode()


def _drawing(plate: NumberedFigure) -> tuple[str, str]:
    """The view box and the inside of the SVG, less the ids and the style sheet that every figure would repeat."""
    svg = plate.drawn("svg").decode()
    root, _, inside = svg[svg.index("<svg") : svg.rindex("</svg>")].partition(">")
    inside = re.sub(r'<g id="[^"]*"', "<g", inside)
    inside = re.sub(r"<style.*?</style>", "", inside, count=1)
    return re.findall(r'viewBox="([^"]*)"', root)[0], re.sub(r"\n +<", "<", inside)


def _css_text(text: str) -> str:
    """For use between quotes in a style sheet, where HTML's escapes mean nothing."""
    return re.sub(r"[^\w .,]", lambda found: f"\\{ord(found[0]):06x} ", " ".join(xml_safe(text).split()))
