"""Units: `spellings` lists them, `text` compares them, `conversions` converts, and `quantities` takes pint's."""

from polycomp.model.units.conversions import IDENTITY, Conversion, PintUnit, certain_conversion, conversion
from polycomp.model.units.quantities import magnitude, plain_uncertainties, unit_of
from polycomp.model.units.text import (
    check_alike,
    is_dimensionless,
    is_listed,
    is_rare,
    is_symbol,
    plain_symbols,
    powers,
    ratio,
    same,
    suffix_like,
    times,
)

__all__ = [
    "IDENTITY", "Conversion", "PintUnit", "certain_conversion", "check_alike", "conversion", "is_dimensionless",
    "is_listed", "is_rare", "is_symbol", "magnitude", "plain_symbols", "plain_uncertainties", "powers", "ratio",
    "same", "suffix_like", "times", "unit_of",
]  # fmt: skip
