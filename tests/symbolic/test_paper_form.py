"""The printed form is read back as a reader would type it, and compared with the inputs in exact arithmetic."""

import re
from fractions import Fraction as F

import numpy as np
import pytest
import sympy
from numpy.polynomial import Chebyshev, Polynomial
from support import refused, singles

import polycomp as pc

S, R = sympy.Symbol("s"), sympy.Rational
RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789")


def shown(labs, **options):
    return str(pc.symbolic.procedure_a(pc.Comparison(labs, **options)))


def words(text):
    return " ".join(text.split())


def typed(text):
    """Each printed equation as a function of x, in fractions."""
    found = {}
    for name, right in re.findall(
        r"^  (p_\d+|u_\d+²|y) [=≈] ([^Σ\n]+)$", text.replace("\n      ", " "), re.M
    ):
        right = re.sub(r"(?<![\w.])[\d.]+(e-?\d+)?", r"F('\g<0>')", right).replace("·", "*").replace("−", "-")
        right = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda m: "**" + m[0].translate(RAISED), right)
        found[name] = eval(f"lambda x: {right}", {"F": F, "log10": lambda x: F(np.log10(float(x)))})
    return found


def mean(p, v):
    total = sum(1 / b for b in v)
    y = sum(a / b for a, b in zip(p, v, strict=True)) / total
    return y, 1 / total, sum((a - y) ** 2 / b for a, b in zip(p, v, strict=True))


def in_fractions(expression):
    coefficients = np.array([F(c.p, c.q) for c in sympy.Poly(expression, S).all_coeffs()])
    return lambda x: np.polyval(coefficients, x)


