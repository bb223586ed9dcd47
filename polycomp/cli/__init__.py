"""The ``polycomp`` command. Start at `command.main`."""

from polycomp.cli.command import main

__all__ = ["main"]
