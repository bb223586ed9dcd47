"""Calculate a round's result from the TOML tables that describe it, such as [[results]], [fit] and [evaluate].

The tables come from a round file, or from the options of ``polycomp evaluate``.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from polycomp.basics import checks, files
from polycomp.basics.errors import InputError
from polycomp.basics.files import Origin
from polycomp.comparison.comparison import Comparison, with_remarks, with_round_file
from polycomp.methods.assigned import for_zero
from polycomp.methods.link import LinkedEvaluation, link
from polycomp.model.notes import Note, for_pilot, routine
from polycomp.reading.key_table import read_key_table
from polycomp.record.saving import load
from polycomp.results.anonymity import checked_codes, lab_codes, with_codes
from polycomp.results.own_text import check_own_text
from polycomp.results.result import Evaluation
from polycomp.rounds import codes_file, values
from polycomp.rounds.file_format import Table, Tables, check_keys, entries, located, method_of, parse
from polycomp.rounds.paths import Matcher, notes_on_left_out, one_file
from polycomp.rounds.results_files import entries_of, gather_entries, in_natural_order

_KEY_TABLE = 'key = { file = "key.csv", k = 2, u_reference = 2.5 }'


class KeyComparison(NamedTuple):
    """The key comparison's labs, the arguments that it gives to `link`, and how it was read."""

    names: list[str]
    arguments: dict[str, Any]
    notes: tuple[Note, ...]
    origins: list[Origin]


def is_record(path: Path) -> bool:
    return path.suffix.lower() == ".json"


