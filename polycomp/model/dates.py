"""The date of a measurement: a calendar date, or a plain number in any unit of time."""

from __future__ import annotations

import datetime
import reprlib
from typing import TypeAlias

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.rounding import plain

Date: TypeAlias = datetime.date | float
"""A `datetime.datetime` only if it has a time of day."""

_YEAR = datetime.timedelta(days=365.25)


def as_date(given: object, what: str) -> Date:
    """Accept a date, a timestamp, ISO text or a number. A time with a zone is taken in UTC; midnight is dropped."""
    if checks.is_number(given):
        return checks.number(given, what)
    date = given
    if isinstance(given, np.datetime64):
        date = given.astype("datetime64[us]").item()
    elif isinstance(given, str):
        try:
            date = datetime.datetime.fromisoformat(given.strip())
        except ValueError:
            date = None
    if not isinstance(date, datetime.date) or date != date:  # pandas' NaT is a datetime
        raise InputError(
            f"{what} is {reprlib.repr(given)}. Give a date, ISO text such as '2025-04-03', or a plain number."
        )
    moment = _moment(date)
    return moment.date() if moment.time() == datetime.time() else moment


def elapsed(date: Date, since: Date) -> float:
    """The time from `since` to `date`, in years of 365.25 days, or in the unit of plain numbers."""
    if isinstance(date, datetime.date) and isinstance(since, datetime.date):
        return (_moment(date) - _moment(since)) / _YEAR
    assert isinstance(date, float) and isinstance(since, float)
    return date - since


def later(date: Date, time: float) -> Date:
    """The date that is `time` after `date`, to the second. `time` is in the unit that `elapsed` gives."""
    if isinstance(date, datetime.date):
        seconds = round(time * _YEAR.total_seconds())
        return as_date(_moment(date) + datetime.timedelta(seconds=seconds), "The date")
    return date + time


def is_order_known(first: Date, second: Date) -> bool:
    """Whether one is surely before the other. A date with no time of day covers the whole day."""
    if isinstance(first, datetime.date) and isinstance(second, datetime.date):
        have_times = isinstance(first, datetime.datetime) and isinstance(second, datetime.datetime)
        if not have_times:
            return _moment(first).date() != _moment(second).date()
    return first != second


def date_text(date: Date) -> str:
    if isinstance(date, datetime.datetime):
        return date.isoformat(" ").removesuffix(":00")
    return date.isoformat() if isinstance(date, datetime.date) else plain(date)


def _moment(date: datetime.date) -> datetime.datetime:
    if not isinstance(date, datetime.datetime):
        return datetime.datetime.combine(date, datetime.time())
    if date.tzinfo is not None:
        date = date.astimezone(datetime.UTC)
    return datetime.datetime.combine(date.date(), date.time())
