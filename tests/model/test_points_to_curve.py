"""From points to a curve: an unknown correlation, the test of independence, and the floor for tests of shape.

The data are synthetic, apart from CEM's. Printed values were computed independently in NumPy.
"""

import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.polynomial import Polynomial
from support import ROOT, close, printed, refused

import polycomp as pc
from polycomp.cli import main

INPUTS = ROOT / "tests" / "inputs"
HIGH_PRESSURE = INPUTS / "high_pressure.csv"
DOUBT = "This result is in doubt: the labs' points were fitted as independent"
X = np.array([10, 50, 100, 200, 300, 400, 500.0])


def test_unknown_on_the_cem_points(cem_points):
    lines = cem_points.fit(1, correlation="unknown")
    assert lines["Lab 1"].u([100, 550, 1000]).tolist() == printed("0.0077 0.0064 0.0071")
    assert pc.procedure_a(lines).consistent and pc.symbolic.procedure_a(lines).consistent


def test_unknown_names_only_the_biased_lab(tmp_path):
    result = pc.procedure_a(pc.read(HIGH_PRESSURE).fit(2, correlation="unknown"))
    assert result.discrepant == ("F",) and result["F"].discrepant_ranges[0][0] == close(155, 0.01)
    pc.save(result, tmp_path / "record.json")
    again = pc.load(tmp_path / "record.json")
    assert (again.notes, again.verdict, again["F"].U(300)) == (
        result.notes,
        result.verdict,
        result["F"].U(300),
    )


def test_unknown_on_the_runs_of_a_cross_float():
    tables = pd.read_csv(INPUTS / "cross_float.csv").groupby("lab")
    runs = pc.Comparison(
        [pc.Lab.from_points(n, t.iloc[:, 3], t.iloc[:, 4], u=t.iloc[:, 5]) for n, t in tables]
    )
    assert abs(pc.procedure_a(runs.fit(1, correlation="unknown"))["B"].En(5.5)) == printed("0.66")
    assert abs(pc.procedure_a(runs.fit(1, correlation=0))["B"].En(5.5)) == printed("6.6")


@pytest.mark.parametrize("options", [{}, {"through_zero": True}, {"log_x": True}])
@pytest.mark.parametrize("shared", [0, 0.5, 1])
def test_unknown_covers_every_mixture_of_independent_and_shared_errors(shared, options):
    errors = np.column_stack([5 + 0 * X, 0.1 * X])
    u = np.linalg.norm(errors, axis=1)
    design = np.vander(np.log10(X) if "log_x" in options else X / 500, 3)[
        :, : 2 if "through_zero" in options else 3
    ]
    hat = design @ np.linalg.pinv(design / u[:, None]) / u
    true = np.sqrt(np.diag(hat @ (shared * errors @ errors.T + (1 - shared) * np.diag(u**2)) @ hat.T))
    curve = pc.Lab.from_points("A", X, X, u=u).fit(2, correlation="unknown", **options)
    assert (curve.u(X) > true * (1 - 1e-6)).all() and (curve.u(X) < 1.5 * u).all()


def test_a_lab_with_u_random_is_fitted_with_that():
    lab = pc.Lab.from_points("A", X, np.sqrt(X), u=3, u_random=1)
    assert lab.fit(1, correlation="unknown").cov.tolist() == lab.fit(1).cov.tolist()
    with refused("'unkown'", '"unknown"'):
        lab.fit(1, correlation="unkown")


def test_the_default_fit_says_when_it_is_wrong(tmp_path):
    curves = pc.read(HIGH_PRESSURE).fit(2)
    with pytest.warns(UserWarning, match="in doubt") as caught:
        result = pc.procedure_a(curves)
    assert [warning.filename for warning in caught] == [__file__]
    assert result.verdict.startswith(DOUBT) and result.discrepant == ("A", "B", "C", "F")
    assert 'correlation="unknown"' in str(result) and "u_random" in str(result)
    assert not any("look for the cause" in note for note in result.notes)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert DOUBT in pc.symbolic.procedure_a(curves).notes[0]
        assert DOUBT in pc.flow.harmonize(curves).notes[0]
        for options in ({}, {"participant": "B"}):
            pc.report.excel(result, tmp_path / "r.xlsx", **options)
            first_sheet = openpyxl.load_workbook(tmp_path / "r.xlsx").worksheets[0]
            assert any(DOUBT in str(cell) for row in first_sheet.values for cell in row)
        pc.report.html(pc.assigned_reference(curves, "A"), tmp_path / "r.html", sections=["summary"])
        assert "points were fitted as independent" in (tmp_path / "r.html").read_text("utf-8")


def test_a_stated_zero_gets_only_a_note():
    result = pc.procedure_a(pc.read(HIGH_PRESSURE).fit(2, correlation=0))
    assert result.verdict.startswith("The comparison is inconsistent")
    assert any("independent, as stated, but" in note for note in result.notes)


