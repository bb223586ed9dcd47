"""Published cases were simulated independently, with 2×10⁷ trials in NumPy."""

import _thread
import io
import math
import signal
import sys
import threading

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy import optimize, stats
from support import PCB, close, flat, refused, singles

import polycomp as pc
from polycomp.methods import workers
from polycomp.numerics.coverage import end_error, shortest_interval
from polycomp.numerics.medians import column_medians

PAIR = singles([0, 1], [1, 1])


def test_pcb_28():
    result = pc.procedure_b(singles(*PCB), seed=1)
    assert (result.reference(), result.u_reference()) == close((33.4557, 0.4635), 0, 0.0015)
    assert result.reference_interval() == close((32.55, 34.36), 0, 0.02)
    expected = [-0.63, 2.69, -1.78, 0.58, -0.28, 2.70, -2.06, -0.02, -2.74, -0.37, 1.17, 3.51]
    assert flat([lab.interval() for lab in result]) == close(expected, 0, 0.03)
    assert result.discrepant == ("D", "E", "F")
    assert [abs(lab.En()) > 1 for lab in result] == [False] * 3 + [True] * 3
    assert min(lab.U() for lab in result) > 0.9


def test_cem_at_600_kpa(cem_points):
    result = pc.procedure_b(cem_points, x=600, seed=1)
    assert (result.reference(600), result.u_reference(600)) == close((980.73880, 0.00425), 0, 2e-5)
    assert result.reference_interval(600) == close((980.7303, 980.7470), 0, 2e-4)
    assert result["Lab 1"].interval(600) == close((-0.0369, -0.0068), 0, 3e-4)


@pytest.mark.parametrize(
    ("count", "variance"), [(2, 1 / 2), (3, 1 - 3**0.5 / math.pi), (4, (1 + (3**0.5 - 3) / math.pi) / 2)]
)
def test_gaussian_medians_against_order_statistics(count, variance):
    """For four, E[X(2)²] = 1 − √3/π and E[X(2)·X(3)] = (2√3 − 3)/π."""
    result = pc.procedure_b(singles([5] * count, [2] * count), seed=1)
    assert (result.reference(), result.u_reference()) == close((5, 2 * math.sqrt(variance)), 0, 0.005)


def test_the_median_of_five_rectangles_is_a_beta_distribution():
    result = pc.procedure_b(singles([0.5] * 5, [12**-0.5] * 5), distributions="rectangular", seed=1)
    assert result.u_reference() == close(stats.beta(3, 3).std(), 0.003)
    assert result.reference_interval() == close(stats.beta(3, 3).interval(0.95), 0, 0.006)


def test_an_interval_that_ends_at_zero_is_not_discrepant():
    """B is the median, so that its D is exactly 0, in 24 % of trials, and above it in the others."""
    result = pc.procedure_b(singles([0, 1, -50], [1, 1, 1]), seed=1)
    assert result["B"].interval()[0] == 0 and result["B"].En() == 1
    assert result["B"].interval()[1] == close(stats.norm(1, 2**0.5).ppf(0.95), 0.005)
    assert result.discrepant == ("C",)
    assert list(result.equivalence_table().status) == ["pass", "pass", "fail"]


