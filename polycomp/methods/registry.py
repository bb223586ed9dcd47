"""The one list of procedures, which serves the record and the command."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from polycomp.methods.assigned import assigned_reference
from polycomp.methods.hierarchical import hierarchical_bayes
from polycomp.methods.linear_pool import linear_pool
from polycomp.methods.link import link
from polycomp.methods.mean_and_median import arithmetic_mean, median_reference
from polycomp.methods.power_moderated import power_moderated_mean
from polycomp.methods.procedure_a import procedure_a
from polycomp.methods.procedure_b import procedure_b
from polycomp.methods.random_effects import random_effects
from polycomp.methods.whole_curve import whole_curve
from polycomp.results.result import Evaluation


class Command(NamedTuple):
    """A choice of ``--procedure``: the function, and the keyword arguments that the choice fixes."""

    function: Callable[..., Evaluation]
    fixed: Mapping[str, object] = {}


COMMANDS = {
    "a": Command(procedure_a),
    "b": Command(procedure_b),
    "whole-curve": Command(whole_curve),
    "paule-mandel": Command(random_effects, {"method": "paule-mandel"}),
    "dersimonian-laird": Command(random_effects, {"method": "dersimonian-laird"}),
    "power-moderated": Command(power_moderated_mean),
    "hierarchical-gaussian": Command(hierarchical_bayes, {"effects": "gaussian"}),
    "hierarchical-laplace": Command(hierarchical_bayes, {"effects": "laplace"}),
    "linear-pool": Command(linear_pool),
    "mean": Command(arithmetic_mean),
    "mean-scatter": Command(arithmetic_mean, {"uncertainty": "scatter"}),
    "median": Command(median_reference),
    "assigned": Command(assigned_reference),
    "link": Command(link),
}

PROCEDURES = {command.function.__name__: command.function for command in COMMANDS.values()}
"""``PROCEDURES[result.method](result.comparison, **result.options)`` gives the result again."""
