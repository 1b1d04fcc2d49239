"""What a flight states of its airports and its aircraft, and why it may be left out."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from airlane_dsl.files.tables.sheets import Reading
from airlane_dsl.loading.planning.aircraft import MASS_NAMES, TYPE_NAMES, Fleet, stated_mass
from airlane_dsl.loading.planning.meridians import Meridians, read_meridians
from airlane_dsl.messages import Place, ScenarioError, add_line, add_option, already_reported
from airlane_dsl.model.aircraft import Performance
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import Point, Skipped
from airlane_dsl.notation.attributes import Record, Stated
from airlane_dsl.notation.times import Moment, clock_or_minutes, looks_like_clock, read_time
from airlane_dsl.notation.values import BadValue, is_number, read_mach
from airlane_dsl.plans.airports import airport_called
from airlane_dsl.resolving.resolver import Resolver
from airlane_dsl.wording import listed

_NO_AIRPORT, _UNKNOWN_AIRPORT, _NO_TYPE = "no airport at one end", "an unknown airport", "no type"
_ELSEWHERE = "fewer than two of the meridians between the airports"
#: A list of observed flights always has rows like these.
_USUAL_WHEN_OBSERVED = (_NO_AIRPORT, _UNKNOWN_AIRPORT, _NO_TYPE)
_READ = ("origin", "destination", "departure", "time", "level", "mach", "direction", *TYPE_NAMES, *MASS_NAMES)


class Unfit(BadValue):
    """`kind` is the cause in words that many flights can share."""

    def __init__(self, kind: str, attribute: str, cause: str, hint: str = "") -> None:
        super().__init__(cause, hint)
        self.kind, self.attribute = kind, attribute


@contextmanager
def _reading(attribute: str, kind: str = "") -> Iterator[None]:
    try:
        yield
    except BadValue as bad:
        raise Unfit(kind or f"a faulty {attribute}", attribute, bad.cause, bad.hint) from None


class Trip(NamedTuple):
    airports: tuple[Point, Point]
    #: In the order flown.
    lons: Sequence[float]


class Asked(NamedTuple):
    """Each is None where the flight needs none, or leaves it to Airlane."""

    trip: Trip | None
    aircraft: Performance | None
    mass: float | None
    level: int | None = None
    mach: Number | None = None


class Demand:
    def __init__(self, resolver: Resolver, defaults: Record) -> None:
        self._world, self._defaults = resolver.world, defaults
        program = resolver.world.program
        self._fleet = Fleet(program)
        self.meridians: Meridians | None = None
        if statement := program.single("routes_via"):
            self.meridians = Meridians((), 1)
            with program.faults:
                self.meridians = read_meridians(statement, resolver)
        #: By the place of the statement that names their file, and by kind of cause.
        self._left_out: dict[Place, dict[str, list[Skipped]]] = defaultdict(lambda: defaultdict(list))

    def is_from_airports(self, record: Record) -> bool:
        stated = (each for x in (record, self._defaults) for each in (x.values, x.faulty))
        return bool(self.meridians) and not any(
            name in each for each in stated for name in ("route", "track")
        )

    def _trip(self, values: Mapping[str, Stated]) -> Trip:
        assert self.meridians
        if not self.meridians.lons:
            raise already_reported()
        for end in ("origin", "destination"):
            if not values.get(end):
                raise Unfit(_NO_AIRPORT, end, f"it has no {end}", "give an airport such as EGLL, or a route")
        ends = []
        for end in ("origin", "destination"):
            if (point := airport_called(str(values[end]))) is None:
                hint = "give its ICAO or IATA code, or a position such as 5128N00027W"
                raise Unfit(_UNKNOWN_AIRPORT, end, f"there is no airport called {values[end]}", hint)
            ends.append(point)
        if len(lons := self.meridians.between(*ends)) < 2:
            cause = f"fewer than two of the meridians lie between {ends[0].name} and {ends[1].name}"
            raise Unfit(_ELSEWHERE, "origin", cause)
        return Trip((ends[0], ends[1]), lons)

    def _aircraft(self, values: Mapping[str, Stated]) -> Performance:
        if (name := next((each for each in TYPE_NAMES if values.get(each)), None)) is None:
            raise Unfit(_NO_TYPE, "type", "it has no type", add_line("default type B77W"))
        with _reading(name, "an unknown type"):
            return self._fleet.of(str(values[name]))

    def asked(self, record: Record) -> Asked:
        """Raises `Unfit`."""
        world, values = self._world, {**self._defaults.values, **record.values}
        faulty = record.faulty | (self._defaults.faulty - record.values.keys())
        if not faulty.isdisjoint(_READ) or world.airspace is None:
            raise already_reported()
        trip = self._trip(values) if self.is_from_airports(record) else None
        needs_type = world.program.has_aircraft or (trip and not values.keys() >= {"level", "mach"})
        aircraft, mass = self._aircraft(values) if needs_type else None, None
        for name in (each for each in MASS_NAMES if each in values) if aircraft else ():
            table = world.data.tables.get(record.place_of(name).file) if name in record.values else None
            with _reading(name):
                unit = (table.plain_units.get(name) if table else None) or MASS_NAMES[name]
                mass = stated_mass(aircraft, values[name], unit)  # type: ignore[arg-type]
        if trip is None:
            return Asked(None, aircraft, mass)
        if values.keys().isdisjoint(("departure", "time")):
            hint = "give its take-off, as in: departure 10:30"
            hint = add_option('column "eobt" as departure') if "eobt" in values else hint
            raise Unfit("no departure", "departure", "it has no departure", hint)
        with _reading("level"):
            level = world.airspace.level(stated) if isinstance(stated := values.get("level"), int) else None
        with _reading("mach"):
            return Asked(trip, aircraft, mass, level, read_mach(values["mach"]) if "mach" in values else None)

    def departure(self, record: Record) -> Moment | Number | None:
        stater = record if "departure" in record.values else self._defaults
        stated = stater.values.get("departure")
        if stated is None or isinstance(stated, Moment):
            return stated
        with stater.reading("departure"):
            if looks_like_clock(written := stater.place_of("departure").written):
                raise clock_or_minutes(written)
            return stated if is_number(stated) else read_time(str(stated))

    def leaves_out_row(self, reading: Reading, name: str, values: Mapping[str, Stated]) -> bool:
        """By its airports alone."""
        if self._defaults.faulty.isdisjoint(("origin", "destination")):
            try:
                self._trip({**self._defaults.values, **values})
            except Unfit as unfit:
                return self._leaves_out(unfit, name, reading.place, reading)
        return False

    def kept(self, records: Sequence[Record], tables: Sequence[Reading]) -> Iterator[Record]:
        """An error in a flight that stays is reported when it is planned."""
        by_file = {each.file: each for each in tables}
        for record in records:
            try:
                self.asked(record)
            except Unfit as unfit:
                reading = by_file.get(record.place.file)
                if self._leaves_out(unfit, record.name, reading.place if reading else record.place, reading):
                    continue
            except ScenarioError:
                pass
            yield record

    def _leaves_out(self, unfit: Unfit, name: str, place: Place, reading: Reading | None) -> bool:
        is_usual = bool(reading and reading.is_observed and unfit.kind in _USUAL_WHEN_OBSERVED)
        if leaves := unfit.kind == _ELSEWHERE or is_usual or bool(reading and reading.skip_faulty):
            self._left_out[place][unfit.kind].append(Skipped(name, unfit.cause))
        return leaves

    def report_left_out(self) -> list[Skipped]:
        """One warning for each file and kind of cause."""
        for place, kinds in self._left_out.items():
            for kind, skipped in kinds.items():
                count = "a flight is" if len(skipped) == 1 else f"{len(skipped):,} flights are"
                names = listed([each.flight for each in skipped], most=3)
                self._world.faults.warn("plans-left-out", place, f"{count} left out, for {kind}: {names}")
        return [each for kinds in self._left_out.values() for skipped in kinds.values() for each in skipped]
