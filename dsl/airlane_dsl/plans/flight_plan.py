"""A flight plan as it was filed, in whatever form it came."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from airlane_dsl.messages import Place
from airlane_dsl.notation.attributes import Stated
from airlane_dsl.notation.times import Moment
from airlane_dsl.notation.values import BadValue
from airlane_dsl.wording import listed

#: The item of the ICAO form that holds each part of a plan.
ITEMS = {
    "flight": 7,
    "type": 9,
    "origin": 13,
    "eobt": 13,
    "speed": 15,
    "mach": 15,
    "level": 15,
    "route": 15,
    "destination": 16,
    "dof": 18,
    "eet": 18,
}
_INDICATOR = re.compile(r"(?<![A-Z0-9])([A-Z]{3,4}) ?/")
_RSP = re.compile(r"RSP ?180(?![0-9])")
_NO_RSP = re.compile(r"\b(?:NO|NON|NOT|NEG|NIL|UNABLE) ?RSP ?180")


class BadPlan(Exception):
    """Why a plan cannot be used. `part` is a key of `ITEMS`, a column's name, or empty for the whole plan."""

    def __init__(self, part: str, cause: str, hint: str = "") -> None:
        super().__init__(part, cause, hint)
        self.part = part
        self.cause = cause
        self.hint = hint

    def __str__(self) -> str:
        if self.part in ITEMS:
            return f"item {ITEMS[self.part]} ({self.part}): {self.cause}"
        if not self.part:
            return self.cause
        return f"{self.part if self.part.startswith('item ') else 'column ' + self.part}: {self.cause}"


@contextmanager
def in_part(part: str) -> Iterator[None]:
    try:
        yield
    except BadValue as bad:
        raise BadPlan(part, bad.cause, bad.hint) from None


class LeftOut(BadPlan):
    """A flight that the scenario is not about. That is no error, with or without `skip faulty`."""


@dataclass
class Plan:
    name: str
    place: Place
    place_of: Callable[[str], Place]
    #: As typed, by the keys of `ITEMS`. `route` may start with the speed and level.
    parts: dict[str, str] = field(default_factory=dict)
    #: The flight's attributes.
    values: dict[str, Stated] = field(default_factory=dict)
    #: `adsb` and `rvsm`, if it has item 10.
    equipment: dict[str, Stated] = field(default_factory=dict)
    fault: BadPlan | None = None
    #: How many midnights a delay has taken the departure past.
    days_late: int = 0
    #: For a plan without a date: a time in the 24 hours after which it departs, if its file tells.
    departs_after: Moment | None = None
    #: The details of each kind of doubt that reading it has raised.
    doubts: dict[str, str] = field(default_factory=dict)

    def add_other_information(self, equipment: str, text: str) -> None:
        """Takes what matters from item 10 and from item 18, where each entry starts like `DOF/`."""
        text = " ".join(text.upper().split())
        pieces = _INDICATOR.split(text)
        entries: dict[str, list[str]] = {}
        for indicator, entry in zip(pieces[1::2], pieces[2::2], strict=True):
            entries.setdefault(indicator, []).append(entry.strip())
        if dof := entries.get("DOF", [""])[0]:
            self.parts.setdefault("dof", dof.split()[0])
        if "EET" in entries:
            self.parts.setdefault("eet", " ".join(entries["EET"]))
        for part, indicator in (("origin", "DEP"), ("destination", "DEST")):
            if self.parts.get(part) == "ZZZZ" and indicator in entries:
                self.parts[f"{part} position"] = entries[indicator][0]
        if holds := re.findall(r"\b[A-Z0-9]{2,11}[0-9]{4}\b", " ".join(entries.get("DLE", ()))):
            self.doubts["hold"] = f"DLE/{holds[0]}"
        aids, _, surveillance = equipment.upper().partition("/")
        is_rvsm = "W" in aids and "NONRVSM" not in " ".join(entries.get("STS", ()))
        if "pbcs" not in self.values:
            claims = "P2" in aids and bool(_RSP.search(text) and not _NO_RSP.search(text))
            needs = {
                "PBN/L1": "L1" in " ".join(entries.get("PBN", ())),
                "D1": "D1" in surveillance,
                "RVSM": is_rvsm,
            }
            # A plan with no PBN/ at all has been shortened, and does not say what the aircraft lacks.
            self.values["pbcs"] = claims and (all(needs.values()) or (is_rvsm and "PBN" not in entries))
            if claims and not all(needs.values()):
                lacking = listed((name for name in needs if not needs[name]), "or")
                self.doubts["pbcs"] = f"no {lacking}; taken as {str(self.values['pbcs']).lower()}"
        if equipment:
            # Satellites hear ADS-B only on 1090 MHz.
            self.equipment["adsb"] = "B1" in surveillance or "B2" in surveillance
            self.equipment["rvsm"] = is_rvsm

    def add_identity(self) -> None:
        callsign = str(self.values.setdefault("callsign", self.name))
        # An airline's flight is its three-letter designator and a number. Other callsigns are registrations.
        if designator := re.match("([A-Za-z]{3}) ?[0-9]", callsign):
            self.values.setdefault("airline", designator[1].upper())
        for part in ("origin", "destination"):
            if self.parts.get(part):
                self.values.setdefault(part, self.parts[part])
