"""Named points, nominal x, repeated runs, exclusion at some points, and pint quantities. Data are synthetic."""

import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pint
import pytest
from numpy.polynomial import Polynomial
from rounds import mass_petals
from support import ROOT, close, printed, refused

import polycomp as pc
from polycomp.model.change_of_units import converted
from polycomp.model.runs import averaged
from polycomp.model.units import conversion

WEIGHTS = ["1 kg", "200 g", "50 g", "2 g", "200 mg"]


@pytest.fixture(scope="module")
def Q():
    return pint.UnitRegistry().Quantity


@pytest.fixture(scope="module")
def petals():
    table = pd.read_csv(ROOT / "data" / "mass_petals.csv").set_axis(
        ["lab", "date", "set", "w", "p", "u", "r"], axis=1
    )
    labs = [
        pc.Lab.from_points(
            lab, t.w, t.p, u=t.u, u_random=t.r if t.r.notna().all() else None, date=date, standard=name
        )
        for (lab, date, name), t in table.groupby(["lab", "date", "set"], sort=False)
    ]
    return pc.Comparison(labs, x_name="weight", unit="mg", u_transfer="range")


def test_named_points_give_each_weights_own_result(petals):
    result = pc.procedure_a(petals)
    assert petals.points.tolist() == result.table().x.tolist() == result.at().x.tolist() == WEIGHTS
    assert [result.reference("1 kg"), result.u_reference("50 g", standard="Set 2")] == printed(
        "0.41396620 0.00220387"
    )
    assert result["Lab E"].discrepant_ranges == result.inconsistent_ranges == (("50 g", "50 g"),)
    assert result.lowest_probability[1] == "50 g" and "inconsistent at 50 g." in result.verdict
    assert petals["Pilot"].value(["2 g", "5 g"]) == close([0.00663, np.nan])
    for method in (
        pc.random_effects,
        pc.arithmetic_mean,
        lambda c: pc.assigned_reference(c, pc.Lab("R", 0, u=0.01)),
    ):
        assert method(petals)["Lab A"].En("2 g") == close(
            method(mass_petals("2 g", u_transfer="range"))["Lab A"].En(), 1e-9
        )


def test_named_points_in_the_record_the_link_and_the_figures(petals, tmp_path):
    key = [pc.Lab.from_points("Pilot", ["50 g", "5 kg"], [0.001, 1], u=0.004)]
    linked = pc.link(petals, key, correlation=0.5, u_reference={"50 g": 0.001, "5 kg": 0.001})
    assert linked["Pilot"].d() == close([np.nan, np.nan, 0.001, np.nan, np.nan])
    for result in (
        linked,
        pc.procedure_b(petals, x="2 g", trials=2000),
        pc.anonymize(pc.procedure_a(petals)),
    ):
        pc.save(result, tmp_path / "r.json")
        assert pc.load(tmp_path / "r.json").at().d == close(result.at().d)
    panels = pc.plot.equivalence(pc.procedure_a(petals)).axes
    assert [ax.get_title("right") for ax in panels] == WEIGHTS
    assert np.ptp(panels[0].get_ylim()) > 30 * np.ptp(panels[-1].get_ylim())
    ticks = pc.plot.equivalence(pc.procedure_a(petals), "Lab E").get_xticklabels()
    assert [tick.get_text() for tick in ticks[:3:2]] == ["1 kg\n×0.01", "50 g\n×0.01"]


def test_what_named_points_refuse(petals):
    result = pc.procedure_a(petals)
    for call, words in [
        (lambda: result.reference(0), "not one of the named points"),
        (lambda: result.reference("1kg"), "'1 kg', '200 g'"),
        (lambda: petals.fit(1), "no x to fit"),
        (lambda: result.reference_polynomial(0), "no polynomial"),
        (lambda: petals.replace(x_range=(0, 2)), "x_range means nothing"),
        (
            lambda: petals.replace(
                labs=[*petals.measurements, pc.Lab.from_points("Z", [1], [1], u=1, standard="Set 1")]
            ),
            "Z's x are numbers",
        ),
        (lambda: pc.Lab.from_points("A", ["100", "200"], [1, 2], u=1), "numbers in quotes"),
        (lambda: pc.Lab.from_points("A", ["1 kg", "1kg"], [1, 2], u=1), "case or spaces"),
        (
            lambda: pc.symbolic.procedure_a(pc.Comparison(pc.Lab.from_points(n, "a", 1, u=1) for n in "AB")),
            "named points",
        ),
    ]:
        with refused(words):
            call()


