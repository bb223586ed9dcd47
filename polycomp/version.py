"""The version of polycomp."""

__version__ = "0.3.0"
