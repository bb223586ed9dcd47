"""The graph of equivalence, and figures in parts in 10⁶, against sums made by hand."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from support import close, refused

import polycomp as pc

# With u = 1 each, y = 102 and u(d) = √(3/4).
VALUES, D, U = {"A": 101, "B": 101, "C": 101, "D": 105}, np.array([-1, -1, -1, 3]), 2 * 0.75**0.5
KINDS = {
    "single": (lambda name, p: pc.Lab(name, p, u=1), None),
    "curves": (lambda name, p: pc.Lab(name, Polynomial([p - 2, 1]), u=1, x_range=(0, 3)), 2),
    "points": (lambda name, p: pc.Lab.from_points(name, [1, 2], [7, p], u=1), 2),
    "named": (lambda name, p: pc.Lab.from_points(name, ["a", "b"], [7, p], u=1), "b"),
}


def comparison(kind="single"):
    return pc.Comparison([KINDS[kind][0](*lab) for lab in VALUES.items()])


def bars(ax):
    """Each bar's name, low end and high end, from left to right."""
    ends = sorted((a[0], a[1], b[1]) for one in ax.containers for a, b in one[2][0].get_segments())
    names = dict(zip(ax.get_xticks(), (label.get_text() for label in ax.get_xticklabels()), strict=True))
    return [names[x] for x, _, _ in ends], *np.array(ends).T[1:]


def marked(ax, label):
    return next(line for line in ax.lines if line.get_label() == label)


@pytest.mark.parametrize("kind", KINDS)
def test_every_lab_stands_at_its_d(kind):
    ax = pc.plot.graph_of_equivalence(pc.procedure_a(comparison(kind)), KINDS[kind][1], relative=True)
    names, low, high = bars(ax)
    assert names == list("ABCD")
    assert low == close((D - U) / 102e-6) and high == close((D + U) / 102e-6)
    assert list(marked(ax, "discrepant").get_xdata()) == [3]


def test_an_asymmetric_interval():
    result = pc.procedure_b(comparison(), trials=1000, seed=1)
    _, low, high = bars(pc.plot.graph_of_equivalence(result))
    assert [low[3], high[3]] == close(list(result["D"].interval()))


@pytest.mark.parametrize(("ratios", "unit"), [(False, 1), (True, 101)])
def test_a_link_shows_the_key_comparison(ratios, unit):
    key = [pc.Lab("A", 0, u=0.02), pc.Lab("K", 0.03, u=0.04)]  # A's D is 0, so y is its 101
    result = pc.link(comparison(), key, correlation=0, u_reference=0.01, relative=ratios, k=3)
    ax = pc.plot.graph_of_equivalence(result)
    names, low, high = bars(ax)
    assert names == list("AKABCD") and list(marked(ax, "key comparison").get_xdata()) == [0, 1]
    assert [low[1], high[1]] == close([-0.09 * unit, 0.15 * unit])
    names, _, high = bars(pc.plot.graph_of_equivalence(result, labs=["D", "K"], relative=True))
    assert names == ["K", "D"] and high[0] == close(0.15 * unit / 101e-6)


def test_a_second_call_keeps_the_labs_in_their_places():
    result = pc.procedure_a(comparison())
    ax = pc.plot.graph_of_equivalence(result, labs=["D", "A"])
    names, low, _ = bars(pc.plot.graph_of_equivalence(result, labs=["B", "D"], ax=ax))
    assert names == list("DDAB") and low == close(D[[3, 3, 0, 1]] - U)


def test_a_second_lab_keeps_the_scale_of_each_named_point():
    labs = [pc.Lab.from_points(n, ["a", "b"], [p, p], u=u) for n, p, u in (("A", 0, 3), ("B", 101, 30))]
    result = pc.procedure_a(pc.Comparison(labs))
    ax = pc.plot.equivalence(result, "B", ax=pc.plot.equivalence(result, "A"))
    assert ax.get_xticklabels()[0].get_text() == "a\n×1"
    assert marked(ax, "B").get_ydata() == close([100, 100])


def test_the_reference_in_parts_per_million():
    ax = pc.plot.reference(pc.procedure_a(comparison("curves")), detrend=True, relative=True)
    x, y = ax.collections[0].get_paths()[0].vertices.T
    assert np.unique(y[x == 3]) == close([-0.5 / 103e-6, 0.5 / 103e-6])
    _, low, _ = bars(pc.plot.overview(pc.procedure_a(comparison()), relative=True).axes[0])
    assert low == close((D - 1) / 102e-6)


def test_the_labs_lose_one_trend():
    ax = pc.plot.labs(comparison("curves"), detrend=True, labs=["D"])
    (line,) = ax.lines
    assert line.get_ydata() == close([3] * 201) and ax.texts[0].get_text() == "trend: 100.0 + 1.00·x"


def test_what_is_refused():
    result = pc.procedure_a(comparison("points"))
    ax = pc.plot.probability(result)
    for words, options in [
        ("one x", {"x": None}),
        ("Leave figsize or ax out", {"ax": ax, "figsize": (3, 2)}),
        ("width and a height", {"figsize": (3, -2)}),
        ("no lab named 'Z'", {"labs": ["Z"]}),
        ("labs is empty", {"labs": []}),
        ("colour is not an option", {"colour": "red"}),
        ("color is 'reed'", {"color": "reed"}),
    ]:
        with refused(words):
            pc.plot.graph_of_equivalence(result, **{"x": 2, **options})
    with refused("only for single values"):
        pc.plot.reference(result, labs=["A"])
    with refused("label names one line"):
        pc.plot.normalized_errors(result, label="all")


@pytest.mark.parametrize("x", [1020, 1020.375])
def test_the_x_that_was_given_is_shown_as_given(x):
    labs = [pc.Lab("A", 0, u=1), pc.Lab("B", 1, u=1)]
    result = pc.procedure_a(pc.Comparison(labs, x_range=(900, 1100), x_unit="hPa"))
    ax = pc.plot.graph_of_equivalence(result, x)
    assert ax.get_xlabel() == f"at {x} hPa"
