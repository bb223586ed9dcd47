"""Figures of a round with two series. The data are synthetic."""

import numpy as np
import pytest
from support import close, refused

import polycomp as pc

VALUES = {
    ("A", "up"): [1, 2],
    ("A", "down"): [3, 4],
    ("B", "up"): [1.2, 2.2],
    ("B", "down"): [3.1, 6],
}


def evaluated(x=(10, 30)):
    labs = [
        pc.Lab.from_points(name, list(x), value, u=0.1, series=series, date="AB".index(name))
        for (name, series), value in VALUES.items()
    ]
    return pc.procedure_a(pc.Comparison(labs))


def marks(ax, marker):
    """Every finite (x, y) that is drawn with this marker."""
    xy = np.concatenate([line.get_xydata() for line in ax.lines if line.get_marker() == marker])
    return xy[np.isfinite(xy[:, 1])]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_each_series_has_its_marker_at_the_real_x_and_clear_of_the_other():
    ax = pc.plot.equivalence(evaluated(), "B")
    assert marks(ax, "o") == close(np.array([[10, 0.1], [30, 0.1]]))
    assert marks(ax, "^") == close(np.array([[10, 0.05], [30, 1]]))
    assert legend(ax)[-2:] == ["up", "down"]
    up, down = (one.get_transform().transform((10, 0))[0] for one in ax.lines if one.get_marker() in "o^")
    assert 5 < down - up < 15


def test_named_points_keep_their_names():
    ax = pc.plot.reference(evaluated(("1 g", "2 g")))
    assert [label.get_text() for label in ax.get_xticklabels()] == ["1 g\n×1", "2 g\n×1"]
    assert marks(ax, "^") == close(np.array([[0, 3.05], [1, 5]]))
    assert len(pc.plot.equivalence(evaluated(("1 g", "2 g"))).axes) == 2


def test_the_range_chart_shows_which_series_fails():
    ax = pc.plot.discrepancy_ranges(evaluated(), labs=["B"])
    failed = [one for one in ax.lines if one.get_color() == "#D55E00" and len(one.get_xdata())]
    assert [(one.get_marker(), *one.get_xdata()) for one in failed] == [("^", 30)] * 2


@pytest.mark.parametrize("draw", [pc.plot.graph_of_equivalence, pc.plot.stability])
def test_a_figure_at_one_x_shows_every_series_unless_a_report_names_one(draw):
    result = evaluated()
    ax = draw(result, 30)
    assert marks(ax, "o")[:, 1] == close([-0.1, 0.1]) and marks(ax, "^")[:, 1] == close([-1, 1])
    ax = draw(result, result.comparison.domain.argument(np.array([1.0])))
    assert "^" not in [line.get_marker() for line in ax.lines]
    assert "30 (up)" in ax.get_xlabel() + ax.get_ylabel()


def test_what_cannot_draw_series_says_so():
    both = evaluated()
    up = pc.procedure_a(both.comparison.in_series("up"))
    for draw in (
        lambda: pc.plot.reference(up, points=both),
        lambda: pc.plot.youden(both.comparison, both.comparison, 10),
        lambda: pc.plot.residuals(both.comparison),
        lambda: pc.plot.area_ellipses(both),
    ):
        with refused("in_series"):
            draw()
