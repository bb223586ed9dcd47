"""Rounded tables of the degrees of equivalence, unilateral and bilateral."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from polycomp.basics import rounding
from polycomp.comparison.wording import lab_label, wording_of
from polycomp.numerics.arrays import Array
from polycomp.report.sheets import Cell, Sheet, word
from polycomp.results.result import Evaluation
from polycomp.results.scale import Scale, scale_within

_OUTCOMES = {"fail": "discrepant", "pass": "", "untested": "not tested"}


def at_x(result: Evaluation, x: float) -> str:
    """Such as " at P = 100 MPa", with its space; empty for a single value."""
    comparison = result.comparison
    if not comparison.domain.has_x:
        return ""
    (text,) = wording_of(comparison).points([x])
    return (
        f" at {text}"
        if comparison.x_range is None
        else f" at {comparison.x_name} = {text} {comparison.x_unit}".rstrip()
    )


def equivalences_at(result: Evaluation, x: float, relative: bool) -> Sheet:
    """Every lab at one x, on that x's own scale."""
    rows = _records(result, np.array([x]), relative)
    scale = _scale(result, rows, relative)
    cells = [[word(lab_label(row["lab"], row["included"])), *_cells(result, row, scale)] for row in rows]
    marked = any(row["status"] not in ("pass", "fail") for row in rows)
    header = ["lab", *_header(result, scale)]
    if marked:
        header.append("outcome")
        cells = [[*line, _outcome(row)] for line, row in zip(cells, rows, strict=True)]
    caption = f"Each lab's d{at_x(result, x)}, with {result.analysis.method.interval_phrase}."
    return Sheet("Equivalence", caption, header, cells)


def equivalences(result: Evaluation, x: Array, relative: bool) -> Sheet:
    """Lab by lab, at all of `x`."""
    domain, words = result.comparison.domain, wording_of(result.comparison)
    rows = _records(result, x, relative)
    scale = _scale(result, rows, relative)
    texts = dict(zip(domain.shown(x).tolist(), words.points(x.tolist()), strict=True))
    order = {name: place for place, name in enumerate(result.comparison.names)}
    cells = []
    for row in sorted(rows, key=lambda row: order[row["lab"]]):
        name = lab_label(row["lab"], result.comparison[row["lab"]].included)
        at = [Cell(row["x"], texts[row["x"]])] if domain.has_x else []
        cells.append([word(name), *at, *_cells(result, row, scale), word(row["status"], row["status"])])
    header = ["lab", *words.x_column(x), *_header(result, scale), "outcome"]
    caption = (
        f"Each lab's difference d from the reference value, with {result.analysis.method.interval_phrase}."
    )
    return Sheet("Equivalence", caption, header, cells, grouped=domain.has_x)


def matrices(result: Evaluation, x: Array, relative: bool) -> Iterator[Sheet]:
    """For each x, the lab of each row less the lab of each column."""
    domain = result.comparison.domain
    table = result.bilateral_table(domain.argument(x), relative=relative)
    size = len(table) // len(x)
    method = result.analysis.method
    what = f"d ± U ({method.expansion})" if method.symmetric else "d and its interval"
    for place, at in enumerate(x.tolist()):
        rows = table.iloc[place * size : (place + 1) * size].to_dict("records")
        pairs = {(row["lab"], row["other"]): row for row in rows if not np.isnan(row["d"])}
        if not pairs:
            continue
        scale = _scale(result, list(pairs.values()), relative)
        names = list(dict.fromkeys(name for name, _ in pairs))
        cells = [[word(a), *(_pair(result, pairs.get((a, b)), scale) for b in names)] for a in names]
        unit = f", in {'parts in 10⁶' if relative else scale.shown_unit}" if scale.shown_unit else ""
        yield Sheet("Bilateral", f"Row less column{at_x(result, at)}{unit}: {what}.", ["", *names], cells)


def _records(result: Evaluation, x: Array, relative: bool) -> list[dict[str, Any]]:
    table = result.equivalence_table(result.comparison.domain.argument(x), relative=relative)
    return [row for row in table.to_dict("records") if row["status"] != "absent"]


def _scale(result: Evaluation, rows: list[dict[str, Any]], relative: bool) -> Scale:
    U = np.array([(row["high"] - row["low"]) / 2 for row in rows])
    return scale_within(result.analysis, U, relative)


def _header(result: Evaluation, scale: Scale) -> list[str]:
    names = ("d", "U") if result.analysis.method.symmetric else ("d", "from", "to")
    return [*map(scale.heading, names), "E_n"]


def _cells(result: Evaluation, row: dict[str, Any], scale: Scale) -> list[Cell]:
    """d, then U or the ends of the interval, then E_n."""
    texts = {"d": scale.text(row["d"])}
    if result.analysis.method.symmetric:
        texts["U"] = scale.off_zero(row["U"])
    else:
        texts.update(low=scale.off_zero(row["low"]), high=scale.off_zero(row["high"]))
    texts["En"] = rounding.normalized_error(row["En"])
    return [Cell(row[name], text, row["status"]) for name, text in texts.items()]


def _outcome(row: dict[str, Any]) -> Cell:
    return word(_OUTCOMES.get(row["status"], row["status"]), row["status"])


def _pair(result: Evaluation, row: dict[str, Any] | None, scale: Scale) -> Cell:
    if row is None:
        return Cell(None, "")
    d, *spread, _ = (cell.text for cell in _cells(result, row, scale))
    text = f"{d}\n± {spread[0]}" if len(spread) == 1 else f"{d}\n[{spread[0]}, {spread[1]}]"
    return Cell(row["d"], text, row["status"])
