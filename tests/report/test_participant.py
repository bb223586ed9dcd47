"""A lab's own report. Its formula is evaluated from the printed text and numbers, as the lab would do."""

import html
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from numpy.polynomial import Polynomial
from rounds import planned
from support import ROOT, printed, refused, singles

import polycomp as pc
from polycomp.basics.tables import Table
from polycomp.cli import main
from polycomp.methods.registry import COMMANDS
from polycomp.report.participant.own_report import own_document
from polycomp.report.render.document import Paragraph
from polycomp.report.writers import checked_draft
from polycomp.rounds.output_folder import file_stems

VALUES = 100 + np.array([0.1, 0.9, 1.4, 2.6, 0.7, 1.0, 2.2, 5.5, 0.3, 1.9, -4.0, 2.5])
PLAIN = singles([10.1, 9.6, 12.9, 10.4], [0.3, 0.02, 0.8, 0.4], "PABC")
LOOPS = planned(VALUES, drift=1, u_transfer=0.3)
KEY = [pc.Lab("P", 0.2, u=0.5), pc.Lab("B", -0.1, u=0.7)]


def blocks_of(result, name, **options):
    draft = checked_draft(result, "unused.html", "", (".html",), participant=name, **options)
    return [block for section in own_document(draft, x_was_given=False).sections for block in section.blocks]


def text_of(result, name, **options):
    return "\n".join(one.text for one in blocks_of(result, name, **options) if isinstance(one, Paragraph))


def recomputed(result, name, **options):
    """d, U and the formula, from the last table of terms as it is printed. U is None if there is no formula."""
    blocks = blocks_of(result, name, **options)
    table = [one for one in blocks if isinstance(one, Table) and one.name in ("Terms", "Link terms")][-1]
    text = [one.text for one in blocks if isinstance(one, Paragraph) and one.text.startswith("d = ")][-1]
    symbols = {
        one.key.replace(",", "_"): np.array(one.texts(), float) * 10.0**one.power for one in table.columns
    }

    def value(formula):
        formula = re.sub(r"\|(\w+)\|", r"abs(\1)", formula.replace("10⁶", "1e6"))
        python = formula.translate(str.maketrans({"²": "**2", "·": "*", "−": "-", "√": "sqrt", ",": "_"}))
        return eval(python, {"sqrt": np.sqrt}, symbols)

    if found := re.fullmatch(r"d = (.*), and U = (.*)·u\(d\), where u²\(d\) = (.*)\.", text):
        return value(found[1]), float(found[2]) * np.sqrt(value(found[3])), found[3]
    assert "no formula gives it" in text
    return value(text[4:].partition(". ")[0]), None, ""


def check_terms(result, names, relative=False):
    x = result.comparison.domain.nominal() if result.comparison.domain.has_x else None
    for name in names:
        d, U, _ = recomputed(result, name, relative=relative)
        factor = 1e6 / result.reference(x) if relative else 1
        wanted = np.reshape([result[name].d(x) * factor, result[name].U(x) * factor], (2, -1))
        wanted_d, wanted_U = wanted[:, ~np.isnan(wanted[0])]
        assert (np.abs(d - wanted_d) < 0.01 * wanted_U).all()
        assert (U is None) == bool(np.isnan(result.k))
        assert U is None or pytest.approx(wanted_U, rel=0.01) == U


def evaluated(command, comparison):
    function, fixed = COMMANDS[command]
    options = {
        "b": {"trials": 2000, "seed": 1},
        "assigned": {"reference": "P"},
        "link": {"key": KEY, "correlation": 0.6, "u_reference": 0.2},
    }
    return function(comparison, **fixed, **options.get(command, {}))


@pytest.mark.parametrize("command", [name for name in COMMANDS if name != "whole-curve"])
def test_every_method_can_be_recomputed(command):
    check_terms(evaluated(command, PLAIN.exclude("C")), "ABC")


