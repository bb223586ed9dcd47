"""Which column is which: nothing is guessed, and the advice in each refusal leads to the right result.

All numbers are synthetic. Expected values are weighted means, calculated here or by hand.
"""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from support import OUTSIDE, ROOT, close, needs_outside, printed, refusal, refused

import polycomp as pc
from polycomp.cli import main

FAULTS = ROOT / "tests" / "inputs" / "faults"
ADVICE = re.compile(r'(columns|select|ignore)=(\{".*?"\}|\[".*?"\]) \((--\w+ (?:"[^"]*"|[^\s)]+))\)')


@pytest.fixture
def file(tmp_path):
    def file(text):
        """Rows may be separated by " | "."""
        (tmp_path / "f.csv").write_text(text.replace(" | ", "\n"), "utf-8")
        return tmp_path / "f.csv"

    return file


def follow(source, *choices, **options):
    """Read after as many refusals as there are `choices`, taking from each the advice in that place."""
    for choice in choices:
        option, text, _ = ADVICE.findall(refusal(source, **options))[choice]
        more = json.loads(text)
        options[option] = (
            options.get(option, []) + more if option == "ignore" else options.get(option, {}) | more
        )
    return pc.read(source, **options)


def mean(comparison, x=None):
    result = pc.procedure_a(comparison)
    return [result.reference(x), result.u_reference(x)]


def stated(comparison, x=None):
    return [(lab.value(x), lab.u(x)) for lab in comparison]


@pytest.mark.parametrize("count", ["n", "N", "nu", "ν_eff", "dof"])
def test_a_count_is_never_the_value(file, count):
    text = (FAULTS / "x_is_the_value.csv").read_text("utf-8").replace(",n,", f",{count},")
    assert mean(pc.read(file(text))) == printed("5.165 0.061")


@pytest.mark.parametrize(
    ("text", "x"),
    [
        ("lab,mass,u | A,5.1,1 | B,5.2,1", None),
        ("lab,n,u | A,5.1,1 | B,5.2,1", None),
        ("lab,x,u,nu | A,5.1,1,7.5 | B,5.2,1,inf", None),
        ("lab,mass,u,n | A,5.1,1,7 | B,5.2,1,9", None),
        ("lab,x,mass,u | A,1,5.1,1 | B,1,5.2,1", 1),
        ("lab,x,mass,u | A,1,5.1,1 | A,2,6,1 | B,1,5.2,1 | B,2,6,1", 1),
        ("lab,Druck,Fläche,u | A,1,5.1,1 | A,2,6,1 | B,1,5.2,1 | B,2,6,1", 1),
        ("lab,T (K),m (g),u (g) | A,1,5.1,1 | A,2,6,1 | B,1,5.2,1 | B,2.1,6,1", 1),
        ("lab,Druck,value,u | A,1,5.1,1 | A,2,6,1 | B,1,5.2,1 | B,2.1,6,1", 1),
        ("lab,Re,K_factor,u | A,1,5.1,1 | A,2,6,1 | B,1,5.2,1 | B,2,6,1", 1),
        ("lab,value,u,country,gas,checked | A,5.1,1,DE,air,yes | B,5.2,1,NO,N2,Y", None),
        ("lab,x,value,u,artefact | A,1,5.1,1,a | A,2,6,1,b | B,1,5.2,1,a | B,2,6,1,b", 1),
        ("lab,x,value,u,range | A,1,5.1,1,lo | A,2,6,1,lo | A,3,7,1,hi | B,1,5.2,1,lo | B,3,7,1,hi", 1),
    ],
)
def test_one_sensible_reading_needs_no_question(file, text, x):
    assert stated(pc.read(file(text)), x) == [(5.1, 1), (5.2, 1)]


