"""Tracks, levels and lanes, and where a request lies among them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from airlane_dsl.messages import already_reported, did_you_mean
from airlane_dsl.scenario import Direction, Track
from airlane_dsl.values import LEAST_FEET, BadValue
from airlane_dsl.wording import level_span, listed


class Names:
    """Finds a name as it is spelled or, if that leaves no doubt, in another letter case."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.exact = {name: index for index, name in enumerate(names)}
        self._folded: dict[str, int | None] = {}
        for name, index in self.exact.items():
            self._folded[name.casefold()] = None if name.casefold() in self._folded else index

    def find(self, text: str) -> int | None:
        return self.exact[text] if text in self.exact else self._folded.get(text.casefold())


@dataclass
class Airspace:
    tracks: tuple[Track, ...] = ()
    #: Those with an open lane.
    directions: tuple[Direction, ...] = ()
    #: Of all directions, also those with no open lane.
    direction_names: tuple[str, ...] = ()
    #: In a track message a track tells the direction as much as a level does.
    from_message: bool = False
    lanes_known: bool = True
    levels: tuple[int, ...] = field(init=False)
    track_names: Names = field(init=False)

    def __post_init__(self) -> None:
        self.levels = tuple(sorted({level for each in self.directions for level in each.levels}))
        self.track_names = Names(track.name for track in self.tracks)
        self._directions = Names(each.name for each in self.directions)
        self._lanes: dict[tuple[int, int], int] = {
            lane: index for index, each in enumerate(self.directions) for lane in each.lanes
        }

    def find_track(self, text: str) -> int | None:
        """`B`, `b`, `NATB` or `NAT B`; `2`, `02` or `2.0`."""
        if (index := self.track_names.find(text)) is not None:
            return index
        if match := re.fullmatch(r"(?i)NAT[ _-]?([A-Z])|0*([0-9]+)(?:[.,]0+)?", text[:40]):
            return self.track_names.find(match[1] or match[2])
        return None

    def track(self, text: str) -> int:
        if (index := self.find_track(text)) is None:
            names = self.track_names.exact
            hint = did_you_mean(text, names, f"the tracks are {listed(names)}") if names else ""
            raise BadValue(f"track {text} is not one of this airspace's tracks", hint)
        return index

    def in_flight_levels(self) -> bool:
        return all(level < LEAST_FEET for level in self.levels)

    def unfooted(self, level: int) -> int:
        """The flight level, if the number can only be feet."""
        return level // 100 if level >= LEAST_FEET and level % 100 == 0 and self.in_flight_levels() else level

    def level(self, level: int) -> int:
        if self.unfooted(level) not in self.levels:
            hint = listed(f"{each.name} has {level_span(each.levels)}" for each in self.directions)
            raise BadValue(f"level {level} is not one of this airspace's levels", hint)
        return self.unfooted(level)

    def direction(self, text: str) -> int:
        index = self._directions.find(text)
        if index is None and text.lower().endswith("bound"):
            index = self._directions.find(text[: -len("bound")])
        if index is not None:
            return index
        if Names(self.direction_names).find(text) is not None:
            raise BadValue(f"no lane is open to {text} flights")
        names = self.direction_names
        hint = did_you_mean(text, names, f"the directions are {listed(names)}")
        raise BadValue(f"{text} is not one of this airspace's directions", hint)

    def direction_at(self, track: int, level: int) -> int:
        if (index := self._lanes.get((track, level))) is not None:
            return index
        if not self.lanes_known:
            raise already_reported()
        by_level = [index for index, each in enumerate(self.directions) if level in each.levels]
        by_both = [index for index in by_level if track in self.directions[index].tracks]
        track_is_open = any(track in each.tracks for each in self.directions)
        if len(by_both) == 1:
            return by_both[0]
        if len(by_level) == 1 and not (self.from_message and track_is_open):
            return by_level[0]
        raise BadValue(
            f"track {self.tracks[track].name} is closed at level {level}, so the direction is not clear",
            f"give it a direction: {listed((each.name for each in self.directions), 'or')}",
        )
