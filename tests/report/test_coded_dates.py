"""A coded report gives neither a participant's date nor the order of the participants. All data are synthetic."""

import datetime
import io
import zipfile

import numpy as np
import pytest
from matplotlib import dates as mdates
from matplotlib.figure import Figure
from support import close, refused

import polycomp as pc
from polycomp.basics.tables import Table
from polycomp.cli.command import main
from polycomp.model.lab import label_of, shown_date
from polycomp.report.content.excel_sheets import workbook_bytes
from polycomp.report.content.sections import document_of
from polycomp.report.participant.own_report import own_document
from polycomp.report.render.document import Beside, Paragraph, Picture
from polycomp.report.writers import checked_draft

pytestmark = pytest.mark.filterwarnings("ignore:The codes may not hide")

PILOT = ["2011-01-10", "2011-06-10", "2011-12-10"]
PARTICIPANTS = [
    ("North", "2011-02-17"),
    ("South", "2011-04-03"),
    ("South", "2011-04-05"),
    ("East", "2011-08-23"),
    ("West", "2011-10-29"),
]
LATE = [*PARTICIPANTS[:-1], ("West", "2013-03-21")]
CODES = {"Pilot": "P", "North": "C3", "South": "C1", "East": "C4", "West": "C2"}
BIAS = {"Pilot": 0.0, "North": 0.1, "South": -0.1, "East": 0.05, "West": -0.04}


def measurement(name, date, standard=None):
    x = np.array([1.0, 2.0, 3.0])
    value = 10 + x + BIAS[name] + np.array([0.03, -0.03, 0.03])
    return pc.Lab.from_points(name, x, value, u=0.2, u_random=0.05, date=date, standard=standard)


def circulated(participants=PARTICIPANTS, **options):
    """The measurements come in the order of their dates, as a pilot would list them."""
    plan = sorted([*(("Pilot", date) for date in PILOT), *participants], key=lambda one: one[1])
    return pc.Comparison([measurement(*one) for one in plan], **options)


def draft_of(result, **options):
    return checked_draft(result, "unused.html", "", (".html",), **options)


def blocks_of(document):
    blocks = [block for section in document.sections for block in section.blocks]
    return [block.table if isinstance(block, Beside) else block for block in blocks]


def text_of(document):
    parts = [section.heading for section in document.sections]
    for block in blocks_of(document):
        parts.append(block.text if isinstance(block, Paragraph) else block.caption)
        if isinstance(block, Table) and block.name != "Provenance":
            parts.append(block.text())
    return "\n".join(parts)


def everything(result, **options):
    """The pages, the workbook's XML and the printed result."""
    draft = draft_of(result, **options)
    book = zipfile.ZipFile(io.BytesIO(workbook_bytes(draft, x_was_given=False)))
    cells = [book.read(name).decode() for name in book.namelist() if name.startswith("xl/")]
    return "\n".join([text_of(document_of(draft)), *cells, repr(draft.result)])


def shown(result):
    return {(one.name, str(date)) for one in result.comparison.measurements if (date := shown_date(one))}


def corrected_curves():
    fitted = circulated(LATE, drift=1).fit(1)
    return pc.procedure_a(fitted.correct("South", factor=1.001, date="2011-04-05", reason="A typing error."))


def linked():
    comparison, key = circulated(steps=["2011-07-01"]), pc.procedure_a(circulated(LATE))
    return pc.link(comparison, key, correlation=0.5, regional=pc.assigned_reference(comparison, "Pilot"))


@pytest.mark.parametrize("make", [corrected_curves, linked])
def test_no_output_has_a_participants_date_even_from_a_record(make, tmp_path):
    result = make()
    assert "2011-04-05" in everything(result)
    pc.save(pc.anonymize(result, CODES), tmp_path / "record.json")
    assert "2011-04-05" in (tmp_path / "record.json").read_text()
    for text in everything(result, anonymize=CODES), everything(pc.load(tmp_path / "record.json")):
        assert [date for _, date in {*PARTICIPANTS, *LATE} if date in text] == []
        assert all(date in text for date in PILOT)
        assert "C1 (measurement 1)" in text and "C1 (measurement 2)" in text


def test_the_report_is_the_same_in_whatever_order_the_participants_measured():
    other = [("West", "2011-01-20"), ("East", "2011-03-01"), ("North", "2011-11-11")]
    other += [("South", "2011-07-01"), ("South", "2011-07-09")]
    results = [pc.procedure_a(circulated(plan)) for plan in (PARTICIPANTS, other)]
    first, second = (document_of(draft_of(result, anonymize=CODES)) for result in results)
    assert text_of(first) == text_of(second)
    table = next(one for one in blocks_of(first) if isinstance(one, Table) and one.name == "Participants")
    assert list(table["lab"].values) == ["P", "P", "P", "C1", "C1", "C2", "C3", "C4"]


