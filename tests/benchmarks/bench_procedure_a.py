"""Procedure A, numerical and symbolic. Labs other than CEM's are synthetic."""

import itertools
import os
import subprocess
import sys

import numpy as np
from measure import peak_bytes, row, seconds
from numpy.polynomial.polynomial import polyval
from scipy.special import chdtrc
from statsmodels.stats.meta_analysis import combine_effects
from sympy.core.cache import clear_cache

import polycomp as pc


def synthetic(count, degree=1, outliers=0):
    """Curves fitted to points like CEM's. The first `outliers` labs are biased by 3 to 6 u of a point."""
    generator, x = np.random.default_rng(1), np.array([100, 200, 300, 400, 600, 800, 900, 1000])
    labs = []
    for i in range(count):
        u = round(generator.uniform(0.005, 0.012), 4)
        bias = (i < outliers) * (-1) ** i * generator.uniform(3, 6)
        values = 980.51 + 3.75e-4 * x + u * (bias + generator.normal(size=len(x)))
        labs.append(pc.Lab.from_points(f"Lab {i + 1}", x, values.round(4), u=u))
    return pc.Comparison(labs).fit(degree)


def plain_inputs(comparison):
    """A function of x that gives the lines' values and variances, by NumPy alone."""
    lines = np.array([lab.polynomial.coef for lab in comparison]).T
    squares = np.array([[lab.cov[0, 0], 2 * lab.cov[0, 1], lab.cov[1, 1]] for lab in comparison]).T
    return lambda x: (polyval(x, lines), polyval(x, squares))


def bare(p, v):
    w = 1 / v
    v_y = 1 / w.sum(axis=0)
    y = (w * p).sum(axis=0) * v_y
    d = p - y
    chi2, U = (w * d * d).sum(axis=0), 2 * np.sqrt(v - v_y)
    return y, np.sqrt(v_y), chi2, chdtrc(len(p) - 1, chi2), d, U, d / U, w * v_y


def with_statsmodels(p, v):
    with np.errstate(invalid="ignore"):
        return [combine_effects(*point, method_re="dl") for point in zip(p.T, v.T, strict=True)]


def scan(p, v):
    *_, probability, _, _, En, _ = bare(p, v)
    return np.nonzero(np.diff(np.vstack([probability < 0.05, np.abs(En) > 1])))


def ranges(comparison):
    result = pc.procedure_a(comparison)
    return result.inconsistent_ranges, [lab.discrepant_ranges for lab in result]


def all_symbolic(comparison):
    clear_cache()
    result, names = pc.symbolic.procedure_a(comparison), comparison.names
    labs = [result[name] for name in names] + [result.between(*p) for p in itertools.combinations(names, 2)]
    check = result.reference, result.u_reference, result.chi2, result.probability, result.inconsistent_ranges
    return check, [(lab.d, lab.u, lab.U, lab.En, lab.discrepant_ranges) for lab in labs]


def at(comparison, count):
    x = np.linspace(100, 1000, count)
    return lambda: pc.procedure_a(comparison).at(x)


def importing(modules):
    cached = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}  # as an installed package is
    return lambda: subprocess.run([sys.executable, "-c", f"import {modules}"], check=True, env=cached)


def rows():
    cem = pc.datasets.cem_points().fit(1)
    inputs, x = plain_inputs(cem), np.linspace(100, 1000, 10_001)
    ours, plain = seconds(at(cem, len(x)), lambda: bare(*inputs(x)), repeat=100)
    (theirs,) = seconds(lambda: with_statsmodels(*inputs(x)), repeat=3)
    yield row(
        "`at`, 7 labs × 10,001 points: speed against statsmodels point by point", theirs / ours, least=200
    )
    yield row("the same: time against the bare NumPy formulas", ours / plain, most=1.5)

    ours, theirs = seconds(
        lambda: ranges(cem), lambda: scan(*inputs(np.linspace(100, 1000, 10**6))), repeat=5
    )
    yield row("all ranges of the CEM refit: speed against a scan of 10⁶ points", theirs / ours, least=10)

    for name, comparison, most in (
        ("CEM", cem, 1),
        ("20 lines", synthetic(20), None),
        ("15 cubics", synthetic(15, 3), None),
    ):
        exact, numerical = seconds(
            lambda c=comparison: all_symbolic(c), lambda c=comparison: ranges(c), repeat=2
        )
        yield row(f"all symbolic forms and exact ranges, {name}", exact, " s", most=most)
        yield row("the same: time against the numerical ranges", exact / numerical)

    (printing,) = seconds(lambda: str(pc.symbolic.procedure_a(cem)), repeat=3)
    yield row("`print` of the symbolic result, CEM", printing, " s", most=1)

    ten, hundred = synthetic(10), synthetic(100)
    base = at(ten, 10_001)
    for name, larger in (
        ("10 to 100 labs", at(hundred, 10_001)),
        ("10,001 to 100,001 points", at(ten, 100_001)),
    ):
        (small,), (large,) = seconds(base, repeat=50), seconds(larger)
        yield row(f"`at`, {name}: time", large / small, most=12)
        yield row("the same: memory", peak_bytes(larger) / peak_bytes(base), most=12)
    small, large = seconds(lambda: ranges(ten), lambda: ranges(hundred))
    yield row("finding ranges, 10 to 100 labs: time", large / small)

    ours, theirs = seconds(importing("polycomp"), importing("numpy, scipy.special"), repeat=10)
    yield row("`import polycomp`: time against `import numpy, scipy.special`", ours / theirs, most=1.5)
