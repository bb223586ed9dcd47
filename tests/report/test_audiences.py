"""Each note has its reader, and the pilot's own text is checked for names. The data are synthetic."""

import re
import warnings

import numpy as np
import openpyxl
import pytest
from numpy.polynomial import Polynomial
from support import refused, singles

import polycomp as pc
from polycomp.cli import main

NAMES = ["Alder", "Birch", "NMI Cedaria"]
OPTION = re.compile(
    r"--[a-z]|\b\w+=\S|\b\w+\(\)|\b(?:u_random|u_transfer|x_range|\w+_\w\w+_\w+|procedure_\w|polycomp read)\b"
)
X = np.array([10.0, 20, 30, 40, 50])


def cells(result, path, **options):
    pc.report.excel(result, path / "report.xlsx", **options)
    return [
        str(cell) for row in openpyxl.load_workbook(path / "report.xlsx")["Summary"].values for cell in row
    ]


def troubled(**options):
    """A round with a wide pilot's scatter, a late lab, a missing point and degrees of freedom."""
    pilot = [
        pc.Lab.from_points("Alder", X, X + shift, u=1, u_random=0.05, date=f"2025-0{month}-01")
        for month, shift in ((1, 0), (3, 2), (5, -1), (7, 3))
    ]
    others = [
        pc.Lab.from_points("Birch", X[:4], X[:4] + 9, u=0.5, date="2025-02-11", dof=4),
        pc.Lab.from_points("NMI Cedaria", X, X, u=0.5, date="2025-09-17"),
    ]
    return pc.Comparison([*pilot, *others], **options)


RESULTS = {
    "drift and a step": lambda: pc.procedure_a(troubled(drift=1, steps=["2025-02-20"])),
    "range": lambda: pc.median_reference(troubled(u_transfer="range")),
    "default fit": lambda: pc.random_effects(troubled().fit(1)),
}


@pytest.mark.filterwarnings("ignore:This result is in doubt")
@pytest.mark.parametrize("name", RESULTS)
def test_the_pilot_reads_the_options_and_a_report_names_none(name, tmp_path):
    result = RESULTS[name]()
    assert OPTION.search(" ".join([result.verdict, *result.summary().pilot_notes]))
    for options in ({}, {"participant": "Birch"}):
        texts = cells(result, tmp_path, **options)
        prose = [text for text in texts if not text.startswith(("d = ", "u_", result.method))]
        assert [text for text in prose if OPTION.search(text)] == []
    assert "Birch: no result at x = 50." in texts or name == "default fit"


@pytest.mark.filterwarnings("ignore:The codes may not hide")
def test_a_coded_report_does_not_say_who_measured_when(tmp_path):
    text = " ".join(cells(RESULTS["drift and a step"](), tmp_path, anonymize=True))
    assert "At least one lab measured between" in text and "At least one lab measured outside" in text
    assert not re.search(r"Code \d( \(.*?\))? measured|2025-02-11|2025-09-17", text)


def test_a_floor_names_only_the_reader_in_its_own_report(tmp_path):
    labs = [pc.Lab.from_points(name, X, X + n, u=1) for n, name in enumerate(NAMES)]
    result = pc.whole_curve(pc.Comparison(labs).fit(1, correlation="unknown"))
    text = " ".join(cells(result, tmp_path, participant="Birch"))
    assert "Birch stated no covariance" in text and "Alder" not in text


def test_a_thing_is_printed_once_for_all_the_labs_that_it_concerns():
    labs = [pc.Lab.from_points(name, X, (n + 2) * np.sin(X), u=0.1) for n, name in enumerate(NAMES[:2])]
    result = pc.procedure_a(pc.Comparison([*labs, pc.Lab.from_points("Good", X, X, u=0.1)]).fit(1))
    (note,) = (note for note in result.summary().pilot_notes if "the fit is poor" in note)
    assert note.startswith("Alder (χ² = ") and " and Birch (χ² = " in note


def test_the_printed_result_gives_each_labs_worst_point():
    labs = [
        pc.Lab.from_points("A", [1, 2, 3], [0, 8, 1], u=1),
        pc.Lab("B", Polynomial([0]), u=1, x_range=(1, 3)),
    ]
    # At x = 2, y = 4, d = 4 and U = 2·√(1 − ½).
    assert re.search(r"A +2\.83 +2 +4\.0 +1\.4 ", str(pc.procedure_a(pc.Comparison(labs))))


