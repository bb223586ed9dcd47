"""The note on a pilot's budget that changes its shape between repeats. The data are synthetic."""

import numpy as np
import pytest
from designs import LINEAR, X

import polycomp as pc
from polycomp.evaluation.standard_models import with_changed_budget
from polycomp.model.notes import reported_to


def two_digits(values):
    return [float(f"{value:.2g}") for value in np.broadcast_to(values, X.shape)]


def repeats(shared, random, form):
    pilot = [
        pc.Lab.from_points("P", X, 0 * X, u=two_digits(np.hypot(s, r)), u_random=two_digits(r), date=date)
        for date, (s, r) in enumerate(zip(shared, random, strict=True))
    ]
    comparison = pc.Comparison([*pilot, pc.Lab.from_points("A", X, 0 * X, u=5, u_random=1, date=0.5)])
    return comparison.fit(1) if form == "fitted" else comparison


def test_the_note_is_given_although_no_test_fails():
    design = LINEAR["drift from two repeats, a doubled and b halved"]
    result = design.evaluate(design.true_values)
    assert result.consistent and not result.findings.unstable
    (note,) = (note for note in result.notes if "changes its shape" in note and "of Pilot" in note)
    assert "Correct labs may then be discrepant" in note
    (own,) = (note for note in reported_to(result.typed_notes, "A") if "changes its shape" in note)
    assert "Pilot" not in own


@pytest.mark.parametrize("form", ["points", "fitted"])
def test_rounding_is_no_change_of_shape_but_a_doubled_term_is(form):
    rng = np.random.default_rng(1)
    for _ in range(40):
        a = 10 ** rng.uniform(0, 1)
        b = a / rng.uniform(50, 300)
        scales = rng.uniform(1, 2, 3)
        random = scales * a * 10 ** rng.uniform(-1, 0.7)
        assert not list(
            with_changed_budget(repeats(np.outer(scales, np.hypot(a, b * X)), random, form).source)
        )
        changed = repeats([np.hypot(a, b * X), np.hypot(2 * a, b * X / 2)], [a / 2] * 2, form)
        assert list(with_changed_budget(changed.source)) == ["P"]
