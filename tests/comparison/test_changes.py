"""Corrections, withdrawals, reasons and supplied uncertainties. All data are synthetic."""

import html
import zipfile

import numpy as np
import openpyxl
import pytest
import sympy
from numpy.polynomial import Polynomial
from support import close

import polycomp as pc

X = np.array([1.0, 2, 3, 4, 5])
LINE = Polynomial([10, 0.5])
COV = np.array([[0.04, -0.005], [-0.005, 0.002]])
SUPPLIED = ""  # the pilot gave no reason
SYMBOL = sympy.Symbol("x")


def among_others(lab, **options):
    others = [pc.Lab(name, LINE, u=0.3, x_range=(1, 5)) for name in ("North", "South")]
    return pc.Comparison([lab, *others], **options)


def reloaded(comparison, folder):
    pc.save(pc.procedure_a(comparison), folder / "record.json")
    loaded = pc.load(folder / "record.json")
    assert not loaded.load_notes
    return loaded.comparison


LABS = {
    "points": lambda: pc.Lab.from_points("West", X, LINE(X), u=0.2, u_random=0.1, u_transfer=0.05),
    "u": lambda: pc.Lab("West", LINE, u=Polynomial([0.2, 0.01]), u_random=0.1, u_transfer=0.05),
    "U": lambda: pc.Lab("West", LINE, U=0.4, k=2),
    "u_rel": lambda: pc.Lab("West", LINE, u_rel=0.02, u_random_rel=0.01),
    "cov": lambda: pc.Lab("West", LINE, cov=COV),
    "log": lambda: pc.Lab("West", LINE, u=Polynomial([0.2, 0.1]), u_random=0.1, log_x=True),
    "formula": lambda: pc.Lab("West", 10 + sympy.sqrt(SYMBOL), u=sympy.sqrt(0.04 + SYMBOL / 100)),
    "fitted": lambda: pc.Lab.from_points("West", X, LINE(X), u=0.2, u_random=0.1).fit(1),
}
CORRECTIONS = {
    "factor": {"factor": 1.25},
    "relative": {"factor": 0.8, "u_rel": 0.01},
    "curves": {
        "factor": Polynomial([1.1, 0.02]),
        "offset": Polynomial([-0.5, 0, 0.03]),
        "u": Polynomial([0.1, 0.02]),
        "u_rel": 0.01,
    },
}


@pytest.mark.parametrize(
    ("kind", "correction"),
    [
        *((kind, "curves") for kind in LABS),
        ("U", "factor"),
        ("u_rel", "factor"),
        ("u_rel", "relative"),
        ("log", "relative"),
    ],
)
def test_a_correction_scales_and_shifts_and_adds_its_uncertainty(kind, correction, tmp_path):
    stated, given = LABS[kind](), CORRECTIONS[correction]
    f, offset, u, u_rel = (
        (Polynomial([0]) + given.get(name, default))(X)
        for name, default in (("factor", 1), ("offset", 0), ("u", 0), ("u_rel", 0))
    )
    value = f * stated.value(X) + offset
    corrected = among_others(stated).correct("West", reason="A test.", **given)
    for comparison in (corrected, reloaded(corrected, tmp_path)):
        lab = comparison["West"]
        assert lab.value(X) == close(value)
        assert lab.u(X) == close(np.sqrt((f * stated.u(X)) ** 2 + u**2 + (u_rel * value) ** 2))
        assert lab.u_random(X) == close(f * stated.u_random(X))
        assert lab.as_stated.value(X) == close(stated.value(X))
        assert [(one.lab, one.action, one.by, one.reason) for one in comparison.changes] == [
            ("West", "corrected", "pilot", "A test.")
        ]


def test_a_corrected_covariance_is_still_that_of_the_coefficients():
    lab = among_others(LABS["cov"]()).correct("West", factor=2, u=Polynomial([0.1, 0.02]), reason="r")["West"]
    assert lab.cov == close(4 * COV + np.outer([0.1, 0.02], [0.1, 0.02]))


@pytest.mark.parametrize(("random", "correlation"), [(None, 0), (0.1, 0), (None, 0.5)])
def test_a_fit_does_not_average_the_uncertainty_of_a_correction_away(random, correlation):
    lab = pc.Lab.from_points("West", X, LINE(X) + np.array([0.1, -0.1, 0, 0.1, 0]), u=0.2, u_random=random)
    stated, given = among_others(lab), {"offset": 1, "u": 0.5, "reason": "r"}
    design = np.vander(X, 2)
    hat = design @ np.linalg.pinv(design)  # with equal u and equal correlation, least squares is unweighted
    shared = 0.04 - random**2 if random else 0.04 * correlation
    expected = np.sqrt(np.diag(hat @ ((0.04 - shared) * np.eye(5) + shared + 0.25) @ hat.T))
    first = stated.correct("West", **given).fit(1, correlation=correlation)["West"]
    second = stated.fit(1, correlation=correlation).correct("West", **given)["West"]
    for fitted in (first, second):
        assert (fitted.u(X), fitted.value(X)) == (close(expected, 1e-9), close(hat @ lab.value() + 1))
    assert first.goodness_of_fit.chi2 == close(second.goodness_of_fit.chi2, 1e-9)


