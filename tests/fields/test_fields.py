"""Pressure, weighing and gas flow."""

import numpy as np
import pandas as pd
import pytest
import sympy
from matplotlib.figure import Figure
from numpy.polynomial import Polynomial
from scipy import optimize, stats
from support import OUTSIDE, close, flat, needs_outside, printed, refused, singles

import polycomp as pc
from polycomp.cli import main

LINE = Polynomial([0, 1])


@needs_outside
@pytest.mark.parametrize(("gauge", "expected"), [(1, "8.4027549 -2.7141e-6"), (2, "8.4030076 -2.8192e-6")])
def test_nist_piston_gauges(gauge, expected):
    """Data of Ehrlich and Eberhardt, which state no uncertainty. The results were computed, not published."""
    rows = pd.read_csv(OUTSIDE / "nist_piston_gauge_area.csv").query(f"gauge == {gauge}")
    lab = pc.Lab.from_points("NIST", rows.pressure, rows.effective_area, u=1e-4).fit(1)
    assert list(pc.pressure.parameters(lab)[:2]) == printed(expected)


def test_a0_and_lambda_against_a_nonlinear_fit(cem_points, cem_lines):
    x, y, u = cem_points["Lab 1"].points
    fitted, cov = optimize.curve_fit(lambda P, A0, ppm: A0 * (1 + ppm * 1e-6 * P), x, y, (980, 0.4), u, True)
    sd = np.sqrt(np.diag(cov))
    expected = [fitted[0], fitted[1] * 1e-6, sd[0], sd[1] * 1e-6, cov[0, 1] / sd.prod()]
    assert list(pc.pressure.parameters(cem_lines["Lab 1"])) == close(expected, 1e-4)

    comparison = cem_lines.exclude("Lab 1")
    areas, distortions = (
        pc.pressure.area_comparison(comparison),
        pc.pressure.distortion_comparison(comparison),
    )
    assert [f() for c in (areas, distortions) for f in (c["Lab 1"].value, c["Lab 1"].u)] == close(
        list(np.take(expected, [0, 2, 1, 3])), 1e-4
    )
    assert (distortions.unit, distortions.excluded) == ("1/kPa", ("Lab 1",))


def test_an_ellipse_is_a_contour_of_the_lab_s_chi2(cem_lines):
    ax = pc.plot.area_ellipses(pc.whole_curve(cem_lines), coverage=0.9)
    p = pc.pressure.parameters(cem_lines["Lab 1"])
    a, b = ((ax.lines[0].get_xydata() - p[:2]) / p[2:4]).T
    assert (a * a - 2 * p.correlation * a * b + b * b) / (1 - p.correlation**2) == close(
        [stats.chi2.ppf(0.9, 2)] * len(a), 1e-6
    )
    assert len(ax.patches) == 1


def test_lines_that_do_not_fix_lambda():
    with refused("A is not a straight line"):
        pc.pressure.parameters(pc.Lab("A", LINE**2, u=1))
    for uncertainty in ({"u": 1}, {"u_rel": 1e-5}, {"u": 5e-3 + 1e-6 * LINE}):
        labs = [pc.pressure.effective_area(name, A0=980, distortion=4e-7, **uncertainty) for name in "AB"]
        assert np.isnan(pc.pressure.parameters(labs[0]).u_distortion)
        with refused("says nothing of u(λ)"):
            pc.pressure.distortion_comparison(pc.Comparison(labs, x_range=(0, 1000)))


@pytest.mark.parametrize("through_zero", [True, False])
@pytest.mark.parametrize("weights", [{"u_weights_rel": 2e-6}, {"u_weights": [0, 2e-5, 1e-4, 2e-4, 4e-4]}])
def test_the_weights_uncertainty_does_not_average_away(through_zero, weights):
    """An error in proportion to the load leaves the line alone, and adds to the variance of its slope."""
    load, error = np.array([0, 10, 50, 100, 200.0]), np.array([0, 1, 2, 5, 8]) * 1e-4
    lab = pc.weighing.error_curve("A", load, load + error, u=1e-4, through_zero=through_zero, **weights)
    design = np.vander(load, 2, increasing=True)[:, through_zero:]
    cov = np.linalg.inv(design.T @ design) * 1e-8
    assert lab.polynomial.coef[through_zero:] == close(cov @ design.T @ error / 1e-8, 1e-8)
    cov[-1, -1] += 4e-12
    assert lab.cov[through_zero:, through_zero:] == close(cov, 1e-9)