def test_a_lab_out_of_the_reference_at_some_points(cem_points, tmp_path):
    some = cem_points.exclude("Lab 1", x=[600, 1000])
    for method in (pc.procedure_a, pc.random_effects, pc.arithmetic_mean):
        result, everywhere, nowhere = (method(c) for c in (some, cem_points.exclude("Lab 1"), cem_points))
        assert (
            close(everywhere.at(600).U) == result.at(600).U and close(nowhere.at(200).U) == result.at(200).U
        )
    result = pc.procedure_a(some)
    assert "Lab 1 at 600 and 1000 kPa" in " ".join(result.notes)
    assert result.equivalence_table().query("not included").x.tolist() == [600, 1000]
    pc.save(result, tmp_path / "r.json")
    assert pc.load(tmp_path / "r.json").dof().tolist() == [6, 6, 6, 5, 6, 5]
    assert cem_points.exclude("Lab 1", x=cem_points.points).excluded == ("Lab 1",)
    with refused("in or out as a whole"):
        some.fit(1)
    with refused("Only fixed points"):
        cem_points.fit(1).exclude("Lab 1", x=600)


def test_exclusion_at_a_named_point_with_repeats(petals):
    result = pc.procedure_a(petals.exclude("Lab E", "Pilot", x="50 g"))
    single = pc.procedure_a(mass_petals("50 g", u_transfer="range").exclude("Lab E", "Pilot"))
    assert result.consistent and result.reference("50 g") == close(single.reference())


def actual(name, x):
    return pc.Lab.from_points(name, x, Polynomial([2, 0.5, 0.001])(np.array(x)), u=0.1)


ACTUAL = pc.Comparison(
    [actual("A", [49.98, 100.02, 150]), actual("B", [50.03, 99.9, 150.1]), actual("C", [50.01, 100, 150.2])],
    x_unit="MPa",
)


def test_points_move_along_their_own_slope(tmp_path):
    result = pc.procedure_a(ACTUAL.at_nominal([50, 100, 150]))
    assert result.reference() == close([29.5, 62, 99.5], abs=5e-5)
    assert "The largest correction to a nominal x is 1.6 u, for C at 150 MPa." in result.notes  # 0.2·0.8/0.1
    pc.save(result, tmp_path / "r.json")
    assert pc.load(tmp_path / "r.json").notes == result.notes
    with refused("A: x = 150 is not near any nominal x", "100"):
        ACTUAL.at_nominal([50, 100])
    with refused("no slope"):
        ACTUAL.replace(labs=[*ACTUAL, actual("D", [50.1])]).at_nominal([50, 100, 150])


def test_ragged_ends_after_a_fit_get_their_remedy():
    assert "at_nominal" in " ".join(pc.procedure_a(ACTUAL.fit(2)).notes)
    for mended in (ACTUAL.at_nominal([50, 100, 150]).fit(2), ACTUAL.fit(2, x_range=(50, 150))):
        result = pc.procedure_a(mended)
        assert result.dof([50, 150]).tolist() == [2, 2] and "at_nominal" not in " ".join(result.notes)


def test_only_the_random_part_falls_when_runs_are_averaged():
    x, values = [2, 1, 2, 2, 2], [10, 7, 10.2, 9.8, 10.4]
    mean = averaged(pc.Lab.from_points("A", x, values, u=0.5, u_random=0.3))
    assert (mean.value(2), mean.u(2), mean.u_random(2), mean.u(1)) == close(
        (10.1, np.hypot(0.4, 0.15), 0.15, 0.5)
    )
    assert averaged(pc.Lab.from_points("A", x, values, u=0.5)).u(2) == 0.5 and len(mean.notes) == 1
    assert "χ² = 20.0 with 3" in averaged(pc.Lab.from_points("A", x, values, u=0.1)).notes[1]
    runs = ACTUAL.replace(labs=[*ACTUAL, actual("D", [49.9, 50.2, 100])]).at_nominal(
        [50, 100, 150], repeats="mean"
    )
    assert runs["D"].value(50) == close(29.5, abs=0.01)


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("bar", "MPa", "1/10"),
        ("Torr", "Pa", "101325/760"),
        ("mm2", "m²", "1e-6"),
        ("ug", "mg", "1e-3"),
        ("m3/h", "L/min", "50/3"),
        ("%", "ppm", "1e4"),
    ],
)
def test_conversions_are_exact(source, target, factor):
    assert conversion(source, target).factor == Fraction(factor)


def test_conversions_that_could_mislead():
    assert conversion("°C", "K", "Temperature").offset == Fraction("273.15")
    assert (
        conversion("°F", "°C", "correction") == conversion("Δ°F", "K")
        and not conversion("°F", "°C", "error").offset
    )
    for source, target, words in [
        ("°C", "K", "temperature or a difference"),
        ("Hz", "rad/s", "yourself"),
        ("bar", "kg", "cannot be"),
        ("barg", "Pa", "not known"),
        ("dBm", "W", "converted"),
    ]:
        with refused(words):
            conversion(source, target, "value")


