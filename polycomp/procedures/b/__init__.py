"""Procedure B of the BIPM guidelines: section 6 and appendix B."""

from polycomp.procedures.b.evaluation import MonteCarloEvaluation, procedure_b

__all__ = ["MonteCarloEvaluation", "procedure_b"]
