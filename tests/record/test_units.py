"""A record keeps each lab's unit. The files in inputs/lost_unit/ are from release 61f2812, which did not."""

import pint
import pytest
from support import ROOT, close, refused

import polycomp as pc

Quantity = pint.UnitRegistry().Quantity
OLD = ROOT / "tests" / "inputs" / "lost_unit"


def reloaded(result, folder):
    pc.save(result, folder / "record.json")
    return pc.load(folder / "record.json")


def test_an_outside_reference_keeps_its_unit(tmp_path):
    comparison = pc.Comparison([pc.Lab("A", 1.049, u=0.002), pc.Lab("B", 1.052, u=0.002)], unit="g")
    result = pc.assigned_reference(comparison, pc.Lab("R", Quantity(1050, "mg"), u=Quantity(1, "mg")))
    again = reloaded(result, tmp_path)
    assert (again.reference(), again.u_reference()) == close((1.05, 0.001))
    assert again.notes == result.notes


def test_reloaded_quantities_are_still_converted(tmp_path):
    labs = [pc.Lab.from_points(n, Quantity([1, 2], "bar"), Quantity([3, 4], "g"), u=0.1) for n in "AB"]
    again = reloaded(pc.procedure_a(pc.Comparison(labs)), tmp_path).comparison
    assert again.replace(unit="mg", x_unit="kPa")["A"].value(200) == close(4000)


@pytest.mark.parametrize(
    ("file", "y", "u", "words"),
    [
        ("milligrams.json", [1.05], [0.001], "multiplied by 0.001."),
        ("celsius.json", [293.15], [0.01], "shifted by 273.15"),
        ("bar.json", [1, 2], [0.005, 0.005], "x multiplied by 0.1"),
    ],
)
def test_an_old_record_is_mended_from_its_outcome(file, y, u, words, tmp_path):
    result = pc.load(OLD / file)
    for one in (result, reloaded(result, tmp_path)):
        assert one.at().reference.tolist() == close(y)
        assert one.at().u_reference.tolist() == close(u)
        assert any(words in note and "did not keep its unit" in note for note in one.notes)
        assert not any("differ from the outcome" in note for note in one.notes)


def test_an_old_record_that_cannot_be_mended_says_why():
    with refused("minutes.json", "does not keep the unit of an outside reference"):
        pc.load(OLD / "minutes.json")


def test_an_old_record_hides_its_files_once_a_lab_is_removed():
    comparison = pc.load(ROOT / "tests" / "inputs" / "record_version_1.json").comparison
    assert comparison.replace(u_transfer=1e-3).notes == comparison.notes != ()
    fewer = comparison.replace(labs=comparison.labs[1:])
    assert len(fewer.notes) == 1 and "withheld" in fewer.notes[0]
    assert not any(origin.name for origin in fewer.origins)
