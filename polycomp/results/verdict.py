"""Put a result's method and its `Findings` into words. The verdict is the outcome of the checks, with its caveats."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from polycomp.basics.phrases import listing
from polycomp.comparison.circulation import Circulation
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.wording import about_measurement, wording_of
from polycomp.evaluation.findings import Findings, Gap, OtherModel, Unbracketed
from polycomp.evaluation.method import Method
from polycomp.model.dates import date_text
from polycomp.model.lab import label_of
from polycomp.model.notes import (
    LABS,
    Note,
    for_every_report,
    for_report,
    in_full,
    reported,
    with_details_listed,
)


def description(method: Method) -> str:
    sentences = list(method.description())
    if method.leaves_one_out:
        sentences.append(
            "Each lab's d is taken from the reference of the other labs, as if it alone were excluded, and not from y."
        )
    return " ".join(sentences)


def verdict(method: Method, findings: Findings) -> list[Note]:
    """The sentences of the verdict. With an assigned reference, the χ² check bears on no lab, so it is left out."""
    check = [for_every_report(_check(method, findings))] if method.reference is None else []
    return [*opening(findings), *check, *method.verdict(findings), *caveats(method, findings)]


def verdict_for_pilot(method: Method, findings: Findings) -> str:
    """The verdict, with advice on what to do about it."""
    return " ".join(in_full(with_details_listed(verdict(method, findings)), method.comparison.names))


def in_report(comparison: Comparison, notes: Iterable[Note]) -> list[str]:
    """Select and word the notes, or the sentences of a verdict, that go into the comparison's full report."""
    return reported(notes, comparison.names, is_coded=comparison.remarks.is_coded)


def verdict_for_report(method: Method, findings: Findings) -> str:
    """The verdict as a report or a figure gives it, with no name of an option."""
    return " ".join(in_report(method.comparison, verdict(method, findings)))


def opening(findings: Findings) -> list[Note]:
    """The sentences that come before any outcome, because they put it in doubt."""
    return [findings.low_scatter.doubt] if findings.low_scatter else []


def _check(method: Method, findings: Findings) -> str:
    if findings.inconsistent:
        return method.words.clause("The comparison is inconsistent", findings.inconsistent) + "."
    if findings.untested:
        return "The check passes where it can be made, which is not everywhere."
    return f"The comparison is consistent{method.words.everywhere}."


def caveats(method: Method, findings: Findings) -> Iterator[Note]:
    """The sentences of the verdict that follow the outcome."""
    yield from _cannot_fail(method, findings)
    yield from _untested(method, findings)
    yield from _stability(method, findings)
    if method.comparison.drift:
        for found in findings.unbracketed:
            yield from outside_the_repeats(method.comparison, found, "the drift is extrapolated there")
    if findings.nearly_one_point:
        wording = wording_of(method.comparison, method.comparison.domain.without_series)
        points = listing(wording.points(findings.nearly_one_point))
        near = f"{points} {method.comparison.x_unit}".strip()
        yield for_every_report(
            "Some labs' x nearly coincide, but are different points, so those labs are not compared with each other.",
            f"Move points such as {near} to their nominal x, with at_nominal([...]) or --nominal; or fit curves, "
            "with fit(degree) or --fit DEGREE.",
        )
    inconclusive = for_report(f"The transfer standard leaves the outcome inconclusive for {LABS}.")
    yield from inconclusive.about_each(findings.inconclusive)


def _cannot_fail(method: Method, findings: Findings) -> Iterator[Note]:
    """Say for which labs, and where, the method could not detect even a very large error."""
    whole_range = method.comparison.domain.where_constant(np.isfinite)[0]  # every x is finite
    note = for_report(
        f"For {LABS}, this method cannot detect a large error{{}}: U grows with the lab's own deviation, so even a "
        "value very far from the others would pass.",
        "Judge each lab against a reference that leaves it out.",
    )
    for name, where in findings.cannot_fail.items():
        if where == whole_range:
            yield note.with_detail("everywhere", form="").about(name)
        else:
            yield note.with_detail(method.words.where(where)).about(name)


