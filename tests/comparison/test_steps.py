"""Steps in the standard, extrapolation in time, and a u_transfer from few repeats. All data are synthetic."""

import datetime

import numpy as np
import openpyxl
import pytest
from rounds import DATES, LABS, NAMES, RANDOM, STANDARDS, U, planned
from support import ROOT, close, printed, refused

import polycomp as pc
from polycomp.cli import main

GAS = ROOT / "tests" / "inputs" / "gas_round.csv"
DROPPED = "2025-07-01"
VALUES = np.random.default_rng(5).normal(size=len(NAMES)) + 3 * (DATES > 4.5)


@pytest.fixture(scope="module")
def gas():
    return pc.read(GAS, steps=[DROPPED])


GAS_VALUES = {
    (
        0,
        1,
    ): "8.38622994 2.02630e-5 1.45500e-4 1.34181e-5 15.46995 1.66900 2.68560e-4 8.28176e-5 2.11214e-5 7.43340e-5",
    (
        0,
        7,
    ): "8.38612365 2.20684e-5 1.44500e-4 9.22481e-6 11.69072 1.41605 2.52849e-4 8.46497e-5 2.24127e-5 7.69618e-5",
    (
        1,
        1,
    ): "8.38621936 2.25951e-5 1.66603e-4 2.40290e-5 14.94553 0.54819 2.63772e-4 8.29410e-5 2.16086e-5 7.43354e-5",
}


@pytest.mark.parametrize(("drift", "x"), GAS_VALUES)
def test_the_gas_round(gas, drift, x):
    """The expected values are from a dense least-squares calculation. The file's rounding moves their sixth digit."""
    result = pc.procedure_a(gas.replace(drift=drift))
    stability = result.comparison.stability
    y, *expected = GAS_VALUES[drift, x].split()
    found = [result.u_reference(x, date=DROPPED), stability.step(x), stability.u_step(x)]
    found += [result.chi2(x), stability.chi2(x)]
    found += [f(x) for lab in (result["Lab F"], result["Lab H"]) for f in (lab.d, lab.u)]
    assert result.reference(x, date=DROPPED) == printed(y)
    assert found == close([float(number) for number in expected], 2e-5)
    assert (stability.dof(x), result.consistent, result.discrepant) == (2 - drift, True, ("Lab F",))


def test_without_the_step_the_verdict_names_it(gas):
    result = pc.procedure_a(gas.replace(steps=None))
    assert "Lab A" in result.discrepant and len(result.inconsistent_ranges) == 8
    assert (
        "a step between Pilot (2025-04-10) and Pilot (2025-07-06), when Lab C and Lab D measured"
        in result.verdict
    )
    assert "drift=" not in result.verdict


def pilot(values, **options):
    repeats = [pc.Lab("P", value, date=day, **{"u": 2, **options}) for day, value in enumerate(values)]
    return [*repeats, pc.Lab("A", 0, u=2, date=0.5)]


def test_a_model_with_two_more_parameters_is_named_only_if_none_with_one_passes():
    verdict = pc.procedure_a(pc.Comparison(pilot([0, 1, 2, 13, 14, 15], u_random=0.1))).verdict
    assert (
        "try drift=1 (--drift 1) with a step between P (2) and P (3), when no other lab measured" in verdict
    )
    erratic = pc.Comparison(pilot([0, 9, 1, 7, -5, 3], u_random=0.1))
    assert "no simple drift or step" in pc.procedure_a(erratic).verdict


def test_two_repeats_cannot_choose_a_model():
    verdict = pc.procedure_a(pc.Comparison(pilot([0, 5], u_random=0.1))).verdict
    assert "too few to tell a drift from a step" in verdict and "no simple" not in verdict


@pytest.mark.parametrize(
    ("wrong", "advice"),
    [
        ({"drift": 1}, "try drift=0 (--drift 0) with a step"),
        ({"steps": [0.7]}, "replaces the declared steps"),
    ],
)
def test_the_advice_replaces_a_wrong_term(wrong, advice):
    verdict = pc.procedure_a(pc.Comparison(pilot([0, 0, 5, 5], u_random=0.1), **wrong)).verdict
    assert advice in verdict and "a step between P (1) and P (2), when no other lab measured. No" in verdict


