"""Dates, standards and the parts of u, from files. All numbers are synthetic."""

from datetime import date, datetime

import pandas as pd
import pytest
from support import ROOT, close, printed, refused

import polycomp as pc
from polycomp.reading.notation import Dates, Numbers


def first_date(*texts, unit=""):
    return Dates(texts, Numbers([], None, "."), unit)(texts[0])


def occasions(comparison):
    return [(lab.name, lab.date, lab.standard) for lab in comparison.measurements]


@pytest.mark.parametrize(
    "column",
    [
        *("2025-04-03", "2025/4/3", "20250403", "2025-04-03T00:00", "2025年4月3日", "2025-Apr-03"),
        *("3 April 2025", "Apr. 3rd, 2025", "03-APR-2025", "03/04/2025|13/04/2025", "4/3/2025|4/13/2025"),
        "3.4.2025|31.5.2025|5/31/2025",
    ],
)
def test_spellings_of_a_date(column):
    assert first_date(*column.split("|")) == date(2025, 4, 3)


def test_times_numbers_and_what_a_header_settles():
    assert (
        first_date("4/13/2025 1:05 PM") == first_date("2025-04-13 13:05:00") == datetime(2025, 4, 13, 13, 5)
    )
    assert first_date("04/04/2025") == date(2025, 4, 4)
    assert first_date("03/04/2025", unit="dd/mm/yyyy") == date(2025, 4, 3)
    assert [first_date("2024.5"), first_date("-3"), first_date("60000", unit="MJD")] == [2024.5, -3, 60000]


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        ("03/04/2025", "day or the month first"),
        ("03/04/2025|13.04.2025", "day or the month first"),
        ("13/04/2025|04/13/2025", "has the day first"),
        ("2025-02-30", "not in the calendar"),
        ("13/14/2025", "not in the calendar"),
        *((text, "not one whole date") for text in ("13/04/25", "April 2025", "2025-04", "3-5 April 2025")),
        *((text, "lost its format") for text in ("45750", "250403", "04.2025")),
    ],
)
def test_doubtful_dates(column, cause):
    with refused(cause):
        first_date(*column.split("|"))


def test_the_two_rounds():
    pressure = pc.datasets.pressure_round()
    assert (len(pressure.measurements), len(pressure)) == (11, 9)
    assert pc.procedure_a(pressure).reference(100) == printed("1.961699653")
    assert pc.procedure_a(pressure.replace(drift=1)).reference(100) == printed("1.961701340")
    for mass in (
        pc.datasets.mass_petals("1 kg").replace(u_transfer="range"),
        pc.read(ROOT / "data" / "mass_petals.csv", select={"weight": "1 kg"}, u_transfer="range"),
    ):
        result = pc.procedure_a(mass)
        assert [result.reference(), result.u_reference()] == printed("0.41396620 0.0163458")
    with refused("200 mg"):
        pc.datasets.mass_petals("5 kg")


def test_dates_of_a_workbook_and_a_frame(tmp_path):
    frame = pd.read_csv(ROOT / "data" / "pressure_round.csv", parse_dates=["date"])
    frame.to_excel(tmp_path / "f.xlsx", index=False)
    for source in (frame, tmp_path / "f.xlsx"):
        assert pc.procedure_a(pc.read(source, drift=1)).reference(100) == printed("1.961701340")


@pytest.mark.parametrize("standard", ["standard", "Artefact", "loop", "petal"])
@pytest.mark.parametrize("value", ["value", "mass", "a0"])
def test_numbered_loops_are_not_x(read, standard, value):
    found = read(f"lab,{standard},{value},u,u_A | P,1,5,2,1 | A,1,6,2, | P,2,7,2,1 | B,2,8,2,")
    assert occasions(found) == [("P", None, "1"), ("A", None, "1"), ("P", None, "2"), ("B", None, "2")]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("u_random", "0.1"),
        ("u_A (g)", "0.1"),
        ("Type A", "0.1"),
        ("Type A uncertainty (g)", "0.1 g"),
        ("U_A (k=3)", "0.3"),
        ("u_random (%)", "1"),
        ("u_A (ppm)", "10000"),
        ("u_A_rel", "1 %"),
        ("u_random_rel (1)", "0.01"),
    ],
)
@pytest.mark.parametrize(
    "layout", [("value (g)", "10"), ("x,value (g)", "1,10"), ("a0 (g),a1,x_min,x_max", "9,1,0,2")]
)
def test_forms_of_the_random_part(read, header, cell, layout):
    rows = [f"{lab},{day},{layout[1]},2,2,{cell}" for day, lab in enumerate("PAP")]
    found = read(" | ".join([f"lab,date,{layout[0]},U,k,{header}", *rows]))
    assert [(lab.u(1), lab.u_random(1)) for lab in found.measurements] == [close((1, 0.1))] * 3


def test_u_a_can_be_named(read):
    found = read("lab,x,A,u,u_A | A,1,5,2,1 | B,1,6,2,1", columns={"u_random": "u_A"})
    assert [lab.u_random(1) for lab in found] == [1, 1]


def test_parts_of_equations_and_areas(read):
    curves = read(
        "lab;date;value;u;u_random;u_transfer;x_min;x_max | P;1;A(P) = 1 + P;2;u_A(P) = 0.1 + 0.1*P;0;0;9 | "
        "P;2;A(P) = 1 + P;2;sqrt(0.09 + 0.01*P^2);0;0;9 | A;1;A(P) = 1 + P;2;;0.5;0;9"
    )
    assert [lab.u_random(4) for lab in curves.measurements[:2]] == close([0.5, 0.5])
    areas = read(
        "lab,date,A0,lambda,u_rel,x_min,x_max | P,1,2,0.5,1e-5,0,9 | P,2,2,0.5,1e-5,0,9 | A,1,2,0.5,1e-5,0,9",
        u_random_rel=1e-6,
    )
    assert [lab.u_random(2) for lab in areas.measurements] == close([4e-6] * 3)


