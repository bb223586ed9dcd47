import pandas as pd
import pytest
from support import ROOT, printed

import polycomp as pc
from polycomp.cli import main

POINTS = str(ROOT / "data" / "cem_points.csv")


def test_an_inconsistent_comparison_is_a_result(capsys, tmp_path):
    assert main(["evaluate", POINTS, "--fit", "1", "--plot", str(tmp_path / "cem.png")]) == 0
    assert "inconsistent from 452 to 1000 kPa" in capsys.readouterr().out
    assert (tmp_path / "cem.png").read_bytes().startswith(b"\x89PNG")


def test_exclude(capsys):
    assert main(["evaluate", POINTS, "--fit", "1", "--exclude", "Lab 1"]) == 0
    assert "consistent over the whole range" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.csv"], "missing.csv"),
        ([POINTS, "--exclude", "Lab 9"], "'Lab 9'"),
        ([POINTS, "--fit", "7"], "too few points"),
        ([POINTS, "--plot", "no/such/folder.png"], "folder.png"),
    ],
)
def test_bad_input_exits_with_2(capsys, arguments, cause):
    assert main(["evaluate", *arguments]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(("name", "x", "y"), [("points", 600, "980.7365"), ("curves", 500, "980.698339892")])
def test_dataframes(name, x, y):
    comparison = pc.read(pd.read_csv(ROOT / "data" / f"cem_{name}.csv"))
    assert pc.procedure_a(comparison).reference(x) == printed(y)
    assert (comparison.x_unit, comparison.unit) == ("kPa", "mm²")


def test_procedure_and_seed(capsys):
    assert main(["evaluate", POINTS, "--procedure", "b", "--seed", "7"]) == 0
    assert "(seed 7)" in " ".join(capsys.readouterr().out.split())
    assert main(["evaluate", POINTS, "--seed", "7"]) == 2
