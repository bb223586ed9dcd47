"""A document laid out as HTML and as Word. All data are synthetic."""

import io
import os
import re
import shutil
import subprocess
import zipfile
from dataclasses import replace
from html import unescape

import docx
import pytest
from matplotlib.figure import Figure

import polycomp as pc
from polycomp.basics.tables import Place, Table, compound, numbers, outcome_column, text_columns, words
from polycomp.report.participant.own_report import own_document
from polycomp.report.render import page_grids
from polycomp.report.render.document import Beside, Document, Paragraph, Picture, Section
from polycomp.report.render.html_and_word import html_bytes, word_bytes
from polycomp.report.writers import checked_draft

LONG = [f"Laboratoire National de Métrologie et d'Essais {k:02}" for k in range(28)]
LONG += ["Bundesanstaltfürdruckmassenunddurchflussmesswesen", "W" * 60]
WIDE_FONT = b'"DejaVu Sans"'  # what many machines print in place of Arial


def line(figsize):
    ax = Figure(figsize=figsize, layout="constrained").add_subplot()
    ax.plot([0, 1], [0, 1], "o-")
    return ax


def matrix(names, points=("50 MPa",)):
    """No two cells have the same text."""
    labels = text_columns(["x", "lab"], [(at, name) for at in points for name in names])
    rows = [f"{n + 1}{i:02}" for n in range(len(points)) for i in range(len(names))]
    cells = [
        compound(name, [f"-{row}.{j:02}\n± {len(names)}.5" for row in rows]) for j, name in enumerate(names)
    ]
    return Table([*labels, *cells], "Bilateral", f"Pairs of {len(names)}.", grouped=True, repeated=2)


def differences(names):
    D = compound("D_i", [f"-7{k:02}.{len(names)}" for k in range(len(names))])
    columns = [words("lab", names), D, outcome_column(["fail"] * len(names))]
    return Table(columns, "Equivalence", "The differences D_i.")


def of_standards(count):
    """The reference values of several standards with long names, and the check."""
    names = ["before drop", "Referenzgewichtssatz", "Transfernormal 2", "Zweitnormal"][:count]
    columns = [words("weight", ["kilogram", "gram"])]
    for k, name in enumerate(names):
        columns.append(
            compound(f'y of standard "{name}"', [f"-{count}.1067{k}", f"8.3863{count}{k}(23)"], "mg")
        )
        columns.append(compound(f'u of standard "{name}"', [f"1{count}.3{k}", f"{count}.{k}5"], "mg"))
    columns += [compound("χ²", [f"2{count}.50", f"{count}.44"]), compound("dof", ["6", "6"])]
    columns += [compound("probability", [f"0.000{count}2", "0.62"]), outcome_column(["fail", "pass"])]
    return Table(columns, "Reference", "Several standards.")


def document_of(*blocks, appendix=(), status="Draft A", names=()):
    sections = [Section("Summary", list(blocks)), Section("Inputs", list(appendix), appendix=True)]
    return Document("Synthetic round", "Procedure A", status, {"Authors": "The pilot"}, sections, names)


def html_text(document):
    body = html_bytes(document).decode().partition("<body>")[2]
    return " ".join(unescape(re.sub("<[^>]*>", " ", re.sub("</?(sub|strong|span)[^>]*>", "", body))).split())


def opened(document):
    return docx.Document(io.BytesIO(word_bytes(document)))


def printed_by_chromium(document, folder):
    (folder / "r.html").write_bytes(html_bytes(document).replace(b"Arial,", WIDE_FONT + b","))
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --no-pdf-header-footer"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    places = [f"--user-data-dir={folder / 'profile'}", f"--print-to-pdf={folder / 'r.pdf'}"]
    return ["chromium", *flags.split(), *places, str(folder / "r.html")]


def printed_by_soffice(document, folder):
    with (
        zipfile.ZipFile(io.BytesIO(word_bytes(document))) as file,
        zipfile.ZipFile(folder / "r.docx", "w") as wide,
    ):
        for name in file.namelist():
            wide.writestr(name, file.read(name).replace(b'"Arial"', WIDE_FONT))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    return ["soffice", profile, "--headless", "--convert-to", "pdf", "--outdir", folder, folder / "r.docx"]


def pages_of(pdf, top, height):
    """The text between A4's side margins, without spaces, in a band that is given in points."""
    band = ["-x", "44", "-W", "508", "-y", str(top), "-H", str(height)]
    done = subprocess.run(["pdftotext", "-raw", *band, pdf, "-"], capture_output=True, check=True)
    return ["".join(page.split()) for page in done.stdout.decode().split("\f")[:-1]]


