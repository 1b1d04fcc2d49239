"""Flights that were read as written, but perhaps not as meant."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise, product

from airlane_dsl.checking.separation import separations
from airlane_dsl.loading.libraries import EQUIPMENT, NAT
from airlane_dsl.loading.publications import still_air_minutes
from airlane_dsl.messages import Faults, Fix, Hint, Place, add_line, add_option, closest, fault
from airlane_dsl.model.expressions import FOLLOWER, LEADER, Attribute, Number, Value, descendants
from airlane_dsl.model.scenario import Flight, Scenario
from airlane_dsl.notation.attributes import (
    BUILT_IN,
    DEFAULTS,
    DURATIONS,
    GEOMETRIC,
    MACH_DEFAULTS,
    STEP_LIMITS,
    Record,
)
from airlane_dsl.notation.times import DAY, Moment
from airlane_dsl.notation.values import LEAST_FEET, LEAST_MACH
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.program import NEEDS_LATERAL, Program
from airlane_dsl.wording import clock, figure, quoted_name

#: Other words for the parts of the built-in attributes' names.
_SYNONYMS = {
    "level": "fl rfl cfl afl lvl lev levels alt altitude flightlevel",
    "time": "eto eta etd ctot eobt entrytime times",
    "track": "trk tracks nat ots",
    "direction": "dir bound",
    "max": "maximum limit allowed",
    "cost": "costs price penalty weight",
    "delay": "late lateness hold holding wait",
    "early": "earliness advance",
    "drop": "cancel cancellation",
    "change": "changes deviation shift steps",
    "mach": "speed machno",
    "route": "routing rte",
}
_MOST_STEPS = 20
#: Above this level, flights are kept 2,000 ft apart.
_TOP_OF_RVSM = 410
_PART_FOR = {word: part for part, words in _SYNONYMS.items() for word in words.split()}
#: Stands in for the separation where rules state it, or where it depends on the legs.
_ASSUMED_MINUTES = 20
#: How many kinds of flight are tried on each side of midnight.
_KINDS_TRIED = 60
#: How much longer than in still air a flight is taken to last at most.
_HEADWIND_FACTOR = 1.3


def warn_of_unread_attributes(defaults: Record, world: World) -> None:
    built_in = (*BUILT_IN, *(GEOMETRIC if world.program.has_geometry else ()))
    in_use = [*built_in, *(name for name in defaults.values if name in world.attributes_read)]
    equipment = EQUIPMENT if NAT in world.program.libraries else ()
    for name, cells in world.data.cells.items():
        if name in built_in or name in world.attributes_read:
            continue
        record = cells[0].record
        meant = closest(name, built_in, 0.8) or closest(name, equipment, 0.75)
        for alike in () if meant else _resembled(name, in_use):
            # Where a flight states the attribute itself, the other is just more data.
            hidden = next((each for each in cells if alike not in each.record.values), None)
            if hidden and _could_give(alike, hidden.value, defaults, world):
                record, meant = hidden.record, alike
                break
        if meant is None:
            continue
        cause = f"nothing reads the attribute {name}"
        hint = Hint(f"did you mean {meant}?", Fix("rename", meant, name))
        if record.place.file in world.data.tables and meant not in record.values:
            cause = f"nothing reads the column {name}"
            cause += f", so these flights have the default {meant}" if meant != "direction" else ""
            hint = f"if it gives {meant}, " + add_option(f'column "{name}" as {quoted_name(meant)}')
        world.faults.warn("unread-column", record.place_of(name), cause, hint)


def _could_give(attribute: str, value: Value | Moment, defaults: Record, world: World) -> bool:
    """`max_level 390` is a ceiling of the user's own, and no limit in steps."""
    if attribute in ("track", "route", "level", "time", "mach"):
        return attribute in defaults.values
    if attribute == "direction":
        names = world.airspace.direction_names if world.airspace else ()
        return isinstance(value, str) and any(name[0].lower() == value[:1].lower() for name in names)
    if attribute not in (*DEFAULTS, *MACH_DEFAULTS):
        return True
    if isinstance(value, Moment):
        return attribute in DURATIONS
    if isinstance(value, bool | str):
        return False
    if attribute == "max_mach_change":
        return value <= LEAST_MACH
    return attribute not in STEP_LIMITS or value <= _MOST_STEPS


def _resembled(name: str, known: Collection[str]) -> list[str]:
    """The attributes that the name may stand for, as `flight_level` does for `level`."""
    parts = {_PART_FOR.get(word, word) for word in name.split("_")}
    needed = {each: set(each.split("_")) - {"change"} for each in known}
    if found := [each for each in known if needed[each] <= parts]:
        longest = max(len(needed[each]) for each in found)
        return [each for each in found if len(needed[each]) == longest]
    if name in ("delay", "early", "drop"):
        return [each for each in reversed(list(known)) if name in needed[each]]
    joined = name.replace("_", "")
    return [each for each in known if len(each) > 3 and joined.startswith(each) != joined.endswith(each)]


def warn_of_spans(flights: Sequence[Record], world: World) -> None:
    """`08:00-09:00` is a time nine hours behind UTC. Among real such times, some are no span."""
    behind = [
        (record, name, value)
        for record in flights
        for name, value in record.values.items()
        if isinstance(value, Moment) and value.behind
    ]
    if behind and all(moment.could_be_span for _, _, moment in behind):
        record, name, moment = behind[0]
        cause = f"this is read as one time at UTC-{clock(moment.behind)}, and not as a span"
        hint = f"for a span, give its start and a max_delay; for the offset, write UTC-{clock(moment.behind)}"
        world.faults.warn("not-a-span", record.place_of(name), cause, hint)


