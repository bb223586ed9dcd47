"""Replace the labs' names with codes, for a confidential draft."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from polycomp.errors import InputError
from polycomp.model.checks import listing
from polycomp.model.comparison import Comparison, as_comparison
from polycomp.model.lab import Lab
from polycomp.procedures.registry import PROCEDURES
from polycomp.results.evaluation import Evaluation, as_result


def lab_codes(comparison: Comparison) -> dict[str, str]:
    """The key: each lab's code, by name. Codes follow the labs' values, so they say nothing of names or order.

    >>> lab_codes(Comparison([Lab("A", 2, u=1), Lab("B", 1, u=1)]))
    {'A': 'Code 2', 'B': 'Code 1'}
    """
    width, ranks = len(str(len(as_comparison(comparison)))), comparison._source.ranks()
    return {name: f"Code {rank + 1:0{width}}" for name, rank in zip(comparison.names, ranks, strict=True)}


def anonymize(result: Evaluation, codes: Mapping[str, str] | None = None) -> Evaluation:
    """The same result with codes for names, in the order of the codes. Print, plot, save or report that.

    `codes` gives every lab's code, and defaults to `lab_codes`. The input file's name and the notes on
    how it was read are withheld, as they can hold names.
    """
    comparison = as_result(result).comparison
    codes = lab_codes(comparison) if codes is None else codes
    if not isinstance(codes, Mapping) or set(codes) != set(comparison.names):
        raise InputError(
            f"codes must be a dict with a code for each of {listing(comparison.names)}, and no other."
        )
    for label in (comparison.x_name, comparison.x_unit, comparison.quantity, comparison.unit):
        for name in (name for name in comparison.names if len(name) > 2 and codes[name] != name):
            if re.search(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", label):
                raise InputError(
                    f"The label {label!r} holds the name {name}. Change it, as with quantity= or --quantity."
                )
    labs = sorted((lab._renamed(codes[lab.name]) for lab in comparison.labs), key=lambda lab: lab.name)
    correlation = {(codes[a], codes[b]): r for (a, b), r in comparison.correlation.items()}
    coded = comparison._of(labs, correlation=correlation)._with(
        notes=("The labs' names are replaced by codes, and notes on the input file are withheld.",),
        _origin=comparison._origin and comparison._origin._replace(name=""),
    )

    options = dict(result.options)
    if isinstance(options.get("distributions"), Mapping):
        options["distributions"] = dict(
            sorted((codes[name], one) for name, one in options["distributions"].items())
        )
    if (reference := options.get("reference")) is not None:
        options["reference"] = (
            reference._renamed("Reference") if isinstance(reference, Lab) else codes[reference]
        )
    again = PROCEDURES[result.method](coded, **options)
    if callable(options.get("estimator")):
        old, new = (r.at(None if comparison.kind == "single" else result._grid[:3]) for r in (result, again))
        if (np.abs(new.reference - old.reference) > 1e-3 * old.u_reference).any():
            raise InputError(
                "The estimator depends on the order of the labs. Give codes that keep their order."
            )
    return again
