"""From a file or a text to a checked `Scenario`."""

import gc
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from airlane_dsl import limits
from airlane_dsl.files.text import normalised, read_bytes
from airlane_dsl.loading.closures import pbcs_rules, read_areas, read_closures
from airlane_dsl.loading.dating import warn_of_days
from airlane_dsl.loading.flights import build_flights
from airlane_dsl.loading.lanes import build_airspace
from airlane_dsl.loading.libraries import give_way
from airlane_dsl.loading.misreadings import attributes, routes
from airlane_dsl.loading.misreadings.midnight import check_midnight
from airlane_dsl.loading.misreadings.speeds import warn_of_speeds
from airlane_dsl.loading.publications import warn_of_flights_outside, warn_of_track_layout
from airlane_dsl.loading.readings import column_readings, flight_reading
from airlane_dsl.loading.records import Records
from airlane_dsl.messages import (
    Faults,
    Place,
    ScenarioError,
    TooManyFaults,
    did_you_mean,
    fault,
    rewrite,
)
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.scenario import Area, Flight, Scenario
from airlane_dsl.notation.attributes import DEFAULTS, MACH_DEFAULTS
from airlane_dsl.notation.times import DAY, clock_or_minutes, could_be_clock, is_padded_clock
from airlane_dsl.resolving import units
from airlane_dsl.resolving.minima import MinimaReader
from airlane_dsl.resolving.resolver import Resolver
from airlane_dsl.resolving.statements import Statements, clock_duration, read_objectives
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.airspace import Airspace
from airlane_dsl.sources.program import File, FileReader, Program
from airlane_dsl.wording import figure


def load(
    path: str | os.PathLike[str],
    params: Mapping[str, object] | None = None,
    *,
    files: Mapping[str, bytes] | None = None,
    read_file: FileReader = read_bytes,
    observe: Callable[[Resolver], None] | None = None,
    explain: Sequence[str] = (),
) -> Scenario:
    """`params` maps names to numbers, bools, or text as typed after `--set NAME=`.

    `files` stand in for the data files of their names. `read_file` and `observe` let an editor give unsaved
    text, and see what the names came to even if there are errors. `explain` names the flights for
    `Scenario.readings`.
    """
    name = os.fspath(path)
    program = Program(Faults(), read_file, files)
    with _reporting(program.faults):
        data = read_file(Path(name), None, limits.MAX_SCENARIO_BYTES)
        program.inputs.append(Path(name).resolve())
        program.add_file(File(name, program.inputs[0], data))
        scenario = _scenario(name, program, params or {}, observe, explain)
    return scenario


def loads(
    text: str,
    params: Mapping[str, object] | None = None,
    *,
    name: str = "<text>",
    folder: str | os.PathLike[str] | None = None,
    files: Mapping[str, bytes] | None = None,
    explain: Sequence[str] = (),
) -> Scenario:
    """The files that the text names are looked for in `folder`, or else in the current one."""
    program = Program(Faults(), files=files)
    with _reporting(program.faults):
        program.add_text(normalised(text), name, Path(folder or ""))
        scenario = _scenario(name, program, params or {}, None, explain)
    return scenario


@contextmanager
def _reporting(faults: Faults) -> Iterator[None]:
    """Raises all the errors of the block together."""
    # Loading makes many objects and next to no garbage; the collector's sweeps would take half the time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        with faults:
            yield
    except TooManyFaults as error:
        raise ScenarioError(error.messages) from None
    finally:
        if collecting:
            gc.enable()
    faults.raise_any()


