"""A user's slips are refused with their cause, or shown to the pilot. The data are synthetic."""

from pathlib import Path

import pytest
from matplotlib.figure import Figure
from support import close, refusal, refused

import polycomp as pc
from polycomp.cli import main
from polycomp.rounds.codes_file import read_codes
from polycomp.rounds.own_files import is_a_figure


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(*rows, name="in.csv"):
    Path(name).write_text("\n".join(rows), encoding="utf-8")
    return name


def headed(u):
    return table(f"lab,value (mg),{u}", "A,0.3,2", "B,0.31,2")


def notes_with(words, comparison):
    return [note for note in comparison.notes if words in note]


@pytest.mark.parametrize(
    "name", ["u×10³", "u×10⁻³", "u×1000", "u·10³", "U×10³", "u_c*1e3", "u×0.001", "ux10^3", "10³u", "1000·u"]
)
def test_a_scale_without_spaces_is_not_dropped(name):
    message = refusal(headed(f"{name} (mg)"), columns={"u": f"{name} (mg)"})
    assert "differs from mg" in message or "could be a scale" in message


@pytest.mark.parametrize(
    ("header", "ratio", "notes"),
    [
        ("u / 10⁻³", 1e-3, 1),
        ("u (10⁻³)", 1e-3, 1),
        ("u (1e-6)", 1e-6, 0),
        ("u (ppm)", 1e-6, 0),
        ("u (%)", 0.01, 0),
        ("u_rel (10⁻³)", 1e-3, 0),
    ],
)
def test_a_power_of_ten_that_may_be_a_scale_has_a_note(header, ratio, notes):
    comparison = pc.read(headed(header))
    assert comparison["A"].u() == close(0.3 * 2 * ratio)
    assert str(pc.procedure_a(comparison)).count("taken as relative") == notes


@pytest.mark.parametrize("option", ["--title", "--author", "--status", "--quantity", "--x-name"])
def test_a_file_that_is_taken_as_text_is_named(option, capsys):
    files = [table("lab,x,value,u", f"{lab},1,1,1", f"{lab},2,1,1", name=f"{lab}.csv") for lab in "ABC"]
    assert main(["evaluate", "--save-round", "round.toml", option, *files]) == 0
    assert f"warning: {option} took the file name A.csv" in capsys.readouterr().err


def test_a_plot_replaces_only_a_pdf_from_matplotlib(capsys):
    Figure().savefig("figure.pdf")
    assert is_a_figure(Path("figure.pdf"))
    with_a_figure = Path("figure.pdf").read_bytes() + (
        b"99 0 obj\n<< /Producer (pdfTeX) >>\nendobj\ntrailer\n<< /Info 99 0 R >>\nstartxref\n1\n%%EOF\n"
    )
    for content in (b"%PDF-1.7\n", with_a_figure):
        Path("cert.pdf").write_bytes(content)
        assert main(["evaluate", "--plot", "cert.pdf", headed("u")]) == 2
        assert "not a figure" in capsys.readouterr().err and Path("cert.pdf").read_bytes() == content


def runs(*values):
    return table("lab,value,u", *(f"A,{value},0.1" for value in values), "B,10.1,0.1")


@pytest.mark.parametrize("values", [(-999, -999, 10.1), (-999, 10.1), (0, 0, 0, 10.1, 10.2)])
def test_runs_that_do_not_show_which_are_wrong_are_all_named(values):
    (note,) = notes_with("far from", pc.read(runs(*values), repeats="mean"))
    assert "do not show which" in note and note.count("in.csv, row") == len(values)


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "n.m.", "nd", "x", "10.2a"])
def test_a_run_that_is_no_number_is_named(cell):
    message = refusal(runs(10.1, cell, 10.2), repeats="mean")
    assert "row 3" in message and cell in message and "curves" not in message


def test_curves_are_not_averaged():
    assert "several curves" in refusal(runs("p(x) = 1 + x", "p(x) = 2 + x"), repeats="mean")


@pytest.mark.parametrize("slope", [0, 1])
def test_a_far_run_is_named_where_the_actual_x_differ(slope):
    each_x = [nominal + step for nominal in (100, 200, 300) for step in (0, 0.1, 0.3)]
    rows = [f"{lab},{x},{slope * x + 1e-5 * x:.6f},0.002" for lab in "AB" for x in each_x]
    assert not notes_with("far from", pc.read(table("lab,x,value,u", *rows), repeats="mean"))
    rows[4] = "A,200.1,-999,0.002"
    (note,) = notes_with("far from", pc.read(table("lab,x,value,u", *rows), repeats="mean"))
    assert note.endswith(": -999 in in.csv, row 6, column 3 ('value').")


@pytest.mark.parametrize("word", ["true", "false"])
def test_a_flag_in_quotes_is_no_key_file(word, capsys):
    lines = ["format_version = 1", "[[results]]", f'files = ["{headed("u")}"]', "[report]"]
    assert main(["run", table(*lines, f'anonymize = "{word}"', name="r.toml"), "--out", "out"]) == 2
    assert f"Drop the quotes: anonymize = {word}" in capsys.readouterr().err


def test_a_file_of_codes_takes_the_words_for_a_lab():
    rows = ["A,L1,x", "B,L2,y"]
    assert read_codes(table("Codes,,", "Laboratory,Code,Contact", *rows), ("A", "B")) == {
        "A": "L1",
        "B": "L2",
    }
    with refused("No code was found at all"):
        read_codes(table("Who,Code,Contact", *rows), ("A", "B"))


def test_runs_in_columns_are_sent_to_rows():
    head = "Nominal pressure / kPa,Run 1 / kPa,Run 2 / kPa,U (k=2) / kPa"
    files = [
        table(f"Laboratory:,{lab}", head, "1,1.1,1.2,0.2", "2,2.1,2.2,0.2", name=f"{lab}.csv") for lab in "AB"
    ]
    message = refusal(files, repeats="mean")
    assert "Runs go in rows" in message and "--column" not in message
    printed = " ".join(str(pc.procedure_a(pc.read(files, columns={"value": "Run 1"}))).split())
    assert "and not 'Run 2 / kPa'. Runs go in rows" in printed


def test_a_u_random_that_is_no_number_gets_advice(capsys):
    with pytest.raises(SystemExit):
        main(["read", headed("u (mg)"), "--u-random", "abc"])
    assert "Give a number, or the word scatter" in capsys.readouterr().err
