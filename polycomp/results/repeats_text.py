"""Repeats, drift and loops in words."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from polycomp.basics.checks import listing
from polycomp.comparison.circulation import MAX_DRIFT
from polycomp.comparison.participants import Comparison
from polycomp.comparison.wording import wording_of
from polycomp.evaluation.analysis import Analysis
from polycomp.evaluation.secondary_checks import SecondaryChecks
from polycomp.model.dates import date_text


def stability_verdict(analysis: Analysis, secondary: SecondaryChecks) -> Iterator[str]:
    words, circulation = wording_of(analysis.comparison), analysis.comparison.setup.circulation
    failure = words.clause("The repeats fail the stability test", secondary.unstable)
    if secondary.unstable and circulation.transfer_from_range:
        yield f"{failure}; the uncertainty of the transfer standard allows for their scatter."
    elif secondary.unstable:
        remedies = ['u_transfer="range" (--u-transfer range)']
        if circulation.middle is not None and circulation.drift < MAX_DRIFT:
            remedies.insert(0, f"drift={circulation.drift + 1} (--drift {circulation.drift + 1})")
        yield (
            f"{failure}, so the model of the standard "
            f"is in doubt. Check u_random, or try {' or '.join(remedies)}."
        )
    if secondary.stability_untested:
        subject = "The drift model" if circulation.drift else "The standards' stability"
        yield (
            f"{words.clause(f'{subject} is untested', secondary.stability_untested)}: the repeats leave no "
            "degrees of freedom."
        )


def circulation_notes(analysis: Analysis) -> Iterator[str]:
    comparison, circulation = analysis.comparison, analysis.comparison.setup.circulation
    if not circulation.needs_reduction:
        return
    counts = np.bincount(circulation.lab)
    repeats = listing(
        [f"{name} ({n} times)" for name, n in zip(comparison.names, counts, strict=True) if n > 1]
    )
    model = "Each standard is taken as stable"
    if circulation.drift:
        shape = {1: "linearly", 2: "quadratically", 3: "cubically"}[circulation.drift]
        model = f"Each standard is taken to drift {shape}"
    yield (
        f"Measured more than once: {repeats}. Each lab counts once, and only u_random averages out. {model}; "
        "only a lab's own repeats speak of that, and every u(d) includes what they leave uncertain."
    )
    if occasion := reference_occasion(comparison):
        dependence = (
            "" if analysis.method.source.setup.circulation.outside else " No d depends on that choice."
        )
        yield f"y is the value {occasion}.{dependence}"
    if gaps := SecondaryChecks(analysis).without_first_standard:
        where = wording_of(comparison).where(gaps)
        yield f"{comparison.standards[0]} was not measured {where}, so y is given there for the other standards alone."


def reference_occasion(comparison: Comparison) -> str:
    """Such as "of Set 1 on 2025-03-01"; empty if neither matters."""
    parts = []
    if len(comparison.standards) > 1:
        parts.append(f"of {comparison.standards[0]}")
    if comparison.drift and comparison.reference_date is not None:
        when = "on" if comparison.setup.circulation.dated else "at the time"
        parts.append(f"{when} {date_text(comparison.reference_date)}")
    return " ".join(parts)
