"""Drift, loops and links on the command line. The data are synthetic, with independently calculated results."""

import shlex
from pathlib import Path

import pytest
from support import ROOT, close, printed

import polycomp as pc
from polycomp.cli import main

FILES = {
    "here.csv": "lab,value (g),u | A,12,2 | B,14,3 | C,9,4 | D,20,5",
    "key.csv": "lab,D (g),U,include | A,1.5,3.2,yes | B,-2,6.4,no",
    "points.csv": "lab,x (Pa),value (g),u | A,1,12,2 | B,1,14,3 | C,1,9,4 | A,2,12,2 | B,2,14,3 | C,2,9,4",
}
LINK = "--link key.csv --link-k 2 --link-u-reference 1 --link-correlation 0.8"


def write(name, text):
    Path(name).write_text(text.replace(" | ", "\n"), "utf-8")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        write(name, text)
    for name in ("pressure_round.csv", "mass_petals.csv"):
        Path(name).write_bytes((ROOT / "data" / name).read_bytes())

    def run(arguments, status=0):
        assert main(["evaluate", *shlex.split(arguments)]) == status
        return " ".join(capsys.readouterr()[bool(status)].split())

    return run


def saved(x=None):
    result = pc.load("r.json")
    return [result.reference(x), result.u_reference(x)]


def test_the_pressure_round(run):
    assert "drift" in run("pressure_round.csv --drift 1 --report round.html --json r.json")
    assert pc.load("r.json").discrepant == ("Lab G",) and saved(100) == printed("1.961701340 8.64667e-6")
    assert "drift" in Path("round.html").read_text("utf-8")


def test_a_fitted_round_in_confidence(run):
    text = run("pressure_round.csv --drift 1 --fit 1 --anonymize --json r.json")
    assert "Pilot" not in text and list(saved(275)) == [close(1.96199356, abs=2e-7), close(1.023e-5, 0.01)]


def test_petals(run):
    run("mass_petals.csv --select 'weight=50 g' --u-transfer range --transfer-limit 3 --json r.json")
    assert saved() == printed("0.03529246 0.00218261")


@pytest.mark.parametrize(("day", "y"), [("2025-01-01", 10), ("'21 Jan 2025'", 12)])
def test_the_reference_date(run, day, y):
    write(
        "f.csv",
        "lab,date,value,u | P,2025-01-01,10,1 | A,2025-01-11,11,1 | P,2025-01-21,12,1 | B,2025-01-21,50,1",
    )
    run(f"f.csv --u-random 0.1 --drift 1 --reference-date {day} --exclude B --json r.json")
    assert saved()[0] == close(y)


def test_a_relative_transfer_u(run):
    write("f.csv", "lab,value,u | A,1000,3 | B,1000,3")
    run("f.csv --u-transfer-rel 0.004 --transfer-limit 3 --json r.json")
    assert saved()[1] == close(5 / 2**0.5)


@pytest.mark.parametrize(
    "more", ["", "--link-correlation A=0.8", "--anonymize --report r.html --report r.xlsx"]
)
def test_a_link_to_a_table(run, more):
    run(f"here.csv {LINK} {more} --json r.json")
    assert saved() == printed("11.957286 1.362052")


def test_a_link_over_x(run):
    rows = [
        f"{lab},{x},{rest}" for x in (1, 2) for lab, rest in (("A", "1.5,1.6,yes,1"), ("B", "-2,3.2,no,"))
    ]
    write("key.csv", " | ".join(["lab,x (Pa),D_i,u(D_i),include,u_reference", *rows]))
    run("points.csv --link key.csv --link-correlation 0 --json r.json")
    assert saved(2) == printed("11.898450 2.211794")


def test_a_link_of_fitted_curves_to_equations(run):
    write("key.csv", "lab,D (ppm),u,include,x_min,x_max | A,D(x) = 10*x,10,yes,1,2")
    run(
        "points.csv --fit 1 --link key.csv --link-relative --link-u-reference 5 --link-correlation 0 --json r.json"
    )
    assert saved(1.5)[0] == close(12 * (1 - 15e-6), rel=1e-9)


@pytest.mark.parametrize(
    ("table", "u"),
    [
        ("D (ppm),u_rel (ppm) | A,yes,20,10", 5),
        ("D (%),u | A,yes,0.002,0.001", 5e-4),
        ("D,u | A,yes,2e-5,1e-5", 5e-6),
    ],
)
def test_a_relative_link_to_one_lab(run, table, u):
    write("key.csv", f"lab,include,{table}")
    write("f.csv", "lab,value,u_rel | A,1000,1e-5 | B,1000.01,1e-5")
    run(f"f.csv --link key.csv --link-relative --link-u-reference {u} --link-correlation 0 --json r.json")
    assert saved()[0] == close(1000 * (1 - 20e-6), rel=1e-9)
    assert saved()[1] == close(0.01 * 2**0.5, rel=1e-4)


