"""The entry point of the command: parse the arguments, check that they go together, and run the subcommand."""

from __future__ import annotations

import atexit
import gc
import inspect
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence

from polycomp.basics import files
from polycomp.basics.errors import InputError, InputWarning
from polycomp.cli import form_command, outputs, read_options, round_options
from polycomp.cli.arguments import given, parser
from polycomp.cli.console import show
from polycomp.comparison.comparison import Comparison
from polycomp.methods.registry import COMMANDS
from polycomp.rounds.calculation import Calculation, is_record

_FREE_TEXT = "title measurand author status link_name quantity unit x_name x_unit sheet ignore"
"""The options that take any text, by their names in the parsed arguments."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Return 0 for any result, consistent or not, and 2 for bad input."""
    if arguments is None:  # the process runs only this command
        _collect_garbage_rarely()
    options = parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # the printed result says the same
            warnings.showwarning = _show_warning
            _run(options)
    except InputError as error:
        show(f"polycomp: {error}", sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130  # the shell's status for Ctrl+C
    return 0


def _show_warning(message: Warning | str, *where: object, **further: object) -> None:
    show(f"polycomp: warning: {message}", sys.stderr)


def _warn_of_files_as_text(options: Namespace) -> None:
    """Warn if an option's text is a file's name. If the text is forgotten before *.xlsx, the first file replaces it."""
    for name in _FREE_TEXT.split():
        stated = getattr(options, name, None) or []
        for text in filter(os.path.isfile, [stated] if isinstance(stated, str) else stated):
            option = f"--{name.replace('_', '-')}"
            _show_warning(f"{option} took the file name {text} as its text. Was its own text left out?")


def _run(options: Namespace) -> None:
    _warn_of_files_as_text(options)
    if options.command == "run":
        outputs.run(Calculation.of_file(options.file), options.out)
    elif options.command == "form":
        form_command.run(options)
    else:
        options.file = read_options.expanded(options.file)
        if options.command == "read":
            read_options.show_as_read(options)
        else:
            _evaluate(options)


def _collect_garbage_rarely() -> None:
    """Save about a seventh of the command's time, in which Python would search the libraries for garbage."""
    gc.freeze()  # what is imported so far is never searched
    gc.set_threshold(200_000)  # the number of new objects between two searches
    atexit.register(gc.freeze)  # nothing is searched at exit


def _evaluate(options: Namespace) -> None:
    """Turn ``evaluate``'s options into a round file's tables, each before the cached stage that needs it is used."""
    options.procedure = _procedure(options)
    _check_combinations(options)
    outputs.check_targets(options)
    calculation = Calculation(round_options.for_comparison(options))
    tables = calculation.tables
    tables["exclude"] = round_options.exclusions(options, calculation.stated)
    _check_effects(calculation.comparison, options)
    tables["report"] = round_options.report(options, calculation.comparison)
    if options.link is None:
        tables["evaluate"] = round_options.evaluate(options, calculation.comparison)
    else:
        tables["link"] = round_options.link(options)
        linking = [name for name in calculation.comparison.names if name in calculation.key.names]
        tables["link"]["correlation"] = round_options.link_correlation(options.link_correlation, linking)
    outputs.write(calculation, options)


def _procedure(options: Namespace) -> str:
    if options.link is None:
        if options.procedure == "link":
            raise InputError("--procedure link needs --link FILE. Name the key comparison's record or table.")
        return str(options.procedure)
    if options.procedure_is_chosen and options.procedure != "link":
        raise InputError(f"--link is a procedure of its own. Leave out --procedure {options.procedure}.")
    if options.link_correlation is None:
        raise InputError(
            "--link needs --link-correlation R: that between a linking lab's errors in the two comparisons. "
            "It cannot be inferred, so give it, from 0 for independent results to 1 for the same errors."
        )
    return "link"


def _check_combinations(options: Namespace) -> None:
    """Refuse an option that would have no effect. Each rule has options, whether they apply, and what they need."""
    procedure = options.procedure
    takes = inspect.signature(COMMANDS[procedure].function).parameters
    links_to_table = options.link is not None and not is_record(files.as_path(options.link))
    rules = [
        ((*round_options.FOR_B, "distribution"), procedure == "b", "--procedure b"),
        (("reference", "reference_value", "reference_u"), procedure == "assigned", "--procedure assigned"),
        (("latex",), procedure == "a", "--procedure a"),
        (("coverage_factor",), "k" in takes, "a procedure whose U is k·u(d), such as a"),
        (
            ("without_tau",),
            "recognize_tau" in takes,
            "a procedure that adds τ to each lab's u, such as paule-mandel",
        ),
        (("tau_prior",), "tau_prior" in takes, "--procedure hierarchical-gaussian or hierarchical-laplace"),
        (("through_zero", "point_correlation", "allow_repeats"), options.fit is not None, "--fit"),
        (("reference_date",), options.drift or options.step, "--drift of 1 or more, or --step"),
        (("link_correlation", "link_relative", "link_name"), procedure == "link", "--link"),
        (("link_u_reference", "link_k"), links_to_table, "a table for --link, not a record"),
        (("leave_one_out",), procedure != "link", "a procedure whose reference is a consensus, not a link"),
        (("key",), options.anonymize, "--anonymize"),
        (
            ("title", "measurand", "author", "status", "paragraph", "sections", "participant"),
            options.report or options.save_round,
            "--report",
        ),
    ]
    for names, allowed, partner in rules:
        stated = list(given(options, *names))
        if stated and not allowed:
            raise InputError(
                f"--{stated[0].replace('_', '-')} goes with {partner}. Add that, or leave it out."
            )
    references = list(given(options, "reference", "reference_value", "reference_u"))
    if procedure == "assigned" and references not in (["reference"], ["reference_value", "reference_u"]):
        raise InputError(
            "--procedure assigned needs --reference LAB, or else --reference-value with --reference-u. "
            "Name the lab whose result is the reference, or give the value and its standard uncertainty."
        )


def _check_effects(comparison: Comparison, options: Namespace) -> None:
    """Refuse an option that would have no effect on the results that were read."""
    random = list(given(options, "u_random", "u_random_rel"))
    a_lab_repeats = len(comparison.measurements) > len(comparison.labs)
    if random and options.fit is None and not options.repeats and not a_lab_repeats:
        raise InputError(
            f"--{random[0].replace('_', '-')} goes with --fit, --repeats, or a lab that measured more than once. "
            "Leave it out."
        )
    uncertain = comparison.setup.standard_is_uncertain or given(options, "u_transfer", "u_transfer_rel")
    if options.transfer_limit is not None and not uncertain:
        raise InputError(
            "--transfer-limit goes with --u-transfer, --drift or --step. Add one, or leave it out."
        )
