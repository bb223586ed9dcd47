"""Synthetic rounds in which every lab is right, drawn in plain NumPy from a known truth and an error budget.

Each independent term of a budget is drawn on its own. polycomp is told only their sum u, and u_random.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.polynomial import Polynomial

import polycomp as pc

X = np.array([10.0, 50, 100, 200, 300, 400, 500])


@dataclass(frozen=True)
class Measurement:
    """`random` is the size of the error that is new at every point.

    `terms` maps each shared error's name to its size, as a polynomial in x. Equal names are the same error.
    """

    lab: str
    random: float
    terms: dict[str, Polynomial]
    date: float | None = None
    standard: str | None = None

    @property
    def variance(self):
        return sum((term**2 for term in self.terms.values()), Polynomial(self.random**2))


def stable(measurement, x):
    return 100 + 0.5 * x


def drifting(measurement, x):
    return stable(measurement, x) + (2 + 0.02 * x) * measurement.date


def dropped(measurement, x):
    return drifting(measurement, x) + (40 + 0.2 * x) * (measurement.date > STEP)


def stepped(measurement, x):
    return stable(measurement, x) + 40 * (measurement.date > STEP)


def two_standards(measurement, x):
    return stable(measurement, x) + (70 - 0.1 * x) * (measurement.standard == "II")


def exactly(measurement, x):
    return np.sqrt(measurement.variance(x))


def to_two_digits(measurement, x):
    return np.array([float(f"{u:.2g}") for u in exactly(measurement, x)])


def added_linearly(measurement, x):
    """The shared terms are added as a + b·|x|, which overstates them."""
    return np.hypot(measurement.random, sum(np.abs(term(x)) for term in measurement.terms.values()))


def flat(measurement, x):
    """The largest u is stated at every point."""
    return np.full(len(x), exactly(measurement, x).max())


@dataclass(frozen=True)
class Design:
    """Arrays of values are measurements × points, after an axis for the rounds if there are several."""

    measurements: list[Measurement]
    truth: Callable = stable
    options: dict = field(default_factory=dict)
    """The keywords of `Comparison`."""
    method: Callable = pc.procedure_a
    form: str = "points"
    """The labs send "points", points that are then "fitted" with lines, or "lines" with their variance."""
    states_random: bool = True
    scatter: float = 0.0
    """The standard deviation of the standard, which takes a new value for each measurement."""
    x: np.ndarray = field(default_factory=X.copy)
    stated: Callable = exactly
    """The u that a lab states, from its measurement and x."""
    correlation: float | str = 0
    """The argument of `fit`."""

    @property
    def true_values(self):
        return np.array([self.truth(one, self.x) for one in self.measurements])

    def errors(self, rng, rounds):
        names = dict.fromkeys(name for one in self.measurements for name in one.terms)
        shared = {name: rng.normal(size=(rounds, 1)) for name in names}
        errors = [
            one.random * rng.normal(size=(rounds, len(self.x)))
            + sum(size(self.x) * shared[name] for name, size in one.terms.items())
            + self.scatter * rng.normal(size=(rounds, 1))
            for one in self.measurements
        ]
        return np.stack(errors, axis=1)

    def evaluate(self, values):
        labs = [self._lab(one, row) for one, row in zip(self.measurements, values, strict=True)]
        comparison = pc.Comparison(labs, **self.options)
        if self.form == "fitted":
            comparison = comparison.fit(1, correlation=self.correlation)
        return self.method(comparison)

    def evaluate_side_by_side(self, values):
        """For a design with one x: a comparison in which each fixed point is one of the rounds."""
        places = np.arange(1.0, len(values) + 1)
        labs = [
            self._points(one, places, row, np.sqrt(one.variance(self.x.item())))
            for one, row in zip(self.measurements, values[:, :, 0].T, strict=True)
        ]
        return self.method(pc.Comparison(labs, **self.options))

    def _lab(self, one, values):
        if self.form == "lines":
            line = Polynomial.fit(self.x, values, 1).convert()
            return pc.Lab(one.lab, line, u2=one.variance, x_range=(self.x[0], self.x[-1]))
        return self._points(one, self.x, values, self.stated(one, self.x))

    def _points(self, one, x, values, u):
        random = one.random if self.states_random else None
        return pc.Lab.from_points(
            one.lab, x, values, u=u, u_random=random, date=one.date, standard=one.standard
        )


@dataclass(frozen=True)
class TwoSeries(Design):
    """The first half of `x` is increasing, and the second half decreasing. Both have the same shared errors.

    `hysteresis` is a further error of each lab, as a share of its u, whose sign differs between the series.
    """

    x: np.ndarray = field(default_factory=lambda: np.tile(X, 2))
    hysteresis: float = 0.0

    def errors(self, rng, rounds):
        sizes = np.array([exactly(one, self.x) for one in self.measurements]) * np.repeat([1, -1], len(X))
        own = rng.normal(size=(rounds, len(self.measurements), 1))
        return super().errors(rng, rounds) + self.hysteresis * sizes * own

    def evaluate(self, values):
        labs = []
        for one, row in zip(self.measurements, values, strict=True):
            u = self.stated(one, X) * np.hypot(1, self.hysteresis)
            options = {"u": u, "u_random": one.random if self.states_random else None, "date": one.date}
            for series, half in zip(("increasing", "decreasing"), np.split(row, 2), strict=True):
                labs.append(pc.Lab.from_points(one.lab, X, half, series=series, **options))
        return self.method(pc.Comparison(labs, **self.options))


@dataclass(frozen=True)
class Linked(Design):
    """The last measurements are those of the key comparison, whose table is worked out here in NumPy."""

    in_key: int = 0

    def evaluate(self, values):
        key, of_key = self.measurements[-self.in_key :], values[-self.in_key :]
        variance = np.array([one.variance(self.x) for one in key])
        of_mean = 1 / (1 / variance).sum(axis=0)
        D = of_key - of_mean * (of_key / variance).sum(axis=0)
        table = [
            pc.Lab.from_points(one.lab, self.x, row, u=u)
            for one, row, u in zip(key, D, np.sqrt(variance - of_mean), strict=True)
        ]
        u_reference = dict(zip(self.x.tolist(), np.sqrt(of_mean).tolist(), strict=True))
        method = partial(pc.link, key=table, correlation=CORRELATION, u_reference=u_reference)
        return Design(self.measurements[: -self.in_key], method=method).evaluate(values[: -self.in_key])


# Each lab's random part, and its a, b and c: the shared errors are a, b·x and c·x².
BUDGETS = {
    "Pilot": (1.0, 3.0, 0.03, 1.0e-4),
    "A": (1.0, 5.0, 0.10, 2.0e-4),
    "B": (2.0, 2.0, 0.05, 3.0e-4),
    "C": (0.5, 6.0, 0.02, 1.0e-4),
    "D": (3.0, 4.0, 0.06, 0.5e-4),
    "E": (1.5, 8.0, 0.04, 4.0e-4),
}
OTHERS = list(BUDGETS)[1:]
STEP = 5.5
CORRELATION = 0.6


def shared_terms(owner, sizes):
    return {f"{owner}, x^{power}": size * Polynomial.basis(power) for power, size in enumerate(sizes)}


def measured(lab, date=None, standard=None, *, terms=2):
    random, *sizes = BUDGETS[lab]
    return Measurement(lab, random, shared_terms(lab, sizes[:terms]), date, standard)


def once_each(terms):
    return [measured(lab, terms=terms) for lab in BUDGETS]


def circulated(pilot_dates=(0, 5, 10), terms=2):
    dates = [*(("Pilot", date) for date in pilot_dates), *zip(OTHERS, (1, 3, 4, 7, 9), strict=True)]
    return [measured(lab, date, terms=terms) for lab, date in dates]


def two_loops():
    pilot = [measured("Pilot", date, standard) for standard in ("I", "II") for date in (0, 10)]
    return pilot + [measured(lab, 2 + i, "I" if i < 3 else "II") for i, lab in enumerate(OTHERS)]


def changing_budget():
    """The pilot's two shared errors stay the same errors, but a is doubled in one repeat and b in another."""
    random, a, b, _ = BUDGETS["Pilot"]
    sizes = {0: (a, b), 5: (2 * a, b), 10: (a, 2 * b)}
    pilot = [Measurement("Pilot", random, shared_terms("Pilot", sizes[date]), date) for date in sizes]
    return pilot + circulated(pilot_dates=())


