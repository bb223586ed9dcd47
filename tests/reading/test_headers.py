"""A header is read as whole words and symbols, and all of it counts. All numbers are synthetic."""

import itertools

import openpyxl
import pandas as pd
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from support import ROOT, close, printed, refused

import polycomp as pc
from polycomp.reading.sources.workbook import visible_grids

FAULTS = ROOT / "tests" / "inputs" / "faults"


@pytest.fixture
def with_headers(read):
    def comparison(value, u, **options):
        """Lab A has the value 50 and the uncertainty 0.004 under these headers."""
        return read(f"lab\t{value}\t{u}\nA\t50\t0.004\nB\t51\t0.005\n", **options)

    return comparison


def chi2(comparison):
    return pc.procedure_a(comparison).chi2()


def test_a_word_inside_a_word():
    assert chi2(pc.read(FAULTS / "word_inside_a_word.csv")) == close(45.125, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "expected"), [("unit_without_brackets.csv", "232.5"), ("symbol_font.xlsx", "60.64")]
)
def test_a_unit_that_was_dropped(name, expected):
    with refused("differs", "convert"):
        pc.read(FAULTS / name)
    assert chi2(pc.read(FAULTS / name, convert=True)) == printed(expected)


def test_words_and_a_symbol():
    assert pc.read(FAULTS / "words_and_symbol.csv")["A"].u(1) == close(5e-6 * 8.38624)


WORDS = ["Uncorrelated", "barrel", "Unexpanded"]
IN_GRAMS = {"mg": 1e-3, "ug": 1e-6, "kg": 1e3, "milligrams": 1e-3}
PLACES = ["{header} {word}", "{word} {header}", "{header}_{word}", "{header} ({word})"]
UNCERTAINTIES = [
    ("Standard uncertainty", None, 1),
    ("Uncertainty k=2", None, 2),
    ("Unsicherheit", "u", 1),
    ("Unsicherheit (k=2)", "U", 2),
]


def right_or_a_question(with_headers, expected, *headers, **options):
    """Whether it was read."""
    try:
        lab = with_headers(*headers, unit="g", convert=True, **options)["A"]
    except pc.InputError:
        return False
    assert (lab.value(), lab.u()) == close(expected), headers
    return True


@pytest.mark.parametrize(("header", "role", "k"), UNCERTAINTIES)
def test_adding_to_an_uncertainty_never_gives_another_number(with_headers, header, role, k):
    factors = {**dict.fromkeys(WORDS, 1), **IN_GRAMS, "ppm": 50e-6, "%": 0.5, "mg/g": 0.05}
    were_read = []
    for word, place in itertools.product(factors, PLACES):
        text = place.format(header=header, word=word)
        options = {"columns": {role: text}} if role else {}
        were_read.append(
            right_or_a_question(with_headers, (50, 0.004 * factors[word] / k), "value (g)", text, **options)
        )
    assert sum(were_read) > len(were_read) / 5


def test_adding_to_a_value_never_gives_another_number(with_headers):
    factors = {**dict.fromkeys(WORDS, 1), **IN_GRAMS}
    were_read = []
    for word, place in itertools.product(factors, PLACES):
        text = place.format(header="Masse", word=word)
        expected = (50 * factors[word], 0.004)
        were_read.append(right_or_a_question(with_headers, expected, text, "u (g)", columns={"value": text}))
    assert sum(were_read) > len(were_read) / 2


@pytest.mark.parametrize(
    ("value", "u", "role", "unit", "expected"),
    [
        ("value", "RelStdUnc", None, "", 0.2),
        ("value", "relativestandarduncertainty", None, "", 0.2),
        ("value", "Standard uncertainty u_r", None, "", 0.2),
        ("value", "Fractional standard uncertainty", None, "", 0.2),
        ("value", "Relative standard uncertainty ×10⁻⁶", "u_rel", "", 0.2e-6),
        ("value", "Standard uncertainty s", None, "", 0.004),
        ("value (A)", "Standard uncertainty type A", "u", "A", 0.004),
        ("Mass m/kg", "Standard uncertainty of m", None, "kg", 0.004),
        ("Length L", "u", None, "", 0.004),
        ("Error at 20 °C", "Standard uncertainty at 20 °C", "u", "", 0.004),
        ("Deviation from 1 kg (mg)", "u", None, "mg", 0.004),
        ("Result mg/kg", "Standard uncertainty mg/kg", None, "mg/kg", 0.004),
        ("Result mg per kg", "u (mg/kg)", None, "mg/kg", 0.004),
        ("Error %", "u", None, "%", 0.004),
        ("Error E / mg", "Expanded uncertainty U(E) / mg, k=2", None, "mg", 0.002),
        ("value", "Unsicherheit 2σ", "U", "", 0.002),
        ("value", "U95 k=2", "U", "", 0.002),
        ("value", "Unsicherheit 95 % k=2", "U", "", 0.002),
    ],
)
def test_headers_that_are_understood(with_headers, value, u, role, unit, expected):
    comparison = with_headers(value, u, columns={"value": value, **({role: u} if role else {})})
    assert (comparison.unit, comparison["A"].u()) == (unit, close(expected))


