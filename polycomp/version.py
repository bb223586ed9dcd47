"""The version of polycomp."""

__version__ = "0.2.0"
