"""The ``polycomp`` command."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence

from polycomp.errors import InputError
from polycomp.files.reading import read
from polycomp.procedures.a import procedure_a


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Return 0 for any result, consistent or not, and 2 for bad input."""
    parser = argparse.ArgumentParser(prog="polycomp", description="Evaluate an interlaboratory comparison.")
    evaluate = parser.add_subparsers(dest="command", required=True).add_parser("evaluate")
    evaluate.add_argument("file", metavar="FILE")
    evaluate.add_argument("--fit", type=int, metavar="DEGREE", help="fit each lab's points first")
    evaluate.add_argument("--exclude", action="append", default=[], metavar="LAB", help="may be repeated")
    evaluate.add_argument("--plot", metavar="FILE", help="draw the overview figure")
    options = parser.parse_args(arguments)
    try:
        comparison = read(options.file).exclude(*options.exclude)
        result = procedure_a(comparison if options.fit is None else comparison.fit(options.fit))
        print(result)
        if options.plot:
            from polycomp import plot

            try:
                plot.overview(result).savefig(options.plot, dpi=200)
            except (OSError, ValueError) as error:
                raise InputError(f"Cannot write {options.plot}: {error}") from None
    except InputError as error:
        print(f"polycomp: {error}", file=sys.stderr)
        return 2
    return 0
