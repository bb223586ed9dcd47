"""Write three of the synthetic data sets. Run it in the folder that holds ``data/``.

No public multi-lab weighing, flow or cross-float data was at hand. Each set has one lab with a planted bias.
"""

import numpy as np
import pandas as pd

import polycomp as pc

random = np.random.RandomState(2026)  # its stream is the same in every version of NumPy


def weighing():
    """A 200 g balance. Synthetic D's error is too high by 0.7 mg × (load / 200 g)²."""
    load = np.array([0, 10, 20, 50, 80, 100, 130, 160, 200])
    for lab, u, u_weights in zip(
        "ABCDE", [6e-5, 8e-5, 7e-5, 7e-5, 1e-4], [5e-7, 8e-7, 6e-7, 6e-7, 1e-6], strict=True
    ):
        error = 4e-6 * load - 1e-8 * load**2 + (lab == "D") * 0.7e-3 * (load / 200) ** 2
        error += random.normal() * u_weights * load + random.normal(size=len(load)) * u * (load > 0)
        columns = {"load": load, "indication": (load + error).round(5), "u": u, "u_weights_rel": u_weights}
        yield pd.DataFrame({"lab": f"Synthetic {lab}", **columns})


def flow():
    """Two 150 mm turbine meters. Synthetic C's errors are too high by 0.5 % × log10(Re / 10⁶)², above 10⁶."""
    flow_rate, gas = (
        np.array([65, 100, 160, 250, 400, 650, 1000, 1600]),
        {"viscosity": 1.1e-5, "diameter": 0.15},
    )
    for lab, density, u in zip("ABCD", [7, 16, 28, 42], [0.08, 0.06, 0.07, 0.10], strict=True):
        s = np.log10(pc.flow.reynolds(flow_rate / 3600, density=density, **gas) / 1e6)
        facility = random.normal() * u * np.sqrt(0.9) + (lab == "C") * 0.5 * np.maximum(s, 0) ** 2
        for meter, true in (
            ("meter 1", 0.1 - 0.3 * s + 0.2 * s**2),
            ("meter 2", -0.1 - 0.2 * s + 0.15 * s**2),
        ):
            error = true + facility + random.normal(size=len(s)) * u * np.sqrt(0.1)
            columns = {"flow_m3_h": flow_rate, "density": density, **gas, "error": error.round(3), "u": u}
            yield pd.DataFrame({"lab": f"Synthetic {lab}", "meter": meter, **columns})


def cross_float():
    """Three cycles on one piston-cylinder. Synthetic D's λ is too high by 4 parts in 10⁶ per MPa."""
    pressure = np.tile([1, 2, 4, 6, 8, 10, 10, 8, 6, 4, 2, 1], 3)
    runs = {"cycle": np.repeat([1, 2, 3], 12), "direction": np.tile(np.repeat(["up", "down"], 6), 3)}
    for lab, a, b in zip("ABCD", [6e-6, 8e-6, 7e-6, 12e-6], [3e-7, 4e-7, 4e-7, 5e-7], strict=True):
        shared = (
            random.uniform(-1, 1) * a + random.uniform(-1, 1) * b * pressure + (lab == "D") * 4e-6 * pressure
        )
        area = 49.0201 * (1 + 7.8e-7 * pressure + shared + random.normal(size=len(pressure)) * 2e-6)
        type_b = 49.0201 * np.hypot(a, b * pressure)
        columns = {"P (MPa)": pressure, "A_p (mm²)": area.round(6), "u type B (mm²)": type_b.round(5)}
        yield pd.DataFrame({"lab": f"Synthetic {lab}", **runs, **columns})


for name, tables in (("weighing", weighing()), ("flow", flow()), ("cross_float", cross_float())):
    pd.concat(tables).to_csv(f"data/synthetic_{name}.csv", index=False, lineterminator="\n")
    print(f"Wrote data/synthetic_{name}.csv")
