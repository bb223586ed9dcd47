"""Logarithmic x, relative differences, runs, and several labs on one Axes. Apart from CEM's, the data are synthetic."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.polynomial import Polynomial
from support import close, refused, singles

import polycomp as pc


def lines(low, high):
    labs = [pc.Lab(name, Polynomial([5, slope]), u=1) for name, slope in (("A", 0), ("B", 0.01))]
    return pc.procedure_a(pc.Comparison(labs, x_range=(low, high)))


@pytest.mark.parametrize(
    "draw",
    [
        pc.plot.reference,
        pc.plot.normalized_errors,
        pc.plot.u_supported,
        pc.plot.discrepancy_ranges,
        lambda result, **log: pc.plot.equivalence(result, "A", **log),
        lambda result, **log: pc.plot.bilateral(result, "A", "B", **log),
        lambda result, **log: pc.plot.labs(result.comparison, **log),
        lambda result, **log: pc.plot.residuals(result.comparison, **log),
        lambda result, **log: pc.plot.compare_references([result], ax=Figure().add_subplot(), **log),
        lambda result, log=None: pc.plot.probability(result, log_x=log),
    ],
)
def test_more_than_two_decades_are_logarithmic_unless_the_user_says_otherwise(draw):
    assert draw(lines(1, 101)).get_xscale() == "log"
    assert draw(lines(1, 101), log=False).get_xscale() == "linear"


def test_a_log_axis_has_enough_points_and_needs_positive_numbers():
    x = pc.plot.normalized_errors(lines(1e-4, 1)).lines[0].get_xdata()
    assert np.diff(np.log10(x)).max() < 0.03
    assert pc.plot.reference(lines(1, 100)).get_xscale() == "linear"
    assert pc.plot.reference(lines(1, 100), log=True).get_xscale() == "log"
    with refused("x reaches 0"):
        pc.plot.overview(lines(0, 1000), log=True)
    with refused("not a number"):
        pc.plot.equivalence(pc.procedure_a(singles([1, 2], [1, 1])), log=True)


def test_a_second_call_keeps_the_axis_unless_that_would_hide_zero():
    ax = pc.plot.reference(lines(1, 1000), log=False)
    assert pc.plot.reference(lines(1, 1000), ax=ax).get_xscale() == "linear"
    ax = pc.plot.reference(lines(1, 1000))
    assert pc.plot.reference(lines(0, 1000), ax=ax).get_xscale() == "linear"


def test_a_labs_relative_d_u_and_U():
    result = pc.procedure_a(singles([-999, -1001], [2, 2]))
    A = result["A"]
    assert [A.d(relative=True), A.u(relative=True), A.U(relative=True)] == close(
        [1e3, 2**0.5 * 1e3, 8**0.5 * 1e3]
    )
    assert result.between("A", "B").d(relative=True) == close(2e3)
    with refused("reaches zero"):
        pc.procedure_a(singles([-1, 1], [2, 2]))["A"].d(relative=True)


def test_runs_are_marks_relative_to_the_trend():
    x, scatter = np.repeat(np.arange(1, 11), 10), np.tile([-1e-3, 1e-3], 50)
    labs = [pc.Lab.from_points(name, x, 100 + 10 * x + scatter, u=0.01) for name in "AB"]
    ax = pc.plot.labs(pc.Comparison(labs), relative=True)
    (runs,) = [line for line in ax.lines if line.get_label() == "A"]
    assert runs.get_linestyle() == "None"
    assert runs.get_ydata() == close(1e6 * scatter / (100 + 10 * x), rel=1e-8)
    with refused("trend reaches zero"):
        pc.plot.labs(
            pc.Comparison([pc.Lab.from_points(n, [1, 2], [-1, 1], u=1) for n in "AB"]), relative=True
        )


def test_several_labs_on_one_axes_are_named_and_highlighted():
    result = lines(0, 1000)
    ax = pc.plot.equivalence(result, labs=["A", "B"], ax=Figure().add_subplot())
    assert {text.get_text() for text in ax.get_legend().get_texts()} == {"A", "B", "highlighted: discrepant"}
    assert not ax.patches
    strokes = [line.get_xydata() for line in ax.lines if line.get_marker() == "o"]
    assert [xy[np.isfinite(xy[:, 1])][0, 0] for xy in strokes] == close([100 * 8**0.5] * 2, abs=2.5)


def at_points(x):
    return pc.procedure_a(pc.Comparison([pc.Lab.from_points(name, x, [5] * len(x), u=1) for name in "AB"]))


def test_points_from_zero_are_compared_with_curves_on_a_log_axis():
    ax = pc.plot.compare_references({"curves": lines(1, 1000), "points": at_points([0, 10, 500])})
    assert ax.get_xscale() == "log"
    (bars,) = ax.containers[-1].lines[2]
    assert [bar[0, 0] for bar in bars.get_segments()] == close([10, 500])


def test_the_probability_figure_names_its_own_option_for_x():
    with refused("x reaches 0", "Leave log_x out"):
        pc.plot.probability(lines(0, 10), log_x=True)