@pytest.mark.parametrize("program", ["chromium", "soffice"])
def test_nothing_is_cut_off_or_broken_in_print(program, tmp_path):
    if not (shutil.which(program) and shutil.which("pdftotext")):
        pytest.skip(f"needs {program} and pdftotext")
    picture = Picture("A line.", line, (3.6, 2.5))
    few = [f"Lab {k}" for k in range(9)]
    besides = [Beside(picture, differences(names)) for names in (few, LONG)]
    digits = [compound(f"coefficient{j}", [f"{k}.{j}234567890123e-17" for k in range(9)]) for j in range(9)]
    essay = " ".join(f"word{k}" for k in range(2500))
    sheets = [
        matrix(LONG),
        matrix(few, ["50 MPa", "100 MPa"]),
        matrix(few[:2], [f"{k} MPa" for k in range(7)]),
        Table([words("lab", few), *digits], "Inputs", "Many digits."),
        Table(text_columns(["", ""], [["a_long_name_" * 20, "0123456789abcdef" * 8]]), "Files"),
    ]
    taller_than_a_page = Table([words("remark", [essay])], "Remarks", "Remarks.")
    dates = [f"20{k}-07-01" for k in range(10, 70)] + [f"{k}.5e-07" for k in range(60)]
    crowded = [of_standards(count) for count in (2, 4)]
    rest = [*sheets, taller_than_a_page, *crowded, Paragraph(" at ".join(dates))]
    document = document_of(*besides, appendix=rest, status='Draft "A" </style>\\')
    command = {"chromium": printed_by_chromium, "soffice": printed_by_soffice}[program](document, tmp_path)
    subprocess.run(command, capture_output=True, check=True, timeout=120)

    printed = subprocess.run(["pdftotext", "-raw", tmp_path / "r.pdf", "-"], capture_output=True, check=True)
    unbroken = set(printed.stdout.decode().replace("\N{NON-BREAKING HYPHEN}", "-").split())
    cells = [cell for sheet in crowded for row in [sheet.header, *sheet.rows] for cell in row]
    assert {*" ".join(cells).replace("-", "−").split(), *dates} - unbroken == set()

    pages = pages_of(tmp_path / "r.pdf", 44, 744)
    text = "".join(pages)
    for sheet in [*sheets, *(beside.table for beside in besides)]:
        wanted = [cell.replace("-", "−") if c.numeric else cell for c in sheet.columns for cell in c.texts()]
        wanted += [heading.replace("D_i", "Di") for heading in sheet.header[sheet.grouped :]]
        assert [cell for cell in wanted if "".join(cell.split()) not in text] == []
    assert re.findall(r"word\d+", text)[:2499] == essay.split()[:2499] and "word2499" in text
    assert re.findall(r"Table(\d)\.", text) == list("123456789") and re.findall(r"Figure(\d)\.", text) == [
        "1",
        "2",
    ]
    assert "1.Summary" in pages[0] and any(page.startswith("AppendixA.Inputs") for page in pages)
    for number, footer in enumerate(pages_of(tmp_path / "r.pdf", 788, 54), 1):
        assert footer.replace('Draft"A"</style>\\', "", 1) == f"Page{number}of{len(pages)}" != footer


@pytest.mark.parametrize("printed_by", [printed_by_chromium, printed_by_soffice])
def test_the_pilots_own_report_has_at_most_three_pages(printed_by, tmp_path):
    result = pc.procedure_a(pc.datasets.pressure_round().replace(drift=1))
    pilot = result.comparison.names[0]
    draft = checked_draft(result, "unused.html", "", (".html",), participant=pilot)
    command = printed_by(own_document(draft, x_was_given=False), tmp_path)
    if not (shutil.which(command[0]) and shutil.which("pdftotext")):
        pytest.skip(f"needs {command[0]} and pdftotext")
    subprocess.run(command, capture_output=True, check=True, timeout=120)
    assert 1 <= len(pages_of(tmp_path / "r.pdf", 44, 744)) <= 3


@pytest.mark.parametrize("count", [2, 9, 13, 30])
@pytest.mark.parametrize("names", [LONG[::-1], [f"L{k}" for k in range(30)]], ids=["long", "short"])
def test_a_wide_table_is_split_and_repeats_its_keys(count, names):
    bands = page_grids.bands(matrix(names[:count]))
    assert [entry.text for (grid,) in bands for entry in grid.header.entries[1:]] == names[:count]
    for (grid,) in bands:
        assert [row.entries[0].text for row in grid.rows] == names[:count]
        assert grid.title.startswith("50 MPa") and grid.width <= 7 * 72 + 1e-9