@pytest.mark.parametrize("command", ["a", "paule-mandel", "power-moderated", "median", "assigned", "link"])
def test_drift_loops_and_transfer_can_be_recomputed(command):
    check_terms(evaluated(command, LOOPS), "BC")


@pytest.mark.parametrize(
    "make",
    [
        lambda: pc.procedure_a(PLAIN.replace(correlation={("A", "B"): 0.4, ("C", "P"): 0.5}, u_transfer=0.1)),
        lambda: pc.procedure_a(LOOPS).leave_one_out(),
        lambda: pc.random_effects(PLAIN, recognize_tau=False),
        lambda: pc.assigned_reference(LOOPS, pc.Lab("Outside", 101, u=0.2, date=2, standard="II")),
    ],
    ids=["correlation", "leave one out", "without tau", "outside reference"],
)
def test_further_options_can_be_recomputed(make):
    check_terms(make(), "BC", relative=True)


@pytest.mark.parametrize("method", [pc.procedure_a, pc.whole_curve])
def test_fitted_curves_can_be_recomputed(method):
    x, noise = np.arange(1.0, 7), np.random.default_rng(1).normal(0, 1e-5, (3, 6))
    labs = [
        pc.Lab.from_points(n, x, 1 + x / 10 + e, u=1e-5, u_random=1e-5)
        for n, e in zip("ABC", noise, strict=True)
    ]
    check_terms(method(pc.Comparison(labs).fit(1)), "A")


def test_procedure_a_has_its_usual_formula():
    assert [recomputed(pc.procedure_a(PLAIN.exclude("C")), name)[2] for name in "BC"] == [
        "u² − u_y²",
        "u² + u_y²",
    ]


def test_the_balance():
    comparison = pc.read(ROOT / "tests" / "inputs" / "balance_round.csv", u_transfer="range")
    result = pc.assigned_reference(comparison, "REF")
    d, U, formula = recomputed(result, "P07")
    assert [d[6], U[6]] == printed("0.83 0.552")
    assert formula == "u² + u_transfer² + u_ref² + u_transfer,ref²"
    text = text_of(result, "P07")
    assert "P07 is discrepant at 100, 150, 200 and 220 g" in text
    assert "u_transfer,ref² = ½·u_transfer²" in text
    assert not re.search("REF|P19|balance_round", text)


@pytest.fixture(scope="module")
def gas():
    return pc.read_round(ROOT / "data" / "gas_round" / "round.toml")


def test_the_gas_round_with_its_step_and_its_link(gas):
    d, U, formula = recomputed(gas.result, "Lab F")
    assert [d[1] * 1e4, U[1] / 2 * 1e5] == printed("2.686 8.28")
    assert formula == "u² + u_change² − u_y²"
    check_terms(gas.link, ["Pilot", "Lab G"], relative=True)


@pytest.mark.parametrize(("writer", "ending"), [("html", "html"), ("word", "docx"), ("excel", "xlsx")])
def test_nobody_else_is_named(gas, tmp_path, writer, ending):
    path = tmp_path / f"own.{ending}"
    getattr(pc.report, writer)(gas.link, path, participant="Lab H")
    if ending == "html":
        text = html.unescape(path.read_text("utf-8"))
    else:
        with zipfile.ZipFile(path) as archive:
            text = " ".join(
                archive.read(name).decode() for name in archive.namelist() if not name.endswith("png")
            )
    assert "Referred from 23 °C to 20 °C." in text
    assert "Key comparison K99" in text
    assert set(re.findall(r"Lab [A-Z]\b|Pilot|lab_[a-z]|pilot_|round\.toml|key_comparison", text)) == {
        "Lab H"
    }


