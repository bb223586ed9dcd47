"""The blank form: written, filled in as labs do, and read back. All numbers are synthetic."""

import datetime
import io

import openpyxl
import pytest
import xlwt
from support import ROOT, close, refused

import polycomp as pc
from polycomp.cli import main

FROZEN = ROOT / "tests" / "inputs" / "form_version_1.xlsx"
DAY = datetime.date(2025, 4, 3)
LABELS = {"x_name": "load", "x_unit": "g", "quantity": "error", "unit": "mg"}
USUAL = {"lab": "North", "date": DAY, "k": 2, "value": [1, 2, 5], "uncertainty": [0.2, 0.4, 0.6]}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def blank_form(path, x=(10, 20, 50), **options):
    pc.write_form(path, x, **options)
    with open(path, "rb") as file:
        return file.read()


@pytest.fixture(scope="module")
def blank(tmp_path_factory):
    return blank_form(tmp_path_factory.mktemp("form") / "blank.xlsx", **LABELS)


def cells_of(book, name):
    ((title, address),) = book.defined_names[f"polycomp_{name}"].destinations
    found = book[title][address]
    return [row[0] for row in found] if isinstance(found, tuple) else [found]


def filled(blank, path="north.xlsx", edit=None, **entries):
    book = openpyxl.load_workbook(io.BytesIO(blank))
    for name, entry in {**USUAL, **entries}.items():
        for cell, content in zip(
            cells_of(book, name), entry if isinstance(entry, list) else [entry], strict=True
        ):
            cell.value = content
    if edit:
        edit(book)
    book.save(path)
    return path


def pointing(name, reference):
    return lambda book: setattr(book.defined_names[f"polycomp_{name}"], "attr_text", reference)


def notes_on(path, **options):
    labs = pc.read_labs(path, **options)
    other = pc.Lab.from_points("Other", [10, 20, 50], [1, 2, 5], u=1)
    return " ".join(pc.Comparison([*labs, other]).notes)


@pytest.mark.parametrize("ending", [".xlsx", ".ods"])
def test_frozen_form_of_version_1(ending):
    """LibreOffice saved it, with rows and a column inserted, a heading translated and the sheet renamed."""
    (lab,) = pc.read_labs(FROZEN.with_suffix(ending), unit="µg")
    assert (lab.name, lab.date, lab.standard, lab.x_unit, lab.unit) == ("Nord", DAY, "W1", "g", "µg")
    assert lab.tabulated.x.tolist() == [10, 15, 20.02, 100]
    assert lab.tabulated.value.tolist() == [12, 16.5, 21, 95]
    assert lab.tabulated.u.tolist() == close([2, 2.2, 2.4, 6])
    assert lab.tabulated.u_random.tolist() == [1, 1, 1.5, 2]


def test_k_and_uncertainties_with_their_signs(blank):
    path = filled(blank, k="k=2", uncertainty=["± 0.0012", "±0.4", 0.6], random=["± 0.0001", 0.1, 0.1])
    (lab,) = pc.read_labs(path)
    assert lab.tabulated.u.tolist() == [0.0006, 0.2, 0.3]
    assert lab.tabulated.u_random.tolist() == [0.0001, 0.1, 0.1]


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ({"k": "k = 95"}, "B9 (k): '95' is not a coverage factor"),
        ({"value": ["not measured", 2, 5]}, "if there is no result, leave the cell empty"),
        (
            {"value": ["not measured", 2, 5], "uncertainty": [None, 1, 1]},
            "D13 (value): 'not measured' is not",
        ),
        ({"value": ["1 ± 0.2", 2, 5], "uncertainty": [None, 1, 1]}, "in separate columns"),
        ({"heading_uncertainty": "U [%]"}, "'U [%]', but the unit in E12 is mg"),
        ({"heading_uncertainty": "U (k=1)"}, "'U (k=1)', but the k in B9 is 2"),
        ({"heading_random": "Random part (k=2)", "random": [0.1] * 3}, "is read with k = 1"),
        ({"heading_value": "Erreur, en g"}, "the unit in D12 is mg"),
        ({"heading_x": "Carga / kg"}, "the unit in B12 is g"),
    ],
)
def test_entries_that_are_refused(blank, entries, words):
    with refused(words):
        pc.read_labs(filled(blank, **entries))


@pytest.mark.parametrize(
    "heading", ["Incertitude élargie U (totale)", "U (mg, k=2)", "U (95 %)", "U der Masse m"]
)
def test_a_heading_that_contradicts_nothing_is_read(blank, heading):
    (lab,) = pc.read_labs(filled(blank, heading_uncertainty=heading))
    assert lab.tabulated.u.tolist() == [0.1, 0.2, 0.3]


def test_a_k_in_a_heading_is_checked_only_where_it_matters(blank):
    (lab,) = pc.read_labs(filled(blank, heading_random="Random part (k=2)"))
    assert lab.tabulated.u_random is None
    path = filled(blank, k=None, heading_uncertainty="U (k=1)")
    assert pc.read_labs(path, k=1)[0].tabulated.u.tolist() == [0.2, 0.4, 0.6]
    with refused("another k was given"):
        pc.read_labs(path, k=2)