@pytest.mark.parametrize(
    "text",
    [
        "lab,x,value,u,u_transfer | A,1,10,3,4 | B,1,10,5,0",
        "lab,x,value (g),u,u_transfer (%) | A,1,10,3,40 | B,1,10,5,",
        "x,A,,,B,, | ,value,u,u_transfer,value,u,u_transfer | 1,10,3,4,10,5,",
    ],
)
def test_a_measurements_own_transfer_u(read, text):
    assert pc.procedure_a(read(text)).u_reference(1) == close(5 / 2**0.5)


def test_a_date_written_once_above_its_points(read):
    found = read(
        "lab,date,x,value,u | P,1,1,5,2 | ,,2,6,2 | A,2,1,5,2 | ,,2,6,2 | P,3,1,5,2 | ,,2,6,2", u_random=1
    )
    assert occasions(found) == [("P", 1, None), ("A", 2, None), ("P", 3, None)]
    assert [len(lab.points.x) for lab in found.measurements] == [2, 2, 2]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("lab,date,x,value,u | A,03/04/2025,1,5,1 | A,spring,2,6,1 | B,,1,5,1 | B,,2,6,1", {}),
        (
            "lab,date,x,value,u | A,1,1,5,1 | A,2,1,6,1 | A,2,2,6,1 | B,1,1,5,1 | B,1,2,5,1",
            {"allow_repeats": True},
        ),
        ("lab,date,loop,value,u,type A | A,1,a,5,1,9 | B,2,b,6,1,9", {}),
    ],
)
def test_dates_stay_unread_unless_a_lab_repeats(read, text, options):
    found = read(text, **options)
    assert occasions(found) == [("A", None, None), ("B", None, None)]
    assert any("--column date=date" in note for note in found.notes)


@pytest.mark.parametrize("options", [{"drift": 0}, {"columns": {"date": "date"}}])
def test_the_caller_may_ask_for_dates(read, options):
    assert occasions(read("lab,date,value,u | A,1,5,1 | B,2,6,1", **options)) == [
        ("A", 1, None),
        ("B", 2, None),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "lab,x,I (A),u_A | A,1,5,1 | B,1,6,1",
        "lab,x,value (g),u,u_A (g) | A,1,5,1,9 | B,1,6,1,9",
        "lab,x,A,u_A,U (k=2) | A,1,5,1,2 | B,1,6,1,2",
        "lab,x,value (A),u_A,U (k=2) | A,1,5,1, | B,1,6,,2",
        "lab,standard,value,u | A,1,5,1 | A,2,7,1 | B,1,6,1 | B,2,7,1",
        "x,A,u_A,B,u_B | 1,5,1,6,1",
    ],
)
def test_headers_that_keep_their_other_meaning(read, text):
    assert [(lab.value(1), lab.u(1)) for lab in read(text)] == [(5, 1), (6, 1)]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("lab,date,value,u | P,1,5,1 | P,2,5,1 | A,1,5,1", {}, ["P has 2", "--u-random"]),
        ("lab,date,value,u | P,1,5,1 | P,1,5,1 | A,1,5,1", {"u_random": 0.1}, ["also in row 2"]),
        ("lab,date,value,u | P,1,5,1 | P,,5,1 | A,1,5,1", {"drift": 1}, ["row 3", "none here"]),
        ("lab,date,value,u | P,45750,5,1 | P,45850,5,1 | A,45800,5,1", {}, ["row 2", "date (days)"]),
        ("lab,loop,value,u | P,Set 1,5,1 | P,Set 2,5,1 | A,set 1,5,1", {"u_random": 0.1}, ["differ only"]),
        ("lab,date,T,value,u,u_A | P,1,20,5,2,1 | P,2,21,5,2,1 | A,1,22,5,2,", {}, ["could be x"]),
        ("lab,value,u | A,5,1 | B,5,1", {"drift": 1}, ["drift needs dates"]),
        ("lab,value,U,k,U_A | A,5,2,2,1 | B,5,2,2,1", {}, ["its own k"]),
        ("lab,value,u,u_A (k=2) | A,5,2,1 | B,5,2,1", {}, ["standard uncertainty, but k"]),
        ("lab,value (g),u,u_random (mg) | A,5,2,1 | B,5,2,1", {"repeats": "mean"}, ["mg differs from g"]),
        ("lab,value,u,u_random (ppm) | A,5,2,1 | B,5,2,1", {"repeats": "mean"}, ["u_random_rel (ppm)"]),
        ("lab,value,u_A,u_B | A,5,2,1 | B,5,2,1", {}, ["combined"]),
        ("lab,value,u,u_random | A,5,2,1 | B,5,2,1", {"u_random": 1}, ["states its own"]),
        ("lab,x,value,u,u_random | A,1,5,2,1 | A,2,5,2, | B,1,5,2,1", {}, ["row 3", "missing"]),
        ("x,A,u(A),B,u(B),u_transfer | 1,5,1,5,1,1", {}, ["'u_transfer'", "not read"]),
        ("x,A,,B,, | ,value,u,value,u,u_random | 1,5,1,5,1,1", {}, ["only some labs"]),
        ("x,date,A,u(A),B,u(B) | 1,1,5,1,5,1", {"drift": 1}, ["a row for each result"]),
    ],
)
def test_refusals(read, text, options, words):
    with refused(*words):
        read(text, **options)
