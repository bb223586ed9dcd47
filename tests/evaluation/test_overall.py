"""overall_probability against simulations in plain NumPy.

It depends on the results only through the lowest probability, or a lab's largest |E_n|. So the simulated
comparison that a share q of all the others exceed must get about q, and no more than 5 % can fall below 0.05.
"""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy import stats
from scipy.integrate import quad
from support import close, refused, singles

import polycomp as pc

TRIALS = 10_000


def fit_covariance(degree, span, count, u):
    design = np.vander(np.linspace(*span, count), degree + 1, increasing=True)
    return u**2 * np.linalg.inv(design.T @ design)


class Simulated:
    """Right labs. Each is (keywords of Lab, the covariance of the curve that its errors are drawn from)."""

    def __init__(self, labs, span=(1, 3), transfer=0.0):
        self.labs, self.span, self.transfer = labs, span, transfer
        ends = [end for keywords, _ in labs for end in keywords.get("x_range", ())]
        x = np.union1d(
            np.linspace(*span, 41), [np.clip(end + e, *span) for end in ends for e in (-1e-9, 0, 1e-9)]
        )
        rng = np.random.default_rng(14)
        self.drawn = [rng.multivariate_normal(np.zeros(len(cov)), cov, TRIALS) for _, cov in labs]
        errors = np.array([a @ np.vander(x, a.shape[1], increasing=True).T for a in self.drawn])
        u2 = np.array([self._u(k, x) for k, _ in labs]) ** 2 + transfer**2
        inside = np.array([k.get("included", True) for k, _ in labs])[:, None] & ~np.isnan(u2)
        w = np.where(inside, 1 / u2, 0)
        d = errors - np.einsum("ix,itx->tx", w, errors) / w.sum(0)
        chi2, dof = np.einsum("ix,itx->tx", w, d**2), inside.sum(0) - 1
        self.severity = -np.min([stats.chi2.sf(chi2[:, dof == n].max(1), n) for n in set(dof)], axis=0)
        self.largest = np.nanmax(
            np.abs(d) / np.sqrt(u2 + np.where(inside, -1, 1) / w.sum(0))[:, None], axis=2
        )

    @staticmethod
    def _u(keywords, x):
        if "cov" in keywords:
            powers = np.vander(x, len(keywords["cov"]), increasing=True)
            u = np.sqrt(np.einsum("xi,ij,xj->x", powers, keywords["cov"], powers))
        elif "u_rel" in keywords:
            u = keywords["u_rel"] * (1e6 + 1e5 * x)
        else:
            u = np.sqrt(keywords["u2"](x)) if "u2" in keywords else keywords["u"](x)
        low, high = keywords.get("x_range", (-np.inf, np.inf))
        return np.where((low <= x) & (x <= high), u, np.nan)

    def result(self, severity, share):
        """The trial that `share` of them exceed."""
        trial = np.argsort(-severity)[round(share * TRIALS)]
        labs = [
            pc.Lab(str(i), Polynomial([1e6, 1e5]) + Polynomial(self.drawn[i][trial]), **keywords)
            for i, (keywords, _) in enumerate(self.labs)
        ]
        return pc.procedure_a(pc.Comparison(labs, x_range=self.span, u_transfer=self.transfer or None))


def fitted(degree, u, span=(1, 3), count=6, **keywords):
    cov = fit_covariance(degree, span, count, u)
    return {"cov": cov, **keywords}, cov


def with_transfer(keywords, cov):
    """The transfer standard adds a line whose u is at most 0.5."""
    return keywords, cov + fit_covariance(1, (1, 3), 2, 0.5)


