import json
import os

import numpy as np
import pytest
import sympy
from numpy.polynomial import Chebyshev, Polynomial
from scipy import stats
from support import PCB, ROOT, flat, printed, refused, singles

import polycomp as pc

S = sympy.Symbol("s")
VERSION_1 = ROOT / "tests" / "inputs" / "record_version_1.json"


def every_form():
    labs = [
        pc.Lab("series", Chebyshev([1 / 3, 0.1, 0.01], domain=[1, 8]), U=Polynomial([0.2, 0.01]), k=3),
        pc.Lab('χ "quoted"', sympy.Piecewise((sympy.exp(S / 7) / 3, S < 4), (sympy.pi / 7, True)), u_rel=0.2),
        pc.Lab("stepped", 0.4, u=pc.weighing.uncertainty([0.1, 0.2], 0.01, limits=[5]), included=False),
        pc.Lab("root", Polynomial([0.3, 0.1]), u=sympy.sqrt(0.01 + S**2 / 9), log_x=True, x_range=(2, 9)),
        pc.weighing.error_curve(
            "fitted", [1, 4, 9], [1.1, 4.2, 9.5], u=0.1, u_weights_rel=0.01, through_zero=True
        ),
    ]
    options = {
        "u_transfer": Polynomial([0.3, 0.01]),
        "transfer_limit": 1.5,
        "correlation": {("series", "root"): 0.2},
    }
    return pc.Comparison(labs, x_range=(1, 9), x_name="m", unit="µg", **options)


SHAPES = {"A": ("t", 5), "B": stats.gamma(3, scale=2), "C": "triangular"}
RESULTS = {
    "a": lambda: pc.procedure_a(every_form(), alpha=0.1, k=3),
    "b": lambda: pc.procedure_b(singles(*PCB), trials=5000, distributions=SHAPES, coverage=0.9),
    "b over x": lambda: pc.procedure_b(every_form(), x=[2, 3], trials=1000, estimator="mean"),
    "dark": lambda: pc.random_effects(pc.datasets.cem_points(), method="dersimonian-laird"),
    "mean": lambda: pc.arithmetic_mean(pc.datasets.cem_curves().exclude("Lab 2")),
    "outside": lambda: pc.assigned_reference(every_form(), pc.Lab("R", S / 9, u=0.1, x_range=(1, 6))),
    "whole": lambda: pc.whole_curve(pc.datasets.cem_points().fit(2, correlation=0.3)),
}


@pytest.mark.parametrize("name", RESULTS)
def test_loading_gives_the_same_numbers(name, tmp_path):
    result = RESULTS[name]()
    pc.save(result, tmp_path / "first.json")
    loaded = pc.load(tmp_path / "first.json")
    assert loaded.table().equals(result.table()) and loaded.equivalence_table().equals(
        result.equivalence_table()
    )
    assert str(loaded) == str(result)
    pc.save(loaded, tmp_path / "second.json")
    assert (tmp_path / "first.json").read_bytes() == (tmp_path / "second.json").read_bytes()


def test_a_version_2_record_opens():
    """The synthetic pressure round with drift, leaving one out. Never write this file again."""
    result = pc.load(VERSION_1.with_name("record_version_2.json"))
    assert (result.comparison.drift, len(result.comparison.measurements)) == (1, 11)
    assert result.discrepant == ("Lab G",) and "leaving one out" in result.title
    assert not any("differ from the outcome" in note for note in result.notes)


def test_a_version_3_record_opens():
    """The synthetic gas round with its step, whose figures were computed independently. Never write this file again."""
    result = pc.load(VERSION_1.with_name("record_version_3.json"))
    assert [result.comparison.stability.step(1), result["Lab F"].d(1)] == printed("1.45500e-4 2.68560e-4")
    assert result.discrepant == ("Lab F",) and any("gas_round.csv was read" in note for note in result.notes)
    assert not any("differ from the outcome" in note for note in result.notes)


