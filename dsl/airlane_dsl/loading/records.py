"""Gathers the flights as they were written, and the defaults for what they leave out."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING

from airlane_dsl import limits
from airlane_dsl.files.flight_tables import read_flights
from airlane_dsl.files.options import reading_of
from airlane_dsl.files.tables.sheets import Reading
from airlane_dsl.loading.libraries import NAT
from airlane_dsl.loading.requests import Requests
from airlane_dsl.messages import Place, already_reported, did_you_mean, fault, rewrite
from airlane_dsl.model.costs import EXTRA_PRICES
from airlane_dsl.model.expressions import Number
from airlane_dsl.model.geometry import Skipped
from airlane_dsl.notation.attributes import (
    BUILT_IN,
    DEFAULTS,
    MACH_DEFAULTS,
    Record,
    Stated,
    attribute_name,
    checked,
    read_attribute,
)
from airlane_dsl.notation.routes import FiledRoute
from airlane_dsl.notation.times import (
    DAY,
    SPAN_HINT,
    Moment,
    could_be_clock,
    is_padded_clock,
    looks_like_clock,
    moment_in,
    read_as_minutes,
)
from airlane_dsl.notation.values import BadValue, reported_at
from airlane_dsl.resolving.resolver import Resolver
from airlane_dsl.sources.airspace import IMPLIED
from airlane_dsl.sources.program import NEEDS_LATERAL, File, Program, also_at
from airlane_dsl.sources.user_data import TableTimes
from airlane_dsl.syntax.tree import Syntax
from airlane_dsl.wording import listed, shown

if TYPE_CHECKING:
    from airlane_dsl.loading.planning.requests import Demand

PARTS = {
    "costs": {part: f"{part}_cost" for part in ("track", "level", "delay", "early", "drop", "replan")},
    "limits": {
        "delay": "max_delay",
        "early": "max_early",
        "track": "max_track_change",
        "level": "max_level_change",
    },
}
_SKIPPED_SHOWN = 3
#: A setting, and the attribute for each part that its statement may name.
_Setting = tuple[Syntax, dict[str, str] | None]
GEOMETRIC_PARTS = {
    "costs": {part: f"{part}_cost" for part in ("mach", *EXTRA_PRICES)},
    "limits": {"mach": "max_mach_change", "reroute": "max_reroute", "climbs": "max_climbs", "ahead": "ahead"},
}


class Records:
    """Values that are written out are read at once. Formulas wait until the first day is known."""

    def __init__(self, program: Program, resolver: Resolver) -> None:
        self._program = program
        self._faults = program.faults
        self._resolver = resolver
        self._name = cache(attribute_name)
        self._read = cache(read_attribute)
        self._formulas: list[tuple[Record, str, Syntax]] = []
        self._plain_times: list[Syntax] = []
        self.flights: list[Record] = []
        #: Whether no table of flights was lost to an error.
        self.complete = not program.lacks("flights")
        self.has_clock_formulas = False
        #: By attribute: the `id` of the values of each record that gives it as a distance.
        self.in_miles: dict[str, set[int]] = defaultdict(set)
        self.skipped: list[Skipped] = []
        self.tables: list[Reading] = []
        parts = {
            kind: each | (GEOMETRIC_PARTS[kind] if program.has_geometry else {})
            for kind, each in PARTS.items()
        }
        settings = [
            (setting, parts.get(statement.kind))
            for statement in program.all("costs", "limits", "default")
            for setting in statement.children
        ]
        self._amended: dict[tuple[str, str], Syntax] = {}
        #: The attributes that `costs` and `limits` give.
        self.parts_stated: set[str] = set()
        #: The usual value of each attribute that only such a part gives a meaning.
        self.extra_defaults: dict[str, Number] = {}
        self.defaults = self._record("", settings[0][0].place if settings else Place(""), settings)
        for statement in program.amendments("costs", "limits", "default"):
            changes = [(setting, parts.get(statement.kind)) for setting in statement.children]
            self.defaults = self._amend(self.defaults, changes)
        airspace = resolver.world.airspace
        for name in airspace.implied if airspace else ():
            self.defaults.values.setdefault(name, str(IMPLIED) if name == "track" else IMPLIED)
        self.requests = (
            Requests(program, airspace, self.defaults) if airspace and airspace.has_geometry else None
        )
        self.demand = self._demand() if program.has_geometry else None
        for statement in program.all("flight", "flights"):
            self._add(statement)
            if len(self.flights) > limits.MAX_FLIGHTS:
                raise limits.MAX_FLIGHTS.exceeded(statement.place)
        self._amend_flights()
        self._check_plain_times()
        if self.demand:
            self.flights = [*self.demand.kept(self.flights, self.tables)]
            self.skipped += self.demand.report_left_out()

    def _demand(self) -> "Demand | None":
        """None if the scenario has nothing that `planning` is for."""
        program, world = self._program, self._resolver.world
        has_parts = self.parts_stated & {x for each in GEOMETRIC_PARTS.values() for x in each.values()} - {
            *MACH_DEFAULTS
        }
        is_planned = program.has_aircraft or program.all("routes_via") or len(world.weather_times) > 1
        if not (has_parts or is_planned or program.mentions("extra_time")):
            return None
        from airlane_dsl.loading.planning.requests import Demand

        return Demand(self._resolver, self.defaults)

    def _amend_flights(self) -> None:
        amendments = self._program.amendments("flight")
        positions = {record.name: at for at, record in enumerate(self.flights)} if amendments else {}
        for statement in amendments:
            name, *settings = statement.children
            if (at := positions.get(name.text)) is not None:
                self.flights[at] = self._amend(self.flights[at], [(setting, None) for setting in settings])
            elif self.complete and name.text not in self._program.broken_names:
                hint = did_you_mean(name.text, positions, "for a new flight, leave out amend")
                self._faults.add(name.place, f"there is no flight called {name.text}", hint)

    def _amend(self, record: Record, settings: Sequence[_Setting]) -> Record:
        written = self._written(record.name, settings)
        for attribute, value in written.items():
            other = self._amended.get((record.name, attribute))
            if other and not self._program.includes(value.line.file, other.line.file):
                self._faults.add(value.place, f"{attribute} is amended twice", also_at(other.place))
            self._amended[record.name, attribute] = value
            replaced = {attribute}
            if self._program.has_geometry:
                record = record._replace(route=_overruled(record.route, attribute))
                replaced |= {"route", "track"} - written.keys() if attribute in ("route", "track") else set()
            self._formulas = [
                each
                for each in self._formulas
                if each[0].values is not record.values or each[1] not in replaced
            ]
            for name in replaced:
                record.values.pop(name, None)
                record.faulty.discard(name)
            self._set(record, attribute, value)
        before = record.place_of
        return record._replace(place_of=lambda name: _place_of(written, before(name), name))

    def _add(self, statement: Syntax) -> None:
        name, *rest = statement.children
        if statement.kind == "flight":
            self.flights.append(self._record(name.text, name.place, [(setting, None) for setting in rest]))
            return
        with self._faults:
            reading, file = reading_of(name, rest), self._program.open(name)
            for value in (each.children[0] for each in rest if each.kind == "taxi"):
                if (
                    value.kind not in ("WORD", "STRING")
                    or self._resolver.defines(value)
                    or value.text[:1].isdigit()
                ):
                    reading.taxi = self._taxi_minutes(value)
                else:
                    self._resolver.world.attributes_read.add(str(reading.taxi))
            if self._program.has_geometry:
                self._add_plans(file, reading)
            else:
                stated = {*self.defaults.values, *self.defaults.faulty}
                self.flights += read_flights(file.data, file.name, reading, stated, self._faults)
            self.tables.append(reading)
            self._resolver.world.data.tables[reading.file or file.name] = TableTimes(
                reading.times, frozenset(reading.with_units), reading.day_first, reading.idle_units
            )
            return
        self.complete = False

    def _taxi_minutes(self, written: Syntax) -> Number:
        term = self._resolver.duration(self._resolver.resolve(written), "the taxi time")
        minutes = self._resolver.value_of(self._resolver.terms.number(term), written.place, "the taxi time")
        if isinstance(minutes, str) or not 0 <= minutes <= DAY:
            raise fault(written.place, "the taxi time must be from 0 to 24 h", "for example: taxi 15 min")
        return minutes

    def _add_plans(self, file: File, reading: Reading) -> None:
        from airlane_dsl.plans.planner import read_planned_flights

        airspace = self._resolver.world.airspace
        if airspace is None or self.requests is None or self._program.lacks("point", "points"):
            raise already_reported()
        stated = dict.fromkeys(self.defaults.faulty) | self.defaults.values
        select = None
        if self.demand and self.demand.is_from_airports(self.defaults):
            from airlane_dsl.plans.lists import select_rows

            select = partial(select_rows, is_left_out=partial(self.demand.leaves_out_row, reading))
        records, skipped = read_planned_flights(
            file.data,
            file.name,
            reading,
            stated,
            airspace.chart,
            self._faults,
            self._resolver.world.winds,
            NAT in self._program.libraries,
            select,
        )
        reading.file = reading.file or file.name
        total = len(records) + len(skipped)
        names = {each.name for each in self.flights} | {
            each.children[0].text for each in self._program.all("flight")
        }
        for record in records:
            has_request = not (self.demand and self.demand.is_from_airports(record))
            if reading.skip_faulty and (cause := self.requests.fault_in(record, names, has_request)):
                skipped.append(Skipped(record.name, cause))
            else:
                self.flights.append(record)
                names.add(record.name)
        self.skipped += skipped
        if skipped:
            examples = "; ".join(f"{flight}: {cause}" for flight, cause in skipped[:_SKIPPED_SHOWN])
            more = f"; and {len(skipped) - _SKIPPED_SHOWN:,} more" * (len(skipped) > _SKIPPED_SHOWN)
            verb = "is" if len(skipped) == 1 else "are"
            cause = f"{len(skipped):,} of the {total:,} flights in this file {verb} left out"
            self._faults.warn(
                "plans-left-out",
                reading.place,
                cause,
                f"{examples}{more}. With --json, the result lists each under skipped",
            )

    def _record(self, name: str, place: Place, settings: Sequence[_Setting]) -> Record:
        written = self._written(name, settings)
        record = Record(name, place, {}, set(), partial(_place_of, written, place))
        for attribute, value in written.items():
            self._set(record, attribute, value)
        return record

    def _written(self, name: str, settings: Sequence[_Setting]) -> dict[str, Syntax]:
        """The value of each attribute."""
        written: dict[str, Syntax] = {}
        for setting, parts in settings:
            key, value = setting.children
            attribute = self._name(key.text)
            if parts is not None:
                attribute = parts.get(attribute) or parts.get(attribute.removesuffix("_change")) or attribute
                if attribute not in parts.values():
                    hint = did_you_mean(key.text, parts, f"the parts are {listed(parts)}")
                    hint = (
                        NEEDS_LATERAL
                        if not self._program.has_geometry
                        and any(attribute in x for x in GEOMETRIC_PARTS.values())
                        else hint
                    )
                    self._faults.add(key.place, f"{key.text} is not a part of this statement", hint)
                    continue
                self.parts_stated.add(attribute)
            if attribute in written:
                hint = "" if name else self._program.twice_hint(written[attribute].place, key.place)
                self._faults.add(key.place, f"{attribute} is stated twice", hint)
            elif attribute == "name":
                self._faults.add(
                    key.place, "name is the flight's own name", "call this attribute something else"
                )
            elif value.kind != "degrees":
                written[attribute] = value
            elif attribute == "max_reroute" or (attribute == "reroute_step" and len(value.children) == 1):
                written.update(zip((attribute, "reroute_step"), value.children, strict=False))
            else:
                self._faults.add(value.place, f"{key.text} is not in degrees", "write the number alone")
        return written

    def _set(self, record: Record, attribute: str, value: Syntax) -> None:
        text = value.literal
        if text is None or (
            self._resolver.defines(value) and not self._resolver.names_place(attribute, text)
        ):
            record.faulty.add(attribute)
            self._formulas.append((record, attribute, value))
        elif value.kind == "STRING" and attribute not in BUILT_IN:
            record.values[attribute] = text
        elif value.kind == "WORD" and text in self._program.broken_names and attribute in DEFAULTS:
            record.faulty.add(attribute)
        else:
            if attribute == "time" and value.kind == "NUMBER":
                self._plain_times.append(value)
            try:
                record.values[attribute] = self._read(attribute, text)
            except BadValue as bad:
                record.faulty.add(attribute)
                self._faults.add(value.place, bad.cause, self._resolver.suggest_param(value) or bad.hint)

    def _check_plain_times(self) -> None:
        padded = next((each.text for each in self._plain_times if is_padded_clock(each.text)), None)
        for time in self._plain_times if padded else ():
            if could_be_clock(time.text) and not is_padded_clock(time.text):
                cause = f"the time {time.text} could be minutes, or a clock time like {padded}"
                hint: str = rewrite(time.text, "write {} or {}", f"{time.text.zfill(4)}Z", f"{time.text} min")
                self._faults.add(time.place, cause, hint)
        clocks = [each for each in self._plain_times if looks_like_clock(each.text)]
        small = sum(
            each.text.isdigit() and len(each.text) < 3 and int(each.text) < 60 for each in self._plain_times
        )
        # As in a table, one typo such as 1175 does not make clock times into minutes.
        beside_clocks = clocks and any(isinstance(each.values.get("time"), Moment) for each in self.flights)
        if clocks and not padded and (beside_clocks or len(clocks) + small >= 0.9 * len(self._plain_times)):
            cause, hint = read_as_minutes(clocks[0].text)
            others = f", and so are {len(clocks) - 1:,} more times like it" if len(clocks) > 2 else ""
            self._faults.warn("digits-as-minutes", clocks[0].place, cause + others, hint)

    def work_out_formulas(self) -> None:
        for record, attribute, formula in self._formulas:
            with self._faults:
                record.values[attribute] = self._formula(attribute, formula)
                record.faulty.remove(attribute)
                if self._program.has_geometry and self._resolver.resolve(formula).unit == "distance":
                    self.in_miles[attribute].add(id(record.values))

    def _check_time_formula(self, formula: Syntax) -> None:
        if formula.kind == "sum" and len(formula.children) == 3 and formula.children[1].kind == "MINUS":
            start, end = (_clock_minutes(each.text) for each in formula.children[::2])
            if start is not None and end is not None and start < end:
                raise fault(formula.place, "this looks like a span, but one time belongs here", SPAN_HINT)
        term = self._resolver.resolve(formula)
        self.has_clock_formulas |= term.unit == "time"
        if (written := self._resolver.world.clock_digits.get(term.node)) is not None:
            self._faults.warn("digits-as-minutes", written[1], *read_as_minutes(written[0]))

    def _formula(self, attribute: str, formula: Syntax) -> Stated:
        if attribute == "time":
            self._check_time_formula(formula)
        value = self._resolver.fixed_value(formula, attribute)
        with reported_at(formula.place):
            if attribute in ("track", "direction"):
                return value if isinstance(value, str) else shown(checked(attribute, value))
            return checked(attribute, value)


def _overruled(route: FiledRoute | None, attribute: str) -> FiledRoute | None:
    """A plan's route, less what an amendment of this attribute replaces."""
    if route is None or attribute in ("route", "track"):
        return None
    first, *rest = route.points
    cleared = {
        "level": first.change._replace(level=None),
        "mach": first.change._replace(mach=None, knots=None),
    }
    return route._replace(points=(first._replace(change=cleared.get(attribute, first.change)), *rest))


def _clock_minutes(text: str) -> Number | None:
    try:
        moment = moment_in(text + "Z" * could_be_clock(text))
    except BadValue:
        return None
    return None if moment is None else moment.minute + DAY * (moment.day or 0)


def _place_of(written: dict[str, Syntax], whole: Place, attribute: str) -> Place:
    if (value := written.get(attribute)) is None:
        return whole
    return replace(value.place, written=value.literal or "")
