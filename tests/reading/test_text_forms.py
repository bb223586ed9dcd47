"""Text files, wide headers and certificates' equations. All numbers are synthetic."""

from math import sqrt

import pytest
from support import ROOT, close, printed, refused

import polycomp as pc

FAULTS = ROOT / "tests" / "inputs" / "faults"


def stated(comparison, x=None):
    return [(lab.name, lab.value(x), lab.u(x)) for lab in comparison]


@pytest.mark.parametrize(
    ("file", "expected"), [("aligned_spaces.txt", "5.10095 0.00070"), ("multiline_note.csv", "1.100 0.071")]
)
def test_files_that_were_refused(file, expected):
    result = pc.procedure_a(pc.read(FAULTS / file))
    assert [result.reference(), result.u_reference()] == printed(expected)


def test_columns_one_space_apart_go_by_their_alignment(read):
    text = "lab     value (g)  u\nLab 1   5.10120000 0.2\nLab 2   5.1        0.3"
    assert stated(read(text)) == [("Lab 1", 5.1012, 0.2), ("Lab 2", 5.1, 0.3)]
    with refused("row 2", "3 cells"):
        read("lab     value  u    n\nLab 1   5.1         6\nLab 2   5.2         6")


def test_a_note_of_several_lines(read):
    text = 'lab,value,u,note\nA,1,2,"first\nat 20 C, 1013 hPa, 45 %, dry, calm"\nB,3,4,'
    assert stated(read(text)) == [("A", 1, 2), ("B", 3, 4)]


@pytest.mark.parametrize("cells", ["1,2", "1 g,2 g", "y = 1 + x,u = 2"])
@pytest.mark.parametrize("end", ['"', ""])
def test_stray_quotation_marks_hide_no_lab(read, cells, end):
    with refused("row 2", "quotation mark"):
        read(f'lab,value (g),u,note\nA,{cells},"\nB,{cells},{end}\nC,{cells},\nD,{cells},')


def test_the_consensus_builders_rows(read):
    comparison = pc.read(FAULTS / "rows.ncb")
    assert stated(comparison) == [("A", 34.3, 1.03), ("B", 32.9, 0.69), ("C", 34.53, 0.83)]
    assert comparison.excluded == ("C",) and [lab.dof for lab in comparison] == [60, 4, None]
    assert stated(read('"A, B",1,2\nC,3,4', "f.ncb")) == [("A, B", 1, 2), ("C", 3, 4)]
    assert stated(read("-1,2\n3,4", "f.ncb")) == [("1", -1, 2), ("2", 3, 4)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,2,3\n2,3,4", "Give all four"),
        ("A,1,2,3\nB,1,5,0,2", "row 2"),
        ("A,1,2,3\nB,1,2", "row 2"),
        ("", "empty"),
    ],
)
def test_rows_that_could_be_misread(read, text, words):
    with refused("f.ncb", words):
        read(text, "f.ncb")


ROOT_OF = "sqrt(3.6e-9 + 6.4e-13*R^2)"
U_AT_100 = sqrt(3.6e-9 + 6.4e-9)


def certificate(uncertainty, header="uncertainty"):
    return f"lab;equation;{header};x_min;x_max\n" + "".join(
        f"{lab};E(R) = 1e-6*R;{uncertainty};0;200\n" for lab in "AB"
    )


@pytest.mark.parametrize(
    ("uncertainty", "header", "k", "times"),
    [
        ("U(R) = 2*{}", "uncertainty", None, 1),
        ("U(R) = 2*{}", "uncertainty", 2, 1),
        ("U(R) = 2*{}", "U (k=2)", None, 1),
        ("U(R) = 2·{} (k=2)", "U", None, 1),
        ("2 {}", "U", None, 1),
        ("U(R) = {}*2", "U", None, 1),
        ("U(R) = 2*{}", "U", 4, 0.5),
        ("U(R) = 3*{}", "U", 3, 1),
        ("U(R) = 2×10⁻³·{}", "U", 2, 1e-3),
        ("u(R) = 2*{}", "u", None, 2),
        ("u(R) = {}/2", "u", None, 0.5),
    ],
)
def test_a_factor_beside_a_root(read, uncertainty, header, k, times):
    comparison = read(certificate(uncertainty.format(ROOT_OF), header), k=k)
    assert comparison["A"].u(100) == close(times * U_AT_100)


@pytest.mark.parametrize(
    ("uncertainty", "words"),
    [
        ("U(R) = 3*{}", "needs k"),
        ("U(R) = 2e-3*{}", "needs k"),
        ("2*{}", "standard or expanded"),
        ("u(R) = 2*{} (k=2)", "k is 2"),
        *(
            (f"u(R) = {right}", "outside its square root")
            for right in (
                "1 + {}",
                "{} + 1",
                "R*{}",
                "-2*{}",
                "0*{}",
                "2/{}",
                "{}^2",
                "{0}*{0}",
                "2*(1 + {})",
            )
        ),
    ],
)
def test_a_root_that_could_be_misread(read, uncertainty, words):
    with refused("row 2, column 3", words):
        read(certificate(uncertainty.format(ROOT_OF)))


