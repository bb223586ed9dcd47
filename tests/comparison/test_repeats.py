"""Repeats, drift and loops: against dense matrices, by simulation, and by their invariances. Data are synthetic."""

import datetime
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Polynomial
from rounds import DATES, LABS, NAMES, PLAN, RANDOM, U, dense, planned, pressure_round
from scipy import stats
from scipy.optimize import brentq
from support import close, refused, singles

import polycomp as pc

VALUES = np.random.default_rng(3).normal(size=len(PLAN)) * 1.2 + 0.4 * DATES + 9 * (NAMES == "C")


def chi2_of(delta, V):
    d = delta @ VALUES
    return d @ np.linalg.pinv(delta @ V @ delta.T, 1e-10) @ d


def agrees(result, mu, delta, V, rel=1e-9):
    assert [result.reference(), result.u_reference()] == close([mu @ VALUES, np.sqrt(mu @ V @ mu)], rel)
    assert [lab.d() for lab in result] == close(delta @ VALUES, rel, 1e-12)
    assert [lab.u() for lab in result] == close(np.sqrt(np.abs(np.diag(delta @ V @ delta.T))), rel, 1e-7)
    pair = delta[1] - delta[4]
    assert result.between("A", "D").u() == close(np.sqrt(pair @ V @ pair), rel)


@pytest.mark.parametrize(("drift", "transfer"), [(0, 0), (1, 0), (1, 0.7), (2, 0.3)])
def test_the_linear_methods_against_dense_matrices(drift, transfer):
    comparison = planned(VALUES, drift=drift, u_transfer=transfer)
    mu, delta, V = dense(drift, transfer)
    agrees(pc.procedure_a(comparison), mu, delta, V)
    assert pc.procedure_a(comparison).chi2() == close(chi2_of(delta, V), 1e-9)
    agrees(pc.arithmetic_mean(comparison), *dense(drift, transfer, [1] * 5))
    agrees(pc.assigned_reference(comparison, "B"), *dense(drift, transfer, [0, 0, 1, 0, 0]))
    tau2 = brentq(lambda t: chi2_of(*dense(drift, transfer, tau2=t)[1:]) - 4, 0, 100, xtol=1e-13)
    agrees(pc.random_effects(comparison), *dense(drift, transfer, tau2=tau2))
    mu, _, V = dense(drift, transfer, date=11)
    result = pc.procedure_a(comparison)
    assert [result.reference(date=11), result.u_reference(date=11)] == close(
        [mu @ VALUES, np.sqrt(mu @ V @ mu)], 1e-9
    )


def test_the_table_of_the_stability_by_hand():
    """The pilot measures two standards at the times 0, 1, 3 and 4, and only the second has a step, at 2.

    For I, a line has the slope Σ(t − 2)·p/10. For II, the slope is the mean of the two changes that do not cross
    the step, and the step is the change between the pairs' means, less three times the slope. At x = 2 all values
    are doubled, and u_random is still 0.5.
    """
    repeats = {"I": [0, 1, 2, 5], "II": [0, 1, 9, 12]}
    labs = [
        pc.Lab.from_points("P", [1, 2], [p, 2 * p], u=1, u_random=0.5, date=time, standard=standard)
        for standard, values in repeats.items()
        for time, p in zip([0, 1, 3, 4], values, strict=True)
    ]
    labs.append(pc.Lab.from_points("A", [1, 2], [7, 7], u=1, date=0.5, standard="I"))
    table = pc.Comparison(labs, drift=1, steps={"II": [2]}).stability.table()
    chi2 = np.array([1, 1, 4, 4]) * (1.9 + 1) / 0.5**2  # the sums of the squared residuals of I and II
    u_step = 0.5 * np.sqrt(1 + 3**2)
    assert list(table.to_dict("list").items()) == [
        ("x", [1, 1, 2, 2]),
        ("standard", ["I", "II", "I", "II"]),
        ("rate", close([1.1, 2, 2.2, 4], 1e-9)),
        ("u_rate", close([0.5 / np.sqrt(10), 0.5] * 2, 1e-9)),
        ("step of II at the time 2", close([np.nan, 4, np.nan, 8], 1e-9)),
        ("u_step of II at the time 2", close([np.nan, u_step] * 2, 1e-9)),
        ("chi2", close(chi2, 1e-9)),
        ("dof", [3] * 4),
        ("probability", close(stats.chi2.sf(chi2, 3), 1e-9)),
    ]


