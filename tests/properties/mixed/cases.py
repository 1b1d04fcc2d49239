"""One seeded case: a world is solved, changed and replanned, and every answer is checked on the way."""

import random
from fractions import Fraction
from functools import partial
from pathlib import Path

import airlane
from airlane.inputs.arguments import Options
from airlane.simulation.conditions import Conditions
from airlane.simulation.tasks import Planning
from tests.properties.mixed import brute_force, claims, explanations
from tests.properties.mixed.generator import random_world
from tests.properties.mixed.replanning import later_world, other_world
from tests.properties.mixed.terms import clock
from tests.properties.mixed.writing import files_of

#: The chance of a first and of a second replanning.
_REPLANNINGS = (0.65, 0.15)
#: Explaining takes several solves, so only this share of the worlds without a schedule is kept.
_INFEASIBLE_KEPT = 0.4
#: Where no delay helps, the search for one takes all the time that it is given.
_SECONDS_TO_EXPLAIN = 0.5


def features_of(world):
    flights = world.flights
    routes = [asked.route for flight in flights for asked in world.requests(flight)]
    present = {
        "lanes": not world.geometry,
        "geometry": world.geometry,
        "own routes": any(not route.track for route in routes),
        "north-south tracks": world.track_direction == "east",
        "climbs": any(route.climb for route in routes),
        "changes in part": world.is_partial,
        "shifts": any(not f.request.route.track and f.limits["track"] and not f.rows for f in flights),
        "Mach changes": any(flight.limits["mach"] and not flight.rows for flight in flights),
        "alternatives": any(flight.rows for flight in flights),
        "drops": any("drop" in flight.prices for flight in flights),
        "early entries": any(flight.limits["early"] for flight in flights),
        "separation by class": world.wake,
        "separation by encounter": world.by_encounter,
        "margin": world.margin,
        "vertical": world.vertical > 10,
        "rate of climb": world.climb_rate,
        "closed tracks": world.closed,
        "priorities": world.priorities,
        "variables": world.variables,
        "replanned": world.earlier,
        "frozen flights": world.frozen,
    }
    return {name for name, is_there in present.items() if is_there} | {
        f"statement: {each.kind}" for each in world.statements
    }


