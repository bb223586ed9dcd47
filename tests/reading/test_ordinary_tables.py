"""Ordinary tables that need no option: brackets, starred weights, runs, and columns that do no harm.

All numbers are synthetic. Expected values are those written in the cells, or calculated by hand.
"""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import ROOT, close, printed, refused

import polycomp as pc

INPUTS = ROOT / "tests" / "inputs"
FAULTS = INPUTS / "faults"


@pytest.fixture
def file(tmp_path):
    def file(text, name="f.csv"):
        """Rows may be separated by " | "."""
        (tmp_path / name).write_text(text.replace(" | ", "\n"), "utf-8")
        return tmp_path / name

    return file


def stated(comparison, x=None):
    return [(lab.value(x), lab.u(x)) for lab in comparison]


def has_note(comparison, words):
    return any(words in note for note in comparison.notes)


def test_concise_notation():
    comparison = pc.read(FAULTS / "concise_notation.csv")
    result = pc.procedure_a(comparison)
    assert [result.reference(), result.u_reference()] == printed("7.396 0.016")
    assert comparison.unit == "mg/kg" and has_note(comparison, "taken as the standard uncertainty")


@pytest.mark.parametrize(
    ("cell", "value", "u"),
    [
        ("7.4120(35)", 7.412, 0.0035),
        ("0.412 (35)", 0.412, 0.035),
        ("-0.41(135)", -0.41, 1.35),
        ("7.41(0.35)", 7.41, 0.35),
        ("74.1(3.5)", 74.1, 3.5),
        ("7412(35)", 7412, 35),
        ("7,41(35)", 7.41, 0.35),
        ("0,021 47(35)", 0.02147, 0.00035),
        ("7.412(35)e-6", 7.412e-6, 3.5e-8),
        ("7.41(35) × 10⁻³", 7.41e-3, 3.5e-4),
        ("7.41(35) mg", 7.41, 0.35),
    ],
)
def test_the_brackets_refer_to_the_last_places(file, cell, value, u):
    assert stated(pc.read(file(f"lab;m (mg) | A;{cell} | B;{cell}")))[0] == close((value, u))


@pytest.mark.parametrize(
    ("text", "options", "x"),
    [
        ("Round 3 | lab,x,w,note | A,1,5.1(2),new | A,2,6.0(9) | B,1,5.2(3) | B,2,-", {}, 1),
        ("lab,P,w | ,kPa,mg | A,1,5.1(2) | B,1,5.2(3)", {}, 1),
        ("lab,w (%) | A,5.1(2) % | B,5.2(3) %", {}, None),
        ("lab,w | C,n/a | A,5.1(2) | B,5.2(3)", {}, None),
        ("lab,x | A,5.1(2) | B,5.2(3)", {}, None),
        ("lab,T,value | A,20.0(5),5.1(2) | B,20.1(5),5.2(3)", {}, None),
        ("lab,T,w | A,20.0(5),5.1(2) | B,20.1(5),5.2(3)", {"columns": {"value": "w"}}, None),
        ("lab,value,u,T | A,5.1,0.2,20.0(5) | B,5.2,0.3,20.1(5)", {}, None),
        ("lab,w (k=2) | A,5.1(4) | B,5.2(6)", {}, None),
        ("lab,w,k | A,5.1(4),2 | B,5.2(9),3", {}, None),
        ("lab,w | A,5.1(4) | B,5.2(6)", {"k": 2}, None),
    ],
)
def test_tables_with_brackets(file, text, options, x):
    assert stated(pc.read(file(text), **options), x) == [(5.1, 0.2), (5.2, 0.3)]


def test_brackets_in_a_form_a_workbook_and_a_dataframe(file, tmp_path):
    form = file("Laboratory:,A | Temperature:,20.0(5) | P (kPa),w (mg) | 1,5.1(2)")
    book = openpyxl.Workbook()
    for row in (["Laboratory:", "B"], ["P (kPa)", "w (mg)"], [1, "5.2(3)"]):
        book.active.append(row)
    book.save(tmp_path / "b.xlsx")
    frame = pd.DataFrame({"lab": ["C"], "P (kPa)": [1], "w (mg)": ["5.3(4)"]})
    assert stated(pc.read([form, tmp_path / "b.xlsx", frame]), 1) == [(5.1, 0.2), (5.2, 0.3), (5.3, 0.4)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lab,w | A,5.1(2) | B,5.2", "5.2 has no uncertainty"),
        ("lab,w | A,5.1(2) | B,5.2(0)", "positive"),
        ("lab,w | A,5.1(2) | B,5.2(3)4", "not a number"),
        ("x,A,B | 1,5.1(2),5.2(3)", "ncertainty column"),
        ("lab,value,u | A,5.1(2),0.4 | B,5.2(3),0.6", "no column of uncertainties"),
        ("lab,value,T | A,5.1,20.0(5) | B,5.2,20.1(5)", "ncertainty column"),
        ("lab,f,gain | A,1.0(1),5 | A,2.0(1),6 | B,1.0(1),7 | B,2.0(1),8", "only for the value"),
        ("lab,T,w | A,20.0(5),5.1(2) | B,20.1(5),5.2(3)", "clearly the value"),
        ("lab;w | A;7,412(35) | B;7,380(20)", "decimal"),
    ],
)
def test_brackets_that_leave_a_doubt(file, text, words):
    with refused(words):
        pc.read(file(text))


