"""The uncertainty that each discrepant lab's result supports."""

from __future__ import annotations

import numpy as np

from polycomp.basics import rounding
from polycomp.comparison.wording import wording_of
from polycomp.numerics.arrays import Array
from polycomp.report.sheets import Cell, Sheet, word
from polycomp.results.result import Evaluation
from polycomp.results.scale import scale_within


def supported_sheet(result: Evaluation, x: Array, relative: bool) -> Sheet | None:
    """A row for each of `x` at which a lab is discrepant, and for the x at which its u would have to grow most."""
    analysis, comparison = result.analysis, result.comparison
    rows = [row for row, ranges in enumerate(analysis.discrepant) if ranges]
    if not rows:
        return None
    grid = np.union1d(analysis.grid, x)
    stated, supported = analysis.u_stated(grid)[0], analysis.u_supported(grid)
    ratio = analysis.supported_ratio(grid)
    wanted = np.isin(grid, x) & (ratio > 1)
    wanted[rows, np.nan_to_num(ratio[rows]).argmax(axis=1)] = True
    factor = analysis.parts_per_million(grid) if relative else 1.0
    stated, supported = stated * factor, supported * factor
    scale, words = scale_within(analysis, stated[wanted], relative), wording_of(comparison)

    cells = []
    for row, k in np.argwhere(wanted):
        line = [word(comparison.names[row])]
        if comparison.domain.has_x:
            at = grid[k : k + 1]
            (text,) = words.points(at.tolist()) if at[0] in x else words.ends(((at[0], at[0]),))[0][:1]
            line.append(Cell(comparison.domain.shown(at).item(), text))
        line += [Cell(u, scale.text(u)) for u in (stated[row, k], supported[row, k])]
        cells.append([*line, Cell(ratio[row, k], rounding.against(ratio[row, k], 1.0, -2))])
    header = ["lab", *words.x_column(x), scale.heading("u"), scale.heading("u_supported"), "ratio"]
    caption = (
        "The smallest standard uncertainty at which each discrepant lab would pass, with the reference value held "
        "fixed."
    )
    if comparison.domain.has_x:
        caption += " Each lab's largest ratio is among the rows."
    return Sheet("Supported", caption, header, cells, keys=len(header) - 3)