def two_budgets():
    """The pilot has two precise repeats. In the second, a is doubled and b is halved."""
    sizes = {0: (30.0, 0.3), 10: (60.0, 0.15)}
    pilot = [Measurement("Pilot", 0.5, shared_terms("Pilot", sizes[date]), date) for date in sizes]
    return pilot + circulated(pilot_dates=())


def noisy_pilot(method, change, labs=8, late=2):
    """The pilot's two repeats have three times the others' u. A few labs are late, or have the second standard."""
    standards = ("I", "II") if change == "two loops" else (None, None)
    pilot = [
        Measurement("Pilot", 3.0, shared_terms("Pilot", [1.0]), *one)
        for one in zip((0, 10), standards, strict=True)
    ]
    others = [
        Measurement(f"L{i}", 1.0, {}, 9 if i < late else 1, standards[i < late]) for i in range(labs - 1)
    ]
    truth, options = {
        "a step": (stepped, {"steps": [STEP]}),
        "drift": (drifting, {"drift": 1}),
        "two loops": (two_standards, {}),
    }[change]
    return Design(pilot + others, truth, options, method, x=np.array([100.0]))


def smallest_in_the_middle():
    """The second term is b·(x − 250), as when a lab's own standard was calibrated with a fitted line."""
    return [
        Measurement(lab, random, {f"{lab}, level": Polynomial(a), f"{lab}, slope": b * Polynomial([-250, 1])})
        for lab, (random, a, b, _) in BUDGETS.items()
    ]


