"""Procedure A in exact arithmetic, as SymPy expressions."""

from polycomp.symbolic.exact_result import SymbolicEquivalence, SymbolicEvaluation, procedure_a

__all__ = ["SymbolicEquivalence", "SymbolicEvaluation", "procedure_a"]
