"""Puts a scenario's `Geometry` together, once its airspace and flights are known."""

from collections.abc import Sequence
from itertools import combinations, product

from airlane_dsl.checking.evaluation import Evaluator
from airlane_dsl.files.options import reading_of
from airlane_dsl.limits import MAX_LATERAL
from airlane_dsl.loading.publications import validities
from airlane_dsl.loading.track_lines import Spacing
from airlane_dsl.messages import fault
from airlane_dsl.model.expressions import FOLLOWER, LEADER, Attribute, Constant, Node, descendants
from airlane_dsl.model.geometry import Geometry, Winds
from airlane_dsl.model.scenario import Flight
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.airspace import Airspace
from airlane_dsl.sources.program import Program
from airlane_dsl.wording import figure

#: Degrees of longitude between the latitudes whose mean distance gives the steps between two tracks.
_STEP_GRAIN = 0.25
#: How many kinds of flight the lateral minimum is tried on while loading.
_KINDS_TRIED = 40


def build_geometry(lateral: Node, flights: Sequence[Flight], world: World) -> Geometry:
    with world.faults:
        _check_lateral(lateral, flights, len(flights) == len(world.flight_names))
    airspace = world.airspace or Airspace()
    flown = {(index, track) for index, each in enumerate(airspace.directions) for track in each.tracks}
    flown |= {(flight.direction, flight.track) for flight in flights if flight.track is not None}
    charted = [
        at for at, track in enumerate(airspace.tracks) if len(airspace.chart.tracks[track.name].points) > 1
    ]
    flown |= set(product(range(len(airspace.directions)), charted))
    spacing = Spacing({name: line.points for name, line in airspace.chart.tracks.items()}, _STEP_GRAIN)
    return Geometry(
        lateral,
        {key: airspace.points_of(*key) for key in sorted(flown)},
        spacing.steps([track.name for track in airspace.tracks]),
        validities(airspace, flights, world.calendar),
        world.winds,
    )


def winds_of(program: Program) -> Winds | None:
    if (statement := program.single("winds")) is None:
        return None
    from airlane_dsl.files.places import read_winds

    name, *options = statement.children
    reading, file = reading_of(name, options), program.open(name)
    return read_winds(file.data, file.name, reading, program.faults)


def _check_lateral(lateral: Node, flights: Sequence[Flight], complete: bool) -> None:
    tried = []
    if isinstance(lateral, Constant):
        tried = [(Evaluator().closure(lateral)({}), "")]
    elif complete:
        read = sorted({each.name for each in descendants(lateral) if isinstance(each, Attribute)})
        kinds: dict[tuple[object, ...], list[int]] = {}
        for index, flight in enumerate(flights):
            kinds.setdefault(tuple(map(flight.data.get, read)), []).append(index)
        samples = [index for alike in list(kinds.values())[:_KINDS_TRIED] for index in alike[:2]]
        miles_of = Evaluator(flights).closure(lateral)
        for one, other in combinations(samples, 2):
            miles = max(miles_of({LEADER: one, FOLLOWER: other}), miles_of({LEADER: other, FOLLOWER: one}))
            tried.append((miles, f" between {flights[one].name} and {flights[other].name}"))
    for miles, pair in tried:
        if not 0 < miles <= MAX_LATERAL:
            cause = f"the lateral minimum must be more than 0 and at most {MAX_LATERAL:,} NM"
            raise fault(lateral.place, f"{cause}, but is {figure(miles)} NM{pair}")
