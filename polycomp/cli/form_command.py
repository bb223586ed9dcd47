"""The command ``form``, which writes the blank form for the labs."""

from __future__ import annotations

import sys
from argparse import Namespace
from typing import Any

from polycomp.basics.errors import InputError
from polycomp.cli.console import show
from polycomp.reading.input_table import number_in
from polycomp.rounds.blank_form import write_form

_TEXTS = {
    "x_name": "the name of x, such as pressure",
    "x_unit": "the unit of x",
    "quantity": "the name of the value",
    "unit": "the unit of the value",
    "title": "the form's heading",
}


def add_to(commands: Any) -> None:
    """Define the subcommand and its options. `commands` is what argparse's add_subparsers returns."""
    form = commands.add_parser(
        "form",
        help="write a blank form for the labs",
        usage="%(prog)s FILE [--x X [X ...]] [options]",
        prog="polycomp form",
        description="Write a blank workbook for the labs. The filled forms are read with no option.",
        allow_abbrev=False,
    )
    form.add_argument("file", metavar="FILE", help="the .xlsx file to write")
    form.add_argument(
        "--x", nargs="+", help="the nominal points, as numbers or names; without it, a single value"
    )
    for name, text in _TEXTS.items():
        form.add_argument(f"--{name.replace('_', '-')}", metavar="TEXT", help=text)
    form.add_argument("--series", nargs="+", metavar="NAME", help="the series, such as increasing decreasing")
    form.add_argument("--relative", action="store_true", help="ask for relative uncertainties")


def run(options: Namespace) -> None:
    texts = {name: getattr(options, name) for name in _TEXTS if getattr(options, name) is not None}
    x = options.x and _points(options.x)
    write_form(options.file, x, relative=options.relative, series=options.series, **texts)
    show(f"Wrote {options.file}", sys.stderr)


def _points(texts: list[str]) -> list[float] | list[str]:
    """The values of --x as numbers; or as names, if any is not meant as a number. "1,5" and "1,2,3" are refused."""
    try:
        return [float(text) for text in texts]
    except ValueError:
        if all(number_in(part) is not None for text in texts for part in text.split(",") if part):
            raise InputError(
                "--x takes numbers with a decimal point, and with spaces between them."
            ) from None
        return texts
