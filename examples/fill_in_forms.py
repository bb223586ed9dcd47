"""Fill in the blank form as the labs of the tutorial did. All data are synthetic."""

from pathlib import Path

import openpyxl
import pandas as pd

import polycomp as pc

table = pd.read_csv("data/pressure_round.csv", parse_dates=["date"])
table.columns = ["lab", "date", "P", "area", "u", "u_random"]
pc.write_form(
    "blank.xlsx", table.P.unique(), x_name="P", x_unit="MPa", quantity="A_p", unit="mm²", relative=True
)
folder = Path("data/returned")
folder.mkdir(exist_ok=True)


def put(book, name, values):
    """Write into the cells that have this defined name."""
    ((title, cells),) = book.defined_names[f"polycomp_{name}"].destinations
    column = book[title][cells if ":" in cells else f"{cells}:{cells}"]
    for (cell,), value in zip(column, values, strict=True):
        cell.value = None if pd.isna(value) else value


measurements = table.groupby(["lab", "date"])
for (lab, date), rows in measurements:
    rows = rows.set_index("P").reindex(table.P.unique())  # a point that was not measured stays empty
    book = openpyxl.load_workbook("blank.xlsx")
    unit, size = ("cm²", 100) if lab == "Lab E" else ("mm²", 1)
    for name, value in {"lab": lab, "date": date.date(), "k": 2, "unit": unit}.items():
        put(book, name, [value])
    put(book, "value", (rows.area / size).round(12))
    put(book, "uncertainty", 2 * rows.u)
    put(book, "random", rows.u_random)
    name = f"pilot_{date:%Y_%m}" if lab == "Pilot" else lab.lower().replace(" ", "_")
    book.save(folder / f"{name}.xlsx")
print(f"Wrote {len(measurements)} forms")