def test_the_bias_planted_in_the_synthetic_weighing_data():
    tables = pc.datasets.synthetic_weighing().groupby("lab")
    options = {"degree": 2, "through_zero": True}
    labs = [
        pc.weighing.error_curve(n, t.load, t.indication, u=t.u, u_weights_rel=t.u_weights_rel, **options)
        for n, t in tables
    ]
    comparison = pc.Comparison(labs).exclude("Synthetic D")
    for result in (pc.procedure_a(comparison), pc.whole_curve(comparison)):
        lab, x = result["Synthetic D"], np.linspace(1, 200, 200)
        planted = 0.7e-3 * (x / 200) ** 2
        assert result.consistent and result.discrepant == ("Synthetic D",)
        assert (np.abs(lab.d(x) - planted) < lab.U(x)).all()
        ((start, end),) = lab.discrepant_ranges
        assert x[planted < 0.25 * lab.U(x)].max() < start and end == 200
        assert (x[planted > 1.75 * lab.U(x)] > start).all()
        assert (result.reference(0), lab.U(0)) == (0, 0)


@pytest.mark.parametrize(
    "u", [pc.weighing.uncertainty(0.3, 0.01), sympy.sqrt(900 + sympy.Symbol("R") ** 2) / 100]
)
def test_the_root_sum_of_squares_stays_exact(u):
    comparison = pc.Comparison([pc.Lab("A", 2**0.5, u=u), pc.Lab("B", 0, U=u, k=1)], x_range=(0, 100))
    for procedure in (pc.procedure_a, pc.symbolic.procedure_a):
        assert flat(procedure(comparison)["A"].discrepant_ranges) == close([0, 40], 1e-9)


def test_a_multi_interval_balance_from_zero():
    u = pc.weighing.uncertainty([0, 0.9], 0.001, limits=[60])
    comparison = pc.Comparison([pc.Lab("A", LINE / 100, u=u), pc.Lab("B", 0, u=u)], x_range=(0, 300))
    result, start = pc.procedure_a(comparison), np.sqrt(8 * 0.81 / (1e-4 - 8e-6))
    assert flat(result["A"].discrepant_ranges) == close([0, 60, start, 300], 1e-9)
    assert pc.symbolic.procedure_a(comparison).to_numpy("chi2")(60) == close(result.chi2(60)) == 50


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: pc.weighing.uncertainty([1, 2], 0), ["2 numbers for 1 interval"]),
        (lambda: pc.weighing.uncertainty(1, 0, limits=[5, 2]), ["ascending"]),
        (lambda: pc.weighing.uncertainty(-1, 0), ["negative"]),
        (lambda: pc.weighing.error_curve("A", [1, 2], [1, 2], u=1), ["u_weights"]),
        (lambda: pc.weighing.error_curve("A", [1, 2], [1], u=1, u_weights=0), ["2 loads and 1"]),
        (lambda: pc.weighing.error_curve("A", [1, 2], [1, 2], u=0, u_weights=1), ["u is 0 at the load 1"]),
    ],
)
def test_bad_weighing(call, words):
    with refused(*words):
        call()


GAS = {"flow_rate": np.pi * 0.1**2 * 10, "density": 20, "viscosity": 1e-5, "diameter": 0.2}


def test_reynolds_is_equation_1():
    assert pc.flow.reynolds(**GAS) == close(20 * 10 * 0.2 / 1e-5)


@pytest.mark.parametrize("name", GAS)
def test_nothing_in_reynolds_may_be_zero(name):
    with refused(name, "positive"):
        pc.flow.reynolds(**{**GAS, name: [1, 0]})


