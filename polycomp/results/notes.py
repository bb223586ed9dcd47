"""The notes on a result: the method's own, and those that follow from the inputs.

A `for_pilot` note is printed, and is in no report. A `for_report` note is in the full report, coded or not, and in the
own report of the lab that it is `about`. A `for_every_report` note is in every lab's report too. A `routine` note is
only in the last appendix of a report that is not confidential.

In a note's text, `LABS` stands for the labs that it is about, and "{}" for its detail. A second text is advice for the
pilot, and has the note printed too.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from polycomp.basics import rounding
from polycomp.basics.phrases import listing
from polycomp.basics.rounding import like, plain
from polycomp.comparison.circulation import standard_label
from polycomp.comparison.comparison import Comparison, notes_on_input
from polycomp.comparison.errors_between_points import MAX_POINTS
from polycomp.comparison.wording import Wording, about_measurement, reference_occasion, wording_of
from polycomp.evaluation.analysis import Analysis
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.overall import MAX_CORRELATED_LABS, obstacle
from polycomp.evaluation.secondary_checks import ODD_RATIO, odd_uncertainties, ragged_ends
from polycomp.model import fields
from polycomp.model.by_point import at_each_point
from polycomp.model.curves import Function
from polycomp.model.independence import stated_independence_notes
from polycomp.model.lab import Lab, label_of
from polycomp.model.notes import LABS, Note, for_every_report, for_pilot, for_report, routine
from polycomp.model.runs import UNCERTAIN_CORRECTION
from polycomp.model.statements import stated_points, states
from polycomp.numerics.arrays import EPSILON
from polycomp.results.verdict import outside_the_repeats

_CHECK_U = "Check its unit, whether it is relative, and the order of any cov."


def notes_on(analysis: Analysis, findings: Findings) -> tuple[Note, ...]:
    """All the notes on a result: first on the method, and last on how the files were read."""
    return (
        *_method_notes(analysis, findings),
        *_circulation_notes(analysis, findings),
        *_input_notes(analysis),
        *_overall_notes(analysis, findings),
        *notes_on_input(analysis.comparison, analysis.method.reference),
    )


def _method_notes(analysis: Analysis, findings: Findings) -> Iterator[Note]:
    method = analysis.method
    if method.alpha >= 0.5:
        yield for_pilot(f"alpha = {method.alpha:g} is the chance of a false alarm, not a confidence level.")
    yield from method.notes(findings)
    if findings.cannot_fail:
        yield for_pilot(
            "To judge each lab against the others, so that its own deviation does not widen its U, use "
            "result.leave_one_out() (--leave-one-out). With too few labs for that, use procedure_a (--procedure a)."
        )
    yield from for_report(
        f"The other labs' u_y can be below their weighted mean's, so U may be too small for {LABS}."
    ).about_each(method.small_scatter_without)
    labs = list(analysis.comparison.measurements)
    if isinstance(method.reference, Lab):
        labs.append(method.reference)
        converted = method.source.setup.measurements[-1]  # the outside reference, in the comparison's units
        yield from (note.about(converted.name) for note in converted.typed_notes)
    yield from stated_independence_notes(labs)
    if not method.info.uses_dof:
        yield from unused_dof(labs, draws="distributions" in method.options)


def _overall_notes(analysis: Analysis, findings: Findings) -> Iterator[Note]:
    """Say how precise the overall probabilities are and what they assume, or why the result has none."""
    method = analysis.method
    if not method.info.fixed_weights or len(analysis.domain.edges) == 1:
        return
    if cause := obstacle(method):
        if findings.inconsistent or findings.discrepant:
            yield for_every_report(
                f"Testing at every x raises a false alarm somewhere more often than {100 * method.alpha:g} % of the "
                "time.",
                f"overall_probability allows for that, but it {cause}.",
            )
        return
    overall = analysis.overall
    if overall.is_bound:
        yield for_every_report(
            f"The overall probabilities are upper bounds. With over {MAX_POINTS} fixed points, or over "
            f"{MAX_CORRELATED_LABS} labs and a correlation, the errors that the points share are not simulated."
        )
        return
    if error := overall.relative_error:
        yield routine(
            "The overall probabilities come from a seeded simulation. Their standard error is at most "
            f"{np.ceil(100 * error):.0f} % of their value."
        )
    if overall.errors.is_coarse:
        yield for_every_report(
            "The labs' errors change too often over x to be simulated in full, so the overall probabilities may be "
            "too low."
        )
    yield from _assumed_correlation(analysis)


def _assumed_correlation(analysis: Analysis) -> Iterator[Note]:
    """Say what the overall probabilities assume where nobody stated how errors are correlated over x."""
    comparison, errors = analysis.comparison, analysis.overall.errors
    unknown = ["the labs"] if len(errors.assumed) >= len(comparison) else list(errors.assumed)
    if comparison.setup.has_transfer:
        unknown.append("the transfer standard")
    if analysis.domain.continuous:
        text = (
            "No covariance over x is known for {}. The overall probabilities assume that of an unweighted fit of "
            f"degree {errors.degree} to evenly spread points. This tends to give fewer alarms."
        )
    else:
        text = (
            "No correlation between points is known for {}. The overall probabilities take such points as "
            "independent. This tends to give fewer alarms."
        )
    if unknown:
        yield for_report(text.format(listing(unknown, 7)))
    if analysis.method.key:
        yield for_report(text.format("the key comparison"))
    if analysis.domain.series:
        yield for_every_report(
            "Each series is compared on its own, and the overall probabilities cover them all. Where the random part "
            "of a lab's u is stated, they take the rest as the same error in every series."
        )
    if not analysis.domain.continuous:
        yield from for_pilot(
            f"State u_random for {LABS}, if you know it, to make the overall probabilities sharper."
        ).about_each(errors.assumed)


def _circulation_notes(analysis: Analysis, findings: Findings) -> Iterator[Note]:
    """Yield the notes on repeated measurements, and on the drift and the steps of the travelling standards."""
    comparison, circulation = analysis.comparison, analysis.comparison.setup.circulation
    if not circulation.needs_reduction:  # every lab has one measurement
        return
    if circulation.times_measured.max() > 1:
        yield _repeats(comparison)
    yield from _transfer_estimate(comparison)
    if findings.stability_fails and not findings.unstable:
        where = wording_of(comparison).where(findings.stability_fails)
        yield for_report(
            f"The stability test fails {where}, but chance can explain that: it passes over the whole range."
        )
    if names := findings.changed_budget:
        yield for_every_report(
            "The shared uncertainty of the repeats changes its shape over x from one repeat to another. The "
            "model cancels more of it than may be right, so U may be too small. Correct labs may then be "
            "discrepant, and the χ² check or the stability test may fail, for that reason alone.",
            f"Check the uncertainties of {listing(names, 7)}.",
        )
    for step, gap in zip(circulation.steps, findings.gaps_with_steps, strict=True):
        note = for_report(
            f"{LABS} measured between the repeats before and after the step {circulation.when(step.date)}. "
            "They cannot show on which side of it that was, so the results rest on its date.",
            f"Those repeats are {gap.before} and {gap.after}.",
        )
        yield from note._replace(tells_date=True).about_each(gap.labs)
    for found in findings.unbracketed:
        if not circulation.drift:
            yield from outside_the_repeats(
                comparison, found, "they do not show that the standard was stable then"
            )
        elif found.has_reference_date:
            yield for_report(
                "The reference date is outside the span of the repeats, so y is extrapolated.",
                "Choose reference_date.",
            )
    if occasion := reference_occasion(comparison):
        has_outside_reference = analysis.method.source.setup.circulation.outside
        dependence = "" if has_outside_reference else " No d depends on that choice."
        yield for_report(f"y is the value {occasion}.{dependence}")
    if findings.without_first_standard:
        where = wording_of(comparison).where(findings.without_first_standard)
        first = standard_label(comparison.standards[0])
        yield for_report(
            f"The {first} was not measured {where}, so y is given there for the other standards alone."
        )


def _repeats(comparison: Comparison) -> Note:
    """The note that says which labs measured more than once, and how their repeats are used."""
    circulation = comparison.setup.circulation
    counts = zip(comparison.names, circulation.times_measured, strict=True)
    repeats = listing([f"{name} ({count} times)" for name, count in counts if count > 1])
    text = (
        f"Measured more than once: {repeats}. Each lab counts once, and only the random part of its u averages out. "
        "Any drift, step or offset between standards is estimated from repeated measurements only, and every u(d) "
        "includes what they leave uncertain."
    )
    if circulation.has_model:
        text += (
            " A result that is not discrepant is inconclusive where that, together with any uncertainty of the "
            f"transfer standard, is more than {comparison.transfer_limit:g} times the lab's own u."
        )
    return for_report(text)


def _transfer_estimate(comparison: Comparison) -> Iterator[Note]:
    """Say how well u_transfer is known, if it is estimated from the repeats."""
    source, rule = comparison.source, comparison.setup.circulation.transfer_rule
    if rule is None or source.reduction is None:
        return
    readings, counts = source.sampler(comparison.domain.grid(3)), []
    for place in range(len(comparison.standards) or 1):
        dof = source.reduction.transfer_dof(readings, place).round(1)
        if not np.isnan(dof).all():
            # The note gives the standard's number, because its name may be that of a lab.
            which = f" for standard {place + 1}" if len(comparison.standards) > 1 else ""
            counts.append(fields.span_text(dof) + which)
    degrees = "1 degree of freedom" if counts == ["1"] else f"{listing(counts)} degrees of freedom"
    if len(counts) > 1:
        degrees = f"degrees of freedom of {listing(counts)}"
    yield for_every_report(
        f"The uncertainty of the transfer standard is estimated with {degrees}, but U and the probabilities take it "
        "as known. From few repeats it is often too small, so a failure may come from the standard and not from "
        "the lab."
    )
    if rule == "range":
        yield for_pilot(
            'If the standard scatters at random, "range" is too small on average: use u_transfer="scatter".'
        )


def unused_dof(labs: Iterable[Lab], *, draws: bool = False) -> Iterator[Note]:
    """The note of an evaluation that does not use degrees of freedom, for each of `labs` that states them."""
    advice = "hierarchical_bayes and linear_pool use them."
    if draws:
        advice += ' To draw from Student\'s t here, give distributions=("t", ν).'
    return for_report(
        f"The degrees of freedom stated for {LABS} are not used by this method, and do not change any coverage factor.",
        advice,
    ).about_each(lab.name for lab in labs if lab.dof is not None)


def _input_notes(analysis: Analysis) -> Iterator[Note]:
    comparison = analysis.comparison
    words, sampler = wording_of(comparison), comparison.source.sampler
    yield from for_report(
        f"Excluded from the check and from any mean or median: {LABS}. Degrees of equivalence are still given."
    ).about_each(name for name in comparison.excluded if name != analysis.method.reference)
    yield from _exclusions_at_points(analysis, words)
    yield from _nominal_x(comparison, wording_of(comparison, comparison.domain.without_series))
    if pairs := [f"r({a}, {b}) = {rounding.correlation(r)}" for (a, b), r in comparison.correlation.items()]:
        yield for_report(f"Correlated labs: {listing(pairs)}.")
        yield for_every_report(
            "Some labs share errors, so weights, χ² and every u(d) use the full covariance."
        )
    if parts := _transfer_parts(comparison):
        yield for_report(
            f"The uncertainty of the transfer standard, {listing(parts)}, is added in quadrature to every lab's u. "
            "A result that is not discrepant is inconclusive where it is more than "
            f"{comparison.transfer_limit:g} times the lab's own u."
        )
    yield from _notes_by_lab(comparison, words)
    if sampler.zeros:
        where = words.where(tuple((x, x) for x in sampler.zeros))
        yield for_report(f"Every curve and u is zero {where}; χ² and E_n there are limits.")
    if not sampler.polynomial:
        yield for_report(
            "Not every input is a polynomial, so a range narrower than 1e-3 of the span could be missed."
        )


def _exclusions_at_points(analysis: Analysis, words: Wording) -> Iterator[Note]:
    comparison = analysis.comparison
    if "exclusions at some x" not in comparison.setup.inputs:
        return
    note = for_report(f"Excluded at some points only: {LABS}. Degrees of equivalence are still given there.")
    left_out = analysis.named(analysis.excluded)
    for name, where in left_out.items():
        if name in comparison.included:
            yield note.about(name, words.clause(name, where))


def _nominal_x(comparison: Comparison, words: Wording) -> Iterator[Note]:
    """Yield the notes on points that were moved to their nominal x, or that should be moved."""
    corrections = []  # in units of u
    for one in comparison.measurements:
        if (points := stated_points(one)) and points.correction is not None:
            for size, x in zip(np.abs(points.correction) / points.u, points.x, strict=True):
                corrections.append((float(size), label_of(one), float(x)))
    if corrections:
        size, name, x = max(corrections)
        yield for_every_report(
            "Points were moved to their nominal x along each lab's own local slope, with no change to u."
        )
        yield for_report(
            f"The largest correction to a nominal x is {like(size, size)} u, for {name} {words.where(((x, x),))}."
        )
    for one in comparison.measurements:
        points = stated_points(one)
        if points and points.u_correction is not None:
            ratio = points.u_correction / points.u
            if doubtful := [(x, x) for x in np.unique(points.x[ratio > UNCERTAIN_CORRECTION]).tolist()]:
                detail = f"by up to {like(ratio.max(), ratio.max())} u {words.where(tuple(doubtful))}"
                note = for_report(
                    "the move to the nominal x is uncertain{}, as its points do not fix the slope there. That is not "
                    "in u.",
                    "Correct those points yourself, or fit curves.",
                )
                yield about_measurement(note.with_detail(detail), comparison, one)
    if ends := ragged_ends(comparison):
        near = f"{listing([plain(end) for end in ends])} {comparison.x_unit}".strip()
        yield for_report(
            f"The labs' ranges end at nearly the same x, such as {near}, so some labs are absent at the very ends, "
            "and the result can jump there.",
            "Move the points first, with at_nominal([...]) or --nominal; or give fit the nominal x_range.",
        )


def _transfer_parts(comparison: Comparison) -> list[str]:
    """Describe each contribution to the uncertainty of the transfer standard, for a list in a sentence."""
    setup, parts = comparison.setup, []
    for curve, unit in ((setup.transfer, comparison.unit), (setup.transfer_rel, "of the value")):
        if curve is not None:
            u = curve(comparison.domain.without_series.grid(201))
            size = " to ".join(dict.fromkeys(like(end, end) for end in (u.min(), u.max())))
            parts.append(f"{size} {unit}".strip())
    if by_point := setup.transfer_by_point:
        domain = comparison.domain.without_series
        sizes = at_each_point(by_point, domain.shown(domain.edges), "u_transfer", 0.0)
        for x, size in zip(domain.edges[sizes > 0].tolist(), sizes[sizes > 0].tolist(), strict=True):
            amount = f"{like(size, size)} {comparison.unit}".strip()
            parts.append(f"{amount} {wording_of(comparison, domain).at(x)}")
    if setup.circulation.transfer_rule == "range":
        parts.append("the widest range of one lab's residuals on each standard divided by √12")
    elif setup.circulation.transfer_rule == "scatter":
        parts.append(
            "the pooled standard deviation of the residuals on each standard without their random part"
        )
    if own := [label_of(one) for one in comparison.measurements if states(one, fields.U_TRANSFER)]:
        parts.append(f"as stated for {listing(own, 6)}")
    return parts


def _notes_by_lab(comparison: Comparison, words: Wording) -> Iterator[Note]:
    """Yield the notes on single labs. A note that is true of only some of a lab's measurements names those."""
    large, small = (np.compress(odd, comparison.names) for odd in odd_uncertainties(comparison))
    measurements_with: dict[Note, list[Lab]] = {}
    for one, row in zip(comparison.measurements, comparison.setup.circulation.rows, strict=True):
        placed = comparison.setup.measurements[row]
        notes = [*one.typed_notes, *_coverage(one, placed, comparison, words), *_numerics(one, comparison)]
        if one.name in large:
            notes.append(for_report(f"u is over {ODD_RATIO} times the median of the other labs'.", _CHECK_U))
        if one.name in small:
            notes.append(for_report(f"u is under 1/{ODD_RATIO} of the median of the other labs'.", _CHECK_U))
        for note in dict.fromkeys(notes):
            measurements_with.setdefault(note, []).append(one)
    counts = Counter(one.name for one in comparison.measurements)
    for note, measurements in measurements_with.items():
        noted = Counter(one.name for one in measurements)
        for one in measurements:
            is_of_all = noted[one.name] == counts[one.name]
            yield note.about(one.name) if is_of_all else about_measurement(note, comparison, one)


