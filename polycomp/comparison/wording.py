"""Put ranges of x, and the names of the axes, into words."""

from __future__ import annotations

import datetime
from collections.abc import Sequence

import numpy as np

from polycomp.basics import rounding
from polycomp.basics.phrases import listing
from polycomp.comparison.circulation import standard_label
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.domain import Domain
from polycomp.comparison.withheld_dates import shown_reference_date
from polycomp.model.dates import date_text
from polycomp.model.lab import Lab, label_of
from polycomp.model.notes import Note
from polycomp.numerics.ranges import Ranges


def labelled(name: str, unit: str) -> str:
    """A heading such as "P (kPa)"."""
    return f"{name} ({unit})" if unit else name


def lab_label(name: str, included: bool) -> str:
    return name if included else f"{name} (excluded)"


class Wording:
    """Phrases for a comparison of curves. The other domains each have a subclass."""

    everywhere = " over the whole range"
    there = " there"
    """The word that refers to ranges which the sentence named before."""

    def __init__(self, comparison: Comparison, domain: Domain) -> None:
        self._comparison, self._domain = comparison, domain
        self.x_label = labelled(comparison.x_name, comparison.x_unit)
        self.value_label = labelled(comparison.quantity, comparison.unit)

    def with_unit(self, name: str) -> str:
        """A heading for something in the unit of the compared quantity."""
        return labelled(name, self._comparison.unit)

    def ends(self, ranges: Ranges) -> list[tuple[str, str]]:
        """The ends of the ranges, rounded."""
        borders = [x for pair in ranges for x in pair]
        texts = self._texts(borders, self._domain.edges.tolist(), 1 if self._domain.log else 4)
        return [(texts[low], texts[high]) for low, high in ranges]

    def points(self, x: Sequence[float]) -> list[str]:
        """Texts for values of x that were given by the user, and so are not rounded as computed ends are."""
        texts = self._texts(x, x, 4)
        return [texts[one] for one in x]

    def _texts(self, x: Sequence[float], stated: Sequence[float], extra_digits: int) -> dict[float, str]:
        domain, borders = self._domain, sorted(set(x))
        span = domain.span[1] - domain.span[0] if domain.continuous and not domain.log else 0.0
        return dict(zip(borders, rounding.ends(borders, span, set(stated), extra_digits), strict=True))

    def where(self, ranges: Ranges, most: int = 8) -> str:
        """Words for ranges, such as "from 452 to 1000 kPa" or "at 200 and 600 kPa". Empty for a single value."""
        comparison = self._comparison
        name = "" if comparison.x_unit else f"{comparison.x_name} = "
        ends = self.ends(ranges)
        if len(ends) > most and all(low == high for low, high in ends):
            if self._domain.points is not None and len(ends) == len(self._domain.points):
                return "at every point"
            first = f"{', '.join(low for low, _ in ends[: most - 1])} {comparison.x_unit}".strip()
            return f"at {name}{first} and {len(ends) - most + 1} more points"
        if all(low == high for low, high in ends):
            text = f"at {name}{listing([low for low, _ in ends], most)}"
        else:
            parts = [
                f"at {name}{low}" if low == high else f"from {name}{low} to {high}" for low, high in ends
            ]
            text = listing(parts, most)
        return f"{text} {comparison.x_unit}".strip()

    def at(self, x: float) -> str:
        """Words for one x that was given by the user, such as "at 1020 hPa"."""
        if not self._domain.continuous:
            return self.where(((x, x),))
        (text,), comparison = self.points([x]), self._comparison
        return f"at {text} {comparison.x_unit}" if comparison.x_unit else f"at {comparison.x_name} = {text}"

    def clause(self, start: str, ranges: Ranges) -> str:
        """The words `start`, followed by the words for the `ranges`."""
        return f"{start} {self.where(ranges)}".strip()

    @property
    def scope(self) -> str:
        """What was compared, and over which x."""
        return f"{self.value_label} over {self._comparison.x_name} from {self._span()}"

    def _span(self) -> str:
        low, high = self.points(self._domain.span)
        return f"{low} to {high} {self._comparison.x_unit}".strip()


class _OfPoints(Wording):
    everywhere = " at every point"

    @property
    def scope(self) -> str:
        comparison, x = self._comparison, self._domain.edges.tolist()
        if len(x) == 1:
            (text,) = self.points(x)
            return f"{self.value_label} at {comparison.x_name} = {text} {comparison.x_unit}".strip()
        return f"{self.value_label} at {len(x)} points of {comparison.x_name} from {self._span()}"


