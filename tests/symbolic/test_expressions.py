"""The expressions are built without SymPy's evaluation, and must equal what that evaluation gives."""

import pickle

import pytest
import sympy
from numpy.polynomial import Polynomial

import polycomp as pc


def evaluated(expression):
    return expression.func(*map(evaluated, expression.args)) if expression.args else expression


@pytest.mark.parametrize(("count", "log_x"), [(2, False), (3, True), (4, False), (5, False)])
def test_evaluating_again_changes_nothing(count, log_x):
    labs = [
        pc.Lab(str(i), Polynomial([i, 1 - i, 0, i % 2]), u2=Polynomial([1 + i, 0.5]), log_x=log_x)
        for i in range(count)
    ]
    result = pc.symbolic.procedure_a(pc.Comparison(labs, x_range=(1, 2)))
    forms = [result.reference, result.u_reference, result.chi2, result.probability]
    forms += [
        getattr(one, name) for one in (result["0"], result.between("0", "1")) for name in ("d", "U", "En")
    ]
    assert [evaluated(form) for form in forms] == forms
    assert pickle.loads(pickle.dumps(result.reference)) == result.reference


def test_equal_parts_cancel():
    line = Polynomial([1, 1])
    labs = [pc.Lab("A", 2 * line, u2=line), pc.Lab("B", 0, u2=line)]
    result = pc.symbolic.procedure_a(pc.Comparison(labs, x_range=(0, 1)))
    assert result.between("A", "B").En == sympy.sqrt(2 * result.x + 2) / 2
