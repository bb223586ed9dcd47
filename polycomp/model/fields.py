"""The numbers that a measurement can state. This one list drives their checks, conversion, averaging and output.

An optional field is one of two kinds. A *part* is a further standard uncertainty, such as `u_random`: on a curve, it
is a curve too. A *plain number*, such as `dof`, has no unit: on a curve, it is one number.
"""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.numerics.arrays import Array


class Dimension(Enum):
    """Which unit a field has."""

    X = auto()
    VALUE = auto()
    DIFFERENCE = auto()
    """The unit of the value, but with no offset: an uncertainty of 1 °C is 1 K."""
    NONE = auto()


def plain_mean(column: Array, point: Array) -> Array:
    """The mean of `column` at each point. `point` gives each run's point, counted from 0."""
    mean: Array = np.bincount(point, column) / np.bincount(point)
    return mean


def independent_mean(column: Array, point: Array) -> Array:
    """The standard uncertainty of the mean of runs whose errors are independent."""
    u: Array = np.sqrt(plain_mean(column**2, point) / np.bincount(point))
    return u


def smallest(column: Array, point: Array) -> Array:
    """The smallest number at each point. NaN is skipped."""
    least = np.full(point.max() + 1, np.nan)
    np.fmin.at(least, point, column)
    return least


@dataclass(frozen=True)
class Field:
    """One column of a measurement.

    Its `name` is the keyword of `Lab`, the attribute of `StatedPoints`, the key in a record and the role in a file.
    """

    name: str
    dimension: Dimension
    mean: Callable[[Array, Array], Array] = plain_mean
    """How runs at one x are combined. A fit combines the plain numbers of all its points in the same way."""
    may_be_zero: bool = False
    """Whether zero is valid. No optional field may be negative."""
    blank: float = math.nan
    """What a measurement or a point has if it states nothing."""
    advice: str = ""
    """What to give in place of a number that is refused."""
    has_relative_form: bool = False
    """Whether it may also be stated as a ratio to the value, under its name with ``_rel``."""
    header_words: str = ""
    """The headers that name it in a file, separated by spaces: in lower case, and with letters and digits only."""
    meaning: str = ""
    """What the note on how a file was read calls the field, if its name is not clear enough."""

    @property
    def forms(self) -> tuple[str, ...]:
        """The keywords under which it can be stated."""
        return (self.name, f"{self.name}_rel") if self.has_relative_form else (self.name,)

    def stated_form(self, given: Mapping[str, object], lab: str) -> str | None:
        """The one of its `forms` that is in `given`, if any is."""
        stated = [form for form in self.forms if given.get(form) is not None]
        if len(stated) > 1:
            raise InputError(f"{lab} has both {listing(stated)}. Give one of them.")
        return stated[0] if stated else None

    def allows(self, numbers: Array) -> Array:
        """Whether each number is valid. NaN is not."""
        if self.dimension is Dimension.NONE:
            return numbers >= 0 if self.may_be_zero else numbers > 0
        least = 0 if self.may_be_zero else 1 / checks.LARGEST
        return (numbers >= least) & (numbers <= checks.LARGEST)

    def is_blank(self, numbers: Array) -> Array:
        """Whether each number says that nothing is stated."""
        blank: Array = np.isnan(numbers) | (numbers == self.blank)
        return blank

    def one_number(self, given: object, lab: str) -> float | None:
        """Check a plain number that holds for a whole measurement. None if it is blank."""
        is_blank = checks.is_number(given) and np.array_equal(float(given), self.blank, equal_nan=True)
        if given is None or is_blank:
            return None
        if not checks.is_number(given) or not self.allows(np.array(float(given))):
            raise InputError(f"{lab}: {self.name} is {reprlib.repr(given)}. Give {self.advice}.")
        return checks.number(given, f"{lab}: {self.name}")

    def each_number(self, given: object, lab: str, count: int) -> Array:
        """A plain number for each of `count` points. In a list, None and NaN are blank."""
        if isinstance(given, np.ma.MaskedArray):
            given = np.ma.filled(given.astype(float), np.nan)
        items = np.asarray(given, dtype=object)
        if not items.ndim:
            number = self.one_number(given, lab)
            return np.full(count, self.blank if number is None else number)
        checks.refuse_attached(given, f"{lab}: {self.name}")
        stated = [None if checks.is_number(item) and item == self.blank else item for item in items.tolist()]
        column = checks.matching(stated, f"{lab}: {self.name}", count, gaps=True)
        return np.where(np.isnan(column), self.blank, column)


X = Field("x", Dimension.X)
VALUE = Field("value", Dimension.VALUE)
U = Field("u", Dimension.DIFFERENCE)
U_RANDOM = Field(
    "u_random",
    Dimension.DIFFERENCE,
    mean=independent_mean,
    advice="a positive standard uncertainty",
    has_relative_form=True,
    header_words="urandom",
)
U_TRANSFER = Field(
    "u_transfer",
    Dimension.DIFFERENCE,
    may_be_zero=True,
    blank=0.0,
    advice="a standard uncertainty, or zero,",
    header_words="utransfer",
)
DOF = Field(
    "dof",
    Dimension.NONE,
    mean=smallest,
    blank=math.inf,
    advice="a positive number, or None for a u that is known exactly",
    header_words="df dof degreesoffreedom degreeoffreedom effectivedegreesoffreedom effectivedof dofeff dfeff "
    "nueff νeff veff",
    meaning="degrees of freedom",
)

SHARED = ("u_shared", "u_shared_rel")
"""The forms of the type B part, which may be stated in place of u. With `u_random` it makes u, and only u is kept."""

OPTIONAL = (U_RANDOM, U_TRANSFER, DOF)
"""What a lab may state beside its value and u, in the order of a table's columns."""
PARTS = tuple(field for field in OPTIONAL if field.dimension is Dimension.DIFFERENCE)
PLAIN_NUMBERS = tuple(field for field in OPTIONAL if field.dimension is Dimension.NONE)
STATED = (X, VALUE, U, *OPTIONAL)
MOVES = (
    Field("actual_x", Dimension.X),
    Field("correction", Dimension.DIFFERENCE),
    Field("u_correction", Dimension.DIFFERENCE),
)
"""What `at_nominal` adds to a point: where it was measured, what was added to its value, and how uncertain that is."""
U_ADDED = Field("u_added", Dimension.DIFFERENCE, blank=0.0)
U_ADDED_ALONE = Field("u_added_alone", Dimension.DIFFERENCE, blank=0.0)
ADDED = (U_ADDED, U_ADDED_ALONE)
"""What `correct` adds: the part of u that comes from corrections, which no fit may average away; and the part of
that which the lab's other measurements do not share."""
DERIVED = (*MOVES, *ADDED)
EVERY_FIELD = (*STATED, *DERIVED)


def number_text(number: float) -> str:
    """A plain number, for display."""
    return "∞" if number == math.inf else f"{number:.6g}"


def span_text(numbers: float | Array) -> str:
    """The range of some plain numbers, such as "12" or "4 to ∞"."""
    low, high = number_text(float(np.nanmin(numbers))), number_text(float(np.nanmax(numbers)))
    return low if low == high else f"{low} to {high}"
