"""The conflicts of flights that share a lane."""

from collections.abc import Iterator

import numpy as np

from airlane_compiler.conflicts.lanes import Separation
from airlane_compiler.conflicts.nodes import Differences, Nodes
from airlane_compiler.options.table import DROPPED, spans

_PAIRS_AT_ONCE = 1 << 18


def on_lanes(separation: Separation, nodes: Nodes) -> Iterator[Differences]:
    order = np.flatnonzero(nodes.lane != DROPPED)
    order = order[np.lexsort((nodes.first[order], nodes.lane[order]))]
    flight, first, last = nodes.flight[order], nodes.first[order], nodes.last[order]
    kind, (least, most) = separation.class_of[flight], separation.conflicting
    # Lanes lie end to end on one axis, too far apart for a conflict.
    offset = nodes.lane[order] * (last.max(initial=0) - first.min(initial=0) + separation.longest + 1)
    later = np.arange(1, len(order) + 1)
    counts = np.searchsorted(offset + first, offset + last + separation.longest) - later
    ends = np.searchsorted(np.cumsum(counts), np.arange(_PAIRS_AT_ONCE, counts.sum(), _PAIRS_AT_ONCE))
    for part in np.split(later - 1, ends):
        one, other = np.repeat(part, counts[part]), spans(later[part], counts[part])
        low = np.maximum(least[kind[one], kind[other]], first[other] - last[one])
        high = np.minimum(most[kind[one], kind[other]], last[other] - first[one])
        kept = np.flatnonzero((low <= high) & (flight[one] != flight[other]))
        yield Differences(order[one[kept]], order[other[kept]], low[kept], high[kept])