@pytest.mark.parametrize(
    ("text", "choices", "x"),
    [
        ("lab,x,u,Druck | A,5.1,1,1 | A,6.1,1,2 | B,5.2,1,1 | B,6.2,1,2", [0], 1),
        ("lab,mass,error,u_mass | A,5.1,0.1,1 | B,5.2,0.2,1", [0], None),
        ("lab,x,run,value,u | A,1,1,5.1,1 | A,1,2,6,1 | B,1,1,5.2,1 | B,1,2,6,1", [0], 1),
        ("lab,Stoff,value,u | A,a,5.1,1 | A,b,6,1 | B,a,5.2,1 | B,b,6,1", [0], None),
        ("lab,x,value,u,valid | A,1,5.1,1,yes | A,2,9,1,no | B,1,5.2,1,yes", [0], 1),
        ("lab,value,u,U,k | A,5.1,1.0,4.0,2 | B,5.2,1.0,4.0,2", [1], None),
        ("lab,value,u,U,k | A,5.1,3.0,2.0,2 | B,5.2,3.0,2.0,2", [0], None),
        ("lab,value,u,U | A,5.1,1,2 | B,5.2,1,2", [0], None),
        ("lab,value,uncertainty | A,5.1,1 | B,5.2,1", [0], None),
        ("lab,value,U,k_factor | A,5.1,3,3 | B,5.2,2,2", [0], None),
        ("lab,value,mag unc,phase unc | A,5.1,1,3 | B,5.2,1,3", [0, 0], None),
        ("Wer,value,u | A,5.1,1 | B,5.2,1", [0], None),
        ("Wer,value,u,U (k=2) | A,5.1,1,2 | B,5.2,1,2", [0], None),
        ("Title | Institut;Wert;Unsicherheit | A;5,1;1 | B;5,2;1", [0, 0], None),
        ("lab value sigma | A 5.1 1 | B 5.2 1", [0], None),
        ("lab,a0,T,u | A,5.1,20,1 | B,5.2,21,1", [0], None),
    ],
)
def test_a_doubt_is_a_question_whose_advice_works(file, text, choices, x):
    assert stated(follow(file(text), *choices), x) == [(5.1, 1), (5.2, 1)]


@pytest.mark.parametrize(("yes", "no"), [("True", "False"), ("1", "0"), ("ja", "nein"), ("in", "out")])
def test_a_flag_column(file, yes, no):
    path = file((FAULTS / "flag_column.csv").read_text("utf-8").replace("True", yes).replace("False", no))
    assert "column 4 ('in_kcrv')" in refusal(path)
    assert mean(follow(path, 0)) == printed("10.00 0.12")
    ignored = follow(path, 2)
    assert mean(ignored) == close([10.5, 0.1]) and "Ignored, as asked: 'in_kcrv'." in ignored.notes


def test_other_flags(file):
    assert len(pc.read(file("lab,value,u,country | A,1,1,DE | B,1,1,NO | C,1,1,IN"))) == 3
    assert follow(file("lab,value,u,outlier | A,1,1, | B,1,1, | C,9,1,x"), 1).excluded == ("C",)
    wide = file("x,A,,,B,,,C,, | ,m,u,used,m,u,used,m,u,used | 1,1,1,yes,1,1,yes,9,1,no")
    assert follow(wide, 0).excluded == ("C",)


@pytest.mark.parametrize("header", ["measurand", "Stoff"])
@pytest.mark.parametrize("allow_repeats", [False, True])
def test_two_measurands(file, header, allow_repeats):
    path = file((FAULTS / "two_measurands.csv").read_text("utf-8").replace("measurand", header))
    message = refusal(path, allow_repeats=allow_repeats)
    assert f"('{header}')" in message and "'co' and 'no'" in message and "repeats" not in message
    co = follow(path, 0, allow_repeats=allow_repeats)
    assert mean(co, 1) == close([2.02, 0.01 / 2**0.5])
    assert f"Only the rows where '{header}' is 'co' were read." in co.notes
    assert mean(pc.read(path, select={header: "no"}), 2) == close([80.55, 0.3 / 2**0.5])


@pytest.mark.parametrize(
    "text",
    [
        "lab,measurand,value,u | A,a,1,1 | B,a,1,1 | C,b,9,1",
        "lab,gas,x,value,u | A,a,1,1,1 | A,a,2,1,1 | A,b,3,9,1 | B,a,1,1,1 | B,b,3,9,1",
        "lab,Stoff,x,value,u | A,a,1,1,1 | A,a,3,1,1 | A,b,1.1,9,1 | A,b,3.1,9,1 | "
        "B,a,1,1,1 | B,a,3,1,1 | B,b,0.9,9,1 | B,b,2.9,9,1",
    ],
)
def test_measurands_that_repeat_no_point(file, text):
    assert "different measurands" in refusal(file(text))


def test_runs_are_still_repeats(file):
    path = file("lab,x,run,T,value,u | A,1,1,20.1,5,1 | A,1,2,20.2,6,1 | B,1,1,20.3,7,1 | B,1,2,20.1,8,1")
    assert list(pc.read(path, allow_repeats=True)["A"].value()) == [5, 6]


