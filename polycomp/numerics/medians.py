"""The median of a few long rows, column by column: in Procedure B, of the labs in each Monte Carlo trial.

A selection network is a fixed list of comparisons, each of which here orders two whole rows. Procedure B takes
over twice as long with `np.median`.
"""

import numpy as np

from polycomp.numerics.arrays import Array

_MOST_ROWS = 200  # beyond this, sorting each column is faster


def column_medians(rows: Array) -> Array:
    """Return ``np.median(rows, axis=0)``. This overwrites `rows`."""
    count = len(rows)
    if count > _MOST_ROWS:
        medians: Array = np.median(rows, axis=0, overwrite_input=True)
        return medians
    wires = list(rows)
    spare = np.empty_like(rows[0])
    for i, j, keep_low, keep_high in _network(count):
        if keep_low:
            np.minimum(wires[i], wires[j], out=spare)
        if keep_high:
            np.maximum(wires[i], wires[j], out=wires[j])
        if keep_low:
            wires[i], spare = spare, wires[i]
    upper: Array = wires[count // 2]
    if count % 2:
        return upper
    between: Array = (wires[count // 2 - 1] + upper) / 2
    return between


def _merge_exchange(count: int) -> list[tuple[int, int]]:
    """The pairs that Batcher's sort compares, in order. The letters are those of Knuth's algorithm 5.2.2M."""
    pairs = []
    p = top = 1 << max((count - 1).bit_length() - 1, 0)
    while p:
        q, r, d = top, 0, p
        while d:
            pairs += [(i, i + d) for i in range(count - d) if i & p == r]
            d, q, r = q - p, q // 2, p
        p //= 2
    return pairs


def _network(count: int) -> list[tuple[int, int, bool, bool]]:
    """The pairs that the middle depends on, each with whether its lower and its higher result are needed."""
    needed = {(count - 1) // 2, count // 2}
    kept = []
    for i, j in reversed(_merge_exchange(count)):
        if i in needed or j in needed:
            kept.append((i, j, i in needed, j in needed))
            needed |= {i, j}
    return kept[::-1]