def test_procedure_b_with_the_weighted_mean_is_procedure_a():
    comparison = planned(VALUES, drift=1, u_transfer=0.4, correlation={("P", "A"): 0.5})
    a, b = (
        pc.procedure_a(comparison),
        pc.procedure_b(comparison, estimator="weighted-mean", trials=200_000, seed=1),
    )
    assert [lab.u() for lab in b] == close([lab.u() for lab in a], 0.01)
    assert b.u_reference(standard="II", date=20) == close(a.u_reference(standard="II", date=20), 0.01)
    assert b.between("A", "D").u() == close(a.between("A", "D").u(), 0.01)


def test_a_correlation_applies_to_the_shared_parts():
    _, delta, V = dense(1, weights=[1] * 5)
    loading = np.where(NAMES == "P", np.sqrt(U**2 - RANDOM**2), 0), np.where(NAMES == "A", U, 0)
    V = V + 0.6 * (np.outer(*loading) + np.outer(*loading).T)
    result = pc.arithmetic_mean(planned(VALUES, drift=1, correlation={("P", "A"): 0.6}))
    assert [lab.u() for lab in result] == close(np.sqrt(np.diag(delta @ V @ delta.T)), 1e-9)


def test_subsets_against_every_subset():
    comparison = planned(VALUES, drift=1)
    passing = [
        kept
        for kept in itertools.combinations(LABS, 4)
        if pc.procedure_a(comparison.exclude(*set(LABS) - set(kept))).consistent
    ]
    assert [subset.included for subset in pc.largest_consistent_subsets(comparison)] == passing
    assert passing == [("P", "A", "B", "D")]


def test_an_outside_reference_is_moved_by_the_drift():
    comparison = planned(VALUES, drift=1)
    undated, dated = (
        pc.assigned_reference(comparison, pc.Lab("R", 2, u=0.5, date=date)) for date in (None, 6.5)
    )
    assert (undated.reference(), undated.u_reference()) == close((2, 0.5))
    assert "taken as the value on the reference date" in undated.notes[0]
    assert dated.reference() == close(2 - 2 * comparison.stability.rate())
    assert dated.u_reference() == close(np.hypot(0.5, 2 * comparison.stability.u_rate()))


def test_the_levels_hold_by_simulation():
    """Each of 6,000 fixed points is a right comparison of its own, with two drifting loops and a link."""
    generator, count = np.random.default_rng(11), 6000
    x, shared = np.arange(count), dict(zip(LABS, generator.normal(size=(5, count)), strict=True))
    truth = {"I": Polynomial([10, 0.3]), "II": Polynomial([-4, -0.2])}
    errors = np.array(
        [np.sqrt(u * u - r * r) * shared[n] + r * generator.normal(size=count) for n, _, _, u, r in PLAN]
    )
    labs = [
        pc.Lab.from_points(n, x, truth[s](t) + e, u=u, u_random=r, date=t, standard=s)
        for (n, t, s, u, r), e in zip(PLAN, errors, strict=True)
    ]
    comparison = pc.Comparison(labs, drift=1)

    # In the key comparison, P and A have errors that are correlated with their own here.
    key = [pc.Lab.from_points("K", x, generator.normal(size=count), u=1)]
    for name, u in (("P", 0.9), ("A", 1.4)):
        own = np.average(errors[name == NAMES], axis=0, weights=RANDOM[name == NAMES] ** -2)
        error = 0.7 * own / own.std() + np.sqrt(1 - 0.7**2) * generator.normal(size=count)
        key.append(pc.Lab.from_points(name, x, u * error, u=u))
    linked = pc.link(comparison, pc.procedure_a(pc.Comparison(key)), correlation=0.7)

    five_percent = pytest.approx(0.05, abs=3.5 * np.sqrt(0.05 * 0.95 / count))
    for result in (pc.procedure_a(comparison, k=1.96), pc.link(comparison, **{**linked.options, "k": 1.96})):
        at = result.at()
        assert np.mean(at.probability < 0.05) == five_percent
        assert np.mean(np.abs(at.En) > 1, axis=1).tolist() == [five_percent] * 5
        error = result.reference(standard="II", date=7) - truth["II"](7)
        if result.method == "procedure_a":
            assert np.mean(np.abs(error) > 1.96 * result.u_reference(standard="II", date=7)) == five_percent
    assert np.mean(linked.link_probability() < 0.05) == five_percent
    assert np.mean(comparison.stability.probability() < 0.05) == five_percent
    assert (
        np.mean(np.abs(comparison.stability.rate() - 0.3) > 1.96 * comparison.stability.u_rate())
        == five_percent
    )


