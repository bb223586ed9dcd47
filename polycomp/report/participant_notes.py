"""For a lab's own report: its outcome, the caveats that bear on it, and the method, in words that name no other lab.

A method with an assigned reference or a key names labs in its own sentences, so those are not used here.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from polycomp.basics import rounding
from polycomp.basics.once import once
from polycomp.comparison.participants import row_of
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.secondary_checks import ODD_RATIO, odd_uncertainties
from polycomp.model.lab import Lab, label_of
from polycomp.model.statements import stated_points
from polycomp.report.document import Paragraph
from polycomp.report.draft import key_name
from polycomp.report.participant_inputs import measurements_of
from polycomp.results.lab_tables import shows_overall
from polycomp.results.result import Evaluation
from polycomp.results.verdict import description


def outcome(result: Evaluation, name: str) -> Paragraph:
    analysis, method, row = result.analysis, result.analysis.method, row_of(result.comparison, name)
    if method.reference == name:
        return Paragraph(f"{name} is the reference, so its d is zero and it is not tested.", "passed")
    words, largest = method.words, float(analysis.largest_En[row])
    against = f"Against the reference value{f' of {key_name(result)}' if method.key else ''}, {name} is"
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
        sentences.append(
            words.clause("The link gives no result" if method.key else "It is not tested", where)
        )
    if failures and shows_overall(analysis):
        probability = rounding.probability(float(analysis.overall.labs[row]), method.alpha)
        sentences.append(
            f"Overall probability: {probability} (for that |E_n|, allowing for testing the whole range)"
        )
    return Paragraph(". ".join(sentences) + ".", "failed" if failures or fails_test else "passed")


def doubts(result: Evaluation, name: str) -> Iterator[str]:
    """What the reader must know together with the outcome."""
    method, findings = result.analysis.method, _findings_for(result, name)
    words = method.words
    if name in findings.inconclusive:
        yield (
            "Inconclusive means that your result passes, but cannot confirm your u: what the transfer standard "
            f"adds to u(d) is more than {rounding.plain(result.comparison.transfer_limit)} times your own part."
        )
    if where := findings.cannot_fail.get(name):
        yield (
            f"{words.clause('This method cannot detect a large error in your result', where)}: U grows with your own "
            "deviation, so even a value very far from the others would pass."
        )
    if findings.link_fails:
        yield f"{words.clause('The linking labs disagree', findings.link_fails)}, so the link is in doubt."
    if method.key:
        return
    if findings.inconsistent and method.reference is None:
        yield f"{words.clause('The χ² check of all the included labs fails', findings.inconsistent)}."
        yield from method.verdict(findings)
    if findings.unstable:
        failure = words.clause("The repeated measurements fail the stability test", findings.stability_fails)
        if result.comparison.setup.circulation.transfer_rule:
            yield f"{failure}; u_transfer allows for their scatter."
        else:
            yield f"{failure}, so the model of the standard is in doubt, and with it your d and U."


def caveats(result: Evaluation, name: str) -> Iterator[str]:
    """The further notes that bear on the lab's result. Those on the standard come with the regional result."""
    comparison, method, findings = result.comparison, result.analysis.method, _findings_for(result, name)
    words, circulation, row = method.words, comparison.setup.circulation, row_of(comparison, name)
    if method.key:
        if findings.link_unchecked:
            yield f"{words.clause('The link rests on one lab', findings.link_unchecked)}, so it cannot be checked."
        return
    if method.reference is None and method.symmetric:  # a simulation's notes list the labs' distributions
        yield from method.notes(findings)
    if name in method.small_scatter_without:
        yield "The other labs' u_y can be below their weighted mean's, so your U may be too small."
    analysis, own = result.analysis, measurements_of(comparison, name)
    if left_out := analysis.excluded[row]:
        where = words.where(left_out) if name in comparison.included else ""
        yield f"Your result is excluded from the χ² check and from any mean or median {where}".strip() + "."
    if any(name in pair for pair in comparison.correlation):
        yield "Your result is taken as correlated with another lab's."
    if any(odd[row] for odd in once(odd_uncertainties, comparison)):
        yield f"Your u differs from the other labs' median by a factor of over {ODD_RATIO}. Check its unit."
    if any((points := stated_points(one)) and points.correction is not None for one in own):
        yield "Your points were moved to their nominal x along your own local slope, with no change to u."
    if findings.nearly_one_point:
        yield "Some labs' x nearly coincide but are different points, so those labs are not compared."
    if circulation.transfer_rule:
        yield (
            "u_transfer is estimated from the repeated measurements, but U takes it as known. From few repeats it "
            "is often too small, so a failure may come from the standard and not from the lab."
        )
    if findings.changed_budget:
        yield (
            "The uncertainty of the repeated measurements changes its shape over x from one to another, so your U may "
            "be too small, and a failure may come from that alone."
        )
    if findings.stability_untested:
        yield f"{words.clause('The stability of the standard is untested', findings.stability_untested)}."
    if any(name in gap.labs for gap in findings.gaps_with_steps):
        yield (
            "The standard had a step, and the repeated measurements cannot show on which side of it you measured. "
            "Your d rests on the date of the step."
        )
    if any(label_of(one) in found.measurements for found in findings.unbracketed for one in own):
        yield (
            "You measured outside the span of the repeated measurements, so they do not show how the standard "
            "behaved then."
        )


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


def _findings_for(result: Evaluation, name: str) -> Findings:
    """The findings, as if no other lab had failed."""
    findings = result.findings
    return replace(
        findings,
        discrepant={lab: where for lab, where in findings.discrepant.items() if lab == name},
        inconclusive={lab: where for lab, where in findings.inconclusive.items() if lab == name},
        cannot_fail={lab: where for lab, where in findings.cannot_fail.items() if lab == name},
        failed_tests=tuple(lab for lab in findings.failed_tests if lab == name),
    )