def correlated_lines():
    """A and B take a part of both their terms from one source, to which they are traceable."""
    sizes = {lab: np.array(budget[1:3]) for lab, budget in BUDGETS.items()}
    sizes["B"] = 0.6 * sizes["A"]
    terms = {lab: shared_terms(lab, sizes[lab]) for lab in sizes}
    for lab in "AB":
        terms[lab] = shared_terms(lab, np.sqrt(1 - CORRELATION) * sizes[lab])
        terms[lab] |= shared_terms("source", np.sqrt(CORRELATION) * sizes[lab])
    return Design(
        [Measurement(lab, 0.0, terms[lab]) for lab in terms],
        options={"correlation": {("A", "B"): CORRELATION}},
        form="lines",
    )


def linked():
    """A part of each linking lab's terms is in both comparisons. Its random part is too small to dilute that."""

    def linking(lab, comparison):
        _, a, b, _ = BUDGETS[lab]
        lasting = shared_terms(lab, np.sqrt(CORRELATION) * np.array([a, b]))
        passing = shared_terms(f"{lab} in {comparison}", np.sqrt(1 - CORRELATION) * np.array([a, b]))
        return Measurement(lab, 1e-3, lasting | passing)

    here = [linking("Pilot", "region"), linking("A", "region"), *map(measured, "BCD")]
    key = [linking("Pilot", "key"), linking("A", "key"), measured("E")]
    return Linked(here + key, in_key=len(key))


def unstable(rule, repeats, scatter):
    """Six labs with u = 1. A third of the pilot's u is random."""
    pilot = shared_terms("Pilot", [np.sqrt(8 / 9)])
    measurements = [Measurement("Pilot", 1 / 3, pilot, date) for date in np.linspace(0, 10, repeats)]
    measurements += [Measurement(lab, 1.0, {}, 1.0 + i) for i, lab in enumerate(OTHERS)]
    return Design(measurements, options={"u_transfer": rule}, scatter=scatter, x=np.array([100.0]))


DRIFT = Design(circulated(), drifting, {"drift": 1})
INDEPENDENT = [Measurement(lab, budget[1], {}) for lab, budget in BUDGETS.items()]

