"""No marker of another lab is in a participant's files, and no name or date is in a coded report.

The rounds come from `marked_rounds`. ``--hypothesis-profile long`` adds seeded draws of any input, method and model.
"""

import datetime
import html
import io
import random
import re
import zipfile
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import marked_rounds as marked
import numpy as np
import pytest
from hypothesis import settings
from marked_rounds import PILOT, READER
from matplotlib.dates import date2num
from matplotlib.text import Text
from openpyxl.utils.datetime import to_excel

import polycomp as pc
from polycomp.basics.tables import Table
from polycomp.methods.registry import COMMANDS
from polycomp.report.content.sections import document_of
from polycomp.report.participant.own_report import own_document
from polycomp.report.render.document import Beside, Paragraph, Picture
from polycomp.report.writers import checked_draft

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # they are for the pilot


class Case(NamedTuple):
    kind: str
    method: str
    model: str = "plain"
    seed: int = 0


# Every kind of input and every method occurs. A method that is slow over x gets single values.
CASES = [
    Case("points", "median", seed=18),
    Case("named_points", "dersimonian-laird", seed=19),
    Case("curves", "paule-mandel", seed=8),
    Case("single_values", "a", "loops and step", 21),
    Case("single_values", "assigned", "drift", 22),
    Case("long_table", "mean-scatter", seed=18),
    Case("shared_table_with_remark", "hierarchical-laplace", seed=25),
    Case("dataframe", "b", seed=26),
    Case("wide_table", "power-moderated", seed=21),
    Case("equations", "mean-scatter", seed=6),
    Case("coefficients", "mean-scatter", seed=19),
    Case("own_forms", "mean", seed=8),
    Case("declared_cells", "whole-curve", seed=21),
    Case("returned_forms", "linear-pool", seed=23),
    Case("certificates", "hierarchical-gaussian", seed=18),
    Case("round_file", "link", seed=13),
]
WITHOUT_MODELS = {"shared_table_with_remark", "wide_table", "certificates", "whole-curve"}
WITHOUT_MODELS |= {"paule-mandel", "dersimonian-laird", "power-moderated", "linear-pool"}
WITHOUT_MODELS |= {"hierarchical-gaussian", "hierarchical-laplace"}
DATE_FORMS = ["%Y-%m-%d", "%Y%m%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b", "%b %d", "%B %d"]
NUMBER = re.compile(r"(?<![\w.])\d+(?:\.\d+)?(?:[eE][-+]?\d+)?(?![\w])")


class Content(NamedTuple):
    """`shown` is the text without markup. `raw` has the markup too, whose numbers are only sizes and places."""

    shown: str
    raw: str = ""

    def __add__(self, other):
        return Content(f"{self.shown}\n{other.shown}", f"{self.raw}\n{other.raw}")


def of_markup(text):
    text = text.replace("<w:noBreakHyphen/>", "-")
    shown = re.sub(r"(?s)<style.*?</style>|</?(?:w:t|w:r|span)\b[^>]*>", "", text)
    shown = re.sub(r'(?<=t="s">)<v>\d+</v>', "", shown)  # the index of a text, in a workbook
    return Content(html.unescape(re.sub(r"<[^>]*>", " ", shown)), re.sub(r'base64,[^"]*', "", text))


def of_file(path):
    """The page, or every XML part of a Word file or a workbook."""
    if path.suffix == ".html":
        return of_markup(path.read_text("utf-8"))
    archive = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
    parts = [archive.read(name).decode() for name in archive.namelist() if not name.endswith(".png")]
    return of_markup("\n".join([*archive.namelist(), *parts]))


def of_figure(picture):
    """The texts of all the artists, and where the marks are along x, which may be a date."""
    figure = picture.drawn().figure
    figure.draw_without_rendering()  # the labels are made when it is drawn
    texts = [artist.get_text() for artist in figure.findobj(Text)]
    marks = [line for ax in figure.axes for line in ax.lines if line.get_marker() != "None"]
    texts += [str(x) for line in marks for x in line.get_xydata()[:, 0]]
    return Content("\n".join(texts))


def report(result, folder, *, rendered=False, **options):
    """The workbook and the document; if `rendered`, also the HTML page, the Word file and the figures."""
    draft = checked_draft(result, folder / "out.html", "", (".html",), **options)
    document = own_document(draft, x_was_given=False) if draft.participant else document_of(draft)
    texts, pictures = [document.title, document.subtitle, *document.facts.values()], []
    for section in document.sections:
        texts.append(section.heading)
        for whole in section.blocks:
            for block in (whole.picture, whole.table) if isinstance(whole, Beside) else (whole,):
                texts.append(block.text if isinstance(block, Paragraph) else block.caption)
                if isinstance(block, Table) and block.row_count:
                    texts.append(block.text())
                elif isinstance(block, Picture):
                    pictures.append(block)
    content = Content("\n".join(texts))
    writers = {"xlsx": pc.report.excel, "html": pc.report.html, "docx": pc.report.word}
    for ending in writers if rendered else ["xlsx"]:
        writers[ending](result, folder / f"out.{ending}", **options)
        content += of_file(folder / f"out.{ending}")
    return sum(map(of_figure, pictures if rendered else []), content)


