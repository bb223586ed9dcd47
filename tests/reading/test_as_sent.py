"""Other units, repeated runs, named points, single points left out, and the table of what was read."""

import numpy as np
import pandas as pd
import pytest
from numpy.polynomial import Polynomial
from support import OUTSIDE, ROOT, close, needs_outside, printed, refused

import polycomp as pc


@pytest.mark.parametrize(
    "text",
    [
        "lab,x (g),value (mg),u (µg) | A,1,2,100 | A,5,3,200 | B,1,2,100 | B,5,3,200",
        "lab,x (g),value (mg),u2 (µg²) | A,1,2,1e4 | B,1,2,1e4 | B,5,3,4e4",
        "lab,x (g),value,u,unit | A,1,2,0.1,mg | B,1,2000,100,µg | B,5,0.003,0.0002,g",
        "lab,x (g),value,u (µg),unit | A,1,2,100,mg | B,1,2000,100,µg | B,5,0.003,200,g",
        "lab,x,value (mg),u,x_unit | A,1,2,0.1,g | B,1000,2,0.1,mg | B,0.005,3,0.2,kg",
        "x (g),A,,B, | ,value (mg),u (mg),value (g),u (g) | 1,2,0.1,0.002,0.0001 | 5,3,0.2,0.003,0.0002",
    ],
)
def test_units_that_differ_within_a_file(read, text):
    with refused("convert=True (--convert)"):
        read(text)
    comparison = read(text, convert=True)
    assert (comparison.x_unit, comparison.unit) == ("g", "mg") and "converted from" in comparison.notes[-1]
    assert np.ravel(comparison["B"].points).tolist() == close([1, 5, 2, 3, 0.1, 0.2], 1e-15)


@pytest.mark.parametrize(
    "text",
    [
        "lab,a0 (cm²),a1 (cm²/bar),u (mm2),x_min (bar),x_max (MPa) | A,2,0.001,1,0,100 | B,2,0.001,1,0,100",
        "lab,a0 (mm²),a1 (µm²/kPa),u,x_min (bar),x_max (bar) | A,200,1000,1,0,1000 | B,200,1000,1,0,1000",
        "lab,A0 (cm²),lambda (1e-6/bar),u,x_min (MPa),x_max (MPa) | A,2,500,0.01,0,100 | B,2,500,0.01,0,100",
        "lab,a0,a1,u,x_min,x_max,unit,x_unit | A,200,1,1,0,100,mm²,MPa | B,2,0.001,0.01,0,1000,cm²,bar",
        "lab,value (cm²),u,x_min (bar),x_max (bar) | A,A(P) = 2 + 0.001 P,0.01,0,1000 | "
        "B,A(P) = 2 + 0.001 P,0.01,0,1000",
    ],
)
def test_coefficients_are_converted_by_their_powers(read, text):
    lab = read(text, convert=True, unit="mm²", x_unit="MPa")["B"]
    assert [*lab.polynomial.coef, lab.u(50), *lab.x_range] == close([200, 1, 1, 0, 100])


def test_a_difference_in_celsius_is_no_temperature(read):
    rows = "A,20,0.5,100 | B,20,0.7,100"
    lab = read(
        f"lab,T (°C),correction (°C),u (mK) | {rows}", columns={"x": "T"}, convert=True, unit="K", x_unit="K"
    )["A"]
    assert np.ravel(lab.points).tolist() == [293.15, 0.5, 0.1]
    with refused("f.csv, row 1", "temperature or a difference"):
        read(f"lab,x,value (°C),u (mK) | {rows}", convert=True, unit="K")


def test_a_given_u_random_is_in_the_comparisons_unit(read):
    for text in ("lab,value (g),u | A,1,0.1 | B,1,0.1", "lab,x,value (g),u | A,1,1,0.1 | B,1,1,0.1"):
        assert read(text, convert=True, unit="mg", u_random=30)["A"].u_random(1) == close(30)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("lab,value (mg),u (mm) | A,1,1 | B,1,1", ["column 3", "cannot be converted"]),
        ("lab,value (mg),u,unit | A,1,1,mg | B,1,1,g", ["row 3", "differs from that of 'value (mg)'"]),
        ("lab,value,u,unit | A,1,1,mg | B,1,1,g | C,1,1,", ["row 4", "unit is missing"]),
    ],
)
def test_what_cannot_be_converted_is_refused(read, text, words):
    with refused(*words):
        read(text, convert=True)


def test_runs_are_averaged_and_only_the_random_part_falls(read):
    text = (ROOT / "tests" / "inputs" / "faults" / "repeated_runs.csv").read_text()
    with refused('repeats="mean" (--repeats mean)'):
        read(text)
    assert pc.procedure_a(read(text, repeats="mean"))["A"].En([10, 20]).tolist() == printed("0.71 0.71")
    text = "lab,run,value,u,u_A (mg) | A,1,1,5,4 | A,2,3,5,4 | B,1,2,5,4"
    singles = read(text, repeats="mean", unit="mg")
    assert singles.kind == "single" and [singles["A"].value(), singles["A"].u()] == close([2, 17**0.5])
    with refused("only points and single values"):
        read("lab,a0,a1,u | A,1,1,1 | A,2,1,1 | B,1,1,1", repeats="mean", x_range=(0, 1))
    with refused("Give one"):
        read(text, repeats="mean", allow_repeats=True)