def _coverage(lab: Lab, placed: Lab, comparison: Comparison, words: Wording) -> Iterator[Note]:
    """Say where the measurement `lab` has no result. `placed` is its entry in `comparison.setup.measurements`."""
    span = comparison.domain.without_series.span_of(lab)
    if span is None:
        return
    if comparison.points is not None:
        x = comparison.domain.edges
        is_missing = np.isnan(placed.value(x))
        if lab.series:  # a series that the lab measured on another day is not missing
            series = comparison.domain.series_at(x)
            of_lab = {str(one.series) for one in comparison.measurements if one.name == lab.name}
            on_other_days = list(of_lab - set(series[~is_missing]))
            is_missing &= ~np.isin(series, on_other_days)
        absent = x[is_missing]
        if len(absent):
            yield for_report("no result{}.").with_detail(words.where(tuple((x, x) for x in absent.tolist())))
    elif span != comparison.x_range:
        where = words.where((span,))
        note = for_report(f"takes part only {where}, and is absent elsewhere.")
        yield note._replace(general="takes part only in that range, and is absent elsewhere.", detail=where)
    if lab.x_range and lab.x_range != span and (lab.points or comparison.domain.continuous):
        yield for_report("what is stated outside the comparison's range is not compared.")


def _numerics(lab: Lab, comparison: Comparison) -> Iterator[Note]:
    """Warn of an extrapolated spline, and of a u(x) that rounding errors in its covariance can spoil."""
    span = comparison.domain.span_of(lab)
    if lab.curve is None or span is None:
        return
    for curve in (lab.curve.value, lab.curve.uncertainty.stated):
        if not isinstance(curve, Function):
            continue
        # SciPy's splines keep their knots in `x` or `t`, and extrapolate without a warning.
        knots = getattr(curve.call, "x", getattr(curve.call, "t", None))
        if isinstance(knots, np.ndarray) and (span[0] < knots.min() or span[1] > knots.max()):
            yield for_report(
                f"the spline is extrapolated beyond its knots, {plain(knots.min())} to {plain(knots.max())}.",
                "To prevent that, give the lab an x_range.",
            )
            break
    if lab.curve.uncertainty.form == "cov" and not lab.curve.fit and (cov := lab.cov) is not None:
        x = np.linspace(*span, 9)
        powers = np.vander(np.abs(np.log10(x) if lab.log_x else x), len(cov), increasing=True)
        rounding_error = EPSILON * ((powers @ np.abs(cov)) * powers).sum(axis=1)  # of u²(x)
        if (rounding_error > 1e-3 * np.square(lab.u(x))).any():
            yield for_report(
                "u(x) depends on the last digits of its covariance, and may be wrong.",
                "Fit the points in polycomp instead.",
            )