def test_a_link_to_a_record(run):
    write("f.csv", "lab,value (g),u | A,101,1 | Z,99,1")
    run("f.csv --json key.json")
    run("here.csv --link key.json --link-correlation 0 --json r.json")
    assert saved() == close([11, 4.5**0.5])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--reference-date 2025-01-01", "--drift"),
        ("--drift 1 --reference-date 03/04/2025", "day or the month"),
        ("--u-random 0.1", "--fit"),
        ("--u-transfer wide", "range"),
        ("--transfer-limit 3", "--u-transfer"),
        ("--link-correlation 0", "goes with --link"),
        ("--link key.csv", "--link-correlation"),
        ("--link key.json --link-correlation 0 --link-k 2", "not a record"),
        ("--link key.csv --link-correlation 0 --link-k 2", "--link-u-reference"),
        ("--link key.csv --link-correlation 0 --link-u-reference 1", "--link-k"),
        ("--procedure link", "--link FILE"),
        (f"{LINK} --procedure a", "Leave out --procedure a"),
        (f"{LINK} --link-correlation 0", "twice"),
        (f"{LINK} --link-relative", "g is not a unit of a relative D"),
        (f"{LINK} --json ./key.csv", "never overwritten"),
    ],
)
def test_bad_options(run, arguments, cause):
    assert cause in run(f"here.csv {arguments}", status=2)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("lab,D,U | A,1,3", "Add a column include"),
        ("lab,D,U,include | A,1,3,no | B,1,3,", "Write yes or no"),
        ("lab,value,U,include | A,1,3,yes", "the header D"),
        ("lab,D (mg),U,include | A,1,3,yes", "D is in mg, and the comparison in g"),
        ("lab,D (ppm),U,include | A,1,3,yes", "--link-relative"),
        ("lab,D (g),U (ppm),include | A,1,3,yes", "same unit"),
        ("lab,x (kPa),D,U,include | A,1,1,3,yes", "kPa differs from Pa"),
        ("lab,D,U,include,u_reference | A,1,3,yes,1", "given twice"),
    ],
)
def test_bad_tables(run, table, cause):
    write("key.csv", table)
    assert cause in run(f"points.csv {LINK}", status=2)


@pytest.mark.parametrize(
    ("column", "u", "option", "u_reference"),
    [
        (",u_reference", (",1", ",0.5"), "", {"1 kg": 1, "200 g*": 0.5}),
        ("", ("", ""), "--link-u-reference 1", 1),
    ],
)
def test_a_link_at_named_points(run, column, u, option, u_reference):
    write("f.csv", "lab,weight,value,u | A,1 kg,12,2 | B,1 kg,14,3 | A,200 g*,5,1 | B,200 g*,6,2")
    write("key.csv", f"lab,weight,D,u,include{column} | A,200 g*,-1,0.8,yes{u[1]} | A,1 kg,1.5,1.6,yes{u[0]}")
    run(f"f.csv --link key.csv {option} --link-correlation 0.8 --json r.json")
    names = ["1 kg", "200 g*"]
    key = [pc.Lab.from_points("A", names, [1.5, -1], u=[1.6, 0.8])]
    expected = pc.link(pc.read("f.csv"), key, correlation=0.8, u_reference=u_reference)
    reference, u_of_reference = saved(names)
    assert reference == close([10.5, 6]) and u_of_reference == close(expected.u_reference(names))


@pytest.mark.parametrize(
    ("table", "names_option"),
    [
        ("lab,D,Uncertainty,Uncertainty (g),include | A,1,3,3,yes", True),
        ("lab,D,U,include,valid | A,1,3,yes,ok | B,1,3,no,rejected", True),
        ("lab,D,U,include | A,1,3,yes | A,2,3,yes", True),
        ("lab;D;U;include | A;1,000;3;yes", True),
        ("who,D,U,include | A,1,3,yes", True),
        ("lab,D,U,include | A,1,-3,yes", False),
        ("lab,D,U,include | A,D(x) = 1 +,3,yes", False),
        ("lab,D,U (k=2),include | A,1,--k,yes", False),
    ],
)
def test_advice_on_options_says_which_apply_to_the_table(run, table, names_option):
    write("key.csv", table)
    assert ("For the table of --link" in run(f"points.csv {LINK}", status=2)) == names_option


def test_a_key_table_for_one_named_point_links_only_that_point(tmp_path, capsys):
    here, key = tmp_path / "here.csv", tmp_path / "key.csv"
    here.write_text("lab,weight,value,u\nA,1 kg,4,1\nA,200 g,2,1\nB,1 kg,5,1\nB,200 g,3,1", "utf-8")
    key.write_text("lab,weight,D,u,include,u_reference\nA,200 g,0.5,1,yes,0.2", "utf-8")
    assert main(["evaluate", str(here), "--link", str(key), "--link-correlation", "0.5"]) == 0
    assert "Nothing is tested at 1 kg" in " ".join(capsys.readouterr().out.split())
