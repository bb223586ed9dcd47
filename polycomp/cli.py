"""The ``polycomp`` command."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Sequence
from functools import partial

from polycomp.errors import InputError
from polycomp.files.reading import read
from polycomp.procedures.a import procedure_a
from polycomp.procedures.b import procedure_b
from polycomp.procedures.mean import arithmetic_mean
from polycomp.procedures.random_effects import random_effects
from polycomp.procedures.whole_curve import whole_curve
from polycomp.results.evaluation import Evaluation

_PROCEDURES: dict[str, Callable[..., Evaluation]] = {
    "a": procedure_a,
    "b": procedure_b,
    "paule-mandel": random_effects,
    "dersimonian-laird": partial(random_effects, method="dersimonian-laird"),
    "whole-curve": whole_curve,
    "mean": arithmetic_mean,
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Return 0 for any result, consistent or not, and 2 for bad input."""
    parser = argparse.ArgumentParser(prog="polycomp", description="Evaluate an interlaboratory comparison.")
    evaluate = parser.add_subparsers(dest="command", required=True).add_parser("evaluate")
    evaluate.add_argument("file", metavar="FILE")
    evaluate.add_argument("--fit", type=int, metavar="DEGREE", help="fit each lab's points first")
    evaluate.add_argument("--exclude", action="append", default=[], metavar="LAB", help="may be repeated")
    evaluate.add_argument("--plot", metavar="FILE", help="draw the overview figure")
    evaluate.add_argument("--procedure", choices=_PROCEDURES, default="a", type=str.lower)
    evaluate.add_argument("--log-x", action="store_true", help="fit in log10 x")
    evaluate.add_argument("--seed", type=int, help="for Procedure B")
    options = parser.parse_args(arguments)
    try:
        comparison = read(options.file).exclude(*options.exclude)
        if options.seed is not None and options.procedure != "b":
            raise InputError("--seed goes with --procedure b alone. Leave it out.")
        if options.log_x and options.fit is None:
            raise InputError("--log-x goes with --fit. Give the degree too.")
        seed = {} if options.seed is None else {"seed": options.seed}
        result = _PROCEDURES[options.procedure](
            comparison if options.fit is None else comparison.fit(options.fit, log_x=options.log_x), **seed
        )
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
