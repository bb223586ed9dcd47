"""Timing, memory and the rows of the table."""

import itertools
import os
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

ROOT = Path(__file__).parent.parent.parent


def seconds(*works, repeat=15):
    """The best time of each work.

    They take turns, so that a busy spell hits them alike; but in runs of up to five, so that neither
    pays for the memory that the other has just handed back to the system.
    """
    best = [float("inf")] * len(works)
    for done in range(0, repeat, 5):
        for (i, work), _ in itertools.product(enumerate(works), range(min(5, repeat - done))):
            start = time.perf_counter()
            work()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def python(tree, *arguments):
    """Run Python on the package in the folder `tree`, and return what it prints."""
    environment = {**os.environ, "PYTHONPATH": str(tree)}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=tree, env=environment, check=True, capture_output=True, text=True
    )
    return done.stdout


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def row(work, value, unit="×", *, least=None, most=None):
    measured = f"{value:.3g}{unit}" if value < 1000 else f"{value:.0f}{unit}"
    if least is None and most is None:
        return work, measured, "", ""
    met = value >= least if most is None else value <= most
    return work, measured, f"≥ {least}{unit}" if most is None else f"≤ {most}{unit}", "yes" if met else "NO"