def test_results_that_rest_on_the_date_of_a_step_are_named():
    labs = pilot([0, 20, 20], u_random=0.1)
    right, wrong = (pc.procedure_a(pc.Comparison(labs, steps=[date])) for date in (0.7, 0.3))
    assert any(note.startswith("A measured between") and "P (0) and P (1)" in note for note in right.notes)
    assert "Check the date" not in right.verdict and "A: the outcome rests on the date" in wrong.verdict


@pytest.mark.parametrize("drift", [0, 1])
def test_a_pilot_that_states_its_supported_u_in_each_repeat_just_passes(drift):
    def evaluated(u):
        labs = [
            *pilot([10] * 4, u=u, u_random=1.5),
            pc.Lab("B", 1, u=1, date=2.5),
            pc.Lab("C", -1, u=1, date=1),
        ]
        return pc.procedure_a(pc.Comparison(labs, drift=drift))["P"]

    assert evaluated(evaluated(2).u_supported()).En() == close(1, 1e-9)
    assert evaluated(20).u_supported() == close(20)


def test_the_median_says_how_large_the_part_is_that_it_ignores():
    """The step has u = 3·√2. y is before it, and the correction is the whole step for five labs, and half for P."""
    repeats = [pc.Lab("P", 0, u=4, u_random=3, date=date) for date in (0, 12)]
    labs = [pc.Lab(str(value), value, u=1, date=9) for value in (-2, -1, 0, 1, 2)]
    result = pc.median_reference(pc.Comparison(repeats + labs, steps=[6.5]))
    ratio = 3 * 2**0.5 * 5.5 / 6 / result.u_reference()
    assert any(f"up to about {ratio:.1f} times u_y" in note for note in result.notes)


def test_steps_on_two_drifting_standards_against_dense_matrices():
    comparison = planned(VALUES, drift=1, steps={"I": [4.5], "II": [6]}, u_transfer=0.3)
    member = (NAMES[:, None] == np.array(LABS)).astype(float)
    first, second, shared = STANDARDS == "I", STANDARDS == "II", np.sqrt(U**2 - RANDOM**2)
    effects = [second, first * DATES, second * DATES, first & (DATES > 4.5), second & (DATES > 6)]
    weight = 1 / np.hypot(RANDOM, 0.3)
    estimator = np.linalg.pinv(np.column_stack([member, *effects]) * weight[:, None]) * weight
    V = np.diag(weight**-2) + (member @ member.T) * np.outer(shared, shared)
    for row, standard in ((-2, "I"), (-1, "II")):
        found = [f(standard=standard) for f in (comparison.stability.step, comparison.stability.u_step)]
        assert found == close([estimator[row] @ VALUES, np.sqrt(estimator[row] @ V @ estimator[row])], 1e-9)
    pair, result = estimator[1] - estimator[4], pc.procedure_a(comparison).between("A", "D")
    assert [result.d(), result.u()] == close([pair @ VALUES, np.sqrt(pair @ V @ pair)], 1e-9)
    assert comparison.stability.step(date=6) == comparison.stability.step(standard="II")
    assert comparison.steps == {"I": (4.5,), "II": (6,)}
    with refused("several steps", 'of the standard "II" at the time 6'):
        comparison.stability.step()


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        (["2025-07-06"], ["Pilot (2025-07-06) has the date of the step", "before the step, or after?"]),
        (["2025-07-06T10:00"], ["has the date of the step"]),
        (["2030-01-01"], ["No lab measured both before and after the step on 2030-01-01"]),
        (["2025-06-30", DROPPED], ["too few for 2 steps"]),
        ([DROPPED, DROPPED], ["given 2 times"]),
        (DROPPED, ["a list of dates"]),
        ([3], ["calendar dates"]),
        ({"Set 1": [DROPPED]}, ["No measurement names its standard"]),
    ],
)
def test_bad_steps(gas, steps, words):
    with refused(*words):
        gas.replace(steps=steps)


