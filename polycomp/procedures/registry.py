"""The procedures, by the name that a result gives as its `method`."""

from collections.abc import Callable

from polycomp.procedures.a import procedure_a
from polycomp.procedures.assigned import assigned_reference
from polycomp.procedures.b import procedure_b
from polycomp.procedures.mean import arithmetic_mean
from polycomp.procedures.random_effects import random_effects
from polycomp.procedures.whole_curve import whole_curve
from polycomp.results.evaluation import Evaluation

PROCEDURES: dict[str, Callable[..., Evaluation]] = {
    "procedure_a": procedure_a,
    "procedure_b": procedure_b,
    "random_effects": random_effects,
    "arithmetic_mean": arithmetic_mean,
    "assigned_reference": assigned_reference,
    "whole_curve": whole_curve,
}
"""``PROCEDURES[result.method](result.comparison, **result.options)`` gives the result again."""