def test_the_weighted_mean_reproduces_procedure_a(cem_lines):
    comparison = cem_lines.exclude("Lab 7")
    a, b = (
        pc.procedure_a(comparison),
        pc.procedure_b(comparison, estimator="weighted-mean", trials=200_000, seed=1),
    )
    x = np.array([100, 333.3, 1000])
    assert (b.reference(x) - a.reference(x)) / a.u_reference(x) == close([0, 0, 0], 0, 0.01)
    assert b.u_reference(x) == close(a.u_reference(x), 0.006)
    for ours, exact in [*zip(b, a, strict=True), (b.between("Lab 2", "Lab 1"), a.between("Lab 2", "Lab 1"))]:
        assert flat((ours.interval(x) - exact.d(x)) / exact.u(x)) == close([-1.96] * 3 + [1.96] * 3, 0, 0.08)
    assert flat(b.inconsistent_ranges) == close(flat(a.inconsistent_ranges))
    crossing = optimize.brentq(lambda at: a["Lab 1"].En(at) + 0.98, 100, 1000)
    assert flat(b["Lab 1"].discrepant_ranges) == close([crossing, 1000], 0, 10)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("triangular", stats.triang(0.5)),
        (("t", 5), stats.t(5)),
        (stats.expon(3, 7), stats.expon()),
        (stats.Normal(mu=3, sigma=2), stats.norm()),
    ],
)
def test_distributions_are_scaled_to_the_value_and_u(given, expected):
    result = pc.procedure_b(singles([10, 0], [2, 1e-6]), distributions={"A": given}, seed=1)
    ends = np.array(result.between("A", "B").interval())
    low, high = (ends - 10) / 2 * expected.std() + expected.mean()
    assert expected.cdf(high) - expected.cdf(low) == close(0.95, 0.002)
    p = np.linspace(0, 0.05, 501)
    assert high - low == close(np.min(expected.ppf(p + 0.95) - expected.ppf(p)), 0.005)


def test_a_users_estimator_sees_the_real_values():
    comparison = singles([1, 100], [1e-3, 1e-3])
    assert pc.procedure_b(comparison, estimator=stats.gmean, trials=10**4).reference() == close(10, 1e-4)
    assert pc.procedure_b(comparison, estimator=lambda z: z[1], trials=10**4).reference() == close(100, 1e-5)
    assert pc.procedure_b(comparison, estimator="mean", trials=10**4).reference() == close(50.5, 1e-5)


def test_the_seed_alone_fixes_the_numbers(cem_lines):
    options = {"x": [100, 550, 1000], "trials": 150_000}
    first = pc.procedure_b(cem_lines, threads=1, **options)
    reordered = pc.Comparison(cem_lines.labs[::-1])
    for comparison, threads in ((cem_lines, 3), (reordered, 2)):
        again = pc.procedure_b(comparison, seed=first.seed, threads=threads, **options)
        assert flat(again["Lab 2"].interval([550, 700])) == flat(first["Lab 2"].interval([550, 700]))
    assert pc.procedure_b(cem_lines, seed=first.seed + 1, **options).reference(550) != first.reference(550)


def test_curves_are_smooth_and_a_coarse_x_hides_no_range():
    labs = [
        pc.Lab("A", Polynomial([0, 40, -40]), u=1),
        pc.Lab("B", 0, u=1),
        pc.Lab("C", 0, u=1),
        pc.Lab("D", 0, u=1),
    ]
    result = pc.procedure_b(pc.Comparison(labs, x_range=(0, 1)), x=[0, 1], trials=10**4, seed=1)
    assert result.discrepant == ("A",)
    assert np.abs(np.diff(result.reference(np.linspace(0.4, 0.6, 9)))).max() < 1e-6
    assert "grid of 101 points" in result.description and "Monte Carlo error" in result.notes[0]


def test_partial_ranges_and_zero_ends():
    line = Polynomial([0, 1])
    labs = [
        pc.Lab(n, s * line, u=line / 10, x_range=(0, end))
        for n, s, end in (("A", 1, 9), ("B", 1, 8), ("C", 3, 4))
    ]
    result = pc.procedure_b(pc.Comparison(labs, x_range=(0, 9)), trials=10**4, seed=1)
    assert result["C"].discrepant_ranges == ((0, 4),)
    assert result.reference([0, 6, 9]) == close([0, 6, np.nan], 0.005)
    assert result.reference_interval(0) == (0, 0)
    assert "Nothing is tested" in str(result)
    assert result.equivalence_table(0).status[2] == "fail"


def test_sampling_error_in_y_does_not_swamp_a_small_d():
    comparison = singles([0, 1, 0.5], [1e-4, 1, 1])
    result = pc.procedure_b(comparison, estimator="weighted-mean", seed=1)
    assert result["A"].En() == close(-0.75 / (1.96 * 0.5**0.5), 0.02)
    always_the_median = pc.procedure_b(singles([0, 10, 20], [1, 1, 1]), trials=10**4, seed=1)["B"]
    assert (always_the_median.d(), always_the_median.En()) == close((0, 0), 0, 1e-6)


