"""The conflicts among some options, as a bit mask for each two nodes and each time of the first."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from airlane_compiler.conflicts.nodes import Differences, Nodes, Patterns
from airlane_compiler.kernels import WORD, Kernel
from airlane_compiler.mip import Flags, Ints, spans
from airlane_compiler.options.lists import Options
from airlane_compiler.options.table import OptionTable
from airlane_dsl import limits
from airlane_dsl.messages import Place

#: Each takes 16 bytes in the graph, and as many while that is built.
MOST_EDGES = 150_000_000

Source = Callable[[Nodes], Iterable[Differences | Patterns]]


class Graph(NamedTuple):
    """Options are numbered as the caller's. Two options of one flight exclude each other without an edge."""

    #: By node and bit: the option, or −1. A bit counts ticks.
    option: Ints
    #: By option. One that is not in the graph has the node −1.
    node: Ints
    bit: Ints
    #: By node: its flight, counted among those that have nodes; and by that number, the first node.
    owner: Ints
    first_node: Ints
    #: Node a has the edges from `first_edge[a]`. Along edge e, its option at bit i conflicts with those
    #: of `neighbour[e]` in the mask `masks[pattern[e], i]`. Two nodes may have several edges.
    first_edge: Ints
    neighbour: Ints
    pattern: Ints
    masks: Ints

    def masks_of(self, options: Flags) -> Ints:
        """For each node, the mask of those of its options that are marked."""
        return _packed(np.r_[options, False][self.option])

    def options_of(self, nodes: Ints, masks: Ints) -> tuple[Ints, Ints]:
        """The options in the masks, and how many each has."""
        bits = np.unpackbits(masks.view(np.uint8).reshape(-1, 8), 1, self.option.shape[1], "little")
        entry, bit = np.nonzero(bits)
        return self.option[nodes[entry], bit], np.bincount(entry, minlength=len(nodes))

    def restricted(self, kept: Ints) -> "Graph":
        """Over these options, which get their positions as their numbers."""
        number = np.full(len(self.node) + 1, -1, np.int32)
        number[kept] = np.arange(len(kept))
        nodes = np.flatnonzero(np.bincount(self.node[kept] + 1, minlength=len(self.owner) + 1)[1:])
        new_node = np.full(len(self.owner) + 1, -1, np.int32)
        new_node[nodes] = np.arange(len(nodes))
        counts = np.diff(self.first_edge)[nodes]
        edges = spans(self.first_edge[nodes], counts)
        neighbour = new_node[self.neighbour[edges]]
        inside = np.flatnonzero(neighbour >= 0)
        _, first_node, owner = np.unique(self.owner[nodes], return_index=True, return_inverse=True)
        return Graph(
            number[self.option[nodes]],
            new_node[self.node[kept]],
            self.bit[kept],
            owner,
            np.r_[first_node, len(owner)],
            np.searchsorted(inside, np.cumsum(np.append(0, counts))),
            neighbour[inside],
            self.pattern[edges[inside]],
            self.masks,
        )

    def rivals(self, option: int) -> Ints:
        """The options of other flights that conflict with this one. Some may stand twice."""
        edges = slice(*self.first_edge[self.node[option] : self.node[option] + 2])
        found, _ = self.options_of(self.neighbour[edges], self.masks[self.pattern[edges], self.bit[option]])
        return found[found >= 0]

    def excluded_by(self, options: Ints) -> Flags:
        """The options of other flights that conflict with any of these."""
        nodes = self.node[options]
        counts = np.diff(self.first_edge)[nodes]
        edges, masks = spans(self.first_edge[nodes], counts), np.zeros(len(self.owner), np.int64)
        along = self.masks[self.pattern[edges], np.repeat(self.bit[options], counts)]
        np.bitwise_or.at(masks, self.neighbour[edges], along)
        return np.asarray((masks[self.node] >> self.bit & 1 == 1) & (self.node >= 0))

    @property
    def degree(self) -> float:
        return 1 + len(self.neighbour) / max(1, len(self.owner))


