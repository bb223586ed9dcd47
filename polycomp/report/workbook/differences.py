"""The degrees of equivalence: with the reference value, and between labs as a list and as matrices."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from polycomp.basics import rounding
from polycomp.comparison.wording import lab_label, labelled
from polycomp.numerics.arrays import blocks
from polycomp.report.cells import Column, numbers, sheet_of, statuses, words, x_column
from polycomp.report.front import Draft
from polycomp.report.sheets import Cell, Sheet, word
from polycomp.results.result import Evaluation
from polycomp.results.scale import PPM

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_PAIRS = 100_000  # rows of the bilateral list
MAX_MATRIX_LABS = 40
_MATRIX_WIDTH = 10


def equivalence(draft: Draft) -> Sheet:
    result = draft.result
    place = {name: k for k, name in enumerate(result.comparison.names)}

    def by_lab(relative: bool) -> DataFrame:
        table = result.equivalence_table(result.comparison.domain.argument(draft.x), relative=relative)
        return _present(table).sort_values("lab", key=lambda labs: labs.map(place), kind="stable")

    table = by_lab(False)
    labs = words(map(lab_label, table["lab"], table["included"]))
    caption = (
        f"Each lab's difference d from the reference value, with {result.analysis.method.interval_phrase}."
    )
    columns = [("lab", labs), *x_column(result, table), *_results(draft, table, by_lab)]
    return sheet_of("Equivalence", caption, columns)


def bilateral(draft: Draft) -> Sheet:
    result, count = draft.result, len(draft.result.comparison)
    caption = f"The difference d of two labs, with {result.analysis.method.interval_phrase}."
    too_many = count * (count - 1) * len(draft.x) > MAX_PAIRS
    if too_many:
        caption = f"Left out, as there are over {MAX_PAIRS:,} pairs and points. Ask for fewer points."

    def pairs(relative: bool) -> DataFrame:
        at = result.comparison.domain.argument(draft.x[:1] if too_many else draft.x)
        if too_many:  # only the headings are wanted
            return result.equivalence_table(at).assign(other="").head(0)
        return _present(result.bilateral_table(at, relative=relative))

    table = pairs(False)
    labs = [(name, words(table[name].tolist())) for name in ("lab", "other")]
    return sheet_of("Bilateral", caption, [*x_column(result, table), *labs, *_results(draft, table, pairs)])


def matrices(draft: Draft, pairs: Sheet) -> Iterator[Sheet]:
    """The list of `pairs` with a column for each other lab, on as many sheets as it takes to fit the page."""
    result, names = draft.result, draft.result.comparison.names
    if not pairs.rows or len(names) > MAX_MATRIX_LABS:
        return
    lab = int(result.comparison.domain.has_x)  # the place of that column
    count = 2 if result.analysis.method.symmetric else 3
    outcome = lab + count + 3
    start = outcome + 1 if draft.relative else lab + 2
    found: dict[tuple[Cell, ...], dict[str, list[Cell]]] = {}
    for row in pairs.rows:
        found.setdefault(tuple(row[: lab + 1]), {})[row[lab + 1].text] = row

    def cell(row: list[Cell] | None, column: int) -> Cell:
        return Cell(None, "") if row is None else row[column]._replace(status=row[outcome].status)

    caption = (
        f"d is the row's lab minus the column's, with {result.analysis.method.interval_phrase}. "
        "Failing pairs are bold and shaded."
    )
    parts = -(-len(names) // _MATRIX_WIDTH)
    for part, block in enumerate(blocks(len(names), -(-len(names) // parts)), 1):
        rows = [
            [*keys, word(pairs.header[column]), *(cell(others.get(name), column) for name in names[block])]
            for keys, others in found.items()
            for column in range(start, start + count)
        ]
        header = [*pairs.header[: lab + 1], "quantity", *names[block]]
        yield Sheet("Matrices" if part == 1 else f"Matrices {part}", caption, header, rows)


def _present(table: DataFrame) -> DataFrame:
    return table[table["status"] != "absent"]


def _results(draft: Draft, table: DataFrame, tabulate: Callable[[bool], DataFrame]) -> list[Column]:
    result = draft.result
    return [
        *_difference(result, table, result.comparison.unit),
        ("E_n", [Cell(En, rounding.normalized_error(En)) for En in table["En"]]),
        ("outcome", statuses(table["status"].tolist())),
        *(_difference(result, tabulate(True), PPM) if draft.relative else ()),
    ]


def _difference(result: Evaluation, table: DataFrame, unit: str) -> list[Column]:
    """d, then U or the ends of the interval."""
    if result.analysis.method.symmetric:
        return [(labelled(name, unit), numbers(table[name], table["U"])) for name in ("d", "U")]
    half = (table["high"] - table["low"]) / 2
    scale = half.where(half != 0, table["u"])
    ends = [
        (labelled(heading, unit), list(map(Cell, table[end], map(rounding.off_zero, table[end], scale))))
        for heading, end in (("from", "low"), ("to", "high"))
    ]
    return [(labelled("d", unit), numbers(table["d"], scale)), *ends]
