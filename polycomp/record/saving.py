"""`save` and `load`: the record of an evaluation, which is a JSON file of its inputs, method and outcome.

`load` evaluates the inputs again, and compares the result with the saved outcome. For a record of an earlier
release, `migration` updates the format, and `corrections` applies what has been corrected since.
"""

from __future__ import annotations

import json
import platform
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import scipy

from polycomp.basics import checks, files
from polycomp.basics.errors import InputError
from polycomp.basics.frozen import copy_with
from polycomp.comparison.withheld_dates import with_dates_withheld
from polycomp.evaluation.overall import obstacle
from polycomp.methods.registry import PROCEDURES
from polycomp.model.lab import Lab
from polycomp.model.notes import for_every_report, for_pilot
from polycomp.numerics.arrays import Array
from polycomp.record import corrections, migration
from polycomp.record.encoding import decode_comparison, decode_lab, encode_comparison, encode_lab
from polycomp.results.result import Evaluation, as_result
from polycomp.typing import PathLike, XLike
from polycomp.version import __version__

FORMAT, FORMAT_VERSION = "polycomp-record", 4
_MOST_VALUES, _MOST_LISTS = 5_000_000, 1_000_000
_MOST_POINTS = 50  # at which the outcome is written down


def versions() -> dict[str, str]:
    return {
        "polycomp": __version__,
        "python": platform.python_version(),
        "numpy": np.__version__,
        "scipy": scipy.__version__,
    }


def save(result: Evaluation, path: PathLike) -> None:
    """Write the record of a result as JSON.

    It holds the inputs in full precision, the method with its options and seed, the versions and the outcome.

    Parameters
    ----------
    result : Evaluation
        From any numerical procedure.
    path : str or path
        The file. It is written whole or not at all.

    Raises
    ------
    InputError
        If an input is a Python function, or if the path cannot be written or is one of the input files.
    """
    comparison = as_result(result).comparison
    files.check_target(path, comparison.protected_files)
    files.check_ending(path, "save", (".json",))
    domain = comparison.domain
    x = domain.nominal()[:_MOST_POINTS]
    if domain.series:  # a list of x could not tell them apart, so the outcome is saved for every point
        outcome = {**_outcome(result, None), **_further_outcome(result, domain.edges)}
        outcome["points"] = list(
            zip(domain.shown(domain.edges).tolist(), domain.series_at(domain.edges), strict=True)
        )
    else:
        outcome = {**_outcome(result, domain.argument(x)), **_further_outcome(result, x)}
    record = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "versions": versions(),
        **encode_evaluation(result),
        "outcome": outcome,
    }
    data = json.dumps(record, indent=1, ensure_ascii=False, allow_nan=False).encode(errors="backslashreplace")
    if len(data) >= files.MAX_BYTES:
        raise InputError(
            f"The record would be over {files.MAX_BYTES / 1e6:.0f} MB, and could not be loaded. Use fewer points."
        )
    files.write_atomically(path, data + b"\n", comparison.protected_files)


def load(path: PathLike) -> Evaluation:
    """Open a record, and evaluate it again.

    Parameters
    ----------
    path : str or path
        A file that `save` wrote, in this version or an earlier one.

    Returns
    -------
    Evaluation
        If it differs from the outcome that was saved, its first note says so, and names any correction of
        polycomp that is the cause.

    Raises
    ------
    InputError
        If the file is damaged, is not a record, or is from a later version.
    """
    file = files.as_path(path)
    data = files.read_bytes(file)
    try:
        _check_size(data)
        record = json.loads(data, object_pairs_hook=_without_repeated_keys)
        if not isinstance(record, dict) or record.get("format") != FORMAT:
            raise InputError("it is not a polycomp record. Read data files with pc.read.")
        if (version := checks.whole(record["format_version"], "format_version", 1)) > FORMAT_VERSION:
            raise InputError(
                f"its format is version {version}, and this polycomp reads up to {FORMAT_VERSION}. Upgrade."
            )
        result, record = _as_saved(migration.upgraded(record, version), version)
        return result if version == FORMAT_VERSION else _corrected(result, record, version)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"{file.name} is damaged, or is not a polycomp record: {cause}. Use an unedited copy."
        ) from None


