"""Fill in the sentences that a method gives in its `About`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from polycomp.basics.checks import listing
from polycomp.comparison.wording import wording_of
from polycomp.evaluation.analysis import Analysis
from polycomp.evaluation.method import When
from polycomp.evaluation.overall import obstacle
from polycomp.evaluation.secondary_checks import SecondaryChecks, nearly_one_point


class Facts:
    """The conditions and the fields that those sentences may name. Each is worked out only if it is named."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._comparison = analysis, analysis.comparison
        self.alpha, self.k = analysis.method.alpha, analysis.method.k
        self.secondary = SecondaryChecks(analysis)
        self._words = wording_of(analysis.comparison, analysis.method.source.domain)
        self.alpha_percent = 100 * self.alpha
        self.continuous = analysis.domain.continuous
        self.labs_cover_parts = analysis.domain.continuous and len(analysis.domain.edges) > 2
        self.there = " there" if analysis.domain.has_x else ""

    def __getitem__(self, name: str) -> Any:
        own = self._analysis.method.fields
        return own[name] if name in own else getattr(self, name)

    def say(self, sentences: Sequence[str | When]) -> list[str]:
        """Those that apply, filled in."""
        said = []
        for one in sentences:
            if isinstance(one, str):
                said.append(one.format_map(self))
            elif self[one.condition]:
                said.append(one.sentence.format_map(self))
        return said

    @property
    def accepted(self) -> bool:
        """The check passes everywhere, and nothing else casts doubt on it."""
        allowed_for = self._comparison.setup.circulation.transfer_from_range
        unstable = self.secondary.unstable and not allowed_for
        return self._analysis.consistent and not unstable and not nearly_one_point(self._comparison)

    @property
    def not_consistent(self) -> bool:
        """The check fails, or cannot be made, somewhere."""
        return not self._analysis.consistent

    @property
    def inconsistent(self) -> bool:
        return bool(self._analysis.inconsistent)

    @property
    def not_inconsistent(self) -> bool:
        return not self._analysis.inconsistent

    @property
    def without_overall(self) -> str:
        """Why there is no overall probability, if an outcome calls for one."""
        return obstacle(self._analysis.method) if self.inconsistent or self._discrepant else ""

    @property
    def assumed_over_x(self) -> str:
        """Those whose correlation over x the overall probabilities have to assume."""
        if not self.continuous or obstacle(self._analysis.method):
            return ""
        correlation = self._analysis.overall.correlation
        if correlation is None:
            return ""
        labs = ["any lab"] if len(correlation.assumed) == len(self._comparison) else correlation.assumed
        return listing(["u_transfer"] * self._comparison.setup.has_transfer + labs, 7)

    @property
    def degree(self) -> int:
        correlation = self._analysis.overall.correlation
        return correlation.degree if correlation else 0

    @property
    def in_own_reference(self) -> bool:
        return not self._analysis.method.leaves_one_out

    @property
    def discrepant_although_consistent(self) -> bool:
        return not self.inconsistent and bool(self._suspects)

    @property
    def interval_ends_at_zero(self) -> bool:
        return bool((np.abs(self._analysis.estimate(self._analysis.grid).labs.En) == 1).any())

    @property
    def weighting(self) -> str:
        if self._comparison.setup.circulation.needs_reduction:
            added = " and u_transfer added" if self._comparison.setup.has_transfer else ""
            return f"the inverse of their own covariance, with repeats averaged{added}"
        if self._comparison.correlation:
            return "the inverse of their covariance"
        return "1/(u² + u_transfer²)" if self._comparison.setup.has_transfer else "1/u²"

    @property
    def grid_points(self) -> int:
        return len(self._analysis.grid)

    @property
    def suspects(self) -> str:
        """The included labs that are discrepant."""
        return listing(self._suspects) or "the labs"

    @property
    def who_is_discrepant(self) -> str:
        """Such as "A and B are", or "no lab is"."""
        names = self._discrepant
        return f"{listing(names, 7)} are" if len(names) > 1 else f"{listing(names) or 'no lab'} is"

    @property
    def failed_within_band(self) -> str:
        """The labs that fail their own test and yet are nowhere discrepant."""
        return listing([name for name in self._analysis.failed_tests if name not in self._discrepant])

    @property
    def without_reference(self) -> str:
        """Where there is no reference value."""
        if not self._analysis.without_reference:
            return ""
        return self._words.where(self._analysis.without_reference)

    @property
    def u_below_weighted_mean(self) -> bool:
        return bool(self.secondary.u_below_weighted_mean)

    @property
    def where_u_below_weighted_mean(self) -> str:
        return f" {self._words.where(self.secondary.u_below_weighted_mean)}".rstrip()

    @property
    def link_fails(self) -> bool:
        return bool(self.secondary.link_fails)

    @property
    def where_link_fails(self) -> str:
        return f" {self._words.where(self.secondary.link_fails)}".rstrip()

    @property
    def link_unchecked(self) -> bool:
        return bool(self.secondary.link_unchecked)

    @property
    def where_link_unchecked(self) -> str:
        return f" {self._words.where(self.secondary.link_unchecked)}".rstrip()

    @property
    def _discrepant(self) -> list[str]:
        return list(self._analysis.named(self._analysis.discrepant))

    @property
    def _suspects(self) -> list[str]:
        return [name for name in self._discrepant if name in self._comparison.included]


def title(analysis: Analysis) -> str:
    return analysis.method.info.title.format_map(Facts(analysis))


def description(analysis: Analysis) -> str:
    return " ".join(Facts(analysis).say(analysis.method.info.description))
