"""A quick subset of the table that ``python tests/levels`` prints."""

from functools import cache

import pytest
from designs import AS_LABS_STATE, LINEAR, NOT_LINEAR
from flag_rates import ALPHA, DirectRates, LinearRates, standard_error
from scipy import stats

ROUNDS, DIRECT_ROUNDS = 20_000, 4_000
BEYOND_K = 2 * stats.norm.sf(2)
EXACT = ["points, three terms", "fitted, two terms", "drift and a step"]


@cache
def linear(name):
    return LinearRates(LINEAR[name], ROUNDS)


def about(rate, rounds=ROUNDS):
    return pytest.approx(rate, abs=3.5 * standard_error(rounds, rate))


@pytest.mark.parametrize("name", EXACT)
def test_the_shortcut_agrees_with_direct_evaluation(name):
    linear(name).verify()


@pytest.mark.parametrize("name", EXACT)
def test_the_verdicts_at_one_x_hold_their_level(name):
    assert linear(name).lab_at_one_x() == about(BEYOND_K)
    assert linear(name).check_at_one_x() == about(ALPHA)


@pytest.mark.parametrize("name", EXACT)
def test_the_overall_check_holds_its_level(name):
    assert linear(name).check_overall() == about(ALPHA)


@pytest.mark.parametrize("name", [*EXACT, "lines, two labs correlated"])
def test_a_right_lab_leaves_its_overall_band_in_five_percent(name):
    assert linear(name).lab_overall() == about(ALPHA)


def test_one_labs_errors_are_shared_between_its_series():
    """If the series counted as independent tests, both rates would be far below 5 %."""
    rates = linear("two series")
    assert [rates.lab_overall(), rates.check_overall()] == [about(ALPHA), about(ALPHA)]


def test_a_curved_error_that_passes_for_straight_ones_stays_near_the_level():
    rates = linear("fitted, three terms")
    assert 0.04 < rates.lab_at_one_x() < 0.06 and 0.04 < rates.check_overall() < 0.06


@pytest.mark.parametrize("name", AS_LABS_STATE)
def test_fits_of_u_as_labs_state_it_fail_at_most_six_percent(name):
    rates = LinearRates(AS_LABS_STATE[name], ROUNDS)
    assert max(rates.whole_curve()) < 0.06
    if "unknown" in name:
        assert max(rates.lab_overall(), rates.check_overall()) < 0.06


def test_the_overall_stability_test_holds_its_level():
    assert linear("drift and a step").stability_overall() == about(ALPHA)


@pytest.mark.parametrize("name", ["points, two terms, no `u_random`", "link through two labs"])
def test_an_unknown_correlation_between_points_gives_fewer_alarms(name):
    assert 0.01 < linear(name).lab_overall() <= ALPHA


@pytest.mark.parametrize("name", [*EXACT, "link through two labs"])
def test_the_detectable_bias_is_detected_in_eighty_percent(name):
    assert linear(name).detected() == about(0.8)


@pytest.mark.parametrize("name", [name for name in NOT_LINEAR if "repeats" not in name])
def test_other_references_flag_at_most_five_percent_after_a_correction(name):
    rates = DirectRates(NOT_LINEAR[name], DIRECT_ROUNDS)
    assert 0.01 < rates.lab_at_one_x() <= ALPHA
    assert rates.check_at_one_x() == about(ALPHA, DIRECT_ROUNDS)


def test_a_budget_that_changes_its_shape_flags_labs_as_often_as_the_manual_says():
    assert linear("drift from two repeats, a doubled and b halved").lab_at_one_x() == about(0.303)


@pytest.mark.parametrize(
    ("name", "documented"),
    [
        ('`"range"`, 3 repeats, σ = u', 0.200),
        ('`"scatter"`, 3 repeats, σ = u', 0.126),
        ('`"scatter"`, 8 repeats, σ = u', 0.076),
    ],
)
def test_an_estimated_u_transfer_fails_the_check_as_often_as_the_manual_says(name, documented):
    assert DirectRates(NOT_LINEAR[name], DIRECT_ROUNDS).check_at_one_x() == about(documented, DIRECT_ROUNDS)
