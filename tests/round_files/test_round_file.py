"""The round file's keys, its refusals and its outputs. All numbers are synthetic."""

import os
from pathlib import Path

import pytest
from support import close, refused

import polycomp as pc
from polycomp.cli import main
from polycomp.methods.registry import PROCEDURES
from polycomp.rounds.file_format import METHODS

START = 'format_version = 1\n[[results]]\nfiles = ["all.csv"]\n'
NO_REPORT = "[write]\nformats = []\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("all.csv").write_text("lab,value,u\nNorth,10,1\nSouth,12,1\nEast,17,1")
    Path("key.csv").write_text("lab,D,U,include\nNorth,1,2,yes")
    Path("forms").mkdir()
    for name, value, degrees in (("a", 1, 20), ("b", 2, 20), ("c", 3, 23)):
        Path(f"forms/{name}.csv").write_text(
            f"Laboratory:,{name * 3}\nTemperature:,{degrees}\n\nx,value,u\n1,{value},1"
        )


def round_from(text):
    Path("round.toml").write_text(text, "utf-8")
    return pc.read_round("round.toml")


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


@pytest.mark.parametrize("method", METHODS)
def test_every_method(method):
    more = {"procedure_b": "trials = 1000", "assigned_reference": 'reference = "South"'}.get(method, "")
    result = round_from(f'{START}[evaluate]\nmethod = "{method}"\n{more}').result
    assert method == (result.method if method in PROCEDURES else result.options["method"])


@pytest.mark.parametrize(
    ("tables", "y"),
    [
        ("", 13),
        ('[[exclude]]\nlab = "East"\nreason = "Late."', 11),
        ('[[correct]]\nlab = "East"\noffset = -3\nreason = "Buoyancy."', 12),
        (
            '[[withdraw]]\nlab = "East"\nreason = "Late."\n[comparison]\ncorrelation = [["East", "North", 0.5]]',
            11,
        ),
        ('[comparison]\ncorrelation = [["South", "North", 0.5]]', (22 / 1.5 + 17) / (2 / 1.5 + 1)),
        ('[evaluate]\nmethod = "assigned_reference"\nreference = { name = "R", value = 9, u = 1 }', 9),
    ],
)
def test_tables(tables, y):
    assert round_from(START + tables).result.reference() == close(y)


@pytest.mark.parametrize("ending", [", u_reference = 0.5 }", " }\nu_reference = 0.5"])
def test_a_link_is_what_is_written(ending):
    evaluated = round_from(
        START + NO_REPORT + f"[link]\ncorrelation = 0\nkey = {{ file = 'key.csv', k = 2{ending}"
    )
    assert evaluated.link.options["u_reference"].u() == 0.5
    (record,) = evaluated.write("out")
    assert [evaluated.result.reference(), evaluated.link.reference(), pc.load(record).reference()] == close(
        [13, 9, 9]
    )