@settings(max_examples=12)
@given(
    st.permutations(range(len(PLAN))), st.floats(-300, 300), st.integers(0, 2), st.sampled_from([None, 0.3])
)
def test_no_d_depends_on_order_reference_date_or_first_standard(order, date, drift, transfer):
    first = planned(VALUES, drift=drift, u_transfer=transfer or ("range" if drift < 2 else None))
    standards = list(dict.fromkeys(PLAN[i][2] for i in order))
    second = first.replace(
        labs=[first.measurements[i] for i in order], reference_date=date, standards=standards
    )
    key = [pc.Lab("A", 0.5, u=1.2), pc.Lab("D", -1, u=1.5)]
    for method in (
        pc.procedure_a,
        pc.random_effects,
        lambda c: pc.link(c, key, correlation=0.5, u_reference=0.5),
    ):
        one, two = method(first), method(second)
        assert two.chi2() == close(one.chi2(), 1e-7)
        for name in LABS:
            assert [two[name].d(), two[name].u()] == close([one[name].d(), one[name].u()], 1e-6, 1e-8)


@given(st.integers(1, 40), st.floats(0.01, 0.99))
def test_repeating_never_takes_u_below_the_shared_part(runs, random):
    pilot = [pc.Lab("P", 0, u=1, u_random=random, date=t) for t in range(runs)]
    result = pc.assigned_reference(pc.Comparison([*pilot, pc.Lab("A", 0, u=1)]), "P")
    assert result.u_reference() == close(np.sqrt(1 - random**2 + random**2 / runs), 1e-9)


def test_curves_agree_with_single_values_at_every_x():
    def labs(at):
        for (name, date, standard, u, r), value in zip(PLAN, VALUES, strict=True):
            curves = Polynomial([value + 50, np.sin(value)]), Polynomial([u, 0.1]), Polynomial([r, 0.02])
            p, u, r = (curve if at is None else curve(at) for curve in curves)
            yield pc.Lab(
                name, p, u=u, u_random=r, u_transfer=0.1 * (name == "A"), date=date, standard=standard
            )

    options = {"drift": 1, "u_transfer": "range", "u_transfer_rel": 0.004}
    curves = pc.procedure_a(pc.Comparison(labs(None), x_range=(0, 9), **options))
    for x in (0, 3.3, 9):
        single = pc.procedure_a(pc.Comparison(labs(x), **options))
        assert curves.at(x).En == close(single.at().En, 1e-10)
    x = np.linspace(0, 9, 2001)
    for lab in curves:
        inside = np.any([(x >= low) & (x <= high) for low, high in lab.discrepant_ranges] or [x < 0], axis=0)
        assert (inside == (np.abs(lab.En(x)) > 1)).all()


def test_forms_of_the_transfer_standards_u():
    labs = [
        pc.Lab.from_points("A", [1, 2], [100, 200], u=3, u_transfer=[4, 0]),
        pc.Lab("B", Polynomial([0, 100]), u=1),
    ]
    comparison = pc.Comparison(labs, u_transfer=2, u_transfer_rel=0.01)
    variances = np.array([[9 + 16 + 4 + 1, 9 + 4 + 4], [1 + 4 + 1, 1 + 4 + 4]])
    expected = np.sqrt(1 / (1 / variances).sum(axis=0))
    assert pc.procedure_a(comparison).u_reference() == close(expected)
    assert pc.symbolic.procedure_a(comparison).to_numpy("u_reference")() == close(expected)
    assert pc.procedure_a(comparison).equivalence_table(1).u_transfer.tolist() == close([21**0.5, 5**0.5])
    assert pc.procedure_b(comparison, estimator="weighted-mean", seed=1, trials=10**5).u_reference() == close(
        expected, 0.01
    )

    lines = comparison.replace(
        labs=[pc.Lab.from_points("A", [1, 2, 3], [100, 200, 300], u=3, u_transfer=4), labs[1]]
    ).fit(1, correlation=0)
    expected = np.sqrt(1 / (1 / (3 + 16 + 4 + 4) + 1 / 9))  # the fit averages u, but not u_transfer
    assert pc.procedure_a(lines).u_reference(2) == close(expected)
    assert pc.symbolic.procedure_a(lines).to_numpy("u_reference")(2) == close(expected)


