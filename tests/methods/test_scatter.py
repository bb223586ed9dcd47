"""The mean and the median with u from the scatter."""

import statistics

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from support import close, flat, printed, refused, singles

import polycomp as pc

# CCM.V-K1, liquid B1, in mm²/s.
B1 = [1281.50, 1286.10, 1285.98, 1284.24, 1286.49, 1285.00, 1285.80, 1285.99, 1284.10, 1289.16, 1286.90]


def scatter_mean(comparison):
    return pc.arithmetic_mean(comparison, uncertainty="scatter")


def by_hand(method, values):
    if method is scatter_mean:
        return statistics.mean(values), statistics.stdev(values) / len(values) ** 0.5
    y = statistics.median(values)
    return y, 1.858 * statistics.median(abs(value - y) for value in values) / (len(values) - 1) ** 0.5


def lines(*coefficients, u=1):
    labs = [pc.Lab(name, Polynomial(c), u=u) for name, c in zip("ABCDE", coefficients, strict=False)]
    return pc.Comparison(labs, x_range=(0, 10))


both = pytest.mark.parametrize("method", [scatter_mean, pc.median_reference])


def test_ccm_v_k1():
    comparison = singles(B1, [1] * 11)  # the reference does not depend on the labs' u
    mean, median = scatter_mean(comparison), pc.median_reference(comparison)
    assert [mean.reference(), mean.u_reference()] == printed("1285.57 0.58")
    assert [median.reference(), median.u_reference()] == close([1285.98, 1.858 * 0.92 / 10**0.5], 1e-11)
    assert "ignores the lab's own part in y" in mean.notes[0]
    assert not any("below the weighted" in note for note in mean.notes)


@both
def test_named_points_with_transfer_absence_and_exclusion(method):
    values = {"A": [1, 5, 2], "B": [2, 7, 3], "C": [4, 6], "D": [9, 1]}
    labs = [pc.Lab.from_points(name, ["p", "q", "r"][: len(v)], v, u=0.3) for name, v in values.items()]
    result = method(pc.Comparison(labs, u_transfer=0.4).exclude("D", x="q").exclude("B", x="r"))
    for x, counted, own in (("p", [1, 2, 4, 9], 9), ("q", [5, 7, 6], 1)):
        y, u = by_hand(method, counted)
        assert [result.reference(x), result.u_reference(x)] == close([y, u])
        assert [result["D"].d(x), result["D"].U(x)] == close([own - y, 2 * np.hypot(0.5, u)])
    assert np.isnan([result.reference("r"), result.u_reference("r"), result["A"].En("r")]).all()


@pytest.mark.parametrize(
    ("method", "slope"), [(scatter_mean, 3**-0.5), (pc.median_reference, 1.858 / 2**0.5)]
)
def test_curves_that_cross(method, slope):
    result = method(lines([96.7, 1], [100], [103.3, -1]))  # u_y = slope·|x − 3.3|
    reach = 3**-0.5 / slope
    assert result.u_reference([3.3, 5.3]) == close([0, 2 * slope])
    assert any(f"weighted mean's from x = {3.3 - reach:.2f} to {3.3 + reach:.2f}" in n for n in result.notes)
    with refused("vanishes near x = 3.3"):
        result.reference_polynomial(1)


def test_a_discrepant_range_beyond_a_kink():
    result = pc.median_reference(lines([0], [1], [-3, 2]))  # from x = 2.5, y = 1 and MAD = 1
    assert flat(result["C"].discrepant_ranges) == close([2 + np.sqrt(1 + 1.858**2 / 2), 10], 1e-9)


def test_a_narrow_dip_is_found():
    result = pc.median_reference(lines([0], [1], [-3333, 1000]))
    assert any("weighted mean's from x = 3.33" in note for note in result.notes)
    with refused("vanishes"):
        result.reference_polynomial(1)


def test_the_polynomial_is_judged_where_the_scatter_is_small():
    result = scatter_mean(lines([-33.3, 10, 0.1], [0.02, 0, 0.1], [33.3, -10, 0.1]))
    polynomial, departure = result.reference_polynomial(1)
    x = np.linspace(0, 10, 100_001)
    assert departure == close(
        np.max(np.abs(polynomial(x) - result.reference(x)) / result.u_reference(x)), 1e-3
    )


@both
def test_refusals(method):
    with refused("cannot honour correlation"):
        method(singles([1, 2, 4], [1, 1, 1], correlation={("A", "B"): 0.5}))
    with refused("u_y = 0"):
        method(singles([7, 0.1, 0.1, 0.1], [1] * 4).exclude("A"))
    with refused("A link needs a key"):
        pc.link(singles([1, 2], [1, 1], "AZ"), method(singles([1, 2, 4], [1, 1, 1])), correlation=0.5)


def test_the_option_of_the_mean():
    comparison = singles([1, 2, 4], [1, 1, 1])
    assert pc.arithmetic_mean(comparison, uncertainty="stated").options == {"alpha": 0.05, "k": 2}
    with refused("uncertainty", "scatter"):
        pc.arithmetic_mean(comparison, uncertainty="spread")


@both
def test_the_record_and_codes_keep_the_method(method, tmp_path):
    result = method(singles(B1, [1] * 11))
    pc.save(result, tmp_path / "record.json")
    loaded = pc.load(tmp_path / "record.json")
    assert str(loaded) == str(result)
    for again in (loaded, pc.anonymize(result, pc.lab_codes(result.comparison))):
        assert (again.reference(), again.u_reference()) == close(by_hand(method, B1), 1e-11)


def test_the_largest_normalized_error_is_found_where_the_scatter_vanishes():
    result = pc.median_reference(lines([0], [50], [-333.7, 100]))  # where C meets A, B has d = 50 and U = 2
    assert [row[1] for row in result.summary().labs.rows[:2]] == ["25.00", "25.00"]


def test_a_report_keeps_the_digits_of_y_where_the_scatter_vanishes():
    from polycomp.report.content.page_tables import reference

    result = pc.median_reference(lines([10.1234], [10.1234, 1], [12], u=0.002))
    assert reference(result.analysis, np.zeros(1), False).rows[0][1] == "10.1234"
