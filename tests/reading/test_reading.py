"""The files in tests/inputs hold the CEM data, and small synthetic cases, as labs save them."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from support import OUTSIDE, PCB_NAMES, ROOT, close, needs_outside, printed, refused

import polycomp as pc
from polycomp.basics import files
from polycomp.reading.grid import MAX_UNPACKED

INPUTS = ROOT / "tests" / "inputs"
POINTS, CURVES = ((ROOT / "data" / f"cem_{name}.csv").read_text("utf-8") for name in ("points", "curves"))


def assert_is_cem(comparison, name="points"):
    """Against the clean file, as pandas reads it."""
    table = pd.read_csv(ROOT / "data" / f"cem_{name}.csv")
    assert comparison.names == tuple(table.lab.unique())
    assert (comparison.unit, comparison.x_unit, comparison.x_range) == ("mm²", "kPa", (100, 1000))
    for lab, *row in table.itertuples(index=False):
        if name == "points":
            x, expected = row[0], (row[1], row[1] * row[2] / 1e6)
        else:
            x, expected = 700, (row[0] * (1 + row[1] * 700), np.sqrt(row[2] + row[3] * 700 + row[4] * 700**2))
        assert (comparison[lab].value(x), comparison[lab].u(x)) == close(expected, 1e-15)


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("wide_pasted.txt", "points"),
        ("semicolons_expanded.csv", "points"),
        ("certificate_equations.tsv", "curves"),
    ],
)
def test_files_as_labs_save_them(file, name):
    comparison = pc.read(INPUTS / file)
    assert_is_cem(comparison, name)
    assert f"{file} was read with" in " ".join(pc.procedure_a(comparison).notes)


def test_a_bare_capital_u():
    with refused("bare_capital_u.csv, row 2, column 3", "needs k", "k=2"):
        pc.read(INPUTS / "bare_capital_u.csv")
    assert [lab.u() for lab in pc.read(INPUTS / "bare_capital_u.csv", k=2)] == [0.02, 0.03, 0.02]


def test_a_repeated_point():
    with refused("rows 2 and 3", "A has two results at x = 100"):
        pc.read(INPUTS / "repeated_point.csv")
    assert list(pc.read(INPUTS / "repeated_point.csv", allow_repeats=True)["A"].value()) == [10.02, 10.03]


@needs_outside
def test_the_nist_formats(read):
    pcb = pc.read(OUTSIDE / "pcb.ncb")
    assert list(pcb.names) == PCB_NAMES and pc.procedure_a(pcb).chi2() == printed("68.215398")
    tree, table = (
        pc.read(OUTSIDE / "decision_tree_example.csv"),
        pd.read_csv(OUTSIDE / "decision_tree_example.csv"),
    )
    assert [[lab.name, lab.value(), lab.u()] for lab in tree] == table.iloc[:, :3].to_numpy().tolist()
    assert [lab.dof for lab in tree] == [10] * 5 and [lab.dof for lab in pcb] == [60, 4, 18, 2, 13, 60]


def test_a_minus_in_an_ncb_file_excludes_the_lab(read):
    comparison = read(
        "NICOB version=1.3\nlablabels=A, -B, C\nmean=1, -2, 3\nse=.1, .2, .3\nunits=mg\n", "f.ncb"
    )
    assert (comparison.excluded, comparison["B"].value(), comparison.unit) == (("B",), -2, "mg")


def european(text):
    return text.replace(",", ";").replace(".", ",")


FORMS = {
    "utf-16 with no mark": lambda t: t.encode("utf-16-be"),
    "utf-32": lambda t: t.encode("utf-32"),
    "old Mac line ends": lambda t: t.replace("\n", "\r"),
    "European Windows": lambda t: ("sep=;\r\n" + european(t).replace("\n", "\r\n")).encode("cp1252"),
    "title and margins": lambda t: (
        "Results, 2nd round\n\n" + "".join(f",{line},,\n" for line in t.splitlines()) + ",See text\n"
    ),
    "stray spaces": lambda t: t.replace(",", "\u00a0 , ").replace("lab", " LAB"),
    "quoted": lambda t: "\n".join(
        '"' + line.replace(",", '","').replace(".", ",") + '"' for line in t.splitlines()
    ),
    "aligned columns": lambda t: t.replace(",", "   "),
    "typeset": lambda t: (
        european(t).replace("e-7", "×10⁻⁷").replace("e-5", "E−5").replace("1000", "1\u202f000")
    ),
    "ruled": lambda t: t.replace("\n", "\n,-,-,-\n", 1),
    "wide brackets": lambda t: t.replace("(", "（").replace(")", "）"),
    "pasted twice": lambda t: t.replace("\nLab 4", "\n" + t.splitlines()[0] + "\nLab 4", 1),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_file(read, form):
    assert_is_cem(read(FORMS[form](POINTS)))
    assert_is_cem(read(FORMS[form](CURVES)), "curves")


def test_table_1_as_the_paper_stacks_it(read):
    table, lines = pd.read_csv(io.StringIO(POINTS), dtype=str), []
    for block in (["Lab 1", "Lab 2", "Lab 3"], ["Lab 4", "Lab 5"], ["Lab 6", "Lab 7"]):
        lines += ["Nominal pressure (kPa)\t" + "\t\t".join(block), "\tA_p (mm²)\tu_p (x10⁶)" * len(block)]
        rows = table[table.lab.isin(block)].groupby("P (kPa)", sort=False)
        lines += ["\t".join([x, *own.iloc[:, 2:].to_numpy().ravel()]) for x, own in rows]
    assert_is_cem(read("\n".join(lines).replace(".", ",")))


def test_dataframes():
    table = pd.read_csv(io.StringIO(POINTS))
    wide = table.pivot(index="P (kPa)", columns="lab")
    for frame in (
        table,
        table.set_index("lab"),
        table.astype(str),
        table.convert_dtypes(),
        wide,
        wide.swaplevel(axis=1),
    ):
        assert_is_cem(pc.read(frame))
    assert_is_cem(pc.read(pd.read_csv(io.StringIO(CURVES))), "curves")
    with refused("name is missing", "NA"):
        pc.read(pd.read_csv(io.StringIO("lab,x,value,u\nA,1,1,1\nNA,2,1,1")))


@pytest.mark.parametrize(
    ("text", "x", "value", "u"),
    [
        ("lab,value,u_rel (%)\nA,-200,0.5", None, -200, 1),
        ("lab,value (%),u (%)\nA,200,0.5%", None, 200, 0.5),
        ("lab,value (g),u (ppm)\nA,200,5", None, 200, 0.001),
        ("lab,value,u_rel\nA,200,0.5 %", None, 200, 1),
        ("lab,x,U (k=2)\nA,7,4", None, 7, 2),
        ("Participant;Result;Uncertainty;k\nA;1.234,5;4;2", None, 1234.5, 2),
        ("Laboratory,Result,Standard uncertainty\nA,1e3,4", None, 1000, 4),
        ("lab,value / g,variance / g²\nA,1,4", None, 1, 2),
        ("lab,value (g),u_ppm\nA,200,5", None, 200, 0.001),
        ("lab,value (g),u x 10^6\nA,200,5", None, 200, 0.001),
        ("lab,area (µm),u_area (um)\nA,200,5", None, 200, 5),
        ("lab,value (°C),u (K)\nA,20 °C,5", None, 20, 5),
        ("lab;value (g);U (k=2, 95%) [g]\nA;7;4", None, 7, 2),
        ("lab;value (g);±U95 (k=2)\nA;7;4", None, 7, 2),
        ("lab;value (g);U% (k=2)\nA;50;4", None, 50, 1),
        ("lab;value;u expanded\nA;7;4 (k=2)", None, 7, 2),
        ("lab;equation;uncertainty;x_min;x_max\nA;y = x;U = 4 (k=2);0;9", 2, 2, 2),
        ("lab value u\nA 1.5 2", None, 1.5, 2),
        ("u,value,x,lab,humidity\n2,5,1,A,40", 1, 5, 2),
        ("lab,load,value,u_rel\n,g,mg,ppm\nA,1,5e6,2", 1, 5e6, 10),
        ("lab,a0,a1,a2,u_0,u_1,x_min,x_max\nA,1,2,,3,4,0,9", 2, 5, 11),
        ("lab,a_0,a_1,U_0,U_1,k,x_min,x_max\nA,1,2,3,4,2,0,9", 2, 5, 5.5),
        ("lab,a0 (g),a1 (g/K),cov_0_0,cov_1_0 (g²/K),cov_1_1,x_min,x_max\nA,1,2,4,-1,1,0,9", 2, 5, 2),
        ("lab,A0,λ (10⁻⁶/MPa),u_rel (1e-6),x_min (MPa),x_max\nA,10,3,2,0,9", 1, 10.00003, 2.000006e-5),
        ("lab,A0,lambda,u(A0),u(lambda),correlation,x_min,x_max\nA,1,0,3,2,0,0,9", 2, 1, 5),
        ("lab;value;uncertainty;x_min;x_max\nA;E(R) = −R² + 2(R − 1)/4;u(R) = √(9 + 4·R²);0;9", 2, -3.5, 5),
        ("lab,p(x),u(x),x_min,x_max\nA,1 + 2x,3 + 2*x**2,0,9", 2, 5, 11),
        ("lab;value;U;k;x_min;x_max\nA;y = 3,7x10^-1 x;U = 4;2;0;9", 2, 0.74, 2),
        ("lab,equation,u,x_min,x_max\nA,e(Re) = 1 + lg(Re)^2,0.5,10,1e6", 1000, 10, 0.5),
    ],
)
def test_layouts(read, text, x, value, u):
    """Lab B is a copy of lab A."""
    lab = read(f"{text}\n{text.splitlines()[-1].replace('A', 'B', 1)}")["A"]
    assert (lab.value(x), lab.u(x)) == close((value, u))


@pytest.mark.parametrize(
    "header",
    [
        "x,A,u(A),B,u(B)",
        "x,A value,A u,B value,B u",
        "x,A,u_A,B,u_B",
        "x,A,u,B,u",
        ",A,,B,\nx,value,u,value,u",
    ],
)
def test_wide_headers_and_gaps(read, header):
    comparison = read(f"{header}\n1,10,1,20,2\n2,11,3,,\n3,12,1,22,4")
    assert [lab.points.u.tolist() for lab in comparison] == [[1, 3, 1], [2, 4]] and comparison.names == (
        "A",
        "B",
    )
    assert "not measured: B (row" in comparison.notes[-1]


def test_a_symbol_under_every_lab_names_none(read):
    comparison = read("x,A,u_c,C,u_c\n1,10,1,20,2")
    assert [(lab.name, lab.u(1)) for lab in comparison.labs] == [("A", 1), ("C", 2)]


def test_wide_with_an_x_and_a_k_for_each_lab(read):
    comparison = read("A (k=2),,,B (k=3),,\nx,m_A,U,x,m_B,U\n1,5,2,3,6,6\n2,5,2,,,")
    assert [(lab.name, *map(list, lab.points)) for lab in comparison] == [
        ("A", [1, 2], [5, 5], [1, 1]),
        ("B", [3], [6], [2]),
    ]
    assert comparison.quantity == "value"


@pytest.mark.parametrize("header", ["x,A,u,B,u,Remarks", "x,A,,B,,Remarks\n,m,u,m,u"])
def test_remarks_beside_a_wide_table(read, header):
    comparison = read(f"{header}\n1,10,1,20,2,checked")
    assert comparison.names == ("A", "B") and "not read: 'Remarks'" in comparison.notes[1]


def test_names_stay_text(read):
    names = ("007", "NA", "1e3", "1,5", "TRUE", "#3", "=A1")
    assert read("lab;value;u\n" + "".join(f"{name};1.5;1\n" for name in names)).names == names


def test_a_name_written_once_above_its_rows(read):
    comparison = read("lab,x,value,u\nA,1,1,1\n,2,1,1\nB,,,\n,3,1,1\n,1,1,1")
    assert [lab.points.x.tolist() for lab in comparison] == [[1, 2], [3, 1]]


def test_named_columns_include_and_what_is_not_read(read):
    text = "Institut,Druck (bar),Temp,Fläche,Unsicherheit,u,Mitglied\nA,1,20,5,2,9,ja\nB,1,2,6,2,9,1\nC,1,2,6,2,9,nein"
    names = {"lab": "Institut", "x": "druck", "value": "Fläche", "u": "Unsicherheit", "include": "Mitglied"}
    comparison = read(text, columns=names, u_transfer=1)
    assert (comparison.excluded, comparison["A"].u(1), comparison.x_unit) == (("C",), 2, "bar")
    assert "not read: 'Temp' and 'u'" in comparison.notes[1]


def test_a_stated_decimal_mark_or_encoding(read):
    text = "lab;value;u\nЛаба;1,000;2\nB;1,250;2"
    assert read(text, decimal=",")["B"].value() == 1.25
    assert read(text.encode("cp1251"), decimal=".", encoding="cp1251")["Лаба"].value() == 1000
    with refused("row 2", "encoding"):
        read(text.encode("cp1251"))


EQUATION = "lab;value;u;x_min;x_max\nB;1;1;0;9\nA;{};1;0;9"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", ["empty"]),
        ("a,b,c\n1,2,3", ["no header", "columns="]),
        ("x,A,u(B),B,u(A)\n1,10,1,20,2", ["column 3", "names 'B'", "columns of 'A'"]),
        ("x,PTB,u_NPL,NPL,u_PTB\n1,10,1,20,2", ["column 3", "names 'NPL'", "columns of 'PTB'"]),
        ("x,A,u(A),B,u(C),C,u(B)\n1,10,1,20,2,30,3", ["column 5", "names 'C'", "columns of 'B'"]),
        (",A,,B,\nx,value (g),u(B) (g),value (g),u(A) (g)\n1,10,1,20,2", ["names 'B'", "columns of 'A'"]),
        ("x,A (10^-3),u,B (10^3),u\n1,10,1,20,2", ["10^3 differs from 10^-3"]),
        ('lab,x,value,u\nA,"1,000",1.5,1', ["row 2, column 2", "1,000 could be 1000"]),
        ("lab;x;value;u\nA;500;1,5;1\nA;1,000;1,5;1", ["row 3, column 2", "could be 1000"]),
        ("lab;value;u\nA;1.000;1", ["could be 1000"]),
        ("lab;value;u\nA;1.5;0,1", ["Both decimal marks"]),
        ("lab,value,u\nA,10,02,0,04", ["row 2", "no header"]),
        ("lab,value (g),u (mg)\nA,1,1", ["column 3", "mg differs from g"]),
        ("lab,value,u,unit\nA,1,1,g\nB,1,1,mg", ["row 3", "differs"]),
        ("x,A,,B,\n,m (g),u (g),m (mg),u (mg)\n1,1,1,1,1", ["column 4", "mg differs from g"]),
        ("lab,A0,lambda (1/MPa),u,x_min (kPa),x_max\nA,1,1,1,0,9", ["1/MPa", "kPa"]),
        ("lab,value,u (%)\nA,1,1", ["could be relative"]),
        ("lab,value,u_rel\nA,980,7", ["plain ratio", "ppm"]),
        ("lab,value,uncertainty\nA,1,1", ["standard or expanded"]),
        ("lab,value,u,k\nA,1,1,2", ["k is 2", "Write U"]),
        ("lab,value,u,U\nA,1,1,2", ["each give an uncertainty"]),
        ("lab,value,u\nA,1,", ["row 2, column 3", "no uncertainty"]),
        ("lab,value,u\nA,1,0.00", ["row 2, column 3", "positive"]),
        ("lab,value,u\nA,10 g,1", ["'10 g' is not a number"]),
        ("lab,value,u\nA,1e999,1", ["beyond"]),
        ("lab,value,u\nA,1,1\nA,2,1", ["row 3", "also in row 2"]),
        ("lab,value,u\nLab 1,1,1\nlab1,2,1", ["only in case"]),
        ("lab,value,u\nA,1,1\nB,2,1\nTotal,3,2", ["summary"]),
        ("x,PTB,u,NPL,u,Mean,u\n1,5,1,6,2,5,1", ["'Mean'", "summary"]),
        ("lab,value (g),u(2σ) [g]\nA,1,1", ["u(2σ)", "differs from g"]),
        ("lab,value (g),u(expanded) (g)\nA,1,1", ["differs from g"]),
        ("lab,value (g),u mg\nA,1,1", ["mg differs from g"]),
        ("lab,value,u (2σ)\nA,1,1", ["2σ", "the value has none"]),
        ("lab,value (µmol/mol),u (ppm)\nA,1,1", ["could be relative"]),
        ("lab,value (%RH),u (%)\nA,1,1", ["could be relative"]),
        ("x,A (g),,B (mg),\n,value,u,value,u\n1,5,1,6,1", ["'A (g)' may hold a unit"]),
        ("lab,A0,b (1/MPa),u,x_min,x_max\nA,980,4e-6,1,0,9", ["column 3", "part of the curve"]),
        ("lab,value,u,include\nA,1,1,x\nB,1,1,\nC,1,1,x", ["row 3", "only ticked"]),
        (EQUATION.format("y = 1+2×10−3 x"), ["lost its superscript"]),
        (EQUATION.format("y = 1 + 2.10⁻³ x"), ["times sign"]),
        (EQUATION.format("y = 980.5126(5) + x"), ["uncertainty in brackets"]),
        ("lab,value,u,include\nA,1,1,maybe", ["neither yes nor no"]),
        ("lab,x,value,u,include\nA,1,1,1,1\nA,2,1,1,0\nA,3,1,1,", ["row 4", "Write yes or no"]),
        ("lab,x,value,u,x_max\nA,5,1,1,4", ["outside"]),
        ("lab,x,foo,bar,u\nA,1,1,1,1", ["'foo' or 'bar'"]),
        ("lab,a0,a1,a2,u\nA,1,,2,1", ["a1 is missing"]),
        ("lab,a0,a1,u_a0,u_a1\nA,1,1,1,1", ["cov_0_0"]),
        ("lab,a0,a1,cov_0_0,cov_1_1\nA,1,1,1,1", ["cov_0_1 is missing"]),
        ("lab,a0,a1,u\nA,1,1,1\nB,1,1,1", ["x_range"]),
        ('lab,value,u\n"A,1,1\nB,2,1\nC,3,1', ["row 2", "quotation mark"]),
        (b"\xd0\xcf\x11\xe0", [".xls"]),
        (b"PK\x03\x04 no more", ["workbook"]),
        (EQUATION.format("y = __import__('os').getcwd()"), ["row 3, column 2", "cannot be read"]),
        (EQUATION.format("m = 10.2 g"), ["'g' is not its variable"]),
        (EQUATION.format("y = 1/2x"), ["brackets"]),
        (EQUATION.format("y = 1/x"), ["divides"]),
        (EQUATION.format("y = x^0.5"), ["whole number"]),
        (EQUATION.format("y = (1 + x"), ["not closed"]),
        (EQUATION.format("y = 9^9^9"), ["out of place"]),
        (EQUATION.format("y = x^999999999"), ["limit"]),
        (EQUATION.format("y = ((9^300)^300)^300"), ["limit"]),
        (EQUATION.format("y = " + "(" * 21 + "x" + ")" * 21), ["limit of 20"]),
        (EQUATION.format("y = x" + " + x" * 600), ["2,000"]),
        ("lab;value;u;x_min;x_max\nA;y = x;u²(x) = 4;0;9", ["does not go with its header"]),
        ("lab;value;uncertainty;x_min;x_max\nA;y = x;U(x) = 4;0;9", ["needs k"]),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(read, text, words):
    with refused("f.csv", *words):
        read(text)


def test_options_that_contradict_the_file(read):
    for options, words in (
        ({"k": 2}, "standard uncertainties"),
        ({"unit": "cm²"}, "convert=True (--convert)"),
        ({"sheet": "A"}, "not a workbook"),
    ):
        with refused(words):
            read(POINTS, **options)


def as_bytes(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def book_of(rows, first=None):
    book = openpyxl.Workbook()
    book.active.append(first or ["Read me"])
    sheet = book.create_sheet("Results")
    for row in rows:
        sheet.append(row)
    return book, sheet


def test_a_workbook_with_merged_cells_and_percentages(read):
    rows = [[None, "Title"], [], [None, "lab", "P (kPa)", "A_p (mm²)", "U_rel (%)", "k"]]
    rows += [
        [None, lab, x, a, 2 * u / 1e6, 2]
        for lab, x, a, u in pd.read_csv(io.StringIO(POINTS)).itertuples(index=False)
    ]
    book, sheet = book_of(rows)
    for area in ["B1:F1", "F4:F45", *(f"B{top}:B{top + 5}" for top in range(4, 46, 6))]:
        sheet.merge_cells(area)
    for cell in sheet["E"][3:]:
        cell.number_format = "0.0000%"
    assert_is_cem(read(as_bytes(book), "f.xlsx"))


def test_the_choice_of_sheet_and_a_formula_with_no_result(read):
    book, sheet = book_of([["lab", "value", "u"], [1, 1.5, 1], [2, 2.5, 1]], first=["lab", "value", "u"])
    with refused("'Sheet' and 'Results'", "sheet="):
        read(as_bytes(book), "f.xlsx")
    assert (
        read(as_bytes(book), "f.xlsx", sheet="Results").names
        == read(as_bytes(book), "f.xlsx", sheet=1).names
        == ("1", "2")
    )
    sheet["B2"] = "=1+1"
    with refused("row 2, column 2", "formula"):
        read(as_bytes(book), "f.xlsx", sheet=1)


def test_what_a_cell_shows_beyond_its_value(read):
    def workbook_with(style):
        """XlsxWriter keeps text in a table of shared strings, as Excel does."""
        with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
            sheet = book.add_worksheet()
            for k, row in enumerate([["lab", "value (g)", "u"], ["A", 1.5], ["B", 2.5]]):
                sheet.write_row(k, 0, row)
            sheet.write("C2", 0.25, book.add_format({"num_format": style}))
            sheet.write_rich_string("C3", "2×10", book.add_format({"font_script": 1}), "-3")
        return stream.getvalue()

    assert [lab.u() for lab in read(workbook_with('0.00" g"'), "f.xlsx")] == [0.25, 0.002]
    for style in ('0" mg"', '0.00"%"'):
        with refused("row 2, column 3"):
            read(workbook_with(style), "f.xlsx")


def test_size_limits(read, tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    with refused("50 MB"):
        pc.read(tmp_path / "large.csv")
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(MAX_UNPACKED + 1))
    with refused("unpacks to"):
        read(stream.getvalue(), "f.xlsx")


def reads_or_refuses(read, content, name="f.csv"):
    try:
        comparison = read(content, name)
    except pc.InputError as error:
        assert name in str(error)
    else:
        assert len(comparison.included) >= 2 and "was read with" in comparison.notes[0]


SAMPLES = [
    POINTS[:400],
    CURVES,
    (INPUTS / "certificate_equations.tsv").read_text("utf-8"),
    (INPUTS / "wide_pasted.txt").read_text("utf-16"),
]
SCRAPS = st.sampled_from(
    [*',;\t\n"()[]/^*-+=.%0 9eEx²⁻×√\0', "", "lab", "u", "U", "k", "a1", "1e300", "nan", "k=0", "ppm"]
) | st.text(max_size=3)
HEADERS = (
    "lab x value u U k u_rel(ppm) U_rel u2 a0 a1 u_0 u_1 U_1 u2_0 "
    "cov_0_0 cov_0_1 cov_1_1 lambda u_A0 u_lambda correlation include x_min x_max unit uncertainty A"
)
CELLS = st.sampled_from(
    [
        "",
        "0",
        "1",
        "2",
        "-1",
        "0,5",
        "1.5",
        "1e-200",
        "9e200",
        "5%",
        "A",
        "y=x",
        "u=√(x)",
        "u²=1",
        "y=lg(x)",
        "-",
    ]
)
MANY = settings(max_examples=max(250, 4 * settings.default.max_examples))


@MANY
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), SCRAPS), min_size=1, max_size=4),
)
def test_any_damage_gives_a_comparison_or_an_input_error(read, text, edits):
    for place, length, scrap in edits:
        start = int(place**2 * len(text))
        text = text[:start] + scrap + text[start + length :]
    reads_or_refuses(read, text)


@MANY
@given(
    st.lists(st.sampled_from(HEADERS.split()), min_size=2, max_size=7, unique=True), st.booleans(), st.data()
)
def test_any_table_gives_a_comparison_or_an_input_error(read, header, with_labs, data):
    rows = [header] + [
        data.draw(st.lists(CELLS, min_size=len(header), max_size=len(header))) for _ in range(3)
    ]
    reads_or_refuses(
        read,
        "\n".join(
            ";".join([name] * with_labs + row) for name, row in zip(["lab", *"ABC"], rows, strict=True)
        ),
    )


@MANY
@given(st.lists(SCRAPS, max_size=12), st.binary(max_size=60))
def test_any_equation_or_bytes_give_a_comparison_or_an_input_error(read, scraps, noise):
    reads_or_refuses(read, EQUATION.format("y = " + "".join(scraps)))
    reads_or_refuses(read, noise)
    reads_or_refuses(read, b"mean=1,2\nse=1," + noise, "f.ncb")


@given(st.lists(st.decimals(-1000, 1000, places=4), min_size=1, max_size=6), st.booleans())
def test_an_equation_reads_back(read, coefficients, typeset):
    text = "y = " + " + ".join(f"({c:E})*x^{k}" for k, c in enumerate(coefficients))
    if typeset:
        text = text.replace(".", ",").replace("-", "−").replace("*", "·").replace("^2", "²")
    found = read(EQUATION.format(text), decimal="," if typeset else ".")["A"].polynomial.trim().coef
    assert list(found) == list(np.polynomial.Polynomial([float(c) for c in coefficients]).trim().coef)
