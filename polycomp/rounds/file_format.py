"""The format of the round file: its tables and their keys, and how it is read and written.

The keys of a table are the parameters of its Python call, so this module lists only the few that no call has.
"""

from __future__ import annotations

import codecs
import difflib
import inspect
import re
import reprlib
import tomllib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias

from polycomp.basics import checks
from polycomp.basics.characters import xml_safe
from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.comparison.comparison import Comparison
from polycomp.methods.link import link
from polycomp.methods.registry import COMMANDS, PROCEDURES, Command
from polycomp.reading.options import READING_KEYWORDS
from polycomp.report import writers

FORMAT_VERSION = 1
MAX_BYTES = 1_000_000
MAX_ENTRIES = 1000
MAX_KEY_PARTS = 20

_TEXT_OR_COMMENT = re.compile(  # a string matches even if it is never closed
    r'''  """ (?: \\[\s\S]? | [^\\] )*? (?: "{3,5} | \Z )  # a string of several lines, with escapes
        | '{3} [\s\S]*? (?: '{3,5} | \Z )                  # a literal string of several lines
        | " (?: \\. | [^"\\\n] )* "?                       # "a string"
        | ' [^'\n]* '?                                     # 'a literal string'
        | \# .*                                            # a comment''',
    re.VERBOSE,
)
_TOO_MANY_PARTS = re.compile(rf'(?:\.[ \t]*[\w"-]+[ \t]*){{{MAX_KEY_PARTS}}}')  # a.b.c.d and so on

_WRONG_CASE = r"= *(?:True|False|TRUE|FALSE)\b"  # convert = True
_WRONG_DATE = r"[=\[,] *[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]"  # date = 31.12.2025
_WRONG_NUMBER = r"= *[-+]?(?:[0-9]+,[0-9]|\.[0-9]|[0-9]+\.(?![0-9]))"  # u = 0,5 or .5 or 5.
_WRONG_QUOTES = r"[“”„‘’«»]|= *\[? *(?!(?:true|false|inf|nan)\b)[^\W\d]"  # lab = “A” or lab = A
_ADVICE = {
    _WRONG_CASE: "Write true and false in lower case.",
    _WRONG_DATE: "Write a date as year-month-day, such as 2025-12-31.",
    _WRONG_NUMBER: "Write a number with a decimal point, such as 0.5.",
    _WRONG_QUOTES: "Put text in straight quotes.",
}
"""The advice for each usual fault in a line of TOML, outside its strings. The first that matches is given."""

Table: TypeAlias = dict[str, Any]
Tables: TypeAlias = dict[str, Any]
"""All the tables of a round by name. A name in `REPEATED` has a list of tables."""

Keys: TypeAlias = dict[str, bool]
"""The keys that a table may have, each with whether it is required."""

ORDER = (
    *("read", "results", "comparison", "withdraw", "correct", "at_nominal", "fit", "exclude"),
    *("evaluate", "link", "report", "write"),
)
REPEATED = ("results", "withdraw", "correct", "exclude")
WRITERS = {"html": writers.html, "docx": writers.word, "xlsx": writers.excel}
DEFAULT_FORMATS = ["html"]

# random_effects has a keyword `method` of its own. Its values are accepted in place of the function's name.
METHODS = {
    **{name: Command(function) for name, function in PROCEDURES.items() if function is not link},
    **{str(one.fixed["method"]): one for one in COMMANDS.values() if "method" in one.fixed},
}


def parse(data: bytes, name: str) -> Tables:
    """The tables of the file called `name`, with their keys checked. Most values are checked later, when used."""
    with located(name):
        tables = _toml(data)
        _check_version(tables.pop("format_version", None))
        for table, content in tables.items():
            _check_shape(table, content)
        if not tables.get("results"):
            raise InputError('it names no results. Add [[results]], with files = ["forms/*.xlsx"] below it.')
    for table in tables:
        for place, entry in entries(tables, table):
            with located(name, place):
                check_keys(entry, _keys(table, entry))
    with located(name, "[write]"):
        _check_write(tables.get("write", {}))
    return tables


def dump(tables: Tables, comments: Sequence[str]) -> str:
    """The text of a round file. A table in `REPEATED` must hold no further table."""
    import tomli_w

    parts = ["".join(f"# {line}\n" for line in comments) + f"format_version = {FORMAT_VERSION}\n"]
    for table in ORDER:
        if table in REPEATED:  # tomli_w would put short ones inline, where they are hard to add to
            parts += [f"[[{table}]]\n{tomli_w.dumps(entry)}" for entry in tables.get(table, [])]
        elif tables.get(table):
            parts.append(tomli_w.dumps({table: tables[table]}))
    return "\n".join(parts)


def entries(tables: Tables, table: str) -> list[tuple[str, Table]]:
    """Each table of this name, paired with its place in the words of a message, such as "[[results]] number 2"."""
    if table in REPEATED:
        return [(f"[[{table}]] number {n}", entry) for n, entry in enumerate(tables.get(table, []), 1)]
    return [(f"[{table}]", tables[table])] if table in tables else []


@contextmanager
def located(name: str, place: str = "") -> Iterator[None]:
    """Put the file's name and the table's place before any error. Tables from the command line have no file."""
    try:
        yield
    except InputError as error:
        if not name:
            raise
        raise InputError(f"{name}, {place}: {error}" if place else f"{name}: {error}") from None


