"""What closures, alternatives, priorities, soft rules and variables add to the time of a day."""

import random
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from airlane_dsl.loading.loader import load
from airlane_dsl.model.scenario import Scenario
from airlane_dsl.wording import clock, quoted_name
from benchmarks.harness import Bench, Case, Table


def suite(bench: Bench) -> Iterator[Table]:
    for case in (bench.day_case, *bench.given("^nat-day$")):
        plain, rows = bench.solve(case), []
        for name, text in variations(case, bench.scratch).items():
            study = bench.case(f"{case.name}.{name.replace(' ', '-')}", text)
            run = bench.solve(study, time_limit=min(bench.time_limit, 40 * plain.seconds))
            rows.append([name.capitalize(), run.outcome, run.seconds / plain.seconds])
        note = (
            f"Each study adds its statements to {case.name}, which is proven in {plain.seconds:.3g} s. "
            "Times are of the whole process."
        )
        yield Table("Studies of one day", ["Study", "Result", "Times the plain day"], rows, note)


def variations(case: Case, folder: Path) -> dict[str, str]:
    """The text of each study. The tables that they read are written to the folder."""
    scenario = load(case.path)
    flights = scenario.flights
    loads = Counter((flight.track or 0, flight.time // 60 * 60) for flight in flights)
    busiest = [(quoted_name(scenario.tracks[track].name), hour) for (track, hour), _ in loads.most_common(3)]
    hours = f"{clock(min(hour for _, hour in loads))}..{clock(max(hour for _, hour in loads) + 60)} by 1 h"
    entries = "count(f for f in flights where track(f) == t and h <= time(f) < h + 1 h)"
    (folder / f"{case.name}.options.csv").write_text(_alternatives(scenario), encoding="utf-8")
    (folder / f"{case.name}.links.csv").write_text(_connections(scenario), encoding="utf-8")
    cap = max(loads.values()) * 17 // 20
    studies = {
        "closures": [f"track {track} closed {clock(hour)}..{clock(hour + 15)}" for track, hour in busiest],
        "alternatives": [f'alternatives from "{case.name}.options.csv"'],
        "connections from a table": [
            f'rows links from "{case.name}.links.csv"',
            "rule connect: for c in links: time(c.second) >= time(c.first) + c.gap",
        ],
        "fewest drops first": ["amend costs drop 30", "minimize drop, then total"],
        "fewest track changes first": ["minimize track, then total"],
        "least worst delay first": [
            "cost worst: max(delay(f) for f in flights)",
            "minimize worst, then total",
        ],
        "soft hourly cap": [f"rule hourly costs 20: for t in tracks for h in {hours}: {entries} <= {cap}"],
        "opening tracks": [
            "var open[t in tracks]: bool",
            "rule only_open: for f in flights: open[track(f)]",
            f"cost opening: sum({len(flights) // 4} * open[t] for t in tracks)",
        ],
    }
    include = f"include {quoted_name(str(case.path.resolve()))}"
    return {name: "\n".join([include, *lines, ""]) for name, lines in studies.items()}


def _alternatives(scenario: Scenario) -> str:
    """One flight in four accepts three other lanes near its own, and its own lane half an hour later."""
    dice, rows = random.Random(1), ["flight,cost,track,level,time"]
    for flight in scenario.flights[::4]:
        lanes = scenario.directions[flight.direction].lanes
        near = sorted(
            lanes,
            key=lambda lane: abs(lane.track - (flight.track or 0)) + abs(lane.level - flight.level) / 10,
        )
        for track, level in dice.sample(near[1:7], min(3, len(near) - 1)):
            rows.append(f"{flight.name},{dice.randint(4, 25)},{scenario.tracks[track].name},{level},")
        rows.append(f"{flight.name},{dice.randint(20, 40)},,,{clock(flight.time + 30)}")
    return "\n".join([*rows, ""])


def _connections(scenario: Scenario) -> str:
    """One flight in five feeds a later one, which has at most four minutes to spare."""
    dice, flights = random.Random(1), sorted(scenario.flights, key=lambda flight: flight.time)
    rows = [
        f"{first.name},{second.name},{second.time - first.time - dice.randint(0, 4)}"
        for first, second in zip(flights[::5], flights[32::5], strict=False)
    ]
    return "\n".join(["first,second,gap", *rows, ""])
