"""The one exception that polycomp raises on purpose, and its warning about doubtful input."""

import inspect
import warnings


class InputError(ValueError):
    """Input that cannot be evaluated. The message names the cause and the remedy."""


class InputWarning(UserWarning):
    """Input that may be right, but is more often a mistake. The result says the same in its verdict or notes."""


def warn(text: str) -> None:
    """Give an `InputWarning` that points to the user's own line of code."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("polycomp", "functools"):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, InputWarning, stacklevel=level)