@pytest.mark.parametrize(
    ("text", "select", "x"),
    [
        ("lab;T;value;u | A;20,0;5,1;1 | A;23;9;1 | B;20;5,2;1", {"T": 20}, None),
        ("lab,T (°C),value,u | A,20.0,5.1,1 | A,23,9,1 | B,2e1,5.2,1", {"t": "20"}, None),
        ("lab,x,value,u | A,1,5.1,1 | A,2,9,1 | B,1,5.2,1", {"x": np.int64(1)}, 1),
        ("lab,load,value,u | A,1 kg,5.1,1 | A,2 kg,9,1 | B,1 kg,5.2,1", {"load": "1 kg"}, None),
        ("lab,gas,value,u | A,a,9,1 | ,b,5.1,1 | B,,, | ,a,9,1 | ,b,5.2,1", {"gas": "b"}, None),
        ("lab,gas,value,u,unit | A,a,9,1,g | A,b,5.1,1,mg | B,b,5.2,1,mg", {"gas": "b"}, None),
        (
            "lab,gas,run,value,u | A,a,1,9,1 | A,a,2,5.1,1 | B,b,2,9,1 | B,a,2,5.2,1",
            {"gas": "a", "run": 2},
            None,
        ),
        ("gas,x,A,u,B,u | a,1,9,1,9,1 | b,1,5.1,1,5.2,1", {"gas": "b"}, 1),
    ],
)
def test_select(file, text, select, x):
    assert stated(pc.read(file(text), select=select), x) == [(5.1, 1), (5.2, 1)]


def test_select_in_a_dataframe_notes_a_lab_that_drops_out():
    frame = pd.DataFrame({"lab": [*"ABC"], "value": [1, 2, 3], "u": 1, "valid": [True, True, False]})
    comparison = pc.read(frame, select={"valid": True})
    assert comparison.names == ("A", "B") and comparison.notes[1].endswith("There are none for C.")


def test_ignore_in_a_wide_table(file):
    assert stated(pc.read(file("T,x,A,u,B,u | 20,1,5.1,1,5.2,1"), ignore=["T"]), 1) == [(5.1, 1), (5.2, 1)]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"select": {"measurand": "so2"}}, ["no row has 'so2'", "'co' and 'no'"]),
        (
            {"select": {"measurand": "co", "x": 3}},
            ["no row has '3' where 'measurand' is 'co'", "'1' and '2'"],
        ),
        ({"select": {"gas": "co"}}, ["no column 'gas'", "'measurand'"]),
        ({"select": {"measurand": ["co", "no"]}}, ["one text or number"]),
        ({"select": "co"}, ["select maps"]),
        ({"ignore": ["gas"]}, ["no column 'gas' to ignore"]),
        ({"ignore": [1]}, ["ignore lists headers"]),
        ({"ignore": ["u"]}, ["'u' (ignored)", "No uncertainty column"]),
        ({"ignore": ["x"], "columns": {"x": "x"}}, ["as x and as ignored"]),
    ],
)
def test_bad_choices(options, words):
    with refused(*words):
        pc.read(FAULTS / "two_measurands.csv", **options)


@pytest.mark.parametrize(("cell", "words"), [("", "blank"), ("CO", "'CO' and 'co'")])
def test_select_passes_over_no_row_that_may_be_meant(file, cell, words):
    with refused("row 4", words):
        pc.read(file(f"lab,gas,value,u | A,co,1,1 | B,co,1,1 | C,{cell},1,1"), select={"gas": "co"})


def test_the_advice_for_the_command(file, capsys):
    path = file("lab,test gas,value,u,in ref | A,a b,10,1,1 | B,a b,12,1,1 | C,a b,50,1,0 | A,c,1,1,1")
    arguments = ["evaluate", str(path), "--select", "test gas=a b"]
    assert main(arguments) == 2
    include, _, ignore = (shlex.split(found[2]) for found in ADVICE.findall(capsys.readouterr().err))
    for more, reference in ((include, "11.00"), (ignore, "24.00")):
        assert main(arguments + more) == 0 and reference in capsys.readouterr().out
    for more in (["--select", "lab"], arguments[2:]):
        assert main(arguments + more) == 2 and "COLUMN=VALUE" in capsys.readouterr().err


def test_near_twin_names(file):
    with refused("row 5", "'Beta.' and 'Beta'"):
        pc.read(FAULTS / "near_twin_names.csv")
    mended = (FAULTS / "near_twin_names.csv").read_text("utf-8").replace("Beta.", "Beta")
    assert mean(pc.read(file(mended)), 2) == close([2, 0.1 / 3**0.5])
    for first, second in (("PTB", "ＰＴＢ"), ("NMI-A", "nmi_a"), ("Lab 1", "Lab-1")):
        for text in (f"lab,value,u | {first},1,1 | {second},1,1", f"x,{first},u,{second},u | 1,1,1,1,1"):
            with refused(repr(first), repr(second)):
                pc.read(file(text))
    assert len(pc.read(file("lab,value,u | 1.1,1,1 | 11,1,1 | A,1,1 | A+,1,1"))) == 4


@pytest.mark.parametrize(
    "header",
    ["u(A_p)/A_p (1e-6)", "u/A_p [ppm]", "u(A)/A × 10⁶", "u(A_p) / |A_p| / ppm", "U(A_p)/A_p (ppm) (k=1)"],
)
def test_a_quotient_is_relative(file, header):
    text = (FAULTS / "relative_header.csv").read_text("utf-8").replace("u(A_p)/A_p (1e-6)", header)
    assert mean(pc.read(file(text)), 50) == printed("1.961605 0.000018")