@pytest.mark.filterwarnings("ignore:The text .* may tell East")
def test_reasons_name_nobody_and_codes_are_used():
    comparison = singles([1, 2, 9, 3], [1] * 4, ["North", "South", "East", "West"]).withdraw(
        "West", reason="Late."
    )
    result = pc.procedure_a(comparison.correct("East", offset=1, reason="As North and West told East."))
    assert "As [another lab] and [a lab that withdrew] told East." in text_of(result, "East")
    coded = text_of(result, "East", anonymize=True)
    assert set(re.findall(r"Code \d|North|South|East|West", coded)) == {"Code 3"}
    for option in {"title": "North's round"}, {"authors": ["West"]}, {"paragraphs": {"notes": "Ask South."}}:
        with refused("no other participant"):
            blocks_of(result, "East", **option)
    with refused("sections"):
        blocks_of(result, "East", sections=["summary"])
    with refused("no section stability"):
        blocks_of(result, "East", paragraphs={"stability": "Good."})


def test_doubts_are_kept():
    text = text_of(pc.procedure_a(planned(VALUES + 9 * (np.arange(12) == 1))), "A")
    assert "The comparison is inconsistent" in text
    assert "the model of the standard is in doubt" in text
    assert "Inconclusive means" in text_of(pc.procedure_a(PLAIN.replace(u_transfer=5)), "A")
    key = [pc.Lab("P", 9, u=0.5), pc.Lab("B", -9, u=0.7)]
    assert "the link is in doubt" in text_of(pc.link(PLAIN, key, correlation=0, u_reference=0.2), "A")


def test_many_points_are_in_the_workbook_and_the_worst_is_on_the_page(tmp_path):
    x = np.arange(1.0, 51)
    labs = [
        pc.Lab.from_points("A", x, 5.0 * (x == 18), u=1),
        pc.Lab("B", Polynomial([0]), u=1, x_range=(1, 50)),
    ]
    result = pc.procedure_a(pc.Comparison(labs))
    assert "12 of your 50 points" in text_of(result, "A")
    assert recomputed(result, "A")[0].max() == 2.5
    pc.report.excel(result, tmp_path / "a.xlsx", participant="A")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert [book[name].max_row for name in ("Results", "Equivalence", "Terms")] == [51] * 3


def test_file_names_are_safe_and_differ():
    labs = ["../x", "a:b", "A?B", "nul.txt", "Lab. ", "tab\there", "é" * 300, "é" * 301]
    assert file_stems(labs) == [
        "_x",
        "a_b",
        "A_B (2)",
        "_nul.txt",
        "Lab",
        "tab_here",
        "é" * 50,
        "é" * 50 + " (2)",
    ]


def test_the_round_file_and_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text("lab,value,u\nNorth,10,1\nSouth,12,1")
    start = 'format_version = 1\n[[results]]\nfiles = ["in.csv"]\n[write]\nformats = ["xlsx"]\nparticipants = true\n'
    for report in 'paragraphs = { notes = "North was late." }', "anonymize = true":
        (tmp_path / "round.toml").write_text(f"{start}[report]\n{report}")
        assert main(["run", "round.toml", "--out", "out"]) == 0
    (tmp_path / "round.toml").write_text(f'{start}[report]\nanonymize = true\ntitle = "South"')
    assert main(["run", "round.toml", "--out", "out"]) == 2
    found = sorted(path.relative_to("out").as_posix() for path in Path("out").rglob("participants/*"))
    assert found == [
        *("earlier/1/participants/North.xlsx", "earlier/1/participants/South.xlsx"),
        *("participants/Code 1.xlsx", "participants/Code 2.xlsx"),
    ]

    command = ["evaluate", "in.csv", "--participant", "South"]
    assert main(command) == 2
    assert main([*command, "--anonymize", "--report", "own.xlsx", "--save-round", "saved.toml"]) == 0
    assert main(["run", "saved.toml", "--out", "again"]) == 0
    for path in "own.xlsx", "again/report.xlsx":
        cells = str([list(sheet.values) for sheet in openpyxl.load_workbook(path)])
        assert set(re.findall(r"Code \d|North|South", cells)) == {"Code 2"}