def test_a_fit_with_u_random_serves_the_exact_methods():
    x, u, r = np.arange(1.0, 6), np.array([1, 1.2, 2, 1.1, 1]), np.array([0.2, 0.3, 0.2, 0.4, 0.2])
    y = np.array([1.1, 1.9, 3.4, 3.8, 5.1])
    line = pc.Lab.from_points("A", x, y, u=u, u_random=r).fit(1)
    X, s = np.vander(x, 2, increasing=True), np.sqrt(u**2 - r**2)
    V, estimator = np.diag(r**2) + np.outer(s, s), np.linalg.pinv(X / r[:, None]) / r
    assert line.polynomial.coef == close(estimator @ y, 1e-10)
    assert line.cov == close(estimator @ V @ estimator.T, 1e-10)
    residual = np.eye(5) - X @ estimator
    e = residual @ y
    assert line.goodness_of_fit.chi2 == close(e @ np.linalg.pinv(residual @ V @ residual.T, 1e-10) @ e, 1e-9)
    comparison = pc.Comparison([line, pc.Lab.from_points("B", x, x, u=1, u_random=0.3).fit(1)])
    assert pc.symbolic.procedure_a(comparison).to_numpy("chi2")(2) == close(
        pc.procedure_a(comparison).chi2(2), 1e-9
    )
    assert pc.whole_curve(comparison).test.dof == 2


def test_the_verdict_on_stability():
    stable = pc.procedure_a(pressure_round())
    assert "fail the stability test at every point" in stable.verdict and "try drift=1" in stable.verdict
    assert "accepted" not in stable.verdict
    assert "The drift model is untested" in pc.procedure_a(pressure_round(drift=2)).verdict
    assert "drift (10⁻⁶ mm² per year)" in repr(pc.procedure_a(pressure_round(drift=1)))


def test_where_the_model_has_no_solution():
    def points(name, x, date, standard):
        return pc.Lab.from_points(name, x, np.ones(len(x)), u=1, u_random=0.5, date=date, standard=standard)

    labs = [
        points("P", [1, 2], 0, "I"),
        points("P", [1, 3], 1, "II"),
        points("A", [1, 2], 2, "I"),
        points("B", [1, 2, 3], 3, "II"),
    ]
    result = pc.procedure_a(pc.Comparison(labs))
    assert result.untested_ranges == ((2, 2),) and not result.consistent
    assert "Nothing is tested at x = 2: no lab there joins the standards" in result.verdict
    assert result.equivalence_table(2).status.tolist() == ["untested"] * 3
    assert np.isnan([result.reference(3), result.u_reference(3)]).all()
    assert (result.reference(3, standard="II"), result["B"].u(3)) == close((1, 0.5**0.5))


@pytest.mark.parametrize(
    "date",
    [
        "2025-03-04",
        datetime.date(2025, 3, 4),
        pd.Timestamp("2025-03-04"),
        np.datetime64("2025-03-04"),
        "2025-03-04T01:00+01:00",
    ],
)
def test_dates(date):
    labs = [pc.Lab("P", v, u=1, u_random=1, date=d) for v, d in ((0, date), (4, "2029-03-04"))]
    comparison = pc.Comparison([*labs, pc.Lab("A", 0, u=1, date=date)], drift=1)
    assert comparison.stability.rate() == close(1)
    assert comparison.reference_date == datetime.datetime(2027, 3, 4, 12)


def run(name, date, standard=None, **options):
    return pc.Lab(name, 1, **{"u": 1, "u_random": 0.5, "date": date, "standard": standard, **options})


@pytest.mark.parametrize(
    ("labs", "options", "words"),
    [
        ([run("P", 1), run("P", 2, u_random=None), run("A", 3)], {}, ["P (2)", "needs u_random"]),
        ([run("P", 1, "I"), run("P", 1, "I"), run("A", 3, "I")], {}, ["P (1, I) is given 2 times"]),
        ([run("P", "2025-01-01"), run("A", 3)], {}, ["mixed", "P (2025-01-01)", "A (3)"]),
        ([run("P", 1), run("P", 2), run("A", 3)], {"drift": 2}, ["needs 3 dates", "Lower drift"]),
        ([run("P", 1), run("A", 3)], {"drift": 1}, ["needs 2 dates"]),
        ([run("P", 1), run("P", 2), run("A", None)], {"drift": 1}, ["none for A"]),
        ([run("P", 1, "I"), run("A", 3, "II")], {}, ['joins the standard "II" to the standard "I"']),
        ([run("P", 1, "I"), run("A", 3)], {}, ["No standard is named for A"]),
        ([run("P", 1), run("P", 2, included=False), run("A", 3)], {}, ["P is included in one"]),
        (
            [run("P", 1), run("P", 2), run("A", 3)],
            {"drift": 1, "u_transfer": "range"},
            ['"range" needs repeats'],
        ),
        ([run("P", 1), run("A", 3)], {"u_transfer": "range"}, ['"range" needs repeats']),
        ([run("P", 1), run("A", 3)], {"reference_date": "2025-01-01"}, ["plain numbers"]),
        ([run("P", 1), run("A", 3)], {"drift": 4}, ["drift", "0 to 3"]),
        ([run("P", 1), run("A", 3)], {"u_transfer_rel": 5}, ["plain ratio"]),
    ],
)
def test_bad_comparisons(labs, options, words):
    with refused(*words):
        pc.Comparison(labs, **options)