def test_averaging_keeps_dates_apart(read):
    rows = "A,2025-01-01,1,1,2 | A,2025-01-01,1,3,2 | A,2025-06-01,1,7,2 | B,2025-03-01,1,2,2"
    comparison = read(f"lab,date,x,value,u | {rows}", repeats="mean", u_random=1)
    assert [one.value(1) for one in comparison.measurements] == [2, 7, 2]


@needs_outside
def test_the_accelerometers_runs_keep_their_u():
    path = OUTSIDE / "met4fof_accelerometer_runs.csv"
    comparison = pc.read(path, columns={"x": "freqs", "value": "mag", "u": "maguncer"}, repeats="mean")
    means = pd.read_csv(path).round({"freqs": 6}).groupby(["lab", "freqs"]).mean()
    for lab in comparison:
        x = means.mag[lab.name].index
        assert lab.value(x).tolist() == close(means.mag[lab.name].tolist())
        assert lab.u(x).tolist() == close(means.maguncer[lab.name].tolist())


@pytest.mark.parametrize(
    "text",
    [
        "lab,weight,value,u | A,1 kg,1,1 | A,200 g*,2,1 | B,200 g*,4,1 | B,1 kg,1,1",
        "lab,nominal,error,u | A,1 kg,1,1 | A,200 g*,2,1 | B,200 g*,4,1",
        "Gewicht,A,u(A),B,u(B) | 1 kg,1,1,1,1 | 200 g*,2,1,4,1",
    ],
)
def test_named_points(read, text):
    comparison = read(text)
    assert comparison.points.tolist() == ["1 kg", "200 g*"]
    assert pc.procedure_a(comparison).reference("200 g*") == 3


def test_numbers_do_not_become_names(read):
    assert read("lab,P (kPa),value,u | A,100 kPa,1,1 | B,100 kPa,1,1").points.tolist() == [100]
    with refused("row 3", "'2O0' is not a number"):
        read("lab,x,value,u | A,100,1,1 | A,2O0,1,1 | B,100,1,1")
    with refused("'1 bar' is not a number"):
        read("lab,P (kPa),value,u | A,1 bar,1,1 | B,1 bar,1,1")
    with refused("row 3", "summary"):
        read("lab,x,value,u | A,1 kg,1,1 | A,Total,1,1 | B,1 kg,1,1")


def test_include_may_vary_within_a_lab(read):
    others = "B,1,2,1, | B,2,2,1, | C,1,4,1, | C,2,4,1,"
    comparison = read(f"lab,x,value,u,include | A,1,9,1,yes | A,2,9,1,no | {others}")
    assert pc.procedure_a(comparison).reference([1, 2]).tolist() == close([5, 3])
    whole = read(f"lab,x,value,u,include | A,1,9,1, | A,2,9,1,no | {others}")
    assert whole.excluded == ("A",) and "as a whole" in whole.notes[-1]


def curves(**options):
    line = Polynomial([10, 0.5])
    forms = [
        {"u": Polynomial([0.1, 0.01]), "u_random": Polynomial([0.01, 0.001])},
        {"u_rel": 0.02, "u_random_rel": 0.001, "u_transfer": 0.05},
        {"U": 0.4, "k": 2, "included": False},
        {"cov": [[0.04, -0.001], [-0.001, 0.0004]], "cov_order": "ascending"},
    ]
    labs = [pc.Lab(f"L{n}", line + n / 10, x_range=(1, 9), **form, **options) for n, form in enumerate(forms)]
    return pc.Comparison(labs, x_unit="kPa", unit="%")


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (lambda: pc.datasets.pressure_round().replace(drift=1), {"drift": 1}),
        (lambda: pc.datasets.mass_petals().exclude("Lab E", x="50 g"), {}),
        (lambda: pc.datasets.mass_petals("2 g").exclude("Lab A"), {}),
        (pc.datasets.cem_curves, {}),
        (curves, {}),
        (lambda: curves(log_x=True), {}),
    ],
)
def test_the_table_reads_back_to_the_same_result(make, options):
    first = make()
    again = pc.read(first.table(), **options)
    assert (again.kind, again.unit, again.x_unit) == (first.kind, first.unit, first.x_unit)
    x = np.linspace(*first.x_range, 4) if first.kind == "curves" else None
    tables = [pc.procedure_a(one).equivalence_table(x) for one in (first, again)]
    pd.testing.assert_frame_equal(*tables, rtol=1e-9, atol=0)


def test_the_table_has_a_fitted_labs_points_and_refuses_a_function():
    points = pc.datasets.cem_points()
    pd.testing.assert_frame_equal(points.fit(1).table(), points.table())
    with refused("A: value is a function"):
        pc.Comparison([pc.Lab("A", np.exp, u=1), pc.Lab("B", 1, u=1)], x_range=(0, 1)).table()
    with refused("the curves of C"):
        points.replace(labs=[*points, pc.Lab("C", 980, u=1)]).table()
