"""The CEM figures agree with R metafor 3.8.1. Other cases are synthetic."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy import stats
from support import PCB, close, printed, refused, singles

import polycomp as pc

LINE = Polynomial([1, 2])


def test_cem(cem_lines):
    result = pc.whole_curve(cem_lines)
    assert list(result.polynomial.coef) == printed("980.5108516 3.751466325e-4")
    assert list(result.test) == printed("26.828371 12.0 0.0081789")
    assert [lab.test.chi2 for lab in result] == printed("9.5683 7.3858 1.8869 2.8451 3.2890 3.9333 3.3690")
    assert pc.pressure.parameters(result).distortion == printed("3.82603e-7")
    assert result.inconsistent_ranges == ((100, 1000),)
    assert "Lab 2: the lab's own test fails" in result.notes[0]


@pytest.mark.parametrize("options", [{}, {"through_zero": True}, {"log_x": True}])
def test_against_the_matrix_formulas(options):
    generator, x = np.random.default_rng(3), np.array([1.0, 2, 3, 5, 7, 9])
    labs = [
        pc.Lab.from_points(n, x + i / 4, x + generator.normal(size=6), u=1 + i) for i, n in enumerate("ABCD")
    ]
    comparison = pc.Comparison(labs).fit(2, **options).exclude("D")
    first = int("through_zero" in options)
    a, V = (
        [lab.polynomial.coef[first:] for lab in comparison],
        [lab.cov[first:, first:] for lab in comparison],
    )
    cov = np.linalg.inv(sum(map(np.linalg.inv, V[:3])))
    mean = cov @ sum(map(np.linalg.solve, V[:3], a[:3]))
    g = (np.log10(4) if "log_x" in options else 4.0) ** np.arange(first, 3)
    k = np.sqrt(stats.chi2.ppf(0.9, len(g)))

    result = pc.whole_curve(comparison, alpha=0.1)
    assert result.polynomial.coef[first:] == close(mean, 1e-8)
    assert result.cov[first:, first:] == close(cov, 1e-8)
    assert (result.reference(4), result.u_reference(4) ** 2) == close((g @ mean, g @ cov @ g), 1e-8)
    assert result.test.dof == 2 * len(g)
    for lab, a_i, V_i, sign in zip(result, a, V, (-1, -1, -1, 1), strict=True):
        gap, spread = a_i - mean, V_i + sign * cov
        assert lab.test.chi2 == close(gap @ np.linalg.solve(spread, gap), 1e-8)
        assert (lab.d(4), lab.U(4)) == close((g @ gap, k * np.sqrt(g @ spread @ g)), 1e-8)
    assert result.between("A", "B").U(4) == close(k * np.sqrt(g @ (V[0] + V[1]) @ g), 1e-8)


def test_it_holds_its_level_where_procedure_a_does_not(cem_lines):
    """300 comparisons of the CEM design with every lab right. The limits are three standard errors."""
    generator, alarms = np.random.default_rng(1), []
    designs = [(lab.name, lab.cov) for lab in cem_lines]
    for _ in range(300):
        labs = [
            pc.Lab(n, Polynomial(generator.multivariate_normal([980, 4e-4], V)), cov=V) for n, V in designs
        ]
        comparison = pc.Comparison(labs, x_range=(100, 1000))
        whole, pointwise = pc.whole_curve(comparison), pc.procedure_a(comparison)
        own = np.mean([lab.test.probability < 0.05 for lab in whole])
        alarms.append(
            [
                not whole.consistent,
                own,
                len(whole.discrepant) / 7,
                not pointwise.consistent,
                len(pointwise.discrepant) / 7,
            ]
        )
    test, own, band, somewhere, lab_somewhere = np.mean(alarms, axis=0)
    assert (test, own) == (close(0.05, 0, 0.038), close(0.05, 0, 0.017))
    assert 0.02 < band <= own
    # An independent simulation of 20,000 gave 14.6 % and 12.5 %.
    assert (somewhere, lab_somewhere) == (close(0.146, 0, 0.061), close(0.125, 0, 0.025))


def test_a_lines_covariance_is_read_off_its_variance():
    labs = [pc.Lab("A", LINE, u2=Polynomial([4, -2, 1])), pc.Lab("B", LINE + 3, cov=[[4, -1], [-1, 1]])]
    result = pc.whole_curve(pc.Comparison(labs, x_range=(0, 5)))
    assert result.test.chi2 == close(9 / 3 / 2)
    assert result.cov == close(np.array([[2, -0.5], [-0.5, 0.5]]))


def test_a_dominant_lab_and_x_far_from_zero():
    x = 1e9 + np.arange(5.0)
    labs = [pc.Lab.from_points("A", x, [1] * 5, u=1e-9), pc.Lab.from_points("B", x, [0] * 5, u=1)]
    result = pc.whole_curve(pc.Comparison(labs).fit(2, correlation=0))
    assert [result.test.chi2, result["A"].test.chi2, result["B"].test.chi2] == close([5, 5, 5], 1e-9)
    assert result["A"].En(x) == close(-result["B"].En(x), 1e-9)


def test_single_values_give_procedure_as_test():
    assert pc.whole_curve(singles(*PCB)).test.chi2 == printed("68.215398")


@pytest.mark.parametrize(
    ("lab", "words"),
    [
        (pc.Lab("B", LINE**2, u=1), ["B has no coefficient covariance"]),
        (pc.Lab("B", np.sin, u=1), ["B has no coefficient covariance"]),
        (pc.Lab("B", LINE, u_rel=0.1), ["B's uncertainty", "full covariance"]),
        (pc.Lab("B", LINE**2, cov=np.eye(3)), ["A has degree 1 and B degree 2"]),
        (pc.Lab.from_points("B", [1, 2], [1, 2], u=1), ["Fit first"]),
    ],
)
def test_it_says_what_is_missing(lab, words):
    with refused(*words):
        pc.whole_curve(pc.Comparison([pc.Lab("A", LINE, cov=np.eye(2)), lab], x_range=(1, 2)))