def _untested(method: Method, findings: Findings) -> Iterator[Note]:
    causes = {
        "fewer than two included labs are present": findings.too_few_labs if method.reference is None else (),
        **{obstacle.value: where for obstacle, where in findings.unsolved.items()},
        "the key comparison has no D for a linking lab there": findings.unlinked,
    }
    for cause, where in causes.items():
        if where and findings.untested:
            yield for_every_report(f"{method.info.untested} {method.words.where(where)}: {cause}.")


def _stability(method: Method, findings: Findings) -> Iterator[Note]:
    """The caveats on the standard. `unstable` is the test over the whole range, and `stability_fails` says where."""
    words, circulation = method.words, method.comparison.setup.circulation
    failure = words.clause("The repeats fail the stability test", findings.stability_fails)
    if findings.unstable and circulation.transfer_rule:
        yield for_every_report(
            f"{failure}; the uncertainty of the transfer standard allows for their scatter."
        )
    elif findings.unstable:
        yield for_every_report(
            f"{failure}, so the model of the standard is in doubt.", _remedies(method.comparison, findings)
        )
    for step, gap in zip(circulation.steps, findings.gaps_with_steps, strict=True):
        note = for_report(
            f"{LABS}: the outcome rests on the date of the step.",
            f"Check the date of the step {circulation.step_label(step)}.",
        )
        discrepant = [lab for lab in gap.labs if lab in findings.discrepant]
        yield from note._replace(tells_date=True).about_each(discrepant)
    if findings.stability_untested:
        subject = "The drift model" if circulation.drift else "The standards' stability"
        untested = words.clause(f"{subject} is untested", findings.stability_untested)
        lack = "no degrees of freedom"
        if circulation.transfer_rule:
            lack += ", or have no random part of u to be tested against"
        yield for_every_report(f"{untested}: the repeats leave {lack}.")


def _remedies(comparison: Comparison, findings: Findings) -> str:
    """Advise the pilot on what to try when the repeats fail the stability test."""
    stated, models = comparison.setup.circulation, findings.passing_models
    if stated.middle is None:  # no measurement has a date
        advice = "Check u_random, or give the dates, so that a drift or a step can be tried."
    elif stated.drift_by_point:
        advice = "Check u_random there, or give those points their own degree in drift."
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
            "the standard's history: a higher drift (--drift) or steps (--step) would fit them, but untested."
        )
    if comparison.kind == "named" and stated.middle is not None and not stated.drift_by_point:
        (name,) = comparison.domain.shown(np.array(findings.stability_fails[0][:1]))  # the first that fails
        advice += f" If only some points drift, name them, as in drift={{{name!r}: 1}}."
    return f'{advice} If the standard scatters at random, use u_transfer="scatter" (--u-transfer scatter).'


def _model(stated: Circulation, model: OtherModel) -> str:
    """Describe another model of the standard, as in "drift=1 (--drift 1) with a step between ..."."""
    drift = f"drift={model.drift} (--drift {model.drift})" if model.drift or stated.drift else ""
    steps = ", and also ".join(map(_step_in, model.gaps))
    return f"{drift} with {steps}" if drift and steps else drift or steps


def _step_in(gap: Gap) -> str:
    return f"a step between {gap.before} and {gap.after}, when {listing(gap.labs, 30) or 'no other lab'} measured"


def outside_the_repeats(comparison: Comparison, found: Unbracketed, consequence: str) -> Iterator[Note]:
    """A note for each measurement before the first repeat or after the last."""
    note = for_report(
        f"{LABS} measured outside the span of the repeats, so {consequence}.",
        f"Check the dates: that span is {date_text(found.first)} to {date_text(found.last)}.",
    )
    for one in comparison.setup.measurements:
        if label_of(one) in found.measurements:
            yield about_measurement(note._replace(tells_date=True), comparison, one)
