"""Print to a console that may lack Greek letters, as Windows' often does."""

from __future__ import annotations

import os
import unicodedata
from typing import TextIO

_SPELLINGS = {
    "χ²": "chi2",
    "τ": "tau",
    "λ": "lambda",
    "²": "^2",
    "·": "*",
    "×": "x",
    "−": "-",
    "–": "-",
    "±": "+/-",
    "√": "sqrt",
    "⁶": "^6",
    "⁻": "^-",
    "μ": "u",
    "µ": "u",
}


def show(text: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"

    def can_print(part: str) -> bool:
        return part.encode(encoding, "ignore").decode(encoding) == part

    for symbol, spelling in _SPELLINGS.items():
        text = text if can_print(symbol) else text.replace(symbol, spelling)
    for symbol in set(text):
        if unicodedata.category(symbol) == "Cc" and symbol != "\n":  # a control code could steer the terminal
            text = text.replace(symbol, "?")
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except BrokenPipeError:  # as under `| head`; the files are still to be written
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