def test_the_parts_of_a_table_are_about_equal():
    assert page_grids.split([page_grids.Need(10, 10)] * 7, 1, 60) == [[0, 1, 2, 3], [0, 4, 5, 6]]


def test_small_groups_stand_side_by_side():
    bands = page_grids.bands(matrix(["A", "B"], list("pqrst")))
    assert [[grid.title for grid in band] for band in bands] == [list("pqrs"), ["t"]]


def test_numbers_get_a_minus_sign_and_symbols_a_subscript():
    texts = text_columns(["c", "d", "e"], [["2024-03-01", "-1", "A-1"]])
    sheet = Table(
        [numbers("u_y", [-1e-12], Place(-13)), compound("A_1", ["-0.5(12)"]), *texts], "S", "With u_y."
    )
    blocks = [sheet, Paragraph("My u_y", "own"), Paragraph("E_n of A_1 in a_b.csv", "bullet")]
    document = document_of(*blocks, names=("-1", "A_1"))
    shown = ["−1.0e−12", "−0.5(12)", "2024-03-01", "-1", "A-1"]
    assert f"Table 1. With uy. uy A_1 c d e {' '.join(shown)} My u_y En of A_1 in a_b.csv" in html_text(
        document
    )
    file = opened(document)
    assert [cell.text for cell in file.tables[0].rows[1].cells] == shown
    assert [run.text for p in file.paragraphs for run in p.runs if run.font.subscript] == ["y", "n"]


def test_word_has_real_headings_captions_and_tables():
    file = opened(document_of(Picture("A line.", line, (7, 2)), differences(["A", "B"]), differences(["C"])))
    styled = [(p.style.name, p.text) for p in file.paragraphs if p.text]
    assert styled[4:] == [
        ("Heading 1", "Summary"),
        ("Caption", "Figure 1. A line."),
        ("Caption", "Table 1. The differences Di."),
        ("Caption", "Table 2. The differences Di."),
        ("Appendix Heading", "Inputs"),
    ]
    body = file.element.body
    assert [code.split()[:2] for code in body.xpath(".//w:instrText/text()")] == [
        ["SEQ", label] for label in ("Figure", "Table", "Table")
    ]
    assert len(body.xpath("w:tbl/w:tr[1]/w:trPr/w:tblHeader")) == 2
    assert body.xpath(".//wp:docPr/@descr") == ["A line."]
    assert set(body.xpath(".//w:pStyle/@w:val | .//w:tblStyle/@w:val")) <= {s.style_id for s in file.styles}
    failed = file.tables[0].cell(1, 2)
    assert failed.text == "discrepant" and failed.paragraphs[0].runs[0].bold
    page, about = file.sections[0], file.core_properties
    assert (round(page.page_width.mm), round(page.page_height.mm)) == (210, 297)
    assert (about.title, about.author, about.comments) == ("Synthetic round", "The pilot", "")


def test_users_text_stays_text():
    text = '</w:t><script>"&amp; {{ 7*7 }} { DATE } ]]> 计量\x00\x0b\ud800' + "x" * 300
    shown = text.replace("\x00\x0b\ud800", "\ufffd" * 3)
    sheet = Table(
        [words("group", [text]), replace(outcome_column([text]), name=text)], "S", text, grouped=True
    )
    blocks = [Paragraph(text, "own"), Paragraph(text), sheet, Picture(text, line, (3, 2))]
    document = Document(text, text, text, {text: text, "Authors": text}, [Section(text, blocks)])
    assert html_text(document).count(shown) == 14 and b"<script" not in html_bytes(document)
    file = opened(document)
    assert "".join(file.element.body.xpath(".//w:t/text()")).count(shown) == 14
    assert len(file.element.body.xpath(".//w:instrText")) == 2
    assert not any(
        "thumbnail" in name for name in zipfile.ZipFile(io.BytesIO(word_bytes(document))).namelist()
    )


def test_the_page_is_self_contained():
    picture = Picture("A line.", line, (3, 2))
    page = html_bytes(document_of(picture, picture)).decode()
    ids = re.findall(r' id="([^"]*)"', page)
    assert len(ids) == len(set(ids)) and "http" not in page
    assert set() < set(re.findall(r'(?:href="|url\()#?([^")]*)', page)) <= set(ids)


def test_a_crowded_picture_stays_small_and_keeps_its_text():
    def crowd(figsize):
        ax = line(figsize)
        ax.errorbar(range(5000), [k % 7 for k in range(5000)], 1, fmt="o")
        ax.set_xlabel("pressure")
        return ax

    page = html_bytes(document_of(Picture("A crowd.", crowd, (7, 2))))
    assert len(page) < 100_000 and b">pressure</text>" in page
