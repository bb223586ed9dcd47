"""Synthetic rounds with a marker in every text, number and date, written as each kind of input.

A text that no confidential report may hold starts with "zqx", and then says where it was planted. A reason for
another lab's change starts with "zqy": a coded report may hold it. The uncertainties of READER, and what follows from
them, are far below the others', so even two digits of a marker are telling.
"""

import csv
import datetime
import random
from typing import NamedTuple

import numpy as np
import openpyxl
import pandas as pd
from numpy.polynomial import Polynomial

import polycomp as pc

READER, PILOT = "Bilby", "Quokka"
NAMES = [PILOT, "Numbat", READER, "Dingo", "Wombat", "Echidna"]
WITHDRAWN, ONLY_IN_KEY = "Platypus", "Galah"
STANDARDS = ["Tarn", "Fjord"]
X = np.array([1.0, 2.0, 3.0])
MODELS = {  # the options in Python, and in a round file
    "plain": ({}, ""),
    "drift": ({"drift": 1}, "drift = 1"),
    "step": ({"steps": ["2011-07-02"]}, "steps = [2011-07-02]"),
    "loops": ({}, ""),
    "loops and step": ({"steps": {"Tarn": ["2011-04-02"]}}, "steps = { Tarn = [2011-04-02] }"),
}
LABELS = {"x_name": "load", "x_unit": "g", "quantity": "error", "unit": "mg"}


class Measurement(NamedTuple):
    name: str
    date: datetime.date
    standard: str | None
    a0: float
    a1: float
    value: list
    u: float
    u_random: float
    k: float
    dof: int


class Round:
    """`seed` chooses what happens in the round. `salt` changes only the digits of the markers."""

    def __init__(self, folder, seed, salt, model):
        self.folder, self.model = folder, model
        self.plan, self.digits = random.Random(seed), random.Random(f"{seed} {salt}")
        self.numbers = {}  # by the lab and the place
        self.options = MODELS[model][0]
        order = self.plan.sample(NAMES[1:], 5)
        if model != "plain":
            order = [PILOT, *order[:2], PILOT, order[2], PILOT, order[3], PILOT, order[4]]
            order.insert(2, order[1])  # a participant that measures twice
        else:
            order.insert(0, PILOT)
        self.outlier = self.plan.choice([None, READER, "Dingo"])
        self.measurements = [self.measured(name, month) for month, name in enumerate(order, 1)]

    def marker(self, lab, place, low, high):
        self.numbers[lab, place] = round(self.digits.uniform(low, high), 6)
        return self.numbers[lab, place]

    def remark(self, place):
        """Text for a place in a file, with a name, a date and a number."""
        number = self.marker("", place, 4e6, 5e6)
        return f"zqx{place} Numbat first reported {number} on {self.date_of('Numbat')}"

    def date_of(self, name):
        return next(one.date for one in self.measurements if one.name == name)

    def measured(self, name, month):
        date = datetime.date(2011, month, self.plan.randint(13, 28))
        standard = STANDARDS[month > 6] if "loops" in self.model else None
        centre = 731_000 + 900 * (name == self.outlier) + self.plan.choice([0, 0, 0, 150])
        a0 = self.marker(name, f"a0 {month}", centre - 40, centre + 40)
        a1 = self.marker(name, f"a1 {month}", 1190, 1210)
        value = [self.marker(name, f"value {month} {x}", a0 + a1 * x - 9, a0 + a1 * x + 9) for x in X]
        u = self.marker(name, f"u {month}", *((11, 13) if name == READER else (61, 89)))
        u_random = self.marker(name, f"u_random {month}", *((5, 6) if name == READER else (51, 59)))
        k = self.marker(name, f"k {month}", 2.1, 2.9)
        self.numbers[name, f"U {month}"] = k * u
        dof = self.numbers[name, f"dof {month}"] = self.digits.randint(311, 389)
        return Measurement(name, date, standard, a0, a1, value, u, u_random, k, dof)

    def write(self, name, rows):
        """A CSV file, or a workbook with a hidden sheet and marked properties."""
        path = self.folder / name
        if path.suffix == ".csv":
            with path.open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows(rows)
            return path
        book = openpyxl.Workbook()
        book.active.title = "zqxsheet"
        for row in rows:
            book.active.append(row)
        return self.saved(book, path)

    def saved(self, book, path):
        hidden = book.create_sheet("zqxhidden")
        hidden["A1"], hidden.sheet_state = self.remark("hidden"), "hidden"
        book.properties.creator, book.properties.title = "zqxauthor", self.remark("property")
        book.worksheets[0]["A1"].comment = openpyxl.comments.Comment(self.remark("comment"), "zqxauthor")
        book.save(path)
        return path

    def table(self, rows):
        """One file for all the labs, with a title and a remark."""
        name = f"zqxfile Dingo.{self.plan.choice(['csv', 'xlsx'])}"
        return self.write(name, [[self.remark("title")], [], *rows, [], [f"Note: {self.remark('remark')}"]])

    def file_name(self, one, ending):
        return f"zqxfile {one.name} {one.date}.{ending}"