def test_independent_points_are_doubted_in_one_percent():
    rng, x = np.random.default_rng(1), np.arange(5.0)

    def is_doubted():
        labs = [pc.Lab.from_points(name, x, rng.normal(size=5), u=1) for name in "AB"]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            pc.procedure_a(pc.Comparison(labs).fit(0))
        return bool(caught)

    assert 1 <= sum(is_doubted() for _ in range(500)) <= 12


@pytest.mark.parametrize(
    ("flags", "opening"),
    [
        ([], DOUBT),
        (["--point-correlation", "0"], "The comparison is inconsistent from 100"),
        (["--point-correlation", "unknown"], "The comparison is inconsistent from 290"),
    ],
)
def test_the_command_and_its_round_file(flags, opening, tmp_path, capsys):
    round_file = str(tmp_path / "round.toml")
    assert main(["evaluate", str(HIGH_PRESSURE), "--fit", "2", *flags, "--save-round", round_file]) == 0
    assert capsys.readouterr().out.splitlines()[1].startswith(opening)
    assert main(["run", round_file, "--out", str(tmp_path / "out")]) == 0
    assert capsys.readouterr().out.splitlines()[1].startswith(opening)


@pytest.mark.parametrize(
    ("x", "digits", "tolerance"),
    [(X, 2, 0.1), (np.array([20, 100, 250, 500.0]), 17, 1e-4), (np.linspace(-100, 100, 5), 17, 1e-4)],
)
def test_the_shared_errors_of_the_usual_budget_are_found(x, digits, tolerance):
    rng = np.random.default_rng(2)
    hat = np.vander(x, 2) @ np.linalg.pinv(np.vander(x, 2))
    for a, b in 10 ** rng.uniform([0, -2], [1, -0.5], (20, 2)):
        errors = np.column_stack([a + 0 * x, b * x])
        true = np.sqrt(np.diag(hat @ (0.01 * np.eye(len(x)) + errors @ errors.T) @ hat.T))
        u = [float(f"{one:.{digits}g}") for one in np.sqrt(0.01 + a**2 + (b * x) ** 2)]
        ratio = pc.Lab.from_points("A", x, x, u=u, u_random=0.1).fit(1).u(x) / true
        assert ratio.min() > 1 - tolerance and np.median(ratio) < 1 + tolerance


def test_a_budget_in_log_x_and_one_that_fits_no_rule():
    x = np.geomspace(1, 1e4, 9)
    u = np.sqrt(0.01 + 1 + (np.log10(x) - 2) ** 2)
    assert pc.Lab.from_points("A", x, x, u=u, u_random=0.1).fit(1, log_x=True).u(x) == close(u, 0.005)
    (note,) = pc.Lab.from_points("A", X, X, u=[2, 5, 2, 5, 2, 5, 2], u_random=1).fit(1).notes
    assert "no usual budget" in note


@pytest.mark.parametrize("fit", [{"correlation": 0}, {"correlation": "unknown"}, {"u_random": 0.05}])
@pytest.mark.parametrize("degree", [1, 2])
def test_correcting_and_fitting_agree_in_either_order(degree, fit, tmp_path):
    x, options = np.linspace(-100, 100, 7), dict(fit)
    value = x if degree == 1 else x**2 / 100 - 30 + np.cos(x)
    random = options.pop("u_random", None)
    points = pc.Comparison([pc.Lab.from_points(name, x, value, u=0.1, u_random=random) for name in "AB"])
    correction = {"u": 1, "u_rel": 0.02, "reason": "Synthetic."}
    pc.save(pc.procedure_a(points.correct("A", **correction)), tmp_path / "record.json")
    first = pc.load(tmp_path / "record.json").comparison.fit(degree, **options)["A"]
    assert first.u(x) == close(points.fit(degree, **options).correct("A", **correction)["A"].u(x), 1e-9)
    if degree == 1:
        assert first.u(100) == printed("2.24")


def flat_lines(slopes, **options):
    x = np.arange(50, 501, 50.0)
    stated = {"u": np.hypot(1.5, 10), "u_random": 1.5, **options}
    labs = [pc.Lab.from_points(f"L{i}", x, 1000 + slope * x, **stated) for i, slope in enumerate(slopes)]
    return pc.Comparison(labs).fit(1, correlation=0)


def test_the_floor_of_the_slope():
    lines = flat_lines([0, 0.02])
    assert lines["L0"].cov[1, 1] ** 0.5 == printed("0.0033")
    line = pc.pressure.parameters(lines["L0"])
    assert line.A0 * line.u_distortion == printed("0.03155") and "sharper test" in line.notes[0]
    for result in (pc.whole_curve(lines), pc.procedure_a(pc.pressure.distortion_comparison(lines))):
        assert result.consistent and any("L0 and L1 stated no covariance" in note for note in result.notes)
    reference = pc.pressure.parameters(pc.procedure_a(lines))
    assert reference.A0 * reference.u_distortion == close(0.03155 / 2**0.5, 0.005)
    assert "L0 *" in pc.plot.area_ellipses(lines).get_legend_handles_labels()[1]


