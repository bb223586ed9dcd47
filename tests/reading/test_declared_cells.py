"""Declared cells, read_labs, and labelled numbers that differ between forms. All data are synthetic."""

import openpyxl
import pytest
from openpyxl.styles import Font
from support import ROOT, close, printed, refused

import polycomp as pc
from polycomp.cli import main

FORMS = ROOT / "data" / "gas_round" / "forms"
WHO = {"lab": "B3", "date": "B4"}
TABLE = {**WHO, "x": "A12:A19", "x_unit": "A11", "value": "D12:D19", "unit": "D11", "u_random_rel": "E12:E19"}
USUAL = {"cells": {**TABLE, "u_rel": "F12:F19"}, "units": {"u_random_rel": "1e-6", "u_rel": "1e-6"}}


def forms(*patterns):
    return [path for pattern in patterns for path in sorted(FORMS.glob(f"{pattern}.xlsx"))]


@pytest.fixture(scope="module")
def gas():
    labs = pc.read_labs(forms("pilot_*", "lab_[acfhij]", "lab_e_revised"), convert=True, **USUAL)
    labs += pc.read_labs(forms("lab_b"), sheet="Resultados", **USUAL)
    expanded = {"cells": {**TABLE, "U": "F12:F19"}, "units": {"u_random_rel": "1e-6", "U": "mm²"}}
    labs += pc.read_labs(forms("lab_d"), k=2, **expanded)
    curve = {**WHO, "a0": "B22", "lambda": "B23", "u_rel": "B24"}
    labs += pc.read_labs(
        FORMS / "lab_g.xlsx", cells=curve, units={"a0": "mm²", "lambda": "1/MPa", "u_rel": "1e-6"}
    )
    return pc.Comparison(labs, steps=["2025-07-01"])


def test_the_gas_forms_give_the_table_that_was_typed_from_them(gas):
    typed = pc.read(ROOT / "tests" / "inputs" / "gas_round.csv")
    read = {(lab.name, lab.date): lab for lab in gas.measurements}
    assert (len(read), gas.unit, gas.x_unit) == (14, "mm²", "MPa")
    for lab in typed.measurements:
        x, value, u = lab.points
        factor = 0.999973 if lab.name == "Lab H" else 1  # it was corrected from 23 °C, with a further u
        assert read[lab.name, lab.date].value(x) * factor == close(value, 1e-9)
        assert lab.name == "Lab H" or read[lab.name, lab.date].u(x) == close(u, 1e-8)
    assert pc.procedure_a(gas).comparison.stability.step(1) == printed("1.45500e-4")


def test_the_notes_and_the_record_of_forms_that_were_read_apart(gas, tmp_path):
    (odd,) = [note for note in gas.notes if "in most forms" in note]
    assert odd.startswith("lab_h.xlsx") and "'Reference temperature (°C)' is 23 here, but 20" in odd
    pc.save(pc.procedure_a(gas), tmp_path / "r.json")
    loaded = pc.load(tmp_path / "r.json").comparison
    assert (loaded.notes, len(loaded.origins)) == (gas.notes, 14)
    assert "lab_h" not in " ".join(pc.anonymize(pc.procedure_a(gas)).notes)


def test_a_form_with_other_labels_is_refused_with_both():
    with refused("lab_d.xlsx", "'Expanded uncertainty U(Ap), k=2, mm²'", "'Rel. combined", "read_labs"):
        pc.read(forms("lab_[ade]"), **USUAL)
    with refused("lab_g.xlsx", "nothing in D12:D19 (value)"):
        pc.read(forms("lab_[ag]"), sheet="Results", **USUAL)


def test_the_line_that_a_refusal_offers_reads_the_form():
    with pytest.raises(pc.InputError) as refusal:
        pc.read_labs(FORMS / "lab_c.xlsx", sheet="Results")
    (line,) = [line for line in str(refusal.value).splitlines() if line.startswith("  cells=")]
    (lab,) = pc.read_labs(FORMS / "lab_c.xlsx", **eval(f"dict({line})"))
    assert (lab.name, lab.x_unit, lab.value(5), lab.u(5)) == (
        "Lab C",
        "bar",
        8.386233,
        close(8.386233 * 7.3e-6),
    )