def test_a_version_4_record_opens():
    """Synthetic series, with a u_transfer at 20 MPa and a correction at 10 MPa. Never write this file again."""
    result = pc.load(VERSION_1.with_name("record_version_4.json"))
    weight_of_B = np.array([0.09 / (0.09 + 0.16), 0.25 / (0.25 + 0.32)] * 2)
    assert np.allclose(result.reference(), [1, 2, 3, 4] + weight_of_B * [0.25, 0.5, 0.25, 1.5], rtol=1e-12)
    assert result.comparison.series == ("increasing", "decreasing")
    assert not any("differ from the outcome" in note for note in result.notes)


def test_a_version_1_record_opens():
    """It holds the CEM refit, whose figures were computed independently. Never write this file again."""
    result = pc.load(VERSION_1)
    assert [result.reference(500), result.chi2(500)] == printed("980.698381092 13.6525699")
    assert flat(result.inconsistent_ranges) == printed("451.922925 1000.000000")
    assert result.comparison["Lab 1"].goodness_of_fit.chi2 == printed("6.507304")
    assert "differ" not in result.notes[0]


def test_a_version_1_record_of_every_form_opens():
    """Never write this file again either."""
    loaded, fresh = pc.load(VERSION_1.with_name("record_version_1_every_form.json")), RESULTS["outside"]()
    assert np.allclose(loaded.at([2, 4, 6]).En, fresh.at([2, 4, 6]).En, rtol=1e-12, atol=0)
    assert loaded.inconclusive == fresh.inconclusive


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format_version": 1', '"format_version": 99', ["version 99", "Upgrade"]),
        ('"polycomp-record"', '"other"', ["not a polycomp record"]),
        ('"procedure_a"', '"eval"', ["'eval'"]),
        ('"labs"', '"lbs"', ["damaged", "'labs' is missing"]),
        ('"alpha": 0.05', '"alpha": 0.05, "alpha": 0.01', ["twice"]),
        ('"polynomial": [', '"polynomial": ["1E+999999999", ', ["damaged"]),
        ("}", "", ["damaged"]),
    ],
)
def test_a_damaged_record(tmp_path, old, new, words):
    (tmp_path / "r.json").write_text(VERSION_1.read_text("utf-8").replace(old, new, 1), "utf-8")
    with refused("r.json", *words):
        pc.load(tmp_path / "r.json")


def test_an_edited_record_says_that_it_differs(tmp_path):
    record = json.loads(VERSION_1.read_text("utf-8"))
    record["comparison"]["labs"][2]["value"]["polynomial"][0] = "980.5137"
    (tmp_path / "r.json").write_text(json.dumps(record))
    assert "differ from the outcome saved" in pc.load(tmp_path / "r.json").notes[0]


def test_a_function_is_refused_with_advice(tmp_path):
    comparison = pc.Comparison([pc.Lab("A", np.sin, u=1), pc.Lab("B", 0, u=1)], x_range=(0, 1))
    with refused("A's value is a Python function", "polynomial"):
        pc.save(pc.procedure_a(comparison), tmp_path / "r.json")
    with refused("estimator"):
        pc.save(pc.procedure_b(singles(*PCB), estimator=np.median, trials=1000), tmp_path / "r.json")
    assert not list(tmp_path.iterdir())


def test_a_failed_write_leaves_the_old_file(tmp_path, refit, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "r.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with refused("No space left"):
        pc.save(refit, tmp_path / "r.json")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("write", [pc.save, pc.report.html, pc.report.excel])
def test_an_output_never_overwrites_the_input(tmp_path, write):
    (tmp_path / "in.csv").write_text(text := "lab,x,value,u\nA,1,1,1\nA,2,1,1\nB,1,2,1\nB,2,2,1")
    os.link(tmp_path / "in.csv", tmp_path / "alias")
    result = pc.anonymize(pc.procedure_a(pc.read(tmp_path / "in.csv").fit(1)))
    pc.save(pc.procedure_a(pc.read(tmp_path / "in.csv")), tmp_path / "r.json")
    for one, name in ((result, "in.csv"), (result, "alias"), (pc.load(tmp_path / "r.json"), "in.csv")):
        with refused("is the input"):
            write(one, tmp_path / name)
    assert (tmp_path / "in.csv").read_text() == text
