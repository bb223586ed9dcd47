"""Adjust the docstrings for the generated reference: hide what is internal, and link to the manual."""

import inspect
import re

from pages import DOCS, with_page_links
from sphinx.application import Sphinx

INTERNAL = "For the later stages"

_LISTED = re.findall(r"^ +~(polycomp\.\S+)$", (DOCS / "python.md").read_text("utf-8"), re.MULTILINE)
TYPES = {name: path for path in _LISTED if (name := path.rpartition(".")[2])[0].isupper()}
"""The words in a docstring's types that become links."""
TYPES |= {
    "curve-like": "polycomp.typing.CurveLike",
    "AreaParameters": "polycomp.pressure.AreaParameters",
    "Harmonization": "polycomp.flow.Harmonization",
    "SymbolicEquivalence": "polycomp.symbolic.SymbolicEquivalence",
    "SymbolicEvaluation": "polycomp.symbolic.SymbolicEvaluation",
}


def skip(app: Sphinx, what: str, name: str, member: object, skipped: bool, options: object) -> bool | None:
    """Of a class, show methods and properties. Its own docstring describes its plain attributes."""
    if what != "class" or inspect.isclass(member):
        return None
    if not (inspect.isroutine(member) or isinstance(member, property)):
        return True
    if name.startswith("_"):
        return name != "__getitem__"
    return True if (inspect.getdoc(member) or "").startswith(INTERNAL) else None


def add_links(app: Sphinx, what: str, name: str, member: object, options: object, lines: list[str]) -> None:
    text = with_page_links("\n".join(lines))
    text = re.sub(r"(?<![\w|`])\|(\S[^|\n]*)\|", r"\\|\1\\|", text)  # |E_n| is not a substitution
    if callable(member) and member.__module__.startswith("polycomp") and what != "exception":
        for parameter in inspect.signature(member).parameters:  # so that `labs` does not link to plot.labs
            text = re.sub(rf"(?<!`)`{parameter}`(?!`)", f"``{parameter}``", text)
    lines[:] = text.split("\n")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("autodoc-skip-member", skip)
    app.connect("autodoc-process-docstring", add_links, priority=400)
    return {"parallel_read_safe": True}
