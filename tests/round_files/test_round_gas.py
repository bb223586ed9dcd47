"""The synthetic gas round, from the forms as they came. The expected values are from a dense least-squares solution."""

import hashlib
import runpy
import shutil
from pathlib import Path

import openpyxl
import pytest
from numpy.polynomial import Polynomial
from support import ROOT, close, printed

import polycomp as pc
from polycomp.cli import main

GAS = ROOT / "data" / "gas_round"
X = [1, 4, 7]


def numbers(result, x=X):
    labs = [[*result[name].d(x), *result[name].u(x)] for name in sorted(result.comparison.names)]
    return [*result.reference(x), *result.u_reference(x), *(number for lab in labs for number in lab)]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """Without the Word report, whose figures are slow to draw."""
    folder = shutil.copytree(GAS, tmp_path_factory.mktemp("gas") / "round")
    file = folder / "round.toml"
    file.write_text(file.read_text("utf-8").replace('"docx", ', ""), "utf-8")
    assert main(["run", str(file), "--out", str(folder / "out")]) == 0
    return folder / "out"


@pytest.fixture(scope="module")
def linked(out):
    return pc.load(out / "record.json")


@pytest.mark.parametrize(
    ("x", "drift", "expected"),
    [
        (
            1,
            0,
            "8.38622994 2.02630e-5 1.45500e-4 1.34181e-5 15.46995 1.66900 2.68560e-4 8.28176e-5 2.11214e-5 7.43340e-5",
        ),
        (
            7,
            0,
            "8.38612365 2.20684e-5 1.44500e-4 9.22481e-6 11.69072 1.41605 2.52849e-4 8.46497e-5 2.24127e-5 7.69618e-5",
        ),
        (
            1,
            1,
            "8.38621936 2.25951e-5 1.66603e-4 2.40290e-5 14.94553 0.54819 2.63772e-4 8.29410e-5 2.16086e-5 7.43354e-5",
        ),
    ],
)
def test_the_record_gives_the_expected_values(linked, x, drift, expected):
    result = pc.procedure_a(linked.comparison.replace(drift=drift, reference_date="2025-06-30T23:59:59"))
    stability, f, h = result.comparison.stability, result["Lab F"], result["Lab H"]
    functions = [result.reference, result.u_reference, stability.step, stability.u_step, result.chi2]
    assert [one(x) for one in (*functions, stability.chi2, f.d, f.u, h.d, h.u)] == printed(expected)


def test_the_example_gives_the_same_numbers(linked, monkeypatch, tmp_path):
    shutil.copytree(ROOT / "data" / "gas_round", tmp_path / "data" / "gas_round")
    monkeypatch.chdir(tmp_path)
    example = runpy.run_path(str(ROOT / "examples" / "gas_round.py"))
    assert numbers(linked) == close(numbers(example["linked"]), 1e-9)
    assert numbers(pc.procedure_a(linked.comparison)) == close(numbers(example["result"]), 1e-9)


def test_the_report_lists_the_round_file_and_the_replaced_form_but_not_the_withdrawn_lab(out):
    assert sorted(path.name for path in out.iterdir()) == ["participants", "record.json", "report.xlsx"]
    cells = " ".join(
        str(row) for sheet in openpyxl.load_workbook(out / "report.xlsx") for row in sheet.values
    )
    for file, is_listed in {"round.toml": True, "forms/lab_e.xlsx": True, "forms/lab_j.xlsx": False}.items():
        assert (hashlib.sha256((out.parent / file).read_bytes()).hexdigest() in cells) == is_listed
    assert "Lab J" not in cells + (out / "record.json").read_text("utf-8")


def test_the_frozen_sample_of_version_1():
    evaluated = pc.read_round(Path(ROOT, "tests", "inputs", "round_version_1.toml"))
    cells = {"lab": "B3", "date": "B4", "x": "A12:A19", "x_unit": "A11", "value": "D12:D19", "unit": "D11"}
    labs = pc.read_labs(
        [
            GAS / "forms" / f"{name}.xlsx"
            for name in ("pilot_1", "pilot_2", "lab_a", "lab_h", "lab_e_revised")
        ],
        cells={**cells, "u_random_rel": "E12:E19", "u_rel": "F12:F19"},
        units={"u_random_rel": "1e-6", "u_rel": "1e-6"},
    )
    comparison = (
        pc.Comparison(labs, u_transfer=Polynomial([1e-5, 2e-6]), correlation={("Lab H", "Lab E"): 0.3})
        .correct("Lab H", factor=Polynomial([0.999973, 1e-7]), u_rel=0.5e-6, reason="Temperature.")
        .fit(1)
        .exclude("Lab E")
    )
    expected = pc.assigned_reference(comparison, pc.Lab("REF", Polynomial([8.38625, -2e-5]), u=5e-5))
    assert numbers(evaluated.result) == close(numbers(expected), 1e-9)
    assert evaluated.result.chi2(X) == close(expected.chi2(X), 1e-9)
    assert (evaluated.comparison.x_range, evaluated.result.alpha) == ((1, 7), 0.01)
    assert evaluated.link.options["correlation"] == {"Pilot": 0.8, "Lab A": 0.5}


def test_the_frozen_record_with_changes_opens_whole():
    result = pc.load(ROOT / "tests" / "inputs" / "record_version_3_changes.json")
    assert not result.load_notes and result.title == "Link to Key comparison K99"
    assert [change.action for change in result.comparison.changes] == ["corrected", "replaced", "withdrew"]
    assert result.comparison["Lab H"].as_stated.value(1) == 8.386623
    assert result.regional["Lab H"].d(1) == printed("2.11214e-5")
