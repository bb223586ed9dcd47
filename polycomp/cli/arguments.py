"""Define the command's arguments, and convert their texts. The help is ASCII, so that any console can print it."""

from __future__ import annotations

import argparse
import re
from argparse import Namespace
from collections.abc import Callable, Collection
from datetime import date
from typing import Any

from polycomp.basics.errors import InputError
from polycomp.cli import form_command
from polycomp.comparison.circulation import TRANSFER_RULES
from polycomp.comparison.comparison import Comparison
from polycomp.methods.registry import COMMANDS
from polycomp.model.runs import SCATTER
from polycomp.reading.notation import Dates, Numbers
from polycomp.version import __version__

_EXAMPLES = """examples:
  polycomp evaluate points.csv
  polycomp evaluate points.csv --fit 1 --report report.html --report tables.xlsx
  polycomp evaluate results.xlsx --sheet Results --k 2 --exclude "Lab 1" --at 100 500 1000
  polycomp evaluate points.csv --procedure b --seed 1 --json record.json
  polycomp evaluate points.csv --anonymize --key key.csv --report draft.html
  polycomp evaluate round.csv --drift 1 --u-transfer range --report round.html
  polycomp read forms/*.xlsx --convert
  polycomp evaluate forms/*.xlsx --convert --drift 1 --nominal 50 100 150
  polycomp evaluate regional.csv --link key.csv --link-correlation 0.8
  polycomp evaluate points.csv --fit 1 --save-round round.toml
  polycomp run round.toml --out draft

The exit status is 0 for any result, consistent or not, and 2 for bad input."""


class _StoreProcedure(argparse.Action):
    """Store --procedure, and also that it was given, since --link replaces only the default procedure."""

    def __call__(
        self, parser: argparse.ArgumentParser, options: Namespace, value: object, flag: str | None = None
    ) -> None:
        options.procedure = value
        options.procedure_is_chosen = True


def parser() -> argparse.ArgumentParser:
    look: dict[str, Any] = {
        "description": "Evaluate an interlaboratory comparison of curves, fixed points or single values.",
        "epilog": _EXAMPLES,
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,  # so that a new option can never change what an old command means
    }
    top = argparse.ArgumentParser(prog="polycomp", **look)
    commands = top.add_subparsers(dest="command", required=True)
    evaluate = commands.add_parser(
        "evaluate",
        help="evaluate the results in one file or several",
        usage="%(prog)s FILE [FILE ...] [options]",
        prog="polycomp evaluate",
        **look,
    )
    read = commands.add_parser(
        "read",
        help="print all that is read from the files, and how",
        usage="%(prog)s FILE [FILE ...] [options]",
        prog="polycomp read",
        description="Print all that is read from the files, and how each column was understood. "
        "FILE may also be a round file (.toml).",
        allow_abbrev=False,
    )
    run = commands.add_parser("run", help="evaluate a round file, and write its reports", allow_abbrev=False)
    _add_run(run)
    form_command.add_to(commands)
    # So that -1e3 is a number, not an option. argparse has no public way to say so.
    for command in (evaluate, commands.choices["form"]):
        command._negative_number_matcher = re.compile(r"-\.?[0-9]")  # noqa: SLF001
    for command in (top, evaluate):
        command.add_argument("--version", action="version", version=f"polycomp {__version__}")
    _add_reading(evaluate)
    _add_reading(read)
    read.add_argument("--log-x", action="store_true", help="the file's coefficients are in log10 x")

    _add_comparison(evaluate)
    _add_procedure(evaluate)
    _add_link(evaluate)
    _add_output(evaluate)
    return top


def _repeatable(add: Callable[..., object], option: str, metavar: object, text: str, **more: object) -> None:
    """Use `add` to define an option that may be given several times. Its values are collected in a list."""
    add(option, action="append", metavar=metavar, help=f"{text}; may repeat", **more)


