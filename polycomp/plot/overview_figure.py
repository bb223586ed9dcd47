"""The whole result in one figure."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable

from matplotlib.figure import Figure

from polycomp.comparison.wording import wording_of
from polycomp.plot import canvas
from polycomp.plot.canvas import Size
from polycomp.plot.consistency import discrepancy_ranges, normalized_errors, probability
from polycomp.plot.equivalences import equivalence
from polycomp.plot.lettering import literal, symbols
from polycomp.plot.panel import shrink_to_fit
from polycomp.plot.references import band_is_invisible, reference
from polycomp.results.result import Evaluation, as_result


def overview(
    result: Evaluation,
    *,
    relative: bool = False,
    labs: Iterable[str] | None = None,
    figsize: Size | None = None,
) -> Figure:
    """The verdict, above the ranges, the probability, the normalized errors and the reference value.

    `relative` shows the reference value, and single values' d, in parts in 10⁶.
    """
    comparison = as_result(result).comparison
    labs = None if labs is None else canvas.chosen(labs, comparison.names)
    if not comparison.domain.has_x:
        least = (6.5, 3.2)
        figure = canvas.new_figure(figsize, (10.5, 4.8))
        left, right = figure.subplots(1, 2)
        reference(result, relative=relative, labs=labs, ax=left)
        equivalence(result, relative=relative, labs=labs, ax=right)
    else:
        top = min(max(3.0, 0.9 + 0.19 * len(labs or comparison)), 20)
        least = (7.0, 5.6)
        figure = canvas.new_figure(figsize, (10.5, top + 4.2))
        panels = figure.subplots(2, 2, sharex=comparison.x_range is not None, height_ratios=[top, 3.0])
        for panel in panels[0]:
            panel.tick_params(labelbottom=True)
        discrepancy_ranges(result, labs=labs, ax=panels[0, 0])
        normalized_errors(result, labs=labs, ax=panels[0, 1])
        probability(result, ax=panels[1, 0])
        reference(result, ax=panels[1, 1], detrend=band_is_invisible(result), relative=relative)
    title = symbols(f"{result.title}: {wording_of(comparison).scope}")
    lines = math.ceil(len(result.verdict) / min(100, 10.5 * max(figure.get_figwidth(), least[0])))
    verdict = textwrap.fill(result.verdict, len(result.verdict) // lines + 12)  # lines of about one length
    figure.suptitle(f"{title}\n{literal(verdict)}", size=canvas.font_size(1.1), linespacing=1.5, wrap=True)
    shrink_to_fit(figure, least)
    return figure