def test_a_correction_and_a_move_to_nominal_x_commute():
    lab = pc.Lab.from_points("West", X + 0.02, LINE(X + 0.02), u=0.2)
    moved = among_others(lab).at_nominal(X).correct("West", offset=Polynomial([0, 3]), reason="r")
    assert moved.exclude("West", x=3)["West"].value() == close(LINE(X) + 3 * X)


def pilot_round(values, at_points):
    """A pilot measures on days 0 and 10, with a step between. Its u² is 0.8² shared and 0.6² random."""
    plan = zip(["Pilot", "Pilot", "Early", "Late"], [0, 10, 2, 8], values, strict=True)
    labs = [
        pc.Lab.from_points(name, X, value + 0 * X, u=1, u_random=0.6, date=date)
        if at_points
        else pc.Lab(name, value, u=1, u_random=0.6, date=date, x_range=(1, 5))
        for name, date, value in plan
    ]
    return pc.Comparison(labs, steps=[5])


@pytest.mark.parametrize("at_points", [True, False])
def test_only_a_correction_to_one_measurement_makes_a_step_more_uncertain(at_points, tmp_path):
    stated = pilot_round([0, 7, 0, 5], at_points)
    one = stated.correct("Pilot", date=10, offset=-2, u=1.5, reason="r")
    for comparison in (one, reloaded(one, tmp_path)):
        assert comparison.stability.step(3) == close(5)
        assert comparison.stability.u_step(3) == close(np.sqrt(2 * 0.6**2 + 1.5**2))
        assert comparison.changes[0].lab == "Pilot (10)"
    both = stated.correct("Pilot", offset=-2, u=1.5, reason="r")
    assert (both.stability.step(3), both.stability.u_step(3)) == (close(7), close(0.6 * 2**0.5))
    if at_points:  # of five points, the fit averages the random part, and nothing else
        assert one.fit(1).stability.u_step(3) == close(np.sqrt(2 * 0.6**2 / 5 + 1.5**2), 1e-9)


def test_right_labs_are_flagged_at_the_stated_level_after_an_uncertain_correction():
    """Each x is a round of its own, in which the pilot's second result has a further error of 1.5."""
    count, generator = 20_000, np.random.default_rng(20)
    x = np.arange(1.0, count + 1)
    pilot, early, late = generator.normal(0, 0.8, (3, count))
    bias = 2 + generator.normal(0, 1.5, count)
    plan = [("Pilot", 0, pilot), ("Pilot", 10, pilot + 5 + bias), ("Early", 2, early), ("Late", 8, late + 5)]
    labs = [
        pc.Lab.from_points(name, x, errors + generator.normal(0, 0.6, count), u=1, u_random=0.6, date=date)
        for name, date, errors in plan
    ]
    comparison = pc.Comparison(labs, steps=[5]).correct("Pilot", date=10, offset=-2, u=1.5, reason="r")
    at = pc.procedure_a(comparison).at(x)
    assert (np.abs(at.d) > at.U).mean(axis=1) == pytest.approx([0.0455] * 3, abs=0.005)
    assert (at.probability < 0.05).mean() == pytest.approx(0.05, abs=0.005)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "changes nothing"),
        ({"factor": -27e-6}, "Give a positive factor"),
        ({"factor": Polynomial([3, -1])}, "Give a positive factor"),
        ({"u": -1}, "not negative"),
        ({"u_rel": 5}, "plain ratio"),
        ({"offset": [1, 2]}, "bare list"),
        ({"offset": 1, "date": 3}, r"no measurement of that date.*Pilot \(0\) and Pilot \(10\)"),
        ({"offset": 1, "by": "me"}, "Choose from 'pilot', 'lab'"),
        ({"offset": 1, "reason": " "}, "reason is empty"),
    ],
)
def test_a_bad_correction_is_refused(given, message):
    with pytest.raises(pc.InputError, match=message):
        pilot_round([0, 7, 0, 5], True).correct("Pilot", **{"reason": "r", **given})


def test_a_correction_is_not_applied_twice_or_as_a_curve_to_single_values():
    singles = pc.Comparison([pc.Lab("A", 1, u=1), pc.Lab("B", 2, u=1)])
    with pytest.raises(pc.InputError, match="has this correction already"):
        singles.correct("A", offset=1, reason="r").correct("A", offset=1, reason="r")
    with pytest.raises(pc.InputError, match="depends on x"):
        singles.correct("A", offset=LINE, reason="r")


