"""Decide whose dates are withheld in a coded comparison, in which the labs have codes in place of names.

Each lab knows to whom it shipped the standard, so a date would reveal which lab has which code.
"""

from __future__ import annotations

import datetime

import numpy as np

from polycomp.basics.frozen import copy_with
from polycomp.comparison.circulation import Circulation
from polycomp.comparison.comparison import Comparison, rebuilt
from polycomp.model.dates import Date, is_order_known
from polycomp.model.lab import Lab, shown_date
from polycomp.numerics.arrays import Array


def with_dates_withheld(comparison: Comparison, reference: object) -> Comparison:
    """Mark every date as withheld, except those of the lab named `reference` and those of a pilot.

    A pilot is a lab to which a standard came back after another lab had it. The labs keep their order, and
    each lab's measurements are put in order of time; if withheld, by standard first, to hide which came first.
    """
    circulation, labs = comparison.setup.circulation, []
    for row, name in enumerate(comparison.names):
        in_order = sorted(np.flatnonzero(circulation.lab == row), key=lambda m: circulation.time[m])
        repeats = circulation.times_measured[row] > 1  # different series on different days are no repeat
        is_shown = name == reference or (repeats and _came_back(circulation, row))
        if not is_shown:
            in_order.sort(key=lambda m: circulation.standard[m])
        for occasion in in_order:
            of_standard = [m for m in in_order if circulation.standard[m] == circulation.standard[occasion]]
            number = of_standard.index(occasion) + 1
            alias = f"measurement {number}" if repeats and len(of_standard) > 1 else ""
            # An occasion is an entry of the circulation's arrays. It has one measurement for each series.
            own = [comparison.measurements[m] for m in np.flatnonzero(circulation.rows == occasion)]
            labs += own if is_shown else [_marked(one, alias) for one in own]
    return rebuilt(comparison, labs)


def _came_back(circulation: Circulation, lab: int) -> bool:
    """Whether another lab measured a standard between two of this lab's measurements of it."""
    for standard in np.unique(circulation.standard):
        own = circulation.time[(circulation.standard == standard) & (circulation.lab == lab)]
        others = circulation.time[(circulation.standard == standard) & (circulation.lab != lab), None]
        if ((own < others).any(axis=1) & (own > others).any(axis=1)).any():
            return True
    return False


def _marked(lab: Lab, alias: str) -> Lab:
    """The lab with its date withheld. Outputs show `alias` in place of the date, even if `alias` is empty."""
    if lab.date is None:
        return lab
    return copy_with(lab, date_alias=alias, as_stated=lab.as_stated and _marked(lab.as_stated, alias))


def shown_times(comparison: Comparison) -> Array:
    """Each measurement's time, as the circulation counts it; NaN if its date is withheld, or if it has none."""
    is_shown = [shown_date(one) is not None for one in comparison.setup.measurements]
    return np.where(is_shown, comparison.setup.circulation.time, np.nan)


def shown_reference_date(comparison: Comparison) -> Date | None:
    """The reference date; None if there is none, or if it would give a withheld date away.

    The default is midway between the first date and the last, so with one of those it gives the other.
    """
    circulation, date = comparison.setup.circulation, comparison.reference_date
    withheld = [
        one.date for one in comparison.measurements if one.date is not None and shown_date(one) is None
    ]
    if date is None or not withheld:
        return date
    day = date.date() if isinstance(date, datetime.datetime) else date
    if not all(is_order_known(day, other) for other in withheld):  # it falls on a withheld date
        return None
    ends = np.nanargmin(circulation.time), np.nanargmax(circulation.time)
    if circulation.stated_reference_date is None and any(
        comparison.setup.measurements[m].date in withheld for m in ends
    ):
        return None
    return date
