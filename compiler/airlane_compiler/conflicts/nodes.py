"""A node is a run of one flight's times on one path. Conflicts are stated between nodes."""

from typing import NamedTuple

from airlane_compiler.mip import Flags, Ints


class Nodes(NamedTuple):
    flight: Ints
    path: Ints
    lane: Ints
    #: The first and last tick of its options.
    first: Ints
    last: Ints


class Differences(NamedTuple):
    """Options of two nodes conflict if tick(other) − tick(one) lies from `low` to `high`."""

    one: Ints
    other: Ints
    low: Ints
    high: Ints


class Patterns(NamedTuple):
    """Options of two nodes conflict if `table[pattern, i, j]`, where i and j are their bits."""

    one: Ints
    other: Ints
    pattern: Ints
    table: Flags