def test_only_a_pilot_and_the_reference_lab_keep_their_dates(tmp_path):
    of_pilot = {("P", date) for date in PILOT}
    coded = pc.anonymize(pc.procedure_a(circulated()), CODES)
    assert shown(coded) == shown(pc.procedure_a(coded.comparison.fit(1))) == of_pilot
    assert "2011-02-17" not in coded.comparison._repr_html_()
    pc.save(pc.anonymize(pc.assigned_reference(circulated(), "East"), CODES), tmp_path / "record.json")
    assert shown(pc.load(tmp_path / "record.json")) == {*of_pilot, ("C4", "2011-08-23")}


def test_a_lab_that_measured_two_standards_is_no_pilot():
    plan = [("Pilot", 0, "I"), ("Pilot", 0.5, "II"), ("North", 1, "II"), ("East", 2, "I"), ("North", 3, "I")]
    comparison = pc.Comparison([measurement(*one) for one in [*plan, ("Pilot", 4, "I")]])
    coded = pc.anonymize(pc.procedure_a(comparison), {name: CODES[name] for name in comparison.names})
    assert list(map(label_of, coded.comparison.measurements)) == [
        *("C3 (I)", "C3 (II)", "C4 (I)"),
        *("P (0, I)", "P (0.5, II)", "P (4, I)"),
    ]


@pytest.mark.parametrize(
    ("plan", "stated", "expected"),
    [
        (PARTICIPANTS, None, "on 2011-06-26, "),  # midway between two of the pilot's dates
        (LATE, None, "in the middle of the round, after"),  # with the pilot's first date, it gives West's
        ([*PARTICIPANTS[1:], ("North", "2011-06-26")], None, "in the middle of the round, after"),
        (LATE, "2011-06-01", "on 2011-06-01, "),
        (LATE, "2011-08-23", "on the reference date, "),
    ],
)
def test_the_reference_date_gives_no_date_away(plan, stated, expected):
    result = pc.procedure_a(circulated(plan, steps=["2011-03-01"], reference_date=stated))
    assert f"y is the value {expected}" in " ".join(pc.anonymize(result).notes)


def test_the_figures_show_only_the_pilots_dates():
    coded = pc.anonymize(pc.procedure_a(circulated(LATE, drift=1)), CODES)
    ax = pc.plot.stability(coded, 2, ax=Figure().add_subplot())
    first, *_, last = mdates.date2num([datetime.date.fromisoformat(date) for date in PILOT])
    assert list(ax.dataLim.intervalx) == close([first, last], 1e-9)
    assert not ax.texts and not any("labs" in text for text in ax.get_legend_handles_labels()[1])
    ax = pc.plot.labs(coded.comparison, ax=Figure().add_subplot())
    labels = [text for text in ax.get_legend_handles_labels()[1] if not text.startswith("P")]
    assert labels == ["C1 (measurement 1)", "C1 (measurement 2)", "C2", "C3", "C4"]


def test_without_a_pilot_there_is_no_figure_of_the_dates():
    coded = pc.anonymize(pc.procedure_a(pc.Comparison([measurement(*one) for one in PARTICIPANTS])))
    document = document_of(draft_of(coded))
    table = next(one for one in blocks_of(document) if isinstance(one, Table) and one.name == "Participants")
    assert "date" not in table
    assert not any("its date" in one.caption for one in blocks_of(document) if isinstance(one, Picture))
    with refused("Every date", "withheld"):
        pc.plot.stability(coded, 2)


def test_a_participants_own_report_keeps_its_own_date():
    draft = draft_of(pc.procedure_a(circulated(drift=1)), participant="South", anonymize=True)
    text = text_of(own_document(draft, x_was_given=False))
    assert [date for _, date in PARTICIPANTS if date in text] == ["2011-04-03", "2011-04-05"]


def test_the_command_says_whose_each_file_is_and_that_the_record_stays(tmp_path, capsys):
    (tmp_path / "in.csv").write_text("lab,value,u\nNorth,12,1\nSouth,10,1\nEast,11,1")
    start = "format_version = 1\n[[results]]\nfiles = ['in.csv']\n[write]\nparticipants = true\n"
    for anonymize, stem in ("false", "North"), ("true", "Code 3"):
        (tmp_path / "round.toml").write_text(f"{start}formats = ['xlsx']\n[report]\nanonymize = {anonymize}")
        assert main(["run", str(tmp_path / "round.toml"), "--out", str(tmp_path)]) == 0
        said = capsys.readouterr().err
        assert f"{stem}.xlsx for North" in said
        assert ("record.json is not for circulation" in said) == (anonymize == "true")
    assert (
        main(["evaluate", str(tmp_path / "in.csv"), "--anonymize", "--json", str(tmp_path / "r.json")]) == 0
    )
    assert "r.json is not for circulation" in capsys.readouterr().err
