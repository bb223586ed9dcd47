"""Repeats, drift and loops. The labs are synthetic."""

import io

import numpy as np
from bench_procedure_a import at, ranges
from matplotlib import pyplot
from measure import peak_bytes, row, seconds

import polycomp as pc


def line(generator, name, **occasion):
    u, x = generator.uniform(0.005, 0.012), np.linspace(100, 1000, 8)
    values = 980.51 + 3.75e-4 * x + u * (generator.normal() + 0.2 * generator.normal(size=len(x)))
    return pc.Lab.from_points(name, x, values.round(4), u=u, u_random=0.2 * u, **occasion).fit(1)


def circulated():
    """20 labs' lines in 26 measurements of two drifting standards; and the same labs measured once."""
    generator = np.random.default_rng(1)
    pilot = [line(generator, "Pilot", date=t, standard="AB"[t % 2]) for t in range(0, 21, 3)]
    others = [line(generator, f"Lab {t}", date=t, standard="AB"[t % 2]) for t in range(1, 20)]
    return pc.Comparison(pilot + others, drift=1), pc.Comparison(
        line(generator, f"Lab {t}") for t in range(20)
    )


def rows():
    drifting, plain = circulated()
    slow, fast = seconds(lambda: ranges(drifting), lambda: ranges(plain))
    yield row(
        "all ranges of 20 lines, 26 measurements, two drifting standards: time against none",
        slow / fast,
        most=50,
    )
    small, large = at(drifting, 2_001), at(drifting, 20_001)
    short, long = seconds(small, large, repeat=5)
    yield row("`at` for those, 2,001 to 20,001 points: time", long / short, most=12)
    yield row("the same: memory", peak_bytes(large) / peak_bytes(small), most=12)

    fitted = pc.datasets.pressure_round().replace(drift=1).fit(1)
    printing, drawing = seconds(
        lambda: str(pc.procedure_a(fitted.replace())),
        lambda: overview(pc.procedure_a(fitted.replace())),
        repeat=5,
    )
    yield row(
        "printing the pressure round, fitted, with drift: time over its overview",
        printing / drawing,
        most=0.5,
    )

    generator = np.random.default_rng(1)
    twice = [line(generator, f"Lab {lab}", date=lab + later) for later in (0, 100) for lab in range(95)]
    peak = peak_bytes(lambda: str(pc.procedure_a(pc.Comparison(twice, drift=1))))
    yield row("printing a result of 190 lines with drift: peak memory", peak / 1e6, " MB", most=300)


def overview(result):
    pc.plot.overview(result).savefig(io.BytesIO(), format="png")
    pyplot.close("all")
