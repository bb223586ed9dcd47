"""Write what this tree prints, tabulates, reports, saves and refuses, as text files that can be compared.

    PYTHONPATH=path/to/release python tests/promises/outputs.py before
    PYTHONPATH=. python tests/promises/outputs.py after
    diff -r before after

A further argument keeps only the cases whose names contain it. Only the public API is used.
"""

import contextlib
import hashlib
import io
import re
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
from numpy.polynomial import Polynomial

import polycomp as pc
from polycomp.cli import main

ROOT = Path(__file__).resolve().parent.parent.parent
DATA = ROOT / "data"
FORMS = sorted(map(str, (DATA / "forms").glob("*.xlsx")))
FORM_COLUMNS = {"x": "Nominal pressure", "value": "Mean A_p"}
WITH_FIGURES = ("cem lines", "forms", "petals", "link of singles", "singles b")
CHANGING = re.compile(r'\d\d:\d\d UTC|polycomp(": ")? ?\d+\.\d+\.\d+|\b[mp][0-9a-f]{10}\b')


def singles(**options):
    stated = zip("ABCDE", [34.3, 32.9, 34.53, 32.42, 35.8], [1.03, 0.69, 0.83, 0.29, 0.38], strict=True)
    return pc.Comparison([pc.Lab(n, p, u=u, dof=9 if n < "C" else None) for n, p, u in stated], **options)


def curves(**options):
    labs = [
        pc.Lab("A", Polynomial([980.5126, 3.6e-4]), u2=Polynomial([2.7e-5, -7.5e-8, 6.9e-11])),
        pc.Lab("B", Polynomial([980.501, 3.9e-4]), U=Polynomial([1e-2, 2e-6]), k=2, x_range=(100, 800)),
        pc.pressure.effective_area("C", A0=980.5137, distortion=3.9e-7, u_rel=10e-6, dof=12),
        pc.Lab("D", Polynomial([980.53, 3.8e-4]), u=0.004, u_transfer=0.001, included=False),
    ]
    return pc.Comparison(labs, x_range=(100, 1000), x_name="P", x_unit="kPa", unit="mm²", **options)


def moved():
    x = np.array([10.0, 20, 30, 40])
    labs = [
        pc.Lab.from_points(name, x + shift, 5 + x / 9 + bias, u=0.05, u_random=0.02, dof=[4, 5, 6, None])
        for name, shift, bias in (("A", 0.1, 0), ("B", -0.2, 0.04), ("C", 0.05, 0.3))
    ]
    return pc.Comparison(labs).at_nominal(x).exclude("C", x=20)


def cases():
    cem, pressure = pc.datasets.cem_points(), pc.datasets.pressure_round()
    petals = pc.datasets.mass_petals().replace(u_transfer="range")
    key = [pc.Lab("A", 0.2, u=0.9), pc.Lab("B", -0.4, u=0.8, included=False), pc.Lab("Z", 0.1, u=1)]
    return {
        "cem points": lambda: pc.procedure_a(cem),
        "cem lines": lambda: pc.procedure_a(cem.fit(1)),
        "cem whole": lambda: pc.whole_curve(cem.fit(1)),
        "cem effects": lambda: pc.random_effects(cem.fit(1).exclude("Lab 2")),
        "cem median": lambda: pc.median_reference(cem).leave_one_out(),
        "cem scatter": lambda: pc.arithmetic_mean(cem.fit(1), uncertainty="scatter"),
        "cem assigned": lambda: pc.assigned_reference(cem, "Lab 3"),
        "cem b": lambda: pc.procedure_b(cem, trials=2000, seed=1),
        "curves": lambda: pc.procedure_a(curves(u_transfer=0.009, correlation={("A", "C"): 0.3})),
        "curves mean": lambda: pc.arithmetic_mean(curves()),
        "moved": lambda: pc.procedure_a(moved()),
        "pressure": lambda: pc.procedure_a(pressure),
        "pressure fitted": lambda: pc.procedure_a(pressure.replace(drift=1).fit(1)),
        "forms": lambda: pc.procedure_a(pc.read(FORMS, columns=FORM_COLUMNS, convert=True, drift=1)),
        "petals": lambda: pc.procedure_a(petals),
        "petals at 50 g": lambda: pc.procedure_a(pc.datasets.mass_petals("50 g").replace(drift=1)),
        "singles": lambda: pc.procedure_a(singles(unit="ng/g")),
        "singles b": lambda: pc.procedure_b(singles(), trials=2000, seed=1, distributions="rectangular"),
        "singles bayes": lambda: pc.hierarchical_bayes(singles()),
        "singles pool": lambda: pc.linear_pool(singles()),
        "singles outside": lambda: pc.assigned_reference(singles(), pc.Lab("R", 33, u=0.2)),
        "link of singles": lambda: pc.link(singles(), key, correlation=0.5, u_reference=0.2),
        "link of points": lambda: pc.link(cem, pc.procedure_a(cem.fit(1)), correlation=0.3, relative=True),
    }