@pytest.mark.parametrize(
    ("value", "u", "word"),
    [
        ("value (g)", "Unsicherheit x1000", "scale"),
        ("value (g)", "Unsicherheit × 1000", "scale"),
        ("value (g)", "Unsicherheit 10⁻³", "scale"),
        ("value (g)", "Unsicherheit 0.1 mg", "could be"),
        ("value (g)", "Unsicherheit mg (g)", "mg or g"),
        ("value (g)", "Unsicherheit gr", "gr"),
        ("value (g)", "Unsicherheit(mg) gesamt", "differs"),
        ("value (g)", "Unsicherheit g (1e-3)", "g or 1e-3"),
        ("Mass 1 kg (g)", "Unsicherheit kg", "differs"),
        ("Error (K) corrected", "u (mK)", "differs"),
        ("value", "Unsicherheit g", "the value has none"),
        ("value", "Unsicherheit 95 %", "coverage probability"),
        ("value", "u95", "coverage probability"),
        ("value", "Unsicherheit k2", "k is 2"),
        ("value", "2 sigma", "k is 2"),
        ("value", "rel. Unsicherheit", "u_rel"),
        ("Result g/kg", "Unsicherheit mg/kg", "differs"),
        ("Deviation 1 kg", "u (mg)", "kg could be"),
    ],
)
def test_a_named_column_is_accounted_for(with_headers, value, u, word):
    with refused(word):
        with_headers(value, u, columns={"value": value, "u": u})


@pytest.mark.parametrize("u", ["Uncertainty of the standard", "Standard uncertainty of relative humidity"])
def test_words_of_the_subject_do_not_decide(with_headers, u):
    with refused():
        with_headers("value", u)


def test_units_without_brackets_in_several_files(tmp_path):
    for lab, unit, x in (("A", "kPa", 100), ("B", "MPa", 0.1)):
        (tmp_path / f"{lab}.csv").write_text(f"lab,Druck {unit},value,u\n{lab},{x},5,1\n{lab},{2 * x},6,1\n")
    paths = sorted(tmp_path.iterdir())
    with refused("MPa", "kPa"):
        pc.read(paths)
    assert pc.read(paths, convert=True)["B"].value(200) == 6


def test_a_unit_after_a_labs_name(tmp_path):
    (path := tmp_path / "f.csv").write_text("x,A mg,u,B kg,u\n1,5,1,6,1\n2,7,1,8,1\n")
    with refused("kg", "mg"):
        pc.read(path)


def test_the_symbol_font_is_read_as_it_shows(tmp_path):
    book = openpyxl.Workbook()
    symbol, plain = InlineFont(rFont="Symbol"), InlineFont(rFont="Calibri")
    cells = [
        ("mW", "Symbol", "µΩ"),
        ("mW", "Segoe UI Symbol", "mW"),
        ("\uf06dK", "Symbol", "µK"),
        (CellRichText("m", TextBlock(plain, "g")), "Symbol", "µg"),
        (CellRichText(TextBlock(symbol, "D"), "m"), "Calibri", "Δm"),
        (CellRichText(TextBlock(symbol, "´"), "10"), "Calibri", "×10"),
        (1.5, "Symbol", 1.5),
    ]
    for column, (stored, font, _) in enumerate(cells, 1):
        book.active.cell(1, column, stored).font = Font(name=font)
    book.save(path := tmp_path / "f.xlsx")
    (grid,) = visible_grids(path.read_bytes(), "f.xlsx").values()
    assert grid.rows[0].cells == [shown for *_, shown in cells]


@pytest.mark.parametrize(("first", "second"), [("K", "C"), ("min", "s"), ("g", "t")])
def test_last_words_that_could_be_different_units_are_a_question(first, second):
    def forms(*endings):
        frames = (pd.DataFrame({f"Shown {ending}": [20.0], "u": [0.1]}) for ending in endings)
        return pc.read(dict(zip(["North", "South"], frames, strict=True)))

    assert forms(first, first)["South"].value() == 20
    with refused(f"{second} could be its unit", f"'Shown {first}'"):
        forms(first, second)


@pytest.mark.parametrize("header", ["U (2σ)", "U 2σ", "U (g, 2σ)"])
def test_two_sigma_is_a_coverage_factor(header):
    assert pc.read(pd.DataFrame({"lab": ["A", "B"], "value (g)": [5, 6], header: [2, 4]}))["B"].u() == 2


@pytest.mark.parametrize(("words", "factor"), [("per cent", 1e-2), ("pct", 1e-2), ("per mille", 1e-3)])
def test_a_ratio_in_words_is_not_dropped(words, factor):
    header = f"Standard uncertainty {words}"
    frame = pd.DataFrame({"lab": ["A", "B"], "value (g)": [5, 6], header: [2, 4]})
    assert pc.read(frame, columns={"u": header})["A"].u() == pytest.approx(10 * factor)


def test_a_header_above_a_row_of_units_can_be_named_as_it_stands(tmp_path):
    (tmp_path / "a.csv").write_text("lab,value,Unsicherheit (k=2)\n,g,g\nA,1,2\nB,1,4\n")
    assert pc.read(tmp_path / "a.csv", columns={"U": "Unsicherheit (k=2)"})["B"].u() == 2


@pytest.mark.parametrize("unit", ["MK", "Mk", "mk", "M K", "UG", "KPA"])
def test_a_unit_that_has_lost_its_case_is_a_question(unit):
    with refused(f"{unit} could be its unit"):
        pc.read(pd.DataFrame({"lab": ["A", "B"], "ERROR K": [5, 6], f"STANDARD UNCERTAINTY {unit}": [2, 4]}))
