"""Print the results of the commands ``evaluate`` and ``run``, and check and write their output files."""

from __future__ import annotations

import io
import sys
import textwrap
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from polycomp.basics import files, rounding
from polycomp.basics.checks import flag
from polycomp.basics.errors import InputError
from polycomp.basics.files import Origin
from polycomp.basics.phrases import listing
from polycomp.basics.tables import WIDTH, Table, bullet
from polycomp.cli import saved_round
from polycomp.cli.console import show
from polycomp.methods.consistent_subsets import largest_consistent_subsets
from polycomp.record import saving as record
from polycomp.results.anonymity import giveaways
from polycomp.results.lab_tables import (
    equivalence_table,
    on_one_scale,
    overall_band_table,
    supported_on_one_scale,
)
from polycomp.results.result import Evaluation
from polycomp.results.summary import Summary, without_repetition
from polycomp.rounds import codes_file, own_files
from polycomp.rounds.calculation import Calculation
from polycomp.rounds.file_format import WRITERS, located
from polycomp.rounds.output_folder import write_outputs
from polycomp.typing import PathLike, XLike

_ENDINGS = {
    "--plot": (".png", ".pdf", ".svg", ".eps", ".jpg"),
    "--report": (".html", ".htm", ".docx", ".xlsx"),
    "--save-round": (".toml",),
}


def _targets(options: Namespace) -> list[tuple[str, str]]:
    """Each output file that was asked for, after the option that names it."""
    named = [("--plot", options.plot), ("--json", options.json), ("--key", options.key)]
    named += [("--report", path) for path in options.report]
    named.append(("--save-round", options.save_round))
    return [(option, path) for option, path in named if path is not None]


def check_targets(options: Namespace) -> None:
    """Check the output files before any work, so that a mistyped name wastes no time and leaves no partial output."""
    seen = set()
    inputs = [
        Origin("", "", files.as_path(file)) for file in [*options.file, options.link] if file is not None
    ]
    for option, given in _targets(options):
        path = files.check_target(given, inputs)
        if option in _ENDINGS and path.suffix.lower() not in _ENDINGS[option]:
            raise InputError(
                f"{option} cannot write {given}. End the name in one of {', '.join(_ENDINGS[option])}."
            )
        if option == "--save-round" and path.exists():
            raise InputError(f"{given} exists, and a round file is never overwritten. Choose another name.")
        if not own_files.is_empty(path):
            _check_is_own_output(option, path)
        if path.resolve() in seen:
            raise InputError(f"{given} is named for two outputs. Give each its own file.")
        seen.add(path.resolve())


def _check_is_own_output(option: str, path: Path) -> None:
    """Refuse to overwrite a foreign file with a record, a PDF or a workbook. Other formats are not checked.

    In ``--report *.xlsx``, the shell makes a lab's form the report's name.
    """
    if option == "--json" and not own_files.holds_a_record(path):
        raise InputError(
            f"{path} exists and is not a record, so --json does not overwrite it. Choose another name."
        )
    if option == "--plot" and path.suffix.lower() == ".pdf" and not own_files.is_a_figure(path):
        raise InputError(
            f"{path} exists and is not a figure, so --plot does not overwrite it. Choose another name."
        )
    untouched_report = own_files.OwnWorkbook(is_form=False, is_untouched=True)
    is_workbook = path.suffix.lower() == ".xlsx"
    if option == "--report" and is_workbook and own_files.own_workbook(path) != untouched_report:
        raise InputError(
            f"{path} exists and is not a report as polycomp wrote it, so --report does not overwrite it. Give the "
            "report a name of its own, as in --report report.xlsx."
        )


def write(calculation: Calculation, options: Namespace) -> None:
    """Print the result of the command ``evaluate``, and write the files that its options name."""
    result, report_options = _shown(calculation), calculation.report_options
    origins = calculation.final.comparison.protected_files
    reuse_codes = options.key is not None and files.as_path(options.key).exists()
    round_file = b"" if options.save_round is None else saved_round.as_bytes(calculation, options)
    x = report_options.get("x")
    summary = _summary(result, x, options.relative).text()
    paragraphs = [
        summary,
        *_at_chosen_x(result, x, options.relative),
        *_optional_paragraphs(result, x, options),
    ]
    show("\n\n".join(paragraphs), sys.stdout)
    for option, path in _targets(options):
        ending = files.as_path(path).suffix.lower()
        if option == "--key" and reuse_codes:
            show(f"Took the codes from {path}", sys.stderr)
            continue
        if option == "--report":
            WRITERS[saved_round.format_of(path)](result, path, **report_options)
        elif option == "--json":
            record.save(result, path)
        elif option == "--plot":
            files.write_atomically(path, _figure(result, ending, options.relative), origins)
        elif option == "--key":
            files.write_atomically(path, codes_file.as_bytes(calculation.codes or {}), origins)
        else:
            files.write_atomically(path, round_file, origins)
            for remark in saved_round.remarks(options):
                show(remark, sys.stderr)
        show(f"Wrote {path}", sys.stderr)
        if option == "--json":
            _warn_of_record(result, path)


