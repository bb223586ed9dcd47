"""Typed units come from a list, and unlike quantities never meet. Data are synthetic; factors are from NIST SP 811."""

import re
from itertools import permutations

import pint
import pytest
from support import ROOT, close, refused

import polycomp as pc
from polycomp.model.units import conversion, is_listed

FAULTS = ROOT / "tests" / "inputs" / "faults"
UNLIKE = [
    ("mol/mol", "kg/kg"),
    ("µmol/mol", "mg/kg"),
    ("mL/m³", "µmol/mol"),
    ("% m/m", "mL/L"),
    ("wt%", "vol%"),
    ("%rh", "% v/v"),
    ("mSv/h", "mGy/h"),
    ("VA", "W"),
    ("kvar", "kVA"),
    ("Bq", "Hz"),
    ("N·m", "J"),
]


@pytest.fixture
def table(read):
    def comparison(*units, name="value", labs="ABC", **options):
        rows = [f"{lab},2,0.1,{unit}" for lab, unit in zip(labs, units, strict=False)]
        text = "\n".join([f"lab,{name},u,unit", *rows])
        return read(text, f"{labs}.csv", columns={"value": name}, **options)

    return comparison


@pytest.fixture
def joined(table):
    return lambda first, second, **options: pc.Comparison(
        [*table(first, first, labs="AB"), *table(second, second, labs="CD")], **options
    )


def test_a_corrected_temperature_is_a_temperature():
    comparison = pc.read(
        FAULTS / "corrected_temperature.csv", columns={"value": "Corrected temperature"}, convert=True
    )
    assert (comparison["B"].value(1), comparison["B"].u(1)) == close((293.16, 0.01))
    assert comparison.notes[-1].endswith("from °C to K (factor 1, then +273.15).")


@pytest.mark.parametrize(
    "name", ["ΔT", "dT", "deltaT", "T_err", "Error of indication", "SPRT correction", "Temp. diff.", "Erreur"]
)
def test_a_difference_is_named_by_a_whole_word(name):
    assert conversion("°C", "K", name).offset == 0


@pytest.mark.parametrize(
    "name",
    [
        *("T_corr", "T_dev", "Device temperature", "Terrace temperature", "Heat exchanger", "Drop point"),
        *("Temperature after correction", "Reading without offset", "T + correction", "Drift-corrected T"),
        *("Temperature net offset", "Température après correction", "Temperature at zero error"),
    ],
)
def test_any_other_name_is_a_question(name):
    with refused("temperature or a difference", "quantity="):
        conversion("°C", "K", name)


def test_gr_is_a_question():
    with refused("row 3", "What is gr?", "grams"):
        pc.read(FAULTS / "ambiguous_unit.csv", convert=True)


@pytest.mark.parametrize(
    ("listed", "other"),
    [
        *[("kg", unit) for unit in ("gr", "ton", "mt")],
        *[("m3/h", unit) for unit in ("nm3/h", "Nm³/h", "gal/min", "nl/min")],
        *[("Pa", unit) for unit in ("psig", "inH2O", "kPa abs")],
        ("Hz", "ms⁻¹"),
        ("Nm-1", "mNm-1"),
        ("W/(m·K)", "mW/m·K"),
        ("%", "ppt"),
        ("m", "10³ m"),
    ],
)
def test_a_spelling_off_the_list_is_only_a_label(table, joined, listed, other):
    for call in (lambda: table(listed, other, convert=True), lambda: joined(listed, other)):
        with refused("docs/units.md"):
            call()
    assert table(other, other, convert=True).unit == joined(other, other).unit == other


@pytest.mark.parametrize("convert", [False, True])
def test_unlike_ratios_are_refused(convert):
    with refused("row 3", "% m/m is for a ratio of mass", "% v/v is for a ratio of volume"):
        pc.read(FAULTS / "unlike_ratios.csv", convert=convert)


@pytest.mark.parametrize(("first", "second"), UNLIKE)
def test_unlike_quantities_never_meet(table, joined, first, second):
    for call in (
        lambda: table(first, second),
        lambda: table(first, second, convert=True),
        lambda: table(first, first, convert=True, unit=second),
        lambda: joined(first, second),
        lambda: pc.assigned_reference(table(first, first), table(second, second, labs="RS")["R"]),
    ):
        with refused("different quantities"):
            call()


