"""Interlaboratory comparisons whose results are curves.

>>> import polycomp as pc
>>> pc.procedure_a(pc.datasets.cem_points().fit(1)).discrepant
('Lab 1', 'Lab 2')
"""

import importlib
from typing import TYPE_CHECKING, Any

from polycomp.basics.errors import InputError
from polycomp.comparison.comparison import Comparison
from polycomp.methods.assigned import assigned_reference
from polycomp.methods.consistent_subsets import largest_consistent_subsets
from polycomp.methods.hierarchical import hierarchical_bayes
from polycomp.methods.linear_pool import linear_pool
from polycomp.methods.link import link
from polycomp.methods.mean_and_median import arithmetic_mean, median_reference
from polycomp.methods.power_moderated import power_moderated_mean
from polycomp.methods.procedure_a import procedure_a
from polycomp.methods.procedure_b import procedure_b
from polycomp.methods.random_effects import random_effects
from polycomp.methods.whole_curve import whole_curve
from polycomp.model.lab import Lab
from polycomp.results.anonymity import anonymize, lab_codes
from polycomp.results.equivalence import Equivalence
from polycomp.results.result import Evaluation
from polycomp.results.side_by_side import compare_references
from polycomp.version import __version__

if TYPE_CHECKING:
    from polycomp import datasets, flow, plot, pressure, report, symbolic, weighing
    from polycomp.reading import read, read_labs
    from polycomp.record.saving import load, save
    from polycomp.rounds.blank_form import write_form
    from polycomp.rounds.round_file import read_round

__all__ = [
    "Comparison",
    "Equivalence",
    "Evaluation",
    "InputError",
    "Lab",
    "__version__",
    "anonymize",
    "arithmetic_mean",
    "assigned_reference",
    "compare_references",
    "datasets",
    "flow",
    "hierarchical_bayes",
    "lab_codes",
    "largest_consistent_subsets",
    "linear_pool",
    "link",
    "load",
    "median_reference",
    "plot",
    "power_moderated_mean",
    "pressure",
    "procedure_a",
    "procedure_b",
    "random_effects",
    "read",
    "read_labs",
    "read_round",
    "report",
    "save",
    "symbolic",
    "weighing",
    "whole_curve",
    "write_form",
]


_MODULE_OF_FUNCTION = {
    "read": "reading",
    "read_labs": "reading",
    "load": "record.saving",
    "save": "record.saving",
    "read_round": "rounds.round_file",
    "write_form": "rounds.blank_form",
}


def __getattr__(name: str) -> Any:
    """Load a submodule, or a function that reads or writes files, on first use. This keeps the import quick."""
    if name in _MODULE_OF_FUNCTION:
        return getattr(importlib.import_module(f"{__name__}.{_MODULE_OF_FUNCTION[name]}"), name)
    if name in __all__:
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
