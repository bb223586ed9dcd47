"""Type A and type B, series, and u_random by point, on the way in. All numbers are synthetic."""

import numpy as np
import pandas as pd
import pytest
from support import ROOT, close, refused

import polycomp as pc
from polycomp.cli import main
from polycomp.report.content.stated_tables import stated_and_used

INPUTS = ROOT / "tests" / "inputs"
SCATTER = {"repeats": "mean", "u_random": "scatter"}


@pytest.fixture
def write(tmp_path):
    def write(text, name="f.csv"):
        (tmp_path / name).write_text(text.replace(" | ", "\n"), "utf-8")
        return tmp_path / name

    return write


def says(subject, words):
    return any(words in note for note in subject.notes)


def test_a_shared_part_and_a_random_part_make_u():
    assert pc.Lab.from_points("A", [1], [100], u_shared=4, u_random=3).u(1) == 5
    assert pc.Lab.from_points("A", [1], [1000], u_shared_rel=4e-3, u_random_rel=3e-3).u(1) == close(5)
    with refused("2 uncertainties"):
        pc.Lab.from_points("A", [1], [100], u=5, u_shared=4)


def test_a_shared_part_alone_is_never_averaged_away(tmp_path):
    labs = [pc.Lab.from_points(name, [1, 2, 3], [1, 2, 3], u_shared=4) for name in "AB"]
    pc.save(pc.procedure_a(pc.Comparison(labs)), tmp_path / "r.json")
    lab = pc.load(tmp_path / "r.json").comparison["A"]
    assert lab.u(1) == 4 and says(lab, "only a type B part")
    with refused("only the shared part"):
        lab.fit(1)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        *(
            (headers, "3,4")
            for headers in ("u_A,u_B", "u_A (g),u_B (g)", "type A,type B", "u_random,u_shared")
        ),
        ("Type A standard uncertainty,Type B standard uncertainty", "3,4"),
        ("u type A,U type B (k=2)", "3,8"),
        ("u_A (%),u_B (%)", "3,4"),
        ("u_random_rel (%),u_shared_rel (%)", "3,4"),
        ("u,u_A,type B", "5,3,1"),
    ],
)
def test_headers_of_the_parts(write, headers, cells):
    for x, at in (("", ""), ("x,", "1,")):
        table = f"lab,{x}value (g),{headers} | N,{at}100,{cells} | S,{at}100,{cells}"
        form = f"Laboratory:,S | {x}value (g),{headers} | {at}100,{cells}"
        for text in (table, form):
            lab = pc.read_labs(write(text), repeats="mean")[-1]
            assert (lab.name, lab.u(1), lab.u_random(1)) == ("S", close(5), close(3))


@pytest.mark.parametrize(("value", "lab"), [("A_p", "N"), ("A", "N"), ("value", "A")])
def test_a_letter_that_may_name_the_value_or_a_lab_is_a_question(write, value, lab):
    path = write(f"lab,{value} (g),u_A (g),u_B (g) | {lab},9,3,4 | S,9,3,4")
    with refused('"u_random": "u_A (g)"', '"u": "u_A (g)"'):
        pc.read(path)
    assert pc.read(path, columns={"u_random": "u_A", "u_shared": "u_B"})["S"].u() == 5
    assert pc.read(path, columns={"value": value, "u": "u_A"})["S"].u() == 3


def test_a_part_that_a_release_read_as_u_still_is(write):
    comparison = pc.read(write("lab,A (g),u_A (g),u_B (g) | N,9,5,4 | S,9,5,4"), columns={"value": "A"})
    assert comparison["N"].u() == 5 and says(comparison, "A may mean type A")
    path = write("lab,x,value,Type B standard uncertainty | N,1,9,4 | N,2,9,4 | S,1,9,4 | S,2,9,4")
    assert pc.read(path, u_random=3)["N"].u(1) == 4 and pc.read(path).fit(1)["N"].u(1) == close(4)


