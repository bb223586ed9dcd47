"""The ``polycomp`` command."""

from polycomp.cli.command import main

__all__ = ["main"]
