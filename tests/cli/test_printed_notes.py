"""The printed result keeps the notes that need action, and says where the others are."""

import shutil
from pathlib import Path

import pytest
from support import ROOT

import polycomp as pc
from polycomp.cli import main

ROUND = ROOT / "data" / "gas_round" / "round.toml"
FORM = "lab,value,u,operator\n{},1,1,x"


def unwrapped(text):
    return " ".join(text.split())


def evaluated(folder, *texts, **options):
    files = [folder / f"{number}.csv" for number in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text)
    return pc.procedure_a(pc.read(files, **options))


def test_routine_notes_are_kept_but_not_printed(tmp_path):
    result = evaluated(tmp_path, *map(FORM.format, "ABC"))
    for shown in (unwrapped(str(result)), result.summary().html()):
        assert "result.notes" in shown
        assert "read with" not in shown and "operator" not in shown
    assert result.summary().notes == result.notes
    assert "Columns that were not read: 'operator'." in result.notes


@pytest.mark.parametrize(
    ("texts", "options", "note"),
    [
        (["lab,value,U\nA,1,2\nB,2,2"], {"k": 2}, "k = 2 as given"),
        (["lab,value,u,operator\nA,1,1,x\nB,2,1,y"], {}, "not read: 'operator'"),
        (
            [*map(FORM.format, "AB"), "lab,value,U (k=2),operator\nC,1,1,x"],
            {},
            "2.csv: Unlike most forms, this has expanded U from 'U (k=2)'.",
        ),
    ],
)
def test_what_could_hide_a_misread_is_printed(tmp_path, texts, options, note):
    assert note in unwrapped(str(evaluated(tmp_path, *texts, **options)))


def test_a_run_with_a_link_prints_each_note_once(tmp_path, capsys):
    file = Path(shutil.copytree(ROUND.parent, tmp_path / "round")) / ROUND.name
    text = (
        file.read_text("utf-8")
        .replace('formats = ["docx", "xlsx"]', "formats = []")
        .replace("participants = true", "")
    )
    file.write_text(text, "utf-8")
    assert main(["run", str(file), "--out", str(tmp_path / "out")]) == 0
    printed = unwrapped(capsys.readouterr().out)
    for once in (
        *("stability: probability", "Lab C and Lab D measured between", "converted from bar"),
        *("is 23 here", "k = 2 as given", "Lab I (rows 16, 17, 18 and 19)", "State u_random for Lab G"),
    ):
        assert printed.count(once) == 1, once
    assert "declared cells" not in printed and "Measured more than once" not in printed


def test_read_takes_a_round_file(capsys):
    assert main(["read", str(ROUND)]) == 0
    printed = unwrapped(capsys.readouterr().out)
    assert "All tables except lab_d.xlsx (sheet 'Results') and lab_g.xlsx (sheet 'Results') were" in printed
    assert "key_comparison.csv was read with" in printed and "converted from bar" in printed


@pytest.mark.parametrize("more", ["--convert", "--unit=g", "other.csv"])
def test_read_takes_nothing_beside_a_round_file(capsys, more):
    assert main(["read", str(ROUND), more]) == 2
    assert "Give it alone" in capsys.readouterr().err
