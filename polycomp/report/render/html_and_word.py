"""Write a document as one self-contained HTML page, or as a Word file that the pilot can edit.

Both print on A4, and both are made from a template beside this file.
"""

from __future__ import annotations

import datetime
import html
import io
import re
from collections.abc import Callable, Collection, Iterator
from functools import cache, partial
from importlib import resources
from typing import TYPE_CHECKING
from xml.sax.saxutils import escape

from polycomp.basics.characters import xml_safe
from polycomp.plot.drawing import images
from polycomp.report.render import page_grids
from polycomp.report.render.document import Document, NumberedFigure, numbered_items

if TYPE_CHECKING:
    from docx.document import Document as WordDocument
    from jinja2 import Template

_FOLDER = resources.files("polycomp.report.render")
_SYMBOL = re.compile(
    r"""
    (?<![\w.])              # not inside a word or a file name
    (?P<letter>[A-Za-z]) _
    (?P<subscript>[A-Za-z0-9]|ij|change|overall|random|ref|rel|supported|transfer,ref|transfer)
    (?![^\W²]|\.\w)         # the word ends here, though ² may follow
    """,
    re.VERBOSE,
)
"""A symbol with a subscript, such as u_y or U_overall, but not lab_a or a_1.csv."""
_HYPHENATED_NUMBER = re.compile(
    r"""
    (?<![\w.-])                     # the start of a word
    (?=[\w.-]{2,24}(?![\w.-]))      # of at most 24 characters, since a longer one must be able to break
    ([\w.-]*-\d[\w.-]*)             # with a hyphen before a digit
    """,
    re.VERBOSE,
)
"""A word that must not break at its hyphen, such as 2025-07-01, -0.05 or 5e-07, but not piston-cylinder."""
_LONGEST_PROPERTY = 255  # characters in a property of a Word file, such as its title


@cache
def _template(name: str) -> Template:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string((_FOLDER / name).read_text("utf-8"))


def _filled(template: str, document: Document, **helpers: Callable[..., object]) -> str:
    """A template, filled with the document. All text that it is given is escaped."""
    text = _template(template).render(
        document=document,
        items=numbered_items(document),
        subscripted=partial(_subscripted, names=document.names),
        width=page_grids.WIDTH,
        gap=page_grids.GAP,
        **helpers,
    )
    return xml_safe(text)


def _subscripted(text: str, names: Collection[str]) -> Iterator[tuple[str, str]]:
    """`text` in pieces, each with the subscript that follows it. A symbol within one of `names` is not changed.

    >>> list(_subscripted("u_y of A_1", ["A_1"]))
    [('u', 'y'), (' of A_1', '')]
    """
    start = 0
    for symbol in _SYMBOL.finditer(text):
        if not any(symbol[0] in name and name in text for name in names):
            yield text[start : symbol.end("letter")], symbol["subscript"]
            start = symbol.end()
    yield text[start:], ""


# HTML.


def html_bytes(document: Document) -> bytes:
    return _filled(
        "page.html", document, unbroken=_unbroken, svg_parts=_svg_parts, css_text=_css_text
    ).encode()


def _unbroken(text: str) -> str:
    """The text as HTML, in which no line breaks inside a number."""
    return _HYPHENATED_NUMBER.sub(r'<span class="number">\1</span>', html.escape(text))


def _svg_parts(figure: NumberedFigure) -> tuple[str, str]:
    """The view box and the content of the SVG, without the ids and the style sheet that every figure repeats."""
    svg = images.svg(figure.picture.drawn, f"figure {figure.number}").decode()
    root, _, inside = svg[svg.index("<svg") : svg.rindex("</svg>")].partition(">")
    inside = re.sub(r'<g id="[^"]*"', "<g", inside)
    inside = re.sub(r"<style.*?</style>", "", inside, count=1)
    return re.findall(r'viewBox="([^"]*)"', root)[0], re.sub(r"\n +<", "<", inside)


def _css_text(text: str) -> str:
    """Escape text for use between quotes in a style sheet, where HTML's escapes mean nothing."""
    return re.sub(r"[^\w .,]", lambda found: f"\\{ord(found[0]):06x} ", " ".join(xml_safe(text).split()))


# Word.


def word_bytes(document: Document) -> bytes:
    """The Word file. Its body comes from a template, since adding cells one by one through python-docx is slow."""
    import docx
    from docx.oxml import parse_xml

    word = docx.Document()
    section = word.sections[0]
    section.footer.is_linked_to_previous = False

    def embedded(figure: NumberedFigure) -> str:
        """Add a figure's PNG to the file, and return the id by which the body refers to it."""
        return word.part.get_or_add_image(io.BytesIO(images.png(figure.picture.drawn)))[0]

    body, footer = parse_xml(_filled("word_body.xml", document, embedded=embedded, run_text=_run_text))
    styles, numbering = parse_xml((_FOLDER / "word_styles.xml").read_bytes())
    word.element.body[:-1] = body  # the last element holds the settings of the page
    section.footer.part.element[:] = footer
    word.styles.element[:] = styles
    word.part.numbering_part.element[:] = numbering
    _set_page(word)
    _set_properties(word, document)
    stream = io.BytesIO()
    word.save(stream)
    return stream.getvalue()


def _run_text(text: str) -> str:
    """The text as the XML inside a run, which is Word's term for a piece of text in one format."""
    return "<w:br/>".join(
        "<w:tab/>".join(map(_unbroken_text, line.split("\t"))) for line in re.split(r"\r\n?|\n", text)
    )


def _unbroken_text(text: str) -> str:
    """The text as Word's XML, with non-breaking hyphens in its numbers."""
    pieces = _HYPHENATED_NUMBER.split(text)  # other text and numbers alternate
    pieces[::2] = map(_text, pieces[::2])
    pieces[1::2] = ["<w:noBreakHyphen/>".join(map(_text, number.split("-"))) for number in pieces[1::2]]
    return "".join(pieces)


def _text(text: str) -> str:
    """One text element. It has xml:space only where that matters, because many of them make lxml slow."""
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
        mode.set(qn("w:val"), "15")  # otherwise Word opens the file in its compatibility mode


def _set_properties(word: WordDocument, document: Document) -> None:
    """Replace the properties of python-docx's own template, and remove its thumbnail."""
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
    for key, relation in list(relations.items()):
        if relation.reltype == RELATIONSHIP_TYPE.THUMBNAIL:
            del relations[key]