def _packed(bits: Flags) -> Ints:
    """Each row as a mask."""
    padded = np.zeros((*bits.shape[:-1], 64), bool)
    padded[..., : bits.shape[-1]] = bits
    return np.packbits(padded, axis=-1, bitorder="little").view("<i8")[..., 0]


@cache
def _interval_masks(width: int) -> Ints:
    """By the least and the most of j − i, each counted from 1 − width: the mask of j for each i."""
    bit, differences = np.arange(width), np.arange(1 - width, width)
    below = (1 << np.clip(differences[:, None] + bit, 0, width)) - 1
    up_to = (1 << np.clip(differences[:, None] + bit + 1, 0, width)) - 1
    return np.asarray(up_to & ~below[:, None]).reshape(-1, width)


def conflict_graph(
    option_table: OptionTable, options: Options, sources: Iterable[Source], kept: Flags | None = None
) -> Graph:
    """Over the options, or those that are kept. A node's bits count from a multiple of `WORD` ticks."""
    chosen = np.arange(len(options)) if kept is None else np.flatnonzero(kept)
    some = options[chosen]
    word, bit = np.divmod(some.tick - option_table.first_tick[some.flight], WORD)
    keys = (some.flight * (int(some.path.max(initial=0)) + 2) + some.path + 1) * (
        word.max(initial=0) + 1
    ) + word
    _, example, node = np.unique(keys, return_index=True, return_inverse=True)
    width, base = int(bit.max(initial=0)) + 1, (some.tick - bit)[example]
    option = np.full((len(example), width), -1, np.int32)
    option[node, bit] = chosen
    first, last = (option >= 0).argmax(axis=1), width - 1 - (option[:, ::-1] >= 0).argmax(axis=1)
    nodes = Nodes(some.flight[example], some.path[example], some.lane[example], base + first, base + last)
    node_of, bit_of = np.full((2, len(options)), -1, np.int32)
    node_of[chosen], bit_of[chosen] = node, bit
    _, first_node, owner = np.unique(nodes.flight, return_index=True, return_inverse=True)

    masks, parts, edges = [_interval_masks(width)], [], 0
    degree = np.zeros(len(example), np.int64)
    for found in (each for source in sources for each in source(nodes)):
        if isinstance(found, Differences):
            apart, most = base[found.other] - base[found.one], 2 * width - 2
            low = np.maximum(found.low - apart + width - 1, 0)
            high = np.minimum(found.high - apart + width - 1, most)
            there, back = low * (most + 1) + high, (most - high) * (most + 1) + most - low
        else:
            table = np.zeros((len(found.table), width, width), bool)
            cells = found.table[:, :width, :width]
            table[:, : cells.shape[1], : cells.shape[2]] = cells
            there = found.pattern + sum(map(len, masks))
            back = there + len(table)
            masks += [_packed(table), _packed(table.transpose(0, 2, 1))]
        parts.append(np.array([found.one, found.other, there, back], np.int32))
        degree += np.bincount(parts[-1][:2].ravel(), minlength=len(degree))
        if (edges := edges + len(there)) > MOST_EDGES:
            hint = "allow fewer changes of track, level or speed"
            raise limits.exceeded(
                Place(option_table.scenario.name), "too many paths conflict", MOST_EDGES, "pairs", hint
            )
    first_edge = np.r_[0, np.cumsum(degree)]
    neighbour, pattern, filled = (
        np.empty(2 * edges, np.int32),
        np.empty(2 * edges, np.int32),
        first_edge.copy(),
    )
    scatter = _scatter.compiled_or_interpreted(10 * edges)
    while parts:
        scatter(parts.pop(), filled, neighbour, pattern)
    owners = owner, np.r_[first_node, len(owner)]
    return Graph(option, node_of, bit_of, *owners, first_edge, neighbour, pattern, np.concatenate(masks))


@Kernel
def _scatter(edges: Ints, filled: Ints, neighbour: Ints, pattern: Ints) -> None:
    for edge in range(edges.shape[1]):
        for end in range(2):
            node = edges[end, edge]
            neighbour[filled[node]], pattern[filled[node]] = edges[1 - end, edge], edges[2 + end, edge]
            filled[node] += 1
