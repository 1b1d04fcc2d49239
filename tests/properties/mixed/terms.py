"""Random expressions in one flight, each as text and as a Python function. `@` stands for the flight."""

from collections.abc import Callable
from typing import NamedTuple

from tests.properties.mixed import sky

NOON = 720


class Term(NamedTuple):
    text: str
    #: Of an option that is flown; for a selection, of a flight.
    of: Callable
    #: Values that are worth comparing a measure with.
    marks: tuple = ()

    def __call__(self, flight="f"):
        return self.text.replace("@", flight)


def clock(minute):
    return f"{minute // 60:02}:{minute % 60:02}"


def _decision(name, *marks):
    return Term(f"{name}(@)", lambda option: getattr(option, name), marks)


DELAY, TIME = _decision("delay", 0, 3, 5, 8), _decision("time", NOON + 5, NOON + 10, NOON + 15, NOON + 25)
EVERY_FLIGHT = Term("", lambda flight: True)


def amount(rng, world):
    """A measure that is plainly never negative."""
    amounts = [DELAY, DELAY, _decision("level_change", 0, 1), _decision("track_change", 0, 1)]
    amounts += [_decision("early", 0, 2)] * any(flight.limits["early"] for flight in world.flights)
    amounts += [_decision("alternative", 0, 1)] * any(flight.rows for flight in world.flights)
    amounts += [_decision("mach_change", 0)] * world.geometry
    amounts += [_decision("climbs", 0)] * world.is_partial
    return rng.choice(amounts)


def measure(rng, world):
    level = _decision("level", *world.levels)
    measures = [amount(rng, world), amount(rng, world), level, level, TIME]
    if world.geometry:
        measures += [rng.choice([_decision("shift", 0), Term("100 * mach(@)", lambda o: o.mach, (83, 84))])]
        extreme = rng.choice([max, min])
        measures += [Term(f"{extreme.__name__}_level(@)", lambda o: extreme(o.path.levels), world.levels)]
    return rng.choice(measures)


def condition(rng, world):
    value, track = measure(rng, world), rng.choice(list(world.tracks))
    mark = rng.choice(value.marks)
    conditions = [
        Term(f"track(@) == {track}", lambda o: o.track == track),
        Term(f"track(@) == {track}", lambda o: o.track == track),
        Term(f"{value.text} > {mark}", lambda o: value.of(o) > mark),
        Term(f"{value.text} == {mark}", lambda o: value.of(o) == mark),
    ]
    if world.earlier:
        conditions += [_decision("replanned")]
    if world.geometry:
        conditions += [_on_routes(rng, world)]
    return rng.choice(conditions)


def _on_routes(rng, world):
    level, late = rng.choice(world.levels), NOON + rng.randrange(85, 115)
    return rng.choice(
        [
            Term("enters(@, storm)", lambda o: bool(sky.stays_in_storm(o.path))),
            Term(
                f"(crosses(@, 30W) and level_at(@, 30W) == FL{level})",
                lambda o: sky.level_at_30_west(o.path) == level,
            ),
            Term(
                f"exit_time(@) > {clock(late)}",
                lambda o: round(60 * (o.time + sky.minutes_at_points(o.path)[-1])) > 60 * late,
            ),
        ]
    )


def selection(rng):
    """A test on data."""
    return rng.choice(
        [
            EVERY_FLIGHT,
            EVERY_FLIGHT,
            EVERY_FLIGHT,
            Term("@.heavy", lambda flight: flight.heavy),
            Term("@.seats >= 2", lambda flight: flight.seats >= 2),
            Term("@.time < 12:08", lambda flight: flight.request.time < NOON + 8),
        ]
    )


def loop(selected, *conditions):
    tests = " and ".join(filter(None, [selected(), *conditions]))
    return "for f in flights" + f" where {tests}" * bool(tests)