def test_a_divisor_that_may_be_a_unit(file):
    rows = " | A,2,0.001 | B,2,0.001"
    assert pc.read(file("lab,V / V,u(V)/V" + rows))["A"].u() == 0.001
    assert follow(file("lab,V / mL,u(V)/V" + rows), 0)["A"].u() == 0.002
    with refused("differs from g"):
        pc.read(file("lab,P,m (g),u(P)/P (ppm) | A,1,2,1 | B,1,2,1"))


def test_u_and_k_and_U(file):
    assert mean(pc.read(FAULTS / "u_and_k_and_U.csv")) == printed("3.001 0.013")
    rounded = file("lab,value,u,U | A,1,0.15,0.31 | B,1,0.0123,0.025 | C,1,0.00,0.01")
    assert [lab.u() for lab in pc.read(rounded, k=2)] == [0.155, 0.0123, 0.005]
    assert [lab.u() for lab in pc.read(pd.read_csv(rounded), k=2)] == [0.155, 0.0123, 0.005]
    with refused("row 3", "u is 0.03", "gives 0.033"):
        pc.read(file("lab,value,u,k,U | A,1,0.02,2,0.04 | B,1,0.030,2,0.066"))


def test_a_unit_at_the_end_of_a_name(file):
    comparison = pc.read(FAULTS / "unit_suffix.csv")
    assert mean(comparison) == printed("-8.6 6.7") and (comparison.quantity, comparison.unit) == ("dm", "ug")
    assert pc.read(file("lab,error_ppm,u_ppm | A,5,2 | B,5,2"))["A"].u() == 2
    for options in ({}, {"unit": "ug"}):
        with refused("differs from", "mg"):
            pc.read(file("lab,dm_mg,u_ug | A,5,2 | B,5,2"), **options)


def test_an_unknown_lab_header():
    path = FAULTS / "unknown_lab_header.csv"
    with refused("row 1", "No lab column was found", "If it is 'participant_id'", "'u_exp' (U)"):
        pc.read(path)
    assert mean(follow(path, 0, 0, 0, 0)) == close([2.02, 0.01 / 2**0.5])  # lab, value, level and k


def test_no_uncertainty(file):
    message = refusal(FAULTS / "no_uncertainty.csv")
    assert "row 1" in message and "'lab' (lab)" in message and "Add a column u" in message
    assert "No lab" not in message and "columns=" not in message
    assert "No uncertainty column" in refusal(file("Round 2 | lab,mass | A,2.51 | B,2.60"))
    assert mean(pc.read(file('"",lab,mass,u | 1,A,2.51,0.1 | 3,B,2.60,0.1')))[0] == close(2.555)


def test_no_header(file):
    message = refusal(FAULTS / "no_header.csv")
    assert "Add a header" in message and "columns=" not in message
    header = message.splitlines()[0].rpartition(": ")[2].rstrip(".")
    mended = file(f"{header}\n{(FAULTS / 'no_header.csv').read_text('utf-8')}")
    expected = np.average([1000.5301, 1000.5303, 1000.5302], weights=[1 / 4, 1, 1 / 9])
    assert mean(pc.read(mended))[0] == close(expected)


@needs_outside
def test_public_files():
    path = OUTSIDE / "jrc_erlap_2023_results.csv"
    options = {"columns": {"value": "x_lab", "x": "run"}, "k": 2}
    assert '{"value": "x_lab"}' in refusal(path)
    assert "('gas')" in refusal(path, **options)
    assert "row 82" in refusal(path, select={"gas": "CO"}, **options)  # U was rounded to 0.00
    table = pd.read_csv(path).query("gas == 'CO' and run == 2")
    co = pc.read(path, select={"gas": "CO", "run": 2}, ignore=["u_lab"], **options)
    assert stated(co, 2) == list(zip(table.x_lab, table.U_lab / 2, strict=True))
    for name in ("nist_flowmeter_youden", "nist_piston_gauge_area", "msl_drift"):
        assert "No uncertainty column" in refusal(OUTSIDE / f"{name}.csv")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("lab,value,u | A,1,0.1 | B,1.1,0.3 | All,1.05,0.2", "looks like a summary"),
        ("lab,m_g,u_mg | A,1.0001,0.2 | B,1.0002,0.2", "mg"),
        ("lab,gas,x,value,u | A,co,1,1,0.1 | B,co,1,1,0.1 | A,no2,2,40,0.1 | B,no2,2,41,0.1", "select="),
        ("lab,value,u,u_unit | A,100.0001,2,ppm | B,100.0002,2,ppm", "own header"),
    ],
)
def test_what_would_be_pooled_or_misscaled_is_refused(file, rows, words):
    assert words in refusal(file(rows))
