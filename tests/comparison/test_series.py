"""Series, such as increasing and decreasing pressure. The gauge's data are synthetic."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import polycomp as pc
from polycomp.methods.registry import COMMANDS
from polycomp.results.lab_tables import normalized_errors_table

GAUGE = pd.read_csv(Path(__file__).parents[1] / "inputs" / "gauge_round.csv")
GAUGE.columns = ["lab", "date", "series", "x", "value", "u"]


@pytest.fixture(scope="module")
def gauge():
    labs = [
        pc.Lab.from_points(lab, rows.x, rows.value, u=rows.u, date=date, series=series)
        for (lab, date, series), rows in GAUGE.groupby(["lab", "date", "series"], sort=False)
    ]
    comparison = pc.Comparison(labs, x_name="P", x_unit="MPa", unit="kPa", u_transfer="range")
    return pc.assigned_reference(comparison, "RefLab")


def small(x=(1, 2, 3), extra=(), **options):
    """Four labs. D has no second series, and C is far off at the last point of it."""
    rng, labs = np.random.default_rng(5), []
    for name, u in zip("ABCD", (0.1, 0.15, 0.2, 0.12), strict=True):
        for series, level in (("up", 10), ("down", 11))[: 1 if name == "D" else 2]:
            value = level + 0.3 * u * rng.standard_normal(3)
            value[2] += 2 * ((name, series) == ("C", "down"))
            labs.append(pc.Lab.from_points(name, list(x), value, u=u, u_random=u / 3, series=series))
    return pc.Comparison([*labs, *extra], **options)


def test_the_gauge_gives_the_values_of_a_dense_calculation(gauge):
    En = gauge.equivalence_table().set_index(["lab", "x", "series"]).sort_index().En
    assert_allclose(En["Slate", 20].loc[["increasing", "decreasing"]], [1.698127, 1.701273], atol=1e-6)
    assert_allclose(En["Basalt", 8].loc[["increasing", "decreasing"]], [0.479908, 0.396323], atol=1e-6)
    assert set(gauge.discrepant) == {"Marble", "Shale", "Slate"}
    assert gauge.comparison.series == ("increasing", "decreasing")
    assert "Mica: no result throughout the series decreasing." in gauge.notes


def test_each_series_gives_its_own_weighted_mean():
    comparison = small()
    table = pc.procedure_a(comparison).table()
    assert list(table.columns[:2]) == ["x", "series"]
    assert table.x.tolist() == comparison.points.tolist() == [1, 2, 3] * 2
    for series, rows in table.groupby("series"):
        labs = [one for one in comparison.measurements if one.series == series]
        weights = np.array([one.u() ** -2 for one in labs])
        assert_allclose(rows.reference, np.average([one.value() for one in labs], 0, weights), rtol=1e-14)


@pytest.mark.parametrize("choice", [name for name in COMMANDS if name not in ("link", "whole-curve")])
@pytest.mark.parametrize("x", [(1, 2, 3), ("1 g", "2 g", "5 g")])
def test_every_method_gives_what_each_series_gives_alone(choice, x, tmp_path):
    function, fixed = COMMANDS[choice]
    options = {"assigned": {"reference": "A"}, "b": {"trials": 20_000, "seed": 1}}.get(choice, {})
    comparison = small(x, u_transfer={x[1]: 0.05})
    result = function(comparison, **fixed, **options)
    whole = result.equivalence_table()
    for series in comparison.series:
        alone = function(comparison.in_series(series), **fixed, **options).equivalence_table()
        own = whole[(whole.series == series) & (whole.status != "absent")]
        assert own.x.tolist() == alone.x.tolist()
        assert_allclose(own[["d", "U"]], alone[["d", "U"]], atol=0.02 if choice == "b" else 1e-9)
    if x[0] == 1:
        pc.save(result, tmp_path / "record.json")
        assert pc.load(tmp_path / "record.json").equivalence_table().equals(whole)


def test_the_verdict_names_the_series():
    result = pc.procedure_a(small(x_unit="MPa"))
    assert result.verdict.startswith("The comparison is inconsistent at 3 MPa (down).")
    assert result["C"].discrepant_ranges == ((3, 3),)


def test_an_x_that_two_series_have_is_not_guessed():
    result = pc.procedure_a(small())
    with pytest.raises(pc.InputError, match="x alone does not say which"):
        result["A"].d(2)
    assert result.table(2).series.tolist() == ["up", "down"]


@pytest.mark.parametrize(
    "call",
    [
        lambda c: c.fit(1),
        lambda c: pc.link(c, [pc.Lab("A", 0, u=1)], correlation=0, u_reference=0.1),
        lambda c: pc.link(c.in_series("up"), pc.procedure_a(c), correlation=0),
        lambda c: pc.procedure_a(c).reference_polynomial(1),
        lambda c: pc.pressure.parameters(pc.procedure_a(c)),
        lambda c: pc.symbolic.procedure_a(c),
        lambda c: pc.flow.residuals(c),
        lambda c: pc.Comparison([one.fit(1) for one in c.measurements]),
    ],
)
def test_what_needs_one_series_says_so(call):
    with pytest.raises(pc.InputError, match="in_series"):
        call(small())


def test_one_series_is_an_ordinary_comparison_that_says_which_it_is(tmp_path):
    down = small(correlation={("A", "D"): 0.2}).in_series("down")
    assert (down.names, down.series) == (("A", "B", "C"), ())
    pc.save(pc.procedure_a(down.fit(1)), tmp_path / "record.json")
    assert 'Only the series "down" is compared here.' in pc.anonymize(pc.load(tmp_path / "record.json")).notes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "No series is named for E"),
        ({"series": "Up"}, "differ only in case"),
        ({"series": " "}, "series is empty"),
        ({"series": "up", "x": [2, 2]}, r"E \(up\) has two values at x = 2"),
    ],
)
def test_bad_series_are_refused(options, message):
    with pytest.raises(pc.InputError, match=message):
        lab = pc.Lab.from_points("E", **{"x": [1, 2], "value": [10, 10], "u": 1, **options})
        pc.procedure_a(small(extra=[lab]))


def test_changes_apply_to_every_series():
    before = small()
    after = before.correct("B", offset=1, reason="Head.").exclude("C", x=3)
    table = pc.procedure_a(after).equivalence_table()
    assert table[~table.included][["lab", "x", "series"]].values.tolist() == [
        ["C", 3, "up"],
        ["C", 3, "down"],
    ]
    for old, new in zip(before.measurements, after.measurements, strict=True):
        assert_allclose(new.value() - old.value(), old.name == "B", atol=1e-12)


def test_a_lab_may_be_excluded_in_one_series():
    own = [
        pc.Lab.from_points("E", [1, 2, 3], [50] * 3, u=1, series="up", included=False),
        pc.Lab.from_points("E", [1, 2, 3], [11] * 3, u=1, series="down"),
    ]
    with_E, without = pc.procedure_a(small(extra=own)), pc.procedure_a(small())
    assert (with_E.dof() - without.dof()).tolist() == [0, 0, 0, 1, 1, 1]
    assert pc.procedure_a(with_E.comparison.in_series("up")).comparison.excluded == ("E",)


def test_a_reference_from_outside_holds_for_every_series():
    reference = pc.Lab.from_points("R", [1, 2, 3], [9, 10, 11], u=0.1)
    result = pc.assigned_reference(small(), reference)
    assert_allclose(result.reference(), [9, 10, 11] * 2)


def test_a_transfer_curve_is_read_at_each_points_own_x():
    result = pc.procedure_a(small((10, 20, 50), u_transfer=np.polynomial.Polynomial([0, 0.01])))
    assert_allclose(result.u_transfer(), [0.1, 0.2, 0.5] * 2)


@pytest.mark.parametrize("drift", [0, 1])
def test_series_on_different_days_each_keep_their_date(drift):
    def measured(name, day, series, **options):
        value = [0.01 * day + 0.03 * np.sin(day * x) for x in (1, 2)]
        return pc.Lab.from_points(name, [1, 2], value, u=0.1, date=day, series=series, **options)

    labs = [measured("P", day, series, u_random=0.03) for day in (0, 30, 60) for series in ("up", "down")]
    labs += [
        measured("A", 10, "up"),
        measured("A", 15, "down"),
        measured("B", 40, "up"),
        measured("B", 47, "down"),
    ]
    comparison = pc.Comparison(labs, drift=drift)
    result = pc.procedure_a(comparison)
    notes, whole = " ".join(result.notes), result.equivalence_table()
    assert "no result" not in notes and "Measured more than once: P (3 times)." in notes
    for series in comparison.series:
        alone = pc.procedure_a(comparison.in_series(series)).equivalence_table()
        assert_allclose(whole[whole.series == series][["d", "U"]], alone[["d", "U"]], rtol=1e-9)


def test_the_table_of_normalized_errors_has_a_row_for_each_lab_and_series(gauge):
    table = normalized_errors_table(gauge.analysis, gauge.analysis.domain.edges)
    rows = {(row[0], row[1]): row[2:] for row in table.rows}
    assert table.header == ["lab", "series", "0", "4", "8", "12", "16", "20", "outcome"]
    assert rows["Slate", "decreasing"][-2:] == ["1.70", "fail"]
    assert rows["Basalt", "increasing"][2] == "0.48"
    assert rows["Mica", "decreasing"] == ["–"] * 6 + ["untested"]


def test_one_series_can_be_corrected():
    before = small()
    after = before.correct("C", series="down", x=3, offset=-2, reason="A misread digit.")
    moved = [
        (new.value() - old.value()).sum()
        for old, new in zip(before.measurements, after.measurements, strict=True)
    ]
    assert_allclose(moved, [0, 0, 0, 0, 0, -2, 0], atol=1e-12)


def test_the_verdict_says_where_an_assigned_reference_has_no_value():
    verdict = pc.assigned_reference(small(), "D").verdict
    assert "D has no value throughout the series down: no lab is judged there." in verdict
