"""Advice is a promise: follow each option that a refusal offers, for every sample file. All numbers are synthetic."""

import ast
import re
import shlex
from functools import cache
from pathlib import Path

import pytest
from support import ROOT, close, printed, refusal, refused

import polycomp as pc
from polycomp.cli import main
from polycomp.cli.arguments import parser
from polycomp.cli.read_options import read_table

FAULTS = ROOT / "tests" / "inputs" / "faults"
TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".ods", ".ncb", ".xml")

OFFER = re.compile(
    r"""(?P<python>(?:repeats="mean",\ )?\w+=(?:\{[^{}]*"\}|\[".*?"\]|"\w+"|True|2))
        \ \((?P<command>--(?:"[^"]*"|[^")])*)\)
      | ^\ \ (?P<cells>cells=[^?\n]*)\n\ \ (?P<cell>--.*)$""",
    re.VERBOSE | re.MULTILINE,
)
"""Such as: k=2 (--k 2). An offer with a blank to fill in, such as HEADER or "?", does not match."""

FILLED_IN = {
    "cyrillic_cp1251.csv": {"--encoding": "--encoding cp1251 --column lab=Лаб. --column value=xi"},
    "hidden_sheet.xlsx": {"--sheet": "--sheet old"},
    "no_header.csv": {"--cell lab=A1:A3": "--cell lab=A1:A3 --cell value=B1:B3 --cell u=C1:C3"},
}
"""By sample, the offers that leave a blank, and what a user would then give."""

OUTCOMES = {
    "balance_round.csv": {
        "Error of indication": "REF has 2 measurements",
        "--cell lab": "REF has 2 measurements",
    },
    "bare_capital_u.csv": {"--k 2": (10.05, 0.03), "u=U": (10.05, 0.06)},
    "corrected_temperature.csv": {"--convert": (293.16, 0.01)},
    "cross_float.csv": {"scatter": (49.0208766, 0.000539456232392)},
    "cyrillic_cp1251.csv": {"cp1251": (5.31, 0.05)},
    "flag_beside_value.csv": {"value=Act": "marks the rows differently", "include=InRef": (431, 2)},
    "flag_column.csv": {"include=": (10.2, 0.2), "exclude=": "only D is", "--ignore": (10.2, 0.2)},
    "hidden_sheet.xlsx": {"old": (10.2, 0.1)},
    "no_header.csv": {"B1:B3": (1000.5303, 0.0001)},
    "repeated_header.csv": {"--ignore n": "kg/m3 cannot be converted to g"},
    "repeated_point.csv": {"mean": (10.05, 0.03), "--allow-repeats": (10.05, 0.03)},
    "repeated_runs.csv": {"mean": (1.001, 0.001), "--allow-repeats": (1.001, 0.001)},
    "rising_and_falling": {"--allow-repeats": (-0.2, 0.3)},
    "scaled_uncertainty.csv": {"u_rel=": (100.001, 0.200002)},
    "select_on_the_value.csv": {"mean": (1.5, 2), "--allow-repeats": (1, 2)},
    "superseded_result.csv": {"--select InRef=1": (413, 2), "value=Act": "marks the rows differently"},
    "symbol_font.xlsx": {"--convert": (0.352, 0.005)},
    "two_headings": {"--ignore": (100.00031, 0.00004)},
    "two_measurands.csv": {"--select": (2.01, 0.01), "--ignore": "A has two results at x = 1"},
    "unit_without_brackets.csv": {"--convert": (0.072, 0.0025)},
    "unknown_lab_header.csv": {
        "lab=participant_id": "clearly the value",
        "value=mean_value": "No lab column",
    },
}
"""By sample and by a part of the first offer: words of the next question, or the second lab's first value and u."""


def samples():
    found = {}
    for folder in (ROOT.parent / "shared" / "inputs", FAULTS.parent):
        for path in (*folder.glob("*"), *folder.glob("faults/*")):
            files = [
                one for one in (sorted(path.iterdir()) if path.is_dir() else [path]) if one.suffix in TABLES
            ]
            if files and path.name != "faults":
                found[path.name] = files
    return found


SAMPLES = samples()
command_parser = cache(parser)


def options_of(command):
    return read_table(command_parser().parse_args(["read", "file", *shlex.split(command)]), False)


