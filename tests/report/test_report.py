import re
from html.parser import HTMLParser

import openpyxl
import pandas as pd
import pytest
from record.test_record import RESULTS
from support import PCB, PCB_NAMES, close, printed, refused, singles

import polycomp as pc


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.ids, self.parts = [], [], [], []
        self.feed(path.read_text("utf-8"))
        self.text = " ".join("".join(self.parts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.parts.append(" " * (tag in ("td", "th")))
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]
        self.ids += [value for name, value in attributes if name == "id"]

    def handle_data(self, data):
        self.parts.append(data)


def cells_of(path):
    return [
        cell
        for sheet in openpyxl.load_workbook(path)
        for row in sheet.iter_rows()
        for cell in row
        if cell.value is not None
    ]


def test_the_cem_report(refit, tmp_path):
    pc.report.html(refit, tmp_path / "r.html", x=[500, 1000], title="CEM")
    page = Page(tmp_path / "r.html")
    order = [
        "inconsistent from 452 to 1000 kPa",
        "476 to 1000",
        "Reference value",
        "500 980.6984 1.2 13.65 6 0.034 fail",
        "Lab 1 −5.1 4.8 −1.08",
        "Notes and method",
        "100 980.5531 7.0",
        "Row minus column at P = 500 kPa",
        "cem_points.csv SHA-256",
    ]
    places = [page.text.index(phrase) for phrase in order]
    assert places == sorted(places)
    assert page.tags.count("svg") == 6 and not {"script", "link", "img", "image"} & set(page.tags)
    assert len(set(page.ids)) == len(page.ids) and {link[1:] for link in page.links} <= set(page.ids)
    assert "http" not in (tmp_path / "r.html").read_text("utf-8")


def test_the_workbook_holds_numbers(refit, cem_lines, tmp_path):
    pc.report.excel(refit, tmp_path / "r.xlsx", x=500)
    sheets = pd.read_excel(tmp_path / "r.xlsx", sheet_name=None)
    assert list(sheets["Reference"].iloc[0, 1:3]) == printed("980.698381092 0.001208539")
    assert sheets["Equivalence"].E_n[0] == printed("-1.0833177")
    assert sheets["Ranges"].iloc[1, 2] == printed("451.922925")
    assert sheets["Bilateral"].iloc[0, 3] == close(
        cem_lines["Lab 1"].value(500) - cem_lines["Lab 2"].value(500), 1e-9
    )
    assert sheets["Coefficients"].coefficient[1] == printed("3.611699111e-4")


@pytest.mark.parametrize("name", RESULTS)
def test_both_reports_serve_every_procedure(name, tmp_path):
    result = RESULTS[name]()
    pc.report.html(result, tmp_path / "r.html")
    pc.report.excel(result, tmp_path / "r.xlsx")
    text = Page(tmp_path / "r.html").text
    assert result.verdict in text and not re.search(r"\bnan\b", text)
    assert {result.verdict, result.description} <= {cell.value for cell in cells_of(tmp_path / "r.xlsx")}


def test_names_and_units_stay_text(tmp_path):
    names = ["<script>alert(1)</script>", "=1+1", r"$\frac$ {{ 7*7 }}", "_u_y 计量院", "#N/A"]
    labs = [pc.Lab.from_points(name, [1, 2], [k, k], u=1) for k, name in enumerate(names)]
    result = pc.procedure_a(pc.Comparison(labs, unit="</td><b>$", x_name="=x", x_unit="<i>", quantity="$q"))
    pc.report.html(result, tmp_path / "r.html", title="<u>T</u>")
    pc.report.excel(result, tmp_path / "r.xlsx", title="=T")
    page, cells = Page(tmp_path / "r.html"), cells_of(tmp_path / "r.xlsx")
    assert not {"script", "b", "u"} & set(page.tags) and all(name in page.text for name in names)
    assert {cell.data_type for cell in cells} == {"s", "n"} and set(names) <= {cell.value for cell in cells}


def test_codes_replace_names_everywhere(tmp_path):
    rows = "".join(f"{name},{value},{u}\n" for name, value, u in zip(PCB_NAMES, *PCB, strict=True))
    (tmp_path / "NIST.csv").write_text(f"Results from KRISS\nlab,value,u\n{rows}")
    comparison = pc.read(tmp_path / "NIST.csv", correlation={("NIST", "NRC"): 0.3}).exclude("NARL")
    key = pc.lab_codes(comparison)
    assert [key[name][-1] for name in PCB_NAMES] == list("435216")  # by value
    for result in (
        pc.procedure_b(comparison, trials=2000, distributions={"IRMM": "triangular"}),
        pc.assigned_reference(comparison, "NMIJ"),
        pc.assigned_reference(comparison, pc.Lab("IRMM 2", 33, u=1)),
    ):
        coded = pc.anonymize(result)
        pc.report.html(result, tmp_path / "r.html", anonymize=True)
        pc.report.excel(result, tmp_path / "r.xlsx", anonymize=True)
        pc.save(coded, tmp_path / "r.json")
        texts = [str(coded), *((tmp_path / f).read_text("utf-8") for f in ("r.html", "r.json"))]
        texts += [str(cell.value) for cell in cells_of(tmp_path / "r.xlsx")]
        assert not re.search("|".join(PCB_NAMES), " ".join(texts))
        assert coded.comparison.names == tuple(sorted(key.values()))
        for name in PCB_NAMES:
            assert coded[key[name]].interval() == close(result[name].interval(), 1e-9)


def test_bad_reports(refit, tmp_path):
    with refused("outside"):
        pc.report.html(refit, tmp_path / "r.html", x=[5])
    with refused("folder does not exist"):
        pc.report.excel(refit, tmp_path / "no" / "r.xlsx")
    with refused("a code for each"):
        pc.anonymize(refit, {"Lab 1": "X"})
    with refused("holds the name PTB"):
        pc.anonymize(pc.procedure_a(singles([1, 2], [1, 1], ["PTB", "NPL"], quantity="m_PTB")))
    with refused("2 labs are named 'X'"):
        pc.anonymize(pc.procedure_a(singles([1, 2], [1, 1])), {"A": "X", "B": "X"})
