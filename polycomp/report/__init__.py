"""Reports that can be circulated: a Draft A as HTML or for Word, and a workbook with its numbers."""

from polycomp.report.writers import excel, html, word

__all__ = ["excel", "html", "word"]
