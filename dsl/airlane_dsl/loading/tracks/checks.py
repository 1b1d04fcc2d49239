"""Warns where a message's tracks do not lie as a scenario without geometry takes them to."""

from collections.abc import Sequence
from itertools import pairwise

from airlane_dsl.loading.tracks.publications import ORDER_GRAIN
from airlane_dsl.loading.tracks.spacing import Spacing
from airlane_dsl.messages import Fix, Hint, add_line
from airlane_dsl.model.scenario import Flight
from airlane_dsl.resolving.world import World
from airlane_dsl.sources.airspace import Airspace
from airlane_dsl.wording import listed

#: In NM. Neighbours in a track system lie half a degree to two degrees apart.
_FAR_APART = 200


def warn_of_track_layout(airspace: Airspace, flights: Sequence[Flight], world: World) -> None:
    lines = {name: line.points for name, line in airspace.chart.tracks.items() if line.points}
    if airspace.has_geometry:
        _warn_of_unknown_points(airspace, world)
        return
    spacing = Spacing(lines, ORDER_GRAIN)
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
            world.faults.warn(statement.place, cause, hint)
            continue
        far = [
            f"{one} and {other} ({miles:,.0f} NM)"
            for one, other in pairwise(names)
            if one in lines and other in lines and (miles := spacing.apart(one, other)) > _FAR_APART
        ]
        if far:
            cause = f"these tracks lie far apart, but a change between them counts as one step: {listed(far)}"
            hint = "close a track, as in: track B closed; or count steps by distance, with: lateral 50 NM"
            world.faults.warn(statement.place, cause, hint)


def _warn_of_unknown_points(airspace: Airspace, world: World) -> None:
    open_tracks = {airspace.tracks[index].name for each in airspace.directions for index in each.tracks}
    unknown = {
        word: None
        for name, line in airspace.chart.tracks.items()
        for word in line.words
        if name in open_tracks and word.isalpha() and word not in airspace.chart.points
    }
    if unknown:
        cause = f"the tracks are flown without these points, which are not known: {listed(unknown, most=6)}"
        hint = add_line('points from "fixes.csv"', "point DOGAL 54N015W")
        world.faults.warn(world.program.all("track_message")[0].place, cause, hint)