class _OfNames(_OfPoints):
    def _texts(self, x: Sequence[float], stated: Sequence[float], extra_digits: int) -> dict[float, str]:
        return dict(zip(x, self._domain.shown(np.array(x)).tolist(), strict=True))

    def where(self, ranges: Ranges, most: int = 8) -> str:
        return f"at {listing(self.points([x for x, _ in ranges]), most)}"

    @property
    def scope(self) -> str:
        return f"{self.value_label} {self.where(tuple((x, x) for x in self._domain.edges.tolist()))}"


class _OfSeries(_OfPoints):
    """Phrases for several series: those for the points without series, followed by the names of the series."""

    def __init__(self, comparison: Comparison, domain: Domain) -> None:
        super().__init__(comparison, domain)
        self._plain = wording_of(comparison, domain.without_series)

    def _texts(self, x: Sequence[float], stated: Sequence[float], extra_digits: int) -> dict[float, str]:
        at = np.array(x)
        texts = self._plain.points(self._domain.x_without_series(at).tolist())
        return {
            one: f"{text} ({name})"
            for one, text, name in zip(x, texts, self._domain.series_at(at), strict=True)
        }

    def where(self, ranges: Ranges, most: int = 8) -> str:
        """Words such as "at 8 MPa (increasing), and at 12 MPa (decreasing)" or "at 8 MPa (both series)"."""
        domain, x = self._domain, np.array([low for low, _ in ranges])
        series_by_place: dict[str, list[str]] = {}
        for name in domain.series:
            own = x[domain.series_at(x) == name]
            if len(own) > 1 and len(own) == np.count_nonzero(domain.series_at(domain.edges) == name):
                series_by_place.setdefault("throughout", []).append(name)
            elif len(own):
                points = tuple((one, one) for one in domain.x_without_series(own).tolist())
                series_by_place.setdefault(self._plain.where(points, most), []).append(name)
        parts = []
        for place, names in series_by_place.items():
            every = "both series" if len(names) == 2 else "every series"
            is_every = len(names) == len(domain.series)
            if place == "throughout":
                parts.append(f"throughout {every if is_every else f'the series {listing(names)}'}")
            else:
                parts.append(f"{place} ({every if is_every else listing(names)})")
        return ", and ".join(parts)

    @property
    def scope(self) -> str:
        return f"{self._plain.scope}, in the series {listing(self._domain.series)}"


class _OfSingleValue(Wording):
    everywhere = there = ""

    def where(self, ranges: Ranges, most: int = 8) -> str:
        return ""

    @property
    def scope(self) -> str:
        return self.value_label


_WORDINGS = {"curves": Wording, "points": _OfPoints, "named": _OfNames, "single": _OfSingleValue}


def wording_of(comparison: Comparison, domain: Domain | None = None) -> Wording:
    """Phrases for a comparison. A method with a reference from outside has a `domain` with more edges."""
    domain = domain or comparison.domain
    return (_OfSeries if domain.series else _WORDINGS[comparison.kind])(comparison, domain)


def reference_occasion(comparison: Comparison, *, with_standard: bool = True) -> str:
    """The standard and date of the reference value, such as 'of the standard "A" on 2025-03-01'.

    Empty if neither matters.
    """
    circulation, parts = comparison.setup.circulation, []
    if with_standard and len(comparison.standards) > 1:
        parts.append(f"of the {standard_label(comparison.standards[0])}")
    if circulation.changes_with_time and comparison.reference_date is not None:
        date = shown_reference_date(comparison)
        given = [circulation.stated_reference_date, *(one.date for one in comparison.measurements)]
        has_time_of_day = any(isinstance(one, datetime.datetime) for one in given)
        if date is None:
            is_stated = circulation.stated_reference_date is not None
            parts.append("on the reference date" if is_stated else "in the middle of the round")
        elif isinstance(date, datetime.datetime) and not has_time_of_day:
            parts.append(f"in the middle of the round, {circulation.when(date.date())}")
        else:
            parts.append(circulation.when(date))
        if side := circulation.side_of_steps():
            parts[-1] += f", {side}"
    return " ".join(parts)


def own_occasion(comparison: Comparison, lab: Lab) -> str:
    """A measurement in its lab's own report, such as "2025-01-13, standard 2".

    A standard goes by its number, as its name may be another lab's.
    """
    parts = [] if lab.date is None else [date_text(lab.date)]
    if len(comparison.standards) > 1:
        parts.append(f"standard {comparison.standards.index(lab.standard or '') + 1}")
    if lab.series:
        parts.append(lab.series)
    return ", ".join(parts)


def about_measurement(note: Note, comparison: Comparison, lab: Lab) -> Note:
    """The note about one measurement, which the full report and the lab's own report each label in their way."""
    occasion = own_occasion(comparison, lab)
    own_label = f"{lab.name} ({occasion})" if occasion else lab.name
    return note.about(lab.name, label_of(lab))._replace(own_label=own_label)