@pytest.mark.parametrize("log_x", [False, True])
def test_coefficients_are_converted_by_their_powers(log_x):
    x, value = conversion("bar", "MPa"), conversion("cm²", "mm²")
    fitted = pc.Lab.from_points("A", [500, 900, 2000, 5000], [1, 1.2, 1.3, 1.9], u=0.1, u_random=0.05).fit(
        2, log_x=log_x
    )
    for lab in (
        fitted,
        pc.Lab("B", Polynomial([1, 1e-3]), u_rel=Polynomial([0.1, 1e-5]), x_range=(500, 5000), log_x=log_x),
    ):
        new = converted(lab, x, value)
        assert new.x_range == (50, 500)
        assert [new.value(70), new.u(70), new.u_random(70)] == close(
            [100 * f(700) for f in (lab.value, lab.u, lab.u_random)], 1e-11
        )
    at = np.log10(70) if log_x else 70
    powers = at ** np.arange(3.0)
    assert np.sqrt(powers @ converted(fitted, x, value).cov @ powers) == close(100 * fitted.u(700), 1e-9)


def test_pint_quantities_are_honoured(Q):
    a = pc.Lab.from_points("A", Q([50, 100], "kPa"), Q([1, 2], "mg"), u=Q(300, "ug"))
    b = pc.Lab.from_points("B", Q([0.5, 1], "bar"), [Q(0.0015, "g"), Q(2, "mg")], u_rel=Q(20, "percent"))
    result = pc.procedure_a(pc.Comparison([a, b], u_transfer=Q(0, "g")))
    assert (result.comparison.unit, result.comparison.x_unit) == ("mg", "kPa")
    assert (result.reference(Q(500, "hPa")), result.u_reference(50)) == close((1.25, 0.3 / 2**0.5))
    assert "B: x was converted from bar to kPa (factor 100)." in result.notes
    assert pc.procedure_a(result.comparison.replace(unit="g")).reference(50) == close(0.00125)
    assert (
        pc.assigned_reference(result.comparison, pc.Lab("R", Q(1, "g"), u=Q(1, "mg"))).reference(50) == 1000
    )
    warm = pc.Comparison(
        [pc.Lab("A", Q(20, "degC"), u=Q(30, "mK")), pc.Lab("B", Q(68, "degF"), u=Q(0.054, "delta_degF"))]
    )
    assert (warm["B"].value(), warm["B"].u(), warm["A"].u()) == close((20, 0.03, 0.03))
    air = {"density": 16, "viscosity": 1.1e-5}
    assert pc.flow.reynolds(Q(400, "m^3/h"), diameter=Q(150, "mm"), **air) == close(
        4 * 16 * 400 / 3600 / (np.pi * 1.1e-5 * 0.15)
    )


def test_a_unit_is_never_dropped(Q):
    plain = pc.procedure_a(pc.Comparison([pc.Lab(n, 1, u=1) for n in "AB"], x_range=(0, 1000)))
    for call, words in [
        (lambda: plain.reference(Q(500, "hPa")), "no unit to convert"),
        (
            lambda: pc.Comparison([pc.Lab(n, Q(1, "mg"), u=1) for n in "AB"], u_transfer=1).replace(unit="g"),
            "plain numbers",
        ),
        (lambda: pc.Lab("A", 1, u=Q(1, "mg")), "no unit to convert"),
        (lambda: pc.Lab("A", Q(1, "mg"), u=Q(1, "Pa")), "cannot be converted"),
        (lambda: pc.Comparison([pc.Lab("A", Q(1, "mg"), u=1), pc.Lab("B", 1, u=1)]), "but not B"),
        (lambda: pc.Lab("A", 1, u=1, x_range=(Q(1, "bar"), Q(2, "bar"))), "not read here"),
        (lambda: pc.weighing.error_curve("A", Q([1, 2], "g"), [1, 2], u=1, u_weights=0), "not read here"),
        (lambda: pc.pressure.effective_area("A", A0=Q(1, "mm^2"), distortion=0, u=1), "not read here"),
    ]:
        with refused(words):
            call()


def test_pint_is_loaded_only_when_needed():
    script = "import sys, polycomp as pc; print(pc.datasets.cem_points()); assert 'pint' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


def test_a_qualified_temperature_is_not_taken_for_a_temperature():
    assert conversion("K", "°C", "temperature change").offset == 0
    with refused("temperature or a difference"):
        conversion("K", "°C", "temperature uniformity")


def test_a_named_column_must_be_in_every_form(tmp_path):
    (tmp_path / "A.csv").write_text("P,Corrected area,u\n50,1.5,0.1")
    (tmp_path / "B.csv").write_text("P,Raw,u\n50,1.7,0.1")
    with refused("B.csv", "no column 'Corrected area'"):
        pc.read([tmp_path / "A.csv", tmp_path / "B.csv"], columns={"value": "Corrected area"})
