"""For a lab's own report: its outcome and the method, in words that name no other lab.

An assigned reference, or a link to a key comparison (`method.key`), names labs in its description, so that is not used.
"""

from __future__ import annotations

import math

from polycomp.basics import rounding
from polycomp.comparison.comparison import row_of
from polycomp.model.lab import Lab
from polycomp.model.notes import reported_to
from polycomp.report.draft import key_name
from polycomp.report.render.document import Paragraph
from polycomp.results.lab_tables import shows_overall
from polycomp.results.result import Evaluation
from polycomp.results.verdict import description, opening


def outcome(result: Evaluation, name: str) -> Paragraph:
    """The paragraph that tells the lab `name` whether it is discrepant, and where."""
    analysis, method, row = result.analysis, result.analysis.method, row_of(result.comparison, name)
    if method.reference == name:
        return Paragraph(f"{name} is the reference, so its d is zero and it is not tested.", "passed")
    words, largest = method.words, float(analysis.largest_En[row])
    of_key = f" of {key_name(result)}" if method.key else ""
    against = f"Against the reference value{of_key}, {name} is"
    if math.isnan(largest):
        return Paragraph(f"{against} not tested: there is no reference value where it has a result.")
    failures = analysis.discrepant[row]
    sentences = [
        words.clause(f"{against} discrepant", failures) if failures else f"{against} not discrepant",
        f"{'Its largest' if analysis.domain.has_x else 'Its'} |E_n| is {rounding.against(largest, 1, -2)}",
    ]
    if fails_test := name in analysis.failed_tests:
        sentences.append("It fails the test of its whole curve")
    if where := analysis.inconclusive[row]:
        sentences.append(words.clause("The outcome is inconclusive", where))
    if where := analysis.unjudged[row]:
        start = "The link gives no result" if method.key else "It is not tested"
        sentences.append(words.clause(start, where))
    if failures and shows_overall(analysis):
        probability = rounding.probability(float(analysis.overall.labs[row]), method.alpha)
        sentences.append(
            f"Overall probability: {probability} (for that |E_n|, allowing for testing the whole range)"
        )
    return Paragraph(". ".join(sentences) + ".", "failed" if failures or fails_test else "passed")


def doubts(result: Evaluation, name: str) -> list[str]:
    """The sentences of the verdict that the lab may read, except the `opening` ones, which precede its outcome."""
    method, findings = result.analysis.method, result.findings
    # For a link, leave out the χ² check and the caveats on the standard: the regional result already gives them.
    verdict = method.verdict(findings) if method.key else result.typed_verdict
    sentences = reported_to((note for note in verdict if note not in opening(findings)), name)
    if name in findings.inconclusive:
        sentences.append(
            "Inconclusive means that your result is not discrepant, but cannot confirm your u: what the transfer "
            f"standard adds to u(d) is more than {result.comparison.transfer_limit:g} times your own part."
        )
    return sentences


def method_in_words(result: Evaluation) -> str:
    method = result.analysis.method
    if method.key:
        return (
            f"Link: y is the reference value of {key_name(result)}, carried over by the labs that took part in both "
            f"comparisons. {method.criterion}"
        )
    if method.reference is not None:
        source = "from outside the comparison" if isinstance(method.reference, Lab) else "one lab's result"
        return f"Assigned reference: y is {source}. {method.criterion}"
    return f"{method.title}: {description(method)}"
