"""What a signed report says of exclusions and of the standard, and its words, digits and units. Synthetic data."""

import datetime
import re

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import polycomp as pc
from polycomp.basics.tables import unit_with_power
from polycomp.report.content.sections import document_of
from polycomp.report.participant.own_report import own_document
from polycomp.report.render.document import NumberedTable, Paragraph, Picture, numbered_items
from polycomp.report.writers import checked_draft


def draft_of(result, **options):
    return checked_draft(result, "unwritten.html", "report.html", (".html",), **options)


def section(result, key):
    return document_of(draft_of(result, sections=[key])).sections[0].blocks


def text_of(blocks):
    return " ".join(block.text for block in blocks if isinstance(block, Paragraph))


def printed_rows(document):
    """The headings and the rows of every table, as the page has them."""
    tables = [getattr(item, "table", item) for item in numbered_items(document)]
    grids = [g for one in tables if isinstance(one, NumberedTable) for band in one.bands for g in band]
    return [[entry.text for entry in row.entries] for g in grids for row in filter(None, [g.header, *g.rows])]


def weights():
    """Four labs with equal u, so that y is their mean and u_y = u/2."""
    values = {"A": [0.001, 1.0], "B": [0.002, 1.2], "C": [0.001, 1.4], "D": [0.002, 3.6]}
    labs = [pc.Lab.from_points(name, ["200 mg", "10 kg"], v, u=[0.0008, 0.6]) for name, v in values.items()]
    return pc.Comparison(labs, unit="mg")


def gauge(**options):
    """The pilot finds a rise of 0.010 kPa at 1 MPa and of 0.050 kPa at 2 MPa. B is far off at 1 MPa."""
    days = [datetime.date(2021, 1, 1) + datetime.timedelta(days) for days in (0, 400, 800, 1461)]
    values = [[0, 0], [0, 0.01], [0.3, 0.03], [0.01, 0.05]]
    labs = [
        pc.Lab.from_points(name, [1, 2], value, u=0.005, u_random=0.003, date=day)
        for name, value, day in zip(["Pilot", "A", "B", "Pilot"], values, days, strict=True)
    ]
    return pc.procedure_a(pc.Comparison(labs, unit="kPa", x_unit="MPa", **options))


def test_the_verdict_names_every_exclusion(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    comparison = weights().exclude("A").exclude("D", x="10 kg")
    result = pc.procedure_a(comparison)
    expected = "Excluded from the reference value and the χ² check: A; D at 10 kg."
    assert expected in section(result, "summary")[0].text
    pc.report.excel(result, tmp_path / "r.xlsx", sections=["summary"])
    assert expected in dict(openpyxl.load_workbook(tmp_path / "r.xlsx")["Summary"].values)["Exclusions"]
    assert "Excluded" not in text_of(section(pc.assigned_reference(comparison, "B"), "summary"))


def test_a_link_names_only_the_exclusions_of_labs_in_the_key_comparison():
    labs = [pc.Lab(name, 0.1, u=1) for name in "ABCDE"]
    regional = pc.Comparison(labs).exclude("B", "E")
    linked = pc.link(regional, pc.procedure_a(pc.Comparison(labs[:3])), correlation=0.5)
    assert "not used to make the link: B." in text_of(section(linked, "summary"))


def test_each_weight_is_rounded_on_its_own():
    result = pc.procedure_a(weights())
    rows = printed_rows(document_of(draft_of(result)))
    assert ["x", "y (mg)", "u_y (µg)"] in [row[:3] for row in rows]
    assert ["200 mg", "0.00150", "0.40"] in [row[:3] for row in rows]
    assert ["10 kg", "1.80", "300"] in [row[:3] for row in rows]
    own = printed_rows(own_document(draft_of(result, participant="D"), x_was_given=False))
    assert ["200 mg", "0.50", "1.39", "0.36"] in own  # U = 2·u·√(3/4)
    assert ["10 kg", "1800", "1040", "1.73"] in own


@pytest.mark.parametrize(
    ("unit", "shown"), [("kg", "g"), ("m", "mm"), ("mm", "µm"), ("min", "10⁻³ min"), ("m²", "10⁻³ m²")]
)
def test_only_a_plain_unit_takes_a_prefix(unit, shown):
    assert unit_with_power(unit, -3) == shown


def test_a_drift_is_given_and_drawn_where_it_is_clearest():
    result = gauge(drift=1)
    blocks = section(result, "stability")
    assert "is 12.5 Pa per year at 2 MPa" in text_of(blocks)  # 50 Pa in four years
    assert "uncertainty is 1.1 Pa per year" in text_of(blocks)  # 3·√2 Pa in four years
    (picture,) = [block for block in blocks if isinstance(block, Picture)]
    ax = picture.draw(figsize=picture.size)
    FigureCanvasAgg(ax.figure).draw()
    assert ax.get_ylabel() == "value − y (Pa)\nat 2 MPa"
    shown = [float(label.get_text().replace("−", "-")) for label in ax.get_yticklabels()]
    assert shown == pytest.approx(1000 * ax.get_yticks())


@pytest.mark.parametrize("options", [{}, {"u_transfer": "range"}, {"u_transfer": 0.1}])
def test_a_standard_that_moved_is_not_called_stable(options):
    text = text_of(section(gauge(**options), "stability"))
    assert re.search(r"is (50.0 Pa|0.0500 kPa) at 2 MPa, .* uncertainty is (4.2 Pa|0.0042 kPa)", text)
    assert "stable" not in text
    assert "202" not in text  # no measurement's date
    assert ("in doubt" in text) == (not options)


def test_each_test_has_its_own_heading_and_no_lab_passes_or_fails():
    rows = printed_rows(document_of(draft_of(gauge())))
    assert {"χ² check", "stability test", "whole-range test"} <= {row[-1] for row in rows}
    assert not any("probability" in row for row in rows)
    assert not {"pass", "fail"} & {row[-1] for row in rows if row[0] in ("Pilot", "A", "B")}
