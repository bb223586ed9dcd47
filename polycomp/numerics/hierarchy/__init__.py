"""The Bayesian hierarchical model value_i = μ + λ_i + ε_i, solved by quadrature. `model` defines the symbols."""

from polycomp.numerics.hierarchy.refinement import FEWEST, posterior

__all__ = ["FEWEST", "posterior"]
