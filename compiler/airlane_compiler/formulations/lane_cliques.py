"""Rows that exclude every conflict among a list of options.

A template gives some classes an interval of ticks each, such that any two options inside conflict. Slid
along a lane, it gives a clique at every position; only the maximal ones need a row. With one separation,
the only template is the window of that length.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from airlane_compiler.conflicts.lanes import Separation
from airlane_compiler.mip import Ints, spans
from airlane_compiler.options.lists import NO_LANE, Options

#: With more classes, templates that span them all make more non-zeros than templates for each two.
_MOST_SPANNED = 12


@dataclass(frozen=True)
class Template:
    classes: Ints
    first: Ints
    last: Ints


class Spots:
    """The options that are flown, gathered by lane, tick and class."""

    def __init__(self, options: Options, separation: Separation) -> None:
        flown = np.flatnonzero(options.lane != NO_LANE)
        ticks, classes = options.tick[flown], separation.class_of[options.flight[flown]]
        # Lanes lie end to end on one axis, too far apart for a template to touch two.
        self.origin = (int(ticks.min()) if len(ticks) else 0) - 4 * separation.longest
        self.stride = int(ticks.max(initial=self.origin)) - self.origin + 4 * separation.longest
        keys = (options.lane[flown] * np.int64(self.stride) + ticks - self.origin) * len(
            separation.gap
        ) + classes
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        #: Spot s holds the options `members[starts[s]:starts[s] + counts[s]]`.
        self.members = flown[order]
        self.starts = np.flatnonzero(np.diff(keys, prepend=-1))
        self.counts = np.diff(self.starts, append=len(keys))
        self.position, self.classes = np.divmod(keys[self.starts], len(separation.gap))
        flights = options.flight[self.members]
        self.least_flight = np.minimum.reduceat(flights, self.starts)
        self.most_flight = np.maximum.reduceat(flights, self.starts)
        by_class = np.argsort(self.classes, kind="stable")
        self.of_class = np.split(
            by_class, np.searchsorted(self.classes[by_class], np.arange(1, len(separation.gap)))
        )

    def lane_and_tick(self, position: Ints) -> tuple[Ints, Ints]:
        lane, offset = np.divmod(position, self.stride)
        return lane, offset + self.origin

    def options_in(self, spots: Ints) -> Ints:
        return self.members[spans(self.starts[spots], self.counts[spots])]


@dataclass(frozen=True)
class Cliques:
    """Clique c holds `sizes[c]` of the `spots`, in turn."""

    position: Ints
    sizes: Ints
    spots: Ints


def cliques(spots: Spots, separation: Separation) -> Iterator[Cliques]:
    for template in _templates(spots, separation):
        found = _slide(spots, template)
        if len(found.sizes):
            yield found


def _slide(spots: Spots, template: Template) -> Cliques:
    parts = [spots.of_class[each] for each in template.classes.tolist()]
    inside, lengths = np.concatenate(parts), [len(part) for part in parts]
    # A spot is in the template's clique for the positions from `enters` to `leaves`.
    enters = spots.position[inside] - np.repeat(template.last, lengths)
    leaves = spots.position[inside] - np.repeat(template.first, lengths)
    # A clique is maximal just before a spot leaves, if another has entered since the last one left.
    points = np.unique(leaves)
    points = points[np.diff(np.searchsorted(np.sort(enters), points, side="right"), prepend=0) > 0]
    first = np.searchsorted(points, enters)
    counts = np.searchsorted(points, leaves, side="right") - first
    rows = spans(first, counts)
    members = np.repeat(inside, counts)[np.argsort(rows, kind="stable")]
    sizes = np.bincount(rows, minlength=len(points))
    starts = np.cumsum(sizes) - sizes
    several = np.minimum.reduceat(spots.least_flight[members], starts) < np.maximum.reduceat(
        spots.most_flight[members], starts
    )
    return Cliques(points[several], sizes[several], members[np.repeat(several, sizes)])


def _templates(spots: Spots, separation: Separation) -> Iterator[Template]:
    present = np.array([number for number, found in enumerate(spots.of_class) if len(found)], np.int64)
    if not len(present):
        return
    gap = separation.gap[np.ix_(present, present)]
    spanning = [_widest(gap, np.zeros(len(gap), np.int64))] if len(gap) > 1 else []
    if len(gap) <= _MOST_SPANNED:
        spanning += [_widest(gap, row - 1) for row in gap]
    else:
        spanning += [_single(each, int(gap[each, each])) for each in range(len(gap))]
    ticks = [spots.position[spots.of_class[each]] % spots.stride for each in present.tolist()]
    earliest, latest = np.array([each.min() for each in ticks]), np.array([each.max() for each in ticks])
    # The conflicts of g and h with tick(h) − tick(g) above open_up_to[g, h] are excluded, or cannot arise.
    open_up_to = np.minimum(gap - 1, latest - earliest[:, None])
    _exclude(open_up_to, spanning)
    for template in [*spanning, *_pair_templates(gap, open_up_to)]:
        if len(template.classes):
            yield Template(present[template.classes], template.first, template.last)


def _widest(gap: Ints, last: Ints) -> Template:
    """Intervals that end at `last`, and start as early as last[h] − first[g] < gap[g, h] allows."""
    classes = np.flatnonzero((last - gap).max(axis=1) < last)
    first = (last[classes] - gap[np.ix_(classes, classes)]).max(axis=1, initial=-(2**62)) + 1
    return Template(classes, first, last[classes])


def _single(number: int, length: int) -> Template:
    return Template(np.array([number]), np.array([0]), np.array([length - 1]))


def _exclude(open_up_to: Ints, templates: list[Template]) -> None:
    changed = True
    while changed:
        changed = False
        for template in templates:
            cells = np.ix_(template.classes, template.classes)
            low, high = template.first - template.last[:, None], template.last - template.first[:, None]
            reached = (low <= open_up_to[cells]) & (open_up_to[cells] <= high)
            open_up_to[cells] = np.where(reached, low - 1, open_up_to[cells])
            changed |= bool(reached.any())


def _pair_templates(gap: Ints, open_up_to: Ints) -> Iterator[Template]:
    for one, other in np.argwhere(np.triu(open_up_to + open_up_to.T >= 0, k=1)).tolist():
        lowest, width = 1 - int(gap[other, one]), int(gap[one, other] + gap[other, one]) - 1
        # Intervals of p and q ticks cover p + q − 1 differences.
        own = min(int(gap[one, one]), max((width + 1) // 2, width + 1 - int(gap[other, other])))
        theirs = min(int(gap[other, other]), width + 1 - own)
        covered = own + theirs - 1
        for top in range(int(open_up_to[one, other]), -int(open_up_to[other, one]) - 1, -covered):
            end = max(top, lowest + covered - 1)
            yield Template(np.array([one, other]), np.array([0, end - theirs + 1]), np.array([own - 1, end]))
