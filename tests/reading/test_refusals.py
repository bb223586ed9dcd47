"""A refusal lists all that is missing, advises a column only with a reason, and ends with a guess at `cells=`.

All numbers are synthetic. The expected cells were counted by hand.
"""

import shlex

import openpyxl
import pandas as pd
import pytest
from support import ROOT, printed, refusal

import polycomp as pc

FAULTS = ROOT / "tests" / "inputs" / "faults"
U_BETWEEN = (
    "lab,testLoad,u,readErr|North,10,0.01,0.02|North,50,0.02,0.05|South,10,0.01,0.02|South,50,0.02,0.05"
)


@pytest.fixture
def file(tmp_path):
    def file(text, encoding="utf-8"):
        """Rows are separated by "|"."""
        (tmp_path / "f.csv").write_text(text.replace("|", "\n"), encoding)
        return tmp_path / "f.csv"

    return file


def suggested(source, **options):
    """The arguments in the line for Python, after checking that the line for the command says the same."""
    *_, sentences, python, command = refusal(source, **options).splitlines()
    assert "is a guess" in sentences
    arguments = eval(f"dict({python})")
    words = []
    for keyword, option in (("cells", "--cell"), ("units", "--cell-unit")):
        for role, text in arguments.get(keyword, {}).items():
            words += [option, f"{role}={text}"]
    assert shlex.split(command) == words + (["--k", str(arguments["k"])] if "k" in arguments else [])
    return arguments


def test_a_flag_is_not_advised_as_the_value():
    path = FAULTS / "flag_beside_value.csv"
    message = refusal(path)
    assert "'InRef' or 'Act'" in message and '"value": "InRef"' not in message
    assert '{"value": "Act"}' in message and '{"include": "InRef"}' in message
    assert suggested(path)["cells"] == {"lab": "B2:B5", "value": "C2:C5", "u": "D2:D5", "include": "?"}
    assert pc.read(path, columns={"value": "Act", "include": "InRef"}).excluded == ("South",)


def test_a_load_is_not_advised_as_the_value(file):
    path = file(U_BETWEEN)
    message = refusal(path)
    assert "'testLoad' or 'readErr'" in message
    assert '{"value": HEADER}' in message and '{"x": HEADER}' in message
    assert suggested(path)["cells"] == {"lab": "A2:A5", "x": "?", "value": "?", "u": "C2:C5"}


@pytest.mark.parametrize(
    "text",
    [
        "lab,x,u,T|A,5.1,1,20|B,5.2,1,21",
        "lab,P,u,T|A,5.1,1,20|B,5.2,1,21",
        "lab,Fläche,Druck,u|A,5.1,1,1|A,6,2,1|B,5.2,1,1|B,6.1,2.1,1",
        "lab,error,deviation,u|A,5.1,1.2,1|B,5.2,1.3,1",
        "lab,Fläche (mm²),s (ppm),u (ppm)|A,5.1,1.2,2|B,5.2,1.3,2",
    ],
)
def test_without_a_reason_no_value_is_advised(file, text):
    assert '{"value": HEADER}' in refusal(file(text))
    assert suggested(file(text))["cells"]["value"] == "?"


@pytest.mark.parametrize(
    ("header", "reason"),
    [
        ("T,m,u(m)", "'m' is named in the uncertainty's header"),
        ("T,Mean mass,u", "'Mean mass' is headed like a result"),
        ("T (K),m (g),u (g)", "'m (g)' alone has the uncertainty's unit"),
    ],
)
def test_advice_comes_with_its_reason(file, header, reason):
    path = file(f"lab,{header}|A,20.1,5.1,1|B,20.3,5.2,1")
    assert reason in refusal(path) and suggested(path)["cells"]["value"] == "C2:C3"


@pytest.mark.parametrize("value", ["Act", "value"])
def test_a_superseded_result(file, value):
    path = file((FAULTS / "superseded_result.csv").read_text("utf-8").replace("Act", value))
    message = refusal(path)
    assert 'select={"InRef": "1"}' in message and '"x": "InRef"' not in message
    result = pc.procedure_a(pc.read(path, select={"InRef": 1}))
    assert [result.reference(), result.u_reference()] == printed("413.08 0.79")


@pytest.mark.parametrize(
    "text", ["lab,T,value,u|A,0,5,1|A,1,6,1|B,0,5,1|B,1,7,1", "lab,T (°C),value,u|A,0,5,1|A,1,6,1|B,1,7,1"]
)
def test_0_and_1_can_still_be_x(file, text):
    assert pc.read(file(text))["B"].value(1) == 7


def test_a_repeated_header(file):
    message = refusal(FAULTS / "repeated_header.csv")
    assert "repeated: 'n' (columns 4 and 7)" in message and "each lab's columns" not in message
    assert suggested(FAULTS / "repeated_header.csv")["cells"]["value"] == "?"
    assert "repeated: 'm' (columns 2 and 4)" in refusal(file("lab,m,u,m|A,1.1,0.1,2.2|B,1.2,0.1,2.3"))


def test_another_alphabet(file):
    path = FAULTS / "cyrillic_cp1251.csv"
    assert "encoding=" in refusal(path) and refusal(path).isascii()
    assert '{"lab": "Лаб."}' in refusal(path, encoding="cp1251")
    assert pc.read(path, encoding="cp1251", columns={"lab": "Лаб."})["L2"].value() == 5.31
    assert "encoding=" in refusal(file("lab;value;Αβ.|A;5,1;1|B;5,2;1", "cp1253"))
    assert "encoding=" not in refusal(file("Wer;Größe;u|A;5,1;1|B;5,2;1", "cp1252"))
    assert pc.read(file("lab;value;u;note|A;5,1;1;см|B;5,2;1;", "cp1251"))["A"].value() == 5.1