def test_forms_in_other_units_and_a_table_make_one_comparison(blank, tmp_path):
    south = {"value": [1100, None, 5200], "uncertainty": ["0,3", None, "0,9"], "uncertainty_unit": "mg"}
    (tmp_path / "west.csv").write_text(
        "lab,load (g),error (mg),u (mg),by\nWest,10,1,0.5,1\nWest,20,2,0.5,7\n"
    )
    files = [filled(blank), filled(blank, "south.xlsx", lab="South", k=3, unit="µg", **south), "west.csv"]
    assert pc.read(files[1::-1]).unit == "mg"  # as it was sent, whichever form comes first
    comparison = pc.read(files, ignore=["by"])
    assert (comparison.x_name, comparison.quantity, comparison.unit) == ("load", "error", "mg")
    assert comparison["South"].value([10, 50]).tolist() == close([1.1, 5.2])
    assert comparison["South"].u([10, 50]).tolist() == close([0.1, 0.3])
    assert (comparison["North"].u(20), comparison["North"].date) == (0.2, DAY)
    assert "read without ignore=" in " ".join(comparison.notes)


def test_relative_uncertainties():
    form = blank_form("blank.xlsx", **LABELS, relative=True)
    (lab,) = pc.read_labs(filled(form, random=[0.1, 0.1, 0.1]))
    assert (lab.u(50), lab.tabulated.u_random[2]) == close((5 * 0.3e-6, 5 * 0.1e-6))
    assert pc.read_labs(filled(form, uncertainty_unit="%"))[0].u(50) == close(5 * 0.003)
    with refused("uncertainty_unit"):
        pc.read_labs(filled(form, uncertainty_unit=None))


def test_named_points_and_a_single_value():
    (lab,) = pc.read_labs(filled(blank_form("names.xlsx", ["1 kg", "20", "20*"], unit="mg")))
    assert (lab.value("20*"), lab.u("20")) == (5, 0.2)
    (lab,) = pc.read_labs(filled(blank_form("one.xlsx", None, unit="mg"), value=7, uncertainty=0.5))
    assert (lab.value(), lab.u(), lab.unit) == (7, 0.25, "mg")


def test_commands(tmp_path, capsys):
    assert main(["form", "blank.xlsx", "--x", "-1e1", "20", "50", "--x-unit", "°C", "--unit", "mK"]) == 0
    form = (tmp_path / "blank.xlsx").read_bytes()
    files = [filled(form), filled(form, "south.xlsx", lab="South", actual_x=[None, 20.1, None])]
    assert main(["read", files[1]]) == 0
    assert "20.1 for 20" in capsys.readouterr().out
    assert main(["evaluate", *files, "--nominal", "-10", "20", "50"]) == 0
    assert "consistent" in capsys.readouterr().out
    assert main(["form", "other.xlsx", "--x", "10,20,50"]) == 2


def test_k_has_no_default(blank):
    with refused("north.xlsx", "B9 (k)", "no default"):
        pc.read_labs(filled(blank, k=None))
    assert pc.read_labs("north.xlsx", k=4)[0].u(10) == 0.05
    with refused("k is given as 2 and 4"):
        pc.read_labs(filled(blank), k=4)


def test_what_a_lab_changed_or_added_is_noted(blank):
    def edit(book):
        book["Results"]["D16"] = 9.5
        book["Results"]["B17"] = "at 23 °C"
        book.copy_worksheet(book["Results"])

    notes = notes_on(filled(blank, edit=edit, heading_uncertainty="Standard u", x=[10, 25, 50]))
    assert "'Expanded uncertainty U (total, with the k above)' is now 'Standard u'" in notes
    for words in ("D16 ('9.5')", "B17 ('at 23 °C')", "'Results Copy'", "added: 25", "removed: 20"):
        assert words in notes


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"edit": pointing("k", "Results!#REF!")}, ["polycomp_k is broken", "#REF!"]),
        ({"edit": lambda book: book.defined_names.pop("polycomp_value")}, ["polycomp_value is missing"]),
        ({"edit": lambda book: book.defined_names.clear()}, ["names are lost"]),
        ({"edit": pointing("uncertainty", "Results!$E$13")}, ["E13", "D13:D15", "differ"]),
        ({"edit": pointing("value", "Results!$H$13:$H$15")}, ["no longer under its heading"]),
        ({"edit": pointing("value", "Results!$D$13:$D$9000")}, ["2,000 rows"]),
        ({"version": 3}, ["version 3", "Upgrade"]),
        ({"k": 95}, ["B9 (k)", "not a coverage factor"]),
        ({"unit": "%", "uncertainty_unit": "ppm"}, ["E12", "could be relative"]),
        ({"lab": None}, ["B6 (lab)"]),
        ({"x_unit": "kg"}, ["from g to kg", "nominal points were not"]),
        ({"value": [1, "2 g", 5]}, ["D14 (value)", "row of units"]),
        ({"actual_x": [None, "twenty", None]}, ["C14 (actual x)"]),
        ({"uncertainty": [0.2, None, 0.6]}, ["E14", "no uncertainty"]),
        ({"uncertainty_unit": "wie oben"}, ["E12", "'wie oben'"]),
    ],
)
def test_refused_forms(blank, change, words):
    with refused("north.xlsx", *words):
        pc.read_labs(filled(blank, **change))


