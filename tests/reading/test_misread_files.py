"""Files that a release misread, or refused for the wrong reason. All numbers are synthetic."""

import datetime
import re

import openpyxl
import pytest
from support import ROOT, close, printed, refusal, refused

import polycomp as pc

FAULTS = ROOT / "tests" / "inputs" / "faults"


@pytest.fixture
def table(tmp_path):
    def table(text):
        path = tmp_path / "table.csv"
        path.write_text(text.replace(" | ", "\n"), "utf-8")
        return path

    return table


def test_too_many_digits_until_a_nominal_value_is_subtracted(table):
    assert "Subtract the same nominal value" in refusal(FAULTS / "too_many_digits.csv")
    result = pc.procedure_a(pc.read(table("lab,value,u | A,42e-18,6e-18 | B,50e-18,8e-18 | C,39e-18,9e-18")))
    assert [result.reference(), result.u_reference()] == printed("43.6e-18 4.2e-18")


@pytest.mark.parametrize(
    "text",
    [
        "lab,value,u | A,1.3000000000000002,6e-18",
        "lab,value,u_rel | A,1300.0000000000000420,6e-18",
        "lab,value | A,1.3000000000000000420(60)",
        "lab,x,value,U (k=2) | A,1,1.3000000000000000420,1e-17",
    ],
)
def test_no_form_of_uncertainty_hides_lost_digits(table, text):
    with refused("row 2", "more digits than the calculation keeps"):
        pc.read_labs(table(text))


def test_lost_digits_that_do_not_matter(table):
    (lab,) = pc.read_labs(table("lab,value,u | A,1.3000000000000000420,1e-12"))
    assert lab.value() == 1.3


def test_a_changed_heading_until_the_unit_agrees(tmp_path):
    folder = FAULTS / "changed_heading"
    with refused("lab_East.xlsx", "E11", "U (mbar)", "E12 is kPa"):
        pc.read(sorted(folder.glob("*.xlsx")))
    book = openpyxl.load_workbook(folder / "lab_East.xlsx")
    book["Results"]["E12"] = "mbar"
    book.save(tmp_path / "east.xlsx")
    (east,) = pc.read_labs(tmp_path / "east.xlsx")
    assert east.tabulated.u[0] == close(book["Results"]["E13"].value / 10 / book["Results"]["B9"].value)


def test_the_graph_is_drawn_where_there_is_something_to_draw(tmp_path):
    pc.report.html(pc.procedure_a(pc.read(FAULTS / "nothing_to_draw.csv")), tmp_path / "report.html")
    page = re.sub("<[^>]*>", "", (tmp_path / "report.html").read_text("utf-8"))
    assert set(re.findall(r"Graph of equivalence at x\s=\s(\d)", page)) == {"2"}


def test_grouped_digits():
    labs = pc.read_labs(FAULTS / "grouped_digits.csv")
    assert [(lab.value() - 1e10, lab.u()) for lab in labs] == [(35, 10), (18, 11), (21, 12)]


def test_declared_cells_without_u():
    message = refusal(FAULTS / "declared_without_u.txt", cells={"lab": "B5:B7", "value": "A5:A7"})
    assert "cells has no uncertainty" in message and "nothing in" not in message


def test_a_title_is_not_the_header():
    message = refusal(FAULTS / "title_as_header.txt")
    assert "row 4: this row was taken for the header" in message
    assert "A5:A7 ('Stelle')" in message and "Meter" not in message


def test_an_uncertainty_that_is_a_result_of_its_own():
    assert "of its own, 'Expanded uncertainty, relative'" in refusal(FAULTS / "separate_uncertainty.xml")


def test_a_remark_under_a_shared_table_stays_out_of_a_labs_own_report(tmp_path):
    result = pc.procedure_a(pc.read(FAULTS / "shared_table_with_remark.csv"))
    pc.report.html(result, tmp_path / "alder.html", participant="Alder")
    page = re.sub("<[^>]*>", " ", (tmp_path / "alder.html").read_text("utf-8"))
    assert "Alder" in page and not re.search(r"Dogwood|Birch|Cedar|77\.77|66\.66", page)


@pytest.mark.parametrize(
    ("clock", "hour"), [("1:30 pm", 13), ("12:30 am", 0), ("12:30 pm", 12), ("23:30", 23)]
)
def test_times_of_day(table, clock, hour):
    (lab,) = pc.read_labs(table(f"lab,date,value,u | A,3 Jan 2020 {clock},1,1"), columns={"date": "date"})
    assert lab.date == datetime.datetime(2020, 1, 3, hour, 30)


@pytest.mark.parametrize("clock", ["25:00 pm", "13:00 am", "24:30", "1:60"])
def test_impossible_times_of_day(table, clock):
    with refused("row 2", "impossible time of day"):
        pc.read_labs(table(f"lab,date,value,u | A,3 Jan 2020 {clock},1,1"), columns={"date": "date"})
