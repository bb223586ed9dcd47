"""Inputs that a release read rightly are still read. Data are synthetic; factors are from NIST SP 811."""

import re

import pytest
from support import ROOT, close, refusal

import polycomp as pc
from polycomp.model.units import conversion


@pytest.fixture
def file(tmp_path):
    def file(text):
        """Rows are separated by "|"."""
        (tmp_path / "f.csv").write_text(text.replace("|", "\n"), "utf-8")
        return tmp_path / "f.csv"

    return file


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("kpsi", "MPa", 6.894757),
        ("at", "kPa", 98.0665),
        ("µatm", "Pa", 0.101325),
        ("inHg_60F", "kPa", 3.37685),
        ("dwt", "g", 1.555174),
        ("long_ton", "kg", 1016.047),
        ("klbf", "kN", 4.448222),
        ("kilopond", "N", 9.80665),
        ("survey_foot", "m", 0.3048006),
        ("imperial_gallon/min", "L/min", 4.54609),
    ],
)
def test_a_rare_unit_is_converted(file, source, target, factor):
    comparison = pc.read(file(f"lab,value ({source}),u|A,2,1|B,3,1"), unit=target, convert=True)
    assert comparison["A"].value() == close(2 * factor, 1e-6)
    assert f"from {source} to {target}" in str(pc.procedure_a(comparison))


def test_every_rare_unit_in_the_manual_converts():
    page = (ROOT / "docs" / "units.md").read_text("utf-8")
    for unit in re.findall("`(.+?)`", page[page.index("| | examples") : page.index("A spelling with")]):
        assert conversion(f"{unit}/s", f"{unit}/min").factor == 60, unit


@pytest.mark.parametrize("header", ["value (kPa),Uncertainty at zero", "value (g),dwt uncertainty"])
def test_a_word_of_a_header_is_no_rare_unit(file, header):
    columns = dict(zip(("value", "u"), header.split(","), strict=True))
    assert pc.read(file(f"lab,{header}|A,2,1|B,3,1"), columns=columns, convert=True)["A"].u() == 1


def test_two_unknown_headers_are_x_and_the_value():
    path = ROOT / "tests" / "inputs" / "faults" / "load_beside_value.csv"
    comparison = pc.read(path)
    assert comparison["North"].value(50) == 0.05
    assert "Only their order" in str(pc.procedure_a(comparison))
    assert 'columns={"value": "testLoad"}' in " ".join(comparison.notes)
    assert pc.read(path, columns={"value": "testLoad"})["North"].value(0.05) == 50


@pytest.mark.parametrize("header", ["foo,bar,u(foo)", "foo (g),baz (K),u (g)", "foo,u,baz"])
def test_the_order_does_not_outweigh_a_sign_of_a_swap(file, header):
    assert "clearly the value" in refusal(
        file(f"lab,{header}|A,1.3,5,7|A,2.7,6,8|B,1.4,5.2,7.2|B,2.8,6.3,8.3")
    )


def test_a_column_of_0_and_1_is_not_x_by_its_order(file):
    assert "'foo'" in refusal(file("lab,foo,baz,u|A,0,5,1|A,1,6,1|B,1,5,1"))


@pytest.mark.parametrize(
    "header", ["value (g),u,u_random (mg)", "value,u,u_random (mg)", "value,u,u_random (ppm)"]
)
def test_a_u_random_in_another_unit_is_skipped(file, header):
    path = file(f"lab,{header}|A,5,2,1|B,7,2,1")
    result = pc.procedure_a(pc.read(path))
    assert result.reference() == 6 and "u_random" not in " ".join(result.comparison.table().columns)
    assert "Until then it is not read" in " ".join(str(result).split())
    assert "Until then" not in refusal(path, columns={"u_random": header.split(",")[-1]})


def test_a_u_random_in_another_unit_is_converted_or_refused_where_it_is_needed(file):
    path = file("lab,date,value (g),u,u_random (mg)|A,1,5,2,1|A,2,5,2,1|B,1,7,2,1")
    assert "mg differs from g" in refusal(path)
    assert list(pc.read(path, convert=True).table()["u_random (g)"]) == close([0.001] * 3)