T, E = S - 10**6, R(123456789, 987654321)
WAVE = sympy.chebyshevt(10, (S - 550) / 450)
CASES = {
    "ordinary": ([1 + E * S, 1 + S / 7, E + S / 3], [1 + E * S, 2 - E * S**2, E + S**2], (0, 2), []),
    "high degree": ([E * WAVE, WAVE / 7], [E + WAVE / 9, E], (100, 1000), []),
    "far from zero": ([E * T**3, T / 3 + T**2], [E + T**4, E + T / 7], (10**6, 10**6 + 1), []),
    "parts in 10⁹": ([E * S, E * S + R(1, 3 * 10**9)], [E * S / 10**19, E / 10**19], (1, 9), []),
    "deep dip": ([E + S, S / 3], [(S - E) ** 2 + E / 10**10, E], (0, 1), [F(E.p, E.q) + F(1, 10**7)]),
    "huge χ²": ([10**5 * E * S, -S / 3], [E + S**2, 1 + E * S], (-1, 1), [F(1, 10**4)]),
    "zero at an end": (
        [E * (S - 5), (S - 5) * S / 7],
        [E * (S - 5) ** 2, S * (S - 5) ** 2 / 3],
        (5, 9),
        [5 + F(1, 10**12)],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_printed_digits_keep_the_stated_bounds(case):
    values, variances, (low, high), special = CASES[case]
    labs = [pc.Lab(f"L{i}", p, u2=v) for i, (p, v) in enumerate(zip(values, variances, strict=True))]
    text = shown(labs, x_range=(low, high))
    assert "y to within 0.01 u_y, each u_i to 0.1 %, and χ² to 1 %" in words(text)
    curves, true = typed(text), [list(map(in_fractions, side)) for side in (values, variances)]
    read = [[curves[name.format(i + 1)] for i in range(len(labs))] for name in ("p_{}", "u_{}²")]
    worst = 0
    for x in [low + (high - low) * F(n, 37) for n in range(1, 38)] + special:
        (p, v), (p_read, v_read) = ([[f(x) for f in side] for side in both] for both in (true, read))
        (y, v_y, chi2), (y_read, _, chi2_read) = mean(p, v), mean(p_read, v_read)
        errors = [float((y_read - y) ** 2 / v_y) ** 0.5 / 0.01, abs(chi2_read - chi2) / max(chi2, 1) / 0.01]
        errors += [abs(float(a / b) ** 0.5 - 1) / 0.001 for a, b in zip(v_read, v, strict=True)]
        worst = max(worst, *errors)
    assert 0.01 < worst < 1  # enough digits, and not two too many


def test_x_far_from_zero_is_counted_from_a_round_number():
    labs = [pc.Lab("A", T**2, u=0.3), pc.Lab("B", 0, u=0.4)]
    assert "y = 0.64·(x − 1e6)²" in shown(labs, x_range=(10**6 - 1, 10**6 + 1))


def test_a_need_for_more_than_floating_point_is_stated():
    labs = [pc.Lab("A", 10**15 + S, u=0.3), pc.Lab("B", 10**15, u=0.4)]
    assert "Ordinary floating point has too few" in words(shown(labs, x_range=(0, 1)))


def test_cem_is_close_to_a_line(cem_lines, refit):
    text = str(pc.symbolic.procedure_a(cem_lines.replace(x_name="x")))
    at = refit.at(np.linspace(100, 1000, 91))
    departure = np.abs([float(typed(text)["y"](F(x))) for x in at.x] - at.reference) / at.u_reference
    assert 0.02 < departure.max() < 0.03 and "is within 0.03 u_y of y" in text
    assert "6 degrees of freedom, the critical value is 12.592" in text  # as in any table of χ²
    assert "The check fails from 452 to 1000 kPa." in text
    assert "Lab 2 is discrepant from 100 to 129 and from 828 to 1000 kPa." in text


def test_proportional_variances_give_a_polynomial_exactly():
    labs = [pc.Lab("A", S, u2=1 + S**2), pc.Lab("B", 5, u2=4 + 4 * S**2)]
    assert "y is exactly this polynomial:\n  y = 1 + 0.8·x\n" in shown(labs, x_range=(0, 3))
    labs[1] = pc.Lab("B", 5, u2=2 + 2 * S**2)
    text = shown(labs, x_range=(0, 3))
    bound = float(re.search(r"y is exactly a polynomial. Rounded as follows, it stays within (\S+)", text)[1])
    for x in range(4):
        assert 0 < abs(typed(text)["y"](x) - F(2 * x + 5, 3)) <= bound * (2 * (1 + x**2) / 3) ** 0.5


def test_no_polynomial_is_offered_where_y_is_none():
    dip = [pc.Lab("A", 1, u2=10**8 * (S - R(1, 3)) ** 2 + R(1, 10**4)), pc.Lab("B", 0, u=0.01)]
    step = [pc.Lab("A", 0, u=1), pc.Lab("B", 0, u=1), pc.Lab("C", 1, u=1, x_range=(0, 0.5))]
    for labs in (dip, step):
        text = shown(labs, x_range=(0, 1))
        assert "y" not in typed(text) and "No polynomial of the labs' degree was found within 0.05" in text


def test_exclusion_transfer_and_partial_ranges():
    labs = [
        pc.Lab("A", 0, u=0.1, x_range=(0, 8)),
        pc.Lab("B", 0, u=0.3, x_range=(0, 5)),
        pc.Lab("C", 0, u=1),
        pc.Lab("D", 9, u=1),
    ]
    comparison = pc.Comparison(labs, x_range=(0, 9), u_transfer=0.4).exclude("D")
    text = words(str(pc.symbolic.procedure_a(comparison, alpha=0.01, k=3)))
    for phrase in (
        "The sums leave out D.",
        "B, only from x = 0 to 5: p_2 = 0 u_2² = 0.25",
        "D, excluded: p_4 = 9 u_4² = 1.16",
        "1 degree of freedom, the critical value is 6.6349 (α = 0.01)",
        "2 degrees of freedom, the critical value is 9.2103",
        "no y and no check from x = 8 to 9.",
        "U_i = 3·√(u_i² − u_y²) For an excluded lab, the two variances are added instead.",
        "|d_i| > U_i. The transfer standard's uncertainty leaves A inconclusive from x = 0 to 8.",
        "D is discrepant from x = 0 to 8.",
    ):
        assert phrase in text


def test_log_x():
    labs = [pc.Lab(n, Polynomial([1, a, a]), u=u, log_x=True) for n, a, u in (("A", 1, 0.3), ("B", 2, 0.4))]
    text = shown(labs, x_range=(1, 1000))
    assert "y = 1 + 1.36·log10(x) + 1.36·(log10(x))²" in text and typed(text)["p_2"](100) == 13


def test_other_formulas_are_printed_as_stated():
    labs = [pc.Lab("A", sympy.exp(0.123456789 * S), u=0.3), pc.Lab("B", S / 3, u=0.4)]
    text = shown(labs, x_range=(0, 1))
    assert "p_1 = exp(0.123456789*x)\n" in text and "p_2 = 0.333·x\n" in text
    assert "Exact ranges need polynomial input" in text and "passes" not in text


def test_single_values_and_points(cem_points):
    text = str(pc.symbolic.procedure_a(singles([1, 3], [0.3, 0.4])))
    assert "The result:\n  y = 1.72\n" in text and "The check fails.\n" in text
    assert "χ² = 16, and u_y = 0.24." in text
    text = str(pc.symbolic.procedure_a(cem_points))
    assert "Lab 4, at 400 kPa:\n  p_4 = 980.658\n" in text and "fails at 200 and 600 kPa." in text


def test_what_is_left_out_of_a_large_result_is_named():
    points = pc.Comparison(pc.Lab.from_points(n, np.arange(31), np.arange(31), u=1) for n in "AB")
    result = pc.symbolic.procedure_a(points)
    assert "62 values are left out" in str(result) and result.latex().count("p_{2} =") == 31
    labs = [pc.Lab(str(i), 0, u=Chebyshev([9, 1, 1, i / 7])) for i in range(20)]
    text = words(shown(labs, x_range=(0, 1)))
    assert "u_20² =" in text and "left out here because they are slow" in text and "passes" not in text


def test_latex():
    labs = [pc.Lab("R&D_1 $", 1e-6 * S**2, u=3e-7), pc.Lab("B}", E * 1e-6, u=4e-7)]
    result = pc.symbolic.procedure_a(pc.Comparison(labs, x_range=(0, 1), x_name="theta", unit="µm²"))
    latex = result.latex()
    assert result._repr_latex_() == f"$${latex}$$"
    assert r"p_{1} = 1 \times 10^{-6}\,\theta^{2}" in latex and r"\mu \text{m}{}^{2}" in latex
    assert r"\text{R}\&\text{D}\_\text{1 }\$" in latex and r"\text{B}\}" in latex and latex.isascii()
    assert "1.25 " in latex and "1.249999989 " in result.latex(tolerance=1e-9)
    named = pc.symbolic.procedure_a(pc.Comparison(labs, x_range=(0, 1), quantity="A_eff")).latex()
    assert "A_{eff}" in named and r"U_i = 2\sqrt{u_i^2 - u_y^2}" in named
    with refused("digits is for one formula"):
        result.latex(digits=5)
    with refused("tolerance is 2"):
        result.latex(tolerance=2)
