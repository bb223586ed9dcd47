"""Gas flow, after van den Brink, van der Beek and Landheer, '"Quadratic weighing", applied in harmonization'."""

from polycomp.flow.harmonization import Harmonization, Harmonized, harmonize
from polycomp.flow.means import residuals, weights, youden
from polycomp.flow.reynolds_number import reynolds

__all__ = ["Harmonization", "Harmonized", "harmonize", "residuals", "reynolds", "weights", "youden"]