def test_series_with_different_indexes_are_not_paired_by_position():
    first, second = pd.Series([1, 2], ["a", "b"]), pd.Series([1, 2], ["b", "a"])
    with refused("flow_rate and density", "index"):
        pc.flow.reynolds(first, density=second, viscosity=1, diameter=1)
    with refused("A: x and u", "index"):
        pc.Lab.from_points("A", first, [1, 2], u=second)


def test_bad_reynolds_ranges():
    with refused("positive x", "-5"):
        pc.Lab.from_points("A", [-5, 1, 2], [1, 2, 3], u=1).fit(1, log_x=True)
    labs = [pc.Lab.from_points(n, x, [1, 2], u=1) for n, x in (("A", [1e4, 1e5]), ("B", [1e6, 1e7]))]
    with refused("do not overlap", "A 10000 to 100000"):
        pc.Comparison(labs).fit(1, log_x=True)


@pytest.mark.parametrize("procedure", [pc.procedure_a, pc.symbolic.procedure_a])
def test_ranges_in_log_x_are_reported_in_x(procedure):
    labs = [pc.Lab("A", LINE - 5, u=0.3, log_x=True), pc.Lab("B", 0, u=0.4)]
    result = procedure(pc.Comparison(labs, x_range=(30, 3e8)))
    assert flat(result["A"].discrepant_ranges) == close([30, 1e4, 1e6, 3e8], 1e-10)


def test_log_x_beside_a_plain_curve():
    labs = [pc.Lab("A", LINE, u=0.3, log_x=True), pc.Lab("B", LINE / 100, u=0.4)]
    comparison = pc.Comparison(labs, x_range=(1, 1000))
    assert pc.procedure_a(comparison)["A"].En(100) == close(1)
    assert pc.symbolic.procedure_a(comparison)["A"].to_numpy("En")(100) == close(1)


def test_log_x_on_the_command(tmp_path, capsys):
    rows = [f"A,{10**k},{k - 2},0.003" for k in (1, 2, 4)] + [f"B,{10**k},0,0.004" for k in (1, 3, 4)]
    (tmp_path / "re.csv").write_text("\n".join(["lab,Re,error,u", *rows]))
    assert main(["evaluate", str(tmp_path / "re.csv"), "--fit", "1", "--log-x"]) == 0
    assert "discrepant from Re = 10 to 98." in capsys.readouterr().out


@pytest.fixture(scope="module")
def meters():
    data = pc.datasets.synthetic_flow()
    gas = {name: data[name] for name in ("density", "viscosity", "diameter")}
    data["Re"] = pc.flow.reynolds(data.flow_m3_h / 3600, **gas)
    return [
        pc.Comparison(pc.Lab.from_points(n, t.Re, t.error, u=t.u) for n, t in rows.groupby("lab")).fit(
            2, log_x=True, correlation=0.9
        )
        for _, rows in data.groupby("meter")
    ]


def test_the_bias_planted_in_the_synthetic_flow_data(meters):
    for meter in meters:
        result = pc.procedure_a(meter.exclude("Synthetic C"))
        lab, x = result["Synthetic C"], np.geomspace(4e5, 5.4e6, 50)
        assert not result.inconsistent_ranges and result.discrepant == ("Synthetic C",)
        assert (np.abs(lab.d(x) - 0.5 * np.maximum(np.log10(x / 1e6), 0) ** 2) < lab.U(x)).all()
        ((start, end),) = lab.discrepant_ranges
        assert 1e6 < start < 4e6 and end == meter["Synthetic B"].x_range[1]
        assert pc.whole_curve(meter)["Synthetic C"].test.probability < 1e-6
    assert max(pc.flow.harmonize(meters).labs, key=lambda row: row.ratio).lab == "Synthetic C"