def test_a_stated_covariance_and_independent_points_have_no_floor():
    fitted = flat_lines([0, 0.02])
    stated = fitted.replace(labs=[pc.Lab(a.name, a.polynomial, cov=a.cov, x_range=a.x_range) for a in fitted])
    for lines in (stated, flat_lines([0, 0.02], u=1.5), flat_lines([0, 0.02], u=1.5, u_random=None)):
        line = pc.pressure.parameters(lines["L0"])
        assert line.A0 * line.u_distortion == printed("0.0033") and not line.notes
        assert not pc.whole_curve(lines).consistent


def test_a_constant_term_that_nobody_measured_is_not_tested():
    u = pc.weighing.uncertainty(1, 0.7)
    labs = [pc.Lab(f"L{slope}", Polynomial([0, slope]), u=u) for slope in (2, 2.1, 1.9, 4.7)]
    test = pc.whole_curve(pc.Comparison(labs, x_range=(0, 100))).test
    assert (test.dof, test.probability) == (3, printed("0.011"))


def test_an_error_curve_keeps_the_uncertainty_of_its_weights():
    load, weights = np.array([10, 50, 100, 150, 200.0]), np.array([0.02, 0.05, 0.09, 0.13, 0.173])
    curve = pc.weighing.error_curve("A", load, load + 0.1, u=0.01, u_weights=weights)
    assert curve.u(load) == close(np.hypot(weights, 0.006), 0.05)


def test_the_area_of_procedure_a_s_reference(refit):
    line = pc.pressure.parameters(refit)
    assert [line.u_A0, 1e9 * line.u_distortion, line.correlation] == printed("0.00239 3.86 -0.866")


def test_the_area_of_a_reference_with_drift_scatters_as_its_u_says():
    rng, x = np.random.default_rng(3), np.linspace(50, 500, 4)
    budgets = {"P": (2, 0.01), "A": (3, 0.004), "B": (1.5, 0.02)}

    def line():
        shared = {n: a * rng.normal() + b * rng.normal() * x for n, (a, b) in budgets.items()}
        labs = []
        for name, date in (("P", 0), ("P", 4), ("A", 1), ("B", 6)):
            cov = np.diag(np.square(budgets[name]))
            random = 1e-4 if name == "P" else None
            value = Polynomial.fit(x, 1000 + date + shared[name], 1).convert()
            labs.append(pc.Lab(name, value, cov=cov, cov_order="ascending", date=date, u_random=random))
        return pc.pressure.parameters(pc.procedure_a(pc.Comparison(labs, x_range=(50, 500), drift=1)))

    lines = np.array([line() for _ in range(60)])
    assert lines[:, :2].std(axis=0) == close(lines[0, 2:4], 0.25)


@pytest.mark.parametrize(("degree", "start"), [(1, 0), (1, 100), (2, 100)])
def test_a_reversed_covariance(degree, start):
    x = np.linspace(start, 1000, 10)
    coefficients, cov = np.polyfit(x, np.cos(x), degree, cov="unscaled")
    value, other = Polynomial(coefficients[::-1]), pc.Lab("B", 0, u=1)
    with pytest.warns(UserWarning, match='A: cov may be in the wrong order.*"descending"'):
        assert "wrong order" in pc.Lab("A", value, cov=cov, x_range=(start, 1000)).notes[0]
    with pytest.warns(UserWarning, match="wrong order") as caught:
        comparison = pc.Comparison([pc.Lab("A", value, cov=cov), other], x_range=(start, 1000))
        assert len(comparison.replace(u_transfer=1)["A"].notes) == len(caught) == 1
    for right in ({"cov": cov[::-1, ::-1]}, {"cov": cov, "cov_order": "descending"}):
        assert pc.Lab("A", value, x_range=(start, 1000), **right).notes == ()


@pytest.mark.filterwarnings("ignore:This result is in doubt")
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("through_zero", "finds its correlation by a better rule"),
        ("whole_curve", "allows for a covariance that a lab did not state"),
        ("weights", "keeps the uncertainty of the weights"),
        ("weights_undated", "came from weighing.error_curve"),
        ("median", "the whole uncertainty of the corrections"),
        ("independent", "fitted as independent are not"),
    ],
)
def test_a_record_of_0_2_names_the_correction_that_changes_it(name, cause):
    """Release 5ba5019 wrote these records."""
    notes = pc.load(INPUTS / "corrected_since" / f"{name}.json").notes
    assert cause in notes[0] and not any("edited" in note for note in notes)


def test_comparisons_of_parameters_open_with_the_doubt_of_their_fits(tmp_path):
    with pytest.warns(UserWarning, match="in doubt"):
        areas = pc.pressure.area_comparison(pc.read(HIGH_PRESSURE).fit(1))
    result = pc.procedure_a(areas)
    pc.save(result, tmp_path / "record.json")
    for one in (result, pc.load(tmp_path / "record.json"), pc.anonymize(result)):
        assert one.verdict.startswith(DOUBT) and "look for the cause" not in str(one)
