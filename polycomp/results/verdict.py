"""The outcome of the check, in words."""

from __future__ import annotations

from polycomp.basics.checks import listing
from polycomp.comparison.wording import wording_of
from polycomp.evaluation.analysis import Analysis
from polycomp.evaluation.secondary_checks import nearly_one_point
from polycomp.results.facts import Facts
from polycomp.results.repeats_text import stability_verdict


def verdict(analysis: Analysis) -> str:
    words, info = wording_of(analysis.comparison, analysis.method.source.domain), analysis.method.info
    facts = Facts(analysis)
    if analysis.inconsistent:
        sentences = [words.clause("The comparison is inconsistent", analysis.inconsistent) + "."]
    elif analysis.untested:
        sentences = ["The check passes where it can be made, which is not everywhere."]
    else:
        sentences = [f"The comparison is consistent{words.everywhere}."]
    sentences += facts.say(info.verdict)
    if analysis.untested:
        secondary = facts.secondary
        causes = {
            "fewer than two included labs are present": secondary.too_few_labs,
            **secondary.unsolved,
            "the key comparison has no D for a linking lab there": secondary.unlinked,
        }
        sentences += [
            f"{info.untested} {words.where(where)}: {why}." for why, where in causes.items() if where
        ]
    sentences += stability_verdict(analysis, facts.secondary)
    if pair := nearly_one_point(analysis.comparison):
        near = f"{listing(words.points(pair))} {analysis.comparison.x_unit}".strip()
        sentences.append(
            f"Some labs' x nearly coincide, such as {near}, but are different points, so those labs are not "
            "compared with each other. Move them to their nominal x, with at_nominal([...]) or --nominal; or fit "
            "curves, with fit(degree) or --fit DEGREE."
        )
    if names := list(analysis.named(analysis.inconclusive)):
        sentences.append(f"The transfer standard leaves the outcome inconclusive for {listing(names, 7)}.")
    return " ".join(sentences)