@pytest.fixture
def changed(tmp_path):
    for name, value in {"Alder": 10.1, "Birch": 10.2, "Cedar": 13.3, "Hazel": 10.6, "Rowan": 77.7123}.items():
        rows = "".join(f"{name},{x},{value},0.3\n" for x in (1, 2, 3))
        (tmp_path / f"{name}.csv").write_text(f"lab,x,value (g),u (g)\n{rows}")
    return (
        pc.read(sorted(tmp_path.glob("*.csv")), u_random=0.125, correlation={("Rowan", "Alder"): 0.2})
        .correct("Cedar", offset=-3, by="lab", reason="It used the tare of Rowan and Birch.")
        .withdraw("Rowan", reason="The balance of Rowan broke.")
        .exclude("Hazel", reason="It is traceable to ALDER.")
    )


def test_changes_survive_a_fit_and_the_record_and_never_name_a_withdrawn_lab(changed, tmp_path):
    expected = [
        ("supplied", "Alder", "pilot", SUPPLIED),
        ("supplied", "Birch", "pilot", SUPPLIED),
        ("supplied", "Cedar", "pilot", SUPPLIED),
        ("corrected", "Cedar", "lab", "It used the tare of [a lab that withdrew] and Birch."),
        ("supplied", "Hazel", "pilot", SUPPLIED),
        ("excluded", "Hazel", "pilot", "It is traceable to ALDER."),
        ("withdrew", "", "lab", "The balance of [a lab that withdrew] broke."),
    ]
    loaded = reloaded(changed.fit(1).replace(u_transfer=0.01), tmp_path)
    assert [(one.action, one.lab, one.by, one.reason) for one in loaded.changes] == expected
    assert loaded["Cedar"].as_stated.value().tolist() == [13.3] * 3
    record = (tmp_path / "record.json").read_text()
    assert "Rowan" not in record and "77.7" not in record
    with pytest.raises(pc.InputError, match="Rowan withdrew"):
        changed.exclude("Rowan")
    with pytest.raises(pc.InputError, match="is the input"):
        pc.basics.files.check_target(tmp_path / "Rowan.csv", changed.protected_files)


def test_the_reports_tell_stated_from_corrected_and_supplied(changed, tmp_path):
    result = pc.procedure_a(changed)
    pc.report.html(result, tmp_path / "r.html")
    pc.report.excel(result, tmp_path / "r.xlsx")
    page = html.unescape((tmp_path / "r.html").read_text())
    stated = page.split("The results as they were stated")[1].split("<h2")[0]
    assert (
        "0.125" not in stated and stated.index(">13.3<") < stated.rindex(">10.3<") and "value used" in stated
    )
    assert "withdrew, and its results are not used" in page and "Rowan" not in page and ">77.7" not in page
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    cedar = [
        row[:6]
        for name in ("Points", "Corrected points")
        for row in book[name].values
        if row[:2] == ("Cedar", 1)
    ]
    assert cedar == [("Cedar", 1, 13.3, 0.3, 0.125, "pilot"), ("Cedar", 1, 10.3, 0.3, 0.125, "pilot")]
    with zipfile.ZipFile(tmp_path / "r.xlsx") as parts:
        assert not any(b"Rowan" in parts.read(name) for name in parts.namelist())


def test_a_withdrawn_lab_is_named_on_request_but_not_in_a_confidential_draft(changed, tmp_path):
    result = pc.procedure_a(changed.withdraw("Birch", reason="Birch left.", named=True))
    assert "Birch withdrew, and its results are not used. Reason: Birch left." in result.notes
    coded = pc.anonymize(result)
    pc.save(coded, tmp_path / "coded.json")
    text = (tmp_path / "coded.json").read_text().lower()
    assert not [name for name in ("alder", "birch", "cedar", "hazel", "rowan") if name in text]
    assert [one.reason for one in coded.comparison.changes if one.reason != SUPPLIED] == [
        "It used the tare of [a lab that withdrew] and [another lab].",
        "The reason is withheld, because it may name a lab.",
        "The balance of [a lab that withdrew] broke.",
        "[another lab] left.",
    ]


def test_one_word_of_a_name_is_not_let_through_and_a_longer_name_is_left_alone():
    names = ["NMI Elbonia", "NMI Carpania", "PTB", "PTB Berlin"]
    comparison = pc.Comparison([pc.Lab(name, 1, u=1) for name in names])
    reasons = {"NMI Elbonia": "Elbonia's prover broke.", "PTB": "PTB used the NMI weights of PTB Berlin."}
    assert [comparison.withdraw(lab, reason=text).changes[0].reason for lab, text in reasons.items()] == [
        "The reason is withheld, because it may name a lab.",
        "[a lab that withdrew] used the NMI weights of PTB Berlin.",
    ]
    in_capitals = comparison.withdraw("NMI Elbonia", reason="See ELBONIA.csv.")
    assert in_capitals.changes[0].reason == "The reason is withheld, because it may name a lab."


def test_a_relative_u_transfer_stays_a_curve_in_plain_x_for_labs_in_log_x():
    labs = [pc.Lab(name, LINE, u=0.1, log_x=True) for name in "AB"]
    result = pc.procedure_a(pc.Comparison(labs, x_range=(1, 100), u_transfer_rel=Polynomial([0, 1e-3])))
    assert result.u_reference(100) == close(np.hypot(0.1, 0.1 * 11) / 2**0.5)
