"""Large reports of synthetic results, against the time of the CEM comparison's HTML report."""

import compileall
import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from measure import ROOT, python, row, seconds

import polycomp as pc


def cem():
    return pc.datasets.cem_points().fit(1)


def many_points():
    x, noise = np.arange(1.0, 2001), np.random.default_rng(1).normal(0, 0.1, (20, 2000))
    return pc.Comparison(
        [
            pc.Lab.from_points(f"Lab {k}", x, (10 + x / 100 + one).round(4), u=0.1)
            for k, one in enumerate(noise, 1)
        ]
    )


def many_labs():
    rng = np.random.default_rng(1)
    u = rng.uniform(0.05, 0.2, 200).round(3)
    return pc.Comparison([pc.Lab(f"Lab {k}", round(rng.normal(10, s), 4), u=s) for k, s in enumerate(u, 1)])


def writing(writer, comparison, path):
    """The result is made anew each time, so that no report finds the work of another."""
    return lambda: writer(pc.procedure_a(comparison), path)


def own_reports(writer, path):
    """The time of the balance's 25 own reports over that of its full report."""
    comparison = pc.read(Path(__file__).parent.parent / "inputs" / "balance_round.csv", u_transfer="range")

    def write(participants):
        result = pc.assigned_reference(comparison, "REF")
        for name in participants:
            writer(result, path, participant=name)

    labs = [name for name in comparison.names if name != "REF"]
    full, own = seconds(lambda: write([None]), lambda: write(labs), repeat=2)
    return own / full


def fitted_round(count):
    """Straight lines with a drift. The first lab is the pilot, and the second is discrepant."""
    x, rng = np.arange(1.0, 11), np.random.default_rng(1)
    bias = rng.normal(0, 0.08, count) + (np.arange(count) == 1)
    labs = [
        pc.Lab.from_points(
            f"Lab {k:02}",
            x,
            10 + x / 100 + bias[k] + rng.normal(0, 0.05, 10),
            u=0.1,
            u_random=0.05,
            date=date,
        )
        for k, date in [*enumerate(range(count)), (0, count / 2 + 0.5), (0, count)]
    ]
    return pc.Comparison(labs, drift=1).fit(1)


def own_reports_by_size(path, anonymize):
    """Among 10 labs and among 100: the time of the first report, and the mean time of eight further ones."""
    results = [pc.procedure_a(fitted_round(count)) for count in (10, 100)]

    def write(result, numbers):
        for k in numbers:
            pc.report.html(result, path, participant=f"Lab {k:02}", anonymize=anonymize)

    first = seconds(*(partial(write, result, [1]) for result in results), repeat=1)
    further = seconds(*(partial(write, result, range(2, 10)) for result in results), repeat=1)
    return first, np.divide(further, 8)


def large_round_rows(folder):
    for anonymize, kind in (False, "own"), (True, "coded"):
        first, further = own_reports_by_size(Path(folder) / "own.html", anonymize)
        work = f"a participant's {kind} report after the first, 100 fitted labs: time over that among 10"
        yield row(work, further[1] / further[0], most=2)
        yield row("the same: time", further[1], " s")
        yield row("the same: time of the first report, with the shared work", first[1], " s")


def draft_a(folder):
    """The times of the whole command, and of importing the libraries that it needs. It is compiled first, as by pip."""
    arguments = [
        *("-m", "polycomp", "evaluate", *sorted((ROOT / "data" / "forms").glob("*.xlsx"))),
        *(
            "--column",
            "x=Nominal pressure",
            "--column",
            "value=Mean A_p",
            "--x-name",
            "P",
            "--quantity",
            "A_p",
        ),
        *("--convert", "--drift", "1", "--relative", "--status", "Draft A"),
        *("--report", "draft_a.docx", "--report", "draft_a.html"),
    ]
    shutil.copytree(ROOT / "polycomp", folder / "polycomp")
    compileall.compile_dir(folder / "polycomp", quiet=1)
    imports = "import numpy, scipy.special, matplotlib.figure, openpyxl, docx, jinja2"
    return seconds(lambda: python(folder, *arguments), lambda: python(folder, "-c", imports), repeat=3)


def rows():
    with tempfile.TemporaryDirectory() as folder:
        now, imports = draft_a(Path(folder))
        yield row("Draft A in Word and HTML, the whole command", now, " s")
        yield row("the same: time over that of importing its libraries", now / imports)
        page, other, book = (Path(folder) / name for name in ("points.html", "other.html", "book.xlsx"))
        points, labs = many_points(), many_labs()
        works = {
            "HTML report, 20 labs × 2,000 points": writing(pc.report.html, points, page),
            "Excel report, 20 labs × 2,000 points": writing(pc.report.excel, points, book),
            "HTML report, 200 single values": writing(pc.report.html, labs, other),
            "Excel report, 200 single values": writing(pc.report.excel, labs, book),
        }
        usual, *times = seconds(writing(pc.report.html, cem(), other), *works.values(), repeat=2)
        yield row("HTML report of the CEM comparison", usual, " s")
        for work, time in zip(works, times, strict=True):
            yield row(f"{work}: time over CEM's", time / usual, most=2)
        yield row("HTML report, 20 labs × 2,000 points: size", page.stat().st_size / 1e6, " MB", most=3)
        for writer, ending in (pc.report.html, "html"), (pc.report.word, "docx"), (pc.report.excel, "xlsx"):
            ratio = own_reports(writer, Path(folder) / f"own.{ending}")
            yield row(f"25 participants' own reports, {ending}: time over the full report", ratio, most=3)
        yield from large_round_rows(folder)