def test_a_copied_sheet_has_its_own_names(blank):
    def edit(book):
        copy = book.copy_worksheet(book["Results"])
        copy.title, copy["D13"] = "Second", 1.5
        for name, defined in book.defined_names.items():
            if defined.attr_text.startswith("Results!"):
                reference = defined.attr_text.replace("Results", "Second")
                copy.defined_names[name] = type(defined)(name, attr_text=reference)

    with refused("'Results' and 'Second'", "sheet="):
        pc.read_labs(filled(blank, edit=edit))
    assert [pc.read_labs("north.xlsx", sheet=title)[0].value(10) for title in ("Results", "Second")] == [
        1,
        1.5,
    ]


def test_options_are_honoured_or_refused(blank):
    path = filled(blank)
    for option, given in {
        "columns": {"u": "U"},
        "select": {"run": 1},
        "ignore": ["by"],
        "sheet": "Other",
    }.items():
        with refused("north.xlsx", f"{option}="):
            pc.read_labs(path, **{option: given})
    assert pc.read_labs(path, cells={"x": "B13:B15", "value": "D13:D15", "u": "E13:E15"})[0].u(10) == 0.2
    assert pc.read_labs(path, unit="g")[0].u(10) == close(0.1e-3)


def test_forms_of_two_comparisons_are_refused(blank):
    other = blank_form("blank.xlsx", **{**LABELS, "quantity": "correction"})
    with refused("'correction'", "'error'"):
        pc.read([filled(blank), filled(other, "south.xlsx", lab="South")])


def test_xls_is_refused_by_name():
    book = xlwt.Workbook()
    book.add_sheet("Results")
    book.add_sheet("polycomp form")
    book.save("north.xls")
    with refused("polycomp form", ".xls"):
        pc.read_labs("north.xls")


def test_text_is_never_a_formula_and_cells_are_validated():
    pc.write_form("blank.xlsx", ["=A1", "{=B2}"], title="=1+1", quantity="=SUM(A:A)", unit="=2")
    book = openpyxl.load_workbook("blank.xlsx")
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} == {"s", "n"}
    assert book["Results"]["A1"].value == "=1+1"
    assert {rule.type for rule in book["Results"].data_validations.dataValidation} == {
        "date",
        "decimal",
        "list",
    }


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"x": []}, "0 points"),
        ({"x": range(1001)}, "1,000"),
        ({"x": [0.3, 0.1 + 0.2]}, "more than once"),
        ({"x": [1, "a"]}, "real number"),
        ({"x": 5}, "list"),
        ({"x": ["a"], "x_unit": "g"}, "x_unit"),
        ({"x": None, "x_name": "load"}, "single value"),
        ({"title": "a" * 201}, "limit"),
        ({"path": "form.ods"}, ".xlsx"),
    ],
)
def test_refused_arguments(arguments, words):
    with refused(words):
        pc.write_form(**{"path": "form.xlsx", "x": [1, 2], **arguments})


def test_only_a_blank_form_is_overwritten(blank):
    first = blank_form("blank.xlsx")
    assert blank_form("blank.xlsx", [1, 2]) != first
    with refused("not overwritten"):
        pc.write_form(filled(blank), [1, 2])
    assert pc.read_labs("north.xlsx")[0].value(50) == 5


def test_a_declared_cell_that_is_no_number_names_no_header(tmp_path):
    (tmp_path / "a.csv").write_text("1;5;0.1\n2;6 g;0.1\n")
    with refused("B2 (value)", "any unit in units="):
        pc.read_labs("a.csv", cells={"x": "A1:A2", "value": "B1:B2", "u": "C1:C2"})


def test_the_pilot_can_declare_a_forms_lab_and_date(blank, tmp_path):
    path = filled(blank, lab="NORTH", date="10.03.2025")
    with refused("date="):
        pc.read_labs(path)
    (lab,) = pc.read_labs(path, lab="North", date="2025-03-10")
    assert (lab.name, lab.date) == ("North", datetime.date(2025, 3, 10))
    assert "in place of the file's '10.03.2025'" in notes_on(path, date="2025-03-10")
    assert pc.read_labs(filled(blank, lab=None, date=None), lab="South", date=7)[0].date == 7
    (tmp_path / "two.csv").write_text("lab,value,u\nA,1,1\nB,2,1")
    with refused("two.csv", "several measurements"):
        pc.read_labs("two.csv", lab="A")
