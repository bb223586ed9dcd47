"""What the reader says about a lab leaves a comparison with that lab. All numbers are synthetic."""

import openpyxl
import pytest

import polycomp as pc

TABLE = "P (MPa),value (g),u (g) | 50,1.5,0.1 | 100,2.5,0.2"
OF_KCRV = "P (bar),value (g),u (g),n | 500,1.5,0.1,4 | 1000,2.5,0.2,4 | 1500,-,-,0"
FORMS = {"North": TABLE, "KCRV": OF_KCRV, "South": TABLE}


def write(path, text):
    path.write_text(text.replace(" | ", "\n"), "utf-8")
    return path


def long_table(folder):
    text = (
        "With the late results of KCRV | lab,x,value,u,include | North,1,5,1,yes | North,2,6,1,yes | North,3,-,-,yes"
        " | KCRV,1,5,1,no | KCRV,2,6,1, | KCRV,3,-,-, | South,1,5,1,yes | South,2,6,1,yes | KCRV will repeat x = 3"
    )
    return write(folder / "all.csv", text)


def long_table_of_equations(folder):
    rows = [f"{lab};y(x) = 1 + x;U(x) = 2*sqrt(1 + x);0;9" for lab in FORMS]
    return write(folder / "all.csv", " | ".join(["lab;equation;uncertainty;x_min;x_max", *rows]))


def wide_table(folder):
    text = (
        "x,North (g),u(North),South (g),u(South),KCRV (mg),u(KCRV) (g),KCRV dof"
        " | 1,5,1,5,1,5000,1,9 | 2,6,1,6,1,6000,1,9 | 3,-,-,7,1,-,-,"
    )
    return write(folder / "all.csv", text)


def wide_table_under_names(folder):
    text = (
        ",KCRV,,,North,,South, | x,value (mg),u,KCRV's count,value (g),u,value (g),u"
        " | 1,5000,900,a,5,1,5,1 | 2,-,-,a,6,1,6,1"
    )
    return write(folder / "all.csv", text)


def list_of_forms(folder):
    return [write(folder / f"{lab}.csv", text) for lab, text in FORMS.items()]


def dict_of_forms(folder):
    return dict(zip(FORMS, list_of_forms(folder), strict=True))


def sheets(folder):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in {**FORMS, "KCRV budget": "Balance | Air", "North budget": "Balance"}.items():
        sheet = book.create_sheet(title)
        for line in text.split(" | "):
            sheet.append(line.split(","))
    book.save(folder / "all.xlsx")
    return folder / "all.xlsx"


def without(comparison, name):
    return comparison.replace(labs=[one for one in comparison.measurements if one.name != name])


def reloaded(comparison, path):
    pc.save(pc.procedure_a(comparison), path)
    return pc.load(path).comparison


@pytest.mark.parametrize("saved_first", [False, True])
@pytest.mark.parametrize(
    "source",
    [
        long_table,
        long_table_of_equations,
        wide_table,
        wide_table_under_names,
        list_of_forms,
        dict_of_forms,
        sheets,
    ],
)
def test_nothing_names_a_lab_that_was_removed(tmp_path, source, saved_first):
    whole = pc.read(source(tmp_path), convert=True)
    assert "KCRV" in " ".join(whole.notes)
    if saved_first:
        notes, whole = whole.typed_notes, reloaded(whole, tmp_path / "whole.json")
        assert whole.typed_notes == notes
    rest = without(whole, "KCRV")
    assert rest.notes and reloaded(rest, tmp_path / "rest.json").typed_notes == rest.typed_notes
    pc.report.html(pc.procedure_a(rest), tmp_path / "rest.html")
    outputs = [(tmp_path / name).read_text("utf-8") for name in ("rest.json", "rest.html")]
    for text in (*rest.notes, *(origin.name for origin in rest.origins), *outputs):
        assert "KCRV" not in text


def test_the_other_labs_keep_their_part_of_a_note(tmp_path):
    whole = pc.read(wide_table(tmp_path), convert=True)
    assert "value from 'North (g)', 'South (g)' and 'KCRV (mg)';" in whole.notes[0]
    assert whole.notes[-1] == "No value, so taken as not measured: North (row 4) and KCRV (row 4)."
    assert without(whole, "KCRV").notes == (
        "all.csv was read with x from 'x'; value from 'North (g)' and 'South (g)'; standard u from 'u(North)' and "
        "'u(South)'; a group of columns for each lab.",
        "No value, so taken as not measured: North (row 4).",
    )


