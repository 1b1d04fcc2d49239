"""Builds the airspace from `tracks`, `levels` and `track` statements."""

import re
from collections.abc import Sequence

from airlane_dsl import limits
from airlane_dsl.airspace import Airspace
from airlane_dsl.files.text import decode
from airlane_dsl.files.track_messages import TrackLevels, read_track_message
from airlane_dsl.messages import already_reported, did_you_mean, fault
from airlane_dsl.program import Program, also_at, checked_name
from airlane_dsl.resolving.resolver import Resolver
from airlane_dsl.scenario import Direction, Lane, Track
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.values import LEAST_FEET, flight_level_in
from airlane_dsl.wording import figure, level_span, listed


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
    return layout.outline()


class _Layout:
    def __init__(self, program: Program, resolver: Resolver) -> None:
        self._program = program
        self._faults = program.faults
        self._resolver = resolver
        self._tracks: list[Track] = []
        self._levels: dict[str, list[int]] = {}
        #: For each track that does not carry every direction: its levels in each direction.
        self._open: TrackLevels = {}
        #: The statement that opened each direction, and each track that has a statement of its own.
        self._direction_at: dict[str, Syntax] = {}
        self._track_at: dict[str, Syntax] = {}

    def declare(self) -> None:
        messages, declared = self._program.all("track_message"), self._program.all("tracks", "levels")
        if messages:
            for statement in declared:
                cause = f"{statement.kind} cannot be stated beside a track message, which gives them"
                self._faults.add(statement.place, cause, also_at(messages[0].place))
            for statement in messages:
                with self._faults:
                    self._add_message(statement)
            self._tracks = [Track(name, number) for number, name in enumerate(sorted(self._open), 1)]
            for direction in ("west", "east"):
                levels = {level for each in self._open.values() for level in each.get(direction, ())}
                self._levels[direction] = sorted(levels)
            return
        if tracks := self._program.single("tracks"):
            with self._faults:
                self._add_tracks(tracks)
        for statement in self._program.all("levels"):
            with self._faults:
                self._add_direction(statement)

    def _add_message(self, statement: Syntax) -> None:
        file = self._program.open(statement.children[0], limits.MAX_MESSAGE_BYTES)
        for name, levels in read_track_message(decode(file.data, file.name), file.name).items():
            if self._open.setdefault(name, levels) != levels:
                raise fault(
                    statement.place, f"track {name} is in an earlier message too, with different levels"
                )
            self._track_at[name] = statement

    def _add_tracks(self, statement: Syntax) -> None:
        by_number: dict[int, str] = {}
        for item in statement.children:
            for name in self._track_names(item):
                number = int(name) if re.fullmatch("[0-9]{1,9}", name) else len(self._tracks) + 1
                if name in by_number.values():
                    self._faults.add(item.place, f"track {name} is listed twice")
                elif number in by_number:
                    cause = f"tracks {by_number[number]} and {name} would both be number {number}"
                    self._faults.add(
                        item.place, cause, "a named track counts as its position: number all or none"
                    )
                by_number[number] = name
                self._tracks.append(Track(checked_name(name, item.place), number))
                if len(self._tracks) > limits.MAX_TRACKS:
                    raise limits.exceeded(item.place, "there are too many tracks", limits.MAX_TRACKS)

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
            raise fault(item.place, "this range is empty", "write the lower end first")
        for number in numbers:
            if number < 0 or number.denominator != 1:
                raise fault(item.place, f"a {what} must be a whole number from 0 up, but is {figure(number)}")
        return [int(number) for number in numbers]

    def _level_list(self, items: Sequence[Syntax]) -> list[int]:
        levels: set[int] = set()
        for item in items:
            self._warn_of_missing_fl(item)
            for level in self._whole_numbers(item, "level", limits.MAX_LEVELS):
                if level >= 10 * LEAST_FEET and level % 100 == 0:
                    level //= 100
                if level in levels:
                    raise fault(item.place, f"level {level} is listed twice")
                levels.add(level)
            if len(levels) > limits.MAX_LEVELS:
                raise limits.exceeded(item.place, "there are too many levels", limits.MAX_LEVELS)
        return sorted(levels)

    def _warn_of_missing_fl(self, item: Syntax) -> None:
        ends = [each.text for each in item.children]
        if item.kind == "range" and len(ends) == 2 and all(re.fullmatch("[1-9][0-9]0", end) for end in ends):
            cause = f"this range goes by 1, so {ends[0]} and {int(ends[0]) + 1} count as separate levels"
            self._faults.warn(item.place, cause, f"for flight levels, write FL{ends[0]}..FL{ends[1]}")

    def _add_direction(self, statement: Syntax) -> None:
        name, *items = statement.children
        if name.kind == "NUMBER" or (name.kind == "WORD" and flight_level_in(name.text)):
            raise fault(
                name.place,
                "levels need the name of a direction first",
                "for example: levels west FL310..FL390",
            )
        if name.text in self._levels:
            hint = also_at(self._direction_at[name.text].place)
            raise fault(name.place, f"the levels of {name.text} are stated twice", hint)
        self._levels[checked_name(name.text, name.place)] = self._level_list(items)
        self._direction_at[name.text] = statement
        if sum(map(len, self._levels.values())) > limits.MAX_LEVELS:
            raise limits.exceeded(statement.place, "there are too many levels", limits.MAX_LEVELS)

    def restrict(self) -> None:
        for statement in self._program.all("track"):
            with self._faults:
                self._restrict(statement)

    def _restrict(self, statement: Syntax) -> None:
        track, direction, *items = statement.children
        names = [each.name for each in self._tracks]
        if track.text not in names:
            hint = did_you_mean(track.text, names, f"the tracks are {listed(names)}" if names else "")
            raise fault(track.place, f"track {track.text} is not one of this airspace's tracks", hint)
        if track.text not in self._track_at or self._track_at[track.text].kind != "track":
            self._open[track.text] = {}
        self._track_at[track.text] = statement
        if direction.text not in self._levels:
            if direction.is_word("closed") and not items:
                return
            hint = did_you_mean(direction.text, self._levels, f"the directions are {listed(self._levels)}")
            raise fault(direction.place, f"{direction.text} is not one of this airspace's directions", hint)
        allowed = self._levels[direction.text]
        levels = self._level_list(items) if items else allowed
        for item in items:
            if strangers := [level for level in self._level_list([item]) if level not in allowed]:
                cause = f"level {strangers[0]} is not one of the levels of {direction.text}"
                raise fault(item.place, cause, f"{direction.text} has {level_span(allowed) or 'none'}")
        already = self._open[track.text].get(direction.text, ())
        self._open[track.text][direction.text] = tuple(sorted({*already, *levels}))

    def outline(self) -> Airspace:
        """The tracks and levels without the lanes, so that flights can still be checked against them."""
        directions = tuple(
            Direction(name, (), tuple(levels), ()) for name, levels in self._levels.items() if levels
        )
        return Airspace(tuple(self._tracks), directions, tuple(self._levels), lanes_known=False)

    def finish(self) -> Airspace:
        owners: dict[Lane, str] = {}
        directions = []
        for name, levels in self._levels.items():
            lanes = [
                Lane(index, level)
                for index, track in enumerate(self._tracks)
                for level in (self._open[track.name].get(name, ()) if track.name in self._open else levels)
            ]
            if shared := next((lane for lane in lanes if lane in owners), None):
                track = self._tracks[shared.track].name
                statement = self._track_at.get(track) or self._direction_at[name]
                cause = f"track {track}, level {shared.level} is open to both {owners[shared]} and {name}"
                hint = (
                    f"a lane carries one direction: use other levels, or say which with: track {track} {name}"
                )
                raise fault(statement.place, cause, hint)
            owners.update(dict.fromkeys(lanes, name))
            if lanes:
                tracks = tuple(sorted({lane.track for lane in lanes}))
                directions.append(Direction(name, tracks, tuple(levels), tuple(lanes)))
        from_message = bool(self._program.all("track_message"))
        return Airspace(tuple(self._tracks), tuple(directions), tuple(self._levels), from_message)