def _scenario(
    name: str,
    program: Program,
    params: Mapping[str, object],
    observe: Callable[[Resolver], None] | None,
    explain: Sequence[str],
) -> Scenario:
    program.amend_airspace()
    give_way(program)
    program.read_keywords_as_names()
    world, faults = World(program, program.faults), program.faults
    resolver = Resolver(world, params)
    if observe:
        observe(resolver)
    step: Number = 1
    margin: Number = 0
    climb_rate = geometry = None
    if program.has_geometry:
        with faults:
            _read_weather(world, params)
    areas, records, flights, bare = _traffic(resolver)
    world.flights = flights if len(flights) == len(records.flights) and records.complete else None
    resolver.declare()
    closures, closure_rules = read_closures(resolver)
    statements = Statements(resolver)
    with faults:
        step = _step(program, resolver)
    reader = MinimaReader(resolver)
    separation, minima = reader.read(name)
    with faults:
        climb_rate = reader.climb_rate()
    with faults:
        margin = reader.margin()
    rules, costs, measures = statements.rules(), statements.costs(), statements.measures()
    values = resolver.params()
    resolver.check_unused()
    with faults:
        units.settle_links(resolver.terms)
    airspace, calendar = world.airspace or Airspace(), world.calendar
    if minima is not None:
        with faults:
            from airlane_dsl.loading.geometry import build_geometry

            geometry = build_geometry(minima, climb_rate, flights, world)
    rules += pbcs_rules(airspace, flights, rules, geometry) + closure_rules
    _warn(records, flights, world)
    defaults = {**DEFAULTS, **(MACH_DEFAULTS if geometry else {}), **records.extra_defaults}
    scenario = Scenario(
        name=name,
        tracks=airspace.tracks,
        directions=airspace.directions,
        flights=tuple(flights),
        separation=separation,
        step=step,
        margin=margin,
        rules=rules,
        costs=costs,
        measures=measures,
        derivations=tuple(world.derivations),
        params=values,
        param_units=resolver.param_units(),
        columns=tuple(column_readings(records, world)),
        defaults={each: records.defaults.values.get(each, usual) for each, usual in defaults.items()},  # type: ignore[misc]
        first_day=calendar.first_date,
        has_dated_times=not calendar.only_names_day,
        day_starts=calendar.day_starts,
        inputs=tuple(program.inputs),
        geometry=geometry,
        skipped=tuple(records.skipped),
        areas=areas,
        closures=closures,
        vars=tuple(resolver.declared.vars),
        time_attributes=world.data.time_attributes(),
        implied=airspace.implied,
        extra_prices=world.extra_prices,
        has_aircraft=program.has_aircraft and geometry is not None,
        ahead=records.defaults.values.get("ahead") if "ahead" in records.parts_stated else None,  # type: ignore[arg-type]
        title=program.label("title"),
        unit=program.label("unit"),
        track_lines={
            index: line.points
            for index, track in enumerate(airspace.tracks)
            if (line := airspace.chart.tracks.get(track.name)) and len(line.points) > 1
        },
    )
    if not (program.all("day_starts") or program.lacks("day")) and len(flights) == len(records.flights):
        check_midnight(scenario, bare, calendar.first_day is not None and all(bare.values()), faults)
    if len(flights) == len(records.flights):
        routes.warn_of_routes(scenario, records.flights, program)
    if geometry and geometry.winds:
        from airlane_dsl.loading.misreadings.weather import warn_of_weather

        warn_of_weather(scenario, world.weather_times, program.all("winds")[0].place, faults)
    if geometry:
        warn_of_speeds(scenario, program)
    if geometry and scenario.separates:
        routes.warn_of_requested_speeds(scenario, faults)
        routes.warn_of_close_levels(scenario, program)
    objectives = read_objectives(program, scenario)
    if not faults.failures:
        program.check_stand_ins()
    for each in explain if not faults.failures else ():
        if each in world.data.flights:
            readings = {**scenario.readings, each: flight_reading(scenario, each, records, world)}
            scenario = replace(scenario, readings=readings)
        elif each not in (skipped := [plan.flight for plan in records.skipped]):
            hint = did_you_mean(each, [*world.flight_names, *skipped], cutoff=0.6)
            faults.add(Place(name), f"there is no flight called {each}", hint)
    return replace(scenario, objectives=objectives, allowances=program.allowances).warned(faults.warnings)


def _traffic(resolver: Resolver) -> tuple[tuple[Area, ...], Records, list[Flight], dict[int, bool]]:
    world = resolver.world
    with world.faults:
        world.calendar.day_starts = _day_starts(world.program, resolver)
    with world.faults:
        world.airspace = build_airspace(world.program, resolver)
    world.airspace_failed = world.airspace is None
    areas, records = read_areas(resolver), Records(world.program, resolver)
    return areas, records, *build_flights(records, world)


def _read_weather(world: World, params: Mapping[str, object]) -> None:
    """Of a large file, only the part that the flights need. For that, they are first read in still air."""
    from airlane_dsl.loading.geometry import open_weather

    if (source := open_weather(program := world.program)) is None:
        return
    world.weather_times, extent = source.times, None
    if source.needs_extent:
        from airlane_dsl.loading.planning.weather import extent_of

        with program.rehearsing() as faults, suppress(TooManyFaults), faults:
            still = World(program, faults, weather_times=source.times)
            extent = extent_of(_traffic(Resolver(still, params))[2], still)
        if extent is None:
            return
    world.winds = source.winds(extent)


def _warn(records: Records, flights: Sequence[Flight], world: World) -> None:
    airspace = world.airspace or Airspace()
    if airspace.reserved_lanes:
        world.attributes_read.add("pbcs")
    warn_of_days(flights, world)
    attributes.warn_of_unread_attributes(records.defaults, world)
    attributes.warn_of_missing_equipment(records.tables, world)
    attributes.warn_of_mach_in_hundredths(world)
    routes.check_idle_geometry(world)
    if airspace.published:
        warn_of_track_layout(airspace, flights, world)
        if world.data.has_clock_times:
            warn_of_flights_outside(airspace, flights, world)


def _day_starts(program: Program, resolver: Resolver) -> Number | None:
    if (statement := program.single("day_starts")) is None:
        return None
    (written,) = statement.children
    if written.kind == "NUMBER" and could_be_clock(written.text) and not is_padded_clock(written.text):
        raise clock_or_minutes(written.text).at(written.place)
    minute = resolver.fixed_number(written, "the start of the day")
    if written.kind == "NUMBER" and 0 < minute < 24 and not is_padded_clock(written.text):
        cause = f"the day starts {written.text} minutes after midnight"
        text = "for the hour, write {}; for minutes, write {}"
        hint = rewrite(written.text, text, f"{int(minute):02}:00", f"{written.text} min")
        program.faults.warn("digits-as-minutes", written.place, cause, hint)
    if not 0 <= minute < DAY or resolver.world.calendar.first_day:
        raise fault(written.place, "the day must start at a clock time from 00:00 to 23:59")
    return minute


def _step(program: Program, resolver: Resolver) -> Number:
    if (statement := program.single("step")) is None:
        return 1
    (written,) = statement.children
    step = (
        clock_duration(written)
        if written.kind == "TIME"
        else resolver.fixed_number(written, "the step", is_step=True)
    )
    if step <= 0:
        raise fault(written.place, f"the step must be more than 0, but is {figure(step)} min")
    if step > limits.MAX_MINUTES:
        raise limits.exceeded(written.place, "the step is too long", limits.MAX_MINUTES, "minutes")
    return step