def test_other_refusals(gas):
    with refused("which one had the step"):
        planned(VALUES, steps=[4.5])
    with refused("no steps"):
        planned(VALUES).stability.step()
    with refused("cannot honour steps"):
        pc.whole_curve(gas.fit(1))
    with refused("R (2025-07-01) has the date of the step"):
        pc.assigned_reference(gas, pc.Lab("R", 8.386, u=1e-4, date=DROPPED))


def test_a_step_reaches_the_command_the_record_the_reports_and_the_figure(gas, tmp_path, capsys):
    record, book = tmp_path / "r.json", tmp_path / "r.xlsx"
    flags = ["--step", DROPPED, "--json", str(record), "--report", str(book), "--whole-range", "--anonymize"]
    assert main(["evaluate", str(GAS), *flags]) == 0
    text = capsys.readouterr().out
    assert "145.5(13.4)" in text and "U_overall" in text
    assert pc.load(record).comparison.steps == (datetime.date(2025, 7, 1),)
    header, _, row, *_ = openpyxl.load_workbook(book)["Stability"].values
    assert (header[1:3], list(row[1:3])) == (("step (mm²)", "u_step (mm²)"), printed("1.45500e-4 1.34181e-5"))
    (fitted,) = [line for line in pc.plot.stability(gas, 1).lines if line.get_label() == "fitted step"]
    assert np.diff(fitted.get_ydata()).max() == printed("1.45500e-4")


def moved(comparison, name, date, bias=0.0):
    """With one lab measuring on another date, and off by `bias` times its u."""
    lab = comparison[name]
    x, value, u = lab.points
    other = pc.Lab.from_points(name, x, value + bias * u, u=u, date=date)
    return comparison.replace(labs=[other if one is lab else one for one in comparison.measurements])


def test_a_measurement_outside_the_repeats_is_named():
    drifting = pc.datasets.pressure_round().replace(drift=1)
    assert "outside" not in pc.procedure_a(drifting).verdict
    result = pc.procedure_a(moved(drifting, "Lab F", "2042-02-10"))
    assert "Lab F (2042-02-10) measured outside the span of the repeats" in result.verdict
    assert "that span is 2024-01-15 to 2025-07-14" in result.verdict
    assert any("y is extrapolated" in note for note in result.notes)
    stable = pc.procedure_a(moved(drifting, "Lab F", "2026-02-10").replace(drift=0))
    assert any(note.startswith("Lab F (2026-02-10) measured outside") for note in stable.notes)


@pytest.mark.parametrize(("date", "inconclusive"), [(0.5, ()), (1.8, ()), (2.0, ("A",)), (12, ("A",))])
def test_what_the_drift_adds_counts_towards_inconclusive(date, inconclusive):
    """The rate has u = √2, which adds √2·(date − 0.5) to A's u(d). The limit is twice A's own u of 1."""
    labs = [*(pc.Lab("P", 0, u=5, u_random=1, date=day) for day in (0, 1)), pc.Lab("A", 0, u=1, date=date)]
    for reference_date in (None, 30):
        result = pc.assigned_reference(pc.Comparison(labs, drift=1, reference_date=reference_date), "P")
        assert result.inconclusive == inconclusive


def test_a_stability_failure_that_chance_explains_leaves_no_doubt():
    x = np.arange(20.0)
    repeats = [pc.Lab.from_points("P", x, (x == 3) * day * 3.0, u=2, u_random=1, date=day) for day in (0, 1)]
    comparison = pc.Comparison([*repeats, pc.Lab.from_points("A", x, 0 * x, u=2, date=0.5)])
    lowest = comparison.stability.probability(3)
    assert lowest < 0.05 and comparison.stability.overall_probability == close(1 - (1 - lowest) ** 20, 0.03)
    result = pc.procedure_a(comparison)
    assert "is accepted" in result.verdict and "doubt" not in result.verdict
    assert any("chance can explain that" in note for note in result.notes)