def test_all_that_is_missing_is_listed_at_once(file):
    path = file("Wer,Druck,Wert,U|A,1,5.1,0.1|A,2,5.2,0.1|B,1,5.3,0.1|B,2,5.4,0.1")
    message = refusal(path)
    for part in ('{"lab": "Wer"}', '{"value": HEADER}', '{"x": HEADER}', "No coverage factor"):
        assert part in message
    cells = {"lab": "A2:A5", "x": "B2:B5", "value": "C2:C5", "U": "D2:D5"}
    assert suggested(path) == {"cells": {**cells, "k": "?"}}
    assert suggested(path, k=2) == {"cells": cells} and "coverage" not in refusal(path, k=2)


@pytest.mark.parametrize(
    ("text", "cells", "units"),
    [
        ("A 5.12 0.04|B 5.31 0.05", {"lab": "A1:A2", "value": "?", "?": "?"}, None),
        ("Titel||Tryk;Værdi;Fejl|1;5,12;0,04|2;5,31;0,05|Slut", {"x": "A4:A5", "value": "?", "?": "?"}, None),
        (
            "Labor:;Nord||Druck / bar;1;2;5|Fehler / mbar;0,12;0,15;0,21|Unsicherheit / Pa;2;2;3",
            {"lab": "B1", "x": "B3:D3", "value": "B4:D4", "?": "B5:D5"},
            {"x": "bar", "value": "mbar", "?": "Pa"},
        ),
        ("lab,A,B,C|value,1.1,1.2,1.3|u,0.1,0.2,0.1", {"lab": "B1:D1", "value": "B2:D2", "u": "B3:D3"}, None),
        (
            "Laboratory:,Nord|Mass (g),1.0002|Expanded uncertainty (mg),0.2|k,2",
            {"lab": "B1", "value": "B2", "U": "B3", "k": "B4"},
            {"value": "g", "U": "mg"},
        ),
    ],
)
def test_the_cells_of_a_text_file(file, text, cells, units):
    found = suggested(file(text))
    assert found["cells"] == cells and found.get("units") == units


def test_the_cells_of_a_translated_form(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["Laboratorio:", "Lab B"],
        ["Temperatura (°C):", 20],
        [],
        ["Presión", "Área", "Desviación", "Incertidumbre"],
        ["MPa", "mm²", "×10⁻⁶", "×10⁻⁶"],
        [1, 8.386272, 1.6, 8.2],
        [2, 8.386229, 1.3, 8.1],
        [],
        ["A0", 8.386297, "mm²"],
    ]:
        book.active.append(row)
    book.save(tmp_path / "b.xlsx")
    assert suggested(tmp_path / "b.xlsx") == {
        "cells": {"lab": "B1", "x": "A6:A7", "x_unit": "A5", "value": "?", "?": "D6:D7"},
        "units": {"value": "?", "?": "×10⁻⁶"},
    }


def test_cells_are_not_offered_where_they_cannot_serve(file):
    assert "cells=" not in refusal(pd.read_csv(file(U_BETWEEN)))
    assert "cells=" not in refusal(file(U_BETWEEN), select={"lab": "North"})
    assert "cells=" not in refusal(file("lab,mass|A,2.5|B,2.6"))
    assert "cells=" not in refusal(file("lab,value,u|A,10,02,0,04"))  # its cells have slipped


@pytest.mark.parametrize(("k", "is_odd"), [(95, True), (0.95, True), (2, False)])
def test_a_k_that_may_be_a_probability_is_shown_to_the_pilot(file, k, is_odd):
    result = pc.procedure_a(pc.read(file(f"lab,value,U,k|A,5,0.2,2|B,5,0.2,{k}")))
    assert (f"divided by k = {k}." in " ".join(result.summary().pilot_notes)) == is_odd


def test_brackets_that_only_some_rows_repeat_under_u_are_read(file):
    comparison = pc.read(file("lab,value,u|A,7.40,0.02|B,7.412(35),7.412(35)"))
    assert [(lab.value(), lab.u()) for lab in comparison] == [(7.4, 0.02), (7.412, 0.035)]


def test_a_header_that_is_only_a_unit_can_be_named_as_the_random_part(file):
    comparison = pc.read(file("lab,value (g),u (g),(g)|A,5,2,1|B,5,2,1"), columns={"u_random": "(g)"})
    assert comparison["A"].u_random() == 1


@pytest.mark.parametrize(("second", "is_noted"), [("3", True), ("2.0", False)])
def test_a_header_with_a_second_k_is_shown_to_the_pilot(file, second, is_noted):
    result = pc.procedure_a(pc.read(file(f"lab,value,U (k=2 k={second})|A,5,0.2|B,5,0.2")))
    assert result.comparison["A"].u() == 0.1
    assert ("more than one k" in " ".join(result.summary().pilot_notes)) == is_noted


def test_a_named_column_of_a_wide_table_keeps_its_role(file):
    comparison = pc.read(file("x,A,u1,B,u2|1,5,0.2,5,0.4|2,6,0.2,6,0.4"), columns={"U": "u1"}, k=2)
    assert [lab.u(1) for lab in comparison] == [0.1, 0.4]


def test_a_column_named_as_expanded_beside_its_standard_copy_is_shown_to_the_pilot(file):
    comparison = pc.read(file("x,A,u,B,u.1|1,5,0.2,5,0.4|2,6,0.2,6,0.4"), columns={"U": "u"}, k=2)
    assert "some as expanded" in " ".join(pc.procedure_a(comparison).summary().pilot_notes)