def attempt(function, *arguments, **keywords):
    try:
        return function(*arguments, **keywords)
    except pc.InputError as error:
        return f"Refused: {error}"


def csv(table):
    return table if isinstance(table, str) else table.to_csv()


def printed(result):
    comparison = result.comparison
    yield from (repr(result), result._repr_html_(), repr(attempt(result.summary, relative=True)))
    yield from (repr(attempt(pc.anonymize, result)), repr(comparison.stability), comparison._repr_html_())
    yield from (lab._repr_html_() for lab in comparison.measurements[:4])
    yield csv(attempt(comparison.table))
    for table in (result.table, result.equivalence_table, result.bilateral_table):
        yield from (csv(attempt(table, relative=relative)) for relative in (False, True))


def workbook(path):
    for sheet in openpyxl.load_workbook(path):
        yield f"# {sheet.title} {sheet.print_area} {[c.width for c in sheet.column_dimensions.values()]}"
        for row in sheet.iter_rows():
            yield " | ".join(f"{c.value!r} {c.number_format} {c.font.b}" for c in row if c.value is not None)


def page(path):
    def digest(svg):
        return f"<svg {hashlib.sha256(CHANGING.sub('', svg[0]).encode()).hexdigest()[:12]}>"

    return re.sub(r"<svg.*?</svg>", digest, path.read_text("utf-8"), flags=re.DOTALL).replace("<tr", "\n<tr")


def written(name, result, folder):
    for relative in (False, True):
        yield attempt(pc.report.excel, result, folder / "r.xlsx", relative=relative) or ""
        yield from workbook(folder / "r.xlsx")
    yield attempt(pc.report.html, result, folder / "r.html", relative=len(name) % 2 == 1) or ""
    yield page(folder / "r.html")
    if name in WITH_FIGURES:
        pc.report.word(result, folder / "r.docx")
        yield zipfile.ZipFile(folder / "r.docx").read("word/document.xml").decode().replace("<w:p>", "\n")


def recorded(result, folder):
    pc.save(result, folder / "r.json")
    return [repr(pc.load(folder / "r.json")), (folder / "r.json").read_text("utf-8")]


def command(*words):
    stream = io.StringIO()
    with contextlib.redirect_stdout(stream), contextlib.redirect_stderr(stream):
        main(list(map(str, words)))
    return stream.getvalue().replace(str(ROOT), "")


def commands():
    for file in sorted([*DATA.glob("*.csv"), *(ROOT / "tests" / "inputs").rglob("*.*")]):
        if file.suffix != ".json":
            yield f"## {file.name}\n{command('read', file)}\n{command('evaluate', file)}"
    columns = [word for pair in FORM_COLUMNS.items() for word in ("--column", "=".join(pair))]
    yield command("read", *FORMS, *columns, "--convert")
    cem = DATA / "cem_points.csv"
    yield command("evaluate", cem, "--fit", 1, "--at", 200, 800, "--supported", "--subsets", "--relative")
    yield command("evaluate", cem, "--at", 200, "--procedure", "b", "--seed", 1, "--trials", 2000)
    yield from (repr(pc.load(file)) for file in sorted((ROOT / "tests" / "inputs").glob("record_*.json")))


def write_all(target, wanted=""):
    def write(name, parts):
        (target / f"{name}.txt").write_text(CHANGING.sub("", "\n".join(parts)), "utf-8")

    target.mkdir(exist_ok=True)
    warnings.simplefilter("ignore")
    if wanted in "commands":
        write("commands", commands())
    for name, evaluate in cases().items():
        if wanted in name:
            with tempfile.TemporaryDirectory() as folder:
                result = evaluate()
                write(f"{name}, printed", printed(result))
                write(f"{name}, reports", written(name, result, Path(folder)))
                write(f"{name}, record", recorded(result, Path(folder)))


if __name__ == "__main__":
    write_all(Path(sys.argv[1]), *sys.argv[2:])
