"""Tracks, levels and lanes, and where a request lies among them."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field

from airlane_dsl.files.tracks.published_tracks import PublishedTrack
from airlane_dsl.messages import ADD_POINTS, Fix, Hint, already_reported, did_you_mean
from airlane_dsl.model.geometry import Point
from airlane_dsl.model.scenario import Direction, Track
from airlane_dsl.notation.points import heading
from airlane_dsl.notation.routes import Chart
from airlane_dsl.notation.values import LEAST_FEET, BadValue
from airlane_dsl.wording import level_span, listed, quoted_name

#: The number of the one track, or the one level, of a scenario that states none.
IMPLIED = 1
#: The flight levels that a flight may ask for although today's message has them on no track.
_CRUISING_LEVELS = range(100, 661, 5)


def compass(direction: str) -> str:
    """`west` or `east` for a direction with such a name, and else nothing."""
    name = direction.lower().removesuffix("bound")
    return name if name in ("west", "east") else ""


def flies_backwards(direction: str, points: Sequence[Point]) -> bool:
    return len(points) > 1 and {compass(direction), heading(points)} == {"west", "east"}


class Names:
    """Finds a name as it is spelled or, if that leaves no doubt, in another case or by one of `folds`."""

    def __init__(self, names: Iterable[str], *folds: Callable[[str], str]) -> None:
        self.exact = {name: index for index, name in enumerate(names)}
        self._folded: dict[Callable[[str], str], dict[str, int | None]] = {}
        for fold in (str.casefold, *folds):
            found = self._folded[fold] = {}
            for name, index in self.exact.items():
                key = fold(name)
                found[key] = None if key in found else index

    def find(self, text: str) -> int | None:
        if text in self.exact:
            return self.exact[text]
        found = (indices.get(fold(text)) for fold, indices in self._folded.items())
        return next((index for index in found if index is not None), None)


def unknown(kind: str, text: str, names: Collection[str]) -> BadValue:
    """For a `track` or a `direction`."""
    hint = did_you_mean(text, names, f"the {kind}s are {listed(names)}" if names else "")
    return BadValue("track " * (kind == "track") + f"{text} is not one of this airspace's {kind}s", hint)


@dataclass
class Airspace:
    tracks: tuple[Track, ...] = ()
    #: Those with an open lane or, with geometry, with levels.
    directions: tuple[Direction, ...] = ()
    #: Of all directions, also those with no open lane.
    direction_names: tuple[str, ...] = ()
    lanes_known: bool = True
    chart: Chart = field(default_factory=Chart)
    #: By name, the tracks that come from a message.
    published: dict[str, PublishedTrack] = field(default_factory=dict)
    has_geometry: bool = False
    #: Whether the levels are only those that today's message happens to have.
    levels_from_message: bool = False
    #: `track` and `level`, where the scenario states none.
    implied: frozenset[str] = frozenset()
    levels: tuple[int, ...] = field(init=False)
    track_names: Names = field(init=False)

    def __post_init__(self) -> None:
        self.levels = tuple(sorted({level for each in self.directions for level in each.levels}))
        self.track_names = Names(track.name for track in self.tracks)
        self._directions = Names(each.name for each in self.directions)
        self._lanes: dict[tuple[int, int], list[int]] = {}
        for index, each in enumerate(self.directions):
            for lane in each.lanes:
                self._lanes.setdefault(lane, []).append(index)

    @property
    def reserved_lanes(self) -> dict[int, tuple[int, ...]]:
        """The levels that are kept for PBCS flights, by the number of each track that has any."""
        return {
            track.number: levels
            for track in self.tracks
            if track.name in self.published and (levels := self.published[track.name].pbcs_levels)
        }

    def find_track(self, text: str) -> int | None:
        """`B`, `b`, `NATB` or `NAT B`; `2`, `02` or `2.0`."""
        if (index := self.track_names.find(text)) is not None:
            return index
        if match := re.fullmatch(r"(?i)NAT[ _-]?([A-Z])|0*([0-9]+)(?:[.,]0+)?", text[:40]):
            return self.track_names.find(match[1] or match[2])
        return None

    def track_number(self, text: str) -> int | None:
        return None if (index := self.find_track(text)) is None else self.tracks[index].number

    def track(self, text: str) -> int:
        if (index := self.find_track(text)) is None:
            raise unknown("track", text, self.track_names.exact)
        return index

    def in_flight_levels(self) -> bool:
        return all(level < LEAST_FEET for level in self.levels)

    def flight_level(self, level: int) -> int:
        """The flight level, if the number can only be feet."""
        return level // 100 if level >= LEAST_FEET and level % 100 == 0 and self.in_flight_levels() else level

    def level(self, level: int) -> int:
        closed_today = self.levels_from_message and self.flight_level(level) in _CRUISING_LEVELS
        if self.flight_level(level) not in self.levels and not closed_today:
            hint = listed(f"{each.name} has {level_span(each.levels)}" for each in self.directions)
            raise BadValue(f"level {level} is not one of this airspace's levels", hint)
        return self.flight_level(level)

    def direction(self, text: str) -> int:
        index = self._directions.find(text)
        if index is None and text.lower().endswith("bound"):
            index = self._directions.find(text[: -len("bound")])
        if index is not None:
            return index
        if Names(self.direction_names).find(text) is not None:
            raise BadValue(f"no lane is open to {text} flights")
        raise unknown("direction", text, self.direction_names)

    def direction_at(self, track: int, level: int) -> int:
        sharing = self._lanes.get((track, level), [])
        if len(sharing) == 1:
            return sharing[0]
        if not self.lanes_known:
            raise already_reported()
        name = self.tracks[track].name
        by_level = [index for index, each in enumerate(self.directions) if level in each.levels]
        by_track = [index for index, each in enumerate(self.directions) if track in each.tracks]
        by_both = [index for index in by_level if index in by_track]
        # Without geometry, a message's track and a level of only the other direction leave it in doubt.
        by_either = by_track if by_track and (self.published or self.has_geometry) else by_level
        if by_track and by_level and self.published and not self.has_geometry:
            by_either = []
        message = self.published[name].levels if name in self.published and not by_track else ()
        before_closing = [
            index for index, each in enumerate(self.directions) if compass(each.name) in message
        ]
        for fitting in (by_both, by_either, before_closing):
            if len(fitting) == 1:
                return fitting[0]
        state = "open both ways" if sharing else "closed"
        cause = f"track {name} is {state} at level {level}, so the direction is not clear"
        raise BadValue(cause, self.direction_hint())

    def direction_hint(self) -> Hint:
        names = [quoted_name(each.name) for each in self.directions]
        fixes = (Fix("setting", f"direction {name}") for name in names)
        return Hint(f"give it a direction: {listed(names, 'or')}", *fixes)

    def points_of(self, direction: int | None, track: int) -> tuple[Point, ...]:
        """In the order that the direction flies them."""
        name = self.tracks[track].name
        points = self.chart.tracks[name].points
        if len(points) < 2 and not self.lanes_known:
            raise already_reported()
        if len(points) < 2 and name in self.published:
            cause = f"fewer than two of the points of track {name} are known"
            raise BadValue(cause, ADD_POINTS)
        if len(points) < 2:
            hint = f"with lateral, every track needs a line such as: track {name} via 54N020W 55N030W"
            raise BadValue(f"track {name} has no points", hint)
        backwards = direction is not None and flies_backwards(self.directions[direction].name, points)
        return points[::-1] if backwards else points
