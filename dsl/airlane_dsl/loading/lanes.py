"""Builds the airspace from `tracks`, `levels` and `track` statements, and from track messages."""

import re
from collections.abc import Sequence

from airlane_dsl import limits
from airlane_dsl.files.tracks.published_tracks import PublishedTrack
from airlane_dsl.loading.publications import asks_for_latitudes, by_latitude, published_tracks
from airlane_dsl.loading.track_lines import chart_of, line_through, stated_track
from airlane_dsl.messages import ADD_POINTS, Fix, Hint, add_line, already_reported, closest, fault, rewrite
from airlane_dsl.model.scenario import Direction, Lane, Track
from airlane_dsl.notation.points import heading
from airlane_dsl.notation.routes import Chart, TrackLine
from airlane_dsl.notation.values import LEAST_FEET, BadValue, flight_level_in
from airlane_dsl.resolving.operations import lower_end_first
from airlane_dsl.resolving.resolver import Resolver
from airlane_dsl.sources.airspace import IMPLIED, Airspace, compass, flies_backwards, unknown
from airlane_dsl.sources.program import Program, also_at, checked_name
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.wording import figure, level_span, listed

_EVERY_DIRECTION = "all"
_CLOSED = ("closed", "blocked", "unavailable", "shut")


def build_airspace(program: Program, resolver: Resolver) -> Airspace:
    failures = program.faults.failures
    layout = _Layout(program, resolver)
    layout.declare()
    if program.faults.failures > failures or program.lacks("tracks", "levels"):
        raise already_reported()
    layout.restrict()
    with program.faults:
        if program.faults.failures == failures and not program.lacks("track"):
            return layout.finish()
    return layout.without_lanes()