def write(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


ACROSS = "Labor;{lab}\n\nLast;g;10;20;50\nAbweichung;{unit};0,1;0,3;{last}\nU (k=2);mg;0,2;0,2;0,4\n"
IN_ROWS = {"cells": {"lab": "B1", "x": "C3:E3", "value": "C4:E4", "U": "C5:E5"}, "k": 2}


def across(tmp_path, lab="A", unit="mg", last="0,5"):
    return write(tmp_path, f"{lab}.csv", ACROSS.format(lab=lab, unit=unit, last=last))


def test_a_table_that_runs_across(tmp_path):
    comparison = pc.read([across(tmp_path), across(tmp_path, "B", last="")], units={"value": "mg"}, **IN_ROWS)
    assert [list(part) for part in comparison["A"].points] == [[10, 20, 50], [0.1, 0.3, 0.5], [0.1, 0.1, 0.2]]
    assert any("B (column E)" in note for note in comparison.notes)
    with refused("B.csv, E4 (value)", "'x'"):
        pc.read_labs(across(tmp_path, "B", last="x"), **IN_ROWS)
    with refused("C.csv", "'Abweichung, µg'", "'Abweichung, mg'"):
        pc.read([across(tmp_path), across(tmp_path, "B"), across(tmp_path, "C", "µg")], **IN_ROWS)


@pytest.mark.parametrize(
    ("first", "last", "unread"), [("C", "D", "E3, E4 and E5"), ("D", "E", "C3, C4 and C5")]
)
def test_numbers_that_continue_a_range_get_a_note(tmp_path, first, last, unread):
    cells = {role: f"{first}{row}:{last}{row}" for role, row in (("x", 3), ("value", 4), ("u", 5))}
    notes = pc.read([across(tmp_path), across(tmp_path, "B")], cells=cells).notes
    assert f"Numbers that continue a declared range were not read: {unread}." in notes
    assert not any(
        "continue" in note for note in pc.read([across(tmp_path), across(tmp_path, "B")], **IN_ROWS).notes
    )


@pytest.mark.parametrize(
    ("usual", "other", "cells"),
    [
        ("m,1,g\nu,2,mg", "m,1,g\nu,2,µg", {"value": "B1", "u": "B2"}),
        (",,Standard\nx,m,(g)\n1,1,2", ",,Expanded\nx,m,(g)\n1,1,2", {"value": "B3", "u": "C3"}),
        (",at 20 °C,\nx,u,m\n1,1,2", ",at 23 °C,\nx,u,m\n1,1,2", {"value": "C3", "u": "A3"}),
        ("m,1\nu,2", "m,1\nU,2", {"value": "B1", "u": "B2"}),
        ("m,u\n1,2", "m,U\n1,2", {"value": "A2", "u": "B2"}),
        ("what,m,u\nweight,1,2", "what,m (mg),u\nweight,1,2", {"value": "B2", "u": "C2"}),
        (
            "x,m,u\n,g,1e-6\n1,1,2\n2,1,2",
            "x,m,u\n,g,1e-3\n1,1,2\n2,1,2",
            {"x": "A3:A4", "value": "B3:B4", "u": "C3:C4"},
        ),
        (
            "x,m,u\n,g,g\n1,1,2\n2,1,2",
            "x,m,U\n,g,g\n1,1,2\n2,1,2",
            {"x": "A3:A4", "value": "B3:B4", "u": "C3:C4"},
        ),
    ],
)
def test_a_label_is_compared_wherever_it_stands(tmp_path, usual, other, cells):
    files = [
        write(tmp_path, f"{name}.csv", text) for name, text in zip("abc", (other, usual, usual), strict=True)
    ]
    assert pc.read(files[1:], cells=cells).names == ("b", "c")
    with refused("a.csv: ", "is labelled", "in b.csv"):
        pc.read(files, cells=cells)


def test_what_a_lab_filled_in_is_not_a_label(tmp_path):
    text = "Balance:,{0}\nx,m,u\n1,1,2,\n2,1,2,{0}\n\nMade by,{0}\nk,2,by {0}"
    files = [write(tmp_path, f"{name}.csv", text.format(name)) for name in "ab"]
    assert pc.read(files, cells={"x": "A3:A4", "value": "B3:B4", "U": "C3:C4", "k": "B7"})["b"].u(1) == 1


def test_a_column_of_labs_and_named_points(tmp_path):
    table = write(
        tmp_path, "t.txt", "甲\t1 kg\t1.5\t0.1\n甲\t2 kg\t1.6\t0.1\n乙\t1 kg\t1.7\t0.2\n乙\t2 kg\t1.8\t0.2\n"
    )
    comparison = pc.read(table, cells={"lab": "A1:A4", "x": "b1:b4", "value": "$C$1:$C$4", "u": "D1:D4"})
    assert (comparison.kind, comparison["乙"].value("2 kg")) == ("named", 1.8)


def strike(sheet):
    sheet["D13"].font = Font(strike=True)


def hide(sheet):
    sheet.column_dimensions["D"].hidden = True


def leave_uncalculated(sheet):
    sheet["D13"] = "=B13*2"


@pytest.mark.parametrize(
    ("change", "words"),
    [(strike, "D13 (value) is struck"), (hide, "is hidden"), (leave_uncalculated, "D13 (value)")],
)
def test_the_checks_on_a_workbook_s_cells_hold(tmp_path, change, words):
    book = openpyxl.load_workbook(FORMS / "lab_a.xlsx")
    change(book["Results"])
    book.save(tmp_path / "a.xlsx")
    with refused(words):
        pc.read_labs(tmp_path / "a.xlsx", sheet="Results", **USUAL)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cells": {"value": "C4:E5"}}, "is a block"),
        ({"cells": {"value": "E4:C4"}}, "backwards"),
        ({"cells": {"value": "Sheet!C4"}}, "sheet="),
        ({"cells": {"value": "C"}}, "is not a cell"),
        ({**IN_ROWS, "units": {"value": "?"}}, "placeholder"),
        ({"cells": {"x": "C3:E3"}}, "no value"),
        ({"cells": {"value": "C4:E4", "u": "C5:D5"}}, "differ in length"),
        ({"cells": {"value": "C4:E4", "u": "B5:D5"}}, "shifted"),
        ({"cells": {"value": "C4", "u": "C4"}}, "share a cell"),
        ({"cells": {"value": "C4", "x": "C3:E3"}}, "value is one cell"),
        ({"cells": {"value": "C4", "sigma": "C5"}}, "'sigma'"),
        ({"cells": {"value": "C4", "lab": "Z9"}}, "nothing in Z9 (lab); cells has no uncertainty"),
        ({"cells": {"value": "C4", "U": "C5"}}, "needs k"),
        ({"cells": {"value": "C4", "u_rel": "C5"}}, 'units={"u_rel"'),
        ({**IN_ROWS, "units": {"u": "mg"}}, "units has 'u'"),
        ({**IN_ROWS, "units": {"lab": "mg"}}, "has no unit"),
        ({**IN_ROWS, "units": {"value": "g", "U": "mg"}}, "convert"),
        ({**IN_ROWS, "columns": {"x": "Last"}}, "columns cannot go with cells"),
        ({**IN_ROWS, "drift": 1}, "no option drift"),
        ({**IN_ROWS, "units": {"value": "B4"}}, "Give the unit itself"),
        ({"units": {"x": "g"}}, "goes with cells"),
    ],
)
def test_a_bad_declaration(tmp_path, options, words):
    with refused(words):
        pc.read_labs(across(tmp_path), **options)


