"""
A whole round, from the labs' forms
===================================

The calculation of ``data/gas_round/round.toml``, in Python. All data are synthetic.
"""

from pathlib import Path

import polycomp as pc

forms = Path("data/gas_round/forms")
who = {"lab": "B3", "date": "B4"}
table = {**who, "x": "A12:A19", "x_unit": "A11", "value": "D12:D19", "unit": "D11", "u_random_rel": "E12:E19"}
usual = {"cells": {**table, "u_rel": "F12:F19"}, "units": {"u_random_rel": "1e-6", "u_rel": "1e-6"}}

alike = [*sorted(forms.glob("pilot_*.xlsx")), *sorted(forms.glob("lab_[acfhij].xlsx"))]
labs = pc.read_labs(alike, sheet="Results", convert=True, **usual)
labs += pc.read_labs(forms / "lab_b.xlsx", sheet="Resultados", **usual)
labs += pc.read_labs(
    forms / "lab_d.xlsx", cells={**table, "U": "F12:F19"}, units={"u_random_rel": "1e-6", "U": "mm²"}, k=2
)
labs += pc.read_labs(forms / "lab_e_revised.xlsx", **usual)
labs += pc.read_labs(
    forms / "lab_g.xlsx",
    cells={**who, "a0": "B22", "lambda": "B23", "u_rel": "B24"},
    units={"a0": "mm²", "lambda": "1/MPa", "u_rel": "1e-6"},
)

comparison = (
    pc.Comparison(labs, quantity="A_p", unit="mm²", x_name="P", x_unit="MPa", steps=["2025-07-01"])
    .withdraw("Lab J", reason="Its standard was found to be damaged.")
    .correct("Lab H", factor=0.999973, u_rel=0.5e-6, reason="Referred from 23 °C to 20 °C.")
)
result = pc.procedure_a(comparison)
print("Discrepant in this round:", result.discrepant)
pc.plot.stability(result, 4, relative=True).figure.savefig("gas_stability.png")

# %%
# The key comparison's published D and U, from ``key_comparison.csv``, as plain ratios.
x = [1, 4, 7]
published = [
    pc.Lab.from_points("Pilot", x, [1.9e-6, 1.2e-6, 2.4e-6], U=[7.4e-6, 7.7e-6, 8.7e-6], k=2),
    pc.Lab.from_points("Lab A", x, [-2.6e-6, -3.4e-6, -1.8e-6], U=[9.5e-6, 9.7e-6, 10.5e-6], k=2),
]
u_reference = {1: 2.2e-6, 4: 2.3e-6, 7: 2.5e-6}
linked = pc.link(comparison, published, correlation=0.8, u_reference=u_reference, relative=True)
print("Linked to the key comparison, discrepant:", linked.discrepant)
pc.plot.graph_of_equivalence(linked, 4, relative=True).figure.savefig("gas_link.png")
