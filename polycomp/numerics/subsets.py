"""Enumerate the subsets of labs whose χ² is small enough at each of the given points, with pruning."""

from collections.abc import Callable, Iterator

import numpy as np

from polycomp.numerics.arrays import Array, blocks

_BATCH = 4096  # partial subsets handled at once


def passing_subsets(
    values: Array, variance: Array, size: int, critical: Array, spend: Callable[[int], None]
) -> Iterator[Array]:
    """Yield, as a mask, each subset of `size` labs whose χ² is within ``critical[dof]`` at every point.

    `values` and `variance` are labs × points. A value is NaN where the lab is absent.
    Labs are taken or left in order. Adding a lab never lowers χ², so a partial subset that is already
    above the largest limit that it could reach is dropped. `spend` is told of the work done.
    """
    count, points = values.shape
    present = ~np.isnan(values)
    values = np.where(present, values, 0)
    weight = np.where(present, 1 / variance, 0)
    limit = critical[np.maximum(np.minimum(present.sum(axis=0), size) - 1, 0)]
    # Each entry: the next lab; the masks so far; their total weight, weighted mean and χ² at each point.
    stack = [(0, np.zeros((1, count), dtype=bool), np.zeros((3, 1, points)))]
    while stack:
        lab, masks, state = stack.pop()
        spend((len(masks) + 100) * (points + count // 8))  # about proportional to the time of this step
        if lab == count:
            dof = np.maximum(masks.astype(int) @ present - 1, 0)
            yield from masks[~(state[2] > critical[dof]).any(axis=1)]
            continue
        chosen = masks.sum(axis=1)
        leave = chosen + (count - lab - 1) >= size
        take = chosen < size

        total, mean, chi2 = state[:, take]
        grown = total + weight[lab]
        gap = values[lab] - mean
        share = weight[lab] / np.where(grown > 0, grown, 1)
        taken = np.array([grown, mean + share * gap, chi2 + total * share * gap**2])
        alive = ~(taken[2] > limit).any(axis=1)
        with_lab = masks[take][alive]
        with_lab[:, lab] = True

        masks = np.concatenate([masks[leave], with_lab])
        state = np.concatenate([state[:, leave], taken[:, alive]], axis=1)
        stack += [(lab + 1, masks[block], state[:, block]) for block in blocks(len(masks), _BATCH)]
