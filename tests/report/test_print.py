"""Tables and figures that can be read in print. All data are synthetic. test_layout.py prints real pages."""

import io
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import docx
import numpy as np
import pytest
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

import polycomp as pc
from polycomp.basics.tables import Table, compound, words
from polycomp.report.content import page_tables
from polycomp.report.render import page_grids
from polycomp.report.render.document import Document, Paragraph, Section
from polycomp.report.render.html_and_word import html_bytes, word_bytes

PETALS = Path(__file__).parents[2] / "data" / "mass_petals.csv"


def assert_fits(grid):
    """Every word fits between its cell's margins of 3 points, in a font that is much wider than Arial."""
    assert grid.width <= 7 * 72 + 1e-9
    cells = {
        (word, row is grid.header or entry.status == "fail", width - 6 - 9 * (side == "indented"))
        for row in (grid.header, *grid.rows)
        for entry, width, side in zip(row.entries, grid.widths, grid.sides, strict=True)
        for word in entry.text.split()
    }
    for word, bold, room in cells:
        font = FontProperties(family="DejaVu Sans", weight="bold" if bold else "normal", size=grid.font_size)
        assert text_to_path.get_text_width_height_descent(word, font, ismath=False)[0] <= room, word


@pytest.fixture(scope="module")
def two_standards(tmp_path_factory):
    text = PETALS.read_text("utf-8").replace("Set 1", "before drop").replace("Set 2", "Referenzgewichtssatz")
    path = tmp_path_factory.mktemp("print") / "petals.csv"
    path.write_text(text, "utf-8")
    return pc.procedure_a(pc.read(path, columns={"x": "weight"}, drift=1))


def test_the_tables_of_two_standards_fit_a_wide_font(two_standards):
    analysis, x = two_standards.analysis, two_standards.analysis.grid
    tables = [page_tables.reference(analysis, x, False), page_tables.stability(analysis, x, False)]
    for table in tables:
        for (grid,) in page_grids.bands(table):
            assert_fits(grid)


def test_a_standard_is_quoted_and_no_clock_time_is_made_up(two_standards):
    wanted = 'y is the value of the standard "before drop" in the middle of the round, on 2025-03-27.'
    assert any(note.startswith(wanted) for note in two_standards.notes)
    assert two_standards.comparison.reference_date.hour == 12


@pytest.mark.parametrize(("name", "En"), [("P07", "-12.34"), ("National Institute of Metrology", "-1.23")])
def test_twelve_points_of_normalized_errors_stay_in_one_piece(name, En):
    points = [replace(compound(f"{50 * k} g", [En] * 30), status=np.full(30, "fail")) for k in range(12)]
    ((grid,),) = page_grids.bands(Table([words("lab", [name] * 30), *points]))
    assert_fits(grid)


def test_a_number_in_a_sentence_cannot_break_and_keeps_its_text():
    text = "On 2025-07-01, d < -0.05 & u = 5e-07 for the piston-cylinder."
    document = Document("Round", "", "", {}, [Section("Notes", [Paragraph(text)])])
    kept = re.findall('<span class="number">(.*?)</span>', html_bytes(document).decode())
    assert kept == ["2025-07-01", "-0.05", "5e-07"]
    file = docx.Document(io.BytesIO(word_bytes(document)))
    assert file.paragraphs[-1].text == text and len(file.element.xpath(".//w:noBreakHyphen")) == 4


def single_values(name="A"):
    labs = [pc.Lab(name, 45.0, u=10), pc.Lab("B", 0.0, u=3), pc.Lab("C", -5.0, u=15)]
    return pc.procedure_a(pc.Comparison(labs))


def test_a_small_graph_has_five_labelled_ticks():
    ax = pc.plot.graph_of_equivalence(single_values(), figsize=(4, 2))
    ax.figure.draw_without_rendering()
    low, high = ax.get_ylim()
    assert sum(low <= tick <= high for tick in ax.get_yticks()) >= 5


def test_no_line_crosses_a_name_in_the_stability_figure(two_standards):
    ax = pc.plot.stability(two_standards, "50 g", figsize=(7, 2.8))
    ax.figure.draw_without_rendering()
    assert ax.get_ylabel() == "value − y (mg)\nat 50 g" and len(ax.texts) == 6
    lines = [
        line.get_path().transformed(line.get_transform())
        for line in ax.lines
        if line.get_linestyle() != "None"
    ]
    for label in ax.texts:
        box = Text.get_window_extent(label)  # without its leader line
        assert not any(line.intersects_bbox(box, filled=False) for line in lines), label.get_text()


def test_a_control_character_leaves_an_svg_well_formed():
    ax, stream = pc.plot.graph_of_equivalence(single_values("A\x01"), label="d\x02"), io.BytesIO()
    ax.figure.savefig(stream, format="svg")
    assert ElementTree.fromstring(stream.getvalue()).tag.endswith("svg")
    assert ax.get_xticklabels()[0].get_text() == "A\ufffd"


def test_an_assigned_reference_is_not_excluded_and_has_no_row_for_the_check():
    labs = [pc.Lab("REF", 1.0, u=0.1, included=False), pc.Lab("A", 1.1, u=0.1), pc.Lab("B", 2.0, u=0.1)]
    ax = pc.plot.discrepancy_ranges(pc.assigned_reference(pc.Comparison(labs), "REF"))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["REF", "A", "B"]


def test_detrend_subtracts_y_from_single_values():
    result = pc.procedure_a(pc.Comparison([pc.Lab("A", 10.0, u=1), pc.Lab("B", 12.0, u=1)]))
    assert list(pc.plot.reference(result, detrend=True).lines[-1].get_ydata()) == pytest.approx([-1, 1])
