"""What people write from habit in NumPy, SymPy and the uncertainty libraries."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy
from numpy.polynomial import Polynomial
from support import ROOT, close, printed, refused, singles

import polycomp as pc

FAULTS = ROOT / "tests" / "inputs" / "faults"
X, Y = np.array([100.0, 400, 700, 1000]), np.array([1.01, 1.38, 1.72, 2.08])
t = sympy.Symbol("t")


def test_polyfit_with_its_order_stated():
    c, V = np.polyfit(X, Y, 1, cov=True)
    lab = pc.Lab("A", np.poly1d(c), cov=V, cov_order="descending")
    assert lab.u(500) == close(np.sqrt([500, 1] @ V @ [500, 1]))
    assert lab.notes == ()


def test_a_covariance_of_unstated_order_warns_and_reads_as_released():
    value = np.poly1d([2, 1])
    with pytest.warns(UserWarning, match="cov_order"):
        lab = pc.Lab("A", value, cov=np.diag([9, 4]))
    assert "plain x" in pc.Lab("A", Polynomial([1, 2], domain=[0, 9]), cov=np.diag([9, 4])).notes[0]
    assert lab.u(2) == close(5)
    assert "cov_order" in lab.notes[0]
    assert pc.Lab("A", value, cov=np.diag([9, 4]), cov_order="ascending").notes == ()


def test_cov_order_is_checked():
    with refused("cov_order goes with cov"):
        pc.Lab("A", 1, u=1, cov_order="ascending")
    with refused("cov_order", "'descending'"):
        pc.Lab("A", 1, cov=[[1]], cov_order="down")


def test_a_u_far_from_the_others_gets_a_note():
    notes = pc.procedure_a(singles([0] * 5, [1, 2, 3, 151, 0.02])).notes
    assert [note[:16] for note in notes] == ["D: u is over 100", "E: u is under 1/"]
    assert pc.procedure_a(singles([0] * 5, [1, 2, 3, 149, 0.026])).notes == ()


def test_a_correlation_that_pulls_the_fit_says_so():
    a, b = pc.read(FAULTS / "correlated_fit.csv").fit(1, correlation=0.9)
    assert [a.value(30), a.u(30)] == printed("0.9938 0.0063")
    (note,) = [note for note in a.notes if "moved the curve" in note]
    assert "shrank u" in note and "u_random" in note
    assert not any("larger" in note for note in (*a.notes, *b.notes))
    assert not any("moved" in note for note in b.notes)


def test_a_correlation_near_one_shrinks_u():
    x = np.arange(50, 501, 50)
    points = pc.Lab.from_points("A", x, 1.96152 * (1 + 8.5e-7 * x), u_rel=np.hypot(20, 0.05 * x) * 1e-6)
    line = points.fit(1, correlation=0.999)
    assert [1e6 * lab.u(250) / lab.value(250) for lab in (points, line)] == printed("23.6 8.4")
    assert "shrank u" in line.notes[0]


def test_x_that_nearly_coincide_are_in_the_verdict():
    verdict = pc.procedure_a(pc.read(FAULTS / "actual_pressures.csv")).verdict
    assert "nearly coincide" in verdict and "such as 49.98 and 50.03 MPa" in verdict and "--fit" in verdict
    dense = [pc.Lab.from_points(name, [100, 100.1], [1, 1], u=1) for name in "AB"]
    assert "coincide" not in pc.procedure_a(pc.Comparison(dense)).verdict


def test_uncertain_numbers_get_advice():
    from GTC import ureal
    from uncertainties import ufloat

    for number, advice in ((ufloat(10, 0.1), "u=q.std_dev"), (ureal(10, 0.1), "u=q.u")):
        with refused(advice):
            pc.Lab("A", number)
        with refused(advice):
            pc.Lab.from_points("A", [1, 2], [number, number], u=1)


def test_a_sympy_lambda():
    assert pc.Lab("A", sympy.Lambda(t, 1 + 2 * t), u=1).polynomial.coef.tolist() == [1, 2]
    with refused("one variable"):
        pc.Lab("A", sympy.Lambda((t, sympy.Symbol("s")), t), u=1)


def test_a_dict_for_u_transfer_gets_advice():
    with refused("u_transfer is a dict", "Lab(..., u_transfer=...)"):
        singles([1, 2], [1, 1], u_transfer={"A": 0.1})


def test_replacing_the_labs():
    first = singles([1, 2, 3], [1, 1, 1], unit="g")
    other = first.replace(labs=first.labs[:2])
    assert (other.names, other.unit) == (("A", "B"), "g")


def test_every_result_pickles(cem_lines):
    labs = [pc.Lab("Lab 1", sympy.exp(t / 900), u_rel=0.1), pc.Lab("Lab 2", 2, u=1)]
    formulas = pc.Comparison(labs, x_range=(100, 1000))
    shapes = {"Lab 1": ("t", 5), "Lab 2": "rectangular"}
    for result in (
        pc.procedure_a(formulas),
        pc.procedure_b(cem_lines, x=100, trials=2000, distributions=shapes),
        pc.procedure_b(cem_lines, x=100, trials=2000, estimator=np.median),
        pc.random_effects(cem_lines),
        pc.whole_curve(cem_lines),
        pc.arithmetic_mean(cem_lines),
        pc.assigned_reference(cem_lines, pc.Lab("R", 980.7, u=0.1)),
    ):
        assert pickle.loads(pickle.dumps(result)).u_reference(333) == result.u_reference(333)
        for one in (result["Lab 1"], result.between("Lab 1", "Lab 2")):
            assert pickle.loads(pickle.dumps(one)).U(444) == one.U(444)

    exact = pc.symbolic.procedure_a(formulas)
    y, d = exact.to_numpy("reference")(500), exact.between("Lab 1", "Lab 2").to_numpy("d")(500)
    script = "import pickle, sys; r, e = pickle.load(sys.stdin.buffer); print(r.to_numpy('reference')(500), e.to_numpy('d')(500))"  # noqa: E501
    data = pickle.dumps((exact, exact.between("Lab 1", "Lab 2")))
    done = subprocess.run([sys.executable, "-c", script], input=data, capture_output=True, check=True)
    assert list(map(float, done.stdout.split())) == [y, d]


def test_the_pull_of_a_correlation_is_that_of_the_fit_that_was_made():
    """A correction's u is no part of the weights, so it cannot change what the correlation did to them."""
    points = pc.read(FAULTS / "correlated_fit.csv")
    name = points.names[0]
    corrected = points.correct(name, u=5, reason="A synthetic correction.")
    before, after = (
        [note for note in one.fit(1, correlation=0.9)[name].notes if "moved the curve" in note]
        for one in (points, corrected)
    )
    assert len(before) == 1 and after == before


@pytest.mark.parametrize("form", ["u_rel", "u_shared_rel"])
def test_a_relative_u_of_a_zero_value_is_refused_by_its_own_name(form):
    with pytest.raises(pc.InputError, match=f"= {form}·"):
        pc.Lab.from_points("A", [0, 1], [0, 1], **{form: 1e-3})