class _Layout:
    def __init__(self, program: Program, resolver: Resolver) -> None:
        self._program = program
        self._faults = program.faults
        self._resolver = resolver
        self._tracks: list[Track] = []
        self._levels: dict[str, list[int]] = {}
        #: For each track that does not carry every direction: its levels in each direction.
        self._open: dict[str, dict[str, tuple[int, ...]]] = {}
        #: The statement that opened each direction, and each track that has a statement of its own.
        self._direction_at: dict[str, Syntax] = {}
        self._track_at: dict[str, Syntax] = {}
        self._has_geometry = program.has_geometry
        self._implied: set[str] = set()
        self._chart = Chart()
        self._published: dict[str, PublishedTrack] = {}
        #: The published tracks that cannot be flown, since too few of their points are known.
        self._unplaced: list[str] = []
        #: The levels of own routes, and of tracks that no message gives levels.
        self._route_levels: dict[str, list[int]] = {}

    def declare(self) -> None:
        failures = self._faults.failures
        self._chart = chart_of(self._program)
        if self._faults.failures > failures:
            self._program.broken_kinds.add("points")
        if messages := self._program.all("track_message"):
            self._published, self._track_at = published_tracks(self._program)
            lacks_levels = any(() in track.levels.values() for track in self._published.values())
            beside = ("tracks",) if self._has_geometry or lacks_levels else ("tracks", "levels")
            for statement in self._program.all(*beside):
                cause = f"{statement.kind} cannot be stated beside a track message, which gives them"
                self._faults.add(statement.place, cause, also_at(messages[0].place))
        elif tracks := self._program.single("tracks"):
            with self._faults:
                self._add_tracks(tracks)
        for statement in self._program.all("levels"):
            with self._faults:
                self._add_direction(statement)
        if self._program.all("flight", "flights") and not (messages or self._has_geometry):
            self._imply()
        self._route_levels = dict(self._levels)
        if messages and self._faults.failures == failures:
            self._add_published()
        self._add_lines()

    def _imply(self) -> None:
        """A runway has no levels, and an airport's slots have no tracks either."""
        levels = [level for each in self._levels.values() for level in each]
        # Directions that share a level need tracks to keep them apart.
        if not self._program.all("tracks", "track_points") and len(levels) == len(set(levels)):
            self._tracks.append(Track(str(IMPLIED), IMPLIED))
            self._implied.add("track")
        if not self._program.all("levels"):
            self._levels[_EVERY_DIRECTION] = [IMPLIED]
            self._implied.add("level")

    def _add_published(self) -> None:
        called = {"west": "west", "east": "east"} | {compass(name): name for name in self._levels}
        self._levels = {called["west"]: [], called["east"]: []} | self._levels
        restated = {statement.children[0].text for statement in self._program.all("track_points")}
        for name, track in self._published.items():
            line = line_through([(word, track.place) for word in track.points], self._chart)
            self._chart.tracks[name] = line
            if self._has_geometry and len(line.points) < 2 and name not in restated:
                self._unplaced.append(name)
            self._open[name] = {}
            for way, given in track.levels.items():
                levels = given or tuple(self._route_levels.get(called[way], ()))
                if not levels and name not in self._unplaced:
                    hint = add_line(f"levels {way} FL290..FL410")
                    raise fault(self._track_at[name].place, f"the message gives track {name} no levels", hint)
                self._open[name][called[way]] = levels
                self._levels[called[way]] = sorted({*self._levels[called[way]], *levels})
        self._route_levels = self._levels | self._route_levels
        order = asks_for_latitudes(self._program)
        names = list(self._published)
        if order:
            placed = {name: self._published[name] for name in names if name not in self._unplaced}
            ordered = iter(by_latitude(placed, self._chart.tracks, order))
            names = [next(ordered) if name in placed else name for name in names]
        self._tracks = [Track(name, number) for number, name in enumerate(names, 1)]

    def _add_lines(self) -> None:
        """`track A via` declares the track if nothing else has, and opens it the way that its points run."""
        stated: dict[str, Syntax] = {}
        for statement in self._program.all("track_points"):
            name = statement.children[0]
            with self._faults:
                if (first := stated.setdefault(name.text, statement)) is not statement:
                    cause = f"the points of track {name.text} are stated twice"
                    raise fault(name.place, cause, also_at(first.place))
                if all(track.name != name.text for track in self._tracks):
                    for amended in self._program.amended.intersection(self._program.all("tracks")):
                        cause = f"track {name.text} has points, so amend tracks cannot leave it out"
                        raise fault(amended.place, cause, f"to take it away, write: track {name.text} closed")
                    self._add_track(name.text, name)
                line = self._chart.tracks[name.text] = stated_track(statement, self._chart, self._program)
                if name.text not in self._published:
                    way = heading(line.points) if line.points else ""
                    along = [each for each in self._levels if way and compass(each) == way]
                    self._open[name.text] = {
                        each: tuple(self._route_levels[each]) for each in along or self._levels
                    }
        for track in self._tracks:
            self._chart.tracks.setdefault(track.name, TrackLine((), ()))

    def _add_tracks(self, statement: Syntax) -> None:
        for item in self._resolver.spliced(statement.children):
            for name in self._track_names(item):
                self._add_track(name, item)

    def _add_track(self, name: str, item: Syntax) -> None:
        number = int(name) if re.fullmatch("[0-9]{1,9}", name) else len(self._tracks) + 1
        if any(track.name == name for track in self._tracks):
            self._faults.add(item.place, f"track {name} is listed twice")
        elif other := next((track for track in self._tracks if track.number == number), None):
            cause = f"tracks {other.name} and {name} would both be number {number}"
            self._faults.add(item.place, cause, "a named track counts as its position: number all or none")
        self._tracks.append(Track(checked_name(name, item.place), number))
        limits.MAX_TRACKS.check(len(self._tracks), item.place)

    def _track_names(self, item: Syntax) -> list[str]:
        if item.kind in ("WORD", "STRING") or (item.kind == "NUMBER" and item.text.isdigit()):
            return [item.text]
        if item.kind != "range":
            raise fault(
                item.place,
                "this is not the name of a track",
                "a name that is not a plain word goes in double quotes",
            )
        ends = "".join(each.text for each in item.children if not self._resolver.defines(each))
        if (
            len(item.children) == len(ends) == 2
            and re.fullmatch("[A-Z]+|[a-z]+", ends)
            and ends[0] <= ends[1]
        ):
            return [chr(code) for code in range(ord(ends[0]), ord(ends[1]) + 1)]
        return [str(number) for number in self._whole_numbers(item, "track", limits.MAX_TRACKS)]

    def _whole_numbers(self, item: Syntax, what: str, most: int) -> list[int]:
        if item.kind == "range":
            numbers = self._resolver.fixed_range(item, f"{what}s", most)
        else:
            numbers = [self._resolver.fixed_number(item, f"a {what}")]
        if not numbers:
            raise fault(item.place, "this range is empty", lower_end_first(item))
        for number in numbers:
            if number < 0 or number.denominator != 1:
                raise fault(item.place, f"a {what} must be a whole number from 0 up, but is {figure(number)}")
        return [int(number) for number in numbers]

    def _level_list(self, items: Sequence[Syntax]) -> list[int]:
        levels: set[int] = set()
        for item in self._resolver.spliced(items):
            self._warn_of_missing_fl(item)
            for level in self._whole_numbers(item, "level", limits.MAX_LEVELS):
                if level >= 10 * LEAST_FEET and level % 100 == 0:
                    level //= 100
                if level in levels:
                    raise fault(item.place, f"level {level} is listed twice")
                levels.add(level)
            limits.MAX_LEVELS.check(len(levels), item.place)
        return sorted(levels)

    def _warn_of_missing_fl(self, item: Syntax) -> None:
        ends = [each.text for each in item.children]
        if item.kind == "range" and len(ends) == 2 and all(re.fullmatch("[1-9][0-9]0", end) for end in ends):
            cause = f"this range goes by 1, so {ends[0]} and {int(ends[0]) + 1} count as separate levels"
            hint = rewrite("..".join(ends), "for flight levels, write {}", f"FL{ends[0]}..FL{ends[1]}")
            self._faults.warn("range-step", item.place, cause, hint)

    def _add_direction(self, statement: Syntax) -> None:
        name, *items = statement.children
        if name.kind == "NUMBER" or (name.kind == "WORD" and flight_level_in(name.text)):
            raise fault(
                name.place,
                "levels need the name of a direction first",
                "for example: levels west FL310..FL390",
            )
        if name.text in self._levels:
            hint = self._program.twice_hint(self._direction_at[name.text].place, name.place)
            raise fault(name.place, f"the levels of {name.text} are stated twice", hint)
        self._levels[checked_name(name.text, name.place)] = self._level_list(items)
        self._direction_at[name.text] = statement
        limits.MAX_LEVELS.check(sum(map(len, self._levels.values())), statement.place)

    def restrict(self) -> None:
        for statement in self._program.all("track"):
            with self._faults:
                self._restrict(statement)

    def _restrict(self, statement: Syntax) -> None:
        track, direction, *items = statement.children
        names = [each.name for each in self._tracks]
        if track.text not in names:
            raise unknown("track", track.text, names).at(track.place)
        if track.text not in self._track_at or self._track_at[track.text].kind != "track":
            self._open[track.text] = {}
        self._track_at[track.text] = statement
        if direction.text not in self._levels:
            if direction.is_word("closed") and not items:
                return
            bad = unknown("direction", direction.text, self._levels)
            if closest(direction.text, _CLOSED) and not closest(direction.text, self._levels):
                bad.hint = Hint("did you mean closed?", Fix("rename", "closed", direction.text))
            elif any(item.kind == "range" and item.children[0].kind == "TIME" for item in items):
                bad.hint = f"times can only close a track: track {track.text} closed 11:00..11:30"
            raise bad.at(direction.place)
        allowed = self._levels[direction.text]
        levels = self._level_list(items) if items else allowed
        for item in items:
            if others := [level for level in self._level_list([item]) if level not in allowed]:
                cause = f"level {others[0]} is not one of the levels of {direction.text}"
                raise fault(item.place, cause, f"{direction.text} has {level_span(allowed) or 'none'}")
        already = self._open[track.text].get(direction.text, ())
        self._open[track.text][direction.text] = tuple(sorted({*already, *levels}))

    def without_lanes(self) -> Airspace:
        """The tracks and levels without the lanes, so that flights can still be checked against them."""
        directions = tuple(
            Direction(name, (), tuple(levels), ()) for name, levels in self._levels.items() if levels
        )
        return self._airspace(directions, lanes_known=False)

    def _airspace(self, directions: Sequence[Direction], lanes_known: bool) -> Airspace:
        return Airspace(
            tuple(self._tracks),
            tuple(directions),
            tuple(self._levels),
            lanes_known,
            self._chart,
            self._published,
            self._has_geometry,
            levels_from_message=bool(self._published) and not self._direction_at,
            implied=frozenset(self._implied),
        )

    def _close_unplaced(self) -> None:
        for name in self._unplaced:
            if self._open[name]:
                self._open[name] = {}
                unknown = [word for word in self._published[name].points if not self._chart.places(word)]
                cause = f"track {name} is not available, since fewer than two of its points are known"
                hint = f"to place {listed(unknown, most=6)}, " * bool(unknown) + ADD_POINTS
                self._faults.warn("unknown-point", self._published[name].place, cause, hint)

    def finish(self) -> Airspace:
        self._close_unplaced()
        owners: dict[Lane, str] = {}
        directions = []
        for name, levels in self._levels.items():
            lanes = [
                Lane(index, level)
                for index, track in enumerate(self._tracks)
                for level in (self._open[track.name].get(name, ()) if track.name in self._open else levels)
            ]
            shared = next((lane for lane in lanes if lane in owners), None)
            if shared and not self._has_geometry:
                track = self._tracks[shared.track].name
                statement = self._track_at.get(track) or self._direction_at[name]
                cause = f"track {track}, level {shared.level} is open to both {owners[shared]} and {name}"
                hint = (
                    f"a lane carries one direction: use other levels, or say which with: track {track} {name}"
                )
                raise fault(statement.place, cause, hint)
            owners.update(dict.fromkeys(lanes, name))
            route_levels = tuple(self._route_levels[name]) if self._has_geometry else ()
            if lanes or route_levels:
                tracks = tuple(sorted({lane.track for lane in lanes}))
                directions.append(Direction(name, tracks, tuple(levels), tuple(lanes), route_levels))
        airspace = self._airspace(directions, lanes_known=True)
        for index in range(len(self._tracks)) if self._has_geometry else ():
            self._orient(airspace, index)
        return airspace

    def _orient(self, airspace: Airspace, index: int) -> None:
        """An open track needs points. `NATB` in a route runs the way that the track is flown."""
        name = self._tracks[index].name
        if not (carried := [each.name for each in airspace.directions if index in each.tracks]):
            return
        try:
            points = airspace.points_of(None, index)
        except BadValue as bad:
            raise bad.at((self._track_at.get(name) or self._program.all("tracks")[0]).place) from None
        if all(flies_backwards(direction, points) for direction in carried):
            self._chart.tracks[name] = self._chart.tracks[name]._replace(points=points[::-1])
