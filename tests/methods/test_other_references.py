"""Random effects, subsets, the plain mean and assigned references.

Expected values are from R metafor 3.8.1 and metRology 0.9-29-2, unless the test derives them.
"""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.polynomial import Polynomial
from scipy import optimize, stats
from support import OUTSIDE, PCB, PCB_NAMES, RF, close, flat, needs_outside, printed, refused, singles

import polycomp as pc
from polycomp.methods import consistent_subsets

METHODS = ["dersimonian-laird", "paule-mandel"]
LINE = Polynomial([0, 1])


@pytest.mark.parametrize("scale", [1, 1e-3, 1e-6, 1e-30, 1e30])
@pytest.mark.parametrize(
    ("method", "expected"),
    [(METHODS[0], "33.60043262 0.74499791 1.7114154"), (METHODS[1], "33.5853409 0.6275640 1.4051849")],
)
def test_pcb_28_at_any_scale(method, expected, scale):
    result = pc.random_effects(singles(*np.array(PCB) * scale), method=method)
    assert [f() / scale for f in (result.reference, result.u_reference, result.tau)] == printed(expected)


@pytest.mark.parametrize("method", METHODS)
def test_tau_is_zero_for_33_ghz(method):
    result = pc.random_effects(singles(*RF), method=method)
    assert result.tau() == 0
    assert [result.reference(), result.u_reference()] == printed("0.8191797391 0.001978458")


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        (METHODS[0], "980.7367992 0.004428533 0.008724833 0.009856323"),
        (METHODS[1], "980.7367598 0.004158569 0.007774645 0.009153563"),
    ],
)
def test_cem_at_600_kpa(cem_points, method, expected):
    result = pc.random_effects(cem_points, method=method)
    assert [f(600) for f in (result.reference, result.u_reference, result.tau, result["Lab 1"].u)] == printed(
        expected
    )
    variances = [cem_points[name].u(600) ** 2 + result.tau(600) ** 2 for name in ("Lab 1", "Lab 2")]
    assert result.between("Lab 1", "Lab 2").u(600) == close(np.sqrt(sum(variances)))
    assert "τ is part of" in result.notes[0] and "tau" in result.table()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("u", [1, 1e-9])
def test_tau_as_a_curve(method, u):
    """For two labs both methods give 2τ² = d² − u₁² − u₂², and an excluded lab gets τ too."""
    labs = [pc.Lab("A", LINE, u=u), pc.Lab("B", 0, u=1, x_range=(0, 8)), pc.Lab("C", 7, u=1, included=False)]
    result, x = pc.random_effects(pc.Comparison(labs, x_range=(0, 9)), method=method), np.arange(0.5, 9)
    tau2 = np.where(x <= 8, np.maximum(x**2 - 1 - u**2, 0) / 2, np.nan)
    assert result.tau(x) == close(np.sqrt(tau2))

    def excess(at):
        t = (at**2 - 1 - u**2) / 2
        w = 1 / (u**2 + t), 1 / (1 + t)
        return 7 - at * w[0] / sum(w) - 2 * np.sqrt(1 + t + 1 / sum(w))

    assert flat(result["C"].discrepant_ranges) == close([0, optimize.brentq(excess, 2, 8)], 1e-9)


def test_published_subsets(cem_points, cem_lines):
    assert pc.largest_consistent_subsets(singles(*PCB, PCB_NAMES))[0].excluded == ("NARL", "NRC")
    (subset,) = pc.largest_consistent_subsets(cem_lines)
    assert subset.excluded == ("Lab 1",)
    assert pc.procedure_a(subset).lowest_probability[0] == printed("0.0851")
    assert {len(s.included) for s in pc.largest_consistent_subsets(cem_points)} == {5}
    assert pc.largest_consistent_subsets(singles([0, 10, 20], [0.1] * 3)) == []
    assert [len(s.included) for s in pc.largest_consistent_subsets(singles(*RF))] == [8]


@pytest.mark.parametrize("seed", range(12))
def test_subsets_against_brute_force(seed):
    generator, x = np.random.default_rng(seed), np.linspace(0, 1, 2001)
    a, b, u = generator.normal(0, 2, 9), generator.normal(0, 2, 9), generator.uniform(0.5, 2, 9)
    ends = generator.choice([0.5, 1, 1], 9)
    ends[:2] = 1
    labs = [
        pc.Lab(str(i), Polynomial([a[i], b[i]]), u=u[i], x_range=(0, ends[i]), included=i < 8)
        for i in range(9)
    ]
    p, w = a[:, None] + b[:, None] * x, (x <= ends[:, None]) / u[:, None] ** 2

    def lowest(rows):
        dof = (w[rows] > 0).sum(axis=0) - 1
        if dof.min() < 1:
            return 0
        return stats.chi2.sf(
            (w[rows] * (p[rows] - np.average(p[rows], 0, w[rows])) ** 2).sum(axis=0), dof
        ).min()

    for size in range(8, 1, -1):
        scores = {rows: lowest(list(rows)) for rows in itertools.combinations(range(8), size)}
        if expected := sorted(
            (rows for rows in scores if scores[rows] >= 0.05), key=scores.get, reverse=True
        ):
            break
    found = [tuple(map(int, s.included)) for s in pc.largest_consistent_subsets(pc.Comparison(labs))]
    assert sorted(found) == sorted(expected)
    assert [scores[rows] for rows in found] == close([scores[rows] for rows in expected], 1e-2)


