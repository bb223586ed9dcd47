"""A fit keeps a lab's shared uncertainty, and at_nominal follows the local slope. All data are synthetic."""

import numpy as np
import pytest
from support import ROOT, close, printed

import polycomp as pc

X = np.array([10, 50, 100, 200, 300, 400, 500.0])
BUDGETS = {
    "constant": [5 + 0 * X],
    "one linear error": [5 + 0.1 * X],
    "two terms": [5 + 0 * X, 0.1 * X],
    "three terms": [5 + 0 * X, 0.05 * X, 4e-4 * X**2],
    "a reciprocal": [200 / X, 3 + 0 * X, 0.02 * X],
    "least in the middle": [2 + 0 * X, 0.05 * (X - 250)],
    "falling": [1 + 0 * X, 0.02 * (X - 620)],
    "a root": [2 + 0 * X, X**0.5],
}


def test_the_usual_budget():
    line = pc.Lab.from_points("A", X, X, u=np.sqrt(1 + 5**2 + (0.1 * X) ** 2), u_random=1).fit(1)
    assert line.u(10) == printed("5.13")


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("budget", BUDGETS)
def test_a_fitted_u_against_the_true_budget(budget, degree):
    errors = np.array(BUDGETS[budget]).T
    design = np.vander(X / 500, degree + 1)
    hat = design @ np.linalg.pinv(design)
    true = np.sqrt(np.diag(hat @ (np.eye(len(X)) + errors @ errors.T) @ hat.T))
    s = np.linalg.norm(errors, axis=1)
    line = pc.Lab.from_points("A", X, X, u=np.hypot(1, s), u_random=1, u_transfer=s).fit(degree)
    tolerance = 0.07 if budget == "a root" else 0.02
    assert line.u(X) == close(true, tolerance)
    assert line.curve.column("u_transfer", X) == close(np.linalg.norm(hat @ errors, axis=1), tolerance)


NOMINAL = np.array([1, 10, 100, 1000.0])


def moved(x, values, nominal=NOMINAL, u=1e-3, **options):
    other = pc.Lab.from_points("B", nominal, 0 * nominal, u=u)
    return pc.Comparison([pc.Lab.from_points("A", x, values, u=u, **options), other]).at_nominal(nominal)


def doubts(comparison):
    return [note for note in pc.procedure_a(comparison).notes if "is uncertain by" in note]


@pytest.mark.parametrize("curve", [np.log10, lambda x: 3 - 0.01 * x, lambda x: 1e-5 * (x - 700) ** 2])
def test_points_over_decades_move_along_their_curve(curve):
    x = NOMINAL * [1.004, 0.997, 1.001, 1.002]
    assert moved(x, curve(x), u=1e-4)["A"].value() == close(curve(NOMINAL), abs=1e-5)


def test_an_uncertain_move_gets_a_note():
    x = NOMINAL * [1, 1, 1, 1.02]
    comparison = moved(x, np.sqrt(x))
    (note,) = doubts(comparison)
    assert note.startswith("A: ") and "at x = 1000" in note
    assert abs(comparison["A"].value(1000) - 1000**0.5) < 3 * comparison["A"].tabulated.u_correction[-1]
    assert doubts(moved(x, 2 * x)) == []


def test_an_excluded_blunder_moves_no_neighbour():
    nominal = np.array([10, 20, 30, 40, 50.0])
    x = nominal + 0.3
    values, good = 2 * x + 50 * (nominal == 30), nominal != 30
    for comparison in (
        moved(x, values, nominal, included=good),
        moved(x, values, nominal).exclude("A", x=30),
    ):
        assert comparison["A"].value(nominal) == close(2 * nominal + 50 * ~good, 1e-12)


def test_an_old_record_names_the_correction_that_changes_it():
    """Release 61f2812 wrote these records."""
    folder = ROOT / "tests" / "inputs" / "corrected_since"
    fitted, nominal = pc.load(folder / "fit.json"), pc.load(folder / "nominal.json")
    assert fitted.comparison["A"].u(10) == printed("5.13") and "a fit no longer shrinks" in fitted.notes[0]
    assert nominal.discrepant == () and "local slope" in nominal.notes[0]
    assert not any("edited" in note for note in (*fitted.notes, *nominal.notes))
    note = pc.load(folder.with_name("record_version_2.json")).notes[0]
    assert "overall probabilities are simulated" in note and "are unchanged" in note