def test_a_far_outlier_and_a_large_offset_cost_no_precision():
    near = pc.procedure_b(singles([0, 1, 2, 100], [1] * 4), trials=10**4, seed=1)
    far = pc.procedure_b(singles([1e12, 1e12 + 1, 1e12 + 2, 2e12], [1] * 4), trials=10**4, seed=1)
    assert far["A"].interval() == close(near["A"].interval(), 1e-5)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"trials": 999}, ["too few", "1,000"]),
        ({"trials": 10**4, "coverage": 0.999}, ["50,000"]),
        ({"coverage": 95}, ["0.95"]),
        ({"estimator": "mode"}, ["'mode'", "'median'"]),
        ({"estimator": lambda z: z.mean()}, ["each trial"]),
        ({"distributions": ("t", 2)}, ["no finite variance"]),
        ({"distributions": {"A": stats.cauchy()}}, ["A's", "no finite variance"]),
        ({"distributions": {"Z": "triangular"}}, ["'Z'"]),
        ({"distributions": "t"}, ["('t', dof)"]),
        ({"trials": 10**10}, ["MB", "max_memory"]),
        ({"seed": -1}, ["seed"]),
    ],
)
def test_bad_options(options, words):
    with refused(*words):
        pc.procedure_b(PAIR, **options)


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_only_in_a_terminal(monkeypatch, terminal):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(workers, "QUIET_SECONDS", 0)
    pc.procedure_b(PAIR, trials=1000)
    assert ("Procedure B" in stream.getvalue()) == terminal


@pytest.fixture
def default_sigint_handler():
    """A shell starts a background job with SIGINT ignored, and Python then raises no KeyboardInterrupt."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def test_ctrl_c_stops_the_work(cem_lines, default_sigint_handler):
    calls = []

    def interrupting(draws):
        calls.append(None)
        if len(calls) == 1:
            _thread.interrupt_main()
        return np.median(draws, axis=0)

    with pytest.raises(KeyboardInterrupt):
        pc.procedure_b(cem_lines, estimator=interrupting, threads=1)
    assert len(calls) < 800  # of 1,616 in a whole run
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("ThreadPool")]


@pytest.mark.parametrize("count", [*range(2, 20), 33, 70, 201])
def test_the_selection_network_against_numpy(count):
    rows = np.random.default_rng(count).integers(0, 50, (count, 3000)).astype(float)
    assert np.array_equal(np.median(rows, axis=0), column_medians(rows.copy()))


@pytest.mark.parametrize(("trials", "coverage"), [(1000, 0.95), (1013, 0.95), (777, 0.4)])
def test_the_shortest_interval_against_appendix_b_as_written(trials, coverage):
    sample = np.random.default_rng(trials).gamma(3, size=trials)
    p = (np.arange(trials) + 0.5) / trials
    rho = np.linspace(p[0], p[-1] - coverage, 10**6)
    low, high = np.interp([rho, rho + coverage], p, np.sort(sample))
    best = np.argmin(high - low)
    assert shortest_interval(sample, coverage) == close((low[best], high[best]), 1e-4)


@pytest.mark.parametrize("change", [np.round, lambda s: np.maximum(s, 3), np.zeros_like])
def test_the_shortest_interval_with_ties(change):
    sample = change(np.random.default_rng(1).gamma(3, size=100_000))
    ordered = np.sort(sample)
    best = np.argmin(ordered[95_000:] - ordered[:5000])
    assert shortest_interval(sample, 0.95) == (ordered[best], ordered[best + 95_000])


def test_the_stated_monte_carlo_error_is_the_scatter():
    samples = np.random.default_rng(1).normal(size=(300, 20_000))
    assert np.std([shortest_interval(s, 0.95)[0] for s in samples]) == close(end_error(20_000, 0.95), 0.25)
