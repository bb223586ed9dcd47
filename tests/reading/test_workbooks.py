"""Workbooks are read as their authors see them. All numbers are synthetic."""

import datetime
import io
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, style, table, text
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font
from support import ROOT, close, refused

import polycomp as pc
from polycomp.reading.sources.workbook import visible_grids

FAULTS = ROOT / "tests" / "inputs" / "faults"
LONG = [["lab", "value", "u"], ["A", 10.1, 0.1], ["B", 10.2, 0.1], ["C", 10.9, 0.1]]
WIDE = [[None, "A", None, "B"], ["x", "value", "u", "value", "u"], [1, 5, 1, 6, 1], [2, 7, 1, 8, 1]]
STRUCK = Font(strike=True)


@pytest.fixture
def read_book(read):
    def comparison(book, name="f.xlsx", **options):
        return read(book if isinstance(book, bytes) else saved(book), name, **options)

    return comparison


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xlsx(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book, book.active


def beside(rows, *column):
    return [[*row, cell] for row, cell in zip(rows, column, strict=True)]


def rewritten(data, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old, new))
    return stream.getvalue()


def values(comparison):
    return [lab.value() for lab in comparison]


def noted(comparison, words):
    return any(words in note for note in comparison.notes)


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("formula_placeholder", ["cell B2", "never calculated"]),
        ("formula_prefixed", ["cell B2", "never calculated"]),
        ("formula_row", ["cell A5", "never calculated"]),
        ("struck_through", ["row 4", "struck through", "column include"]),
        ("format_scales", ["cell B2", "holds 100000,", "shows 100."]),
    ],
)
def test_faults_that_are_refused(file, words):
    with refused(*words):
        pc.read(FAULTS / f"{file}.xlsx")


@pytest.mark.parametrize("file", ["strict_ooxml", "format_brackets", "line_break_in_header"])
def test_faults_that_are_read(file):
    result = pc.procedure_a(pc.read(FAULTS / f"{file}.xlsx"))
    assert (result.reference(), result.u_reference()) == close((10.4, 0.1 / 3**0.5), 1e-12)


def test_names_are_as_the_sheet_shows_them(read_book):
    assert pc.read(FAULTS / "format_suffix.xlsx").names == ("1.", "2.", "3.")
    assert pc.read(FAULTS / "line_break_in_name.xlsx").names == ("A", "B")
    book, sheet = xlsx([LONG[0], [1, 1, 1], [2, 1, 1], ["a_x005F_x000D_", 1, 1]])
    sheet["A2"].number_format = '"Lab "0'
    sheet["A3"].number_format = '0" (pilot)"'
    assert read_book(book).names == ("Lab 1", "2 (pilot)", "a_x000D_")


def test_a_hidden_sheet_is_read_only_when_named():
    file = FAULTS / "hidden_sheet.xlsx"
    shown = pc.read(file, columns={"lab": "Teilnehmer", "value": "Wert", "u": "Unsicherheit"})
    assert values(shown) == [1, 2]
    assert values(pc.read(file, sheet="old")) == [10.1, 10.2, 10.9]
    with refused("'old' (hidden)", "'Results'"):
        pc.read(file, sheet=0)
    with refused("'Results'"):
        pc.read(file, columns={"lab": "lab"})


def test_the_grids_of_all_visible_sheets(read_book):
    book, _ = xlsx(LONG)
    book.copy_worksheet(book.active).sheet_state = "veryHidden"
    book.create_sheet("Sums").append(["=1+1", 3])
    grids = visible_grids(saved(book), "f.xlsx")
    assert list(grids) == ["Sheet", "Sums"]
    assert [row.cells for row in grids["Sheet"].rows] == LONG
    assert noted(read_book(book), "Hidden, so read only if named")


