"""The tracks of a scenario's track messages: which of them hold, and in what order."""

import re
from collections.abc import Mapping

from airlane_dsl import limits
from airlane_dsl.files.text import decode
from airlane_dsl.files.tracks.published import Period, PublishedTrack
from airlane_dsl.files.tracks.track_messages import read_tracks
from airlane_dsl.loading.tracks.spacing import Spacing
from airlane_dsl.messages import ADD_POINTS, Faults, fault
from airlane_dsl.notation.routes import TrackLine
from airlane_dsl.notation.times import DAY
from airlane_dsl.sources.program import Program
from airlane_dsl.syntax.tree import Syntax

#: Degrees of longitude between the latitudes that tell the order of tracks.
ORDER_GRAIN = 2
_ANY_DAY = 738_000


def published_tracks(program: Program) -> tuple[dict[str, PublishedTrack], dict[str, Syntax]]:
    """By name, in the order of the names: each track, and the statement that read it."""
    tracks: dict[str, PublishedTrack] = {}
    statements: dict[str, Syntax] = {}
    every: list[PublishedTrack] = []
    for statement in program.all("track_message"):
        with program.faults:
            file = program.open(statement.children[0], limits.MAX_MESSAGE_BYTES)
            for track in read_tracks(decode(file.data, file.name), file.name, program.faults):
                first = tracks.setdefault(track.name, track)
                if first.levels != track.levels and statements[track.name] is not statement:
                    cause = f"track {track.name} is in an earlier message too, with different levels"
                    raise fault(statement.place, cause)
                if first.levels != track.levels:
                    cause = f"track {track.name} is given twice, with different levels"
                    program.faults.add(track.place, cause, "keep one message for each direction in the file")
                if not (first.period and track.period) or _lead(first.period, track.period) >= 0:
                    tracks[track.name] = track
                statements[track.name] = statement
                every.append(track)
    _warn_of_rivals(every, tracks, program.faults)
    names = sorted(
        tracks, key=lambda name: (int(name), "") if re.fullmatch("[0-9]+", name) else (10**9, name)
    )
    return {name: tracks[name] for name in names}, statements


def _lead(first: Period, second: Period) -> int:
    """Minutes from the start of one period to the start of the other."""
    day = first.first_day(second.first_day(_ANY_DAY))
    return DAY * (second.first_day(day) - day) + second.start - first.start


def _warn_of_rivals(every: list[PublishedTrack], kept: Mapping[str, PublishedTrack], faults: Faults) -> None:
    """One day's two directions may have different dates, but never start a whole day apart."""
    earlier: dict[tuple[str, tuple[str, ...]], Period] = {}
    for track in every:
        if track.period is None:
            continue
        for (system, directions), period in earlier.items():
            alike = system == track.system and not set(directions).isdisjoint(track.levels)
            if abs(_lead(period, track.period)) >= (DAY * 3 // 4 if alike else DAY * 3 // 2):
                cause = f"the messages of two days are merged, {period} and {track.period}"
                hint = "keep one day's messages; as it is, a track that both name is the later day's"
                faults.warn(track.place, cause, hint)
                return
        earlier.setdefault((track.system, tuple(track.levels)), track.period)
    for track in every:
        if (used := kept[track.name]).points != track.points:
            cause = f"track {track.name} is given twice, with different points"
            faults.warn(track.place, cause, f"the one at {used.place} is used: remove the other")


def asks_for_latitudes(program: Program) -> Syntax | None:
    orders = [each.children[1] for each in program.all("track_message") if len(each.children) > 1]
    for order in orders:
        if (word := order.children[0]).text.lower() != "latitude":
            hint = "write ordered by latitude, or leave it out for the order of their names"
            raise fault(word.place, f"tracks cannot be ordered by {word.text}", hint)
    return orders[0] if orders else None


def by_latitude(
    tracks: Mapping[str, PublishedTrack], lines: Mapping[str, TrackLine], order: Syntax
) -> list[str]:
    """Each direction's tracks change places among themselves."""
    if unplaced := next((name for name in tracks if not lines[name].points), None):
        cause = f"track {unplaced} cannot be ordered by latitude, since none of its points is known"
        raise fault(order.place, cause, ADD_POINTS)
    spacing = Spacing({name: lines[name].points for name in tracks}, ORDER_GRAIN)
    two_way = any(len(track.levels) > 1 for track in tracks.values())
    groups = {name: () if two_way else tuple(track.levels) for name, track in tracks.items()}
    ordered = {
        group: iter(spacing.north_to_south([name for name in tracks if groups[name] == group]))
        for group in set(groups.values())
    }
    return [next(ordered[groups[name]]) for name in tracks]
