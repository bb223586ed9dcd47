"""Who measured what, and when."""

from __future__ import annotations

import numpy as np

from polycomp.basics import rounding
from polycomp.comparison.wording import wording_of
from polycomp.model.dates import date_text
from polycomp.model.lab import Lab
from polycomp.model.statements import is_partly_excluded, stated_points
from polycomp.report.sheets import Sheet, word
from polycomp.results.result import Evaluation


def participants_sheet(result: Evaluation) -> Sheet | None:
    """A row for each measurement, in the order of the dates; None if that would list the names alone."""
    comparison = result.comparison
    order = np.argsort(comparison.setup.circulation.time, kind="stable")
    listed = [comparison.measurements[m] for m in order]
    columns = {
        "lab": [one.name for one in listed],
        "date": ["" if one.date is None else date_text(one.date) for one in listed],
        "standard": [one.standard or "" for one in listed],
        "stated": [_stated(one) if comparison.domain.has_x else "" for one in listed],
        f" {wording_of(comparison).x_label}": [
            " to ".join(map(rounding.plain, one.x_range or ())) for one in listed
        ],
    }
    if any(not one.included or is_partly_excluded(one) for one in listed):
        columns["in the reference"] = [_inclusion(one) for one in listed]
    filled = {heading.strip(): cells for heading, cells in columns.items() if any(cells)}
    if len(filled) == 1 and len(listed) > 30:
        return None
    rows = [[word(text) for text in row] for row in zip(*filled.values(), strict=True)]
    return Sheet("Participants", "The participants and their measurements.", list(filled), rows)


def _stated(lab: Lab) -> str:
    if points := stated_points(lab):
        return "1 point" if len(points.x) == 1 else f"{len(points.x):,} points"
    return "A0 and λ" if lab.curve and lab.curve.as_area else "a curve"


def _inclusion(lab: Lab) -> str:
    if is_partly_excluded(lab):
        return "at some points"
    return "yes" if lab.included else "no"