def _as_saved(record: dict[str, Any], version: int) -> tuple[Evaluation, dict[str, Any]]:
    """Evaluate the saved inputs, with a note if the outcome differs. Also return the record, with any unit mended."""
    may_lack_unit = version < 3 and migration.has_outside_reference(record)
    try:
        result = decode_evaluation(record)
    except InputError as error:
        if not may_lack_unit:
            raise
        if mended := _with_reference_converted(record):
            return mended
        raise InputError(f"{error} {migration.UNIT_IS_LOST}") from None
    if _gives_saved_outcome(result, record):
        return result, record
    if may_lack_unit and (mended := _with_reference_converted(record)):
        return mended
    if version < FORMAT_VERSION and corrections.of_method(result):
        return result, record  # the corrections explain the difference, and `_corrected` names them
    written = ", ".join(f"{name} {number}" for name, number in record["versions"].items())
    warning = (
        f"These results differ from the outcome saved in the record, which {written} wrote. "
        "Either the file was edited, or this version computes them differently."
    )
    advice = migration.UNIT_IS_LOST if may_lack_unit else "Evaluate again from the original data."
    return copy_with(result, load_notes=(for_every_report(warning, advice),)), record


def _corrected(as_saved: Evaluation, record: dict[str, Any], version: int) -> Evaluation:
    """The result of an old record, with a note on the corrections that change its outcome."""
    of_method = corrections.of_method(as_saved)
    if _gives_saved_outcome(as_saved, record):
        of_method, changes = [], list(corrections.changes_in_outcome(as_saved, record["outcome"], version))
    else:
        changes = []
    changes += corrections.of_verdict(as_saved)
    record, of_inputs = corrections.with_inputs_corrected(record)
    result = decode_evaluation(record) if of_inputs else as_saved
    causes, doubts = [*of_inputs, *of_method, *changes], map(for_pilot, corrections.doubts(result))
    if not causes:
        return copy_with(as_saved, load_notes=(*as_saved.load_notes, *doubts))
    unchanged = " The reference value and the degrees of equivalence are unchanged."
    extent = "" if of_inputs or of_method else unchanged
    note = (
        f"This record is from an earlier polycomp, and corrections since then change its outcome: "
        f"{'; '.join(causes)}.{extent}"
    )
    return copy_with(result, load_notes=(*as_saved.load_notes, for_pilot(note), *doubts))


def _with_reference_converted(record: dict[str, Any]) -> tuple[Evaluation, dict[str, Any]] | None:
    """The result of an old record whose outside reference was in another unit, if its outcome shows which."""
    if "reference" not in record["options"]:
        return None
    for reference in migration.in_other_units(decode_lab(record["options"]["reference"]), record["outcome"]):
        mended = {**record, "options": {**record["options"], "reference": encode_lab(reference)}}
        with suppress(InputError):
            result = decode_evaluation(mended)
            if _gives_saved_outcome(result, record):
                return result, mended
    return None


def _check_size(data: bytes) -> None:
    """Refuse a file that would fill the memory. Parsed JSON can take thirty times its size."""
    if data.count(b",") > _MOST_VALUES or data.count(b"[") + data.count(b"{") > _MOST_LISTS:
        raise InputError(
            f"it holds over {_MOST_VALUES:,} values or {_MOST_LISTS:,} lists, which is the limit for a record. "
            "Use an unedited copy."
        )


def _without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(entries := dict(pairs)) < len(pairs):
        raise ValueError("a key is given twice")
    return entries


def _outcome(result: Evaluation, x: XLike | None) -> dict[str, Any]:
    at = result.at(x)
    return {
        "verdict": result.verdict,
        "consistent": result.consistent,
        "discrepant": list(result.discrepant),
        "x": None if x is None else at.x.tolist(),
        **{name: _listed(getattr(at, name)) for name in ("reference", "u_reference", "chi2", "d", "U")},
    }


def _further_outcome(result: Evaluation, x: Array) -> dict[str, Any]:
    """The results that follow from the main outcome. `load` checks some, in records of earlier formats only."""
    analysis = result.analysis
    further = {"u_supported": _listed(analysis.u_supported(x))}
    if not obstacle(analysis.method):
        further["overall_probability"] = {
            "check": analysis.overall.check.probability,
            "labs": _listed(analysis.overall.labs),
        }
        further["U_overall"] = _listed(analysis.U_overall(x))
    further["stability_overall_probability"] = result.findings.stability_probability
    further["inconclusive"] = list(result.inconclusive)
    return further


