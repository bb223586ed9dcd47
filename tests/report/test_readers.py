"""The reports of a proficiency test and of a link, and the choice of sections. All data are synthetic.

The gas round's and the balance's expected values come from an independent dense least-squares calculation.
"""

import openpyxl
import pytest
from numpy.polynomial import Polynomial
from support import ROOT, close, printed, refused, singles

import polycomp as pc
from polycomp.basics.tables import Table
from polycomp.cli import main
from polycomp.report.content.sections import document_of
from polycomp.report.render.document import Beside, Paragraph, Picture
from polycomp.report.writers import checked_draft


def sections_of(result, **options):
    """The blocks of each section, by its heading. No figure is drawn."""
    document = document_of(checked_draft(result, "unused.html", "", (".html",), **options))
    return {section.heading: section.blocks for section in document.sections}


def tables(blocks, start=""):
    found = [block.table if isinstance(block, Beside) else block for block in blocks]
    return [table for table in found if isinstance(table, Table) and table.caption.startswith(start)]


def text(blocks):
    return " ".join(block.text for block in blocks if isinstance(block, Paragraph))


def sheets(result, path, **options):
    pc.report.excel(result, path, **options)
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


@pytest.fixture(scope="module")
def balance():
    return pc.assigned_reference(pc.read(ROOT / "tests/inputs/balance_round.csv", u_transfer="range"), "REF")


@pytest.fixture(scope="module")
def gas():
    return pc.read_round(ROOT / "data/gas_round/round.toml")


def test_a_proficiency_test_says_who_passed_and_leaves_out_the_chi_squared(balance):
    sections = sections_of(balance)
    assert sections["Summary"][0].text.startswith(
        "Against the reference (REF), 23 of 25 labs are not discrepant, and P07 and P19 are discrepant."
    )
    (En,) = tables(sections["Summary"])
    assert En.header == ["lab", "0", "10", "20", "50", "100", "150", "200", "220", "outcome"]
    assert (En.row_count, En.rows[6][0], En.rows[6][7], En.rows[6][9]) == (25, "P07", "1.50", "fail")
    assert "χ²" not in text(sections["Summary"]) + "".join(tables(sections["Reference value"])[0].header)
    assert "Bilateral degrees of equivalence" not in sections
    assert "read as a lab" not in text(sections["Notes and method"])
    (who,) = tables(sections["Participants and dates"])
    assert {row[0] for row in who.rows if row[-1] == "reference"} == {"REF"} and who.header[-1] == "role"


def test_sections_can_be_chosen_and_are_referred_to_by_their_letters(balance, tmp_path):
    sections = sections_of(
        balance,
        x=200,
        sections=["bilateral", "equivalence", "conclusions"],
        paragraphs={"conclusions": "Good."},
    )
    assert list(sections) == ["Degrees of equivalence", "Conclusions", "Bilateral degrees of equivalence"]
    assert "between labs are in appendix A." in text(sections["Degrees of equivalence"])
    assert list(sheets(balance, tmp_path / "r.xlsx", sections=["summary"])) == ["Summary", "Labs", "E_n"]
    for options, words in [
        ({"sections": ["sumary"]}, "Choose from 'summary'"),
        ({"sections": ["link"]}, "not a link"),
        ({"sections": ["introduction"]}, "are empty"),
        ({"sections": ["notes"], "paragraphs": {"summary": "Text."}}, "which sections leaves out"),
    ]:
        with refused(words):
            sections_of(balance, **options)


def test_an_outside_reference_may_have_no_uncertainty(tmp_path):
    (tmp_path / "in.csv").write_text("lab,x,value,u\nA,1,10.3,0.1\nA,2,20.1,0.2\nB,1,9.9,0.2\nB,2,20.3,0.2")
    options = ["--procedure", "assigned", "--reference-value", "10", "20", "--reference-u", "0", "0.15"]
    record, saved = tmp_path / "r.json", tmp_path / "round.toml"
    assert (
        main(
            [
                "evaluate",
                str(tmp_path / "in.csv"),
                *options,
                "--json",
                str(record),
                "--save-round",
                str(saved),
            ]
        )
        == 0
    )
    comparison = pc.read(tmp_path / "in.csv")
    in_python = pc.assigned_reference(comparison, {1: 10, 2: 20}, u_reference={1: 0, 2: 0.15})
    for result in (pc.load(record), pc.read_round(saved).result, in_python):
        assert result.u_reference().tolist() == [0, close(0.15)]
        assert result["A"].En() == close([0.3 / 0.2, 0.1 / 0.5])
    assert tables(sections_of(in_python)["Reference value"])[0].rows[0][-1].strip("0.") == ""


def test_an_exact_reference_with_repeats_adds_only_the_transfer_standard(balance):
    result = pc.assigned_reference(balance.comparison, 0.29, u_reference=0)
    u, change = balance.comparison["P07"].u(200), 0.12  # REF's two results differ by this at 200 g
    assert (result.u_reference(200), result["P07"].U(200)) == (
        0,
        close(2 * (u**2 + change**2 / 12) ** 0.5, 1e-9),
    )


