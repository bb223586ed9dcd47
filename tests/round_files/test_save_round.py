"""A saved round file repeats the command. All numbers are synthetic."""

import json
import shlex
from pathlib import Path

import openpyxl
import pytest

from polycomp.cli import main

FILES = {
    "one.csv": "lab,value (g),u | North,12,2 | South,14,3 | East,9,4 | West,20,5",
    "key.csv": "lab,D (g),U,include | North,1.5,3.2,yes | South,-2,6.4,no",
    "a[1].csv": "x (MPa),value,u | 49.9,1,1 | 49.9,1,1 | 50.1,4,1 | 100,2,1 | 150,3,1",
    "b.csv": "x (bar),value,u | 500,3,1 | 1000,3,1 | 1500,4,1",
    "named.csv": "lab,weight,value,u | A,1 kg,4,1 | A,2 g,2,1 | B,1 kg,5,1 | B,2 g,3,1 | C,1 kg,5,1 | C,2 g,9,1",
    "dated.csv": "who;date;value;U | P;2025-01-01;10,5;2 | A;2025-01-11;11;2 | P;2025-01-21;12;2",
}
RUNS = "a[1].csv b.csv --convert --repeats mean --nominal 50 100 150"
DATED = "dated.csv --column lab=who --k 2 --decimal , --u-random 0.1"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("rounds").mkdir()
    for name, text in FILES.items():
        Path(name).write_text(text.replace(" | ", "\n"))

    def run(arguments, status=0):
        assert main(shlex.split(arguments)) == status
        return capsys.readouterr()

    return run


def record(path):
    """All but the round file, which the command has none of."""
    return json.loads(Path(path).read_text("utf-8"), object_hook=lambda one: {**one, "round_file": None})


@pytest.mark.parametrize(
    "options",
    [
        "one.csv --exclude West --correlation North South 0.5 --alpha 0.1 --coverage-factor 3 --leave-one-out",
        "one.csv --procedure b --trials 1000 --distribution rectangular --distribution East=t:5 --coverage 0.9",
        "one.csv --procedure dersimonian-laird --without-tau --quantity mass --relative",
        "one.csv --procedure mean-scatter --u-transfer 1 --transfer-limit 3 --anonymize --key codes.csv",
        "one.csv --procedure assigned --reference South --anonymize",
        "one.csv --link key.csv --link-k 2 --link-u-reference 1 --link-correlation 0.8 --link-correlation South=0",
        f"{RUNS} --x-range 50 100 --at 50 --exclude-at b 100",
        f"{RUNS} --fit 1 --through-zero --point-correlation 0.3 --x-range 0 120",
        "named.csv --exclude-at C '2 g' --at '1 kg'",
        f"{DATED} --drift 1 --reference-date '5 Jan 2025'",
        f"{DATED} --step 2025-01-15 --u-transfer-rel 0.01",
    ],
)
def test_the_same_output_and_record(run, options):
    command = run(f"evaluate {options} --json r.json --save-round rounds/r.toml")
    saved = Path("rounds/r.toml")
    saved.write_text(saved.read_text("utf-8").replace('"html",', ""), "utf-8")
    assert run("run rounds/r.toml --out out").out == command.out
    assert record("out/record.json") == record("r.json")


def test_the_same_report(run):
    head = "--title Mass --status Draft --author Pilot --measurand 'A \"weight\"' --paragraph summary=Hello"
    run(f"evaluate one.csv {head} --relative --report r.xlsx --save-round r.toml")
    run("run r.toml --out out")
    first, again = (
        [row for sheet in openpyxl.load_workbook(path) for row in sheet.values]
        for path in ("r.xlsx", "out/report.xlsx")
    )
    place = again.index(("Input file", "r.toml (round file)"))
    del again[place : place + 2]  # its name and its hash
    assert first == again and "Hello" in str(again)


def test_flags_that_are_not_repeated_are_named(run):
    message = run("evaluate one.csv --subsets --supported --save-round r.toml").err
    sentence = "The round file does not repeat --supported and --subsets."
    assert sentence in message and f"# {sentence}" in Path("r.toml").read_text("utf-8")


def test_nothing_is_overwritten_or_saved_after_an_error(run):
    Path("r.toml").write_text("edited")
    assert "never overwritten" in run("evaluate one.csv --save-round r.toml", 2).err
    assert "never overwritten" in run("evaluate one.csv --save-round one.csv", 2).err
    assert "'Z'" in run("evaluate one.csv --exclude Z --save-round new.toml", 2).err
    assert Path("r.toml").read_text() == "edited" and not Path("new.toml").exists()