# Here d is linear in the values, and no uncertainty depends on them.
LINEAR = {
    "independent points": Design(INDEPENDENT, states_random=False),
    "points, two terms": Design(once_each(2)),
    "points, three terms": Design(once_each(3)),
    "points, two terms, no `u_random`": Design(once_each(2), states_random=False),
    "fitted, two terms": Design(once_each(2), form="fitted"),
    "fitted, three terms": Design(once_each(3), form="fitted"),
    "fitted, two terms, no `u_random`": Design(once_each(2), form="fitted", states_random=False),
    "fitted, u is smallest in the middle": Design(smallest_in_the_middle(), form="fitted"),
    "lines, two labs correlated": correlated_lines(),
    "drift": DRIFT,
    "drift, fitted": replace(DRIFT, form="fitted"),
    "drift, fitted, three terms": replace(DRIFT, measurements=circulated(terms=3), form="fitted"),
    "drift and a step": Design(circulated((0, 2, 5, 6, 10)), dropped, {"drift": 1, "steps": [STEP]}),
    "two loops": Design(two_loops(), two_standards),
    "drift, the pilot's budget changes": replace(DRIFT, measurements=changing_budget()),
    "drift, the pilot's budget changes, fitted": replace(
        DRIFT, measurements=changing_budget(), form="fitted"
    ),
    "drift from two repeats, a doubled and b halved": replace(DRIFT, measurements=two_budgets()),
    "arithmetic mean, drift": replace(DRIFT, method=pc.arithmetic_mean),
    "the pilot as assigned reference, drift": replace(
        DRIFT, method=partial(pc.assigned_reference, reference="Pilot")
    ),
    "link through two labs": linked(),
    "two series": TwoSeries(once_each(2)),
    "two series, three terms, u to two digits": TwoSeries(once_each(3), stated=to_two_digits),
    "two series, u overstated": TwoSeries(once_each(2), stated=added_linearly),
    "two series, an error of u/3 that changes its sign": TwoSeries(once_each(2), hysteresis=1 / 3),
    "two series, no `u_random`": TwoSeries(once_each(2), states_random=False),
    "two series, drift": TwoSeries(circulated(), drifting, {"drift": 1}),
    "unstable standard, `u_transfer` known": Design(circulated(), options={"u_transfer": 5}, scatter=5),
}

# Lines through points whose true shared errors are a and b·x. The labs state their u as labs do.
_STATED_U = {
    "two digits": {"stated": to_two_digits},
    "two digits, four points": {"stated": to_two_digits, "x": np.array([20.0, 100, 250, 500])},
    "two digits, x through zero": {"stated": to_two_digits, "x": np.linspace(-100, 100, 5)},
    "two digits, a further c·x²": {"stated": to_two_digits, "measurements": once_each(3)},
    "a + b·x": {"stated": added_linearly},
    "flat": {"stated": flat},
}
_FITS = {'`"unknown"`': {"states_random": False, "correlation": "unknown"}, "`u_random`": {}}
AS_LABS_STATE = {
    f"{fit}, {stated}": replace(Design(once_each(2), form="fitted"), **_FITS[fit], **_STATED_U[stated])
    for fit in _FITS
    for stated in _STATED_U
}

# Here the weights or the uncertainties depend on the values. These designs have one x.
_AT_ONE_X = replace(DRIFT, x=np.array([100.0]))
AS_INDEPENDENT = {
    "median": pc.median_reference,
    "mean with u from the scatter": partial(pc.arithmetic_mean, uncertainty="scatter"),
    "power-moderated mean": pc.power_moderated_mean,
}
NOT_LINEAR = {
    **{f"{name}, drift": replace(_AT_ONE_X, method=method) for name, method in AS_INDEPENDENT.items()},
    **{
        f"{name}, {change}, noisy pilot": noisy_pilot(method, change, labs, late)
        for name, method in (AS_INDEPENDENT | {"Paule-Mandel": pc.random_effects}).items()
        for change, labs, late in (("a step", 8, 2), ("drift", 6, 1), ("two loops", 12, 4))
    },
    **{
        f'`"{rule}"`, {repeats} repeats, σ = {size}': unstable(rule, repeats, scatter)
        for size, scatter in (("u", 1.0), ("5·u", 5.0))
        for rule in ("range", "scatter")
        for repeats in (3, 8)
    },
}