CLOSE = {
    "lines": [
        fitted(1, u, span) for u, span in ((1, (1, 3)), (2, (0, 3)), (1.5, (1, 5)), (3, (1, 2)), (1, (2, 3)))
    ],
    "two labs": [fitted(1, 1), fitted(1, 0.3, (1, 1.5))],
    "one dominates, one is excluded": [
        fitted(1, 1e-3),
        fitted(1, 1),
        fitted(1, 2),
        fitted(1, 1, included=False),
    ],
    "cubics": [fitted(3, u, count=n) for u, n in ((1, 5), (2, 9), (1, 20), (3, 6))],
    "ragged ends": [
        fitted(1, 1 + i % 3, x_range=(1 + 1e-3 * (i // 2), 3 - 1e-3 * (i * 7 % 16 // 2))) for i in range(16)
    ],
    "partial ranges": [
        fitted(1, 1, (1, 2), x_range=(1, 2)),
        fitted(1, 1, (2, 3), x_range=(2, 3)),
        fitted(1, 2, (1.5, 2.6), x_range=(1.5, 2.6)),
        fitted(1, 1),
        fitted(1, 2),
    ],
}


def noise(share):
    return 3 * np.sqrt(share / TRIALS)


@pytest.mark.parametrize("case", CLOSE)
def test_it_is_the_share_of_right_comparisons_that_are_as_bad(case):
    simulated = Simulated(CLOSE[case])
    for share in (0.04, 0.09):
        found = [simulated.result(simulated.severity, share).overall_probability]
        for row in (0, len(CLOSE[case]) - 1):
            found.append(simulated.result(simulated.largest[row], share)[str(row)].overall_probability)
        assert found == close([share] * 3, abs=noise(share) + 0.03 * share)


def test_fitted_lines_raise_between_three_and_a_half_and_five_percent_of_alarms():
    simulated = Simulated(CLOSE["lines"])
    assert simulated.result(simulated.severity, 0.035).overall_probability < 0.05
    assert simulated.result(simulated.severity, 0.05 + noise(0.05)).overall_probability > 0.05


@pytest.mark.parametrize("transfer", [0, 0.5])
def test_the_three_forms_of_uncertainty_keep_the_level(transfer):
    """A line whose errors have exactly a linear or a relative u can only err alike at every x."""
    line = fit_covariance(1, (1, 3), 6, 1)
    labs = [
        ({"u2": Polynomial([line[0, 0], 2 * line[0, 1], line[1, 1]])}, line),
        ({"u": Polynomial([0.5, 0.1])}, np.outer([0.5, 0.1], [0.5, 0.1])),
        ({"u_rel": 1e-6}, np.outer([1, 0.1], [1, 0.1])),
    ]
    simulated = Simulated([with_transfer(*lab) for lab in labs] if transfer else labs, transfer=transfer)
    result = simulated.result(simulated.severity, 0.05)
    assert 0.05 < result.overall_probability < 0.1
    unknown = "1, 2 and the transfer standard" if transfer else "1 and 2"
    assert any(f"No covariance over x is known for {unknown}." in note for note in result.notes)
    for row in range(3):
        assert simulated.result(simulated.largest[row], 0.05)[str(row)].overall_probability > 0.05 - noise(
            0.05
        )


@pytest.mark.parametrize("level", [2.5, 6])
def test_a_constant_u_gets_the_correlation_of_an_unweighted_fit(level):
    """Over its range such a line's error turns by 120°. An error of the length r exceeds the level on two arcs."""
    labs = [pc.Lab("A", Polynomial([0, 1]), u=3), pc.Lab("B", Polynomial([0, 1 + 5 * level]), u=4)]
    result = pc.procedure_a(pc.Comparison(labs, x_range=(0, 1)))
    expected, _ = quad(
        lambda r: r * np.exp(-r * r / 2) * min(2 / 3 + 2 * np.arccos(level / r) / np.pi, 1), level, 12
    )
    assert [result.overall_probability, result["A"].overall_probability] == close([expected] * 2, 0.035)


def test_the_cem_lines(refit):
    """From 400,000 simulations."""
    simulated = [0.0288, 0.0069, 0.054, 0.369, 0.220, 0.179, 0.124, 0.171]
    found = [refit.overall_probability, *(lab.overall_probability for lab in refit)]
    for value, expected in zip(found, simulated, strict=True):
        assert value == close(expected, 0.035)
    assert "Overall probability: 0.029" in " ".join(str(refit).split()) and "false alarm" not in str(refit)


def test_points_keep_the_level():
    u, errors = np.array([1, 2, 3.0]), np.random.default_rng(14).normal(size=(TRIALS, 4, 3))
    values = errors * u
    mean = values @ u**-2 / (u**-2).sum()
    chi2 = (((values - mean[..., None]) / u) ** 2).sum(axis=2).max(axis=1)
    trial = np.argsort(-chi2)[TRIALS // 20]
    labs = [pc.Lab.from_points(str(i), [1, 2, 3, 4], values[trial, :, i], u=u[i]) for i in range(3)]
    result = pc.procedure_a(pc.Comparison(labs))
    assert result.overall_probability == close(1 - (1 - np.exp(-chi2[trial] / 2)) ** 4, 1e-9)
    assert abs(result.overall_probability - 0.05) < noise(0.05)


def test_points_count_only_where_a_lab_is_judged():
    labs = [pc.Lab.from_points("A", [1, 2, 3], [0, 0, 0], u=3), pc.Lab.from_points("B", [1, 2], [10, 0], u=4)]
    result = pc.procedure_a(pc.Comparison(labs))
    expected = 1 - (1 - 2 * stats.norm.sf(2)) ** 2
    assert [result.overall_probability, result["A"].overall_probability] == close([expected] * 2, 1e-9)


def test_a_single_value_and_the_whole_curve_test_need_no_allowance(refit):
    assert pc.procedure_a(singles([0, 10], [3, 4])).overall_probability == close(2 * stats.norm.sf(2), 1e-9)
    assert pc.whole_curve(refit.comparison).overall_probability == close(stats.chi2.sf(26.83, 12), 1e-2)


@pytest.mark.parametrize(("slope", "expected"), [(0, 1), (1e6, 0)])
def test_the_extremes_through_zero(slope, expected):
    x = np.arange(1.0, 7)
    labs = [pc.Lab.from_points(name, x, s * x, u=1) for name, s in (("A", 0), ("B", slope), ("C", 0))]
    result = pc.procedure_a(pc.Comparison(labs).fit(2, correlation=0, through_zero=True, x_range=(0, 6)))
    assert [result.overall_probability, result["B"].overall_probability] == [expected] * 2


def test_the_rest_is_refused_by_name(refit):
    with refused("overall_probability", "random_effects"):
        _ = pc.random_effects(refit.comparison)["Lab 1"].overall_probability
    many = [pc.Lab(str(i), Polynomial([0, 9 * (i == 0)]), u=1) for i in range(101)]
    correlated = pc.procedure_a(pc.Comparison(many, x_range=(0, 1), correlation={("1", "2"): 0.5}))
    with refused("overall_probability", "correlation", "100 labs"):
        _ = correlated.overall_probability
    assert any("cannot honour correlation" in note for note in correlated.notes)
    with refused("polynomials", "B"):
        labs = [pc.Lab("A", 0, u=1), pc.Lab("B", np.sin, u=1)]
        _ = pc.procedure_a(pc.Comparison(labs, x_range=(0, 1))).overall_probability
    with refused("pair"):
        _ = refit.between("Lab 1", "Lab 2").overall_probability


def test_the_order_of_the_labs_changes_nothing():
    labs = [
        pc.Lab(str(i), Polynomial([0, value]), **keywords)
        for i, ((keywords, _), value) in enumerate(
            zip(CLOSE["partial ranges"], (1, 0, -1, 0.5, 0.2), strict=True)
        )
    ]
    one, other = (pc.procedure_a(pc.Comparison(order, x_range=(1, 3))) for order in (labs, labs[::-1]))
    assert one.overall_probability == close(other.overall_probability, 1e-6)
    assert one["0"].overall_probability == close(other["0"].overall_probability, 1e-6)


def test_too_many_points_that_share_an_error_keep_an_upper_bound():
    x = np.arange(400)
    labs = [
        pc.Lab.from_points(name, x, 0 * x + value, u=1, u_random=0.1) for name, value in (("A", 0), ("B", 5))
    ]
    result = pc.procedure_a(pc.Comparison(labs))
    assert result.overall_probability == close(1 - (1 - 2 * stats.norm.sf(5 / 2**0.5)) ** 400, 1e-9)
    assert any("upper bounds" in note for note in result.notes)


def test_points_that_share_all_their_error_are_one_test():
    x = np.arange(10)
    labs = [
        pc.Lab.from_points(name, x, 0 * x + value, u=1, u_random=1e-4) for name, value in (("A", 0), ("B", 4))
    ]
    result = pc.procedure_a(pc.Comparison(labs))
    assert [result.overall_probability, result["A"].overall_probability] == close(
        [result.probability(0)] * 2, 0.01
    )
    assert any("seeded simulation" in note for note in result.notes)