def stated(one):
    return {"U": one.k * one.u, "k": one.k, "u_random": one.u_random, "dof": one.dof} | when(one)


def when(one):
    return {"date": one.date} | ({"standard": one.standard} if one.standard else {})


def with_changes(made, labs):
    """Python objects have no files, so their texts are the reasons for changes."""
    comparison = pc.Comparison(labs, unit="mg", **made.options)
    offset = made.marker("Wombat", "offset", 41, 49)
    return (
        comparison.correct(
            "Wombat", offset=offset, date=made.date_of("Wombat"), reason="zqyoffset, as Dingo."
        )
        .correct(READER, offset=1, reason="It used the barometer of Numbat.")
        .exclude("Echidna", reason="zqyexcluded: traceable to Wombat.")
    )


def points(made, x=X):
    labs = [pc.Lab.from_points(one.name, x, one.value, **stated(one)) for one in made.measurements]
    return with_changes(made, labs)


def named_points(made):
    return points(made, ["first", "second", "third"])


def curves(made):
    labs = [
        pc.Lab(one.name, Polynomial([one.a0, one.a1]), x_range=(1, 3), **stated(one))
        for one in made.measurements
    ]
    return with_changes(made, labs)


def single_values(made):
    return with_changes(made, [pc.Lab(one.name, one.value[0], **stated(one)) for one in made.measurements])


def long_rows(made):
    return [
        {"lab": one.name, "load (g)": x, "error (mg)": value, **stated(one), "zqxcolumn": made.remark("cell")}
        for one in made.measurements
        for x, value in zip(X.tolist(), one.value, strict=True)
    ]


def read_rows(made, rows):
    path = made.table([list(rows[0]), *(list(row.values()) for row in rows)])
    return pc.read(path, columns={"date": "date"}, **made.options)


def long_table(made):
    return read_rows(made, long_rows(made))


def shared_table_with_remark(made):
    """Single values. One lab has a row but no result, and the remark names the reader too."""
    rows = [[one.name, one.value[0], one.u] for one in made.measurements]
    remark = f"Note: {READER} and {made.remark('remark')}"
    rows = [["lab", "value", "u"], *rows, [WITHDRAWN, "", ""], [], [remark]]
    return pc.read(made.write("zqxfile.csv", rows))


def dataframe(made):
    return pc.read(pd.DataFrame(long_rows(made)), columns={"date": "date"}, **made.options)


def wide_table(made):
    labs = made.measurements
    rows = [["load (g)", *(cell for one in labs for cell in (one.name, None))]]
    rows.append([None, *["error (mg)", "u (mg)"] * len(labs)])
    rows += [[x, *(cell for one in labs for cell in (one.value[n], one.u))] for n, x in enumerate(X.tolist())]
    return pc.read(made.table(rows))


def curve_rows(made, curve):
    ends = {"x_min": 1, "x_max": 3, "zqxcolumn": made.remark("cell")}
    return read_rows(
        made, [{"lab": one.name, **curve(one), **stated(one), **ends} for one in made.measurements]
    )


def equations(made):
    return curve_rows(made, lambda one: {"equation": f"y(x) = {one.a0} + {one.a1}*x"})


def coefficients(made):
    return curve_rows(made, lambda one: {"a0": one.a0, "a1": one.a1})


def own_form(made, one, ending=None):
    """The lab is in B2 and its date in B3, and the results are in the rows 8 to 10. Dingo has a unit of its own."""
    unit, factor = ("kg", 1e-6) if one.name == "Dingo" else ("mg", 1)
    rows = [[made.remark("title")], ["Laboratory:", one.name], ["Date:", one.date]]
    rows += [["Standard:", one.standard] if one.standard else [], ["Operator:", "zqxoperator"]]
    rows.append(["zqxlabel:", made.marker("", f"label {one.date}", 6e6, 7e6)])
    rows.append(["load (g)", f"error ({unit})", f"U ({unit})", "k", f"u_random ({unit})", "zqxcolumn"])
    for x, value in zip(X.tolist(), one.value, strict=True):
        rows.append([x, factor * value, factor * one.k * one.u, one.k, factor * one.u_random, "zqxcell"])
    rows += [[], [made.remark("remark")]]
    return made.write(made.file_name(one, ending or made.plan.choice(["csv", "csv", "xlsx"])), rows)


def own_forms(made):
    return pc.read([own_form(made, one) for one in made.measurements], convert=True, **made.options)


def declared_cells(made):
    cells = {"lab": "B2", "date": "B3", "x": "A8:A10", "value": "B8:B10", "U": "C8:C10", "k": "D8"}
    cells |= {"u_random": "E8:E10"} | ({"standard": "B4"} if "loops" in made.model else {})
    labs = []
    for one in made.measurements:
        units = {"x": "g", "value": "kg" if one.name == "Dingo" else "mg"}
        labs += pc.read_labs(own_form(made, one), cells=cells, units=units)
    return pc.Comparison(labs, **LABELS, **made.options)