class Calculation:
    """The stages of a round: `stated`, `comparison`, `result` and `link`.

    Each is calculated when it is first used. So the command can look at one stage to fill in the table of the next.
    """

    def __init__(self, tables: Tables, folder: Path = Path(), origin: Origin | None = None) -> None:
        self.tables = tables
        self.name = origin.name if origin else ""
        self.other_inputs: list[Origin] = []
        """The files that were read so far, and that the comparison may not know of."""
        self._folder = folder
        self._origin = origin

    @classmethod
    def of_file(cls, given: object) -> Calculation:
        path = files.as_path(given)
        data = files.read_bytes(path)
        return cls(parse(data, path.name), path.parent.absolute(), Origin.of(path.name, data, path))

    @cached_property
    def stated(self) -> Comparison:
        """The results as they were read."""
        with located(self.name, "[comparison]"):
            options = values.keywords(self.tables.get("comparison", {}))
        options = {key: value for key, value in options.items() if key not in self._applied_last}
        # Runs are averaged once, so that all weigh the same: not here, if [at_nominal] has `repeats`.
        average = "repeats" not in self.tables.get("at_nominal", {})
        matcher = Matcher(self._folder)
        every = entries_of(self.tables, matcher, self.name)
        found = gather_entries(every, options, self.name, average=average)
        with located(self.name, "[comparison]"):
            comparison = in_natural_order(found.comparison(options))
        comparison = with_remarks(comparison, [*notes_on_left_out(matcher.left_out), *self._notes_on_tabs()])
        return with_round_file(comparison, self._origin) if self._origin else comparison

    def _notes_on_tabs(self) -> Iterator[Note]:
        """Notes on control characters in a reason. In double quotes, TOML reads a backslash and t as a tab."""
        for table in self.tables:
            for place, entry in entries(self.tables, table):
                if self.name and set(str(entry.get("reason", ""))) & set("\t\b\f\r"):
                    yield for_pilot(
                        f"The reason in {place} has a tab or another control character. If it comes from a "
                        "backslash, write / instead, or put the reason in single quotes."
                    )

    @cached_property
    def comparison(self) -> Comparison:
        comparison = self.stated
        for method, place, table in self._changes():
            with located(self.name, place):
                keywords = values.keywords(table)
                names = values.texts(keywords.pop("lab"), "lab") if method == "exclude" else []
                comparison = getattr(comparison, method)(*names, **keywords)
        table = self.tables.get("comparison", {})
        last = {key: table[key] for key in self._applied_last if key in table}
        with located(self.name, "[comparison]"):
            if "correlation" in last:
                pairs = values.pairs(last["correlation"])
                last["correlation"] = {
                    pair: r for pair, r in pairs.items() if self._withdrawn.isdisjoint(pair)
                }
            return comparison.replace(**last) if last else comparison

    @cached_property
    def result(self) -> Evaluation:
        comparison, table = self.comparison, self.tables.get("evaluate", {})
        with located(self.name, "[evaluate]"):
            function, fixed = method_of(table)
            table = {key: value for key, value in table.items() if key != "method"}
            if isinstance(reference := table.get("reference"), dict) and "u" in reference:
                table["reference"] = {**reference, "u": for_zero(reference["u"], comparison)}
            keywords = values.keywords(table)
            leave_one_out = checks.flag(keywords.pop("leave_one_out", False), "leave_one_out")
            result = function(comparison, **fixed, **keywords)
            return result.leave_one_out() if leave_one_out else result

    @cached_property
    def key(self) -> KeyComparison:
        comparison, table = self.comparison, self.tables["link"]
        with located(self.name, "[link]"):
            source = table["key"] if isinstance(table["key"], dict) else {"file": table["key"]}
            check_keys(source, {"file": True, "k": False, "u_reference": False})
            if "u_reference" in table and "u_reference" in source:
                raise InputError("u_reference is given twice, for the link and for its key. Keep one.")
            path = self._input(source["file"], "key")
            if not is_record(path):
                return self._key_table(path, source, comparison, table)
            if len(source) > 1:
                raise InputError("k and u_reference go with a table, not with a record. Leave them out.")
            record = load(path)
            note = routine(f"The key comparison is the record {path.name}.")
            return KeyComparison(list(record.comparison.names), {"key": record}, (note,), [])

    @cached_property
    def link(self) -> LinkedEvaluation | None:
        if "link" not in self.tables:
            return None
        comparison = with_remarks(self.comparison, self.key.notes, self.key.origins)
        regional = self.result if "evaluate" in self.tables else None
        with located(self.name, "[link]"):
            return link(comparison, regional=regional, **{**self.tables["link"], **self.key.arguments})

    @property
    def final(self) -> Evaluation:
        """The result that the reports and the record are of."""
        return self.result if self.link is None else self.link

    @property
    def report_options(self) -> dict[str, Any]:
        """The keyword arguments for writing a report of a result that `shown` has returned."""
        options = {key: value for key, value in self.tables.get("report", {}).items() if key != "anonymize"}
        if self.codes and isinstance(lab := options.get("participant"), str):
            options["participant"] = self.codes.get(lab, lab)
        return options

    @cached_property
    def codes(self) -> dict[str, str] | None:
        """The labs' codes, if the draft is confidential."""
        comparison, given = self.final.comparison, self.tables.get("report", {}).get("anonymize", False)
        with located(self.name, "[report]"):
            if isinstance(given, dict):
                used = {lab: code for lab, code in given.items() if lab not in self._withdrawn}
                return {lab: checks.text(code, f"The code of {lab}") for lab, code in used.items()}
            if not isinstance(given, str | Path):
                return lab_codes(comparison) if checks.flag(given, "anonymize") else None
            path = self._input(given, "anonymize")
            if not os.path.exists(path):
                if (word := str(given).lower()) in ("true", "false"):
                    raise InputError(f"text in quotes names a key file. Drop the quotes: anonymize = {word}")
                lines = codes_file.as_bytes(lab_codes(comparison)).decode("utf-8-sig").splitlines()
                raise InputError(
                    "\n".join([f"the key file {path} does not exist. Create it, for example:", *lines])
                )
            return codes_file.read_codes(str(path), comparison.names)

    def shown(self, result: Evaluation) -> Evaluation:
        """A result as every output has it: with codes in place of names, if the draft is confidential."""
        if self.codes is None:
            return result
        options = self.tables.get("report", {})
        paragraphs = options.get("paragraphs")
        readers = [options["participant"]] if "participant" in options else []
        if self.tables.get("write", {}).get("participants"):
            readers = list(result.comparison.names)

        def texts(*given: object) -> list[str]:
            return [text for one in given if one for text in values.texts(one, "Your own text")]

        with located(self.name, "[report]"):
            codes = checked_codes(result.comparison, self.codes)
            body = texts(
                options.get("measurand"), *(paragraphs.values() if isinstance(paragraphs, dict) else [])
            )
            heading = texts(options.get("title"), options.get("status"))
            authors = ", ".join(texts(options.get("authors")))
            check_own_text(result, codes, readers, body=body, heading=heading, authors=authors)
            return with_codes(result, codes)

    @property
    def _withdrawn(self) -> set[str]:
        return {table["lab"] for table in self.tables.get("withdraw", [])}

    @property
    def _applied_last(self) -> tuple[str, ...]:
        """The keys of [comparison] to apply after the changes.

        A singular correlation, such as r = 1, is refused only among the labs that are still included. x_range refers
        to the fitted curves or the nominal x.
        """
        x_changes = "fit" in self.tables or "at_nominal" in self.tables
        return ("correlation", "x_range") if x_changes else ("correlation",)

    def _changes(self) -> Iterator[tuple[str, str, Table]]:
        """Each `Comparison` method to call, in order, with its place and table. Points are excluded before a fit."""
        for method in ("withdraw", "correct", "at_nominal", "exclude", "fit"):
            for place, table in entries(self.tables, method):
                if method != "exclude" or "x" in table:
                    yield method, place, table
        for place, table in entries(self.tables, "exclude"):
            if "x" not in table:
                yield "exclude", place, table

    def _input(self, given: object, what: str) -> Path:
        path = one_file(given, self._folder, what)
        self.other_inputs.append(Origin("", "", path.absolute()))
        return path

    def _key_table(self, path: Path, source: Table, comparison: Comparison, of_link: Table) -> KeyComparison:
        """Read a key comparison's table. A u_reference in `source` has the unit of D; one in [link] is passed on."""
        relative = checks.flag(of_link.get("relative", False), "relative")
        try:
            u_reference = source.get("u_reference", 0.0 if "u_reference" in of_link else None)
            if u_reference is not None:
                u_reference = checks.number(u_reference, "u_reference")
            table = read_key_table(
                path, comparison, relative=relative, k=source.get("k"), u_reference=u_reference
            )
        except InputError as error:
            if not self.name:
                raise
            raise InputError(
                f"{error} (In a round file, --link-relative is relative = true. For --link-k and "
                f"--link-u-reference, write {_KEY_TABLE}.)"
            ) from None
        arguments = {"key": table.labs, "u_reference": table.u_reference}
        if "u_reference" in of_link:
            arguments.update(values.keywords({"u_reference": of_link["u_reference"]}))
        return KeyComparison([lab.name for lab in table.labs], arguments, table.notes, table.origins)
