"""Cuts a list of children down to the best few, keeping their order."""

import math

from numba import float32

from igdoe.kernels.beam.records import Children
from igdoe.kernels.lanes import as_bits, count_bits, load, splat, store, width
from igdoe.kernels.pipeline import kernel
from igdoe.kernels.pointers import greater, lesser

_BISECTIONS = 24


@kernel
def _count_below(children: Children, threshold: float) -> int:
    guides, count = children.guides, 0
    for start in range(0, children.count, width(guides)):
        count += count_bits(as_bits(load(guides, start) < splat(guides, threshold)))
    return count


@kernel
def keep_best(children: Children, wanted: int) -> None:
    """Keep `wanted` children, or nearly so, and lower the threshold for those to come."""
    guides, moves = children.guides, children.moves
    store(guides, children.count, splat(guides, math.inf))
    low, high = math.inf, -math.inf
    for child in range(children.count):
        guide = guides[child]
        low, high = lesser(low, guide), greater(high, guide)
    high += 1.0 + abs(high) * 1e-6
    # Fewer than wanted lie below `low`; those from there to `high` fill the places that are left.
    n_low = 0
    for _ in range(_BISECTIONS):
        middle = 0.5 * (low + high)
        count = _count_below(children, middle)
        if count > wanted:
            high = middle
        else:
            low, n_low = middle, count
        if n_low >= wanted - wanted // 64:
            break
    kept, places = 0, wanted - n_low
    sure, possible = float32(low), float32(high)
    for child in range(children.count):
        guide = guides[child]
        guides[kept], moves[kept] = guide, moves[child]
        fills = (guide >= sure) & (guide < possible) & (places > 0)
        places -= fills
        kept += (guide < sure) | fills
    children.count, children.dropped = kept, 1
    if kept == wanted:
        children.threshold = low if n_low else high
