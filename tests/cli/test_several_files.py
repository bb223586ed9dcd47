"""The command with forms, names and runs. All numbers are synthetic."""

import shlex
from pathlib import Path

import pytest
from support import ROOT, close, printed

import polycomp as pc
from polycomp.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("north.csv").write_text("x (MPa),value,u\n49.9,1,1\n49.9,1,1\n50.1,4,1\n100,2,1")
    Path("south.csv").write_text("x (bar),value,u\n500,3,1\n1000,3,1")

    def run(arguments, status=0):
        assert main(shlex.split(arguments)) == status
        return " ".join(capsys.readouterr()[bool(status)].split())

    return run


AS_SENT = "*.csv --convert --repeats mean --nominal 50 100"


def test_every_run_has_the_same_weight_at_its_nominal_x(run):
    Path("~$north.csv").write_text("open")
    run(f"evaluate {AS_SENT} --json r.json")
    # Averaged twice it would be near 2.5. The moves along the lab's slope are below 0.01.
    assert pc.load("r.json").comparison["north"].value(50) == close(2, abs=0.01)


def test_no_input_is_overwritten_and_no_name_leaks(run):
    assert "never overwritten" in run(f"evaluate {AS_SENT} --anonymize --key south.csv", 2)
    text = run(f"evaluate {AS_SENT} --anonymize --json r.json --report r.html")
    text += Path("r.json").read_text("utf-8") + Path("r.html").read_text("utf-8")
    assert "north" not in text and "south" not in text


def test_read_prints_the_table_and_the_notes(run):
    text = run("read south.csv north.csv --convert --repeats mean")
    assert text.startswith(
        "lab x (bar) value u include south 500 3 1 yes south 1000 3 1 yes north 499 1 1 yes"
    )
    assert "north.csv: 'x' was converted from MPa to bar (factor 10)." in text
    assert "No file matches" in run("read *.xlsx", 2)


def test_a_set_of_weights_from_one_command(run):
    command = f"evaluate {shlex.quote(str(ROOT / 'data' / 'mass_petals.csv'))} --u-transfer range"
    assert "Lab E 50 g 22.7 9.6" in run(f"{command} --at '1 kg' '50 g' --json r.json")
    result = pc.load("r.json")
    assert result.reference(["1 kg", "50 g"]).tolist() == printed("0.41396620 0.03529246")
    assert result.chi2(["1 kg", "50 g"]).tolist() == printed("1.75268 24.4435")
    assert "is consistent at every point" in run(f"{command} --exclude-at 'Lab E' '50 g'")
    assert "needs a lab and its points" in run(f"{command} --exclude-at 'Lab E'", 2)
    assert "not one of the named points" in run(f"{command} --at 50", 2)