def test_a_certificate_has_no_cells(tmp_path):
    with refused("Leave out cells="):
        pc.read_labs(
            write(tmp_path, "c.xml", '<digitalCalibrationCertificate xmlns="https://ptb.de/dcc"/>'), **IN_ROWS
        )


def test_the_command(tmp_path, capsys):
    flags = [f"--cell={role}={span}" for role, span in IN_ROWS["cells"].items()]
    flags += ["--k", "2", "--cell-unit", "value=g", "--cell-unit", "U=mg", "--convert"]
    assert main(["read", str(across(tmp_path)), *flags]) == 0
    assert "0.0002" in capsys.readouterr().out
    assert main(["evaluate", str(across(tmp_path)), str(across(tmp_path, "B")), *flags]) == 0
    assert "consistent at every point" in capsys.readouterr().out


def test_labs_from_forms_and_from_python_go_together(tmp_path):
    text = "Laboratory:,{}\nDate:,{}\nP ({}),A (mm²),u (mm²)\n{},5,1\n"
    stated = [("P", "2025-01-01", "MPa", 1), ("P", "2025-12-01", "bar", 10)]
    labs = [
        lab
        for k, one in enumerate(stated)
        for lab in pc.read_labs(write(tmp_path, f"{k}.csv", text.format(*one)))
    ]
    comparison = pc.Comparison(
        [*labs, pc.Lab("T", 5, u=1, date="2025-06-01")], x_unit="MPa", u_transfer=1, drift=1
    )
    assert (comparison.points.tolist(), len(comparison.origins), comparison.stability.rate(1)) == ([1], 2, 0)
    assert "P (2025-12-01): x was converted from bar to MPa (factor 0.1)." in comparison.notes
    coded = pc.anonymize(pc.procedure_a(comparison)).summary().pilot_notes
    assert any("converted from bar" in note for note in coded)


