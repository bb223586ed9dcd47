"""The blank form with series. All numbers are synthetic."""

import openpyxl
import pytest
from support import ROOT, refused

import polycomp as pc
from polycomp.cli import main


def filled(blank, lab, values, **changes):
    book = openpyxl.load_workbook(blank)
    sheet = book["Results"]
    sheet["B6"], sheet["B9"] = lab, 2
    for row, value in enumerate(values, 13):
        sheet[f"E{row}"], sheet[f"F{row}"] = value, 0.4
    for cell, content in changes.items():
        sheet[cell] = content
    book.save(path := blank.with_name(f"{lab}.xlsx"))
    return path


def test_a_form_with_series_is_read_back(tmp_path):
    blank = tmp_path / "blank.xlsx"
    main(["form", str(blank), "--x", "1", "2", "--x-unit", "MPa", "--unit", "kPa", "--series", "up", "down"])
    forms = [filled(blank, "A", [1, 2, 3, 4]), filled(blank, "B", [5, 6]), filled(blank, "C", [7, 8, 9, 10])]
    comparison = pc.read(forms)
    down = comparison.in_series("down")
    assert (comparison.series, down.names, comparison.x_unit) == (("up", "down"), ("A", "C"), "MPa")
    assert (down["C"].value(2), down["C"].u(2)) == (10, 0.2)
    with refused("'auf' is not a series"):
        pc.read_labs(filled(blank, "D", [1, 2], B13="auf"))


@pytest.mark.parametrize(("series", "version"), [(None, 1), (["up", "down"], 2)])
def test_only_a_form_with_series_has_version_2(tmp_path, series, version):
    pc.write_form(tmp_path / "f.xlsx", ["1 g", "2 g"], series=series)
    assert openpyxl.load_workbook(tmp_path / "f.xlsx")["polycomp form"]["A1"].value == version


@pytest.mark.parametrize(("x", "series"), [(None, ["a", "b"]), ([1], "up"), ([1], ["up", "Up"]), ([1], [""])])
def test_bad_series_are_refused(tmp_path, x, series):
    with refused("series"):
        pc.write_form(tmp_path / "f.xlsx", x, series=series)


def test_a_form_of_version_2_opens():
    """Never write this file again."""
    labs = pc.read_labs(ROOT / "tests" / "inputs" / "form_version_2.xlsx")
    assert [(one.series, one.value().tolist(), one.u(2)) for one in labs] == [
        ("up", [1, 2], 0.2),
        ("down", [3, 4], 0.2),
    ]
