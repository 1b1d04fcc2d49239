"""The attributes of a flight: their names, and what their values may be."""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple, TypeAlias

from airlane_dsl import limits
from airlane_dsl.messages import Place
from airlane_dsl.model.expressions import Number, Value
from airlane_dsl.notation.routes import FiledRoute
from airlane_dsl.notation.times import Moment, is_padded_clock, moment_in, read_time
from airlane_dsl.notation.values import (
    TRUTHS,
    UNITS,
    BadValue,
    amount_in,
    flight_level_in,
    number_in,
    read_duration,
    read_level,
    reported_at,
)
from airlane_dsl.wording import figure, shown

REQUEST = ("track", "level", "time")
DEFAULTS: dict[str, Number | None] = {
    "track_cost": 1,
    "level_cost": 1,
    "delay_cost": 1,
    "early_cost": 1,
    "drop_cost": None,
    "max_delay": 20,
    "max_early": 0,
    "max_track_change": None,
    "max_level_change": None,
}
#: These, `route` and `mach` are built in only with geometry. Without it, they are the user's own data.
MACH_DEFAULTS: dict[str, Number] = {"mach_cost": 1, "max_mach_change": 0}
GEOMETRIC = ("route", "mach", *MACH_DEFAULTS)
BUILT_IN = (*REQUEST, "direction", *DEFAULTS)
DURATIONS = ("max_delay", "max_early")
STEP_LIMITS = ("max_track_change", "max_level_change")
_BY_LETTERS = {name.replace("_", ""): name for name in BUILT_IN}

#: Other words for the parts of the built-in attributes' names.
_SYNONYMS = {
    "flight": "acid flt callsign ident",
    "level": "fl rfl cfl afl lvl lev levels alt altitude flightlevel",
    "time": "eto eta etd ctot eobt std sta entrytime times",
    "track": "trk tracks nat ots",
    "direction": "dir bound",
    "max": "maximum limit allowed",
    "cost": "costs price penalty weight",
    "delay": "late lateness hold holding wait",
    "early": "earliness advance",
    "drop": "cancel cancellation",
    "change": "changes deviation shift steps",
    "mach": "speed machno",
    "route": "routing rte item15 field15",
}
_PART_FOR = {word: part for part, words in _SYNONYMS.items() for word in words.split()}

#: None stands for `none`: no limit, or no dropping.
Stated: TypeAlias = Value | Moment | None


class Record(NamedTuple):
    """A flight as it was written, in a statement or in a row."""

    name: str
    place: Place
    values: dict[str, Stated]
    #: The attributes whose values had an error.
    faulty: set[str]
    place_of: Callable[[str], Place]
    #: The planned part of a flight plan. Without it, the text of `route` is read as a route statement's is.
    route: FiledRoute | None = None
    #: Of a plan: how its time was found, and what is in doubt.
    notes: tuple[str, ...] = ()

    def reading(self, attribute: str, before: str = "", after: str = "") -> reported_at:
        return reported_at(lambda: self.place_of(attribute), before, after)


def attribute_name(written: str) -> str:
    """`Max Delay`, `max-delay` and `maxDelay` are all `max_delay`."""
    name = re.sub(r"[\s_\-–]+", "_", written.strip().casefold())
    return _BY_LETTERS.get(name.replace("_", ""), name)


def resembled(name: str, known: Collection[str]) -> list[str]:
    """The attributes that the name may stand for, as `flight_level` does for `level`."""
    parts = {_PART_FOR.get(word, word) for word in name.split("_")}
    if "date" in parts:
        return []
    needed = {each: set(each.split("_")) - {"change"} for each in known}
    if found := [each for each in known if needed[each] <= parts]:
        longest = max(len(needed[each]) for each in found)
        return [each for each in found if len(needed[each]) == longest]
    if name in ("delay", "early", "drop"):
        return [each for each in reversed(list(known)) if name in needed[each]]
    joined = name.replace("_", "")
    return [each for each in known if len(each) > 3 and joined.startswith(each) != joined.endswith(each)]


def read_attribute(name: str, text: str, day_first: bool | None = None) -> Stated:
    if name not in BUILT_IN:
        return read_datum(text, day_first)
    if name in ("track", "direction"):
        return text
    if name == "time":
        return read_time(text, day_first)
    if name == "level":
        return checked(name, read_level(text))
    if DEFAULTS[name] is None and text.lower() == "none":
        return None
    if name in DURATIONS:
        return checked(name, read_duration(text))
    number = number_in(text)
    return checked(name, text if number is None else number)


def read_datum(text: str, day_first: bool | None = None) -> Value | Moment:
    """The user's own data. What is nothing else is text, which is an error only where a number is read."""
    if (truth := TRUTHS.get(text.lower())) is not None:
        return truth
    if is_padded_clock(text):
        return text
    try:
        for number in (amount_in(text, UNITS), flight_level_in(text)):
            if number is not None:
                return number
        return moment_in(text, day_first) or text
    except BadValue:
        return text


def checked(name: str, value: Value) -> Value:
    """The value, if the attribute can have it."""
    if name not in BUILT_IN or (name in ("track", "direction") and not isinstance(value, bool)):
        return value
    if isinstance(value, bool | str):
        wanted = "name" if name in ("track", "direction") else "number"
        raise BadValue(f"{name} must be a {wanted}, but is {shown(value)}")
    if value < 0 and name != "time":
        raise BadValue(f"{name} cannot be negative, but is {figure(value)}")
    if value.denominator != 1 and name in ("level", *STEP_LIMITS):
        raise BadValue(f"{name} must be a whole number, but is {figure(value)}")
    if value > limits.MAX_MINUTES and name in DURATIONS:
        raise BadValue(f"{name} is too long: the limit is {limits.MAX_MINUTES:,} minutes")
    return value