def _add_comparison(evaluate: argparse.ArgumentParser) -> None:
    add = evaluate.add_argument_group("the comparison").add_argument
    add(
        "--nominal",
        type=float,
        nargs="+",
        metavar="X",
        help="move each point to its nominal x, before any fit",
    )
    add("--fit", type=int, metavar="DEGREE", help="fit a polynomial to each lab's points")
    add("--through-zero", action="store_true", help="hold the fit at zero for x = 0")
    add(
        "--point-correlation",
        metavar="R",
        help="the correlation between a lab's points, for the fit; give 'unknown' if the labs state only a total u",
    )
    add("--log-x", action="store_true", help="the fit, or the file's coefficients, are in log10 x")
    add("--x-range", type=float, nargs=2, metavar=("LOW", "HIGH"), help="where to compare")
    _repeatable(add, "--exclude", "LAB", "leave a lab out of the reference", default=[])
    _repeatable(
        add, "--exclude-at", ("LAB X", "X"), "the same at some fixed points only", default=[], nargs="+"
    )
    _repeatable(add, "--correlation", ("LAB", "LAB", "R"), "between two labs", default=[], nargs=3)
    add("--drift", type=int, metavar="DEGREE", help="of each standard's drift in time, from 0 to 3 (0)")
    _repeatable(add, "--step", "[STANDARD=]DATE", "when a standard changed suddenly, as when it was dropped")
    add(
        "--reference-date",
        metavar="DATE",
        help="for --drift or --step: the date of the reference value (midway)",
    )
    add(
        "--u-transfer",
        metavar="U|range|scatter",
        help="the standard uncertainty of the transfer standard; range or scatter takes it from the repeats",
    )
    add("--u-transfer-rel", type=float, metavar="RATIO", help="the same as a plain ratio, such as 2e-6")
    add(
        "--transfer-limit",
        type=float,
        metavar="RATIO",
        help="of the standard's u to a lab's u, for a conclusive pass (2)",
    )


def _add_procedure(evaluate: argparse.ArgumentParser) -> None:
    add = evaluate.add_argument_group("the procedure").add_argument
    add(
        "--procedure",
        action=_StoreProcedure,
        choices=COMMANDS,
        default="a",
        type=str.lower,
        metavar="NAME",
        help=f"{', '.join(COMMANDS)} (a)",
    )
    evaluate.set_defaults(procedure_is_chosen=False)
    add("--alpha", type=float, help="the level of the chi-squared check (0.05)")
    add("--coverage-factor", type=float, metavar="K", help="of the results' U (2)")
    add("--reference", metavar="LAB", help="for assigned: the lab that is the reference")
    add(
        "--reference-value",
        nargs="+",
        type=float,
        metavar="Y",
        help="for assigned: an outside reference value; one number, or one for each fixed point in ascending order",
    )
    add(
        "--reference-u",
        nargs="+",
        type=float,
        metavar="U",
        help="its standard uncertainty, which may be zero",
    )
    add("--leave-one-out", action="store_true", help="judge each lab against the reference of the others")
    add("--without-tau", action="store_true", help="for a model with a tau: leave it out of each lab's own u")
    add("--tau-prior", metavar="U", help="for hierarchical models: the median of tau's prior, or mad")
    add("--seed", type=int, help="for b")
    add("--trials", type=int, help="for b (1000000)")
    add("--estimator", help="for b: median, weighted-mean or mean (median)")
    add("--coverage", type=float, metavar="P", help="for b: the probability that an interval holds (0.95)")
    _repeatable(add, "--distribution", "[LAB=]NAME", "for b: gaussian, rectangular, triangular or t:DOF")


def _add_link(evaluate: argparse.ArgumentParser) -> None:
    add = evaluate.add_argument_group("the link to a key comparison").add_argument
    add(
        "--link",
        metavar="FILE",
        help="its .json record, or a table of lab, x, D, U or u, include, and perhaps u_reference",
    )
    _repeatable(
        add,
        "--link-correlation",
        "[LAB=]R",
        "between a linking lab's errors in the two comparisons; required",
    )
    add(
        "--link-u-reference",
        type=float,
        metavar="U",
        help="for a table: the standard uncertainty of the key reference value, in the unit of its D",
    )
    add(
        "--link-relative",
        action="store_true",
        help="link by ratios; a table's D is in ppm, %% or a plain ratio",
    )
    add("--link-name", metavar="TEXT", help="the key comparison's name, for the report")
    add("--link-k", type=float, metavar="K", help="for a table: the coverage factor of its U")