def run(calculation: Calculation, folder: str) -> None:
    """Print and write the outputs of the command ``run``. With [link] and [evaluate], print the latter first."""
    has_both = calculation.link is not None and "evaluate" in calculation.tables
    results = [calculation.shown(calculation.result)] if has_both else []
    results.append(_shown(calculation))
    options = calculation.report_options
    with located(calculation.name, "[report]"):
        relative = flag(options.get("relative", False), "relative")
        x = options.get("x")
        summaries = [_summary(one, x, relative) for one in results]
        if has_both:
            summaries[1] = without_repetition(*summaries)
        paragraphs = []
        for one, summary in zip(results, summaries, strict=True):
            paragraphs += [summary.text(), *_at_chosen_x(one, x, relative)]
    show("\n\n".join(paragraphs), sys.stdout)
    written = write_outputs(calculation, results[-1], folder)
    if written.earlier:
        show(f"Moved the earlier outputs to {written.earlier}", sys.stderr)
    for path in written.paths:
        lab = written.recipients.get(path)
        show(f"Wrote {path}" if lab is None else f"Wrote {path} for {lab}", sys.stderr)
    _warn_of_record(results[-1], written.record)


def _warn_of_record(result: Evaluation, path: PathLike) -> None:
    if result.comparison.remarks.is_coded:
        show(f"{path} is not for circulation: it keeps all the inputs, such as the labs' dates.", sys.stderr)


def _shown(calculation: Calculation) -> Evaluation:
    result = calculation.shown(calculation.final)
    if calculation.codes and (giveaway := giveaways(result.comparison)):
        show(f"polycomp: warning: {giveaway}", sys.stderr)
    return result


def _summary(result: Evaluation, x: XLike | None, relative: bool) -> Summary:
    """The summary, without the note on codes that the command gives as a warning."""
    summary, warning = result.summary(x, relative=relative), giveaways(result.comparison)
    return replace(summary, pilot_notes=tuple(note for note in summary.pilot_notes if note != warning))


def _at_chosen_x(result: Evaluation, at: XLike | None, relative: bool) -> Iterator[str]:
    if at is not None:
        x = np.unique(result.comparison.domain.chosen(at))
        equivalences = equivalence_table(result.analysis, x, relative, grouped=True)
        yield _with_caption(on_one_scale(result.analysis, equivalences, relative))


def _optional_paragraphs(result: Evaluation, at: XLike | None, options: Namespace) -> Iterator[str]:
    analysis, relative = result.analysis, options.relative
    x = np.unique(result.comparison.domain.chosen(at))
    if options.supported:
        table = supported_on_one_scale(analysis, x, relative)
        yield _with_caption(table) if table else "No lab is discrepant, so each result supports its stated u."
    if options.whole_range:
        analysis.check_has_overall("--whole-range")
        yield _with_caption(overall_band_table(analysis, x, relative))
    if options.subsets:
        subsets = largest_consistent_subsets(result.comparison, alpha=result.alpha)
        lines = [f"all but {listing(s.excluded, 1000)}" if s.excluded else "all the labs" for s in subsets]
        heading = "Largest consistent subsets, best first. Adopting one (--exclude) is for the participants to decide."
        yield "\n".join([heading, *map(bullet, lines or ["none: no two labs agree"])])
    if options.polynomial is not None:
        polynomial, departure = result.reference_polynomial(options.polynomial)
        x_name = result.comparison.x_name
        variable = f"log10 {x_name}" if result.comparison.log_x else x_name
        size = rounding.like(departure, departure)
        heading = f"The closest polynomial is within {size} u_y of y. In ascending powers of {variable}:"
        yield f"{heading}\n{textwrap.fill(', '.join(map(repr, polynomial.coef.tolist())), WIDTH)}"
    if options.latex:
        from polycomp import symbolic

        exact = symbolic.procedure_a(result.comparison, alpha=result.alpha, k=result.k)
        yield exact.latex()
        yield f"y = {exact.latex('reference')}"


def _with_caption(table: Table) -> str:
    return f"{textwrap.fill(table.caption, WIDTH)}\n{table.text()}"


def _figure(result: Evaluation, ending: str, relative: bool) -> bytes:
    from polycomp import plot

    stream = io.BytesIO()
    plot.overview(result, relative=relative).savefig(stream, format=ending[1:], dpi=200)
    return stream.getvalue()
