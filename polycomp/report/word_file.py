"""A document as a Word file on A4, which the pilot can go on editing."""

from __future__ import annotations

import datetime
import io
import re
from importlib import resources
from typing import TYPE_CHECKING
from xml.sax.saxutils import escape

from polycomp.report.document import Document
from polycomp.report.layout import NumberedFigure, filled
from polycomp.report.sheets import xml_safe

if TYPE_CHECKING:
    from docx.document import Document as WordDocument

_LONGEST_PROPERTY = 255


def file(document: Document) -> bytes:
    """The body comes from a template, since adding cells one by one through python-docx is slow."""
    import docx
    from docx.oxml import parse_xml

    word = docx.Document()
    section = word.sections[0]
    section.footer.is_linked_to_previous = False

    def embedded(plate: NumberedFigure) -> str:
        return word.part.get_or_add_image(io.BytesIO(plate.drawn("png")))[0]

    body, footer = parse_xml(filled("word_body.xml", document, embedded=embedded, run_text=_run_text))
    styles, numbering = parse_xml(resources.files("polycomp.report").joinpath("word_styles.xml").read_bytes())
    word.element.body[:-1] = body
    section.footer.part.element[:] = footer
    word.styles.element[:] = styles
    word.part.numbering_part.element[:] = numbering
    _set_page(word)
    _set_properties(word, document)
    stream = io.BytesIO()
    word.save(stream)
    return stream.getvalue()


def _run_text(text: str) -> str:
    """The XML inside a run."""
    return "<w:br/>".join(
        "<w:tab/>".join(map(_text, line.split("\t"))) for line in re.split(r"\r\n?|\n", text)
    )


def _text(text: str) -> str:
    """xml:space is given only where it matters, as lxml is slow to move a table that is full of it."""
    spaced = text != " ".join(text.split())
    return f'<w:t xml:space="preserve">{escape(text)}</w:t>' if spaced else f"<w:t>{escape(text)}</w:t>"


def _set_page(word: WordDocument) -> None:
    from docx.oxml.ns import qn
    from docx.shared import Mm

    section = word.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = section.top_margin = Mm(16)
    section.bottom_margin, section.footer_distance = Mm(20), Mm(9)
    for mode in word.settings.element.xpath("w:compat/w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(qn("w:val"), "15")  # or Word opens the file in its compatibility mode


def _set_properties(word: WordDocument, document: Document) -> None:
    """In place of those of python-docx's own template, whose thumbnail goes too."""
    from docx.opc.constants import RELATIONSHIP_TYPE

    def short(text: str) -> str:
        return xml_safe(text)[:_LONGEST_PROPERTY]

    properties = word.core_properties
    properties.title, properties.subject = short(document.title), short(document.subtitle)
    properties.author = short(document.facts.get("Authors", ""))
    properties.content_status = short(document.status)
    properties.comments = properties.last_modified_by = ""
    properties.created = properties.modified = datetime.datetime.now(datetime.UTC)
    relations = word.part.package.rels
    for key in [
        key for key, relation in relations.items() if relation.reltype == RELATIONSHIP_TYPE.THUMBNAIL
    ]:
        del relations[key]
