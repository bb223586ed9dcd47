"""How often polycomp flags right labs and right rounds. Each rate is that of the worst lab and the worst x."""

from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import stats

import polycomp as pc
from polycomp.model.shape_covariance import shape_covariance

ALPHA = 0.05
SEED = 1


def standard_error(rounds, rate=ALPHA):
    return np.sqrt(rate * (1 - rate) / rounds)


class LinearRates:
    """Many rounds of a design whose uncertainties do not depend on the values.

    At each x, d is then linear in the measurements' errors, and each χ² is quadratic in them. A few evaluations
    with unit errors give polycomp's own coefficients, which are applied to all the rounds. `verify` compares
    that with direct evaluation.
    """

    def __init__(self, design, rounds):
        self.design, self.rounds = design, rounds
        spaced = np.geomspace if design.x[0] > 0 else np.linspace
        self.x = design.x if design.form == "points" else spaced(design.x[0], design.x[-1], 41)
        self._errors = design.errors(np.random.default_rng(SEED), rounds)
        self._first = self._evaluate(self._errors[0])
        if self._first.comparison.series:
            self.x = None  # every point of every series
        self._labs = [lab.name for lab in self._first if (lab.u(self.x) > 0).all()]
        names = [one.lab for one in design.measurements]
        self._rows_of = {
            lab: [row for row in range(len(self._first.comparison.setup.measurements)) if names[row] == lab]
            for lab in self._labs
        }
        self.tests_stability = self._first.findings.stability_probability is not None
        self._shifts = {}

    def lab_at_one_x(self):
        return max(
            (np.abs(self._d(lab)) > self._first[lab].U(self.x)[:, None]).mean(1).max() for lab in self._labs
        )

    def check_at_one_x(self):
        limit = stats.chi2.isf(ALPHA, self._first.dof(self.x))
        return (self._check > limit[:, None]).mean(axis=1).max()

    def lab_overall(self):
        return max(self._leaves_band(lab).mean() for lab in self._labs)

    def check_overall(self):
        return self._share_below_alpha(self._check, _itself)

    def stability_overall(self):
        return self._share_below_alpha(self._stability, _stability) if self.tests_stability else None

    def whole_curve(self):
        """How often `whole_curve` fails the round, and its worst lab. Two direct evaluations check the formulas."""
        ends = np.vander(self.x[[0, -1]], 2, increasing=True)
        errors = self._at_x[[0, -1]].T  # rounds × labs × the two ends
        V = np.array(
            [ends @ np.array(shape_covariance(lab), float) @ ends.T for lab in self._first.comparison]
        )
        of_mean = np.linalg.inv(np.linalg.inv(V).sum(axis=0))
        d = errors - np.einsum("ij,ljk,rlk->ri", of_mean, np.linalg.inv(V), errors)[:, None]
        chi2 = np.einsum("rli,lij,rlj->r", d, np.linalg.inv(V), d)
        of_labs = np.einsum("rli,lij,rlj->rl", d, np.linalg.inv(V - of_mean), d)
        for index in (1, 2):
            direct = pc.whole_curve(self._evaluate(self._errors[index]).comparison)
            found = [direct.test.chi2, *(lab.test.chi2 for lab in direct)]
            np.testing.assert_allclose(found, [chi2[index], *of_labs[index]], rtol=1e-6)
        failed = chi2 > stats.chi2.isf(ALPHA, 2 * (len(V) - 1))
        return failed.mean(), (of_labs > stats.chi2.isf(ALPHA, 2)).mean(axis=0).max()

    def detected(self):
        """Labs × x: how often a lab is discrepant if all its results are off by its `detectable_bias`."""
        shares = []
        for lab in self._labs:
            response = self._map(lab)[:, self._rows_of[lab]].sum(axis=1)
            d = self._d(lab) + (response * self._first[lab].detectable_bias(self.x))[:, None]
            shares.append((np.abs(d) > self._first[lab].U(self.x)[:, None]).mean(axis=1))
        return np.array(shares)

    def verify(self):
        """Evaluate some rounds directly: two as they come, and one on each side of a lab's `U_overall`."""
        for index in (1, 2):
            result = self._evaluate(self._errors[index])
            pairs = [(result[lab].d, self._d(lab)) for lab in self._labs] + [(result.chi2, self._check)]
            if self.tests_stability:
                pairs.append((_stability(result).chi2, self._stability))
            for direct, shortcut in pairs:
                np.testing.assert_allclose(shortcut[:, index], direct(self.x), rtol=1e-6, atol=1e-6)
        lab = self._labs[-1]
        reach = (np.abs(self._d(lab)) / self._first[lab].U_overall(self.x)[:, None]).max(axis=0)
        for wanted in (0.98, 1.02):
            result = self._evaluate(self._errors[np.abs(reach - wanted).argmin()])
            assert (result[lab].overall_probability < ALPHA) == (wanted > 1)

    def _evaluate(self, errors):
        return self.design.evaluate(self.design.true_values + errors)

    def _shifted(self, *rows):
        """The result when these measurements are too high by one at every x, and the others are exact."""
        if rows not in self._shifts:
            errors = np.zeros_like(self._errors[0])
            errors[list(rows)] = 1
            self._shifts[rows] = self._evaluate(errors)
        return self._shifts[rows]

    @cached_property
    def _at_x(self):
        """x × measurements × rounds: the errors of the points, or of the lines through them."""
        if self.design.form == "points":
            return np.ascontiguousarray(self._errors.T)

        def lines(result):
            return np.array([one.value(self.x) for one in result.comparison.measurements])

        exact = lines(self._shifted())
        fits = [lines(self._evaluate(unit)) - exact for unit in np.eye(len(self.design.x))]
        return np.einsum("pmx,rmp->xmr", fits, self._errors, optimize=True).copy()

    def _map(self, lab):
        """x × measurements."""
        return np.array([self._shifted(row)[lab].d(self.x) for row in range(len(self._errors[0]))]).T

    def _d(self, lab):
        """x × rounds."""
        return (self._map(lab)[:, None] @ self._at_x)[:, 0]

    def _leaves_band(self, lab):
        return (np.abs(self._d(lab)) > self._first[lab].U_overall(self.x)[:, None]).any(axis=0)

    @cached_property
    def _check(self):
        return self._chi2(_itself)

    @cached_property
    def _stability(self):
        return self._chi2(_stability)

    def _chi2(self, test_of):
        """x × rounds."""
        count = len(self._errors[0])
        form = np.zeros((len(self._at_x), count, count))
        for i in range(count):
            form[:, i, i] = test_of(self._shifted(i)).chi2(self.x)
        for i, j in combinations(range(count), 2):
            both = test_of(self._shifted(i, j)).chi2(self.x)
            form[:, i, j] = form[:, j, i] = (both - form[:, i, i] - form[:, j, j]) / 2
        return np.array(
            [(one @ errors * errors).sum(axis=0) for one, errors in zip(form, self._at_x, strict=True)]
        )

    def _share_below_alpha(self, chi2, test_of):
        """The overall probability falls as the largest χ² grows. So look for the rank at which it is α."""
        worst_first = np.argsort(-chi2.max(axis=0))

        def probability(rank):
            return test_of(self._evaluate(self._errors[worst_first[rank]])).overall_probability

        # The probability is below α at the rank `low`, and not at `high`.
        low, high, rank = 0, self.rounds, round(ALPHA * self.rounds)
        while high - low > 1:
            found = probability(rank)
            guess = rank * ALPHA / max(found, 1e-9)
            if abs(found / ALPHA - 1) < 0.02:
                return guess / self.rounds
            low, high = (rank, high) if found < ALPHA else (low, rank)
            rank = round(guess) if low < round(guess) < high else (low + high) // 2
        return high / self.rounds


def _itself(result):
    return result


def _stability(result):
    return result.comparison.stability


class DirectRates:
    """Many rounds of a design with one x, all evaluated by polycomp as the fixed points of one comparison."""

    def __init__(self, design, rounds):
        self.rounds = rounds
        values = design.true_values + design.errors(np.random.default_rng(SEED), rounds)
        self._result = design.evaluate_side_by_side(values)

    def lab_at_one_x(self):
        return max((np.abs(lab.En()) > 1).mean() for lab in self._result)

    def check_at_one_x(self):
        return (self._result.probability() < ALPHA).mean()
