from decimal import ROUND_HALF_UP, Decimal

from polycomp.basics import rounding


def test_the_short_cuts_agree_with_decimal_arithmetic():
    for value in (0.125, 2.675, -0.0004, 0.0995, 0.09949, 999.5, 1234.56789, -7.00005, 1e-3):
        for place in range(-6, 1):
            exact = Decimal(repr(value)).quantize(Decimal(1).scaleb(place), ROUND_HALF_UP)
            assert rounding.to_place(value, place) == f"{exact + 0:f}"
    assert [rounding.last_place(u) for u in (0.0995, 0.09949, 0.1, 0.35, 999.5)] == [-2, -3, -2, -2, 2]
