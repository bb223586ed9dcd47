"""From the command's arguments to a result."""

from __future__ import annotations

import inspect
import sys
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from polycomp.basics.errors import InputError
from polycomp.cli import form_command, link_options, outputs, read_options
from polycomp.cli.arguments import date_or_number, given, number, number_or_rule, parser, points
from polycomp.cli.console import show
from polycomp.comparison.participants import Comparison
from polycomp.methods.registry import COMMANDS
from polycomp.reading.pipeline import gather
from polycomp.results.result import Evaluation

_FOR_B = ("seed", "trials", "estimator", "coverage")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Return 0 for any result, consistent or not, and 2 for bad input."""
    options = parser().parse_args(arguments)
    try:
        if options.command == "form":
            form_command.run(options)
            return 0
        options.file = read_options.expanded(options.file)
        if options.command == "read":
            read_options.show_as_read(options)
            return 0
        options.procedure = _procedure(options)
        _check_combinations(options)
        outputs.check_targets(options)
        comparison = _comparison(options)
        _check_effects(comparison, options)
        if options.at is not None:
            options.at = points(options.at, comparison, "--at")
        outputs.write(_evaluate(comparison, options), options)
    except InputError as error:
        show(f"polycomp: {error}", sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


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
    """An option that would have no effect is an error."""
    procedure = options.procedure
    takes = inspect.signature(COMMANDS[procedure].function).parameters
    links_to_table = options.link is not None and not link_options.is_record(options.link)
    rules = [
        ((*_FOR_B, "distribution"), procedure == "b", "--procedure b"),
        (("reference",), procedure == "assigned", "--procedure assigned"),
        (("latex",), procedure == "a", "--procedure a"),
        (
            ("coverage_factor",),
            "k" in takes,
            "a procedure whose U is k·u(d), such as a",
        ),
        (
            ("without_tau",),
            "recognize_tau" in takes,
            "a procedure that adds τ to each lab's u, such as paule-mandel",
        ),
        (("tau_prior",), "tau_prior" in takes, "--procedure hierarchical-gaussian or hierarchical-laplace"),
        (("through_zero", "point_correlation", "allow_repeats"), options.fit is not None, "--fit"),
        (("reference_date",), options.drift or options.step, "--drift of 1 or more, or --step"),
        (("link_correlation", "link_relative"), procedure == "link", "--link"),
        (("link_u_reference", "link_k"), links_to_table, "a table for --link, not a record"),
        (("key",), options.anonymize, "--anonymize"),
        (("title", "measurand", "author", "status", "paragraph"), options.report, "--report"),
    ]
    for names, allowed, partner in rules:
        stated = list(given(options, *names))
        if stated and not allowed:
            raise InputError(
                f"--{stated[0].replace('_', '-')} goes with {partner}. Add that, or leave it out."
            )
    if procedure == "assigned" and options.reference is None:
        raise InputError(
            "--procedure assigned needs --reference LAB. Name the lab whose result is the reference."
        )


def _check_effects(comparison: Comparison, options: Namespace) -> None:
    """The options whose effect depends on the file."""
    random = list(given(options, "u_random", "u_random_rel"))
    combines = (
        options.fit is not None or options.repeats or len(comparison.measurements) > len(comparison.labs)
    )
    if random and not combines:
        raise InputError(
            f"--{random[0].replace('_', '-')} goes with --fit, --repeats, or a lab that measured more than once. "
            "Leave it out."
        )
    uncertain = comparison.setup.standard_is_uncertain or given(options, "u_transfer", "u_transfer_rel")
    if options.transfer_limit is not None and not uncertain:
        raise InputError(
            "--transfer-limit goes with --u-transfer, --drift or --step. Add one, or leave it out."
        )


def _comparison(options: Namespace) -> Comparison:
    reading = given(options, "drift", "u_transfer_rel")
    if options.step is not None:
        reading["steps"] = _steps(options.step)
    if options.reference_date is not None:
        reading["reference_date"] = date_or_number(options.reference_date, "--reference-date")
    later = given(options, "x_range", "transfer_limit")
    if options.u_transfer is not None:
        transfer = number_or_rule(options.u_transfer, "--u-transfer")
        reading["u_transfer"] = transfer
    pairs = {(a, b): number(r, "--correlation") for a, b, r in options.correlation}
    if len(pairs) < len(options.correlation):
        raise InputError("--correlation is given twice for one pair of labs. Give it once.")
    if options.fit is None and options.nominal is None:
        reading, later = {**reading, **later}, {}
    comparison = _as_read(options, reading)
    if options.fit is not None:
        span = None
        if options.through_zero and options.x_range and options.x_range[0] <= 0 <= options.x_range[1]:
            span = options.x_range  # the origin anchors the fit; going beyond a lab's points gets a note
        correlation = options.point_correlation or 0
        comparison = comparison.fit(
            options.fit,
            correlation=correlation,
            through_zero=options.through_zero,
            log_x=options.log_x,
            x_range=span,
        )
    return comparison.replace(**later).exclude(*options.exclude).replace(correlation=pairs)


def _steps(texts: list[str]) -> object:
    by_standard: dict[str, list[object]] = {}
    for standard, _, date in (text.rpartition("=") for text in texts):
        by_standard.setdefault(standard, []).append(date_or_number(date, "--step"))
    if "" in by_standard and len(by_standard) > 1:
        raise InputError("Give every --step as STANDARD=DATE, or every one as a date alone.")
    return by_standard.get("", by_standard)


def _as_read(options: Namespace, for_comparison: dict[str, Any]) -> Comparison:
    """Runs are averaged once, after any move to nominal x, so that each has the same weight."""
    how = read_options.how_to_read(options, options.log_x and options.fit is None, **for_comparison)
    found = gather(options.file, how)
    if options.nominal is None:
        comparison = found.averaged(options.repeats).comparison(how.options)
    else:
        comparison = found.comparison(how.options).at_nominal(options.nominal, repeats=options.repeats)
    for lab, *x in options.exclude_at:
        if not x:
            raise InputError(
                f"--exclude-at needs a lab and its points, but has only {lab!r}. Add them, or use --exclude."
            )
        comparison = comparison.exclude(lab, x=points(x, comparison, "--exclude-at"))
    return comparison


def _evaluate(comparison: Comparison, options: Namespace) -> Evaluation:
    procedure, fixed = COMMANDS[options.procedure]
    keywords = {**fixed, **given(options, "alpha", "reference", *_FOR_B)}
    if options.coverage_factor is not None:
        keywords["k"] = options.coverage_factor
    if options.without_tau:
        keywords["recognize_tau"] = False
    if options.tau_prior is not None:
        prior = options.tau_prior
        keywords["tau_prior"] = prior if prior == "mad" else number(prior, "--tau-prior")
    if options.distribution:
        shapes: dict[str, Any] = {}
        for lab, _, name in sorted(
            (text.rpartition("=") for text in options.distribution), key=lambda p: p[0]
        ):
            shape = ("t", number(name[2:], "--distribution t:")) if name.startswith("t:") else name
            shapes.update(dict.fromkeys([lab] if lab else comparison.names, shape))
        keywords["distributions"] = shapes
    if options.link is not None:
        comparison, for_link = link_options.arguments(comparison, options)
        keywords.update(for_link)
    result = procedure(comparison, **keywords)
    return result.leave_one_out() if options.leave_one_out else result
