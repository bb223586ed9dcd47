"""
The CEM paper, reproduced
=========================

Reproduce Tables 2 to 5 and Plots 1 to 3 of Medina, Robles and Castro, and then refit their data.
docs/cem.md explains where the paper and these figures differ.
"""

import polycomp as pc

points = pc.procedure_a(pc.datasets.cem_points())
printed = pc.procedure_a(pc.datasets.cem_curves())
refit = pc.procedure_a(pc.datasets.cem_points().fit(1))

table = points.table().set_index("x").rename_axis("P (kPa)")
print("Table 2. Weighted means at the fixed points (mm²)")
print(table[["reference", "u_reference"]].round(4), end="\n\n")

print("Table 3. The χ² check")
print(table[["chi2", "probability"]].round({"chi2": 1, "probability": 3}), end="\n\n")

print("Table 4. |E_n|")
En = points.equivalence_table().pivot(index="x", columns="lab", values="En")
print(En.abs().round(2).rename_axis(index="P (kPa)", columns=None), end="\n\n")

print("Table 5. Straight lines. The paper prints the middle term of u² with a plus sign.")
for lab in refit.comparison.labs:
    A0, slope = lab.polynomial.coef
    (a, b), (_, c) = lab.cov
    print(f"{lab.name}  A = {A0:.4f}·(1 + {slope / A0:.1e}·P)   u² = {a:.1e} {2 * b:+.1e}·P {c:+.1e}·P²")

# %%
# The paper's three plots.
pc.plot.reference(printed, points=points).figure.savefig("cem_plot_1.png", dpi=200)
pc.plot.probability(printed).figure.savefig("cem_plot_2.png", dpi=200)
pc.plot.normalized_errors(printed, absolute=True).figure.savefig("cem_plot_3.png", dpi=200)
print("\nPlots 1 to 3, from Table 5 as printed:", printed.verdict, end="\n\n")

# %%
# The same comparison, with lines fitted to the labs' points.
print("The refit:", refit, sep="\n")
pc.plot.overview(refit).savefig("cem_refit.png", dpi=200)
