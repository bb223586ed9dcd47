"""Each weight of a set has its own drift, u_transfer and u_random. The data are synthetic."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import polycomp as pc

WEIGHTS = pd.read_csv(Path(__file__).parents[1] / "inputs" / "weights_round.csv")
WEIGHTS.columns = ["lab", "standard", "date", "x", "value", "u"]
U_RANDOM = {"200 mg": 0.00012, "1 g": 0.00021, "50 g": 0.0012, "200 g": 0.0027, "1 kg": 0.009, "10 kg": 0.135}


def weights(table=WEIGHTS, u_random=U_RANDOM, **options):
    labs = [
        pc.Lab.from_points(lab, rows.x, rows.value, u=rows.u, date=date, standard=standard, u_random=u_random)
        for (lab, standard, date), rows in table.groupby(["lab", "standard", "date"], sort=False)
    ]
    return pc.Comparison(labs, unit="mg", **options)


def test_only_the_named_weight_drifts():
    """The expected values are those of comparisons of each weight alone, by an earlier release."""
    comparison = weights(drift={"200 g": 1})
    result, x = pc.procedure_a(comparison), ["200 g", "1 kg"]
    assert_allclose(result.reference(x), [-0.117237, 0.397618], atol=1e-6)
    assert_allclose(result.u_reference(x), [0.004708, 0.015708], atol=1e-6)
    assert_allclose(result.chi2(x), [3.2043, 29.9800], atol=1e-4)
    assert_allclose(result["NMI-E"].d(x), [-0.015528, 0.324382], atol=1e-6)
    assert_allclose(result["NMI-E"].U(x), [0.039057, 0.128661], atol=1e-6)
    assert_allclose(comparison.stability.rate(x, standard="B"), [-0.060147, np.nan], atol=1e-6)
    assert_allclose(comparison.stability.u_rate(x, standard="B"), [0.003836, np.nan], atol=1e-6)
    assert comparison.drift == {"200 g": 1}


def test_each_weight_gives_what_it_gives_alone_also_from_a_record(tmp_path):
    drift, u_transfer = {"200 g": 1, "1 g": 2}, {"1 kg": 0.03, "200 g": 0.001}
    pc.save(pc.procedure_a(weights(drift=drift, u_transfer=u_transfer)), tmp_path / "record.json")
    result = pc.load(tmp_path / "record.json")
    for x, rows in WEIGHTS.groupby("x"):
        alone = pc.procedure_a(weights(rows, drift=drift.get(x, 0), u_transfer=u_transfer.get(x)))
        for name in ("reference", "u_reference", "chi2"):
            assert_allclose(getattr(result.at(x), name), getattr(alone.at(x), name), rtol=1e-9)
        for lab in alone:
            own = result[lab.name]
            assert_allclose([own.d(x), own.U(x)], [lab.d(x), lab.U(x)], rtol=1e-9)
        assert_allclose(result.comparison.stability.chi2(x), alone.comparison.stability.chi2(x), rtol=1e-9)


def test_a_failed_stability_test_offers_a_drift_of_that_weight_alone():
    assert "drift={'200 g': 1}" in pc.procedure_a(weights()).verdict


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"drift": {"200g": 1}}, "drift names '200g', but the points are '200 mg', '1 g'"),
        ({"u_transfer": {"2 kg": 1}}, "u_transfer names '2 kg'"),
        ({"u_transfer": {"1 kg": -1}}, "u_transfer at 1 kg is -1"),
        ({"u_transfer": {"1 kg": "range"}}, "u_transfer at 1 kg"),
        ({"drift": {"1 kg": 4}}, "drift at 1 kg"),
        ({"u_random": {"1 kg": 0.009}}, "u_random has no number for '200 mg'"),
        ({"u_random": None, "u_transfer": {"1 kg": 0.01}}, "needs u_random"),
    ],
)
def test_bad_options_by_point_are_refused(options, message):
    with pytest.raises(pc.InputError, match=message):
        weights(**options)


def numbered(x=(10, 20, 30), **options):
    labs = [pc.Lab.from_points(name, x, [1, 2, 3], u=0.3) for name in "AB"]
    return pc.Comparison([*labs, pc.Lab.from_points("C", [*x, 40], [1, 2, 3, 4], u=0.3)], **options)


def test_numbered_points_may_be_in_quotes_and_may_be_nominal():
    comparison = numbered((10, 20.01, 30), u_transfer={"20": 0.4})
    with pytest.raises(pc.InputError, match="u_transfer names '20'"):
        pc.procedure_a(comparison)
    result = pc.procedure_a(comparison.at_nominal([10, 20, 30, 40]))
    assert_allclose(result.u_reference([10, 20]), np.array([0.3, 0.5]) / 3**0.5)


def test_a_point_leaves_the_options_with_the_only_lab_that_had_it():
    comparison = numbered(u_transfer={20: 0.4, 40: 0.1}).withdraw("C", reason="Damage.")
    assert_allclose(pc.procedure_a(comparison).u_transfer(), [0, 0.4, 0])


def test_curves_have_no_options_by_point():
    with pytest.raises(pc.InputError, match="u_transfer by point needs fixed points"):
        numbered(u_transfer={20: 0.4}).fit(1)


@pytest.mark.parametrize(
    ("keyword", "place"), [("u_random_rel", "each lab"), ("alpha", "evaluation"), ("drif", "drift, steps")]
)
def test_replace_says_where_an_unknown_keyword_belongs(keyword, place):
    with pytest.raises(pc.InputError, match=f"{keyword} is not one.*{place}"):
        numbered().replace(**{keyword: 1e-6})


def test_a_correction_at_one_weight_leaves_the_others_alone(tmp_path):
    before = weights(drift={"200 g": 1})
    after = before.correct("NMI-E", x="1 kg", offset=-0.3, u=0.05, reason="Buoyancy.")
    old, new = before["NMI-E"], after["NMI-E"]
    is_1_kg = old.points.x == "1 kg"
    assert_allclose(new.value(), old.value() - 0.3 * is_1_kg, rtol=1e-15)
    assert_allclose(new.u(), np.hypot(old.u(), 0.05 * is_1_kg), rtol=1e-15)
    assert after.changes[0].detail.endswith("at x = 1 kg")
    pc.save(pc.procedure_a(after), tmp_path / "record.json")
    assert pc.load(tmp_path / "record.json").comparison["NMI-E"].as_stated.value("1 kg") == old.value("1 kg")


def test_a_correction_needs_a_point_that_the_lab_has():
    with pytest.raises(pc.InputError, match="A does not state a point at x = 40"):
        numbered().correct("A", x=40, factor=2, reason="Scale.")
    with pytest.raises(pc.InputError, match="correct the points before the fit"):
        numbered().fit(1).correct("A", x=10, factor=2, reason="Scale.")


def test_a_round_file_corrects_one_point(tmp_path):
    (tmp_path / "labs.csv").write_text("lab,x,value,u\nA,1,5,1\nA,2,6,1\nB,1,5,1\nB,2,8,1\n")
    (tmp_path / "round.toml").write_text(
        'format_version = 1\n[[results]]\nfiles = ["labs.csv"]\n[comparison]\nu_transfer = { 1 = 0.5 }\n'
        '[[correct]]\nlab = "B"\nx = 2\noffset = -2\nreason = "A misread digit."\n'
    )
    result = pc.read_round(tmp_path / "round.toml").result
    assert_allclose([result.reference(), result.u_transfer()], [[5, 6], [0.5, 0]])
