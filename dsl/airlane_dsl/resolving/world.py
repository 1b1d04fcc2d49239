"""What the names in a scenario can refer to. The loader fills it in, stage by stage."""

from dataclasses import dataclass, field

from airlane_dsl.airspace import Airspace
from airlane_dsl.attributes import Record
from airlane_dsl.expressions import Value
from airlane_dsl.messages import Faults
from airlane_dsl.program import Program
from airlane_dsl.times import Calendar


@dataclass
class World:
    program: Program
    faults: Faults
    calendar: Calendar = field(default_factory=Calendar)
    #: None until it is built, and if it has a fault.
    airspace: Airspace | None = None
    airspace_failed: bool = False
    flight_names: dict[str, int] = field(default_factory=dict)
    flights_complete: bool = True
    #: Whether the flights' data can be read yet.
    data_known: bool = False
    #: For each attribute, and each kind of value that it has, the first record with such a value.
    attributes: dict[str, dict[str, Record]] = field(default_factory=dict)
    #: The different values of each of the user's own attributes.
    attribute_values: dict[str, set[Value]] = field(default_factory=dict)
    faulty_attributes: set[str] = field(default_factory=set)
    attributes_read: set[str] = field(default_factory=set)
    _spellings: dict[str, str] = field(default_factory=dict)
    _names_noted: int = 0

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
        """Whether the word is a value in some flight's data."""
        spelled = self._spellings.get(word.casefold())
        return any(spelled in values for values in self.attribute_values.values())
