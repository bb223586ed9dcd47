"""The method and the outcome of the checks, in words."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from polycomp.basics.checks import listing
from polycomp.comparison.circulation import Circulation
from polycomp.evaluation.findings import Findings, Gap, OtherModel, Unbracketed
from polycomp.evaluation.method import Method
from polycomp.model.dates import date_text
from polycomp.model.independence import REMEDIES
from polycomp.numerics.ranges import Ranges

_MOST_GROUPS = 3


def description(method: Method) -> str:
    sentences = list(method.description())
    if method.leaves_one_out:
        sentences.append(
            "Each lab's d is taken from the reference of the other labs, as if it alone were excluded, and not from y."
        )
    return " ".join(sentences)


def verdict(method: Method, findings: Findings) -> str:
    """With an assigned reference, the χ² check bears on no lab's outcome, so it is left out."""
    check = [_check(method, findings)] if method.reference is None else []
    return " ".join([*opening(findings), *check, *method.verdict(findings), *caveats(method, findings)])


def opening(findings: Findings) -> list[str]:
    """The sentences that come before any outcome, because they put it in doubt."""
    return [findings.low_scatter.doubt, REMEDIES] if findings.low_scatter else []


def _check(method: Method, findings: Findings) -> str:
    if findings.inconsistent:
        return method.words.clause("The comparison is inconsistent", findings.inconsistent) + "."
    if findings.untested:
        return "The check passes where it can be made, which is not everywhere."
    return f"The comparison is consistent{method.words.everywhere}."


def caveats(method: Method, findings: Findings) -> list[str]:
    """The sentences of the verdict that follow the outcome."""
    words = method.words
    sentences = [*_cannot_fail(method, findings), *_untested(method, findings), *_stability(method, findings)]
    if method.comparison.drift:
        for one in findings.unbracketed:
            if one.measurements:
                sentences.append(
                    f"{outside_the_repeats(one)}, so the drift is extrapolated there. Check the dates."
                )
    if findings.nearly_one_point:
        near = f"{listing(words.points(findings.nearly_one_point))} {method.comparison.x_unit}".strip()
        sentences.append(
            f"Some labs' x nearly coincide, such as {near}, but are different points, so those labs are not "
            "compared with each other. Move them to their nominal x, with at_nominal([...]) or --nominal; or fit "
            "curves, with fit(degree) or --fit DEGREE."
        )
    if names := list(findings.inconclusive):
        sentences.append(f"The transfer standard leaves the outcome inconclusive for {listing(names, 7)}.")
    return sentences


def _cannot_fail(method: Method, findings: Findings) -> Iterator[str]:
    comparison, groups = method.comparison, dict[Ranges, list[str]]()
    for name, where in findings.cannot_fail.items():
        groups.setdefault(where, []).append(name)
    whole = comparison.domain.where_constant(np.isfinite)[0]
    everyone = {comparison.included: "any included lab", comparison.names: "any lab"}
    parts = []
    for where, names in groups.items():
        labs = everyone.get(tuple(names), listing(names, 7))
        parts.append(labs if where == whole else method.words.clause(labs, where))
    if len(parts) > _MOST_GROUPS:
        parts = [f"{listing(list(findings.cannot_fail), 7)}, at some or all x"]
    if parts:
        yield (
            f"This method cannot detect a large error of {', or of '.join(parts)}: U grows with the lab's own "
            "deviation, so even a value very far from the others would pass. Judge each lab against a reference "
            "that leaves it out."
        )


def _untested(method: Method, findings: Findings) -> Iterator[str]:
    causes = {
        "fewer than two included labs are present": findings.too_few_labs if method.reference is None else (),
        **{obstacle.value: where for obstacle, where in findings.unsolved.items()},
        "the key comparison has no D for a linking lab there": findings.unlinked,
    }
    for cause, where in causes.items():
        if where and findings.untested:
            yield f"{method.info.untested} {method.words.where(where)}: {cause}."


def _stability(method: Method, findings: Findings) -> Iterator[str]:
    words, circulation = method.words, method.comparison.setup.circulation
    failure = words.clause("The repeats fail the stability test", findings.stability_fails)
    if findings.unstable and circulation.transfer_rule:
        yield f"{failure}; the uncertainty of the transfer standard allows for their scatter."
    elif findings.unstable:
        yield f"{failure}, so the model of the standard is in doubt."
        yield _remedies(circulation, findings)
    for step, gap in zip(circulation.steps, findings.gaps_with_steps, strict=True):
        if names := [name for name in gap.labs if name in findings.discrepant]:
            yield (
                f"Check the date of the step {circulation.step_label(step)}: the outcome for {listing(names, 7)} "
                "rests on it."
            )
    if findings.stability_untested:
        subject = "The drift model" if circulation.drift else "The standards' stability"
        untested = words.clause(f"{subject} is untested", findings.stability_untested)
        lack = "no degrees of freedom"
        if circulation.transfer_rule:
            lack += ", or have no u_random to be tested against"
        yield f"{untested}: the repeats leave {lack}."


def _remedies(stated: Circulation, findings: Findings) -> str:
    models = findings.passing_models
    if stated.middle is None:
        advice = "Check u_random, or give the dates, so that a drift or a step can be tried."
    elif models:
        choices = "; or ".join(_model(stated, model) for model in models)
        advice = f"Check u_random, or try {choices}. No simpler model passes the test."
        if stated.steps:
            advice += " That advice replaces the declared steps."
        if any(model.gaps for model in models):
            advice += " Find the step's date from the standard's history, and give it with steps=[DATE] (--step DATE)."
    elif findings.repeats_can_choose:
        advice = "The repeats support no simple drift or step. Check their dates, their values and u_random."
    else:
        advice = (
            "The repeats are too few to tell a drift from a step or from scatter. Check u_random, and choose from "
            "the standard's history: drift (--drift) or steps (--step) would fit them, but untested."
        )
    return f'{advice} If the standard scatters at random, use u_transfer="scatter" (--u-transfer scatter).'


def _model(stated: Circulation, model: OtherModel) -> str:
    drift = f"drift={model.drift} (--drift {model.drift})" if model.drift or stated.drift else ""
    steps = ", and also ".join(map(_step_in, model.gaps))
    return f"{drift} with {steps}" if drift and steps else drift or steps


def _step_in(gap: Gap) -> str:
    return f"a step between {gap.before} and {gap.after}, when {listing(gap.labs, 30) or 'no other lab'} measured"


def outside_the_repeats(found: Unbracketed) -> str:
    """Such as "A (2026-01-05) measured outside the span of the repeats, 2024-01-15 to 2025-07-14"."""
    span = f"{date_text(found.first)} to {date_text(found.last)}"
    return f"{listing(found.measurements, 200)} measured outside the span of the repeats, {span}"
