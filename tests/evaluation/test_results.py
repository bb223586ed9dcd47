import pickle
import subprocess
import sys

import numpy as np
import pytest
from support import close, singles

import polycomp as pc
from polycomp.basics import rounding
from polycomp.basics.tables import NORMALIZED_ERROR
from polycomp.numerics.ranges import subtract


def test_shapes_follow_x(refit):
    assert type(refit.reference(500)) is float
    assert refit["Lab 1"].U([[100, 200], [300, 400]]).shape == (2, 2)
    assert refit.probability([]).shape == (0,)
    values = refit.at(np.linspace(100, 1000, 5001))
    assert values.d.shape == values.weights.shape == (7, 5001)
    assert values.En[1] == close(refit["Lab 2"].En(values.x))


def test_a_result_can_pass_between_processes(refit):
    assert str(pickle.loads(pickle.dumps(refit))) == str(refit)


def test_tables_against_the_formulas(cem_points):
    result = pc.procedure_a(cem_points.exclude("Lab 7"), k=3)
    p, u = (np.array([getattr(lab, name)(600) for lab in cem_points]) for name in ("value", "u"))
    y, v = np.average(p[:6], weights=u[:6] ** -2), 1 / np.sum(u[:6] ** -2)

    row = result.table().set_index("x").loc[600]
    assert (row.reference, row.u_reference, row.dof, row.status) == (close(y), close(v**0.5), 5, "fail")
    labs = result.equivalence_table().query("x == 600")
    assert list(labs.d) == close(list(p - y), 1e-9)
    assert list(labs.U) == close(list(3 * np.sqrt(u**2 + np.where(labs.included, -v, v))))
    assert list(labs.status) == ["fail"] + ["pass"] * 6
    pairs = result.bilateral_table([100, 600]).query("x == 600").set_index(["lab", "other"])
    assert len(pairs) == 42
    assert pairs.loc["Lab 3", "Lab 1"].low == close(p[2] - p[0] - 3 * np.hypot(u[0], u[2]), 1e-9)


def test_tables_mark_what_is_absent_or_untested():
    labs = [pc.Lab("A", 0, u=1, x_range=(0, 8)), pc.Lab("B", 0, u=1)]
    result = pc.procedure_a(pc.Comparison(labs, x_range=(0, 10)))
    assert list(result.table([1, 9]).status) == ["pass", "untested"]
    assert list(result.equivalence_table(9).status) == ["absent", "untested"]


def test_the_printed_result_fits_a_screen(refit):
    text = " ".join(str(refit).split())
    for phrase in (
        "inconsistent from 452 to 1000 kPa",
        "not accepted",
        "476 to 1000",
        "Procedure B",
        "Method:",
    ):
        assert phrase in text
    assert len(str(refit).splitlines()) <= 29
    assert max(map(len, str(refit).splitlines())) <= 100


def test_html_keeps_names_as_text():
    html = pc.procedure_a(singles([1, 9], [1, 1], ["<b>", "R&D"]))._repr_html_()
    assert "&lt;b&gt;" in html and "R&amp;D" in html and "<b>" not in html


@pytest.mark.parametrize(
    ("value", "u", "text"),
    [
        (10.12345, 0.0996, "10.12(10)"),
        (123.456, 1.24, "123.5(1.2)"),
        (12345.6, 123, "12350(120)"),
        (-0.00001, 0.05, "0.000(50)"),
        (1.23456e20, 2.5e16, "1.23456(25)e+20"),
        (0, 2.5e-20, "0(25)e-21"),
    ],
)
def test_rounding_to_two_digits_of_u(value, u, text):
    assert rounding.concise(value, u) == text


def test_rounding_never_crosses_a_limit():
    assert rounding.probability(0.04996, 0.05) == "0.04996"
    assert NORMALIZED_ERROR.text(-0.9991) == "-0.999"
    assert rounding.ends([0.499996, 0.500006], 1, set()) == ["0.499996", "0.500006"]


def test_subtracting_ranges():
    assert subtract([(0, 10), (12, 12), (14, 14)], [(2, 3), (5, 5), (9, 12)]) == ((0, 2), (3, 9), (14, 14))


def test_import_is_light_and_changes_nothing():
    code = """
import sys, warnings, numpy, scipy.special
before = list(warnings.filters), numpy.geterr(), numpy.get_printoptions()
import polycomp as pc
assert not {"pandas", "matplotlib", "sympy", "scipy.stats"} & set(sys.modules)
assert before == (list(warnings.filters), numpy.geterr(), numpy.get_printoptions())
import matplotlib
settings = repr(dict.items(matplotlib.rcParams))
pc.plot.overview(pc.procedure_a(pc.datasets.cem_curves()))
assert settings == repr(dict.items(matplotlib.rcParams))
assert all(hasattr(pc, name) for name in pc.__all__)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
