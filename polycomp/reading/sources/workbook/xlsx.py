"""The parts of an .xlsx file that its sheets share: the list of sheets, the strings and the styles."""

from __future__ import annotations

import posixpath
import zipfile
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, fromstring, iterparse

from polycomp.reading.sources.workbook.markup import Text, is_on, is_struck, local, text_of, unescaped
from polycomp.reading.sources.workbook.sheet import Sheet
from polycomp.reading.sources.workbook.xlsx_sheet import Book, Style, XlsxSheet

_EAST_ASIAN_DATES = (*range(27, 37), *range(50, 59))


class _Link(NamedTuple):
    kind: str
    path: str


def sheets(archive: zipfile.ZipFile, name: str) -> list[Sheet]:
    main = _paths_by_kind(_links(archive, "")).get("officeDocument", "xl/workbook.xml")
    root = fromstring(archive.read(main))
    links = _links(archive, main)
    paths = _paths_by_kind(links)
    styles = fromstring(archive.read(paths["styles"])) if "styles" in paths else Element("styleSheet")
    book = Book(
        archive,
        name,
        strings=_strings(archive, paths["sharedStrings"]) if "sharedStrings" in paths else [],
        styles=_styles(styles),
        telling_rules=_telling_rules(styles),
        from_1904=any(is_on(element.get("date1904")) for element in root.findall("{*}workbookPr")),
        wants_calculation=any(is_on(element.get("fullCalcOnLoad")) for element in root.findall("{*}calcPr")),
    )
    found: list[Sheet] = []
    for sheet in root.findall("{*}sheets/{*}sheet"):
        info = {local(key): value for key, value in sheet.items()}
        link = links.get(info.get("id", ""))
        if link and link.kind == "worksheet":
            hidden = info.get("state", "visible") != "visible"
            found.append(XlsxSheet(unescaped(info["name"]), hidden, book, link.path))
    return found


def _links(archive: zipfile.ZipFile, part: str) -> dict[str, _Link]:
    """What `part` refers to, by id. A path's case does not matter, and a style sheet may be absent."""
    paths = {path.lower(): path for path in archive.namelist()}
    folder, file = posixpath.split(part)
    listed = paths.get(posixpath.join(folder, "_rels", f"{file}.rels").lower())
    if listed is None:
        return {}
    links = {}
    for link in fromstring(archive.read(listed)):
        kind = posixpath.basename(link.get("Type", ""))
        path = posixpath.normpath(posixpath.join("/", folder, unquote(link.get("Target", "")))).lstrip("/")
        if path.lower() in paths or kind == "worksheet":
            links[link.get("Id", "")] = _Link(kind, paths.get(path.lower(), path))
    return links


def _paths_by_kind(links: dict[str, _Link]) -> dict[str, str]:
    return {link.kind: link.path for link in links.values()}


def _strings(archive: zipfile.ZipFile, path: str) -> list[Text]:
    strings = []
    with archive.open(path) as stream:
        for _, element in iterparse(stream):
            if local(element.tag) == "si":
                strings.append(text_of(element))
                element.clear()
    return strings


def _styles(root: Element) -> dict[str, Style]:
    """The cells' styles, by the number that a cell gives."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS

    codes = {**dict.fromkeys(_EAST_ASIAN_DATES, "yyyy-mm-dd"), **BUILTIN_FORMATS}
    for code in root.findall("{*}numFmts/{*}numFmt"):
        codes[int(code.attrib["numFmtId"])] = code.get("formatCode", "")
    struck = {k for k, font in enumerate(root.findall("{*}fonts/{*}font")) if is_struck(font)}
    return {
        str(k): Style(codes.get(int(style.get("numFmtId", 0)), ""), int(style.get("fontId", 0)) in struck)
        for k, style in enumerate(root.findall("{*}cellXfs/{*}xf"))
    }


def _telling_rules(root: Element) -> set[str]:
    """The styles of conditional formatting that strike a cell through, or change its number format."""
    return {
        str(k)
        for k, style in enumerate(root.findall("{*}dxfs/{*}dxf"))
        if style.find("{*}numFmt") is not None or any(map(is_struck, style.findall("{*}font")))
    }
