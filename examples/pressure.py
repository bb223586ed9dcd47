"""
Effective area and distortion
=============================

The CEM piston-cylinder: one verdict on the whole lines, and then A0 and λ each on its own.
"""

import polycomp as pc

comparison = pc.datasets.cem_points().fit(1)
whole = pc.whole_curve(comparison)
print(whole, end="\n\n")

# %%
# The two parameters, and each lab's coverage ellipse.
p = pc.pressure.parameters(whole)
print(
    f"Reference: A0 = {p.A0:.4f} mm², u = {p.u_A0:.4f} mm²; λ = {p.distortion:.3e} /kPa, u = {p.u_distortion:.1e} /kPa"
)
print(f"Their correlation is {p.correlation:.2f}.")

for single in (pc.pressure.area_comparison(comparison), pc.pressure.distortion_comparison(comparison)):
    result = pc.procedure_a(single)
    print(f"{single.quantity}: probability {result.probability():.3f}; discrepant: {result.discrepant}")

pc.plot.area_ellipses(whole).figure.savefig("pressure_ellipses.png", dpi=200)