def test_weights_and_harmonization_by_hand():
    """With u = 3 and 4 the weights are 0.64 and 0.36, and u_weighed is 2.4."""
    comparisons = {gap: singles([gap, 0], [3, 4]) for gap in (10, 20, 30)}
    table = pc.flow.weights(comparisons[10])
    assert (list(table.weight), table.u_weighed[0]) == (close([0.64, 0.36]), close(2.4))
    result = pc.flow.harmonize(comparisons, u_comparison={"B": 1})
    assert result["A"][1:] == close((3, 7.2, 3, 2.4, 3.6, np.hypot(2.4, 3.6), 7.2 / np.hypot(3, 2.4)))
    assert result["B"][1:] == close((3, -12.8, 4, 2.4, 1, 2.6, 12.8 / np.hypot(4, 2.4)))
    assert "standard deviation" in str(result) and "given for B" in str(result)
    with refused("A has 1 residuals"):
        pc.flow.harmonize(comparisons[10])


def test_the_table_of_a_harmonization_by_hand():
    """With u = 5 and 12 the weights are 144/169 and 25/169. A's residuals are 25 and 75, and B's −144 and −432."""
    table = pc.flow.harmonize([singles([gap, 0], [5, 12]) for gap in (169, 507)]).table()
    u_weighed, scatter = 60 / 13, np.array([50, 288]) / np.sqrt(2)
    assert list(table.to_dict("list").items()) == [
        ("lab", ["A", "B"]),
        ("n", [2, 2]),
        ("delta", close([50, -288])),
        ("u_lab", close([5, 12])),
        ("u_weighed", close([u_weighed, u_weighed])),
        ("u_comparison", close(scatter)),
        ("u_harmonized", close(np.hypot(u_weighed, scatter))),
        ("ratio", close([50 / np.hypot(5, u_weighed), 288 / np.hypot(12, u_weighed)])),
    ]


@pytest.mark.parametrize("mean", ["weighted", "plain"])
def test_residuals_are_those_of_the_measured_points(meters, mean):
    data = pc.datasets.synthetic_flow().query("meter == 'meter 1' and lab == 'Synthetic C'")
    table = pc.flow.residuals(meters[0], mean=mean).query("lab == 'Synthetic C'")
    p, u = (np.array([getattr(lab, name)(table.x) for lab in meters[0]]) for name in ("value", "u"))
    w = np.where(np.isnan(p), 0, u**-2 if mean == "weighted" else 1)
    assert list(table.residual) == close(list(data.error - np.average(np.nan_to_num(p), 0, w)), 1e-9)
    ax = pc.plot.residuals(meters[0], mean=mean)
    assert ax.get_xscale() == "log" and list(ax.lines[3].get_ydata()) == list(table.residual)


def test_youden_plots(meters):
    marks = [line for line in pc.plot.youden(*meters, 1e6).lines if line.get_label() == "Synthetic C"]
    assert flat(marks[0].get_xydata()) == close([pc.procedure_a(m)["Synthetic C"].d(1e6) for m in meters])
    figure = pc.plot.youden(*meters, [5e5, 1e6, 5e6], mean="plain")
    assert isinstance(figure, Figure) and len(figure.axes) == 3
    assert pc.plot.labs(meters[0]).get_xscale() == "log"


@needs_outside
def test_nist_youden_data():
    """Mattingly's 18 labs, which state no uncertainty."""
    data = pd.read_csv(OUTSIDE / "nist_flowmeter_youden.csv", index_col="lab")
    ax = pc.plot.youden(data.meter_3082, data.meter_37846[::-1], mean="plain")
    assert flat([line.get_xydata() for line in ax.lines[3:]]) == close(flat(data - data.mean()), 1e-9)
    with refused('mean="plain"'):
        pc.flow.youden(data.meter_3082, data.meter_37846)


@pytest.mark.parametrize("compare", [pc.pressure.area_comparison, pc.pressure.distortion_comparison])
def test_a_list_of_labs_is_refused_with_what_to_write(compare):
    with pytest.raises(pc.InputError, match=r"Write pc\.Comparison"):
        compare([pc.Lab("A", 1, u=1), pc.Lab("B", 1, u=1)])