def warn_of_mach_in_hundredths(world: World) -> None:
    for place in list(world.mach_as_written.values())[:1]:
        example = max(each for each in world.attribute_values["mach"] if not isinstance(each, str))
        cause = (
            f"the flights' mach is in hundredths, so this reads {example} and not {float(example) / 100:g}"
        )
        world.faults.warn(
            "mach-in-hundredths", place, cause, "if the formula expects a Mach number, write the data as 0.84"
        )


def warn_of_idle_geometry(world: World) -> None:
    program = world.program
    if program.has_geometry:
        return
    ordered = any(len(each.children) > 1 for each in program.all("track_message"))
    for statement in program.all("winds", *(() if ordered else ("point", "points", "track_points")))[:1]:
        what = "winds" if statement.kind == "winds" else "points"
        world.faults.warn(
            "needs-lateral",
            statement.place,
            f"without lateral, {what} have no effect on the schedule",
            NEEDS_LATERAL,
        )


def warn_of_requested_speeds(scenario: Scenario, faults: Faults) -> None:
    nodes = (each for node in scenario.minima for each in descendants(node) if isinstance(each, Attribute))
    read = next((each for each in nodes if each.name == "mach" and each.flight in (LEADER, FOLLOWER)), None)
    for flight in scenario.flights if read else ():
        routes = flight.route, *(each.route for each in flight.alternatives)
        if read and (flight.max_mach_steps or len({x.mach for route in routes for x in route[:-1]}) > 1):
            cause = f"{read.flight}.mach is the speed requested, but {flight.name} can fly at other speeds"
            hint = Hint(
                "for the speeds on each leg, write mach(leader) and mach(follower)", Fix("decision", "mach")
            )
            return faults.warn("requested-mach", read.place, cause, hint)


def warn_of_close_levels(scenario: Scenario, program: Program) -> None:
    assert scenario.geometry
    if scenario.geometry.minima.vertical or program.all("vertical") or program.lacks("vertical"):
        return
    for low, high in pairwise(level for level in scenario.levels if 100 <= level < LEAST_FEET):
        if high - low < (20 if high > _TOP_OF_RVSM else 10):
            statements = program.all("levels", "track_message", "lateral", "amend")
            cause = f"FL{low} and FL{high} count as separated, but are only {100 * (high - low):,} ft apart"
            hint = add_line(f"vertical if upper_level > FL{_TOP_OF_RVSM} then 2000 ft else 1000 ft")
            return program.faults.warn(
                "close-levels", min(statements, key=lambda x: x.kind != "levels").place, cause, hint
            )


def check_midnight(scenario: Scenario, bare: Mapping[int, bool], faults: Faults) -> None:
    """Refuses to guess whether 23:55 and 00:03 are eight minutes or nearly a day apart.

    `bare` says of each flight with a clock time whether that lacks a date.
    """
    flights = scenario.flights
    times = sorted(flights[i].time for i in bare)
    if not any(bare.values()) or times[-1] - times[0] <= DAY // 2:
        return
    table, geometry = separations(scenario), scenario.geometry
    is_by_pair = scenario.separation and scenario.separation.variables <= {LEADER, FOLLOWER}
    is_by_pair = is_by_pair and not (geometry and geometry.minima.miles)

    def one_of_each_kind(indices: Iterable[int]) -> list[int]:
        firsts: dict[tuple[int, bool], int] = {}
        for index in indices:
            firsts.setdefault((table.kinds[index], bare[index]), index)
        return list(firsts.values())[:_KINDS_TRIED]

    def clash(group: list[int], flying: Mapping[int, float]) -> tuple[int, int] | None:
        """A flight late in the day, and an early one that would enter before the first is clear."""
        latest = {i: flights[i].time + flights[i].max_delay + flying.get(i, 0) for i in group}
        evening = one_of_each_kind(sorted(group, key=lambda i: -latest[i]))
        morning = one_of_each_kind(sorted(group, key=lambda i: flights[i].time - flights[i].max_early))
        for before, after in product(evening, morning):
            early = flights[after]
            if early.time + DAY - flights[before].time < DAY // 2 and (bare[before] or bare[after]):
                needed = table.between(before, after) if is_by_pair else _ASSUMED_MINUTES
                if early.time + DAY - early.max_early - latest[before] < needed:
                    return before, after
        return None

    today = [i for i in bare if flights[i].time < DAY]
    for direction in range(len(scenario.directions)):
        if pair := clash([i for i in today if flights[i].direction == direction], {}):
            raise fault(*_question(flights[pair[0]], flights[pair[1]], times))
    # On routes, flights meet hours after their entry, and head-on. A time past 24:00 has settled the doubt.
    if scenario.geometry is None or times[-1] >= DAY:
        return
    if pair := clash(today, {i: _HEADWIND_FACTOR * still_air_minutes(flights[i].route) for i in today}):
        question = _question(flights[pair[0]], flights[pair[1]], times)
        if max(later - earlier for earlier, later in pairwise(times)) > DAY // 2:
            raise fault(*question)
        # Traffic all round the clock is most likely one calendar day's.
        faults.warn("midnight", *question)


def _question(late: Flight, early: Flight, times: Sequence[Number]) -> tuple[Place, str, str]:
    between = [time for time in times if early.time <= time <= late.time]
    after_lull = max(pairwise(between), key=lambda pair: pair[1] - pair[0])[1]
    night, midnight = f"day starts {clock(after_lull // 60 * 60)}", "day starts 00:00"
    cause = (
        f"{late.name} at {clock(late.time)} and {early.name} at {clock(early.time)} "
        f"may be {figure(early.time + DAY - late.time)} min apart across midnight, or on the same day"
    )
    text = f"add '{night}' if the small hours belong to the next day, or '{midnight}' if not"
    return early.place, cause, Hint(text, Fix("line", night), Fix("line", midnight))