@pytest.mark.parametrize(
    ("header", "u"),
    [
        ("x,1,u1,2,u2", [4, 9]),
        ("x,1,u_1,2,u_2", [4, 9]),
        ("x,1,U1 (k=2),2,U2 (k=2)", [2, 4.5]),
        ("x,Lab 1,u1,Lab 2,u2", [4, 9]),
        ("x,B,u.1,C,u.2", [4, 9]),
        (",1,,2,\nx,value,u1,value,u2", [4, 9]),
        ("x,A (k=2),U,B (k=3),U", [2, 3]),
        ("x,1,u,2,u²", [4, 3]),
        ("x,1,u2,2,u2", [2, 3]),
    ],
)
def test_numbers_in_wide_headers(read, header, u):
    assert [lab.u(5) for lab in read(f"{header}\n5,10,4,20,9")] == u


def two_rows(headers, first, second):
    blanks = "," * headers.count(",")
    return f"x,A{blanks},B{blanks}\n,{headers},{headers}\n5,{first},{second}"


@pytest.mark.parametrize(
    ("headers", "first", "second"),
    [
        ("u,value", "1,10", "2,20"),
        ("u,mass", "1,10", "2,20"),
        ("n,mass,u", "6,10,1", "7,20,2"),
        ("T,value,u", "21,10,1", "22,20,2"),
        ("error,u,T", "10,1,21", "20,2,22"),
        ("operator,mass,u", "ab,10,1", "cd,20,2"),
        ("mass,u,valid", "10,1,yes", "20,2,yes"),
    ],
)
def test_the_value_among_a_labs_columns(read, headers, first, second):
    assert stated(read(two_rows(headers, first, second)), 5) == [("A", 10, 1), ("B", 20, 2)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,1,u,2,u2\n5,10,4,20,9", ["column 5", "could be a variance"]),
        ("x,A,u,B,u2\n5,10,4,20,9", ["column 5", "could be a variance"]),
        ("x,1,u2,2,u1\n5,10,4,20,9", ["column 3", "names '2'"]),
        ("x,A,B u,B,A u\n5,10,4,20,9", ["column 3", "names 'B'", "columns of 'A'"]),
        ("x,A,B,A u,B u\n5,10,20,4,9", ["column 4", "names 'A'", "columns of 'B'"]),
        ("x,A,B std uncertainty,B,A std uncertainty\n5,10,4,20,9", ["column 3", "names 'B'"]),
        ("A,u,B,u\n10,4,20,9", ["x is missing"]),
        ("A,,B,\nvalue,u,value,u\n10,4,20,9", ["clearly x"]),
        ("x,A (k=2),u,B,u\n5,10,4,20,9", ["k is 2"]),
        ("x,PTB,u,ptb,u\n5,10,4,20,9", ["'ptb' and 'PTB'"]),
        ("x,PTB,u,NPL,u\n5,10,4,20,9\nx,P.T.B.,u,LNE,u\n5,10,4,20,9", ["row 3", "'P.T.B.' and 'PTB'"]),
        ("x,PTB,,ＰＴＢ,\n,value,u,value,u\n5,10,4,20,9", ["'ＰＴＢ' and 'PTB'"]),
        (two_rows("T,mass,u", "21,10,1", "22,20,2"), ["'T' and 'mass' could each be"]),
        (two_rows("mass,correction,u", "10,3,1", "20,3,2"), ["could each be"]),
        (two_rows("n,u", "6,1", "7,2"), ["no column of values"]),
        (two_rows("value,u,in_kcrv", "10,1,yes", "20,2,no"), ["in_kcrv", "include"]),
        (two_rows("value,u,ok", "10,1,1", "20,2,0"), ["'ok'", "include"]),
        (two_rows("value,u,measurand", "10,1,N2", "20,2,He"), ["'measurand'", "measurands"]),
        (two_rows("value,u,kind", "10,1,N2", "20,2,N2") + "\n5,11,1,He,21,2,He", ["'kind'", "select="]),
    ],
)
def test_a_wide_table_that_could_be_misread(read, text, words):
    with refused("f.csv", *words):
        read(text)


def test_the_remedies_for_a_wide_table(read):
    both = [("A", 10, 1), ("B", 20, 2)]
    assert stated(read(two_rows("T,mass,u", "21,10,1", "22,20,2"), columns={"value": "mass"}), 5) == both
    assert stated(read(two_rows("value,u,note", "10,1,yes", "20,2,no")), 5) == both
    text = "x,A,,,B,,,C,,\n" + ",value,u,include" * 3 + "\n5,10,1,yes,20,2,no,30,3,yes"
    assert read(text).excluded == ("B",)


def test_the_last_row_of_a_block_names_no_labs_of_the_next(read):
    text = "x,A,u,B,u\n4,9,1,19,2\n5,10,1,20,2\nx,C,u,D,u\n4,29,3,39,4\n5,30,3,40,4"
    assert stated(read(text), 5) == [("A", 10, 1), ("B", 20, 2), ("C", 30, 3), ("D", 40, 4)]