def returned_forms(made):
    pc.write_form(made.folder / "blank.xlsx", X, title="zqxblank", **LABELS)
    book, paths = openpyxl.load_workbook(made.folder / "blank.xlsx"), []
    sheet = book["Results"]
    sheet["D11"], sheet["A18"], sheet["H13"] = "zqxheading", made.remark("remark"), made.remark("margin")
    for one in made.measurements:
        sheet["B6"], sheet["B7"], sheet["B8"], sheet["B9"] = one.name, one.date, one.standard, one.k
        for row, value in enumerate(one.value, 13):
            sheet[f"D{row}"], sheet[f"E{row}"], sheet[f"F{row}"] = value, one.k * one.u, one.u_random
        paths.append(made.saved(book, made.folder / made.file_name(one, "xlsx")))
        del book["zqxhidden"]
    return pc.read(paths, **made.options)


CERTIFICATE = r"""<digitalCalibrationCertificate xmlns="https://ptb.de/dcc" xmlns:si="https://ptb.de/si">
<!-- {remark} --><administrativeData>
<coreData><uniqueIdentifier>zqxidentifier</uniqueIdentifier><beginPerformanceDate>{one.date}</beginPerformanceDate>
</coreData><calibrationLaboratory><contact><name><content>{one.name}</content></name><eMail>zqxmail</eMail></contact>
</calibrationLaboratory></administrativeData>
<measurementResults><measurementResult><name><content>zqxmeasurement</content></name><results><result>
<description><content>{remark}</content></description><data><quantity><name><content>mass</content></name>
<si:real><si:label>zqxlabel</si:label><si:value>{one.value[0]}</si:value><si:unit>\milli\gram</si:unit>
<si:expandedUnc><si:uncertainty>{U}</si:uncertainty><si:coverageFactor>{one.k}</si:coverageFactor></si:expandedUnc>
</si:real></quantity></data></result></results></measurementResult></measurementResults>
</digitalCalibrationCertificate>"""


def certificates(made):
    paths = [made.folder / made.file_name(one, "xml") for one in made.measurements]
    for path, one in zip(paths, made.measurements, strict=True):
        path.write_text(CERTIFICATE.format(one=one, U=one.k * one.u, remark=made.remark("remark")))
    return pc.read(paths, **made.options)


def key_rows(made):
    """The published D of the linking labs and of one more: the name, x, D and u."""
    return [
        [name, x, made.marker(name, f"D {x}", 41, 49), made.marker(name, f"u(D) {x}", 91, 94)]
        for name in (PILOT, "Numbat", ONLY_IN_KEY)
        for x in X.tolist()
    ]


def round_file(made):
    """The round, with a withdrawal, a replaced form, corrections, exclusions and a link."""
    forms = {own_form(made, one, "csv").name: one.name for one in made.measurements}
    revised = [file for file, name in forms.items() if name == "Numbat"][-1]
    kept = [file for file in forms if file != revised]
    kept.append(own_form(made, made.measured(WITHDRAWN, 11), "csv").name)
    replaced = own_form(made, made.measured("Numbat", 12), "csv").name
    rows = [[*row, "yes", 20, "zqxcell"] for row in key_rows(made)]
    header = ["lab", "load (g)", "D (mg)", "u (mg)", "include", "u_reference", "zqxcolumn"]
    made.write("zqxkey.csv", [[made.remark("key")], [], header, *rows])
    model, named = MODELS[made.model][1], made.plan.choice(["true", "false"])
    (made.folder / "zqxround.toml").write_text(f"""format_version = 1  # {made.remark("toml")}
        read = {{ convert = true }}
        comparison = {{ unit = "mg"{model and ", "}{model} }}
        results = [
            {{ files = {kept} }},
            {{ files = ["{revised}"], replaces = ["{replaced}"], reason = "zqyreplaced, by Numbat." }},
        ]
        withdraw = [{{ lab = "{WITHDRAWN}", named = {named}, reason = "zqygone {WITHDRAWN}" }}]
        exclude = [
            {{ lab = "Echidna", reason = "zqyexcluded: see wombat_2.csv." }},
            {{ lab = "Dingo", x = [2], reason = "zqypoint, like {ONLY_IN_KEY}." }},
        ]
        correct = [
            {{ lab = "Wombat", offset = {made.marker("Wombat", "offset", 41, 49)}, reason = "zqyoffset" }},
            {{ lab = "{READER}", offset = 1, reason = "As {WITHDRAWN} and Dingo did." }},
        ]
        link = {{ key = "zqxkey.csv", correlation = {{ {PILOT} = 0.5, Numbat = 0.25 }} }}
        """)
    return pc.read_round(made.folder / "zqxround.toml").link