@pytest.mark.parametrize("mark", ["*", "**", " *", "'", "•"])
def test_starred_weights(file, mark):
    comparison = pc.read(file((FAULTS / "starred_weight.csv").read_text().replace("*", mark)))
    assert comparison.points.tolist() == ["50", "20", f"20{mark}"]
    result = pc.procedure_a(comparison)
    assert [result.reference(f"20{mark}"), result.u_reference("20")] == close([0.01008, 0.0024])


def test_starred_weights_in_a_wide_table(file):
    assert stated(pc.read(file("nominal (g),A,u,B,u | 20,1,1,2,1 | 20*,3,1,4,1")), "20*") == [(3, 1), (4, 1)]


@pytest.mark.parametrize("rows", ["A,20*,1,1 | B,20,1,1", "A,20,1,1 | A,20*,1,1 | B,20.0,1,1"])
def test_a_star_that_may_be_a_footnote_or_part_two_spellings_is_refused(file, rows):
    with refused("'20*' is not a number"):
        pc.read(file(f"lab,x,value,u | {rows}"))


def test_starred_weights_are_not_converted(file):
    files = [file(f"x ({unit}),value,u | 20,1,1 | 20*,1,1", f"{unit}.csv") for unit in ("g", "mg")]
    with refused("cannot be converted"):
        pc.read(files, convert=True)


@pytest.mark.parametrize("header", ["run", "cycle", "day", "time (s)"])
@pytest.mark.parametrize("value", ["value", "gain"])
def test_runs_are_x_if_nothing_else_is(file, header, value):
    text = (FAULTS / "run_as_x.csv").read_text().replace("run", header).replace("value", value)
    comparison = pc.read(file(text))
    assert pc.procedure_a(comparison).reference([1, 2]) == close([1.05, 2.05])
    assert has_note(comparison, 'repeats="mean"') == (header != "time (s)")


def test_the_advice_on_runs_works():
    assert stated(pc.read(FAULTS / "run_as_x.csv", repeats="mean")) == [close((1.5, 0.1)), close((1.6, 0.1))]


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("lab,n,value,u | A,1,5.1,1 | A,2,6,1 | B,1,5.2,1 | B,2,6,1 | B,3,7,1", 1),
        ("lab,f (Hz),gain,u | A,1,5.1,1 | A,2.01,6,1 | B,1,5.2,1 | B,2.02,6,1", 1),
        ("lab,count,u | A,5.1,1 | B,5.2,1", None),
        ("lab,x,value,u,gauge | A,1,5.1,1,a | A,2,6,1,a | A,3,7,1,b | B,1,5.2,1,a | B,3,7,1,b", 1),
        ("lab,x,value,u,sample | A,1,5.1,1,11 | A,2,6,1,12 | B,1,5.2,1,13 | B,2,7,1,14", 1),
    ],
)
def test_other_columns_that_leave_one_reading(file, text, x):
    assert stated(pc.read(file(text)), x) == [(5.1, 1), (5.2, 1)]


@pytest.mark.parametrize("header", ["count,u", "ν (Hz),u (Hz)", "n,u(n)"])
def test_a_whole_number_may_be_the_result(file, header):
    assert stated(pc.read(file(f"lab,{header} | A,51,1 | B,52,1"))) == [(51, 1), (52, 1)]


def test_two_gauges_over_one_range_are_still_a_question(file):
    with refused("different measurands"):
        pc.read(file("lab,x,value,u,gauge | A,1,5,1,a | A,2,9,1,b | A,3,5,1,a | B,1,5,1,a | B,2,9,1,b"))


def test_a_proficiency_test_of_a_balance():
    comparison = pc.read(INPUTS / "balance_round.csv", u_transfer="range")
    assert (len(comparison), len(comparison.measurements)) == (26, 27)
    assert (comparison.x_unit, comparison.unit) == ("g", "mg")
    result = pc.assigned_reference(comparison, "REF")
    p07 = result["P07"]
    assert [result.reference(200), p07.d(200), p07.U(200)] == printed("0.29 0.83 0.552268")


@pytest.mark.parametrize("index", ["lab", "x", ["lab", "x"]])
def test_an_index_that_is_also_a_column(index):
    frame = pd.DataFrame({"lab": [*"AABB"], "x": [1, 2, 1, 2], "value": [5.1, 6, 5.2, 6], "u": 1})
    assert stated(pc.read(frame.set_index(index, drop=False)), 1) == [(5.1, 1), (5.2, 1)]


def test_an_index_that_contradicts_its_column_is_refused():
    frame = pd.DataFrame({"lab": [*"AB"], "value": np.ones(2), "u": 1}, pd.Index([*"BA"], name="lab"))
    with refused("'lab'"):
        pc.read(frame)


def test_actual_x_near_round_numbers_is_told_from_the_value(tmp_path):
    rows = [("A", 50, 1.9616), ("A", 100.03, 1.9617), ("B", 50, 1.9616), ("B", 99.95, 1.9618)]
    path = tmp_path / "a.csv"
    path.write_text("lab,Druck,Querschnitt,u\n" + "".join(f"{lab},{x},{y},0.1\n" for lab, x, y in rows))
    assert pc.read(path)["B"].value(99.95) == 1.9618
    path.write_text("lab,Querschnitt,Druck,u\n" + "".join(f"{lab},{y},{x},0.1\n" for lab, x, y in rows))
    with pytest.raises(pc.InputError, match="no column is clearly the value"):
        pc.read(path)


def test_brackets_that_the_file_repeats_under_u(tmp_path):
    path = tmp_path / "repeated.csv"
    path.write_text("lab,value,u\nA,7.412(35),7.412(35)\nB,7.42(2),7.42(2)\n")
    assert [(lab.value(), lab.u()) for lab in pc.read_labs(path)] == [(7.412, 0.035), (7.42, 0.02)]
