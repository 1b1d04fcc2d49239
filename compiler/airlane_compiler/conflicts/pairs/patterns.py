"""Which options of two nodes a rule between their flights keeps apart.

Pairs of nodes are far more than the patterns that their times form. So each pair gets a key, such that equal
keys mean equal patterns, and the rule is evaluated over the times of one pair for each key.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from airlane_compiler.conflicts.nodes import Nodes, Patterns
from airlane_compiler.conflicts.pairs.templates import (
    Datum,
    Instances,
    Operation,
    Template,
    Term,
    evaluate,
    reads_time,
    terms_of,
)
from airlane_compiler.exact import Array, Exact
from airlane_compiler.expressions.operators import COMPARISONS, apply, truth
from airlane_compiler.kernels import WORD
from airlane_compiler.mip import Flags, Ints, spans
from airlane_compiler.options.lists import NO_LANE
from airlane_compiler.options.table import OptionTable

_PAIRS_AT_ONCE, _CELLS_AT_ONCE, _KEYS_BY_TABLE = 1 << 19, 1 << 21, 1 << 21


class PairRules:
    def __init__(self, option_table: OptionTable, families: list[Instances]) -> None:
        self._option_table, self._families = option_table, families

    @cached_property
    def pairs(self) -> Ints:
        """By side and instance: its flights."""
        return np.concatenate([family.flights for family in self._families], axis=1)

    @cached_property
    def timed(self) -> Flags:
        """By flight: whether a rule reads its time."""
        timed = np.zeros(len(self._option_table.block_of), bool)
        for family in self._families:
            for term in terms_of(family.broken):
                timed[family.flights[term.side]] |= term.reading.reads_time
        return timed

    def between(self, nodes: Nodes) -> Iterator[Patterns]:
        """Nodes stand in the order of their flights."""
        flown = np.flatnonzero(nodes.lane != NO_LANE)
        counts = np.bincount(nodes.flight[flown], minlength=len(self._option_table.block_of))
        for family in self._families:
            if len(present := family[np.flatnonzero((counts[family.flights] > 0).all(axis=0))]):
                yield from _Family(self._option_table, present, nodes, flown, counts).patterns()


class _Family:
    def __init__(
        self, option_table: OptionTable, instances: Instances, nodes: Nodes, flown: Ints, counts: Ints
    ) -> None:
        self.instances, self.counts = instances, counts[instances.flights]
        starts = np.cumsum(counts) - counts
        #: By side: the nodes of its flights, and where each instance's begin among those.
        self.nodes = [flown[spans(starts[each], counts[each])] for each in map(np.unique, instances.flights)]
        self.starts = [
            np.searchsorted(nodes.flight[own], each)
            for own, each in zip(self.nodes, instances.flights, strict=True)
        ]
        offsets, self.first = np.divmod(nodes.first - option_table.first_tick[nodes.flight], WORD)
        self.end = self.first + nodes.last - nodes.first + 1
        self.width = int(self.end.max())
        self.values: dict[Term, Exact] = {}
        self.shapes: dict[Term, Ints] = {}
        for term in set(terms_of(instances.broken)):
            own, width = self.nodes[term.side], self.width if term.reading.reads_time else 1
            values = self.values[term] = term.reading.along(
                nodes.flight[own], nodes.path[own], offsets[own] * WORD, width
            )
            self.shapes[term] = _keys(list((values.numerators - values.numerators[:, :1]).T), len(own))[1]

    def patterns(self) -> Iterator[Patterns]:
        sizes = self.counts[0] * self.counts[1]
        ends = np.searchsorted(np.cumsum(sizes), np.arange(_PAIRS_AT_ONCE, sizes.sum(), _PAIRS_AT_ONCE))
        for part in np.split(np.arange(len(sizes)), ends):
            instance = np.repeat(part, sizes[part])
            places = np.divmod(spans(0 * part, sizes[part]), self.counts[1][instance])
            one, other = (start[instance] + place for start, place in zip(self.starts, places, strict=True))
            if len(instance):
                yield self._patterns(instance, one, other)

    def _patterns(self, instance: Ints, one: Ints, other: Ints) -> Patterns:
        _, parts = self._key(self.instances.broken, instance, (one, other), whole=True)
        examples, key = _keys(parts, len(instance))
        steps = -(-len(examples) * self.width**2 // _CELLS_AT_ONCE)
        tables = np.concatenate(
            [self._tables(instance[at], one[at], other[at]) for at in np.array_split(examples, steps)]
        )
        packed = np.packbits(tables.reshape(len(tables), -1), axis=1)
        _, distinct, pattern = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), True, True)
        tables, pattern = tables[distinct], pattern[key]
        some = np.flatnonzero(np.asarray(tables.any(axis=(1, 2)))[pattern])
        one, other, pattern = self.nodes[0][one[some]], self.nodes[1][other[some]], pattern[some]
        # Only a conflict between ticks that the two nodes have counts.
        before = np.pad(tables, ((0, 0), (1, 0), (1, 0))).cumsum(1, np.int16).cumsum(2, np.int16)
        top, bottom, left, right = self.first[one], self.end[one], self.first[other], self.end[other]
        kept = (
            before[pattern, bottom, right] + before[pattern, top, left]
            > before[pattern, top, right] + before[pattern, bottom, left]
        )
        return Patterns(one[kept], other[kept], pattern[kept], tables)

    def _tables(self, instance: Ints, one: Ints, other: Ints) -> Flags:
        def leaf(part: Datum | Term) -> Exact:
            if isinstance(part, Datum):
                return self.instances.data[part.number][instance, None, None]
            return self.values[part][other, None, :] if part.side else self.values[part][one, :, None]

        shape = len(instance), self.width, self.width
        return np.broadcast_to(truth(evaluate(self.instances.broken, leaf)), shape)

    def _key(
        self, template: Template, instance: Ints, nodes: tuple[Ints, Ints], whole: bool = False
    ) -> tuple[Exact, list[Array]]:
        """The value at the nodes' first ticks, and arrays that settle how it changes from there.

        With `whole`, the arrays settle the value too.
        """
        parts: list[Array] = []
        if isinstance(template, Datum):
            value = self.instances.data[template.number][instance]
        elif isinstance(template, Term):
            value = self.values[template][:, 0][nodes[template.side]]
            parts = [self.shapes[template][nodes[template.side]]] if template.reading.reads_time else []
        else:
            name, timed = template.operator, reads_time(template)
            found = [
                self._key(operand, instance, nodes, timed and not _passes_shifts(template, position))
                for position, operand in enumerate(template.operands)
            ]
            values, parts = [each for each, _ in found], [part for _, each in found for part in each]
            value = apply(name, values)
            if timed and name in COMPARISONS:
                parts.append((values[0] - values[1]).numerators)
        return value, [*parts, value.numerators] if whole else parts


def _passes_shifts(operation: Operation, position: int) -> bool:
    """Whether the operation changes over time in the same way, if a constant is added to that operand."""
    name, operands = operation
    if name == "*":
        return not reads_time(operands[1 - position])
    if name == "if":
        return position > 0 and not reads_time(operands[0])
    return name in ("+", "-", "neg") or name in COMPARISONS


def _keys(parts: list[Array], count: int) -> tuple[Ints, Ints]:
    """Numbers the distinct combinations of the parts' entries. Gives an entry for each, and each entry's."""
    key: Ints = np.zeros(count, np.int64)
    span = 1
    for part in parts:
        low, size = int(part.min()), int(part.max()) - int(part.min()) + 1
        if size > _KEYS_BY_TABLE:
            low, part = 0, np.unique(part, return_inverse=True)[1]
            size = int(part.max()) + 1
        if size > 1:
            if span * size > _KEYS_BY_TABLE:
                examples, key = _renumbered(key, span)
                span = len(examples)
            key, span = key * size + (part - low).astype(np.int64), span * size
    return _renumbered(key, span)


def _renumbered(key: Ints, span: int) -> tuple[Ints, Ints]:
    if span > min(_KEYS_BY_TABLE, 50 * len(key)):
        return np.unique(key, return_index=True, return_inverse=True)[1:]
    example = np.full(span, -1)
    example[key] = np.arange(len(key))
    return example[example >= 0], (np.cumsum(example >= 0) - 1)[key]