def words_in(content, words):
    """The words found, in any letter case, each with what follows it."""
    return set(re.findall(f"(?:{'|'.join(map(re.escape, words))})\\w*", content.shown + content.raw, re.I))


def dates_in(content, dates):
    """As text, as an Excel date cell, or as a place in a figure."""
    numbers = {int(float(word)) for word in NUMBER.findall(content.shown) if float(word) < 1e6}
    return {
        date
        for date in dates
        if any(f"{date:{form}}" in content.shown for form in DATE_FORMS)
        or date.isoformat() in content.raw
        or {int(to_excel(date)), int(date2num(date))} & numbers
    }


def numbers_in(content, markers):
    """The keys of the markers found: rounded to two digits or more, or with six digits in any power of ten."""
    text = re.sub(r"\d{4}-\d\d-\d\d(T[\d:]+Z)?", "", content.shown)
    words = [Decimal(word) for word in set(NUMBER.findall(text))]
    words = [word for word in words if len(word.as_tuple().digits) > 1 and 1e-30 < word < 1e30]
    printed = np.array(words, float)
    last_digit = np.array([10.0 ** word.as_tuple().exponent for word in words])
    is_long, found = printed >= 1e5 * last_digit, set()
    for key, marker in markers.items():
        scale = np.where(is_long, 10 ** np.round(np.log10(printed / abs(marker))), 1)
        if (np.abs(printed - abs(marker) * scale) <= 0.501 * last_digit + 1e-12 * printed).any():
            found.add(key)
    return found


def evaluated(made, comparison, method):
    """The result, and the name of a lab whose numbers are the reference value."""
    function, options = COMMANDS[method].function, dict(COMMANDS[method].fixed)
    if method == "whole-curve" and comparison.kind == "points":
        comparison = comparison.fit(1)
    elif method == "whole-curve":  # it needs a covariance, which only a fit gives here
        function = pc.procedure_a
    elif method == "b":
        options |= {"trials": 10_000, "seed": 1, "threads": 1}
    elif method == "assigned":
        options["reference"] = made.plan.choice([PILOT, "Numbat"])
    elif method == "link":
        key = comparison.replace(labs=[one for one in comparison.measurements if one.name != "Dingo"])
        options |= {"key": pc.procedure_a(key), "correlation": 0.5}
    return function(comparison, **options)


def drawn_case(seed):
    draw = random.Random(seed)
    kind, method = draw.choice(sorted({case.kind for case in CASES})), draw.choice(list(COMMANDS))
    model = "plain" if {kind, method} & WITHOUT_MODELS else draw.choice(list(marked.MODELS))
    return Case(kind, "link" if kind == "round_file" else method, model, seed)


def round_of(case, folder, salt=0):
    """A round and its result. One result in three is saved, and loaded from its record."""
    made = marked.Round(folder, case.seed, salt, case.model)
    result = getattr(marked, case.kind)(made)
    if isinstance(result, pc.Comparison):
        result = evaluated(made, result, case.method)
    if case.seed % 3 == 1:
        pc.save(result, folder / "zqxrecord.json")
        result = pc.load(folder / "zqxrecord.json")
    return made, result


def secret_numbers(made, result):
    """All but the reader's own, and those that are the reference value: an assigned lab's, or the median."""
    public = (READER, result.options.get("reference"))
    x = result.comparison.domain.chosen(None) if result.comparison.kind == "curves" else None
    y = np.ravel(result.reference(x))
    numbers = dict(made.numbers)
    for name in result.comparison.names:
        numbers |= {(name, f"d {n}"): d for n, d in enumerate(np.ravel(result[name].d(x))) if abs(d) > 50}
    return {
        key: number
        for key, number in numbers.items()
        if key[0] not in public and not np.isclose(number, y, rtol=1e-9).any()
    }


def check(case, folder, *, rendered):
    made, result = round_of(case, folder)
    options = {"participant": READER, "anonymize": case.seed % 2 == 1}
    others = [name for name in (*marked.NAMES, marked.WITHDRAWN, marked.ONLY_IN_KEY) if name != READER]
    dates = {one.date: one.name for one in made.measurements}
    markers = secret_numbers(made, result)

    own = report(result, folder, rendered=rendered, **options)
    assert words_in(own, ["zqx", "zqy", *others, *marked.STANDARDS]) == set()
    assert dates_in(own, [date for date in dates if dates[date] != READER]) == set()
    # Two digits can agree by chance. A leak is still there when the round is repeated with other digits.
    suspects = numbers_in(own, markers)
    for salt in range(1, 6):
        if suspects:
            twin = round_of(case, folder, salt)
            suspects &= numbers_in(
                report(twin[1], folder, rendered=rendered, **options), secret_numbers(*twin)
            )
    assert suspects == set()

    coded = report(result, folder, rendered=rendered, anonymize=True)
    known = (PILOT if made.model != "plain" else None, result.options.get("reference"))
    withheld = {date for date in dates if dates[date] not in known}
    assert words_in(coded, ["zqx", READER, *others]) == set()
    assert dates_in(coded, withheld) == set()
    assert numbers_in(coded, {key: markers[key] for key in markers if not key[0]}) == set()
    return result