def test_faults_in_cells_that_are_not_used(read_book):
    rows = beside(beside(LONG, "note", "old", "=A1", None), "ratio", 1000, "=B3/C3", 3000)
    book, sheet = xlsx([["Draft"], *rows, ["D"], ["E", "-", "-"], ["Checked"]])
    for address in ("A1", "D2", "D3", "A6", "A7", "B7", "A8"):
        sheet[address].font = STRUCK
    sheet["E3"].number_format = "0,"
    sheet.column_dimensions["E"].hidden = True
    comparison = read_book(book)
    assert values(comparison) == [10.1, 10.2, 10.9]
    assert not noted(comparison, "hidden")


@pytest.mark.parametrize(
    ("rows", "address"), [(LONG, "A3"), (LONG, "C4"), (LONG, "B1"), (WIDE, "D1"), (WIDE, "A3"), (WIDE, "E4")]
)
def test_any_used_cell_that_is_struck_or_uncalculated(read_book, rows, address):
    book, sheet = xlsx(rows)
    sheet[address].font = STRUCK
    with refused(f"cell {address} is struck through"):
        read_book(book)
    sheet[address] = "=Z1"
    with refused(f"cell {address} holds a formula"):
        read_book(book)


def test_struck_rows_and_runs(read_book):
    book, sheet = xlsx(LONG)
    sheet.row_dimensions[4].font = STRUCK
    with refused("cell A4 is struck through"):
        read_book(book)
    for number, answer in enumerate(["include", "yes", "yes", "no"], 1):
        sheet.cell(number, 4, answer).font = STRUCK if number == 4 else Font()
    assert pc.procedure_a(read_book(book)).reference() == close(10.15, 1e-12)
    sheet.row_dimensions[4].font = Font()
    with refused("cell D4 is struck through"):
        read_book(book)
    book, sheet = xlsx(LONG)
    sheet["B2"] = CellRichText("10.", TextBlock(InlineFont(strike=True), "3"), "1")
    with refused("cell B2 is partly struck through"):
        read_book(book)
    sheet["B2"] = CellRichText(TextBlock(InlineFont(strike=True), "10.1"))
    with refused("cell B2 is struck through"):
        read_book(book)


def test_conditional_formatting_that_strikes_is_noted(read_book):
    book, sheet = xlsx(LONG)
    sheet.conditional_formatting.add("B2:B4", FormulaRule(["B2>10.5"], font=Font(bold=True)))
    assert not noted(read_book(book), "Conditional")
    sheet.conditional_formatting.add("A2:C4", FormulaRule(["$B2>10.5"], font=STRUCK))
    assert noted(read_book(book), "may strike through A2:C4")


def test_hidden_columns_and_rows(read_book):
    book, sheet = xlsx(LONG)
    sheet.column_dimensions["B"].hidden = sheet.row_dimensions[3].hidden = True
    comparison = read_book(book)
    assert noted(comparison, "'value' is hidden") and noted(comparison, "hidden rows")
    sheet["D1"], sheet["D2"] = "revised", 10.3
    with refused("column 2", "hidden", "'revised'"):
        read_book(book)
    book, sheet = xlsx(WIDE)
    sheet.column_dimensions.group("D", "E", hidden=True)
    with refused("B is hidden"):
        read_book(book)


def test_saved_results_of_formulas(read_book):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for k, row in enumerate(LONG):
            sheet.write_row(k, 0, row)
        sheet.write_formula("B2", "=10+0.1", None, 10.1)
        sheet.write_formula("B3", "=1-1", None, 0)
    assert values(read_book(rewritten(stream.getvalue(), b' fullCalcOnLoad="1"', b""))) == [10.1, 0, 10.9]
    with refused("cell B3"):
        read_book(stream.getvalue())


def test_an_array_formula_that_starts_in_an_unread_column(read_book):
    book, sheet = xlsx([["lab", "note", "value", "u"], ["A", None, None, 1], ["B", None, 2, 1]])
    sheet["B2"] = openpyxl.worksheet.formula.ArrayFormula("B2:C2", "=Y1:Z1")
    with refused("cell C2 holds a formula"):
        read_book(book)


