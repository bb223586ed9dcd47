"""The method and the outcome of the checks, in words."""

from __future__ import annotations

from collections.abc import Iterator

from polycomp.basics.checks import listing
from polycomp.comparison.circulation import MAX_DRIFT
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.method import Method


def description(method: Method) -> str:
    sentences = list(method.description())
    if method.leaves_one_out:
        sentences.append(
            "Each lab's d is taken from the reference of the other labs, as if it alone were excluded, and not from y."
        )
    return " ".join(sentences)


def verdict(method: Method, findings: Findings) -> str:
    words = method.words
    if findings.inconsistent:
        sentences = [words.clause("The comparison is inconsistent", findings.inconsistent) + "."]
    elif findings.untested:
        sentences = ["The check passes where it can be made, which is not everywhere."]
    else:
        sentences = [f"The comparison is consistent{words.everywhere}."]
    sentences += method.verdict(findings)
    sentences += _untested(method, findings)
    sentences += _stability(method, findings)
    if findings.nearly_one_point:
        near = f"{listing(words.points(findings.nearly_one_point))} {method.comparison.x_unit}".strip()
        sentences.append(
            f"Some labs' x nearly coincide, such as {near}, but are different points, so those labs are not "
            "compared with each other. Move them to their nominal x, with at_nominal([...]) or --nominal; or fit "
            "curves, with fit(degree) or --fit DEGREE."
        )
    if names := list(findings.inconclusive):
        sentences.append(f"The transfer standard leaves the outcome inconclusive for {listing(names, 7)}.")
    return " ".join(sentences)


def _untested(method: Method, findings: Findings) -> Iterator[str]:
    causes = {
        "fewer than two included labs are present": findings.too_few_labs,
        **{obstacle.value: where for obstacle, where in findings.unsolved.items()},
        "the key comparison has no D for a linking lab there": findings.unlinked,
    }
    for cause, where in causes.items():
        if where and findings.untested:
            yield f"{method.info.untested} {method.words.where(where)}: {cause}."


def _stability(method: Method, findings: Findings) -> Iterator[str]:
    words, circulation = method.words, method.comparison.setup.circulation
    failure = words.clause("The repeats fail the stability test", findings.unstable)
    if findings.unstable and circulation.transfer_from_range:
        yield f"{failure}; the uncertainty of the transfer standard allows for their scatter."
    elif findings.unstable:
        remedies = ['u_transfer="range" (--u-transfer range)']
        if circulation.middle is not None and circulation.drift < MAX_DRIFT:
            remedies.insert(0, f"drift={circulation.drift + 1} (--drift {circulation.drift + 1})")
        yield f"{failure}, so the model of the standard is in doubt. Check u_random, or try {' or '.join(remedies)}."
    if findings.stability_untested:
        subject = "The drift model" if circulation.drift else "The standards' stability"
        untested = words.clause(f"{subject} is untested", findings.stability_untested)
        yield f"{untested}: the repeats leave no degrees of freedom."
