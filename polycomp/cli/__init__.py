"""The ``polycomp`` command."""

from polycomp.cli.evaluate import main

__all__ = ["main"]
