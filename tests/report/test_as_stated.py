"""A lab finds its own numbers in a report, and the labs have one order. All data are synthetic."""

import json

import openpyxl
import pint
import pytest
from numpy.polynomial import Polynomial

import polycomp as pc
from polycomp.report.content.input_tables import input_tables
from polycomp.report.participant.inputs import stated_results


def page(comparison):
    return {table.name: table for table in input_tables(pc.procedure_a(comparison), for_page=True)}


def panel(comparison, label):
    return {column.heading: column.texts() for column in page(comparison)["As stated"].panels[label]}


@pytest.fixture
def in_bar(read):
    rows = "A,1,100.01,0.05,2,kPa\nA,2,200.01,0.05,2,kPa\nB,1,1.0002,0.0004,2,bar\nB,2,2.0001,0.0006,3,bar"
    return read(f"lab,x,value,U,k,unit\n{rows}", convert=True)


B_IN_BAR = {
    "x": ["1", "2"],
    "value (bar)": ["1.0002", "2.0001"],
    "U (bar)": ["0.0004", "0.0006"],
    "k": ["2", "3"],
    "value used (kPa)": ["100.02", "200.01"],
    "u used (kPa)": ["0.02", "0.02"],
}


def test_own_numbers_beside_those_used_without_repeats(in_bar):
    assert panel(in_bar, "B") == B_IN_BAR
    assert list(panel(in_bar, "A")) == ["x", "value (kPa)", "U (kPa)", "k", "u used (kPa)"]
    corrected = in_bar.correct("B", offset=0.5, reason="Head.").fit(1)
    assert panel(corrected, "B") == {**B_IN_BAR, "value used (kPa)": ["100.52", "200.51"]}


def test_pint_quantities():
    Q = pint.UnitRegistry().Quantity
    a = pc.Lab.from_points("A", [1, 2], Q([100, 200], "kPa"), u=0.1)
    b = pc.Lab.from_points("B", [1, 3, 2], Q([1.0002, float("nan"), 2.0001], "bar"), U=Q(40, "Pa"), k=2)
    expected = {key: cells for key, cells in B_IN_BAR.items() if key != "U (bar)"}
    assert panel(pc.Comparison([a, b]), "B") == {**expected, "U (Pa)": ["40", "40"], "k": ["2", "2"]}
    singles = pc.Comparison([pc.Lab("A", Q(100, "kPa"), u=0.1), pc.Lab("B", Q(1.0002, "bar"), U=0.0004, k=2)])
    table = page(singles)["As stated"]
    row = dict(zip(table.header, table.rows[1], strict=True))
    assert row == {
        **{"lab": "B", "value": "1.0002", "unit of value": "bar", "u (kPa)": "", "U (bar)": "0.0004"},
        **{"k": "2", "value used (kPa)": "100.02", "u used (kPa)": "0.02"},
    }


def test_relative_runs_with_their_mean_below(read):
    text = "lab,x,value (g),U_rel (%)\nA,1,10.1,0.5\nA,1,10.3,0.5\nB,1,10.2,0.4"
    comparison = read(text, convert=True, k=2, repeats="mean")
    stated = {
        "x": ["1", "1"],
        "value (g)": ["10.1", "10.3"],
        "relative U (%)": ["0.5", "0.5"],
        "k": ["2", "2"],
    }
    assert panel(comparison, "A") == stated
    used = {"x used": ["1"], "value used (g)": ["10.2"], "relative u used (%)": ["0.25"]}
    assert panel(comparison, "A, as used") == used


def test_curves_and_equations(read):
    text = "lab,a0,a1,U,k,unit,x_min,x_max\nA,1,2,0.2,2,g,0,1\nB,1000,2001,300,3,mg,0,1"
    lines = page(read(text, convert=True))["Stated curves"].rows[1]
    assert lines == ["B", "a0 (mg) = 1000\na1 = 2001\nU (mg) = 300\nk = 3"]
    text = "lab,value,Uncertainty,x_min,x_max\nA,y = 1 + x,u² = 1 + x,0,1\nB,y = 2*x,U(x) = 2 + x (k=2),0,1"
    assert page(read(text, convert=True))["Stated curves"].rows == [["B", "value = 2*x\nU = 2 + x\nk = 2"]]


