"""Reading ten times the rows, of synthetic points."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import peak_bytes, row, seconds

import polycomp as pc


def reading(folder, count, ending):
    path, k = Path(folder) / f"{count}.{ending}", np.arange(count)
    values = np.random.default_rng(1).normal(10, 0.1, count).round(4)
    table = pd.DataFrame({"lab": [f"Lab {n}" for n in k % 10], "x": k // 10, "value": values, "u": 0.1})
    (table.to_csv if ending == "csv" else table.to_excel)(path, index=False)
    return lambda: pc.read(path)


def rows():
    with tempfile.TemporaryDirectory() as folder:
        for ending in ("csv", "xlsx"):
            few, many = reading(folder, 10**4, ending), reading(folder, 10**5, ending)
            small, large = seconds(few, many, repeat=2)
            yield row(f"`read`, 10⁴ to 10⁵ rows of {ending}: time", large / small)
            yield row("the same: memory", peak_bytes(many) / peak_bytes(few))
            yield row(f"`read`, 10⁵ rows of {ending}", large, " s")