def test_forms_are_compared_across_entries():
    entries = "".join(f'[[results]]\nfiles = ["forms/{name}.csv"]\n' for name in "abc")
    (odd,) = [
        note for note in round_from(f"format_version = 1\n{entries}").comparison.notes if "most forms" in note
    ]
    assert odd.startswith("c.csv: 'Temperature' is 23 here, but 20")
    Path("forms/c.csv").write_text(Path("forms/a.csv").read_text().replace("aaa", "AAA"))
    with refused("'AAA'", "'aaa'"):
        round_from(f"format_version = 1\n{entries}")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows(encoding):
    Path("forms/~$a.csv").write_text("open")
    Path("forms/round.toml").write_bytes(
        "format_version = 1\r\n[[results]]\r\nfiles = '..\\forms\\*.csv'".encode(encoding)
    )
    assert pc.read_round("forms/round.toml").comparison.names == ("aaa", "bbb", "ccc")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (START.partition("\n")[2], ["format_version is missing"]),
        (START.replace("= 1", "= 2"), ["version 2", "Upgrade"]),
        ("format_version = 1", ["[[results]]"]),
        ("drift = 1\n" + START, ["'drift' stands above"]),
        (START + "k = 2,5", ["line 4"]),
        (START + "#" * 1_000_000, ["1 MB"]),
        (START + "[[exclude]]\n" * 1001, ["1,000 times"]),
        (START + "[evalute]", ["Did you mean evaluate?"]),
        (START + "sheets = 1", ["[[results]] number 1", "Did you mean sheet?"]),
        (START + "[comparison]\nstep = []", ["[comparison]", "Did you mean steps?"]),
        (START + "[comparison]\ndrift = 'yes'", ["[comparison]", "drift is 'yes'"]),
        (START + "[comparison]\ncorrelation = 0.5", ["[comparison]", "Give a list"]),
        (START + "[comparison]\nu_transfer = { polynomial = [] }", ["not a list of numbers"]),
        (START + "[evaluate]\nseed = 1", ["no key 'seed'"]),
        (START + "[evaluate]\nmethod = 'median'", ["median_reference"]),
        (START + "[evaluate]\nmethod = 'link'", ["Write [link]"]),
        (START + "[withdraw]\nlab = 'East'", ["double brackets"]),
        (START + "[[fit]]\ndegree = 1", ["single brackets"]),
        (START + "[[withdraw]]\nlab = 'East'", ["needs reason"]),
        (START + "[[exclude]]\nlab = 'West'", ["[[exclude]] number 1", "no lab named 'West'"]),
        (START + "[[results]]\nfiles = ['*.xlsx']", ["number 2", "no file matches '*.xlsx'"]),
        (START + '[[results]]\nfiles = ["forms\\b.csv"]', ["backslash"]),
        (
            START + "[[results]]\nfiles = ['forms/../a??.csv']",
            ["all.csv is matched by", "number 1", "number 2"],
        ),
        (START + "replaces = ['./all.csv']\nreason = 'Wrong.'", ["again by './all.csv' in replaces"]),
        (START + "replaces = ['key.csv']", ["go together"]),
        (START + "reason = 'Wrong.'", ["go together"]),
        (START + "[link]\nkey = 'key.csv'\ncorrelation = 0", ["[link]", "key = { file"]),
        (START + "[link]\nkey = { file = 'key.csv', u_reference = 1 }\nu_reference = 1", ["given twice"]),
        (START + "[write]\nformats = ['pdf']", ["[write]", "'docx'"]),
        (START + "[write]\nformats = []\nparticipants = true", ["participants needs a format"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_refusals(text, words):
    with refused("round.toml", *words):
        round_from(text)


def test_earlier_outputs_are_set_aside_and_nothing_else_is_touched(capsys):
    out = Path("new/out")
    round_from(START + NO_REPORT).write(out)
    (out / "report.docx").write_text("edited")
    (out / "letter.docx").write_text("mine")
    before = contents(out)
    assert main(["run", "round.toml", "--out", str(out)]) == 0
    moved = {f"earlier/1/{name}": before[name] for name in ("report.docx", "record.json")}
    kept = {name: before[name] for name in ("letter.docx", "record.json")}
    assert contents(out) == {**kept, **moved, "earlier": False, "earlier/1": False}
    assert (
        capsys.readouterr().err
        == f"Moved the earlier outputs to {out / 'earlier/1'}\nWrote {out / 'record.json'}\n"
    )


@pytest.mark.parametrize("failing", range(4))
def test_all_outputs_are_written_or_none(failing, monkeypatch):
    evaluated, out = round_from(START + "[write]\nformats = ['xlsx']"), Path("out")
    out.mkdir()
    for name in ("report.xlsx", "record.json"):
        (out / name).write_text(name)
    before, calls, rename = contents(out), [], os.rename

    def rename_unless_open(source, target):
        calls.append(source)
        if len(calls) == failing + 1:
            raise PermissionError(13, "Permission denied", str(source))
        rename(source, target)

    monkeypatch.setattr(os, "rename", rename_unless_open)
    with refused("close it"):
        evaluated.write(out)
    assert contents(out) == before


def test_a_refused_report_leaves_no_folder():
    with refused("round.toml, [report]", "title"):
        round_from(START + "[report]\ntitle = 5\n[write]\nformats = ['xlsx']").write("new/out")
    assert not Path("new").exists()


def test_no_input_is_overwritten_or_moved():
    Path("report.xlsx").write_text("a replaced form")
    start = START + "replaces = 'report.xlsx'\nreason = 'Wrong.'\n"
    round_from(start + NO_REPORT).write(".")
    for tables in ("[write]\nformats = ['xlsx']", NO_REPORT + "[link]\nkey = 'record.json'\ncorrelation = 0"):
        evaluated, before = round_from(start + tables), contents(Path())
        with refused("never overwritten"):
            evaluated.write(".")
        assert contents(Path()) == before and before["report.xlsx"] == b"a replaced form"


def test_a_confidential_draft(capsys):
    round_from(
        START
        + NO_REPORT
        + "[[withdraw]]\nlab = 'East'\nreason = 'East left.'\n[report]\nanonymize = 'codes.csv'"
    )
    assert main(["run", "round.toml", "--out", "out"]) == 2
    assert capsys.readouterr().err.endswith("code,lab\nCode 1,North\nCode 2,South\n")
    Path("codes.csv").write_text("code,lab\nX,North\nY,South\nZ,East")
    assert main(["run", "round.toml", "--out", "out"]) == 0
    text = "".join(capsys.readouterr()) + Path("out/record.json").read_text("utf-8")
    assert not [name for name in ("North", "South", "East") if name in text]
    assert pc.load("out/record.json").comparison["Y"].value() == 12


def test_a_replaced_form_of_another_lab_gets_a_note():
    start = 'format_version = 1\n[[results]]\nfiles = ["forms/a.csv"]\n[[results]]\nfiles = ["forms/b.csv"]\n'
    notes = round_from(
        start + 'replaces = ["forms/c.csv"]\nreason = "Revised."\ndate = 2025-03-10'
    ).comparison.notes
    assert "b.csv: The replaced form c.csv is that of ccc. Check replaces." in notes


def test_a_curve_and_an_expanded_uncertainty_get_advice_for_a_round_file():
    correct = START + '[[correct]]\nlab = "East"\nreason = "r"\n'
    with refused("offset = { polynomial = "):
        round_from(correct + "offset = [0, 1]")
    with refused("divide U by its k"):
        round_from(correct + "U = 1")


def test_the_participants_reports_show_progress_in_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    round_from(START + '[write]\nformats = ["xlsx"]\nparticipants = true').write("out")
    assert "Participants' reports:" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("date = 03/04/2025", " Write a date as year-month-day, such as 2025-12-31."),
        ("date = 3.4.2025", " Write a date as year-month-day, such as 2025-12-31."),
        ("convert = True", " Write true and false in lower case."),
        ("k = 2,5", " Write a number with a decimal point, such as 0.5."),
        ("sheet = “True”", " Put text in straight quotes."),
        ("sheet = Results", " Put text in straight quotes."),
        ('sheet = "C:\\data"', " Write / between folders."),
        ('sheet = "True, on 03/04/2025" 5', ""),
        ('files = ["a\\\\b.csv"]', ""),
    ],
)
def test_a_toml_error_quotes_its_line(line, advice):
    with pytest.raises(pc.InputError) as caught:
        round_from(START + line)
    assert "line 4" in str(caught.value)
    assert str(caught.value).endswith(f").{advice}\n    {line}")


@pytest.mark.parametrize("part", ["a.", '"a b" . ', "'#'."])
def test_a_key_of_many_parts_is_refused(part):
    with refused("more than 20 dotted parts"):
        round_from(f"{START}{part * 20_000}a = 1")


@pytest.mark.parametrize(
    ("reason", "is_noted"),
    [('"See C:\\temp"', True), ("'See C:\\temp'", False), ('"""See\n' + "a." * 50 + '"""', False)],
)
def test_a_tab_in_a_reason_is_noted(reason, is_noted):
    result = round_from(f'{START}[[exclude]]\nlab = "East"\nreason = {reason}').result
    assert ("[[exclude]] number 1 has a tab" in str(result)) == is_noted
