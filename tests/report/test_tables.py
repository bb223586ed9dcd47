"""Typed columns: their text, their number formats, and a new column in every format. All data are synthetic."""

import subprocess
import sys
from decimal import Decimal

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial

import polycomp as pc
from polycomp.basics.tables import (
    NORMALIZED_ERROR,
    Digits,
    Place,
    Probability,
    Significant,
    Stated,
    Table,
    measured,
    numbers,
    words,
)
from polycomp.comparison.wording import wording_of
from polycomp.report.content import page_tables
from polycomp.report.render import page_grids
from polycomp.report.render.excel_file import number_formats
from polycomp.results import reference_tables
from polycomp.results.scale import end_roundings, point_roundings


def digits_in(text):
    mantissa, exponent, _ = text.partition("e")
    return Digits(-Decimal(mantissa).as_tuple().exponent, bool(exponent))


RULES = st.one_of(
    st.builds(Place, st.integers(-15, 14), st.sampled_from([None, 0.0, 1.0])),
    st.builds(Significant, st.integers(1, 15)),
    st.builds(Stated, st.none() | st.integers(-12, 3)),
)


@given(RULES, st.floats(-1e15, 1e15) | st.floats(0.99, 1.01) | st.floats(-1e-9, 1e-9))
def test_the_digits_of_a_number_format_are_those_of_the_text(rule, value):
    assert rule.digits(value) == digits_in(rule.text(value))


@given(st.floats(1.1e-6, 1) | st.floats(0.0499, 0.0501))
def test_so_are_those_of_a_probability(p):
    assert Probability(0.05).digits(p) == digits_in(Probability(0.05).text(p))


def test_extra_digits_near_a_limit_stay_in_their_own_cell_whatever_the_heading():
    def formats(column):
        return number_formats(column, column.digits())

    assert formats(numbers("any", [0.5, 1.004, np.nan], NORMALIZED_ERROR)) == ["0.00", "0.000", ""]
    assert formats(numbers("any", [0.5, 0.04, 1e-9], Probability(0.05))) == ["0.00", "0.000", "0.0E+00"]
    assert formats(measured("E_n", [0.5, 1.004], [0.1, 0.01])) == ["0.000", "0.000"]


def test_the_page_aligns_a_column_by_its_type():
    table = Table([words("lab", ["-1", "2"]), numbers("d", [-1, np.nan]), words("standard", ["3", "4"])])
    ((grid,),) = page_grids.bands(table)
    assert grid.sides == ["left", "right", "indented"]
    assert [entry.text for entry in grid.rows[0].entries] == ["-1", "−1", "3"]


@pytest.mark.parametrize("log_x", [False, True])
@given(st.lists(st.floats(1, 1000) | st.sampled_from([1.0, 1000.0]), min_size=2, max_size=2))
def test_x_has_the_same_digits_in_tables_and_in_sentences(log_x, x):
    labs = [pc.Lab(name, Polynomial([0, 1]), u=1, log_x=log_x) for name in "AB"]
    comparison = pc.Comparison(labs, x_range=(1, 1000))
    wording, domain = wording_of(comparison), comparison.domain
    assert numbers("x", x, point_roundings(domain, x)).texts() == wording.points(x)
    assert [tuple(numbers("x", x, end_roundings(domain, x)).texts())] == wording.ends((tuple(x),))


def test_a_new_column_of_the_stability_table_reaches_every_format(monkeypatch, tmp_path):
    lay_out = reference_tables._for_each_standard

    def with_step(comparison, x, columns_of):
        def extended(standard):
            columns, value, u = columns_of(standard), np.full(len(x), 1.234), np.full(len(x), 0.56)
            step = [measured("step", value, u, "g"), measured("u_step", u, u, "g")]
            return [*step, *columns] if columns[0].key == "drift" else columns

        return lay_out(comparison, x, extended)

    monkeypatch.setattr(reference_tables, "_for_each_standard", with_step)
    labs = [pc.Lab(name, 10, u=1, u_random=0.5, date=date) for date, name in enumerate("PAP")]
    result = pc.procedure_a(pc.Comparison(labs, drift=1, unit="g"))
    for table in (result.summary().stability, page_tables.stability(result.analysis, np.ones(1), False)):
        assert (table.header[0], table.rows[0][0]) == ("step (g)", "1.23(56)")
    pc.report.excel(result, tmp_path / "r.xlsx")
    header, row = openpyxl.load_workbook(tmp_path / "r.xlsx")["Stability"]["A1:B2"]
    assert [cell.value for cell in header] == ["step (g)", "u_step (g)"]
    assert [(cell.value, cell.number_format) for cell in row] == [(1.234, "0.00"), (0.56, "0.00")]


def test_a_workbook_does_not_load_matplotlib(tmp_path):
    code = f"""
import sys
import polycomp as pc
result = pc.procedure_a(pc.Comparison([pc.Lab("A", 0, u=1), pc.Lab("B", 1, u=1)]))
pc.report.excel(result, {str(tmp_path / "r.xlsx")!r})
assert "matplotlib" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)