def test_the_pilot_reads_of_a_changed_unit_by_code(tmp_path):
    files = []
    for number, (name, unit) in enumerate(zip(NAMES, ["g", "g", "mg"], strict=True)):
        files.append(tmp_path / f"{name}.csv")
        files[-1].write_text(
            f"Sent by {name}\nlab,m ({unit}),u ({unit})\n{name},{1000 ** (unit == 'mg') + number},1"
        )
    coded = pc.anonymize(pc.procedure_a(pc.read(files, convert=True, columns={"value": "m"})))
    printed = " ".join(str(coded).split())
    assert re.search(r"Code 2: .*converted from mg to g", printed)
    pc.save(coded, tmp_path / "record.json")
    assert "converted" not in (tmp_path / "record.json").read_text()
    assert not re.search("Alder|Birch|Cedaria|csv", printed)


def test_only_the_reference_labs_own_warning_is_answered(tmp_path):
    (tmp_path / "in.csv").write_text("lab,value,u\nA,1,1\nB,1,1\nREF,1,1\nmean REF,1,1\nKCRV,1,1")
    comparison = pc.read(tmp_path / "in.csv")
    before = {note for note in comparison.notes if "was read as a lab" in note}
    after = {note for note in pc.assigned_reference(comparison, "REF").notes if "was read as a lab" in note}
    assert before - after == {"REF was read as a lab. If it is a reference value, exclude it."} and after


@pytest.mark.parametrize("confidential", [{"anonymize": True}, {"participant": "Alder"}])
def test_an_exact_name_is_refused_and_a_likely_one_gives_a_warning(confidential, tmp_path):
    result = pc.procedure_a(singles([1, 2, 3], [1] * 3, NAMES))
    with refused("holds the name Birch"):
        cells(result, tmp_path, measurand="The weight of Birch", **confidential)
    for text in ("BIRCH was late.", "It was held in Cedaria."):
        with pytest.warns(UserWarning, match="may name"):
            cells(result, tmp_path, paragraphs={"notes": text}, **confidential)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert "The mass group of Birch" in cells(
            result, tmp_path, authors="The mass group of Birch", **confidential
        )


def test_the_authors_of_a_participants_report_name_only_the_pilot(tmp_path):
    result = RESULTS["range"]()
    assert "Alder" in cells(result, tmp_path, authors="Alder", participant="Birch")
    with refused("holds the name NMI Cedaria"):
        cells(result, tmp_path, authors="NMI Cedaria", participant="Birch")


@pytest.mark.parametrize(
    ("point", "lines"),
    [
        ("mass of Birch", ""),
        ("1 kg", '[comparison]\nquantity = "Birch mass"\n'),
        ("1 kg", '[comparison]\nquantity = "Rowan mass"\n[[withdraw]]\nlab = "Rowan"\nreason = "Late."\n'),
        ("1 kg", '[link]\nkey = "key.csv"\ncorrelation = 0\nu_reference = 0.1\nname = "K1 of Birch"\n'),
    ],
)
def test_codes_do_not_switch_the_check_off(point, lines, tmp_path, capsys):
    rows = [f"{name},{x},{n},1" for n, name in enumerate([*NAMES, "Rowan"]) for x in (point, "2 g*")]
    (tmp_path / "in.csv").write_text("\n".join(["lab,x,value,u", *rows]))
    (tmp_path / "key.csv").write_text(f"lab,x,D,u,included\nAlder,{point},0,1,yes\nAlder,2 g*,0,1,yes")
    (tmp_path / "round.toml").write_text(
        f'format_version = 1\n{lines}[[results]]\nfiles = ["in.csv"]\n[report]\nanonymize = true\n'
        "[write]\nparticipants = true\n"
    )
    assert main(["run", str(tmp_path / "round.toml"), "--out", str(tmp_path / "out")]) == 2
    assert "holds the name" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore:The codes may not hide")
@pytest.mark.parametrize(
    ("reason", "confidential", "doubt"),
    [
        ("It is above Alder's 50.2.", {"participant": "Birch"}, "about the result of Alder"),
        ("A leak on 2025-02-11.", {"anonymize": True}, "holds the date of Birch"),
    ],
)
def test_a_reason_that_may_tell_too_much_gives_a_warning(reason, confidential, doubt, tmp_path):
    with pytest.warns(UserWarning, match=doubt):
        cells(pc.procedure_a(troubled().exclude("Birch", reason=reason)), tmp_path, **confidential)


def test_a_name_without_its_accents_gives_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="may name LNM-Sørvík"):
        cells(
            pc.procedure_a(singles([1, 2], [1, 1], ["LNM-Sørvík", "Birch"])),
            tmp_path,
            anonymize=True,
            title="Sorvik",
        )