def test_read_labs_keeps_the_dates_of_a_table_for_a_later_drift(tmp_path):
    table = write(tmp_path, "t.csv", "lab,date,value,u\nA,2025-02-01,1,1\nB,2025-03-01,2,1\n")
    assert [str(lab.date) for lab in pc.read_labs(table)] == ["2025-02-01", "2025-03-01"]
    vague = write(tmp_path, "v.csv", "lab,date,value,u\nA,spring,1,1\nB,March,2,1\n")
    assert [lab.date for lab in pc.read_labs(vague)] == [None, None]


@pytest.mark.parametrize("line", ["Temperature:,{}", "Temperature: {} °C", "Temperature,{},°C"])
@pytest.mark.parametrize(
    ("temperatures", "odd"), [((20, 20.0, 23), 1), ((20, 21, 23), 0), ((20, 20, 23, 23), 0)]
)
def test_an_unread_number_that_differs_in_a_few_forms(tmp_path, line, temperatures, odd):
    files = [
        write(
            tmp_path,
            f"{k}.csv",
            f"Laboratory:,L{k}\n{line.format(t)}\nk:,{2 + k // 2}\nx,value,U\n1,{k // 2},1\n",
        )
        for k, t in enumerate(temperatures)
    ]
    notes = [note for note in pc.read(files).notes if "in most forms" in note]
    assert len(notes) == odd and all(note.startswith("2.csv: 'Temperature' is 23") for note in notes)


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ("Unit:,g", "Unit:,mg", "'Unit' is mg here, but g in most forms"),
        ("2,1,2\n", "2,1,2\n\nNote: expanded with k = 2\n", "were not read: 'Note: expanded with k = 2'"),
        ("2,1,2\n", "2,1,2\n\n3,1,2\n", "continue a declared range were not read: A7, B7 and C7"),
    ],
)
def test_what_one_lab_changed_outside_the_declared_cells_gets_a_note(tmp_path, old, new, note):
    text = "Unit:,g\n\nx,m,u\n1,1,2\n2,1,2\n"
    files = [
        write(tmp_path, f"{name}.csv", text.replace(old, new) if name == "c" else text) for name in "abc"
    ]
    notes = pc.read(files, cells={"x": "A4:A5", "value": "B4:B5", "u": "C4:C5"}).notes
    assert any(one.startswith("c.csv") and note in one for one in notes)


@pytest.mark.parametrize(("role", "unit", "count"), [("U", "mg", 0), ("u", "mg", 1), ("U", "g", 1)])
def test_a_declaration_that_contradicts_its_label_gets_a_note(tmp_path, role, unit, count):
    options = {"cells": {"value": "C4:E4", "x": "C3:E3", role: "C5:E5"}, "k": 2 if role == "U" else None}
    labs = pc.read(
        [across(tmp_path), across(tmp_path, "B")], units={"value": "mg", role: unit}, convert=True, **options
    )
    assert sum("does not go with its declared role" in note for note in labs.notes) == count


def test_one_form_that_names_neither_its_lab_nor_a_unit(tmp_path):
    bare = pc.read_labs(write(tmp_path, "North.csv", "x,value,u\n1,5,1\n"))
    stated = pc.read_labs(write(tmp_path, "South.csv", "x (g),value (mg),u\n1,5,1\n"))
    notes = pc.procedure_a(pc.Comparison(bare + stated).replace()).notes
    assert (
        sum(
            note.startswith("North: no unit was read, so its numbers are taken to be in mg") for note in notes
        )
        == 1
    )