class Case:
    def __init__(self, seed, folder):
        self._rng, self._folder = random.Random(seed), Path(folder)
        # With dice of its own, so that a seed that once found a fault keeps its worlds.
        self._dice = random.Random(-seed)
        self._calls = []
        #: The features of its worlds, and what came of them.
        self.seen = set()

    def listing(self):
        """The files that it wrote and the calls that it made. The last call is the one being checked."""
        files = [path for path in sorted(self._folder.iterdir()) if path.suffix in (".lane", ".csv")]
        texts = [f"-- {path.name}\n{path.read_text(encoding='utf-8')}" for path in files]
        return "".join(texts) + "-- calls\n" + "".join(f"{call}\n" for call in self._calls)

    def run(self):
        """Raises an exception at the first answer that is wrong."""
        rng, replanning = self._rng, {}
        world, best = self._drawn(partial(random_world, rng))
        for number, chance in enumerate((*_REPLANNINGS, 0), start=1):
            result, schedule = self._check(world, best, f"plan{number}", replanning)
            if number == 1:
                self._study(world, best, result)
            if schedule is None or rng.random() >= chance:
                return
            previous = self._handed_over(world, result, f"plan{number}-earlier")
            world, best = self._drawn(partial(later_world, rng, world, schedule, number))
            if world is None:
                return
            replanning = {"previous": previous} | ({} if world.now is None else {"now": clock(world.now)})

    def _drawn(self, draw):
        """A world, and the ranking of its best schedule."""
        while world := draw():
            if (best := brute_force.optimum(world)) or self._rng.random() < _INFEASIBLE_KEPT:
                return world, best
        return None, None

    def _call(self, function, *arguments, **options):
        def shown(value):
            if isinstance(value, Path):
                return value.name
            return repr(value) if isinstance(value, str | int | float) else type(value).__name__

        words = [*map(shown, arguments), *(f"{name}={shown(value)}" for name, value in options.items())]
        self._calls.append(f"{function.__name__}({', '.join(words)})")
        return function(*arguments, **options)

    def _handed_over(self, world, result, stem):
        form = self._rng.choice(["result", "frame", "csv", "json", *["geojson"] * world.geometry])
        self.seen.add(f"schedule as {form}")
        if form in ("result", "frame"):
            return result if form == "result" else result.to_frame()
        self._call(airlane.save, result, path := self._folder / f"{stem}.{form}")
        return path

    def _method(self, world):
        formulations = ["slots", "order"] + ["switch", "split"] * (not world.geometry)
        return {
            "formulation": self._rng.choice(formulations) if self._rng.random() < 0.25 else "auto",
            "solver": "highs" if self._rng.random() < 0.2 else "scip",
        }

    def _check(self, world, best, stem, replanning):
        for name, text in files_of(world, stem).items():
            (self._folder / name).write_text(text, encoding="utf-8")
        outcome = "optimal" if best else "infeasible"
        self.seen |= features_of(world) | {f"{outcome} {'replanning' if replanning else 'at first'}"}
        scenario = self._call(airlane.load, self._folder / f"{stem}.lane")
        solve = partial(self._call, airlane.solve, scenario, threads=1, **self._method(world), **replanning)
        schedule = None
        if best:
            result = solve()
            schedule = claims.optimal_schedule(world, result, best)
            if self._rng.random() < 0.6:
                saved = self._handed_over(world, result, f"{stem}-saved")
                claims.verdict_agrees(world, self._call(airlane.verify, scenario, saved, **replanning), best)
            if self._rng.random() < 0.25:
                self._ask_why(world, result, schedule, best)
            if self._dice.random() < 0.15:
                self.seen.add("marginals")
                claims.marginals_are_true(world, solve(marginals=True, start=result), best)
            if self._dice.random() < 0.25:
                self.seen.add("compile")
                formulation = self._dice.choice(
                    ["slots", "order"] + ["switch", "split"] * (not world.geometry)
                )
                claims.model_is_whole(
                    world, self._call(airlane.compile, scenario, formulation, **replanning), best
                )
        else:
            # On a busy machine, the limit may run out even before the proof.
            if (result := solve(time_limit=_SECONDS_TO_EXPLAIN)).status == "unknown":
                result = solve()
            assert result.status == "infeasible", f"{result.status} at {result.cost}, but none exists"
            explanations.conflict_is_true(world, result.conflict)
        if self._rng.random() < 0.4:
            claims.baseline_is_no_better(world, self._call(airlane.first_come, scenario, **replanning), best)
        return result, schedule

    def _study(self, world, best, result):
        """A rolling day, more traffic, and the difference from a changed world."""
        dice, scenario = random.Random(repr(world.flights)), result.scenario
        if dice.random() < 0.3:
            self.seen.add("rolling")
            timing = dice.choice([(1440, 1440, 1440), (30, 20, 5), (10, 10, 1), (5, 0, 15)])
            claims.rolling_is_no_better(world, scenario, best, Conditions(*timing))
        if dice.random() < 0.15:
            self.seen.add("traffic")
            share = dice.choice([Fraction(1, 2), Fraction(3, 2), 3])
            day = Planning(Conditions(30, 20, 5, share), 0, dice.choice(["hindsight", "rolling"]), Options())
            while "next" in (found := day(scenario)):
                day = found["next"]
            assert found["figures"]["flights"] >= round(share * len(world.flights))
        other = other_world(dice, world) if best and dice.random() < 0.3 else None
        if other and (other_best := brute_force.optimum(other)):
            self.seen.add("diff")
            for name, text in files_of(other, "other").items():
                (self._folder / name).write_text(text, encoding="utf-8")
            difference = self._call(airlane.diff, scenario, self._folder / "other.lane")
            first = claims.optimal_schedule(world, difference.results[0], best)
            claims.closest_is_closest(other, {x.flight.name: x for x in first}, difference, other_best)

    def _ask_why(self, world, result, schedule, best):
        free = [each for each in schedule if each.flight.name not in world.frozen]
        if asked := [each for each in free if each.costs()] or free:
            self.seen.add("why")
            why = self._call(airlane.why, result, self._rng.choice(asked).flight.name, threads=1)
            explanations.why_is_true(world, schedule, best, why)