def _add_output(evaluate: argparse.ArgumentParser) -> None:
    add = evaluate.add_argument_group("output").add_argument
    add(
        "--at",
        nargs="+",
        metavar="X",
        help="points for the tables, as numbers or names; prints the degrees of equivalence too",
    )
    add("--supported", action="store_true", help="the smallest u that each discrepant lab's result supports")
    add(
        "--whole-range",
        action="store_true",
        help="each lab's band for the whole range, U_overall, and its detectable bias",
    )
    add("--subsets", action="store_true", help="list the largest consistent subsets")
    add("--polynomial", type=int, metavar="DEGREE", help="print the polynomial closest to the reference")
    add("--latex", action="store_true", help="for a: print the reference function as LaTeX")
    add("--plot", metavar="FILE", help="write the overview figure: .png, .pdf or .svg")
    _repeatable(add, "--report", "FILE", "write a report: .html, .docx or .xlsx", default=[])
    add(
        "--relative",
        action="store_true",
        help="differences and uncertainties in parts in 10^6, in all output",
    )
    add("--title", help="the report's heading")
    add("--measurand", metavar="TEXT", help="for the head of the report")
    _repeatable(add, "--author", "NAME", "for the head of the report")
    add("--status", metavar="TEXT", help="the report's, such as 'Draft A, confidential'")
    _repeatable(add, "--paragraph", "SECTION=TEXT", "your own text for a section of the report")
    add("--sections", nargs="+", metavar="SECTION", help="give only these sections of the report")
    add("--participant", metavar="LAB", help="make each --report this lab's own, naming no other lab")
    add("--json", metavar="FILE", help="write the record, which polycomp.load opens")
    add("--anonymize", action="store_true", help="replace the labs' names with codes in all output")
    add(
        "--key",
        metavar="FILE",
        help="for --anonymize: a CSV file of the labs' codes; written if new, else used",
    )
    add(
        "--save-round",
        metavar="FILE",
        help="write a new round file (.toml) that repeats this, for polycomp run",
    )


def _number_or_scatter(text: str) -> float | str:
    try:
        return text if text == SCATTER else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"cannot be {text!r}. Give a number, or the word {SCATTER}."
        ) from None


def _add_run(command: argparse.ArgumentParser) -> None:
    command.description = (
        "Evaluate a round file, and write its reports and its record. The outputs of an earlier run are moved to "
        "the subfolder 'earlier'. polycomp evaluate --save-round writes a round file to start from."
    )
    command.add_argument("file", metavar="FILE", help="the round file, in TOML")
    command.add_argument(
        "--out", required=True, metavar="FOLDER", help="for the outputs; created if it is new"
    )


def _add_reading(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file",
        metavar="FILE",
        nargs="+",
        help='a CSV, TSV, text, .xlsx, .xls, .ods, .ncb or DCC .xml file; or one for each lab, as in "forms/*.xlsx"',
    )

    add = command.add_argument_group("reading the files").add_argument
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=HEADER",
        help="name a column, as in lab=Institut",
    )
    _repeatable(
        add, "--select", "COLUMN=VALUE", "read only the rows with this value, as in measurand=co", default=[]
    )
    _repeatable(add, "--ignore", "HEADER", "a column that does not matter")
    _repeatable(
        add,
        "--cell",
        "ROLE=RANGE",
        "where a role stands, as in x=A9:A16 or lab=B3; no header is then read",
        default=[],
    )
    _repeatable(
        add, "--cell-unit", "ROLE=UNIT", "the unit of a role that --cell declares, as in x=MPa", default=[]
    )
    add("--k", type=float, help="the coverage factor of the file's U")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, '.' or ','")
    add("--encoding", help="that of a text file, such as cp1250")
    add("--convert", action="store_true", help="convert to --x-unit and --unit, or to the first file's units")
    add("--repeats", choices=["mean"], help="average a measurement's runs at one x")
    add("--allow-repeats", action="store_true", help="let a lab have several results at one x, for --fit")
    random = "the random part of u, where the file states none; scatter takes it from the runs"
    add("--u-random", type=_number_or_scatter, metavar="U|scatter", help=random)
    add("--u-random-rel", type=float, metavar="RATIO", help="the same as a plain ratio, such as 1.2e-6")
    add("--x-name", metavar="TEXT", help="the name of x")
    add("--x-unit", metavar="TEXT", help="the unit of x")
    add("--quantity", metavar="TEXT", help="the name of the value")
    add("--unit", metavar="TEXT", help="the unit of the value")


def given(options: Namespace, *names: str) -> dict[str, Any]:
    """The value of each named option that is on the command line. Their defaults must be None or False."""
    stated = {name: getattr(options, name) for name in names}
    return {name: value for name, value in stated.items() if value is not None and value is not False}


def points(texts: list[str], comparison: Comparison, option: str) -> list[str] | list[float]:
    """The points in `texts`: as names if the comparison's points have names, and otherwise as numbers."""
    return texts if comparison.kind == "named" else [number(text, option) for text in texts]


def number(text: str, option: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{option} needs a number, not {text!r}. Write it with a decimal point.") from None


def number_or_rule(text: str, option: str, rules: Collection[str] = TRANSFER_RULES) -> float | str:
    if text.lower() in rules:
        return text.lower()
    try:
        return float(text)
    except ValueError:
        raise InputError(
            f"{option} cannot be {text!r}. Give a number, or the word {' or '.join(rules)}."
        ) from None


def date_or_number(text: str, option: str) -> date | float:
    try:
        return float(text)
    except ValueError:
        pass
    try:
        return Dates([text], Numbers([], None, "."))(text)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
