"""Procedure B and the search for subsets."""

import numpy as np
from bench_procedure_a import plain_inputs, synthetic
from measure import peak_bytes, row, seconds

import polycomp as pc

TRIALS = 10**6


def plain_loop(comparison, x):
    """Draw, take the median and sort, at each point."""
    generator, tail = np.random.default_rng(1), TRIALS // 20
    for p, v in zip(*(a.T[:, :, None] for a in plain_inputs(comparison)(x)), strict=True):
        z = p + np.sqrt(v) * generator.standard_normal((len(p), TRIALS))
        q = np.median(z, axis=0)
        yield q.mean(), q.std()
        for sample in map(np.sort, (q, *(z - q))):
            best = np.argmin(sample[-tail:] - sample[:tail])
            yield sample[best], sample[best - tail]


def simulate(comparison, count, **options):
    return lambda: pc.procedure_b(comparison, x=np.linspace(100, 1000, count), seed=1, **options)


def rows():
    cem, seventy = pc.datasets.cem_points().fit(1), synthetic(70)
    ours, alone = seconds(simulate(cem, 101), simulate(cem, 101, threads=1), repeat=3)
    (plain,) = seconds(lambda: list(plain_loop(cem, np.linspace(100, 1000, 101))), repeat=1)
    yield row(
        "Procedure B, 7 labs × 101 points × 10⁶ trials: speed against the plain loop", plain / ours, least=5
    )
    yield row("the same on one thread", plain / alone)
    for count in (101, 1001):
        yield row(f"peak memory at {count:,} points", peak_bytes(simulate(cem, count)) / 1e6, " MB", most=500)

    x = np.linspace(100, 1000, 11)
    ours, plain = seconds(simulate(seventy, 11), lambda: list(plain_loop(seventy, x)), repeat=1)
    yield row("Procedure B, 70 labs × 11 points: speed against the plain loop", plain / ours)
    yield row("the same: peak memory", peak_bytes(simulate(seventy, 11)) / 1e6, " MB")

    lines = synthetic(25, outliers=6)
    search, once = seconds(
        lambda: pc.largest_consistent_subsets(lines), lambda: pc.procedure_a(lines).consistent, repeat=3
    )
    yield row("largest consistent subsets, 25 lines with 6 outliers", search, " s", most=5)
    yield row("the same: time against one Procedure A", search / once)
