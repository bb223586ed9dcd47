"""Where a comparison supports a claimed capability (CMC). Apart from CEM's, the data are synthetic."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.optimize import brentq
from support import close, flat, printed, refused, singles

import polycomp as pc
from polycomp.methods.registry import COMMANDS


def two_curves(difference, u=1, x_range=(0, 10)):
    """With equal u, A passes with u_A² = D²/4 − u², where D is the difference between the labs."""
    labs = [pc.Lab("A", Polynomial([0, 100]) + difference, u=u), pc.Lab("B", Polynomial([0, 100]), u=u)]
    return pc.procedure_a(pc.Comparison(labs, x_range=x_range))


def test_cem_lab_1(refit):
    ((low, high),) = refit["Lab 1"].unsupported_ranges(U=0.004, U_rel=9e-6)
    assert [low, high] == printed("708.83 1000.00")

    def shortfall(x):
        """The u that gives |E_n| = 1 against the weighted mean of the other labs."""
        own, *others = refit.comparison.labs
        weights = np.array([lab.u(x) ** -2 for lab in others])
        d = own.value(x) - np.average([lab.value(x) for lab in others], weights=weights)
        return d**2 - 4 / weights.sum() - 0.004**2 - (9e-6 * own.value(x)) ** 2

    assert low == close(brentq(shortfall, 500, 1000), rel=1e-9)


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        ({"U": 4}, [20**0.5, 10]),
        ({"U": 2, "k": 1}, [20**0.5, 10]),
        ({"U": 2}, [8**0.5, 10]),  # exactly the stated U, which is supported where the lab passes
        ({"U": 1.9}, [0, 10]),
        ({"U": 10}, []),
        ({"U_rel": 2 / 101}, [0, 1]),
        ({"U": lambda x: np.where(x < 7, 4, 10)}, [20**0.5, 7]),
    ],
)
def test_two_lines(claim, expected):
    assert flat(two_curves(Polynomial([0, 1]))["A"].unsupported_ranges(**claim)) == close(expected, rel=1e-9)


def test_a_narrow_range_is_found():
    result = two_curves(8**0.5 + 1e-8 - 0.1 * Polynomial([-3.3, 1]) ** 2)
    half = (1e-8 / 0.1) ** 0.5
    assert result["A"].unsupported_ranges(U=2)[0] == close((3.3 - half, 3.3 + half), rel=1e-7)


def test_a_range_starts_where_every_u_is_zero():
    result = two_curves(Polynomial([0, 1]), u=Polynomial([0, 1]))
    assert result["A"].unsupported_ranges(U_rel=0.019) == ((0, 10),)
    assert result["A"].unsupported_ranges(U_rel=0.02) == ()


@pytest.mark.parametrize("x", [[10, 20, 30], ["1 g", "2 g", "5 g"]])
def test_points_and_series(x):
    """In the series "down", A supports a U of 2, √21 and 2. B has no third point."""
    labs = [
        pc.Lab.from_points("A", x, [0, 0, 0], u=1, series="up"),
        pc.Lab.from_points("A", x, [0, 5, 0], u=1, series="down"),
        *(pc.Lab.from_points("B", x[:2], [0, 0], u=1, series=name) for name in ("up", "down")),
    ]
    comparison = pc.Comparison(labs)
    for one in comparison, comparison.in_series("down"):
        A = pc.procedure_a(one)["A"]
        assert A.unsupported_ranges(U=4.58) == ((x[1], x[1]),) and A.unsupported_ranges(U=4.59) == ()
        assert A.unsupported_ranges(U={x[0]: 1, x[1]: 5}) == ((x[0], x[0]),)
        with refused("leaves out a point"):
            A.unsupported_ranges(U={x[0]: 1})
        with refused("names 7"):
            A.unsupported_ranges(U={7: 1})


@pytest.mark.parametrize("choice", [name for name in COMMANDS if name not in ("link", "whole-curve")])
def test_every_method_judges_a_single_value(choice):
    function, fixed = COMMANDS[choice]
    options = {"assigned": {"reference": "A"}, "b": {"trials": 20_000, "seed": 1}}.get(choice, {})
    lab = function(singles([0, 0.5, -0.4, 0.2, 9], [1] * 5), **fixed, **options)["E"]
    assert lab.unsupported_ranges(U=1.99 * lab.u_supported()) == ((-np.inf, np.inf),)
    assert lab.unsupported_ranges(U=2.01 * lab.u_supported()) == ()


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ({}, "Give U, U_rel or both"),
        ({"U": -1}, "negative"),
        ({"U_rel": 9}, "plain ratio"),
        ({"U": 1, "k": 0}, "k"),
        ({"U": [1, 2]}, "bare list"),
        ({"U": {100: 1}}, "is a dict"),
    ],
)
def test_bad_claims(refit, claim, words):
    with refused(words):
        refit["Lab 1"].unsupported_ranges(**claim)


def test_a_claim_is_one_labs_and_a_curve_needs_an_x(refit):
    with refused("not for a pair"):
        refit.between("Lab 1", "Lab 2").unsupported_ranges(U=1)
    with refused("x is not a number"):
        pc.procedure_a(singles([0, 1], [1, 1]))["A"].unsupported_ranges(U=Polynomial([1, 1]))
    with refused("one lab's"):
        pc.plot.u_supported(refit, U=1)
    with refused("No capability is claimed"):
        pc.plot.u_supported(refit, k=3)


def test_the_figure_shows_the_claim_over_the_supported_U():
    ax = pc.plot.u_supported(two_curves(Polynomial([0, 1])), labs="A", U=4)
    supported, claimed = ax.lines
    assert supported.get_ydata()[[0, -1]] == close([2, 96**0.5])
    assert np.nanmin(claimed.get_ydata()) == np.nanmax(claimed.get_ydata()) == 4
    assert ax.patches[-1].get_x() == close(20**0.5, rel=1e-9)
