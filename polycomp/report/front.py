"""Check what a report is asked for, whatever its format."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from polycomp.basics import checks, files
from polycomp.basics.errors import InputError
from polycomp.basics.files import Origin
from polycomp.numerics.arrays import Array
from polycomp.numerics.chi_squared import upper_tail
from polycomp.results import anonymity
from polycomp.results.result import Evaluation, as_result
from polycomp.typing import PathLike, XLike

MAX_POINTS = 200
FEW_POINTS = 12
SECTIONS = ("summary", "participants", "stability", "reference", "equivalence", "link", "notes")
"""Where the pilot's own paragraphs can go."""


@dataclass(frozen=True)
class Draft:
    """`result` has its codes already. `x` is flat, ascending and within the domain."""

    result: Evaluation
    x: Array
    relative: bool
    title: str
    status: str
    facts: dict[str, str]
    paragraphs: dict[str, list[str]]
    origins: tuple[Origin, ...]


def prepared(
    result: Evaluation,
    path: PathLike,
    writer: str,
    endings: tuple[str, ...],
    *,
    x: XLike | None = None,
    title: str | None = None,
    anonymize: bool | Mapping[str, str] = False,
    relative: bool = False,
    measurand: str | None = None,
    authors: str | Sequence[str] = (),
    status: str | None = None,
    paragraphs: Mapping[str, str | Sequence[str]] | None = None,
) -> Draft:
    """Nothing is computed until the target is known to be writable."""
    comparison = as_result(result).comparison
    key = result.options.get("key")
    origins = comparison.origins + (key.comparison.origins if isinstance(key, Evaluation) else ())
    files.check_target(path, origins)
    files.check_ending(path, writer, endings)
    facts = {
        "Measurand": "" if measurand is None else checks.text(measurand, "measurand"),
        "Authors": ", ".join(_texts(authors, "authors")),
    }
    own = _paragraphs(paragraphs, result)
    if anonymize is not False and anonymize is not None:
        codes = anonymity.lab_codes(comparison) if anonymize is True else anonymize
        result = anonymity.anonymize(result, codes)
        anonymity.check_hidden(
            [facts["Measurand"], *(text for texts in own.values() for text in texts)], codes
        )
        if giveaway := anonymity.giveaways(result.comparison):
            warnings.warn(giveaway, stacklevel=3)
    if checks.flag(relative, "relative"):
        result.analysis.parts_per_million(result.analysis.grid)
    return Draft(
        result,
        _points(result, x),
        bool(relative),
        "Interlaboratory comparison" if title is None else checks.text(title, "title"),
        "" if status is None else checks.text(status, "status"),
        {name: text for name, text in facts.items() if text},
        own,
        origins,
    )


def few_of(result: Evaluation, x: Array) -> Array:
    """At most twelve: where |E_n| is largest, where the probability is lowest, and others evenly spread."""
    if len(x) <= FEW_POINTS:
        return x
    estimate = result.analysis.estimate(x)
    worst = np.nan_to_num(np.abs(estimate.labs.En)).max(axis=0).argmax()
    lowest = np.nan_to_num(upper_tail(estimate.dof, estimate.chi2), nan=1).argmin()
    chosen = np.linspace(0, len(x) - 1, FEW_POINTS - 2).round().astype(int)
    return x.take(np.union1d(chosen, [worst, lowest]))


def _points(result: Evaluation, x: XLike | None) -> Array:
    points = np.unique(result.comparison.domain.chosen(x))
    if len(points) > MAX_POINTS and x is None:
        return few_of(result, points)
    if not 0 < len(points) <= MAX_POINTS:
        raise InputError(
            f"A report takes from 1 to {MAX_POINTS} nominal points, not {len(points):,}. Change x."
        )
    return points


def _paragraphs(given: object, result: Evaluation) -> dict[str, list[str]]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError('paragraphs maps sections to text, as in {"summary": "The standard was ..."}.')
    for section in given:
        checks.choice(section, "A section in paragraphs", SECTIONS)
    if "link" in given and not result.analysis.method.key:
        raise InputError(
            "This result is no link, so the report has no such section. Put the paragraph elsewhere."
        )
    return {
        section: [
            part.strip()
            for text in _texts(texts, "A paragraph")
            for part in text.split("\n\n")
            if part.strip()
        ]
        for section, texts in given.items()
    }


def _texts(given: object, what: str) -> list[str]:
    return [checks.text(one, what) for one in (given if isinstance(given, list | tuple) else [given])]
