"""What the command prints and writes."""

from __future__ import annotations

import io
import sys
import textwrap
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import numpy as np

from polycomp.basics import files, rounding
from polycomp.basics.checks import listing
from polycomp.basics.errors import InputError
from polycomp.basics.files import Origin
from polycomp.basics.tables import WIDTH, Table, bullet
from polycomp.cli import key_file
from polycomp.cli.console import show
from polycomp.evaluation.overall import obstacle
from polycomp.methods.consistent_subsets import largest_consistent_subsets
from polycomp.record import saving as record
from polycomp.results.anonymity import anonymize, check_hidden, giveaways, lab_codes
from polycomp.results.lab_tables import (
    equivalence_table,
    on_one_scale,
    overall_band_table,
    supported_on_one_scale,
)
from polycomp.results.result import Evaluation

_ENDINGS = {
    "--plot": (".png", ".pdf", ".svg", ".eps", ".jpg"),
    "--report": (".html", ".htm", ".docx", ".xlsx"),
}


def _targets(options: Namespace) -> list[tuple[str, str]]:
    named = [("--plot", options.plot), ("--json", options.json), ("--key", options.key)]
    return [
        (option, path)
        for option, path in [*named, *(("--report", p) for p in options.report)]
        if path is not None
    ]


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
        if path.resolve() in seen:
            raise InputError(f"{given} is named for two outputs. Give each its own file.")
        seen.add(path.resolve())


def write(result: Evaluation, options: Namespace) -> None:
    origins, codes = result.comparison.origins, lab_codes(result.comparison)
    if reuse := options.key is not None and files.as_path(options.key).exists():
        codes = key_file.read_codes(options.key, result.comparison.names)
    report_options = _report_options(options)
    if options.anonymize:
        check_hidden([options.measurand or "", *(options.paragraph or [])], codes)
        result = anonymize(result, codes)
        if giveaway := giveaways(result.comparison):
            show(f"polycomp: warning: {giveaway}", sys.stderr)
    show("\n\n".join(_paragraphs(result, options)), sys.stdout)
    for option, path in _targets(options):
        ending = files.as_path(path).suffix.lower()
        if option == "--key" and reuse:
            show(f"Took the codes from {path}", sys.stderr)
            continue
        if option == "--report":
            from polycomp import report

            writer = {".xlsx": report.excel, ".docx": report.word}.get(ending, report.html)
            writer(result, path, **report_options)
        elif option == "--json":
            record.save(result, path)
        elif option == "--plot":
            files.write_atomically(path, _figure(result, ending, options.relative), origins)
        else:
            files.write_atomically(path, key_file.as_bytes(codes), origins)
        show(f"Wrote {path}", sys.stderr)


def _report_options(options: Namespace) -> dict[str, Any]:
    paragraphs: dict[str, list[str]] = {}
    for given in options.paragraph or []:
        section, _, text = given.partition("=")
        if not text:
            raise InputError(
                'Give each --paragraph as SECTION=TEXT, such as --paragraph "summary=The standard was ...".'
            )
        paragraphs.setdefault(section, []).append(text)
    named = {name: getattr(options, name) for name in ("title", "relative", "measurand", "status")}
    return {**named, "x": options.at, "authors": options.author or (), "paragraphs": paragraphs}


def _paragraphs(result: Evaluation, options: Namespace) -> Iterator[str]:
    analysis, relative = result.analysis, options.relative
    yield result.summary(options.at, relative=relative).text()
    x = np.unique(result.comparison.domain.chosen(options.at))
    if options.at is not None:
        equivalences = equivalence_table(analysis, x, relative, grouped=True)
        yield _with_caption(on_one_scale(analysis, equivalences, relative))
    if options.supported:
        table = supported_on_one_scale(analysis, x, relative)
        yield _with_caption(table) if table else "No lab is discrepant, so each result supports its stated u."
    if options.whole_range:
        if cause := obstacle(analysis.method):
            raise InputError(f"--whole-range {cause}.")
        yield _with_caption(overall_band_table(analysis, x, relative))
    if options.subsets:
        subsets = largest_consistent_subsets(result.comparison, alpha=result.alpha)
        lines = [f"all but {listing(s.excluded, 1000)}" if s.excluded else "all the labs" for s in subsets]
        heading = "Largest consistent subsets, best first. Adopting one (--exclude) is for the participants to decide."
        yield "\n".join([heading, *map(bullet, lines or ["none: no two labs agree"])])
    if options.polynomial is not None:
        polynomial, departure = result.reference_polynomial(options.polynomial)
        variable = (
            f"log10 {result.comparison.x_name}" if result.comparison.log_x else result.comparison.x_name
        )
        size = rounding.like(departure, departure)
        heading = f"The closest polynomial is within {size} u_y of y. In ascending powers of {variable}:"
        yield f"{heading}\n{textwrap.fill(', '.join(map(repr, polynomial.coef.tolist())), WIDTH)}"
    if options.latex:
        from polycomp import symbolic

        yield f"y = {symbolic.procedure_a(result.comparison).latex('reference')}"


def _with_caption(table: Table) -> str:
    return f"{textwrap.fill(table.caption, WIDTH)}\n{table.text()}"


def _figure(result: Evaluation, ending: str, relative: bool) -> bytes:
    from polycomp import plot

    stream = io.BytesIO()
    plot.overview(result, relative=relative).savefig(stream, format=ending[1:], dpi=200)
    return stream.getvalue()
