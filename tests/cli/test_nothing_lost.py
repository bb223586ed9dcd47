"""The command replaces only its own output, and says what it left out or left behind. The data are synthetic."""

import shutil

import openpyxl
import pytest
from support import ROOT, refused

import polycomp as pc
from polycomp.cli import main

TABLE = "lab,value,u\nAlder,10,1\nBirch,11,1\n"
ROUND = 'format_version = 1\n[[results]]\nfiles = ["{}"]\n[write]\nformats = ["xlsx"]\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text(TABLE)
    return tmp_path


def edited(path, sheet=None):
    book = openpyxl.load_workbook(path)
    (book.create_sheet(sheet) if sheet else book.worksheets[0])["H2"] = "My own remark"
    book.save(path)


def a_labs_workbook(path):
    openpyxl.Workbook().save(path)


def a_returned_form(path):
    shutil.copy(next((ROOT / "data" / "returned").glob("*.xlsx")), path)


def a_blank_form(path):
    pc.write_form(path, [1, 2])


def an_edited_report(path):
    assert main(["evaluate", "in.csv", "--report", path.name]) == 0
    edited(path, "Mine")


@pytest.mark.parametrize(
    "make",
    [a_labs_workbook, a_returned_form, a_blank_form, an_edited_report, lambda path: path.write_text("x")],
)
def test_a_report_replaces_no_other_workbook(make, folder, capsys):
    make(folder / "a.xlsx")
    before = (folder / "a.xlsx").read_bytes()
    assert main(["evaluate", "--report", "a.xlsx", "in.csv"]) == 2
    assert "not a report" in capsys.readouterr().err and (folder / "a.xlsx").read_bytes() == before


@pytest.mark.parametrize("content", [ROUND, '{"format": "mine"}', '["polycomp-record"]'])
def test_a_record_replaces_no_other_file(content, folder):
    (folder / "round.toml").write_text(content)
    assert main(["evaluate", "in.csv", "--json", "round.toml"]) == 2
    assert (folder / "round.toml").read_text() == content


def test_the_outputs_of_every_release_are_replaced(folder):
    first = openpyxl.Workbook()  # as the first release wrote its report
    first.properties.creator = "polycomp"
    first.save("report.xlsx")
    for old in sorted((ROOT / "tests" / "inputs").glob("record_version_?.json")):
        shutil.copy(old, "record.json")
        assert main(["evaluate", "in.csv", "--json", "record.json", "--report", "report.xlsx"]) == 0
    assert pc.load("record.json").comparison.names == ("Alder", "Birch")


def test_only_an_untouched_blank_form_is_replaced(folder):
    for points in ([1], [1, 2]):
        pc.write_form("form.xlsx", points)
    edited("form.xlsx")
    with refused("not overwritten"):
        pc.write_form("form.xlsx", [1, 2, 3])
    assert openpyxl.load_workbook("form.xlsx").worksheets[0]["H2"].value == "My own remark"


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "round.toml", "--out", "out"],
        ["read", "round.toml"],
        ["evaluate", "forms/*.csv"],
        ["evaluate", "forms/a.csv", "forms/b.csv"],
        ["read", "forms/a.csv", "forms/b.csv"],
    ],
)
def test_a_file_that_a_pattern_misses_by_its_case_is_named(arguments, folder, capsys):
    (folder / "forms").mkdir()
    for name, lab in {"a.csv": "Alder", "b.csv": "Birch", "LAB.CSV": "Cedar", "other.txt": "Hazel"}.items():
        (folder / "forms" / name).write_text(f"lab,value,u\n{lab},1,1")
    (folder / "round.toml").write_text(ROUND.format("forms/*.csv"))
    assert main(arguments) == 0
    printed = capsys.readouterr().out
    assert ("Not read: LAB.CSV." in printed) != ("Cedar" in printed) and "other.txt" not in printed


def test_old_reports_beside_an_input_are_moved(folder):
    (folder / "round.toml").write_text(ROUND.format("in.csv") + "participants = true\n")
    pc.read_round("round.toml").write("out")
    shutil.move("in.csv", "out/participants")
    a_returned_form(folder / "out/participants/late.xlsx")
    (folder / "round.toml").write_text(
        ROUND.format("out/participants/in.csv") + "[report]\nanonymize = true\n"
    )
    pc.read_round("round.toml").write("out")
    assert {path.name for path in (folder / "out/participants").iterdir()} == {"in.csv", "late.xlsx"}
    assert {path.name for path in (folder / "out/earlier/1/participants").iterdir()} == {
        "Alder.xlsx",
        "Birch.xlsx",
    }


@pytest.mark.filterwarnings("default")
def test_the_hidden_folder_of_a_stopped_run_is_named_and_kept(folder, capsys):
    leftover = folder / "out" / ".polycomp-0123456789ab.tmp"
    leftover.mkdir(parents=True)
    (folder / "round.toml").write_text(ROUND.format("in.csv"))
    assert main(["run", "round.toml", "--out", "out"]) == 0
    assert f"{leftover.name} is hidden" in capsys.readouterr().err and leftover.exists()
