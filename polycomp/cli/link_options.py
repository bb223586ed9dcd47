"""From --link and its options to the arguments of `link`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from polycomp.basics import files
from polycomp.basics.errors import InputError
from polycomp.cli.arguments import number
from polycomp.comparison.participants import Comparison, with_remarks
from polycomp.model.provenance import Note
from polycomp.reading.key_table import read_key_table
from polycomp.record.saving import load


def is_record(path: str) -> bool:
    return files.as_path(path).suffix.lower() == ".json"


def arguments(comparison: Comparison, options: Namespace) -> tuple[Comparison, dict[str, Any]]:
    """The comparison, with notes on how the key comparison was read, and the keywords."""
    keywords: dict[str, Any] = {"relative": options.link_relative}
    if is_record(options.link):
        keywords["key"] = load(options.link)
        names = list(keywords["key"].comparison.names)
        note = Note(f"The key comparison is the record {files.as_path(options.link).name}.")
        comparison = with_remarks(comparison, [note])
    else:
        table = read_key_table(
            options.link,
            comparison,
            relative=options.link_relative,
            k=options.link_k,
            u_reference=options.link_u_reference,
        )
        keywords.update(key=table.labs, u_reference=table.u_reference)
        names = [lab.name for lab in table.labs]
        comparison = with_remarks(comparison, table.notes, table.origins)
    linking = [name for name in comparison.names if name in names]
    keywords["correlation"] = _correlation(options.link_correlation, linking)
    return comparison, keywords


def _correlation(texts: list[str], linking: list[str]) -> float | dict[str, float]:
    """A number without a lab's name applies to the linking labs that have none of their own."""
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