@pytest.mark.parametrize(("a", "b", "is_named"), [(6, 0.03, True), (6, 0.06, False)])
def test_a_budget_that_changes_between_repeats_is_named_as_a_cause(a, b, is_named):
    x = np.array([10.0, 100, 300, 500])
    repeats = [
        pc.Lab.from_points(
            "P", x, 0 * x + 20 * day, u=np.sqrt(1 + own_a**2 + (own_b * x) ** 2), u_random=1, date=day
        )
        for day, (own_a, own_b) in enumerate([(3, 0.03), (a, b), (3, 0.03)])
    ]
    result = pc.procedure_a(pc.Comparison([*repeats, pc.Lab.from_points("A", x, 0 * x, u=5, date=0.5)]))
    assert "in doubt" in result.verdict
    assert any("changes its shape" in note and "of P." in note for note in result.notes) == is_named


@pytest.mark.parametrize(("random", "variance"), [(None, 7), (1, 6), (2.7, 0)])
def test_u_transfer_from_the_scatter(random, variance):
    """The repeats 1, 2 and 6 have the variance 7."""
    result = pc.procedure_a(pc.Comparison(pilot([1, 2, 6], u=3, u_random=random), u_transfer="scatter"))
    assert result.u_transfer() == close(variance**0.5)
    assert any("2 degrees of freedom" in note and "from the standard" in note for note in result.notes)


@pytest.mark.parametrize("transfer", ["range", "scatter"])
def test_repeats_that_agree_exactly_need_no_random_part(transfer):
    result = pc.procedure_a(pc.Comparison(pilot([1, 1, 1]), u_transfer=transfer))
    assert [result.u_transfer(), result.reference(), result.u_reference()] == close(
        [0, 0.5, 2**0.5], abs=1e-12
    )


def test_repeats_with_no_random_part_are_tested_against_a_stated_u_transfer():
    comparison = pc.Comparison(pilot([1, 2, 6]), u_transfer=2)
    assert comparison.stability.chi2() == close(14 / 4)
    assert pc.assigned_reference(comparison, "P").u_reference() == close(np.sqrt(4 + 4 / 3))


def test_the_balance_round():
    columns = {
        "lab": "Participant code",
        "date": "Date of calibration",
        "x": "Nominal load",
        "k": "Coverage factor k",
    }
    columns["value"] = "Error of indication E"
    comparison = pc.read(GAS.with_name("balance_round.csv"), columns=columns, u_transfer="range")
    result = pc.assigned_reference(comparison, "REF")
    lab = result["P07"]
    assert [result.reference(200), lab.d(200), lab.U(200), lab.En(200)] == printed(
        "0.29 0.83 0.552268 1.502893"
    )
    assert result.discrepant == ("P07", "P19") and [x for x, _ in lab.discrepant_ranges] == [
        100,
        150,
        200,
        220,
    ]


def test_relative_differences_need_standards_of_one_size():
    with refused("relative=True", "differ by over 1 %"):
        pc.procedure_a(pc.datasets.mass_petals("1 kg")).equivalence_table(relative=True)
    alike = pc.procedure_a(planned(VALUES + 1000))
    assert alike.equivalence_table(relative=True).d[0] == close(1e6 * alike["P"].d() / alike.reference())


@pytest.mark.parametrize(
    "method",
    [pc.median_reference, pc.power_moderated_mean, lambda c: pc.arithmetic_mean(c, uncertainty="scatter")],
)
def test_the_references_from_the_scatter_take_one_value_for_each_lab(method):
    comparison = planned(VALUES, drift=1, steps={"I": [4.5]})
    result, other = method(comparison), method(comparison.replace(reference_date=40, standards=["II", "I"]))
    assert other.at().d == close(result.at().d, 1e-9, 1e-9) and close(result.at().U, 1e-9) == other.at().U
    assert any("u_y therefore ignores" in note for note in result.notes)


def test_the_median_of_the_corrected_values():
    comparison = planned(VALUES, drift=1, steps={"I": [4.5]})
    weighted = pc.procedure_a(comparison)
    assert pc.median_reference(comparison).reference() == close(
        weighted.reference() + np.median(weighted.at().d)
    )