def test_a_note_on_a_whole_workbook_is_made_once(tmp_path):
    whole = pc.read(sheets(tmp_path), convert=True)
    assert "Sheets that were not read: 'KCRV budget' and 'North budget'." in whole.notes
    assert "Sheets that were not read: 'North budget'." in without(whole, "KCRV").notes


def test_the_notes_do_not_depend_on_the_order_of_the_labs(tmp_path):
    whole = pc.read(list_of_forms(tmp_path), convert=True)
    assert whole.replace(labs=whole.measurements[::-1]).notes == whole.notes


def test_a_measurement_has_the_units_that_it_was_converted_to(tmp_path):
    lab = pc.read(list_of_forms(tmp_path), convert=True, unit="mg")["KCRV"]
    assert (lab.x_unit, lab.unit, lab.value(50)) == ("MPa", "mg", 1500)


def test_an_unread_column_is_routine_only_if_every_file_has_it(tmp_path):
    def is_routine(*texts):
        files = [write(tmp_path / f"{number}.csv", text) for number, text in enumerate(texts)]
        notes = pc.read(files, convert=True).typed_notes
        return [note.audience == "routine" for note in notes if "Columns that were not read" in note.text]

    assert is_routine(OF_KCRV, OF_KCRV) == [True]
    assert is_routine(OF_KCRV, TABLE) == [False]


def test_a_title_that_names_several_labs_leaves_with_any_of_them(tmp_path):
    text = "Results of North and KCRV | lab,value,u | North,5,1 | KCRV,5,1 | South,6,1"
    whole = pc.read(write(tmp_path / "all.csv", text))
    assert "KCRV" in " ".join(whole.notes)
    assert "KCRV" not in " ".join(without(whole, "KCRV").notes)
    assert "North and KCRV" in " ".join(without(whole, "South").notes)


def test_labs_from_files_in_different_units_are_converted(tmp_path):
    grams = pc.read(write(tmp_path / "g.csv", "lab,value (g),u (g) | A,1.05,0.001 | B,1.06,0.001"))
    milligrams = pc.read(write(tmp_path / "mg.csv", "lab,value (mg),u (mg) | C,1070,2 | D,1080,2"))
    both = pc.Comparison([*grams, *milligrams])
    assert (both.unit, both["C"].value(), both["C"].u()) == ("g", 1.07, 0.002)
    assert [origin.name for origin in both.origins] == ["g.csv", "mg.csv"]
    assert pc.assigned_reference(grams, milligrams["C"]).reference() == 1.07
    assert grams.replace(labs=milligrams.labs)["C"].value() == 1.07
    assert pc.Comparison([pc.Lab("H", 1.05, u=0.001), *milligrams], unit="g")["C"].value() == 1.07
    for result in (
        pc.assigned_reference(grams, milligrams["C"]),
        pc.link(
            milligrams.replace(labs=[*milligrams, grams["A"]]), grams.labs, correlation=0, u_reference=0.1
        ),
    ):
        assert any("was converted from" in note for note in result.notes)


def test_replace_changes_only_the_label_of_a_files_unit(tmp_path):
    grams = pc.read(write(tmp_path / "g.csv", "lab,value (g),u (g) | A,1.05,0.001 | B,1.06,0.001"))
    assert grams.replace(unit="grams")["A"].notes == ()
    relabelled = grams.replace(unit="mg")
    assert relabelled["A"].value() == 1.05 and "No number was converted" in relabelled["A"].notes[0]


@pytest.mark.parametrize(("stated", "wanted"), [("Pa abs", "Pa"), ("gr", "g"), ("°C", "K"), ("SCCM", "sccm")])
def test_a_files_unit_that_leaves_doubt_is_not_converted(tmp_path, stated, wanted):
    read = pc.read(write(tmp_path / "a.csv", f"lab,value ({stated}),u | A,2,1 | B,3,1"))
    relabelled = pc.Comparison(read.labs, unit=wanted)
    assert relabelled["A"].value() == 2 and "with no conversion" in relabelled.notes[-1]