def with_format(value, code, unit="g"):
    book, sheet = xlsx([["lab", f"value ({unit})", "u"], ["A", value, 1], ["B", 2, 1]])
    sheet["B2"].number_format = code
    return book


@pytest.mark.parametrize(
    ("value", "code"),
    [
        (1234.5, "#,##0.00"),
        (1234.5, "0.000\\ 000E+00"),
        (-1.5, "0.0_);\\(0.0\\)"),
        (-1.5, "0.0;[Red]0.0"),
        (-1.5, '+0.0" g";\\-0.0" g"'),
        (1.5, '"± "0.0'),
        (1.5, '\\(0.0" g)"'),
        (1.5, "@"),
        (0, '_-* #,##0.00_-;\\-* #,##0.00_-;_-* "-"??_-;_-@_-'),
        (999, '[>=1000]0.0," kg";0" g"'),
    ],
)
def test_formats_that_leave_the_number_alone(read_book, value, code):
    assert values(read_book(with_format(value, code))) == [value, 2]


@pytest.mark.parametrize(
    ("value", "code", "words"),
    [
        (2500000, "0.0,,", "shows 2.5."),
        (2500, "0,.0", "shows 2.5."),
        (2500, '[<1000]0" g";0.0," kg"', "shows 2.5 kg."),
        (-2500, "0;-0.0,", "shows -2.5."),
        (-1.5, "0.0;0.0", "shows 1.5."),
        (1.5, "\\-0.0", "shows -1.5."),
        (1.5, ";;;", "shows nothing"),
        (617, '"1.961"000', "other digits"),
        (1234, "0\\.000", "other digits"),
        (-1.5, '0.0;-0.0" mg"', "mg"),
        (1.5, '0.0" mg"_)', "mg"),
        (0.5, "[<1]0%;0.0", "percentage"),
        (45362, "d.m", "2024-03-11"),
    ],
)
def test_formats_that_show_something_else(read_book, value, code, words):
    with refused("row 2, column 2", words):
        read_book(with_format(value, code))


@pytest.mark.parametrize(("value", "code", "shown"), [(0.05, "0%", 5), (-0.0125, "0.0;-0.00%", -1.25)])
def test_percentages(read_book, value, code, shown):
    assert values(read_book(with_format(value, code, "%"))) == [shown, 2]


def test_superscripts_in_inline_strings(read_book):
    raised = InlineFont(vertAlign="superscript")
    book, sheet = xlsx(LONG)
    sheet["B1"] = CellRichText("value (mm", TextBlock(raised, "2"), ")")
    sheet["B2"] = CellRichText("10", TextBlock(raised, "2"))
    sheet["C2"] = CellRichText("2×10", TextBlock(raised, "-3"))
    comparison = read_book(book)
    assert (comparison.unit, comparison["A"].value(), comparison["A"].u()) == ("mm²", 100, 0.002)


@pytest.mark.parametrize("options", [{}, {"date_1904": True}])
def test_dates_are_iso_text(options):
    with xlsxwriter.Workbook(stream := io.BytesIO(), options) as book:
        sheet = book.add_worksheet()
        for k, code in enumerate([14, "[$-407]d. mmmm yyyy;@", 31]):
            sheet.write(0, k, datetime.date(2024, 3, 11), book.add_format({"num_format": code}))
        sheet.write(0, 3, datetime.datetime(2024, 3, 11, 9, 30), book.add_format({"num_format": 22}))
    grid = visible_grids(stream.getvalue(), "f.xlsx")["Sheet1"]
    assert grid.rows[0].cells == [*["2024-03-11"] * 3, "2024-03-11 09:30:00"]


def test_cells_with_no_address_and_dates_stored_as_text():
    book, _ = xlsx([["A", True, datetime.datetime(2024, 3, 11)]])
    book.iso_dates = True
    data = rewritten(rewritten(saved(book), b' r="B1"', b""), b'<row r="1"', b"<row")
    assert visible_grids(data, "f.xlsx")["Sheet"].rows == [(1, ["A", "True", "2024-03-11"])]