def test_draft_b_has_the_regional_results_at_every_point_and_then_the_link(gas):
    sections = sections_of(gas.link, relative=True)
    assert "Against the reference value of Key comparison K99, Lab F is discrepant." in text(
        sections["Summary"]
    )
    regional = tables(sections["Degrees of equivalence"], "Each lab's d at")
    linked = tables(sections["Link to Key comparison K99"], "Each lab's d after the link")
    assert (len(regional), len(linked)) == (8, 3)
    assert float({row[0]: row[1] for row in regional[1].rows}["Lab F"]) == pytest.approx(
        268.56 / 8.3864, abs=0.05
    )
    (step,) = tables(sections["Stability of the transfer standard"], "The reference value y just before")
    assert step.rows[1][2] == "8.386230(20)" and step.rows[7][2] == "8.386124(22)"


def test_the_workbook_of_a_link_has_the_regional_results_and_the_step(gas, tmp_path):
    book = sheets(gas.link, tmp_path / "r.xlsx", sections=["reference", "stability"])
    assert [row[1] is not None for row in book["Regional reference"][1:]] == [True] * 8
    _, x, before, u_before, after, _, step, u_step = book["Steps"][2][:8]
    assert [x, before, u_before, step, u_step] == printed("1 8.38622994 2.02630e-5 1.45500e-4 1.34181e-5")
    assert after - before == close(step, 1e-9)


def test_curves_stay_curves_before_a_link_at_points_also_in_a_record_and_with_codes(tmp_path):
    labs = [
        pc.Lab(name, Polynomial([a, 1]), u=1, x_range=(0, 10)) for name, a in (("North", 1), ("South", 3))
    ]
    key = [pc.Lab.from_points("North", [2.5, 12], [0.5, 0], u=1, included=False)]
    result = pc.link(pc.Comparison(labs), key, correlation=0, u_reference=0.5, name="K1")
    pc.save(pc.anonymize(result), tmp_path / "r.json")
    assert "North" not in (tmp_path / "r.json").read_text()
    loaded = pc.load(tmp_path / "r.json")
    assert (loaded.title, loaded.regional.reference(7), loaded.reference(2.5)) == (
        "Link to K1",
        close(9),
        close(3),
    )
    sections = sections_of(loaded, x=[7])
    assert "also has results at 12." in text(sections["Notes and method"])
    captions = [block.caption for block in sections["Summary"] if isinstance(block, Picture)]
    assert [caption.split()[1] for caption in captions] == ["reference", "probability", "lab's"]
    assert tables(sections["Link to K1"], "Each lab's d after the link at x = 2.5")


def test_a_link_takes_another_regional_result_of_the_same_comparison_only():
    comparison, key = singles([1, 2, 9], [1, 1, 1]), [pc.Lab("A", 0, u=1, included=False)]
    options = {"correlation": 0, "u_reference": 0.5}
    assert (
        pc.link(comparison, key, regional=pc.median_reference(comparison), **options).regional.reference()
        == 2
    )
    with refused("same comparison"):
        pc.link(comparison, key, regional=pc.procedure_a(singles([1, 2, 8], [1, 1, 1])), **options)


def test_a_key_at_other_points_is_refused_with_the_advice_to_fit():
    labs = [pc.Lab.from_points(name, [1, 2], [1, 2], u=1) for name in "AB"]
    with refused("fit curves first"):
        pc.link(
            pc.Comparison(labs), [pc.Lab.from_points("A", [1.5], [0], u=1)], correlation=0, u_reference=0.5
        )


def test_loops_give_the_offset_between_the_standards():
    plan = [("Pilot", "I", 10.0), ("Pilot", "II", 12.5), ("A", "I", 10.2), ("B", "II", 12.1)]
    labs = [pc.Lab(name, value, u=0.5, u_random=0.3, standard=standard) for name, standard, value in plan]
    sections = sections_of(pc.procedure_a(pc.Comparison(labs)))
    (offsets,) = tables(sections["Stability of the transfer standard"], "Each standard minus")
    assert offsets.rows == [["II", "2.50(42)"]]  # 0.3·√2


def test_a_participant_may_be_named_but_no_standard_and_an_exact_reference_has_no_u(tmp_path):
    labs = [pc.Lab(name, 1.5, u=1, standard="Weight of Delta") for name in ("Delta Cal", "Delta Cal West")]
    comparison = pc.Comparison(labs).correct("Delta Cal West", offset=1, reason="Dust on Weight of Delta.")
    result = pc.assigned_reference(comparison, 1, u_reference=0)
    book = sheets(result, tmp_path / "r.xlsx", participant="Delta Cal West", title="For Delta Cal West")
    assert "Dust on standard 1." in str(book["Summary"])
    assert dict(zip(*book["Terms"], strict=True))["u_ref"] == 0


def test_an_exact_reference_takes_codes_also_with_loops():
    result = pc.assigned_reference(
        pc.datasets.mass_petals().replace(u_transfer="range"), 0.001, u_reference=0
    )
    assert pc.anonymize(result).reference() == close([0.001] * 5, 1e-9)