def offers(message):
    """The command's form of each offer, which must mean the same as Python's."""
    found = []
    for offer in OFFER.finditer(message):
        call = ast.parse(f"read({offer['python'] or offer['cells']})", mode="eval").body
        found.append(offer["command"] or offer["cell"])
        assert options_of(found[-1]) == {one.arg: ast.literal_eval(one.value) for one in call.keywords}
    return list(dict.fromkeys(found))


def outcome(files, commands):
    """The comparison, or the message. Declared cells replace the options before them, as their offer says."""
    start = max((k for k, command in enumerate(commands) if command.startswith("--cell")), default=0)
    try:
        return pc.read(files if len(files) > 1 else files[0], **options_of(" ".join(commands[start:])))
    except pc.InputError as error:
        return str(error)


def follow(files, given, message, seen):
    """Follow every offer to its end. None may be made again, or lead to a complaint about itself."""
    for offer in offers(message):
        assert offer not in given, message
        commands = (*given, offer)
        if frozenset(commands) in seen:
            continue
        after = seen[frozenset(commands)] = outcome(files, commands)
        if isinstance(after, str):
            complaints = ["there is no column", "no row has", "Leave out", "Drop k", "is not a column role"]
            complaints += ["cannot be converted", "is not converted"] if offer == "--convert" else []
            assert after != message and not any(words in after for words in complaints), (commands, after)
            follow(files, commands, after, seen)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", sorted(SAMPLES))
def test_each_offer_leads_to_a_result_or_to_the_next_question(name):
    files, seen = SAMPLES[name], {}
    if isinstance(message := outcome(files, ()), str):
        follow(files, (), message, seen)
    for offer, command in FILLED_IN.get(name, {}).items():
        assert offer in message
        seen[frozenset([command])] = outcome(files, [command])
    for part, expected in OUTCOMES.get(name, {}).items():
        after = next(after for (first, *more), after in seen.items() if not more and part in first)
        if isinstance(expected, str):
            assert expected in after
        else:
            lab = after[after.names[1]]
            assert (
                (lab.points.value[0], lab.points.u[0]) if lab.points else (lab.value(), lab.u())
            ) == close(expected)


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(text, name="table.csv"):
        Path(name).write_text(text, "utf-8")
        return name

    return write


def notes_with(words, comparison):
    return [note for note in comparison.notes if words in note]


def test_conversion_is_not_advised_where_it_would_be_refused():
    message = refusal(FAULTS / "ambiguous_unit.csv")
    assert "What is gr?" in message and "--convert" not in message


@pytest.mark.parametrize("header", ["u ×10⁻³", "u 1e-6", "u (×10³)", "u (1e3)", "u / 10^6", "U x10^-3 k=2"])
def test_a_scale_is_not_taken_for_a_relative_u(write, header):
    with refused("could be a scale", "_rel="):
        pc.read(write(f"lab,value (g),{header}\nA,100,2\nB,100.001,2"))


def test_the_relative_u_of_published_tables_is_still_read(write):
    for header, notes in [("u (1e-6)", 0), ("u ppm", 0), ("u (×10⁶)", 1)]:
        comparison = pc.read(write(f"lab,value (g),{header}\nA,100,2\nB,100.001,2"))
        assert comparison["A"].u() == close(2e-4) and len(notes_with("as relative", comparison)) == notes


def test_certificates_with_two_headings():
    with refused("Conventional mass", "True mass"):
        pc.read(SAMPLES["two_headings"])


def test_a_quantity_is_never_offered_by_its_position():
    message = refusal(SAMPLES["numbered_points"])
    assert "Copy the results into a table" in message and "select" not in message
    chosen = pc.read(SAMPLES["numbered_points"], select={"quantity": "Table / deviation / deviation #2"})
    assert notes_with("chosen by its position", chosen)


def test_rising_and_falling_runs_are_moved_to_their_nominal_x(capsys):
    files, nominal = SAMPLES["rising_and_falling"], [30, 60, 75, 90]
    assert "at_nominal" in refusal(files)
    averaged = pc.read(files, repeats="mean")
    assert "at_nominal" in str(pc.procedure_a(averaged))
    for comparison in (pc.read(files, allow_repeats=True), averaged):
        result = pc.procedure_a(comparison.at_nominal(nominal, repeats="mean"))
        assert result["North"].En(nominal) == close([0] * 4, abs=1e-9) and "coincide" not in str(result)
    assert main(["evaluate", *map(str, files), "--repeats", "mean", "--nominal", *map(str, nominal)]) == 0
    assert "consistent at every point" in capsys.readouterr().out


