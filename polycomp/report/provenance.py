"""Where a result came from."""

from __future__ import annotations

import datetime

from polycomp.basics import rounding
from polycomp.record.saving import versions
from polycomp.report.sheets import Sheet, word
from polycomp.results.result import Evaluation


def provenance(result: Evaluation) -> Sheet:
    files = [(origin.name, origin.sha256) for origin in result.comparison.origins if origin.name]
    if isinstance(key := result.options.get("key"), Evaluation):
        files += [(f"{origin.name} (key)", origin.sha256) for origin in key.comparison.origins if origin.name]
    options = [
        f"{name} = {value if isinstance(value, str | int) else rounding.plain(value)}"
        for name, value in result.options.items()
        if isinstance(value, str | int | float) and name != "max_memory"
    ]
    if result.analysis.method.leaves_one_out:
        options.append("then leave_one_out")
    facts = [
        *((name, f"SHA-256 {digest}") for name, digest in files),
        ("Procedure", f"{result.method}, with {', '.join(options)}"),
        ("Software", ", ".join(f"{name} {version}" for name, version in versions().items())),
        ("Written", f"{datetime.datetime.now(datetime.UTC):%Y-%m-%d %H:%M} UTC"),
    ]
    rows = [[word(name), word(text)] for name, text in facts]
    return Sheet("Provenance", "The input files, the procedure and the software.", ["item", "detail"], rows)
