"""u_supported, leave_one_out and recognize_tau=False."""

import numpy as np
import pytest
from support import PCB, close, refused, singles

import polycomp as pc


def test_the_supported_uncertainty():
    """The mean is 4 with u² = 1/3, so C's d is 8 with u²(d) = 2/3. C has the weight 1/3."""
    result = pc.procedure_a(singles([0, 0, 12], [1, 1, 1], "ABC"))
    assert result["C"].u_supported() == close(np.sqrt(1 + (16 - 2 / 3) / (2 / 3) ** 2))
    assert pc.procedure_a(singles([0, 0, 12], [1, 1, 1], "ABC"), k=12)["C"].u_supported() == 1
    with refused("pair"):
        result.between("A", "C").u_supported()


def test_an_excluded_lab_just_passes_with_its_supported_uncertainty(refit):
    result = pc.procedure_a(refit.comparison.exclude("Lab 1"))
    x = [100, 800]
    u = result["Lab 1"].u_supported(x)
    assert u[0] == refit.comparison["Lab 1"].u(100)
    assert abs(result["Lab 1"].d(800)) == close(2 * np.hypot(u[1], result.u_reference(800)), 1e-9)


METHODS = {
    "a": pc.procedure_a,
    "mean": pc.arithmetic_mean,
    "paule-mandel": pc.random_effects,
    "median": pc.median_reference,
    "hierarchical": pc.hierarchical_bayes,
    "pool": pc.linear_pool,
    "b": lambda comparison: pc.procedure_b(comparison, seed=1, trials=20_000),
}


@pytest.mark.parametrize("method", METHODS)
def test_leaving_out_is_excluding_each_lab_alone(method, tmp_path):
    comparison = singles(*PCB)
    whole = METHODS[method](comparison)
    result = whole.leave_one_out()
    assert result.reference() == whole.reference() and "leaving one out" in result.title
    tolerance = (
        0.05 if method == "b" else 1e-9
    )  # the draws follow the labs' ranks, which exclusion may change
    for name in comparison.names:
        alone = METHODS[method](comparison.exclude(name))[name]
        assert [result[name].d(), result[name].U()] == close([alone.d(), alone.U()], tolerance)
    pc.save(result, tmp_path / "r.json")
    assert pc.load(tmp_path / "r.json").equivalence_table().equals(result.equivalence_table())
    assert sorted(pc.anonymize(result).at().d.ravel()) == close(sorted(result.at().d.ravel()), 1e-9)


def test_leaving_out_changes_no_normalized_error_of_procedure_a(refit):
    result = refit.leave_one_out()
    assert result.at([100, 700]).En == close(refit.at([100, 700]).En, 1e-9)
    assert (result.at([100, 700]).U > refit.at([100, 700]).U).all()


def test_what_leaving_out_cannot_do(refit):
    with refused("whole_curve"):
        pc.whole_curve(refit.comparison).leave_one_out()
    with refused("assigned_reference"):
        pc.assigned_reference(refit.comparison, "Lab 1").leave_one_out()
    with refused("3 included"):
        pc.procedure_a(singles([0, 1], [1, 1])).leave_one_out()
    with refused("4 included"):
        pc.hierarchical_bayes(singles([0, 1, 2], [1, 1, 1])).leave_one_out()
    labs = [pc.Lab.from_points(name, [1, 2], [0, 0], u=1) for name in "AB"]
    comparison = pc.Comparison([*labs, pc.Lab.from_points("C", [1], [0], u=1)])
    result = pc.random_effects(comparison).leave_one_out()
    assert np.isnan(result["A"].d(2)) and "not tested at x = 2, because there are too few other labs" in str(
        result
    )
    assert pc.procedure_a(comparison).leave_one_out()["A"].u(2) == close(np.sqrt(2))
    with refused("Without C", "zero"):
        pc.median_reference(singles([10, 10, 11, 12], [0.1] * 4)).leave_one_out()
    nearly = pc.median_reference(singles([10, 10.001, 11, 12], [0.1] * 4)).leave_one_out()
    assert "too small for C and D" in " ".join(nearly.notes) and "own part" not in " ".join(nearly.notes)


@pytest.mark.parametrize("method", ["paule-mandel", "dersimonian-laird"])
def test_without_tau(method, tmp_path):
    comparison, u = singles(*PCB), np.array(PCB[1])
    usual = pc.random_effects(comparison, method=method)
    result = pc.random_effects(comparison, method=method, recognize_tau=False)
    raw = 1 / (u**2 + usual.tau() ** 2)
    assert (result.reference(), result.u_reference()) == (usual.reference(), usual.u_reference())
    assert [lab.u() for lab in result] == close(
        np.sqrt((1 - 2 * raw / raw.sum()) * u**2 + 1 / raw.sum()), 1e-9
    )
    assert result.between(*comparison.names[:2]).u() == close(np.hypot(*u[:2]))
    pc.save(result, tmp_path / "r.json")
    assert pc.load(tmp_path / "r.json").options["recognize_tau"] is False
