"""The one exception that polycomp raises on purpose."""


class InputError(ValueError):
    """Input that cannot be evaluated. The message names the cause and the remedy."""
