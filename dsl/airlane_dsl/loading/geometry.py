"""Puts a scenario's `Geometry` together, once its airspace and flights are known."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import TYPE_CHECKING

from airlane_dsl.checking.evaluation import Evaluator
from airlane_dsl.files.options import reading_of
from airlane_dsl.limits import MAX_LATERAL, MAX_VERTICAL
from airlane_dsl.loading.publications import validities
from airlane_dsl.loading.track_lines import Spacing
from airlane_dsl.messages import fault
from airlane_dsl.model.expressions import FOLLOWER, LEADER, Attribute, Constant, Node, Number, descendants
from airlane_dsl.model.geometry import Geometry
from airlane_dsl.model.minima import (
    ANGLE,
    FOLLOWER_MACH,
    GENTLE,
    LEADER_MACH,
    UPPER_LEVEL,
    Minima,
    angles_around,
    angles_compared,
)
from airlane_dsl.model.scenario import Flight
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.airspace import Airspace
from airlane_dsl.sources.program import Program
from airlane_dsl.wording import figure

if TYPE_CHECKING:
    from airlane_dsl.files.weather.source import WeatherSource

#: Degrees of longitude between the latitudes whose mean distance gives the steps between two tracks.
_STEP_GRAIN = 0.25
#: How many kinds of flight the lateral and vertical minima are tried on while loading.
_KINDS_TRIED = 40


def build_geometry(
    minima: Minima, climb_rate: Number | None, flights: Sequence[Flight], world: World
) -> Geometry:
    airspace = world.airspace or Airspace()
    tried = flights if len(flights) == len(world.flight_names) else ()
    with world.faults:
        for miles, pair in _samples(minima.lateral, tried, airspace):
            if not 0 < miles <= MAX_LATERAL:
                cause = f"the lateral minimum must be more than 0 and at most {MAX_LATERAL:,} NM"
                raise fault(minima.lateral.place, f"{cause}, but is {figure(miles)} NM{pair}")
    with world.faults:
        for levels, pair in _samples(minima.vertical, tried, airspace) if minima.vertical else ():
            if minima.vertical and not 0 < levels <= MAX_VERTICAL:
                cause = f"the vertical minimum must be more than 0 and at most {100 * MAX_VERTICAL:,} ft"
                hint = "give it its unit, as in 1000 ft; a plain number counts hundreds of feet"
                raise fault(minima.vertical.place, f"{cause}, but is {figure(100 * levels)} ft{pair}", hint)
    flown = {(index, track) for index, each in enumerate(airspace.directions) for track in each.tracks}
    flown |= {(flight.direction, flight.track) for flight in flights if flight.track is not None}
    charted = [
        at for at, track in enumerate(airspace.tracks) if len(airspace.chart.tracks[track.name].points) > 1
    ]
    flown |= set(product(range(len(airspace.directions)), charted))
    spacing = Spacing({name: line.points for name, line in airspace.chart.tracks.items()}, _STEP_GRAIN)
    return Geometry(
        minima,
        {key: airspace.points_of(*key) for key in sorted(flown)},
        spacing.steps([track.name for track in airspace.tracks]),
        validities(airspace, flights, world.calendar),
        world.winds,
        climb_rate,
    )


def open_weather(program: Program) -> "WeatherSource | None":
    if (statement := program.single("winds")) is None:
        return None
    from airlane_dsl.files.places import read_winds
    from airlane_dsl.files.weather.source import WeatherSource, format_of, open_source

    name, *options = statement.children
    if (file := program.open_start(name, format_of)) and (kind := format_of(file.data)):
        if options:
            raise fault(options[0].place, f"this option is for tables, but {file.name} is {kind}")
        return open_source(file.path, file.name, kind, program.faults)
    reading, file = reading_of(name, options), program.open(name)
    winds = read_winds(file.data, file.name, reading, program.faults)
    return WeatherSource(False, winds.times, lambda extent: winds)


def _samples(node: Node, flights: Sequence[Flight], airspace: Airspace) -> Iterator[tuple[Number, str]]:
    """The larger of a minimum's two orders for some pairs of flights, each with the words that name it."""
    value_of = Evaluator(flights).closure(node)
    if isinstance(node, Constant):
        yield value_of({}), ""
        return
    read = sorted({each.name for each in descendants(node) if isinstance(each, Attribute)})
    kinds: dict[tuple[object, ...], list[int]] = {}
    for index, flight in enumerate(flights):
        kinds.setdefault(tuple(map(flight.data.get, read)), []).append(index)
    samples = [index for alike in list(kinds.values())[:_KINDS_TRIED] for index in alike[:2]]
    axes = {
        ANGLE: angles_around(angles_compared([node])),
        GENTLE: (False, True),
        UPPER_LEVEL: airspace.levels,
    }
    names = sorted(node.variables.intersection(axes))
    for pair, case in product(combinations(samples, 2), product(*(axes[name] for name in names))):
        orders = (
            dict(zip((LEADER, FOLLOWER, LEADER_MACH, FOLLOWER_MACH, *names), values, strict=True))
            for order in (pair, pair[::-1])
            for values in [(*order, *(flights[each].route[0].mach for each in order), *case)]
        )
        yield max(map(value_of, orders)), f" between {flights[pair[0]].name} and {flights[pair[1]].name}"