def _listed(values: Array) -> object:
    return np.ma.masked_invalid(values).tolist()


def _gives_saved_outcome(result: Evaluation, record: dict[str, Any]) -> bool:
    """Whether `result` matches the saved outcome, to rounding or a millionth of u. The verdict's words may differ."""
    saved = record["outcome"]
    found = _outcome(result, saved["x"])
    scales = {"reference": "u_reference", "u_reference": "u_reference", "d": "U", "U": "U", "chi2": "chi2"}
    for name, scale in scales.items():
        old, new, u = (np.array(values, dtype=float) for values in (saved[name], found[name], found[scale]))
        allowed = 1e-6 * np.nan_to_num(u)
        if name == "chi2":
            allowed += 1e-6
        if old.shape != new.shape or not np.isclose(old, new, rtol=1e-14, atol=allowed, equal_nan=True).all():
            return False
    return all(saved[name] == found[name] for name in ("consistent", "discrepant"))


def encode_evaluation(result: Evaluation) -> dict[str, Any]:
    """All that is needed to make a result again."""
    return {
        "method": checks.choice(result.method, "The method of a record", PROCEDURES),
        "options": {name: _encode_option(name, value) for name, value in result.options.items()},
        "leave_one_out": result.analysis.method.leaves_one_out,
        "comparison": encode_comparison(result.comparison),
    }


def decode_evaluation(data: dict[str, Any]) -> Evaluation:
    options = {name: _decode_option(name, value) for name, value in data["options"].items()}
    procedure = PROCEDURES[checks.choice(data["method"], "method", PROCEDURES)]
    comparison = decode_comparison(data["comparison"])
    if comparison.remarks.is_coded:
        comparison = with_dates_withheld(comparison, options.get("reference"))
    result = procedure(comparison, **options)
    leaves_one_out = checks.flag(data.get("leave_one_out", False), "leave_one_out")
    return result.leave_one_out() if leaves_one_out else result


def _encode_option(name: str, value: Any) -> Any:
    if name == "estimator" and callable(value):
        raise InputError(
            "The estimator is a Python function, which a record cannot hold. Use a named one, or write a report."
        )
    if name == "distributions":
        if isinstance(value, Mapping):
            return {"by_lab": {lab: _encode_distribution(one) for lab, one in value.items()}}
        return _encode_distribution(value)
    if isinstance(value, Evaluation):
        return encode_evaluation(value)
    if name == "key":
        return [encode_lab(lab) for lab in value]
    return encode_lab(value) if isinstance(value, Lab) else value


def _decode_option(name: str, value: Any) -> Any:
    if name == "distributions":
        if isinstance(value, dict) and "by_lab" in value:
            return {lab: _decode_distribution(one) for lab, one in value["by_lab"].items()}
        return _decode_distribution(value)
    if name in ("key", "regional"):
        return decode_evaluation(value) if isinstance(value, dict) else [decode_lab(lab) for lab in value]
    return decode_lab(value) if name in ("reference", "u_reference") and isinstance(value, dict) else value


def _encode_distribution(given: Any) -> Any:
    if given is None or isinstance(given, str):
        return given
    if isinstance(given, tuple | list):
        return ["t", float(given[1])]
    from scipy import stats

    family: Any = getattr(given, "dist", given)
    name = getattr(family, "name", "")
    if type(getattr(stats, name, None)) is not type(family):
        raise InputError(
            "A record can hold only SciPy's named distributions, such as scipy.stats.t(5). Use one of those."
        )
    keywords = {key: float(value) for key, value in getattr(given, "kwds", {}).items()}
    return {"scipy": name, "args": list(map(float, getattr(given, "args", ()))), "keywords": keywords}


def _decode_distribution(data: Any) -> Any:
    if not isinstance(data, dict):
        return tuple(data) if isinstance(data, list) else data
    from scipy import stats

    if not isinstance(family := getattr(stats, data["scipy"]), stats.rv_continuous | stats.rv_discrete):
        raise ValueError(f"{data['scipy']} is not a distribution")
    return family(*data["args"], **data["keywords"])