def test_close_points_with_all_their_runs_are_meant_to_differ(write):
    rows = [f"{lab},{x},1,1" for lab in "AB" for x in (100, 100.1, 100, 100.1)]
    comparison = pc.read(write("\n".join(["lab,x,value,u", *rows])), repeats="mean")
    assert "coincide" not in str(pc.procedure_a(comparison))


def test_a_column_with_a_role_is_not_offered_for_selecting():
    assert "select" not in refusal(FAULTS / "select_on_the_value.csv").partition(":")[2]
    result = pc.procedure_a(pc.read(FAULTS / "select_on_the_value.csv", repeats="mean"))
    assert result.chi2(20) == close((19 - 3) ** 2 / (2**2 + 2**2))


def test_a_run_far_from_the_others_is_named(write):
    path = FAULTS / "missing_value_code.csv"
    (note,) = notes_with("far from", pc.read(path, repeats="mean"))
    assert note.endswith(": -999 in missing_value_code.csv, row 3, column 3 ('value').")
    emptied = pc.read(write(path.read_text().replace("-999", "")), repeats="mean")
    assert pc.procedure_a(emptied).reference() == printed("52.15") and not notes_with("far from", emptied)
    points = "lab,x,value,u_rel (%)\nA,2,7,1\nA,1,5,1\nA,2,9999,1\nA,1,5,1\nA,2,7.01,1\nB,1,5,1\nB,2,7,1"
    (note,) = notes_with("far from", pc.read(write(points), repeats="mean"))
    assert note.endswith(": 9999 in table.csv, row 4, column 3 ('value').")


def form(write, lab, month, label, value):
    text = f"Laboratory,{lab}\n{label}\nDate,2025-0{month}-01\nAir density,1.1{month}"
    return write(f"{text}\n\nvalue,u,u_random\n{value},1,0.5", f"{lab}{month}.csv")


@pytest.mark.parametrize("label", ["Set,{}", "Set:,{}", "Set: {}"])
def test_an_unread_label_that_differs_between_repeats_is_offered_as_the_standard(write, label):
    stated = [("P", 1, "1", 10), ("P", 2, "2", 50), ("A", 3, "1", 10), ("B", 4, "2", 50)]
    files = [form(write, lab, month, label.format(name), value) for lab, month, name, value in stated]
    (note,) = notes_with("differs between the repeats", pc.read(files))
    assert "of P ('1' and '2')" in note and offers(note) == ["--column standard=Set", "--ignore Set"]
    named, ignored = (pc.read(files, **options_of(offer)) for offer in offers(note))
    assert pc.procedure_a(named).consistent and not pc.procedure_a(ignored).consistent
    assert not any(notes_with("differs between", one) for one in (named, ignored, pc.read(files[1:])))


def test_a_differing_label_in_two_entries_of_a_round_or_on_one_date(write, capsys):
    files = [form(write, lab, month, f"Set,S{month}", 10) for lab, month in [("P", 1), ("A", 2), ("P", 3)]]
    entries = f"format_version = 1\n[[results]]\nfiles = {files[:2]}\n[[results]]\nfiles = {files[2:]}"
    assert main(["read", write(entries, "round.toml")]) == 0
    assert "standard=Set" in capsys.readouterr().out
    write(Path(files[0]).read_text().replace("S1", "S3"), files[2])
    with refused("both hold", "--column standard=Set"):
        pc.read(files)


def test_a_differing_column_in_one_table(write):
    header = "lab,date,Set,x,value,u,u_random\n"
    rows = "P,2025-01-01,{0},5,10,1,0.5\nP,2025-02-01,{1},5,50,1,0.5\nA,2025-03-01,{0},5,10,1,0.5"
    assert "--column standard=Set" in refusal(write(header + rows.format("S", "T")))
    assert notes_with("--column standard=Set", pc.read(write(header + rows.format(1, 2))))
