"""Columns of cells, by their headings, from which sheets are made."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from polycomp.basics import rounding
from polycomp.comparison.wording import wording_of
from polycomp.numerics.arrays import Array
from polycomp.numerics.chi_squared import upper_tail
from polycomp.numerics.roots import MARGIN
from polycomp.report.sheets import Cell, Sheet, number, word
from polycomp.results.result import Evaluation

if TYPE_CHECKING:
    from pandas import DataFrame

Column: TypeAlias = tuple[str, list[Cell]]


def sheet_of(name: str, caption: str, columns: list[Column]) -> Sheet:
    header, cells = zip(*columns, strict=True)
    return Sheet(name, caption, list(header), list(map(list, zip(*cells, strict=True))))


def words(texts: Iterable[str]) -> list[Cell]:
    return list(map(cache(word), texts))


def statuses(texts: Iterable[str]) -> list[Cell]:
    return list(map(cache(lambda text: word(text, text)), texts))


def numbers(values: Iterable[float], u: Iterable[float]) -> list[Cell]:
    """Each shown to the second digit of its uncertainty."""
    place_of = cache(rounding.last_place)
    return [
        Cell(value, rounding.to_place(value, place_of(s))) if 0 < s < math.inf else number(value)
        for value, s in zip(values, u, strict=True)
    ]


def x_column(result: Evaluation, table: DataFrame) -> list[Column]:
    """The x of one of the result's tables. Single values have none."""
    if "x" not in table:
        return []
    wording, shown = wording_of(result.comparison), table["x"].unique().tolist()
    texts = wording.points(result.comparison.domain.chosen(shown).tolist())
    cells = {at: Cell(at, text) for at, text in zip(shown, texts, strict=True)}
    return [(wording.x_label, [cells[at] for at in table["x"]])]


def chi2_columns(
    chi2: Iterable[float], dof: Iterable[float], probability: Iterable[float], alpha: float
) -> list[Column]:
    return [
        ("χ²", [Cell(value, rounding.to_place(value, -2)) for value in chi2]),
        ("dof", list(map(number, dof))),
        ("probability", [Cell(p, rounding.probability(p, alpha)) for p in probability]),
    ]


def outcome_columns(result: Evaluation, chi2: Array, dof: Array) -> list[Column]:
    """The same with the outcome, for any χ² test at the result's level."""
    failed = result.analysis.check_excess(chi2, dof) > MARGIN
    outcomes = np.select([np.isnan(chi2), failed], ["untested", "fail"], "pass").tolist()
    return [*chi2_columns(chi2, dof, upper_tail(dof, chi2), result.alpha), ("outcome", statuses(outcomes))]
