"""Repeats, drift, loops and a link, against independently computed values. All data but MSL's are synthetic."""

import numpy as np
import pandas as pd
import pytest
from rounds import mass_petals, pressure_round
from support import OUTSIDE, close, needs_outside, printed, singles

import polycomp as pc


def test_a_fit_keeps_the_shared_part_whole():
    x = np.arange(50, 501, 50)
    points = pc.Lab.from_points(
        "A", x, 1.96152 * (1 + 8.5e-7 * x), u_rel=np.hypot(20, 0.05 * x) * 1e-6, u_random_rel=1e-6
    )
    line = points.fit(1)
    assert 1e6 * line.u(250) / line.value(250) == close(np.hypot(20, 0.05 * 250), 0.005)
    assert 1e6 * line.u_random(250) / line.value(250) == printed("0.321")


@needs_outside
def test_msl_circular_weighing():
    u = 0.41644618
    rows = pd.read_csv(OUTSIDE / "msl_drift.csv").itertuples(index=False)
    comparison = pc.Comparison(
        [pc.Lab(item, value, u=u, u_random=u, date=t) for item, t, value in rows], drift=2, reference_date=0
    )
    result = pc.procedure_a(comparison)
    first, second = result.between("1a", "1b"), result.between("1d", "1a")
    assert [first.d(), second.d()] == printed("-722.08054435 3983.815625")
    assert [first.u(), second.u()] == close([0.34277932, 0.35750859], abs=1e-8)  # u itself is rounded
    assert [comparison.stability.rate(), comparison.stability.u_rate()] == printed("-1.11955645 0.131")


@pytest.mark.parametrize(
    ("drift", "x", "dof", "expected", "rate"),
    [
        (0, 100, 2, "1.961699653 8.6397e-6 8.43842 23.7097 -6.31971e-6 1.57282e-5 1.01147e-4 3.94788e-5", ""),
        (
            1,
            100,
            1,
            "1.961701340 8.64667e-6 7.69810 0.060239 -8.07616e-6 1.57323e-5 9.42713e-5 3.95041e-5",
            "1.08290e-5 2.22678e-6",
        ),
    ],
)
def test_the_pressure_round(drift, x, dof, expected, rate):
    comparison = pressure_round(drift=drift)
    result, stability = pc.procedure_a(comparison), comparison.stability
    labs = [f(x) for name in ("Pilot", "Lab G") for f in (result[name].d, result[name].u)]
    assert [result.reference(x), result.u_reference(x), result.chi2(x), stability.chi2(x), *labs] == printed(
        expected
    )
    assert stability.dof(x) == dof
    if drift:
        assert [stability.rate(x), stability.u_rate(x)] == printed(rate)


def test_the_fitted_pressure_round():
    """The expected values take each budget as a² + (b·x)². Another rule may move u by 1 %, and y and d by 0.02·u."""
    comparison, x = pressure_round(drift=1).fit(1), 275
    result, stability = pc.procedure_a(comparison), comparison.stability
    for value, u, expected, expected_u in (
        (result.reference(x), result.u_reference(x), 1.96199356, 1.023e-5),
        (result["Pilot"].d(x), result["Pilot"].u(x), -1.064e-5, 1.783e-5),
        (result["Lab G"].d(x), result["Lab G"].u(x), 1.153e-4, 4.649e-5),
    ):
        assert [value, u] == [close(expected, abs=0.02 * expected_u), close(expected_u, 0.01)]
    assert result.chi2(x) == close(8.59, 0.01)
    assert [stability.chi2(x), stability.rate(x), stability.u_rate(x)] == printed(
        "0.773509 1.23598e-5 7.04274e-7"
    )


def test_only_lab_g_is_discrepant():
    result = pc.procedure_a(pressure_round(drift=1))
    assert (result.consistent, result.discrepant) == (True, ("Lab G",))
    assert len(result["Lab G"].discrepant_ranges) == 10


@pytest.mark.parametrize(
    ("weight", "expected"),
    [
        ("1 kg", "0.41396620 0.0163458 0.36746120 0.0164333 1.75268 0.0109588 0.0356811 -0.025305 0.0599109"),
        (
            "50 g",
            "0.03529246 0.00218261 0.01411746 0.00220387 24.4435 0.0227025 0.00478269 -0.033845 0.00800606",
        ),
    ],
)
def test_the_mass_petals(weight, expected):
    result = pc.procedure_a(mass_petals(weight, u_transfer="range"))
    sets = [f(standard=name) for name in ("Set 1", "Set 2") for f in (result.reference, result.u_reference)]
    lab, pair = result["Lab E"], result.between("Lab A", "Lab E")
    assert [*sets, result.chi2(), lab.d(), lab.u(), pair.d(), pair.u()] == printed(expected)


def test_only_lab_e_is_discrepant_and_only_at_50_g():
    weights = ("1 kg", "200 g", "50 g", "2 g", "200 mg")
    found = {w: pc.procedure_a(mass_petals(w, u_transfer="range")).discrepant for w in weights}
    assert {w: labs for w, labs in found.items() if labs} == {"50 g": ("Lab E",)}


@pytest.mark.parametrize(
    ("correlation", "expected"),
    [
        (0.8, "11.957286 1.362052 1.648289 3.154657 4.225540 5.182199 5.849349"),
        (0, "11.898450 2.211794 1.710596 3.052095 4.570780 5.467361 1.172481"),
    ],
)
def test_a_link_to_a_published_table(correlation, expected):
    key = [pc.Lab("A", 1.5, u=1.6), pc.Lab("B", -2, u=3.2, included=False)]
    result = pc.link(singles([12, 14, 9, 20], [2, 3, 4, 5]), key, correlation=correlation, u_reference=1)
    found = [result.reference(), result.u_reference(), *(lab.u() for lab in result), result.link_chi2()]
    assert found == printed(expected)
    assert ("linking labs disagree" in result.verdict) == (correlation == 0.8)
