"""Test whether the points of fitted curves are independent, where the fits took them to be.

Points that share an error scatter less about their curve than their u suggests. So the sign is a χ² that is too small.
The test can miss shared errors, so it serves for a warning, and never chooses the fit.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from scipy.special import chdtr

from polycomp.basics.errors import warn
from polycomp.basics.phrases import counted
from polycomp.model.fitting import PointErrors
from polycomp.model.lab import Lab, fit_of
from polycomp.model.notes import Note, for_every_report

LEVEL = 0.01


class LowScatter(NamedTuple):
    """The summed χ² of the labs' fits, if a sum this small has a probability below `LEVEL`."""

    chi2: float
    dof: int

    @property
    def evidence(self) -> str:
        return f"summed χ² = {self.chi2:.2g} with {counted(self.dof, 'degree')} of freedom"

    @property
    def doubt(self) -> Note:
        """The note that puts a result in doubt, with the two remedies."""
        return for_every_report(
            "This result is in doubt: the labs' points were fitted as independent, but they scatter too little for "
            f"that ({self.evidence}). They share errors, so the curves' uncertainties are too small, and correct "
            "labs can fail. The fit should take the correlation as unknown, or use the random part of each u.",
            'Give correlation="unknown" (--point-correlation unknown), or u_random (--u-random).',
        )


def low_scatter(
    labs: Iterable[Lab], errors: PointErrors = PointErrors.INDEPENDENT_BY_DEFAULT
) -> LowScatter | None:
    """Test the fits that took the points' `errors` as independent. None if they pass, or if there are none."""
    fits = [fit for lab in labs if (fit := fit_of(lab)) and fit.errors is errors]
    chi2, dof = sum(fit.goodness.chi2 for fit in fits), sum(fit.goodness.dof for fit in fits)
    return LowScatter(chi2, dof) if dof and chdtr(dof, chi2) < LEVEL else None


def independence_notes(labs: Iterable[Lab]) -> Iterator[Note]:
    """All the notes of the test, for a result with no verdict. Other results open their verdict with the `doubt`."""
    labs = list(labs)
    if found := low_scatter(labs):
        yield found.doubt
    yield from stated_independence_notes(labs)


def stated_independence_notes(labs: Iterable[Lab]) -> Iterator[Note]:
    """The note on fits whose points scatter too little for the correlation of zero that the pilot stated."""
    if found := low_scatter(labs, PointErrors.INDEPENDENT_AS_STATED):
        yield for_every_report(
            f"The points were fitted as independent, as stated, but they scatter too little for that "
            f"({found.evidence}). If they share errors, the curves' uncertainties are too small.",
            "Check correlation=0.",
        )


def warn_of_low_scatter(labs: Iterable[Lab]) -> None:
    if found := low_scatter(labs):
        warn(found.doubt.in_full)
