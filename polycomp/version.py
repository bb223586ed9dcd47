"""The version of polycomp."""

__version__ = "0.1.0"
