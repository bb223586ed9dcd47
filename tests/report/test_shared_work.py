"""The participants' reports of one result share the work on all the labs. The data are synthetic."""

import gc
import weakref

import numpy as np
import pytest

import polycomp as pc


def fitted():
    """Lab 0 and Lab 1 are discrepant."""
    x, rng = np.arange(1.0, 6), np.random.default_rng(1)
    values = [10 + x + bias + rng.normal(0, 0.05, 5) for bias in (0.5, -0.5, 0, 0)]
    labs = [pc.Lab.from_points(f"Lab {k}", x, one, u=0.1, u_random=0.05) for k, one in enumerate(values)]
    return pc.procedure_a(pc.Comparison(labs).fit(1))


@pytest.mark.parametrize("anonymize", [False, True])
def test_a_further_report_is_the_same_as_alone(anonymize, tmp_path):
    result, options = fitted(), {"anonymize": anonymize, "relative": True}
    assert result.discrepant == ("Lab 0", "Lab 1")
    pc.report.html(fitted(), tmp_path / "alone.html", participant="Lab 1", **options)
    pc.report.html(result, tmp_path / "first.html", participant="Lab 0", **options)
    pc.report.html(result, tmp_path / "second.html", participant="Lab 1", **options)
    assert (tmp_path / "second.html").read_text("utf-8") == (tmp_path / "alone.html").read_text("utf-8")


def test_other_options_are_not_given_the_kept_values(tmp_path):
    result, codes = fitted(), {f"Lab {k}": f"Q{k}Q" for k in range(4)}
    pc.report.html(result, tmp_path / "first.html", participant="Lab 0", anonymize=codes)
    codes["Lab 0"] = "Z9Z"
    for options in {}, {"x": [2, 3]}, {"relative": True}:
        pages = []
        for one in result, fitted():
            pc.report.html(one, tmp_path / "own.html", participant="Lab 0", anonymize=codes, **options)
            pages.append((tmp_path / "own.html").read_text("utf-8"))
        assert pages[0] == pages[1] and "Z9Z" in pages[0]


def test_the_kept_values_go_with_their_result(tmp_path):
    result = fitted()
    for anonymize in False, True:
        pc.report.excel(result, tmp_path / "own.xlsx", participant="Lab 0", anonymize=anonymize)
    analysis = weakref.ref(result.analysis)
    del result
    gc.collect()
    assert analysis() is None