def test_a_plain_ratio_does_not_join_unlike_ones(table, joined):
    for units in permutations(["ppm", "mg/kg", "µmol/mol"]):
        with refused("different quantities"):
            table(*units, convert=True)
    with refused("different quantities"):
        joined("mg/kg", "µmol/mol", unit="ppm")
    with refused("differs"):
        table("g/g dry", "mol/mol dry")


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("psi", "kPa", 6.894757),
        ("mm Hg", "Pa", 133.3224),
        ("mTorr", "Pa", 0.1333224),
        ("kgf/cm2", "bar", 0.980665),
        ("lb", "Kilograms", 0.4535924),
        ("L/min", "m3/h", 0.06),
        ("gal/min", "gal/h", 60),
        ("kOhm", "Ω", 1000),
        ("ms⁻²", "mGal", 1e5),
        ("lbf·ft", "Nm", 1.355818),
        ("1e-6", "%", 1e-4),
        ("ppb", "10⁻⁶", 1e-3),
        ("10⁻⁶ m", "nm", 1000),
        ("ppm", "nmol/mol", 1000),
        ("% m/m", "g/kg", 10),
        ("mGy", "J/kg", 1e-3),
        ("°F/min", "K/h", 100 / 3),
        ("1/°F", "1/K", 1.8),
        ("°C/yr", "mK/yr", 1000),
        ("kilometres per hour", "m/s", 1 / 3.6),
    ],
)
def test_listed_spellings_are_converted_with_their_factor(table, joined, source, target, factor):
    for comparison, name in ((table(target, source, convert=True), "B"), (joined(target, source), "D")):
        assert (comparison[name].value(), comparison[name].u()) == close((2 * factor, 0.1 * factor), 1e-6)
        notes = " ".join([*comparison.notes, *comparison[name].notes])
        assert float(re.search(r"\(factor (\S+)\)", notes)[1]) == close(factor, 1e-6)


@pytest.mark.parametrize(
    "units",
    [("mm2", "mm²"), ("Ohm", "Ω"), ("%rh", "% RH"), ("ms⁻²", "m/s2"), ("1e-6", "10⁻⁶"), ("degC", "℃")],
)
def test_two_spellings_of_one_unit_need_no_conversion(table, joined, units):
    assert table(*units)["B"].value() == joined(*units)["D"].value() == 2


def test_a_lab_that_joins_must_have_the_same_dimension_and_a_clear_zero(joined):
    assert joined("K", "°C", quantity="temperature")["C"].value() == 275.15
    assert joined("K", "°C", quantity="error")["C"].value() == 2
    with refused("C: ", "temperature or a difference"):
        joined("K", "°C")
    with refused("C: ", "bar cannot be converted to kg"):
        joined("kg", "bar")


def test_every_spelling_in_the_manual_converts():
    page = (ROOT / "docs" / "units.md").read_text("utf-8")
    for unit in re.findall("`(.+?)`", page[page.index("| | spellings") : page.index("These rarer units")]):
        assert is_listed(unit), unit
        if not unit.endswith(("%", "m/m", "v/v", "ppmv", "rh")):
            assert conversion(f"({unit})/s", f"({unit})/min").factor == 60, unit


def test_a_pint_quantity_means_what_pint_says(table, tmp_path):
    Q = pint.UnitRegistry().Quantity
    labs = [pc.Lab("A", Q(100, "grain"), u=Q(64.79891, "mg")), pc.Lab("B", Q(6.479891, "g"), u=0.1)]
    comparison = pc.Comparison(labs)
    assert (comparison["A"].u(), comparison["B"].value()) == close((1, 100))
    pc.save(pc.procedure_a(comparison), tmp_path / "record.json")
    assert pc.load(tmp_path / "record.json").comparison.replace(unit="g")["A"].value() == close(6.479891)
    with refused("What is gr?"):
        table("gr", "gr", u_transfer=Q(1, "mg"))


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("mg", "kg"),
        ("cm²", "mm²"),
        ("mbar", "kPa"),
        ("g/cm³", "kg/m³"),
        ("1/bar", "1/MPa"),
        ("mL/min", "L/min"),
    ],
)
def test_a_change_of_prefix_agrees_with_pint(source, target):
    labs = [pc.Lab(name, 1, u=1) for name in "AB"]
    frame = pc.Comparison(labs, unit=source).table()
    converted = pc.read(frame, unit=target, convert=True)["A"].value()
    assert converted == pytest.approx(
        pint.get_application_registry().Quantity(1, source).m_as(target), rel=1e-12
    )
