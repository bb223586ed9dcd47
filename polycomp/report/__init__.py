"""Reports that can be circulated: one HTML file, or an Excel workbook with the same tables."""

from polycomp.report.page import html
from polycomp.report.workbook import excel

__all__ = ["excel", "html"]