def test_a_sheet_that_spans_too_many_cells(read_book):
    book, sheet = xlsx(LONG)
    for number in range(5, 700):
        sheet.cell(number, 16_384, 1)
    with refused("10,000,000 cells"):
        read_book(book)


def xls(sheets, hidden=()):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        sheet.visibility = int(title in hidden)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                code = "yyyy-mm-dd" if isinstance(cell, datetime.date) else "General"
                sheet.write(i, j, cell, xlwt.easyxf(num_format_str=code))
    return saved(book)


def ods(sheets, hidden=()):
    book = opendocument.OpenDocumentSpreadsheet()
    unseen = style.Style(name="unseen", family="table")
    unseen.addElement(style.TableProperties(display="false"))
    book.automaticstyles.addElement(unseen)
    for title, rows in sheets.items():
        sheet = table.Table(name=title, **({"stylename": unseen} if title in hidden else {}))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for cell in row or [None]:
                line.addElement(ods_cell(cell))
        book.spreadsheet.addElement(sheet)
    return saved(book)


def ods_cell(value):
    if value is None:
        return table.TableCell()
    if isinstance(value, datetime.date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=value)
    cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=value))
    return cell


@pytest.mark.parametrize("write", [xls, ods])
def test_xls_and_ods(read_book, write):
    name = f"f.{write.__name__}"
    results = [[], *([None, *row] for row in LONG)]
    data = write({"old": LONG[:3], "new": results, "day": [[datetime.date(2024, 3, 11)]], "no": []}, ["old"])
    comparison = read_book(data, name)
    assert values(comparison) == [10.1, 10.2, 10.9]
    assert noted(comparison, "formatting of an .xls or .ods file was not seen")
    assert read_book(data, name, sheet="old").names == ("A", "B")
    grids = visible_grids(data, name)
    assert (grids["day"].rows, grids["no"].rows) == ([(1, ["2024-03-11"])], [])
    assert grids["new"].rows[1] == (3, ["", "A", 10.1, 0.1])
    with refused("cannot be opened"):
        read_book(data[: len(data) // 2], name)


def test_a_percentage_whose_format_is_not_seen(read_book):
    sheets = {"new": [["lab", "value", "u_rel (%)"], ["A", 10, 0.05], ["B", 10, 0.05]]}
    assert read_book(ods(sheets), "f.ods")["A"].u() == close(0.005, 1e-12)
    for data in (xls(sheets), rewritten(ods(sheets), b'"float"', b'"percentage"')):
        with refused("0.05 %", "5 %", ".xlsx"):
            read_book(data)


def test_an_ods_that_repeats_too_many_cells(read_book):
    endless = b'<table:table-row table:number-rows-repeated="1000000">'
    with refused("10,000,000 cells"):
        read_book(rewritten(ods({"new": LONG}), b"<table:table-row>", endless), "f.ods")


def test_merged_cells_in_an_ods(read_book):
    data = ods({"new": beside([*LONG, ["D", 10, 1]], "exclude", None, "yes", None, None)})
    cell = b'office:value-type="string"><text:p>yes'
    comparison = read_book(rewritten(data, cell, b'table:number-rows-spanned="2" ' + cell), "f.ods")
    assert [lab.included for lab in comparison] == [True, False, False, True]


def test_a_number_that_a_merged_cell_hides_in_an_ods_is_not_read(read_book):
    data = ods({"new": [*LONG, ["D", 77, 1]]})
    merged = rewritten(data, b'office:value="77"', b'table:number-columns-spanned="2" office:value="77"')
    assert read_book(data, "f.ods")["D"].u() == 1
    with pytest.raises(pc.InputError, match="77 has no uncertainty"):
        read_book(merged, "f.ods")
