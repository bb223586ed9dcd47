"""What a Draft A says, before any layout; and relative tables. Data other than CEM's are synthetic."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from support import close, refused, singles

import polycomp as pc
from polycomp.basics.tables import Table
from polycomp.report.content.sections import document_of
from polycomp.report.render.document import Beside, Paragraph, Picture
from polycomp.report.writers import checked_draft


def document(result, **options):
    return document_of(checked_draft(result, "unwritten.html", "report.html", (".html",), **options))


def sheets(document, name):
    blocks = [
        b.table if isinstance(b, Beside) else b for section in document.sections for b in section.blocks
    ]
    return [block for block in blocks if isinstance(block, Table) and block.name == name]


def texts(sheet):
    return sheet.rows


@pytest.fixture(scope="module")
def drifting():
    return pc.procedure_a(pc.datasets.pressure_round().replace(drift=1))


def test_the_order_and_the_summary(drifting):
    draft = document(drifting, paragraphs={"stability": "One.\n\nTwo."}, authors=["A", "B"], measurand="Area")
    headings = [section.heading.split()[0] for section in draft.sections]
    assert headings == [
        "Summary",
        "Participants",
        "Stability",
        "Reference",
        "Degrees",
        "Notes",
        "The",
        "Bilateral",
        "Provenance",
    ]
    assert [section.appendix for section in draft.sections] == [False] * 6 + [True] * 3
    verdict, _, graph, _ = draft.sections[0].blocks
    assert (
        "is consistent" in verdict.text
        and "Lab G is discrepant" in verdict.text
        and isinstance(graph, Picture)
    )
    assert draft.sections[2].blocks[:2] == [Paragraph("One.", "own"), Paragraph("Two.", "own")]
    assert draft.facts == {"Measurand": "Area", "Authors": "A, B"}
    assert [row[1] for row in texts(sheets(draft, "Participants")[0])][::10] == ["2024-01-15", "2025-07-14"]


def test_one_power_of_ten_and_one_number_of_decimals(drifting):
    """Lab G at 100 MPa has d = 9.42713e-5 mm² with u = 3.95041e-5 mm², and y is 1.9617 mm²."""
    absolute, relative = (
        sheets(document(drifting, x=100, relative=r), "Equivalence")[0] for r in (False, True)
    )
    assert absolute.header[1:3] == ["d (10⁻⁶ mm²)", "U (10⁻⁶ mm²)"] and [
        "Lab G",
        "94",
        "79",
        "1.19",
    ] in texts(absolute)
    assert relative.header[1:3] == ["d (10⁻⁶)", "U (10⁻⁶)"] and ["Lab G", "48", "40", "1.19"] in texts(
        relative
    )


def test_relative_tables_and_the_printed_result(drifting):
    y = 1.961701340
    row = drifting.equivalence_table(100, relative=True).set_index("lab").loc["Lab G"]
    assert [row.d, row.U] == close([94.2713 / y, 2 * 39.5041 / y], 1e-5)
    assert drifting.table(100, relative=True).u_reference[0] == close(8.64667 / y, 1e-5)
    plain, relative = (drifting.bilateral_table(100, relative=r) for r in (False, True))
    assert relative[["d", "U"]].to_numpy() == close(plain[["d", "U"]].to_numpy() * 1e6 / y, 1e-8)
    assert relative.En.tolist() == plain.En.tolist()
    assert "drift (10⁻⁶ per year)" in str(drifting.summary(100, relative=True)) and "5.5(1.1)" in str(
        drifting.summary(100, relative=True)
    )
    with refused("reaches zero"):
        pc.procedure_a(singles([1, -1], [1, 1])).equivalence_table(relative=True)


def test_inputs_as_they_were_stated():
    area = pc.pressure.effective_area("A", A0=980.5137, distortion=3.9e-7, u_rel=1e-5)
    points = pc.Lab.from_points("B", [99.9, 1000.2], [980.552, 980.889], u_rel=6e-6)
    line = pc.Lab("C", Polynomial([980.5, 4e-4]), u=0.01)
    comparison = pc.Comparison([area, points, line], quantity="A_p", x_name="P", u_transfer=0.001).at_nominal(
        [100, 1000]
    )
    draft = document(pc.procedure_a(comparison))
    assert texts(sheets(draft, "Areas")[0]) == [["A", "980.5137", "3.9e-07", "u_rel = 1e−05"]]
    stated, used = ["B", "99.9", "980.552", "6e-06"], ["100", "980.552037", "6e-06"]
    assert texts(sheets(draft, "As stated")[0])[0] == stated + used
    assert texts(sheets(draft, "Corrections")[0])[0] == ["B", "99.9", "100", "0.00004"]  # 0.1·0.337/900.3
    assert texts(sheets(draft, "Curves")[0]) == [["C", "100 to 1000", "A_p = 980.5 + 0.0004·P\nu = 0.01"]]
    assert texts(sheets(draft, "Transfer standard")[0]) == [["u_transfer", "0.001"]]


def test_a_link_has_its_section(drifting):
    key = [pc.Lab("Pilot", -2e-6, U=18e-6, k=2), pc.Lab("Lab A", 4e-6, U=26e-6, k=2)]
    draft = document(
        pc.link(drifting.comparison, key, correlation=0.7, u_reference=3e-6, relative=True), x=100
    )
    assert texts(sheets(draft, "Key")[0]) == [["Pilot", "100", "-2", "18"], ["Lab A", "100", "4", "26"]]
    with refused("not a link"):
        document(drifting, paragraphs={"link": "Text"})


def test_a_confidential_draft_warns_of_giveaways(drifting):
    code = pc.lab_codes(drifting.comparison)["Lab H"]
    with pytest.warns(UserWarning, match=f"points of {code} differ.*show when it measured"):
        document(drifting, anonymize=True, x=100)
    with refused("holds the name Lab H"):
        document(drifting, anonymize=True, paragraphs={"notes": "Lab H stopped early."})
    assert "may not hide" not in repr(pc.anonymize(pc.procedure_a(singles([1, 2], [1, 1]))))


def test_what_a_notebook_shows(drifting, cem_lines):
    assert (
        "2024-01-15" in drifting.comparison._repr_html_()
        and "1.961599" in drifting.comparison["Pilot"]._repr_html_()
    )
    assert "&lt;b&gt;" in pc.Lab("<b>", Polynomial([1, 2]), u=np.sqrt)._repr_html_()
    assert len(pc.symbolic.procedure_a(cem_lines)["Lab 1"]._repr_latex_()) < 120


def test_the_supported_uncertainty_of_the_discrepant_labs():
    """D is 10 from the others' mean, whose u² is 1/3. It supports √(10²/9 − 1/3) = 3.283, which is rounded up."""
    result = pc.procedure_a(singles([0, 0, 0, 10], [1, 1, 1, 1]), k=3)
    (sheet,) = sheets(document(result), "Supported")
    assert texts(sheet) == [["D", "1.0", "3.3", "3.29"]]
    assert pc.plot.u_supported(result).patches[0].get_height() == close(np.sqrt(100 / 9 - 1 / 3))
    assert sheets(document(pc.procedure_a(singles([0, 1], [1, 1]))), "Supported") == []


def test_the_opening_names_a_discrepant_lab_whose_name_is_part_of_another():
    """The verdict lists the inconclusive labs 11 and 12. It does not name lab 1, which is the discrepant one."""
    labs = [pc.Lab("1", 4, u=1), pc.Lab("11", 0, u=0.01), pc.Lab("12", 0, u=0.01)]
    result = pc.procedure_a(pc.Comparison(labs, u_transfer=0.1))
    assert result.discrepant == ("1",) and "11 and 12" in result.verdict
    assert document(result).sections[0].blocks[0].text == f"{result.verdict} 1 is discrepant."


@pytest.mark.parametrize("value", [0, 9])
def test_the_opening_does_not_repeat_a_verdict_that_names_the_discrepant_labs(value):
    result = pc.assigned_reference(singles([0, 0, value], [1, 1, 1]), "A")
    assert document(result).sections[0].blocks[0].text == result.verdict
