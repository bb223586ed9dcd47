"""Check and adjust the list of measurements that a `Comparison` is made from. Each is one `Lab` object."""

import reprlib
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.frozen import copy_with
from polycomp.model.change_of_units import relabelled
from polycomp.model.lab import Lab
from polycomp.model.statements import is_among, is_partly_excluded
from polycomp.numerics.arrays import Array


def checked(given: Iterable[Lab]) -> tuple[Lab, ...]:
    labs: list[Lab] = []
    for lab in given if np.iterable(given) else [given]:
        if not isinstance(lab, Lab):
            raise InputError(f"A comparison takes a list of Lab objects, not {reprlib.repr(lab)}.")
        labs.append(lab)
        if len(labs) > checks.MAX_LABS:
            raise InputError(f"There are more than {checks.MAX_LABS:,} labs, which is the limit. Use fewer.")
    return tuple(labs)


def participants(measurements: tuple[Lab, ...]) -> tuple[Lab, ...]:
    """Each lab's first measurement. Raises unless at least two labs are included."""
    first: dict[str, Lab] = {}
    for one in measurements:
        first.setdefault(one.name, one)
    labs = first.values()
    included = [lab.name for lab in labs if lab.included]
    if len(included) < 2:
        found = f"only {included[0]} is" if included else "none is"
        raise InputError(f"A comparison needs at least two included labs, but {found}. Include or add more.")
    return tuple(labs)


def with_exclusions_by_point(measurements: tuple[Lab, ...]) -> tuple[Lab, ...]:
    """Where a lab is excluded only at some points or in some series, mark its points instead of whole measurements.

    All the measurements of one lab then agree that the lab is included.
    """
    included = {(one.name, one.series) for one in measurements if one.included}
    excluded = {(one.name, one.series) for one in measurements} - included
    partly = {name for name, _ in included} & {name for name, _ in excluded}
    partly |= {one.name for one in measurements if is_partly_excluded(one)}
    marked = list(measurements)
    for row, one in enumerate(measurements):
        if one.tabulated and not one.included and one.name in partly:
            points = replace(one.tabulated, included=np.zeros(len(one.tabulated.x), bool))
            marked[row] = copy_with(one, included=True, tabulated=points)
    return tuple(marked)


def with_results_at(measurements: list[Lab], points: Array, where: str) -> list[Lab]:
    """Select one lab's measurements that state any of the `points`. Together they must state them all."""
    stated = [(one, one.tabulated) for one in measurements if one.tabulated]
    for point in points[:, None]:
        if len(stated) < len(measurements) or not any(is_among(own, point).any() for _, own in stated):
            raise InputError(
                f"{measurements[0].name} does not state a point {where}. Correct only points that it has."
            )
    return [one for one, own in stated if is_among(own, points).any()]


def without_mention_of(lab: Lab, removed: set[str]) -> Lab:
    """Put a placeholder for any text quoted from the lab's file that names one of the `removed` labs."""
    reading = lab.reading and lab.reading.without_mention_of(removed)
    return lab if reading == lab.reading else copy_with(lab, reading=reading)


def relabelled_if_read_with(old: Iterable[Lab], labs: Iterable[Lab], key: str, label: str) -> tuple[Lab, ...]:
    """Set `key`, "unit" or "x_unit", to `label` in the `labs` from the same file or DataFrame as one of `old`."""
    sources = [(one.reading.origin, one.reading.title) for one in old if one.reading]
    return tuple(
        relabelled(lab, key, label)
        if lab.reading and (lab.reading.origin, lab.reading.title) in sources
        else lab
        for lab in labs
    )
