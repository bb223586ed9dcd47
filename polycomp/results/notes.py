"""The caveats on a result: the method's own, and those that follow from the inputs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from polycomp.basics.checks import listing
from polycomp.basics.rounding import like, plain
from polycomp.comparison.circulation import standard_label
from polycomp.comparison.over_x import MAX_POINTS
from polycomp.comparison.participants import Comparison
from polycomp.comparison.wording import Wording, reference_occasion, wording_of
from polycomp.evaluation.analysis import Analysis
from polycomp.evaluation.findings import Findings
from polycomp.evaluation.overall import MAX_CORRELATED_LABS, obstacle
from polycomp.evaluation.secondary_checks import ODD_RATIO, odd_uncertainties, ragged_ends
from polycomp.model import fields
from polycomp.model.curves import Function
from polycomp.model.independence import stated_independence_notes
from polycomp.model.lab import Lab, label_of
from polycomp.model.provenance import MAY_BE_REFERENCE, Note
from polycomp.model.runs import UNCERTAIN_CORRECTION
from polycomp.model.statements import stated_points, states
from polycomp.numerics.arrays import EPSILON
from polycomp.results.verdict import outside_the_repeats

_CHECK_U = "Check its unit, whether it is relative, and the order of any cov."


def notes_on(analysis: Analysis, findings: Findings) -> tuple[Note, ...]:
    """Those on the method come first, and those on how the files were read come last."""
    texts = [
        *_method_notes(analysis, findings),
        *_circulation_notes(analysis, findings),
        *_input_notes(analysis),
        *_overall_notes(analysis, findings),
    ]
    answered = MAY_BE_REFERENCE.format(analysis.method.reference)
    on_input = [note for note in analysis.comparison.typed_notes if not note.text.endswith(answered)]
    return (*map(Note, texts), *on_input)


def _method_notes(analysis: Analysis, findings: Findings) -> Iterator[str]:
    method = analysis.method
    if method.alpha >= 0.5:
        yield f"alpha = {method.alpha:g} is the chance of a false alarm, not a confidence level."
    yield from method.notes(findings)
    if findings.cannot_fail:
        yield (
            "To judge each lab against the others, so that its own deviation does not widen its U, use "
            "result.leave_one_out() (--leave-one-out). With too few labs for that, use procedure_a (--procedure a)."
        )
    if names := method.small_scatter_without:
        yield (
            f"The other labs' u_y can be below their weighted mean's, so U may be too small for {listing(names, 7)}."
        )
    labs = list(analysis.comparison.measurements)
    if isinstance(method.reference, Lab):
        labs.append(method.reference)
        converted = method.source.setup.measurements[-1]
        yield from (f"{converted.name}: {note}" for note in converted.notes)
    yield from stated_independence_notes(labs)
    if not method.info.uses_dof:
        yield from unused_dof(labs, draws="distributions" in method.options)


def _overall_notes(analysis: Analysis, findings: Findings) -> Iterator[str]:
    """Why there is no overall probability; or how precise it is, and what it had to assume."""
    method, comparison = analysis.method, analysis.comparison
    if not method.info.fixed_weights or len(analysis.domain.edges) == 1:
        return
    if cause := obstacle(method):
        if findings.inconsistent or findings.discrepant:
            yield (
                f"Testing at every x raises a false alarm somewhere more often than {100 * method.alpha:g} % of the "
                f"time. overall_probability allows for that, but it {cause}."
            )
        return
    overall, errors = analysis.overall, analysis.overall.errors
    if overall.is_bound:
        yield (
            f"The overall probabilities are upper bounds. With over {MAX_POINTS} fixed points, or over "
            f"{MAX_CORRELATED_LABS} labs and a correlation, the errors that the points share are not simulated."
        )
        return
    if error := overall.relative_error:
        yield (
            "The overall probabilities come from a seeded simulation. Their standard error is at most "
            f"{np.ceil(100 * error):.0f} % of their value."
        )
    if errors.is_coarse:
        yield "The labs' errors change too often over x to be simulated in full, so those probabilities may be too low."
    assumed = ["any lab"] if len(errors.assumed) >= len(comparison) else errors.assumed
    assumed = (
        ["u_transfer"] * comparison.setup.has_transfer + assumed + ["the key comparison"] * bool(method.key)
    )
    if assumed and analysis.domain.continuous:
        yield (
            f"No covariance over x is known for {listing(assumed, 7)}. The overall probabilities assume that of an "
            f"unweighted fit of degree {errors.degree} to evenly spread points. This tends to give fewer alarms."
        )
    elif assumed:
        yield (
            f"No correlation between points is known for {listing(assumed, 7)}. The overall probabilities take such "
            "points as independent. This tends to give fewer alarms. State u_random to say what they share."
        )


def _circulation_notes(analysis: Analysis, findings: Findings) -> Iterator[str]:
    comparison, circulation = analysis.comparison, analysis.comparison.setup.circulation
    if not circulation.needs_reduction:
        return
    counts = zip(comparison.names, np.bincount(circulation.lab), strict=True)
    repeats = listing([f"{name} ({count} times)" for name, count in counts if count > 1])
    model = "Each standard is taken as stable"
    if circulation.drift:
        shape = {1: "linearly", 2: "quadratically", 3: "cubically"}[circulation.drift]
        model = f"Each standard is taken to drift {shape}"
    model += circulation.apart_from_steps
    repeats_note = (
        f"Measured more than once: {repeats}. Each lab counts once, and only u_random averages out. {model}; "
        "that is estimated from repeated measurements only, and every u(d) includes what they leave uncertain."
    )
    if circulation.has_model:
        repeats_note += (
            " A pass is inconclusive where that, together with any u_transfer, is more than "
            f"{comparison.transfer_limit:g} times the lab's own u."
        )
    yield repeats_note
    yield from _transfer_estimate(comparison)
    if findings.stability_fails and not findings.unstable:
        where = wording_of(comparison).where(findings.stability_fails)
        yield f"The stability test fails {where}, but chance can explain that: it passes over the whole range."
    if names := findings.changed_budget:
        yield (
            f"The shared uncertainty of {listing(names, 7)} changes its shape over x from one repeat to another. The "
            "model cancels more of it than may be right, so U may be too small. Correct labs may then be "
            "discrepant, and the χ² check or the stability test may fail, for that reason alone."
        )
    for step, gap in zip(circulation.steps, findings.gaps_with_steps, strict=True):
        if gap.labs:
            yield (
                f"{listing(gap.labs, 30)} measured between {gap.before} and {gap.after}. The repeats cannot show on "
                f"which side of the step {circulation.step_label(step)} that was, so the results rest on its date."
            )
    for one in findings.unbracketed:
        if one.measurements and not circulation.drift:
            yield f"{outside_the_repeats(one)}, so the repeats do not show that the standard was stable then."
        if one.has_reference_date and circulation.drift:
            yield "The reference date is outside the span of the repeats, so y is extrapolated. Choose reference_date."
    if occasion := reference_occasion(comparison):
        dependence = (
            "" if analysis.method.source.setup.circulation.outside else " No d depends on that choice."
        )
        yield f"y is the value {occasion}.{dependence}"
    if findings.without_first_standard:
        where = wording_of(comparison).where(findings.without_first_standard)
        first = standard_label(comparison.standards[0])
        yield f"The {first} was not measured {where}, so y is given there for the other standards alone."


def _transfer_estimate(comparison: Comparison) -> Iterator[str]:
    """How well a u_transfer from the repeats is known."""
    source, rule = comparison.source, comparison.setup.circulation.transfer_rule
    if rule is None or source.reduction is None:
        return
    readings, counts = source.sampler(comparison.domain.grid(3)), []
    for place, name in enumerate(comparison.standards or [""]):
        dof = source.reduction.transfer_dof(readings, place).round(1)
        if not np.isnan(dof).all():
            counts.append(
                fields.span_text(dof)
                + (f" for the {standard_label(name)}" if len(comparison.standards) > 1 else "")
            )
    degrees = "1 degree of freedom" if counts == ["1"] else f"{listing(counts)} degrees of freedom"
    if len(counts) > 1:
        degrees = f"degrees of freedom of {listing(counts)}"
    note = (
        f"u_transfer is estimated with {degrees}, but U and the probabilities take it as known. From few repeats it "
        "is often too small, so a failure may come from the standard and not from the lab."
    )
    if rule == "range":
        note += (
            ' If the standard scatters at random, "range" is too small on average: use u_transfer="scatter".'
        )
    yield note


def unused_dof(labs: Iterable[Lab], *, draws: bool = False) -> tuple[str, ...]:
    """The note of an evaluation that does not use degrees of freedom, if any of `labs` states them."""
    names = list(dict.fromkeys(lab.name for lab in labs if lab.dof is not None))
    if not names:
        return ()
    note = (
        f"The degrees of freedom stated for {listing(names, 6)} are not used by this method, and do not change "
        "any coverage factor. hierarchical_bayes and linear_pool use them."
    )
    if draws:
        note += ' To draw from Student\'s t here, give distributions=("t", ν).'
    return (note,)


def _input_notes(analysis: Analysis) -> Iterator[str]:
    comparison = analysis.comparison
    words, sampler = wording_of(comparison), comparison.source.sampler
    if excluded := [name for name in comparison.excluded if name != analysis.method.reference]:
        yield (
            f"Excluded from the check and from any mean or median: {listing(excluded)}. "
            "Degrees of equivalence are still given."
        )
    yield from _exclusions_at_points(analysis, words)
    yield from _nominal_x(comparison, words)
    if pairs := [f"r({a}, {b}) = {plain(r)}" for (a, b), r in comparison.correlation.items()]:
        yield f"Correlated labs: {listing(pairs)}. Weights, χ² and every u(d) use the full covariance."
    if parts := _transfer_parts(comparison):
        yield (
            f"u_transfer, {listing(parts)}, is added in quadrature to every lab's u. A pass is "
            f"inconclusive where it is more than {comparison.transfer_limit:g} times the lab's own u."
        )
    yield from _notes_by_lab(comparison, words)
    if sampler.zeros:
        where = words.where(tuple((x, x) for x in sampler.zeros))
        yield f"Every curve and u is zero {where}; χ² and E_n there are limits."
    if not sampler.polynomial:
        yield "Not every input is a polynomial, so a range narrower than 1e-3 of the span could be missed."


def _exclusions_at_points(analysis: Analysis, words: Wording) -> Iterator[str]:
    comparison = analysis.comparison
    if "exclusions at some x" not in comparison.setup.inputs:
        return
    left_out = analysis.named(analysis.where_constant(lambda x: analysis.present(x) & ~analysis.included(x)))
    parts = [words.clause(name, where) for name, where in left_out.items() if name in comparison.included]
    if parts:
        yield f"Excluded at some points only: {'; '.join(parts)}. Degrees of equivalence are still given there."


def _nominal_x(comparison: Comparison, words: Wording) -> Iterator[str]:
    sizes = [
        (float(size), label_of(one), float(x))
        for one in comparison.measurements
        if (points := stated_points(one)) and points.correction is not None
        for size, x in zip(np.abs(points.correction) / points.u, points.x, strict=True)
    ]
    if sizes:
        size, name, x = max(sizes)
        yield (
            "Points were moved to their nominal x along each lab's own local slope, with no change to u. The largest "
            f"correction is {like(size, size)} u, for {name} {words.where(((x, x),))}."
        )
    for one in comparison.measurements:
        points = stated_points(one)
        if points and points.u_correction is not None:
            ratio = points.u_correction / points.u
            if doubtful := [(x, x) for x in np.unique(points.x[ratio > UNCERTAIN_CORRECTION]).tolist()]:
                largest = like(ratio.max(), ratio.max())
                yield (
                    f"{label_of(one)}: the move to the nominal x is uncertain by up to {largest} "
                    f"u {words.where(tuple(doubtful))}, as its points do not fix the slope there. That is not in u. "
                    "Correct those points yourself, or fit curves."
                )
    if ends := ragged_ends(comparison):
        near = f"{listing([plain(end) for end in ends])} {comparison.x_unit}".strip()
        yield (
            f"The labs' ranges end at nearly the same x, such as {near}, so some labs are absent at the very ends, "
            "and the result can jump there. Move the points first, with at_nominal([...]) or --nominal; or give "
            "fit the nominal x_range."
        )


def _transfer_parts(comparison: Comparison) -> list[str]:
    setup, parts = comparison.setup, []
    for curve, unit in ((setup.transfer, comparison.unit), (setup.transfer_rel, "of the value")):
        if curve is not None:
            u = curve(comparison.domain.grid(201))
            size = " to ".join(dict.fromkeys(like(end, end) for end in (u.min(), u.max())))
            parts.append(f"{size} {unit}".strip())
    if setup.circulation.transfer_rule == "range":
        parts.append("the widest range of one lab's residuals on each standard divided by √12")
    elif setup.circulation.transfer_rule == "scatter":
        parts.append(
            "the pooled standard deviation of the residuals on each standard without their random part"
        )
    if own := [label_of(one) for one in comparison.measurements if states(one, fields.U_TRANSFER)]:
        parts.append(f"as stated for {listing(own, 6)}")
    return parts


def _notes_by_lab(comparison: Comparison, words: Wording) -> Iterator[str]:
    """A note names a lab, or those of its measurements that it is true of."""
    large, small = (np.compress(odd, comparison.names) for odd in odd_uncertainties(comparison))
    shared: dict[str, list[Lab]] = {}
    for one in comparison.measurements:
        notes = [*one.notes, *_coverage(one, comparison, words), *_numerics(one, comparison)]
        if one.name in large:
            notes.append(f"u is over {ODD_RATIO} times the median of the other labs'. {_CHECK_U}")
        if one.name in small:
            notes.append(f"u is under 1/{ODD_RATIO} of the median of the other labs'. {_CHECK_U}")
        for note in notes:
            shared.setdefault(note, []).append(one)
    counts = Counter(one.name for one in comparison.measurements)
    for note, measurements in shared.items():
        noted = Counter(one.name for one in measurements)
        names = [one.name if noted[one.name] == counts[one.name] else label_of(one) for one in measurements]
        yield f"{'Every lab' if noted == counts else listing(list(dict.fromkeys(names)))}: {note}"


def _coverage(lab: Lab, comparison: Comparison, words: Wording) -> Iterator[str]:
    span = comparison.domain.span_of(lab)
    if span is None:
        return
    if comparison.points is not None:
        absent = comparison.domain.edges[np.isnan(lab.value(comparison.points))]
        if len(absent):
            yield f"no result {words.where(tuple((x, x) for x in absent.tolist()))}."
    elif span != comparison.x_range:
        yield f"takes part only {words.where((span,))}, and is absent elsewhere."
    if lab.x_range and lab.x_range != span and (lab.points or comparison.domain.continuous):
        yield "what is stated outside the comparison's range is not compared."


def _numerics(lab: Lab, comparison: Comparison) -> Iterator[str]:
    span = comparison.domain.span_of(lab)
    if lab.curve is None or span is None:
        return
    for curve in (lab.curve.value, lab.curve.uncertainty.stated):
        if not isinstance(curve, Function):
            continue
        # SciPy's splines keep their knots in `x` or `t`, and extrapolate without a word.
        knots = getattr(curve.call, "x", getattr(curve.call, "t", None))
        if isinstance(knots, np.ndarray) and (span[0] < knots.min() or span[1] > knots.max()):
            yield f"the spline is extrapolated beyond its knots, {plain(knots.min())} to {plain(knots.max())}."
            break
    if lab.curve.uncertainty.form == "cov" and not lab.curve.fit and (cov := lab.cov) is not None:
        x = np.linspace(*span, 9)
        powers = np.vander(np.abs(np.log10(x) if lab.log_x else x), len(cov), increasing=True)
        if (EPSILON * ((powers @ np.abs(cov)) * powers).sum(axis=1) > 1e-3 * np.square(lab.u(x))).any():
            yield "u(x) depends on the last digits of cov, and may be wrong. Fit the points in polycomp instead."