def test_the_record_keeps_them_and_an_older_one_says_that_it_does_not(in_bar, tmp_path):
    path = tmp_path / "record.json"
    pc.save(pc.procedure_a(in_bar.correct("B", offset=0.5, reason="Head.")), path)
    assert panel(pc.load(path).comparison, "B")["value (bar)"] == B_IN_BAR["value (bar)"]
    record = json.loads(path.read_text(encoding="utf-8"))
    for lab in record["comparison"]["labs"]:
        del lab["written"]
    path.write_text(json.dumps(record), encoding="utf-8")
    older = pc.load(path).comparison
    assert panel(older, "B")["value (kPa)"] == ["100.02", "200.01"]
    assert "on record only as standard" in page(older)["As stated"].caption


@pytest.mark.parametrize("for_page", [True, False])
def test_only_its_own_report_has_a_coded_labs_unit_and_k(in_bar, for_page):
    line = pc.Lab("C", Polynomial([0, 100]), U=0.7, k=3.5)
    result = pc.procedure_a(in_bar.replace(labs=[*in_bar.measurements, line]))
    coded = pc.anonymize(result, {"A": "L10", "B": "L2", "C": "L3"})
    assert coded.comparison.names == ("L2", "L3", "L10")
    text = "".join(table.text() for table in input_tables(coded, for_page=for_page))
    assert "100.02" in text and "u = 0.2" in text
    assert not any(secret in text for secret in ("bar", "1.0002", "3.5"))
    assert "1.0002" in list(stated_results(coded, "L2", for_page=for_page))[-1].text()


def test_the_workbook_gains_a_sheet(in_bar, tmp_path):
    pc.report.excel(pc.procedure_a(in_bar), tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert list(book["Points"].values)[3][:4] == ("B", 1, 100.02, 0.02)
    assert list(book["As stated"].values)[3][:7] == ("B", 1, 1.0002, "bar", 0.0004, "bar", 2)


def round_of(tmp_path, *tables, more=""):
    text = "format_version = 1\n[read]\nconvert = true\n"
    for number, table in enumerate(tables):
        (tmp_path / f"{number}.csv").write_text(table)
        text += f'[[results]]\nfiles = ["{number}.csv"]\n'
    (tmp_path / "round.toml").write_text(text + more)
    return pc.read_round(tmp_path / "round.toml")


def test_labs_of_several_files_are_in_natural_order_with_the_same_numbers(tmp_path):
    rows = [("g", "Lab 10,1.2,0.1"), ("mg", "lab 2,1000,200"), ("g", "Lab 9,1.1,0.3")]
    tables = [f"lab,value ({unit}),u ({unit})\n{row}" for unit, row in rows]
    found = round_of(tmp_path, *tables, more='[evaluate]\nmethod = "procedure_b"\nseed = 1\ntrials = 10000')
    assert (found.comparison.names, found.comparison.unit) == (("lab 2", "Lab 9", "Lab 10"), "g")
    as_given = pc.read([tmp_path / f"{number}.csv" for number in range(3)], convert=True)
    assert as_given.names == ("Lab 10", "lab 2", "Lab 9")
    before = pc.procedure_b(as_given, seed=1, trials=10000)
    assert found.result["Lab 9"].d() == pytest.approx(before["Lab 9"].d(), rel=1e-6)


def test_a_table_and_named_points_keep_their_order(tmp_path):
    found = round_of(tmp_path, "lab,value,u\nA,1,1\nZ,1,1\nM,1,1", "lab,value,u\nB,1,1")
    assert found.comparison.names == ("A", "B", "Z", "M")
    head = "lab,x,value,u\n"
    tables = [f"{head}P,1 g,1,1\nP,1 kg,1,1", f"{head}B,1 g,1,1\nB,1 kg,1,1", f"{head}A,1 kg,1,1"]
    comparison = round_of(tmp_path, *tables).comparison
    assert (comparison.names, list(comparison.points)) == (("P", "A", "B"), ["1 g", "1 kg"])
