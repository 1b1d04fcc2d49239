"""`slots`: a binary for each option. Each flight takes one, and a clique of conflicts holds at most one."""

from functools import partial

import numpy as np

from airlane_compiler.conflicts.cliques import covering
from airlane_compiler.conflicts.graph import Graph
from airlane_compiler.conflicts.lanes import Separation
from airlane_compiler.formulations.builder import Builder, separation_origin, start_model
from airlane_compiler.formulations.lane_cliques import Cliques, Spots, cliques
from airlane_compiler.formulations.model import Model, shares_of
from airlane_compiler.formulations.names import Labels
from airlane_compiler.formulations.side_rows import SideRows
from airlane_compiler.mip import Floats, Ints
from airlane_compiler.options.lists import Options
from airlane_compiler.options.table import OptionTable
from airlane_compiler.problem import Problem

#: Above this many non-zeros, cliques of several classes are written over a column for each spot.
_LARGEST_DIRECT = 2_000_000


def slots(problem: Problem, options: Options | None = None) -> Model:
    flights = np.arange(len(problem.scenario.flights))
    options = problem.option_table.options(flights) if options is None else options
    side = SideRows(problem.side_constraints, share_tables=True)
    return slots_model(problem, slots_builder(problem, flights, options, side), options, side)


def slots_model(problem: Problem, builder: Builder, options: Options, side: SideRows) -> Model:
    def chosen(values: Floats) -> Options:
        return options[values[1 : 1 + len(options)] > 0.5]

    return Model(
        problem,
        builder.finish(),
        chosen,
        lambda values: shares_of(options, values[1 : 1 + len(options)]),
        side,
    )


def slots_builder(
    problem: Problem, flights: Ints, options: Options, side: SideRows, graph: Graph | None = None
) -> Builder:
    """The model of some flights, ascending. Option i is column i + 1. `graph` is theirs, if it is at hand."""
    labels = Labels(problem.scenario)
    builder = start_model(problem, labels)
    # Dividing last keeps 7 hundredths at 0.07, but only while floats can hold both parts of the unit.
    times, over = problem.unit.as_integer_ratio() if problem.unit.denominator < 2**53 else (problem.unit, 1)
    cost = options.cost * float(times) / over
    columns = builder.add_columns(
        len(options),
        partial(option_names, labels, problem.option_table, options),
        option_meaning(problem),
        cost=cost,
    )
    sizes = np.diff(np.searchsorted(options.flight, flights), append=len(options))
    names = partial(labels.of_flights, "flight", flights)
    builder.add_rows(names, "each flight takes one option", sizes, columns, lower=1, upper=1)
    with builder.serving(origin := separation_origin(problem)):
        if problem.conflicts.separation is not None and graph is None:
            _separate(builder, labels, options, problem.conflicts.separation, origin)
        if graph is not None or not problem.conflicts.only_lanes:
            sizes, members = covering(graph or problem.conflicts.graph(options, lanes=False), builder.reserve)
            names = partial(labels.of_cliques, "apart", sizes, options.flight, members)
            builder.add_rows(names, origin, sizes, members + 1, upper=1)
    rows, found, values = side.option_entries(problem.option_table, options)
    side.add_to(builder, labels, (rows, found + 1, values))
    return builder


def path_parts(problem: Problem) -> str:
    """What stands for a path in a name."""
    return "route,level,mach" if problem.scenario.geometry else "track,level"


def option_meaning(problem: Problem) -> str:
    return f"x(flight,{path_parts(problem)},time) is 1 for the option that the flight takes"


def option_names(labels: Labels, option_table: OptionTable, options: Options) -> list[str]:
    flights, places = labels.flights, labels.places(option_table, options.flight, options.path)
    return [
        f"x({flights[flight]},{place},{time})" if place else f"drop({flights[flight]})"
        for flight, place, time in zip(
            options.flight.tolist(), places, labels.times(options.tick), strict=True
        )
    ]


def _separate(
    builder: Builder, labels: Labels, options: Options, separation: Separation, origin: str
) -> None:
    spots = Spots(options, separation)
    if separation.uniform:
        # The sum over spots of their windows; checked first, since even the windows can be too many.
        window = np.searchsorted(spots.position, spots.position + separation.longest)
        builder.reserve(int((window - np.arange(len(window))).sum()))
    families: list[Cliques] = []
    for family in cliques(spots, separation):
        families.append(family)
        builder.reserve(sum(len(each.spots) for each in families) if len(families) % 16 == 1 else 0)
    direct = sum(int(spots.counts[family.spots].sum()) for family in families)
    indirect = len(spots.members) + sum(len(family.spots) for family in families)
    occupied = None
    if not separation.uniform and direct > max(_LARGEST_DIRECT, 2 * indirect):
        occupied = _occupancy(builder, labels, spots, origin)
    builder.reserve(direct if occupied is None else 0)
    for number, family in enumerate(families, 1):
        names = partial(
            _spot_names, labels, spots, "apart", family.position, None if separation.uniform else number
        )
        if occupied is None:
            sizes = np.add.reduceat(spots.counts[family.spots], np.cumsum(family.sizes) - family.sizes)
            builder.add_rows(names, origin, sizes, spots.options_in(family.spots) + 1, upper=1)
        else:
            builder.add_rows(names, origin, family.sizes, occupied[family.spots], upper=1)


def _occupancy(builder: Builder, labels: Labels, spots: Spots, origin: str) -> Ints:
    """A column for each spot that sums its options."""
    names = partial(_spot_names, labels, spots, position=spots.position, number=spots.classes + 1)
    meaning = "used(track,level,time,class) is 1 if a flight of the class enters there"
    occupied = builder.add_columns(len(spots.counts), partial(names, kind="used"), meaning, integer=False)
    columns = np.insert(spots.members + 1, spots.starts, occupied)
    values = np.insert(np.ones(len(spots.members)), spots.starts, -1)
    builder.add_rows(partial(names, kind="uses"), origin, spots.counts + 1, columns, values, 0, 0)
    return occupied


def _spot_names(
    labels: Labels, spots: Spots, kind: str, position: Ints, number: Ints | int | None
) -> list[str]:
    lanes, ticks = spots.lane_and_tick(position)
    ends = (
        [")"] * len(lanes)
        if number is None
        else [f",{each})" for each in np.broadcast_to(number, len(lanes))]
    )
    cells = zip(lanes.tolist(), labels.times(ticks), ends, strict=True)
    return [f"{kind}({labels.lanes[lane]},{time}{end}" for lane, time, end in cells]
