"""The band for the whole range, the supported uncertainty and the detectable bias."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from rounds import pressure_round
from scipy import stats
from support import close, printed, refused, singles

import polycomp as pc


def test_the_cem_values(refit):
    lab = refit["Lab 1"]
    found = [lab.u_supported(800), lab.detectable_bias(800), lab.detectable_bias(800, power=0.95)]
    assert found == printed("0.00562978 0.0108177 0.0138755")


def test_only_lab_1_leaves_the_band_for_the_whole_range(refit):
    """The factor 2.40 is from 400,000 simulations."""
    x = np.arange(100, 1001)
    outside = {lab.name: x[np.abs(lab.d(x)) > lab.U_overall(x)] for lab in refit}
    assert [lab.U_overall(500) / lab.u(500) for lab in refit] == close([2.40] * 7, abs=0.015)
    assert [name for name in outside if len(outside[name])] == ["Lab 1"]
    assert [outside["Lab 1"][0], outside["Lab 1"][-1]] == close([536, 1000], abs=5)


def test_the_pressure_round():
    """The probabilities and the factor are from 400,000 simulations."""
    result = pc.procedure_a(pressure_round(drift=1))
    lab, stability = result["Lab G"], result.comparison.stability
    found = [result.overall_probability, stability.overall_probability, result["Lab B"].overall_probability]
    assert found == close([0.52, 0.48, 0.48], abs=0.015)
    assert lab.overall_probability == close(0.026, abs=0.0015)
    assert lab.U_overall(100) / lab.u(100) == close(2.23, abs=0.015)
    assert lab.u_supported(100) == printed("4.857223e-5")


@pytest.mark.parametrize("scale", [0.98, 0.995, 1, 1.005, 1.02])
def test_d_leaves_the_band_exactly_when_the_overall_probability_is_below_alpha(scale):
    def result(slope):
        labs = [pc.Lab("A", Polynomial([0, slope]), u=3), pc.Lab("B", Polynomial([0, 0]), u=4)]
        return pc.procedure_a(pc.Comparison(labs, x_range=(0, 1)))["A"]

    first = result(1)
    lab = result(scale * first.U_overall(1) / first.d(1))
    assert (lab.d(1) > lab.U_overall(1)) == (lab.overall_probability < 0.05)


def test_the_band_for_independent_points_has_a_closed_form():
    labs = [pc.Lab.from_points(name, [1, 2, 3], [0, 0, 0], u=1) for name in "AB"]
    lab = pc.procedure_a(pc.Comparison(labs), alpha=0.01)["A"]
    assert lab.U_overall(2) == close(stats.norm.isf((1 - 0.99 ** (1 / 3)) / 2) * 0.5**0.5, 1e-9)


LINEAR = {
    "a": pc.procedure_a,
    "leaving one out": lambda comparison: pc.procedure_a(comparison).leave_one_out(),
    "mean": pc.arithmetic_mean,
    "assigned": lambda comparison: pc.assigned_reference(comparison, "B"),
    "outside": lambda comparison: pc.assigned_reference(comparison, pc.Lab("R", 0, u=1)),
}
OTHERS = {
    "median": pc.median_reference,
    "scatter": lambda comparison: pc.arithmetic_mean(comparison, uncertainty="scatter"),
}


@pytest.mark.parametrize("u", [1e-3, 0.3, 2])
@pytest.mark.parametrize("method", [*LINEAR, *OTHERS])
def test_stating_the_supported_uncertainty_just_passes(method, u):
    def lab_a(u):
        return {**LINEAR, **OTHERS}[method](singles([30, 0, 1, -1, 0.5], [u, 1, 2, 1, 1]))["A"]

    assert lab_a(lab_a(u).u_supported()).En() == close(1, 1e-9)


def test_a_method_without_weights_holds_the_other_labs_fixed():
    """With the weighted mean, Procedure B is Procedure A. Holding y itself fixed would give a tenth of this."""
    comparison = singles([30, 0, 1, -1], [0.2, 1, 2, 1])
    simulated = pc.procedure_b(comparison, estimator="weighted-mean", trials=100_000, seed=1)
    assert simulated["A"].u_supported() == close(pc.procedure_a(comparison, k=1.96)["A"].u_supported(), 0.02)


@pytest.mark.parametrize("method", LINEAR)
def test_the_detectable_bias_is_detected_with_its_power(method):
    """Each of 8,000 fixed points is a round of its own."""
    u, x = np.array([0.5, 1, 2, 1]), np.arange(8000)
    bias = LINEAR[method](singles([0] * 4, u))["A"].detectable_bias()
    errors = np.random.default_rng(2).normal(size=(5, len(x)))
    values = errors[:4] * u[:, None] + np.array([bias, 0, 0, 0])[:, None]
    comparison = pc.Comparison(
        pc.Lab.from_points(n, x, p, u=s) for n, p, s in zip("ABCD", values, u, strict=True)
    )
    if method == "outside":
        result = pc.assigned_reference(comparison, pc.Lab.from_points("R", x, errors[4], u=1))
    else:
        result = LINEAR[method](comparison)
    assert np.mean(np.abs(result["A"].En()) > 1) == close(0.8, abs=0.015)


def test_refusals(refit):
    median = pc.median_reference(refit.comparison)["Lab 1"]
    for name in ("U_overall", "detectable_bias"):
        with refused("median_reference"):
            getattr(median, name)(500)
        with refused(name, "pair"):
            getattr(refit.between("Lab 1", "Lab 2"), name)(500)
    with refused("power"):
        refit["Lab 1"].detectable_bias(500, power=80)
    with refused("single values"):
        pc.plot.equivalence(pc.procedure_a(singles([0, 1], [1, 1])), overall=True)


def test_the_figure_adds_the_band(refit):
    lab, ax = refit["Lab 1"], pc.plot.equivalence(refit, "Lab 1", overall=True)
    (band,) = [line for line in ax.lines if "overall" in line.get_label()]
    x, y = band.get_data()
    assert [y[0], y[-1]] == close(
        [lab.d(x[0]) - lab.U_overall(x[0]), lab.d(x[-1]) + lab.U_overall(x[-1])], 1e-9
    )
