"""All the bilateral differences of a costly method are worked out together, under one progress bar."""

import io
import sys

import pytest
from support import close, refused, singles

import polycomp as pc
from polycomp.methods import workers

LABS = [pc.Lab(name, k, u=1 + k / 4, dof=4 + k) for k, name in enumerate("ABCD")]


@pytest.mark.parametrize("method", [pc.hierarchical_bayes, pc.linear_pool])
def test_the_table_has_one_bar_and_agrees_with_single_pairs(monkeypatch, method):
    together, singly = method(pc.Comparison(LABS)), method(pc.Comparison(LABS))
    stream = io.StringIO()
    stream.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(workers, "QUIET_SECONDS", 0)
    table = together.bilateral_table()
    together.bilateral_table()
    assert stream.getvalue().count(" 0/") == stream.getvalue().count(" 0/6 ") == 1
    assert table["U"].tolist() == close(
        [singly.between(a, b).U() for a, b in zip(table["lab"], table["other"], strict=True)]
    )


def test_the_refusal_of_U_overall_names_it():
    with refused("U_overall needs a reference whose weights"):
        pc.random_effects(singles([1, 2, 3], [1, 1, 1]))["A"].U_overall()
