"""Where a lab's U grows with its own deviation so that it cannot fail, the verdict says so. The data are synthetic."""

import html
from functools import partial

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from support import flat, singles

import polycomp as pc

DERSIMONIAN_LAIRD = partial(pc.random_effects, method="dersimonian-laird")
SCATTER = partial(pc.arithmetic_mean, uncertainty="scatter")
METHODS = {
    "Paule-Mandel": (pc.random_effects, (2, 5, 6)),
    "k = 3": (partial(pc.random_effects, k=3), (10, 11)),
    "τ not recognized": (partial(pc.random_effects, recognize_tau=False), (3, 4)),
    "DerSimonian-Laird": (DERSIMONIAN_LAIRD, (3, 5, 7)),
    "power-moderated": (pc.power_moderated_mean, (2, 3, 4)),
    "scatter": (SCATTER, (3, 4)),
    "median": (pc.median_reference, (2, 3)),
    "linear pool": (pc.linear_pool, (4, 11)),
    "hierarchical": (pc.hierarchical_bayes, (7, 8)),
    "Laplace": (partial(pc.hierarchical_bayes, effects="laplace"), (4, 5)),
    "Procedure A": (pc.procedure_a, (2,)),
    "Procedure B": (partial(pc.procedure_b, trials=2000, seed=1), (2, 3)),
    "Paule-Mandel, leaving one out": (lambda labs: pc.random_effects(labs).leave_one_out(), (3,)),
    "scatter, leaving one out": (lambda labs: SCATTER(labs).leave_one_out(), (3,)),
}
FIVE = singles([12.1, 11.9, 12.0, 12.2, 1210], [0.1] * 5, ["Aa", "Bb", "Cc", "Dd", "Ee"])
CANNOT = "cannot detect a large error"


@pytest.mark.parametrize(("name", "count"), [(name, n) for name, one in METHODS.items() for n in one[1]])
def test_against_moving_each_lab_in_turn(name, count):
    method, rng = METHODS[name][0], np.random.default_rng(count)
    u = rng.permutation(np.geomspace(0.5, 2, count))
    values = u * rng.normal(size=count)
    result, never_fail = method(singles(values, u)), []
    for row, lab in enumerate(result.comparison.names):
        moved = (values + shift * (np.arange(count) == row) for shift in (1e5, -300))
        if not any(abs(method(singles(one, u))[lab].En()) > 1 for one in moved):
            never_fail.append(lab)
    assert list(result.findings.cannot_fail) == never_fail
    assert (CANNOT in result.verdict) == bool(never_fail)


@pytest.mark.parametrize(("count", "k"), [(4, 2), (5, 2), (6, 2), (6, 2.5), (4, 1.5)])
def test_paule_mandel_bounds_the_normalized_error_by_the_root_of_its_dof(count, k):
    result = pc.random_effects(singles(np.arange(count), [1] * count), k=k)
    assert len(result.findings.cannot_fail) == (count if np.sqrt(count - 1) <= k else 0)


def test_few_degrees_of_freedom_let_the_hierarchical_model_excuse_any_value():
    def result(value):
        others = [pc.Lab(f"L{i}", np.sin(i), u=1) for i in range(9)]
        return pc.hierarchical_bayes(pc.Comparison([*others, pc.Lab("A", value, u=1.5, dof=3)]))

    assert not result(1000).discrepant
    assert f"For A, this method {CANNOT}:" in result(0).verdict


def test_rounding_does_not_decide_on_a_lab_far_from_nine_others_in_a_pool():
    """Half of that lab's own tenth of the pool lies beyond d, which is just the 5 % that U leaves out."""
    rng = np.random.default_rng(1)
    for value in np.geomspace(50, 1e4, 12):
        result = pc.linear_pool(singles([value, *rng.normal(size=9)], rng.uniform(0.5, 1.5, 10)))
        assert result["A"].En() == 1 and not result.discrepant


def test_the_verdict_names_no_function_and_the_note_gives_a_remedy_that_works():
    result = pc.random_effects(FIVE)
    assert not result.discrepant
    assert (
        f"For Aa, Bb, Cc, Dd and Ee, this method {CANNOT}:" in result.verdict
        and "leave_one_out" not in result.verdict
    )
    assert any("leave_one_out()" in note for note in result.notes)
    assert result.leave_one_out().discrepant == ("Ee",)
    assert f"For Aa, Bb, Cc and Dd, this method {CANNOT}:" in pc.random_effects(FIVE.exclude("Ee")).verdict


def test_only_where_a_lab_is_absent():
    points = [pc.Lab.from_points(name, [1, 2], [0, 0], u=1) for name in "ABCDE"]
    result = pc.random_effects(pc.Comparison([*points, pc.Lab.from_points("F", [1], [0], u=1)]))
    assert f"For A, B, C, D and E, this method {CANNOT} at x = 2:" in result.verdict
    curves = [
        pc.Lab(name, Polynomial([0, 1]), u=1, x_range=(0, 4 if name == "F" else 10)) for name in "ABCDEF"
    ]
    found = pc.random_effects(pc.Comparison(curves, x_range=(0, 10))).findings.cannot_fail
    assert found == dict.fromkeys("ABCDE", ((4, 10),))


def test_a_weight_that_changes_over_x():
    """Far off, τ² = D²·w·(1 − w)/(1 − Σw²), and E_n² = (1 − 1/N)·D²/(2τ)²."""
    labs = [pc.Lab(name, Polynomial([0, 1]), u=1) for name in "BCDEFG"]
    labs.append(pc.Lab("A", Polynomial([0, 1]), u=Polynomial([0, 1])))
    found = DERSIMONIAN_LAIRD(pc.Comparison(labs, x_range=(0.2, 1))).findings.cannot_fail
    u = np.linspace(0.2, 1, 8001)
    w = 1 / (1 + 6 * u**2)
    En2 = (6 / 7) * (1 - w**2 - (1 - w) ** 2 / 6) / (4 * w * (1 - w))
    assert list(found) == ["A"]
    assert flat(found["A"]) == pytest.approx([0.2, u[En2 <= 1].max()], abs=1e-3)


def test_the_reports_say_so(tmp_path):
    texts = []
    for participant in (None, "Aa"):
        pc.report.html(pc.random_effects(FIVE), tmp_path / f"{participant}.html", participant=participant)
        texts.append(html.unescape((tmp_path / f"{participant}.html").read_text("utf-8")))
    assert f"For Aa, Bb, Cc, Dd and Ee, this method {CANNOT}" in texts[0]
    assert f"For Aa, this method {CANNOT}:" in texts[1]


def test_the_whole_curve_test_can_fail_any_lab():
    assert CANNOT not in pc.whole_curve(pc.datasets.cem_points().fit(1)).verdict
