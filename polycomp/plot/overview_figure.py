"""The whole result in one figure."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable

from matplotlib.figure import Figure

from polycomp.comparison.wording import wording_of
from polycomp.plot.consistency import discrepancy_ranges, normalized_errors, probability, u_supported
from polycomp.plot.drawing import canvas, theme
from polycomp.plot.drawing.canvas import Size
from polycomp.plot.drawing.labels import escape, shows_check, with_subscripts
from polycomp.plot.drawing.panel import shrink_to_fit
from polycomp.plot.equivalences import equivalence
from polycomp.plot.reference_values import band_is_invisible, reference
from polycomp.results.result import Evaluation, as_result
from polycomp.results.verdict import verdict_for_report


def overview(
    result: Evaluation,
    *,
    relative: bool = False,
    log: bool | None = None,
    labs: Iterable[str] | None = None,
    figsize: Size | None = None,
) -> Figure:
    """Plot the whole result in one figure, with the verdict as its title.

    The four panels show the ranges, the normalized errors, the probability and the reference value. Single
    values have two panels: the reference value and the degrees of equivalence. With an assigned reference,
    the supported uncertainties take the place of the probability.

    Parameters
    ----------
    result : Evaluation
        The result of a procedure, such as `polycomp.procedure_a`.
    relative : bool, default False
        Show the reference value, and the d of single values, in parts in 10⁶.
    log : bool, optional
        Whether the x axis is logarithmic. By default it is if the comparison has `log_x` or spans over two decades.
    labs : iterable of str, optional
        The names of the labs to draw, in the panels that show labs. By default, all labs.
    figsize : (float, float), optional
        The width and height of the figure, in inches.

    Returns
    -------
    matplotlib.figure.Figure
        The new figure.

    Raises
    ------
    InputError
        If `result` is not a numerical result; if `labs` is empty or has an unknown name; if `relative` is
        true and the reference value reaches zero; or if `figsize` is not two positive numbers.
    """
    comparison = as_result(result).comparison
    labs = None if labs is None else canvas.selected_labs(labs, comparison.names)
    if not comparison.domain.has_x:
        min_size = (6.5, 3.2)
        figure = canvas.new_figure(figsize, (10.5, 4.8))
        left, right = figure.subplots(1, 2)
        reference(result, relative=relative, log=log, labs=labs, ax=left)
        equivalence(result, relative=relative, log=log, labs=labs, ax=right)
    else:
        top_height = min(max(3.0, 0.9 + 0.19 * len(labs or comparison)), 20)
        min_size = (7.0, 5.6)
        figure = canvas.new_figure(figsize, (10.5, top_height + 4.2))
        panels = figure.subplots(2, 2, sharex=comparison.x_range is not None, height_ratios=[top_height, 3.0])
        for panel in panels[0]:
            panel.tick_params(labelbottom=True)
        discrepancy_ranges(result, log=log, labs=labs, ax=panels[0, 0])
        normalized_errors(result, log=log, labs=labs, ax=panels[0, 1])
        if shows_check(result):
            probability(result, log_x=log, ax=panels[1, 0])
        else:
            u_supported(result, log=log, labs=labs, ax=panels[1, 0])
        reference(result, ax=panels[1, 1], detrend=band_is_invisible(result), relative=relative, log=log)
    title = with_subscripts(f"{result.title}: {wording_of(comparison).scope}")
    verdict = verdict_for_report(result.analysis.method, result.findings)
    letters_per_line = min(100, 10.5 * max(figure.get_figwidth(), min_size[0]))  # 10.5 to the inch
    lines = math.ceil(len(verdict) / letters_per_line)
    verdict = textwrap.fill(verdict, len(verdict) // lines + 12)  # lines of similar length
    figure.suptitle(f"{title}\n{escape(verdict)}", size=theme.font_size(1.1), linespacing=1.5, wrap=True)
    shrink_to_fit(figure, min_size)
    return figure
