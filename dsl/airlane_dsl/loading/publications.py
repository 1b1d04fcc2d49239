"""The tracks of track messages: which hold, in what order and when, with warnings about each."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from airlane_dsl import limits
from airlane_dsl.files.text import decode
from airlane_dsl.files.tracks.published_tracks import Period, PublishedTrack
from airlane_dsl.loading.track_lines import Spacing
from airlane_dsl.messages import ADD_POINTS, Faults, Fix, Hint, add_line, fault
from airlane_dsl.model.geometry import Route, Validity
from airlane_dsl.model.scenario import Flight
from airlane_dsl.notation.points import distance, latitude_at, point_at
from airlane_dsl.notation.routes import TrackLine, speed_of_sound
from airlane_dsl.notation.times import DAY, Calendar, Moment
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.airspace import Airspace, compass
from airlane_dsl.sources.program import Program
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.wording import listed

#: Degrees of longitude between the latitudes that tell the order of tracks.
_ORDER_GRAIN = 2
_ANY_DAY = 738_000
_MERIDIAN = Validity(0, 0).meridian
#: Without geometry: the most minutes from the entry to 30W.
_LONGEST_TO_MERIDIAN = {"west": 120, "east": 180}
#: The share of a flying time in still air that winds may add or save.
_WIND_ALLOWANCE = 0.35
#: In NM. Neighbours in a track system lie half a degree to two degrees apart.
_FAR_APART = 200


def published_tracks(program: Program) -> tuple[dict[str, PublishedTrack], dict[str, Syntax]]:
    """By name, in the order of the names: each track, and the statement that read it."""
    from airlane_dsl.files.tracks.track_messages import read_tracks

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
                if not (first.period and track.period) or _minutes_between(first.period, track.period) >= 0:
                    tracks[track.name] = track
                statements[track.name] = statement
                every.append(track)
    _warn_of_merged_messages(every, tracks, program.faults)
    names = sorted(
        tracks, key=lambda name: (int(name), "") if re.fullmatch("[0-9]+", name) else (10**9, name)
    )
    return {name: tracks[name] for name in names}, statements


def _minutes_between(first: Period, second: Period) -> int:
    """Minutes from the start of one period to the start of the other."""
    day = first.first_day(second.first_day(_ANY_DAY))
    return DAY * (second.first_day(day) - day) + second.start - first.start


def _warn_of_merged_messages(
    every: list[PublishedTrack], kept: Mapping[str, PublishedTrack], faults: Faults
) -> None:
    """One day's two directions may have different dates, but never start a whole day apart."""
    earlier: dict[tuple[str, tuple[str, ...]], Period] = {}
    for track in every:
        if track.period is None:
            continue
        for (system, directions), period in earlier.items():
            alike = system == track.system and not set(directions).isdisjoint(track.levels)
            if abs(_minutes_between(period, track.period)) >= (DAY * 3 // 4 if alike else DAY * 3 // 2):
                cause = f"the messages of two days are merged, {period} and {track.period}"
                hint = "keep one day's messages; as it is, a track that both name is the later day's"
                faults.warn("repeated-track", track.place, cause, hint)
                return
        earlier.setdefault((track.system, tuple(track.levels)), track.period)
    for track in every:
        if (used := kept[track.name]).points != track.points:
            cause = f"track {track.name} is given twice, with different points"
            faults.warn(
                "repeated-track", track.place, cause, f"the one at {used.place} is used: remove the other"
            )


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
    spacing = Spacing({name: lines[name].points for name in tracks}, _ORDER_GRAIN)
    two_way = any(len(track.levels) > 1 for track in tracks.values())
    groups = {name: () if two_way else tuple(track.levels) for name, track in tracks.items()}
    ordered = {
        group: iter(spacing.north_to_south([name for name in tracks if groups[name] == group]))
        for group in set(groups.values())
    }
    return [next(ordered[groups[name]]) for name in tracks]


def validities(airspace: Airspace, flights: Sequence[Flight], calendar: Calendar) -> dict[int, Validity]:
    """By the index of each track that has a period."""
    periods = {
        airspace.track(name): track.period for name, track in airspace.published.items() if track.period
    }
    found = {}
    for period in set(periods.values()):
        if calendar.first_day is not None and not calendar.only_names_day:
            offset = DAY * (period.first_day(calendar.first_day) - calendar.first_day)
        else:
            # Times without a date are on the message's day, whichever side of midnight that began.
            times = [float(each.time) for each in flights if periods.get(each.track) == period]  # type: ignore[arg-type]
            usual = int(calendar.minutes(Moment(period.start))) - period.start
            offset = min(
                (usual, usual + DAY, usual - DAY), key=lambda day: _minutes_outside(period, day, times)
            )
        for index in (index for index in periods if periods[index] == period):
            found[index] = Validity(period.start + offset, period.end + offset)
    return found


def _minutes_outside(period: Period, offset: int, times: Sequence[float]) -> float:
    return sum(max(0, period.start + offset - time, time - period.end - offset) for time in times)


def still_air_minutes(route: Route, meridian: float | None = None) -> float:
    """To the end of the route, or to where it first reaches the meridian: 0 if it never does."""
    minutes = 0.0
    for start, end in pairwise(route):
        lat = None if meridian is None else latitude_at((start.point, end.point), meridian)
        goal = end.point if lat is None or meridian is None else point_at(lat, meridian)
        minutes += 60 * distance(start.point, goal) / (float(start.mach) * speed_of_sound(start.level))
        if lat is not None:
            return minutes
    return minutes if meridian is None else 0


def warn_of_flights_outside(airspace: Airspace, flights: Sequence[Flight], world: World) -> None:
    valid = validities(airspace, flights, world.calendar)
    named = world.calendar.first_day if world.calendar.only_names_day else None
    for track in airspace.published.values() if named else ():
        if named and track.period and abs(track.period.first_day(named) - named) > 1:
            cause = (
                f"the flights are on {world.calendar.first_date}, but these tracks are taken to hold for them"
            )
            world.faults.warn("track-validity", track.place, cause, f"they are valid {track.period}")
            break
    allowance = _WIND_ALLOWANCE if world.winds else 0
    outside: dict[Period | None, list[Flight]] = {}
    for flight in flights:
        if flight.track is None or flight.track not in valid:
            continue
        if flight.route:
            minutes = still_air_minutes(flight.route, _MERIDIAN)
            soonest, latest = minutes * (1 - allowance), minutes * (1 + allowance)
        else:
            soonest = 0
            latest = _LONGEST_TO_MERIDIAN.get(compass(airspace.directions[flight.direction].name), 0)
        start, end, _ = valid[flight.track]
        if flight.time > end - soonest or flight.time < start - latest:
            outside.setdefault(airspace.published[airspace.tracks[flight.track].name].period, []).append(
                flight
            )
    for period, (first, *others) in outside.items():
        who = f"flight {first.name} at {world.calendar.spelled(first.time)}"
        who += f" and {len(others):,} more are" if others else " is"
        cause = f"{who} outside the validity of the track message, {period}"
        world.faults.warn(
            "track-validity", first.place, cause, "check the times and dates, or use the message of that day"
        )


def warn_of_track_layout(airspace: Airspace, flights: Sequence[Flight], world: World) -> None:
    lines = {name: line.points for name, line in airspace.chart.tracks.items() if line.points}
    if airspace.has_geometry:
        _warn_of_unknown_points(airspace, world)
        return
    spacing = Spacing(lines, _ORDER_GRAIN)
    may_change = {flight.direction for flight in flights if flight.max_track_change != 0}
    statement = world.program.all("track_message")[0]
    for index, direction in enumerate(airspace.directions):
        if flights and index not in may_change:
            continue
        names = [airspace.tracks[track].name for track in direction.tracks]
        placed = [name for name in names if name in lines]
        order = spacing.north_to_south(placed)
        if placed not in (order, order[::-1]):
            cause = f"from north to south the {direction.name}bound tracks lie {', '.join(order)}"
            cause += ", but changes of track are counted in the order of their names"
            hint: str = Hint("add to this line: , ordered by latitude", Fix("option", "ordered by latitude"))
            world.faults.warn("track-order", statement.place, cause, hint)
            continue
        far = [
            f"{one} and {other} ({miles:,.0f} NM)"
            for one, other in pairwise(names)
            if one in lines and other in lines and (miles := spacing.apart(one, other)) > _FAR_APART
        ]
        if far:
            cause = f"these tracks lie far apart, but a change between them counts as one step: {listed(far)}"
            hint = "close a track, as in: track B closed; or count steps by distance, with: lateral 50 NM"
            world.faults.warn("tracks-apart", statement.place, cause, hint)


def _warn_of_unknown_points(airspace: Airspace, world: World) -> None:
    open_tracks = {airspace.tracks[index].name for each in airspace.directions for index in each.tracks}
    unknown = {
        word: None
        for name, line in airspace.chart.tracks.items()
        for word in line.words
        if name in open_tracks and not airspace.chart.places(word)
    }
    if unknown:
        cause = f"the tracks are flown without these points, which are not known: {listed(unknown, most=6)}"
        hint = add_line('points from "fixes.csv"', "point DOGAL 54N015W")
        world.faults.warn("unknown-point", world.program.all("track_message")[0].place, cause, hint)
