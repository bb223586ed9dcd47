"""Turn the options of ``polycomp evaluate`` into the tables that a round file would have, such as [fit] or [link]."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from polycomp.basics import files
from polycomp.basics.errors import InputError
from polycomp.cli.arguments import date_or_number, given, number, number_or_rule, points
from polycomp.cli.read_options import read_table
from polycomp.comparison.comparison import Comparison
from polycomp.methods.assigned import OUTSIDE
from polycomp.methods.registry import COMMANDS
from polycomp.model.fitting import UNKNOWN
from polycomp.model.runs import SCATTER
from polycomp.reading.options import AXIS_LABELS
from polycomp.rounds.file_format import Table, Tables

FOR_B = ("seed", "trials", "estimator", "coverage")  # the options that only Procedure B takes


def for_comparison(options: Namespace) -> Tables:
    """The tables that do not depend on what is in the files."""
    # --log-x applies to the fit if there is one, and otherwise to the coefficients that are read.
    tables: Tables = {
        "read": read_table(options, options.log_x and options.fit is None),
        "results": [{"files": [files.as_path(file) for file in options.file]}],
        "comparison": _comparison(options),
    }
    if options.nominal is not None:
        tables["at_nominal"] = {"x": options.nominal, **given(options, "repeats")}
        if options.u_random == SCATTER:  # the runs are averaged only after they are moved
            tables["at_nominal"]["u_random"] = tables["read"].pop("u_random")
    if options.fit is not None:
        tables["fit"] = _fit(options)
    return tables


def _comparison(options: Namespace) -> Table:
    table = given(options, *AXIS_LABELS, "x_range", "drift", "u_transfer_rel", "transfer_limit")
    if options.step is not None:
        table["steps"] = _steps(options.step)
    if options.reference_date is not None:
        table["reference_date"] = date_or_number(options.reference_date, "--reference-date")
    if options.u_transfer is not None:
        table["u_transfer"] = number_or_rule(options.u_transfer, "--u-transfer")
    if options.correlation:
        table["correlation"] = [[a, b, number(r, "--correlation")] for a, b, r in options.correlation]
        if len({(a, b) for a, b, _ in options.correlation}) < len(options.correlation):
            raise InputError("--correlation is given twice for one pair of labs. Give it once.")
    return table


def _steps(texts: list[str]) -> object:
    by_standard: dict[str, list[object]] = {}
    for standard, _, date in (text.rpartition("=") for text in texts):
        by_standard.setdefault(standard, []).append(date_or_number(date, "--step"))
    if "" in by_standard and len(by_standard) > 1:
        raise InputError("Give every --step as STANDARD=DATE, or every one as a date alone.")
    return by_standard.get("", by_standard)


def _fit(options: Namespace) -> Table:
    table = {"degree": options.fit, **given(options, "through_zero", "log_x")}
    if options.point_correlation is not None:
        table["correlation"] = number_or_rule(options.point_correlation, "--point-correlation", [UNKNOWN])
    if options.through_zero and options.x_range and options.x_range[0] <= 0 <= options.x_range[1]:
        # The origin anchors the fit, so each curve may cover the whole range. Going beyond a lab's points gets a note.
        table["x_range"] = options.x_range
    return table


def exclusions(options: Namespace, comparison: Comparison) -> list[Table]:
    tables = []
    for lab, *x in options.exclude_at:
        if not x:
            raise InputError(
                f"--exclude-at needs a lab and its points, but has only {lab!r}. Add them, or use --exclude."
            )
        tables.append({"lab": lab, "x": points(x, comparison, "--exclude-at")})
    return [*tables, *({"lab": lab} for lab in options.exclude)]


def evaluate(options: Namespace, comparison: Comparison) -> Table:
    function, fixed = COMMANDS[options.procedure]
    table = {"method": function.__name__, **fixed, **_alpha_and_k(options)}
    table.update(given(options, "reference", *FOR_B, "leave_one_out"))
    if options.reference_value is not None:
        table["reference"] = _outside_reference(options.reference_value, options.reference_u, comparison)
    if options.without_tau:
        table["recognize_tau"] = False
    if options.tau_prior is not None:
        prior = options.tau_prior
        table["tau_prior"] = prior if prior == "mad" else number(prior, "--tau-prior")
    if options.distribution:
        by_lab: dict[str, Any] = {}
        split = [text.rpartition("=") for text in options.distribution]
        # The default, with no lab, comes first.
        for lab, _, name in sorted(split, key=lambda parts: parts[0]):
            distribution = ["t", number(name[2:], "--distribution t:")] if name.startswith("t:") else name
            by_lab.update(dict.fromkeys([lab] if lab else comparison.names, distribution))
        table["distributions"] = by_lab
    return table


def _outside_reference(values: list[float], u: list[float], comparison: Comparison) -> Table:
    if len(values) == len(u) == 1:
        return {"name": OUTSIDE, "value": values[0], "u": u[0]}
    points = comparison.domain.without_series.points
    x = [] if points is None else points.tolist()
    if not {len(values), len(u)} <= {1, len(x)}:
        each = f", or one for each of the {len(x)} points" if x else ""
        raise InputError(f"--reference-value and --reference-u each take one number{each}.")
    values, u = (numbers * len(x) if len(numbers) == 1 else numbers for numbers in (values, u))
    return {"name": OUTSIDE, "x": x, "value": values, "u": u}


def _alpha_and_k(options: Namespace) -> Table:
    k = {} if options.coverage_factor is None else {"k": options.coverage_factor}
    return {**given(options, "alpha"), **k}


def link(options: Namespace) -> Table:
    """The table [link] without its correlation, which depends on the labs of the key comparison."""
    path = files.as_path(options.link)
    stated = given(options, "link_k", "link_u_reference")
    of_table = {name.removeprefix("link_"): value for name, value in stated.items()}
    key = {"file": path, **of_table} if of_table else path
    name = {} if options.link_name is None else {"name": options.link_name}
    return {"key": key, **name, "relative": options.link_relative, **_alpha_and_k(options)}


def link_correlation(texts: list[str], linking: list[str]) -> float | dict[str, float]:
    """The value of --link-correlation. A number without a name applies to linking labs that have none of their own."""
    pairs = [text.rpartition("=")[::2] for text in texts]
    by_lab = {lab: number(r, "--link-correlation") for lab, r in pairs}
    if len(by_lab) < len(pairs):
        raise InputError("--link-correlation is given twice for one lab, or twice with none. Give it once.")
    if "" not in by_lab:
        return by_lab
    common = by_lab.pop("")
    if not by_lab:
        return common
    if linking and set(linking) <= set(by_lab):
        raise InputError(
            "Every linking lab has its own --link-correlation. Leave out the one that names no lab."
        )
    return {**dict.fromkeys(linking, common), **by_lab}


def report(options: Namespace, comparison: Comparison) -> Table:
    table = given(options, "title", "measurand", "status", "sections", "relative", "anonymize", "participant")
    if options.at is not None:
        table["x"] = points(options.at, comparison, "--at")
    if options.author:
        table["authors"] = options.author
    if options.key is not None and files.as_path(options.key).exists():  # reuse the labs' codes in it
        table["anonymize"] = files.as_path(options.key)
    for paragraph in options.paragraph or []:
        section, _, text = paragraph.partition("=")
        if not text:
            raise InputError(
                'Give each --paragraph as SECTION=TEXT, such as --paragraph "summary=The standard was ...".'
            )
        table.setdefault("paragraphs", {}).setdefault(section, []).append(text)
    return table