DRAWN = [drawn_case(seed) for seed in range(2, settings.default.max_examples // 20)]


@pytest.mark.parametrize("case", CASES + DRAWN, ids=lambda case: "-".join(map(str, case)))
def test_no_marker_reaches_a_confidential_report(case, tmp_path):
    result = check(case, tmp_path, rendered=case in (CASES[4], *DRAWN[::15]))

    # The markers did arrive: the pilot's notes have them, or the names of the files.
    files = [origin.name for origin in result.comparison.protected_files]
    assert words_in(Content(" ".join([*result.notes, *files])), ["zqx", "zqy"])


def test_a_note_on_the_readers_own_measurement_gives_the_standard_a_number(tmp_path):
    """It measured each standard once: between the repeats around a step, and after the last repeat."""
    plan = [(PILOT, 0, "Tarn"), (READER, 2, "Tarn"), (PILOT, 3, "Tarn"), ("Dingo", 2.5, "Tarn")]
    plan += [(PILOT, 4, "Fjord"), (PILOT, 5, "Fjord"), (READER, 6, "Fjord")]
    labs = [pc.Lab(name, 10, u=1, u_random=0.5, date=date, standard=one) for name, date, one in plan]
    own = report(pc.procedure_a(pc.Comparison(labs, steps={"Tarn": [1]})), tmp_path, participant=READER)
    assert (
        "Bilby (6, standard 2) measured outside" in own.shown and "after the step at the time 1" in own.shown
    )
    assert words_in(own, marked.STANDARDS) == set()


def test_the_search_finds_every_kind_of_marker_in_the_full_report(tmp_path):
    made, result = round_of(Case("long_table", "median", "drift"), tmp_path)
    dates = {one.date for one in made.measurements}
    stated = {key: number for key, number in made.numbers.items() if re.match("value|U|k|u_r", key[1])}
    document = document_of(checked_draft(result, "unused.html", "", (".html",)))
    blocks = [block for section in document.sections for block in section.blocks]
    figure = of_figure(next(one for one in blocks if isinstance(one, Picture) and "its date" in one.caption))
    assert dates_in(figure, dates) == dates and "Numbat" in words_in(figure, marked.NAMES)
    for ending, write in {"xlsx": pc.report.excel, "html": pc.report.html, "docx": pc.report.word}.items():
        path = tmp_path / f"full.{ending}"
        write(result, path, sections=["participants", "results", "provenance"])
        content = of_file(path)
        assert words_in(content, marked.NAMES) == set(marked.NAMES) and words_in(content, ["zqxfile"])
        assert dates_in(content, dates) == dates
        assert numbers_in(content, stated) == set(stated)


def test_the_search_finds_a_rounded_number_and_a_date_in_any_form():
    markers = {"u": 77.612345, "value": 731234.567891}
    assert numbers_in(Content("u = 78, of 0.731235 kg"), markers) == set(markers)
    assert numbers_in(Content("u = 77, of 731236 mg"), markers) == set()
    date = datetime.date(2011, 3, 17)
    for text in "17 March 2011", "Mar 17, 2011", "17.03.2011", "<c><v>40619</v></c>":
        assert dates_in(of_markup(text), [date]) == {date}


@pytest.mark.parametrize("version", ["2", "3", "3_changes"] if DRAWN else ["2"])
def test_an_old_record_gives_nothing_away(version, tmp_path):
    """Its names, dates, values and files are the markers."""
    result = pc.load(Path(__file__).parents[1] / "inputs" / f"record_version_{version}.json")
    others = [one for one in result.comparison.measurements if one.name != "Lab C"]
    words = [*(one.name for one in others if one.name != "Pilot"), ".csv", ".xlsx", ".toml"]
    dates = {one.date for one in others if one.name != "Pilot"}
    values = {(one.name, one.date): one.points.value[0] for one in others if one.points}
    whole_words = re.compile("|".join(rf"{re.escape(word)}\b" for word in words))
    own = report(result, tmp_path, participant="Lab C")
    coded = report(result, tmp_path, anonymize=True)
    for content in own, coded:
        assert whole_words.findall(content.shown + content.raw) == [] and dates_in(content, dates) == set()
    assert numbers_in(coded, values) == set(values)
    assert numbers_in(own, values) == set()
