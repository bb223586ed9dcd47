"""The median of a few long rows, column by column."""

from functools import cache

import numpy as np

from polycomp.numerics.arrays import Array

_MOST_ROWS = 200  # beyond this, sorting each column is faster


def column_medians(rows: Array) -> Array:
    """As ``np.median(rows, axis=0)``, by a selection network of whole-row operations. Overwrites `rows`."""
    count = len(rows)
    if count > _MOST_ROWS:
        medians: Array = np.median(rows, axis=0, overwrite_input=True)
        return medians
    wires, spare = list(rows), np.empty_like(rows[0])
    for i, j, keep_low, keep_high in _network(count):
        if keep_low:
            np.minimum(wires[i], wires[j], out=spare)
        if keep_high:
            np.maximum(wires[i], wires[j], out=wires[j])
        if keep_low:
            wires[i], spare = spare, wires[i]
    middle: Array = wires[count // 2] if count % 2 else (wires[count // 2 - 1] + wires[count // 2]) / 2
    return middle


@cache
def _network(count: int) -> list[tuple[int, int, bool, bool]]:
    """Batcher's merge exchange (Knuth's algorithm 5.2.2M), less all that the middle does not depend on."""
    pairs = []
    p = top = 1 << max((count - 1).bit_length() - 1, 0)
    while p:
        q, r, d = top, 0, p
        while d:
            pairs += [(i, i + d) for i in range(count - d) if i & p == r]
            d, q, r = q - p, q // 2, p
        p //= 2
    needed, kept = {(count - 1) // 2, count // 2}, []
    for i, j in reversed(pairs):
        if i in needed or j in needed:
            kept.append((i, j, i in needed, j in needed))
            needed |= {i, j}
    return kept[::-1]
