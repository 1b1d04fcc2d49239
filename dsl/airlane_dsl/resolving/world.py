"""What the names in a scenario can refer to. The loader fills it in, stage by stage."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field

from airlane_dsl.checking.evaluation import Evaluator
from airlane_dsl.messages import Faults, Place, ScenarioError, already_reported, did_you_mean, fault
from airlane_dsl.model.expressions import Derivation, Node, Number, Value, loops_over_flights
from airlane_dsl.model.geometry import Winds
from airlane_dsl.model.scenario import Flight
from airlane_dsl.notation.attributes import Record
from airlane_dsl.notation.times import Calendar, Moment, looks_like_clock, moment_in
from airlane_dsl.sources.airspace import Airspace
from airlane_dsl.sources.program import Program
from airlane_dsl.sources.user_data import UserData


@dataclass
class World:
    program: Program
    faults: Faults
    calendar: Calendar = field(default_factory=Calendar)
    #: None until it is built, and if it has an error.
    airspace: Airspace | None = None
    airspace_failed: bool = False
    winds: Winds | None = None
    #: Those of the weather's whole file, of which `winds` may hold a part.
    weather_times: Sequence[float] = ()
    #: As in `Scenario`.
    extra_prices: tuple[str, ...] = ()
    flight_names: dict[str, int] = field(default_factory=dict)
    flights_complete: bool = True
    #: None until they are built, and if any has an error.
    flights: Sequence[Flight] | None = None
    #: The index of each area.
    areas: dict[str, int] = field(default_factory=dict)
    #: Whether the flights' data can be read yet.
    data_known: bool = False
    #: For each attribute, and each kind of value that it has, the first record with such a value.
    attributes: dict[str, dict[str, Record]] = field(default_factory=dict)
    #: The different values of each of the user's own attributes.
    attribute_values: dict[str, set[Value]] = field(default_factory=dict)
    #: The attributes that are written as distances, each with a place where it is something else.
    distances: dict[str, Place | None] = field(default_factory=dict)
    #: The texts in the tables that `rows` reads.
    table_texts: set[str] = field(default_factory=set)
    faulty_attributes: set[str] = field(default_factory=set)
    attributes_read: set[str] = field(default_factory=set)
    #: Where an expression first reads each attribute, and by its file and name each column of another table.
    first_read: dict[str | tuple[str, str], Place] = field(default_factory=dict)
    #: The file, header, name, type and unit of each column of the tables that hold no flights.
    other_columns: list[tuple[str, str, str, str, str]] = field(default_factory=list)
    data: UserData = field(init=False)
    #: Numbers that were written like `1130`, with their digits and where they stand.
    clock_digits: dict[Node, tuple[str, Place]] = field(default_factory=dict)
    #: Clock times without a date, with their text and their minutes before `day starts` moves them.
    clock_literals: dict[Node, tuple[str, Number]] = field(default_factory=dict)
    #: Each clock time without a date that stands for a moment: its text, its minute and its place.
    bare_times: dict[Hashable, tuple[str, Number, Place]] = field(default_factory=dict)
    #: Columns of such times: the minutes of each value before it was moved.
    clock_columns: dict[Node, dict[Value, Number]] = field(default_factory=dict)
    #: Columns that are text because of a cell among numbers: that cell, and where it stands.
    odd_cells: dict[Node, tuple[str, Place]] = field(default_factory=dict)
    #: The places that read a `mach` in hundredths as the plain number that it is.
    mach_as_written: dict[Node, Place] = field(default_factory=dict)
    #: What a cost or the total comes to, if the word names one. Set once rules may be read.
    cost_named: Callable[[str, Place], Node | None] = lambda word, place: None
    #: As in `Scenario`.
    derivations: list[Derivation] = field(default_factory=list)
    _spellings: dict[str, str] = field(default_factory=dict)
    _names_noted: int = 0

    def __post_init__(self) -> None:
        self.data = UserData(self.faults, self.calendar)

    def require_data(self, place: Place) -> None:
        if not self.data_known:
            hint = "this value is needed before the flights are known"
            raise fault(place, "flights' data cannot be read here", hint)

    def evaluator(self, place: Place) -> Evaluator:
        """For expressions that read only data."""
        self.require_data(place)
        if self.flights is None:
            raise already_reported()
        return Evaluator(self.flights)

    def note_fixed(self, node: Node) -> None:
        """Its value is about to be built into the scenario."""
        if loops_over_flights(node):
            self.derivations.append(Derivation("value", (node,)))

    def no_flight(self, name: str, place: Place, hint: str = "") -> ScenarioError:
        return fault(place, f"there is no flight called {name}", did_you_mean(name, self.flight_names, hint))

    def note_spelling(self, node: Node, text: str, place: Place) -> None:
        """Keeps how a number or a time was written, for when its use shows what it was meant to be."""
        if looks_like_clock(text):
            self.clock_digits[node] = text, place
        elif re.fullmatch(r"[0-9]+:[0-9:.]+", text) and (moment := moment_in(text)):
            self.clock_literals[node] = text, moment.minute

    def note_time(self, key: Hashable, text: str, time: Moment | Number, place: Place) -> None:
        if isinstance(time, Moment) and time.day is None:
            self.bare_times[key] = text, self.calendar.minutes(time), place

    def spelling(self, text: str) -> str:
        """One spelling for texts that differ only in letter case. A declared name keeps its own."""
        places = (*self.airspace.track_names.exact, *self.airspace.direction_names) if self.airspace else ()
        if self._names_noted != len(places) + len(self.flight_names):
            self._names_noted = len(places) + len(self.flight_names)
            for name in (*places, *self.flight_names):
                self._spellings.setdefault(name.casefold(), name)
        if text in places or text in self.flight_names:
            return text
        return self._spellings.setdefault(text.casefold(), text)

    def has_text(self, word: str) -> bool:
        """Whether the word is a value in some flight's data, or in some row."""
        spelled = self._spellings.get(word.casefold())
        return spelled in self.table_texts or any(spelled in each for each in self.attribute_values.values())