def test_cross_float_in_one_call(tmp_path):
    with refused('u_random="scatter"'):
        pc.read(INPUTS / "cross_float.csv")
    pc.save(pc.procedure_a(pc.read(INPUTS / "cross_float.csv", **SCATTER)), tmp_path / "r.json")
    result = pc.load(tmp_path / "r.json")
    lab = result.comparison["A"]
    assert (round(lab.u(1), 6), round(lab.u_random(1), 6)) == (0.000394, 0.000037)
    assert result["B"].En([1, 10]).round(2).tolist() == [0.63, 0.65]
    stated = stated_and_used(result.comparison, {"A": lab}).text()
    assert "u_shared" in stated and stated.count("0.000392") >= 100 and "49.020142" in stated


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("lab,x,value | N,1,1 | N,1,2 | N,1,6", {}),
        ("lab;run;value | N;1;1 | N;2;2 | N;3;6", {}),
        ("lab,x,value,type B | N,1,1, | N,1,2, | N,1,6, | S,1,1,1 | S,1,2,1", {}),
        ("Laboratory:,N | P (Pa),error (Pa) | 1,1 | 1,2 | 1,6", {}),
        ("1,1 | 1,2 | 1,6", {"cells": {"x": "A1:A3", "value": "B1:B3"}}),
    ],
)
def test_scatter_alone_is_the_whole_u(write, text, options):
    lab = pc.read_labs(write(text), **SCATTER, **options)[0]
    assert (lab.value(1), lab.u(1), lab.dof) == (3, close((7 / 3) ** 0.5), 2)
    assert says(lab, "no type B")


def test_equal_runs_and_a_whole_u(write):
    runs = " | N,1,5,4 | N,1,5,4 | N,2,0,4 | N,2,6,4"
    (lab,) = pc.read_labs(write("lab,x,value,type B" + runs), **SCATTER)
    assert lab.u().tolist() == [5, 5] and lab.dof == close((5 / 3) ** 4) and says(lab, "runs are equal")
    (lab,) = pc.read_labs(write("lab,x,value,u" + runs), **SCATTER)
    assert (lab.u(2), lab.u_random(2)) == (4, 3) and says(lab, "u_shared")
    assert pc.read_labs(write("lab,value,type B | N,5,4 | N,5,4"), **SCATTER)[0].u() == 4


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("lab,x,value | N,1,5 | N,1,5 | N,2,0 | N,2,6", SCATTER, "all equal at x = 1"),
        ("lab,x,value | N,1,5 | N,1,6 | N,2,0", SCATTER, "one run at x = 2"),
        ("lab,x,value,u | N,1,0,1 | N,1,6,1", SCATTER, "above the stated u"),
        ("lab,x,value,u | N,1,0,1 | N,1,6,1", {"u_random": "scatter"}, 'repeats="mean"'),
        ("lab,x,value,type B,k | N,1,0,1,2", {}, "but k is 2"),
        ("lab,x,value,u,type B | N,1,0,1, | N,2,0,,1", {}, "in one way"),
        ("lab,a0,a1,type B | N,1,1,1", {}, "whole uncertainty"),
        ("lab,way,value,u | N,up,1,1 | N,down,1,1", {"columns": {"series": "way"}}, "fixed points"),
        ("lab,a0,a1,u | N,1,1,1", {"series": "up"}, "fixed points"),
        ("lab,x,direction,value,u | N,1,up,1,1 | N,1,down,1,1", {}, '{"series": "direction"}'),
        ("lab,x,value,u | N,1,1,1", {"u_random": {1: 0.1, 2: 0.1}}, "names 2"),
        ("lab,x,value,u | N,1,1,1 | N,2,1,1", {"u_random": {1: 0.1}}, "no number for 2"),
        ("lab,value,u | N,1,1", {"u_random": {1: 0.1}}, "no points"),
    ],
)
def test_refusals(write, text, options, words):
    with refused(words):
        pc.read_labs(write(text), **options)


def test_scatter_after_the_move_to_nominal_x(write, tmp_path):
    rows = [(9.9, 1), (10.1, -1), (19.9, -1), (20.1, 1)]
    path = write(
        "lab,x,value,type B" + "".join(f" | {n},{x},{x + e / 10},0.2" for n in "NS" for x, e in rows)
    )
    with refused("one run", "at_nominal"):
        pc.read(path, **SCATTER)
    moved = pc.read(path, allow_repeats=True).at_nominal([10, 20], **SCATTER)
    options = ["--nominal", "10", "20", "--repeats", "mean", "--u-random", "scatter", "--save-round"]
    main(["evaluate", str(path), *options, str(tmp_path / "r.toml")])
    for comparison in (moved, pc.read_round(tmp_path / "r.toml").comparison):
        assert comparison["N"].u() == close([0.05**0.5] * 2) and not says(comparison["N"], "only a type B")