def test_a_subset_that_fails_between_grid_points_is_rejected():
    bump = pc.Lab("A", lambda x: 9 * np.exp(-(((x - 0.508) / 0.001) ** 2)), u=1)
    comparison = pc.Comparison([bump, *singles([0, 0, 0, 50], [1] * 4, "BCDE")], x_range=(0, 1))
    assert [s.excluded for s in pc.largest_consistent_subsets(comparison)] == [("A", "E")]


def test_too_long_a_search_is_refused(monkeypatch):
    monkeypatch.setattr(consistent_subsets, "MAX_WORK", 10**5)
    with refused("limit", "Exclude"):
        pc.largest_consistent_subsets(singles(np.arange(24), [2] * 24))


def test_the_arithmetic_mean():
    result = pc.arithmetic_mean(singles([1, 2, 6, 10], [1, 2, 2, 4]).exclude("D"))
    assert (result.reference(), result.u_reference()) == close((3, 1))
    assert [lab.u() ** 2 for lab in result] == close([1 / 3 + 1, 4 / 3 + 1, 4 / 3 + 1, 17])


def test_a_participant_as_the_reference(cem_lines, refit):
    result = pc.assigned_reference(cem_lines, "Lab 2")
    assert result.reference(500) == close(cem_lines["Lab 2"].value(500))
    assert flat(result["Lab 1"].discrepant_ranges) == close(
        flat(refit.between("Lab 1", "Lab 2").discrepant_ranges)
    )
    assert result["Lab 2"].d(500) == 0 and np.isnan(result["Lab 2"].En(500))


def test_an_outside_curve_that_covers_part_of_the_range():
    comparison = pc.Comparison([pc.Lab("A", LINE, u=0.4), pc.Lab("B", 0, u=0.4)], x_range=(0, 9))
    result = pc.assigned_reference(comparison, pc.Lab("Pilot", 0.5, u=0.3, x_range=(0, 6)))
    assert flat(result["A"].discrepant_ranges) == close([1.5, 6])
    assert result["B"].En([1, 7]) == close([-0.5, np.nan])
    assert "no value from x = 6 to 9" in result.notes[0]
    assert result.chi2(8) == close(200)


@pytest.mark.parametrize(
    ("reference", "words"),
    [
        ("Z", ["'Z'"]),
        (3.0, ["Lab(name"]),
        (pc.Lab("A", 0, u=1), ["both named"]),
        (pc.Lab("R", LINE, u=1), ["depends on x"]),
    ],
)
def test_bad_references(reference, words):
    with refused(*words):
        pc.assigned_reference(singles([1, 2], [1, 1]), reference)


@needs_outside
def test_the_published_normalized_errors_of_jrc_erlap_2023():
    """Barbiere, Tarricone and Borowiak, EUR 31694 EN."""
    rows, references = (
        pd.read_csv(OUTSIDE / f"jrc_erlap_2023_{name}.csv") for name in ("results", "reference")
    )
    (zero,) = rows[rows.U_lab == 0].itertuples()
    with refused(zero.lab, "U is 0", "rounded"):
        pc.Lab.from_points(zero.lab, zero.run, zero.x_lab, U=zero.U_lab, k=2)
    checked = 0
    for gas, table in rows[rows.U_lab > 0].groupby("gas"):
        labs = [pc.Lab.from_points(name, t.run, t.x_lab, U=t.U_lab, k=2) for name, t in table.groupby("lab")]
        r = references[references.gas == gas]
        result = pc.assigned_reference(
            pc.Comparison(labs), pc.Lab.from_points("ERLAP", r.run, r.x_ref, U=r.U_ref, k=2)
        )
        for name, t in table.groupby("lab"):
            assert result[name].En(t.run) == close(t.En_published.to_numpy(), 0, 0.005001)
            checked += len(t)
    assert checked == 227


@pytest.mark.parametrize("kind", ["curves", "points", "single"])
def test_tables_and_figures_serve_every_procedure(kind, cem_points, cem_lines):
    comparison = {"curves": cem_lines, "points": cem_points, "single": singles(*PCB)}[kind]
    results = [
        pc.arithmetic_mean(comparison),
        pc.procedure_b(comparison, trials=2000, seed=1),
        pc.random_effects(comparison),
        pc.assigned_reference(comparison, comparison.names[0]),
    ]
    for result in results:
        count = len(result.table())
        assert len(result.bilateral_table()) == count * len(comparison) * (len(comparison) - 1)
        assert result.title in str(result) and result.title in pc.plot.overview(result).get_suptitle()
    table = pc.compare_references(results)
    assert list(table.result[:4]) == [result.title for result in results]
    assert table.difference[2] == close(results[2].table().reference[0] - results[0].table().reference[0])
    assert pc.plot.compare_references(results).has_data()


def test_points_and_curves_side_by_side(cem_points, refit):
    points = pc.procedure_a(cem_points)
    for results, sign in (([points, refit], 1), ([refit, points], -1)):
        marks = pc.plot.compare_references(results).lines[-1]
        assert marks.get_ydata() == close(sign * (refit.reference(cem_points.points) - points.reference()))
