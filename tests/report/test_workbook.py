import re
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from rounds import pressure_round
from support import close, singles

import polycomp as pc


@pytest.fixture
def written(tmp_path):
    def write(result, **options):
        pc.report.excel(result, tmp_path / "r.xlsx", **options)
        return openpyxl.load_workbook(tmp_path / "r.xlsx")

    return write


def table(sheet):
    """The rows, with the header, up to the gap before the caption."""
    rows = [list(row) for row in sheet.values]
    return [row[: [*rows[0], None].index(None)] for row in rows]


def three():
    """y = 1000 + 4/3 and u_y = 1/√3; a pair's U is 2√2."""
    return singles([1000, 1000, 1004], [1, 1, 1], unit="g")


def test_the_released_sheets_come_first_and_keep_their_columns(written, refit):
    book = written(refit, x=500, relative=True)
    released = {
        "Labs": "lab;largest |E_n|",
        "Ranges": "lab;outcome;from P (kPa);to P (kPa)",
        "Points": "lab;P (kPa);A_p (mm²);u (mm²)",
        "Fits": "lab;fit;χ²;dof;probability",
        "Curves": "lab;P (kPa);curve",
        "Coefficients": "lab;of;variable;power;coefficient",
        "Reference": "P (kPa);y (mm²);u_y (mm²);χ² check",
        "Check": "P (kPa);χ²;dof;probability;outcome",
        "Equivalence": "lab;P (kPa);d (mm²);U (mm²);E_n;outcome",
        "Bilateral": "P (kPa);lab;other;d (mm²);U (mm²);E_n;outcome",
    }
    assert book.sheetnames[:12] == ["Summary", *released, "Matrices"]
    for name, header in released.items():
        assert ";".join(table(book[name])[0]).startswith(header)
    assert dict(book["Summary"].values)["Input file"] == "cem_points.csv"
    numbers = [cell for sheet in book for row in sheet for cell in row if isinstance(cell.value, float)]
    assert "General" not in {cell.number_format for cell in numbers}


def test_the_matrix_holds_numbers_and_marks_failing_pairs(written):
    sheet = written(pc.procedure_a(three()))["Matrices"]
    U = close(2 * 2**0.5, 1e-12)
    assert table(sheet)[:3] == [
        ["lab", "quantity", *"ABC"],
        ["A", "d (g)", None, 0, -4],
        ["A", "U (g)", None, U, U],
    ]
    marked = {cell.coordinate for row in sheet for cell in row if cell.fill.fill_type}
    assert marked == {"E2", "E3", "E4", "E5", "C6", "C7", "D6", "D7"}
    assert sheet["E2"].number_format == sheet["E3"].number_format == "0.0"


def test_parts_per_million_follow_the_plain_numbers(written):
    book, factor = written(pc.procedure_a(three()), relative=True), 1e6 / (1000 + 4 / 3)
    header, *_, last = table(book["Equivalence"])
    assert header == ["lab", "d (g)", "U (g)", "E_n", "outcome", "d (10⁻⁶)", "U (10⁻⁶)"]
    plain = np.array([8 / 3, 2 * (2 / 3) ** 0.5])
    assert last[1:3] + last[5:] == close([*plain, *plain * factor], 1e-9)
    assert table(book["Matrices"])[1] == ["A", "d (10⁻⁶)", None, 0, close(-4 * factor, 1e-9)]
    assert table(book["Reference"])[1][-1] == close(factor / 3**0.5, 1e-9)


def test_an_interval_takes_two_rows_of_the_matrix(written):
    rows = table(written(pc.procedure_b(three(), trials=20_000))["Matrices"])[1:4]
    assert [row[1] for row in rows] == ["d (g)", "from (g)", "to (g)"]
    assert [row[4] for row in rows] == pytest.approx([-4, -4 - 1.96 * 2**0.5, -4 + 1.96 * 2**0.5], abs=0.25)


def test_many_labs_take_several_sheets_of_matrices(written):
    names = [f"L{k}" for k in range(23)]
    book = written(pc.procedure_a(singles(range(23), [1] * 23, names)))
    parts = [table(book[name]) for name in ("Matrices", "Matrices 2", "Matrices 3")]
    assert [name for part in parts for name in part[0][2:]] == names
    assert parts[2][1][-1] == -22