def test_bad_measurements_and_questions():
    with refused("u_random is above u"):
        run("P", 1, u_random=1.1)
    with refused("u_random is above u at x = 2"):
        pc.Lab.from_points("P", [1, 2], [1, 1], u=1, u_random=[1, 2])
    with refused("u_random is above u at x = 5"):
        pc.Lab("P", 1, u2=Polynomial([25.9999, -10, 1]), u_random=1, x_range=(0, 100))
    with refused("03/04/2025", "ISO"):
        run("P", "03/04/2025")
    with refused("Leave correlation out"):
        pressure_round().fit(1, correlation=0.5)
    with refused("drift=0"):
        pressure_round().stability.rate(100)
    with refused("standard", "'I', 'II'"):
        pc.procedure_a(planned(VALUES)).reference(standard="III")
    with refused("No measurement has a date"):
        pc.procedure_a(singles([1, 2], [1, 1])).reference(date=3)


@pytest.mark.parametrize(
    "method",
    [
        pc.whole_curve,
        pc.symbolic.procedure_a,
        pc.flow.residuals,
        pc.flow.harmonize,
        pc.pressure.area_comparison,
        lambda c: pc.random_effects(c, method="dersimonian-laird"),
        lambda c: pc.procedure_b(c, distributions="rectangular"),
    ],
)
def test_the_other_methods_refuse_by_name(method):
    with refused("cannot honour drift"):
        method(pressure_round(drift=1).fit(1))


def test_the_record_codes_and_pickles_keep_it_all(tmp_path):
    for comparison in (
        pressure_round(drift=1, reference_date="2024-02-01", u_transfer_rel=1e-6).fit(1),
        pressure_round(u_transfer="range"),
        planned(VALUES, drift=1, standards=["II", "I"]),
    ):
        result, x = pc.procedure_a(comparison), None if comparison.kind == "single" else 100
        pc.save(result, tmp_path / "r.json")
        assert pc.load(tmp_path / "r.json").notes == result.notes
        for again in (pc.load(tmp_path / "r.json"), pc.anonymize(result), pickle.loads(pickle.dumps(result))):
            assert [again.reference(x), again.u_reference(x)] == close(
                [result.reference(x), result.u_reference(x)], 1e-9
            )
        assert "Pilot" not in repr(pc.anonymize(result))


def test_a0_and_lambda_of_any_reference():
    result = pc.procedure_a(pressure_round(drift=1).fit(1))
    found, x = pc.pressure.parameters(result), np.linspace(50, 500, 4501)
    departure = np.abs(found.A0 * (1 + found.distortion * x) - result.reference(x)) / result.u_reference(x)
    assert found.departure == close(departure.max(), 0.01)
    assert np.isnan(pc.pressure.parameters(pc.median_reference(result.comparison)).u_distortion)


def test_the_figure_shows_every_measurement():
    comparison = planned(VALUES, drift=1)
    ax = pc.plot.stability(comparison)
    marks = [line for line in ax.lines if line.get_label().startswith(("labs", "P,", "B,"))]
    assert sorted(x for line in marks for x in line.get_xdata()) == sorted(DATES)
    (fitted,) = [line for line in ax.lines if line.get_label() == "fitted drift, II"]
    assert np.polyfit(*fitted.get_data(), 1)[0] == close(comparison.stability.rate(standard="II"), 1e-9)


def test_changing_a_returned_array_changes_no_later_result():
    result, x = pc.procedure_a(pc.datasets.pressure_round().replace(drift=1)), [100, 200]
    for curve in (result.reference, result.u_reference, result["Lab G"].d, result["Lab G"].U):
        first = curve(x)
        expected = first.tolist()
        first[:] = 0
        assert curve(x).tolist() == expected