@pytest.mark.parametrize("shared", [0, 0.3])
def test_u_and_its_degrees_of_freedom_cover_the_truth(shared):
    from scipy import stats

    random, count = np.random.default_rng(1), 600
    values = random.normal(size=(count, 4)) + shared * random.normal(size=(count, 1))
    runs = pd.DataFrame({"lab": "N", "x": np.repeat(np.arange(count), 4), "value": values.ravel()})
    (lab,) = pc.read_labs(runs.assign(u_shared=shared) if shared else runs, **SCATTER)
    missed = np.abs(lab.value()) > stats.t.ppf(0.975, lab.dof) * lab.u()
    assert abs(missed.mean() - 0.05) < 3 * (0.05 * 0.95 / count) ** 0.5


def test_a_column_headed_series_counts_only_where_x_would_be_refused():
    path = INPUTS / "gauge_round.csv"
    comparison = pc.read(path, u_transfer="range")
    assert comparison.series == ("increasing", "decreasing")
    assert pc.read(comparison.table(), u_transfer="range").table().equals(comparison.table())
    for options in ({"repeats": "mean"}, {"select": {"series": "increasing"}}):
        assert pc.read(path, u_transfer="range", **options).series == ()
    assert says(pc.read(path, u_transfer="range", repeats="mean"), '{"series": "series"}')


def test_declared_series_need_no_random_part(write):
    path = write("lab,way,x,value,u | N,up,1,1,1 | N,down,1,2,1 | S,up,1,3,1 | S,down,1,4,1")
    cells = {"lab": "A2:A5", "series": "B2:B5", "x": "C2:C5", "value": "D2:D5", "u": "E2:E5"}
    for options in ({"columns": {"series": "way"}}, {"cells": cells}):
        assert pc.read(path, **options).in_series("down")["S"].value(1) == 4
    assert [lab.series for lab in pc.read_labs(write("x,N,u(N),S,u(S) | 1,1,1,2,1"), series="up")] == [
        "up"
    ] * 2


def test_a_round_with_one_form_for_two_series_and_u_random_by_point(write):
    header = "x,Error up (g),u up (g),Error down (g),u down (g)"
    write(f"{header} | 1,1,1,2,1 | 2,3,1,4,1", "N.csv")
    write(f"{header} | 1,5,1,6,1", "S.csv")
    write(f"{header} | 1,7,1,, | 2,8,1,,", "W.csv")
    entry = (
        '[[results]] | files = ["?.csv"] | series = "{0}" | columns = {{ value = "Error {0}", u = "u {0}" }}'
    )
    start = 'format_version = 1 | [read] | u_random = { 1 = 0.1, "2.0" = 0.2 }'
    path = write(" | ".join([start, entry.format("up"), entry.format("down")]), "r.toml")
    comparison = pc.read_round(path).comparison
    assert comparison.in_series("down").names == ("N", "S")
    assert comparison.in_series("up")["W"].u_random().tolist() == [0.1, 0.2]
    assert not any("not read" in note and "'Error up" in note for note in comparison.notes)
    write(f"{header} | 1,,,,", "E.csv")
    with refused("E.csv has no values"):
        pc.read_round(path)
    with refused("again"):
        pc.read_round(write(" | ".join([start, entry.format("up"), entry.format("up")]), "r.toml"))


def shared_round(name):
    if not (path := ROOT.parent / "shared" / "rounds" / name / "round.toml").exists():
        pytest.skip("../shared is not there")
    return pc.read_round(path).result


def test_the_round_of_a_gauge():
    table = shared_round("gauge").equivalence_table().set_index(["lab", "x", "series"])["En"]
    for lab, x, expected in (("Slate", 20, [1.698127, 1.701273]), ("Basalt", 8, [0.479908, 0.396323])):
        found = [table[f"{lab} Calibration", x, series] for series in ("increasing", "decreasing")]
        assert found == pytest.approx(expected, abs=5e-7)


def test_the_round_of_weights():
    result, points = shared_round("weights"), ["200 g", "1 kg"]
    assert result.reference(points) == pytest.approx([-0.117237, 0.397618], abs=5e-7)
    assert result.chi2(points) == pytest.approx([3.2043, 29.9800], abs=5e-5)
    assert result["NMI-E"].d(points) == pytest.approx([-0.015528, 0.324382], abs=5e-7)
    assert result["NMI-E"].U(points) == pytest.approx([0.039057, 0.128661], abs=5e-7)
