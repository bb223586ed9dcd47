import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import PCB, PCB_NAMES, ROOT, printed

import polycomp as pc
from polycomp.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    shutil.copy(ROOT / "data" / "cem_points.csv", tmp_path / "cem.csv")
    monkeypatch.chdir(tmp_path)

    def run(arguments, status=0):
        assert main(["evaluate", *shlex.split(arguments)]) == status
        return " ".join(capsys.readouterr()[bool(status)].split())

    return run


def test_an_inconsistent_comparison_is_a_result(run):
    text = run("cem.csv --fit 1 --plot p.png --report r.html --report r.xlsx --json r.json --at 500 1000")
    assert "inconsistent from 452 to 1000 kPa" in text and "Lab 1 500 -5.1 4.8 -1.08 fail" in text
    assert [Path(name).read_bytes()[:2] for name in ("p.png", "r.html", "r.xlsx")] == [b"\x89P", b"<!", b"PK"]
    assert pc.load("r.json").reference(500) == printed("980.698381092")


@pytest.mark.parametrize(
    ("options", "y"),
    [
        ("--exclude 'Lab 1'", "980.7412473"),
        ("--correlation 'Lab 1' 'Lab 2' 0.5 --correlation 'Lab 4' 'Lab 6' 0.3", "980.7373701"),
        ("--procedure paule-mandel", "980.7367598"),
        ("--procedure dersimonian-laird", "980.7367992"),
        ("--procedure B --seed 7", "980.7388"),
        ("--procedure assigned --reference 'Lab 2'", "980.7440000"),
        ("--procedure mean", "980.737143"),
        ("--fit 1 --procedure whole-curve", "980.735940"),
    ],
)
def test_each_procedure_at_600_kpa(run, options, y):
    run(f"cem.csv {options} --json r.json")
    assert pc.load("r.json").reference(600) == printed(y)


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ("--fit 1 --point-correlation 0.5", "inconsistent from 989 to 1000 kPa"),
        ("--fit 1 --x-range 1.5e2 400", "consistent over the whole range"),
        ("--fit 1 --subsets", "- all but Lab 1"),
        ("--fit 1 --polynomial 1", "In ascending powers of P: 980.510"),
        ("--fit 1 --latex", r"y = \frac{"),
        ("--fit 2 --through-zero --x-range 0 1000", "inconsistent from 0 to 1000 kPa"),
        ("--u-transfer 0.01 --transfer-limit 1.5", "inconclusive for Lab 1"),
        ("--alpha 0.01 --coverage-factor 3", "consistent at every point"),
        (
            "--procedure b --trials 2000 --estimator mean --coverage 0.9 --distribution 'Lab 2=t:5'",
            "U is for 90 % coverage",
        ),
        ("--column x=P --quantity area --decimal .", "area (mm²) at 6 points"),
    ],
)
def test_options(run, options, phrase):
    assert phrase in run(f"cem.csv {options}")


def test_a_confidential_draft(run):
    assert "Lab" not in run("cem.csv --fit 1 --anonymize --key key.csv --subsets --at 500 --json r.json")
    key = dict(line.split(",") for line in Path("key.csv").read_text("utf-8-sig").splitlines())
    assert {key[code] for code in pc.load("r.json").discrepant} == {"Lab 1", "Lab 2"}
    run("cem.csv --anonymize --key key.csv --json r.json")  # unfitted, the labs rank differently
    assert {key[code] for code in pc.load("r.json").discrepant} == {"Lab 1", "Lab 2"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("missing.csv", "missing.csv"),
        ("cem.csv --exclude 'Lab 9'", "'Lab 9'"),
        ("cem.csv --fit 7", "too few points"),
        ("cem.csv --plot no/folder.png", "folder.png"),
        ("cem.csv --json ./cem.csv", "is the input"),
        ("cem.csv --report r.pdf", ".html"),
        ("cem.csv --report r.html --json r.html", "two outputs"),
        ("cem.csv --seed 0", "--procedure b"),
        ("cem.csv --through-zero", "--fit"),
        ("cem.csv --procedure assigned", "--reference"),
        ("cem.csv --at -1e3 --report r.html", "not one of the fixed points"),
        ("cem.csv --column lab", "ROLE=HEADER"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(run, arguments, cause):
    assert cause in run(arguments, status=2)
    assert os.listdir() == ["cem.csv"]


@pytest.mark.parametrize(("option", "phrase"), [("--help", "examples:"), ("--version", pc.__version__)])
def test_help_and_version(capsys, option, phrase):
    for arguments in ([option], ["evaluate", option]):
        with pytest.raises(SystemExit, match="0"):
            main(arguments)
        assert phrase in (text := capsys.readouterr().out) and text.isascii()


@pytest.mark.parametrize(("encoding", "unit"), [("cp1252", "mm²"), ("cp437", "mm²"), ("ascii", "mm^2")])
def test_a_console_that_cannot_print_chi(run, encoding, unit):
    command = [sys.executable, "-m", "polycomp", "evaluate", "cem.csv"]
    done = subprocess.run(
        command, capture_output=True, env={**os.environ, "PYTHONIOENCODING": encoding}, check=True
    )
    assert "chi2 = 13.96" in done.stdout.decode(encoding) and f"A_p ({unit})" in done.stdout.decode(encoding)


def test_the_further_references_and_views(run):
    """CCQM-K25's hierarchical figures were confirmed in JAGS."""
    rows = [f"{name},{value},{u}" for name, value, u in zip(PCB_NAMES, *PCB, strict=True)]
    Path("pcb.csv").write_text("\n".join(["lab,value,u", *rows]))
    text = run("pcb.csv --procedure hierarchical-gaussian --tau-prior mad --without-tau --json r.json")
    assert "33.59(79)" in text and pc.load("r.json")["IRMM"].U() == printed("2.54")
    run("pcb.csv --procedure hierarchical-laplace --tau-prior 0.5 --json r.json")
    assert pc.load("r.json").options["tau_prior"] == 0.5
    assert "33.6(1.5)" in run("pcb.csv --procedure linear-pool")
    assert "Median, leaving one out" in run("pcb.csv --procedure median --leave-one-out --supported")
    for options in ("--without-tau", "--tau-prior 1", "--coverage-factor 3"):
        assert "goes with" in run(f"pcb.csv --procedure linear-pool {options}", status=2)