def test_named_points_of_very_different_u_keep_their_own_digits(written):
    labs = [pc.Lab.from_points(name, ["1 kg", "1 mg"], [k, k], u=[3, 3e-4]) for k, name in enumerate("AB")]
    sheet = written(pc.procedure_a(pc.Comparison(labs)))["Reference"]
    assert [(x.value, y.number_format) for x, y in sheet["A2:B3"]] == [("1 kg", "0.0"), ("1 mg", "0.00000")]


def test_each_standard_has_its_drift_and_reference_value(written):
    lines = {"I": (100, 2), "II": (103.5, -1)}
    labs = [
        pc.Lab(name, start + rate * date, u=1, u_random=0.5, date=date, standard=standard)
        for standard, (start, rate) in lines.items()
        for name, date in (("P", 0), (f"Lab {standard}", 1), ("P", 2))
    ]
    book = written(pc.procedure_a(pc.Comparison(labs, drift=1, reference_date=1)), relative=True)
    assert [row[:2] for row in table(book["Standards"])[1:]] == [["I", close(102)], ["II", close(102.5)]]
    row = dict(zip(*table(book["Stability"])[::2], strict=True))
    assert row["standard"] == "II" and row["drift (per unit of time)"] == close(-1)
    assert row["u_drift (per unit of time)"] == close(0.5 * 2**0.5 / 2)
    assert row["drift (10⁻⁶ per unit of time)"] == close(-1e6 / 102.5)


def test_a_link_has_its_check_and_its_key(written):
    key = [pc.Lab(name, D, u=2, included=False) for name, D in (("A", 1), ("B", -2), ("Z", 5))]
    book = written(pc.link(three(), key, correlation=0, u_reference=1))
    assert table(book["Key"]) == [["lab", "D (g)", "U (g)"], ["A", 1, 4], ["B", -2, 4], ["Z", 5, 4]]
    chi2, dof, _, outcome, u_K = table(book["Link"])[1]
    assert (chi2, dof, outcome, u_K) == (close(3**2 / (3 + 3 + 1 + 1)), 1, "pass", 1)


def test_the_pilots_words_stay_text(written):
    names = ["<r>A</r>", "{=B}", "http://c", "_x0041_"]
    own = {"title": "=T", "measurand": "=M", "authors": "@pilot", "status": "Draft A &P"}
    book = written(pc.procedure_a(singles([1] * 4, [1] * 4, names)), paragraphs={"summary": "=1+1"}, **own)
    assert [row[0] for row in table(book["Labs"])[1:]] == names
    assert {*own.values(), "=1+1"} <= {cell.value for cell in book["Summary"]["B"]} | {
        book["Summary"]["A1"].value
    }
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    assert "Draft A &&P" in book["Labs"].oddFooter.left.text


@pytest.mark.skipif(not (shutil.which("soffice") and shutil.which("pdftotext")), reason="needs LibreOffice")
def test_the_pressure_round_prints_whole_in_few_pages(tmp_path):
    pc.report.excel(pc.procedure_a(pressure_round(drift=1)), tmp_path / "r.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--convert-to", "pdf", "r.xlsx"], cwd=tmp_path, check=True)
    text = subprocess.check_output(["pdftotext", "-layout", "r.pdf", "-"], cwd=tmp_path, encoding="utf-8")
    assert text.count("\f") <= 20 and "##" not in text
    matrix = pd.read_excel(tmp_path / "r.xlsx", "Matrices").iloc[:, 3:12].to_numpy().ravel()
    pages = " ".join(page for page in text.split("\f") if page.split()[:1] == ["Matrices"])
    printed = [float(number) for number in re.findall(r"-?0\.\d+", pages)]
    assert printed == pytest.approx(matrix[~np.isnan(matrix)], abs=0.51e-6)


def test_the_supported_sheet_is_in_the_unit_of_its_heading(tmp_path):
    result = pc.procedure_a(pc.datasets.pressure_round().replace(drift=1))
    pc.report.excel(result, tmp_path / "r.xlsx", x=[100])
    header, *rows = openpyxl.load_workbook(tmp_path / "r.xlsx")["Supported"].iter_rows()
    stated = next(row[2] for row in rows if row[1].value == 100)
    assert header[2].value == "u (mm²)" and stated.number_format == "0.000000"
    assert stated.value == pytest.approx(result.comparison["Lab G"].u(100))
