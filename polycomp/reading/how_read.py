"""The notes that say how files' columns were read."""

from __future__ import annotations

from polycomp.basics.checks import listing
from polycomp.reading.columns.headers import Column
from polycomp.reading.columns.table import Table
from polycomp.reading.columns.vocabulary import INDEXED

_MEANINGS = {
    "u": "standard u",
    "U": "expanded U",
    "u_rel": "relative standard u",
    "U_rel": "relative expanded U",
    "u2": "variance",
    "dof": "degrees of freedom",
    "u_": "coefficients of u(x)",
    "U_": "coefficients of expanded U(x)",
    "u2_": "coefficients of u²(x)",
    "a": "ascending coefficients",
    "cov_": "their covariance",
}


def how_read(tables: list[Table], k: float | None, decimal_mark: str | None) -> str:
    """What follows "was read with"."""
    headers: dict[str, list[str]] = {}
    for table in tables:
        for role, column in sorted(table.roles.items(), key=lambda item: item[1].index):
            headers.setdefault(_meaning(role, table), []).append(_shown(table, role, column))
    parts = []
    for meaning, texts in headers.items():
        distinct = list(dict.fromkeys(texts))
        parts.append(f"{meaning} from {listing(distinct, 4)}")
    if any({"u", "U"} <= set(table.roles) or {"u_rel", "U_rel"} <= set(table.roles) for table in tables):
        parts.append("the less rounded of u and U/k, where a row has both")
    if tables[0].lab is not None:
        parts.append("a group of columns for each lab")
    if k:
        parts.append(f"k = {k:g} as given")
    if decimal_mark == ",":
        parts.append("decimal commas")
    return "; ".join(parts)


def _shown(table: Table, role: str, column: Column) -> str:
    """Forms that differ only in the unit of x or the value share a note; another gives the conversion."""
    if column.index in table.outside and not column.text.endswith(":"):
        return column.text
    return repr(column.name if table.is_form and role in ("x", "value") else column.text)


def gathered(hows: dict[str, str], notes: dict[str, list[str]]) -> list[str]:
    """Each note once, with the inputs that it is about, unless it is about all. Both are by the input's name."""
    lines = []
    for how, names in _sharing({name: [how] for name, how in hows.items()}).items():
        lines.append(f"{_these(names, list(hows))} {'were' if len(names) > 1 else 'was'} read with {how}.")
    for note, names in _sharing(notes).items():
        needs_no_name = len(names) == len(notes) or note.startswith(names[0])
        lines.append(note if needs_no_name else f"{_these(names, list(notes))}: {note}")
    return lines


def _sharing(texts: dict[str, list[str]]) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for name, own in texts.items():
        for text in dict.fromkeys(own):
            names.setdefault(text, []).append(name)
    return names


def _these(names: list[str], every: list[str]) -> str:
    others = [name for name in every if name not in names]
    if len(names) <= 3 or len(others) >= len(names):
        return listing(names, 1000)
    return f"All but {listing(others, 1000)}" if others else f"All {len(names)} tables"


def _meaning(role: str, table: Table) -> str:
    if role == "a0" and "lambda" in table.roles:
        return "A0"
    if indexed := INDEXED.fullmatch(role):
        family = indexed[1] or "cov_"
        return _MEANINGS[family]
    return _MEANINGS.get(role, role)
