"""Each optional field in model/fields.py survives every step that a measurement goes through.

A field that is added to that list is tested here with no further change.
"""

import numpy as np
import openpyxl
import pint
import pytest
from numpy.polynomial import Polynomial
from support import close, refused

import polycomp as pc
from polycomp.model import fields
from polycomp.model.statements import field_at

Quantity = pint.UnitRegistry().Quantity
X = np.array([1.0, 2, 3])
each_field = pytest.mark.parametrize("field", fields.OPTIONAL, ids=lambda field: field.name)


def points(field):
    return [
        pc.Lab.from_points(name, X, Quantity(X, "g"), u=8, **{field.name: [3, 4, 5]}) for name in ("A", "B")
    ]


def curves(field):
    return [pc.Lab(name, Polynomial([0, 1]), u=8, x_range=(1, 3), **{field.name: 4}) for name in ("A", "B")]


def stated(comparison, field):
    return field_at(comparison["A"], field, X).tolist()


@each_field
def test_it_is_converted_by_its_dimension(field):
    factor = 1000 if field in fields.PARTS else 1
    assert stated(pc.Comparison(points(field), unit="mg"), field) == close(
        [3 * factor, 4 * factor, 5 * factor]
    )


@each_field
@pytest.mark.parametrize(("make", "expected"), [(points, [3, 4, 5]), (curves, [4, 4, 4])])
def test_it_is_listed_read_recorded_and_reported(field, make, expected, tmp_path):
    comparison = pc.Comparison(make(field))
    assert stated(pc.read(comparison.table()), field) == close(expected)
    result = pc.procedure_a(comparison)
    pc.save(result, tmp_path / "record.json")
    assert stated(pc.load(tmp_path / "record.json").comparison, field) == close(expected)
    assert field.name in comparison["A"]._repr_html_()
    pc.report.excel(result, tmp_path / "report.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "report.xlsx")["Points" if make is points else "Curves"]
    assert any(field.name in str(cell) for row in sheet.values for cell in row)


@each_field
def test_a_negative_number_is_refused(field):
    with refused("A", field.name):
        pc.Lab.from_points("A", X, X, u=8, **{field.name: [3, -4, 5]})
    with refused("A", field.name):
        pc.Lab("A", 1, u=8, **{field.name: -4})
