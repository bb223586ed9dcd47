from decimal import ROUND_HALF_UP, Decimal

import polycomp as pc
from polycomp.basics import rounding


def test_a_tie_is_rounded_away_from_zero_as_the_number_is_written():
    for value in (0.125, 2.675, -0.0004, 0.0995, 0.09949, 999.5, 1234.56789, -7.00005, 1e-3):
        for place in range(-6, 1):
            exact = Decimal(repr(value)).quantize(Decimal(1).scaleb(place), ROUND_HALF_UP)
            assert rounding.to_place(value, place) == f"{exact + 0:f}"
    assert [rounding.last_place(u) for u in (0.0995, 0.09949, 0.1, 0.35, 999.5)] == [-2, -3, -2, -2, 2]


def test_distortions_print_with_a_power_of_ten_and_correlations_with_few_digits(tmp_path):
    options = {"A0": 49.02, "u_A0": 4e-4, "u_distortion": 4.2e-8 * 2**0.5, "correlation": -2 / 3}
    labs = [pc.pressure.effective_area(name, distortion=7.8e-7, **options) for name in "AB"]
    lines = pc.Comparison(labs, x_range=(1, 10), x_unit="MPa")
    distortions = pc.procedure_a(pc.pressure.distortion_comparison(lines))
    assert "y(u_y) (10⁻⁹/MPa)" in str(distortions) and "780(42)" in str(distortions)
    shown = "AreaParameters(A0=49.02000(40), distortion=7.80(59)e-7, correlation=-0.6667)"
    assert repr(pc.pressure.parameters(labs[0])) == shown
    assert "0.00000" not in str(distortions)
    correlated = pc.procedure_a(lines.replace(correlation={("A", "B"): 1 / 3}))
    assert "Correlated labs: r(A, B) = 0.3333." in correlated.notes