def keys_of(function: Callable[..., object], *, skip: int = 0) -> Keys:
    """The parameters of a function, after the first `skip`."""
    parameters = list(inspect.signature(function).parameters.values())[skip:]
    return {one.name: one.default is one.empty for one in parameters if one.kind is not one.VAR_POSITIONAL}


def check_keys(given: Mapping[str, object], keys: Keys) -> None:
    for key in given:
        if key not in keys:
            raise _unknown("key", key, keys)
    if missing := [key for key, required in keys.items() if required and key not in given]:
        raise InputError(f"it needs {listing(missing)}. Add {missing[0]} = ...")


def method_of(evaluate: Table) -> Command:
    name = checks.text(evaluate.get("method", "procedure_a"), "method")
    if name == "link":
        raise InputError("a link has its own table. Write [link], and name the regional method here.")
    if name not in METHODS:
        raise _unknown("method", name, METHODS)
    return METHODS[name]


def _keys(table: str, entry: Table) -> Keys:
    reading = dict.fromkeys(READING_KEYWORDS, False)
    match table:
        case "read":
            return reading
        case "results":
            return {"files": True, "replaces": False, "reason": False, **reading}
        case "comparison":
            return keys_of(Comparison, skip=1)
        case "exclude":
            return {"lab": True, **keys_of(Comparison.exclude, skip=1)}
        case "evaluate":
            return {"method": False, **keys_of(method_of(entry).function, skip=1), "leave_one_out": False}
        case "link":
            return {key: required for key, required in keys_of(link, skip=1).items() if key != "regional"}
        case "report":
            return keys_of(writers.html, skip=2)
        case "write":
            return {"formats": False, "participants": False}
        case _:
            return keys_of(getattr(Comparison, table), skip=1)


def _unknown(what: str, given: str, known: Collection[str]) -> InputError:
    nearest = difflib.get_close_matches(given.lower(), known, n=1)
    guess = f" Did you mean {nearest[0]}?" if nearest else ""
    if given in ("U", "U_rel") and nearest:
        guess = f" Give {nearest[0]}, which is a standard uncertainty: divide {given} by its k."
    return InputError(
        f"there is no {what} {reprlib.repr(given)}.{guess} The {what}s are {listing(list(known), 40)}."
    )


def _toml(data: bytes) -> Tables:
    if len(data) > MAX_BYTES:
        raise InputError(
            f"it is over the limit of {MAX_BYTES / 1e6:.0f} MB for a round file. Keep the results in other files."
        )
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line} is not UTF-8 text. Save the round file with the encoding UTF-8."
        ) from None
    # tomllib needs memory for the square of the number of parts.
    if _TOO_MANY_PARTS.search(_TEXT_OR_COMMENT.sub('""', text)):
        raise InputError(f"a key has more than {MAX_KEY_PARTS} dotted parts, which is the limit. Shorten it.")
    try:
        return tomllib.loads(text + "\n")  # so that a fault in the last line has that line's number
    except tomllib.TOMLDecodeError as error:
        message = f"this is not valid TOML: {error}."
        if number := re.search(r"\(at line ([0-9]+), column [0-9]+\)$", str(error)):
            faulty = text.split("\n")[int(number[1]) - 1].strip()[:200]
            message = f"{message} {_advice_on(faulty)}".rstrip() + f"\n    {xml_safe(faulty)}"
        raise InputError(message) from None
    except (RecursionError, ValueError):
        raise InputError("a value is nested too deeply, or a number is too long. Simplify it.") from None


def _advice_on(line: str) -> str:
    """How to mend a line of TOML, or "" if its fault is none of the usual ones."""
    with suppress(tomllib.TOMLDecodeError):
        tomllib.loads(line)
        return ""  # the fault is in its place, as with a key that is given twice
    bare = _TEXT_OR_COMMENT.sub('""', line)
    otherwise = "Write / between folders." if re.search(r'"[^"]*\\[^"]', line) else ""
    return next((advice for pattern, advice in _ADVICE.items() if re.search(pattern, bare)), otherwise)


def _check_version(given: object) -> None:
    if given is None:
        raise InputError(
            f"format_version is missing. Put format_version = {FORMAT_VERSION} above the first table."
        )
    if (version := checks.whole(given, "format_version", 1)) > FORMAT_VERSION:
        raise InputError(
            f"its format is version {version}, and this polycomp reads up to {FORMAT_VERSION}. Upgrade."
        )


def _check_shape(table: str, content: object) -> None:
    if table not in ORDER:
        if not isinstance(content, dict | list):
            raise InputError(f"{reprlib.repr(table)} stands above the first table. Move it into its table.")
        raise _unknown("table", table, ORDER)
    if table not in REPEATED:
        if not isinstance(content, dict):
            raise InputError(f"{table} is one table. Start it with [{table}], in single brackets.")
    elif not isinstance(content, list) or not all(isinstance(entry, dict) for entry in content):
        raise InputError(f"{table} may repeat. Start each with [[{table}]], in double brackets.")
    elif len(content) > MAX_ENTRIES:
        raise InputError(
            f"[[{table}]] repeats more than {MAX_ENTRIES:,} times, which is the limit. Use fewer."
        )


def _check_write(write: Table) -> None:
    formats = write.get("formats", DEFAULT_FORMATS)
    if not isinstance(formats, list):
        raise InputError(f'formats is {reprlib.repr(formats)}. Give a list, such as ["docx", "xlsx"].')
    for ending in formats:
        checks.choice(ending, "A format", WRITERS)
    if checks.flag(write.get("participants", False), "participants") and not formats:
        raise InputError(
            "participants needs a format, and formats is empty. Add one, or leave out participants."
        )
