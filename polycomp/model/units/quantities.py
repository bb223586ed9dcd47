"""Split the pint quantities that a user passes into a unit and plain numbers."""

from typing import Any

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.model.units.conversions import PintUnit, conversion


def unit_of(given: object) -> str:
    """The unit of a pint quantity, or of the first in a list of them. Empty for anything else."""
    first = given[0] if isinstance(given, list | tuple) and given else given
    if not (hasattr(first, "magnitude") and hasattr(first, "units")):
        return ""
    return PintUnit(f"{first.units:~P}" or "1")


def magnitude(given: Any, unit: str, what: str, name: str = "", *, difference: bool = False) -> Any:
    """A quantity as plain numbers in `unit`. Anything else is taken to be in that unit, and is left as it is.

    `what` is for errors. `name` is the quantity's name, which may tell a temperature from a difference of two.
    """
    own = unit_of(given)
    if not own:
        return given
    if not unit:
        raise InputError(
            f"{what} is in {own}, but there is no unit to convert it to. State one, or give plain numbers."
        )
    if isinstance(given, list | tuple):
        if not all(map(unit_of, given)):
            raise InputError(f"{what} mixes quantities with plain numbers. Give every one its unit.")
        return [magnitude(one, unit, what, name, difference=difference) for one in given]
    numbers = checks.array(given.magnitude, what, gaps=True)
    if own in ("°C", "°F") and not difference:  # pint has other units for differences
        name = "temperature"
    try:
        numbers = conversion(own, unit, name, difference=difference)(numbers)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    return np.array(numbers) if numbers.ndim else float(numbers)


def plain_uncertainties(name: str, given: dict[str, object], unit: str) -> dict[str, object]:
    """A lab's uncertainties, by keyword, as numbers in the value's `unit`, its square, or a ratio. `cov` is kept."""
    plain = {}
    for form, one in given.items():
        wanted = unit
        if form.endswith("_rel"):
            wanted = "1"
        elif form == "u2" and unit:
            wanted = type(unit)(f"({unit})^2")  # a PintUnit stays one
        plain[form] = one if form == "cov" else magnitude(one, wanted, f"{name}: {form}", difference=True)
    return plain
