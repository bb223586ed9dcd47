"""Degrees of freedom: stated, carried, read and shown."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy import inf
from numpy.polynomial import Polynomial
from support import refused

import polycomp as pc
from polycomp import Comparison, Lab, flow, pressure, symbolic, weighing
from polycomp.record.encoding import decode_comparison, encode_comparison
from polycomp.report.content.input_tables import input_tables


def dofs(comparison):
    return [np.asarray(lab.dof).tolist() for lab in comparison.measurements]


def singles():
    return Comparison([Lab("A", 1, u=1, dof=4.5), Lab("B", 2, u=1, dof=inf)])


def points():
    a = Lab.from_points("A", [3, 1, 2, 4], [3, 1, 2, None], u=1, dof=[7, 4.5, None, 0])
    return Comparison([a, Lab.from_points("B", [1, 2, 3], [1, 2, 3], u=1, dof=9)])


def lines():
    a = pressure.effective_area("A", A0=9, distortion=1e-3, u_A0=1, u_distortion=1e-3, dof=6, x_range=(0, 2))
    b = Lab("B", Polynomial([9, 0.01]), cov=np.eye(2), x_range=(0, 4))
    return Comparison([a, b], x_range=(0, 4))


def test_the_source_gives_them_by_lab_and_point():
    assert points().source.dof(np.array([1.0, 2, 3])).tolist() == [[4.5, inf, 7], [9, 9, 9]]
    assert lines().source.dof(np.array([1.0, 3])).tolist() == [[6, inf], [inf, inf]]
    again = [Lab("A", 1, u=1, u_random=0.5, date=day, dof=dof) for day, dof in ((1, 3), (2, 8))]
    assert Comparison([*again, Lab("B", 1, u=1, date=1)]).source.dof(np.ones(1)).tolist() == [[3], [inf]]


@pytest.mark.parametrize("dof", [0, -1, -inf, np.nan, "4", True, [1, 2, 3], [1, 0], [1, -inf], [1, "a"]])
def test_bad_ones_are_refused(dof):
    with refused("A", "dof"):
        Lab("A", 1, u=1, dof=dof)
    with refused("A", "dof"):
        Lab.from_points("A", [1, 2], [1, 2], u=1, dof=dof)


@pytest.mark.parametrize(
    ("make", "expected"), [(singles, [4.5, None]), (points, [[7, 4.5, inf], 9]), (lines, [6, None])]
)
def test_they_survive_a_table_a_record_and_a_pickle(make, expected, tmp_path):
    comparison = make()
    comparison.table().to_csv(tmp_path / "t.csv", index=False)
    record = json.loads(json.dumps(encode_comparison(comparison), allow_nan=False))
    for again in (
        pc.read(comparison.table()),
        pc.read(tmp_path / "t.csv"),
        decode_comparison(record),
        pickle.loads(pickle.dumps(comparison)),
    ):
        assert dofs(again) == expected
    assert "dof" in comparison._repr_html_() and "dof = " in repr(comparison.labs[0])


def test_a_fit_takes_the_smallest_and_says_so():
    fitted = points().fit(1)
    assert dofs(fitted) == dofs(decode_comparison(encode_comparison(fitted))) == [4.5, 9]
    assert "smallest degrees of freedom" in " ".join(fitted.labs[0].notes)
    balance = weighing.error_curve("A", [1, 2, 3], [1, 2, 3], u=1, u_weights=0, dof=[inf, 5, 8])
    assert balance.dof == 5


def test_derived_labs_keep_them():
    assert dofs(pressure.distortion_comparison(lines())) == [6, None]
    assert dofs(points().at_nominal([1.01, 2, 3])) == [[7, 4.5, inf], 9]
    mixed = Comparison([*points().labs, Lab("C", 2, u=1, dof=3)]).exclude("C", x=[2])
    assert dofs(mixed) == [[7, 4.5, inf], 9, 3]


def test_a_method_that_does_not_use_them_says_so():
    plain = Comparison([Lab("A", 1, u=1), Lab("B", 2, u=1)])
    a, b = pc.procedure_a(singles()), pc.procedure_b(singles(), trials=10_000, seed=1)
    outside = pc.assigned_reference(plain, Lab("A0", 1, u=1, dof=3))
    for result in (a, b, outside, symbolic.procedure_a(singles()), flow.harmonize(points())):
        (note,) = [note for note in result.notes if "hierarchical_bayes and linear_pool" in note]
        assert "stated for A" in note and ('("t", ν)' in note) == (result is b)
    assert a["A"].U() == pytest.approx(2 * 0.5**0.5)
    assert not any("freedom" in note for note in pc.procedure_a(plain).notes)


def test_the_reports_list_them():
    def last_column(comparison):
        table = input_tables(pc.procedure_a(comparison), for_page=True)[0]
        return [row[-1] for row in table.rows]

    assert last_column(singles()) == ["4.5", ""]
    assert last_column(points()) == ["7", "4.5", "∞", "9", "9", "9"]
    assert "dof = 6" in last_column(lines())[0]


@pytest.mark.parametrize("header", ["dof", "nu", "ν", "ν_eff", "Degrees of freedom", "df"])
@pytest.mark.parametrize(
    "rows",
    [
        "lab,value,u,@ | A,1,1,4.5 | B,2,1,∞",
        "lab,x,value,u,@ | A,1,1,1,4.5 | A,2,1,1,4.5 | B,1,2,1, | B,2,2,1,Inf",
        "lab,a0,a1,u,@,x_min,x_max | A,1,1,1,4.5,0,1 | B,2,1,1,,0,1",
        "lab,A0,lambda,u,@,x_min,x_max | A,1,1,1,4.5,0,1 | B,2,1,1,,0,1",
        "lab;value;u;@;x_min;x_max | A;y = 1 + x;1;4,5;0;1 | B;y = 2 + x;1;-;0;1",
        "x,A,,,B,, | ,value,u,@,value,u,@ | 1,1,1,4.5,2,1,inf | 2,1,1,4.5,2,1,",
        "x,A,u,@,B,u,@ | 1,1,1,4.5,2,1,inf | 2,1,1,4.5,2,1,",
        "x,A,u,@,B,u.1,@.1 | 1,1,1,4.5,2,1,inf | 2,1,1,4.5,2,1,",
        "x,A,u(A),@(A),B,u(B),@(B) | 1,1,1,4.5,2,1,inf | 2,1,1,4.5,2,1,",
        "x,A,A u,A @,B,B u,B @ | 1,1,1,4.5,2,1,inf | 2,1,1,4.5,2,1,",
    ],
)
def test_every_layout_reads_them(read, rows, header):
    assert dofs(read(rows.replace("@", header))) == [4.5, None]


def test_blocks_below_each_other_read_them(read):
    rows = "x,A,u,dof,B,u,dof | 1,5,1,3,6,2,4 | x,C,u,dof,D,u,dof | 1,7,1,8,9,2,inf"
    assert {lab.name: lab.dof for lab in read(rows)} == {"A": 3, "B": 4, "C": 8, "D": None}


def test_forms_read_them(tmp_path):
    (tmp_path / "A.csv").write_text("Lab:,A\nDegrees of freedom:,12\nx,value,u\n1,1,1\n2,1,1")
    (tmp_path / "B.csv").write_text("Lab:,B\nx,value,u,nu\n1,1,1,3\n2,1,1,4")
    assert dofs(pc.read([tmp_path / "A.csv", tmp_path / "B.csv"])) == [12, [3, 4]]


def test_means_of_runs_and_conversions_keep_them(read):
    runs = read(
        "lab,value,u,dof,unit | A,1,1,8,g | A,900,900,5,mg | B,2,1,3,kg", repeats="mean", convert=True
    )
    assert dofs(runs) == [5, 3] and "smallest degrees of freedom" in " ".join(runs.labs[0].notes)
    frame = pd.DataFrame(
        {"lab": [*"AAABB"], "x": [2, 2, 1, 1, 2], "value": 1, "u": 1, "nu": [8, 5, 9, inf, 2]}
    )
    assert dofs(pc.read(frame, repeats="mean")) == [[5, 9], [inf, 2]]


def test_what_only_looks_like_them_is_not_read(read):
    for header, cell in (("nu (cSt)", 32), ("nu", 1e-6), ("df (Hz)", -3)):
        assert dofs(read(f"lab,value,u,{header} | A,1,1,{cell} | B,2,1,{cell}")) == [None, None]
    assert read("x,A,u,NU,u,DF,u | 1,1,1,2,1,2,1 | 2,1,1,2,1,2,1").names == ("A", "NU", "DF")
    assert dofs(read("lab,value,u,nu | A,1,1,0.5 | B,2,1,", columns={"dof": "nu"})) == [0.5, None]
    assert "for B alone" in " ".join(read("x,A,u,B,u,dof | 1,1,1,2,1,5 | 2,1,1,2,1,5").notes)


def test_bad_ones_in_a_file_are_noted_or_refused(read):
    for cell in ("0", "-3", ">50"):
        rows = f"lab,value,u,dof | A,1,1,4 | B,2,1,{cell}"
        with refused("row 3", "degrees of freedom", "ignore"):
            read(rows, columns={"dof": "dof"})
        for comparison in (read(rows), read(rows.replace("dof", "nu"))):
            assert dofs(comparison) == [None, None] and f"as {cell!r} is not a positive number" in " ".join(
                comparison.notes
            )
        assert dofs(read(rows, ignore=["dof"])) == [None, None]
    with refused("needs k"):
        read("lab,value,U,dof | A,1,1,4 | B,2,1,4")
    with refused("names 'B'"):
        read("x,A,u,dof(B),B,u,dof(A) | 1,1,1,4,2,1,5 | 2,1,1,4,2,1,5")
    assert "1 df for 2 labs" in " ".join(read("mean=1,2 | se=1,1 | df=4", "f.ncb").notes)
