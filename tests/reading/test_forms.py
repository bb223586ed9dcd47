"""One file for each measurement. All numbers are synthetic."""

import hashlib
from datetime import date

import openpyxl
import pandas as pd
import pytest
from support import ROOT, printed, refused

import polycomp as pc

FORMS = sorted((ROOT / "data" / "forms").glob("*.xlsx"))
TABLE = "P (MPa),value (mm²),u (mm²) | 50,1.5,0.1 | 100,2.5,0.2"
OTHER = f"Laboratory:,B | {TABLE}"


@pytest.fixture
def files(tmp_path):
    def files(*texts, names=("a.csv", "b.csv", "c.csv")):
        paths = [tmp_path / name for name in names[: len(texts)]]
        for path, text in zip(paths, texts, strict=True):
            path.parent.mkdir(exist_ok=True)
            path.write_text(text.replace(" | ", "\n"), "utf-8")
        return paths

    return files


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.split(" | "):
            sheet.append(line.split(","))
    book.save(path)
    return path


def test_the_eleven_forms_are_the_round():
    columns = {"x": "Nominal pressure (MPa)", "value": "Mean A_p"}
    forms = pc.read(FORMS, columns=columns, convert=True, drift=1)
    result = pc.procedure_a(forms)
    assert [result.reference(100), result.u_reference(100)] == printed("1.961701340 8.64667e-6")
    table = pc.datasets.pressure_round().table().sort_values(["lab", "date", "x (MPa)"], ignore_index=True)
    pd.testing.assert_frame_equal(forms.table(), table, check_exact=True)
    assert [(one.name, one.sha256) for one in forms.origins] == [
        (path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in FORMS
    ]
    assert len(forms.notes) == 4
    assert forms.notes[-1] == "lab_e.xlsx: 'Nominal pressure' was converted from bar to MPa (factor 0.1)."


def test_actual_pressures_give_the_same_outcome_moved_or_fitted():
    actual = pc.read(FORMS, columns={"x": "Pressure", "value": "Mean A_p"}, convert=True, drift=1)
    for comparison in (actual.at_nominal(range(50, 501, 50)), actual.fit(1)):
        assert pc.procedure_a(comparison).discrepant == ("Lab G",)
    assert len(pc.read(actual.table()).measurements) == 11


@pytest.mark.parametrize(
    "text",
    [
        f"Laboratory:,Lab A | Date:,2025-03-14 | {TABLE}",
        f"Results | # Laboratory: Lab A | # Date: March 14, 2025 | {TABLE} | Signed",
        f"Laboratory,Lab A,Date,14.03.2025 | {TABLE}",
        f",Lab name:,,Lab A,,Date of measurement:,14 Mar 2025 | {TABLE}",
        f"Lab:,Lab A | Date:,2025-03-14 | {TABLE} | Date:,2025-06-01 | Temperature:,20.1,0.2 | Laboratory:,B",
        f"Lab:,Lab A | Date:,2025-03-14 | {TABLE} |  | Temperature (°C),20.1 | Checked by,the head,today",
        "Lab:;Lab A | Date:;2025-03-14 | P;value;u | MPa;mm²;mm² | 50;1,5;0,1 | 100;2,5;0,2",
        "Lab: Lab A | Date: 14 March 2025 | P (MPa) value (mm²) u (mm²) | 50 1.5 0.1 | 100 2.5 0.2",
        "Lab:,Lab A | Date:,2025-03-14 | Unit:,mm² | P (MPa),value,U | 50,1.5,0.2 | 100,2.5,0.4 | k:,2",
        "Lab:,Lab A | Date:,2025-03-14 | P (MPa),value (mm²),u,U (k=2) | 50,1.5,0.1,0.2 | 100,2.5,0.2,0.4",
        "Date:,2025-03-14 | lab,P (MPa),value (mm²),u | Lab A,50,1.5,0.1 | Lab A,100,2.5,0.2",
    ],
)
def test_variants_of_a_form_read_alike(files, text):
    lab = pc.read(files(text, OTHER)).labs[0]
    assert (lab.name, lab.date) == ("Lab A", date(2025, 3, 14))
    assert [column.tolist() for column in lab.points] == [[50, 100], [1.5, 2.5], [0.1, 0.2]]


def test_a_lab_is_named_by_its_cell_then_its_key_then_its_file(files):
    paths = files(f"Laboratory:, | {TABLE}", OTHER)
    assert pc.read(paths).names == ("a", "B")
    keyed = pc.read({"North": paths[0], "South": paths[1]})
    assert keyed.names == ("North", "B") and "not 'South'" in keyed.notes[-1]
    frames = {
        "A": pd.DataFrame({"value": [1.0], "u": [0.1]}),
        "B": pd.DataFrame({"value": [2.0], "u": [0.1]}),
    }
    assert pc.procedure_a(pc.read(frames)).reference() == 1.5


def test_labels_can_be_named_and_ignored(files):
    paths = files(f"Teilnehmer:,A | Standard:,ours | {TABLE}", f"Teilnehmer:,B | {TABLE}")
    comparison = pc.read(paths, columns={"lab": "Teilnehmer"}, ignore=["Standard"])
    assert (comparison.names, comparison.standards) == (("A", "B"), ())
    with refused("no column 'Operator'"):
        pc.read(paths, ignore=["Operator"])


def test_a_vague_date_matters_only_if_it_is_needed(files):
    paths = files(f"Lab:,A | Date:,03/04/2025 | {TABLE}", f"Date:,13/04/2025 | {OTHER}")
    assert [lab.date for lab in pc.read(paths)] == [None, date(2025, 4, 13)]
    with refused("a.csv, row 2 ('Date:')", "day or the month"):
        pc.read(paths, drift=0)


def test_a_late_form_joins_a_table(files):
    table = "lab,P (MPa),value (mm²),u | C,50,1,1 | D,50,2,1"
    assert pc.read(files(table, OTHER)).names == ("C", "D", "B")


def test_one_sheet_a_lab(tmp_path):
    book = workbook(tmp_path / "all.xlsx", Help="Fill in a sheet", North=TABLE, second=OTHER)
    comparison = pc.read(book)
    assert comparison.names == ("North", "B") and len(comparison.origins) == 1
    assert "Sheets that were not read: 'Help'." in comparison.notes
    with refused("all.xlsx has results on the sheets 'North' and 'second'"):
        pc.read([book, FORMS[0]])
    with refused("sheet 'second'", "No result"):
        pc.read(workbook(book, North=TABLE, South=TABLE, second="Lab:,B | P (MPa),value,u | 50 | 100"))


def test_files_in_different_folders_are_told_apart_and_kept(files):
    paths = files(f"Lab:,A | {TABLE}", OTHER, names=("n/form.txt", "s/form.txt"))
    comparison = pc.read(paths)
    assert [one.name for one in comparison.origins] == ["n/form.txt", "s/form.txt"]
    with refused("never overwritten"):
        pc.save(pc.procedure_a(comparison), paths[1])
    with refused("both would be 'form'"):
        pc.read(files(TABLE, TABLE, names=("n/form.txt", "s/form.txt")))
    with refused("given twice"):
        pc.read([paths[0], paths[0]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (OTHER, ["a.csv and b.csv both hold B"]),
        (f"Lab:,b | {TABLE}", ["differ only in case"]),
        (f"Lab:,A | Institute:,C | {TABLE}", ["row 2", "both give the lab"]),
        (f"Lab:,A | {TABLE} | Lab:,C | 150,3,0.1", ["row 5", "among the results"]),
        (f"Lab:,A | {TABLE} | Again:,2.0,0.1 | 150,3,0.1", ["row 5", "not a number"]),
        (f"Lab:,A | {TABLE} |  | 150,3", ["row 6", "no uncertainty"]),
        ("Lab:,A | Pressure unit:,bar | P,value,u | 500,1,1", ["row 2", "P (bar)"]),
        ("Lab:,A | P,value (mm²),u | 500,1,1", ["a.csv: x has no unit", "--x-unit"]),
        ("Lab:,A | P (bar),value (mm²),u | 500,1,1", ["b.csv", "convert=True (--convert)"]),
        ("Lab:,A | value (mm²),u | 1,1", ["single values in a.csv"]),
        ("Lab:,A | P (MPa),value (mm²),u | 50,,", ["a.csv", "No result"]),
        ("Lab:,A | P (MPa),value (mm²),spread | 50,1,1", ["No uncertainty column"]),
        ("Lab:,A | lab,P (MPa),value (mm²),u | C,50,1,1", ["the lab is 'A'", "'C'"]),
        ("Institut,P (MPa),value (mm²),u | A,50,1,1 | C,100,1,1", ["may name the labs"]),
        ("Lab:,A | kind,P (MPa),value (mm²),u | co,50,1,1 | no,50,2,1", ["different measurands"]),
    ],
)
def test_a_doubtful_form_is_refused(files, text, words):
    with refused(*words):
        pc.read(files(text, OTHER))


def test_forms_of_two_measurands_are_refused(files):
    paths = files(f"Measurand:,co | {TABLE}", f"Measurand:,no | {TABLE}")
    with refused("'co' in a.csv", "'no' in b.csv", '--ignore "Measurand:"'):
        pc.read(paths)
    assert pc.read(paths, ignore=["Measurand:"]).names == ("a", "b")


def test_the_mean_is_offered_first_as_the_value():
    with refused('--column "value=Mean A_p (mm²)"'):
        pc.read(FORMS[:2], columns={"x": "Pressure"})


def test_one_form_is_no_comparison(files):
    with refused("only B is", "give them all"):
        pc.read(files(OTHER)[0])
    with refused("list of files is empty"):
        pc.read([])


@pytest.mark.parametrize(
    "footer",
    [
        "Measured in March",
        "Uncertainties are for k = 1",
        "Signed:,J. Smith",
        " | Checked by,J. Smith",
        "lab,x,value,u",
    ],
)
def test_a_footer_is_not_a_second_lab(files, footer):
    a, b = files(*(f"lab,x,value,u | {lab},1,1.5,0.1 | {lab},2,2.5,0.2 | {footer}" for lab in "AB"))
    comparison = pc.read({"A": a, "B": b})
    assert comparison.names == ("A", "B") and comparison["B"].value(2) == 2.5


@pytest.mark.parametrize("second", ["C,2,2.5,0.2", "C,2,-,-", "C | ,2,2.5,0.2", " | C: 1,2,2.5,0.2"])
def test_a_second_lab_is_not_a_footer(files, second):
    a, b = files(f"lab,x,value,u | A,1,1.5,0.1 | {second}", "lab,x,value,u | B,1,1.5,0.1")
    with refused("holds several labs' results"):
        pc.read({"A": a, "B": b})


def test_sheets_with_footers_and_a_list_of_such_files(files, tmp_path):
    texts = {lab: f"lab,x,value,u | {lab},1,1.5,0.1 | {lab},2,2.5,0.2 | Measured in March" for lab in "AB"}
    for source in (workbook(tmp_path / "all.xlsx", **texts), files(*texts.values())):
        comparison = pc.read(source)
        assert comparison.names == ("A", "B")
        assert comparison.notes[1:] == ("Not read, with no result: row 4 ('Measured in March').",)
